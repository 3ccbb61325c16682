"""A job in place of an algorithm's tables and their settings, and a run's results as the job keeps them."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path, PureWindowsPath
from typing import Any, Callable

import numpy as np

from ..adjustment.options import Options, Outliers
from ..adjustment.results.adjustment import Adjustment
from ..adjustment.statistical_tests.critical_values import Status
from ..analysis.review.procedure import adjust, readjust
from ..errors import InputError
from ..formats.settings import GEOID_SETTINGS, ReadSettings
from ..formats.tables.points import HEIGHTS_CONVERTED
from ..job.contents import INPUT_TABLES, OBSERVATIONS, POINTS, Job
from ..job.job_file import Result, read_result
from ..job.source_frames import SAME_GEOID, about_the_geoid_grid
from ..job.source_remarks import files_that_said, source_remarks, without_settled_doubts
from ..job.source_settings import related_pairs
from ..network.frame import Frame
from ..network.network import Network
from ..network.points import PLUMB_NAMES
from ..network.table import Table
from ..progress import Progress
from ..remarks import listed, warning
from ..settings import Setting, with_values
from ..translation import parameter, tr
from .adjust import results_of
from .description import Input, Takes
from .job_settings import JOB_SETTINGS, values_of
from .request import LATER, Request
from .results import Results
from .shared import NETWORK_INPUTS

_RESULTS = {
    "adjusted_points": ("OUTPUT_POINTS", "POINT"),
    "adjusted_observations": ("OUTPUT_OBSERVATIONS", "LINESTRING"),
    "ellipses": ("OUTPUT_ELLIPSES", "POLYGON"),
    "doubts": ("OUTPUT_DOUBTS", ""),
}


def with_its_grid(job: Job, values: Mapping[str, Any]) -> Mapping[str, Any]:
    """The geoid grid is looked for beside the job too. Where it is not at hand, the last results stand in for it."""
    if not values.get("GEOID_GRID"):
        return values
    path = job.path.parent / values["GEOID_GRID"]
    if found := next(filter(Path.exists, (path, job.path.with_name(PureWindowsPath(path).name))), None):
        return {**values, "GEOID_GRID": str(found)}
    has_stored = any(read_result(job.path, "adjusted_points")["geoid"])
    return {**values, "GEOID_GRID": "", "DEFLECTIONS": False} if has_stored else values


def _with_stored_geoid(job: Job) -> Job:
    stored, points, listed = read_result(job.path, "adjusted_points"), job[POINTS], set(job[POINTS]["id"])
    job = job.with_table(POINTS, points.extended([{"id": own} for own in stored["id"] if own not in listed]))
    points, cells = job[POINTS], {}
    for field in PLUMB_NAMES:
        known = dict(zip(stored["id"], stored[field]))
        cells[field] = {
            fid: known.get(name) for fid, name, own in zip(points.fids, points["id"], points[field]) if own is None
        }
    return job.with_cells(POINTS, cells)


def has_another_geoid(job: Job, results: Results) -> bool:
    """Than its stored results. The grid's file may change while the job does not."""
    if not job.settings.get("GEOID_GRID"):
        return False
    stored = np.array(read_result(job.path, "adjusted_points")["geoid"], float)
    now = np.array(results.layers["OUTPUT_POINTS"].table().columns.get("geoid", stored), float)
    return stored.shape != now.shape or bool((np.abs(stored - now) > SAME_GEOID).any())


def reading_of(values: Mapping[str, Any], frame: Frame) -> ReadSettings:
    return with_values(ReadSettings(frame=frame), values)


def values_with(job: Job, given: Mapping[str, Any], settings: Sequence[Setting]) -> dict[str, Any]:
    """A setting that is given other than by default wins over the job's. Its accepted doubts stay accepted."""
    defaults = {own.name: own.default for own in settings}
    chosen = {name: value for name, value in given.items() if name not in JOB_SETTINGS or value != defaults.get(name)}
    values = values_of(job)
    is_another_geoid = any(chosen[name] != values[name] for name in GEOID_SETTINGS & chosen.keys())
    if is_another_geoid and (names := files_that_said(job, HEIGHTS_CONVERTED)):
        raise InputError(
            tr("The heights from {0} depend on the job's own geoid. Change it in the panel.", listed(names))
        )
    accepted = ",".join(filter(None, (values["ACCEPT"], chosen.get("ACCEPT"))))
    return {**values, **chosen, "ACCEPT": accepted}


def request_of_jobs(
    jobs: Sequence[Job],
    inputs: Sequence[Input],
    given: Mapping[str, Any],
    settings: Sequence[Setting],
    *,
    tables_for: Callable[[Input, str], Sequence[Table]],
    frame_for: Callable[[Job, Mapping[str, Any]], Frame],
    files: tuple[Path, ...],
    options: Options = Options(),
) -> Request:
    """Of one job, or of two epochs. `inputs` are those that were given; `tables_for` reads one, in an encoding."""
    names = {own.name for own in inputs}
    for name in (*(own.name for own in NETWORK_INPUTS), *LATER):
        if name in names:
            raise InputError(tr("{JOB} takes the place of {0}. Give one or the other.", parameter(name)))
    values = [values_with(job, given, settings) for job in jobs]
    more = {own.name: tables_for(own, values[0]["ENCODING"]) for own in inputs if own.takes != Takes.JOB}
    requests = [job_request(job, frame_for(job, own), own, more, options) for job, own in zip(jobs, values)]
    first, later = requests[0], next(iter(requests[1:]), None)
    frames = [own.reading.frame for own in requests]
    if later is not None and len({(own.name, own.unit) for own in frames}) > 1:
        problem = tr(
            "The jobs {0} and {1} differ in their CRS or its unit. Choose the same for both, under Settings.",
            *(job.name for job in jobs),
        )
        raise InputError(problem)
    return replace(first, files=files, later=later)


def job_request(
    job: Job,
    frame: Frame,
    values: Mapping[str, Any],
    more: Mapping[str, Sequence[Table]] | None = None,
    options: Options = Options(),
) -> Request:
    """`more` are the algorithm's further tables, such as its conditions."""
    if not len(job[OBSERVATIONS]):
        raise InputError(tr("The job {0} has no observations yet. Add a file, or type them in.", job.name))
    as_kept = job
    job, options = without_settled_doubts(job), with_values(options, values)
    remarks = [*source_remarks(job), *about_the_geoid_grid(job, frame)]
    if values["GEOID_GRID"] and frame.projection is not None and frame.projection.geoid_grid is None:
        text = tr(
            "The geoid grid {0} is not at hand, so the points keep what it gave them last.",
            PureWindowsPath(values["GEOID_GRID"]).name,
        )
        job, remarks = _with_stored_geoid(job), [*remarks, warning("geoid_grid_missing", text)]
    tables = {name.upper(): [job[name].table(name)] for name in INPUT_TABLES if len(job[name])}
    if len(pairs := related_pairs(job)):
        tables["PAIRS"] = [pairs]
    # The choice of columns was for its files.
    reading = replace(reading_of(values, frame), columns="")
    return Request({**tables, **(more or {})}, {}, values, reading, options, (job.path,), remarks=remarks, job=as_kept)


def adjusted(request: Request, progress: Progress, earlier: Adjustment | None = None) -> Results:
    """From an `earlier` result it is quicker, where only switches and sigmas have changed."""
    network, options = request.network(progress.part(0.0, 0.1)), request.options
    span = progress.part(0.1, 1.0)
    if earlier is not None and earlier.options == options and _is_updatable(earlier, network):
        result = readjust(earlier, replace(network, points=earlier.network.points, frame=earlier.network.frame), span)
    else:
        result = adjust(network, options, span)
    return results_of(result, request.values["MAGNIFICATION"])


def kept_results(results: Results, progress: Progress) -> dict[str, Result]:
    kept = {}
    for name, (output, shape) in _RESULTS.items():
        layer = results.layers[output]
        kept[name] = Result(layer.table(), shape, layer.shapes(progress) if layer.shapes else ())
    rows = kept["adjusted_observations"]
    culprit = np.isin(np.arange(len(rows.table)), culprits(results.found)).astype(int)
    marked = replace(rows.table, columns={**rows.table.columns, "culprit": culprit})
    kept["adjusted_observations"] = rows._replace(table=marked)
    return kept


def culprits(adjustment: Adjustment) -> list[int]:
    """A gross blunder makes many rows suspect. These are the ones that a cause names, or else the worst."""
    results = adjustment.observations
    named = [row for cause in adjustment.findings.causes for row in cause.rows]
    suspects = np.flatnonzero(results.status == Status.SUSPECT)
    if named or adjustment.findings.causes or not len(suspects):
        return named
    size = np.abs(results.w[suspects])
    return suspects[size > size.max() * (1 - 1e-3)].tolist()


def fids_of(network: Network) -> np.ndarray:
    """The job's key for each row of the network that comes from its observations."""
    return np.asarray(network.sources[0].row_numbers)


def _is_updatable(earlier: Adjustment, network: Network) -> bool:
    old, options = earlier.network, earlier.options
    if options.outliers != Outliers.FLAG or options.apply_components or old.start is not None:
        return False
    has_same_plumb = (old.points.plumb is None) == (network.points.plumb is None)
    is_same = has_same_plumb and _identity(old.frame) == _identity(network.frame)
    pairs = [(own, getattr(network.points, name)) for name, own in vars(old.points).items() if own is not None]
    pairs += [
        (getattr(old.observations, name), getattr(network.observations, name))
        for name in vars(old.observations)
        if name not in ("enabled", "sigma")
    ]
    pairs += [(getattr(old.covariances, name), getattr(network.covariances, name)) for name in vars(old.covariances)]
    pairs += [(np.array(old.instrument_models, float), np.array(network.instrument_models, float))]
    return is_same and all(np.array_equal(first, second, equal_nan=first.dtype.kind == "f") for first, second in pairs)


def _identity(frame: Frame) -> tuple[object, ...]:
    """A geoid grid that has been opened anew never counts as the same, since its file may have changed."""
    own = frame.projection
    return frame.name, frame.unit, own and (own.geoid_height, own.geoid_grid, own.to_baselines)
