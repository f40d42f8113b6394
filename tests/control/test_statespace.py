import pickle

import control
import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import signal
from sympy import I, Matrix, Rational, exp, eye, latex, pretty, sin, symbols

from intervalcalc import InputError, KStateSpace, KTransferFunction, sample_system

s, t, a, b, p, q = symbols("s t a b p q")
h = symbols("h", positive=True)
SPRING = KStateSpace([[0, 1], [-a, -b]], [0, 1], [1, 0], 0, h)


def random_system(seed, order, inputs, outputs=2):
    rng = np.random.default_rng(seed)
    shapes = (order, order), (order, inputs), (outputs, order), (outputs, inputs)
    return [rng.uniform(-0.6, 0.6, shape) for shape in shapes]


def closed_loop(S, poles):
    A, B, K = (np.array(matrix, float) for matrix in (S.A, S.B, S.place(poles)))
    return A - B @ K


def test_conversions_and_simulation_agree_with_scipy():
    matrices, samples = random_system(0, 4, 3), np.random.default_rng(0).normal(size=(40, 3))
    theirs = control.ss(*matrices, 0.1)
    S = KStateSpace.from_control(theirs)
    assert (S.to_control().A == theirs.A).all()
    assert_allclose(np.array(S.transfer_matrix(s).subs(s, 2), float), theirs(1.2).real)
    assert_allclose(np.sort(1 + np.array(S.poles(), complex) / 10), np.sort(theirs.poles()))
    wanted = signal.dlsim((*matrices, 0.1), samples, x0=[1, 2, 0, -1])[1]
    assert_allclose(S.simulate(samples, initial=[1, 2, 0, -1]), wanted, atol=1e-12)


@pytest.mark.parametrize("A", [[[-1, 1], [0, -1]], [[0, 1], [-1, -0.5]], [[-2, 1], [0, 0]]])
def test_a_response_obeys_the_equations(A):
    S = KStateSpace(A, eye(2), [[1, 0], [1, 2]], [[0, 0], [0, 3]], Rational(1, 2))
    inputs, state = Matrix([t, sin(t)]), Matrix([a, 1])
    response = S.response(inputs, t, initial=state)
    for k in range(4):
        now = inputs.subs(t, k * S.h)
        assert (response.subs(t, k * S.h) - S.C * state - S.D * now).subs(a, 3).evalf().norm() < 1e-11
        state += S.h * (S.A * state + S.B * now)


def test_a_mode_that_cancels_still_counts():
    S = KStateSpace([[-1, 0], [0, 1]], [1, 0], [1, 1], 0, 1)
    assert S.transfer_matrix(s) == Matrix([1 / (s + 1)])
    assert (S.poles(), S.is_stable(), S.is_controllable(), S.is_observable()) == ([-1, 1], False, False, True)
    assert S.response(0, t, initial=[0, 1]) == Matrix([2**t])
    with pytest.raises(InputError, match="reach 1 of its 2"):
        S.place([-1, -1])


@pytest.mark.parametrize("step", [0.5, 1e-6])
def test_rounding_makes_no_state_controllable(step):
    A, B, C, _ = random_system(2, 4, 1)
    turn = np.linalg.qr(random_system(3, 4, 1)[0])[0]
    for reached in (4, 2):
        A[reached:, :reached], B[reached:] = 0, 0
        plant = control.ss(turn @ A @ turn.T, turn @ B, C, 0)
        for S in (sample_system(plant, s, step), KStateSpace.from_control(control.c2d(plant, step))):
            assert (S.is_controllable(), S.is_observable()) == (reached == 4, True)


@pytest.mark.parametrize("inputs", [1, 2, 3, 4])
@pytest.mark.parametrize(
    "poles", [[-1 + 2j, -3 - 1j, -1 - 2j, -3 + 1j], [-2, -2, -1 + 1j, -1 - 1j], [-5] * 4]
)
def test_placement(inputs, poles):
    S = KStateSpace(*random_system(inputs, 4, inputs), 0.1)
    assert_allclose(np.poly(closed_loop(S, poles)), np.poly(poles), rtol=1e-9)


def test_deadbeat_takes_the_fewest_steps():
    S = KStateSpace(*random_system(5, 4, 2), 0.5)
    assert_allclose(np.linalg.matrix_power(np.eye(4) + closed_loop(S, [-2] * 4) / 2, 2), 0, atol=1e-10)


def test_symbols():
    assert SPRING.place([-p + I * q, -p - I * q]) == Matrix([[p**2 + q**2 - a, 2 * p - b]])
    assert (SPRING.is_controllable(), SPRING.is_observable(), SPRING.is_stable()) == (True, True, None)
    assert KStateSpace([[a, 0], [0, b]], [1, 1], [1, 0], 0, h).is_controllable() is None
    assert SPRING.subs({a: 2, b: 3, h: Rational(1, 2)}).is_stable() is True
    assert KStateSpace.from_shift(*SPRING.to_shift(), h) == SPRING


@pytest.mark.parametrize("expr", [(s + a) / (s**2 + b), (2 * s + 1) / (s + 3), 1 / (s * (1 + s * h) ** 3), a])
def test_a_transfer_function_comes_back(expr):
    S = KTransferFunction(expr, s, h).to_state_space()
    assert (S.transfer_matrix(s)[0] - expr).cancel() == 0


def test_a_long_delay_survives_floats():
    G = sample_system(exp(-4 * s) / (s + 1), s, 0.1)
    wanted, theirs = G.simulate(np.ones(60)), G.to_state_space().to_control()
    assert_allclose(control.step_response(theirs, 0.1 * np.arange(60)).outputs, wanted, atol=1e-12)


def test_it_prints_and_pickles():
    assert pickle.loads(pickle.dumps(SPRING.evalf())) == SPRING.evalf()
    assert str(SPRING) == "KStateSpace([[0, 1], [-a, -b]], [[0], [1]], [[1, 0]], [[0]], h)"
    assert latex(SPRING.A) in SPRING._repr_latex_()
    assert "step h" in pretty(SPRING)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: KStateSpace([[1, 2]], [1], [1], 0), "A must be"),
        (lambda: KStateSpace(eye(2), [1, 2, 3], [1, 0], 0), "B must be"),
        (lambda: KStateSpace(eye(2), eye(2), eye(2), 1), "D must be 2 by 2"),
        (lambda: KStateSpace([[1, 2], [3]], [1, 2], [1, 0], 0), "equally long"),
        (lambda: KStateSpace(I, 1, 1, 0), "real"),
        (lambda: KStateSpace(0, 1, 1, 0).simulate([0], initial=[I]), "initial state must be real"),
        (lambda: KStateSpace("a", 1, 1, 0), "text"),
        (lambda: SPRING.place([-1]), "needs 2 poles"),
        (lambda: SPRING.place([-1, I]), "conjugate"),
        (lambda: SPRING.simulate([1]), "needs numbers"),
        (lambda: SPRING.response([1, 2], t), "1 input"),
        (lambda: SPRING.response(0, t, initial=[t, 0]), "another variable"),
        (lambda: SPRING.transfer_matrix(a), "another variable"),
        (lambda: KStateSpace(1, [1, 1], 1, 0).simulate([1, 2]), "2 columns"),
    ],
)
def test_bad_input_is_named(call, message):
    with pytest.raises(InputError, match=message):
        call()


@pytest.mark.parametrize("options", [{"method": "matched"}, {"method": "tustin", "offset": 0.5}])
def test_a_method_that_cannot_keep_the_states_is_refused(options):
    with pytest.raises(InputError):
        sample_system(control.ss(*random_system(0, 2, 2)), s, 0.1, **options)
