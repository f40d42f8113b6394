"""Building, joining, converting and printing transfer functions."""

import pickle
from fractions import Fraction

import numpy as np
import pytest
import sympy
from sympy import I, Rational, Symbol, cancel, cos, exp, latex, oo, pi, pretty, sin, sqrt, srepr
from sympy.abc import a, k, p, s, w, z

from intervalcalc import InputError, KTransferFunction, NoClosedFormError, TooLargeError, sample_system

h = Symbol("h", positive=True)
TENTH = Rational(1, 10)


def test_blocks_combine_as_their_expressions_do():
    f, g = (s + a) / (s * (s + 2)), 3 * s / ((s + 2) * (1 + s * h))
    F, G = KTransferFunction(f, s, h), KTransferFunction(g.subs(s, p), p, h)
    pairs = [
        (F + G, f + g),
        (F - G, f - g),
        (F * G, f * g),
        (F / G, f / g),
        (1 - F, 1 - f),
        (k * F, k * f),
        (2 / F, 2 / f),
        (-(F**-2), -(f**-2)),
        (F * Fraction(1, 3), f / 3),
        (F.feedback(G), f / (1 + f * g)),
        (F.feedback(k, sign=1), f / (1 - k * f)),
    ]
    for system, expected in pairs:
        assert cancel(system.expr - expected) == 0
        assert system.h == h


def test_a_numpy_gain_on_the_left_gives_a_system():
    assert (np.float64(2.5) * KTransferFunction(1 / s, s)).expr == 2.5 / s


def test_a_float_step_joins_the_fraction_that_it_prints_as():
    assert (KTransferFunction(1 / s, s, 0.1) * KTransferFunction(1 / s, s, TENTH)).poles() == [0, 0]


@pytest.mark.parametrize(
    ("expr", "poles"),
    [
        ((s**2 - 1) / (s**3 - 2 * s + 1), [-sqrt(5) / 2 - Rational(1, 2), sqrt(5) / 2 - Rational(1, 2)]),
        ((s - sqrt(2)) / (s**2 - 2), [-sqrt(2)]),
        (1 / (s + 1) - 1 / (s + 1) ** 2 + 1 / (s**2 + 2 * s + 1), [-1]),
        ((s**2 + sin(a) ** 2) / ((s**2 + 1 - cos(a) ** 2) * s), [0]),
        (1 / (s**2 + 20 * s + 125) ** 2, [-10 - 5 * I] * 2 + [-10 + 5 * I] * 2),
    ],
)
def test_poles_are_those_of_the_lowest_terms(expr, poles):
    assert KTransferFunction(expr, s).poles() == poles


def test_an_irreducible_cubic_has_exact_poles_and_a_symbolic_one_is_declined():
    poles = KTransferFunction(1 / (s**3 + s + 1), s).poles()
    assert len(set(poles)) == 3
    assert all(isinstance(pole, sympy.CRootOf) and pole.poly.all_coeffs() == [1, 0, 1, 1] for pole in poles)
    with pytest.raises(NoClosedFormError, match="subs"):
        KTransferFunction(1 / (s**3 + s + k), s).poles()


def test_long_floats_give_long_poles():
    for pole in KTransferFunction(1 / (s**3 + s + sympy.Float(1, 40)), s).poles():
        assert abs((pole**3 + pole + 1).expand()) < 1e-38


@pytest.mark.parametrize(
    ("expr", "gain"), [((s + 3) / (s + 2), Rational(3, 2)), (s / (s + 1), 0), (-1 / s, -oo), (0, 0)]
)
def test_dc_gain(expr, gain):
    assert KTransferFunction(expr, s).dc_gain() == gain


def test_conversion_to_z_and_w_takes_no_signal_factor():
    G = KTransferFunction((s + k) / (s**2 + 3), s, h)
    assert cancel(G.to_z(z) - G.expr.subs(s, (z - 1) / h)) == 0
    assert cancel(G.to_w(w) - G.expr.subs(s, 2 * w / (h * (1 - w)))) == 0
    assert cancel(KTransferFunction.from_z(G.to_z(z), z, s, h).expr - G.expr) == 0
    assert KTransferFunction(1 / (1 + s * h), s, h).to_z(z) == 1 / z


def test_substitution_is_exact_and_reaches_the_step():
    G = KTransferFunction(k / (s + 3 * k), s, h)
    assert G.free_symbols == {k, h}
    assert G.subs({k: 0.1, h: Rational(20, 3)}).is_stable() is False
    assert G.subs(s, p).expr == k / (p + 3 * k)
    assert G.subs(a, 1.5) == G


@pytest.mark.parametrize(
    "G", [KTransferFunction(k / (s + 1), s, h), KTransferFunction(0.3 / (s + pi), s, 0.1)]
)
def test_pickle_and_srepr_restore_the_system(G):
    assert pickle.loads(pickle.dumps(G)) == G
    assert sympy.sympify(srepr(G), {"KTransferFunction": KTransferFunction}) == G
    assert hash(G.func(*G.args)) == hash(G)


def test_a_pickled_system_keeps_its_poles_on_the_circle():
    assert pickle.loads(pickle.dumps(sample_system(1 / (s**2 + 1), s, 0.1))).is_stable() is False


def test_printing_shows_the_step():
    G = KTransferFunction(1 / (s + 2), s, TENTH)
    assert str(G) == "KTransferFunction(1/(s + 2), s, 1/10)"
    assert latex(G) == r"\frac{1}{s + 2}, \quad \text{step } \frac{1}{10}"
    assert latex(G) in G._repr_latex_()
    assert "step 1/10" in pretty(G)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: KTransferFunction(exp(-s) / s, s), "sample_system"),
        (lambda: KTransferFunction(sqrt(s), s), "ratio of polynomials"),
        (lambda: KTransferFunction("1/s", s), "text"),
        (lambda: KTransferFunction(1 / s, s, 0), "must not be 0"),
        (lambda: KTransferFunction(1 / s, s, -1), "positive"),
        (lambda: KTransferFunction(1 / (s + I), s).margins(), "real"),
        (lambda: KTransferFunction(1 / ((s + 1) ** 2 - s**2 - 2 * s - 1), s), "divides by"),
        (lambda: KTransferFunction(1 / s, s, 1) + KTransferFunction(1 / s, s, 2), "steps 1 and 2"),
        (lambda: KTransferFunction(1 / s, s, 1).feedback(KTransferFunction(1, s, h)), "steps 1 and h"),
        (lambda: KTransferFunction(1, s).feedback(1, sign=1), "is 0"),
        (lambda: KTransferFunction(1 / s, s).feedback(1, sign=2), "1 or -1"),
        (lambda: KTransferFunction(s, s).simulate([1]), "causal"),
        (lambda: KTransferFunction(s, s).is_stable(), "causal"),
        (lambda: KTransferFunction(k / s, s).margins(), "value to k"),
        (lambda: KTransferFunction(k / s, s).to_z(k), "already a parameter"),
        (lambda: KTransferFunction(1 / s, s).stable_range(k), "not a parameter"),
        (lambda: KTransferFunction(1 / s, s, h).stable_range(Symbol("h")), "two different symbols"),
    ],
)
def test_bad_input_is_named(call, message):
    with pytest.raises(InputError, match=message):
        call()


def test_an_absurd_order_is_refused():
    with pytest.raises(TooLargeError):
        KTransferFunction(1 / (s + 1) ** 10**7, s)


def test_a_rounded_pole_at_minus_one_is_on_the_circle():
    a = [1.0, 0.42317229700063835, -0.9999991722606448, -0.42317146926128324]
    assert KTransferFunction.from_coefficients([1], a, s).is_stable() is False
