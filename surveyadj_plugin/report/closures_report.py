"""Closures as tables and as HTML."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ..analysis.conditions.closures import Closures
from ..network.table import Table
from ..network.units import KM
from ..remarks import counted
from ..translation import joined, tr
from . import markup
from .conditions_report import misclosure_units
from .decimals import Decimals
from .sections import SmallFigures, doubts_section, table_section, warnings_section
from .sheet import is_in_feet
from .verdict import Outcome, Verdict, with_doubts


def loops_table(closures: Closures) -> Table:
    size, labels = misclosure_units(closures.network, closures.figures)
    shared: list[list[int]] = [[] for _ in closures.figures]
    for row, figures in closures.blamed.items():
        for figure in figures.tolist():
            shared[figure].append(row)
    return Table(
        tr("Closures"),
        {
            "kind": [figure.sort.value for figure in closures.figures],
            "route": [figure.text for figure in closures.figures],
            "legs": np.array([len(figure.legs) for figure in closures.figures], int),
            "length_km": closures.length / KM,
            "misclosure": closures.misclosure / size,
            "tolerance": closures.tolerance / size,
            "unit": labels,
            "ratio": closures.ratio,
            "passed": closures.passed,
            "shared_leg": [closures.network.describe_all(np.array(rows)) if rows else None for rows in shared],
            "precision": closures.precision.round(),
        },
    )


def precision_text(value: float | None) -> str:
    """Rounded down to three figures, as in 1:23 400."""
    if value is None or not value >= 1:
        return ""
    step = 10 ** max(len(str(int(value))) - 3, 0)
    return f"1:{int(value // step * step):,}".replace(",", "\u202f")


def legs_table(closures: Closures) -> Table:
    return Table(
        tr("Shared legs"),
        {
            "leg": [closures.network.describe(row) for row in closures.blamed],
            "failing": np.array([len(figures) for figures in closures.blamed.values()], int),
        },
    )


def closures_verdict(closures: Closures) -> Verdict:
    return with_doubts(_of_the_tests(closures), closures.warnings)


def _of_the_tests(closures: Closures) -> Verdict:
    total, failed = counted(len(closures.figures), tr("closure"), tr("closures")), int((~closures.passed).sum())
    if not closures.figures:
        return Verdict(
            Outcome.DOUBTFUL, tr("No loop, triangle or traverse closes."), tr("Nothing could be checked this way.")
        )
    if not failed:
        rest, advice = closures.unchecked, tr("Go on to the adjustment.")
        if len(rest):
            count = counted(len(rest), tr("observation"), tr("observations"))
            advice = joined([advice, tr("In no figure, and so not checked yet: {0}.", count)])
        return Verdict(Outcome.GOOD, tr("{0}, all within tolerance.", total), advice)
    advice = tr("No single leg stands out. Check those of the worst figure.")
    if closures.blamed:
        shared = closures.network.describe_all(np.array(list(closures.blamed)))
        advice = tr("Check what the failing figures share: {0}.", shared)
    return Verdict(Outcome.FAILED, tr("{0} of {1} out of tolerance.", failed, total), advice)


def closures_section(closures: Closures, most: int = markup.MOST_ROWS) -> str:
    table = loops_table(closures)
    frame, precision = closures.network.frame, list(map(precision_text, closures.precision))
    table = replace(table, columns={**table.columns, "precision": precision, "length": closures.length / frame.unit})
    small = 1 + Decimals.of(table.columns["tolerance"]).more
    layout = [
        ("route", tr("Figure"), None),
        ("length", tr("Length, ft"), 0) if is_in_feet(frame) else ("length_km", "km", 2),
        ("misclosure", tr("Misclosure"), small),
        ("tolerance", tr("Tolerance"), small),
        ("unit", tr("Unit"), None),
        *[("precision", tr("Precision"), None)] * bool(np.isfinite(closures.precision).any()),
        ("shared_leg", tr("Shared leg"), None),
    ]
    note = _of_the_tests(closures).headline
    figures = SmallFigures(frame, ("misclosure", "tolerance"), "unit")
    return table_section(table, layout, note, badness=closures.ratio, marked=~closures.passed, most=most, small=figures)


def closures_report(closures: Closures) -> str:
    return markup.page(
        tr("Closures"),
        [
            markup.banner(closures_verdict(closures)),
            doubts_section(closures.warnings, closures.network.frame),
            warnings_section(closures.warnings),
            closures_section(closures),
        ],
    )
