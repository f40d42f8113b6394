"""The solver of recurrences, against running them."""

import random
from functools import cache

import pytest
from sympy import (
    Function,
    Rational,
    S,
    assoc_laguerre,
    besseli,
    besselj,
    binomial,
    cancel,
    factorial,
    factorial2,
    fibonacci,
    gegenbauer,
    harmonic,
    hermite,
    laguerre,
    legendre,
    pi,
    sin,
    symbols,
)

from intervalcalc import DiscreteSum, discrete_solve, discrete_sum, solution_steps
from intervalcalc.algebra.ore import ShiftOperator
from intervalcalc.holonomic.closed_form import closed_form
from intervalcalc.holonomic.cyclic_vector import right_factors_of_order_two
from intervalcalc.holonomic.recurrence import Calculus, Recurrence
from intervalcalc.holonomic.solver import general_solution
from tests.algebra.operators import applied

n, k, x = symbols("n k x")
y, f, g = symbols("y f g", cls=Function)


def operator(*exprs):
    return ShiftOperator.from_exprs(exprs, n)


LEGENDRE = operator(n + 1, -3 * (2 * n + 3), n + 2)
DOUBLE_FACTORIAL = operator(-n - 2, 0, 1)


def running(op, first, forcing=S.Zero):
    *lower, leading = op.exprs()

    @cache
    def value(index):
        if index < len(first):
            return S(first[index])
        i = index - op.order
        rest = sum(c.subs(n, i) * value(i + j) for j, c in enumerate(lower))
        return cancel((forcing.subs(n, i) - rest) / leading.subs(n, i))

    return value


def summer(term, lower):
    total = discrete_sum(term.subs(n, k), (k, lower, n - 1))
    return None if total.has(DiscreteSum) else total


def agrees(formula, values, indices):
    return all((formula.subs(n, i).doit() - values(i)).expand() == 0 for i in indices)


@pytest.mark.parametrize(
    ("coefficients", "formula"),
    [
        ((-1, -1, 1), fibonacci(n)),
        ((1, 0, 1), sin(pi * n / 2)),
        ((n - 3, n + 1), binomial(3, n)),
        ((-n - 2, 0, 1), factorial2(n)),
        ((-n - 1, 0, 1), factorial2(n - 1)),
        (((n + 1) ** 2, -2 * n - 3, 1), factorial(n) * harmonic(n)),
        ((2 * n + 2, -2 * x, 1), hermite(n, x)),
        ((n + 1, -x * (2 * n + 3), n + 2), legendre(n, x)),
        ((n + 3, -x * (2 * n + 5), n + 2), gegenbauer(n, Rational(3, 2), x)),
        ((n + S.Half, x - 2 * n - Rational(5, 2), n + 2), assoc_laguerre(n, -S.Half, x)),
        *(((n + 1, z - 2 * n - 3, n + 2), laguerre(n, z)) for z in (x, 1, -1, 3)),
    ],
)
def test_a_known_sequence_gets_its_name(coefficients, formula):
    assert closed_form(
        operator(*coefficients), lambda i: formula.subs(n, i), 0, calculus=Calculus(summer)
    ) == (
        formula,
        0,
    )


def test_values_that_fit_no_known_solution_have_no_closed_form():
    assert closed_form(LEGENDRE, running(LEGENDRE, [1, 4]), 0) is None
    apery = operator((n + 1) ** 3, -(2 * n + 3) * (17 * n**2 + 51 * n + 39), (n + 2) ** 3)
    assert closed_form(apery, running(apery, [1, 5]), 0) is None


def test_a_formula_starts_past_a_value_that_the_equation_leaves_free():
    def values(i):
        return S(2) ** i * (1 if i <= 40 else 7)

    assert closed_form(operator(-2 * (n - 40), n - 40), values, 0) == (7 * 2**n, 41)
    assert closed_form(operator(-2 * (n - 40), n - 40), lambda i: S(2) ** i, 0) == (2**n, 0)


@pytest.mark.parametrize("seed", range(6))
def test_products_of_first_order_operators(seed):
    source = random.Random(seed)
    inner = operator(-source.choice([1, n + 1, n + 2]), 1)
    op = operator(-source.randint(1, 3) - n, source.choice([1, n + 3])) * inner
    forcing = source.choice([S.Zero, S.One, n])
    values = running(op, source.sample(range(1, 9), op.order), forcing)
    answer = discrete_solve(applied(op, y(n)) - forcing, ics={y(i): values(i) for i in range(op.order)}).rhs
    assert agrees(answer, values, range(7))


@pytest.mark.parametrize("stride", [2, 3])
def test_interlaced_solutions_of_an_equation_that_links_neighbours(stride):
    plain, gauge = operator(-n - 2, *[0] * (stride - 1), 1), operator(1, 1)
    op = plain.lclm(gauge).right_divide(gauge).quotient.primitive()
    assert op.coefficients[1]
    values = running(op, [2, 3, 7][:stride])
    formula, start = closed_form(op, values, 0)
    assert start == 0
    assert agrees(formula, values, range(12))


@pytest.mark.parametrize(
    ("op", "formula"),
    [
        (operator(-2, 1) * LEGENDRE, legendre(n, 3)),
        (operator(1, n, 1) * LEGENDRE, legendre(n, 3)),
        (operator(-2, 1).lclm(LEGENDRE), 2**n + legendre(n, 3)),
        (operator(-n, 1) * DOUBLE_FACTORIAL, factorial2(n)),
    ],
)
def test_solutions_of_a_right_factor_of_order_two(op, formula):
    ics = {y(i): formula.subs(n, i) for i in range(op.order)}
    assert discrete_solve(applied(op, y(n)), ics=ics).rhs == formula


def test_a_right_factor_is_found_whether_or_not_it_can_be_solved():
    factor = operator(n + 3, n**2 + 1, 2)
    assert list(right_factors_of_order_two(operator(n + 1, 1) * factor)) == [factor]


@pytest.mark.parametrize(("sign", "member"), [(1, besselj(n, x)), (-1, (-1) ** n * besseli(n, x))])
def test_bessel_functions_and_the_steps_as_data(sign, member):
    found = general_solution(Recurrence([sign * x, -2 * (n + 1), x], S.Zero, n, 0, Calculus(narrates=True)))
    ((text, formulas),) = found.steps
    assert member in found.basis
    assert "Bessel" in text
    assert formulas == tuple((y(n), solution) for solution in found.basis)


@pytest.mark.parametrize("forcing", [0, 1])
def test_a_birth_and_death_chain_with_undefined_rates(forcing):
    equation = f(n) * y(n) - (f(n + 1) + g(n + 1)) * y(n + 1) + g(n + 2) * y(n + 2) - forcing
    answer = discrete_solve(equation, y(n), ics={y(0): 1, y(1): x}).rhs
    values = {y(i): answer.subs(n, i).doit() for i in range(4)}
    assert (cancel(values[y(0)]), cancel(values[y(1)])) == (1, x)
    assert [cancel(equation.subs(n, i).xreplace(values)) for i in range(2)] == [0, 0]


def test_a_solution_shared_by_the_parts_of_an_irrational_coefficient_lowers_the_order():
    equation = y(n + 2) - (2 + 3**n) * y(n + 1) + 2 * 3**n * y(n)
    answer = discrete_solve(equation, ics={y(0): 0, y(1): 1}).rhs
    assert [answer.subs(n, i).doit() for i in range(4)] == [0, 1, 3, 9]


@pytest.mark.parametrize(
    ("equation", "words"),
    [
        (applied(DOUBLE_FACTORIAL, y(n)), "interlace 2 sequences"),
        (applied(operator(-2, 1) * LEGENDRE, y(n)), "right factor of order 2"),
        (y(n + 1) - (1 - x ** (n + 1)) * y(n) - x ** (n + 1), "rational multiple of the forcing"),
        (applied(operator(-2, 1).lclm(operator(-n - 3, 1)), y(n)) - 1 / (n + 1), "Variation of parameters"),
    ],
)
def test_the_steps_name_the_method(equation, words):
    order = max(call.args[0] - n for call in equation.atoms(y))
    assert words in str(solution_steps(equation, y(n), ics={y(i): legendre(i, 3) for i in range(order)}))
