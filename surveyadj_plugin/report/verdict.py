"""An adjustment's outcome in words, the same in the log and in the report."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass
from enum import Enum

import numpy as np

from ..adjustment.results.adjustment import AdjustedObservations, Adjustment
from ..adjustment.statistical_tests.critical_values import GlobalTest, Status
from ..network.network import Network
from ..remarks import counted, listed, standing
from ..translation import joined, tr


class Outcome(Enum):
    GOOD = "good"
    DOUBTFUL = "doubtful"
    FAILED = "failed"


@dataclass(frozen=True)
class Verdict:
    outcome: Outcome
    headline: str
    next_step: str


def verdict(adjustment: Adjustment) -> Verdict:
    return with_doubts(fit_verdict(adjustment), adjustment.warnings)


def fit_verdict(adjustment: Adjustment) -> Verdict:
    """Of the tests alone, whatever was assumed."""
    found = test_verdict(
        adjustment.network, adjustment.observations, adjustment.global_test, adjustment.options.confidence
    )
    outcome, headline, next_step = found.outcome, found.headline, found.next_step
    rejected, set_aside = adjustment.observations.rejected, int(adjustment.points.set_aside.any(axis=1).sum())
    disagreeing = [offset.point for offset in adjustment.findings.control if offset.disagrees]
    if rejected:
        gone = tr("1 observation was rejected.") if rejected == 1 else tr("{0} observations were rejected.", rejected)
        headline = joined([headline, gone])
    if set_aside:
        headline = joined([headline, tr("{0} could not be determined.", counted(set_aside, tr("point"), tr("points")))])
        next_step = joined([next_step, tr("The warnings name what was set aside, and what it needs.")])
    if adjustment.findings.causes:
        next_step = adjustment.findings.causes[0].remark
    elif disagreeing and not (rejected or adjustment.observations.suspects):
        doubted = adjustment.network.points.named(np.array(disagreeing))
        next_step = joined([next_step, tr("The control check doubts {0}.", doubted)])
    if outcome == Outcome.GOOD and (rejected or set_aside or disagreeing):
        outcome = Outcome.DOUBTFUL
    return Verdict(outcome, headline, next_step)


def with_doubts(found: Verdict, remarks: Iterable[str]) -> Verdict:
    """Never good while a doubt stands. After a failed test, the advice stays with that."""
    doubts = standing(remarks)
    if not doubts:
        return found
    count = tr("1 doubt stands.") if len(doubts) == 1 else tr("{0} doubts stand.", len(doubts))
    if found.outcome == Outcome.FAILED:
        return Verdict(found.outcome, joined([found.headline, count]), found.next_step)
    codes = listed(dict.fromkeys(own.code for own in doubts))
    advice = tr("Mend what was assumed, or confirm it in {ACCEPT}: {0}.", codes)
    more = "" if found.outcome == Outcome.GOOD else found.next_step
    return Verdict(Outcome.DOUBTFUL, joined([count, found.headline]), joined([more, advice]))


def test_verdict(
    network: Network, results: AdjustedObservations, test: GlobalTest | None, confidence: float
) -> Verdict:
    suspects = results.suspects
    if test is None:
        return Verdict(
            Outcome.DOUBTFUL,
            tr("The global test is not possible: there is no redundancy."),
            tr(
                "No observation checks another, so a mistake would go unseen. The precision "
                "is a priori. Close the figure or add observations."
            ),
        )
    values = test.sigma0, test.lower, test.upper, percent(confidence)
    if test.passed:
        headline = tr("The global test passed: sigma0 is {0:.3f}, and {1:.3f} to {2:.3f} is expected at {3}.", *values)
    elif test.sigma0 < test.lower:
        headline = tr(
            "The observations agree better than their sigmas say: sigma0 is {0:.3f}, and {1:.3f} to {2:.3f} is "
            "expected at {3}.",
            *values,
        )
    else:
        headline = tr("The global test failed: sigma0 is {0:.3f}, and {1:.3f} to {2:.3f} is expected at {3}.", *values)
    if suspects:
        worst = int(np.nanargmax(np.abs(results.w)))
        count = tr("1 observation is suspect.") if suspects == 1 else tr("{0} observations are suspect.", suspects)
        # As the setups of one run of levels are: the same error in any of them would show alike.
        equals = np.flatnonzero(np.isclose(np.abs(results.w), abs(results.w[worst]), rtol=1e-3, atol=0))
        if len(equals) > 1 and np.allclose(np.abs(results.error[equals]), abs(results.error[worst]), rtol=0.01, atol=0):
            size = network.describe_size(worst, abs(results.error[worst]))
            advice = tr(
                "Look for an error of about {0} among these equal suspects: {1}.", size, network.describe_all(equals)
            )
            return Verdict(Outcome.FAILED, joined([headline, count]), advice)
        return Verdict(
            Outcome.FAILED,
            joined([headline, count]),
            tr(
                "Check the worst first, with w = {0:.1f}: {1}. One mistake makes its neighbours look bad too.",
                results.w[worst],
                network.describe(worst),
            ),
        )
    if test.sigma0 > test.upper:
        advice = tr("No single observation stands out. Check the control, and whether the sigmas are too small.")
        return Verdict(Outcome.FAILED, headline, advice)
    unchecked = unchecked_count(network, results)
    count = counted(unchecked, tr("unchecked observation"), tr("unchecked observations"))
    blind = tr("A mistake would go unseen in {0}.", count) if unchecked else ""
    return Verdict(Outcome.GOOD, headline, joined([tr("No observation is suspect."), blind]))


def unchecked_count(network: Network, results: AdjustedObservations) -> int:
    """A constraint needs no check."""
    return int(((results.status == Status.UNCHECKED) & ~network.observations.exact).sum())


def percent(share: float) -> str:
    return f"{share * 100:g} %"
