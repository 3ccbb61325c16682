"""How result layers look. Categories differ in shape or width as well as in colour."""

from __future__ import annotations

from collections.abc import Sequence

from qgis.core import (
    QgsArrowSymbolLayer,
    QgsCategorizedSymbolRenderer,
    QgsFillSymbol,
    QgsLineSymbol,
    QgsMarkerSymbol,
    QgsPalLayerSettings,
    QgsRendererCategory,
    QgsRuleBasedRenderer,
    QgsSymbol,
    QgsTextBufferSettings,
    QgsTextFormat,
    QgsVectorLayer,
    QgsVectorLayerSimpleLabeling,
)
from qgis.PyQt.QtGui import QColor

from ...adjustment.statistical_tests.critical_values import UNCHECKED_BELOW
from ...report.colours import BLACK, BLUE, GREEN, GREY, ORANGE, PURPLE, SKY, VERMILION, WHITE
from ...translation import tr

Category = tuple[object, str, QgsSymbol]  # value, legend text, symbol


def marker(shape: str, colour: str, size: float, outline: str = WHITE) -> QgsSymbol:
    properties = {"name": shape, "color": colour, "size": str(size), "outline_color": outline, "outline_width": "0.3"}
    return QgsMarkerSymbol.createSimple(properties)


def line(colour: str, width: float, dashes: str = "solid") -> QgsSymbol:
    return QgsLineSymbol.createSimple({"line_color": colour, "line_width": str(width), "line_style": dashes})


def arrow(colour: str) -> QgsSymbol:
    shape = QgsArrowSymbolLayer.create(
        {
            "arrow_width": "0.6",
            "arrow_start_width": "0.6",
            "head_length": "2.2",
            "head_thickness": "1.2",
            "is_curved": "0",
        }
    )
    shape.setSubSymbol(QgsFillSymbol.createSimple({"color": colour, "outline_style": "no"}))
    symbol = QgsLineSymbol()
    symbol.changeSymbolLayer(0, shape)
    return symbol


def categorise(layer: QgsVectorLayer, field: str, categories: Sequence[Category]) -> None:
    """Later categories are drawn over earlier ones, so that the worst of several on one line shows."""
    for level, (_, _, symbol) in enumerate(categories):
        for symbol_layer in symbol.symbolLayers():
            symbol_layer.setRenderingPass(level)
    entries = [QgsRendererCategory(value, symbol, text) for value, text, symbol in categories]
    renderer = QgsCategorizedSymbolRenderer(field, entries)
    renderer.setUsingSymbolLevels(True)
    layer.setRenderer(renderer)
    layer.triggerRepaint()


def single(layer: QgsVectorLayer, symbol: QgsSymbol, legend: str) -> None:
    """One symbol, with words beside it in the legend."""
    root = QgsRuleBasedRenderer.Rule(None)
    root.appendChild(QgsRuleBasedRenderer.Rule(symbol, label=legend))
    layer.setRenderer(QgsRuleBasedRenderer(root))
    layer.triggerRepaint()


def tinted(colour: str) -> QgsSymbol:
    fill = QColor(colour)
    return QgsFillSymbol.createSimple(
        {"color": f"{fill.red()},{fill.green()},{fill.blue()},45", "outline_color": colour}
    )


def label(layer: QgsVectorLayer, expression: str) -> None:
    halo = QgsTextBufferSettings()
    halo.setEnabled(True)
    halo.setSize(0.7)
    text = QgsTextFormat()
    text.setSize(9)
    text.setBuffer(halo)
    settings = QgsPalLayerSettings()
    settings.fieldName, settings.isExpression, settings.dist = expression, True, 2.0
    settings.setFormat(text)
    layer.setLabeling(QgsVectorLayerSimpleLabeling(settings))
    layer.setLabelsEnabled(True)


def style_points(layer: QgsVectorLayer) -> None:
    categories = [
        ("unused", tr("Not observed"), marker("circle", WHITE, 1.8, GREY)),
        ("new", tr("Adjusted point"), marker("circle", BLUE, 2.2)),
        ("side shot", tr("Side shot"), marker("circle", BLUE, 1.4)),
        ("datum", tr("Datum point"), marker("square", BLUE, 2.2)),
        ("control", tr("Control"), marker("equilateral_triangle", BLACK, 5.0)),
        ("set aside", tr("Set aside: not determined"), marker("cross2", VERMILION, 3.5, VERMILION)),
    ]
    categorise(layer, "role", categories)
    label(layer, '"id"')


def style_input_points(layer: QgsVectorLayer) -> None:
    categories = [
        (0, tr("Point"), marker("circle", BLUE, 2.2)),
        (1, tr("Held"), marker("equilateral_triangle", BLACK, 5.0)),
    ]
    categorise(layer, "if(coalesce(\"fix\", '') = '', 0, 1)", categories)
    label(layer, '"id"')


def style_observations(layer: QgsVectorLayer) -> None:
    categories = [
        ("disabled", tr("Disabled or set aside"), line(GREY, 0.25, "dot")),
        ("unchecked", tr("Unchecked"), line(GREY, 0.3, "dash")),
        ("ok", tr("Accepted"), line(SKY, 0.3)),
        ("rejected", tr("Rejected"), line(PURPLE, 0.9, "dash")),
        ("suspect", tr("Suspect"), line(VERMILION, 0.9)),
    ]
    categorise(layer, "status", categories)


def style_loops(layer: QgsVectorLayer) -> None:
    categories = [
        (0, tr("Under half the tolerance"), line(SKY, 0.3)),
        (1, tr("Within tolerance"), line(BLUE, 0.5)),
        (2, tr("Up to twice the tolerance"), line(ORANGE, 0.8)),
        (3, tr("More than twice"), line(VERMILION, 1.1)),
    ]
    categorise(layer, '("ratio" > 0.5) + ("ratio" > 1) + ("ratio" > 2)', categories)


def style_shared_legs(layer: QgsVectorLayer) -> None:
    single(layer, line(BLACK, 2.2, "dot"), tr("Shared by failing figures"))


def _by_flag(field: str) -> str:
    """0 for false, 1 for true and 2 for empty."""
    return f'CASE WHEN "{field}" IS NULL THEN 2 WHEN "{field}" THEN 1 ELSE 0 END'


def style_pairs(layer: QgsVectorLayer) -> None:
    categories = [
        (2, tr("No result"), line(GREY, 0.3, "dash")),
        (1, tr("Within tolerance"), line(BLUE, 0.4)),
        (0, tr("Not within tolerance"), line(VERMILION, 1.0)),
    ]
    categorise(layer, _by_flag("passed"), categories)


def style_areas(layer: QgsVectorLayer) -> None:
    single(layer, tinted(ORANGE), tr("Area ± standard deviation"))
    label(layer, 'format_number("area", 2) || \' ± \' || format_number("sd_area", 2)')


def style_planned_points(layer: QgsVectorLayer) -> None:
    categories = [
        (2, tr("Not observed"), marker("circle", WHITE, 1.8, GREY)),
        (1, tr("Within tolerance"), marker("circle", BLUE, 2.2)),
        (3, tr("Control"), marker("equilateral_triangle", BLACK, 5.0)),
        (0, tr("Not within tolerance"), marker("diamond", VERMILION, 4.0)),
    ]
    categorise(layer, f'if("role" = \'control\' AND "passed", 3, {_by_flag("passed")})', categories)
    label(layer, '"id"')


def style_planned_observations(layer: QgsVectorLayer) -> None:
    categories = [
        (0, tr("Disabled or set aside"), line(GREY, 0.25, "dot")),
        (3, tr("Checked"), line(SKY, 0.3)),
        (2, tr("Weakly checked (r < 0.1)"), line(BLUE, 0.6)),
        (1, tr("Unchecked"), line(VERMILION, 0.8, "dash")),
    ]
    categorise(layer, f'coalesce(1 + ("redundancy" >= {UNCHECKED_BELOW}) + ("redundancy" >= 0.1), 0)', categories)


def style_proposals(layer: QgsVectorLayer) -> None:
    single(layer, line(ORANGE, 1.0, "dash"), tr("Proposed sight"))


def style_displacements(layer: QgsVectorLayer) -> None:
    categories = [
        (2, tr("Not judged"), marker("circle", WHITE, 1.8, GREY)),
        (0, tr("No significant movement"), marker("circle", BLUE, 2.2)),
        (3, tr("Stable reference"), marker("equilateral_triangle", BLACK, 4.0)),
        (4, tr("Unstable as reference"), marker("diamond", ORANGE, 3.4)),
        (1, tr("Moved"), marker("diamond", VERMILION, 4.0)),
    ]
    by_role = """WHEN "role" = 'stable' THEN 3 WHEN "role" = 'unstable' THEN 4"""
    categorise(layer, f'CASE WHEN "moved" THEN 1 {by_role} ELSE {_by_flag("moved")} END', categories)
    label(layer, '"id"')


def style_arrows(layer: QgsVectorLayer) -> None:
    first = next(layer.getFeatures(), None)
    factor = f" × {float(first['magnify']):.12g}" if first is not None else ""
    categories = [
        (0, tr("Not significant") + factor, line(BLUE, 0.5)),
        (2, tr("Moved: height (up is north)") + factor, arrow(PURPLE)),
        (1, tr("Moved: in plan") + factor, arrow(VERMILION)),
    ]
    categorise(layer, 'if("moved", 1 + ("shows" = \'height\'), 0)', categories)


def style_ellipses(layer: QgsVectorLayer) -> None:
    first = next(layer.getFeatures(), None)
    legend: str = tr("No ellipses")
    if first is not None:
        legend = ellipse_legend(float(first["confidence"]), float(first["magnify"]))
    single(layer, tinted(GREEN), legend)


def ellipse_legend(confidence: float, magnification: float) -> str:
    return tr("{0:.5g} % ellipses, magnified × {1:.12g}", confidence * 100, magnification)


# By algorithm and output.
STYLES = {
    ("plan", "OUTPUT_POINTS"): style_planned_points,
    ("plan", "OUTPUT_OBSERVATIONS"): style_planned_observations,
    ("plan", "OUTPUT_PROPOSALS"): style_proposals,
    ("import", "OUTPUT_POINTS"): style_input_points,
    ("closures", "OUTPUT_LOOPS"): style_loops,
    ("closures", "OUTPUT_LEGS"): style_shared_legs,
    ("adjust", "OUTPUT_POINTS"): style_points,
    **{(name, "OUTPUT_OBSERVATIONS"): style_observations for name in ("adjust", "conditions")},
    ("derive", "OUTPUT_PAIRS"): style_pairs,
    ("derive", "OUTPUT_POLYGONS"): style_areas,
    ("compare", "OUTPUT_POINTS"): style_displacements,
    ("compare", "OUTPUT_ARROWS"): style_arrows,
    **{(name, "OUTPUT_ELLIPSES"): style_ellipses for name in ("plan", "adjust", "derive", "compare")},
}
