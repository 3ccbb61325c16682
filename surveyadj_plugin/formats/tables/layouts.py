"""A table of observations in any layout, brought to one observation a row."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

from ...errors import InputError
from ...network.kinds.catalogue import BOOK_KINDS
from ...network.table import Table
from ...progress import SILENT, Progress
from ...remarks import Level, Remark, as_remarks, listed
from ...translation import joined, tr
from ..field.table_readings import reduced_field_book
from ..field.target_heights import with_heights_checked
from ..settings import ReadSettings
from . import staff_columns, unread
from .baseline_table import CORRELATIONS, with_baseline_precision
from .choices import (
    IGNORE,
    OBSERVATION_FIELDS,
    Choice,
    choices_in,
    chosen_in,
    column_named,
    has_no_header,
    refuse_unmatched,
)
from .columns import Columns
from .distance_corrections import drop_unusable, has_distances, with_distances_corrected
from .field_book import one_observation_a_row
from .header_rows import with_whole_header
from .meanings import (
    HORIZONTAL,
    VERTICAL,
    Places,
    name_bare_angles,
    settle_by_cells,
    settle_ends,
    with_clockwise_angles,
    with_lines_split,
    with_settled_types,
)
from .odd_rows import without_totals
from .side_by_side import with_a_row_for_each
from .split_angles import angle_parts, with_angles_joined
from .traverse_sheet import as_a_field_book, is_traverse_sheet
from .vocabulary import BOOK, CORRECTIONS, OBSERVATIONS, POINTS, READINGS, Vocabulary

_IMPORTED = (*OBSERVATION_FIELDS, "doubts", "afterwards", "up_factor", "plan_centr", "up_centr", *CORRELATIONS)


class Observed(NamedTuple):
    columns: Columns  # with one observation a row
    is_reduced: bool  # its faces are meaned already
    descriptions: dict[str, str]  # of points
    heights: dict[str, float]  # in metres: where a level book starts


def chosen_for(table: Table, vocabulary: Vocabulary, settings: ReadSettings, is_first: bool = False) -> list[Choice]:
    """The field parameters belong to the first table; they help with a further one where they fit."""
    fields = [Choice(*pair) for pair in settings.fields.items() if pair[1] and pair[0] in vocabulary.meanings]
    fitting = [choice for choice in fields if is_first or column_named(table, choice.column)]
    return [*fitting, *chosen_in(table, vocabulary, settings.columns)]


def named_columns(table: Table, settings: ReadSettings, progress: Progress = SILENT, is_first: bool = False) -> Columns:
    """By their headings alone. A table with `type` and `value` has no columns of readings, whatever they are called."""
    table = with_baseline_precision(with_whole_header(table), settings.length_unit)
    if was_imported(table) and {"type", "station", "value"} <= table.columns.keys():
        own = [Choice(name if name in _IMPORTED else IGNORE, name) for name in table.columns]
        return Columns(table, OBSERVATIONS, [*chosen_for(table, OBSERVATIONS, settings, is_first), *own], progress)
    table, parts, bare = with_angles_joined(table, _name_for_bare_angles(table, settings))
    chosen = chosen_for(table, BOOK, settings, is_first)
    columns = Columns(table, OBSERVATIONS, [own for own in chosen if own.meaning not in READINGS.meanings], progress)
    if not (columns.has("type") and columns.has("value")):
        table = with_a_row_for_each(table, [*parts, *(column_named(table, own.column) for own in chosen)])
        unused = [Choice(IGNORE, name) for name in parts if name in table.columns]
        wide = Columns(table, BOOK, [*chosen, *unused], progress)
        name_bare_angles(wide, bare)
        if wide.has("d_x"):
            from .antenna_heights import settle_antenna_heights

            settle_antenna_heights(wide)
        if _has_readings(wide) or not columns.has("type"):
            columns = wide
            columns.drop("type")  # in a field book it says something else, such as the sort of mark
    columns.settled.update(parts)
    return columns


def refuse_unmatched_choices(tables: Sequence[Table], settings: ReadSettings) -> None:
    if settings.is_whole_job and choices_in(settings.columns).pairs:
        whole = [with_angles_joined(with_whole_header(table)).table for table in filter(len, tables)]
        refuse_unmatched(settings.columns, whole)


def is_field_book(columns: Columns) -> bool:
    return not columns.has("type") and _has_readings(columns)


def read_layout(
    table: Table, settings: ReadSettings, places: Places | None, progress: Progress, is_first: bool = False
) -> Observed:
    """What there is to say about the table is in the `remarks` of its columns."""
    with unread.naming_the_unknown(table):
        columns = without_totals(named_columns(table, settings, progress, is_first))
        settle_by_cells(columns)
        columns.remarks += [] if was_imported(table) else unread.about_headings(columns, settings)
        columns = staff_columns.with_a_column_for_each_sight(with_lines_split(with_clockwise_angles(columns, settings)))
        if is_field_book(columns):
            return _read_book(columns, settings, places)
        if not columns.has("type"):
            _ask_for_readings(columns)
        columns = with_settled_types(columns, settings)
    columns.drop("turn", "point", "back", "fore", "description")
    drop_unusable(columns, has_distances(columns))
    _account_for(columns)
    return Observed(with_distances_corrected(columns, settings), False, {}, {})


def was_imported(table: Table) -> bool:
    """Then its columns and blanks have been judged already, and any doubt travels in it."""
    return {"source", "readings", "face_error"} <= table.columns.keys()


def _name_for_bare_angles(table: Table, settings: ReadSettings) -> str:
    """With one observation a row, degrees, minutes and seconds can only be its value."""
    parts = [Choice(IGNORE, name) for name in angle_parts(table)]
    if not parts:
        return ""
    columns = Columns(table, BOOK, [*chosen_for(table, BOOK, settings), *parts])
    is_long = columns.has("type") and (columns.has("value") or not _has_readings(columns))
    return columns.found.get("value", "value") * is_long


def _has_readings(columns: Columns) -> bool:
    return columns.has(*READINGS.meanings, "sd") or staff_columns.has_staff_readings(columns)


def _read_book(columns: Columns, settings: ReadSettings, places: Places | None) -> Observed:
    # Imported here, because a table with one observation a row needs neither.
    from .book_meanings import settle_readings
    from .level_book import read_level_book

    staff_columns.settle_runs(columns)
    has_staff = staff_columns.has_staff_readings(columns)
    if has_staff or staff_columns.is_a_run_of_rises(columns):
        columns.drop(*CORRECTIONS)
    if has_staff and columns.has("backsight") and columns.has("target") and not columns.has("from"):
        columns.mean("backsight", "from")
    has_both_ends = columns.has("target") and columns.has("station", "from")
    if (has_staff and not has_both_ends) or (not has_staff and staff_columns.is_a_run_of_rises(columns)):
        said = columns.notes()
        descriptions = _descriptions(columns, "point" if columns.has("point") else "station")
        columns, kept, heights = read_level_book(columns, settings, (places or {}).keys())
        _tell_of_the_file(columns, said)
        return Observed(columns, True, {**descriptions, **kept}, heights)
    said = columns.notes() if has_staff or columns.has("rise", "fall") else []
    if said:
        columns = staff_columns.with_rises(columns, settings)
    is_levelling = not columns.has(*HORIZONTAL) and columns.has("height_difference", "d_z", "d_east")
    settle_ends(columns, is_levelling)
    columns.mean("fore_distance", "any_distance")
    is_slope_assumed = settle_readings(columns, settings, places)
    drop_unusable(columns, columns.has("distance", "slope_distance"))
    columns.drop(*CORRECTIONS * is_traverse_sheet(columns))  # its rows are stations, and not sights
    said = said or columns.notes()
    descriptions = _descriptions(columns, "target" if columns.has("target") else "station")
    if is_traverse_sheet(columns):
        columns.settle_computed()
    _drop_leftovers(columns)
    if not columns.has(*(kind.label for kind in BOOK_KINDS), "vertical_distance"):
        _ask_for_readings(columns)
    _account_for(columns, said)
    columns = as_a_field_book(columns, settings) if is_traverse_sheet(columns) else columns
    columns = with_distances_corrected(one_observation_a_row(columns, settings, is_slope_assumed), settings)
    return Observed(with_heights_checked(reduced_field_book(columns, settings), settings), True, descriptions, {})


def _drop_leftovers(columns: Columns) -> None:
    """Meanings that this layout has no use for. Their columns are then unread."""
    kinds = [kind.label for kind in BOOK_KINDS if columns.has(kind.label)]
    usable = {*kinds, "vertical_distance", *["back_distance"] * columns.has("backsight")}
    usable |= {"back_run"} if "height_difference" in kinds else set()
    usable |= {*HORIZONTAL, *VERTICAL} if columns.has(*HORIZONTAL, *VERTICAL) else set()
    usable |= {"distance", "any_distance", "slope_distance"} if columns.has("distance", "slope_distance") else set()
    sigmas = [own for own in columns.found if own.startswith(("sigma_", "error_"))]
    columns.drop(*(own for own in sigmas if own.partition("_")[2] not in usable))
    usable &= {*kinds, "vertical_distance", "back_distance", "back_run"}
    columns.drop("value", *(meaning for meaning in READINGS.meanings if meaning not in usable))


def _descriptions(columns: Columns, of: str) -> dict[str, str]:
    if not (columns.has("description") and columns.has(of)):
        return {}
    pairs = zip(columns[of].texts().tolist(), columns["description"].texts().tolist())
    descriptions = dict(reversed([(name, text) for name, text in pairs if name and text]))
    columns.settle("description")
    return descriptions


def _account_for(columns: Columns, said: Sequence[Remark] = ()) -> None:
    _tell_of_the_file(columns, said)
    if not was_imported(columns.table):
        columns.remarks += unread.about_observations(columns)


def _tell_of_the_file(columns: Columns, said: Sequence[Remark]) -> None:
    table = columns.table
    columns.remarks[:0] = [
        *as_remarks(table.notes, Level.NOTE),
        *(said or columns.notes()),
        *as_remarks(table.warnings, Level.WARNING),
    ]


def _ask_for_readings(columns: Columns) -> None:
    if columns.has("value") or not len(columns.unused()) or has_no_header(columns.table):
        columns.require("type")
    if Columns(columns.table, POINTS).has("east", "fix") and not columns.has("target"):
        problem = tr("{0} has no `type` column, and seems to hold points. Give it as {POINTS}.", columns.table.name)
        raise InputError(problem)
    problem = tr(
        "{0} has no `type` column, and no column of readings that is understood; it has {1}.",
        columns.table.name,
        listed(name[:30] for name in columns.table.columns),
    )
    remedy = tr("Say what they are in {COLUMNS}, as in `direction=…` or `height_difference=…`.")
    raise InputError(joined([problem, remedy]))
