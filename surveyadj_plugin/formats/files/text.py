"""The one place that reads a file's bytes and turns them into text."""

from __future__ import annotations

import codecs
import re
from pathlib import Path

from ...errors import InputError
from ...remarks import Remark, warning
from ...translation import tr

LARGEST_FILE = 2_000_000_000  # bytes; a million points with their observations take a fifth of that
LONGEST_LINE = 200_000  # characters
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8-sig"),
)
_USUAL_CODE_PAGE = "cp1252"


def read_bytes(path: Path, most: int = -1) -> bytes:
    try:
        if path.exists() and not path.is_file():
            raise InputError(tr("{0} is not a file.", path))
        if path.stat().st_size > LARGEST_FILE:
            raise InputError(
                tr("{0} is larger than {1:g} GB. Split it into several files.", path.name, LARGEST_FILE / 1e9)
            )
        with path.open("rb") as file:
            return file.read(most)
    except PermissionError:
        raise InputError(
            tr("Cannot read {0}. Close it in other programs, and check that you may read it.", path)
        ) from None
    except OSError as problem:
        raise InputError(tr("Cannot read {0}: {1}.", path, problem.strerror)) from None


def decoded(data: bytes, name: str, encoding: str = "") -> tuple[str, list[Remark]]:
    """The text with plain line ends, and warnings. `encoding` is for a file that is not Unicode."""
    text, warnings = _characters(data, name, encoding)
    if "\r" in text:
        text = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
    text = text.replace("\ufeff", "").rstrip("\x00\x1a\x03").lstrip("\x02")  # DOS and serial-line framing
    if "\x00" in text:
        raise InputError(tr("{0} is not a text file. Save it as CSV or XLSX.", name))
    for start in range(0, len(text) - LONGEST_LINE, LONGEST_LINE // 2):
        if text.find("\n", start, start + LONGEST_LINE) < 0:
            line = text.count("\n", 0, start) + 1
            raise InputError(
                tr("{0}, line {1}: longer than {2} characters. Check its line ends.", name, line, LONGEST_LINE)
            )
    return text, warnings


def _characters(data: bytes, name: str, encoding: str) -> tuple[str, list[Remark]]:
    marked = next((codec for mark, codec in _MARKS if data.startswith(mark)), "") or _unmarked_utf16(data[:400])
    try:
        return data.decode(marked or "utf-8"), []
    except UnicodeError:
        if marked:
            raise InputError(tr("{0} begins as {1} text, but is damaged or cut short.", name, marked.upper())) from None
    try:
        text = data.decode(encoding or _USUAL_CODE_PAGE, errors="strict" if encoding else "replace")
    except (LookupError, ValueError):
        raise InputError(
            tr("{0} cannot be read as '{1}'. Set {ENCODING} to a code page such as cp1250.", name, encoding)
        ) from None
    doubtful = None if encoding else re.search(r"[^\x00-\x7f°±\xa0]\w{0,20}", text)  # those three are the same in all
    if doubtful is None:
        return text, []
    line = text.count("\n", 0, doubtful.start()) + 1
    return text, [
        warning(
            "code_page_assumed",
            tr(
                "{file} is not Unicode, and was read as Western European. If '{word}' in line {line} is "
                "wrong, set {ENCODING}.",
                file=name,
                word=doubtful[0],
                line=line,
            ),
        )
    ]


def _unmarked_utf16(start: bytes) -> str:
    for codec, high_bytes in (("utf-16-le", start[1::2]), ("utf-16-be", start[::2])):
        if len(start) > 3 and high_bytes.count(0) > 0.7 * len(high_bytes) and start.count(0) < 0.6 * len(start):
            return codec
    return ""
