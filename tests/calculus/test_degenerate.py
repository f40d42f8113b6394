"""Sums whose general formula fails on a half line of a parameter, in a residue class, or in one case."""

import pytest
from sympy import (
    Abs,
    Add,
    Catalan,
    Eq,
    I,
    KroneckerDelta,
    Max,
    Min,
    Mod,
    Piecewise,
    Rational,
    S,
    Symbol,
    binomial,
    cos,
    floor,
    harmonic,
    log,
    oo,
    pi,
    sign,
    sin,
    sqrt,
    symbols,
    zeta,
)

from intervalcalc import (
    DiscreteSum,
    DivergenceError,
    Lnd,
    PoleError,
    UnitStep,
    discrete_integrate,
    discrete_product,
    discrete_sum,
)
from tests.calculus.summing import is_undone

a, k, n, x = symbols("a k n x")
w, m = Symbol("w", real=True), Symbol("m", integer=True)
p = Symbol("p", integer=True, positive=True)


@pytest.mark.parametrize(
    ("term", "values"),
    [
        (1 / ((Max(w, 5) - 5) * k + 1), [2, 7]),
        (1 / ((k + Abs(w) + 1) * (k + w + 1)), [2, -S.Half]),
        (1 / ((k + floor(w)) * (k + 2)), [Rational(5, 2), 4]),
        (1 / ((k + sqrt(a**2)) * (k + a)), [3, -S.Half]),
        (1 / ((k + 2 + (-1) ** m) * (k + 1)), [-3, 4]),
        (k * KroneckerDelta(a * k, 2 * a), [0, 3]),
        (Piecewise((1, Eq(w * k, w)), (k, True)), [0, 3]),
        (Abs(k - a), [1 - I / 2, 2]),
        (sign(k - w + I), [1]),
        (1 / (Mod(k, 3) + a), [1]),
        (1 / (Mod(k, p) + 1), [1, 3, 7]),
        (1 / ((k + p) * (k + 1)), [1, 2]),
        ((k - 7) ** a, [S.Half, -2]),
        (a ** (n - k) * harmonic(k + 1), [S.Half]),
        (a ** (k**2) * (a ** (2 * k + 1) - 1), [2]),
    ],
    ids=str,
)
def test_the_answer_holds_at_degenerate_parameters(term, values):
    answer, (parameter,) = discrete_sum(term, (k, 1, n)), term.free_symbols - {k, n}
    for value in values:
        added = Add(*(term.subs({parameter: value, k: i, n: 4}) for i in range(1, 5)))
        assert abs((answer.subs({parameter: value, n: 4}).doit() - added).evalf(20, chop=True)) < 1e-15


def test_a_series_has_a_case_for_each_residue_of_a_whole_frequency():
    assert discrete_sum(sin(pi * m * k / 2) ** 2, (k, 0, oo)) == Piecewise((0, Eq(Mod(m, 2), 0)), (oo, True))


def test_a_series_converges_where_its_leading_term_is_gone():
    assert discrete_sum((a * k + 1) / k**2, (k, 1, oo)).subs(a, 0) == zeta(2)


def test_a_pole_in_one_case_leaves_the_others():
    answer = discrete_sum(UnitStep(k - m) / k, (k, 0, n))
    assert answer.subs({m: 2, n: 3}) == Rational(5, 6)
    with pytest.raises(PoleError):
        answer.subs({m: 0, n: 3}).doit()


def test_a_pole_at_a_symbolic_integer_is_on_the_whole_line():
    assert discrete_sum(1 / (k - m) ** 2, (k, -oo, oo), skip_poles=True) == 2 * zeta(2)
    with pytest.raises(PoleError, match="k = m"):
        discrete_sum(1 / (k - m) ** 2, (k, -oo, oo))


def test_a_term_with_several_switches_is_skipped_whole():
    assert discrete_sum(1 / k + Abs(k - 1) + Abs(k - 2), (k, 0, n), skip_poles=True).subs(n, 2) == Rational(
        7, 2
    )


def test_several_poles_are_skipped_wherever_they_lie():
    term = 1 / (k * (k - m))
    answer = discrete_sum(term, (k, 0, n), skip_poles=True)
    for pole in (-2, 1, 4, 6):
        assert answer.subs({m: pole, n: 4}) == sum(term.subs({m: pole, k: i}) for i in {1, 2, 3, 4} - {pole})


def test_a_pole_is_skipped_beside_complex_ones():
    term = 1 / ((k**2 + 1) * (k - m))
    answer = discrete_sum(term, (k, 0, n), skip_poles=True)
    for pole in (-2, 0, 3, 6):
        expected = sum(term.subs({m: pole, k: i}) for i in set(range(5)) - {pole})
        assert abs(answer.subs({m: pole, n: 4}).evalf() - expected) < 1e-12


def test_terms_of_both_signs_may_add_up_to_infinity():
    assert discrete_sum(S.Half + cos(pi * k / 2), (k, 0, oo)) == oo
    assert discrete_sum(1 - k * Mod(k, 2), (k, 0, oo)) == -oo
    with pytest.raises(DivergenceError):
        discrete_sum((-1) ** floor(k / 2) * k + S.Half, (k, 0, oo))


@pytest.mark.parametrize("h", [1, -1])
@pytest.mark.parametrize("term", [log(x**2), log((1 - 2 * x) * (3 - 2 * x)), log(1 + 1 / x)], ids=str)
def test_an_antiderivative_of_logarithms_says_where_it_holds(term, h):
    answer, checked = discrete_integrate(term, x, h), 0
    for point in (Rational(-13, 3), Rational(13, 3)):
        slope = (answer.subs(x, point + h) - answer.subs(x, point)) / h
        if not is_undone(slope):
            checked += 1
            assert abs((slope - term.subs(x, point)).evalf(20, chop=True)) < 1e-15
    assert checked


@pytest.mark.parametrize("base", [2, S.Exp1])
def test_exponents_are_multiplied_out_before_they_are_compared(base):
    assert discrete_sum(base ** (k**2) * (base ** (2 * k + 1) - 1), (k, 0, n)) == base ** ((n + 1) ** 2) - 1


def test_a_reversed_range_does_not_take_the_formula_of_a_forward_one():
    assert discrete_sum(binomial(a, k), (k, n, 3)).subs({a: 6, n: 6}).doit() == -21


def test_a_switch_in_the_variable_of_an_inner_sum_is_left_to_it():
    answer = discrete_sum(Max(2, x), [(x, 0, n - k), (k, 0, n + 2)])
    assert answer.subs(n, 3).doit() == 9 + 6 + 4 + 2 + 0 - 2


def test_a_power_left_of_its_root_keeps_clear_of_zero():
    assert discrete_sum(k**m, (k, -n, -1)).subs({m: -2, n: 2}) == Rational(5, 4)


def test_a_power_series_starts_at_a_power_of_zero():
    assert discrete_sum(k ** (p - 1) * x**k, (k, 0, oo)).subs({p: 1, x: S.Half}) == 2


def test_a_series_has_its_value_at_the_edge_of_its_circle():
    value = discrete_sum(x**k / (k**2 + 1), (k, 0, oo)).subs(x, 1)
    assert value == discrete_sum(1 / (k**2 + 1), (k, 0, oo))


def test_a_fourier_series_of_a_long_period_or_two_frequencies_is_a_polynomial():
    angle = pi / 20
    assert discrete_sum(cos(angle * k) / k**2, (k, 1, oo)) == zeta(2) - pi * angle / 2 + angle**2 / 4
    assert discrete_sum(sin(w * k) * sin(k) / k**2, (k, 1, oo)).subs(w, 2).expand() == pi / 2 - 1


def test_a_wave_times_harmonic_numbers_is_summed_by_its_modes():
    value = discrete_sum(sin(pi * k / 2) * harmonic(k) / k, (k, 1, oo))
    assert abs((value - (Catalan - pi * log(2) / 8)).evalf(20, chop=True)) < 1e-15


@pytest.mark.parametrize(
    ("term", "lower", "upper", "h"),
    [
        (Lnd(1, 1, k), 0, n, 1),
        (k * Lnd(2, 1, k), -3, n, 1),
        (Lnd(1, 1, k), a, n, 1),
        (harmonic(k), n, 0, -1),
        (k * (Lnd(1, 1, k + 1) - Lnd(1, 1, k)), -3, n, 1),
    ],
    ids=str,
)
def test_summation_by_parts_steps_over_the_pole_that_lnd_skips(term, lower, upper, h):
    answer = discrete_sum(term, (k, lower, upper), h)
    for point in ({n: 0, a: -2}, {n: 1, a: 0}, {n: 4, a: 1}):
        first, last = (S(end).subs(point) for end in (lower, upper))
        assert (
            answer.subs(point).expand() == Add(*(term.subs(k, i) for i in range(first, last + h, h))).expand()
        )


def test_a_pole_does_not_cancel_against_an_absolute_value():
    assert discrete_sum(Abs(k) / k, (k, -2, n), skip_poles=True).subs(n, 5) == 3
    assert discrete_sum(Min(k, 1) / k, (k, -2, n), skip_poles=True).subs(n, 2) == Rational(7, 2)
    with pytest.raises(PoleError, match="k = 0"):
        discrete_sum(Abs(k) / k, (k, 0, 100))


@pytest.mark.parametrize(("weight", "point"), [(Max(w, 0), {w: -1}), (1 + (-1) ** m, {m: 3})])
@pytest.mark.parametrize("part", [sin(k), 1 / k])
def test_a_series_does_not_diverge_where_its_divergent_part_is_gone(weight, part, point):
    assert discrete_sum(weight * part + 2**-k, (k, 1, oo)).subs(point).doit() == 1


def test_a_piece_may_be_all_poles():
    assert discrete_sum(1 / Max(k, 0), (k, -3, n), skip_poles=True).subs(n, 0) == 0
    with pytest.raises(PoleError, match="k = -3"):
        discrete_sum(1 / Max(k, 0), (k, -3, oo))


def test_an_infinite_product_of_ones_is_1():
    assert [discrete_product(1 - m**2 / k**2, (k, 1, oo)).subs(m, value) for value in (0, 2)] == [1, 0]
    assert [discrete_product(1 + w**2 * k, (k, 1, oo)).subs(w, value) for value in (0, 2)] == [1, oo]
    assert is_undone(discrete_product(p, (k, 1, oo)).subs(p, 1))


def test_a_series_whose_terms_may_just_fail_to_grow_is_not_infinite_there():
    total = discrete_sum(k ** ((p - 1) * k) / 2**k, (k, 1, oo))
    assert [total.subs(p, value).doit() for value in (1, 2)] == [1, oo]


def test_a_skipped_pole_at_an_undeclared_symbol():
    total = discrete_sum(k / (k - a), (k, 1, n), skip_poles=True)
    for pole in (2, 9, S.Half):
        expected = sum(S(i) / (i - pole) for i in range(1, 5) if i != pole)
        assert abs(total.subs({a: pole, n: 4}) - expected).evalf() < 1e-12


def test_an_alternating_series_of_a_declared_order_holds_at_1():
    assert discrete_sum((-1) ** k / k**p, (k, 1, oo)).subs(p, 1) == -log(2)
    assert discrete_sum((-1) ** k / (2 * k + 1) ** p, (k, 0, oo)).subs(p, 1) == pi / 4


def test_a_growing_product_is_0_where_a_factor_is():
    m = Symbol("m", integer=True)
    product = discrete_product(k - m, (k, 0, oo))
    assert [product.subs(m, i) for i in (-2, -1, 0, 3)] == [oo, oo, 0, 0]
    product = discrete_product(2 * k - m, (k, 0, oo))
    assert [product.subs(m, i) for i in (-2, 1, 4)] == [oo, -oo, 0]


def test_a_series_of_waves_has_no_case_that_never_holds():
    term = k * sin(Symbol("t") * k)
    assert discrete_sum(term, (k, 1, oo)) == DiscreteSum(term, (k, 1, oo))


def test_an_inner_pole_counts_only_in_the_rows_that_are_met():
    row = DiscreteSum(n**-k, (n, 0, 2))
    assert discrete_sum(Piecewise((row, k < 0), (1, True)), (k, 500, 0)) == -499
    assert discrete_sum(row, (k, -200, 0)).doit() == 2**201 + 201
    with pytest.raises(PoleError):
        discrete_sum(row, (k, -200, 1))
