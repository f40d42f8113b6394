"""Closed forms against the terms added up, and the forms in which they are written."""

import random

import mpmath
import pytest
from sympy import (
    Abs,
    Catalan,
    Eq,
    Function,
    I,
    IndexedBase,
    Mod,
    Piecewise,
    Rational,
    S,
    binomial,
    cos,
    cosh,
    cot,
    exp,
    factorial,
    fibonacci,
    floor,
    harmonic,
    log,
    pi,
    prod,
    sin,
    sqrt,
    zeta,
)

from intervalcalc import (
    DiscreteCos,
    DiscreteExp,
    DiscretePower,
    DiscreteSin,
    DiscreteSum,
    Lnd,
    UnitPulse,
    UnitStep,
    discrete_sum,
)
from tests.calculus.summing import J, M, Problem, a, h, is_undone, k, m, n, r, solved, t, textbook_lines

oo = S.Infinity


@pytest.mark.parametrize("line", textbook_lines())
def test_a_textbook_sum_closes_and_is_right(line):
    problem = Problem.parse(line)
    far = 10 if "^(2^k)" in line else 31
    assert not list(problem.mismatches(solved(line), sizes=(0, 1, 2, far, 6)))


def exponential_polynomial(source, step):
    factors = [
        *(2**k, exp(-k), sin(k), cos(t * k), cosh(k / 3), (-1) ** (k / step), cos(pi * k / step / 2)),
        *(DiscreteExp(a, step, k), DiscreteSin(2, step, k), DiscreteCos(1, step, k)),
    ]
    return (k ** source.randint(0, 2) + source.randint(0, 2)) * prod(source.sample(factors, 2))


def rational(source, step):
    divisors = [k + Rational(1, 7), k + step + Rational(1, 7), 3 * k + 11, k**2 + 3, k + a]
    sign = source.choice([1, 1, (-1) ** (k / step)])
    return sign * (k + source.randint(0, 3)) / prod(source.choices(divisors, k=source.randint(1, 3)))


def hypergeometric(source, step):
    j = k / step
    factors = [factorial(j), 1 / factorial(j + 2), binomial(2 * j, j), binomial(a + j, j), 3**j, 1 / (j + 4)]
    term = (j + source.randint(1, 3)) * prod(source.sample(factors, 2))
    return term.subs(k, k + step) - term


def harmonic_term(source, step):
    j = k / step
    factors = [
        harmonic(j),
        harmonic(j + 1, 2),
        harmonic(j) ** 2,
        Lnd(1, step, k + step),
        Lnd(3, step, k + step),
    ]
    return DiscretePower(source.randint(0, 2), step, k) * source.choice(factors)


def switched(source, step):
    j, turn = k / step, source.randint(0, 5)
    switches = [UnitStep(j - turn), UnitPulse(j - turn), Piecewise((j, j < turn), (3, True)), Abs(j - turn)]
    return source.choice([1, k, 2**j]) * source.choice([*switches, floor(j / 3), Mod(j, 2)])


@pytest.mark.parametrize("seed", range(6))
@pytest.mark.parametrize(
    "family", [exponential_polynomial, rational, hypergeometric, harmonic_term, switched]
)
def test_a_random_sum_equals_its_terms(family, seed):
    source = random.Random(seed)
    step = [S.One, h, S.Half, S(2), Rational(-1, 5), S.One][seed]
    problem = Problem(False, family(source, step), S.Zero, n * step, step)
    assert not list(problem.mismatches(problem.solve(), sizes=(0, 2, 7)))


@pytest.mark.parametrize("seed", range(16))
def test_a_random_binomial_sum_is_right_or_undone(seed):
    source = random.Random(seed)
    first = source.choice([binomial(n, k), binomial(k, M), binomial(M, k)])
    second = source.choice([binomial(n - k, J), binomial(J, n - k), binomial(k, J), binomial(k + J, J)])
    problem = Problem(False, first * second * source.choice([1, (-1) ** k]), S(seed % 2), n, S.One)
    answer = problem.solve()
    assert is_undone(answer) or not list(problem.mismatches(answer))


@pytest.mark.parametrize(
    "line", ["C(k,m)*C(J,n-k)*(-1)^k | 0 | n-1", "C(k,J)*C(n-k,J) | 1 | n", "C(M+k,n)*C(n-k,J) | 0 | n+1"]
)
def test_terms_that_are_zero_at_first_mislead_no_check(line):
    problem = Problem.parse(line)
    answer = problem.solve()
    assert is_undone(answer) or not list(problem.mismatches(answer))


@pytest.mark.parametrize(
    ("term", "limits", "form"),
    [
        (k**3, (1, n), n**2 * (n + 1) ** 2 / 4),
        (1 / (4 * k**2 - 1), (1, n), n / (2 * n + 1)),
        ((-1) ** (k + 1) / k, (1, 2 * n), harmonic(2 * n) - harmonic(n)),
        (k * factorial(k), (0, n), factorial(n + 1) - 1),
        (k * binomial(n, k), (0, n), n * 2 ** (n - 1)),
        (binomial(n - k, k), (0, n), fibonacci(n + 1)),
        (1 / sin(2**k * t), (1, n), cot(t) - cot(2**n * t)),
        (1 / (sqrt(k) + sqrt(k + 1)), (1, n), sqrt(n + 1) - 1),
        (1 / k**4, (1, oo), pi**4 / 90),
        ((-1) ** k / (2 * k + 1) ** 2, (0, oo), Catalan),
        (1 / (k * (2 * k + 1)), (1, oo), 2 - 2 * log(2)),
        (harmonic(k) / k**2, (1, oo), 2 * zeta(3)),
        (binomial(k, M) * a**k / factorial(k), (0, oo), a**M * exp(a) / factorial(M)),
        ((-1) ** k / (k + a), (-oo, oo), pi / sin(pi * a)),
    ],
)
def test_an_answer_reads_as_in_a_textbook(term, limits, form):
    assert discrete_sum(term, (k, *limits)) == form


def test_resonance_and_convergence_are_cases():
    geometric = Piecewise((n + 1, Eq(r, 1)), ((1 - r ** (n + 1)) / (1 - r), True))
    assert discrete_sum(r**k, (k, 0, n)) == geometric
    series = discrete_sum(r**k, (k, 0, oo))
    assert series.subs(r, I / 2) == 1 / (1 - I / 2)
    assert series.subs(r, 2) == DiscreteSum(2**k, (k, 0, oo))


def test_a_formula_for_whole_parameters_is_not_given_for_others():
    assert is_undone(discrete_sum(binomial(k, m) / 3**k, (k, 0, oo)).subs(m, S.Half))


@pytest.mark.parametrize("f", [Function("f"), IndexedBase("f").__getitem__])
def test_an_undefined_term_telescopes(f):
    assert discrete_sum(f(k + 2) - f(k), (k, m, n)) == f(n + 1) + f(n + 2) - f(m) - f(m + 1)
    assert discrete_sum(f(k), (k, m, n)) == DiscreteSum(f(k), (k, m, n))


def test_the_form_follows_the_question():
    assert discrete_sum(1 / k, (k, 1, n)) == harmonic(n)
    assert discrete_sum(1 / k, (k, 1, n), form="discrete") == Lnd(1, 1, n + 1)
    assert not discrete_sum(DiscreteExp(3, h, k), (k, 0, n * h), h, form="ordinary").has(DiscreteExp)


def test_a_periodic_factor_beside_a_short_support():
    total = discrete_sum(Mod(k, 2) * binomial(25, k), (k, 0, n))
    assert not total.has(DiscreteSum)
    for size in (0, 1, 8, 24, 25, 30):
        assert total.subs(n, size) == sum(binomial(25, i) for i in range(1, size + 1, 2))


def test_many_residue_classes_share_their_resonances():
    term = a**k * Abs(sin(pi * k / 6))
    total = discrete_sum(term, (k, 0, n))
    assert not total.has(DiscreteSum)
    for ratio in (2, 1, -1, I):
        direct = sum(term.subs({k: i, a: ratio}) for i in range(9))
        assert abs((total.subs({n: 8, a: ratio}) - direct).evalf(30)) < 1e-20


def test_a_two_sided_sum_over_the_roots_of_a_cubic():
    terms = mpmath.nsum(lambda i: 4 / (4 - i**6), [1, mpmath.inf]) + 0.5
    assert abs(discrete_sum(1 / (k**3 + 2), (k, -oo, oo)).evalf() - terms) < 1e-12


def test_a_series_may_take_lnd_over_its_pole():
    term = Lnd(2, 1, k - 2) / 3**k
    assert (
        abs(discrete_sum(term, (k, 0, oo)).evalf() - sum(term.subs(k, i).evalf() for i in range(30))) < 1e-12
    )
