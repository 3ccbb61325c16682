"""A table as a CSV file that a spreadsheet opens safely."""

from __future__ import annotations

import math
import re
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np

from ...network.table import Column, Table, distinct
from ...network.text_column import TextColumn
from ...progress import SILENT, Progress

ROWS_AT_ONCE = 8000
MOST_BYTES_AT_ONCE = 4_000_000  # of one column
DECIMALS = 6  # of a millimetre, or of a test figure
FINE_DECIMALS = 9
FINE_FIELDS = ("east", "north", "height", "value", "adjusted", "sigma", "covariance", "bearing", "correlate")
FINEST_DECIMALS, FINEST_FIELDS = 12, ("longitude", "latitude", "combined")
# A spreadsheet would run such a cell as a formula. An apostrophe before it keeps it text; our reader takes it off.
FORMULA = re.compile(r"'*(?:[=@\t\r]|[+-](?![\d.]+(?:[eE][+-]?\d+)?$))")
_NEEDS_QUOTES = re.compile(r'[,"\r\n]')
_SPECIAL = ",\"\r\n\t=@+'"  # a text without these, or a minus, is written as it is
_MAY_NEED_A_GUARD = re.compile(f"[{_SPECIAL}-]")
_ZERO = b"\xff"  # never occurs in UTF-8, and so stands in for a text's own zero byte
_WITH_ZEROS = bytes.maketrans(_ZERO, b"\0")
# Numbers are put together from words of four bytes: three digits, and a place for a sign, a point or a comma.
# Zero bytes are no characters. Each table has a word for each of 0 to 999.
_DIGITS = np.arange(1000)[:, None] // [100, 10, 1] % 10 + ord("0")
_INNER = np.pad(_DIGITS, ((0, 0), (1, 0))).astype(np.uint8).view("<u4").ravel()
_LEADING = _INNER & np.select(
    [np.arange(1000) >= 100, np.arange(1000) >= 10], [0xFFFFFF00, 0xFFFF0000], 0xFF000000
).astype("<u4")
_UNITS = np.concatenate([_LEADING, _INNER])  # the second half follows other digits
_THOUSANDS = np.where(np.arange(2000) > 0, _UNITS, 0).astype("<u4")


def write_csv(table: Table, path: Path, progress: Progress = SILENT) -> None:
    numeric = {name for name, column in table.columns.items() if _is_numbers(column)}
    with path.open("wb") as file:
        file.write(f"{','.join(map(_cell, table.columns))}\n".encode())
        for start in range(0, len(table), ROWS_AT_ONCE):
            progress.reach(start / len(table))
            file.write(_lines(_rows(table.columns, start, start + ROWS_AT_ONCE), numeric))


def _rows(columns: Mapping[str, Column], start: int, stop: int) -> dict[str, Column]:
    return {name: column[start:stop] for name, column in columns.items()}


def _lines(columns: dict[str, Column], numeric: set[str]) -> bytes:
    """All cells are laid side by side in one array, each as wide as the widest of its column."""
    words: list[np.ndarray] = []
    for place, (name, column) in enumerate(columns.items(), 1):
        end, count = "," if place < len(columns) else "\n", len(column)
        if name in numeric:
            words += _number_words(np.asarray(column), _decimals(name, column), end)
        elif (texts := _texts(column)) is not None:
            words += _text_words(texts, end)
        else:
            return _lines(_rows(columns, 0, count // 2), numeric) + _lines(_rows(columns, count // 2, count), numeric)
    return np.array(words, "<u4").T.copy().tobytes().translate(_WITH_ZEROS, b"\0")


def _is_numbers(column: Column) -> bool:
    return isinstance(column, np.ndarray) and column.dtype.kind == "f" and not (np.abs(column) >= 1e9).any()


def _texts(column: Column) -> np.ndarray | None:
    """As byte strings; None where one long text would make them take too much room."""
    if isinstance(column, TextColumn) and _needs_no_guard(column.encoded):
        return column.encoded
    different, which = distinct(column)
    is_text = all(type(cell) is str for cell in different)
    if not is_text or _MAY_NEED_A_GUARD.search("".join(different)):
        different = list(map(_cell, different))
    texts = [text.encode().replace(b"\0", _ZERO) for text in different]
    width = max(4, -(-max(map(len, texts)) // 4) * 4)
    return np.array(texts, f"S{width}")[which] if width * (len(which) - 1) <= MOST_BYTES_AT_ONCE else None


def _needs_no_guard(texts: np.ndarray) -> bool:
    characters = texts.tobytes()
    if any(character in characters for character in _SPECIAL.encode()):
        return False
    if b"-" not in characters:
        return True
    rows = np.frombuffer(characters, np.uint8).reshape(len(texts), -1)
    after_minus = rows[rows[:, 0] == ord("-"), 1:]
    return bool(after_minus[:, 0].all()) and not after_minus.tobytes().translate(None, b"0123456789.\0")


def _text_words(texts: np.ndarray, end: str) -> list[np.ndarray]:
    words = [word for word in np.ascontiguousarray(texts).view("<u4").reshape(len(texts), -1).T if word.any()]
    if not words or (words[-1] >> 24).any():
        words.append(np.zeros(len(texts), "<u4"))
    return [*words[:-1], words[-1] | np.uint32(ord(end) << 24)]


def _decimals(name: str, values: Column) -> int:
    if name in FINEST_FIELDS and not (np.abs(values) > 360).any():
        return FINEST_DECIMALS
    return FINE_DECIMALS if name in FINE_FIELDS else DECIMALS


def _number_words(values: np.ndarray, decimals: int, end: str) -> list[np.ndarray]:
    """Each number's words, from left to right. The decimals are a multiple of three."""
    is_number = np.isfinite(values)
    if not is_number.any():
        return [np.full(len(values), ord(end), "<u4")]
    size = np.abs(np.where(is_number, values, 0.0))
    rest = size.astype(np.int64) * 10**decimals + np.rint((size - np.floor(size)) * 10**decimals).astype(np.int64)
    is_negative, words = (values < 0) & (rest > 0), list[np.ndarray]()
    while len(words) <= decimals // 3 or rest.any():
        above = rest // 1000
        digits = rest - above * 1000
        if len(words) < decimals // 3:
            words.append(_INNER.take(digits))
        else:
            words.append((_UNITS if len(words) == decimals // 3 else _THOUSANDS).take(digits + 1000 * (above > 0)))
        rest = above
    words[-1] |= is_negative * np.uint32(ord("-"))
    words[decimals // 3 - 1] |= ord(".")
    words[0] >>= 8
    for word in () if is_number.all() else words:
        word *= is_number
    words[0] |= ord(end) << 24
    return words[::-1]


def guarded(text: str) -> str:
    return f"'{text}" if FORMULA.match(text) else text


def _cell(value: Any) -> str:
    is_empty = value is None or (isinstance(value, float) and not math.isfinite(value))
    text = "" if is_empty else guarded(str(value))
    return '"' + text.replace('"', '""') + '"' if _NEEDS_QUOTES.search(text) else text
