"""The order in which rows would leave or come back, one at a time, found without adjusting after each.

Leaving a row out is giving it an unknown of its own, and so a step of elimination in P Qvv P. That is exact for linear
equations. For the others it is trusted only as far as the steps leave the geometry as it was.
"""

from __future__ import annotations

import numpy as np
from scipy import sparse

from ...adjustment.options import OutlierTest
from ...adjustment.results.adjustment import Adjustment
from ...adjustment.statistical_tests.critical_values import UNCHECKED_BELOW, Status
from ...adjustment.statistical_tests.observations import NO_NOISE
from ...progress import Progress
from ...solver.products import first_places, inverse_between
from ..elimination.rounds import Items, one_round, reduced_between
from ..elimination.steps import Rule, Steps
from ..prediction import Prediction

MARGIN = 0.7  # of w²
# The linear equations miss about the largest |w| times the change of the sights. The least must be so much above that.
ABOVE_THE_ERROR = 100.0
LEAST_FALL = 0.5  # of |w| in one round, however much the sights change
SAME_WEIGHT = 1e-4  # a row's share in P Qvv P, found in two ways. Beyond it the weights have cost too many digits
MOST_FORESEEN = 300  # rejected rows, the best fitting first
ONE_BY_ONE = 10  # rows that fit again. More come back together


class ResidualWeights:
    """P Qvv P over the model's rows, each in the unit that makes its own weight 1."""

    def __init__(self, adjustment: Adjustment) -> None:
        state = adjustment.solution.factorised
        weights, self.system = state.weights, state.system
        root = sparse.identity(len(weights.sigma), format="csr") if weights.decorrelate is None else weights.decorrelate
        weight = (root.T @ root).tocsr()
        own = np.sqrt(weight.diagonal())
        scaling = sparse.diags(np.divide(1, own, out=np.zeros_like(own), where=own > 0))
        self.unit = weights.sigma * np.where(own > 0, scaling.diagonal(), 1.0)
        self.weight = (scaling @ weight @ scaling).tocsr()
        self.design = (scaling @ weight @ weights.scale_rows(state.design)).tocsr()

    def times(self, columns: np.ndarray, progress: Progress) -> np.ndarray:
        return np.asarray(self.weight @ columns - self.design @ self.movement(columns, progress))

    def movement(self, columns: np.ndarray, progress: Progress) -> np.ndarray:
        return self.system.inverse_times(self.design.T @ columns, progress)

    def between(self, first: np.ndarray, second: np.ndarray | None, progress: Progress) -> np.ndarray:
        return reduced_between(self.weight, self.design, self.system, first, second, progress)


def leaving(adjustment: Adjustment, skipped: list[int], progress: Progress) -> tuple[list[int], list[float]]:
    """The next rows to be rejected, in their order, and each one's error as it is then estimated."""
    results, rows = adjustment.observations, adjustment.solution.model.rows
    size = np.where(results.status == Status.SUSPECT, np.abs(results.w), 0.0)
    size[skipped] = 0.0
    worst = int(size.argmax())
    alone = ([worst], [float(results.error[worst])]) if size.any() else ([], [])
    if np.count_nonzero(size) <= 1:
        return alone
    form, tested = ResidualWeights(adjustment), np.flatnonzero(np.isfinite(results.w[rows]) & ~np.isin(rows, skipped))
    root, pull = np.zeros(len(rows)), np.zeros(len(rows))
    root[tested] = (form.unit * adjustment.local_test.detectable)[tested] / results.mdb[rows[tested]]
    pull[tested] = results.w[rows[tested]] * root[tested]
    order, unknowns = first_places(form.system, form.design)[tested], form.system.unknown_count
    items = Items(tested[:, None], pull, root[tested, None, None] ** 2, MARGIN, order, unknowns)
    rule = _rule(adjustment)
    steps = one_round(form, items, rule, progress)
    left = tested[steps.items]
    if len(left) <= 1 or len(steps.shares) < len(left):
        return alone
    sizes = np.sqrt(steps.ratios * rule.limits[1])
    if abs(sizes[0] / size[worst] - 1) > SAME_WEIGHT:
        return alone
    fall = min(ABOVE_THE_ERROR * _change_of_sights(adjustment, form, left, steps, progress), LEAST_FALL)
    count = int(np.argmax(np.append(sizes, -1.0) < fall * sizes[0]))
    errors = -steps.shares * steps.roots.diagonal() * form.unit[left]
    return rows[left[:count]].tolist(), errors[:count].tolist()


def _rule(adjustment: Adjustment) -> Rule:
    local, dof, at_first = adjustment.local_test, adjustment.dof, adjustment.weighted_squares
    if adjustment.options.outlier_test != OutlierTest.TAU:
        return Rule(UNCHECKED_BELOW, np.full(2, local.critical_w**2), lambda squares, rank: 1.0)

    def limit(squares: float, rank: int) -> float:
        variance = (at_first - squares) / max(dof - rank, 1)
        return local.critical_tau(dof - rank) ** 2 * variance if variance > NO_NOISE**2 else np.inf

    first = limit(0.0, 0)
    return Rule(UNCHECKED_BELOW, np.full(2, first), lambda squares, rank: limit(squares, rank) / first)


def _change_of_sights(
    adjustment: Adjustment, form: ResidualWeights, left: np.ndarray, steps: Steps, progress: Progress
) -> float:
    solution, errors = adjustment.solution, np.zeros(len(form.unit))
    errors[left] = steps.combined(steps.shares)
    moved = solution.model.moved(solution.parameters, form.movement(errors, progress))
    return solution.model.sight_lines.change(solution.coordinates, solution.model.coordinates(moved))


def returning(adjustment: Adjustment, rows: np.ndarray, progress: Progress) -> list[int]:
    """Those of the rejected `rows` that fit, the best first, each with those before it put back."""
    predicted, limit = Prediction(adjustment, rows), adjustment.local_test.critical_w * adjustment.test_scale
    size = np.nan_to_num(np.abs(predicted.residual) / predicted.sd(progress), nan=np.inf)
    fitting, system = rows[size < limit], adjustment.solution.factorised.system
    if not 1 < len(fitting) <= ONE_BY_ONE:
        return list(fitting.tolist())

    near = np.argsort(size, kind="stable")[: min(MOST_FORESEEN, int(np.isfinite(size).sum()))]
    covariances, is_tau = adjustment.network.covariances, adjustment.options.outlier_test == OutlierTest.TAU
    is_correlated = np.isin(rows[near], np.concatenate([covariances.first, covariances.second]))
    covariance = inverse_between(system, predicted.design[near], None, progress) + np.diag(predicted.sigma[near] ** 2)
    residual, is_out, back = predicted.residual[near], np.ones(len(near), bool), list[int]()
    squares = adjustment.weighted_squares
    while is_out.any():
        size = np.full(len(near), np.inf)
        size[is_out] = np.abs(residual[is_out]) / np.sqrt(covariance.diagonal()[is_out])
        best = int(size.argmin())
        if back and not 0 < (size < limit).sum() <= ONE_BY_ONE:
            break
        back.append(int(rows[near[best]]))
        if is_correlated[best]:  # it changes the weights of others, so only an adjustment can tell the next
            break
        gain = covariance[best] / covariance[best, best]
        residual, covariance = residual - gain * residual[best], covariance - np.outer(gain, covariance[best])
        is_out[best], squares = False, squares + size[best] ** 2
        if is_tau:
            limit = adjustment.local_test.critical_w * (squares / (adjustment.dof + len(back))) ** 0.5
    return back
