"""A job's file: reading it, bringing it up to this format, and changing it, each change in one transaction."""

from __future__ import annotations

import contextlib
import sqlite3
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import count
from pathlib import Path
from typing import Callable, NamedTuple

import numpy as np

from ..errors import InputError
from ..installation import version
from ..network.table import Table, cells
from ..progress import SILENT, Progress
from ..storage.paths import is_reachable
from ..storage.room import check_room_for
from ..storage.sqlite_files import connected, quoted, sqlite_errors
from ..storage.transaction import writing
from ..translation import tr
from .contents import (
    ABOUT_THE_JOB,
    AS_READ,
    GEOMETRY,
    INPUT_TABLES,
    LISTED_POINTS,
    OBSERVATIONS,
    POINTS,
    SOURCES,
    Job,
    Rows,
)
from .database import Database, blob, now, type_of
from .schema import FIELDS, HISTORY, JOB, SETTINGS

FORMAT_VERSION = 1
RESULT_TABLES = ("adjusted_points", "adjusted_observations", "ellipses", "doubts")
OUT_OF_DATE = "OUT OF DATE: the data or the settings have changed since these results were computed."


class Result(NamedTuple):
    """One of the RESULT_TABLES."""

    table: Table
    shape: str = ""  # the name of a geometry type
    shapes: Sequence[bytes | None] = ()


@dataclass(frozen=True)
class State:
    """What the file says of itself."""

    version: int
    results_of: str  # the digest of the job that its results are of; empty where it has none
    history: Rows


def read_job(path: Path) -> Job:
    with _reading(path) as database:
        return _job_in(database, path)


def read_state(path: Path) -> State:
    with _reading(path) as database:
        facts = _pairs(database, JOB)
        is_whole = all(map(database.fields, RESULT_TABLES))
        return State(_version(database, path), facts.get("results_of", "") * is_whole, database.read(HISTORY))


def read_result(path: Path, table: str) -> Rows:
    """One of the stored results that have points, or no geometry; empty where there is none."""
    if not is_reachable(path):
        return Rows()
    with _reading(path) as database:
        return database.read(table) if database.fields(table) else Rows()


def write_new(job: Job, path: Path, action: str, fields: Mapping[str, Mapping[str, type]] = FIELDS) -> None:
    """Into a file that is not there yet, such as a draft. It fails with an OSError."""
    with sqlite_errors(), contextlib.closing(connected(path)) as connection:
        database = Database(connection)
        database.run("BEGIN")
        database.lay_foundations()
        database.create(POINTS, fields[POINTS], "POINT", database.number_of(job.system))
        database.create(OBSERVATIONS, fields[OBSERVATIONS])
        _migrate(database, 0)
        _write(database, _job_in(database, job.path), job, action)
        database.run("COMMIT")


def change_job(path: Path, change: Callable[[Job], Job], action: str) -> tuple[Job, Job]:
    """`change` is given the job as it is now, whoever else has edited it. Returns it as it was, and as it is."""
    with _changing(path) as database:
        before = _job_in(database, path)
        after = change(before)
        if after == before:
            return before, before
        _migrate(database, _version(database, path))
        _write(database, before, after, action)
        return before, _mark(database, path)


def note_in_history(path: Path, action: str) -> None:
    with _changing(path) as database:
        _migrate(database, _version(database, path))
        _record(database, action, "")


def write_results(job: Job, results: Mapping[str, Result], outcome: str, progress: Progress = SILENT) -> None:
    """They are of `job`, and are marked as out of date at once if the file has changed meanwhile."""
    with _changing(job.path) as database:
        _migrate(database, _version(database, job.path))
        system = database.number_of(job.system) if job.system.definition else -1
        for name, result in results.items():
            progress.check()
            _replace(database, name, result, system)
        _put(database, JOB, {"results_of": job.digest})
        last = database.run("SELECT fid, outcome FROM history ORDER BY fid DESC LIMIT 1")
        if last and last[0][1] is None:
            database.run("UPDATE history SET outcome = ? WHERE fid = ?", outcome, last[0][0])
        else:
            _record(database, tr("Adjusted"), outcome)
        _mark(database, job.path)
        progress.check()


@contextlib.contextmanager
def _reading(path: Path) -> Iterator[Database]:
    _refuse_a_missing_file(path)
    try:
        with contextlib.closing(connected(path)) as connection:
            database = Database(connection)
            database.run("BEGIN")
            yield database
    except sqlite3.Error as problem:
        raise InputError(tr("Cannot read the job {0}: {1}.", path, problem)) from None


@contextlib.contextmanager
def _changing(path: Path) -> Iterator[Database]:
    """Closing without a commit rolls back."""
    _refuse_a_missing_file(path)
    with writing(path), sqlite_errors(), contextlib.closing(connected(path)) as connection:
        database = Database(connection)
        # The file itself stays untouched until the commit: readers go on, and a kill leaves nothing to mend.
        database.run("PRAGMA cache_spill = OFF")
        database.run("BEGIN IMMEDIATE")
        yield database
        size = database.run("PRAGMA page_count")[0][0] * database.run("PRAGMA page_size")[0][0]
        check_room_for(path, size, spare=path.stat().st_size)  # a commit that runs out of room may not roll back
        database.run("COMMIT")


def _refuse_a_missing_file(path: Path) -> None:
    if not is_reachable(path):
        raise InputError(tr("There is no job {0}. Check the path.", path))


def _version(database: Database, path: Path) -> int:
    if not all(map(database.fields, ("gpkg_contents", POINTS, OBSERVATIONS))):
        raise InputError(tr("{0} is no job: it lacks the tables `points` and `observations`.", path.name))
    text = _pairs(database, JOB).get("format_version", "0")
    if not text.isdecimal() or int(text) > FORMAT_VERSION:
        raise InputError(tr("{0} is in format {1}, from a later Survey Adjust. Update the plugin.", path.name, text))
    return int(text)


def _job_in(database: Database, path: Path) -> Job:
    is_first_format = _version(database, path) == 0
    names = INPUT_TABLES if is_first_format else (*INPUT_TABLES, SOURCES, LISTED_POINTS)
    try:
        tables = {name: database.read(name) for name in names if database.fields(name)}
    except ValueError:
        raise InputError(tr("{0}: a geometry in `points` is not one point. Correct it.", path.name)) from None
    settings = {} if is_first_format else _pairs(database, SETTINGS)
    settings.pop("CRS", None)  # it only repeats that of the points
    return Job(path, database.system_of(POINTS), tables, settings)


def _pairs(database: Database, table: str) -> dict[str, str]:
    names = list(FIELDS[table])
    if not set(names) <= database.fields(table).keys():
        return {}
    rows = database.read(table)
    return {str(key): "" if value is None else str(value) for key, value in zip(*map(rows.__getitem__, names))}


def _put(database: Database, table: str, pairs: Mapping[str, str]) -> None:
    key = next(iter(FIELDS[table]))
    for name, value in pairs.items():
        if database.run(f"SELECT 1 FROM {table} WHERE {key} = ?", name):  # nosec B608
            database.run(f"UPDATE {table} SET value = ? WHERE {key} = ? AND value IS NOT ?", value, name, value)  # nosec B608
        else:
            database.run(f"INSERT INTO {table} ({key}, value) VALUES (?, ?)", name, value)  # nosec B608


def _migrate(database: Database, from_version: int) -> None:
    """Format 0 has the points and the observations alone. They stay as they are."""
    if from_version == 0:
        for table in filter(database.fields, (JOB, SETTINGS, SOURCES, LISTED_POINTS, HISTORY, *RESULT_TABLES)):
            _move_aside(database, table)
    for table in (JOB, SETTINGS, SOURCES, HISTORY):
        if not database.fields(table):
            database.create(table, FIELDS[table])
    _put(database, JOB, {"format_version": str(FORMAT_VERSION)})


def _move_aside(database: Database, table: str) -> None:
    """A survey of format 0 may hold a table of the user's own, or Adjust's, under a name that the job needs."""
    names = (f"{table}_kept" + f"_{number}" * (number > 1) for number in count(1))
    database.rename(table, next(name for name in names if not database.fields(name)))


def _write(database: Database, old: Job, new: Job, action: str) -> None:
    for name in dict.fromkeys((*old.tables, *new.tables)):
        if old[name] != new[name]:
            if not database.fields(name):
                database.create(name, FIELDS[name])
            database.change(name, old[name], new[name], {**FIELDS[name], AS_READ: str})
    if new.system != old.system:
        database.assign(POINTS, database.number_of(new.system) if new.system.definition else -1)
    for name in old.settings.keys() - new.settings.keys():
        database.run("DELETE FROM settings WHERE name = ?", name)
    _put(database, SETTINGS, {**new.settings, "CRS": new.system.identity})
    _record(database, action, None)
    _watch(database)


def _record(database: Database, action: str, outcome: str | None) -> None:
    row = now(), str(action), outcome, version()
    database.run("INSERT INTO history (time, action, outcome, version) VALUES (?, ?, ?, ?)", *row)


def _replace(database: Database, name: str, result: Result, system: int) -> None:
    """Row i has the key i + 1."""
    columns = {field: cells(column) for field, column in result.table.columns.items()}
    types = {field: type_of(column) for field, column in columns.items()}
    for field in (field for field, column in columns.items() if set(column) <= {None}):
        is_number = getattr(result.table.columns[field], "dtype", np.dtype(object)).kind == "f"
        types[field] = float if is_number else FIELDS[OBSERVATIONS].get(field, str)
    database.drop(name)
    database.create(name, types, result.shape, system)
    geometry = {GEOMETRY: [blob(own, system) for own in result.shapes]} if result.shape else {}
    database.insert(name, list(map(quoted, {**geometry, **columns})), zip(*geometry.values(), *columns.values()))


def _mark(database: Database, path: Path) -> Job:
    """Says in the file whether its results are of its data. Returns the job as the file now has it."""
    job = _job_in(database, path)
    results_of = _pairs(database, JOB).get("results_of")
    state = "none" if not results_of else "current" if results_of == job.digest else "stale"
    _put(database, JOB, {"results": state})
    for name in RESULT_TABLES:
        database.run(
            "UPDATE gpkg_contents SET description = ?, identifier = ? WHERE table_name = ?",
            *((OUT_OF_DATE, f"{name} (out of date)", name) if state == "stale" else ("", name, name)),
        )
    _watch(database)
    return job


def _watch(database: Database) -> None:
    """Triggers, so that an edit by any program marks the results. They name no table that a user might delete."""
    results = ", ".join(f"'{name}'" for name in RESULT_TABLES)
    about = ", ".join(f"'{name}'" for name in ABOUT_THE_JOB)
    for table in filter(database.fields, (*INPUT_TABLES, SETTINGS)):
        for event, row in (("insert", "NEW"), ("update", "NEW"), ("delete", "OLD")):
            matters = f"AND {row}.name NOT IN ({about})" * (table == SETTINGS)
            name = f"surveyadj_{table}_{event}"
            trigger = (
                f"CREATE TRIGGER {name} AFTER {event} ON {table} "  # nosec B608
                f"WHEN (SELECT value FROM job WHERE key = 'results') = 'current' {matters} BEGIN "
                "UPDATE job SET value = 'stale' WHERE key = 'results'; "
                f"UPDATE gpkg_contents SET description = '{OUT_OF_DATE}', identifier = table_name || ' (out of date)' "
                f"WHERE table_name IN ({results}); END"
            )
            if not database.run("SELECT 1 FROM sqlite_master WHERE sql = ?", trigger):
                database.run(f"DROP TRIGGER IF EXISTS {name}")  # an earlier version's
                database.run(trigger)
