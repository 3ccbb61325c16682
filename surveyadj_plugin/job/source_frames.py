"""A file's numbers keep their meaning when the job's CRS or its geoid grid is no longer what they were read with."""

from __future__ import annotations

import json
from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from ..errors import InputError
from ..formats.imported import Imported
from ..formats.settings import ReadSettings
from ..formats.tables.cells import as_text
from ..formats.tables.points import HEIGHTS_CONVERTED, PLACES_CONVERTED
from ..network.frame import Frame
from ..network.units import LENGTH_UNITS, unit_size
from ..remarks import Remark, doubt
from ..translation import tr
from .contents import GEOMETRY, LISTED_POINTS, OBSERVATIONS, SOURCES, Job
from .edits import in_system
from .listed_points import is_firm
from .source import stored_unit
from .source_list import source_row
from .source_remarks import files_that_said
from .source_rows import rows_of
from .systems import System

GEOID_CHANGED = "geoid_changed"
MOST_SAMPLES, SAME_GEOID = 50, 1e-4  # metres


def with_system(job: Job, system: System, old: Frame, new: Frame) -> Job:
    """Where latitude and longitude place the job, all its points keep theirs. The caller reads those files again."""
    in_degrees, rows = files_that_said(job, PLACES_CONVERTED), job[SOURCES]
    on_the_grid = _holding_places(job, [name for name in rows["name"] if name not in in_degrees])
    are_on_earth = old.projection is not None and new.projection is not None
    is_converted = old.is_geographic != new.is_geographic or bool(are_on_earth and in_degrees and not on_the_grid)
    if is_converted and are_on_earth:
        unit = min(LENGTH_UNITS, key=lambda own: abs(float(unit_size(own, 1.0)) - old.unit)).name.lower()
        listing = set(job[LISTED_POINTS]["source"]) if old.unit != new.unit else set()
        units = {
            fid: own or unit for fid, name, own in zip(rows.fids, rows["name"], rows["height_unit"]) if name in listing
        }
        systems = {
            fid: None if own == system.identity else own or job.system.identity
            for fid, name, own in zip(rows.fids, rows["name"], rows["crs"])
            if name in on_the_grid
        }
        job = job.with_cells(SOURCES, {"height_unit": units, "crs": systems})
    return in_system(job, system, old, new, is_converted)


def as_first_read(job: Job, name: str, reading: ReadSettings) -> ReadSettings:
    row = source_row(job, name)
    if (crs := as_text(row.get("crs"))) not in ("", job.system.identity):
        problem = tr(
            "{0} has its coordinates in {1}, and the job's have been converted since. To read it again, go back to "
            "that CRS. If the file has been converted too, remove it and add it again.",
            name,
            crs if "[" not in crs else tr("an earlier CRS"),
        )
        raise InputError(problem)
    return replace(reading, height_unit=stored_unit(row.get("height_unit")))


def geoid_used(job: Job, name: str, imported: Imported, frame: Frame) -> str | None:
    """As JSON: longitude, latitude and the grid's height, at some points of a file whose heights it has lowered."""
    if frame.projection is None or not any(own.code == HEIGHTS_CONVERTED for own in imported.notes):
        return None
    if (grid := frame.projection.geoid_grid) is None:
        if job.settings.get("GEOID_GRID"):
            problem = tr(
                "The heights in {0} need the job's geoid grid, which is not at hand. Put it beside the job.", name
            )
            raise InputError(problem)
        return None
    places = [(own["east"], own["north"]) for own in imported.points.values() if own.get("east") is not None]
    lon_lat = frame.projection.geographic(np.array(places[:: 1 + len(places) // MOST_SAMPLES]).reshape(-1, 2))
    samples = np.column_stack([lon_lat, grid.heights(lon_lat)])
    return json.dumps(samples[np.isfinite(samples).all(axis=1)].tolist())


def geoid_changes(job: Job, frame: Frame) -> dict[str, float]:
    """In metres, by file: the most that the grid now differs from the one that lowered its heights."""
    grid, changes = frame.projection and frame.projection.geoid_grid, {}
    for name, text in zip(job[SOURCES]["name"], job[SOURCES]["geoid"]):
        try:
            samples = np.array(json.loads(text), float).reshape(-1, 3)
        except (ValueError, TypeError):
            continue  # there is none, or someone has edited it
        gaps = np.abs(grid.heights(samples[:, :2]) - samples[:, 2]) if grid else np.zeros(0)
        if (gaps > SAME_GEOID).any():
            changes[name] = float(np.nanmax(gaps))
    return changes


def about_the_geoid_grid(job: Job, frame: Frame) -> Iterator[Remark]:
    for name, gap in geoid_changes(job, frame).items():
        finding = tr("The geoid grid is no longer the one that lowered the heights in {0}.", name)
        yield doubt(GEOID_CHANGED, finding, tr("Read that file again, or put the old grid back."), gap, tr("a point"))


def _holding_places(job: Job, names: Sequence[str]) -> set[str]:
    """Those of the files that hold or observe an east and a north."""
    rows, listed = job[OBSERVATIONS], job[LISTED_POINTS].records()
    observed = {fid for fid, kind in zip(rows.fids, rows["type"]) if kind in ("east", "north")}
    held = {row["source"] for row in listed if is_firm({**row, GEOMETRY: row["x"]}, GEOMETRY)}
    return {name for name in names if name in held or (observed and observed & rows_of(rows, [name]))}
