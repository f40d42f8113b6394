"""Simulation and closed-form responses, against the recurrence that a system stands for."""

import mpmath
import numpy as np
import pytest
from scipy import signal
from sympy import Function, Poly, Rational, S, Symbol, cos, exp, factorial, sin
from sympy.abc import a, s, x, z

from intervalcalc import DiscreteExp, InputError, KTransferFunction, UnitStep, sample_system

h = Symbol("h", positive=True)


def recurrence(G, inputs):
    above, below = (Poly(part, z).all_coeffs() for part in G.to_z(z).as_numer_denom())
    above, outputs = [0] * (len(below) - len(above)) + above, []
    for n in range(len(inputs)):
        driven = sum(b * inputs[n - i] for i, b in enumerate(above[: n + 1]))
        outputs.append(
            (driven - sum(c * outputs[n - i] for i, c in enumerate(below[1 : n + 1], 1))) / below[0]
        )
    return outputs


@pytest.mark.parametrize("length", [0, 1, 2, 47, 48, 49, 97, 3121, 10_000])
@pytest.mark.parametrize(
    ("above", "below"),
    [
        ([3], [2]),
        ([0, 0, 1, 2], [4, 0, 0, 0]),
        ([1, 2, 3], [10, -12, 9]),
        ([0, 0, 0, 1], [4, -8, 5, -1]),
        ([0], [1]),
    ],
)
def test_simulate_is_the_filter(above, below, length):
    G = KTransferFunction.from_z(Poly(above, z).as_expr() / Poly(below, z).as_expr(), z, s, 0.1)
    inputs = np.random.default_rng(length).normal(size=length)
    expected = signal.lfilter(above, below, inputs) if length else []
    assert G.simulate(inputs) == pytest.approx(expected, abs=1e-11)


def test_simulate_keeps_its_digits_over_a_million_fast_samples():
    output = sample_system(1 / ((s + 1) ** 2 * (s**2 + s + 100)), s, 1e-6).simulate(np.ones(10**6))
    for index in (1000, 300_000, 999_999):
        expected = mpmath.invertlaplace(lambda p: 1 / (p * (p + 1) ** 2 * (p**2 + p + 100)), index * 1e-6)
        assert output[index] == pytest.approx(float(expected), rel=1e-12, abs=0)


def test_simulate_a_loop_round_a_long_delay():
    pole = np.exp(-0.05)
    output = sample_system(exp(-3 * s) / (s + 1), s, 0.05).feedback().simulate(np.ones(2000))
    expected = signal.lfilter([0] * 61 + [1 - pole], [1, -pole] + [0] * 59 + [1 - pole], np.ones(2000))
    assert output == pytest.approx(expected, abs=1e-12)


def test_simulate_a_long_moving_average():
    G = KTransferFunction.from_z(sum(z**-k for k in range(50)) / 50, z, s)
    inputs = np.random.default_rng(0).normal(size=500)
    assert G.simulate(inputs) == pytest.approx(np.convolve(inputs, np.ones(50) / 50)[:500], abs=1e-13)


def test_an_unstable_system_rests_until_its_input_starts():
    assert KTransferFunction(1 / (s - 1), s).simulate([0] * 5000 + [1, 0, 0])[-4:] == pytest.approx(
        [0, 0, 1, 2]
    )


def test_samples_may_be_sympy_or_complex_numbers():
    assert KTransferFunction(1 / s, s).simulate([S.Half, 2j, 0]) == pytest.approx([0, 0.5, 0.5 + 2j])


@pytest.mark.parametrize("samples", [[1, float("nan")], [[1, 2]], [x], "12", 3, x, [[1], [1, 2]]])
def test_bad_samples_are_refused(samples):
    with pytest.raises(InputError, match="samples"):
        KTransferFunction(1 / s, s).simulate(samples)


@pytest.mark.parametrize(
    "f", [S.One, x**2, sin(x), UnitStep(x - 1), DiscreteExp(-1, S.Half, x), 1 / factorial(2 * x)]
)
@pytest.mark.parametrize("expr", [(s + 3) / (s + 1), 1 / ((2 + s) ** 2 * (s**2 + s + 1)), s / (s**3 + s + 1)])
def test_closed_forms_follow_the_recurrence(expr, f):
    G, points = KTransferFunction(expr, s, S.Half), [Rational(n, 2) for n in range(6)]
    response, expected = G.forced_response(f, x), recurrence(G, [f.subs(x, point) for point in points])
    assert [complex(response.subs(x, point).doit()) for point in points] == pytest.approx(
        list(map(complex, expected))
    )


def test_the_response_to_an_undefined_input():
    f, G = Function("f"), KTransferFunction((s + 3) / (s + 1), s, S.Half)
    expected = recurrence(G, [f(Rational(n, 2)) for n in range(4)])[-1]
    assert (G.forced_response(f(x), x).subs(x, Rational(3, 2)).doit() - expected).expand() == 0


def test_a_held_plant_steps_as_the_plant_does():
    assert (sample_system(a / (s + a), s, h).step_response(x) - (1 - exp(-a * x))).expand() == 0
    response = sample_system(2 / (s**2 + 2 * s + 2), s, h).step_response(x)
    assert (response - 1 + exp(-x) * (cos(x) + sin(x))).expand() == 0


@pytest.mark.parametrize("step", [0.25, Rational(1, 3)])
def test_float_responses_match_the_simulation(step):
    plant = sample_system(2.0 * exp(-s) / (s * (s + 1) * (s + 2)), s, step)
    for G in (plant, plant.feedback()):
        response = G.step_response(x)
        values = [complex(response.subs(x, n * Rational(str(step)))) for n in range(0, 30, 3)]
        assert values == pytest.approx(G.simulate(np.ones(30))[::3], abs=1e-10)
