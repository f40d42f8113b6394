"""Steps, pulses, ``Piecewise``, ``Abs``, ``Min`` and ``Max``: the range is cut where the formula changes."""

from collections.abc import Callable
from typing import NamedTuple

from sympy import (
    Add,
    Basic,
    Expr,
    Heaviside,
    KroneckerDelta,
    Mul,
    Piecewise,
    S,
    ceiling,
    default_sort_key,
    floor,
)

from intervalcalc.algebra.switches import KINDS, cases, is_whole, settled
from intervalcalc.calculus.summation.span import UNKNOWN, Span
from intervalcalc.calculus.summation.terms import factorize, is_rational, line, multiplied_out

Summer = Callable[[Expr, Span], Expr | None]


class Cut(NamedTuple):
    """A term is ``before`` left of ``root``, ``at`` on it and ``after`` right of it."""

    root: Expr
    before: Expr
    at: Expr
    after: Expr


def has_switches(f: Expr, span: Span) -> bool:
    return f.has(*KINDS) and any(atom.has(span.k) for atom in f.atoms(*KINDS))


def find_cut(f: Expr, span: Span) -> Cut | Expr | None:
    """The cut at one switch, or ``f`` without that switch if it never turns; None if none can be read."""
    for atom in sorted((atom for atom in f.atoms(*KINDS) if atom.has(span.k)), key=default_sort_key):
        argument, (before, at, after) = cases(atom)
        if not isinstance(argument, Expr) or has_switches(argument, span):
            continue
        for sign, value in ((1, after), (-1, before)):
            if span.is_positive(sign * argument, or_zero=at is None or at == value):
                return _with(f, atom, value)
        turn = _turning_point(argument, span, any_direction=before == after)
        if turn is not None:
            root, rising = turn
            before, after = (before, after) if rising else (after, before)
            return Cut(
                root, *(_with(f, atom, value) for value in (before, after if at is None else at, after))
            )
    return None


def _with(f: Expr, atom: Basic, value: Basic) -> Expr:
    return settled(f, {atom: value})


def _turning_point(argument: Expr, span: Span, *, any_direction: bool) -> tuple[Expr, bool] | None:
    """The one place on the span where the argument changes sign, and whether it rises there."""
    if not is_rational(argument, span.k):
        return None
    constant, factors = factorize(argument, span.k)
    turning = [factor for factor in factors if not span.is_positive(factor)]
    if len(turning) != 1 or factors[turning[0]] != 1 or (parts := line(turning[0], span.k)) is None:
        return None
    if not (any_direction or constant.is_positive or constant.is_negative):
        return None
    return multiplied_out(-parts[1]), not constant.is_negative


def sum_in_pieces(f: Expr, span: Span, summer: Summer) -> Expr | None:
    """``summer`` adds up each piece, which may be infinite and may hold further switches."""
    if f.is_Add and sum(has_switches(term, span) for term in f.args) > 1 and span.last.is_finite is not False:
        totals = [summer(term, span) for term in f.args]
        return None if None in totals else Add(*totals)
    cut = find_cut(f, span)
    if not isinstance(cut, Cut):
        return None if cut is None else summer(cut, span)
    root = cut.root
    if root.is_number and not root.is_real:
        return summer(cut.after, span) if cut.before == cut.after else None
    whole = span.assuming(root).is_integer or is_whole(root)
    reached, past = (root, root + 1) if whole else (ceiling(root), floor(root) + 1)
    if cut.at == cut.after:
        return _two_pieces(cut.before, cut.after, reached, span, summer)
    if cut.at == cut.before or reached == past:
        return _two_pieces(cut.before, cut.after, past, span, summer)
    if cut.before == 0 and cut.after == 0:
        inside = _at_most(span.first, root, span) & _at_most(root, span.last, span)
        inside &= True if whole else _at_most(past, reached + 1, span) & _at_most(reached + 1, past, span)
        return (
            S.Zero
            if inside is S.false
            else _chosen(
                [(lambda: summer(cut.at, span.between(root, root)), inside), (lambda: S.Zero, S.true)]
            )
        )
    rest = Piecewise((cut.at, span.k < past), (cut.after, True))
    return _two_pieces(cut.before, rest, reached, span, summer)


def _two_pieces(before: Expr, after: Expr, start: Expr, span: Span, summer: Summer) -> Expr | None:
    def both() -> Expr | None:
        left, right = (
            summer(before, span.between(span.first, start - 1)),
            summer(after, span.between(start, span.last)),
        )
        return None if left is None or right is None else left + right

    # Where a piece may be empty the general formula holds as well, so a case is needed only beyond that.
    all_after = S.false if _at_most(span.first, start, span) is S.true else _at_most(start, span.first, span)
    all_before = (
        S.false
        if _at_most(start, span.last + 1, span, -1) is S.true
        else _at_most(span.last + 1, start, span, -1)
    )
    return _chosen(
        [(lambda: summer(after, span), all_after), (lambda: summer(before, span), all_before), (both, S.true)]
    )


def _at_most(small: Expr, large: Expr, span: Span, margin: int = 0) -> Basic:
    """``small <= large``, decided where the span allows. With the margin -1 the span may be empty."""
    gap = large - small
    known = span.assuming(gap)
    if span.size and margin:
        known = known.xreplace({span.size.n: span.size.n + margin})
    if known.is_extended_nonnegative or known.is_extended_negative:
        return S(bool(known.is_extended_nonnegative))
    # A whole number that is known to exceed -1 is not negative.
    rounded = {call: known.coeff(call) for call in known.atoms(floor, ceiling)}
    if rounded and known.is_integer and all(abs(weight) == 1 for weight in rounded.values()):
        slack = sum(isinstance(call, floor) == (weight == 1) for call, weight in rounded.items())
        if (
            slack <= 1
            and multiplied_out(known.xreplace({call: call.args[0] for call in rounded})).is_nonnegative
        ):
            return S.true
    return (small <= large).canonical


def _chosen(branches: list[tuple[Callable[[], Expr | None], Basic]]) -> Expr | None:
    found = []
    for compute, condition in branches:
        if condition is not S.false:
            value = compute()
            found.append((UNKNOWN if value is None else value, condition))
        if condition is S.true:
            break
    return None if all(value is UNKNOWN for value, _ in found) else Piecewise(*found)


def antidifference_in_pieces(f: Expr, span: Span, integrate: Summer) -> Expr | None:
    """The two sides are joined at the first point of x's own lattice that is not before the cut."""
    cut = find_cut(f, span)
    if not isinstance(cut, Cut):
        return None if cut is None else integrate(cut, span)
    k = span.k
    if has_switches(cut.after - cut.before, span) and f.is_Add:
        totals = [integrate(term, span) for term in f.args]
        return None if None in totals else Add(*totals)
    smooth, change = integrate(cut.before, span), integrate(cut.after - cut.before, span)
    if smooth is None or change is None:
        return None
    beyond = k - cut.root
    joined = (change - change.xreplace({k: k - floor(beyond)})) * Heaviside(beyond, 1)
    pulse = Mul(
        (cut.at - cut.after).subs(k, cut.root),
        KroneckerDelta(beyond, floor(beyond)),
        Heaviside(beyond - 1, 1),
    )
    return smooth + joined + pulse
