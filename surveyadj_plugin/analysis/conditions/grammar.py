"""Reading an equation. Nothing in the text is ever executed.

    equation = sum [ "=" sum ]
    sum      = product { ("+" | "-") product }
    product  = signed { ("*" | "/") signed }
    signed   = { "+" | "-" } atom [ "^" signed ]
    atom     = number [ unit ] | 12°34'56" | name | "quoted name" | function "(" sum ")" | "(" sum ")" | pi

Every term has a dimension, so that `a + b = 180`, which would mean radians, is an error and not an answer.
"""

from __future__ import annotations

import math
import re
from dataclasses import dataclass, replace
from typing import Callable

from ...network.angle_text import sexagesimal_degrees
from ...network.units import ANGLE_SIZES, DEGREE, LENGTH_SIZES
from ...translation import tr
from .formula import Formula, calculated

LONGEST_EQUATION = 20_000  # characters
DEEPEST_NESTING = 40
OF_AN_ANGLE = ("sin", "cos", "tan")
FUNCTIONS = (*OF_AN_ANGLE, "sqrt", "log")

Dimension = tuple[float, float]  # the powers of angle and of length
ANGLE, LENGTH, RATIO = (1.0, 0.0), (0.0, 1.0), (0.0, 0.0)

_TOKEN = re.compile(
    r"""\s*(?:(?P<sexagesimal>[0-9]+[°d][0-9]+['′m](?:[0-9]+(?:\.[0-9]*)?["″s]?)?)
        |(?P<number>(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][+-]?[0-9]+)?)(?:\s*(?P<unit>°|[^\W\d]\w*))?
        |(?P<name>[^\W\d][\w.]*)|"(?P<quoted>[^"]+)"|(?P<symbol>\*\*|\S))""",
    re.VERBOSE,
)
_SAME_AS = {"**": "^", "−": "-", "·": "*", "×": "*"}


@dataclass(frozen=True)
class _Term:
    dimension: Dimension
    step: int | None = None  # None for a constant
    constant: float = 0.0


def parse(
    text: str, look_up: Callable[[str], tuple[int, Dimension]], length_unit: float = 1.0
) -> tuple[Formula, Dimension]:
    """Left side less right side. ValueError says what is wrong, and `look_up` raises it for an unknown name.

    A bare number that is added to a length is in `length_unit`.
    """
    if len(text) > LONGEST_EQUATION:
        raise ValueError(tr("is longer than {0} characters", LONGEST_EQUATION))
    return _Parser(text, look_up, length_unit).equation()


class _Parser:
    def __init__(self, text: str, look_up: Callable[[str], tuple[int, Dimension]], length_unit: float) -> None:
        self.tokens = list(_TOKEN.finditer(text.rstrip()))[::-1]
        self.look_up, self.length_unit, self.formula, self.depth = look_up, length_unit, Formula(), 0

    def equation(self) -> tuple[Formula, Dimension]:
        sides = [(1.0, self._sum())]
        if self._take("="):
            sides.append((-1.0, self._sum()))
        if self.tokens:
            raise self._unexpected()
        whole = self._added(sides)
        if whole.step is None:
            raise ValueError(tr("names no observation"))
        self.formula.linear([(1.0, whole.step)])
        return self.formula, whole.dimension

    def _sum(self) -> _Term:
        terms = [(1.0, self._product())]
        while sign := self._take("+", "-"):
            terms.append((1.0 if sign == "+" else -1.0, self._product()))
        return self._added(terms)

    def _product(self) -> _Term:
        result = self._signed()
        while symbol := self._take("*", "/"):
            other, sign = self._signed(), 1 if symbol == "*" else -1
            angle, length = (own + sign * power for own, power in zip(result.dimension, other.dimension))
            result = self._applied(symbol, (0.0 if length else angle, length), result, other)  # an arc is a length
        return result

    def _signed(self) -> _Term:
        self.depth += 1
        if self.depth > DEEPEST_NESTING:
            raise ValueError(tr("is nested deeper than {0} levels", DEEPEST_NESTING))
        sign = 1.0
        while symbol := self._take("+", "-"):
            sign *= 1 if symbol == "+" else -1
        result = self._atom()
        if self._take("^"):
            power = self._signed()
            if power.step is not None or power.dimension != RATIO:
                raise ValueError(tr("has a power that is not a plain number"))
            result = self._applied("^", _raised(result.dimension, power.constant), result, power)
        self.depth -= 1
        return self._added([(sign, result)])

    def _atom(self) -> _Term:
        if self._take("("):
            return self._bracketed()
        if not self.tokens or self.tokens[-1]["symbol"]:
            raise self._unexpected()
        token = self.tokens.pop()
        if token["sexagesimal"]:
            return _Term(ANGLE, constant=sexagesimal_degrees(token["sexagesimal"]) * DEGREE)
        if token["number"]:
            return _number(float(token["number"]), token["unit"])
        if token["name"] and self._take("("):
            return self._function(token["name"].lower(), self._bracketed())
        if token["name"] == "pi":
            return _Term(ANGLE, constant=math.pi)
        row, dimension = self.look_up(token["name"] or token["quoted"])
        return _Term(dimension, self.formula.observation(row))

    def _bracketed(self) -> _Term:
        inner = self._sum()
        if not self._take(")"):
            raise self._unexpected()
        return inner

    def _function(self, name: str, argument: _Term) -> _Term:
        if name not in FUNCTIONS:
            raise ValueError(tr("uses {0}(), but the functions are {1}", name[:30], ", ".join(FUNCTIONS)))
        is_an_angle = argument.dimension == ANGLE or (argument.step is not None and argument.dimension == RATIO)
        if name in OF_AN_ANGLE and not is_an_angle:
            raise ValueError(tr("takes {0} of something that is not an angle; write constants as 30deg or 50gon", name))
        return self._applied(name, _raised(argument.dimension, 0.5) if name == "sqrt" else RATIO, argument)

    def _applied(self, operation: str, dimension: Dimension, *terms: _Term) -> _Term:
        if all(term.step is None for term in terms):
            return _Term(dimension, constant=calculated(operation, *(term.constant for term in terms))[0])
        steps = [self.formula.linear([], term.constant) if term.step is None else term.step for term in terms]
        return _Term(dimension, self.formula.apply(operation, *steps))

    def _added(self, terms: list[tuple[float, _Term]]) -> _Term:
        if len(terms) == 1 and terms[0][0] == 1:
            return terms[0][1]
        dimension = next((term.dimension for _, term in terms if term.dimension != RATIO), RATIO)
        alike = [(sign, self._as(dimension, term)) for sign, term in terms]
        variables = [(sign, term.step) for sign, term in alike if term.step is not None]
        constant = sum(sign * term.constant for sign, term in alike)
        if not variables:
            return _Term(dimension, constant=constant)
        return _Term(dimension, self.formula.linear(variables, constant))

    def _as(self, dimension: Dimension, term: _Term) -> _Term:
        is_bare_number = term.step is None and term.dimension == RATIO
        if term.dimension == dimension or (is_bare_number and term.constant == 0):
            return term
        if is_bare_number and dimension[0]:
            raise ValueError(
                tr("adds the bare number {0:g} to an angle; give its unit, as in 180deg or 200gon", term.constant)
            )
        if not is_bare_number:
            raise ValueError(tr("adds or equates different kinds of quantity, such as an angle and a length"))
        return replace(term, constant=term.constant * calculated("^", self.length_unit, dimension[1])[0])

    def _take(self, *symbols: str) -> str:
        written = (self.tokens[-1]["symbol"] or "") if self.tokens else ""
        if (symbol := _SAME_AS.get(written, written)) not in symbols:
            return ""
        self.tokens.pop()
        return symbol

    def _unexpected(self) -> ValueError:
        if not self.tokens:
            return ValueError(tr("ends too early"))
        text, end = self.tokens[-1][0].strip(), self.tokens[-1].end()
        return ValueError(tr("has an unexpected '{0}' at character {1}", text[:30], end - len(text) + 1))


def _number(value: float, unit: str | None) -> _Term:
    if unit is None:
        return _Term(RATIO, constant=value)
    for sizes, dimension in ((ANGLE_SIZES, ANGLE), (LENGTH_SIZES, LENGTH)):
        if unit.lower() in sizes:
            return _Term(dimension, constant=value * sizes[unit.lower()])
    raise ValueError(
        tr(
            "has the unit '{0}'; the units are {1}. Multiply with *, and put a "
            "name that begins with a digit in double quotes",
            unit[:30],
            ", ".join([*ANGLE_SIZES, *LENGTH_SIZES]),
        )
    )


def _raised(dimension: Dimension, power: float) -> Dimension:
    return dimension[0] * power, dimension[1] * power
