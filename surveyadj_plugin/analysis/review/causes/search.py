"""Named explanations of a bad fit. One is reported only where it repairs the fit, and no rival does so better."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ....adjustment.options import Options, Outliers
from ....adjustment.results.adjustment import Adjustment
from ....adjustment.results.findings import Cause, ControlOffset, Mistake
from ....errors import Failure
from ....network.network import Network
from ....progress import Progress
from ....translation import joined, tr
from ..likelihood import AS_GOOD, cost_of_optimism, fits, price, price_of_blunders, worst_row
from ..outliers import without_outliers
from .centring import of_centring
from .control import of_control
from .diagnosis import Diagnosis
from .geoid import of_the_geoid
from .one_point import of_one_point
from .prisms import of_groups_of_targets
from .single_rows import causes_in_rows
from .systematic import of_azimuths, of_distances, of_refraction
from .trials import FAR_OFF, GROSS_W, TRIAL_ITERATIONS, Repair, Trials
from .units import of_sigmas, of_units

_OF_A_HEIGHT = (Mistake.TARGET_HEIGHT, Mistake.INSTRUMENT_HEIGHT, Mistake.ANTENNA_HEIGHT)
AS_BAD = 0.9  # of vᵀPv


def diagnosis(
    network: Network,
    options: Options,
    progress: Progress,
    plain: Adjustment | None,
    control: tuple[ControlOffset, ...] = (),
    clean: Adjustment | None = None,
) -> Diagnosis:
    """`plain` is the adjustment of all rows, or None where it failed; `clean`, one without the outliers."""
    trials = Trials(network, options, progress, plain)
    is_far_off = plain is None or (plain.sigma0 or 0.0) >= FAR_OFF
    repairs = of_units(trials, clean) if is_far_off else []
    clean = clean or (None if repairs else _cleaned(trials))
    row_causes = causes_in_rows(clean, progress) if clean is not None else []
    blunders = _cost_of_blunders(trials, clean, row_causes)
    if is_far_off and not repairs and not _is_mostly_sound(trials, clean):
        repairs = list(of_sigmas(trials))
    if repairs:
        least = min(own.cost for own in repairs)
        is_in_rows = row_causes and blunders < least
        return Diagnosis(tuple(row_causes), clean, blunders) if is_in_rows else Diagnosis(_best(repairs), cost=least)
    repairs = [*of_azimuths(trials), *of_control(trials, control, clean)]
    optimism = np.inf if plain is None else cost_of_optimism(plain)
    if plain is not None:
        repairs += [*of_distances(trials, plain), *of_refraction(trials, plain), *of_one_point(trials, plain)]
        repairs += [*of_the_geoid(trials, plain), *of_groups_of_targets(trials, plain)]
    repairs = [own for own in repairs if own.cost < optimism - AS_GOOD]
    one_row = np.inf if plain is None else worst_row(plain)[1]
    if plain is not None and min([blunders, *(own.cost for own in repairs)]) > optimism - 10 * AS_GOOD:
        repairs += [own for own in of_centring(trials, plain) if own.cost < optimism]
    least = min((own.cost for own in repairs), default=np.inf)
    # One blunder is commoner than any of the others, and so wins a tie.
    heights = sum(own.mistake in _OF_A_HEIGHT for own in row_causes)
    is_one = clean is not None and _unnamed(trials, clean, row_causes) + heights <= 1
    cost = min(least, blunders, one_row, optimism)
    if one_row < least + AS_GOOD or blunders < least + AS_GOOD * is_one:
        if clean is None or not blunders < optimism - AS_GOOD:
            return Diagnosis(cost=cost)
        # The blunders may include a sound row that went by chance, which flatters them.
        rivals = [own.cause for own in repairs if own.cost < blunders + 2 * AS_GOOD]
        is_clean = blunders < least and fits(clean.weighted_squares, clean.dof)
        is_named = row_causes and _mend_something(trials, clean, row_causes)
        return Diagnosis(_as_rivals(row_causes, rivals) if is_named else (), clean if is_clean else None, cost)
    return Diagnosis(_best(repairs), cost=cost)


def _mend_something(trials: Trials, clean: Adjustment, named: list[Cause]) -> bool:
    """Beside a far worse blunder that stays in, they would only draw the eye from it."""
    if trials.options.outliers or trials.plain is None or not _unnamed(trials, clean, named):
        return True
    solution = trials.solved(trials.network.changed([row for own in named for row in own.rows], enabled=False))
    return solution is None or solution.squares < AS_BAD * trials.squares


def _best(repairs: list[Repair]) -> tuple[Cause, ...]:
    ranked = sorted(repairs, key=lambda own: own.cost)
    best = list({own.cause.text: own.cause for own in ranked if own.cost <= ranked[0].cost + AS_GOOD}.values())
    is_one_finding = all(own.mistake == Mistake.FEET for own in best)  # whichever foot it is
    return tuple(best) if is_one_finding else _as_rivals(best[:1], best[1:])


def _as_rivals(first: list[Cause], others: list[Cause]) -> tuple[Cause, ...]:
    """The causes in `first` are one explanation together."""
    rivalry = tr("It is one of {0} explanations that fit about equally well.", 1 + len(others)) if others else ""
    return tuple(replace(own, text=joined([own.text, rivalry])) for own in (*first, *others))


def _cost_of_blunders(trials: Trials, clean: Adjustment | None, named: list[Cause]) -> float:
    """A mistake that is named has no free number, save a height."""
    if clean is None or not clean.observations.rejected:
        return np.inf
    unnamed, heights = _unnamed(trials, clean, named), sum(own.mistake in _OF_A_HEIGHT for own in named)
    gain = (trials.squares - clean.weighted_squares) / max(unnamed + heights, 1)
    rest = min(clean.weighted_squares, cost_of_optimism(clean)) if clean.dof else 0.0
    of_unnamed = price_of_blunders(unnamed, gain * unnamed, int(trials.network.observations.enabled.sum()))
    return rest + of_unnamed + price(heights, gain * heights) + sum(len(own.rows) for own in named)


def _unnamed(trials: Trials, clean: Adjustment, named: list[Cause]) -> int:
    """Counted in degrees of freedom: both directions of one angle go together, and are one blunder."""
    lost = clean.observations.rejected if trials.plain is None else trials.plain.dof - clean.dof
    return max(min(lost, clean.observations.rejected) - sum(len(own.rows) for own in named), 0)


def _is_mostly_sound(trials: Trials, clean: Adjustment | None) -> bool:
    """Then even the smallest sigmas are true."""
    if clean is None or trials.plain is None:
        return False
    return 2 * clean.dof > trials.plain.dof and fits(clean.weighted_squares / FAR_OFF**2, clean.dof)


def _cleaned(trials: Trials) -> Adjustment | None:
    plain = trials.plain
    is_bent = plain is None or np.nan_to_num(np.abs(plain.observations.w)).max() > GROSS_W
    outliers = Outliers.ROBUST if is_bent else Outliers.REMOVE
    options = replace(trials.options, outliers=outliers, most_removals=10, most_iterations=TRIAL_ITERATIONS)
    try:
        return without_outliers(trials.network, options, trials.progress.part(0.4, 0.8), plain)
    except Failure:
        return None
