"""The docked panel: it begins, opens and closes jobs."""

from __future__ import annotations

import contextlib
from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any, Callable

from qgis.core import QgsCoordinateReferenceSystem, QgsMimeDataUtils, QgsProject, QgsVectorLayer
from qgis.PyQt.QtCore import Qt, QTimer
from qgis.PyQt.QtWidgets import QDockWidget, QFileDialog, QWidget

from ..adjustment.options import Reduction
from ..algorithms.job_settings import values_of
from ..algorithms.new_job import job_of_a_run, new_job
from ..errors import InputError, SurveyError
from ..formats.settings import FrameSettings, ReadSettings
from ..installation import RESOURCES
from ..job import is_job
from ..job.contents import INPUT, OBSERVATIONS, SOURCES, Job
from ..job.source import Source
from ..job.sources import crs_named_by, stored_source
from ..network.frame import Frame
from ..progress import SILENT
from ..provider.announcer import FinishedRun
from ..provider.create import lasting_path
from ..provider.parameters import JOB_FILTER
from ..provider.reading.crs import frame_of
from ..provider.reading.jobs import crs_of, frame_for, system_of
from ..provider.reading.layer_reader import job_source
from ..provider.reading.sources import snapshot
from ..provider.writing.job_forms import write_job
from ..settings import with_values
from ..storage.datasets import is_same_file
from ..storage.paths import resolved
from ..storage.transaction import Transaction
from ..translation import tr
from . import preferences
from .delivering import deliver_job
from .files_dialog import FilesDialog
from .geoid_dialog import ask_for_the_geoid
from .job_group import hide_plain_results, jobs_in_project, show_only
from .job_page import JobPage
from .other_jobs import EditWatcher, mark_stale_jobs
from .session import Session
from .start_page import LayersDialog, StartPage
from .taken_layers import GIS_SUFFIXES, GRID_SUFFIXES, crs_conflict, crs_of_points, layer_in, refuse_unfit
from .widgets import STRETCH, button, is_accepted, label, plain, row, stack, waiting

WIDTH = 640  # pixels: a point with its coordinates and their precision
TITLE = "Survey Adjust"
_SAMPLE = ("observations-with-mistakes.csv", "points.csv")
# Its heights are above the ellipsoid, so a geoid height of zero is right.
_SAMPLE_VALUES = {"NAME": "Bridge sample", "REDUCTION": Reduction.PROJECTION, "ACCEPT": "geoid_height_zero"}
_SAMPLE_CRS = "EPSG:25832"


class JobPanel(QDockWidget):
    def __init__(self, iface: Any) -> None:
        super().__init__(TITLE)
        self.setObjectName("SurveyAdjustPanel")
        self.setAcceptDrops(True)
        self.iface = iface
        self.page: JobPage | None = None
        self._run: FinishedRun | None = None
        self.notice, self.keep, self._content = label(), button(tr("Keep as a job"), self.keep_the_run), QWidget()
        self.notice.setStyleSheet("background: palette(tooltip-base); color: palette(tooltip-text); padding: 4px")
        self.setWidget(QWidget())
        self._layout = stack(self.widget(), self.notice, row(self.keep, STRETCH), self._content, margin=2)
        self.close_job()
        project = QgsProject.instance()
        project.cleared.connect(self.close_job)
        project.readProject.connect(self._on_project)
        self._watcher = EditWatcher(self._on_edit, self)

    def shut_down(self) -> None:
        project = QgsProject.instance()
        project.cleared.disconnect(self.close_job)
        project.readProject.disconnect(self._on_project)
        self._watcher.close()
        self.close_job()

    def come_forward(self) -> None:
        self.show()
        self.raise_()
        if self.width() < WIDTH and not self.isFloating():
            self.iface.mainWindow().resizeDocks([self], [WIDTH], Qt.Orientation.Horizontal)

    def open_job(self, path: Path, hides_others: bool = True) -> None:
        if self.page is None or not is_same_file(self.page.session.path, path):
            try:
                session = Session(resolved(path))
                values_of(session.job)
            except SurveyError as error:
                self._tell(error.remark)
                return
            self.close_job()
            self.page = JobPage(session, self.iface, self.choose_files, self.deliver, self.close_job)
            self.page.verdict.asked.connect(self._ask_for)
            self._show(self.page, f"{TITLE}: {path.name}")
            preferences.note_recent(session.path)
            if hides_others:
                show_only(session.path)
        else:
            self.page.session.reload_soon()
        self.come_forward()

    def close_job(self) -> None:
        """Its layers stay in the project."""
        if self.page is not None:
            self.page.shut_down()
        self.page = None
        ways: dict[str, Callable[[], object]] = {
            tr("Choose files…"): self.choose_files,
            tr("Pick layers…"): self.pick_layers,
            tr("Open job…"): self.choose_job,
            tr("Open the sample"): self.open_sample,
        }
        self._show(StartPage(ways, self.open_job), TITLE)

    def offer(self, run: FinishedRun) -> None:
        self._tell(tr("Adjust network has run on plain layers, which nothing remembers. {0}", run.headline))
        self._run = run
        self.keep.show()
        self.come_forward()

    def keep_the_run(self) -> None:
        if (run := self._run) is not None:
            names, files = [table.name for table in run.request.tables.get("OBSERVATIONS", ())], run.request.files
            stem = next((file.stem for file in files if file.name in names), "survey")
            path = lasting_path(QgsProject.instance(), stem, next(iter(files), None))
            self._create(path, partial(job_of_a_run, path, run.request, system_of(run.crs), SILENT))
            if path.exists():
                hide_plain_results()

    def choose_files(self) -> None:
        title = plain(tr("Instrument files, field books and control"))
        names, _ = QFileDialog.getOpenFileNames(self, title, self._folder())
        self.take([Path(name) for name in names])

    def choose_job(self) -> None:
        name, _ = QFileDialog.getOpenFileName(self, plain(tr("Open job")), self._folder(), JOB_FILTER)
        if name:
            self.open_job(Path(name))

    def pick_layers(self) -> None:
        dialog = LayersDialog(self)
        self.take([], dialog.layers() if is_accepted(dialog) else [])

    def open_sample(self) -> None:
        """Its job goes among the user's documents."""
        path = lasting_path(QgsProject.instance(), "bridge-sample")
        sources = [Source(RESOURCES / "samples/bridge" / name) for name in _SAMPLE]
        crs = QgsCoordinateReferenceSystem(_SAMPLE_CRS)
        self._create(path, partial(new_job, path, sources, _SAMPLE_VALUES, SILENT, system_of(crs), frame_of(crs)))

    def take(self, paths: Sequence[Path], layers: Sequence[QgsVectorLayer] = ()) -> None:
        """A job is opened. Anything else goes into the open job, or begins a new one."""
        if len(paths) == 1 and is_job(paths[0]):
            self.open_job(paths[0])
            return
        session = self.page.session if self.page is not None else None
        grids = [path for path in paths if path.suffix.lower() in GRID_SUFFIXES]
        paths, geoid = [path for path in paths if path not in grids], {"GEOID_GRID": str(grids[0])} if grids else {}
        try:
            if len(grids) > 1 or (grids and not (session or paths or layers)):
                raise InputError(tr("A raster is taken as the job's geoid. Give one, with the survey or after it."))
            layers = [*layers, *(layer_in(path) for path in paths if path.suffix.lower() in GIS_SUFFIXES)]
            refuse_unfit(layers, session.path if session else None)
            if session is not None and (conflict := crs_conflict(layers, crs_of(session.job))):
                raise InputError(conflict)
            sources = [Source(path) for path in paths if path.suffix.lower() not in GIS_SUFFIXES]
            sources += [job_source(snapshot(layer), INPUT, "", SILENT) for layer in layers]
        except SurveyError as error:
            self._tell(error.remark)
            return
        if session is None and sources:
            self._begin(sources, layers, geoid)
        elif session is not None and (sources or geoid):
            self._tell("")
            if (not geoid or session.set_values(geoid)) and sources:
                self._add(session, sources)

    def deliver(self) -> None:
        if self.page is not None:
            deliver_job(self, self.page)

    def dragEnterEvent(self, event: Any) -> None:
        data = event.mimeData()
        if QgsMimeDataUtils.isUriList(data) or any(url.isLocalFile() for url in data.urls()):
            event.setDropAction(Qt.DropAction.CopyAction)  # the legend would remove a layer that was moved
            event.accept()

    def dropEvent(self, event: Any) -> None:
        data, project = event.mimeData(), QgsProject.instance()
        uris = QgsMimeDataUtils.decodeUriList(data) if QgsMimeDataUtils.isUriList(data) else []
        layers = [
            project.mapLayer(uri.layerId) or QgsVectorLayer(uri.uri, uri.name, uri.providerKey)
            for uri in uris
            if uri.layerType == "vector"
        ]
        paths = [Path(url.toLocalFile()) for url in data.urls() if url.isLocalFile() and not layers]
        paths += [Path(uri.uri) for uri in uris if uri.layerType == "raster" and Path(uri.uri) not in paths]
        event.setDropAction(Qt.DropAction.CopyAction)
        event.accept()
        # A dialog here would hold up the program that the files came from.
        QTimer.singleShot(0, partial(self.take, paths, layers))

    def _begin(self, sources: Sequence[Source], layers: Sequence[QgsVectorLayer], geoid: Mapping[str, str]) -> None:
        values = {**preferences.values_of_a_new_job(), **geoid}
        grids = (own for own in map(crs_of_points, layers) if own)
        crs = next(grids, None) or QgsCoordinateReferenceSystem(_crs_named_by(sources))
        dialog = FilesDialog(self, sources, values, crs, layers)
        if not is_accepted(dialog):
            return
        sources, crs = dialog.sources(), dialog.crs.crs()
        first = next((own for own in sources if own.role == INPUT), sources[0])
        file = first.content if isinstance(first.content, Path) else None
        path = lasting_path(QgsProject.instance(), file.stem if file else "survey", file)
        given = {name: value for name, value in values.items() if name not in ("COORDINATE_UNIT", "LENGTH_UNIT")}
        given, system = {**given, **dialog.values()}, system_of(crs)

        def make() -> Job:
            frame = frame_of(crs, with_values(FrameSettings(), given)) if system else None
            job = new_job(path, sources, given, SILENT, system, frame, chosen=dialog.values())
            return preferences.with_kept_instruments(job, dialog.kept.isChecked())

        self._create(path, make)

    def _add(self, session: Session, sources: Sequence[Source], always_asks: bool = False) -> None:
        known = [stored_source(session.job, own.name) or own for own in sources]
        sources = [own if own.columns or own.content != old.content else old for own, old in zip(sources, known)]
        job, frame = session.job, Frame()
        with contextlib.suppress(SurveyError):  # the verdict says why
            frame = frame_for(job)
        dialog = FilesDialog(self, sources, values_of(job), None, has_own_units=bool(job[OBSERVATIONS]), frame=frame)
        if not (dialog.has_questions or always_asks) or is_accepted(dialog):
            with waiting():
                session.add(dialog.sources(), dialog.values())

    def _ask_for(self, name: str) -> None:
        if self.page is None:
            return
        job = self.page.session.job
        sources = [own for file in job[SOURCES]["name"] if (own := stored_source(job, file))]
        if name == "COLUMNS" and sources:
            columns = values_of(job)["COLUMNS"]
            sources = [replace(own, columns=own.columns or columns) for own in dict.fromkeys(sources)]
            self._add(self.page.session, sources, always_asks=True)
        elif name == "GEOID_GRID":
            ask_for_the_geoid(self, self.page.session)
        else:
            self.page.tabs.setCurrentWidget(self.page.settings)
            self.page.settings.go_to(name)

    def _create(self, path: Path, make: Callable[[], Job]) -> None:
        try:
            with waiting(), Transaction() as transaction:
                write_job(make(), transaction.draft(path))
                transaction.commit()
        except SurveyError as error:
            self._tell(error.remark)
            return
        self.open_job(path)
        if self.page is not None:
            self.page.verdict.tell(tr("The job is kept in {0}, and every change is saved at once.", path))

    def _on_project(self, *_: object) -> None:
        """Once the project has been read to its end."""
        QTimer.singleShot(0, self.open_the_projects_job)

    def open_the_projects_job(self) -> None:
        mark_stale_jobs()
        for path in jobs_in_project()[:1]:
            self.open_job(path, hides_others=False)

    def _on_edit(self, path: Path) -> None:
        """Not at once: the layer is in the middle of its edit, or the project is being closed."""
        if self.page is None or not is_same_file(self.page.session.path, path):
            QTimer.singleShot(0, lambda: self.open_job(path, False) if path in jobs_in_project() else None)

    def _folder(self) -> str:
        return str(next((path.parent for path in preferences.recent_jobs()), QgsProject.instance().homePath()))

    def _tell(self, text: str) -> None:
        self.notice.setText(plain(text))
        self.notice.setVisible(bool(text))
        self.keep.hide()
        self._run = None

    def _show(self, content: QWidget, title: str) -> None:
        self._layout.removeWidget(self._content)
        self._content.hide()
        self._content.deleteLater()
        self._content = content
        self._layout.addWidget(content, 1)
        self.setWindowTitle(title.replace("&", "&&"))
        self._tell("")


def _crs_named_by(sources: Sequence[Source]) -> str:
    with contextlib.suppress(SurveyError):  # the dialog says what is wrong
        return crs_named_by(sources, ReadSettings())
    return ""
