"""Convolution and Duhamel's formulas against their sums."""

import pytest
from sympy import Abs, Function, Rational, S

from intervalcalc import (
    DiscreteIntegral,
    DiscreteSum,
    discrete_convolve,
    duhamel,
    inverse_z_transform,
    z_transform,
)
from tests.transforms.definitions import a, assert_same, h, n, read, samples, t, x, z

PAIRS = [
    "DiscreteExp(a, h, x); DiscreteExp(b, h, x)",
    "DiscreteSin(b, h, x); DiscreteCos(b, h, x)",
    "x**2 + 2; exp(-x)",
    "sin(x); cos(x)",
    "UnitStep(x - 2*h); Mod(x, 3*h)",
    "1/factorial(x/h); 2**(x/h)/factorial(x/h)",
    "1/(x + h); 1",
    "catalan(x/h); catalan(x/h)",
    "factorial(x/h)*x; 1",
]


@pytest.mark.parametrize(("f", "g"), [read(pair) for pair in PAIRS], ids=str)
def test_a_convolution_is_its_sum(f, g):
    first, second = samples(f, x, h, 8), samples(g, x, h, 8)
    wanted = [S(sum(first[j] * second[k - 1 - j] for j in range(k))) / 2 for k in range(8)]
    found = discrete_convolve(f, g, x, h)
    assert not found.has(DiscreteIntegral, DiscreteSum)
    assert_same(samples(found, x, h, 8), wanted)


@pytest.mark.parametrize(
    ("response", "f"), [read(pair) for pair in [*PAIRS[:5], "log(x + 2); x + 1"]], ids=str
)
def test_duhamel_adds_the_responses_to_the_jumps_of_the_input(response, f):
    steps, values = samples(response, x, h, 8), [0, *samples(f, x, h, 8)]
    wanted = [sum((values[j + 1] - values[j]) * steps[k - j] for j in range(k + 1)) for k in range(8)]
    assert_same(samples(duhamel(response, f, x, h), x, h, 8), wanted)


def test_undefined_functions_stay_under_an_integral():
    f, g = Function("f"), Function("g")
    assert discrete_convolve(f(x), g(x), x, h) == DiscreteIntegral(f(t) * g(x - t - h), (t, 0, x), h)


def test_floats_come_back_as_floats():
    assert discrete_convolve(0.5**x, 1, x).subs(x, 3) == pytest.approx(1.75)
    assert discrete_convolve(x, 1, x, 0.1).subs(x, Rational(3, 10)) == pytest.approx(0.03)


def test_a_divisor_that_is_zero_on_a_half_line_gets_a_case():
    for value, want in ((2, 12), (-2, 4)):
        assert discrete_convolve(a**n, Abs(a) ** n, n).subs({a: value, n: 3}) == want
        assert inverse_z_transform(z / ((z - a) * (z - Abs(a))), z, n).subs({a: value, n: 3}) == want
    assert z_transform((Abs(a) - a) ** n / (n + 1), n, z).subs(a, 2) == 1
