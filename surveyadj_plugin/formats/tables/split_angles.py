"""Degrees, minutes and seconds in three columns, joined into one; and likewise gon, c and cc."""

from __future__ import annotations

import re
from collections.abc import Iterator
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from ...network.table import Table, cells
from ...translation import tr
from .cells import Cells, as_text, numbers_or_nan
from .choices import is_unnamed
from .headings import meanings_of
from .meanings import HORIZONTAL, VERTICAL
from .vocabulary import BOOK, key_of, language_of, words

ANGLE_MEANINGS = {*HORIZONTAL, *VERTICAL, "anticlockwise_angle", "azimuth"}
_MARKS = ((r"[°º]", " deg"), (r"[\"″”]|['′’]{2}", " sec"), (r"['′’](?!\w)", " min"), (r"[()\[\]]", " "))


class Joined(NamedTuple):
    table: Table
    parts: list[str]  # the columns that were joined
    bare: list[str]  # new columns whose parts did not say which angle they are


class _Triple(NamedTuple):
    stem: str
    parts: tuple[str, str, str]
    is_gon: bool = False


def with_angles_joined(table: Table, bare_name: str = "") -> Joined:
    """The new column is named by the stem, as Hz for HzD. If there is one of that name, it fills the empty cells."""
    columns, parts, bare = dict(table.columns), list[str](), list[str]()
    for triple in _triples(table):
        if set(triple.parts) & set(parts):
            continue
        name = triple.stem or bare_name or "-".join(part.strip() for part in triple.parts)
        name += " " * len(parts) * (name in bare) + " [gon]" * triple.is_gon
        name = next((own for own in table.columns if key_of(own) == key_of(name) and name not in bare), name)
        given = cells(columns[name]) if name in columns and name not in triple.parts else [None] * len(table)
        columns[name] = [own if as_text(own) else new for own, new in zip(given, _angles(table, triple))]
        parts += [part for part in triple.parts if part != name]
        bare += [name] * (not triple.stem and not bare_name)
    types = {name: kind for name, kind in table.field_types.items() if columns.get(name) is table.columns.get(name)}
    return Joined(replace(table, columns=columns, field_types=types) if parts else table, parts, bare)


def angle_parts(table: Table) -> set[str]:
    return {part for triple in _triples(table) for part in triple.parts}


def _triples(table: Table) -> Iterator[_Triple]:
    names, language = list(table.columns), language_of(table.columns)
    sexagesimal = [words(part, language) for part in ("degrees", "minutes", "seconds")]
    for endings, is_gon in ((sexagesimal, False), ([{"g", "gon"}, {"c"}, {"cc"}], True)):
        wholes, minutes, seconds = ({name: _stem(name, own) for name in names} for own in endings)
        for stem in dict.fromkeys(stem for stem in minutes.values() if stem is not None):
            like = (
                [name for name, other in own.items() if other is not None and key_of(other) == key_of(stem)]
                for own in (wholes, minutes, seconds)
            )
            for first, second, third in zip(*like):
                if stem or names.index(second) == names.index(first) + 1:
                    yield _Triple(stem, (first, second, third), is_gon)
        for first, second, third in zip(names, names[1:], names[2:]):
            before = wholes[first] if wholes[first] is not None and not _is_angle(first, language) else first
            follows = minutes[second] == "" == seconds[third] or (not is_gon and _spans(table, first, second, third))
            if follows and (wholes[first] is not None or _is_angle(first, language)):
                yield _Triple(re.sub(r"\s*[(\[].*|\s*[°º]", "", before or ""), (first, second, third), is_gon)


def _stem(name: str, endings: frozenset[str] | set[str]) -> str | None:
    """What stands before one of the endings. QGIS numbers a repeated name, as in Min_1."""
    text = name[:100]
    for mark, word in _MARKS:
        text = re.sub(mark, word, text)
    text = re.sub(r"_?\d+$", "", text.strip(" ."))
    cuts = (cut for cut in range(len(text)) if text[cut].isalpha() and key_of(text[cut:]) in endings)
    return next((text[:cut].strip(" _.-") for cut in cuts), None)


def _is_angle(name: str, language: str) -> bool:
    return bool(ANGLE_MEANINGS & meanings_of(name, BOOK, language).keys())


def _spans(table: Table, *names: str) -> bool:
    """A heading that was merged over three columns leaves two without a name."""
    if not (is_unnamed(names[1]) and is_unnamed(names[2])):
        return False
    whole, minutes, seconds = (numbers_or_nan(table.columns[name]) for name in names)
    is_given = np.isfinite(seconds)
    fits = (whole % 1 == 0) & (minutes % 1 == 0) & (np.abs(minutes) < 60) & (np.abs(seconds) <= 60)
    return bool(is_given.any() and fits[is_given].all())


def _angles(table: Table, triple: _Triple) -> list[Any]:
    first, second, third = (Cells(table, name, name) for name in triple.parts)
    whole, small, smallest = first.numbers(), second.numbers(), third.numbers()
    first.refuse(np.isnan(whole) & np.isfinite(np.fmax(small, smallest)), tr("is empty; fill it in, even if it is 0"))
    for column, own, before in ((second, small, whole), (third, smallest, small)):
        is_lacking = np.isnan(own) & np.isfinite(before) & (before % 1 == 0) & np.isfinite(own).any()
        column.refuse(is_lacking, tr("is empty; fill it in, even if it is 0"))
        column.refuse(np.abs(own) > (100 if triple.is_gon else 60), tr("is too large for a part of an angle"))
        column.refuse((np.nan_to_num(own) != 0) & (before % 1 > 0), tr("follows a part that has decimals already"))
    is_negative = np.signbit(whole) | (small < 0) | (smallest < 0)
    whole, small, smallest = np.abs(whole), np.abs(np.nan_to_num(small)), np.abs(np.nan_to_num(smallest))
    if triple.is_gon:
        return cells(np.round((whole + small / 100 + smallest / 10_000) * np.where(is_negative, -1, 1), 10))
    seconds = np.round(whole * 3600 + small * 60 + smallest, 6)
    return [
        None if total is None else _as_dms(total, sign) for total, sign in zip(cells(seconds), is_negative.tolist())
    ]


def _as_dms(seconds: float, is_negative: bool) -> str:
    text = f"{seconds // 3600:.0f}-{seconds // 60 % 60:02.0f}-{round(seconds % 60, 6):09.6f}"
    return "-" * is_negative + text.rstrip("0").rstrip(".")
