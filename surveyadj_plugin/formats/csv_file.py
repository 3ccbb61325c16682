"""Delimited text to a table. Every cell stays text, so that ids such as 1.10 and 1.1 stay apart."""

from __future__ import annotations

import codecs
import csv
from collections.abc import Iterator
from itertools import repeat
from pathlib import Path

import numpy as np

from ..errors import InputError
from ..network.table import Table
from ..progress import SILENT, Progress
from .csv_writer import FORMULA

SEPARATORS = ",;\t|"
CHARACTERS_AT_ONCE = 200_000  # few enough to stay in the processor's cache


def read_csv(path: Path, progress: Progress = SILENT) -> Table:
    text = _decoded(path).replace("\r\n", "\n").replace("\r", "\n")
    body = text.lstrip("\n")
    header, _, rest = body.partition("\n")
    separator = max(SEPARATORS, key=header.count)
    names = [name.strip() for name in next(csv.reader([header], delimiter=separator), [])]
    if not names:
        raise InputError(f"{path.name} is empty.")
    if len(set(names)) < len(names):
        raise InputError(f"{path.name}: two columns have the same name. Rename one.")
    return delimited_table(path.name, names, rest, separator, len(text) - len(body) + 2, progress)


def delimited_table(
    name: str, names: list[str], text: str, separator: str, first_line: int, progress: Progress
) -> Table:
    columns: list[list[str | None]] = [[] for _ in names]
    numbers, width = [np.zeros(0, int)], len(names)
    for lines in _pieces(text):
        progress.check()
        is_plain = set(map(str.count, lines, repeat(separator))) == {width - 1}
        flat = separator.join(lines)
        is_plain = is_plain and '"' not in flat
        cells = flat.split(separator) if is_plain else []
        if is_plain and all(map(str.strip, cells[::width])):
            numbers.append(np.arange(first_line, first_line + len(lines)))
        else:
            cells, kept = _careful_cells(name, lines, separator, width, first_line)
            numbers.append(np.array(kept, int))
        first_line += len(lines)
        if "'" in flat:
            cells = [cell[1:] if cell[:1] == "'" and FORMULA.match(cell) else cell for cell in cells]
        for index, column in enumerate(columns):
            own = cells[index::width]
            if len(set(own[:64])) < 32 or not all(own):  # one object for each text that repeats
                shared = {cell: cell or None for cell in set(own)}
                column += map(shared.__getitem__, own)
            else:
                column += own
    return Table(name, dict(zip(names, columns)), np.concatenate(numbers), "line")


def _pieces(text: str) -> Iterator[list[str]]:
    """Whole lines. Quotation marks may hold line ends, so a text with any stays in one piece."""
    start, step = 0, len(text) if '"' in text else CHARACTERS_AT_ONCE
    while start < len(text):
        stop = text.find("\n", start + step)
        stop = len(text) - text.endswith("\n") if stop < 0 else stop
        yield text[start:stop].split("\n")
        start = stop + 1


def _careful_cells(
    name: str, lines: list[str], separator: str, width: int, first_line: int
) -> tuple[list[str], list[int]]:
    """All cells row by row, and the line of each row. Blank rows are passed over."""
    reader = csv.reader((f"{line}\n" for line in lines), delimiter=separator, strict=True, skipinitialspace=True)
    cells: list[str] = []
    numbers, line = [], first_line
    try:
        for row in reader:
            if "".join(row[width:]).strip():
                raise InputError(
                    f"{name}, line {line}: {len(row)} cells, but {width} columns. "
                    "Look for a separator inside a value, such as a decimal comma."
                )
            if "".join(row).strip():
                cells += row[:width] + [""] * (width - len(row))
                numbers.append(line)
            line = first_line + reader.line_num
    except csv.Error as problem:
        raise InputError(f"{name}, line {line}: {problem}. Check the quotation marks.") from None
    return cells, numbers


def read_bytes(path: Path) -> bytes:
    try:
        return path.read_bytes()
    except OSError as problem:
        raise InputError(f"Cannot read {path}: {problem.strerror}.") from None


def _decoded(path: Path) -> str:
    data = read_bytes(path)
    is_wide = data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
    try:
        return data.decode("utf-16" if is_wide else "utf-8-sig")
    except UnicodeError:
        return data.decode("cp1252", errors="replace")
