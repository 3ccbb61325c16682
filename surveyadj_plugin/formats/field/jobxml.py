"""Trimble JobXML. Sources: docs/formats.md.

Values are metres and decimal degrees, whatever the job displays. Records refer to one another by their ids.
"""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Iterator

from ...network.units import ARC_SECOND, DEGREE, MM, Unit
from ...translation import tr
from ..files.xml_tree import Element, parse_xml, xml_documents
from .book import NAN, Book
from .catalogue import JOBXML
from .jobxml_levels import Levels, is_levelled
from .jobxml_record import Record
from .shots import Offset, Shot, add_shot

_REFERRED_TO = ("StationRecord", "BackBearingRecord", "TargetRecord", "AtmosphereRecord", "InstrumentRecord")
_SETTINGS = ("CorrectionsRecord", "ProjectionRecord")
_FACES = {"Face1": 1, "Face2": 2}
# The columns of an instrument's model, each with its element and the size of the column's unit in the element's.
_SIGMAS = {
    "direction": ("HorizontalAnglePrecision", ARC_SECOND / DEGREE),
    "zenith": ("VerticalAnglePrecision", ARC_SECOND / DEGREE),
    "distance": ("EDMPrecision", MM),
    "ppm": ("EDMppm", 1.0),
    "centring_inst": ("CenteringError", MM),
    "centring_target": ("BacksightCenteringError", MM),
}


_NONE = Record("", "", 0, {})


def read(data: bytes, book: Book) -> None:
    for document, first_line in xml_documents(data):
        _Reader(book, _records(document, first_line, book)).read()


def _records(document: bytes, first_line: int, book: Book) -> list[Record]:
    """Flat, so that a large job does not have to be held as a tree."""
    records: list[Record] = []

    def keep(element: Element) -> None:
        book.progress.check()
        records.append(Record(element.tag, element.get("ID"), element.line, dict(_paths(element))))

    root = parse_xml(document, book.name, dict.fromkeys(("PointRecord", *_REFERRED_TO, *_SETTINGS), keep), first_line)
    for section in root.children:
        for element in section.children if section.tag in ("FieldBook", "Reductions") else []:
            keep(element)
    return records


def _paths(element: Element, prefix: str = "") -> Iterator[tuple[str, str]]:
    for child in element.children:
        yield prefix + child.tag, child.content
        yield from _paths(child, f"{prefix}{child.tag}/")


class _Reader:
    def __init__(self, book: Book, records: list[Record]) -> None:
        self.book, self.records = book, records
        self.by_id = {(record.tag, record.id): record for record in records if record.tag in _REFERRED_TO}
        points = [record for record in records if record.tag == "PointRecord" and not record.is_deleted]
        # Of several with one name, the controller takes control before the others, and then the first.
        given = sorted((own for own in points if own.is_given), key=lambda own: own.text("Classification") != "Control")
        self.given = {record.text("Name"): record for record in reversed(given)}
        # What the controller computed from: its best coordinates at the time of the export.
        self.best = {record.text("Name"): record for record in points if "Grid" in record.texts} | self.given
        self.best |= {own.text("Name"): own for own in records if own.tag == "Point" and own.text("Grid/North")}
        self.placed_directly = {*self.given, *(own.text("Name") for own in points if own.is_shot and not own.is_offset)}
        self.levels, self.levelled = Levels(book, points), {own.text("Name") for own in points if is_levelled(own)}
        self.setup: tuple[str, str] | None = None
        self.job_scale, self.has_sigmas = 1.0, False

    def read(self) -> None:
        book = self.book
        book.job.length_sizes.add(1.0)
        setups: dict[tuple[str, str], list[Record]] = defaultdict(list)
        for record in filter(lambda record: record.is_shot, self.records):
            setups[self._setup_of(record)].append(record)
        others = [(record.line, record) for record in self.records if not record.is_shot]
        book.read_records((own for own in others if not own[1].is_result), self._take)
        book.read_records(((shot.line, shot) for shots in setups.values() for shot in shots), self._shot)
        if book.station:
            book.set_up(book.station)  # so that the last setup is checked from where the controller had it
        # These come last, because the book takes what has coordinates before its first sight as given.
        book.read_records((own for own in others if own[1].is_result), self._take)
        for name, record in self.given.items():
            book.coordinates(name, *self._place(record, "Grid"))

    def _setup_of(self, shot: Record) -> tuple[str, str]:
        """Each back bearing is a new zero of the circle. An edited height makes a new station record, but no zero."""
        station = self.by_id.get(("StationRecord", shot.text("StationID")), _NONE)
        return station.text("StationName"), shot.text("BackBearingID") or station.id

    def _take(self, record: Record) -> None:
        book = self.book
        if record.is_deleted:
            book.pass_over(tr("deleted record"))
        elif record.tag == "PointRecord":
            self._point(record)
        elif record.tag == "Point" and record.text("Name") in self.levelled and not record.text("Grid/North"):
            book.pass_over(tr("the instrument's own result"))  # it may be of a turning point
        elif record.tag == "Point":
            book.coordinates(record.text("Name"), *self._place(record, "Grid"), replaces=False)
            book.describe(record.text("Name"), record.text("Code"))
        elif record.tag == "CorrectionsRecord":
            axes = record.text("GridOrientation")
            if record.text("SouthAzimuth") == "true" or axes not in ("", "IncreasingNorthEast"):
                raise ValueError(
                    tr("only azimuths from north, on a grid to the north and east, are read. Change the job's settings")
                )
        elif record.tag == "ProjectionRecord":
            is_scale_only = record.text("Projection/Type") == "ScaleOnly"
            scale = record.number(book, "Projection/Scale") if is_scale_only else NAN
            self.job_scale = scale if scale > 0 else 1.0
        elif record.tag not in _REFERRED_TO:
            book.pass_over(tr("setting, note or result"))

    def _point(self, record: Record) -> None:
        book, name, method = self.book, record.text("Name"), record.text("Method")
        place = self._place(record, "Grid" if "Grid" in record.texts else "ComputedGrid")
        is_gnss = "ECEFDeltas" in record.texts or ("Precision" in record.texts and method.startswith("Gps"))
        if record.is_mean:
            book.pass_over(tr("mean of other records"))
        elif is_levelled(record):
            self.levels.take(record)
        elif is_gnss and math.isnan(place[0] + place[1]):
            book.pass_over(tr("GNSS record without grid coordinates"), matters=True)
        elif is_gnss:
            across = record.number(self.book, "Precision/Horizontal") / math.sqrt(2)
            book.position(name, place, (across, across, record.number(self.book, "Precision/Vertical")))
            book.gnss.solution(record.line, name, record.text("SurveyMethod"))
        elif method == "AzimuthOnly" and record.text("AzimuthType") in ("", "Grid"):
            book.keyed_azimuth(record.text("SourcePoint"), name, record.number(self.book, "Azimuth") * DEGREE)
        elif all(map(math.isnan, place)):
            book.pass_over(tr("point without grid coordinates"))
        else:
            book.coordinates(name, *place, replaces=record.is_given)
        if name in book.job.points:
            book.describe(name, record.text("Code"))

    def _shot(self, record: Record) -> None:
        book, name = self.book, record.text("Name")
        station, target = self._referred(record, "Station"), self._referred(record, "Target")
        if station is _NONE or (target is _NONE and record.text("Circle/EDMDistance")):
            raise ValueError(tr("the sight names no station record or no target record. Export the whole job"))
        if self._setup_of(record) != self.setup:
            self._set_up(station, self._referred(record, "BackBearing"))
            self.setup = self._setup_of(record)
        self._equipment(station, target)
        own_place = self._place(record, "ComputedGrid")
        has_raw = "DistanceOffset/RawObservation" in record.texts and "DistanceOffset/InOutOffset" in record.texts
        if record.is_offset and name in self.placed_directly:
            book.pass_over(tr("offset shot to a point that is known better"))
        elif record.is_offset and not has_raw and math.isnan(own_place[0]):  # nothing shows where it ends
            book.pass_over(tr("offset shot"), matters=True)
        else:
            self._sight(record, "DistanceOffset/RawObservation" if has_raw else "Circle", station, target)
            if name != book.station:
                book.computed(name, *own_place)
            book.describe(name, record.text("Code"))

    def _sight(self, record: Record, circle: str, station: Record, target: Record) -> None:
        sides = ("InOutOffset", "LeftRightOffset", "DownUpOffset") if circle != "Circle" else ()
        shot = Shot(
            record.text("Name"),
            Unit.DEG,
            record.number(self.book, f"{circle}/HorizontalCircle") * DEGREE,
            record.number(self.book, f"{circle}/VerticalCircle") * DEGREE,
            record.number(self.book, f"{circle}/EDMDistance"),
            Offset(*(record.number(self.book, f"DistanceOffset/{side}", 0.0) for side in sides)),
            _FACES.get(record.text(f"{circle}/Face"), 0),
        )
        self.book.inst_h = station.number(self.book, "TheodoliteHeight", 0.0)
        self.book.target_h = target.number(self.book, "TargetHeight", 0.0)
        add_shot(self.book, shot, has_heights=bool(station.text("TheodoliteHeight") and target.text("TargetHeight")))

    def _set_up(self, station: Record, bearing: Record) -> None:
        book, name = self.book, station.text("StationName")
        book.set_up(name)
        book.coordinates(name, *self._place(self.best.get(name, _NONE), "Grid"))
        book.scale_factor(station.number(self.book, "ScaleFactor", 1.0) * self.job_scale)
        first, second = (bearing.number(self.book, f"Face{face}HorizontalCircle") * DEGREE for face in (1, 2))
        half_gap = math.remainder(second - math.pi - first, math.tau) / 2
        circle = next((own for own in (first + half_gap, first, second - math.pi) if not math.isnan(own)), NAN)
        azimuth = circle + bearing.number(self.book, "OrientationCorrection") * DEGREE
        book.orient(bearing.text("BackSight"), circle, Unit.DEG, azimuth)

    def _equipment(self, station: Record, target: Record) -> None:
        book, air, instrument = self.book, self._referred(station, "Atmosphere"), self._referred(station, "Instrument")
        book.prism_constant(target.number(self.book, "PrismConstant", 0.0), is_applied=False)
        book.atmosphere(air.number(self.book, "PPM", 0.0), is_applied=air.text("ApplyPPMToRawDistances") == "false")
        stated = {column: instrument.number(self.book, path) / size for column, (path, size) in _SIGMAS.items()}
        # The controller writes zero for what nobody entered.
        sigmas = {column: round(sigma, 6) for column, sigma in stated.items() if sigma > 0}
        model = " ".join(filter(None, map(instrument.text, ("Model", "Serial")))) or instrument.text("Type")
        if sigmas or self.has_sigmas:  # an instrument without any must not inherit the last one's
            book.instrument(model or JOBXML.name, sigmas)
            self.has_sigmas = True

    def _referred(self, record: Record, kind: str) -> Record:
        key = record.text(f"{kind}ID")
        if key.strip("0") and (f"{kind}Record", key) not in self.by_id:
            raise ValueError(
                tr("the {0} with the id '{1}' is missing. Export the whole job", f"{kind}Record", key[:20])
            )
        return self.by_id.get((f"{kind}Record", key), _NONE) if key else _NONE

    def _place(self, record: Record, tag: str) -> tuple[float, float, float]:
        east, north, height = (record.number(self.book, f"{tag}/{axis}") for axis in ("East", "North", "Elevation"))
        return east, north, height
