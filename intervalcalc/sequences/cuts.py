"""Where a step, a pulse, ``Piecewise``, ``Abs``, ``Min`` or ``Max`` changes a term's formula on a span."""

from typing import NamedTuple

from sympy import Basic, Eq, Expr, I, Mul, Piecewise, ceiling, default_sort_key, floor, ordered

from intervalcalc.algebra.rational import is_rational
from intervalcalc.algebra.switches import KINDS, cases, settled
from intervalcalc.algebra.terms import factorize, line, multiplied_out
from intervalcalc.algebra.trees import free_nodes, moves_with
from intervalcalc.sequences.poles import find_poles, may_have_poles
from intervalcalc.sequences.span import Span


class Cut(NamedTuple):
    """A term is ``before`` left of ``root``, ``at`` on it and ``after`` right of it."""

    root: Expr
    before: Expr
    at: Expr
    after: Expr

    def changes(self, is_whole: bool) -> tuple[list[Expr], list[Expr]]:
        """The indices at which the formula changes, and the formulas in turn. An ``at`` of None is either."""
        root, before, at, after = self
        first, past = (root, root + 1) if is_whole else (ceiling(root), floor(root) + 1)
        if at == after or at is None:
            return [first], [before, after]
        if at == before or first == past:
            return ([past], [before, after]) if before != after else ([], [before])
        return [first, past], [before, at, after]


def has_switches(f: Expr, span: Span) -> bool:
    return moves_with(span.k, KINDS, f)


def find_cut(f: Expr, span: Span) -> Cut | Expr | None:
    """The cut at one switch, or ``f`` with that switch gone or simpler; None if none can be read."""
    for atom in sorted((atom for atom in free_nodes(KINDS, f) if atom.has(span.k)), key=default_sort_key):
        argument, (before, at, after) = cases(atom)
        if not isinstance(argument, Expr) or has_switches(argument, span):
            continue
        if at is None and (poles := _cancelled_poles(f, [_with(f, atom, v) for v in (before, after)], span)):
            opened = f.xreplace({atom: Piecewise((before, argument < 0), (after, True))})
            return Piecewise(*((1 / (span.k - p), Eq(span.k, p)) for p in poles), (opened, True))
        for side, value in ((1, after), (-1, before)):
            if span.is_positive(side * argument, or_zero=at is None or at == value):
                return _with(f, atom, value)
        if (turn := _turning_point(argument, span)) is None:
            continue
        root, scale = turn
        if before == after and _may_be_zero(scale, span):
            if (parts := line(argument, span.k)) is None:
                continue
            flat, steep = (_with(f, atom, atom.func(u, 0)) for u in (parts[1], span.k - root))
            return Piecewise((flat, Eq(scale, 0)), (steep, True))
        if before == after or ((scale.is_positive or scale.is_negative) and not root.has(I)):
            before, after = (after, before) if scale.is_negative else (before, after)
            return Cut(
                root, *(_with(f, atom, value) for value in (before, after if at is None else at, after))
            )
    return None


def _with(f: Expr, atom: Basic, value: Basic) -> Expr:
    return settled(f, {atom: value})


def _cancelled_poles(f: Expr, formulas: list[Expr], span: Span) -> list[Expr]:
    """Such as that of ``Abs(k)/k``, which neither of its formulas has. Plain poles must stand for them."""
    if span.is_indefinite or not may_have_poles(f, span.k):
        return []
    if any(has_switches(formula, span) for formula in formulas):
        return []
    own, *kept = ({*poles.inside, *poles.doubtful} for poles in (find_poles(g, span) for g in (f, *formulas)))
    lost = (own - poles for poles, formula in zip(kept, formulas, strict=True) if formula != 0)
    return [p for p in ordered(set().union(*lost)) if span.is_whole(p)]


def _turning_point(argument: Expr, span: Span) -> tuple[Expr, Expr] | None:
    """The one place on the span where the argument changes sign, and its leading coefficient."""
    if not is_rational(argument, span.k):
        return None
    constant, factors = factorize(argument, span.k)
    turning = [factor for factor in factors if not span.is_positive(factor)]
    if len(turning) != 1 or factors[turning[0]] != 1 or (parts := line(turning[0], span.k)) is None:
        return None
    return multiplied_out(-parts[1]), constant


def _may_be_zero(scale: Expr, span: Span) -> bool:
    """A step is never 0."""
    steps = {factor.as_base_exp()[0] for factor in Mul.make_args(span.step)}
    powers = (factor.as_base_exp() for factor in Mul.make_args(scale) if factor.free_symbols)
    return any(base.is_zero is None and base not in steps and not count.is_negative for base, count in powers)
