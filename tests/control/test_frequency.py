"""Frequency response, margins and circuits of -1, against their definitions."""

import math
import random

import numpy as np
import pytest
from sympy import I, Rational, Symbol, exp, pi, simplify
from sympy.abc import s, z

from intervalcalc import InputError, KTransferFunction, PoleError, sample_system


def test_the_response_is_read_on_the_circle():
    omega, G = (
        Symbol("omega", real=True),
        KTransferFunction.from_z((z + 3) / (z * (2 * z - 1)), z, s, Rational(1, 2)),
    )
    turn = exp(I * omega / 2)
    expected = (turn + 3) / (turn * (2 * turn - 1))
    assert simplify(G.frequency_response(omega) - expected) == 0
    assert G.frequency_response(2 * pi) == Rational(2, 3)
    values = [complex(expected.subs(omega, value)) for value in (0, 1.5, -4)]
    assert [complex(G.frequency_response(value)) for value in (0, 1.5, -4)] == pytest.approx(
        values, rel=1e-14
    )
    assert G.frequency_response(np.array([[0, 1.5, -4]]))[0] == pytest.approx(values, rel=1e-14)


def test_a_pole_on_the_circle_is_an_error_alone_and_infinite_in_an_array():
    G = KTransferFunction(1 / s, s)
    with pytest.raises(PoleError, match="frequency 0"):
        G.frequency_response(0)
    assert np.isinf(G.frequency_response([0, 1])).tolist() == [True, False]


def test_fast_sampling_tends_to_the_continuous_response():
    omega = np.array([0.1, 1, 10])
    G = sample_system(1 / (s + 1) ** 8, s, 1e-9)
    assert G.frequency_response(omega) == pytest.approx(
        np.exp(-0.5e-9j * omega) / (1j * omega + 1) ** 8, rel=1e-13
    )


@pytest.mark.parametrize(
    ("in_z", "expected"),
    [
        (1 / (2 * (z - 1)), (4, 90 - math.degrees(math.asin(0.25)), math.pi, 2 * math.asin(0.25))),
        (1 / (2 * z), (2, math.inf, math.pi, math.nan)),
        (-1 / (4 * z - 2), (2, math.inf, 0, math.nan)),
        (z / (4 * z - 1), (math.inf, math.inf, math.nan, math.nan)),
        (0, (math.inf, math.inf, math.nan, math.nan)),
        (1 / z, (1, 0, math.pi, math.pi)),
        (z / (z - 1) ** 2, (1, 0, math.pi / 3, math.pi / 3)),
    ],
)
def test_margins_by_hand(in_z, expected):
    assert KTransferFunction.from_z(in_z, z, s).margins() == pytest.approx(expected, nan_ok=True, abs=1e-12)


def test_unit_dc_gain_is_no_crossover_whatever_the_rounding():
    for step in (0.1, 0.3, Rational(1, 3)):
        assert sample_system(2 / ((s + 1) * (s + 2)), s, step).margins().phase_margin == math.inf


def winding(G):
    """Clockwise circuits of -1, counted on a circle just outside the critical one."""
    points = 1.0005 * np.exp(1j * np.linspace(0, 2 * np.pi, 40_001))
    above, below = (np.array(p.as_poly(z).all_coeffs(), dtype=float) for p in G.to_z(z).as_numer_denom())
    phase = np.unwrap(np.angle(1 + np.polyval(above, points) / np.polyval(below, points)))
    return -round((phase[-1] - phase[0]) / (2 * np.pi))


@pytest.mark.parametrize("seed", range(16))
def test_the_count_is_the_winding_number_with_poles_on_the_circle(seed):
    source = random.Random(seed)
    factors = source.sample([z - 1, z - 1, z + 1, z**2 - z + 1, z - 2, 2 * z - 1, z, z**2 + z + 3], 3)
    G = KTransferFunction.from_z(
        source.choice([-7, -0.7, 0.7, 7]) * (3 * z - 1) / math.prod(factors), z, s, 0.1
    )
    assert G.nyquist_count() == winding(G)


def test_a_curve_through_minus_one_has_no_count():
    with pytest.raises(InputError, match="through -1"):
        KTransferFunction(2 / s, s).nyquist_count()
