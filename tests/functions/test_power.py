import pickle

import numpy as np
import pytest
import sympy as sp
from sympy import I, Rational, expand_func, lambdify, limit, oo, symbols

from intervalcalc import (
    DiscretePower,
    NoClosedFormError,
    TooLargeError,
    UnitPulse,
    UnitStep,
    discrete_diff,
    to_ordinary,
)
from tests.functions.definitions import agree

h, x, n, k = symbols("h x n k")
POINTS = [
    (Rational(1, 2), Rational(17, 7)),
    (Rational(-2), Rational(5)),
    (1 + I, Rational(1, 3)),
    (sp.pi, sp.E),
]


def product(degree, step, point):
    value = sp.Mul(*(point - i * step for i in range(abs(degree))))
    return value if degree >= 0 else 1 / value


@pytest.mark.parametrize("degree", [-3, -1, 0, 2, 5])
def test_every_form_is_the_product(degree):
    f = DiscretePower(n, h, x)
    forms = [
        f,
        to_ordinary(f),
        expand_func(f),
        *(f.rewrite(g) for g in (sp.gamma, sp.factorial, sp.binomial)),
    ]
    for step, point in POINTS:
        for form in forms:
            assert agree(form.subs({n: degree, h: step, x: point}), product(degree, step, point)), form


@pytest.mark.parametrize("degree", [-3, 4])
@pytest.mark.parametrize("variable", [h, x])
def test_partial_derivatives(degree, variable):
    got, want = DiscretePower(degree, h, x).diff(variable), product(degree, h, x).diff(variable)
    for step, point in POINTS:
        assert agree(got.subs({h: step, x: point}), want.subs({h: step, x: point}))


@pytest.mark.parametrize(("degree", "point"), [(4, 2), (-3, -1), (-3, 5), (3, -2)])
def test_the_slope_is_finite_wherever_the_value_is(degree, point):
    assert DiscretePower(degree, 1, x).diff(x).subs(x, point) == product(degree, 1, x).diff(x).subs(x, point)


def test_zeros_poles_and_floats():
    assert DiscretePower(5, h, 3 * h) == 0
    assert DiscretePower(-5, h, 3 * h) == sp.zoo
    assert DiscretePower(4, 0.1, 0.3) == 0
    assert DiscretePower(2.0, h, x) == DiscretePower(2, h, x)


def test_a_huge_degree_waits_to_be_asked_for():
    assert DiscretePower(10**7, h, x).args == (10**7, h, x)
    assert DiscretePower(10**7, 1, 5) == 0
    ratio = DiscretePower(10**7 + 1, 1, 10**8).evalf(20) / DiscretePower(10**7, 1, 10**8).evalf(20)
    assert abs(ratio - 9 * 10**7) < 1e-9
    with pytest.raises(TooLargeError):
        expand_func(DiscretePower(10**7, h, x))


def test_limits_and_series():
    assert limit(x * DiscretePower(-2, 1, x), x, 0) == -1
    assert limit(DiscretePower(3, 1, x) / x**3, x, oo) == 1
    assert limit(DiscretePower(n, h, x), h, 0) == x**n
    assert DiscretePower(3, h, x).series(h, 0, 2).removeO() == x**3 - 3 * h * x**2


def test_assumptions():
    m, p = symbols("m", integer=True, positive=True), symbols("p", positive=True)
    assert DiscretePower(m, -1, p).is_positive
    assert DiscretePower(m, 1, p).is_positive is None
    assert DiscretePower(m, 2, m + 3).is_integer
    assert DiscretePower(-m, 1, p).is_finite is None
    assert sp.conjugate(DiscretePower(m, I, p)) == DiscretePower(m, -I, p)


@pytest.mark.parametrize("module", ["math", "mpmath", "numpy"])
def test_lambdify(module):
    call = lambdify((n, h, x), DiscretePower(n, h, x), module)
    assert call(3, 0.5, -2.0) == pytest.approx(-15)
    assert call(-2, 1, 5) == pytest.approx(1 / 20)
    assert call(4, 0.1, 0.3) == 0
    assert call(3, 0, 2) == 8


def test_lambdify_broadcasts_over_the_degree():
    assert lambdify(n, DiscretePower(n, 1, 4))(np.arange(-1, 6)).tolist() == [0.25, 1, 4, 12, 24, 24, 0]


def test_sympy_sums_and_integrates_it():
    assert sp.expand(sp.summation(DiscretePower(3, 1, k), (k, 0, n)) - product(4, 1, n + 1) / 4) == 0
    assert sp.integrate(DiscretePower(2, h, x), x) == x**3 / 3 - h * x**2 / 2


def test_printing_and_pickling():
    f = DiscretePower(n, h, x)
    assert sp.latex(f) == r"\left[x\right]_{h}^{n}"
    assert sp.latex(f**2) == r"\left(\left[x\right]_{h}^{n}\right)^{2}"
    assert [line.rstrip() for line in sp.pretty(f).split("\n")] == ["   n", "[x]", "   h"]
    assert pickle.loads(pickle.dumps(f)) == f


def test_the_step_and_the_pulse_are_sympys():
    assert UnitStep(x) == sp.Heaviside(x, 1)
    assert UnitPulse(x) == sp.KroneckerDelta(x, 0)
    assert [(UnitStep(i), UnitPulse(i)) for i in (-1, 0, 1)] == [(0, 0), (1, 1), (1, 0)]


@pytest.mark.parametrize("degree", [-3, 4])
def test_the_series_in_the_step_for_a_symbolic_degree(degree):
    series = DiscretePower(n, h, x).series(h, 0, 4).removeO()
    assert sp.expand(series.subs(n, degree) - product(degree, h, x).series(h, 0, 4).removeO()) == 0


def test_the_series_at_zero_for_a_symbolic_degree():
    m = symbols("m", integer=True, positive=True)
    series = DiscretePower(m, h, x).series(x, 0, 3).removeO()
    assert sp.expand(series.subs(m, 4)) == -6 * h**3 * x + 11 * h**2 * x**2


@pytest.mark.parametrize("target", [sp.rf, sp.Product])
@pytest.mark.parametrize("degree", [-3, 4])
def test_rising_factorials_and_products(target, degree):
    m = symbols("m", integer=True)
    form = DiscretePower(m, h, x).rewrite(target)
    assert form.has(target)
    assert sp.cancel(form.subs(m, degree).doit() - product(degree, h, x)) == 0


def test_zeros_and_poles_of_a_fractional_degree():
    half = Rational(1, 2)
    assert [DiscretePower(half, 1, -1), DiscretePower(half, 1, -half)] == [sp.zoo, 0]
    assert [DiscretePower(-half, 1, -1), DiscretePower(-half, 1, -half)] == [0, sp.zoo]


def test_sympy_solves_for_the_argument():
    assert sp.solve(DiscretePower(2, 1, x) - 6, x) == [-2, 3]


@pytest.mark.parametrize("degree", [Rational(1, 2), Rational(3, 2), Rational(-1, 3)])
def test_the_second_difference_of_a_fractional_power(degree):
    f = DiscretePower(degree, 1, x)
    expected = f.subs(x, 7) - 2 * f.subs(x, 6) + f.subs(x, 5)
    assert abs(discrete_diff(f, x, 1, 2).subs(x, 5).evalf() - expected.evalf()) < 1e-12


@pytest.mark.parametrize("degree", [Rational(5, 2), Rational(-3, 2)])
@pytest.mark.parametrize("variable", [n, h, x])
def test_partial_derivatives_at_a_fractional_degree(degree, variable):
    power, point = DiscretePower(n, h, x), {n: degree, h: Rational(1, 2), x: Rational(17, 3)}
    gap = Rational(1, 10**12)
    quotient = (power.subs(variable, variable + gap) - power.subs(variable, variable - gap)) / (2 * gap)
    assert abs(power.diff(variable).subs(point).evalf(30) - quotient.subs(point).evalf(30)) < 1e-15


def test_a_fractional_degree_has_no_classical_limit_among_its_poles():
    half = Rational(1, 2)
    assert limit(DiscretePower(half, h, -2), h, 0, "-") == sp.sqrt(-2)
    for point, side in [(-2, "+"), (2, "-")]:
        with pytest.raises(NoClosedFormError, match="row of poles"):
            limit(DiscretePower(half, h, point), h, 0, side)
    with pytest.raises(NoClosedFormError, match="branch cut"):
        DiscretePower(half, -h, -2 * I).series(h, 0, 2)


def test_an_array_keeps_its_values_beside_an_overflow_or_a_pole():
    assert lambdify(x, DiscretePower(200, 1, x))(np.array([3, 180])).tolist() == [0, 0]
    values = lambdify(x, DiscretePower(Rational(-1, 2), 1, x))(np.array([-0.5, 0]))
    assert not np.isfinite(values[0])
    assert values[1] == pytest.approx(np.sqrt(np.pi))
