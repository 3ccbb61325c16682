"""Values or sigmas that were all read in the wrong unit."""

from __future__ import annotations

import math
from collections.abc import Iterator

import numpy as np

from ....adjustment.results.adjustment import Adjustment
from ....adjustment.results.findings import Cause, Mistake
from ....network.kinds.catalogue import ANGULAR, PERIODIC
from ....network.network import Network
from ....network.units import ARC_SECOND, DEGREE, FOOT, GON, MGON, MM, Unit, wrapped
from ....translation import joined, tr
from ..variance_components import rescaled
from .trials import FAR_OFF, Repair, Trials
from .wrong_values import wrong_values

# Field work has no smaller sigmas than these, and a thousand times as much is still a sigma.
LEAST_USUAL_SIGMA = {"length": 0.1 * MM, "angle": 0.05 * ARC_SECOND}
LEAST_REDUNDANCY = 500.0  # with less a trial is cheap, and is always made
FAR_WORSE = 30.0  # times sigma0
LEAST_SIGMA0 = 0.05  # below this, the larger sigmas have only drowned the misfit


def of_values(trials: Trials, clean: Adjustment | None) -> Iterator[Repair]:
    network = trials.network
    for wrong in wrong_values(network):
        rows = np.flatnonzero(wrong.rows & network.observations.enabled)
        if not (wrong.remedy and len(rows) > 1 and _is_general(trials, rows)):
            continue
        repaired = wrong.undone(network, rows, with_sigmas=True)
        if _is_refuted(trials, clean, rows, repaired):
            continue
        solution = trials.solved(repaired)
        # A smaller unit shrinks every residual elevenfold in vᵀPv, whether it is the right one or not.
        if solution is not None and (wrong.mistake != Mistake.FEET or solution.squares * 100 < trials.squares):
            words = tr("taken over the whole network, {0}. {1}.", wrong.finding, wrong.remedy)
            cause = Cause(wrong.mistake, words, repaired=repaired)
            yield from trials.judged(cause, solution.squares, solution.dof, 0, leniency=FAR_OFF)


def of_sigmas(trials: Trials) -> Iterator[Repair]:
    """Sigmas that were written in the unit of the values."""
    own, network = trials.network.observations, trials.network
    is_stated, is_angle = own.enabled & ~own.exact & np.isfinite(own.sigma), own.of_kind(*ANGULAR)
    factors, found = np.ones(len(own)), []
    lengths, angles = is_stated & ~is_angle, is_stated & is_angle
    if lengths.any() and np.median(own.sigma[lengths]) < LEAST_USUAL_SIGMA["length"]:
        in_feet = np.isin(own.unit[lengths], (Unit.FT, Unit.USFT)).all()
        factors[lengths] = (FOOT if in_feet else 1.0) / MM
        found.append(tr("the lengths' sigmas in {0} and not in mm", tr("feet") if in_feet else tr("metres")))
    if angles.any() and np.median(own.sigma[angles]) < LEAST_USUAL_SIGMA["angle"]:
        in_gon = (own.unit[angles] == Unit.GON).all()
        small, large = (MGON, GON) if in_gon else (ARC_SECOND, DEGREE)
        in_radians = np.median(own.sigma[angles]) * large / small < 4 * LEAST_USUAL_SIGMA["angle"]
        factors[angles] = (1.0 if in_radians else large) / small
        written = tr("radians") if in_radians else tr("gon") if in_gon else tr("degrees")
        found.append(tr("the angles' sigmas in {0} and not in {1}", written, "mgon" if in_gon else tr("arc seconds")))
    solution = trials.solved(rescaled(network, own.sigma, factors)) if found else None
    if solution is None or solution.dof < 1:
        return
    sigma0 = math.sqrt(solution.squares / solution.dof)
    if LEAST_SIGMA0 < sigma0 < FAR_OFF and solution.squares * 100 < trials.squares:
        words = tr("sigma0 is {sigma0:.2f} with {0}. Convert the `sigma` column.", joined(found, "; "), sigma0=sigma0)
        yield Repair(Cause(Mistake.SIGMA_UNIT, words, repaired=solution.model.network), solution.dof)


def _is_general(trials: Trials, rows: np.ndarray) -> bool:
    """A wrong unit spoils many rows. A few bad ones among good are not worth a trial."""
    plain = trials.plain
    return plain is None or not np.median(np.nan_to_num(np.abs(plain.observations.w[rows]), nan=np.inf)) < 2


def _is_refuted(trials: Trials, clean: Adjustment | None, rows: np.ndarray, repaired: Network) -> bool:
    """These rows check each other, and by the linear equations the other unit would fit them far worse.

    A few large blunders make all rows look bad, and a trial that does not converge costs many adjustments.
    """
    if trials.plain is None:
        return False
    # Rejections may have taken the very rows that show the unit, so most of the checks must be left.
    basis, least = clean or trials.plain, np.nansum(trials.plain.observations.redundancy[rows]) / 2
    if np.nansum(basis.observations.redundancy[rows]) < max(least, LEAST_REDUNDANCY):
        return False
    trials.progress.check()
    model = basis.solution.model
    change = (repaired.observations.value - trials.network.observations.value)[model.rows]
    change = np.where(model.observations.of_kind(*PERIODIC), wrapped(change), change)
    added = basis.solution.bias(np.where(model.observations.enabled, change, 0.0))[1] ** -2
    return bool(added > FAR_WORSE**2 * max(basis.weighted_squares, basis.dof))
