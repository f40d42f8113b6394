"""A solution as the sum of the responses to what its edges and its forcing put in.

Taken as 0 beyond the edges, the solution fails the recurrence only on them. What it fails by is a source, and
the response to a unit source is the weight of all lattice paths from it.
"""

from collections.abc import Iterator
from itertools import islice
from math import gcd
from typing import Any, NamedTuple

from sympy import (
    Add,
    Basic,
    Dummy,
    Expr,
    Function,
    KroneckerDelta,
    Matrix,
    Max,
    Piecewise,
    Rational,
    S,
    Symbol,
    ceiling,
    expand,
    floor,
    sift,
)

from intervalcalc.algebra.field import tidy
from intervalcalc.algebra.terms import is_undefined, line
from intervalcalc.algebra.values import value_at
from intervalcalc.algebra.zero import vanishes
from intervalcalc.calculus.sums import DiscreteSum
from intervalcalc.equations.partial import triangles
from intervalcalc.equations.partial.grid import Grid, Point, Shift
from intervalcalc.equations.partial.paths import path_weight
from intervalcalc.equations.steps import Worksheet, equals
from intervalcalc.output.arguments import expand_arguments

_MOST_ROWS_TRIED = 4


class NoResponseError(Exception):
    """The paths of this recurrence have no formula here."""


class Border(NamedTuple):
    """The first rows and columns, and the values at the points that are in both."""

    rows: list[Expr]
    columns: list[Expr]
    corner: dict[Shift, Expr]


class Sources:
    def __init__(self, grid: Grid, weights: dict[Shift, Expr], border: Border) -> None:
        self.grid, self.weights, (self.rows, self.columns, self.corner) = grid, weights, border
        self.has_wall = grid.is_bounded and grid.reach[1] > 0
        self.p, self.q = islice(grid.new_symbols("pqrs"), 2)
        self.family: str | None = None

    def solution(self, forcing: Expr, sheet: Worksheet) -> Expr:
        grid, p, q = self.grid, self.p, self.q
        order, back, first = grid.order, grid.reach[0], len(self.columns)
        points: dict[Point, Expr] = {}
        parts, shown = [], []
        # Near the corner a source feels the other edge.
        for row in range(order):
            start = first + back if grid.is_bounded else None
            density, start = self._along((S(row), q), q, int(self.has_wall), start, points)
            if density != 0:
                parts.append(self._row_response(S(row), density, start))
                shown.append(equals(Function("source")(row, q), density))
        for column in range(0 if self.has_wall else first):
            density, start = self._along((p, S(column)), p, order, 2 * order, points)
            if density != 0:
                response = self._response((p, S(column)), is_guarded=start not in (0, 1))
                parts.append(_added_up(density, response, p, start, grid.i))
                shown.append(equals(Function("source")(p, column), density))
        if forcing != 0:
            inner = self._row_response(p, grid.at(forcing, (p, q)), first if grid.is_bounded else None)
            parts.append(DiscreteSum(inner, (p, order, grid.i)))
        points = {point: value for point, value in points.items() if not vanishes(value)}
        parts += [value * self._walled(point) for point, value in points.items()]
        if sheet and parts:
            listed = (equals(Function("source")(*point), value) for point, value in points.items())
            sheet.add(
                "Taken as 0 beyond the edges, the solution fails the recurrence by these sources:",
                *listed,
                *shown,
            )
            self._show_response(sheet)
        return Add(*parts)

    def _show_response(self, sheet: Worksheet) -> None:
        grid, (x, z) = self.grid, islice(self.grid.new_symbols("xztw"), 2)
        if self.family is None:
            series = 1 / (1 - Add(*(w * x**a * z**b for (a, b), w in self.weights.items())))
            sheet.add("The response to a unit source has the generating function:", series)
            sheet.add("The binomial theorem gives its coefficients:", self._response((S.Zero, S.Zero), False))
        else:
            sheet.add(f"The response to a unit source is a triangle in the family of the {self.family}.")
        if self.has_wall:
            sheet.add(
                f"A mirror image of each source, of the opposite sign, keeps the edge {grid.j} = 0 at 0."
            )

    def _value(self, row: Expr, column: Expr) -> Expr:
        """On or beyond an edge; a symbolic index is far from the corner."""
        if row.is_negative or (self.grid.is_bounded and column.is_negative):
            return S.Zero
        if (row, column) in self.corner:
            return self.corner[row, column]
        is_on_row = row.is_Integer and row < len(self.rows)
        return self.grid.at(self.rows[row] if is_on_row else self.columns[column], (row, column))

    def _source(self, point: Point) -> Expr:
        earlier = ((w, self._value(point[0] - a, point[1] - b)) for (a, b), w in self.weights.items())
        source = self._value(*point) - Add(
            *(self.grid.at(w, point) * value for w, value in earlier if value != 0)
        )
        if is_undefined(source):
            raise NoResponseError
        return source

    def _along(
        self,
        edge: Point,
        t: Symbol,
        first: int,
        start: int | None,
        points: dict[Point, Expr],
    ) -> tuple[Expr, int | None]:
        """The sources along one edge from ``first`` on: a formula in t, and where it starts.

        Pulses, and what comes before that start, go into ``points``. A start of None is at minus infinity.
        """

        def point_at(place: Expr) -> Point:
            return edge[0].subs(t, place), edge[1].subs(t, place)

        density, pulses = without_pulses(self._source(edge), t)
        if start is not None:
            if not all(place.is_Integer for place in pulses):
                density, pulses = self._source(edge), {}
            if vanishes(density.subs(t, start + Dummy(integer=True, nonnegative=True))):
                density = S.Zero
            pulses = {place: value for place, value in pulses.items() if not place < start}
            near = {S(place): self._source(point_at(S(place))) for place in range(first, start)}
            while start > first and vanishes(near[S(start - 1)] - density.subs(t, start - 1)):
                start -= 1
                del near[S(start)]
            pulses |= near
        points.update({point_at(place): tidy(value) for place, value in pulses.items()})
        return density, start

    def _row_response(self, row: Expr, density: Expr, start: int | None) -> Expr:
        """That to the sources along a row, of which only those in a cone reach a given point."""
        grid, q, depth = self.grid, self.q, self.grid.i - row
        slopes = [Rational(b, a) for a, b in self.weights if a]
        low, high = floor(min(slopes)), ceiling(max(slopes))
        is_guarded = not row.is_Symbol or grid.order > 1
        if start is not None:
            response = self._walled((row, q), is_guarded)
            return _added_up(density, response, q, start, grid.j - min(low, 0) * depth)
        stride = gcd(*(b - int(low) for _, b in self.weights)) if grid.order == 1 else 1
        column = grid.j - low * depth - stride * q
        term = density.subs(q, column) * self._response((row, column), is_guarded)
        return DiscreteSum(term, (q, 0, (high - low) // stride * depth))

    def _walled(self, source: Point, is_guarded: bool = True) -> Expr:
        """The response that is 0 on a wall, by the reflection that exchanges the steps to and from it."""
        direct = self._response(source, is_guarded)
        if not self.has_wall:
            return direct
        crossing = sorted((shift for shift in self.weights if shift[1]), key=lambda shift: shift[1])
        if [b for _, b in crossing] != [-1, 1] or crossing[0][0] < crossing[1][0] or self._is_variable():
            raise NoResponseError
        (toward, away), (row, column) = crossing, source
        image = row + column * (toward[0] - away[0]), -column
        return direct - (self.weights[toward] / self.weights[away]) ** column * self._response(image, True)

    def _is_variable(self) -> bool:
        return any(weight.has(self.grid.i, self.grid.j) for weight in self.weights.values())

    def _response(self, source: Point, is_guarded: bool) -> Expr:
        """That to a unit source. It is 0 in the rows above the source only if it ``is_guarded``."""
        grid, (row, column) = self.grid, source
        indices = (s for s in grid.new_symbols("jmlruv") if s not in (self.p, self.q))
        if self._is_variable():
            return self._triangle(source, indices)
        down, across = Dummy(integer=True), Dummy(integer=True)
        response = path_weight(self.weights, down, across, indices)
        if response is None:
            raise NoResponseError
        response = expand_arguments(response.subs({down: grid.i - row, across: grid.j - column}))
        is_near = row.is_Integer and row <= _MOST_ROWS_TRIED
        if not is_guarded or (
            is_near and all(value_at(response, grid.i, above) == 0 for above in range(row))
        ):
            return response
        return Piecewise((response, grid.i >= row), (0, True))

    def _triangle(self, source: Point, indices: Iterator[Symbol]) -> Expr:
        """With two steps, n counts all the steps from the source and k those of the second kind."""
        grid, steps = self.grid, sorted(self.weights, key=lambda step: step[1])
        if len(steps) != 2 or abs((basis := Matrix(steps).T).det()) != 1:
            raise NoResponseError
        n, k = triangles.n, triangles.k
        point = tuple(Matrix(source) + basis * Matrix([n - k, k]))
        down, across = (expand(grid.at(self.weights[step], point)) for step in steps)
        found = triangles.triangle_entry(down, across, indices)
        if found is None:
            raise NoResponseError
        entry, self.family = found
        first, second = basis.inv() * Matrix([grid.i - source[0], grid.j - source[1]])
        is_reached = is_count(first) & is_count(second)
        return Piecewise((entry.subs({n: first + second, k: second}), is_reached), (0, True))


def _added_up(density: Expr, response: Expr, t: Symbol, start: Any, last: Expr) -> Expr:
    """Near the corner the sum runs backwards, over responses that are 0. It must meet no pole there."""
    has_pole = any(is_undefined(density.subs(t, place)) for place in range(1, start))
    return DiscreteSum(density * response, (t, start, Max(last, start - 1) if has_pole else last))


def is_count(number: Expr) -> Basic:
    """``number >= 0``, with no negative term on either side."""
    taken, added = sift(Add.make_args(number), lambda term: term.could_extract_minus_sign(), binary=True)
    return Add(*added) >= -Add(*taken)


def without_pulses(expr: Expr, t: Symbol) -> tuple[Expr, dict[Expr, Expr]]:
    """``expr`` less its pulses in t, and the height of each."""
    places = {}
    for pulse in expr.atoms(KroneckerDelta):
        slope, intercept = line(pulse.args[0] - pulse.args[1], t) or (S.Zero, S.Zero)
        if abs(slope) == 1:
            places[pulse] = -intercept / slope
    rest = expr.xreplace(dict.fromkeys(places, S.Zero))
    if all(place.is_Integer for place in places.values()) or len(set(places.values())) == 1:
        heights = {place: (expr - rest).subs(t, place) for place in places.values()}
        if not any(map(is_undefined, heights.values())):
            # A pulse between the points of the lattice is never met.
            return rest, {
                p: v if p.is_integer else v * KroneckerDelta(p, floor(p)) for p, v in heights.items()
            }
    return expr, {}
