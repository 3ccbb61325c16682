"""Any vector layer as a `Table`, with its selection, filter and unsaved edits."""

from __future__ import annotations

import math
import os
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
from qgis.core import (
    NULL,
    QgsFeature,
    QgsFeatureRequest,
    QgsProcessingFeatureSource,
    QgsProcessingFeatureSourceDefinition,
    QgsProviderRegistry,
    QgsVectorLayer,
    QgsWkbTypes,
)

from ...errors import InputError
from ...formats.files.header import header_score
from ...formats.files.table_file import TABLE_SUFFIXES, read_table
from ...network.table import Table
from ...progress import Progress
from ...translation import tr
from ..background import computed
from ..run import Run

FEATURES_BETWEEN_CHECKS = 2000
_NULL_TYPE = type(NULL)
SKIP_CHECKS = QgsProcessingFeatureSource.Flag.FlagSkipGeometryValidityChecks


@dataclass(frozen=True)
class LayerAddress:
    """The `origin` of a table whose row numbers are a layer's feature ids."""

    layer_id: str
    source: str
    provider: str


def read_source(run: Run, name: str, progress: Progress, *, with_points: bool = False) -> Table | None:
    """The table of a feature-source parameter; None where it is not given."""
    if not run.is_given(name):
        return None
    value, source = run.parameters[name], feature_source(run, name)
    if source is None:
        return _from_path(run, name, value, progress)
    is_part = isinstance(value, QgsProcessingFeatureSourceDefinition) and bool(
        value.selectedFeaturesOnly or value.featureLimit >= 0 or getattr(value, "filterExpression", "")
    )
    return _read(run, source, source_layer(run, name), is_part, with_points, progress)


def read_layers(run: Run, name: str, progress: Progress) -> list[Table]:
    """The tables of a multiple-layers parameter."""
    tables = []
    for value in listed_values(run, name):
        layers = [] if table_path(value) else run.algorithm.parameterAsLayerList({name: [value]}, name, run.context)
        sources = ((QgsProcessingFeatureSource(layer, run.context), layer) for layer in layers)
        tables += [_read(run, *pair, False, False, progress) for pair in sources] or [
            _from_path(run, name, value, progress)
        ]
    return tables


def listed_values(run: Run, name: str) -> list[Any]:
    value = run.parameters[name] if run.is_given(name) else []
    return (
        [item for part in value for item in (part if isinstance(part, list) else [part])]
        if isinstance(value, list)
        else [value]
    )


def table_path(value: Any) -> Path | None:
    """Where a parameter's value is the path of a text file or a workbook, which QGIS itself may fail to open."""
    is_table = isinstance(value, str) and value.lower().endswith(TABLE_SUFFIXES) and os.path.isfile(value)  # noqa: PTH113 (Path raises for a long text)
    return Path(value).resolve() if is_table else None


def feature_source(run: Run, name: str) -> QgsProcessingFeatureSource | None:
    """None for a workbook named by its path alone, because QGIS would take its first sheet without a word."""
    path = table_path(run.parameters.get(name))
    if not run.is_given(name) or (path is not None and path.suffix.lower() == ".xlsx"):
        return None
    return run.algorithm.parameterAsSource(run.parameters, name, run.context)


def source_layer(run: Run, name: str) -> QgsVectorLayer | None:
    value = run.parameters.get(name)
    whole = value.source if isinstance(value, QgsProcessingFeatureSourceDefinition) else value
    return run.algorithm.parameterAsVectorLayer({name: whole}, name, run.context)


def file_of(layer: QgsVectorLayer) -> tuple[Path | None, str]:
    """The file behind a layer, and the layer's name inside it where its address gives one."""
    parts = QgsProviderRegistry.instance().decodeUri(layer.providerType(), layer.source())
    return (Path(parts["path"]).resolve() if parts.get("path") else None), parts.get("layerName") or ""


def _from_path(run: Run, name: str, value: Any, progress: Progress, sheet: str = "") -> Table:
    path = table_path(value)
    if path is None:
        raise InputError(tr("{0}: cannot open {1} as a layer. Check the path or the layer name.", name, value))
    return computed(partial(read_table, path, sheet=sheet, encoding=run.text("ENCODING")), progress)


def _read(
    run: Run,
    source: QgsProcessingFeatureSource,
    layer: QgsVectorLayer | None,
    is_part: bool,
    with_points: bool,
    progress: Progress,
) -> Table:
    """QGIS merges some CSV rows and turns ids into numbers, so a file's own cells are preferred."""
    with_points = with_points and source.wkbType() != QgsWkbTypes.Type.NoGeometry
    if layer is None:
        return source_features(source, with_points, progress)
    (path, inner_name), is_delimited = file_of(layer), layer.providerType() == "delimitedtext"
    if path is None or layer.isModified() or not (table_path(str(path)) or (is_delimited and path.is_file())):
        table = source_features(source, with_points, progress)
        # A layer opened by its path is called after its file, which may hold the other tables too.
        name = inner_name if inner_name and path is not None and table.name == path.stem else table.name
        return replace(table, name=name, origin=LayerAddress(layer.id(), layer.source(), layer.providerType()))
    is_whole = not (is_part or with_points or layer.subsetString())
    try:
        own = computed(partial(read_table, path, sheet=inner_name, encoding=run.text("ENCODING")), progress)
    except InputError:
        if not is_delimited:
            raise
        return source_features(source, with_points, progress)  # the layer has settings of its own, such as a pattern
    if is_whole and (not is_delimited or header_score(list(own.columns)) >= header_score(source.fields().names())):
        return own
    return _with_own_cells(source_features(source, with_points, progress), own, layer)


def _with_own_cells(table: Table, own: Table, layer: QgsVectorLayer) -> Table:
    """Delimited text and workbooks number their features by line; OGR's CSV driver counts its records."""
    is_counted = layer.providerType() == "ogr" and not own.name.count(", sheet ")
    lines = np.asarray(own.row_numbers).tolist()
    if is_counted and not layer.subsetString() and layer.featureCount() not in (len(own), lines[-1:] and lines[-1] - 1):
        raise InputError(
            tr(
                "QGIS finds {0} rows in {1}, which has {2}. Use the whole table, or import it.",
                layer.featureCount(),
                own.name,
                len(own),
            )
        )
    row_of = {number: row for row, number in enumerate(range(1, len(own) + 1) if is_counted else lines)}
    rows = [row_of.get(number, -1) for number in np.asarray(table.row_numbers).tolist()]
    if -1 in rows or list(own.columns) != list(table.columns) or (is_counted and lines[-1:] != [len(own) + 1]):
        return table
    columns = {name: own.take(np.array(rows, int), name) for name in own.columns}
    return replace(own, columns=columns, row_numbers=[lines[row] for row in rows], xyz=table.xyz)


def source_features(source: QgsProcessingFeatureSource, with_points: bool, progress: Progress) -> Table:
    request = QgsFeatureRequest()
    if not with_points:
        request.setFlags(QgsFeatureRequest.Flag.NoGeometry)
    name, total = source.sourceName(), max(source.featureCount(), 1)
    rows: list[list[Any]] = []
    ids, places = [], []
    for feature in source.getFeatures(request, SKIP_CHECKS):
        if not len(rows) % FEATURES_BETWEEN_CHECKS:
            progress.reach(min(len(rows) / total, 1.0))
        rows.append(feature.attributes())
        ids.append(feature.id())
        if with_points:
            places.append(_place(feature, name))
    # A selection comes in any order, and unsaved features come first, numbered downward from -1.
    order = sorted(range(len(ids)), key=lambda row: (ids[row] < 0, abs(ids[row])))
    fields = source.fields()
    columns = {}
    for index, field in enumerate(fields):
        progress.check()
        columns[field.name()] = [python_value(rows[row][index]) for row in order]
    xyz = np.array(places, float).reshape(-1, 3)[order] if with_points else None
    types = {field.name(): field.type() for field in fields}
    return Table(name, columns, [ids[row] for row in order], "feature", xyz, types)


def python_value(value: Any) -> Any:
    """On Qt 5 an empty cell is a QVariant, which str() would make a point named NULL."""
    return None if type(value) is _NULL_TYPE else value


def _place(feature: QgsFeature, layer_name: str) -> tuple[float, float, float]:
    geometry = feature.geometry()
    if geometry.isNull() or geometry.isEmpty():
        return math.nan, math.nan, math.nan
    if geometry.constGet().nCoordinates() != 1:
        raise InputError(
            tr("{0}, feature {1}: the geometry is not one point. Use a point layer.", layer_name, feature.id())
        )
    vertex = geometry.vertexAt(0)
    return vertex.x(), vertex.y(), vertex.z()
