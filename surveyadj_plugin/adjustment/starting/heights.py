"""Starting heights, and the horizontal lengths that follow from sights in space."""

from __future__ import annotations

import numpy as np
from scipy import sparse
from scipy.sparse import csgraph

from ...network.kinds.catalogue import RISES, VERTICAL_ANGLES
from ...network.kinds.traits import Clue
from ...network.observations import Observations
from ...network.points import HEIGHT
from ...progress import Progress
from .relaxation import spread

STEEP_ENOUGH = 0.05  # cosine of a zenith, for a height difference to give a usable length


def horizontal_lengths(observations: Observations, coordinates: np.ndarray) -> np.ndarray:
    """For each row that gives one; NaN for the rest."""
    value = observations.value
    rise = coordinates[observations.target, HEIGHT] - coordinates[observations.station, HEIGHT]
    rise += observations.target_h - observations.inst_h
    zenith = _of_same_sight(observations, Clue.ZENITH)
    is_slope = observations.gives(Clue.SLOPE_LENGTH)
    is_steep = observations.gives(Clue.ZENITH) & (np.abs(np.cos(value)) > STEEP_ENOUGH)
    slope, level = (_of_same_sight(observations, clue) for clue in (Clue.SLOPE_LENGTH, Clue.LEVEL_LENGTH))
    return np.select(
        [
            observations.gives(Clue.LEVEL_LENGTH),
            is_slope & np.isfinite(zenith),
            is_slope,
            is_steep & np.isnan(slope) & np.isnan(level),
        ],
        [
            value,
            value * np.abs(np.sin(zenith)),
            np.sqrt(np.maximum(value**2 - rise**2, 0.0)),
            np.abs(rise * np.tan(value)),
        ],
        np.nan,
    )


def with_heights(
    observations: Observations, coordinates: np.ndarray, may_assume: bool, progress: Progress
) -> np.ndarray:
    """Carry the known heights along levelling and zeniths. `may_assume` starts a part that has none at zero."""
    value, is_zenith = observations.value, observations.gives(Clue.ZENITH)
    level = np.hypot(*(coordinates[observations.target, :2] - coordinates[observations.station, :2]).T)
    slope = _of_same_sight(observations, Clue.SLOPE_LENGTH)
    from_slope = np.isfinite(slope)
    length = np.where(from_slope, slope, level / np.maximum(np.abs(np.sin(value)), 1e-6))
    rise = np.where(is_zenith, length * np.cos(value) + observations.inst_h - observations.target_h, value)
    rows = observations.of_kind(*VERTICAL_ANGLES, *RISES) & np.isfinite(rise)
    weights = np.where(is_zenith & ~from_slope, np.maximum(np.sin(value) ** 2, 1e-3), 1.0)[rows]
    ends = np.array([observations.station[rows], observations.target[rows]])
    heights = coordinates[:, HEIGHT:].copy()
    if may_assume:
        count = len(heights)
        part = csgraph.connected_components(sparse.csr_matrix((weights, ends), (count, count)), directed=False)[1]
        firsts = ends[0][np.unique(part[ends[0]], return_index=True)[1]]
        heights[firsts[np.bincount(part, np.isfinite(heights[:, 0]))[part[firsts]] == 0]] = 0.0
    return np.column_stack([coordinates[:, :2], spread(ends, rise[rows, None], heights, weights, progress)])


def _of_same_sight(observations: Observations, clue: Clue) -> np.ndarray:
    """For each row the value of a row with that clue along the same line, reversed if it is a zenith back; or NaN."""
    rows = np.flatnonzero(observations.gives(clue))
    result = np.full(len(observations), np.nan)
    if not len(rows):
        return result
    station, target = observations.station.astype(np.int64), observations.target.astype(np.int64)
    base = int(max(station.max(), target.max())) + 2
    keys, first = np.unique(station[rows] * base + target[rows], return_index=True)
    values = observations.value[rows[first]]
    for wanted, is_reversed in ((target * base + station, True), (station * base + target, False)):
        at = np.minimum(np.searchsorted(keys, wanted), len(keys) - 1)
        found = keys[at] == wanted
        result[found] = np.pi - values[at[found]] if is_reversed and clue == Clue.ZENITH else values[at[found]]
    return result
