"""Carrying one patch into another's frame by a similarity transformation."""

from __future__ import annotations

from dataclasses import dataclass
from itertools import islice

import numpy as np

from ...progress import Progress
from .loci import DECISIVE, OUTLIER
from .mirror import mirrored_error
from .patch import Patch
from .relaxation import spread

MOST_TRIALS = 30


@dataclass(frozen=True)
class Fit:
    turn: complex
    shift: complex
    is_mirrored: bool
    misfit: float  # median, as a part of the common points' spread

    def carry(self, places: np.ndarray) -> np.ndarray:
        return self.turn * (places.conj() if self.is_mirrored else places) + self.shift


def join(whole: Patch, part: Patch, progress: Progress) -> bool:
    """Add `part` to `whole`, if what they have in common says where it goes."""
    common = [point for point in part.places if point in whole.places]
    if len(common) == len(part.places):
        return True
    fit = _fit(whole, part, common)
    if fit is None:
        return False
    points = list(part.places)
    carried = fit.carry(np.array(list(part.places.values())))
    # What is left at the common points is spread over the rest, so that neighbours stay neighbours.
    index = {point: row for row, point in enumerate(points)}
    left = np.array([whole.places.get(point, complex(np.nan, np.nan)) for point in points]) - carried
    lines = [(index[a], index[b]) for a in points for b in set(part.sights.neighbours[a]) if a < b and b in index]
    ends = np.array(lines).T
    weights = np.maximum(np.abs(carried[ends[0]] - carried[ends[1]]), 0.1) ** -0.5
    shift = spread(ends, np.zeros((len(weights), 2)), np.column_stack([left.real, left.imag]), weights, progress)
    carried += np.nan_to_num(shift) @ [1, 1j]
    whole.add({point: place for point, place in zip(points, carried.tolist()) if point not in whole.places})
    return True


def _fit(whole: Patch, part: Patch, common: list[int]) -> Fit | None:
    here, there = (np.array([patch.places[point] for point in common]) for patch in (part, whole))
    if len(set(here.tolist())) < 2 or len(set(there.tolist())) < 2:
        circle = next((circle for circle in part.orientations if circle in whole.orientations), None)
        if not common or circle is None or not (part.is_scaled and whole.is_scaled):
            return None
        turn = whole.orientations[circle] / part.orientations[circle]
        return Fit(turn, there[0] - turn * here[0], False, 0.0)
    fits = [_similarity(here, there, mirrored, part.is_scaled and whole.is_scaled) for mirrored in (False, True)]
    if part.is_handed:
        if whole.held and len(common) > 2 and fits[0].misfit > max(OUTLIER, 100 * fits[1].misfit):
            raise mirrored_error()
        return fits[0]
    costs = [fit.misfit + _cost_against(whole, part, fit) for fit in fits]
    if max(costs) > 2 * min(costs) + DECISIVE:
        return fits[costs[1] < costs[0]]
    both = zip(*(fit.carry(np.array(list(part.places.values()))).tolist() for fit in fits))
    whole.ambiguous.update({point: pair for point, pair in zip(part.places, both) if point not in whole.places})
    return None


def _similarity(here: np.ndarray, there: np.ndarray, is_mirrored: bool, is_rigid: bool) -> Fit:
    """The fit to all points or to a pair of them, whichever leaves the least median misfit."""
    source = here.conj() if is_mirrored else here
    size = np.abs(there - there.mean()).mean()
    pairs = np.random.default_rng(0).integers(len(here), size=(MOST_TRIALS * (len(here) > 4), 2))
    fits = []
    for rows in (np.arange(len(here)), *pairs):
        a, b = source[rows] - source[rows].mean(), there[rows] - there[rows].mean()
        turn = np.vdot(a, b)
        if turn:
            turn /= abs(turn) if is_rigid else np.vdot(a, a).real
            shift = there[rows].mean() - turn * source[rows].mean()
            fits.append(Fit(turn, shift, is_mirrored, float(np.median(np.abs(turn * source + shift - there)) / size)))
    return min(fits, key=lambda fit: fit.misfit, default=Fit(1, 0, is_mirrored, np.inf))


def _cost_against(whole: Patch, part: Patch, fit: Fit) -> float:
    """How the observations that `part` could not use would fit, were it carried over so."""
    sights = whole.sights
    new = [point for point in part.places if point not in whole.places]
    trial = Patch(sights)
    trial.orientations.update(whole.orientations)
    trial.places.update({**whole.places, **dict(zip(new, fit.carry(np.array([part.places[p] for p in new])).tolist()))})
    stations = {station for point in new for station, _, _ in sights.rays_to[point]}
    telling = (
        point
        for point in (*new, *stations)
        if point in trial.places
        and (sights.rays_from[point] or sights.rays_to[point] or not sights.ranges[point].keys() <= part.places.keys())
    )
    return sum(trial.evidence(point).cost(trial.places[point]) for point in islice(telling, MOST_TRIALS))
