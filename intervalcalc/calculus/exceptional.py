"""The lengths of range that a formula does not cover: they are computed, and get their exact values.

A formula is derived for a range with a term in it. What remains is the empty range, a reversed one that a
limit reaches with n = 0, 1, 2, ..., and the points at which the formula, as written, divides by zero.
"""

from collections.abc import Callable, Iterator, Mapping

from sympy import (
    Basic,
    Dummy,
    Eq,
    Expr,
    Piecewise,
    Rational,
    S,
    Symbol,
    ceiling,
    floor,
    lerchphi,
    ordered,
)

from intervalcalc.algebra.building import is_negative, rebuilt, replaced, substituted
from intervalcalc.algebra.terms import is_undefined, line, multiplied_out
from intervalcalc.algebra.trees import find, mentions
from intervalcalc.algebra.zero import vanishes
from intervalcalc.errors import PoleError
from intervalcalc.output.constants import with_lerch_named
from intervalcalc.sequences.cuts import has_switches
from intervalcalc.sequences.hypergeometric_term import has_gammas
from intervalcalc.sequences.poles import find_poles, may_have_poles
from intervalcalc.sequences.power_sums import crossings
from intervalcalc.sequences.span import UNKNOWN, Span, Summer
from intervalcalc.sequences.support import without_overdrawn

Case = tuple[Expr, Basic]
Exact = Callable[[Symbol, Expr], Expr]

_MOST_LISTED = 20


def with_exceptional_sizes(value: Expr, term: Expr, span: Span, solve: Summer) -> Expr:
    """``value``, the formula for ``term`` on ``span``, after its exceptions. ``solve`` finds those."""
    count = multiplied_out(span.count)
    if count.is_number or count.has(S.Infinity):
        return value

    def exact_at(n: Symbol, size: Expr) -> Expr:
        f, first, last = (substituted(part, n, size) for part in (term, span.first, span.last))
        found = solve(f, span.between(first, multiplied_out(last)))
        return UNKNOWN if found is None else substituted(found, n, size)

    n, *others = count.free_symbols
    if others or not _counts_up(count, n) or (span.size and not span.is_whole(n)):
        cases = list(_of_any_limits(value, term, span, exact_at))
    else:
        start = _first_size(count, n)
        cases = [*_before(start, value, term, span, n, exact_at), *_at_poles(start, value, span, n, exact_at)]
        for size in _near_crossings(term, span, n):
            cases += _correction(value, term, n, size, exact_at) if size >= start and _may_be(n, size) else ()
    return Piecewise(*cases, (value, True)) if cases else value


def _may_be(n: Symbol, size: Expr) -> bool:
    return all(getattr(size, f"is_{fact}") is holds for fact, holds in n.assumptions0.items())


def _counts_up(count: Expr, n: Symbol) -> bool:
    """Whether the count is a rising line in n, or the floor of one."""
    slope, intercept = line(_unrounded(count), n) or (n, n)
    return bool(
        slope.is_Rational
        and slope > 0
        and intercept.is_Rational
        and (slope.q == 1 or count.has(floor, ceiling))
    )


def _unrounded(count: Expr) -> Expr:
    return count.xreplace({call: call.args[0] for call in find((floor, ceiling), count)})


def _first_size(count: Expr, n: Symbol, terms: int = 1) -> Expr:
    """The least n at which there are so many terms."""
    slope, intercept = line(_unrounded(count), n) or (S.One, S.Zero)
    size = (terms - intercept - len(set(find((floor, ceiling), count)))) // slope
    while replaced(count, n, size) < terms:
        size += 1
    return size


def _correction(value: Expr, term: Expr, n: Symbol, size: Expr, exact_at: Exact) -> Iterator[Case]:
    claimed = substituted(value, n, size)
    if mentions(claimed, UNKNOWN) or (is_undefined(claimed) and is_undefined(substituted(term, n, size))):
        return
    try:
        truth = exact_at(n, size)
    except PoleError:
        return
    if not is_undefined(truth) and claimed != truth and (is_undefined(claimed) or not _agree(claimed, truth)):
        yield truth, Eq(n, size)


def _agree(claimed: Expr, truth: Expr) -> bool:
    """A needless case does no harm, and is cheaper than the digits of Lerch's function at a complex point."""
    gap = with_lerch_named(without_overdrawn(claimed - truth))
    return not any(call.has(S.ImaginaryUnit) for call in find(lerchphi, gap)) and vanishes(gap)


def _before(start: Expr, value: Expr, term: Expr, span: Span, n: Symbol, exact_at: Exact) -> Iterator[Case]:
    """The sizes below ``start``. An antidifference is right on a reversed range; pieces are not."""
    sizes = range(start)
    if start <= 0 and _starts_below_0(span):
        sizes = range(_first_size(span.count, n, 0), start)
    elif not changes_formula(term, span):
        sizes = range(max(0, _first_size(span.count, n, 0)), start)
    elif start > _MOST_LISTED:
        yield UNKNOWN, span.count < 0
        sizes = range(_first_size(span.count, n, 0), start)
    for size in map(S, sizes):
        if _may_be(n, size):
            yield from _correction(value, term, n, size, exact_at)


def _starts_below_0(span: Span, counts: Mapping[Basic, Expr] | None = None) -> bool:
    """Then the other limit is no count either, and a negative value of it is as good as any other."""
    return is_negative(rebuilt(replaced(span.source.point, span.k, span.first), counts or {}))


def _of_any_limits(value: Expr, term: Expr, span: Span, exact_at: Exact) -> Iterator[Case]:
    if span.size is None:
        return
    counts = {s: Dummy(nonnegative=True) for s in span.count.free_symbols if not s.is_nonpositive}
    ((n, _),) = span.size.forward.items()
    slope, intercept = line(multiplied_out(span.count), n) or (S.One, S.Zero)
    size = multiplied_out(-intercept / slope)
    is_usual = not size.xreplace(counts).is_negative or _starts_below_0(span, counts)
    is_reached = is_usual and Eq(n, size) is not S.false
    empty = list(_correction(value, term, n, size, exact_at)) if is_reached else []
    has_cases = empty or any(case.has(n) for case in value.atoms(Eq))
    # A formula with a case for the empty range is no antidifference, and says nothing of a reversed one.
    is_forwards = has_switches(term, span) or (has_cases and changes_formula(term, span))
    if is_forwards and not multiplied_out(span.count).xreplace(counts).is_nonnegative:
        yield UNKNOWN, (span.last + 1 < span.first).canonical
    yield from empty
    for other in ordered(slope.free_symbols):  # n*m terms are none if either is 0
        if _may_be(other, S.Zero) and substituted(span.count, other, S.Zero) == 0:
            yield from _correction(value, term, other, S.Zero, exact_at)


def changes_formula(term: Expr, span: Span) -> bool:
    return has_switches(term, span) or has_gammas(term, span.k) or term.has(floor, ceiling)


def _at_poles(start: Expr, value: Expr, span: Span, n: Symbol, exact_at: Exact) -> list[Case]:
    branches = [part for part, _ in value.args] if isinstance(value, Piecewise) else [value]
    formulas = [part for part in branches if may_have_poles(part, n, start)]
    if not formulas:
        return []
    index = Dummy("n", integer=True)
    formulas = [replaced(part, n, index) for part in formulas]

    def next_pole(first: Expr) -> Expr | None:
        sizes = Span(index, first, S.Infinity, span.source)
        poles = (pole for part in formulas for pole in find_poles(part, sizes).inside if pole.is_Integer)
        return min(poles, default=None)

    cases: list[Case] = []
    for _ in range(_MOST_LISTED):
        if (size := next_pole(start)) is None:
            return cases
        start = size + 1
        if _may_be(n, size) and is_undefined(substituted(value, n, size)):
            try:
                truth = exact_at(n, size)
            except PoleError:
                return cases
            cases += [] if is_undefined(truth) else [(truth, Eq(n, size))]
    if not cases:
        return cases
    # Too many to list. Poles end, if at all, at one of the formula's own numbers.
    marks = sorted(ceiling(abs(number)) + 1 for number in value.atoms(Rational))
    end = next((mark for mark in marks if mark >= start and next_pole(mark) is None), None)
    return [(UNKNOWN, S.true if end is None else n < end)]


def _near_crossings(term: Expr, span: Span, n: Symbol) -> list[Expr]:
    """The sizes at which a limit is beside the pole of an ``Lnd``, over which the writer may move it."""
    lines = (line(index - end, n) for index in crossings(term, span) for end in (span.first, span.last))
    sizes = {(gap - b) / a for a, b in filter(None, lines) if a != 0 for gap in (-1, 0, 1)}
    return sorted(size for size in sizes if size.is_Integer)
