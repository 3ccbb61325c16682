"""The front door: a network and options in, an adjustment out."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ..errors import Cancelled, SurveyError
from ..network.network import Network
from ..progress import SILENT, Progress
from .assessment import assess
from .determinacy import UndeterminedConstants
from .iteration import GaussNewton, Solution
from .options import Options
from .preparation import prepare
from .problem import LostDigits, Problem
from .result import Adjustment


def adjust(network: Network, options: Options = Options(), progress: Progress = SILENT) -> Adjustment:
    """Adjust by least squares. Raises a `SurveyError` that says what to do when that is not possible."""
    solution = solve(network, options, progress.part(0.0, 0.7))
    return assess(solution, progress.part(0.7, 1.0, "Computing precision and tests"))


def solve(network: Network, options: Options, progress: Progress = SILENT) -> Solution:
    """The coordinates and residuals alone."""
    try:
        problem = Problem(prepare(network, options, progress.part(0.0, 0.15, "Checking the network")), options)
        progress = progress.part(0.15, 1.0, "Solving")
        while True:
            try:
                return GaussNewton(problem).solve(progress)
            except UndeterminedConstants as found:
                problem = Problem(problem.prepared.without_constants(found.which), options, problem.is_simultaneous)
            except LostDigits:
                problem = Problem(problem.prepared, options, is_simultaneous=True)
    except Cancelled:
        raise
    except SurveyError as error:
        # A doubt from reading, such as two ids that nearly match, is often the cause.
        raise type(error)("\n".join([str(error), *network.warnings])) from None


def reduced(network: Network, options: Options, progress: Progress = SILENT) -> Network:
    """The network with the chosen reduction added to its values, for methods that have no coordinates."""
    if not options.reduction:
        return network
    solution, value = solve(network, options, progress), np.array(network.observations.value)
    value[solution.model.rows] += solution.correction
    return replace(network, observations=replace(network.observations, value=value))
