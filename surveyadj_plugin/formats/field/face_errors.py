"""Collimation or index error of each setup, from pairs of faces that bear each other out.

One pair cannot tell the instrument's error from a slip in one of its readings. But the error is the instrument's, and
changes slowly, so the pairs before and after a setup can.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from statistics import median
from typing import NamedTuple

from .readings import LARGEST_FACE_ERROR, WILD_ANGLE, WILD_TIMES_USUAL

ENOUGH_PAIRS = 3  # for a median that one slip cannot move
NEIGHBOURS = 4  # pairs on each side of a setup; few, because a file may go on to another day
LEAST_TO_SHOW_SCATTER = 10


class Pair(NamedTuple):
    half: float  # of face one less face two, as for a level sight
    limit: float  # how far a sound one may be from the instrument's error; wider for a short or a steep sight


class FaceError(NamedTuple):
    size: float | None  # None where nothing shows it
    limit: float  # that the scatter of the instrument's pairs allows


def face_errors(setups: Sequence[Sequence[Pair]]) -> list[FaceError]:
    """For one instrument's setups, in their order."""
    possible = [[pair for pair in own if abs(pair.half) < LARGEST_FACE_ERROR] for own in setups]
    halves = [pair.half for own in possible for pair in own]
    steps = [abs(after - before) for before, after in zip(halves, halves[1:])]
    limit = WILD_TIMES_USUAL * median(steps) / math.sqrt(2) if len(steps) >= LEAST_TO_SHOW_SCATTER else 0.0
    pairs = [Pair(pair.half, max(pair.limit, limit)) for own in possible for pair in own]
    errors, start = [], 0
    for read, own in zip(setups, possible):
        end = start + len(own)
        size = _error(pairs[start:end], pairs[max(start - NEIGHBOURS, 0) : end + NEIGHBOURS]) if read else None
        errors.append(FaceError(size, limit))
        start = end
    return errors


def _error(own: list[Pair], with_neighbours: list[Pair]) -> float | None:
    halves = _agreeing(own)
    if len(halves) < ENOUGH_PAIRS and (around := _agreeing(with_neighbours)):
        halves.append(median(around))
    # What nothing bears out is believed only if the pair would be sound without it.
    halves = halves or _small(own) or _small(with_neighbours)
    return median(halves) if halves else None


def _agreeing(pairs: list[Pair]) -> list[float]:
    """The halves of a majority of two or more, but for those of much poorer sights; else none."""
    if len(pairs) < 2:
        return []
    ordered = sorted(pairs)
    middle = min(ordered[(len(pairs) - 1) // 2], ordered[len(pairs) // 2], key=lambda pair: abs(pair.half))
    agreeing = [pair for pair in pairs if abs(pair.half - middle.half) <= max(pair.limit, middle.limit)]
    best = min(pair.limit for pair in agreeing)
    return [pair.half for pair in agreeing if pair.limit <= 2 * best] if 2 * len(agreeing) > len(pairs) else []


def _small(pairs: list[Pair]) -> list[float]:
    return [pair.half for pair in pairs if abs(pair.half) <= WILD_ANGLE]
