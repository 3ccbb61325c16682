"""The cofactors of the unknowns in the chosen datum: their covariance when sigma0 is 1."""

from __future__ import annotations

from collections.abc import Iterator
from functools import cached_property
from typing import Callable

import numpy as np
from scipy import sparse

from ...network.observations import NONE
from ...progress import SILENT, Progress
from ...solver.inverse import by_width
from ...solver.products import inverse_between, inverse_on_rows
from ..solution.gauss_newton import Solution

ROWS_AT_ONCE = 512


class Cofactors:
    """Q = S Q₀ Sᵀ, where Q₀ is the inverse of the anchored normal matrix and S = I - G Tᵀ (see datum)."""

    def __init__(self, solution: Solution, progress: Progress = SILENT) -> None:
        self.model, self._problem = solution.model, solution.problem
        self._state = solution.factorised
        state = solution.factorised
        self.anchored = state.system.inverse(progress)
        self._g, self._t = state.datum.basis, state.datum.projector()
        q0_t = state.system.inverse_times(self._t, progress)
        self._u = q0_t - self._g @ (self._t.T @ q0_t) / 2  # Q = Q₀ - G Uᵀ - U Gᵀ
        self._shifts: sparse.csr_matrix | None = None

    def at(self, first: np.ndarray, second: np.ndarray) -> np.ndarray:
        """For pairs of unknowns of one point or one observation. NONE, a held value, gives zero."""
        both = (first != NONE) & (second != NONE)
        i, j = first[both], second[both]
        result = np.zeros(first.shape)
        result[both] = self.anchored.at(i, j) - (self._g[i] * self._u[j] + self._u[i] * self._g[j]).sum(axis=1)
        return result

    def times(self, right: np.ndarray, progress: Progress = SILENT) -> np.ndarray:
        """Q times columns over the unknowns: any covariance at all, for one solve each."""
        anchored = self._state.system.inverse_times(right, progress)
        if not self._g.size:
            return anchored
        return anchored - self._g @ (self._u.T @ right) - self._u @ (self._g.T @ right)

    def rows_times_columns(
        self, rows: sparse.csr_matrix
    ) -> Callable[[np.ndarray, Progress], Iterator[tuple[slice, np.ndarray]]]:
        """For `rows` · Q, which is too large to keep: given some unknowns, it yields pieces of their columns.

        The work stays in the order of elimination, and each piece in the processor's cache.
        """
        system = self._state.system
        place, count = system.factor.partition.place, system.unknown_count
        left, right = np.hstack([self._g, self._u]), -np.hstack([self._u, self._g])
        if system.bending is not None:
            left, right = (np.hstack([own, system.bending[:count]]) for own in (left, right))
        by_places = np.zeros((len(place), left.shape[1]))
        by_places[place[:count]] = left
        rows = sparse.csr_matrix((rows.data, place[rows.indices], rows.indptr), (rows.shape[0], len(place)))
        runs = (slice(start, start + ROWS_AT_ONCE) for start in range(0, rows.shape[0], ROWS_AT_ONCE))
        pieces = [(some, rows[some]) for some in runs]

        def pieces_of(unknowns: np.ndarray, progress: Progress) -> Iterator[tuple[slice, np.ndarray]]:
            columns = system.factor.columns_by_places(place[unknowns], progress)
            if left.size:
                columns += by_places @ right[unknowns].T
            return ((some, piece @ columns) for some, piece in pieces)

        return pieces_of

    def columns(self, unknowns: np.ndarray, progress: Progress = SILENT) -> np.ndarray:
        right = np.zeros((self.model.unknown_count, len(unknowns)))
        right[unknowns, np.arange(len(unknowns))] = 1.0
        return self.times(right, progress)

    def among(self, unknowns: np.ndarray, progress: Progress = SILENT) -> np.ndarray:
        """The whole matrix for some unknowns."""
        rows = sparse.identity(self.model.unknown_count, format="csr")[unknowns]
        result = inverse_between(self._state.system, rows, None, progress)
        along_datum = self._g[unknowns] @ self._u[unknowns].T
        return np.asarray((result + result.T) / 2 - along_datum - along_datum.T)

    def between(self, first: np.ndarray, second: np.ndarray, progress: Progress = SILENT) -> np.ndarray:
        """Like `at`, for any pairs at all. Those that no observation couples cost two forward passes each."""
        result, both = np.zeros(first.shape), (first != NONE) & (second != NONE)
        if not both.any():
            return result
        i, j, rows = first[both], second[both], self._problem.incidence()[0].astype(bool)
        is_coupled = np.asarray((rows.T.tocsr() @ rows).sorted_indices()[i, j]).ravel()
        values, far = np.zeros(len(i)), np.flatnonzero(~is_coupled)
        values[is_coupled] = self.at(i[is_coupled], j[is_coupled])
        if len(far):
            unit = sparse.identity(self.model.unknown_count, format="csr")
            values[far] = self._covariances(unit[i[far]], unit[j[far]], progress)
        result[both] = values
        return result

    def variances(self, rows: sparse.csr_matrix, progress: Progress = SILENT) -> np.ndarray:
        """Of the functions whose derivatives are the rows."""
        return self._covariances(rows, None, progress)

    def _covariances(self, left: sparse.csr_matrix, right: sparse.csr_matrix | None, progress: Progress) -> np.ndarray:
        other = left if right is None else right
        along_datum = (left @ self._g) * (other @ self._u) + (left @ self._u) * (other @ self._g)
        return np.asarray(inverse_on_rows(self._state.system, left, right, progress) - along_datum.sum(axis=1))

    def anchored_shifts(self, progress: Progress) -> sparse.csr_matrix:
        """Q₀ times each row of `Factorised.pull`, but only at the row's own unknowns. Both reliabilities need it."""
        if self._shifts is None:
            pull = self._state.pull()
            shifts = self.anchored.on_own_unknowns(pull, progress)
            self._shifts = sparse.csr_matrix((shifts, pull.indices, pull.indptr), pull.shape)
        return self._shifts

    def own_shifts(self, progress: Progress) -> Iterator[tuple[np.ndarray, np.ndarray, np.ndarray]]:
        """The same in the chosen datum. Yields some rows, and in a column for each its unknowns and their shifts."""
        anchored = self.anchored_shifts(progress)
        along_datum = self._state.pull() @ self._u if self._g.size else None
        for rows, entries in by_width(anchored):
            progress.check()
            unknowns, shifts = anchored.indices[entries], anchored.data[entries]
            if along_datum is not None:
                shifts -= np.einsum("ind,nd->in", self._g[unknowns], along_datum[rows])
            yield rows, unknowns, shifts

    def of_points(self) -> tuple[np.ndarray, np.ndarray]:
        """The (n, 3) variances of east, north and height, and the (n,) covariance of east with north."""
        variances, covariance = self._of_points
        return variances.copy(), covariance.copy()

    @cached_property
    def _of_points(self) -> tuple[np.ndarray, np.ndarray]:
        unknowns = self.model.coordinate_unknowns
        return np.maximum(self.at(unknowns, unknowns), 0.0), self.at(unknowns[:, 0], unknowns[:, 1])
