"""A `Table` as QGIS fields and features."""

from __future__ import annotations

import copy
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Any, Callable

import numpy as np
from qgis.core import (
    Qgis,
    QgsCoordinateReferenceSystem,
    QgsFeature,
    QgsFeatureSink,
    QgsField,
    QgsFields,
    QgsGeometry,
    QgsWkbTypes,
)
from qgis.PyQt.QtCore import QDate, QDateTime, QTime

from ...formats.files.csv_writer import guarded
from ...network.table import Column, Table, cells
from ...progress import SILENT, Progress

FEATURES_AT_ONCE = 2000
POINT, LINE, POLYGON = QgsWkbTypes.Type.Point, QgsWkbTypes.Type.LineString, QgsWkbTypes.Type.Polygon
MULTILINE, MULTIPOLYGON = QgsWkbTypes.Type.MultiLineString, QgsWkbTypes.Type.MultiPolygon
NO_GEOMETRY = QgsWkbTypes.Type.NoGeometry
# Against text that would be run as a formula. An XLSX cell says that it is text, but GDAL's ODS obeys "of:=".
_GUARDS: dict[str, Callable[[str], str]] = {
    "CSV": guarded,
    "ODS": lambda text: f"'{text}" if text.startswith("of:=") else text,
}

if Qgis.QGIS_VERSION_INT >= 33800:
    from qgis.PyQt.QtCore import QMetaType

    _TYPES, _TEXT, _PREFIX = QMetaType.Type, QMetaType.Type.QString, "Q"
else:
    from qgis.PyQt.QtCore import QVariant

    _TYPES, _TEXT, _PREFIX = QVariant, QVariant.String, ""  # noqa: QGS402

_FIELD_TYPES: dict[frozenset[type], Any] = {
    frozenset({bool}): _TYPES.Bool,
    frozenset({int}): _TYPES.LongLong,
    frozenset({float}): _TYPES.Double,
    frozenset({int, float}): _TYPES.Double,
    frozenset({QDate}): getattr(_TYPES, f"{_PREFIX}Date"),
    frozenset({QTime}): getattr(_TYPES, f"{_PREFIX}Time"),
    frozenset({QDateTime}): getattr(_TYPES, f"{_PREFIX}DateTime"),
}
_TYPES_BY_NUMBER = {_TYPES.Double, _TYPES.Int, _TYPES.LongLong, _TYPES.Bool}


class LayerContent:
    """Fields get no length or precision: a GeoPackage would round to them, or drop rows."""

    def __init__(
        self,
        table: Table,
        shapes: Sequence[bytes | None] | None,
        progress: Progress,
        geometry: Any = NO_GEOMETRY,
        crs: QgsCoordinateReferenceSystem | None = None,
    ) -> None:
        self.table, self.shapes, self.geometry = table, shapes, geometry
        self.crs = QgsCoordinateReferenceSystem() if crs is None else crs
        self.fields = QgsFields()
        self._as_text = set()
        for name, column in table.columns.items():
            progress.check()
            kinds = _python_types(column)
            field_type = _FIELD_TYPES.get(kinds, _TEXT)
            if not kinds:
                source_type = table.field_types.get(name)
                field_type = next((known for known in _TYPES_BY_NUMBER if known == source_type), _TEXT)
                field_type = _FIELD_TYPES[frozenset({source_type})] if source_type in (int, bool) else field_type
            elif field_type == _TEXT and kinds != {str}:
                self._as_text.add(name)
            self.fields.append(QgsField(name, field_type))

    @property
    def shape_count(self) -> int:
        return 0 if self.shapes is None else sum(shape is not None for shape in self.shapes)

    def without_rows(self) -> LayerContent:
        empty = copy.copy(self)
        empty.table, empty.shapes = Table(self.table.name, dict.fromkeys(self.table.columns, ())), None
        return empty

    def plain_columns(self) -> dict[str, Column] | None:
        """As numbers and texts that need no QGIS; None where there are dates or times."""
        if any(field.type() != _TEXT and field.type() not in _TYPES_BY_NUMBER for field in self.fields):
            return None
        return {
            name: self._cells(name, slice(None)) if name in self._as_text else column
            for name, column in self.table.columns.items()
        }

    def guarded_for(self, driver: str) -> LayerContent:
        guard = _GUARDS.get(driver)
        if guard is None:
            return self
        columns = {
            guard(name): [guard(cell) if isinstance(cell, str) else cell for cell in cells(column)]
            if any(issubclass(kind, str) for kind in _python_types(column))
            else column
            for name, column in self.table.columns.items()
        }
        return LayerContent(replace(self.table, columns=columns), self.shapes, SILENT, self.geometry, self.crs)

    def add_to(self, sink: QgsFeatureSink, progress: Progress) -> None:
        """Raises OSError for a row that it does not take."""
        for number, features in enumerate(self.batches()):
            progress.reach(number * FEATURES_AT_ONCE / len(self.table))
            if not sink.addFeatures(features, QgsFeatureSink.Flag.FastInsert):
                raise OSError(sink.lastError())
        if not sink.flushBuffer():
            raise OSError(sink.lastError())

    def batches(self) -> Iterator[list[QgsFeature]]:
        for start in range(0, len(self.table), FEATURES_AT_ONCE):
            rows = slice(start, start + FEATURES_AT_ONCE)
            features = []
            for attributes in zip(*(self._cells(name, rows) for name in self.table.columns)):
                feature = QgsFeature(self.fields)
                feature.setAttributes(list(attributes))
                features.append(feature)
            for feature, shape in zip(features, self.shapes[rows] if self.shapes is not None else ()):
                if shape is not None:
                    geometry = QgsGeometry()
                    geometry.fromWkb(shape)
                    feature.setGeometry(geometry)
            yield features

    def _cells(self, name: str, rows: slice) -> list[Any]:
        values = cells(self.table.columns[name][rows])
        return [None if value is None else str(value) for value in values] if name in self._as_text else values


def _python_types(column: Column) -> frozenset[type]:
    if isinstance(column, np.ndarray) and column.dtype.kind in "fib":
        return frozenset({{"f": float, "i": int, "b": bool}[column.dtype.kind]})
    return frozenset(map(type, column)) - {type(None)}
