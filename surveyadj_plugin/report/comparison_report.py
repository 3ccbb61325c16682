"""A comparison of two epochs as tables, places to draw and a verdict."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..analysis.movement.caveats import in_one_epoch
from ..analysis.movement.comparison import Comparison
from ..analysis.movement.congruence import Test
from ..analysis.movement.epoch_remarks import EPOCH_NAMES, of_epoch
from ..network.points import AXIS_NAMES, HEIGHT
from ..network.table import Table
from ..network.units import MM
from ..remarks import Remark, counted, warning
from ..translation import joined, tr
from . import plan_view
from .decimals import Decimals
from .earth_fields import coordinate_fields, in_the_horizon, sd_in_the_horizon, steps_in_the_horizon
from .result_fields import ellipse_fields, ellipses_table, optional_flags
from .verdict import Outcome, Verdict, fit_verdict, percent, with_doubts

_ONLY_AS_REFERENCE = "fails only the test of the reference"


@dataclass(frozen=True)
class ComparisonView:
    """Where things are drawn. The common points come first, then those of one epoch alone."""

    ids: np.ndarray
    descriptions: np.ndarray
    coordinates: np.ndarray
    only_in: np.ndarray  # the role of each point after the common ones
    magnification: float
    arrow_point: np.ndarray
    is_rise: np.ndarray  # of each arrow: it shows height, with up as north
    has_moved: np.ndarray  # of each arrow
    arrows: np.ndarray  # (k, 2, 2)
    ellipse_point: np.ndarray
    rings: np.ndarray

    @classmethod
    def of(cls, comparison: Comparison, factor: float = 0.0, in_height: bool | None = None) -> ComparisonView:
        """Without a `factor`, one is chosen to suit the arrows in height, those in plan, or for None all."""
        epochs, shift = (comparison.earlier, comparison.later), comparison.displacement
        alone = in_one_epoch(epochs, comparison.points)
        alone[1] = alone[1][~np.isin(epochs[1].network.points.ids[alone[1]], epochs[0].network.points.ids[alone[0]])]
        parts = [(epochs[0], comparison.points[:, 0]), *zip(epochs, alone)]
        coordinates = np.vstack([epoch.points.coordinates[rows] for epoch, rows in parts])
        places = coordinates[: len(shift), :2]
        factor = factor or _magnification(comparison, places, [False, True] if in_height is None else [in_height])
        level, rising = np.flatnonzero(np.isfinite(shift[:, 0])), np.flatnonzero(np.isfinite(shift[:, HEIGHT]))
        point = np.append(level, rising)
        steps = np.vstack([shift[level, :2], shift[rising, HEIGHT:] * [0, 1]])
        with_ellipse = np.flatnonzero(comparison.ellipses.major > plan_view.NO_ELLIPSE)
        return cls(
            ids=np.concatenate([epoch.network.points.ids[rows] for epoch, rows in parts]),
            descriptions=np.concatenate([epoch.network.points.descriptions[rows] for epoch, rows in parts]),
            coordinates=coordinates,
            only_in=np.repeat(["earlier only", "later only"], list(map(len, alone))),
            magnification=factor,
            arrow_point=point,
            is_rise=np.arange(len(point)) >= len(level),
            has_moved=np.append(comparison.moved_in[level, 0], comparison.moved_in[rising, 1]),
            arrows=np.stack([places[point], places[point] + steps * factor], axis=1),
            ellipse_point=with_ellipse,
            rings=plan_view.ellipse_rings(places, comparison.ellipses, with_ellipse, factor * comparison.multiplier),
        )


def _magnification(comparison: Comparison, places: np.ndarray, in_height: list[bool]) -> float:
    """As large as the limits allow without running into each other, and the longest arrow without crossing the site."""
    shift, places = np.nan_to_num(comparison.displacement), places[np.isfinite(places).all(axis=1)]
    kinds = np.array(in_height, int)
    longest = np.array([np.hypot(shift[:, 0], shift[:, 1]), np.abs(shift[:, HEIGHT])])[kinds].max()
    limits = np.nan_to_num([comparison.ellipses.major, comparison.sd[:, HEIGHT]])[kinds].max(axis=0)
    factor = plan_view.magnification(places, limits * comparison.multiplier)
    if len(places) < 2 or longest <= plan_view.NO_ELLIPSE:
        return factor
    room = np.ptp(places, axis=0).max() / max(3.0, len(places) ** 0.5)
    fitting = plan_view.round_down(max(1.0, room / longest))
    return min(factor, fitting) if limits.max() > plan_view.NO_ELLIPSE else fitting


def displacements_table(comparison: Comparison, view: ComparisonView) -> Table:
    def padded(values: np.ndarray) -> np.ndarray:
        return np.append(values, np.full(len(view.only_in), np.nan))

    network, places = comparison.earlier.network, view.coordinates[: len(comparison.sd)]
    steps = steps_in_the_horizon(network, places, comparison.displacement)
    sd = sd_in_the_horizon(network, places, comparison.sd, comparison.ellipses)
    small = {
        **{f"d_{axis}": values / MM for axis, values in zip(AXIS_NAMES, steps.T)},
        **{f"sd_{axis}": values / MM for axis, values in zip(AXIS_NAMES, sd.T)},
        **ellipse_fields(in_the_horizon(network, places, comparison.ellipses)),
        "mdd": comparison.detectable / MM,
        "test": comparison.ratio,
    }
    roles = np.select(
        [comparison.is_stable, comparison.is_unstable, comparison.is_reference & np.isnan(comparison.ratio)],
        ["stable", "unstable", "reference"],
        "object",
    )
    ratio, remarks = padded(comparison.ratio), np.full(len(view.ids), None)
    remarks[np.flatnonzero(comparison.fails_only_as_reference)] = _ONLY_AS_REFERENCE
    columns = {
        "id": view.ids,
        **coordinate_fields(network.frame, view.coordinates),
        **{name: padded(values) for name, values in small.items()},
        "moved": optional_flags(ratio > 1, np.isfinite(ratio)),
        "role": [*roles.tolist(), *view.only_in.tolist()],
        "remark": remarks,
        "description": view.descriptions,
    }
    return Table(tr("Displacements"), columns, field_types={"moved": bool})


def arrows_table(comparison: Comparison, view: ComparisonView) -> Table:
    point, network = view.arrow_point, comparison.earlier.network
    shift = steps_in_the_horizon(network, view.coordinates[point], comparison.displacement[point]) / MM
    columns = {
        "id": view.ids[point],
        "shows": np.where(view.is_rise, "height", "plan").tolist(),
        "size": np.where(view.is_rise, shift[:, HEIGHT], np.hypot(shift[:, 0], shift[:, 1])),
        "moved": optional_flags(view.has_moved, np.isfinite(comparison.ratio[point])),
        "magnify": np.full(len(point), view.magnification),
        "description": view.descriptions[point],
    }
    return Table(tr("Displacement arrows"), columns, field_types={"moved": bool})


def limits_table(comparison: Comparison, view: ComparisonView) -> Table:
    """The ellipses that an arrow must leave to be significant."""
    ellipses = in_the_horizon(comparison.earlier.network, view.coordinates[: len(comparison.sd)], comparison.ellipses)
    labels, confidence = {"id": view.ids, "description": view.descriptions}, 1 - comparison.level
    return ellipses_table(labels, ellipses, view.ellipse_point, comparison.multiplier, confidence, view.magnification)


def comparison_warnings(comparison: Comparison) -> list[Remark]:
    warnings = list(comparison.warnings)
    unstable = comparison.is_unstable
    if unstable.any() and not comparison.is_reference.all():
        text = tr("Not stable, and left out of the reference: {points}.", points=comparison.named(unstable))
        warnings.append(warning("reference_unstable", text))
    if comparison.fails_only_as_reference.any():
        text = tr(
            "Unstable, though with a test below 1: {points}. The reference has a test of its own, which can be the "
            "sharper: it holds neighbours against each other, and takes only the coordinates that are reference. "
            "Such a point is not counted as moved, but check it before you use it as reference again.",
            points=comparison.named(comparison.fails_only_as_reference),
        )
        warnings.append(warning("unstable_not_moved", text))
    for index, epoch in enumerate((comparison.earlier, comparison.later)):
        if (found := fit_verdict(epoch)).outcome == Outcome.FAILED:
            warnings.append(warning("epoch_failed", of_epoch(index, joined([found.headline, found.next_step]))))
    return warnings


def comparison_verdict(comparison: Comparison) -> Verdict:
    return with_doubts(verdict_of_the_tests(comparison), comparison_warnings(comparison))


def verdict_of_the_tests(comparison: Comparison) -> Verdict:
    moved, total = comparison.moved, counted(len(comparison.points), tr("point"), tr("points"))
    if not comparison.has_datum:
        return Verdict(
            Outcome.FAILED,
            tr("There is no stable group of points, so nothing can be said to have moved or stayed."),
            tr(
                "The displacements are only relative to the mean of the reference points. Check both epochs "
                "for blunders and for a difference in scale, or name other {REFERENCE_POINTS}."
            ),
        )
    least = np.nanmax(np.append(comparison.detectable, 0.0))
    advice = tr(
        "A movement of {0} mm{1} would be found at any point, four times in five.",
        f"{least / MM:.{1 + Decimals.of(comparison.sd / MM).more}f}",
        comparison.earlier.network.frame.also_in_feet(least),
    )
    has_suspects = comparison.earlier.observations.suspects + comparison.later.observations.suspects > 0
    if comparison.fails_only_as_reference.any():
        named = comparison.named(comparison.fails_only_as_reference)
        advice = joined([tr("Unstable as reference, but not counted as moved: {0}. See the warnings.", named), advice])
    if has_suspects:
        blunder = tr("Some observations are suspect, and a blunder can pass for a movement: see the warnings.")
        advice = joined([blunder, advice])
    if comparison.is_open.any():
        headline = tr(
            "Something has moved, but the reference points leave it open for {0}.", comparison.named(comparison.is_open)
        )
        certain = tr("Moved in any case: {0}.", comparison.named(moved)) if moved.any() else ""
        return Verdict(Outcome.FAILED, headline, joined([certain, tr("Name more {REFERENCE_POINTS}.")]))
    if moved.any():
        headline = tr("{0} of {1} moved: {2}.", int(moved.sum()), total, comparison.named(moved))
        return Verdict(Outcome.FAILED, headline, advice)
    if not comparison.congruence.passed:
        headline = tr("None of {0} moved clearly, but the network's shape has changed.", total)
        return Verdict(Outcome.DOUBTFUL, headline, advice)
    return Verdict(Outcome.DOUBTFUL if has_suspects else Outcome.GOOD, tr("None of {0} has moved.", total), advice)


def comparison_facts(comparison: Comparison) -> dict[str, str]:
    def points(which: np.ndarray) -> str:
        return counted(int(which.sum()), tr("point"), tr("points"))

    def outcome(test: Test | None, of: str = "") -> str:
        if test is None or not test.rank:
            return tr("not possible")
        result = tr("passed") if test.passed else tr("failed")
        if of:
            result = tr("passed for {0} as a group", of) if test.passed else tr("failed for {0} as a group", of)
        return tr("{0}: {1:.2f} against {2:.2f}", result, test.squares / test.rank, test.limit / test.rank)

    confidence, sigma0 = comparison.earlier.options.confidence, comparison.sigma0
    epochs = zip(EPOCH_NAMES, (comparison.earlier, comparison.later))
    of_reference = outcome(comparison.of_reference, points(comparison.is_reference))
    unstable = [tr("not stable: {0}", comparison.named(comparison.is_unstable))] * bool(comparison.is_unstable.any())
    return {
        **{name: tr("{0} Degrees of freedom: {1}.", fit_verdict(epoch).headline, epoch.dof) for name, epoch in epochs},
        tr("Relative to"): tr("the observed coordinates") if comparison.is_absolute else tr("the stable points"),
        tr("Equal precision"): outcome(comparison.precision),
        tr("Precision"): tr("a priori") if sigma0 is None else tr("a posteriori, with sigma0 {0:.3f}", sigma0),
        tr("Congruence of all points"): outcome(comparison.congruence),
        tr("Reference"): comparison.named(comparison.is_reference),
        tr("Congruence of the reference"): joined([of_reference, *unstable], "; "),
        tr("Congruence of the stable group"): outcome(comparison.of_stable, points(comparison.group.any(axis=1))),
        tr("Level of the tests"): (
            tr(
                "{0:.2g} for each point, so that {1} of networks at rest show no movement",
                comparison.level,
                percent(confidence),
            )
        ),
    }
