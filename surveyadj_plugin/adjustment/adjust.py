"""The front door: a network and options in, an adjustment out."""

from __future__ import annotations

from ..errors import Cancelled, SurveyError
from ..network.network import Network
from ..progress import SILENT, Progress
from .assessment import assess
from .determinacy import UndeterminedConstants
from .iteration import GaussNewton, Solution
from .options import Options
from .preparation import Prepared, prepare
from .problem import Problem
from .result import Adjustment


def adjust(network: Network, options: Options = Options(), progress: Progress = SILENT) -> Adjustment:
    """Adjust by least squares. Raises a `SurveyError` that says what to do when that is not possible."""
    try:
        prepared = prepare(network, options, progress.part(0.0, 0.1, "Checking the network"))
        prepared, solution = _solve(prepared, options, progress.part(0.1, 0.7, "Solving"))
    except Cancelled:
        raise
    except SurveyError as error:
        # A doubt from reading, such as two ids that nearly match, is often the cause.
        raise type(error)("\n".join([str(error), *network.warnings])) from None
    return assess(prepared, solution, options, progress.part(0.7, 1.0, "Computing precision and tests"))


def _solve(prepared: Prepared, options: Options, progress: Progress) -> tuple[Prepared, Solution]:
    while True:
        try:
            problem = Problem(prepared.model, prepared.plan, options, prepared.start)
            return prepared, GaussNewton(problem).solve(progress)
        except UndeterminedConstants as found:
            prepared = prepared.without_constants(found.which)
