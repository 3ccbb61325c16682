"""A level book as height differences. Its staff readings are summed by the rules of a digital level's file."""

from __future__ import annotations

import math
import re
from collections import Counter
from collections.abc import Collection
from dataclasses import replace

import numpy as np

from ...errors import InputError
from ...remarks import doubt, note
from ...translation import joined, tr
from ..field.levelling import Levelling
from ..imported import Imported
from ..settings import ReadSettings
from . import unread
from .book_blanks import last_given
from .columns import Columns
from .headings import is_known, meanings_of
from .staff_columns import (
    LARGEST_SLIP,
    STAFFS,
    doubt_arithmetic,
    has_staff_readings,
    in_metres,
    level_columns,
    settle_arithmetic,
    staff_readings,
    stated_rises,
)
from .values import read_enabled
from .vocabulary import POINTS, READINGS, key_of, words

_LENGTHS = ("length_km", "length", "any_distance", "distance", "chainage")


def read_level_book(
    columns: Columns, settings: ReadSettings, listed: Collection[str]
) -> tuple[Columns, dict[str, str], dict[str, float]]:
    """The height differences, descriptions of the points that had to be named, and the height that it starts from.

    `listed` are the points table's ids.
    """
    columns = _with_rises_at_their_points(columns)
    table, names = columns.table, _names(columns)
    problem = tr("would cut the run; delete the row, or write the book as lines")
    columns["enabled"].refuse(~read_enabled(columns), problem)
    stated, levels = stated_rises(columns, settings), _levels(columns, settings)
    if has_staff_readings(columns):
        back, between, fore = staff_readings(columns, settings)
    else:  # a rise is as a backsight at the point above, with a foresight of zero
        back, between, fore = np.append(stated[1:], np.nan), stated * np.nan, stated * 0
    names, levels = _at_their_backsights(names, levels, back, np.fmax(between, fore), listed)
    between, fore = _with_side_shots(columns, back, between, fore)
    names = _with_turning_points_apart(names, back, fore, listed)
    levelling, lines = Levelling(table.name, True, set(names) - {""}), table.numbers_of(np.arange(len(table))).tolist()
    back_lengths, fore_lengths = _sight_lengths(columns, settings, back, np.fmax(between, fore))
    heights, is_open, last = np.full(len(table), np.nan), False, ("", math.nan)
    horizon = math.nan
    for row, (name, line) in enumerate(zip(names, lines)):
        for meaning, reading in (("intermediate", between[row]), ("fore", fore[row])):
            if math.isnan(reading):
                continue
            if not is_open:
                raise InputError(
                    tr(
                        "{0}: no backsight comes before this reading. A level book begins with a row that has only "
                        "its point and a backsight. If each row is one setup, add the columns `from` and `to`.",
                        table.where(row),
                    )
                )
            heights[row] = horizon - reading
            if meaning == "fore":
                levelling.staff(name, reading, fore_lengths[row], line, is_back=False)
                levelling.height(name, math.nan)
                is_open, last = False, (name, heights[row])
            elif name:
                levelling.side_shot(name, reading, fore_lengths[row], line)
            else:
                columns["intermediate"].fail([row], tr("has no point; name it"))
        if not math.isnan(back[row]):
            goes_on = not is_open and not math.isnan(last[1]) and name in ("", last[0])
            if not goes_on:
                if not name:
                    columns["station"].fail([row], tr("is empty; name the point that the run begins on"))
                levelling.begin_run()
                last = (name, float(np.nan_to_num(levels[row])))
            levelling.staff(last[0], back[row], back_lengths[row], line, is_back=True)
            is_open, horizon, heights[row] = True, last[1] + back[row], last[1]
    _check_run(columns, heights, np.isfinite(np.fmax(between, fore)), stated, levels)
    start = int(np.isfinite(back).argmax())
    given = {names[start]: float(levels[start])} if np.isfinite(levels[start]) else {}
    return (*_as_lines(columns, levelling, lines), given)


def _as_lines(columns: Columns, levelling: Levelling, lines: list[int]) -> tuple[Columns, dict[str, str]]:
    job = Imported(columns.table.name)
    levelling.close(job)
    if not job.observations:
        problem = tr("{0} has no height difference between two named points.", job.name)
        raise InputError(joined([problem, *job.warnings]))
    text = tr("{table} was read as a level book. Points without a name are summed over.", table=job.name)
    columns.remarks += [note("level_book", text), *job.warnings]
    described = {name: point["description"] for name, point in job.points.items() if "description" in point}
    row_of = {line: row for row, line in enumerate(lines)}
    rows = np.array([row_of[own["line"]] for own in job.observations])
    meanings = ("type", "station", "target", "value", "unit", "length_km", "setups")
    new = {meaning: [own[meaning] for own in job.observations] for meaning in meanings}
    has_between = columns.has("intermediate")
    settle_arithmetic(columns)
    columns.settle(*STAFFS, *_LENGTHS, "rise", "fall", "back_distance", "fore_distance")
    columns.drop("sigma", "sd")  # of a reading or of a line: that cannot be told
    columns.drop(*READINGS.meanings)
    columns.remarks += unread.about_observations(columns, ["intermediate"] * (not has_between))
    read = {name: column for name, column in columns.table.columns.items() if name not in columns.settled}
    columns.table = replace(columns.table, columns=read)  # a line has no one row of staff readings
    return columns.rewritten(rows, {**new, "length_km": np.array(new["length_km"], float)}), described


def _names(columns: Columns) -> list[str]:
    """Many a book names its points under Remarks."""
    for meaning in ("point", "target", "from"):
        if columns.has(meaning) and columns.has("station") and not columns.is_chosen("station"):
            columns.settle("station")  # the number of the setup
        columns.mean(meaning, "station")
    if not columns.has("station"):
        columns.mean("name", "station")
    if not columns.has("station"):
        columns.mean("description", "station")
        if not all(is_known(own, columns.language) or key_of(own) in words("harmless") for own in columns.unused()):
            columns.drop("station")
            columns.require("station")
        remarks = [own for own in columns.unused() if "description" in meanings_of(own, POINTS, columns.language)]
        columns.found.update({"station": remarks[0]} if remarks and not columns.has("station") else {})
    columns.require("station")
    return columns["station"].texts().tolist()


def _with_rises_at_their_points(columns: Columns) -> Columns:
    """They may stand in rows of their own, between the points."""
    is_named = np.array(_names(columns)) != ""
    meanings = [own for own in ("rise", "fall", "height_difference", *_LENGTHS) if columns.has(own)]
    is_given = np.any([columns[meaning].texts() != "" for meaning in meanings], axis=0)
    if has_staff_readings(columns) or (is_given & is_named).any() or (is_given[1:] & is_given[:-1]).any():
        return columns
    moved_down = {meaning: [None, *columns[meaning].values()[:-1]] for meaning in meanings}
    return columns.with_cells(moved_down).rewritten(np.flatnonzero(is_named), {})


def _at_their_backsights(
    names: list[str], levels: np.ndarray, back: np.ndarray, forward: np.ndarray, listed: Collection[str]
) -> tuple[list[str], np.ndarray]:
    """The name and the level of a point that begins a run in a row of its own, moved down to its backsight.

    Between two runs such a row may be a mere title, so there it must have a level, or name a point that is known.
    """
    names, levels, count = list(names), levels.copy(), Counter(names)
    is_read = np.isfinite(np.fmax(back, forward))
    rows = np.flatnonzero(is_read | (np.array(names) != "")).tolist()
    for above, row in zip(rows, rows[1:]):
        if is_read[above] or names[row] or np.isfinite(forward[row]):
            continue
        name = names[above]
        if np.isfinite(levels[above]) or name in listed or count[name] > 1 or not is_read[:above].any():
            names[above], names[row], levels[row] = "", name, levels[above]
    return names, levels


def _with_side_shots(
    columns: Columns, back: np.ndarray, between: np.ndarray, fore: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """A book without a column for them has its intermediate sights under FS, each without a backsight after it."""
    rows = np.flatnonzero(np.isfinite(np.fmax(back, fore)))
    rows = rows[:-1][np.isnan(back[rows[:-1]]) & np.isfinite(fore[rows[1:]])]
    if columns.has("intermediate") or not len(rows):
        return between, fore
    finding = tr(
        "{table}, {word} {lines}: a foresight that no backsight follows was taken as an intermediate sight.",
        **columns.naming_rows(rows),
    )
    remedy = tr("If the level was moved there, fill in the backsight. If not, give such sights a column IS.")
    columns.remarks.append(doubt("side_shots_assumed", finding, remedy))
    is_side = np.isin(np.arange(len(fore)), rows)
    return np.where(is_side, fore, between), np.where(is_side, np.nan, fore)


def _with_turning_points_apart(
    names: list[str], back: np.ndarray, fore: np.ndarray, listed: Collection[str]
) -> list[str]:
    """TP1 of the way back is not TP1 of the way out. A name that comes only once is kept, for its height."""
    prefixes = {key for language in ("de", "es", "pt", "hu") for key in words("turning_point", language)}
    arrivals = Counter(name for name, reading in zip(names, fore) if not math.isnan(reading))
    last = max((row for row in range(len(names)) if not math.isnan(fore[row])), default=0)
    ends = {names[last]}
    above = last_given(np.isfinite(fore))
    for row in np.flatnonzero(np.isfinite(back) & np.isnan(fore)).tolist():
        if not above[row] or names[row] not in ("", names[above[row]]):  # a run begins, and one has ended
            ends |= {names[row], names[above[row]]}
    repeated = {name for name, count in arrivals.items() if count > 1 and name not in ends and name not in listed}
    turning = {name for name in repeated if re.sub(r"\d+$", "", key_of(name)) in prefixes}
    return ["" if name in turning else name for name in names]


def _levels(columns: Columns, settings: ReadSettings) -> np.ndarray:
    """The book's own reduced levels."""
    names = level_columns(columns)
    if not names:
        return np.full(len(columns.table), np.nan)
    columns.found["height"] = names[0]
    levels = in_metres(columns, "height", settings)
    columns.settle("height")
    return levels


def _sight_lengths(
    columns: Columns, settings: ReadSettings, back: np.ndarray, forward: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """One column of distances holds each row's own sights, or else the way come so far."""
    if columns.has("back_distance", "fore_distance"):
        to_back, to_fore = (in_metres(columns, meaning, settings) for meaning in ("back_distance", "fore_distance"))
        return to_back, np.where(np.isnan(to_fore), to_back, to_fore)
    meaning = next((meaning for meaning in _LENGTHS if columns.has(meaning)), "length")
    is_km = meaning == "length_km"
    lengths = columns.line_lengths() if is_km else in_metres(columns, meaning, settings)
    if not np.isfinite(lengths).any():
        return lengths, lengths
    given = lengths[np.isfinite(lengths)]
    if meaning == "chainage" or (len(given) > 2 and given[0] == 0 and (np.diff(given) >= 0).all()):
        at_back = lengths[last_given(np.isfinite(back))]
        return np.zeros(len(back)), np.abs(lengths - np.append(np.nan, at_back[:-1]))
    is_sighted = np.isfinite(forward)
    if np.isfinite(lengths[np.isfinite(back)]).all() and not np.isfinite(lengths[is_sighted & np.isnan(back)]).any():
        return lengths, np.zeros(len(back))  # each setup's whole length stands at its backsight
    return np.where(is_sighted, 0.0, np.nan_to_num(lengths)), lengths


def _check_run(
    columns: Columns, heights: np.ndarray, is_sighted: np.ndarray, stated: np.ndarray, levels: np.ndarray
) -> None:
    """The book's own arithmetic, from each row to the next."""
    is_wrong = np.zeros(len(heights), bool)
    rows = np.flatnonzero(np.isfinite(heights))
    is_wrong[rows[1:]] = np.abs(np.diff(heights[rows]) - stated[rows[1:]]) > LARGEST_SLIP
    rows = np.flatnonzero(np.isfinite(heights + levels))
    is_wrong[rows[1:]] |= np.abs(np.diff((heights - levels)[rows])) > LARGEST_SLIP
    doubt_arithmetic(columns, is_wrong & is_sighted)
