"""Point numbers that were used again for other points, as when an instrument's counter starts afresh."""

from __future__ import annotations

from collections import defaultdict

from ...remarks import Remark, doubt, listed_lines, listed_points
from ...translation import tr
from ..imported import Imported
from .polar_fit import plan_of, polar
from .readings import Reading

APART = 0.5  # metres


def with_names_apart(readings: list[Reading], source: str, job: Imported) -> list[Reading]:
    """Only among the sights from one station that the instrument has computed: those are in one system.

    Another orientation moves a point too, but leaves its distance. So a setup counts only if some distance differs.
    """
    earlier: dict[tuple[str, str], list[tuple[complex, str]]] = defaultdict(list)
    sights = [(index, own, own.result, polar(own)[0]) for index, own in enumerate(readings) if own.result]
    first: dict[tuple[str, str], float] = {}
    renumbered = {
        own.setup
        for _, own, _, level in sights
        if level >= 0 and abs(first.setdefault((own.station, own.target), level) - level) > APART
    }
    lasting = {own.station for own in readings} | job.keyed_in & {own.target for own in readings if not own.result}
    readings, renamed = list(readings), []
    for index, own, result, level in sights if renumbered else ():
        place, known = plan_of(result.place), earlier[own.station, own.target]
        if own.target in lasting or not level + abs(place) >= 0:
            continue
        is_apart = own.setup in renumbered
        name = next((name for there, name in known if not is_apart or abs(there - place) < APART), "")
        if not name:
            name = f"{own.target} ({len(known) + 1})" if known else own.target
            known.append((place, name))
        if name != own.target:
            readings[index] = own._replace(target=name)
            renamed.append(readings[index])
    job.say(about_renamed([(own.line, own.target) for own in renamed], source))
    return readings


def about_renamed(renamed: list[tuple[int, str]], source: str) -> list[Remark]:
    """Each is a line, and the name that its point got."""
    finding = tr(
        "{file}, line {lines}: a name is used again for a point that lies elsewhere. Those were called {points}.",
        file=source,
        lines=listed_lines(source, [line for line, _ in renamed]),
        points=listed_points(dict.fromkeys(name for _, name in renamed)),
    )
    remedy = tr("Rename them, or disable the sights that were mistakes.")
    return [doubt("names_reused", finding, remedy)] if renamed else []
