"""Which coordinates are held, and how the freedoms that remain are removed.

The solver never sees a singular matrix: each freedom is *anchored* at one coordinate. The solution and
its covariance are then carried to the datum of least shift by Baarda's S-transformation,
S = I - G (GᵀB)⁻¹ Bᵀ, where G spans the freedoms and B is G on the datum coordinates and zero elsewhere.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from ..errors import InputError, UndeterminedError
from ..network.network import Network
from ..network.points import HEIGHT
from ..solver.least_squares import column_norms
from ..translation import tr
from .freedoms import Freedom, Parts, describe_movements
from .model import Model
from .options import DatumChoice, Options

# A computed starting value has no claim to stay put: it counts only where no given coordinate does.
COMPUTED_START_WEIGHT = 1e-6
_PLANE, _HEIGHTS = slice(0, 2), slice(2, 3)


@dataclass(frozen=True)
class DatumPlan:
    """(n, 3) masks, decided before anything is solved."""

    held: np.ndarray
    least_shift: np.ndarray
    over_all: np.ndarray  # (3,) the axes on which every point defines the datum, for want of a choice
    remedy: str  # what to do when the plan leaves a freedom


def plan_datum(network: Network, options: Options) -> DatumPlan:
    points = network.points
    nothing = np.zeros_like(points.fix)
    if options.datum == DatumChoice.FIXED_ORIGIN:
        return _fixed_origin(network, options)
    if options.datum == DatumChoice.FREE or not (points.fix.any() or points.datum.any()):
        over_all = ~np.array([points.datum[:, _PLANE].any()] * 2 + [points.datum[:, HEIGHT].any()])
        remedy = tr("Mark more points in the `datum` column, or clear it to use every point.")
        return DatumPlan(nothing, points.datum | over_all, over_all, remedy)
    remedy = tr(
        "Hold more coordinates in the `fix` column, mark points in the `datum` column, tie "
        "these points to the control, or choose a free network."
    )
    return DatumPlan(points.fix, points.datum & ~points.fix, np.zeros(3, bool), remedy)


def _fixed_origin(network: Network, options: Options) -> DatumPlan:
    """With the origin held, the least shift of one more point is the one that keeps its bearing."""
    points, observations = network.points, network.observations
    used = observations.take(observations.enabled).axes_used(len(points))

    def find(name: str, parameter: str) -> int:
        found = np.flatnonzero(points.ids == name.strip())
        if not len(found) or not used[found[0]].any():
            problem = tr("is '{0}', which no observation names", name) if name.strip() else tr("is empty")
            raise InputError(tr("{0} {1}. A fixed origin needs the id of an observed point there.", parameter, problem))
        return int(found[0])

    held, least_shift = np.zeros_like(used), np.zeros_like(used)
    origin = find(options.origin, tr("The origin (ORIGIN)"))
    held[origin] = True
    if used[:, _PLANE].any():
        towards = find(options.bearing_point, tr("The bearing point (BEARING_POINT)"))
        if towards == origin:
            raise InputError(tr("The bearing point (BEARING_POINT) must be another point than the origin."))
        least_shift[towards, _PLANE] = True
    remedy = tr("Choose an origin and a bearing point that are tied to these points, or a free network.")
    return DatumPlan(held, least_shift, np.zeros(3, bool), remedy)


@dataclass(frozen=True)
class Datum:
    """The freedoms at one point of linearisation, as columns over all unknowns."""

    basis: np.ndarray  # G
    selected: np.ndarray  # the unknowns whose shift is least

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
        return cls(basis, selected & (np.abs(basis).sum(axis=1) > 0))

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

    def towards_least_shift(self, shift: np.ndarray, is_given: np.ndarray) -> np.ndarray:
        """The movement along the freedoms that makes the datum coordinates' `shift` least."""
        weight = np.where(is_given, 1.0, COMPUTED_START_WEIGHT)[self.selected]
        rows = self.basis[self.selected] * weight[:, None]
        return -self.basis @ np.linalg.lstsq(rows, shift[self.selected] * weight, rcond=1e-15)[0]

    def projector(self) -> np.ndarray:
        """T = B (GᵀB)⁻¹, so that S = I - G Tᵀ."""
        result = np.zeros_like(self.basis)
        if self.defect:
            result[self.selected] = np.linalg.pinv(self.basis[self.selected]).T
        return result


def _refuse_separate_parts(parts: Parts, plan: DatumPlan) -> None:
    """A free datum over everything would hide that two parts have no observation in common."""
    used = parts.model.used
    for axes in (_PLANE, _HEIGHTS):
        sizes = np.bincount(parts.label[used[:, axes].any(axis=1)])
        if plan.over_all[axes].all() and np.count_nonzero(sizes) > 1:
            loose = used[:, axes].any(axis=1) & (parts.label != sizes.argmax())
            missing = tr("position and rotation are") if axes == _PLANE else tr("height is")
            raise UndeterminedError(
                tr(
                    "The network falls into {0} separate parts: no observation ties {1} to the rest, so their {2} "
                    "undetermined. Add observations between the parts, give each "
                    "its own control, or adjust them separately.",
                    np.count_nonzero(sizes),
                    parts.model.network.points.named(loose),
                    missing,
                )
            )


def _refuse_unresisted(model: Model, freedoms: list[Freedom], selected: np.ndarray, plan: DatumPlan) -> None:
    loose = [(freedom, left) for freedom in freedoms if (left := freedom.unresisted(selected)).shape[1]]
    if not loose:
        return
    points = np.unique(np.concatenate([model.point[freedom.unknowns] for freedom, _ in loose]))
    points = points[(model.used & ~model.held)[points].any(axis=1)]
    missing = "; ".join(dict.fromkeys(describe_movements(left) for _, left in loose))
    raise UndeterminedError(
        tr("The datum leaves {0} undetermined in {1}. {2}", model.network.points.named(points), missing, plan.remedy)
    )
