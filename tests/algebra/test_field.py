"""The exact arithmetic, against SymPy's numerical values."""

import random
from itertools import product

import pytest
from sympy import (
    Heaviside,
    I,
    KroneckerDelta,
    Poly,
    Rational,
    S,
    Symbol,
    atan,
    binomial,
    cbrt,
    cos,
    cosh,
    exp,
    floor,
    log,
    pi,
    prod,
    sin,
    sinh,
    sqrt,
)
from sympy.abc import a, b, m, z

from intervalcalc.algebra import polynomials as poly
from intervalcalc.algebra import sparse
from intervalcalc.algebra.factoring import factor
from intervalcalc.algebra.field import Field, tidy
from intervalcalc.algebra.zero import is_zero, vanishes

ATOMS = [a, b, sqrt(2), sqrt(6), I, sqrt(a), cos(a), sin(2 * a), exp(a), exp(-2 * a), cosh(a), 2**b, S(3)]
N = Symbol("N", integer=True)
POINT = {a: Rational(5, 7), b: Rational(-4, 3)}


def random_expression(source, depth):
    if not depth:
        return source.choice(ATOMS)
    left, right = random_expression(source, depth - 1), random_expression(source, depth - 1)
    return source.choice([left + right, left - 2 * right, left * right, left / (right + 5)])


@pytest.mark.parametrize("seed", range(25))
def test_tidy_keeps_the_value(seed):
    expr = random_expression(random.Random(seed), 2)
    assert complex(tidy(expr).subs(POINT)) == pytest.approx(complex(expr.subs(POINT)), abs=1e-12)


def test_digits_lost_at_a_large_argument_decide_nothing():
    angle = 3**29 * log(2)
    assert is_zero(cosh(3 * angle) - 4 * cosh(angle) ** 3 + 3 * cosh(angle)) is not False
    assert not vanishes(cosh(3 * angle) - 5 * cosh(angle) ** 3)


@pytest.mark.parametrize(
    "zero",
    [
        sin(2 * a) - 2 * sin(a) * cos(a),
        cosh(a) + sinh(a) - exp(a),
        sqrt(3 + 2 * sqrt(2)) - 1 - sqrt(2),
        log(6) - log(2) - log(3),
        cos(pi / 7) - cos(2 * pi / 7) + cos(3 * pi / 7) - S.Half,
        (1 + a) ** (m + 1) - (1 + a) ** m - a * (1 + a) ** m,
    ],
    ids=str,
)
def test_hidden_zeros_are_found_and_near_misses_are_not(zero):
    assert tidy(zero) == 0
    assert vanishes(zero)
    assert not vanishes(zero + Rational(1, 10**200))


@pytest.mark.parametrize(
    "expr",
    [
        prod(sin(pi * (N + j) / 6) for j in range(5)),
        binomial(N, 50),
        floor(N / 100),
        Heaviside(a - 50),
        KroneckerDelta(N, 3),
        1 + (-1) ** N,
    ],
    ids=str,
)
def test_what_is_zero_at_most_small_points_is_kept(expr):
    assert tidy(a * expr + b * expr) != 0


@pytest.mark.parametrize(
    "expr", [1 / (z + I), 1 / (1 + sqrt(a)) ** 2, 1 / (z * (a + I)), 1 / (z + sqrt(2) + sqrt(3))], ids=str
)
def test_a_denominator_gains_no_zeros_from_its_conjugate(expr):
    assert tidy(expr.expand()) in (expr, expr.expand())


def test_an_angle_from_an_inverse_function_becomes_radicals():
    assert tidy(cos(2 * atan(2) + pi / 3)) == -(3 + 4 * sqrt(3)) / 10


@pytest.mark.parametrize("seed", range(15))
def test_factors_multiply_back(seed):
    choices = [z - 1, z**2 + 1, z - I, z - sqrt(2), z**2 - 2, z - a, z**2 - a, z**3 - z - 1, 2 * z + 3]
    coefficients = Poly(prod(random.Random(seed).choices(choices, k=4)), z).all_coeffs()[::-1]
    field = Field(coefficients)
    p = [field.element(c) for c in coefficients]
    assert poly.are_equal(poly.product(factor(p, field), field), poly.monic(p))


def test_quadratics_split_as_sympy_splits_them():
    x = sparse.ring_of(2).gens[1]
    for high, middle, low in product((1, 2, 4, 6), range(-5, 6), (-6, -1, 1, 2)):
        quadratic = sparse.primitive(high * x**2 + middle * x + low)[1]
        assert sparse.factor_list(quadratic) == quadratic.factor_list()


def test_polynomials_linear_in_a_generator_split_as_sympy_splits_them():
    x, y, z = sparse.ring_of(3).gens
    for p in (
        (x * y + x + z**2 + z) * (y**2 - z**2),
        x * y + x * z + y**2 + z,
        (x * z + x + 2) * (z + 3) ** 2,
    ):
        scale, factors = sparse.factor_list(p)
        assert (scale, sorted(map(str, factors))) == (
            p.factor_list()[0],
            sorted(map(str, p.factor_list()[1])),
        )


@pytest.mark.parametrize("atom", [exp(-a), 2**a, sqrt(2) * sqrt(a), cbrt(2)])
def test_a_field_holds_the_powers_that_sympy_makes_of_its_atoms(atom):
    field = Field([atom])
    for count in (2, -1, 31):
        assert not field.element(atom**count) - field.element(atom) ** count
