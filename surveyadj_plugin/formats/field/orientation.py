"""The azimuth that an instrument was oriented on, kept for the setups that nothing in their file orients."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Mapping, Sequence

from ..imported import ROW_SIZES, Row
from ..tables.instrument_azimuths import FLAG
from ..tables.rigid_groups import rigid_groups
from .readings import Backsight


def with_azimuths(
    setups: Sequence[list[Row]],
    backsights: Sequence[Backsight | None],
    turns: Sequence[float],
    keyed_azimuths: Mapping[tuple[str, str], float],
) -> list[Row]:
    """The rows of all setups, and one azimuth for each group of them that turns as a whole.

    `turns` are the azimuths of their circles' zeros by the instrument's coordinates.
    """
    rows = [row for own in setups for row in own]
    if not (keyed_azimuths or any(backsights) or any(map(math.isfinite, turns))):
        return rows
    seen_from = defaultdict(set)
    for row in rows:
        seen_from[row["target"]].add(row["station"])
    lengths = {(row["station"], row["target"]): row["value"] for row in rows if "distance" in row["type"]}
    # A mark that is only pointed at, from one station, cannot be adjusted and so holds nothing.
    firm = {*(row["station"] for row in rows), *(target for _, target in lengths)}
    firm |= {target for target, stations in seen_from.items() if len(stations) > 1}
    directions = [[row for row in own if row["type"] == "direction" and not row.get("flag")] for own in setups]
    figures = [firm & {row[end] for row in own for end in ("station", "target")} for own in directions]
    groups = rigid_groups(figures)
    done = {group for group, own in zip(groups, setups) if any(row["type"] == "azimuth" for row in own)}
    result = []
    for own, read, group, backsight, turn in zip(setups, directions, groups, backsights, turns):
        turn = next(filter(math.isfinite, _stated_turns(read, backsight, keyed_azimuths)), turn)
        usable = [row for row in read if row["target"] in firm]
        if usable and group not in done and math.isfinite(turn):
            done.add(group)
            point = backsight.point if backsight else ""
            row = max(usable, key=lambda row: (row["target"] == point, lengths.get((row["station"], row["target"]), 0)))
            size = ROW_SIZES[row["unit"]]
            value = round(row["value"] + turn / size, 10) % round(math.tau / size)
            kept = {key: row.get(key) for key in ("station", "target", "unit", "source", "line", "instrument")}
            result.append({**kept, "type": "azimuth", "value": value, "flag": FLAG})
        result += own
    return result


def _stated_turns(
    directions: list[Row], backsight: Backsight | None, keyed_azimuths: Mapping[tuple[str, str], float]
) -> list[float]:
    """The best first."""
    circles = {(row["station"], row["target"]): row["value"] * ROW_SIZES[row["unit"]] for row in directions}
    keyed = [keyed_azimuths[line] - circle for line, circle in circles.items() if line in keyed_azimuths]
    if backsight is None:
        return keyed
    read = [backsight.azimuth - circle for (_, target), circle in circles.items() if target == backsight.point]
    return [*read, backsight.azimuth - backsight.circle, *keyed]
