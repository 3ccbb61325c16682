"""Adjustment by conditions, from a network to its corrected observations and their tests."""

from __future__ import annotations

import contextlib
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ...adjustment.equations.setting_up import prepare, wanted_observations
from ...adjustment.options import Options, SigmaScale
from ...adjustment.plain import plain_adjustment, reduced
from ...adjustment.results.adjustment import AdjustedObservations
from ...adjustment.statistical_tests.critical_values import GlobalTest, LocalTest
from ...adjustment.statistical_tests.observations import observation_results
from ...errors import Failure, InputError
from ...network.kinds.catalogue import INSTRUMENT_HEIGHTS, VERTICAL_ANGLES
from ...network.network import Network
from ...network.units import FULL_CIRCLE
from ...progress import SILENT, Progress
from ...remarks import Remark, counted, warning, with_accepted
from ...solver.checks import Check
from ...translation import tr
from ..review.doubts.collecting import remarks_on_assumptions
from ..review.doubts.precision import TOO_SMALL, least_scale, scaling_doubt
from .collector import collector_paused
from .condition import Condition
from .derivation import Geometry, derived_conditions
from .solving import Solver, StepResult

MOST_STEPS = 1000  # each is a field of the output, and a GeoPackage takes 2000


@dataclass(frozen=True)
class ConditionAdjustment:
    network: Network
    options: Options
    conditions: tuple[Condition, ...]
    misclosure: np.ndarray  # of the observations as given
    steps: tuple[StepResult, ...]
    observations: AdjustedObservations
    sd_adjusted: np.ndarray
    scale: float  # the most that a part's precision was multiplied by
    weighted_squares: float
    global_test: GlobalTest
    local_test: LocalTest
    network_dof: int | None  # None where the observations do not say which points they join
    checks: tuple[Check, ...]
    warnings: tuple[Remark, ...]

    @property
    def dof(self) -> int:
        return len(self.conditions)

    @property
    def is_rigorous(self) -> bool | None:
        return None if self.network_dof is None else self.dof >= self.network_dof


@collector_paused()
def adjust_by_conditions(
    network: Network,
    conditions: Sequence[Condition] | None = None,
    options: Options = Options(),
    progress: Progress = SILENT,
) -> ConditionAdjustment:
    """With `conditions`, or else with those that the network's figures give."""
    has_unknown_heights = network.observations.of_kind(*INSTRUMENT_HEIGHTS).any()
    if options.estimate_refraction or options.estimate_rotation or has_unknown_heights:
        raise InputError(
            tr("Conditions have no unknowns. For refraction, a rotation or instrument heights, use Adjust network.")
        )
    if options.instrument_unknowns:
        raise InputError(
            tr("Conditions have no unknowns. Set {INSTRUMENT_UNKNOWNS} to nothing, or use Adjust network.")
        )
    wanted, warnings = wanted_observations(network, options)
    values = reduced(network, options, progress).observations.value
    # A circle that counts from the horizon reads 358° for -2°.
    is_below = network.observations.of_kind(*VERTICAL_ANGLES) & (network.observations.as_clues().value < -np.pi)
    values = values - FULL_CIRCLE * is_below
    geometry: Geometry | None
    if conditions is None:
        geometry = Geometry.of(prepare(network, options, progress.part(0.0, 0.1)))
        conditions = derived_conditions(geometry, progress.part(0.1, 0.5, tr("Finding the conditions")))
        warnings = list(geometry.prepared.warnings)
    else:
        geometry = _geometry_if_known(network, options, progress)
    if not conditions:
        raise InputError(tr("There is no condition: no observation is checked by a loop, a figure or a traverse."))
    if len({condition.step for condition in conditions}) > MOST_STEPS:
        raise InputError(tr("There are more than {0} steps. Put several conditions in one step.", MOST_STEPS))
    rows = np.flatnonzero(wanted)
    sigma = options.instrument.sigmas(
        network.observations.take(rows), geometry.coordinates if geometry else None, network.instrument_models
    )
    places = geometry.places_of(conditions) if geometry else None
    solver = Solver(network, conditions, places, rows, values, sigma, progress.part(0.5, 1.0, tr("Solving")))
    reliability, variance_share = solver.precision()
    dof, squares = len(conditions), float(solver.whitened @ solver.whitened)
    global_test = GlobalTest.of(squares, dof, options.confidence)
    scale = solver.scales(reliability.redundancy, global_test, options)
    correction = (values + FULL_CIRCLE * is_below - network.observations.value)[rows]
    results, local_test = observation_results(
        network, rows, wanted, solver.residual, correction, solver.weights.sigma, reliability, global_test, options
    )
    sd_adjusted = np.full(len(values), np.nan)
    sd_adjusted[rows] = scale * solver.weights.sigma * np.sqrt(variance_share) * solver.is_measured
    network_dof = geometry.dof if geometry else None
    if network_dof is not None and dof < network_dof:
        text = tr(
            "{conditions} for {dof} degrees of freedom: this adjustment is partial, not rigorous. Adjust "
            "network uses all that the observations say.",
            conditions=counted(dof, tr("condition"), tr("conditions")),
            dof=network_dof,
        )
        warnings.append(warning("conditions_incomplete", text))
    doubts = _doubts(network, options, global_test, geometry is not None, progress.part(1.0, 1.0).quiet())
    return ConditionAdjustment(
        network=network,
        options=options,
        conditions=tuple(conditions),
        misclosure=solver.observed_misclosure,
        steps=solver.steps(),
        observations=results,
        sd_adjusted=sd_adjusted,
        scale=float(scale.max()),
        weighted_squares=squares,
        global_test=global_test,
        local_test=local_test,
        network_dof=network_dof,
        checks=solver.checks(reliability.redundancy),
        warnings=tuple(with_accepted([*network.warnings, *warnings, *doubts], options.accept)),
    )


def _doubts(
    network: Network, options: Options, test: GlobalTest, has_geometry: bool, progress: Progress
) -> list[Remark]:
    """Only coordinates can tell how far an assumption moves a point, so they come from an adjustment by parameters."""
    with contextlib.suppress(Failure):
        if has_geometry:
            return remarks_on_assumptions(plain_adjustment(network, options, progress), progress)
    is_too_small = test.sigma0 < TOO_SMALL * least_scale(test.sigma0**2 * test.dof, test.dof)
    if options.sigma_scale == SigmaScale.A_POSTERIORI and is_too_small:
        return [scaling_doubt(test.sigma0, tr("conditions"), test.dof)]
    return []


def _geometry_if_known(network: Network, options: Options, progress: Progress) -> Geometry | None:
    """The user's own conditions need no network, so one that cannot be laid out is no error."""
    if not len(network.points):
        return None
    try:
        geometry = Geometry.of(prepare(network, options, progress))
    except Failure:
        return None
    return None if geometry.prepared.set_aside.any() else geometry
