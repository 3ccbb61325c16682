"""A look at each file before it goes into a job: what it holds, and whether any of its columns is unclear."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from ..adjustment.options import Reduction
from ..errors import Failure
from ..formats.files.table_file import read_table
from ..formats.imported import Imported
from ..formats.importing import holds_one_table, import_files
from ..formats.settings import ReadSettings
from ..formats.tables.choices import has_no_header
from ..formats.tables.header_rows import with_whole_header
from ..formats.tables.points import PLACES_CONVERTED
from ..job.source import Source
from ..network.frame import Frame
from ..network.kinds.catalogue import OF_GNSS, TRIGONOMETRIC, VERTICAL_ANGLES
from ..network.table import Table
from ..remarks import counted, standing
from ..translation import joined, tr
from .doubt_mends import ABOUT_COLUMNS

_BENT_BY_THE_EARTH = frozenset(kind.label for kind in (*VERTICAL_ANGLES, *TRIGONOMETRIC))


@dataclass(frozen=True)
class Look:
    summary: str
    question: str = ""  # the error or the doubts that COLUMNS, or a unit, may answer
    is_readable: bool = True
    is_points: bool = False
    states_control: bool = False
    needs_a_crs: bool = False
    has_zeniths: bool = False
    states_its_reduction: bool = False  # as a STAR*NET file does, even where that is none
    table: Table | None = None  # where there is a question, and the file is one table


def look_at(source: Source, reading: ReadSettings, at_hand: tuple[Path, ...] = ()) -> Look:
    """`at_hand` are the files that came with it."""
    try:
        imported = import_files([source.content], source.reading(reading), into=Imported(source.name, at_hand=at_hand))
        points, observations, _ = imported.tables(reading.frame.unit)
    except Failure as error:
        table = _table_of(source, reading)
        question: str = error.remark
        if table is not None and has_no_header(table) and not source.reading(reading).columns.strip("; "):
            question = tr("It has no header row. Choose the order of its columns, or say what each one is.")
        return Look(tr("Cannot be read yet"), question, is_readable=False, table=table)
    counts = [counted(len(observations), tr("observation"), tr("observations"))] * bool(len(observations))
    counts += [counted(len(points), tr("point"), tr("points"))] * bool(len(points))
    question = joined((own.finding for own in standing(imported.warnings) if own.code in ABOUT_COLUMNS), "\n")
    is_only_in_degrees = any(own.code == PLACES_CONVERTED for own in imported.notes) and not any(
        "east" in point for point in imported.points.values()
    )
    return Look(
        joined(counts, ", ") or tr("Sigmas or covariances"),
        question,
        is_points=bool(len(points)) and not len(observations),
        states_control=imported.states_control,
        needs_a_crs=is_only_in_degrees or not {kind.label for kind in OF_GNSS}.isdisjoint(observations.columns["type"]),
        has_zeniths=not _BENT_BY_THE_EARTH.isdisjoint(observations.columns["type"]),
        states_its_reduction=imported.states_settings,
        table=_table_of(source, reading) if question else None,
    )


def suggested_reduction(looks: Sequence[Look], frame: Frame) -> Reduction | None:
    """For raw observations. None where it is left to the files."""
    if any(look.states_its_reduction for look in looks):
        return None
    if frame.projection is not None:
        return Reduction.PROJECTION
    return Reduction.CURVATURE if any(look.has_zeniths for look in looks) else Reduction.NONE


def _table_of(source: Source, reading: ReadSettings) -> Table | None:
    content = source.content
    try:
        if isinstance(content, Path):
            if not holds_one_table(content, reading):
                return None
            content = read_table(content, encoding=reading.encoding)
        return with_whole_header(content)
    except Failure:
        return None
