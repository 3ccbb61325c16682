"""From a converged solution to its precision, reliability and tests."""

from __future__ import annotations

import numpy as np

from ..network.network import Network
from ..network.observations import NONE
from ..progress import Progress
from ..solver.checks import redundancy_check
from ..translation import tr
from .cofactors import Cofactors
from .constants import Constants
from .iteration import GaussNewton, Solution
from .neglect import reduction_warnings
from .options import DatumChoice, Method, Options, OutlierTest, SigmaScale
from .preparation import Prepared
from .problem import WIDE_SPAN
from .proofs import proofs
from .reliability import Reliability
from .result import AdjustedObservations, AdjustedPoints, Adjustment
from .statistics import UNCHECKED_BELOW, Ellipses, GlobalTest, LocalTest, Status, ellipse_multiplier

# Below this the observations are error-free, as simulated ones are, and tau would be noise over noise.
ROUNDING = 1e-9  # a redundancy below this is zero
NO_NOISE = 1e-7  # sigma0


def assess(solution: Solution, progress: Progress) -> Adjustment:
    solution = GaussNewton(solution.problem).with_current_factor(solution, progress.part(0.0, 0.1))
    prepared, options, dof = solution.problem.prepared, solution.problem.options, solution.dof
    model, state = solution.model, solution.factorised
    cofactors = Cofactors(solution, progress.part(0.1, 0.8))
    reliability = Reliability.of(solution, cofactors, progress)
    problem = solution.problem
    if not (redundancy_check(reliability.redundancy, dof).passed or problem.is_slender or problem.is_simultaneous):
        # Along a traverse the inverse runs out of digits before the solution does.
        return assess(GaussNewton(problem.as_slender()).refactorised(solution, progress.part(0.0, 0.1)), progress)
    weighted_squares = float((state.weights.whiten(solution.residual) ** 2).sum())
    global_test = GlobalTest.of(weighted_squares, dof, options.confidence) if dof else None
    a_posteriori = global_test is not None and options.sigma_scale == SigmaScale.A_POSTERIORI
    sigma0 = global_test.sigma0 if global_test else np.nan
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
    scale, scale_dof = (sigma0, dof) if a_posteriori else (1.0, None)
    warnings = (
        *prepared.warnings,
        *_datum_warnings(solution, options),
        *_digits_warning(solution),
        *reduction_warnings(solution, cofactors, options),
    )
    return Adjustment(
        network=model.network,
        options=options,
        points=_points(prepared, solution, cofactors, scale),
        constants=Constants.of(solution, cofactors, scale, scale_dof, options.confidence),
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
    )


def _points(prepared: Prepared, solution: Solution, cofactors: Cofactors, scale: float) -> AdjustedPoints:
    model, datum = solution.model, solution.factorised.datum
    variances, covariance = cofactors.of_points()
    variances = np.where(model.used, variances * scale**2, np.nan)
    coordinates = np.where(model.used, model.coordinates(solution.parameters), model.network.points.coordinates)
    coordinates[prepared.set_aside] = np.nan
    unknowns = model.coordinate_unknowns
    in_datum = np.zeros_like(model.used)
    in_datum[unknowns != NONE] = datum.selected[unknowns[unknowns != NONE]]
    return AdjustedPoints(
        coordinates=coordinates,
        sd=np.sqrt(variances),
        ellipses=Ellipses.of(variances[:, 0], variances[:, 1], covariance * scale**2),
        held=prepared.plan.held & np.isfinite(coordinates),
        in_datum=in_datum,
        used=model.used,
        set_aside=prepared.set_aside,
    )


def observation_results(
    network: Network,
    rows: np.ndarray,
    wanted: np.ndarray,
    residual: np.ndarray,
    correction: np.ndarray,
    sigma: np.ndarray,
    reliability: Reliability,
    test: GlobalTest | None,
    options: Options,
) -> tuple[AdjustedObservations, LocalTest]:
    """The tests, in input order, from figures for some `rows`. Of those, only the `wanted` count."""
    w, is_checked, counts = reliability.w, np.isfinite(reliability.w), wanted[rows]
    local = LocalTest.of(int(is_checked.sum()), options.confidence)
    tau = w / (test.sigma0 if test and test.sigma0 > NO_NOISE else np.nan)
    is_suspect = np.abs(w) > local.critical_w
    if test and options.outlier_test == OutlierTest.TAU:
        is_suspect = np.abs(tau) > local.critical_tau(test.dof)
    status = np.select([~is_checked, is_suspect], [Status.UNCHECKED, Status.SUSPECT], Status.OK)

    def in_input_order(values: np.ndarray, absent: float = np.nan) -> np.ndarray:
        result = np.full(len(wanted), absent, values.dtype)
        result[rows[counts]] = values[counts]
        return result

    is_rounding = (reliability.redundancy > -UNCHECKED_BELOW) & (reliability.redundancy < ROUNDING)
    statuses = in_input_order(status, Status.DISABLED)
    result = AdjustedObservations(
        residual=in_input_order(residual),
        correction=in_input_order(correction),
        sigma=np.where(network.observations.exact, np.nan, in_input_order(sigma)),
        redundancy=in_input_order(np.where(is_rounding, 0.0, reliability.redundancy)),
        w=in_input_order(w),
        tau=in_input_order(tau),
        error=in_input_order(-w * reliability.bias_sd),
        mdb=in_input_order(local.detectable * reliability.bias_sd),
        status=statuses,
        set_aside=(statuses == Status.DISABLED) & wanted,
    )
    return result, local


def _datum_warnings(solution: Solution, options: Options) -> list[str]:
    model, datum = solution.model, solution.factorised.datum
    points = model.network.points
    if options.datum == DatumChoice.FIXED_ORIGIN and model.used[:, :2].any() and not datum.defect:
        return [tr("The observations orient the network, so the bearing to {0} was not held.", options.bearing_point)]
    if options.datum == DatumChoice.AS_POINTS_SAY and not points.fix.any() and not points.datum.any() and datum.defect:
        return [tr("No point is held, so this is a free network: every point may shift.")]
    return []


def _digits_warning(solution: Solution) -> list[str]:
    problem = solution.problem
    span = problem.weight_span(solution.factorised)
    if problem.options.method == Method.SIMULTANEOUS or (span < WIDE_SPAN and not problem.is_simultaneous):
        return []
    finding = tr("The weights span {0:.0f} orders of magnitude, so the normal equations", np.log10(span))
    if problem.is_simultaneous:
        return [tr("{0} lost too many digits. The simultaneous method (METHOD) was used instead.", finding)]
    return [
        tr("{0} may lose digits. Choose the simultaneous method (METHOD), or constraints for exact values.", finding)
    ]
