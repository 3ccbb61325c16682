"""Carlson and TDS RW5. Sources: docs/formats.md."""

from __future__ import annotations

import math
import re

from ...network.angle_text import sexagesimal_degrees
from ...network.units import DEGREE, MM
from ...translation import tr
from . import rw5_gnss
from .book import NAN, Book
from .notation import zenith_of
from .rw5_record import Fields
from .unstated_heights import or_zero

RESECTION_FITS = 0.2  # metres, between a distance and the coordinates of its ends
_SHOTS = ("TR", "SS", "OB", "BD", "BR", "FD", "FR", "RB", "RF", "SK")
_IN_COMMENTS = ("--GS,", "--G1,", "--G2,", "--G3,", "--G4,")
_INFORMATION = {
    "JB": tr("job"),
    "OF": tr("part of an offset shot"),  # its raw readings are followed by the shot that they give
    **dict.fromkeys(("FC", "AT"), tr("attribute")),
    **dict.fromkeys(("CF", "SD", "DE", "OE", "SL", "SR"), tr("stake-out")),
    **dict.fromkeys(("DL", "RE"), tr("the instrument's own result")),
    **dict.fromkeys(("AH", "EE", "EQ", "GP", "RX"), tr("note on a GNSS fix")),
    **dict.fromkeys(("CS", "CT", "DG", "DT", "ES", "HA", "PE", "PJ", "RP", "ST", "VA"), tr("coordinate system")),
}
_PRISM = re.compile(r"--(?:P\.C\. mm Applied|Prism constant): *(-?\d+\.?\d*)", re.IGNORECASE)
_MEAN_OF_A_SET = re.compile(r"--SS,OP[^,]*,FP([^,]*),")
_MEASURED = re.compile(r"--Measured: .*, Z(-?\d+\.\d+)$")


def read(text: str, book: Book) -> None:
    reader = _Reader(book, text)
    book.read(text, reader.take)
    with book.naming_the_line():
        reader.close()


def _deletions(text: str) -> dict[str, int]:
    """The line that last deleted each point. One that had been set up on or sighted back to is still needed."""
    deleted, needed = {}, set[str]()
    for line, record in enumerate(text.split("\n") if "DP,PN" in text else [], 1):
        if record.startswith(("OC,", "BK,")):
            needed.update(field[2:].strip() for field in record.split(",")[1:3] if field[:2] in ("OP", "BP"))
        elif record.startswith("DP,PN") and (name := record[5:].partition(",")[0].strip()) not in needed:
            deleted[name] = line
    return deleted


class _Reader:
    def __init__(self, book: Book, text: str) -> None:
        self.book, self.fields, self.deleted = book, Fields(book), _deletions(text)
        self.gnss = rw5_gnss.Gnss(book, self.fields)
        self.azimuth_zero, self.back_circle = 0.0, 0.0
        self.rod = NAN  # a height that has been entered, for whichever of prism and rover is measured next
        book.inst_h = book.target_h = NAN
        self.is_from_a_shot: dict[str, bool] = {}  # each point's coordinates, by its first record
        self.last_target = ""
        self.resection: list[tuple[int, str, float, dict[str, float]]] = []  # line, target, its height, readings

    def take(self, record: str) -> None:
        book, fields, record = self.book, self.fields, record.strip()
        if record.startswith("--MO,") and math.isnan(fields.size):
            book.warn("units_from_comment", tr("the mode record is commented out; its units were used all the same."))
            record = record[2:]
        if record.startswith("--") and not record.startswith(_IN_COMMENTS):
            self._comment(record)
            return
        fields.take(record.removeprefix("--"))
        kind = fields.kind
        if not re.fullmatch(r"[A-Z][A-Z\d]{1,2}", kind) or "," not in record:
            raise ValueError(tr("this is not a record of RW5. Put -- before a line that does not matter"))
        if kind not in rw5_gnss.KINDS and kind not in _INFORMATION:
            self.gnss.end_fix()
        if book.line <= self.deleted.get(fields.text("FP") or fields.text("PN"), 0) and kind != "BP":
            self.gnss.end_fix(is_deleted=True)
            book.pass_over(tr("deleted record"))
        elif kind in _INFORMATION:
            book.pass_over(_INFORMATION[kind])
        elif kind in rw5_gnss.KINDS:
            if not math.isnan(self.rod) and kind in ("GPS", "EP", "G1"):
                self.gnss.rover_height, self.rod = self.rod, NAN
            self.is_from_a_shot[fields.text("PN")] = False
            self.gnss.take(is_commented_out=record.startswith("--"))
        else:
            self._total_station(kind)

    def close(self) -> None:
        self.gnss.end_fix()
        self._end_resection("")

    def _comment(self, record: str) -> None:
        book = self.book
        if prism := _PRISM.match(record):
            book.prism_constant(book.number(prism[1], tr("prism constant")) * MM, is_applied=True)
        elif (measured := _MEASURED.match(record)) and self.last_target:
            book.computed(self.last_target, NAN, NAN, self.fields.metres(book.number(measured[1], "Z")))
        elif mean := _MEAN_OF_A_SET.match(record):
            self.is_from_a_shot.setdefault(mean[1].strip(), True)
            book.pass_over(tr("mean of other records"))
        elif not self.gnss.comment(record):
            book.pass_over(tr("comment"))

    def _total_station(self, kind: str) -> None:
        book, fields = self.book, self.fields
        self.last_target = ""
        if kind == "MO":
            self._mode()
        elif kind == "CG":
            if fields.text("GO") not in ("", "1"):
                raise ValueError(tr("only a grid that grows to the north and east is read. Change the job's settings"))
            self.azimuth_zero = math.pi * (fields.text("AO") == "2")
        elif kind in ("SP", "AP", "GR", "OC"):
            self._point(kind == "OC")
        elif kind == "LS":
            book.inst_h, self.rod = fields.length("HI", book.inst_h), fields.length("HR", self.rod)
            if "HI" in fields and not math.isnan(self.rod):
                book.target_h = self.rod
        elif kind == "BK":
            self._backsight()
        elif kind in _SHOTS:
            self._shot()
        elif kind == "RS":
            self._take_rod()
            readings = {"direction": fields.angle("CR"), **self._rise_and_length()}
            self.resection.append((book.line, fields.text("PN"), book.target_h, readings))
        else:
            book.pass_over(tr("record of type {0}", kind), matters=True)

    def _mode(self) -> None:
        self.fields.take_units()
        self.azimuth_zero = math.pi * (self.fields.text("AD") == "1")
        self.book.scale_factor(self.fields.number("SF"))
        if self.fields.number("EO", 0.0):
            self.book.pass_over(tr("EDM offset (EO)"), matters=True)

    def _point(self, is_station: bool) -> None:
        book, name, place = self.book, self.fields.text("OP" if is_station else "PN"), self.fields.place()
        # Whole numbers were keyed in, whatever the shot gave.
        if is_station and self.is_from_a_shot.get(name) and self.fields.number("N") % 1 + self.fields.number("E") % 1:
            book.computed(name, *place)
        self.is_from_a_shot[name] = False
        if is_station:
            book.set_up(name)
            self.back_circle = 0.0
        book.coordinates(name, *place)
        book.describe(name, self.fields.note)
        if is_station:
            self._end_resection(name)

    def _end_resection(self, station: str) -> None:
        """Its records name no station. They belong to the next one if its coordinates bear their distances out."""
        book, sights, self.resection = self.book, self.resection, []
        line, target_h, gaps = book.line, book.target_h, []
        for _, target, _, readings in sights:
            start, end = (book.job.points.get(name, {}) for name in (station, target))
            level = math.hypot(*(end.get(axis, NAN) - start.get(axis, NAN) for axis in ("east", "north")))
            gaps.append(abs(level - readings["slope_distance"] * abs(math.sin(readings["zenith"]))))
        fits = len(gaps) > 1 and all(gap < RESECTION_FITS for gap in gaps)
        for book.line, target, book.target_h, readings in sights:
            if fits:
                book.sight(target, self.fields.angles.unit, None, is_corrected=False, **readings)
            else:
                book.pass_over(tr("sight of a resection whose station is unclear"), matters=True)
        book.line, book.target_h = line, target_h
        if fits:
            book.set_up(station)

    def _occupy(self) -> None:
        if self.fields.text("OP") != self.book.station or not self.book.station:
            self.book.set_up(self.fields.text("OP"))
            self.back_circle = 0.0

    def _backsight(self) -> None:
        book, fields = self.book, self.fields
        self._occupy()
        self.back_circle = fields.angle("BC") if fields.text("BC") else 0.0
        name, azimuth = fields.text("BP"), fields.angle("BS") + self.azimuth_zero
        is_point = name != "" and (name != "0" or name in book.job.points)
        self.is_from_a_shot.setdefault(name, False)
        book.orient(name * is_point, self.back_circle, fields.angles.unit, azimuth)

    def _take_rod(self) -> None:
        rod, self.rod = self.fields.length("HR", self.rod), NAN
        if not math.isnan(rod):
            self.book.target_h = rod

    def _shot(self) -> None:
        book, fields = self.book, self.fields
        target = fields.text("FP") or fields.text("BP")
        self._occupy()
        self._take_rod()
        if fields.text("ZE").startswith("-"):  # a comma in a point's name shifts the fields after it
            book.pass_over(tr("damaged record"), matters=True)
            text = tr(
                "the zenith {0} is impossible, so the record is damaged and was passed over.", fields.text("ZE")[:20]
            )
            book.warn("damaged_record", text)
            return
        if fields.kind == "SK" and not target:
            book.pass_over(tr("stake-out"))
            return
        has_unequal_heights = or_zero(book.inst_h) != or_zero(book.target_h)
        if ("AL" in fields and abs(self.back_circle) > DEGREE / 60) or ("CE" in fields and has_unequal_heights):
            raise ValueError(
                tr("AL with a back circle, and CE with unequal heights, can each be read in two ways. Export AR and ZE")
            )
        circle = {
            "AR": fields.angle("AR"),
            "AL": -fields.angle("AL"),
            "DR": self.back_circle + math.pi + fields.angle("DR"),
            "DL": self.back_circle + math.pi - fields.angle("DL"),
        }
        direction = next((value for tag, value in circle.items() if tag in fields), NAN)
        azimuth = self._bearing() if fields.text("BR") else fields.angle("AZ") + self.azimuth_zero
        readings = {"direction": direction, "azimuth": azimuth, **self._rise_and_length()}
        book.sight(target, fields.angles.unit, None, is_corrected=False, **readings)
        book.describe(target, fields.note)
        self.last_target = target
        if fields.kind in ("TR", "SS"):
            self.is_from_a_shot.setdefault(target, True)

    def _rise_and_length(self) -> dict[str, float]:
        fields = self.fields
        return {
            "zenith": zenith_of(fields.angle("VA")) if "VA" in fields else fields.angle("ZE"),
            "slope_distance": fields.length("SD"),
            "distance": NAN if "SD" in fields else fields.length("HD"),
            "height_difference": fields.length("CE"),
        }

    def _bearing(self) -> float:
        text = self.fields.text("BR")
        try:
            return sexagesimal_degrees(text, packed=True) * DEGREE
        except ValueError as problem:
            raise ValueError(tr("the {0} '{1}' {2}", "BR", text[:30], problem)) from None
