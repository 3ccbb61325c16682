"""The report's account of where a job differs from its files."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from enum import Enum
from typing import NamedTuple

import numpy as np

from ..adjustment.results.adjustment import Adjustment
from ..network.frame import Frame
from ..remarks import listed
from ..translation import composed, joined, tr
from . import markup
from .coordinate_list import FinalPoints
from .earth_report import axis_titles, more_decimals
from .markup import MOST_ROWS, ReportColumn


class Fate(Enum):
    RELEASED = "released"
    CORRECTED = "corrected"
    HELD = "held"


_FATES = {Fate.RELEASED: tr("released"), Fate.CORRECTED: tr("corrected"), Fate.HELD: tr("held in the job")}


class RowChange(NamedTuple):
    sources: Sequence[str]  # the files' lines
    subject: str
    what: str
    as_read: str
    as_used: str


class ControlChange(NamedTuple):
    point: str
    axis: int
    fate: Fate
    given: float  # by the files, in the job's unit or in degrees; NaN for none


@dataclass(frozen=True)
class Changes:
    rows: Sequence[RowChange] = ()
    control: Sequence[ControlChange] = ()
    unrecorded: Sequence[str] = ()  # the files of which the job cannot tell whether rows were deleted

    @property
    def released(self) -> set[str]:
        return {own.point for own in self.control if own.fate == Fate.RELEASED}


def rows_section(changes: Changes) -> str:
    rows = changes.rows[:MOST_ROWS]
    columns = [
        ReportColumn(tr("Observation"), [own.subject for own in rows]),
        ReportColumn(tr("Change"), [own.what for own in rows]),
        ReportColumn(tr("As read"), [own.as_read for own in rows], right=True),
        ReportColumn(tr("As used"), [own.as_used for own in rows], right=True),
        ReportColumn(tr("File and line"), [_lines(own.sources) for own in rows]),
    ]
    cut = tr("The first {0} of {1}.", len(rows), len(changes.rows)) * (len(rows) < len(changes.rows))
    return markup.section(tr("Observations changed in the job"), markup.note(cut), markup.table(columns))


def _lines(sources: Sequence[str]) -> str:
    """The file is named once for the lines that follow."""
    files = [own.rpartition(":")[0] for own in sources]
    pairs = zip(sources, files, ["", *files])
    return listed(own.rpartition(":")[2] if file and file == before else own for own, file, before in pairs)


def control_in_words(changes: Changes, frame: Frame) -> str:
    """Where the final coordinates are not at hand."""
    axes: dict[tuple[str, Fate], list[str]] = {}
    for own in changes.control:
        axes.setdefault((own.point, own.fate), []).append(axis_titles(frame)[own.axis])
    each = (composed("{0} {1} ({2})", point, _FATES[fate], listed(own)) for (point, fate), own in axes.items())
    return joined(each, "; ")


def control_section(changes: Changes, adjustment: Adjustment, points: FinalPoints, decimals: int) -> str:
    if not (rows := changes.control):
        return ""
    final, more = dict(zip(points.ids, points.coordinates)), more_decimals(points.is_in_degrees)
    given = np.array([own.given for own in rows])
    used = np.array([final[own.point][own.axis] if own.point in final else np.nan for own in rows])
    titles = axis_titles(adjustment.network.frame)

    def figures(heading: str, values: np.ndarray, sign: str = "") -> ReportColumn:
        places = (decimals + more[own.axis] for own in rows)
        texts = [f"{value:{sign}.{own}f}" if np.isfinite(value) else "" for value, own in zip(values, places)]
        return ReportColumn(heading, texts, right=True)

    columns = [
        ReportColumn(tr("Point"), [own.point for own in rows]),
        ReportColumn(tr("Coordinate"), [titles[own.axis] for own in rows]),
        ReportColumn(tr("Change"), [_FATES[own.fate] for own in rows]),
        figures(tr("Given"), given),
        figures(tr("Final"), used),
        figures(tr("Final − given"), used - given, "+"),
    ]
    released = tr("What was released was not held at its given value, but adjusted.") if changes.released else ""
    note = joined([tr("Given is what the input files say, in the unit of the coordinates."), released])
    return markup.section(tr("Control changed in the job"), markup.note(note), markup.table(columns))
