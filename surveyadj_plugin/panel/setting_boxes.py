"""A form for any settings, made from their declarations."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from functools import partial
from pathlib import Path
from typing import Any

from qgis.core import QgsCoordinateReferenceSystem
from qgis.gui import QgsFileWidget, QgsProjectionSelectionWidget
from qgis.PyQt.QtCore import QEvent, QObject, Qt, pyqtSignal
from qgis.PyQt.QtWidgets import QCheckBox, QComboBox, QDoubleSpinBox, QFormLayout, QLineEdit, QWidget

from ..provider.reading.crs import text_of
from ..settings import Form, Setting
from ..storage.paths import is_reachable
from ..translation import tr
from .widgets import label, plain


def crs_box(without: str) -> QgsProjectionSelectionWidget:
    """`without` is what no CRS means."""
    box = QgsProjectionSelectionWidget()
    box.setOptionVisible(QgsProjectionSelectionWidget.CrsOption.CrsNotSet, True)
    box.setOptionVisible(QgsProjectionSelectionWidget.CrsOption.DefaultCrs, False)
    box.setNotSetText(plain(without))
    box.setCrs(QgsCoordinateReferenceSystem())
    return box


class SettingsForm(QWidget):
    edited = pyqtSignal(str, object)  # a setting's name, and its new value

    def __init__(self, settings: Iterable[Setting]) -> None:
        super().__init__()
        self.settings = {own.name: own for own in settings}
        self.boxes: dict[str, Any] = {}
        self.form = QFormLayout(self)
        self.form.setContentsMargins(0, 0, 0, 0)
        for own in self.settings.values():
            self.boxes[own.name] = box = self._box(own)
            box.setToolTip(f"<p>{plain(own.help)}</p>")
            box.setFocusPolicy(Qt.FocusPolicy.StrongFocus)
            box.installEventFilter(self)
            self.form.addRow(label(own.label, wraps=False), box)

    def eventFilter(self, watched: QObject, event: QEvent) -> bool:
        """Scrolling through the form must not change what passes under the pointer."""
        if event.type() == QEvent.Type.Wheel and not watched.hasFocus():
            event.ignore()
            return True
        return False

    def value(self, name: str) -> Any:
        box, own = self.boxes[name], self.settings[name]
        if own.choices:
            return own.choices[box.currentIndex()].value
        if own.form != Form.TEXT:
            return box.filePath() if own.form == Form.FILE else text_of(box.crs())
        if isinstance(own.default, bool):
            return box.isChecked()
        return box.value() if own.is_number else box.text().strip()

    def values(self) -> dict[str, Any]:
        return {name: self.value(name) for name in self.settings}

    def show_values(self, values: Mapping[str, Any]) -> None:
        for name in self.settings.keys() & values.keys():
            box, own, value = self.boxes[name], self.settings[name], values[name]
            if self.value(name) == value or (isinstance(box, QLineEdit) and box.isModified()):
                continue
            box.blockSignals(True)
            if own.choices:
                box.setCurrentIndex([choice.value for choice in own.choices].index(value))
            elif own.form == Form.FILE:
                box.setFilePath(value)
            elif own.form == Form.CRS:
                box.setCrs(QgsCoordinateReferenceSystem(value))
            elif isinstance(own.default, bool):
                box.setChecked(value)
            elif own.is_number:
                box.setValue(value)
            else:
                box.setText(value)
            box.blockSignals(False)

    def _box(self, own: Setting) -> QWidget:
        if own.choices:
            box = QComboBox()
            box.addItems(plain(choice.label) for choice in own.choices)
            box.setSizeAdjustPolicy(QComboBox.SizeAdjustPolicy.AdjustToMinimumContentsLengthWithIcon)
            box.setMinimumContentsLength(12)
            signal = box.currentIndexChanged
        elif isinstance(own.default, bool):
            box = QCheckBox()
            signal = box.toggled
        elif own.is_number:
            box = QDoubleSpinBox()
            box.setDecimals(own.decimals)
            box.setRange(own.least, min(own.most, 1e6))
            box.setKeyboardTracking(False)
            signal = box.valueChanged
        elif own.form == Form.FILE:
            box = QgsFileWidget()
            box.fileChanged.connect(partial(self._on_path, own.name))
            return box
        elif own.form == Form.CRS:
            box = crs_box(tr("The job's own"))
            signal = box.crsChanged
        else:
            box = QLineEdit()
            signal = box.editingFinished
        signal.connect(partial(self._on_edit, own.name))
        return box

    def _on_path(self, name: str, text: str) -> None:
        """It comes with each key that is typed."""
        if not text or is_reachable(Path(text)):
            self._on_edit(name)

    def _on_edit(self, name: str, *_: object) -> None:
        if isinstance(self.boxes[name], QLineEdit):
            self.boxes[name].setModified(False)
        self.edited.emit(name, self.value(name))
