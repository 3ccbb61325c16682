"""The report for a client: what was surveyed and by whom, the outcome, the coordinates, and then the evidence."""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

from ..adjustment.results.adjustment import Adjustment
from ..analysis.review.doubts.geoid import has_a_geoid
from ..installation import version
from ..network.frame import Frame
from ..network.points import AXIS_NAMES, GEOGRAPHIC_NAMES, HEIGHT
from ..network.units import FOOT, US_SURVEY_FOOT
from ..remarks import Level, Remark, listed
from ..translation import joined, tr
from . import markup
from .adjustment_report import causes_section, evidence_sections
from .changes_report import Changes, control_section, rows_section
from .coordinate_list import ORDERS, FinalPoints
from .earth_report import axis_titles, more_decimals
from .facts import facts, geoid_sources
from .markup import ReportColumn
from .result_fields import points_table
from .sections import doubts_section, warnings_section
from .verdict import Outcome, fit_verdict, verdict

OUTCOME_LINES = {
    Outcome.GOOD: tr("Outcome: good"),
    Outcome.DOUBTFUL: tr("Outcome: doubtful"),
    Outcome.FAILED: tr("Outcome: FAILED. Do not rely on these coordinates."),
}
_ROLES = {"control": tr("control"), "datum": tr("datum"), "new": tr("new"), "side shot": tr("side shot")}
_UNITS = ((1.0, tr("metres")), (FOOT, tr("international feet")), (US_SURVEY_FOOT, tr("US survey feet")))


@dataclass(frozen=True)
class Heading:
    """What each document says of its job."""

    job: str
    date: str
    surveyor: str
    system: str
    vertical_datum: str  # empty where the job names none

    def facts(self, adjustment: Adjustment) -> dict[str, str]:
        return {
            tr("Date"): self.date,
            tr("Surveyor"): self.surveyor or tr("not stated"),
            tr("Coordinate system"): self.system,
            **({tr("Vertical datum"): self.vertical_datum} if self.vertical_datum else {}),
            tr("Unit"): units_of(adjustment.network.frame, adjustment.network.frame.is_geographic),
            tr("Datum"): facts(adjustment)[tr("Datum")],
            **geoid_of(adjustment),
            tr("Software"): f"Survey Adjust {version()}",
        }


def geoid_of(adjustment: Adjustment) -> dict[str, str]:
    """Nothing where the job has none."""
    projection = adjustment.network.frame.projection
    if projection is None or not has_a_geoid(adjustment.network):
        return {}
    return {tr("Geoid"): joined(geoid_sources(adjustment.network, projection), "; ")}


def unit_name(size: float) -> str:
    known = (name for own, name in _UNITS if math.isclose(own, size, rel_tol=1e-9))
    return next(known, tr("units of {0:.10g} m", size))


def units_of(frame: Frame, is_in_degrees: bool) -> str:
    return tr("degrees and {0}", unit_name(frame.unit)) if is_in_degrees else unit_name(frame.unit)


def still_true(remarks: Sequence[Remark]) -> list[Remark]:
    """Adjust says that it passes on the coordinates of points that nothing observes. A delivery does not."""
    return [own for own in remarks if own.code != "unobserved_points"]


def delivery_report(
    adjustment: Adjustment,
    heading: Heading,
    sources: Sequence[Mapping[str, Any]],
    remarks: Sequence[Remark],
    changes: Changes,
    order: int,
    decimals: int,
) -> str:
    """`sources` are the rows of the job's table of that name, and `remarks` those of the delivery itself."""
    found, table, points = verdict(adjustment), points_table(adjustment), FinalPoints.of(adjustment)
    accepted = sum(own.level == Level.ACCEPTED for own in adjustment.remarks)
    doubts = tr("{0} standing, {1} accepted", len(adjustment.doubts), accepted)
    # Its coordinates include approximate ones, and the final ones have a section of their own.
    blank = {name: [None] * len(table) for name in (*AXIS_NAMES, *GEOGRAPHIC_NAMES, "description")}
    roles = _roles(table.columns["id"], table.columns["role"], changes.released)
    precision = replace(table, name=tr("Precision of the points"), columns={**table.columns, **blank, "role": roles})
    fit = fit_verdict(adjustment)  # whose advice is without how to accept a doubt, which is not for a client
    advice = "" if fit.outcome == Outcome.GOOD and adjustment.doubts else fit.next_step
    settings = {**facts(adjustment), tr("Coordinate system"): heading.system}
    if not adjustment.points.used[:, :HEIGHT].any():
        del settings[tr("Confidence ellipses")]
    return markup.page(
        tr("Survey report: {0}", heading.job),
        [
            markup.banner(
                replace(found, headline=OUTCOME_LINES[found.outcome], next_step=joined([found.headline, advice]))
            ),
            doubts_section(adjustment.warnings, adjustment.network.frame),
            markup.section(
                tr("Job"),
                markup.definitions({tr("Name"): heading.job, **heading.facts(adjustment), tr("Doubts"): doubts}),
            ),
            sources_section(sources, changes.unrecorded),
            control_section(changes, adjustment, points, decimals),
            rows_section(changes),
            _coordinates_section(adjustment, points, changes.released, order, decimals),
            causes_section(adjustment),
            warnings_section([*remarks, *still_true(adjustment.warnings)]),
            *evidence_sections(adjustment, precision, settings),
        ],
    )


def _roles(ids: Iterable[str], roles: Iterable[str], released: set[str]) -> list[str]:
    partly, wholly = tr("control, partly released"), tr("released control")
    return [
        (partly if role == "control" else wholly) if name in released else _ROLES.get(role, role)
        for name, role in zip(ids, roles)
    ]


def sources_section(sources: Sequence[Mapping[str, Any]], unrecorded: Sequence[str]) -> str:
    columns = [
        ReportColumn(tr("File"), [row.get("name") for row in sources]),
        ReportColumn(tr("Read on"), [str(row.get("read_at") or "").partition("T")[0] for row in sources]),
        ReportColumn("SHA-256", [row.get("sha256") for row in sources]),
    ]
    note = tr(
        "Each checksum is of the file as it was read into the job; for a layer, of its cells. "
        "Any value that was corrected, switched off, deleted or released since is listed below."
    )
    if unrecorded:
        note = joined([note, tr("For {0}, the job has no record of deleted rows.", listed(unrecorded))])
    note = note if sources else tr("None: the data were entered in the job itself.")
    return markup.section(tr("Input files"), markup.note(note), markup.table(columns))


def _coordinates_section(
    adjustment: Adjustment, points: FinalPoints, released: set[str], order: int, decimals: int
) -> str:
    """Every point, however many there are: this is what is delivered."""
    headings = axis_titles(adjustment.network.frame)
    axes, more = list(ORDERS.values())[order], more_decimals(points.is_in_degrees)
    columns = [
        ReportColumn(tr("Point"), points.ids),
        ReportColumn(tr("Role"), _roles(points.ids, points.roles, released)),
        *(ReportColumn(headings[axis], points.coordinates[:, axis].tolist(), decimals + more[axis]) for axis in axes),
        ReportColumn(tr("Description"), points.descriptions),
    ]
    note = tr(
        "In {0}. Only what was adjusted or held is given.", units_of(adjustment.network.frame, points.is_in_degrees)
    )
    note = joined([note, tr("A coordinate list made with this report has the order {0}.", list(ORDERS)[order])])
    return markup.section(tr("Coordinates"), markup.note(note), markup.table(columns))
