"""Short independent loops in a graph, and short lines between its marked nodes."""

from __future__ import annotations

import heapq
import math
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence

from ...progress import SILENT, Progress

Walk = list[tuple[int, int]]  # each edge, with +1 if it is walked from its first end to its second, else -1
Step = tuple[float, int, int]  # how a node was reached: the distance, and the last edge with its sign


def backwards(walk: Walk) -> Walk:
    return [(edge, -sign) for edge, sign in reversed(walk)]


class Graph:
    def __init__(
        self, ends: Sequence[tuple[int, int]], lengths: Sequence[float], edges: Iterable[int] | None = None
    ) -> None:
        """With all edges, or with just `edges`."""
        self.ends, self.lengths = ends, lengths
        self.links: dict[int, list[tuple[int, int, int]]] = defaultdict(list)
        for edge in range(len(ends)) if edges is None else edges:
            self.add(edge)

    def add(self, edge: int) -> None:
        first, second = self.ends[edge]
        self.links[first].append((second, edge, 1))
        self.links[second].append((first, edge, -1))

    def nodes(self, walk: Walk) -> list[int]:
        return [self.ends[walk[0][0]][walk[0][1] < 0], *(self.ends[edge][sign > 0] for edge, sign in walk)]

    def outward(self, starts: Iterable[int], reached: dict[int, Step], limit: float = math.inf) -> Iterator[int]:
        """Dijkstra's search: yields the nodes nearest first, and notes each in `reached`."""
        queue = [(0.0, -1, 0, start) for start in starts]
        while queue:
            distance, edge, sign, node = heapq.heappop(queue)
            if node not in reached:
                reached[node] = (distance, edge, sign)
                yield node
                for other, edge, sign in self.links[node]:
                    if other not in reached and distance + self.lengths[edge] <= limit:
                        heapq.heappush(queue, (distance + self.lengths[edge], edge, sign, other))

    def walk_to(self, node: int, reached: dict[int, Step]) -> Walk:
        walk = []
        while reached[node][1] >= 0:
            _, edge, sign = reached[node]
            walk.append((edge, sign))
            node = self.ends[edge][sign < 0]
        return walk[::-1]

    def shortest(self, start: int, end: int, limit: float = math.inf) -> Walk | None:
        reached: dict[int, Step] = {}
        return self.walk_to(end, reached) if end in self.outward([start], reached, limit) else None

    def parts(self) -> dict[int, int]:
        """For each node, one node that stands for all that are connected to it."""
        reached: dict[int, Step] = {}
        return {node: start for start in list(self.links) for node in self.outward([start], reached)}

    def loops(self, progress: Progress = SILENT) -> list[Walk]:
        """As many as there are independent ones. Each holds one edge that no earlier one has.

        A spanning tree is closed edge by edge, each time by the shortest way through the edges that
        are in already. Edges wait while that way is long, because a neighbour may shorten it.
        """
        reached: dict[int, Step] = {}
        order = [node for start in list(self.links) for node in self.outward([start], reached)]
        progress.check()
        rank = {node: index for index, node in enumerate(order)}
        tree = {edge for _, edge, _ in reached.values() if edge >= 0}
        closed = Graph(self.ends, self.lengths, sorted(tree))
        progress.check()
        waiting = [edge for edge in range(len(self.ends)) if edge not in tree]
        waiting.sort(key=lambda edge: sorted((rank[end] for end in self.ends[edge]), reverse=True))
        loops = []
        limit = 2 * sorted(self.lengths)[len(self.lengths) // 2] if waiting else 0.0
        while waiting:
            still_waiting = []
            for edge in waiting:
                progress.check()
                back = closed.shortest(self.ends[edge][1], self.ends[edge][0], limit)
                if back is None:
                    still_waiting.append(edge)
                else:
                    closed.add(edge)
                    loops.append([(edge, 1), *back])
            # Another round at the same limit pays only while it closes a good share.
            limit *= 1.0 if len(still_waiting) < 0.9 * len(waiting) else 1.5
            waiting = still_waiting
        return loops

    def lines(self, marks: Iterable[int]) -> list[Walk]:
        """Walks from mark to mark that connect them all, one fewer than there are in each part."""
        reached: dict[int, Step] = {}
        nearest: dict[int, int] = {}
        for node in self.outward(sorted(mark for mark in marks if mark in self.links), reached):
            _, edge, sign = reached[node]
            nearest[node] = node if edge < 0 else nearest[self.ends[edge][sign < 0]]
        bridges = sorted(
            (reached[first][0] + self.lengths[edge] + reached[second][0], edge)
            for edge, (first, second) in enumerate(self.ends)
            if nearest.get(first) != nearest.get(second)
        )
        joined = {mark: mark for mark in nearest.values()}

        def root(mark: int) -> int:
            while joined[mark] != mark:
                joined[mark] = joined[joined[mark]]
                mark = joined[mark]
            return mark

        lines = []
        for _, edge in bridges:
            first, second = self.ends[edge]
            roots = root(nearest[first]), root(nearest[second])
            if roots[0] != roots[1]:
                joined[roots[0]] = roots[1]
                onward = backwards(self.walk_to(second, reached))
                lines.append([*self.walk_to(first, reached), (edge, 1), *onward])
        return lines
