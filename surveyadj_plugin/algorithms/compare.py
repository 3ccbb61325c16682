"""Compare two epochs."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import TYPE_CHECKING

from ..analysis.movement.comparison import Comparison, compare
from ..analysis.movement.reference import Reference
from ..formats.tables.adjusted_points import (
    AdjustedNetwork,
    is_adjusted_points,
    is_on_a_free_datum,
    network_of_adjusted_points,
)
from ..formats.tables.geodetic import on_the_chart_of
from ..network.network import Network
from ..network.table import Table
from ..progress import Progress
from ..remarks import listed, note
from ..report import comparison_report as report
from ..report import geometry
from ..report.comparison_page import Account, comparison_page, comparison_title
from ..settings import Checked, Group, setting, settings_in
from ..translation import tr
from . import shared
from .description import Algorithm, Figure, Input, Output, Shape
from .request import FIRST, JOBS, LATER, Request, Survey
from .results import Layer, Results

if TYPE_CHECKING:
    from ..job.contents import Job


@dataclass(frozen=True)
class Comparing(Checked):
    reference_points: str = setting(
        "",
        tr("Reference points"),
        tr("Ids with commas between them. Empty takes those marked in datum, or else the control, or else all."),
    )
    keep_scale: bool = setting(
        False,
        tr("Count a change of scale as movement"),
        tr("Otherwise a significant one is taken out, with a doubt. Choose this where the reference itself expands."),
        is_advanced=True,
    )


def _of_both_epochs(earlier: Input) -> tuple[Input, Input]:
    later = replace(earlier, name=LATER[FIRST.index(earlier.name)], label=tr("{0}, later epoch", earlier.label))
    return replace(earlier, label=tr("{0}, earlier epoch", earlier.label)), later


def _adjusted_points(request: Request, survey: Survey) -> Table | None:
    tables = request.observations(survey)
    return tables[0] if len(tables) == 1 and is_adjusted_points(tables[0]) else None


def _of_a_job(request: Request, progress: Progress) -> Network:
    """Its constraints would hold both epochs alike, and so hide a movement."""
    if request.job is None or "CONSTRAINTS" not in request.tables:
        return request.network(progress)
    tables = {name: own for name, own in request.tables.items() if name != "CONSTRAINTS"}
    left_out = note("constraints_left_out", tr("The constraints of {0} are left out.", request.job.name))
    return replace(request, tables=tables).network(progress).with_remarks([left_out], [])


def _jobs(request: Request) -> list[tuple[Job, Request]]:
    return [(own.job, own) for own in (request, request.later) if own and own.job]


def _sources(request: Request) -> list[str]:
    if jobs := _jobs(request):
        return [job.name for job, _ in jobs]
    return [
        request.imports[survey].name
        if survey in request.imports
        else listed(own.name for own in request.observations(survey))
        for survey in (FIRST, LATER)
    ]


def _read(request: Request, progress: Progress) -> Sequence[Network]:
    if request.later is not None:
        earlier, later = (
            _of_a_job(own, progress.part(index / 2, (index + 1) / 2))
            for index, own in enumerate((request, request.later))
        )
        return earlier, on_the_chart_of(later, earlier.frame)
    earlier, later = [
        network_of_adjusted_points(table, request.table("POINTS"), request.reading)
        if (table := _adjusted_points(request, survey))
        else request.network(progress.part(index / 2, (index + 1) / 2), survey)
        for index, survey in enumerate((FIRST, LATER))
    ]
    return earlier, on_the_chart_of(later, earlier.frame)


def _reference(request: Request, networks: Sequence[Network]) -> Reference:
    own = request.own(Comparing)
    names = list(filter(None, map(str.strip, re.split("[,;]", own.reference_points))))
    tables = filter(None, (_adjusted_points(request, survey) for survey in (FIRST, LATER)))
    results = [network.as_adjusted for network in networks if isinstance(network, AdjustedNetwork)]
    return Reference(names, own.keep_scale, list(filter(None, results)), any(map(is_on_a_free_datum, tables)))


def _report(request: Request, result: Comparison) -> str:
    accounts = list(map(Account, _sources(request)))
    with shared.by_the_labels_of([*COMPARE.settings, *shared.settings_of(*Group)]):
        if jobs := _jobs(request):
            from .epoch_accounts import account_of  # which a run on tables need not load

            accounts = [account_of(*own) for own in jobs]
        return comparison_page(result, request.own(shared.Drawing).magnification, accounts)


def _compute(request: Request, networks: Sequence[Network], progress: Progress) -> Results:
    earlier, later = networks
    later_options = (request.later or request).options
    result = compare(earlier, later, request.options, _reference(request, networks), progress, later_options)
    view, frame = report.ComparisonView.of(result, request.own(shared.Drawing).magnification), earlier.frame
    return Results(
        COMPARE.name,
        result,
        request.files,
        remarks=[*earlier.notes, *later.notes, *report.comparison_warnings(result)],
        figures={
            "MOVED": int(result.moved.sum()) if result.has_datum else None,
            "STABLE": int(result.is_stable.sum()),
            "CONGRUENT": result.congruence.passed,
            "SAME_PRECISION": result.precision and result.precision.passed,
        },
        layers={
            "OUTPUT_POINTS": Layer(
                partial(report.displacements_table, result, view),
                partial(geometry.point_shapes, view.coordinates[:, :2], frame),
            ),
            "OUTPUT_ARROWS": Layer(
                partial(report.arrows_table, result, view), partial(geometry.segment_shapes, view.arrows, frame)
            ),
            "OUTPUT_ELLIPSES": Layer(
                partial(report.limits_table, result, view), partial(geometry.polygon_shapes, view.rings, frame)
            ),
        },
        documents={"OUTPUT_REPORT": partial(_report, request, result)},
        facts=report.comparison_facts(result),
        verdict=report.comparison_verdict(result),
        title=comparison_title(_sources(request)),
    )


COMPARE = Algorithm(
    name="compare",
    title=tr("Compare two epochs"),
    help=tr(
        "Finds the points that have moved between two surveys of a network, in height, in plan or in both.\n"
        "Each epoch is adjusted free. The largest group of reference points that kept its shape is the datum, "
        "so a reference point that moved is named and does not bend the rest. Displacements are later less "
        "earlier, in mm.\nGive two <b>jobs</b>, which bring their own settings; or tables. "
        "One points table serves both epochs; they need not observe the same points. The "
        "tables are those of <i>Adjust network</i>. In place of its observations, an epoch may be a table of "
        "adjusted points."
    ),
    inputs=[
        replace(shared.JOB, label=tr("Job, earlier epoch")),
        replace(shared.JOB, name=JOBS[1], label=tr("Job, later epoch")),
        shared.POINTS,
        *_of_both_epochs(shared.OBSERVATIONS),
        *_of_both_epochs(shared.MORE_OBSERVATIONS),
        *_of_both_epochs(shared.COVARIANCES),
        shared.INSTRUMENT_MODELS,
    ],
    settings=[
        *shared.settings_of(Group.READING, Group.REDUCTION, Group.PRECISION),
        *settings_in(Comparing),
        *shared.settings_of(Group.REVIEW),
        *settings_in(shared.Drawing),
        *shared.settings_of(Group.DOUBTS),
    ],
    outputs=[
        Output(
            "OUTPUT_POINTS",
            tr("Displacements"),
            tr("With each point's test, and the least movement that it could find."),
            Shape.POINT,
        ),
        Output("OUTPUT_ARROWS", tr("Displacement arrows"), tr("Magnified. A rise points north."), Shape.LINE),
        Output(
            "OUTPUT_ELLIPSES",
            tr("Confidence ellipses"),
            tr("An arrow that leaves its ellipse is significant in plan."),
            Shape.POLYGON,
        ),
        shared.DOUBTS,
    ],
    documents=[shared.REPORT],
    figures=[
        Figure("MOVED", tr("Points that moved"), float),
        Figure("STABLE", tr("Points in the stable group; 0 if there is none"), float),
        Figure("CONGRUENT", tr("The network as a whole kept its shape"), bool),
        Figure("SAME_PRECISION", tr("The epochs are equally precise"), bool),
        *shared.OUTCOME_FIGURES,
    ],
    read=_read,
    compute=_compute,
)
