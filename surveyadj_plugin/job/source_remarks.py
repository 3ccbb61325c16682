"""What was said when a file was read, and which of that the user has put right since."""

from __future__ import annotations

import json
from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import Any, Callable

from ..formats.tables.carried_doubts import from_stored, to_stored, without_codes
from ..formats.tables.cells import as_text
from ..remarks import Doubt, Level, Remark
from ..translation import Text
from .contents import AS_READ, OBSERVATIONS, POINTS, SOURCES, Job, Row
from .edits import names_in_use
from .listing import is_on
from .repeats import are_repeats_settled
from .source_list import parts_of
from .source_rows import rows_of

_TOO_USUAL = ("nothing_held_yet",)
_SIMILAR, _WILD = "similar_ids", "wild_readings"


def _has_another_target_height(row: Row, read: Row) -> bool:
    return row.get("target_h") not in (None, read.get("target_h"))


def _has_its_heights(row: Row, read: Row) -> bool:
    blank = [name for name in ("inst_h", "target_h") if not read.get(name)]
    return bool(blank) and all(row.get(name) not in (None, read.get(name)) for name in blank)


def _is_on_again(row: Row, read: Row) -> bool:
    return is_on(row.get("enabled")) and not is_on(read.get("enabled"))


# For the remarks that concern only the lines they name: what shows that such a line was put right.
_IS_PUT_RIGHT: dict[str, Callable[[Row, Row], bool]] = {
    "height_carried": _has_another_target_height,
    "height_blank": _has_its_heights,
    "heights_contradict": _is_on_again,
}


def remark_cells(remarks: Sequence[Remark]) -> dict[str, str | None]:
    """For a file's row among the sources. The words of its doubts travel in the observations."""
    said = [own for own in remarks if not isinstance(own, Doubt) and own.code not in _TOO_USUAL]
    concerns = [(own.code, _concerned(own)) for own in remarks if own.code in (*_IS_PUT_RIGHT, _SIMILAR, _WILD)]
    return {
        "remarks": json.dumps([(own.code, own.level.value, to_stored(own)) for own in said], ensure_ascii=False),
        "concerns": json.dumps(concerns, ensure_ascii=False) if concerns else None,
    }


def to_carry(doubt: Doubt) -> Doubt:
    twin = doubt.reworded(doubt.level, doubt, to_stored(doubt.finding))
    twin.remedy = to_stored(doubt.remedy)
    return twin


def files_that_said(job: Job, code: str) -> list[str]:
    rows = job[SOURCES].records()
    return [row["name"] for row in rows if any(own == code for own, *_ in _entries(row.get("remarks"), 3))]


def source_remarks(job: Job) -> list[Remark]:
    """But for the doubts, and for what has been put right."""
    settled = _settled(job)
    return [
        Remark.of(code, Level(level), from_stored(str(words)))
        for source in job[SOURCES].records()
        for code, level, words in _entries(source.get("remarks"), 3)
        if level in [own.value for own in Level] and code not in settled.get(source["name"], ())
    ]


def without_settled_doubts(job: Job) -> Job:
    """To be adjusted. The stored rows keep them, so that one comes back when its correction is taken back."""
    for name, codes in _settled(job).items():
        rows = job[OBSERVATIONS]
        cells = {fid: rows.cell("doubts", fid) for fid in rows_of(rows, [name, *parts_of(job, name)] * bool(codes))}
        left = {fid: without_codes(cell, codes) for fid, cell in cells.items() if cell}
        job = job.with_cells(OBSERVATIONS, {"doubts": left})
    return job


def files_doubted(job: Job, code: str) -> list[str]:
    rows = job[OBSERVATIONS]
    doubted = {fid for fid, cell in zip(rows.fids, rows["doubts"]) if cell and without_codes(cell, [code]) != cell}
    return [name for name in job[SOURCES]["name"] if doubted & rows_of(rows, [name])]


def similar_ids(job: Job) -> list[Sequence[str]]:
    """The pairs that a file's reading doubted, and that are still two points."""
    concerns = (entry for cell in job[SOURCES]["concerns"] for entry in _entries(cell, 2))
    return _still_two(job, [pair for code, pairs in concerns if code == _SIMILAR for pair in pairs])


def _still_two(job: Job, pairs: Sequence[Sequence[str]]) -> list[Sequence[str]]:
    held = (as_text(name) for name, fix in zip(job[POINTS]["id"], job[POINTS]["fix"]) if fix)
    names = {*names_in_use(job), *held} if pairs else set()
    return [pair for pair in pairs if names.issuperset(pair)]


def _concerned(remark: Remark) -> list[Any]:
    if remark.code == _SIMILAR:
        return [own.facts["points"] for own in _phrases(remark) if len(own.facts.get("points", ())) == 2]
    return [f"{file}:{line}" for file, line in remark.lines]


def _phrases(text: Text) -> Iterator[Text]:
    """With those that a list leaves out for brevity."""
    items = text.facts.get("value")
    for part in items if isinstance(items, list) else (*text.arguments, *text.named.values()):
        if isinstance(part, Text):
            yield part
            yield from _phrases(part)


def _settled(job: Job) -> dict[str, set[str]]:
    """The codes, by file."""
    files = {
        name: list(_entries(cell, 2)) for name, cell in zip(job[SOURCES]["name"], job[SOURCES]["concerns"]) if cell
    }
    places: dict[Any, list[int]] = defaultdict(list)
    rows = job[OBSERVATIONS]
    for fid, source in zip(rows.fids, rows["source"]) if files else ():
        places[source].append(fid)

    def is_settled(code: str, concerned: Sequence[Any]) -> bool:
        if code == _SIMILAR:
            return bool(concerned) and not _still_two(job, concerned)
        lines = ([{name: rows.cell(name, fid) for name in rows.columns} for fid in places[own]] for own in concerned)
        if code == _WILD:
            return are_repeats_settled(list(lines))
        return bool(concerned) and code in _IS_PUT_RIGHT and all(_is_line_settled(code, own) for own in lines)

    return {
        name: {code for code, _ in concerns} - {code for code, own in concerns if not is_settled(code, own)}
        for name, concerns in files.items()
    }


def _is_line_settled(code: str, rows: Sequence[Row]) -> bool:
    """A line without rows of its own went into a mean."""
    try:
        is_put_right = any(_IS_PUT_RIGHT[code](row, dict(json.loads(row.get(AS_READ) or ""))) for row in rows)
    except (ValueError, TypeError):
        return False  # someone has edited it
    return is_put_right or (bool(rows) and not any(is_on(row.get("enabled")) for row in rows))


def _entries(cell: Any, size: int) -> Iterator[list[Any]]:
    try:
        yield from [own for own in json.loads(cell or "[]") if isinstance(own, list) and len(own) == size]
    except (ValueError, TypeError):
        return  # someone has edited it
