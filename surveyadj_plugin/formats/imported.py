"""What importing a file gives: the same three tables, whatever the format."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from ..network.points import AXIS_NAMES
from ..network.table import Column, Table

POINT_FIELDS = {"id": str, "east": float, "north": float, "height": float, "fix": str, "datum": str}
OBSERVATION_FIELDS = {
    **dict.fromkeys(("type", "station", "target", "backsight"), str),
    "value": float,
    "unit": str,
    "sigma": float,
    "setup": str,
    **dict.fromkeys(("inst_h", "target_h", "length_km"), float),
    **dict.fromkeys(("name", "source"), str),
}
COVARIANCE_FIELDS = {"name_1": str, "name_2": str, "covariance": float}

Row = dict[str, Any]


@dataclass
class Imported:
    """Rows with the fields above; coordinates in metres. Every observation has its `unit`, and its `source` line."""

    name: str
    points: dict[str, Row] = field(default_factory=dict)
    observations: list[Row] = field(default_factory=list)
    covariances: list[Row] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)

    def point(self, name: str) -> Row:
        return self.points.setdefault(name, {"id": name})

    def tables(self, coordinate_unit: float = 1.0) -> tuple[Table, Table, Table]:
        """Points, observations and covariances. The points include those that only observations name."""
        for row in self.observations:
            for end in ("station", "target", "backsight"):
                if row.get(end):
                    self.point(row[end])
        points = _table(f"{self.name} (points)", list(self.points.values()), POINT_FIELDS)
        in_unit = {axis: np.asarray(points.columns[axis]) / coordinate_unit for axis in AXIS_NAMES}
        return (
            Table(points.name, {**points.columns, **in_unit}),
            _table(f"{self.name} (observations)", self.observations, OBSERVATION_FIELDS),
            _table(f"{self.name} (covariances)", self.covariances, COVARIANCE_FIELDS),
        )


def _table(name: str, rows: Sequence[Row], fields: Mapping[str, type]) -> Table:
    def column(key: str) -> Column:
        values = [row.get(key) for row in rows]
        return np.array(values, float) if fields[key] is float else values

    return Table(name, {key: column(key) for key in fields})
