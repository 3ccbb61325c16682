"""Small parts that the panel's pages share."""

from __future__ import annotations

import contextlib
import re
from collections.abc import Iterator
from typing import Any, Callable

from qgis.core import QgsApplication
from qgis.PyQt.QtCore import Qt
from qgis.PyQt.QtWidgets import (
    QApplication,
    QDialog,
    QDialogButtonBox,
    QHBoxLayout,
    QLabel,
    QPushButton,
    QVBoxLayout,
    QWidget,
)

from ..algorithms.job_settings import by_their_labels
from ..translation import Text, worded

STRETCH = None  # in a row: the room that is left
_COLUMN = re.compile(r"`([^`]+)`")


def plain(text: Any) -> str:
    """Qt would show nothing for a subclass of str. A column's name goes between quotes, as a setting's does."""
    with by_their_labels():
        words = "".join(str(worded(text)))
    return _COLUMN.sub(r"“\1”", words) if isinstance(text, Text) else words


def label(text: str = "", *, wraps: bool = True) -> QLabel:
    """Its text is never taken for HTML."""
    widget = QLabel()
    widget.setTextFormat(Qt.TextFormat.PlainText)
    widget.setTextInteractionFlags(Qt.TextInteractionFlag.TextSelectableByMouse)
    widget.setWordWrap(wraps)
    widget.setText(plain(text))
    return widget


def button(text: str, action: Callable[[], object], icon: str = "") -> QPushButton:
    widget = QPushButton(QgsApplication.getThemeIcon(icon), plain(text).replace("&", "&&"))
    widget.setAutoDefault(False)
    widget.clicked.connect(lambda: action())
    return widget


def ok_and_cancel(dialog: QDialog) -> QDialogButtonBox:
    buttons = QDialogButtonBox(QDialogButtonBox.StandardButton.Ok | QDialogButtonBox.StandardButton.Cancel)
    buttons.accepted.connect(dialog.accept)
    buttons.rejected.connect(dialog.reject)
    return buttons


def is_accepted(dialog: QDialog) -> bool:
    """Shows it, and waits."""
    return dialog.exec() == QDialog.DialogCode.Accepted


def row(*widgets: QWidget | None) -> QHBoxLayout:
    layout = QHBoxLayout()
    for widget in widgets:
        layout.addStretch() if widget is STRETCH else layout.addWidget(widget)
    return layout


def stack(parent: QWidget, *parts: Any, growing: QWidget | None = None, margin: int = 4) -> QVBoxLayout:
    """Widgets and rows, from the top down."""
    layout = QVBoxLayout(parent)
    layout.setContentsMargins(*[margin] * 4)
    for part in parts:
        if part is STRETCH:
            layout.addStretch()
        elif isinstance(part, QWidget):
            layout.addWidget(part, int(part is growing))
        else:
            layout.addLayout(part)
    return layout


@contextlib.contextmanager
def waiting() -> Iterator[None]:
    QApplication.setOverrideCursor(Qt.CursorShape.WaitCursor)
    try:
        yield
    finally:
        QApplication.restoreOverrideCursor()
