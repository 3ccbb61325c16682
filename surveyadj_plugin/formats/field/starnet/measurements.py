"""A line's values, then one standard error for each value or for none, then HI/HT, as rows."""

from __future__ import annotations

import math
import re

from ....network.kinds.catalogue import ANGULAR, DISTANCES, SPATIAL, Kind
from ....network.projection import MEAN_EARTH_RADIUS
from ....network.units import ARC_SECOND, CC, KM, MGON, MM, Unit
from ....translation import tr
from ...imported import ROW_SIZES, Row
from ..book import NAN
from .options import MARKS, positive
from .survey import Sight, Survey

# In mm, mgon or arc seconds. An exact row is a grid value, so a fixed one that must be reduced gets this sigma.
NEARLY_FIXED = 0.01
USUAL_DISTANCE_ERROR = 2 * MM
_HEIGHTS = re.compile(r"([+-]?[\d.]*)/([+-]?[\d.]*)")

# For each code, its angle; and whether it has a length, and a vertical part.
LAYOUTS = {
    "A": (Kind.ANGLE, False, False),
    "B": (Kind.AZIMUTH, False, False),
    "DN": (Kind.DIRECTION, False, False),
    "D": (None, True, False),
    "V": (None, False, True),
    "DV": (None, True, True),
    **dict.fromkeys(("M", "SS", "T"), (Kind.ANGLE, True, True)),
    "BM": (Kind.AZIMUTH, True, True),
    "DM": (Kind.DIRECTION, True, True),
}


def sight_of(survey: Survey, code: str, words: list[str]) -> Sight:
    """Its rows name no points yet. A planned line has no values."""
    heights, kinds = _HEIGHTS.fullmatch(words[-1]) if words else None, _kinds(survey, code)
    words = words[:-1] if heights else words
    if all(word in MARKS for word in words):
        words = [""] * len(kinds) + words
    if len(words) not in (len(kinds), 2 * len(kinds)):
        raise ValueError(
            tr(
                "{0} needs {1} value(s) here, and a standard error for each or for none. "
                "If the line is right, put .2D or .3D before it",
                code,
                len(kinds),
            )
        )
    inst_h, target_h = (survey.length(text) if text else 0.0 for text in (heights.groups() if heights else ("", "")))
    sight = Sight(survey.line, survey.options, [])
    for kind, word, error in zip(kinds, words, words[len(kinds) :] or ["&"] * len(kinds)):
        is_angle_only = code == "SS" and kind in DISTANCES and re.fullmatch(r"0+\.?0*|\.0+", word)
        if word != "?" and not is_angle_only:
            sight.rows.append(row := row_of(survey, kind, word, error))
            row.update({"inst_h": inst_h, "target_h": target_h} if kind in SPATIAL else {})
            row["value"] += inst_h - target_h if kind == Kind.HEIGHT_DIFFERENCE else 0.0
    if code == "V" and survey.project.kind == "LEV" and sight.rows and "sigma" in sight.rows[0]:
        finding = tr("the last value of this V line was taken as a standard error, and not as a length.")
        survey.doubt(sight.line, "option_unconfirmed", finding, tr("If it is a length, write L in place of V."))
    _into_face_one(sight, survey.full_circle)
    if survey.options.is_reducing or survey.is_plane:
        _into_the_plane(survey, sight)
    if survey.options.scale != 1:
        _scale(sight, survey.options.scale)
    return sight


def levelled(survey: Survey, words: list[str]) -> Sight:
    if len(words) > 3:
        raise ValueError(tr("L needs From-To, a height difference and a length, and may have a standard error"))
    words = [*words[:-1], *["?"] * (3 - len(words)), words[-1]] if words and words[-1] in MARKS else words
    rise, length, error = [*words, *("?", "?", "&")[len(words) :]]
    row = row_of(survey, Kind.HEIGHT_DIFFERENCE, rise.replace("?", ""), error)
    if length != "?":
        size = positive(length) if error == "&" else None
        row.update({"setups": size} if survey.project.counts_turns else {"length_km": survey.length(length) / KM})
    return Sight(survey.line, survey.options, [] if survey.is_plane else [row])


def row_of(survey: Survey, kind: Kind, word: str, error: str) -> Row:
    is_angle = kind in ANGULAR
    value = NAN if not word else survey.angle(word) % survey.full_circle if is_angle else survey.length(word)
    if kind in DISTANCES and value <= 0 and error != "*":
        raise ValueError(tr("a distance must be above zero; write ? for one that was not measured"))
    unit = (Unit.GON if survey.is_gon else Unit.DEG) if is_angle else Unit.M
    row: Row = {"type": kind.label, "value": value, "unit": unit.label, "source": survey.line.source}
    is_reduced = kind == Kind.ZENITH or (kind in DISTANCES and survey.may_be_on_a_grid)
    if error == "!":
        row.update({"sigma": NEARLY_FIXED} if is_reduced or kind == Kind.DIRECTION else {"exact": 1})
    elif error == "*":
        row["enabled"] = 0
    elif error != "&":
        size = CC / MGON if survey.is_gon and survey.options.is_in_cc else 1.0
        row["sigma"] = positive(error) * (size if is_angle else survey.length("1") / MM)
    return row


def _kinds(survey: Survey, code: str) -> list[Kind]:
    angle, has_length, has_vertical = LAYOUTS[code]
    options, guesses = survey.options, survey.guesses
    is_spatial = survey.dimension == 3 or (has_vertical and angle is None)
    is_delta = guesses.is_delta if options.is_delta is None else options.is_delta
    is_delta |= code == "V" and survey.project.kind == "LEV"
    is_guessed = options.is_delta is None and not guesses.is_mode_sure and len(survey.line.words) > 2
    if has_length and options.dimension is None and not guesses.is_dimension_sure:
        survey.assume("dimension")
    elif is_spatial and (has_length or has_vertical) and is_guessed:
        survey.assume("mode")
    length = Kind.SLOPE_DISTANCE if is_spatial and not is_delta else Kind.DISTANCE
    vertical = Kind.HEIGHT_DIFFERENCE if is_delta else Kind.ZENITH
    return [*([] if angle is None else [angle]), *[length] * has_length, *[vertical] * (has_vertical and is_spatial)]


def _into_face_one(sight: Sight, circle: float) -> None:
    """An angle is the same in either face."""
    zenith, direction = sight.row(Kind.ZENITH), sight.row(Kind.DIRECTION)
    if zenith and direction:
        sight.face = 1 + (zenith["value"] > circle / 2)
        direction["value"] = (direction["value"] + (sight.face - 1) * circle / 2) % circle
    if zenith and zenith["value"] > circle / 2:
        zenith["value"] = circle - zenith["value"]


def _into_the_plane(survey: Survey, sight: Sight) -> None:
    """The plain s sin z, as by hand. It is the distance at the height of the target, and not at the mean one."""
    slope, zenith = sight.row(Kind.SLOPE_DISTANCE), sight.row(Kind.ZENITH)
    if slope:
        if zenith is None and not math.isnan(slope["value"]):
            raise ValueError(tr("a slope distance cannot be reduced without its zenith. Put .2D before a level one"))
        angle = sight.value(Kind.ZENITH)
        curvature = (1 - survey.options.coefficient) * sight.level_length / (2 * MEAN_EARTH_RADIUS)
        if abs(curvature * slope["value"] * math.cos(angle)) > USUAL_DISTANCE_ERROR:
            survey.doubt(
                sight.line,
                "option_unconfirmed",
                tr("this long, steep sight was reduced to the horizontal without the earth's curvature."),
                tr("Compare with STAR*NET's listing, or adjust in 3D."),
            )
        if zenith and "sigma" in slope and not math.isnan(angle):
            across = zenith.get("sigma", 0.0) * (MGON if zenith["unit"] == "gon" else ARC_SECOND) * slope["value"] / MM
            slope["sigma"] = math.hypot(slope["sigma"] * math.sin(angle), across * math.cos(angle))
        slope.update(type=Kind.DISTANCE.label, value=slope["value"] * math.sin(angle), inst_h=None, target_h=None)
    if vertical := sight.row(Kind.ZENITH, Kind.HEIGHT_DIFFERENCE):
        sight.rows.remove(vertical)
        survey.assume("reduced" if survey.options.is_reducing or survey.project.kind else "plane")


def _scale(sight: Sight, scale: float) -> None:
    """Only the horizontal part."""
    length, zenith = sight.row(*DISTANCES), sight.row(Kind.ZENITH)
    angle = sight.value(Kind.ZENITH)
    level, rise = (scale * math.sin(angle), math.cos(angle)) if angle >= 0 else (scale, 0.0)
    if length:
        length["value"] *= math.hypot(level, rise) if length["type"] == Kind.SLOPE_DISTANCE.label else scale
    if zenith and angle >= 0:
        zenith["value"] = math.atan2(level, rise) / ROW_SIZES[zenith["unit"]]
