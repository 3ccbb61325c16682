"""Marks that only give a bearing, and have no place."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable

from ....network.kinds.catalogue import HORIZONTAL_ANGLES, Kind
from ....remarks import note
from ....translation import tr
from ...imported import Imported, Row
from .survey import Sight, Survey

MARK_DISTANCE = 1000.0  # metres
_ENDS = ("station", "target", "backsight")
_ANGLES = {kind.label for kind in HORIZONTAL_ANGLES}


def settle_azimuth_marks(survey: Survey) -> None:
    at: dict[str, list[tuple[Sight, Row]]] = defaultdict(list)
    for sight in survey.sights:
        for row in sight.rows:
            for end in _ENDS:
                at[row[end]].append((sight, row))
    job, own_rows = survey.job, {id(row) for sight in survey.sights for row in sight.rows}
    settled = set(job.names_elsewhere)
    for sight in [own for own in survey.sights if own.line.code == "B" and own.rows[0]["value"] >= 0]:
        bearing = sight.rows[0]
        mark, station = bearing["target"], bearing["station"]
        others = [(own, row) for own, row in at[mark] if row is not bearing]
        if mark in settled or _has_a_place(mark, [job]) or not _are_angles_at(station, (row for _, row in others)):
            continue
        foreign = [row for own in (job, *survey.later_files) for row in _rows_at(mark, own) if id(row) not in own_rows]
        if (others or foreign) and _are_angles_at(station, foreign) and not _has_a_place(mark, survey.later_files):
            alike = {(row["type"], row["unit"]) for _, row in others} == {("angle", bearing["unit"])}
            if alike and bearing.get("exact") and not foreign:
                _into_azimuths(survey, sight, others)
            else:
                _place(survey, sight)
            settled.add(mark)


def _has_a_place(mark: str, jobs: Iterable[Imported]) -> bool:
    return any("east" in job.points.get(mark, {}) for job in jobs)


def _are_angles_at(station: str, rows: Iterable[Row]) -> bool:
    return all(row["type"] in _ANGLES and row["station"] == station for row in rows)


def _rows_at(mark: str, job: Imported) -> list[Row]:
    rows = [row for row in job.observations if mark in map(row.get, _ENDS)]
    for table in job.whole_tables:
        for kind, *ends in zip(*(table.columns[name] for name in ("type", *_ENDS))):
            rows += [{"type": kind, **dict(zip(_ENDS, ends))}] if mark in ends else []
    return rows


def _into_azimuths(survey: Survey, sight: Sight, angles: list[tuple[Sight, Row]]) -> None:
    bearing = sight.rows[0]
    mark = bearing["target"]
    for own, row in angles:
        sign, target = (1, row["target"]) if row["backsight"] == mark else (-1, row["backsight"])
        value = (bearing["value"] + sign * row["value"]) % (400 if row["unit"] == "gon" else 360)
        own.turned.append(row)
        row.update(type=Kind.AZIMUTH.label, value=value, target=target, backsight=None)
    survey.job.observations.remove(bearing)
    survey.sights.remove(sight)
    if survey.job.points.get(mark, {}).keys() <= {"id", "description"}:
        survey.job.points.pop(mark, None)
    text = tr("{source}: the angles to the azimuth mark {point} became azimuths.", source=sight.line.source, point=mark)
    survey.job.notes.append(note("angles_as_azimuths", text))


def _place(survey: Survey, sight: Sight) -> None:
    """A weighted bearing, or one among directions, needs a point to end on. Any distance gives the same network."""
    bearing = sight.rows[0]
    ends = {name: bearing[name] for name in ("station", "target", "source")}
    survey.job.observations.append({**ends, "type": "distance", "value": MARK_DISTANCE, "unit": "m", "exact": 1})
    survey.job.point(bearing["target"])["description"] = str(tr("azimuth mark; not its true place"))
    text = tr("the azimuth mark {point} has no distance, and was put 1 km away.", point=bearing["target"])
    sight.line.at().warn("azimuth_mark_placed", text)
