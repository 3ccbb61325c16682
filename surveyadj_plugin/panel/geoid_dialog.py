"""Asks for the geoid: a grid, or one height for a small site."""

from __future__ import annotations

from qgis.PyQt.QtWidgets import QDialog, QWidget

from ..algorithms.job_settings import JOB_SETTINGS, values_of
from ..translation import tr
from .session import Session
from .setting_boxes import SettingsForm
from .widgets import is_accepted, label, ok_and_cancel, plain, stack, waiting


class GeoidDialog(QDialog):
    def __init__(self, parent: QWidget, session: Session) -> None:
        super().__init__(parent)
        self.setWindowTitle(plain(tr("Geoid")))
        self.setMinimumWidth(520)
        self.form = SettingsForm(JOB_SETTINGS[name] for name in ("GEOID_GRID", "GEOID_HEIGHT"))
        self.form.show_values(values_of(session.job))
        which = tr("Choose a geoid grid. For a small site without GNSS, one geoid height will do.")
        sign = tr(
            "That is a point's height above the ellipsoid less its levelled height, in metres also in a job in feet. "
            "It is negative across the contiguous United States, and positive in most of Europe."
        )
        stack(self, label(which), self.form, label(sign), ok_and_cancel(self), margin=10)


def ask_for_the_geoid(parent: QWidget, session: Session) -> None:
    dialog = GeoidDialog(parent, session)
    if is_accepted(dialog):
        with waiting():
            session.set_values(dialog.form.values(), tr("Give a geoid"))
