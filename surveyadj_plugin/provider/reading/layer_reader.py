"""Any vector layer as a `Table`, with its selection, filter and unsaved edits."""

from __future__ import annotations

import math
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
from qgis.core import NULL, QgsFeature, QgsWkbTypes

from ...errors import InputError
from ...formats.files.header import header_score
from ...formats.files.table_file import read_table
from ...formats.tables.choices import is_unnamed
from ...job.contents import CONTROL
from ...job.source import Source as JobSource
from ...network.table import Table
from ...progress import Progress
from ...translation import tr
from ..background import computed
from .sources import Snapshot, Source, table_path

FEATURES_BETWEEN_CHECKS = 2000
_NULL_TYPE = type(NULL)


def read_source(source: Source, encoding: str, with_points: bool, progress: Progress) -> Table:
    if isinstance(source, Path):
        return _read_file(source, "", encoding, progress)
    table = _read_layer(source, encoding, with_points, progress)
    return replace(table, is_part=source.is_part or source.is_filtered)


def job_source(source: Source, role: str, encoding: str, progress: Progress) -> JobSource:
    """A layer that is no more than its file goes in as that file, which can be read again."""
    if isinstance(source, Path):
        return JobSource(source, role)
    has_points = QgsWkbTypes.geometryType(source.wkb_type) == QgsWkbTypes.GeometryType.PointGeometry
    table = read_source(source, encoding, has_points or role == CONTROL, progress)
    place, has_the_files_cells = source.place, table.row_word == "line"
    is_plain = has_the_files_cells and table.xyz is None and not (source.encoding or table.captions)
    is_whole = is_plain and not (table.is_part or source.added)
    return JobSource(place.path if is_whole and place and not place.table else table, role)


def _read_layer(source: Snapshot, encoding: str, with_points: bool, progress: Progress) -> Table:
    """QGIS merges some CSV rows and turns ids into numbers, so a file's own cells are preferred."""
    with_points = with_points and source.wkb_type != QgsWkbTypes.Type.NoGeometry
    place, is_delimited = source.place, source.provider == "delimitedtext"
    has_a_table_file = place is not None and (table_path(str(place.path)) or (is_delimited and place.path.is_file()))
    if place is None or source.is_modified or not has_a_table_file:
        table = source_features(source, with_points, progress)
        # A layer opened by its path is called after its file, which may hold the other tables too.
        name = place.table if place and place.table and table.name == place.path.stem else table.name
        return replace(table, name=name)
    is_whole = not (source.is_part or with_points or source.is_filtered or source.added)
    try:
        own = _read_file(place.path, place.table, encoding or source.encoding, progress)
    except InputError:
        if not is_delimited:
            raise
        return source_features(source, with_points, progress)  # the layer has settings of its own, such as a pattern
    if is_whole and (not is_delimited or header_score(list(own.columns)) >= header_score(source.fields.names())):
        return replace(own, captions=_captions(source))
    return _with_own_cells(source_features(source, with_points, progress), own, source)


def _read_file(path: Path, sheet: str, encoding: str, progress: Progress) -> Table:
    return computed(partial(read_table, path, sheet=sheet, encoding=encoding), progress)


def _with_own_cells(table: Table, own: Table, source: Snapshot) -> Table:
    """Delimited text and workbooks number their features by line; OGR's CSV driver counts its records."""
    is_counted = source.provider == "ogr" and not own.name.count(", sheet ")
    lines = np.asarray(own.row_numbers).tolist()
    if is_counted and not source.is_filtered and source.count not in (len(own), lines[-1:] and lines[-1] - 1):
        raise InputError(
            tr(
                "QGIS finds {0} rows in {1}, which has {2}. Use the whole table, or import it.",
                source.count,
                own.name,
                len(own),
            )
        )
    row_of = {number: row for row, number in enumerate(range(1, len(own) + 1) if is_counted else lines)}
    numbers = np.asarray(table.row_numbers)
    # QGIS may take a title or the header for features, and then numbers the fields.
    kept = np.flatnonzero(numbers >= (0 if is_counted else min(lines, default=0)))
    rows = [row_of.get(number, -1) for number in numbers[kept].tolist()]
    in_file = [" ".join(name.split()) for name in table.columns if name not in source.added]
    is_alike = [name.strip() for name in own.columns] == in_file[: len(own.columns)]
    is_alike = is_alike or (all(map(is_unnamed, in_file)) and len(in_file) == len(own.columns))
    if -1 in rows or not is_alike or (is_counted and lines[-1:] != [len(own) + 1]):
        return table
    columns = {name: own.take(np.array(rows, int), name) for name in own.columns}
    columns.update({name: table.take(kept, name) for name in source.added})
    return replace(
        own,
        columns=columns,
        row_numbers=[lines[row] for row in rows],
        xyz=None if table.xyz is None else table.xyz[kept],
        field_types={name: table.field_types[name] for name in source.added},
        captions=table.captions,
        remarked=None if source.is_part or source.is_filtered or source.added else own.remarked,
    )


def _captions(source: Snapshot) -> dict[str, str]:
    """A joined field has its layer's name before its own."""
    joined = {name: name.removeprefix(own) for own in source.prefixes for name in source.added if name.startswith(own)}
    return {**joined, **{field.name(): field.alias() for field in source.fields if field.alias()}}


def source_features(source: Snapshot, with_points: bool, progress: Progress) -> Table:
    name, total = source.name, max(source.count, 1)
    rows: list[list[Any]] = []
    ids, places = [], []
    for feature in source.features(with_points):
        if not len(rows) % FEATURES_BETWEEN_CHECKS:
            progress.reach(min(len(rows) / total, 1.0))
        rows.append(feature.attributes())
        ids.append(feature.id())
        if with_points:
            places.append(_place(feature, name))
    # A selection comes in any order, and unsaved features come first, numbered downward from -1.
    order = sorted(range(len(ids)), key=lambda row: (ids[row] < 0, abs(ids[row])))
    fields = source.fields
    columns = {}
    for index, field in enumerate(fields):
        progress.check()
        columns[field.name()] = [python_value(rows[row][index]) for row in order]
    xyz = np.array(places, float).reshape(-1, 3)[order] if with_points else None
    types = {field.name(): field.type() for field in fields}
    return Table(name, columns, [ids[row] for row in order], "feature", xyz, types, captions=_captions(source))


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
