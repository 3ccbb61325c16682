"""Leica GSI-8 and GSI-16, from total stations and digital levels. Sources: docs/formats.md."""

from __future__ import annotations

import math
import re
from collections import ChainMap, defaultdict
from dataclasses import replace

from ...network.units import Unit
from ...remarks import doubt, listed, listed_lines, listed_points, note
from ...translation import tr
from .book import NAN, Book
from .gsi_codes import STATION_CODES, Codes, Meaning
from .gsi_doubts import NEW_HEIGHT_ALONE, NO_RESECTION, TARGET_HEIGHT, Assumed
from .gsi_setups import Setup, Sight, name_of, oriented, resection_sights, with_unrecorded
from .gsi_words import Record
from .readings import NOWHERE, Place, Reading
from .unstated_heights import or_zero

_BACKSIGHTS, _FORESIGHTS, _INTERMEDIATE = ("331", "335"), ("332", "336"), ("333", "334")
# Serial numbers, times, corrections that are applied already, remarks, and a level's own sums and statistics.
_INFORMATION = re.compile(r"1[1-9]|2[4-9]\d?|3[0489]\d?|[457]\d\d?|374")


def read(text: str, book: Book) -> None:
    records: list[Record] = []
    book.read(text, lambda line: records.append(Record(line, book.line, book.foot)))
    _settle_unit(records, book)
    reader = _Reader(book, records)
    for record in book.progress.checked(records, 1000):
        book.line = record.line
        with book.naming_the_line():
            reader.take(record)
    with book.naming_the_line():
        _write([part for setup in reader.setups for part in with_unrecorded(setup)], reader.known, book)
    reader.close()


def _is_sight(record: Record) -> bool:
    """A station's record may have a circle reading too."""
    is_read = record.has("22", "31", "32") or (record.has("21") and not record.has("84"))
    return is_read and not record.has("41", "330", *_BACKSIGHTS, *_FORESIGHTS, *_INTERMEDIATE)


def _settle_unit(records: list[Record], book: Book) -> None:
    first = next((record for record in records if record.is_in_feet), None)
    if first is None:
        return
    book.job.length_sizes.add(book.foot)
    for record in records:
        record.is_plain_in_feet = True
    book.line = first.line
    book.doubt_the_foot()


class _Reader:
    """It gathers the setups, because a later record may move a sight to another. A level's readings go straight in."""

    def __init__(self, book: Book, records: list[Record]) -> None:
        sights = list(filter(_is_sight, records))
        self.book, self.codes = book, Codes(records, sights)
        self.has_results = any(own.has("81") for own in sights)
        self.setups = [Setup("", sights[0].line if sights else 0)]
        self.known: dict[str, Place] = {}
        self.later: dict[str, Place] = {}  # for a point that is listed only after it is sighted
        for record in filter(lambda own: own.has("81") and not _is_sight(own), reversed(records)):
            book.line = record.line
            with book.naming_the_line():
                self.later[record.name] = record.place("81", "82", "83")
        self.inst_h, self.target_h, self.is_levelling = NAN, NAN, False
        self.coded: list[str] = []
        self.doubted: dict[Assumed, list[int]] = defaultdict(list)  # the lines of each

    def take(self, record: Record) -> None:
        book, name = self.book, record.name
        if record.has("41"):
            self._code_block(record)
        elif record.has(*_BACKSIGHTS, *_FORESIGHTS, *_INTERMEDIATE):
            self._staff(record)
        elif record.has("330"):
            book.pass_over(tr("staff reading outside a line"))
        elif _is_sight(record):
            self._sight(record)
        elif self.is_levelling and record.has("83") and not record.has("81"):
            book.levelling.height(name, record.length("83"))
        elif record.has("84", "85", "86", "88"):
            self._station(record)
        elif record.has("81", "82", "83"):
            self.known[name] = record.place("81", "82", "83")
            book.coordinates(name, *self.known[name])
        elif record.has("87"):
            self.target_h = record.length("87", 0.0)
        elif all(map(_INFORMATION.fullmatch, record.indices)):
            book.pass_over(tr("information, or the instrument's own result"))
        else:
            book.pass_over(tr("record with the words {0}", ", ".join(record.indices)), matters=True)

    def close(self) -> None:
        book = self.book
        if self.coded:
            text = tr(
                "{file}: code blocks {codes} were taken as setups, at {points}. If one is a feature code, remove that "
                "block.",
                file=book.name,
                codes=listed(STATION_CODES),
                points=listed_points(dict.fromkeys(self.coded)),
            )
            book.job.notes.append(note("code_blocks_as_setups", text))
        for assumed, lines in self.doubted.items():
            if lines:
                book.doubt(*assumed, lines)

    def _code_block(self, record: Record) -> None:
        book, code = self.book, record.text("41")
        if code.startswith("?."):
            self.is_levelling = True
            book.levelling.begin_run()
            return
        meaning = Meaning() if self.is_levelling else self.codes.meaning(record)
        if meaning.station:
            last = self.setups[-1]
            if last.name != meaning.station or last.sights:
                self.setups.append(Setup(meaning.station, record.line, self.known.get(meaning.station, NOWHERE)))
                self.inst_h = NAN
            if not math.isnan(meaning.inst_h):
                self.inst_h = meaning.inst_h
            self.coded.append(meaning.station)
        if not math.isnan(meaning.target_h):
            self.target_h = meaning.target_h
            self.doubted[TARGET_HEIGHT].append(record.line)
        elif not meaning.station:
            what = tr("code block {0}", code) if record.has("42") else tr("code block")
            book.pass_over(what, matters=meaning.could_matter)

    def _staff(self, record: Record) -> None:
        levelling, name, distance = self.book.levelling, record.name, record.length("32")
        self.is_levelling = True
        for index in record.indices:
            if index in _INTERMEDIATE:
                levelling.side_shot(name, record.length(index), distance, record.line)
            elif index in _BACKSIGHTS + _FORESIGHTS:
                levelling.staff(name, record.length(index), distance, record.line, is_back=index in _BACKSIGHTS)
        if record.has("83") and not record.has(*_BACKSIGHTS):
            levelling.height(name, record.length("83"))

    def _station(self, record: Record) -> None:
        before = self.setups[-1]
        name = record.name or record.text("16")
        if not name:
            raise ValueError(tr("the station has no name"))
        new = Setup(name, record.line, record.place("84", "85", "86"))
        self.inst_h, self.target_h = record.length("88", self.inst_h), record.length("87", self.target_h)
        self.is_levelling = False
        if record.has("84"):
            self.known[name] = new.place
        is_unused = all(own.reading.line < before.line for own in before.sights)
        if (before.name, before.place) == (name, new.place) and is_unused:
            return  # written twice
        known, is_computed = ChainMap(self.known, self.later), record.is_computed("84")
        are_bare = is_computed and (self.has_results or not before.name)
        taken, is_unclear = resection_sights(before, new, known, are_bare) if record.has("84") else ([], False)
        self.doubted[NO_RESECTION] += [record.line] * (is_computed and is_unclear and not (taken or are_bare))
        inst_h, is_given = or_zero(self.inst_h), not math.isnan(self.inst_h)
        taken = [replace(own, reading=own.reading._replace(inst_h=inst_h), has_inst_h=is_given) for own in taken]
        turned = oriented(taken, new.place, known, record.angle("25")) if taken else []
        if turned is None:
            self.setups.append(replace(new, sights=taken))
        self.setups.append(replace(new, sights=turned or []))

    def _sight(self, record: Record) -> None:
        self._follow_station_words(record)
        self.is_levelling, self.target_h = False, record.length("87", self.target_h)
        zenith, slope = record.angle("22"), record.length("31")
        if zenith < 0:
            raise ValueError(tr("word 22 is below zero, and so no zenith. Export the vertical angles from the zenith"))
        # Words 32 and 33 are computed from the others, and count only in their absence.
        level = NAN if slope > 0 and zenith >= 0 else record.length("32")
        reading = Reading(
            *(0, "", record.name, record.line),
            unit=Unit.GON if "2" in (record.unit("21"), record.unit("22")) else Unit.DEG,
            inst_h=or_zero(self.inst_h),
            target_h=or_zero(self.target_h),
            direction=record.angle("21"),
            zenith=zenith,
            slope_distance=NAN if level > 0 else slope or NAN,
            distance=level or NAN,
            height_difference=record.length("33") if level > 0 and math.isnan(zenith) else NAN,
        )
        result = record.place("81", "82", "83") if record.has("81", "83") else None
        result = NOWHERE if result and not (result[0] or result[1]) else result  # zeros stand for none
        if result and reading.length > 0:
            self.known.setdefault(record.name, result)
        has_inst_h, has_target_h = not math.isnan(self.inst_h), not math.isnan(self.target_h)
        self.setups[-1].sights.append(Sight(reading, result, record.corrections(), has_inst_h, has_target_h))

    def _follow_station_words(self, sight: Record) -> None:
        """An instrument can be set to write its station into every sight."""
        setup, name, place = self.setups[-1], sight.text("16"), sight.place("84", "85", "86")
        has_moved = not math.isnan(place[0] + place[1]) and place[:2] != setup.place[:2]
        if has_moved and setup.name and not setup.sights and name in ("", setup.name):
            setup.place = place
        elif has_moved or name not in ("", setup.name):
            name = name or name_of(Setup("", 0, place), self.known) or f"{self.book.name}:{sight.line}"
            self.setups.append(Setup(name, sight.line, place))
        inst_h = sight.length("88", self.inst_h)
        if or_zero(inst_h) != or_zero(self.inst_h) and self.setups[-1].sights and not sight.has("81"):
            self.doubted[NEW_HEIGHT_ALONE].append(sight.line)
        self.inst_h = inst_h


def _write(setups: list[Setup], known: dict[str, Place], book: Book) -> None:
    setups, unrecorded = [setup for setup in setups if setup.sights or setup.name], []
    for setup in setups:
        book.line, inst_h = setup.line, NAN
        name, place = setup.name, setup.place
        if not name and not math.isnan(place[0]):  # its height is the telescope's
            name = name_of(setup, known)
            is_first = setup is setups[0] and not name
            name = name or f"{book.name}:{setup.line}"
            mark = known.setdefault(name, place)
            place = (*mark[:2], place[2] if math.isnan(mark[2]) else mark[2])
            inst_h = round(setup.place[2] - place[2], 4)
            if is_first:
                book.warn(
                    "no_station", tr("a reading before any station. Its station is called {station}.", station=name)
                )
            unrecorded += [(name, setup.line)] * (not is_first)
        if name:
            book.set_up(name)
        if name and place != NOWHERE:
            book.coordinates(name, *place)
        for sight in setup.sights:
            _write_sight(sight, inst_h, book)
    if unrecorded:
        finding = tr(
            "{file}, line {lines}: by its own coordinates, the instrument stood at a station that has no record. "
            "Setups were begun there, at {points}.",
            file=book.name,
            lines=listed_lines(book.name, [line for _, line in unrecorded]),
            points=listed_points(dict.fromkeys(name for name, _ in unrecorded)),
        )
        remedy = tr("Check those stations against the field notes, and give them their names.")
        book.job.warnings.append(doubt("station_unrecorded", finding, remedy))


def _write_sight(sight: Sight, inst_h: float, book: Book) -> None:
    reading = sight.reading
    book.line, book.target_h = reading.line, reading.target_h if sight.has_target_h else NAN
    book.inst_h = reading.inst_h if math.isnan(inst_h) and sight.has_inst_h else inst_h
    book.atmosphere(sight.corrections[0], is_applied=True)
    book.prism_constant(sight.corrections[1], is_applied=True)
    fields = ("direction", "zenith", "slope_distance", "distance", "height_difference")
    book.sight(reading.target, reading.unit, **{field: getattr(reading, field) for field in fields})
    if sight.result:
        book.computed(reading.target, *sight.result)
