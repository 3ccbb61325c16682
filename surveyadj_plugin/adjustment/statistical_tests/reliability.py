"""How well each observation is checked by the others, with or without correlations."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from ...progress import Progress
from ...solver.inverse import SelectedInverse
from ..precision.cofactors import Cofactors
from ..solution.gauss_newton import Solution
from ..weights.weight_matrix import Weights
from .critical_values import UNCHECKED_BELOW


@dataclass(frozen=True)
class Reliability:
    """For the model's rows. Where a row is unchecked, `w` and `bias_sd` are NaN."""

    redundancy: np.ndarray  # the diagonal of Qvv P
    w: np.ndarray  # (P v)ᵢ / √(P Qvv P)ᵢᵢ, which without correlations is v / (sigma √r)
    bias_sd: np.ndarray  # 1 / √(P Qvv P)ᵢᵢ: how precisely an error in this row alone is estimated

    @classmethod
    def of(cls, solution: Solution, cofactors: Cofactors, progress: Progress) -> Reliability:
        state, inverse = solution.factorised, cofactors.anchored
        weights, observations = state.weights, solution.model.observations
        is_tested = observations.enabled & ~observations.exact
        scaled = weights.scale_rows(state.design)
        if weights.decorrelate is None:
            redundancy = _of_independent_rows(solution, cofactors, scaled, progress)
            own_weight, seen = np.ones(len(redundancy)), redundancy
        else:
            # In units of each row's sigma. A correlated row's redundancy may lie outside 0 to 1.
            weight = (weights.decorrelate.T @ weights.decorrelate).tocsr()
            weighted, own_weight = weight @ scaled, weight.diagonal()
            redundancy = 1 - inverse.row_products(scaled, weighted, progress)
            seen = own_weight - inverse.row_products(weighted, progress=progress)
            if solution.problem.is_simultaneous:
                is_alone = np.diff(weight.indptr) == 1
                redundancy[is_alone] = seen[is_alone] = _of_carried_rows(solution, inverse)[is_alone]
        return cls.from_shares(weights, solution.residual, redundancy, seen, own_weight, is_tested)

    @classmethod
    def from_shares(
        cls,
        weights: Weights,
        residual: np.ndarray,
        redundancy: np.ndarray,
        seen: np.ndarray,
        own_weight: np.ndarray,
        is_tested: np.ndarray,
    ) -> Reliability:
        """`seen` and `own_weight` are the diagonals of P Qvv P and of P, times sigma²."""
        is_checked = (seen >= UNCHECKED_BELOW * own_weight) & is_tested
        bias_sd = weights.sigma / np.sqrt(np.where(is_checked, seen, np.nan))
        return cls(np.where(is_tested, redundancy, 0.0), weights.weigh(residual) * bias_sd, bias_sd)


def _of_independent_rows(
    solution: Solution, cofactors: Cofactors, scaled: sparse.csr_matrix, progress: Progress
) -> np.ndarray:
    """1 - a Q aᵀ."""
    if solution.problem.is_simultaneous:
        return _of_carried_rows(solution, cofactors.anchored)
    if solution.problem.is_slender:  # the bending is large, and keeps its digits only when it is squared last
        return 1 - cofactors.anchored.row_products(scaled, progress=progress)
    terms = scaled.data * cofactors.anchored_shifts(progress).data
    return 1 - sparse.csr_matrix((terms, scaled.indices, scaled.indptr), scaled.shape) @ np.ones(scaled.shape[1])


def _of_carried_rows(solution: Solution, inverse: SelectedInverse) -> np.ndarray:
    """The simultaneous system holds the same on its diagonal, with no digits lost to a precise row."""
    system = solution.factorised.system
    multipliers = system.unknown_count + np.arange(len(system.carried))
    return system.carried.redundancy(inverse.at(multipliers, multipliers))
