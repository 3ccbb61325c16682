"""The HTML report of an adjustment."""

from __future__ import annotations

import numpy as np

from ..adjustment.result import Adjustment
from ..adjustment.statistics import Status
from ..network.angle_text import dms_text
from ..network.observations import KIND_LABELS
from ..network.table import Table, cells
from ..network.units import Unit, unit_size
from . import markup
from .markup import MOST_ROWS, ReportColumn
from .tables import observations_table, points_table
from .verdict import constants, facts, verdict


def adjustment_report(adjustment: Adjustment) -> str:
    return markup.page(
        "Network adjustment",
        [
            markup.banner(verdict(adjustment)),
            markup.section("Warnings", markup.bullets(adjustment.warnings)),
            markup.section("Settings and datum", markup.definitions(facts(adjustment))),
            markup.section("Constraints, held exactly", markup.bullets(_constraints(adjustment))),
            markup.section("Instrument constants", markup.bullets(constants(adjustment))),
            _points(adjustment),
            _observations(adjustment),
        ],
    )


def worst_rows(badness: np.ndarray) -> np.ndarray:
    """All rows in their order; or, where there are too many, the worst, worst first."""
    if len(badness) <= MOST_ROWS:
        return np.arange(len(badness))
    return np.argsort(-np.nan_to_num(badness), kind="stable")[:MOST_ROWS]


def cut_note(rows: np.ndarray, total: int, which: str) -> str:
    return markup.note(f"The {len(rows)} {which} of {total}. The layer has them all.") if len(rows) < total else ""


def shown(table: Table, rows: np.ndarray, field: str, heading: str, decimals: int | None = None) -> ReportColumn:
    return ReportColumn(heading, cells(np.asarray(table.columns[field])[rows]), decimals)


def _constraints(adjustment: Adjustment) -> list[str]:
    network = adjustment.network
    rows = np.flatnonzero(network.observations.exact & (adjustment.observations.status != Status.DISABLED))[:MOST_ROWS]
    held = network.observations.take(rows)
    values = (held.value / unit_size(held.unit, network.frame.unit)).tolist()
    return [f"{network.describe(row)}: {value_text(*value)}" for row, *value in zip(rows, values, held.unit)]


def _points(adjustment: Adjustment) -> str:
    table, points = points_table(adjustment), adjustment.points
    set_aside = points.set_aside.any(axis=1)
    rows = worst_rows(np.where(set_aside, np.inf, np.nan_to_num(points.sd).max(axis=1)))
    layout: list[tuple[str, str, int | None]] = [
        ("id", "Point", None),
        ("role", "Role", None),
        ("east", "East", 4),
        ("north", "North", 4),
        ("height", "Height", 4),
        ("sd_east", "sd E", 2),
        ("sd_north", "sd N", 2),
        ("sd_height", "sd H", 2),
        ("ell_major", "Major", 2),
        ("ell_minor", "Minor", 2),
        ("ell_azim", "Azim °", 0),
    ]
    return markup.section(
        "Points",
        markup.note("Standard deviations and the standard ellipse's semi-axes are in mm, at one sigma."),
        cut_note(rows, len(table), "least precise"),
        markup.table([shown(table, rows, *column) for column in layout], set_aside[rows].tolist()),
    )


def _observations(adjustment: Adjustment) -> str:
    table, results, network = observations_table(adjustment), adjustment.observations, adjustment.network
    is_marked = np.isin(results.status, (Status.SUSPECT, Status.REJECTED))
    rows = worst_rows(np.where(results.status == Status.REJECTED, np.inf, np.abs(results.w))[: len(table)])
    observations = network.observations.take(rows)
    ids = np.append(network.points.ids, np.array([None]))
    values = cells(observations.value / unit_size(observations.unit, network.frame.unit))
    layout: list[tuple[str, str, int | None]] = [
        *([("reduction", "Reduction", 2)] if adjustment.options.reduction else []),
        ("residual", "Residual", 2),
        ("sigma_used", "Sigma", 2),
        ("mdb", "mdb", 1),
        ("res_unit", "Unit", None),
        ("redundancy", "r", 2),
        ("w", "w", 2),
        ("tau", "tau", 2),
        ("status", "Status", None),
    ]
    columns = [
        ReportColumn("Type", [label.replace("_", " ") for label in KIND_LABELS[observations.kind]]),
        ReportColumn("Station", ids[observations.station].tolist()),
        ReportColumn("Backsight", ids[observations.backsight].tolist()),
        ReportColumn("Target", ids[observations.target].tolist()),
        ReportColumn("Observed", list(map(value_text, values, observations.unit.tolist())), right=True),
        *(shown(table, rows, *column) for column in layout),
    ]
    return markup.section(
        "Observations",
        markup.note(
            "Residual = adjusted − observed. r is the redundancy: the share of an error that shows in the "
            "residual. mdb is the smallest error that the test finds four times in five."
        ),
        cut_note(rows, len(table), "worst"),
        markup.table(columns, is_marked[rows].tolist()),
    )


def value_text(value: float | None, unit: int) -> str:
    if value is None:
        return ""
    if unit in (Unit.DEG, Unit.DMS):
        return dms_text(value)
    return f"{value:.5f}" if unit == Unit.GON else f"{value:.4f}"
