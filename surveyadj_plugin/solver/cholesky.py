"""Block Cholesky over a partition: the upward pass, and solving with its result.

Bánhegyi and Dede (1981, eq. 14 and 16) split the normal matrix once. Here every block splits its own
front in that way, into its own unknowns (1) and its junction (2):

    | N11  N12 |      s N11 = L11 L11ᵀ      L21 = N21 L11⁻ᵀ      S = N22 - s L21 L21ᵀ
    | N21  N22 |

S, the Schur complement N22 - N21 N11⁻¹ N12, is added to the parent's front. The sign s is +1, or -1 in
a block of Lagrange multipliers. Only the upper triangle of a front is kept valid.
"""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Callable

import numpy as np
from scipy import sparse
from scipy.linalg import blas, lapack

from ..errors import ArithmeticCheckError
from ..progress import SILENT, Progress
from ..translation import tr
from .block_inverse import downward
from .fronts import Front
from .partition import Block, Panels, Partition, parts_of
from .substitution import BlockFactor, Factored, backward, forward, product, propped_places

# A pivot this small beside its diagonal element is rounding noise.
VANISHED_PIVOT = 1e-15
# Operations. scipy's BLAS is the quicker, but stops every other thread, QGIS's window among them; numpy's does not.
LARGE_BLOCK = 2e9
# An update that leaves a pivot smaller than this beside its old square has lost too many digits.
COLLAPSED_PIVOT = 1e-6


Complements = dict[int, np.ndarray]  # S of each block that waits for its parent


@dataclass(frozen=True)
class Factor:
    """Vectors go in and out in the unknowns' own order. The passes below work by places."""

    partition: Partition
    blocks: tuple[BlockFactor, ...]

    @property
    def factored(self) -> Factored:
        return list(zip(self.partition.blocks, self.blocks))

    @property
    def propped(self) -> np.ndarray:
        """The unknowns whose pivot vanished: each depends on those eliminated before it."""
        return self.partition.order[self._propped_places()]

    def solve(self, right: np.ndarray, progress: Progress = SILENT) -> np.ndarray:
        """N⁻¹ times a vector, or times the columns of a matrix."""
        x = right[self.partition.order].astype(float)
        if x.size:
            self._substitute(x, progress)
        return x[self.partition.place]

    def columns_by_places(self, places: np.ndarray, progress: Progress = SILENT) -> np.ndarray:
        """Some columns of N⁻¹. Neighbouring places are the quickest, since they share their way to the root."""
        x = np.zeros((len(self.partition.order), len(places)))
        x[places, np.arange(len(places))] = 1.0
        self._substitute(x, progress)
        return x

    def times(self, vector: np.ndarray, progress: Progress = SILENT) -> np.ndarray:
        """N times a vector, rebuilt from the factor alone."""
        return self._product(vector[self.partition.order], progress)[self.partition.place]

    def inverse_on_pattern(self, progress: Progress) -> np.ndarray:
        """The inverse's element for each entry of the partition's pattern."""
        values = np.empty(self.partition.pattern.nnz)
        downward(dict(enumerate(self.factored)), self.partition.pattern, {}, values, progress)
        return values

    def _propped_places(self) -> list[int]:
        return propped_places(self.factored)

    def _substitute(self, x: np.ndarray, progress: Progress) -> None:
        forward(self.factored, x, progress)
        backward(self.factored, x, progress)

    def _product(self, x: np.ndarray, progress: Progress) -> np.ndarray:
        return product(self.factored, x, progress)


Factoriser = Callable[[Partition, sparse.spmatrix, Progress], Factor]


def factorise(
    partition: Partition, matrix: sparse.spmatrix, progress: Progress = SILENT, vanished: float = VANISHED_PIVOT
) -> Factor:
    """Factorise a symmetric matrix that has no non-zero outside the partition's pattern."""
    factors = upward(dict(enumerate(partition.blocks)), partition.upper(matrix), {}, progress, vanished)
    return Factor(partition, tuple(factors))


def upward(
    blocks: Mapping[int, Block],
    upper: sparse.csr_matrix,
    complements: Complements,
    progress: Progress = SILENT,
    vanished: float = VANISHED_PIVOT,
) -> list[BlockFactor]:
    """Eliminate some blocks. `complements` brings those of other blocks, and keeps those that are left."""
    fronts, diagonal = _Fronts(upper, complements), upper.diagonal()
    # Multipliers are scaled so that their pivots are at most about 1; their diagonal may be zero.
    scale = np.where(diagonal > 0, diagonal, 1.0)
    factors: list[BlockFactor] = []
    for index, block in blocks.items():
        progress.reach(len(factors) / len(blocks))
        front = fronts.assemble(block)
        factor, complements[index] = _eliminate(front, block, scale[block.start : block.stop], vanished)
        factors.append(factor)
    return factors


def refactorise(
    old: Factor, partition: Partition, change: sparse.spmatrix, progress: Progress = SILENT
) -> Factor | None:
    """The factor of the old matrix plus `change`; None where that would be unsound.

    `partition` has the old blocks, perhaps after one of new unknowns, and perhaps with wider junctions.
    A block is redone only if the change or a redone child reaches it. Its old front is multiplied back
    from its factor, so it hands its parent just the change of its Schur complement.
    """
    fronts = _Fronts(partition.upper(change), {})
    pointers = fronts.upper.indptr.tolist()
    extra, shift = len(partition.blocks) - len(old.blocks), len(partition.order) - len(old.partition.order)
    factors = []
    for index, block in enumerate(partition.blocks):
        before = old.blocks[index - extra] if index >= extra else None
        is_changed = pointers[block.stop] > pointers[block.start]
        is_reached = is_changed or any(child in fronts.complements for child in block.children)
        if before is not None and not is_reached and len(before.l21) == len(block.junction):
            factors.append(before)
            continue
        progress.check()
        front = fronts.assemble(block)
        if before is not None:
            kept = block.junction.searchsorted(old.partition.blocks[index - extra].junction + shift)
            _multiply_back(front, before, block.sign, kept)
        scale = np.abs(front.m11.diagonal()) if before is None else before.l11.diagonal() ** 2
        factor, fronts.complements[index] = _eliminate(front, block, np.where(scale > 0, scale, 1.0), COLLAPSED_PIVOT)
        if factor.propped or (factor.l11.diagonal() ** 2 * COLLAPSED_PIVOT > scale).any():
            return None
        factors.append(factor)
    return Factor(partition, tuple(factors))


class _Fronts:
    """Assembles each block's front from the matrix's own rows and its children's Schur complements."""

    def __init__(self, upper: sparse.csr_matrix, complements: Complements) -> None:
        self.upper, self.complements, self._panels = upper, complements, Panels(upper)

    def assemble(self, block: Block) -> Front:
        junction = len(block.junction)
        panel, (entries, places) = np.zeros(block.size * (block.size + junction)), self._panels.entries(block)
        panel[places] = self.upper.data[entries]
        front = Front(*parts_of(panel, block), np.zeros((junction, junction)))
        for child, seat in zip(block.children, block.seats):
            if child in self.complements:
                seat.add(self.complements.pop(child), front)
        return front


def _multiply_back(front: Front, factor: BlockFactor, sign: float, kept: np.ndarray) -> None:
    """Add the front that `factor` was made from. `kept` are the places of its junction in the new one."""
    l21 = np.zeros(front.m12.T.shape, order="F")
    l21[kept] = factor.l21
    blas.dsyrk(sign, factor.l11, beta=1.0, c=front.m11.T, lower=1, overwrite_c=1)
    if len(l21):
        front.m12[:] += factor.l11 @ l21.T
        blas.dsyrk(sign, l21, beta=1.0, c=front.m22.T, lower=1, overwrite_c=1)


def _eliminate(front: Front, block: Block, scale: np.ndarray, vanished: float) -> tuple[BlockFactor, np.ndarray]:
    """The front becomes the factor and the complement. Transposed, it is in LAPACK's column order, and lower."""
    n11, n21, n22 = front.m11.T, front.m12.T, front.m22.T
    if block.sign < 0:
        n11 *= -1
    n11[:], propped = _cholesky(n11, scale, vanished)
    if not len(block.junction):
        return BlockFactor(n11, n21, propped), front.m22
    l21 = blas.dtrsm(1.0, n11, n21, side=1, lower=1, trans_a=1, overwrite_b=1)
    if block.size * len(l21) ** 2 > LARGE_BLOCK:
        (np.subtract if block.sign > 0 else np.add)(front.m22, l21 @ l21.T, out=front.m22)
        return BlockFactor(n11, l21, propped), front.m22
    return BlockFactor(n11, l21, propped), blas.dsyrk(-block.sign, l21, beta=1.0, c=n22, lower=1, overwrite_c=1).T


def _cholesky(n11: np.ndarray, scale: np.ndarray, vanished: float) -> tuple[np.ndarray, tuple[int, ...]]:
    """L11, with each vanished pivot propped up so that the caller can find out what is undetermined."""
    propped: tuple[int, ...] = ()
    while True:
        l11, failed_at = lapack.dpotrf(n11, lower=1)
        done = failed_at - 1 if failed_at else len(scale)
        is_gone = l11.diagonal()[:done] ** 2 <= vanished * scale[:done]
        if not failed_at and not is_gone.any():
            return l11, propped
        first = int(is_gone.argmax()) if is_gone.any() else done
        if not np.isfinite(n11[first, : first + 1]).all():
            raise ArithmeticCheckError(tr("The equations hold a number too large to compute with. Check the values."))
        n11[first, first] += scale[first] + 2 * abs(n11[first, first])
        propped += (first,)
