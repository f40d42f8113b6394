"""A recurrence in two variables, in indices in which it makes one row after another."""

from collections.abc import Iterator
from itertools import count
from typing import Any, NamedTuple

from sympy import Basic, Eq, Expr, Function, KroneckerDelta, S, Symbol, Tuple, linsolve
from sympy.core.function import AppliedUndef, UndefinedFunction

from intervalcalc.algebra.lattice import Lattice
from intervalcalc.algebra.zero import vanishes
from intervalcalc.equations.derived import unused_names
from intervalcalc.equations.statement import arguments_of
from intervalcalc.errors import InputError

Shift = tuple[int, int]
Point = tuple[Expr, Expr]


ROW, COLUMN, DIAGONAL, POINT = (0, 1), (1, 0), (1, 1), (0, 0)
"""The directions in which an edge may run."""


class Edge(NamedTuple):
    """The unknown is ``value``, a function of the indices, at ``start`` plus multiples of ``direction``."""

    start: Point
    direction: Shift
    value: Expr
    stated: Eq

    def holds(self, point: Point) -> bool:
        (a, b), down, across = self.direction, point[0] - self.start[0], point[1] - self.start[1]
        return bool(down * b == across * a if a or b else down == across == 0)


class Grid(NamedTuple):
    """``equation == 0`` gives y(i, j) from samples in earlier rows, or earlier in its own row.

    ``shifts`` says how far back each of those lies. The first rows are given, from i = 0 on. If the grid
    ``is_bounded``, so are the first columns, from j = 0 on; if not, j runs over all the integers.
    ``indices`` holds i and j in terms of the user's variables, whose ``lattices`` have the user's order.
    """

    unknown: Expr
    y: UndefinedFunction
    i: Symbol
    j: Symbol
    equation: Expr
    shifts: dict[Expr, Shift]
    edges: list[Edge]
    is_bounded: bool
    lattices: tuple[Lattice, Lattice]
    indices: Point
    stated: list[Eq]
    digits: int | None

    @property
    def order(self) -> int:
        return max(int(not self.is_local), *(a for a, _ in self.shifts.values()))

    @property
    def reach(self) -> tuple[int, int]:
        """How many columns the recurrence looks back, and how many ahead."""
        columns = [b for _, b in self.shifts.values()]
        return max(columns), -min(columns)

    def at(self, expr: Expr, point: tuple[Any, Any]) -> Expr:
        return expr.subs({self.i: point[0], self.j: point[1]}, simultaneous=True)

    def restore(self, expr: Expr) -> Expr:
        """A function of the indices in the user's variables."""
        return self.at(expr, self.indices)

    def name(self, point: tuple[Any, Any]) -> Expr:
        """The user's name for a sample."""
        variables = [lattice.x for lattice in self.lattices]
        (found,) = linsolve(
            [index - value for index, value in zip(self.indices, point, strict=True)], variables
        )
        return self.unknown.subs(dict(zip(variables, found, strict=True)), simultaneous=True)

    def edge_at(self, point: Point) -> Edge | None:
        """The condition on a point. One on that point alone overrules the edges that meet there."""
        edges = [edge for edge in self.edges if edge.holds(point)]
        edges = [edge for edge in edges if edge.direction == POINT] or edges
        plain = sorted(
            (edge for edge in edges if not edge.value.has(self.y)), key=lambda e: e.direction == ROW
        )
        for edge in plain[1:]:
            gap = self.at(edge.value - plain[0].value, point)
            # A pulse at a symbolic place is taken to miss the corner.
            gap = gap.xreplace(dict.fromkeys(gap.atoms(KroneckerDelta), S.Zero))
            if not vanishes(gap) and self._is_meant(point):
                raise InputError(
                    f"the conditions on {edge.stated.lhs} and {plain[0].stated.lhs} disagree at "
                    f"{self.name(point)}; give that value as a condition of its own"
                )
        return next(iter(plain or edges), None)

    def _is_meant(self, point: Point) -> bool:
        """Not so the corner y(-1, 0) of the edges y(n, 0) and y(n, n + 1), if no sample comes from it."""
        is_used = any(a > 0 and b > 0 for a, b in self.shifts.values())
        places = zip(self.lattices, arguments_of(self.name(point)), strict=True)
        return is_used or not any(lattice.index(place).is_negative for lattice, place in places)

    def value_at(self, point: Point) -> Expr:
        """The given value of a sample; nan if it has none."""
        edge = self.edge_at(point)
        return S.NaN if edge is None else self.at(edge.value, point)

    def new_symbols(self, letters: str) -> Iterator[Symbol]:
        return unused_symbols(letters, Tuple(*self.stated, self.i, self.j, *self.indices))

    def new_functions(self) -> Iterator[UndefinedFunction]:
        taken = {call.name for eq in self.stated for call in eq.atoms(AppliedUndef)}
        return (Function(name) for number in count(1) if (name := f"u{number}") not in taken)

    @property
    def is_local(self) -> bool:
        """Whether every sample lies at a fixed distance, as y(n - k, k) does not."""
        return all(call in self.shifts for call in self.equation.atoms(AppliedUndef) if call.func == self.y)


def unused_symbols(letters: str, taken: Basic) -> Iterator[Symbol]:
    return (
        Symbol(name, integer=True) for name in unused_names(letters, {s.name for s in taken.atoms(Symbol)})
    )
