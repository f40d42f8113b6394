import numpy as np
import pytest
from sympy import (
    Abs,
    Rational,
    S,
    Symbol,
    binomial,
    cos,
    cosh,
    exp,
    factorial,
    lambdify,
    log,
    pi,
    sinc,
    symbols,
)

from intervalcalc import (
    DivergenceError,
    InputError,
    NoClosedFormError,
    UnitPulse,
    UnitStep,
    inverse_z_transform,
    two_sided_z_transform,
    z_transform,
)

n, z, a, m = symbols("n z a m")
HALF = Rational(1, 2)


@pytest.mark.parametrize(
    ("f", "region"),
    [
        (-(2**n) * UnitStep(-n - 1), Abs(z) < 2),
        (n * HALF**n * UnitStep(n + 2), Abs(z) > HALF),
        (2 ** -Abs(n - 1) * cos(pi * n / 3), (Abs(z) > HALF) & (Abs(z) < 2)),
        (UnitStep(n + 2) - UnitStep(n - 20), Abs(z) > 0),
        (UnitPulse(n + 1), S.true),
        (1 / factorial(Abs(n)), Abs(z) > 0),
    ],
)
def test_the_image_is_the_sum_and_inverts(f, region):
    image, found = two_sided_z_transform(f, n, z)
    assert found == region
    total = sum(float(f.subs(n, k)) * 1.1**-k for k in range(-45, 45))
    assert float(image.subs(z, 1.1)) == pytest.approx(total)
    back = inverse_z_transform(image, z, n, region=region)
    assert [back.subs(n, k).expand() for k in range(-4, 4)] == [f.subs(n, k) for k in range(-4, 4)]


@pytest.mark.parametrize(
    "image",
    [
        z / (z**2 - 3 * z + 1),
        z / (z**3 - z - 1),
        1 / (z**3 - z - 1.1),
        z / (z**2 - 2 * z * cosh(1) + 1),
        z**4 / (z**2 + 4) ** 2 + z**-15 / (3 * z - 1),
        log(1 - z / 2),
    ],
)
def test_the_stable_inverse_is_the_fourier_series_on_the_circle(image):
    wanted = np.fft.ifft(lambdify(z, image)(np.exp(2j * np.pi * np.arange(512) / 512)))
    found = inverse_z_transform(image, z, n, HALF, region="stable")
    for k in (-5, -1, 0, 1, 17):
        assert complex(found.subs(n, k * HALF).evalf()) == pytest.approx(wanted[k], abs=1e-12)


def test_symbols():
    image, region = two_sided_z_transform(a ** Abs(n), n, z)
    assert region == (Abs(z) > Abs(a)) & (Abs(z) < 1 / Abs(a))
    assert inverse_z_transform(image, z, n, region=region).subs(n, -3) == a**3
    stable = inverse_z_transform(z / (z - a), z, n, region="stable")
    assert [stable.subs({a: value, n: -1}) for value in (HALF, 2)] == [0, -HALF]
    for sign in (1, -1):
        image, region = two_sided_z_transform(a**n * UnitStep(n - sign * m), n, z)
        assert (image.subs({m: 3, a: 2, z: 4}), region) == (2 * HALF ** (3 * sign), Abs(z) > Abs(a))


def test_a_pole_that_cancels_is_none():
    found = inverse_z_transform((1 - z**-20) / (1 - 1 / z), z, n, region="stable")
    assert [found.subs(n, k) for k in (-1, 0, 19, 20)] == [0, 1, 1, 0]


@pytest.mark.parametrize("f", [1, 2**n, cos(n), 2 ** Abs(n), exp(n**2) * UnitStep(-n)])
def test_no_ring_is_a_divergence(f):
    with pytest.raises(DivergenceError):
        two_sided_z_transform(f, n, z)


@pytest.mark.parametrize("region", ["stable", Abs(z) > HALF, "causal", z > 2, (Abs(z) > 3) & (Abs(z) < 2), 2])
def test_a_bad_region_is_refused(region):
    with pytest.raises(InputError):
        inverse_z_transform(z / (z - 1), z, n, region=region)


def test_a_series_that_does_not_reach_the_region_is_refused():
    with pytest.raises(NoClosedFormError):
        inverse_z_transform(log(1 - 2 / z), z, n, region="stable")


def test_the_one_sided_transform_warns_of_what_it_cannot_see():
    with pytest.warns(UserWarning, match="two_sided_z_transform") as caught:
        assert z_transform(-(2**n) * UnitStep(-n - 1), n, z) == 0
    assert caught[0].filename == __file__


@pytest.mark.parametrize("value", [Rational(-5, 2), -2, 0, 3])
def test_a_delay_may_lie_on_either_side_of_zero(value):
    m = Symbol("m")
    for f in (UnitPulse(n + m), UnitStep(n + m) * UnitStep(m - n), UnitStep(n - m) * UnitStep(5 - Abs(n))):
        want = sum(f.subs({m: value, n: i}) * Rational(3, 2) ** -i for i in range(-8, 8))
        assert two_sided_z_transform(f, n, z)[0].subs({m: value, z: Rational(3, 2)}) == want


def test_a_series_is_zero_on_its_other_side_even_where_its_formula_has_a_pole():
    found = inverse_z_transform(z * log(1 - 1 / z), z, n, region=Abs(z) > 1)
    assert [found.subs(n, i) for i in range(-2, 2)] == [0, 0, -1, -HALF]


def test_a_symbolic_shift_may_be_negative():
    assert two_sided_z_transform(m**n * UnitStep(n - m), n, z)[1].subs(m, -2) == (Abs(z) > 2)
    found = inverse_z_transform(exp(1 / z) / z**m, z, n, region=Abs(z) > 0).subs(m, -2)
    assert [found.subs(n, i) for i in range(-3, 1)] == [0, 1, 1, HALF]
    with pytest.raises(NoClosedFormError):
        two_sided_z_transform(UnitStep(n - m) / (2**n + 1), n, z)


def test_a_signal_that_turns_at_zero_is_not_shifted_across_it():
    m = Symbol("m", integer=True)
    assert two_sided_z_transform(UnitPulse(n - m) * (n**2) ** HALF, n, z)[0].subs(m, -3) == 3 * z**3
    image = two_sided_z_transform(UnitStep(n - m) * binomial(4, n), n, z)[0]
    assert abs(image.subs({m: -2, z: 2}).evalf() - Rational(81, 16)) < 1e-12


def test_the_halves_of_a_shifted_signal_are_joined():
    m = Symbol("m", integer=True)
    image = two_sided_z_transform(2 ** -Abs(n - m), n, z)[0]
    assert image == two_sided_z_transform(2 ** -Abs(n), n, z)[0] / z**m


def test_sinc_has_no_pole():
    f = sinc(pi * n / 2) / 4 ** Abs(n)
    want = sum(f.subs(n, i) * Rational(3, 2) ** -i for i in range(-40, 40))
    assert abs((two_sided_z_transform(f, n, z)[0].subs(z, Rational(3, 2)) - want).evalf()) < 1e-12


@pytest.mark.parametrize("value", [-2, 0, 1, 4])
def test_a_symbolic_order_may_start_the_signal_before_0(value):
    order, outside = Symbol("m", integer=True), Abs(z) > 1
    general = inverse_z_transform(z**3 / (z - 1) ** order, z, n, region=outside).subs(order, value)
    special = inverse_z_transform(z**3 / (z - 1) ** value, z, n, region=outside)
    assert all(general.subs(n, i) == special.subs(n, i) for i in range(-6, 4))
    shifted = inverse_z_transform(exp(1 / z) * (1 + z**-order), z, n, region=outside).subs(order, value)
    assert shifted.subs(n, value) == 1 + 1 / factorial(value)
