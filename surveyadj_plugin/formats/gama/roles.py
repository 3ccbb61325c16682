"""What Gama's `fix` and `adj` make of a point, and of the observations that name it."""

from __future__ import annotations

from collections.abc import Mapping

from ...errors import InputError
from ...network.kinds.catalogue import AXIS_MASKS, KINDS
from ...network.points import AXIS_LETTERS, AXIS_NAMES
from ...remarks import Remark, counted, listed_lines, listed_points, warning
from ...translation import tr
from ..imported import Imported, Row

SAME_COORDINATE = 1e-6  # metres
# A sight with a height in it needs that of its points; any other observation needs its own axes.
_NEEDS = {
    kind.label: {"H"} if mask[2] else {letter for letter, is_used in zip(AXIS_LETTERS, mask) if is_used}
    for kind, mask in ((kind, AXIS_MASKS[kind]) for kind in KINDS)
}


def apply_roles(job: Imported, name: str, roles: Mapping[str, str], earlier: Row, file: str) -> None:
    """`earlier` is the point as other files gave it. What they hold or weight stays as it was."""
    point, fix, datum = job.points[name], "", ""
    for letter, axis in zip(AXIS_LETTERS, AXIS_NAMES):
        was_held, is_held = letter in (earlier.get("fix") or ""), roles.get(letter) == "fix"
        if axis in earlier and (was_held or earlier.get(f"sig_{axis}")):
            if is_held and abs(point[axis] - earlier[axis]) > SAME_COORDINATE:
                raise InputError(
                    tr("{0}: point {1} has other coordinates in an earlier file. Keep one of them.", file, name)
                )
            point[axis] = earlier[axis]
        if was_held or is_held:
            fix += letter
        elif roles.get(letter) == "ADJ" or letter in (earlier.get("datum") or ""):
            datum += letter
    point.update(fix=fix or None, datum=datum or None)
    if fix:
        job.keyed_in.discard(name)


def disable_passive(rows: list[Row], roles: Mapping[str, Mapping[str, str]], file: str) -> list[Remark]:
    """Gama uses an observation only if each of its points is fixed or adjusted on the axes that it needs.

    A point without any role is no reason: it is a new point here.
    """
    active = {name: {letter for letter, role in own.items() if role} for name, own in roles.items()}
    lines, points = [], []
    for row in rows:
        ends = (row.get(end, "") for end in ("station", "target", "backsight"))
        if lacking := [name for name in ends if active.get(name) and not _NEEDS[row["type"]] <= active[name]]:
            row.update(enabled=0, flag="axis not adjusted")
            lines.append(int(row["source"].rpartition(":")[2]))
            points += lacking
    text = tr(
        "{file}: disabled {count}, at line {lines}, which need an axis that is neither fixed nor adjusted at "
        "{points}. Gama leaves those out too.",
        file=file,
        count=counted(len(lines), tr("observation"), tr("observations")),
        lines=listed_lines(file, dict.fromkeys(lines)),
        points=listed_points(dict.fromkeys(points)),
    )
    return [warning("gama_passive_observations", text)] * bool(lines)
