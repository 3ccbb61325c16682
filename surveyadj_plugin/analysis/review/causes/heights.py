"""The taped height that would make one sight fit, if a pole or a tripod can have it."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from ....adjustment.results.findings import Mistake
from ....network.kinds.catalogue import SIGHTS, SPATIAL, VERTICAL_ANGLES
from ....network.network import Network
from ....translation import tr
from ..possible import LONGEST_POLE, TALLEST_TRIPOD, nearest_possible

LARGEST_POLE_ERROR = 5.0  # metres


def other_heights(
    network: Network, rows: list[int], zenith: int, change: float
) -> Iterator[tuple[Mistake, str, Network]]:
    """`rows` are the outliers of a sight that lacks `change` at its target. The height changes in all its rows."""
    own, in_feet = network.observations, network.frame.also_in_feet
    setups, pole, tripod = own.taped_setups(), float(own.target_h[zenith]), float(own.inst_h[zenith])
    of_setup = (setups == setups[zenith]) & own.of_kind(*VERTICAL_ANGLES)
    of_target = of_setup & (own.target == own.target[zenith])
    # The other face, or a repeat, fits with the heights as they are.
    if (of_target & own.enabled & (own.setup == own.setup[zenith]) & (own.target_h == pole)).any():
        return
    if abs(change) >= LARGEST_POLE_ERROR and abs(pole) <= LONGEST_POLE and abs(tripod) <= TALLEST_TRIPOD:
        return
    of_sight = (setups == setups[zenith]) & (own.target == own.target[zenith]) & (own.target_h == pole)
    of_sight &= np.isin(own.setup, own.setup[rows]) & own.of_kind(*SIGHTS, *SPATIAL)
    of_sight[rows] = True

    def with_height(name: str, height: float) -> Network:
        heights = np.where(of_sight, height, getattr(own, name))
        return replace(network, observations=replace(own, **{name: heights}))

    likely = nearest_possible(pole + change, pole, LONGEST_POLE)
    other = nearest_possible(tripod - change, tripod, TALLEST_TRIPOD)
    is_only_target = (of_setup == of_target).all()
    words = tr(
        "it fits with a target height of {likely_m:.3f} m{0}, in place of {given_m:.3f} m{1}. Check the pole",
        in_feet(likely),
        in_feet(pole),
        likely_m=likely,
        given_m=pole,
    )
    if is_only_target and np.isclose(other, tripod - change):
        words = tr(
            "{0}; or the instrument, since a height of {1:.3f} m{2} there fits as well", words, other, in_feet(other)
        )
    yield Mistake.TARGET_HEIGHT, words, with_height("target_h", likely)
    if is_only_target:
        words = tr(
            "it fits with an instrument height of {likely_m:.3f} m{0}, in place of {given_m:.3f} m{1}. Check the "
            "field book",
            in_feet(other),
            in_feet(tripod),
            likely_m=other,
            given_m=tripod,
        )
        yield Mistake.INSTRUMENT_HEIGHT, words, with_height("inst_h", other)
