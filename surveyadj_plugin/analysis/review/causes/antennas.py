"""Antenna heights that were not applied, applied twice, or not read. They spoil all baselines; none is to blame."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ....adjustment.options import Outliers
from ....adjustment.plain import plain_adjustment
from ....adjustment.results.adjustment import Adjustment
from ....adjustment.results.findings import OF_CONTROL, Cause, HeightsShown, Mistake
from ....errors import Failure
from ....network.horizon_weights import InTheHorizon, whole_triples, with_horizon_weights
from ....network.kinds.catalogue import OF_GNSS
from ....progress import Progress
from ....remarks import listed, note, standing, with_accepted
from ....translation import joined, tr
from ..control_check import check_control
from ..likelihood import AS_GOOD, fits
from ..possible import MOST_HEIGHT_ERROR
from .diagnosis import Diagnosis, needs_explaining
from .search import diagnosis
from .trials import CLEAR_GAIN, Trials

# What a wrong height of the baselines can pass for.
_LOOKALIKES = (
    *(Mistake.ANTENNA_HEIGHT, Mistake.TARGET_HEIGHT, Mistake.INSTRUMENT_HEIGHT),
    *(Mistake.REFRACTION, Mistake.CENTRING, Mistake.GEOID_MISSING, *OF_CONTROL),
)


def with_the_heights_right(found: Diagnosis, plain: Adjustment, shown: HeightsShown, progress: Progress) -> Diagnosis:
    if not plain.solution.model.observations.has_antennas().any():
        return found
    if plain.options.apply_heights:
        is_better_without = shown in (HeightsShown.ALLOWED_FOR, HeightsShown.ALLOWED_FOR_OR_MISTYPED)
        return _with_them_left_out(found, plain, shown, progress) if is_better_without else found
    return found if shown == HeightsShown.ALLOWED_FOR else _with_them_applied(found, plain, progress)


def _with_them_left_out(found: Diagnosis, plain: Adjustment, shown: HeightsShown, progress: Progress) -> Diagnosis:
    """Where one mistyped height explains as much, that stays first, and this is its rival."""
    without = Trials(plain.network, plain.options, progress, plain).solved(plain.network, apply_heights=False)
    if without is None or not without.squares < plain.weighted_squares:
        return found
    is_all = fits(without.squares, without.dof)
    words = tr(
        "the job fits better without the heights, so the values seem to run from mark to mark already. "
        "If so, clear {APPLY_HEIGHTS}."
    )
    if shown == HeightsShown.ALLOWED_FOR:
        more = "" if is_all else tr("Do that first: something else is wrong too.")
        return Diagnosis((Cause(Mistake.HEIGHTS_APPLIED_TWICE, joined([words, more])),), cost=without.squares)
    if not (is_all and any(own.rows and own.mistake in _LOOKALIKES for own in found.causes)):
        return found
    rivalry = tr("The residuals cannot tell that from one mistyped height. Check the field book.")
    return replace(found, causes=(*found.causes, Cause(Mistake.HEIGHTS_APPLIED_TWICE, joined([words, rivalry]))))


def _with_them_applied(found: Diagnosis, plain: Adjustment, progress: Progress) -> Diagnosis:
    """`found` stands unless the heights that are filled in explain clearly more."""
    options = replace(plain.options, apply_heights=True, outliers=Outliers.FLAG)
    try:
        applied = plain_adjustment(plain.network, options, progress.part(0.0, 0.0), plain.points.coordinates)
        is_all = not needs_explaining(applied)
        rest = Diagnosis(cost=applied.weighted_squares)
        if not is_all:
            rest = diagnosis(plain.network, options, progress, applied, check_control(applied, progress).offsets)
    except Failure:
        return found
    is_shown = applied.weighted_squares < plain.weighted_squares - CLEAR_GAIN or rest.causes or rest.without_blunders
    # They cost no free number, so a full repair wins a tie.
    if not (is_all or is_shown) or not rest.cost < found.cost + (AS_GOOD if is_all else -2 * AS_GOOD):
        return found
    words = tr("the values seem to run between the antennas or instruments, not the marks. Set {APPLY_HEIGHTS}.")
    more = "" if is_all else tr("Do that first: something else is wrong too, and was judged with that done.")
    return replace(rest, causes=(Cause(Mistake.HEIGHTS_NOT_APPLIED, joined([words, more])), *rest.causes))


def unless_columns_are_unread(found: Diagnosis, plain: Adjustment, progress: Progress) -> Diagnosis:
    """While they may hold the antenna heights, a misfit in the baselines' heights is blamed on nothing else."""
    files = _with_unread_columns(plain)
    if not files:
        return found
    would_rewrite = any(own.mistake == Mistake.ANTENNA_HEIGHT for own in found.causes)
    is_open = all(own.mistake in _LOOKALIKES for own in found.causes)
    if not (is_open and (would_rewrite or _lies_in_their_heights(plain, progress))):
        return replace(found, causes=tuple(own for own in found.causes if own.mistake != Mistake.ANTENNA_HEIGHT))
    words = tr(
        "the baselines do not fit in height, and {files} has columns that were not read. If those are antenna "
        "heights, say so in {COLUMNS}. If not, accept the doubt about them, and the search goes on.",
        files=listed(files),
    )
    return Diagnosis((Cause(Mistake.HEIGHTS_NOT_READ, words),), cost=found.cost)


def _with_unread_columns(plain: Adjustment) -> list[str]:
    """The files of baselines or positions that have no antenna heights, or only one end's."""
    network, own = plain.network, plain.network.observations
    doubts = standing(with_accepted(network.warnings, plain.options.accept))
    unread = [doubt for doubt in doubts if doubt.code == "column_unread"]
    if not unread:
        return []
    rows = np.flatnonzero(own.enabled & own.of_kind(*OF_GNSS) & ((own.inst_h == 0) | (own.target_h == 0)))
    files = dict.fromkeys(name for row in rows.tolist() for name, _ in note("", network.where(row)).lines)
    return [name for name in files if any(name in doubt for doubt in unread)]


def _lies_in_their_heights(plain: Adjustment, progress: Progress) -> bool:
    """Most of the misfit goes when the antennas may have stood at any height."""
    network, ones = plain.network, np.ones(len(plain.network.observations))
    try:
        rows = whole_triples(network, network.observations.enabled)
    except Failure:
        return False
    normals = network.on_earth(plain.solution.coordinates).horizon[:, 2]
    loose = with_horizon_weights(network, rows, InTheHorizon(ones, ones, 0 * ones, MOST_HEIGHT_ERROR * ones), normals)
    solution = Trials(network, plain.options, progress, plain).solved(loose)
    return solution is not None and solution.squares < plain.weighted_squares / 2
