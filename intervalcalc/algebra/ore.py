"""Recurrence operators: polynomials in n and in the shift S, where ``S*n = (n + 1)*S``."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from itertools import count, zip_longest
from typing import NamedTuple

from sympy import Expr, Rational, S, Symbol

from intervalcalc.algebra import polynomials as poly
from intervalcalc.algebra.field import Element, Field
from intervalcalc.algebra.polynomials import Polynomial
from intervalcalc.algebra.shifts import (
    field_of,
    integer_roots,
    over_common_denominator,
    primitive,
    shift,
    written_in_factors,
)


class Vector(NamedTuple):
    """A sequence as a combination of some others: the weights are ``entries`` over ``denominator``."""

    entries: list[Polynomial]
    denominator: Polynomial


class Division(NamedTuple):
    """``multiplier*dividend = quotient*divisor + remainder``, where the multiplier has order 0."""

    multiplier: ShiftOperator
    quotient: ShiftOperator
    remainder: ShiftOperator


class ShiftOperator:
    """The operator that takes y to the sum of ``coefficients[j](n)*y(n + j)``.

    The coefficients are polynomials over ``field``, and the last is not zero. Operators over different
    fields may be combined. Parameters are generic throughout.

    Examples
    --------
    >>> from sympy.abc import n
    >>> factorials = ShiftOperator.from_exprs([-n - 1, 1], n)
    >>> doubling = ShiftOperator.from_exprs([-2, 1], n)
    >>> factorials.lclm(doubling).exprs()
    [2*n*(n + 1), -n**2 - 3*n + 2, n - 1]
    >>> (doubling*factorials).gcrd(factorials).exprs()
    [-n - 1, 1]
    """

    __slots__ = ("coefficients", "field", "n")

    def __init__(self, coefficients: Iterable[Polynomial], n: Symbol, field: Field) -> None:
        self.coefficients: list[Polynomial] = poly.stripped(list(coefficients))
        self.n, self.field = n, field

    @classmethod
    def from_exprs(cls, exprs: Sequence[Expr | int], n: Symbol, field: Field | None = None) -> ShiftOperator:
        """From rational functions of ``n``, times their least common denominator. No factor is cancelled."""
        coefficients = [S(expr) for expr in exprs]
        field = field or field_of(coefficients, n)
        return cls(over_common_denominator(coefficients, n, field), n, field)

    def exprs(self) -> list[Expr]:
        """The coefficients as expressions, in factors."""
        return [written_in_factors(p, self.n, self.field) for p in self.coefficients]

    def over(self, field: Field) -> ShiftOperator:
        """The same operator over a field that holds its coefficients."""
        moved = ([field.element(self.field.expr(a)) for a in p] for p in self.coefficients)
        return self if field is self.field else ShiftOperator(moved, self.n, field)

    def constants(self) -> list[Expr]:
        """What a field must hold for `over`."""
        return [] if self.field.is_rational else [self.field.expr(a) for p in self.coefficients for a in p]

    def _like(self, coefficients: Iterable[Polynomial]) -> ShiftOperator:
        return ShiftOperator(coefficients, self.n, self.field)

    def _unified(self, other: ShiftOperator) -> tuple[ShiftOperator, ShiftOperator]:
        if self.field is other.field or other.field.is_rational:
            field = self.field
        else:
            field = other.field if self.field.is_rational else Field(self.constants() + other.constants())
        return self.over(field), other.over(field)

    @property
    def order(self) -> int:
        """The greatest shift; -1 for the zero operator."""
        return len(self.coefficients) - 1

    def __repr__(self) -> str:
        return f"ShiftOperator.from_exprs({self.exprs()}, {self.n})"

    def __bool__(self) -> bool:
        return bool(self.coefficients)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, ShiftOperator) and not self - other

    def __neg__(self) -> ShiftOperator:
        return self._like([-a for a in p] for p in self.coefficients)

    def __add__(self, other: ShiftOperator) -> ShiftOperator:
        left, right = self._unified(other)
        pairs = zip_longest(left.coefficients, right.coefficients)
        return left._like(poly.add(p or [], q or []) for p, q in pairs)

    def __sub__(self, other: ShiftOperator) -> ShiftOperator:
        return self + -other

    def __mul__(self, other: ShiftOperator) -> ShiftOperator:
        """The composition: ``other`` is applied first."""
        left, right = self._unified(other)
        result: list[Polynomial] = [[] for _ in range(left.order + right.order + 1)]
        for i, p in enumerate(left.coefficients):
            for j, q in enumerate(right.coefficients if p else ()):
                result[i + j] = poly.add(result[i + j], poly.multiply(p, shift(q, i)))
        return left._like(result)

    def at(self, index: int) -> list[Element]:
        """The values of the coefficients at n = ``index``."""
        return [poly.taylor(p, self.field.element(index), 1)[0] for p in self.coefficients]

    def singular_points(self) -> list[int]:
        """The integers n at which the equation does not give y(n + order), in increasing order."""
        return integer_roots(self.coefficients[-1], self.field)

    def newton_edges(self) -> dict[Rational, Polynomial]:
        """For each s, the polynomial whose roots z cancel the leading terms for a ratio like ``z*n**s``."""
        degrees = {j: len(p) - 1 for j, p in enumerate(self.coefficients) if p}
        edges, last = {}, self.order
        while slopes := {j: Rational(d - degrees[last], last - j) for j, d in degrees.items() if j < last}:
            slope = max(slopes.values())
            on_edge = [*(j for j in slopes if slopes[j] == slope), last]
            span, last = range(on_edge[0], last + 1), on_edge[0]
            edges[slope] = [self.coefficients[j][-1] if j in on_edge else self.field.zero for j in span]
        return edges

    def primitive(self) -> ShiftOperator:
        """Without the common factor of the coefficients. At the zeros of that factor it says more."""
        return self._like(primitive(self.coefficients, self.field)) if self else self

    def shifted(self, steps: int) -> ShiftOperator:
        """The operator on u, where u(n) = y(n + steps)."""
        return self._like(shift(p, steps) for p in self.coefficients)

    def twisted(self, top: Polynomial, bottom: Polynomial) -> tuple[ShiftOperator, Polynomial]:
        """The operator on u, where y = u*t and t has the ratio ``top/bottom``; and its extra factor."""
        above, below = [[self.field.one]], [[self.field.one]]
        for i in range(self.order):
            above.append(poly.multiply(above[-1], shift(top, i)))
            below.append(poly.multiply(below[-1], shift(bottom, self.order - 1 - i)))
        products = zip(self.coefficients, above, reversed(below), strict=True)
        return self._like(poly.multiply(p, poly.multiply(a, b)) for p, a, b in products), below[-1]

    def right_divide(self, divisor: ShiftOperator) -> Division:
        """Division with a remainder of lower order, scaled so that all coefficients stay polynomials."""
        rest, divisor = self._unified(divisor)
        if not divisor:
            raise ZeroDivisionError("division by the zero operator")
        multiplier, quotient = rest._like([[rest.field.one]]), rest._like([])
        while (gap := rest.order - divisor.order) >= 0:
            lead, factor = primitive(
                [rest.coefficients[-1], shift(divisor.coefficients[-1], gap)], rest.field
            )
            scale, term = rest._like([factor]), rest._like([*([] for _ in range(gap)), lead])
            multiplier, quotient = scale * multiplier, scale * quotient + term
            rest = scale * rest - term * divisor
        return Division(multiplier, quotient, rest)

    def gcrd(self, other: ShiftOperator) -> ShiftOperator:
        """The greatest common right divisor, whose solutions are those that the two have in common."""
        first, second = self._unified(other)
        while second:
            first, second = second, first.right_divide(second).remainder.primitive()
        return first.primitive()

    def lclm(self, other: ShiftOperator) -> ShiftOperator:
        """The least common left multiple, which annihilates the sums of solutions of the two.

        It holds from any index on from which both hold and neither has `singular_points`.
        """
        first, second = self._unified(other)
        return first.annihilator(
            Vector([*_times(u, e), *_times(v, d)], poly.multiply(d, e))
            for (u, d), (v, e) in zip(first.remainders(), second.remainders(), strict=True)
        )

    def remainders(self) -> Iterator[Vector]:
        """y(n), y(n + 1), ... without end, each in terms of the first ``order`` of them, for a solution y."""
        *lower, leading = self.coefficients
        one = [self.field.one]
        vector = Vector([one if j == 0 else [] for j in range(self.order)], one)
        while True:
            yield vector
            entries: list[Polynomial] = [[], *(shift(p, 1) for p in vector.entries)]
            top = entries.pop()
            denominator = shift(vector.denominator, 1)
            if top:
                entries = _cross(entries, leading, lower, top)
                *entries, denominator = primitive([*entries, poly.multiply(denominator, leading)], self.field)
            vector = Vector(entries, denominator)

    def annihilator(self, shifts: Iterator[Vector]) -> ShiftOperator:
        """The first linear relation among u(n), u(n + 1), ..., given as ``shifts`` over this one's field."""
        echelon: list[tuple[int, list[Polynomial]]] = []
        for order in count():
            entries, denominator = next(shifts)
            size = len(entries)
            # The second part of a row records which combination of the shifts the first part is.
            row = [*entries, *(denominator if j == order else [] for j in range(size + 1))]
            for column, pivot_row in echelon:
                if row[column]:
                    row = primitive(_cross(row, pivot_row[column], pivot_row, row[column]), self.field)
            if not any(row[:size]):
                break
            echelon.append((min((j for j in range(size) if row[j]), key=lambda j: len(row[j])), row))
        return self._like(row[size:]).primitive()


def _times(entries: Sequence[Polynomial], factor: Polynomial) -> list[Polynomial]:
    return [poly.multiply(p, factor) for p in entries]


def _cross(
    u: Sequence[Polynomial], a: Polynomial, v: Sequence[Polynomial], b: Polynomial
) -> list[Polynomial]:
    """``a*u - b*v``."""
    return list(map(poly.subtract, _times(u, a), _times(v, b)))
