"""The sheets of an XLSX workbook as tables (ECMA-376, SpreadsheetML). Formulas give their stored values."""

from __future__ import annotations

import datetime
import io
import posixpath
import re
import zipfile
import zlib
from collections.abc import Iterator
from typing import Any

from ...errors import InputError
from ...network.table import Table
from ...progress import Progress
from ...remarks import listed, note
from ...translation import tr
from ..tables.header_rows import column_names
from .header import MOST_COLUMNS, MOST_ROWS_ABOVE, about_rows_above, find_header, units_above, with_remarks
from .text import LARGEST_FILE
from .xml_tree import Element, parse_xml

LARGEST_PART = LARGEST_FILE // 2  # bytes, unpacked
# In a number format: literal text, and a colour, a currency or a condition in brackets. [h] counts hours.
_NO_PLACEHOLDER = re.compile(r'"[^"]*"|\\.|\[(?![hms]+\])[^]]*\]|general')
_BUILT_IN_FORMATS = {
    **dict.fromkeys(range(14, 18), "ymd"),
    **dict.fromkeys((18, 19, 20, 21, 45, 46, 47), "h:mm:ss"),
    22: "ymd h",
}


def is_workbook(data: bytes) -> bool:
    return data.startswith(b"PK\x03\x04")


def read_workbook(data: bytes, name: str, progress: Progress, wanted: str = "") -> dict[str, Table]:
    """By sheet name, without the empty sheets, and without hidden ones other than `wanted`."""
    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            return dict(_Workbook(archive, name, progress).sheets(wanted))
    except (zipfile.BadZipFile, zlib.error, LookupError, ValueError, OverflowError, EOFError, OSError, RuntimeError):
        raise InputError(
            tr("{0} is not an XLSX workbook, or is damaged. Save it again as XLSX or CSV.", name)
        ) from None


def _all(element: Element, tag: str) -> Iterator[Element]:
    for child in element.children:
        if child.tag == tag:
            yield child
        elif child.tag != "rPh":  # the pronunciation of a text is no part of it
            yield from _all(child, tag)


def _text(element: Element, tag: str) -> str:
    return "".join(piece for found in _all(element, tag) for piece in found.text)


class _Workbook:
    def __init__(self, archive: zipfile.ZipFile, name: str, progress: Progress) -> None:
        self.archive, self.name, self.progress = archive, name, progress
        self.strings = [_text(item, "t") for item in _all(self._part("xl/sharedStrings.xml", optional=True), "si")]
        styles = self._part("xl/styles.xml", optional=True)
        own = {int(found.attributes["numFmtId"]): found.attributes["formatCode"] for found in _all(styles, "numFmt")}
        codes = {**_BUILT_IN_FORMATS, **own}
        cell_styles = (style for group in _all(styles, "cellXfs") for style in group.children)
        self.formats = [codes.get(int(style.attributes.get("numFmtId", 0)), "") for style in cell_styles]

    def sheets(self, wanted: str) -> Iterator[tuple[str, Table]]:
        targets = {
            link.attributes["Id"]: link.attributes["Target"]
            for link in self._part("xl/_rels/workbook.xml.rels").children
        }
        sheets = list(_all(self._part("xl/workbook.xml"), "sheet"))
        titles = (own.attributes["name"] for own in sheets if own.attributes.get("state", "visible") != "visible")
        hidden = [title for title in titles if title != wanted]
        text = tr("{file}: the hidden sheets were not read: {sheets}.", file=self.name, sheets=listed(hidden))
        said = [note("hidden_sheets", text)] * bool(hidden)
        for sheet in (sheet for sheet in sheets if sheet.attributes["name"] not in hidden):
            target = targets[next(value for key, value in sheet.attributes.items() if key.endswith(":id"))]
            numbers, rows = self._rows(posixpath.normpath(posixpath.join("/xl", target)).lstrip("/"))
            if rows:
                title, width = sheet.attributes["name"], max(map(len, rows))
                rows, name = [row + [None] * (width - len(row)) for row in rows], f"{self.name}, sheet {title}"
                header = find_header(rows[:MOST_ROWS_ABOVE])
                # A table need not begin in column A.
                below = rows[header.first :]
                first = next(index for index in range(width) if any(row[index] is not None for row in below))
                names = column_names([""] * (width - first)) if header.body == header.first else header.names[first:]
                again = rows[header.first : header.body]  # as on each page
                body = [line for line in range(header.body, len(rows)) if rows[line] not in again]
                columns = {own: [rows[line][index] for line in body] for index, own in enumerate(names, first)}
                table = Table(name, columns, [numbers[line] for line in body], title_units=units_above(rows, header))
                yield title, with_remarks(table, [*said, *about_rows_above(name, rows, numbers, header)])
                said = []

    def _rows(self, part: str) -> tuple[list[int], list[list[Any]]]:
        numbers: list[int] = []
        rows: list[list[Any]] = []

        def take(row: Element) -> None:
            self.progress.check()
            cells: list[Any] = []
            for cell in row.children:
                value, column = self._value(cell), 0
                for letter in re.sub(r"\d", "", cell.attributes.get("r", ""))[:4]:
                    column = column * 26 + ord(letter) - ord("A") + 1
                if value is not None and max(column, len(cells)) > MOST_COLUMNS:
                    raise InputError(tr("{0} has more than {1} columns.", self.name, MOST_COLUMNS))
                if value is not None or not column:
                    cells += [None] * (column - 1 - len(cells)) + [value]
            if any(cell is not None for cell in cells):
                numbers.append(int(row.attributes.get("r", len(numbers) + 1)))
                rows.append(cells)

        parse_xml(self._bytes(part), self.name, {"row": take})
        return numbers, rows

    def _value(self, cell: Element) -> Any:
        kind, stored = cell.attributes.get("t", "n"), _text(cell, "v")
        if kind == "inlineStr" or not stored:
            return _text(cell, "t").strip() or (None if not any(_all(cell, "f")) or kind == "str" else "#FORMULA")
        if kind != "n":
            return (self.strings[int(stored)] if kind == "s" else stored).strip() or None
        number, style = float(f"{float(stored):.15g}"), int(cell.attributes.get("s", 0))
        code = _NO_PLACEHOLDER.sub("", self.formats[style].lower()) if self.formats else ""
        if "y" in code or "d" in code:
            return (datetime.date(1899, 12, 30) + datetime.timedelta(int(number))).isoformat()
        if "h" in code or "ss" in code:  # 12:34:56 was typed, and stored as a part of a day
            minutes, seconds = divmod(round(abs(number) * 86400, 6), 60)
            return f"{'-' * (number < 0)}{int(minutes // 60)}:{int(minutes % 60):02d}:{seconds:09.6f}"
        # An id such as 007 is stored as 7, with a format of zeros.
        return f"{int(number):0{len(code)}d}" if re.fullmatch("00+", code) and number.is_integer() else number

    def _bytes(self, part: str) -> bytes:
        if self.archive.getinfo(part).file_size > LARGEST_PART:
            raise InputError(tr("{0} unpacks to more than {1:g} GB. Save it as CSV.", self.name, LARGEST_PART / 1e9))
        return self.archive.read(part)

    def _part(self, part: str, optional: bool = False) -> Element:
        if optional and part not in self.archive.namelist():
            return Element("", {}, 0)
        return parse_xml(self._bytes(part), self.name)
