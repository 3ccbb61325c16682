"""What may pass for a movement, and what may hide one."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from ...adjustment.results.adjustment import Adjustment
from ...adjustment.statistical_tests.critical_values import Status
from ...network.ids import likeness
from ...network.instrument import MODEL_UNITS
from ...network.kinds.catalogue import DISTANCES, HORIZONTAL_ANGLES, VERTICAL_ANGLES
from ...network.nearest import search_tree
from ...network.points import HEIGHT, Points
from ...network.units import MM
from ...remarks import Remark, doubt, listed, warning
from ...translation import about, tr
from .changed_heights import like_a_taped_height
from .differences import Displacements

SAME_MARK = 0.1  # metres
MANY_REJECTED = 0.2  # of a point's rows in one epoch
Epochs = tuple[Adjustment, Adjustment]


def caveats(epochs: Epochs, points: np.ndarray, found: Displacements, moved: np.ndarray) -> Iterator[Remark]:
    """`points` has each common point's index in the two epochs."""

    def named(which: np.ndarray) -> str:
        return epochs[0].network.points.named(points[which, 0])

    if pairs := _renamed(epochs, points):
        finding = tr("Not compared, though each pair looks like one point with two ids: {pairs}.", pairs=listed(pairs))
        yield doubt("ids_differ", finding, tr("If the same mark is meant, give it one id in both epochs."))
    if not moved.any():
        return
    yield from like_a_taped_height(epochs, points, found, moved)
    centring = sum(_centring_variances(epoch)[own] for epoch, own in zip(epochs, points.T))
    with_centring = replace(found, covariance=found.covariance + np.einsum("ni,ij->nij", centring, np.eye(3)))
    if np.any(centring) and (is_explained := moved & ~with_centring.moved()).any():
        finding = tr(
            "Centring was taken to average out over the sights of a point. Where they share it, it alone explains the "
            "movement of {points}.",
            points=named(is_explained),
        )
        remedy = tr("With forced centring, 0.1 mm will do for {SIGMA_CENTRING}. Otherwise set up again, and measure.")
        yield doubt("centring_shared", finding, remedy)
    shares = np.maximum(*(_share_rejected(epoch)[own] for epoch, own in zip(epochs, points.T)))
    if (is_thinned := moved & (shares > MANY_REJECTED)).any():
        finding = tr(
            "The movement of {points} rests on the sights that were left after many were rejected.",
            points=named(is_thinned),
        )
        remedy = tr("Adjust each epoch alone. A wrong prism or height on a target can outvote its good sights.")
        yield doubt("moved_after_rejection", finding, remedy)


def held_in_both(results: Sequence[Points]) -> list[Remark]:
    """Of two epochs that are tables of adjusted points."""
    held = [own.ids[own.fix.any(axis=1)] for own in results]
    if len(held) < 2 or not (is_held := np.isin(results[0].ids, np.intersect1d(*held))).any():
        return []
    text = tr(
        "Both tables hold {points}, where no movement can show. To test the control too, compare the observations.",
        points=results[0].named(is_held),
    )
    return [warning("held_in_both", text)]


def in_one_epoch(epochs: Epochs, points: np.ndarray) -> list[np.ndarray]:
    """For each epoch, the points that it determines and that are not compared."""
    return [np.setdiff1d(np.flatnonzero(e.points.used.any(axis=1)), own) for e, own in zip(epochs, points.T)]


def _renamed(epochs: Epochs, points: np.ndarray) -> list[str]:
    """Pairs of points of one epoch each, whose ids differ in spelling alone, or which lie at one place."""
    alone = in_one_epoch(epochs, points)
    ids = [epoch.network.points.ids[own].tolist() for epoch, own in zip(epochs, alone)]
    spelt = [list(map(likeness, own)) for own in ids]
    earlier = dict(zip(spelt[0], ids[0]))
    match = {name: earlier[key] for name, key in zip(ids[1], spelt[1]) if key in earlier}
    placed = [own[epoch.points.used[own, :HEIGHT].all(axis=1)] for epoch, own in zip(epochs, alone)]
    if len(placed[0]) and len(placed[1]):
        first, second = (np.nan_to_num(epoch.points.coordinates[own]) for epoch, own in zip(epochs, placed))
        reach, nearest = search_tree(first).query(second)
        near = placed[1][reach < SAME_MARK], placed[0][nearest[reach < SAME_MARK]]
        match.update(zip(epochs[1].network.points.ids[near[0]], epochs[0].network.points.ids[near[1]]))
    return [about(tr("'{0}' and '{1}'", old, new), points=[old, new]) for new, old in match.items() if old != new]


def _centring_variances(epoch: Adjustment) -> np.ndarray:
    """(n, 3), of the points that a total station with default sigmas has stood on or sighted."""
    own, stated = epoch.solution.model.observations, epoch.options.instrument
    in_plan, in_height = stated.centring_mm * MM, stated.centring_height_mm * MM
    if (models := epoch.network.instrument_models) is not None and len(models):
        largest = dict(zip(MODEL_UNITS, np.nan_to_num(models).max(axis=0)))
        in_plan = max(in_plan, largest["centring_inst"], largest["centring_target"])
        in_height = max(in_height, largest["centring_height"])
    rows = own.of_kind(*HORIZONTAL_ANGLES, *DISTANCES, *VERTICAL_ANGLES) & np.isnan(own.sigma)
    is_centred = np.isin(np.arange(len(epoch.network.points)), [own.station[rows], own.target[rows]])
    return np.outer(is_centred, np.square([in_plan, in_plan, in_height]))


def _share_rejected(epoch: Adjustment) -> np.ndarray:
    (rows, ends), status = epoch.network.observations.ends(), epoch.observations.status
    count = len(epoch.network.points)
    used, rejected = (
        np.bincount(ends, own[rows], count) for own in (status != Status.DISABLED, status == Status.REJECTED)
    )
    return rejected / np.maximum(used, 1)
