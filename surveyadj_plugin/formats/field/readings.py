"""A total station's readings as they were taken, and how far those of one target may differ."""

from __future__ import annotations

import math
from typing import NamedTuple

from ...network.kinds.catalogue import Kind
from ...network.units import ARC_SECOND, DEGREE, MM, PPM, Unit

NAN = math.nan
# A reading is wild when it is this far from its fellows, and six times as far as is usual in its setup.
WILD_ANGLE, WILD_ACROSS = 20 * ARC_SECOND, 1 * MM
WILD_LENGTH, WILD_SCALE = 10 * MM, 20 * PPM
WILD_TIMES_USUAL = 6
LARGEST_FACE_ERROR = 0.1 * DEGREE  # beyond this, two faces differ by a mistake and not by the instrument
LARGEST_FACE_SLIP = 10 * DEGREE  # a repeat that is this near to a half turn is in the other face, though mistyped
REPEATS_DISAGREE = "repeats disagree"  # the `flag` of each
OUTVOTED = "wild reading"  # the `flag` of one that is left out of its mean
# As the fields of `Reading`.
KINDS_READ = (
    Kind.DIRECTION,
    Kind.AZIMUTH,
    Kind.ZENITH,
    Kind.SLOPE_DISTANCE,
    Kind.DISTANCE,
    Kind.HEIGHT_DIFFERENCE,
    Kind.ANGLE,
)


Place = tuple[float, float, float]  # east, north and height
NOWHERE = (NAN, NAN, NAN)


class Result(NamedTuple):
    """What the instrument made of a sight."""

    place: Place
    stations: tuple[Place, ...]  # where it may have taken its station to be, the likeliest first
    scale: float  # as its file states it
    may_be_a_mean: bool  # the point had a place already


class Backsight(NamedTuple):
    point: str  # may be empty
    circle: float
    azimuth: float
    line: int


class Reading(NamedTuple):
    setup: int
    station: str
    target: str
    line: int
    unit: Unit  # of the angles, as they will be written
    inst_h: float
    target_h: float
    direction: float = NAN
    azimuth: float = NAN
    zenith: float = NAN
    slope_distance: float = NAN
    distance: float = NAN
    height_difference: float = NAN
    angle: float = NAN
    backsight: str = ""  # of the angle
    face: int = 0  # 1 or 2, where it is stated
    pointing: int = 0  # the reader's own number for it, which its rows keep
    instrument: str = ""
    added: float = 0.0  # to the slope distance as it was stored
    result: Result | None = None

    @property
    def length(self) -> float:
        return self.distance if math.isnan(self.slope_distance) else self.slope_distance
