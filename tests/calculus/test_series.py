import mpmath as mp
import pytest
import sympy as sp
from sympy import I, Rational, expand, expand_func, oo, symbols

import intervalcalc as ic
from intervalcalc import DiscretePower, discrete_series, mean_value, summation_series
from tests.functions.definitions import agree

a, h, x, n = symbols("a h x n")
y = sp.Function("y")


@pytest.mark.parametrize(
    "f", [1 / x, sp.log(x), x * sp.sin(x), ic.DiscreteTan(2, 1, x), 2**x / (x + 1)], ids=str
)
@pytest.mark.parametrize("step", [Rational(1, 2), -1 + I])
def test_the_taylor_polynomial_interpolates(f, step):
    polynomial = discrete_series(f, x, step, x0=3, terms=4)
    assert expand_func(polynomial).is_polynomial(x)
    for point in (3 + k * step for k in range(4)):
        assert agree(polynomial.subs(x, point), f.subs(x, point))


def test_taylor_coefficients_are_the_classical_ones():
    assert (
        discrete_series(ic.DiscreteSin(a, h, x), x, h, terms=5) == a * x - a**3 * DiscretePower(3, h, x) / 6
    )
    assert expand(expand_func(discrete_series(y(x), x, h, terms=3).subs(x, 2 * h))) == y(2 * h)


def test_a_taylor_polynomial_needs_finite_samples():
    with pytest.raises(ic.PoleError, match="x = 2"):
        discrete_series(1 / (x - 2), x)
    with pytest.raises(ic.InputError):
        discrete_series(x, x, x0=x)


@pytest.mark.parametrize("step", [1, Rational(-2, 3), I, h])
@pytest.mark.parametrize("count", [0, 4, 5])
@pytest.mark.parametrize("sign", [1, -1])
def test_summation_series_are_exact_for_polynomials(step, count, sign):
    f = x**4 - 3 * x**3 + a
    got = summation_series(f, (x, 2, 2 + (count - 1) * step), step, terms=2, alternating=sign < 0)
    assert expand(got - sum(sign**k * f.subs(x, 2 + k * step) for k in range(count))) == 0


def test_summation_series_approach_infinite_sums():
    assert agree(summation_series(1 / x**2, (x, 20, oo), terms=6), sp.zeta(2, 20), 16)
    assert agree(summation_series(1 / x**2, (x, -oo, -20), terms=6), sp.zeta(2, 20), 16)
    with mp.workdps(30):
        tail = mp.nsum(lambda k: (-1) ** k / (30 + k / 2), [0, mp.inf])
    assert agree(summation_series(1 / x, (x, 30, oo), sp.S.Half, terms=6, alternating=True), tail, 16)
    assert summation_series(1 / x, (x, 1, oo)) == oo


def test_an_infinite_limit_gives_a_plain_step_its_sign():
    got = summation_series(sp.exp(-x), (x, 0, oo), h, terms=5)
    assert agree(got.subs(h, Rational(1, 10)), 1 / (1 - sp.exp(-Rational(1, 10))), 15)


@pytest.mark.parametrize(
    ("f", "limits", "options", "error"),
    [
        (1 / x, (x, -2, 3), {}, ic.PoleError),
        (1 / (2 * x - 1), (x, 0, 3), {"alternating": True}, ic.PoleError),
        (x, (x, 0, oo), {"alternating": True}, ic.DivergenceError),
        (sp.sin(x), (x, 0, oo), {}, ic.DivergenceError),
        (x, (x, 0, Rational(1, 2)), {}, ic.InputError),
        (1 / x**2, (x, 1, -oo), {}, ic.InputError),
        (x, (x, 0, 1), {"terms": 10**9}, ic.TooLargeError),
    ],
)
def test_summation_series_refuse(f, limits, options, error):
    with pytest.raises(error):
        summation_series(f, limits, **options)


@pytest.mark.parametrize(
    ("f", "point", "expected"),
    [
        (1 / (x * (x - h)), h, -1 / h**2),
        (sp.exp(x) / x, 0, 1),
        (sp.cot(x), sp.pi, 0),
        (sp.gamma(x), 0, -sp.EulerGamma),
        (1 / x**2, 0, oo),
        (x**2, 3, 9),
        (sp.floor(x), 1, sp.S.Half),
        (sp.Piecewise((1, x < 0), (3, x < 1), (7, True)), 0, 2),
        (sp.Piecewise((1, x**2 > 0), (5, True)), 0, 1),
        (ic.UnitStep(x - a), a, sp.S.Half),
        (ic.UnitPulse(x), 0, 0),
        (1 / (x * (x - 0.1)), 0.1, sp.Float(-100)),
    ],
    ids=str,
)
def test_mean_values(f, point, expected):
    assert mean_value(f, x, point) == expected


def test_mean_values_that_do_not_exist():
    with pytest.raises(ic.DivergenceError):
        mean_value(sp.cos(1 / x), x, 0)
    with pytest.raises(ic.InputError):
        mean_value(1 / x, x, oo)


def test_the_series_sees_through_discrete_functions():
    assert abs(summation_series(ic.DiscreteExp(Rational(-1, 10), 1, x), (x, 0, oo)) - 10) < 1e-12
    with pytest.raises(ic.PoleError, match="x = 0"):
        summation_series(DiscretePower(-2, 1, x), (x, -3, 4))


def test_mean_values_of_odd_and_of_undefined_functions():
    assert mean_value(DiscretePower(-3, h, x), x, h) == mean_value(ic.DiscreteTan(1, 1, x), x, 2) == 0
    assert mean_value(y(x) / x, x, 0).subs(y, sp.Lambda(x, sp.exp(3 * x))).doit() == 3


@pytest.mark.parametrize(
    ("f", "values"),
    [
        (ic.UnitStep(a * x + x**2), {0: 1, 2: "1/2"}),
        (ic.UnitStep(x - a), {0: "1/2", 1: 0, -1: 1}),
        (sp.floor(x + a), {2: "3/2", "5/2": 2}),
        (sp.Mod(x + a, 3), {3: "3/2", 4: 1}),
        (a * sp.log(-1 + I * x), {1: 0}),
    ],
    ids=str,
)
def test_a_mean_value_holds_for_each_value_of_a_parameter(f, values):
    mean = mean_value(f, x, 0)
    assert [mean.subs(a, sp.S(point)) for point in values] == sp.S([*values.values()])


def test_a_summation_series_refuses_what_is_not_smooth():
    assert summation_series(abs(x), (x, 1, 10)) == 55
    with pytest.raises(ic.InputError, match="switch"):
        summation_series(ic.UnitStep(x - 5) * x, (x, 1, 10))
    with pytest.raises(ic.PoleError, match="7/2"):
        summation_series(a / (2 * x - 7) ** 2, (x, 1, 10))


def test_a_summation_series_may_run_backwards():
    assert abs(summation_series(2**-x, (x, oo, 0), -1) - 2) < 1e-8
    with pytest.raises(ic.InputError, match="switch"):
        summation_series(abs(x), (x, 5, -3))


@pytest.mark.parametrize(
    ("f", "point"),
    [(x * sp.tan(sp.pi * x / 2), sp.Symbol("m", odd=True)), (sp.LambertW(sp.I * x - 2), 0)],
    ids=str,
)
def test_a_limit_that_nearby_values_refute_is_not_given(f, point):
    with pytest.raises(ic.NoClosedFormError):
        mean_value(f, x, point)


def test_mean_values_that_a_plain_limit_misses():
    t = sp.Symbol("t", real=True)
    assert mean_value(sp.digamma(x), x, -1) == 1 - sp.EulerGamma
    assert mean_value(sp.sin(1 / x) * sp.exp(x), x, 0) == 0
    assert [mean_value(x / (x + a), x, 0).subs(a, point) for point in (0, 1)] == [1, 0]
    assert mean_value(sp.sign(x + t) ** 2, x, 0).subs(t, 0) == 1
    with pytest.raises(ic.NoClosedFormError):  # it is -1/2
        mean_value(sp.floor(1 / x), x, 0)
