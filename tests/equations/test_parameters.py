"""Answers with parameters or inner sums, against iteration at the values where a generic formula fails."""

import pytest
from sympy import (
    Abs,
    Eq,
    Function,
    Integral,
    KroneckerDelta,
    Max,
    Mod,
    Piecewise,
    S,
    Sum,
    Symbol,
    binomial,
    conjugate,
    floor,
    lambdify,
    sin,
    sqrt,
)
from sympy.abc import a, j, k, n

from intervalcalc import DiscreteSum, PoleError, UnitPulse, check_solution, discrete_iterate, discrete_solve

y = Function("y")
m, t = Symbol("m", integer=True, positive=True), Symbol("t", real=True)


def assert_iterates(gain, forcing, values, start=0, count=7):
    """For y(n + 1) = gain*y(n) + forcing, from 1."""
    answer = discrete_solve(y(n + 1) - gain * y(n) - forcing, y(n), ics={y(start): 1}).rhs.subs(values)
    first, sample = S(start).subs(values), S.One
    for i in range(first, first + count):
        assert complex(answer.subs(n, i).doit()) == pytest.approx(complex(sample))
        sample = (gain * sample + forcing).subs(values).subs(n, i).doit().evalf()


@pytest.mark.parametrize(
    ("gain", "forcing", "values", "start"),
    [
        (n - m, n, {m: 3}, 0),
        (n + a, 1, {a: -2}, 0),
        ((m - n) / (n + 1), 2**n, {m: 2}, 0),
        (n**2 - m, 1, {m: 4}, 0),
        (n - 3, 1, {a: 0}, a),
    ],
)
def test_a_gain_that_vanishes_at_a_symbolic_point(gain, forcing, values, start):
    assert_iterates(gain, forcing, values, start)


def test_a_gain_whose_zero_no_rule_locates():
    assert_iterates(n**2 * sin(n) - 9 * sin(3), 1, {}, count=6)


def test_a_sum_that_divides_by_zero_is_not_lost_in_a_product_with_zero():
    answer = discrete_solve(y(n + 1) - a * y(n) / (n + 1) - 1, y(n), ics={y(0): 1}).rhs
    assert answer.subs(n, 2).subs(a, 0) is S.NaN


@pytest.mark.parametrize(
    ("gain", "forcing", "sides"),
    [
        (Max(t, 1), 1, [{t: -2}, {t: 2}]),
        (Max(t, 0), 1 / (n + 1), [{t: -2}, {t: 2}]),
        (t, Abs(t) ** n, [{t: -2}, {t: 2}]),
        (floor(t), 1, [{t: S(3) / 2}, {t: 2}]),
        (Piecewise((1, t > 0), (3, True)), n, [{t: -2}, {t: 2}]),
        (sqrt(a**2), a**n, [{a: -2}, {a: 2}]),
        (conjugate(a), a**n, [{a: S.ImaginaryUnit}, {a: 2}]),
        ((-1) ** m, 1, [{m: 1}, {m: 2}]),
    ],
)
def test_resonance_on_a_whole_range_of_a_parameter(gain, forcing, sides):
    for values in sides:
        assert_iterates(gain, forcing, values, count=4)


@pytest.mark.parametrize(
    ("gain", "forcing", "start"),
    [
        (Sum(1 / (n + k), (k, 1, n)), 0, 1),
        (2, Sum(sin(n * k**2), (k, 1, n)), 1),
        (n, Integral(k**n, (k, 0, 1)), 1),
    ],
)
def test_an_inner_sum_does_not_capture_the_new_index(gain, forcing, start):
    assert_iterates(gain, forcing, {}, start, count=4)


def test_an_inner_sum_does_not_capture_a_symbolic_start():
    answer = discrete_solve(y(n + 1) - Sum(1 / (n + k), (k, 1, n)) * y(n), y(n), ics={y(k): 1}).rhs
    assert float(answer.subs(k, 2).subs(n, 3).doit()) == pytest.approx(1 / 3 + 1 / 4)


def test_an_inner_sum_in_a_halving_rule_keeps_its_index():
    answer = discrete_solve(y(n) - 2 * y(floor(n / 2)) - Sum(1 / (n + j), (j, 1, n)), y(n), ics={y(1): 0}).rhs
    assert answer.subs(n, 4).doit() == 2 * S(7) / 12 + sum(S.One / i for i in range(5, 9))


def test_a_history_with_a_symbolic_discount():
    answer = discrete_solve(y(n) - Sum(a ** (n - k) * y(k), (k, 0, n - 1)) - 1, y(n), ics={y(0): 1}).rhs
    assert [answer.subs({a: 3, n: i}) for i in range(3)] == [1, 4, 22]


@pytest.mark.parametrize("c", [m, a])
def test_a_higher_order_says_where_its_sum_starts_to_divide_by_zero(c):
    equation = y(n + 2) + (c - n - 3) * y(n + 1) + (n + 1 - c) * y(n) - n
    answer, samples = discrete_solve(equation, y(n), ics={y(0): 1, y(1): 5}).rhs, [1, 5]
    for i in range(3):
        samples.append((i - 2) * samples[-1] + (4 - i) * samples[-2] + i)
    assert answer.is_Piecewise
    assert [answer.subs(n, i).subs(c, 5).doit() for i in range(7)] == [*samples, S.NaN, S.NaN]


def test_a_negative_whole_parameter_in_a_binomial_under_a_sum():
    assert DiscreteSum(binomial(a, k), (k, 0, n)).subs(a, -2).subs(n, 3).doit() == 1 - 2 + 3 - 4


@pytest.mark.parametrize(("own", "weight", "start"), [(1, n - m, 0), (0, Mod(n, 2), -1)])
def test_elimination_does_not_divide_by_a_coefficient_that_vanishes(own, weight, start):
    u, v = Function("u"), Function("v")
    rules = [own * u(n) + weight * v(n), u(n) + weight**own * v(n)]
    answers = discrete_solve([u(n + 1) - rules[0], v(n + 1) - rules[1]], ics={u(start): 1, v(start): 2})
    state = [1, 2]
    for i in range(start, 6):
        assert [answer.rhs.subs(n, i).subs(m, 3).doit().expand() for answer in answers] == state
        state = [rule.subs({u(n): state[0], v(n): state[1]}).subs({n: i, m: 3}) for rule in rules]


@pytest.mark.parametrize("value", [1, 2, S.Half])
def test_a_case_for_one_value_of_a_parameter_stays_if_no_pole_shows_it(value):
    assert_iterates(n + 1, KroneckerDelta(n, a), {a: value})
    assert_iterates(S.One, Piecewise((1, Eq(a, 1)), (n, True)) / (n + 1), {a: value})
    assert_iterates(Piecewise((n + 1, Eq(a, 1)), (n + 2, True)), S.Zero, {a: value})


def test_a_pulse_between_the_columns_is_never_met():
    answer = discrete_solve(y(n + 1, k) - y(n, k) - y(n, k - 1), y(n, k), ics={y(0, k): KroneckerDelta(k, a)})
    assert [answer.rhs.subs({n: 4, k: 3, a: place}) for place in (1, S.Half)] == [6, 0]


def test_a_long_period_gives_a_short_answer_that_does_not_overflow():
    equation, ics = y(n + 2) - y(n) / 4 - Mod(n, 20), {y(0): 0, y(1): 1}
    answer, samples = discrete_solve(equation, ics=ics).rhs, discrete_iterate(equation, ics=ics, count=2001)
    assert not answer.has(sin)
    assert [answer.subs(n, i) for i in range(23)] == samples[:23]
    assert lambdify(n, answer, "math")(2000) == pytest.approx(float(samples[2000]))


@pytest.mark.parametrize("ends", [(a, t), (t, a), (-m, 3), (-a, t)])
def test_symbolic_ends_may_lie_either_side_of_a_pulse(ends):
    equation, ics = y(n + 1) - 2 * y(n) + y(n - 1) + UnitPulse(n), {y(end): 0 for end in ends}
    low, high = ends
    values = {-low if low.is_Mul else low: 2 if low.is_Mul else -2, high: 3}
    answer = discrete_solve(equation, y(n), ics=ics).rhs.subs(values)
    assert [5 * answer.subs(n, i) for i in range(-2, 4)] == [0, 3, 6, 4, 2, 0]
    assert check_solution(equation, Eq(y(n), 0), ics=ics) is not True


def test_a_divisor_that_cancels_still_leaves_a_sample_open():
    for call in (discrete_solve, lambda *args, ics: discrete_iterate(*args, ics=ics, count=3)):
        with pytest.raises(PoleError, match=r"y\(1\)"):
            call(y(n + 1) * y(n) - y(n), ics={y(0): 0})


def test_a_frequency_that_rests_at_0_gets_a_case():
    answer = discrete_solve(y(n + 1) - y(n) - sin(Max(a, 0) * n), ics={y(0): 1}).rhs
    assert answer.subs(a, -1) == 1
