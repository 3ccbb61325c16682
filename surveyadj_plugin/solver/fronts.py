"""A block's dense front, in the three parts that LAPACK can work on in place; and its children's seats in it."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

SHORTEST_RUNS = 8  # their mean length, for copying by slices to beat copying by index


class Front(NamedTuple):
    """Of a symmetric matrix. 1 stands for the block's own unknowns, and 2 for its junction."""

    m11: np.ndarray
    m12: np.ndarray
    m22: np.ndarray


class _Run(NamedTuple):
    side: int  # 0 among the parent's own unknowns, and 1 in its junction
    in_parent: slice
    in_child: slice


class Seat:
    """Where a child's junction lies in its parent's front. Mostly that is a few runs of neighbouring places."""

    def __init__(self, places: np.ndarray, own: int) -> None:
        """`places` in a front whose block has `own` unknowns."""
        self._places, self._own = places, own
        starts = [0, *(((places[1:] - places[:-1] != 1) | (places[1:] == own)).nonzero()[0] + 1).tolist()]
        self._runs: list[_Run] = []
        if (len(starts) - 1) * SHORTEST_RUNS <= len(places):
            for start, stop, place in zip(starts, [*starts[1:], len(places)], places[starts].tolist()):
                first = place if place < own else place - own
                self._runs.append(_Run(int(place >= own), slice(first, first + stop - start), slice(start, stop)))

    def add(self, matrix: np.ndarray, front: Front) -> None:
        """Only the upper triangles are valid, of both."""
        for index, (side, rows, own_rows) in enumerate(self._runs):
            for other, columns, own_columns in self._runs[index:]:
                target = front[side + other][rows, columns]
                target += matrix[own_rows, own_columns]
        if not self._runs:
            for part, (rows, columns, tile) in zip(front, self._by_index()):
                part.ravel()[rows[:, None] * part.shape[1] + columns] += matrix[tile]

    def taken_from(self, front: Front) -> np.ndarray:
        """Both triangles are valid, of both."""
        matrix = np.empty((len(self._places), len(self._places)))
        for index, (side, rows, own_rows) in enumerate(self._runs):
            matrix[own_rows, own_rows] = front[2 * side][rows, rows]
            for other, columns, own_columns in self._runs[index + 1 :]:
                matrix[own_rows, own_columns] = tile = front[side + other][rows, columns]
                matrix[own_columns, own_rows] = tile.T
        if not self._runs:
            for part, (rows, columns, within) in zip(front, self._by_index()):
                matrix[within] = matrix.T[within] = part.take(rows, 0).take(columns, 1)
        return matrix

    def _by_index(self) -> list[tuple[np.ndarray, np.ndarray, tuple[slice, slice]]]:
        """For each part of the front: the rows and columns there, and the same in the junction."""
        split = int(self._places.searchsorted(self._own))
        own, rest = self._places[:split], self._places[split:] - self._own
        first, last = slice(split), slice(split, None)
        return [(own, own, (first, first)), (own, rest, (first, last)), (rest, rest, (last, last))]
