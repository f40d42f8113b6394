"""An answer as a combination of basic sequences, and its assembly into a collected expression."""

from collections.abc import Iterable
from itertools import product
from typing import NamedTuple

from sympy import Add, Expr, Float, Lambda, Mul, RootSum, S, Symbol, multiplicity, powsimp

from intervalcalc.algebra.field import tidy
from intervalcalc.algebra.rootsum import SumOverRoots


class Term(NamedTuple):
    """The product of its parts, outermost first. A `RootSum` as ``growth`` takes the rest inside it."""

    step: Expr = S.One
    growth: Expr = S.One
    wave: Expr = S.One
    monomial: Expr = S.One


Terms = dict[Term, Expr]
"""Each term with its coefficient."""


def combine(parts: Iterable[tuple[Expr, Terms]]) -> Terms:
    """The sum of several combinations, each times a weight."""
    total: Terms = {}
    for weight, terms in parts:
        for term, coefficient in terms.items():
            total[term] = total.get(term, S.Zero) + weight * coefficient
    return total


def distributed(expr: Expr, x: Symbol) -> list[Expr]:
    """The terms of ``expr`` once its products are multiplied out; powers and arguments stay as they are."""
    if not expr.has(x) or not (expr.is_Add or expr.is_Mul):
        return [expr]
    parts = [distributed(arg, x) for arg in expr.args]
    return [term for part in parts for term in part] if expr.is_Add else [Mul(*f) for f in product(*parts)]


def assemble(terms: Terms) -> Expr:
    """The combination, with each step, growth and wave written once, and a shared denominator too."""
    entries = [(term, coefficient) for term, coefficient in terms.items() if coefficient is not S.Zero]
    divisors = _divisors(entries[0][1]) if len(entries) > 1 else []
    common = S.One
    for divisor in divisors:
        if divisor.exp.is_Integer and divisor.base.as_ordered_terms()[0].could_extract_minus_sign():
            divisor = (-divisor.base) ** divisor.exp
        cleared = [_without_divisor(coefficient, divisor) for _, coefficient in entries]
        if None not in cleared:
            entries = [(term, coefficient) for (term, _), coefficient in zip(entries, cleared, strict=True)]
            common *= divisor
    return _nested(entries, 0) * common


def _divisors(coefficient: Expr) -> list[Expr]:
    """Its factors such as 1/(p + q), which are long enough to be worth writing once."""
    powers = (factor for factor in Mul.make_args(coefficient) if factor.is_Pow and factor.exp.is_Rational)
    return [power for power in powers if power.exp < 0 and power.base.is_Add and not power.is_number]


def _without_divisor(coefficient: Expr, divisor: Expr) -> Expr | None:
    for own in _divisors(coefficient):
        if own == divisor:
            return coefficient / own
        if own.exp == divisor.exp and own.exp.is_Integer and own.base == -divisor.base:
            return coefficient / own * S.NegativeOne**own.exp
    return None


def _nested(terms: list[tuple[Term, Expr]], level: int) -> Expr:
    if level == len(Term._fields):
        return terms[0][1]
    groups: dict[Expr, list[tuple[Term, Expr]]] = {}
    for entry in terms:
        groups.setdefault(entry[0][level], []).append(entry)
    return Add(*(_times(factor, _nested(group, level + 1)) for factor, group in groups.items()))


def _times(factor: Expr, rest: Expr) -> Expr:
    if factor is S.One:
        return rest
    if isinstance(factor, RootSum):
        polynomial, func, root = factor.args
        parts = [rest] if rest.has(Float) else tidy(rest).as_content_primitive()
        return SumOverRoots(polynomial, Lambda(root, powsimp(Mul(func.expr, *parts), combine="exp")), root)
    if factor.is_Pow and not factor.base.is_number and not factor.exp.is_number and rest.has(factor.base):
        # a**n/a reads better as a**(n - 1), and is right at a = 0 too.
        alike = [p for p in Mul.make_args(rest) if p.as_base_exp()[0] == factor.base]
        extra = Add(*(p.as_base_exp()[1] for p in alike))
        if extra.is_Integer:
            return rest / Mul(*alike) * factor.base ** (factor.exp + extra)
    if (
        factor.is_Pow
        and factor.base.is_Integer
        and factor.base > 1
        and factor.exp.is_Add
        and rest.is_Rational
    ):
        extra = multiplicity(factor.base, abs(rest.p)) - multiplicity(factor.base, rest.q)
        return rest / factor.base**extra * factor.base ** (factor.exp + extra)
    return factor * rest
