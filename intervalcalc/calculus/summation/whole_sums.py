"""Sums that close over their whole range although the term has no antidifference."""

from sympy import Expr

from intervalcalc.calculus.summation.pieces import Summer
from intervalcalc.calculus.summation.span import Span


def whole_sum(f: Expr, span: Span, summer: Summer) -> Expr | None:
    return None
