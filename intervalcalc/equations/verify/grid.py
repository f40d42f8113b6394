"""Checking a formula against a recurrence in two variables and its edges."""

from collections.abc import Iterator
from itertools import chain, product

from sympy import Dummy, Expr, Pow, S, Tuple, expand

from intervalcalc.algebra.terms import is_undefined
from intervalcalc.algebra.values import exact_value
from intervalcalc.algebra.zero import is_zero, vanishes
from intervalcalc.equations.partial.grid import COLUMN, DIAGONAL, POINT, ROW, Edge, Grid, Point
from intervalcalc.equations.statement import arguments_of
from intervalcalc.equations.verify import Verdict, all_hold
from intervalcalc.equations.verify.induction import gamma_arguments, open_points
from intervalcalc.equations.verify.stretch import Stretch
from intervalcalc.output.forms import to_ordinary

_WINDOW = 5


class GridClaim:
    """That ``formula``, in the user's variables, solves the problem of ``grid``."""

    def __init__(self, grid: Grid, formula: Expr) -> None:
        self.grid = grid
        places = zip(grid.lattices, arguments_of(grid.name((grid.i, grid.j))), strict=True)
        self.formula = to_ordinary(formula).subs({a.x: place for a, place in places}, simultaneous=True)
        self.is_two_sided = bool(grid.edges) and not grid.is_bounded

    def verdict(self) -> Verdict:
        """True with a proof, False with a point that fails, and otherwise None."""
        return all_hold(chain(*map(self._along, self.grid.edges), self._inside()))

    def _substituted(self, expr: Expr, point: Point) -> Expr:
        expr = self.grid.at(to_ordinary(expr), point)
        return expr.xreplace({s: self.grid.at(self.formula, s.args) for s in expr.atoms(self.grid.y)})

    def _at(self, expr: Expr, point: Point) -> Verdict:
        indices = self.grid.i, self.grid.j
        expr = exact_value(to_ordinary(expr), dict(zip(indices, point, strict=True)))
        values = {
            s: exact_value(self.formula, dict(zip(indices, s.args, strict=True)))
            for s in expr.atoms(self.grid.y)
        }
        total = exact_value(expr, values)
        return None if any(map(is_undefined, (total, *values.values()))) else is_zero(total)

    def _along(self, edge: Edge) -> Iterator[Verdict]:
        """A symbolic edge is on the lattice, which a value that is not 0 may not have used."""
        grid, t = self.grid, Dummy("t", integer=True)
        difference, is_placed = grid.y(grid.i, grid.j) - edge.value, Tuple(*edge.start).free_symbols == set()
        for sign in (1, -1) if edge.direction == ROW and self.is_two_sided else (1,):
            line = Tuple(*(s + sign * d * t for s, d in zip(edge.start, edge.direction, strict=True)))
            parts = Tuple(*(self._substituted(e, line) for e in (difference, grid.y(grid.i, grid.j))))
            for index in open_points(
                parts, Stretch(t, S.Zero, S.One if edge.direction == POINT else S.Infinity)
            ):
                point = None if index is None else tuple(line.subs(t, index))
                if point is None:
                    yield None
                elif edge.direction == POINT or grid.edge_at(point) in (None, edge):
                    verdict = self._at(difference, point)
                    yield verdict if is_placed else verdict or None

    def _inside(self) -> Iterator[Verdict]:
        """An identity on the whole quadrant or half plane, or else the points of a corner of it."""
        grid = self.grid
        rows, columns = (
            Dummy(integer=True, nonnegative=True),
            Dummy(integer=True, nonnegative=not self.is_two_sided or None),
        )
        corner = grid.order + rows, grid.reach[0] + columns
        parts = Tuple(*(self._substituted(e, corner) for e in (grid.equation, *grid.equation.atoms(grid.y))))
        divisors = (power.base for power in parts.atoms(Pow) if not power.exp.is_nonnegative)
        is_regular = all(expand(d).is_zero is False for d in divisors if d.has(rows, columns)) and all(
            a.is_positive for a in gamma_arguments(parts) if a.free_symbols <= {rows, columns}
        )
        if is_regular and vanishes(parts[0]):
            return
        yield None
        first = grid.reach[0] - _WINDOW // 2 * self.is_two_sided
        for point in product(*(map(S, range(low, low + _WINDOW)) for low in (grid.order, first))):
            if self._is_ruled(point):
                yield self._at(grid.equation, point)

    def _is_ruled(self, point: Point) -> bool:
        """Whether the point is known to lie before every far edge, and has no condition of its own."""
        far = (
            edge.start[1] + point[0] * edge.direction[1]
            for edge in self.grid.edges
            if edge.direction == DIAGONAL
            or (edge.direction == COLUMN and not (edge.start[1] - max(self.grid.reach[0], 1)).is_negative)
        )
        return self.grid.edge_at(point) is None and all((end - point[1]).is_positive for end in far)
