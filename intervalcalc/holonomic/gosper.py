"""Gosper's algorithm, in the form with unknown multipliers that Zeilberger's algorithm needs."""

from collections import Counter
from functools import lru_cache
from typing import NamedTuple

from sympy import Expr, S, Symbol

from intervalcalc.algebra import polynomials
from intervalcalc.algebra.ore import ShiftOperator
from intervalcalc.algebra.shifts import field_of
from intervalcalc.algebra.terms import (
    Factors,
    expanded,
    factorize,
    product_of,
    shift_between,
    shifted,
    to_polynomial,
)
from intervalcalc.holonomic.abramov import degree_bound
from intervalcalc.holonomic.ansatz import Ansatz, Equation, images

_MAX_DEGREE = 150
"""Past this degree the polynomial in an antidifference is no longer a closed form worth having."""


class Telescoper(NamedTuple):
    """``sum(weights[i]*rationals[i])*t(k)`` is the difference of ``certificate*t(k)``."""

    weights: list[Expr]
    certificate: Expr


def gosper(coefficient: Expr, ratio: Expr, k: Symbol, stride: int = 1) -> Expr | None:
    """The rational R for which ``R*t`` grows by ``coefficient*t`` when k moves by ``stride``.

    ``ratio`` is what that move multiplies t by.
    """
    stretched = {k: stride * k} if stride > 1 else {}
    found = telescoper((coefficient.xreplace(stretched),), ratio.xreplace(stretched), k)
    return None if found is None else found.certificate.xreplace({k: k / stride})


@lru_cache(maxsize=32)  # Zeilberger's algorithm begins with the problem on which Gosper's has just failed
def telescoper(rationals: tuple[Expr, ...], ratio: Expr, k: Symbol) -> Telescoper | None:
    """A combination of the ``rationals`` times t that telescopes, in which the last has weight 1."""
    factored = [factorize(rational, k) for rational in rationals]
    if factored[-1][0] == 0:
        return Telescoper([S.Zero] * (len(rationals) - 1) + [S.One], S.Zero)
    seen = {factor: None for _, factors in factored for factor in factors}
    common = {factor: min(0, *(factors.get(factor, 0) for _, factors in factored)) for factor in seen}
    constant, factors = factorize(ratio, k)
    moved = Counter(factors)
    for factor, count in common.items():
        moved[expanded(shifted(factor, k, 1))] += count
        moved[factor] -= count
    form = _gosper_form(moved, k)
    if form is None:
        return None
    top, bottom, middle = form
    sides = [
        scale * product_of({p: factors.get(p, 0) - count for p, count in common.items()}) * middle
        for scale, factors in factored
    ]
    earlier = shifted(bottom, k, -1)
    solution = _solve(constant * top, earlier, sides, k)
    if solution is None:
        return None
    weights, polynomial = solution
    return Telescoper(weights, polynomial * earlier * product_of(common) / middle)


def _gosper_form(factors: Factors, k: Symbol) -> tuple[Expr, Expr, Expr] | None:
    """a, b, c with ratio ``a/b*c(k + 1)/c(k)``, where no factor of a is one of b moved forward."""
    above = {factor: count for factor, count in factors.items() if count > 0}
    below = {factor: -count for factor, count in factors.items() if count < 0}
    gaps = [(gap, p, q) for p in above for q in below if (gap := shift_between(q, p, k)) is not None]
    middle, degree = S.One, 0
    for gap, p, q in sorted(gaps, key=lambda found: found[0]):
        if gap >= 0 and (count := min(above[p], below[q])):
            above[p] -= count
            below[q] -= count
            degree += gap * count
            if degree > _MAX_DEGREE:
                return None
            for i in range(gap):
                middle *= shifted(q, k, i) ** count
    return product_of(above), product_of(below), middle


def _solve(top: Expr, bottom: Expr, sides: list[Expr], k: Symbol) -> tuple[list[Expr], Expr] | None:
    """Weights and a polynomial x with ``top*x(k + 1) - bottom*x(k) = sum(weights*sides)``."""
    field = field_of([top, bottom, *sides], k)
    a, b, *rights = (to_polynomial(p, k, field) for p in (top, bottom, *sides))
    operator = [[-c for c in b], a]
    degree = degree_bound(ShiftOperator(operator, k, field), rights, _MAX_DEGREE) or 0
    if degree > _MAX_DEGREE:
        return None
    equation = Equation([images(operator, [field.one, field.one])], rights)
    found = Ansatz([equation], [max(degree + 1, 0)], field).particular()
    return found and (
        list(map(field.expr, found.weights)),
        polynomials.as_expr(found.polynomials[0], k, field),
    )
