"""One id for two points. Each was shot once, and the two shots cannot be reconciled."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace
from itertools import count

import numpy as np

from ....adjustment.results.findings import Cause, Mistake
from ....network.kinds.catalogue import DISTANCES, HORIZONTAL_ANGLES
from ....network.network import Network
from ....network.observations import NONE
from ....network.points import Points
from ....translation import tr
from ..likelihood import fits
from .trials import FAR_OFF, Trials

APART = 0.5  # metres in plan. Nearer than that, it is one mark that was badly measured
MOST_NAMED = 10


def of_shared_ids(trials: Trials) -> Iterator[Cause]:
    """Every point that has just two shots is split on trial. Then only those that fell apart are, to see the fit."""
    network, twice = trials.network, _shot_twice(trials.network)
    solution = trials.solved(_split(network, twice)) if twice else None
    if solution is None:
        return
    gaps = np.hypot(*(solution.coordinates[list(twice), :2] - solution.coordinates[len(network.points) :, :2]).T)
    apart = {point: gap for point, gap in zip(twice, gaps.tolist()) if gap > APART}
    if not 0 < len(apart) <= MOST_NAMED:
        return
    solution = trials.solved(_split(network, {point: twice[point] for point in apart}))
    if solution is None or (solution.dof and not fits(solution.squares / FAR_OFF**2, solution.dof)):
        return
    for point, gap in apart.items():
        others = _split(network, {own: twice[own] for own in apart if own != point})
        if not _is_one_reading(trials, others, twice[point], solution.squares):
            yield _cause(network, point, twice[point], gap)


def _shot_twice(network: Network) -> dict[int, list[np.ndarray]]:
    """For each new point that is nothing but the target of two whole shots: the rows of each, the earlier first."""
    own = network.observations
    rows = np.flatnonzero(own.enabled & (own.target != NONE))
    is_open = ~network.points.fix.any(axis=1)
    is_open[own.station[own.enabled]] = False
    is_open[own.backsight[own.enabled & (own.backsight != NONE)]] = False
    is_angle, is_length = own.of_kind(*HORIZONTAL_ANGLES), own.of_kind(*DISTANCES)
    is_open &= np.bincount(own.target[rows[is_length[rows]]], minlength=len(is_open)) >= 2
    rows = rows[is_open[own.target[rows]]]
    rows = rows[np.argsort(own.target[rows], kind="stable")]
    points, starts = np.unique(own.target[rows], return_index=True)
    found = {}
    for point, its_rows in zip(points.tolist(), np.split(rows, starts[1:])):
        is_first = own.station[its_rows] == own.station[its_rows[0]]
        if is_first.all():  # from one station, the first reading of each kind is the one shot
            is_first = np.isin(np.arange(len(its_rows)), np.unique(own.kind[its_rows], return_index=True)[1])
            if 2 * is_first.sum() != len(its_rows):
                continue
        shots = [its_rows[is_first], its_rows[~is_first]]
        if all(is_angle[shot].any() and is_length[shot].any() and not np.ptp(own.station[shot]) for shot in shots):
            found[point] = shots
    return found


def _split(network: Network, shots: dict[int, list[np.ndarray]]) -> Network:
    """Each later shot gets a point of its own, such as `12 (2)`. Neither keeps approximate coordinates."""
    points, originals = network.points, list(shots)
    ids, target = dict.fromkeys(points.ids.tolist()), network.observations.target.copy()
    for point, (_, later) in shots.items():
        target[later] = len(ids)
        ids[next(name for number in count(2) if (name := f"{points.ids[point]} ({number})") not in ids)] = None
    each = np.append(np.arange(len(points)), originals).astype(np.intp)
    columns = {name: None if own is None else own[each] for name, own in vars(points).items()}
    is_kept = ~np.isin(each, originals)[:, None]
    columns.update(
        ids=np.array(list(ids), object),
        coordinates=np.where(is_kept, points.coordinates[each], np.nan),
        datum=points.datum[each] & is_kept,
    )
    observations = replace(network.observations, target=target)
    return replace(network, points=Points(**columns), observations=observations, start=None)  # type: ignore[arg-type]


def _is_one_reading(trials: Trials, network: Network, shots: list[np.ndarray], squares_apart: float) -> bool:
    """The shots meet without one of their readings, so that one was mistyped."""
    kinds = network.observations.kind
    for reading in (shot[kinds[shot] == kind] for shot in shots for kind in np.unique(kinds[shot])):
        solution = trials.solved(network.changed(reading, enabled=False))
        if solution is not None and fits((solution.squares - squares_apart) / FAR_OFF**2, len(shots[0])):
            return True
    return False


def _cause(network: Network, point: int, shots: list[np.ndarray], gap: float) -> Cause:
    ids, stations = network.points.ids, network.observations.station
    words = tr(
        "{point} is shot from {0} ({1}) and from {2} ({3}), and the two places are {gap_m:.1f} m{4} apart. If they "
        "are two points, give one another id. If not, check both shots.",
        *(part for rows in shots for part in (ids[stations[rows[0]]], network.where(int(rows[0])))),
        network.frame.also_in_feet(gap),
        point=network.points.named(np.array([point])),
        gap_m=gap,
    )
    return Cause(Mistake.SHARED_ID, words, tuple(shots[1].tolist()), _split(network, {point: shots}))
