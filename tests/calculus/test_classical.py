"""The table of classical series against the definition, and the series that follow from it."""

import mpmath
import pytest
from sympy import Mul, Rational, S, Symbol, binomial, factorial, lambdify, oo, rf, sqrt, symbols

from intervalcalc import DiscreteSum, discrete_sum, z_transform
from intervalcalc.calculus.summation import classical
from intervalcalc.output.zeta_functions import in_classical_functions

a, b, c, k, x, z = symbols("a b c k x z")
m = Symbol("m", integer=True, nonnegative=True)
R = Rational
ROWS = [(family, row) for size in range(4) for family in classical.table(size) for row in family.series]
ARGUMENTS = [R(2, 7), R(-2, 7), S.One, -S.One, S.Half, R(1, 4), R(-1, 4)]


def series_value(term, start):
    with mpmath.workdps(20):
        function = lambdify(k, term, "mpmath")
        return mpmath.nsum(function, [start, mpmath.inf], method="levin")


@pytest.mark.parametrize(("family", "row"), ROWS, ids=[row.source for _, row in ROWS])
def test_a_row_is_the_sum_of_its_series(family, row):
    argument = next(filter(row.holds, ARGUMENTS))
    point = {classical.A: R(-2, 7), classical.B: R(3, 5), classical.C: R(5, 3), classical.P: R(3, 4)}
    if "Dixon" in row.source:
        point[classical.C] = R(-5, 3)
    point |= {
        classical.K: k,
        classical.Z: argument,
        classical.W: sqrt(argument),
        classical.V: sqrt(-argument),
    }
    kernel = argument**k * Mul(*(rf(u, k) for u in family.above)) / Mul(*(rf(u, k) for u in family.below))
    want = series_value((row.weight * kernel).xreplace(point), row.start)
    assert abs(complex(in_classical_functions(row.value.xreplace(point)).evalf()) - want) < 1e-9


@pytest.mark.parametrize(
    "term",
    [
        rf(a, k) * rf(b, k) / (rf((a + b + 1) / 2, k) * factorial(k) * 2**k),
        k * rf(a, k) * rf(b, k) / (rf((a + b) / 2, k) * factorial(k) * 2**k),
        rf(a, k) * rf(2 - a, k) / (rf(b, k) * factorial(k) * 2**k),
        (-1) ** k * rf(a, k) * rf(-b, k) / (rf(a + b + 3, k) * factorial(k)),
        (-1) ** k * binomial(S.Half, k) ** 3,
        x**k * rf(S.Half, k) / (rf(R(3, 2), k) * (k + 1)) / factorial(k),
    ],
    ids=str,
)
def test_neighbours_of_the_theorems_close(term):
    point = {a: R(2, 3), b: R(7, 5), x: R(-3, 4)}
    total = discrete_sum(term, (k, 0, oo)).subs(point)
    assert not total.has(DiscreteSum)
    assert (
        abs(complex(total.evalf()) - series_value(term.subs(point), 1) - term.subs(point).subs(k, 0)) < 1e-9
    )


@pytest.mark.parametrize("start", [-3, -1, 0, 1, 3])
def test_the_exponential_series_from_any_integer(start):
    first = Symbol("m", integer=True)
    total = discrete_sum(1 / factorial(k), (k, first, oo)).subs(first, start)
    assert (total - S.Exp1 + sum(1 / factorial(i) for i in range(start))).expand() == 0


@pytest.mark.parametrize("term", [binomial(m - k, k), 1 / factorial(k + m), 1 / factorial(k - m)], ids=str)
def test_a_transform_holds_at_each_whole_parameter(term):
    image = z_transform(term, k, z)
    for count in range(3):
        want = sum(term.xreplace({m: S(count), k: S(i)}) / S(64) ** i for i in range(25))
        assert abs((image.subs({m: count, z: 64}) - want).evalf(30)) < 1e-20
