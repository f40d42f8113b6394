import pytest
from sympy import EulerGamma, I, O, Rational, S, exp, limit, log, oo, pi, series, sin, sqrt, symbols, zeta

from intervalcalc import DiscreteLog, Lnd, NoClosedFormError

n, h, x, t = symbols("n h x t")
p = symbols("p", positive=True)


@pytest.mark.parametrize(
    ("expr", "variable", "point", "side", "expected"),
    [
        (x * Lnd(2, 1, x), x, 0, "+", oo),
        (x**2 * Lnd(2, p, x), x, 0, "+-", p),
        (Lnd(2, 1, x) - 1 / x**2, x, 0, "+-", pi**2 / 6),
        (DiscreteLog(1, x), x, 0, "+", -oo),
        (DiscreteLog(1, x), x, -3, "-", oo),
        (Lnd(3, -1, x), x, 2, "+", -oo),
        (DiscreteLog(1, x) / (x - 1), x, 1, "+", pi**2 / 6),
        (Lnd(-S.Half, 1, x), x, 0, "+", zeta(-S.Half)),
        (DiscreteLog(h, p) - DiscreteLog(h, 1), h, 0, "+", log(p)),
        (Lnd(3, h, x), h, 0, "+", 1 / (2 * x**2)),
        (Lnd(S.Half, h, p), h, 0, "+", -2 * sqrt(p)),
        (Lnd(2, h, -1), h, 0, "-", -1),
        (Lnd(2, h, 1) / h, h, oo, "-", 1),
        (x * Lnd(2, 1, x), x, oo, "-", 1),
        (Lnd(2, -1, x), x, -oo, "+", 0),
        (DiscreteLog(1, x) - log(x), x, oo, "-", EulerGamma),
        (DiscreteLog(1, exp(x)) / x, x, oo, "-", 1),
        (Lnd(S.Half, 1, x) + 2 * sqrt(x), x, oo, "-", 0),
        (Lnd(n, 1, 2), n, 1, "+", oo),
        (Lnd(n, p, p) - 1 / (n - 1), n, 1, "+", EulerGamma - log(p)),
        (Lnd(n, 1, -2), n, 0, "+", Lnd(0, 1, -2) - 1),
    ],
)
def test_limits(expr, variable, point, side, expected):
    assert limit(expr, variable, point, side) == expected


@pytest.mark.parametrize(
    ("expr", "variable", "point", "side"),
    [
        (Lnd(2, h, -1), h, 0, "+"),
        (Lnd(2, 1, x), x, -oo, "+"),
        (Lnd(S.Half, 1, -S.Half + I * t), t, 0, "-"),
        (Lnd(S.Half, 1 + I, -3 - I + I * t), t, 0, "-"),
    ],
)
def test_no_limit_is_guessed_along_the_poles_or_across_the_cut(expr, variable, point, side):
    with pytest.raises(NoClosedFormError):
        limit(expr, variable, point, side)


def test_a_series_in_complex_powers_is_declined():
    with pytest.raises(NoClosedFormError, match="complex powers"):
        series(Lnd(I, 2, t), t, 0, 2)


def test_series_at_a_pole():
    assert series(DiscreteLog(1, x), x, 0, 3) == -1 / x + pi**2 * x / 6 - zeta(3) * x**2 + O(x**3)


@pytest.mark.parametrize(
    "f",
    [
        Lnd(3, 2, t - 4),
        Lnd(1, 1 + I, t - 2 - 2 * I),
        Lnd(Rational(3, 2), 1, t - 1),
        Lnd(S.Half, -1, Rational(5, 3) + t),
        Lnd(2, 1, sin(t)),
        Lnd(Rational(3, 2), 1 + t, 1),
        Lnd(Rational(3, 2), t - 1, Rational(1, 3)),
        Lnd(2, 1 + I * t, -1),
        Lnd(1, t, 3),
        Lnd(Rational(5, 2), t, -1 + I),
        Lnd(Rational(-1, 2), 2, 1 / t),
        Lnd(3, t, t**2),
        Lnd(1 + t, 2, 3),
        Lnd(2, 1, t) * DiscreteLog(1, t),
    ],
    ids=str,
)
def test_the_error_of_a_series_has_the_order_it_claims(f):
    tiny = Rational(1, 10**6)
    truncated = series(f, t, 0, 3).removeO()
    error = f.subs(t, tiny).evalf(50) - truncated.subs(t, tiny).evalf(50)
    assert abs(error.evalf()) < 1000 * tiny**3
