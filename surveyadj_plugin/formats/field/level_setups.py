"""A level's setup, as its staff readings."""

from __future__ import annotations

import math
from dataclasses import dataclass, field
from statistics import fmean


@dataclass
class Staff:
    point: str = ""
    line: int = 0
    readings: list[float] = field(default_factory=list)  # an inverted staff reads negative
    distances: list[float] = field(default_factory=list)
    own_height: float = math.nan  # of its point, as the level computed it

    @property
    def reading(self) -> float:
        return fmean(self.readings) if self.readings else math.nan

    @property
    def length(self) -> float:
        return fmean(self.distances)


@dataclass
class Setup:
    line: int
    back: Staff = field(default_factory=Staff)
    fore: Staff = field(default_factory=Staff)
    side_shots: list[Staff] = field(default_factory=list)
    is_closed: bool = False

    @property
    def is_whole(self) -> bool:
        return bool(self.back.readings and self.fore.readings)

    @property
    def rise(self) -> float:
        return self.back.reading - self.fore.reading

    def length_to(self, side_shot: Staff) -> float:
        """An intermediate sight is seldom paced, and is then taken to be as long as the setup's other sights."""
        lengths = (own.length for own in (side_shot, self.fore, self.back) if own.distances)
        return self.back.length + next((length for length in lengths if not math.isnan(length)), math.nan)

    def leads_to(self, after: Setup) -> bool:
        """The staff stayed where it was."""
        return self.is_whole and bool(after.back.readings) and self.fore.point == after.back.point


Run = list[Setup]
