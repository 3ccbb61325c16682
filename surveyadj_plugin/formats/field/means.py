"""Two faces and repeated sets, reduced to means.

A face-two reading is turned to face one, and each face is averaged on its own before the two are, so
collimation and index error cancel even where one face has more readings.
"""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Iterator
from itertools import product
from statistics import fmean, median
from typing import NamedTuple

from ...network.angle_text import large_error_text
from ...network.kinds.catalogue import ANGULAR, HORIZONTAL_ANGLES, SPATIAL, Kind
from ...network.units import ARC_SECOND, SMALL_UNIT_LABEL, SMALL_UNIT_SIZE, Unit
from ...progress import Progress
from ...remarks import Remark, counted, doubt, listed_lines, listed_points, note, warning
from ...translation import joined, tr
from ..imported import ROW_SIZES, Imported, Row
from .face_errors import FaceError, Pair, face_errors
from .readings import (
    KINDS_READ,
    LARGEST_FACE_ERROR,
    LARGEST_FACE_SLIP,
    OUTVOTED,
    REPEATS_DISAGREE,
    WILD_ACROSS,
    WILD_ANGLE,
    WILD_LENGTH,
    WILD_SCALE,
    WILD_TIMES_USUAL,
    Reading,
)

STEEPEST = 0.05  # sine of the zenith of a sight that still has a direction to speak of
MOST_SETUPS_LISTED = 60
LARGEST_AXIS_TILT = 60 * ARC_SECOND  # it parts the faces of a steep sight by its cotangent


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
    setups = [_Setup(own, source, str(label)) for label, own in enumerate(progress.checked(sets, 1), job.setups + 1)]
    job.setups += len(setups)
    _find_face_errors(setups)
    for setup in progress.checked(setups, 1):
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
    if uncorrected := sorted({line for setup in setups for line in setup.uncorrected()}):
        finding = tr(
            "{file}, line {lines}: read in one face, and not corrected for collimation or index error. The setup's "
            "two faces differ too much, and no other pair shows whether that is the instrument or a slip.",
            file=source,
            lines=listed_lines(source, uncorrected),
        )
        remedy = tr("Check the setup's two faces against the field notes. If they are right, correct these readings.")
        job.warnings.append(doubt("face_error_unknown", finding, remedy))
    if wild:
        job.warnings.append(
            warning(
                "wild_readings",
                tr(
                    "{file}: repeats disagree in {count}, at line {lines}. One that is outvoted is left "
                    "out of the mean and disabled; where there is no majority, all are kept apart.",
                    file=source,
                    count=counted(len(set(wild)), tr("reading"), tr("readings")),
                    lines=listed_lines(source, sorted(set(wild))),
                ),
            )
        )
    return rows


def _find_face_errors(setups: list[_Setup]) -> None:
    by_instrument: dict[str, list[_Setup]] = defaultdict(list)
    for setup in setups:
        by_instrument[setup.first.instrument].append(setup)
    for own, kind in product(by_instrument.values(), (Kind.DIRECTION, Kind.ZENITH)):
        for setup, error in zip(own, face_errors([setup.pairs(kind) for setup in own])):
            setup.face_error[kind] = error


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
        self.face_error: dict[Kind, FaceError] = {}

    def pairs(self, kind: Kind) -> list[Pair]:
        """Each reading is in one at most, so a slip spoils only one."""
        return [
            Pair((first.value - second.value) / 2 / self._gain(kind, target), self._floor(kind, values))
            for (target, own, _), values in self.groups.items()
            if own == kind and len(values) > 1
            for first, second in zip(*([value for value in values if value.face == face] for face in (1, -1)))
        ]

    def uncorrected(self) -> list[int]:
        """The lines in one face, where the setup's pairs may show an error of the instrument that was not believed."""
        kinds = [
            kind
            for kind, error in self.face_error.items()
            if error.size is None and any(abs(pair.half) < LARGEST_FACE_ERROR for pair in self.pairs(kind))
        ]
        single = (values for key, values in self.groups.items() if key[1] in kinds and len(_face_means(values)) == 1)
        return [value.reading.line for values in single for value in values]

    def rows(self) -> Iterator[Row]:
        deviations: dict[Kind, list[float]] = defaultdict(list)
        for (_, kind, _), values in self.groups.items():
            deviations[kind] += self._deviations(kind, values) if len(values) > 2 else []
        usual = {kind: median(found) if len(found) > 9 else 0.0 for kind, found in deviations.items()}
        for (_, kind, _), values in self.groups.items():
            if len(values) == 1:
                yield self._row(kind, values)
                continue
            limit = max(self._floor(kind, values), WILD_TIMES_USUAL * usual[kind])
            if kind in self.face_error and len(_face_means(values)) == 2:
                limit = max(limit, self.face_error[kind].limit)
            is_wild = [deviation > limit for deviation in self._deviations(kind, values)]
            sound, wild = (
                [value for value, flag in zip(values, is_wild) if flag == wanted] for wanted in (False, True)
            )
            if len(sound) <= len(wild):
                sound, wild = [], values
            else:
                yield self._row(kind, sound)
            self.wild += [value.reading.line for value in wild]
            flagged = {"enabled": 0, "flag": OUTVOTED} if sound else {"flag": REPEATS_DISAGREE}
            yield from ({**self._row(kind, [value]), **flagged} for value in wild)

    def summary(self) -> Remark:
        names = {Kind.DIRECTION: tr("collimation"), Kind.ZENITH: tr("index error")}
        errors = [
            f"{names[kind]} {self._small(kind, error.size, '+')}"
            for kind, error in self.face_error.items()
            if error.size is not None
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
        size, label = value / SMALL_UNIT_SIZE[unit], SMALL_UNIT_LABEL[unit]
        return large_error_text(size, label) or f"{size:{sign}.1f} {label}"

    def _unit(self, kind: Kind) -> Unit:
        return Unit.M if kind not in ANGULAR else Unit.GON if self.first.unit == Unit.GON else Unit.DEG

    def _floor(self, kind: Kind, values: list[_Value]) -> float:
        """A reading that is this near to its fellows is never wild."""
        target = values[0].reading.target
        if kind not in ANGULAR:
            return WILD_LENGTH + WILD_SCALE * abs(values[0].value)
        floor = WILD_ANGLE + WILD_ACROSS / self.length.get(target, math.inf)
        if kind == Kind.DIRECTION and len(_face_means(values)) == 2:
            floor += LARGEST_AXIS_TILT / abs(math.tan(self.zenith.get(target, math.pi / 2)))
        return floor

    def _gain(self, kind: Kind, target: str) -> float:
        """Collimation turns a sight by 1 / sin(zenith) of itself."""
        return 1 / abs(math.sin(self.zenith.get(target, math.pi / 2))) if kind == Kind.DIRECTION else 1.0

    def _corrected(self, kind: Kind, values: list[_Value]) -> list[float]:
        size = self.face_error[kind].size if kind in self.face_error else None
        error = (size or 0.0) * self._gain(kind, values[0].reading.target)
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
        turn = abs(_difference(value, earlier[0].value))
        if kind == Kind.ANGLE or min(turn, math.pi - turn) < LARGEST_FACE_SLIP:
            is_turned = math.pi - turn < LARGEST_FACE_SLIP
    is_second = is_second or is_turned or (math.isnan(reading.zenith) and reading.face == 2)
    value += math.pi * is_turned
    near = earlier[0].value if earlier else value
    return _Value(near + _difference(value, near), -1 if is_second else 1, reading)
