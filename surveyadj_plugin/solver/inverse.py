"""The elements of the inverse that lie on the matrix's own pattern: the downward pass.

With Q22, the inverse on a block's junction, taken from its parent, the block formulas of Bánhegyi and
Dede (1981, eq. 16) give the inverse on the block's whole front:

    G = N21 N11⁻¹        Q21 = -Q22 G        Q11 = N11⁻¹ - Gᵀ Q21

That is exact, and holds all that ellipses and redundancy numbers need. The full inverse never exists.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy import sparse
from scipy.linalg import blas, lapack

from ..progress import SILENT, Progress
from .cholesky import BlockFactor, Factor, own_entries
from .partition import Block

PAIRS_AT_ONCE = 1_000_000  # bounds the memory of `row_products`
WIDE_ROW = 32  # non-zeros; above this a sparse product is cheaper than looking up every pair


@dataclass(frozen=True)
class SelectedInverse:
    place: np.ndarray
    upper: sparse.csr_matrix  # by places

    def at(self, rows: np.ndarray, columns: np.ndarray) -> np.ndarray:
        """Elements of the inverse. Each pair must be on the pattern: any other reads as zero."""
        if not rows.size:
            return np.zeros(rows.shape)
        first, second = self.place[rows].ravel(), self.place[columns].ravel()
        found = self.upper[np.minimum(first, second), np.maximum(first, second)]
        return np.asarray(found).reshape(rows.shape)

    def row_products(
        self, left: sparse.csr_matrix, right: sparse.csr_matrix | None = None, progress: Progress = SILENT
    ) -> np.ndarray:
        """The diagonal of left · Q · rightᵀ, for rows whose unknowns are all coupled to one another."""
        other = left if right is None else right
        widths = np.diff(left.indptr).astype(np.int64), np.diff(other.indptr)
        is_wide = np.maximum(*widths) > WIDE_ROW
        shapes = np.where(is_wide, -1, widths[0] * (WIDE_ROW + 1) + widths[1])
        products = np.zeros(left.shape[0])
        for shape in np.unique(shapes[~is_wide]).tolist():
            left_width, right_width = divmod(shape, WIDE_ROW + 1)
            if right is None:
                i, j = np.triu_indices(left_width)
                times = np.where(i == j, 1.0, 2.0)
            else:
                i, j = np.indices((left_width, right_width)).reshape(2, -1)
                times = np.ones(len(i))
            alike = np.flatnonzero(shapes == shape)
            for rows in np.array_split(alike, 1 + len(alike) * len(i) // PAIRS_AT_ONCE):
                progress.check()
                a, b = left.indptr[rows, None] + i, other.indptr[rows, None] + j
                elements = self.at(left.indices[a], other.indices[b])
                products[rows] = (left.data[a] * other.data[b] * elements) @ times
        if is_wide.any():
            products[is_wide] = self._wide_products(left[is_wide], other[is_wide])
        return products

    def _wide_products(self, left: sparse.csr_matrix, right: sparse.csr_matrix) -> np.ndarray:
        whole = (self.upper + sparse.triu(self.upper, 1).T).tocsr()
        places = self.place[: left.shape[1]]
        return np.asarray((left @ whole[places][:, places]).multiply(right).sum(axis=1)).ravel()


def selected_inverse(factor: Factor, progress: Progress = SILENT) -> SelectedInverse:
    partition = factor.partition
    pattern = partition.pattern
    values = np.empty(pattern.nnz)
    in_front = np.empty(pattern.shape[0], np.intp)
    from_parent: dict[int, np.ndarray] = {}
    for index in reversed(range(len(partition.blocks))):
        progress.reach(1 - index / len(partition.blocks))
        block = partition.blocks[index]
        front = _invert_front(block, factor.blocks[index], from_parent.pop(index, np.zeros((0, 0))))
        in_front[block.front()] = np.arange(len(front))
        entries, rows, columns = own_entries(pattern, block, in_front)
        values[entries] = front[rows, columns]
        for child in block.children:
            places = in_front[partition.blocks[child].junction]
            from_parent[child] = front.take(places, axis=0).take(places, axis=1)
    upper = sparse.csr_matrix((values, pattern.indices, pattern.indptr), shape=pattern.shape)
    return SelectedInverse(partition.place, upper)


def _invert_front(block: Block, factor: BlockFactor, q22: np.ndarray) -> np.ndarray:
    own = block.size
    l11_inverse = lapack.dtrtri(factor.l11, lower=1)[0]
    n11_inverse = block.sign * (l11_inverse.T @ l11_inverse)
    if not len(q22):
        return n11_inverse
    g = blas.dtrmm(block.sign, l11_inverse, factor.l21, side=1, lower=1)
    q21 = -(q22 @ g)
    front = np.empty((own + len(q22), own + len(q22)))
    front[:own, :own] = n11_inverse - g.T @ q21
    front[own:, :own] = q21
    front[:own, own:] = q21.T
    front[own:, own:] = q22
    return front
