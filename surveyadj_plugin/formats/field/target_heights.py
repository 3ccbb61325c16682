"""Sights of a field book whose instrument and target heights cannot be right are kept for the plan alone.

A slope distance times the sine of its zenith needs neither height. So the horizontal part of such a sight
is sound, and only its zenith is lost.

This is for a book that leaves heights unrecorded. In any other, a sight that contradicts the sight back is a slip, in a
height or in a reading, and the adjustment can tell which.
"""

from __future__ import annotations

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from ...network.kinds.catalogue import Kind
from ...network.kinds.traits import Clue
from ...network.observations import Observations
from ...network.projection import MEAN_EARTH_RADIUS
from ...network.units import MM, PPM, unit_size
from ...remarks import counted, listed, warning
from ...translation import Text, about, tr
from ..settings import ReadSettings
from ..tables.columns import Columns
from ..tables.flags import flags_of
from ..tables.observations import Numbering, read_observations
from .readings import REPEATS_DISAGREE

LOWEST_TRIPOD = 0.5  # metres
# Between the height differences of a line's two directions, beside the earth's curvature.
LARGEST_DISAGREEMENT, LARGEST_TILT = 0.05, 200 * PPM


def with_heights_checked(columns: Columns, settings: ReadSettings) -> Columns:
    """`columns` has one observation a row."""
    if not columns["target_h"].exists or not settings.needs_values:
        return columns
    table, names = columns.table, Numbering()
    observations = read_observations(columns, settings, names, Numbering(), [])
    rows = np.flatnonzero(observations.enabled & observations.gives(Clue.SLOPE_LENGTH, Clue.ZENITH))
    own = observations.take(rows).as_clues()
    # A sight is all the rows with the same ends and heights.
    sight = np.zeros(len(rows), np.intp)
    for key in (own.station, own.target, own.inst_h, own.target_h):
        sight = np.unique(sight * len(rows) + np.unique(key, return_inverse=True)[1], return_inverse=True)[1]
    first, is_zenith = np.unique(sight, return_index=True)[1], own.gives(Clue.ZENITH)
    with np.errstate(invalid="ignore"):
        slope, zenith = (np.bincount(sight, own.value * of) / np.bincount(sight, of) for of in (~is_zenith, is_zenith))
    is_disputed = np.bincount(sight, flags_of(columns)[rows] == REPEATS_DISAGREE) > 0
    is_doubtful, gap = _doubtful(own.take(first), slope, zenith, is_disputed, len(names.number))
    if not is_doubtful.any():
        return columns
    zeniths, slopes = rows[is_doubtful[sight] & is_zenith], is_doubtful[sight] & ~is_zenith
    level = own.value[slopes] * np.sin(zenith[sight[slopes]]) / unit_size(own.unit[slopes], 1.0)
    changed = {}
    for meaning, where, values in (
        ("type", rows[slopes], Kind.DISTANCE.label),
        ("value", rows[slopes], level),
        ("enabled", zeniths, 0),
        ("flag", rows[is_doubtful[sight]], "heights contradict"),
    ):
        changed[meaning] = column = np.array(columns[meaning].values(), dtype=object)
        column[where] = values
    ids, doubtful = list(names.number), own.take(first[is_doubtful])
    sights = [
        about(_named(ids[station], ids[target], table.row_label(row), size), **table.where(row).facts)
        for station, target, row, size in zip(
            doubtful.station, doubtful.target, rows[first[is_doubtful]], gap[is_doubtful].tolist()
        )
    ]
    columns.remarks.append(
        warning(
            "heights_contradict",
            tr(
                "{table}: the heights of {count} are not recorded (0), or contradict the sight back: "
                "{sights}. Their distances were made horizontal, and their zeniths disabled. To use those, correct "
                "the heights in the file; or correct them in the job, and switch the zeniths on.",
                table=table.name,
                count=counted(len(sights), tr("sight"), tr("sights")),
                sights=listed(sights, "; "),
            ),
        )
    )
    return columns.rewritten(np.arange(len(table)), changed)


def _named(station: str, target: str, row: str, gap: float) -> Text:
    if np.isnan(gap):
        return tr("{0} → {1} ({2}, target height 0)", station, target, row)
    return tr("{0} → {1} ({2}, by {3:.0f} mm)", station, target, row, gap / MM)


def _doubtful(
    sights: Observations, slope: np.ndarray, zenith: np.ndarray, is_disputed: np.ndarray, point_count: int
) -> tuple[np.ndarray, np.ndarray]:
    """Which sights; and by how much each contradicts the sight back, or NaN where its height is not recorded."""
    rise = slope * np.cos(zenith) + sights.inst_h - sights.target_h
    is_whole, is_upward = np.isfinite(rise), sights.station < sights.target
    ends = np.sort([sights.station, sights.target], axis=0)
    line = np.unique(ends[0] * point_count + ends[1], return_inverse=True)[1]

    def both_ways(values: np.ndarray, among: np.ndarray) -> list[np.ndarray]:
        """For each sight, the mean of those from its line's one end, and from the other."""
        with np.errstate(invalid="ignore"):
            return [
                (np.bincount(line, np.where(way & among, values, 0.0)) / np.bincount(line, way & among))[line]
                for way in (is_upward, ~is_upward)
            ]

    def gap(among: np.ndarray) -> np.ndarray:
        """NaN where a reading is at fault: it disagrees with its repeat, or the two ways differ in length."""
        among = among & ~is_disputed
        stretch = np.abs(np.subtract(*both_ways(slope * np.sin(zenith), among)))
        is_alike = (stretch < LARGEST_DISAGREEMENT + LARGEST_TILT * slope) & ~is_disputed
        return np.where(is_alike, np.abs(np.add(*both_ways(rise, among))), np.nan)

    def parts(among: np.ndarray) -> int:
        graph = sparse.coo_matrix((np.ones(among.sum()), tuple(ends[:, among])), (point_count, point_count))
        return int(connected_components(graph, directed=False)[0])

    on_tripod = np.append(sights.station[sights.inst_h > LOWEST_TRIPOD], sights.target[sights.target_h > LOWEST_TRIPOD])
    doubtful = is_whole & (sights.target_h == 0) & np.isin(sights.target, on_tripod)
    # Zero may be true. It means "not recorded" in a book where a sight back proves that once.
    allowed = slope**2 / MEAN_EARTH_RADIUS + LARGEST_TILT * slope
    doubtful &= ((gap(is_whole) - allowed)[doubtful] > LOWEST_TRIPOD / 2).any()
    gaps = np.where(doubtful, np.nan, gap(is_whole & ~doubtful))
    with_both_ways = doubtful | (is_whole & (gaps - allowed > LARGEST_DISAGREEMENT) & doubtful.any())
    # Where the heights could not do without them, the adjustment's tests are left to tell.
    choices = (with_both_ways, doubtful, np.zeros(len(rise), bool))
    return next(own for own in choices if not own.any() or parts(is_whole & ~own) == parts(is_whole)), gaps
