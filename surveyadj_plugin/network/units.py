"""The one place that knows units. Inside the program everything is in metres and radians."""

from __future__ import annotations

import math
from enum import IntEnum

import numpy as np

MM = 1e-3
KM = 1e3
PPM = 1e-6
DEGREE = math.pi / 180
ARC_SECOND = DEGREE / 3600
GON = math.pi / 200
MGON = GON / 1000
MIL = math.pi / 3200
CC = GON / 10_000  # the centesimal second
FOOT = 0.3048
US_SURVEY_FOOT = 1200 / 3937
FULL_CIRCLE = 2 * math.pi

# The units that a constant in an equation may have.
ANGLE_SIZES = {
    "deg": DEGREE,
    "°": DEGREE,
    "gon": GON,
    "rad": 1.0,
    "sec": ARC_SECOND,
    "arcsec": ARC_SECOND,
    "mgon": MGON,
}
LENGTH_SIZES = {"m": 1.0, "mm": MM, "km": KM, "ft": FOOT, "usft": US_SURVEY_FOOT}


class Unit(IntEnum):
    """The unit that a value was written in. A packed DD.MMSS value is reported in degrees."""

    DEG = 0
    GON = 1
    DMS = 2
    M = 3
    FT = 4
    USFT = 5
    CRS = 6  # an observed coordinate without a unit of its own

    @property
    def label(self) -> str:
        return self.name.lower()


_WORDS = {
    Unit.DEG: ("deg", "degree", "degrees", "°"),
    Unit.GON: ("gon", "gons", "grad", "grads", "g"),
    Unit.DMS: ("dms", "ddmmss"),
    Unit.M: ("m", "metre", "metres", "meter", "meters"),
    Unit.FT: ("ft", "foot", "feet"),
    Unit.USFT: ("usft", "ftus", "ussurveyfoot", "ussurveyfeet"),
}
UNIT_WORDS = {word: unit for unit, words in _WORDS.items() for word in words}
ANGLE_UNITS = (Unit.DEG, Unit.GON, Unit.DMS)
LENGTH_UNITS = (Unit.M, Unit.FT, Unit.USFT)

# Indexed by Unit: the unit of sigmas, residuals and other small quantities.
SMALL_UNIT_SIZE = np.array([ARC_SECOND, MGON, ARC_SECOND, MM, MM, MM, MM])
SMALL_UNIT_LABEL = np.array(["arcsec", "mgon", "arcsec", "mm", "mm", "mm", "mm"], dtype=object)


def unit_size(units: np.ndarray | Unit, crs_unit: float) -> np.ndarray:
    """Metres or radians in one of each unit."""
    return np.array([DEGREE, GON, DEGREE, 1.0, FOOT, US_SURVEY_FOOT, crs_unit])[units]


def wrapped(angle: np.ndarray) -> np.ndarray:
    """The same angle between -180 and +180 degrees. Small angles keep every digit."""
    return angle - FULL_CIRCLE * np.round(angle / FULL_CIRCLE)
