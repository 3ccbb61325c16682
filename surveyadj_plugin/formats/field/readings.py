"""Two faces and repeated sets, reduced to means.

A face-two reading is turned to face one, and each face is averaged on its own before the two are, so
collimation and index error cancel even where one face has more readings.
"""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Iterator
from statistics import fmean, median
from typing import NamedTuple

from ...network.kinds.catalogue import ANGULAR, HORIZONTAL_ANGLES, SPATIAL, Kind
from ...network.units import ARC_SECOND, DEGREE, MM, PPM, SMALL_UNIT_LABEL, SMALL_UNIT_SIZE, Unit
from ...progress import Progress
from ...remarks import Remark, counted, doubt, listed_lines, listed_points, note, warning
from ...translation import joined, tr
from ..imported import ROW_SIZES, Imported, Row

NAN = math.nan
# A reading is wild when it is this far from its fellows, and six times as far as is usual in its setup.
WILD_ANGLE, WILD_ACROSS = 20 * ARC_SECOND, 1 * MM
WILD_LENGTH, WILD_SCALE = 10 * MM, 20 * PPM
WILD_TIMES_USUAL = 6
LARGEST_FACE_ERROR = 0.1 * DEGREE  # beyond this, two faces differ by a mistake and not by the instrument
STEEPEST = 0.05  # sine of the zenith of a sight that still has a direction to speak of
MOST_SETUPS_LISTED = 60
LARGEST_AXIS_TILT = 60 * ARC_SECOND  # it parts the faces of a steep sight by its cotangent
# As the fields of `Reading`.
KINDS_READ = (
    Kind.DIRECTION,
    Kind.AZIMUTH,
    Kind.ZENITH,
    Kind.SLOPE_DISTANCE,
    Kind.DISTANCE,
    Kind.HEIGHT_DIFFERENCE,
    Kind.ANGLE,
)


Place = tuple[float, float, float]  # east, north and height
NOWHERE = (NAN, NAN, NAN)


class Result(NamedTuple):
    """What the instrument made of a sight."""

    place: Place
    stations: tuple[Place, ...]  # where it may have taken its station to be, the likeliest first
    scale: float  # as its file states it
    may_be_a_mean: bool  # the point had a place already


class Backsight(NamedTuple):
    point: str  # may be empty
    circle: float
    azimuth: float
    line: int


class Reading(NamedTuple):
    setup: int
    station: str
    target: str
    line: int
    unit: Unit  # of the angles, as they will be written
    inst_h: float
    target_h: float
    direction: float = NAN
    azimuth: float = NAN
    zenith: float = NAN
    slope_distance: float = NAN
    distance: float = NAN
    height_difference: float = NAN
    angle: float = NAN
    backsight: str = ""  # of the angle
    face: int = 0  # 1 or 2, where it is stated
    pointing: int = 0  # the reader's own number for it, which its rows keep
    instrument: str = ""
    added: float = 0.0  # to the slope distance as it was stored
    result: Result | None = None

    @property
    def length(self) -> float:
        return self.distance if math.isnan(self.slope_distance) else self.slope_distance


class _Value(NamedTuple):
    value: float  # in face one
    face: int  # +1 or -1
    reading: Reading


def reduce_readings(sets: list[list[Reading]], source: str, job: Imported, progress: Progress) -> list[list[Row]]:
    """The rows of each set of readings that share a zero of the circle."""
    summaries: list[Remark] = []
    wild: list[int] = []
    unclear: list[int] = []
    rows = []
    for same_zero in sets:
        progress.check()
        job.setups += 1
        setup = _Setup(same_zero, source, str(job.setups))
        rows.append(list(setup.rows()))
        wild += setup.wild
        unclear += setup.of_unclear_face
        summaries += [setup.summary()] if setup.spreads else []
    job.notes += summaries[:MOST_SETUPS_LISTED]
    if more := len(summaries[MOST_SETUPS_LISTED:]):
        job.notes.append(note("more_setups", tr("… and {count} more setups.", count=more)))
    if unclear:
        finding = tr(
            "{file}, line {lines}: a target's first reading follows one in face two, and was taken as face one.",
            file=source,
            lines=listed_lines(source, unclear),
        )
        job.warnings.append(doubt("face_assumed", finding, tr("Add the zeniths, or a column `face` with 1 and 2.")))
    if wild:
        job.warnings.append(
            warning(
                "wild_readings",
                tr(
                    "{file}: {count} disagree with their repeats, at line {lines}. One that is outvoted is left "
                    "out of the mean and disabled; where there is no majority, all are kept apart.",
                    file=source,
                    count=counted(len(set(wild)), tr("reading"), tr("readings")),
                    lines=listed_lines(source, sorted(set(wild))),
                ),
            )
        )
    return rows


def _difference(first: float, second: float) -> float:
    return math.remainder(first - second, math.tau)


class _Setup:
    def __init__(self, readings: list[Reading], source: str, label: str) -> None:
        self.first, self.source, self.label = readings[0], source, label
        self.groups: dict[tuple[str, Kind, object], list[_Value]] = defaultdict(list)
        self.length = {r.target: length for r in readings for length in (r.distance, r.slope_distance) if length > 0}
        self.wild: list[int] = []
        self.spreads: dict[Kind, float] = {}
        self.zenith = {r.target: r.zenith for r in readings if abs(math.sin(r.zenith)) > STEEPEST}
        self.of_unclear_face: list[int] = []  # lines
        face = 1
        for reading in readings:
            for kind, value in zip(KINDS_READ, reading[7:14]):
                if not math.isnan(value):
                    heights = (reading.inst_h, reading.target_h) if kind in SPATIAL else None
                    values = self.groups[reading.target, kind, reading.backsight if kind == Kind.ANGLE else heights]
                    values.append(_in_face_one(kind, value, reading, values))
                    if kind == Kind.DIRECTION:
                        is_told = reading.face or len(values) > 1 or not math.isnan(reading.zenith)
                        self.of_unclear_face += [reading.line] * (face < 0 and not is_told)
                        face = values[-1].face
        self.face_error = {kind: self._face_error(kind) for kind in (Kind.DIRECTION, Kind.ZENITH)}
        deviations: dict[Kind, list[float]] = defaultdict(list)
        for (_, kind, _), values in self.groups.items():
            deviations[kind] += self._deviations(kind, values) if len(values) > 2 else []
        self.usual = {kind: median(found) if len(found) > 9 else 0.0 for kind, found in deviations.items()}

    def rows(self) -> Iterator[Row]:
        for (target, kind, _), values in self.groups.items():
            if len(values) == 1:
                yield self._row(kind, values)
                continue
            length = self.length.get(target, math.inf)
            floor = (
                WILD_ANGLE + WILD_ACROSS / length
                if kind in ANGULAR
                else WILD_LENGTH + WILD_SCALE * abs(values[0].value)
            )
            if kind == Kind.DIRECTION and len(_face_means(values)) == 2:
                floor += LARGEST_AXIS_TILT / abs(math.tan(self.zenith.get(target, math.pi / 2)))
            limit = max(floor, WILD_TIMES_USUAL * self.usual[kind])
            is_wild = [deviation > limit for deviation in self._deviations(kind, values)]
            sound, wild = (
                [value for value, flag in zip(values, is_wild) if flag == wanted] for wanted in (False, True)
            )
            if len(sound) <= len(wild):
                sound, wild = [], values
            else:
                yield self._row(kind, sound)
            self.wild += [value.reading.line for value in wild]
            flagged = {"enabled": 0, "flag": "wild reading"} if sound else {"flag": "repeats disagree"}
            yield from ({**self._row(kind, [value]), **flagged} for value in wild)

    def summary(self) -> Remark:
        names = {Kind.DIRECTION: tr("collimation"), Kind.ZENITH: tr("index error")}
        errors = [
            f"{names[kind]} {self._small(kind, error, '+')}"
            for kind, error in self.face_error.items()
            if error is not None
        ]
        spreads = [
            f"{kind.label.replace('_', ' ')} {self._small(kind, spread, '')}" for kind, spread in self.spreads.items()
        ]
        return note(
            "setup_summary",
            tr(
                "Setup {setup} at {station}: {errors}.",
                setup=self.label,
                station=listed_points([self.first.station]),
                errors=joined([*errors, tr("largest spread: {0}", ", ".join(spreads))], "; "),
            ),
        )

    def _small(self, kind: Kind, value: float, sign: str) -> str:
        unit = self._unit(kind)
        return f"{value / SMALL_UNIT_SIZE[unit]:{sign}.1f} {SMALL_UNIT_LABEL[unit]}"

    def _unit(self, kind: Kind) -> Unit:
        return Unit.M if kind not in ANGULAR else Unit.GON if self.first.unit == Unit.GON else Unit.DEG

    def _face_error(self, kind: Kind) -> float | None:
        """Half of face one less face two: the median over the targets."""
        faces = (
            (_face_means(values), self._gain(kind, target))
            for (target, own, _), values in self.groups.items()
            if own == kind and len(values) > 1
        )
        halves = [(means[0] - means[1]) / 2 / gain for means, gain in faces if len(means) == 2]
        halves = [half for half in halves if abs(half) < LARGEST_FACE_ERROR]
        return median(halves) if halves else None

    def _gain(self, kind: Kind, target: str) -> float:
        """Collimation turns a sight by 1 / sin(zenith) of itself."""
        return 1 / abs(math.sin(self.zenith.get(target, math.pi / 2))) if kind == Kind.DIRECTION else 1.0

    def _corrected(self, kind: Kind, values: list[_Value]) -> list[float]:
        error = (self.face_error.get(kind) or 0.0) * self._gain(kind, values[0].reading.target)
        return [value.value - value.face * error for value in values]

    def _deviations(self, kind: Kind, values: list[_Value]) -> list[float]:
        corrected = self._corrected(kind, values)
        middle = median(corrected)
        return [abs(value - middle) for value in corrected]

    def _row(self, kind: Kind, values: list[_Value]) -> Row:
        reading, unit, means = values[0].reading, self._unit(kind), _face_means(values)
        # A target in one face only is freed of the error that the others showed.
        mean = fmean(means) if len(means) == 2 else fmean(self._corrected(kind, values))
        size = ROW_SIZES[unit.label]
        value = round(mean / size, 10)
        row: Row = {"type": kind.label, "station": reading.station, "target": reading.target, "unit": unit.label}
        row.update(value=value % round(math.tau / size) if kind in HORIZONTAL_ANGLES else value, readings=len(values))
        row.update(setup=self.label, source=f"{self.source}:{reading.line}", line=reading.line)
        row.update(pointing=reading.pointing, backsight=reading.backsight if kind == Kind.ANGLE else None)
        if reading.instrument:
            row["instrument"] = reading.instrument
        if kind in SPATIAL:
            row.update(inst_h=reading.inst_h, target_h=reading.target_h)
        if len(values) > 1:
            spread = max(self._corrected(kind, values)) - min(self._corrected(kind, values))
            self.spreads[kind] = max(spread, self.spreads.get(kind, 0.0))
            row["spread"] = spread / SMALL_UNIT_SIZE[unit]
        if len(means) == 2 and kind in ANGULAR:
            row["face_error"] = (means[0] - means[1]) / 2 / SMALL_UNIT_SIZE[unit]
        return row


def _face_means(values: list[_Value]) -> list[float]:
    faces = ([value.value for value in values if value.face == face] for face in (1, -1))
    return [fmean(face) for face in faces if face]


def _in_face_one(kind: Kind, value: float, reading: Reading, earlier: list[_Value]) -> _Value:
    is_second = reading.zenith % math.tau > math.pi
    if kind == Kind.ZENITH:
        return _Value(math.tau - value % math.tau if is_second else value % math.tau, -1 if is_second else 1, reading)
    if kind not in HORIZONTAL_ANGLES:
        return _Value(value, 1, reading)
    is_turned = is_second if not math.isnan(reading.zenith) else reading.face == 2
    if kind == Kind.ANGLE and not earlier:  # it may be from the backsight in its own face
        is_turned = False
    elif earlier and (kind == Kind.ANGLE or math.isnan(reading.zenith)):  # only the half turn shows the face
        is_turned = abs(_difference(value + math.pi, earlier[0].value)) < LARGEST_FACE_ERROR
    is_second = is_second or is_turned or (math.isnan(reading.zenith) and reading.face == 2)
    value += math.pi * is_turned
    near = earlier[0].value if earlier else value
    return _Value(near + _difference(value, near), -1 if is_second else 1, reading)
