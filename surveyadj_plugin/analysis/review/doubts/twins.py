"""One mark under two ids. The slip cuts a closure open, so the fit only gets better, and no test can see it.

A check shot lies on another point too. So the place alone is no sign: the ids, or the way of observing, must agree.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator
from functools import cached_property

import numpy as np
from scipy import sparse

from ....adjustment.results.adjustment import Adjustment
from ....network.kinds.catalogue import ORIENTED, WITH_BACKSIGHT
from ....network.observations import NONE
from ....network.points import HEIGHT
from ....network.units import MM
from ....remarks import Remark, doubt, listed
from ....translation import about, tr
from .spelling import are_one_key_apart, is_marked_as_a_check, letters_of, next_in_series, transposed

SAME_PLACE = 3.5  # standard deviations
LEAST_REACH, LEAST_IN_HEIGHT = 10 * MM, 1 * MM  # the first is for centring, which the sigmas may lack
MOST_REACH = 0.5  # metres. Points that are known no better may be neighbours
STAFF_SLIP = 1.0  # metres, that a misread staff may add on a run that nothing checks
LUCK = 0.03  # the most pairs that may be expected to have one height by chance
WIDER = 100  # times the reach: the band of heights that shows how crowded they are
MOST_NEIGHBOURS = 50
UNCHECKED = 1e-3  # redundancy
_SKEW = np.array([np.cos(1.0), np.sin(1.0)])  # no grid of points is laid out across this direction
_CODE = "similar_ids"


def about_twins(adjustment: Adjustment) -> Iterator[Remark]:
    marks = _Marks(adjustment)
    pairs = dict.fromkeys(marks.slip_first(*pair) for pair in (*marks.in_plan(), *marks.in_height()))
    told = [set(own.points) for own in adjustment.warnings if own.code == _CODE]
    names = [marks.ids[list(pair)].tolist() for pair in pairs if not marks.neighbours[pair]]
    phrases = [
        about(tr("'{0}' (like '{1}')", *pair), points=pair)
        for pair in names
        if not any(own.issuperset(pair) for own in told)
    ]
    if phrases:
        finding = tr("Taken as two points each, though they seem to be one mark: {pairs}.", pairs=listed(phrases))
        yield doubt(_CODE, finding, tr("If the same mark is meant, spell the id alike. That adds a check."))


class _Marks:
    def __init__(self, adjustment: Adjustment) -> None:
        network, results = adjustment.network, adjustment.points
        self.adjustment, self.ids, self.places = adjustment, network.points.ids, results.coordinates
        self.is_held = network.points.fix.any(axis=1)
        self.is_idle = self.is_held & ~network.is_observed
        self.is_known = (results.determined | results.side_shot | network.points.fix) & np.isfinite(self.places)
        self.reach = SAME_PLACE * np.nan_to_num(results.sd)
        self.is_in_use = network.observations.enabled | network.observations.afterwards

    def _sights(self, rows: np.ndarray) -> sparse.csr_matrix:
        own = self.adjustment.network.observations
        station, end = np.tile(own.station[rows], 2), np.concatenate([own.target[rows], own.backsight[rows]])
        ends = station[end != NONE], end[end != NONE]
        return sparse.csr_matrix((np.ones(len(ends[0]), bool), ends), (len(self.ids),) * 2)

    @cached_property
    def pointings(self) -> sparse.csr_matrix:
        return self._sights(self.is_in_use & self.adjustment.network.observations.of_kind(*ORIENTED, *WITH_BACKSIGHT))

    @cached_property
    def neighbours(self) -> sparse.csr_matrix:
        sights = self._sights(self.is_in_use)
        return (sights + sights.T).tocsr()

    @cached_property
    def degree(self) -> np.ndarray:
        return np.diff(self.neighbours.indptr)

    @cached_property
    def is_checked(self) -> np.ndarray:
        own = self.adjustment.network.observations
        rows, points = own.ends()
        is_checked = own.enabled & (np.nan_to_num(self.adjustment.observations.redundancy) > UNCHECKED)
        return self.is_held | (np.bincount(points, is_checked[rows], len(self.ids)) > 0)

    @cached_property
    def is_open_end(self) -> np.ndarray:
        """Of a run that nothing checks, unlike a shot from a station that is checked."""
        return (self.degree == 1) & ~self.is_checked & ~(self.neighbours @ self.is_checked)

    @cached_property
    def usual_letters(self) -> Counter[str]:
        return Counter(map(letters_of, self.ids.tolist()))

    @cached_property
    def names(self) -> set[str]:
        return set(self.ids.tolist())

    def slip_first(self, first: int, second: int) -> tuple[int, int]:
        """The slip is the one that is spelt like no other, the new one, out of the series, or with fewer sights."""
        is_spelling = letters_of(self.ids[first]) != letters_of(self.ids[second])

        def standing(point: int) -> tuple[int, ...]:
            fellows = self.usual_letters[letters_of(self.ids[point])] if is_spelling else 0
            in_series = len(next_in_series(self.ids[point]) & self.names)
            return fellows, int(self.is_held[point]), in_series, int(self.degree[point]), -point

        return (first, second) if standing(first) < standing(second) else (second, first)

    def in_plan(self) -> Iterator[tuple[int, int]]:
        for first, second in self._at_one_place():
            if self.ids[second] in transposed(self.ids[first]) or (
                self._is_as_high(first, second, LEAST_REACH)
                and (self._lacks_a_tie(first, second) or self._lacks_a_tie(second, first))
                and not self._is_on_purpose(first, second)
            ):
                yield first, second

    def _at_one_place(self) -> Iterator[list[int]]:
        reach = np.hypot(*self.reach[:, :2].T)
        points = np.flatnonzero(self.is_known[:, :2].all(axis=1) & (reach < MOST_REACH))
        points = points[np.argsort(self.places[points, :2] @ _SKEW)]
        places, reach = self.places[points, :2], reach[points]
        along, widest = places @ _SKEW, np.hypot(reach, reach.max(initial=0.0)) + LEAST_REACH
        left = np.arange(len(points))
        for step in range(1, MOST_NEIGHBOURS):
            left = left[left + step < len(points)]
            left = left[along[left + step] - along[left] < widest[left]]
            gap = np.hypot(*(places[left + step] - places[left]).T)
            near = left[gap < np.maximum(np.hypot(reach[left], reach[left + step]), LEAST_REACH)]
            pairs = np.column_stack([points[near], points[near + step]])
            yield from pairs[~self.is_held[pairs].all(axis=1)].tolist()

    def _lacks_a_tie(self, point: int, twin: int) -> bool:
        if self.is_idle[twin] and are_one_key_apart(self.ids[point], self.ids[twin]):
            return True
        if (self.is_open_end[point] and self.is_checked[twin]) or self._is_a_stray(point, twin):
            return True
        # A station that is sighted from the twin sights this point, where its sight back should be.
        sights = self.pointings
        stations = sights.indices[sights.indptr[twin] : sights.indptr[twin + 1]].tolist()
        return any(sights[station, point] and not sights[station, twin] for station in stations)

    def _is_a_stray(self, point: int, twin: int) -> bool:
        """T8 or T33 on T3, from one sight. A check shot that took the next free number has a fellow in its series."""
        name, other = self.ids[point], self.ids[twin]
        if self.degree[point] != 1 or self.is_held[point] or not are_one_key_apart(name, other):
            return False
        if (next_in_series(name) - {other}) & self.names:
            return False
        is_from_elsewhere = not self.neighbours[self.neighbours[point].indices[0], twin]
        return bool(self.is_checked[twin] or (is_from_elsewhere and (next_in_series(other) - {name}) & self.names))

    def in_height(self) -> Iterator[tuple[int, int]]:
        """Without a plan, many points are as high as another by chance."""
        is_in_plan = self.adjustment.points.used[:, 0] | self.adjustment.points.side_shot[:, 0]
        is_levelled = self.is_known[:, HEIGHT] & ~is_in_plan
        if not (is_levelled & ~self.is_idle).any():
            return
        known = np.flatnonzero(self.is_known[:, HEIGHT])
        number = dict(zip(self.ids[known].tolist(), known.tolist()))
        known = known[np.argsort(self.places[known, HEIGHT])]
        heights = self.places[known, HEIGHT]

        def around(point: int, times: float) -> np.ndarray:
            reach = times * max(self.reach[point, HEIGHT] * 2**0.5, LEAST_IN_HEIGHT)
            return known[slice(*np.searchsorted(heights, self.places[point, HEIGHT] + [-reach, reach]))]

        ends = np.flatnonzero(is_levelled & (self.is_idle | ((self.degree == 1) & ~self.is_held))).tolist()
        alike = {
            tuple(sorted((end, number[name]))) for end in ends for name in transposed(self.ids[end]) if name in number
        }
        for first, second in sorted(alike):
            if self.is_held[[first, second]].all() or not is_levelled[[first, second]].all():
                continue
            new = second if self.is_held[first] else first
            crowd = max((len(around(new, times)) - 2) / times for times in (1, WIDER)) / len(known)
            is_as_high = self._is_as_high(first, second, LEAST_IN_HEIGHT) and crowd * len(alike) < LUCK
            if is_as_high or self._is_misspelt(*self.slip_first(first, second)):
                yield first, second
        open_ends = np.flatnonzero(is_levelled & self.is_open_end).tolist()
        for end in open_ends:
            if (len(around(end, WIDER)) - 1) / WIDER * len(open_ends) <= LUCK:
                for twin in around(end, 1).tolist():
                    is_a_mark = self.is_checked[twin] and not self._is_on_purpose(end, twin)
                    if is_a_mark and self._is_as_high(end, twin, LEAST_IN_HEIGHT):
                        yield end, twin

    def _is_misspelt(self, slip: int, twin: int) -> bool:
        """TMB5 among TBMs."""
        rare, usual = (letters_of(self.ids[point]) for point in (slip, twin))
        is_odd = self.usual_letters[rare] == 1 < self.usual_letters[usual] or self.is_idle[[slip, twin]].any()
        has_no_datum = not (self.is_held & ~self.is_idle).any()
        return rare != usual and is_odd and (has_no_datum or self._is_as_high(slip, twin, STAFF_SLIP))

    def _is_as_high(self, first: int, second: int, least: float) -> bool:
        pair = [first, second]
        reach = max(float(np.hypot(*self.reach[pair, HEIGHT])), least)
        return not self.is_known[pair, HEIGHT].all() or abs(np.diff(self.places[pair, HEIGHT])[0]) < reach

    def _is_on_purpose(self, first: int, second: int) -> bool:
        descriptions = self.adjustment.network.points.descriptions
        return any(
            is_marked_as_a_check(self.ids[own], descriptions[own] or "", self.ids[other])
            for own, other in ((first, second), (second, first))
        )
