"""Where binomials and factorials make a term vanish, which may end a range early or late."""

from math import inf

from sympy import (
    Basic,
    Dummy,
    Expr,
    FallingFactorial,
    Mul,
    Piecewise,
    RisingFactorial,
    S,
    Symbol,
    Tuple,
    binomial,
    ceiling,
    factorial,
    floor,
    gamma,
)

from intervalcalc.algebra.inequalities import Region
from intervalcalc.algebra.terms import line, multiplied_out
from intervalcalc.algebra.trees import find
from intervalcalc.sequences.hazards import clear_from, continuous_spelling, hazards
from intervalcalc.sequences.hypergeometric_term import has_gammas
from intervalcalc.sequences.span import Span

_ANY = Dummy(integer=True)


def natural_span(f: Expr, span: Span) -> Span:
    """The span with each infinite end, and a start before a symbolic one, moved past terms that are 0."""
    first, last = span.first, span.last
    for bound in _bounds(f, span):
        slope, intercept = line(bound, span.k) or (S.Zero, S.Zero)
        if slope.is_negative and last.is_infinite:
            last = floor(multiplied_out(-intercept / slope))
        elif slope.is_positive:
            start = ceiling(multiplied_out(-intercept / slope))
            if first.is_infinite or (start.free_symbols and (start - first).is_nonnegative):
                first = start
    if last is not S.Infinity and (last - first).is_number and last < first:
        last = first - 1
    return span.between(first, last)


def zero_if_reversed(total: Expr | None, support: Span) -> Expr | None:
    """The sum over a `natural_span`, which is 0 where the ends of the support have passed each other."""
    reverse = Region([-support.count - 1])
    if total is None or support.count.is_infinite or reverse.is_empty:
        return total
    ranks = dict.fromkeys((s for s in total.free_symbols if s.is_integer), 0)
    if vanishes_on(total, reverse) and all(h.within(reverse).is_empty for h in hazards(total, ranks)):
        return total
    return Piecewise((S.Zero, support.last < support.first), (total, True))


def late_starters(f: Expr, k: Symbol) -> set[Symbol]:
    """The m of ``binomial(k, m)``, ``ff(k, m)`` or ``1/(k - m)!``. If m is whole, the term starts late."""
    symbols = set()
    for factor in Mul.make_args(f):
        call, count = factor.as_base_exp()
        if isinstance(call, (binomial, FallingFactorial)) and count.is_positive and call.args[0].has(k):
            bound = multiplied_out(call.args[0] - call.args[1])
        elif isinstance(call, (factorial, gamma)) and count.is_negative:
            bound = multiplied_out(call.args[0])
        else:
            continue
        others = bound.free_symbols - {k}
        if bound.coeff(k).is_positive and all(bound.coeff(m).is_negative for m in others):
            symbols |= others
    return symbols


def unsure_counts(f: Expr, span: Span) -> set[Symbol]:
    """The symbols that would start or end the support, but are not known to be 0, 1, 2, ..."""
    k, limits = span.k, span.first.free_symbols | span.last.free_symbols
    symbols = late_starters(f, k)
    if symbols and span.last.is_finite is not False:
        symbols |= late_starters(f.xreplace({k: span.last - k}), k)
    elif span.first.is_infinite:
        bounds = (bound for bound, _ in zero_conditions(f) if bound.has(k))
        symbols |= {s for bound in bounds for s in bound.free_symbols - {k} if s.is_integer is not False}
    return {m for m in symbols - limits if not (m.is_integer and m.is_nonnegative)}


def _bounds(f: Expr, span: Span) -> list[Expr]:
    """Integers, one of which is negative only where the term is 0."""
    return [
        bound
        for bound, given in zero_conditions(f)
        if bound.is_integer and (given.is_nonnegative or span.is_positive(given, or_zero=True))
    ]


def zero_conditions(f: Expr) -> list[tuple[Expr, Expr]]:
    """Pairs (u, v): a factor of ``f`` is 0 if u is a negative integer and v is at least 0."""
    conditions = []
    for factor in Mul.make_args(f):
        call, count = factor.as_base_exp()
        if isinstance(call, (binomial, FallingFactorial)) and count.is_positive:
            top, bottom = call.args
            conditions.append((top - bottom, top))
            conditions += [(bottom, S.Zero)] if isinstance(call, binomial) else []
        elif isinstance(call, RisingFactorial) and count.is_positive:
            conditions.append((-call.args[0] - call.args[1], -call.args[0]))
        elif isinstance(call, (factorial, gamma)) and count.is_negative:
            conditions.append((call.args[0] - (1 if isinstance(call, gamma) else 0), S.Zero))
    return [(multiplied_out(bound), given) for bound, given in conditions]


def vanishes_from(f: Expr, region: Region, n: Symbol) -> float:
    """The n from which some one factor of ``f`` is 0 all over the region; inf if none is shown to be."""
    if f == 0:
        return -inf
    starts = (
        max(region.where(bound).maximum(n), region.where(-given - 1).maximum(n)) + 1
        for bound, given in zero_conditions(f)
        if bound.is_integer and given.is_integer
    )
    return min([region.maximum(n) + 1, *starts])


def support_ends(f: Expr, k: Symbol) -> tuple[list[Expr], list[Expr]]:
    """The first and the last values of k that the factors of ``f`` allow, if their conditions hold."""
    firsts, lasts = list[Expr](), list[Expr]()
    for bound, given in zero_conditions(f):
        slope, intercept = line(bound, k) or (S.Zero, S.Zero)
        if slope.is_Integer and slope != 0 and bound.is_integer and given.is_integer:
            root = multiplied_out(-intercept / slope)
            (firsts if slope > 0 else lasts).append(ceiling(root) if slope > 0 else floor(root))
    return list(dict.fromkeys(firsts)), list(dict.fromkeys(lasts))


def vanishes_on(f: Expr, region: Region) -> bool:
    """Whether some one factor of ``f`` is shown to be 0 all over the region."""
    return vanishes_from(f, region, _ANY) == -inf


def continuous_from(f: Expr, span: Span) -> Expr | None:
    """Where a series is past its jumps, such as that of ``binomial(2*k - 1, k)`` at 0; None if not known."""
    if not has_gammas(f, k := span.k):
        return span.first
    terms, starts = Region([k - span.first]), []
    # A symbol without assumptions may be meant as a count, but it is generic if the jumps then have no end.
    for term in (f.xreplace(_as_counts(f)), f):
        ranks = {s: 1 for s in term.free_symbols if s.is_integer} | {k: 0}
        term = continuous_spelling(term, ranks, lambda jump: clear_from([jump], terms, k) < inf)
        starts.append(clear_from([hazard for hazard in hazards(term, ranks) if hazard.is_jump], terms, k))
    start = next((start for start in starts if start < inf), None)
    return span.first if start == -inf else None if start is None else S(start)


def may_jump(f: Expr, span: Span) -> bool:
    """Whether ``f`` may differ from its limit on the span, where symbols without assumptions are counts."""
    if span.is_indefinite or not has_gammas(f, k := span.k):
        return False
    parts = Tuple(f, k - span.first, span.last - k)
    f, *facts = parts.xreplace(_as_counts(parts))
    found = hazards(f, {s: 1 for s in f.free_symbols if s.is_integer} | {k: 0})
    return any(hazard.is_jump and not hazard.within(Region(facts)).is_empty for hazard in found)


def _as_counts(expr: Basic) -> dict[Symbol, Symbol]:
    return {s: Dummy(integer=True, nonnegative=True) for s in expr.free_symbols if s.is_integer is None}


def without_overdrawn(expr: Expr) -> Expr:
    """With 0 for binomial(m, m + 1) and the like: an undeclared m is generic, or a count from a limit."""
    excesses = {call: multiplied_out(call.args[1] - call.args[0]) for call in find(binomial, expr)}
    zeros = (call for call, d in excesses.items() if d.is_Integer and d > 0 and not call.args[0].is_integer)
    return expr.xreplace(dict.fromkeys(zeros, S.Zero))
