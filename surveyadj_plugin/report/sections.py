"""Sections that several reports share."""

from __future__ import annotations

from collections.abc import Collection, Sequence
from dataclasses import dataclass
from typing import Any, Optional

import numpy as np

from ..adjustment.results.adjustment import AdjustedObservations
from ..adjustment.statistical_tests.critical_values import Status
from ..network.angle_text import dms_text, large_error_text
from ..network.frame import Frame
from ..network.kinds.catalogue import KINDS
from ..network.network import Network
from ..network.table import Table, cells
from ..network.units import MM, Unit, unit_size
from ..remarks import Doubt, Level, Remark, standing
from ..solver.checks import Check
from ..translation import joined, tr, worded
from . import markup
from .decimals import Decimals, rounded
from .markup import MOST_ROWS, ReportColumn
from .natural_order import in_natural_order
from .sheet import is_in_feet

Layout = Sequence[tuple[str, str, Optional[int]]]  # field, heading, and decimals or None for text


MORE_FOR_FEET = 2  # decimals: 0.001 ft is 0.3 mm


@dataclass(frozen=True)
class SmallFigures:
    """A table's fields in mm, arcsec or mgon, as a reader wants them: in the job's feet, and huge angles legible."""

    frame: Frame
    fields: Collection[str] = ()
    unit_field: str = ""  # that names each row's unit; without one, all are in mm

    @property
    def unit(self) -> str:
        """Of lengths."""
        return "ft" if is_in_feet(self.frame) else "mm"

    def text(self, value: float | None, decimals: int, unit: str = "mm") -> str:
        if value is None:
            return ""
        if unit == "mm" and is_in_feet(self.frame):
            return rounded(value * MM / self.frame.unit, decimals + MORE_FOR_FEET)
        return (np.isfinite(value) and large_error_text(value, unit)) or rounded(value, decimals)

    def shown(self, table: Table, rows: np.ndarray, field: str, decimals: int | None) -> list[Any]:
        values = cells(table.take(rows, field))
        if field == self.unit_field:
            return [self.unit if own == "mm" else own for own in values]
        if field not in self.fields:
            return values
        units = cells(table.take(rows, self.unit_field)) if self.unit_field else ["mm"] * len(values)
        return [self.text(value, decimals or 0, unit) for value, unit in zip(values, units)]


AS_THEY_ARE = SmallFigures(Frame())


def doubts_section(remarks: Sequence[Remark], frame: Frame = Frame()) -> str:
    """Those that stand, and then those that were accepted."""
    accepted = [own for own in remarks if isinstance(own, Doubt) and own.level == Level.ACCEPTED]
    sections, small = [], SmallFigures(frame)
    for heading, doubts in ((tr("Doubts"), standing(remarks)), (tr("Accepted doubts"), accepted)):
        columns = [
            ReportColumn(tr("Assumed"), [worded(own.finding) for own in doubts]),
            ReportColumn(tr("Effect, {0}", small.unit), [small.text(own.effect_mm, 1) for own in doubts], 1),
            ReportColumn(
                tr("What to do"),
                [worded(own.remedy) for own in doubts if own.level == Level.DOUBT] or [None] * len(doubts),
            ),
            ReportColumn(tr("Code"), [own.code for own in doubts]),
        ]
        sections.append(markup.section(heading, markup.table(columns)))
    return "\n".join(filter(None, sections))


def warnings_section(remarks: Sequence[Remark]) -> str:
    return markup.section(tr("Warnings"), markup.bullets(own for own in remarks if not isinstance(own, Doubt)))


def table_section(
    table: Table,
    layout: Layout,
    note: str = "",
    *,
    badness: np.ndarray | None = None,
    marked: np.ndarray | None = None,
    most: int = MOST_ROWS,
    ids: np.ndarray | None = None,
    small: SmallFigures = AS_THEY_ARE,
) -> str:
    """All rows in their order, or in that of their `ids`; or, where there are too many, the worst by `badness`."""
    rows = _worst_rows(np.zeros(len(table)) if badness is None else badness, most)
    if ids is not None and len(rows) == len(table):
        rows = in_natural_order(ids, rows)
    return _section(table, rows, _columns(table, rows, layout, small), note, marked)


def observations_section(
    network: Network, results: AdjustedObservations, table: Table, more: Layout = (), heading: str = tr("Observed")
) -> str:
    rows = _worst_rows(np.where(results.status == Status.REJECTED, np.inf, np.abs(results.w))[: len(table)])
    observations = network.observations.take(rows)
    ids = np.append(network.points.ids, np.array([None]))
    values = cells(observations.value / unit_size(observations.unit, network.frame.unit))
    is_length = observations.unit > Unit.DMS
    decimals = Decimals.of(results.sigma[rows][is_length] / MM)
    small, length = 2 + decimals.more, max(4, decimals.length)
    layout: Layout = [
        *([("reduction", tr("Reduction"), small)] if np.nan_to_num(results.correction).any() else []),
        ("residual", tr("Residual"), small),
        *more,
        ("sigma_used", tr("Sigma"), small),
        ("mdb", "mdb", small - 1),
        ("res_unit", tr("Unit"), None),
        ("redundancy", "r", 2),
        ("w", "w", 2),
        ("tau", "tau", 2),
        ("status", tr("Status"), None),
    ]
    fields = ["reduction", "residual", "sigma_used", "mdb", *(field for field, _, _ in more)]
    columns = [
        *_columns(table, rows, [("name", tr("Name"), None)] * ("name" in table.columns and not len(network.points))),
        ReportColumn(tr("Type"), [KINDS[kind].in_words for kind in observations.kind]),
        ReportColumn(tr("Station"), ids[observations.station].tolist()),
        ReportColumn(tr("Backsight"), ids[observations.backsight].tolist()),
        ReportColumn(tr("Target"), ids[observations.target].tolist()),
        ReportColumn(
            heading, [value_text(*own, length) for own in zip(values, observations.unit.tolist())], right=True
        ),
        *_columns(table, rows, layout, SmallFigures(network.frame, fields, "res_unit")),
    ]
    note = tr(
        "r is the redundancy: the share of an error that shows in the residual. mdb is the "
        "smallest error that the test finds four times in five."
    )
    note = joined([tr("Residual = adjusted − observed.") if np.isfinite(results.residual).any() else "", note])
    note = joined([note, tr("The column Unit is for the small figures to its left, and not for the value.")])
    return _section(table, rows, columns, note, np.isin(results.status, (Status.SUSPECT, Status.REJECTED)))


def checks_section(checks: Sequence[Check]) -> str:
    columns = [
        ReportColumn(tr("Check"), [check.name for check in checks]),
        ReportColumn(tr("Discrepancy"), [f"{check.discrepancy:.1e}" for check in checks], right=True),
        ReportColumn(tr("Limit"), [f"{check.limit:.1e}" for check in checks], right=True),
        ReportColumn(tr("Result"), [tr("passed") if check.passed else tr("failed") for check in checks]),
    ]
    return markup.section(tr("Checks of the arithmetic"), markup.table(columns))


def value_text(value: float | None, unit: int, length_decimals: int = 4) -> str:
    if value is None:
        return ""
    if unit in (Unit.DEG, Unit.DMS):
        return dms_text(value)
    text = f"{value:.5f}" if unit == Unit.GON else f"{value:.{length_decimals}f}"
    return text if unit == Unit.CRS else f"{text}\u00a0{'ft' if unit == Unit.USFT else Unit(unit).label}"


def _worst_rows(badness: np.ndarray, most: int = MOST_ROWS) -> np.ndarray:
    if len(badness) <= most:
        return np.arange(len(badness))
    return np.argsort(-np.nan_to_num(badness), kind="stable")[:most]


def _columns(table: Table, rows: np.ndarray, layout: Layout, small: SmallFigures = AS_THEY_ARE) -> list[ReportColumn]:
    return [ReportColumn(title, small.shown(table, rows, field, digits), digits) for field, title, digits in layout]


def _section(table: Table, rows: np.ndarray, columns: list[ReportColumn], note: str, marked: np.ndarray | None) -> str:
    if not len(table):
        return ""
    cut = tr("The {0} worst of {1}, worst first.", len(rows), len(table)) * (len(rows) < len(table))
    body = markup.table(columns, () if marked is None else marked[rows].tolist())
    return markup.section(table.name, markup.note(note), markup.note(cut), body)
