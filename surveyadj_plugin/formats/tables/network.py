"""Tables to a network: the one way in, whatever the tables were read from."""

from __future__ import annotations

from collections.abc import Collection, Sequence
from dataclasses import replace
from itertools import compress

import numpy as np

from ...errors import InputError
from ...network.frame import Frame
from ...network.ids import likeness
from ...network.kinds.catalogue import AXIS_MASKS, Kind
from ...network.network import Network
from ...network.observations import Observations, concatenate
from ...network.points import AXIS_NAMES, HEIGHT, Points
from ...network.side_shots import with_a_point_for_each_shot
from ...network.table import Table
from ...network.units import Unit
from ...progress import SILENT, Progress
from ...remarks import Level, Remark, as_remarks, doubt, listed, warning
from ...translation import about, joined, tr
from ..field.table_readings import with_faces_meaned
from ..settings import ReadSettings
from . import unread
from .blank_heights import about_blank_heights
from .carried_doubts import carried_doubts
from .columns import Columns
from .covariances import with_covariances
from .geodetic import on_a_chart, refuse_grid_values
from .horizon_weights import with_gnss_weights
from .instrument_azimuths import with_needed_azimuths
from .instrument_models import with_instrument_models
from .layouts import Observed, named_columns, read_layout, refuse_unmatched_choices, was_imported
from .observations import Numbering, read_observations
from .odd_rows import with_remarked_rows
from .planless_sights import restated, without_a_plan
from .point_columns import point_columns
from .points import read_points
from .position_table import observed_positions, without_precision
from .summed_marks import cut_at_marks
from .taped_heights import taped_heights
from .values import read_units
from .vocabulary import OBSERVATIONS, POINTS
from .weighted_control import held_alone, weighted_control

_NO_POINTS = Table("points", {"id": []})


def network_from_tables(
    points: Table | None,
    observations: Sequence[Table],
    settings: ReadSettings = ReadSettings(),
    *,
    covariances: Table | None = None,
    constraints: Table | None = None,
    instrument_models: Table | None = None,
    progress: Progress = SILENT,
) -> Network:
    """The observations are the tables' rows in order, then taped heights, weighted control, constraints."""
    points, *observations = with_remarked_rows([_NO_POINTS if points is None else points, *observations])
    observations = [observed_positions(table, settings) or table for table in observations]
    if positions := observed_positions(points, settings):
        points, observations = without_precision(points), [*observations, positions]
    said = [
        warning("empty_table", tr("{table} has no rows.", table=table.name)) for table in observations if not len(table)
    ]
    if len(said) == len(observations):
        raise InputError(joined([tr("There is no observation to adjust."), *said]))
    refuse_unmatched_choices([points, *observations], settings)
    with unread.naming_the_unknown(points):
        listed_columns = _point_columns(points, observations, settings)
        listed_points = read_points(listed_columns, settings.frame, listed_columns.remarks)
    control, frame = weighted_control(listed_columns, listed_points, settings.frame), settings.frame
    places = None
    if settings.has_all_points:
        listed_points = replace(listed_points, fix=listed_points.fix & ~held_alone(listed_points, frame))
        listed_points, frame = on_a_chart(listed_points, frame)
        places = dict(zip(listed_points.ids.tolist(), listed_points.coordinates[:, :2]))
    layouts = [
        read_layout(table, settings, places, progress, table is observations[0]) for table in filter(len, observations)
    ]
    point_numbers, instruments = Numbering(listed_points.ids.tolist()), Numbering()

    def read(columns: Columns, remarks: list[Remark], are_constraints: bool = False) -> Observations:
        return read_observations(columns, settings, point_numbers, instruments, remarks, are_constraints)

    tables = [layout.columns for layout in layouts]
    parts = []
    for table, columns in zip(filter(len, observations), tables):
        with unread.naming_the_unknown(table):
            parts.append(read(columns, columns.remarks))

    def rewrite(index: int, columns: Columns) -> None:
        if columns is not tables[index]:
            tables[index], parts[index] = columns, read(columns, [])

    for index, layout in enumerate(layouts if settings.needs_values else ()):
        if not was_imported(tables[index].table):
            tables[index].remarks += about_blank_heights(tables[index], parts[index])
        if not layout.is_reduced and point_numbers.number:
            rewrite(index, with_faces_meaned(tables[index], parts[index], list(point_numbers.number), settings))
    if settings.needs_values and settings.has_all_points and point_numbers.number:
        others = [read(Columns(control, OBSERVATIONS), [])] if control else []
        held = _held_heights(listed_points, others)
        for index, columns in enumerate(cut_at_marks(tables, parts, held, list(point_numbers.number))):
            rewrite(index, columns)
        oriented = with_needed_azimuths(tables, parts, others, listed_points, list(point_numbers.number))
        for index, columns in enumerate(oriented.tables):
            rewrite(index, columns)
        listed_points = replace(listed_points, datum=oriented.datum)
        said += oriented.remarks
        is_planless = without_a_plan([*parts, *others], listed_points, len(point_numbers.number))
        for index in range(len(tables)):
            rewrite(index, restated(tables[index], parts[index], is_planless))
    is_needed = AXIS_MASKS[np.unique(concatenate(parts).kind)].any(axis=0)
    axes = list(compress(AXIS_NAMES, is_needed))
    said += [
        *about_points(listed_columns, axes, settings.frame),
        *(remark for columns in tables for remark in columns.remarks),
    ]
    said += carried_doubts([listed_columns, *tables], [None, *(part.enabled | part.afterwards for part in parts)])
    taped = taped_heights(concatenate(parts), list(point_numbers.number), settings.sigma_inst_h)
    measured = sum(map(len, parts)) + len(taped)
    for table in filter(None, (taped, control, constraints)):
        tables.append(Columns(table, OBSERVATIONS))
        if table is constraints:
            tables[-1] = read_layout(table, replace(settings, fields={}), places, progress).columns
        parts.append(read(tables[-1], said, are_constraints=table is constraints))
        said += [remark for remark in tables[-1].remarks if remark.level != Level.NOTE]
    all_points = _with_new_points(listed_points, list(point_numbers.number), layouts)
    all_rows = concatenate(_with_setups_apart(parts))
    if settings.has_all_points:
        all_points, frame = on_a_chart(all_points, frame, all_rows)
    network = Network(
        points=all_points,
        sources=tuple(columns.with_documented_names() for columns in tables),
        observations=all_rows,
        frame=frame,
        warnings=(
            *(own for own in said if own.level != Level.NOTE),
            *_near_matches(all_points, len(listed_points), all_rows),
        ),
        notes=tuple(own for own in said if own.level == Level.NOTE),
        instruments=("", *instruments.number),
        weighted_control=slice(measured, measured + len(control)),
        metres_assumed=_metres_assumed(listed_columns, tables[: len(layouts)], parts, settings),
    )
    network = with_covariances(network, covariances) if covariances else network
    if settings.has_all_points:
        refuse_grid_values(network)
        network = with_a_point_for_each_shot(with_gnss_weights(network, tables, settings, progress))
        if frame.is_geographic:
            network = replace(network, points=replace(network.points, listed=network.points.coordinates[:, :2].copy()))
    return with_instrument_models(network, instrument_models) if instrument_models else network


def _held_heights(points: Points, control: Sequence[Observations]) -> set[str]:
    weighted = [point for own in control for point in own.station[own.of_kind(Kind.HEIGHT)].tolist()]
    return {*points.ids[(points.fix | points.datum)[:, HEIGHT]], *points.ids[weighted]}


def names_in(tables: Sequence[Table], settings: ReadSettings) -> Collection[str]:
    """Of the points that tables of observations use, at a glance."""
    found = [named_columns(table, settings) for table in filter(len, tables)]
    ends = ("station", "from", "target", "point", "backsight", "back", "fore")
    return {name for columns in found for end in ends if columns.has(end) for name in columns[end].texts().tolist()}


def _point_columns(points: Table, observations: Sequence[Table], settings: ReadSettings) -> Columns:
    if not len(points):
        return Columns(_NO_POINTS, POINTS)
    columns = point_columns(points, settings, lambda: names_in(observations, settings))
    # Its `station` would pass for an id, and its rows would be lost.
    if not columns.has("height", "east", "longitude") and points.xyz is None:
        as_observations = Columns(points, OBSERVATIONS)
        if as_observations.has("station", "from") and as_observations.has("target"):
            problem = tr("{0} holds observations, but is given as {POINTS}. Give it as observations.", points.name)
            raise InputError(problem)
    return columns


def about_points(columns: Columns, axes: Collection[str], frame: Frame) -> list[Remark]:
    table = columns.table
    read = [*as_remarks(table.notes, Level.NOTE), *columns.notes(), *as_remarks(table.warnings, Level.WARNING)]
    return [*read, *columns.remarks, *unread.about_points(columns, axes, frame)]


def _metres_assumed(
    points: Columns, tables: Sequence[Columns], parts: Sequence[Observations], settings: ReadSettings
) -> tuple[int, ...]:
    is_in_feet = settings.frame.unit != 1 or any({"ft", "usft"} & set(points.units_of(axis)) for axis in AXIS_NAMES)
    if not is_in_feet or settings.length_unit != Unit.M or not settings.needs_values:
        return ()
    units = (read_units(columns, part.kind, settings) for columns, part in zip(tables, parts))
    return tuple(np.flatnonzero(np.concatenate([(unit == Unit.M) & ~is_stated for unit, is_stated in units])).tolist())


def _with_setups_apart(parts: list[Observations]) -> list[Observations]:
    """Directions from two tables were not read on one circle, whatever their setups are called."""
    first_free = 0
    for part in parts:
        part.setup[:] += first_free + 1
        first_free = int(part.setup.max()) + 1
    return parts


def _with_new_points(points: Points, ids: list[str], layouts: Sequence[Observed]) -> Points:
    """A book's descriptions and its first level count where the points table has none."""
    padding = ((0, len(ids) - len(points)), (0, 0))
    coordinates = np.pad(points.coordinates, padding, constant_values=np.nan)
    descriptions = np.concatenate([points.descriptions, np.full(padding[0][1], None)])
    for layout in layouts:
        if not np.isfinite(coordinates[:, HEIGHT]).any():
            coordinates[:, HEIGHT] = [layout.heights.get(name, np.nan) for name in ids] if layout.heights else np.nan
        if layout.descriptions:
            descriptions[:] = [own or layout.descriptions.get(name) for name, own in zip(ids, descriptions)]
    return Points(
        np.array(ids, dtype=object),
        coordinates,
        np.pad(points.fix, padding),
        np.pad(points.datum, padding),
        descriptions,
        None if points.plumb is None else np.pad(points.plumb, padding, constant_values=np.nan),
    )


def _near_matches(points: Points, listed_count: int, observations: Observations) -> list[Remark]:
    """Ids are never merged, but a new point that looks like another is probably a slip.

    A job lists every point. There the sign is a held point that nothing observes.
    """
    is_idle = points.fix.any(axis=1) & ~np.isin(np.arange(len(points)), observations.ends()[1])
    if listed_count == len(points) and not is_idle.any():
        return []
    idle = {likeness(name): name for name in points.ids[is_idle].tolist()}
    seen: dict[object, str] = {}
    pairs = []
    for index, name in enumerate(points.ids.tolist()):
        similar = seen.setdefault(likeness(name), name)
        if index < listed_count:
            similar = name if points.fix[index].any() else idle.get(likeness(name), name)
        if similar != name:
            pairs.append(about(tr("'{0}' (like '{1}')", name, similar), points=[name, similar]))
    if not pairs:
        return []
    return [
        doubt(
            "similar_ids",
            tr("Taken as new points of their own: {pairs}.", pairs=listed(pairs)),
            tr("If the same mark is meant, spell the id alike, and keep ids in text fields."),
        )
    ]
