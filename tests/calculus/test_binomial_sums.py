"""Sums of hypergeometric and holonomic terms, at the sizes and parameters where their formulas could fail."""

import pytest
from sympy import (
    Add,
    Eq,
    Mod,
    Piecewise,
    S,
    binomial,
    exp,
    factorial,
    floor,
    harmonic,
    legendre,
    oo,
    sqrt,
    symbols,
)

from intervalcalc import DiscreteSum, NoClosedFormError, discrete_sum, z_transform
from tests.calculus.summing import J, M, Problem, k, m, n, x

C = binomial


@pytest.mark.parametrize(
    "line",
    [
        # One late size is an exception.
        "(-1)^k*C(n,k)*C(k,4) | 0 | n",
        "(-1)^k/(factorial(k-8)*factorial(n-k)) | 0 | n",
        "C(n-k,2)*C(k,n-k)*(-1/4)^k | 0 | n-1",
        "k*factorial(k)*sign(k-1) | 0 | n",
        # A factor is not its own limit at k = 0.
        "C(2*k-1,k)/C(2*k,k) | 0 | n",
        "ff(k-n,k) | ceiling(n/2) | n",
        # The terms end.
        "k*C(3,k)+k*factorial(k) | 0 | n",
        "C(4,k)*x^k | 1 | 2*n",
        "C(9,k)/(k+n+1)^2 | 0 | n",
        # Factorials for binomials.
        "factorial(n)/(factorial(2*k)*factorial(n-2*k)) | 0 | floor(n/2)",
        "factorial(k)/(factorial(k-M)*factorial(M)) | 0 | n",
        # The numbers of Motzkin and Schroeder, involutions, and a recurrence that needs sqrt(21).
        "C(n,2*k)*C(2*k,k)/(k+1) | 0 | n",
        "C(n+k,2*k)*C(2*k,k)/(k+1) | 0 | n",
        "C(n,2*k)*factorial2(2*k-1) | 0 | floor(n/2)",
        "C(n+k,2*k)*3^k | 0 | n",
        # The product of two roots is a number, though they hold a symbol.
        "C(n-2*k,n-k)*x^k | 0 | n",
        # The ratio is rational over several steps, or in r**k.
        "(k+1)*factorial2(k) | 0 | n",
        "k*gamma(k/3+1) | 0 | n",
        "(r^k-1)*r^(k*(k-1)/2) | 0 | n",
        "r^k/((1-a*r^k)*(1-a*r^(k+1))) | 0 | n",
        # The term has a recurrence of higher order.
        "(2*k+1)*legendre(k,x) | 0 | n",
        "hermite(k,x)*hermite(k,r)/(2^k*factorial(k)) | 0 | n-1",
        "(-1)^k*C(n,k)*laguerre(k,x) | 0 | n",
        "k*subfactorial(k) | 0 | n",
    ],
)
def test_a_sum_closes_and_is_right(line):
    problem = Problem.parse(line)
    assert not list(problem.mismatches(problem.solve(), sizes=(0, 1, 2, 3, 4, 8, 9)))


@pytest.mark.parametrize("extra", [0, 1])
def test_a_binomial_that_jumps_is_not_respelled(extra):
    total = discrete_sum(C(2 * k - 1, k) / (k + 2), (k, M, M + extra))
    assert total.subs(M, 0) == S.Half + S(extra) / 3


def test_a_binomial_is_not_reflected_into_a_pole():
    total = discrete_sum(C(n, M) * C(n, k + M), (k, 0, n - M))
    assert total.subs({n: 4, M: 2}).doit() == 6 * (6 + 4 + 1)


def test_a_ratio_of_one_is_a_case():
    a, q = symbols("a q")
    total = discrete_sum(q**k / ((1 - a * q**k) * (1 - a * q ** (k + 1))), (k, 0, n))
    assert total.subs({q: 1, a: 3, n: 7}) == 2


@pytest.mark.parametrize(
    ("term", "first"),
    [
        ((-1) ** k * C(M, k), J),
        ((-1) ** k / (factorial(k - J) * factorial(M - k)), 0),
        ((-1) ** k * C(M + J, M + k) * C(M + J, J + k), -oo),
    ],
    ids=str,
)
def test_a_series_of_finite_support_is_right_where_that_is_empty(term, first):
    total = discrete_sum(term, (k, first, oo))
    for point in ({M: 0, J: 2}, {M: 1, J: 4}, {M: 2, J: 2}, {M: 5, J: 2}):
        indices = range(-9 if first is -oo else S(first).subs(point), 10)
        assert total.subs(point) == Add(*(term.subs(point).subs(k, i) for i in indices))


def test_a_two_sided_sum_is_given_for_whole_parameters():
    total = discrete_sum(C(2 * n, n + k), (k, -oo, oo))
    assert total.subs(n, 3) == 64
    assert isinstance(total.subs(n, -2), DiscreteSum)


def test_a_limit_with_a_floor_is_not_moved():
    total = discrete_sum(C(k, M) * C(n - k, M), (k, 0, floor(n / 2)))
    assert total.subs({M: 1, n: 3}).doit() == 2


def test_a_pole_of_the_formula_in_a_limit_is_a_case():
    problem = Problem.parse("(-1)^k*(n-2*k)*ff(n,k)/factorial(k-2) | J | floor(n/2)")
    assert not list(problem.mismatches(problem.solve(), sizes=(2, 3, 6)))


@pytest.mark.parametrize("term", [(-1) ** k * C(M, k), (-1) ** k * C(M, n - k) * harmonic(k)], ids=str)
@pytest.mark.parametrize("count", [0, 1])
def test_a_count_may_be_given_before_the_size(term, count):
    total = discrete_sum(term, (k, 0, n)).subs(M, count).subs(n, 3)
    assert total == Add(*(term.subs({n: 3, k: i}).subs(M, count) for i in range(4)))


@pytest.mark.parametrize(("sign", "end"), [(1, 1), (-1, -1)])
def test_the_end_of_the_interval_of_a_polynomial_is_a_case(sign, end):
    assert discrete_sum(sign**k * (2 * k + 1) * legendre(k, x), (k, 0, n)).subs({x: end, n: 4}) == 25


def test_an_exponential_of_a_parameter_may_stand_in_the_recurrence():
    assert isinstance(discrete_sum(k * exp(-x * k) * C(2 * n, k) * factorial(k), (k, 1, n)), DiscreteSum)


def test_a_divergent_series_of_a_recurrent_term_has_no_digits():
    with pytest.raises(NoClosedFormError, match="digits"):
        DiscreteSum(legendre(k, 3) / (2**k * (k**2 + 1)), (k, 0, oo)).evalf()


@pytest.mark.parametrize(
    ("term", "total"),
    [
        (C(2 * k - 1, k) / 8**k, (1 + sqrt(2)) / 2),
        (C(2 * k - 1, k) / (4**k * (k + 1)), S(3) / 2),
        (C(2 * k - 1, k) / (2**k * C(2 * k, k)), S(3) / 2),
    ],
    ids=str,
)
def test_a_series_takes_its_first_term_as_it_is(term, total):
    """Each term is half that with binomial(2*k, k), but for the first."""
    assert (discrete_sum(term, (k, 0, oo)) - total).expand() == 0


def test_a_transform_takes_its_first_term_as_it_is():
    assert z_transform(C(2 * k - 1, k), k, x).subs(x, S(16) / 3) == S(3) / 2


def test_unknown_sums_do_not_cancel():
    total = discrete_sum(C(k - M, n) * C(n, floor(k / 2)), (k, 0, n))
    assert total.subs({M: 1, n: 2}).doit() == 1


def test_a_series_has_a_case_where_its_leading_coefficient_vanishes():
    total = discrete_sum(x / ((1 + k * x) * (1 + (k + 1) * x)), (k, 0, oo))
    assert [total.subs(x, value) for value in (0, 2)] == [0, 1]


def test_a_case_does_not_hide_the_empty_range():
    assert discrete_sum(C(k - n, n + k) * (n - 2 * k), (k, J, floor(n / 2))).subs({J: 1, n: 1}) == 0


def test_a_negative_top_is_no_pole_of_the_answer():
    assert discrete_sum((-1) ** k * C(-M, n - k), (k, M, n + M)).subs(n, 4).subs(M, 2) == 6


@pytest.mark.parametrize("case", [Eq(Mod(M, 2), 0), Eq(M, 4)], ids=str)
def test_a_factor_with_cases_in_a_parameter_keeps_them(case):
    total = discrete_sum(Piecewise((1, case), (0, True)) * C(n, k) ** 2, (k, 0, n))
    assert [total.subs({M: count, n: 2}) for count in (3, 4)] == [0, 6]


def test_a_binomial_with_the_ratio_1_is_no_exponential():
    assert discrete_sum(C(k - 2, k - 2) * 2**k, (k, 0, n)).subs(n, 3).doit() == 12


@pytest.mark.parametrize(
    "factor", ["binomial(k, m)", "k*binomial(n - k, m)", "factorial(k)/factorial(k - m)"]
)
def test_an_inversion_formula_keeps_its_diagonal_for_an_undeclared_count(factor):
    term = S(f"(-1)**k*binomial(n, k)*{factor}")
    k, m, n = S("k, m, n")
    answer = discrete_sum(term, (k, 0, n))
    for i in range(3):
        for size in range(4):
            want = sum(term.subs({m: i, n: size, k: j}) for j in range(size + 1))
            assert answer.subs(m, i).subs(n, size) == want


def test_sums_from_a_symbolic_start_need_no_cases():
    assert discrete_sum(binomial(k, m), (k, m, n)) == binomial(n + 1, m + 1)
    assert discrete_sum(binomial(n, k) * binomial(k, m), (k, m, n)) == 2 ** (n - m) * binomial(n, m)
