"""One linear least-squares problem on the partitioned solver: v = A x + l, with vᵀv least.

The rows come already divided by their sigmas, so every weight is 1.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from ..progress import SILENT, Progress
from .cholesky import Factor, factorise
from .partition import Partition

# When a known solution comes back with a relative error above this, the matrix is singular, or so
# nearly singular that its inverse has no three good digits.
SINGULAR_ERROR = 1e-3


@dataclass(frozen=True)
class LinearSystem:
    design: sparse.csr_matrix
    factor: Factor

    @classmethod
    def of(cls, design: sparse.csr_matrix, blocks: Partition, progress: Progress = SILENT) -> LinearSystem:
        return cls(design, factorise(blocks, design.T.tocsr() @ design, progress))

    def solve(self, design: sparse.csr_matrix, misclosure: np.ndarray, progress: Progress) -> np.ndarray:
        """x for a `design` at or near the one factorised; iterating removes the difference."""
        return self.factor.solve(-(design.T @ misclosure), progress)

    def probe(self, progress: Progress = SILENT) -> Probe:
        """Solve for a solution known in advance.

        The size of a pivot cannot tell a singular matrix from a long traverse, but this can.
        """
        design = self.design
        stiffness = np.sqrt(np.bincount(design.indices, design.data**2, design.shape[1]))
        stiffness[stiffness == 0] = 1.0
        # Irregular, so that no movement of the network is missed, but the same in every run.
        known = np.random.default_rng(0).uniform(1, 2, len(stiffness)) / stiffness
        lost = self.factor.solve(design.T @ (design @ known), progress) - known
        return Probe(lost, np.abs(lost) * stiffness, self.factor.propped)


@dataclass(frozen=True)
class Probe:
    lost: np.ndarray  # for a singular matrix, a mixture of all the movements that no row resists
    relative: np.ndarray  # the same without units or signs
    propped: bool

    @property
    def error(self) -> float:
        return float(self.relative.max(initial=0.0))

    @property
    def is_singular(self) -> bool:
        return self.propped or not self.error <= SINGULAR_ERROR
