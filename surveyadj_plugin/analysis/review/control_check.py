"""The control check: where the observations and the other control would put each held point.

Releasing a point adds its coordinates as unknowns, with columns C. Their normal equations, reduced by
the rest, are Cᵀ P Qvv P C; releasing all points is the free network. The worst point is released
first, so that it does not make the others look moved too. One suspect row is a further such column.
"""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np
from scipy import sparse, special

from ...adjustment.equations.model import Model
from ...adjustment.options import DatumChoice
from ...adjustment.results.adjustment import Adjustment
from ...adjustment.results.findings import ControlOffset
from ...adjustment.statistical_tests.critical_values import LocalTest
from ...progress import Progress
from ...remarks import Remark, warning
from ...solver.least_squares import column_norms
from ...solver.products import inverse_between
from ...translation import tr
from .likelihood import AS_GOOD, cost_of_optimism, price, worst_row

MOST_POINTS = 20  # of more, those are tested that the residuals pull at hardest
UNSEEN = 1e-7  # the share of a movement that shows in the residuals
AS_BAD = 1e-3  # the part by which two points' statistics differ when the check cannot tell them apart
SUSPECT_ROW = -1  # in place of a point


@dataclass(frozen=True)
class ControlCheck:
    offsets: tuple[ControlOffset, ...] = ()  # the worst first
    remarks: tuple[Remark, ...] = ()


def check_control(adjustment: Adjustment, progress: Progress) -> ControlCheck:
    solution = adjustment.solution
    model, state = solution.model, solution.factorised
    if not model.held.any() or not adjustment.dof or adjustment.options.datum != DatumChoice.AS_POINTS_SAY:
        return ControlCheck()
    point, axis = np.nonzero(model.held)
    columns = held_columns(adjustment, point, axis)
    size = column_norms(columns)
    pull = columns.T @ state.weights.whiten(solution.residual) / size
    chosen = np.isin(point, np.argsort(-np.bincount(point, pull**2 + 1), kind="stable")[:MOST_POINTS])
    point, axis, size, pull, columns = point[chosen], axis[chosen], size[chosen], pull[chosen], columns[:, chosen]
    row, cost_of_row = worst_row(adjustment)
    if np.isfinite(cost_of_row):
        own = sparse.csr_matrix(state.weights.whiten((model.rows == row) * 1.0)[:, None])
        point, axis, size = np.append(point, SUSPECT_ROW), np.append(axis, 0), np.append(size, column_norms(own))
        pull = np.append(pull, own.T @ state.weights.whiten(solution.residual) / size[-1])
        columns = sparse.hstack([columns, own], format="csr")
    reduced = reduced_normals(adjustment, columns, progress) / np.outer(size, size)
    level = LocalTest.of(int(model.held.any(axis=1).sum()), adjustment.options.confidence).level

    def solved_among(which: np.ndarray) -> tuple[np.ndarray, float, int]:
        return _solved(reduced[np.ix_(which, which)], pull[which])

    def releasing(also: int, moved: list[int]) -> tuple[np.ndarray, float]:
        """The offset of a point, and its test, with the `moved` ones released as well."""
        together, others = np.isin(point, [also, *moved]), np.isin(point, moved) & (point != also)
        shift, gain, rank = solved_among(together)
        _, base, base_rank = solved_among(others)
        offset = np.full(3, np.nan)
        offset[axis[point == also]] = (shift / size[together])[point[together] == also]
        if rank == base_rank:
            return offset * np.nan, 0.0
        return offset, (gain - base) / adjustment.test_scale**2 / special.chdtri(rank - base_rank, level)

    points, twins = np.unique(point[point != SUSPECT_ROW]).tolist(), {}
    moved: list[int] = []
    while len(moved) < len(points):
        tests = {candidate: releasing(candidate, moved) for candidate in points if candidate not in moved}
        worst = max(tests, key=lambda candidate: tests[candidate][1])
        if tests[worst][1] <= 1:
            break
        as_bad = tests[worst][1] * (1 - AS_BAD)
        twins.update({other: found for other, found in tests.items() if other != worst and found[1] > as_bad})
        moved.append(worst)
    offsets = [ControlOffset(own, *(twins.get(own) or releasing(own, moved))) for own in points]
    remarks = []
    if moved:
        _, gain, rank = solved_among(np.isin(point, moved))
        cost = adjustment.weighted_squares - gain + price(min(rank, 2 * len(moved)), gain)
        if cost_of_row < cost + AS_GOOD:
            # One wrong row explains as much, so a point answers only for what that row leaves unexplained.
            if cost < cost_of_row + AS_GOOD:
                remarks.append(_row_or_control(adjustment, row, [*moved, *twins]))
            offsets = [replace(own, test=min(own.test, releasing(own.point, [SUSPECT_ROW])[1])) for own in offsets]
        if adjustment.test_scale == 1 and cost > cost_of_optimism(adjustment):
            # Sigmas that are too small explain as much, so the offsets are held against the precision that is shown.
            variance = max(adjustment.weighted_squares / adjustment.dof, 1.0)
            offsets = [replace(own, test=own.test / variance) for own in offsets]
    seen = [found for found in offsets if np.isfinite(found.offset).any()]
    return ControlCheck(tuple(sorted(seen, key=lambda found: -found.test)), tuple(remarks))


def gain_of_releasing(adjustment: Adjustment, point: int, progress: Progress) -> float | None:
    """What releasing one held point takes off vᵀPv. None where constraints, which have no residuals, may pull at it."""
    solution = adjustment.solution
    if len(solution.problem.constraints):
        return None
    axis = np.flatnonzero(solution.model.held[point])
    columns = held_columns(adjustment, np.full(len(axis), point), axis)
    size = column_norms(columns)
    pull = columns.T @ solution.factorised.weights.whiten(solution.residual) / size
    return _solved(reduced_normals(adjustment, columns, progress) / np.outer(size, size), pull)[1]


def held_columns(adjustment: Adjustment, point: np.ndarray, axis: np.ndarray) -> sparse.csr_matrix:
    """C, weighted."""
    solution, model = adjustment.solution, adjustment.solution.model
    released = Model(model.network, model.in_use, np.zeros_like(model.held), model.estimated)
    design = released.linearise(solution.parameters).design
    return solution.factorised.weights.whiten_rows(design[:, released.coordinate_unknowns[point, axis]])


def reduced_normals(adjustment: Adjustment, columns: sparse.csr_matrix, progress: Progress) -> np.ndarray:
    """Cᵀ P Qvv P C, of any weighted columns."""
    state = adjustment.solution.factorised
    coupling = columns.T.tocsr() @ state.weights.whiten_rows(state.design)
    return np.asarray((columns.T @ columns).toarray() - inverse_between(state.system, coupling, None, progress))


def _row_or_control(adjustment: Adjustment, row: int, points: list[int]) -> Remark:
    text = tr(
        "One wrong observation, such as {row}, explains the misfit about as well as wrong coordinates of {points}. "
        "Check both.",
        row=adjustment.network.describe(row),
        points=adjustment.network.points.named(np.unique(points)),
    )
    return warning("row_or_control", text)


def _solved(matrix: np.ndarray, pull: np.ndarray) -> tuple[np.ndarray, float, int]:
    """The least movement that takes up the pull, what it takes off vᵀPv, and how many directions are seen."""
    strength, directions = np.linalg.eigh(matrix)
    seen = directions[:, strength > UNSEEN]
    shift = -seen @ (seen.T @ pull / strength[strength > UNSEEN])
    return shift, float(-shift @ pull), seen.shape[1]
