"""Whether a group of points has kept its shape, and the search for the largest that has (Pelzer, Niemeier).

With the coordinate differences d, a group's test is dᵀW d on its coordinates; see `weights`.
"""

from __future__ import annotations

from dataclasses import dataclass
from functools import cache, partial

import numpy as np

from ...progress import Progress
from ..elimination.rounds import Items, one_round
from ..elimination.steps import Rule, Steps, quadratic_forms
from ..prediction import AS_LIKELY
from .differences import Differences
from .freedoms import span
from .weights import weights_of

ROBUST_ITERATIONS = 50
PLAINLY = 4.0  # a point's test over its limit: twice the displacement that is significant
ONE_BY_ONE = 400  # of the points that have plainly moved, the least
# Inside a block, a point's test over its limit is above the first against the datum, and under the second against the
# other points. More than a few such points do not come by chance.
IN_A_BLOCK, AMONG_ITS_LIKE, FEW_IN_A_BLOCK = 1.5, 0.5, 10
MOST_FOR_RIVALS = 200  # reference points; among more, no one point can tip the balance


@dataclass(frozen=True)
class Test:
    """A quadratic form against chi-square, or against F where the variance was estimated."""

    squares: float
    rank: int
    limit: float

    @property
    def passed(self) -> bool:
        return self.squares <= self.limit


class Group:
    """Points that are taken to be stable. Those that leave are eliminated from W, many in one round."""

    def __init__(self, differences: Differences, members: np.ndarray) -> None:
        self.differences, self.members, self._progress = differences, members.copy(), differences.covariance.progress
        self._weigh()

    def _weigh(self) -> None:
        differences = self.differences
        rows = self._rows = np.flatnonzero(self.members[differences.point])
        self._weights, self._steps = weights_of(differences, rows), list[Steps]()
        self._own: np.ndarray | None = None
        self._points, item = np.unique(differences.point[rows], return_inverse=True)
        axes, axis = np.unique(differences.axis[rows], return_inverse=True)
        self._place = np.full((len(self._points), len(axes)), -1)
        self._place[item, axis] = np.arange(len(rows))
        self._pull = self._weights.times(differences.values[rows], self._progress)
        self._squares = float(differences.values[rows] @ self._pull)
        self._rank = len(rows) - span(differences.freedoms[rows]).shape[1]

    @property
    def test(self) -> Test:
        return self._test_less(0.0, 0)

    def _test_less(self, squares: float, rank: int) -> Test:
        squares, rank = self._squares - squares, self._rank - rank
        limit = self.differences.limit(rank, 1 - self.differences.confidence)
        return Test(max(squares, 0.0) * bool(rank), rank, float(limit))

    def shares(self) -> np.ndarray:
        """What each point's leaving would take off the squares, before any has left. Rough in a large group."""
        items, result = self._items(), np.zeros(len(self.members))
        result[self._points] = quadratic_forms(items.at(items.pull), items.own, self._weights.floor)[0]
        return result

    def along(self, pattern: np.ndarray) -> tuple[float, float]:
        """How many times a pattern over all coordinates the group has changed by, and the standard deviation."""
        own = pattern[self._rows]
        image = self._weights.times(own, self._progress)
        seen, pull = float(own @ image), float(own @ self._pull)
        for steps in self._steps:
            parts = steps.along(np.append(image, 0.0)[self._place[steps.items].ravel()])
            seen, pull = seen - float(parts @ parts), pull - float(parts @ steps.shares)
        return (pull / seen, seen**-0.5) if seen > self._weights.floor * (own @ own) else (0.0, np.inf)

    def shed(self, progress: Progress) -> Group:
        """Lose the point that fits worst, until the group and each of its points pass."""
        limits = self.differences.limit(np.arange(4), self.differences.level_of_a_point)
        while self._rank > 0:
            rule = Rule(self._weights.floor, limits, self._threshold)
            steps = one_round(self._weights, self._items(), rule, progress)
            self.members[self._points[steps.items]] = False
            self._squares -= float(steps.shares @ steps.shares)
            self._rank -= len(steps.shares)
            if steps.is_finished:
                self._steps += [steps] if len(steps.shares) else []
                break
            self._weigh_anew()
        return self

    def without(self, points: np.ndarray) -> Group:
        if (self.members & points).any():
            self.members &= ~points
            self._weigh_anew()
        return self

    def _weigh_anew(self) -> None:
        del self._weights  # or two factors would be in memory at once
        self._weigh()

    def _threshold(self, squares: float, rank: int) -> float:
        return np.inf if rank >= self._rank else 1.0 if self._test_less(squares, rank).passed else -1.0

    def _items(self) -> Items:
        weights, place = self._weights, self._place
        if self._own is None:
            self._own = weights.blocks(place, self._progress)
        unknowns = self.differences.covariance.unknown_count
        return Items(place, self._pull, self._own, weights.margin, weights.order[place.max(axis=1)], unknowns)


def congruence_of(differences: Differences, rows: np.ndarray) -> Test:
    return Group(differences.take(rows), differences.points_with(rows)).test


def largest_congruent_group(differences: Differences, whole: Group, progress: Progress) -> Group:
    """Among the members of `whole`. Points that move together can outvote the rest, so there is a second start."""
    candidates = whole.members.copy()
    half = cache(partial(_nearest_to_a_robust_datum, differences, candidates, progress))
    plain = _leaving_at_once(whole, half()) if candidates.sum() > 2 * ONE_BY_ONE else ~candidates
    tried, found = [candidates & ~plain], [whole.without(plain).shed(progress)]
    tried.append(found[0].members)
    if not np.array_equal(found[0].members, candidates):
        for start in (found[0].members, half()):
            if differences.fixes_the_datum(start):
                members = start | candidates & ~differences.onto(start[differences.point]).moved()
                if not any(np.array_equal(members, own) for own in tried):
                    found += [Group(differences, members).shed(progress)]
                    tried += [members, found[-1].members]
    while True:
        best = max(found, key=lambda group: (group.test.rank > 0, group.members.sum(), -group.test.squares))
        moved = _moved_members(best)
        if not moved.any() or not differences.fixes_the_datum(best.members & ~moved):
            return best
        best.without(moved).shed(progress)


def _moved_members(group: Group) -> np.ndarray:
    """In the group's own datum. The inside of a block agrees with its neighbours, and stays once its rim has left."""
    differences = group.differences
    # No member's own squares exceed the group's.
    if group.test.squares <= differences.limit(1, differences.level_of_a_point):
        return np.zeros_like(group.members)
    return np.asarray(group.members & differences.onto(group.members[differences.point]).moved())


def _leaving_at_once(whole: Group, half: np.ndarray) -> np.ndarray:
    """Of very many, those that no group can hold together with the majority: the worst, or all that form a block.

    One at a time, a block would be worn away from its rim, slowly and with the sound points beside it.
    """
    differences, candidates, result = whole.differences, whole.members, np.zeros_like(whole.members)
    if not differences.fixes_the_datum(half):
        return result
    ratio, rank = differences.onto(half[differences.point]).tests()
    ratio = ratio * candidates
    if 2 * (ratio > 1).sum() >= candidates.sum():
        return result
    if (ratio > IN_A_BLOCK).sum() > FEW_IN_A_BLOCK:
        is_among_its_like = whole.shares() < AMONG_ITS_LIKE * differences.limit(rank, differences.level_of_a_point)
        if (is_among_its_like & (ratio > IN_A_BLOCK)).sum() > FEW_IN_A_BLOCK:
            return np.asarray(ratio > 1)
    result[np.argsort(-ratio)[: max(int((ratio > PLAINLY).sum()) - ONE_BY_ONE, 0)]] = True
    return result


def rival_groups(group: Group, candidates: np.ndarray, progress: Progress) -> list[np.ndarray]:
    """Those that fit about as well with one point exchanged: then either of the two may be the one that moved."""
    differences, rivals = group.differences, []
    for point in np.flatnonzero(candidates & ~group.members) if candidates.sum() <= MOST_FOR_RIVALS else ():
        progress.check()
        index = np.arange(len(candidates))
        larger = Group(differences, group.members | (index == point))
        left = larger.test.squares - larger.shares()
        fits = group.members & (left <= min(group.test.squares + AS_LIKELY, group.test.limit))
        rivals += [larger.members & (index != other) for other in np.flatnonzero(fits)]
    return [members for members in rivals if differences.fixes_the_datum(members)]


def _nearest_to_a_robust_datum(differences: Differences, candidates: np.ndarray, progress: Progress) -> np.ndarray:
    """The better half, in the datum with the least sum of displacements (Chen's iterated weighted transformation)."""
    g, values, weight = differences.freedoms, differences.values, candidates * 1.0
    for _ in range(ROBUST_ITERATIONS):
        progress.check()
        root = np.sqrt(weight)[differences.point]
        left = values - g @ np.linalg.lstsq(g * root[:, None], values * root, rcond=None)[0]
        lengths = np.linalg.norm(differences.by_point(left), axis=1)
        weight = candidates / (lengths + 1e-5)
    parts = (candidates & differences.points_with(part) for part in differences.parts)
    return np.any([own & (lengths <= np.median(lengths[own])) for own in parts], axis=0)
