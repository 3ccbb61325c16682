"""What follows from adjusted points: lines between any two, and areas, each with its precision."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from scipy import sparse

from ..adjustment.precision.ellipses import Ellipses, ellipse_multiplier, interval_multiplier
from ..adjustment.results.adjustment import Adjustment
from ..errors import InputError
from ..network.kinds.equations import bearing, distance
from ..network.observations import NONE
from ..network.points import HEIGHT
from ..network.units import FULL_CIRCLE, MM, PPM
from ..progress import SILENT, Progress
from ..translation import tr
from .ground import factors_at, ground_lines

Ring = tuple[np.ndarray, bool]  # its corners as point indices, without the first again; and whether it is a hole


@dataclass(frozen=True)
class Tolerance:
    """For the semi-major axis of a relative confidence ellipse."""

    mm: float
    ppm: float
    confidence: float


# Relative Positional Precision in US land title surveys: the 2021 edition, section 3.E.
ALTA_NSPS = Tolerance(20.0, 50.0, 0.95)


@dataclass(frozen=True)
class Pairs:
    """From the first of each two points to the second, in metres and radians. NaN where an end lacks the axes."""

    ends: np.ndarray  # (k, 2)
    distance: np.ndarray
    sd_distance: np.ndarray
    bearing: np.ndarray
    sd_bearing: np.ndarray
    rise: np.ndarray
    sd_rise: np.ndarray
    ellipses: Ellipses
    tolerance: Tolerance
    multiplier: float  # from the standard to the confidence ellipse
    achieved: np.ndarray  # the confidence ellipse's semi-major axis; for heights alone, half the interval
    allowed: np.ndarray
    ground: np.ndarray  # the horizontal distance at the mean height of its ends

    @property
    def passed(self) -> np.ndarray:
        return self.achieved <= self.allowed


@dataclass(frozen=True)
class Areas:
    area: np.ndarray
    sd_area: np.ndarray
    perimeter: np.ndarray
    sd_perimeter: np.ndarray
    factor: np.ndarray  # the mean combined factor of its corners


def observed_sides(adjustment: Adjustment) -> np.ndarray:
    own = adjustment.solution.model.observations
    own = own.take(own.enabled)
    return distinct_sides(np.column_stack([np.tile(own.station, 2), np.append(own.target, own.backsight)]))


def polygon_sides(polygons: Sequence[Sequence[Ring]]) -> np.ndarray:
    sides = [np.column_stack([ring, np.roll(ring, -1)]) for rings in polygons for ring, _ in rings]
    return distinct_sides(np.vstack([np.zeros((0, 2), np.intp), *sides]))


def distinct_sides(ends: np.ndarray) -> np.ndarray:
    """Each line once, the way round that it came first."""
    ends = ends[(ends != NONE).all(axis=1)]
    keys = ends.min(axis=1) * (ends.max(initial=0) + 1) + ends.max(axis=1)
    return ends[np.sort(np.unique(keys, return_index=True)[1])]


def derive_pairs(
    adjustment: Adjustment, ends: np.ndarray, tolerance: Tolerance = ALTA_NSPS, progress: Progress = SILENT
) -> Pairs:
    places = np.where(adjustment.points.determined, adjustment.points.coordinates, np.nan)
    delta = (places[ends[:, 1]] - places[ends[:, 0]]).T
    start, end = adjustment.solution.model.coordinate_unknowns[ends.T]
    # The covariance of end less start: east, north, the two together, and height.
    left, right = [0, 1, 0, 2], [0, 1, 1, 2]
    first = np.stack([start[:, left], end[:, left], start[:, left], start[:, right]])
    second = np.stack([start[:, right], end[:, right], end[:, right], end[:, left]])
    own_start, own_end, *crossed = (
        adjustment.cofactors.between(first, second, progress)
        * adjustment.scales_at(first)
        * adjustment.scales_at(second)
    )
    covariance = (own_start + own_end - sum(crossed) + 0 * (delta[left] + delta[right]).T).T
    covariance[:2, np.isnan(covariance[2])] = np.nan
    east, north, both, height = covariance

    def sd_along(gradient: np.ndarray) -> np.ndarray:
        variance = east * gradient[0] ** 2 + north * gradient[1] ** 2 + 2 * both * gradient.prod(axis=0)
        return np.sqrt(np.maximum(variance, 0))

    with np.errstate(invalid="ignore", divide="ignore"):  # two points in one place have no bearing
        (length, along), (angle, across) = distance(delta), bearing(delta)
    ground, azimuth = (np.where(np.isnan(length), np.nan, own) for own in ground_lines(adjustment, ends))
    ellipses, sd_rise = Ellipses.of(np.maximum(east, 0), np.maximum(north, 0), both), np.sqrt(np.maximum(height, 0))
    on_map = np.hypot(*np.subtract(*adjustment.points.coordinates[ends.T, :2]).T)
    if adjustment.network.frame.is_geographic:  # its chart is of no concern to the user
        scale = np.where(length > 0, ground / np.where(length > 0, length, 1.0), 1.0)
        length, angle, along, on_map = ground, azimuth, along * scale, on_map * scale
        ellipses = replace(ellipses, major=ellipses.major * scale, minor=ellipses.minor * scale)
    dof = adjustment.dof if adjustment.a_posteriori else None
    multiplier = ellipse_multiplier(tolerance.confidence, dof)
    in_height = sd_rise * interval_multiplier(tolerance.confidence, dof)
    achieved = np.where(np.isnan(length), in_height, ellipses.major * multiplier)
    return Pairs(
        ends=ends,
        distance=length,
        sd_distance=sd_along(along),
        bearing=np.where(length > 0, angle % FULL_CIRCLE, np.nan),
        sd_bearing=sd_along(across),
        rise=delta[HEIGHT],
        sd_rise=sd_rise,
        ellipses=ellipses,
        tolerance=tolerance,
        multiplier=multiplier,
        achieved=achieved,
        allowed=tolerance.mm * MM + tolerance.ppm * PPM * np.nan_to_num(on_map),
        ground=ground,
    )


def derive_areas(adjustment: Adjustment, polygons: Sequence[Sequence[Ring]], progress: Progress = SILENT) -> Areas:
    """By Gauss's shoelace formula, on the grid; in degrees, on the ground. A polygon without rings gets NaN."""
    model, is_placed = adjustment.solution.model, adjustment.points.determined[:, :2].all(axis=1)
    values = np.where([[bool(rings)] * 2 for rings in polygons], 0.0, np.nan).reshape(-1, 2)
    gradients = sparse.lil_matrix((values.size, model.unknown_count))
    for index, rings in enumerate(progress.checked(polygons)):
        for corners, is_hole in rings:
            if len(corners) < 3 or not is_placed[corners].all():
                raise InputError(tr("{0} are not three or more adjusted corners.", model.network.points.named(corners)))
            places = adjustment.points.coordinates[corners, :2] - adjustment.points.coordinates[corners[0], :2]
            after, before = np.roll(places, -1, axis=0), np.roll(places, 1, axis=0)
            by_corner = (after - before)[:, ::-1] * [0.5, -0.5]
            signed = (by_corner * places).sum() / 2
            sign = np.sign(signed) * (-1 if is_hole else 1)
            lengths, along = distance((after - places).T)
            values[index] += sign * signed, lengths.sum()
            unknowns = model.coordinate_unknowns[corners, :2].ravel()
            for row, gradient in enumerate((sign * by_corner, np.roll(along.T, 1, axis=0) - along.T), 2 * index):
                for unknown, slope in zip(unknowns[unknowns != NONE], gradient.ravel()[unknowns != NONE]):
                    gradients[row, unknown] += slope
    variances = adjustment.cofactors.variances(adjustment.scaled(gradients.tocsr()), progress).reshape(-1, 2)
    sd = np.sqrt(np.maximum(variances, 0.0)) + 0 * values
    at_points = factors_at(adjustment)
    factor = np.array(
        [at_points[np.concatenate([own for own, _ in rings])].mean() if rings else np.nan for rings in polygons]
    )
    if model.network.frame.is_geographic:
        values, sd, factor = *(own / factor[:, None] ** [2, 1] for own in (values, sd)), factor / factor
    return Areas(values[:, 0], sd[:, 0], values[:, 1], sd[:, 1], factor)
