"""A function of observations as a list of elementary steps, with exact derivatives."""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence
from typing import Callable

import numpy as np

from ...translation import tr

# Each gives its value, and its derivative by each argument.
OPERATIONS: dict[str, Callable[..., tuple[float, ...]]] = {
    "sin": lambda x: (math.sin(x), math.cos(x)),
    "cos": lambda x: (math.cos(x), -math.sin(x)),
    "tan": lambda x: (math.tan(x), 1 / math.cos(x) ** 2),
    "sqrt": lambda x: (math.sqrt(x), 0.5 / math.sqrt(x)),
    "log": lambda x: (math.log(x), 1 / x),
    "log_sine": lambda x: (math.log(abs(math.sin(x))), 1 / math.tan(x)),
    "*": lambda x, y: (x * y, y, x),
    "/": lambda x, y: (x / y, 1 / y, -x / y**2),
    "^": lambda x, power: (math.pow(x, power), power * math.pow(x, power - 1), 0.0),  # the power is a constant
}


class Formula:
    """Each builder adds a step and returns its number. The last step is the formula's value."""

    def __init__(self) -> None:
        self._steps: list[tuple[str, tuple[int, ...], tuple[float, ...], float]] = []
        self.rows: dict[int, int] = {}  # the step that reads each observation

    def observation(self, row: int) -> int:
        if row not in self.rows:
            self.rows[row] = self._add("observation", (row,))
        return self.rows[row]

    def linear(self, terms: Iterable[tuple[float, int]], constant: float = 0.0) -> int:
        """constant + Σ factor · step."""
        terms = list(terms)
        return self._add("linear", tuple(step for _, step in terms), tuple(factor for factor, _ in terms), constant)

    def apply(self, operation: str, *steps: int) -> int:
        return self._add(operation, steps)

    @property
    def is_linear(self) -> bool:
        return all(operation not in OPERATIONS for operation, *_ in self._steps)

    def evaluate(self, observed: Sequence[float] | np.ndarray) -> tuple[float, list[float]]:
        """The value, and its derivative by each of `rows`. ValueError where either is not defined."""
        values: list[float] = []
        slopes: list[Sequence[float]] = []
        for operation, arguments, factors, constant in self._steps:
            if operation == "observation":
                result: Sequence[float] = (observed[arguments[0]],)
            elif operation == "linear":
                result = (constant + sum(factor * values[step] for factor, step in zip(factors, arguments)), *factors)
            else:
                result = calculated(operation, *(values[step] for step in arguments))
            values.append(result[0])
            slopes.append(result[1:])
        # The chain rule, from the result back to the observations.
        effects = [0.0] * (len(values) - 1) + [1.0]
        for index in reversed(range(len(values))):
            for step, slope in zip(self._steps[index][1], slopes[index]):
                effects[step] += effects[index] * slope
        gradient = [effects[step] for step in self.rows.values()]
        if not abs(values[-1]) + sum(map(abs, gradient)) < 1e100:
            raise ValueError(tr("gives a number that is too large"))
        return values[-1], gradient

    def _add(
        self, operation: str, arguments: tuple[int, ...], factors: tuple[float, ...] = (), constant: float = 0.0
    ) -> int:
        self._steps.append((operation, arguments, factors, constant))
        return len(self._steps) - 1


def calculated(operation: str, *arguments: float) -> tuple[float, ...]:
    try:
        return OPERATIONS[operation](*arguments)
    except (ValueError, ArithmeticError):
        shown = " and ".join(f"{argument:g}" for argument in arguments)
        raise ValueError(tr("cannot be computed: '{0}' has no value or no slope at {1}", operation, shown)) from None
