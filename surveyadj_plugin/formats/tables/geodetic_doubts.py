"""What a points table leaves open about its degrees and its heights above the ellipsoid."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from ...network.ellipsoid import horizons
from ...network.frame import Frame
from ...network.geoid import USUAL_GEOID_SLOPE
from ...network.points import HEIGHT
from ...network.projection import MEAN_EARTH_RADIUS, Projection
from ...network.units import DEGREE, MM, Unit, wrapped
from ...remarks import Remark, doubt
from ...translation import tr
from ..settings import ReadSettings
from .cells import numbers_or_nan
from .choices import Choice
from .columns import Columns
from .geodetic import above_the_ellipsoid, geoid_at
from .headings import parsed

SAME_HEIGHT = 0.1  # metres. A datasheet's two heights and its geoid model differ by some centimetres
UNSEEN_BY_GNSS = 10 * MM  # in height
SAME_PLACE = 1 * DEGREE  # another datum, or packed angles, differ by less; another zone by more
# Decimal degrees look packed with a chance of 0.6 or less for each place that is 100 m from the others.
LEAST_PLACES = 10
_OF_AN_IMPORT = {"fix", "datum", "sig_east", "sig_north", "sig_height", "description"}  # it was judged already


def about_geodetic_headings(columns: Columns, settings: ReadSettings) -> Iterator[Remark]:
    if is_result(columns) or columns.table.columns.keys() >= _OF_AN_IMPORT or not columns.has("latitude"):
        return
    table = columns.table.name
    if _look_packed(columns, settings.angle_unit == Unit.DMS):
        name = columns.found["latitude"]
        finding = tr("{table}: latitude and longitude were taken as decimal degrees, but look packed.", table=table)
        choices = (Choice("latitude", f"{name} [{unit}]") for unit in ("dms", "deg"))
        remedy = tr("State the unit of both, in their headings or in {COLUMNS}, as in `{0}` or `{1}`.", *choices)
        yield doubt("angles_like_dms", finding, remedy)
    is_guessed = columns.has("height") and not columns.is_chosen("height") and not columns.has("h_ellips", "east")
    if is_guessed and (heading := parsed(name := columns.found["height"])).name == "h" and not heading.remark:
        finding = tr(
            "{table}: `{column}` was taken as above the geoid, and not the ellipsoid.", table=table, column=name
        )
        remedy = tr("Say which in {COLUMNS}: `{0}` or `{1}`.", Choice("height", name), Choice("h_ellips", name))
        yield doubt("height_column_assumed", finding, remedy)
    is_unstated = columns.has("h_ellips") and not columns.units_of("h_ellips") and not columns.has("east", "height")
    if is_unstated and settings.has_heights_in_feet:
        name = columns.found["h_ellips"]
        finding = tr("{table}: `{column}` states no unit, and was taken in feet.", table=table, column=name)
        remedy = tr("State it in the heading, or in {COLUMNS}, as in `{0}`.", Choice("h_ellips", f"{name} [m]"))
        yield doubt("length_unit_assumed", finding, remedy)


def about_second_coordinates(columns: Columns, frame: Frame, coordinates: np.ndarray) -> Iterator[Remark]:
    """Those that a point has twice over are not used, but are a check. `coordinates` are in the CRS's unit."""
    yield from _about_both_places(columns, frame, coordinates)
    yield from _about_both_heights(columns, frame, coordinates)
    yield from _about_one_geoid_height(columns, frame, coordinates)


def _about_both_places(columns: Columns, frame: Frame, coordinates: np.ndarray) -> Iterator[Remark]:
    names = [columns.found.get(own) for own in ("longitude", "latitude")]
    if frame.projection is None or frame.is_geographic or None in names or not columns.has("east"):
        return
    typed = np.column_stack([numbers_or_nan(columns.table.columns[name]) for name in filter(None, names)])
    # Some lists leave out the signs of south and west.
    gaps = np.abs(
        np.abs(wrapped(typed * DEGREE)) - np.abs(frame.projection.geographic(coordinates[:, :2] * frame.unit))
    )
    if len(rows := np.flatnonzero((gaps > SAME_PLACE).any(axis=1))):
        finding = tr(
            "{where}: in {crs}, east and north lie far from the point's latitude and longitude, which were not used.",
            where=columns.table.where(rows[0]),
            crs=frame.name,
        )
        yield doubt("place_unlikely", finding, tr("Check the CRS, and its zone."))


def _about_both_heights(columns: Columns, frame: Frame, coordinates: np.ndarray) -> Iterator[Remark]:
    """A point with both heights checks the geoid. Those of a result only repeat the geoid that it was made with."""
    projection = frame.projection
    if projection is None or is_result(columns) or not (columns.has("h_ellips") or frame.has_ellipsoidal_z):
        return
    if not has_a_geoid(columns, projection):
        return
    implied = above_the_ellipsoid(columns, frame) - coordinates[:, HEIGHT] * frame.unit
    used = geoid_at(columns, projection, coordinates[:, :2] * frame.unit)
    gap = np.nan_to_num(np.abs(implied - used))
    if gap.max(initial=0.0) > SAME_HEIGHT:
        row = int(gap.argmax())
        finding = tr(
            "{where}: the point's two heights put the geoid at {implied_m:.3f} m, but it was taken at {used_m:.3f} m. "
            "The height above the ellipsoid was not used.",
            where=columns.table.where(row),
            implied_m=implied[row],
            used_m=used[row],
        )
        yield doubt("heights_disagree", finding, tr("Check the geoid's sign, unit and model; or give only one height."))


def _about_one_geoid_height(columns: Columns, frame: Frame, coordinates: np.ndarray) -> Iterator[Remark]:
    """Heights that were all lowered by one fit any baselines, so the residuals cannot show the geoid's slope."""
    projection = frame.projection
    if projection is None or projection.geoid_grid or not projection.geoid_height or is_result(columns):
        return
    is_lowered = np.isfinite(above_the_ellipsoid(columns, frame)) & np.isnan(columns["height"].numbers())
    is_lowered = (is_lowered | columns.has("x")) & np.isnan(columns["geoid"].numbers())
    if len(rows := np.flatnonzero(is_lowered & np.isfinite(coordinates).all(axis=1))) < 2:
        return
    up = horizons(projection.geographic(coordinates[rows, :2] * frame.unit))[:, 2]
    errors = USUAL_GEOID_SLOPE * MEAN_EARTH_RADIUS * np.linalg.norm(up - up.mean(axis=0), axis=1)
    if errors.max() > UNSEEN_BY_GNSS:
        finding = tr(
            "{table}: one geoid height lowered all its heights, but a geoid often slopes by {mm:g} mm a km.",
            table=columns.table.name,
            mm=USUAL_GEOID_SLOPE * 1000 / MM,
        )
        remedy = tr("Give {GEOID_GRID}, or each point its `geoid`.")
        point = tr("point {0}", columns["id"].texts()[rows[errors.argmax()]])
        yield doubt("geoid_slope", finding, remedy, float(errors.max()), point)


def about_stored_heights(columns: Columns, frame: Frame) -> Iterator[Remark]:
    """For an import, which keeps only heights above the geoid. One that is given afterwards would count twice."""
    if frame.projection is None or has_a_geoid(columns, frame.projection):
        return
    is_converted = np.isfinite(above_the_ellipsoid(columns, frame)) & np.isnan(columns["height"].numbers())
    if columns.has("x") or is_converted.any():
        finding = tr(
            "{table}: heights above the ellipsoid were stored as `height`, since there was no geoid. One that is "
            "given later does not convert them.",
            table=columns.table.name,
        )
        remedy = tr(
            "Make the job anew with its geoid, or adjust the table itself. To stay on the ellipsoid, accept this."
        )
        yield doubt("heights_not_converted", finding, remedy)


def has_a_geoid(columns: Columns, projection: Projection) -> bool:
    return bool(projection.geoid_grid or projection.geoid_height or np.isfinite(columns["geoid"].numbers()).any())


def is_result(columns: Columns) -> bool:
    """The adjusted points of an earlier run."""
    return {"role", "ell_major"} <= columns.table.columns.keys()


def _look_packed(columns: Columns, is_expected: bool) -> bool:
    meanings = [own for own in ("latitude", "longitude") if columns.has(own) and not columns.units_of(own)]
    if not meanings or columns.has("east") or columns.table.xyz is not None:
        return False
    numbers = np.concatenate([numbers_or_nan(columns.table.columns[columns.found[own]]) for own in meanings])
    digits = np.floor(np.abs(numbers[np.isfinite(numbers)]) * 1e4 + 1e-6)
    is_possible = (digits % 1e4 < 6000).all() and (digits % 100 < 60).all()
    # Round numbers, such as 50.01, are possible without being any sign.
    places = np.unique(digits[digits % 10 != 0] // 10)
    return bool(is_possible and (digits % 1e4).any() and (is_expected or len(places) >= LEAST_PLACES))
