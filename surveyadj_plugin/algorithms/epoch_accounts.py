"""What a comparison's report says of each of two jobs: whose it is, what it was made from, and what was changed."""

from __future__ import annotations

from ..job.changes import changes_in
from ..job.contents import SOURCES, Job
from ..network.frame import Frame
from ..report.changes_report import control_in_words, rows_section
from ..report.comparison_page import Account
from ..report.delivery_report import sources_section
from ..translation import tr
from .heading import heading_of


def account_of(job: Job, frame: Frame) -> Account:
    heading, changes = heading_of(job), changes_in(job, frame)
    facts = {
        tr("Job file"): job.path.name,
        tr("Surveyor"): heading.surveyor or tr("not stated"),
        tr("Coordinate system"): heading.system,
        tr("Vertical datum"): heading.vertical_datum,
        tr("Control changed in the job"): control_in_words(changes, frame),
    }
    sections = [sources_section(job[SOURCES].records(), changes.unrecorded), rows_section(changes)]
    return Account(job.name, {name: text for name, text in facts.items() if text}, sections, heading.surveyor)
