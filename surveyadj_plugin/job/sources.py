"""Files and layers brought into a job, and read again."""

from __future__ import annotations

from collections.abc import Collection, Mapping, Sequence
from dataclasses import replace
from pathlib import Path

from ..errors import InputError
from ..formats.field.named_files import crs_named_in, named_in
from ..formats.imported import Imported
from ..formats.importing import import_files, left_to_others
from ..formats.settings import ReadSettings
from ..formats.stated_settings import note_on_taking, settings_in_force
from ..formats.tables.cells import as_text
from ..formats.tables.points import HEIGHTS_CONVERTED
from ..network.frame import Frame
from ..network.table import Table
from ..network.units import US_SURVEY_FOOT, Unit
from ..progress import SILENT, Progress
from ..remarks import Remark, listed, listed_points, standing, warning
from ..storage.paths import resolved
from ..translation import joined, tr
from .contents import (
    CONSTRAINTS,
    CONTROL,
    COVARIANCES,
    INPUT,
    INSTRUMENT_MODELS,
    LISTED,
    OBSERVATIONS,
    ROWS_READ,
    SOURCES,
    Job,
    Row,
)
from .database import now
from .decisions import as_decided
from .deletions import rows_read_cell
from .edits import ENDS
from .listed_points import Point, together, with_listing
from .merging import with_points_following
from .source import OWN_UNITS, Source, files_among, stored_unit
from .source_frames import as_first_read, geoid_used
from .source_list import PART_OF, parent_of, parts_of, relative, source_row, stored_path, unlisted
from .source_remarks import files_that_said, remark_cells, to_carry
from .source_rows import in_unit, records, rows_of
from .source_settings import Stated, changes_to, stated_by


def with_sources(
    job: Job,
    sources: Sequence[Source],
    reading: ReadSettings,
    progress: Progress = SILENT,
    chosen: Collection[str] = (),
) -> Job:
    """One that the job has already is read again. The control comes last, to win.

    The job takes the settings that its files state, but for those that are `chosen`, or that have been changed.
    """
    at_hand = files_among(sources)
    sources, said = _each_once(job, sources, reading)
    names = [source.name for source in sources]
    for name in (name for name in names if names.count(name) > 1):
        raise InputError(tr("Two of the files are called {0}. Leave one out, or rename it.", name))
    for index, source in enumerate(sorted(sources, key=lambda own: own.role in (CONTROL, LISTED))):
        span = progress.part(index / len(sources), (index + 1) / len(sources))
        files = (*at_hand, *filter(None, (stored_path(job, name) for name in parts_of(job, source.name))))
        into = Imported(source.name, at_hand=files, chosen=frozenset(chosen), warnings=[] if index else said)
        job = _with_source(job, source, reading, into, span)
    return job


def without_source(job: Job, name: str) -> Job:
    """Its points fall back on what the other files say, and go if nothing names them. Its parts go with it."""
    if parent := parent_of(job, name):
        raise InputError(tr("{0} is a part of {1}. Take it out of that file, and read that again.", name, parent))
    names = [name, *parts_of(job, name)]
    for table in (OBSERVATIONS, CONSTRAINTS, COVARIANCES, INSTRUMENT_MODELS):
        job = job.with_table(table, job[table].without(rows_of(job[table], names))) if len(job[table]) else job
    return unlisted(_with_points(job, Source(Path(name)), [], {}, job.system.frame())[0], names)


def stored_source(job: Job, name: str) -> Source | None:
    """None where it was a layer, or its file is not there any more. A part is read through its parent."""
    name = parent_of(job, name) or name
    path, row = stored_path(job, name), source_row(job, name)
    if path is None:
        return None
    units = (stored_unit(row.get(own)) for own in OWN_UNITS)
    return Source(path, row["role"], row.get("columns") or "", *units)


def has_changed(job: Job, name: str) -> bool:
    """It, or any file that it pulled in."""
    names = [name, *parts_of(job, name)]
    files = ((stored_path(job, row["name"]), row["sha256"]) for row in job[SOURCES].records() if row["name"] in names)
    return any(path is not None and Source(path).checksum() != checksum for path, checksum in files)


def with_conversions_repeated(job: Job, codes: Collection[str], reading: ReadSettings) -> Job:
    """After a change of the CRS or the geoid, which the files whose notes have these `codes` were read with."""
    names = list(dict.fromkeys(name for code in codes for name in files_that_said(job, code)))
    sources = [own for name in names if (own := stored_source(job, name))]
    if len(sources) < len(names):
        problem = tr(
            "The coordinates from {0} depend on that, and cannot be read again from a file. Remove it from the job, "
            "make the change, and add it again.",
            listed(name for name in names if not stored_source(job, name)),
        )
        raise InputError(problem)
    return with_sources(job, sources, reading) if sources else job


def crs_named_by(sources: Sequence[Source], reading: ReadSettings) -> str:
    return crs_named_in(files_among(sources), reading)


def unit_of(sources: Sequence[Source], reading: ReadSettings) -> Unit:
    """The foot that the files are in, if that is all that they state."""
    paths = [own.content for own in sources if isinstance(own.content, Path)]
    sizes, spared = set[float](), left_to_others(paths, reading)[0]
    for source in (own for own in sources if isinstance(own.content, Table) or own.content not in spared):
        into = Imported(source.name, at_hand=files_among(sources))
        imported = import_files([source.content], source.reading(reading), into=into)
        sizes |= imported.length_sizes or ({1.0} if imported.observations else set())
    if not sizes or 1.0 in sizes:
        return Unit.M
    return Unit.USFT if US_SURVEY_FOOT in sizes or reading.length_unit == Unit.USFT else Unit.FT


def _each_once(job: Job, sources: Sequence[Source], reading: ReadSettings) -> tuple[list[Source], list[Remark]]:
    """A file that another pulls in is left to that one."""
    parts = {stored_path(job, row["name"]): row["name"] for row in job[SOURCES].records() if row.get(PART_OF)}
    files: dict[Path, Source] = {}
    result = []
    for source in sources:
        if isinstance(source.content, Path):
            name = parts.get(resolved(source.content))
            source = (stored_source(job, name) if name else None) or source
        if isinstance(source.content, Table) or files.setdefault(resolved(source.content), source) is source:
            result.append(source)
    spared, said = left_to_others(list(files), reading)
    return [own for own in result if isinstance(own.content, Table) or resolved(own.content) not in spared], said


def _with_source(job: Job, source: Source, reading: ReadSettings, into: Imported, progress: Progress) -> Job:
    name, table = source.name, CONSTRAINTS if source.role == CONSTRAINTS else OBSERVATIONS
    _refuse_a_twin(job, source, checksum := source.checksum())
    stated, reading = stated_by(job), as_first_read(job, name, reading)
    absorbed = _absorbed(job, source, into, reading)
    before = Stated.together([stated.pop(own, Stated()) for own in (*absorbed, name)])
    others = {key: value for own in stated.values() for key, value in own.settings.items()}
    imported = _imported(job, source, reading, replace(into, settings=dict(others)), before, progress)
    settings, doubts = settings_in_force(imported, reading.frame)
    pairs = tuple(zip(*imported.pairs_table().columns.values()))
    # Its zeniths were fitted to the refraction in force, which must then stay when another file is read again.
    relied_on = ("REDUCTION", "REFRACTION") * any(row["type"] == "zenith" for row in imported.observations)
    own_settings = {key: float(own) for key, own in settings.items() if others.get(key) != own or key in relied_on}
    after = Stated(own_settings, tuple(sorted(imported.chosen)), pairs)
    changes = changes_to(job, after, before, others)
    job = job.with_settings({key: f"{value + 0:.12g}" for key, value in changes.items()})
    imported.say([*doubts, *note_on_taking(name, changes)])
    follows_the_geoid = any(own.code == HEIGHTS_CONVERTED for own in imported.notes)  # a job converts them anew
    carried = [
        to_carry(own)
        for own in standing(imported.warnings)
        if not (follows_the_geoid and own.code == "heights_not_converted")
    ]
    points, observations, covariances = imported.tables(reading.frame.unit, carried)
    _refuse_shared_parts(job, name, absorbed, imported)
    files = [name, *parts_of(job, name), *absorbed, *(part for own in absorbed for part in parts_of(job, own))]
    is_unchanged = checksum in job[SOURCES]["sha256"] and not imported.parts
    read = records(in_unit(observations, reading))
    rows, renamed, dropped = as_decided(read, job[table], files, is_unchanged)
    for own in absorbed:
        job = without_source(job, own)
    if rows or len(job[table]):
        job = job.with_table(table, job[table].without(rows_of(job[table], files)).extended(rows))
    for own, part in ((COVARIANCES, covariances), (INSTRUMENT_MODELS, imported.models_table())):
        if len(part) or len(job[own]):
            added = [{**row, "source": name} for row in records(part)]
            job = job.with_table(own, job[own].without(rows_of(job[own], [name])).extended(added))
    given = records(points)
    if source.role == CONTROL and not imported.states_control and not any(row["fix"] for row in given):
        given = [{**row, "fix": _all_given(row)} for row in given]
    job, said = _with_points(job, source, given, renamed, reading.frame)
    imported.say([*dropped, *said])
    cells = {
        "sha256": checksum,
        "stated": after.as_text(),
        "geoid": geoid_used(job, name, imported, reading.frame),
        ROWS_READ: rows_read_cell(read if table == OBSERVATIONS else ()),
    }
    return _listed(job, source, imported, cells)


def _with_points(
    job: Job, source: Source, points: Sequence[Point], renamed: Mapping[str, str], frame: Frame
) -> tuple[Job, list[Remark]]:
    before, known = together(job, frame)
    job = with_listing(job, source.name, source.role, points, renamed, frame)
    after, rivalries = together(job, frame)
    rivalries = [own for own in rivalries if source.name in (own.earlier, own.later)]
    for own in (own for own in rivalries if not own.is_control and own not in known):
        problem = tr("{0} and {1} hold point {2} at different coordinates.", own.earlier, own.later, own.point)
        raise InputError(joined([problem, tr("Correct one of them, or give the right one as the control.")]))
    job, overruled = with_points_following(job, before, after, frame)
    said = []
    for earlier, later in dict.fromkeys((own.earlier, own.later) for own in rivalries):
        names = listed_points([own.point for own in rivalries if (own.earlier, own.later) == (earlier, later)])
        text = tr("{0} and {1} hold {2} at different coordinates. Those of {1} are used.", earlier, later, names)
        said.append(warning("control_replaced", text))
    if overruled:
        text = tr("{0} has replaced what you had entered for {1}.", source.name, listed_points(overruled))
        said.append(warning("edits_replaced", text))
    return job, said


def _imported(
    job: Job, source: Source, reading: ReadSettings, into: Imported, before: Stated, progress: Progress
) -> Imported:
    models, rows = job[INSTRUMENT_MODELS], job[OBSERVATIONS]
    others = rows.without(rows_of(rows, [source.name, *parts_of(job, source.name)]))
    into = replace(
        into,
        setups=max((int(own) for own in map(as_text, others["setup"]) if own.isdecimal()), default=0),
        names_elsewhere=frozenset(as_text(cell) for end in ENDS for cell in others[end]),
        instruments_elsewhere=frozenset(map(as_text, models.without(rows_of(models, [source.name]))["instrument"])),
        chosen=into.chosen.union(before.chosen),
    )
    return import_files([source.content], source.reading(reading), progress, into)


def _absorbed(job: Job, source: Source, into: Imported, reading: ReadSettings) -> list[str]:
    """The job's own sources that this one pulls in."""
    names = [row["name"] for row in job[SOURCES].records() if row["name"] != source.name and not row.get(PART_OF)]
    if not names or isinstance(source.content, Table):
        return []
    parts = named_in(source.content, into.at_hand, reading).parts
    return [name for name in names if stored_path(job, name) in parts]


def _refuse_shared_parts(job: Job, name: str, absorbed: list[str], imported: Imported) -> None:
    """Rows are known by their file's name, so no two files with observations may share one."""
    others = [row for row in job[SOURCES].records() if not {name, *absorbed} & {row["name"], row.get(PART_OF)}]
    measured = {str(row["source"]).rpartition(":")[0] for row in imported.observations}
    for row in others:
        for label, path in imported.parts.items():
            is_measured = label in measured or bool(rows_of(job[OBSERVATIONS], [row["name"]]))
            if is_measured and (label == row["name"] or path == stored_path(job, row["name"])):
                raise InputError(
                    tr("{0} pulls in {1}, and the job has such a file already. Rename or remove one.", name, label)
                )


def _listed(job: Job, source: Source, imported: Imported, cells: Row) -> Job:
    """With its row among the sources, which has these `cells` too, and a row for each of its parts."""
    name, folder = source.name, job.path.parent
    record = {
        "name": name,
        "role": source.role,
        "path": relative(source.content, folder) if isinstance(source.content, Path) else None,
        "read_at": now(),
        **remark_cells((*imported.notes, *imported.warnings)),
        "columns": source.columns or None,
        "crs": None,
        **cells,
        **{**dict.fromkeys(OWN_UNITS), **{field: unit.name.lower() for field, unit in source.units().items()}},
    }
    job = unlisted(job, parts_of(job, name))
    earlier = [fid for fid, own in zip(job[SOURCES].fids, job[SOURCES]["name"]) if own == name]
    if earlier:
        job = job.with_cells(SOURCES, {field: {earlier[0]: value} for field, value in record.items()})
    parts = [
        {
            "name": f"{label} ({name})" if label in job[SOURCES]["name"] else label,
            "path": relative(path, folder),
            "sha256": Source(path).checksum(),
            PART_OF: name,
            **{field: record[field] for field in ("role", "read_at")},
        }
        for label, path in imported.parts.items()
    ]
    return job.with_table(SOURCES, job[SOURCES].extended([*[record] * (not earlier), *parts]))


def _refuse_a_twin(job: Job, source: Source, checksum: str) -> None:
    for row in job[SOURCES].records():
        if row["sha256"] == checksum and row["name"] != source.name and source.role == INPUT:
            raise InputError(
                tr("{0} is the same as {1}, and would count its observations twice.", source.name, row["name"])
            )
        stored = stored_path(job, source.name) if row["name"] == source.name else None
        if stored and isinstance(source.content, Path) and stored != resolved(source.content):
            raise InputError(
                tr("The job has another file called {0}, in {1}. Rename the new one.", source.name, stored)
            )


def _all_given(point: Point) -> str | None:
    """But for what has a sigma, and so is weighted."""
    axes = zip("ENH", ("east", "north", "height"))
    return "".join(own for own, axis in axes if point[axis] is not None and point[f"sig_{axis}"] is None) or None
