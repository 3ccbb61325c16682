"""The panel without a job: the ways to begin one, and the recent ones."""

from __future__ import annotations

from collections.abc import Mapping
from functools import partial
from pathlib import Path
from typing import Callable

from qgis.core import QgsProject, QgsVectorLayer
from qgis.PyQt.QtCore import Qt
from qgis.PyQt.QtWidgets import QDialog, QListWidget, QListWidgetItem, QWidget

from ..provider.writing.loading import RESULT_PROPERTY
from ..translation import tr
from .job_group import ROLE_PROPERTY
from .preferences import recent_jobs
from .widgets import STRETCH, button, label, ok_and_cancel, plain, row, stack


class StartPage(QWidget):
    def __init__(self, ways: Mapping[str, Callable[[], object]], open_job: Callable[[Path], object]) -> None:
        """`ways` are the titles of its buttons, and what they do."""
        super().__init__()
        target = label(tr("Drop instrument files, field books and a control list here"))
        target.setAlignment(Qt.AlignmentFlag.AlignCenter)
        target.setMinimumHeight(150)
        target.setStyleSheet("border: 2px dashed palette(mid); border-radius: 8px; font-size: 12pt; padding: 12px")
        recent = []
        for path in recent_jobs():
            own = button(f"{path.stem}   ({path.parent.name})", partial(open_job, path), "/mGeoPackage.svg")
            own.setToolTip(str(path))
            own.setStyleSheet("text-align: left; padding: 4px")
            recent.append(own)
        buttons = row(*(button(title, action) for title, action in ways.items()))
        stack(self, target, buttons, *[label(tr("Recent jobs"))] * bool(recent), *recent, STRETCH, margin=8)


class LayersDialog(QDialog):
    """The project's layers, but for this plugin's own."""

    def __init__(self, parent: QWidget) -> None:
        super().__init__(parent)
        self.setWindowTitle(plain(tr("Pick layers")))
        self.list = QListWidget()
        for layer in QgsProject.instance().mapLayers().values():
            is_ours = any(map(layer.customProperty, (RESULT_PROPERTY, ROLE_PROPERTY)))
            if isinstance(layer, QgsVectorLayer) and not is_ours:
                item = QListWidgetItem(layer.name(), self.list)
                item.setData(Qt.ItemDataRole.UserRole, layer.id())
                item.setCheckState(Qt.CheckState.Unchecked)
        self.list.sortItems()
        buttons = ok_and_cancel(self)
        hint = label(tr("Tick the observations and the points. They are copied into the job, and stay as they are."))
        stack(self, hint, self.list, buttons, margin=10)

    def layers(self) -> list[QgsVectorLayer]:
        items = (self.list.item(line) for line in range(self.list.count()))
        ids = (item.data(Qt.ItemDataRole.UserRole) for item in items if item.checkState() == Qt.CheckState.Checked)
        return [layer for layer in map(QgsProject.instance().mapLayer, ids) if layer is not None]
