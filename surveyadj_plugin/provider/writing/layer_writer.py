"""A `Table` as QGIS fields and features."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
from qgis.core import Qgis, QgsFeature, QgsField, QgsFields, QgsGeometry
from qgis.PyQt.QtCore import QDate, QDateTime, QTime

from ...network.table import Column, Table, cells
from ...progress import Progress

FEATURES_AT_ONCE = 2000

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

    def __init__(self, table: Table, shapes: Sequence[bytes | None] | None, progress: Progress) -> None:
        self.table, self.shapes = table, shapes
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


def field_for(name: str, kind: type) -> QgsField:
    return QgsField(name, _FIELD_TYPES.get(frozenset({kind}), _TEXT))
