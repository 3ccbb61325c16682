"""All that goes to the client, written together or not at all."""

from __future__ import annotations

import contextlib
from collections.abc import Mapping
from functools import partial
from itertools import combinations
from pathlib import Path

from ...adjustment.results.adjustment import Adjustment
from ...algorithms.heading import heading_of
from ...algorithms.job_settings import by_their_labels
from ...algorithms.results import Results
from ...analysis.ground import ground_coordinates
from ...errors import Failure, InputError
from ...job.changes import changes_in
from ...job.contents import SOURCES, Job
from ...job.job_file import read_job, read_state
from ...job.sources import has_changed
from ...progress import SILENT, Progress
from ...remarks import Remark, warning
from ...report.coordinate_list import (
    GIVEN_IN,
    MOST_DECIMALS,
    ORDERS,
    FinalPoints,
    GivenIn,
    coordinate_list,
    omissions,
)
from ...report.delivery_report import OUTCOME_LINES, delivery_report, geoid_of, units_of
from ...report.earth_fields import reaches_the_ellipsoid
from ...report.sheet import is_in_feet
from ...report.verdict import Outcome, verdict
from ...storage.datasets import check_replaceable, dataset_files, is_same_file
from ...storage.transaction import Transaction, refuse_input, writing
from ...translation import composed, joined, tr
from ..main_thread import await_main_thread
from ..reading.jobs import frame_for
from .dxf import dxf_remarks, write_dxf
from .plan_layout import refuse_without_plan
from .plan_pdf import write_plan
from .report_pdf import report_pdf

KINDS = ("coordinates", "dxf", "html", "pdf", "plan")


def deliver(
    job: Job, results: Results, paths: Mapping[str, Path], order: int = 0, decimals: int = 3, given_in: int = 0
) -> list[Remark]:
    """`results` must be those of `job`, and the keys of `paths` among KINDS. Returns the warnings."""
    with Transaction() as transaction:
        for path in paths.values():
            transaction.make_folder(path.parent)
        check_paths(job, paths)
        remarks = draft_delivery(job, results, paths, order, decimals, given_in, transaction, SILENT)
        transaction.commit()
    return remarks


def check_paths(job: Job, paths: Mapping[str, Path]) -> None:
    """A source counts both where it was read and beside the job, with which it may have moved."""
    names = (name for column in ("path", "name") for name in job[SOURCES][column] if name)
    inputs = [file for path in (job.path, *(job.path.parent / name for name in names)) for file in dataset_files(path)]
    for kind, path in paths.items():
        if kind not in KINDS:
            raise KeyError(f"{kind} is not one of {', '.join(KINDS)}")
        refuse_input(path, inputs)
        with writing(path):
            check_replaceable(path)
    for first, second in combinations(paths.values(), 2):
        if is_same_file(first, second):
            raise InputError(tr("Two outputs go to {0}, and one would destroy the other. Give each its own.", first))


def draft_delivery(
    job: Job,
    results: Results,
    paths: Mapping[str, Path],
    order: int,
    decimals: int,
    given_in: int,
    transaction: Transaction,
    progress: Progress,
) -> list[Remark]:
    """On any thread. The caller has checked the paths, and commits."""
    if order not in range(len(ORDERS)) or decimals not in range(MOST_DECIMALS + 1):
        raise InputError(tr("{ORDER} must be 0 or 1, and {DECIMALS} from 0 to {0}.", MOST_DECIMALS))
    if paths.keys() & {"dxf", "plan"}:
        refuse_without_plan(job, results)
    adjustment, heading, outcome = results.found, heading_of(job), verdict(results.found).outcome
    points, sources = FinalPoints.of(adjustment, GivenIn(given_in)), job[SOURCES].records()
    remarks = [*omissions(adjustment, FinalPoints.of(adjustment)), *_changed_sources(job)]
    html, frame = "", adjustment.network.frame
    if paths.keys() & {"html", "pdf"}:
        changes = changes_in(job, frame_for(job))
        with by_their_labels():
            html = delivery_report(adjustment, heading, sources, remarks, changes, order, decimals)
    caption = joined([heading.job, heading.date, OUTCOME_LINES[outcome]], " · ")
    system = tr("Coordinate system: {0}, in {1}", heading.system, units_of(frame, points.is_in_degrees))
    if given_in == GivenIn.DEGREES and not frame.is_geographic:
        system = tr("On the datum of {0}, in {1}", heading.system, units_of(frame, True))
    title = [caption, system, *_about_the_coordinates(adjustment, GivenIn(given_in))]
    title += [composed("{0}: {1}", *pair) for pair in geoid_of(adjustment).items()]
    if heading.vertical_datum and given_in != GivenIn.DEGREES:  # those heights are above the ellipsoid
        title.append(tr("Vertical datum: {0}", heading.vertical_datum))
    for index, (kind, path) in enumerate(paths.items()):
        span = progress.part(index / len(paths), (index + 1) / len(paths))
        draft = transaction.draft(path)
        with writing(path):
            if kind == "coordinates":
                draft.write_bytes(coordinate_list(points, order, decimals).encode())
            elif kind == "dxf":
                write_dxf(adjustment, points, title, decimals, draft, span)
            elif kind == "html":
                draft.write_bytes(html.encode())
            elif kind == "pdf":
                draft.write_bytes(report_pdf(html, heading.job, caption, span, is_in_feet(frame)))
            else:
                await_main_thread(partial(write_plan, job, results, draft), span)
    progress.reach(1.0)
    _refuse_a_changed_job(job)
    if given_in == GivenIn.DEGREES and not reaches_the_ellipsoid(adjustment.network):
        text = tr("The job has no geoid, so the heights above the ellipsoid are left empty.")
        remarks.append(warning("ellipsoid_not_delivered", text))
    return [*_cautions(job, outcome), *remarks, *(dxf_remarks(adjustment, points) if "dxf" in paths else ())]


def _about_the_coordinates(adjustment: Adjustment, given_in: GivenIn) -> list[str]:
    if given_in != GivenIn.GROUND:
        return [GIVEN_IN[given_in]] * bool(given_in)
    origin = adjustment.options.ground_origin
    if adjustment.network.frame.is_geographic:
        return [tr("GROUND coordinates, in the horizon of point {0}", origin)]
    factor = ground_coordinates(adjustment)[1]
    return [tr("GROUND coordinates: the grid's, divided by {0:.9f} about point {1}", factor, origin)]


def _refuse_a_changed_job(job: Job) -> None:
    if read_job(job.path).digest != job.digest:
        raise InputError(tr("The job {0} has changed since it was adjusted. Nothing was delivered.", job.name))


def _changed_sources(job: Job) -> list[Remark]:
    remarks = []
    for name in job[SOURCES]["name"]:
        with contextlib.suppress(Failure, OSError):  # the job has the rows, and does without the file
            if has_changed(job, name):
                text = tr("{0} has changed since the job read it. These results are of the file as it was then.", name)
                remarks.append(warning("source_changed", text))
    return remarks


def _cautions(job: Job, outcome: Outcome) -> list[Remark]:
    remarks = []
    if read_state(job.path).results_of not in ("", job.digest):
        text = tr(
            "The results stored in the job are out of date, and were not used: what is delivered was adjusted afresh. "
            "Run Adjust job to bring the job's own layers up to date."
        )
        remarks.append(warning("stored_results_stale", text))
    if outcome == Outcome.FAILED:
        text = tr("The adjustment failed. A coordinate list cannot say so, and should not go without the report.")
        remarks.append(warning("failed_delivered", text))
    return remarks
