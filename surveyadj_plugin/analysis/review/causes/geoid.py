"""Mistakes between heights above the geoid and above the ellipsoid."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from ....adjustment.results.adjustment import Adjustment
from ....adjustment.results.findings import Cause, Mistake
from ....network.kinds.catalogue import OF_GNSS, Kind
from ....network.points import HEIGHT
from ....translation import tr
from .trials import Repair, Trials


def of_the_geoid(trials: Trials, plain: Adjustment) -> Iterator[Repair]:
    network, points, own = trials.network, trials.network.points, trials.network.observations
    if network.frame.projection is None or not own.of_kind(*OF_GNSS).any():
        return
    geoid = np.nan_to_num(network.on_earth(plain.solution.coordinates).geoid)
    if not geoid.any():
        return
    coordinates = points.coordinates.copy()
    coordinates[:, HEIGHT] -= geoid
    lowered = replace(own, value=own.value - own.of_kind(Kind.HEIGHT) * geoid[own.station])
    words = tr("the network fits with the given heights taken as above the ellipsoid. Name their column `h_ellips`.")
    above_the_geoid = replace(network, points=replace(points, coordinates=coordinates), observations=lowered)
    repairs = {Cause(Mistake.ELLIPSOIDAL_HEIGHTS, words): above_the_geoid}
    if network.frame.projection.geoid_grid is None:
        words = tr(
            "the network fits with the opposite sign of the geoid's height, which is positive above the ellipsoid."
        )
        plumb = np.column_stack([-geoid, points.deflection])
        repairs[Cause(Mistake.GEOID_SIGN, words)] = replace(network, points=replace(points, plumb=plumb))
    for cause, repaired in repairs.items():
        if (solution := trials.solved(repaired)) is not None:
            yield from trials.judged(cause, solution.squares, solution.dof, 0)
