"""Fourier series of held waveforms, against the integrals that define the coefficients."""

import math

import numpy as np
import pytest
from sympy import Float, I, Rational, S, Symbol, cos, exp, lambdify, pi, simplify, sin, sqrt
from sympy.abc import T, a, n, x

from intervalcalc import InputError, PoleError, UnitStep, hold_fourier_series

h = Symbol("h", positive=True)


def integrated(samples, start, step, harmonic):
    """an + j*bn, by Gauss quadrature over each step."""
    nodes, weights = np.polynomial.legendre.leggauss(40)
    period = len(samples) * step
    points = start + step * (np.arange(len(samples))[:, None] + (nodes + 1) / 2)
    return (
        np.array(samples, dtype=float)
        @ np.exp(2j * np.pi * harmonic * points / period)
        @ weights
        * step
        / period
    )


def test_example_5_9_1():
    series = hold_fourier_series([0, 1], (x, 0, 2))
    assert (series.a0, series.an(n)) == (1, 0)
    assert [series.bn(k) for k in range(5)] == [0, -2 / pi, 0, -2 / (3 * pi), 0]


def test_a_staircase_of_four_steps_loses_every_fourth_harmonic():
    series = hold_fourier_series(x, (x, 0, 4))
    assert (series.a0, series.an(0), series.an(n)) == (3, 3, 0)
    assert [series.bn(n).subs(n, k) for k in range(1, 9)] == [
        -4 / (pi * k) if k % 4 else 0 for k in range(1, 9)
    ]


@pytest.mark.parametrize("f", [x**2, exp(-x), sin(pi * x), UnitStep(x - 1), sqrt(x + 1)])
@pytest.mark.parametrize(("start", "count"), [(Rational(-1, 3), 6), (0, 20)])
def test_coefficients_are_their_integrals(f, start, count):
    step = Rational(2, count)
    series = hold_fourier_series(f, (x, start, start + 2), step)
    samples, general = [f.subs(x, start + k * step) for k in range(count)], series.an(n) + 1j * series.bn(n)
    assert float(series.a0) == pytest.approx(
        integrated(samples, float(start), float(step), 0).real, abs=1e-12
    )
    for k in (1, 2, count - 1, count):
        expected = pytest.approx(integrated(samples, float(start), float(step), k), abs=1e-12)
        assert complex(general.subs(n, k)) == expected
    assert complex(series.an(1), series.bn(1)) == pytest.approx(complex(general.subs(n, 1)), abs=1e-12)


@pytest.mark.parametrize("f", [x**2, exp(-x), sin(2 * pi * x / T), sin(x) + sin(2 * x)])
def test_a_symbolic_period_and_step(f):
    series, values = hold_fourier_series(f, (x, 0, T), h), {T: 3, h: S.Half}
    samples, general = [f.subs({x: k * h}).subs(values) for k in range(6)], series.an(n) + 1j * series.bn(n)
    for k in (1, 2, 5, 6):
        expected = pytest.approx(integrated(samples, 0, 0.5, k), abs=1e-12)
        assert complex(general.subs(n, k).subs(values)) == expected
        assert complex(general.subs(values).subs(n, k)) == expected


def test_symbolic_samples():
    series = hold_fourier_series([a, -a], (x, 0, 2 * h), h)
    assert simplify(series.truncate(2) - 4 * a * sin(pi * x / h) / pi) == 0


def test_floats_give_floats_and_true_zeros():
    series = hold_fourier_series(np.array([0.1, 0.7, 0.1]), (x, 0, 0.3), 0.1)
    assert (series.a0, series.bn(1), series.an(3)) == (Float(0.6), 0, 0)
    assert float(series.an(1)) == pytest.approx(-0.6 * math.sqrt(3) / math.pi)


def test_the_series_tends_to_the_staircase():
    partial = hold_fourier_series([1.0, 3.0, -2.0], (x, 1, 4)).truncate(60)
    assert [float(partial.subs(x, point)) for point in (1.5, 2.5, 3.5, 2)] == pytest.approx(
        [1, 3, -2, 2], abs=0.05
    )


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: hold_fourier_series([1, 2, 3], (x, 0, 2)), "2 samples, not 3"),
        (lambda: hold_fourier_series(x, (x, 0, 1), 0.3), "nearest lattice points"),
        (lambda: hold_fourier_series(x, (x, 0, 0)), "at least one sample"),
        (lambda: hold_fourier_series(x, (x, 0, S.Infinity)), "finite"),
        (lambda: hold_fourier_series([x, 1], (x, 0, 2)), "must not hold"),
        (lambda: hold_fourier_series(x, (x, 0, 2)).an(1.5), "whole number"),
    ],
)
def test_bad_input_is_named(call, message):
    with pytest.raises(InputError, match=message):
        call()


def test_a_pole_among_the_samples():
    with pytest.raises(PoleError, match="x = 1"):
        hold_fourier_series(1 / (x - 1), (x, 0, 3)).bn(1)


def test_a_wave_that_does_not_fit_a_short_period_is_taken_sample_by_sample():
    f = sin(x) + sin(pi * x / 6 + 1)
    listed = hold_fourier_series([f.subs(x, k) for k in range(6)], (x, 0, 6))
    assert hold_fourier_series(f, (x, 0, 6)).bn(n) == listed.bn(n)


def test_a_series_prints_as_the_call_that_makes_it():
    assert repr(hold_fourier_series([0, 1], (x, 2, 4))) == "hold_fourier_series([0, 1], (x, 2, 4), 1)"


def test_the_cases_of_a_complex_tone_are_decided_at_numbers():
    period = Symbol("N", integer=True, positive=True)
    general = hold_fourier_series(exp(2 * pi * I * x / period), (x, 0, period)).an(n)
    listed = hold_fourier_series([exp(2 * pi * I * i / 3) for i in range(3)], (x, 0, 3))
    for harmonic in (1, 2, 3):
        value = general.subs({period: 3, n: harmonic}).doit()
        assert complex(value) == pytest.approx(complex(listed.an(harmonic)))


def test_the_harmonic_of_a_tone_is_found_in_floats():
    period = Symbol("N", integer=True, positive=True)
    general = lambdify((n, period), hold_fourier_series(cos(pi * x / 2), (x, 0, period)).an(n))
    assert np.allclose(general(np.arange(1, 5), 4), [2 / np.pi, 0, -2 / (3 * np.pi), 0])
