"""Each line to what reads it, in order."""

from __future__ import annotations

from collections import defaultdict
from dataclasses import replace

from ....network.kinds.catalogue import Kind
from ....translation import tr
from . import coordinates
from .data_files import DataFile, Line
from .inline import take_option
from .measurements import LAYOUTS, levelled, sight_of
from .survey import Sight, Survey, kind_of
from .traverses import Traverse
from .vectors import Vector

SAME_SIGHT = 1 / 360  # of a circle: two faces differ by half of one, to within this
_CODES = (*LAYOUTS, *coordinates.CODES, "L", "DB", "DE", "TB", "TE", "G0", "G1", "G2", "G3")


def read_lines(survey: Survey) -> None:
    """Inline options end with their file."""
    for file in survey.files:
        survey.options, reader = survey.project.options, _Reader(survey)
        reader.read(file)
        reader.finish()


class _Reader:
    def __init__(self, survey: Survey) -> None:
        self.survey, self.job = survey, survey.job
        self.set_station = ""
        self.in_set: list[Sight] = []
        self.traverse: Traverse | None = None
        self.vector: Vector | None = None
        self.vector_name = ""  # from G0, for the next G1

    def read(self, file: DataFile) -> None:
        survey = self.survey
        for own in survey.book.progress.part(1.0, 1.0).checked(file.content, 1000):
            if isinstance(own, DataFile):
                self._include(own)
                continue
            survey.line = own
            try:
                self._take(own)
            except ValueError as problem:
                raise own.error(problem) from None

    def finish(self) -> None:
        if self.traverse is not None:
            raise self.traverse.line.error(tr("this traverse has no TE"))
        self._end_vector()
        self._end_set()
        self.survey.left_behind = []

    def _include(self, file: DataFile) -> None:
        """It begins with its parent's options. That its own end with it is known only at second hand."""
        before = self.survey.options
        self.read(file)
        after, self.survey.options = self.survey.options, before
        if replace(after, unsure=()) != replace(before, unsure=()):
            last = [line for line in file.lines() if line.code.startswith(".")][-1]
            self.survey.left_behind.append((last, before, after))

    def _take(self, line: Line) -> None:
        survey, code, words = self.survey, line.code, line.words[1:]
        if code.startswith("."):
            take_option(survey, line)
            return
        if code not in _CODES:
            raise ValueError(tr("lines of type '{0}' are not known. Correct it, or put # before it", code[:20]))
        if not words and code not in ("DE", "TB", "G0"):
            raise ValueError(tr("{0} needs a station", code))
        survey.heed_includes()
        if code.startswith("G"):
            self._vector(code, words)
        elif code in coordinates.CODES:
            coordinates.take_coordinates(survey, code, survey.station(words[0]), words[1:])
        elif code in ("TB", "T", "TE"):
            self._traverse(code, words)
        elif code in ("DB", "DN", "DM", "DE"):
            self._direction(code, words)
        else:
            names = survey.stations(words[0], 3 if code in ("A", "M", "SS") else 2)
            self._keep(levelled(survey, words[1:]) if code == "L" else sight_of(survey, code, words[1:]), *names)
            survey.describe(names[1])

    def _vector(self, code: str, words: list[str]) -> None:
        if code in ("G0", "G1"):
            self._end_vector()
            self.vector = Vector(self.survey, words, self.vector_name) if code == "G1" else None
            self.vector_name = "".join([*words, *self.survey.line.description.split()][:1]) * (code == "G0")
        elif self.vector is None:
            raise ValueError(tr("a vector is G1, G2 and G3, in that order"))
        else:
            self.vector.add(code, words)
        if code == "G3":
            self._end_vector()

    def _end_vector(self) -> None:
        if self.vector is not None:
            self.vector.close()
        self.vector = None

    def _traverse(self, code: str, words: list[str]) -> None:
        if (code == "TB") != (self.traverse is None):
            raise ValueError(tr("a traverse is TB, then T lines, then TE"))
        if self.traverse is None:
            self.traverse = Traverse(self.survey, words, self._keep)
            return
        self.survey.describe(name := self.survey.station(words[0]))
        if code == "T":
            self.traverse.add(name, words[1:])
        else:
            self.traverse.close(name, words[1:])
            self.traverse = None

    def _direction(self, code: str, words: list[str]) -> None:
        survey, name = self.survey, "" if code == "DE" else self.survey.station(words[0])
        if code in ("DB", "DE"):
            self._end_set()
            self.set_station, self.job.setups = name, self.job.setups + bool(name)
        elif not self.set_station:
            raise ValueError(tr("{0} stands outside a direction set; begin one with DB", code))
        else:
            self._keep(sight := sight_of(survey, code, words[1:]), self.set_station, name)
            self.in_set += [sight] * bool(sight.row(Kind.DIRECTION))
        if name:
            survey.describe(name)

    def _end_set(self) -> None:
        """A reading half a circle from another to its target is in the other face, whatever its zenith says."""
        by_target, face = defaultdict(list), next((sight.face for sight in self.in_set if sight.face), 1)
        for sight in self.in_set:
            by_target[sight.rows[0]["target"]].append(sight)
        for sights in by_target.values():
            known = min(sights, key=lambda sight: sight.face or 3)
            circle = 400.0 if known.rows[0]["unit"] == "gon" else 360.0
            rows = [sight.rows[0] for sight in sights]
            is_other = [abs((row["value"] - known.rows[0]["value"]) / circle % 1 - 0.5) < SAME_SIGHT for row in rows]
            is_first_turned = any(is_other) and not known.face and face == 2
            for row in (row for row, own in zip(rows, is_other) if own != is_first_turned):
                row["value"] = (row["value"] + circle / 2) % circle
        self.in_set = []

    def _keep(self, sight: Sight, station: str, target: str, backsight: str | None = None) -> None:
        survey, line = self.survey, sight.line
        if survey.project.kind == "LEV":
            sight.rows = [row for row in sight.rows if row["type"] == Kind.HEIGHT_DIFFERENCE.label]
        if not sight.rows:
            line.at().pass_over(tr("line that this type of adjustment does not use"))
            return
        if station == target or (sight.row(Kind.ANGLE) and backsight == station):
            raise line.error(tr("it names a station twice"))
        if backsight == target and line.code == "SS":  # a check, which gives coordinates like any other shot
            target = f"{target} (backsight)"
        elif backsight == target and (closing := sight.row(Kind.ANGLE)):
            sight.rows.remove(closing)
            if not sight.rows:
                line.at().pass_over(tr("angle from a point to itself"))
                return
        for row in sight.rows:
            row.update(station=station, target=target, backsight=backsight if row["type"] == "angle" else None)
            row.update({"setup": str(self.job.setups)} if row["type"] == "direction" else {})
            row.update({"afterwards": 1, "exact": None} if line.code == "SS" else {})
        survey.heed_unsure([kind_of(row) for row in sight.rows])
        survey.sights.append(sight)
        self.job.observations += sight.rows
