"""LandXML 1.0 to 2.0, and Leica's extension HeXML. Sources: docs/formats.md."""

from __future__ import annotations

import math
from collections import Counter, defaultdict
from collections.abc import Iterator
from itertools import chain
from typing import NamedTuple

from ...network.units import DEGREE
from ...translation import tr
from ..files.xml_tree import Element, parse_xml, xml_documents
from . import landxml_gnss
from .axis_order import Ray, is_east_first
from .book import NAN, Book
from .landxml_points import Place, Points, Units
from .shots import Offset, Shot, add_shot

SAME_ZERO = 0.1 * DEGREE
_UNREAD = ("LaserSetup", "ReducedArcObservation", "RedVerticalObservation")
_TO_KNOWN_POINTS = ("backsight", "check", "resection")  # purposes


class _Record(NamedTuple):
    element: Element
    setup: Element | None = None  # that it stands in, or names
    group: Element | None = None

    @property
    def target(self) -> Element | None:
        """A group may name the target of all its sights, as its first child."""
        shared = self.group.children[:1] if self.group else []
        return next((own for own in (*self.element.children, *shared) if own.tag == "TargetPoint"), None)

    @property
    def is_deleted(self) -> bool:
        return any(own and (own.get("status") == "deleted" or own.get("unused") in ("true", "1")) for own in self)


def read(data: bytes, book: Book) -> None:
    for document, first_line in xml_documents(data):
        root = parse_xml(document, book.name, {"Surface": lambda _: book.progress.check()}, first_line)
        book.line = root.line
        with book.naming_the_line():
            _Reader(root, book).read()


class _Reader:
    def __init__(self, root: Element, book: Book) -> None:
        self.book, self.extension = book, root.child("HexagonLandXML") or Element("", {}, 0)
        # The extension repeats the names of elements, with other attributes.
        self.root = Element("", {}, 0, [own for own in root.children if own is not self.extension])
        self.units, self.points = Units(self.root, book), Points(self.root, bool(self.extension.tag))
        self.setups = {setup.get("id"): setup for setup in self.root.below("InstrumentSetup")}
        self.target_setups = {setup.get("id"): setup for setup in self.root.below("TargetSetup")}
        self.corrections = {own.get("uniqueID"): own.attributes for own in self.extension.below("TPSCorrection")}
        self.corrections |= {
            properties.get("oID") or own.get("oID") or own.get("name"): properties
            for own in self.root.below("Feature")
            if own.get("code") == "TPSCorrection" and (properties := _properties(own))
        }
        self.extras = {
            (setup.get("uniqueID"), own.get("targetPntRef")): own.attributes
            for setup in self.extension.below("InstrumentSetup")
            for own in setup.below("RawObservation")
        }
        only_setup = next(iter(self.setups.values())) if len(self.setups) == 1 else None
        self.records = list(self._records(self.root, only_setup, None))
        sights = [record for record in self.records if record.element.tag == "RawObservation"]
        self.references = Counter(id(self.points.referred(record.target)) for record in sights)
        self.groups_with_sights = {id(record.group) for record in sights if record.group}
        self.is_east_first, self.zero, self.is_sighted = False, NAN, False
        self.gnss = landxml_gnss.Gnss(self.root, book, self.units, self.points, self._grid_place)

    def read(self) -> None:
        by_setup: dict[int, list[_Record]] = defaultdict(list)
        for record in self.records:
            by_setup[id(record.setup)].append(record)
        for records in by_setup.values():
            # A backsight may be listed after the sights that it orients.
            first = next((own for own in records if own.element.tag == "Backsight"), None)
            ahead = [own for own in records if own.element.tag == "InstrumentSetup"] + ([first] if first else [])
            records[:] = ahead + [own for own in records if own is not first and own.element.tag != "InstrumentSetup"]
        found = is_east_first((self._rays(records), NAN) for records in by_setup.values())
        self.is_east_first = self.points.is_from_open_station if found is None else found
        if self.is_east_first:
            self.book.line = self.units.line
            self.book.warn("east_first", tr("the coordinates have east first, against the schema, and were read so."))
        # Measured points come last, because the book takes what has coordinates before its first sight as given.
        points = [(point.line, point) for point in self.points.all]
        self.book.read_records((own for own in points if own[1].get("role") != "measured"), self._point)
        lined = [(own.element.line, own) for own in chain(*by_setup.values())]
        self.book.read_records((own for own in lined if own[1].element.tag != "GPSVector"), self._take)
        self.book.read_records((own for own in points if own[1].get("role") == "measured"), self._point)
        # A vector is judged by the heights of its ends.
        self.book.read_records((own for own in lined if own[1].element.tag == "GPSVector"), self._take)
        self.gnss.close()

    def _records(self, parent: Element, setup: Element | None, group: Element | None) -> Iterator[_Record]:
        for element in parent.children:
            own = self.setups.get(element.get("setupID")) if element.get("setupID") else setup
            if element.tag == "InstrumentSetup":
                yield _Record(element, element)
                yield from self._records(element, element, None)
            elif element.tag in ("Backsight", "RawObservation", "ReducedObservation", *_UNREAD, *landxml_gnss.TAGS):
                yield _Record(element, own, group)
            else:
                yield from self._records(element, own, element if element.tag == "ObservationGroup" else group)

    def _rays(self, records: list[_Record]) -> list[Ray]:
        rays = []
        for record in records:
            if record.setup and record.element.tag == "RawObservation" and not record.is_deleted:
                start, end = self._station_place(record.setup), self._place(self.points.holder_of(record.target))
                self.book.line = record.element.line
                rays.append(Ray(end[0] - start[0], end[1] - start[1], self._shot(record, "").face_one_direction))
        return rays

    def _point(self, point: Element) -> None:
        book, name = self.book, self.points.id_of(point)
        if not name or not point.content:
            book.pass_over(tr("point without a name or without grid coordinates"))
            return
        book.coordinates(name, *self._grid_place(point), replaces=point.get("role") == "control point")
        book.describe(name, point.get("code") or point.get("desc"))

    def _take(self, record: _Record) -> None:
        book, tag = self.book, record.element.tag
        if tag in landxml_gnss.TAGS:
            self.gnss.take(record.element)
        elif record.is_deleted:
            book.pass_over(tr("deleted record"))
        elif tag == "ReducedObservation" and id(record.group) in self.groups_with_sights:
            book.pass_over(tr("mean of other records"))
        elif tag == "ReducedObservation" or tag in _UNREAD:
            book.pass_over(f"<{tag}>", matters=True)
        elif record.setup is None:
            raise ValueError(tr("this belongs to no <InstrumentSetup>. Check its setupID"))
        elif tag == "InstrumentSetup":
            self._set_up(record.setup)
        elif tag == "Backsight":
            self._backsight(record.element)
        else:
            self._observation(record, record.setup)

    def _set_up(self, setup: Element) -> None:
        book, name = self.book, self.points.station_of(setup)
        book.set_up(name)
        book.coordinates(name, *self._east_north(self._station_place(setup)))
        book.inst_h, self.zero, self.is_sighted = self.units.length(setup, "instrumentHeight", 0.0), NAN, False

    def _backsight(self, element: Element) -> None:
        book, point = self.book, element.child("BacksightPoint")
        name, circle = self.points.name_of(point), self.units.angle(element, "circle")
        azimuth = self.units.angle(element, "azimuth")
        if name and point and point.content:
            book.coordinates(name, *self._grid_place(point), replaces=False)
        gap = abs(math.remainder(azimuth - circle - self.zero, math.tau))
        if gap == 0 or (gap < SAME_ZERO and not self.is_sighted):
            book.pass_over(tr("further backsight on the same circle"))
        elif gap > 0 and not self.is_sighted:
            book.pass_over(tr("further backsight on another circle"), matters=True)
        else:
            book.orient(name, circle, self.units.angles.unit, azimuth)
            self.zero, self.is_sighted = azimuth - circle, False

    def _observation(self, record: _Record, setup: Element) -> None:
        book, units, element = self.book, self.units, record.element
        name = self.points.name_of(record.target)
        if not name:
            book.pass_over(tr("sight without a point's name"), matters=True)
            return
        target_setup = self.target_setups.get(element.get("targetSetupID"), element)
        holder = element if element.get("targetHeight") else target_setup
        book.target_h, self.is_sighted = units.length(holder, "targetHeight", 0.0), True
        self._corrections(record, setup)
        shot, level = self._shot(record, name), units.length(element, "horizDistance")
        if math.isnan(shot.slope) and level > 0:
            zenith = (
                math.atan2(level, units.length(element, "vertDistance")) if math.isnan(shot.zenith) else shot.zenith
            )
            if abs(math.sin(zenith)) > 1e-6:
                shot = shot._replace(zenith=zenith, slope=level / abs(math.sin(zenith)))
            else:
                book.sight(name, shot.unit, distance=level)
            book.atmosphere(0.0, is_applied=True)  # it was derived from the corrected distance
        if math.isnan(shot.direction) and element.get("azimuth"):
            book.sight(name, shot.unit, azimuth=units.angle(element, "azimuth"))
        add_shot(book, shot, has_heights=bool(setup.get("instrumentHeight") and holder.get("targetHeight")))
        self._own_result(record, name)

    def _own_result(self, record: _Record, name: str) -> None:
        """A target's coordinates are the instrument's result only where they were not given beforehand."""
        target, point = record.target, self.points.referred(record.target)
        if target is None or name == self.book.station:
            return
        self.book.describe(name, target.get("code") or target.get("desc") * (target.get("desc") != name))
        place = self._grid_place(self.points.holder_of(target))
        is_measured = point is not None and point.get("role") == "measured" and self.references[id(point)] == 1
        is_own = bool(target.content) and (point is None or point.content.split() != target.content.split())
        if is_measured or (is_own and record.element.get("purpose") not in _TO_KNOWN_POINTS):
            self.book.computed(name, *place)
        elif target.content:
            self.book.coordinates(name, *place, replaces=False)

    def _shot(self, record: _Record, name: str) -> Shot:
        units, element = self.units, record.element
        offsets = element.child("OffsetVals") or element
        return Shot(
            name,
            units.angles.unit,
            units.angle(element, "horizAngle"),
            units.angle(element, "zenithAngle"),
            units.length(element, "slopeDistance"),
            Offset(*(units.length(offsets, f"offset{side}", 0.0) for side in ("InOut", "LeftRight", "UpDown"))),
            {"true": 1, "1": 1, "false": 2, "0": 2}.get(element.get("directFace"), 0),
        )

    def _corrections(self, record: _Record, setup: Element) -> None:
        """Leica's distances have the prism constant and not the atmosphere, but for those of `LandXML Export`."""
        book, reference = self.book, record.target.get("pntRef") if record.target else ""
        stated = {**_properties(record.element), **self.extras.get((setup.get("id"), reference), {})}
        key = stated.get("tpsCorrectionRef") or stated.get("TPSCorrectionRef", "")
        if key and key not in self.corrections:
            book.pass_over(tr("reference to an atmospheric correction that is missing"), matters=True)
        ppm = book.number(self.corrections.get(key, {}).get("atmosphericPPM", "") if key else "", "atmosphericPPM")
        constant = book.number(stated.get("reflectorConstant", ""), "reflectorConstant") * self.units.size
        book.prism_constant(constant, is_applied=True)
        book.atmosphere(0.0 if math.isnan(ppm) else ppm, is_applied=self.points.application == "LandXML Export")

    def _station_place(self, setup: Element) -> Place:
        holder = self.points.holder_of(setup.child("InstrumentPoint"))
        return self._place(holder or self.points.by_name.get(setup.get("stationName")))

    def _place(self, element: Element | None) -> Place:
        line, self.book.line = self.book.line, element.line if element else 0
        place = self.units.place(element)
        self.book.line = line
        return place

    def _grid_place(self, element: Element | None) -> Place:
        return self._east_north(self._place(element))

    def _east_north(self, place: Place) -> Place:
        return place if self.is_east_first else (place[1], place[0], place[2])


def _properties(element: Element) -> dict[str, str]:
    return {own.get("label"): own.get("value") for own in element.below("Property")}
