"""The panel with a job: the verdict above, the pages below, and the map that goes with them."""

from __future__ import annotations

from html import escape
from typing import Any, Callable

import numpy as np
from qgis.PyQt.QtCore import Qt
from qgis.PyQt.QtWidgets import QComboBox, QSlider, QSplitter, QTabWidget, QWidget

from ..algorithms.on_a_job import fids_of
from ..remarks import Remark
from ..report import plan_view
from ..translation import tr
from .closures_page import ClosuresPage
from .comparing import compare_with_earlier
from .files_page import FilesPage
from .job_layers import JobLayers
from .layouts import stamp_old_plans
from .map_styles import THEMES, theme_titles
from .observations_page import ObservationsPage
from .points_page import PointsPage
from .session import Session
from .settings_page import SettingsPage
from .verdict_box import HEIGHT, VerdictBox
from .widgets import STRETCH, button, label, plain, row, stack

STEPS_FOR_A_TENFOLD = 10  # of the slider
MOST_FLASHED = 50
_POINTS, _LINES = "adjusted_points", "adjusted_observations"


class JobPage(QWidget):
    def __init__(
        self,
        session: Session,
        iface: Any,
        add: Callable[[], object],
        deliver: Callable[[], object],
        close: Callable[[], object],
    ) -> None:
        super().__init__()
        self.session, self._iface = session, iface
        self.layers, self.verdict = JobLayers(session, iface.mapCanvas()), VerdictBox(session)
        self.points, self.observations = PointsPage(session), ObservationsPage(session)
        self.closures, self.settings, self.files = ClosuresPage(session), SettingsPage(session), FilesPage(session, add)
        self.tabs, self.theme = QTabWidget(), QComboBox()
        self.slider, self.magnification = QSlider(Qt.Orientation.Horizontal), label(wraps=False)
        self._pages: tuple[Any, ...] = (self.points, self.observations, self.closures, self.settings, self.files)
        titles = tr("Points"), tr("Observations"), tr("Closures"), tr("Settings"), tr("Files")
        for page, title in zip(self._pages, titles):
            self.tabs.addTab(page, plain(title))
        self.undo = button(tr("Undo"), session.undo, "/mActionUndo.svg")
        self.redo = button(tr("Redo"), session.redo, "/mActionRedo.svg")
        self.deliver = button(tr("Deliver…"), deliver, "/mActionSharingExport.svg")
        self.theme.addItems(map(plain, theme_titles()))
        self.slider.setRange(-2 * STEPS_FOR_A_TENFOLD, 2 * STEPS_FOR_A_TENFOLD)
        self.slider.setToolTip(plain(tr("Magnification of ellipses and shifts")))
        self.parts = parts = QSplitter(Qt.Orientation.Vertical)
        for part in (self.verdict, self.tabs):
            parts.addWidget(part)
        self.tabs.setMinimumHeight(HEIGHT)  # or the main window grows when another panel docks below
        parts.setChildrenCollapsible(False)
        parts.setSizes([HEIGHT, 2 * HEIGHT])
        parts.setStretchFactor(1, 1)
        compare = button(tr("Compare…"), lambda: compare_with_earlier(self, session.path))
        actions = row(self.undo, self.redo, STRETCH, compare, self.deliver, button(tr("Close job"), close))
        zoom = button(tr("Whole job"), self.layers.zoom, "/mActionZoomFullExtent.svg")
        of_the_map = row(label(tr("Map"), wraps=False), self.theme, self.slider, self.magnification, zoom)
        stack(self, actions, parts, of_the_map, growing=parts)
        self._shares_next, self._is_shared_by_hand = True, False
        self._connect()
        self._show_job()
        session.refresh()

    def shut_down(self) -> None:
        self.session.close()
        self.layers.close()

    def show_remark(self, remark: Remark) -> None:
        adjustment = self.session.adjustment
        if adjustment is not None and (rows := [row for row in remark.rows if row < len(fids_of(adjustment.network))]):
            fids = fids_of(adjustment.network)[rows].tolist()
            self.tabs.setCurrentWidget(self.observations)
            self.observations.view.select(fids)
            self._show_on_map(_LINES, fids)
        elif remark.points:
            self.tabs.setCurrentWidget(self.points)
            self.points.view.select(remark.points)
            self._show_on_map(_POINTS, list(remark.points))

    def _connect(self) -> None:
        self.session.edited.connect(self._on_edited)
        self.session.adjusted.connect(self._on_adjusted)
        self.session.told.connect(self.verdict.tell)
        self.verdict.shown.connect(self.show_remark)
        self.verdict.mended.connect(self.observations.sort_again_soon)
        self.verdict.mended.connect(lambda: setattr(self, "_shares_next", self.session.is_busy))
        self.parts.splitterMoved.connect(lambda *_: setattr(self, "_is_shared_by_hand", True))
        self.layers.selected.connect(self._on_map_selection)
        self.points.view.picked.connect(lambda names: self._show_on_map(_POINTS, names))
        self.observations.view.picked.connect(lambda fids: self._show_on_map(_LINES, fids))
        self.closures.view.picked.connect(self._show_figures)
        self.tabs.currentChanged.connect(lambda _: self._activate_a_layer())
        self.theme.currentIndexChanged.connect(lambda _: self._draw())
        self.slider.valueChanged.connect(lambda _: self._draw())

    def _on_edited(self) -> None:
        self._show_job()
        self.layers.follow_inputs()

    def _on_adjusted(self) -> None:
        is_first = self.layers.layer(_POINTS) is None
        self.layers.follow_results()
        self._show_job(keeps_news=True)
        self._draw()
        if is_first:
            self._activate_a_layer()
        if self._shares_next and not self._is_shared_by_hand:
            self._shares_next = False
            self._share_the_room()

    def _share_the_room(self) -> None:
        """Only at first and after a mend, or the rows would move under the pointer."""
        room = sum(self.parts.sizes())
        height = min(max(self.verdict.wanted_height(), min(HEIGHT, room // 3)), room // 2)
        self.parts.setSizes([height, room - height])

    def _show_job(self, keeps_news: bool = False) -> None:
        session = self.session
        self.verdict.show_job(keeps_news)
        for page in self._pages:
            page.show_job()
        for own, action in ((self.undo, session.undoable), (self.redo, session.redoable)):
            own.setEnabled(bool(action))
            own.setToolTip(f"<p>{escape(plain(action))}</p>" * bool(action))
        stamp_old_plans(session.path, session.job.digest)
        self.deliver.setEnabled(session.is_current and session.results is not None)

    def _draw(self) -> None:
        times = 10 ** (self.slider.value() / STEPS_FOR_A_TENFOLD)
        factor = self.layers.show_theme(THEMES[self.theme.currentIndex()], times)
        self.magnification.setText(f"× {factor:.12g}")
        adjustment = self.session.adjustment
        has_a_map = adjustment is None or bool(np.isfinite(plan_view.positions(adjustment)).any())
        for widget in (self.theme, self.slider, self.magnification):
            widget.setEnabled(has_a_map)

    def _activate_a_layer(self) -> None:
        """So that QGIS's selection tools pick what the page lists."""
        role = {self.points: _POINTS, self.observations: _LINES}.get(self.tabs.currentWidget())
        active = self._iface.activeLayer()
        is_editing = hasattr(active, "isEditable") and active.isEditable()
        if role and not is_editing and (layer := self.layers.layer(role)) is not None:
            self._iface.setActiveLayer(layer)

    def _keys_in_layer(self, role: str) -> np.ndarray:
        """The list's key for each feature of a result layer, whose ids count from 1."""
        adjustment = self.session.adjustment
        if adjustment is None:
            return np.zeros(0, object)
        return adjustment.network.points.ids if role == _POINTS else fids_of(adjustment.network)

    def _show_on_map(self, role: str, keys: list[Any]) -> None:
        wanted = set(keys)
        ids = [at + 1 for at, key in enumerate(self._keys_in_layer(role).tolist()) if key in wanted]
        self._show_features(role, ids)

    def _show_figures(self, figures: list[int]) -> None:
        if self.closures.closures is not None:
            self._show_features(_LINES, (np.unique(self.closures.closures.members[figures].indices) + 1).tolist())

    def _show_features(self, role: str, ids: list[int]) -> None:
        self.layers.select(role, ids)
        self.layers.show(role, ids[:MOST_FLASHED])

    def _on_map_selection(self, role: str, ids: list[int]) -> None:
        if role in (_POINTS, _LINES):
            keys, page = self._keys_in_layer(role).tolist(), self.points if role == _POINTS else self.observations
            page.view.select([keys[own - 1] for own in ids if 0 < own <= len(keys)])
            if ids:
                self.tabs.setCurrentWidget(page)
