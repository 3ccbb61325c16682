"""Delimited text to a table. Every cell stays text, so that ids such as 1.10 and 1.1 stay apart."""

from __future__ import annotations

import codecs
import csv
import io
from pathlib import Path

from ..errors import InputError
from ..network.table import Table

SEPARATORS = ",;\t|"


def read_csv(path: Path) -> Table:
    text = _decoded(path)
    header = text.lstrip().partition("\n")[0]
    reader = csv.reader(io.StringIO(text, newline=""), delimiter=max(SEPARATORS, key=header.count), strict=True)
    rows, lines = [], []
    try:
        for row in reader:
            if any(cell.strip() for cell in row):
                rows.append(row)
                lines.append(reader.line_num)
    except csv.Error as problem:
        raise InputError(f"{path.name}, line {reader.line_num}: {problem}. Check the quotation marks.") from None
    if not rows:
        raise InputError(f"{path.name} is empty.")
    names = [name.strip() for name in rows[0]]
    if len(set(names)) < len(names):
        raise InputError(f"{path.name}, line {lines[0]}: two columns have the same name. Rename one.")
    for row, line in zip(rows, lines):
        if any(cell.strip() for cell in row[len(names) :]):
            raise InputError(f"{path.name}, line {line}: more cells than columns. Check the separators.")
        row += [""] * (len(names) - len(row))
    columns = {name: [row[index] or None for row in rows[1:]] for index, name in enumerate(names)}
    return Table(path.name, columns, lines[1:], "line")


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
