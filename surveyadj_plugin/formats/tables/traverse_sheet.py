"""A traverse sheet as a field book. It lists the stations in order, with each leg beside one or between two."""

from __future__ import annotations

import re
from typing import NoReturn

import numpy as np

from ...errors import InputError
from ...network.kinds.catalogue import BOOK_KINDS, Kind
from ...network.table import Column
from ...network.units import DEGREE, wrapped
from ...remarks import doubt, note
from ...translation import tr
from ..settings import ReadSettings
from .cells import as_text
from .columns import Columns
from .values import readings_of

CLOSES = 1 * DEGREE  # the angles of a loop add up to whole half turns within this
MOST_GIVEN_BEARINGS = 2  # beside angles: those of the first leg and the last. More are computed


def is_traverse_sheet(columns: Columns) -> bool:
    has_legs = columns.has("distance", "slope_distance")
    is_one_list = columns.has("station") and not columns.has("target", "backsight", "direction")
    return is_one_list and columns.has("angle", "azimuth") and has_legs


def as_a_field_book(columns: Columns, settings: ReadSettings) -> Columns:
    """With a row for each angle, and one for each leg."""
    table, names = columns.table, columns["station"].texts()
    for row in range(1, len(names) - 1):  # a leg's row may be labelled A-B
        is_label = re.fullmatch(rf"{re.escape(names[row - 1])}\W*{re.escape(names[row + 1])}", names[row])
        names[row] = "" if is_label and names[row - 1] and names[row + 1] and not names[row].isdigit() else names[row]
    of_legs = [kind.label for kind in BOOK_KINDS if kind != Kind.ANGLE and columns.has(kind.label)]
    given = {own: columns[own].read(lambda cell: bool(as_text(cell)), bool) for own in ("angle", *of_legs)}
    if given["angle"].any() and given.get("azimuth", np.zeros(0)).sum() > MOST_GIVEN_BEARINGS:
        given["azimuth"] &= np.cumsum(given["azimuth"]) == 1
        text = tr("{table}: the bearings after the first follow from the angles, and were not used.", table=table.name)
        columns.remarks.append(note("computed_values", text))
    columns["angle"].refuse(given["angle"] & (names == ""), tr("stands in a row without a station"))
    place = np.cumsum(names != "") - 1  # of the station in each row, or above it
    angles, legs = np.flatnonzero(given["angle"]), np.flatnonzero(np.any([given[own] for own in of_legs], axis=0))
    stations = names[names != ""]
    if len(stations) < 2:
        _refuse(columns)
    is_loop = _is_loop(columns, settings, stations, place[angles])
    start = place[legs] - (_lead_back(columns, names, place, legs, angles, is_loop) & (names[legs] != ""))
    ring = stations[:-1] if stations[0] == stations[-1] else stations
    if not is_loop and ((start < 0) | (start + 1 >= len(stations))).any():
        _refuse(columns)
    rows, is_leg = np.concatenate([angles, legs]), np.arange(len(angles) + len(legs)) >= len(angles)
    order, at = np.argsort(rows, kind="stable"), np.concatenate([place[angles], start])
    rows, is_leg, at = rows[order], is_leg[order], at[order]
    new: dict[str, Column] = {
        "station": ring[at % len(ring)],
        "backsight": np.where(is_leg, None, ring[(at - 1) % len(ring)]),
        "target": ring[(at + 1) % len(ring)],
    }
    for meaning, is_given in given.items():
        units = columns.units_of(meaning)
        values = np.array(columns[meaning].number_cells(), dtype=object)[rows]
        is_own = is_given[rows] & (is_leg == (meaning != "angle"))
        new[meaning + f" [{'/'.join(units)}]" * bool(units)] = np.where(is_own, values, None).tolist()
    text = tr(
        "{table} was read as a traverse: each angle is clockwise from the station above to the one below.",
        table=table.name,
    )
    columns.remarks.append(note("traverse_sheet", text))
    return columns.rewritten(rows, new)


def _is_loop(columns: Columns, settings: ReadSettings, stations: np.ndarray, with_angle: np.ndarray) -> bool:
    """An angle at the first or the last station needs a station beyond it."""
    if stations[0] == stations[-1]:
        return True
    if not np.isin([0, len(stations) - 1], with_angle).any():
        return False
    total = np.nansum(readings_of(columns, "angle", Kind.ANGLE, settings).si)
    if len(with_angle) < len(stations) or abs(wrapped(np.array(total - len(stations) * np.pi))) > CLOSES:
        _refuse(columns)
    return True


def _lead_back(
    columns: Columns, names: np.ndarray, place: np.ndarray, legs: np.ndarray, angles: np.ndarray, is_loop: bool
) -> bool:
    """Whether a leg in a station's own row comes from the station above. The empty cell at one end tells."""
    beside = place[legs[names[legs] != ""]]
    if not len(beside):
        return False
    last = int(place[-1])
    spare_above, spare_below = int(beside.min()), last - int(beside.max())
    if spare_above == spare_below and not is_loop and not spare_above:
        _refuse(columns)
    if spare_above == spare_below or min(spare_above, spare_below) > 0:
        # With a backsight before the first leg and a foresight after the last, the longer gap is the leg's own.
        finding = tr(
            "{table}: a distance in a station's row was taken as the leg to the station above.",
            table=columns.table.name,
        )
        if spare_above <= spare_below:
            finding = tr(
                "{table}: a distance in a station's row was taken as the leg to the station below.",
                table=columns.table.name,
            )
        remedy = tr("Put each leg in a row of its own between its stations, or add the columns `from` and `to`.")
        columns.remarks.append(doubt("legs_assumed", finding, remedy))
    return spare_above > spare_below


def _refuse(columns: Columns) -> NoReturn:
    raise InputError(
        tr(
            "{0} has no `target` column, and is no traverse whose stations follow one another, from its backsight to "
            "its foresight or round a loop. Add the station and the target of each row, or name them in {COLUMNS}.",
            columns.table.name,
        )
    )
