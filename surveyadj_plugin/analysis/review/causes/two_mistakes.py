"""A shared error beside a second mistake. Neither alone repairs the fit, so sound rows would get the blame."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from ....adjustment.options import Outliers
from ....adjustment.plain import plain_adjustment
from ....adjustment.results.adjustment import Adjustment
from ....adjustment.results.findings import ControlOffset, Mistake
from ....adjustment.solution.gauss_newton import Solution
from ....errors import Failure
from ....progress import Progress
from ....translation import joined, tr
from ..control_check import check_control
from ..likelihood import AS_GOOD, fits
from .control import MOST_CONTROL_TRIED
from .diagnosis import Diagnosis, needs_explaining
from .geoid import undone_by_a_geoid
from .one_point import undone_at_one_point
from .prisms import undone_by_a_constant
from .search import diagnosis
from .trials import CLEAR_GAIN, Trials, Undone

_OF_MANY_TARGETS = (Mistake.PRISM_CONSTANT, Mistake.GROUP_PRISM)


def with_a_shared_error_undone(
    found: Diagnosis, plain: Adjustment, progress: Progress, control: tuple[ControlOffset, ...]
) -> Diagnosis:
    """`found` stands unless the rest is then explained too, and the two together explain clearly more."""
    # Wider sigmas for centring can swallow both mistakes, so that cause is no reason to stop.
    if any(not own.rows and own.mistake != Mistake.CENTRING for own in found.causes):
        return found
    options = replace(plain.options, outliers=Outliers.FLAG)
    trials = Trials(plain.network, options, progress, plain)
    least_gain = max(CLEAR_GAIN, float(np.nan_to_num(plain.observations.w**2).max()) + AS_GOOD)
    undone = [*undone_at_one_point(trials, plain.solution, least_gain), *_widely_shared(trials, plain.solution)]
    undone = [own for own in undone if trials.squares - own.squares > least_gain and _stands_out(own, plain.solution)]
    suspects = [own.point for at, own in enumerate(control) if undone or (own.disagrees and not at)]
    jointly = [own for point in suspects[:MOST_CONTROL_TRIED] for own in _beside_a_moved_point(trials, point)]
    first = min(jointly or undone, key=lambda own: own.cost, default=None)
    if first is None or first.cause.repaired is None:
        return found
    try:
        mended = plain_adjustment(first.cause.repaired, options, progress.part(0.0, 0.0), plain.points.coordinates)
        if not needs_explaining(mended):
            return found  # it has been judged alone
        rest = diagnosis(mended.network, options, progress, mended, check_control(mended, progress).offsets)
    except Failure:
        return found
    cost = rest.cost + first.price
    # Beside wider sigmas, a constant for many targets takes up part of almost any movement.
    is_loose = first.cause.mistake in _OF_MANY_TARGETS and any(own.mistake == Mistake.CENTRING for own in rest.causes)
    if not (rest.causes or rest.without_blunders) or not cost < found.cost - (CLEAR_GAIN if is_loose else 2 * AS_GOOD):
        return found
    more = tr("Mend that first: something else is wrong too, and was judged with that done.")
    # Another's repaired network holds this repair too, and its button would make both unseen.
    others = [own for own in rest.causes if own.repaired is None]
    return replace(rest, causes=(replace(first.cause, text=joined([first.cause.text, more])), *others), cost=cost)


def _widely_shared(trials: Trials, solution: Solution) -> list[Undone]:
    return [*undone_by_a_constant(trials, solution), *undone_by_a_geoid(trials, solution)]


def _stands_out(undone: Undone, before: Solution) -> bool:
    """From the misfit that is left."""
    return (before.squares - undone.squares) * undone.dof >= CLEAR_GAIN * undone.squares


def _beside_a_moved_point(trials: Trials, point: int) -> Iterator[Undone]:
    """Sized with that point released, since its movement would bias the size. Only where all then fits."""
    points = trials.network.points
    fix = points.fix.copy()
    fix[point] = False
    released = replace(trials, network=replace(trials.network, points=replace(points, fix=fix)))
    solution = trials.solved(released.network)
    if solution is None:
        return
    for own in (*_widely_shared(trials, solution), *undone_at_one_point(released, solution, solution.squares / 4)):
        if own.cause.repaired is not None and fits(own.squares, own.dof) and _stands_out(own, solution):
            held = replace(own.cause.repaired, points=replace(own.cause.repaired.points, fix=points.fix))
            yield replace(own, cause=replace(own.cause, repaired=held))
