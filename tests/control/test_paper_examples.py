"""The worked examples on sampled systems in Kaminsky's Interval Calculus, by their numbers there."""

import numpy as np
import pytest
from sympy import I, Interval, Rational, S, Symbol, cancel, exp, expand, log, oo, simplify, sqrt
from sympy.abc import a, k, m, p, s, t, w, z

import intervalcalc as ic
from intervalcalc import KTransferFunction, sample_system

h = Symbol("h", positive=True)
TENTH, FIFTH = Rational(1, 10), Rational(1, 5)
FORWARD = KTransferFunction(k / (s * (s + 7 * TENTH) * (s + 1)), s, TENTH)
BACK = KTransferFunction((1 + s / 10) ** 3, s, TENTH)


def samples(expr, step, count):
    return [expr.subs(t, n * step) for n in range(count)]


def agree(first, second):
    return simplify(ic.to_ordinary(first - second)) == 0


@pytest.mark.parametrize(
    ("gain", "poles", "margins", "start", "peak"),
    [
        (
            1,
            [-1.505471, -0.111401 - 0.806951j, -0.111401 + 0.806951j],
            (1.715055, 12.969174, 1.020848, 0.781424),
            [0, 0, 0, 5 / 1001, 0.01911675, 0.04573298],
            (46, 8.276269),
        ),
        (
            1.7,
            [-1.641870, -0.053079 - 1.015298j, -0.053079 + 1.015298j],
            (1.008856, 0.193435, 1.020848, 1.016658),
            [0, 0, 0, 85 / 10017, 0.03245900, 0.07759602],
            (37, 9.335508),
        ),
    ],
)
def test_1_8_1_at_two_gains(gain, poles, margins, start, peak):
    closed = FORWARD.feedback(BACK).subs(k, gain)
    assert closed.is_stable() is True
    assert [complex(pole) for pole in (1.0 * closed).poles()] == pytest.approx(poles, abs=1e-6)
    assert (FORWARD * BACK).subs(k, gain).margins() == pytest.approx(margins, abs=1e-6)
    output = closed.simulate([5] * 200)
    assert output[:6] == pytest.approx(start, abs=1e-8)
    assert (output.argmax(), output.max()) == pytest.approx(peak, abs=1e-6)
    assert [float(y) for y in samples(closed.forced_response(5, t), TENTH, 6)] == pytest.approx(
        start, abs=1e-8
    )


def test_1_8_1_is_stable_on_three_stretches_of_gain():
    closed = FORWARD.feedback(BACK)
    low, high = ((667 + sign * 15 * sqrt(1957)) / 2 for sign in (-1, 1))
    assert closed.stable_range(k) == Interval.open(-oo, -7334) | Interval.open(0, low) | Interval.open(
        high, oo
    )
    assert expand(closed.to_w(w).as_numer_denom()[1]) == expand(
        (k + 7334) * w**3 + (3 * k + 652) * w**2 + (3 * k + 14) * w + k
    )
    assert [(FORWARD * BACK).subs(k, gain).nyquist_count() for gain in (1, 2, 100, 1000)] == [0, 2, 2, 0]


def test_table_15_needs_one_circuit_for_one_unstable_pole():
    loops = [KTransferFunction(gain / (s - 1), s, TENTH) for gain in (0.5, 2, 25)]
    assert [loop.nyquist_count() for loop in loops] == [0, -1, 0]
    assert [loop.feedback().is_stable() for loop in loops] == [False, True, False]


def test_7_19_the_steps_that_keep_an_oscillator_stable():
    G = KTransferFunction(1 / (s**2 + 20 * s + 125), s, h)
    assert G.poles() == [-10 - 5 * I, -10 + 5 * I]
    assert G.stable_range(h) == Interval.open(0, Rational(4, 25))
    assert G.subs(h, Rational(4, 25)).is_stable() is False


def test_5_5_1_a_loop_given_in_z():
    G = KTransferFunction.from_z(z / 2 / (z - 3 * TENTH), z, s, FIFTH)
    assert cancel(G.expr - (s + 5) / (2 * s + 7)) == 0
    assert (G.feedback().poles(), G.feedback().is_stable()) == ([-4], True)
    assert samples(G.feedback().step_response(t), FIFTH, 4) == [S(5) / 12 - S(5) ** -n / 12 for n in range(4)]


def test_5_10_convolutions_as_responses():
    assert agree(KTransferFunction(1 / (s - a), s, h).step_response(t), (ic.DiscreteExp(a, h, t) - 1) / a)
    assert samples(KTransferFunction(1 / s, s, h).pulse_response(t), h, 4) == [0, h, h, h]
    fourfold = KTransferFunction.from_z(z**2 / (z - 1) ** 4, z, s, h).pulse_response(t)
    assert agree(fourfold, ((t / h) ** 3 - t / h) / 6)
    alternating = KTransferFunction.from_z(1 / (z + 3), z, s, h)
    assert samples(alternating.step_response(t), h, 5) == [(1 - S(-3) ** n) / 4 for n in range(5)]
    assert alternating.is_stable() is False
    assert agree(KTransferFunction.from_z(1 / (z - 1), z, s, h).forced_response(h, t), t)


def test_5_11_1_duhamel():
    assert agree(KTransferFunction(2 / s**2, s, h).step_response(t), t * (t - h))
    assert agree(ic.duhamel(t * (t - h), 1, t, h), t * (t - h))


@pytest.mark.parametrize("method", ["zoh", "kaminsky"])
def test_5_12_sampled_integrators(method):
    integrator = sample_system(1 / s, s, h, method=method)
    assert agree(integrator.step_response(t), t)
    assert agree(integrator.forced_response(t, t), t * (t - h) / 2)
    assert samples((integrator * integrator).step_response(t), h, 5) == [0, 0, h**2, 3 * h**2, 6 * h**2]


def test_5_12_held_waveforms():
    shift = exp(p * h)
    assert agree(ic.hold_laplace_transform(t, t, p, h), h / (p * (shift - 1)))
    assert agree(ic.hold_laplace_transform(t * (t - h) / 2, t, p, h), h**2 / (p * (shift - 1) ** 2))
    assert agree(ic.hold_laplace_transform(exp(a * t), t, p, h), (shift - 1) / (p * (shift - exp(a * h))))


def test_5_12_6_a_held_ramp_into_an_integrator_between_samples():
    assert agree(sample_system(1 / s, s, h, offset=m).forced_response(t, t), t * (t - h) / 2 + m * h * t)


def test_5_12_7_with_the_model_of_the_paper():
    closed = sample_system(3 / (s + 2), s, h, method="kaminsky").feedback()
    assert agree(1 + h * closed.poles()[0], exp(-2 * h) - 3 * h)
    found = closed.stable_range(h)
    assert (found.inf, float(found.sup)) == (0, pytest.approx(0.4648822206, abs=1e-10))
    assert closed.subs(h, found.sup).simulate([1] * 3) == pytest.approx([0, 1.394647, 0], abs=1e-6)
    assert float(sample_system(3 / (s + 2), s, 0.1, method="kaminsky").dc_gain()) == pytest.approx(
        1.655, abs=1e-3
    )


def test_5_12_7_with_a_true_hold():
    closed = sample_system(3 / (s + 2), s, h).feedback()
    assert closed.stable_range(h) == Interval.open(0, log(5) / 2)
    assert closed.subs(h, log(5) / 2).is_stable() is False
    assert closed.subs(h, log(5) / 2).simulate([1] * 3) == pytest.approx([0, 1.2, 0], abs=1e-14)
    assert closed.subs(h, 0.46488222).simulate([1] * 4) == pytest.approx(
        [0, 0.908030, 0.441863, 0.681185], abs=1e-6
    )


def test_5_16_1_the_rate_and_area_of_a_response():
    c = KTransferFunction.from_z(1 / (z - 1), z, s, TENTH).feedback(1 + s / 10).step_response(t)
    assert samples(c, TENTH, 6) == [1 - S(2) ** -n for n in range(6)]
    assert ic.discrete_diff(c, t, TENTH).subs(t, TENTH) == Rational(5, 2)
    assert ic.discrete_integrate(c, (t, 0, 1), TENTH) == Rational("0.8001953125")


def test_5_16_2_a_second_order_recurrence():
    G = KTransferFunction.from_z(1 / (z**2 + z / 10 + FIFTH), z, s, FIFTH)
    assert G.poles() == [Rational(-21, 4) + sign * I * sqrt(79) / 4 for sign in (-1, 1)]
    assert G.is_stable() is True
    # The starting value y(h) = 1/2 acts as a pulse one step early.
    y = 5 * G.step_response(t) + (G * (1 + s / 5) / 2).pulse_response(t)
    values = np.array(samples(y, FIFTH, 7), dtype=float)
    assert values == pytest.approx([0, 0.5, 4.95, 4.405, 3.5695, 3.76205, 3.909895])
    assert float(ic.discrete_diff(y, t, FIFTH).subs(t, 1)) == pytest.approx(0.739225)
    assert float(ic.discrete_integrate(y, (t, 0, 6 * FIFTH), FIFTH)) == pytest.approx(3.43731)


def test_5_16_3_a_ramp_into_a_summer():
    y = KTransferFunction.from_z(h / (z - 1), z, s, h).forced_response(t, t)
    assert agree(y, t * (t - h) / 2)
    assert agree(ic.discrete_diff(y, t, h), t)
    assert agree(ic.discrete_integrate(y, (t, 0, a), h), a * (a - h) * (a - 2 * h) / 6)


def test_5_17_1_and_2_a_ramp_between_samples():
    assert cancel(sample_system(1 / s**2, s, h, method="kaminsky", offset=m).expr - 1 / s**2 - m * h / s) == 0
    assert sample_system(1 / s, s, 0.2, offset=0.5).simulate([1] * 4) == pytest.approx([0.1, 0.3, 0.5, 0.7])


@pytest.mark.parametrize(
    ("offset", "expected"), [(0, [5, 8.032653]), (0.5, [3.894004, 6.255837]), (1, [3.032653, 4.872051])]
)
def test_5_17_3_a_train_of_impulses(offset, expected):
    G = (1 + s / 10) * 10 * sample_system(5 / (s + 5), s, TENTH, method="kaminsky", offset=offset)
    assert G.simulate([1, 1]) == pytest.approx(expected, abs=1e-6)
