"""How the freedoms that the held coordinates leave are removed.

The solver never sees a singular matrix: each freedom is *anchored* at one coordinate. The solution and
its covariance are then carried to the datum of least shift by Baarda's S-transformation,
S = I - G (GᵀB)⁻¹ Bᵀ, where G spans the freedoms and B is G, weighted, on the datum coordinates alone.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from ...errors import UndeterminedError
from ...solver.least_squares import column_norms
from ...translation import joined, tr
from ..equations.model import Model
from .choice import HEIGHTS, PLANE, DatumPlan
from .defect import Freedom, Parts, describe_movements

# A computed starting value has no claim to stay put: it counts only where no given coordinate does.
COMPUTED_START_WEIGHT = 1e-6


@dataclass(frozen=True)
class Datum:
    """The freedoms at one point of linearisation, as columns over all unknowns."""

    basis: np.ndarray  # G
    selected: np.ndarray  # the unknowns whose shift is least
    weight: np.ndarray  # of each of those

    @classmethod
    def find(cls, parts: Parts, plan: DatumPlan, coordinates: np.ndarray, design: sparse.csr_matrix) -> Datum:
        model = parts.model
        selected = np.zeros(model.unknown_count, bool)
        selected[model.is_coordinate] = plan.least_shift.ravel()[model.parameter[model.is_coordinate]]
        freedoms = list(parts.freedoms(coordinates, design))
        if freedoms:
            _refuse_separate_parts(parts, plan)
            _refuse_unresisted(model, freedoms, selected, plan)
        basis = np.zeros((model.unknown_count, sum(freedom.basis.shape[1] for freedom in freedoms)))
        column = 0
        for freedom in freedoms:
            basis[freedom.unknowns, column : column + freedom.basis.shape[1]] = freedom.basis
            column += freedom.basis.shape[1]
        selected &= np.abs(basis).sum(axis=1) > 0
        is_given = np.isfinite(model.network.points.coordinates.ravel()[model.parameter[selected]])
        return cls(basis, selected, np.where(is_given, 1.0, COMPUTED_START_WEIGHT))

    @property
    def defect(self) -> int:
        return self.basis.shape[1]

    def anchors(self, model: Model, design: sparse.csr_matrix) -> sparse.csr_matrix:
        """One extra row for each freedom, at coordinates that are far apart and well observed."""
        chosen = []
        if self.defect:
            ties = np.bincount(design.indices, minlength=model.unknown_count) * model.is_coordinate
            left = self.basis * np.minimum(ties, np.quantile(ties[model.is_coordinate], 0.75))[:, None] ** 2
            for _ in range(self.defect):
                chosen.append(int((left**2).sum(axis=1).argmax()))
                direction = left[chosen[-1]] / np.linalg.norm(left[chosen[-1]])
                left = left - np.outer(left @ direction, direction)
        entries = (column_norms(design)[chosen], (np.arange(self.defect), np.array(chosen, int)))
        return sparse.csr_matrix(entries, shape=(self.defect, model.unknown_count))

    def towards_least_shift(self, shift: np.ndarray) -> np.ndarray:
        """The movement along the freedoms that makes the datum coordinates' `shift` least."""
        rows = self.basis[self.selected] * self.weight[:, None]
        return -self.basis @ np.linalg.lstsq(rows, shift[self.selected] * self.weight, rcond=1e-15)[0]

    def projector(self) -> np.ndarray:
        """T = B (GᵀB)⁻¹, so that S = I - G Tᵀ."""
        result = np.zeros_like(self.basis)
        if self.defect:
            weight = self.weight[:, None]
            result[self.selected] = weight * np.linalg.pinv(self.basis[self.selected] * weight).T
        return result

    def defining(self) -> np.ndarray:
        """The selected unknowns, without the computed ones where given ones do their work."""
        share = np.abs(self.projector()).sum(axis=1)
        counts = self.selected.copy()
        is_needed = share[self.selected] > COMPUTED_START_WEIGHT * share.max(initial=0)
        counts[self.selected] = (self.weight == 1) | is_needed
        return counts


def _refuse_separate_parts(parts: Parts, plan: DatumPlan) -> None:
    """A free datum over everything would hide that two parts have no observation in common."""
    used = parts.model.used
    for axes in (PLANE, HEIGHTS):
        sizes = np.bincount(parts.label[used[:, axes].any(axis=1)])
        if plan.over_all[axes].all() and np.count_nonzero(sizes) > 1:
            loose = used[:, axes].any(axis=1) & (parts.label != sizes.argmax())
            values = np.count_nonzero(sizes), parts.model.network.points.named(loose)
            if axes == PLANE:
                problem = tr(
                    "The network falls into {0} separate parts: no observation ties {1} to the rest, "
                    "so their position and rotation are undetermined.",
                    *values,
                )
            else:
                problem = tr(
                    "The network falls into {0} separate parts: no observation ties {1} to the rest, "
                    "so their height is undetermined.",
                    *values,
                )
            remedy = tr("Add observations between the parts, give each its own control, or adjust them separately.")
            raise UndeterminedError(joined([problem, remedy]))


def _refuse_unresisted(model: Model, freedoms: list[Freedom], selected: np.ndarray, plan: DatumPlan) -> None:
    loose = [(freedom, left) for freedom in freedoms if (left := freedom.unresisted(selected)).shape[1]]
    if not loose:
        return
    points = np.unique(np.concatenate([model.point[freedom.unknowns] for freedom, _ in loose]))
    points = points[(model.used & ~model.held)[points].any(axis=1)]
    missing = joined(dict.fromkeys(describe_movements(left) for _, left in loose), "; ")
    raise UndeterminedError(
        tr("The datum leaves {0} undetermined in {1}. {2}", model.network.points.named(points), missing, plan.remedy)
    )
