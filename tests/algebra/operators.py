"""A shift operator applied to an expression, by its definition."""

from sympy import Add


def applied(operator, y):
    return Add(*(c * y.subs(operator.n, operator.n + j) for j, c in enumerate(operator.exprs())))
