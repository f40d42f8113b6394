"""An answer as a combination of basic sequences, and its assembly into a collected expression."""

from collections.abc import Iterable
from typing import NamedTuple

from sympy import Add, Expr, Float, Lambda, Mul, RootSum, S, multiplicity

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


def assemble(terms: Terms) -> Expr:
    """The combination, with each step, growth and wave written once."""
    return _nested(
        [(term, coefficient) for term, coefficient in terms.items() if coefficient is not S.Zero], 0
    )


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
        return SumOverRoots(polynomial, Lambda(root, Mul(func.expr, *parts)), root)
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
