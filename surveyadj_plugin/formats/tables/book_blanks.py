"""What a field book leaves out because it is the same as above, and where a new setup begins."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ...network.units import wrapped
from ...remarks import doubt, note
from ...translation import tr
from ..field.readings import LARGEST_FACE_ERROR
from .cells import Cells, as_text
from .columns import Columns
from .lone_heights import SAME_HEIGHT, without_lone_heights
from .vocabulary import key_of, words

IN_NO_ORDER = 0.7  # of the rows have another station than the one above


class Filled(NamedTuple):
    names: dict[str, np.ndarray]  # of station, target and backsight
    heights: dict[str, np.ndarray]  # inst_h and target_h, where the book has them; NaN where still blank
    setup: np.ndarray  # labels; None where each station was set up once


def filled(
    columns: Columns, is_read: np.ndarray, is_spatial: np.ndarray, has_prism: np.ndarray, circle: np.ndarray | None
) -> Filled:
    """The masks say which rows have a reading, one that needs the heights, and a distance."""
    written = _texts(columns["station"])
    station = written[last_given(written != "")]
    is_first = np.append(True, station[1:] != station[:-1])
    names = {"station": station, "target": _targets(columns, is_first, circle)}
    names["backsight"] = (back := _texts(columns["backsight"]))[last_given((back != "") | is_first)]
    heights = {meaning: _numbers(columns[meaning]) for meaning in ("inst_h", "target_h") if columns.has(meaning)}
    is_again = _is_set_up_again(written, is_first, names["target"], is_read)
    if "inst_h" in heights and is_spatial.any():
        heights["inst_h"] = _throughout_a_setup(heights["inst_h"], is_first | is_again)
    if "target_h" in heights:
        heights["target_h"] = _carried(columns, heights["target_h"], is_spatial, has_prism, names["target"])
    inst_h = np.nan_to_num(heights.get("inst_h", np.zeros(len(station)))) * is_spatial.any()
    if columns.table.is_part and ((written == "") & is_read).any():
        finding = tr(
            "{table}: a blank station was taken from the row above, but a filter or a selection has left rows out.",
            table=columns.table.name,
        )
        columns.remarks.append(doubt("station_carried", finding, tr("Fill in the stations, or use the whole table.")))
    if circle is not None and not (_texts(columns["setup"]) != "").any():
        inst_h = without_lone_heights(columns, inst_h, is_first | is_again, names["target"], np.isfinite(circle))
    setups = _setups(columns, station, is_first, is_again, inst_h, is_read)
    return Filled(names, heights, setups if circle is None else _with_turned_sets(columns, setups, station, circle))


def _is_ditto(cell: object) -> bool:
    return key_of(as_text(cell)) in words("ditto")


def _texts(column: Cells) -> np.ndarray:
    def text_of(cell: object) -> str:
        text = as_text(cell)
        return "" if (_is_ditto(cell) and not text.isalpha()) or text in ("-", "–") else text

    return column.read(text_of, object)


def _numbers(column: Cells) -> np.ndarray:
    """A ditto mark states the number above."""
    is_ditto = column.read(_is_ditto, bool)
    if not is_ditto.any():
        return column.numbers()
    numbers = column.with_values(np.where(is_ditto, None, np.array(column.values(), object)).tolist()).numbers()
    return numbers[last_given(~is_ditto)]


def last_given(is_given: np.ndarray) -> np.ndarray:
    """For each row the nearest at or above it that is set in the mask; or else the first."""
    return np.maximum.accumulate(np.where(is_given, np.arange(len(is_given)), 0))


def _targets(columns: Columns, is_first: np.ndarray, circle: np.ndarray | None) -> np.ndarray:
    """The other face, or a repeat, need not name its target again."""
    target = _texts(columns["target"])
    above = last_given((target != "") | is_first)
    is_same = columns["target"].read(_is_ditto, bool) | columns.has("face")
    if circle is not None:
        is_same |= np.abs(wrapped(2 * (circle - circle[above]))) < 2 * LARGEST_FACE_ERROR
    return np.where(is_same, target[above], target)


def _is_set_up_again(written: np.ndarray, is_first: np.ndarray, target: np.ndarray, is_read: np.ndarray) -> np.ndarray:
    """A book that names the station once for each setup names it again, and begins with a target that it has read."""
    is_again = np.zeros(len(written), bool)
    if (written[is_read] == "").sum() >= is_read.sum() / 2:
        start = last_given(is_first)
        for row in np.flatnonzero((written != "") & ~is_first).tolist():
            first_read = row + int(is_read[row:].argmax())
            is_again[row] = target[first_read] in target[start[row] : row][is_read[start[row] : row]]
    return is_again


def _throughout_a_setup(heights: np.ndarray, is_first: np.ndarray) -> np.ndarray:
    """Written on any one of its rows."""
    heights = heights[last_given(np.isfinite(heights) | is_first)]
    is_last = np.append(is_first[1:], True)
    return heights[::-1][last_given((np.isfinite(heights) | is_last)[::-1])][::-1]


def _carried(
    columns: Columns, heights: np.ndarray, is_spatial: np.ndarray, has_prism: np.ndarray, target: np.ndarray
) -> np.ndarray:
    """As an instrument keeps it until it is changed. A repeat of the sight above leaves no doubt."""
    is_other = np.append(True, target[1:] != target[:-1])
    heights = heights[last_given(np.isfinite(heights) | is_other)]
    carried = heights[last_given(np.isfinite(heights))]
    is_carried = is_spatial & has_prism & np.isnan(heights) & np.isfinite(carried)
    rows = np.flatnonzero(is_carried & (carried != 0))
    if len(rows):
        finding = tr(
            "{table}: `{column}` is empty in {word} {lines}, and was taken from the row above. A blank may also mean "
            "that there was no prism.",
            column=columns.found["target_h"],
            **columns.naming_rows(rows),
        )
        columns.remarks.append(doubt("height_carried", finding, tr("Write the height, or 0, in each of those rows.")))
    return np.where(is_carried, carried, heights)


def _setups(
    columns: Columns,
    station: np.ndarray,
    is_first: np.ndarray,
    is_again: np.ndarray,
    inst_h: np.ndarray,
    is_read: np.ndarray,
) -> np.ndarray:
    """A return to a station is a new setup, unless the rows are simply in no order; and so is another height."""
    labels, table = _texts(columns["setup"]), columns.table
    if (labels != "").any():
        labels = labels[last_given((labels != "") | is_first)]
        return np.where(labels == "", None, labels)
    rows_read = len(np.unique(table.numbers_of(np.flatnonzero(is_read))))
    is_in_order = is_first.sum() <= IN_NO_ORDER * rows_read or (is_first & ~is_read).any()
    is_raised = np.append(False, np.abs(np.diff(inst_h)) > SAME_HEIGHT)
    keys = np.cumsum(is_first | is_again | is_raised).tolist() if is_in_order else list(zip(station, inst_h.tolist()))
    number: dict[object, int] = {}
    setups = np.array([number.setdefault(key, len(number) + 1) for key in keys], dtype=object)
    if len(set(setups[is_read])) == len(set(station[is_read])):
        return np.full(len(station), None)
    text = tr(
        "{table}: a return to a station, or another instrument height, counts as a new setup. A `setup` column "
        "overrides that.",
        table=table.name,
    )
    columns.remarks += [note("returns_as_setups", text)] * columns.has("direction", "angle")
    return setups


def _with_turned_sets(columns: Columns, setups: np.ndarray, station: np.ndarray, circle: np.ndarray) -> np.ndarray:
    """Of sets that stood side by side, each is a setup of its own if most of its readings differ from the first's."""
    if not (columns.has("turn") and columns.has("direction")):
        return setups
    turn = columns["turn"].texts()
    is_off = np.abs(wrapped(2 * (circle - circle[last_given(turn == turn[0])]))) > 2 * LARGEST_FACE_ERROR
    keys = np.array([f"{own}\0{setup}\0{number}" for own, setup, number in zip(station, setups, turn)])
    group = np.unique(keys, return_inverse=True)[1]
    is_turned = (np.bincount(group, is_off) > np.bincount(group, np.isfinite(circle)) / 2)[group]
    return np.where(is_turned, [f"{setup or 1}/{number}" for setup, number in zip(setups, turn)], setups)
