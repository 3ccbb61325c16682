"""The looks of a job's themes. Ellipses and shifts are drawn by the style, so a slider can scale them."""

from __future__ import annotations

import numpy as np
from qgis.core import (
    QgsFeatureRequest,
    QgsFillSymbol,
    QgsGeometryGeneratorSymbolLayer,
    QgsMarkerSymbol,
    QgsSymbol,
    QgsVectorLayer,
)

from ..adjustment.results.adjustment import Adjustment
from ..adjustment.statistical_tests.critical_values import UNCHECKED_BELOW
from ..network.units import MM
from ..provider.writing.styles import arrow, categorise, ellipse_legend, line, single, tinted
from ..report import plan_view
from ..report.colours import BLUE, GREEN, GREY, ORANGE, PURPLE, SKY, VERMILION
from ..translation import tr

THEMES = ("residuals", "redundancy", "precision", "shifts")


def theme_titles() -> list[str]:
    return [tr("Residuals"), tr("Redundancy"), tr("Precision"), tr("Shifts")]


def style_residuals(layer: QgsVectorLayer) -> None:
    """One gross blunder makes most rows suspect, so only the culprit stands out."""
    categories = [
        ("disabled", tr("Switched off or set aside"), line(GREY, 0.25, "dot")),
        ("unchecked", tr("Unchecked"), line(GREY, 0.3, "dash")),
        ("ok", tr("Accepted"), line(SKY, 0.3)),
        ("suspect", tr("Suspect, perhaps only by the culprit"), line(BLUE, 0.3)),
        ("rejected", tr("Rejected"), line(PURPLE, 0.9, "dash")),
        ("culprit", tr("Likely culprit"), line(VERMILION, 1.2)),
    ]
    categorise(layer, """if("culprit" = 1, 'culprit', "status")""", categories)


def style_redundancy(layer: QgsVectorLayer) -> None:
    categories = [
        (3, tr("Well checked: 0.3 or more"), line(SKY, 0.3)),
        (2, tr("Checked: 0.1 to 0.3"), line(BLUE, 0.5)),
        (1, tr("Poorly checked: below 0.1"), line(ORANGE, 0.8)),
        (0, tr("Unchecked"), line(VERMILION, 1.0, "dash")),
    ]
    categorise(
        layer, f'("redundancy" >= {UNCHECKED_BELOW}) + ("redundancy" >= 0.1) + ("redundancy" >= 0.3)', categories
    )


def style_plain_lines(layer: QgsVectorLayer) -> None:
    single(layer, line(GREY, 0.15), tr("Observation"))


LINE_STYLES = dict(zip(THEMES, (style_residuals, style_redundancy, style_plain_lines, style_plain_lines)))


def style_ellipses(layer: QgsVectorLayer | None, times: float) -> float:
    """At `times` the size that they are stored in. Returns their magnification."""
    if layer is None:
        return 1.0
    first = next(layer.getFeatures(QgsFeatureRequest().setLimit(1)), None)
    if first is None:
        single(layer, tinted(GREEN), tr("None in this job"))
        return 1.0
    factor = float(f"{first['magnify'] * times:.2g}") if times != 1 else first["magnify"]
    scale, symbol = factor / first["magnify"], tinted(GREEN)
    if times != 1:
        x, y = (f"{axis}(centroid($geometry)) * {1 - scale}" for axis in "xy")
        scaled = f"affine_transform($geometry, {x}, {y}, 0, {scale}, {scale})"
        symbol = _generated(scaled, "Fill", symbol, QgsFillSymbol())
    single(layer, symbol, ellipse_legend(first["confidence"], factor))
    return factor


def style_shifts(layer: QgsVectorLayer | None, adjustment: Adjustment, times: float) -> float:
    """From the given coordinates to the adjusted. Returns their magnification."""
    network, places = adjustment.network, plan_view.positions(adjustment)
    sizes = np.hypot(*(adjustment.points.coordinates - network.points.coordinates)[:, :2].T)
    factor = float(f"{plan_view.magnification(places, sizes / 2) * times:.2g}")
    if network.frame.is_geographic:
        step = factor * MM / network.frame.plan_unit
        steps = [f'"shift_e" * {step} / cos(radians($y))', f'"shift_n" * {step}']
    else:
        along = network.frame.geometry_xy(np.eye(2) * factor * MM).T.tolist()
        steps = [f'"shift_e" * {east} + "shift_n" * {north}' for east, north in along]
    shape = (
        f'if("shift_e" != 0 or "shift_n" != 0, make_line($geometry, translate($geometry, {", ".join(steps)})), NULL)'
    )
    if layer is not None:
        symbol = _generated(shape, "Line", arrow(VERMILION), QgsMarkerSymbol())
        single(layer, symbol, tr("Shifts, magnified × {0:.12g}", factor))
    return factor


def _generated(expression: str, kind: str, drawn_with: QgsSymbol, symbol: QgsSymbol) -> QgsSymbol:
    generator = QgsGeometryGeneratorSymbolLayer.create({"geometryModifier": expression, "SymbolType": kind})
    generator.setSubSymbol(drawn_with)
    symbol.changeSymbolLayer(0, generator)
    return symbol
