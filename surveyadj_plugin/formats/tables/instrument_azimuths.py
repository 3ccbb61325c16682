"""An azimuth that an instrument was merely set to counts only where nothing else orients its sights.

Whether it is needed depends on the control, which an import may not have seen. So it is decided here, for each run.
"""

from __future__ import annotations

import cmath
import math
from collections import defaultdict
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ...network.kinds.catalogue import AXIS_MASKS, COORDINATES, DISTANCES, ORIENTED, SIGHTS, WITH_BACKSIGHT, Kind
from ...network.observations import NONE, Observations, concatenate
from ...network.points import Points
from ...network.units import DEGREE
from ...remarks import Remark, doubt, listed_points, note
from ...translation import tr
from .columns import Columns
from .flags import flags_of
from .rigid_groups import linked_parts, rigid_groups

FLAG = "instrument's orientation"
SAME_AZIMUTH = 0.05 * DEGREE


class Oriented(NamedTuple):
    tables: list[Columns]
    datum: np.ndarray  # of the listed points
    remarks: list[Remark]


def with_needed_azimuths(
    tables: Sequence[Columns],
    parts: Sequence[Observations],
    control: Sequence[Observations],
    points: Points,
    ids: list[str],
) -> Oriented:
    """`control` has the weighted coordinates."""
    flags = [flags_of(columns) == FLAG for columns in tables]
    if not any(own.any() for own in flags):
        return Oriented(list(tables), points.datum, [])
    own = concatenate([*parts, *control])
    is_set = np.concatenate([*flags, *(np.zeros(len(part), bool) for part in control)])
    is_set &= own.enabled & own.of_kind(Kind.AZIMUTH)
    others = own.take(own.enabled & ~is_set)
    held = {
        *np.flatnonzero(points.fix[:, 0]).tolist(),
        *others.station[others.of_kind(Kind.EAST, Kind.OFFSET_EAST, Kind.X)].tolist(),
    }
    placed = np.flatnonzero(np.isfinite(points.coordinates[:, 0]))
    part = linked_parts(others, len(ids))
    needed = _needed(own, np.flatnonzero(is_set), others, held, set(placed.tolist()), part)
    is_spare = is_set.copy()
    is_spare[needed] = False
    result, start = [], 0
    for columns, rows in zip(tables, parts):
        spare, start = is_spare[start : start + len(rows)], start + len(rows)
        enabled = (rows.enabled & ~spare).astype(int)
        result.append(columns.rewritten(np.arange(len(rows)), {"enabled": enabled}) if spare.any() else columns)
    # Parts that share no point lie as the instrument had them, if nothing else is said.
    sighted = set(part[others.station[others.of_kind(*SIGHTS)]].tolist())
    is_free = not (points.fix.any() or points.datum.any() or others.of_kind(*COORDINATES).any())
    placed_and_set = set(part[placed].tolist()) & set(part[own.station[is_set]].tolist())
    is_apart = is_free and len(sighted) > 1 and sighted <= placed_and_set
    stations = listed_points(dict.fromkeys(ids[point] for point in own.station[needed or is_set].tolist()))
    said: Remark
    if is_apart or len(needed) > 1 or (needed and len(held) > 1):
        finding = tr(
            "No sight ties the setups at {stations} firmly to the rest, so they lie as the instrument was set up.",
            stations=stations,
        )
        said = doubt("orientation_assumed", finding, tr("Check that it was set up in the system of the other points."))
    elif needed:
        said = note(
            "instrument_azimuth", tr("The azimuth that was set at {stations} orients the job.", stations=stations)
        )
    else:
        text = tr("The azimuth that was set at {stations} is not needed, and was not used.", stations=stations)
        said = note("instrument_azimuth", text)
    remarks = [said, *_about_mirrored(own.take(is_set), points, ids)]
    return Oriented(result, np.isfinite(points.coordinates) if is_apart else points.datum, remarks)


def _about_mirrored(azimuths: Observations, points: Points, ids: list[str]) -> list[Remark]:
    """Two held points with east and north exchanged are as far apart as ever, so no test can see that."""
    held = {point: complex(*points.coordinates[point, 1::-1]) for point in np.flatnonzero(points.fix[:, 0]).tolist()}
    mirrored = []
    for station, target, azimuth in zip(azimuths.station.tolist(), azimuths.target.tolist(), azimuths.value.tolist()):
        if station in held and target in held:
            bearing = cmath.phase(held[target] - held[station])
            gap, mirrored_gap = (
                abs(math.remainder(own - azimuth, math.tau)) for own in (bearing, math.pi / 2 - bearing)
            )
            mirrored += [ids[station], ids[target]] * (mirrored_gap < SAME_AZIMUTH and gap > 2 * SAME_AZIMUTH)
    finding = tr(
        "The azimuth that the instrument was set to fits {points} only with their east and north exchanged. They were "
        "held as given.",
        points=listed_points(dict.fromkeys(mirrored)),
    )
    remedy = tr("Check which column of the control is east, and say so in {COLUMNS}.")
    return [doubt("axis_order_assumed", finding, remedy)] * bool(mirrored)


def _needed(
    own: Observations, rows: np.ndarray, others: Observations, held: set[int], placed: set[int], part: np.ndarray
) -> list[int]:
    """The first of `rows` in each group that could turn."""
    lines = list(zip(own.station[rows].tolist(), own.target[rows].tolist()))
    is_bearing = others.of_kind(Kind.AZIMUTH) | (
        AXIS_MASKS[others.kind, 0] & ~others.of_kind(*SIGHTS) & (others.target != NONE)
    )
    bearings = sorted(set(zip(others.station[is_bearing].tolist(), others.target[is_bearing].tolist())))
    setups = _figures(others, held or placed)
    figures = [held, *setups, *bearings, *lines]
    groups = rigid_groups(figures)
    done = {groups[0], *groups[1 + len(setups) : 1 + len(setups) + len(bearings)]}
    if not held:  # approximate coordinates orient a free network, unless it has a hinge
        in_part, in_group = defaultdict[int, set[int]](set), defaultdict[int, set[int]](set)
        for figure, group in zip(setups, groups[1:]):
            in_part[part[next(iter(figure))]].add(group)
            in_group[group] |= figure & placed
        done |= {group for found in in_part.values() if len(found) == 1 for group in found if len(in_group[group]) > 1}
    first = dict(zip(reversed(groups[len(groups) - len(lines) :]), reversed(rows.tolist())))
    return sorted(row for group, row in first.items() if group not in done)


def _figures(own: Observations, placed: set[int]) -> list[set[int]]:
    """The points of each set of directions and of each angle, without those that are only pointed at."""
    sights = own.take(own.of_kind(*SIGHTS))
    targets, counts = np.unique(np.unique([sights.target, sights.station], axis=1)[0], return_counts=True)
    firm = {*placed, *sights.station.tolist(), *sights.target[sights.of_kind(*DISTANCES)].tolist()}
    firm |= set(targets[counts > 1].tolist())
    turned = own.take(own.of_kind(*ORIENTED, *WITH_BACKSIGHT))
    setup = turned.orientation_index()
    keys = np.where(setup == NONE, -2 - np.arange(len(turned)), setup)
    figures: dict[int, set[int]] = defaultdict(set)
    for key, *ends in zip(keys.tolist(), turned.station.tolist(), turned.target.tolist(), turned.backsight.tolist()):
        figures[key].update(end for end in ends if end in firm)
    return [figure for figure in figures.values() if len(figure) > 1]
