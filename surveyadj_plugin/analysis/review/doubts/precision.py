"""Doubts about the precision that is stated: too good for its evidence, or too poor to be of use."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
from scipy import special

from ....adjustment.plain import plain_adjustment
from ....adjustment.precision.ellipses import Ellipses
from ....adjustment.results.adjustment import Adjustment
from ....errors import Failure
from ....network.kinds.catalogue import DISTANCES, HORIZONTAL_ANGLES, LEVELLING, VERTICAL_ANGLES
from ....network.points import HEIGHT
from ....network.units import MM
from ....progress import Progress
from ....remarks import Doubt, doubt
from ....translation import tr
from ..variance_components import shares

# With fewer degrees of freedom, more than 1 % of errors exceed three of the standard deviations that they give.
WELL_FOUNDED = 15
TOO_SMALL = 0.75  # of the scale that the evidence allows
UNLIKELY = 0.01
USUAL_CENTRING = 1.0  # mm
WIDER = 2**0.5  # a sigma with an error in it that is as large as the sigma without
MOST_UNKNOWNS_TRIED = 20_000
ONLY_TO_METRES = 0.5  # metres at one sigma


def about_scaling(adjustment: Adjustment) -> Iterator[Doubt]:
    """One sigma0 scales every sort of observation, though it may come from few, or from one sort alone."""
    model, test = adjustment.solution.model, adjustment.global_test
    if test is None or test.sigma0 > test.upper or not model.is_coordinate.any():
        return
    own, (squares, redundancy) = model.observations, shares(adjustment)
    sorts: dict[str, np.ndarray] = {
        tr("horizontal angles"): own.of_kind(*HORIZONTAL_ANGLES),
        tr("distances"): own.of_kind(*DISTANCES),
        tr("vertical angles"): own.of_kind(*VERTICAL_ANGLES),
        tr("height differences"): own.of_kind(*LEVELLING),
    }
    sorts[tr("vectors and coordinates")] = ~np.any(list(sorts.values()), axis=0)
    dofs = {name: redundancy[rows].sum() for name, rows in sorts.items() if (rows & own.enabled & ~own.exact).any()}
    least = {name: least_scale(squares[sorts[name]].sum(), dof) for name, dof in dofs.items()}
    worst = max(least, key=least.__getitem__, default="")
    if not worst or adjustment.scale >= TOO_SMALL * least[worst]:
        return
    size = largest_sd(adjustment)
    point = model.network.points.named(size.argmax()[None])
    effect = float(size.max()) * (least[worst] - adjustment.scale)
    if least[worst] <= 1:
        yield scaling_doubt(adjustment.scale, worst, dofs[worst], effect, point)
        return
    finding = tr(
        "The {sort} scatter {factor:.1f} times as much as their sigmas say, which the other rows hide from the "
        "global test.",
        sort=worst,
        factor=np.sqrt(squares[sorts[worst]].sum() / dofs[worst]),
    )
    remedy = tr("Correct their sigmas, or choose {APPLY_COMPONENTS}.")
    yield doubt("sigmas_too_small", finding, remedy, effect, point, of_precision=True)


def least_scale(squares: float, dof: float) -> float:
    """The smallest factor for some rows' sigmas that can be defended."""
    shown = float(np.sqrt(max(squares, 0.0) / special.chdtri(dof, UNLIKELY))) if dof >= 1 else 0.0
    return shown if dof >= WELL_FOUNDED or shown * TOO_SMALL > 1 else 1.0


def scaling_doubt(scale: float, sort: str, dof: float, effect: float | None = None, point: str = "") -> Doubt:
    finding = tr(
        "All precision was scaled by a sigma0 of {sigma0:.2f}, which the {sort}, with a redundancy of {dof:.1f}, "
        "cannot vouch for.",
        sigma0=scale,
        sort=sort,
        dof=max(dof, 0.0),
    )
    remedy = tr("In {SIGMA_SCALE}, choose the precision that is only scaled up.")
    return doubt("precision_scaled_down", finding, remedy, effect, point, of_precision=True)


def about_centring(adjustment: Adjustment, progress: Progress, *, has_residuals: bool = True) -> Iterator[Doubt]:
    """Default sigmas without centring, where the usual centring would matter and the residuals do not rule it out."""
    options, model = adjustment.options, adjustment.solution.model
    own, coordinates = model.observations, model.coordinates(adjustment.solution.parameters)
    if options.instrument.centring_mm or not np.isnan(own.sigma).any():
        return
    is_taped = bool(own.inst_h.any() or own.target_h.any())
    in_height = max(options.instrument.centring_height_mm, USUAL_CENTRING * is_taped)
    instrument = replace(options.instrument, centring_mm=USUAL_CENTRING, centring_height_mm=in_height)
    with_centring = instrument.sigmas(own, coordinates, model.network.instrument_models)
    ratio = with_centring / adjustment.observations.sigma[model.rows]
    is_widened = np.nan_to_num(ratio) > WIDER
    finding = tr(
        "The default sigmas allow nothing for centring, though {mm:g} mm at each end is usual.", mm=USUAL_CENTRING
    )
    remedy = tr("Give {SIGMA_CENTRING}, and for taped heights {SIGMA_HEIGHT}. With forced centring, 0.1 mm will do.")
    if not is_widened.any():
        return
    trial = None
    if model.unknown_count <= MOST_UNKNOWNS_TRIED:
        try:
            trial = plain_adjustment(model.network, replace(options, instrument=instrument), progress, coordinates)
        except Failure:
            return
    squares, redundancy = shares(trial or adjustment)
    rows = np.isin((trial or adjustment).solution.model.rows, model.rows[is_widened])
    total, dof = (squares / (1.0 if trial else np.nan_to_num(ratio, nan=1.0) ** 2))[rows].sum(), redundancy[rows].sum()
    if has_residuals and dof >= 1 and total < special.chdtri(dof, 1 - UNLIKELY):
        return
    if trial is None:
        yield doubt("centring_zero", finding, remedy)
        return
    scale = np.maximum(adjustment.scales_at(model.coordinate_unknowns), 1.0)
    stated = adjustment.cofactors.of_points()[0] * scale**2
    added = np.maximum(trial.cofactors.of_points()[0] - stated, 0.0)
    if (added > stated + (0.1 * USUAL_CENTRING * MM) ** 2).any():
        size = np.sqrt(added.sum(axis=1))
        point = model.network.points.named(size.argmax()[None])
        yield doubt("centring_zero", finding, remedy, float(size.max()), point, of_precision=True)


def about_weak_points(adjustment: Adjustment) -> Iterator[Doubt]:
    size = largest_sd(adjustment)
    if (size > ONLY_TO_METRES).any():
        points = adjustment.network.points
        finding = tr(
            "The geometry is so weak that it fixes {points} only to metres.", points=points.named(size > ONLY_TO_METRES)
        )
        remedy = tr("Add a distance, a sight from another side, or control nearby.")
        effect = float(size.max()) * adjustment.multiplier
        yield doubt("weak_geometry", finding, remedy, effect, points.named(size.argmax()[None]))


def largest_sd(adjustment: Adjustment) -> np.ndarray:
    """Of each point in its weakest direction, from the sigmas alone."""
    variances, covariance = adjustment.cofactors.of_points()
    return np.maximum(Ellipses.of(variances[:, 0], variances[:, 1], covariance).major, np.sqrt(variances[:, HEIGHT]))
