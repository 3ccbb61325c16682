"""What a job holds, in memory. A change makes a new `Job`, and leaves the old one as it was, to go back to."""

from __future__ import annotations

import hashlib
import json
import math
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np

from ..network.table import Table
from .systems import System

POINTS, OBSERVATIONS, SOURCES = "points", "observations", "sources"
LISTED_POINTS = "listed_points"
COVARIANCES, CONSTRAINTS, INSTRUMENT_MODELS = "covariances", "constraints", "instrument_models"
INPUT_TABLES = (POINTS, OBSERVATIONS, COVARIANCES, CONSTRAINTS, INSTRUMENT_MODELS)
GEOMETRY = "geom"  # its cells are x, y and perhaps z, in the CRS's own axes; or None
AS_READ = "as_read"  # what a row said when its file was read, as JSON; what differs from it is the user's
ROWS_READ = "rows_read"  # of a source: the observations that it gave, as JSON
# The roles of a source, beside CONSTRAINTS. Listed points win over other coordinates as control does, but are not held.
INPUT, CONTROL, LISTED = "input", "control", "points"
ABOUT_THE_JOB = ("NAME", "SURVEYOR", "VERTICAL_DATUM")  # settings that no result depends on

Row = dict[str, Any]
Cells = Mapping[str, Mapping[int, Any]]  # by column, and then by fid


@dataclass(frozen=True)
class Rows:
    """One table, in the order of its keys."""

    fids: Sequence[int] = ()
    columns: Mapping[str, Sequence[Any]] = field(default_factory=dict)

    def __len__(self) -> int:
        return len(self.fids)

    def __getitem__(self, name: str) -> Sequence[Any]:
        """A column that the table lacks is empty."""
        return self.columns[name] if name in self.columns else [None] * len(self)

    @cached_property
    def place(self) -> dict[int, int]:
        """Of each fid."""
        return {fid: index for index, fid in enumerate(self.fids)}

    def cell(self, name: str, fid: int) -> Any:
        return self.columns[name][self.place[fid]] if name in self.columns else None

    def records(self) -> list[dict[str, Any]]:
        return [dict(zip(self.columns, row)) for row in zip(*self.columns.values())]

    def changed(self, cells: Cells) -> Rows:
        columns = dict(self.columns)
        for name, values in cells.items():
            if any(self.cell(name, fid) != value for fid, value in values.items()):
                columns[name] = column = list(self[name])
                for fid, value in values.items():
                    column[self.place[fid]] = value
        return Rows(self.fids, columns)

    def without(self, fids: Collection[int]) -> Rows:
        kept = [index for index, fid in enumerate(self.fids) if fid not in fids]
        columns = {name: [column[index] for index in kept] for name, column in self.columns.items()}
        return Rows([self.fids[index] for index in kept], columns)

    def extended(self, records: Sequence[Mapping[str, Any]]) -> Rows:
        """A database tells no `H` from `h`, so a new column's name may take the spelling of an old one."""
        spelt = {name.lower(): name for name in self.columns}
        names = {name: spelt.setdefault(name.lower(), name) for record in records for name in record}
        added: dict[str, list[Any]] = {name: [None] * len(records) for name in spelt.values()}
        for index, record in enumerate(records):
            for name, value in record.items():
                added[names[name]][index] = value
        first = max(self.fids, default=0) + 1
        columns = {name: [*self[name], *column] for name, column in added.items()}
        return Rows([*self.fids, *range(first, first + len(records))], columns)

    def table(self, name: str) -> Table:
        """As a layer would give it: the row numbers are the fids."""
        columns = {own: column for own, column in self.columns.items() if own not in (GEOMETRY, AS_READ)}
        xyz = None
        if GEOMETRY in self.columns:
            places = [(*(place or ()), math.nan, math.nan, math.nan)[:3] for place in self.columns[GEOMETRY]]
            xyz = np.array(places, float).reshape(-1, 3)
        return Table(name, columns, list(self.fids), "feature", xyz, tells_sources="source" in columns)


@dataclass(frozen=True)
class Job:
    path: Path
    system: System
    tables: Mapping[str, Rows]  # the input tables, the sources and their points
    settings: Mapping[str, str]  # by parameter name, as Processing would be given them

    def __getitem__(self, name: str) -> Rows:
        return self.tables.get(name, Rows())

    @property
    def name(self) -> str:
        return self.settings.get("NAME") or self.path.stem

    def with_table(self, name: str, rows: Rows) -> Job:
        return replace(self, tables={**self.tables, name: rows})

    def with_cells(self, name: str, cells: Cells) -> Job:
        return self.with_table(name, self[name].changed(cells))

    def with_settings(self, settings: Mapping[str, str]) -> Job:
        return replace(self, settings={**self.settings, **settings})

    @cached_property
    def digest(self) -> str:
        """Of all that the results depend on. An empty column counts as none, and 1.0 as 1."""
        tables = {
            name: {own: list(map(_plain, column)) for own, column in rows.columns.items() if set(column) - {None}}
            for name in INPUT_TABLES
            if len(rows := self[name])
        }
        settings = {name: value for name, value in self.settings.items() if name not in ABOUT_THE_JOB}
        text = json.dumps([self.system.identity, settings, tables], sort_keys=True)
        return hashlib.sha256(text.encode()).hexdigest()


def _plain(value: Any) -> Any:
    """A column of text stores a number as text."""
    if isinstance(value, (int, float)):
        return f"{value + 0.0:.15g}"
    return None if value is None else str(value)
