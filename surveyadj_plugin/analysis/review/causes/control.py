"""A held point that has moved, or whose coordinates were mistyped."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from ....adjustment.options import DatumChoice
from ....adjustment.results.adjustment import Adjustment
from ....adjustment.results.findings import Cause, ControlOffset, Mistake
from ....adjustment.statistical_tests.critical_values import Status
from ....network.points import HEIGHT
from ....network.units import KM, MM
from ....remarks import listed_points
from ....translation import about, composed, joined, tr
from ..control_check import gain_of_releasing
from ..likelihood import fits
from .trials import FAR_OFF, GROSS_W, Repair, Trials

MOST_CONTROL_TRIED = 6
ASTRAY = 10 * KM


def of_control(trials: Trials, control: tuple[ControlOffset, ...], clean: Adjustment | None) -> Iterator[Repair]:
    points, observations = trials.network.points, trials.network.observations
    if trials.options.datum != DatumChoice.AS_POINTS_SAY:
        return
    suspects = [found.point for found in control if found.disagrees]
    if trials.plain is None or (trials.plain.sigma0 or 0.0) > GROSS_W:
        rows = observations.enabled if clean is None else clean.observations.status == Status.REJECTED
        count = np.bincount(observations.take(rows).ends()[1], minlength=len(points)) * points.fix.any(axis=1)
        suspects += [point for point in np.argsort(-count)[:MOST_CONTROL_TRIED].tolist() if count[point]]
    for point in list(dict.fromkeys(suspects))[:MOST_CONTROL_TRIED]:
        if _may_repair(trials, point):
            repairs = [*_released(trials, point), *_released_in_height(trials, point)]
            yield from sorted(repairs, key=lambda own: own.cost)[:1]


def of_a_stray_point(trials: Trials) -> Iterator[Repair]:
    """One point that was given far from the others can take the network out of its CRS, or off its geoid grid."""
    network, points = trials.network, trials.network.points
    placed = np.flatnonzero(np.isfinite(points.coordinates[:, :2]).all(axis=1) & network.is_observed)
    if network.frame.projection is None or len(placed) < 2:
        return
    places = points.coordinates[placed, :2]
    away = np.hypot(*(places - np.median(places, axis=0)).T)
    for at in np.argsort(-away)[:2].tolist():  # of two points, either may be the one
        others = np.delete(places, at, axis=0)
        nearest, swapped = (np.hypot(*(others - own).T).min() for own in (places[at], places[at, ::-1]))
        if nearest > max(ASTRAY, 10 * np.ptp(others, axis=0).max()):
            point = int(placed[at])
            if swapped < nearest / 10:
                yield from _exchanged(trials, point)
            elif points.fix[point].any():
                yield from _released(trials, point)


def _exchanged(trials: Trials, point: int) -> Iterator[Repair]:
    points, coordinates = trials.network.points, trials.network.points.coordinates.copy()
    coordinates[point, :2] = points.coordinates[point, 1::-1]
    solution = trials.solved(replace(trials.network, points=replace(points, coordinates=coordinates)))
    if solution is not None:
        yield from trials.judged(_swapped(points.ids[point]), solution.squares, solution.dof, 0, leniency=FAR_OFF)


def _swapped(name: str) -> Cause:
    words = tr("point {point} fits with its east and north exchanged. Exchange them.", point=listed_points([name]))
    return Cause(Mistake.SWAPPED_AXES, words)


def _may_repair(trials: Trials, point: int) -> bool:
    """Not where twice the gain that the linear equations promise would still leave a bad fit."""
    plain = trials.plain
    if plain is None or (plain.sigma0 or 0.0) > GROSS_W:
        return True
    gain = gain_of_releasing(plain, point, trials.progress)
    return gain is None or fits(plain.weighted_squares - 2 * gain, plain.dof)


def _released(trials: Trials, point: int) -> Iterator[Repair]:
    points = trials.network.points
    coordinates, fix = points.coordinates.copy(), points.fix.copy()
    coordinates[point], fix[point] = np.nan, False
    solution = trials.solved(replace(trials.network, points=replace(points, coordinates=coordinates, fix=fix)))
    if solution is None:  # the other control leaves a rotation free, which this point may still settle
        loosened = replace(points, fix=fix, datum=points.fix & ~fix)
        solution = trials.solved(replace(trials.network, points=loosened))
    if solution is None or not solution.model.used[point].any():
        return
    used, found = solution.model.used[point] & points.fix[point], solution.coordinates[point]
    offset = found - points.coordinates[point]
    if used[:2].all() and np.hypot(*(found[:2] - points.coordinates[point, 1::-1])) < np.hypot(*offset[:2]) / 100:
        yield from trials.judged(_swapped(points.ids[point]), solution.squares, solution.dof, 0)
        return
    # A mark moves in plan or in height, seldom in both; and of two held points, only the distance shows.
    numbers = min(int(used.sum()), 2, trials.plain.dof - solution.dof if trials.plain else 2)
    yield from trials.judged(_moved(trials, point, offset, used), solution.squares, solution.dof, numbers)


def _released_in_height(trials: Trials, point: int) -> Iterator[Repair]:
    """A mistyped height is one number, and must not cost more than one wrong target height does."""
    points = trials.network.points
    if not (points.fix[point].all() and trials.network.observations.axes_used(len(points))[point].all()):
        return
    coordinates, fix = points.coordinates.copy(), points.fix.copy()
    coordinates[point, HEIGHT], fix[point, HEIGHT] = np.nan, False
    solution = trials.solved(replace(trials.network, points=replace(points, coordinates=coordinates, fix=fix)))
    if solution is not None and solution.model.used[point, HEIGHT] and fix[:, HEIGHT].any():
        cause = _moved(trials, point, solution.coordinates[point] - points.coordinates[point], ~fix[point])
        yield from trials.judged(cause, solution.squares, solution.dof, 1)


def _moved(trials: Trials, point: int, offset: np.ndarray, axes: np.ndarray) -> Cause:
    ways = (
        ("east_mm", tr("further east"), tr("further west")),
        ("north_mm", tr("further north"), tr("further south")),
        ("height_mm", tr("higher"), tr("lower")),
    )
    each = []
    for axis in np.flatnonzero(axes).tolist():
        (key, more, less), size = ways[axis], abs(offset[axis])
        mm = about(composed("{0:.1f}", size / MM), value=offset[axis] / MM)
        in_feet = trials.network.frame.also_in_feet(size)
        each.append(composed(f"{{{key}}} mm{{0}} {{1}}", in_feet, less if offset[axis] < 0 else more, **{key: mm}))
    words = tr(
        "the network fits without holding {point}, and puts it {offsets} than given. Check its coordinates, or do not "
        "hold it.",
        point=listed_points([trials.network.points.ids[point]]),
        offsets=joined(each, ", "),
    )
    return Cause(Mistake.MOVED_CONTROL, words)
