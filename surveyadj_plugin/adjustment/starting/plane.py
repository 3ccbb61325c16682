"""East and north for the points that have none.

Figures are first built in frames of their own, where no error of the control can bend them, and then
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
from .cluster import Cluster
from .joining import join
from .loci import Evidence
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
    control = Cluster(sights)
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
    def __init__(self, sights: Sights, control: Cluster, may_start_a_frame: bool, progress: Progress) -> None:
        self.sights, self.control, self.may_start_a_frame, self.progress = sights, control, may_start_a_frame, progress
        self.points = sorted(sights.neighbours, key=lambda point: -len(sights.neighbours[point]))
        self.waiting: list[Cluster] = []
        self.assumed: list[str] = []

    def run(self) -> None:
        for seeds, is_scaled, is_handed in (
            (self._polar_seeds, True, True),
            (self._reciprocal_seeds, False, True),
            (self._triangle_seeds, True, False),
        ):
            self._build_figures(seeds, is_scaled, is_handed)
            self._carry_onto_control()
        if self.may_start_a_frame and len(self.control.places) <= 1 and self.waiting:
            self._start_a_frame()
            self._carry_onto_control()

    def _build_figures(self, seeds_at: Callable[[int], Iterator[Seed]], is_scaled: bool, is_handed: bool) -> None:
        figures_at: dict[int, list[Cluster]] = {point: [] for point in self.points}
        built = []
        # A large figure of an earlier, better sort already holds all that this sort would find there.
        for figure in self.waiting:
            for point in figure.places if len(figure.places) > TRIAL_SIZE else ():
                figures_at[point].append(figure)

        def is_new(seed: Seed) -> bool:
            homes = (self.control, *figures_at[next(iter(seed))])
            return not any(seed.keys() <= home.places.keys() for home in homes)

        for point in self.points:
            if not is_new(dict.fromkeys([point, *self.sights.neighbours[point]], 0j)):
                continue
            for seed in filter(is_new, seeds_at(point)):
                nearby = (other for near in dict.fromkeys(self.sights.neighbours[point]) for other in seeds_at(near))
                figure = self._sound_start(
                    [seed, *islice(filter(is_new, nearby), 0, 3 * MOST_SEEDS_TRIED, 3)], is_scaled, is_handed
                )
                self._grow(figure, figures_at)
                built.append(figure)
                for member in figure.places:
                    figures_at[member].append(figure)
        self.waiting += built

    def _sound_start(self, seeds: list[Seed], is_scaled: bool, is_handed: bool) -> Cluster:
        """A blunder in the seed cannot be outvoted, so a start that meets contradictions is tried anew."""
        trials = []
        for seed in seeds:
            trials.append(Cluster(self.sights, is_scaled=is_scaled, is_handed=is_handed))
            trials[-1].add(seed)
            trials[-1].grow(self.progress, TRIAL_SIZE)
            if not trials[0].outliers:
                break
        return min(trials, key=lambda trial: (len(trial.places) < len(trials[0].places), trial.outliers))

    def _grow(self, figure: Cluster, figures_at: dict[int, list[Cluster]]) -> None:
        while True:
            figure.grow(self.progress)
            size = len(figure.places)
            touching = {id(other): other for point in figure.places for other in figures_at[point]} if size > 2 else {}
            for other in touching.values() if figure.is_handed else ():
                join(figure, other, self.progress)
            if not figure.is_scaled:
                figure.take_scale()
            if len(figure.places) == size and not figure.can_grow:
                return

    def _carry_onto_control(self) -> None:
        self.waiting.sort(key=lambda figure: -len(figure.places))
        while True:
            size = len(self.control.places)
            self.waiting = [figure for figure in self.waiting if not join(self.control, figure, self.progress)]
            self.control.grow(self.progress)
            if len(self.control.places) == size:
                return

    def _start_a_frame(self) -> None:
        """With at most one given point, the largest figure becomes the frame."""
        given = self.control.places
        figure = max(
            self.waiting, key=lambda f: (given.keys() <= f.places.keys(), len(f.places), f.is_handed, f.is_scaled)
        )
        if not given.keys() <= figure.places.keys():
            return
        anchor = next(iter(given or figure.places))
        north = figure.orientations.get(NORTH_CIRCLE)
        lacking = {
            "position": not given,
            "orientation": north is None,
            "scale": not figure.is_scaled,
            "handedness": not figure.is_handed,
        }
        self.assumed = [name for name, lacks in lacking.items() if lacks]
        origin = given.get(anchor, 0j)
        places = {
            point: origin + (place - figure.places[anchor]) / (north or 1) for point, place in figure.places.items()
        }
        self.control = Cluster(self.sights, is_scaled=figure.is_scaled)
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
