"""External reliability: how far an error that just escapes the test moves the points, Q Aᵀ P · mdb."""

from __future__ import annotations

import math
from collections.abc import Iterator

import numpy as np
from scipy import sparse

from ...adjustment.results.adjustment import Adjustment
from ...adjustment.results.findings import Influence
from ...adjustment.weights.weight_matrix import scaled_rows
from ...network.observations import NONE
from ...progress import Progress

# Every row against every point is rows times unknowns of work. Beyond this, each row's own points only.
MOST_PAIRS = 4e7
COLUMNS_AT_ONCE = 384
DEPENDS = 0.1  # a point hangs on an unchecked row if one sigma there moves it by this part of its own sd


def influence(adjustment: Adjustment, progress: Progress) -> Influence:
    model, state = adjustment.solution.model, adjustment.solution.factorised
    weights, is_active = state.weights, model.observations.enabled & ~model.observations.exact
    sigmas = np.where(is_active, adjustment.observations.mdb[model.rows] / weights.sigma, 0.0)
    is_unchecked, sigmas = np.isnan(sigmas), np.nan_to_num(sigmas)
    own_sd = np.sqrt(adjustment.cofactors.of_points()[0].sum(axis=1))
    is_whole = len(model.rows) * model.unknown_count <= MOST_PAIRS
    by_row, by_point = np.zeros(len(model.rows)), np.zeros(model.point_count)
    if is_whole:
        by_row, by_point = _on_all_points(adjustment, state.pull(), sigmas, is_unchecked, own_sd, progress)
    else:
        for rows, points, shift in _on_own_points(adjustment, progress):
            by_row[rows] = np.maximum(by_row[rows], shift * sigmas[rows])
            hangs = is_unchecked[rows] & (shift > DEPENDS * own_sd[points])
            shift = np.where(hangs, np.inf, shift * sigmas[rows])
            while (larger := shift > by_point[points]).any():  # quicker than `maximum.at`
                points, shift = points[larger], shift[larger]
                by_point[points] = shift
    of_observation = np.full(len(model.network.observations), np.nan)
    of_observation[model.rows[is_active]] = np.where(is_unchecked, np.inf, by_row)[is_active]
    return Influence(of_observation, np.where(model.used.any(axis=1), by_point, np.nan), is_whole)


def _on_all_points(
    adjustment: Adjustment,
    pull: sparse.csr_matrix,
    sigmas: np.ndarray,
    is_unchecked: np.ndarray,
    own_sd: np.ndarray,
    progress: Progress,
) -> tuple[np.ndarray, np.ndarray]:
    """The largest shift by each row, and of each point. Only the squares of the others are ever formed."""
    pieces_of = adjustment.cofactors.rows_times_columns(scaled_rows(pull, np.where(is_unchecked, 1.0, sigmas)))
    by_row, by_point = np.zeros(len(sigmas)), np.zeros(len(own_sd))
    for points, unknowns in _neighbours(adjustment):
        largest, unchecked = np.zeros((2, len(points)))
        for rows, shifts in pieces_of(unknowns.T.ravel(), progress):
            shifts = shifts.reshape(len(shifts), -1, len(points))
            squares = np.einsum("rap,rap->rp", shifts, shifts)
            if (loose := is_unchecked[rows]).any():
                unchecked = np.maximum(unchecked, squares[loose].max(axis=0))
                squares[loose] = 0.0
            by_row[rows], largest = (
                np.maximum(by_row[rows], squares.max(axis=1)),
                np.maximum(largest, squares.max(axis=0)),
            )
        by_point[points] = np.where(np.sqrt(unchecked) > DEPENDS * own_sd[points], np.inf, largest)
    return np.sqrt(by_row), np.sqrt(by_point)


def _neighbours(adjustment: Adjustment) -> Iterator[tuple[np.ndarray, np.ndarray]]:
    """Batches of points that have as many unknown coordinates each, in the order of elimination; and those unknowns."""
    unknowns = adjustment.solution.model.coordinate_unknowns
    place, counts = adjustment.solution.factorised.system.factor.partition.place, (unknowns != NONE).sum(axis=1)
    for count in np.unique(counts[counts > 0]).tolist():
        points = np.flatnonzero(counts == count)
        points = points[np.argsort(place[unknowns[points].max(axis=1)])]
        for some in np.array_split(points, math.ceil(len(points) * count / COLUMNS_AT_ONCE)):
            yield some, unknowns[some][unknowns[some] != NONE].reshape(-1, count)


def _on_own_points(adjustment: Adjustment, progress: Progress) -> Iterator[tuple[np.ndarray, np.ndarray, np.ndarray]]:
    model, observations = adjustment.solution.model, adjustment.solution.model.observations
    point_moved = np.where(model.is_coordinate, model.point, NONE - 1)
    for rows, unknowns, shifts in adjustment.cofactors.own_shifts(progress):
        points, squares = point_moved.take(unknowns), shifts**2
        for ends in (observations.station[rows], observations.target[rows], observations.backsight[rows]):
            if (ends != NONE).any():
                yield rows, ends, np.sqrt((squares * (points == ends)).sum(axis=0))
