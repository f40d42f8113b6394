"""Nonlinear equations and systems, against stepping through them."""

import pytest
from sympy import (
    Abs,
    Eq,
    Function,
    I,
    Max,
    Min,
    Mod,
    Piecewise,
    Rational,
    S,
    asin,
    atan,
    binomial,
    cos,
    factorial2,
    im,
    pi,
    sqrt,
    symbols,
    tan,
)  # fmt: skip

from intervalcalc import (
    DiscreteProduct,
    InputError,
    IntervalCalcError,
    NoClosedFormError,
    PoleError,
    UnitStep,
    discrete_iterate,
    discrete_solve,
    solution_steps,
)  # fmt: skip

n, a, b, C1, C2 = symbols("n a b C1 C2")
y, u, v, w = symbols("y u v w", cls=Function)
Y, U, V, W = y(n), u(n), v(n), w(n)
VALUES = {a: Rational(5, 7), b: Rational(-9, 4)}


def assert_follows(rules, ics, count):
    """``rules`` gives the next sample of each unknown. The orbit is taken exactly."""
    answers = discrete_solve([Eq(sample, rule) for sample, rule in rules.items()], ics=ics)
    formulas = {answer.lhs.func: answer.rhs.subs(VALUES) for answer in answers}
    known = {sample: S(value).subs(VALUES) for sample, value in ics.items()}
    for i in range(count):
        known |= {s.subs(n, i): rule.subs(VALUES).subs(n, i).xreplace(known) for s, rule in rules.items()}
    for sample, value in known.items():
        got, want = formulas[sample.func].subs(n, sample.args[0]).doit().evalf(30), value.evalf(30)
        assert abs(got - want) <= 1e-20 * (abs(want) or 1), sample
    return formulas


@pytest.mark.parametrize(
    ("rule", "start", "count"),
    [
        (Max(Y - 2, -5), 25, 22),
        (Min(2 * Y, 1000), 1, 14),
        (Abs(Y) + n - 15, 111, 20),
        (Abs(Y) - 1, 1, 6),
        (Max(Y, 0) - 1, 3, 8),
        ((9 - n) * Y**2, 1, 11),
        (n * Y / (1 + Y), 1, 4),
        (2 * Y**2, 0, 3),
        (-(Y**3), -2, 4),
        (sqrt(Y**2 + 1), -3, 4),
        ((Y + n + 1) / Y + n, 2, 6),
        (2 * (n + 1) / a - 1 / Y, b, 2),
        (Abs(Y) - 2 + cos(pi * n / 2), 1, 9),
        ((Y + cos(pi * n / 2)) / (Y + 1), 2, 9),
    ],
)
def test_a_map_is_followed_through_its_switches_zeros_and_signs(rule, start, count):
    assert_follows({y(n + 1): rule}, {y(0): start}, count)


def test_exponents_that_leave_the_fibonacci_numbers_late():
    assert_follows({y(n + 2): 2 ** binomial(n, 10) * y(n + 1) * Y}, {y(0): 1, y(1): 2}, 12)
    assert_follows({u(n + 1): 2 ** UnitStep(n - 12) * U * V, v(n + 1): U}, {u(0): 2, v(0): 1}, 14)


@pytest.mark.parametrize(
    ("equation", "start"),
    [
        (Eq(sqrt(y(n + 1)), sqrt(Y) + n - 15), 12100),
        (Eq(atan(y(n + 1)), atan(Y) + Rational(1, 25)), 0),
        (Eq(asin(y(n + 1)), asin(Y) + Rational(1, 25)), 0),
        (Eq(y(n + 1), Mod(7, Y)), 7),
        (Eq(y(n + 1), Max(sqrt(Y - 3), 0)), 1),
    ],
)
def test_an_orbit_that_leaves_its_branch_or_its_domain_has_no_formula(equation, start):
    with pytest.raises(IntervalCalcError):
        discrete_solve(equation, ics={y(0): start})


def test_a_formula_that_needs_a_branch_asks_for_it():
    ((formula, guard),) = discrete_solve(Eq(y(n + 2), sqrt(y(n + 1) * Y)), ics={y(0): a, y(1): b}).rhs.args
    assert guard == (a > 0) & (b > 0)
    assert formula.subs({a: 1, b: 16, n: 3}) == 8


@pytest.mark.parametrize(
    ("equations", "ics"),
    [
        ([y(n + 1) - Y**2], {y(0): S.Half, y(8): 0}),
        ([y(n + 1) - Y**2], {y(0): 2, y(1): 4 + Rational(1, 10**40)}),
        ([u(n + 1) - U**2 - 2 * V**2, v(n + 1) - 2 * U * V], {u(0): 1, v(0): 1, u(2): 18}),
    ],
)
def test_a_later_condition_is_checked_exactly(equations, ics):
    with pytest.raises(InputError, match="no solution of the equation meets"):
        discrete_solve(equations, ics=ics)


def test_a_chaotic_orbit_in_floats_is_right_far_out():
    answer = discrete_solve(Eq(y(n + 1), 4 * Y * (1 - Y)), ics={y(0): 0.2}).rhs
    assert float(answer.subs(n, 60)) == pytest.approx(0.368810812672229, rel=1e-12)


SYSTEMS = {
    "common-denominator": ([U / (1 + U + V), V / (1 + U + V)], [1, 2]),
    "competition": ([a * U / (1 + U + V), b * V / (1 + U + V)], [1, 3]),
    "varying-denominator": ([U / (1 + n * U + V), V / (1 + n * U + V)], [1, 2]),
    "cubic-roots": ([(U + 1) / V, U / V], [1, 2]),
    "pell": ([U**2 + 2 * V**2, 2 * U * V], [1, 1]),
    "complex-square": ([U**2 - V**2, 2 * U * V], [1, 2]),
    "cyclic-square": ([U**2 + 2 * V * W, W**2 + 2 * U * V, V**2 + 2 * U * W], [1, 2, 0]),
    "inversion": ([U / (U**2 + V**2), -V / (U**2 + V**2)], [2, 3]),
    "ring": ([V / (V + 2), U / (U + 1)], [1, 2]),
    "means": ([(U + V) / 2, 2 * U * V / (U + V)], [1, 2]),
    "epidemic": ([U - U * V, V + U * V], [Rational(3, 4), Rational(1, 4)]),
    "ratio": ([U**2 / (U**2 + V**2), V**2 / (U**2 + V**2)], [2, 3]),
    "hardy-weinberg": (
        [(U + V / 2) ** 2, 2 * (U + V / 2) * (W + V / 2), (W + V / 2) ** 2],
        [S.Half, Rational(1, 4), Rational(1, 4)],
    ),
}


@pytest.mark.parametrize("name", SYSTEMS)
def test_a_real_system_closes_in_real_terms(name):
    rules, start = SYSTEMS[name]
    steps = {f(n + 1): rule for f, rule in zip((u, v, w), rules, strict=False)}
    formulas = assert_follows(steps, {f(0): value for f, value in zip((u, v, w), start, strict=False)}, 4)
    assert not any(formula.has(I, DiscreteProduct) for formula in formulas.values())


def test_the_general_solution_of_a_system_has_a_constant_for_each_unknown():
    answers = discrete_solve([Eq(u(n + 1), U / (1 + U + V)), Eq(v(n + 1), V / (1 + U + V))])
    assert [answer.rhs for answer in answers] == [c / (C1 * n + C2 * n + 1) for c in (C1, C2)]


def test_the_worked_steps_show_the_change_of_unknowns():
    worked = solution_steps([Eq(u(n + 1), U**2 + 2 * V**2), Eq(v(n + 1), 2 * U * V)], ics={u(0): 1, v(0): 1})
    assert "= u(n) + sqrt(2)*v(n)" in str(worked)
    assert "u(n) = log" not in str(worked)
    assert str(worked).count("by induction") == 1


def test_a_system_that_does_not_come_apart_is_declined():
    with pytest.raises(NoClosedFormError, match="discrete_iterate"):
        discrete_solve([Eq(u(n + 1), U**2 + V**2 + 1), Eq(v(n + 1), U * V + 3)], ics={u(0): 1, v(0): 2})


def test_interlaced_formulas_are_joined_on_a_lattice_of_half_steps():
    half = S.Half
    system = [u(n + half) - V / (V + 2), v(n + half) - U / (U + 1)]
    first, _ = discrete_solve(system, [U, V], half, ics={u(0): 1, v(0): 2})
    assert [first.rhs.subs(n, i * half) for i in range(4)] == [1, half, Rational(1, 5), Rational(1, 7)]


@pytest.mark.parametrize(
    ("rule", "start", "formula"),
    [
        ((n + 1) / Y, 1, factorial2(n) / factorial2(n - 1)),
        ((Y + a) / (1 - a * Y), 0, tan(n * atan(a))),
        (2 * Y**a, 1, Piecewise((2 ** ((1 - a**n) / (1 - a)), Eq(im(a), 0)))),
    ],
)
def test_an_answer_asks_no_more_of_its_parameters_than_it_must(rule, start, formula):
    assert discrete_solve(Eq(y(n + 1), rule), ics={y(0): start}).rhs == formula


def test_a_switch_that_a_parameter_decides_is_declined():
    with pytest.raises(NoClosedFormError):
        discrete_solve(Eq(y(n + 1), Min(Y + 3, a)), ics={y(0): 0})


def test_an_orbit_that_is_a_sum_over_roots_is_proved_by_the_order_of_its_residual():
    assert_follows({y(n + 3): (y(n + 2) * y(n + 1) + 1) / Y}, {y(0): 1, y(1): 1, y(2): 1}, 6)


@pytest.mark.parametrize(
    ("equation", "first", "last"),
    [
        (y(n + 2) * y(n) - y(n + 1) ** 2 + 1, [-21, -20], 22),
        ((y(n) - 20) * y(n + 1) - y(n) ** 2 + 19 * y(n) + 20, [2], 18),
        (y(n + 1) * y(n) - (n - 20) * (n - 21), [-21], 21),
        ((n - 12) * (y(n + 1) - y(n) ** 2), [-1], 12),
    ],
)
def test_an_answer_ends_where_the_equation_leaves_a_sample_free(equation, first, last):
    ics = {y(index): value for index, value in enumerate(first)}
    answer = discrete_solve(equation, ics=ics).rhs
    samples = discrete_iterate(equation, ics=ics, count=last + 1)
    assert [answer.subs(n, index) for index in range(last + 2)] == [*samples, S.NaN]
    with pytest.raises(PoleError):
        discrete_iterate(equation, ics=ics, count=last + 2)


def test_a_value_given_for_a_free_sample_is_no_contradiction():
    equation = (y(n) - 20) * y(n + 1) - y(n) ** 2 + 19 * y(n) + 20
    assert discrete_solve(equation, ics={y(0): 2, y(19): 21}).rhs == n + 2
    with pytest.raises(NoClosedFormError):
        discrete_solve(equation, ics={y(0): 2, y(19): 5})


def test_a_symmetry_lowers_the_order():
    ratios = discrete_solve(y(n + 2) - y(n + 1) ** 2 / y(n) - y(n + 1), ics={y(0): 1, y(1): 1}).rhs
    assert [ratios.subs(n, index) for index in range(6)] == [1, 1, 2, 6, 24, 120]


@pytest.mark.parametrize(
    ("right", "start"),
    [(Abs(y(n) - 3), 200), ((n - 3) / y(n) + 4 - n, 5), ((n + 1) / y(n), 5)],
    ids=["a-late-cycle", "a-map-that-degenerates", "interlaced"],
)
def test_an_orbit_whose_formula_changes(right, start):
    answer = discrete_solve(y(n + 1) - right, ics={y(0): start}).rhs
    samples = discrete_iterate(y(n + 1) - right, ics={y(0): start}, count=72)
    assert [answer.subs(n, index) for index in range(72)] == samples


def test_a_map_that_degenerates_need_not_leave_a_sample_free():
    equation = y(n + 1) * (y(n) + n - 2) - y(n)
    answer = discrete_solve(equation, ics={y(0): 1}).rhs
    assert not answer.has(Max)
    assert [answer.subs(n, i).doit() for i in range(7)] == discrete_iterate(equation, ics={y(0): 1}, count=7)


def test_nested_roots_from_any_complex_start():
    answer = discrete_solve(y(n + 1) - sqrt(2 + y(n)), y(n), ics={y(0): a}).rhs
    assert abs(answer.subs({n: 2, a: -5 - I}).evalf() - sqrt(2 + sqrt(-3 - I)).evalf()) < 1e-12


def test_a_zero_that_follows_from_another_fixes_no_constant():
    answers = discrete_solve([u(n + 1) - U * V, v(n + 1) - V], ics={u(0): 0, u(1): 0})
    assert [answer.rhs for answer in answers] == [0, C1]


def test_a_sample_that_is_left_open_but_given_is_no_pole():
    with pytest.raises(NoClosedFormError, match="discrete_iterate"):
        discrete_solve(y(n + 1) * (Y - 1), ics={y(0): 1, y(1): 5})
