"""Sokkia SDR33, and the narrower SDR2x. Sources: docs/formats.md.

A record is two digits for its type, two letters for how it came about, and fields of a fixed width.
"""

from __future__ import annotations

import math
import re

from ...network.units import DEGREE, GON, MIL, MM, US_SURVEY_FOOT, Unit
from ...translation import tr
from .atmosphere import COLDEST, DENSEST, HECTOPASCALS, HOTTEST, THINNEST, atmospheric_ppm, from_fahrenheit
from .book import NAN, Book
from .notation import zenith_of
from .unstated_heights import or_zero

_START, _END = re.compile(r"^(?:\x02|<STX>)+"), ("\x03", "<ETX>", "\x1a")
_RECORD = re.compile(r"\d\d[A-Z][A-Z\d]", re.ASCII)
_PRISM_APPLIED = re.compile(r"13PCP\.C\. mm Applied: *([+-]?\d{1,3}(?:\.\d*)?)", re.ASCII)
_ATMOSPHERE_SWITCH = re.compile(r"13CPAtmos crn: *([YN])")
_ANGLE_SIZES = {"1": DEGREE, "2": GON, "3": MIL, "4": MIL}
_PRESSURE_UNITS = {"1": "mmhg", "2": "inhg", "3": "hpa"}
_INFORMATION = {"12": tr("set header"), "DD": tr("deleted record")}


def read(text: str, book: Book) -> None:
    book.read(text, _Reader(book, text).take)


class _Reader:
    def __init__(self, book: Book, text: str) -> None:
        self.book, self.lines = book, text.split("\n")
        book.target_h = NAN
        self.name_width, self.number_width = 16, 16
        self.angle = self.length = NAN
        self.flags, self.is_from_horizon = "", False
        self.notes_its_prism = bool(_PRISM_APPLIED.search(text))
        self.corrects_for_air: bool | None = None  # None where the job does not say
        self.said: set[str] = set()
        self.read_raw: set[str] = set()  # the targets of this station
        self.last_target = ""

    @property
    def unit(self) -> Unit:
        return Unit.GON if self.angle == GON else Unit.DEG

    def take(self, record: str) -> None:
        record = _START.sub("", record)
        book, kind = self.book, record[:2]
        if kind == "00":
            self._header(record)
        elif not record.strip() or record.startswith(_END):
            book.pass_over(tr("start or end mark"))
        elif kind in _INFORMATION:
            book.pass_over(_INFORMATION[kind])
        elif kind in ("10", "13"):
            self._job_or_note(record)
        elif not _RECORD.match(record):
            raise ValueError(tr("'{0}' does not begin an SDR record", record[:4]))
        elif math.isnan(self.angle):
            raise ValueError(tr("a record before the header, which gives the units"))
        else:
            self._measured(record)

    def _measured(self, record: str) -> None:
        book, kind = self.book, record[:2]
        if kind == "01":
            self._instrument(record)
        elif kind in ("02", "08"):
            self._point(record)
        elif kind == "03":
            book.target_h = self._fields(record, 0, 1)[1][0] * self.length
        elif kind == "04":
            is_set = any(map(or_zero, self._fields(record, 0, 2)[1]))
            book.pass_over(tr("collimation correction") if is_set else tr("collimation of zero"), matters=is_set)
        elif kind == "05":
            self._atmosphere(*self._fields(record, 0, 2)[1])
        elif kind == "06":
            book.scale_factor(self._fields(record, 0, 1)[1][0])
        elif kind == "07":
            (_, backsight), (azimuth, circle) = self._at_station(record, 2)
            book.orient(backsight, circle * self.angle, self.unit, azimuth * self.angle)
        elif kind == "09" and record[2:4] in ("F1", "F2", "MD", "MC"):
            self._observation(record)
        elif kind == "11" and not any(map(or_zero, self._fields(record, 2, 3)[1][1:])):
            (station, target), (azimuth, *_) = self._fields(record, 2, 3)
            book.keyed_azimuth(station, target, azimuth * self.angle)
        elif kind in ("09", "11"):
            raise ValueError(
                tr("records of type '{0}' are not supported. Export the raw observations (OBS view)", record[:4])
            )
        else:
            book.pass_over(tr("record of type {0}", kind), matters=True)

    def _header(self, record: str) -> None:
        self.flags = flags = record[40:46].ljust(6)
        lengths = {"1": 1.0, "2": self.book.foot, "3": US_SURVEY_FOOT}
        if flags[0] not in _ANGLE_SIZES or flags[1] not in lengths or flags[4] not in "12 " or flags[5] not in "1 ":
            raise ValueError(tr("the header's settings '{0}' are not supported", flags))
        self.angle, self.length = _ANGLE_SIZES[flags[0]], lengths[flags[1]]
        self.book.job.length_sizes.add(self.length)
        self.name_width, self.number_width = (4, 10) if record[4:8] == "SDR2" else (16, 16)
        if flags[1] == "2":
            self.book.doubt_the_foot()

    def _job_or_note(self, record: str) -> None:
        """The third of a job's switches is the atmospheric correction. SDR2x has notes in their place."""
        if prism := _PRISM_APPLIED.match(record):
            self.book.prism_constant(float(prism[1]) * MM, is_applied=True)
        elif switch := _ATMOSPHERE_SWITCH.match(record):
            self.corrects_for_air = switch[1] == "Y"
        elif record.startswith("10"):
            self.corrects_for_air = {"1": False, "2": True}.get(record[22:23])
            self.book.pass_over(tr("job"))
        else:
            self.book.pass_over(tr("note"))

    def _instrument(self, record: str) -> None:
        """It ends with the offsets of the EDM and the reflector, and the prism constant in mm."""
        book, self.is_from_horizon = self.book, record[50:51] == "2"
        has_numbers = bool(record[51:].strip(" 0.\r"))
        width = self.number_width if len(record.rstrip()) > 81 else 10  # Nikon writes them narrow in SDR33 too
        *offsets, prism = (
            or_zero(book.number(record[51 + index * width :][:width], "field")) if has_numbers else 0.0
            for index in range(3)
        )
        if any(offsets):
            book.pass_over(tr("offset of the EDM or the reflector"), matters=True)
        if not self.notes_its_prism:
            book.prism_constant(prism * MM, is_applied=False)
            if prism:
                self._assume(tr("a prism constant of {mm:+g} mm was added to the distances.", mm=prism))

    def _atmosphere(self, pressure: float, temperature: float) -> None:
        book = self.book
        pressure *= HECTOPASCALS.get(_PRESSURE_UNITS.get(self.flags[2], ""), NAN)
        celsius = from_fahrenheit(temperature) if self.flags[3] == "2" else temperature
        if self.corrects_for_air and THINNEST <= pressure <= DENSEST and COLDEST <= celsius <= HOTTEST:
            book.atmosphere(atmospheric_ppm(celsius, pressure), is_applied=False)
            self._assume(tr("the job asks for the atmospheric correction, which was applied to the distances."))
        else:
            book.atmosphere(0.0, is_applied=True)
            book.pass_over(tr("temperature and pressure"), matters=self.corrects_for_air is not False)

    def _assume(self, finding: str) -> None:
        if finding not in self.said:
            self.said.add(finding)
            remedy = tr("SDR does not say whether the instrument had done that already. Check a known distance.")
            self.book.doubt("correction_assumed", finding, remedy)

    def _point(self, record: str) -> None:
        book, is_station = self.book, record.startswith("02")
        (name,), numbers = self._fields(record, 1, 4 if is_station else 3)
        first, second, height, *inst_h = (number * self.length for number in numbers)
        place = (first, second, height) if self.flags[4] == "2" else (second, first, height)
        is_result = record.startswith("08TP") and name == self.last_target
        if is_result:
            book.computed(name, *place)
        book.coordinates(name, *place, replaces=not is_result)
        book.describe(name, record[4 + self.name_width + len(numbers) * self.number_width :][:16])
        self.last_target = ""
        if is_station:
            book.set_up(name)
            book.inst_h, self.read_raw = inst_h[0], set()

    def _observation(self, record: str) -> None:
        book, made = self.book, record[2:4]
        (_, target), (slope, vertical, horizontal) = self._at_station(record, 3)
        if made == "MC" and target in self.read_raw:
            book.pass_over(tr("corrected mean of readings that are there too"))
            return
        if vertical < 0 and not self.is_from_horizon:
            raise ValueError(tr("the vertical angle is below zero, and so no zenith"))
        if made == "MC" and made not in self.said:
            self.said.add(made)
            book.doubt(
                "corrected_records_as_raw",
                tr("MC records were read like raw ones."),
                tr("If they are reduced from mark to mark, clear inst_h and target_h."),
            )
        self.read_raw.update([target] * (made != "MC"))
        self.last_target = target
        book.sight(
            target,
            self.unit,
            {"face": {"F1": 1, "F2": 2}.get(made, 0)},
            is_corrected=made == "MC",
            direction=horizontal * self.angle,
            zenith=zenith_of(vertical * self.angle) if self.is_from_horizon else vertical * self.angle,
            slope_distance=slope * self.length,
        )
        book.describe(target, record[4 + 2 * self.name_width + 3 * self.number_width :][:16])

    def _at_station(self, record: str, numbers: int) -> tuple[list[str], list[float]]:
        book, (names, values) = self.book, self._fields(record, 2, numbers)
        if names[0] != book.station:
            book.set_up(names[0])
            book.inst_h, self.read_raw = self._later_height(names[0]), set()
        return names, values

    def _later_height(self, station: str) -> float:
        """A resection's station record follows its sights."""
        for index in range(self.book.line, len(self.lines)):
            record = self.lines[index]
            is_own = record[4 : 4 + self.name_width].strip() == station
            if record.startswith("02") and is_own:
                return self._fields(record, 1, 4)[1][3] * self.length
            if record.startswith(("02", "07", "09")) and not is_own:
                break
        return NAN

    def _fields(self, record: str, names: int, numbers: int) -> tuple[list[str], list[float]]:
        start, width = 4 + names * self.name_width, self.number_width
        texts = [record[place : place + self.name_width].strip() for place in range(4, start, self.name_width)]
        return texts, [self.book.number(record[start + i * width :][:width], "field") for i in range(numbers)]
