"""What is left when a telescoping identity is summed over a range.

For large n the limits, and the lines near which the identity may fail, lie far apart. Between them the sum
telescopes, and near them the terms are added one by one. Where those lines are is for the caller to say:
`strip` finds them from the poles of a term, and a `Reader` from the relations that it has used.
"""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from itertools import pairwise
from math import lcm
from typing import NamedTuple

from sympy import Add, Expr, S, Symbol, Tuple, ceiling, floor

from intervalcalc.algebra.building import added, multiplied, rebuilt
from intervalcalc.algebra.terms import line, multiplied_out
from intervalcalc.errors import MAX_ORDER, require_at_most
from intervalcalc.holonomic.regions import RegularRegion, UnknownTermError, class_count, on_class


class Eventually(NamedTuple):
    """A formula that holds for every n from ``start`` on."""

    formula: Expr
    start: int


class Identity(NamedTuple):
    """The sum of ``weights[j]*f(n + j, k)`` is ``g(n, k + 1) - g(n, k)``."""

    f: Expr
    weights: Sequence[Expr]
    g: Expr
    n: Symbol
    k: Symbol


class Sample(NamedTuple):
    """``weight`` times the value of ``term`` at ``point``."""

    weight: Expr
    term: Expr
    point: dict[Symbol, Expr]


class Line(NamedTuple):
    """At n + j it is the index ``k = slope*m + intercepts[j]``."""

    slope: int
    intercepts: list[int]


class Boundary:
    """An identity at ``n = stride*m + residue``, which makes lines of limits such as floor(n/2)."""

    def __init__(self, identity: Identity, m: Symbol, stride: int, residue: int, start: int = 0) -> None:
        self.identity, self.m, self.stride, self.residue = identity, m, stride, residue
        self.sizes = [added(multiplied(S(stride), m), S(residue + j)) for j in range(len(identity.weights))]
        self.large = RegularRegion((m,), -((residue - start) // stride))

    def line(self, limit: Expr) -> Line:
        n, m = self.identity.n, self.m
        values = (self.large.without_switches(on_class(limit, n, size)) for size in self.sizes)
        lines = [line(multiplied_out(value), m) or (S.NaN, S.NaN) for value in values]
        if not all(slope == lines[0][0] and slope.is_Integer and c.is_Integer for slope, c in lines):
            raise UnknownTermError(limit)
        return Line(int(lines[0][0]), [int(c) for _, c in lines])

    def _point(self, slope: int, intercept: int, j: int = 0) -> dict[Symbol, Expr]:
        index = added(multiplied(S(slope), self.m), S(intercept))
        return {self.identity.n: self.sizes[j], self.identity.k: index}

    def certificate(self, slope: int, edge: int, sign: int) -> Sample:
        return Sample(S(sign), self.identity.g, self._point(slope, edge))

    def terms(self, edges: Sequence[int], stop: Line, sign: int) -> Iterator[Sample]:
        """Those from the intercepts ``edges`` up to a line. If it comes first they count -1 times."""
        f, weights, _, n, _ = self.identity
        for j, (edge, end) in enumerate(zip(edges, stop.intercepts, strict=True)):
            require_at_most(
                abs(end - edge), MAX_ORDER, "the number of terms at which the telescoping may fail"
            )
            weight = multiplied(S(sign if edge < end else -sign), rebuilt(weights[j], {n: self.sizes[0]}))
            for i in range(min(edge, end), max(edge, end)):
                yield Sample(weight, f, self._point(stop.slope, i, j))

    def carried(self, edge: int, stop: Line, sign: int) -> list[Sample]:
        """What the certificate would be on a line, if the identity held all the way there from ``edge``."""
        return [self.certificate(stop.slope, edge, sign), *self.terms([edge] * len(self.sizes), stop, sign)]


def remainders(
    identity: Identity, first: Expr, last: Expr, region: RegularRegion, m: Symbol
) -> list[Eventually]:
    """The sum of ``weights[j]*S(n + j)``, for an identity that holds in the ``region``.

    There is one for each residue r of n = q*m + r, where q makes every line pass through integer points.
    """
    stride = lcm(class_count(Tuple(first, last), identity.n), *(slope.q for slope in region.lines))
    classes = (Boundary(identity, m, stride, r, region.start) for r in range(stride))
    return [_remainder(boundary, first, last, region) for boundary in classes]


def _remainder(boundary: Boundary, first: Expr, last: Expr, region: RegularRegion) -> Eventually:
    (f, weights, _, n, k), m, stride = boundary.identity, boundary.m, boundary.stride
    lower, upper = boundary.line(first), boundary.line(last + 1)
    for form in region.rising:
        if any(form.xreplace({n: stride * m, k: end.slope * m}).diff(m) < 0 for end in (lower, upper)):
            raise UnknownTermError(f)
    marks: dict[int, list[int]] = defaultdict(list)
    for slope, intercepts in (lower, upper):
        marks[slope] += intercepts
    for rate, found in region.lines.items():
        places = [c + rate * (boundary.residue + j) for c in found for j in range(len(weights))]
        marks[int(rate * stride)] += [int(ceiling(min(places))) - 1, int(floor(max(places))) + 1]
    for left, right in pairwise(sorted(marks)):
        boundary.large.avoid_line((right - left) * m + min(marks[right]) - max(marks[left]))
    if lower.slope == upper.slope:
        samples = list(boundary.terms(lower.intercepts, upper, 1))
    else:
        # A swapped range counts its terms -1 times.
        sign, (near, far) = 1 if lower < upper else -1, sorted((lower, upper))
        samples = boundary.carried(min(marks[far.slope]), far, sign)
        samples += boundary.carried(max(marks[near.slope]), near, -sign)
        for slope in (slope for slope in marks if near.slope < slope < far.slope):
            low, stop = min(marks[slope]), max(marks[slope])
            samples += boundary.carried(low, Line(slope, [stop] * len(weights)), sign)
            samples.append(boundary.certificate(slope, stop, -sign))
    return Eventually(Add(*(c * term.xreplace(point) for c, term, point in samples)), boundary.large.start)
