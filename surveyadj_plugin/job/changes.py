"""Where a job differs from what its files said, whether it was edited in the panel or elsewhere."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

import numpy as np

from ..formats.tables.cells import as_text, numbers_or_nan
from ..network.frame import Frame
from ..network.points import AXIS_NAMES
from ..report.changes_report import Changes, ControlChange, Fate, RowChange
from ..report.natural_order import natural_key
from ..translation import tr
from .contents import AS_READ, GEOMETRY, OBSERVATIONS, POINTS, SOURCES, Job, Row, Rows
from .decisions import known_row
from .deletions import deleted_rows, files_without_a_record
from .edits import ENDS
from .listed_points import together
from .listing import given_points, is_on, value_text
from .merging import ROUNDING

_CELLS = {
    "type": tr("type"),
    "inst_h": tr("instrument height"),
    "target_h": tr("target height"),
    "sigma": tr("sigma"),
    "length_km": tr("line length, km"),
    "setups": tr("number of setups"),
    "setup": tr("setup"),
    "instrument": tr("instrument"),
    "exact": tr("held exactly"),
}


def changes_in(job: Job, frame: Frame) -> Changes:
    """A job without files has nothing to differ from."""
    if not len(job[SOURCES]):
        return Changes()
    lines: dict[tuple[str, str, str, str], dict[str, None]] = {}
    for row in deleted_rows(job):
        lines.setdefault((_name(row), tr("deleted"), _value(row), ""), {})[as_text(row.get("source"))] = None
    for row in job[OBSERVATIONS].records():
        for change in _of_a_row(row):
            lines.setdefault(change, {})[as_text(row.get("source"))] = None
    rows = [RowChange(list(filter(None, sources)), *change) for change, sources in lines.items()]
    control = sorted(_of_the_control(job, frame), key=lambda own: natural_key(own.point))
    return Changes(rows, control, files_without_a_record(job))


def _of_a_row(row: Row) -> Iterator[tuple[str, str, str, str]]:
    """The rows that share an id or a height give the same words for it, and so are told once."""
    name, known = _name(row), known_row(row)
    if known is None:
        if not (row.get("source") or row.get(AS_READ)):
            yield name, tr("entered in the job"), "", _value(row)
        return
    read, edits = known.read, known.edits
    if is_on(row.get("enabled")) != is_on(read.get("enabled")):
        is_used = is_on(row.get("enabled"))
        yield name, tr("switched on") if is_used else tr("switched off"), _value(read), _value(row) * is_used
    if edits.keys() & {"value", "unit"}:
        yield name, tr("value"), _value(read), _value(row)
    for end in (end for end in ENDS if end in edits):
        yield tr("sights at or to {0}", as_text(row[end])), tr("point id"), as_text(read.get(end)), as_text(row[end])
    subjects = {"inst_h": tr("setup at {0}", as_text(row.get("station"))), "target_h": tr("sight {0}", _sight(row))}
    for cell in (cell for cell in _CELLS if cell in edits):
        yield subjects.get(cell, name), _CELLS[cell], _figure(read.get(cell)), _figure(row[cell])


def _sight(row: Row) -> str:
    return " → ".join(filter(None, (as_text(row.get(end)) for end in ("backsight", "station", "target"))))


def _name(row: Row) -> str:
    return f"{as_text(row.get('type')).replace('_', ' ')} {_sight(row)}"


def _value(row: Row) -> str:
    unit = as_text(row.get("unit"))
    return f"{value_text(row.get('value'), unit)} {'' if unit == 'deg' else unit.replace('usft', 'ft')}".strip()


def _figure(cell: Any) -> str:
    return f"{round(cell, 5):.12g}" if isinstance(cell, float) else as_text(cell) or tr("none")


def _of_the_control(job: Job, frame: Frame) -> Iterator[ControlChange]:
    listed = [{**point, "id": name} for name, point in together(job, frame)[0].items()]
    before = _control(job.with_table(POINTS, Rows((), {"id": [], GEOMETRY: []}).extended(listed)), frame)
    now, nothing = _control(job, frame), (np.full(3, np.nan), np.zeros(3, bool))
    least = ROUNDING * frame.unit / np.array([frame.plan_unit, frame.plan_unit, frame.unit])
    for name in {**before, **now}:
        (given, was_firm), (used, is_firm) = before.get(name, nothing), now.get(name, nothing)
        for axis in np.flatnonzero(was_firm | is_firm).tolist():
            if was_firm[axis] != is_firm[axis]:
                yield ControlChange(name, axis, Fate.RELEASED if was_firm[axis] else Fate.HELD, given[axis])
            elif abs(used[axis] - given[axis]) > least[axis]:
                yield ControlChange(name, axis, Fate.CORRECTED, given[axis])


def _control(job: Job, frame: Frame) -> dict[str, tuple[np.ndarray, np.ndarray]]:
    """Each point's coordinates in the job's unit, and which of them are held or weighted."""
    points, rows = given_points(job, frame), job[POINTS]
    is_firm, at = points.fix.copy(), points.indices(np.array(list(map(as_text, rows["id"])), object))
    for axis, name in enumerate(AXIS_NAMES):
        is_firm[at[(numbers_or_nan(rows[f"sig_{name}"]) > 0) & (at >= 0)], axis] = True
    is_firm &= np.isfinite(points.coordinates)
    return dict(zip(points.ids.tolist(), zip(points.coordinates / frame.unit, is_firm)))
