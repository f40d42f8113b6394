"""The forms that the writer chooses, family by family. Each value is checked against the definition too."""

import pytest
from sympy import (
    Eq,
    Function,
    I,
    Mod,
    Piecewise,
    Rational,
    RootSum,
    S,
    binomial,
    cos,
    cosh,
    count_ops,
    exp,
    factorial,
    factorial2,
    floor,
    harmonic,
    im,
    limit,
    polygamma,
    re,
    sin,
    sinh,
    sqrt,
    symbols,
)

from intervalcalc import (
    discrete_integrate,
    discrete_iterate,
    discrete_product,
    discrete_solve,
    discrete_sum,
    inverse_z_transform,
    z_transform,
)
from intervalcalc.output.size import size

a, b, k, m, n, p, q, t, z = symbols("a b k m n p q t z")
y = Function("y")
HALF = Rational(1, 2)
PHI, PSI = (1 + sqrt(5)) / 2, (1 - sqrt(5)) / 2
VALUES = {a: Rational(2, 3), b: Rational(5, 7), t: Rational(1, 3)}


def solved(equation, *first, count=6):
    """The solution from these first values, once it has agreed with the iteration."""
    ics = {y(i): value for i, value in enumerate(first)}
    answer = discrete_solve(equation, y(n), ics=ics).rhs
    for i, want in enumerate(discrete_iterate(equation.subs(VALUES), y(n), ics=ics, count=count)):
        assert abs(complex((answer.subs(VALUES | {n: i}) - want).subs(VALUES))) <= 1e-12 * (
            1 + abs(want.subs(VALUES))
        )
    return answer


def summed(term, last=n, h=1):
    answer = discrete_sum(term, (k, 0, last), h)
    for i in (0, 1, 4):
        want = sum(term.subs({k: j * h, n: i}) for j in range(last.subs(n, i) / h + 1))
        assert abs(complex((answer.subs(n, i) - want).subs(VALUES))) < 1e-12
    return answer


@pytest.mark.parametrize(
    ("first", "form"),
    [
        ((0, 1), (PHI**n - PSI**n) / sqrt(5)),
        ((1, 1), (PHI ** (n + 1) - PSI ** (n + 1)) / sqrt(5)),
        ((2, 1), PHI**n + PSI**n),
        ((1, 3), PHI ** (n + 1) + PSI ** (n + 1)),
    ],
)
def test_conjugate_surds_are_one_fraction(first, form):
    assert solved(y(n + 2) - y(n + 1) - y(n), *first) == form


def test_binet_with_parameters_and_from_a_transform():
    root = sqrt(a**2 + 4 * b)
    assert (
        solved(y(n + 2) - a * y(n + 1) - b * y(n), 0, 1)
        == (((a + root) / 2) ** n - ((a - root) / 2) ** n) / root
    )
    assert inverse_z_transform(z / (z**2 - z - 1), z, n) == (PHI**n - PSI**n) / sqrt(5)


@pytest.mark.parametrize(
    "equation",
    [
        y(n + 1) - a * y(n) - b ** floor(n / 12),
        y(n + 1) - (1 + a) * y(n) + 3 + b * floor(n / 12),
        y(n + 1) - a * y(n) - a ** (3 * floor(n / 3)),
        y(n) - y(n - 1) / 2 - 2 ** floor(n / 5),
        y(n + 1) - 2 * y(n) - n * floor(n / 7),
        y(n + 1) + y(n) - Mod(n, 4),
        y(n + 1) - a * y(n) - Mod(n, 5),
    ],
    ids=str,
)
def test_forcing_in_blocks_is_a_line_in_floor_and_mod(equation):
    answer = solved(equation, 1, count=27)
    assert not answer.has(RootSum, sin, cos) and len(str(answer)) < 200


def test_the_roots_of_a_binomial_are_written_by_remainders():
    assert inverse_z_transform(z_transform(b ** floor(n / 12), n, z), z, n) == b ** floor(n / 12)
    assert not solved(y(n + 3) - b * y(n), 1, 2, 3, count=8).has(RootSum, cos)
    assert summed(2 ** floor(k / 3)) == 2 ** floor(n / 3) * (Mod(n, 3) + 4) - 3


@pytest.mark.parametrize(
    ("even", "second", "form"),
    [
        (cos, 2 * cos(t), sin(t * (n + 1)) / sin(t)),
        (cos, 0, -sin(t * (n - 1)) / sin(t)),
        (cos, 1, cos(t * (n - HALF)) / cos(t / 2)),
        (cos, 2 * cos(t) + 1, sin(t * (n + HALF)) / sin(t / 2)),
        (cosh, 2 * cosh(t), sinh(t * (n + 1)) / sinh(t)),
    ],
)
def test_a_sine_beside_a_cosine_is_one_wave(even, second, form):
    assert solved(y(n + 2) - 2 * even(t) * y(n + 1) + y(n), 1, second) == form


@pytest.mark.parametrize(
    ("ratio", "second", "form"),
    [
        (n + 2, 1, factorial2(n)),
        ((n + 1) / (n + 2), 1, factorial2(n - 1) / factorial2(n)),
        (4 * (n + 2), 2, 2**n * factorial2(n)),
        (3 * (n + 2), 1, 3 ** floor(n / 2) * factorial2(n)),
        (n + 2, 5, Piecewise((factorial2(n), Eq(Mod(n, 2), 0)), (5 * factorial2(n), True))),
    ],
)
def test_double_factorials_have_their_name(ratio, second, form):
    assert solved(y(n + 2) - ratio * y(n), 1, second) == form


@pytest.mark.parametrize(
    ("term", "value"),
    [
        (sin(k * t), 0),
        (k * sin(k * t), 0),
        (sin(k * t) ** 2, 0),
        (cos(k * t), n + 1),
        (sin(k * t + a), (n + 1) * sin(a)),
    ],
)
def test_a_resonant_case_uses_its_condition(term, value):
    assert summed(term).args[0].expr == value


def test_the_duration_of_a_ruin_has_its_denominator_once():
    ends = {y(0): 0, y(m): 0}
    answer = discrete_solve(p * y(n + 1) + q * y(n - 1) + 1 - (p + q) * y(n), y(n), ics=ends).rhs
    assert answer == (m * (1 - (q / p) ** n) / (1 - (q / p) ** m) - n) / (p - q)
    for chance in (p, Rational(1, 3)):
        equation = chance * y(n + 1) + (1 - chance) * y(n - 1) + 1 - y(n)
        assert str(discrete_solve(equation, y(n), ics=ends).rhs).count("**m") == 1


@pytest.mark.parametrize(
    ("term", "h"), [(1 / (k**2 + 1), 1), (1 / (k**2 + k + 1), 1), (1 / (k**2 + 1), HALF), (1 / (k**4 + 4), 1)]
)
def test_conjugate_poles_give_one_imaginary_part(term, h):
    answer = summed(term, h=h)
    assert len(answer.atoms(im, re)) == 1 and not answer.replace(im, lambda _: a).has(I)


def test_a_whole_n_leaves_no_turns_and_no_dead_cases():
    assert summed((-1) ** k * k, 2 * n) == n
    assert summed((-2) ** k, 2 * n) == 2 * 4**n / 3 + Rational(1, 3)
    assert summed(floor(k / 2), 2 * n) == n**2
    assert summed((-1) ** k * binomial(2 * n, k) ** 2, 2 * n) == (-1) ** n * binomial(2 * n, n)
    assert discrete_product((-1) ** k, (k, 1, 2 * n)) == (-1) ** n
    assert not solved(y(n + 1) + y(n) - (-1) ** n * harmonic(n), 0).has((-1) ** (3 * n))


def test_a_sum_over_half_integers_has_no_false_pole():
    assert summed(1 / (2 * k - 7)).has(polygamma)
    assert summed(1 / (2 * k + 1)) == harmonic(2 * n + 2) - harmonic(n + 1) / 2
    primitive = discrete_integrate(1 / (k + HALF), k)
    assert abs(complex(primitive.subs(k, -2) - primitive.subs(k, -3)) + 0.4) < 1e-12


def test_an_inverse_transform_is_written_as_a_sum_is():
    assert inverse_z_transform(exp(1 / z) * (1 + 1 / z + 3 / z**2), z, n) == (
        3 * n**2 - 2 * n + 1
    ) / factorial(n)


@pytest.mark.parametrize(
    "form", [a - b, -a - b, -a / 3, 2 * a / (3 * b), 1 / (a + b), a**-n, sin(2 * t) ** 2, a / b / n]
)
def test_size_counts_operations_as_sympy_does(form):
    assert size(form) == count_ops(form)


def test_eulers_constant_cancels_from_sums_over_roots():
    total = discrete_sum(k**2 / (k**3 + k + 1), (k, 1, n))
    assert not total.has(S.EulerGamma)
    assert complex(total.subs(n, 2).evalf()) == pytest.approx(1 / 3 + 4 / 11)


def test_a_limit_at_infinity_passes_the_resonant_case():
    r = symbols("r")
    total = discrete_sum(r**k, (k, 0, n)).subs(n, 2)
    assert total.is_Piecewise
    assert limit(total / r**2, r, S.Infinity) == 1
