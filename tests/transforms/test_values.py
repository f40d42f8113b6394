"""Samples, initial values, and regions of convergence."""

import pytest
from sympy import Abs, Function, Rational, chebyshevt, exp, factorial, sqrt, tanh

from intervalcalc import (
    DivergenceError,
    InputError,
    NoClosedFormError,
    PoleError,
    TooLargeError,
    convergence_region,
    initial_value,
    inverse_k_samples,
    k_transform,
)
from tests.transforms.definitions import a, assert_z_pair, h, m, read, s, x, z

f = Function("f")


@pytest.mark.parametrize(
    "image",
    read("""
1/(s**5 - s + 1); (1 + s*h)**-3/s; 1/sqrt(s**2 + 1); log(s + 1) - log(s); cosh(1/sqrt(s))/s; tan(1/(s + 1))
exp(sin(1/s))/s; acot(s); (1 + 1/s)**s/s; besselj(0, 1/s)/s; sqrt(s**2 + a) - s; polylog(3, 1/s); 1/(s - a)**m
"""),
    ids=str,
)
def test_the_samples_are_the_series_of_the_image(image):
    half = Rational(1, 2)
    values = [
        v.subs({a: Rational(2, 3), m: 3}) for v in inverse_k_samples(image.subs(h, half), s, half, count=9)
    ]
    assert_z_pair(values, 2 * z * image.subs(s, 2 * (z - 1)), shifts=[Rational(10**4)])


def test_samples_of_floats_are_floats():
    assert inverse_k_samples(1 / (s * (s + 0.5)), s, 0.2, count=3) == pytest.approx([0, 0.2, 0.38])


@pytest.mark.parametrize(("count", "error"), [(-1, InputError), (2.5, InputError), (10**9, TooLargeError)])
def test_a_bad_count_is_refused(count, error):
    with pytest.raises(error):
        inverse_k_samples(1 / s, s, count=count)


def test_the_initial_value():
    assert initial_value((3 * s**2 + s + 2) / (s * (s + 1) * (s + 2)), s, h) == 3
    assert initial_value(a / sqrt(s**2 + 1), s, h) == a
    assert initial_value(k_transform(f(x + h), x, s, h), s, h) == f(h)


@pytest.mark.parametrize(
    ("signal", "radius"),
    [
        read(pair)
        for pair in [
            "x**2; 1",
            "2**x + (-3)**x; 3",
            "cosh(x) - sinh(x); exp(-1)",
            "cosh(x) - exp(x)/2; exp(-1)",
            "fibonacci(x); (1 + sqrt(5))/2",
            "a**x*cos(b*x); Abs(a)",
            "2**x*UnitStep(4 - x); 0",
            "1/factorial(x); 0",
            "binomial(5, x); 0",
            "binomial(2*x, x); 4",
            "harmonic(x)/3**x; 1/3",
            "2**floor(x/2); sqrt(2)",
            "x**x/factorial(x); E",
            "legendre(x, 5/4); 2",
        ]
    ],
    ids=str,
)
def test_the_region_of_convergence(signal, radius):
    assert convergence_region(signal, x, s) == (Abs(s + 1) > radius)


@pytest.mark.parametrize(
    ("signal", "error"),
    [(factorial(x), DivergenceError), (1 / (x - 3), PoleError), (f(x), NoClosedFormError)],
)
def test_a_signal_with_no_known_region_is_refused(signal, error):
    with pytest.raises(error):
        convergence_region(signal, x, s)


@pytest.mark.parametrize(
    ("signal", "radius"),
    [(1 - tanh(x), exp(-2)), (1 - 2**x / (2**x + 1), Rational(1, 2)), (chebyshevt(x, a), 2 + sqrt(3))],
)
def test_a_region_sees_cancellation_and_frequencies_that_are_not_real(signal, radius):
    assert convergence_region(signal, x, s).subs(a, 2) == (Abs(s + 1) > radius)


def test_the_first_sample_where_a_leading_coefficient_is_0():
    first = initial_value((a * s + 1) / (a * s**2 + 2 * s + 1), s)
    assert (first.subs(a, 0), first.subs(a, 3)) == (initial_value(1 / (2 * s + 1), s), 1)
