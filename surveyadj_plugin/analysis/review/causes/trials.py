"""Undoing a mistake on trial, and judging whether that repairs the fit."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ....adjustment.options import Options
from ....adjustment.plain import solve
from ....adjustment.results.adjustment import Adjustment
from ....adjustment.results.findings import OF_CONTROL, Cause, Mistake
from ....adjustment.solution.gauss_newton import Solution
from ....errors import Failure
from ....network.network import Network
from ....progress import Progress
from ..likelihood import fits, price

CLEAR_GAIN = 25.0  # in vᵀPv: five standard deviations
FAR_OFF = 5.0  # sigma0 from which a wrong unit is worth trying
GROSS_W = 200.0  # from here on, least squares is too bent to start a search from
LEAST_CHECKS = 2  # degrees of freedom that an error of many rows must leave. With fewer, any would fit
UNSOLVED = 1e10  # stands for the vᵀPv of a network that did not converge
TRIAL_ITERATIONS = 15


@dataclass(frozen=True)
class Repair:
    cause: Cause
    cost: float  # see `likelihood`


@dataclass(frozen=True)
class Undone:
    """A mistake, and the fit without it, which need not be good."""

    cause: Cause
    squares: float
    dof: int
    price: float  # of its free numbers; see `likelihood`

    @property
    def cost(self) -> float:
        return self.squares + self.price


@dataclass(frozen=True)
class Trials:
    network: Network
    options: Options
    progress: Progress
    plain: Adjustment | None  # of all rows; None where that failed

    @property
    def squares(self) -> float:
        return UNSOLVED if self.plain is None else self.plain.weighted_squares

    def solved(self, network: Network, **changes: Any) -> Solution | None:
        options = replace(self.options, most_iterations=TRIAL_ITERATIONS, **changes)
        try:
            return solve(network, options, self.progress.part(0.0, 0.0))
        except Failure:
            return None

    def judged(self, cause: Cause, squares: float, dof: int, numbers: int, leniency: float = 1.0) -> Iterator[Repair]:
        """`numbers` were free to be chosen. `leniency` allows for poor sigmas where the fit improves a hundredfold."""
        gain = self.squares - squares
        squares /= leniency**2 if squares * 1e4 < self.squares and not fits(squares, dof) else 1.0
        is_checked = dof >= LEAST_CHECKS or not numbers or cause.mistake in OF_CONTROL
        if fits(squares, dof) and gain > CLEAR_GAIN and is_checked:
            yield Repair(cause, squares + price(numbers, gain))

    def priced(self, undone: Undone) -> Iterator[Repair]:
        numbers = int(undone.cause.mistake != Mistake.GEOID_MISSING)  # that one is named even where little checks it
        for repair in self.judged(undone.cause, undone.squares, undone.dof, numbers):
            yield replace(repair, cost=undone.cost)

    def estimated(self, cause: Cause, size: float, sd: float, numbers: int = 1) -> Iterator[Repair]:
        """For a mistake that one more unknown, found by `Solution.bias`, would take up."""
        if self.plain is not None and np.isfinite(sd):
            yield from self.judged(cause, max(self.squares - (size / sd) ** 2, 0.0), self.plain.dof - 1, numbers)
