"""Mistakes between heights above the geoid and above the ellipsoid."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from ....adjustment.options import Reduction
from ....adjustment.reductions.corrections import corrections
from ....adjustment.results.adjustment import Adjustment
from ....adjustment.results.findings import OF_THE_GEOID, Cause, Mistake
from ....adjustment.solution.gauss_newton import Solution
from ....network.geoid import USUAL_GEOID_SLOPE
from ....network.kinds.catalogue import OF_GNSS, Kind
from ....network.network import Network
from ....network.points import HEIGHT
from ....network.units import KM, MM
from ....remarks import doubt, standing, with_accepted
from ....translation import tr
from ..doubts.geoid import USUAL_GEOID_HEIGHT, has_a_geoid
from ..likelihood import AS_GOOD, LEAST_PRICE
from .trials import CLEAR_GAIN, Repair, Trials, Undone

HEAD_START = 2 * AS_GOOD  # a geoid is there in every job, and a moved mark in few
MOST_OF_THE_USUAL = 4.0  # times the usual slope or height
MUCH_OF_THE_MISFIT = 0.25  # of what vᵀPv has beyond its expectation


def of_the_geoid(trials: Trials, plain: Adjustment) -> Iterator[Repair]:
    network, points, own = trials.network, trials.network.points, trials.network.observations
    if network.frame.projection is None or not own.of_kind(*OF_GNSS).any():
        return
    for undone in undone_by_a_geoid(trials, plain.solution):
        yield from trials.priced(undone)
    geoid = np.nan_to_num(network.on_earth(plain.solution.coordinates).geoid)
    if not geoid.any():
        return
    coordinates = points.coordinates.copy()
    coordinates[:, HEIGHT] -= geoid
    lowered = replace(own, value=own.value - own.of_kind(Kind.HEIGHT) * geoid[own.station])
    words = tr("the network fits with the given heights taken as above the ellipsoid. Name their column `h_ellips`.")
    above_the_geoid = replace(network, points=replace(points, coordinates=coordinates), observations=lowered)
    repairs = {Cause(Mistake.ELLIPSOIDAL_HEIGHTS, words): above_the_geoid}
    if network.frame.projection.geoid_grid is None:
        words = tr(
            "the network fits with the opposite sign of the geoid's height, which is positive above the ellipsoid."
        )
        plumb = np.column_stack([-geoid, points.deflection])
        repairs[Cause(Mistake.GEOID_SIGN, words)] = replace(network, points=replace(points, plumb=plumb))
    for cause, repaired in repairs.items():
        if (solution := trials.solved(repaired)) is not None:
            yield from trials.judged(cause, solution.squares, solution.dof, 0)


def may_explain(adjustment: Adjustment) -> bool:
    """A geoid of a usual size would take up much of the misfit. That is less than it takes to name it as the cause."""
    _, normal, pull = _of_a_plane(adjustment.solution, adjustment.options.accept)
    gain = float(pull @ np.linalg.solve(normal + np.eye(3), pull))
    return gain > max(LEAST_PRICE, MUCH_OF_THE_MISFIT * (adjustment.weighted_squares - adjustment.dof))


def undone_by_a_geoid(trials: Trials, solution: Solution) -> Iterator[Undone]:
    """Where none was given: the plane that fits best, among those of a usual height and slope.

    With N and u the normal equations of the three, in usual sizes, the likelihood gains uᵀ(N + I)⁻¹u - ln |N + I|.
    """
    network, model = trials.network, solution.model
    projection = network.frame.projection
    if projection is None or not model.observations.of_kind(*OF_GNSS).any():
        return
    if projection.geoid_grid is not None or np.isfinite(network.points.geoid).any():
        return
    usual, normal, pull = _of_a_plane(solution, trials.options.accept)
    sizes = np.linalg.solve(normal + np.eye(3), pull)
    gain = float(sizes @ (2 * pull - normal @ sizes))
    if gain < CLEAR_GAIN or np.abs(sizes).max() > MOST_OF_THE_USUAL:
        return
    words = tr(
        "the network fits with a geoid that slopes by about {mm:.0f} mm a km, and none was given. Give {GEOID_GRID}. "
        "If the heights are above the ellipsoid, accept the doubts about the geoid, and the search goes on.",
        mm=np.hypot(*(sizes * usual)[1:]) * KM / MM,
    )
    cause = Cause(Mistake.GEOID_MISSING, words, repaired=_with_a_plane(network, solution, sizes * usual))
    cost = float(sizes @ sizes + np.linalg.slogdet(normal + np.eye(3))[1])
    numbers = float(np.trace(np.linalg.solve(normal + np.eye(3), normal)))
    left = max(solution.squares - gain, 0.0)
    yield Undone(cause, left, max(solution.dof - round(numbers), 1), cost - HEAD_START)


def _of_a_plane(solution: Solution, accepted: str) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The usual height and slopes of a geoid, or zero for those not in doubt; and N and u in those sizes."""
    model = solution.model
    is_open = [own.code for own in standing(with_accepted([doubt(code, "", "") for code in OF_THE_GEOID], accepted))]
    of_slope = USUAL_GEOID_SLOPE * ("geoid_slope" in is_open and model.observations.of_kind(*OF_GNSS).any())
    usual = np.array(
        [USUAL_GEOID_HEIGHT * ("geoid_height_zero" in is_open and not has_a_geoid(model.network)), of_slope, of_slope]
    )
    lacking = [_misclosure(_with_a_plane(model.network, solution, own), solution) for own in np.diag(usual)]
    patterns = np.nan_to_num(_misclosure(model.network, solution) - np.array(lacking)) * ~model.observations.exact
    state = solution.factorised
    weighted = np.array([state.weights.weigh(own) for own in patterns])
    taken_up = np.array([state.design @ state.system.inverse_times(state.design.T @ own) for own in weighted])
    normal, pull = weighted @ (patterns - taken_up).T, weighted @ solution.residual
    return usual, normal, pull


def _with_a_plane(network: Network, solution: Solution, plane: np.ndarray) -> Network:
    """`plane` is what the geoid gains in height, and its slopes to the east and the north."""
    earth, places = network.on_earth(solution.coordinates), solution.coordinates[:, :2]
    geoid = earth.geoid + plane[0] + (places - places[solution.model.used[:, 0]].mean(axis=0)) @ plane[1:]
    tilt = -np.einsum("nij,i->nj", earth.stretch, plane[1:])[:, ::-1]
    is_projected = solution.problem.options.reduction == Reduction.PROJECTION
    deflection = np.where(np.isnan(network.points.deflection) & is_projected, tilt, network.points.deflection)
    return replace(network, points=replace(network.points, plumb=np.column_stack([geoid, deflection])))


def _misclosure(network: Network, solution: Solution) -> np.ndarray:
    model = solution.model
    correction = corrections(network, model.observations, solution.coordinates, solution.problem.options)
    return model.with_rows(network, model.in_use).linearise(solution.parameters, correction).misclosure
