import math
import random

import numpy as np
import pytest

from mgdd.case import formula

pytestmark = pytest.mark.filterwarnings("error")


def value(text, x=2.0, y=-3.0, t=0.5):
    return formula.evaluate(formula.parse(text), {"x": x, "y": y, "t": t})


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("1 + 2*x^3", 17),
        ("-x^2", -4),
        ("x^3^2", 512),
        ("x^-1 + 1/2", 1),
        ("y < x < 1", 0),
        ("y < t < x", 1),
        ("(x > 0) + (y < 0) - -(t > 0)", 3),
        ("x > 0 and not y > 0 or t > 9", 1),
        ("x and y", 1),
        ("min(x, t, y) + max(y, t, x)", -1),
        ("atan2(x, -x)", 0.75 * math.pi),
        ("asin(t) + arcsin(t)", math.pi / 3),
        ("where(y > 0, log(y), 7)", 7),
        ("hypot(y, 2*x)", 5),
        ("010 + 1.05 + 1e-01 + 100", 111.15),
        (" 2 × π\n − x", 2 * math.pi - 2),
    ],
)
def test_formulas_mean_what_they_say(text, expected):
    assert value(text) == pytest.approx(expected, rel=1e-14)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("9**9**9**9", "too large"),
        ("x + 9^9^9^9", "too large"),
        ("1" + "0" * 400, "too large"),
        ("sqrt(-1)", "undefined"),
        ("__import__('os')", "unknown"),
        ("import os", "well-formed"),
        ("x.real", "dot"),
        ("np.sin(x)", "dot"),
        ("[x for x in y]", "not allowed"),
        ("True", "not allowed"),
        ("1j", "not allowed"),
        ("z", "'z' is unknown"),
        ("ln(x)", "mean log"),
        ("0,5*x", "point"),
        ("sin(0,5)", "point"),
        ("min(x)", "2 or more"),
        ("2x", r"\*"),
        ("sin(x", "brackets"),
        ("-" * 3000 + "x", "nests"),
        ("x+" * 1500 + "x", "nests"),
        ("x" * 5000, "long"),
    ],
    ids=lambda text: text[:16],
)
def test_anything_else_is_refused_with_the_cause(text, cause):
    with pytest.raises(formula.FormulaError, match=cause):
        formula.parse(text)


def random_formula(rng, depth, x, y, t):
    """A formula's text, with its value worked out in plain Python."""
    if depth == 0:
        return rng.choice([("x", x), ("y", y), ("t", t), ("1.5", 1.5)])
    (a, u), (b, v) = (random_formula(rng, rng.randrange(depth), x, y, t) for _ in range(2))
    return rng.choice(
        [
            (f"({a} - {b})", u - v),
            (f"({a} * {b})", u * v),
            (f"({a} / (1 + {b}^2))", u / (1 + v * v)),
            (f"sin({a})", math.sin(u)),
            (f"max({a}, {b})", max(u, v)),
            (f"where(x < t, {a}, {b})", u if x < t else v),
        ]
    )


def test_random_formulas_agree_with_python_whole_and_split():
    rng = random.Random(1)
    for _ in range(300):
        place = {name: rng.uniform(-2, 2) for name in "xyt"}
        text, expected = random_formula(rng, 6, **place)
        rest, parts = formula.split_steady(formula.parse(text), most=2)
        steady = {name: formula.evaluate(part, {**place, "t": np.nan}) for name, part in parts.items()}
        assert value(text, **place) == pytest.approx(expected, abs=1e-11), text
        assert formula.evaluate(rest, place | steady) == pytest.approx(expected, abs=1e-11), text


def test_random_text_is_evaluated_or_refused_and_never_crashes():
    rng = random.Random(2)
    tokens = [*"xyt()+-*/^<>=,.[]'09 \0\\", "sin(", "min(", " and ", " not ", " if ", "1e308", "lambda:"]
    accepted = 0
    for _ in range(3000):
        try:
            accepted += value("".join(rng.choices(tokens, k=rng.randint(1, 6)))).dtype == np.float64
        except formula.FormulaError:
            continue
    assert accepted > 50
