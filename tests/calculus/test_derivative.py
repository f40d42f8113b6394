import pickle
import random
from fractions import Fraction
from itertools import pairwise

import pytest
import sympy as sp
from sympy import Function, I, IndexedBase, Lambda, Rational, expand_func, symbols

import intervalcalc as ic
from intervalcalc import (
    DiscreteCos,
    DiscreteDerivative,
    DiscreteExp,
    DiscretePower,
    DiscreteSin,
    discrete_diff,
)
from tests.functions.definitions import DEFINITIONS, agree

a, h, x, n = symbols("a h x n")
y = Function("y")
FACTORS = [
    *(function(a, h, argument) for function in DEFINITIONS for argument in (x, -x, 2 * x + 1)),
    *(DiscretePower(degree, step, x) for degree in (3, -2, n) for step in (h, -h)),
    *(x**3, 1 / (2 * x + 1), x / (x**2 + a), (1 + 1 / x) ** 2, x * (x - h), (x + 2**x) ** 2),
    *(a**x, sp.exp(-x), sp.sin(a * x), sp.cosh(x + 1), sp.log(x), sp.sqrt(x), sp.sin(x**2)),
    *(sp.factorial(x / h), sp.gamma(x / h), sp.binomial(x / h, 3), sp.ff(x / h, n), sp.rf(x / h, n)),
    *(y(x), y(2 * x), 1 / y(x), y(x) ** 2, DiscreteDerivative(y(x), x, 2 * h), DiscreteExp(x, h, x)),
]


def value(expr, point):
    return expand_func(expr.replace(y, Lambda(x, 1 / (x**2 + 3))).doit().subs(point))


def assert_is_the_quotient(f, step, order, point):
    got = discrete_diff(f, x, step, order)
    samples = [value(f, point | {x: (point[x] + k * step).subs(point)}).evalf(60) for k in range(order + 1)]
    for _ in range(order):
        samples = [(b - a) / step.subs(point) for a, b in pairwise(samples)]
    assert agree(value(got, point), samples[0].evalf(50)), (f, step, order)


def test_each_rule_against_the_definition():
    for f in FACTORS:
        assert_is_the_quotient(f, h, 1, {a: Rational(2, 3), h: Rational(1, 2), x: Rational(17, 7), n: 2})


@pytest.mark.parametrize("seed", range(30))
def test_random_products_steps_and_orders(seed):
    source = random.Random(seed)
    f = source.choice(FACTORS) * source.choice(FACTORS) + source.choice(FACTORS)
    step = source.choice([h, -h, 2 * h, sp.S(1)])
    point = {
        a: source.choice([Rational(-7), 1 + I]),
        h: Rational(2, 5),
        x: Rational(37, 7),
        n: source.choice([2, -2]),
    }
    assert_is_the_quotient(f, step, source.randint(1, 3), point)


@pytest.mark.parametrize(
    ("f", "order", "expected"),
    [
        (DiscreteSin(a, h, x), 1, a * DiscreteCos(a, h, x)),
        (DiscreteCos(a, h, x), 4, a**4 * DiscreteCos(a, h, x)),
        (DiscreteExp(a, h, -x), 1, -a * DiscreteExp(a, h, -x - h)),
        (DiscretePower(5, h, x), 2, 20 * DiscretePower(3, h, x)),
        (DiscretePower(-2, h, x), 1, -2 * DiscretePower(-3, h, x + h)),
        (x * (x + h) * (x + 2 * h), 1, sp.Mul(3, x + h, x + 2 * h)),
        (1 / (x * (x - h)), 1, -2 / (x * (x + h) * (x - h))),
        (ic.DiscreteLog(h, x), 1, 1 / x),
        (x**40, 40, sp.factorial(40)),
        (x**40, 41, 0),
        (sp.harmonic(x / h), 1, 1 / (h * (x / h + 1))),
        (sp.zeta(3, x / h), 1, -(h**2) / x**3),
    ],
    ids=str,
)
def test_answers_read_as_in_the_tables(f, order, expected):
    assert discrete_diff(f, x, h, order) == expected


def test_high_orders_stay_short():
    assert discrete_diff(x * 2**x, x, 1, 50) == 2**x * (x + 100)


def test_the_derivative_of_an_unknown_at_a_point():
    key = discrete_diff(y(x), x, h, 2).subs(x, 0)
    assert isinstance(key, DiscreteDerivative)
    assert key.free_symbols == {h}
    assert expand_func(key) == (y(2 * h) - 2 * y(h) + y(0)) / h**2
    assert key.subs(x, 5) == key == pickle.loads(pickle.dumps(key))
    assert key.subs(y, Lambda(x, x**3)).doit() == 6 * h


@pytest.mark.parametrize("point", [0, h, n, x + h, 2 * x])
def test_nested_steps_at_any_point(point):
    nested = discrete_diff(discrete_diff(y(x), x, h), x, 2 * h)
    shifts = (y(x + 3 * h) - y(x + 2 * h) - y(x + h) + y(x)) / (2 * h**2)
    assert sp.expand(expand_func(nested.subs(x, point)) - shifts.subs(x, point)) == 0


def test_indexed_unknowns():
    Y = IndexedBase("Y")
    assert expand_func(discrete_diff(Y[n], n, 1, 2).subs(n, 0)) == Y[2] - 2 * Y[1] + Y[0]


def test_substitution_captures_nothing():
    assert expand_func(DiscreteDerivative(a * y(x), x).subs(a, x)) == x * y(x + 1) - x * y(x)
    together = DiscreteDerivative(y(x), x, h).subs({x: h, h: 2}, simultaneous=True)
    assert expand_func(together) == (y(h + 2) - y(h)) / 2


def test_the_class_behaves_like_an_expression():
    d = DiscreteDerivative(y(x), x, h)
    assert DiscreteDerivative(d, x, h) == DiscreteDerivative(y(x), x, h, 2)
    assert d.func(*d.args) == sp.simplify(d) == d
    assert d.subs(h, 0) == y(x).diff(x)
    assert DiscreteDerivative(x**3, x, h).diff(h).subs({x: 1, h: 2}) == 7
    assert DiscreteDerivative(x**2, x).subs(x, 3).evalf() == sp.Float(7)
    assert sp.lambdify(x, DiscreteDerivative(x**2, x) ** 2)(3) == 49


def test_printing():
    d = DiscreteDerivative(y(x), x, h, 2)
    assert sp.latex(d**2) == r"\left(D_{h}^{2} y{\left(x \right)}\right)^{2}"
    assert sp.latex(d.subs(x, 0)) == r"\left. D_{h}^{2} y{\left(x \right)} \right|_{x=0}"
    assert [line.rstrip() for line in sp.pretty(d).split("\n")] == [" 2", "D (y(x))", " h"]
    assert sp.sympify(str(d.subs(x, 0)), vars(ic).copy()) == d.subs(x, 0)


def test_input_as_people_write_it():
    assert discrete_diff(x**2, x, 0.1) == 2.0 * x + 0.1
    assert discrete_diff(x**2, x, Fraction(1, 3)) == 2 * x + Rational(1, 3)
    assert discrete_diff(5, x) == 0
    assert discrete_diff(sp.Matrix([x, x**2]), x) == sp.Matrix([1, 2 * x + 1])
    assert discrete_diff(sp.Eq(y(x), x), x) == sp.Eq(DiscreteDerivative(y(x), x), 1)


@pytest.mark.parametrize(
    ("args", "error"),
    [
        ((x, x, 0), ic.InputError),
        ((x, x, x), ic.InputError),
        ((x, 2 * x), ic.InputError),
        ((x, x, 1, -1), ic.InputError),
        ((x, sp.Symbol("x", real=True)), ic.InputError),
        ((1 / x, x, 1, 10**8), ic.TooLargeError),
        ((x ** (10**7), x), ic.TooLargeError),
    ],
)
def test_bad_input(args, error):
    with pytest.raises(error):
        discrete_diff(*args)


def test_digits_survive_a_tiny_step():
    derivative = ic.DiscreteDerivative(sp.exp(x), x, Rational(1, 10**30), 10, 0)
    assert abs(derivative.evalf(25) - 1) < 1e-24
    assert abs(ic.DiscreteDerivative(sp.sin(x), x, h).evalf(subs={x: 1, h: 1e-20}) - sp.cos(1)) < 1e-14


def test_the_unevaluated_derivative_tends_to_the_ordinary_one():
    derivative = discrete_diff(y(x), x, h)
    assert sp.limit(derivative, h, 0) == y(x).diff(x)
    assert derivative.series(h, 0, 2).removeO() == y(x).diff(x) + h * y(x).diff(x, 2) / 2
    assert sp.limit(ic.DiscreteDerivative(x**2, x, h, 1, 0) / h, h, 0) == 1


@pytest.mark.parametrize("wave", [sp.sin, sp.cos, sp.sinh, sp.cosh])
@pytest.mark.parametrize("order", [2, 7])
def test_a_higher_derivative_of_a_wave_is_one_wave(wave, order):
    f = wave(3 * x + 1)
    derivative = discrete_diff(f, x, h, order)
    difference = derivative - sp.expand_func(ic.DiscreteDerivative(f, x, h, order))
    assert derivative.is_Mul
    assert abs(difference.subs({x: Rational(1, 3), h: Rational(2, 7)}).evalf()) < 1e-30


def test_the_derivative_of_a_sum_is_its_next_term():
    j = sp.Symbol("j", integer=True)
    assert discrete_diff(sp.Sum(y(j), (j, 0, x)), x) == y(x + 1)
    moving = sp.Sum(x * j, (j, 0, x))
    assert discrete_diff(moving, x).subs(x, 3).doit() == 4 * 10 - 3 * 6


@pytest.mark.parametrize("kind", [ic.DiscreteSum, ic.DiscreteIntegral])
@pytest.mark.parametrize("slope", [1, 2])
def test_the_fundamental_theorem(kind, slope):
    total = kind(y(n), (n, 0, slope * x), slope * h)
    derivative = discrete_diff(total, x, h)
    assert not derivative.has(kind)
    later, earlier = (total.subs(x, i * h).doit() for i in (3, 2))
    assert sp.expand(derivative.subs(x, 2 * h) - (later - earlier) / h) == 0
    assert sp.difference_delta(total.subs(h, 3), x, 3) == 3 * derivative.subs(h, 3)
