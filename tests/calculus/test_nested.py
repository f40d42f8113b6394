"""Nested ranges, where the outer index takes the inner formula to its exceptions."""

from itertools import product

import pytest
from sympy import Abs, Add, E, Rational, S, Sum, binomial, factorial, oo, pi, sin, symbols

from intervalcalc import (
    DiscreteSum,
    InputError,
    PoleError,
    UnitStep,
    discrete_integrate,
    discrete_product,
    discrete_sum,
)
from tests.calculus.summing import is_undone

j, k, m, n = symbols("j k m n")


def by_rows(term, inner, outer, skip_poles=False):
    rows = []
    for index in range(outer[0], outer[1] + 1):
        lower, upper = (S(end).subs(k, index) for end in inner)
        values = [
            term.xreplace({j: S(i), k: S(index)}) for i in range(min(lower, upper + 1), max(lower, upper + 1))
        ]
        total = Add(*(value for value in values if value.is_finite or not skip_poles))
        rows.append(total if upper >= lower else -total)
    return Add(*rows)


@pytest.mark.parametrize(
    ("term", "inner", "outer", "skip_poles"),
    [
        (1 / (j**2 + k**2), (-3, 3), (-7, 7), True),
        *((u**2 / (j**2 + k**2), (-3, 3), (0, end), True) for u in (j, k) for end in (2, 13)),
        *((1 / k, (1, k), (0, end), False) for end in (2, 13)),
        *((1 / (j * (j + k)), (1, 13), (0, 13), skip) for skip in (False, True)),
        (1 / (j - k), (0, 14), (0, 14), True),
        (j / k, (0, k), (0, 20), True),
        (j * sin(k) / k, (0, k), (0, 3), True),
        *((term, (0, k), (-7, 7), False) for term in (Abs(j), UnitStep(j), j)),
        (binomial(k, j), (0, k), (-3, 12), False),
    ],
)
def test_numeric_ranges_agree_with_their_terms(term, inner, outer, skip_poles):
    value = discrete_sum(term, [(j, *inner), (k, *outer)], skip_poles=skip_poles)
    assert abs((value - by_rows(term, inner, outer, skip_poles)).evalf(30)) < 1e-20


@pytest.mark.parametrize(
    ("term", "inner", "lower", "skip_poles"),
    [
        (Abs(j), (0, k), -n, False),
        (Abs(j), (0, k), S(-3), False),
        (j / k, (0, k), S.Zero, True),
        (1 / k, (1, k), S.Zero, False),
        ((-1) ** j * binomial(k, j), (0, m), S.Zero, False),
    ],
)
def test_symbolic_ranges_agree_with_their_terms(term, inner, lower, skip_poles):
    answer = discrete_sum(term, [(j, *inner), (k, lower, n)], skip_poles=skip_poles)
    for size, width in product((0, 1, 5), (0, 3)):
        ends = [S(end).subs(m, width) for end in inner]
        expected = by_rows(term, ends, (lower.subs(n, size), size), skip_poles)
        assert answer.subs({n: size, m: width}) == expected


def test_a_pole_of_the_inner_formula_is_no_pole_of_the_term():
    assert discrete_sum(1 / (j * (j + k)), [(j, 1, oo), (k, 0, 2)], skip_poles=True) == pi**2 / 6 + Rational(
        7, 4
    )
    assert discrete_product(1 + j * k, [(j, 1, n), (k, 0, 2)]).subs(n, 2) == 6 * 15
    assert discrete_sum(1 / ((j + 1) * (j + k + 1)), [(j, 0, n), (k, 0, n)]).subs(n, 1).doit() == Rational(
        23, 12
    )


def test_a_ramp_integrated_from_before_its_start():
    assert discrete_integrate(UnitStep(j), [(j, 0, k), (k, -1, 1)], Rational(1, 10)) == Rational(9, 20)


def test_an_inner_limit_must_stay_on_its_lattice():
    with pytest.raises(InputError, match="1/2 is not a whole number of steps"):
        discrete_sum(j, [(j, 0, k / 2), (k, 0, 30)])
    assert is_undone(discrete_sum(1, [(j, 1, n / k), (k, 1, n)]))
    assert discrete_sum(1, [(j, 1, k * (k + 1) / 2), (k, 1, n)]) == n * (n + 1) * (n + 2) / 6


def test_an_inner_range_may_be_half_whole():
    rows = [sum(abs(i - Rational(width, 2)) for i in range(width + 1)) for width in range(21)]
    assert discrete_sum(DiscreteSum(Abs(j), (j, -k, k)), (k, 0, 10), S.Half) == sum(rows)


@pytest.mark.parametrize("limits", [[(j, k, 20), (k, -30, -2)], [(j, 1, k), (k, -20, 20)]])
def test_a_pole_that_telescoping_would_hide(limits):
    with pytest.raises(PoleError):
        discrete_sum(1 / (j * (j + 1)), limits)


def test_a_series_skips_a_pole_that_a_symbol_places():
    value = discrete_sum(1 / (k**2 - j**2), (j, 1, oo), skip_poles=True)
    assert [value.subs(k, i) for i in (2, -3)] == [Rational(-3, 16), Rational(-1, 12)]


def test_an_inner_sum_of_sympy_is_not_left_to_sympy():
    value = DiscreteSum(Sum(k**j / factorial(j + 1), (j, 0, oo)), (k, 0, 2)).doit()
    assert (value - E - (E**2 - 1) / 2).expand() == 0


def test_a_row_at_which_the_formula_is_0_over_0():
    assert discrete_product(1 - k**2 / j**2, [(j, 1, oo), (k, 0, n)]).subs(n, 0) == 1


def test_rows_that_are_infinite():
    assert discrete_sum(1 / (j + k), [(j, 1, oo), (k, 1, oo)]) == oo
    assert [discrete_sum(k * 2**j, [(j, 0, oo), (k, 1, n)]).subs(n, size) for size in (0, 2)] == [0, oo]
    assert is_undone(discrete_sum(k**-j, [(j, 2, oo), (k, 1, oo)]))
    assert is_undone(discrete_sum(k * 2**j, [(j, 0, oo), (k, -1, 1)]))


def test_an_empty_range_has_no_row_to_fail():
    assert discrete_sum((-1) ** j, [(j, 0, oo), (k, 1, 0)]) == 0
    assert discrete_sum(j**-k, [(j, 0, 0), (k, 1, 0)]) == 0
