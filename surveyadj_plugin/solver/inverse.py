"""Looking up the inverse where the matrix itself has entries."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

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
        return self._by_places(self.place[rows], self.place[columns])

    def _by_places(self, first: np.ndarray, second: np.ndarray) -> np.ndarray:
        if not first.size:
            return np.zeros(first.shape)
        found = self.upper[np.minimum(first, second).ravel(), np.maximum(first, second).ravel()]
        return np.asarray(found).reshape(first.shape)

    def on_own_unknowns(self, rows: sparse.csr_matrix, progress: Progress = SILENT) -> np.ndarray:
        """For each entry of `rows`, Q times its row at its own unknown. A row's unknowns must all be coupled."""
        result = np.zeros(rows.nnz)
        for _, entries in by_width(rows):
            progress.check()
            (i, j), unknowns, data = np.triu_indices(len(entries)), rows.indices[entries], rows.data[entries]
            pair = np.zeros((len(entries), len(entries)), np.intp)
            pair[i, j] = pair[j, i] = np.arange(len(i))
            product = np.einsum("ijn,jn->in", self._stored_among(unknowns)[pair], data)
            for mode in () if self.bending is None else self.bending.T:
                product += mode[unknowns] * (mode[unknowns] * data).sum(axis=0)
            result[entries] = product
        return result

    def _stored_among(self, unknowns: np.ndarray) -> np.ndarray:
        """For each column of unknowns its upper triangle, in the order of `triu_indices`."""
        i, j = np.triu_indices(len(unknowns))
        places, elements = self.place.take(unknowns), np.empty((len(i), unknowns.shape[1]))
        elements[i == j] = self._diagonal.take(places)
        elements[i != j] = self._by_places(places[i[i != j]], places[j[i != j]])
        return elements

    @cached_property
    def _diagonal(self) -> np.ndarray:
        return self.upper.diagonal()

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
                a = left.indptr[rows] + np.arange(left_width)[:, None]
                b = other.indptr[rows] + np.arange(right_width)[:, None]
                if right is None:
                    elements = self._stored_among(left.indices[a])
                else:
                    elements = self._stored(left.indices[a][i], other.indices[b][j])
                products[rows] = times @ (left.data[a][i] * other.data[b][j] * elements)
        if is_wide.any():
            products[is_wide] = self._wide_products(left[is_wide], other[is_wide])
        for mode in () if self.bending is None else self.bending[: left.shape[1]].T:
            products += (left @ mode) * (other @ mode)
        return products

    def _wide_products(self, left: sparse.csr_matrix, right: sparse.csr_matrix) -> np.ndarray:
        whole = (self.upper + sparse.triu(self.upper, 1).T).tocsr()
        places = self.place[: left.shape[1]]
        return np.asarray((left @ whole[places][:, places]).multiply(right).sum(axis=1)).ravel()


def by_width(matrix: sparse.csr_matrix) -> Iterator[tuple[np.ndarray, np.ndarray]]:
    """Batches of rows that have as many entries each; and those entries, in a column for each row."""
    widths = np.diff(matrix.indptr)
    for width in (np.flatnonzero(np.bincount(widths)[1:]) + 1).tolist():
        alike, pairs = np.flatnonzero(widths == width), width * (width + 1) // 2
        for rows in np.array_split(alike, min(len(alike), 1 + len(alike) * pairs // PAIRS_AT_ONCE)):
            yield rows, matrix.indptr[rows] + np.arange(width)[:, None]


def selected_inverse(factor: Factor, progress: Progress = SILENT) -> SelectedInverse:
    pattern = factor.partition.pattern
    upper = sparse.csr_matrix((factor.inverse_on_pattern(progress), pattern.indices, pattern.indptr), pattern.shape)
    return SelectedInverse(factor.partition.place, upper)
