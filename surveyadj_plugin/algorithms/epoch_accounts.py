"""What a comparison's report says of each of two jobs: whose it is, its sources and changes, and its own outcome."""

from __future__ import annotations

from dataclasses import replace

from ..analysis.review.procedure import adjust
from ..errors import Failure
from ..job.changes import changes_in
from ..job.contents import SOURCES, Job
from ..progress import SILENT
from ..report.changes_report import control_in_words, rows_section
from ..report.comparison_page import Account
from ..report.delivery_report import sources_section
from ..translation import tr
from .heading import heading_of
from .request import Request


def account_of(job: Job, request: Request) -> Account:
    frame = request.reading.frame
    heading, changes = heading_of(job), changes_in(job, frame)
    facts = {
        tr("Job file"): job.path.name,
        tr("Surveyor"): heading.surveyor or tr("not stated"),
        tr("Coordinate system"): heading.system,
        tr("Vertical datum"): heading.vertical_datum,
        tr("Control changed in the job"): control_in_words(changes, frame),
    }
    sections = [sources_section(job[SOURCES].records(), changes.unrecorded), rows_section(changes)]
    account = Account(job.name, {name: text for name, text in facts.items() if text}, sections, heading.surveyor)
    try:  # anew, since the job's stored results may be older than its rows
        return replace(account, by_itself=adjust(request.network(SILENT), request.options))
    except Failure as error:
        return replace(account, failure=error.remark)
