"""A preview of a table whose columns are unclear, with a box above each to say what it is."""

from __future__ import annotations

from qgis.PyQt.QtCore import pyqtSignal
from qgis.PyQt.QtWidgets import QAbstractItemView, QComboBox, QTableWidget, QTableWidgetItem

from ..formats.tables.baseline_table import precision_columns
from ..formats.tables.cells import as_text
from ..formats.tables.choices import IGNORE, Choice, has_no_header
from ..formats.tables.headings import is_known
from ..formats.tables.split_angles import angle_parts
from ..formats.tables.vocabulary import language_of
from ..network.kinds.catalogue import FROM_THE_HORIZON
from ..network.table import Table
from ..translation import tr
from .widgets import plain

ROWS_SHOWN = 4
_ORDERS = {
    "PNEZD": ("id", "north", "east", "height", "description"),
    "PENZD": ("id", "east", "north", "height", "description"),
}


def _meanings() -> dict[str, str]:
    return {
        IGNORE: tr("Not needed"),
        "id": tr("Point"),
        "east": tr("East"),
        "north": tr("North"),
        "height": tr("Height"),
        "latitude": tr("Latitude"),
        "longitude": tr("Longitude"),
        "h_ellips": tr("Height above the ellipsoid"),
        "geoid": tr("Geoid height"),
        "fix": tr("Held"),
        "description": tr("Description"),
        "station": tr("Station"),
        "backsight": tr("Backsight point"),
        "target": tr("Target"),
        "inst_h": tr("Instrument height"),
        "target_h": tr("Target height"),
        "direction": tr("Circle reading"),
        "angle": tr("Angle, clockwise"),
        "anticlockwise_angle": tr("Angle, anticlockwise"),
        "azimuth": tr("Azimuth"),
        "zenith": tr("Zenith angle"),
        FROM_THE_HORIZON[0].label: tr("Angle from the horizon"),
        "slope_distance": tr("Slope distance"),
        "distance": tr("Horizontal distance"),
        "height_difference": tr("Height difference"),
        **{f"d_{axis}": tr("Baseline: {0}", f"d{axis.upper()}") for axis in "xyz"},
        "back": tr("Staff: backsight"),
        "intermediate": tr("Staff: intermediate"),
        "fore": tr("Staff: foresight"),
        "length_km": tr("Line length, km"),
        "length_km [m]": tr("Line length, m"),
        "type": tr("Type"),
        "value": tr("Value"),
        "sigma": tr("Sigma"),
    }


class ColumnsBox(QTableWidget):
    edited = pyqtSignal()

    def __init__(self, table: Table, question: str) -> None:
        super().__init__(1 + min(len(table), ROWS_SHOWN), len(table.columns))
        self.names, self.has_no_header, self.boxes = list(table.columns), has_no_header(table), list[QComboBox]()
        self.setHorizontalHeaderLabels(name.strip() for name in self.names)
        self.verticalHeader().hide()
        self.setEditTriggers(QAbstractItemView.EditTrigger.NoEditTriggers)
        language, parts = language_of(self.names), {*angle_parts(table), *precision_columns(table)}
        asked = [column for column, name in enumerate(self.names) if f"`{name.strip()}`" in question]
        for column, (name, cells) in enumerate(table.columns.items()):
            box = QComboBox()
            is_clear = (is_known(name, language) or name in parts) and column not in asked
            box.addItem(plain(tr("As headed")) if is_clear else "?", "")
            for meaning, title in _meanings().items():
                box.addItem(plain(title), meaning)
            box.setStyleSheet("" if is_clear else "font-weight: bold")
            box.currentIndexChanged.connect(lambda _: self.edited.emit())
            box.setMaximumWidth(130)
            box.view().setMinimumWidth(190)
            self.setCellWidget(0, column, box)
            self.boxes.append(box)
            for line, cell in enumerate(cells[:ROWS_SHOWN], 1):
                self.setItem(line, column, QTableWidgetItem(as_text(cell)))
        for place, column in enumerate([] if self.has_no_header else asked):  # or they may be out of sight
            self.horizontalHeader().moveSection(self.horizontalHeader().visualIndex(column), place)
        self.verticalHeader().setDefaultSectionSize(self.fontMetrics().height() + 10)
        self.setFixedHeight((self.rowCount() + 2) * self.verticalHeader().defaultSectionSize())

    def take_order(self, letters: str) -> None:
        self.blockSignals(True)
        for box, meaning in zip(self.boxes, _ORDERS[letters]):
            box.setCurrentIndex(box.findData(meaning))
        self.blockSignals(False)
        self.edited.emit()

    def choices(self) -> list[str]:
        """As parts of COLUMNS."""
        chosen = [(box.currentData().partition(" "), name.strip()) for box, name in zip(self.boxes, self.names)]
        return [str(Choice(meaning, f"{name} {unit}".strip())) for (meaning, _, unit), name in chosen if meaning]
