"""East and north for the points that have none.

Patches are first built in frames of their own, where no error of the control can bend them, and then
carried onto the control. What is left is placed from the control by intersection and resection.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import islice
from typing import Callable

import numpy as np

from ...network.observations import Observations
from ...progress import Progress
from .joining import join
from .loci import Evidence
from .patch import Patch
from .sights import NORTH_CIRCLE, Sights

TRIAL_SIZE = 12  # points grown from a seed to see whether it holds a blunder
MOST_SEEDS_TRIED = 6
NOMINAL_BASE = 100.0  # metres, where no distance gives a scale

Seed = dict[int, complex]


@dataclass
class PlaneResult:
    east_north: np.ndarray
    ambiguous: dict[int, tuple[complex, complex]] = field(default_factory=dict)
    assumed: list[str] = field(default_factory=list)  # what no observation or coordinate gave


def place_in_plane(
    observations: Observations, lengths: np.ndarray, east_north: np.ndarray, is_used: np.ndarray, progress: Progress
) -> PlaneResult:
    is_known = is_used & np.isfinite(east_north[:, 0])
    sights = Sights(observations, lengths, is_used & ~is_known)
    known = [point for point in sights.neighbours if is_known[point]]
    control = Patch(sights)
    control.hold_north(1.0)
    control.held = set(known)
    control.add({point: complex(east_north[point, 1], east_north[point, 0]) for point in known})
    search = _Search(sights, control, may_start_a_frame=is_known.sum() <= 1, progress=progress)
    search.run()
    result = PlaneResult(east_north.copy(), search.control.ambiguous, search.assumed)
    for point, place in search.control.places.items():
        if not is_known[point]:
            result.east_north[point] = place.imag, place.real
    return result


class _Search:
    def __init__(self, sights: Sights, control: Patch, may_start_a_frame: bool, progress: Progress) -> None:
        self.sights, self.control, self.may_start_a_frame, self.progress = sights, control, may_start_a_frame, progress
        self.points = sorted(sights.neighbours, key=lambda point: -len(sights.neighbours[point]))
        self.waiting: list[Patch] = []
        self.assumed: list[str] = []

    def run(self) -> None:
        for seeds, is_scaled, is_handed in (
            (self._polar_seeds, True, True),
            (self._reciprocal_seeds, False, True),
            (self._triangle_seeds, True, False),
        ):
            self._build_patches(seeds, is_scaled, is_handed)
            self._carry_onto_control()
        if self.may_start_a_frame and len(self.control.places) <= 1 and self.waiting:
            self._start_a_frame()
            self._carry_onto_control()

    def _build_patches(self, seeds_at: Callable[[int], Iterator[Seed]], is_scaled: bool, is_handed: bool) -> None:
        patches_at: dict[int, list[Patch]] = {point: [] for point in self.points}
        built = []
        # A large patch of an earlier, better sort already holds all that this sort would find there.
        for patch in self.waiting:
            for point in patch.places if len(patch.places) > TRIAL_SIZE else ():
                patches_at[point].append(patch)

        def is_new(seed: Seed) -> bool:
            homes = (self.control, *patches_at[next(iter(seed))])
            return not any(seed.keys() <= home.places.keys() for home in homes)

        for point in self.points:
            if not is_new(dict.fromkeys([point, *self.sights.neighbours[point]], 0j)):
                continue
            for seed in filter(is_new, seeds_at(point)):
                nearby = (other for near in dict.fromkeys(self.sights.neighbours[point]) for other in seeds_at(near))
                spares = islice(filter(is_new, nearby), 0, 3 * MOST_SEEDS_TRIED, 3)
                patch = self._sound_start([seed, *spares], is_scaled, is_handed)
                self._grow(patch, patches_at)
                built.append(patch)
                for member in patch.places:
                    patches_at[member].append(patch)
        self.waiting += built

    def _sound_start(self, seeds: list[Seed], is_scaled: bool, is_handed: bool) -> Patch:
        """A blunder in the seed cannot be outvoted, so a start that meets contradictions is tried anew."""
        trials = []
        for seed in seeds:
            trials.append(Patch(self.sights, is_scaled=is_scaled, is_handed=is_handed))
            trials[-1].add(seed)
            trials[-1].grow(self.progress, TRIAL_SIZE)
            if not trials[0].outliers:
                break
        return min(trials, key=lambda trial: (len(trial.places) < len(trials[0].places), trial.outliers))

    def _grow(self, patch: Patch, patches_at: dict[int, list[Patch]]) -> None:
        while True:
            patch.grow(self.progress)
            size = len(patch.places)
            touching = {id(other): other for point in patch.places for other in patches_at[point]} if size > 2 else {}
            for other in touching.values() if patch.is_handed else ():
                join(patch, other, self.progress)
            if not patch.is_scaled:
                patch.take_scale()
            if len(patch.places) == size and not patch.can_grow:
                return

    def _carry_onto_control(self) -> None:
        self.waiting.sort(key=lambda patch: -len(patch.places))
        while True:
            size = len(self.control.places)
            self.waiting = [patch for patch in self.waiting if not join(self.control, patch, self.progress)]
            self.control.grow(self.progress)
            if len(self.control.places) == size:
                return

    def _start_a_frame(self) -> None:
        """With at most one given point, the largest patch becomes the frame."""
        given = self.control.places
        patch = max(
            self.waiting, key=lambda f: (given.keys() <= f.places.keys(), len(f.places), f.is_handed, f.is_scaled)
        )
        if not given.keys() <= patch.places.keys():
            return
        anchor = next(iter(given or patch.places))
        north = patch.orientations.get(NORTH_CIRCLE)
        lacking = {
            "position": not given,
            "orientation": north is None,
            "scale": not patch.is_scaled,
            "handedness": not patch.is_handed,
        }
        self.assumed = [name for name, lacks in lacking.items() if lacks]
        origin = given.get(anchor, 0j)
        places = {
            point: origin + (place - patch.places[anchor]) / (north or 1) for point, place in patch.places.items()
        }
        self.control = Patch(self.sights, is_scaled=patch.is_scaled)
        self.control.add(places)

    def _polar_seeds(self, station: int) -> Iterator[Seed]:
        ranges = self.sights.ranges[station]
        return (
            {station: 0j, end: unit * ranges[end]} for end, _, unit in self.sights.rays_from[station] if end in ranges
        )

    def _reciprocal_seeds(self, station: int) -> Iterator[Seed]:
        rays = self.sights.rays_from[station]
        return ({station: 0j, end: unit * NOMINAL_BASE} for end, _, unit in rays if (end, station) in self.sights.along)

    def _triangle_seeds(self, first: int) -> Iterator[Seed]:
        ranges = self.sights.ranges
        for second, base in ranges[first].items():
            for third in ranges[first].keys() & ranges[second].keys():
                placing = Evidence(ranges=[(0j, ranges[first][third]), (base + 0j, ranges[second][third])]).placing()
                if placing is not None and not placing.is_weak:
                    yield {first: 0j, second: base + 0j, third: placing.place}
