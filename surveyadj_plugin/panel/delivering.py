"""Delivering from the panel: the files, and a layout of the plan in the project."""

from __future__ import annotations

from qgis.PyQt.QtWidgets import QWidget

from ..errors import SurveyError
from ..provider.delivery.deliver import deliver
from ..provider.reading.jobs import refuse_unsaved_edits
from ..translation import joined, tr
from .deliver_dialog import DeliverDialog
from .delivery_folder import set_aside
from .job_page import JobPage
from .layouts import add_plan
from .widgets import is_accepted, waiting

_ON_THE_PLAN = ("adjusted_points", "ellipses", "adjusted_observations")


def deliver_job(parent: QWidget, page: JobPage) -> None:
    session = page.session
    session.look()
    if session.results is None:
        return
    try:
        refuse_unsaved_edits(session.path)
    except SurveyError as error:
        page.verdict.tell(error.remark)
        return
    dialog = DeliverDialog(parent, session.job, session.results, session.changed_files)
    if not is_accepted(dialog):
        return
    paths, outdated = dialog.paths(), dialog.outdated() * dialog.moves.isChecked()
    surveyor = dialog.surveyor.text().strip()
    try:
        session.set_values({"SURVEYOR": surveyor})  # which also takes up any edit meanwhile
        if session.job.settings.get("SURVEYOR", "").strip() != surveyor:
            return  # the session has told why it could not be saved
        if not session.is_current or session.results is None:
            page.verdict.tell(tr("The job has changed meanwhile. Look at the new result, and deliver again."))
            return
        with waiting():
            warnings = deliver(
                session.job,
                session.results,
                paths,
                dialog.order.currentIndex(),
                dialog.decimals.value(),
                dialog.given_in.currentData(),
            )
            drawn = [own for own in map(page.layers.layer, _ON_THE_PLAN) if own is not None]
            layout = add_plan(session.job, session.results, drawn) if "plan" in paths and session.is_written else ""
    except SurveyError as error:
        page.verdict.tell(error.remark)
        return
    done = tr("Delivered to {0}.", next(iter(paths.values())).parent)
    session.note(done)
    also = layout and tr("The plan is also the layout “{0}”.", layout)
    page.verdict.tell(joined([done, *set_aside(outdated), also, *warnings]))
