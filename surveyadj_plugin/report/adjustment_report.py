"""The HTML report of an adjustment."""

from __future__ import annotations

import numpy as np

from ..adjustment.result import Adjustment
from ..adjustment.statistics import Status
from ..network.units import unit_size
from . import markup
from .markup import MOST_ROWS
from .sections import Layout, checks_section, observations_section, table_section, value_text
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
            observations_section(adjustment.network, adjustment.observations, observations_table(adjustment)),
            checks_section(adjustment.checks),
        ],
    )


def _constraints(adjustment: Adjustment) -> list[str]:
    network = adjustment.network
    rows = np.flatnonzero(network.observations.exact & (adjustment.observations.status != Status.DISABLED))[:MOST_ROWS]
    held = network.observations.take(rows)
    values = (held.value / unit_size(held.unit, network.frame.unit)).tolist()
    return [f"{network.describe(row)}: {value_text(*value)}" for row, *value in zip(rows, values, held.unit)]


def _points(adjustment: Adjustment) -> str:
    table, points = points_table(adjustment), adjustment.points
    set_aside = points.set_aside.any(axis=1)
    layout: Layout = [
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
    note = "Standard deviations and the standard ellipse's semi-axes are in mm, at one sigma."
    badness = np.where(set_aside, np.inf, np.nan_to_num(points.sd).max(axis=1))
    return table_section(table, layout, note, badness=badness, marked=set_aside)
