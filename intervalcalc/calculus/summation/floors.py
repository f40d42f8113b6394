"""Floors, ceilings, ``Mod`` and other periodic parts: by blocks of equal value, or by residue classes."""

from math import lcm

from sympy import (
    Add,
    Dummy,
    Expr,
    Function,
    Mod,
    Pow,
    S,
    Symbol,
    ceiling,
    exp,
    expand,
    factorial,
    factorial2,
    floor,
    frac,
    gamma,
    log,
    pi,
)
from sympy.functions.elementary.trigonometric import TrigonometricFunction

from intervalcalc.calculus.summation.pieces import Summer
from intervalcalc.calculus.summation.span import Span
from intervalcalc.calculus.summation.terms import (
    coefficients,
    is_polynomial,
    is_rational,
    is_undefined,
    shifted,
)

_MAX_PERIOD = 60


def period(f: Expr, k: Symbol) -> int:
    """A number of steps after which the periodic parts of ``f`` repeat; 1 if there is none or it is huge."""
    found = 1
    for node in f.atoms(Function, Pow):
        if node.has(k):
            found = lcm(found, _period(node, k))
    return found if found <= _MAX_PERIOD else 1


def _period(node: Expr, k: Symbol) -> int:
    if isinstance(node, (floor, ceiling, frac)):
        argument = node.args[0]
    elif isinstance(node, Mod):
        argument = node.args[0] / node.args[1]
    elif isinstance(node, TrigonometricFunction):
        argument = node.args[0] / (2 * pi)
    elif node.is_Pow and node.base in (-1, S.ImaginaryUnit):
        inner = [_period(call, k) for call in node.exp.atoms(floor, ceiling)]
        if inner:
            return lcm(*inner) * (2 if node.base == -1 else 4)
        argument = node.exp / (2 if node.base == -1 else 4)
    elif isinstance(node, (gamma, factorial, factorial2)):
        argument = node.args[0] / (2 if isinstance(node, factorial2) else 1)
    else:
        return 1
    if not (is_rational(argument, k) and is_polynomial(argument, k)):
        return 1
    slopes = coefficients(argument, k)[1:]
    return lcm(*(slope.q for slope in slopes)) if all(slope.is_Rational for slope in slopes) else 1


def residue_class(f: Expr, k: Symbol, modulus: int, start: Expr) -> Expr:
    """``f(start + modulus*k)``, with its periodic parts worked out."""

    def worked_out(node: Expr) -> Expr:
        if node.is_Pow:
            return node.base ** _without_turns(expand(node.exp), 2 if node.base == -1 else 4, k)
        if isinstance(node, (Mod, frac)):
            return node.func(_without_turns(expand(node.args[0]), (*node.args, 1)[1], k), *node.args[1:])
        if isinstance(node, TrigonometricFunction):
            return node.func(_without_turns(expand(node.args[0]), 2 * pi, k))
        return node.func(expand(node.args[0]))

    def is_periodic(node: Expr) -> bool:
        is_unit_power = node.is_Pow and node.base in (-1, S.ImaginaryUnit)
        return is_unit_power or isinstance(node, (floor, ceiling, frac, Mod, TrigonometricFunction))

    return f.xreplace({k: start + modulus * k}).replace(is_periodic, worked_out)


def _without_turns(argument: Expr, turn: Expr, k: Symbol) -> Expr:
    return Add(*(term for term in Add.make_args(argument) if not (term.has(k) and (term / turn).is_integer)))


def sum_by_residues(f: Expr, span: Span, summer: Summer) -> Expr | None:
    k, modulus = span.k, period(f, span.k)
    if modulus == 1:
        return None
    totals = []
    for residue in range(modulus):
        term = residue_class(f, k, modulus, S(residue))
        first, last = ceiling((span.first - residue) / modulus), floor((span.last - residue) / modulus)
        total = (
            summer(term, span.reindexed(residue + modulus * k, first, last)) if period(term, k) == 1 else None
        )
        if total is None or is_undefined(total):
            return None
        totals.append(total)
    return Add(*totals)


def sum_by_blocks(f: Expr, span: Span, summer: Summer) -> Expr | None:
    """For a term with one floor in it, whose argument grows: each value of the floor is one block."""
    k = span.k
    f = f.replace(
        lambda node: isinstance(node, (Mod, frac)) and node.has(k), lambda node: node.rewrite(floor)
    )
    calls = [call for call in f.atoms(floor, ceiling) if call.has(k)]
    if len(calls) != 1:
        return None
    (call,) = calls
    lowest, highest = (call.xreplace({k: end}) for end in (span.first, span.last))
    level, end = (
        Dummy("j", integer=True, positive=bool(lowest.is_nonnegative) or None),
        Dummy("e", integer=True),
    )
    crossing = _inverse(call.args[0], k, level if isinstance(call, floor) else level - 1, span)
    if crossing is None:
        return None
    start = ceiling(expand(crossing)) if isinstance(call, floor) else floor(expand(crossing)) + 1
    if any(inner.has(level) for inner in start.atoms(floor, ceiling)):
        return None
    if span.last is S.Infinity:
        return _by_whole_blocks(f.xreplace({call: level}), level, start, lowest, span, summer)
    running = summer(f.xreplace({call: level}), span.between(span.first, end - 1))
    if running is None:
        return None
    jumps = running.xreplace({end: start, level: level - 1}) - running.xreplace({end: start})
    inner = summer(
        jumps.xreplace({level: k}), span.reindexed(start.xreplace({level: k}), lowest + 1, highest)
    )
    return None if inner is None else inner + running.xreplace({end: span.last + 1, level: highest})


def _by_whole_blocks(
    f: Expr, level: Symbol, start: Expr, lowest: Expr, span: Span, summer: Summer
) -> Expr | None:
    """A series converges with that of its blocks, if the terms within a block have one sign."""
    k, end = span.k, start.xreplace({level: level + 1}) - 1
    if not (lowest.is_Integer and span.is_positive(f.as_independent(k, as_Add=False)[1])):
        return None
    head = summer(f.xreplace({level: lowest}), span.between(span.first, end.xreplace({level: lowest})))
    block = summer(shifted(f, k, start), span.reindexed(k + start, S.Zero, expand(end - start)))
    if head is None or block is None:
        return None
    others = summer(
        block.xreplace({level: k}), span.reindexed(start.xreplace({level: k}), lowest + 1, span.last)
    )
    return None if others is None else head + others


def _inverse(growing: Expr, k: Symbol, value: Expr, span: Span) -> Expr | None:
    """The k at which an expression, made of increasing steps, has this value."""
    if growing == k:
        return value
    if growing.is_Add or growing.is_Mul:
        constant, rest = growing.as_independent(k, as_Add=growing.is_Add)
        if rest == growing or (growing.is_Mul and not span.assuming(constant).is_positive):
            return None
        return _inverse(rest, k, value - constant if growing.is_Add else value / constant, span)
    if growing.is_Pow and growing.exp.is_Rational and growing.exp.p == 1:
        return (
            _inverse(growing.base, k, value**growing.exp.q, span)
            if span.is_positive(growing.base, or_zero=True)
            else None
        )
    if isinstance(growing, log):
        bases = [call for call in value.atoms(log) if not (value / call).has(log)]
        return _inverse(
            growing.args[0], k, bases[0].args[0] ** (value / bases[0]) if bases else exp(value), span
        )
    return None
