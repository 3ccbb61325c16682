"""Tables among the files of an import, rewritten with the documented names and explicit units."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from ..errors import InputError
from ..network.instrument import MODEL_UNITS
from ..network.kinds.catalogue import EARTH_CENTRED, INSTRUMENT_HEIGHTS, KIND_LABELS, SPATIAL
from ..network.network import Network
from ..network.observations import NONE
from ..network.points import AXIS_NAMES, HEIGHT, PLUMB_NAMES, PLUMB_SIZES, axis_letters
from ..network.table import Column, Table, cells
from ..network.units import KM, LENGTH_SIZES, SMALL_UNIT_SIZE, Unit, unit_size
from ..progress import Progress
from ..remarks import Remark, doubt
from ..translation import tr
from .imported import OBSERVATION_FIELDS, RARE_FIELDS, Imported
from .settings import ReadSettings
from .tables.carried_doubts import carried_doubts
from .tables.cells import Cells
from .tables.choices import column_named
from .tables.columns import Columns
from .tables.geodetic_doubts import about_stored_heights
from .tables.header_rows import with_whole_header
from .tables.headings import meanings_among
from .tables.instrument_models import read_instrument_models
from .tables.layouts import chosen_for, is_field_book, named_columns
from .tables.network import about_points, network_from_tables
from .tables.point_columns import point_columns, rival_ids
from .tables.points import about_conversions, read_points
from .tables.position_table import observed_positions, without_precision
from .tables.unread import naming_the_unknown
from .tables.vocabulary import COVARIANCES, INSTRUMENT_MODELS, POINTS, WEAK
from .tables.weighted_control import weighted_coordinates


def sort_of(table: Table, settings: ReadSettings) -> str:
    """'observations', 'points', 'covariances', 'instrument models', or empty for none of them."""
    if meanings_among(table.columns, COVARIANCES) == set(COVARIANCES.meanings):
        return "covariances"
    columns, models = named_columns(table, settings), meanings_among(table.columns, INSTRUMENT_MODELS)
    has_start = columns.has("station", "from", "d_x")
    has_end = columns.has("target", "fore") and not columns.has("intermediate")
    if "instrument" in models and len(models) > 1 and not has_start:
        return "instrument models"
    if has_start and (has_end or (columns.has("type") and columns.has("value"))):
        return "observations"
    points = _as_points(table, settings)
    if columns.has("type") and columns.has("value") and columns.has("point"):
        return "observations"
    is_placed = (
        table.xyz is not None
        or (points.has("east") and points.has("north"))
        or (points.has("x") and points.has("y"))
        or (points.has("latitude") and points.has("longitude"))
    )
    is_sheet = columns.has("angle", "horizontal_angle", "circle", "direction", "back", "rise", "fall")
    is_sheet |= columns.has("distance", "any_distance") and not is_placed
    telling = {own for own in points.found if points.ranks.get(own, 0) < WEAK} - {"id", "description", "x", "y", "unit"}
    if is_field_book(columns) and (is_sheet or not (is_placed or telling)):
        return "observations"
    return "points" if points.has("id") and (is_placed or telling) else ""


def has_rival_ids(table: Table, settings: ReadSettings) -> bool:
    """Then the observations must be known before it can be read."""
    return bool(rival_ids(_as_points(table, settings)))


def _as_points(table: Table, settings: ReadSettings) -> Columns:
    table = with_whole_header(table)
    return Columns(table, POINTS, chosen_for(table, POINTS, settings))


def add_table(table: Table, sort: str, job: Imported, settings: ReadSettings, progress: Progress) -> None:
    fields = {meaning: name for meaning, name in settings.fields.items() if column_named(table, name)}
    settings = replace(settings, fields=fields, is_whole_job=False, has_all_points=False)
    if sort == "covariances":
        columns = Columns(table, COVARIANCES)
        rows = zip(columns["name_1"].texts(), columns["name_2"].texts(), cells(columns["covariance"].numbers()))
        job.covariances += [dict(zip(COVARIANCES.meanings, row)) for row in rows]
    elif sort == "instrument models":
        for name, sigmas in read_instrument_models(table)[1].items():
            if name in job.instrument_models:
                raise InputError(
                    tr("{0}: instrument {1} is in an earlier file too. Keep one of them.", table.name, name)
                )
            job.instrument_models[name] = {"instrument": name or None, **dict(zip(MODEL_UNITS, sigmas))}
    elif sort == "points":
        positions = observed_positions(table, settings)
        _add_points(without_precision(table) if positions else table, job, settings)
        if positions:
            _add_observations(positions, job, settings, progress)
            job.states_control = True
    elif len(table):
        _add_observations(table, job, settings, progress)


def _add_points(table: Table, job: Imported, settings: ReadSettings) -> None:
    with naming_the_unknown(table):
        columns = point_columns(table, settings, job.observed_names)
        points = read_points(columns, settings.frame, job.warnings)
    columns.remarks += about_stored_heights(columns, settings.frame)
    job.states_control |= columns.has("fix", "datum")
    job.length_sizes.update(
        LENGTH_SIZES[unit] for axis in AXIS_NAMES for unit in {"ft", "usft"} & set(columns.units_of(axis))
    )
    job.say([*about_points(columns, AXIS_NAMES, settings.frame), *carried_doubts([columns], [None])])
    job.say(about_conversions(columns, settings.frame))
    for name, description, place, fix, datum in zip(
        points.ids,
        points.descriptions,
        points.coordinates.tolist(),
        axis_letters(points.fix),
        axis_letters(points.datum),
    ):
        given = {axis: value for axis, value in zip(AXIS_NAMES, place) if np.isfinite(value)}
        earlier = job.point(name)
        if name not in job.keyed_in and any(earlier.get(axis, value) != value for axis, value in given.items()):
            raise InputError(
                tr("{0}: point {1} has other coordinates in an earlier file. Keep one of them.", table.name, name)
            )
        earlier.update(given, fix=fix or earlier.get("fix"), datum=datum or earlier.get("datum"))
        earlier["description"] = description or earlier.get("description")
        job.keyed_in.discard(name)
    for name, values in zip(points.ids, [] if points.plumb is None else (points.plumb / PLUMB_SIZES).round(9).tolist()):
        job.point(name).update({field: value for field, value in zip(PLUMB_NAMES, values) if np.isfinite(value)})
    own = weighted_coordinates(columns, points, settings.frame)
    _, which, times = np.unique(own.point * 3 + own.axis, return_inverse=True, return_counts=True)
    for name, axis, kind, value, sigma, number, is_repeated in zip(
        points.ids[own.point],
        own.axis,
        own.type,
        own.value,
        own.sigma,
        columns.table.numbers_of(own.row),
        times[which] > 1,
    ):
        if is_repeated:
            row = {"type": kind, "station": name, "value": value, "unit": Unit.M.label, "sigma": sigma}
            job.observations.append({**row, "source": f"{table.name}:{number}"})
            job.states_control = True
        else:
            job.point(name)[f"sig_{AXIS_NAMES[axis]}"] = sigma


def _about_the_unit(table: Table, network: Network, settings: ReadSettings) -> Iterator[Remark]:
    """GNSS processors write metres, also where all else is in feet. From one held point, any scale fits."""
    if network.metres_assumed:
        finding = tr(
            "{table}: the lengths state no unit, and were taken as metres, though the coordinates are in feet.",
            table=table.name,
        )
        yield doubt("metres_assumed", finding, tr("If they are in feet too, say so in {LENGTH_UNIT}."))
    own = network.observations
    in_feet = own.of_kind(*EARTH_CENTRED) & np.isin(own.unit, (Unit.FT, Unit.USFT))
    if in_feet.any():
        otherwise = network_from_tables(None, [table], replace(settings, sigma_inst_h=0.0, length_unit=Unit.M))
        if (otherwise.observations.unit[in_feet] == Unit.M).any():
            finding = tr(
                "{table}: the baselines state no unit, and were taken as feet, though most are in metres.",
                table=table.name,
            )
            yield doubt("baselines_in_feet", finding, tr("State the unit in their headings, as in `dX [m]`."))


def _add_observations(table: Table, job: Imported, settings: ReadSettings, progress: Progress) -> None:
    network = network_from_tables(None, [table], replace(settings, sigma_inst_h=0.0), progress=progress)
    observations, (source,) = network.observations, network.sources
    job.notes += network.notes
    job.warnings += network.warnings
    feet = np.intersect1d(observations.unit, (Unit.FT, Unit.USFT))
    job.length_sizes.update(unit_size(feet, 1.0).tolist())
    job.say(() if settings.has_own_length_unit else _about_the_unit(table, network, settings))
    points = network.points
    for name, description, height in zip(points.ids, points.descriptions, points.coordinates[:, HEIGHT]):
        if description and not job.point(name).get("description"):
            job.point(name)["description"] = description
        if np.isfinite(height) and "height" not in job.point(name):
            job.point(name)["height"] = height
            job.keyed_in.add(name)
    ids, unit = np.append(network.points.ids, np.array([None])), observations.unit
    written = np.where(unit == Unit.DMS, Unit.DEG, np.where(unit > Unit.DMS, Unit.M, unit))
    setup = observations.orientation_index()
    names = Cells(source, source.column_for.get("name"), "name").texts()
    # Heights on a height difference or a baseline may be applied, and the adjustment must learn of them anyway.
    is_raised = observations.of_kind(*SPATIAL, *INSTRUMENT_HEIGHTS) | observations.has_antennas()
    own: dict[str, Column] = {
        "type": KIND_LABELS[observations.kind],
        **{end: ids[getattr(observations, end)] for end in ("station", "target", "backsight")},
        "value": observations.value / unit_size(written, 1.0),
        "unit": np.array([own.label for own in Unit], dtype=object)[written],
        "sigma": observations.sigma / SMALL_UNIT_SIZE[written],
        "setup": np.where(setup == NONE, np.array(None), (setup + job.setups + 1).astype(str).astype(object)),
        **{name: np.where(is_raised, getattr(observations, name), np.nan) for name in ("inst_h", "target_h")},
        "length_km": observations.length / KM,
        "setups": observations.setups,
        "instrument": np.array([name or None for name in network.instruments], dtype=object)[observations.instrument],
        "name": np.where(names == "", np.array(None), names),
        "enabled": np.where(observations.enabled | observations.afterwards, np.array(None), 0),
        "exact": np.where(observations.exact, 1, np.array(None)),
        "source": [f"{table.name}:{number}" for number in source.numbers_of(np.arange(len(source))).tolist()],
    }
    own.update({name: source.columns[source.column_for[name]] for name in RARE_FIELDS if name in source.column_for})
    job.setups += int(setup.max()) + 1
    spent = {*source.column_for.values(), *source.aliases}
    others = {name: column for name, column in source.columns.items() if name not in spent}
    statistics = {name for name in ("readings", "spread", "face_error", "flag") if source.source_rows is not None}
    others = {
        f"in_{name}" if name.lower() in OBSERVATION_FIELDS.keys() - statistics else name: column
        for name, column in others.items()
    }
    job.whole_tables.append(Table(table.name, {**own, **others}))
