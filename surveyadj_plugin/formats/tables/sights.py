"""Tables and drawings that name points without measuring anything: pairs, planned sights and polygons."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from scipy.spatial import cKDTree

from ...errors import InputError
from ...network.observations import NONE, Kind
from ...network.points import Points
from ...network.table import Table, cells
from ...network.units import KM
from ..settings import ReadSettings
from .columns import Columns
from .points import read_points
from .vocabulary import OBSERVATION_COLUMNS, POINT_COLUMNS

# What is measured along a planned line that does not say. The order is public.
SIGHT_KINDS = (
    (Kind.DIRECTION, Kind.DISTANCE),
    (Kind.DIRECTION, Kind.SLOPE_DISTANCE, Kind.ZENITH),
    (Kind.HEIGHT_DIFFERENCE,),
    (Kind.DISTANCE,),
    (Kind.DIRECTION,),
)
DEFAULT_SNAP = 0.5  # metres


class Snapper:
    """Finds the point that a drawn vertex stands for."""

    def __init__(self, places: Sequence[np.ndarray], reach: float) -> None:
        """`places` are (n, 2) arrays of where each point may have been drawn; NaN leaves one out."""
        stacked = np.vstack(places)
        is_known = np.isfinite(stacked).all(axis=1)
        self.point = np.append(np.tile(np.arange(len(places[0])), len(places))[is_known], NONE)
        self.tree, self.reach = cKDTree(stacked[is_known]), reach

    def points_at(self, vertices: np.ndarray) -> np.ndarray:
        """NONE where no point is in reach, or a second is about as near."""
        lengths, nearest = self.tree.query(vertices, 3, distance_upper_bound=self.reach + 1e-9)
        points = self.point[nearest]
        has_rival = ((points != points[:, :1]) & (lengths <= 2 * lengths[:, :1] + 1e-6)).any(axis=1)
        return np.where(has_rival, NONE, points[:, 0])


def read_pairs(table: Table, points: Points) -> np.ndarray:
    columns = Columns(table, OBSERVATION_COLUMNS)
    columns.require("station", "target")
    ends = _numbers(columns, points)
    for meaning, numbers in zip(("station", "target"), ends.T):
        columns[meaning].refuse(numbers == NONE, "is no point of the network")
    columns["target"].refuse(ends[:, 0] == ends[:, 1], "is the station itself")
    return ends


def planned_sights(
    table: Table,
    points_table: Table | None,
    settings: ReadSettings,
    kinds: Sequence[Kind],
    both_ways: bool,
    snap: float,
) -> Table:
    """The table with `station`, `target` and `type` in every row."""
    if points_table is None:
        raise InputError("A plan needs POINTS: the planned position of every point.")
    points = read_points(Columns(points_table, POINT_COLUMNS, settings.fields), settings.frame, [])
    columns = Columns(table, OBSERVATION_COLUMNS, settings.fields)
    if table.paths is not None and not (columns["station"].texts() != "").all():
        columns = Columns(_with_ends_as_drawn(columns, points, settings, snap), OBSERVATION_COLUMNS, settings.fields)
    columns.require("station")
    table, is_untyped = columns.table, columns["type"].texts() == ""
    if not is_untyped.any():
        return table
    columns.require("target")
    # A distance that is measured from both ends shares most of its error, and is planned once.
    ways = [(kind.label, False) for kind in kinds]
    ways += [(kind.label, True) for kind in kinds if both_ways and kind in (Kind.DIRECTION, Kind.ZENITH)]
    source = np.repeat(np.arange(len(table)), np.where(is_untyped, len(ways), 1))
    is_new, ends = is_untyped[source], np.column_stack([columns["station"].texts(), columns["target"].texts()])[source]
    labels, is_back = columns["type"].texts()[source], np.zeros(len(source), bool)
    labels[is_new], is_back[is_new] = (np.tile(part, int(is_untyped.sum())) for part in zip(*ways))
    ends[is_back] = ends[is_back, ::-1]
    own = {"type": labels, "station": ends[:, 0], "target": ends[:, 1]}
    if Kind.HEIGHT_DIFFERENCE in kinds and not columns["length_km"].exists:
        places = np.vstack([points.coordinates[:, :2], [np.nan, np.nan]])[_numbers(columns, points)[source].T]
        own["length_km"] = np.where(is_new, np.hypot(*np.subtract(*places).T) / KM, np.nan)
    return _rewritten(columns, source, own)


def _numbers(columns: Columns, points: Points) -> np.ndarray:
    number = {name: index for index, name in enumerate(points.ids.tolist())}
    names = zip(columns["station"].texts().tolist(), columns["target"].texts().tolist())
    return np.array([[number.get(name, NONE) for name in pair] for pair in names], np.intp).reshape(-1, 2)


def _with_ends_as_drawn(columns: Columns, points: Points, settings: ReadSettings, snap: float) -> Table:
    """Each segment of a line is one sight. A row that names its own station stays as it is."""
    table, snapper, frame = columns.table, Snapper([points.coordinates[:, :2]], snap), settings.frame
    sights = []
    for row, (paths, *named) in enumerate(
        zip(table.paths or (), columns["station"].texts(), columns["target"].texts())
    ):
        if named[0] or not paths:
            sights.append((row, *named))
            continue
        for path in paths:
            found = snapper.points_at(frame.east_north(path.xy) * frame.unit)
            if (found == NONE).any():
                x, y = path.xy[(found == NONE).argmax()]
                raise InputError(
                    f"{table.where(row)}: the vertex at {x:.2f}, {y:.2f} is on no single point. "
                    "Draw with snapping on, or raise SNAP_DISTANCE."
                )
            sights += [(row, *points.ids[[start, end]]) for start, end in zip(found, found[1:]) if start != end]
    source, station, target = np.array(sights, object).reshape(-1, 3).T
    return _rewritten(columns, source.astype(np.intp), {"station": station, "target": target})


def _rewritten(columns: Columns, source: np.ndarray, own: dict[str, np.ndarray]) -> Table:
    table = columns.table
    kept = {name: table.take(source, name) for name in table.columns}
    changed = {columns.found.get(meaning, meaning): values for meaning, values in own.items()}
    numbers = source + 1 if table.row_numbers is None else np.array(cells(table.row_numbers))[source]
    types = {name: kind for name, kind in table.field_types.items() if name not in changed}
    return replace(table, columns={**kept, **changed}, row_numbers=numbers, field_types=types, paths=None, origin=None)
