"""A request from a job's file, for the entries that have no QGIS."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from ..adjustment.options import Options, Reduction
from ..errors import InputError
from ..formats.pyproj_crs import is_at_hand
from ..formats.settings import ReadSettings
from ..job.contents import Job
from ..job.job_file import read_job
from ..network.frame import Frame
from ..progress import Progress
from ..translation import tr
from .description import Algorithm
from .from_files import Source, frame_from, input_table, paths_of, settings_from_files
from .on_a_job import request_of_jobs, with_its_grid
from .request import JOBS, Request


def request_from_a_job_file(
    algorithm: Algorithm,
    sources: Mapping[str, Sequence[Source]],
    values: Mapping[str, Any],
    progress: Progress,
    reading: ReadSettings,
    options: Options,
) -> Request:
    return request_of_jobs(
        [read_job(Path(str(path))) for name in JOBS for path in sources.get(name, ())],
        [own for own in algorithm.inputs if sources.get(own.name)],
        values,
        settings_from_files(algorithm),
        tables_for=lambda own, _: [input_table(own, source, reading, progress) for source in sources[own.name]],
        frame_for=_frame_of_a_job,
        files=paths_of(*(source for own in sources.values() for source in own)),
        options=options,
    )


def _frame_of_a_job(job: Job, values: Mapping[str, Any]) -> Frame:
    """A job that is not reduced onto its projection does without pyproj."""
    if values.get("CRS"):
        raise InputError(tr("A job has its own CRS. Leave {CRS} out, or change it in the panel."))
    values, system = with_its_grid(job, values), job.system
    needs_proj = system.is_in_degrees or values["REDUCTION"] == Reduction.PROJECTION or values["GEOID_GRID"]
    if system.is_local:
        return frame_from(values)
    return frame_from({**values, "CRS": system.identity}) if needs_proj or is_at_hand() else system.frame()
