"""The columns of levelling by hand: staff readings, rises and falls, and the runs forward and back."""

from __future__ import annotations

import numpy as np

from ...network.kinds.catalogue import Kind
from ...network.observations import NONE
from ...network.table import Column, cells
from ...network.units import KM, MM, Unit
from ...remarks import Remark, doubt
from ...translation import tr
from ..settings import ReadSettings
from .book_blanks import last_given
from .cells import as_text, looks_numeric, numbers_or_nan
from .choices import Choice
from .columns import Columns
from .headings import meanings_of
from .meanings import HORIZONTAL, VERTICAL
from .values import readings_of
from .vocabulary import BOOK, POINTS

LONGEST_STAFF = 30.0  # metres; a larger reading is in another unit
# Midway between backsight and foresight lies the height of the level: about 1.5 in metres, and 5 in feet.
# Even a 5 m staff that is read from end to end on a steep slope gives only 2.5.
HIGHEST_LEVEL = 3.2
LARGEST_SLIP = 4 * MM  # between a computed column and the readings: rounding, and a share of the misclosure
SAME_RISE = 0.02  # of two runs, in their unit and as a part of it
STAFFS = ("back", "intermediate", "fore")


def has_staff_readings(columns: Columns) -> bool:
    """Otherwise BS and FS name points."""
    if columns.is_chosen("backsight") and not columns.has(*HORIZONTAL, "back"):
        columns.mean("backsight", "back")
    if not columns.has("back") or not columns.has("fore", "intermediate") or columns.has(*HORIZONTAL, *VERTICAL):
        return False
    texts = [text for meaning in STAFFS for text in columns[meaning].texts().tolist() if text.strip("-–")]
    return sum(map(looks_numeric, texts)) > len(texts) / 2


def settle_runs(columns: Columns) -> None:
    """Back beside Fore or Forward is a staff reading, or the run back. Two runs agree in size."""
    fore = "forward_run" if columns.has("forward_run") else "fore"
    has_both = columns.has("back") and columns.has(fore)
    is_open = has_both and columns.has("target") and not columns.has(*HORIZONTAL, *VERTICAL)
    if is_open and not columns.is_chosen(fore):
        first, second = (numbers_or_nan(columns[meaning].values()) for meaning in (fore, "back"))
        agree = (np.abs(np.abs(first) - np.abs(second)) < SAME_RISE * (1 + np.abs(first))).mean() >= 0.5
        is_opposed = (first * second < 0).mean() > 0.5
        are_runs = is_opposed or agree if fore == "forward_run" else is_opposed and agree
        columns.mean(fore, "forward_run" if are_runs or (fore == "forward_run" and (first < 0).any()) else "fore")
    if columns.has("forward_run") and not columns.has("intermediate"):
        columns.mean("back", "back_run")
        if columns.has("back_run"):
            columns.settle("height_difference")  # their mean
            columns.settle_computed()
        columns.mean("forward_run", "height_difference")


def with_a_column_for_each_sight(columns: Columns) -> Columns:
    """A level book may have one reading a row, with BS, IS or FS as its type."""
    if not (columns.has("type") and columns.has("value")):
        return columns
    sorts, which = columns["type"].distinct(lambda cell: BOOK.meaning(as_text(cell), columns.language))
    if not {"back", "fore"} <= set(sorts) <= set(STAFFS):
        return columns
    units = f" [{'/'.join(columns.units_of('value'))}]" * bool(columns.units_of("value"))
    values, sort = np.array(columns["value"].values(), object), np.array(sorts)[which]
    new = {meaning + units: np.where(sort == meaning, values, None).tolist() for meaning in STAFFS}
    return columns.rewritten(np.arange(len(values)), new, ["type", "value"])


def is_a_run_of_rises(columns: Columns) -> bool:
    """One point a row, each with its rise or fall from the one above."""
    has_angles = columns.has(*HORIZONTAL, *VERTICAL, "azimuth")
    is_levelling = columns.has("rise", "fall", "height_difference") and not has_angles
    return is_levelling and sum(map(columns.has, ("station", "from", "target", "point", "fore"))) == 1


def with_rises(columns: Columns, settings: ReadSettings) -> Columns:
    """For a table of lines: one height difference out of BS and FS, or of rise and fall."""
    stated = stated_rises(columns, settings)
    new: dict[str, Column] = {}
    if has_staff_readings(columns):
        back, between, fore = staff_readings(columns, settings)
        is_blank = np.isnan(back) & np.isfinite(np.fmax(fore, between))
        if columns.has("intermediate"):  # several sights from one backsight
            back = back[last_given(~is_blank)]
        rises = back - np.where(np.isnan(fore), between, fore)
        problem = tr("is empty; a row needs a backsight and a foresight")
        columns["back"].refuse(is_blank & np.isnan(back), problem)
        columns["fore"].refuse(np.isfinite(back) & np.isnan(rises), problem)
        doubt_arithmetic(columns, np.abs(stated - rises) > LARGEST_SLIP)
        settle_arithmetic(columns)
        if columns.has("back_distance") and columns.has("fore_distance") and not columns.has("length_km"):
            lengths = sum(in_metres(columns, meaning, settings) for meaning in ("back_distance", "fore_distance"))
            new["length_km"] = lengths / KM
        columns.settle("back_distance", "fore_distance", *STAFFS)
        stated = rises
    columns.settle("rise", "fall")
    return columns.rewritten(np.arange(len(stated)), {"height_difference [m]": cells(np.round(stated, 9)), **new})


def in_metres(columns: Columns, meaning: str, settings: ReadSettings) -> np.ndarray:
    return readings_of(columns, meaning, Kind.HEIGHT_DIFFERENCE, settings).si


def staff_readings(columns: Columns, settings: ReadSettings) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    stated = next(filter(None, map(columns.units_of, STAFFS)), ())
    unstated = [columns.found[own] for own in STAFFS if columns.has(own) and not columns.units_of(own)]
    columns.units.update(dict.fromkeys(unstated, stated))
    readings = np.array([in_metres(columns, meaning, settings) for meaning in STAFFS])
    has_room_for_blanks = len(columns.table) > 2 or columns.has("intermediate")
    if has_room_for_blanks and (readings == 0).sum() > len(columns.table) / 2:  # zeros stand for empty cells
        readings[readings == 0] = np.nan
    back, between, fore = readings
    for meaning, own in zip(STAFFS, (back, between, fore)):
        remedy = Choice(meaning, f"{columns.found.get(meaning)} [mm]")
        problem = tr("is too much for a staff. If it is in millimetres, say so in {COLUMNS}: `{0}`", remedy)
        columns[meaning].refuse(np.abs(own) > LONGEST_STAFF, problem)
    forward = np.fmax(between, fore)
    columns.remarks += _about_the_unit(columns, settings, back, forward)
    if not (back < 0).any() and (forward < 0).sum() > 1 and not (forward > 0).any():
        finding = tr(
            "{table}: every foresight has a minus sign, which was taken to say that it is subtracted.",
            table=columns.table.name,
        )
        remedy_text = tr("If the staff was upside down each time, write the book as height differences.")
        columns.remarks.append(doubt("foresights_negative", finding, remedy_text))
        return back, -between, -fore
    return back, between, fore


def _about_the_unit(columns: Columns, settings: ReadSettings, back: np.ndarray, forward: np.ndarray) -> list[Remark]:
    if settings.length_unit != Unit.M or settings.has_own_length_unit:
        return []
    sights = [np.abs(own[np.isfinite(own)]) for own in (back, forward)]
    is_stated = (readings_of(columns, "back", Kind.HEIGHT_DIFFERENCE, settings).stated != NONE).any()
    if is_stated or not all(map(len, sights)) or (usual := sum(map(np.median, sights)) / 2) <= HIGHEST_LEVEL:
        return []
    finding = tr(
        "{table}: the staff readings lie around {usual:.1f}, as they do in feet, and were read as metres.",
        table=columns.table.name,
        usual=usual,
    )
    remedy = tr(
        "If the job is in feet, say so in {LENGTH_UNIT}, and for heights without a CRS in {COORDINATE_UNIT} too. If "
        "not, write m in the headings."
    )
    return [doubt("length_unit_assumed", finding, remedy)]


def stated_rises(columns: Columns, settings: ReadSettings) -> np.ndarray:
    """A fall may be written with its sign or without."""
    rise, fall, signed = (in_metres(columns, meaning, settings) for meaning in ("rise", "fall", "height_difference"))
    both = np.where(np.isnan(np.fmax(rise, fall)), np.nan, np.nan_to_num(rise) - np.abs(np.nan_to_num(fall)))
    return np.where(np.isnan(signed), both, signed)


def level_columns(columns: Columns) -> list[str]:
    return [name for name in columns.unused() if "height" in meanings_of(name, POINTS, columns.language)]


def settle_arithmetic(columns: Columns) -> None:
    """HI is the height of the line of sight here."""
    columns.settled.update(level_columns(columns))
    columns.settle_computed()
    columns.settle("inst_h", "collimation", "height_difference")


def doubt_arithmetic(columns: Columns, is_wrong: np.ndarray) -> None:
    if is_wrong.any():
        finding = tr(
            "{table}, {word} {lines}: the book's own rise, fall or level disagrees with the staff readings, which were "
            "used.",
            **columns.naming_rows(np.flatnonzero(is_wrong)),
        )
        columns.remarks.append(doubt("computed_disagrees", finding, tr("Check that line for a slip of the pen.")))
