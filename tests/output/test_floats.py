"""The digits of a float answer, against the same problem stepped through in exact fractions."""

import numpy as np
import pytest
from sympy import Float, Function, Rational, exp, expand, floor, lambdify, symbols

from intervalcalc import UnitStep, discrete_integrate, discrete_solve, discrete_sum, inverse_z_transform

a, k, n, z = symbols("a k n z")
y = Function("y")


def exactly(expr):
    return expr.xreplace({number: Rational(str(number)) for number in expr.atoms(Float)})


def has_twelve_digits(got, want):
    return abs((got - want).evalf(30)) <= 1e-12 * abs(want.evalf(30))


@pytest.mark.parametrize(
    "term",
    [k**4 * 1.001**k, k**2 * exp(-0.00001 * k), k**6 * 0.9999999**k, exp(-1e-60 * k), a * k**3 * 1.001**k],
)
@pytest.mark.parametrize("first", [1, 40])
def test_a_sum_keeps_its_digits_from_its_first_term_on(term, first):
    answer = discrete_sum(term, (k, first, n)).subs(a, 3)
    for last in (first, first + 1, first + 30):
        want = sum(exactly(term).subs({k: i, a: 3}) for i in range(first, last + 1))
        assert answer.has(Float) and has_twelve_digits(answer.subs(n, last), want)


def test_an_antiderivative_keeps_the_digits_of_its_differences():
    answer = discrete_integrate(k**4 * 1.001**k, k)
    assert has_twelve_digits(answer.subs(k, 2) - answer.subs(k, 1), Rational(1001, 1000))


@pytest.mark.parametrize("delay", [10, 300])
@pytest.mark.parametrize("start", [0, 1, a])
def test_a_solution_keeps_its_digits_after_a_threshold(delay, start):
    forcing = (n - delay) ** 3 * UnitStep(n - delay)
    answer = discrete_solve(y(n + 1) - 1.001 * y(n) - forcing, ics={y(0): start}).rhs
    want = start * Rational(1001, 1000) ** (delay + 2) + 1
    assert has_twelve_digits(answer.subs({n: delay + 2, a: 2}), want.subs(a, 2))


def test_an_inverse_keeps_its_digits_after_a_delay():
    answer = inverse_z_transform(1 / (z**20 * (z - 1) ** 3 * (z - 0.9999)), z, n)
    assert has_twelve_digits(answer.subs(n, 25), Rational(39999, 10000))


def test_an_answer_that_does_not_cancel_gets_no_further_digits():
    assert discrete_solve(y(n + 1) - 1.05 * y(n) + 100, ics={y(0): 1000}).rhs == 2000.0 - 1000.0 * 1.05**n


def test_a_signal_that_ends_by_cancelling_is_still_in_floats():
    answer = inverse_z_transform(z / (z - 0.5) * (1 - 0.03125 / z**5), z, n)
    assert answer.has(Float) and abs(answer.subs(n, 7)) < 1e-15


@pytest.mark.parametrize(
    ("rule", "start"), [(4 * y(n) * (1 - y(n)), 0.2), (y(n) ** 2 - 2, 0.3), (y(n) ** 2, 1.01)]
)
def test_constants_stay_exact_where_each_step_doubles_an_error(rule, start):
    answer = discrete_solve(y(n + 1) - rule, ics={y(0): start}).rhs
    want = Float(str(start), 80)
    for _ in range(60):
        want = rule.subs(y(n), want)
    assert not answer.has(Float)
    assert has_twelve_digits(answer.evalf(30, subs={n: Float(60, 80)}), want)


@pytest.mark.parametrize("modules", ["math", "mpmath", "numpy"])
def test_lambdify_keeps_the_digits_that_doubles_would_lose(modules):
    function = lambdify((n, a), discrete_sum(a * k**4 * 1.001**k, (k, 0, n)), modules)
    assert abs(function(2, 0.5) - 17.033016 / 2) < 1e-12
    assert modules != "numpy" or np.allclose(function(np.arange(3), 1), [0, 1.001, 17.033016], 1e-12, 1e-12)


def test_a_solution_that_rests_for_a_whole_block_is_in_floats():
    answer = discrete_solve(y(n + 1) - 1.0001 * y(n) - floor(n / 12), ics={y(0): 0}).rhs
    assert answer.has(Float) and has_twelve_digits(answer.subs(n, 13), Rational(1))


def test_an_imaginary_part_is_in_floats():
    answer = discrete_sum(1 / (k**2 + 1e-10), (k, 1, n))
    assert answer.has(Float) and has_twelve_digits(answer.subs(n, 1), 1 / (1 + Rational(1, 10**10)))


@pytest.mark.parametrize(
    ("rule", "start", "index"),
    [
        (y(n) + expand(0.1 * ((n - 99) ** 6 - (n - 100) ** 6)), 1e11, 98),
        (1 - (n + 1) * y(n), 0.632120558828558, 20),
        (2.0 * y(n) - 1 / (n + 1), 0.693147180559945, 40),
    ],
    ids=str,
)
def test_a_solution_keeps_its_digits_where_it_cancels_late(rule, start, index):
    answer = discrete_solve(y(n + 1) - rule, ics={y(0): start}).rhs
    want = Rational(str(start))
    for i in range(index):
        want = exactly(rule).subs(y(n), want).subs(n, i)
    assert has_twelve_digits(answer.subs(n, index).doit(), want)


def test_near_bases_keep_their_digits_once_a_fast_mode_has_died():
    answer = inverse_z_transform(z / (z - 0.5) + z / (z - 1.000000001) - z / (z - 1.000000002), z, n)
    near, far = 1 + Rational(1, 10**9), 1 + Rational(2, 10**9)
    assert answer.has(Float) and has_twelve_digits(
        answer.subs(n, 60), Rational(1, 2**60) + near**60 - far**60
    )
