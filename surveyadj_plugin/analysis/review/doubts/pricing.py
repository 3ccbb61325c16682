"""What a neglected effect would do to the points. It is carried through the solution, since small effects add up.

If the observations lack p, the unknowns lack Q AᵀP p. The residuals may also show how much of p is really lacking.
They are believed only where they would show more of it than it moves a point. Otherwise a small slip, such as a control
point 20 mm out on a short line, would outweigh an effect many times its size.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from ....adjustment.results.adjustment import Adjustment
from ....network.units import ANGLE_UNITS
from ....progress import Progress
from ....remarks import Doubt, doubt

RULED_OUT = 3.0  # standard deviations between what the residuals show of an effect and the whole of it
STILL_POSSIBLE = 2.0  # standard deviations beyond what they show
# A precision that was scaled far down or up says more about the residuals than about what a user expects.
LEAST_SCALE, MOST_SCALE = 0.5, 1.0
THINNEST = 0.05  # of a point's largest standard deviation: along a held bearing there is none
NO_MOVEMENT = 1e-7  # metres


@dataclass(frozen=True)
class Pricing:
    adjustment: Adjustment
    progress: Progress

    @property
    def coordinates(self) -> np.ndarray:
        return self.adjustment.solution.coordinates

    def either_or(self, code: str, finding: str, remedy: str, pattern: np.ndarray) -> Iterator[Doubt]:
        """For an effect of known size that is there or is not. `pattern` is what each of the model's rows lacks."""
        shift = self._shift(pattern)
        if self._matters(shift):
            share, sd = self._vouched_for(pattern)
            if not (share < 0.5 and 1 - share > RULED_OUT * sd):
                yield self._doubt(code, finding, remedy, shift)

    def whatever_the_fit(self, code: str, finding: str, remedy: str, pattern: np.ndarray) -> Iterator[Doubt]:
        """For an effect that is worked out from cells that nothing has tested: one slip there would rule it out."""
        shift, sigma = self._shift(pattern), self.adjustment.solution.factorised.weights.sigma
        if self._matters(shift) or (np.abs(self._usable(pattern)) > sigma).any():
            yield self._doubt(code, finding, remedy, shift)

    def is_in_the_residuals(self, pattern: np.ndarray) -> bool:
        share, sd = self._shown(pattern) if self._usable(pattern).any() else (0.0, 1.0)
        return share > max(0.5, RULED_OUT * sd) and abs(1 - share) < RULED_OUT * sd

    def either_or_seen(self, code: str, finding: str, remedy: str, pattern: np.ndarray) -> Iterator[Doubt]:
        """As `either_or`, and also where it moves no point but shows in the residuals, so that good rows look bad."""
        if self.is_in_the_residuals(pattern):
            yield self._doubt(code, finding, remedy, self._shift(pattern))
        else:
            yield from self.either_or(code, finding, remedy, pattern)

    def up_to(self, code: str, finding: str, remedy: str, *patterns: np.ndarray) -> Iterator[Doubt]:
        """For independent effects of either sign, each at the size that is usual."""
        shifts = np.array([self._shift(pattern) for pattern in patterns])
        if self._matters(np.linalg.norm(shifts, axis=0)):
            sizes = [min(1.0, abs(share) + STILL_POSSIBLE * sd) for share, sd in map(self._vouched_for, patterns)]
            shift = np.linalg.norm(shifts * np.reshape(sizes, (-1, 1, 1)), axis=0)
            if self._matters(shift):
                yield self._doubt(code, finding, remedy, shift)

    def either_or_within(
        self, code: str, finding: str, remedy: str, pattern: np.ndarray, margin: np.ndarray, least: float
    ) -> Iterator[Doubt]:
        """As `either_or`, where the effect is `pattern` plus anything from `least` to 1 times a like `margin`."""
        pattern, margin = self._usable(pattern), self._usable(margin)
        if not margin.any():
            yield from self.either_or(code, finding, remedy, pattern)
            return
        share, sd = self._vouched_for(margin)
        share -= pattern @ margin / (margin @ margin)
        ends = np.unique(np.clip([share - STILL_POSSIBLE * sd, share + STILL_POSSIBLE * sd], least, 1.0))
        doubts = [own for end in ends for own in self.either_or(code, finding, remedy, pattern + end * margin)]
        yield from sorted(doubts, key=lambda own: own.effect_mm or 0.0)[-1:]

    def moving(self, code: str, finding: str, remedy: str, step: np.ndarray) -> Iterator[Doubt]:
        """For an effect that is known as a step of the unknowns."""
        shift = self._of_points(step)
        if self._matters(shift):
            yield self._doubt(code, finding, remedy, shift)

    def _shift(self, pattern: np.ndarray) -> np.ndarray:
        return self._of_points(self._step(pattern))

    def _step(self, pattern: np.ndarray) -> np.ndarray:
        model, state = self.adjustment.solution.model, self.adjustment.solution.factorised
        if not model.unknown_count or not self._usable(pattern).any():
            return np.zeros(model.unknown_count)
        pull = state.design.T @ state.weights.weigh(self._usable(pattern))
        return self.adjustment.cofactors.times(pull, self.progress)

    def _of_points(self, step: np.ndarray) -> np.ndarray:
        return np.append(step, 0.0)[self.adjustment.solution.model.coordinate_unknowns]

    def _vouched_for(self, pattern: np.ndarray) -> tuple[float, float]:
        """As `_shown`; but (0, inf) where all that the residuals could show, in metres, is less than a point moves."""
        solution, step = self.adjustment.solution, self._step(pattern)
        own = solution.model.observations
        lever = np.where(np.isin(own.unit, ANGLE_UNITS), np.hypot(*own.sight_vectors(self.coordinates)[:2]), 1.0)
        visible = np.nansum(np.abs(self._usable(pattern) - solution.factorised.design @ step) * lever)
        return self._shown(pattern) if visible >= np.linalg.norm(self._of_points(step), axis=1).max() else (0.0, np.inf)

    def _shown(self, pattern: np.ndarray) -> tuple[float, float]:
        adjustment = self.adjustment
        share, sd = adjustment.solution.bias(self._usable(pattern))
        left = (adjustment.weighted_squares - (share / sd) ** 2) / max(adjustment.dof - 1, 1)
        return share, sd * max(left, 1.0) ** 0.5

    def _usable(self, pattern: np.ndarray) -> np.ndarray:
        return np.nan_to_num(pattern) * ~self.adjustment.solution.model.observations.exact

    def _matters(self, shift: np.ndarray) -> bool:
        if not shift.any():
            return False
        scale = self.adjustment.scales_at(self.adjustment.solution.model.coordinate_unknowns)
        sd = np.sqrt(self.adjustment.cofactors.of_points()[0]) * np.clip(scale, LEAST_SCALE, MOST_SCALE)
        return bool((np.abs(shift) > np.maximum(sd, THINNEST * sd.max(axis=1, keepdims=True)) + NO_MOVEMENT).any())

    def _doubt(self, code: str, finding: str, remedy: str, shift: np.ndarray) -> Doubt:
        length = np.linalg.norm(shift, axis=1)
        return doubt(
            code, finding, remedy, float(length.max()), self.adjustment.network.points.named(length.argmax()[None])
        )
