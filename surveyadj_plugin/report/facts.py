"""The figures and settings of an adjustment in words, the same in the log and in the report."""

from __future__ import annotations

from dataclasses import astuple
from functools import partial

import numpy as np

from ..adjustment.equations.constants import CONSTANT_NAMES, OF_THE_DATUM, Constant
from ..adjustment.options import DatumChoice, OutlierTest, Reduction
from ..adjustment.results.adjustment import Adjustment
from ..adjustment.statistical_tests.critical_values import Status
from ..analysis.ground import ground_coordinates
from ..network.instrument import InstrumentModel
from ..network.kinds.catalogue import LEVELLING, OF_GNSS
from ..network.network import Network
from ..network.projection import Projection
from ..network.table import cells
from ..network.units import FOOT, MM
from ..remarks import Remark, counted, listed, note
from ..translation import joined, tr
from .natural_order import in_natural_order
from .result_fields import constants_table
from .verdict import percent


def facts(adjustment: Adjustment) -> dict[str, str]:
    """The figures and settings that a reader needs in order to interpret the results."""
    options = adjustment.options
    model = adjustment.solution.model
    status = np.bincount(adjustment.observations.status[~adjustment.network.observations.exact], minlength=len(Status))
    basis = precision_basis(adjustment.a_posteriori, adjustment.scale)
    distribution = tr("F with 2 and {0} degrees of freedom", adjustment.dof) if adjustment.a_posteriori else "χ²"
    ellipses = tr(
        "{0}: the standard ellipse times {1:.3f} (by {2})",
        percent(options.confidence),
        adjustment.multiplier,
        distribution,
    )
    return {
        tr("Datum"): datum_in_words(adjustment),
        tr("Coordinate system"): adjustment.network.frame.name or _local_unit(adjustment.network.frame.unit),
        tr("Reduction"): _reduction(adjustment),
        **_earth(adjustment),
        tr("Observations"): ", ".join(f"{status[state]} {state.name.lower()}" for state in Status if status[state]),
        tr("Unknowns"): tr(
            "{0}, found in {1}",
            model.unknown_count,
            counted(adjustment.solution.iterations, tr("iteration"), tr("iterations")),
        ),
        tr("Datum defect"): str(adjustment.defect),
        tr("Degrees of freedom"): str(adjustment.dof),
        tr("Precision"): basis,
        tr("Confidence ellipses"): ellipses,
        **_instrument(adjustment),
    }


def precision_basis(a_posteriori: bool, scale: float) -> str:
    if a_posteriori:
        return tr("a posteriori (scaled by sigma0)")
    if scale > 1:
        return tr("a priori, and scaled by up to {0:.2f} in the parts that fail the global test", scale)
    return tr("a priori (from the sigmas alone)")


def test_facts(adjustment: Adjustment) -> dict[str, str]:
    test, whole, influence = adjustment.local_test, adjustment.global_test, adjustment.findings.influence
    if whole is None:
        return {tr("Global test"): tr("not possible without redundancy")}
    by_tau = adjustment.options.outlier_test == OutlierTest.TAU
    limit = (
        tr("|tau| is above {0:.2f}", test.critical_tau(whole.dof))
        if by_tau
        else tr("|w| is above {0:.2f}", test.critical_w)
    )
    limit = tr("never: tau needs two degrees of freedom") if by_tau and whole.dof < 2 else limit
    entries: dict[str, str] = {
        tr("Global test"): tr(
            "sigma0 {0:.3f} against {1:.3f} to {2:.3f}; vᵀPv {3:.2f}",
            whole.sigma0,
            whole.lower,
            whole.upper,
            adjustment.weighted_squares,
        ),
        tr("Suspect when"): tr("{0} (level {1:.2g} for each observation)", limit, test.level),
        tr("Outliers"): (tr("flagged only"), tr("removed one at a time"), tr("removed after a robust estimate"))[
            adjustment.options.outliers
        ],
    }
    if influence is not None and np.isfinite(influence.of_observation).any():
        worst = int(np.argmax(np.where(np.isfinite(influence.of_observation), influence.of_observation, -1.0)))
        bound = tr("up to") if influence.is_whole else tr("at least")
        entries[tr("External reliability")] = tr(
            "an undetected error in a checked observation could move a point by {0} {1:.1f} mm{3}: {2}",
            bound,
            influence.of_observation[worst] / MM,
            adjustment.network.describe(worst),
            adjustment.network.frame.also_in_feet(influence.of_observation[worst]),
        )
    return entries


def constants(adjustment: Adjustment) -> list[Remark]:
    own, remarks = adjustment.constants, []
    rows = zip(own.instrument, own.which, *map(cells, constants_table(adjustment).columns.values()))
    for index, which, _, _, value, sd, unit, significant in rows:
        values = {"constant": CONSTANT_NAMES[which], "instrument": adjustment.network.instrument_name(index)}
        values.update(value=value, sd=sd, unit=unit)
        level = percent(adjustment.options.confidence)
        test = tr("significant at {0}", level) if significant else tr("not significant at {0}", level)
        text = tr(
            "The {constant} of {instrument}, as a correction: {value:+.2f} ± {sd:.2f} {unit}, {0}.", test, **values
        )
        if which in OF_THE_DATUM:
            text = tr("The {constant}, as a correction: {value:+.2f} ± {sd:.2f} {unit}, {0}.", test, **values)
        if which == Constant.REFRACTION:
            text = tr(
                "The refraction coefficient is {value:+.2f} ± {sd:.2f}. Its change is {0}.", test, value=value, sd=sd
            )
        remarks.append(note("instrument_constant", text))
    return remarks


def _reduction(adjustment: Adjustment) -> str:
    options, parts = adjustment.options, []
    if options.reduction:
        parts.append(tr("curvature, and refraction with k = {0:g}", options.refraction))
    if options.reduction == Reduction.PROJECTION:
        parts.append(tr("onto the ellipsoid") if adjustment.network.frame.is_geographic else tr("onto the projection"))
    elif options.scale_factor != 1:
        parts.append(tr("a scale factor of {0:.9g}", options.scale_factor))
    return joined(parts, "; ") or tr("none: the observations are taken as on a plane")


def geoid_sources(network: Network, projection: Projection) -> list[str]:
    grid, is_own = projection.geoid_grid, bool(np.isfinite(network.points.geoid).any())
    parts: list[str] = [tr("each point's own height")] * is_own
    if grid:
        return [*parts, tr("the grid {0}", grid.name)]
    parts += [tr("a height of {0:g} m", projection.geoid_height)] * bool(projection.geoid_height)
    return parts or [tr("none given, so its height is taken as 0 m")]


def _earth(adjustment: Adjustment) -> dict[str, str]:
    options, network, found = adjustment.options, adjustment.network, dict[str, str]()
    projection, rows = network.frame.projection, adjustment.solution.model.observations
    if projection is not None and (options.reduction == Reduction.PROJECTION or rows.of_kind(*OF_GNSS).any()):
        parts = geoid_sources(network, projection)
        parts += [tr("each point's own deflection")] * bool(np.isfinite(network.points.deflection).any())
        found[tr("Geoid")] = joined([*parts, *[tr("deflections from the grid")] * projection.deflects], "; ")
    if rows.of_kind(*OF_GNSS).any():
        words = tr("sigmas times {0:g} in plan and {1:g} in height; centring {2:g} mm", *network.gnss_weights)
        ends = tr("antenna heights applied") if options.apply_heights else tr("from mark to mark")
        found[tr("GNSS")] = joined([words, ends], "; ")
    if options.ground_origin:
        factor = ground_coordinates(adjustment)[1]
        words = tr("about {0}, with the combined factor {1:.8f}", options.ground_origin, factor)
        found[tr("Ground coordinates")] = (
            tr("in the horizon of {0}", options.ground_origin) if network.frame.is_geographic else words
        )
    return found


def _local_unit(size: float) -> str:
    if size == 1:
        return tr("none (metres)")
    return tr("none (feet)") if abs(size - FOOT) < 1e-12 else tr("none (US survey feet)")


def _named(network: Network, mask: np.ndarray) -> str:
    return network.points.named(in_natural_order(network.points.ids, np.flatnonzero(mask)))


def datum_in_words(adjustment: Adjustment) -> str:
    options, points = adjustment.options, adjustment.points
    named = partial(_named, adjustment.network)
    held, in_datum = (points.held & points.used).any(axis=1), points.in_datum.any(axis=1)
    if options.datum == DatumChoice.FIXED_ORIGIN:
        plane_defect = adjustment.solution.factorised.datum.defect
        ends = options.origin, options.bearing_point
        return {
            0: tr("fixed origin {0}", *ends),
            1: tr("fixed origin {0}, with the bearing to {1} held", *ends),
        }.get(plane_defect, tr("fixed origin {0}, with the bearing and distance to {1} held", *ends))
    in_plan, in_height = ((points.held & points.used)[:, axes].any(axis=1) for axes in ([0, 1], [2]))
    parts = [tr("{0} held", named(held))] if held.any() else []
    if points.used[:, :2].any() and points.used[:, 2].any() and (in_plan != in_height).any():
        parts = [tr("{0} held in plan", named(in_plan))] * bool(in_plan.any())
        parts += [tr("{0} held in height", named(in_height))] * bool(in_height.any())
    if in_datum.any():
        over = tr("all points") if in_datum.sum() == points.used.any(axis=1).sum() else named(in_datum)
        parts.append(tr("least shift of {0}", over) if held.any() else tr("free network: least shift of {0}", over))
    return joined(parts, "; ") or tr("observed coordinates")


def _instrument(adjustment: Adjustment) -> dict[str, str]:
    observations = adjustment.solution.model.observations
    has_default = np.isnan(observations.sigma) & observations.enabled & ~observations.exact
    if not has_default.any():
        return {}
    model, stated = adjustment.options.instrument, adjustment.network.instrument_models
    names = [] if stated is None else np.flatnonzero(np.isfinite(stated).any(axis=1)).tolist()
    models: dict[str, str] = (
        {tr("Instrument models"): listed(map(adjustment.network.instrument_name, names))} if names else {}
    )
    # Rows whose sigma does not hang on the settings have all of it from their instrument's model.
    places, other = adjustment.points.coordinates, InstrumentModel(*(value + 1 for value in astuple(model)))
    is_own = model.sigmas(observations, places, stated) == other.sigmas(observations, places, stated)
    modelled = observations.take(np.flatnonzero(has_default & ~is_own))
    if not len(modelled):
        return models
    parts = (
        tr("{0:g}″ a direction", model.angle_arcsec),
        tr("{0:g} mm + {1:g} ppm", model.distance_mm, model.distance_ppm),
        tr("centring {0:g} mm", model.centring_mm),
        tr("heights {0:g} mm", model.centring_height_mm),
        tr("levelling {0:g} mm/√km", model.levelling_mm_per_root_km),
    )
    is_levelling = modelled.of_kind(*LEVELLING)
    shown = parts[-1:] if is_levelling.all() else parts if is_levelling.any() else parts[:-1]
    count = counted(len(modelled), tr("observation"), tr("observations"))
    return {**models, tr("Default sigmas"): tr("used for {0}: {1}", count, joined(shown, "; "))}
