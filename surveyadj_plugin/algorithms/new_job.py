"""A new job, from its files and the settings that were given for it."""

from __future__ import annotations

import contextlib
from collections.abc import Collection, Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

from ..errors import Failure
from ..formats.files.table_file import read_table
from ..formats.settings import FrameSettings
from ..job.contents import CONSTRAINTS, GEOMETRY, INPUT, LISTED, POINTS, Job, Rows
from ..job.source import Source
from ..job.sources import unit_of, with_sources
from ..job.systems import System
from ..network.frame import Frame
from ..network.table import Table
from ..network.units import FOOT, LENGTH_UNITS, Unit, unit_size
from ..progress import Progress
from ..settings import with_values
from .job_settings import JOB_SETTINGS, as_stored, new_values
from .on_a_job import reading_of
from .request import Request


def new_job(
    path: Path,
    sources: Sequence[Source],
    given: Mapping[str, Any],
    progress: Progress,
    system: System | None = None,
    frame: Frame | None = None,
    fields: Mapping[str, str] | None = None,
    chosen: Collection[str] | None = None,
) -> Job:
    """Without a `system` and its `frame` the job is local. A unit that is not given is that of the files.

    The `chosen` settings win over those that the files state. By default they are those given other than by default.
    """
    defaults = new_values()
    values = {**defaults, **given}
    chosen = [name for name in given if given[name] != defaults.get(name)] if chosen is None else chosen
    in_metres = Frame(projection=frame.projection if frame else None)
    in_files = unit_of(sources, replace(reading_of(values, in_metres), fields=fields or {}))
    if frame is None:
        values["COORDINATE_UNIT"] = given.get("COORDINATE_UNIT", in_files)
        frame = with_values(FrameSettings(), values).local_frame()
    if "LENGTH_UNIT" not in given and in_files != Unit.M and abs(frame.unit / FOOT - 1) < 1e-5:
        values["LENGTH_UNIT"] = Unit.FT if abs(frame.unit / FOOT - 1) < 1e-9 else Unit.USFT
    system = system or System.local(values["COORDINATE_UNIT"])
    job = Job(path, system, {POINTS: Rows((), {"id": [], GEOMETRY: []})}, as_stored(values))
    return with_sources(job, sources, replace(reading_of(values, frame), fields=fields or {}), progress, chosen)


def _its_file(table: Table, request: Request) -> Table | Path:
    """Where the table is the whole of one, which can then be read again."""
    for path in (path for path in request.files if path.name == table.name):
        with contextlib.suppress(Failure):
            if Source(read_table(path, encoding=request.reading.encoding)).checksum() == Source(table).checksum():
                return path
    return table


def job_of_a_run(path: Path, request: Request, system: System | None, progress: Progress) -> Job:
    """It gives what Adjust gave for those tables and settings."""
    roles = {
        **dict.fromkeys(("OBSERVATIONS", "MORE_OBSERVATIONS", "COVARIANCES", "INSTRUMENT_MODELS"), INPUT),
        "CONSTRAINTS": CONSTRAINTS,
        "POINTS": LISTED,
    }
    sources: list[Source] = []
    for name, role in roles.items():
        for table in filter(len, request.tables.get(name, ())):
            is_taken = any(own.name == table.name for own in sources)
            numbered = replace(table, name=f"{table.name} ({len(sources) + 1})")
            sources.append(Source(numbered if is_taken else _its_file(table, request), role))
    given = {name: value for name, value in request.values.items() if name in JOB_SETTINGS}
    if system is None:
        sizes = {unit: abs(float(unit_size(unit, 1.0)) - request.reading.frame.unit) for unit in LENGTH_UNITS}
        given["COORDINATE_UNIT"] = min(sizes, key=sizes.__getitem__)
    frame = request.reading.frame if system else None
    return new_job(path, sources, given, progress, system, frame, request.reading.fields)
