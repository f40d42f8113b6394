"""Where binomials and factorials make a term vanish, which may end a range early."""

from sympy import Expr, FallingFactorial, Mul, RisingFactorial, S, binomial, ceiling, factorial, floor, gamma

from intervalcalc.calculus.summation.span import Span
from intervalcalc.calculus.summation.terms import line, multiplied_out


def natural_span(f: Expr, span: Span) -> Span:
    """The span with each infinite end moved to the last term that is not plainly 0."""
    first, last = span.first, span.last
    for bound in _bounds(f, span):
        slope, intercept = line(bound, span.k) or (S.Zero, S.Zero)
        if slope.is_negative and last.is_infinite:
            last = floor(multiplied_out(-intercept / slope))
        elif slope.is_positive and first.is_infinite:
            first = ceiling(multiplied_out(-intercept / slope))
    if (last - first).is_number and last < first:
        last = first - 1
    return span.between(first, last)


def _bounds(f: Expr, span: Span) -> list[Expr]:
    """Integers, one of which is negative only where the term is 0."""
    bounds = []
    for factor in Mul.make_args(f):
        call, count = factor.as_base_exp()
        if isinstance(call, (binomial, FallingFactorial)) and count.is_positive:
            top, bottom = call.args
            bounds += [top - bottom] if top.is_nonnegative or span.is_positive(top, or_zero=True) else []
            bounds += [bottom] if isinstance(call, binomial) else []
        elif isinstance(call, RisingFactorial) and count.is_positive and call.args[0].is_nonpositive:
            bounds.append(-call.args[0] - call.args[1])
        elif isinstance(call, (factorial, gamma)) and count.is_negative:
            bounds.append(call.args[0] - (1 if isinstance(call, gamma) else 0))
    return [bound for bound in bounds if bound.is_integer]
