"""Two variables: formulas against tables, and tables against numbers that SymPy or counting gives."""

from math import comb

import pytest
from sympy import Eq, Function, IndexedBase, Matrix, Piecewise, Rational, Sum, binomial, lambdify, pi, sin
from sympy.abc import h, k, m, n, p, t, x
from sympy.functions.combinatorial.numbers import nT, stirling

from intervalcalc import (
    InputError,
    NoClosedFormError,
    PoleError,
    UnitPulse,
    UnitStep,
    check_solution,
    discrete_diff,
    discrete_iterate,
    discrete_solve,
    solution_steps,
)

y, f = Function("y"), Function("f")
UP, LEFT, BACK, AHEAD = y(n - 1, k), y(n, k - 1), y(n - 1, k - 1), y(n - 1, k + 1)
UNIT = {y(0, k): UnitPulse(k)}
ONES = {y(0, k): 1, y(n, 0): 1}
VALUES = {p: Rational(1, 5)}


def solved(right, ics):
    return discrete_solve(Eq(y(n, k), right), ics=ics).rhs


def table(right, ics, count=(5, 4)):
    return discrete_iterate(Eq(y(n, k), right), ics=ics, count=count)


@pytest.mark.parametrize(
    ("right", "ics", "entry"),
    [
        (UP + BACK, UNIT, comb),
        (UP + BACK, {y(n, 0): 1, y(n, n): 1}, comb),
        (UP + LEFT, ONES, lambda i, j: comb(i + j, j)),
        (k * UP + BACK, UNIT, stirling),
        ((n - 1) * UP + BACK, UNIT, lambda i, j: stirling(i, j, kind=1)),
        (k * UP + BACK, {y(n, 1): 1, y(n, n): 1}, lambda i, j: stirling(i + 1, j + 1)),
        (BACK + Piecewise((y(n - k, k), k <= n), (0, True)), {**UNIT, y(n, 0): UnitPulse(n)}, nT),
        (Sum(y(n - 1, m), (m, 0, k)), {y(0, k): 1}, lambda i, j: comb(i + j, j)),
        (UP * BACK, {y(0, k): 2}, lambda i, j: 2**2**i),
        (UP + LEFT, {y(n, 0): 1, y(n, n + 1): 0}, lambda i, j: max(comb(i + j, i) - comb(i + j, i + 1), 0)),
    ],
)
def test_tables(right, ics, entry):
    assert table(right, ics) == Matrix(5, 4, lambda i, j: entry(int(i), int(j)))


@pytest.mark.parametrize(
    ("right", "ics"),
    [
        (UP + LEFT + BACK, ONES),
        (UP + LEFT + 1, {y(0, k): k, y(n, 0): n}),
        (p * BACK + (1 - p) * AHEAD, UNIT),
        (p * UP + (1 - p) * LEFT, {y(0, k): 1, y(n, 0): 0, y(0, 0): 1}),
        (BACK + AHEAD, {y(0, k): UnitPulse(k - 1), y(n, 0): 0}),
        (UP + y(n - 2, k - 1), {**UNIT, y(1, k): UnitPulse(k)}),
        (p * BACK + (1 - p) * AHEAD, {y(0, k): 0, y(n, 0): 1, y(n, 3): 0, y(0, 0): 1}),
        (BACK + AHEAD - y(n - 2, k), {y(0, k): k * (3 - k), y(1, k): 0, y(n, 0): 0, y(n, 3): 0}),
        (n * BACK / k, {**UNIT, y(n, 0): 1}),
        ((2 * k + 1) * UP + BACK, UNIT),
        (k**2 * UP + BACK, UNIT),
        ((n + 1) * UP + 2 * BACK, UNIT),
        ((n + k - 1) * UP + BACK, UNIT),
        ((k + 1) * UP + (n - k) * BACK, UNIT),
        (p**k * UP + BACK, UNIT),
    ],
)
def test_the_formula_gives_the_table(right, ics):
    formula, entries = solved(right, ics).subs(VALUES), table(right, ics).subs(VALUES)
    for i, j in [(0, 0), (0, 2), (1, 0), (2, 3), (4, 2)]:
        assert abs((formula.subs({n: i, k: j}).doit() - entries[i, j]).evalf(30)) < 1e-20, (i, j)


@pytest.mark.parametrize(
    ("right", "ics", "formula"),
    [
        (UP + BACK, {y(n, 0): 1, y(n, n): 1}, binomial(n, k)),
        (UP + LEFT, ONES, binomial(n + k, k)),
        ((BACK + 2 * UP + AHEAD) / 4, {y(0, k): k**2}, k**2 + n / 2),
        (BACK, {y(0, k): f(k)}, f(k - n)),
        ((BACK + AHEAD) / 2, {y(0, k): sin(pi * k / 3), y(n, 0): 0, y(n, 3): 0}, sin(pi * k / 3) / 2**n),
    ],
)
def test_textbook_forms(right, ics, formula):
    assert solved(right, ics) == formula


def test_ackermann():
    ics = {y(0, k): k + 1, y(n, 0): y(n - 1, 1), y(0, 0): 1}
    assert table(y(n - 1, LEFT), ics, (4, 3))[2:, :] == Matrix([[3, 5, 7], [5, 13, 29]])


def test_a_rod_of_any_length():
    def ics(length):
        return {y(0, k): k * (length - k), y(n, 0): 0, y(n, length): 0}

    rule = (BACK + UP + AHEAD) / 3
    value = lambdify((m, n, k), solved(rule, ics(m)), "math")(9, 4, 3)
    assert value == pytest.approx(float(table(rule, ics(9))[4, 3]))


def test_a_step_in_each_variable_and_indexed_unknowns():
    heat = Eq(discrete_diff(y(t, x), t, h), discrete_diff(y(t, x), x, Rational(1, 2), 2))
    steps = h, Rational(1, 2)
    assert discrete_solve(heat, y(t, x), steps, ics={y(0, x): x**2}).rhs == x**2 + 2 * t
    assert discrete_iterate(heat, y(t, x), steps, ics={y(0, x): x**2}, count=(2, 3))[1, 2] == 1 + 2 * h
    b = IndexedBase("b")
    pascal = Eq(b[n, k], b[n - 1, k] + b[n - 1, k - 1])
    assert discrete_solve(pascal, ics={b[0, k]: UnitPulse(k)}) == Eq(b[n, k], binomial(n, k))


def test_the_steps_show_the_generating_function():
    worked = solution_steps(Eq(y(n, k), UP + LEFT), ics=ONES)
    assert "1/(-x - z + 1)" in str(worked)
    assert worked.solution.rhs == binomial(n + k, k)


@pytest.mark.parametrize(
    ("right", "ics", "error", "message"),
    [
        (UP + LEFT, {y(0, k): 1, y(n, 0): 0}, InputError, r"disagree at y\(0, 0\)"),
        (UP + LEFT, {y(0, k): 1}, InputError, "an edge must start each row"),
        (UP + BACK, None, InputError, r"needs y\(0, k\)"),
        (UP + BACK, {**UNIT, y(1, 1): 5}, InputError, r"at y\(1, 1\)"),
        (UP + y(n), UNIT, InputError, "two variables"),
        (UP * BACK, {y(0, k): 2}, NoClosedFormError, "discrete_iterate gives its table"),
    ],
)
def test_refusals(right, ics, error, message):
    with pytest.raises(error, match=message):
        solved(right, ics)


def test_a_table_names_its_pole_and_needs_a_pair():
    with pytest.raises(PoleError, match=r"y\(2, 0\)"):
        table(UP / (n - 2), UNIT)
    with pytest.raises(InputError, match="no point of the lattice"):
        table(y(n - 1, k / 2), UNIT)
    with pytest.raises(InputError, match="rows, columns"):
        table(UP + BACK, UNIT, 4)


@pytest.mark.parametrize(
    ("right", "ics"),
    [
        (UP + BACK, {y(n, 0): n, y(n, n): n}),
        (UP + LEFT, {y(n, 0): 1, y(n, n + 1): 0}),
        (LEFT + 2 * BACK + 1, {y(0, k): 1, y(k, k): 1}),
    ],
)
def test_beyond_a_diagonal_the_answer_is_zero_as_the_table_is(right, ics):
    answer = solved(right, ics)
    assert Matrix(4, 4, lambda i, j: answer.subs({n: i, k: j}).doit()) == table(right, ics, (4, 4))
    assert check_solution(Eq(y(n, k), right), Eq(y(n, k), answer), ics=ics) is not False


def test_a_pulse_at_a_symbolic_place_misses_the_corner():
    answer = solved(UP + BACK, {y(0, k): UnitPulse(k - m), y(n, 0): 0})
    assert [answer.subs({m: 2, n: 3, k: j}).doit() for j in range(7)] == [0, 0, 1, 3, 3, 1, 0]


def test_a_sum_in_an_edge_may_bind_the_other_variable():
    answer = solved(BACK, {y(0, k): Sum(1 / (n + k), (n, 1, 2))})
    assert answer.subs({n: 1, k: 4}).doit() == Rational(1, 4) + Rational(1, 5)


@pytest.mark.parametrize(
    ("right", "ics"),
    [
        (UP + 2 * BACK + y(n - 1, k - 2), UNIT),
        (UP + BACK + y(n - 1, k - 2), UNIT),
        (AHEAD + 2 * BACK, {y(0, k): 1 / (k**2 + 1)}),
        (AHEAD + BACK - y(n - 2, k), {y(0, k): k**2, y(1, k) - y(0, k): k}),
    ],
)
def test_a_whole_row_gives_the_table(right, ics):
    answer = solved(right, ics)
    assert Matrix(4, 3, lambda i, j: answer.subs({n: i, k: j}).doit()) == table(right, ics, (4, 3))


@pytest.mark.parametrize("forcing", [2 ** (n * k), (n + 1) ** k])
def test_a_forcing_that_does_not_separate_is_summed(forcing):
    solution = discrete_solve(
        y(n + 1, k) - y(n, k + 1) - y(n, k - 1) - forcing, y(n, k), ics={y(0, k): 0}
    ).rhs
    expected = sum(forcing.subs({n: i, k: j}) for i, j in [(0, 2), (0, 4), (1, 3)])
    assert solution.subs({n: 2, k: 3}).doit() == expected


def test_an_edge_may_have_a_pole_at_a_corner_that_is_given():
    eq, ics = y(n, k) - y(n - 1, k) - y(n, k - 1), {y(0, k): 1, y(n, 0): 1 / n, y(0, 0): 1}
    solution = discrete_solve(eq, y(n, k), ics=ics).rhs
    assert [2 * solution.subs({n: i, k: 1}).doit() for i in range(3)] == [2, 4, 5]


def test_a_weight_that_is_0_on_a_half_line_gets_a_case():
    answer = solved(UnitStep(p) * UP + BACK + y(n - 1, k - 2), UNIT).subs({p: -1, n: 3})
    assert [answer.subs(k, j).doit() for j in range(7)] == [0, 0, 0, 1, 3, 3, 1]
