"""Summing a telescoping identity over a range: the terms at the ends, and the sizes for which it holds.

The identity is one of meromorphic functions. It is summed over the core of the range, on which the summand is
continuous, and the antidifference is needed only at the two ends of the core. So a pole of a certificate
inside the range does no harm. The terms outside the core are added one by one.
"""

from collections.abc import Iterable, Sequence
from math import inf
from typing import NamedTuple

from sympy import Add, Expr, FallingFactorial, Mul, RisingFactorial, S, Sum, Symbol, binomial, factorial, sift

from intervalcalc.algebra.building import added, multiplied, rebuilt, subtracted
from intervalcalc.algebra.field import tidy
from intervalcalc.algebra.inequalities import Region
from intervalcalc.algebra.terms import is_undefined, line, multiplied_out, split_terms
from intervalcalc.errors import TooLargeError
from intervalcalc.holonomic.boundary import Boundary, Eventually, Identity, Sample
from intervalcalc.holonomic.regions import UnknownTermError, class_count
from intervalcalc.output.arguments import expand_arguments
from intervalcalc.sequences.hazards import Hazard, clear_from, continuous_spelling, hazards, may_be_whole
from intervalcalc.sequences.hypergeometric_term import similar_groups, substituted
from intervalcalc.sequences.power_sums import PowerSum, moved_power_sum
from intervalcalc.sequences.support import vanishes_from

_WIDEST_MARGIN = 40
"""No more terms than this are taken out of the core at one end."""
_LATEST_END = 12
"""An inhomogeneous term that is 0 from an n up to this is dropped, and the recurrence starts there."""


class Strip(NamedTuple):
    """The integers k from ``first`` to ``last``, for each n of ``sizes``. Other symbols are generic."""

    k: Symbol
    n: Symbol
    first: Expr
    last: Expr
    sizes: Region

    @property
    def ranks(self) -> dict[Symbol, int]:
        return {self.k: 0, self.n: 1}

    @property
    def region(self) -> Region:
        return self.sizes.where(subtracted(self.k, self.first), subtracted(self.last, self.k))

    def margins(self, hazard: Hazard) -> tuple[int, int, float] | None:
        """How many terms at each end, and how many sizes, must be left out to avoid the hazard."""
        part = hazard.within(self.region)
        if (size := part.maximum(self.n)) < inf:
            return 0, 0, size + 1
        if (depth := part.maximum(self.k - self.first)) < _WIDEST_MARGIN:
            return int(depth) + 1, 0, -inf
        if (depth := part.maximum(self.last - self.k)) < _WIDEST_MARGIN:
            return 0, int(depth) + 1, -inf
        return None

    def respelled(self, term: Expr) -> Expr:
        return continuous_spelling(term, self.ranks, lambda hazard: self.margins(hazard) is not None)


def summed_identity(
    f: Expr, weights: Sequence[Expr], g: Expr, strip: Strip, rest: Expr = S.Zero
) -> Eventually | None:
    """The sum of ``weights[j]*S(n + j)``, where S is the sum of ``f`` over the strip.

    It must be known that the sum of ``weights[j]*f(n + j, k)`` is ``g(k + 1) - g(k) + rest``. With a single
    weight, nothing is claimed where a term of S has a pole.
    """
    k, n, order = strip.k, strip.n, len(weights) - 1
    obstacles = [hazard for hazard in hazards(f, strip.ranks) if order or hazard.is_jump]
    margins = [(0, 0, 0.0)]
    for hazard in obstacles:
        if (margin := strip.margins(hazard)) is None or (any(margin[:2]) and not hazard.is_jump):
            return None
        margins.append(margin)
    before, after, start = map(max, zip(*margins, strict=True))
    identity = Identity(f, weights, g, n, k)
    try:
        first, lower = _end(identity, rest, strip, -1, before)
        stop, upper = _end(identity, rest, strip, 1, after)
    except (UnknownTermError, TooLargeError):
        return None
    core = strip._replace(first=first, last=added(stop, S.NegativeOne))
    start = max(
        start,
        lower.start,
        upper.start,
        strip.sizes.where(first - stop - 1).maximum(n) + 1,
        clear_from(hazards(rest, strip.ranks), core.region, n),
    )
    inner = Sum(rest, (k, core.first, core.last)) if rest != 0 else S.Zero
    return None if start == inf else Eventually(lower.formula + upper.formula + inner, int(start))


def _end(identity: Identity, rest: Expr, strip: Strip, outward: int, margin: int) -> tuple[Expr, Eventually]:
    """Where the core begins, or where it has ended, and what that end of the strip adds.

    A limit with a floor must add nothing, on each class of n: else the sum has a formula for each.
    """
    n, limit = strip.n, strip.first if outward < 0 else added(strip.last, S.One)
    stride = 1 if line(limit, n) else class_count(limit, n)
    depths, starts, total = [], [], S.Zero
    for residue in range(stride):
        boundary = Boundary(identity, n, stride, residue)
        sizes = Region(rebuilt(fact, {n: boundary.sizes[0]}) for fact in strip.sizes.facts)
        depth, found = _inside(boundary, limit, rest, strip._replace(sizes=sizes), outward, margin)
        if stride > 1:
            left = gathered(found, n, sizes)
            if left is None or left.formula != 0 or rest != 0:
                raise UnknownTermError(limit)
            found = left
        total = found.formula
        depths.append(depth)
        starts.append(stride * (max(found.start, boundary.large.start) - 1) + residue + 1)
    return added(limit, S(-outward * max(depths))), Eventually(total, max(starts))


def _inside(
    boundary: Boundary, limit: Expr, rest: Expr, strip: Strip, outward: int, margin: int
) -> tuple[int, Eventually]:
    """The least depth inside a limit at which the certificate is continuous, and what is outside that."""
    k, n, _, _, sizes = strip
    end = boundary.line(limit)
    of_g, of_rest = hazards(boundary.identity.g, strip.ranks), hazards(rest, strip.ranks)
    # Each factor of a denominator can spoil one place, and a factorial a run of them.
    for depth in range(margin, _WIDEST_MARGIN):
        edge = min(end.intercepts) - depth if outward > 0 else max(end.intercepts) + depth
        point = boundary.certificate(end.slope, edge, outward).point
        inner = point | {k: point[k] - 1} if outward > 0 and of_rest else point
        doubts = [hazard.at(point) for hazard in of_g] + [hazard.at(inner) for hazard in of_rest]
        if (start := clear_from(doubts, sizes, n)) == inf:
            continue
        values = (_value(sample, strip) for sample in boundary.carried(edge, end, outward))
        if (certificate := next(values)) is None:
            continue
        if (total := added_up([Eventually(S.Zero, int(max(start, 0))), certificate, *values])) is None:
            break
        return outward * (end.intercepts[0] - edge), total
    raise UnknownTermError(limit)


def _value(sample: Sample, strip: Strip) -> Eventually | None:
    value = expand_arguments(substituted(sample.term, sample.point))
    found = None if is_undefined(value) else settled(value, strip.n, strip.sizes)
    return found and found._replace(formula=multiplied(sample.weight, found.formula))


def added_up(parts: Iterable[Eventually | None]) -> Eventually | None:
    found = []
    for part in parts:
        if part is None:
            return None
        found.append(part)
    return Eventually(Add(*(part.formula for part in found)), max((part.start for part in found), default=0))


def gathered(summed: Eventually, n: Symbol, sizes: Region) -> Eventually | None:
    """Boundary terms with the similar ones joined, and without those that soon end."""
    sums, ends = sift(Add.make_args(summed.formula), lambda part: isinstance(part, Sum), binary=True)
    parts, start = [], float(summed.start)
    terms = {S.One: S.Zero} | split_terms(_at_lowest(Add(*ends)), n)
    for kernel, coefficient in similar_groups(terms, n).items():
        part = tidy(coefficient) * kernel
        start = max(start, clear_from(hazards(part, {n: 0}), sizes, n))
        if (end := vanishes_from(part, sizes, n)) <= _LATEST_END:
            start = max(start, end)
        else:
            parts.append(part)
    return None if start == inf else Eventually(Add(*parts, *sums), int(start))


def _at_lowest(expr: Expr) -> Expr:
    """The power sums that are whole steps apart, in terms of the lowest of them."""
    calls = [call for call in expr.atoms(PowerSum) if call.args[1] == 1]
    changes = {}
    for call in calls:
        order, _, u = call.args
        gap = max(gap for other in calls if other.args[0] == order and (gap := u - other.args[2]).is_Integer)
        changes[call] = moved_power_sum(order, u - gap, gap)
    return expr.xreplace(changes)


def settled(term: Expr, n: Symbol, sizes: Region) -> Eventually | None:
    """A term in n alone, spelled so that it is continuous for large n, with its polynomials written out."""
    ranks, starts = {n: 0}, [0.0]

    def plain(call: Expr) -> Expr:
        top, bottom = call.args
        gap = multiplied_out(subtracted(top, bottom))
        if isinstance(call, binomial) and gap.is_Integer and not bottom.is_Integer:
            start = sizes.where(-top - 1).maximum(n) + 1 if may_be_whole(top, ranks) else -inf
            if start < inf:
                starts.append(start)
                bottom = gap
        if isinstance(call, binomial) and bottom.is_Integer:
            if bottom >= _WIDEST_MARGIN:
                return call
            return Mul(*(top - i for i in range(bottom)), 1 / factorial(bottom)) if bottom >= 0 else S.Zero
        if (start := vanishes_from(call, sizes, n)) <= 1 and clear_from(hazards(call, ranks), sizes, n) < inf:
            starts.append(start)
            return S.Zero
        if isinstance(call, FallingFactorial) and gap.is_Integer and gap < 0 and not may_be_whole(top, ranks):
            return S.Zero
        if isinstance(call, FallingFactorial) and gap.is_Integer and top.is_nonnegative:
            return factorial(top) / factorial(gap)
        return call

    term = continuous_spelling(term, ranks, lambda hazard: hazard.within(sizes).maximum(n) < inf)
    starts.append(clear_from(hazards(term, ranks), sizes, n))
    term = term.replace(lambda node: isinstance(node, (binomial, FallingFactorial, RisingFactorial)), plain)
    return None if max(starts) == inf or is_undefined(term) else Eventually(term, int(max(starts)))
