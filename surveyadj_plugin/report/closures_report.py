"""Closures as tables and as HTML."""

from __future__ import annotations

import numpy as np

from ..analysis.conditions.closures import Closures
from ..errors import counted
from ..network.table import Table
from ..network.units import KM
from . import markup
from .conditions_report import misclosure_units
from .sections import table_section
from .verdict import Outcome, Verdict


def loops_table(closures: Closures) -> Table:
    size, labels = misclosure_units(closures.network, closures.figures)
    shared: list[list[int]] = [[] for _ in closures.figures]
    for row, figures in closures.blamed.items():
        for figure in figures.tolist():
            shared[figure].append(row)
    return Table(
        "Closures",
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
        },
    )


def legs_table(closures: Closures) -> Table:
    return Table(
        "Shared legs",
        {
            "leg": [closures.network.describe(row) for row in closures.blamed],
            "failing": np.array([len(figures) for figures in closures.blamed.values()], int),
        },
    )


def closures_verdict(closures: Closures) -> Verdict:
    total, failed = len(closures.figures), int((~closures.passed).sum())
    if not total:
        return Verdict(Outcome.DOUBTFUL, "No loop, triangle or traverse closes.", "Nothing could be checked this way.")
    if not failed:
        rest, advice = closures.unchecked, "Go on to the adjustment."
        if len(rest):
            advice += f" In no figure, and so not checked yet: {counted(len(rest), 'observation')}."
        return Verdict(Outcome.GOOD, f"{counted(total, 'closure')}, all within tolerance.", advice)
    advice = "No single leg stands out. Check those of the worst figure."
    if closures.blamed:
        advice = (
            f"Check what the failing figures share: {closures.network.describe_all(np.array(list(closures.blamed)))}."
        )
    return Verdict(Outcome.BAD, f"{failed} of {counted(total, 'closure')} out of tolerance.", advice)


def closures_section(closures: Closures, most: int = markup.MOST_ROWS) -> str:
    layout = [
        ("route", "Figure", None),
        ("length_km", "km", 2),
        ("misclosure", "Misclosure", 1),
        ("tolerance", "Tolerance", 1),
        ("unit", "Unit", None),
        ("shared_leg", "Shared leg", None),
    ]
    note = closures_verdict(closures).headline
    return table_section(
        loops_table(closures), layout, note, badness=closures.ratio, marked=~closures.passed, most=most
    )


def closures_report(closures: Closures) -> str:
    warnings = markup.section("Warnings", markup.bullets(closures.warnings))
    return markup.page("Closures", [markup.banner(closures_verdict(closures)), warnings, closures_section(closures)])
