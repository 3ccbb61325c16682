"""Errors that the sights at one point share: a setup's instrument height, or the prism on a target."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from ....adjustment.results.adjustment import Adjustment
from ....adjustment.results.findings import Cause, Mistake
from ....adjustment.solution.gauss_newton import Solution
from ....network.kinds.catalogue import DISTANCES, SIGHTS, SPATIAL
from ....network.points import HEIGHT
from ....network.units import MM
from ....translation import tr
from ..likelihood import AS_GOOD, price
from ..possible import MOST_HEIGHT_ERROR, MOST_PRISM_CONSTANT, TALLEST_TRIPOD, nearest_possible
from .trials import CLEAR_GAIN, Repair, Trials, Undone

MOST_TRIED = 12  # setups, and targets
NEARLY_LINEAR = 0.02  # metres of instrument height


def of_one_point(trials: Trials, plain: Adjustment) -> Iterator[Repair]:
    for own in undone_at_one_point(trials, plain.solution, max(CLEAR_GAIN, (trials.squares - 10 * plain.dof) / 2)):
        # A moved mark lengthens the distances from one side much as a prism does, and wins a tie.
        handicap = AS_GOOD * (own.cause.mistake == Mistake.TARGET_PRISM)
        for repair in trials.priced(own):
            yield replace(repair, cost=repair.cost + handicap)


def undone_at_one_point(trials: Trials, solution: Solution, least_gain: float) -> Iterator[Undone]:
    """A setup with a single target, or a target with a single station, is that sight's own mistake."""
    own = solution.model.observations
    setups = own.taped_setups()
    for rows, lacking, sd in _pulled_hardest(trials, solution, _by_instrument_height(solution), setups, own.target):
        if (lacking / sd) ** 2 > least_gain and abs(lacking) < MOST_HEIGHT_ERROR:
            yield from _with_height(trials, solution, int(setups[rows.argmax()]), lacking)
    is_distance = own.of_kind(*DISTANCES) & own.enabled & ~own.exact
    for rows, lacking, sd in _pulled_hardest(trials, solution, is_distance * 1.0, own.target, own.station):
        if (lacking / sd) ** 2 > least_gain and abs(lacking) < MOST_PRISM_CONSTANT and (rows != is_distance).any():
            yield _with_prism(trials, solution, int(own.target[rows.argmax()]), lacking, sd)


def _pulled_hardest(
    trials: Trials, solution: Solution, pattern: np.ndarray, keys: np.ndarray, other_end: np.ndarray
) -> Iterator[tuple[np.ndarray, float, float]]:
    """Of the groups of rows with one key: their mask, and `Solution.bias` of their part of `pattern`."""
    if not pattern.any():
        return
    group, weighted = np.unique(keys, return_inverse=True)[1], solution.factorised.weights.weigh(pattern)
    pull, size = np.bincount(group, weighted * solution.residual), np.bincount(group, weighted * pattern)
    for chosen in np.argsort(-(pull**2) / np.where(size > 0, size, np.inf))[:MOST_TRIED].tolist():
        trials.progress.check()
        rows = (group == chosen) & (pattern != 0)
        if len(np.unique(other_end[rows])) > 1:
            yield rows, *solution.bias(pattern * rows)


def _with_prism(trials: Trials, plain: Solution, target: int, lacking: float, sd: float) -> Undone:
    own = trials.network.observations
    rows = (own.target == target) & own.of_kind(*DISTANCES) & ~own.exact
    words = tr(
        "the distances to {target} fit with {mm:+.1f} mm (±{sd_mm:.1f}) added. Check which prism stood there, and "
        "its constant.",
        target=trials.network.points.named(np.array([target])),
        mm=lacking / MM,
        sd_mm=max(sd / MM, 0.1),
    )
    repaired = replace(trials.network, observations=replace(own, value=own.value + round(lacking, 4) * rows))
    cause, gain = Cause(Mistake.TARGET_PRISM, words, repaired=repaired), (lacking / sd) ** 2
    return Undone(cause, max(plain.squares - gain, 0.0), plain.dof - 1, price(1, gain))


def _with_height(trials: Trials, plain: Solution, setup: int, lacking: float) -> Iterator[Undone]:
    observations, solution = trials.network.observations, plain
    rows = (observations.taped_setups() == setup) & observations.of_kind(*SIGHTS, *SPATIAL)
    change = -lacking if abs(lacking) > NEARLY_LINEAR else 0.0
    if change:
        raised = replace(observations, inst_h=observations.inst_h + change * rows)
        found = trials.solved(replace(trials.network, observations=raised))
        if found is None:
            return
        solution = found
    lacking, sd = solution.bias(_by_instrument_height(solution) * rows[solution.model.rows])
    first = int(rows.argmax())
    given = float(observations.inst_h[first])
    likely = nearest_possible(given + change - lacking, given, TALLEST_TRIPOD)
    words = tr(
        "the sights from {station} fit with an instrument height of {likely_m:.4f} m{0}, in place of "
        "{given_m:.4f} m{1}. Check the field book.",
        *map(trials.network.frame.also_in_feet, (likely, given)),
        station=trials.network.points.named(observations.station[[first]]),
        likely_m=likely,
        given_m=given,
    )
    squares = max(solution.squares - (lacking / sd) ** 2, 0.0) + ((given + change - lacking - likely) / sd) ** 2
    heights = np.where(rows, round(likely, 4), observations.inst_h)
    repaired = replace(trials.network, observations=replace(observations, inst_h=heights))
    cause = Cause(Mistake.INSTRUMENT_HEIGHT, words, repaired=repaired)
    yield Undone(cause, squares, solution.dof - 1, price(1, plain.squares - squares))


def _by_instrument_height(solution: Solution) -> np.ndarray:
    own, result = solution.model.observations, np.zeros(len(solution.residual))
    for kind in SPATIAL:
        rows = np.flatnonzero((own.kind == kind) & own.enabled & ~own.exact)
        if len(rows):
            result[rows] = own.take(rows).computed(kind, solution.model.network.ground(solution.coordinates))[1][HEIGHT]
    return result
