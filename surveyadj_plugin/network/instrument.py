"""The sigma of an observation that states none."""

from __future__ import annotations

import math
from dataclasses import astuple, dataclass

import numpy as np

from ..errors import InputError
from ..translation import tr
from .observations import DISTANCES, SIGHTS, Kind, Observations
from .units import ARC_SECOND, KM, MM, PPM

ASSUMED_LEVELLING_LENGTH = 1 * KM


@dataclass(frozen=True)
class InstrumentModel:
    """One standard deviation each, in the units of a data sheet."""

    angle_arcsec: float = 3.0  # one direction, azimuth or zenith
    distance_mm: float = 2.0
    distance_ppm: float = 2.0
    centring_mm: float = 0.0  # at each end of a sight, in any horizontal direction
    levelling_mm_per_root_km: float = 1.0

    def __post_init__(self) -> None:
        if not all(math.isfinite(value) and value >= 0 for value in astuple(self)):
            raise InputError(tr("The instrument's sigmas must be numbers, and not negative."))

    def sigmas(self, observations: Observations, coordinates: np.ndarray | None = None) -> np.ndarray:
        """Each row's own sigma, or else the model's. NaN for kinds that the model does not cover.

        An angular sigma has its centring error only where `coordinates` give the sight's length.
        """
        sigma = observations.sigma.copy()
        rows = np.flatnonzero(np.isnan(sigma) & observations.of_kind(*SIGHTS, Kind.HEIGHT_DIFFERENCE))
        if len(rows):
            sigma[rows] = np.sqrt(self._variances(observations.take(rows), coordinates))
        return sigma

    def _variances(self, observations: Observations, coordinates: np.ndarray | None) -> np.ndarray:
        def squared_length(start: np.ndarray, end: np.ndarray) -> np.ndarray:
            if coordinates is None:
                return np.full(len(start), np.nan)
            squares = ((coordinates[end, :2] - coordinates[start, :2]) ** 2).sum(axis=1)
            return np.where(squares > 0, squares, np.nan)

        pointing = (self.angle_arcsec * ARC_SECOND) ** 2
        centring = (self.centring_mm * MM) ** 2
        fore = squared_length(observations.station, observations.target)
        back = squared_length(observations.station, observations.backsight)
        across = squared_length(observations.backsight, observations.target)
        line = np.where(np.isnan(observations.length), ASSUMED_LEVELLING_LENGTH, observations.length)
        by_kinds = {
            (Kind.DIRECTION, Kind.AZIMUTH): pointing + 2 * centring * np.nan_to_num(1 / fore),
            # The station's centring error turns both sights, so it counts by the side opposite.
            (Kind.ANGLE,): 2 * pointing
            + centring * np.nan_to_num(1 / fore + 1 / back + np.nan_to_num(across) / (fore * back)),
            (Kind.ZENITH,): pointing,
            DISTANCES: (self.distance_mm * MM + self.distance_ppm * PPM * observations.value) ** 2 + 2 * centring,
            (Kind.HEIGHT_DIFFERENCE,): (self.levelling_mm_per_root_km * MM) ** 2 * line / KM,
        }
        return np.select([observations.of_kind(*kinds) for kinds in by_kinds], list(by_kinds.values()))
