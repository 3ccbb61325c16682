"""One linear least-squares problem on the partitioned solver: v = A x + l, with vᵀv least.

The rows come already divided by their sigmas, so every weight is 1. Usually the matrix is the normal
matrix N = AᵀA. Some rows may instead be *carried* by multipliers k, in the augmented matrix

    | N   Bᵀ | | x |     | Aᵀ l |
    | B  -D  | | k | = - |  l_B |

A carried row keeps a share θ of its weight inside N, which keeps N positive definite, so that the
blocks need no pivoting; B is that row times √θ. The multiplier carries the rest, with D = θ / (1 - θ).
An exact constraint has D = 0, and then its weight inside N has no effect on the solution.
"""

from __future__ import annotations

from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Callable

import numpy as np
from scipy import sparse

from ..progress import SILENT, Progress
from .cholesky import Factor, Factoriser, factorise
from .inverse import SelectedInverse, selected_inverse
from .partition import DEFAULT_BLOCK_SIZE, Partition, partition
from .slender import bending_modes, props_for

# When a known solution comes back with a relative error above this, the matrix is singular, or so
# nearly singular that its inverse has no three good digits.
SINGULAR_ERROR = 1e-3


@dataclass(frozen=True)
class Carried:
    rows: np.ndarray = field(default_factory=lambda: np.zeros(0, np.intp))
    share: np.ndarray = field(default_factory=lambda: np.zeros(0))  # θ
    give: np.ndarray = field(default_factory=lambda: np.zeros(0))  # D

    @classmethod
    def constraints(cls, rows: np.ndarray) -> Carried:
        return cls(rows, np.ones(len(rows)), np.zeros(len(rows)))

    @classmethod
    def all_rows(cls, stiffness: np.ndarray, is_exact: np.ndarray) -> Carried:
        """Inside N each row keeps the geometric mean of its own weight and the least of all.

        Weights that span 10²ⁿ then span 10ⁿ in N and 10ⁿ in D, which halves the digits lost.
        """
        least = stiffness[stiffness > 0].min(initial=np.inf)
        share = 0.5 * np.divide(least, stiffness, out=np.ones(len(stiffness)), where=stiffness > 0)
        return cls(
            np.arange(len(stiffness)), np.where(is_exact, 1.0, share), np.where(is_exact, 0.0, share / (1 - share))
        )

    def __len__(self) -> int:
        return len(self.rows)

    def residuals(self, multipliers: np.ndarray) -> np.ndarray:
        """Straight from the multipliers, where A x + l would lose a precise row's digits."""
        return self.give * multipliers / np.sqrt(self.share)

    def redundancy(self, inverse_diagonal: np.ndarray) -> np.ndarray:
        """From the multipliers' own block of the inverse, -1/D + B Qxx Bᵀ/D²."""
        return -self.give - self.give**2 * inverse_diagonal / self.share

    def scale(self, row_count: int) -> np.ndarray:
        """√θ for every row."""
        factors = np.ones(row_count)
        factors[self.rows] = np.sqrt(self.share)
        return factors


def partition_for(
    incidence: sparse.csr_matrix,
    node: np.ndarray,
    positions: np.ndarray | None = None,
    *,
    carried: sparse.csr_matrix | None = None,
    block_size: int = DEFAULT_BLOCK_SIZE,
    progress: Progress = SILENT,
) -> Partition:
    """`incidence` has an entry wherever A may be non-zero, and `carried` wherever B may."""
    if positions is None:
        positions = np.zeros((int(node.max(initial=0)) + 1, 2))
    multipliers = 0 if carried is None else carried.shape[0]
    pattern = pattern_of(incidence, carried)
    return partition(pattern, node, positions, multipliers=multipliers, block_size=block_size, progress=progress)


def pattern_of(incidence: sparse.csr_matrix, carried: sparse.csr_matrix | None) -> sparse.csr_matrix:
    ones = sparse.csr_matrix((np.ones(incidence.nnz, bool), incidence.indices, incidence.indptr), incidence.shape)
    pattern = ones.T.tocsr() @ ones
    if carried is None or not carried.shape[0]:
        return pattern
    return sparse.bmat([[pattern, carried.T], [carried, sparse.eye(carried.shape[0])]], "csr", bool)


@dataclass(frozen=True)
class LinearSystem:
    design: sparse.csr_matrix  # as it enters N: each carried row times √θ
    carried: Carried
    factor: Factor
    bending: np.ndarray | None = None  # Y of `slender`, where the factor is of a propped matrix
    prop_count: int = 0  # the last rows of `design`

    @classmethod
    def of(
        cls,
        design: sparse.csr_matrix,
        blocks: Partition,
        progress: Progress = SILENT,
        carried: Carried | None = None,
        factoriser: Factoriser = factorise,
    ) -> LinearSystem:
        carried = carried or Carried()
        if len(carried):
            design = sparse.diags(carried.scale(design.shape[0])) @ design
        matrix = design.T.tocsr() @ design
        if len(carried):
            ties = design[carried.rows]
            matrix = sparse.bmat([[matrix, ties.T], [ties, sparse.diags(-carried.give)]])
        return cls(design, carried, factoriser(blocks, matrix, progress))

    @classmethod
    def slender(
        cls, design: sparse.csr_matrix, blocks: Partition, progress: Progress, carried: Carried, factoriser: Factoriser
    ) -> LinearSystem | None:
        """As `of`, by way of props. Only constraints may be `carried`. None if the matrix is singular."""
        props = props_for(blocks, column_norms(design))
        system = cls.of(sparse.vstack([design, props], format="csr"), blocks, progress, carried, factoriser)
        bending = bending_modes(system.factor, design, props, progress)
        return None if bending is None else replace(system, bending=bending, prop_count=props.shape[0])

    @property
    def unknown_count(self) -> int:
        return int(self.design.shape[1])

    def stiffness(self) -> np.ndarray:
        """The root of N's diagonal: the scale on which unknowns of any unit compare."""
        return self._stiffness.copy()

    @cached_property
    def _stiffness(self) -> np.ndarray:
        return column_norms(self.design)

    def solve(
        self,
        misclosure: np.ndarray,
        progress: Progress = SILENT,
        multipliers: np.ndarray | None = None,
        transposed: Callable[[np.ndarray], np.ndarray] | None = None,
    ) -> tuple[np.ndarray, np.ndarray]:
        """x and k. `transposed` multiplies by Aᵀ, where A has moved on from the one factorised.

        Iterating, with the last step's `multipliers`, removes the difference between the two.
        """
        carried = self.carried
        k = np.zeros(len(carried)) if multipliers is None else multipliers
        scale = carried.scale(len(misclosure))
        pull = scale * misclosure
        unmet = pull[carried.rows] - carried.give * k
        pull[carried.rows] += k
        gradient = self.design.T @ pull if transposed is None else transposed(scale * pull)
        change = self._solved(-np.concatenate([gradient, unmet]), progress)
        return change[: self.unknown_count], k + change[self.unknown_count :]

    def inverse_times(self, right: np.ndarray, progress: Progress = SILENT) -> np.ndarray:
        """The cofactor matrix of the unknowns, times a vector or columns."""
        padded = np.concatenate([right, np.zeros((len(self.carried), *right.shape[1:]))])
        return self._solved(padded, progress)[: self.unknown_count]

    def probe(self, progress: Progress = SILENT) -> Probe:
        """Solve for a solution known in advance.

        The size of a pivot cannot tell a singular matrix from a long traverse, but this can.
        """
        design = self.design
        stiffness = self.stiffness()
        # Irregular, so that no movement of the network is missed, but the same in every run.
        known = np.random.default_rng(0).uniform(1, 2, len(stiffness)) / stiffness
        lost = -known
        for _ in range(1 if self.bending is None else 2):  # with props only the covariance is exact at once
            image = design @ -lost
            image[len(image) - self.prop_count :] = 0.0
            right = np.concatenate([design.T @ image, image[self.carried.rows]])
            lost = lost + self._solved(right, progress)[: len(known)]
        return Probe(lost, np.abs(lost) * stiffness, bool(len(self.factor.propped)))

    def inverse(self, progress: Progress = SILENT) -> SelectedInverse:
        return replace(selected_inverse(self.factor, progress), bending=self.bending)

    def _solved(self, right: np.ndarray, progress: Progress) -> np.ndarray:
        solved = self.factor.solve(right, progress)
        return solved if self.bending is None else solved + self.bending @ (self.bending.T @ right)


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

    def involved(self) -> np.ndarray:
        """For a singular matrix, a mask of the unknowns that are not determined."""
        return self.relative > 1e-6 * self.error


def factorised(design: sparse.csr_matrix, progress: Progress = SILENT) -> LinearSystem:
    """For a problem that is solved once, and whose unknowns have no place on a map."""
    blocks = partition_for(design, np.arange(design.shape[1]), progress=progress)
    return LinearSystem.of(design, blocks, progress)


def dependent_rows(matrix: sparse.csr_matrix, progress: Progress = SILENT) -> np.ndarray:
    """The rows that take part in any linear dependence; none where the rows are independent."""
    probe = factorised(matrix.T.tocsr(), progress).probe(progress)
    return np.flatnonzero(probe.involved() & probe.is_singular)


def row_norms(matrix: sparse.csr_matrix, columns: np.ndarray | None = None) -> np.ndarray:
    """Over all columns, or over those of a mask."""
    return np.sqrt(_squares(matrix) @ (np.ones(matrix.shape[1]) if columns is None else columns.astype(float)))


def column_norms(matrix: sparse.csr_matrix) -> np.ndarray:
    """1 for an empty column, so that they can be divided by."""
    norms = np.sqrt(_squares(matrix).T @ np.ones(matrix.shape[0]))
    return np.where(norms > 0, norms, 1.0)


def _squares(matrix: sparse.csr_matrix) -> sparse.csr_matrix:
    return sparse.csr_matrix((matrix.data**2, matrix.indices, matrix.indptr), matrix.shape)
