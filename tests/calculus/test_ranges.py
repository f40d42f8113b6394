"""Limits, poles and convergence."""

from math import prod

import pytest
from sympy import Rational, S, harmonic, log, pi, sin, symbols, tan

from intervalcalc import (
    DiscreteSum,
    DivergenceError,
    InputError,
    PoleError,
    TooLargeError,
    discrete_integrate,
    discrete_product,
    discrete_sum,
)

k, n, a = symbols("k n a")
oo = S.Infinity


@pytest.mark.parametrize(
    ("term", "limits", "step", "where"),
    [
        (1 / (k * (k + 1)), (-300, 300), 1, -1),
        (1 / (k - 10**11), (1, 10**12), 1, 10**11),
        (1 / k, (-1, 1), 0.1, 0),
        (1 / (k**2 - 9), (1, oo), 1, 3),
        (tan(pi * k / 10), (0, 1000), 1, 5),
        (log(k), (0, n), 1, 0),
        (1 / k**2, (-oo, oo), 1, 0),
    ],
)
def test_a_pole_on_the_path_is_named(term, limits, step, where):
    with pytest.raises(PoleError, match=f"at k = {where}; skip_poles"):
        discrete_sum(term, (k, *limits), step)


def test_skipping_leaves_out_the_whole_term():
    term = k + 1 / (k * (k - 50))
    added = sum(term.subs(k, i) for i in range(-70, 90) if i not in (0, 50))
    assert discrete_sum(term, (k, -70, 89), skip_poles=True) == added
    assert discrete_sum(1 / k**2, (k, -oo, oo), skip_poles=True) == pi**2 / 3


def test_recurring_poles_leave_a_symbolic_sum_undone():
    assert discrete_sum(tan(pi * k / 10), (k, 0, n)) == DiscreteSum(tan(pi * k / 10), (k, 0, n))


def test_the_integral_stops_before_its_upper_limit():
    assert discrete_integrate(1 / k, (k, -3, 0)) == -harmonic(3)
    with pytest.raises(PoleError):
        discrete_sum(1 / k, (k, -3, 0))


def test_swapped_limits_follow_karr():
    assert discrete_sum(k**2, (k, 5, 4)) == 0
    assert discrete_sum(k**2, (k, 5, 2)) == -(9 + 16)
    assert discrete_product(k, (k, 5, 2)) == Rational(1, 12)


@pytest.mark.parametrize("term", [(-1) ** k, sin(k), (-1) ** k * k / (k + 1), (-2) ** k])
def test_a_series_without_a_limit_is_refused(term):
    with pytest.raises(DivergenceError):
        discrete_sum(term, (k, 1, oo))


@pytest.mark.parametrize("term", [1 / k, 2**k, 1 / (k * log(k))])
def test_a_series_that_grows_is_infinite(term):
    assert discrete_sum(term, (k, 2, oo)) == oo
    assert discrete_sum(-term, (k, 2, oo)) == -oo


def test_a_long_range_is_not_walked():
    size = 10**12
    assert discrete_sum(k**2, (k, 1, size)) == size * (size + 1) * (2 * size + 1) // 6
    assert abs(discrete_sum(1 / k, (k, 1, size)).evalf() - log(size) - S.EulerGamma) < 1e-12
    with pytest.raises(TooLargeError):
        discrete_sum(2**k, (k, 1, size))


def test_floats_are_the_decimals_they_print_as():
    total = discrete_sum(k**2, (k, 0, 0.7), 0.1)
    assert total.is_Float
    assert abs(total - Rational(7, 5)) < 1e-15


@pytest.mark.parametrize(
    ("limits", "step", "message"),
    [
        ((k, -1, 1), 0.3, "nearest lattice points are 4/5 and 11/10"),
        ((k, 0, n), 0, "must not be 0"),
        (k, 1, "must have the form"),
        ((k, oo, 0), 1, "swap the limits"),
        ((k, 0, n), (a, 0, 1), "several ranges go in one list"),
    ],
)
def test_bad_limits_name_their_cure(limits, step, message):
    with pytest.raises(InputError, match=message):
        discrete_sum(k, limits, step)


@pytest.mark.parametrize("limit", ["floor(p)", "ceiling(p)", "floor(2*p) + 1"])
def test_a_real_symbol_under_a_floor_is_not_taken_for_whole(limit):
    index, p = symbols("k"), symbols("p", positive=True)
    last, point = S(limit, locals={"p": p}), S(7) / 3
    want = sum(2**i for i in range(last.subs(p, point) + 1))
    assert discrete_sum(2**index, (index, 0, last)).subs(p, point) == want


@pytest.mark.parametrize(
    ("operator", "term", "limits", "point"),
    [
        (discrete_sum, "floor(k/6)", "k, 0, even", {"even": 8}),
        (discrete_sum, "floor(k/6)", "k, 0, 2**positive", {"positive": 3}),
        (discrete_sum, "Abs(6*k - even)", "k, 0, n", {"even": 4, "n": 5}),
        (discrete_sum, "Max(6*k, even)", "k, 0, n", {"even": 4, "n": 5}),
        (discrete_sum, "Heaviside(k - even, 1)", "k, -Abs(even), even*m", {"even": 2, "m": 3}),
        (discrete_sum, "3/(2*k - even)", "k, 0, n", {"even": 6, "n": 2}),
        (discrete_sum, "1/(2*k + 1)", "k, negative, 0", {"negative": -3}),
        (discrete_product, "1 + Mod(k, 6)", "k, 1, even", {"even": 4}),
        (discrete_product, "k", "k, 0, n*m - 1", {"n": 0, "m": 2}),
    ],
)
def test_limits_with_declared_or_several_symbols(operator, term, limits, point):
    names = {fact: symbols(fact, integer=True, **{fact: True}) for fact in ("even", "positive", "negative")}
    f, (index, first, last) = S(term, locals=names), S(limits, locals=names)
    values = {S(name, locals=names): value for name, value in point.items()}
    terms = [f.subs(values).subs(index, i) for i in range(first.subs(values), last.subs(values) + 1)]
    want = sum(terms) if operator is discrete_sum else prod(terms)
    assert operator(f, (index, first, last)).subs(values).doit().equals(want)
