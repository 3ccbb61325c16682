"""What was decided about an observation outlasts a new reading of its file, cell by cell."""

from __future__ import annotations

import json
import math
import statistics
from collections import defaultdict
from collections.abc import Collection, Sequence
from typing import Any, Callable, NamedTuple

from ..formats.tables.cells import as_text
from ..remarks import Remark, listed, warning
from ..translation import tr
from .contents import AS_READ, Row, Rows
from .edits import ENDS
from .source_rows import rows_of

_NEVER_THE_USERS = ("source", "doubts", AS_READ)
_MEASURES = ("value", "inst_h", "target_h")
_OF_LENGTH = ("m", "ft", "usft")


class Known(NamedTuple):
    read: Row
    edits: Row  # the cells that differ from it
    source: str


def as_decided(
    rows: Sequence[Row], old: Rows, files: Collection[str], is_unchanged: bool
) -> tuple[list[Row], dict[str, str], list[Remark]]:
    """Also returns the points' new names, and a warning of the edits that gave way.

    A file that `is_unchanged` is being read in another way, such as another unit.
    """
    known = _known_rows(old, files)
    names: dict[str, set[str]] = defaultdict(set)
    for own in known:
        for end in ENDS:
            names[as_text(own.read.get(end))].add(as_text(own.edits.get(end, own.read.get(end))))
    renamed = {was: next(iter(now)) for was, now in names.items() if was and len(now) == 1 and now != {was}}
    pairs = _pairs(rows, known, is_unchanged)
    factor = _length_factor([(known[at].read, rows[index]) for index, at in pairs.items()]) if is_unchanged else None
    result, paired = [], set(pairs.values())
    lost = [own.source for at, own in enumerate(known) if at not in paired and _own(own, renamed)]
    for index, row in enumerate(rows):
        said = {name: value for name, value in row.items() if value is not None and name not in _NEVER_THE_USERS}
        kept = _kept(known[pairs[index]], row, factor) if index in pairs else {}
        edits = _own(known[pairs[index]], renamed) if index in pairs else {}
        if any(name not in kept and not _same(row.get(name), value) for name, value in edits.items()):
            lost.append(as_text(row["source"]))
        ends = {end: renamed.get(row[end], row[end]) for end in ENDS}
        result.append({**row, **ends, **kept, AS_READ: json.dumps(said, ensure_ascii=False, separators=(",", ":"))})
    text = tr("These rows now read otherwise, and lose what you had changed in them: {0}.", listed(dict.fromkeys(lost)))
    return result, renamed, [warning("edits_replaced", text)] * bool(lost)


def known_row(row: Row) -> Known | None:
    """None where it is from no file, or someone has edited what it said there."""
    try:
        read = dict(json.loads(row.get(AS_READ) or ""))
    except (ValueError, TypeError):
        return None
    edits = {
        name: value for name, value in row.items() if name not in _NEVER_THE_USERS and not _same(value, read.get(name))
    }
    return Known(read, edits, as_text(row.get("source")))


def _known_rows(old: Rows, files: Collection[str]) -> list[Known]:
    own = rows_of(old, files)
    return [known for fid, row in zip(old.fids, old.records()) if fid in own and (known := known_row(row))]


def _own(known: Known, renamed: dict[str, str]) -> Row:
    """Its edits, but for a point's new name and for being switched on again."""
    return {
        name: value
        for name, value in known.edits.items()
        if not (name in ENDS and as_text(known.read.get(name)) in renamed)
        and not (name == "enabled" and known.read.get(name) is None and _same(value, 1))
    }


def _pairs(rows: Sequence[Row], known: Sequence[Known], is_unchanged: bool) -> dict[int, int]:
    """For each new row, the old one that it is: of the same sight and value, or else in its place among those left.

    Last come those of the same value in which the file has corrected one id.
    """

    def sight(row: Row) -> tuple[str, ...]:
        return tuple(as_text(row.get(name)) for name in ("type", *ENDS))

    def with_value(row: Row) -> tuple[Any, ...]:
        return *sight(row), f"{row['value']:.9g}" if isinstance(row.get("value"), float) else row.get("value")

    def but_for(end: str) -> Callable[[Row], tuple[Any, ...]]:
        return lambda row: with_value({**row, end: None})

    pairs: dict[int, int] = {}
    for key in (sight,) if is_unchanged else (with_value, sight, *map(but_for, ENDS)):
        groups: dict[Any, tuple[list[int], list[int]]] = defaultdict(lambda: ([], []))
        taken = set(pairs.values())
        for index in (index for index in range(len(rows)) if index not in pairs):
            groups[key(rows[index])][0].append(index)
        for at in (at for at in range(len(known)) if at not in taken):
            groups[key(known[at].read)][1].append(at)
        for new, old in groups.values():
            pairs.update(zip(new, old) if key is with_value or len(new) == len(old) else ())
    return pairs


def _length_factor(pairs: Sequence[tuple[Row, Row]]) -> float:
    ratios = [
        new["value"] / old["value"]
        for old, new in pairs
        if new["unit"] in _OF_LENGTH and old.get("value") and new["value"]
    ]
    return statistics.median(ratios) if ratios else 1.0


def _kept(known: Known, row: Row, factor: float | None) -> Row:
    """A row that was switched off comes back on once the file has corrected it. `factor` is for an unchanged file."""
    kept = {name: value for name, value in known.edits.items() if _same(row.get(name), known.read.get(name))}
    if factor is None:
        if not all(_same(row.get(name), known.read.get(name)) for name in (*_MEASURES, *ENDS)):
            kept.pop("enabled", None)
        return kept
    for name in known.edits.keys() & (_MEASURES if row["unit"] in _OF_LENGTH else _MEASURES[1:]):
        if isinstance(known.edits[name], float):
            kept[name] = round(known.edits[name] * factor, 10)
    return kept


def _same(first: Any, second: Any) -> bool:
    """A column of text stores a number as text."""
    if isinstance(first, (int, float)) and isinstance(second, (int, float)):
        return math.isclose(first, second, rel_tol=1e-12, abs_tol=1e-12)
    return first == second or as_text(first) == as_text(second)
