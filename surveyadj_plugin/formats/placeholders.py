"""Surveyors key in 0, 0 or 1000, 1000 to get an instrument going. As starting values those do harm."""

from __future__ import annotations

import math
from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping
from typing import NamedTuple

from ..remarks import listed_points, warning
from ..translation import tr
from .imported import ROW_SIZES, Imported, Row

# Keyed-in coordinates that miss a measured distance by more than both of these are placeholders.
FAR_OFF_METRES, FAR_OFF_PART = 2.0, 0.1
SAME_DISTANCE = 0.1  # metres
COMPUTED_FROM = "computed_from"  # in a point's row: the station


class _Line(NamedTuple):
    station: str
    target: str
    length: float
    is_level: bool


def drop_placeholders(job: Imported) -> None:
    placed = {name: point for name, point in job.points.items() if point.get("east") is not None}
    lines = list(_lines(job.observations))
    between = [line for line in lines if line.station in placed and line.target in placed]
    misses = {line[:2] for line in between if _misses(line, placed[line.station], placed[line.target])}
    dropped = dict.fromkeys(_shared(placed, lines, job))
    # Of two that disagree, the one that disagrees more often is the likelier placeholder, and else the station.
    left = {pair for pair in misses if not dropped.keys() & pair}
    while blame := Counter(name for pair in left for name in pair if name in job.keyed_in):
        stations = {station for station, _ in left}
        rank = {name: (count, name in stations) for name, count in blame.items()}
        worst = max(rank.values())
        dropped.update(dict.fromkeys(sorted(name for name in rank if rank[name] == worst)))
        left = {pair for pair in left if not dropped.keys() & pair}
    # What an instrument computed from a placeholder is no better.
    for station, target, *_ in between:
        if station in dropped and target in job.keyed_in and placed[target].get(COMPUTED_FROM) == station:
            dropped[target] = None
    for name in dropped:
        job.forget_place(name)
    if dropped:
        text = tr(
            "The coordinates stored for {points} contradict the measured distances, and were left out.",
            points=listed_points(dropped),
        )
        job.warnings.append(warning("placeholders_dropped", text))


def _lines(rows: list[Row]) -> Iterator[_Line]:
    """A slope distance is made horizontal where its zenith was read."""
    zeniths = {
        (row["station"], row["target"], row.get("target_h")): row["value"] * ROW_SIZES[row["unit"]]
        for row in rows
        if row["type"] == "zenith" and row["unit"] in ROW_SIZES and row.get("value") is not None
    }
    for row in rows:
        if row["type"] in ("distance", "slope_distance") and row.get("value") is not None:
            is_level = row["type"] == "distance"
            zenith = zeniths.get((row["station"], row["target"], row.get("target_h")))
            share = 1.0 if is_level or zenith is None else abs(math.sin(zenith))
            yield _Line(row["station"], row["target"], row["value"] * share, is_level or zenith is not None)


def _misses(line: _Line, start: Row, end: Row) -> bool:
    level = math.hypot(end["east"] - start["east"], end["north"] - start["north"])
    gap, rise = level - line.length, end.get("height", math.nan) - start.get("height", math.nan)
    if not line.is_level:  # without heights, only a sight steeper than 60° is past belief
        is_possible = math.isnan(rise) and line.length / 2 < level < line.length
        gap = 0.0 if is_possible else min(gap, math.hypot(level, rise) - line.length, key=abs)
    return abs(gap) > max(FAR_OFF_METRES, FAR_OFF_PART * line.length)


def _shared(placed: Mapping[str, Row], lines: list[_Line], job: Imported) -> list[str]:
    """Stations that were given one place, unless their distances show them to be one mark under two names."""
    lengths: dict[str, dict[str, float]] = defaultdict(dict)
    for line in lines:
        lengths[line.station][line.target] = line.length
    stations: dict[tuple[float, float], list[str]] = defaultdict(list)
    for name in (name for name in lengths if name in placed and name in job.keyed_in):
        stations[round(placed[name]["east"], 1), round(placed[name]["north"], 1)].append(name)

    def is_one_mark(first: str, second: str) -> bool:
        common = lengths[first].keys() & lengths[second].keys()
        gaps = [abs(lengths[first][own] - lengths[second][own]) for own in common]
        return bool(gaps) and max(gaps) < SAME_DISTANCE

    return [
        name
        for names in stations.values()
        if not all(is_one_mark(names[0], other) for other in names[1:])
        for name in names
    ]
