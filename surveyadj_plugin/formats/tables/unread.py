"""Every column is used, known to be harmless, or named in a doubt. So is every remark in a heading."""

from __future__ import annotations

import contextlib
import re
from collections.abc import Collection, Iterator, Sequence
from itertools import islice

import numpy as np

from ...errors import InputError
from ...network.frame import Frame
from ...network.kinds.catalogue import BOOK_KINDS, VERTICAL_ANGLES
from ...network.kinds.traits import Clue
from ...network.points import AXIS_NAMES
from ...network.table import Column, Table, cells
from ...network.units import Unit
from ...remarks import Remark, doubt, listed
from ...translation import joined, tr
from ..settings import ReadSettings
from .baseline_table import precision_columns
from .cells import Cells, as_text, looks_numeric, numbers_or_nan
from .choices import IGNORE, Choice, has_no_header
from .columns import Columns
from .geodetic_doubts import is_result
from .header_rows import with_whole_header
from .headings import UNUSABLE, is_computed, is_known, is_unit, meanings_of, parsed, unexplained_remark, words_in
from .split_angles import angle_parts
from .values import read_enabled, type_meaning
from .vocabulary import BOOK, CORRECTIONS, POINTS, key_of, language_of, words

CELLS_LOOKED_AT = 2000
SAME_COORDINATE = 2e-3  # CRS units; columns are often the geometry, rounded
_NAME_OF_A_SYSTEM = re.compile(r".*(\d|[A-Z]\w*[A-Z]).*")  # as in NAVD88, AOD or UTM
_NOT_MEASURED = {"station", "target", "backsight", "type", "id", "description", "setup", "name", "instrument"}
_NOT_MEASURED |= {"point", "from", "doubts", "fix", "datum", "enabled", "exact", "unit", "face", "line"}
_NOT_MEASURED |= {*CORRECTIONS} - {"prism_constant"}  # their units are no lengths or angles
_NOT_MEASURED |= {"longitude", "latitude"}  # they check their own units
_ALSO_GIVING = {"east": ("longitude", "x"), "north": ("latitude", "y"), "height": ("h_ellips",)}
# What a vague meaning may have become.
_ALIKE = {
    **dict.fromkeys(("circle", "horizontal_angle"), ("direction", "angle")),
    "vertical_angle": tuple(kind.label for kind in VERTICAL_ANGLES),
    "any_distance": ("distance", "slope_distance", "length_km"),
    "distance": ("slope_distance",),
}


def about_observations(columns: Columns, lacking: Sequence[str] = ()) -> list[Remark]:
    """For a table whose meanings are settled."""
    kinds = {kind.label for kind in BOOK_KINDS if columns.has(kind.label)}
    if columns.has("type"):
        kinds = set(columns["type"].distinct(lambda cell: type_meaning(cell, columns.language))[0])
    missing = [*lacking, *_missing_from_observations(columns, kinds)]
    plan = [name for name in columns.unused() if {"east", "north", "x", "y"} & _as_a_point(columns, name)]
    names = []
    for name in (name for name in columns.unused() if key_of(name) not in words("result")):
        as_point, texts = _as_a_point(columns, name), _texts(columns.table.columns[name])
        is_place = (name in plan and len(plan) > 1) or ("height" in as_point and (len(plan) > 1 or not missing))
        is_weather = _key(columns, name) in words("weather", columns.language)
        is_harmless = is_place or (is_weather and not kinds & {"distance", "slope_distance"})
        is_harmless |= "d_x" in kinds and _key(columns, name) in words("of_a_solution", columns.language)
        if _holds_numbers(texts):
            names += [name] * (not is_harmless and not _is_harmless(columns, name, texts))
        elif texts and (_holds_switches(columns, texts, kinds) or _names_points(columns, name, texts)):
            names.append(name)
    return [*_unread(columns, names, missing), *_struck_rows(columns)]


def about_headings(columns: Columns, settings: ReadSettings) -> list[Remark]:
    """Before the layout is rewritten, which loses them."""
    for meaning in columns.found:
        if meaning not in _NOT_MEASURED and UNUSABLE in columns.units_of(meaning):
            columns.refuse_unit(meaning, tr("deg, gon, dms, m, mm, km, ft or usft"))
    told = {settings.angle_unit.label, settings.length_unit.label, *["ft"] * (settings.length_unit == Unit.USFT)}
    told.update(unit for meaning in columns.found for unit in columns.units_of(meaning))
    remedy = tr("If its values are in that unit, say so in {ANGLE_UNIT} or {LENGTH_UNIT}, or in the headings.")
    return [*_remarks_in_headings(columns), *([] if columns.has("unit") else _units_in_title(columns, told, remedy))]


def _units_in_title(columns: Columns, told: Collection[str], remedy: str) -> list[Remark]:
    units = [unit for unit in columns.table.title_units if unit not in told]
    finding = tr(
        "{table}: a line above the header names {units}, and was not heeded.",
        table=columns.table.name,
        units=listed(units),
    )
    return [doubt("rows_unread", finding, remedy)] * bool(units)


def _struck_rows(columns: Columns) -> list[Remark]:
    """A remark such as "void" or "staff inverted" is for the reader, who is this program."""
    table, struck = columns.table, words("struck", columns.language)

    def is_struck(cell: object) -> bool:
        parts = words_in(as_text(cell)[:200])
        return any(key_of("".join(parts[at : at + count])) in struck for at in range(len(parts)) for count in (1, 2, 3))

    names = [name for name in table.columns if "description" in _as_a_point(columns, name)]
    says_so = [Cells(table, name, name).read(is_struck, bool) for name in names]
    rows = np.flatnonzero(np.any(says_so, axis=0) & read_enabled(columns))
    if not len(rows):
        return []
    finding = tr(
        "{table}, {word} {lines}: a remark seems to change the row, which was used as it stands.",
        **columns.naming_rows(rows),
    )
    remedy = tr("Delete a void row, or write 0 in a column `enabled`. An inverted staff takes a minus sign.")
    return [doubt("remark_unheeded", finding, remedy)]


def about_points(columns: Columns, axes: Collection[str], frame: Frame) -> list[Remark]:
    """`axes` are those that the observations need. Points that lack nothing may have any other attributes."""
    table = columns.table
    is_drawn = [False] * 3 if table.xyz is None else (np.nan_to_num(table.xyz) != 0).any(axis=0).tolist()
    missing = [
        axis
        for axis, drawn in zip(AXIS_NAMES, is_drawn)
        if axis in axes and not (drawn or columns.has(axis, *_ALSO_GIVING[axis]))
    ]
    missing += ["fix"] * (not columns.has("fix", "datum", "sig_east", "sig_north", "sig_height"))
    names = []
    for name in columns.unused():
        texts, meanings = _texts(table.columns[name]), _as_a_point(columns, name)
        rivals = [axis for axis in axes if axis in meanings and columns.has(axis) and not _is_copy(columns, name, axis)]
        is_place = bool(meanings & {*AXIS_NAMES, "x", "y"} or _key(columns, name) in words("geographic"))
        is_sigma = any(own.startswith("sig_") for own in meanings)
        is_sigma |= "sigma" in meanings_of(name, BOOK, columns.language)
        if (
            is_result(columns)
            or _is_geometry(columns, name)
            or (is_place and not rivals and not set(missing) - {"fix"})
        ):
            continue
        if _holds_numbers(texts):
            is_open = bool(missing or rivals or (is_sigma and not key_of(name).startswith("sd")))
            names += [name] * (is_open and not (_is_harmless(columns, name, texts) and not rivals))
        elif "fix" in missing and any(_says_held(text, columns.language) for text in texts):
            names.append(name)
    told = {"gon", "dms", *["ft", "usft"] * (frame.unit != 1 or any(map(columns.units_of, AXIS_NAMES)))}
    remedy = tr("If its coordinates are in that unit, say so in {COORDINATE_UNIT}, or in the headings.")
    said = _unread(columns, names, missing)
    if frame.projection is None and "east" in missing and any("latitude" in _as_a_point(columns, own) for own in names):
        finding = tr("{table}: latitude and longitude need a CRS, and were not read.", table=table.name)
        said = [doubt("column_unread", finding, tr("Give the {CRS} that they are in."))]
    return [*said, *_remarks_in_headings(columns), *_units_in_title(columns, told, remedy)]


@contextlib.contextmanager
def naming_the_unknown(table: Table) -> Iterator[None]:
    """A heading that is not understood is often the cause of an error in its table."""
    try:
        yield
    except InputError as error:
        table = with_whole_header(table)
        columns = Columns(Table(table.name, {}), BOOK)
        columns.language, parts = language_of(table.columns), {*angle_parts(table), *precision_columns(table)}
        unknown = [
            f"`{name.strip()}`"
            for name, column in table.columns.items()
            if not (is_known(name, columns.language) or name in parts or has_no_header(table) or name in str(error))
            and (texts := _texts(column))
            and not _is_harmless(columns, name, texts)
        ]
        if not unknown:
            raise
        advice = tr("Not understood in {0}: {1}. {COLUMNS} can say what each is.", table.name, listed(unknown))
        raise InputError(joined([error.remark, advice])) from None


def _missing_from_observations(columns: Columns, kinds: set[str]) -> list[str]:
    """The meanings that such a table usually has, the gravest first."""
    has_vertical = any(kind.traits.clue == Clue.ZENITH and kind.label in kinds for kind in BOOK_KINDS)
    has_horizontal, has_length = kinds & {"direction", "angle", "azimuth"}, kinds & {"distance", "slope_distance"}
    missing = ["target_h", "inst_h"] * (has_vertical or "slope_distance" in kinds)
    if not columns.has("type"):
        missing += ["zenith"] * ("slope_distance" in kinds and not has_vertical)
        if (has_horizontal or has_vertical) and not has_length:
            missing.append("slope_distance" if has_vertical else "distance")
        missing += ["direction"] * bool(has_length and not has_horizontal)
    missing += ["length_km"] * ("height_difference" in kinds and not columns.has("setups", "sigma"))
    return [meaning for meaning in missing if not columns.has(meaning)]


def _unread(columns: Columns, names: list[str], missing: Sequence[str]) -> list[Remark]:
    if not names:
        return []
    table, first = columns.table.name, names[0].strip()
    finding = tr(
        "{table}: not understood, and not read: {columns}.",
        table=table,
        columns=listed(f"`{name.strip()}`" for name in names),
    )
    lacking = tr("The table has no {0}.", listed(f"`{meaning}`" for meaning in missing)) if missing else ""
    remedy = tr(
        "Say what each is in {COLUMNS}, as in `{0}`; or, if it does not matter, `{1}`.",
        Choice(missing[0] if len(missing) == len(names) == 1 else "…", first),
        Choice(IGNORE, first),
    )
    return [doubt("column_unread", joined([finding, lacking]), remedy)]


def _remarks_in_headings(columns: Columns) -> list[Remark]:
    """Beside a coordinate's unit, or in its place, there often stands the name of its datum."""
    names = []
    for meaning, name in columns.found.items():
        if meaning in _NOT_MEASURED or columns.is_chosen(meaning):
            continue
        remark = unexplained_remark(columns.heading(name), columns.vocabulary, columns.language)
        names_a_system = columns.vocabulary is POINTS and (columns.units_of(meaning) or _NAME_OF_A_SYSTEM.match(remark))
        names += [Choice(meaning, name)] * bool(remark and not names_a_system)
    if not names:
        return []
    finding = tr(
        "{table}: what stands in brackets was not understood, and was taken as a mere remark: {columns}.",
        table=columns.table.name,
        columns=listed(f"`{own.column}`" for own in names),
    )
    return [doubt("heading_remark", finding, tr("If that is right, confirm it in {COLUMNS}, as in `{0}`.", names[0]))]


def _key(columns: Columns, name: str) -> str:
    return key_of(parsed(columns.heading(name).removeprefix("in_"), columns.language).name)


def _as_a_point(columns: Columns, name: str) -> set[str]:
    return set(meanings_of(name, POINTS, columns.language))


def _texts(column: Column) -> list[str]:
    """Some of the cells that are not empty, in their order."""
    texts = (as_text(cell) for cell in cells(column) if cell is not None)
    return list(islice(filter(None, texts), CELLS_LOOKED_AT))


def _holds_numbers(texts: list[str]) -> bool:
    return sum(map(looks_numeric, texts)) >= len(texts) / 2 > 0


def _holds_switches(columns: Columns, texts: list[str], kinds: set[str]) -> bool:
    """Words that switch some rows off, give a sign or a unit, or name another type than the table's columns."""
    keys, language = set(map(key_of, texts)), columns.language
    if keys <= words("yes", language) | words("no", language):
        return not keys <= words("yes", language) and not columns.has("enabled")
    are_signs = keys <= words("quadrant") | words("face_one") | words("face_two")
    if are_signs or all(is_unit(text, language) for text in set(texts)):
        return True
    types = {type_meaning(text, language) for text in set(texts)}
    return not columns.has("type") and "" not in types and len(kinds) == 1 and not types <= kinds


def _names_points(columns: Columns, name: str, texts: list[str]) -> bool:
    """Points of the table, and not just those of the same row: a backsight, say."""
    ends = [columns[end].texts() for end in ("station", "target", "backsight") if columns.has(end)]
    own = Cells(columns.table, name, name).texts()
    is_other = (own != "") & np.all([own != end for end in ends], axis=0)
    known = set().union(*ends) if is_other.any() and not _is_harmless(columns, name, texts) else set()
    return sum(text in known for text in own[is_other].tolist()) > len(own[own != ""]) / 3


def _says_held(text: str, language: str) -> bool:
    is_letters = text.upper() in ("EN", "ENH", "ENZ", "XY", "XYZ", "H", "X")
    return is_letters or key_of(text) in words("held", language) | words("yes", language)


def _is_harmless(columns: Columns, name: str, texts: list[str]) -> bool:
    """By its name; or because it only counts the rows, holds nothing but zeros, or repeats or follows from another."""
    language = columns.language
    if _key(columns, name) in words("harmless", language) | words("result") or re.fullmatch(r"v_step\d+", name):
        return True
    if any(texts == _texts(columns.table.columns[other]) for other in columns.found.values()):
        return True
    numbers = numbers_or_nan(texts)
    if not numbers.any() or (len(texts) > 2 and (np.diff(numbers) == 1).all()):
        return True
    plain = " ".join(word for word in words_in(parsed(name, language).name) if not is_computed(word, language))
    return is_computed(name, language) and any(
        columns.has(*_ALIKE.get(meaning, ()), meaning) for meaning in meanings_of(plain, columns.vocabulary, language)
    )


def _is_copy(columns: Columns, name: str, axis: str) -> bool:
    return not (np.abs(numbers_or_nan(columns.table.columns[name]) - columns[axis].numbers()) > SAME_COORDINATE).any()


def _is_geometry(columns: Columns, name: str) -> bool:
    xyz = columns.table.xyz
    if xyz is None:
        return False
    numbers = numbers_or_nan(columns.table.columns[name][:CELLS_LOOKED_AT])
    gaps = np.abs(xyz[: len(numbers)] - numbers[:, None])
    return bool((~(gaps > SAME_COORDINATE).any(axis=0) & np.isfinite(gaps).any(axis=0)).any())
