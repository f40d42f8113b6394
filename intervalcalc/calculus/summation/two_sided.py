"""Sums over all the integers, from their two halves."""

from sympy import (
    Add,
    Expr,
    Piecewise,
    RootSum,
    S,
    floor,
)

from intervalcalc.algebra.binding import fold_piecewise
from intervalcalc.algebra.rational import is_rational
from intervalcalc.algebra.terms import is_undefined, shifted
from intervalcalc.asymptotics.expansion import Limit, limit_at_infinity
from intervalcalc.calculus.summation.rational import partial_fractions, two_sided_sum
from intervalcalc.output.arguments import expand_arguments
from intervalcalc.sequences.cuts import Cut, find_cut, has_switches
from intervalcalc.sequences.poles import find_poles, pole_error
from intervalcalc.sequences.span import Span, Summer


def two_sided_series(f: Expr, span: Span, summer: Summer) -> Expr | None:
    """The limit is taken symmetrically if the terms tend to 0; otherwise each half must have its own."""
    k = span.k
    if moving := _moving_poles(f, span):
        if not span.source.skip_poles:
            raise pole_error(moving[0], span)
        f, span = (
            expand_arguments(shifted(f, k, moving[0])),
            span.reindexed(k + moving[0], span.first, span.last),
        )
        if _moving_poles(f, span):
            return None
    sides = [(f, span.between(S.Zero, S.Infinity)), mirrored(f, span.between(S.NegativeInfinity, -S.One))]
    tails = [tail for side in sides if (tail := _tail(*side)) is not None]
    ends = [limit_at_infinity(term, k) for term, _ in tails]
    if ends != [Limit(S.Zero)] * 2:
        first, second = (summer(*side) for side in sides)
        if first is None or second is None:
            return None
        total, is_sure = first + second, len(ends) == 2 and None not in ends
        if total.has(Piecewise):  # the halves may be oo and -oo in each of their cases
            total = fold_piecewise(total)
        return total if is_sure and total is S.NaN else None if total.has(S.NaN) else total
    edge = max(last for _, last in tails)
    middle = summer(f, span.between(-edge, edge))
    outer = summer(Add(*(term for term, _ in tails)), span.between(edge + 1, S.Infinity))
    if (
        outer is not None
        and outer.has(RootSum)
        and edge == 0
        and is_rational(f, k)
        and not is_undefined(f.xreplace({k: S.Zero}))
    ):
        return Add(*(two_sided_sum(pole, k) for pole in partial_fractions(f, k)[1]))
    return None if middle is None or outer is None else middle + outer


def mirrored(f: Expr, span: Span) -> tuple[Expr, Span]:
    return expand_arguments(f.xreplace({span.k: -span.k})), span.reindexed(-span.k, -span.last, -span.first)


def _moving_poles(f: Expr, span: Span) -> list[Expr]:
    """The poles at symbolic integers, of which neither half of the line is sure."""
    return [] if has_switches(f, span) else [p for p in find_poles(f, span).inside if p.free_symbols]


def _tail(f: Expr, span: Span) -> tuple[Expr, Expr] | None:
    """The formula that holds, without a pole, after some index; and that index."""
    edge = S.Zero
    while has_switches(f, span):
        cut = find_cut(f, span)
        if cut is None or (isinstance(cut, Cut) and not (cut.root.is_number and cut.root.is_real)):
            return None
        f, edge = (cut.after, max(edge, floor(cut.root))) if isinstance(cut, Cut) else (cut, edge)
    poles = find_poles(f, span)
    edge = max([edge, *(poles.through[pole] for pole in poles.inside if pole.is_Integer)])
    if not poles.are_located or edge.is_infinite or find_poles(f, span.between(edge + 1, S.Infinity)).inside:
        return None
    return f, edge
