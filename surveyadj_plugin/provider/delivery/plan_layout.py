"""A plan to scale, as a QGIS layout. Lengths on paper are in mm."""

from __future__ import annotations

import base64
import math
from collections.abc import Sequence
from itertools import count
from typing import Any

import numpy as np
from qgis.core import (
    QgsBasicNumericFormat,
    QgsCoordinateReferenceSystem,
    QgsFillSymbol,
    QgsLayoutItem,
    QgsLayoutItemLegend,
    QgsLayoutItemMap,
    QgsLayoutItemMapGrid,
    QgsLayoutItemPicture,
    QgsLayoutItemScaleBar,
    QgsLayoutItemShape,
    QgsLayoutMeasurement,
    QgsLayoutPoint,
    QgsLayoutSize,
    QgsLegendRenderer,
    QgsLegendStyle,
    QgsMapLayer,
    QgsPrintLayout,
    QgsProject,
    QgsRectangle,
    QgsUnitTypes,
)
from qgis.PyQt.QtCore import QRectF

from ...algorithms.heading import heading_of
from ...algorithms.results import Results
from ...errors import InputError
from ...job.contents import Job
from ...network.earth import projection_of
from ...network.frame import Frame
from ...network.units import MM
from ...report import plan_view
from ...report.colours import BLACK
from ...report.coordinate_list import has_positions
from ...report.delivery_report import unit_name
from ...report.result_fields import point_roles
from ...report.sheet import INCHES_IN_A_FOOT, Sheet, is_in_feet, sheet_for
from ...translation import tr
from ..reading.jobs import crs_of
from ..writing.styles import line
from .lettering import Paragraph, sans_serif, text_format
from .title_block import about_the_job, about_the_outcome

MARGIN = 10.0
GRID_BORDER = 5.0  # around the map, for the grid's coordinates
SCALE_ROW = 14.0
PADDING = 2.5
LEGEND_WIDTH, LEGEND_ROW = 60.0, 4.2
WIDEST_GRID, LONGEST_SEGMENT = 70.0, 25.0
MAP_ID = "map"
_PAPER = "[% round(@layout_pagewidth) %] × [% round(@layout_pageheight) %] mm"
_US_PAPER = "[% round(@layout_pagewidth / 25.4, 1) %] × [% round(@layout_pageheight / 25.4, 1) %] in"
_NORTH_ARROW = (
    b'<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 40 40"><g stroke="black" stroke-linejoin="round">'
    b'<path fill="none" stroke-width="1.4" d="M16.5,11V2l7,9V2"/><path fill="white" d="M20,14l7,25l-7,-6z"/>'
    b'<path d="M20,14l-7,25l7,-6z"/></g></svg>'
)


def plan_layout(project: QgsProject, job: Job, results: Results, layers: Sequence[QgsMapLayer]) -> QgsPrintLayout:
    """On the main thread. `layers` come top first. The layout has a name that is free in the project's manager."""
    refuse_without_plan(job, results)
    frame = results.found.network.frame
    columns = about_the_job(heading_of(job), results.found), about_the_outcome(results)
    legend_height = LEGEND_ROW * _legend_rows(results)

    def boxes(width: float, height: float) -> tuple[QRectF, QRectF]:
        """Of the map, and of the title block, which is as tall as its words need."""
        room = _column_width(width - 2 * MARGIN) - 2 * PADDING
        tall = max(legend_height, *(sum(own.height(room) for own in column) for column in columns)) + 2 * PADDING
        block, edge = QRectF(MARGIN, height - MARGIN - tall, width - 2 * MARGIN, tall), MARGIN + GRID_BORDER
        return QRectF(edge, edge, width - 2 * edge, math.floor(block.top() - SCALE_ROW - GRID_BORDER - edge)), block

    places, low, high = _what_is_drawn(results)
    sheet = sheet_for(high - low, places, lambda *size: boxes(*size)[0].getRect()[2:], is_in_feet(frame))
    map_box, block = boxes(sheet.width, sheet.height)
    layout = QgsPrintLayout(project)
    layout.initializeDefaults()
    layout.setName(_free_name(project, tr("Plan of {0}", job.name)))
    layout.pageCollection().page(0).setPageSize(QgsLayoutSize(sheet.width, sheet.height))
    units_per_mm = sheet.scale * MM / frame.unit
    crs, middle = crs_of(job), (low + high) / 2 / frame.unit
    if frame.is_geographic:
        view = _add_map(layout, _true_to_scale(frame, middle), layers, map_box, np.zeros(2), units_per_mm)
        view.grid().setCrs(crs)
    else:
        view = _add_map(layout, crs, layers, map_box, middle, units_per_mm)
    _add_grid(view, plan_view.round_down(WIDEST_GRID * sheet.scale * MM / frame.plan_unit))
    row = QRectF(map_box.left(), block.top() - SCALE_ROW, map_box.width(), SCALE_ROW)
    _add_scale(layout, view, sheet, frame, row)
    _add_north_arrow(layout, view, frame, QRectF(row.right() - 12, row.top(), 12, 12))
    _add_title_block(layout, columns, block)
    corner = block.right() - LEGEND_WIDTH, block.top()
    _add_legend(layout, view, layers, QRectF(*corner, LEGEND_WIDTH, block.height()))
    layout.undoStack().stack().clear()
    return layout


def refuse_without_plan(job: Job, results: Results) -> None:
    if not has_positions(results.found):
        raise InputError(
            tr(
                "The job {0} has no plan coordinates that were adjusted or held, so there can be no plan and no DXF. "
                "Ask only for the coordinate list and the report.",
                job.name,
            )
        )


def _what_is_drawn(results: Results) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The points, and the corners around them and their ellipses: in metres, along the CRS's own axes or the chart's.

    A point that nothing observes may lie far off, and must not make the plan small.
    """
    adjustment, ellipses = results.found, results.table("ellipses").columns
    points, frame = adjustment.points, adjustment.network.frame
    places = plan_view.positions(adjustment)
    places = places if frame.is_geographic else frame.geometry_xy(places) * frame.unit
    reach = np.zeros((len(places), 1))
    reach[plan_view.points_with_ellipse(adjustment), 0] = np.multiply(ellipses["conf_major"], ellipses["magnify"]) * MM
    is_known = np.isfinite(places).all(axis=1)
    is_observed = is_known & (points.used | points.set_aside).any(axis=1)
    rows = is_observed if is_observed.sum() > 1 else is_known
    return places[rows], (places - reach)[rows].min(axis=0), (places + reach)[rows].max(axis=0)


def _true_to_scale(frame: Frame, middle: np.ndarray) -> QgsCoordinateReferenceSystem:
    """For a job in degrees: stereographic, with true north up at the plan's middle."""
    (longitude, latitude), own = frame.geometry_xy(middle), projection_of(frame)
    return QgsCoordinateReferenceSystem.fromProj(
        f"+proj=sterea +lon_0={longitude:.10f} +lat_0={latitude:.10f} +a={own.semi_major} +f={own.flattening} +units=m"
    )


def _legend_rows(results: Results) -> int:
    statuses = len(np.unique(results.found.observations.status))
    return len(set(point_roles(results.found))) + statuses + 1


def _column_width(block_width: float) -> float:
    return (block_width - LEGEND_WIDTH) / 2


def _free_name(project: QgsProject, name: str) -> str:
    names = (str(name) + f" ({number})" * (number > 1) for number in count(1))
    return next(own for own in names if project.layoutManager().layoutByName(own) is None)


def _place(layout: QgsPrintLayout, item: QgsLayoutItem, box: QRectF, name: str = "") -> None:
    item.setId(name)
    layout.addLayoutItem(item)
    item.attemptResize(QgsLayoutSize(box.width(), box.height()))
    item.attemptMove(QgsLayoutPoint(box.left(), box.top()))


def _add_map(
    layout: QgsPrintLayout,
    crs: QgsCoordinateReferenceSystem,
    layers: Sequence[QgsMapLayer],
    box: QRectF,
    middle: np.ndarray,
    units_per_mm: float,
) -> QgsLayoutItemMap:
    """The scale is set through the extent, which is right for any unit, whether or not QGIS knows it."""
    view, half = QgsLayoutItemMap(layout), np.array([box.width(), box.height()]) * units_per_mm / 2
    _place(layout, view, box, MAP_ID)
    view.setCrs(crs)
    view.setLayers(list(layers))
    view.setKeepLayerSet(True)
    view.zoomToExtent(QgsRectangle(*(middle - half).tolist(), *(middle + half).tolist()))
    view.setMapFlags(QgsLayoutItemMap.MapItemFlags())  # half a label could name another point
    view.setFrameEnabled(True)
    view.setFrameStrokeWidth(QgsLayoutMeasurement(0.3))
    layout.setReferenceMap(view)
    return view


def _add_grid(view: QgsLayoutItemMap, interval: float) -> None:
    grid, sides = view.grid(), QgsLayoutItemMapGrid.BorderSide
    grid.setEnabled(True)
    grid.setIntervalX(interval)
    grid.setIntervalY(interval)
    grid.setStyle(QgsLayoutItemMapGrid.GridStyle.Cross)  # lines would be drawn over the labels
    grid.setCrossLength(1.5)
    grid.setLineSymbol(line("#808080", 0.1))
    grid.setAnnotationEnabled(True)
    grid.setAnnotationTextFormat(text_format(7))
    grid.setAnnotationPrecision(max(0, -math.floor(math.log10(interval))))
    grid.setAnnotationFrameDistance(1.2)
    for side in (sides.Left, sides.Right):
        grid.setAnnotationDirection(QgsLayoutItemMapGrid.AnnotationDirection.Vertical, side)
    view.updateBoundingRect()


def _add_scale(layout: QgsPrintLayout, view: QgsLayoutItemMap, sheet: Sheet, frame: Frame, row: QRectF) -> None:
    """Both follow the map, so that they stay true when someone edits the layout."""
    correction = sheet.scale / view.scale()  # QGIS takes a unit that it does not know for another
    scale = f"map_get(item_variables('{MAP_ID}'), 'map_scale') * {correction:.9g}"
    label = Paragraph("", 10, True).label(layout)
    if is_in_feet(frame):
        label.setText(tr("Scale 1 in = {0} ft", f"[% round({scale} / {INCHES_IN_A_FOOT}, 2) %]"))
    else:
        label.setText(tr("Scale 1:{0}", f"[% round({scale}) %]"))
    _place(layout, label, QRectF(row.left(), row.top() + 1.5, 48, 5), "scale")
    label = Paragraph("").label(layout)
    label.setText(tr("when printed on {0}", _US_PAPER if is_in_feet(frame) else _PAPER))
    _place(layout, label, QRectF(row.left(), row.top() + 6.5, 48, 4), "paper")
    bar, numbers = QgsLayoutItemScaleBar(layout), QgsBasicNumericFormat()
    numbers.setShowThousandsSeparator(False)
    bar.setLinkedMap(view)
    bar.setStyle("Single Box")
    # In map units, as the grid is. Any other would be measured on the project's ellipsoid, which a local job is not on.
    bar.setUnits(QgsUnitTypes.DistanceUnit.DistanceUnknownUnit)
    bar.setUnitLabel(unit_name(frame.unit))
    bar.setNumericFormat(numbers)
    bar.setNumberOfSegmentsLeft(0)
    bar.setNumberOfSegments(3)
    bar.setUnitsPerSegment(plan_view.round_down(LONGEST_SEGMENT * sheet.scale * MM / frame.unit))
    bar.setTextFormat(text_format(7))
    bar.setHeight(1.8)
    bar.setLabelBarSpace(1.2)
    _place(layout, bar, QRectF(row.left() + 50, row.top() + 1.5, 100, 9), "scale bar")


def _add_north_arrow(layout: QgsPrintLayout, view: QgsLayoutItemMap, frame: Frame, box: QRectF) -> None:
    arrow, north = QgsLayoutItemPicture(layout), Frame(axes=frame.axes).geometry_xy(np.array([0.0, 1.0]))
    arrow.setPicturePath("base64:" + base64.b64encode(_NORTH_ARROW).decode(), QgsLayoutItemPicture.Format.FormatSVG)
    _place(layout, arrow, box, "north arrow")
    arrow.setLinkedMap(view)
    arrow.setNorthMode(QgsLayoutItemPicture.NorthMode.GridNorth)
    arrow.setNorthOffset(math.degrees(math.atan2(*north)))


def _add_title_block(layout: QgsPrintLayout, columns: Sequence[Sequence[Paragraph]], block: QRectF) -> None:
    width = _column_width(block.width())
    for index, own_width in enumerate((width, width, LEGEND_WIDTH)):
        border = QgsLayoutItemShape(layout)
        border.setShapeType(QgsLayoutItemShape.Shape.Rectangle)
        border.setSymbol(QgsFillSymbol.createSimple({"style": "no", "outline_color": BLACK, "outline_width": "0.3"}))
        _place(layout, border, QRectF(block.left() + index * width, block.top(), own_width, block.height()))
    for index, column in enumerate(columns):
        left, top, room = block.left() + index * width + PADDING, block.top() + PADDING, width - 2 * PADDING
        for paragraph in column:
            _place(layout, paragraph.label(layout), QRectF(left, top, room, paragraph.height(room)))
            top += paragraph.height(room)


def _add_legend(layout: QgsPrintLayout, view: QgsLayoutItemMap, layers: Sequence[QgsMapLayer], box: QRectF) -> None:
    legend, styles = QgsLayoutItemLegend(layout), QgsLegendStyle.Style
    legend.setLinkedMap(view)
    legend.setAutoUpdateModel(False)  # from here on it has a tree of its own, and the project's stays as it is
    tree = legend.model().rootGroup()
    tree.removeAllChildren()
    for layer in layers:
        QgsLegendRenderer.setNodeLegendStyle(tree.addLayer(layer), styles.Hidden)
    legend.setLegendFilterByMapEnabled(True)
    legend.setBackgroundEnabled(False)
    legend.setSymbolWidth(6)
    legend.setSymbolHeight(2.6)
    legend.setBoxSpace(PADDING)
    legend.setStyleMargin(styles.Symbol, QgsLegendStyle.Side.Top, 1.0)
    lettering: Any = legend.rstyle(styles.SymbolLabel)
    if hasattr(lettering, "setTextFormat"):  # from QGIS 3.30
        lettering.setTextFormat(text_format(7))
    else:
        lettering.setFont(sans_serif(7))
    _place(layout, legend, box, "legend")
