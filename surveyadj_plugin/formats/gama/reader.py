"""GNU Gama's gama-local XML, after chapter 2 of its manual (gnu.org/software/gama/manual)."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import NoReturn

from ...errors import InputError
from ...network.kinds.catalogue import ANGULAR, DISTANCES, HORIZONTAL_ANGLES, KINDS, SPATIAL, Kind
from ...network.points import AXIS_LETTERS, AXIS_NAMES
from ...network.units import CC, KM, MGON
from ...remarks import listed, listed_points, note, warning
from ...translation import tr
from ..field.angles import sexagesimal_with_sixty
from ..files.xml_tree import Element, parse_xml
from ..imported import Imported, Row
from ..tables.cells import as_number
from .roles import apply_roles, disable_passive

TAGS = {
    Kind.DIRECTION: "direction",
    Kind.ANGLE: "angle",
    Kind.AZIMUTH: "azimuth",
    Kind.DISTANCE: "distance",
    Kind.SLOPE_DISTANCE: "s-distance",
    Kind.ZENITH: "z-angle",
    Kind.HEIGHT_DIFFERENCE: "dh",
}
_KINDS = {tag: kind for kind, tag in TAGS.items()}
_DEFAULT_SIGMAS = {
    Kind.DIRECTION: "direction-stdev",
    Kind.ANGLE: "angle-stdev",
    Kind.AZIMUTH: "azimuth-stdev",
    Kind.ZENITH: "zenith-angle-stdev",
}
_CLUSTERS = {"obs": tuple(_KINDS), "height-differences": ("dh",), "coordinates": ("point",), "vectors": ("vec",)}
_AXES = ("ne", "sw", "es", "wn", "en", "nw", "se", "ws")
_AXIS_AND_SIGN = {"e": (0, 1.0), "w": (0, -1.0), "n": (1, 1.0), "s": (1, -1.0)}
_DEFAULT_SIGMA_APR = 10.0
# Those that change nothing here are listed too, so that a misspelt one is noticed.
_OBSERVATION_ATTRIBUTES = {"from", "to", "bs", "fs", "rs", "val", "stdev", "dist", "extern", "dx", "dy", "dz"}
_OBSERVATION_ATTRIBUTES |= {"from_dh", "to_dh", "bs_dh", "fs_dh"}
_POINT_ATTRIBUTES = {"id", "x", "y", "z", "fix", "adj", "xy", "height", "extern"}
_OBSOLETE_ROLES = {"fixed": "fix", "free": "adj", "constrained": "ADJ", "unused": ""}


@dataclass(frozen=True)
class _Entry:
    row: Row
    factor: float  # from Gama's error of this observation to ours: a unit and a sign


def read_gama(data: bytes, name: str, job: Imported) -> None:
    root = parse_xml(data, name)
    networks = [child for child in root.children if child.tag == "network"]
    if root.tag not in ("gama-local", "gama-xml") or len(networks) != 1:
        raise InputError(tr("{0} is not a GNU Gama input file: it needs one <network> inside <gama-local>.", name))
    _Reader(name, networks[0], job).read()


class _Reader:
    def __init__(self, name: str, network: Element, job: Imported) -> None:
        self.name, self.job, self.network = name, job, network
        axes, angles = (
            network.attributes.get(*pair).strip() for pair in (("axes-xy", "ne"), ("angles", "left-handed"))
        )
        if axes not in _AXES or angles not in ("left-handed", "right-handed"):
            self._fail(
                network, tr("axes-xy must be one of {0}, and angles left-handed or right-handed", ", ".join(_AXES))
            )
        self.axes = dict(zip("xyz", [*map(_AXIS_AND_SIGN.__getitem__, axes), (2, 1.0)]))
        self.turn = 1.0 if angles == "left-handed" else -1.0
        self.sigma_apr = _DEFAULT_SIGMA_APR
        self.earlier = {name: dict(point) for name, point in job.points.items()}  # as other files gave them
        self.roles: dict[str, dict[str, str]] = {}  # for each point and letter: fix, adj, or ADJ for the datum
        text = tr("{file}: GNU Gama XML with axes {axes} and {angles} angles.", file=name, axes=axes, angles=angles)
        job.notes.append(note("gama_axes", text))

    def read(self) -> None:
        first = len(self.job.observations)
        for element in self._children(self.network, ("description", "parameters", "points-observations")):
            if element.tag == "parameters":
                self._parameters(element)
        for section in (child for child in self.network.children if child.tag == "points-observations"):
            for element in self._children(section, ("point", *_CLUSTERS)):
                if element.tag == "point":
                    self._point(element, is_observed=False)
                else:
                    self._cluster(element, section)
        self._finish_points(first)
        self.job.say(disable_passive(self.job.observations[first:], self.roles, self.name))

    def _parameters(self, element: Element) -> None:
        self.sigma_apr = self._number(element, "sigma-apr", self.sigma_apr)
        if element.get("sigma-act") == "apriori":
            text = tr("The file asks for a priori precision: that is {SIGMA_SCALE} when adjusting.")
            self.job.notes.append(note("file_asks_a_priori", text))
        if self._number(element, "conf-pr", 0.95) != 0.95:
            text = tr("The file's conf-pr is not 0.95: that is {CONFIDENCE} when adjusting.")
            self.job.notes.append(note("file_has_confidence", text))
        if "latitude" in element.attributes or "ellipsoid" in element.attributes:
            text = tr("The file asks for a reduction to the ellipsoid: choose {REDUCTION} when adjusting.")
            self.job.warnings.append(warning("file_asks_reduction", text))

    def _point(self, element: Element, is_observed: bool) -> list[_Entry]:
        self._check_attributes(element, _POINT_ATTRIBUTES)
        name, attributes = self._id(element, "id"), element.attributes
        point, roles, entries = self.job.point(name), self.roles.setdefault(name, {}), []
        if ("x" in attributes) != ("y" in attributes):
            self._fail(element, tr("x and y must be given together"))
        for letter, (axis, sign) in self.axes.items():
            if letter in attributes:
                value = sign * self._number(element, letter) + 0.0
                if not is_observed or point.get(AXIS_NAMES[axis]) is None:
                    point[AXIS_NAMES[axis]] = value
                entries.append(_Entry(self._row(element, KINDS[Kind.EAST + axis], name, value, "m"), sign))
        for old, letters in (("xy", "EN"), ("height", "H")):
            if old in attributes:
                if element.get(old) not in _OBSOLETE_ROLES:
                    self._fail(element, tr("{0} must be one of {1}", old, ", ".join(_OBSOLETE_ROLES)))
                roles.update(dict.fromkeys(letters, _OBSOLETE_ROLES[element.get(old)]))
        for role in ("adj", "fix"):  # in this order, because fix wins
            text = element.get(role)
            if text.lower() not in ("", "xy", "z", "xyz"):
                self._fail(element, tr("{0} must be xy, z or xyz", role))
            for letter in text:
                is_datum = role == "adj" and letter.isupper()
                roles[AXIS_LETTERS[self.axes[letter.lower()][0]]] = "ADJ" if is_datum else role
        return entries

    def _finish_points(self, first: int) -> None:
        for name, roles in self.roles.items():
            apply_roles(self.job, name, roles, self.earlier.get(name, {}), self.name)
        ends = (row.get(end) for row in self.job.observations[first:] for end in ("station", "target", "backsight"))
        idle = [name for name in dict.fromkeys(ends) if name and not any(self.roles.get(name, {}).values())]
        if idle:
            text = tr(
                "Neither fix nor adj is given for {points}. Gama leaves them out; here they are new points.",
                points=listed_points(idle),
            )
            self.job.warnings.append(warning("idle_points", text))

    def _cluster(self, cluster: Element, section: Element) -> None:
        self.job.setups += 1
        entries: list[_Entry] = []
        for element in self._children(cluster, (*_CLUSTERS[cluster.tag], "cov-mat")):
            if element.tag == "point":
                entries += self._point(element, is_observed=True)
            elif element.tag == "vec":
                entries += self._vector(element)
            elif element.tag != "cov-mat":
                entries.append(self._observation(element, cluster, section))
        first = len(self.job.observations)
        self.job.observations += [entry.row for entry in entries]
        matrices = [child for child in cluster.children if child.tag == "cov-mat"]
        if len(matrices) > 1 or (entries and not matrices and cluster.tag in ("coordinates", "vectors")):
            self._fail(cluster, tr("needs exactly one <cov-mat>"))
        for matrix in matrices:
            self._covariances(matrix, entries, first)

    def _vector(self, element: Element) -> list[_Entry]:
        self._check_attributes(element, _OBSERVATION_ATTRIBUTES)
        station, target = self._id(element, "from"), self._id(element, "to")
        to_marks = self._number(element, "from_dh", 0.0) - self._number(element, "to_dh", 0.0)
        entries = []
        for letter, (axis, sign) in self.axes.items():
            value = sign * self._number(element, f"d{letter}") + (to_marks if letter == "z" else 0.0)
            row = self._row(element, KINDS[Kind.D_EAST + axis], station, value, "m")
            entries.append(_Entry({**row, "target": target}, sign))
        return entries

    def _observation(self, element: Element, cluster: Element, section: Element) -> _Entry:
        self._check_attributes(element, _OBSERVATION_ATTRIBUTES)
        kind, attributes = _KINDS[element.tag], element.attributes
        value, unit = self._angle(element) if kind in ANGULAR else (self._number(element, "val"), "m")
        factor = CC / MGON if unit == "gon" else 1.0
        sigma = self._number(element, "stdev", self._default_sigma(element, section, kind, value)) * factor
        if kind in HORIZONTAL_ANGLES and self.turn < 0:
            value, factor = -value % (400 if unit == "gon" else 360), -factor
        row = self._row(element, kind, self._id(element if "from" in attributes else cluster, "from"), value, unit)
        row["sigma"] = sigma
        if kind == Kind.ANGLE:  # older files call the left arm `to` and the right arm `rs`
            row["backsight"] = self._id(element, "bs" if "bs" in attributes else "to")
            row["target"] = self._id(element, "rs" if "rs" in attributes else "fs")
        else:
            row["target"] = self._id(element, "to")
        if kind == Kind.DIRECTION:
            row["setup"] = str(self.job.setups)
        if kind in SPATIAL:
            row["inst_h"] = self._number(element, "from_dh", self._number(cluster, "from_dh", math.nan))
            row["target_h"] = self._number(element, "to_dh", math.nan)
        if kind == Kind.HEIGHT_DIFFERENCE:
            row["length_km"] = self._number(element, "dist", math.nan)
        return _Entry(row, factor)

    def _default_sigma(self, element: Element, section: Element, kind: Kind, value: float) -> float:
        if kind == Kind.HEIGHT_DIFFERENCE:
            length = self._number(element, "dist", math.nan)
            return self.sigma_apr * math.sqrt(length) if length >= 0 else math.nan
        if kind not in DISTANCES:
            return self._number(section, _DEFAULT_SIGMAS[kind], math.nan)
        terms = self._numbers(section, section.attributes.get("distance-stdev", ""))
        if len(terms) > 3 or not 0 <= [*terms, 0, 0, 0][2] <= 10:
            self._fail(section, tr('distance-stdev must be "a b c", for a + b·Dᶜ with D in km'))
        a, b, c = (*terms, *(math.nan, 0.0, 1.0)[len(terms) :])
        return a + b * (abs(value) / KM) ** c

    def _covariances(self, matrix: Element, entries: list[_Entry], first: int) -> None:
        """The upper band, row by row."""
        size, band = len(entries), self._number(matrix, "band")
        if self._number(matrix, "dim") != size or band < 0 or not band.is_integer():
            self._fail(matrix, tr("dim must be the number of observations, {0}, and band a whole number", size))
        values = self._numbers(matrix, " ".join(matrix.text))
        widths = [min(int(band) + 1, size - row) for row in range(size)]
        if len(values) != sum(widths):
            self._fail(matrix, tr("holds {0} numbers, but its dim and band need {1}", len(values), sum(widths)))
        for (i, j), value in zip(((i, i + k) for i, width in enumerate(widths) for k in range(width)), values):
            covariance = value * entries[i].factor * entries[j].factor
            if i == j and covariance <= 0:
                self._fail(matrix, tr("variance number {0} must be above zero", i + 1))
            elif i == j:
                entries[i].row["sigma"] = math.sqrt(covariance)
            elif covariance:
                names = [entries[k].row.setdefault("name", f"{self.name}#{first + k + 1}") for k in (i, j)]
                self.job.covariances.append({"name_1": names[0], "name_2": names[1], "covariance": covariance})

    def _row(self, element: Element, kind: Kind, station: str, value: float, unit: str) -> Row:
        source = f"{self.name}:{element.line}"
        return {"type": kind.label, "station": station, "value": value, "unit": unit, "source": source}

    def _angle(self, element: Element) -> tuple[float, str]:
        text = element.get("val")
        if text[1:].count("-") < 2:
            return self._number(element, "val"), "gon"
        try:
            return sexagesimal_with_sixty(text), "deg"
        except ValueError as problem:
            self._fail(element, tr("val '{0}' {1}", text, problem))

    def _id(self, element: Element, attribute: str) -> str:
        return element.get(attribute) or self._fail(element, tr("{0} is missing", attribute))

    def _number(self, element: Element, attribute: str, default: float | None = None) -> float:
        values = self._numbers(element, element.attributes.get(attribute, ""))
        if len(values) == 1:
            return values[0]
        return self._fail(element, tr("{0} must be one number", attribute)) if values or default is None else default

    def _numbers(self, element: Element, text: str) -> list[float]:
        values = []
        for word in text.split():
            try:
                values.append(as_number(word))
            except ValueError as problem:
                self._fail(element, f"'{word[:60]}' {problem}")
        return values

    def _children(self, parent: Element, allowed: tuple[str, ...]) -> list[Element]:
        for child in parent.children:
            if child.tag not in allowed:
                self._fail(child, tr("cannot stand inside <{0}>, which takes {1}", parent.tag, ", ".join(allowed)))
        return parent.children

    def _check_attributes(self, element: Element, known: set[str]) -> None:
        if not element.attributes.keys() <= known:
            self._fail(element, tr("has the unknown attribute {0}", listed(sorted(element.attributes.keys() - known))))

    def _fail(self, element: Element, problem: str) -> NoReturn:
        raise InputError(tr("{0}, line {1}: <{2}> {3}.", self.name, element.line, element.tag, problem))
