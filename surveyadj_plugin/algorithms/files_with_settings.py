"""Files that are imported on the way into a run, and bring their own settings."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

from ..adjustment.options import Options
from ..formats.imported import Imported
from ..formats.importing import import_files
from ..formats.settings import FrameSettings, ReadSettings
from ..formats.stated_settings import foot_of, note_on_taking, settings_in_force
from ..network.frame import Frame
from ..network.table import Table
from ..progress import Progress
from ..settings import changed_in, with_values


def imported_with_settings(
    files: Sequence[Path | Table],
    values: Mapping[str, Any],
    reading: ReadSettings,
    options: Options,
    is_whole_job: bool,
    progress: Progress,
) -> tuple[Imported, ReadSettings, Options]:
    """`values` win over the files' settings, and so does what `options` has other than by default."""

    def imported(frame: Frame) -> Imported:
        into = Imported("", chosen=frozenset({*values, *changed_in(options)}))
        return import_files(files, replace(reading, frame=frame, is_whole_job=is_whole_job), progress, into)

    job = imported(frame := reading.frame)
    foot = foot_of(job) if job.states_settings and is_whole_job else None
    if foot is not None and frame == Frame() and "COORDINATE_UNIT" not in values:
        job = imported(frame := FrameSettings(coordinate_unit=foot).local_frame())
    settings = settings_in_force(job, frame)[0]
    job.say(note_on_taking(job.name, settings))
    return job, replace(reading, frame=frame), with_values(options, settings)


def stated_tables(name: str, job: Imported | None) -> list[Table]:
    """For an input that is not given."""
    return list(filter(len, [job.pairs_table()])) if job is not None and name == "PAIRS" else []
