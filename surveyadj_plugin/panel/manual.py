"""The manual that ships with the plugin, in a window of its own. It needs no network and no browser."""

from __future__ import annotations

import re
from pathlib import Path

from qgis.PyQt.QtCore import Qt, QUrl
from qgis.PyQt.QtGui import QDesktopServices, QImage, QTextBlock, QTextCursor, QTextDocument
from qgis.PyQt.QtWidgets import QDialog, QTextBrowser, QWidget

from ..installation import HOME
from ..translation import tr
from .widgets import STRETCH, button, plain, row, stack

FIRST_PAGE, CONTENTS = HOME / "docs/tutorial.md", HOME / "README.md"
WIDEST_PICTURE = 820  # pixels


class Manual(QDialog):
    def __init__(self, parent: QWidget | None) -> None:
        super().__init__(parent)
        self.setWindowTitle(plain(tr("Survey Adjust manual")))
        self.resize(900, 800)
        self.browser, self._visited = QTextBrowser(), list[tuple[Path, str]]()
        self.browser.setOpenLinks(False)
        self.browser.anchorClicked.connect(self._follow)
        buttons = row(
            button(tr("Back"), self._back), button(tr("Contents"), lambda: self.show_page(CONTENTS, "manual")), STRETCH
        )
        stack(self, buttons, self.browser)
        self.show_page(FIRST_PAGE)

    def show_page(self, path: Path, section: str = "") -> None:
        self._visited.append((path, section))
        text = re.sub(r"<!--.*?-->\n?", "", path.read_text(encoding="utf-8")).replace("<br>", "; ")
        self.browser.setSearchPaths([str(path.parent)])
        self.browser.setMarkdown(text)
        document = self.browser.document()
        for name in re.findall(r"!\[[^]]*]\(([^)]+)\)", text):
            image = QImage(str(path.parent / name))
            image = image.scaledToWidth(min(image.width(), WIDEST_PICTURE), Qt.TransformationMode.SmoothTransformation)
            document.addResource(QTextDocument.ResourceType.ImageResource, QUrl(name), image)
        document.markContentsDirty(0, document.characterCount())  # or the pictures keep the room of their full size
        block = document.begin()
        while section and block.isValid() and _slug(block) != section:
            block = block.next()
        self.browser.moveCursor(QTextCursor.MoveOperation.End)  # so that the section comes to the top
        self.browser.setTextCursor(QTextCursor(block if block.isValid() else document.begin()))

    def _follow(self, url: QUrl) -> None:
        here = self._visited[-1][0]
        path = (here.parent / url.path()).resolve() if url.path() else here
        if url.scheme():
            QDesktopServices.openUrl(url)
        elif path.is_file():
            self.show_page(path, url.fragment())

    def _back(self) -> None:
        if len(self._visited) > 1:
            self._visited.pop()
            self.show_page(*self._visited.pop())


def _slug(block: QTextBlock) -> str:
    """By which a link names a heading; empty for any other block."""
    heading = block.text() if block.blockFormat().headingLevel() else ""
    return re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-")
