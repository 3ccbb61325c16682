"""A reduction that was missed, or made twice, bends every sight. Other mistakes are judged with that undone."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ....adjustment.options import Options, Outliers, Reduction
from ....adjustment.plain import plain_adjustment
from ....adjustment.reductions.corrections import corrections
from ....adjustment.results.adjustment import Adjustment
from ....adjustment.results.findings import Cause, Mistake
from ....errors import Failure
from ....network.kinds.catalogue import DISTANCES
from ....progress import Progress
from ....translation import joined, tr
from ..control_check import check_control
from ..likelihood import AS_GOOD
from .diagnosis import Diagnosis, needs_explaining
from .search import diagnosis
from .trials import CLEAR_GAIN, Trials

RULED_OUT = 3.0  # standard deviations


def with_the_right_reduction(found: Diagnosis, plain: Adjustment, progress: Progress) -> Diagnosis:
    """`found` is with the reduction as it was chosen. It stands unless another one explains clearly more."""
    if found.is_shared:
        return found
    best = found
    for reduction in _others(plain):
        try:  # other settings, such as true north, may rule that reduction out
            options = replace(plain.options, reduction=reduction, outliers=Outliers.FLAG)
            rival = _judged_with(options, plain, progress) if _is_open(options, plain, found) else None
        except Failure:
            continue
        if rival is not None and rival.cost < best.cost - 2 * AS_GOOD:
            best = rival
    return best


def _others(plain: Adjustment) -> list[Reduction]:
    chosen = plain.options.reduction
    has_a_grid = plain.network.frame.projection is not None and plain.network.observations.of_kind(*DISTANCES).any()
    if chosen == Reduction.PROJECTION:
        return [Reduction.CURVATURE] if has_a_grid else []
    # A scale factor of the user's own stands for the grid's.
    if has_a_grid and plain.options.scale_factor == 1:
        return [Reduction.PROJECTION]
    return [] if chosen else [Reduction.CURVATURE]


def _is_open(options: Options, plain: Adjustment, found: Diagnosis) -> bool:
    """The residuals would show that reduction clearly, and do not rule it out."""

    def asked_for(adjustment: Adjustment) -> tuple[float, float]:
        model, places = adjustment.solution.model, adjustment.solution.coordinates
        other, made = (corrections(model.network, model.observations, places, own) for own in (options, plain.options))
        return adjustment.solution.bias(np.nan_to_num(other - made) * model.observations.enabled)

    size, sd = asked_for(plain)
    if not sd**-2 > CLEAR_GAIN:
        return False
    basis = found.without_blunders or plain
    size, sd = (size, sd) if basis is plain else asked_for(basis)
    return not 1 - size > max(RULED_OUT * sd * max(basis.sigma0 or 1.0, 1.0), 0.5)


def _judged_with(options: Options, plain: Adjustment, progress: Progress) -> Diagnosis:
    reduced = plain_adjustment(plain.network, options, progress.part(0.0, 0.0), plain.points.coordinates)
    if not needs_explaining(reduced):
        return Diagnosis((_cause(plain, options.reduction, is_all=True),), cost=reduced.weighted_squares)
    rest = diagnosis(plain.network, options, progress, reduced, check_control(reduced, progress).offsets)
    if not rest.causes and rest.without_blunders is None:
        return rest
    if not _is_borne_out(rest, reduced, plain, progress):
        return Diagnosis()
    return replace(rest, causes=(_cause(plain, options.reduction, is_all=False), *rest.causes))


def _is_borne_out(rest: Diagnosis, reduced: Adjustment, plain: Adjustment, progress: Progress) -> bool:
    """Where much stays unexplained, two searches for blunders differ by chance. So the same rows must fit better."""
    if rest.without_blunders is not None or not all(own.rows for own in rest.causes):
        return True
    network = plain.network.changed([row for own in rest.causes for row in own.rows], enabled=False)
    other, chosen = (Trials(network, own.options, progress, own).solved(network) for own in (reduced, plain))
    return other is not None and chosen is not None and other.squares < chosen.squares - CLEAR_GAIN


def _cause(plain: Adjustment, reduction: Reduction, is_all: bool) -> Cause:
    mistake = Mistake.GRID_SCALE
    if reduction == Reduction.PROJECTION:
        words = tr("the sights need the reduction onto the projection. Choose it ({REDUCTION}).")
    elif plain.options.reduction == Reduction.PROJECTION:
        words = tr("the distances seem to be on the grid already. If so, choose a lesser {REDUCTION}.")
    else:
        mistake = Mistake.CURVATURE
        words = tr("the zeniths need the earth's curvature allowed for. Choose a reduction ({REDUCTION}).")
    more = "" if is_all else tr("Do that first: something else is wrong too, and was judged with that done.")
    return Cause(mistake, joined([words, more]))
