"""Solving for the correlates, in steps, after Castro.

With B v + w = 0 and the observations' covariance Q, the correlates solve B Q Bᵀ k = -w, and v = Q Bᵀ k.
That is the partitioned solver's problem for the design matrix (B √Q)ᵀ, whose unknowns are the correlates.

Castro reduces the coefficients of a step by all earlier steps, B̄ = B - N₂₁ N₁₁⁻¹ B₁, so that its
corrections leave them satisfied. B̄ is dense, so it is never formed: solving the conditions so far with
zero misclosure for the earlier ones gives the same correlates and corrections.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy import sparse

from ...adjustment.options import Options, SigmaScale
from ...adjustment.precision.scaling import scales_of_unknowns
from ...adjustment.statistical_tests.critical_values import GlobalTest
from ...adjustment.statistical_tests.reliability import Reliability
from ...adjustment.weights.correlations import merged_by_group
from ...adjustment.weights.weight_matrix import Weights, scaled_rows
from ...errors import ConvergenceError, InputError
from ...network.network import Network
from ...progress import Progress
from ...remarks import listed
from ...solver.checks import Check, redundancy_check, require, sum_check
from ...solver.least_squares import LinearSystem, factorised, partition_for
from ...translation import tr
from .condition import Condition, linearised, rows_in

CONVERGED = 1e-7  # sigmas
MOST_ITERATIONS = 30


@dataclass(frozen=True)
class StepResult:
    number: int
    conditions: np.ndarray  # their indices
    misclosure: np.ndarray  # what the earlier steps left
    correlates: np.ndarray
    correction: np.ndarray  # for every observation
    weighted_squares: float


class Solver:
    def __init__(
        self,
        network: Network,
        conditions: Sequence[Condition],
        places: np.ndarray | None,
        rows: np.ndarray,
        values: np.ndarray,
        sigma: np.ndarray,
        progress: Progress,
    ) -> None:
        self.conditions, self.rows, self.values, self.progress = conditions, rows, values, progress
        self.is_measured = ~network.observations.exact[rows]  # a constraint is an observation with no variance
        self.weights = Weights.of(network, rows, np.where(self.is_measured, sigma, 1.0))
        self.whitened = self.residual = np.zeros(len(rows))
        self._iterate(places)

    def _iterate(self, places: np.ndarray | None) -> None:
        is_linear, blocks = all(condition.formula.is_linear for condition in self.conditions), None
        for _ in range(MOST_ITERATIONS):
            misclosure, b = self._linearise()
            self.scaled = scaled_rows(b.T.tocsr(), self.weights.sigma * self.is_measured)
            correlate = self.weights.correlate
            self.design = self.scaled if correlate is None else (correlate.T @ self.scaled).tocsr()
            self.misclosure = misclosure - b @ self.residual
            if blocks is None:
                self.observed_misclosure, group = misclosure, self.weights.group
                structure = rows_in(b).T.tocsr()
                incidence = structure if group is None else merged_by_group(structure, group)
                blocks = partition_for(incidence, np.arange(len(misclosure)), places, progress=self.progress)
            self.system = LinearSystem.of(self.design, blocks, self.progress)
            self._refuse_dependent()
            self.correlates = self.system.inverse_times(-self.misclosure, self.progress)
            before, self.whitened = self.whitened, self.design @ self.correlates
            self.residual = self.weights.unwhiten(self.whitened)
            limit = CONVERGED * max(1.0, np.abs(before).max()) + self._noise()
            if is_linear or np.abs(self.whitened - before).max() < limit:
                return
        worst = self.conditions[int(np.argmax(np.abs(misclosure) / self.system.stiffness()))]
        raise ConvergenceError(
            tr("{0}: the conditions cannot be met near the observed values. Check this one.", worst.name)
        )

    def _noise(self) -> float:
        """What rounding of the values themselves amounts to, in sigmas."""
        return 1e-13 * float(np.abs(self.values[self.rows] / self.weights.sigma).max())

    def _linearise(self) -> tuple[np.ndarray, sparse.csr_matrix]:
        adjusted = self.values.copy()
        adjusted[self.rows] += self.residual
        misclosure, b = linearised(self.conditions, adjusted, self.progress)
        return misclosure, b[:, self.rows]

    def _refuse_dependent(self) -> None:
        probe = self.system.probe(self.progress)
        if probe.is_singular:
            names = listed((self.conditions[index].name for index in np.flatnonzero(probe.involved())), "; ")
            raise InputError(
                tr(
                    "These conditions are dependent: one follows from the others, contradicts them, or says nothing "
                    "about any observation: {0}. Remove or correct one of them.",
                    names,
                )
            )

    def steps(self) -> tuple[StepResult, ...]:
        step_of = np.array([condition.step for condition in self.conditions])
        results, so_far = [], np.zeros(len(self.rows))
        for number in np.unique(step_of).tolist():
            included = np.flatnonzero(step_of <= number)
            design, is_own = self.design[:, included], step_of[included] == number
            system = self.system if len(included) == len(step_of) else factorised(design, self.progress)
            left = np.where(is_own, self.misclosure[included] + design.T @ so_far, 0.0)
            correlates = system.inverse_times(-left, self.progress)
            whitened, correction = design @ correlates, np.full(len(self.values), np.nan)
            correction[self.rows] = self.weights.unwhiten(whitened)
            so_far += whitened
            squares = float(whitened @ whitened)
            results.append(StepResult(number, included[is_own], left[is_own], correlates[is_own], correction, squares))
        return tuple(results)

    def precision(self) -> tuple[Reliability, np.ndarray]:
        """From Qvv = Q Bᵀ (B Q Bᵀ)⁻¹ B Q; also the share of its variance that each adjusted value keeps."""
        inverse, weights = self.system.inverse(self.progress), self.weights
        seen = redundancy = removed = inverse.row_products(self.scaled, progress=self.progress)
        own_weight = np.ones(len(seen))
        if weights.correlate is not None and weights.decorrelate is not None:
            spread = (weights.correlate @ self.design).tocsr()
            redundancy, removed = inverse.row_products(spread, self.scaled), inverse.row_products(spread)
            own_weight = (weights.decorrelate.T @ weights.decorrelate).diagonal()
        reliability = Reliability.from_shares(weights, self.residual, redundancy, seen, own_weight, self.is_measured)
        return reliability, np.maximum(1 - removed, 0.0)

    def scales(self, redundancy: np.ndarray, test: GlobalTest, options: Options) -> np.ndarray:
        """Of each row's precision. One that is in no condition is in no part that could have failed."""
        coupling, squares = self.design.tocsr(), self.residual * self.weights.weigh(self.residual)
        scales = scales_of_unknowns(lambda: coupling, len(self.conditions), squares, redundancy, test, options)
        alone = test.sigma0 if options.sigma_scale == SigmaScale.A_POSTERIORI else 1.0
        first = np.append(coupling.indices, 0)[coupling.indptr[:-1]]
        return np.where(np.diff(coupling.indptr) > 0, scales[first], alone)

    def checks(self, redundancy: np.ndarray) -> tuple[Check, ...]:
        squares = float(self.whitened @ self.whitened)
        left = np.abs(self._linearise()[0]) / self.system.stiffness()
        worst, apart = float(left.max()), abs(squares + self.correlates @ self.misclosure) / max(squares, 1.0)
        return require(
            [
                sum_check(self.system, self.progress),
                Check(tr("vᵀPv from the residuals and as -kᵀw"), apart, 1e-6),
                redundancy_check(redundancy, len(self.conditions)),
                Check(tr("Conditions recomputed from the adjusted values (sigmas)"), worst, 1e-4 + self._noise()),
            ]
        )
