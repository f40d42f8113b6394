"""Divide and conquer, against counting and against recursive Python functions."""

from functools import cache

import pytest
from sympy import Eq, Function, Max, Mod, Piecewise, ceiling, floor, lambdify, log
from sympy.abc import n

from intervalcalc import (
    InputError,
    NoClosedFormError,
    check_solution,
    discrete_iterate,
    discrete_solve,
    solution_steps,
)

y = Function("y")
JOSEPHUS = [Eq(y(2 * n), 2 * y(n) - 1), Eq(y(2 * n + 1), 2 * y(n) + 1)]
HALVES = y(floor(n / 2)) + y(ceiling(n / 2))


def survivor(count):
    circle = list(range(1, count + 1))
    while len(circle) > 1:
        circle = circle[2:] + circle[:1]
    return circle[0]


@cache
def merge_sort(size):
    return merge_sort(size // 2) + merge_sort(size - size // 2) + size - 1 if size > 1 else 0


@cache
def least_and_greatest(size):
    return least_and_greatest(size // 2) + least_and_greatest(size - size // 2) + 2 if size > 2 else size - 1


@pytest.mark.parametrize(
    ("equation", "ics", "count"),
    [
        (JOSEPHUS, {y(1): 1}, survivor),
        ([Eq(y(2 * n), y(n)), Eq(y(2 * n + 1), y(n) + 1)], {y(0): 0}, lambda i: bin(i).count("1")),
        (Eq(y(n), HALVES + n - 1), {y(1): 0}, merge_sort),
        (Eq(y(n), HALVES + 2), {y(1): 0, y(2): 1}, least_and_greatest),
        (Eq(y(n), y(ceiling(n / 2)) + 1), {y(1): 0}, lambda i: (i - 1).bit_length()),
        (Eq(y(n), y(floor(n / 10)) + Mod(n, 10)), {y(0): 0}, lambda i: sum(map(int, str(i)))),
        (Eq(y(n), y(floor(n / 5)) + floor(n / 5)), {y(0): 0}, lambda i: i // 5 + i // 25),
    ],
)
def test_every_whole_number(equation, ics, count):
    formula, first = (
        lambdify(n, discrete_solve(equation, y(n), ics=ics).rhs, "math"),
        min(s.args[0] for s in ics),
    )
    points = range(first, 70)
    expected = list(map(count, points))
    assert (
        list(map(formula, points)) == expected == discrete_iterate(equation, y(n), ics=ics, count=len(points))
    )


def test_josephus_has_a_formula_and_steps():
    worked = solution_steps(JOSEPHUS, y(n), ics={y(1): 1})
    assert worked.solution.rhs == 2 * n + 1 - 2 ** (floor(log(n) / log(2)) + 1)
    assert "One rule for each remainder" in str(worked)


@pytest.mark.parametrize("module", ["math", "numpy"])
@pytest.mark.parametrize(
    ("right", "ics", "point", "value"),
    [
        (3 * y(floor(n / 3)) + 1, {y(1): 1, y(2): 1}, 243, 364),
        (y(floor(n / 3)) + n, {y(1): 0, y(2): 0}, 243, 363),
        (y(n / 3) + y(n / 9), {y(1): 1, y(3): 1}, 243, 8),
        (y(n / 2) + y(n / 8), {y(1): 1, y(2): 1, y(4): 1}, 64, 6),
    ],
)
def test_exact_powers_survive_floats(right, ics, point, value, module):
    formula = lambdify(n, discrete_solve(Eq(y(n), right), ics=ics).rhs, module)
    assert formula(point) == pytest.approx(value, abs=1e-9)


def test_scales_that_are_far_apart_keep_their_constants():
    assert len(discrete_solve(Eq(y(n), y(n / 2) + y(n / 128)), ics={y(1): 0}).rhs.free_symbols - {n}) == 6


def test_refusals():
    with pytest.raises(InputError, match="exactly one rule"):
        discrete_solve([JOSEPHUS[0], Eq(y(3 * n), y(n))], y(n), ics={y(1): 1})
    stern = [Eq(y(2 * n), y(n)), Eq(y(2 * n + 1), y(n) + y(n + 1))]
    with pytest.raises(NoClosedFormError, match="discrete_iterate gives"):
        discrete_solve(stern, y(n), ics={y(0): 0, y(1): 1})
    assert discrete_iterate(stern, y(n), ics={y(0): 0, y(1): 1}, count=8) == [0, 1, 1, 2, 1, 3, 2, 3]


def test_a_sum_over_the_digits_is_confirmed_only_as_it_is_derived():
    equation, ics = Eq(y(n), 2 * y(floor(n / 2)) + n), {y(1): 1}
    answer = discrete_solve(equation, ics=ics).rhs
    assert check_solution(equation, answer, ics=ics) is True
    assert check_solution(equation, answer + floor(log(n, 10**6)), ics=ics) is not True


@pytest.mark.parametrize(
    ("right", "first"), [(y(floor(n / 2)) + 1, 1), (y(floor(n / 3)) + 1, 0), (HALVES + n, 1)]
)
def test_without_conditions_the_base_case_is_a_constant(right, first):
    answer = discrete_solve(Eq(y(n), right)).rhs.subs("C1", 5)
    samples = discrete_iterate(Eq(y(n), right), ics={y(first): 5}, count=12)
    assert [answer.subs(n, first + index) for index in range(12)] == samples


@pytest.mark.parametrize("forcing", [abs(n - 5), Max(n, 3), Piecewise((7, n < 3), (1, True))])
def test_a_rule_may_differ_before_the_first_whole_quotient(forcing):
    solution = discrete_solve(y(n) - y(floor(n / 3)) - forcing, y(n), ics={y(0): 0}).rhs
    values = [0]
    for i in range(1, 10):
        values.append(values[i // 3] + forcing.subs(n, i))
    assert [solution.subs(n, i).doit() for i in range(10)] == values
