"""Sums that a look at a few points would get wrong: late exceptions, thresholds, poles and empty ranges."""

import os
import random

import pytest
from sympy import (
    Abs,
    Add,
    Eq,
    Heaviside,
    I,
    KroneckerDelta,
    Matrix,
    Max,
    Min,
    Mod,
    Piecewise,
    Rational,
    S,
    Symbol,
    atanh,
    binomial,
    ceiling,
    conjugate,
    cos,
    cot,
    erf,
    factorial,
    ff,
    floor,
    harmonic,
    log,
    loggamma,
    oo,
    pi,
    prod,
    rf,
    sign,
    sin,
    sqrt,
    symbols,
)

from intervalcalc import (
    DiscreteCosh,
    DiscreteExp,
    DiscreteSinh,
    DiscreteSum,
    PoleError,
    UnitPulse,
    UnitStep,
    discrete_integrate,
    discrete_product,
    discrete_sum,
)
from tests.calculus.summing import is_undone

a, j, k, n, r = symbols("a j k n r")
m = Symbol("m", integer=True, nonnegative=True)
SEEDS = range(int(os.environ.get("INTERVALCALC_SEEDS", "40")))
HALF = S.Half


def error(answer, term, lower, upper, point):
    """How far the answer is from the terms added up; None where they have no sum."""
    term, lower, upper = (S(part).xreplace(point) for part in (term, lower, upper))
    terms = [term.xreplace({k: S(i)}) for i in range(lower, upper + 1)]
    if upper < lower - 1 or not all(value.is_finite for value in terms):
        return None
    return abs((answer.subs(point).doit() - Add(*terms)).evalf(20, chop=1e-25)) / (
        1 + abs(Add(*terms).evalf(20))
    )


@pytest.mark.parametrize(
    ("term", "lower", "upper", "parameters"),
    [
        ((Max(a, 2) - 2) * k, 1, n, [7, 1]),
        ((a - conjugate(a)) * k, 1, n, [I, 2]),
        ((k**2 + 2) * Max(a, k) / (k + 2), 0, n - 1, [HALF, 3, -4]),
        (Abs(k - a), 0, 3, [HALF, 2, -1, 7]),
        (Abs(k - a), 0, n, [HALF, 2, -1, Rational(13, 2)]),
        (k * KroneckerDelta(k, a), 0, n, [HALF, 2, I]),
        (UnitPulse(k - 1), 1, n, [0]),
        (binomial(5 - k, 2), 0, n, [0]),
        (sqrt(k - 3), 0, n, [0]),
        (floor(log(k, 2)), 1, n, [0]),
        (floor(sqrt(k)), 0, n - 1, [0]),
        (0 ** (n - k), 0, n, [0]),
        (DiscreteExp(-1, 1, n - k), 0, n, [0]),
        (DiscreteCosh(1, 1, k) * DiscreteSinh(1, 1, n - k), 0, n, [0]),
        (0 ** (-2 * k), -n, 0, [0]),
        (1 / (2 * k - 7), 1, n, [0]),
        (1 / (m - k), 0, n, [0]),
        ((-1) ** k / binomial(n, k) + floor(k / 2), 0, n, [0]),
    ],
    ids=str,
)
def test_a_formula_holds_at_every_size(term, lower, upper, parameters):
    answer = discrete_sum(term, (k, lower, upper))
    assert not is_undone(answer.subs({n: 4, a: parameters[0], m: 9}))
    points = [{n: S(size), a: S(value), m: S(9)} for size in (0, 1, 2, 3, 4, 8, 30) for value in parameters]
    errors = [found for point in points if (found := error(answer, term, lower, upper, point)) is not None]
    assert len(errors) > len(points) / 2 and max(errors) < 1e-15


@pytest.mark.parametrize(
    ("term", "upper", "pole"),
    [
        (1 / (k + 1 + sqrt(k + 1) - 30) - 1 / (k + sqrt(k) - 30), 100, 24),
        (1 / (floor(k / 13) - 2) / 2**k, oo, 26),
        (atanh(k / 3) - atanh((k + 1) / 3), 20, 2),
        (1 / (2**k - 2**70), oo, 70),
    ],
    ids=str,
)
def test_a_late_pole_is_found(term, upper, pole):
    with pytest.raises(PoleError, match=f"k = {pole};"):
        discrete_sum(term, (k, 0, upper))


@pytest.mark.parametrize("weight", [1, Abs(k - 3)], ids=str)
def test_terms_that_end_are_summed_from_a_symbolic_start(weight):
    term = weight * rf(-2, k) / factorial(k)
    answer = discrete_sum(term, (k, m, n))
    points = [{m: S(first), n: S(last)} for first in range(4) for last in range(first, 5)]
    assert max(error(answer, term, m, n, point) for point in points) == 0


@pytest.mark.parametrize(
    ("term", "lower"), [(ff(-2, k) / factorial(k), m), (rf(-n, k) / factorial(k), m), (rf(k, m), -m)], ids=str
)
def test_a_term_that_is_finite_only_at_whole_parameters_keeps_its_sum(term, lower):
    answer = discrete_sum(term, (k, lower, n))
    for first, last in ((0, 0), (0, 4), (1, 4), (2, 3)):
        point = {m: S(first), n: S(last)}
        assert error(answer.xreplace(point), term, lower, n, point) == 0


def test_a_product_between_a_pole_and_a_zero_has_its_value():
    answer = discrete_product((k - 3) / (k + 1), (k, m, n))
    values = [answer.subs({m: first, n: last}).doit() for first, last in ((0, 1), (1, 3), (4, 5))]
    assert values == [3, 0, Rational(1, 15)]


def test_a_whole_block_of_poles_is_skipped():
    assert discrete_sum(1 / (floor(k / 20) - 2), (k, 0, 100), skip_poles=True) == Rational(1, 3)
    assert discrete_sum(1 / (floor(k / 30) - 1), (k, 0, 100), skip_poles=True) == Rational(11, 2)


def test_a_series_grows_or_has_a_symmetric_limit():
    assert discrete_sum((1 - erf(20)) / k, (k, 1, oo)) == oo
    assert discrete_sum(2**k * (2 + (-1) ** k), (k, 0, oo)) == oo
    assert discrete_sum(1 / (2 * k + 1) + UnitPulse(k), (k, -oo, oo)) == 1


def test_a_limit_in_logarithms_is_on_the_lattice():
    assert discrete_sum(1 / (16 * 2**k - 8), (k, 0, log(16) / log(2) - 1)) == Rational(1, 8) + Rational(
        1, 24
    ) + Rational(1, 56) + Rational(1, 120)


def test_a_long_sum_of_logarithms_is_not_written_out():
    assert discrete_sum(log(k), (k, 1, 10**6)) == loggamma(10**6 + 1, evaluate=False)


@pytest.mark.parametrize(
    "term", [j * k, r**j, r ** Abs(j - k), Min(j, k), binomial(n, j), 1 / (j * k), Matrix([j, 2**k])], ids=str
)
def test_a_double_sum_closes(term):
    answer = discrete_sum(term, [(j, 1, k), (k, 1, n)])
    for point in ({n: 0, r: 3}, {n: 5, r: 3}, {n: 4, r: 1}):
        pairs = ((inner, outer) for outer in range(1, point[n] + 1) for inner in range(1, outer + 1))
        terms = (term.subs(point).subs({j: inner, k: outer}) for inner, outer in pairs)
        assert answer.subs(point) == sum(terms, 0 * term)


def random_term(source):
    late = source.randint(0, 35)
    turn = source.choice([late, Rational(2 * late + 1, 2), a, n - late, n / 2])
    smooth = [
        k,
        k**2,
        2**k,
        (-1) ** k,
        1 / (k + late + 1),
        1 / (2 * k - 2 * late - 1),
        harmonic(k),
        1 / factorial(k),
    ]
    switches = [
        *(Abs(k - turn), Max(k, turn), Min(2 * k, turn), UnitStep(k - turn), UnitPulse(k - turn)),
        *(Heaviside(turn - k, 0), Piecewise((k, k < turn), (1, True)), floor(k / 3), Mod(k + 1, 4)),
        *(binomial(n, k), binomial(k, late // 5), binomial(late // 4, k)),
    ]
    return prod(source.choice(factors) for factors in (smooth, switches, [1, 1, *switches]))


@pytest.mark.parametrize("seed", SEEDS)
def test_a_random_sum_is_right_or_undone(seed):
    source = random.Random(seed)
    term, lower = random_term(source), source.randint(0, 3)
    upper = source.choice([n, n - 1, 2 * n, floor(n / 2), ceiling(11 * n / 12), S(source.randint(0, 60))])
    answer = discrete_sum(term, (k, lower, upper))
    for size in (0, 1, 2, 5, 13, 41):
        point = {n: S(size), a: source.choice([S(3), Rational(7, 3), S(-2), S(40)])}
        if not is_undone(answer.subs(point)):
            assert (error(answer, term, lower, upper, point) or 0) < 1e-15, (term, lower, upper, point)


def test_short_nested_sums_are_added_from_the_outside_in():
    stirling = DiscreteSum((-1) ** (k - j) * (j - k) ** (2 - n) * binomial(k, j), (j, 0, k))
    row = DiscreteSum(Piecewise((stirling, n + k <= 2), (0, True)), (k, 0, 2 - n))
    assert DiscreteSum(row, (n, 1, 2)).doit() == 2


def test_a_resonance_is_decided_at_a_fractional_step():
    h, term = Symbol("h"), (-1) ** (n - k) * Rational(-1, 3) ** k
    value = discrete_sum(term, (k, 0, h * n), h).subs({h: Rational(2, 3), n: 1})
    assert complex(value) == pytest.approx(
        sum(complex(term.subs({n: 1, k: i * Rational(2, 3)})) for i in (0, 1))
    )


def test_a_piece_has_no_case_that_it_rules_out():
    assert not discrete_sum(Abs(2 * k - n) / ((k + 1) * (k + 6)), (k, 0, n)).has(Piecewise)


@pytest.mark.parametrize("start", [m, a])
def test_a_periodic_term_from_a_symbolic_start_has_a_case_for_each_remainder(start):
    term = Piecewise((1, Eq(Mod(k, 3), 1)), (-3, True)) + 2**k
    answer = discrete_sum(term, (k, start, n))
    assert len(answer.args) <= 5
    for first in (0, 1, 2, 7):
        assert error(answer, term, start, n, {start: S(first), n: S(11)}) == 0


def test_an_antiderivative_has_a_case_where_its_divisor_is_0_on_a_half_line():
    answer = discrete_integrate((Abs(a) - a + 1) ** k, k)
    assert [answer.subs(a, value).doit() for value in (2, -1)] == [k, 3**k / 2]


def test_a_fourier_series_is_left_undone_at_a_complex_angle():
    assert is_undone(discrete_sum(sin(k * a) / k, (k, 1, oo)).subs(a, I))


@pytest.mark.parametrize(("base", "value"), [(a, 0), (a + 1, -1), (a, 1), (a + 1, 0)])
def test_a_root_in_a_denominator_adds_no_resonance(base, value):
    term = base ** (n - k) * (k - 1)
    terms = [term.subs({n: 2, k: i * HALF}).subs(a, value) for i in range(5)]
    assert discrete_sum(term, (k, 0, n), HALF).subs(n, 2).subs(a, value) == sum(terms)


def test_a_sine_in_a_denominator_adds_no_resonance():
    value = discrete_sum(sin(a) ** (n - k) * (1 - cos(a)) ** k, (k, 0, n)).subs(n, 2).subs(a, pi)
    assert value in (4, S.NaN)


@pytest.mark.parametrize(("h", "start"), [(HALF, 0), (S(-1), 0), (S.One, -2)])
def test_a_binomial_keeps_its_jump_on_any_lattice(h, start):
    whole = (k / h + 4) * binomial(2 * k / h - 5, k / h - 2)
    answer = discrete_sum(whole.subs(k, k + h) - whole, (k, start * h, n), h)
    for i in range(start, 4):
        assert answer.subs(n, i * h) == whole.subs(k, (i + 1) * h) - whole.subs(k, start * h)


def test_an_antiderivative_starts_after_a_jump_that_it_misses():
    answer = discrete_integrate(binomial(2 * k - 1, k) / (4**k * (k + 1)), k)
    assert answer.subs(k, 2) - answer.subs(k, 1) == Rational(1, 8)
    assert [case for _, case in answer.args] == [k > 0, True]


def test_halves_that_diverge_in_each_case_give_no_nan():
    centre = Symbol("c", integer=True)
    assert not discrete_sum(sign(k - centre) / (1 + Abs(k - centre)), (k, -oo, oo)).has(S.NaN)


def test_an_empty_range_that_starts_below_0():
    term = (binomial(2 * k + 5, k + 3) - 4 * binomial(2 * k + 1, k + 1)) / 2**k
    assert discrete_sum(term, (k, -2, n - 1)).subs(n, -2) == 0


@pytest.mark.parametrize(("start", "h"), [(S.Zero, HALF), (HALF, S.One)])
def test_a_limit_between_the_integers_has_no_remainder(start, h):
    term = cos(pi * k / (2 * h)) / (k + 1)
    answer = discrete_sum(term, (k, start, n), h)
    for count in range(1, 5):
        points = [start + i * h for i in range(count)]
        assert (
            abs((answer.subs(n, points[-1]) - sum(term.subs(k, point) for point in points)).evalf(20)) < 1e-15
        )


def test_a_factor_is_not_0_where_its_exponent_is():
    assert [discrete_product(k ** (n - k), (k, 0, n)).subs(n, size) for size in (0, 2)] == [1, 0]
    assert [discrete_product(2 * k**a, (k, 0, n)).subs({n: 2, a: value}) for value in (0, 3)] == [8, 0]


def test_logarithms_whose_weights_are_equal_in_disguise():
    term = sin(pi * k / 3 + 1) / (8**k * (k + HALF) * (k + 2) * (k + 6))
    assert (
        abs(discrete_sum(term, (k, 0, oo)).evalf(30) - sum(term.subs(k, i).evalf(30) for i in range(30)))
        < 1e-20
    )


@pytest.mark.parametrize(
    ("term", "first"), [(log(1 - m - k), 17), (log(k + 1 - m), 17), (log(2 * k + 6 - 2 * m), 2)]
)
def test_logarithms_of_integers_whose_sign_a_symbol_decides(term, first):
    answer = discrete_sum(term, (k, 0, n))
    assert error(answer, term, 0, n, {m: S(first), n: S(5)}) < 1e-15


@pytest.mark.parametrize("h", [S.One, Rational(1, 10), S(2), -HALF])
@pytest.mark.parametrize("start", [-2, -1, 1])
def test_a_running_sum_is_0_where_it_starts(h, start):
    steps = k / h - start
    answer = discrete_sum((steps - 1) * (-2) ** steps * ff(1, steps), (k, start * h, n - h), h)
    assert [answer.subs(n, (start + i) * h) for i in range(4)] == [0, -1, -1, -1]


def test_a_pole_of_lerchs_function_is_not_hidden_by_a_zero():
    term = (n - k) * binomial(n + 3, k) * harmonic(k)
    answer = discrete_sum(term, (k, 1, n))
    assert all(error(answer, term, 1, n, {n: S(size)}) < 1e-15 for size in (2, 3, 4))


@pytest.mark.parametrize(
    "term", [0 ** (3 - k), DiscreteExp(-1, 1, 3 - k), DiscreteCosh(1, 1, 3 - k)], ids=str
)
def test_an_antiderivative_rises_by_a_pulse_that_comes_before_poles(term):
    answer = discrete_integrate(term, k)
    assert all(answer.subs(k, i + 1) - answer.subs(k, i) == term.subs(k, i) for i in range(-1, 4))


@pytest.mark.parametrize(
    "term",
    [binomial(0, floor(k / 3)), sqrt((floor(sqrt(k)) - 1) ** 2), binomial(floor(k / 3) - 1, floor(k / 3))],
)
def test_the_block_in_which_a_floor_is_0_counts(term):
    answer = discrete_sum(term, (k, 0, n))
    assert all(error(answer, term, 0, n, {n: S(size)}) < 1e-15 for size in (0, 2, 5))


def test_a_sum_over_a_period_keeps_the_sign_of_a_sine():
    term = sqrt(1 + cot(1 + pi * k / n) ** 2) / sin(1 + pi * k / n)
    terms = (term.subs({k: i, n: 4}) for i in range(4))
    assert abs((discrete_sum(term, (k, 0, n - 1)).subs(n, 4).doit() - Add(*terms)).evalf()) < 1e-12
    shifted = discrete_sum(cot(pi * (k + m) / n) ** 2, (k, 1, n - 1))
    assert shifted.subs({m: 0, n: 3}).doit() == Rational(2, 3)


def test_the_first_turn_of_a_fourier_series_keeps_the_other_conditions():
    t = Symbol("t", positive=True)
    answer = discrete_sum(sin(k * t) / k + t**k, (k, 1, oo))
    assert answer.subs(t, HALF) == pi / 2 + Rational(3, 4)
    assert isinstance(answer.subs(t, 2), DiscreteSum)
    assert isinstance(discrete_sum(k ** -floor(t), (k, 1, oo)).subs(t, HALF), DiscreteSum)


def test_a_term_need_have_no_value_at_the_special_points_of_its_kind():
    t = Symbol("t", positive=True)
    assert discrete_sum(k ** (1 / (1 - a)), (k, 1, oo)).subs(a, Rational(3, 2)) == pi**2 / 6
    assert discrete_sum(k ** -sqrt(t), (k, 1, oo)).subs(t, 4) == pi**2 / 6
    assert discrete_sum(t**k * Max(1 / (1 - t), 3), (k, 0, n)).subs({t: 2, n: 2}) == 21


def test_a_divergent_series_or_product_may_end_for_half_of_the_parameters():
    whole, t = Symbol("w", integer=True), Symbol("t", real=True)
    assert discrete_product((k - whole) * 2**k, (k, 1, oo)).subs(whole, 2) == 0
    assert discrete_sum(rf(whole, k), (k, 0, oo)).subs(whole, -2).doit() == 1
    assert isinstance(discrete_sum(ff(whole + k, k), (k, 0, oo)).subs(whole, -2), DiscreteSum)
    assert isinstance(discrete_sum((-1) ** k * ff(whole + k, k), (k, 0, oo)), DiscreteSum)
    assert discrete_sum(rf(whole, k), (k, 0, oo)).subs(whole, 2) == oo
    assert discrete_sum((-1) ** k * rf(whole, k), (k, 0, oo)).subs(whole, -2).doit() == 5
    assert discrete_sum(UnitStep(t) * k - 1, (k, 1, oo)).subs(t, -1) == -oo
