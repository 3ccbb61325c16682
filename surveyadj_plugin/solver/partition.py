"""The tree of blocks for one pattern of non-zeros. It is built once and serves every iteration.

A block owns a run of unknowns. Its *junction* is the later unknowns that its own are coupled to once
all earlier blocks are eliminated; its *front* is its own unknowns followed by its junction. Its parent
is the block that owns the first unknown of the junction, and the parent's front holds all of it.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from ..progress import SILENT, Progress
from .dissection import dissect
from .fronts import Seat

DEFAULT_BLOCK_SIZE = 96  # unknowns: about 32 points with their orientations
NO_PARENT = -1


@dataclass(frozen=True)
class Block:
    """Unknowns are counted here by their place in the order of elimination."""

    start: int
    stop: int
    junction: np.ndarray
    sign: float  # +1 for unknowns; -1 for multipliers, whose pivots are negative
    parent: int
    children: tuple[int, ...]
    seats: tuple[Seat, ...]  # of each child

    @property
    def size(self) -> int:
        return self.stop - self.start

    def front(self) -> np.ndarray:
        return np.concatenate([np.arange(self.start, self.stop), self.junction])


@dataclass(frozen=True)
class Partition:
    order: np.ndarray  # the unknown eliminated at each place
    place: np.ndarray  # the inverse of `order`
    blocks: tuple[Block, ...]  # children before parents
    pattern: sparse.csr_matrix  # upper triangle by places: where the matrix may be non-zero

    def upper(self, matrix: sparse.spmatrix) -> sparse.csr_matrix:
        return _upper_by_places(matrix, self.order, self.place)


def partition(
    pattern: sparse.spmatrix,
    node: np.ndarray,
    positions: np.ndarray,
    *,
    multipliers: int = 0,
    block_size: int = DEFAULT_BLOCK_SIZE,
    progress: Progress = SILENT,
) -> Partition:
    """Partition a symmetric `pattern` whose last `multipliers` rows are Lagrange multipliers.

    Unknowns with the same `node` stay in one block, in their given order. `positions` is (nodes, 2).
    """
    pattern = sparse.csr_matrix(pattern)
    count = len(node)
    used, node = np.unique(node, return_inverse=True)
    membership = sparse.csr_matrix((np.ones(count, bool), (np.arange(count), node)), (count, len(used)))
    coupling = pattern[:count, :count] if multipliers else pattern
    links = sparse.triu(membership.T @ (coupling.astype(bool) @ membership), 1)
    edges = np.array([links.row, links.col], np.intp)
    node_block, along = dissect(edges, positions[used], np.bincount(node), block_size, progress)
    block = 2 * node_block[node]
    if multipliers:
        # A multiplier has no pivot until the unknowns it ties are gone, so it follows the last of them.
        ties = pattern[count:, :count].tocoo()
        last = np.zeros(multipliers, np.int64)
        np.maximum.at(last, ties.row, block[ties.col])
        block = np.concatenate([block, last + 1])
    padding = np.zeros(multipliers, np.int64)
    order = np.lexsort((np.concatenate([node, padding]), np.concatenate([along[node], padding]), block))
    starts = np.flatnonzero(np.diff(block[order], prepend=-1))
    signs = np.where(order[starts] < count, 1.0, -1.0)
    return partition_in_order(pattern, order, starts, signs, progress)


def partition_in_order(
    pattern: sparse.spmatrix, order: np.ndarray, starts: np.ndarray, signs: np.ndarray, progress: Progress
) -> Partition:
    """Find the junctions and the tree, given the order and the place where each block starts."""
    place = np.empty(len(order), np.int32)
    place[order] = np.arange(len(order))
    upper = _upper_by_places(pattern, order, place)
    upper.sort_indices()  # the inverse is looked up by bisection
    bounds = [*starts.tolist(), len(order)]
    owner = np.repeat(np.arange(len(starts)), np.diff(bounds))
    children: list[list[int]] = [[] for _ in starts]
    blocks: list[Block] = []
    in_front = np.empty(len(order), np.intp)
    for index, (start, stop) in enumerate(zip(bounds, bounds[1:])):
        progress.check()
        direct = upper.indices[upper.indptr[start] : upper.indptr[stop]]
        below = [blocks[child].junction for child in children[index]]
        coupled = np.concatenate([direct, *below], dtype=np.intp)
        coupled = coupled[coupled >= stop]
        in_front[coupled] = counted = np.arange(len(coupled))  # of those that repeat, one count is left
        junction = np.sort(coupled[in_front[coupled] == counted])
        if below:
            in_front[start:stop] = np.arange(stop - start)
            in_front[junction] = np.arange(stop - start, stop - start + len(junction))
        seats = tuple(Seat(in_front[own], stop - start) for own in below)
        parent = int(owner[junction[0]]) if len(junction) else NO_PARENT
        if parent != NO_PARENT:
            children[parent].append(index)
        blocks.append(Block(start, stop, junction, float(signs[index]), parent, tuple(children[index]), seats))
    return Partition(order, place, tuple(blocks), upper)


def _upper_by_places(matrix: sparse.spmatrix, order: np.ndarray, place: np.ndarray) -> sparse.csr_matrix:
    """The entries of a row are left unsorted."""
    rows = matrix.tocsr()[order]
    columns = place.take(rows.indices)
    kept = np.flatnonzero(columns >= np.arange(len(order), dtype=np.int32).repeat(np.diff(rows.indptr)))
    return sparse.csr_matrix((rows.data.take(kept), columns.take(kept), kept.searchsorted(rows.indptr)), matrix.shape)


class Panels:
    """Where a block's own rows of a matrix by places lie in its panel: the parts 11 and 12 of its front, end to end."""

    def __init__(self, upper: sparse.csr_matrix) -> None:
        self._pointers, self._columns = upper.indptr, upper.indices
        self._rows = np.arange(upper.shape[0], dtype=np.int32).repeat(np.diff(upper.indptr))
        self._in_first_row, self._row_length = np.empty((2, upper.shape[0]), np.intp)

    def entries(self, block: Block) -> tuple[slice, np.ndarray]:
        """Those of the matrix, and the place of each in the panel."""
        own, junction, size = slice(block.start, block.stop), block.junction, block.size
        self._in_first_row[own], self._row_length[own] = np.arange(size), size
        self._in_first_row[junction] = np.arange(size * size, size * size + len(junction))
        self._row_length[junction] = len(junction)
        entries = slice(self._pointers[block.start], self._pointers[block.stop])
        columns, rows = self._columns[entries].astype(np.intp), self._rows[entries] - block.start
        return entries, self._in_first_row[columns] + rows * self._row_length[columns]


def parts_of(panel: np.ndarray, block: Block) -> tuple[np.ndarray, np.ndarray]:
    size = block.size
    return panel[: size * size].reshape(size, size), panel[size * size :].reshape(size, len(block.junction))
