"""Limits, totals, fixed samples and indices that run backwards, against the textbook answers."""

import pytest
from sympy import (
    Eq,
    Function,
    Max,
    Piecewise,
    Rational,
    Sum,
    Symbol,
    besselj,
    binomial,
    cosh,
    exp,
    factorial,
    lambdify,
    limit,
    oo,
    sqrt,
)
from sympy.abc import a, k, n, x

from intervalcalc import (
    InputError,
    NoClosedFormError,
    UnitPulse,
    UnitStep,
    discrete_diff,
    discrete_iterate,
    discrete_solve,
    solution_steps,
)

y, u, v = Function("y"), Function("u"), Function("v")
p, m = Symbol("p", positive=True), Symbol("m", integer=True, positive=True)
TOTAL, DECAY = {Sum(y(k), (k, 0, oo)): 1}, {y(0): 1, y(oo): 0}
VALUES = {a: Rational(2, 7), p: Rational(3, 5), m: 6, x: Rational(3, 2)}


@pytest.mark.parametrize(
    ("equation", "ics", "expected"),
    [
        (Eq(y(n), y(n + 2) / 2 + y(n - 1) / 2), DECAY, ((sqrt(5) - 1) / 2) ** n),
        (Eq(y(n + 2), (3 * y(n + 1) - y(n)) / 2), {y(0): 0, y(oo): 6}, 6 - 6 / 2**n),
        (Eq(y(n + 1) + y(n - 1), 2 * n / x * y(n)), DECAY, besselj(n, x) / besselj(0, x)),
        (
            Eq(y(n + 1), 1 - (n + 1) * y(n)),
            {y(oo): 0},
            Sum((-1) ** k * factorial(n) / factorial(n + k + 1), (k, 0, 30)),
        ),
        (
            y(n + 1) - 3 * y(n) + y(n - 1) + UnitPulse(n),
            {y(oo): 0, y(-oo): 0},
            ((3 - sqrt(5)) / 2) ** n / sqrt(5),
        ),
        (Eq(y(n + 1), a * y(n)), TOTAL, (1 - a) * a**n),
        (Eq((n + 1) * y(n + 1), a * y(n)), TOTAL, exp(-a) * a**n / factorial(n)),
        (
            Eq((n + 1) * y(n + 1), (m - n) * a * y(n)),
            {Sum(y(k), (k, 0, m)): 1},
            binomial(m, n) * a**n / (1 + a) ** m,
        ),
        (Eq(y(n), 1 + (1 - p) * y(0) + p * y(n + 1)), {y(m): 0}, (p**-m - p**-n) / (1 - p)),
        (Eq(y(n + 1), y(n) / 2 + y(oo) / 4 + 1), {y(0): 0}, 4 - 4 / 2**n),
        (Eq(y(10 - n), 2 * y(11 - n) + 1), {y(0): 3}, 4 / 2**n - 1),
    ],
)
def test_values(equation, ics, expected):
    difference = (discrete_solve(equation, y(n), ics=ics).rhs - expected).subs(VALUES)
    assert all(abs(difference.subs(n, point).doit().evalf(30)) < 1e-20 for point in (0, 1, 5))


def test_ruin_is_uncertain_only_with_an_advantage():
    worked = solution_steps(Eq(y(n), p * y(n + 1) + (1 - p) * y(n - 1)), ics=DECAY)
    assert worked.solution.rhs == Piecewise((((1 - p) / p) ** n, p > Rational(1, 2)))
    assert "must have the weight 0" in str(worked)


def test_an_endless_ladder_has_one_exponential():
    assert discrete_solve(y(n + 2) - 2 * cosh(p) * y(n + 1) + y(n), ics=DECAY).rhs == exp(-p * n)


def test_one_root_of_a_cubic():
    ruin = lambdify(n, discrete_solve(Eq(y(n), (y(n + 3) + y(n - 1)) / 2), ics=DECAY).rhs, "math")
    assert ruin(0) == 1 > ruin(1) == pytest.approx((ruin(4) + 1) / 2)


def test_a_system_on_its_stable_line():
    system = [u(n + 1) - 2 * u(n) - v(n), v(n + 1) - v(n) / 2]
    first, second = discrete_solve(system, [u(n), v(n)], ics={u(0): 2, u(oo): 0})
    assert (first.rhs.subs(n, 3), second.rhs.subs(n, 3)) == (Rational(1, 4), Rational(-3, 8))


@pytest.mark.parametrize(
    ("equation", "ics", "error", "message"),
    [
        (Eq(y(n), (y(n + 1) + y(n - 1)) / 2), DECAY, InputError, "no solution"),
        (y(n + 1) + y(n), DECAY, InputError, "no solution"),
        (y(n + 1) - y(n), TOTAL, InputError, "no solution"),
        (y(n + 1) - 2 * y(n), {y(oo): oo}, InputError, "must be finite"),
        (
            y(n + 1) - y(n) / 2,
            {Sum(y(k) ** 2, (k, 0, oo)): 1},
            NoClosedFormError,
            "with the condition on Sum",
        ),
    ],
)
def test_refusals(equation, ics, error, message):
    with pytest.raises(error, match=message):
        discrete_solve(equation, y(n), ics=ics)


def test_a_limit_starts_no_iteration():
    with pytest.raises(InputError, match="discrete_solve takes it"):
        discrete_iterate(y(n + 1) - y(n) / 2, ics=DECAY, count=3)


def test_near_resonance_the_limit_of_small_steps_is_the_classical_solution():
    solution = discrete_solve(discrete_diff(y(x), x, p) - y(x) - exp(x), y(x), p, ics={y(0): 0})
    assert limit(solution.rhs, p, 0) == x * exp(x)


def test_a_limit_makes_a_partial_sum_the_tail_of_its_series():
    equation = y(n + 1) - 2 * y(n) + n / (n + 1)
    answer = discrete_solve(equation, ics={y(oo): 1}).rhs
    tail = sum(Rational(3 + j, 4 + j) / 2 ** (j + 1) for j in range(60))
    assert abs(answer.subs(n, 3).doit() - tail).evalf() < 1e-15
    with pytest.raises(InputError):
        discrete_solve(equation, ics={y(oo): 2})


def test_a_total_asks_for_the_convergence_of_its_series():
    answer = discrete_solve((n + 2) * y(n + 1) - a * (n + 1) * y(n), y(n), ics=TOTAL).rhs
    assert abs(sum(answer.subs(a, 0.25).subs(n, index) for index in range(30)) - 1) < 1e-12
    assert not answer.subs(a, 2).is_finite
    with pytest.raises(InputError):
        discrete_solve((n + 2) * y(n + 1) - (n + 1) * y(n), ics=TOTAL)


def test_a_root_with_a_radical_is_placed_by_its_square():
    answer = discrete_solve(y(n + 2) - p * y(n + 1) - y(n), y(n), ics=DECAY).rhs
    assert answer.subs({p: Rational(3, 2), n: 3}) == Rational(-1, 8)


def test_a_total_keeps_a_threshold_that_is_not_whole():
    answer = discrete_solve(y(n + 1) - y(n) / 2 - UnitStep(p - n), ics=TOTAL).rhs
    assert answer.subs({p: Rational(5, 2), n: 0}) == Rational(-5, 2)


def test_a_total_with_a_window_and_a_symbolic_gain():
    answer = discrete_solve(y(n + 1) - a * y(n) - UnitStep(3 - n), ics=TOTAL).rhs
    assert answer.subs({a: Rational(1, 2), n: 0}) == Rational(-7, 2)


def test_a_coefficient_that_is_always_0_brings_no_contradiction():
    with pytest.raises(NoClosedFormError):
        discrete_solve(y(n + 1) - y(n) - UnitStep(n - a) * y(4), ics={y(0): 1})


def test_the_steps_show_a_delay_of_unknown_sign():
    worked = solution_steps(y(n + 1) - y(n) - UnitStep(n - a), ics={y(0): 0})
    assert worked.solution.rhs.subs({a: Rational(3, 2), n: 5}) == 3


def test_a_total_is_met_anew_where_the_gain_resonates_on_a_half_line():
    answer = discrete_solve(y(n + 1) - Max(a, 1) * y(n) - 1, ics={Sum(y(k), (k, 0, m)): 1}).rhs
    assert answer.subs({a: 0, m: 3}) == n - Rational(5, 4)


def test_a_contradiction_is_not_claimed_for_both_sides_of_a_switch():
    with pytest.raises(InputError, match="one side of a switch"):
        discrete_solve(y(n + 1) - UnitStep(n - a), ics={y(3): 1, y(4): 1, y(5): 1})


def test_a_far_end_is_met_anew_where_two_roots_coincide_on_a_half_line():
    equation = y(n + 2) - (1 + Max(a, 1)) * y(n + 1) + Max(a, 1) * y(n)
    assert discrete_solve(equation, ics={y(0): 0, y(m): 1}).rhs.subs(a, 0) == n / m
