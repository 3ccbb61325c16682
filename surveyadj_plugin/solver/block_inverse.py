"""The elements of the inverse that lie on the matrix's own pattern: the downward pass.

With Q22, the inverse on a block's junction, taken from its parent, the block formulas of Bánhegyi and
Dede (1981, eq. 16) give the inverse on the block's whole front:

    G = N21 N11⁻¹        Q21 = -Q22 G        Q11 = N11⁻¹ - Gᵀ Q21

That is exact, and holds all that ellipses and redundancy numbers need. The full inverse never exists.
"""

from __future__ import annotations

from collections.abc import Mapping

import numpy as np
from scipy import sparse
from scipy.linalg import blas

from ..progress import SILENT, Progress
from .fronts import Front
from .partition import Block, Panels, parts_of
from .substitution import BlockFactor


def downward(
    factored: Mapping[int, tuple[Block, BlockFactor]],
    pattern: sparse.csr_matrix,
    from_parent: dict[int, np.ndarray],
    values: np.ndarray,
    progress: Progress = SILENT,
) -> None:
    """Fill `values` for the pattern's entries in some blocks' rows.

    `from_parent` brings the Q22 that other blocks have given, and keeps those for other children.
    """
    panels = Panels(pattern)
    for done, (index, (block, factor)) in enumerate(reversed(list(factored.items()))):
        progress.reach(done / len(factored))
        q22 = from_parent.pop(index) if len(block.junction) else np.zeros((0, 0))
        panel = np.empty(block.size * (block.size + len(q22)))
        front = Front(*parts_of(panel, block), q22)
        _invert_front(block, factor, front)
        entries, places = panels.entries(block)
        values[entries] = panel[places]
        for child, seat in zip(block.children, block.seats):
            from_parent[child] = seat.taken_from(front)


def _invert_front(block: Block, factor: BlockFactor, front: Front) -> None:
    """Fill in Q11 and Q12."""
    q11, q12, q22 = front
    l11_inverse = blas.dtrsm(1.0, factor.l11, np.eye(block.size).T, side=1, lower=1, overwrite_b=1)
    np.matmul(l11_inverse.T, l11_inverse, out=q11)
    if block.sign < 0:
        q11 *= -1
    if len(q22):
        minus_g = blas.dtrmm(-block.sign, l11_inverse, factor.l21, side=1, lower=1)
        np.matmul(minus_g.T, q22, out=q12)
        q11 += q12 @ minus_g
