"""A plain adjustment of all enabled rows. The review in `analysis` builds on it."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ..errors import Failure, InputError
from ..network.kinds.catalogue import OF_GNSS, SIGHTS
from ..network.network import Network
from ..progress import SILENT, Progress
from ..translation import joined, tr
from .datum.undetermined_points import UndeterminedConstants
from .equations.setting_up import prepare
from .options import Options
from .results.adjustment import Adjustment
from .results.assessment import assess
from .solution.gauss_newton import GaussNewton, Solution
from .solution.normal_equations import LostDigits, Problem


def plain_adjustment(
    network: Network, options: Options = Options(), progress: Progress = SILENT, known: np.ndarray | None = None
) -> Adjustment:
    """`known` holds coordinates from an earlier run, to start from."""
    solution = solve(network, options, progress.part(0.0, 0.7), known)
    return assess(solution, progress.part(0.7, 1.0, tr("Computing precision and tests")))


def solve(network: Network, options: Options, progress: Progress = SILENT, known: np.ndarray | None = None) -> Solution:
    """The coordinates and residuals alone."""
    doubts = network.warnings
    try:
        checking = progress.part(0.0, 0.15, tr("Checking the network"))
        problem = Problem(prepare(network, options, checking, known), options)
        doubts += problem.prepared.warnings if problem.prepared.set_aside.any() else ()
        progress = progress.part(0.15, 1.0, tr("Solving"))
        while True:
            try:
                return _within_the_geoid_grid(GaussNewton(problem).solve(progress))
            except UndeterminedConstants as found:
                problem = Problem(problem.prepared.without_constants(found.which), options, problem.is_simultaneous)
            except LostDigits:
                problem = Problem(problem.prepared, options, is_simultaneous=True)
    except Failure as error:
        # A doubt from reading, such as two ids that nearly match, or a point set aside, is often the cause.
        raise type(error)(joined([error.remark, *doubts], "\n")) from None


def _within_the_geoid_grid(solution: Solution) -> Solution:
    """Only now, since a start may lie outside it."""
    network, own = solution.model.network, solution.model.observations
    grid = None if network.frame.projection is None else network.frame.projection.geoid_grid
    if grid is not None:
        is_off = network.on_earth(solution.coordinates).is_off_the_grid
        is_off &= own.take(own.of_kind(*SIGHTS, *OF_GNSS)).axes_used(len(is_off))[:, 0]
        if is_off.any():
            problem = tr("The geoid grid {0} does not cover {1}.", grid.name, network.points.named(is_off))
            raise InputError(joined([problem, tr("Check the CRS, give a larger grid, or fill in their `geoid`.")]))
    return solution


def reduced(network: Network, options: Options, progress: Progress = SILENT) -> Network:
    """The network with the chosen reduction added to its values, for methods that have no coordinates."""
    if not (options.reduction or options.apply_heights or options.scale_factor != 1):
        return network
    solution, value = solve(network, options, progress), np.array(network.observations.value)
    value[solution.model.rows] += solution.correction
    return replace(network, observations=replace(network.observations, value=value))
