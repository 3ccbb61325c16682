"""Any vector layer as a `Table`, with its selection, filter and unsaved edits."""

from __future__ import annotations

import math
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

from ..errors import InputError
from ..formats.csv_file import read_csv
from ..network.table import Table
from ..progress import Progress
from .background import computed
from .run import Run

FEATURES_BETWEEN_CHECKS = 2000
_TEXT_FILES = (".csv", ".tsv", ".txt")
_NULL_TYPE = type(NULL)
_SKIP_CHECKS = QgsProcessingFeatureSource.Flag.FlagSkipGeometryValidityChecks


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
    source = run.algorithm.parameterAsSource(run.parameters, name, run.context)
    if source is None:
        raise InputError(f"{name}: cannot open {run.parameters[name]} as a layer. Check the path or the layer name.")
    value = run.parameters[name]
    is_part = isinstance(value, QgsProcessingFeatureSourceDefinition) and bool(
        value.selectedFeaturesOnly or value.featureLimit >= 0 or getattr(value, "filterExpression", "")
    )
    return _read(source, source_layer(run, name), is_part, with_points, progress)


def read_layers(run: Run, name: str, progress: Progress) -> list[Table]:
    """The tables of a multiple-layers parameter."""
    layers = layer_list(run, name)
    value = run.parameters.get(name)
    if isinstance(value, list) and len(layers) < len(value):
        raise InputError(f"{name}: only {len(layers)} of {len(value)} layers could be opened. Check their paths.")
    return [_read(QgsProcessingFeatureSource(layer, run.context), layer, False, False, progress) for layer in layers]


def source_layer(run: Run, name: str) -> QgsVectorLayer | None:
    value = run.parameters.get(name)
    whole = value.source if isinstance(value, QgsProcessingFeatureSourceDefinition) else value
    return run.algorithm.parameterAsVectorLayer({name: whole}, name, run.context)


def layer_list(run: Run, name: str) -> list[QgsVectorLayer]:
    return run.algorithm.parameterAsLayerList(run.parameters, name, run.context) if run.is_given(name) else []


def file_of(layer: QgsVectorLayer) -> tuple[Path | None, str]:
    """The file behind a layer, and the layer's name inside it where its address gives one."""
    parts = QgsProviderRegistry.instance().decodeUri(layer.providerType(), layer.source())
    return (Path(parts["path"]).resolve() if parts.get("path") else None), parts.get("layerName") or ""


def _read(
    source: QgsProcessingFeatureSource,
    layer: QgsVectorLayer | None,
    is_part: bool,
    with_points: bool,
    progress: Progress,
) -> Table:
    """QGIS merges some CSV rows and turns ids into numbers, so a text file's own cells are preferred."""
    with_points = with_points and source.wkbType() != QgsWkbTypes.Type.NoGeometry
    path = file_of(layer)[0] if layer is not None and not layer.isModified() else None
    if layer is None:
        return _features(source, with_points, progress)
    if (
        path is None
        or not path.is_file()
        or not (layer.providerType() == "delimitedtext" or path.suffix.lower() in _TEXT_FILES)
    ):
        address = LayerAddress(layer.id(), layer.source(), layer.providerType())
        table = _features(source, with_points, progress)
        # A layer opened by its path is called after its file, which may hold the other tables too.
        inner_name = file_of(layer)[1] if path is not None and table.name == path.stem else ""
        return replace(table, name=inner_name or table.name, origin=address)
    if layer.providerType() == "delimitedtext":
        return _with_file_text(_features(source, with_points, progress), path, is_part or bool(layer.subsetString()))
    if not (is_part or with_points or layer.subsetString()):
        return computed(partial(read_csv, path), progress)
    return _features(source, with_points, progress)


def _with_file_text(table: Table, path: Path, is_part: bool) -> Table:
    """The delimited-text provider numbers its features by line, so each finds its text in the file."""
    try:
        text = read_csv(path)
    except InputError:
        return table  # the layer has settings of its own, such as a pattern for the separator
    if list(text.columns) != list(table.columns):
        return table
    if not is_part and table.xyz is None:
        return text
    row_of_line = {line: row for row, line in enumerate(np.asarray(text.row_numbers).tolist())}
    rows = [row_of_line.get(line, -1) for line in np.asarray(table.row_numbers).tolist()]
    if -1 in rows:
        return table
    columns = {name: [column[row] for row in rows] for name, column in text.columns.items()}
    return replace(table, columns=columns, row_word="line", field_types={})


def _features(source: QgsProcessingFeatureSource, with_points: bool, progress: Progress) -> Table:
    request = QgsFeatureRequest()
    if not with_points:
        request.setFlags(QgsFeatureRequest.Flag.NoGeometry)
    name, total = source.sourceName(), max(source.featureCount(), 1)
    rows: list[list[Any]] = []
    ids, places = [], []
    for feature in source.getFeatures(request, _SKIP_CHECKS):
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
        raise InputError(f"{layer_name}, feature {feature.id()}: the geometry is not one point. Use a point layer.")
    vertex = geometry.vertexAt(0)
    return vertex.x(), vertex.y(), vertex.z()
