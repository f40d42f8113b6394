"""Finite products, against their factors multiplied out."""

import pytest
from sympy import Matrix, Rational, cos, factorial, oo, pi, sign, sin, symbols

from intervalcalc import DiscreteProduct, InputError, PoleError, discrete_product
from tests.calculus.summing import Problem

i, j, k, n, t = symbols("i j k n t")


@pytest.mark.parametrize(
    "line",
    [
        # Empty ranges, and factors that are 0 or negative.
        "k | 0 | n-1",
        "k | 0 | floor(n/2)-1",
        "sin(t+pi*k/n) | 0 | n-1",
        "2*k-5 | 0 | n",
        "2*k-51 | 0 | n",
        "n-2-k | 0 | n-1",
        "(k-M)/(k+1) | 0 | n",
        "0^k | 0 | n",
        "(2^k-4)/(2^k-1) | 1 | n",
        # Telescoping up to a constant.
        "2*(2^k+1)/(2^(k+1)+1) | 0 | n",
        "(2^k+1)/(2^k+32) | 0 | n",
        "(1+2^-k)/(1+2^(k+1)) | 0 | n",
        "(1-a*r^(k+2))/(a*r^k-1) | 0 | n",
        "(1-H(k+1))/(H(k)-1) | 2 | n+1",
        "C(k+2,2) | 0 | n",
        # Arguments that are multiplied at each step.
        "2*cos(t/2^k)-1 | 0 | n",
        "1+2*cos(t/3^k) | 0 | n",
        "1-tan(t/2^k)^2 | 1 | n",
        "2+2*r^(2^k) | 0 | n",
        "a^(2^k)+b^(2^k) | 0 | n",
        # Roots of unity.
        "a+b*exp(2*I*pi*k/(n+1)) | 0 | n",
        "a-exp(2*I*pi*k/(n+1)) | 1 | n",
        "1-exp(2*I*pi*k/(n+1)) | 1 | n",
        # Pieces and residue classes.
        "Max(k,3) | 0 | n",
        "Abs(k-3) | 0 | n",
        "Max(k,2) | 3 | n+2",
        "UnitStep(2-k)*k | 1 | n",
        "1+(-1)^k/(k+2) | 0 | n",
        "floor(k/2)+1 | 0 | n",
        "sin(pi*k/3) | 1 | n",
    ],
)
def test_a_product_closes_and_is_right(line):
    problem = Problem.parse("*" + line)
    assert not list(problem.mismatches(problem.solve(), sizes=(0, 1, 2, 3, 4, 7)))


def test_a_quotient_that_starts_at_zero_does_not_make_the_product_zero():
    product = discrete_product(cos(4 * pi / 2**k), (k, 1, n))
    assert [product.subs(n, size).doit() for size in (1, 2, 3)] == [1, -1, 0]


def test_a_numeric_factor_does_not_hide_a_limit():
    assert discrete_product((2**k + 1) / (2**k + 2), (k, 0, oo)) == Rational(1, 3)
    assert discrete_product((1 + 2 * cos(t / 3**k)) / 3, (k, 1, oo)) == 2 * sin(t / 2) / t


def test_ranges_go_in_a_list():
    assert discrete_product(i * j, [(j, 1, i), (i, 1, 3)]) == 1 * (2 * 4) * (3 * 6 * 9)
    assert discrete_product(i, [(j, 1, 2), (i, 1, n)]) == factorial(n) ** 2


def test_swapped_limits_divide():
    assert discrete_product(k, (k, 5, 1)) == Rational(1, 24)
    with pytest.raises(PoleError, match="swapped limits of k"):
        discrete_product(k, (k, 3, -2))


def test_matrices_are_not_multiplied_by_entries():
    with pytest.raises(InputError, match="scalar"):
        discrete_product(Matrix([[1, k], [0, 1]]), (k, 1, n))


def test_a_product_with_no_formula_stays():
    assert isinstance(discrete_product(2**k + 1, (k, 0, n)), DiscreteProduct)


def test_a_two_sided_product_is_the_symmetric_limit():
    # By Euler's product for the sine.
    assert discrete_product((k + Rational(1, 3)) / (k + Rational(1, 4)), (k, -oo, oo)).equals(
        sin(pi / 3) / sin(pi / 4)
    )


@pytest.mark.parametrize(
    ("factor", "lower"),
    [(abs(k - 3), 1), (-sign(k - 3), 1), (abs(k) / (abs(k) - Rational(1, 2)), -oo)],
    ids=str,
)
def test_a_product_stays_0_whatever_the_later_factors_do(factor, lower):
    assert discrete_product(factor, (k, lower, oo)) == 0
