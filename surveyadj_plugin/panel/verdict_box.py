"""The top of the panel: the outcome, the datum, and each cause and doubt with the buttons that settle it."""

from __future__ import annotations

from collections.abc import Sequence
from functools import partial

from qgis.PyQt.QtCore import Qt, pyqtSignal
from qgis.PyQt.QtWidgets import QFrame, QScrollArea, QWidget

from ..algorithms.findings import Finding, after_a_failure, findings
from ..algorithms.mends import Mend
from ..job.contents import OBSERVATIONS
from ..job.sources import stored_source
from ..remarks import Level, listed
from ..report.colours import GREEN, GREY, ORANGE, VERMILION
from ..report.facts import datum_in_words
from ..report.verdict import Outcome, fit_verdict
from ..translation import joined, tr
from .session import Session
from .widgets import STRETCH, button, label, plain, row, stack, waiting

LONGEST_TEXT = 420  # characters; the log has the whole
MOST_FINDINGS = 30
HEIGHT = 210  # pixels, to begin with
_COLOURS = {Outcome.GOOD: GREEN, Outcome.DOUBTFUL: ORANGE, Outcome.FAILED: VERMILION}
_LEVEL_COLOURS = {Level.ERROR: VERMILION, Level.DOUBT: ORANGE}


class VerdictBox(QWidget):
    asked = pyqtSignal(str)  # the setting that the user must give
    mended = pyqtSignal()
    shown = pyqtSignal(object)  # a Remark, whose rows or points are to be shown

    def __init__(self, session: Session) -> None:
        super().__init__()
        self._session, self.headline, self.area = session, label(wraps=False), QScrollArea()
        self.area.setWidgetResizable(True)
        self.area.setFrameShape(QFrame.Shape.NoFrame)
        self.area.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self.area.setMinimumHeight(HEIGHT // 2)
        self.headline.setMinimumWidth(1)
        self._news = ""
        stack(self, self.headline, self.area, growing=self.area, margin=0)

    def wanted_height(self) -> int:
        """To show all that it says."""
        content = self.area.widget()
        words = 0 if content is None else content.heightForWidth(self.area.viewport().width())
        return self.headline.sizeHint().height() + self.layout().spacing() + words + 4

    def tell(self, news: str) -> None:
        """It stays until the next change."""
        self._news = news
        self.show_job(keeps_news=True)

    def show_job(self, keeps_news: bool = False) -> None:
        session, results, job = self._session, self._session.results, self._session.job
        self._news = self._news if keeps_news else ""
        parts = [_item(self._news, GREY, [], bold=True)] if self._news else []
        if not session.is_current and (session.error is None or session.is_busy):
            self._say(tr("Adjusting…"), GREY)
            if self.area.widget() is not None and not parts:
                self.area.widget().setEnabled(False)  # its buttons are for the job as it was
                return
        elif results is None or results.verdict is None:
            is_empty = not len(job[OBSERVATIONS])
            self._say(tr("No observations yet") if is_empty else tr("No result"), GREY if is_empty else VERMILION)
            if session.error:
                parts += [self._finding(own, 3 * LONGEST_TEXT) for own in after_a_failure(job, session.error)]
        else:
            outcome, adjustment = results.verdict.outcome, results.found
            names = {Outcome.GOOD: tr("Good"), Outcome.DOUBTFUL: tr("Doubtful"), Outcome.FAILED: tr("Failed")}
            count = tr("1 doubt stands") if len(results.doubts) == 1 else tr("{0} doubts stand", len(results.doubts))
            self._say(f"{names[outcome]}: {count}" if results.doubts else names[outcome], _COLOURS[outcome])
            fit = fit_verdict(adjustment)
            found = findings(job, adjustment)
            has_an_error = any(own.level == Level.ERROR for own in found)
            advice = "" if has_an_error or fit.outcome == Outcome.GOOD else fit.next_step
            parts.append(label(joined([fit.headline, advice, tr("Datum: {0}.", datum_in_words(adjustment))])))
            parts += [_item(session.write_error, VERMILION, [])] * bool(session.write_error)
            parts += [self._finding(own, 2 * LONGEST_TEXT) for own in found[:1]]
            parts += [self._finding(own) for own in found[1:MOST_FINDINGS]]
        if names_changed := session.changed_files:
            again = button(
                tr("Read again"),
                lambda: session.add([own for name in names_changed if (own := stored_source(job, name))]),
            )
            parts.insert(0, _item(tr("Changed since it was read: {0}.", listed(names_changed)), ORANGE, [again]))
        content = QWidget()
        stack(content, *parts, STRETCH, margin=0)
        if (old := self.area.takeWidget()) is not None:
            old.deleteLater()  # one of its buttons may still be at work
        self.area.setWidget(content)

    def _say(self, text: str, colour: str) -> None:
        self.headline.setText(plain(text))
        self.headline.setStyleSheet(
            f"font-weight: bold; font-size: 13pt; border: none; border-left: 8px solid {colour}; padding: 3px"
        )

    def _finding(self, finding: Finding, longest: int = LONGEST_TEXT) -> QWidget:
        buttons = [button(mend.label, partial(self._mend, mend, finding)) for mend in finding.mends]
        if finding.level in _LEVEL_COLOURS and (finding.remark.rows or finding.remark.points):
            buttons.append(button(tr("Show"), partial(self.shown.emit, finding.remark)))
        return _item(finding.text, _LEVEL_COLOURS.get(finding.level, GREY), buttons, longest)

    def _mend(self, mend: Mend, finding: Finding) -> None:
        action = tr("{0} ({1})", mend.label, finding.remark.code.removeprefix("cause_").replace("_", " "))
        if mend.asks:
            self.asked.emit(mend.asks)
            return
        with waiting():
            if mend.edit is not None:
                self._session.change(action, mend.edit)
            else:
                self._session.set_values(mend.settings, action)
        self.mended.emit()


def _item(
    text: str, colour: str, buttons: Sequence[QWidget], longest: int = LONGEST_TEXT, bold: bool = False
) -> QWidget:
    frame, text = QFrame(), plain(text)
    frame.setObjectName("finding")
    frame.setStyleSheet(f"#finding {{ border: none; border-left: 3px solid {colour} }}")
    words = label(text if len(text) <= longest else f"{text[:longest]}…")
    words.setStyleSheet("font-weight: bold" * bold)
    stack(frame, words, *[row(*buttons, STRETCH)] * bool(buttons), margin=0).setContentsMargins(8, 0, 0, 2)
    return frame
