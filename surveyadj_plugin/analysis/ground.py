"""From the grid back to the ground: each point's place on the earth, coordinates about an origin, lengths and areas."""

from __future__ import annotations

import numpy as np

from ..adjustment.options import Reduction
from ..adjustment.reductions.heights import with_usable_heights
from ..adjustment.results.adjustment import Adjustment
from ..errors import InputError
from ..network.earth import OnEarth
from ..network.network import Network
from ..network.points import HEIGHT, Points
from ..translation import tr


def points_on_earth(adjustment: Adjustment) -> OnEarth:
    """A point without a height borrows one, as in the reduction."""
    network = adjustment.network
    coordinates = with_usable_heights(network, adjustment.points.coordinates, adjustment.options.site_height)
    earth = OnEarth.of(network.frame, network.points, coordinates)
    # One point beyond the projection's reach fails them all.
    return earth if np.isfinite(earth.lon_lat).any() else network.on_earth(coordinates)


def to_the_horizon(network: Network, places: np.ndarray) -> np.ndarray:
    """(k, 2, 2) at any places: the true east and north, for a metre of the chart's east and of its north."""
    coordinates = np.column_stack([places[:, :2], np.nan_to_num(places[:, HEIGHT:]).sum(axis=1)])
    nothing, unmarked = np.full(len(places), None), np.zeros(coordinates.shape, bool)
    nameless = Points(nothing, coordinates, unmarked, unmarked, nothing)
    return OnEarth.of(network.frame, nameless, coordinates).stretch


def given_factor(adjustment: Adjustment) -> float | None:
    """The scale factor that was given and applied; 1 for a local job; None where the CRS must tell."""
    options = adjustment.options
    is_given = options.scale_factor != 1 and options.reduction != Reduction.PROJECTION
    return options.scale_factor if is_given or adjustment.network.frame.projection is None else None


def ground_coordinates(adjustment: Adjustment) -> tuple[np.ndarray, float]:
    """(n, 2), and the factor that they were divided by. The origin keeps its grid coordinates.

    In latitude and longitude they are in the origin's horizon, and it is at zero.
    """
    name, places = adjustment.options.ground_origin.strip(), adjustment.points.coordinates[:, :2]
    (origin,) = adjustment.network.points.indices(np.array([name], object))
    if origin < 0 or np.isnan(places[origin]).any():
        raise InputError(tr("{GROUND_ORIGIN} is '{0}', and no point of that name has coordinates.", name))
    if (factor := given_factor(adjustment)) is None:
        earth = points_on_earth(adjustment)
        if adjustment.network.frame.is_geographic:
            level = earth.coordinates[origin, HEIGHT] + earth.geoid[origin]
            xyz = earth.projection.ellipsoid.earth_centred(earth.lon_lat, np.full(len(places), level))
            return (xyz - xyz[origin]) @ earth.horizon[origin, :2].T, 1.0
        factor = float(earth.combined_factor[origin])
    return places[origin] + (places - places[origin]) / factor, factor


def ground_lines(adjustment: Adjustment, ends: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The horizontal distances at the mean height of their ends, as an instrument gives them; and the true azimuths."""
    start, end = ends.T
    if (factor := given_factor(adjustment)) is not None:
        places = adjustment.points.coordinates[:, :2]
        return np.hypot(*(places[end] - places[start]).T) / factor, np.full(len(ends), np.nan)
    earth = points_on_earth(adjustment)
    ray, above = earth.xyz[end] - earth.xyz[start], earth.coordinates[:, HEIGHT] + earth.geoid
    east, north = np.einsum("nij,nj->in", earth.horizon[start, :2], ray).copy()
    length = np.sqrt(np.maximum((ray**2).sum(axis=1) - (above[end] - above[start]) ** 2, 0.0))
    return length, np.where(length > 0, np.arctan2(east, north) % (2 * np.pi), np.nan)


def factors_at(adjustment: Adjustment) -> np.ndarray:
    """Each point's combined factor."""
    if (factor := given_factor(adjustment)) is None:
        return points_on_earth(adjustment).combined_factor
    return np.full(len(adjustment.network.points), factor)
