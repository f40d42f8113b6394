"""to_holonomic and prove_identity, against sums that are added up term by term."""

import pytest
import sympy as sp
from sympy import (
    Abs,
    Eq,
    Piecewise,
    Product,
    Rational,
    S,
    Sum,
    Symbol,
    factorial,
    ff,
    fibonacci,
    floor,
    harmonic,
    oo,
    rf,
)
from sympy import binomial as C
from sympy.abc import a, h, j, k, n, x

import intervalcalc as ic
from intervalcalc import NoClosedFormError, PoleError, prove_identity, to_holonomic
from intervalcalc.holonomic.families import FAMILIES, INDEX

m = sp.Symbol("m", integer=True, nonnegative=True)


def over(term, lower=0, upper=n):
    return Sum(term, (k, lower, upper))


def added_up(expr):
    if isinstance(expr, Sum):
        *inner, (index, lower, upper) = expr.limits
        term, stop = Sum(expr.function, *inner) if inner else expr.function, min(upper, 40) + 1
        total = sp.Add(*(added_up(term.subs(index, i)) for i in range(min(lower, stop), max(lower, stop))))
        return total if stop >= lower else -total
    return expr.func(*map(added_up, expr.args)) if expr.has(Sum) else expr.doit()


@pytest.mark.parametrize("row", FAMILIES, ids=lambda row: str(row.call))
def test_each_family_has_its_recurrence(row):
    values = {
        s: {"a": S(2), "b": Rational(1, 3), "x": Rational(3, 7)}[s.name]
        for s in row.call.free_symbols - {INDEX}
    }
    checked = 0
    # Bessel functions of the second kind are slow to evaluate at a whole order.
    offset = Rational(1, 3) if row.call.func in (sp.bessely, sp.besselk) else 0
    for index in (i + offset for i in range(-4 if row.start is None else row.start, 4)):
        point = values | {INDEX: S(index)}
        calls = [row.at(index + i).xreplace(values) for i in range(len(row.coefficients))]
        if all(call.evalf().is_finite for call in calls):
            left = sum(S(c).xreplace(point) * call for c, call in zip(row.coefficients, calls, strict=True))
            assert abs(left.evalf(40) - row.forcing.xreplace(point).evalf(40)) < 1e-25
            checked += 1
    assert checked >= 3


@pytest.mark.parametrize(
    "f, order",
    [
        (over(C(n, k) ** 3), 2),
        (over(C(n - k, k)), 2),
        (over(C(n, k), 0, floor(n / 2)), 3),
        (over(C(n, k) ** 2, 0, oo), 1),
        (over((-1) ** k * C(k - n, k), 0, 2 * n), 1),
        (over(C(n, k) * C(k, 9)), 1),
        (over(Abs(n - 2 * k) * C(n, k)), 2),
        (over(1 / (n + k), 1), 2),
        (over(k**2, n, 3), 1),
        (over(sp.KroneckerDelta(2 * k, n - 1)), 2),
        (over(floor(k / 3)), 5),
        (over(harmonic(k) * harmonic(n - k)), 3),
        (over(C(n, k) * sp.legendre(k, 3)), 2),
        (over(C(n, k) * sp.cos(sp.pi * k / 3)), 2),
        (Sum(C(n, k) * C(k, j) ** 2, (j, 0, k), (k, 0, n)), 2),
        (over(2**k * Sum(1 / factorial(j), (j, 0, n - k))), 3),
        (C(n, floor(n / 2)), 2),
        (Product(k**2 + 1, (k, 1, 2 * n)), 1),
        (Product(n + k, (k, 1, n)), 1),
        ((-1) ** (n * (n + 1) / 2) * n, 2),
        (Piecewise((1, n < 5), (2**n, True)), 1),
        (sp.Max(n**2, 50) + 0**n, 1),
        (fibonacci(n) ** 2 + fibonacci(n + 1) ** 2, 2),
    ],
    ids=str,
)
def test_the_recurrence_gives_the_values(f, order):
    sequence = to_holonomic(f, n)
    assert sequence.order == order
    assert [sequence(i) for i in (0, 1, 2, 3, 24, 25)] == [
        added_up(f.subs(n, i)) for i in (0, 1, 2, 3, 24, 25)
    ]
    assert ic.HolonomicSequence(sequence.equation, sp.Function("a")(n), ics=sequence.ics) == sequence


def test_aperys_recurrence():
    a = sp.Function("a")
    wanted = (
        (n + 2) ** 3 * a(n + 2) - (2 * n + 3) * (17 * n**2 + 51 * n + 39) * a(n + 1) + (n + 1) ** 3 * a(n)
    )
    assert sp.expand(to_holonomic(over(C(n, k) ** 2 * C(n + k, k) ** 2), n).equation.lhs - wanted) == 0


def test_partial_sums_and_convolutions_of_sequences():
    catalan = to_holonomic(sp.catalan(n), n)
    assert to_holonomic(over(catalan(k) * catalan(n - k)), n).equals(catalan(n + 1))
    assert to_holonomic(over(catalan(k)), n)(30) == sum(catalan.terms(31))


def test_a_step():
    f = ic.DiscreteSum(k * ic.DiscreteExp(2, h, k), (k, 0, x), h)
    assert sp.expand(to_holonomic(f, x, h)(6 * h) - sum(i * h * (1 + 2 * h) ** i for i in range(7))) == 0


def test_a_sequence_starts_after_its_poles():
    assert to_holonomic(1 / (n * (n - 3)), n).start == 4


@pytest.mark.parametrize(
    "f", [over(1 / (n - 2 * k)), factorial(50 - n), over(harmonic(n - 2 * k)), 1 / C(7, n)]
)
def test_endless_poles(f):
    with pytest.raises(PoleError):
        to_holonomic(f, n)


@pytest.mark.parametrize(
    "f",
    [n**n, 2 ** (n**2), sp.sqrt(n), 1 / fibonacci(n + 1), over(1 / (n**2 + k**2), 1), C(n, m + 1)],
    ids=str,
)
def test_no_recurrence_is_claimed(f):
    with pytest.raises(NoClosedFormError):
        to_holonomic(f, n)


@pytest.mark.parametrize(
    "lhs, rhs",
    [
        (over(C(n, k) ** 3), over(C(n, k) ** 2 * C(2 * k, n))),
        (over(C(n, k) * fibonacci(k)), fibonacci(2 * n)),
        (over(C(n, k) ** 2 * harmonic(k)), C(2 * n, n) * (2 * harmonic(n) - harmonic(2 * n))),
        (over(C(n, k) * C(m, k)), C(n + m, n)),
        (over(C(k, m)), C(n + 1, m + 1)),
        (over(C(n, k) * x**k), (1 + x) ** n),
        (over(sp.sin(k * x)) * sp.sin(x / 2), sp.sin(n * x / 2) * sp.sin((n + 1) * x / 2)),
        (over(floor(k / 2)), floor(n**2 / 4)),
        (Sum(C(j + k, k), (j, 0, n), (k, 0, n)), C(2 * n + 2, n + 1) - 1),
        (Sum(Abs(j - k), (j, 0, n), (k, 0, n)), n * (n + 1) * (n + 2) / 3),
        (over(sp.log(k), 1, 2 * n), sp.log(factorial(2 * n))),
        ((1 - x) * Product(1 + x ** (2**k), (k, 0, n)), 1 - x ** (2 ** (n + 1))),
    ],
    ids=str,
)
def test_true_identities(lhs, rhs):
    proof = prove_identity(lhs, rhs, n)
    assert proof.holds is True
    assert proof.counterexample is None


@pytest.mark.parametrize(
    "lhs, rhs, first",
    [
        (over(C(n, k), 0, 20), 2**n, 21),
        (over(C(n, k), 0, sp.Min(n, 33)), 2**n, 34),
        (over(C(n, k) * (1 + sp.KroneckerDelta(k, 37))), 2**n, 37),
        (over(C(n, k) * (1 + sp.KroneckerDelta(n, 2 * k + 11))), 2**n, 11),
        (over(C(n, k) ** 2), C(2 * n, n) + C(n, 30), 30),
        (floor(n / 25), 0, 25),
        (sp.Max(n**2, 10**4), 10**4, 101),
        (sp.prime(1) ** n, n**n + 1, 0),
        (C(n, 12) * sp.sqrt(n), 0, 12),
        (over(sp.sqrt(k + 1) - sp.sqrt(k) + sp.KroneckerDelta(k, 90)), sp.sqrt(n + 1), 90),
    ],
    ids=str,
)
def test_the_first_counterexample(lhs, rhs, first):
    proof = prove_identity(lhs, rhs, n)
    assert (proof.holds, bool(proof), proof.counterexample) == (False, False, first)
    assert f"first differ at n = {first}" in str(proof)


@pytest.mark.parametrize("lhs", [C(n, 100) * sp.sqrt(n), C(n, m + 100)])
def test_agreement_at_the_first_points_is_no_proof(lhs):
    with pytest.raises(NoClosedFormError, match="no proof"):
        prove_identity(lhs, 0, n)


def test_a_reader_can_check_the_certificate():
    term = C(n, k) ** 2
    proof = prove_identity(over(term), C(2 * n, n), n)
    g = proof.certificate[over(term)]
    combination = proof.recurrence.lhs.replace(sp.Function("d"), lambda size: term.subs(n, size))
    assert sp.combsimp((combination - g.subs(k, k + 1) + g) / term) == 0
    assert "G(n, k) = " in str(proof)
    assert proof._repr_latex_().startswith(r"$\begin{array}")


def test_an_induction_shows_its_step():
    proof = prove_identity(over(sp.log(k), 1), sp.log(factorial(n)), n)
    assert "log(n + 1) + log(factorial(n)) = log(factorial(n + 1))" in str(proof)


def test_an_induction_does_not_pass_a_pole():
    with pytest.raises(PoleError, match="n = 9"):
        prove_identity(over(sp.log(k), 1), sp.log(factorial(n)) + (n**2 - 81) / (n - 9) - n - 9, n)


@pytest.mark.parametrize(
    "total, value",
    [
        (over(k, m, m + n), (n + 1) * (2 * m + n) / 2),
        (over(k, m, n), (n + 1 - m) * (m + n) / 2),
        (over(k + n, 0, m), (m + 1) * (m + 2 * n) / 2),
        (over(k, S.Half, n + S.Half), (n + 1) ** 2 / 2),
        (over(k * Sum(1 / j, (j, 1, m))), harmonic(m) * n * (n + 1) / 2),
        (over(k, 0, 2**n), 2**n * (2**n + 1) / 2),
    ],
)
def test_limits_that_are_not_whole_lines_in_the_variable(total, value):
    assert prove_identity(total, value, n).holds
    assert prove_identity(total, value + C(n, 7), n).counterexample == 7


@pytest.mark.parametrize(
    "total, value", [(over(C(n, k), 0, m), 2**n), (over(1 / k, 1, 2**n), harmonic(2**n))]
)
def test_such_a_limit_without_a_closed_form_is_undecided(total, value):
    with pytest.raises(NoClosedFormError, match="no recurrence"):
        prove_identity(total, value, n)


@pytest.mark.parametrize(
    "term", [rf(-1, n - Symbol("c")), rf(-3, n + Symbol("c")), ff(n - Symbol("c"), n - Symbol("c") + 1)]
)
def test_a_whole_parameter_revives_a_factorial_power_that_is_0_for_others(term):
    found, term = (e.subs(Symbol("c"), 2) for e in (to_holonomic(term, n)(n), term))
    assert [found.subs(n, index) for index in range(5)] == [term.subs(n, index) for index in range(5)]


@pytest.mark.parametrize(
    "f",
    [
        over(C(floor(n / 2), k)),
        Piecewise((n, (n > 2) & (n < 6)), (2**n, (n < 1) | Eq(n, 7)), (1, True)),
    ],
)
def test_remainders_inside_a_sum_and_compound_conditions(f):
    sequence, values = to_holonomic(f, n), [f.subs(n, index).doit() for index in range(10)]
    assert sequence.terms(10) == values
    assert (1 - sequence).terms(10) == [1 - value for value in values]
    assert (-sequence).terms(10) == [-value for value in values]


@pytest.mark.parametrize("term", [C(n - a, n - a + 1), C(a, a + n + 1)])
def test_a_binomial_that_is_0_but_for_its_jumps_is_not_taken_as_0(term):
    assert any(term.subs(n, 0).subs(a, value) == 1 for value in (-1, 1))
    with pytest.raises(NoClosedFormError, match="jumps"):
        to_holonomic(term, n)
    with pytest.raises(NoClosedFormError, match="jumps"):
        prove_identity(term, 0, n)
    assert prove_identity(term.subs(a, Symbol("a", irrational=True)), 0, n)


def test_a_proof_says_where_it_reads_a_binomial_by_continuity():
    assert "by continuity" in repr(prove_identity(C(n + a, a), C(n + a, n), n))
    assert "by continuity" not in repr(prove_identity(C(n + a, n), C(-a - 1, n) * (-1) ** n, n))
