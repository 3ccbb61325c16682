"""A line or polygon layer as a `Table` with its vertices, in the points' CRS."""

from __future__ import annotations

from dataclasses import replace

import numpy as np
from qgis.core import QgsCoordinateReferenceSystem, QgsFeatureRequest, QgsGeometry, QgsWkbTypes

from ...network.table import DrawnPath, Table
from ...progress import Progress
from ..run import Run
from .crs import is_defined
from .layer_reader import SKIP_CHECKS, feature_source, read_source, source_features

_LINE, _POLYGON = QgsWkbTypes.GeometryType.LineGeometry, QgsWkbTypes.GeometryType.PolygonGeometry


def read_drawing(run: Run, name: str, crs: QgsCoordinateReferenceSystem, progress: Progress) -> Table | None:
    """Any other table is read as usual."""
    source = feature_source(run, name)
    if source is None or QgsWkbTypes.geometryType(source.wkbType()) not in (_LINE, _POLYGON):
        return read_source(run, name, progress)
    table, request = source_features(source, False, progress), QgsFeatureRequest()
    if crs.isValid() and is_defined(source.sourceCrs()):
        request.setDestinationCrs(crs, run.context.transformContext())
    paths = {feature.id(): _paths(feature.geometry()) for feature in source.getFeatures(request, SKIP_CHECKS)}
    numbers = np.asarray(table.row_numbers).tolist()
    # A layer without fields would be a table without rows.
    return replace(table, columns=table.columns or {"feature": numbers}, paths=[paths[number] for number in numbers])


def _paths(geometry: QgsGeometry) -> list[DrawnPath]:
    """An arc comes as many short segments, whose vertices are on no point."""
    if geometry.isEmpty():
        return []
    geometry = QgsGeometry(geometry.constGet().segmentize())
    geometry.convertToMultiType()
    parts = (
        geometry.asMultiPolygon() if geometry.type() == _POLYGON else [[line] for line in geometry.asMultiPolyline()]
    )
    return [
        DrawnPath(np.array([(vertex.x(), vertex.y()) for vertex in ring]).reshape(-1, 2), index > 0)
        for part in parts
        for index, ring in enumerate(part)
    ]
