"""Generating functions against their series, on every side of 0."""

import pytest
from sympy import (
    Dummy,
    Function,
    I,
    Rational,
    S,
    Sum,
    binomial,
    exp,
    factorial,
    legendre,
    log,
    parse_expr,
    sqrt,
    symbols,
)

from intervalcalc import (
    DivergenceError,
    HolonomicSequence,
    InputError,
    NoClosedFormError,
    generating_function,
    z_transform,
)
from intervalcalc.calculus.summation import power_series
from intervalcalc.holonomic.generating import generating_function_of

a, k, n, t, z = symbols("a k n t z")
y = Function("y")


def sequence(recurrence, *values, start=0):
    return HolonomicSequence(recurrence, y(n), ics={y(start + i): value for i, value in enumerate(values)})


MOTZKIN = sequence((n + 4) * y(n + 2) - (2 * n + 5) * y(n + 1) - 3 * (n + 1) * y(n), 1, 1)
INVOLUTIONS = y(n + 2) - y(n + 1) - (n + 1) * y(n)
SERIES = {
    "algebraic, with a logarithm and an angle": (MOTZKIN(n) / (n + 2), False),
    "even terms": (MOTZKIN(2 * n), False),
    "Bessel": (MOTZKIN(n), True),
    "error function": (sequence(INVOLUTIONS, 1, 0)(n), True),
    "dihedral": (sequence(y(n + 2) - (2 * n + 3) * y(n + 1) - y(n), 1, 2)(n), True),
    "irrational rates": (sequence(y(n + 2) - y(n + 1) - y(n), 0, 1)(n), True),
    "a cubic": (sequence(y(n + 3) - y(n + 1) - y(n), 3, 0, 2)(n), True),
    "exp(atan)": (sequence((n + 2) * y(n + 2) - y(n + 1) + n * y(n), 1, 1)(n), False),
    "a parameter": (legendre(n, a) / (n + 1), False),
    "radicals in the recurrence": (Sum(binomial(n, k) * legendre(k, 2), (k, 0, n)), True),
    "a sum": (Sum(1 / binomial(n, k), (k, 0, n)), False),
}
FORMULAS = "harmonic(n)**2; harmonic(n)/factorial(n); binomial(2*n + a, n); assoc_laguerre(n, a, 2)"
SERIES |= {text: (parse_expr(text), False) for text in FORMULAS.split("; ")}


@pytest.mark.parametrize(("f", "exponential"), SERIES.values(), ids=SERIES)
def test_a_generating_function_is_its_series(f, exponential):
    found = generating_function(f, n, t, exponential=exponential).subs(a, Rational(3, 7))
    term = f.subs(a, Rational(3, 7)) / (factorial(n) if exponential else 1)
    values = [term.subs(n, i).doit() for i in range(12)]
    for point in (Rational(-1, 900), (1 + I) / 900):
        total = sum(value * point.evalf(40) ** i for i, value in enumerate(values)).expand()
        assert abs(found.subs(t, point).evalf(30) - total).evalf() < 1e-20


def test_it_is_written_in_factors_that_begin_with_1():
    assert generating_function(MOTZKIN, n, t) == (1 - t - sqrt(1 - 2 * t - 3 * t**2)) / (2 * t**2)
    assert generating_function(1 / (n + 1), n, t) == -log(1 - t) / t
    assert generating_function(sequence(INVOLUTIONS, 1, 1), n, t, exponential=True) == exp(t + t**2 / 2)


@pytest.mark.parametrize("start", [-2, 3])
def test_a_sequence_is_summed_from_its_first_point(start):
    assert generating_function(sequence(y(n + 1) - 2 * y(n), 1, start=start), n, t) == t**start / (1 - 2 * t)


def test_the_z_transform_takes_a_sequence_and_keeps_its_floats():
    image = z_transform(sequence((n + 1) * y(n + 1) - 0.5 * y(n), 1)(n), n, z)
    assert image == exp(0.5 / z)


def test_a_series_has_its_value_only_inside_its_circle():
    index = Dummy("k", integer=True)
    found = generating_function_of(MOTZKIN(index), index, power_series)
    assert found.at(Rational(1, 4)) == (6 - 2 * sqrt(5), S.true)
    assert found.at(Rational(1, 2))[1] is S.false


@pytest.mark.parametrize(
    ("f", "error"),
    [
        (sequence(INVOLUTIONS, 1, 1)(n), DivergenceError),
        (log(n + 1), NoClosedFormError),
        (MOTZKIN(n / 2), InputError),
        (n * t, InputError),
    ],
    ids=str,
)
def test_what_has_none_is_refused(f, error):
    with pytest.raises(error):
        generating_function(f, n, t)


def test_a_first_term_that_is_a_parameter_may_be_zero():
    assert generating_function(sequence(y(n + 2) - y(n + 1) - y(n), a, 1), n, t).subs(a, 0) == t / (
        1 - t - t**2
    )
    assert generating_function(a + n, n, t) == (a + t * (1 - a)) / (1 - t) ** 2
