"""An open job: its changes, which can be undone, and the result that follows them."""

from __future__ import annotations

import contextlib
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any, Callable, NamedTuple

from qgis.core import QgsCoordinateReferenceSystem
from qgis.PyQt.QtCore import QObject, QTimer, pyqtSignal

from ..adjustment.options import Reduction
from ..adjustment.results.adjustment import Adjustment
from ..algorithms.job_settings import JOB_SETTINGS, as_stored, values_of
from ..algorithms.on_a_job import adjusted, has_another_geoid, kept_results
from ..algorithms.results import Results
from ..errors import Cancelled, Failure, SurveyError, WriteError
from ..formats.settings import GEOID_SETTINGS
from ..formats.tables.points import HEIGHTS_CONVERTED, PLACES_CONVERTED
from ..job.contents import SOURCES, Job
from ..job.job_file import change_job, note_in_history, read_job, read_state, write_results
from ..job.source import Source
from ..job.source_frames import with_system
from ..job.source_list import stored_path
from ..job.sources import has_changed, stored_source, with_conversions_repeated, with_sources
from ..job.systems import System
from ..progress import Progress
from ..provider.reading.jobs import frame_for, reading_for, refuse_unsaved_edits, request_for, system_of
from ..remarks import listed
from ..settings import Group
from ..translation import tr
from .tasks import Task
from .unsaved_edits import with_unsaved_edits
from .widgets import plain

LOOK_EVERY = 1000  # ms, for edits by another program
SETTLE = 150  # ms; one edit in QGIS sends several signals


class _Step(NamedTuple):
    action: str
    job: Job  # to go back, or forward, to


class Session(QObject):
    edited = pyqtSignal()  # the job has changed, and the result is out of date
    adjusted = pyqtSignal()  # there is a new result, or an error in its place
    told = pyqtSignal(str)  # news for the user, such as why a change was not made

    def __init__(self, path: Path) -> None:
        super().__init__()
        self.path, self._saved = path, read_job(path)
        self.job = with_unsaved_edits(self._saved)  # as QGIS shows it
        self.results: Results | None = None
        self.error: Exception | None = None
        self.is_written = False  # the file holds `results`
        self.write_error = ""
        self.changed_files: list[str] = []  # since they were read
        self._files_seen: tuple[Any, ...] = ()
        self._of = ""  # the digest of the job that `results` or `error` is of
        self._undo: list[_Step] = []
        self._redo: list[_Step] = []
        self._task: Task | None = None
        self._is_closed, self._stamp = False, self._file_stamp()
        self._settling, self._looking = QTimer(self), QTimer(self)
        self._settling.setSingleShot(True)
        self._settling.timeout.connect(self.reload)
        self._looking.timeout.connect(self.look)
        self._looking.start(LOOK_EVERY)
        self._look_at_the_files()

    @property
    def is_busy(self) -> bool:
        return self._task is not None or self._settling.isActive()

    @property
    def is_current(self) -> bool:
        return self._of == self.job.digest

    @property
    def adjustment(self) -> Adjustment | None:
        """The last one, which is out of date while another is being computed."""
        return None if self.results is None else self.results.found

    @property
    def undoable(self) -> str:
        return self._undo[-1].action if self._undo else ""

    @property
    def redoable(self) -> str:
        return self._redo[-1].action if self._redo else ""

    def change(self, action: str, edit: Callable[[Job], Job]) -> bool:
        """Returns whether the job is now as was asked."""
        self.reload()
        before = self._saved
        if not self._write(action, edit):
            return False
        if self._saved is not before:
            self._undo.append(_Step(action, before))
            self._redo.clear()
            self._follow()
        return True

    def set_values(self, values: Mapping[str, Any], action: str = "") -> bool:
        """The files are read again if their reading depends on it."""
        lost: list[str] = []

        def edit(job: Job) -> Job:
            old = values_of(job)
            changed = [name for name, value in values.items() if value != old[name]]
            job = job.with_settings(as_stored({name: values[name] for name in changed}))
            if "COORDINATE_UNIT" in changed and job.system.is_local:
                job = replace(job, system=System.local(values["COORDINATE_UNIT"]))
            if GEOID_SETTINGS.intersection(changed):
                job = with_conversions_repeated(job, [HEIGHTS_CONVERTED], reading_for(job))
            if not any(JOB_SETTINGS[name].group in (Group.READING, Group.IMPORTING) for name in changed):
                return job
            sources = {name: stored_source(job, name) for name in job[SOURCES]["name"]}
            lost.extend(name for name, source in sources.items() if source is None)
            if lost and len(lost) == len(sources):
                raise Failure(
                    tr("That setting is for reading files, and the job's are not at hand: {0}.", listed(lost))
                )
            return _with_sources(job, list(filter(None, sources.values())))

        is_done = self.change(action or tr("Set {0}", listed(JOB_SETTINGS[name].label for name in values)), edit)
        if is_done and lost:  # only now, since a change clears the news
            self.told.emit(plain(tr("Not at hand, and so not read again: {0}.", listed(lost))))
        return is_done

    def set_crs(self, crs: QgsCoordinateReferenceSystem) -> bool:
        def edit(job: Job) -> Job:
            system = system_of(crs) or System.local(values_of(job)["COORDINATE_UNIT"])
            new = replace(job, system=system)
            if system.is_local and values_of(job)["REDUCTION"] == Reduction.PROJECTION:
                job = job.with_settings(as_stored({"REDUCTION": Reduction.CURVATURE}))
            if system.identity == job.system.identity:
                return job
            job = with_system(job, system, frame_for(job), frame_for(new))
            return with_conversions_repeated(job, [PLACES_CONVERTED], reading_for(job))

        return self.change(tr("Set the CRS"), edit)

    def add(self, sources: Sequence[Source], values: Mapping[str, Any] | None = None) -> bool:
        """A file that the job has already is read again."""
        action = tr("Read {0}", listed(source.name for source in sources))
        return self.change(action, lambda job: _with_sources(job.with_settings(as_stored(values or {})), sources))

    def note(self, action: str) -> None:
        with contextlib.suppress(SurveyError):
            note_in_history(self.path, action)

    def undo(self) -> None:
        self._go(self._undo, self._redo, tr("Undo: {0}"))

    def redo(self) -> None:
        self._go(self._redo, self._undo, tr("Redo: {0}"))

    def look(self) -> None:
        """For changes by other programs, to the job and to its files."""
        if self._file_stamp() != self._stamp:
            self.reload()
        known = self.changed_files
        self._look_at_the_files()
        if self.changed_files != known:
            self.edited.emit()

    def reload_soon(self, *_: object) -> None:
        """After an edit in QGIS, which may have been saved within the same tick of the clock."""
        self._stamp = []
        if not self._is_closed:
            self._settling.start(SETTLE)

    def reload(self) -> None:
        """Takes up what was edited outside the panel. That can be undone too."""
        self._settling.stop()
        stamp, shown = self._file_stamp(), self.job
        try:
            now = read_job(self.path) if stamp != self._stamp else self._saved
        except SurveyError as error:
            self._stamp, self.results, self.error = stamp, None, error
            self._of, self.is_written = "", False
            self.adjusted.emit()
            return
        if now != self._saved:
            self._undo.append(_Step(tr("Edit outside the panel"), self._saved))
            self._redo.clear()
            self._saved = now
        self._stamp = stamp
        if with_unsaved_edits(self._saved) != shown or not (self._of or self._task):
            self._follow()

    def refresh(self) -> None:
        """Bring the result up to date. While a task runs, it is stopped, and the next starts when it has."""
        if self._task is not None:
            self._task.cancel()
        elif not self._is_closed:
            self._task = Task(
                tr("Adjusting"), partial(_work, self.job, self.adjustment), partial(self._finished, self.job)
            )

    def close(self) -> None:
        self._is_closed = True
        self._looking.stop()
        self._settling.stop()
        if self._task is not None:
            self._task.cancel()

    def _write(self, action: str, edit: Callable[[Job], Job]) -> bool:
        try:
            refuse_unsaved_edits(self.path)
            before, after = change_job(self.path, edit, action)
        except SurveyError as error:
            self.told.emit(plain(error.remark))
            return False
        if after is not before:
            self._saved, self._stamp = after, self._file_stamp()
        return True

    def _go(self, back: list[_Step], forward: list[_Step], words: str) -> None:
        self.reload()
        before = self._saved
        if back and self._write(words.format(back[-1].action), lambda _: back[-1].job):
            forward.append(_Step(back.pop().action, before))
            self._follow()

    def _follow(self) -> None:
        self.job = with_unsaved_edits(self._saved)
        self._look_at_the_files()
        if not self.is_current or self._task is not None:
            self.refresh()
        self.edited.emit()

    def _finished(self, job: Job, outcome: Any) -> None:
        self._task = None
        if self._is_closed:
            return
        if job.digest != self.job.digest or (isinstance(outcome, Cancelled) and job is not self.job):
            self.refresh()
            return
        self._of = job.digest
        if isinstance(outcome, Exception):
            self.results, self.error = None, outcome
        else:
            (self.results, self.write_error), self.error = outcome, None
        self.is_written = self.results is not None and not self.write_error
        self.adjusted.emit()

    def _look_at_the_files(self) -> None:
        rows = self.job[SOURCES]
        seen = (list(rows["sha256"]), _stamps(filter(None, (stored_path(self.job, name) for name in rows["name"]))))
        if seen != self._files_seen:
            with contextlib.suppress(SurveyError):  # a file that another program has locked is looked at again
                self.changed_files = [name for name in rows["name"] if has_changed(self.job, name)]
                self._files_seen = seen

    def _file_stamp(self) -> list[tuple[int, int]]:
        """QGIS keeps its edits in a file beside the job for a while."""
        return _stamps((self.path, self.path.with_name(f"{self.path.name}-wal")))


def _stamps(paths: Iterable[Path]) -> list[tuple[int, int]]:
    stamps = []
    for path in paths:
        with contextlib.suppress(OSError):
            stamps.append((path.stat().st_mtime_ns, path.stat().st_size))
    return stamps


def _with_sources(job: Job, sources: Sequence[Source]) -> Job:
    return with_sources(job, sources, reading_for(job))


def _work(job: Job, earlier: Adjustment | None, progress: Progress) -> tuple[Results, str]:
    """The results, and why they could not be written, if so."""
    results = adjusted(request_for(job), progress.part(0.0, 0.9), earlier)
    try:
        if read_state(job.path).results_of != job.digest or has_another_geoid(job, results):
            write_results(job, kept_results(results, progress.part(0.9, 1.0)), results.figures["OUTCOME"], progress)
    except WriteError as error:
        return results, str(error)
    return results, ""
