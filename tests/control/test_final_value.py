"""Final values, against the limits of the signals."""

import pytest
from sympy import Abs, Piecewise, Rational, S, exp, sin, sqrt

from intervalcalc import DivergenceError, final_value, k_transform
from tests.transforms.definitions import a, h, m, read, s, x


@pytest.mark.parametrize(
    ("signal", "limit"),
    [
        read(pair)
        for pair in [
            "3 - x**2*exp(-x); 3",
            "1 - exp(-x)*cos(x); 1",
            "UnitStep(x) - UnitStep(x - 5*h); 0",
            "UnitStep(x) - UnitStep(x - m*h); 0",
            "Min(x, 4*h); 4*h",
            "x/(x + h); 1",
            "2 + 1/factorial(x/h); 2",
        ]
    ],
    ids=str,
)
def test_the_final_value_is_the_limit(signal, limit):
    assert final_value(k_transform(signal, x, s, h), s, h) == limit


@pytest.mark.parametrize("signal", read("x; (-1)**x; cos(x); (-2)**x + 1; Mod(x, 3); harmonic(x)"), ids=str)
def test_a_signal_with_no_limit_has_no_final_value(signal):
    with pytest.raises(DivergenceError, match="no final value"):
        final_value(k_transform(signal, x, s), s)


@pytest.mark.parametrize("step", [Rational(k, 10) for k in range(1, 12)])
def test_the_poles_are_judged_without_their_roots(step):
    below = s**3 + 3 * s**2 + 4 * s + 5
    condition = final_value(1 / (s * below), s, h).args[0].cond.subs(h, step)
    assert condition == all(abs(1 + complex(root) * step) < 1 for root in below.as_poly().nroots())


def test_a_symbolic_pole_gives_a_condition():
    assert final_value(1 / (s * (s + a)), s) == Piecewise((1 / a, Abs(a - 1) < 1))


def test_a_final_value_heeds_a_coefficient_that_is_not_real():
    found = final_value(1 / (s * ((s + 1) ** 2 - sqrt(a) * (s + 1) + Rational(1, 2))), s)
    ((_, condition),) = found.args
    assert [bool(condition.subs(a, value)) for value in (2, 3, -Rational(1, 5), -1)] == [True, False] * 2


def test_a_leading_coefficient_may_vanish():
    found = final_value(1 / (s * (a * s**2 + m * s + S.Half)), s)
    assert [found.subs(a, 0).subs(m, value) for value in (0, 1, S.Half**3)] == [2, 2, S.NaN]


@pytest.mark.parametrize("step", [0.01, 0.2, 0.3, 0.4, 0.7])
def test_rounding_gives_an_undamped_wave_no_final_value(step):
    with pytest.raises(DivergenceError):
        final_value(k_transform(sin(x), x, s, step), s, step)
    assert final_value(k_transform(exp(-x / 10**9) * sin(x), x, s, step), s, step) == 0


def test_rounding_gives_no_final_value_beside_an_image_that_is_not_rational():
    with pytest.raises(DivergenceError):
        final_value(k_transform(sin(x), x, s, 0.3) + k_transform(1 / (x + 1), x, s, 0.3), s, 0.3)
