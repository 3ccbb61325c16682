"""Residuals and unknowns at once, with their cofactor blocks, for a linear problem given as matrices.

This is the paper in Geodetski vestnik 40 (1996) 1. Its four cases are one here: direct observations
have a column of ones for A, combined ones stack their rows, and constraints add rows of B.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from scipy import linalg, sparse

from ..errors import InputError, UndeterminedError
from ..translation import tr
from .least_squares import Carried, LinearSystem, partition_for, row_norms


@dataclass(frozen=True)
class Simultaneous:
    v: np.ndarray
    x: np.ndarray
    q_vv: np.ndarray
    q_xx: np.ndarray
    q_lx: np.ndarray  # between the adjusted observations and the unknowns: A Qxx


def simultaneous(
    a: ArrayLike, observed: ArrayLike, cofactors: ArrayLike, b: ArrayLike | None = None, w: ArrayLike = ()
) -> Simultaneous:
    """Solve v = A x - observed with vᵀPv least and B x + w = 0. `cofactors` is P⁻¹, or its diagonal.

    The blocks are returned whole, so this is for small problems. Networks use `Method.SIMULTANEOUS`.
    """
    design, terms, q = np.array(a, float, ndmin=2), np.asarray(observed, float), np.asarray(cofactors, float)
    count, unknowns = design.shape
    try:
        root = np.linalg.cholesky(np.diag(q) if q.ndim == 1 else q)
    except np.linalg.LinAlgError:
        raise InputError(tr("The observations' cofactor matrix is not positive definite.")) from None
    whitened = linalg.solve_triangular(root, np.column_stack([design, -terms]), lower=True)
    ties = np.zeros((0, unknowns + 1)) if b is None else np.column_stack([np.array(b, float, ndmin=2), w])
    ties *= np.median(np.linalg.norm(whitened[:, :-1], axis=1)) / np.linalg.norm(ties[:, :-1], axis=1)[:, None]
    stacked = np.vstack([whitened, ties])
    rows = sparse.csr_matrix(stacked[:, :-1])
    carried = Carried.all_rows(row_norms(rows), np.arange(len(stacked)) >= count)
    system = LinearSystem.of(rows, partition_for(rows, np.arange(unknowns), carried=rows), carried=carried)
    if system.probe().is_singular:
        raise UndeterminedError(
            tr("The equations do not determine every unknown, or the constraints repeat each other.")
        )
    x, k = system.solve(stacked[:, -1])
    x_change, k = system.solve(stacked[:, -1] + rows @ x, multipliers=k)  # one round of refinement
    inverse = system.factor.solve(np.eye(unknowns + len(carried)))
    q_xx, on_rows = inverse[:unknowns, :unknowns], slice(unknowns, unknowns + count)
    to_v = (carried.give / np.sqrt(carried.share))[:count]
    # See `Carried.redundancy`, of which this is the whole matrix.
    white_q_vv = -np.diag(carried.give[:count]) - to_v[:, None] * inverse[on_rows, on_rows] * to_v
    return Simultaneous(root @ (to_v * k[:count]), x + x_change, root @ white_q_vv @ root.T, q_xx, design @ q_xx)
