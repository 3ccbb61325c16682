"""Ways in which a sound value gets written or read wrongly, each with the way to undo it."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from ....adjustment.results.findings import Mistake
from ....network.kinds.catalogue import (
    ANGULAR,
    COORDINATES,
    HORIZONTAL_ANGLES,
    INSTRUMENT_HEIGHTS,
    RISES,
    VERTICAL_ANGLES,
)
from ....network.network import Network
from ....network.units import ARC_SECOND, DEGREE, FOOT, FULL_CIRCLE, GON, MGON, US_SURVEY_FOOT, Unit
from ....translation import tr


@dataclass(frozen=True)
class WrongValue:
    mistake: Mistake
    rows: np.ndarray  # mask of those that it could have happened to
    values: np.ndarray  # what each would then truly be
    finding: str
    remedy: str = ""  # where it can befall all those rows at once
    sigma_factor: float = 1.0
    tape_factor: float = 1.0  # of the instrument and target heights, where it befell all rows

    def undone(self, network: Network, rows: np.ndarray, *, with_sigmas: bool = False) -> Network:
        value, sigma = network.observations.value.copy(), network.observations.sigma.copy()
        value[rows] = self.values[rows]
        sigma[rows] *= self.sigma_factor if with_sigmas else 1.0
        return replace(network, observations=replace(network.observations, value=value, sigma=sigma))


def wrong_values(network: Network) -> Iterator[WrongValue]:
    observations = network.observations
    value, unit, is_angle = observations.value, observations.unit, observations.of_kind(*ANGULAR)
    is_zenith = observations.of_kind(*VERTICAL_ANGLES)
    is_signed = observations.of_kind(*RISES) | (is_zenith & (observations.values_for(np.pi / 2) == 0))
    yield WrongValue(Mistake.REVERSED, is_signed, -value, tr("it fits with the opposite sign"))
    other_face = np.where(
        is_zenith, observations.values_for(FULL_CIRCLE - observations.as_clues().value), value + np.pi
    )
    yield WrongValue(
        Mistake.FACE_TWO,
        is_zenith | observations.of_kind(*HORIZONTAL_ANGLES),
        other_face,
        tr("it fits as a reading in the other face"),
    )
    in_degrees = is_angle & (unit == Unit.DEG)
    unpacked, is_possible = _unpacked(np.nan_to_num(value) / DEGREE)
    yield WrongValue(
        Mistake.PACKED_AS_DEGREES,
        in_degrees & is_possible,
        unpacked * DEGREE,
        tr("it fits as packed DD.MMSS"),
        tr("Set {ANGLE_UNIT} to DD.MMSS"),
    )
    yield WrongValue(
        Mistake.GON_AS_DEGREES,
        in_degrees,
        value * GON / DEGREE,
        tr("it fits as gon"),
        tr("Set {ANGLE_UNIT} to gon"),
        MGON / ARC_SECOND,
    )
    in_gon = is_angle & (unit == Unit.GON)
    yield WrongValue(
        Mistake.DEGREES_AS_GON,
        in_gon,
        value * DEGREE / GON,
        tr("it fits as degrees"),
        tr("Set {ANGLE_UNIT} to degrees"),
        ARC_SECOND / MGON,
    )
    is_length = ~is_angle & ~observations.of_kind(*COORDINATES, *INSTRUMENT_HEIGHTS)
    for foot, size, name in ((Unit.FT, FOOT, tr("feet")), (Unit.USFT, US_SURVEY_FOOT, tr("US survey feet"))):
        finding, remedy = tr("it fits as {0}", name), tr("Set {LENGTH_UNIT} to {0}", name)
        yield WrongValue(Mistake.FEET, is_length & (unit == Unit.M), value * size, finding, remedy, tape_factor=size)
        # A job in feet converts what it reads as metres, so those rows no longer say so.
        finding = tr("it fits as {0} that were read as metres", name)
        remedy = tr("Unless that is done, set {LENGTH_UNIT} to {0}", name)
        yield WrongValue(Mistake.FEET, is_length & (unit == foot), value * size, finding, remedy, tape_factor=size)
    remedy = tr("Set {LENGTH_UNIT} to metres; or, if the coordinates are in feet too, give the points a CRS in feet")
    for size in (FOOT, US_SURVEY_FOOT):
        finding = tr("it fits when divided by a foot")
        yield WrongValue(Mistake.FEET, is_length, value / size, finding, remedy, tape_factor=1 / size)


def _unpacked(packed: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    digits = np.round(np.abs(packed) * 1e10)
    degrees, minutes, seconds = digits // 1e10, digits % 1e10 // 1e8, digits % 1e8 / 1e6
    return np.sign(packed) * (degrees + minutes / 60 + seconds / 3600), (minutes < 60) & (seconds < 60)
