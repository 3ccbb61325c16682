"""Sights that say nothing of the plan, or all of it: trigonometric levelling, and plumbing.

A zenith between points that have no place in plan, or one along the plumb line, has no derivatives. Each is restated
as the differences of coordinates that it does give.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Sequence

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from ...network.kinds.catalogue import AXIS_MASKS, DISTANCES, HORIZONTAL_ANGLES, KIND_LABELS, VERTICAL_ANGLES, Kind
from ...network.kinds.traits import Clue
from ...network.observations import Observations, concatenate
from ...network.points import Points
from ...network.table import Column, cells
from ...network.units import ARC_SECOND, KM, SMALL_UNIT_SIZE, Unit
from ...remarks import counted, note
from ...translation import tr
from .columns import Columns
from .values import UNIT_LABELS

PLUMB = 5 * ARC_SECOND  # from the vertical
LEAST_TO_PLACE, LEAST_TO_KEEP = 3, 2  # distances to other points, without approximate coordinates and with them


def without_a_plan(parts: Sequence[Observations], points: Points, count: int) -> np.ndarray:
    """A mask of the `count` points: those that only zeniths and their distances reach, too few to place them."""
    own = concatenate(list(parts))
    own = own.take(own.enabled)
    is_vertical, is_range = own.of_kind(*VERTICAL_ANGLES), own.of_kind(*DISTANCES)
    if not (is_vertical.any() and is_range.any()):
        return np.zeros(count, bool)
    is_placed = np.zeros(count, bool)
    is_placed[own.take(AXIS_MASKS[own.kind, 0] & ~is_vertical & ~is_range).ends()[1]] = True
    is_placed[: len(points)] |= points.fix[:, :2].any(axis=1)
    line = _lines(own, count)
    is_placed[own.take(is_range & ~np.isin(line, line[is_vertical])).ends()[1]] = True
    is_placed[own.take(is_vertical & _is_plumb(own)).ends()[1]] = True
    is_free = ~is_placed & (np.bincount(own.take(is_vertical).ends()[1], minlength=count) > 0)
    if not is_free.any():
        return is_free
    is_given = np.pad(np.isfinite(points.coordinates[:, 0]), (0, count - len(points)))
    ends = np.array(np.divmod(np.unique(line[is_range]), count))
    is_planless = _peeled(ends, is_free, np.where(is_given, LEAST_TO_KEEP, LEAST_TO_PLACE))
    return is_planless | _is_floppy(ends[:, ~is_planless[ends].any(axis=0)], is_free & ~is_planless, is_given, points)


def restated(columns: Columns, observations: Observations, is_planless: np.ndarray) -> Columns:
    """The zenith's row takes the result. The distance's stays in the table, disabled."""
    is_vertical = observations.enabled & ~observations.exact & observations.of_kind(*VERTICAL_ANGLES)
    touches = is_planless[observations.station] | is_planless[observations.target]
    is_plumb = is_vertical & _is_plumb(observations)
    if not (is_plumb | (is_vertical & touches)).any():
        return columns
    own, line = observations.as_clues(), _lines(observations, len(is_planless))
    is_range = observations.enabled & observations.of_kind(*DISTANCES)
    rise, level, length_sigma = _measured(own, line, is_vertical, is_range)
    is_trig = is_vertical & touches & ~is_plumb & np.isfinite(rise)
    is_plumb &= np.isfinite(rise)
    is_spent = (is_range & np.isin(line, line[is_trig | is_plumb])) | (
        observations.of_kind(*HORIZONTAL_ANGLES) & np.isin(line, line[is_plumb])
    )
    if not (is_trig | is_plumb).any():
        return columns
    # A plumbed zenith gives three rows: the rise, and no offset east or north.
    source = np.repeat(np.arange(len(own)), np.where(is_plumb, 3, 1))
    turn = np.arange(len(source)) - np.searchsorted(source, source)
    is_new, row = (is_trig | is_plumb)[source], observations.take(source)
    kind = np.where(is_new, np.array([Kind.TRIG_LEVELLING, Kind.PLUMB_EAST, Kind.PLUMB_NORTH])[turn], row.kind)
    rise, level, slope = rise[source], level[source] * is_trig[source], np.hypot(rise, level)[source]
    with np.errstate(invalid="ignore"):
        along = length_sigma[source] * rise / slope
    of_rise = np.where(is_plumb[source], np.abs(along), np.hypot(row.sigma * level, np.nan_to_num(along)))
    sigma = np.where(is_new, np.where(turn > 0, row.sigma * slope, of_rise), row.sigma)
    unit = np.where(is_new, Unit.M, row.unit)
    values = np.array(columns["value"].number_cells(), dtype=object)[source]
    values[is_new] = cells(np.round((rise + row.inst_h - row.target_h) * (turn == 0), 9)[is_new])
    flags = np.where(is_spent[source], "used with its zenith", np.array(columns["flag"].values(), object)[source])
    new: dict[str, Column] = {
        "type": KIND_LABELS[kind],
        "value": values.tolist(),
        "unit": UNIT_LABELS[unit],
        "sigma": sigma / SMALL_UNIT_SIZE[unit],
        "length_km": np.where(is_new, np.where(turn > 0, slope, level), row.length) / KM,
        "inst_h [m]": row.inst_h * ~is_new,
        "target_h [m]": row.target_h * ~is_new,
        "enabled": (row.afterwards | row.enabled & ~is_spent[source]).astype(int),
        "flag": flags,
    }
    if columns.has("name"):
        new["name"] = np.where(is_new, None, np.array(columns["name"].values(), object)[source])
    for code, rows, text in (
        ("trig_levelling", is_trig, tr("reach points that have no place in plan, and became height differences")),
        ("plumbed", is_plumb, tr("are plumb, and became a height difference and offsets of zero")),
    ):
        count = counted(int(rows.sum()), tr("sight"), tr("sights"))
        columns.remarks += [note(code, tr("{0}: {1} {2}.", columns.table.name, count, text))] * bool(rows.any())
    return columns.rewritten(source, new)


def _is_plumb(observations: Observations) -> np.ndarray:
    return np.abs(np.sin(observations.as_clues().value)) < PLUMB


def _lines(observations: Observations, count: int) -> np.ndarray:
    """The same number both ways."""
    low, high = np.sort([observations.station, observations.target], axis=0).astype(np.int64)
    return low * count + high


def _measured(
    own: Observations, line: np.ndarray, is_vertical: np.ndarray, is_range: np.ndarray
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """For each zenith the rise from instrument to target, the horizontal length, and the distance's stated sigma."""
    keys = np.column_stack([own.station, own.target, own.inst_h, own.target_h])
    sight, line = np.unique(keys, axis=0, return_inverse=True)[1].ravel(), np.unique(line, return_inverse=True)[1]

    def mean(group: np.ndarray, values: np.ndarray, rows: np.ndarray) -> np.ndarray:
        rows = rows & np.isfinite(values)
        with np.errstate(invalid="ignore"):
            return (np.bincount(group, np.where(rows, values, 0.0)) / np.bincount(group, rows))[group]

    is_slope, sine = is_range & own.gives(Clue.SLOPE_LENGTH), np.abs(np.sin(own.value))
    slope = mean(sight, own.value, is_slope)
    level = np.where(is_vertical, slope * sine, np.where(is_slope, np.nan, own.value))
    level = np.where(np.isfinite(slope * sine) & is_vertical, level, mean(line, level, is_vertical | is_range))
    slope = np.where(np.isnan(slope), level / np.where(sine > PLUMB, sine, np.nan), slope)
    return slope * np.cos(own.value), level, mean(line, own.sigma, is_range)


def _peeled(ends: np.ndarray, is_free: np.ndarray, least: np.ndarray) -> np.ndarray:
    """Free points with too few distances, and then those that hung on them."""
    neighbours: dict[int, set[int]] = defaultdict(set)
    for first, second in ends[:, is_free[ends].any(axis=0)].T.tolist():
        neighbours[first].add(second)
        neighbours[second].add(first)
    is_peeled, waiting = np.zeros(len(is_free), bool), list(neighbours)
    while waiting:
        point = waiting.pop()
        if is_free[point] and not is_peeled[point] and len(neighbours[point]) < least[point]:
            is_peeled[point] = True
            for other in neighbours[point]:
                neighbours[other].discard(point)
                waiting.append(other)
    return is_peeled


def _is_floppy(ends: np.ndarray, is_free: np.ndarray, is_given: np.ndarray, points: Points) -> np.ndarray:
    """Groups of free points with fewer distances than freedoms; or with no plan at all, in a job that lists heights."""
    count = len(is_free)
    inner, touching = ends[:, is_free[ends].all(axis=0)], ends[:, is_free[ends].any(axis=0)]
    links = sparse.coo_matrix((np.ones(inner.shape[1]), tuple(inner)), (count, count))
    part = connected_components(links, directed=False)[1]
    of_line = part[np.where(is_free[touching[0]], touching[0], touching[1])]
    lines, ties = (np.bincount(of_line, own, count) for own in (None, ~is_free[touching].all(axis=0)))
    size, given = np.bincount(part, is_free, count), np.bincount(part, is_given, count)
    is_unplaced = (ties == 0) & (given == 0) & bool(points.fix.any())
    return is_free & (size > 0)[part] & ((lines < 2 * size - 3 * (ties == 0)) | is_unplaced)[part] & (lines > 0)[part]
