"""An adjustment in words, the same in the log and in the report."""

from __future__ import annotations

from dataclasses import dataclass
from enum import Enum

import numpy as np

from ..adjustment.options import DatumChoice, OutlierTest, Reduction
from ..adjustment.result import AdjustedObservations, Adjustment
from ..adjustment.statistics import GlobalTest, Status
from ..errors import counted
from ..network.network import Network
from ..network.table import cells
from ..network.units import MM
from .tables import constants_table


class Outcome(Enum):
    GOOD = "good"
    DOUBTFUL = "doubtful"
    BAD = "bad"


@dataclass(frozen=True)
class Verdict:
    outcome: Outcome
    headline: str
    next_step: str


def verdict(adjustment: Adjustment) -> Verdict:
    found = test_verdict(
        adjustment.network, adjustment.observations, adjustment.global_test, adjustment.options.confidence
    )
    outcome, headline, next_step = found.outcome, found.headline, found.next_step
    rejected, set_aside = adjustment.observations.rejected, int(adjustment.points.set_aside.any(axis=1).sum())
    disagreeing = [offset.point for offset in adjustment.findings.control if offset.disagrees]
    if rejected:
        headline += f" {counted(rejected, 'observation')} {'was' if rejected == 1 else 'were'} rejected."
    if set_aside:
        headline += f" {counted(set_aside, 'point')} could not be determined."
        next_step += " The warnings name what was set aside, and what it needs."
    if adjustment.findings.causes:
        next_step = str(adjustment.findings.causes[0])
    elif disagreeing and not (rejected or adjustment.observations.suspects):
        next_step += f" The control check doubts {adjustment.network.points.named(np.array(disagreeing))}."
    if outcome == Outcome.GOOD and (rejected or set_aside or disagreeing):
        outcome = Outcome.DOUBTFUL
    return Verdict(outcome, headline, next_step)


def test_verdict(
    network: Network, results: AdjustedObservations, test: GlobalTest | None, confidence: float
) -> Verdict:
    suspects = results.suspects
    if test is None:
        return Verdict(
            Outcome.DOUBTFUL,
            "The global test is not possible: there is no redundancy.",
            "No observation checks another, so a mistake would go unseen. The precision is a priori. "
            "Close the figure or add observations.",
        )
    outcome = "passed" if test.passed else "failed"
    headline = (
        f"The global test {outcome}: sigma0 is {test.sigma0:.3f}, and {test.lower:.3f} to {test.upper:.3f} "
        f"is expected at {percent(confidence)}."
    )
    if suspects:
        worst = int(np.nanargmax(np.abs(results.w)))
        return Verdict(
            Outcome.BAD,
            f"{headline} {counted(suspects, 'observation')} {'is' if suspects == 1 else 'are'} suspect.",
            f"Check the worst first, with w = {results.w[worst]:.1f}: "
            f"{network.describe(worst)}. One mistake makes its neighbours look bad too.",
        )
    if test.sigma0 > test.upper:
        advice = "No single observation stands out. Check the control, and whether the sigmas are too small."
        return Verdict(Outcome.BAD, headline, advice)
    if test.sigma0 < test.lower:
        advice = "The observations agree better than their sigmas say. Check whether the sigmas are too large."
        return Verdict(Outcome.DOUBTFUL, headline, advice)
    unchecked = int(((results.status == Status.UNCHECKED) & ~network.observations.exact).sum())
    blind = f" A mistake would go unseen in {counted(unchecked, 'unchecked observation')}." if unchecked else ""
    return Verdict(Outcome.GOOD, headline, f"No observation is suspect.{blind}")


def facts(adjustment: Adjustment) -> dict[str, str]:
    """The figures and settings that a reader needs in order to interpret the results."""
    options = adjustment.options
    model = adjustment.solution.model
    status = np.bincount(adjustment.observations.status[~adjustment.network.observations.exact], minlength=len(Status))
    basis = "a posteriori (scaled by sigma0)" if adjustment.a_posteriori else "a priori (from the sigmas alone)"
    distribution = f"F with 2 and {adjustment.dof} degrees of freedom" if adjustment.a_posteriori else "χ²"
    return {
        "Datum": _datum(adjustment),
        "Coordinate system": adjustment.network.frame.name or "none (metres)",
        "Reduction": _reduction(adjustment),
        "Observations": ", ".join(f"{status[state]} {state.name.lower()}" for state in Status if status[state]),
        "Unknowns": f"{model.unknown_count}, found in {counted(adjustment.solution.iterations, 'iteration')}",
        "Datum defect": str(adjustment.defect),
        "Degrees of freedom": str(adjustment.dof),
        "Precision": basis,
        "Confidence ellipses": f"{percent(options.confidence)}: the standard ellipse times "
        f"{adjustment.multiplier:.3f} (by {distribution})",
        **_instrument(adjustment),
    }


def test_facts(adjustment: Adjustment) -> dict[str, str]:
    test, whole, influence = adjustment.local_test, adjustment.global_test, adjustment.findings.influence
    if whole is None:
        return {"Global test": "not possible without redundancy"}
    by_tau = adjustment.options.outlier_test == OutlierTest.TAU
    limit = f"|tau| is above {test.critical_tau(whole.dof):.2f}" if by_tau else f"|w| is above {test.critical_w:.2f}"
    limit = "never: tau needs two degrees of freedom" if by_tau and whole.dof < 2 else limit
    entries = {
        "Global test": f"sigma0 {whole.sigma0:.3f} against {whole.lower:.3f} to {whole.upper:.3f}; "
        f"vᵀPv {adjustment.weighted_squares:.2f}",
        "Suspect when": f"{limit} (level {test.level:.2g} for each observation)",
        "Outliers": ("flagged only", "removed one at a time", "removed after a robust estimate")[
            adjustment.options.outliers
        ],
    }
    if influence is not None and np.isfinite(influence.of_observation).any():
        worst = int(np.argmax(np.where(np.isfinite(influence.of_observation), influence.of_observation, -1.0)))
        scope = "a point" if influence.is_whole else "its own points"
        entries["External reliability"] = (
            f"an undetected error in a checked observation could move {scope} by up to "
            f"{influence.of_observation[worst] / MM:.1f} mm: {adjustment.network.describe(worst)}"
        )
    return entries


def constants(adjustment: Adjustment) -> list[str]:
    rows = zip(adjustment.constants.instrument, *map(cells, constants_table(adjustment).columns.values()))
    level = percent(adjustment.options.confidence)
    return [
        f"The {name} of {adjustment.network.instrument_name(index)}, as a correction: {value:+.2f} ± {sd:.2f} {unit}, "
        f"{'' if significant else 'not '}significant at {level}."
        for index, _, name, value, sd, unit, significant in rows
    ]


def _reduction(adjustment: Adjustment) -> str:
    options, projection = adjustment.options, adjustment.network.frame.projection
    if options.reduction == Reduction.NONE:
        return "none: a local Cartesian system"
    text = f"curvature, and refraction with k = {options.refraction:g}"
    if options.reduction == Reduction.PROJECTION and projection is not None:
        text += f"; onto the projection, with a geoid height of {projection.geoid_height:g} m"
    return text


def percent(share: float) -> str:
    return f"{share * 100:g} %"


def _datum(adjustment: Adjustment) -> str:
    options, points = adjustment.options, adjustment.points
    named = adjustment.network.points.named
    held, in_datum = (points.held & points.used).any(axis=1), points.in_datum.any(axis=1)
    if options.datum == DatumChoice.FIXED_ORIGIN:
        plane_defect = adjustment.solution.factorised.datum.defect
        also = {0: "", 1: "the bearing"}.get(plane_defect, "the bearing and distance")
        return f"fixed origin {options.origin}" + (f", with {also} to {options.bearing_point} held" if also else "")
    parts = [f"{named(held)} held"] if held.any() else []
    if in_datum.any():
        over = "all points" if in_datum.sum() == points.used.any(axis=1).sum() else named(in_datum)
        parts.append(f"{'' if held.any() else 'free network: '}least shift of {over}")
    return "; ".join(parts) or "observed coordinates"


def _instrument(adjustment: Adjustment) -> dict[str, str]:
    observations = adjustment.solution.model.observations
    modelled = int((np.isnan(observations.sigma) & observations.enabled & ~observations.exact).sum())
    if not modelled:
        return {}
    model = adjustment.options.instrument
    return {
        "Default sigmas": f"used for {counted(modelled, 'observation')}: {model.angle_arcsec:g}″ a direction; "
        f"{model.distance_mm:g} mm + {model.distance_ppm:g} ppm; centring {model.centring_mm:g} mm; "
        f"levelling {model.levelling_mm_per_root_km:g} mm/√km"
    }
