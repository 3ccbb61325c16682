"""How well each observation is checked by the others, with or without correlations."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..progress import Progress
from .cofactors import Cofactors
from .iteration import Solution
from .statistics import UNCHECKED_BELOW


@dataclass(frozen=True)
class Reliability:
    """For the model's rows. Where a row is unchecked, `w` and `bias_sd` are NaN."""

    redundancy: np.ndarray  # the diagonal of Qvv P
    w: np.ndarray  # (P v)ᵢ / √(P Qvv P)ᵢᵢ, which without correlations is v / (sigma √r)
    bias_sd: np.ndarray  # 1 / √(P Qvv P)ᵢᵢ: how precisely an error in this row alone is estimated

    @classmethod
    def of(cls, solution: Solution, cofactors: Cofactors, progress: Progress) -> Reliability:
        state, inverse = solution.factorised, cofactors.anchored
        weights, is_exact = state.weights, solution.model.observations.exact
        scaled = weights.scale_rows(state.design)
        if weights.decorrelate is None:
            redundancy = np.clip(1 - inverse.row_products(scaled, progress=progress), 0.0, 1.0)
            own_weight, seen = np.ones(len(redundancy)), redundancy
        else:
            # In units of each row's sigma. A correlated row's redundancy may lie outside 0 to 1.
            weight = (weights.decorrelate.T @ weights.decorrelate).tocsr()
            weighted, own_weight = weight @ scaled, weight.diagonal()
            redundancy = 1 - inverse.row_products(scaled, weighted, progress)
            seen = own_weight - inverse.row_products(weighted, progress=progress)
        is_checked = (seen >= UNCHECKED_BELOW * own_weight) & ~is_exact
        bias_sd = weights.sigma / np.sqrt(np.where(is_checked, seen, np.nan))
        return cls(np.where(is_exact, 0.0, redundancy), weights.weigh(solution.residual) * bias_sd, bias_sd)
