"""Sights whose instrument or target height their file never gives."""

from __future__ import annotations

import math
from collections.abc import Sequence

from ...remarks import Remark, doubt, listed_lines
from ...translation import tr
from .readings import Reading


def with_zero_heights(readings: Sequence[Reading], source: str) -> tuple[list[Reading], list[Remark]]:
    """Such a height is NaN. Zero is no assumption where the instrument's own height of the point will check it."""
    unchecked = [
        own
        for own in readings
        if math.isfinite(own.zenith + own.length) and not (own.result and math.isfinite(own.result.place[2]))
    ]
    said: list[Remark] = []
    for field, text in (
        ("inst_h", tr("no record gives the instrument's height, which was taken as zero.")),
        ("target_h", tr("no record gives the target's height, which was taken as zero.")),
    ):
        if lines := [own.line for own in unchecked if math.isnan(getattr(own, field))]:
            finding = tr("{0}, line {1}: {2}", source, listed_lines(source, lines), text)
            said.append(doubt("instrument_height_assumed", finding, tr("Fill in their {0}.", field)))
    return list(map(_with_zeros, readings)), said


def _with_zeros(reading: Reading) -> Reading:
    if not math.isnan(reading.inst_h + reading.target_h):
        return reading
    return reading._replace(inst_h=or_zero(reading.inst_h), target_h=or_zero(reading.target_h))


def or_zero(value: float) -> float:
    return 0.0 if math.isnan(value) else value
