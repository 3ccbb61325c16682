"""Which kind of observation each column of readings in a field book holds, where its heading is vague."""

from __future__ import annotations

import numpy as np

from ...errors import InputError
from ...network.kinds.catalogue import Kind
from ...network.units import unit_size
from ...remarks import doubt
from ...translation import tr
from ..settings import ReadSettings
from .choices import Choice
from .columns import Columns
from .meanings import HORIZONTAL, VERTICAL, Places, settle_line_lengths, vertical_kind
from .values import readings_of

SAME_DISTANCE = 0.5  # metres, between a column and the approximate coordinates


def settle_readings(columns: Columns, settings: ReadSettings, places: Places | None) -> bool:
    """For a field book. Returns whether its distances are taken as slope only in the rows with a vertical angle."""
    _settle_horizontal(columns)
    _settle_vertical(columns, settings)
    if columns.has("distance_or_rise"):  # DH is a horizontal distance in the Romance languages, and dh a rise
        is_distance = columns.found["distance_or_rise"].startswith("D") and columns.has(*HORIZONTAL, "azimuth")
        is_distance |= columns.has("height_difference")
        columns.mean("distance_or_rise", "distance" if is_distance else "height_difference")
    _settle_vector(columns)
    _settle_sd(columns)
    if [kind for kind in Kind if columns.has(kind.label) and kind != Kind.DISTANCE] == [Kind.HEIGHT_DIFFERENCE]:
        _settle_levelling(columns, settings, places)
    if not columns.has("distance", "slope_distance", "height_difference", "d_east", "d_x"):
        columns.mean("length", "any_distance")
    columns.drop("sd", "length")
    return _settle_distance(columns)


def _settle_horizontal(columns: Columns) -> None:
    """A horizontal angle runs from the backsight, where there is one that is not itself read on the circle."""
    table = columns.table
    if columns.has("interior_angle") and not columns.has("angle"):
        name = columns.found["interior_angle"]
        finding = tr(
            "{table}: `{column}` was taken as clockwise from the backsight to the foresight. In a loop that runs "
            "clockwise, interior angles are the other way round.",
            table=table.name,
            column=name,
        )
        remedy = _say_which(Choice("angle", name), Choice("anticlockwise_angle", name))
        columns.remarks.append(doubt("angle_column_assumed", finding, remedy))
    columns.mean("interior_angle", "angle")
    has_backsight = bool(columns["backsight"].texts().any()) if columns.has("backsight") else False
    is_traverse = not columns.has("target")
    for meaning in ("circle", "horizontal_angle"):
        is_angle = (has_backsight or (is_traverse and meaning != "circle")) and not columns.has("angle")
        if meaning == "circle" and columns.has(meaning) and columns.has("horizontal_angle"):
            is_angle = False
        is_read_back = has_backsight and (columns["backsight"].texts() == columns["target"].texts()).any()
        if is_angle and meaning == "circle" and columns.has(meaning) and not is_read_back:
            name = columns.found[meaning]
            finding = tr(
                "{table}: `{column}` was taken as the angle from the backsight, with the circle at zero there.",
                table=table.name,
                column=name,
            )
            remedy = _say_which(Choice("angle", name), Choice("direction", name))
            columns.remarks.append(doubt("angle_column_assumed", finding, remedy))
        columns.mean(meaning, "angle" if is_angle else "direction")
    if columns.has("angle") and not has_backsight and not is_traverse:
        name = columns.found["angle"]
        if not columns.has("direction"):
            raise InputError(
                tr(
                    "{0}: `{1}` holds angles, but no column names their backsight. Name that column in {COLUMNS}, "
                    "as in `backsight=…`; or, if they are readings of the circle, write `{2}`.",
                    table.name,
                    name,
                    Choice("direction", name),
                )
            )
        columns.drop("angle")


def _settle_vertical(columns: Columns, settings: ReadSettings) -> None:
    if columns.has("vertical_angle") and columns.has(*VERTICAL[1:]):
        columns.drop("vertical_angle")
    if columns.has("vertical_angle"):
        angles = readings_of(columns, "vertical_angle", Kind.ZENITH, settings).si
        columns.mean("vertical_angle", vertical_kind(columns, "vertical_angle", angles).label)


def _settle_vector(columns: Columns) -> None:
    """Beside dE and dN, dH is the vector's third component, and so is dZ. Alone, dZ is a height difference."""
    if columns.has("d_east") and columns.has("d_north"):
        for meaning in ("height_difference", "d_z"):
            if not (columns.is_chosen(meaning) or columns.has("d_x")):
                columns.mean(meaning, "d_height")
    elif not columns.has("d_x", "d_y") and not columns.is_chosen("d_z"):
        columns.mean("d_z", "height_difference")
    if columns.has("d_x", "d_y") and not columns.has("d_z") and not columns.is_chosen("d_x"):
        names = [columns.found.get(meaning, "…") for meaning in ("d_x", "d_y")]
        if not columns.has("distance", "any_distance", "slope_distance", "sd", "d_east"):
            raise InputError(
                tr(
                    "{0}: `{1}` and `{2}` are no earth-centred baseline, and x is north in some countries and east "
                    "in others. Say which is which in {COLUMNS}, as in `{3}; {4}`.",
                    columns.table.name,
                    *names,
                    Choice("d_east", names[0]),
                    Choice("d_north", names[1]),
                )
            )
    if columns.has(*HORIZONTAL, "azimuth") and columns.has("distance", "any_distance", "slope_distance", "sd"):
        # Departures and latitudes, worked out from the polar readings.
        columns.settle(*(own for own in ("d_east", "d_north", "d_x", "d_y") if not columns.is_chosen(own)))
        columns.mean("d_height", "height_difference")
        columns.mean("d_z", "height_difference")


def _settle_sd(columns: Columns) -> None:
    if not columns.has("sd") or columns.has("slope_distance"):
        return
    if not columns.has(*VERTICAL) or columns.has("any_distance"):
        name = columns.found["sd"]
        raise InputError(
            tr(
                "{0}: `{1}` could be a slope distance or a standard deviation. Say which in {COLUMNS}: `{2}` or `{3}`.",
                columns.table.name,
                name,
                Choice("slope_distance", name),
                Choice("sigma", name),
            )
        )
    columns.mean("sd", "slope_distance")


def _settle_levelling(columns: Columns, settings: ReadSettings, places: Places | None) -> None:
    """Beside height differences alone, a distance is the line's length, unless the points' places want it."""
    rises = readings_of(columns, "height_difference", Kind.HEIGHT_DIFFERENCE, settings).si
    settle_line_lengths(columns, "length", settings, rises)
    for meaning in ("any_distance", "distance"):
        if not columns.has(meaning) or columns.is_chosen(meaning) or not columns.has("station"):
            continue
        ends = [columns[end].texts().tolist() for end in ("station", "target")]
        nowhere, known = np.full(2, np.nan), places or {}
        first, second = (np.array([known.get(name, nowhere) for name in end]).reshape(-1, 2) for end in ends)
        if meaning == "distance" and (places is None or np.isfinite(np.fmax(first, second)).any()):
            continue
        given = columns[meaning].numbers() * unit_size(settings.length_unit, 1.0)
        if not (np.abs(given - np.hypot(*(second - first).T)) < SAME_DISTANCE)[np.isfinite(given)].all():
            settle_line_lengths(columns, meaning, settings, rises)
            continue
        name = columns.found[meaning]
        finding = tr(
            "{table}: `{column}` fits the points' coordinates, and was taken as measured distances.",
            table=columns.table.name,
            column=name,
        )
        remedy = _say_which(Choice("distance", name), Choice("length_km", f"{name} [m]"))
        columns.remarks.append(doubt("distance_column_assumed", finding, remedy))


def _settle_distance(columns: Columns) -> bool:
    if not columns.has("any_distance"):
        return False
    name = columns.found["any_distance"]
    if columns.has("slope_distance") or not columns.has(*VERTICAL):
        columns.mean("any_distance", "distance")
        return False
    is_documented = name.lower() == "distance" and columns.found.get("zenith", "").lower() == "zenith"
    is_certain = columns.has("distance")
    is_slope = is_certain or not is_documented
    columns.mean("any_distance", "slope_distance" if is_slope else "distance")
    if is_certain:
        return False
    values = {"table": columns.table.name, "column": name}
    finding = tr("{table}: `{column}` was taken as horizontal.", **values)
    if is_slope:
        finding = tr(
            "{table}: `{column}` was taken as a slope distance in rows with a vertical angle, "
            "and as horizontal in the others.",
            **values,
        )
    remedy = _say_which(Choice("slope_distance", name), Choice("distance", name))
    columns.remarks.append(doubt("distance_column_assumed", finding, remedy))
    return is_slope


def _say_which(first: Choice, second: Choice) -> str:
    return tr("Say what it is in {COLUMNS}: `{0}` or `{1}`.", first, second)
