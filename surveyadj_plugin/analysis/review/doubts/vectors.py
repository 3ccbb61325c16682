"""Doubts about baselines, positions and height differences: their datum, and heights above the marks."""

from __future__ import annotations

from collections.abc import Iterable, Iterator

import numpy as np

from ....adjustment.reductions.antennas import to_the_marks
from ....adjustment.results.findings import HeightsShown
from ....network.kinds.catalogue import EARTH_CENTRED, EARTH_POSITIONS, OF_GNSS, Kind
from ....network.units import PPM
from ....remarks import Remark, doubt, note
from ....translation import joined, tr
from .pricing import Pricing

USUAL_DATUM_ERROR = 25 * PPM  # in scale, and in rotation: five arc seconds
MOST_ROWS_NAMED = 3  # it is usually every baseline, and the price must stay in sight


def about_vectors(pricing: Pricing) -> Iterator[Remark]:
    model, options = pricing.adjustment.solution.model, pricing.adjustment.options
    own, frame = model.observations, model.network.frame
    if own.has_antennas().any() and not options.apply_heights:
        yield from _heights_not_applied(pricing)
    if frame.projection is None or not own.of_kind(*OF_GNSS).any():
        return
    change = frame.projection.to_baselines
    operation = None if change is None else change.at(model.network.on_earth(pricing.coordinates).middle[0])
    if change is not None and operation is not None:
        text = tr("The baselines were turned and scaled from {crs} by {name}.", crs=change.name, name=operation.title)
        yield note("baselines_transformed", text)
    if frame.projection.is_modern or (change is not None and change.is_none):
        return
    if own.of_kind(*EARTH_POSITIONS).any():
        finding = tr(
            "X, Y and Z were taken to be on the datum of {crs}, which is not the one that GNSS uses.", crs=frame.name
        )
        remedy = tr("Adjust in a CRS on the positions' own datum, and transform the result.")
        yield doubt("older_datum", finding, remedy)
    if operation is None and not options.estimate_datum and own.of_kind(*EARTH_CENTRED).any():
        yield from _older_datum(pricing, is_named=change is not None)


def _heights_not_applied(pricing: Pricing) -> Iterator[Remark]:
    """An antenna that stays at one height all day leaves no trace in the residuals. So the user has the last word."""
    model = pricing.adjustment.solution.model
    own, pattern = model.observations, to_the_marks(model.network, model.observations, pricing.coordinates)
    are_antennas = own.of_kind(*OF_GNSS)[own.has_antennas()].all()
    finding = tr(
        "{heights} are filled in, and were not applied, as if these ran from mark to mark: {rows}.",
        heights=tr("Antenna heights") if are_antennas else tr("Instrument and target heights"),
        rows=model.network.describe_all(np.sort(model.rows[own.has_antennas()]), most=MOST_ROWS_NAMED),
    )
    seen = {
        HeightsShown.NEEDED: tr("The residuals show that they are needed."),
        HeightsShown.ALLOWED_FOR: tr(
            "The job fits better without them than with them, so the values seem to allow for them already."
        ),
        HeightsShown.ALLOWED_FOR_OR_MISTYPED: tr(
            "The residuals cannot tell whether they are not needed or one is mistyped: "
            "look up how the values were computed."
        ),
        HeightsShown.UNDECIDED: tr(
            "The residuals cannot tell whether they are needed: look up how the values were computed."
        ),
    }[pricing.adjustment.findings.heights]
    remedy = tr("To apply them, set {APPLY_HEIGHTS}. If the values allow for them already, accept this.")
    return pricing.whatever_the_fit("heights_not_applied", joined([finding, seen]), remedy, pattern)


def _older_datum(pricing: Pricing, is_named: bool) -> Iterator[Remark]:
    model = pricing.adjustment.solution.model
    by_east, by_north, _ = by_the_far_end(pricing)
    east, north = model.observations.sight_vectors(pricing.coordinates)[:2] * model.observations.of_kind(*EARTH_CENTRED)
    unknown = tr(
        "No rotations and scale are known for {BASELINE_CRS} here. Try EPSG:4326, or estimate them ({ESTIMATE_DATUM})."
    )
    return pricing.up_to(
        "older_datum",
        tr(
            "The baselines were taken to be on the datum of {crs}, which is not the one that GNSS uses.",
            crs=model.network.frame.name,
        ),
        unknown if is_named else tr("Give their own ({BASELINE_CRS}), or estimate the difference ({ESTIMATE_DATUM})."),
        USUAL_DATUM_ERROR * (by_east * east + by_north * north),
        USUAL_DATUM_ERROR * (by_east * north - by_north * east),
    )


def by_the_far_end(pricing: Pricing, kinds: Iterable[Kind] = OF_GNSS) -> np.ndarray:
    """(3, m): the derivatives of a row by its target's east, north and height, and of a position by its own."""
    model = pricing.adjustment.solution.model
    result, ground = np.zeros((3, len(model.rows))), model.network.ground(pricing.coordinates)
    for kind in kinds:
        if len(rows := np.flatnonzero(model.observations.kind == kind)):
            result[:, rows] = model.observations.take(rows).computed(kind, ground)[1][-3:]
    return result
