"""What importing gives: the same three tables, whatever the formats."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, Callable

import numpy as np

from ..network.instrument import MODEL_UNITS
from ..network.points import AXIS_NAMES, PLUMB_NAMES
from ..network.table import Column, Table, cells
from ..network.units import DEGREE, GON
from ..remarks import Doubt, Level, Remark
from ..translation import tr
from .tables.baseline_table import CORRELATIONS
from .tables.carried_doubts import doubts_column

POINT_FIELDS = {
    "id": str,
    **dict.fromkeys(AXIS_NAMES, float),
    **dict.fromkeys(("fix", "datum"), str),
    **dict.fromkeys(("sig_east", "sig_north", "sig_height"), float),
    "description": str,
}
OBSERVATION_FIELDS = {
    **dict.fromkeys(("type", "station", "target", "backsight"), str),
    "value": float,
    "unit": str,
    "sigma": float,
    "setup": str,
    **dict.fromkeys(("inst_h", "target_h", "length_km"), float),
    **dict.fromkeys(("instrument", "name"), str),
    **dict.fromkeys(("enabled", "exact", "readings"), int),
    **dict.fromkeys(("spread", "face_error"), float),
    **dict.fromkeys(("flag", "source"), str),
    "setups": float,
}
# A table has these only where a row uses them.
RARE_FIELDS = {"afterwards": int, **dict.fromkeys(("up_factor", "plan_centr", "up_centr", *CORRELATIONS), float)}
COVARIANCE_FIELDS = {"name_1": str, "name_2": str, "covariance": float}

Row = dict[str, Any]
ROW_SIZES = {"m": 1.0, "deg": DEGREE, "gon": GON}  # metres or radians, by the `unit` of a row


@dataclass
class Imported:
    """Rows with the fields above; coordinates in metres. Every observation has its `unit` and its `source`."""

    name: str
    points: dict[str, Row] = field(default_factory=dict)
    observations: list[Row] = field(default_factory=list)
    whole_tables: list[Table] = field(default_factory=list)  # of observations that came as tables
    covariances: list[Row] = field(default_factory=list)
    instrument_models: dict[str, Row] = field(default_factory=dict)
    keyed_in: set[str] = field(default_factory=set)  # points whose coordinates may be mere placeholders
    setups: int = 0  # so far, in all files
    length_sizes: set[float] = field(default_factory=set)  # metres in each unit of length that a file states
    states_control: bool = False  # a table has said which of its points are held, even if none is
    names_elsewhere: frozenset[str] = frozenset()  # of points that observations outside this import use
    later_files: Callable[[], Sequence[Imported]] = tuple  # of this import; it reads each ahead, on its own
    instruments_elsewhere: frozenset[str] = frozenset()  # that have a model outside this import
    at_hand: tuple[Path, ...] = ()  # the files that were given
    files: list[Path] = field(default_factory=list)  # that have been opened; a reader begins with its own as the last
    parts: dict[str, Path] = field(default_factory=dict)  # those that another pulled in, by their names in `source`
    settings: dict[str, Any] = field(default_factory=dict)  # by name: how the files want to be adjusted
    chosen: frozenset[str] = frozenset()  # settings that the user has given, and that win
    states_settings: bool = False  # one of its files does, and so wants its coordinates back in their own unit
    crs: str = ""  # that a project names, as in EPSG:26919
    grid: str = ""  # what the project calls it
    pairs: list[tuple[str, str]] = field(default_factory=list)  # of points whose relative precision is asked for
    notes: list[Remark] = field(default_factory=list)
    warnings: list[Remark] = field(default_factory=list)

    def point(self, name: str) -> Row:
        return self.points.setdefault(name, {"id": name})

    def forget_place(self, name: str) -> None:
        self.points[name] = {key: value for key, value in self.points[name].items() if key not in AXIS_NAMES}

    def say(self, remarks: Iterable[Remark]) -> None:
        for remark in remarks:
            (self.notes if remark.level == Level.NOTE else self.warnings).append(remark)

    def observed_names(self) -> set[str]:
        ends = ("station", "target", "backsight")
        names = {row.get(end) for row in self.observations for end in ends}
        names.update(name for table in self.whole_tables for end in ends for name in table.columns[end])
        return {*filter(None, names), *self.names_elsewhere}

    def tables(self, coordinate_unit: float = 1.0, doubts: Sequence[Doubt] = ()) -> tuple[Table, Table, Table]:
        """Points, observations and covariances. The points include those that only observations name.

        `doubts` go into the observations, or into the points where there are none.
        """
        rare = {name: kind for name, kind in RARE_FIELDS.items() if any(name in row for row in self.observations)}
        fields = {**OBSERVATION_FIELDS, **rare}
        parts = [_table("", self.observations, fields), *self.whole_tables]
        names = dict.fromkeys(name for part in parts for name in part.columns)
        columns = {name: _joined(parts, name) for name in names}
        for name in dict.fromkeys(name for end in ("station", "target", "backsight") for name in columns[end] if name):
            self.point(name)
        plumb = {name: float for name in PLUMB_NAMES if any(name in point for point in self.points.values())}
        points = _table(tr("{0} (points)", self.name), list(self.points.values()), {**POINT_FIELDS, **plumb})
        in_unit: dict[str, Column] = {axis: np.asarray(points.columns[axis]) / coordinate_unit for axis in AXIS_NAMES}
        columns["doubts"] = doubts_column(doubts, [str(source).rpartition(":")[0] for source in columns["source"]])
        if doubts and not len(columns["doubts"]):
            in_unit["doubts"] = doubts_column(doubts, [""] * len(points))
        return (
            Table(points.name, {**points.columns, **in_unit}),
            Table(self.name, columns, columns["source"], "", field_types=fields),
            _table(tr("{0} (covariances)", self.name), self.covariances, COVARIANCE_FIELDS),
        )

    def pairs_table(self) -> Table:
        known = {*self.points, *self.observed_names()}
        return pairs_table(self.name, [pair for pair in self.pairs if known.issuperset(pair)])

    def models_table(self) -> Table:
        fields = {"instrument": str, **dict.fromkeys(MODEL_UNITS, float)}
        return _table(tr("{0} (instruments)", self.name), list(self.instrument_models.values()), fields)


def pairs_table(name: str, pairs: Iterable[Sequence[str]]) -> Table:
    rows = [{"station": start, "target": end} for start, end in dict.fromkeys(map(tuple, pairs))]
    return _table(tr("{0} (pairs)", name), rows, {"station": str, "target": str})


def _table(name: str, rows: Sequence[Row], fields: Mapping[str, type]) -> Table:
    def column(key: str) -> Column:
        values = [row.get(key) for row in rows]
        return np.array(values, float) if fields[key] is float else values

    return Table(name, {key: column(key) for key in fields})


def _joined(parts: list[Table], name: str) -> Column:
    columns = [part.columns.get(name, [None] * len(part)) for part in parts]
    if OBSERVATION_FIELDS.get(name) is float:
        return np.concatenate([np.asarray(column, float) for column in columns])
    return [cell for column in columns for cell in cells(column)]
