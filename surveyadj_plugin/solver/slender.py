"""Very long, thin networks, which bend so easily that the normal matrix cannot hold it in 16 digits.

Such a network is factorised with a few *props*, rows E that hold unknowns along its length. Their
effect is then taken out exactly: N⁻¹ = (N + EᵀE)⁻¹ + Y Yᵀ. Y comes from the design matrix itself, and
so does not suffer the squaring that the normal matrix does.
"""

from __future__ import annotations

import numpy as np
from scipy import linalg, sparse

from ..progress import Progress
from .cholesky import Factor
from .partition import Partition

PROPPED_PLACES = 12
UNKNOWNS_AT_A_PLACE = 3  # about one point
ROWS_AT_ONCE = 50_000


def props_for(partition: Partition, stiffness: np.ndarray) -> sparse.csr_matrix:
    """The order of elimination runs along the network, so even steps through it are spread over the whole."""
    order = partition.order[partition.order < len(stiffness)]
    places = np.linspace(0, len(order) - 1, PROPPED_PLACES).astype(int)[:, None] - np.arange(UNKNOWNS_AT_A_PLACE)
    held = np.unique(order[np.abs(places) % len(order)])
    return sparse.csr_matrix((stiffness[held], (np.arange(len(held)), held)), (len(held), len(stiffness)))


def bending_modes(
    factor: Factor, design: sparse.csr_matrix, props: sparse.csr_matrix, progress: Progress
) -> np.ndarray | None:
    """Y, or None where the network does not resist some movement at all.

    The two inverses differ only on the span of Z = (N + EᵀE)⁻¹ Eᵀ. For a basis B of it with
    Bᵀ N B = I, and C = E B, the difference is B (I - (I + CᵀC)⁻¹) Bᵀ.
    """
    count = props.shape[1]
    right = np.zeros((len(factor.partition.order), props.shape[0]))
    right[:count] = props.T.toarray()
    z = factor.solve(right, progress)
    r = np.zeros((props.shape[0], props.shape[0]))
    for start in range(0, design.shape[0], ROWS_AT_ONCE):
        progress.check()
        r = np.asarray(np.linalg.qr(np.vstack([r, design[start : start + ROWS_AT_ONCE] @ z[:count]]), mode="r"))
    if not np.abs(r.diagonal()).min() > 1e-14:
        return None
    to_basis = linalg.solve_triangular(r, np.eye(len(r)))
    _, singular, directions = np.linalg.svd(props @ z[:count] @ to_basis)
    return z @ (to_basis @ directions.T * (singular / np.sqrt(1 + singular**2)))
