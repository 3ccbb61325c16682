"""A list on plain columns. Its rows keep their places when the data changes, until the user sorts or filters it."""

from __future__ import annotations

from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass
from html import escape
from typing import Any, Callable

import numpy as np
from qgis.PyQt.QtCore import QAbstractTableModel, QItemSelection, QItemSelectionModel, QModelIndex, Qt, pyqtSignal
from qgis.PyQt.QtGui import QColor, QFont
from qgis.PyQt.QtWidgets import QAbstractItemView, QStyledItemDelegate, QTableView, QWidget

from ..formats.tables.cells import as_text
from ..report.colours import GREY
from ..report.natural_order import natural_key
from .widgets import plain

_ROOT = QModelIndex()
Role = Qt.ItemDataRole
TINT = 50  # of 255
WIDEST, ROOM_TO_SORT = 240, 14  # pixels, of a column
LEAST_SHARE_USED = 0.75  # of its width, before a column is made narrower


@dataclass(frozen=True)
class Field:
    title: str
    values: Sequence[Any]
    decimals: int | None = None  # of a number; None for text
    edit: Callable[[Any, Any], object] | None = None  # takes a row's key, and its new text or state
    is_box: bool = False
    is_result: bool = False  # grey while it is out of date
    shown: Callable[[int], str] | None = None  # in place of the value, by the row's index
    by_size: bool = False  # sorted without its sign
    hint: str = ""


class ListModel(QAbstractTableModel):
    def __init__(self) -> None:
        super().__init__()
        self.fields: Mapping[str, Field] = {}
        self.keys: Sequence[Hashable] = []
        self.order: list[int] = []  # the index of the row in each line
        self.tints: Mapping[int, str] = {}
        self.bold: frozenset[int] = frozenset()
        self.is_out_of_date = False
        self._columns: list[Field] = []
        self._passes: Callable[[int], bool] = lambda _: True

    def is_alike(self, keys: Sequence[Hashable], fields: Mapping[str, Field]) -> bool:
        return list(fields) == list(self.fields) and list(keys) == list(self.keys)

    def update(self, keys: Sequence[Hashable], fields: Mapping[str, Field], tints: Mapping[int, str]) -> None:
        old, index_of = [self.keys[index] for index in self.order], {key: index for index, key in enumerate(keys)}
        known, is_alike = set(self.keys), self.is_alike(keys, fields)
        if not is_alike:
            self.beginResetModel()
        self.keys, self.fields, self.tints, self._columns = keys, fields, tints, list(fields.values())
        if is_alike:
            self.dataChanged.emit(self.index(0, 0), self.index(len(self.order) - 1, len(fields) - 1))
            return
        self.order = [index_of[key] for key in old if key in index_of]
        self.order += [index for index, key in enumerate(keys) if key not in known and self._passes(index)]
        self.endResetModel()

    def arrange(self, order: Sequence[int], passes: Callable[[int], bool] | None = None) -> None:
        self.beginResetModel()
        self._passes = passes or self._passes
        self.order = list(filter(self._passes, order))
        self.endResetModel()

    def sorted_by(self, name: str, is_descending: bool) -> list[int]:
        """All the rows; empty cells come last."""
        field = self.fields[name]
        if field.decimals is None and not field.is_box:
            keys = [natural_key(as_text(value)) for value in field.values]
            return sorted(range(len(keys)), key=keys.__getitem__, reverse=is_descending)
        key = _numbers(field)
        key = np.abs(key) if field.by_size else key
        return np.argsort(-key if is_descending else key, kind="stable").tolist()

    def sort(self, column: int, order: Any = Qt.SortOrder.AscendingOrder) -> None:
        if 0 <= column < len(self.fields):
            self.bold = frozenset()
            self.arrange(self.sorted_by(list(self.fields)[column], order == Qt.SortOrder.DescendingOrder))

    def rowCount(self, parent: QModelIndex = _ROOT) -> int:
        return 0 if parent.isValid() else len(self.order)

    def columnCount(self, parent: QModelIndex = _ROOT) -> int:
        return 0 if parent.isValid() else len(self.fields)

    def headerData(self, section: int, orientation: Any, role: int = Role.DisplayRole) -> Any:
        if orientation != Qt.Orientation.Horizontal or section >= len(self._columns):
            return None
        field = self._columns[section]
        return {Role.DisplayRole: plain(field.title), Role.ToolTipRole: plain(field.hint) or None}.get(role)

    def flags(self, index: QModelIndex) -> Any:
        field, usual = self._columns[index.column()], Qt.ItemFlag.ItemIsEnabled | Qt.ItemFlag.ItemIsSelectable
        more = Qt.ItemFlag.ItemIsUserCheckable if field.is_box else Qt.ItemFlag.ItemIsEditable
        return usual | more if field.edit else usual

    def text(self, row: int, field: Field) -> str:
        value = field.values[row]
        if field.shown is not None:
            return plain(field.shown(row))
        if field.decimals is None or not isinstance(value, (int, float)):
            return plain(as_text(value))
        return f"{round(value, field.decimals) + 0.0:.{field.decimals}f}" if np.isfinite(value) else ""

    def extremes(self, field: Field) -> list[str]:
        """The texts of its least and greatest number. Qt measures only a few rows, and a cut number misleads."""
        if field.decimals is None:
            return []
        values = _numbers(field)
        rows = np.flatnonzero(np.isfinite(values))
        return [self.text(rows[pick(values[rows])], field) for pick in (np.argmin, np.argmax) if len(rows)]

    def data(self, index: QModelIndex, role: int = Role.DisplayRole) -> Any:
        row, field = self.order[index.row()], self._columns[index.column()]
        if role == Role.CheckStateRole and field.is_box:
            return Qt.CheckState.Checked if field.values[row] else Qt.CheckState.Unchecked
        if role in (Role.DisplayRole, Role.EditRole) and not field.is_box:
            return self.text(row, field)
        if role == Role.ToolTipRole and len(text := self.text(row, field)) > 30:
            return f"<p>{escape(text)}</p>"
        if role == Role.TextAlignmentRole and field.decimals is not None:
            return int(Qt.AlignmentFlag.AlignRight | Qt.AlignmentFlag.AlignVCenter)
        if role == Role.ForegroundRole and field.is_result and self.is_out_of_date:
            return QColor(GREY)
        if role == Role.FontRole and row in self.bold:
            font = QFont()
            font.setBold(True)
            return font
        if role == Role.BackgroundRole and row in self.tints:
            tint = QColor(self.tints[row])
            tint.setAlpha(TINT)
            return tint
        return None

    def setData(self, index: QModelIndex, value: Any, role: int = Role.EditRole) -> bool:
        row, field = self.order[index.row()], self._columns[index.column()]
        if field.edit is None or (not field.is_box and value == self.text(row, field)):
            return False
        new = Qt.CheckState(value) == Qt.CheckState.Checked if field.is_box else str(value).strip()
        field.edit(self.keys[row], new)
        return True


def _numbers(field: Field) -> np.ndarray:
    try:
        return np.array(field.values, float)
    except (ValueError, TypeError):
        return np.array([value if isinstance(value, (int, float)) else np.nan for value in field.values], float)


class _Editor(QStyledItemDelegate):
    def setEditorData(self, editor: QWidget, index: QModelIndex) -> None:
        """Only once: a result that arrives must not replace what is being typed."""
        if not editor.property("is_filled"):
            editor.setProperty("is_filled", True)
            super().setEditorData(editor, index)


class ListView(QTableView):
    picked = pyqtSignal(list)  # the keys that the user has selected

    def __init__(self) -> None:
        super().__init__()
        self.rows = ListModel()
        self.setModel(self.rows)
        self.setItemDelegate(_Editor(self))
        self._waiting: tuple[Any, ...] = ()
        self._selected: list[Any] = []
        self._is_syncing, self._widths = False, dict[tuple[int, str], int]()
        header = self.horizontalHeader()
        # Sharing the selection, the header would ask every row whether it is selected each time it is painted.
        header.setSelectionModel(QItemSelectionModel(self.rows, self))
        header.setSortIndicator(-1, Qt.SortOrder.AscendingOrder)
        header.setStretchLastSection(True)
        header.setHighlightSections(False)
        header.setMinimumSectionSize(24)
        self.setSortingEnabled(True)
        self.setWordWrap(False)
        self.setSelectionBehavior(QAbstractItemView.SelectionBehavior.SelectRows)
        header.setResizeContentsPrecision(30)
        self.verticalHeader().hide()
        self.verticalHeader().setDefaultSectionSize(self.fontMetrics().height() + 6)
        self.selectionModel().selectionChanged.connect(self._on_selection)
        self.rows.modelReset.connect(lambda: self.select(self._selected, scroll=False))

    def show_rows(
        self, keys: Sequence[Hashable], fields: Mapping[str, Field], tints: Mapping[int, str] | None = None
    ) -> None:
        self._waiting = ()
        if self.state() == QAbstractItemView.State.EditingState and not self.rows.is_alike(keys, fields):
            self._waiting = keys, fields, tints  # other rows or columns would close the editor
            return
        place = self.verticalScrollBar().value()
        self.rows.update(keys, fields, tints or {})
        self.verticalScrollBar().setValue(place)
        for column, (name, field) in enumerate(fields.items()):
            title = self.fontMetrics().horizontalAdvance(plain(field.title)) + ROOM_TO_SORT
            numbers = (self.fontMetrics().horizontalAdvance(own) + ROOM_TO_SORT for own in self.rows.extremes(field))
            width = min(max(self.sizeHintForColumn(column) + 4, title, *numbers), WIDEST)
            before = self._widths.get((column, name), 0)
            if not LEAST_SHARE_USED * before < width <= before:
                self._widths[column, name] = width
                self.setColumnWidth(column, width)

    def closeEditor(self, editor: QWidget, hint: Any) -> None:
        super().closeEditor(editor, hint)
        if self._waiting:
            self.show_rows(*self._waiting)

    def selected_keys(self) -> list[Any]:
        """Only of rows that it shows: a filter must not hide what is being changed."""
        lines = (line for run in self.selectionModel().selection() for line in range(run.top(), run.bottom() + 1))
        return [self.rows.keys[self.rows.order[line]] for line in sorted(set(lines))]

    def select(self, keys: Sequence[Any], scroll: bool = True) -> None:
        self._selected, wanted = list(keys), set(keys)
        is_wanted = np.array([self.rows.keys[row] in wanted for row in self.rows.order] if wanted else [], bool)
        edges, selection = np.flatnonzero(np.diff(is_wanted, prepend=False, append=False)), QItemSelection()
        for first, stop in edges.reshape(-1, 2).tolist():
            selection.select(self.rows.index(first, 0), self.rows.index(stop - 1, len(self.rows.fields) - 1))
        self._is_syncing = True
        self.selectionModel().select(selection, QItemSelectionModel.SelectionFlag.ClearAndSelect)
        self._is_syncing = False
        if scroll and len(edges):
            self.scrollTo(self.rows.index(int(edges[0]), 0))

    def _on_selection(self, *_: object) -> None:
        if not self._is_syncing:
            self._selected = self.selected_keys()
            self.picked.emit(self._selected)
