"""Nested dissection: halve the graph, set the junction between the halves aside, and repeat.

All regions of one depth are cut together, so the work is a few array operations for each depth.
"""

from __future__ import annotations

import numpy as np
from scipy import sparse
from scipy.sparse import csgraph

from ..progress import SILENT, Progress

# A junction across a flat network of n nodes has about sqrt(n) of them. One this many times larger
# shows that the positions say little about the connections.
POOR_JUNCTION = 3.0
# A node joined to this many times sqrt(n) others would end up in a high junction anyway.
HUB_DEGREE = 10.0


def dissect(
    edges: np.ndarray, positions: np.ndarray, sizes: np.ndarray, leaf_size: int, progress: Progress = SILENT
) -> tuple[np.ndarray, np.ndarray]:
    """Each node's block, numbered so that halves precede their junction, and its rank for sorting.

    `edges` is (2, m), `positions` (n, 2) with NaN where unknown, and `sizes` the unknowns at each
    node. A region with at most `leaf_size` unknowns is not cut further.
    """
    count = len(sizes)
    is_placed = np.isfinite(positions).all(axis=1)
    positions = np.where(is_placed[:, None], positions - (positions[is_placed.argmax()] if count else 0.0), 0.0)
    path = np.zeros(count, np.int64)  # one bit for each half taken
    depth = np.zeros(count, np.int64)
    along = np.zeros(count)  # neighbours along a junction stay together, so blocks copy in runs
    is_open = np.bincount(edges.ravel(), minlength=count) <= HUB_DEGREE * np.sqrt(count)
    is_junction, level = np.zeros(count, bool), 0
    while is_open.any():
        progress.check()
        nodes = np.flatnonzero(is_open)
        region = np.unique(path[nodes], return_inverse=True)[1]
        is_large = (np.bincount(region, sizes[nodes]) > leaf_size) & (np.bincount(region) > 1)
        is_open[nodes[~is_large[region]]] = False
        nodes, region = nodes[is_large[region]], (np.cumsum(is_large) - 1)[region[is_large[region]]]
        if not len(nodes):
            break
        edges = edges.compress(is_open.take(edges).all(axis=0), axis=1)
        local_edges = (np.cumsum(is_open) - 1).take(edges)
        half, in_junction, along[nodes] = _cut(local_edges, region, positions[nodes])
        is_open[nodes[in_junction]] = False
        level += 1
        going_on = nodes[~in_junction]
        path[going_on] = 2 * path[going_on] + half[~in_junction]
        depth[going_on] = level
        is_junction[nodes[in_junction]] = True
    rank = np.empty(count, np.int64)
    rank[np.lexsort((along, _numbered(path, depth)))] = np.arange(count)
    _merge_short_junctions(path, depth, sizes * is_junction, leaf_size)
    return _numbered(path, depth), rank


def _numbered(path: np.ndarray, depth: np.ndarray) -> np.ndarray:
    """Each node's block: halves precede their junction."""
    height = depth.max(initial=0) - depth
    last_leaf = (path + 1) << height
    return np.unique(last_leaf * (height.max(initial=0) + 1) + height, return_inverse=True)[1]


def _merge_short_junctions(path: np.ndarray, depth: np.ndarray, sizes: np.ndarray, most: int) -> None:
    """Small junctions join the one above them, since each block has a fixed cost. `sizes` are zero elsewhere."""
    for level in range(int(depth.max(initial=0)), 0, -1):
        nodes = np.flatnonzero((sizes > 0) & ((depth == level) | (depth == level - 1)))
        is_below = depth[nodes] == level
        family = np.unique(path[nodes] >> is_below, return_inverse=True)[1]
        rising = nodes[is_below & (np.bincount(family, sizes[nodes]) <= most)[family]]
        path[rising], depth[rising] = path[rising] >> 1, level - 1


def _cut(edges: np.ndarray, region: np.ndarray, positions: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Cut across each region's longer extent, or along its connections where that is better."""
    counts = np.bincount(region)
    spread = [np.bincount(region, (x - (np.bincount(region, x) / counts)[region]) ** 2) for x in positions.T]
    is_tall = (spread[1] > spread[0])[region]
    across = np.where(is_tall, positions[:, 1], positions[:, 0])
    along = np.where(is_tall, positions[:, 0], positions[:, 1])
    half = _halves(region, across)
    in_junction = _smallest_junction(edges, half)
    size = np.bincount(region, in_junction)
    is_poor = (size > POOR_JUNCTION * np.sqrt(counts)) | (spread[0] + spread[1] == 0)
    if is_poor.any():
        edges = edges[:, is_poor[region[edges[0]]]]
        sweep = _sweep_order(edges, len(region))
        other_half = _halves(region, sweep)
        other_junction = _smallest_junction(edges, other_half)
        better = (is_poor & (np.bincount(region, other_junction) <= size))[region]
        half[better], in_junction[better] = other_half[better], other_junction[better]
        along[better] = sweep[better]
    return half, in_junction, along


def _halves(region: np.ndarray, key: np.ndarray) -> np.ndarray:
    """True for the nodes in the upper half of their region by `key`."""
    counts = np.bincount(region)
    rank = np.empty(len(region), np.int64)
    rank[np.lexsort((key, region))] = np.arange(len(region))
    return rank >= (np.cumsum(counts) - (counts + 1) // 2)[region]


def _smallest_junction(edges: np.ndarray, half: np.ndarray) -> np.ndarray:
    """The fewest nodes that meet every edge between the halves, by König's theorem.

    Taking one side of the cut instead would put thousands of targets in place of their one station.
    """
    in_junction = np.zeros(len(half), bool)
    cut = edges.compress(half.take(edges[0]) != half.take(edges[1]), axis=1)
    if not cut.size:
        return in_junction
    lower_nodes, lower = np.unique(np.where(half[cut[0]], cut[1], cut[0]), return_inverse=True)
    upper_nodes, upper = np.unique(np.where(half[cut[0]], cut[0], cut[1]), return_inverse=True)
    partner = csgraph.maximum_bipartite_matching(_graph(lower, upper, len(lower_nodes), len(upper_nodes)))
    is_matched = np.zeros(len(lower_nodes), bool)
    is_matched[partner[partner >= 0]] = True
    onward = partner[upper] >= 0
    reached = np.zeros(len(lower_nodes), bool)
    starts = np.flatnonzero(~is_matched)
    reached[_breadth_first(lower[onward], partner[upper[onward]], starts, len(lower_nodes))] = True
    in_junction[lower_nodes[~reached]] = True
    in_junction[upper_nodes[upper[reached[lower]]]] = True
    return in_junction


def _sweep_order(edges: np.ndarray, count: int) -> np.ndarray:
    """Each node's rank in a breadth-first sweep of its connected part, begun at a far end."""
    tails, heads = np.concatenate([edges, edges[::-1]], axis=1)
    part = csgraph.connected_components(_graph(edges[0], edges[1], count, count), directed=False)[1]
    order = np.arange(count)
    for _ in range(2):
        last_seen = order[::-1]
        far_ends = last_seen[np.unique(part[last_seen], return_index=True)[1]]
        order = _breadth_first(tails, heads, far_ends, count)
    rank = np.empty(count, np.int64)
    rank[order[np.argsort(part[order], kind="stable")]] = np.arange(count)
    return rank


def _breadth_first(tails: np.ndarray, heads: np.ndarray, starts: np.ndarray, count: int) -> np.ndarray:
    """The nodes that directed edges reach from any of `starts`, nearest first."""
    tails = np.concatenate([tails, np.full(len(starts), count)])
    graph = _graph(tails, np.concatenate([heads, starts]), count + 1, count + 1)
    return csgraph.breadth_first_order(graph, count, return_predecessors=False)[1:]


def _graph(tails: np.ndarray, heads: np.ndarray, rows: int, columns: int) -> sparse.csr_matrix:
    return sparse.csr_matrix((np.ones(len(tails)), (tails, heads)), shape=(rows, columns))
