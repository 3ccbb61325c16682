"""Telling an instrument's or a program's file by its content."""

from __future__ import annotations

from functools import lru_cache
from typing import Callable

from ..errors import InputError
from ..progress import Progress
from ..remarks import Remark
from ..translation import tr
from .field.catalogue import STARNET, TEXT_FORMATS, XML_FORMATS, Format
from .files.table_file import tables_in
from .files.text import decoded
from .files.xml_tree import root_tag
from .imported import Imported
from .imported_rows import sort_of
from .other_formats import refusal
from .settings import ReadSettings

CHARACTERS_LOOKED_AT = 50_000

InstrumentFile = Callable[[Imported, Progress], None]  # reads itself into a job


def instrument_file(data: bytes, name: str, settings: ReadSettings) -> InstrumentFile | None:
    """None for a table, or for what is not known. A format that is known and not read is an error."""
    top = _roughly_decoded(data[: 4 * CHARACTERS_LOOKED_AT])
    root = root_tag(top) if _is_xml(top) else ""
    if xml_format := next((own for own in XML_FORMATS if own.signature.fullmatch(root)), None):
        return _through_a_book(xml_format, data, name, settings, [])
    if problem := refusal(name, top, root, is_text=True):
        raise InputError(problem)
    try:
        text, warnings = decoded(data, name, settings.encoding)
    except InputError:
        if problem := refusal(name, top, root, is_text=False):
            raise InputError(problem) from None
        raise
    if root.startswith("gama") or (_is_xml(top) and not root):
        from .gama.reader import read_gama

        return lambda job, _: read_gama(data, name, job)
    if root:
        raise InputError(
            tr(
                "{0} is XML with the root <{1}>, and not a GNU Gama input file, LandXML or JobXML. Export one of them.",
                name,
                root[:40],
            )
        )
    text = text.replace("\x1a", "")  # Ctrl-Z ends each download, and a line end or another download may follow
    found = _text_format(text[:CHARACTERS_LOOKED_AT], name, settings)
    return _through_a_book(found, text, name, settings, warnings) if found else None


def may_be_a_table(beginning: bytes, name: str, settings: ReadSettings) -> bool:
    top = _roughly_decoded(beginning)
    return not (_is_xml(top) or _is_refused(name, top) or _text_format(top, name, settings))


@lru_cache(maxsize=4)  # the same file is asked about at each step of a run
def _is_refused(name: str, top: str) -> bool:
    return bool(refusal(name, top, "", is_text=True))


@lru_cache(maxsize=4)
def _signed_by(top: str) -> Format | None:
    return next((own for own in TEXT_FORMATS if own.signature.search(top)), None)


def format_names() -> str:
    return ", ".join([*(own.name for own in (*TEXT_FORMATS, *XML_FORMATS)), "GNU Gama XML"])


def _roughly_decoded(beginning: bytes) -> str:
    """It may end within a character, or be no text at all."""
    top = beginning.replace(b"\0", b"").decode("latin-1").lstrip("\xef\xbb\xbf\xfe\xff\x02")
    return top[:CHARACTERS_LOOKED_AT].replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")


def _is_xml(top: str) -> bool:
    """A terminal program spells out the character that begins a transfer."""
    return top.lstrip().startswith("<") and not top.lstrip().startswith("<STX>")


def _text_format(top: str, name: str, settings: ReadSettings) -> Format | None:
    found = _signed_by(top)
    return None if found is STARNET and _is_table(top, name, settings) else found


def _through_a_book(
    found: Format, content: str | bytes, name: str, settings: ReadSettings, warnings: list[Remark]
) -> InstrumentFile:
    from .field.book import Book

    def read(job: Imported, progress: Progress) -> None:
        job.warnings += warnings
        book = Book(job, name, settings, progress)
        found.reader().read(content, book)
        if isinstance(content, str):
            book.doubt_the_end(content)
        book.close(found.name)

    return read


def _is_table(top: str, name: str, settings: ReadSettings) -> bool:
    """A row of a table of point C can look like a STAR*NET line."""
    if top.lstrip().startswith(("#", ".")):
        return False
    try:
        return bool(sort_of(tables_in(top.rpartition("\n")[0].encode(), name)[""], settings))
    except InputError:
        return False
