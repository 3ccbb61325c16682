"""An observation's `type`, `unit` and `value`, read together because each depends on the others."""

from __future__ import annotations

import math
from typing import Any

import numpy as np

from ..network.angle_text import packed_degrees, sexagesimal_degrees
from ..network.observations import ANGULAR, COORDINATES, KIND_LABELS, NONE, Kind, is_kind
from ..network.units import ANGLE_UNITS, Unit
from .cells import Cells, as_number, as_text, plain_numbers
from .columns import simplified

_KIND_SYNONYMS = {
    Kind.DIRECTION: ("dir", "hz"),
    Kind.ANGLE: ("ang",),
    Kind.AZIMUTH: ("az", "azi", "bearing"),
    Kind.DISTANCE: ("dist", "hd", "horizontal_distance"),
    Kind.SLOPE_DISTANCE: ("sd", "slope", "s_distance"),
    Kind.ZENITH: ("zenith_angle", "z_angle", "zd", "za"),
    Kind.HEIGHT_DIFFERENCE: ("dh", "hdiff", "level", "levelling", "leveling"),
    Kind.D_EAST: ("de",),
    Kind.D_NORTH: ("dn",),
}
_KINDS = {simplified(name): kind for kind in Kind for name in (kind.label, *_KIND_SYNONYMS.get(kind, ()))}
_UNIT_SYNONYMS = {
    Unit.DEG: ("deg", "degree", "degrees"),
    Unit.GON: ("gon", "gons", "grad", "grads"),
    Unit.DMS: ("dms", "ddmmss"),
    Unit.M: ("m", "metre", "metres", "meter", "meters"),
    Unit.FT: ("ft", "foot", "feet"),
    Unit.USFT: ("usft", "ftus", "ussurveyfoot", "ussurveyfeet"),
}
_UNITS = {name: unit for unit, names in _UNIT_SYNONYMS.items() for name in names}


def as_kind(cell: Any) -> int:
    kind = _KINDS.get(simplified(as_text(cell)))
    if kind is None:
        raise ValueError(f"is not an observation type; use one of {', '.join(KIND_LABELS)}")
    return kind


def as_unit(cell: Any) -> int:
    if not as_text(cell):
        return NONE
    unit = _UNITS.get(simplified(as_text(cell)))
    if unit is None:
        raise ValueError("is not a unit; use deg, gon, dms, m, ft or usft")
    return unit


def read_units(column: Cells, kind: np.ndarray, angle_unit: Unit, length_unit: Unit) -> np.ndarray:
    """The row's own unit, or else the parameter's."""
    stated = column.read(as_unit, int)
    is_angle = is_kind(kind, *ANGULAR)
    mismatch = (stated != NONE) & (np.isin(stated, ANGLE_UNITS) != is_angle)
    column.refuse(mismatch, "does not suit the type; angles take deg, gon or dms, and lengths m, ft or usft")
    default = np.select([is_angle, is_kind(kind, *COORDINATES)], [angle_unit, Unit.CRS], length_unit)
    return np.where(stated == NONE, default, stated).astype(np.int8)


def read_values(column: Cells, unit: np.ndarray, enabled: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Each value in its unit (packed angles in degrees), and the rows that were sexagesimal text.

    A disabled row may hold anything: that is often why it was disabled.
    """
    cells = column.values()
    is_text = np.zeros(len(cells), bool)
    plain = plain_numbers(cells)
    values = np.full(len(cells), np.nan) if plain is None else plain
    rows = np.arange(len(cells)) if plain is None else np.flatnonzero(unit == Unit.DMS)
    for row, row_unit in zip(rows.tolist(), unit[rows].tolist()):
        try:
            values[row], is_text[row] = _value(cells[row], row_unit)
        except ValueError as problem:
            values[row] = np.nan
            if enabled[row]:
                column.fail([row], str(problem))
    return values, is_text


def _value(cell: Any, unit: int) -> tuple[float, bool]:
    try:
        number = as_number(cell)
    except ValueError:
        if unit not in ANGLE_UNITS:
            raise
        return sexagesimal_degrees(as_text(cell), packed=unit == Unit.DMS), True
    if unit == Unit.DMS and not math.isnan(number):
        # Ten decimals restore the digits typed into a numeric field, and spell out 1e-05.
        return packed_degrees(f"{number:.10f}"), False
    return number, False
