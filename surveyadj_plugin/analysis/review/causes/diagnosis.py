"""Whether a fit needs explaining, and what the search for causes then gives."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ....adjustment.results.adjustment import Adjustment
from ....adjustment.results.findings import Cause
from ..likelihood import fits


@dataclass(frozen=True)
class Diagnosis:
    causes: tuple[Cause, ...] = ()
    without_blunders: Adjustment | None = None  # where blunders are the best explanation, and the rest then fits
    cost: float = np.inf  # of the best explanation, named or not; see `likelihood`

    @property
    def is_shared(self) -> bool:
        """A cause in the settings or in a whole group of rows may be the one, and no single rows do better."""
        is_in_rows = self.without_blunders is not None or any(own.rows for own in self.causes)
        return any(own.spares_rows for own in self.causes) and not is_in_rows


def needs_explaining(adjustment: Adjustment) -> bool:
    if not adjustment.dof:
        return False
    worst = np.nan_to_num(np.abs(adjustment.observations.w)).max()
    return bool(worst > adjustment.local_test.critical_w + 1 or not fits(adjustment.weighted_squares, adjustment.dof))
