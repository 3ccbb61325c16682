"""Values or sigmas that were all read in the wrong unit."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from ....adjustment.results.adjustment import Adjustment
from ....adjustment.results.findings import Cause, Mistake
from ....network.kinds.catalogue import ANGULAR, AXIS_MASKS, PERIODIC
from ....network.network import Network
from ....network.points import HEIGHT
from ....network.units import ARC_SECOND, DEGREE, FOOT, GON, MGON, MM, Unit, wrapped
from ....translation import joined, tr
from ..variance_components import rescaled
from .trials import FAR_OFF, Repair, Trials
from .wrong_values import WrongValue, wrong_values

# Field work has no smaller sigmas than these, and a thousand times as much is still a sigma.
LEAST_USUAL_SIGMA = {"length": 0.1 * MM, "angle": 0.05 * ARC_SECOND}
LEAST_REDUNDANCY = 500.0  # with less a trial is cheap, and is always made
FAR_WORSE = 30.0  # times sigma0
LEAST_SIGMA0 = 0.05  # below this, the larger sigmas have only drowned the misfit


def of_units(trials: Trials, clean: Adjustment | None) -> list[Repair]:
    """Levelling cannot tell whether its readings or its benchmarks have the other unit, so those two are a tie."""
    repairs = list(_of_values(trials, clean))
    of_feet = min((own.cost for own in repairs if own.cause.mistake == Mistake.FEET), default=None)
    return [*repairs, *(own if of_feet is None else replace(own, cost=of_feet) for own in _of_held_heights(trials))]


def _of_values(trials: Trials, clean: Adjustment | None) -> Iterator[Repair]:
    network = trials.network
    for wrong in wrong_values(network):
        rows = np.flatnonzero(wrong.rows & network.observations.enabled)
        if not (wrong.remedy and len(rows) > 1 and _is_general(trials, rows)):
            continue
        # Side shots, and rows that are switched off, were read in the same unit.
        repaired = wrong.undone(network, np.flatnonzero(wrong.rows), with_sigmas=True)
        if _is_refuted(trials, clean, rows, repaired):
            continue
        words = tr("taken over the whole network, {0}. {1}.", wrong.finding, wrong.remedy)
        for own in _with_tapes_and_without(repaired, wrong):
            if repairs := list(_judged(trials, Cause(wrong.mistake, words, repaired=own), own)):
                yield from repairs
                break


def _of_held_heights(trials: Trials) -> Iterator[Repair]:
    """Benchmarks that are published in metres, in a job in feet, or the reverse."""
    network, points = trials.network, trials.network.points
    is_held = points.fix[:, HEIGHT] & network.observations.axes_used(len(points))[:, HEIGHT]
    if is_held.sum() < 2 or not _may_be_held_heights(trials):
        return
    coordinates, is_in_feet = points.coordinates.copy(), network.frame.unit != 1
    coordinates[:, HEIGHT] *= 1 / network.frame.unit if is_in_feet else FOOT
    repaired = replace(network, points=replace(points, coordinates=coordinates), start=None)
    words = tr("the network fits with the given heights taken as metres. Write `[m]` in their heading.")
    if not is_in_feet:
        words = tr("the network fits with the given heights taken as feet. Write `[ft]` or `[usft]` in their heading.")
    yield from _judged(trials, Cause(Mistake.CONTROL_UNIT, words), repaired)


def _may_be_held_heights(trials: Trials) -> bool:
    """Not where the worst row has nothing to do with heights."""
    if trials.plain is None:
        return True
    worst = np.nan_to_num(np.abs(trials.plain.observations.w)).argmax()
    return bool(AXIS_MASKS[trials.network.observations.kind[worst], HEIGHT])


def _with_tapes_and_without(repaired: Network, wrong: WrongValue) -> Iterator[Network]:
    """Tripods and poles are mostly taped in the unit of the distances, but their headings may state another."""
    own = repaired.observations
    if wrong.tape_factor != 1 and (own.inst_h.any() or own.target_h.any()):
        taped = replace(own, inst_h=own.inst_h * wrong.tape_factor, target_h=own.target_h * wrong.tape_factor)
        yield replace(repaired, observations=taped)
    yield repaired


def _judged(trials: Trials, cause: Cause, repaired: Network) -> Iterator[Repair]:
    solution, is_a_length = trials.solved(repaired), cause.mistake in (Mistake.FEET, Mistake.CONTROL_UNIT)
    # A smaller unit shrinks every residual elevenfold in vᵀPv, whether it is the right one or not.
    if solution is not None and (not is_a_length or solution.squares * 100 < trials.squares):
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
