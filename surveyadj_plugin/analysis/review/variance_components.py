"""Variance components by type and instrument: each group's share of vᵀPv over its share of the redundancy."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ...adjustment.plain import plain_adjustment
from ...adjustment.results.adjustment import Adjustment
from ...adjustment.results.findings import VarianceComponent
from ...network.network import Network
from ...progress import Progress

LEAST_REDUNDANCY = 3.0  # with less, a factor is uncertain by more than 40 %
LEAST_FACTOR = 0.01  # a group that fits perfectly must not take over the network
SETTLED = 0.005
MOST_ITERATIONS = 30


def shares(adjustment: Adjustment) -> tuple[np.ndarray, np.ndarray]:
    """Each of the model's rows' share of vᵀPv, and of the degrees of freedom."""
    solution = adjustment.solution
    squares = solution.residual * solution.factorised.weights.weigh(solution.residual)
    redundancy = np.nan_to_num(adjustment.observations.redundancy[solution.model.rows])
    return squares * ~solution.model.observations.exact, redundancy


def components(adjustment: Adjustment) -> tuple[VarianceComponent, ...]:
    solution = adjustment.solution
    observations, rows = solution.model.observations, solution.model.rows
    counts = observations.enabled & ~observations.exact
    squares = shares(adjustment)[0]
    instruments = len(adjustment.network.instruments)
    group = observations.kind.astype(np.intp) * instruments + observations.instrument
    found = []
    for key in np.flatnonzero(np.bincount(group[counts])).tolist():
        own = counts & (group == key)
        redundancy = float(adjustment.observations.redundancy[rows[own]].sum())
        factor = np.sqrt(max(squares[own].sum(), 0.0) / redundancy) if redundancy >= LEAST_REDUNDANCY else np.nan
        found.append(VarianceComponent(key // instruments, key % instruments, rows[own], redundancy, float(factor)))
    return tuple(found)


def balanced(adjustment: Adjustment, progress: Progress) -> tuple[np.ndarray, bool]:
    """The factor for each row's sigma at which every group's own factor is 1, and whether that was reached."""
    network, observations = adjustment.network, adjustment.network.observations
    known, factors = adjustment.points.coordinates, np.ones(len(observations))
    given_sigma = sigmas_used(adjustment)
    for iteration in range(MOST_ITERATIONS):
        before = factors.copy()
        for component in components(adjustment):
            own = (observations.kind == component.kind) & (observations.instrument == component.instrument)
            factors[own] = np.maximum(factors[own] * np.nan_to_num(component.factor, nan=1.0), LEAST_FACTOR)
        if np.abs(factors / before - 1).max() < SETTLED:
            return factors, True
        span = progress.part(1 - 0.7**iteration, 1 - 0.7 ** (iteration + 1))
        adjustment = plain_adjustment(rescaled(network, given_sigma, factors), adjustment.options, span, known)
    return factors, False


def sigmas_used(adjustment: Adjustment) -> np.ndarray:
    used = adjustment.observations.sigma
    return np.where(np.isnan(used), adjustment.network.observations.sigma, used)


def rescaled(network: Network, sigma: np.ndarray, factors: np.ndarray) -> Network:
    """The correlations stay as they were."""
    old = network.covariances
    covariances = replace(old, value=old.value * factors[old.first] * factors[old.second])
    return replace(network, observations=replace(network.observations, sigma=sigma * factors), covariances=covariances)
