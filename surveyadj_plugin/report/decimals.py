"""How many decimals a report shows: as many as the precision deserves."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

AMONG_THE_BEST = 10  # per cent
FINEST = 1e-4  # mm. Less is rounding, or readings that were computed
COARSE = 10.0  # mm, from which millimetres are enough


@dataclass(frozen=True)
class Decimals:
    length: int  # of metres or feet
    more: int  # than usual, for figures in mm

    @classmethod
    def of(cls, sd: np.ndarray | Sequence[float]) -> Decimals:
        """`sd` are standard deviations in mm. Those of what is held are zero, and do not count."""
        given = np.ravel(np.asarray(sd, float))
        given = given[np.nan_to_num(given) >= FINEST]
        best = float(np.percentile(given, AMONG_THE_BEST)) if len(given) else 1.0
        order = math.floor(math.log10(best))
        return cls(3 if best >= COARSE else max(4, 2 - order), max(0, -1 - order))


def rounded(value: float, decimals: int) -> str:
    """Empty for NaN. Adding zero turns -0.0 into 0.0."""
    return f"{round(value, decimals) + 0.0:.{decimals}f}" if math.isfinite(value) else ""
