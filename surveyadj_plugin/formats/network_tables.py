"""Tables to a network: the one way in, whatever the tables were read from."""

from __future__ import annotations

import re
from collections.abc import Sequence

import numpy as np

from ..errors import InputError, listed
from ..network.network import Network
from ..network.observations import Kind, Observations, concatenate
from ..network.points import Points
from ..network.table import Table
from ..progress import SILENT, Progress
from .cells import as_number
from .columns import OBSERVATION_COLUMNS, POINT_COLUMNS, Columns
from .covariances_table import with_covariances
from .observations_table import Numbering, read_observations
from .points_table import read_points, weighted_control
from .settings import ReadSettings

_NO_POINTS = Table("points", {"id": []})


def network_from_tables(
    points: Table | None,
    observations: Sequence[Table],
    settings: ReadSettings = ReadSettings(),
    *,
    covariances: Table | None = None,
    constraints: Table | None = None,
    progress: Progress = SILENT,
) -> Network:
    """The network's observations are the tables' rows in order, then the weighted control, then the constraints."""
    warnings = [f"{table.name} has no rows." for table in observations if not len(table)]
    if len(warnings) == len(observations):
        raise InputError(" ".join(["There is no observation to adjust.", *warnings]))
    point_columns = Columns(points, POINT_COLUMNS, settings.fields) if points else Columns(_NO_POINTS, POINT_COLUMNS)
    listed_points = read_points(point_columns, settings.frame, warnings)
    point_numbers, instruments = Numbering(listed_points.ids.tolist()), Numbering()

    def chosen(table: Table) -> dict[str, str]:
        """The field parameters belong to the first table; they help with a further one where they fit."""
        return {key: name for key, name in settings.fields.items() if table is observations[0] or name in table.columns}

    tables = [Columns(table, OBSERVATION_COLUMNS, chosen(table), progress) for table in observations if len(table)]
    measured = sum(len(columns.table) for columns in tables)
    control = weighted_control(point_columns, listed_points, settings.frame)
    tables += [Columns(table, OBSERVATION_COLUMNS) for table in (control, constraints) if table]
    parts = [read_observations(columns, settings, point_numbers, instruments, warnings) for columns in tables]
    if constraints:
        tables[-1]["type"].refuse(parts[-1].kind == Kind.DIRECTION, "cannot be held; hold an azimuth or an angle")
        parts[-1].exact[:] = True
    all_points = _with_new_points(listed_points, list(point_numbers.number))
    network = Network(
        points=all_points,
        observations=concatenate(_with_setups_apart(parts)),
        sources=tuple(columns.with_documented_names() for columns in tables),
        frame=settings.frame,
        warnings=(*warnings, *_near_matches(all_points, len(listed_points))),
        notes=tuple(note for columns in (point_columns, *tables) for note in columns.note()),
        instruments=("", *instruments.number),
        weighted_control=slice(measured, measured + len(control)),
    )
    return with_covariances(network, covariances) if covariances else network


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
