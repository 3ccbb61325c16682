"""How the two epochs are put together: on the reference, and for what that leaves free, on the other points."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from ...network.points import EAST, HEIGHT, NORTH
from ...progress import Progress
from .congruence import Test, congruence_of, rival_groups
from .datum import StableGroup
from .differences import Differences, Displacements
from .freedoms import stretch_of
from .memory import Memory
from .reference import Marks


@dataclass(frozen=True)
class Tie:
    """The masks are over the rows of `differences`."""

    differences: Differences  # with every freedom that was taken out
    reference: np.ndarray  # empty where nothing is marked
    borrowed: np.ndarray  # reference only because the point is so in its other coordinates
    pinned: np.ndarray  # the parts that observed coordinates hold in place, but leave free to turn
    loose: np.ndarray  # the parts that the reference cannot tie alone, so that all their points are candidates
    candidates: np.ndarray
    stable: StableGroup | None = None  # among the candidates alone; None where all is absolute
    stretch: np.ndarray | None = None  # that was taken out

    @property
    def has_datum(self) -> bool:
        return self.stable is None or self.stable.is_found

    @property
    def anchors(self) -> np.ndarray:
        """A reference that is too small to be the datum alone."""
        return self.reference & self.loose & ~self.pinned

    @property
    def group(self) -> np.ndarray:
        return self.candidates if self.stable is None else self.rows_of(self.stable.members)

    @property
    def datum(self) -> np.ndarray:
        """What the displacements are relative to. Beside anchors, the group only gives the turn."""
        return self.anchors | self.group & ~self.differences.parts_with(self.anchors)

    def rows_of(self, members: np.ndarray) -> np.ndarray:
        rows = self.candidates.copy()
        if self.stable is not None:
            rows[self.candidates] = members[self.stable.group.differences.point]
        return rows

    def displacements(self) -> Displacements:
        return self.differences.onto(self.group, self.anchors)

    def rivals(self, progress: Progress) -> Iterator[Displacements]:
        if self.stable is not None and self.has_datum:
            for members in rival_groups(self.stable.group, self.stable.candidates, progress):
                yield self.differences.onto(self.rows_of(members), self.anchors)

    def congruence(self, rows: np.ndarray, memory: Memory) -> Test:
        if self.stable is not None and np.array_equal(rows, self.candidates) and not self.pinned.any():
            return self.stable.of_candidates
        return memory.congruence(self.differences, rows)


@dataclass(frozen=True)
class Scaling:
    places: np.ndarray  # a row for each difference
    is_levelled: bool  # levelling has its own scale


def tied(differences: Differences, marks: Marks, scaling: Scaling | None, memory: Memory, progress: Progress) -> Tie:
    """Without `scaling` the scale is kept."""
    marked = marks.present[differences.point, differences.axis]
    relative, nothing = differences.parts_with(differences.is_relative), np.zeros_like(marked)
    if not relative.any():
        return Tie(differences, marked, nothing, nothing, nothing, nothing)
    # Pillars that are marked in plan are a better guess in height than the points that are being watched.
    borrowed = relative & ~differences.parts_with(marked) & marks.is_marked[differences.point]
    if borrowed.any() and not (differences.left_loose(marked | borrowed) & differences.parts_with(borrowed)).any():
        tie = _on(differences, marked | borrowed, scaling, memory, progress)
        if tie.has_datum:
            return replace(tie, borrowed=borrowed)
    return _on(differences, marked, scaling, memory, progress)


def _on(
    differences: Differences, reference: np.ndarray, scaling: Scaling | None, memory: Memory, progress: Progress
) -> Tie:
    relative, nothing = differences.parts_with(differences.is_relative), np.zeros_like(reference)
    pinned = nothing.copy()
    for part in differences.parts:
        pinned |= part & relative & (differences.free_to_shift(part).freedoms.shape != differences.freedoms.shape)
    # Points that all shifted against an observed one have still kept their shape, and can give the turn.
    searched, usable = differences.free_to_shift(pinned), reference & relative
    has_pivot = (pinned & ~differences.is_relative).any()
    if has_pivot and _is_datum_at_rest(differences, reference & differences.is_relative):
        searched, usable, scaling = differences, reference & differences.is_relative, None
    loose = differences.parts_with(searched.left_loose(usable))
    candidates, stretch = usable | loose, None if scaling is None else _stretch(differences, pinned, scaling)
    of_members = None if stretch is None else _outside(searched, stretch)[candidates]
    stable = memory.stable_group(_as_members(searched.take(candidates)), of_members, progress)
    if stable.scale is None or stretch is None:
        return Tie(differences, reference, nothing, pinned, loose, candidates, stable)
    return Tie(differences.freed(stretch), reference, nothing, pinned, loose, candidates, stable, stretch)


def _outside(differences: Differences, motion: np.ndarray) -> np.ndarray:
    """Less what is free anyway: about a distant pivot, a stretch is nearly all shift."""
    return motion - differences.freedoms @ (differences.freedoms.T @ motion)


def _is_datum_at_rest(differences: Differences, rows: np.ndarray) -> bool:
    return not differences.left_loose(rows).any() and congruence_of(differences, rows).passed


def _as_members(candidates: Differences) -> Differences:
    """Where plan and height have different reference points, a point may leave the one and stay in the other."""
    in_parts = [candidates.points_with(part) for part in candidates.parts]
    if np.array_equal(in_parts[0], in_parts[-1]):
        return candidates
    count = candidates.point_count
    return replace(candidates, point=candidates.point + count * (candidates.axis == HEIGHT), point_count=2 * count)


def _stretch(differences: Differences, pinned: np.ndarray, scaling: Scaling) -> np.ndarray | None:
    """What a larger scale does. None where no length in plan is compared, or observed coordinates hold some."""
    axis, is_absolute = differences.axis, ~differences.is_relative
    in_plan = axis != HEIGHT
    if not (in_plan & ~is_absolute).any():
        return None
    in_height = not scaling.is_levelled and not (~in_plan & (is_absolute | pinned)).any()
    stretch = stretch_of(scaling.places, axis, in_height=in_height)
    if (in_plan & pinned).any():
        pivot = np.flatnonzero(in_plan & is_absolute)
        if axis[pivot].tolist() != [EAST, NORTH] or differences.point[pivot[0]] != differences.point[pivot[1]]:
            return None
        stretch[in_plan] -= stretch[pivot][axis[in_plan]]
    return None if differences.freed(stretch).freedoms.shape == differences.freedoms.shape else stretch
