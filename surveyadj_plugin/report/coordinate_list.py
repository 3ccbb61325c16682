"""The coordinates that may go to a client, and their list. An approximate one never passes for a result."""

from __future__ import annotations

import csv
import io
from dataclasses import dataclass
from enum import IntEnum

import numpy as np

from ..adjustment.results.adjustment import Adjustment
from ..errors import InputError
from ..formats.files.csv_writer import guarded
from ..network.points import EAST, HEIGHT, NORTH
from ..remarks import Remark, warning
from ..translation import tr
from .decimals import rounded
from .earth_fields import as_given, coordinate_fields, earth_fields
from .earth_report import more_decimals
from .natural_order import in_natural_order
from .result_fields import point_roles

ORDERS = {"PENZD": [EAST, NORTH, HEIGHT], "PNEZD": [NORTH, EAST, HEIGHT]}
MOST_DECIMALS = 9


class GivenIn(IntEnum):
    CRS = 0
    GROUND = 1
    DEGREES = 2


GIVEN_IN = (
    tr("The job's own"),
    tr("On the ground, about the origin of ground coordinates"),
    tr("Longitude, latitude and height above the ellipsoid"),
)


@dataclass(frozen=True)
class FinalPoints:
    rows: np.ndarray  # of the network's points, in the natural order of their ids
    ids: list[str]
    descriptions: list[str]
    coordinates: np.ndarray  # (k, 3) east, north and height in the job's unit; NaN where neither adjusted nor held
    roles: list[str]  # control, datum, new or side shot
    is_in_degrees: bool  # but for the heights

    @classmethod
    def of(cls, adjustment: Adjustment, given_in: GivenIn = GivenIn.CRS) -> FinalPoints:
        points, network = adjustment.points, adjustment.network
        is_final = (
            (points.determined | points.side_shot)
            & np.isfinite(points.coordinates)
            & ~points.set_aside.any(axis=1)[:, None]
        )
        rows = in_natural_order(network.points.ids, np.flatnonzero(is_final.any(axis=1)))
        return cls(
            rows,
            network.points.ids[rows].tolist(),
            [one_line(text or "") for text in network.points.descriptions[rows]],
            np.where(is_final, _coordinates(adjustment, given_in), np.nan)[rows],
            np.where(points.held.any(axis=1), "control", point_roles(adjustment))[rows].tolist(),
            given_in == GivenIn.DEGREES or (given_in == GivenIn.CRS and network.frame.is_geographic),
        )

    @property
    def is_placed(self) -> np.ndarray:
        return np.isfinite(self.coordinates[:, :HEIGHT]).all(axis=1)


def _coordinates(adjustment: Adjustment, given_in: GivenIn) -> np.ndarray:
    own = as_given(adjustment.network.frame, adjustment.points.coordinates)
    if given_in == GivenIn.CRS:
        return own
    fields = {**coordinate_fields(adjustment.network.frame, adjustment.points.coordinates), **earth_fields(adjustment)}
    if given_in == GivenIn.GROUND and "ground_e" not in fields:
        raise InputError(tr("Ground coordinates need an origin. Name it in the job's {GROUND_ORIGIN}."))
    if given_in == GivenIn.DEGREES and "h_ellips" not in fields:
        raise InputError(tr("Latitude and longitude need a CRS, and the job has none."))
    if given_in == GivenIn.GROUND:
        return np.column_stack([fields["ground_e"], fields["ground_n"], own[:, HEIGHT]])
    return np.column_stack([fields["longitude"], fields["latitude"], fields["h_ellips"]])


def has_positions(adjustment: Adjustment) -> bool:
    """Levelling from one bench mark whose position is held makes no plan."""
    points = FinalPoints.of(adjustment)
    rows = points.rows[points.is_placed]
    return len(rows) > 1 or bool(adjustment.points.used[rows, :HEIGHT].any())


def coordinate_list(points: FinalPoints, order: int, decimals: int) -> str:
    """Without a header, which a data collector would take for a point."""
    text, axes = io.StringIO(), list(ORDERS.values())[order]
    digits = [decimals + more for more in more_decimals(points.is_in_degrees)]
    csv.writer(text).writerows(
        [guarded(name), *map(rounded, place, digits), guarded(description)]
        for name, place, description in zip(points.ids, points.coordinates[:, axes].tolist(), points.descriptions)
    )
    return text.getvalue()


def omissions(adjustment: Adjustment, points: FinalPoints) -> list[Remark]:
    named, set_aside = adjustment.network.points.named, adjustment.points.set_aside.any(axis=1)
    unused = ~set_aside
    unused[points.rows] = False
    withheld = np.isnan(points.coordinates) & np.isfinite(adjustment.network.points.coordinates[points.rows])
    without_plan, without_height = points.rows[withheld[:, :HEIGHT].any(axis=1)], points.rows[withheld[:, HEIGHT]]
    remarks = []
    if set_aside.any():
        text = tr("Set aside as not determined, and so left out of the coordinates: {0}.", named(set_aside))
        remarks.append(warning("set_aside_not_delivered", text))
    if unused.any():
        text = tr("Neither observed nor held, and so left out of the coordinates: {0}.", named(unused))
        remarks.append(warning("unused_not_delivered", text))
    if len(without_plan):
        text = tr("The position of {0} was neither adjusted nor held, and is left empty.", named(without_plan))
        remarks.append(warning("position_not_delivered", text))
    if len(without_height):
        text = tr("The height of {0} was neither adjusted nor held, and is left empty.", named(without_height))
        remarks.append(warning("height_not_delivered", text))
    return remarks


def one_line(text: str) -> str:
    """Programs that read such lists take each line for a point."""
    return " ".join(text.splitlines())
