"""Whether the residuals show that heights above the marks are needed, or that the values allow for them already.

Antennas that stay at one height leave no trace, and then one mistyped height spoils only the fit *with* the heights.
So each answer may blame a few slips, at a price, and the two are compared as in `likelihood`.
"""

from __future__ import annotations

from dataclasses import replace

import numpy as np
from scipy import sparse

from ...adjustment.reductions.antennas import to_the_marks
from ...adjustment.results.adjustment import Adjustment
from ...adjustment.results.findings import HeightsShown
from ...adjustment.solution.gauss_newton import Solution
from ...network.kinds.catalogue import OF_GNSS, RISES
from ...network.observations import NONE
from ...network.points import HEIGHT
from ...progress import Progress
from ...solver.least_squares import column_norms
from .control_check import UNSEEN, held_columns, reduced_normals
from .doubts.geoid import usual_slopes
from .doubts.pricing import Pricing
from .likelihood import AS_GOOD

# One wrong number costs less than it takes to clear the heights. A point that is wrong in all its lines, or in its
# held height, costs more: the mistake would have to match the difference between two antennas by chance.
PRICE_OF_A_SLIP, CLEARING, PRICE_OF_A_POINT = 12.0, 18.0, 30.0
MOST_SLIPS = 4  # a whole baseline, and one more
MOST_TRIED = 30  # slips for each answer: those that its residuals pull at hardest


def heights_shown(adjustment: Adjustment, progress: Progress) -> HeightsShown:
    """The same whether or not the adjustment applied them. It is linear, which a few metres allow."""
    solution = adjustment.solution
    model, state = solution.model, solution.factorised
    if not adjustment.dof:
        return HeightsShown.UNDECIDED
    pattern = np.nan_to_num(to_the_marks(model.network, model.observations, solution.coordinates))
    seen = pattern - state.design @ state.system.inverse_times(state.design.T @ state.weights.weigh(pattern))
    without = solution.residual + seen * adjustment.options.apply_heights
    residuals = [state.weights.whiten(own) for own in (without, without - seen)]
    slips, prices = _slips(adjustment)
    size = column_norms(slips)
    tried = np.unique([np.argsort(-np.abs(slips.T @ own) / size)[:MOST_TRIED] for own in residuals])
    slopes = [state.weights.whiten(own) for own in usual_slopes(Pricing(adjustment, progress))]
    of_the_geoid = sparse.csr_matrix(np.reshape(slopes, (-1, len(pattern))).T)
    columns = sparse.hstack([of_the_geoid, slips[:, tried] @ sparse.diags(1 / size[tried])], format="csr")
    normal = reduced_normals(adjustment, columns, progress)
    fits = [_fits(normal, columns.T @ own, float(own @ own), prices[tried]) for own in residuals]
    # Baselines' sigmas are often too small, and a mistake of another kind may be left.
    variance = max(1.0, min(squares[-1] / max(adjustment.dof - len(squares) + 1, 1) for squares, _ in fits))
    cost_without, cost_with = ((squares / variance + paid).min() for squares, paid in fits)
    if cost_with > cost_without + CLEARING:
        return HeightsShown.ALLOWED_FOR
    if cost_with < cost_without - 2 * AS_GOOD:
        return HeightsShown.NEEDED
    as_they_are = [squares[0] / variance for squares, _ in fits]
    is_better_without = cost_with > cost_without + AS_GOOD and as_they_are[1] > as_they_are[0] + CLEARING
    return HeightsShown.ALLOWED_FOR_OR_MISTYPED if is_better_without else HeightsShown.UNDECIDED


def _slips(adjustment: Adjustment) -> tuple[sparse.csr_matrix, np.ndarray]:
    """What each wrong number would do to the rows, weighted, and its price: a row, a taped height or a held one."""
    solution = adjustment.solution
    model = solution.model
    of_rows, (*of_slips, of_points) = sparse.diags(~model.observations.exact * 1.0), _taped(solution)
    count = sum(own.shape[1] for own in (of_rows, *of_slips))
    columns = [solution.factorised.weights.whiten_rows(sparse.hstack([of_rows, *of_slips, of_points], format="csr"))]
    held = np.flatnonzero(model.held[:, HEIGHT])
    columns += [held_columns(adjustment, held, np.full(len(held), HEIGHT))] if len(held) else []
    prices = np.repeat([PRICE_OF_A_SLIP, PRICE_OF_A_POINT], [count, of_points.shape[1] + len(held)])
    return sparse.hstack(columns, format="csr"), prices


def _taped(solution: Solution) -> list[sparse.csr_matrix]:
    """The columns of the height in each baseline, of each of a point's several heights, and of a point's only one."""
    model = solution.model
    own, count = model.observations, len(model.rows)
    rows = np.flatnonzero(own.of_kind(*OF_GNSS, *RISES) & ~own.exact)
    ones, zeros = np.ones(count), np.zeros(count)
    near, far = (
        np.nan_to_num(to_the_marks(model.network, replace(own, inst_h=at, target_h=to), solution.coordinates))[rows]
        for at, to in ((ones, zeros), (zeros, ones))
    )
    ends = np.column_stack([own.station, own.target, own.inst_h, own.target_h])[rows]
    # Repeats of one baseline are told apart by their order.
    _, line = np.unique(np.column_stack([ends, own.kind[rows]]), axis=0, return_inverse=True)
    order = np.argsort(line.ravel(), kind="stable")
    in_order, repeat = line.ravel()[order], np.zeros(len(rows))
    repeat[order] = np.arange(len(rows)) - np.searchsorted(in_order, in_order)
    _, baseline = np.unique(np.column_stack([ends, repeat]), axis=0, return_inverse=True)
    of_baselines = sparse.csr_matrix((far, (rows, baseline.ravel())), (count, len(rows)))
    has_far = ends[:, 1] != NONE
    taped = np.vstack([ends[:, [0, 2]], ends[has_far][:, [1, 3]]])
    setups, setup = np.unique(taped, axis=0, return_inverse=True)
    at = np.append(rows, rows[has_far]), setup.ravel()
    of_setups = sparse.csr_matrix((np.append(near, far[has_far]), at), (count, len(setups)))
    point = setups[:, 0].astype(int)
    is_only = np.bincount(point)[point] == 1
    return [of_baselines, of_setups[:, ~is_only], of_setups[:, is_only]]


def _fits(normal: np.ndarray, pull: np.ndarray, squares: float, prices: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """vᵀPv and the price paid, with no slip and after each further one. The columns without a price come first.

    Those are of a usual size, and are always allowed for.
    """
    usual = len(pull) - len(prices)
    whole = np.block([[normal, pull[:, None]], [pull, np.array(squares)]])
    for at in range(usual):
        whole = whole - np.outer(whole[at], whole[at]) / (whole[at, at] + 1)
    whole = whole[usual:, usual:]
    left, paid = [whole[-1, -1]], [0.0]
    for _ in range(MOST_SLIPS):
        shown = np.diag(whole)[:-1]
        worth = np.where(shown > UNSEEN, whole[-1, :-1] ** 2 / np.maximum(shown, UNSEEN), 0.0) - prices
        at = int(worth.argmax())
        if worth[at] <= 0:
            break
        whole = whole - np.outer(whole[at], whole[at]) / whole[at, at]
        left.append(whole[-1, -1])
        paid.append(paid[-1] + prices[at])
    return np.maximum(left, 0.0), np.array(paid)
