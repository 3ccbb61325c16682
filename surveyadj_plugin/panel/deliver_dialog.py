"""What the client gets, in one step."""

from __future__ import annotations

from collections.abc import Sequence
from itertools import compress
from pathlib import Path

from qgis.gui import QgsFileWidget
from qgis.PyQt.QtWidgets import (
    QCheckBox,
    QComboBox,
    QDialog,
    QDialogButtonBox,
    QFormLayout,
    QLineEdit,
    QSpinBox,
    QWidget,
)

from ..algorithms.results import Results
from ..job.column_order import order_of_its_lists
from ..job.contents import Job
from ..remarks import listed
from ..report.coordinate_list import GIVEN_IN, ORDERS, GivenIn, has_positions
from ..report.verdict import Outcome
from ..translation import joined, tr
from .delivery_folder import SUPERSEDED, file_names, outdated_files
from .preferences import recall, remember
from .widgets import label, ok_and_cancel, plain, stack

_TITLES = {
    "coordinates": tr("Coordinate list"),
    "dxf": tr("Drawing (3D DXF)"),
    "pdf": tr("Report (PDF)"),
    "html": tr("Report (HTML)"),
    "plan": tr("Plan (PDF, and a layout to edit)"),
}
_NEED_A_PLAN = ("dxf", "plan")


class DeliverDialog(QDialog):
    def __init__(self, parent: QWidget, job: Job, results: Results, changed_files: Sequence[str]) -> None:
        super().__init__(parent)
        self.setWindowTitle(plain(tr("Deliver")))
        self.setMinimumWidth(520)
        self._job, last = job, recall("delivery", {})
        self.folder, self.order, self.decimals = QgsFileWidget(), QComboBox(), QSpinBox()
        self.surveyor = QLineEdit(job.settings.get("SURVEYOR", ""))
        self.folder.setStorageMode(QgsFileWidget.StorageMode.GetDirectory)
        self.folder.setFilePath(str(job.path.with_name(f"{job.path.stem}-delivery")))
        self.order.addItems(
            [
                plain(tr("PENZD: point, east, north, height, description")),
                plain(tr("PNEZD: point, north, east, height, description")),
            ]
        )
        order = order_of_its_lists(job)
        self.order.setCurrentIndex(list(ORDERS).index(order) if order else int(last.get("order", 0)))
        self.order.currentIndexChanged.connect(lambda _: self._tell_of_files())
        self.given_in = QComboBox()
        is_at_hand = True, bool(job.settings.get("GROUND_ORIGIN")), not job.system.is_local
        for own in compress(GivenIn, is_at_hand):
            self.given_in.addItem(plain(GIVEN_IN[own]), int(own))
        self.given_in.currentIndexChanged.connect(lambda _: self._tell_of_files())
        self.decimals.setRange(0, 6)
        self.decimals.setValue(int(last.get("decimals", 3)))
        has_a_plan = has_positions(results.found)
        self.boxes = {key: QCheckBox(plain(_TITLES[key])) for key in _TITLES if has_a_plan or key not in _NEED_A_PLAN}
        self.older, self.moves = label(), QCheckBox(plain(tr("Move them to the folder “{0}”", SUPERSEDED)))
        self.moves.setChecked(True)
        for box in self.boxes.values():
            box.setChecked(True)
            box.toggled.connect(lambda _: self._tell_of_files())
        form, self.replaced = QFormLayout(), label()
        for title, widget in (
            (tr("Folder"), self.folder),
            (tr("Surveyor"), self.surveyor),
            *[(tr("Coordinates"), self.given_in)] * (self.given_in.count() > 1),
            *[(tr("Order"), self.order)] * has_a_plan,
            (tr("Decimals"), self.decimals),
        ):
            form.addRow(plain(title), widget)
        is_good = results.verdict is not None and results.verdict.outcome == Outcome.GOOD
        cautions = [tr("The outcome is not good. The report will say so, but the list cannot.")] * (not is_good)
        if changed_files:
            cautions.append(tr("Changed since it was read, and delivered as it was then: {0}.", listed(changed_files)))
        caution = label(joined(cautions, "\n"))
        caution.setStyleSheet("font-weight: bold")
        self.buttons = ok_and_cancel(self)
        self.folder.fileChanged.connect(lambda _: self._tell_of_files())
        about_files = self.replaced, self.older, self.moves
        stack(self, *[caution] * bool(cautions), form, *self.boxes.values(), *about_files, self.buttons, margin=10)
        self._tell_of_files()

    def paths(self) -> dict[str, Path]:
        names = file_names(self._job, GivenIn(self.given_in.currentData()), list(ORDERS)[self.order.currentIndex()])
        return {key: Path(self.folder.filePath()) / names[key] for key, box in self.boxes.items() if box.isChecked()}

    def outdated(self) -> list[Path]:
        return outdated_files(self._job, Path(self.folder.filePath()), self.paths().values())

    def accept(self) -> None:
        remember("delivery", {"order": self.order.currentIndex(), "decimals": self.decimals.value()})
        super().accept()

    def _tell_of_files(self) -> None:
        there = ", ".join(path.name for path in self.paths().values() if path.exists())
        self.replaced.setText(plain(tr("These are there already, and will be replaced: {0}.", there)) if there else "")
        older = ", ".join(path.name for path in self.outdated())
        self.older.setText(plain(tr("These were delivered before the job last changed, and may disagree: {0}.", older)))
        for widget in (self.older, self.moves):
            widget.setVisible(bool(older))
        ok = self.buttons.button(QDialogButtonBox.StandardButton.Ok)
        ok.setText(plain(tr("Replace") if there else tr("Deliver")))
        ok.setEnabled(bool(self.paths()) and Path(self.folder.filePath()).is_absolute())
