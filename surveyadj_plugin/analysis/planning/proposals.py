"""The few further sights that bring a plan closest to its tolerance, chosen one at a time.

Rows A with the variances Σ lower the cofactors by Q Aᵀ (Σ + A Q Aᵀ)⁻¹ A Q, so a sight is tried by solves
alone. The best one is the one that leaves the least sum of the points' squared excess over the tolerance.
"""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np
from scipy import sparse

from ...adjustment.precision.ellipses import Ellipses
from ...network.kinds.catalogue import AXIS_MASKS, DISTANCES, LEVELLING, ORIENTED, VERTICAL_ANGLES
from ...network.nearest import search_tree
from ...network.network import Network
from ...network.observations import NONE, Observations, concatenate
from ...progress import SILENT, Progress
from ..prediction import Prediction
from .plan import Plan, confidence_size, plan

PROPOSED_KINDS = (*ORIENTED, *DISTANCES, *VERTICAL_ANGLES, *LEVELLING)
MOST_NEIGHBOURS = 60  # of one point, nearest first
MOST_TRIED = 300  # sights in one round: those that bear most on the weakest points
WEAKEST_POINTS = 5
LEAST_GAIN = 0.005  # of the excess that is left


@dataclass(frozen=True)
class Proposal:
    rows: Observations  # of one sight
    like: np.ndarray  # for each, the plan's row whose setup, sigma and unit it takes
    largest_size: float  # of any point, with this sight and those before it
    failing: int  # points, likewise


def propose(given: Plan, most: int, reach: float, progress: Progress = SILENT) -> list[Proposal]:
    """`reach` is the longest sight in metres; 0 takes one and a half times the plan's longest."""
    proposals: list[Proposal] = []
    if not most or not (given.size > given.tolerance).any():
        return proposals
    current, (candidates, sight, like) = given, _candidates(given, reach)
    while len(proposals) < most and len(sight) and (current.size > current.tolerance).any():
        span = progress.part(len(proposals) / most, (len(proposals) + 1) / most)
        is_best = sight == _best(current, candidates, sight, span.part(0.0, 0.5))
        if not is_best.any():
            break
        network = _extended(current.adjustment.network, candidates.take(is_best))
        current = plan(network, given.adjustment.options, given.tolerance, span.part(0.5, 1.0))
        size, failing = float(current.size[current.weakest]), int(current.failing.sum())
        proposals.append(Proposal(candidates.take(is_best), like[is_best], size, failing))
        candidates, sight, like = candidates.take(~is_best), sight[~is_best], like[~is_best]
    return proposals


def _extended(network: Network, rows: Observations) -> Network:
    return replace(network, observations=concatenate([network.observations, rows]))


def _candidates(given: Plan, reach: float) -> tuple[Observations, np.ndarray, np.ndarray]:
    """Rows of the plan's own kinds along lines that it lacks; each row's sight; and the row that it is like."""
    adjustment, observations = given.adjustment, given.adjustment.network.observations
    places, count = adjustment.points.coordinates[:, :2], len(adjustment.network.points)
    is_determined = adjustment.points.determined
    points = np.flatnonzero(np.isfinite(places).all(axis=1) & is_determined.any(axis=1))
    measured = np.flatnonzero(np.isfinite(adjustment.observations.sigma) & (observations.target != NONE))
    lines = np.column_stack([observations.station, observations.target])[measured]
    reach = reach or 1.5 * np.nan_to_num(np.hypot(*np.subtract(*places[lines.T]).T)).max(initial=0.0)
    ends = np.zeros((0, 2), np.intp)
    if len(points):
        lengths, near = search_tree(places[points]).query(places[points], MOST_NEIGHBOURS, distance_upper_bound=reach)
        start, rank = np.nonzero(np.isfinite(lengths) & (lengths > 0))
        ends = np.sort(points[np.column_stack([start, near[start, rank]])], axis=1)
    ends = np.column_stack(np.divmod(np.unique(ends @ [count, 1]), count))
    parts, sights, likes = [observations.take(slice(0))], [np.zeros(0, np.intp)], [np.zeros(0, np.intp)]
    for kind in PROPOSED_KINDS:
        rows = measured[observations.kind[measured] == kind]
        if not len(rows):
            continue
        has = np.sort(np.column_stack([observations.station, observations.target])[rows], axis=1) @ [count, 1]
        is_open = is_determined[ends][:, :, AXIS_MASKS[kind]].all(axis=(1, 2)) & ~np.isin(ends @ [count, 1], has)
        typical = rows[np.argsort(adjustment.observations.sigma[rows])[len(rows) // 2]]
        for station, target in (ends.T, ends.T[::-1]) if kind in ORIENTED else (ends.T,):
            like = np.full(count, NONE if kind in ORIENTED else typical)
            if kind in ORIENTED:  # joins a setup that is planned there
                like[observations.station[rows]] = rows
            sight = np.flatnonzero(is_open & (like[station] != NONE))
            length = np.hypot(*(places[target[sight]] - places[station[sight]]).T)
            own = replace(observations.take(like[station[sight]]), station=station[sight], target=target[sight])
            value, no_height = length * (kind in DISTANCES), np.zeros(len(length))
            own = replace(own, value=value, length=length, inst_h=no_height, target_h=no_height)
            parts, sights, likes = [*parts, own], [*sights, sight], [*likes, like[station[sight]]]
    return concatenate(parts), np.concatenate(sights), np.concatenate(likes)


def _best(current: Plan, candidates: Observations, sight: np.ndarray, progress: Progress) -> int:
    """NONE if no sight is worth its trouble."""
    adjustment, cofactors = current.adjustment, current.adjustment.cofactors
    rows = len(adjustment.network.observations) + np.arange(len(candidates))
    predicted = Prediction(adjustment, rows, _extended(adjustment.network, candidates))
    design = (sparse.diags(1 / predicted.sigma) @ predicted.design).tocsr()
    unknowns = adjustment.solution.model.coordinate_unknowns
    weak = unknowns[np.argsort(-np.nan_to_num(current.size))[:WEAKEST_POINTS]].ravel()
    bearing_on_weak = np.bincount(sight, ((design @ cofactors.columns(weak[weak != NONE])) ** 2).sum(axis=1))
    is_failing = current.size > current.tolerance
    variances, covariance = (figures[is_failing] for figures in cofactors.of_points())
    best, least = NONE, (1 - LEAST_GAIN) * ((current.size[is_failing] - current.tolerance) ** 2).sum()
    tried = np.argsort(-bearing_on_weak, kind="stable")[:MOST_TRIED]
    for some in progress.checked(np.array_split(tried, 1 + len(tried) // 30), 1):
        own = np.flatnonzero(np.isin(sight, some))
        pulls = cofactors.times(design[own].T.toarray())
        among, at_points = design[own] @ pulls, np.vstack([pulls, np.zeros(len(own))])[unknowns[is_failing]]
        for candidate in some:
            mine = np.flatnonzero(sight[own] == candidate)
            gain = at_points[:, :, mine] @ np.linalg.inv(np.eye(len(mine)) + among[np.ix_(mine, mine)])
            east, north, height = np.maximum(variances - (gain * at_points[:, :, mine]).sum(axis=2), 0.0).T
            both = covariance - (gain[:, 0] * at_points[:, 1, mine]).sum(axis=1)
            size = confidence_size(adjustment, Ellipses.of(east, north, both), np.sqrt(height))
            # A little of the size itself decides between sights that all close the gap.
            excess = (np.maximum(size - current.tolerance, 0.0) ** 2 + 1e-12 * size**2).sum()
            best, least = (int(candidate), excess) if excess < least else (best, least)
    return best
