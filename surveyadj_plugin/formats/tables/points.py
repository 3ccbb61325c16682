"""A points table to arrays."""

from __future__ import annotations

import numpy as np

from ...errors import InputError
from ...network.frame import Frame
from ...network.observations import NONE
from ...network.points import AXIS_NAMES, HEIGHT, PLUMB_NAMES, Points
from ...network.units import Unit, unit_size
from ...remarks import Remark, doubt, note
from ...translation import tr
from .cells import as_text
from .columns import Columns
from .geodetic import SAME_COORDINATE, ellipsoidal_z, read_plumb, refuse_what_is_no_degree, with_geodetic
from .geodetic_doubts import about_second_coordinates, has_a_geoid
from .headings import meanings_among
from .held import held_axes
from .values import stated_units
from .vocabulary import POINTS

SAME_FOOT = 1e-5
PLACES_CONVERTED, HEIGHTS_CONVERTED = "places_converted", "heights_converted"  # codes of notes


def read_points(columns: Columns, frame: Frame, warnings: list[Remark]) -> Points:
    columns.require("id", *["east", "north"] * (columns.table.xyz is None and columns.has("east", "north")))
    ids = columns["id"].texts()
    columns["id"].refuse(ids == "", tr("is empty; give every point an id"))
    coordinates = read_coordinates(columns, frame, warnings)
    half_given = np.isnan(coordinates[:, 0]) != np.isnan(coordinates[:, 1])
    columns["id"].refuse(half_given, tr("has only one of east and north; give both or neither"))
    warnings += about_second_coordinates(columns, frame, coordinates)
    fix, datum = (held_axes(columns, meaning, coordinates) for meaning in ("fix", "datum"))
    descriptions = columns["description"].read(lambda cell: as_text(cell) or None, object)
    plumb = read_plumb(columns) if columns.has(*PLUMB_NAMES) else None
    return _without_repeats(Points(ids, coordinates * frame.unit, fix, datum, descriptions, plumb), columns)


def read_sigmas(columns: Columns) -> np.ndarray:
    """(n, 3) in mm. One for the plan is radial, as a receiver's HRMS: the root of the two variances' sum."""
    sigmas = np.column_stack([columns.small_quantities(f"sig_{axis}", np.array(Unit.M)) for axis in AXIS_NAMES])
    if columns.has("sig_plan"):
        columns["sig_plan"].refuse(columns["sig_plan"].numbers() <= 0, tr("must be above zero"))
        sigmas[:, :2] = columns.small_quantities("sig_plan", np.array(Unit.M))[:, None] / 2**0.5
    return sigmas


def read_coordinates(columns: Columns, frame: Frame, warnings: list[Remark]) -> np.ndarray:
    """In the CRS's unit, or in degrees."""
    coordinates = _drawn_or_typed(columns, frame, warnings)
    if frame.is_geographic:
        refuse_what_is_no_degree(columns, frame, coordinates)
    return with_geodetic(columns, frame, coordinates)


def about_conversions(columns: Columns, frame: Frame) -> list[Remark]:
    """For an import, whose coordinates are then no longer what the table says."""
    if frame.projection is None:
        is_in_degrees = "longitude" in meanings_among(columns.table.columns, POINTS)
        text = tr("{0}: latitude and longitude count only with a CRS.", columns.table.name)
        return [note(PLACES_CONVERTED, text)] * (is_in_degrees and not columns.has("east"))
    if not columns.has("x", "longitude", "h_ellips"):
        return []
    is_new = np.isnan(_drawn_or_typed(columns, frame, [])) | columns.has("x")
    is_new &= np.isfinite(read_coordinates(columns, frame, []))
    name, remarks = columns.table.name, []
    if is_new[:, 0].any():
        remarks.append(
            note(PLACES_CONVERTED, tr("{0}: its places were taken to be on the datum of {1}.", name, frame.name))
        )
    if is_new[:, HEIGHT].any():
        text = tr("{0}: its heights above the ellipsoid were lowered by the geoid's height.", name)
        remarks.append(note(HEIGHTS_CONVERTED, text))
        if not has_a_geoid(columns, frame.projection):
            finding = tr("{0} has heights above the ellipsoid, and there is no geoid to lower them by.", name)
            remedy = tr("Give {GEOID_GRID} or {GEOID_HEIGHT}. To keep all heights above the ellipsoid, accept this.")
            remarks.append(doubt("geoid_height_zero", finding, remedy))
    return remarks


def _drawn_or_typed(columns: Columns, frame: Frame, warnings: list[Remark]) -> np.ndarray:
    """From the geometry, or from the columns where there is none."""
    table = columns.table
    typed = np.column_stack([columns[axis].numbers() * _to_crs_unit(columns, axis, frame) for axis in AXIS_NAMES])
    if table.xyz is None:
        return typed
    if frame.is_geographic and columns.has("longitude", "latitude"):
        typed[:, :2] = with_geodetic(columns, frame, np.full(typed.shape, np.nan))[:, :2]
    drawn = np.column_stack([frame.east_north(table.xyz[:, :2]), table.xyz[:, 2]])
    # Digitising in a 3D layer gives Z = 0, which says nothing against a height that was typed in.
    if columns["height"].exists:
        drawn[drawn[:, HEIGHT] == 0, HEIGHT] = np.nan
    drawn[np.isfinite(ellipsoidal_z(columns, frame)), HEIGHT] = np.nan
    limits = SAME_COORDINATE * frame.unit / np.array([frame.plan_unit, frame.plan_unit, frame.unit])
    differs = np.flatnonzero((np.abs(drawn - typed) > limits).any(axis=1))
    if len(differs):
        warnings.append(
            doubt(
                "geometry_disagrees",
                tr(
                    "{where}: the coordinate columns disagree with the geometry ({count} of {total} points). The "
                    "geometry was used.",
                    where=table.where(differs[0]),
                    count=len(differs),
                    total=len(table),
                ),
                tr("Correct the one that is wrong, or remove the columns."),
            )
        )
    return np.where(np.isnan(drawn), typed, drawn)


def _to_crs_unit(columns: Columns, axis: str, frame: Frame) -> np.ndarray:
    """The unit is the heading's, or the row's own, or that of the other coordinates.

    "ft" means the CRS's own foot: the 2 ppm between the two are metres on a state plane.
    """
    if frame.is_geographic and axis != AXIS_NAMES[HEIGHT]:
        return np.ones(len(columns.table))
    unit = stated_units(columns)
    columns["unit"].refuse((unit != NONE) & (unit <= Unit.DMS), tr("is no unit of length"))
    size = np.where(unit == NONE, np.nan, unit_size(unit, frame.unit))
    stating = next((own for own in (axis, *AXIS_NAMES) if columns.units_of(own)), axis)
    stated = columns.size_in_name(stating, frame.unit)
    is_borrowed = stating != axis and columns.has(axis) and np.isnan(size).any()
    if is_borrowed and abs(stated / frame.unit - 1) > SAME_FOOT:
        name = columns.found[axis]
        finding = tr(
            "{table}: `{column}` states no unit, and was taken in that of `{other}`.",
            table=columns.table.name,
            column=name,
            other=columns.found[stating],
        )
        columns.remarks.append(doubt("length_unit_assumed", finding, tr("State the unit in its heading too.")))
    ratio = np.where(np.isnan(size) | bool(columns.units_of(axis)), stated, size) / frame.unit
    return np.where(np.abs(ratio - 1) < SAME_FOOT, 1.0, ratio)


def _without_repeats(points: Points, columns: Columns) -> Points:
    """A point listed twice is one point if its rows do not contradict each other, or if each has its sigmas."""
    table, plumb = columns.table, None if points.plumb is None else points.plumb.copy()
    first_row: dict[str, int] = {}
    first = np.array([first_row.setdefault(name, row) for row, name in enumerate(points.ids.tolist())], int)
    is_first = first == np.arange(len(points))
    coordinates, fix, datum = points.coordinates.copy(), points.fix.copy(), points.datum.copy()
    descriptions = points.descriptions.copy()
    is_observed = np.isfinite(read_sigmas(columns))
    for row in np.flatnonzero(~is_first):
        kept = first[row]
        differs = np.abs(coordinates[row] - coordinates[kept]) > 0
        if (differs & ~(is_observed[row] & is_observed[kept])).any():
            raise InputError(
                tr(
                    "{0} and {1}: point {2} is listed twice with different coordinates. "
                    "Delete one row, or give it another id. To use both, as two fixes, give each its sigmas.",
                    table.where(kept),
                    table.row_label(row),
                    points.ids[row],
                )
            )
        for values in (coordinates, *(() if plumb is None else [plumb])):
            values[kept] = np.where(np.isnan(values[kept]), values[row], values[kept])
        fix[kept] |= fix[row]
        datum[kept] |= datum[row]
        descriptions[kept] = descriptions[kept] or descriptions[row]
    return Points(
        points.ids[is_first],
        coordinates[is_first],
        fix[is_first],
        datum[is_first],
        descriptions[is_first],
        None if plumb is None else plumb[is_first],
    )
