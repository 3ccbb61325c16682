"""Doubts about the geoid: its height, its slope, and the deflections of the vertical that go with that."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from ....adjustment.options import Reduction
from ....adjustment.reductions.corrections import corrections
from ....network.earth import OnEarth
from ....network.geoid import USUAL_GEOID_SLOPE, deflections_of, fitted_slope
from ....network.kinds.catalogue import DISTANCES, OF_GNSS, SIGHTS, VERTICAL_ANGLES
from ....network.nearest import search_tree
from ....network.network import Network
from ....network.observations import NONE
from ....network.units import MM, PPM
from ....remarks import Remark, note, warning
from ....translation import tr
from .pricing import Pricing
from .vectors import by_the_far_end

USUAL_GEOID_HEIGHT = 50.0  # metres
USUAL_BEND = 10 * PPM  # how far it leaves the plane through three points or more


def has_a_geoid(network: Network) -> bool:
    projection = network.frame.projection
    return projection is not None and bool(projection.geoid_height or _is_modelled(network))


def about_the_geoid(pricing: Pricing) -> Iterator[Remark]:
    model, options = pricing.adjustment.solution.model, pricing.adjustment.options
    network, own, projection = model.network, model.observations, model.network.frame.projection
    if projection is None:
        if network.points.plumb is not None and np.isfinite(network.points.plumb).any() and own.of_kind(*SIGHTS).any():
            yield warning("geoid_unused", tr("`geoid`, `xi` and `eta` were not used, since there is no {CRS}."))
        return
    is_projected, has_gnss = options.reduction == Reduction.PROJECTION, own.of_kind(*OF_GNSS).any()
    if not (has_gnss or (is_projected and own.of_kind(*DISTANCES, *VERTICAL_ANGLES).any())):
        return
    earth = network.on_earth(pricing.coordinates)
    if not has_a_geoid(network):
        yield from pricing.up_to(
            "geoid_height_zero",
            tr(
                "The geoid height was left at zero, where it may be +{metres:g} m or -{metres:g} m.",
                metres=USUAL_GEOID_HEIGHT,
            ),
            tr("Give {GEOID_GRID} or {GEOID_HEIGHT}. For heights above the ellipsoid, zero is right: accept this."),
            _lacking_with(pricing, earth.geoid + USUAL_GEOID_HEIGHT, earth.deflection),
        )
    if not _is_modelled(network):
        yield from _slope(pricing) if has_gnss else ()
        return
    if projection.geoid_grid is None:
        yield from _borrowed(pricing, earth)
    elif projection.geoid_height:
        yield note("geoid_height_unused", tr("{GEOID_HEIGHT} was not used, since there is a geoid grid."))
    if is_projected and own.of_kind(*VERTICAL_ANGLES).any():
        yield from _deflections(pricing, earth)


def _is_modelled(network: Network) -> bool:
    projection = network.frame.projection
    return bool((projection and projection.geoid_grid) or np.isfinite(network.points.geoid).any())


def _lacking_with(pricing: Pricing, geoid: np.ndarray, deflection: np.ndarray) -> np.ndarray:
    """What the rows lack, if the points have these."""
    solution = pricing.adjustment.solution
    model, network = solution.model, solution.model.network
    other = replace(network, points=replace(network.points, plumb=np.column_stack([geoid, deflection])))

    def misclosure(own: Network) -> np.ndarray:
        correction = corrections(own, model.observations, pricing.coordinates, solution.problem.options)
        if not model.observations.of_kind(*OF_GNSS).any():
            return -correction
        return model.with_rows(own, model.in_use).linearise(solution.parameters, correction).misclosure

    return misclosure(network) - misclosure(other)


def usual_slopes(pricing: Pricing) -> list[np.ndarray]:
    """What the rows would lack for a slope to the east, and one to the north. None where the geoid is known."""
    model = pricing.adjustment.solution.model
    if _is_modelled(model.network) or not model.observations.of_kind(*OF_GNSS).any():
        return []
    own, places = model.observations, pricing.coordinates[:, :2]
    is_position = (own.target == NONE)[:, None]
    steps = np.where(
        is_position,
        places[own.station] - places[model.used[:, 0]].mean(axis=0),
        places[own.target] - places[own.station],
    )
    return list(np.nan_to_num(USUAL_GEOID_SLOPE * by_the_far_end(pricing)[2] * steps.T))


def _slope(pricing: Pricing) -> Iterator[Remark]:
    return pricing.up_to(
        "geoid_slope",
        tr(
            "Heights come from GNSS with one geoid height for all, but a geoid often slopes by {mm:g} mm a km.",
            mm=USUAL_GEOID_SLOPE * 1000 / MM,
        ),
        tr("Give {GEOID_GRID}, or each point its `geoid`. If the heights are above the ellipsoid, accept this."),
        *usual_slopes(pricing),
    )


def _borrowed(pricing: Pricing, earth: OnEarth) -> Iterator[Remark]:
    points, places = earth.points, pricing.coordinates[:, :2]
    is_known = np.isfinite(points.geoid) & np.isfinite(places[:, 0])
    lacks = earth.among & ~is_known
    if not (lacks.any() and is_known.any()):
        return
    is_general, error = bool(earth.projection.geoid_height), np.zeros(len(points))
    slope = USUAL_BEND if is_known.sum() > 2 and not is_general else USUAL_GEOID_SLOPE
    error[lacks] = slope * search_tree(places[is_known]).query(places[lacks])[0]
    finding = tr("The geoid height at {points} was taken from the points around.", points=points.named(lacks))
    if is_general:
        finding = tr(
            "The geoid height at {points} is {GEOID_HEIGHT}, while others have their own.", points=points.named(lacks)
        )
    remedy = tr("Fill in their `geoid`, or give {GEOID_GRID}.")
    pattern = _lacking_with(pricing, earth.geoid + error, earth.deflection)
    yield next(pricing.up_to("geoid_borrowed", finding, remedy, pattern), note("geoid_borrowed", finding))


def _deflections(pricing: Pricing, earth: OnEarth) -> Iterator[Remark]:
    own, grid = pricing.adjustment.solution.model.observations, earth.projection.geoid_grid
    has_zeniths = np.isin(np.arange(len(earth.points)), own.station[own.of_kind(*VERTICAL_ANGLES)])
    lacks = has_zeniths & np.isnan(earth.deflection).all(axis=1)
    if not lacks.any():
        return
    if grid is None:
        slope = fitted_slope(pricing.coordinates[earth.among, :2], earth.geoid[earth.among])
        likely = -np.einsum("nij,i->nj", earth.stretch, slope)[:, ::-1]
        remedy = tr("Give each station its `xi` and `eta`; 0 where they are too small to matter.")
    else:
        likely = deflections_of(grid, earth.lon_lat, earth.projection.ellipsoid.radii(earth.lon_lat[:, 1]))
        remedy = tr("Take them from the grid ({DEFLECTIONS}), or give each station its `xi` and `eta`.")
    yield from pricing.either_or_seen(
        "deflection_neglected",
        tr(
            "The geoid slopes, but the zeniths at {points} were taken as from the ellipsoid's normal.",
            points=earth.points.named(lacks),
        ),
        remedy,
        _lacking_with(pricing, earth.geoid, np.where(lacks[:, None], likely, earth.deflection)),
    )
