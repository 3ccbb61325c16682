"""What was measured between antennas or instruments, brought to the marks."""

from __future__ import annotations

import numpy as np

from ...network.kinds.catalogue import EARTH_CENTRED, EARTH_POSITIONS, OF_GNSS, RISES
from ...network.network import Network
from ...network.observations import Observations


def to_the_marks(network: Network, observations: Observations, coordinates: np.ndarray) -> np.ndarray:
    """What to add to each row. A position's antenna is its `inst_h`, or else its `target_h`."""
    near, far = observations.inst_h, observations.target_h
    result = np.where(observations.of_kind(*RISES), near - far, 0.0)
    if observations.of_kind(*OF_GNSS).any():
        up, station, target = network.on_earth(coordinates).horizon[:, 2], observations.station, observations.target
        for component, (of_a_baseline, of_a_position) in enumerate(zip(EARTH_CENTRED, EARTH_POSITIONS)):
            rows = observations.kind == of_a_baseline
            result[rows] = near[rows] * up[station[rows], component] - far[rows] * up[target[rows], component]
            rows = observations.kind == of_a_position
            result[rows] = -np.where(near != 0, near, far)[rows] * up[station[rows], component]
    return result * ~observations.exact
