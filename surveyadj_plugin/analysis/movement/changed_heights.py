"""A movement that equals the change in a point's taped height. No test of one epoch can see a wrong one."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from ...adjustment.results.adjustment import Adjustment
from ...network.kinds.catalogue import OF_GNSS, RISES, SPATIAL
from ...network.observations import NONE
from ...network.points import HEIGHT
from ...network.units import MM
from ...remarks import MOST_NAMES_LISTED, Remark, doubt, listed
from ...translation import about, tr
from .differences import Displacements

CLEAR = 3.0  # standard deviations
NEARLY = 0.1  # of the change: the point may have moved a little too
_HEIGHTS = (tr("target height"), tr("instrument height"), tr("antenna height"))


def like_a_taped_height(
    epochs: tuple[Adjustment, Adjustment], points: np.ndarray, found: Displacements, moved: np.ndarray
) -> Iterator[Remark]:
    """`points` has each common point's index in the two epochs."""
    earlier, later = (_taped(epoch)[own] for epoch, own in zip(epochs, points.T))
    rise, sd = found.shift[:, HEIGHT, None], np.sqrt(np.abs(found.covariance[:, HEIGHT, HEIGHT, None]))
    # A height that is applied lowers its point. One that is not leaves the point at the antenna.
    lifts = np.array([-1, -1, -1 if epochs[1].options.apply_heights else 1])
    left = np.abs(rise - lifts * (later - earlier))
    is_like = (left <= np.maximum(CLEAR * sd, NEARLY * np.abs(later - earlier))) & (left < np.abs(rise) / 2)
    is_like &= moved[:, None] & (np.abs(rise) > CLEAR * sd)
    if not len(rows := np.flatnonzero(is_like.any(axis=1))):
        return
    ids, frame = epochs[0].network.points.ids[points[:, 0]], epochs[0].network.frame

    def one(row: int) -> str:
        which = int(is_like[row].argmax())
        return tr(
            "{0} by {1:+.1f} mm{2}, and its {3} went from {4:.3f} to {5:.3f} {6}",
            ids[row],
            rise[row, 0] / MM,
            frame.also_in_feet(rise[row, 0]),
            _HEIGHTS[which],
            earlier[row, which] / frame.unit,
            later[row, which] / frame.unit,
            "m" if frame.unit == 1 else "ft",
        )

    each = about(listed(map(one, rows[:MOST_NAMES_LISTED]), "; ", total=len(rows)), points=ids[rows].tolist())
    finding = tr("The taped heights were taken as right, but these points moved as theirs changed: {each}.", each=each)
    remedy = tr("Check those heights in both field books. If one is wrong, the point has not moved by that much.")
    yield doubt("moved_as_taped", finding, remedy)


def _taped(epoch: Adjustment) -> np.ndarray:
    """(n, 3): each point's mean of each of `_HEIGHTS`; NaN where it has none."""
    own, count = epoch.network.observations, len(epoch.network.points)
    is_sight = own.enabled & (own.of_kind(*SPATIAL) | (own.of_kind(*RISES) & epoch.options.apply_heights))
    is_gnss, never = own.enabled & own.of_kind(*OF_GNSS), np.zeros(len(own), bool)
    ends, heights, means = np.append(own.station, own.target), np.append(own.inst_h, own.target_h), []
    for as_station, as_target in ((never, is_sight), (is_sight, never), (is_gnss, is_gnss)):
        rows = np.append(as_station, as_target) & (ends != NONE)
        number = np.bincount(ends[rows], minlength=count)
        means.append(np.bincount(ends[rows], heights[rows], count) / np.where(number, number, np.nan))
    return np.column_stack(means)
