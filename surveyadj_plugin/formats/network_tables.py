"""Tables to a network: the one way in, whatever the tables were read from."""

from __future__ import annotations

import re
from collections.abc import Sequence

import numpy as np

from ..errors import InputError, listed
from ..network.network import Network
from ..network.observations import Observations, concatenate
from ..network.points import Points
from ..network.table import Table
from .cells import as_number
from .columns import OBSERVATION_COLUMNS, POINT_COLUMNS, Columns
from .observations_table import Numbering, read_observations
from .points_table import read_points
from .settings import ReadSettings

_NO_POINTS = Table("points", {"id": []})


def network_from_tables(
    points: Table | None, observations: Sequence[Table], settings: ReadSettings = ReadSettings()
) -> Network:
    warnings: list[str] = []
    if points is None or not len(points):
        point_columns = Columns(_NO_POINTS, POINT_COLUMNS)
    else:
        point_columns = Columns(points, POINT_COLUMNS, settings.fields)
    notes = point_columns.note()
    listed_points = read_points(point_columns, settings.frame, warnings)
    point_numbers, setups = Numbering(listed_points.ids.tolist()), Numbering()
    parts, sources = [], []
    for index, table in enumerate(observations):
        if not len(table):
            warnings.append(f"{table.name} has no rows.")
            continue
        # The field parameters belong to the first table; they help with a further one where they fit.
        chosen = {key: name for key, name in settings.fields.items() if not index or name in table.columns}
        columns = Columns(table, OBSERVATION_COLUMNS, chosen)
        notes += columns.note()
        parts.append(read_observations(columns, settings, point_numbers, setups, warnings))
        sources.append(columns.with_documented_names())
    if not parts:
        raise InputError(f"There is no observation to adjust: {listed(t.name for t in observations)} has no rows.")
    all_observations = concatenate(_with_setups_apart(parts))
    all_points = _with_new_points(listed_points, list(point_numbers.number))
    warnings += _near_matches(all_points, len(listed_points))
    return Network(all_points, all_observations, tuple(sources), settings.frame, tuple(warnings), tuple(notes))


def _with_setups_apart(parts: list[Observations]) -> list[Observations]:
    """Directions from two tables were not read on one circle, whatever their setups are called."""
    first_free = 0
    for part in parts:
        part.setup[:] += first_free + 1
        first_free = int(part.setup.max()) + 1
    return parts


def _with_new_points(points: Points, ids: list[str]) -> Points:
    padding = ((0, len(ids) - len(points)), (0, 0))
    return Points(
        ids=np.array(ids, dtype=object),
        coordinates=np.pad(points.coordinates, padding, constant_values=np.nan),
        fix=np.pad(points.fix, padding),
        datum=np.pad(points.datum, padding),
    )


def _near_matches(points: Points, listed_count: int) -> list[str]:
    """Ids are never merged, but a new point that looks like another is probably a slip."""
    if listed_count == len(points):
        return []
    seen: dict[object, str] = {}
    pairs = []
    for index, name in enumerate(points.ids.tolist()):
        similar = seen.setdefault(_likeness(name), name)
        if index >= listed_count and similar != name:
            pairs.append(f"'{name}' (like '{similar}')")
    if not pairs:
        return []
    return [
        f"Not in the points table, and taken as new points of their own: {listed(pairs)}. "
        "If the same mark is meant, spell the id alike, and keep ids in text fields."
    ]


def _likeness(name: str) -> object:
    try:
        return as_number(name)
    except ValueError:
        return re.sub(r"(?<!\d)0+(?=\d)|[\s_]", "", name.casefold())
