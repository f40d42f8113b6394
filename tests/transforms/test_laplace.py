"""The bridges to the Laplace transform, and the related functions of Table 14."""

import pytest
from sympy import Rational, S, Symbol, diff, exp, floor, harmonic, integrate, laplace_transform, log, sqrt

from intervalcalc import (
    InputError,
    NoClosedFormError,
    discrete_diff,
    from_related,
    hold_laplace_transform,
    inverse_k_samples,
    inverse_k_transform,
    inverse_z_transform,
    k_to_z,
    k_transform,
    laplace_to_k,
    to_related,
    z_to_k,
)
from tests.transforms.definitions import POINT, assert_k_pair, assert_same, h, read, s, samples, t, x


@pytest.mark.parametrize(
    ("image", "signal"),
    [
        read(pair)
        for pair in [
            "1/(s*(s + a)); (1 - exp(-a*x))/a",
            "(4*s/3)/(s**2 + 4/9)**2; x*sin(2*x/3)",
            "(s + 1)/((s + 1)**2 + b**2); exp(-x)*cos(b*x)",
            "exp(-2*h*s)/(s + 1); UnitStep(x - 2*h)*exp(2*h - x)",
            "exp(-3*h*s/2)/s**2; UnitStep(x - 3*h/2)*(x - 3*h/2)",
        ]
    ],
    ids=str,
)
def test_a_laplace_image_is_sampled(image, signal):
    assert_k_pair(samples(signal, x, h), laplace_to_k(image, s, h), h)


def test_an_irreducible_cubic_is_sampled():
    below = s**3 + s + 1
    signal = sum(exp(root * x) / below.diff().subs(s, root) for root in below.as_poly().nroots(n=50))
    assert_k_pair(samples(signal, x, h), laplace_to_k(1 / below, s, h), h)


@pytest.mark.parametrize(
    ("image", "error"),
    [(s / (s + 1), InputError), (exp(s) / s, InputError), (1 / sqrt(s), NoClosedFormError)],
)
def test_a_laplace_image_with_no_samples_is_refused(image, error):
    with pytest.raises(error):
        laplace_to_k(image, s, h)


@pytest.mark.parametrize("f", read("x**2; cos(x); (-1)**floor(x/(2*h)); 1/(x + h)"), ids=str)
def test_a_held_signal_has_the_integral_of_its_staircase(f):
    half, rate = POINT[h], 40
    first = integrate(exp(-rate * t), (t, 0, half))
    wanted = sum(value * first * exp(-rate * k * half) for k, value in enumerate(samples(f, x, h)))
    assert_same([hold_laplace_transform(f, x, s, h).subs(POINT).subs(s, rate).evalf(50)], [wanted.evalf(50)])


@pytest.mark.parametrize(
    "f",
    read("x**3; x*DiscreteExp(a, h, x); DiscreteSin(b, h, x) + 2**(x/h); x*DiscreteCosh(b, h, x)"),
    ids=str,
)
def test_a_related_function_has_the_same_image_and_the_related_derivative(f):
    related, point = to_related(f, x, h), POINT | {s: 9, x: Rational(7, 5)}
    image = laplace_transform(related.subs(POINT), x, s, noconds=True)
    assert_same([image.subs(point)], [k_transform(f, x, s, h).subs(point)])
    assert_same([diff(related, x).subs(point)], [to_related(discrete_diff(f, x, h), x, h).subs(point)])
    assert_same(samples(from_related(related, x, h), x, h), samples(f, x, h))


@pytest.mark.parametrize("convert", [to_related, from_related])
def test_a_function_outside_the_family_has_no_relative(convert):
    with pytest.raises(NoClosedFormError):
        convert(log(x + 1), x, h)


@pytest.mark.parametrize("f", [x, exp(-x), floor(x / (3 * h)), harmonic(x / h)], ids=str)
def test_a_held_signal_is_sampled_back(f):
    assert_k_pair(samples(f, x, h), laplace_to_k(hold_laplace_transform(f, x, s, h), s, h), h)


def test_an_advance_in_whole_steps_is_refused():
    with pytest.raises(InputError, match="causal"):
        laplace_to_k(exp(2 * s) / (s * (exp(s) - 1)), s)


def test_a_sum_over_roots_has_a_related_function():
    signal = inverse_k_transform(1 / (s**3 + s + 1), s, x)
    back = from_related(to_related(signal, x), x)
    assert [back.subs(x, i) for i in range(6)] == [0, 0, 1, 3, 5, 4]


def test_a_delay_beside_a_repetition_need_not_be_whole():
    delay, half = Symbol("T"), S.Half
    image = exp(-delay * s) / ((s + 1) * (1 - exp(-s)))
    found = inverse_k_samples(laplace_to_k(image, s).subs(delay, half), s, count=3)
    assert [value.evalf() for value in found] == pytest.approx([0, exp(-0.5), exp(-0.5) + exp(-1.5)])


def test_a_conversion_keeps_the_branch_of_a_root_with_a_negative_step():
    z = Symbol("z")
    want = inverse_k_samples(1 / sqrt(s**2 + 1), s, -2, count=4)
    signal = inverse_z_transform(k_to_z(1 / sqrt(s**2 + 1), s, z, -2), z, x)
    assert [signal.subs(x, i) for i in range(4)] == want
    assert inverse_k_samples(z_to_k(z / sqrt(z**2 + 2), z, s, -2), s, -2, count=3) == [1, 0, -1]
