"""Finding where a term divides by zero, without walking the range."""

from collections.abc import Iterator
from typing import NamedTuple

from sympy import (
    Add,
    Expr,
    Function,
    Mod,
    Mul,
    Piecewise,
    Pow,
    Product,
    S,
    Sum,
    Symbol,
    binomial,
    ceiling,
    cot,
    csc,
    default_sort_key,
    factorial,
    floor,
    gamma,
    harmonic,
    hyper,
    lerchphi,
    log,
    loggamma,
    pi,
    polygamma,
    re,
    sec,
    tan,
    zeta,
)
from sympy.core.function import AppliedUndef
from sympy.functions.elementary.hyperbolic import coth, csch

from intervalcalc.algebra.binding import Binder
from intervalcalc.algebra.building import replaced, subtracted
from intervalcalc.algebra.intervals import sign_runs
from intervalcalc.algebra.terms import is_undefined, line, multiplied_out
from intervalcalc.algebra.trees import mentions
from intervalcalc.algebra.zero import vanishes
from intervalcalc.errors import PoleError, TooLargeError
from intervalcalc.sequences.hypergeometric_term import as_gammas
from intervalcalc.sequences.span import Span, at_index
from intervalcalc.sequences.zeros import Zeros, joined, points, whole_turns, zeros

_MOST_BITS = 10**5
_FINITE = frozenset(
    """Abs DiscreteCos DiscreteCosh DiscreteExp DiscreteSin DiscreteSinh Heaviside KroneckerDelta Lnd Mod
    acos acot asin asinh atan ceiling cos cosh erf erfc exp fibonacci floor frac im lucas re sign sin sinh
    tanh""".split()  # noqa: SIM905
)
"""Functions that are finite on the real line. Any other is looked at where an argument is 0, 1 or -1."""

_POLES_LEFT_OF_0 = {
    Pow: 0,
    factorial: 0,
    gamma: 0,
    harmonic: 0,
    log: 0,
    loggamma: 0,
    polygamma: 1,
    lerchphi: 2,
}
"""Functions that are finite while the argument in this place is positive."""


class Poles(NamedTuple):
    """The indices where a term is undefined: those known to be in the span, and those that could be.

    ``inside`` is in order, and has a member if there is a pole in the span, but need not hold them all.
    ``through`` gives the end of a stretch of poles that starts at one of them.
    """

    inside: list[Expr]
    doubtful: list[Expr]
    through: dict[Expr, Expr]
    are_located: bool


def find_poles(f: Expr, span: Span) -> Poles:
    inside: dict[Expr, Expr] = {}
    doubtful: list[Expr] = []
    are_located = True
    ends = points(*(end for end in (span.first, span.last) if not end.is_infinite))
    for node in dict.fromkeys(singular_parts(f, span.k)):
        if _is_clear(node, span.k, span.first):
            continue
        found = _candidates(node, span)
        are_located &= found is not None
        is_solved = node.is_Pow and node.exp.is_Integer and line(node.base, span.k)
        for index, last in dict.fromkeys([*(found or ()), *(() if is_solved else ends)]):
            position = _position(index, span)
            if position is not False and _is_pole(node, index, span):
                if position:
                    inside.setdefault(index, last)
                else:
                    doubtful.append(index)
    return Poles(sorted(inside, key=default_sort_key), doubtful, inside, are_located)


def pole_error(index: Expr, span: Span, cure: str = "skip_poles=True leaves such terms out") -> PoleError:
    term, variable, point, _ = span.source
    where = multiplied_out(point.xreplace({span.k: index}))
    return PoleError(f"{term} divides by zero at {variable} = {where}; {cure}")


def _position(index: Expr, span: Span) -> bool | None:
    """Whether the index is one of the span's; None if that depends on a symbol."""
    is_past_first = span.is_nonnegative(subtracted(index, span.first))
    if is_past_first is False or (is_whole := span.assuming(index).is_integer) is False:
        return False
    return span.is_nonnegative(subtracted(span.last, index)) and (is_whole and is_past_first)


def _is_pole(node: Expr, index: Expr, span: Span) -> bool:
    try:
        value = at_index(span.assuming(node), span.k, span.assuming(index), _MOST_BITS)
    except TooLargeError:
        return False
    except (ValueError, ZeroDivisionError):  # SymPy's, outside the domain of fibonacci, Mod and the like
        return True
    if is_undefined(value):
        return True
    if not value.has(Add):
        return False
    # The zero may be hidden.
    divisors = (power.base for power in Mul.make_args(value) if power.is_Pow and power.exp.is_negative)
    if node.is_Pow and any(base.is_Add and vanishes(base) for base in divisors):
        return True
    return is_undefined(value.func(*(arg.expand() for arg in value.args)))


def may_have_poles(f: Expr, k: Symbol, first: Expr = S.NegativeInfinity) -> bool:
    return not all(_is_clear(node, k, first) for node in singular_parts(f, k))


def _is_clear(node: Expr, k: Symbol, first: Expr) -> bool:
    """Whether a hazard is plainly finite from ``first`` on: its argument is positive there, and rises."""
    place = _POLES_LEFT_OF_0.get(type(node))
    if place is None or not first.is_Integer or (isinstance(node, lerchphi) and node.args[0] == 1):
        return False
    argument, others = node.args[place], node.args[:place] + node.args[place + 1 :]
    if not _rises(argument, k) or any(mentions(other, k) for other in others):
        return False
    return bool(replaced(argument, k, first).p > 0)


def _rises(expr: Expr, k: Symbol) -> bool:
    """Whether it is made of k and rationals by sums, positive multiples and floors."""
    if expr.is_Add or isinstance(expr, (floor, ceiling)):
        return all(_rises(arg, k) for arg in expr.args)
    if expr.is_Mul:
        scale, rest = expr.as_coeff_Mul()
        return bool(scale.is_Rational and scale.p > 0 and not rest.is_Mul and _rises(rest, k))
    return bool(expr.is_Rational or expr == k)


def singular_parts(expr: Expr, k: Symbol) -> Iterator[Expr]:
    """The subexpressions that can be infinite at a finite k."""
    if (
        not (expr.args and isinstance(expr, Expr))
        or isinstance(expr, (Piecewise, Binder))
        or not mentions(expr, k)
    ):
        return
    if expr.is_Pow and (mentions(expr.exp, k) or _may_divide(expr.exp)):
        if mentions(expr.base, k) or expr.base in (S.Zero, S.ComplexInfinity):
            yield expr
        if isinstance(expr.base, Function) and not expr.exp.has(k):
            expr = expr.base  # the reciprocal of an infinite value is harmless
    elif isinstance(expr, Mod) and expr.args[1].has(k):
        yield 1 / expr.args[1]
    elif isinstance(expr, binomial) and expr.args[1].is_integer:
        pass  # a polynomial in its top
    elif expr.is_Function and not isinstance(expr, AppliedUndef) and expr.func.__name__ not in _FINITE:
        yield expr
    # The index of an inner sum is whole too, whatever its symbol says.
    whole = (
        [limit[0] for limit in expr.limits if limit[1].is_integer] if isinstance(expr, (Sum, Product)) else []
    )
    for arg in expr.args:
        yield from (n for n in singular_parts(arg, k) if not (isinstance(n, binomial) and n.args[1] in whole))


def _may_divide(exponent: Expr) -> bool:
    return (
        exponent.p < 0
        if exponent.is_Rational
        else not (exponent.is_nonnegative or re(exponent).is_nonnegative)
    )


def _candidates(node: Expr, span: Span) -> Zeros:
    base = node.base if node.is_Pow else node
    if not base.has(span.k):
        return _beside(zeros(node.exp, span))
    if gammas := as_gammas(base):
        return joined(*(_past_zero(argument, span) for argument, _ in gammas[1]))
    if node.is_Pow or isinstance(node, (log, coth, csch)):
        return zeros(node.args[0], span)
    if isinstance(node, (tan, sec, cot, csc)):
        return whole_turns(node.args[0] - (pi / 2 if isinstance(node, (tan, sec)) else 0), span)
    if isinstance(node, (harmonic, lerchphi, loggamma, polygamma)):
        return _past_zero(node.args[0] + 1 if isinstance(node, harmonic) else node.args[-1], span)
    if isinstance(node, zeta):
        return joined(zeros(node.args[0] - 1, span), *(_past_zero(start, span) for start in node.args[1:]))
    if isinstance(node, hyper):
        return joined(*(_past_zero(b, span) for b in node.bq), zeros(node.argument - 1, span))
    if not all(isinstance(arg, Expr) for arg in node.args):
        return None
    return joined(*(zeros(arg - value, span) for arg in node.args for value in (0, 1, -1)))


def _past_zero(argument: Expr, span: Span) -> Zeros:
    """Points that show it if the argument of a gamma function is anywhere 0, -1, -2, ..."""
    k = span.k
    if parts := line(argument, k):
        slope = parts[0]
        root = -parts[1] / slope if slope != 0 else None
        if root is None or not (root.is_Rational and slope.is_Rational):
            return [] if root is None else _beside(points(root))
        # With a fractional slope, only one index in each period gives a whole argument.
        centres = [floor(root), *(end for end in (span.first, span.last) if end.is_Integer and slope.q > 1)]
        return points(*(centre + i for centre in centres for i in range(-slope.q, slope.q + 1)))
    if argument.free_symbols != {k} or span.is_positive(argument):
        return []
    runs = sign_runs(argument, k, span.first, span.last + 1) if span.count.is_number else None
    lows = [run.start for run in runs or () if run.sign <= 0]
    return points(*lows) if runs is not None and (argument.is_integer or not lows) else None


def _beside(found: Zeros) -> Zeros:
    return None if found is None else points(*(s.first + i for s in found for i in (-1, 0, 1)))
