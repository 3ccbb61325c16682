"""An adjustment as tables in the user's units. New field names fit a shapefile's ten characters."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from ..adjustment.equations.constants import CONSTANT_NAMES, Constant
from ..adjustment.precision.ellipses import Ellipses
from ..adjustment.results.adjustment import AdjustedObservations, Adjustment
from ..adjustment.statistical_tests.critical_values import STATUS_LABELS
from ..network.kinds.catalogue import AXIS_MASKS, HORIZONTAL_ANGLES, KIND_LABELS, Kind
from ..network.network import Network
from ..network.points import AXIS_NAMES, axis_letters
from ..network.table import Column, Table, cells
from ..network.units import ARC_SECOND, DEGREE, FULL_CIRCLE, MM, PPM, SMALL_UNIT_LABEL, SMALL_UNIT_SIZE, unit_size
from ..remarks import Doubt
from ..translation import tr
from .earth_fields import coordinate_fields, earth_fields, in_the_horizon, sd_in_the_horizon, steps_in_the_horizon

# A GeoPackage takes these for its own key and geometry.
RESERVED_NAMES = ("fid", "geom", "geometry")
_CONSTANT_UNITS = ("mm", "ppm", "arcsec", "k", "mm", "ppm", "arcsec", "arcsec", "arcsec")


def points_table(adjustment: Adjustment) -> Table:
    network, points, places = adjustment.network, adjustment.points, adjustment.points.coordinates
    shift = np.where(points.used | points.side_shot, points.coordinates - network.points.coordinates, np.nan) / MM
    control_sigmas = _control_sigmas(adjustment)
    is_weighted = np.isfinite(control_sigmas).any()
    sds = sd_in_the_horizon(network, places, points.sd, points.ellipses)
    shift = steps_in_the_horizon(network, places, shift)
    return Table(
        tr("Adjusted points"),
        {
            "id": network.points.ids,
            **coordinate_fields(network.frame, places),
            **{f"sd_{axis}": sd / MM for axis, sd in zip(AXIS_NAMES, sds.T)},
            **ellipse_fields(in_the_horizon(network, places, points.ellipses)),
            "fix": axis_letters(points.held),
            "datum": axis_letters(points.in_datum),
            **dict(zip(("shift_e", "shift_n", "shift_h"), shift.T)),
            "max_shift": _shifts(adjustment, "on_point", len(network.points)),
            "role": point_roles(adjustment),
            **{f"sig_{axis}": sigma / MM for axis, sigma in zip(AXIS_NAMES, control_sigmas.T) if is_weighted},
            **earth_fields(adjustment),
            "description": network.points.descriptions,
        },
    )


def _control_sigmas(adjustment: Adjustment) -> np.ndarray:
    """(n, 3): of the weighted control that was used."""
    network = adjustment.network
    rows = np.arange(len(network.observations))[network.weighted_control]
    own = network.observations.take(rows[np.isfinite(adjustment.observations.redundancy[rows])])
    sigmas = np.full((len(network.points), 3), np.nan)
    sigmas[own.station, AXIS_MASKS[own.kind].argmax(axis=1) + (own.kind == Kind.OFFSET_NORTH)] = own.sigma
    return sigmas


def point_roles(adjustment: Adjustment) -> np.ndarray:
    points = adjustment.points
    roles = {
        "set aside": points.set_aside.any(axis=1),
        "side shot": points.side_shot.any(axis=1),
        "unused": ~points.used.any(axis=1),
        "control": ((points.held | np.isfinite(_control_sigmas(adjustment))) & points.used).any(axis=1),
        "datum": points.in_datum.any(axis=1),
    }
    return np.array([*roles, "new"], dtype=object)[np.select(list(roles.values()), range(len(roles)), len(roles))]


def observations_table(adjustment: Adjustment) -> Table:
    table = results_table(adjustment.network, adjustment.observations, {})
    remark = np.array(table.columns["remark"])
    is_side_shot = adjustment.network.observations.afterwards & ~adjustment.observations.set_aside
    remark[is_side_shot[: len(table)]] = "side shot"
    for cause in adjustment.findings.causes:
        remark[list(cause.rows)] = f"likely cause: {cause.mistake.value}"
    shifts = _shifts(adjustment, "of_observation", len(table))
    return replace(table, columns={**table.columns, "max_shift": shifts, "remark": remark})


def _shifts(adjustment: Adjustment, which: str, count: int) -> np.ndarray:
    influence = adjustment.findings.influence
    return np.full(count, np.nan) if influence is None else getattr(influence, which)[:count] / MM


def doubts_table(doubts: Sequence[Doubt]) -> Table:
    rows = [own.as_row() for own in doubts]
    columns: dict[str, Column] = {name: [row[name] for row in rows] for name in ("code", "text", "effect_mm", "remedy")}
    return Table(tr("Doubts"), {**columns, "effect_mm": np.array(columns["effect_mm"], float)})


def control_table(adjustment: Adjustment) -> Table:
    control = adjustment.findings.control
    offsets = np.array([found.offset for found in control]).reshape(-1, 3) / MM
    places = adjustment.points.coordinates[[found.point for found in control]]
    offsets = steps_in_the_horizon(adjustment.network, places, offsets)
    return Table(
        tr("Control check"),
        {
            "id": [adjustment.network.points.ids[found.point] for found in control],
            **{f"d_{axis}": values for axis, values in zip(AXIS_NAMES, offsets.T)},
            "test": np.array([found.test for found in control], float),
            "disagrees": np.array([found.disagrees for found in control], bool),
            "description": [adjustment.network.points.descriptions[found.point] for found in control],
        },
    )


def components_table(adjustment: Adjustment) -> Table:
    found, network = adjustment.findings.components, adjustment.network
    unit = network.observations.unit[[component.rows[0] for component in found]]
    factor = np.array([component.factor for component in found], float)
    medians = np.array([np.median(adjustment.observations.sigma[component.rows]) for component in found])
    used = medians / SMALL_UNIT_SIZE[unit]
    given = used / np.where(factor > 0, factor, 1.0) if adjustment.options.apply_components else used
    return Table(
        tr("Variance components"),
        {
            "type": [KIND_LABELS[component.kind] for component in found],
            "instrument": [network.instruments[component.instrument] or None for component in found],
            "count": np.array([len(component.rows) for component in found], int),
            "redundancy": np.array([component.redundancy for component in found], float),
            "sigma": given,
            "factor": factor,
            "suggested": given * factor,
            "unit": SMALL_UNIT_LABEL[unit],
        },
    )


def results_table(network: Network, results: AdjustedObservations, more: Mapping[str, np.ndarray]) -> Table:
    """`more` holds further small quantities, in metres and radians."""
    observations = network.observations
    adjusted = observations.value + results.residual
    on_circle = observations.of_kind(*HORIZONTAL_ANGLES)
    adjusted[on_circle] %= FULL_CIRCLE
    small = SMALL_UNIT_SIZE[observations.unit]
    own = {
        "adjusted": adjusted / unit_size(observations.unit, network.frame.unit),
        "residual": results.residual / small,
        **{name: values / small for name, values in more.items()},
        "reduction": results.correction / small,
        "sigma_used": results.sigma / small,
        "res_unit": SMALL_UNIT_LABEL[observations.unit],
        "redundancy": results.redundancy,
        "w": results.w,
        "tau": results.tau,
        "mdb": results.mdb / small,
        "est_error": results.error / small,
        "max_shift": np.full(len(small), np.nan),
        "status": STATUS_LABELS[results.status],
        "remark": np.where(results.set_aside, "set aside with an undetermined point", np.array(None)),
    }
    count = network.weighted_control.stop  # the constraints come after it, and are no observations to the user
    sources = network.sources if count == len(observations) else network.sources[:-1]
    measured = {name: column[:count] for name, column in own.items()}
    return with_input_fields(tr("Adjusted observations"), sources, measured)


def constants_table(adjustment: Adjustment) -> Table:
    constants = adjustment.constants
    units = [_CONSTANT_UNITS[which] for which in constants.which]
    size = np.array([{"mm": MM, "ppm": PPM, "arcsec": ARC_SECOND}.get(unit, 1.0) for unit in units])
    return Table(
        tr("Instrument constants"),
        {
            "instrument": [adjustment.network.instruments[index] or None for index in constants.instrument],
            "constant": [CONSTANT_NAMES[which].template for which in constants.which],
            "value": constants.value / size + adjustment.options.refraction * (constants.which == Constant.REFRACTION),
            "sd": constants.sd / size,
            "unit": units,
            "significant": constants.significant,
        },
    )


def ellipses_table(
    labels: Mapping[str, Any],
    ellipses: Ellipses,
    rows: np.ndarray,
    multiplier: float,
    confidence: float,
    magnification: float,
) -> Table:
    """For some `rows` of the ellipses, and of the arrays in `labels`. A `description` comes last."""
    standard = {name: values[rows] for name, values in {**labels, **ellipse_fields(ellipses)}.items()}
    last = {name: standard.pop(name) for name in standard.keys() & {"description"}}
    return Table(
        tr("Error ellipses"),
        {
            **standard,
            "conf_major": standard["ell_major"] * multiplier,
            "conf_minor": standard["ell_minor"] * multiplier,
            "confidence": np.full(len(rows), confidence),
            "multiplier": np.full(len(rows), multiplier),
            "magnify": np.full(len(rows), float(magnification)),
            **last,
        },
    )


def optional_flags(flags: np.ndarray, is_known: np.ndarray) -> list[bool | None]:
    return [flag if known else None for flag, known in zip(flags.tolist(), is_known.tolist())]


def with_input_fields(name: str, sources: Sequence[Table], own: Mapping[str, Column]) -> Table:
    """The sources' rows end to end, then `own`. An input field whose name is taken gets `in_` before it."""
    taken = {*RESERVED_NAMES, *own}
    renamed: dict[tuple[str, int], str] = {}
    parts: dict[str, dict[int, Column]] = {}
    field_types: dict[str, Any] = {}
    for index, table in enumerate(sources):
        seen: list[str] = []
        for field, column in table.columns.items():
            key = (field.lower(), seen.count(field.lower()))  # `h` and `H` of one table stay two fields
            seen.append(field.lower())
            if key not in renamed:
                renamed[key] = _free_name(field or "field", taken)
                field_types[renamed[key]] = table.field_types.get(field)
            parts.setdefault(renamed[key], {})[index] = column
    passed = {field: _end_to_end(columns, sources) for field, columns in parts.items()}
    return Table(name, {**passed, **own}, field_types=field_types)


def _end_to_end(columns: Mapping[int, Column], sources: Sequence[Table]) -> Column:
    if len(sources) == 1:
        return columns[0]
    pieces = (cells(columns[i]) if i in columns else [None] * len(table) for i, table in enumerate(sources))
    return [cell for piece in pieces for cell in piece]


def _free_name(name: str, taken: set[str]) -> str:
    while name.lower() in taken:
        name = f"in_{name}"
    taken.add(name.lower())
    return name


def ellipse_fields(ellipses: Ellipses) -> dict[str, np.ndarray]:
    return {"ell_major": ellipses.major / MM, "ell_minor": ellipses.minor / MM, "ell_azim": ellipses.azimuth / DEGREE}
