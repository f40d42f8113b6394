"""The unevaluated sum, integral and product: their digits, and their life as SymPy expressions."""

import pickle

import mpmath
import pytest
import sympy
from sympy import Sum, exp, expand_func, lambdify, latex, log, oo, sin, sqrt, srepr, summation, symbols

import intervalcalc
from intervalcalc import (
    DiscreteExp,
    DiscreteIntegral,
    DiscretePower,
    DiscreteProduct,
    DiscreteSin,
    DiscreteSum,
    DivergenceError,
    NoClosedFormError,
)

k, n, a, h = symbols("k n a h")
OPERATORS = [
    DiscreteSum(a / k, (k, 0, n), h, skip_poles=True),
    DiscreteIntegral(a * k, (k, 0, n), h),
    DiscreteIntegral(a * k, k, h),
    DiscreteProduct(a + k, (k, 1, n)),
]


@pytest.mark.parametrize(
    ("operator", "reference"),
    [
        (DiscreteSum(k**-k, (k, 1, oo)), lambda: mpmath.quad(lambda t: t**-t, [0, 1])),
        (DiscreteSum(log(k) / k**2, (k, 1, oo)), lambda: -mpmath.zeta(2, derivative=1)),
        (DiscreteSum((-1) ** k * log(k) / sqrt(k), (k, 1, oo)), lambda: mpmath.diff(mpmath.altzeta, 0.5)),
        (DiscreteSum(exp(-(k**2)), (k, -oo, oo)), lambda: mpmath.jtheta(3, 0, 1 / mpmath.e)),
        (DiscreteIntegral(exp(-(k**2)), (k, -oo, oo), 2), lambda: 2 * mpmath.jtheta(3, 0, mpmath.e**-4)),
        (DiscreteSum(k * log(k), (k, 1, 10**9)), lambda: mpmath.log(mpmath.hyperfac(10**9))),
        (
            DiscreteSum(1 / log(k), (k, 1200, 1)),
            lambda: -mpmath.fsum(1 / mpmath.log(i) for i in range(2, 1200)),
        ),
        (DiscreteSum((-k) ** k, (k, -oo, -1)), lambda: mpmath.nsum(lambda i: i**-i, [1, mpmath.inf])),
        (
            DiscreteSum(k**-k / (k - 2), (k, 1, oo), skip_poles=True),
            lambda: mpmath.nsum(lambda i: i**-i / (i - 2), [3, mpmath.inf]) - 1,
        ),
        (DiscreteProduct(1 - 2**-k, (k, 1, oo)), lambda: mpmath.qp(0.5)),
    ],
)
def test_the_digits_asked_for_are_right(operator, reference):
    value = operator.evalf(25)
    with mpmath.workdps(40):
        assert abs(mpmath.mpf(value) / reference() - 1) < 1e-24


def test_digits_that_cannot_be_found_are_refused():
    with pytest.raises(NoClosedFormError):
        DiscreteSum(sin(k**2) / k, (k, 1, oo)).evalf()
    with pytest.raises(DivergenceError):
        DiscreteSum((-1) ** k * log(k), (k, 1, oo)).evalf()


@pytest.mark.parametrize("operator", OPERATORS, ids=str)
def test_an_operator_can_be_stored(operator):
    names = vars(sympy) | {name: getattr(intervalcalc, name) for name in intervalcalc.__all__}
    assert pickle.loads(pickle.dumps(operator)) == operator
    assert eval(srepr(operator), names) == operator
    assert operator.func(*operator.args) == operator


def test_the_variable_is_bound():
    total = DiscreteSum(a * k, (k, 0, n))
    assert total.free_symbols == {a, n}
    assert total.subs(k, 5) == total
    assert total.subs(a, k).subs(n, 3).doit() == 6 * k


def test_a_finite_sum_can_be_lambdified():
    assert lambdify(n, DiscreteSum(k**k, (k, 1, n), 2))(5) == 1 + 3**3 + 5**5


def test_latex_shows_the_step():
    assert latex(DiscreteSum(k, (k, 0, n), h)) == r"{}_{h}\!\sum_{k=0}^{n} k"


def test_the_sums_of_sympy_know_our_functions():
    for term in (DiscreteExp(3, 1, k), k * DiscreteExp(3, 1, k), DiscretePower(3, 1, k)):
        total = summation(term, (k, 0, n))
        assert not total.has(Sum)
        assert total.subs(n, 5) == sum(term.subs(k, i) for i in range(6))
    total = summation(expand_func(DiscreteSin(2, 1, k)), (k, 0, n))
    assert total.subs(n, 5).expand() == sum(DiscreteSin(2, 1, i) for i in range(6))


@pytest.mark.parametrize(
    ("kind", "value"), [(DiscreteSum, 24), (DiscreteIntegral, 3), (DiscreteProduct, 2880)]
)
def test_several_ranges_nest_innermost_first(kind, value):
    nested = kind(k + n, [(k, 1, n), (n, 1, 3)])
    assert nested == kind(kind(k + n, (k, 1, n)), (n, 1, 3))
    assert nested.doit() == value


def test_the_digits_of_a_series_take_in_a_late_pole():
    def term(i):
        return (-1) ** int(i) / (mpmath.sqrt(i) - mpmath.mpf(101) / 10)

    expected = mpmath.fsum(map(term, range(1, 400))) + mpmath.nsum(term, [400, mpmath.inf])
    found = DiscreteSum((-1) ** k / (sqrt(k) - sympy.Rational(101, 10)), (k, 1, oo)).evalf()
    assert abs(found - expected) < 1e-8
