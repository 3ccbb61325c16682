"""Block Cholesky over a partition: the upward pass, and solving with its result.

Bánhegyi and Dede (1981, eq. 14 and 16) split the normal matrix once. Here every block splits its own
front in that way, into its own unknowns (1) and its junction (2):

    | N11  N12 |      s N11 = L11 L11ᵀ      L21 = N21 L11⁻ᵀ      S = N22 - s L21 L21ᵀ
    | N21  N22 |

S, the Schur complement N22 - N21 N11⁻¹ N12, is added to the parent's front. The sign s is +1, or -1 in
a block of Lagrange multipliers. Only the upper triangle of a front is kept valid.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy import sparse
from scipy.linalg import blas, lapack

from ..progress import SILENT, Progress
from .partition import Block, Partition

# A pivot this small beside its diagonal element is rounding noise.
VANISHED_PIVOT = 1e-15


@dataclass(frozen=True)
class BlockFactor:
    l11: np.ndarray
    l21: np.ndarray
    propped: bool  # a pivot vanished and was replaced, so this is the factor of a nearby matrix


@dataclass(frozen=True)
class Factor:
    partition: Partition
    blocks: tuple[BlockFactor, ...]

    @property
    def propped(self) -> bool:
        return any(block.propped for block in self.blocks)

    def solve(self, right: np.ndarray, progress: Progress = SILENT) -> np.ndarray:
        """N⁻¹ times a vector, or times the columns of a matrix."""
        if not right.size:
            return np.zeros(right.shape)
        x = right[self.partition.order].reshape(len(right), -1).astype(float)
        pairs = list(zip(self.partition.blocks, self.blocks))
        for block, factor in pairs:
            progress.check()
            own = block.sign * blas.dtrsm(1.0, factor.l11, x[block.start : block.stop], lower=1)
            x[block.start : block.stop] = own
            x[block.junction] -= factor.l21 @ own
        for block, factor in reversed(pairs):
            progress.check()
            own = x[block.start : block.stop] - block.sign * (factor.l21.T @ x[block.junction])
            x[block.start : block.stop] = blas.dtrsm(1.0, factor.l11, own, lower=1, trans_a=1)
        return x[self.partition.place].reshape(right.shape)


def factorise(partition: Partition, matrix: sparse.spmatrix, progress: Progress = SILENT) -> Factor:
    """Factorise a symmetric matrix that has no non-zero outside the partition's pattern."""
    upper = partition.upper(matrix)
    diagonal = upper.diagonal()
    in_front = np.empty(len(diagonal), np.intp)
    complements: dict[int, np.ndarray] = {}
    factors = []
    for index, block in enumerate(partition.blocks):
        progress.reach(index / len(partition.blocks))
        unknowns = block.front()
        in_front[unknowns] = np.arange(len(unknowns))
        front = np.zeros((len(unknowns), len(unknowns)))
        entries, rows, columns = own_entries(upper, block, in_front)
        front[rows, columns] = upper.data[entries]
        for child in block.children:
            places = in_front[partition.blocks[child].junction]
            front[np.ix_(places, places)] += complements.pop(child)
        factor, complements[index] = _eliminate(front, block, diagonal[block.start : block.stop])
        factors.append(factor)
    return Factor(partition, tuple(factors))


def own_entries(upper: sparse.csr_matrix, block: Block, in_front: np.ndarray) -> tuple[slice, np.ndarray, np.ndarray]:
    """The stored entries in a block's own rows, and the row and column of each in its front."""
    pointers = upper.indptr[block.start : block.stop + 1]
    entries = slice(pointers[0], pointers[-1])
    rows = np.arange(block.size).repeat(pointers[1:] - pointers[:-1])
    return entries, rows, in_front[upper.indices[entries]]


def _eliminate(front: np.ndarray, block: Block, diagonal: np.ndarray) -> tuple[BlockFactor, np.ndarray]:
    own = block.size
    lower = front.T  # LAPACK's column order, in which the valid triangle is the lower one
    # Multipliers are scaled so that their pivots are at most about 1; their diagonal may be zero.
    scale = np.where(diagonal > 0, diagonal, 1.0)
    l11, propped = _cholesky(block.sign * lower[:own, :own], scale)
    if not len(block.junction):
        return BlockFactor(l11, np.zeros((0, own)), propped), np.zeros((0, 0))
    l21 = blas.dtrsm(1.0, l11, lower[own:, :own], side=1, lower=1, trans_a=1)
    complement = blas.dsyrk(-block.sign, l21, beta=1.0, c=lower[own:, own:], lower=1)
    return BlockFactor(l11, l21, propped), complement.T


def _cholesky(n11: np.ndarray, scale: np.ndarray) -> tuple[np.ndarray, bool]:
    """L11, with each vanished pivot propped up so that the caller can find out what is undetermined."""
    propped = False
    while True:
        l11, failed_at = lapack.dpotrf(n11, lower=1)
        done = failed_at - 1 if failed_at else len(scale)
        vanished = np.flatnonzero(l11.diagonal()[:done] ** 2 <= VANISHED_PIVOT * scale[:done])
        if not failed_at and not len(vanished):
            return l11, propped
        first = vanished[0] if len(vanished) else done
        if not np.isfinite(n11[first, : first + 1]).all():
            raise FloatingPointError("the matrix has an element that is not a number")
        n11[first, first] += scale[first] + 2 * abs(n11[first, first])
        propped = True
