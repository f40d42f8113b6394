"""Operators, checked on the sequences that they define."""

import random

import pytest
from sympy import Function, Rational, S, expand, sqrt
from sympy.abc import a, b, n

from intervalcalc.algebra.ore import ShiftOperator
from tests.algebra.operators import applied


def operator(*exprs):
    return ShiftOperator.from_exprs(exprs, n)


def random_operator(source, order):
    """It has no singular point at or above 0."""
    lower = [source.randint(1, 3) * source.choice([1, -1]) + source.randint(-2, 2) * n for _ in range(order)]
    return operator(*lower, n + source.randint(1, 4))


def solution(op, source, count=16):
    *lower, leading = op.exprs()
    values = [S(source.randint(1, 9)) for _ in lower]
    for i in range(count - op.order):
        values.append(-sum(c.subs(n, i) * values[i + j] for j, c in enumerate(lower)) / leading.subs(n, i))
    return values


def annihilates(op, values):
    exprs, indices = op.exprs(), range(len(values) - op.order)
    return bool(op) and not any(
        sum(c.subs(n, i) * values[i + j] for j, c in enumerate(exprs)) for i in indices
    )


def test_product_is_composition():
    first, second, y = operator(a, n, 1), operator(n**2, b - n), Function("y")(n)
    assert expand(applied(first * second, y) - applied(first, applied(second, y))) == 0
    assert first * second != second * first


@pytest.mark.parametrize("seed", range(4))
def test_closure_properties(seed):
    source = random.Random(seed)
    first, second = random_operator(source, 2), random_operator(source, 1 + seed % 2)
    u, v = solution(first, source), solution(second, source)
    assert annihilates(first.lclm(second), [p + q for p, q in zip(u, v, strict=True)])
    assert annihilates(first.shifted(2), u[2:])
    assert first.lclm(first) == first.primitive()


@pytest.mark.parametrize("constant", [Rational(2, 3), a / (b + 1), sqrt(2)])
def test_division_and_common_divisor(constant):
    common, first, second = operator(constant, n + constant), operator(n, 1, n - 2), operator(3, n)
    multiplier, quotient, remainder = first.right_divide(common)
    assert multiplier * first == quotient * common + remainder
    assert (multiplier.order, remainder.order) == (0, 0)
    divisor = (first * common).gcrd(second * common)
    assert divisor.order == 1
    assert not common.right_divide(divisor).remainder
    assert first.gcrd(common).order == 0


def test_reading_keeps_common_factors_and_clears_denominators():
    op = operator((n - 3) * (n + 1) / (n + 5), (n - 3) * (2 * n - 1) * (n - a), 0)
    assert (op.order, op.singular_points()) == (1, [-5, 3])
    assert op.primitive().singular_points() == [-5]
    assert [op.field.expr(value) for value in op.at(0)] == [-3, -15 * a]


def test_common_factor_hidden_by_a_square_root():
    assert operator(n**2 - 2, n - sqrt(2)).primitive() == operator(n + sqrt(2), 1)
