"""Points that only slope distances reach: trilateration in space."""

from __future__ import annotations

from collections import defaultdict, deque
from itertools import combinations, islice

import numpy as np

from ...network.kinds.traits import Clue
from ...network.observations import Observations
from ...progress import Progress
from .loci import DECISIVE, DISTINCT, OUTLIER

MOST_TRIPLES = 20


def place_on_spheres(
    observations: Observations, coordinates: np.ndarray, progress: Progress
) -> tuple[np.ndarray, set[int]]:
    """The coordinates with what could be added, and the points that have two equally good places."""
    coordinates = coordinates.copy()
    is_placed = np.isfinite(coordinates).all(axis=1)
    rows = observations.gives(Clue.SLOPE_LENGTH) & ~(is_placed[observations.station] & is_placed[observations.target])
    sights = observations.take(rows)
    spheres: dict[int, list[tuple[int, float, float]]] = defaultdict(list)  # other end, its lift, radius
    lifts = (sights.target_h - sights.inst_h).tolist()
    stations, targets, radii = sights.station.tolist(), sights.target.tolist(), sights.value.tolist()
    for station, target, lift, radius in zip(stations, targets, lifts, radii):
        spheres[station].append((target, lift, radius))
        spheres[target].append((station, -lift, radius))
    queue, ambiguous = deque(spheres), set()
    while queue:
        progress.check()
        point = queue.popleft()
        around = [
            (*(coordinates[end] + [0, 0, lift]), radius) for end, lift, radius in spheres[point] if is_placed[end]
        ]
        if is_placed[point] or not around:
            continue
        places = _best_places(np.array(around), coordinates[point])
        if len(places) == 1:
            coordinates[point] = np.where(np.isnan(coordinates[point]), places[0], coordinates[point])
            is_placed[point] = True
            queue.extend(end for end, _, _ in spheres[point])
        elif places:
            ambiguous.add(point)
    return coordinates, {point for point in ambiguous if not is_placed[point]}


def _best_places(spheres: np.ndarray, known: np.ndarray) -> list[np.ndarray]:
    centres, radii = spheres[:, :3], spheres[:, 3]
    if np.isfinite(known[0]):
        rises = np.sqrt(np.maximum(radii**2 - ((centres[:, :2] - known[:2]) ** 2).sum(axis=1), 0.0))
        places = [np.append(known[:2], height) for height in (*(centres[:, 2] + rises), *(centres[:, 2] - rises))]
    else:
        triples = map(list, islice(combinations(range(len(radii)), 3), MOST_TRIPLES))
        places = [place for rows in triples for place in _three_spheres(centres[rows], radii[rows])]
    if not places:
        return []
    costs = [np.minimum(np.abs(np.linalg.norm(centres - place, axis=1) / radii - 1), OUTLIER).sum() for place in places]
    best = places[int(np.argmin(costs))]
    # Two heights that differ at all are two solutions: the distances have no slope between them to settle it.
    apart = DISTINCT / 10 * radii.min()
    close_in_cost = (place for place, cost in zip(places, costs) if cost < 3 * min(costs) + DECISIVE / 10)
    return [best, *islice((place for place in close_in_cost if np.linalg.norm(place - best) > apart), 1)]


def _three_spheres(centres: np.ndarray, radii: np.ndarray) -> list[np.ndarray]:
    sides = centres[1:] - centres[0]
    normal = np.cross(sides[0], sides[1])
    if np.linalg.norm(normal) <= 1e-6 * (sides**2).sum():
        return []
    right = np.append((radii[0] ** 2 - radii[1:] ** 2 + (sides**2).sum(axis=1)) / 2, 0.0)
    foot = np.linalg.solve(np.vstack([sides, normal]), right)
    offset = normal / np.linalg.norm(normal) * np.sqrt(max(radii[0] ** 2 - foot @ foot, 0.0))
    return [centres[0] + foot + offset, centres[0] + foot - offset]
