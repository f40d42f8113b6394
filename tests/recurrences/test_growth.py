"""Expansions against far terms, limits against known values, and orders of growth against the costs."""

import math
import pickle
from functools import cache

import pytest
import sympy
from sympy import (
    Eq,
    Float,
    Function,
    Rational,
    S,
    Sum,
    Symbol,
    exp,
    lambdify,
    parse_expr,
    pi,
    sqrt,
    symbols,
    zeta,
)

from intervalcalc import (
    DivergenceError,
    HolonomicSequence,
    InputError,
    NoClosedFormError,
    PoleError,
    asymptotic,
    discrete_limit,
    discrete_sum,
    growth_order,
)

a, k, n = symbols("a k n")
y = Function("y")


def read(text):
    return parse_expr(text, {"y": y})


def sequence(recurrence, *values):
    return HolonomicSequence(recurrence, y(n), ics={y(i): value for i, value in enumerate(values)})


APERY = (n + 2) ** 3 * y(n + 2) - (2 * n + 3) * (17 * n**2 + 51 * n + 39) * y(n + 1) + (n + 1) ** 3 * y(n)
MOTZKIN = sequence((n + 4) * y(n + 2) - (2 * n + 5) * y(n + 1) - 3 * (n + 1) * y(n), 1, 1)
GROWTHS = {
    "an irrational ratio": (sequence(APERY, 1, 5)(n), 5, 1e-10),
    "exp(sqrt(n))": (sequence(y(n + 2) - y(n + 1) - (n + 1) * y(n), 1, 1)(n), 8, 1e-8),
    "a double ratio": (sequence(y(n + 2) - (2 * n + 3) * y(n + 1) + n * (n + 1) * y(n), 1, 1)(n), 8, 1e-8),
    "two ratios of one size": (read("factorial2(n)"), 4, 1e-9),
    "waves": (read("legendre(n, 1/3)"), 3, 1e-6),
    "logarithms": (
        sequence((n + 2) ** 2 * y(n + 2) - (2 * n**2 + 6 * n + 5) * y(n + 1) + (n + 1) ** 2 * y(n), 1, 2)(n),
        4,
        1e-6,
    ),
    "a cubic": (sequence(y(n + 3) - y(n + 2) - y(n + 1) - y(n), 0, 0, 1)(n), 2, 1e-25),
    "cancellation": (MOTZKIN(n + 1) - 3 * MOTZKIN(n), 4, 1e-6),
    "a sum of exp(sqrt(k))": (read("Sum(exp(sqrt(k)), (k, 1, n))"), 4, 1e-7),
    "a sum over roots": (discrete_sum(1 / (k**3 + k + 1), (k, 0, n)), 3, 1e-8),
    "a growing order": (read("besselj(n, 3)"), 4, 1e-7),
    "the last piece": (read("Piecewise((1, n < 5), (n/(n + 1), True))"), 4, 1e-8),
    "residue classes": (read("binomial(n, floor(n/2))"), 3, 1e-6),
}
SUMS = "Sum(k*log(k), (k, 1, n)); Sum(2**k/k, (k, 1, n)); Sum(factorial(k), (k, 1, n))"
GROWTHS |= {text: (read(text), 6, 1e-9) for text in SUMS.split("; ")}


def value(f, index):
    if isinstance(f, Sum):
        return sum(f.function.subs(k, i).evalf(30) for i in range(1, index + 1))
    return f.subs(n, index).evalf(30)


@pytest.mark.parametrize(("f", "terms", "tolerance"), GROWTHS.values(), ids=GROWTHS)
def test_an_expansion_is_close_to_a_far_term(f, terms, tolerance):
    found = asymptotic(f, n, terms=terms)
    assert abs(found.subs(n, 201).evalf(30) / value(f, 201) - 1) < tolerance


def test_a_constant_is_exact_where_the_generating_function_shows_it():
    assert asymptotic(MOTZKIN, n) == 3 ** (n + 1) * sqrt(3) / (2 * sqrt(pi) * n ** Rational(3, 2))
    assert asymptotic(read("Sum(1/binomial(n, k), (k, 0, n))"), n, terms=3) == 2 + 2 / n + 4 / n**2


@pytest.mark.parametrize(
    ("f", "constant"),
    [
        (sequence(APERY, 1, 5)(n), "(1 + sqrt(2))**2/(2**(9/4)*pi**(3/2))"),
        (GROWTHS["exp(sqrt(n))"][0], "exp(-1/4)/sqrt(2)"),
        (read("Product(k**k, (k, 1, n))"), "1.2824271291006226368753425688697917"),
    ],
)
def test_all_the_digits_of_a_constant_are_right(f, constant):
    (number,) = asymptotic(f, n).atoms(Float)
    assert abs(number / read(constant).evalf(40) - 1) < 1e-29


def test_a_root_of_a_cubic_evaluates_and_is_stored():
    f = GROWTHS["a cubic"][0]
    found = pickle.loads(pickle.dumps(asymptotic(f, n)))
    assert lambdify(n, found, "math")(40) == pytest.approx(float(f.subs(n, 40)))


LIMITS = """
factorial(n)**(1/n)/n: exp(-1); (1 + a/n)**n: exp(a); sin(pi*sqrt(n**2 + n))**2: 1; sin(n**2)/n: 0
n*(2 + (-1)**n): oo; n*(1 + (-1)**n) + sqrt(n): oo; floor(n*sqrt(2))/n: sqrt(2); Abs((-1)**n*n/(n + 1)): 1
sqrt(3 + 2*sqrt(2))**n - (1 + sqrt(2))**n: 0; subfactorial(n)/factorial(n): exp(-1); zeta(n)**(2**n): E
Abs(sin(n))/n: 0; sign(sin(n))/n: 0
Sum(n/(n**2 + k**2), (k, 1, n)): pi/4; Sum(1/(k*log(k)), (k, 2, n)): oo; a**n: Piecewise((0, Abs(a) < 1))
"""


@pytest.mark.parametrize("pair", LIMITS.strip().replace("\n", "; ").split("; "))
def test_a_limit(pair):
    f, limit = map(read, pair.split(": "))
    assert discrete_limit(f, n) == limit


def test_the_limit_is_taken_along_the_lattice():
    assert discrete_limit(exp(n), n, -1) == 0
    assert discrete_limit(read("sin(pi*n)"), n) == 0
    with pytest.raises(DivergenceError):
        discrete_limit(read("sin(pi*n)"), n, S.Half)


def test_a_weight_that_cannot_be_told_from_0_is_not_taken_for_it():
    first, second = sequence(APERY, 0, 6)(n), sequence(APERY, 1, 5)(n)
    assert abs(discrete_limit(first / second, n) - zeta(3)).evalf(40) < 1e-29
    with pytest.raises(NoClosedFormError):
        discrete_limit(first - zeta(3) * second, n)


@pytest.mark.parametrize(
    ("f", "error"),
    [
        ("sin(sqrt(n))", DivergenceError),
        ("Mod(n, 3)", DivergenceError),
        ("1/(1 + (-1)**n)", PoleError),
        ("n*(1 + sin(n))", NoClosedFormError),
        ("y(n)", NoClosedFormError),
        ("Max(sin(n), 0)", NoClosedFormError),
        ("atan(2*I - 1/n)", NoClosedFormError),
        ("sqrt(-n**2 - I)/n", NoClosedFormError),
        ("Sum(log(k)/(k - 3), (k, 1, n))", PoleError),
    ],
)
def test_a_limit_is_not_invented(f, error):
    with pytest.raises(error):
        discrete_limit(read(f), n)


def test_terms_past_those_known_are_refused():
    with pytest.raises(NoClosedFormError, match="terms=1"):
        asymptotic(read("floor(sqrt(n))"), n, terms=2)
    with pytest.raises(InputError):
        asymptotic(n, n, terms=0)


def test_an_alternating_error_does_not_hide_a_series_that_diverges():
    assert discrete_sum(read("(-1)**k*log(1 + 1/sqrt(k)) + 1/k"), (k, 1, S.Infinity)) is S.Infinity


COSTS = """
y(n/3) + y(2*n/3) + n: n*log(n); 7*y(n/2) + a*n**2: n**(log(7)/log(2)); 8*y(n/4) + n: n**(3/2)
2*y(floor(n/2)) + n/log(n): n*log(log(n)); 2*y(n/2) + n/log(n)**2: n; y(n/2) + y(n/3) + y(n/6) + 1: n
y(n/2) + y(n/4) + 1: n**(log(1/2 + sqrt(5)/2)/log(2)); y(n/2) + 2**n: 2**n
2*y(sqrt(n)) + log(n): log(n)*log(log(n)); y(floor(sqrt(n))) + n: n; y(n - 1) + 1/n: log(n)
a*y(n - 2): a**(n/2)
2*y(n - 1) + 2**n: n*2**n; (n + 1)*y(n - 1)/n + 2: n*log(n); 2*y(n/2) + log(factorial(n)): n*log(n)**2
Sum(y(k) + y(n - 1 - k), (k, 0, n - 1))/n + n: n*log(n); 2*Sum(k*y(k), (k, 0, n - 1))/n**2 + n: n
"""


@pytest.mark.parametrize("pair", COSTS.strip().replace("\n", "; ").split("; "))
def test_an_order_of_growth(pair):
    right, order = map(read, pair.split(": "))
    assert growth_order(Eq(y(n), right), y(n)) == order


@pytest.mark.parametrize(("first", "second"), [(1, 1), (3, 5), (Rational(1, 10), Rational(1, 10))])
def test_an_exponent_with_no_formula_is_that_of_the_costs(first, second):
    @cache
    def cost(size):
        return float(first) * cost(size // 2) + float(second) * cost(size // 3) if size > 1 else 1

    exponent = growth_order(Eq(y(n), first * y(n / 2) + second * y(n / 3)), y(n)).exp
    assert math.log(cost(10**40) / cost(10**20), 10**20) == pytest.approx(float(exponent), abs=1e-2)


UNFIT = """
2*y(n/2) - 1; y(n/2)**2; y(n - 1) + y(n/2); 2*y(n/2) + n**a; y(n/2 + n/log(n)); a*y(n/2) + y(n/3)
n*y(n - 2); a*y(n - 1) + y(n - 2); Sum(y(k), (k, 0, n))/n + 1; Sum(y(k), (k, 0, n - 1)) + 1
Sum((2*k - n/2)*y(k), (k, 0, n - 1))/n**2 + 1; Sum(y(2*k), (k, 0, n - 1))/n; Sum(y(k), (k, 0, n/2))/n
"""


@pytest.mark.parametrize("right", UNFIT.strip().replace("\n", "; ").split("; "))
def test_a_cost_outside_the_theorems_is_refused(right):
    with pytest.raises(NoClosedFormError):
        growth_order(Eq(y(n), read(right)), y(n))


def test_a_series_whose_further_terms_drop_out_is_given_as_it_is():
    assert asymptotic(read("subfactorial(n)/factorial(n)"), n, terms=3) == exp(-1)


def test_conjugate_solutions_are_written_as_waves():
    f = sequence(2 * n * y(n) + (n + 1) * y(n + 1) + (n + 2) * y(n + 2) + 1 / (n + 1), 1, 2)(n)
    found = asymptotic(f, n)
    assert not found.has(S.ImaginaryUnit)
    assert abs(found.subs(n, 201).evalf(30) / value(f, 201) - 1) < 1e-20


def test_a_late_term_counts_in_the_constant_of_a_sum():
    found = discrete_limit(read("Sum(log(k)/k**2 + KroneckerDelta(k, 5000), (k, 1, n))"), n)
    assert abs(found - 1.937548254315844) < 1e-14


def test_a_leading_coefficient_may_vanish():
    c, real = sympy.Symbol("c"), sympy.Symbol("r", real=True)
    assert [discrete_limit(n * c / (1 + n * c), n).subs(c, value) for value in (0, 2)] == [0, 1]
    ramp = n * sympy.Max(real, 0)
    assert [discrete_limit((ramp + 1) / (ramp + 2), n).subs(real, value) * 2 for value in (-3, 3)] == [1, 2]
    for undecided in ((-1) ** n * sympy.Max(real, 0), sympy.sqrt(real - sympy.I / n)):
        with pytest.raises(NoClosedFormError):
            discrete_limit(undecided, n)


@pytest.mark.parametrize(("weight", "expected"), [(1, sympy.log(n) / n), (S.Half, 1 / n)])
def test_a_falling_toll_counts_in_a_weighted_sum(weight, expected):
    assert growth_order(Eq(y(n), weight * Sum(k * y(k), (k, 0, n - 1)) / n**2 + 1 / n), y(n)) == expected


@pytest.mark.parametrize(
    ("text", "assumptions", "values"),
    [
        ("Sum(cos(k*a)**2, (k, 1, n))/n", {"real": True}, {0: 1, pi: 1, 1: S.Half}),
        ("Sum(a**k, (k, 1, n))/n", {}, {1: 1, -1: 0}),
        ("Sum(a*k/(1 + a*k), (k, 1, n))/n", {}, {0: 0, 2: 1}),
        ("chebyshevu(n, cos(a))/n", {"real": True}, {0: S.NaN, pi / 2: 0}),
        ("sin(a*n)/n", {}, {2: 0, sympy.I: S.NaN}),
        ("(n*a**2)**(1/n)", {}, {0: 0, 2: 1}),
        ("binomial(n + a, n)**(1/n)", {}, {-1: S.NaN, 2: 1}),
        ("n*(a**(1/n) - 1)", {}, {2: sympy.log(2)}),
        ("(1 + a)**n", {"nonnegative": True}, {0: S.NaN, 1: S.Infinity}),
    ],
)
def test_a_limit_is_right_or_not_claimed_at_special_values(text, assumptions, values):
    c = sympy.Symbol("c", **assumptions)
    found = discrete_limit(read(text).subs(a, c), n)
    assert {point: found.subs(c, point) for point in values} == values


def test_a_wave_of_unknown_frequency_has_no_known_limit():
    with pytest.raises(NoClosedFormError):
        discrete_limit(sympy.sin(a * n), n)


@pytest.mark.parametrize(
    ("text", "forms"),
    [
        ("a*n**2 + n", {0: "n", 2: "2*n**2"}),
        ("Max(a, 0)*n + 1", {-2: "1", 2: "2*n"}),
        ("Sum(cos(k*a)**2, (k, 0, n))", {0: "n", pi: "n", 1: "n/2"}),
        ("n*sin(a*n) + 1", {0: "1", 1: "n*sin(n)"}),
        ("n**3 + n**4/(a*n**2 + 1)", {0: "n**4", 1: "n**3"}),
        ("a**(1/n)", {0: "0", 2: "1"}),
        ("binomial(n + a, n) + 2**-n", {-1: "nan", 1: "n"}),
    ],
)
def test_an_expansion_is_right_or_not_claimed_at_special_values(text, forms):
    c = Symbol("c", real=True)
    found = asymptotic(read(text).subs(a, c), n)
    assert [found.subs(c, point) for point in forms] == [read(form) for form in forms.values()]


@pytest.mark.parametrize(
    "text", ["a**n*(n + 1)", "sqrt(n**2 + a*n) - n", "rf(a, n)/rf(k, n)", "a**(1/n) - 1"]
)
def test_an_expansion_that_is_right_at_its_special_values_has_no_case_for_them(text):
    assert not asymptotic(read(text), n).is_Piecewise


def test_a_special_case_has_its_own_special_cases():
    found = discrete_limit((a * n**2 + k * n + 1) / (a * n**2 + k * n + 2), n)
    assert [found.subs({a: 0, k: value}) for value in (0, 1)] == [S.Half, 1]


def test_an_infinite_limit_has_a_case_for_the_weight_0():
    found = discrete_limit(a * (a + 1) * n + 1, n)
    assert [found.subs(a, value) for value in (0, -1, 1)] == [1, 1, S.Infinity]


def test_a_term_that_ends_at_a_symbolic_count_tends_to_0():
    count, m = Symbol("N", integer=True, nonnegative=True), Symbol("m", integer=True)
    assert discrete_limit(sympy.rf(-count, n), n) == 0
    assert discrete_limit(sympy.Product(k - count, (k, 0, n)) + 1, n) == 1
    assert asymptotic(sympy.binomial(count, n) + 1 / n, n) == 1 / n
    for f, limits in [
        (sympy.rf(m, n), [0, 0, S.Infinity]),
        (sympy.rf(m / 2, n), [0, -S.Infinity, S.Infinity]),
    ]:
        assert [discrete_limit(f, n).subs(m, value) for value in (-2, -1, 1)] == limits
    weighted = n / sympy.factorial(m)
    assert discrete_limit((weighted + 1) / (weighted + 2), n).subs(m, -2) in (S.Half, S.NaN)


def test_weights_of_a_sum_that_settle_too_slowly_are_refused():
    """With 1/log(n) the cost is n*log(n)**2, not n."""
    mean = 2 * Sum(y(k), (k, 1, n - 1)) / n
    assert growth_order(y(n) - mean * (1 + 1 / sympy.log(n) ** 2), y(n)) == n
    with pytest.raises(NoClosedFormError, match="not close"):
        growth_order(y(n) - mean * (1 + 1 / sympy.log(n)), y(n))
