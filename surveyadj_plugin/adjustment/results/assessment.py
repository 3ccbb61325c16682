"""From a converged solution to its precision, reliability and tests."""

from __future__ import annotations

from functools import partial

import numpy as np
from scipy import sparse

from ...progress import Progress
from ...remarks import Remark, listed_points, warning
from ...solver.checks import redundancy_check
from ...translation import tr
from ..options import DatumChoice, Method, Options, SigmaScale
from ..precision.cofactors import Cofactors
from ..precision.ellipses import ellipse_multiplier
from ..precision.instrument_constants import Constants
from ..precision.points import adjusted_points
from ..precision.scaling import scales_of_unknowns
from ..solution.arithmetic_checks import proofs
from ..solution.gauss_newton import GaussNewton, Solution
from ..solution.normal_equations import WIDE_SPAN
from ..statistical_tests.critical_values import GlobalTest
from ..statistical_tests.observations import observation_results
from ..statistical_tests.reliability import Reliability
from ..weights.correlations import merged_by_group
from .adjustment import Adjustment

LEAST_REDUNDANCY = -2e-5  # rounding, as long as it stays far from the limit of being checked


def assess(solution: Solution, progress: Progress) -> Adjustment:
    solution = GaussNewton(solution.problem).with_current_factor(solution, progress.part(0.0, 0.1))
    prepared, options, dof = solution.problem.prepared, solution.problem.options, solution.dof
    model, state = solution.model, solution.factorised
    cofactors = Cofactors(solution, progress.part(0.1, 0.8))
    reliability = Reliability.of(solution, cofactors, progress)
    problem = solution.problem
    if not (_keeps_its_digits(solution, reliability.redundancy) or problem.is_slender or problem.is_simultaneous):
        # Along a traverse the inverse runs out of digits before the solution does.
        return assess(GaussNewton(problem.as_slender()).refactorised(solution, progress.part(0.0, 0.1)), progress)
    weighted_squares = solution.squares
    global_test = GlobalTest.of(weighted_squares, dof, options.confidence) if dof else None
    a_posteriori = global_test is not None and options.sigma_scale == SigmaScale.A_POSTERIORI
    observations, local_test = observation_results(
        model.network,
        model.rows,
        prepared.wanted,
        solution.residual,
        solution.correction,
        state.weights.sigma,
        reliability,
        global_test,
        options,
    )
    # A fixed origin ignores `fix`, so the coordinates that it holds count as part of the defect.
    origin = int(model.held.sum()) if options.datum == DatumChoice.FIXED_ORIGIN else 0
    scale_dof, squares = dof if a_posteriori else None, solution.residual * state.weights.weigh(solution.residual)
    scales = scales_of_unknowns(
        partial(_coupling, solution), model.unknown_count, squares, reliability.redundancy, global_test, options
    )
    warnings = (
        *prepared.warnings,
        *_datum_warnings(solution, options),
        *_digits_warning(solution),
    )
    return Adjustment(
        network=model.network,
        options=options,
        points=adjusted_points(prepared, solution, cofactors, scales),
        constants=Constants.of(solution, cofactors, scales, scale_dof),
        observations=observations,
        dof=dof,
        defect=state.datum.defect + origin,
        weighted_squares=weighted_squares,
        global_test=global_test,
        local_test=local_test,
        a_posteriori=a_posteriori,
        multiplier=ellipse_multiplier(options.confidence, scale_dof),
        warnings=(*model.network.warnings, *warnings),
        checks=proofs(solution, reliability.redundancy, progress),
        solution=solution,
        cofactors=cofactors,
        scales=scales,
    )


def _keeps_its_digits(solution: Solution, redundancy: np.ndarray) -> bool:
    """Errors may cancel in the sum. They still show in unchecked rows, since only a correlated one can be negative."""
    weights = solution.factorised.weights
    is_alone = True if weights.group is None else np.bincount(weights.group)[weights.group] == 1
    return redundancy_check(redundancy, solution.dof).passed and not (is_alone & (redundancy < LEAST_REDUNDANCY)).any()


def _coupling(solution: Solution) -> sparse.csr_matrix:
    """The model's rows, of which one that was removed joins nothing; then correlations, and each point's pair."""
    model = solution.model
    own = (sparse.diags(model.observations.enabled * 1.0) @ model.incidence()).tocsr()
    own.eliminate_zeros()
    group = solution.factorised.weights.group
    pairs = solution.problem.incidence()[0][-model.point_count :]
    return sparse.vstack([own, *(() if group is None else [merged_by_group(own, group)]), pairs], format="csr")


def _datum_warnings(solution: Solution, options: Options) -> list[Remark]:
    model, datum = solution.model, solution.factorised.datum
    points = model.network.points
    has_bearing = options.datum == DatumChoice.FIXED_ORIGIN and options.bearing_point.strip()
    if has_bearing and model.used[:, :2].any() and not datum.defect:
        return [
            warning(
                "bearing_not_held",
                tr(
                    "The observations orient the network, so the bearing to {point} was not held.",
                    point=listed_points([options.bearing_point]),
                ),
            )
        ]
    if options.datum == DatumChoice.AS_POINTS_SAY and not points.fix.any() and not points.datum.any() and datum.defect:
        return [warning("no_point_held", tr("No point is held, so this is a free network: every point may shift."))]
    return []


def _digits_warning(solution: Solution) -> list[Remark]:
    problem = solution.problem
    span = problem.weight_span(solution.factorised)
    if problem.options.method == Method.SIMULTANEOUS or (span < WIDE_SPAN and not problem.is_simultaneous):
        return []
    if problem.is_simultaneous:
        text = tr(
            "The weights span {orders:.0f} orders of magnitude, so the normal equations lost too many digits. "
            "The simultaneous method ({METHOD}) was used instead.",
            orders=np.log10(span),
        )
        return [warning("method_changed", text)]
    text = tr(
        "The weights span {orders:.0f} orders of magnitude, so the normal equations may lose digits. "
        "Choose the simultaneous method ({METHOD}), or constraints for exact values.",
        orders=np.log10(span),
    )
    return [warning("wide_weights", text)]
