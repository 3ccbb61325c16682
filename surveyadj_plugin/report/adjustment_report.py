"""The HTML report of an adjustment: the verdict first, then the evidence."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from ..adjustment.results.adjustment import Adjustment
from ..adjustment.statistical_tests.critical_values import Status
from ..analysis.conditions.closures import find_closures
from ..network.kinds.catalogue import KINDS
from ..network.points import HEIGHT
from ..network.table import Table
from ..network.units import MM, unit_size
from ..translation import joined, tr
from . import drawings, markup, plan_view
from .closures_report import closures_section
from .colours import GREY, PURPLE, SKY, VERMILION
from .decimals import Decimals
from .earth_report import earth_section, plan_layout
from .facts import constants, facts, test_facts
from .markup import MOST_ROWS
from .result_fields import components_table, control_table, observations_table, points_table
from .sections import (
    Layout,
    SmallFigures,
    checks_section,
    doubts_section,
    observations_section,
    table_section,
    value_text,
    warnings_section,
)
from .verdict import percent, verdict

MOST_ROWS_FOR_CLOSURES = 5000  # more would take longer than the adjustment
MOST_CLOSURES_SHOWN = 25


def adjustment_report(adjustment: Adjustment) -> str:
    return markup.page(
        tr("Network adjustment"),
        [
            markup.banner(verdict(adjustment)),
            doubts_section(adjustment.warnings, adjustment.network.frame),
            causes_section(adjustment),
            warnings_section(adjustment.warnings),
            *evidence_sections(adjustment, points_table(adjustment), facts(adjustment)),
        ],
    )


def causes_section(adjustment: Adjustment) -> str:
    """The first is the verdict's advice."""
    return markup.section(tr("Likely causes"), markup.bullets(own.remark for own in adjustment.findings.causes[1:]))


def evidence_sections(adjustment: Adjustment, points: Table, settings: Mapping[str, str]) -> list[str]:
    network, results = adjustment.network, adjustment.observations
    histogram = drawings.histogram(results.w, adjustment.local_test.critical_w)
    explained = markup.note(tr("The standardised residuals w, beside the normal curve that sound ones follow."))
    return [
        markup.section(tr("Network"), network_plan(adjustment)),
        markup.section(tr("Residuals"), histogram and explained, histogram),
        markup.section(tr("Settings and datum"), markup.definitions(settings)),
        markup.section(tr("Constraints, held exactly"), markup.bullets(_constraints(adjustment))),
        markup.section(tr("Tests"), markup.definitions(test_facts(adjustment))),
        _control(adjustment),
        _components(adjustment),
        markup.section(tr("Instrument constants"), markup.bullets(constants(adjustment))),
        _closures(adjustment),
        points_section(adjustment, points),
        earth_section(adjustment),
        observations_section(
            network,
            results,
            observations_table(adjustment),
            [("est_error", tr("Error"), 1 + Decimals.of(adjustment.points.sd / MM).more)] * bool(results.rejected),
        ),
        checks_section(adjustment.checks),
    ]


def network_plan(adjustment: Adjustment, more: tuple[drawings.Lines, ...] = (), sound: str = tr("Accepted")) -> str:
    places, points = plan_view.positions(adjustment), adjustment.points
    places = np.where((points.used | points.set_aside | points.side_shot).any(axis=1)[:, None], places, np.nan)
    ends = plan_view.sight_ends(adjustment.network)
    status = adjustment.observations.status[: len(ends)]
    looks = (
        (Status.UNCHECKED, tr("Unchecked"), (GREY, 1.0, "4 3")),
        (Status.OK, sound, (SKY, 1.0, "")),
        (Status.REJECTED, tr("Rejected"), (PURPLE, 2.5, "7 4")),
        (Status.SUSPECT, tr("Suspect"), (VERMILION, 2.5, "")),
    )
    lines = [drawings.Lines(label, places[ends[status == state]], *look) for state, label, look in looks]
    factor, rows = plan_view.ellipse_magnification(adjustment), plan_view.points_with_ellipse(adjustment)
    rows = rows[:: 1 + len(rows) // drawings.MOST_ELLIPSES]
    rings = plan_view.ellipse_rings(places, points.ellipses, rows, factor * adjustment.multiplier)
    label = tr("{0} ellipse × {1:.12g}", percent(adjustment.options.confidence), factor)
    return drawings.plan(
        places,
        adjustment.network.points.ids,
        points.held.any(axis=1),
        [*lines, *more],
        rings,
        label,
        factor,
        unit=adjustment.network.frame.unit,
    )


def points_section(adjustment: Adjustment, table: Table, more: Layout = (), failing: np.ndarray | bool = False) -> str:
    points = adjustment.points
    set_aside = points.set_aside.any(axis=1)
    decimals = Decimals.of(points.sd / MM)
    small = 2 + decimals.more
    layout: Layout = [
        ("id", tr("Point"), None),
        ("role", tr("Role"), None),
        *plan_layout(adjustment.network.frame, decimals.length),
        ("height", tr("Height"), decimals.length),
        ("sd_east", "sd E", small),
        ("sd_north", "sd N", small),
        ("sd_height", "sd H", small),
        ("ell_major", tr("Major"), small),
        ("ell_minor", tr("Minor"), small),
        ("ell_azim", tr("Azim °"), 0),
        ("max_shift", tr("Max shift"), small - 1),
        *more,
        *[("description", tr("Description"), None)] * bool(adjustment.network.points.descriptions.any()),
    ]
    fields = ("sd_east", "sd_north", "sd_height", "ell_major", "ell_minor", "max_shift")
    figures = SmallFigures(adjustment.network.frame, fields)
    sds = tr(
        "Standard deviations and the standard ellipse's semi-axes are in {0}, at one sigma; what is held has none.",
        figures.unit,
    )
    if not points.used[:, :HEIGHT].any():
        sds = tr("Standard deviations are in {0}, at one sigma; what is held has none.", figures.unit)
    shift = tr(
        "Max shift is how many {0} an undetected error could move the point; it is empty "
        "where an unchecked observation sets no limit.",
        figures.unit,
    )
    badness = np.where(set_aside, np.inf, np.nan_to_num(points.sd).max(axis=1))
    of_held = dict(zip(("sd_east", "sd_north", "sd_height"), points.held.T))
    of_held.update(dict.fromkeys(("ell_major", "ell_minor", "ell_azim"), points.held[:, :2].all(axis=1)))
    of_held["max_shift"] = (points.held | ~points.used).all(axis=1)
    blanked = {
        name: np.where(held, np.nan, table.columns[name]) for name, held in of_held.items() if name in table.columns
    }
    shown = replace(table, columns={**table.columns, **blanked})
    ids = adjustment.network.points.ids
    return table_section(
        shown, layout, joined([sds, shift]), badness=badness, marked=set_aside | failing, ids=ids, small=figures
    )


def _constraints(adjustment: Adjustment) -> list[str]:
    network = adjustment.network
    rows = np.flatnonzero(network.observations.exact & (adjustment.observations.status != Status.DISABLED))[:MOST_ROWS]
    held = network.observations.take(rows)
    values = (held.value / unit_size(held.unit, network.frame.unit)).tolist()
    return [f"{network.describe(row)}: {value_text(*value)}" for row, *value in zip(rows, values, held.unit)]


def _control(adjustment: Adjustment) -> str:
    table, small = control_table(adjustment), 1 + Decimals.of(adjustment.points.sd / MM).more
    layout: Layout = [
        ("id", tr("Point"), None),
        ("d_east", tr("East"), small),
        ("d_north", tr("North"), small),
        ("d_height", tr("Height"), small),
        ("test", tr("Test"), 2),
    ]
    figures = SmallFigures(adjustment.network.frame, ("d_east", "d_north", "d_height"))
    note = tr(
        "Where the observations and the other control put each held point, in {0} from its coordinates. "
        "A test above 1 disagrees; a blunder that is still in can cause that too.",
        figures.unit,
    )
    return table_section(table, layout, note, marked=np.asarray(table.columns["disagrees"]), small=figures)


def _components(adjustment: Adjustment) -> str:
    is_applied, small = adjustment.options.apply_components, 2 + Decimals.of(adjustment.points.sd / MM).more
    layout: Layout = [
        ("type", tr("Type"), None),
        ("instrument", tr("Instrument"), None),
        ("count", tr("Rows"), 0),
        ("redundancy", tr("Redundancy"), 1),
        ("sigma", tr("Sigma given"), small),
        ("factor", tr("Factor"), 2),
        ("suggested", tr("Sigma applied") if is_applied else tr("Sigma suggested"), small),
        ("unit", tr("Unit"), None),
    ]
    note = tr(
        "The sigma that each group's residuals imply. The factor is uncertain by "
        "about 1/√(2 × redundancy); blunders inflate it."
    )
    table, kinds = components_table(adjustment), [KINDS[own.kind].in_words for own in adjustment.findings.components]
    # Also for a job in feet these stay in mm, since the settings take them so.
    return (
        table_section(replace(table, columns={**table.columns, "type": kinds}), layout, note) if adjustment.dof else ""
    )


def _closures(adjustment: Adjustment) -> str:
    if len(adjustment.network.observations) > MOST_ROWS_FOR_CLOSURES:
        return markup.section(
            tr("Closures"), markup.note(tr("For a network of this size, run Check loops and traverses."))
        )
    closures = find_closures(adjustment.network, adjustment.options, known=adjustment.points.coordinates)
    return closures_section(closures, MOST_CLOSURES_SHOWN)
