"""Finding the files that a project or .INCLUDE names, and cutting their lines into words."""

from __future__ import annotations

import contextlib
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from pathlib import Path, PureWindowsPath

from ....errors import InputError
from ....remarks import listed_lines
from ....storage.paths import resolved
from ....translation import tr
from ...files.text import decoded, read_bytes
from ..book import Book

INCLUDE = re.compile(r"^[ \t]*\.INC(?:L|LU|LUD|LUDE)?\b(.*)", re.IGNORECASE | re.MULTILINE)
DEEPEST = 30  # includes within includes
LONGEST_CONTINUED = 10_000  # characters
END_OF_FILE = "\x1a"  # of DOS; it stays behind where files were joined
_DATA = re.compile(r"\.DA(?:T|TA)?", re.IGNORECASE)
# An apostrophe within a name or an angle, as in O'Neil, begins none.
_DESCRIPTION = re.compile(r"(?<![^\s!*&,])['\"‘’]|(?<=\s)--|(?<=\d)'(?!\S*-|\d)")


@dataclass(frozen=True)
class Line:
    book: Book
    number: int
    words: list[str]
    description: str = ""

    @property
    def code(self) -> str:
        return self.words[0].upper()

    @property
    def source(self) -> str:
        return f"{self.book.name}:{self.number}"

    def at(self) -> Book:
        """What its book then says is about this line."""
        self.book.line = self.number
        return self.book

    def error(self, problem: object) -> InputError:
        line = listed_lines(self.book.name, [self.number])
        return InputError(tr("{0}, line {1}: {2}.", self.book.name, line, problem))


@dataclass
class DataFile:
    book: Book
    path: Path
    content: list[Line | DataFile] = field(default_factory=list)

    def files(self) -> Iterator[DataFile]:
        yield self
        for own in self.content:
            yield from own.files() if isinstance(own, DataFile) else ()

    def lines(self) -> Iterator[Line]:
        for own in self.content:
            yield from own.lines() if isinstance(own, DataFile) else [own]


def open_files(text: str, book: Book, ticked: Sequence[tuple[int, str]] | None) -> list[DataFile]:
    """A project's ticked files, each with its line; or else the data file itself. It is the job's latest file."""
    path = book.job.files[-1]
    if ticked is None:
        return [_Splitter(DataFile(book, path), ()).split(text)]
    return list(filter(None, (_pulled_in(name, Line(book, number, []), (path,)) for number, name in ticked)))


def located(name: str, folder: Path, at_hand: Sequence[Path]) -> Path | None:
    """As written; or else by the end of its path, since projects get moved; or among the files at hand."""
    written = PureWindowsPath(name)
    parts = written.parts[bool(written.anchor) :]
    # Merely asking for a file on another server would log in to it.
    is_remote = written.drive.startswith("\\") and written.drive.casefold() != folder.drive.casefold()
    with contextlib.suppress(OSError, ValueError):
        if written.anchor and not is_remote and Path(name).is_absolute() and Path(name).is_file():
            return resolved(name)
    for start in range(len(parts)):
        with contextlib.suppress(OSError, ValueError, RuntimeError):
            if found := _in_any_case(folder, parts[start:]):
                return found
    return next((own for own in at_hand if own.name.casefold() == written.name.casefold()), None)


def _in_any_case(place: Path, parts: Sequence[str]) -> Path | None:
    for part in parts:
        alike = [place / part] if (place / part).exists() else []
        alike = alike or [own for own in place.iterdir() if own.name.casefold() == part.casefold()]
        if len(alike) != 1:
            return None
        place = alike[0]
    return resolved(place) if place.is_file() else None


def _pulled_in(name: str, line: Line, parents: tuple[Path, ...]) -> DataFile | None:
    book, job = line.at(), line.book.job
    path = located(name, parents[-1].parent, ()) or located(name, parents[0].parent, job.at_hand)
    if path is None:
        raise line.error(tr("'{0}' is not to be found. Put it beside this file, or correct its name", name[:200]))
    if path in parents or len(parents) > DEEPEST:
        raise line.error(tr("{0} includes itself, or the includes nest too deeply. Remove this line", path.name))
    if path in job.files:
        book.warn("file_read_once", tr("{file} has been read already, and was not read again.", file=path.name))
        return None
    taken, label = {own.name for own in job.files} | set(job.parts), path.name
    label = f"{path.parent.name}/{label}" if label in taken else label
    label = f"{len(job.files)}/{label}" if label in taken else label
    job.files.append(path)
    job.parts[label] = path
    text, warnings = decoded(read_bytes(path), label, book.settings.encoding)
    job.warnings += [] if re.sub(r"#(?!\d).*", "", text).isascii() else warnings  # a comment's letters do not matter
    return _Splitter(DataFile(Book(job, label, book.settings, book.progress.part(0.0, 0.0)), path), parents).split(text)


class _Splitter:
    def __init__(self, file: DataFile, parents: tuple[Path, ...]) -> None:
        self.file, self.parents, self.book = file, (*parents, file.path), file.book
        self.continued, self.is_data_on = "", True

    def split(self, text: str) -> DataFile:
        self.book.read(text, self._take)
        if self.continued:
            raise Line(self.book, self.book.line, []).error(tr("the file ends in the middle of a line"))
        return self.file

    def _take(self, record: str) -> None:
        record, self.continued = self.continued + record.replace(END_OF_FILE, ""), ""
        data = record.partition("#")[0].rstrip()
        if data.endswith("\\") and len(record) < LONGEST_CONTINUED and not data.lstrip().upper().startswith(".SEP"):
            self.continued = f"{data[:-1]} "
            return
        line = _line(self.book, record)
        if line.words and _DATA.fullmatch(line.code):
            setting = " ".join(line.words[1:]).upper()
            if setting not in ("", "ON", "OF", "OFF"):
                raise ValueError(tr(".DATA is ON or OFF"))
            self.is_data_on = setting == "ON" if setting else not self.is_data_on
        elif not line.words or not self.is_data_on:
            self.book.pass_over(tr("line under .DATA OFF") if line.words else tr("comment"))
        elif match := INCLUDE.match(record):
            quoted = re.match(r"\s*[\"']([^\"']*)[\"']", match[1])
            included = _pulled_in(quoted[1] if quoted else match[1].partition("#")[0].strip(), line, self.parents)
            self.file.content += [included] if included else []
        else:
            self.file.content.append(line)


def _line(book: Book, record: str) -> Line:
    """`!!!` is three marks. A `#` before a digit belongs to a description, as in #5 REBAR."""
    data, description = record.partition("#")[0], ""
    if data.lstrip().upper().startswith(".SEP"):
        return Line(book, book.line, data.split())
    if mark := _DESCRIPTION.search(data):
        data, description = data[: mark.start()], re.split(r"#(?!\d)", record[mark.end() :])[0].strip()
        description = description.removesuffix(mark[0]).strip() if mark[0] == '"' else description
    words = re.sub(r"(?<=\d)\s+/\s*(?=[\d.-])|(?<=\d)/\s+(?=[\d.-])", "/", data).replace(",", " ").split()
    values = re.findall(r"[!*&]|[^\s!*&]+", " ".join(words[2:]))
    return Line(book, book.line, words if data.lstrip().startswith(".") else [*words[:2], *values], description)
