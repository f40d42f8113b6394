"""Double sums whose inner sum has no closed form: the order of summation is changed."""

from sympy import Dummy, Expr, S

from intervalcalc.algebra.terms import line, multiplied_out
from intervalcalc.output.arguments import expand_arguments
from intervalcalc.sequences.poles import find_poles
from intervalcalc.sequences.span import Span, Summer


def exchanged(weight: Expr, term: Expr, inner: Span, outer: Span, summer: Summer) -> Expr | None:
    """A double sum over a triangle or a rectangle, with ``outer`` taken first; ``weight`` is in its index."""
    k, j = outer.k, inner.k
    if inner.first.has(k) or outer.first.is_infinite or inner.first.is_infinite:
        return None
    is_infinite = outer.last.is_infinite or inner.last.is_infinite
    # By Tonelli's theorem, an infinite sum may be rearranged if its terms have one sign.
    if is_infinite and not _has_one_sign(weight * term, inner, outer):
        return None
    slope, gap = (S.Zero, S.Zero) if inner.last.is_infinite else line(multiplied_out(inner.last), k) or (k, k)
    if slope == 0:
        total = _by_rows(weight * term, outer, inner, summer)
        is_quadrant = inner.last.is_infinite and outer.last.is_infinite
        return (
            _by_diagonals(weight * term, inner, outer, S.Infinity, summer)
            if total is None and is_quadrant
            else total
        )
    if slope == -1:
        # The longest row is the first. A row that is too short must be no worse than empty.
        if outer.last.is_infinite or multiplied_out(gap - outer.last - inner.first) not in (0, -1):
            return None
        rows = inner.between(inner.first, gap - outer.first)
        total = _by_diagonals(weight * term, inner, outer, gap, summer)
        return (
            _by_rows(weight * term, outer.between(outer.first, gap - j), rows, summer)
            if total is None
            else total
        )
    if slope != 1 or multiplied_out(inner.first - outer.first - gap) not in (0, 1):
        return None
    # The rows would give W(n)*sum(term) - sum(W*term), and the first of these has no closed form.
    sizes = outer.count.free_symbols
    if sizes and not is_infinite and not term.has(k) and not (weight * term).has(*sizes):
        return None
    return _by_rows(
        weight * term,
        outer.between(j - gap, outer.last),
        inner.between(inner.first, outer.last + gap),
        summer,
    )


def _by_rows(f: Expr, across: Span, down: Span, summer: Summer) -> Expr | None:
    k, start = across.k, across.first
    row = summer(
        f.xreplace({k: k + start}), across.reindexed(k + start, S.Zero, multiplied_out(across.last - start))
    )
    # A formula for the rows may divide by zero at one that has a sum.
    return None if row is None or find_poles(row, down).inside else summer(row, down)


def _by_diagonals(f: Expr, inner: Span, outer: Span, edge: Expr, summer: Summer) -> Expr | None:
    """A range from k to n has been shifted to start at 0, so that the user's inner index is j + k."""
    k, j = outer.k, inner.k
    along = expand_arguments(f.xreplace({j: j - k}))
    return _by_rows(
        along,
        outer.between(outer.first, j - inner.first),
        inner.between(inner.first + outer.first, edge),
        summer,
    )


def _has_one_sign(f: Expr, inner: Span, outer: Span) -> bool:
    steps = {span.k: span.first + Dummy(integer=True, nonnegative=True) for span in (inner, outer)}
    value = f.xreplace(steps)
    return bool(value.is_nonnegative or value.is_nonpositive)
