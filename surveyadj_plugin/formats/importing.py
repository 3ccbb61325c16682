"""Handing each file of a job to its reader."""

from __future__ import annotations

from collections import Counter
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import partial
from pathlib import Path

from ..errors import InputError
from ..network.network import Network
from ..network.points import AXIS_NAMES
from ..network.table import Table
from ..progress import SILENT, Progress
from ..remarks import Remark, doubt, listed, note, warning
from ..storage.paths import resolved
from ..translation import joined, tr
from .field.named_files import named_in
from .files.header import MOST_ROWS_ABOVE, count_numbers
from .files.table_file import is_workbook, tables_in
from .files.text import read_bytes
from .imported import Imported, Row
from .imported_rows import add_table, has_rival_ids, sort_of
from .placeholders import drop_placeholders
from .recognition import CHARACTERS_LOOKED_AT, InstrumentFile, format_names, instrument_file, may_be_a_table
from .settings import ReadSettings
from .stated_settings import settings_in_force
from .tables.choices import has_no_header
from .tables.layouts import refuse_unmatched_choices
from .tables.network import network_from_tables
from .tables.odd_rows import with_remarked_rows
from .tables.unread import naming_the_unknown


def import_files(
    files: Sequence[Path | Table],
    settings: ReadSettings = ReadSettings(),
    progress: Progress = SILENT,
    into: Imported | None = None,
) -> Imported:
    job = into or Imported("")
    job.name = job.name or (files[0].name if len(files) == 1 else tr("the imported files"))
    contents: list[Table | InstrumentFile] = []
    paths = [file for file in files if isinstance(file, Path)]
    for path, times in Counter(resolved(path) for path in paths).items():
        if times > 1:
            raise InputError(tr("{0} is named twice, which would count its observations twice.", path.name))
    job.at_hand = (*job.at_hand, *(resolved(path) for path in paths))
    spared, said = left_to_others(paths, settings)
    job.say(said)
    for file in files:
        if isinstance(file, Table):
            contents.append(file)
        elif file not in spared:
            contents += _contents(file, settings, progress.part(0.0, 0.0))
    tables = iter(with_remarked_rows([own for own in contents if isinstance(own, Table)]))
    contents = [next(tables) if isinstance(own, Table) else own for own in contents]
    refuse_unmatched_choices([own for own in contents if isinstance(own, Table)], settings)
    # Which column holds a table's ids may depend on the names that the observations use.
    contents.sort(
        key=lambda own: isinstance(own, Table) and sort_of(own, settings) == "points" and has_rival_ids(own, settings)
    )
    for index, own in enumerate(contents):
        span = progress.part(index / len(contents), (index + 1) / len(contents))
        job.later_files = partial(_read_ahead, contents[index + 1 :], job.at_hand, settings, span.part(0.0, 0.0))
        if isinstance(own, Table):
            _add_table(own, job, settings, span)
        elif settings.frame.is_geographic:
            from_tables = {name: dict(point) for name, point in job.points.items()}
            own(job, span)
            _drop_grid_coordinates(job, from_tables, settings.frame.name)
        else:
            own(job, span)
    if not (job.observations or job.whole_tables or job.points or job.covariances or job.instrument_models):
        raise InputError(joined([tr("Nothing to import from {0}.", job.name), *job.notes, *job.warnings]))
    drop_placeholders(job)
    holding = ("fix", "datum", "sig_east", "sig_height")
    if job.observations and not any(point.get(key) for point in job.points.values() for key in holding):
        text = tr("No point is held. Fill in `fix` for the control, or adjust as a free network.")
        job.notes.append(note("nothing_held_yet", text))
    return job


def _read_ahead(
    contents: Sequence[Table | InstrumentFile], at_hand: tuple[Path, ...], settings: ReadSettings, progress: Progress
) -> list[Imported]:
    jobs = [Imported("", at_hand=at_hand) for _ in contents]
    for own, job in zip(contents, jobs):
        with suppress(InputError):  # it is raised when the file has its turn
            if isinstance(own, Table):
                _add_table(own, job, settings, progress)
            else:
                own(job, progress)
    return jobs


def _drop_grid_coordinates(job: Imported, earlier: Mapping[str, Row], crs: str) -> None:
    """An instrument's east and north are no degrees."""
    for name, point in job.points.items():
        if point.get("east") != earlier.get(name, {}).get("east"):
            if set(point.get("fix") or "") & set("EN") or point.get("sig_east"):
                problem = tr(
                    "{0} holds point {1} on a grid, and {2} has none. Choose that grid's CRS.",
                    job.files[-1].name,
                    name,
                    crs,
                )
                raise InputError(problem)
            job.points[name] = {
                **{key: own for key, own in point.items() if key not in AXIS_NAMES[:2]},
                **earlier.get(name, {}),
            }


def imported_network(
    job: Imported,
    settings: ReadSettings,
    constraints: Table | None,
    models: Table | None = None,
    progress: Progress = SILENT,
) -> Network:
    """With what was said of the files, and nothing of the tables that they became."""
    points, observations, covariances = job.tables(settings.frame.unit)
    network = network_from_tables(
        points,
        [observations],
        replace(settings, fields={}, columns=""),
        covariances=covariances,
        constraints=constraints,
        instrument_models=models or job.models_table(),
        progress=progress,
    )
    stated, said = settings_in_force(job, settings.frame)
    if "GEOID_HEIGHT" in stated and (projection := network.frame.projection) and not projection.geoid_height:
        projection = replace(projection, geoid_height=stated["GEOID_HEIGHT"])
        network = replace(network, frame=replace(network.frame, projection=projection))
    return replace(network, notes=(), settings=stated).with_remarks(job.notes, [*job.warnings, *said])


def left_to_others(paths: Sequence[Path], settings: ReadSettings) -> tuple[set[Path], list[Remark]]:
    """Of files that are given together, those that another pulls in, or that their project has not ticked."""
    at_hand = tuple(resolved(path) for path in paths)
    named = [named_in(path, at_hand, settings) for path in paths] if len(paths) > 1 else []
    parts = {part for own in named for part in own.parts}
    unticked = {file for own in named for file in own.unticked} - parts
    said = [
        warning("file_not_ticked", tr("{file} is not ticked in its project, and was not read.", file=path.name))
        for path in paths
        if resolved(path) in unticked
    ]
    return {path for path in paths if resolved(path) in parts | unticked}, said


def _read(own: InstrumentFile, path: Path, job: Imported, progress: Progress) -> None:
    job.files.append(resolved(path))
    own(job, progress)


def _contents(path: Path, settings: ReadSettings, progress: Progress) -> list[Table | InstrumentFile]:
    data, name = read_bytes(path), path.name
    if not is_workbook(data) and (own := instrument_file(data, name, settings)):
        return [partial(_read, own, path)]
    tables = list(tables_in(data, name, settings.encoding, progress).values())
    if not any(sort_of(table, settings) for table in tables):
        problem = tr(
            "{0} is in no format that can be imported: {1}, or a table whose header "
            "row names `station` and `target`, or `id` and coordinates.",
            name,
            format_names(),
        )
        raise InputError(joined([problem, *map(_how_to_read, tables[:1])]))
    return list(tables)


def _how_to_read(table: Table) -> str:
    if has_no_header(table):
        return tr("If it is a table without a header, give the order of its columns in {COLUMNS}, as in PNEZD.")
    names = listed(name[:30] for name in table.columns)
    return tr("If it is a table, say what its columns {0} are in {COLUMNS}, as in `station=…; target=…`.", names)


def _add_table(table: Table, job: Imported, settings: ReadSettings, progress: Progress) -> None:
    with naming_the_unknown(table):
        sort = sort_of(table, settings)
    if sort:
        add_table(table, sort, job, settings, progress)
        return
    finding = tr("{table} is neither points nor observations, and was passed over.", table=table.name)
    rows = zip(*(column[:MOST_ROWS_ABOVE] for column in table.columns.values()))
    has_a_row = any(count_numbers(row) > 0 and sum(cell is not None for cell in row) > 2 for row in rows)
    columns = table.columns.values() if len(table) > 1 else ()
    holds_readings = has_a_row or any(count_numbers(own) > len(table) / 2 for own in columns)
    said = doubt("sheet_unread", finding, _how_to_read(table)) if holds_readings else note("table_passed_over", finding)
    job.say([*table.notes, said])


def holds_one_table(path: Path, settings: ReadSettings) -> bool:
    """Judged by its beginning: it is neither an instrument's file nor a workbook of several sheets."""
    data = read_bytes(path, 4 * CHARACTERS_LOOKED_AT)
    if is_workbook(data):
        return len(tables_in(read_bytes(path), path.name)) == 1
    return may_be_a_table(data, path.name, settings)


def first_rows(path: Path, settings: ReadSettings) -> Table | None:
    """Enough to tell what sort of table a file holds; None if it does not hold one."""
    if not holds_one_table(path, settings):
        return None
    data = read_bytes(path, CHARACTERS_LOOKED_AT)
    if is_workbook(data) or data[:2] in (b"\xff\xfe", b"\xfe\xff"):
        data = read_bytes(path)
    elif len(data) == CHARACTERS_LOOKED_AT:
        data = data[: max(data.rfind(b"\n"), data.rfind(b"\r")) + 1]
    return next(iter(tables_in(data, path.name, settings.encoding).values()))
