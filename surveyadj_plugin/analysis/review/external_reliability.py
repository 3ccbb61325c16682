"""External reliability: how far an error that just escapes the test moves the points, Q Aᵀ P · mdb."""

from __future__ import annotations

import math
from collections.abc import Iterator

import numpy as np

from ...adjustment.results.adjustment import Adjustment
from ...adjustment.results.findings import Influence
from ...adjustment.weights.weight_matrix import scaled_rows
from ...network.observations import NONE
from ...progress import Progress

# Every row against every point is rows times unknowns of work. Beyond this, each row's own points, and a sample.
MOST_PAIRS = 4e7
COLUMNS_AT_ONCE = 512
DEPENDS = 0.1  # a point hangs on an unchecked row if one sigma there moves it by this part of its own sd
# A row moves far points more than its own only where the network bends: some sd is then this many usual shifts.
BENDS = 5.0
SAMPLED_POINTS, SAMPLED_AT_ONCE = 24, 8


def influence(adjustment: Adjustment, progress: Progress) -> Influence:
    model, largest = adjustment.solution.model, _Largest(adjustment)
    is_whole = len(model.rows) * model.unknown_count <= MOST_PAIRS
    points = np.flatnonzero((model.coordinate_unknowns != NONE).any(axis=1))
    if is_whole:
        largest.of_points(points, progress)
    else:
        largest.of_own_points(progress)
        if largest.is_bending():
            largest.of_a_sample(points, progress)
    is_active = model.observations.enabled & ~model.observations.exact
    of_observation = np.full(len(model.network.observations), np.nan)
    of_observation[model.rows[is_active]] = np.where(largest.is_unchecked, np.inf, largest.by_row)[is_active]
    return Influence(of_observation, np.where(model.used.any(axis=1), largest.by_point, np.nan), is_whole)


class _Largest:
    """The largest shift by each row, and of each point, among the pairs that have been looked at."""

    def __init__(self, adjustment: Adjustment) -> None:
        self.model, self.state = adjustment.solution.model, adjustment.solution.factorised
        self.cofactors, observations = adjustment.cofactors, self.model.observations
        sigmas = adjustment.observations.mdb[self.model.rows] / self.state.weights.sigma
        sigmas = np.where(observations.enabled & ~observations.exact, sigmas, 0.0)
        self.is_unchecked = np.isnan(sigmas)
        self.error = np.where(self.is_unchecked, 1.0, sigmas)  # in each row, in sigmas
        self.own_sd = np.sqrt(self.cofactors.of_points()[0].sum(axis=1))
        self.by_row, self.by_point = np.zeros(len(sigmas)), np.zeros(self.model.point_count)

    def is_bending(self) -> bool:
        shifts = self.by_row[self.by_row > 0]
        return bool(len(shifts) and self.own_sd.max() > BENDS * np.median(shifts))

    def of_points(self, wanted: np.ndarray, progress: Progress) -> None:
        """Every row against these points. A second thread looks through one batch while the next is solved for."""
        from concurrent.futures import ThreadPoolExecutor

        pieces_of = self.cofactors.rows_times_columns(scaled_rows(self.state.pull(), self.error))
        with ThreadPoolExecutor(1) as thread:
            looking = None
            for points, unknowns in self._neighbours(wanted):
                pieces = pieces_of(unknowns.T.ravel(), progress)
                if looking:
                    looking.result()
                looking = thread.submit(self._look_through, pieces, points)
            if looking:
                looking.result()

    def _look_through(self, pieces: Iterator[tuple[slice, np.ndarray]], points: np.ndarray) -> None:
        checked, unchecked = np.zeros((2, len(points)))
        for rows, shifts in pieces:
            shifts = shifts.reshape(len(shifts), -1, len(points))
            squares = np.einsum("rap,rap->rp", shifts, shifts)
            if (loose := self.is_unchecked[rows]).any():
                unchecked = np.maximum(unchecked, squares[loose].max(axis=0))
                squares[loose] = 0.0
            self.by_row[rows] = np.maximum(self.by_row[rows], np.sqrt(squares.max(axis=1)))
            checked = np.maximum(checked, squares.max(axis=0))
        hangs = np.sqrt(unchecked) > DEPENDS * self.own_sd[points]
        self.by_point[points] = np.where(hangs, np.inf, np.sqrt(checked))

    def of_own_points(self, progress: Progress) -> None:
        model, observations = self.model, self.model.observations
        point_moved = np.where(model.is_coordinate, model.point, NONE - 1)
        for rows, unknowns, shifts in self.cofactors.own_shifts(progress):
            points, squares = point_moved.take(unknowns), shifts**2
            for ends in (observations.station[rows], observations.target[rows], observations.backsight[rows]):
                if (ends != NONE).any():
                    shift = np.sqrt((squares * (points == ends)).sum(axis=0)) * self.error[rows]
                    self.by_row[rows] = np.maximum(self.by_row[rows], shift)
                    self._raise_points(ends, self._unless_hanging(shift, rows, ends))

    def of_a_sample(self, points: np.ndarray, progress: Progress) -> None:
        """Every row against points all along the network; then the worst row of each against every point."""
        unknowns, pull = self.model.coordinate_unknowns, scaled_rows(self.state.pull(), self.error)
        worst_rows = []
        for some in _batches(self._sample(points)):
            owner, axis = np.nonzero(unknowns[some] != NONE)
            columns = self.cofactors.columns(unknowns[some[owner], axis], progress).T
            for index in progress.checked(range(len(some))):
                shift = np.sqrt(sum((pull @ column) ** 2 for column in columns[owner == index]))
                self.by_row = np.maximum(self.by_row, shift)
                worst_rows += [(shift * ~self.is_unchecked).argmax(), (shift * self.is_unchecked).argmax()]
        for some in _batches(np.unique(worst_rows)):
            for row, step in zip(some.tolist(), self.cofactors.times(pull[some].T.toarray(), progress).T):
                shift = np.linalg.norm(np.append(step, 0.0)[unknowns[points]], axis=1)
                self.by_row[row] = shift.max()
                self._raise_points(points, self._unless_hanging(shift, row, points))

    def _sample(self, points: np.ndarray) -> np.ndarray:
        """The weakest point of each stretch of the order of elimination, which runs along the network."""
        stretches = np.array_split(self._in_order(points), min(SAMPLED_POINTS, len(points)))
        return np.array([own[self.own_sd[own].argmax()] for own in stretches])

    def _unless_hanging(self, shift: np.ndarray, rows: np.ndarray | int, points: np.ndarray) -> np.ndarray:
        of_unchecked = np.where(shift > DEPENDS * self.own_sd[points], np.inf, 0.0)
        return np.where(self.is_unchecked[rows], of_unchecked, shift)

    def _raise_points(self, points: np.ndarray, shift: np.ndarray) -> None:
        while (larger := shift > self.by_point[points]).any():  # quicker than `maximum.at`
            points, shift = points[larger], shift[larger]
            self.by_point[points] = shift

    def _in_order(self, points: np.ndarray) -> np.ndarray:
        place = self.state.system.factor.partition.place
        return points[np.argsort(place[self.model.coordinate_unknowns[points].max(axis=1)])]

    def _neighbours(self, points: np.ndarray) -> Iterator[tuple[np.ndarray, np.ndarray]]:
        """Batches of points that have as many unknown coordinates each, in the order of elimination; and those."""
        unknowns, points = self.model.coordinate_unknowns, self._in_order(points)
        counts = (unknowns[points] != NONE).sum(axis=1)
        for count in np.unique(counts).tolist():
            alike = points[counts == count]
            for some in np.array_split(alike, math.ceil(len(alike) * count / COLUMNS_AT_ONCE)):
                yield some, unknowns[some][unknowns[some] != NONE].reshape(-1, count)


def _batches(items: np.ndarray) -> list[np.ndarray]:
    return np.array_split(items, math.ceil(len(items) / SAMPLED_AT_ONCE))
