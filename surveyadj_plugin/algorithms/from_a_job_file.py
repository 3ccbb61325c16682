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
from .description import Algorithm, Takes
from .from_files import Source, frame_from, input_table, paths_of, settings_from_files
from .on_a_job import job_request, of_jobs, refuse_tables_beside, values_with, with_its_grid
from .request import JOBS, Request


def request_from_a_job_file(
    algorithm: Algorithm,
    sources: Mapping[str, Sequence[Source]],
    values: Mapping[str, Any],
    progress: Progress,
    reading: ReadSettings,
    options: Options,
) -> Request:
    given = [name for name, own in sources.items() if own]
    refuse_tables_beside(given)
    others = [own for own in algorithm.inputs if own.name in given and own.takes != Takes.JOB]
    more = {own.name: [input_table(own, source, reading, progress) for source in sources[own.name]] for own in others}
    requests = []
    for path in (own for name in JOBS for own in sources.get(name, ())):
        job = read_job(Path(str(path)))
        own_values = values_with(job, values, settings_from_files(algorithm))
        requests.append(job_request(job, _frame_of_a_job(job, own_values), own_values, more, options))
    return of_jobs(requests, paths_of(*(source for own in sources.values() for source in own)))


def _frame_of_a_job(job: Job, values: Mapping[str, Any]) -> Frame:
    """A job that is not reduced onto its projection does without pyproj."""
    if values.get("CRS"):
        raise InputError(tr("A job has its own CRS. Leave {CRS} out, or change it in the panel."))
    values, system = with_its_grid(job, values), job.system
    needs_proj = system.is_in_degrees or values["REDUCTION"] == Reduction.PROJECTION or values["GEOID_GRID"]
    if system.is_local:
        return frame_from(values)
    return frame_from({**values, "CRS": system.identity}) if needs_proj or is_at_hand() else system.frame()
