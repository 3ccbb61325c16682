"""From what was measured on the curved earth to what the plane equations expect.

A correction is what a sight would read on the grid, less what it would read on the earth, both computed
from the current coordinates. On a projection the second is plain earth-centred geometry, so one step
holds the height reduction, the scale factor, arc-to-chord and the curvature, without any series.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from ...errors import InputError
from ...network.earth import OnEarth
from ...network.kinds.catalogue import OF_GNSS, RISES, SIGHTS, SPATIAL, TRIGONOMETRIC, Kind
from ...network.kinds.equations import distance
from ...network.kinds.reductions import SightsOnEarth
from ...network.network import Network
from ...network.observations import Observations
from ...network.points import HEIGHT
from ...network.projection import MEAN_EARTH_RADIUS
from ...translation import tr
from ..options import AzimuthNorth, Options, Reduction
from .antennas import to_the_marks
from .heights import with_usable_heights

# A projection that stretches lengths by more than this is not made for surveying there.
LARGEST_DISTORTION = 0.01
# Up to this stretch of the grid, and this angle between a sight's verticals, the plane's derivatives will do.
NEARLY_PLANE = 1e-3
_NUDGE = 1e-5  # of a sight's length, for a derivative
_ENDS = ("station", "target", "backsight")


def corrections(network: Network, observations: Observations, coordinates: np.ndarray, options: Options) -> np.ndarray:
    """What to add to each observation."""
    result = np.zeros(len(observations))
    if options.apply_heights and observations.of_kind(*RISES, *OF_GNSS).any():
        result += to_the_marks(network, observations, coordinates)
    if options.reduction == Reduction.NONE and options.scale_factor == 1:
        return result
    for rows, sights in _by_kind(network, observations, coordinates, options):
        result[rows] = sights.correction()
    rows = observations.of_kind(*TRIGONOMETRIC) & ~observations.exact & bool(options.reduction)
    result[rows] += (1 - options.refraction) * observations.length[rows] ** 2 / (2 * MEAN_EARTH_RADIUS)
    return result


def is_far_from_plane(network: Network, observations: Observations, coordinates: np.ndarray, options: Options) -> bool:
    sights = observations.take(observations.of_kind(*SIGHTS))
    if options.reduction != Reduction.PROJECTION or not len(sights):
        return False
    earth = network.on_earth(with_usable_heights(network, coordinates, options.site_height))
    longest = distance(sights.sight_vectors(coordinates))[0].max()
    stretch = np.abs(earth.combined_factor[sights.station] - 1).max()
    return bool(max(longest / MEAN_EARTH_RADIUS, stretch) > NEARLY_PLANE)


def correction_slopes(
    network: Network, observations: Observations, coordinates: np.ndarray, options: Options
) -> np.ndarray:
    """(m, 3, 3): the derivatives of the corrections, by each axis of the station, the target and the backsight."""
    slopes = np.zeros((len(observations), 3, 3))
    for rows, sights in _by_kind(network, observations, coordinates, options):
        step = _NUDGE * np.linalg.norm(sights.rows.sight_vectors(sights.coordinates), axis=0)
        here = sights.correction()
        for end in range(sights.kind.traits.points):
            for axis in sights.kind.traits.axes:
                slopes[rows, end, axis] = (replace(sights, nudge=(_ENDS[end], axis, step)).correction() - here) / step
    return slopes


@dataclass(frozen=True)
class _Sights:
    """Of one kind."""

    kind: Kind
    rows: Observations
    coordinates: np.ndarray
    options: Options
    earth: OnEarth | None  # for the reduction onto the projection
    nudge: tuple[str, int, np.ndarray] | None = None  # one end, moved along one axis by so many metres

    def correction(self) -> np.ndarray:
        options, traits, earth = self.options, self.kind.traits, self.earth
        result = np.zeros(len(self.rows))
        if traits.curvature and options.reduction:
            # A ray bends with k times the earth's curvature, and so leaves the instrument above the chord.
            level = distance(self._on_grid("target") if earth is None else self._towards(earth, "target")[1])[0]
            result += traits.curvature * (options.refraction - (earth is None)) * level / (2 * MEAN_EARTH_RADIUS)
        if traits.onto_grid is None or (earth is None and options.scale_factor == 1):
            return result
        if earth is None:
            return result + traits.onto_grid(SightsOnEarth(self._scaled, np.zeros(len(result)), False))
        convergence, is_true = earth.convergence[self.rows.station], options.azimuth_north == AzimuthNorth.TRUE
        return result + traits.onto_grid(SightsOnEarth(partial(self._towards, earth), convergence, is_true))

    def _on_grid(self, end: str) -> np.ndarray:
        vector = replace(self.rows, target=getattr(self.rows, end)).sight_vectors(self.coordinates)
        if self.nudge is not None:
            moved, axis, step = self.nudge
            vector[axis] += step * ((moved == end) - (moved == "station"))
        return vector

    def _scaled(self, end: str) -> tuple[np.ndarray, np.ndarray]:
        on_grid, factor = self._on_grid(end), self.options.scale_factor
        return on_grid, on_grid / np.array([factor, factor, 1.0])[:, None]

    def _towards(self, earth: OnEarth, end: str) -> tuple[np.ndarray, np.ndarray]:
        rows, far, horizon = self.rows, getattr(self.rows, end), earth.plumb_horizon
        ray = earth.xyz[far] - earth.xyz[rows.station]
        if self.kind in SPATIAL:
            ray += horizon[far, 2] * rows.target_h[:, None] - horizon[rows.station, 2] * rows.inst_h[:, None]
        if self.nudge is not None and self.nudge[0] in ("station", end):
            moved, axis, step = self.nudge
            move = earth.axes[getattr(rows, moved), axis] * step[:, None]
            ray += move if moved == end else -move
            if moved == "station" and axis != HEIGHT:
                ray -= np.cross(_turn_of_the_horizon(earth, rows.station, move), ray)
        return self._on_grid(end), np.einsum("nij,nj->in", horizon[rows.station], ray)


def _turn_of_the_horizon(earth: OnEarth, points: np.ndarray, move: np.ndarray) -> np.ndarray:
    """As a rotation vector: about the pole for a change of longitude, and about the west for one of latitude."""
    horizon, latitude = earth.horizon[points], earth.lon_lat[points, 1]
    east, north = (np.einsum("nij,nj->ni", horizon[:, :2], move) / earth.projection.ellipsoid.radii(latitude)).T
    return np.outer(east / np.cos(latitude), [0.0, 0.0, 1.0]) - horizon[:, 0] * north[:, None]


def _by_kind(
    network: Network, observations: Observations, coordinates: np.ndarray, options: Options
) -> Iterator[tuple[np.ndarray, _Sights]]:
    """A constraint is a grid value, and is not reduced; but latitude and longitude have no grid."""
    is_reduced = observations.of_kind(*SIGHTS) & (~observations.exact | network.frame.is_geographic)
    if not is_reduced.any():
        return
    coordinates, earth = with_usable_heights(network, coordinates, options.site_height), None
    if options.reduction == Reduction.PROJECTION:
        earth = network.on_earth(coordinates)
        _refuse_distortion(network, earth.stretch[np.unique(observations.take(is_reduced).ends()[1])])
    for kind in SIGHTS:
        rows = np.flatnonzero(is_reduced & (observations.kind == kind))
        if len(rows):
            yield rows, _Sights(kind, observations.take(rows), coordinates, options, earth)


def _refuse_distortion(network: Network, stretch: np.ndarray) -> None:
    if not (network.frame.is_geographic or np.abs(np.linalg.norm(stretch, axis=2) - 1).max() <= LARGEST_DISTORTION):
        raise InputError(
            tr(
                "{0} distorts lengths by more than {1:.0%} at these points, or does not reach them. Check the "
                "CRS and the coordinates, or reproject to the UTM zone or the national grid.",
                network.frame.name,
                LARGEST_DISTORTION,
            )
        )
