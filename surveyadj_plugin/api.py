"""The public Python API. It needs numpy and scipy, but not QGIS. See docs/api.md."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

from .adjustment.options import (
    AzimuthNorth,
    DatumChoice,
    InstrumentUnknowns,
    Method,
    Options,
    Outliers,
    OutlierTest,
    Reduction,
    SigmaScale,
)
from .adjustment.results.adjustment import Adjustment
from .algorithms.adjust import results_of
from .algorithms.catalogue import ALGORITHMS
from .algorithms.folder import write_folder
from .algorithms.from_files import Source, as_table, frame_from, paths_of, request_from_files, settings_from_files
from .algorithms.results import Results
from .analysis.propagation import Estimate, adjusted_coordinates, adjusted_observations, propagate
from .analysis.review import procedure
from .analysis.review.procedure import readjust
from .errors import Cancelled, SurveyError
from .formats import importing
from .formats.settings import ReadSettings
from .formats.tables.choices import WITH_A_PARAMETER
from .formats.tables.network import network_from_tables
from .network.frame import Frame
from .network.instrument import InstrumentModel
from .network.network import Network
from .network.table import Table
from .network.text_column import TextColumn
from .network.units import Unit
from .progress import SILENT, Progress
from .remarks import Doubt, Level, Remark
from .report import result_fields
from .report.result_fields import points_table
from .report.summary import summary
from .settings import Form, changed_in, with_values
from .solver.simultaneous import simultaneous

__all__ = [
    "Adjustment",
    "AzimuthNorth",
    "Cancelled",
    "DatumChoice",
    "Doubt",
    "Estimate",
    "InstrumentModel",
    "InstrumentUnknowns",
    "Level",
    "Method",
    "Network",
    "Options",
    "OutlierTest",
    "Outliers",
    "Progress",
    "ReadSettings",
    "Reduction",
    "Remark",
    "Results",
    "SigmaScale",
    "SurveyError",
    "Table",
    "Unit",
    "adjust",
    "adjust_job",
    "adjusted_coordinates",
    "adjusted_observations",
    "closures",
    "compare",
    "compare_jobs",
    "conditions",
    "derive",
    "export",
    "frame",
    "import_files",
    "import_network",
    "observations_table",
    "plan",
    "points_table",
    "propagate",
    "read_network",
    "readjust",
    "simultaneous",
    "summary",
    "write_results",
]


def adjust(network: Network, options: Options = Options(), progress: Progress = SILENT) -> Adjustment:
    """By least squares. An option that is left at its default takes the value that the network's files state."""
    stated = {name: value for name, value in network.settings.items() if name not in changed_in(options)}
    return procedure.adjust(network, with_values(options, stated).suited_to(network.frame), progress)


def frame(
    crs: str,
    *,
    geoid_height: float = 0.0,
    geoid_grid: Path | str = "",
    deflections: bool = False,
    baseline_crs: str = "",
) -> Frame:
    """A CRS and its geoid, for `ReadSettings(frame=…)`. It needs pyproj."""
    of_the_geoid = {"GEOID_HEIGHT": geoid_height, "GEOID_GRID": str(geoid_grid), "DEFLECTIONS": deflections}
    return frame_from({"CRS": str(crs), "BASELINE_CRS": str(baseline_crs), **of_the_geoid})


def read_network(
    points: Source | None,
    *observations: Source,
    covariances: Source | None = None,
    constraints: Source | None = None,
    instrument_models: Source | None = None,
    settings: ReadSettings = ReadSettings(),
    progress: Progress = SILENT,
) -> Network:
    """From files of tables, or from tables."""
    listed, correlated, exact, models = (
        None if source is None else as_table(source, settings, progress)
        for source in (points, covariances, constraints, instrument_models)
    )
    tables = [as_table(source, settings, progress) for source in observations]
    network = network_from_tables(
        listed, tables, settings, covariances=correlated, constraints=exact, instrument_models=models, progress=progress
    )
    return replace(network, files=paths_of(points, *observations, covariances, constraints, instrument_models))


def import_network(
    files: Sequence[Path | str],
    *,
    covariances: Path | str | None = None,
    constraints: Source | None = None,
    instrument_models: Source | None = None,
    settings: ReadSettings = ReadSettings(),
    progress: Progress = SILENT,
) -> Network:
    """From instrument files, program files and tables in any order, each recognised by its content."""
    job = importing.import_files([Path(file) for file in (*files, covariances) if file], settings, progress)
    exact, models = (
        None if own is None else as_table(own, settings, progress) for own in (constraints, instrument_models)
    )
    return replace(
        importing.imported_network(job, settings, exact, models),
        files=paths_of(*files, *job.parts.values(), covariances, constraints, instrument_models),
    )


def observations_table(adjustment: Adjustment) -> Table:
    """The input's own columns of text are lists, which a script may change or store."""
    table = result_fields.observations_table(adjustment)
    texts = {name: list(column) for name, column in table.columns.items() if isinstance(column, TextColumn)}
    return replace(table, columns={**table.columns, **texts})


def write_results(
    adjustment: Adjustment | Results, folder: Path | str, *, report: bool = True, progress: Progress = SILENT
) -> None:
    """As the command does: all the files or none, and only over those of an earlier run."""
    results = adjustment if isinstance(adjustment, Results) else results_of(adjustment)
    write_folder(results, Path(folder), report=report, progress=progress)


def import_files(*files: Path | str, **parameters: Any) -> Results:
    """Instrument and program files as the tables `points`, `observations` and `covariances`."""
    return _run("import", input=files[:1], more_inputs=files[1:], **parameters)


def adjust_job(job: Path | str, **parameters: Any) -> Results:
    """A job as it stands. Its file is left unchanged."""
    return _run("adjust", job=job, **parameters)


def closures(points: Source | None, *observations: Source, **parameters: Any) -> Results:
    """The misclosures of loops, lines, triangles and traverses, without any adjustment."""
    return _run("closures", points=points, observations=observations, **parameters)


def conditions(points: Source | None, *observations: Source, **parameters: Any) -> Results:
    """An adjustment by the table `conditions`, or else by those that the network gives."""
    return _run("conditions", points=points, observations=observations, **parameters)


def plan(points: Source | None, *observations: Source, **parameters: Any) -> Results:
    """The precision that these sights will give."""
    return _run("plan", points=points, observations=observations, **parameters)


def derive(points: Source | None, *observations: Source, **parameters: Any) -> Results:
    """Lines between `pairs` of points, and the areas of `polygons`, with their precision."""
    return _run("derive", points=points, observations=observations, **parameters)


def compare(points: Source | None, observations: Source, observations_2: Source, **parameters: Any) -> Results:
    """The points that moved between an earlier survey and a later one."""
    return _run("compare", points=points, observations=observations, observations_2=observations_2, **parameters)


def compare_jobs(earlier: Path | str, later: Path | str, **parameters: Any) -> Results:
    """The points that moved between two jobs, each with its own settings. Their files are left unchanged."""
    return _run("compare", job=earlier, job_2=later, **parameters)


def export(points: Source | None, *observations: Source, **parameters: Any) -> Results:
    """The network as GNU Gama XML, which is its `document("output")`."""
    return _run("export", points=points, observations=observations, **parameters)


def _run(
    name: str,
    *,
    options: Options = Options(),
    settings: ReadSettings = ReadSettings(),
    progress: Progress = SILENT,
    **parameters: Any,
) -> Results:
    """The keywords are the algorithm's parameters in lower case. A choice may be given by the command's word."""
    algorithm, given = ALGORITHMS[name], {key.upper(): value for key, value in parameters.items() if value is not None}
    sources = {name: _as_list(given.pop(name, ())) for name in {"JOB", *(own.name for own in algorithm.inputs)}}
    known = {own.name: own for own in settings_from_files(algorithm)}
    fields = {own: given.pop(f"{own.upper()}_FIELD") for own in WITH_A_PARAMETER if f"{own.upper()}_FIELD" in given}
    settings = replace(settings, fields={**settings.fields, **fields})
    for key in given.keys() - known.keys():
        raise TypeError(f"{name} has no parameter {key.lower()}")
    given = {key: ",".join(map(str, own)) if isinstance(own, (list, tuple)) else own for key, own in given.items()}
    given = {key: own if known[key].form == Form.TEXT else str(own) for key, own in given.items()}
    values = {
        key: next((own.value for own in known[key].choices if value in (own.word, own.value)), value)
        for key, value in given.items()
    }
    request = request_from_files(algorithm, sources, values, progress.part(0.0, 0.1), settings, options)
    return algorithm.run(request, progress.part(0.1, 1.0))


def _as_list(sources: Source | Sequence[Source]) -> list[Source]:
    return [sources] if isinstance(sources, (str, Path, Table)) else list(sources)
