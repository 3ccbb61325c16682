"""The lines that begin with a full stop."""

from __future__ import annotations

from dataclasses import replace
from itertools import combinations
from typing import Any

from ....network.kinds.catalogue import DISTANCES, EARTH_CENTRED, Kind
from ....translation import tr
from .data_files import Line
from .options import LARGEST_REFRACTION, LENGTH_SIZES, Options, Unsure, meant, number, one_of, positive
from .survey import Survey

MOST_RELATED = 100  # stations on one line, each of which is paired with all the others
_SWITCHES = {
    "DELTA": "is_delta",
    "CURVE": "is_curved",
    "ADDCENTERING": "adds_centring",
}
_CHOICES = {  # the field, and its words for True and False
    "LONGITUDE": ("is_west_positive", "POSITIVEWEST", "NEGATIVEWEST"),
    "ELEVATION": ("is_ellipsoidal", "ELLIPSOIDAL", "ORTHOMETRIC"),
    "EDM": ("is_edm_propagated", "PROPAGATED", "ADDITIVE"),
}
# Faces are always told apart here, and azimuths are from grid north.
_HARMLESS = ("COPYINPUT", "ELLIPSE", "LOSTATIONS", "NORMALIZE")
_NOT_READ = {"PRISM": DISTANCES, "LWEIGHT": (Kind.HEIGHT_DIFFERENCE,), "VLEVEL": (Kind.HEIGHT_DIFFERENCE,)}
_NAMES = (
    *(*_SWITCHES, *_CHOICES, *_HARMLESS, *_NOT_READ),
    *("2D", "3D", "3REDUCE", "ALIAS", "GPS", "GRID", "INSTRUMENT", "MAPMODE", "MEASURED", "MULTIPLIER", "ORDER"),
    *("PTOLERANCE", "REFRACTION", "RELATIVE", "SCALE", "SEPARATOR", "UNITS", "DATA", "INCLUDE"),
)
_GPS_WEIGHTS = {"FACTOR": "gps_factor", "CENTERING": "gps_centring", "DEFAULT": "gps_default"}
_OF_GPS = (*_GPS_WEIGHTS, "WEIGHT", "IGNORE", "NETWORK", "SIDESHOT")
_AS_MEASURED = {"DISTANCES": DISTANCES, "ANGLES": (Kind.ANGLE,), "DIRECTIONS": (Kind.DIRECTION,)}
_AS_ON_THE_GRID = dict.fromkeys(("BEARINGS", "AZIMUTHS"), (Kind.AZIMUTH,))


def take_option(survey: Survey, line: Line) -> None:
    name = meant(line.code[1:], _NAMES)
    if name in _HARMLESS:
        line.at().pass_over(tr("option that changes no result"))
    elif name in ("RELATIVE", "PTOLERANCE"):
        _relate(survey, line.words[1:])
    elif name == "ALIAS":
        _alias(survey, line)
    elif name == "GPS" and line.words[2:] and meant(line.words[1], _OF_GPS) == "IGNORE":
        survey.ignoring.append(line)
    else:
        survey.options = replace(survey.options, **_changes(survey, name, line))


def _changes(survey: Survey, name: str, line: Line) -> dict[str, Any]:
    """Without a setting, most options go back to the project's."""
    now, usual, words = survey.options, survey.project.options, line.words[1:]
    first = "".join(words[:1])
    if name in _SWITCHES:
        return {_SWITCHES[name]: _is_on(first, bool(getattr(now, _SWITCHES[name])))}
    if name in _CHOICES:
        field, yes, no = _CHOICES[name]
        return {field: one_of(first, yes, no) == yes if first else getattr(usual, field)}
    if name in ("2D", "3D", "3REDUCE"):
        return {"dimension": int(name[0]), "is_reducing": name == "3REDUCE"}
    if name == "MAPMODE":
        return {"is_map": _is_on(first, now.is_map), "makes_angles": bool(words[1:] and one_of(words[1], "ANGLECALC"))}
    if name == "REFRACTION":
        return {"refraction": number(first, most=LARGEST_REFRACTION) if first else usual.refraction}
    if name in ("GRID", "MEASURED"):
        return _grid_or_measured(line, now, name) if survey.may_be_on_a_grid else {}
    if name == "PRISM" and first.upper().strip("+-.0") in ("", "OFF"):
        return _unsure(now, name, None)
    readers = {
        "UNITS": lambda: _units(words, usual),
        "ORDER": lambda: _order(words, usual),
        "GPS": lambda: _gps(line, now, usual),
        "SCALE": lambda: _scale(survey, line, positive(first) if first else usual.scale),
        "MULTIPLIER": lambda: {"multiplier": positive(first or "1")},
        "SEPARATOR": lambda: {"separator": first[:1] or "-"},
        "INSTRUMENT": lambda: {"instrument": " ".join(words) or line.description},
    }
    if name in readers:
        return readers[name]()
    return _unsure(now, name or line.code, Unsure(line, _NOT_READ.get(name, ())))


def _is_on(word: str, was_on: bool) -> bool:
    return one_of(word, "ON", "OFF") == "ON" if word else not was_on


def _unsure(now: Options, name: str, own: Unsure | None) -> dict[str, Any]:
    return {"unsure": tuple((key, value) for key, value in {**dict(now.unsure), name: own}.items() if value)}


def _units(words: list[str], usual: Options) -> dict[str, Any]:
    changes: dict[str, Any] = {}
    for word in (one_of(word, *LENGTH_SIZES, "DMS", "GONS", "CC") for word in words):
        if word in LENGTH_SIZES:
            changes["length_size"] = LENGTH_SIZES[word]
        else:
            changes.update({"is_in_cc": True} if word == "CC" else {"is_gon": word == "GONS"})
    return changes or {"length_size": usual.length_size, "is_gon": usual.is_gon, "is_in_cc": False}


def _order(words: list[str], usual: Options) -> dict[str, Any]:
    changes: dict[str, Any] = {}
    for word in (one_of(word.replace("-", ""), "NE", "EN", "XY", "ATFROMTO", "FROMATTO") for word in words):
        changes.update({"is_east_first": word != "NE"} if len(word) == 2 else {"is_at_first": word == "ATFROMTO"})
    return changes or {"is_east_first": usual.is_east_first, "is_at_first": usual.is_at_first}


def _scale(survey: Survey, line: Line, scale: float) -> dict[str, Any]:
    """It is not known whether it counts on a grid, or on top of the project's own."""
    usual = survey.project.options.scale
    is_applied = survey.project.grid is None
    is_unsure = scale != usual and (survey.may_be_on_a_grid or usual != 1)
    unsure = _unsure(survey.options, "SCALE", Unsure(line, DISTANCES, is_applied) if is_unsure else None)
    return {"scale": scale if is_applied else usual, **unsure}


def _grid_or_measured(line: Line, now: Options, name: str) -> dict[str, Any]:
    """Bearings are taken as on the grid, and the rest as measured. Words that are not known may mean any sort."""
    sorts = {**_AS_MEASURED, **_AS_ON_THE_GRID}
    named = [[sort for sort in sorts if sort.startswith(word.upper())] for word in line.words[1:]]
    for sort in [sort for own in named for sort in own] if named and all(named) else sorts:
        is_usual = (sort in _AS_MEASURED) == (name == "MEASURED")
        now = replace(now, **_unsure(now, f"GRID {sorts[sort]}", None if is_usual else Unsure(line, sorts[sort])))
    return {"unsure": now.unsure}


def _gps(line: Line, now: Options, usual: Options) -> dict[str, Any]:
    what = meant("".join(line.words[1:2]) or "?", _OF_GPS)
    words, name, unsure = line.words[2:], f"GPS {what}", Unsure(line, EARTH_CENTRED, is_applied=what in _GPS_WEIGHTS)
    if what == "WEIGHT":
        word = "".join(words[:1]) or "COVARIANCE"
        return {"has_correlations": one_of(word, "COVARIANCE", "STDERRCORRELATION") != "COVARIANCE"}
    if what == "NETWORK":  # which vectors are anyway
        return _unsure(now, "GPS SIDESHOT", None)
    if what not in _GPS_WEIGHTS:
        return _unsure(now, name, unsure)
    field = _GPS_WEIGHTS[what]
    if not words or words[0].upper() == "OFF":
        back = Options() if words else usual
        return {field: getattr(back, field), **_unsure(now, name, dict(back.unsure).get(name))}
    cut = next((index for index, word in enumerate(words) if "VERTICAL".startswith(word.upper())), len(words))
    level, up = ([number(word, 0.0) for word in part] for part in (words[:cut], words[cut + 1 :] or words[:cut]))
    if {len(level), len(up)} != {1 + (what == "DEFAULT")} or (what != "CENTERING" and not (any(level) and any(up))):
        raise ValueError(tr("write it as in .GPS FACTOR 2 VERT 3, .GPS CENTERING 0.002 or .GPS DEFAULT 0.005 1"))
    return {field: (*level, *up), **_unsure(now, name, unsure if what != "FACTOR" and any(level + up) else None)}


def _relate(survey: Survey, words: list[str]) -> None:
    """Pairs, or stations that are all paired with each other. A word after a slash only shapes the listing."""
    separator, words = survey.options.separator, [word for word in words if not word.startswith("/")]
    chains = [word.split(separator) for word in words if separator in word]
    pairs = [pair for chain in chains for pair in zip(chain, chain[1:])]
    pairs += combinations([word for word in words if separator not in word][:MOST_RELATED], 2)
    survey.pairs += pairs


def _alias(survey: Survey, line: Line) -> None:
    words = line.words[1:]
    first = "".join(words[:1]).upper()
    if first in ("ON", "OFF", "CLEAR") and len(words) == 1:
        survey.has_aliases_on = first != "OFF"
        survey.aliases = {} if first == "CLEAR" else survey.aliases
    elif first == "NAME" and len(words) > 2 and not any(survey.options.separator in word for word in words[2:]):
        name = survey.aliases[words[1]][0] if words[1] in survey.aliases else words[1]
        survey.aliases.update({alias: (name, line) for alias in words[2:] if alias != name})
    else:
        survey.options = replace(survey.options, **_unsure(survey.options, "ALIAS", Unsure(line, ())))
