"""A finite sum in integer symbols: their domain, and the other ranges that have the same sum."""

from functools import cached_property
from itertools import product

from sympy import Basic, Dummy, Expr, S, Symbol, ceiling, floor

from intervalcalc.algebra.building import subtracted
from intervalcalc.algebra.inequalities import Region
from intervalcalc.algebra.terms import multiplied_out
from intervalcalc.output.arguments import expand_arguments
from intervalcalc.sequences.hazards import hazards
from intervalcalc.sequences.hypergeometric_term import substituted
from intervalcalc.sequences.span import Span, Summer
from intervalcalc.sequences.support import support_ends, vanishes_on


class IntegerSum:
    """A finite sum whose limits are written in integer symbols, and the ``domain`` of those symbols."""

    def __init__(self, f: Expr, span: Span, summer: Summer, forward: dict[Basic, Expr] | None = None) -> None:
        forward, self.back = (
            _counted(span) if forward is None else (forward, {v: s for s, v in forward.items()})
        )
        self.f, first, last = (expand_arguments(substituted(e, forward)) for e in (f, span.first, span.last))
        self.span, self.summer = span.between(multiplied_out(first), multiplied_out(last)), summer
        self.limit_symbols = span.first.free_symbols | span.last.free_symbols
        # The range may be empty if it is so at 0, or if it has two ends that move.
        symbols = span.count.free_symbols
        may_be_empty = len(symbols) > 1 or span.count.xreplace(dict.fromkeys(symbols, S.Zero)).is_nonpositive
        known = [forward[s] - int(bool(s.is_positive)) for s in forward if s.is_nonnegative]
        self.domain = Region([self.span.count - (0 if may_be_empty else 1), *known])
        self.short = self.domain.where(*forward.values())
        """The part of the domain in which an empty range is looked for."""

    def region(self, first: Expr, last: Expr) -> Region:
        return self.domain.where(subtracted(self.span.k, first), subtracted(last, self.span.k))

    @cached_property
    def defined(self) -> Region:
        """The part of the domain on which the range has terms, and no factorial among them is infinite."""
        k, first, last = self.span.k, self.span.first, self.span.last
        return self.domain.where(last - first, *without_poles(self.f, k, first, last))

    def ranges(self) -> list[tuple[Expr, Expr]]:
        """Ranges with the same sum, taken from the support of the term; the most promising come first."""
        own, sides = (self.span.first, self.span.last), []
        for limit, ends, outward in zip(own, support_ends(self.f, self.span.k), (-1, 1), strict=True):
            ends = [limit, *(end for end in ends if end.free_symbols and not end.has(floor, ceiling))]
            ends = list(dict.fromkeys(ends))
            is_slack = [
                any(self.domain.proves(outward * (end - u)) for u in ends if (end - u).free_symbols)
                for end in ends
            ]
            sides.append(list(zip(is_slack, ends, strict=True)))
        pairs = sorted(
            product(*sides),
            key=lambda pair: (pair[0][0] + pair[1][0], len((pair[1][1] - pair[0][1]).free_symbols)),
        )
        return [(lo, hi) for (_, lo), (_, hi) in pairs if (lo, hi) == own or self._has_same_sum(lo, hi)]

    def _has_same_sum(self, first: Expr, last: Expr) -> bool:
        k, span = self.span.k, self.span
        old, new = self.region(span.first, span.last), self.region(first, last)
        dropped = [old.where(first - k - 1), old.where(k - last - 1)]
        added = [new.where(span.first - k - 1), new.where(k - span.last - 1)]
        ranks = dict.fromkeys((s for s in self.f.free_symbols if s.is_integer), 0)
        return all(vanishes_on(self.f, part) for part in dropped + added) and all(
            hazard.within(part).is_empty for hazard in hazards(self.f, ranks) for part in added
        )


def without_poles(f: Expr, k: Symbol, first: Expr, last: Expr) -> list[Expr]:
    """What is at least 0 if the range has terms, and no factorial among them is infinite.

    Every symbol may be whole: ``ff(-2, m)`` is infinite only if it is not, and that must exclude nothing.
    """
    inside = Region([subtracted(k, first), subtracted(last, k)])
    found = hazards(f, dict.fromkeys(f.free_symbols, 0))
    poles = (hazard for hazard in found if not (hazard.is_jump or hazard.is_point))
    forms = (pole.form for pole in poles if all(map(inside.proves, pole.given)))
    return [form.xreplace({k: end}) - 1 for form in forms for end in (first, last) if form.is_integer]


def _counted(span: Span) -> tuple[dict[Basic, Expr], dict[Basic, Expr]]:
    """To and from an integer symbol, for a limit that is whole although its symbols are not known to be."""
    if span.count.is_integer or span.size is None:
        return {}, {}
    size, n = span.size, Dummy("n", integer=True)
    ((symbol, value),) = size.forward.items()
    if (value - size.n).is_Integer:
        return {symbol: n}, {n: symbol}
    return {symbol: value.xreplace({size.n: n})}, {n: size.back[size.n]}
