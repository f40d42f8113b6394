"""check_solution says True only with a proof, and False only where a point fails."""

import pytest
from sympy import (
    Abs,
    Derivative,
    Eq,
    Function,
    I,
    KroneckerDelta,
    Max,
    Min,
    Mod,
    Piecewise,
    Product,
    Rational,
    S,
    Sum,
    acosh,
    acot,
    asin,
    atan,
    bernoulli,
    besselj,
    binomial,
    catalan,
    ceiling,
    cos,
    cosh,
    cot,
    exp,
    factorial,
    factorial2,
    fibonacci,
    floor,
    frac,
    harmonic,
    legendre,
    log,
    nfloat,
    oo,
    pi,
    rf,
    sin,
    sqrt,
    subfactorial,
    symbols,
)  # fmt: skip
from sympy.abc import a, h, k, n, p, x

from intervalcalc import (
    DiscreteSin,
    InputError,
    UnitPulse,
    UnitStep,
    check_solution,
    discrete_diff,
    discrete_solve,
)

y, u, v, f = symbols("y u v f", cls=Function)
C1, C2, N = symbols("C1 C2 N")
COUNT = symbols("m", integer=True, nonnegative=True)
Y0, Y1, Y2 = y(n), y(n + 1), y(n + 2)
BINET = 0.447213595499958 * (1.61803398874989**n - (-0.618033988749895) ** n)
RUIN = Y0 - p * Y1 - (1 - p) * y(n - 1)

RIGHT = {
    "general": (Y1 - 2 * Y0, C1 * 2**n, None),
    "past-a-pole": (Y1 - n * Y0, C1 * factorial(n - 1), None),
    "free-first-value": (Y2 - Y1, 2 - UnitPulse(n), {y(0): 1, y(1): 2}),
    "delay": (Y1 - 2 * Y0 - UnitPulse(n - COUNT), 2 ** (n - COUNT - 1) * UnitStep(n - COUNT - 1), {y(0): 0}),
    "wave": (Y2 + Y0, cos(pi * n / 2), None),
    "parameter": (Y1 - a * Y0, a ** (n + 1), {y(0): a}),
    "fibonacci": (Y2 - Y1 - Y0, fibonacci(n), None),
    "harmonic": (Y1 - Y0 - 1 / (n + 1), harmonic(n), None),
    "derangements": (Y1 - (n + 1) * Y0 + (-1) ** n, subfactorial(n), None),
    "legendre": ((n + 2) * Y2 - (2 * n + 3) * x * Y1 + (n + 1) * Y0, legendre(n, x), None),
    "bessel": (Y2 - 2 * (n + 1) / x * Y1 + Y0, besselj(n, x), None),
    "double-factorial": (Y2 - (n + 2) * Y0, factorial2(n), None),
    "rising": (Y1 - (n + a) * Y0, rf(a, n), None),
    "bernoulli": (Y1 - Y0 - n**2, bernoulli(3, n) / 3, None),
    "remainder": (Y1 - Y0 - Mod(n, 3), n - Mod(n, 3) + floor(Mod(n, 3) / 2), None),
    "convolution": (Y1 - a * Y0 - f(n), Sum(a ** (n - 1 - k) * f(k), (k, 0, n - 1)), None),
    "product": (Y1 - (1 - a ** (n + 1)) * Y0, Product(1 - a**k, (k, 1, n)), None),
    "franel": (
        (n + 2) ** 2 * Y2 - (7 * n**2 + 21 * n + 16) * Y1 - 8 * (n + 1) ** 2 * Y0,
        Sum(binomial(n, k) ** 3, (k, 0, n)),
        {y(0): 1},
    ),
    "angle": (Y1 - Y0 - atan(1 / (n**2 + n + 1)), atan(n), None),
    "tower": (Y1 - 2 * Y0**3, sqrt(2) ** (3**n - 1) * 3 ** (3**n), {y(0): 3}),
    "chebyshev": (Y1 - Y0**3 + 3 * Y0, 2 * cosh(3**n * acosh(Rational(3, 2))), {y(0): 3}),
    "newton": (Y1 - (Y0 - 1 / Y0) / 2, cot(2**n * acot(2)), {y(0): 2}),
    "history": (Y1 - Sum(y(k) * y(n - k), (k, 0, n)), binomial(2 * n, n) / (n + 1), {y(0): 1}),
    "halving": (Y0 - 2 * y(n / 2) - n, n * log(n, 2), {y(1): 0}),
    "rounded": (Y0 - y(ceiling(n / 2)) - 1, ceiling(log(n, 2)), {y(1): 0}),
    "far-end": (RUIN, (1 - ((1 - p) / p) ** n) / (1 - ((1 - p) / p) ** N), {y(0): 0, y(N): 1}),
    "fixed-sample": (Y2 - Y0 - y(0), 1 + floor(n / 2) + UnitPulse(n + 1), None),
    "limit": (2 * Y1 - Y0 - 3, 3 + 2**-n, {y(oo): 3}),
    "total": (2 * Y1 - Y0, 2 ** (-n - 1), {Sum(y(k), (k, 0, oo)): 1}),
    "exact-float": (Y1 - 0.3 * Y0, 0.3**n, None),
    "rounded-float": (Y2 - Y1 - Y0, BINET, {y(0): 0, y(1): 1}),
}  # fmt: skip


@pytest.mark.parametrize("name", RIGHT)
def test_a_solution_is_proved_and_one_that_is_off_at_a_point_is_refuted(name):
    equation, formula, ics = RIGHT[name]
    assert check_solution(equation, Eq(Y0, formula), ics=ics) is True
    assert check_solution(equation, Eq(Y0, formula + UnitPulse(n - 2)), ics=ics) is False


@pytest.mark.parametrize(
    ("equation", "formula", "ics"),
    [
        (Y1 - 2 * Y0, 2**n, {y(0): 2}),
        (Y1 - 2 * Y0, 2**n + Rational(1, 10**60), None),
        (Y1 - 2 * Y0, 2**n + UnitPulse(n - 500), None),
        (Y1 - 2 * Y0, 2**n + floor(n / 1000), None),
        (Y1 - 2 * Y0, Sum(binomial(n, k), (k, 0, 12)), None),
        (Y1 - Y0 - binomial(n, 30), 0, None),
        (Y1 - Y0 - floor(sqrt(n) / 6), 0, None),
        (Y1 - Y0, 1 / factorial(n - 200), None),
        (Y1 - Y0, exp(-((n - 1000) ** 2)), None),
        (Y1 - Y0, 0 ** Abs(n - 77), None),
        (Y1 - Y0 - 1, -sqrt((n - 500) ** 2), None),
        (Y1 - Abs(Y0 - n), 1000 - n * (n - 1) / 2, None),
        (Y1 - frac(Y0 + Rational(1, 50)), n / 50, None),
        (Y1 - sin(asin(Y0) + Rational(1, 25)), sin(n / 25), None),
        (Y1 - Y0**2 - Rational(1, 10**40), 2**2**n, None),
        (Y1 - Y0**2 - floor(n / 7), 2**2**n, None),
        (Y1 - Min(a, 2) * Y0, a**n, None),
        (Y1 - Y0 - UnitStep(a - 5), 0, None),
        (Y0 - y(floor(n / 2)), floor(n / 500), {y(1): 0}),
        (2 * Y1 - Y0 - 3, 3 + 2**-n, {y(oo): 0}),
        (Y1 - 2 * Y0, 2**n, {y(oo): 0}),
        (Y1 - 0.3 * Y0, 0.3001**n, None),
        (Y1 - Abs(a) * Y0, 1.0 * a**n, None),
        (Y1 - 1.01 * Y0 - 1, 1e11 * 1.01**n, None),
    ],
)
def test_a_formula_that_fails_late_or_slightly_is_refuted(equation, formula, ics):
    assert check_solution(equation, Eq(Y0, formula), ics=ics) is False


@pytest.mark.parametrize(
    ("equation", "formula"),
    [
        (Y1 - Y0, floor(n / 10**9)),
        (Y1 - Y0, Product(1 - KroneckerDelta(k, 400), (k, 0, n))),
        (Y1 - Y0 - 1, 1000 * log(exp(I * n / 1000)) / I),
        (Y1 - 2 * Y0, Piecewise((2**n, n < 10))),
        (Y1 - Max(Y0, 0), I),
        (Y1 - Y0 - Mod(10, n), n),
        (Y1 - Y0 - 1.0, 10**12),
    ],
)
def test_a_false_formula_is_not_confirmed_where_its_failure_is_out_of_sight(equation, formula):
    assert check_solution(equation, Eq(Y0, formula), ics={y(0): S(formula).subs(n, 0)}) is not True


@pytest.mark.parametrize(
    "divisor",
    [
        n - 401,
        cos(pi * n / 300),
        (1 + I) * n - 30 - 30 * I,
        a * n + x * n - 30 * a - 30 * x,
        catalan(n) - 16796,
    ],
)
def test_a_formula_with_a_late_pole_does_not_solve_an_initial_value_problem(divisor):
    equation = divisor.subs(n, n + 1) * Y1 - divisor * Y0
    assert check_solution(equation, Eq(Y0, 1 / divisor), ics={y(0): 1 / divisor.subs(n, 0)}) is not True


def test_a_general_solution_may_say_from_where_it_holds():
    equation, formula = Y2 - (n - 3) * Y1 + (n - 4) * Y0, C1 + C2 * Sum(factorial(k - 5), (k, 5, n - 1))
    assert check_solution(equation, Eq(Y0, Piecewise((formula, n >= 5)))) is True
    assert check_solution(equation, Eq(Y0, Piecewise((formula, n > 3)))) is False


def test_a_symbolic_step_and_a_system():
    assert check_solution(discrete_diff(y(x), x, h, 2) + 4 * y(x), Eq(y(x), DiscreteSin(2, h, x)), h)
    swap = [u(n + 1) - v(n), v(n + 1) - u(n)]
    assert check_solution(swap, [Eq(u(n), (-1) ** n), Eq(v(n), -((-1) ** n))])
    assert check_solution(swap, [Eq(u(n), (-1) ** n), Eq(v(n), (-1) ** n)]) is False


def test_an_ordinary_derivative_beside_the_discrete_one():
    step = Rational(9, 10)
    equation = Derivative(discrete_diff(y(x), x, step), x) + y(x) - x
    assert check_solution(equation, Eq(y(x), x), step) is True
    assert check_solution(equation, Eq(y(x), x + sin(2 * pi * x / step)), step) is False


def test_each_float_is_as_doubtful_as_its_own_digits():
    system, ics = [y(n + 1) + 3 * y(n) - n**9, u(n + 1) - 3 * u(n) / 7 + y(n)], {y(0): -0.5, u(0): 2.3}
    first, second = discrete_solve(system, [y(n), u(n)], ics={y(0): -Rational(1, 2), u(0): Rational(23, 10)})
    assert (
        check_solution(system, [Eq(y(n), nfloat(first.rhs, 30)), Eq(u(n), nfloat(second.rhs))], ics=ics)
        is True
    )


@pytest.mark.parametrize(
    ("equation", "formula", "ics"),
    [
        (y(n, k) - y(n - 1, k) - y(n - 1, k - 1), binomial(n, k), None),
        (y(n, k) - y(n - 1, k) - y(n - 1, k - 1), binomial(n, k), {y(0, k): UnitPulse(k)}),
        (y(n, k) - y(n - 1, k) - y(n - 1, k - 1), binomial(n, k), {y(n, 0): 1, y(n, n): 1}),
        (y(n, k) - y(n - 1, k) - y(n, k - 1), binomial(n + k, k), {y(0, k): 1, y(n, 0): 1}),
        (4 * y(n + 1, k) - y(n, k - 1) - 2 * y(n, k) - y(n, k + 1), k**2 + n / 2, {y(0, k): k**2}),
    ],
)
def test_two_variables(equation, formula, ics):
    def check(error):
        return check_solution(equation, Eq(y(n, k), formula + error), ics=ics)

    assert check(0) is True
    assert check(n * k * (n - k)) is False
    assert check(UnitPulse(n - 50) * UnitPulse(k - 20)) is not True


def test_an_answer_with_numerical_roots_is_confirmed():
    equation, ics = y(n + 3) - 0.5 * Y1 - 0.25 * Y0, {y(0): 1, y(1): 0, y(2): 0}
    answer = discrete_solve(equation, ics=ics)
    assert check_solution(equation, answer, ics=ics) is True
    assert check_solution(equation, Eq(Y0, 1.000001 * answer.rhs), ics=ics) is False


def test_a_symbolic_start_may_lie_anywhere_beside_the_switch():
    equation, ics = Y1 - 2 * Y0 - UnitStep(n - 3), {y(N): 1}
    assert check_solution(equation, discrete_solve(equation, ics=ics), ics=ics) is True


def test_an_undeclared_delay_need_not_be_a_count():
    equation, ics = Y1 - Y0 - UnitStep(n - N), {y(0): 0}
    assert check_solution(equation, Eq(Y0, (n - N) * UnitStep(n - N)), ics=ics) is False
    assert check_solution(equation, discrete_solve(equation, ics=ics), ics=ics) is True


@pytest.mark.parametrize("other", [0, UnitStep(n - N)])
def test_an_undeclared_pulse_is_met_or_missed(other):
    equation, ics = Y1 - Y0 / 2 - UnitPulse(n - N) - other, {y(0): 0}
    answer = discrete_solve(equation, ics=ics).rhs
    assert check_solution(equation, Eq(Y0, answer), ics=ics) is True
    assert check_solution(equation, Eq(Y0, 2 * answer), ics=ics) is not True


@pytest.mark.parametrize("solution", [Eq(Y1, 2 ** (n + 1)), Eq(Y0, 2 ** symbols("n", integer=True))])
def test_a_solution_that_would_be_misread_is_refused(solution):
    with pytest.raises(InputError):
        check_solution(Y1 - 2 * Y0, solution, ics={y(0): 1})


def test_a_solution_holds_no_legendre_polynomial_of_negative_degree():
    eq, ics = (n + 1) * Y2 - (2 * n + 1) * a * Y1 + n * Y0, {y(0): 1, y(1): 1}
    found = discrete_solve(eq, ics=ics).rhs.subs(a, -3)
    assert [found.subs(n, i) for i in range(3)] == [1, 1, -3]


def test_a_solution_that_ends_is_accepted_by_its_derivation():
    eq, ics = y(n + 1) * y(n) - y(n) * (y(n) - 1), {y(0): 300}
    assert check_solution(eq, discrete_solve(eq, ics=ics), ics=ics) is True


def test_a_binomial_that_is_0_except_at_a_negative_top_is_not_taken_for_0():
    top = n - a
    assert check_solution(y(n + 1) - y(n) - binomial(top, top + 1), Eq(y(n), 0)) is not True


def test_a_sample_in_the_formula_is_the_value_of_the_solution_there():
    assert check_solution(Y1 - 2 * Y0, y(0) * 2**n) is True
    assert check_solution(Y1 - 2 * Y0, y(0) * 2**n, ics={y(0): 3}) is True
    assert check_solution(Y1 - 2 * Y0, y(0) * 2 ** (n - 1)) is False
    assert check_solution(Y1 - 2 * Y0, y(0) * 2**n, ics={y(1): 3}) is None
