"""An observation's `type`, `unit` and `value`, read together because each depends on the others."""

from __future__ import annotations

import math
import re
from typing import Any, NamedTuple

import numpy as np

from ...network.angle_text import packed_degrees, sexagesimal_degrees
from ...network.kinds.catalogue import ANGULAR, COORDINATES, KIND_LABELS, Kind, is_kind
from ...network.observations import NONE
from ...network.points import AXIS_NAMES
from ...network.table import cells as plain_cells
from ...network.units import ANGLE_UNITS, DEGREE, UNIT_WORDS, Unit, unit_size
from ...translation import tr
from ..settings import ReadSettings
from .cells import Cells, as_flag, as_number, as_text, plain_numbers
from .columns import ANGLE_WORDS, LENGTH_WORDS, Columns
from .headings import parsed
from .vocabulary import ENGLISH, POINTS, READINGS, SHORTEST_FOREIGN, key_of

UNIT_LABELS = np.array([*(unit.label for unit in Unit if unit != Unit.CRS), None], dtype=object)  # also of NONE
_KINDS = {key_of(name): kind for kind in Kind for name in (kind.label, *kind.traits.synonyms)}
# What a vague type is, until the rest of its table says otherwise.
_VAGUE_KINDS = {
    **dict.fromkeys(("circle", "horizontal_angle"), Kind.DIRECTION),
    "any_distance": Kind.DISTANCE,
    **dict.fromkeys(("distance_or_rise", "forward_run"), Kind.HEIGHT_DIFFERENCE),
    "vertical_angle": Kind.ZENITH,
}
_WITH_UNIT = re.compile(r"([+-]?[\d.]+) ?([a-zA-Z]+)")


class Readings(NamedTuple):
    """One column of a field book."""

    cells: list[Any]  # with decimal points, and in a unit that a row can name
    stated: np.ndarray  # the Unit that the table states, or NONE
    unit: np.ndarray
    si: np.ndarray  # metres or radians; NaN where empty


def type_meaning(cell: Any, language: str = ENGLISH) -> str:
    """A type goes by any name that a column of its readings may have."""
    key = key_of(as_text(cell))
    if key in _KINDS:
        return _KINDS[key].label
    meaning = READINGS.meaning(key, language)
    axis = POINTS.meaning(key, language) if len(key) >= SHORTEST_FOREIGN else ""
    return meaning if key_of(meaning) in _KINDS or meaning in _VAGUE_KINDS else axis * (axis in AXIS_NAMES)


def read_kinds(columns: Columns) -> np.ndarray:
    return vague_types(columns)[0]


def vague_types(columns: Columns) -> tuple[np.ndarray, np.ndarray]:
    """Each row's kind, and the meaning of its type."""

    def meaning_of(cell: Any) -> str:
        if meaning := type_meaning(cell, columns.language):
            return meaning
        raise ValueError(tr("is not an observation type; use one of {0}", ", ".join(KIND_LABELS)))

    meanings, which = columns["type"].distinct(meaning_of)
    kinds = [_VAGUE_KINDS[own] if own in _VAGUE_KINDS else _KINDS[key_of(own)] for own in meanings]
    return np.array(kinds, np.int8)[which], np.array(meanings, dtype=object)[which]


def read_enabled(columns: Columns) -> np.ndarray:
    return columns["enabled"].read(lambda cell: as_flag(cell, columns.language) is not False, bool)


def stated_units(columns: Columns) -> np.ndarray:
    """From the `unit` column; NONE where it is empty."""

    def as_unit(cell: Any) -> int:
        units = parsed(f"x [{as_text(cell)}]", columns.language).units
        if as_text(cell) and (len(units) != 1 or units[0] not in UNIT_WORDS):
            raise ValueError(tr("is not a unit; use deg, gon, dms, m, ft or usft"))
        return UNIT_WORDS[units[0]] if units else NONE

    return columns["unit"].read(as_unit, int)


def read_units(columns: Columns, kind: np.ndarray, settings: ReadSettings) -> tuple[np.ndarray, np.ndarray]:
    """The row's own unit, or else the value heading's, or else the parameter's; and where it is not the last."""
    stated, is_angle = stated_units(columns), is_kind(kind, *ANGULAR)
    mismatch = (stated != NONE) & ((stated <= Unit.DMS) != is_angle)
    problem = tr("does not suit the type; angles take deg, gon or dms, and lengths m, ft or usft")
    columns["unit"].refuse(mismatch, problem)
    stated = np.where(stated == NONE, columns.value_units("value", is_angle), stated)
    default = np.select([is_angle, is_kind(kind, *COORDINATES)], [settings.angle_unit, Unit.CRS], settings.length_unit)
    return np.where(stated == NONE, default, stated).astype(np.int8), stated != NONE


def readings_of(
    columns: Columns, meaning: str, kind: Kind, settings: ReadSettings, rows: np.ndarray | bool = True
) -> Readings:
    """The unit is the heading's; else that of a `unit` column, where it suits the kind. `rows` are those to read."""
    column, is_angle = columns[meaning], kind in ANGULAR
    sizes = ANGLE_WORDS if is_angle else LENGTH_WORDS
    in_heading = [word for word in columns.units_of(meaning) if word in sizes or meaning != "value"]
    if len(in_heading) > 1 or not set(in_heading) <= sizes.keys():
        columns.refuse_unit(meaning, ", ".join(word for word in sizes if word.isalpha()))
    stated = stated_units(columns)
    stated = np.where((stated <= Unit.DMS) == is_angle, stated, NONE)
    if in_heading and in_heading[0] not in UNIT_WORDS:
        size = sizes[in_heading[0]] / (DEGREE if is_angle else 1.0)
        column = column.with_values(plain_cells(np.round(column.numbers() * size, 10)))
        stated[:] = Unit.DEG if is_angle else Unit.M
    elif in_heading:
        stated[:] = UNIT_WORDS[in_heading[0]]
    unit = np.where(stated == NONE, settings.angle_unit if is_angle else settings.length_unit, stated)
    written, unit = read_values(column, unit, read_enabled(columns) & rows & settings.needs_values)
    return Readings(column.number_cells(), stated, unit, np.where(rows, written * unit_size(unit, 1.0), np.nan))


def read_values(column: Cells, unit: np.ndarray, enabled: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Each value (packed angles in degrees), and its unit, which the value's own text may have changed.

    A disabled row may hold anything: that is often why it was disabled.
    """
    plain, unit = column.plain_numbers(), unit.copy()
    if plain is not None and not (unit == Unit.DMS).any():
        return plain, unit
    cells = column.values()
    if plain is None:
        cells = column.number_cells()
        plain = plain_numbers(cells)
    values = np.full(len(cells), np.nan) if plain is None else plain
    rows = np.arange(len(cells)) if plain is None else np.flatnonzero(unit == Unit.DMS)
    for row, row_unit in zip(rows.tolist(), unit[rows].tolist()):
        try:
            values[row], unit[row] = _value(cells[row], row_unit)
        except ValueError as problem:
            values[row] = np.nan
            if enabled[row]:
                column.fail([row], str(problem))
    return values, unit


def _value(cell: Any, unit: int) -> tuple[float, int]:
    try:
        number = as_number(cell)
    except ValueError:
        suffixed = _WITH_UNIT.fullmatch(as_text(cell))
        own = UNIT_WORDS.get(suffixed[2].lower()) if suffixed else None
        if suffixed and own is not None and (own in ANGLE_UNITS) == (unit in ANGLE_UNITS):
            return _value(suffixed[1], own)
        if unit not in ANGLE_UNITS:
            raise
        return sexagesimal_degrees(as_text(cell), packed=unit == Unit.DMS), Unit.DEG if unit == Unit.GON else unit
    if unit == Unit.DMS and not math.isnan(number):
        # Ten decimals restore the digits typed into a numeric field, and spell out 1e-05.
        return packed_degrees(f"{number:.10f}"), unit
    return number, unit
