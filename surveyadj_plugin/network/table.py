"""A table of plain values: what every reader gives and every writer takes."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple, Union

import numpy as np

from ..remarks import Remark
from ..translation import Text, about, composed
from .text_column import TextColumn

# Python values with None for an empty cell, or an array, in which NaN is an empty cell.
Column = Union[Sequence[Any], np.ndarray]


class DrawnPath(NamedTuple):
    """A line or a ring of a row's geometry."""

    xy: np.ndarray  # (k, 2) in the CRS's own axes
    is_hole: bool = False


@dataclass(frozen=True)
class Table:
    name: str
    columns: Mapping[str, Column]
    row_numbers: Column | None = None  # as the user sees them; counted from 1 when absent
    row_word: str = "row"  # empty where each row's number names its own file
    xyz: np.ndarray | None = None  # (n, 3) point geometry in the CRS's own axes; NaN where absent
    field_types: Mapping[str, Any] = field(default_factory=dict)  # the source's own, handed to a writer
    notes: tuple[Remark, ...] = ()  # how its file was read
    warnings: tuple[Remark, ...] = ()
    source_rows: np.ndarray | None = None  # where the rows are not the user's own: which each came from
    origin: Any = None  # a caller's own note of where the rows came from
    column_for: Mapping[str, str] = field(default_factory=dict)  # the column that each meaning was read from
    aliases: tuple[str, ...] = ()  # columns that repeat another under its documented name
    paths: Sequence[Sequence[DrawnPath]] | None = None  # of each row, where its geometry was asked for
    captions: Mapping[str, str] = field(default_factory=dict)  # what QGIS shows in place of a column's name
    remarked: Table | None = None  # rows that begin with "# ": remarks, unless a point is called so
    title_units: tuple[str, ...] = ()  # that the lines above its header name
    tells_sources: bool = False  # its column `source` says, as file:line, where a row came from
    is_part: bool = False  # a filter or a selection has left rows out

    def __len__(self) -> int:
        return len(next(iter(self.columns.values()), ()))

    def take(self, rows: np.ndarray, name: str) -> Column:
        column = self.columns[name]
        return column[rows] if isinstance(column, (np.ndarray, TextColumn)) else [column[row] for row in rows.tolist()]

    def numbers_of(self, rows: np.ndarray) -> np.ndarray:
        return rows + 1 if self.row_numbers is None else np.asarray(self.row_numbers)[rows]

    def of_rows(self, rows: np.ndarray) -> Table:
        """Those rows, in that order and as often as named, under the numbers that the user knows them by."""
        return replace(
            self,
            columns={name: self.take(rows, name) for name in self.columns},
            row_numbers=self.numbers_of(rows),
            xyz=None if self.xyz is None else self.xyz[rows],
            paths=None if self.paths is None else [self.paths[row] for row in rows.tolist()],
            source_rows=rows if self.source_rows is None else self.source_rows[rows],
        )

    def row_label(self, row: int) -> str:
        return f"{self.row_word} {row + 1 if self.row_numbers is None else self.row_numbers[row]}".lstrip()

    def where(self, row: int) -> Text:
        file, _, line = str(self.columns["source"][row] if self.tells_sources else "").rpartition(":")
        if line.isdigit():
            return about(composed("{0}:{1}", file, line), lines=[(file, int(line))])
        label = self.row_label(row)
        number = row + 1 if self.row_numbers is None else self.row_numbers[row]
        if not self.row_word:
            file, _, line = str(number).rpartition(":")
            return about(composed("{0}", label), lines=[(file, int(line))] if line.isdigit() else [])
        return about(composed("{0}, {1}", self.name, label), lines=[(self.name, number)])


def cells(column: Column) -> list[Any]:
    """A column as Python values, with None in place of NaN."""
    if not isinstance(column, np.ndarray):
        return list(column)
    if column.dtype.kind != "f":
        return column.tolist()
    return np.where(np.isfinite(column), column.astype(object), np.array(None)).tolist()


def distinct(column: Column) -> tuple[list[Any], np.ndarray]:
    """The different cells in the order of their first appearance, and for each row which of those it has."""
    if isinstance(column, TextColumn):
        return column.distinct
    values = cells(column)
    number = {cell: index for index, cell in enumerate(dict.fromkeys(values))}
    if len(number) == 1:
        return list(number), np.zeros(len(values), np.intp)
    return list(number), np.fromiter(map(number.__getitem__, values), np.intp, len(values))
