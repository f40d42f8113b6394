"""The stability test and stable ranges, against the poles themselves."""

import random

import numpy as np
import pytest
from scipy import signal
from sympy import (
    ConditionSet,
    Float,
    I,
    Interval,
    Max,
    Rational,
    S,
    Symbol,
    cos,
    exp,
    expand,
    oo,
    pi,
    prod,
    sin,
    sqrt,
)
from sympy.abc import a, k, s, x, z

from intervalcalc import KTransferFunction, k_transform, sample_system

h = Symbol("h", positive=True)


def loop_radius(numerator, denominator, step, gain=1):
    """The largest closed-loop pole in z, from SciPy's hold."""
    above, below, _ = signal.cont2discrete((numerator, denominator), float(step))
    return np.abs(np.roots(below + float(gain) * above[0])).max()


def ratio(numerator, denominator):
    above, below = (sum(c * s**n for n, c in enumerate(p[::-1])) for p in (numerator, denominator))
    return above / below


def ends(found):
    return [float(end) for end in found.boundary if end]


@pytest.mark.parametrize("seed", range(20))
def test_stability_follows_poles_placed_at_random(seed):
    source = random.Random(seed)
    radii = [Rational(source.choice([3, 7, 9, 9, 9, 10, 11]), 10) for _ in range(source.randint(1, 4))]
    below = prod(z**2 - 2 * r * Rational(source.randint(-9, 9), 10) * z + r**2 for r in radii).expand()
    assert KTransferFunction.from_z(1 / below, z, s, Rational(1, 7)).is_stable() is bool(max(radii) < 1)


@pytest.mark.parametrize(("nudge", "verdict"), [(-1, True), (0, False), (1, False)])
def test_the_edge_of_stability_is_exact(nudge, verdict):
    gain = (667 - 15 * sqrt(1957)) / 2 + nudge * Rational(1, 10**60)
    G = KTransferFunction(
        1 / (s * (s + Rational(7, 10)) * (s + 1) + gain * (1 + s / 10) ** 3), s, Rational(1, 10)
    )
    assert G.is_stable() is verdict


@pytest.mark.parametrize("step", [0.1, 0.37, 1e-5, Rational(1, 3), h])
def test_a_held_oscillator_is_never_stable(step):
    assert sample_system(1 / ((s**2 + 2) * (s + 1)), s, step).is_stable() is False


@pytest.mark.parametrize(
    ("G", "verdict"),
    [
        (lambda: KTransferFunction(1 / (s + 1), s, h), None),
        (lambda: KTransferFunction(1 / (s + k), s), None),
        (lambda: KTransferFunction(k / (s + 1), s), True),
        (lambda: KTransferFunction(1 / (s - 1), s, Symbol("T")), False),
        (lambda: KTransferFunction(1 / ((s + k) * s), s), False),
        (lambda: KTransferFunction(1 / (s + 1 / (1 + k**2)), s), True),
        (lambda: KTransferFunction(1 / (s + k**2 - k + 3), s), False),
        (lambda: sample_system(1 / ((s + 1) * (s + 2)), s, Symbol("T")), True),
        (lambda: sample_system(1 / (s**2 + 2 * s + 5), s, h), True),
        (lambda: sample_system(1 / (s + Symbol("a", positive=True)), s, h), True),
        (lambda: sample_system(1 / (s + a), s, h), None),
    ],
)
def test_a_verdict_with_symbols(G, verdict):
    assert G().is_stable() is verdict


@pytest.mark.parametrize("seed", range(8))
def test_gain_ranges_of_random_plants_match_their_poles(seed):
    source = random.Random(seed)
    below = [1, *(source.randint(0, 9) for _ in range(source.randint(1, 4)))]
    above = [source.randint(1, 5), source.randint(1, 5) + 0.5][: len(below) - 1]
    found = (k * sample_system(ratio(above, below), s, 0.25)).feedback().stable_range(k)
    for end in ends(found):
        assert loop_radius(above, below, 0.25, end) == pytest.approx(1, abs=1e-7)
    for gain in np.linspace(-20.3, 60.1, 40):
        assert (gain in found) == (loop_radius(above, below, 0.25, gain) < 1)


def test_exact_and_float_gain_ranges_agree():
    for plant in (1 / (s * (s + 1)), 1 / (s * (s + 1) * (s + 2)), exp(-s) / (s + 1)):
        exact, rounded = (
            (k * sample_system(plant, s, step)).feedback().stable_range(k) for step in (S.Half, 0.5)
        )
        assert not exact.has(Float)
        assert sorted(ends(exact)) == pytest.approx(sorted(ends(rounded)), rel=1e-12)


@pytest.mark.parametrize(
    ("above", "below"),
    [([1], [1, 1, 0]), ([10], [1, 2, 5]), ([2], [1, -1]), ([20], [1, 6, 11, 6]), ([4.0], [1, 3, 4, 1])],
)
def test_step_ranges_match_the_poles(above, below):
    found = sample_system(ratio(above, below), s, h).feedback().stable_range(h)
    for end in ends(found):
        assert loop_radius(above, below, end) == pytest.approx(1, abs=1e-7)
    for step in np.linspace(0.01, 8, 60):
        assert (step in found) == (loop_radius(above, below, step) < 1)


def test_stability_can_return_at_longer_steps():
    found = sample_system(8 / (s**2 + s / 2 + 16), s, h).feedback().stable_range(h)
    assert len(found.args) > 2
    assert found.sup is oo
    for step in np.linspace(0.02, 9, 150):
        assert (step in found) == (loop_radius([8], [1, 0.5, 16], step) < 1)


def test_endless_stretches_end_in_their_conditions():
    found = sample_system(1 / (s**2 + s + 1), s, h).feedback().stable_range(h)
    assert found.has(ConditionSet)
    for step in (Rational(n, 7) for n in range(1, 210, 9)):
        assert bool(found.contains(step)) == (loop_radius([1], [1, 1, 1], step) < 1)


def test_a_step_at_which_a_pole_only_touches_the_circle_is_left_out():
    found = sample_system(-1 / (2 * s**2 + 2), s, h).feedback().stable_range(h)
    stretches = sorted((float(part.inf), float(part.sup)) for part in found.args if part.is_Interval)
    assert np.array(stretches[:2]) == pytest.approx(np.array([(0, np.pi), (np.pi, 2 * np.pi)]))


def test_the_gain_range_of_a_held_servo_for_any_step():
    found = sample_system(k / (s * (s + 1)), s, h).feedback().stable_range(k)
    for step in (1, 5):
        assert found.subs(h, step).inf == 0
        assert loop_radius([1], [1, 1, 0], step, found.subs(h, step).sup) == pytest.approx(1)


def test_a_range_in_terms_of_other_symbols():
    assert KTransferFunction(k / s, s, h).feedback().stable_range(k) == Interval.open(0, 2 / h)
    found = KTransferFunction(k / (s * (s + 1)), s, h).feedback().stable_range(k)
    assert found == Interval.open(Max(0, 2 / h**2 * (h - 2)), 1 / h)
    conditions = KTransferFunction(1 / (s + a * k**2), s, 1).stable_range(k)
    assert isinstance(conditions, ConditionSet)
    assert [conditions.xreplace({a: 1}).contains(value) for value in (0, 1, 2)] == [False, True, False]


def test_a_range_respects_the_sign_of_its_symbol():
    for assumption, expected in (("positive", Interval.open(0, 1)), ("nonnegative", Interval.Ropen(0, 1))):
        gain = Symbol("g", **{assumption: True})
        assert KTransferFunction(1 / (s + 1 + gain), s).stable_range(gain) == expected


def test_an_isolated_unstable_point_is_left_out_and_a_false_one_is_not():
    expected = Interval.open(-sqrt(2), 0) | Interval.open(0, sqrt(2))
    assert KTransferFunction(1 / (s + k**2), s).stable_range(k) == expected
    assert KTransferFunction(1 / (s + 1 + 1 / (k + sqrt(2))), s).stable_range(k) == (
        Interval.open(-oo, -1 - sqrt(2)) | Interval.open(1 - sqrt(2), oo)
    )
    assert KTransferFunction(1 / (s + pi * k), s).stable_range(k) == Interval.open(0, 2 / pi)


def test_a_long_delay_has_the_gain_range_of_its_margin():
    G = sample_system(exp(-4.05 * s) / (s + 1), s, 0.1)
    assert sorted(ends((k * G).feedback().stable_range(k))) == pytest.approx([-1, G.margins().gain_margin])
    assert [(f * G.margins().gain_margin * G).feedback().is_stable() for f in (0.999, 1.001)] == [True, False]


def test_a_narrow_stretch_of_unstable_steps_is_found():
    """A pole that leaves the circle for a millionth of the step, which no grid of steps would meet."""
    dip = (h - 3) * (h - 3 - Rational(1, 10**6)) * (2 + sin(h)) + exp(-30 * h)
    found = KTransferFunction(1 / (s + dip / (h * (1 + 3 * (h + 3) ** 2))), s, h).stable_range(h)
    assert sorted(ends(found)) == pytest.approx([3, 3 + 1e-6], abs=1e-12)


def test_a_pole_that_is_on_the_circle_by_an_identity_is_not_stable():
    two = 4 * (cos(pi / 7) - cos(2 * pi / 7) + cos(3 * pi / 7))
    assert KTransferFunction(1 / (s + two), s).is_stable() is False


@pytest.mark.parametrize("rate", [sqrt(1 + I), (-1) ** Rational(1, 3), 2 + I, exp(I)])
@pytest.mark.parametrize("step", [Rational(1, 10), Rational(8, 5)])
def test_a_complex_pole_is_judged_however_it_is_written(rate, step):
    G, pole = KTransferFunction(1 / (s + rate), s, step), complex(1 - rate * step)
    assert G.is_stable() is (abs(pole) < 1)
    assert G.simulate([1, 0, 0])[2] == pytest.approx(float(step) * pole)


@pytest.mark.parametrize("step", [0.01, 0.2, 0.3, 0.4, 0.7])
def test_a_pole_that_only_rounding_keeps_off_the_circle_is_on_it(step):
    wave, damped = (k_transform(f, x, s, step) for f in (sin(x), exp(-x / 10**9) * sin(x)))
    assert KTransferFunction(wave, s, step).is_stable() is False
    assert (KTransferFunction(1, s, step) * wave).is_stable() is False
    assert KTransferFunction(damped, s, step).is_stable()
    assert KTransferFunction.from_z(1 / expand((z - 1) * (z - exp(-step))), z, s, step).dc_gain() is oo


def test_a_range_among_other_symbols_keeps_the_end_that_its_sign_allows():
    gain, damping = Symbol("gain", nonnegative=True), Symbol("damping", positive=True)
    found = KTransferFunction(1 / (s**2 + s + damping + gain), s).stable_range(gain)
    inside = found.xreplace({damping: S.Half})
    assert [inside.contains(value) for value in (-Rational(1, 4), 0, Rational(1, 4), 1)] == [
        False,
        True,
        True,
        False,
    ]
    assert KTransferFunction(1 / ((s + damping + 2) * (s + gain)), s).stable_range(gain) is S.EmptySet
