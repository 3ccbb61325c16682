"""A default sigma of levelling that is too small. It suits a precise level, and not a staff that is read by eye."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import replace

import numpy as np
from scipy import special

from ....adjustment.options import Options, Outliers
from ....adjustment.plain import plain_adjustment
from ....adjustment.results.adjustment import Adjustment
from ....adjustment.results.findings import Cause, ControlOffset, Mistake
from ....errors import Failure
from ....network.kinds.catalogue import LEVELLING
from ....network.units import FOOT, MM
from ....progress import Progress
from ....translation import joined, tr
from ..control_check import check_control, gain_of_releasing
from ..likelihood import cost_of_optimism, price_of_blunders
from ..possible import MOST_LEVELLING_SIGMA
from ..variance_components import LEAST_REDUNDANCY, shares
from .diagnosis import Diagnosis, needs_explaining
from .search import diagnosis

HEAD_START = 6.0  # over one or two blunders, and again for each further one: few levels are as good as the default
BY_CHANCE = 0.05  # that some line or benchmark of a sound book stands out
FEW_CHECKS = 10  # degrees of freedom
MOST_BENCHMARKS_TRIED, MOST_BLUNDERS = 3, 4
READING_STEPS = (MM, 0.005 * FOOT, 0.01 * FOOT)


def with_a_fitting_sigma(
    found: Diagnosis, plain: Adjustment, progress: Progress, control: tuple[ControlOffset, ...]
) -> Diagnosis:
    """Where nothing was named: the sigma itself, or else what stands out from the scatter that the rest shows."""
    rows = _at_the_default(plain)
    if found.causes or not rows.any():
        return found
    squares, dof = (float(own[rows].sum()) for own in shares(plain))
    if dof < LEAST_REDUNDANCY - 1e-6:
        return found
    gains = [gain_of_releasing(plain, own.point, progress) for own in control[:MOST_BENCHMARKS_TRIED]]
    w_squared = np.nan_to_num(plain.observations.w[plain.solution.model.rows[rows]] ** 2)
    rest = max(squares - max([float(w_squared.max()), *filter(None, gains)]), 0.0) / (dof - 1)
    # Rows in series have one test, so there are about two tests for each degree of freedom.
    stands_out = squares - rest * (dof - 1) > rest * special.fdtri(1, dof - 1, 1 - BY_CHANCE / (2 * dof))
    given = plain.options.instrument.levelling_mm_per_root_km
    sigma = _rounded_up(given * math.sqrt(rest if stands_out else squares / dof))
    if not given < sigma <= MOST_LEVELLING_SIGMA:
        return found
    instrument = replace(plain.options.instrument, levelling_mm_per_root_km=sigma)
    options = replace(plain.options, instrument=instrument, outliers=Outliers.FLAG)
    try:
        wider = plain_adjustment(plain.network, options, progress.part(0.0, 0.0), plain.points.coordinates)
        if stands_out:
            return _beside_the_scatter(wider, progress) or found
    except Failure:
        return found
    cost = cost_of_optimism(plain)
    if needs_explaining(wider) or min(_costs_of_blunders(plain, rows, progress), default=np.inf) < cost:
        return found
    words = tr(
        "the levelling scatters by {mm:g} mm per √km, where {given_mm:g} was assumed, and no one observation stands "
        "out. If that suits the level and the staff, set {SIGMA_LEVELLING} to {mm:g}.",
        mm=sigma,
        given_mm=given,
    )
    if dof < FEW_CHECKS:
        worst = plain.solution.model.rows[rows][np.argmax(w_squared)]
        caution = tr(
            "If not, look at {0} first: with so few checks, one misreading can look like scatter.",
            plain.network.describe(int(worst)),
        )
        words = joined([words, caution])
    return Diagnosis((Cause(Mistake.LEVELLING_SIGMA, words, settings={"SIGMA_LEVELLING": sigma}),), cost=cost)


def _costs_of_blunders(plain: Adjustment, rows: np.ndarray, progress: Progress) -> Iterator[float]:
    """Of the worst row, the worst two, and so on. The search for outliers will not do: it keeps rows in series."""
    is_untouched = plain.options.instrument.levelling_mm_per_root_km <= Options().instrument.levelling_mm_per_root_km
    rest, rounding = plain, _widening_by_rounding(plain, rows)
    for count in range(1, min(MOST_BLUNDERS, plain.dof - 1) + 1):
        network = rest.network.changed([np.nan_to_num(np.abs(rest.observations.w)).argmax()], enabled=False)
        try:
            rest = plain_adjustment(network, plain.options, progress.part(0.0, 0.0), plain.points.coordinates)
        except Failure:
            return
        is_enough = count == 1 and rest.weighted_squares < special.chdtri(rest.dof, BY_CHANCE)
        price = price_of_blunders(count, (plain.weighted_squares - rest.weighted_squares) / rounding, 2 * plain.dof)
        left = rest.weighted_squares / rounding + plain.dof * math.log(rounding)
        yield left + price + HEAD_START * max(count - 1, 1) * (is_untouched and not is_enough)


def _widening_by_rounding(plain: Adjustment, rows: np.ndarray) -> float:
    """Of the variances. Two readings to a step q add q²/6, and let some loops close exactly by chance."""
    chosen = plain.solution.model.rows[rows]
    values, sigma = plain.network.observations.value[chosen], plain.observations.sigma[chosen]
    steps = (own for own in READING_STEPS if np.abs(values / own - np.rint(values / own)).max() < 0.01)
    return 1 + float(np.median(max(steps, default=0.0) ** 2 / 6 / sigma**2))


def _beside_the_scatter(wider: Adjustment, progress: Progress) -> Diagnosis | None:
    rest = diagnosis(wider.network, wider.options, progress, wider, check_control(wider, progress).offsets)
    judged = tr(
        "That was judged with the {mm:g} mm per √km by which the rest of the levelling scatters.",
        mm=wider.options.instrument.levelling_mm_per_root_km,
    )
    causes = tuple(replace(own, text=joined([own.text, judged])) for own in rest.causes)
    return replace(rest, causes=causes) if causes else None


def _at_the_default(plain: Adjustment) -> np.ndarray:
    """The model's rows whose sigma follows from that setting alone."""
    model, given = plain.solution.model, plain.options.instrument
    own = model.observations
    rows = own.of_kind(*LEVELLING) & own.enabled & ~own.exact & np.isnan(own.sigma)
    doubled = replace(given, levelling_mm_per_root_km=2 * given.levelling_mm_per_root_km)
    before, after = (each.sigmas(own.take(rows), None, model.network.instrument_models) for each in (given, doubled))
    rows[rows] = np.isclose(after, 2 * before)
    return rows


def _rounded_up(sigma: float) -> float:
    return math.ceil(10 * sigma) / 10
