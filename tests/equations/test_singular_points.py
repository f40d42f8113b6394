"""Linear equations whose formulas have to mind a singular point or a far end."""

import pytest
from sympy import (
    Function,
    I,
    Mod,
    Piecewise,
    Rational,
    S,
    besselk,
    binomial,
    factorial,
    floor,
    harmonic,
    log,
    sin,
    sqrt,
    symbols,
    totient,
)

from intervalcalc import InputError, PoleError, discrete_iterate, discrete_solve, solution_steps

n, x, C1 = symbols("n x C1")
m = symbols("m", integer=True, positive=True)
y = Function("y")
SECOND_DIFFERENCE = y(n + 1) - 2 * y(n) + y(n - 1)


def test_the_coupon_collector_has_values_at_a_whole_count():
    answer = discrete_solve((m - n) * (y(n + 1) - y(n)) - m, y(n), ics={y(0): 0}).rhs
    assert answer.subs({m: 6, n: 6}) == 6 * harmonic(6)


def test_a_symbolic_absorbing_end_agrees_with_a_numeric_one():
    general, ten = (
        discrete_solve(n * (end - n) * SECOND_DIFFERENCE + 1, y(n), ics={y(0): 0, y(end): 0}).rhs
        for end in (m, 10)
    )
    assert [general.subs({m: 10, n: i}) for i in range(11)] == [ten.subs(n, i) for i in range(11)]
    assert ten.subs(n, 1) == harmonic(9) / 10


def test_a_far_end_needs_no_assumptions():
    answer = discrete_solve((x - n) * SECOND_DIFFERENCE + 1, y(n), ics={y(0): 0, y(x): 0}).rhs
    assert (answer - (x - n) * (harmonic(x) - harmonic(x - n))).expand() == 0


def test_a_formula_goes_past_a_singular_end_only_if_it_holds_there():
    left, ics = n * (10 - n) * SECOND_DIFFERENCE, {y(0): 0, y(10): 1}
    assert discrete_solve(left, y(n), ics=ics).rhs == n / 10
    assert isinstance(discrete_solve(left + 1, y(n), ics=ics).rhs, Piecewise)


def test_values_come_before_a_polynomial_whose_degree_would_be_negative():
    answer = discrete_solve(
        y(n + 2) - 2 * x * y(n + 1) + 2 * (n - 2) * y(n), y(n), ics={y(0): 0, y(1): 1}
    ).rhs
    assert [answer.subs(x, Rational(1, 2)).subs(n, i) for i in range(6)] == [0, 1, 1, 3, 3, -3]


@pytest.mark.parametrize(
    ("equation", "indices"),
    [
        (y(n + 1) - y(n) - floor(sqrt(n)), (0, 1, 5, 30)),
        (y(n + 1) - y(n) - floor(log(n + 1) / log(2)), (0, 1, 8, 30)),
        (y(n + 1) - (n - 30) * y(n) + n - 31, (0, 30, 31, 33)),
        (y(n + 1) - (n - 2000) * y(n) - 1, (0, 1, 4)),
        (y(n + 1) - (2 - Mod(n, 20)) * y(n) - 1, (0, 2, 3, 5)),
        (y(n + 1) - (Mod(n, 20) - 3) * y(n), (0, 3, 4, 25)),
        (y(n + 1) - (2**n - 2**9) * y(n) - 1, (0, 9, 11)),
        (y(n + 1) - (floor(sqrt(n)) - 2) * y(n) - 1, (0, 5, 11)),
    ],
)
def test_a_first_order_equation_holds_on_both_sides_of_a_late_change(equation, indices):
    answer = discrete_solve(equation, ics={y(0): 2}).rhs
    values = discrete_iterate(equation, ics={y(0): 2}, count=indices[-1] + 1)
    assert [answer.subs(n, i).doit() for i in indices] == [values[i] for i in indices]


@pytest.mark.parametrize("leading", [n - 70, 2**n - 2**40, (n + 1) * ((-2) ** n + 2**41), floor(sqrt(n)) - 6])
def test_a_far_zero_of_the_leading_coefficient_contradicts_the_start(leading):
    with pytest.raises(InputError):
        discrete_solve(leading * y(n + 1) - y(n), ics={y(0): 1})


def test_a_pole_of_the_equation_asks_for_the_value_behind_it():
    equation = y(n + 1) - y(n) / (n - 3)
    with pytest.raises(PoleError, match=r"y\(4\)"):
        discrete_solve(equation, ics={y(0): 6})
    answer = discrete_solve(equation, ics={y(0): 6, y(4): 2}).rhs
    assert [answer.subs(n, i) for i in range(7)] == [6, -2, 1, -1, 2, 2, 1]


def test_the_steps_show_a_value_that_is_left_free():
    worked = solution_steps((n - 1) * (y(n + 1) - 2 * y(n)), ics={y(0): 1})
    assert "frees the next" in str(worked)
    assert [worked.solution.rhs.subs(n, i) for i in range(4)] == [1, 2, 4 * C1, 8 * C1]


def test_a_general_solution_says_where_it_begins_unless_a_pole_does():
    (case,) = discrete_solve(y(n + 2) - (n - 3) * y(n + 1) + (n - 4) * y(n)).rhs.args
    assert case.cond == (n >= 5)
    assert discrete_solve(y(n + 1) - n * y(n)).rhs == C1 * factorial(n - 1)
    assert discrete_solve(n * y(n + 1) - (n + 1) * y(n)).rhs == C1 * n


def test_the_ehrenfest_urn_lists_its_values_up_to_the_singular_end():
    equation = (4 - n) * y(n + 1) - 4 * y(n) + n * y(n - 1) + 4
    answer = discrete_solve(equation, y(n), ics={y(0) - y(1): 1, y(4): 0}).rhs
    assert [answer.subs(n, i) for i in range(5)] == [Rational(64, 3), Rational(61, 3), Rational(56, 3), 15, 0]


def test_one_bessel_function_is_scaled_by_its_first_value():
    answer = discrete_solve(y(n + 2) - (2 * n + 3) * y(n + 1) - y(n), ics={y(0): 1, y(1): 2}).rhs
    assert answer == besselk(n + S.Half, 1) / besselk(S.Half, 1)


@pytest.mark.parametrize(
    ("equation", "numbers"),
    [
        ((n + 4) * y(n + 2) - (2 * n + 5) * y(n + 1) - 3 * (n + 1) * y(n), [1, 1, 2, 4, 9, 21, 51]),
        ((n + 2) * y(n + 2) - (2 * n + 3) * y(n + 1) - 3 * (n + 1) * y(n), [1, 1, 3, 7, 19, 51, 141]),
        (y(n + 2) + y(n + 1) - (n + 1) * y(n), [1, -1, 2, -4, 10, -26, 76]),
        (y(n + 2) - 2 * y(n + 1) - 2 * (n + 1) * y(n), [1, 2, 6, 20, 76, 312, 1384]),
    ],
)
def test_a_polynomial_of_an_imaginary_argument_is_a_real_sum(equation, numbers):
    answer = discrete_solve(equation, y(n), ics={y(0): numbers[0], y(1): numbers[1]}).rhs
    assert not answer.has(I)
    assert [answer.subs(n, i).doit() for i in range(7)] == numbers


@pytest.mark.parametrize("step", [S(-1), S.Half])
def test_a_binomial_keeps_its_jump_whatever_the_step(step):
    k = n / step
    change = binomial(2 * k - 1, k) - binomial(2 * k - 3, k - 1)
    equation = (k + 1) * y(n + step) - (k + 2) * y(n) - (k + 1) * (k + 2) * change
    answer = discrete_solve(equation, y(n), step, ics={y(0): 1}).rhs
    samples = discrete_iterate(equation, y(n), step, ics={y(0): 1}, count=4)
    assert [answer.subs(n, i * step).doit() for i in range(4)] == samples


def test_a_zero_of_the_leading_coefficient_that_is_not_located_ends_the_answer():
    answer = discrete_solve((totient(n + 1) - 4) * (y(n + 1) - 2 * y(n) - 1), ics={y(0): 1}).rhs
    assert [answer.subs(n, index) for index in range(6)] == [1, 3, 7, 15, 31, S.NaN]


@pytest.mark.parametrize(
    "equation", [y(n + 1) - (n**3 + n + 1) * y(n), (n * sin(n) + 2) * y(n + 1) - (n + 1) * y(n) - 1]
)
def test_a_product_that_does_not_close_shows_its_own_poles(equation):
    answer = discrete_solve(equation, ics={y(0): 1}).rhs
    assert not answer.has(Piecewise)
    assert (
        abs(answer.subs(n, 4).doit() - discrete_iterate(equation, ics={y(0): 1}, count=5)[4]).evalf() < 1e-12
    )
