"""A points table's columns for the real earth: latitude and longitude, X, Y and Z, the geoid and the plumb line."""

from __future__ import annotations

import re
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from ...errors import InputError
from ...network.angle_text import packed_degrees, sexagesimal_degrees
from ...network.chart import charted
from ...network.frame import Frame
from ...network.geoid import geoid_heights
from ...network.kinds.catalogue import EARTH_POSITIONS, Kind
from ...network.network import Network
from ...network.observations import Observations
from ...network.points import HEIGHT, Points
from ...network.projection import Projection
from ...network.triples import components
from ...network.units import ARC_SECOND, DEGREE
from ...translation import tr
from .cells import as_number, as_text
from .columns import ANGLE_WORDS, Columns

LARGEST_GEOID_HEIGHT, LARGEST_DEFLECTION = 1000.0, 300 * ARC_SECOND
LOWEST, HIGHEST, OFF_THE_EQUATOR = -1500.0, 10_000.0, 20_000.0  # metres, that tell X, Y and Z from a grid's
SAME_COORDINATE = 1e-3  # CRS units; columns are often the geometry rounded to millimetres
_HEMISPHERE = re.compile(r"([NSEW]?)\s*(.*?)\s*(?:\(?([NSEW])\)?)?")
_ON_A_GRID = (Kind.EAST, Kind.NORTH, Kind.D_EAST, Kind.D_NORTH)


def read_plumb(columns: Columns) -> np.ndarray:
    """(n, 3), as `Points.plumb`."""
    geoid = columns["geoid"].numbers() * columns.size_in_name("geoid", 1.0)
    columns["geoid"].refuse(np.abs(geoid) > LARGEST_GEOID_HEIGHT, tr("is no geoid height; give it in metres"))
    angles = []
    for meaning in ("xi", "eta"):
        units = columns.units_of(meaning)
        if not set(units) <= ANGLE_WORDS.keys() - {"dms"}:
            columns.refuse_unit(meaning, "sec, mgon, cc")
        angles.append(columns[meaning].numbers() * (ANGLE_WORDS[units[0]] if units else ARC_SECOND))
        columns[meaning].refuse(np.abs(angles[-1]) > LARGEST_DEFLECTION, tr("is no deflection; give it in arc seconds"))
    return np.column_stack([geoid, *angles])


def is_earth_centred(columns: Columns, frame: Frame) -> bool:
    """Its x, y and z all lie on the earth's surface."""
    if frame.projection is None or not (columns.has("x") and columns.has("y") and columns.has("height")):
        return False
    xyz = earth_centred_places(columns)
    xyz = xyz[np.isfinite(xyz).all(axis=1)]
    height = frame.projection.ellipsoid.geodetic(xyz)[1]
    is_on_the_surface = ((height > LOWEST) & (height < HIGHEST)).all()
    return bool(len(xyz) and is_on_the_surface and np.abs(xyz[:, 2]).max() > OFF_THE_EQUATOR)


def above_the_ellipsoid(columns: Columns, frame: Frame) -> np.ndarray:
    """In metres: `h_ellips`, or else the Z of a 3D CRS."""
    typed = columns["h_ellips"].numbers() * columns.size_in_name("h_ellips", frame.unit)
    return np.where(np.isnan(typed), ellipsoidal_z(columns, frame) * frame.unit, typed)


def ellipsoidal_z(columns: Columns, frame: Frame) -> np.ndarray:
    """NaN where Z is none: digitising gives 0, and a layer that was made from a table repeats its `height`."""
    xyz = columns.table.xyz
    if xyz is None or not frame.has_ellipsoidal_z:
        return np.full(len(columns.table), np.nan)
    is_other = (xyz[:, 2] == 0) | (np.abs(xyz[:, 2] - columns["height"].numbers()) <= SAME_COORDINATE)
    return np.where(is_other, np.nan, xyz[:, 2])


def geoid_at(columns: Columns, projection: Projection, places: np.ndarray) -> np.ndarray:
    """For each row's east and north in metres, or its degrees; NaN where it has none."""
    is_placed, geoid = np.isfinite(places).all(axis=1), np.full(len(places), np.nan)
    own, places = read_plumb(columns)[is_placed, 0], places[is_placed]
    geoid[is_placed] = geoid_heights(projection, own, places, projection.geographic(places))
    return geoid


def with_geodetic(columns: Columns, frame: Frame, coordinates: np.ndarray) -> np.ndarray:
    """`coordinates` are in the CRS's unit. What they lack comes from these columns, on the CRS's own datum."""
    projection = frame.projection
    if projection is None or projection.grid is None:
        return coordinates
    result, above = coordinates.copy(), above_the_ellipsoid(columns, frame)
    lon_lat = np.full((len(result), 2), np.nan)
    if columns.has("x"):
        lon_lat, above = projection.ellipsoid.geodetic(earth_centred_places(columns))
        result[:, HEIGHT] = np.nan
    elif np.isnan(result[:, 0]).any() or frame.is_geographic:
        degrees = _degrees(columns, "longitude", "EW", 360), _degrees(columns, "latitude", "NS", 90)
        lon_lat = np.column_stack(degrees) * DEGREE
    is_new = np.isnan(result[:, 0]) & np.isfinite(lon_lat).any(axis=1)
    result[is_new, :2] = projection.grid(lon_lat[is_new]) / frame.unit
    is_lost = is_new & np.isnan(result[:, :2]).any(axis=1) & np.isfinite(lon_lat).all(axis=1)
    columns["id"].refuse(is_lost, tr("lies where {0} does not reach; check its latitude and longitude", frame.name))
    lacks = np.isnan(result[:, HEIGHT]) & np.isfinite(above) & np.isfinite(result[:, 0])
    if lacks.any():
        geoid = geoid_at(columns, projection, result[:, :2] * frame.unit)
        result[lacks, HEIGHT] = (above - geoid)[lacks] / frame.unit
    return result


def refuse_what_is_no_degree(columns: Columns, frame: Frame, coordinates: np.ndarray) -> None:
    problem = tr(
        "has no latitude and longitude, though the CRS is {0}. For plane coordinates, choose their own CRS, or none",
        frame.name,
    )
    columns["id"].refuse((np.abs(coordinates[:, :2]) > [360, 90]).any(axis=1), problem)


def on_a_chart(points: Points, frame: Frame, observations: Observations | None = None) -> tuple[Points, Frame]:
    """For points in degrees. Where none has any, the chart is about the earth-centred positions, once read."""
    projection = frame.projection
    if not frame.is_geographic or frame.is_charted or projection is None:
        return points, frame
    places = points.coordinates[np.isfinite(points.coordinates[:, 0]), :2] * DEGREE
    if not len(places):
        if observations is None:
            return points, frame
        places = _observed_places(projection, observations)
    frame = replace(frame, projection=charted(projection, places), is_charted=True)
    coordinates = np.column_stack([frame.east_north(points.coordinates[:, :2]), points.coordinates[:, HEIGHT]])
    return replace(points, coordinates=coordinates), frame


def on_the_chart_of(network: Network, frame: Frame) -> Network:
    """Two networks in degrees can be held against each other only on one chart."""
    points = network.points
    if points.listed is None:
        return network
    places, listed = (
        frame.east_north(network.frame.geometry_xy(own)) for own in (points.coordinates[:, :2], points.listed)
    )
    coordinates = np.column_stack([places, points.coordinates[:, HEIGHT]])
    return replace(network, frame=frame, points=replace(points, coordinates=coordinates, listed=listed))


def refuse_grid_values(network: Network) -> None:
    own = network.observations
    rows = np.flatnonzero(own.of_kind(*_ON_A_GRID) & own.enabled & network.frame.is_geographic)
    if len(rows):
        raise InputError(
            tr(
                "{0} has no grid, so these cannot be used: {1}. Choose the projected CRS that they are in.",
                network.frame.name,
                network.describe_all(rows),
            )
        )


def _observed_places(projection: Projection, observations: Observations) -> np.ndarray:
    xyz = components(observations, EARTH_POSITIONS)[1]
    return projection.ellipsoid.geodetic(xyz)[0] if len(xyz) else np.zeros((1, 2))


def earth_centred_places(columns: Columns) -> np.ndarray:
    return np.column_stack([columns[axis].numbers() * columns.size_in_name(axis, 1.0) for axis in ("x", "y", "height")])


def _degrees(columns: Columns, meaning: str, letters: str, most: float) -> np.ndarray:
    units, column = columns.units_of(meaning), columns[meaning]
    if not set(units) <= {"deg", "dms"}:
        columns.refuse_unit(meaning, "deg, dms")
    if not column.exists:
        return column.numbers()
    results, which = column.distinct(
        partial(as_degrees, letters=letters, is_packed="dms" in units), column.number_cells()
    )
    degrees = np.array(results, float)[which]
    column.refuse(np.abs(degrees) > most, tr("is beyond {0:g} degrees; check the columns' order and unit", most))
    return degrees


def as_degrees(cell: Any, letters: str, is_packed: bool = False) -> float:
    """As in 48.1375, -11 34 30.5, or 11°34'30.5"W."""
    parts = _HEMISPHERE.fullmatch(as_text(cell).upper()) if isinstance(cell, str) else None
    letter, value = (parts[1] + (parts[3] or ""), parts[2]) if parts else ("", cell)
    if letter not in ("", *letters) or (letter and str(value).startswith("-")):
        raise ValueError(tr("is not in that hemisphere; write {0} or {1}, or a sign", *letters))
    try:
        number = as_number(value)
        degrees = packed_degrees(f"{number:.11f}") if is_packed and np.isfinite(number) else number
    except ValueError:
        degrees = sexagesimal_degrees(as_text(value).replace(",", "."))
    return -degrees if letter == letters[1] else degrees
