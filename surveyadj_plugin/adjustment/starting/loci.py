"""Placing one point where its lines of position meet.

Every pair of them proposes a place, and all of them vote. A misfit is a part of the sight's length and
counts no more than `OUTLIER`, so one blunder is outvoted, however large.
"""

from __future__ import annotations

import cmath
import math
from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import combinations, islice

OUTLIER = 0.03
# A rival place must fit worse than the best by this much to be ruled out.
DECISIVE = 0.002
DISTINCT = 0.05  # of the shortest sight: places closer than this lead to the same solution
WEAK = 1e-3  # the weakest direction's share of the information: lines that cross at about 4 degrees
MOST_LOCI = 7  # more only cost time

Line = tuple[complex, complex]  # a placed point, and the unit direction from it
Circle = tuple[complex, float]  # centre and radius
Fan = list[tuple[complex, complex, float]]  # on one circle of the sought point: place, unit reading, range or 0


@dataclass
class Placing:
    place: complex
    cost: float
    rival: complex | None = None  # another place that fits about as well
    is_weak: bool = False
    scatter: float = 0.0  # the mean misfit of the evidence that agrees
    outliers: int = 0


@dataclass
class Evidence:
    lines: list[Line] = field(default_factory=list)
    ranges: list[Circle] = field(default_factory=list)
    fans: list[Fan] = field(default_factory=list)

    def count(self) -> int:
        return len(self.lines) + len(self.ranges) + sum(len(fan) - 1 for fan in self.fans)

    def misfits(self, place: complex) -> list[float]:
        result = [abs(cmath.phase((place - start) / unit)) for start, unit in self.lines]
        result += [abs(abs(place - centre) / radius - 1) for centre, radius in self.ranges]
        for fan in self.fans:
            result += sorted(abs(turn) for turn in _fan_turns(fan, place))[1:]
        return result

    def cost(self, place: complex) -> float:
        return sum(min(misfit, OUTLIER) for misfit in self.misfits(place))

    def placing(self) -> Placing | None:
        if self.count() < 2:
            return None
        direct = list(islice(self._direct_places(), MOST_LOCI))
        for place in direct:
            if max(self.misfits(place)) < OUTLIER / 3:
                return self._assessed(place)
        proposals = sorted((self.cost(p), index, p) for index, p in enumerate([*direct, *self._crossings()]))
        if not proposals:
            return None
        best = self._assessed(proposals[0][2])
        apart = DISTINCT * self._shortest(best.place)
        for _, _, place in islice((p for p in proposals if abs(p[2] - best.place) > apart), 3):
            other = self._assessed(place)
            if abs(other.place - best.place) > apart and other.cost < best.cost + DECISIVE + 2 * best.scatter:
                best, other = (best, other) if best.cost <= other.cost else (other, best)
                best.rival = other.place
                break
        return best

    def _direct_places(self) -> Iterator[complex]:
        """Polar points and free stations: each has one solution, and is well conditioned."""
        radius_at = dict(self.ranges)
        yield from (start + unit * radius_at[start] for start, unit in self.lines if start in radius_at)
        for fan in self.fans:
            shots = [(place, unit * length) for place, unit, length in fan if length]
            pairs = sorted(combinations(shots, 2), key=lambda pair: -abs(pair[0][0] - pair[1][0]))
            for (first, to_first), (second, to_second) in pairs:
                if first != second and to_first != to_second:
                    turn = (second - first) / (to_second - to_first)
                    yield (first + second - (to_first + to_second) * turn / abs(turn)) / 2

    def _crossings(self) -> Iterator[complex]:
        """Intersections, arc sections and resections."""
        lines, circles = self.lines[:MOST_LOCI], self.ranges[:MOST_LOCI]
        for fan in self.fans:
            for (first, a, _), (second, b, _) in zip(fan, fan[1:] + fan[: len(fan) > 2]):
                angle = b / a
                if abs(angle.imag) > 1e-6:  # the circle on which the two are seen under this angle
                    centre = (first + second) / 2 + 1j * (second - first) / 2 * angle.real / angle.imag
                    circles = [*circles, (centre, abs(first - centre))]
                elif first != second:
                    lines = [*lines, (first, (second - first) / abs(second - first))]
        circles = circles[: 2 * MOST_LOCI]
        places = [place for pair in combinations(lines, 2) for place in _two_lines(*pair)]
        places += [place for pair in combinations(circles, 2) for place in _two_circles(*pair)]
        places += [place for line in lines for circle in circles for place in _line_and_circle(line, circle)]
        # Loci that pass through one placed point cross there too.
        return (place for place in places if self._shortest(place) > 1e-4)

    def _shortest(self, place: complex) -> float:
        ends = [start for start, _ in (*self.lines, *self.ranges)] + [end for fan in self.fans for end, _, _ in fan]
        return min(abs(place - end) for end in ends)

    def _assessed(self, place: complex) -> Placing:
        place, is_weak = self._polished(place)
        misfits = self.misfits(place)
        agreeing = [misfit for misfit in misfits if misfit < OUTLIER]
        outliers = len(misfits) - len(agreeing)
        scatter = sum(agreeing) / max(len(agreeing) - 2, 1)
        return Placing(place, sum(agreeing) + outliers * OUTLIER, None, is_weak, scatter, outliers)

    def _polished(self, place: complex) -> tuple[complex, bool]:
        """One least-squares step over the evidence that agrees, and whether that evidence is weak."""
        if self._shortest(place) == 0:
            return place, True
        # Each term is a misfit and its gradient.
        terms = [(cmath.phase((place - a) / unit), 1j / (place - a).conjugate()) for a, unit in self.lines]
        terms += [(abs(place - c) / r - 1, (place - c) / (abs(place - c) * r)) for c, r in self.ranges]
        for fan in self.fans:
            turns = zip(_fan_turns(fan, place), fan)
            own = [(turn, 1j / (place - end).conjugate()) for turn, (end, _, _) in turns if abs(turn) < OUTLIER]
            mean_turn, mean_gradient = (sum(column) / len(own) for column in zip(*own))
            terms += [(turn - mean_turn, gradient - mean_gradient) for turn, gradient in own]
        total, lopsided, pull = 0.0, 0j, 0j
        for misfit, gradient in terms:
            if abs(misfit) < OUTLIER:
                total += abs(gradient) ** 2
                lopsided += gradient**2
                pull += misfit * gradient
        # The normal matrix's eigenvalues are (total ± |lopsided|) / 2.
        if total - abs(lopsided) <= 2 * WEAK * total:
            return place, True
        return place - 2 * (total * pull - lopsided * pull.conjugate()) / (total**2 - abs(lopsided) ** 2), False


def _fan_turns(fan: Fan, place: complex) -> list[float]:
    """How far each reading is from the orientation that most of them give."""
    orientations = [(end - place) / unit for end, unit, _ in fan]
    reference = consensus(orientations) or 1
    return [cmath.phase(orientation / reference) for orientation in orientations]


def consensus(turns: list[complex]) -> complex:
    """The one whose direction is nearest to the others'."""
    if len(turns) < 3:
        return turns[0]
    phases = [cmath.phase(turn) for turn in turns]
    spread = [sum(abs(math.remainder(one - other, math.tau)) for other in phases) for one in phases]
    return turns[spread.index(min(spread))]


def _two_lines(first: Line, second: Line) -> list[complex]:
    sine = (first[1] / second[1]).imag
    return [first[0] + first[1] * ((second[0] - first[0]) / second[1]).imag / sine] if abs(sine) > 1e-6 else []


def _two_circles(first: Circle, second: Circle) -> list[complex]:
    """Circles that miss each other give the place where they come nearest."""
    base = abs(second[0] - first[0])
    if base <= 1e-6 * first[1]:
        return []
    along = (base**2 + first[1] ** 2 - second[1] ** 2) / (2 * base)
    across = math.sqrt(max(first[1] ** 2 - along**2, 0.0))
    return [first[0] + (second[0] - first[0]) / base * complex(along, side) for side in (across, -across)]


def _line_and_circle(line: Line, circle: Circle) -> list[complex]:
    centre = (circle[0] - line[0]) / line[1]
    half_chord = math.sqrt(max(circle[1] ** 2 - centre.imag**2, 0.0))
    return [line[0] + line[1] * (centre.real + side) for side in (half_chord, -half_chord)]
