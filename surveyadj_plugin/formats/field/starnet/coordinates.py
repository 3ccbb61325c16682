"""The lines C, P and E, and with H those whose height is above the ellipsoid."""

from __future__ import annotations

import numpy as np

from ....adjustment.reductions.corrections import LARGEST_DISTORTION
from ....network.points import AXIS_LETTERS, AXIS_NAMES, EAST, HEIGHT, NORTH
from ....network.projection import Projection
from ....network.units import DEGREE, MM
from ....translation import tr
from .options import MARKS, angle_in, positive
from .survey import Survey

CODES = ("C", "CH", "P", "PH", "E", "EH")


def take_coordinates(survey: Survey, code: str, name: str, words: list[str]) -> None:
    words, errors = _values_and_errors(survey, code, words)
    options, axes = survey.options, [NORTH, EAST, HEIGHT]
    if code[0] == "E":
        axes, values = [HEIGHT], []
    elif code[0] == "P":
        values = _projected(survey, *words[:2])
    else:
        axes[:2], values = axes[1::-1] if options.is_east_first else axes[:2], list(map(survey.length, words[:2]))
        if options.is_east_first is None and (values[0] != values[1] or errors[0] != errors[1]):
            survey.assume("axes")
            survey.placed.add(name)
    is_ellipsoidal = code.endswith("H") or options.is_ellipsoidal
    values += [survey.length(word) - is_ellipsoidal * geoid_height(survey) for word in words[len(values) :]]
    if HEIGHT in axes[: len(values)]:
        survey.assume("ellipsoid heights" if is_ellipsoidal else "elevations")
    for axis, value, error in zip(axes, values, errors):
        is_unused = survey.project.kind == ("2D" if axis == HEIGHT else "LEV")
        _put(survey, name, axis, value, "*" if is_unused else error)
    survey.describe(name, replaces=True)
    survey.heed_unsure(())


def geoid_height(survey: Survey) -> float:
    projection = survey.book.settings.frame.projection
    return survey.project.geoid_height or (projection.geoid_height if projection else 0.0)


def is_reached(projection: Projection, east_north: np.ndarray) -> bool:
    """The projection is made for those (n, 2) places."""
    with np.errstate(invalid="ignore"):
        scales = np.linalg.norm(projection.grid_axes(np.pad(east_north, ((0, 0), (0, 1)))), axis=2)
    return bool((np.abs(scales - 1) < LARGEST_DISTORTION).all())


def _values_and_errors(survey: Survey, code: str, words: list[str]) -> tuple[list[str], list[str]]:
    marks_from = next((index for index, word in enumerate(words) if word in MARKS), len(words))
    has_height = len(words) in (3, 6) or (marks_from == 3 and (len(words) == 5 or survey.dimension == 3))
    count = 1 if code[0] == "E" else 3 if has_height and marks_from > 2 else 2
    errors = words[count:] * (count if words[count:] in (["!"], ["*"]) else 1) or ["*"] * count
    errors += ["*"] * (count == 3 and len(errors) == 2)  # a height that is only approximate
    if len(words) < count or len(errors) != count or "&" in errors:
        raise ValueError(
            tr("{0} needs its coordinates, and then !, * or a standard error for each of them or for none", code)
        )
    return words[:count], errors


def _put(survey: Survey, name: str, axis: int, value: float, error: str) -> None:
    point, key = survey.job.point(name), AXIS_NAMES[axis]
    is_held = AXIS_LETTERS[axis] in (point.get("fix") or "")
    is_control = is_held or point.get(f"sig_{key}") is not None
    if is_control and error != "*" and point.get(key) != value:
        raise ValueError(tr("{0} is given a second, different {1}", name, key))
    point[key] = point.get(key, value) if is_control else value
    if error == "!":
        point["fix"] = "".join(own for own in AXIS_LETTERS if own in (point.get("fix") or "") + AXIS_LETTERS[axis])
        point.pop(f"sig_{key}", None)
    elif error != "*" and not is_held:
        positive(error)
        point[f"sig_{key}"] = survey.length(error) / MM
    if error != "*":
        survey.job.keyed_in.discard(name)


def _projected(survey: Survey, latitude: str, longitude: str) -> list[float]:
    """North and east. Where nothing states the longitudes' sign, the CRS mostly leaves only one."""
    frame, is_west_positive = survey.book.settings.frame, survey.options.is_west_positive
    if frame.projection is None or frame.projection.grid is None:
        example = survey.project.crs or "EPSG:26914"
        raise ValueError(tr("a latitude and a longitude need a projected CRS. Give {CRS}, such as {0}", example))
    north, written = angle_in(latitude, is_gon=False), angle_in(longitude, is_gon=False)
    signs = (-1, 1) if is_west_positive is None else (-1,) if is_west_positive else (1,)
    places = [frame.projection.grid(np.array([[sign * written, north]]) * DEGREE) for sign in signs]
    places = [
        own for own in places if abs(north) <= 90 and np.isfinite(own).all() and is_reached(frame.projection, own)
    ]
    # Beyond the pole, a transverse Mercator has its true scale again.
    places = [own for own in places if abs(own[0, NORTH]) < 1.05e7 or len(places) == 1]
    if not places:
        raise ValueError(tr("{0} does not reach this position. Check {CRS}, and the longitude's sign", frame.name))
    survey.assume("longitudes" if len(places) > 1 and written else "positions")
    return [float(places[0][0, NORTH]), float(places[0][0, EAST])]
