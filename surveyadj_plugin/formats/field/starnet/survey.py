"""What is known while a project or a data file is read."""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from functools import cached_property

from ....network.kinds.catalogue import Kind
from ....network.units import Unit, unit_size
from ....translation import tr
from ...imported import ROW_SIZES, Imported, Row
from ..book import NAN, Book
from .data_files import DataFile, Line
from .guesses import Guesses
from .options import PLAIN, Options, angle_in, number
from .project import Project


def kind_of(row: Row) -> Kind:
    return Kind[row["type"].upper()]


@dataclass
class Sight:
    """The rows of one line."""

    line: Line
    options: Options
    rows: list[Row]
    turned: list[Row] = field(default_factory=list)  # azimuths that were measured as angles
    face: int = 0  # that its zenith shows

    def row(self, *kinds: Kind) -> Row | None:
        return next((row for row in self.rows if kind_of(row) in kinds), None)

    def value(self, kind: Kind) -> float:
        """In metres or radians; NaN where it has none."""
        row = self.row(kind)
        return NAN if row is None else row["value"] * ROW_SIZES[row["unit"]]

    @property
    def level_length(self) -> float:
        slope, zenith = self.value(Kind.SLOPE_DISTANCE), self.value(Kind.ZENITH)
        return self.value(Kind.DISTANCE) if math.isnan(slope) else slope * (math.sin(zenith) if zenith >= 0 else 1.0)


class Survey:
    def __init__(self, book: Book, project: Project, files: list[DataFile]) -> None:
        self.book, self.job, self.project, self.files = book, book.job, project, files
        self.options, self.line = project.options, Line(book, 1, [])
        self.guesses = Guesses([line for file in files for line in file.lines()], project.options.dimension)
        self.sights: list[Sight] = []
        self.placed: set[str] = set()  # the points of C lines
        self.pairs: list[tuple[str, str]] = []
        self.vectors: dict[str, list[Row]] = {}  # by each name that they have
        self.ignoring: list[Line] = []  # of .GPS IGNORE
        self.aliases: dict[str, tuple[str, Line]] = {}
        self.has_aliases_on, self.names_used = True, set[str]()
        self.assumed: dict[str, Line] = {}  # by what had to be, the first line that needed it
        self.packed: set[str] = set()  # angles that were taken as DD.MMSS
        self.left_behind: list[tuple[Line, Options, Options]] = []  # by included files: before and after
        self._doubted: set[tuple[str, str]] = set()

    @property
    def may_be_on_a_grid(self) -> bool:
        has_projection = self.book.settings.frame.projection is not None
        return self.project.grid is not None if self.project.name else has_projection

    @property
    def is_plane(self) -> bool:
        return self.project.kind == "2D" if self.project.kind else self.guesses.is_plane

    @property
    def dimension(self) -> int:
        return self.options.dimension or self.guesses.dimension

    @property
    def is_gon(self) -> bool:
        return self.book.settings.angle_unit == Unit.GON if self.options.is_gon is None else self.options.is_gon

    @property
    def full_circle(self) -> float:
        return 400.0 if self.is_gon else 360.0

    def assume(self, what: str) -> None:
        self.assumed.setdefault(what, self.line)

    def doubt(self, line: Line, code: str, finding: str, remedy: str) -> None:
        """Each only once."""
        if (code, finding) not in self._doubted:
            self._doubted.add((code, finding))
            line.at().doubt(code, finding, remedy)

    def heed_unsure(self, kinds: Iterable[Kind]) -> None:
        """For a line that gives these kinds."""
        for _, own in self.options.unsure:
            if not own.kinds or set(own.kinds) & set(kinds):
                self.doubt_the_option(own.line, is_applied=own.is_applied)

    def doubt_the_option(self, line: Line, *, is_applied: bool) -> None:
        words = " ".join(line.words)[:60]
        self.doubt(
            line,
            "option_unconfirmed" if is_applied else "option_unread",
            tr("'{0}' was applied by a rule that has not been checked against STAR*NET.", words)
            if is_applied
            else tr("'{0}' was passed over, and could change the result.", words),
            tr("Compare with STAR*NET's listing, or remove the option and put its effect into the data."),
        )

    def heed_includes(self) -> None:
        """For a line of data. An option of an included file matters if its parent has not set that one since."""
        for line, before, after in self.left_behind:
            now, new = vars(self.options), vars(after)
            if any(now[name] == old != new[name] and old is not None for name, old in vars(before).items()):
                self.doubt(
                    line,
                    "option_unconfirmed",
                    tr("the options of this included file were taken to end with it."),
                    tr("State them again after the .INCLUDE, as they are meant."),
                )
        self.left_behind = []

    def length(self, word: str) -> float:
        """STAR*NET has one unit for coordinates and distances, so the coordinates' may stand for it."""
        size, settings = self.options.length_size, self.book.settings
        if size is None:
            size = settings.frame.unit if settings.length_unit == Unit.M else float(unit_size(settings.length_unit, 1))
        if self.options.length_size is None and size == 1:
            self.assume("unit")
        else:
            self.job.length_sizes.add(self.project.options.length_size or size)
        return number(word) * size * self.options.multiplier

    def angle(self, word: str) -> float:
        """In degrees or gon."""
        if self.options.is_gon is None and self.book.settings.angle_unit == Unit.DEG and PLAIN.fullmatch(word):
            self.packed.add(word)
            self.assume("angle unit")
        return angle_in(word, self.is_gon)

    def station(self, name: str) -> str:
        if name not in self.aliases or not self.has_aliases_on:
            self.names_used.add(name)
            return name
        own, line = self.aliases[name]
        if line.book is not self.line.book or name in self.names_used:
            self.doubt(
                line,
                "option_unconfirmed",
                tr("this alias was taken to hold from here on, in later files too, and not before."),
                tr("Put it at the top of each file that uses it."),
            )
        return own

    def stations(self, word: str, count: int) -> list[str]:
        """Station, target, and for an angle the backsight."""
        names = word.split(self.options.separator)
        if len(names) != count or not all(names):
            raise ValueError(tr("'{0}' should be {1} names joined by '{2}'", word[:50], count, self.options.separator))
        names = list(map(self.station, names))
        is_at_first = self.options.is_at_first is not False
        return names if count == 2 else [names[not is_at_first], names[2], names[is_at_first]]

    def describe(self, name: str, *, replaces: bool = False) -> None:
        if self.line.description and (replaces or not self.job.point(name).get("description")):
            self.job.point(name)["description"] = self.line.description

    def level_length(self, start: str, end: str) -> float:
        """Once all lines are read: as measured, or else as given; NaN where neither."""
        if (pair := frozenset((start, end))) in self._lengths:
            return self._lengths[pair]
        first, second = (self.job.points.get(name, {}) for name in (start, end))
        return math.hypot(*(first.get(axis, NAN) - second.get(axis, NAN) for axis in ("east", "north")))

    @cached_property
    def later_files(self) -> Sequence[Imported]:
        return self.job.later_files()

    @cached_property
    def _lengths(self) -> dict[frozenset[str], float]:
        measured = (own for own in self.sights if own.level_length > 0)
        return {frozenset((own.rows[0]["station"], own.rows[0]["target"])): own.level_length for own in measured}
