"""Lengths that state no unit are metres, also in a job whose coordinates are in feet."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from ....network.kinds.catalogue import SPATIAL
from ....network.points import HEIGHT
from ....network.units import FOOT
from ....remarks import Doubt
from ....translation import tr
from .pricing import Pricing
from .vectors import by_the_far_end


def about_units(pricing: Pricing) -> Iterator[Doubt]:
    model = pricing.adjustment.solution.model
    is_assumed = np.isin(model.rows, model.network.metres_assumed)
    if is_assumed.any():
        # The tripods and poles of those stations are then in feet too. Without them the residuals would deny it all.
        own = model.observations
        lift = (own.target_h - own.inst_h) * np.isin(own.station, own.station[is_assumed])
        yield from pricing.either_or(
            "metres_assumed",
            tr("The coordinates are in feet, but the observed lengths state no unit, and were taken as metres."),
            tr("If they are in feet too, say so in {LENGTH_UNIT}; if not, write m in the heading or a `unit` column."),
            (is_assumed * own.value - lift * by_the_far_end(pricing, SPATIAL)[HEIGHT]) * (FOOT - 1),
        )
