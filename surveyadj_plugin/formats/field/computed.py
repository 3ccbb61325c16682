"""Values that were worked out from the readings beside them. Used as well, they would count those twice."""

from __future__ import annotations

import math
from statistics import median

from ...network.projection import MEAN_EARTH_RADIUS
from ...network.units import ARC_SECOND, FOOT, MM, PPM
from ...remarks import doubt, listed_lines, note
from ...translation import tr
from ..imported import Imported
from .readings import Reading

NAN = math.nan
ROUNDINGS = (10 * MM, FOOT / 100, MM, FOOT / 1000, MM / 10)
ANGLE_ROUNDING = 1 * ARC_SECOND
# A computed value that is further off than this shows a slip, in it or in the readings.
SLIP, SLIP_BY_LENGTH = 20 * MM, 50 * PPM


def without_computed(readings: list[Reading], source: str, job: Imported) -> list[Reading]:
    readings, slips, dropped = list(readings), set[int](), []
    for field, gap_of in (("distance", _level_gap), ("height_difference", _rise_gap), ("slope_distance", _slope_gap)):
        found = {index: gap for index, reading in enumerate(readings) if not math.isnan(gap := gap_of(reading))}
        if not found or (field == "height_difference" and not _is_rounding(readings, found)):
            continue  # a height difference that differs from the zenith's was levelled
        dropped.append(field)
        lengths = {index: readings[index].length for index in found}
        scale = median(gap / lengths[index] for index, gap in found.items()) if field == "distance" else 0.0
        scale = scale if abs(scale) < 1000 * PPM and len(found) > 2 else 0.0  # as onto a grid
        for index, gap in found.items():
            if abs(gap - scale * lengths[index]) > SLIP + SLIP_BY_LENGTH * lengths[index]:
                slips.add(readings[index].line)
            readings[index] = readings[index]._replace(**{field: NAN})  # type: ignore[arg-type]
    horizontal = [index for index, own in enumerate(readings) if _has_a_circle(own)]
    bearings = [index for index in horizontal if not math.isnan(readings[index].azimuth)]
    if len(bearings) > max(2, len(horizontal) / 2):  # the first may be the one that gives the orientation
        dropped.append("azimuth")
        for index in bearings[1:]:
            readings[index] = readings[index]._replace(azimuth=NAN)
    if dropped:
        text = tr(
            "{file}: not used where it follows from the readings beside it: {types}.",
            file=source,
            types=", ".join(dropped),
        )
        job.notes.append(note("computed_values", text))
    if slips:
        finding = tr(
            "{file}, line {lines}: a computed distance or height difference disagrees with the readings, which were "
            "used.",
            file=source,
            lines=listed_lines(source, sorted(slips)),
        )
        job.warnings.append(doubt("computed_disagrees", finding, tr("Check that line for a slip of the pen.")))
    return readings


def _has_a_circle(reading: Reading) -> bool:
    return not (math.isnan(reading.direction) and math.isnan(reading.angle))


def _level_gap(reading: Reading) -> float:
    return reading.distance - reading.slope_distance * abs(math.sin(reading.zenith))


def _rise_gap(reading: Reading) -> float:
    """It may or may not hold the instrument's and the target's height, and curvature with any usual refraction."""
    if math.isnan(reading.height_difference + reading.zenith):
        return NAN
    slope = reading.slope_distance
    if math.isnan(slope) and abs(math.sin(reading.zenith)) > 0.01:
        slope = reading.distance / abs(math.sin(reading.zenith))
    gap, curvature = reading.height_difference - slope * math.cos(reading.zenith), slope**2 / (2 * MEAN_EARTH_RADIUS)
    lifts = (0.0, reading.inst_h - reading.target_h)
    return min(abs(gap - lift - share * curvature) for lift in lifts for share in (0.0, 0.8, 0.87, 1.0))


def _slope_gap(reading: Reading) -> float:
    """Without a zenith, a slope distance adds nothing to the horizontal one that was made from it."""
    if math.isnan(reading.slope_distance + reading.distance):
        return NAN
    if math.isnan(reading.height_difference):
        return max(reading.distance - reading.slope_distance, 0.0)
    rises = (reading.height_difference - lift for lift in (0.0, reading.inst_h - reading.target_h))
    return min(abs(math.hypot(reading.distance, rise) - reading.slope_distance) for rise in rises)


def _is_rounding(readings: list[Reading], gaps: dict[int, float]) -> bool:
    rises = [readings[index].height_difference for index in gaps]
    steps = (step for step in ROUNDINGS if all(abs(math.remainder(rise, step)) < 1e-5 for rise in rises))
    step = next(steps, ROUNDINGS[-1])
    return median(gap - ANGLE_ROUNDING / 2 * readings[index].length for index, gap in gaps.items()) < 0.6 * step
