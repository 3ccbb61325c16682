"""What a data file's lines show of the project's settings, where there is no project."""

from __future__ import annotations

import re
from collections.abc import Sequence
from statistics import median

from .data_files import Line
from .options import MARKS, PLAIN

_FULL = ("M", "SS", "BM", "DM", "T")  # an angle, a distance and in 3D a vertical part
_VERTICAL_AT = {**dict.fromkeys(_FULL, 2), "DV": 1, "V": 0}
_PLACES = ("C", "CH", "P", "PH")
_DASHED = re.compile(r"\d-\d")


class Guesses:
    def __init__(self, lines: Sequence[Line], dimension: int | None) -> None:
        formats = [index for index, line in enumerate(lines) if line.code.startswith((".2", ".3"))]
        top = lines[: min(formats, default=len(lines))]
        shown = max(map(_dimension_shown, top), default=0)
        self.dimension = dimension or shown or (3 if any(map(_has_a_height, top)) else 2)
        self.is_dimension_sure = bool(dimension or shown) or self.dimension == 2
        self.is_plane = self._is_plane(lines, formats)
        until = next((index for index, line in enumerate(lines) if line.code.startswith(".DE")), len(lines))
        self.is_delta, self.is_mode_sure = _vertical_mode(lines[:until])

    def _is_plane(self, lines: Sequence[Line], formats: list[int]) -> bool:
        """Its control is written in 2D, and nothing gives a height."""
        first = next((index for index, line in enumerate(lines) if line.code in _PLACES), None)
        if first is None or any(_has_a_height(line) or line.code in ("E", "EH", "L", "G1") for line in lines):
            return False
        return [self.dimension, *(int(lines[index].code[1]) for index in formats if index < first)][-1] == 2


def _values(line: Line) -> list[str]:
    return [word for word in line.words[2:] if "/" not in word]


def _dimension_shown(line: Line) -> int:
    count = len(_values(line))
    if line.code in ("V", "DV") or (line.code in (*_FULL, "D") and count < len(line.words[2:]) and count != 2):
        return 3
    return 0 if line.code not in _FULL or not count else 3 if count in (3, 6) else 2


def _has_a_height(line: Line) -> bool:
    values = line.words[2:]
    has_third = len(values) > 2 and values[2] not in MARKS
    return line.code in _PLACES and has_third and (len(values) != 4 or values[3] == "!")


def _vertical_mode(lines: Sequence[Line]) -> tuple[bool, bool]:
    """Whether the vertical parts are elevation differences, and whether that is beyond doubt."""
    spatial = [line for line in lines if line.code in _VERTICAL_AT and _dimension_shown(line) == 3]
    words = [word for line in spatial for word in _values(line)[_VERTICAL_AT[line.code] :][:1]]
    numbers = [float(word) for word in words if PLAIN.fullmatch(word) and re.fullmatch(r"[+-]?(\d+\.?\d*|\.\d+)", word)]
    if not numbers or any(map(_DASHED.search, words)):
        return False, any(map(_DASHED.search, words))
    is_near_the_horizon = median(55 < own < 145 or 235 < own < 345 for own in numbers) > 0
    has_dashes = any(_DASHED.search(word) for line in spatial for word in _values(line)[:1])
    return not is_near_the_horizon, is_near_the_horizon and not has_dashes
