"""Vectors and Gaussian elimination over a `Field`."""

from collections.abc import Sequence
from typing import NamedTuple

from sympy import Expr

from intervalcalc.algebra.field import Element, Field

Row = list[Element]


class Solutions(NamedTuple):
    """Every solution of a linear system: ``particular`` plus any combination of ``kernel``."""

    particular: Row
    kernel: list[Row]


def dot(first: Sequence[Element], second: Sequence[Element], zero: Element = None) -> Element:
    """The scalar product, as far as the shorter vector goes. One that may be empty needs ``zero``."""
    products = (a * b for a, b in zip(first, second, strict=False) if a and b)
    return sum(products, first[0] * 0 if zero is None else zero)


def row_reduce(rows: Sequence[Row]) -> tuple[list[Row], list[int]]:
    """The nonzero rows of the reduced echelon form, and their pivot columns."""
    rows = [list(row) for row in rows]
    pivots: list[int] = []
    for column in range(len(rows[0]) if rows else 0):
        rank = len(pivots)
        found = next((i for i in range(rank, len(rows)) if rows[i][column]), None)
        if found is None:
            continue
        scale = 1 / rows[found][column]
        rows[found], rows[rank] = rows[rank], rows[found]
        pivot_row = rows[rank] = [entry * scale for entry in rows[rank]]
        for i, row in enumerate(rows):
            if i != rank and (factor := row[column]):
                rows[i] = [a - factor * b for a, b in zip(row, pivot_row, strict=True)]
        pivots.append(column)
    return rows[: len(pivots)], pivots


def solve_linear(field: Field, augmented: Sequence[Row], unknowns: int) -> Solutions | None:
    """Solve the system whose rows are coefficients and then a right side; None if it is contradictory."""
    rows, pivots = row_reduce(augmented)
    if unknowns in pivots:
        return None
    pivot_rows = dict(zip(pivots, rows, strict=True))
    columns = range(unknowns)
    particular = [pivot_rows[j][-1] if j in pivot_rows else field.zero for j in columns]
    kernel = [
        [-pivot_rows[j][free] if j in pivot_rows else field.one if j == free else field.zero for j in columns]
        for free in columns
        if free not in pivot_rows
    ]
    return Solutions(particular, kernel)


def solve_expressions(augmented: Sequence[Sequence[Expr]], unknowns: int) -> Solutions | None:
    """`solve_linear` for entries that are expressions, giving expressions."""
    field = Field(entry for row in augmented for entry in row)
    found = solve_linear(field, [[field.element(entry) for entry in row] for row in augmented], unknowns)
    if found is None:
        return None
    particular, *kernel = ([field.expr(entry) for entry in row] for row in (found.particular, *found.kernel))
    return Solutions(particular, kernel)
