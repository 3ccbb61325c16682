"""Tables and drawings that name points without measuring anything: pairs and planned sights."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ...errors import InputError
from ...network.kinds.catalogue import ORIENTED, VERTICAL_ANGLES, Kind
from ...network.nearest import search_tree
from ...network.observations import NONE
from ...network.points import Points
from ...network.table import Table
from ...network.units import KM
from ...translation import tr
from ..settings import ReadSettings
from .columns import Columns
from .layouts import is_field_book, named_columns
from .meanings import settle_ends, settle_line_lengths
from .network import names_in
from .point_columns import point_columns
from .points import read_points

# What is measured along a planned line that does not say. The order is public.
SIGHT_KINDS = (
    (Kind.DIRECTION, Kind.DISTANCE),
    (Kind.DIRECTION, Kind.SLOPE_DISTANCE, Kind.ZENITH),
    (Kind.HEIGHT_DIFFERENCE,),
    (Kind.DISTANCE,),
    (Kind.DIRECTION,),
)


class Snapper:
    """Finds the point that a drawn vertex stands for."""

    def __init__(self, places: Sequence[np.ndarray], reach: float) -> None:
        """`places` are (n, 2) arrays of where each point may have been drawn; NaN leaves one out."""
        stacked = np.vstack(places)
        is_known = np.isfinite(stacked).all(axis=1)
        self.point = np.append(np.tile(np.arange(len(places[0])), len(places))[is_known], NONE)
        self.tree, self.reach = search_tree(stacked[is_known]), reach

    def points_at(self, vertices: np.ndarray) -> np.ndarray:
        """NONE where no point is in reach, or a second is about as near."""
        lengths, nearest = self.tree.query(vertices, 3, distance_upper_bound=self.reach + 1e-9)
        points = self.point[nearest]
        has_rival = ((points != points[:, :1]) & (lengths <= 2 * lengths[:, :1] + 1e-6)).any(axis=1)
        return np.where(has_rival, NONE, points[:, 0])


def read_pairs(table: Table, points: Points) -> np.ndarray:
    columns = _with_ends(table, ReadSettings())
    if not (columns["station"].exists and columns["target"].exists):
        raise InputError(
            tr("{0} needs the columns `station` and `target`, or `from` and `to`. Rename them.", table.name)
        )
    ends = points.indices(_ends(columns))
    for meaning, numbers in zip(("station", "target"), ends.T):
        columns[meaning].refuse(numbers == NONE, tr("is no point of the network"))
    columns["target"].refuse(ends[:, 0] == ends[:, 1], tr("is the station itself"))
    return ends


def planned_sights(
    table: Table,
    points_table: Table | None,
    settings: ReadSettings,
    kinds: Sequence[Kind],
    both_ways: bool,
    snap: float,
) -> Table:
    """The table with `station`, `target` and `type` in every row. A field book's columns say what it measures."""
    if points_table is None:
        raise InputError(tr("A plan needs a points table ({POINTS}), with the planned position of every point."))
    points = read_points(point_columns(points_table, settings, lambda: names_in([table], settings)), settings.frame, [])
    columns = _with_ends(table, settings)
    if table.paths is not None and not (columns["station"].texts() != "").all():
        columns = _with_ends(_with_ends_as_drawn(columns, points, settings, snap), settings)
    columns.require("station")
    is_untyped = columns["type"].texts() == ""
    if is_field_book(columns) or not is_untyped.any():
        return columns.table if table.paths else table
    columns.require("target")
    lines = _ends(columns)
    listed = set(map(tuple, lines[is_untyped].tolist()))
    # A distance that is measured from both ends shares most of its error, and is planned once.
    back = [kind.label for kind in kinds if both_ways and kind in (*ORIENTED, *VERTICAL_ANGLES)]
    rows = []
    for row, (label, (station, target)) in enumerate(zip(columns["type"].texts().tolist(), lines.tolist())):
        rows += [(row, own, False) for own in ([label] if label else [kind.label for kind in kinds])]
        rows += [(row, own, True) for own in back if not label and (target, station) not in listed]
    source, labels, is_back = (np.array(part, kind) for part, kind in zip(zip(*rows), (np.intp, object, bool)))
    own = {"type": labels}
    for pair in (("station", "target"), ("inst_h", "target_h")):
        if any(columns[meaning].exists for meaning in pair):
            first, second = (np.array(columns[meaning].values(), object)[source] for meaning in pair)
            own.update(zip(pair, (np.where(is_back, second, first), np.where(is_back, first, second))))
    if columns["setup"].exists:  # a sight back belongs to a setup at its own station
        setup_at = dict(zip(lines[:, 0].tolist(), columns["setup"].values()))
        setups = np.array([columns["setup"].values(), [setup_at.get(name) for name in lines[:, 1].tolist()]], object)
        own["setup"] = setups[is_back.astype(int), source]
    if Kind.HEIGHT_DIFFERENCE in kinds:
        settle_line_lengths(columns, "length", settings, None)
        stated = columns.line_lengths()
        places = np.vstack([points.coordinates[:, :2], [np.nan, np.nan]])[points.indices(lines).T]
        drawn = np.hypot(*np.subtract(*places).T)
        own["length_km"] = np.where(np.isnan(stated) & is_untyped, drawn, stated)[source] / KM
    return _rewritten(columns, source, own)


def _with_ends(table: Table, settings: ReadSettings) -> Columns:
    columns = named_columns(table, settings, is_first=True)
    settle_ends(columns, is_levelling=False)
    return columns


def _ends(columns: Columns) -> np.ndarray:
    return np.column_stack([columns["station"].texts(), columns["target"].texts()])


def _with_ends_as_drawn(columns: Columns, points: Points, settings: ReadSettings, snap: float) -> Table:
    """Each segment of a line is one sight. A row that names its own station stays as it is."""
    table, snapper, frame = columns.table, Snapper([points.coordinates[:, :2]], snap), settings.frame
    sights = []
    rows = zip(table.paths or (), columns["station"].texts(), columns["target"].texts())
    for row, (paths, *named) in enumerate(rows):
        if named[0] or not paths:
            sights.append((row, *named))
            continue
        for path in paths:
            found = snapper.points_at(frame.east_north(path.xy) * frame.unit)
            if (found == NONE).any():
                x, y = path.xy[(found == NONE).argmax()]
                raise InputError(
                    tr(
                        "{0}: the vertex at {1:.2f}, {2:.2f} is on no single point. Draw with snapping on, or raise "
                        "{SNAP_DISTANCE}.",
                        table.where(row),
                        x,
                        y,
                    )
                )
            sights += [(row, *points.ids[[start, end]]) for start, end in zip(found, found[1:]) if start != end]
    source, station, target = np.array(sights, object).reshape(-1, 3).T
    return _rewritten(columns, source.astype(np.intp), {"station": station, "target": target})


def _rewritten(columns: Columns, source: np.ndarray, own: dict[str, np.ndarray]) -> Table:
    table = columns.table
    changed = {columns.found.get(meaning, meaning): values for meaning, values in own.items() if meaning != "length_km"}
    spent = columns.found.get("length_km") if "length_km" in own else None  # its heading may name another unit
    kept = {name: table.take(source, name) for name in table.columns if name != spent}
    changed.update({meaning: own[meaning] for meaning in own.keys() & {"length_km"}})
    types = {name: kind for name, kind in table.field_types.items() if name not in changed}
    return replace(
        table, columns={**kept, **changed}, row_numbers=table.numbers_of(source), field_types=types, paths=None
    )
