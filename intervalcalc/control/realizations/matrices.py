"""Matrices as lists of rows, over any field: products, characteristic polynomials, transfer functions."""

from collections.abc import Callable, Sequence
from math import lcm
from typing import Any, NamedTuple

from sympy import QQ

from intervalcalc.algebra import polynomials
from intervalcalc.algebra.field import Element
from intervalcalc.algebra.linear import Row, dot
from intervalcalc.algebra.polynomials import Polynomial

Rows = list[Row]


class Realization(NamedTuple):
    """The four matrices of a system. With no states, ``a`` and ``b`` have no rows."""

    a: Rows
    b: Rows
    c: Rows
    d: Rows

    def map(self, function: Callable[[Any], Any]) -> "Realization":
        return Realization(*([[function(entry) for entry in row] for row in matrix] for matrix in self))

    def dual(self) -> "Realization":
        """The system that is controllable exactly when this one is observable."""
        c = transpose(self.b) or [[] for _ in self.d[0]]
        return Realization(transpose(self.a), transpose(self.c), c, transpose(self.d))


def transpose(matrix: Sequence[Row]) -> Rows:
    return [list(column) for column in zip(*matrix, strict=True)]


def krylov(matrix: Rows, vector: Row, count: int) -> Rows:
    """The first ``count`` of the vectors v, A*v, A*A*v, ..."""
    sparse = [[(j, entry) for j, entry in enumerate(row) if entry] for row in matrix]
    found = [vector]
    while len(found) < count:
        last = found[-1]
        zero = last[0] * 0
        found.append([sum((entry * last[j] for j, entry in row), zero) for row in sparse])
    return found[:count]


def characteristic_polynomial(matrix: Rows, one: Element) -> Polynomial:
    """By Berkowitz's method, which never divides; so fractions can be cleared once, at the start."""
    if QQ.of_type(one):
        common = lcm(*(int(entry.denominator) for row in matrix for entry in row))
        whole = [[int((entry * common).numerator) for entry in row] for row in matrix]
        found = characteristic_polynomial(whole, 1)
        return [QQ(c, common ** (len(matrix) - k)) for k, c in enumerate(found)]
    descending = [one]
    for size, row in enumerate(matrix):
        block, column = [r[:size] for r in matrix[:size]], [r[size] for r in matrix[:size]]
        returns = krylov(block, column, size) if any(column) and any(row[:size]) else []
        series = [one, -row[size], *(-dot(row, vector) for vector in returns)]
        descending = polynomials.multiply(descending, series)[: size + 2]
    return descending[::-1]


def transfer_numerators(system: Realization, denominator: Polynomial) -> list[list[Polynomial]]:
    """Each entry of C*(x - A)**-1*B + D, times the characteristic polynomial."""
    order = len(system.a)
    reached = [krylov(system.a, column, order) for column in transpose(system.b)] or [[]] * len(system.d[0])

    def numerator(row: Row, vectors: Rows, through: Element) -> Polynomial:
        series = [through, *(dot(row, vector) for vector in vectors)]
        return polynomials.stripped(polynomials.multiply(denominator, series[::-1])[order:])

    return [
        [numerator(row, *pair) for pair in zip(reached, throughs, strict=True)]
        for row, throughs in zip(system.c, system.d, strict=True)
    ]
