"""Floors, ceilings, ``Mod`` and other periodic parts: by blocks of equal value, or by residue classes."""

from sympy import Add, Dummy, Eq, Expr, Mod, Piecewise, S, Symbol, ceiling, exp, expand, floor, frac, log

from intervalcalc.algebra.building import rounded
from intervalcalc.algebra.terms import is_undefined, line, shifted
from intervalcalc.algebra.trees import free_nodes
from intervalcalc.errors import PoleError
from intervalcalc.output.arguments import expand_arguments
from intervalcalc.sequences.hypergeometric_term import has_gammas
from intervalcalc.sequences.periodic import period, residue_classes
from intervalcalc.sequences.poles import may_have_poles, singular_parts
from intervalcalc.sequences.span import UNKNOWN, Span, Summer

_MOST_CASES = 6


def sum_by_residues(f: Expr, span: Span, summer: Summer) -> Expr | None:
    classes, totals = residue_classes(f, span.k), []
    for residue, term in enumerate(classes):
        first = rounded(ceiling, (span.first - residue) / len(classes))
        last = rounded(floor, (span.last - residue) / len(classes))
        total = summer(term, span.reindexed(residue + len(classes) * span.k, first, last))
        if total is None or is_undefined(total):
            return None
        totals.append(total)
    return Add(*totals) if totals else None


def sum_by_blocks(f: Expr, span: Span, summer: Summer) -> Expr | None:
    """For a term with one floor in it, whose argument grows: each value of the floor is one block."""
    k = span.k
    f = f.replace(
        lambda node: isinstance(node, (Mod, frac)) and node.has(k), lambda node: node.rewrite(floor)
    )
    calls = [call for call in f.atoms(floor, ceiling) if call.has(k)]
    if len(calls) != 1 or calls[0] not in free_nodes((floor, ceiling), f):
        return None
    (call,) = calls
    lowest, highest = (call.xreplace({k: end}) for end in (span.first, span.last))
    # Only the levels after the lowest have a start, but the term takes them all.
    level, later, end = _at_least(lowest), _at_least(lowest + 1), Dummy("e", integer=True)
    crossing = _inverse(call.args[0], k, later if isinstance(call, floor) else later - 1, span)
    if crossing is None:
        return None
    start = ceiling(expand(crossing)) if isinstance(call, floor) else floor(expand(crossing)) + 1
    if any(inner.has(later) for inner in start.atoms(floor, ceiling)):
        return None
    term, start = f.xreplace({call: level}), start.xreplace({later: level})
    if period(f, k) > 1 and period(term, k) > 2 and may_have_poles(term, k):
        return None  # its running sum would be taken by residue classes, and so can the whole
    # A running sum takes each level over the earlier blocks too, where it may divide by zero.
    if span.last is S.Infinity or any(node.has(level) for node in singular_parts(term, k)):
        if not lowest.is_Integer and period(f, k) > 1:
            return None  # residue classes do better than a first block of unknown length
        return _by_whole_blocks(term, level, start, (lowest, highest), span, summer)
    running = summer(term, span.between(span.first, end - 1))
    if running is None or running.has(UNKNOWN):  # which would cancel from its differences
        return None
    # Each case of the running sum would double the work, which the residue classes are spared.
    if period(f, k) > 1 and sum(case.has(end) for case in running.atoms(Eq)) > _MOST_CASES:
        return None
    jumps = running.xreplace({end: start, level: level - 1}) - running.xreplace({end: start})
    inner = summer(
        jumps.xreplace({level: k}), span.reindexed(start.xreplace({level: k}), lowest + 1, highest)
    )
    if inner is None:
        return None
    # A formula in factorials may be 0/0 where the range ends, as that for 1/binomial(n, k) is at n.
    whole = summer(term, span) if has_gammas(term, k) else running.xreplace({end: span.last + 1})
    if whole is None:
        return None
    total = inner + whole.xreplace({level: highest})
    # The formula passes for an empty span only if the floor still has a value one step before the first.
    before = call.xreplace({k: span.first - 1})
    is_defined = line(call.args[0], k) or (lowest - before) in (0, 1)
    return total if is_defined else Piecewise((0, span.decide(Eq(span.last + 1, span.first))), (total, True))


def _at_least(bound: Expr) -> Dummy:
    return Dummy(
        "j", integer=True, positive=bound.is_positive or None, nonnegative=bound.is_nonnegative or None
    )


def _by_whole_blocks(
    f: Expr, level: Symbol, start: Expr, levels: tuple[Expr, Expr], span: Span, summer: Summer
) -> Expr | None:
    """A series converges with that of its blocks, if the terms within a block have one sign."""
    k, end, (lowest, highest) = span.k, start.xreplace({level: level + 1}) - 1, levels
    is_series = span.last is S.Infinity
    if is_series and not (lowest.is_Integer and span.is_positive(f.as_independent(k, as_Add=False)[1])):
        return None

    if has_gammas(f, k) and f.has(*span.count.free_symbols):
        return None  # the formula for the last block may be 0/0 where the range ends

    def from_start(count: Expr) -> Expr | None:
        return summer(expand_arguments(shifted(f, k, start)), span.reindexed(k + start, S.Zero, count - 1))

    count = Dummy("c", integer=True, positive=True)
    try:
        head = summer(f.xreplace({level: lowest}), span.between(span.first, end.xreplace({level: lowest})))
    except PoleError:  # it may lie past the end of the span
        return None
    block, tail = from_start(expand(end - start + 1)), S.Zero if is_series else from_start(count)
    if head is None or block is None or tail is None:
        return None
    middle = span.reindexed(start.xreplace({level: k}), lowest + 1, span.last if is_series else highest - 1)
    others = summer(block.xreplace({level: k}), middle)
    if others is None:
        return None
    return head + others + tail.xreplace({count: span.last + 1 - start}).xreplace({level: highest})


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
