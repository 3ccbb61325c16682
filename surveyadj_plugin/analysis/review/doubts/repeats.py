"""Repeats of one sight count as independent, though they share its centring, its refraction and the instrument."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np
from scipy import special

from ....adjustment.results.adjustment import Adjustment
from ....network.kinds.catalogue import DISTANCES, HORIZONTAL_ANGLES, KINDS, LEVELLING, VERTICAL_ANGLES
from ....network.observations import NONE
from ....remarks import Doubt, doubt
from ....translation import tr
from .precision import TOO_SMALL, UNLIKELY, largest_sd

LEAST_REDUNDANCY = 5
BY_CHANCE = 0.001


def about_repeats(adjustment: Adjustment) -> Iterator[Doubt]:
    """An analysis of variance: vᵀPv is split into the scatter among repeats, and the misfit of their means."""
    test = adjustment.global_test
    if test is None or test.sigma0 > test.upper or adjustment.observations.suspects:
        return
    within, dof_within = _scatter_of_repeats(adjustment)
    between, dof = adjustment.weighted_squares - within, adjustment.dof - dof_within
    if min(dof, dof_within) < LEAST_REDUNDANCY or between <= adjustment.scale**2 * special.chdtri(dof, UNLIKELY):
        return
    factor = float(np.sqrt(between / dof))
    are_alike = between / dof > within / dof_within * special.fdtri(dof, dof_within, 1 - BY_CHANCE)
    if are_alike and adjustment.scale < TOO_SMALL * factor:
        finding = tr(
            "Repeats of a sight were counted as independent, but share most of their error: their means scatter "
            "{factor:.1f} times as much as that allows.",
            factor=factor / adjustment.scale,
        )
        remedy = tr(
            "Give each sight once, as the mean of its sets. Or multiply the sigmas by {factor:.1f}, with a "
            "{SIGMA_SCALE} that does not scale them down.",
            factor=factor,
        )
        size = largest_sd(adjustment)
        point, effect = adjustment.network.points.named(size.argmax()[None]), size.max() * (factor - adjustment.scale)
        yield doubt("repeats_correlated", finding, remedy, float(effect), point, of_precision=True)


def _scatter_of_repeats(adjustment: Adjustment) -> tuple[float, int]:
    """Their share of vᵀPv, and of the degrees of freedom."""
    model = adjustment.solution.model
    own = model.observations
    is_sight = own.of_kind(*HORIZONTAL_ANGLES, *DISTANCES, *VERTICAL_ANGLES, *LEVELLING)
    rows = np.flatnonzero(is_sight & own.enabled & ~own.exact)
    line = own.station[rows].astype(np.int64) * model.point_count + own.target[rows]
    measure = (own.backsight[rows].astype(np.int64) - NONE) * len(KINDS) + own.kind[rows]
    order = np.lexsort((measure, line))
    is_first = (np.diff(line[order], prepend=-1) != 0) | (np.diff(measure[order], prepend=-1) != 0)
    if is_first.all():
        return 0.0, 0
    rows, sight = rows[order], np.cumsum(is_first) - 1
    residual, weight = adjustment.solution.residual[rows], adjustment.observations.sigma[model.rows[rows]] ** -2.0
    mean = np.bincount(sight, weight * residual) / np.bincount(sight, weight)
    # Each further set at a station has an orientation of its own.
    repeated = rows[(np.bincount(sight) > 1)[sight] & (model.orientation[rows] != NONE)]
    further_sets = len(np.unique(model.orientation[repeated])) - len(np.unique(own.station[repeated]))
    return float(weight @ (residual - mean[sight]) ** 2), int((~is_first).sum()) - further_sets
