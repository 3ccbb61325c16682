"""A table's prism constants, and its ppm or temperatures and pressures, put into its distances.

Their columns are spent by that, so that no table made from this one can have them applied again.
"""

from __future__ import annotations

import re
from collections.abc import Collection

import numpy as np

from ...network.kinds.catalogue import DISTANCES, VERTICAL_ANGLES, Kind
from ...network.observations import Observations
from ...network.table import cells
from ...network.units import MM, PPM, unit_size
from ...remarks import doubt, listed
from ...translation import tr
from ..field import atmosphere
from ..field.corrections import LARGEST_PPM, LARGEST_PRISM_CONSTANT, applied_here
from ..settings import ReadSettings
from .book_blanks import last_given
from .choices import IGNORE, Choice
from .columns import Columns
from .headings import parsed
from .observations import Numbering, read_observations
from .values import read_kinds
from .vocabulary import CORRECTIONS

LIKE_METRES = 0.2  # a prism constant below this is hardly in mm
LIKE_MMHG = 800.0  # a pressure below this may be in mmHg, or in hPa above 2,000 m
_FAHRENHEIT = re.compile(r"fahrenheit|(?<![a-z])(deg)?f(?![a-z])", re.IGNORECASE)


def drop_unusable(columns: Columns, has_distances: bool) -> None:
    """Their columns are then unread. Where the ppm is given, the weather adds nothing."""
    if not has_distances:
        columns.settle(*CORRECTIONS)
    elif columns.has("ppm"):
        columns.settle("temperature", "pressure")
    elif not (columns.has("temperature") and columns.has("pressure")):
        columns.drop("temperature", "pressure")


def has_distances(columns: Columns) -> bool:
    """For a table with one observation a row."""
    return columns.has(*CORRECTIONS) and bool(np.isin(read_kinds(columns), DISTANCES).any())


def with_distances_corrected(columns: Columns, settings: ReadSettings) -> Columns:
    """`columns` has one observation a row."""
    if not columns.has(*CORRECTIONS) or not settings.needs_values:
        return columns
    own = read_observations(columns, settings, Numbering(), Numbering(), [])
    rows = own.of_kind(*DISTANCES) & np.isfinite(own.value)
    prism, ppm = _prisms(columns, rows), _ppms(columns, own, rows)
    is_blank = rows & own.enabled & np.isnan(prism + ppm)
    prism, ppm = np.nan_to_num(prism) * rows, np.nan_to_num(ppm) * rows
    is_new = (prism != 0) | (ppm != 0)
    corrected = own.value * (1 + ppm * PPM) + prism * _level_shares(own)
    values = np.array(columns["value"].number_cells(), dtype=object)
    values[is_new] = cells(np.round(corrected / unit_size(own.unit, 1.0), 10)[is_new])
    columns.remarks += applied_here(columns.table.name, prism[prism != 0].tolist(), ppm[ppm != 0].tolist())
    used = [
        meaning
        for meaning in CORRECTIONS
        if columns.has(meaning) and (prism if meaning == "prism_constant" else ppm).any()
    ]
    _doubt_headings(columns, used)
    if is_blank.any() and used:
        finding = tr(
            "{table}, {word} {lines}: a distance has no prism constant or weather, though others have, and got none.",
            **columns.naming_rows(np.flatnonzero(is_blank)),
        )
        columns.remarks.append(doubt("correction_blank", finding, tr("Write the value in each of those rows.")))
    changed = columns.with_cells({"value": values.tolist()})
    return changed.rewritten(np.arange(len(own)), {}, CORRECTIONS)


def _doubt_headings(columns: Columns, used: Collection[str]) -> None:
    """An instrument's export may list what it has applied. Only the documented names ask for it."""
    chosen = [Choice(meaning, columns.found[meaning]) for meaning in used if not columns.is_chosen(meaning)]
    chosen = [own for own in chosen if parsed(own.column).name != own.meaning]
    if chosen:
        finding = tr(
            "{table}: the distances were corrected by {columns}, which the instrument may have done already.",
            table=columns.table.name,
            columns=listed(f"`{own.column}`" for own in chosen),
        )
        remedy = tr("Say which in {COLUMNS}: `{0}` to apply it, or `{1}`.", chosen[0], Choice(IGNORE, chosen[0].column))
        columns.remarks.append(doubt("correction_assumed", finding, remedy))


def _prisms(columns: Columns, rows: np.ndarray) -> np.ndarray:
    if not columns.has("prism_constant"):
        return np.zeros(len(rows))
    column = columns["prism_constant"]
    numbers = column.numbers()
    if not columns.units_of("prism_constant") and not (np.abs(numbers[rows]) >= LIKE_METRES).any():
        problem = tr("is too small for millimetres; state the unit in the heading, as `prism_constant [m]`")
        column.refuse(rows & (np.abs(numbers) > 0), problem)
    metres = numbers * columns.size_in_name("prism_constant", MM)
    column.refuse(rows & (np.abs(metres) > LARGEST_PRISM_CONSTANT), tr("is beyond 200 mm; check its unit"))
    return metres


def _ppms(columns: Columns, own: Observations, rows: np.ndarray) -> np.ndarray:
    if columns.has("ppm"):
        ppm = _carried(columns["ppm"].numbers(), own)
        columns["ppm"].refuse(np.abs(columns["ppm"].numbers()) > LARGEST_PPM, tr("is beyond 1,000 ppm"))
        return ppm
    if not columns.has("temperature"):
        return np.zeros(len(rows))
    celsius, pressure = columns["temperature"].numbers(), columns["pressure"].numbers()
    if _FAHRENHEIT.search(_heading(columns, "temperature")):
        celsius = atmosphere.from_fahrenheit(celsius)
    letters = re.sub(r"[\W_]", "", _heading(columns, "pressure")).lower()
    size = next((size for unit, size in atmosphere.HECTOPASCALS.items() if unit in letters), None)
    pressure = pressure * (size or 1.0)
    columns["temperature"].refuse(
        (celsius < atmosphere.COLDEST) | (celsius > atmosphere.HOTTEST),
        tr("is no air's in °C; for Fahrenheit, write [°F] in the heading"),
    )
    columns["pressure"].refuse(
        (pressure < atmosphere.THINNEST) | (pressure > atmosphere.DENSEST),
        tr("is no air's; state the unit in the heading, as [hPa], [kPa], [mmHg] or [inHg]"),
    )
    if size is None and (pressure < LIKE_MMHG).any():
        finding = tr("{table}: the pressures could be in mmHg, and were read as hPa.", table=columns.table.name)
        columns.remarks.append(doubt("units_assumed", finding, tr("Write [hPa] or [mmHg] in the heading.")))
    if "inhg" in letters and not _says_a_scale(columns):
        finding = tr("{table}: the temperatures could be in °F, and were read as °C.", table=columns.table.name)
        columns.remarks.append(doubt("units_assumed", finding, tr("Write [°C] or [°F] in the heading.")))
    return atmosphere.atmospheric_ppm(_carried(celsius, own), _carried(pressure, own))


def _heading(columns: Columns, meaning: str) -> str:
    return columns.heading(columns.found[meaning])


def _says_a_scale(columns: Columns) -> bool:
    heading = _heading(columns, "temperature")
    return bool(_FAHRENHEIT.search(heading) or re.search(r"celsius|(?<![a-z])(deg)?c(?![a-z])", heading, re.IGNORECASE))


def _carried(values: np.ndarray, own: Observations) -> np.ndarray:
    """The weather is often written once for a station."""
    is_new = np.isfinite(values) | (np.diff(own.station, prepend=-1) != 0)
    return values[last_given(is_new)]


def _level_shares(own: Observations) -> np.ndarray:
    """A constant lies along the sight, so a horizontal distance takes it by the sine of any zenith."""
    is_vertical = own.of_kind(*VERTICAL_ANGLES) & own.enabled
    lines = list(zip(own.station.tolist(), own.target.tolist()))
    sines = np.abs(np.sin(own.as_clues().value))
    sine_of = {lines[row]: sines[row] for row in np.flatnonzero(is_vertical).tolist()}
    return np.where(own.of_kind(Kind.DISTANCE), [sine_of.get(line, 1.0) for line in lines], 1.0)
