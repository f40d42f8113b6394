import pytest
from sympy import I, Ne, Rational, S, cos, exp, sin, sqrt
from sympy.abc import a, b, h, n, t, x

from intervalcalc.algebra.table import Row, Table

TABLE = Table(
    [
        Row("wave", sin(a * x + b), a + 10 * b, "", {}),
        Row("power", (x + a) ** -n, n + a * h, "", {}, Ne(n, 1)),
        Row("damped", exp(a * x) * cos(b * x) / 2, a / b, "", {}, a < 0),
        Row("neighbours", 1 / (cos(a * x) * cos(a * x + a * h)), a, "", {}),
    ],
    x,
    h,
)


@pytest.mark.parametrize(
    ("expr", "result"),
    [
        (sin(t), 1),
        (5 * sin(b * (t + 2)), 105 * b),
        (sin(x * t + a), x + 10 * a),
        (1 / sqrt(t + 3), Rational(13, 2)),
        (t**-3, 3),
        (cos(3 * t) * exp(-t), Rational(-2, 3)),
        (1 / (cos(3 * t + 6) * cos(3 * t)), 3),
    ],
)
def test_lookup_binds_parameters_and_keeps_the_constant_factor(expr, result):
    assert TABLE.lookup(expr, t, S(2)).result == result


@pytest.mark.parametrize(
    "expr",
    [sin(t**2), t * sin(t), 1 / t, cos(t) * exp(t), cos(t) * exp(I * t), 1 / (cos(t) * cos(t + 1)), t**t],
)
def test_no_row_fits(expr):
    assert not list(TABLE.matches(expr, t, S(2)))


def test_an_undecided_condition_is_handed_back():
    assert TABLE.lookup(t**-b, t, S.One) is None
    (match,) = TABLE.matches(t**-b, t, S.One)
    assert (match.row.name, match.conditions) == ("power", Ne(b, 1))
