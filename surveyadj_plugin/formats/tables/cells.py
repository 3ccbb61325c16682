"""Reading a column's cells as ids, numbers or flags, with errors that name the row."""

from __future__ import annotations

import math
import re
import unicodedata
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any, Callable, NoReturn

import numpy as np

from ...errors import InputError
from ...network.table import Column, Table, cells, distinct
from ...network.text_column import TextColumn
from ...progress import SILENT, Progress
from ...remarks import MOST_NAMES_LISTED, listed
from ...translation import composed, joined, tr
from .spelling import AmbiguousNumber, respelt
from .vocabulary import ENGLISH, key_of, words

_NUMBER = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)([eE][+-]?\d+)?", re.ASCII)
_IN_A_NUMBER = b"0123456789eE+-. "
# Far beyond any survey, and small enough that squares and weights stay finite.
LARGEST_NUMBER = 1e15
_FLAGS = {"1": True, "1.0": True, "-1": True, "0": False, "0.0": False}
_NUMERIC = re.compile(r"[+\-−–]?[\d.,' \xa0\u202f]*\d[\d.,]*([eE][+-]?\d+)?")
_SEXAGESIMAL = re.compile(
    r"[NS+\-−]?\s*[0-4]?\d?\d\s*([°º:d*-]|\s)\s*\d\d?(\D{1,3}\d\d?([.,]\d+)?)?\W{0,3}[EW]?|\d[\d.,]*\s?(°|m|ft|gon|g)"
)


def as_text(cell: Any) -> str:
    """Text stays as typed but for outer spaces; 7.0 in a numeric field is '7'."""
    if cell is None or (isinstance(cell, float) and math.isnan(cell)):
        return ""
    if isinstance(cell, float) and cell.is_integer() and abs(cell) < 1e20:
        return str(int(cell))
    text = str(cell).strip()
    return text if text.isascii() else unicodedata.normalize("NFC", text.strip("\u200b\ufeff"))


def as_number(cell: Any) -> float:
    """NaN for an empty cell; ValueError for anything but a finite number."""
    text = as_text(cell)
    if not text:
        return math.nan
    if len(text) > 100 or not _NUMBER.fullmatch(text):
        raise ValueError(tr("is not a number"))
    if abs(float(text)) > LARGEST_NUMBER:
        raise ValueError(tr("is too large"))
    return float(text)


def as_flag(cell: Any, language: str = ENGLISH) -> bool | None:
    text = as_text(cell)
    if not text or text in _FLAGS:
        return _FLAGS.get(text)
    if key_of(text) not in words("yes", language) | words("no", language):
        raise ValueError(tr("is neither true nor false; write 1 or 0"))
    return key_of(text) in words("yes", language)


def looks_numeric(text: str) -> bool:
    """It could be a reading: a number however it is spelt, or an angle."""
    return len(text) < 60 and bool(_NUMERIC.fullmatch(text) or _SEXAGESIMAL.fullmatch(text))


def numbers_or_nan(column: Column) -> np.ndarray:
    """For a look at a column that may hold anything."""

    def number(cell: Any) -> float:
        try:
            return as_number(as_text(cell).replace(",", ".").replace("−", "-"))
        except ValueError:
            return math.nan

    return np.array([number(cell) for cell in cells(column)], float)


@dataclass(frozen=True)
class Cells:
    """One column of a table. Where the table lacks it, every cell is empty."""

    table: Table
    name: str | None
    meaning: str
    progress: Progress = SILENT

    @property
    def exists(self) -> bool:
        return self.name is not None

    def values(self) -> list[Any]:
        self.progress.check()
        return [None] * len(self.table) if self.name is None else cells(self.table.columns[self.name])

    def with_values(self, values: list[Any]) -> Cells:
        return replace(self, table=replace(self.table, columns={**self.table.columns, str(self.name): values}))

    def distinct(self, read: Callable[[Any], Any], values: list[Any] | None = None) -> tuple[list[Any], np.ndarray]:
        """`read` of each different cell, and for each row which of those it has."""
        if self.name is None:
            return [read(None)], np.zeros(len(self.table), np.intp)
        self.progress.check()
        try:
            different, which = distinct(self.table.columns[self.name] if values is None else values)
        except TypeError:
            raise InputError(tr("{0}: `{1}` holds lists; it needs plain values.", self.table.name, self.name)) from None
        results = []
        for index, cell in enumerate(different):
            try:
                results.append(read(cell))
            except ValueError as problem:
                self.refuse(which == index, str(problem))
        return results, which

    def read(self, read: Callable[[Any], Any], dtype: type) -> np.ndarray:
        results, which = self.distinct(read)
        return np.array(results, dtype)[which]

    def texts(self) -> np.ndarray:
        return self.read(as_text, object)

    def numbers(self) -> np.ndarray:
        if not self.exists:
            return np.full(len(self.table), np.nan)
        if (plain := self.plain_numbers()) is not None:
            return plain
        cells = self.number_cells()
        plain = plain_numbers(cells)
        if plain is not None:
            return plain
        results, which = self.distinct(as_number, cells)
        return np.array(results, float)[which]

    def plain_numbers(self) -> np.ndarray | None:
        self.progress.check()
        return None if self.name is None else plain_numbers(self.table.columns[self.name])

    def number_cells(self) -> list[Any]:
        """The cells with decimal points and plain signs, however the table writes its numbers."""
        values = self.values()
        try:
            return respelt(values, (column[:2000] for column in self.table.columns.values()))
        except AmbiguousNumber as problem:
            self.fail([values.index(problem.cell)], str(problem))
        except TypeError:
            return values  # lists, which `distinct` reports

    def refuse(self, rows: np.ndarray, problem: str) -> None:
        """Raise if any row of the mask is set: "obs.csv, line 3: `sigma` '-1' <problem>."."""
        if rows.any():
            self.fail(np.flatnonzero(rows), problem)

    def fail(self, rows: Sequence[int] | np.ndarray, problem: str) -> NoReturn:
        text = as_text(self.values()[rows[0]])
        quoted = f" '{text[:60]}'" if text else ""
        if self.table.source_rows is not None:  # one row of the user's became several
            rows = np.asarray(rows)[np.unique(self.table.source_rows[rows], return_index=True)[1]]
        others = [self.table.row_label(row) for row in rows[1 : MOST_NAMES_LISTED + 1]]
        also = tr("Also {0}.", listed(others, total=len(rows) - 1)) if others else ""
        is_made = self.table.source_rows is not None and self.name == "value"  # a field book has no such column
        column = tr("the reading") if is_made else composed("`{0}`", self.name or self.meaning)
        first = composed("{0}: {1}{2} {3}.", self.table.where(rows[0]), column, quoted, problem)
        raise InputError(joined([first, also]))


def plain_numbers(column: Column) -> np.ndarray | None:
    """The quick way for a column of nothing but numbers; None when some cell needs a closer look."""
    if isinstance(column, TextColumn) and column.seems_to_repeat:
        different, which = column.distinct
        numbers = plain_numbers(different)
        return None if numbers is None else numbers[which]
    try:
        if isinstance(column, TextColumn):
            if column.encoded.tobytes().translate(None, _IN_A_NUMBER + b"\0"):
                return None
            with np.errstate(over="ignore"):
                numbers = column.encoded.astype(float)
        else:
            kinds = set(map(type, values := cells(column)))
            is_text = kinds == {str} and not "".join(values).encode(errors="replace").translate(None, _IN_A_NUMBER)
            if not (is_text or kinds <= {int, float}):
                return None
            numbers = np.fromiter(map(float, values), float, len(values))
    except (ValueError, OverflowError):
        return None
    return None if (np.abs(numbers) > LARGEST_NUMBER).any() else numbers
