"""What the panel remembers from one job to the next, in the user's QGIS profile."""

from __future__ import annotations

import contextlib
import json
from pathlib import Path
from typing import Any

from qgis.core import QgsSettings

from ..algorithms.job_settings import JOB_SETTINGS, new_values, values_of
from ..errors import SurveyError
from ..job.contents import INSTRUMENT_MODELS, OBSERVATIONS, Job
from ..job.systems import System
from ..network.instrument import MODEL_UNITS
from ..settings import Group
from ..storage.paths import is_reachable

MOST_RECENT = 5
# The rest describe one site, or one set of files.
_KEPT = (
    "SURVEYOR",
    "ANGLE_UNIT",
    *(name for name, own in JOB_SETTINGS.items() if own.group in (Group.PRECISION, Group.REVIEW)),
)


def recall(key: str, otherwise: Any) -> Any:
    with contextlib.suppress(ValueError, TypeError):
        value = json.loads(QgsSettings().value(f"surveyadj/{key}", ""))
        return value if isinstance(value, type(otherwise)) else otherwise
    return otherwise


def remember(key: str, value: Any) -> None:
    QgsSettings().setValue(f"surveyadj/{key}", json.dumps(value))


def recent_jobs() -> list[Path]:
    return [path for path in map(Path, recall("recent", [])) if is_reachable(path)]


def note_recent(path: Path) -> None:
    remember("recent", list(map(str, dict.fromkeys([path, *recent_jobs()])))[:MOST_RECENT])


def keep_for_the_next(job: Job) -> None:
    """But for a project's nameless instrument, which would take the place of the next job's."""
    remember("settings", {name: job.settings[name] for name in _KEPT if name in job.settings})
    rows = (row for row in job[INSTRUMENT_MODELS].records() if row["instrument"] or not row.get("source"))
    remember("instruments", [{**row, "source": None} for row in rows])


def values_of_a_new_job() -> dict[str, Any]:
    kept = recall("settings", {})
    with contextlib.suppress(SurveyError):
        values = values_of(Job(Path(), System.local(), {}, kept))
        return {**new_values(), **{name: values[name] for name in _KEPT if name in kept}}
    return new_values()


def kept_of_the_unnamed() -> dict[str, float]:
    rows = (row for row in recall("instruments", []) if not row.get("instrument"))
    return {name: row[name] for row in rows for name in MODEL_UNITS if isinstance(row.get(name), (int, float))}


def with_kept_instruments(job: Job, with_the_unnamed: bool) -> Job:
    """Those that its observations name, and that its files do not describe."""
    named = {own or None for own in job[OBSERVATIONS]["instrument"]} - set(job[INSTRUMENT_MODELS]["instrument"])
    rows = [row for row in recall("instruments", []) if row.get("instrument") in named]
    rows = [row for row in rows if with_the_unnamed or row.get("instrument")]
    return job.with_table(INSTRUMENT_MODELS, job[INSTRUMENT_MODELS].extended(rows)) if rows else job
