"""Code blocks of GSI: word 41 and what was typed into 42 to 49. Each office program gives them its own meanings.

Wildsoft: 1 starts a job (point, azimuth), 2 is a setup (point, height, backsight), 13 a target height.
LISCAD: 1 is a setup (point, height, target height), 2 a target height. Others use 20 and 21 for a setup.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import NamedTuple

from .gsi_setups import HIGHEST_TRIPOD
from .gsi_words import Record

NAN = math.nan
STATION_CODES = ("1", "2", "20", "21", "ST", "STN", "STATION")
LONGEST_POLE = 6.0  # metres
# Of Wildsoft and LISCAD: azimuths, coordinates, offsets, additions to heights and distances, and the atmosphere.
_OPERATIONS = ("4", "6", "9", "11", "12", "14", "15", "23", "24")
_WITH_TARGET_HEIGHT = ("3", "31", "32")  # Wildsoft's, in word 43


class Meaning(NamedTuple):
    station: str = ""
    inst_h: float = NAN
    target_h: float = NAN
    could_matter: bool = False  # if it is none of those


class Codes:
    """What the blocks of one file mean, judged by what else it has."""

    def __init__(self, records: Sequence[Record], sights: Sequence[Record]) -> None:
        lines = {sight.line for sight in sights}
        self._has_station_words = any(own.has("84") or (own.has("88") and own.line not in lines) for own in records)
        self._has_target_heights = any(own.has("87") for own in sights)
        self._names = {own.name for own in records if own.has("11")}
        blocks = [own for own in records if own.has("42")]
        self._has_setups = not self._has_station_words and any(_code(own) in STATION_CODES for own in blocks)
        with_tripod = {_code(own) for own in blocks if _is_tripod(own)}
        self._is_liscad = "1" in with_tripod and "2" not in with_tripod

    def meaning(self, block: Record) -> Meaning:
        code, point = _code(block), block.text("42")
        if not point:
            return Meaning()
        if code == "13" or (code == "2" and self._is_liscad):
            is_stated = self._has_target_heights or math.isnan(height := self._target_height(block, "42"))
            if is_stated or not self._has_setups:
                return Meaning(could_matter=not is_stated)
            return Meaning(target_h=height)
        signs = (point in self._names) + _is_tripod(block)
        if code in STATION_CODES and (signs == 2 or not self._has_station_words):
            inst_h = block.typed_length("43")
            return Meaning(point, inst_h if abs(inst_h) <= HIGHEST_TRIPOD else NAN, self._target_height(block, "44"))
        if self._has_setups and code in _WITH_TARGET_HEIGHT:
            return Meaning(target_h=self._target_height(block, "43"))
        is_operation = self._has_setups and code in _OPERATIONS and abs(block.typed_length("42")) > 0
        least_signs = 1 if code in STATION_CODES or not (self._has_station_words or self._has_setups) else 2
        return Meaning(could_matter=is_operation or signs >= least_signs)

    def _target_height(self, block: Record, index: str) -> float:
        height = block.typed_length(index)
        # A few millimetres are rather a point's number.
        is_usual = 0.05 <= height <= LONGEST_POLE or (height == 0 and index == "42")
        return height if is_usual and not self._has_target_heights else NAN


def _code(block: Record) -> str:
    return block.text("41").upper()


def _is_tripod(block: Record) -> bool:
    return 0.1 < block.typed_length("43") <= HIGHEST_TRIPOD
