"""Errors of centring and of taped heights, which the sigmas do not allow for. Short sights show them most."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from ....adjustment.plain import plain_adjustment
from ....adjustment.results.adjustment import Adjustment
from ....adjustment.results.findings import Cause, Mistake
from ....errors import Failure
from ....network.instrument import InstrumentModel
from ....network.kinds.catalogue import SIGHTS
from ....translation import joined, tr
from ..likelihood import AS_GOOD, LEAST_PRICE, cost_of_optimism, cost_of_wider_sigmas, fits
from ..variance_components import rescaled, shares, sigmas_used
from .trials import LEAST_CHECKS, Repair, Trials

SIZES = (0.0, 0.2, 0.3, 0.5, 0.7, 1.0, 1.5, 2.0, 3.0, 4.0, 5.0)  # mm. More is a blunder
USUAL = 2.0  # mm. Beyond it the head start dwindles, and at the largest size it is gone
HEAD_START = 8.0  # where the sigmas allow for none: that much is in nearly every job, and a moved mark in one of fifty
LEAST_GAIN = 10.0
MOST_ROWS_SEARCHED = 5000
_EXACT = InstrumentModel(0.0, 0.0, 0.0, 0.0, 0.0, 0.0)


def of_centring(trials: Trials, plain: Adjustment) -> Iterator[Repair]:
    """The likeliest sizes are found from the residuals, tried, and found again from the trial's residuals."""
    if plain.dof <= LEAST_CHECKS:
        return
    model, sigma = plain.solution.model, sigmas_used(plain)
    own = replace(model.observations, sigma=np.full(len(model.rows), np.nan))
    is_sight = own.of_kind(*SIGHTS) & own.enabled & ~own.exact
    by_centring, by_height = (
        np.nan_to_num((replace(_EXACT, **{name: 1.0}).sigmas(own, plain.solution.coordinates) / sigma[model.rows]) ** 2)
        * is_sight
        for name in ("centring_mm", "centring_height_mm")
    )
    sizes, widening, trial = (0.0, 0.0), np.ones(len(model.rows)), plain
    for _ in range(2):
        better = _likeliest(trial, widening, by_centring, by_height)
        if better == sizes:
            break
        sizes, widening = better, 1 + better[0] ** 2 * by_centring + better[1] ** 2 * by_height
        factors = np.ones(len(sigma))
        factors[model.rows] = np.sqrt(widening)
        try:
            widened = rescaled(plain.network, sigma, factors)
            trial = plain_adjustment(widened, plain.options, trials.progress.part(0.0, 0.0), plain.points.coordinates)
        except Failure:
            return
        if not np.array_equal(trial.solution.model.rows, model.rows):
            return
    # The redundancy changes on the way from the one set of sigmas to the other.
    cost = trial.weighted_squares + float((shares(plain)[1] + shares(trial)[1]) @ np.log(widening)) / 2
    is_repaired = fits(trial.weighted_squares, trial.dof) and not trial.observations.suspects
    is_stated = np.isfinite(model.observations.sigma[is_sight]).any()
    is_allowed_for = is_stated or plain.options.instrument.centring_mm
    with_head_start = float(np.interp(max(sizes), (USUAL, SIZES[-1]), (-HEAD_START, LEAST_PRICE)))
    cost += LEAST_PRICE if is_allowed_for else with_head_start
    if is_repaired and any(sizes) and plain.weighted_squares - cost > LEAST_GAIN:
        rival = tr("Sigmas that are too small for another reason explain the misfit about as well.")
        words = [_words(plain, *sizes, is_stated), rival if cost > cost_of_optimism(plain) - AS_GOOD else ""]
        given = plain.options.instrument
        wider = np.hypot(sizes, (given.centring_mm, given.centring_height_mm)).round(1).tolist()
        settings = {} if is_stated else dict(zip(("SIGMA_CENTRING", "SIGMA_HEIGHT"), wider))
        yield Repair(Cause(Mistake.CENTRING, joined(words), settings=settings), cost)


def _likeliest(
    adjustment: Adjustment, widening: np.ndarray, by_centring: np.ndarray, by_height: np.ndarray
) -> tuple[float, float]:
    """`widening` is what the adjustment's variances have been multiplied by already."""
    some = slice(None, None, 1 + len(widening) // MOST_ROWS_SEARCHED)
    squares, redundancy = (own[some] for own in shares(adjustment))

    def cost(sizes: tuple[float, float]) -> float:
        wider = (1 + sizes[0] ** 2 * by_centring[some] + sizes[1] ** 2 * by_height[some]) / widening[some]
        return cost_of_wider_sigmas(squares, redundancy, wider) + sum(map(bool, sizes))

    return min(((plan, height) for plan in SIZES for height in SIZES), key=cost)


def _words(plain: Adjustment, centring: float, height: float, is_stated: bool) -> str:
    given, parts, settings = plain.options.instrument, [], []
    if centring:
        parts.append(tr("{mm:g} mm of centring", mm=centring))
        settings.append(tr("{SIGMA_CENTRING} to {mm:.2g}", mm=np.hypot(centring, given.centring_mm)))
    if height:
        parts.append(tr("{mm:g} mm in the taped heights", mm=height))
        settings.append(tr("{SIGMA_HEIGHT} to {mm:.2g}", mm=np.hypot(height, given.centring_height_mm)))
    both = [tr("{0} and {1}", *own) if len(own) > 1 else own[0] for own in (parts, settings)]
    return joined(
        [
            tr("the sights fit once their sigmas allow a further {0} at each end. Set {1}.", *both),
            tr("That applies only where `sigma` is empty: clear it, or widen it yourself.") if is_stated else "",
        ]
    )
