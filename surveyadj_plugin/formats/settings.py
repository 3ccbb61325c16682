"""What a reader needs to know that the tables do not say."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field

from ..network.frame import Frame
from ..network.units import Unit


@dataclass(frozen=True)
class ReadSettings:
    angle_unit: Unit = Unit.DEG
    length_unit: Unit = Unit.M
    frame: Frame = Frame()
    fields: Mapping[str, str] = field(default_factory=dict)  # meaning: the column chosen for it
    encoding: str = ""  # of text files that are not Unicode
    numbered_marks: bool = False  # in a level's file, 1, 2, 3 are marks and not turning points
    needs_values: bool = True  # a plan has none yet
    needs_points: bool = True  # conditions of the user's own may do without `station` and `target`
