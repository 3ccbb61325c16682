"""A plan and its proposed sights as tables and as HTML."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ..analysis.planning.plan import Plan
from ..analysis.planning.proposals import Proposal
from ..network.kinds.catalogue import KIND_LABELS, KINDS, LEVELLING
from ..network.observations import concatenate
from ..network.table import Table, cells
from ..network.units import KM, MM, SMALL_UNIT_SIZE, Unit
from ..remarks import counted
from ..translation import joined, tr
from . import drawings, markup, plan_view
from .adjustment_report import network_plan, points_section
from .colours import ORANGE
from .facts import facts
from .result_fields import observations_table, optional_flags, points_table
from .sections import Layout, doubts_section, observations_section, table_section, warnings_section
from .verdict import Outcome, Verdict, percent, unchecked_count, with_doubts


def planned_points_table(plan: Plan) -> Table:
    table, points = points_table(plan.adjustment), plan.adjustment.points
    passed = optional_flags(~plan.failing, (points.used | points.set_aside).any(axis=1))
    columns = {**table.columns, "achieved": plan.size / MM, "passed": passed}
    return Table(tr("Planned points"), columns, field_types={"passed": bool})


def proposed_ends(proposals: Sequence[Proposal]) -> np.ndarray:
    """For each row of `proposals_table`."""
    ends = [pair for own in proposals for pair in zip(own.rows.station, own.rows.target)]
    return np.array(ends, np.intp).reshape(-1, 2)


def proposals_table(plan: Plan, proposals: Sequence[Proposal]) -> Table:
    """Rows to append to the plan's own table."""
    network = plan.adjustment.network
    rows = concatenate([network.observations.take(slice(0)), *(proposal.rows for proposal in proposals)])
    which = np.repeat(np.arange(len(proposals)), [len(proposal.rows) for proposal in proposals]).astype(np.intp)
    setups = [cell for table in network.sources for cell in cells(table.columns.get("setup", [None] * len(table)))]
    return Table(
        tr("Proposed sights"),
        {
            "order": which + 1,
            "type": KIND_LABELS[rows.kind],
            "station": network.points.ids[rows.station],
            "target": network.points.ids[rows.target],
            "unit": [Unit(unit).label for unit in rows.unit.tolist()],
            "sigma": rows.sigma / SMALL_UNIT_SIZE[rows.unit],
            "setup": [setups[row] for proposal in proposals for row in proposal.like.tolist()],
            "length_km": np.where(rows.of_kind(*LEVELLING), rows.length / KM, np.nan),
            "worst_then": np.array([proposal.largest_size for proposal in proposals], float)[which] / MM,
        },
    )


def plan_verdict(plan: Plan, proposals: Sequence[Proposal]) -> Verdict:
    return with_doubts(_of_the_tests(plan, proposals), plan.adjustment.warnings)


def _of_the_tests(plan: Plan, proposals: Sequence[Proposal]) -> Verdict:
    adjustment, failing = plan.adjustment, int(plan.failing.sum())
    limit = tr("{0:g} mm at {1}", plan.tolerance / MM, percent(adjustment.options.confidence))
    weakest = tr(
        "The weakest point is {0}, with {1:.1f} mm.",
        adjustment.network.points.ids[plan.weakest],
        plan.size[plan.weakest] / MM,
    )
    unchecked = unchecked_count(adjustment.network, adjustment.observations)
    blind = (
        tr("A mistake would go unseen in {0}.", counted(unchecked, tr("observation"), tr("observations")))
        if unchecked
        else tr("Every observation is checked.")
    )
    if not failing:
        outcome = Outcome.DOUBTFUL if unchecked else Outcome.GOOD
        return Verdict(outcome, tr("The plan meets {0}. {1}", limit, weakest), blind)
    advice = tr(
        "Add sights or control, or use a better instrument. {PROPOSALS} looks for the best sights within {RANGE}."
    )
    if proposals:
        sights, last = counted(len(proposals), tr("proposed sight"), tr("proposed sights")), proposals[-1]
        values = sights, last.largest_size / MM, counted(last.failing, tr("point"), tr("points"))
        advice = tr("With {0} it is met: the weakest point then has {1:.1f} mm.", *values)
        if last.failing:
            advice = tr("With {0} {2} would still miss it: the weakest point then has {1:.1f} mm.", *values)
    return Verdict(
        Outcome.FAILED,
        tr("The plan misses {0} at {1}. {2}", limit, counted(failing, tr("point"), tr("points")), weakest),
        joined([advice, blind]),
    )


def plan_facts(plan: Plan) -> dict[str, str]:
    return {**facts(plan.adjustment), tr("Unknowns"): str(plan.adjustment.solution.model.unknown_count)}


def plan_report(plan: Plan, proposals: Sequence[Proposal]) -> str:
    adjustment = plan.adjustment
    ends = plan_view.positions(adjustment)[proposed_ends(proposals)]
    proposed = drawings.Lines(tr("Proposed"), ends, ORANGE, 2.5, "7 4")
    sights = proposals_table(plan, proposals)
    kinds = [KINDS[kind].in_words for own in proposals for kind in own.rows.kind]
    layout: Layout = [
        ("order", tr("Sight"), 0),
        ("type", tr("Type"), None),
        ("station", tr("Station"), None),
        ("target", tr("Target"), None),
        ("worst_then", tr("Weakest point then, mm"), 1),
    ]
    note = tr("Nothing here knows what is in the way: check that each line is clear.")
    # With no w to rank them by, a long table shows the rows that are checked least.
    ranked = replace(adjustment.observations, w=1 - adjustment.observations.redundancy)
    return markup.page(
        tr("Network plan"),
        [
            markup.banner(plan_verdict(plan, proposals)),
            doubts_section(adjustment.warnings, adjustment.network.frame),
            warnings_section(adjustment.warnings),
            markup.section(tr("Network"), network_plan(adjustment, (proposed,), tr("Checked"))),
            table_section(replace(sights, columns={**sights.columns, "type": kinds}), layout, note),
            markup.section(tr("Settings and datum"), markup.definitions(plan_facts(plan))),
            points_section(adjustment, planned_points_table(plan), [("achieved", tr("Achieved, mm"), 1)], plan.failing),
            observations_section(
                adjustment.network,
                ranked,
                replace(observations_table(adjustment), name=tr("Planned observations")),
                heading=tr("Expected"),
            ),
        ],
    )
