"""A condition that adjusted observations must meet, and a list of them as a matrix."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass
from enum import Enum

import numpy as np
from scipy import sparse

from ...errors import InputError
from ...progress import SILENT, Progress
from ...translation import tr
from .formula import Formula
from .grammar import ANGLE, Dimension


class Sort(Enum):
    GIVEN = "given"
    LOOP = "loop"
    LINE = "line"  # between known points
    REPEAT = "repeat"
    STATION = "station"
    TRIANGLE = "triangle"
    POLYGON = "polygon"
    SIDE = "side"
    TRAVERSE = "traverse"


@dataclass(frozen=True)
class Condition:
    formula: Formula  # zero when it is met
    dimension: Dimension
    step: int
    text: str  # the equation, or the figure in words
    where: str = ""  # the table's row
    sort: Sort = Sort.GIVEN
    legs: tuple[tuple[int, int], ...] = ()  # the pairs of points that draw it
    is_second_half: bool = False  # of a traverse's two components

    @property
    def name(self) -> str:
        return self.where or self.text


def linearised(
    conditions: Sequence[Condition], values: np.ndarray, progress: Progress = SILENT
) -> tuple[np.ndarray, sparse.csr_matrix]:
    """The misclosures at `values`, and their derivatives B. Whole circles do not count as misclosure."""
    observed = values.tolist()
    misclosures, data, pointers = [], [], [0]
    columns: list[int] = []
    for condition in conditions:
        progress.check()
        try:
            misclosure, gradient = condition.formula.evaluate(observed)
        except ValueError as problem:
            raise InputError(tr("{0}: the equation {1}.", condition.name, problem)) from None
        misclosures.append(math.remainder(misclosure, math.tau) if condition.dimension == ANGLE else misclosure)
        data += gradient
        columns += condition.formula.rows
        pointers.append(len(data))
    shape = (len(conditions), len(values))
    return np.array(misclosures), sparse.csr_matrix((np.array(data), np.array(columns, int), pointers), shape)


def rows_in(b: sparse.csr_matrix) -> sparse.csr_matrix:
    """1 for each row that a condition names, also where its derivative happens to be zero."""
    return sparse.csr_matrix((np.ones(b.nnz), b.indices, b.indptr), b.shape)
