"""Which sights of a GSI file were made from which station. Its records do not always say, but its coordinates do.

The circle of a Leica instrument shows azimuths, so a sight with words 81 to 83 tells where the instrument stood.
A place in plan is the complex number north + i·east.
"""

from __future__ import annotations

import cmath
import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace
from statistics import median

from ...network.units import ARC_SECOND, MM, PPM
from .polar_fit import plan_of, polar
from .readings import NOWHERE, Place, Reading

NAN = math.nan
SAME_STATION, UNKNOWN_SCALE, UNKNOWN_TILT = 5 * MM, 1000 * PPM, 100 * PPM  # the last two for each metre of a sight
FITS_A_RESECTION = 100 * MM
ORIENTED_ALREADY = 60 * ARC_SECOND
HIGHEST_TRIPOD = 3.0  # metres
MOST_MUST_FIT = 0.8


@dataclass
class Sight:
    reading: Reading  # without its station
    result: Place | None  # None where the record has no words for it
    corrections: tuple[float, float]  # ppm and prism constant
    has_inst_h: bool  # else the reading has zero
    has_target_h: bool

    def implied(self) -> tuple[complex, float]:
        """The instrument's place, and the height of its telescope."""
        level, circle, rise = polar(self.reading)
        east, north, height = self.result or NOWHERE
        place = complex(north, east) - cmath.rect(level, circle)
        return place, height - rise + self.reading.inst_h

    def range_gap(self, station: Place, target: Place) -> float:
        level = polar(self.reading)[0]
        return abs(abs(plan_of(target) - plan_of(station)) - level) - UNKNOWN_SCALE * level


@dataclass
class Setup:
    name: str  # empty where no record gives one
    line: int
    place: Place = NOWHERE
    sights: list[Sight] = field(default_factory=list)


def resection_sights(before: Setup, new: Setup, known: Mapping[str, Place], are_bare: bool) -> tuple[list[Sight], bool]:
    """Take from the end of `before` the sights that a free station writes ahead of its own record.

    With `are_bare`, such sights are known by having no coordinates. Also returns whether the search ended in the dark.
    """
    taken: list[Sight] = []
    while before.sights and (sight := before.sights[-1]).reading.target != new.name:
        target = known.get(sight.reading.target, NOWHERE)
        to_new, to_old = (sight.range_gap(setup.place, target) for setup in (new, before))
        if sight.reading.line < before.line or cmath.isfinite(sight.implied()[0]) or to_new > FITS_A_RESECTION:
            break
        is_told = to_new < FITS_A_RESECTION and not to_old < FITS_A_RESECTION
        if not (is_told or (are_bare and sight.result is None)):
            return taken, math.isnan(to_new)
        taken.insert(0, before.sights.pop())
    return taken, False


def oriented(sights: list[Sight], station: Place, known: Mapping[str, Place], stated_turn: float) -> list[Sight] | None:
    """A resection's sights, turned as it then turned the circle. None where nothing says by how much."""
    total = 0j
    for sight in sights:
        line = plan_of(known.get(sight.reading.target, NOWHERE)) - plan_of(station)
        own = line * abs(line) * cmath.rect(1, -polar(sight.reading)[1])
        total += own if cmath.isfinite(own) else 0
    turn = cmath.phase(total) if total else stated_turn
    turn = next(
        (own for own in (stated_turn, 0.0) if abs(math.remainder(own - turn, math.tau)) < ORIENTED_ALREADY), turn
    )
    if math.isnan(turn):
        return None
    return [
        replace(own, reading=own.reading._replace(direction=(own.reading.direction + turn) % math.tau))
        for own in sights
    ]


def with_unrecorded(setup: Setup) -> list[Setup]:
    """Split where two sights or more agree that the instrument stood elsewhere.

    The first part of a recorded setup stays as its record has it, for the check to judge.
    """
    runs = list(_runs(setup))
    placed = [[sight for sight in run if cmath.isfinite(sight.implied()[0])] for run in runs]
    if (
        not placed
        or not placed[0]
        or sum(len(own) for own in placed if len(own) > 1) < MOST_MUST_FIT * sum(map(len, placed))
    ):
        return [setup]
    setups = [replace(setup, sights=[])]
    if math.isnan(setup.place[0]) and (len(placed[0]) > 1 or len(runs) > 1):
        is_named = bool(setup.name)
        setups[0].place = _station(placed[0], has_height_of_mark=is_named)
    for index, (run, own) in enumerate(zip(runs, placed)):
        last = setups[-1]
        is_moved = len(own) > 1 and any(
            sight.range_gap(last.place, sight.result or NOWHERE) > SAME_STATION for sight in own
        )
        is_raised = not last.name and abs(own[0].implied()[0] - plan_of(last.place)) < _reach(own[0])
        if index and (is_moved or is_raised):
            is_back = abs(own[0].implied()[0] - plan_of(setup.place)) < _reach(own[0]) and bool(setup.name)
            place = setup.place if is_back else _station(own, has_height_of_mark=False)
            setups.append(Setup(setup.name * is_back, run[0].reading.line, place))
        setups[-1].sights += run
    return setups


def name_of(setup: Setup, known: Mapping[str, Place]) -> str:
    """The one known point that a station without a name stands over."""
    names = [
        name
        for name, place in known.items()
        if abs(plan_of(place) - plan_of(setup.place)) < SAME_STATION
        and not abs(setup.place[2] - place[2]) > HIGHEST_TRIPOD
    ]
    return names[0] if len(names) == 1 else ""


def _reach(sight: Sight) -> float:
    return SAME_STATION + UNKNOWN_SCALE * sight.reading.length


def _runs(setup: Setup) -> Iterator[list[Sight]]:
    """Of sights that imply one station. Its height counts only where no record gives an instrument height."""
    run: list[Sight] = []
    nearest: Sight | None = None
    for sight in setup.sights:
        place, height = sight.implied()
        if cmath.isfinite(place):
            if nearest:
                there, level = nearest.implied()
                tilt = SAME_STATION + UNKNOWN_TILT * max(sight.reading.length, nearest.reading.length)
                is_raised = not setup.name and abs(height - level) > tilt
                if abs(place - there) > _reach(sight) + _reach(nearest) or is_raised:
                    yield run
                    run, nearest = [], None
            nearest = min(nearest or sight, sight, key=_reach)
        run.append(sight)
    yield run


def _station(sights: list[Sight], has_height_of_mark: bool) -> Place:
    """From the shorter sights, on which a scale tells least. Without a mark, its height is the telescope's."""
    shorter = sorted(sights, key=_reach)[: max(len(sights) // 2, 3)]
    places = [sight.implied()[0] for sight in shorter]
    heights = [sight.implied()[1] - sight.reading.inst_h * has_height_of_mark for sight in shorter]
    east, north = median(own.imag for own in places), median(own.real for own in places)
    return round(east, 4), round(north, 4), round(median(heights), 4) if math.isfinite(sum(heights)) else NAN
