"""The two antenna heights of a table of baselines, whose headings are put together in too many ways to list."""

from __future__ import annotations

import numpy as np

from ...network.table import cells
from .cells import as_text, looks_numeric, numbers_or_nan
from .columns import LENGTH_WORDS, Columns
from .headings import parsed, words_in
from .meanings import HIGHEST_TRIPOD
from .vocabulary import key_of, words

_ENDS = {"inst_h": ("at_the_base", "1"), "target_h": ("at_the_rover", "2")}


def settle_antenna_heights(columns: Columns) -> None:
    """Such a heading wins over a total station's: beside baselines, Ref Ht is the reference's, and no reflector's."""
    chosen = {name for meaning, name in columns.found.items() if columns.is_chosen(meaning)} | columns.settled
    ends = {name: _end_of(columns.heading(name), columns.language) for name in columns.table.columns}
    ends = {name: end for name, end in ends.items() if end and name not in chosen}
    heights = [name for name in ends if _holds_heights(columns, name)]
    for meaning, name in list(columns.found.items()):
        # A value that cannot be read is an error in a column that can only be a height.
        if name in ends and (meaning != ends[name] or (name not in heights and not _says_height(columns, name))):
            columns.drop(meaning)
    for meaning in _ENDS:
        names = [name for name in heights if ends[name] == meaning]
        if len(names) == 1 and not columns.has(meaning):
            columns.found[meaning], columns.ranks[meaning] = names[0], 0


def _keys(heading: str, language: str) -> set[str]:
    own = parsed(heading, language)
    return set(map(key_of, words_in(f"{own.name} {own.remark}"))) - words("filler", language)


def _end_of(heading: str, language: str) -> str:
    """The meaning, if it names one end, and an antenna or a height, and nothing else. H1 could be anything."""
    keys = _keys(heading, language)
    antenna, height = (keys & words(sort, language) for sort in ("antenna", "height"))
    rest = keys - antenna - height
    for meaning, (sort, number) in _ENDS.items():
        if (antenna or height) and rest and rest <= words(sort, language) | ({number} if antenna else set()):
            return meaning
    return ""


def _says_height(columns: Columns, name: str) -> bool:
    return bool(_keys(columns.heading(name), columns.language) & words("height", columns.language))


def _holds_heights(columns: Columns, name: str) -> bool:
    """Base Ht may be the mark's own height, and From Antenna a model or its number."""
    texts = [text for text in map(as_text, cells(columns.table.columns[name])) if text]
    if not texts or not all(map(looks_numeric, texts)):
        return False
    units = parsed(columns.heading(name), columns.language).units
    heights = numbers_or_nan(texts) * LENGTH_WORDS.get(units[0] if units else "m", 1.0)
    is_a_count = all(text.isdigit() for text in texts) and not units and not _says_height(columns, name)
    return not is_a_count and not (np.abs(heights) >= HIGHEST_TRIPOD).any()
