"""The inverse between sparse rows, a Q bᵀ, whether or not the matrix couples their unknowns.

With N = L S Lᵀ that is (L⁻¹aᵀ)ᵀ S (L⁻¹bᵀ). The forward pass of a sparse row stays in the blocks between its unknowns
and the root, so it costs a small part of a solve, and there is no backward pass.
"""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np
from scipy import sparse
from scipy.linalg import blas

from ..progress import Progress
from .cholesky import Factor
from .least_squares import LinearSystem

FEW = 16  # rows, which are quicker solved for in full
SOLVED_AT_ONCE = 32
PASSED_AT_ONCE = 2000
MULTIPLIED_AT_ONCE = 512  # between two looks at the cancel button


def inverse_between(
    system: LinearSystem, left: sparse.csr_matrix, right: sparse.csr_matrix | None, progress: Progress
) -> np.ndarray:
    """left · Q · rightᵀ. Without `right`, the left rows serve on both sides."""
    other, count = left if right is None else right, left.shape[0]
    result = np.zeros((count, other.shape[0]))
    if _is_solved_for(system, count):
        for some, solved in _solved(system, left, progress):
            result[some] = (other @ solved).T
        return result
    rows = left if right is None else sparse.vstack([left, right], format="csr")
    for reached, reduced, sign in _forward(system, rows, progress):
        split = int(np.searchsorted(reached, count))
        columns, across = (reached, reduced) if right is None else (reached[split:] - count, reduced[split:])
        for start in range(0, split, MULTIPLIED_AT_ONCE):
            progress.check()
            some = slice(start, min(start + MULTIPLIED_AT_ONCE, split))
            result[_crossing(reached[some], columns)] += (sign * reduced[some]) @ across.T
    if system.bending is not None:
        modes = system.bending[: left.shape[1]]
        result += (left @ modes) @ (other @ modes).T
    return result


def inverse_on_rows(
    system: LinearSystem, left: sparse.csr_matrix, right: sparse.csr_matrix | None, progress: Progress
) -> np.ndarray:
    """The diagonal of `inverse_between`."""
    other, result = left if right is None else right, np.zeros(left.shape[0])
    if _is_solved_for(system, len(result)):
        for some, solved in _solved(system, left, progress):
            result[some] = (other[some] @ solved).diagonal()
        return result
    order = np.argsort(first_places(system, left), kind="stable")
    for start in range(0, len(result), PASSED_AT_ONCE):
        chosen = order[start : start + PASSED_AT_ONCE]
        rows = left[chosen] if right is None else sparse.vstack([left[chosen], right[chosen]], format="csr")
        for reached, reduced, sign in _forward(system, rows, progress):
            first = second = reduced
            if right is not None:
                reached, here, there = np.intersect1d(reached, reached - len(chosen), True, return_indices=True)
                first, second = reduced[here], reduced[there]
            result[chosen[reached]] += sign * np.einsum("ij,ij->i", first, second)
    if system.bending is not None:
        modes = system.bending[: left.shape[1]]
        result += ((left @ modes) * (other @ modes)).sum(axis=1)
    return result


def solved_for(system: LinearSystem, right: np.ndarray, progress: Progress) -> np.ndarray:
    """The inverse times columns over the unknowns, or over those and the multipliers."""
    if len(right) == system.unknown_count:
        return system.inverse_times(right, progress)
    solved = system.factor.solve(right, progress)
    return solved if system.bending is None else solved + system.bending @ (system.bending.T @ right)


def first_places(system: LinearSystem, rows: sparse.csr_matrix) -> np.ndarray:
    """Where each row enters the elimination. Rows in this order meet each block in runs, which is quicker."""
    result, entries = np.full(rows.shape[0], len(system.factor.partition.place)), rows.tocoo()
    np.minimum.at(result, entries.row, system.factor.partition.place[entries.col])
    return result


def _is_solved_for(system: LinearSystem, count: int) -> bool:
    """A cluster keeps its blocks on the workers."""
    return count <= FEW or type(system.factor) is not Factor


def _solved(system: LinearSystem, rows: sparse.csr_matrix, progress: Progress) -> Iterator[tuple[slice, np.ndarray]]:
    for start in range(0, rows.shape[0], SOLVED_AT_ONCE):
        some = slice(start, start + SOLVED_AT_ONCE)
        yield some, solved_for(system, rows[some].T.toarray(), progress)


def _forward(
    system: LinearSystem, rows: sparse.csr_matrix, progress: Progress
) -> Iterator[tuple[np.ndarray, np.ndarray, float]]:
    """For each block, the rows that reach it, their part of L⁻¹aᵀ, and its sign."""
    partition, entries = system.factor.partition, rows.tocoo()
    count = len(partition.order)
    by_place = sparse.csr_matrix((entries.data, (partition.place[entries.col], entries.row)), (count, rows.shape[0]))
    pointers, in_front, among = by_place.indptr, np.empty(count, np.intp), np.empty(rows.shape[0], np.intp)
    waiting: dict[int, tuple[np.ndarray, np.ndarray, np.ndarray]] = {}
    for index, (block, factor) in enumerate(system.factor.factored):
        children = [waiting.pop(child) for child in block.children if child in waiting]
        direct = by_place.indices[pointers[block.start] : pointers[block.stop]]
        if not children and not len(direct):
            continue
        progress.check()
        reached, front = np.unique(np.concatenate([direct, *(own[0] for own in children)])), block.front()
        in_front[front], among[reached] = np.arange(len(front)), np.arange(len(reached))
        work = np.zeros((len(front), len(reached)))
        places = np.arange(block.size).repeat(np.diff(pointers[block.start : block.stop + 1]))
        work[places, among[direct]] = by_place.data[pointers[block.start] : pointers[block.stop]]
        for theirs, junction, passed in children:
            work[_crossing(in_front[junction], among[theirs])] += passed
        reduced = blas.dtrsm(1.0, factor.l11, work[: block.size].T, side=1, lower=1, trans_a=1, overwrite_b=1)
        if len(block.junction):
            waiting[index] = reached, block.junction, work[block.size :] - factor.l21 @ (block.sign * reduced.T)
        yield reached, reduced, block.sign


def _crossing(rows: np.ndarray, columns: np.ndarray) -> tuple[np.ndarray | slice, np.ndarray | slice]:
    """An index for rising rows and columns, with a slice for those that have no gaps."""
    first, second = (
        slice(own[0], own[-1] + 1) if len(own) and own[-1] - own[0] == len(own) - 1 else own for own in (rows, columns)
    )
    return (first, second) if isinstance(first, slice) or isinstance(second, slice) else (rows[:, None], columns)
