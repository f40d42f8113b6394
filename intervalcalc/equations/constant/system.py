"""A linear problem with constant coefficients, as a matrix of polynomials in the shift."""

from collections.abc import Iterable
from functools import cached_property
from typing import NamedTuple

from sympy import Expr, S

from intervalcalc.algebra import polynomials as poly
from intervalcalc.algebra.field import Field, tidy
from intervalcalc.algebra.lattice import Lattice
from intervalcalc.algebra.polynomials import Polynomial
from intervalcalc.algebra.rational import Fraction, is_rational
from intervalcalc.algebra.switches import KINDS
from intervalcalc.algebra.trees import find, nodes
from intervalcalc.equations.linear import LinearEquation
from intervalcalc.equations.problem import Problem
from intervalcalc.errors import InputError, NoClosedFormError
from intervalcalc.output.signals import Writer
from intervalcalc.sequences.plane import Plane
from intervalcalc.sequences.windows import thresholds


class System(NamedTuple):
    """``rows`` hold for every point of ``lattice`` from its origin on."""

    problem: Problem
    rows: list[LinearEquation]
    lattice: Lattice

    @property
    def forcing(self) -> list[Expr]:
        return [row.forcing for row in self.rows]

    def only_row(self, method: str) -> LinearEquation:
        if len(self.rows) > 1:
            raise NoClosedFormError(f"the method of {method} takes one equation; try method='k_transform'")
        return self.rows[0]


def constant_system(problem: Problem, rows: list[LinearEquation]) -> System | None:
    """The problem as a `System`, if its coefficients are constant once any common factor is divided out."""
    x = problem.lattice.x
    if _is_varying(rows, x):
        rows = [_without_common_factor(row, x) for row in rows]
        if _is_varying(rows, x):
            return None
    if problem.may_switch_before_origin():
        lattice = _before_every_switch(Lattice(x, problem.lattice.h), rows)
        is_placed = all(i.is_Integer for i in _switches(lattice, rows))
        return System(problem, rows, lattice) if is_placed else None
    return System(
        problem, rows, problem.lattice if problem.conditions else _before_every_switch(problem.lattice, rows)
    )


def _is_varying(rows: list[LinearEquation], x: Expr) -> bool:
    return x in nodes(*(c for row in rows for column in row.coefficients for c in column))


def _without_common_factor(row: LinearEquation, x: Expr) -> LinearEquation:
    """Only a factor that never vanishes, such as 2**x: where one does, the equation says nothing."""
    common = next((c for column in row.coefficients for c in column if c.has(x)), None)
    if common is None or is_rational(common, x):
        return row
    if not common.as_independent(x, as_Add=False)[1].subs(x, Lattice(x).k).is_nonzero:
        return row
    coefficients = [[tidy(c / common) for c in column] for column in row.coefficients]
    return LinearEquation(coefficients, row.forcing / common)


def _before_every_switch(lattice: Lattice, rows: list[LinearEquation]) -> Lattice:
    """With no condition to say where to begin, the answer should hold on both sides of every step."""
    first = min((i for i in _switches(lattice, rows) if i.is_Integer), default=S.One)
    return lattice if first > 0 else Lattice(lattice.x, lattice.h, lattice.point(first - 1))


def _switches(lattice: Lattice, rows: list[LinearEquation]) -> list[Expr]:
    switched = (row.forcing for row in rows if find(KINDS, row.forcing))
    return [index for forcing in switched for index in thresholds(lattice.sample(forcing), lattice)]


class Operator:
    """The matrix P of a system as polynomials in s or z, with adjugate/determinant as its inverse.

    The determinant is monic. ``constants`` are whatever else the field must hold.
    """

    def __init__(self, system: System, in_s: bool, constants: Iterable[Expr] = ()) -> None:
        h, columns = system.lattice.h, [row.coefficients for row in system.rows]
        self.system = system
        self.field = field = Field([h, *(c for row in columns for column in row for c in column), *constants])
        self.plane = Plane(field, h if in_s else None)
        self.matrix = [
            [self.plane.from_shifts(poly.stripped([field.element(c) for c in column])) for column in row]
            for row in columns
        ]
        self.determinant, self.adjugate = _inverse(self.matrix, field)
        self.order = len(self.determinant) - 1

    @cached_property
    def factors(self) -> list[tuple[Polynomial, int]]:
        return self.plane.factored(Fraction([], [(self.determinant, 1)])).factors

    def writer(self, angles: Iterable[Expr] = (), lattice: Lattice | None = None) -> Writer:
        problem = self.system.problem
        lattice = lattice or self.system.lattice
        return Writer(self.plane, lattice, problem.form, problem.discrete, angles, problem.digits)


def _inverse(matrix: list[list[Polynomial]], field: Field) -> tuple[Polynomial, list[list[Polynomial]]]:
    """By Bareiss's elimination, in which every division is exact."""
    size = len(matrix)
    if size == 1 and matrix[0][0]:
        return poly.monic(matrix[0][0]), [[[1 / matrix[0][0][-1]]]]
    rows = [[*row, *([field.one] if i == j else [] for j in range(size))] for i, row in enumerate(matrix)]
    previous = [field.one]
    for column in range(size):
        found = next((i for i in range(column, size) if rows[i][column]), None)
        if found is None:
            raise InputError(
                "the equations do not determine the unknowns: they are dependent or contradictory"
            )
        rows[found], rows[column] = rows[column], rows[found]
        pivots = rows[column]
        for i, row in enumerate(rows):
            if i != column:
                crossed = (
                    poly.subtract(poly.multiply(a, pivots[column]), poly.multiply(b, row[column]))
                    for a, b in zip(row, pivots, strict=True)
                )
                rows[i] = [poly.divide(entry, previous)[0] for entry in crossed]
        previous = pivots[column]
    scale = 1 / previous[-1]
    return poly.scale(previous, scale), [[poly.scale(entry, scale) for entry in row[size:]] for row in rows]
