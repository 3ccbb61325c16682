"""Whether readings that disagreed with their repeats in the file still do so in the job."""

from __future__ import annotations

import json
import math
from collections import defaultdict
from collections.abc import Sequence
from itertools import chain
from typing import Any

from ..formats.field.readings import OUTVOTED, REPEATS_DISAGREE, WILD_ANGLE, WILD_LENGTH
from ..formats.imported import ROW_SIZES
from .contents import AS_READ, Row
from .listing import is_on

_SIGHT = ("type", "setup", "station", "target", "backsight", "inst_h", "target_h")


def are_repeats_settled(lines: Sequence[Sequence[Row]]) -> bool:
    """`lines` has the rows of each line that the remark names. Of two that disagree, one is sound and needs no edit."""
    try:
        disputed = [_disputed(rows) for rows in lines if rows]  # one without rows was deleted
        return bool(disputed) and all(disputed) and all(map(_agree, _open_sights(disputed)))
    except (ValueError, TypeError, KeyError):
        return False  # someone has edited it


def _disputed(rows: Sequence[Row]) -> list[tuple[Row, Row]]:
    """Each as it is, and as it was read."""
    pairs = ((row, dict(json.loads(row.get(AS_READ) or ""))) for row in rows)
    return [(row, read) for row, read in pairs if read.get("flag") in (OUTVOTED, REPEATS_DISAGREE)]


def _open_sights(lines: Sequence[Sequence[tuple[Row, Row]]]) -> list[list[Row]]:
    """The rows that still have the value of the file, as they were read, by the sight that they now belong to."""
    sights: dict[tuple[Any, ...], list[Row]] = defaultdict(list)
    for row, read in chain.from_iterable(lines):
        now, then = (tuple(map(own.get, _SIGHT)) for own in (row, read))
        # The reader switched off an outvoted row, not the user, so only the remark tells of it.
        counts = now == then if read["flag"] == OUTVOTED else is_on(row.get("enabled"))
        if counts and row["value"] == read["value"]:
            sights[now].append(read)
    return list(sights.values())


def _agree(rows: Sequence[Row]) -> bool:
    """Within the reader's least limit."""
    if any(row["flag"] == OUTVOTED for row in rows):
        return False
    if len(rows) == 1:
        return True
    values = [row["value"] * ROW_SIZES[row["unit"]] for row in rows]
    if rows[0]["unit"] == "m":
        return bool(max(values) - min(values) <= WILD_LENGTH)
    turns = [math.remainder(value - values[0], math.tau) for value in values]
    return max(turns) - min(turns) <= WILD_ANGLE
