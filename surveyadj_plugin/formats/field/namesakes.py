"""One name for two points, as the sights themselves show: a number used again, or free stations all called alike.

The setups are laid out in order, each on what is known by then. A place in plan is the complex number north + i·east.
"""

from __future__ import annotations

import cmath
import math
from collections import defaultdict
from collections.abc import Iterator, Mapping
from typing import NamedTuple

from ..imported import Imported
from .polar_fit import polar
from .readings import NOWHERE, Reading
from .reused_names import APART, about_renamed

MOST_NAMESAKES = 50  # that one is compared with
FITS, FITS_BY_LENGTH = 0.1, 0.002  # metres; and for each metre, which allows for a grid's scale

Sights = Mapping[str, tuple[float, float]]  # for each target, the horizontal distance or NaN, and the circle


class _Setup(NamedTuple):
    number: int  # among the sets
    origin: complex
    places: dict[str, complex]  # of the targets with a distance
    anchors: set[str]  # its station and those targets, without the ones that it misses
    is_checked: bool  # by a distance to a known point
    is_on_given: bool

    def is_tied_to(self, other: _Setup) -> bool:
        """So closely that no mistake in a third setup can have parted them."""
        return (self.is_on_given and other.is_on_given) or len(self.anchors & other.anchors) > 1

    def misses(self, other: _Setup, name: str) -> bool:
        """One wrong circle reading leaves a distance, and one wrong distance a direction. Those are mere outliers."""
        for own, there in ((self, other.places[name]), (other, self.places[name])):
            ray, wanted = own.places[name] - own.origin, there - own.origin
            along, across = abs(wanted) - abs(ray), abs(ray) * cmath.phase(wanted * ray.conjugate())
            if min(abs(along), abs(across)) < APART + FITS_BY_LENGTH * abs(ray):
                return False
        return True


class _Names:
    def __init__(self, taken: set[str]) -> None:
        self._taken = taken
        self._bearers: dict[str, list[tuple[str, _Setup]]] = defaultdict(list)  # each with its first setup

    def of_station(self, name: str, setup: _Setup) -> str:
        same = (own for own, first in self._latest(name) if abs(first.origin - setup.origin) < APART)
        return next(same, "") or self._new(name, setup)

    def of_target(self, name: str, setup: _Setup) -> str:
        latest = self._latest(name)
        if len(latest) == 1 and not setup.is_tied_to(latest[0][1]):
            return name
        return next((own for own, first in latest if not setup.misses(first, name)), "") or self._new(name, setup)

    def _latest(self, name: str) -> list[tuple[str, _Setup]]:
        return self._bearers[name][-MOST_NAMESAKES:]

    def _new(self, name: str, setup: _Setup) -> str:
        new, number = name, len(self._bearers[name])
        while number and new in self._taken:
            number += 1
            new = f"{name} ({number})"
        self._taken.add(new)
        self._bearers[name].append((new, setup))
        return new


def with_namesakes_apart(
    sets: list[list[Reading]], given: Mapping[str, complex], source: str, job: Imported
) -> list[list[Reading]]:
    """A point that is `given`, or both occupied and sighted, keeps its name: the adjustment will find that mistake."""
    stations, targets = {own[0].station for own in sets}, {own.target for readings in sets for own in readings}
    names = _Names({*stations, *targets, *job.points, *job.names_elsewhere})
    result, renamed, unplaced = list(sets), list[tuple[int, str]](), set[str]()
    for setup in _laid_out(sets, given):
        readings = sets[setup.number]
        old = readings[0].station
        station = names.of_station(old, setup) if setup.is_checked and old not in targets else old
        new = {own: names.of_target(own, setup) for own in setup.places if own not in stations and own not in given}
        changed = [(own.line, new[own.target]) for own in readings if new.get(own.target, own.target) != own.target]
        if station != old:
            changed.insert(0, (readings[0].line, station))
            unplaced.update((old, station))
        if changed:
            result[setup.number] = [
                own._replace(station=station, target=new.get(own.target, own.target)) for own in readings
            ]
            renamed += changed
    # The coordinates that the file has for such a station may be any one's.
    for name in unplaced & job.keyed_in:
        job.forget_place(name)
    job.say(about_renamed(renamed, source))
    return [list(map(_without_station, own)) if own[0].station in unplaced else own for own in result]


def _without_station(reading: Reading) -> Reading:
    return reading._replace(result=reading.result._replace(stations=(NOWHERE,))) if reading.result else reading


def _laid_out(sets: list[list[Reading]], given: Mapping[str, complex]) -> Iterator[_Setup]:
    """Those that can be placed. What was measured wins over what is given, which may be a placeholder."""
    measured: dict[str, complex] = {}
    for number, readings in enumerate(sets):
        station, sights = readings[0].station, _sights(readings)
        known = {name: measured.get(name, given.get(name)) for name in (station, *sights)}
        known_places = {name: place for name, place in known.items() if place is not None}
        found = _placed(
            known[station], {name: own for name, own in sights.items() if name in known_places}, known_places
        )
        if not (found or measured):
            found, given, known_places = (0j, 0.0), {}, {}  # a frame of its own
        if found:
            origin, turn = found
            places = {
                name: origin + cmath.rect(level, own + turn) for name, (level, own) in sights.items() if level > 0
            }
            every = {station: origin, **places}
            anchors = {name for name, own in every.items() if _fits(own, known_places.get(name, own), origin)}
            on_given = [name for name, own in every.items() if name in given and _fits(own, given[name], origin)]
            is_checked = any(name in known_places and name in anchors for name in places)
            yield _Setup(number, origin, places, anchors, is_checked, len(on_given) > 1)
            measured.update({name: own for name, own in every.items() if name not in measured})


def _sights(readings: list[Reading]) -> Sights:
    """For each target its first with a distance."""
    sights: dict[str, tuple[float, float]] = {}
    for own in readings:
        if math.isfinite(own.direction) and not (own.target in sights and sights[own.target][0] > 0):
            sights[own.target] = polar(own)[:2]
    return sights


def _fits(place: complex, known: complex, station: complex) -> bool:
    return abs(place - known) < FITS + FITS_BY_LENGTH * abs(place - station)


def _placed(station: complex | None, sights: Sights, known: Mapping[str, complex]) -> tuple[complex, float] | None:
    """The station, and the azimuth of its circle's zero. A resection wins if more sights bear it out."""

    def fitting(found: tuple[complex, float]) -> int:
        return sum(
            _fits(found[0] + cmath.rect(level, circle + found[1]), known[name], found[0])
            for name, (level, circle) in sights.items()
        )

    first = list(sights.items())[:3]  # backsights come first
    tried = [(station, cmath.phase(known[name] - station) - own) for name, (_, own) in first if station is not None]
    rays = [(cmath.rect(level, circle), known[name]) for name, (level, circle) in first if level > 0]
    for (ray, place), (other, there) in zip(rays, rays[1:]):
        turn = cmath.phase(there - place) - cmath.phase(other - ray)
        resected = place - ray * cmath.rect(1, turn), turn
        tried += [resected] * (abs(other - ray) > abs(ray) / 4 and fitting(resected) > max(1, len(sights) / 2))
    best = max(tried, key=fitting, default=None)
    return best if best and (fitting(best) or not first[0][1][0] > 0) else None
