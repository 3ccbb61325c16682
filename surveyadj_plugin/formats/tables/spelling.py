"""Numbers as people write them: decimal commas, thousands separators, a typographic minus."""

from __future__ import annotations

import re
from collections.abc import Iterable
from typing import Any

from ...translation import tr

_LOOKALIKES = str.maketrans(
    {**dict.fromkeys("−–—‐‑‒﹣－", "-"), **dict.fromkeys("\xa0\u202f\u2009\u2007", " "), "\u200b": ""}
)
_NEEDS_RESPELLING = re.compile(r"[,']|[^\0-\x7f]|\d \d{3}|[a-zA-Z]|\0-\0")
_GROUPED = re.compile(r"([+-]?[1-9]\d{0,2})((?:([ '’,.])\d{3})(?:\3\d{3})*)(?:((?!\3)[.,])(\d*))?")
_EITHER_WAY = re.compile(r"[+-]?[1-9]\d{0,2}([.,])\d{3}")
_DECIMAL = re.compile(r"[+-]?[\d ',.]*\d([.,])\d+")
_NOTHING = {"-", "--", "null", "none", "na", "n/a"}


class AmbiguousNumber(ValueError):
    def __init__(self, cell: str) -> None:
        super().__init__(
            tr(
                "could have a decimal mark or a thousands separator, because other numbers in this table use the "
                "other mark. Write all numbers with one decimal mark, and without thousands separators"
            )
        )
        self.cell = cell


def respelt(values: list[Any], neighbours: Iterable[Iterable[Any]]) -> list[Any]:
    """With decimal points and plain signs. `neighbours` are other columns, which may show what a comma means."""
    texts = [value for value in dict.fromkeys(values) if isinstance(value, str)]
    if not _NEEDS_RESPELLING.search("\0".join(["", *texts, ""])):
        return values
    plain = {text: text.translate(_LOOKALIKES).strip() for text in texts}
    doubtful = {found[1]: text for text, cell in plain.items() if (found := _EITHER_WAY.fullmatch(cell))}
    if doubtful:
        marks = _decimal_marks(plain.values())
        if "," in doubtful and not marks:
            marks = {
                mark
                for column in neighbours
                for mark in _decimal_marks(cell for cell in column if isinstance(cell, str))
            }
            marks = {","} if "," in marks else marks
        for mark, text in doubtful.items():
            if marks - {mark} or (len(doubtful) > 1 and mark == ","):
                raise AmbiguousNumber(text)
    new = {text: _with_point(cell) for text, cell in plain.items()}
    return [new.get(value, value) for value in values]


def _decimal_marks(cells: Iterable[str]) -> set[str]:
    """Those that can only be decimal marks."""
    found = (_DECIMAL.fullmatch(cell) for cell in cells if not _EITHER_WAY.fullmatch(cell))
    return {match[1] for match in found if match and match[0].count(match[1]) == 1}


def _with_point(cell: str) -> str | None:
    if cell.lower() in _NOTHING:
        return None
    grouped = None if _EITHER_WAY.fullmatch(cell) else _GROUPED.fullmatch(cell)
    if grouped:
        return f"{grouped[1]}{grouped[2].replace(grouped[3], '')}.{grouped[5] or ''}"
    return re.sub(r"(?<=\d),(?=\d)|^([+-]?),(?=\d)", r"\1.", cell)
