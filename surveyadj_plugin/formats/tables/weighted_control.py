"""The coordinates of a points table that have a sigma, and so are observations."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ...network.frame import Frame
from ...network.kinds.catalogue import OFFSETS
from ...network.points import AXIS_NAMES, HEIGHT, Points
from ...network.table import Column, Table
from ...network.units import DEGREE, wrapped
from ...translation import tr
from .columns import Columns
from .points import read_coordinates, read_sigmas


class Weighted(NamedTuple):
    """One element for each coordinate."""

    row: np.ndarray
    point: np.ndarray
    axis: np.ndarray
    type: np.ndarray
    value: np.ndarray  # metres. In latitude and longitude, the offset from the point's own place
    sigma: np.ndarray  # mm


def weighted_coordinates(columns: Columns, points: Points, frame: Frame) -> Weighted:
    """`points` are as they were read. One that is listed again, as after a second RTK fix, is observed again."""
    sigma = read_sigmas(columns)
    row, axis = np.nonzero(np.isfinite(sigma))
    point = points.indices(columns["id"].texts()[row]) if len(row) else row
    listed = points.coordinates[point]
    if len(row) and len(points) < len(columns.table):
        own = read_coordinates(columns, frame, [])[row] * frame.unit
        listed = np.where(np.isnan(own), listed, own)
    for index, name in enumerate(AXIS_NAMES):
        column, own = columns[f"sig_{name}" if columns.has(f"sig_{name}") else "sig_plan"], axis == index
        column.refuse(sigma[:, index] <= 0, tr("must be above zero; to hold the coordinate exactly, use `fix`"))
        for wrong, problem in (
            (np.isnan(listed[:, index]), tr("is given, but the {0} is not", name)),
            (points.fix[point, axis], tr("is given, but `fix` holds the {0} exactly; clear one of the two", name)),
        ):
            if (own & wrong).any():
                column.fail(row[own & wrong], problem)
    if frame.is_geographic and frame.projection is not None:
        latitude = listed[:, 1] * DEGREE
        radii = frame.projection.ellipsoid.radii(latitude) * np.column_stack([np.cos(latitude), np.ones(len(row))])
        listed[:, :2] = wrapped((listed - points.coordinates[point])[:, :2] * DEGREE) * radii
    value = listed[np.arange(len(row)), axis]
    return Weighted(row, point, axis, coordinate_types(frame)[axis], value, sigma[row, axis])


def weighted_control(columns: Columns, points: Points, frame: Frame) -> Table:
    """As a table of observations. A latitude or a longitude that is held alone is among them, as an exact one."""
    own, table = weighted_coordinates(columns, points, frame), columns.table
    point, axis = np.nonzero(held_alone(points, frame))
    row = np.array([columns["id"].texts().tolist().index(name) for name in points.ids[point]], int)
    ids, kinds = points.ids[np.append(own.point, point)], np.append(own.type, coordinate_types(frame)[axis])
    content: dict[str, Column] = {
        "type": kinds,
        "station": ids,
        "value": np.append(own.value, np.zeros(len(point))) / frame.unit,
        "sigma": np.append(own.sigma, np.full(len(point), np.nan)),
        "name": ids + "." + np.array(AXIS_NAMES, dtype=object)[np.append(own.axis, axis)],
    }
    if frame.is_geographic:
        content.update(unit=["m"] * len(ids), exact=[None] * len(own.row) + [1] * len(point))
    return Table(table.name, content, table.numbers_of(np.append(own.row, row)), table.row_word)


def held_alone(points: Points, frame: Frame) -> np.ndarray:
    """(n, 3). The chart's own axes are not the parallel and the meridian."""
    is_alone = (points.fix[:, 0] != points.fix[:, 1]) & frame.is_geographic
    return points.fix & is_alone[:, None] & (np.arange(3) != HEIGHT)


def coordinate_types(frame: Frame) -> np.ndarray:
    in_plan = [kind.label for kind in OFFSETS] if frame.is_geographic else AXIS_NAMES[:2]
    return np.array([*in_plan, AXIS_NAMES[HEIGHT]], dtype=object)
