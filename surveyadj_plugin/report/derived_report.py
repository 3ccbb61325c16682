"""Derived lines and areas as tables and as HTML."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ..adjustment.precision.ellipses import Ellipses
from ..adjustment.results.adjustment import Adjustment
from ..analysis.derived import ALTA_NSPS, Areas, Pairs, Ring
from ..analysis.ground import given_factor
from ..network.table import Table
from ..network.units import MM, SMALL_UNIT_LABEL, SMALL_UNIT_SIZE, Unit, unit_size
from ..remarks import Remark, counted, warning
from ..translation import joined, tr
from . import drawings, markup, plan_view
from .colours import SKY, VERMILION
from .decimals import Decimals
from .earth_fields import in_the_horizon
from .facts import facts
from .result_fields import ellipse_fields, optional_flags, with_input_fields
from .sections import Layout, doubts_section, table_section, warnings_section
from .verdict import Outcome, Verdict, percent, verdict


def pairs_table(adjustment: Adjustment, pairs: Pairs, angle_unit: Unit) -> Table:
    network, unit = adjustment.network, Unit.GON if angle_unit == Unit.GON else Unit.DEG
    return Table(
        tr("Derived lines"),
        {
            "station": network.points.ids[pairs.ends[:, 0]],
            "target": network.points.ids[pairs.ends[:, 1]],
            "distance": pairs.distance / network.frame.unit,
            "sd_dist": pairs.sd_distance / MM,
            "bearing": pairs.bearing / unit_size(unit, 1.0),
            "sd_bearing": pairs.sd_bearing / SMALL_UNIT_SIZE[unit],
            "angle_unit": [f"{unit.label}, {SMALL_UNIT_LABEL[unit]}"] * len(pairs.ends),
            "dh": pairs.rise / network.frame.unit,
            "sd_dh": pairs.sd_rise / MM,
            **ellipse_fields(pair_ellipses(adjustment, pairs)),
            "achieved": pairs.achieved / MM,
            "allowed": pairs.allowed / MM,
            "passed": optional_flags(pairs.passed, np.isfinite(pairs.achieved)),
            "gnd_dist": pairs.ground / network.frame.unit,
        },
        field_types={"passed": bool},
    )


def pair_ellipses(adjustment: Adjustment, pairs: Pairs) -> Ellipses:
    """Their size is true already."""
    middles = plan_view.positions(adjustment)[pairs.ends].mean(axis=1)
    turned = in_the_horizon(adjustment.network, middles, pairs.ellipses)
    return replace(pairs.ellipses, azimuth=turned.azimuth)


def areas_table(adjustment: Adjustment, source: Table, polygons: Sequence[Sequence[Ring]], areas: Areas) -> Table:
    network, unit = adjustment.network, adjustment.network.frame.unit
    own = {
        "corners": ["; ".join("–".join(network.points.ids[ring]) for ring, _ in rings) or None for rings in polygons],
        "area": areas.area / unit**2,
        "sd_area": areas.sd_area / unit**2,
        "perimeter": areas.perimeter / unit,
        "sd_perim": areas.sd_perimeter / MM,
        "gnd_area": areas.area / (areas.factor * unit) ** 2,
        "gnd_perim": areas.perimeter / (areas.factor * unit),
    }
    return with_input_fields(tr("Areas"), [source], own)


def relative_ellipses(
    adjustment: Adjustment, pairs: Pairs, factor: float = 0.0
) -> tuple[np.ndarray, np.ndarray, float]:
    """The pairs that have one, its outline at the middle of their line, and the magnification."""
    places, rows = plan_view.positions(adjustment), np.flatnonzero(pairs.ellipses.major > plan_view.NO_ELLIPSE)
    sizes = 2 * pairs.ellipses.major * pairs.multiplier
    factor = factor or plan_view.magnification(places[np.unique(pairs.ends)], sizes)
    rings = plan_view.ellipse_rings(places[pairs.ends].mean(axis=1), pairs.ellipses, rows, factor * pairs.multiplier)
    return rows, rings, factor


def derived_warnings(adjustment: Adjustment, pairs: Pairs) -> list[Remark]:
    warnings, unknown = list(adjustment.warnings), np.isnan(pairs.achieved)
    if adjustment.defect and np.isfinite(pairs.distance).any():
        text = tr("The network is free, so bearings and relative ellipses depend on its datum.")
        warnings.append(warning("depends_on_datum", text))
    if unknown.any():
        text = tr(
            "No result for {count} between {points}: an end is neither adjusted nor held.",
            count=counted(int(unknown.sum()), tr("line"), tr("lines")),
            points=adjustment.network.points.named(np.unique(pairs.ends[unknown])),
        )
        warnings.append(warning("lines_without_result", text))
    return warnings


def tolerance_facts(pairs: Pairs) -> dict[str, str]:
    """What the lines were held against, for the report and the log."""
    standard: str = tr("none: own tolerance")
    if pairs.tolerance == ALTA_NSPS:
        standard = tr(
            "Minimum Standard Detail Requirements for ALTA/NSPS Land Title Surveys, 2021 edition, section 3.E, "
            "Relative Positional Precision. Only the lines that are listed were tested."
        )
        if (np.isnan(pairs.distance) & np.isfinite(pairs.achieved)).any():
            beyond = tr("It is for positions. For lines with heights alone, its figures serve as an own tolerance.")
            standard = joined([standard, beyond])
    return {tr("Tolerance"): _limit(pairs), tr("Standard"): standard}


def _limit(pairs: Pairs) -> str:
    tolerance = pairs.tolerance
    is_standard = tolerance == ALTA_NSPS and np.isfinite(pairs.distance).any()
    source = "ALTA/NSPS 2021" if is_standard else tr("own tolerance")
    return tr("{0:g} mm + {1:g} ppm at {2} ({3})", tolerance.mm, tolerance.ppm, percent(tolerance.confidence), source)


def derived_verdict(adjustment: Adjustment, pairs: Pairs) -> Verdict:
    limit, ids, of_network = _limit(pairs), adjustment.network.points.ids, verdict(adjustment)
    failed, count = int((~pairs.passed).sum()), counted(len(pairs.ends), tr("line"), tr("lines"))
    worst = int(np.nan_to_num(pairs.achieved - pairs.allowed, nan=-np.inf).argmax())
    advice: str = ""
    if np.isfinite(pairs.achieved[worst]):
        advice = tr(
            "The weakest is {0}, with {1:.1f} mm where {2:.1f} mm is allowed.",
            "–".join(ids[pairs.ends[worst]]),
            pairs.achieved[worst] / MM,
            pairs.allowed[worst] / MM,
        )
    if of_network.outcome != Outcome.GOOD:
        advice = joined([advice, tr("Review the adjustment before you rely on this."), of_network.headline])
    headline = (
        tr("Not within {0}: {1} of {2}.", limit, failed, count)
        if failed
        else tr("Within {0}: {1} of {2}.", limit, count, len(pairs.ends))
    )
    return Verdict(Outcome.FAILED if failed else of_network.outcome, headline, advice)


def derived_report(
    adjustment: Adjustment, pairs: Pairs, lines: Table, areas: Table | None, warnings: Sequence[Remark]
) -> str:
    places, (_, rings, factor) = plan_view.positions(adjustment), relative_ellipses(adjustment, pairs)
    drawn = [
        drawings.Lines(tr("Within tolerance"), places[pairs.ends[pairs.passed]], SKY, 1.2),
        drawings.Lines(tr("Not within"), places[pairs.ends[~pairs.passed]], VERMILION, 2.5),
    ]
    label = tr("Relative {0} ellipse × {1:.12g}", percent(pairs.tolerance.confidence), factor)
    picture = drawings.plan(
        places,
        adjustment.network.points.ids,
        adjustment.points.held.any(axis=1),
        drawn,
        rings,
        label,
        factor,
        unit=adjustment.network.frame.unit,
    )
    decimals = Decimals.of(adjustment.points.sd / MM)
    small = 2 + decimals.more
    is_geographic = adjustment.network.frame.is_geographic
    has_grid = not is_geographic and given_factor(adjustment) != 1
    where = tr("On the ground, and from true north.") if is_geographic else tr("On the grid.")
    of_lines: Layout = [
        ("station", tr("From"), None),
        ("target", tr("To"), None),
        ("distance", tr("Distance"), decimals.length),
        *[("gnd_dist", tr("On the ground"), decimals.length)] * has_grid,
        ("sd_dist", "sd", small),
        ("bearing", tr("Bearing"), 5),
        ("sd_bearing", "sd", 2),
        ("dh", tr("Height diff."), decimals.length),
        ("sd_dh", "sd", small),
        ("achieved", tr("Achieved"), small - 1),
        ("allowed", tr("Allowed"), small - 1),
    ]
    of_areas: Layout = [
        ("corners", tr("Corners"), None),
        ("area", tr("Area"), 2 + 2 * decimals.more),
        *[("gnd_area", tr("On the ground"), 2 + 2 * decimals.more)] * has_grid,
        ("sd_area", "sd", 3 + 2 * decimals.more),
        ("perimeter", tr("Perimeter"), decimals.length),
        ("sd_perim", "sd", small),
    ]
    note = tr(
        "{1} Bearings and their sd are in {0}; other small figures are in mm. Achieved is the "
        "relative confidence ellipse's semi-major axis; for heights alone, half the confidence interval.",
        lines.columns["angle_unit"][0],
        where,
    )
    return markup.page(
        tr("Derived lines and areas"),
        [
            markup.banner(derived_verdict(adjustment, pairs)),
            doubts_section(warnings),
            warnings_section(warnings),
            markup.section(tr("Tolerance check"), markup.definitions(tolerance_facts(pairs))),
            markup.section(tr("Plan"), picture),
            table_section(areas, of_areas, tr("In the coordinates' unit. A perimeter's sd is in mm.")) if areas else "",
            table_section(lines, of_lines, note, badness=pairs.achieved - pairs.allowed, marked=~pairs.passed),
            markup.section(
                tr("The adjustment"), markup.note(verdict(adjustment).headline), markup.definitions(facts(adjustment))
            ),
        ],
    )
