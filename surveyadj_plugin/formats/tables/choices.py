"""The columns that the user has chosen: in COLUMNS, or in the parameters <MEANING>_FIELD that it replaces."""

from __future__ import annotations

import re
from collections.abc import Sequence
from functools import lru_cache
from typing import NamedTuple

from ...errors import InputError
from ...network.kinds.catalogue import SIGHTS
from ...network.table import Table
from ...remarks import listed
from ...translation import Text, parameter, tr
from .headings import meanings_among, meanings_of
from .vocabulary import BOOK, POINTS, Vocabulary, key_of

IGNORE = "ignore"
ORDER_LETTERS = {"P": "id", "N": "north", "E": "east", "Z": "height", "H": "height", "D": "description", "F": "fix"}
# The meanings that have a parameter of their own.
POINT_FIELDS = ("id", "east", "north", "height", "fix", "datum", "sig_east", "sig_north", "sig_height")
OBSERVATION_FIELDS = (
    *("type", "station", "target", "backsight", "value", "unit", "sigma", "setup", "inst_h", "target_h"),
    *("length_km", "instrument", "name", "exact", "enabled", "setups", "height_difference"),
    *(kind.label for kind in SIGHTS),
)
WITH_A_PARAMETER = (*POINT_FIELDS, *OBSERVATION_FIELDS)
_OF_LAYOUTS = (
    *("face", "back", "intermediate", "fore", "rise", "fall"),
    *("forward_run", "back_run", "d_east", "d_north", "d_height"),
)
_UNNAMED = re.compile(r"field_?(\d+)", re.IGNORECASE)


class Choice(NamedTuple):
    meaning: str
    column: str  # its name or its number, and perhaps a unit in brackets

    @property
    def without_unit(self) -> str:
        return re.sub(r"\s*\[[^]]*]$|\s*\([^)]*\)$", "", self.column)

    @property
    def is_by_place(self) -> bool:
        return self.without_unit.isdigit() or is_unnamed(self.without_unit)

    def __str__(self) -> str:
        return f"{self.meaning}={self.column}"


class Choices(NamedTuple):
    pairs: tuple[Choice, ...]
    orders: tuple[tuple[str, ...], ...]  # of the meanings in a table without a header


def field_parameter(meaning: str) -> Text:
    return parameter(f"{meaning.upper()}_FIELD")


def is_unnamed(column: str) -> bool:
    return bool(_UNNAMED.fullmatch(column))


def has_no_header(table: Table) -> bool:
    return all(map(is_unnamed, table.columns))


@lru_cache(maxsize=32)
def choices_in(text: str) -> Choices:
    """`text` is the setting COLUMNS."""
    pairs, orders = [], []
    for part in filter(None, map(str.strip, re.split(r"[;\n]|,(?=[\w ]+=)", text))):
        meaning, is_pair, column = map(str.strip, part.partition("="))
        if is_pair and column:
            pairs.append(Choice(_meaning(meaning), column.strip("`\"'") or column))
        elif is_pair:
            raise InputError(tr("{COLUMNS}: `{0}` names no column. Write it as in `target_h=Rod Height`.", part))
        else:
            orders.append(_order(part))
    return Choices(tuple(pairs), tuple(orders))


def column_named(table: Table, name: str) -> str:
    """By its name in any letter case, as QGIS shows it, or by its place: 3 or field_3. Empty for none."""
    names = list(table.columns)
    if name in names:
        return name
    for spelt in (str.casefold, key_of):
        for column in names:
            if spelt(name) in (spelt(column), spelt(table.captions.get(column, column))):
                return column
    place = _UNNAMED.fullmatch(f"field_{name}" if name.isdigit() else name)
    if place and 0 < int(place[1]) <= len(names):
        return names[int(place[1]) - 1]
    return next((column for column in names if column.startswith(f"{name}-")), "")  # Deg for Deg-Min-Sec


def chosen_in(table: Table, vocabulary: Vocabulary, text: str) -> list[Choice]:
    """Those of COLUMNS that fit this table. A column's number counts only where there is no header."""
    choices, names = choices_in(text), list(table.columns)
    fitting = [choice for choice in choices.pairs if _belongs(choice.meaning, vocabulary) and _is_in(choice, table)]
    if vocabulary is BOOK and not has_no_header(table):  # the place of a coordinate list's column, in a field book
        fitting = [own for own in fitting if not (own.is_by_place and own.meaning in POINTS.meanings)]
    for order in choices.orders:
        if all(_belongs(meaning, vocabulary) for meaning in order) and _wants(table, order, vocabulary):
            taken = {choice.meaning for choice in fitting} - {IGNORE}
            return [*fitting, *(Choice(*pair) for pair in zip(order, names) if pair[0] not in taken)]
    return fitting


def refuse_unmatched(text: str, tables: Sequence[Table]) -> None:
    """A choice that fits no table is a slip, and the column that was meant would stay unread."""
    for choice in choices_in(text).pairs:
        if choice.meaning != IGNORE and not any(_is_in(choice, table) for table in tables):
            raise InputError(
                tr(
                    "{COLUMNS} says `{0}`, but no table has that column. They have {1}.",
                    choice,
                    listed(dict.fromkeys(name for table in tables for name in table.columns)) or tr("none"),
                )
            )


def _belongs(meaning: str, vocabulary: Vocabulary) -> bool:
    is_sigma = vocabulary is BOOK and meaning.startswith(("sigma_", "error_"))
    return meaning == IGNORE or meaning in vocabulary.meanings or is_sigma


def _is_in(choice: Choice, table: Table) -> bool:
    names = (choice.column, choice.without_unit)
    return any(
        column_named(table, name) and (not name.isdigit() or name in table.columns or has_no_header(table))
        for name in names
    )


def _wants(table: Table, order: tuple[str, ...], vocabulary: Vocabulary) -> bool:
    """An order is for a table without a header, or with one that does not tell where the main columns are."""
    told = meanings_among(table.columns, vocabulary)
    told |= {"station"} if "from" in told else set()
    lacks = {"id", "east", "station"}.intersection(order) - told
    return has_no_header(table) or (bool(lacks - {"east"} or {"x", "y"} <= told) and not _is_other_sort(table, order))


def _is_other_sort(table: Table, order: tuple[str, ...]) -> bool:
    vocabulary, telling = (BOOK, {"target", "fore", "angle"}) if "id" in order else (POINTS, {"east", "x", "height"})
    return bool(telling & meanings_among(table.columns, vocabulary))


def _meaning(text: str) -> str:
    """A meaning's own name, or any heading that has it."""
    for meaning in (IGNORE, *POINTS.meanings, *BOOK.meanings):
        if key_of(meaning) == key_of(text):
            return meaning
    ranks = {**meanings_of(text, POINTS), **meanings_of(text, BOOK)}
    if not ranks:
        raise InputError(
            tr(
                "{COLUMNS}: `{0}` is nothing that a column can be. Use one of {1}.",
                text,
                ", ".join(dict.fromkeys((*WITH_A_PARAMETER, "description", *_OF_LAYOUTS, IGNORE))),
            )
        )
    return min(ranks, key=ranks.__getitem__)


def _order(text: str) -> tuple[str, ...]:
    """Letters such as PNEZD, or meanings with commas. A dash stands for a column that is not read."""
    letters = re.sub(r"[\s,]", "", text.upper())
    if set(letters) <= {*ORDER_LETTERS, "-"}:
        order = tuple(ORDER_LETTERS.get(letter, IGNORE) for letter in letters)
    elif "," in text:
        order = tuple(_meaning(word) if word.strip(" -") else IGNORE for word in text.split(","))
    else:
        order = ()
    meant = [meaning for meaning in order if meaning != IGNORE]
    if len(meant) < 2 or len(set(meant)) < len(meant) or {"x", "y"} & set(meant):
        raise InputError(
            tr(
                "{COLUMNS}: `{0}` is not understood. Write pairs, as in `station=Stn; target_h=Rod Height`, or the "
                "order of the columns, as in PNEZD: point, north, east, height, description, and F for fix.",
                text,
            )
        )
    return ("id", *order[1:]) if order[0] == "point" and {"east", "height"} & set(order) else order
