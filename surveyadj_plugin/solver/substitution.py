"""Working with factorised blocks: the forward and the backward pass. Vectors are by places."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy.linalg import blas

from ..progress import SILENT, Progress
from .partition import Block


@dataclass(frozen=True)
class BlockFactor:
    l11: np.ndarray
    l21: np.ndarray
    propped: tuple[int, ...]  # pivots that vanished and were replaced; this is then a nearby matrix's factor


Factored = list[tuple[Block, BlockFactor]]  # children before parents


def forward(factored: Factored, x: np.ndarray, progress: Progress = SILENT) -> None:
    """In place: z₁ = s L11⁻¹ x₁, and the junction is reduced by L21 z₁."""
    triangular, check = _solve_vector if x.ndim == 1 else _solve_columns, progress.check
    for block, factor in factored:
        own = x[block.start : block.stop]
        if x.ndim == 1 or own.any():  # columns for a few points are zero in most blocks
            check()
            own[:] = triangular(factor.l11, own if block.sign > 0 else -own, 0)
            x[block.junction] -= factor.l21.dot(own)


def backward(factored: Factored, x: np.ndarray, progress: Progress = SILENT) -> None:
    """In place: x₁ = L11⁻ᵀ (z₁ - s L21ᵀ x₂), with the junction's x₂ known already."""
    triangular, check = _solve_vector if x.ndim == 1 else _solve_columns, progress.check
    for block, factor in reversed(factored):
        check()
        own, from_junction = x[block.start : block.stop], factor.l21.T.dot(x.take(block.junction, 0))
        own[:] = triangular(factor.l11, own - from_junction if block.sign > 0 else own + from_junction, 1)


def product(factored: Factored, x: np.ndarray, progress: Progress = SILENT) -> np.ndarray:
    """These blocks' part of N x."""
    result = np.zeros(len(x))
    for block, factor in factored:
        progress.check()
        reduced = x[block.start : block.stop] @ factor.l11 + block.sign * (x[block.junction] @ factor.l21)
        result[block.start : block.stop] += block.sign * (factor.l11 @ reduced)
        result[block.junction] += factor.l21 @ reduced
    return result


def propped_places(factored: Factored) -> list[int]:
    return [block.start + own for block, factor in factored for own in factor.propped]


def _solve_vector(l11: np.ndarray, right: np.ndarray, transposed: int) -> np.ndarray:
    return blas.dtrsv(l11, right, 1, 0, 1, transposed)  # by position, as keywords cost more than the solve


def _solve_columns(l11: np.ndarray, right: np.ndarray, transposed: int) -> np.ndarray:
    return blas.dtrsm(1.0, l11, right.T, side=1, lower=1, trans_a=1 - transposed).T
