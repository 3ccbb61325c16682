"""How result layers look. Categories differ in shape or width as well as in colour."""

from __future__ import annotations

from collections.abc import Sequence

from qgis.core import (
    QgsCategorizedSymbolRenderer,
    QgsExpression,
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

from ..report.colours import BLACK, BLUE, GREEN, GREY, PURPLE, SKY, VERMILION, WHITE
from .translation import tr

Category = tuple[object, str, QgsSymbol]  # value, legend text, symbol


def marker(shape: str, colour: str, size: float, outline: str = WHITE) -> QgsSymbol:
    properties = {"name": shape, "color": colour, "size": str(size), "outline_color": outline, "outline_width": "0.3"}
    return QgsMarkerSymbol.createSimple(properties)


def line(colour: str, width: float, dashes: str = "solid") -> QgsSymbol:
    return QgsLineSymbol.createSimple({"line_color": colour, "line_width": str(width), "line_style": dashes})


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


def label(layer: QgsVectorLayer, field: str) -> None:
    halo = QgsTextBufferSettings()
    halo.setEnabled(True)
    halo.setSize(0.7)
    text = QgsTextFormat()
    text.setSize(9)
    text.setBuffer(halo)
    settings = QgsPalLayerSettings()
    settings.fieldName, settings.isExpression, settings.dist = QgsExpression.quotedColumnRef(field), True, 2.0
    settings.setFormat(text)
    layer.setLabeling(QgsVectorLayerSimpleLabeling(settings))
    layer.setLabelsEnabled(True)


def style_points(layer: QgsVectorLayer) -> None:
    categories = [
        ("unused", tr("Not observed"), marker("circle", WHITE, 1.8, GREY)),
        ("new", tr("Adjusted point"), marker("circle", BLUE, 2.2)),
        ("datum", tr("Datum point"), marker("square", BLUE, 2.2)),
        ("control", tr("Control"), marker("equilateral_triangle", BLACK, 5.0)),
        ("set aside", tr("Set aside: not determined"), marker("cross2", VERMILION, 3.5, VERMILION)),
    ]
    categorise(layer, "role", categories)
    label(layer, "id")


def style_input_points(layer: QgsVectorLayer) -> None:
    categories = [
        (0, tr("Point"), marker("circle", BLUE, 2.2)),
        (1, tr("Held"), marker("equilateral_triangle", BLACK, 5.0)),
    ]
    categorise(layer, "if(coalesce(\"fix\", '') = '', 0, 1)", categories)
    label(layer, "id")


def style_observations(layer: QgsVectorLayer) -> None:
    categories = [
        ("disabled", tr("Disabled or set aside"), line(GREY, 0.25, "dot")),
        ("unchecked", tr("Unchecked"), line(GREY, 0.3, "dash")),
        ("ok", tr("Accepted"), line(SKY, 0.3)),
        ("rejected", tr("Rejected"), line(PURPLE, 0.9, "dash")),
        ("suspect", tr("Suspect"), line(VERMILION, 0.9)),
    ]
    categorise(layer, "status", categories)


def style_ellipses(layer: QgsVectorLayer) -> None:
    first = next(layer.getFeatures(), None)
    legend = tr("No ellipses")
    if first is not None:
        legend = ellipse_legend(float(first["confidence"]), float(first["magnify"]))
    fill = QColor(GREEN)
    properties = {"color": f"{fill.red()},{fill.green()},{fill.blue()},45", "outline_color": GREEN}
    root = QgsRuleBasedRenderer.Rule(None)
    root.appendChild(QgsRuleBasedRenderer.Rule(QgsFillSymbol.createSimple(properties), label=legend))
    layer.setRenderer(QgsRuleBasedRenderer(root))
    layer.triggerRepaint()


def ellipse_legend(confidence: float, magnification: float) -> str:
    return tr("{0:g} % ellipses, magnified × {1:.12g}").format(confidence * 100, magnification)
