"""A prism constant that many targets share: all of them, or a group that is likely to have prisms of one make."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from ....adjustment.results.adjustment import Adjustment
from ....adjustment.results.findings import Cause, Mistake
from ....adjustment.solution.gauss_newton import Solution
from ....network.kinds.catalogue import DISTANCES
from ....network.network import Network
from ....network.units import MM
from ....translation import Text, tr
from ..likelihood import AS_GOOD, price
from ..possible import MOST_PRISM_CONSTANT
from .trials import CLEAR_GAIN, Repair, Trials, Undone

LEAST_TARGETS = 3  # of a group; fewer are better named one by one
HANDICAP = 2 * AS_GOOD  # for the choice of the group: one constant for all, or one moved mark, is commoner


def of_groups_of_targets(trials: Trials, plain: Adjustment) -> Iterator[Repair]:
    for own in undone_by_a_constant(trials, plain.solution):
        if own.cause.mistake == Mistake.GROUP_PRISM:
            yield from trials.priced(own)


def undone_by_a_constant(trials: Trials, solution: Solution) -> Iterator[Undone]:
    network, own = trials.network, trials.network.observations
    is_distance = own.of_kind(*DISTANCES) & ~own.exact
    for rows in (is_distance, *_groups(network, is_distance)) if is_distance.any() else ():
        trials.progress.check()
        lacking, sd = solution.bias(1.0 * (rows[solution.model.rows] & solution.model.observations.enabled))
        gain = (lacking / sd) ** 2
        if gain < CLEAR_GAIN or abs(lacking) > MOST_PRISM_CONSTANT:
            continue
        mistake, name, handicap = Mistake.PRISM_CONSTANT, tr("all distances"), 0.0
        if rows is not is_distance:
            mistake, handicap = Mistake.GROUP_PRISM, HANDICAP
            name = tr("the distances to {targets}", targets=network.points.named(np.unique(own.target[rows])))
        repaired = replace(network, observations=replace(own, value=own.value + round(lacking, 4) * rows))
        cause = Cause(mistake, with_a_constant(name, lacking, sd), repaired=repaired)
        yield Undone(cause, max(solution.squares - gain, 0.0), solution.dof - 1, price(1, gain) + handicap)


def with_a_constant(distances: str, constant: float, sd: float) -> Text:
    return tr(
        "{distances} fit with {mm:+.1f} mm (±{sd_mm:.1f}) added. Check the prism constant.",
        distances=distances,
        mm=constant / MM,
        sd_mm=max(sd / MM, 0.1),
    )


def _groups(network: Network, is_distance: np.ndarray) -> Iterator[np.ndarray]:
    """The rows to the targets that were never occupied, to the new ones among those, and to the rest of either."""
    own, seen = network.observations, set()
    is_occupied = np.isin(own.target, own.station[is_distance])
    is_held = network.points.fix[own.target, 0]
    for part in (is_occupied, is_occupied | is_held):
        for rows in (is_distance & ~part, is_distance & part):
            is_a_group = len(np.unique(own.target[rows])) >= LEAST_TARGETS and (rows != is_distance).any()
            if is_a_group and rows.tobytes() not in seen:
                seen.add(rows.tobytes())
                yield rows
