"""Equations with constant coefficients: the form of textbook answers, and random ones put back in."""

import pickle
import random

import pytest
from sympy import (
    Eq,
    Float,
    Function,
    I,
    KroneckerDelta,
    Matrix,
    Mod,
    Piecewise,
    Rational,
    RootSum,
    S,
    Symbol,
    cos,
    factorial,
    harmonic,
    lambdify,
    pi,
    sin,
    sqrt,
    symbols,
)
from sympy.abc import a, b, m, n, p, q, r, w

from intervalcalc import (
    DiscreteCos,
    DiscreteExp,
    DiscreteSin,
    DiscreteSum,
    InputError,
    NoClosedFormError,
    UnitPulse,
    UnitStep,
    discrete_diff,
    discrete_iterate,
    discrete_solve,
)
from tests.equations import random_problems as problems
from tests.equations.random_problems import assert_solves, h, u, v, x, y

C1, C2 = symbols("C1 C2")
METHODS = ["undetermined_coefficients", "k_transform", "variation_of_parameters", "related_functions"]
REAL_STEPS = [step for step in problems.STEPS if not step.has(I)]


def dy(order=1, step=h):
    return discrete_diff(y(x), x, step, order)


def solved(case, **options):
    return discrete_solve(case.equations, case.unknowns, case.step, ics=case.ics, **options)


@pytest.mark.parametrize(
    ("equation", "ics", "answer"),
    [
        (
            y(n + 2) - y(n + 1) - y(n),
            {y(0): 0, y(1): 1},
            (((1 + sqrt(5)) / 2) ** n - ((1 - sqrt(5)) / 2) ** n) / sqrt(5),
        ),
        (y(n + 2) - y(n + 1) + y(n), None, C1 * cos(pi * n / 3) + C2 * sin(pi * n / 3)),
        (y(n + 2) - 4 * y(n + 1) + 4 * y(n), None, 2**n * (C1 + C2 * n)),
        (
            y(n) - 2 * r * cos(w) * y(n - 1) + r**2 * y(n - 2),
            None,
            r**n * (C1 * cos(n * w) + C2 * sin(n * w)),
        ),
        (y(n + 2) - (a + b) * y(n + 1) + a * b * y(n), {y(0): 0, y(1): 1}, (a**n - b**n) / (a - b)),
        (y(n + 1) - 2 * y(n) + y(n - 1) + 2, {y(0): 0, y(m): 0}, n * (m - n)),
        (y(n + 1) - y(n) - n - 2, {y(0): 1}, (n + 1) * (n + 2) / 2),
        (y(n + 1) - 2 * cos(w) * y(n) + y(n - 1), {y(0): 0, y(20): 1}, sin(n * w) / sin(20 * w)),
        (y(n + 2) + a**2 * y(n), {y(0): 0, y(20): 0}, C1 * a**n * sin(pi * n / 2)),
        (y(n + 1) - 2 * y(n), {y(10**9): 1}, 2 ** (n - 10**9)),
        (y(n + 1) - y(n) - y(0), {y(0): 1}, n + 1),
        (y(n + 1) - y(n) - 1 / (n + 1), None, C1 + harmonic(n)),
    ],
    ids=str,
)
def test_answers_read_like_a_textbook(equation, ics, answer):
    assert discrete_solve(equation, y(n), ics=ics) == Eq(y(n), answer)


def test_a_question_in_derivatives_is_answered_in_discrete_functions():
    ics = {y(0): 0, dy().subs(x, 0): 2}
    assert discrete_solve(dy(2) + 4 * y(x), y(x), h, ics=ics) == Eq(y(x), DiscreteSin(2, h, x))
    assert discrete_solve(dy() - a * y(x), y(x), h).rhs == C1 * DiscreteExp(a, h, x)
    assert discrete_solve(dy() - a * y(x), y(x), h, form="ordinary").rhs == C1 * (1 + a * h) ** (x / h)


def test_gamblers_ruin_keeps_its_power_whole():
    answer = discrete_solve(p * y(n + 1) + (1 - p) * y(n - 1) - y(n), ics={y(0): 0, y(100): 1}).rhs
    assert answer.count_ops() < 15
    assert answer.subs({p: Rational(1, 3), n: 7}) == Rational(2**7 - 1, 2**100 - 1)


def test_a_factor_shared_with_its_conjugate_keeps_its_multiplicity():
    equation, ics = y(n + 3) - I * y(n + 2) + y(n + 1) - I * y(n), {y(0): 3, y(1): 2, y(2): -1}
    answer = discrete_solve(equation, ics=ics).rhs
    assert [answer.subs(n, k).expand() for k in range(8)] == discrete_iterate(equation, ics=ics, count=8)


def test_an_irreducible_cubic_stays_exact_and_usable():
    equation, ics = y(n + 3) - y(n + 2) - y(n + 1) - y(n), {y(0): 0, y(1): 0, y(2): 1}
    answer, samples = discrete_solve(equation, ics=ics).rhs, discrete_iterate(equation, ics=ics, count=201)
    assert answer.has(RootSum)
    assert pickle.loads(pickle.dumps(answer)).subs(n, 200) == samples[200]
    assert lambdify(n, answer)(20) == pytest.approx(int(samples[20]))


def test_floats_are_decimals_so_a_double_root_stays_double():
    answer = discrete_solve(y(n + 2) - 1.4 * y(n + 1) + 0.49 * y(n), ics={y(0): 1.0, y(1): 2.1}).rhs
    assert str(answer) == "0.7**n*(2.0*n + 1.0)"
    assert answer.has(Float)


def test_a_delay_is_right_for_either_sign_of_a_symbolic_step():
    answer = discrete_solve(y(x + h) - 2 * y(x) - UnitPulse(x - h), y(x), h, ics={y(0): 0}).rhs
    for step in (S.Half, -S.Half):
        assert [answer.subs({h: step, x: k * step}) for k in range(5)] == [0, 0, 1, 2, 4]


@pytest.mark.parametrize(
    "forcing",
    [
        UnitStep(n - 3),
        KroneckerDelta(n, 2),
        Piecewise((100, n < 4), (0, True)),
        Mod(n, 3),
        harmonic(n),
        1 / (n + 1),
        n * factorial(n),
        Function("f")(n),
    ],
    ids=str,
)
@pytest.mark.parametrize(
    "left", [y(n + 1) - y(n), y(n + 2) - 3 * y(n + 1) + 2 * y(n)], ids=["sum", "order 2"]
)
def test_any_forcing_agrees_with_iteration(left, forcing):
    ics = {y(0): 1, y(1): -2} if left.has(y(n + 2)) else {y(0): 1}
    answer = discrete_solve(left - forcing, y(n), ics=ics).rhs
    for k, sample in enumerate(discrete_iterate(left - forcing, y(n), ics=ics, count=7)):
        difference = (answer.subs(n, k).doit() - sample).expand()
        assert difference == 0 or abs(difference.evalf(30)) < 1e-20


def test_an_undefined_forcing_gives_a_convolution():
    f, k = Function("f"), Symbol("k")
    answer = discrete_solve(y(n + 1) - a * y(n) - f(n), y(n), ics={y(0): b}).rhs
    assert answer == b * a**n + DiscreteSum(a ** (n - k - 1) * f(k), (k, 0, n - 1))


def test_mixed_steps():
    equation, ics = dy(1, 2 * h) + dy() - 1, {y(0): 0, y(h): 1}
    assert_solves(
        problems.Case([equation.expand(func=True)], [y(x)], h, 0, ics, 2),
        [discrete_solve(equation, y(x), h, ics=ics)],
    )


def test_systems_as_lists_and_matrices():
    state, matrix = Matrix([u(n), v(n)]), Matrix([[1 - p, q], [p, 1 - q]])
    first, second = discrete_solve(Eq(state.subs(n, n + 1), matrix * state), state, ics={u(0): 1, v(0): 0})
    assert first.rhs == (q + p * (1 - p - q) ** n) / (p + q)
    assert (first.rhs + second.rhs).simplify() == 1
    oscillator = [discrete_diff(u(x), x, h) - v(x), discrete_diff(v(x), x, h) + w**2 * u(x)]
    answers = discrete_solve(oscillator, [u(x), v(x)], h, ics={u(0): 1, v(0): 0})
    assert [answer.rhs for answer in answers] == [DiscreteCos(w, h, x), -w * DiscreteSin(w, h, x)]


def test_a_nilpotent_system_gives_pulses():
    answers = discrete_solve([u(n + 1) - v(n), v(n + 1)], ics={u(0): a, v(0): b})
    assert [[answer.rhs.subs(n, k) for k in range(3)] for answer in answers] == [[a, b, 0], [b, 0, 0]]


@pytest.mark.parametrize(
    ("equation", "ics"),
    [
        (y(n + 1) - 2 * y(n), {y(0): 1, y(1): 3}),
        (y(n + 2) + y(n), {y(0): 0, y(4): 1}),
        (y(n + 2) + a**2 * y(n), {y(0): 0, y(20): 1}),
        ([u(n + 1) + v(n + 1) - u(n) - v(n) - 1, u(n) + v(n) - 5], None),
    ],
)
def test_contradictions_are_refused(equation, ics):
    with pytest.raises(InputError, match=r"no solution|contradictory"):
        discrete_solve(equation, ics=ics)


@pytest.mark.parametrize(
    ("equation", "method"),
    [
        (y(n + 1) - y(n) - UnitStep(n - 3), "undetermined_coefficients"),
        (y(n + 1) - y(n) - 1 / (n + 1), "related_functions"),
        (y(n + 1) - n * y(n), "k_transform"),
    ],
)
def test_a_named_method_keeps_to_its_limits(equation, method):
    with pytest.raises(NoClosedFormError, match="auto"):
        discrete_solve(equation, method=method)


@pytest.mark.parametrize("seed", range(20))
def test_random_equations(seed):
    source = random.Random(seed)
    case = problems.single(source, factors=problems.FACTORS + problems.HARD_FACTORS[: 6 * (seed % 2)])
    assert_solves(case, solved(case, form=source.choice([None, "discrete", "ordinary"])))


@pytest.mark.parametrize("seed", range(12))
def test_random_switched_equations(seed):
    case = problems.single(random.Random(seed), problems.switched_forcing, steps=REAL_STEPS)
    assert_solves(case, solved(case))


@pytest.mark.parametrize("seed", range(12))
def test_random_systems(seed):
    case = problems.system(random.Random(seed), REAL_STEPS)
    assert_solves(case, solved(case))


@pytest.mark.parametrize("seed", range(6))
def test_the_four_methods_agree(seed):
    case = problems.single(random.Random(100 + seed), factors=problems.FACTORS[:7], steps=REAL_STEPS)
    for method in METHODS:
        assert_solves(case, solved(case, method=method))


def test_variation_of_parameters_with_rounded_roots():
    equation, ics = y(n + 3) - 0.5 * y(n + 1) - 0.2 * y(n) - n, {y(0): 3, y(1): 0, y(2): 1}
    answer = discrete_solve(equation, ics=ics, method="variation_of_parameters").rhs
    assert [float(answer.subs(n, i)) for i in range(5)] == pytest.approx([3, 0, 1, 0.6, 1.5], abs=1e-11)


def test_rounded_roots_on_the_imaginary_axis_in_discrete_form():
    first = [0, 0.4, 1, 1]
    ics = {y(i): value for i, value in enumerate(first)}
    answer = discrete_solve(y(n + 4) - 1.1 * y(n), ics=ics, form="discrete").rhs
    assert [float(answer.subs(n, i)) for i in range(6)] == pytest.approx([*first, 0, 0.44], abs=1e-11)
