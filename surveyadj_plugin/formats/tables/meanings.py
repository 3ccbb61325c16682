"""Giving a vague heading the meaning that the rest of its table implies; or asking, where that stays open."""

from __future__ import annotations

import re
from collections.abc import Mapping

import numpy as np

from ...network.kinds.catalogue import FROM_THE_HORIZON, KIND_LABELS, LEVELLING, VERTICAL_ANGLES, Kind, is_kind
from ...network.table import cells
from ...network.units import DEGREE, FULL_CIRCLE, GON, KM, Unit, wrapped
from ...remarks import doubt, note
from ...translation import joined, tr
from ..settings import ReadSettings
from .cells import looks_numeric, numbers_or_nan
from .choices import Choice
from .columns import Columns
from .values import readings_of, vague_types
from .vocabulary import key_of, words

Places = Mapping[str, np.ndarray]  # east and north in metres, of each listed point; NaN where it has none
HORIZONTAL = ("direction", "circle", "horizontal_angle", "angle", "interior_angle")
VERTICAL = ("vertical_angle", *(kind.label for kind in VERTICAL_ANGLES))
LONGEST_LINE_IN_KM = 20.0  # a column of levelling lengths with more than this is in metres
EITHER_UNIT = (5.0, 100.0)  # a longest line that could be metres or kilometres
STEEPEST_LEVELLING = 0.4  # rise over length
HIGHEST_TRIPOD = 10.0  # in metres or feet
# Sights are more often near the horizon than near the plumb line. Between these two, that tells nothing.
CLEARLY_LEVEL, CLEARLY_STEEP = 35 * DEGREE, 55 * DEGREE


def settle_ends(columns: Columns, is_levelling: bool) -> None:
    """Beside a station, From is the backsight of an angle. In levelling, that station is where the level stood."""
    if columns.has("d_x") and not columns.has("station", "from"):
        for name in [name for name in columns.table.columns if key_of(name) in words("base")][:1]:
            columns.drop(*(meaning for meaning, own in list(columns.found.items()) if own == name))
            columns.found["station"] = name
    columns.mean("back", "backsight")
    columns.mean("fore", "target")
    if columns.has("station") and columns.has("from") and not columns.is_chosen("station"):
        if not is_levelling:
            columns.mean("from", "backsight")
        elif columns.has("target", "point"):
            columns.settle("station")
    columns.mean("from", "station")
    if not columns.has("target"):
        columns.mean("point", "target" if columns.has("station") else "station")
    columns.mean("point", "station")


def settle_by_cells(columns: Columns) -> None:
    """A short heading may have two meanings, of which its cells allow one."""
    if columns.has("direction", "circle", "horizontal_angle") and columns.may_mean("from", "vertical_angle"):
        columns.mean("from", "vertical_angle")
    if columns.may_mean("target_h", "vertical_angle"):
        written = [text for text in columns["target_h"].texts().tolist() if looks_numeric(text)]
        if not (numbers_or_nan(written) < HIGHEST_TRIPOD).all():
            columns.mean("target_h", "vertical_angle")
    if columns.has("back") and not columns.has(*HORIZONTAL) and columns.may_mean("vertical_angle", "fore"):
        columns.mean("vertical_angle", "fore")
    _settle_instrument(columns)


def with_clockwise_angles(columns: Columns, settings: ReadSettings) -> Columns:
    if not columns.has("anticlockwise_angle") or columns.has("angle"):
        return columns
    turned = (-readings_of(columns, "anticlockwise_angle", Kind.ANGLE, settings).si) % FULL_CIRCLE
    units = columns.units_of("anticlockwise_angle")
    is_gon = "gon" in units if units else settings.angle_unit == Unit.GON
    angles = {f"angle [{'gon' if is_gon else 'deg'}]": cells(np.round(turned / (GON if is_gon else DEGREE), 10))}
    return columns.rewritten(np.arange(len(turned)), angles, ["anticlockwise_angle"])


def with_lines_split(columns: Columns) -> Columns:
    """A column such as Line may name both ends, as in A-B."""
    if columns.has("line") and not columns.has("station", "from", "target", "point"):
        ends = [re.split(r"\s*(?:-+>|[-–—→])\s*", text) for text in columns["line"].texts().tolist()]
        if all(len(own) == 2 or own == [""] for own in ends):
            new = {"station": [own[0] for own in ends], "target": [own[-1] for own in ends]}
            return columns.rewritten(np.arange(len(ends)), new, ["line"])
    columns.drop("line")
    return columns


def _settle_instrument(columns: Columns) -> None:
    """A shapefile cuts instrument_height to `instrument`."""
    if columns.has("instrument") and not columns.has("inst_h") and not columns.is_chosen("instrument"):
        texts = set(columns["instrument"].texts().tolist()) - {""}
        if texts and all(looks_numeric(text) and not text.isdigit() for text in texts - {"0"}):
            numbers = [text.replace(",", ".") for text in texts]
            if all(text.replace(".", "", 1).isdigit() and float(text) < HIGHEST_TRIPOD for text in numbers):
                columns.mean("instrument", "inst_h")


def with_settled_types(columns: Columns, settings: ReadSettings) -> Columns:
    """For a table with one observation a row."""
    kind, vague = vague_types(columns)
    has_from = columns.has("from") and columns.has("station")
    settle_ends(columns, is_levelling=bool(is_kind(kind, *LEVELLING).all()))
    columns.mean("sd", "sigma")
    if is_kind(kind, *LEVELLING).any():
        settle_line_lengths(columns, "length", settings, None)
    columns.drop("length")
    new = {}
    if has_from and columns.has("backsight"):  # a distance may leave At empty
        station = columns["station"].texts()
        if (station == "").any():
            new["station"] = np.where(station == "", columns["backsight"].texts(), station)
    if (rows := vague == "horizontal_angle").any():
        kind[rows] = np.where(columns["backsight"].texts()[rows] != "", Kind.ANGLE, Kind.DIRECTION)
    if (rows := vague == "vertical_angle").any():
        kind[rows] = vertical_kind(columns, "value", readings_of(columns, "value", Kind.ZENITH, settings, rows).si)
    if (vague == "any_distance").any() and is_kind(kind, *VERTICAL_ANGLES).any():
        finding = tr(
            "{table}: the type `{type}` was taken as a horizontal distance.",
            table=columns.table.name,
            type=columns["type"].texts()[(vague == "any_distance").argmax()],
        )
        columns.remarks.append(doubt("distance_column_assumed", finding, tr("Write distance or slope_distance.")))
    if np.isin(vague, ("horizontal_angle", "vertical_angle")).any():
        new["type"] = KIND_LABELS[kind]
    return columns.rewritten(np.arange(len(kind)), new) if new else columns


def settle_line_lengths(columns: Columns, meaning: str, settings: ReadSettings, rises: np.ndarray | None) -> None:
    """The column of that meaning holds the lengths of levelling lines, in kilometres or in the unit of lengths."""
    if not columns.has(meaning) or columns.has("length_km"):
        return
    columns.mean(meaning, "length_km")
    if columns.units_of("length_km"):
        return
    name, lengths = columns.found["length_km"], columns["length_km"].numbers()
    longest = np.nan_to_num(lengths).max(initial=0.0)
    is_too_steep = rises is not None and (np.abs(rises) > STEEPEST_LEVELLING * lengths).mean() > 0.5
    unit = "km" if longest <= LONGEST_LINE_IN_KM or (is_too_steep and longest < KM) else settings.length_unit.label
    columns.units[name] = (unit,)
    finding = tr(
        "{table}: `{column}` was taken as line lengths in {unit}.", table=columns.table.name, column=name, unit=unit
    )
    other_unit = "m" if unit == "km" else "km"
    remedy = tr("If not, state its unit in {COLUMNS}, as in `{0}`.", Choice("length_km", f"{name} [{other_unit}]"))
    is_either = EITHER_UNIT[0] <= longest <= EITHER_UNIT[1] and not is_too_steep
    code = "line_length_unit_assumed"
    columns.remarks.append(doubt(code, finding, remedy) if is_either else note(code, joined([finding, remedy])))


def name_bare_angles(columns: Columns, names: list[str]) -> None:
    """Degrees, minutes and seconds that do not say of what: first the horizontal circle, then the vertical."""
    for name in (name for name in names if name in columns.unused()):
        meaning = "vertical_angle" if columns.has(*HORIZONTAL, "azimuth") else "horizontal_angle"
        if columns.has(meaning, *(VERTICAL if meaning == "vertical_angle" else ())):
            return
        columns.found[meaning], columns.ranks[meaning] = name, 0
        finding = tr(
            "{table}: `{column}` does not say which angle it is, and was taken as the {meaning}.",
            table=columns.table.name,
            column=name.strip(),
            meaning=tr("vertical angle") if meaning == "vertical_angle" else tr("horizontal angle"),
        )
        remedy = tr("Say what it is in {COLUMNS}, as in `{0}`.", Choice("azimuth", name.strip()))
        columns.remarks.append(doubt("angle_column_assumed", finding, remedy))


def vertical_kind(columns: Columns, meaning: str, angles: np.ndarray) -> Kind:
    """Zeniths lie around 90° or 270°, and angles from the horizon around 0° or 180°."""
    angles = angles[np.isfinite(angles)]
    tilt = np.abs(np.abs(wrapped(angles)) - np.pi / 2)  # of each sight, if they are zeniths
    usual = float(np.median(tilt)) if len(tilt) else 0.0
    kind = Kind.ZENITH if usual < np.pi / 4 and not (angles < 0).any() else FROM_THE_HORIZON[0]
    name, code = columns.found[meaning], "vertical_angle_assumed"
    values = {"table": columns.table.name, "column": name}
    finding = tr("{table}: the vertical angles in `{column}` were taken as up from the horizon.", **values)
    if kind == Kind.ZENITH:
        finding = tr("{table}: the vertical angles in `{column}` were taken as down from the zenith.", **values)
    labels = [own.label for own in (Kind.ZENITH, *FROM_THE_HORIZON)]
    remedy = tr("Say which they are in {COLUMNS}: `{0}` or `{1}`.", *(Choice(label, name) for label in labels))
    remedy = remedy if meaning != "value" else tr("Write the type as {0} or {1}.", *labels)
    is_plumb = bool(len(tilt)) and bool((np.abs(tilt - np.pi / 2) < 1e-9).all())  # or else exactly level
    is_mixed = bool((tilt < CLEARLY_LEVEL / 2).any() and (tilt > np.pi / 2 - CLEARLY_LEVEL / 2).any())
    is_halfway = CLEARLY_LEVEL < usual < CLEARLY_STEEP and not (angles < 0).any()
    if is_halfway or is_plumb or (is_mixed and kind != Kind.ZENITH):
        columns.remarks.append(doubt(code, finding, remedy))
    elif kind != Kind.ZENITH:
        columns.remarks.append(note(code, finding))
    return kind
