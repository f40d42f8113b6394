"""`discrete_iterate`, and the errors that name it."""

import mpmath
import pytest
from sympy import (
    Eq,
    Function,
    Integral,
    Max,
    Mod,
    Piecewise,
    Sum,
    Symbol,
    asin,
    binomial,
    catalan,
    cos,
    factorial,
    fibonacci,
    log,
    oo,
    pi,
    sin,
    sqrt,
)
from sympy.abc import k, n

from intervalcalc import (
    InputError,
    IntervalCalcError,
    PoleError,
    TooLargeError,
    UnitStep,
    discrete_iterate,
    discrete_solve,
)

y, u, v = Function("y"), Function("u"), Function("v")


def test_linear_history_and_system():
    rule = y(n) - y(n - 1) - y(n - 2)
    assert discrete_iterate(rule, ics={y(1): 1, y(2): 1}, count=9) == [*map(fibonacci, range(1, 10))]
    history = Eq(y(n + 1), Sum(y(k) * y(n - k), (k, 0, n)))
    assert discrete_iterate(history, y(n), ics={y(0): 1}, count=7) == [*map(catalan, range(7))]
    system = [u(n + 1) - u(n) * v(n), v(n + 1) - v(n) - 1]
    assert discrete_iterate(system, ics={u(0): 1, v(0): 1}, count=4) == [[1, 1, 2, 6], [1, 2, 3, 4]]


@pytest.mark.parametrize(
    ("right", "step", "index"),
    [
        (4 * y(n) * (1 - y(n)), lambda i, s: 4 * s * (1 - s), 200),
        (1 - cos(y(n)), lambda i, s: 1 - mpmath.cos(s), 6),
        (log(1 + y(n) ** 2), lambda i, s: mpmath.log(1 + s**2), 7),
        (sqrt(y(n) + 2) + sin(n) / 2**n, lambda i, s: mpmath.sqrt(s + 2) + mpmath.sin(i) / 2**i, 30),
    ],
)
def test_every_digit_is_right(right, step, index):
    with mpmath.workdps(400):
        expected = mpmath.mpf(1) / 5
        for i in range(index):
            expected = step(i, expected)
    sample = discrete_iterate(Eq(y(n + 1), right), ics={y(0): 0.2}, count=index + 1)[-1]
    assert abs(sample / expected - 1) < 1e-14


def test_a_float_sample_may_be_zero():
    assert discrete_iterate(y(n + 1) - y(n) - 0.1 * sin(pi * n / 3), ics={y(0): 0}, count=7)[6] == 0


@pytest.mark.parametrize(
    ("equation", "ics", "error", "message"),
    [
        (y(n + 2) - y(n), {y(0): 1}, InputError, r"needs y\(1\)"),
        (y(n + 1) - 2 * y(n), {y(0): 1, y(2): 100}, InputError, "no solution"),
        ((n - 2) * y(n + 1) - y(n), {y(0): 1, y(3): 5}, InputError, "no solution"),
        (y(n + 1) ** 2 - y(n), {y(0): 1}, InputError, "solve it for that"),
        (sqrt(y(n + 1)) - sqrt(y(n)) + 1, {y(0): 4}, InputError, r"no value of y\(3\)"),
        (asin(y(n + 1)) - asin(y(n)) - 1, {y(0): 0}, InputError, r"no value of y\(2\)"),
        (y(n + 1) - Max(sqrt(y(n) - 3), 0), {y(0): 1}, InputError, "has no value"),
        (y(n + 1) - 1 / (y(n) ** 2 - 2 * y(n) - 1), {y(0): 1 + sqrt(2)}, PoleError, r"y\(1\)"),
        (y(n + 1) - 0.5 * y(n) - 1 / sin(pi * n / 3), {y(1): 0}, PoleError, r"y\(4\)"),
        (y(n + 1) - y(n) - Mod(10, n), {y(0): 0}, PoleError, r"y\(1\)"),
        (y(n + 1) - y(n) ** 2, {y(0): 3}, TooLargeError, "floats avoid this"),
    ],
)
def test_refusals(equation, ics, error, message):
    with pytest.raises(error, match=message):
        discrete_iterate(equation, ics=ics, count=50)


@pytest.mark.parametrize(
    ("equation", "ics", "named"),
    [
        (y(n + 1) - sin(y(n)), {y(0): 1}, {"discrete_iterate"}),
        (y(n + 1) - sin(y(n)), None, {"discrete_iterate"}),
        (y(n + 2) - sin(y(n)), {y(0): 1}, set()),
        (y(n + 1) ** 2 - sin(y(n)), None, set()),
        (y(n + 2) - n**3 * y(n + 1) - y(n), {y(0): 1, y(1): 1}, {"discrete_iterate", "HolonomicSequence"}),
        (y(n).diff(n) - y(n), None, {"dsolve"}),
        (y(n).diff(n) - sin(n * y(n)), None, set()),
        (y(n).diff(n) - y(n + 1), None, set()),
        (y(n + 1) - y(n) - Piecewise((1, n < 5)), {y(0): 0}, set()),
        (y(n + 1) - y(n) - Mod(10, n), {y(0): 0}, set()),
        (y(n + 1) - oo * y(n), {y(0): 1}, set()),
    ],
)
def test_an_error_names_only_the_calls_that_work(equation, ics, named):
    with pytest.raises(IntervalCalcError) as caught:
        discrete_solve(equation, y(n), ics=ics)
    assert {
        name for name in ("discrete_iterate", "HolonomicSequence", "dsolve") if name in str(caught.value)
    } == named


def test_an_ordinary_integral_may_hold_samples():
    t = Symbol("t")
    assert discrete_iterate(y(n + 1) - Integral(t * y(n), (t, 0, 3)), ics={y(0): 2.0}, count=3) == [
        2.0,
        9.0,
        40.5,
    ]
    with pytest.raises(InputError, match="between the points"):
        discrete_iterate(y(n + 1) - Integral(y(t), (t, 0, n)), ics={y(0): 1.0}, count=3)


def test_a_sum_in_the_forcing_is_taken_term_by_term():
    j = Symbol("j")
    equation = y(n + 1) - y(n) - Sum(binomial(n, j), (j, 0, n))
    assert discrete_iterate(equation, ics={y(-3): 0}, count=6) == [0, 0, 0, 0, 1, 3]


def test_floats_and_symbols_are_tried_in_the_equation():
    assert abs(discrete_iterate(y(n + 1) * (y(n) + 1) - 2, ics={y(0): 0.5}, count=3)[2] - 6 / 7) < 1e-14
    with pytest.raises(InputError):
        discrete_iterate(y(n + 1) - 2 * y(n), ics={y(0): 0.5, y(2): 2.1}, count=3)
    c = Symbol("c")
    last = discrete_iterate(y(n + 1) - Piecewise((y(n) - 2, y(n) > 0), (7, True)), ics={y(0): c}, count=3)[2]
    assert [last.subs(c, start) for start in (5, 1, -1)] == [1, 7, 5]


def test_a_reciprocal_factorial_and_a_term_that_is_switched_off_have_no_pole():
    def samples(forcing):
        return discrete_iterate(y(n + 1) - y(n) - forcing, ics={y(0): 0}, count=5)

    assert samples(1 / factorial(n - 2)) == [0, 0, 0, 1, 2]
    assert samples(6 * UnitStep(n - 1) / n) == [0, 0, 6, 9, 11]
    with pytest.raises(PoleError):
        samples(UnitStep(n) / n)
