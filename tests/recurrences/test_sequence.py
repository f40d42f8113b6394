"""HolonomicSequence: its conditions, its terms near and far, and its term as a SymPy expression."""

import copy
import math
import pickle
from fractions import Fraction

import mpmath
import numpy as np
import pytest
import sympy as sp
from sympy import Eq, Rational, S, Symbol
from sympy.abc import h, k, n, p, x

import intervalcalc as ic
from intervalcalc import HolonomicSequence, InputError, NoClosedFormError, PoleError, TooLargeError

y = sp.Function("y")
MOTZKIN = (n + 4) * y(n + 2) - (2 * n + 5) * y(n + 1) - 3 * (n + 1) * y(n)
motzkin = HolonomicSequence(MOTZKIN, y(n), ics={y(0): 1, y(1): 1})
fibonacci = HolonomicSequence(y(n + 2) - y(n + 1) - y(n), y(n), ics={y(0): 0, y(1): 1})
legendre = HolonomicSequence(
    Eq((n + 1) * y(n + 1), (2 * n + 1) * p * y(n) - n * y(n - 1)), y(n), ics={y(0): 1, y(1): p}
)
stepped = HolonomicSequence(Eq(y(x + h), (x + 1) * y(x)), y(x), h, ics={y(0): 1})
floating = HolonomicSequence(Eq(y(x + 0.1), (1 + x) * y(x) + 0.5), y(x), 0.1, ics={y(0): 1})
gapped = HolonomicSequence((n - 3) * (y(n + 1) - 2 * y(n)), y(n), ics={y(0): 1, y(4): 5})
SEQUENCES = [motzkin, fibonacci, legendre, stepped, floating, gapped]


def test_far_terms_agree_with_their_definitions():
    count = 1500
    terms = (math.comb(count, 2 * i) * math.comb(2 * i, i) // (i + 1) for i in range(count // 2 + 1))
    assert motzkin(count) == sum(terms)
    assert fibonacci(54321) == sp.fibonacci(54321)
    harmonic = HolonomicSequence(y(n) - y(n - 1) - 1 / n, y(n), ics={y(0): 0})
    assert harmonic(1234) == sum(Fraction(1, i) for i in range(1, 1235))


@pytest.mark.parametrize(
    "eq",
    [
        3 * y(n + 2) - y(n + 1) + 2 * y(n),
        -2 * y(n + 3) + y(n),
        (1 - 2 * n) * y(n + 2) + n**2 * y(n),
        (n + 7) * y(n + 3) - y(n + 1) + (n - 300) * y(n),
    ],
)
def test_splitting_agrees_with_stepping(eq):
    order = max(call.args[0] - n for call in eq.atoms(y))
    ics = {y(i - 2): Rational(i + 2, 2 * i - 3) for i in range(order)}
    far = [HolonomicSequence(eq, y(n), ics=ics)(i) for i in (597, 598)]
    assert far == ic.discrete_iterate(eq, y(n), ics=ics, count=601)[-2:]


def test_far_terms_are_linear_in_symbolic_values():
    general = HolonomicSequence(MOTZKIN, y(n), ics={y(0): p, y(1): sp.pi})
    assert general(900).subs({p: 1, sp.pi: 1}) == motzkin(900)


def test_a_term_that_stays_small_may_be_very_far():
    assert HolonomicSequence(y(n + 2) - y(n + 1) + y(n), y(n), ics={y(0): 1, y(1): 3})(6 * 10**30 + 2) == 2


@pytest.mark.parametrize("sequence, index", [(motzkin, 10**9), (fibonacci, 10**9), (legendre, 10**4)])
def test_a_huge_term_is_refused(sequence, index):
    with pytest.raises(TooLargeError):
        sequence(index)


def test_a_zero_of_the_leading_coefficient_needs_a_further_value():
    assert gapped.terms(7) == [1, 2, 4, 8, 5, 10, 20]
    assert gapped(500) == 5 * 2**496
    with pytest.raises(InputError, match=r"also give y\(4\), since"):
        HolonomicSequence(gapped.equation, y(n), ics={y(0): 1})


def test_surplus_values_are_checked_and_dropped():
    ics = {y(i): motzkin(i) for i in range(9)}
    assert HolonomicSequence(MOTZKIN, y(n), ics=ics).ics == {y(0): 1, y(1): 1}
    with pytest.raises(InputError, match=r"condition on y\(7\)"):
        HolonomicSequence(MOTZKIN, y(n), ics=ics | {y(7): 0})


def test_conditions_may_be_apart_or_hold_differences():
    assert HolonomicSequence(MOTZKIN, y(n), ics={y(0): 1, y(7): 127}) == motzkin
    assert HolonomicSequence(MOTZKIN, y(n), ics={y(0): 1, ic.discrete_diff(y(n), n).subs(n, 0): 0}) == motzkin


@pytest.mark.parametrize(
    "forcing", [(-1) ** n, sp.harmonic(n) / (n + 1), motzkin(n), ic.UnitPulse(n - 4), sp.floor(n / 2), p**n]
)
def test_forcing(forcing):
    sequence = HolonomicSequence(Eq(y(n + 1), y(n) / (n + 2) + forcing), y(n), ics={y(0): 1})
    value = S.One
    for i in range(14):
        value = value / (i + 2) + forcing.subs(n, i)
    assert sp.expand(sequence(14) - value) == 0


@pytest.mark.parametrize(
    "eq, ics, error",
    [
        (y(n + 1) - y(n) ** 2, {y(0): 2}, InputError),
        (y(n + 1) - 2**n * y(n), {y(0): 2}, InputError),
        (MOTZKIN, {y(0): 1}, InputError),
        ((n - 3) * y(n + 1) - y(n), {y(0): 1, y(4): 1}, InputError),
        ((n - 10**9) * y(n + 1) - y(n), {y(0): 1}, InputError),
        (y(n + 1) - y(n) / (n - 3), {y(0): 1}, PoleError),
        (y(n + 1) - y(n) - 1 / (n - 3), {y(0): 1}, PoleError),
        (y(n + 1) - y(n) - sp.sqrt(n), {y(0): 1}, NoClosedFormError),
    ],
)
def test_what_defines_no_sequence(eq, ics, error):
    with pytest.raises(error):
        HolonomicSequence(eq, y(n), ics=ics)


@pytest.mark.parametrize("point", [-1, S.Half, sp.oo])
def test_a_point_that_is_not_in_the_sequence(point):
    with pytest.raises(InputError):
        motzkin(point)


def test_steps_parameters_and_floats():
    assert sp.expand(stepped(3 * h)) == sp.expand((1 + h) * (1 + 2 * h))
    assert stepped(x).subs(h, S.Half).subs(x, S(3) / 2) == 3
    assert sp.expand(legendre(5)) == sp.legendre(5, p)
    assert legendre(n).subs(p, 3).subs(n, 700) == sum(
        math.comb(700, i) * math.comb(700 + i, i) for i in range(701)
    )
    assert floating(0.1 + 0.2) == sp.Float("3.08")
    assert str(legendre(n + 1).subs(p, 3)) == "y(n + 1, p=3)"


@pytest.mark.parametrize("sequence", SEQUENCES)
def test_a_sequence_and_its_term_can_be_stored(sequence):
    names = vars(sp) | {"HolonomicSequence": HolonomicSequence}
    for thing in (sequence, sequence(k + 1) ** 2, sequence(p).subs(p, k + 2)):
        assert (
            pickle.loads(pickle.dumps(thing)) == copy.deepcopy(thing) == eval(sp.srepr(thing), names) == thing
        )


def test_two_sequences_of_one_name_are_told_apart():
    assert (motzkin(n) - fibonacci(n)).subs(n, 6) == 43
    assert motzkin(n) + fibonacci(n) == fibonacci(n) + motzkin(n)


def test_a_term_evaluates_numerically():
    expr = legendre(n) / motzkin(n + 1)
    wanted = [float(sp.legendre(i, 0.5) / motzkin(i + 1)) for i in range(6)]
    assert sp.lambdify((n, p), expr, "numpy", cse=True)(np.arange(6), 0.5) == pytest.approx(wanted)
    assert sp.lambdify((n, p), expr, "math")(5, 0.5) == pytest.approx(wanted[5])
    assert sp.lambdify((n, p), expr, "mpmath")(5, mpmath.mpf(0.5)) == pytest.approx(wanted[5])
    assert expr.evalf(subs={n: 5, p: S.Half}) == pytest.approx(wanted[5])
    assert sp.lambdify(x, floating(x))(0.1 * np.arange(4)) == pytest.approx([1, 1.5, 2.15, 3.08])
    assert math.isnan(sp.lambdify(n, motzkin(n), "math")(0.5))


def test_an_unstable_recurrence_keeps_its_digits():
    moments = HolonomicSequence(Eq(y(n), 1 - n * y(n - 1)), y(n), ics={y(0): 1 - sp.exp(-1)})
    for index in (30, 150):
        wanted = mpmath.quad(lambda t, i=index: t**i * mpmath.exp(t - 1), [0, 0.9, 1])
        assert sp.lambdify(n, moments(n), "math")(index) == pytest.approx(float(wanted), rel=1e-9)


def test_jupyter_shows_the_recurrence():
    assert r"y{\left(n + 2 \right)}" in motzkin._repr_latex_()
    assert r"y{\left(n + 2 \right)}" in motzkin(k)._repr_latex_()
    assert sp.pretty(motzkin(k)) == "y(k)"


def test_arithmetic():
    mixed = 2 * motzkin - n * fibonacci * gapped
    assert mixed(40) == 2 * motzkin(40) - 40 * fibonacci(40) * gapped(40)
    assert (motzkin + fibonacci - fibonacci) == motzkin
    assert (motzkin - motzkin).terms(3) == [0, 0, 0]
    with pytest.raises(InputError, match="different lattices"):
        motzkin + stepped


def test_equality_is_proved():
    assert fibonacci.equals(ic.to_holonomic(sp.Sum(sp.binomial(n - 1 - k, k), (k, 0, n - 1)), n))
    assert not fibonacci.equals(sp.fibonacci(n) + sp.KroneckerDelta(n, 90))


def test_closed_form():
    assert sp.simplify(fibonacci.closed_form().subs(n, 20)) == 6765
    with pytest.raises(NoClosedFormError):
        HolonomicSequence(y(n + 2) - (n**2 + 1) * y(n + 1) - y(n), y(n), ics={y(0): 0, y(1): 1}).closed_form()


def test_a_far_point_may_be_substituted_before_a_parameter():
    powers = HolonomicSequence(y(n + 1) - x * y(n), y(n), ics={y(0): 1})
    assert powers(n).subs(n, 5000).subs(x, 2) == 2**5000
    with pytest.raises(TooLargeError):
        powers(5000)
    with pytest.raises(TooLargeError):
        ic.prove_identity(powers(n + 5000), x ** (n + 5000), n)


def test_solving_names_the_class_only_where_it_works():
    with pytest.raises(NoClosedFormError, match="HolonomicSequence"):
        ic.discrete_solve(y(n + 2) - n**2 * y(n + 1) - (n**3 + 2) * y(n), ics={y(0): 1, y(1): 1})
    with pytest.raises(NoClosedFormError) as caught:
        ic.discrete_solve(y(n + 2) - n**2 * y(n + 1) - 2**n * y(n), ics={y(0): 1, y(1): 1})
    assert "HolonomicSequence" not in str(caught.value)


def test_terms_in_sums_and_equations():
    fibonacci = HolonomicSequence(y(n + 2) - y(n + 1) - y(n), y(n), ics={y(0): 0, y(1): 1})
    assert ic.discrete_sum(sp.binomial(n, k) * fibonacci(k), (k, 0, n)) == sp.fibonacci(2 * n)
    assert ic.discrete_sum(fibonacci(k), (k, 0, n)).subs(n, 30) == sp.fibonacci(32) - 1
    assert ic.discrete_sum(fibonacci(k), (k, 3, 5000)) == sp.fibonacci(5002) - 3
    assert ic.discrete_sum(fibonacci(k) / 2**k, (k, 0, sp.oo)) == 2
    a = HolonomicSequence(y(n + 2) - n**2 * y(n + 1) - y(n), y(n), ics={y(0): 1, y(1): 2})
    total = ic.discrete_solve(y(n + 1) - y(n) - a(n), ics={y(0): 0}).rhs
    assert total.subs(n, 9).doit() == sum(a.terms(9))


def test_a_term_is_checked_as_a_solution():
    a = HolonomicSequence(y(n + 2) - n * y(n + 1) - y(n), y(n), ics={y(0): 1, y(1): 2})
    assert ic.check_solution(a.equation, Eq(y(n), a(n)), ics=a.ics) is True
    assert ic.check_solution(a.equation, Eq(y(n), a(n) + sp.binomial(n, 20))) is False


def test_a_parameter_may_put_a_singular_point_on_the_lattice():
    c = Symbol("c")
    forced = HolonomicSequence(y(n + 1) - 2 * y(n) - n + c, y(n), ics={y(0): 1})(n).subs(c, 2)
    assert [forced.subs(n, index) for index in (3, 4, 7, 500)] == [-2, -3, -6, -499]
    with pytest.raises(PoleError):
        HolonomicSequence((n - c) * y(n + 1) - y(n), y(n), ics={y(0): 1})(n).subs(c, 2).subs(n, 4)
