"""Sampling and its inverse, against the continuous plant and against python-control."""

import warnings

import control
import mpmath
import numpy as np
import pytest
from scipy import signal
from sympy import Float, Poly, Rational, S, Symbol, cancel, exp, lambdify, pi, simplify, sqrt
from sympy.abc import a, k, m, p, s, z
from sympy.physics.control import Feedback, Series, StateSpace, TransferFunction

from intervalcalc import InputError, KTransferFunction, TooLargeError, sample_system

h = Symbol("h", positive=True)
PLANTS = [
    1 / s**3,
    (s + 3) / (s + 1),
    s / (s + 2) ** 2,
    1 / (s * (s**2 + 2 * s + 5)),
    (1 - s) / (s**2 + 3 * s + 1),
    1 / (s**2 + sqrt(2) * s + 1),
    1 / (s**2 + 1) ** 2,
    1 / (s**3 + s + 1),
]


def step_of(plant, t):
    """The continuous step response, from the right."""
    if t == 0:
        return float(plant.limit(s, S.Infinity))
    return float(mpmath.invertlaplace(lambdify(s, plant / s, "mpmath"), float(t))) if t > 0 else 0


def random_plant(seed):
    source = np.random.default_rng(seed)
    pairs = [complex(source.uniform(-2, 0.2), source.uniform(0.5, 3)) for _ in range(source.integers(0, 2))]
    poles = [*source.uniform(-4, 0.5, source.integers(2, 4)), *pairs, *np.conj(pairs)]
    above = source.uniform(1, 20) * np.poly(source.uniform(-4, 1, source.integers(0, 2)))
    return control.tf(above, np.poly(poles).real), round(source.uniform(0.1, 0.5), 2)


@pytest.mark.parametrize("step", [0.5, h])
@pytest.mark.parametrize("plant", PLANTS)
def test_the_hold_keeps_the_step_response(plant, step):
    G = sample_system(plant, s, step).subs(h, S.Half)
    assert G.expr.has(Float) == (isinstance(step, float) or plant == PLANTS[-1])
    assert G.simulate(np.ones(7))[::3] == pytest.approx([step_of(plant, t) for t in (0, 1.5, 3)], abs=1e-12)


@pytest.mark.parametrize("number", [float, Rational])
@pytest.mark.parametrize(
    ("delay", "offset"), [("0.2", "0"), ("1", "0"), ("1.2", "0.4"), ("0.7", "0.9"), ("0", "0.3")]
)
def test_delays_and_offsets_shift_the_step_response(delay, offset, number):
    plant = (s + 3) / (s + 1) + 1 / s**2
    G = sample_system(plant * exp(-number(delay) * s), s, S.Half, offset=number(offset))
    expected = [step_of(plant, (n + Rational(offset)) / 2 - Rational(delay)) for n in range(5)]
    assert G.simulate(np.ones(5)) == pytest.approx(expected, abs=1e-12)


def test_an_offset_of_one_is_the_limit_from_the_left():
    assert sample_system(exp(-s), s, 1, offset=1).to_z(z) == 1 / z


def test_several_delays_and_a_symbolic_one():
    assert simplify(sample_system((1 - exp(-h * s)) ** 2 / s, s, h).to_z(z) - h * (z - 1) / z**2) == 0
    assert cancel(sample_system(exp(-h * s / 2) / s, s, h).to_z(z) - h * (z + 1) / (2 * z * (z - 1))) == 0


def test_textbook_holds():
    assert cancel(sample_system(1 / s**2, s, h).expr - 1 / s**2 - h / (2 * s)) == 0
    assert (
        simplify(sample_system(k * a / (s + a), s, h).to_z(z) - k * (1 - exp(-a * h)) / (z - exp(-a * h)))
        == 0
    )
    assert (
        simplify(sample_system(3 / (s + 2), s, h, method="kaminsky").to_z(z) - 3 * h / (z - exp(-2 * h))) == 0
    )


def test_sampling_at_half_the_period_hides_a_mode():
    assert sample_system(1 / (s**2 + 1), s, pi).poles() == [-2 / pi]


@pytest.mark.parametrize("seed", range(12))
def test_random_plants_agree_with_python_control(seed):
    plant, step = random_plant(seed)
    ours, theirs = sample_system(plant, s, step), control.sample_system(plant, step)
    for mine, other in ((ours, theirs), (ours.feedback(), control.feedback(theirs))):
        assert mine.is_stable() == (np.abs(other.poles()).max() < 1)
        expected = control.step_response(other, step * np.arange(30)).outputs
        assert mine.simulate(np.ones(30)) == pytest.approx(expected, rel=1e-7, abs=1e-9)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        gain, phase, _, phase_crossover, gain_crossover, _ = control.stability_margins(theirs, method="poly")
    found = ours.margins()
    if np.isfinite(phase) and abs(theirs(np.exp(1j * step * gain_crossover))) < 0.999:
        # python-control can take a resonance that stays below 1 for a crossover.
        assert np.abs(theirs(np.exp(1j * np.linspace(0, np.pi, 2000)))).max() < 1
        phase, gain_crossover = np.inf, np.nan
    assert found[1::2] == pytest.approx((phase, gain_crossover), rel=1e-4, nan_ok=True)
    if found.phase_crossover * step == pytest.approx(np.pi):
        # python-control leaves out the Nyquist frequency.
        assert found.gain_margin == pytest.approx(-1 / theirs(-1).real)
    else:
        assert found[::2] == pytest.approx((gain, phase_crossover), rel=1e-4, nan_ok=True)
    outside = [int((np.abs(system.poles()) > 1).sum()) for system in (control.feedback(theirs), theirs)]
    assert ours.nyquist_count() == outside[0] - outside[1]


@pytest.mark.parametrize(
    ("ours", "theirs", "lag"), [("euler", "euler", 0), ("tustin", "bilinear", 0), ("kaminsky", "impulse", 1)]
)
def test_the_other_methods_agree_with_python_control(ours, theirs, lag):
    plant, step = random_plant(3)
    turn = np.exp(1j * step * np.array([0.3, 2.0]))
    expected = control.sample_system(plant, step, theirs)(turn) / turn**lag
    assert sample_system(plant, s, step, method=ours).frequency_response([0.3, 2.0]) == pytest.approx(
        expected
    )


@pytest.mark.parametrize("step", [1e-1, 1e-3, 1e-6])
def test_fast_sampling_keeps_the_poles(step):
    G = sample_system(control.tf(*signal.butter(6, 1, analog=True)), s, step)
    found = [mpmath.log1p(complex(pole) * step) / step for pole in G.poles()]
    for true in signal.buttap(6)[1]:
        assert min(abs(pole - true) for pole in found) < 1e-12
    assert G.is_stable() is True


def test_a_stiff_plant_and_a_hopeless_one():
    G = sample_system(1e6 / ((s + 1) * (s + 1e6)), s, 0.1)
    assert G.simulate([1, 1, 1])[2] == pytest.approx(1 - np.exp(-0.2) / (1 - 1e-6), rel=1e-13)
    with pytest.raises(TooLargeError, match="growth"):
        sample_system(1 / (s - 1e9), s, 1.0)


@pytest.mark.parametrize("step", [S.Half, h])
@pytest.mark.parametrize("plant", [*PLANTS[:-1], a / (s + a)])
def test_to_continuous_undoes_an_exact_hold(plant, step):
    assert simplify(sample_system(plant, s, step).to_continuous() - plant) == 0


@pytest.mark.parametrize("step", [0.5, 1e-6])
@pytest.mark.parametrize("plant", PLANTS)
def test_to_continuous_undoes_a_float_hold(plant, step):
    found = sample_system(plant, s, step).to_continuous()
    assert complex(found.subs(s, 1 + 2j)) == pytest.approx(complex(plant.subs(s, 1 + 2j)), rel=1e-12)
    assert [Poly(part, s).degree() for part in found.as_numer_denom()] == [
        Poly(part, s).degree() for part in plant.as_numer_denom()
    ]


def test_to_continuous_finds_delays_and_refuses_alternation():
    assert sample_system(exp(-s) / (s + 1), s, S.Half).to_continuous() == exp(-s) / (s + 1)
    for step in (1, 1.0):
        with pytest.raises(InputError, match="no real plant"):
            KTransferFunction.from_z(1 / (2 * z + 1), z, s, step).to_continuous()


def test_blocks_of_sympy_physics_control():
    block = TransferFunction(1, p + 1, p)
    assert sample_system(Series(block, block), s, h) == sample_system(1 / (s + 1) ** 2, s, h)
    assert sample_system(Feedback(block, TransferFunction(1, 1, p)), s, h) == sample_system(1 / (s + 2), s, h)
    assert sample_system(block.rewrite(StateSpace), s, h) == sample_system(block, s, h)


@pytest.mark.parametrize("state_space", [False, True])
def test_the_round_trip_through_python_control(state_space):
    G = sample_system((s**2 + s + 9) / (s * (s + 1) * (s + 2)) + 1, s, 0.1)
    system, omega = G.to_control(state_space=state_space), np.array([0.5, 20])
    assert system.dt == 0.1
    assert system(np.exp(0.1j * omega)) == pytest.approx(G.frequency_response(omega))
    back = KTransferFunction.from_control(system)
    assert back.frequency_response(omega) == pytest.approx(G.frequency_response(omega))
    assert back.poles()[-1] == 0


def test_fast_sampling_survives_python_control_only_in_state_space():
    G = sample_system(control.tf(*signal.butter(6, 1, analog=True)), s, 1e-4)
    assert KTransferFunction.from_control(G.to_control(state_space=True)).is_stable() is True
    with pytest.warns(UserWarning, match="state_space=True"):
        spoiled = G.to_control()
    with pytest.warns(UserWarning, match="cannot be told from z = 1"):
        KTransferFunction.from_control(spoiled)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: sample_system(s, s, 1), "degree"),
        (lambda: sample_system(s / (s + 1), s, 1, method="kaminsky"), "lower than"),
        (lambda: sample_system(1 / s, s, 1, method="cubic"), "zoh"),
        (lambda: sample_system(1 / s, s, 1, offset=2), "from 0 to 1"),
        (lambda: sample_system(1 / s, s, 1, method="euler", offset=m), "between samples"),
        (lambda: sample_system(exp(s) / s, s, 1), "not causal"),
        (lambda: sample_system(exp(-s) / s, s, h), "number of steps"),
        (lambda: sample_system(1 / (s + exp(-s)), s, 1), "feedback"),
        (lambda: sample_system(KTransferFunction(1 / s, s), s, 1), "already sampled"),
        (lambda: KTransferFunction.from_control(control.tf([1], [1, 1])), "sample_system"),
        (lambda: KTransferFunction.from_control(control.drss(2, 2, 2)), "one input"),
        (lambda: KTransferFunction(TransferFunction(1, s, s), s), "sample_system"),
    ],
)
def test_bad_input_is_named(call, message):
    with pytest.raises(InputError, match=message):
        call()
