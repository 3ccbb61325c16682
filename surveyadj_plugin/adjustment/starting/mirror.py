"""Recognising coordinates whose east and north are swapped."""

from __future__ import annotations

import numpy as np

from ...errors import MirrorError
from ...network.kinds.catalogue import HORIZONTAL_ANGLES
from ...network.kinds.traits import Clue
from ...network.network import Network
from ...network.observations import Observations
from ...network.units import wrapped
from ...translation import tr
from ..results.findings import MISTAKE_NAMES, Mistake

TELLING = 0.3  # radians between an angle and its mirror image, for it to say which it is
FITS = 0.1  # radians
MOST_ANGLES_TRIED = 5000


def mirrored_error() -> MirrorError:
    return MirrorError(
        tr(
            "Likely cause, {0}: the coordinates are a mirror image of the observations, whose angles fit only "
            "when turned the other way. Swap them back; or, if the angles run anticlockwise, reverse those.",
            MISTAKE_NAMES[Mistake.SWAPPED_AXES],
        )
    )


def refuse_mirrored_coordinates(network: Network, observations: Observations) -> None:
    """Compare the observed angles with those between the points that have coordinates."""
    east, north = network.points.coordinates[:, :2].T
    rows = np.flatnonzero(observations.of_kind(*HORIZONTAL_ANGLES))
    is_placed = np.isfinite(east[observations.station[rows]] + east[observations.target[rows]])
    sights = observations.take(rows[is_placed][:MOST_ANGLES_TRIED]).as_clues()

    def bearings(target: np.ndarray) -> np.ndarray:
        return np.arctan2(east[target] - east[sights.station], north[target] - north[sights.station])

    computed, setup = bearings(sights.target), sights.orientation_index()
    order = np.argsort(setup, kind="stable")
    in_one_setup = (np.diff(setup[order]) == 0) & (setup[order][1:] >= 0)
    is_angle, is_azimuth = sights.gives(Clue.ANGLE), sights.gives(Clue.BEARING)
    diagonal = np.pi / 4  # the line that swapping the axes mirrors in
    given = [
        np.diff(computed[order])[in_one_setup],
        (computed - bearings(sights.backsight))[is_angle],
        computed[is_azimuth] - diagonal,
    ]
    seen = [np.diff(sights.value[order])[in_one_setup], sights.value[is_angle], sights.value[is_azimuth] - diagonal]
    angle, observed = np.concatenate(given), np.concatenate(seen)
    fits_mirrored = np.abs(wrapped(observed + angle))[np.abs(wrapped(2 * angle)) > TELLING] < FITS
    if fits_mirrored.sum() >= 2 and fits_mirrored.mean() >= 0.8:
        raise mirrored_error()
