"""A sum of fractions over the roots of a polynomial, as one fraction with such sums in its coefficients."""

from sympy import Add, Expr, Lambda, RootSum, S, Symbol

from intervalcalc.algebra.polynomials import series_quotient
from intervalcalc.algebra.rational import is_rational
from intervalcalc.algebra.rootsum import SumOverRoots
from intervalcalc.control.quotient import Quotient


def without_root_sums(expr: Expr, s: Symbol) -> Expr:
    """``expr`` with ``s`` taken out of every `RootSum`, as a sampled plant with an irreducible factor needs."""
    return expr.xreplace({total: _joined(total, s) for total in expr.atoms(RootSum) if total.fun.expr.has(s)})


def _joined(total: RootSum, s: Symbol) -> Expr:
    polynomial, function, variable = total.args
    if not is_rational(function.expr, s):
        return total
    term = Quotient(function.expr, s)
    if [len(factor) for factor, _ in term.side(-1)] != [2] or term.degree(1) >= term.degree(-1):
        return total

    def summed(value: Expr) -> Expr:
        return SumOverRoots(polynomial, Lambda(function.variables, value), variable)

    ((factor, count),), order = term.side(-1), total.poly.degree()
    # Newton's identities give the denominator, and the series in 1/s then gives the numerator.
    sums, below = [summed(term.field.expr(-factor[0]) ** k) for k in range(1, order + 1)], [S.One]
    for k in range(1, order + 1):
        below.append(
            -Add(*(a * b for a, b in zip(reversed(below), sums, strict=False))).expand(deep=False) / k
        )
    denominator = Add(*(c * s ** (order - k) for k, c in enumerate(below))) ** count
    above, whole = term.expanded()
    padded = [*[term.field.zero] * (count - len(above)), *above[::-1]]
    series = [summed(term.field.expr(c)) for c in series_quotient(padded, whole[::-1], order * count)]
    lower = Quotient(denominator, s)
    leading = [lower.field.expr(c) for c in lower.expanded()[0][::-1]]
    size = order * count
    terms = (leading[i] * series[k - i] * s ** (size - 1 - k) for k in range(size) for i in range(k + 1))
    return Add(*terms) / denominator
