"""Adjusting again after observations are added, removed or reweighted.

Only the blocks between those observations and the root are factorised anew. The iteration then runs
on that factor with the true misclosures, so it ends where a fresh run would. Any other change, and
any change to the datum defect or to what is determined, is left to a fresh run.
"""

from __future__ import annotations

from dataclasses import fields, replace

import numpy as np
from scipy import sparse

from ...errors import Failure
from ...network.network import Network
from ...network.observations import NONE, Observations
from ...progress import SILENT, Progress
from ...solver.cholesky import factorise, refactorise
from ...solver.least_squares import LinearSystem, pattern_of
from ...solver.partition import Partition, partition_in_order
from ..equations.model import Model
from ..equations.setting_up import prepare, wanted_observations
from ..plain import solve
from ..results.adjustment import Adjustment
from ..results.assessment import assess
from ..weights.weight_matrix import Weights
from .gauss_newton import GaussNewton, Solution
from .normal_equations import Factorised, Problem

_MAY_CHANGE = ("enabled", "sigma", "unit")


def updated_adjustment(adjustment: Adjustment, network: Network, progress: Progress = SILENT) -> Adjustment:
    """The same as `plain_adjustment(network, adjustment.options)`, but quicker where little has changed."""
    return assess(updated(adjustment.solution, network, progress.part(0.0, 0.3)), progress.part(0.3, 1.0))


def updated(old: Solution, network: Network, progress: Progress = SILENT) -> Solution:
    """The new coordinates and residuals alone. New rows must come after the old ones."""
    row_now = _matching_rows(old.model.network, network)
    solution = None
    is_plain = not (old.problem.is_simultaneous or old.problem.is_slender)
    if row_now is not None and is_plain and old.problem.options.factoriser is factorise:
        wanted = wanted_observations(network, old.problem.options)[0]
        is_within = len(network.observations) == len(row_now) and not (wanted & ~old.model.in_use).any()
        if not is_within:
            solution = _extended(old, network, row_now, progress)
        elif _has_the_same_points(old, network, wanted):
            solution = _reweighted(old, network, wanted, progress)
    is_same_points = network.points is old.model.network.points
    known = np.where(old.model.used, old.model.coordinates(old.parameters), np.nan) if is_same_points else None
    return solution or solve(network, old.problem.options, progress, known)


def on_another_datum(adjustment: Adjustment, network: Network, progress: Progress) -> Adjustment | None:
    """For the same rows, with other datum marks and approximations. None where the old factor cannot serve."""
    old, options = adjustment.solution, adjustment.options
    if old.model.network.start is not network.start or old.problem.is_simultaneous:
        return None
    try:
        prepared = prepare(network, options, progress.part(0.0, 0.2))
        model, state = prepared.model, old.factorised
        is_same = np.array_equal(model.rows, old.model.rows) and np.array_equal(model.parameter, old.model.parameter)
        if not is_same or not old.model.observations.enabled.all():
            return None
        problem = Problem(prepared, options).as_slender() if old.problem.is_slender else Problem(prepared, options)
        parameters = prepared.start.copy()
        parameters[model.parameter] = old.parameters[model.parameter]
        state = replace(state, datum=problem.datum(state.parameters, state.design))
        return assess(GaussNewton(problem).resume(state, parameters, progress.part(0.2, 0.4)), progress.part(0.4, 1.0))
    except Failure:
        return None


def _has_the_same_points(old: Solution, network: Network, wanted: np.ndarray) -> bool:
    """Otherwise a point has lost its last row, and what is said of it must change."""
    used = network.observations.take(wanted).axes_used(len(network.points))
    return np.array_equal(used, old.model.used) and not old.problem.prepared.set_aside.any()


def _matching_rows(old: Network, new: Network) -> np.ndarray | None:
    """Where each old row is now; None unless the new network is the old one with changed or further rows."""
    added, count = len(new.observations) - len(old.observations), len(old.points)
    if added < 0 or len(new.points) < count or new.frame != old.frame or new.instruments != old.instruments:
        return None
    row_now = np.arange(len(old.observations))
    row_now[old.weighted_control.start if old.sources else len(row_now) :] += added
    before, after = old.observations, new.observations.take(row_now) if added else new.observations
    same = [
        (getattr(before, f.name), getattr(after, f.name)) for f in fields(Observations) if f.name not in _MAY_CHANGE
    ]
    if added:  # setups are numbered through all tables; what counts is which directions share one
        same = [pair for pair in same if pair[0] is not before.setup]
        same.append((before.orientation_index(), after.orientation_index()))
    if new.points is not old.points:
        names = [*(f.name for f in fields(old.points) if f.name not in ("plumb", "listed")), "geoid", "deflection"]
        same += [(getattr(old.points, name), getattr(new.points, name)[:count]) for name in names]
    same += [
        (row_now[old.covariances.first], new.covariances.first),
        (row_now[old.covariances.second], new.covariances.second),
    ]
    same.append((np.asarray(old.instrument_models, float), np.asarray(new.instrument_models, float)))
    same += [(old.covariances.value, new.covariances.value), (before.enabled[before.exact], after.enabled[after.exact])]
    is_same = all(a is b or np.array_equal(a, b, equal_nan=a.dtype.kind == "f") for a, b in same)
    return row_now if is_same and new.observations.exact.sum() == before.exact.sum() else None


def _reweighted(old: Solution, network: Network, wanted: np.ndarray, progress: Progress) -> Solution | None:
    """A removed row stays in the model with no weight, so nothing has to be laid out anew."""
    state = old.factorised
    problem = old.problem.with_rows(network, wanted)
    weights = problem.weights(state.parameters, state.design)
    weights = _with_constraints_as(weights, problem, state.weights.sigma[problem.constraints])
    rows = _changed_rows(weights, weights.sigma != state.weights.sigma)
    before, design = state.system.design, weights.whiten_rows(state.design)
    design = _with_anchors(design, before[len(weights.sigma) :])
    system = _system(state.system, state.system.factor.partition, design, before[rows], design[rows], progress)
    if system is None:
        return None
    iteration, changed = GaussNewton(problem), replace(state, weights=weights, system=system)
    # The old solution left no pull on any unknown, so the first step needs only the change of the rows' pull.
    change = weights.weigh(old.residual) - state.weights.weigh(old.residual)
    step = system.inverse_times(-(old.design.T @ change), progress)
    return iteration.resume(changed, problem.model.moved(old.parameters, step), progress)


def _extended(old: Solution, network: Network, row_now: np.ndarray, progress: Progress) -> Solution | None:
    state, options, old_model = old.factorised, old.problem.options, old.model
    known = np.full(network.points.coordinates.shape, np.nan)
    known[: old_model.point_count] = np.where(old_model.used, old_model.coordinates(old.parameters), np.nan)
    prepared = prepare(network, options, progress, known)
    in_use = prepared.model.in_use
    in_use[row_now[old_model.rows]] = True
    model = Model(network, in_use, prepared.plan.held, prepared.model.estimated)
    model = model.with_rows(network, prepared.model.in_use)
    if not np.array_equal(model.estimated, old_model.estimated) or not np.array_equal(model.used, prepared.model.used):
        return None
    place_of_row = np.full(len(in_use), NONE)
    place_of_row[model.rows] = np.arange(len(model.rows))
    old_rows = place_of_row[row_now[old_model.rows]]
    parameter_now = _parameters_now(old_model, model, old_rows)
    unknown_now = model.unknown[parameter_now[old_model.parameter]]
    start = model.starting_parameters(prepared.model.coordinates(prepared.start))
    problem = Problem(replace(prepared, model=model, start=start), options)

    def carried_over(parameters: np.ndarray, base: np.ndarray) -> np.ndarray:
        result = base.copy()
        result[parameter_now[old_model.parameter]] = parameters[old_model.parameter]
        return result

    def in_new_columns(rows: sparse.csr_matrix) -> sparse.csr_matrix:
        return sparse.csr_matrix(
            (rows.data, unknown_now[rows.indices], rows.indptr), (rows.shape[0], model.unknown_count)
        )

    # New points and setups start from the adjusted coordinates; the old ones stay where the factor has them.
    current = model.starting_parameters(np.where(np.isnan(known), model.coordinates(start), known))
    factorised_at = carried_over(state.parameters, current)
    unweighted = model.linearise(factorised_at).design
    datum = problem.datum(factorised_at, unweighted)
    if datum.defect != state.datum.defect:
        return None
    weights = problem.weights(factorised_at, unweighted)
    old_sigma = state.weights.sigma
    weights = _with_constraints_as(weights, problem, old_sigma[old.problem.constraints])
    is_changed = np.ones(len(model.rows), bool)
    is_changed[old_rows] = weights.sigma[old_rows] != old_sigma
    rows = _changed_rows(weights, is_changed)
    before = state.system.design
    design = _with_anchors(weights.whiten_rows(unweighted), in_new_columns(before[len(old_sigma) :]))
    blocks = _extended_partition(state.system.factor.partition, problem, unknown_now, progress)
    removed = in_new_columns(before[np.flatnonzero(np.isin(old_rows, rows))])
    old_system = replace(state.system, carried=replace(state.system.carried, rows=problem.constraints))
    system = _system(old_system, blocks, design, removed, design[rows], progress)
    if system is None:
        return None
    state = Factorised(factorised_at, unweighted, weights, datum, system, state.probe)
    return GaussNewton(problem).resume(state, carried_over(old.parameters, current), progress)


def _parameters_now(old: Model, new: Model, old_rows: np.ndarray) -> np.ndarray:
    """Where each of the old model's parameters is in the new one."""
    result = np.arange(old.constants.stop)
    directions = old.orientation != NONE
    orientation_now = new.orientation[old_rows[directions]]
    result[old.orientations.start + old.orientation[directions]] = new.orientations.start + orientation_now
    result[old.constants] = np.r_[new.constants]
    return result


def _extended_partition(old: Partition, problem: Problem, unknown_now: np.ndarray, progress: Progress) -> Partition:
    """The old order of elimination, with any new unknowns in one block before it."""
    count = problem.model.unknown_count
    new = np.setdiff1d(np.arange(count), unknown_now)
    order = np.concatenate([new, np.concatenate([unknown_now, count + np.arange(len(problem.constraints))])[old.order]])
    starts = [0] * bool(len(new)) + [block.start + len(new) for block in old.blocks]
    signs = [1.0] * bool(len(new)) + [block.sign for block in old.blocks]
    return partition_in_order(pattern_of(*problem.incidence()), order, np.array(starts, int), np.array(signs), progress)


def _with_constraints_as(weights: Weights, problem: Problem, as_before: np.ndarray) -> Weights:
    """A constraint's nominal weight follows the other rows', but must not change under a kept factor."""
    sigma = weights.sigma.copy()
    sigma[problem.constraints] = as_before
    return replace(weights, sigma=sigma)


def _changed_rows(weights: Weights, is_changed: np.ndarray) -> np.ndarray:
    """A whitened row mixes all the rows of its correlated group."""
    return np.flatnonzero(is_changed if weights.group is None else np.isin(weights.group, weights.group[is_changed]))


def _with_anchors(design: sparse.csr_matrix, anchors: sparse.csr_matrix) -> sparse.csr_matrix:
    return sparse.vstack([design, anchors], format="csr") if anchors.shape[0] else design


def _system(
    old: LinearSystem,
    blocks: Partition,
    design: sparse.csr_matrix,
    removed: sparse.csr_matrix,
    added: sparse.csr_matrix,
    progress: Progress,
) -> LinearSystem | None:
    change = (added.T.tocsr() @ added - removed.T.tocsr() @ removed).tocoo()
    change.resize(blocks.pattern.shape)
    factor = refactorise(old.factor, blocks, change, progress)
    return None if factor is None else LinearSystem(design, old.carried, factor)
