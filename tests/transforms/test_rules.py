"""The rules of Table 2 on undefined functions, checked by putting a function in afterwards."""

import pytest
from sympy import Eq, Function, IndexedBase, Integral, S, Symbol, log, solve

from intervalcalc import (
    DiscreteExp,
    DiscreteIntegral,
    DiscreteSum,
    InverseZTransform,
    KTransform,
    ZTransform,
    discrete_diff,
    inverse_k_transform,
    inverse_z_transform,
    k_to_z,
    k_transform,
    z_to_k,
    z_transform,
)
from tests.transforms.definitions import (
    a,
    assert_k_pair,
    assert_same,
    assert_z_pair,
    h,
    n,
    read,
    s,
    samples,
    t,
    x,
    z,
)

f, g = Function("f"), Function("g")
SIGNALS = """
discrete_diff(f(x), x, h, 2); x*discrete_diff(f(x), x, h); f(x + 3*h); f(x - h); f(x - m*h)*UnitStep(x - m*h)
UnitStep(x - 2*h)*f(x); DiscreteExp(a, h, x)*f(x); x**2*f(x + h); x*2**(x/h)*f(x)
DiscreteIntegral(f(t), (t, 0, x), h); DiscreteIntegral(f(t)*g(x - t - h), (t, 0, x), h)
DiscreteSum(f(t)*2**((x - t)/h), (t, 0, x), h)
"""


def filled(expr):
    return expr.replace(f, lambda u: u**2 + 3).replace(g, lambda u: 4**u).doit()


@pytest.mark.parametrize("signal", read(SIGNALS), ids=str)
def test_a_rule_holds_in_both_directions(signal):
    image, values = k_transform(signal, x, s, h), samples(filled(signal), x, h)
    assert {call.function for call in image.atoms(KTransform)} <= {f(x), g(x)}
    assert_k_pair(values, filled(image), h)
    assert_z_pair(values, filled(k_to_z(image, s, z, h)))
    assert_same(samples(filled(inverse_k_transform(image, s, x, h)), x, h), values)


@pytest.mark.parametrize(
    "sequence", read("cos(b*n)*f(n); f(floor(n/2)); f(Mod(n, 3)); Sum(f(t), (t, 0, n))"), ids=str
)
def test_a_rule_of_the_z_transform_holds(sequence):
    assert_z_pair(samples(filled(sequence), n), filled(z_transform(sequence, n, z)))


def test_a_shift_by_a_symbol_needs_a_declared_integer():
    count = Symbol("count", integer=True)
    image = z_transform(f(n + count), n, z).subs(count, 2)
    assert_z_pair(samples(filled(f(n + 2)), n), filled(image))
    assert z_transform(f(n + a), n, z) == ZTransform(f(n + a), n, z)


def test_division_is_an_integral():
    image = z_transform(f(n) / (n + 1), n, z).replace(f, lambda _: S.One).subs(z, 2)
    assert isinstance(image, Integral)
    assert float(image.func(image.function.doit(), *image.limits).evalf()) == pytest.approx(float(2 * log(2)))


def test_an_equation_is_solved_as_in_a_textbook():
    image = KTransform(f(x), x, s, h)
    equation = k_transform(Eq(discrete_diff(f(x), x, h), a * f(x) + g(x)), x, s, h)
    assert equation == Eq(s * image - f(0), a * image + KTransform(g(x), x, s, h))
    solution = inverse_k_transform(solve(equation, image)[0], s, x, h)
    forced = DiscreteIntegral(g(t) * DiscreteExp(a, h, x - t - h), (t, 0, x), h)
    assert solution == f(0) * DiscreteExp(a, h, x) + forced


def test_indexed_sequences_are_undefined_functions():
    y = IndexedBase("y")
    image = z_transform(y[n + 1] - y[n], n, z)
    assert image == (z - 1) * ZTransform(y[n], n, z) - z * y[0]
    assert inverse_z_transform(image, z, n) == y[n + 1] - y[n]


def test_a_product_of_undefined_images_is_a_convolution():
    j, first, second = Symbol("j"), InverseZTransform(f(z), z, n), InverseZTransform(g(z), z, n)
    products = [first.subs(n, n - j) * second.subs(n, j), first.subs(n, j) * second.subs(n, n - j)]
    assert inverse_z_transform(f(z) * g(z), z, n) in [DiscreteSum(term, (j, 0, n)) for term in products]


def test_an_advance_of_an_undefined_image_stays_undone():
    image = z * ZTransform(f(n), n, z)
    assert inverse_z_transform(image, z, n) == InverseZTransform(image, z, n)


@pytest.mark.parametrize(
    "signal", read("x*DiscreteSin(b, h, x); UnitStep(x - m*h); 1/(x + h); UnitPulse(x)"), ids=str
)
def test_the_conversions_keep_the_signal(signal):
    values = samples(signal, x, h)
    assert_z_pair(values, k_to_z(k_transform(signal, x, s, h), s, z, h))
    assert_k_pair(values, z_to_k(z_transform(signal, x, z, h), z, s, h), h)


def test_a_long_delay_is_converted_as_a_power():
    assert z_to_k(z ** (-(10**6)) * z / (z - 1), z, s, h) == 1 / (s * (1 + s * h) ** 10**6)
