"""The table that lists a job's files. A file that another pulled in, as a project does its data, is its part."""

from __future__ import annotations

import os
from collections.abc import Collection
from pathlib import Path

from ..storage.paths import is_reachable, resolved
from .contents import SOURCES, Job, Row

PART_OF = "part_of"  # the column that names a part's parent


def source_row(job: Job, name: str) -> Row:
    """Empty where the job has no such source."""
    return next((row for row in job[SOURCES].records() if row["name"] == name), {})


def parent_of(job: Job, name: str) -> str:
    return source_row(job, name).get(PART_OF) or ""


def parts_of(job: Job, name: str) -> list[str]:
    return [row["name"] for row in job[SOURCES].records() if row.get(PART_OF) == name]


def stored_path(job: Job, name: str) -> Path | None:
    if not (path := source_row(job, name).get("path")):
        return None
    places = (job.path.parent / path, job.path.parent / name)  # the job may have moved with its files
    return next((resolved(place) for place in places if is_reachable(place)), None)


def unlisted(job: Job, names: Collection[str]) -> Job:
    listed = [fid for fid, own in zip(job[SOURCES].fids, job[SOURCES]["name"]) if own in names]
    return job.with_table(SOURCES, job[SOURCES].without(listed)) if listed else job


def relative(path: Path, folder: Path) -> str:
    try:
        return Path(os.path.relpath(resolved(path), resolved(folder))).as_posix()
    except ValueError:  # on another drive
        return resolved(path).as_posix()
