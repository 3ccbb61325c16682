"""The sigma of an observation that states none."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from ..settings import Checked, Group, setting
from ..translation import joined, tr
from .kinds.catalogue import kinds_where
from .kinds.default_sigmas import Measuring
from .observations import Observations
from .units import ARC_SECOND, MM, PPM

# What a table of instrument models may say of each, with the metres or radians in its unit.
MODEL_UNITS = {
    **dict.fromkeys(("direction", "angle", "azimuth", "zenith"), ARC_SECOND),
    "distance": MM,
    "ppm": PPM,
    **dict.fromkeys(("centring_inst", "centring_target", "centring_height", "levelling", "per_setup"), MM),
}


def _sigma(name: str, default: float, label: str, more: str = "") -> Any:
    help_text = joined([tr("Used for rows whose sigma is empty."), more])
    return setting(default, label, help_text, name=name, group=Group.PRECISION, is_advanced=name == "SIGMA_HEIGHT")


@dataclass(frozen=True)
class InstrumentModel(Checked):
    """One standard deviation each, in the units of a data sheet."""

    angle_arcsec: float = _sigma(
        "SIGMA_ANGLE",
        3.0,
        tr("Default sigma of a direction (arc seconds)"),
        tr("Also of an azimuth or a vertical angle; an angle counts as two directions. 1 mgon is 3.24 arc seconds."),
    )
    distance_mm: float = _sigma("SIGMA_DISTANCE", 2.0, tr("Default sigma of a distance (mm)"))
    distance_ppm: float = _sigma(
        "SIGMA_PPM", 2.0, tr("… plus (ppm)"), tr("The part of a distance's sigma that grows with it.")
    )
    centring_mm: float = _sigma("SIGMA_CENTRING", 0.0, tr("Centring at each end (mm)"))
    levelling_mm_per_root_km: float = _sigma("SIGMA_LEVELLING", 1.0, tr("Default sigma of levelling (mm per √km)"))
    centring_height_mm: float = _sigma(
        "SIGMA_HEIGHT", 0.0, tr("Instrument and target heights, each (mm)"), tr("It widens the sigmas of short sights.")
    )

    def sigmas(
        self, observations: Observations, coordinates: np.ndarray | None = None, models: np.ndarray | None = None
    ) -> np.ndarray:
        """Each row's own sigma, or else its instrument's in `models`, or else this one's. NaN for kinds without.

        An angular sigma has its centring error only where `coordinates` give the sight's length.
        """
        sigma = observations.sigma.copy()
        for kind in kinds_where(lambda traits: traits.variance):
            rows = np.flatnonzero(np.isnan(observations.sigma) & (observations.kind == kind))
            if len(rows) and kind.traits.variance is not None:
                measuring = self._measuring(observations.take(rows), coordinates, models)
                sigma[rows] = np.sqrt(kind.traits.variance(measuring))
        return sigma

    def of_instruments(self, instrument: np.ndarray, models: np.ndarray | None) -> dict[str, np.ndarray]:
        """By the names of `MODEL_UNITS`, in metres and radians."""
        pointing, centring = self.angle_arcsec, self.centring_mm
        own = [pointing, pointing * math.sqrt(2), pointing, pointing, self.distance_mm, self.distance_ppm]
        own += [centring, centring, self.centring_height_mm, self.levelling_mm_per_root_km, 0.0]
        usual = np.multiply(own, list(MODEL_UNITS.values()))
        if models is None:
            return {name: np.broadcast_to(value, instrument.shape) for name, value in zip(MODEL_UNITS, usual)}
        return dict(zip(MODEL_UNITS, np.where(np.isnan(models), usual, models)[instrument].T))

    def _measuring(self, rows: Observations, coordinates: np.ndarray | None, models: np.ndarray | None) -> Measuring:
        def squared_length(start: str, end: str) -> np.ndarray:
            if coordinates is None:
                return np.full(len(rows), np.nan)
            squares = ((coordinates[getattr(rows, end), :2] - coordinates[getattr(rows, start), :2]) ** 2).sum(axis=1)
            return np.where(squares > 0, squares, np.nan)

        def squared_rise() -> np.ndarray:
            return np.full(len(rows), np.nan) if coordinates is None else rows.sight_vectors(coordinates)[2] ** 2

        has_a_model = np.zeros(len(rows), bool) if models is None else np.isfinite(models).any(axis=1)[rows.instrument]
        return Measuring(
            **self.of_instruments(rows.instrument, models),
            follows_slope=has_a_model,
            value=rows.value,
            line=rows.length,
            setups=rows.setups,
            squared_length=squared_length,
            squared_rise=squared_rise,
        )
