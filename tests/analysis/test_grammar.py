import math
import random

import numpy as np
import pytest
from pytest import approx

from surveyadj_plugin.analysis.conditions.grammar import ANGLE, LENGTH, parse

NAMES = {"a": (0, ANGLE), "b": (1, ANGLE), "s": (2, LENGTH), "1-2": (3, LENGTH)}
VALUES = a, b, s, t = 0.7, 1.1, 120.0, 80.0


def look_up(name):
    if name not in NAMES:
        raise ValueError("unknown name")
    return NAMES[name]


@pytest.mark.parametrize(
    ("text", "value"),
    [
        ("a + b = 200gon", a + b - math.pi),
        ("a - 12°30'36\" = -b", a - math.radians(12.51) + b),
        ("2*a/4 - -b = pi/2 + 3sec", a / 2 + b - math.pi / 2 - math.radians(3 / 3600)),
        ('s*sin(a) + "1-2"*cos(b) = 100 + 5 mm', s * math.sin(a) + t * math.cos(b) - 100.005),
        ('sqrt(s^2 + "1-2"**2) = 1km', math.hypot(s, t) - 1000),
        ("log(tan(a)) = log(s / 3ft)", math.log(math.tan(a)) - math.log(s / 0.9144)),
        ("-s^2 / s^-1", -(s**3)),
        ('s * a = "1-2"', s * a - t),
    ],
)
def test_values_and_exact_derivatives(text, value):
    formula, _ = parse(text, look_up)
    found, gradient = formula.evaluate(VALUES)
    assert found == approx(value, rel=1e-12)
    steps = np.eye(4)[list(formula.rows)] * 1e-6
    assert gradient == approx(
        [(formula.evaluate(VALUES + h)[0] - formula.evaluate(VALUES - h)[0]) / 2e-6 for h in steps], rel=1e-6
    )


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("a + b = 180", "give its unit"),
        ("a + s = 0", "different kinds"),
        ("s * sin(30)", "not an angle"),
        ("a + c", "unknown name"),
        ("a +", "ends too early"),
        ("a = b = a", "unexpected '=' at character 7"),
        ("2a", "has the unit 'a'"),
        ("1 = 1", "names no observation"),
        ("s^s", "not a plain number"),
        ("s + 9^9^9^9", "cannot be computed"),
        ("__import__(a)", "the functions are"),
        ("(" * 100 + "a" + ")" * 100, "nested deeper"),
        ("a+" * 20_000 + "a", "longer than"),
    ],
    ids=lambda text: text[:20],
)
def test_bad_equations_say_what_is_wrong(text, message):
    with pytest.raises(ValueError, match=message):
        parse(text, look_up)


def test_a_long_sum_needs_no_deep_stack():
    assert parse("+".join(["s"] * 9000), look_up)[0].evaluate(VALUES) == (9000 * s, [9000])


def test_any_text_gives_a_number_or_a_reason():
    rng, parsed = random.Random(0), 0
    pieces = [*'abs+-*/^()="0 ', "sin(", "log(", "sqrt(", "1e308", "2", "deg", "°", "'", "."]
    for _ in range(20_000):
        try:
            value, _ = parse("".join(rng.choices(pieces, k=rng.randint(1, 7))), look_up)[0].evaluate(VALUES)
        except ValueError:
            continue
        assert math.isfinite(value)
        parsed += 1
    assert parsed > 300
