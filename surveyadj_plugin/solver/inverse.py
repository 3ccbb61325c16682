"""Looking up the inverse where the matrix itself has entries."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from ..progress import SILENT, Progress
from .cholesky import Factor

PAIRS_AT_ONCE = 200_000  # few enough to stay in the processor's cache
WIDE_ROW = 32  # non-zeros; above this a sparse product is cheaper than looking up every pair


@dataclass(frozen=True)
class SelectedInverse:
    place: np.ndarray
    upper: sparse.csr_matrix  # by places
    bending: np.ndarray | None = None  # Y, where the inverse is this plus Y Yᵀ (see `slender`)

    def at(self, rows: np.ndarray, columns: np.ndarray) -> np.ndarray:
        """Elements of the inverse. Each pair must be on the pattern: any other reads as zero."""
        stored = self._stored(rows, columns)
        return stored if self.bending is None else stored + (self.bending[rows] * self.bending[columns]).sum(axis=-1)

    def _stored(self, rows: np.ndarray, columns: np.ndarray) -> np.ndarray:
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
                elements = self._stored(left.indices[a], other.indices[b])
                products[rows] = (left.data[a] * other.data[b] * elements) @ times
        if is_wide.any():
            products[is_wide] = self._wide_products(left[is_wide], other[is_wide])
        for mode in () if self.bending is None else self.bending[: left.shape[1]].T:
            products += (left @ mode) * (other @ mode)
        return products

    def _wide_products(self, left: sparse.csr_matrix, right: sparse.csr_matrix) -> np.ndarray:
        whole = (self.upper + sparse.triu(self.upper, 1).T).tocsr()
        places = self.place[: left.shape[1]]
        return np.asarray((left @ whole[places][:, places]).multiply(right).sum(axis=1)).ravel()


def selected_inverse(factor: Factor, progress: Progress = SILENT) -> SelectedInverse:
    pattern = factor.partition.pattern
    upper = sparse.csr_matrix((factor.inverse_on_pattern(progress), pattern.indices, pattern.indptr), pattern.shape)
    return SelectedInverse(factor.partition.place, upper)
