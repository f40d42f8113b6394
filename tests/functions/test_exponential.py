import pickle

import mpmath as mp
import numpy as np
import pytest
import sympy as sp
from sympy import I, Rational, expand_func, lambdify, limit, oo, pi, sqrt, symbols, zoo
from sympy.series.limitseq import difference_delta

import intervalcalc as ic
from intervalcalc import DiscreteCos, DiscreteExp, DiscreteSin, DiscreteSinh, DiscreteTan, DiscreteTanh
from tests.functions.definitions import DEFINITIONS, POINTS, agree, by_definition, number

a, h, x, k, n = symbols("a h x k n")
every_function = pytest.mark.parametrize("function", DEFINITIONS, ids=lambda function: function.__name__)


@every_function
def test_values_and_rewritings_match_the_definition(function):
    f = function(a, h, x)
    forms = [f, ic.to_ordinary(f), expand_func(f), f.rewrite(sp.exp), f.rewrite(sp.Pow)]
    assert not any(form.has(function) for form in forms[1:])
    for point in POINTS:
        values = dict(zip((a, h, x), point, strict=True))
        for form in forms:
            assert agree(form.subs(values), by_definition(function, *point)), (form, point)


@every_function
@pytest.mark.parametrize("rate", [Rational(-7, 3), sqrt(2), pi, 1 + 2 * I])
def test_lattice_values_are_exact(function, rate):
    for steps in (-3, 1, 2, 7):
        args = (rate, Rational(2, 5), Rational(2, 5) * steps)
        assert not function(*args).has(ic.functions.IntervalFunction, sp.Float)
        assert agree(function(*args), by_definition(function, *args))


@every_function
def test_tiny_steps_and_tiny_rates_keep_every_digit(function):
    for args in [(sp.S.One, pi / 10**30, sp.S.One), (Rational(1, 10**60), sp.S.One, Rational(1, 3))]:
        with mp.workdps(200):
            assert abs(number(function(*args), 42) / by_definition(function, *args, digits=200) - 1) < 1e-40


def test_a_base_next_to_zero_keeps_its_digits():
    assert DiscreteExp(Rational(1, 10**100) - 1, 1, Rational(1, 2)).evalf() == sp.Float("1e-50", 15)


def test_huge_values_wait_to_be_asked_for():
    huge = DiscreteExp(1, 1, 10**12)
    assert isinstance(huge, DiscreteExp)
    assert abs(sp.log(huge.evalf(20)) / sp.log(2.0) / 10**12 - 1) < 1e-14
    assert DiscreteExp(-3, 1, 10**9 + 1).evalf().is_negative
    assert DiscreteSin(1, 1, 4 * 10**12).evalf() == 0
    with pytest.raises(ic.TooLargeError):
        expand_func(huge)


def test_zeros_and_poles():
    assert [DiscreteExp(-1, 1, point) for point in (0, 2, -1, Rational(-1, 2))] == [1, 0, zoo, zoo]
    assert DiscreteSinh(1, 1, -2) == DiscreteTan(1, 1, 2) == DiscreteTan(sqrt(3), 1, Rational(3, 2)) == zoo
    assert DiscreteCos(sqrt(3), 1, Rational(3, 2)).evalf() == 0


def test_floats_are_read_as_decimals():
    assert DiscreteExp(-30, 0.1, 0.3) == sp.Float(-8)
    assert DiscreteExp(-30, 0.1, 0.1 * 3) == sp.Float(-8)
    assert agree(DiscreteSin(1, 1, 0.5), by_definition(DiscreteSin, sp.S.One, sp.S.One, sp.S.Half), 14)


def test_a_float_within_rounding_of_the_lattice_is_on_it():
    assert DiscreteExp(-9, 1 / 3, 1.0).is_Float
    assert ic.DiscretePower(4, 1 / 3, 1.0) == 0
    assert DiscreteSin(a, 0.1, 0.3) == 0.3 * a - 0.001 * a**3
    assert DiscreteExp(a, 0.1, 0.25).args == (a, sp.Float(0.1), sp.Float(0.25))


@every_function
@pytest.mark.parametrize("step", [1 + I, 1 - sqrt(2)])
def test_a_step_that_is_a_sum_has_a_lattice_too(function, step):
    for args in [(sp.S(2), step, steps * step) for steps in (-1, 2)]:
        assert not function(*args).has(ic.functions.IntervalFunction)
        assert agree(function(*args), by_definition(function, *args))


def test_where_a_base_is_zero():
    assert DiscreteExp(-1, 1, Rational(1, 2)) == 0
    assert [DiscreteTanh(1, 1, point) for point in (-5, Rational(-1, 2), 3, oo)] == [-1, -1, 1, 1]
    assert DiscreteSinh(1, 1, x).diff(x).subs(x, 3) == (2**x / 2).diff(x).subs(x, 3)
    assert DiscreteSinh(a, 1, x).diff(a).subs(x, 3).subs(a, 1) == (3 * a + a**3).diff(a).subs(a, 1)


@pytest.mark.parametrize("argument", [None, [1, 2], np.arange(2), sp.Matrix([1]), x > 1], ids=repr)
def test_only_scalars_are_taken(argument):
    with pytest.raises(ic.InputError, match="takes scalars"):
        DiscreteExp(1, 1, argument)


def test_an_infinite_step_has_only_limits():
    assert ic.DiscretePower(2, oo, 1) is sp.nan
    assert limit(ic.DiscretePower(2, h, 1), h, oo) == -oo
    assert limit(DiscreteExp(1, h, 1), h, oo) == 1


@every_function
def test_rewritings_among_the_functions_and_the_addition_theorem(function):
    f = function(a, h, x + k)
    forms = [f.rewrite(target) for target in (DiscreteExp, DiscreteSin, sp.sin)] + [sp.expand_trig(f)]
    assert (forms[0].atoms(sp.Function) == {f}) == (function is DiscreteExp) == (forms[3] == f)
    for rate, step, point in POINTS[3:6:2]:
        for form in forms:
            got = form.subs({a: rate, h: step, x: point / 3, k: 2 * point / 3})
            assert agree(got, by_definition(function, rate, step, point))


def test_modulus_and_parts_of_a_complex_exponential():
    r = symbols("r", real=True)
    assert abs(DiscreteExp(I, 1, r)) == 2 ** (r / 2)
    assert sp.im(DiscreteExp(I, 1, r)) == ic.to_ordinary(DiscreteSin(1, 1, r))


def test_symmetry_in_the_parameter():
    assert DiscreteSin(-a, h, x) == -DiscreteSin(a, h, x)
    assert DiscreteCos(-a, h, x) == DiscreteCos(a, h, x)
    assert DiscreteTan(I * a, h, x) == I * DiscreteTanh(a, h, x)


@every_function
def test_partial_derivatives(function):
    for point in (POINTS[1], POINTS[5]):
        for index, variable in enumerate((a, h, x)):
            got = function(a, h, x).diff(variable).subs(dict(zip((a, h, x), point, strict=True)))
            with mp.workdps(40):
                orders = [int(i == index) for i in range(3)]
                want = mp.diff(DEFINITIONS[function], [number(value) for value in point], orders)
            assert agree(got, want, 20)


@every_function
def test_the_classical_function_is_the_limit(function):
    classical = getattr(sp, function.__name__.removeprefix("Discrete").lower())(a * x)
    assert function(a, 0, x) == limit(function(a, h, x), h, 0) == classical


@every_function
@pytest.mark.parametrize("variable", [h, x])
def test_series_have_the_error_that_they_state(function, variable):
    f = function(Rational(2, 3), h, x).subs({x if variable == h else h: Rational(3, 4)})
    error = (f - f.series(variable, 0, 3).removeO()).subs(variable, Rational(1, 10**5))
    assert abs(error.evalf()) < 1e-14


def test_limits_at_poles_and_at_infinity():
    assert limit((x - 2) * DiscreteTan(1, 1, x), x, 2) == -4 / pi
    assert limit(DiscreteSin(a, h, x) / x, x, 0) == sp.atan(a * h) / h
    assert limit(DiscreteExp(1, 1, x) / x**5, x, oo) == oo
    assert limit(DiscreteSin(1, 1, x) / 3**x, x, oo) == 0
    assert limit(x * DiscreteExp(Rational(-3, 2), 1, x), x, oo) == 0


def test_assumptions_claim_only_what_is_so():
    p, (r, s), m = symbols("p", positive=True), symbols("r s", real=True), symbols("m", integer=True)
    assert DiscreteExp(p, p, r).is_positive
    assert DiscreteSin(r, p, s).is_real
    assert DiscreteExp(-3, 1, m).is_real
    assert DiscreteExp(-3, 1, m).is_positive is None
    assert DiscreteExp(r, p, s).is_real is None
    assert DiscreteSinh(2, 1, r).is_real is None
    assert DiscreteTan(r, p, s).is_finite is None
    assert DiscreteExp(-3, 1, 2 * m).is_positive
    assert DiscreteExp(-3, 1, 2 * m + 1).is_negative
    assert DiscreteSin(2, 1, m**2).is_integer
    assert DiscreteSin(2, 1, m).is_integer is DiscreteTan(2, 1, m**2).is_integer is None
    assert ic.DiscreteCosh(Rational(1, 2), 1, r).is_positive
    assert DiscreteSinh(Rational(1, 2), 1, p).is_positive
    assert DiscreteSinh(Rational(1, 2), 1, r).is_positive is None


@every_function
def test_conjugates_and_parts(function):
    for point in POINTS:
        f, want = function(*point), by_definition(function, *point)
        with mp.workdps(60):
            assert agree(sp.conjugate(f), mp.conj(want))
            assert agree(sp.re(f), want.real, 20)


@every_function
def test_lambdify_on_every_backend(function):
    tiny = (sp.S.One, Rational(1, 10**12), Rational(3, 2))
    on_lattice = (sp.S(-30), Rational(1, 10), Rational(3, 10))
    calls = [
        lambdify((a, h, x), function(a, h, x) ** 2, module) for module in (None, "math", "mpmath", "numpy")
    ]
    for point in [*POINTS, tiny, on_lattice]:
        numbers = [float(value) if value.is_real else complex(value) for value in point]
        for call in calls:
            assert complex(call(*numbers)) == pytest.approx(
                complex(by_definition(function, *point) ** 2), rel=1e-12
            )
    for call in calls:
        assert call(0.5, 0, 1.0) == pytest.approx(float(function(Rational(1, 2), 0, 1) ** 2))


def test_lambdify_stays_real_on_the_lattice():
    samples = lambdify(x, DiscreteExp(-30, 0.1, x))(np.arange(4) * 0.1)
    assert samples.dtype == float
    assert samples == pytest.approx([1, -2, 4, -8])
    assert lambdify(x, DiscreteExp(-1, 1, x))(np.arange(3)).tolist() == [1, 0, 0]


@every_function
def test_pickling_and_srepr(function):
    f = function(a, h, x)
    assert pickle.loads(pickle.dumps(f)) == f
    assert sp.sympify(sp.srepr(f), vars(ic).copy()) == f


def test_printing():
    assert sp.latex(DiscreteExp(a, h, x)) == r"e_{h}\left(a, x\right)"
    assert sp.latex(DiscreteSin(a, h, x) ** 2) == r"\sin_{h}^{2}\left(a, x\right)"
    assert [line.rstrip() for line in sp.pretty(DiscreteCos(a, h, x)).split("\n")] == ["cos (a, x)", "   h"]
    assert "2" in sp.pretty(DiscreteCos(a, h, x) ** 2)


@pytest.mark.parametrize("term", [k * DiscreteExp(2, 1, k), expand_func(DiscreteSin(2, 1, k))])
def test_sympy_sums_them(term):
    total = sp.summation(term, (k, 0, n))
    assert not total.has(sp.Sum)
    assert sp.expand(total.subs(n, 6) - sum(term.subs(k, i) for i in range(7))) == 0


@pytest.mark.parametrize("function", [DiscreteExp, DiscreteSin, DiscreteTan])
def test_sympy_integrates_them(function):
    area = sp.integrate(function(Rational(1, 2), 1, x), x)
    assert not area.has(sp.Integral)
    assert agree(area.diff(x).subs(x, Rational(1, 3)), function(Rational(1, 2), 1, Rational(1, 3)))


def test_sympy_differences_them():
    assert difference_delta(3 * DiscreteSin(a, 1, n), n) == 3 * a * DiscreteCos(a, 1, n)
    assert difference_delta(DiscreteTan(2, 1, n), n, 2).subs(n, 1) == DiscreteTan(2, 1, 3) - 2


def test_the_tangents_have_values_where_their_powers_overflow():
    points = np.array([-1000, 1000])
    assert np.allclose(lambdify(x, DiscreteTan(3, 1, x))(points), np.tan(points * np.arctan(3)))
    for rate in (1, 3):
        assert lambdify(x, DiscreteTanh(rate, 1, x))(points).tolist() == [-1, 1]


def test_a_rate_may_grow_without_bound():
    half = Rational(1, 2)
    assert agree(limit(DiscreteTan(a, 1, half), a, oo), sp.S.One)
    assert agree(limit(DiscreteSin(a, 1, half) / sqrt(a), a, oo), sqrt(half))
    expansion = DiscreteSin(a, 1, half).series(a, oo, 3).removeO()
    assert abs((expansion - DiscreteSin(a, 1, half)).subs(a, 1000).evalf()) < 1e-9
