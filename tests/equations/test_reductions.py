"""Equations that a change of index or of unknown reduces, against iterating them."""

import pytest
from sympy import (
    Abs,
    Eq,
    Function,
    KroneckerDelta,
    Max,
    Mod,
    Piecewise,
    Product,
    Rational,
    Sum,
    binomial,
    factorial,
    floor,
    log,
    sqrt,
    symbols,
)

from intervalcalc import (
    DiscreteProduct,
    InputError,
    NoClosedFormError,
    PoleError,
    UnitStep,
    discrete_iterate,
    discrete_solve,
    solution_steps,
)

n, k, a, b, q, x, C1 = symbols("n k a b q x C1")
y, u, v = symbols("y u v", cls=Function)
HISTORY = Sum(y(k), (k, 0, n - 1))


def assert_agrees(equations, ics, count):
    unknowns = list(dict.fromkeys(sample.func(n) for sample in ics))
    first = min(sample.args[0] for sample in ics)
    columns = discrete_iterate(equations, unknowns, ics=ics, count=count)
    for answer, column in zip(discrete_solve(equations, unknowns, ics=ics), columns, strict=True):
        assert answer.rhs.free_symbols <= {n}
        for index, value in enumerate(column, first):
            assert abs((answer.rhs.subs(n, index).doit() - value).evalf(40)) < 1e-20


@pytest.mark.parametrize(
    ("equation", "ics", "count"),
    [
        (y(n + 1) - Mod(n + 1, 3) * y(n) - 1, {y(0): 5}, 8),
        (y(n + 2) - (1 + Mod(n, 3)) * y(n + 1) - y(n), {y(1): 0, y(2): 1}, 8),
        (y(n + 1) - (1 + floor(n / 2)) * y(n), {y(0): 1, y(1): 1}, 6),
        (y(n + 1) - (-1) ** n * y(n) - Piecewise((1, Eq(n, 0)), (factorial(n - 1), True)), {y(0): 1}, 5),
        (y(n + 2) - (n + 2) * y(n) - 1, {y(0): 1, y(1): 1}, 6),
        (y(n + 1) - Piecewise((2, n < 4), (n, True)) * y(n) + 1, {y(0): 3}, 8),
        (y(n + 1) - Abs(n - 3) * y(n), {y(5): 1}, 4),
        (y(n + 2) + 2 * KroneckerDelta(n, 2) * y(n) - n, {y(5): -3, y(6): -1}, 5),
        (y(n) - (n - 14) * HISTORY - 1, {y(0): 1}, 18),
        (y(n) - Sum(y(k), (k, n - 2, n - 1)) / 2, {y(0): 0, y(1): 1}, 5),
        (y(n + 1) - y(n) - Sum(y(k) * y(n - 1 - k), (k, 0, n - 1)), {y(0): 1}, 7),
    ],
)
def test_periodic_switched_and_historical_equations(equation, ics, count):
    assert_agrees([equation], ics, count)


def test_a_coefficient_that_drops_out_leaves_the_others_free():
    equation = y(n + 2) - (1 + (-1) ** n) / 2 * (2**n + 1) * y(n + 1) - Mod(n, 2) * y(n)
    answer = discrete_solve(equation, ics={y(0): 1, y(1): 2}).rhs
    assert [answer.subs(n, i) for i in range(7)] == [1, 2, 4, 2, 10, 2, 34]


def test_forcing_with_a_period_may_outgrow_every_transform():
    answer = discrete_solve(y(n + 1) - 2 * y(n) - Mod(n, 2) * factorial(n), ics={y(0): 1}).rhs
    assert [answer.subs(n, i).doit() for i in range(5)] == [1, 2, 5, 10, 26]
    with pytest.raises(NoClosedFormError):
        discrete_solve(y(n + 1) - Sum(y(k) * y(n - k), (k, 0, n)) - factorial(n), ics={y(0): 1})


def test_a_binomial_sum_has_no_pole_at_a_negative_top():
    answer = discrete_solve(y(n + 1) - y(n) - Sum(binomial(n, k), (k, 0, n)), ics={y(-3): 0}).rhs
    assert [answer.subs(n, i).doit() for i in (-3, -1, 2)] == [0, 0, 3]
    gated = Piecewise((Sum(binomial(n, k), (k, 0, 2)), n < 0), (0, True)) * factorial(n + 3)
    assert discrete_solve(y(n + 1) - y(n) - gated, ics={y(-2): 0}).rhs.subs(n, 1) == 4


def test_a_period_that_forgets_the_first_value_keeps_its_constant():
    general = discrete_solve(y(n + 1) - Mod(n, 3) * y(n) - 1).rhs
    assert [general.subs(n, i).diff(C1) for i in range(4)] == [1, 0, 0, 0]


def test_a_history_is_free_where_its_coefficient_vanishes():
    answer = discrete_solve((n - 40) * y(n) - HISTORY, ics={y(0): 1}).rhs
    assert [answer.subs(n, i) for i in (1, 39, 40, 41)] == [Rational(-1, 39), Rational(-1, 39), C1, C1]
    with pytest.raises(InputError):
        discrete_solve((n - 2) * y(n) - HISTORY - n, ics={y(0): 1})


@pytest.mark.parametrize(
    ("equation", "ics", "formula"),
    [
        (y(n + 1) - Product(y(k), (k, 0, n)) - 2, {y(0): 3}, 2 ** (2**n) + 1),
        (y(n) - Sum(y(k) * y(n - k), (k, 1, n - 1)), {y(1): 1}, binomial(2 * n - 2, n - 1) / n),
        (Sum(y(k), (k, 1, n)) - n**2 * y(n), {y(1): a}, 2 * a / (n * (n + 1))),
        (y(n) - 2 * y((n - 1) / 2) - 1, {y(1): 1}, n),
        (y(n) - a * y(n / b) - n, {y(1): 1}, (a * n ** (log(a) / log(b)) - b * n) / (a - b)),
        (y(n) - y(sqrt(n)) - log(n), {y(2): 2 * log(2)}, 2 * log(n)),
        (y(q * n) - (1 + n) / (1 + q * n) * y(n), {y(1): 1}, 2 / (n + 1)),
    ],
)
def test_known_answers(equation, ics, formula):
    assert (discrete_solve(equation, y(n), ics=ics).rhs - formula).simplify() == 0


def test_a_q_difference_equation_may_keep_its_product():
    answer = discrete_solve(y(2 * x) - (1 + x) * y(x), ics={y(1): 1}).rhs
    assert answer.has(DiscreteProduct)
    assert [answer.subs(x, 2**i).doit() for i in range(4)] == [1, 2, 6, 30]


def test_a_kernel_that_does_not_separate_is_declined():
    with pytest.raises(NoClosedFormError):
        discrete_solve(y(n) - Sum(y(k) / (n - k), (k, 0, n - 1)), ics={y(0): 1})


@pytest.mark.parametrize("coupling", [n + 1, n, n - 7])
def test_elimination_minds_the_zeros_of_its_divisor(coupling):
    system = [u(n + 1) - (n + 1) * u(n) - coupling * v(n), v(n + 1) - coupling * u(n) - (n + 1) * v(n)]
    assert_agrees(system, {u(0): 1, v(0): 0}, 11)


@pytest.mark.parametrize(
    ("equation", "ics", "words"),
    [
        (y(n + 1) - (2 + (-1) ** n) * y(n) - 1, {y(0): 1}, "within a period"),
        (y(n) - HISTORY / n - 1, {y(0): 0}, "running total"),
        (y(n + 1) - Sum(y(k) * y(n - k), (k, 0, n)), {y(0): 1}, "generating function"),
        (y(q * n) - n * y(n), {y(1): 1}, "logarithmic scale"),
    ],
)
def test_the_steps_name_the_reduction(equation, ics, words):
    worked = solution_steps(equation, y(n), ics=ics)
    assert words in str(worked)
    assert worked.solution == discrete_solve(equation, y(n), ics=ics)


@pytest.mark.parametrize(
    ("right", "values"),
    [
        (Piecewise((2, n < 8), (3, True)) * y(n / 2) + 1, [1, 3, 7, 22, 67]),
        (Max(y(n / 2) - 1, 0), [3, 2, 1, 0, 0]),
        (UnitStep(a) * y(n / 2) + n, [5, 2, 4, 8, 16]),
    ],
)
def test_a_switch_has_a_value_on_every_level(right, values):
    answer = discrete_solve(Eq(y(n), right), ics={y(1): values[0]}).rhs.subs(a, -1)
    assert [answer.subs(n, 2**i).doit().simplify() for i in range(5)] == values


def test_conditions_off_the_scale_do_not_free_a_singular_level():
    answer = discrete_solve(Eq(y(n), UnitStep(n - 5) * y(sqrt(n)) + 1), ics={y(0): 1, y(1): 1}).rhs
    assert [answer.subs(n, point).doit() for point in (2, 4, 16)] == [C1, 1, 2]


@pytest.mark.parametrize(
    ("right", "ics", "point"),
    [
        (y(n / 2 + 1) / (n - 4) + 1, {y(3): 1}, 4),
        ((2 + (-1) ** n) * y(n - 1) / (n - 4), {y(0): 1}, 4),
        (y(n - 1) / Mod(n, 3), {y(0): 1}, 3),
    ],
)
def test_a_pole_is_named_in_the_users_terms(right, ics, point):
    with pytest.raises(PoleError, match=rf"give y\({point}\)"):
        discrete_solve(Eq(y(n), right), ics=ics)


@pytest.mark.parametrize(
    ("equations", "ics", "free"),
    [
        ([y(n + 2) - (1 + UnitStep(n - 2)) * y(n)], {y(0): 3, y(5): 7}, 0),
        ([y(n + 2) - (n - 3) * 2**n * y(n)], {y(0): 3}, 1),
        ([y(n + 2) - Mod(n, 2) * y(n) - 1], {y(1): 3, y(4): 1}, 1),
        ([u(n + 1) - n * u(n), v(n + 1) - v(n) - u(n)], {u(1): 0, v(0): 1}, 1),
    ],
)
def test_a_part_holds_from_the_origin_though_its_own_conditions_come_later(equations, ics, free):
    formulas = {answer.lhs.func: answer.rhs for answer in discrete_solve(equations, ics=ics)}
    first = min(sample.args[0] for sample in ics)
    residuals = [equation.subs(n, first + i) for equation in equations for i in range(5)]
    for residual in residuals + [sample - value for sample, value in ics.items()]:
        values = {s: formulas[s.func].subs(n, *s.args) for s in residual.atoms(y, u, v)}
        assert residual.xreplace(values).doit().expand() == 0
    assert len(set().union(*(formula.free_symbols for formula in formulas.values())) - {n}) == free


def test_a_later_value_that_no_first_one_leads_to_gets_no_answer():
    with pytest.raises(InputError, match="no solution"):
        discrete_solve(y(n + 2) - (n - 1) * 2**n * y(n), ics={y(0): 3, y(3): 7})


def test_conditions_that_one_value_of_a_constant_meets_are_no_contradiction():
    with pytest.raises(NoClosedFormError):
        discrete_solve([u(n + 1) - u(n) - n * v(n), v(n + 1) - 2 * v(n)], ics={u(0): 0, u(3): 1})


def test_a_history_up_to_n_leaves_its_first_sample_free():
    equation = y(n + 1) - Sum(y(k), (k, 0, n))
    assert [discrete_solve(equation).rhs.subs(n, i) for i in (0, 3)] == [C1, 4 * C1]
    assert [discrete_solve(equation, ics={y(3): 8}).rhs.subs(n, i) for i in (0, 5)] == [2, 32]
