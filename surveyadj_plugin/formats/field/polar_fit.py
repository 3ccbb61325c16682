"""One setup's sights laid onto the instrument's coordinates of them, allowing for all that an instrument may do.

A place in plan is the complex number north + i·east, so that its argument is an azimuth.
"""

from __future__ import annotations

import cmath
import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from statistics import median
from typing import NamedTuple

from ...network.projection import MEAN_EARTH_RADIUS
from ...network.units import ARC_SECOND, DEGREE, MM, PPM
from .readings import NOWHERE, Place, Reading, Result

NAN = math.nan
ROUNDINGS_IN_A_GAP = 2.5  # half a step each of the station, the point and the distance, on two axes
ANGLE_ROUNDING = 5 * ARC_SECOND
LARGEST_SCALE = 2000 * PPM  # of a grid, with the reduction to sea level
LENGTHS_DIFFER = 1.25  # the least ratio at which a scale can be told from a constant
LARGEST_REORIENTATION = 0.05 * DEGREE  # a new look at the backsight; more is a circle that was turned
LARGEST_AVERAGING = 50 * MM
CURVATURE_SHARES = (0.0, 0.8, 0.86, 0.87, 1.0)  # none, and 1 - k for the usual coefficients of refraction
MOST_REPEATS_COMPARED = 24


class Shot(NamedTuple):
    reading: Reading
    result: Result
    level: float
    circle: float  # in face one
    rise: float  # from mark to mark
    slack: tuple[float, float] = (0.0, 0.0)  # in plan and height: how far its repeats lie from it

    @property
    def place(self) -> complex:
        return plan_of(self.result.place)

    @property
    def is_second(self) -> bool:
        return self.reading.zenith % math.tau > math.pi


class Gap(NamedTuple):
    reading: Reading
    plan: float
    height: float
    agrees: bool
    is_averaged: bool


@dataclass
class Fit:
    gaps: list[Gap] = field(default_factory=list)
    turn: float = NAN  # the azimuth of the circle's zero
    turn_rounding: float = 0.0
    scale: float = 1.0
    is_scale_fitted: bool = False

    @property
    def agreeing(self) -> list[Gap]:
        return [gap for gap in self.gaps if gap.agrees]

    @property
    def misses(self) -> list[Gap]:
        return [gap for gap in self.gaps if not (gap.agrees or gap.is_averaged)]


def plan_of(place: Place) -> complex:
    return complex(place[1], place[0])


def polar(reading: Reading) -> tuple[float, float, float]:
    """The horizontal distance, the circle in face one, and the rise from mark to mark. NaN for what was not read."""
    sine, cosine = math.sin(reading.zenith), math.cos(reading.zenith)
    level = reading.slope_distance * abs(sine) if reading.slope_distance * abs(sine) >= 0 else reading.distance
    slope = reading.slope_distance if reading.slope_distance > 0 else level / abs(sine) if sine else NAN
    circle = next((own for own in (reading.direction, reading.azimuth, reading.angle) if not math.isnan(own)), NAN)
    rise = slope * cosine + reading.inst_h - reading.target_h
    return level, circle + math.pi * (sine < 0), reading.height_difference if math.isnan(rise) else rise


def shots_of(readings: Sequence[Reading]) -> list[Shot]:
    """An instrument may mean a target's faces and repeats, so its result may lie anywhere among them."""
    if not any(reading.result for reading in readings):
        return []
    polars, repeats = list(map(polar, readings)), defaultdict(list)
    for reading, own in zip(readings, polars):
        repeats[reading.target].append(own)
    shots = []
    for reading, (level, circle, rise) in zip(readings, polars):
        if reading.result and level >= 0:
            others = repeats[reading.target][:MOST_REPEATS_COMPARED]
            plan = [abs(cmath.rect(level, circle) - cmath.rect(own[0], own[1])) for own in others]
            height = [abs(rise - own[2]) for own in others]
            largest = LARGEST_AVERAGING + LARGEST_REORIENTATION * level
            across, up = (max((gap for gap in gaps if gap < largest), default=0.0) for gaps in (plan, height))
            shots.append(Shot(reading, reading.result, level, circle, rise, (across, up)))
    return shots


def fitted_scale(shots: Sequence[Shot]) -> float:
    """Of the instrument's coordinates, from sights whose station it has placed. NaN where it cannot be told."""
    return _scale(shots, [abs(shot.place - plan_of(shot.result.stations[0])) for shot in shots])


def best_fit(shots: list[Shot], step: float, usual_scale: float) -> Fit:
    """`step` is the rounding of the coordinates. The plainest explanation wins."""
    best = None
    for station, scale, is_fitted in _explanations(shots, usual_scale) if shots else ():
        fit = _fit(shots, station, scale, step)
        fit.is_scale_fitted = is_fitted
        if best is None or len(fit.agreeing) > len(best.agreeing):
            best = fit
        if len(best.agreeing) == len(best.gaps):
            break
    return best or Fit()


def _explanations(shots: list[Shot], usual_scale: float) -> Iterator[tuple[Place, float, bool]]:
    stated = shots[0].result.scale
    given = dict.fromkeys(place for shot in (shots[0], shots[-1]) for place in shot.result.stations)
    for east, north, height in [place for place in given if place != NOWHERE] or [NOWHERE]:
        if math.isnan(east + north):
            origin = _resected(shots)
            east, north = origin.imag, origin.real
        own = _scale(shots, [abs(shot.place - complex(north, east)) for shot in shots])
        at_sea_level = stated / (1 + min(abs(height), 9000) / MEAN_EARTH_RADIUS)
        for scale, is_fitted in ((stated, False), (1.0, False), (at_sea_level, True), (own, True), (usual_scale, True)):
            if not math.isnan(scale):
                yield (east, north, height), scale, is_fitted and stated == 1


def _scale(shots: Sequence[Shot], lengths: Sequence[float]) -> float:
    pairs = [(shot, length) for shot, length in zip(shots, lengths) if length > 0 and shot.level > 0]
    pairs.sort(key=lambda pair: pair[1])
    if not pairs or pairs[-1][1] < LENGTHS_DIFFER * pairs[0][1]:
        return NAN
    longer = pairs[len(pairs) // 2 :]
    scale = median(length / shot.level for shot, length in longer)
    # A scale that only takes back what was added here shows that the distances had it already.
    added = median(shot.reading.added / shot.reading.length for shot, _ in longer)
    is_undoing = abs(scale / longer[0][0].result.scale - 1 + added) < abs(added) / 4
    return scale if abs(scale - 1) < LARGEST_SCALE and not is_undoing else NAN


def _resected(shots: list[Shot]) -> complex:
    """The station that the instrument's coordinates imply: the median of what pairs of sights give."""
    placed = [(cmath.rect(shot.level, shot.circle), shot.place) for shot in shots]
    placed = sorted((pair for pair in placed if cmath.isfinite(sum(pair))), key=lambda pair: cmath.phase(pair[0]))
    half = len(placed) // 2
    origins = [
        first - (second - first) / (other - sight) * sight
        for (sight, first), (other, second) in zip(placed, placed[half:] + placed[:half])
        if abs(other - sight) > max(abs(sight), abs(other)) / 4
    ]
    if not origins:
        return complex(NAN, NAN)
    return complex(median(own.real for own in origins), median(own.imag for own in origins))


def _fit(shots: list[Shot], station: Place, scale: float, step: float) -> Fit:
    origin, rounding = plan_of(station), ROUNDINGS_IN_A_GAP * step
    turns = [cmath.phase(shot.place - origin) - shot.circle for shot in shots]
    limits = [rounding + shot.level * (ANGLE_ROUNDING + _lean(shot)) for shot in shots]
    fitted = [NAN] * len(shots)
    for is_second in (False, True):  # a controller may orient each face on its own
        face = [i for i, shot in enumerate(shots) if shot.is_second == is_second and not math.isnan(turns[i])]
        own = _orientations([turns[i] for i in face], [shots[i].level for i in face], [limits[i] for i in face])
        for index, turn in zip(face, own):
            fitted[index] = turn
    known = [(shot, turn) for shot, turn in zip(shots, fitted) if not math.isnan(turn)]
    first = min(known, key=lambda pair: pair[0].is_second)[1] if known else NAN
    fit = Fit(turn=first, scale=scale)
    fit.turn_rounding = rounding / max([MM, *(shot.level for shot, _ in known)])
    heights = [height for shot in shots if not math.isnan(height := shot.result.place[2] - shot.rise)]
    base = station[2] if not math.isnan(station[2]) or len(heights) < 2 else median(heights)
    for shot, turn, limit in zip(shots, fitted, limits):
        if abs(math.remainder(turn - first, math.tau)) > 2 * LARGEST_REORIENTATION + limit / max(shot.level, MM):
            turn = first
        plan = abs(shot.place - origin - cmath.rect(shot.level * scale, shot.circle + turn))
        plan = abs(abs(shot.place - origin) - shot.level * scale) if math.isnan(plan) else plan
        curvature = shot.level * shot.level / (2 * MEAN_EARTH_RADIUS)
        height = min(abs(shot.result.place[2] - base - shot.rise - share * curvature) for share in CURVATURE_SHARES)
        if not (math.isnan(plan) and math.isnan(height)):
            plan, height = (0.0 if math.isnan(gap) else gap for gap in (plan, height))
            agrees = plan <= limit + shot.slack[0] and height <= limit + shot.slack[1]
            is_averaged = not agrees and shot.result.may_be_a_mean and max(plan, height) < LARGEST_AVERAGING
            fit.gaps.append(Gap(shot.reading, plan, height, agrees, is_averaged))
    return fit


def _lean(shot: Shot) -> float:
    """The share by which a horizontal distance depends on the height that it is taken at."""
    return 0.0 if math.isnan(shot.rise) else abs(shot.rise) / MEAN_EARTH_RADIUS


def _orientations(turns: list[float], lengths: list[float], limits: list[float]) -> list[float]:
    """For each sight the turn that it shares with most; or with its neighbours, where the setup was oriented anew."""
    if not turns:
        return []
    whole = _usual_turn(turns, lengths)

    def fits(index: int, turn: float) -> bool:
        return abs(math.remainder(turns[index] - turn, math.tau)) * lengths[index] <= limits[index]

    fitted, start = [whole] * len(turns), 0
    while start < len(turns):
        end, longest = start + 1, start
        while not fits(start, whole) and end < len(turns):
            shorter, longer = sorted((longest, end), key=lengths.__getitem__)
            if not fits(shorter, turns[longer]):
                break
            end, longest = end + 1, longer
        if end - start > 1:
            own = _usual_turn(turns[start:end], lengths[start:end])
            is_small = abs(math.remainder(own - whole, math.tau)) < LARGEST_REORIENTATION
            fitted[start:end] = [own if is_small else whole] * (end - start)
        start = end
    return fitted


def _usual_turn(turns: list[float], lengths: list[float]) -> float:
    """The median, weighted by length."""
    mean = cmath.phase(sum(cmath.rect(length, turn) for turn, length in zip(turns, lengths)))
    ordered, left = sorted(zip((math.remainder(turn - mean, math.tau) for turn in turns), lengths)), sum(lengths) / 2
    for offset, length in ordered:
        left -= length
        if left <= 0:
            return mean + offset
    return mean
