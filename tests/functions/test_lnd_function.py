import pickle

import mpmath
import numpy as np
import pytest
from sympy import (
    Dummy,
    EulerGamma,
    Float,
    I,
    Integral,
    Rational,
    S,
    conjugate,
    cos,
    difference_delta,
    digamma,
    exp,
    expand_func,
    gamma,
    harmonic,
    im,
    integrate,
    lambdify,
    latex,
    log,
    oo,
    pi,
    polygamma,
    pretty,
    sin,
    sqrt,
    srepr,
    symbols,
    trigamma,
    zeta,
)

from intervalcalc import DiscreteLog, GeneralZeta, InputError, Lnd, discrete_diff, lnd, to_ordinary

n, h, x = symbols("n h x")
p = symbols("p", positive=True)
m = symbols("m", integer=True, positive=True)
ORDERS = [1, 0, -2, 2, 3, Rational(1, 2), Rational(-3, 2) + I]
STEPS = [Rational(2, 3), S.NegativeOne, 1 + I]


def number(*arguments):
    """The value by the numeric layer alone, which knows none of the symbolic rules."""
    with mpmath.workdps(30):
        return S(lnd(*(str(S(arg).expand()) for arg in arguments)))


def agree(a, b, digits=20):
    a, b = S(a).evalf(30), S(b).evalf(30)
    return abs((a - b).evalf(30)) <= 10**-digits * abs(b)


def test_exact_values():
    assert Lnd(2, 1, 1) == pi**2 / 6
    assert Lnd(3, h, 2 * h) == (zeta(3) - 1) / h**2
    assert Lnd(Rational(3, 2), p, p) == zeta(Rational(3, 2)) / sqrt(p)
    assert DiscreteLog(h + 1, 5 * h + 5) == DiscreteLog(h, -4 * h) == harmonic(4)
    assert DiscreteLog(h, 0) == DiscreteLog(h, h) == 0
    assert Lnd(-1, h, x) == -(x**2) / 2 + h * x / 2 - h**2 / 12
    assert GeneralZeta(n, h, x) == Lnd(n, h, x) / h
    assert (Lnd(2, p, oo), Lnd(1, -1, -oo)) == (0, oo)


@pytest.mark.parametrize("order", ORDERS)
@pytest.mark.parametrize("step", STEPS)
def test_exact_and_expanded_values_agree_with_the_numbers(order, step):
    for u in [-3, 0, 1, 4, Rational(-5, 2), Rational(7, 3)]:
        point = (u * step).expand()
        value, expected = Lnd(order, step, point), number(order, step, point)
        assert agree(value, expected), u
        assert agree(expand_func(value), expected), u


def test_a_value_that_would_cancel_is_not_written_out():
    assert isinstance(Lnd(50, 1, 1000), Lnd)
    assert agree(Lnd(10, 1, 1000), number(10, 1, 1000), 28)


def test_a_zero_step_is_refused():
    with pytest.raises(InputError, match="limit"):
        Lnd(2, h, x).subs(h, 0)


def test_floats():
    assert Lnd(2, 0.1, -0.3) == Float(lnd(2, "1/10", "-3/10"))
    assert agree(Lnd(2, 1 / 3, -2 / 3), Lnd(2, Rational(1, 3), Rational(-2, 3)), 14)
    assert agree(Lnd(Float("2.5", 40), 1, 3), number("5/2", 1, 3), 28)
    assert Lnd(1.0, h, x) == DiscreteLog(h, x)


@pytest.mark.parametrize(
    ("value", "expected"),
    [
        (Lnd(Rational(5, 2), pi, -3 * pi), Lnd(Rational(5, 2), 1, -3) / pi ** Rational(3, 2)),
        (Lnd(2, 1, -3 + pi / 10**60), 10**120 / pi**2),
        (Lnd(1 + sqrt(2) / 10**60, 1, 1), 10**60 / sqrt(2)),
        (Lnd(2, 1, sin(1) ** 2 + cos(1) ** 2 - 3), Lnd(2, 1, -2)),
        (Lnd(2, 1, -pi * 10**40), pi**2 / sin(pi**2 * 10**40) ** 2),
        (
            Lnd(S.Half, 1 + sqrt(2) * I, -5 - 2 * sqrt(2) * I),
            Lnd(S.Half, 1 + sqrt(2) * I, -2 + sqrt(2) * I)
            + (1 + sqrt(2) * I) * sum(1 / sqrt(-3 - k - k * sqrt(2) * I) for k in range(3)),
        ),
    ],
)
def test_irrational_arguments_keep_their_distance_from_poles_and_the_cut(value, expected):
    assert agree(value, expected, 25)


@pytest.mark.parametrize("order", ORDERS)
@pytest.mark.parametrize("variable", [x, h])
def test_derivatives_hold_for_every_order(order, variable):
    point = {n: order, h: 1 + I / 3, x: Rational(-7, 3) - I}
    tiny = Rational(1, 10**15)
    ahead, behind = (Lnd(n, h, x).subs(variable, variable + d).subs(point) for d in (tiny, -tiny))
    assert agree(Lnd(n, h, x).diff(variable).subs(point), (ahead - behind) / (2 * tiny))


def test_no_integral_is_taken_across_a_pole():
    # With an antiderivative from _eval_Integral, SymPy would subtract its values at the two limits.
    assert integrate(2 * Lnd(2, 1, x), (x, -S.Half, 1)).has(Integral)
    assert agree(Integral(Lnd(2, 1, x), (x, 1, 2)).evalf(10), 1, 9)


def test_differences():
    assert discrete_diff(DiscreteLog(h, x), x, h) == 1 / x
    assert discrete_diff(Lnd(3, h, x + p), x, h) == -1 / (x + p) ** 3
    assert difference_delta(Lnd(2, 1, x), x, 2) == -1 / x**2 - 1 / (x + 1) ** 2
    assert expand_func(DiscreteLog(h, x - h)) == DiscreteLog(h, x) - h / (x - h)


@pytest.mark.parametrize("order", ORDERS)
@pytest.mark.parametrize("argument", [x, 2 * x + 1, -x, x / 2, x**2])
def test_differences_hold_for_every_order(order, argument):
    f, point = Lnd(n, h, argument), {n: order, h: 1 + I, x: Rational(-7, 3) - I}
    expected = ((f.subs(x, x + h) - f) / h).subs(point)
    assert agree(discrete_diff(f, x, h).subs(point), expected)
    assert agree(expand_func((f.subs(x, x + h) - f) / h).subs(point), expected)


def test_rewriting():
    assert Lnd(n, p, x).rewrite(zeta) == p ** (1 - n) * zeta(n, x / p)
    assert DiscreteLog(h, x).rewrite(digamma) == digamma(x / h) + EulerGamma
    assert Lnd(3, h, x).rewrite(polygamma) == -polygamma(2, x / h) / (2 * h**2)
    assert DiscreteLog(h, m * h).rewrite(harmonic) == harmonic(m - 1)
    assert Lnd(3, 1, -m).rewrite(harmonic) == zeta(3) - harmonic(m, 3)
    assert expand_func(DiscreteLog(2, 1)) == -2 * log(2)
    assert expand_func(DiscreteLog(4, 1)) == -pi / 2 - 3 * log(2)
    assert to_ordinary(Lnd(2, 1, p) + Lnd(2, 1, x)) == trigamma(p) + Lnd(2, 1, x)


@pytest.mark.parametrize(
    ("value", "target"),
    [
        (Lnd(S.Half, -1, Rational(3, 2)), zeta),
        (Lnd(n, h, x), zeta),
        (Lnd(n, h, x), harmonic),
        (Lnd(1, 1, x), zeta),
        (Lnd(2, 1, -m), zeta),
        (Lnd(1, 1, Dummy(integer=True)), digamma),
        (Lnd(S.Half, 1, x), polygamma),
    ],
)
def test_no_rewriting_where_it_would_be_wrong(value, target):
    assert value.rewrite(target) == value


@pytest.mark.parametrize(
    "f",
    [zeta(3, x), zeta(n, x), zeta(n), digamma(x), trigamma(x), polygamma(m, x), harmonic(x), harmonic(x, n)],
)
def test_from_classical(f):
    point = {n: Rational(5, 2), m: 3, p: Rational(2, 3), x: 4}
    converted = Lnd.from_classical(f, p)
    assert converted.has(Lnd)
    assert agree(converted.subs(point), f.subs(point))


def test_from_classical_leaves_what_it_cannot_vouch_for():
    f = zeta(n, x) + polygamma(n, x)
    assert Lnd.from_classical(f, h) == f


def test_assumptions():
    assert Lnd(Rational(5, 2), p, p + 1).is_positive
    assert Lnd(3, -p, 1).is_real
    assert Lnd(S.Half, 1, -p).is_real is None
    assert DiscreteLog(1, Rational(1, 3)).is_negative
    assert DiscreteLog(1, Rational(4, 3)).is_positive
    assert conjugate(Lnd(2, 1, p + I)) == Lnd(2, 1, p - I)
    assert isinstance(conjugate(Lnd(S.Half, 1, x)), conjugate)


def test_a_tiny_imaginary_part_is_not_taken_for_none():
    tiny, x0 = Rational(1, 10**20), Rational(-5, 2)
    assert not Lnd(tiny, 1, x0).is_real
    assert not Lnd(Rational(2001, 2), 1, Rational(-9, 10)).is_positive
    assert agree(im(Lnd(tiny**2, 1, x0)), -3 * pi * tiny**2)
    assert agree(im(Lnd(2, 1, 1 + I * pi * tiny**2)), -2 * pi * zeta(3) * tiny**2)
    assert agree(sqrt(2 * pi) * exp((Lnd(tiny, 1, x0) - Lnd(0, 1, x0)) / tiny), gamma(x0), 18)


def test_rounding_the_arguments_leaves_no_dust():
    root = (1 + sqrt(3) * I) / 2
    assert Lnd(4, root, root / 3).evalf() == -Lnd(4, 1, Rational(1, 3)).evalf()


@pytest.mark.parametrize("modules", [None, "math", "mpmath", "numpy", "scipy"])
def test_lambdify(modules):
    f = Lnd(Rational(5, 2), Rational(1, 10), x) ** 2
    for point in (0.7, -0.3):
        assert agree(complex(lambdify(x, f, modules)(point)), f.subs(x, point), 13)


def test_lambdify_takes_arrays_and_any_precision():
    np.testing.assert_allclose(lambdify(x, DiscreteLog(1, x))(np.arange(1, 4)), [0, 1, 1.5])
    with mpmath.workdps(50):
        assert abs(lambdify(x, Lnd(2, 1, x), "mpmath")(1) - mpmath.pi**2 / 6) < 1e-49


def test_printing_and_pickling():
    f = Lnd(n, h, x)
    assert pretty(f) == "lnd(n, h, x)"
    assert latex(f**2) == r"\operatorname{lnd}^{2}{\left(n, h, x \right)}"
    assert srepr(f) == "Lnd(Symbol('n'), Symbol('h'), Symbol('x'))"
    assert pickle.loads(pickle.dumps(f)) == f
