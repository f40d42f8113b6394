"""Finite products."""

from sympy import Expr, Mul, Product

from intervalcalc.algebra.hypergeometric import term_from_ratio
from intervalcalc.calculus.summation.poles import find_poles, pole_error
from intervalcalc.calculus.summation.span import Span, value_at
from intervalcalc.calculus.summation.terms import is_rational


def product_over(f: Expr, span: Span) -> Expr | None:
    if span.last.is_infinite:
        return None
    if inside := find_poles(f, span).inside:
        raise pole_error(inside[0], span)
    if span.count.is_Integer and 0 <= span.count <= 1000:
        return Mul(*(value_at(f, span.k, span.first + i) for i in range(span.count)))
    if not is_rational(f, span.k):
        return None
    found = value_at(term_from_ratio(f, span.k, span.first), span.k, span.last + 1)
    return None if found.has(Product) else found
