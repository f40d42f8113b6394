"""Input as people write it, their slips, and the limits."""

from fractions import Fraction

import numpy as np
import pytest
from sympy import Derivative, DiracDelta, Eq, Function, Heaviside, IndexedBase, Rational, Symbol, oo
from sympy.abc import h, n, t

from intervalcalc import InputError, TooLargeError, discrete_solve

y, f = Function("y"), Function("f")
HANOI = Eq(y(n + 1), 2 * y(n) + 1)


@pytest.mark.parametrize("unknown", [None, y, y(n)])
@pytest.mark.parametrize("ics", [{y(0): 0}, [Eq(y(0), 0)], {y(np.int64(0)): Fraction(0)}, {y(1) - y(0): 1}])
def test_ways_to_state_one_problem(unknown, ics):
    assert discrete_solve(HANOI, unknown, ics=ics) == Eq(y(n), 2**n - 1)


def test_indexed_unknowns():
    a = IndexedBase("a")
    assert discrete_solve(Eq(a[n], 2 * a[n - 1] + 1), ics={a[0]: 0}) == Eq(a[n], 2**n - 1)


def test_a_float_step_reaches_a_float_point():
    answer = discrete_solve(Eq(y(t + 0.1), 0.9 * y(t)), y(t), 0.1, ics={y(0.7): 1}).rhs
    assert float(answer.subs(t, 0.9)) == pytest.approx(0.81, rel=1e-13)


def test_a_third_in_floats_is_a_third():
    answer = discrete_solve(y(t + 2 / 3) - 4 * y(t), y(t), 1 / 3, ics={y(0): 1, y(1): 8}).rhs
    assert float(answer.subs(t, 2)) == pytest.approx(64)


def test_constants_avoid_the_names_in_use():
    c1 = Symbol("C1")
    assert discrete_solve(y(n + 1) - c1 * y(n), y(n)).rhs == Symbol("C2") * c1**n


def test_a_sampled_heaviside_jump_warns():
    with pytest.warns(UserWarning, match="UnitStep"):
        answer = discrete_solve(y(n + 1) - Heaviside(n - 2), y(n), ics={y(0): 0}).rhs
    assert answer.subs(n, 3) == Rational(1, 2)


@pytest.mark.parametrize(
    ("arguments", "options", "cure"),
    [
        ((y(n + 1) == 2 * y(n), y(n)), {}, r"Eq\(left, right\)"),
        ((HANOI, y(n), {y(0): 1}), {}, "ics="),
        ((HANOI, {y(0): 1}), {}, "ics="),
        ((HANOI, y(Symbol("n", integer=True))), {}, "create it once"),
        ((y(t + h) - 2 * y(t), y(t)), {}, "give the step"),
        ((HANOI, y(n), n), {}, "must be constant"),
        ((HANOI, y(n), 0), {}, "must not be 0"),
        ((HANOI, f(n)), {}, "does not occur"),
        ((y(n) - f(n),), {}, "say which"),
        ((Derivative(y(n), n) - y(n + 1), y(n)), {}, "discrete_diff"),
        ((y(n + 1) - DiracDelta(n), y(n)), {}, "UnitPulse"),
        (("y(n+1) = 2*y(n)",), {}, "not the text"),
        ((HANOI,), {"ics": {0: 1}}, r"as in \{y\(0\): 1\}"),
        ((HANOI,), {"ics": {y(0): 1, y(Rational(1, 2)): 2}}, "nearest lattice points"),
        ((HANOI,), {"ics": {y(0): oo}}, "finite"),
        ((HANOI,), {"method": "guess"}, "k_transform"),
        ((HANOI,), {"form": "nice"}, "ordinary"),
    ],
)
def test_a_slip_names_its_cure(arguments, options, cure):
    with pytest.raises(InputError, match=cure):
        discrete_solve(*arguments, **options)


@pytest.mark.parametrize(
    ("equation", "ics"),
    [
        (y(n + 10**9) - y(n), None),
        (y(n + 1) - y(n) - n ** (10**7), None),
        (y(n + 2) - y(n + 1) - y(n), {y(0): 0, y(10**9): 1}),
    ],
)
def test_limits(equation, ics):
    with pytest.raises(TooLargeError, match="the limit is"):
        discrete_solve(equation, y(n), ics=ics)
