"""What a surveyor decides about a job's points and observations. Each gives a new job."""

from __future__ import annotations

import re
from collections.abc import Collection, Iterable, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from ..errors import InputError
from ..formats.tables.cells import as_text
from ..network.frame import Frame
from ..translation import tr
from .contents import CONSTRAINTS, GEOMETRY, LISTED_POINTS, OBSERVATIONS, POINTS, Cells, Job, Rows
from .systems import System

ENDS = ("station", "target", "backsight")
_NAMING_A_POINT = ("ORIGIN", "BEARING_POINT", "GROUND_ORIGIN")


def switched(job: Job, fids: Iterable[int], is_on: bool) -> Job:
    return job.with_cells(OBSERVATIONS, {"enabled": dict.fromkeys(fids, int(is_on))})


def names_in_use(job: Job) -> dict[str, None]:
    """Of the points that the observations and the constraints name, in order."""
    tables = (job[OBSERVATIONS], job[CONSTRAINTS])
    return dict.fromkeys(name for rows in tables for end in ENDS for name in map(as_text, rows[end]) if name)


def corrected(job: Job, cells: Cells) -> Job:
    """Of the observations. A point that only a wrong id had made goes with it, and passes its description on."""
    rows, job = job[OBSERVATIONS], job.with_cells(OBSERVATIONS, cells)
    changes = {as_text(rows.cell(end, fid)): new for end in ENDS for fid, new in cells.get(end, {}).items()}
    in_use = names_in_use(job) if changes else {}
    for old, new in changes.items():
        points, fids = job[POINTS], _fids_of(job, old)
        is_given = any(points.cell(name, fid) is not None for fid in fids for name in (GEOMETRY, "height"))
        if fids and not is_given and old not in in_use:
            job = job.with_table(POINTS, points.without(fids))
            if new and not _fids_of(job, new):
                job = with_point(job, new, description=points.cell("description", fids[0]))
    return job


def accepted(job: Job, code: str, is_accepted: bool = True) -> Job:
    codes = [own for own in re.split(r"[\s,;]+", job.settings.get("ACCEPT", "")) if own and own != code]
    return job.with_settings({"ACCEPT": ",".join([*codes, *[code] * is_accepted])})


def with_point(job: Job, name: str, **cells: Any) -> Job:
    """A point that only the observations name gets a row."""
    fids = _fids_of(job, name)
    if not fids:
        return job.with_table(POINTS, job[POINTS].extended([{"id": name, **cells}]))
    return job.with_cells(POINTS, {field: dict.fromkeys(fids, value) for field, value in cells.items()})


def placed(job: Job, name: str, coordinates: np.ndarray, frame: Frame) -> Job:
    """`coordinates` are east, north and height in metres; NaN for none."""
    xy = frame.stored_xy(coordinates[:2])
    height = round(float(coordinates[2]) / frame.unit, 9)
    place = tuple(xy.tolist()) if np.isfinite(xy).all() else None
    return with_point(job, name, **{GEOMETRY: place, "height": height if np.isfinite(height) else None})


def mirrored(job: Job) -> Job:
    """Every point's east and north change places."""
    points = job[POINTS]
    places = {fid: (place[1], place[0], *place[2:]) for fid, place in zip(points.fids, points[GEOMETRY]) if place}
    return job.with_cells(POINTS, {GEOMETRY: places})


def held(job: Job, name: str, axes: np.ndarray) -> Job:
    """`axes` is a mask of east, north and height. What is held exactly has no sigma."""
    sigmas = {f"sig_{axis}": None for axis, own in zip(("east", "north", "height"), axes) if own}
    return with_point(job, name, fix="".join(own for own, is_held in zip("ENH", axes) if is_held) or None, **sigmas)


def renamed(job: Job, old: str, new: str) -> Job:
    """If there is a point `new` already, the two become one, which keeps what that one has."""
    if not new or new == old:
        return job
    for table in filter(job.tables.__contains__, (OBSERVATIONS, CONSTRAINTS)):
        rows = job[table]
        ends = {end: list(map(as_text, rows[end])) for end in ENDS}
        for fid, *names in zip(rows.fids, *ends.values()):
            if old in names and new in names and as_text(rows.cell("enabled", fid)) != "0":
                raise InputError(tr("{0} and {1} cannot be one point: one is sighted from the other.", old, new))
        job = _renamed_in(job, table, rows.fids, old, new)
    if listings := [fid for fid, own in zip(job[LISTED_POINTS].fids, job[LISTED_POINTS]["id"]) if own == old]:
        job = job.with_cells(LISTED_POINTS, {"id": dict.fromkeys(listings, new)})
    fids, others = _fids_of(job, old), _fids_of(job, new)
    if fids and others:
        taken = _taken_over(job[POINTS], fids[0], others[0])
        job = job.with_table(POINTS, job[POINTS].changed(taken).without(fids))
    elif fids:
        job = job.with_cells(POINTS, {"id": dict.fromkeys(fids, new)})
    return job.with_settings({name: new for name in _NAMING_A_POINT if job.settings.get(name) == old})


def split(job: Job, name: str, first_fid: int, new: str) -> Job:
    """The mark was disturbed: from that observation on, it is a new point."""
    if not new or _fids_of(job, new) or any(new in map(as_text, job[OBSERVATIONS][end]) for end in ENDS):
        raise InputError(tr("Give the disturbed point a name that no other has."))
    later = [fid for fid in job[OBSERVATIONS].fids if fid >= first_fid]
    job = _renamed_in(job, OBSERVATIONS, later, name, new)
    return with_point(job, new, description=str.__str__(tr("{0}, disturbed", name)))


def in_system(job: Job, system: System, old: Frame, new: Frame, is_converted: bool) -> Job:
    """A point that `is_converted` keeps its latitude, longitude and height. Otherwise it keeps its numbers."""
    before, after = old.projection, new.projection
    if old.axes == new.axes and not is_converted:
        return replace(job, system=system)

    def turned(place: Sequence[float]) -> tuple[float, ...]:
        own = old.east_north(np.array([place[:2]]))
        if is_converted and before is not None and after is not None and after.grid is not None:
            own = after.grid(before.geographic(own * old.unit)) / new.unit
            if np.isnan(own).any():
                raise InputError(tr("{0} does not reach the job's points.", new.name))
        return (*new.stored_xy(own[0] * new.unit).tolist(), *place[2:])

    for table in (POINTS, LISTED_POINTS) if is_converted and old.unit != new.unit else ():
        heights = zip(job[table].fids, job[table]["height"])
        job = job.with_cells(table, {"height": {fid: own * old.unit / new.unit for fid, own in heights if own}})
    points, listed = job[POINTS], job[LISTED_POINTS]
    geometries = {fid: turned(own) for fid, own in zip(points.fids, points[GEOMETRY]) if own}
    job = job.with_cells(POINTS, {GEOMETRY: geometries})
    if places := {fid: turned(own) for fid, *own in zip(listed.fids, listed["x"], listed["y"]) if None not in own}:
        cells = {name: {fid: own[axis] for fid, own in places.items()} for axis, name in enumerate("xy")}
        job = job.with_cells(LISTED_POINTS, cells)
    return replace(job, system=system)


def _taken_over(points: Rows, gone: int, kept: int) -> Cells:
    """What the row `kept` takes from the one that is merged into it. Held letters belong to their own coordinates."""
    if points.cell("fix", gone) and not points.cell("fix", kept):
        names = [name for name in points.columns if name != "id" and points.cell(name, gone) is not None]
    else:
        names = [name for name in points.columns if points.cell(name, kept) is None]
        if GEOMETRY not in names or "height" not in names:
            names = [name for name in names if name in (GEOMETRY, "height", "description")]
    return {name: {kept: points.cell(name, gone)} for name in names}


def _fids_of(job: Job, name: str) -> list[int]:
    return [fid for fid, own in zip(job[POINTS].fids, job[POINTS]["id"]) if as_text(own) == name]


def _renamed_in(job: Job, table: str, fids: Collection[int], old: str, new: str) -> Job:
    rows = job[table]
    cells = {end: {fid: new for fid in fids if as_text(rows.cell(end, fid)) == old} for end in ENDS}
    return job.with_cells(table, cells)
