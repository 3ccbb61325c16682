"""Earth-centred baselines must add up: around a loop, and between points whose positions are known."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Callable

import numpy as np

from ...network.kinds.catalogue import EARTH_CENTRED, EARTH_POSITIONS
from ...network.network import Network
from ...network.observations import NONE
from ...network.triples import together
from ...progress import Progress
from ...translation import tr
from .condition import Condition, Sort
from .formula import Formula
from .grammar import LENGTH
from .loops import Graph, backwards


def baseline_conditions(
    network: Network,
    rows: np.ndarray,
    held: np.ndarray,
    step: int,
    route: Callable[[list[int]], str],
    progress: Progress,
) -> Iterator[Condition]:
    """One for each of X, Y and Z. An observed position is a baseline from the earth's centre."""
    own, centre = network.observations.take(rows), len(network.points)
    triples = np.vstack([together(own, kinds) for kinds in (EARTH_CENTRED, EARTH_POSITIONS)])
    triples = triples[(triples != NONE).all(axis=1)]
    if not len(triples):
        return
    station, target, values = own.station[triples[:, 0]], own.target[triples[:, 0]], own.value[triples]
    ends = np.where(target == NONE, [np.full(len(station), centre), station], [station, target])
    lengths = np.where(target == NONE, 1.0, np.linalg.norm(values, axis=1) + 1.0)
    graph = Graph(list(zip(*ends.tolist())), lengths.tolist())
    known, edges = _known(network, held), rows[triples].tolist()
    for sort, walks in ((Sort.LOOP, graph.loops(progress)), (Sort.LINE, graph.lines(known))):
        for walk in walks:
            if sum(sign for _, sign in walk) < 0:
                walk = backwards(walk)
            nodes = graph.nodes(walk)
            points = [node for node in nodes if node != centre]
            span = known[nodes[-1]] - known[nodes[0]] if sort == Sort.LINE else np.zeros(3)
            words = tr("baseline loop {0}", route(points)) if sort == Sort.LOOP else tr("baselines {0}", route(points))
            legs = tuple(zip(points, points[1:]))
            for axis, letter in enumerate("XYZ"):
                formula = Formula()
                terms = [(sign, formula.observation(edges[edge][axis])) for edge, sign in walk]
                formula.linear(terms, -float(span[axis]))
                yield Condition(formula, LENGTH, step, f"{words}, {letter}", sort=sort, legs=legs)


def _known(network: Network, held: np.ndarray) -> dict[int, np.ndarray]:
    """Of the points that are held in full, and of the earth's centre."""
    points, known = np.flatnonzero(held.all(axis=1)), {len(network.points): np.zeros(3)}
    if len(points) and network.frame.projection is not None:
        earth = network.on_earth(network.points.coordinates)
        points = points[earth.among[points]]
        # Only their differences are turned, about the first.
        places = earth.xyz[points[:1]] + earth.baselines(points[:1].repeat(len(points)), points)
        known.update(zip(points.tolist(), places))
    return known
