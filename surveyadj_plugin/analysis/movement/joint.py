"""The inverse of the differences' covariance, from adjusting both epochs together with shared coordinates.

Let the later epoch's coordinates be the earlier's plus b. Then the least vᵀPv of both is bᵀC⁻¹b, where
C⁻¹ = KᵀK - KᵀA N⁻¹ AᵀK for the joint design A, its normal matrix N, and K, the later epoch's columns of those
coordinates. Each epoch keeps its anchors, so this C is in a datum of its own.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from ...adjustment.solution.normal_equations import TOO_SLENDER
from ...network.observations import NONE
from ...progress import Progress
from ...solver.cholesky import factorise
from ...solver.least_squares import Carried, LinearSystem, partition_for
from ...solver.memory import refuse_too_large
from ...solver.products import solved_for
from ..elimination.rounds import reduced_between
from .covariance import Covariance, Epoch


@dataclass(frozen=True)
class Joint:
    system: LinearSystem
    design: sparse.csr_matrix  # A
    split: sparse.csr_matrix  # K
    direct: sparse.csr_matrix  # KᵀK
    coupling: sparse.csr_matrix  # KᵀA, and then the constraints' rows of K, which meet their multipliers

    @classmethod
    def of(cls, covariance: Covariance, progress: Progress) -> Joint | None:
        """None where the joint equations have too few digits, or none: both epochs hold a difference exactly."""
        earlier, later = covariance.epochs
        (first, second), shared = (_design(own) for own in covariance.epochs), earlier.unknowns[covariance.rows]
        is_own = np.ones(second.shape[1], bool)
        is_own[later.unknowns[covariance.rows]] = False
        column = np.cumsum(is_own) - 1 + first.shape[1]
        column[later.unknowns[covariance.rows]] = shared
        count, above = first.shape[1] + int(is_own.sum()), sparse.csr_matrix((first.shape[0], len(shared)))
        first.resize(first.shape[0], count)
        moved = sparse.csr_matrix((second.data, column[second.indices], second.indptr), (second.shape[0], count))
        design = sparse.vstack([first, moved], format="csr")
        split = sparse.vstack([above, second[:, later.unknowns[covariance.rows]]], format="csr")
        held = [own.adjustment.solution.problem.constraints for own in covariance.epochs]
        carried = Carried.constraints(np.concatenate([held[0], first.shape[0] + held[1]]))
        options = earlier.adjustment.options
        blocks = partition_for(
            design,
            *_nodes(earlier, later, is_own),
            carried=design[carried.rows],
            block_size=2 * options.block_size,  # as many points as in one epoch's block, or a few more
            progress=progress,
        )
        if options.factoriser is factorise:
            refuse_too_large(blocks, options.memory_limit)
        system: LinearSystem | None = LinearSystem.of(design, blocks, progress, carried, options.factoriser)
        if system is not None and ((probe := system.probe(progress)).is_singular or probe.error > TOO_SLENDER):
            system = LinearSystem.slender(design, blocks, progress, carried, options.factoriser)
            system = None if system is None or system.probe(progress).is_singular else system
        across = split.T.tocsr()
        coupling = sparse.hstack([across @ design, across[:, carried.rows]], format="csr")
        return None if system is None else cls(system, design, split, across @ split, coupling)

    def times(self, columns: np.ndarray, progress: Progress) -> np.ndarray:
        solved = solved_for(self.system, self.coupling.T @ columns, progress)
        return np.asarray(self.direct @ columns - self.coupling @ solved)

    def between(self, first: np.ndarray, second: np.ndarray | None, progress: Progress) -> np.ndarray:
        return reduced_between(self.direct, self.coupling, self.system, first, second, progress)

    def random_pulls(self, count: int, chance: np.random.Generator, progress: Progress) -> np.ndarray:
        """Columns whose covariance is C⁻¹: those of observations that are nothing but noise."""
        design = self.design
        noise = 2.0 * chance.integers(0, 2, (design.shape[0], count), np.int8) - 1
        noise[self.system.carried.rows] = 0.0
        right = np.pad(design.T @ noise, ((0, len(self.system.carried)), (0, 0)))
        return np.asarray(self.split.T @ noise - self.coupling @ solved_for(self.system, right, progress))


def _design(epoch: Epoch) -> sparse.csr_matrix:
    """Weighted and anchored, for unknowns that are scaled and turned as the differences are."""
    state = epoch.adjustment.solution.factorised
    rows, count = state.design.shape
    anchors = state.system.design[rows : rows + state.datum.defect]
    design = sparse.vstack([state.weights.whiten_rows(state.design), anchors], format="csr")
    is_other = np.ones(count)
    is_other[epoch.unknowns] = 0.0
    chosen = sparse.identity(count, format="csr")[epoch.unknowns]
    to_its_own = sparse.diags(is_other) + chosen.T @ sparse.diags(1 / epoch.scale) @ epoch.rotation.T @ chosen
    return design @ to_its_own.tocsr()


def _nodes(earlier: Epoch, later: Epoch, is_own: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The point of each joint unknown, and the points' places. The instruments' constants share one, with no place."""
    solutions = [own.adjustment.solution for own in (earlier, later)]
    first, second = (own.model for own in solutions)
    there = first.point_count + np.arange(second.point_count)
    there[second.point[later.unknowns]] = first.point[earlier.unknowns]
    nowhere = first.point_count + second.point_count
    node = np.concatenate([first.point, np.append(there, NONE)[second.point[is_own]]])
    places = np.vstack([*(own.coordinates[:, :2] for own in solutions), [np.nan, np.nan]])
    return np.where(node == NONE, nowhere, node), places
