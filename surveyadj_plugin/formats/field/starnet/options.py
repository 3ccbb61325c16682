"""The options in force at a line, and how they make its words read. None is what nothing has stated."""

from __future__ import annotations

import math
import re
from collections.abc import Iterable
from dataclasses import dataclass

from ....network.angle_text import packed_degrees, sexagesimal_degrees
from ....network.kinds.catalogue import Kind
from ....network.units import DEGREE, FOOT, GON, US_SURVEY_FOOT
from ....translation import tr
from ...tables.cells import as_number
from .data_files import Line

LENGTH_SIZES = {"METERS": 1.0, "METRES": 1.0, "FEET": US_SURVEY_FOOT, "FEETUS": US_SURVEY_FOOT, "FEETINT": FOOT}
USUAL_REFRACTION = 0.07  # the factory's; half of the coefficient k
LARGEST_REFRACTION = 5.0
MARKS = ("!", "*", "&")  # in place of a standard error: fixed, free, and the default
PLAIN = re.compile(r"[+-]?[\d.]{1,40}")


@dataclass(frozen=True)
class Unsure:
    """An option whose exact rule is not known. It is a doubt once a row that it concerns follows."""

    line: Line
    kinds: tuple[Kind, ...]  # empty for any data
    is_applied: bool = False


@dataclass(frozen=True)
class Options:
    dimension: int | None = None  # of the lines' format
    is_reducing: bool = False
    is_delta: bool | None = None
    is_east_first: bool | None = None
    is_at_first: bool | None = None
    is_west_positive: bool | None = None
    is_ellipsoidal: bool = False
    length_size: float | None = None
    is_gon: bool | None = None
    is_in_cc: bool = False  # the standard errors of angles in gon; otherwise mgon
    multiplier: float = 1.0
    separator: str = "-"
    instrument: str = ""
    refraction: float | None = None
    is_curved: bool = True
    scale: float = 1.0
    is_map: bool = False
    makes_angles: bool = False
    adds_centring: bool = False
    is_edm_propagated: bool = False
    has_correlations: bool = False
    gps_factor: tuple[float, float] = (1.0, 1.0)  # horizontal and vertical
    gps_centring: tuple[float, float] = (0.0, 0.0)  # metres
    gps_default: tuple[float, ...] = ()  # metres and ppm; horizontal, then vertical
    unsure: tuple[tuple[str, Unsure], ...] = ()  # by the option's name

    @property
    def coefficient(self) -> float:
        """The product's k. With 1, a sight bends as the earth does, and nothing is corrected."""
        return 2 * (USUAL_REFRACTION if self.refraction is None else self.refraction) if self.is_curved else 1.0


def meant(word: str, choices: Iterable[str]) -> str:
    """A word may be cut short as far as it stays unique. Empty for one that is none of the choices."""
    word = word.upper()
    matches = [choice for choice in choices if choice.startswith(word)]
    if word not in matches and len({LENGTH_SIZES.get(match, match) for match in matches}) > 1:
        raise ValueError(tr("'{0}' is cut too short. Write it out", word[:30]))
    return word if word in matches else "".join(matches[:1])


def one_of(word: str, *choices: str) -> str:
    if not (found := meant(word, choices)):
        raise ValueError(tr("'{0}' should be one of {1}", word[:30], ", ".join(choices)))
    return found


def number(word: str, least: float = -math.inf, *, most: float = math.inf) -> float:
    """`most` is of its size, whatever its sign."""
    try:
        value = as_number(word or "?")
    except ValueError as problem:
        raise ValueError(tr("the value '{0}' {1}", word[:30], problem)) from None
    if value < least:
        raise ValueError(tr("the value '{0}' is too small", word[:30]))
    if abs(value) > most:
        raise ValueError(tr("the value '{0}' is too large", word[:30]))
    return value


def positive(word: str) -> float:
    return number(word, 1e-30)


def angle_in(word: str, is_gon: bool) -> float:
    """In degrees or gon."""
    is_plain = PLAIN.fullmatch(word)
    try:
        if is_plain:
            return as_number(word) if is_gon else packed_degrees(word)
        if is_gon and not re.search(r"\d-\d", word):
            raise ValueError(tr("is not an angle in gon"))
        if sixty := re.fullmatch(r"(.*\d-)60(\.0*)?([EW]?)", word):  # rounded up by the program that wrote it
            before, after = (sexagesimal_degrees(f"{sixty[1]}{own}{sixty[3]}") for own in (58, 59))
            return (2 * after - before) * (DEGREE / GON if is_gon else 1.0)
        return sexagesimal_degrees(word, packed=True) * (DEGREE / GON if is_gon else 1.0)
    except ValueError as problem:
        raise ValueError(tr("the angle '{0}' {1}", word[:30], problem)) from None
