"""The real form of an image that was taken at a complex multiple of its variable."""

from sympy import Add, Expr, I, S, Symbol, atan, atanh, cos, cosh, exp, log, sin, sinh

from intervalcalc.algebra.field import tidy
from intervalcalc.transforms.views import NoRuleError

Pair = tuple[Expr, Expr]


def mean_of_conjugates(image: Expr, j: Symbol, square: int) -> Expr:
    """The mean of ``image`` over the two values of j whose square is ``square``, which is 1 or -1."""
    try:
        return _parts(image, j, square)[0]
    except NoRuleError:
        unit = I if square < 0 else S.One
        return (image.xreplace({j: unit}) + image.xreplace({j: -unit})) / 2


def _parts(expr: Expr, j: Symbol, square: int) -> Pair:
    """u and v with ``expr = u + j*v`` for both values of j. The argument of a logarithm is near 1."""
    if expr == j or not expr.has(j):
        return (S.Zero, S.One) if expr == j else (expr, S.Zero)
    if expr.is_Add:
        evens, odds = zip(*(_parts(term, j, square) for term in expr.args), strict=True)
        return Add(*evens), Add(*odds)
    if expr.is_Mul:
        return _product([_parts(factor, j, square) for factor in expr.args], square)
    if not (isinstance(expr, (exp, log)) or (expr.is_Pow and expr.exp.is_Integer)):
        raise NoRuleError
    even, odd, angle = (cos, sin, atan) if square < 0 else (cosh, sinh, atanh)
    u, v = _parts(expr.args[0], j, square)
    if isinstance(expr, exp):
        return exp(u) * even(v), exp(u) * odd(v)
    norm = tidy(u * u - square * v * v)
    if isinstance(expr, log):
        return log(norm) / 2, angle(tidy(v / u))
    return _product([(u, v) if expr.exp > 0 else (u / norm, -v / norm)] * abs(int(expr.exp)), square)


def _product(pairs: list[Pair], square: int) -> Pair:
    u, v = S.One, S.Zero
    for a, b in pairs:
        u, v = u * a + square * v * b, u * b + v * a
    return u, v
