"""A file's observations that are no longer in the job. A deleted row leaves no trace, so each source lists its own."""

from __future__ import annotations

import json
from collections import Counter
from collections.abc import Sequence
from typing import Any

from ..formats.tables.cells import as_text
from .contents import OBSERVATIONS, ROWS_READ, SOURCES, Job, Row
from .decisions import known_row
from .edits import ENDS
from .source_list import PART_OF

_WHAT = ("type", *ENDS, "value", "unit")
_KEPT = ("source", *_WHAT)


def rows_read_cell(rows: Sequence[Row]) -> str:
    """For a file's row among the sources."""
    return json.dumps([[row.get(name) for name in _KEPT] for row in rows], ensure_ascii=False, separators=(",", ":"))


def deleted_rows(job: Job) -> list[Row]:
    """As they were read. Rows are matched with their line first, and then without it, since that cell can be edited."""
    missing = [row for cell in job[SOURCES][ROWS_READ] for row in _rows_in(cell) or ()]
    there = [_as_read(row) for row in job[OBSERVATIONS].records() if row.get("source") or known_row(row)]
    for names in (_KEPT, _WHAT):
        missing, there = _unmatched(missing, there, names), _unmatched(there, missing, names)
    return missing


def files_without_a_record(job: Job) -> list[str]:
    """Those of which nothing tells whether rows were deleted. A part's rows are listed with its parent's."""
    sources = job[SOURCES].records()
    return [row["name"] for row in sources if not row.get(PART_OF) and _rows_in(row.get(ROWS_READ)) is None]


def _rows_in(cell: Any) -> list[Row] | None:
    try:
        return [dict(zip(_KEPT, row)) for row in json.loads(cell)]
    except (ValueError, TypeError):
        return None  # an earlier version read the file, or someone has edited the cell


def _as_read(row: Row) -> Row:
    known = known_row(row)
    return row if known is None else {**known.read, "source": known.source}


def _unmatched(rows: Sequence[Row], others: Sequence[Row], names: Sequence[str]) -> list[Row]:
    """Each of the `others` matches one row at most."""

    def key(row: Row) -> tuple[str, ...]:
        return tuple(as_text(row.get(name)) for name in names)

    spare, left = Counter(map(key, others)), []
    for row in rows:
        own = key(row)
        spare[own] -= 1
        if spare[own] < 0:
            left.append(row)
    return left
