"""Two epochs, each adjusted free, put onto the points that stayed, and tested point by point."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import cast

import numpy as np

from ...adjustment.datum.choice import PLANE
from ...adjustment.options import DatumChoice, Options
from ...adjustment.precision.ellipses import Ellipses, ellipse_multiplier
from ...adjustment.results.adjustment import Adjustment
from ...errors import Failure, InputError
from ...network.kinds.catalogue import RISES
from ...network.network import Network
from ...network.observations import NONE
from ...network.points import EAST, HEIGHT
from ...progress import SILENT, Progress
from ...remarks import Remark, with_accepted
from ...translation import tr
from ..review.procedure import adjust, adjust_on_datum
from .caveats import caveats, held_in_both
from .congruence import Test
from .differences import Displacements
from .epoch_remarks import epoch_remarks, of_epoch
from .epoch_settings import differing_settings
from .memory import Memory
from .reference import AS_MARKED, Reference, marks_of
from .subtraction import differences_of
from .tie import Scaling, Tie, tied
from .tie_remarks import rivalry, tie_remarks
from .variances import variance_factors

MOST_PASSES = 3


@dataclass(frozen=True)
class Comparison:
    """Arrays have one row for each point that both epochs determine, in metres."""

    earlier: Adjustment
    later: Adjustment
    points: np.ndarray  # (n, 2): each one's index in the two epochs
    displacement: np.ndarray  # (n, 3), later less earlier; NaN on an axis that an epoch lacks
    sd: np.ndarray
    ellipses: Ellipses
    ratio: np.ndarray  # the point's test over its limit; NaN where there is none
    detectable: np.ndarray  # in the point's weakest direction
    is_reference: np.ndarray  # in any coordinate
    is_unstable: np.ndarray  # it fails the test of the reference, which is not the one of `ratio`
    is_stable: np.ndarray  # reference, and at rest in every coordinate
    group: np.ndarray  # (n, 3): the coordinates that kept their shape; without a stable group, the candidates
    has_datum: bool  # a stable group, or observed coordinates. Without one, no point is judged
    is_absolute: bool
    scale: tuple[float, float] | None  # of the later epoch, with its standard deviation, where it was taken out
    is_open: np.ndarray  # two stable groups disagree about it
    precision: Test | None  # the larger variance factor over the smaller
    congruence: Test  # of all common points
    of_reference: Test
    of_stable: Test | None
    sigma0: float | None  # that the tests use; None for a priori
    level: float  # of one point's test
    multiplier: float  # from the standard ellipse to that of this level
    warnings: tuple[Remark, ...]  # with the doubts, and with what the epochs have to say

    @property
    def moved(self) -> np.ndarray:
        return self.ratio > 1

    @property
    def fails_only_as_reference(self) -> np.ndarray:
        return self.is_unstable & ~self.moved

    @property
    def moved_in(self) -> np.ndarray:
        """(n, 2), for plan and height. A point has moved in the one that says most, and in any that fails alone."""
        ellipses, (east, north, rise) = self.ellipses, np.nan_to_num(self.displacement).T
        along = east * np.sin(ellipses.azimuth) + north * np.cos(ellipses.azimuth)
        across = east * np.cos(ellipses.azimuth) - north * np.sin(ellipses.azimuth)
        sd = np.nan_to_num([ellipses.major, ellipses.minor, self.sd[:, HEIGHT]])
        sigmas = np.divide([along, across, rise], sd, out=np.zeros_like(sd), where=sd > 0)
        sizes = np.column_stack([np.hypot(sigmas[0], sigmas[1]), np.abs(sigmas[2])])
        return self.moved[:, None] & ((sizes > self.multiplier) | (sizes == sizes.max(axis=1, keepdims=True)))

    def named(self, which: np.ndarray) -> str:
        return self.earlier.network.points.named(self.points[which, 0])


def compare(
    earlier: Network,
    later: Network,
    options: Options = Options(),
    reference: Reference = AS_MARKED,
    progress: Progress = SILENT,
    later_options: Options | None = None,
) -> Comparison:
    """The tests and the scaling of precision follow `options`, also where the later epoch has its own."""
    options, result, memory = replace(options, datum=DatumChoice.FREE), None, Memory()
    later_options = replace(
        later_options or options, datum=options.datum, confidence=options.confidence, sigma_scale=options.sigma_scale
    )
    # A change of datum is linear only while it is small, so the epochs are adjusted again on the stable points.
    for index in range(MOST_PASSES):
        span, before = progress.part(1 - 0.5**index, 1 - 0.5 ** (index + 1)), result
        was = (None, None) if before is None else (before.earlier, before.later)
        first = _adjusted(_on_the_group(earlier, before, 0), 0, options, was[0], span.part(0.0, 0.15))
        started = _started(_on_the_group(later, before, 1), first, before)
        second = _adjusted(started, 1, later_options, was[1], span.part(0.15, 0.3))
        result = _compared((first, second), earlier, reference, before, memory, span.part(0.3, 1.0))
        if not result.group.any() or (before is not None and np.array_equal(before.group, result.group)):
            break
    return cast(Comparison, result)


def _on_the_group(network: Network, before: Comparison | None, epoch: int) -> Network:
    marks = np.zeros_like(network.points.datum)
    if before is not None:
        marks[before.points[:, epoch]] = before.group
    # One point cannot hold a turn. Where it is enough, the datum is only a shift, and any will do.
    marks[:, PLANE] &= marks[:, PLANE].any(axis=1).sum() > 1
    return replace(network, points=replace(network.points, datum=marks))


def _started(later: Network, first: Adjustment, before: Comparison | None) -> Network:
    """Where its points are expected. The least shift from there is in the datum of the comparison."""
    expected, coordinates = first.points.coordinates.copy(), later.points.coordinates.copy()
    if before is not None:
        expected[before.points[:, 0]] += np.nan_to_num(before.displacement)
    there, here = _common(first.network, later).T
    coordinates[here] = np.where(first.points.used[there], expected[there], coordinates[here])
    return replace(later, points=replace(later.points, coordinates=coordinates))


def _adjusted(
    network: Network, epoch: int, options: Options, before: Adjustment | None, progress: Progress
) -> Adjustment:
    try:
        return adjust(network, options, progress) if before is None else adjust_on_datum(before, network, progress)
    except Failure as error:
        raise type(error)(of_epoch(epoch, error.remark)) from None


def _common(first: Network, second: Network) -> np.ndarray:
    there = second.points.indices(first.points.ids)
    return np.column_stack([np.arange(len(there)), there])[there != NONE]


def _shared(first: Adjustment, second: Adjustment) -> tuple[np.ndarray, np.ndarray]:
    """The points that are compared, and the (n, 3) coordinates of those that both epochs determine."""
    points = _common(first.network, second.network)
    shared = first.points.used[points[:, 0]] & second.points.used[points[:, 1]]
    points, shared = points[shared.any(axis=1)], shared[shared.any(axis=1)]
    if len(points) < 2:
        raise InputError(
            tr(
                "The epochs have {0} points in common. A comparison needs two or more with the same "
                "ids and kinds of coordinate.",
                len(points),
            )
        )
    return points, shared


def _compared(
    epochs: tuple[Adjustment, Adjustment],
    given: Network,
    reference: Reference,
    before: Comparison | None,
    memory: Memory,
    progress: Progress,
) -> Comparison:
    first, second = epochs
    (points, shared), warnings = _shared(first, second), list[Remark]()
    marks = marks_of(given, epochs, first.network.points.ids[points[:, 0]], reference)
    factors = variance_factors(first, second, warnings)
    at_rest = np.isin(points[:, 0], before.points[before.group[:, EAST], 0] if before else [])
    differences = differences_of(
        epochs, points, shared, is_open=marks.is_open, at_rest=at_rest, factors=factors, progress=progress.part(0, 0.7)
    )
    is_levelled = any(epoch.solution.model.observations.of_kind(*RISES).any() for epoch in epochs)
    scaling = Scaling(first.points.coordinates[points[differences.point, 0]], is_levelled)
    tie = tied(differences, marks, None if reference.keeps_scale else scaling, memory, progress)
    found, is_open = tie.displacements(), np.zeros(len(points), bool)
    ratio, rank = found.tests()
    for rival in tie.rivals(progress):
        is_open |= rival.moved() != (ratio > 1)
    warnings += tie_remarks(tie, marks, found)
    if is_open.any():
        warnings.append(rivalry(first.network.points.named(points[is_open, 0])))
    everything = np.ones_like(tie.reference)
    reference_rows = tie.reference if tie.reference.any() else everything
    is_unstable, is_stable = _standing(tie, reference_rows, found)
    variances = np.where(shared, np.maximum(np.einsum("nii->ni", found.covariance), 0.0), np.nan)
    is_judged, level = tie.has_datum & ~is_open, differences.level_of_a_point
    warnings += caveats(epochs, points, found, is_judged & (ratio > 1))
    differing = differing_settings(epochs, points)
    warnings += [*differing, *held_in_both(reference.results)]
    weakest = np.sqrt(np.maximum(np.linalg.eigvalsh(found.covariance)[:, -1], 0.0))
    of_reference = tie.congruence(reference_rows, memory)
    return Comparison(
        earlier=first,
        later=second,
        points=points,
        displacement=np.where(shared, found.shift, np.nan),
        sd=np.sqrt(variances),
        ellipses=Ellipses.of(variances[:, 0], variances[:, 1], found.covariance[:, 0, 1]),
        ratio=np.where(is_judged & (rank > 0), ratio, np.nan),
        detectable=np.where(is_judged & (rank > 0), weakest * differences.detectable(rank), np.nan),
        is_reference=differences.points_with(reference_rows),
        is_unstable=is_unstable & is_judged,
        is_stable=is_stable & is_judged,
        group=differences.by_point(tie.group),
        has_datum=tie.has_datum,
        is_absolute=tie.stable is None or bool(tie.pinned.all()),
        scale=tie.stable.scale if tie.stable else None,
        is_open=is_open,
        precision=factors.equality,
        congruence=of_reference if reference_rows.all() else tie.congruence(everything, memory),
        of_reference=of_reference,
        of_stable=tie.stable.group.test if tie.stable and tie.has_datum else None,
        sigma0=factors.sigma0,
        level=level,
        multiplier=ellipse_multiplier(1 - level, factors.dof),
        warnings=(*with_accepted(warnings, first.options.accept), *epoch_remarks(first, second, not differing)),
    )


def _standing(tie: Tie, reference_rows: np.ndarray, found: Displacements) -> tuple[np.ndarray, np.ndarray]:
    """The reference points that have failed as such, and those that are at rest in every coordinate."""
    points_with = tie.differences.points_with
    # The search has judged these rows. Those beside observed coordinates may have kept their shape, and yet shifted.
    searched = tie.candidates & ~tie.anchors & ~tie.pinned
    is_unstable = points_with(reference_rows & searched & ~tie.group) | found.moved(reference_rows & ~searched)
    has_moved_otherwise = points_with(~(reference_rows & searched)) & found.moved()
    return is_unstable, points_with(reference_rows) & ~is_unstable & ~has_moved_otherwise
