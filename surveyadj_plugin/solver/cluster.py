"""The partition's subtrees on the workers of a Dask cluster; the blocks above them here.

A worker is sent its blocks' rows of the matrix once, and keeps their factors. After that only junction
matrices and vectors travel, and at the end the inverse's entries on those rows. Every task is a pure
function of what the scheduler holds, so Dask redoes the work of a worker that dies.

Dask is optional: this module needs only the client that it is given.
"""

from __future__ import annotations

import heapq
import time
from dataclasses import dataclass, replace
from typing import Any, Callable

import numpy as np
from scipy import sparse

from ..errors import Failure, SurveyError
from ..progress import Progress
from ..translation import tr
from .block_inverse import downward
from .cholesky import Complements, Factor, upward
from .partition import NO_PARENT, Block, Partition
from .substitution import BlockFactor, Factored, backward, forward, product, propped_places

SHARES_FOR_EACH_WORKER = 2
POLL_SECONDS = 0.005
LONGEST_WAIT_FOR_A_WORKER = 60.0  # seconds


@dataclass(frozen=True)
class _Share:
    """Some whole subtrees, numbered on their own: their unknowns, then those of their junctions."""

    places: np.ndarray  # in the whole partition
    own: int  # how many of them it eliminates
    blocks: dict[int, Block]
    roots: list[int]

    @classmethod
    def of(cls, partition: Partition, members: list[int]) -> _Share:
        whole = {index: partition.blocks[index] for index in sorted(members)}
        roots = [index for index, block in whole.items() if block.parent not in whole]
        own = np.concatenate([np.arange(block.start, block.stop) for block in whole.values()])
        places = np.concatenate([own, np.unique(np.concatenate([whole[root].junction for root in roots]))])
        local = np.empty(len(partition.order), np.intp)
        local[places] = np.arange(len(places))
        blocks = {
            index: replace(b, start=int(local[b.start]), stop=int(local[b.start]) + b.size, junction=local[b.junction])
            for index, b in whole.items()
        }
        return cls(places, len(own), blocks, roots)

    def rows_of(self, upper: sparse.csr_matrix) -> sparse.csr_matrix:
        """Its own rows, entry for entry, in its own numbering."""
        rows, local = upper[self.places[: self.own]], np.empty(upper.shape[0], np.int32)
        local[self.places] = np.arange(len(self.places))
        pointers = np.pad(rows.indptr, (0, len(self.places) - self.own), "edge")
        return sparse.csr_matrix((rows.data, local[rows.indices], pointers), (len(self.places),) * 2)


@dataclass(frozen=True)
class _Kept:
    """What stays on a worker."""

    share: _Share
    factored: Factored
    complements: Complements

    def __sizeof__(self) -> int:  # the scheduler moves whatever looks smallest
        return sum(factor.l11.nbytes + factor.l21.nbytes for _, factor in self.factored)


def _factorise(share: _Share, upper: sparse.csr_matrix) -> _Kept:
    complements: Complements = {}
    return _Kept(share, list(zip(share.blocks.values(), upward(share.blocks, upper, complements))), complements)


def _junction_matrices(kept: _Kept) -> tuple[dict[int, np.ndarray], list[int]]:
    return {root: kept.complements[root] for root in kept.share.roots}, propped_places(kept.factored)


def _substituted(kept: _Kept, one_pass: Callable[[Factored, np.ndarray], None], x: np.ndarray) -> np.ndarray:
    x = x.copy()
    one_pass(kept.factored, x)
    return x


def _product(kept: _Kept, x: np.ndarray) -> np.ndarray:
    return product(kept.factored, x)


def _inverse(kept: _Kept, pattern: sparse.csr_matrix, from_parent: dict[int, np.ndarray]) -> np.ndarray:
    values, blocks = np.empty(pattern.nnz), kept.share.blocks
    downward(dict(zip(blocks, kept.factored)), pattern, dict(from_parent), values)
    return values


class Cluster:
    """A `Factoriser` that uses a `distributed.Client`."""

    def __init__(self, client: Any) -> None:
        self.client = client
        self._split: tuple[Partition, list[int], list[_Share]] | None = None

    def __call__(self, partition: Partition, matrix: sparse.spmatrix, progress: Progress) -> Factor:
        if self._split is None or self._split[0] is not partition:
            self._split = (partition, *_split(partition, SHARES_FOR_EACH_WORKER * max(len(self.client.nthreads()), 1)))
        _, top, shares = self._split
        upper = partition.upper(matrix)
        kept = [self.client.submit(_factorise, share, share.rows_of(upper), pure=False) for share in shares]
        complements: Complements = {}
        propped = []
        junctions = self.gather(_junction_matrices, [(one,) for one in kept], progress)
        for share, (matrices, places) in zip(shares, junctions):
            complements.update(matrices)
            propped += share.places[places].tolist()
        factors = upward({index: partition.blocks[index] for index in top}, upper, complements, progress)
        return _SpreadFactor(partition, tuple(factors), self, top, shares, kept, propped)

    def gather(self, function: Callable[..., Any], calls: list[tuple[Any, ...]], progress: Progress) -> list[Any]:
        futures = [self.client.submit(function, *arguments, pure=False) for arguments in calls]
        asked = seen = time.monotonic()
        while not all(future.done() for future in futures):
            progress.check()
            time.sleep(POLL_SECONDS)
            if time.monotonic() > asked + 1:
                asked = time.monotonic()
                seen = asked if self.client.nthreads() else seen
            if asked > seen + LONGEST_WAIT_FOR_A_WORKER:
                raise Failure(tr("The cluster has no worker. Start one, or do without the cluster."))
        try:
            return list(self.client.gather(futures))
        except SurveyError:
            raise
        except Exception as problem:  # whatever Dask or a worker's own installation raises
            raise Failure(
                tr(
                    "The cluster could not do its part ({0}: {1}). Every worker needs this same "
                    "version of Survey Adjust, and memory for its share.",
                    type(problem).__name__,
                    problem,
                )
            ) from None


@dataclass(frozen=True)
class _SpreadFactor(Factor):
    """`blocks` holds only the factors of the `top` blocks."""

    blocks: tuple[BlockFactor, ...]
    cluster: Cluster
    top: list[int]
    shares: list[_Share]
    kept: list[Any]  # futures of _Kept
    propped_on_workers: list[int]

    @property
    def factored(self) -> Factored:
        return [(self.partition.blocks[index], factor) for index, factor in zip(self.top, self.blocks)]

    def inverse_on_pattern(self, progress: Progress) -> np.ndarray:
        pattern = self.partition.pattern
        values, from_parent = np.empty(pattern.nnz), dict[int, np.ndarray]()
        downward(dict(zip(self.top, self.factored)), pattern, from_parent, values, progress)
        calls = [
            (kept, share.rows_of(pattern), {root: from_parent[root] for root in share.roots if root in from_parent})
            for kept, share in zip(self.kept, self.shares)
        ]
        for share, found in zip(self.shares, self.cluster.gather(_inverse, calls, progress)):
            is_own = np.bincount(share.places[: share.own], minlength=pattern.shape[0]) > 0
            values[np.repeat(is_own, np.diff(pattern.indptr))] = found
        return values

    def _propped_places(self) -> list[int]:
        return self.propped_on_workers + super()._propped_places()

    def _substitute(self, x: np.ndarray, progress: Progress) -> None:
        parts = [x[share.places] for share in self.shares]
        for share, part in zip(self.shares, parts):
            part[share.own :] = 0.0
            x[share.places[: share.own]] = 0.0
        calls = [(kept, forward, part) for kept, part in zip(self.kept, parts)]
        for share, part in zip(self.shares, self.cluster.gather(_substituted, calls, progress)):
            x[share.places] += part
        super()._substitute(x, progress)
        calls = [(kept, backward, x[share.places]) for kept, share in zip(self.kept, self.shares)]
        for share, part in zip(self.shares, self.cluster.gather(_substituted, calls, progress)):
            x[share.places] = part

    def _product(self, x: np.ndarray, progress: Progress) -> np.ndarray:
        result = super()._product(x, progress)
        calls = [(kept, x[share.places]) for kept, share in zip(self.kept, self.shares)]
        for share, part in zip(self.shares, self.cluster.gather(_product, calls, progress)):
            result[share.places] += part
        return result


def _split(partition: Partition, count: int) -> tuple[list[int], list[_Share]]:
    """The top blocks, and at most `count` shares of about equal size below them."""
    blocks = partition.blocks
    weight: list[int] = []
    for block in blocks:
        weight.append(block.size * (block.size + len(block.junction)) + sum(weight[child] for child in block.children))
    heaviest = sorted((-weight[index], index) for index, block in enumerate(blocks) if block.parent == NO_PARENT)
    fair, top = -sum(minus for minus, _ in heaviest) / count, set()
    while heaviest and -heaviest[0][0] > 1.2 * fair and blocks[heaviest[0][1]].children:
        index = heapq.heappop(heaviest)[1]
        top.add(index)
        for child in blocks[index].children:
            heapq.heappush(heaviest, (-weight[child], child))
    loads, share_of = [0] * count, {}
    for minus, root in sorted(heaviest):
        share_of[root] = loads.index(min(loads))
        loads[share_of[root]] -= minus
    members: list[list[int]] = [[] for _ in loads]
    for index in reversed(range(len(blocks))):
        if index not in top:
            if index not in share_of:
                share_of[index] = share_of[blocks[index].parent]
            members[share_of[index]].append(index)
    return sorted(top), [_Share.of(partition, own) for own in members if own]
