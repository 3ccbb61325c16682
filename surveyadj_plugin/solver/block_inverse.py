"""The elements of the inverse that lie on the matrix's own pattern: the downward pass.

With Q22, the inverse on a block's junction, taken from its parent, the block formulas of Bánhegyi and
Dede (1981, eq. 16) give the inverse on the block's whole front:

    G = N21 N11⁻¹        Q21 = -Q22 G        Q11 = N11⁻¹ - Gᵀ Q21

That is exact, and holds all that ellipses and redundancy numbers need. The full inverse never exists.
"""

from __future__ import annotations

from collections.abc import Mapping, Sequence

import numpy as np
from scipy import sparse
from scipy.linalg import blas, lapack

from ..progress import SILENT, Progress
from .partition import Block, own_entries
from .substitution import BlockFactor


def downward(
    factored: Mapping[int, tuple[Block, BlockFactor]],
    blocks: Mapping[int, Block] | Sequence[Block],
    pattern: sparse.csr_matrix,
    from_parent: dict[int, np.ndarray],
    values: np.ndarray,
    progress: Progress = SILENT,
) -> None:
    """Fill `values` for the pattern's entries in some blocks' rows.

    `from_parent` brings the Q22 that other blocks have given, and keeps those for other children in `blocks`.
    """
    in_front = np.empty(pattern.shape[0], np.intp)
    for done, (index, (block, factor)) in enumerate(reversed(list(factored.items()))):
        progress.reach(done / len(factored))
        front = _invert_front(block, factor, from_parent.pop(index, np.zeros((0, 0))))
        in_front[block.front()] = np.arange(len(front))
        entries, rows, columns = own_entries(pattern, block, in_front)
        values[entries] = front[rows, columns]
        for child in block.children:
            places = in_front[blocks[child].junction]
            from_parent[child] = front.take(places, axis=0).take(places, axis=1)


def _invert_front(block: Block, factor: BlockFactor, q22: np.ndarray) -> np.ndarray:
    own = block.size
    l11_inverse = lapack.dtrtri(factor.l11, lower=1)[0]
    n11_inverse = block.sign * (l11_inverse.T @ l11_inverse)
    if not len(q22):
        return n11_inverse
    g = blas.dtrmm(block.sign, l11_inverse, factor.l21, side=1, lower=1)
    q21 = -(q22 @ g)
    front = np.empty((own + len(q22), own + len(q22)))
    front[:own, :own] = n11_inverse - g.T @ q21
    front[own:, :own] = q21
    front[:own, own:] = q21.T
    front[own:, own:] = q22
    return front
