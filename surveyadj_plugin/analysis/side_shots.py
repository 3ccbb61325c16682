"""Side shots: polar points that are computed from the finished network, and so cannot move it.

A shot's readings l give its point x. With A their derivatives by the network's unknowns ξ, and J those of x by l,
dx = J (dl - A dξ). The readings took no part in the adjustment, so C_x = J (C_l + A C_ξ Aᵀ) Jᵀ.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
from scipy import sparse

from ..adjustment.options import Reduction
from ..adjustment.precision.ellipses import Ellipses
from ..adjustment.reductions.corrections import corrections
from ..adjustment.reductions.heights import with_usable_heights
from ..adjustment.results.adjustment import Adjustment
from ..adjustment.statistical_tests.critical_values import Status
from ..errors import InputError
from ..network.kinds.catalogue import VERTICAL_ANGLES, Kind
from ..network.observations import NONE
from ..network.points import HEIGHT
from ..network.side_shots import ANGLE, LENGTH, VERTICAL, shots_in
from ..progress import Progress
from ..remarks import Remark, counted, doubt, note, warning
from ..translation import tr
from .prediction import Prediction

PASSES = 4  # the first finds the bearing; the reductions, which hang on the place, need the others
_STEP = 1e-6  # metres or radians, of central differences


class _Polar:
    """The shots that have what they need. Arrays are (k, 3), by ANGLE, LENGTH and VERTICAL."""

    def __init__(self, adjustment: Adjustment, shots: np.ndarray) -> None:
        self.adjustment, self.rows, self.has = adjustment, shots, shots != NONE
        self.angle, self.length, self.vertical = (adjustment.network.observations.take(rows) for rows in shots.T)
        self.station, self.target = self.angle.station, self.angle.target
        self.is_slope = self.length.of_kind(Kind.SLOPE_DISTANCE)
        self.is_zenith = self.has[:, VERTICAL] & self.vertical.of_kind(*VERTICAL_ANGLES)
        self.readings = np.column_stack([self.angle.value, self.length.value, self.vertical.value]) * self.has

    def offsets(self, readings: np.ndarray) -> np.ndarray:
        """East, north and height from the station, for a bearing, a length and a vertical part on the grid."""
        bearing, length, vertical = readings.T
        zenith = replace(self.vertical, value=vertical).as_clues().value
        lift = self.length.target_h - self.length.inst_h
        sine = np.abs(np.sin(zenith))
        of_slope = np.where(self.is_zenith, length * sine, np.sqrt(length**2 - (vertical + lift) ** 2))
        level = np.where(self.is_slope, of_slope, length)
        by_zenith = np.cos(zenith) * np.where(self.is_slope, length, length / sine)
        rise = np.where(self.is_zenith, by_zenith + self.vertical.inst_h - self.vertical.target_h, vertical)
        return np.column_stack([level * np.sin(bearing), level * np.cos(bearing), rise])

    def derivatives(self, readings: np.ndarray) -> np.ndarray:
        """J, as (k, axis, reading)."""
        steps = [self.offsets(readings + step) - self.offsets(readings - step) for step in np.eye(3) * _STEP]
        return np.nan_to_num(np.stack(steps, axis=2)) * self.has[:, None, :] / (2 * _STEP)

    def places(self, readings: np.ndarray) -> np.ndarray:
        """Of all points. A slope needs some height at its station, even where the network gives none."""
        places, is_spatial = self.adjustment.points.coordinates.copy(), self.has[:, VERTICAL]
        raised = self.station[is_spatial]
        with_heights = with_usable_heights(self.adjustment.network, places, self.adjustment.options.site_height)
        places[raised] = with_heights[raised]
        places[self.target] = places[self.station] + self.offsets(readings)
        places[self.target[~is_spatial], HEIGHT] = np.nan
        return places

    def prediction(self, places: np.ndarray) -> Prediction:
        solution, points = self.adjustment.solution, self.adjustment.points
        parameters = np.concatenate([places.ravel(), solution.parameters[places.size :]])
        trial = replace(
            self.adjustment,
            solution=replace(solution, parameters=parameters),
            points=replace(points, held=np.isfinite(places)),
        )
        return Prediction(trial, self.rows[self.has])

    def by_shot(self, of_rows: np.ndarray) -> np.ndarray:
        result = np.zeros(self.rows.shape)
        result[self.has] = of_rows
        return result


def with_side_shots(adjustment: Adjustment, progress: Progress) -> tuple[Adjustment, list[Remark]]:
    observations = adjustment.network.observations
    shots = shots_in(observations)
    if not len(shots):
        return adjustment, []
    polar = _Polar(adjustment, shots[_is_complete(adjustment, shots)])
    remarks: list[Remark] = []
    with np.errstate(divide="ignore", invalid="ignore"):
        is_sound = np.isfinite(polar.offsets(polar.readings)).all(axis=1)
        polar = _Polar(adjustment, polar.rows[is_sound])
        if len(polar.rows):
            adjustment, remarks = _computed(polar, progress)
    target = observations.target[shots.max(axis=1)]
    is_lost = ~adjustment.points.side_shot[target].any(axis=1)
    if is_lost.any():
        adjustment, lost = _without(adjustment, shots[is_lost], target[is_lost])
        remarks.append(lost)
    count = counted(int((~is_lost).sum()), tr("side shot"), tr("side shots"))
    text = tr("Computed after the adjustment, and without effect on it: {count}.", count=count)
    return adjustment, [note("side_shots", text), *remarks]


def _is_complete(adjustment: Adjustment, shots: np.ndarray) -> np.ndarray:
    own, model = adjustment.network.observations, adjustment.solution.model
    angle, has = own.take(shots[:, ANGLE]), shots != NONE
    is_placed = np.append(adjustment.points.determined[:, :2].all(axis=1), True)  # NONE is no backsight
    setup = own.orientation_index()
    is_oriented = np.isin(setup[shots[:, ANGLE]], [NONE, *np.unique(setup[model.rows[model.observations.enabled]])])
    is_reducible = has[:, VERTICAL] | own.take(shots[:, LENGTH]).of_kind(Kind.DISTANCE)
    has_ends = is_placed[angle.station] & is_placed[angle.backsight]
    return has[:, ANGLE] & has[:, LENGTH] & is_reducible & is_oriented & has_ends


def _computed(polar: _Polar, progress: Progress) -> tuple[Adjustment, list[Remark]]:
    adjustment, readings = polar.adjustment, polar.readings.copy()
    for _ in range(PASSES):
        progress.check()
        prediction = polar.prediction(polar.places(readings))
        readings -= polar.by_shot(prediction.residual)
    places, jacobian = polar.places(readings), polar.derivatives(readings)
    variances, covariance = _precision(polar, prediction, jacobian, progress)
    points, results = adjustment.points, adjustment.observations
    is_known = np.repeat(np.isfinite(places[polar.target, :1]), 3, axis=1)
    is_known[:, HEIGHT] &= polar.has[:, VERTICAL] & points.determined[polar.station, HEIGHT]
    variances = np.where(is_known, variances, np.nan)
    own = Ellipses.of(variances[:, 0], variances[:, 1], covariance)
    of_targets = np.where(is_known, places[polar.target], points.coordinates[polar.target])
    points = replace(
        points,
        coordinates=_put(points.coordinates, polar.target, of_targets),
        sd=_put(points.sd, polar.target, np.sqrt(variances)),
        ellipses=Ellipses(*(_put(vars(points.ellipses)[name], polar.target, new) for name, new in vars(own).items())),
        side_shot=_put(points.side_shot, polar.target, is_known),
    )
    rows = prediction.rows
    results = replace(
        results,
        residual=_put(results.residual, rows, 0.0),
        correction=_put(results.correction, rows, prediction.correction),
        sigma=_put(results.sigma, rows, prediction.sigma),
        status=_put(results.status, rows, Status.UNCHECKED),
    )
    doubts = list(_about_reductions(polar, prediction, places, jacobian, variances))
    return replace(adjustment, points=points, observations=results), doubts


def _precision(
    polar: _Polar, prediction: Prediction, jacobian: np.ndarray, progress: Progress
) -> tuple[np.ndarray, np.ndarray]:
    """The (k, 3) variances, and the covariance of east with north, which follows from the variance of their sum."""
    adjustment, count = polar.adjustment, len(polar.rows)
    jacobian = np.concatenate([jacobian, jacobian[:, :1] + jacobian[:, 1:2]], axis=1)
    at_station = adjustment.scales_at(adjustment.solution.model.coordinate_unknowns[polar.station]).max(axis=1)
    scale = np.full(count, adjustment.scale) if adjustment.a_posteriori else at_station
    own = ((jacobian * polar.by_shot(prediction.sigma)[:, None, :]) ** 2).sum(axis=2) * scale[:, None] ** 2
    shot, reading = np.nonzero(polar.has)
    entries = (4 * shot[:, None] + np.arange(4)).ravel(), np.repeat(np.arange(len(shot)), 4)
    spread = sparse.csr_matrix((jacobian[shot, :, reading].ravel(), entries), (4 * count, len(shot)))
    of_network = adjustment.cofactors.variances(adjustment.scaled(spread @ prediction.design), progress)
    total = np.maximum(own + of_network.reshape(-1, 4), 0.0)
    return total[:, :3], (total[:, 3] - total[:, 0] - total[:, 1]) / 2


def _about_reductions(
    polar: _Polar, prediction: Prediction, places: np.ndarray, jacobian: np.ndarray, variances: np.ndarray
) -> Iterator[Remark]:
    """The network's own doubts see only its rows, and a shot may be its longest sight or its only zenith."""
    network, options = polar.adjustment.network, polar.adjustment.options
    rows, applied = network.observations.take(prediction.rows), prediction.correction
    for reduction, code, finding in (
        (Reduction.CURVATURE, "curvature_neglected", tr("The side shots were not reduced for the earth's curvature.")),
        (Reduction.PROJECTION, "grid_reduction_neglected", tr("The side shots were not reduced onto the grid.")),
    ):
        if options.reduction >= reduction:
            continue
        try:
            fuller = corrections(network, rows, places, replace(options, reduction=reduction))
        except InputError:
            return  # there is no grid to reduce onto
        moves = np.abs(np.einsum("kij,kj->ki", jacobian, polar.by_shot(fuller - applied)))
        applied, size = fuller, np.where(moves**2 > variances, moves, 0.0).max(axis=1)
        if size.any():
            remedy = tr("Unless the observations are already reduced, choose a reduction ({REDUCTION}).")
            yield doubt(code, finding, remedy, float(size.max()), network.points.named(polar.target[[size.argmax()]]))


def _without(adjustment: Adjustment, shots: np.ndarray, targets: np.ndarray) -> tuple[Adjustment, Remark]:
    points, results = adjustment.points, adjustment.observations
    points = replace(
        points, coordinates=_put(points.coordinates, targets, np.nan), set_aside=_put(points.set_aside, targets, True)
    )
    results = replace(results, set_aside=_put(results.set_aside, shots[shots != NONE], True))
    text = tr(
        "Set aside, without coordinates: {points}. A side shot needs an angle, a distance, a zenith for a slope "
        "distance, and a station and a backsight that are adjusted or held.",
        points=adjustment.network.points.named(targets),
    )
    return replace(adjustment, points=points, observations=results), warning("side_shots_set_aside", text)


def _put(values: np.ndarray, rows: np.ndarray, new: np.ndarray | float) -> np.ndarray:
    result = values.copy()
    result[rows] = new
    return result
