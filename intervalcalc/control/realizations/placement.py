"""Controllability and pole placement, by Luenberger's chains b, A*b, A*A*b, ... from each input."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

from sympy import Expr, I, S, expand_complex, expand_mul

from intervalcalc.algebra.field import Element, tidy
from intervalcalc.algebra.linear import Row, dot, row_reduce
from intervalcalc.algebra.polynomials import Polynomial, multiply
from intervalcalc.control.conjugation import by_euler
from intervalcalc.control.realizations.matrices import Realization, Rows, krylov, transpose
from intervalcalc.errors import InputError


class Poles(NamedTuple):
    """The real poles, and the real and imaginary parts of one from each conjugate pair."""

    real: list[Element]
    pairs: list[tuple[Element, Element]]

    def map(self, function: Callable[[Element], Element]) -> "Poles":
        return Poles(list(map(function, self.real)), [(function(a), function(b)) for a, b in self.pairs])


def conjugate_pairs(poles: Sequence[Expr]) -> Poles:
    """Symbols are taken to be real."""
    parts = []
    for pole in poles:
        written = expand_complex(pole) if pole.is_number else expand_mul(by_euler(pole))
        real, imaginary = written.as_independent(I, as_Add=True)
        parts.append((real, expand_mul(imaginary / I), pole))
    found = Poles([], [])
    while parts:
        real, imaginary, pole = parts.pop(0)
        if imaginary is S.Zero:
            found.real.append(real)
            continue
        twin = next((p for p in parts if tidy(p[0] - real) == 0 and tidy(p[1] + imaginary) == 0), None)
        if twin is None or imaginary.has(I):
            shown = pole.evalf(6) if pole.is_number else pole
            raise InputError(f"the pole {shown} needs its conjugate among the poles, for the gain to be real")
        parts.remove(twin)
        found.pairs.append((real, imaginary))
    return found


def controllability_indices(system: Realization) -> list[int]:
    """The length of each input's chain, when the inputs take turns. They add up to the rank."""
    order, inputs = len(system.a), len(system.d[0])
    chains = [krylov(system.a, column, order) for column in transpose(system.b)]
    pivots = row_reduce(transpose([chain[k] for k in range(order) for chain in chains]))[1]
    return [next(k for k in range(order + 1) if k * inputs + j not in pivots) for j in range(inputs)]


def chain_vectors(system: Realization, indices: Sequence[int]) -> Rows:
    """A basis of the states that can be reached."""
    pairs = zip(transpose(system.b), indices, strict=False)
    return [vector for column, count in pairs for vector in krylov(system.a, column, count)]


def solved(matrix: Rows, right: Rows) -> Rows:
    """X with matrix*X == right, if the matrix has independent columns that span those of right."""
    rows = row_reduce([a + b for a, b in zip(matrix, right, strict=True)])[0]
    return [row[len(matrix[0]) :] for row in rows]


def feedback_gain(system: Realization, indices: Sequence[int], poles: Poles, one: Element) -> Rows:
    """The K that gives A - B*K these poles. With one input it is Ackermann's formula.

    The coordinate along the last vector of a chain of length n feels the inputs only in its nth derivative.
    So feedback can make these coordinates obey any equations of those orders.
    """
    order, used = len(system.a), [j for j, count in enumerate(indices) if count]
    lengths, zero = [indices[j] for j in used], one * 0
    ends = [sum(lengths[: i + 1]) - 1 for i in range(len(used))]
    units = [[one if k == end else zero for end in ends] for k in range(order)]
    coordinates = transpose(solved(chain_vectors(system, indices), units))
    derivatives = [krylov(transpose(system.a), q, n + 1) for q, n in zip(coordinates, lengths, strict=True)]
    columns = transpose(system.b)
    coupling = [[dot(rows[-2], columns[j]) for j in used] for rows in derivatives]

    def residual(equation: dict[int, Polynomial]) -> Row:
        terms = [pair for j, p in equation.items() for pair in zip(p, derivatives[j], strict=False)]
        return [dot([c for c, _ in terms], column) for column in transpose([row for _, row in terms])]

    gains = solved(coupling, [residual(equation) for equation in _equations(lengths, poles, one)])
    by_input = dict(zip(used, gains, strict=True))
    return [by_input.get(j, [zero] * order) for j in range(len(indices))]


def _equations(lengths: Sequence[int], poles: Poles, one: Element) -> list[dict[int, Polynomial]]:
    """Rows of polynomials, with these degrees on the diagonal, whose determinant has the poles as roots.

    Each goes to the chain with most room. A pair that fits in none is shared between two.
    """
    diagonal, room, shared = [[one] for _ in lengths], list(lengths), []
    for real, imaginary in poles.pairs:
        first, *others = sorted(range(len(room)), key=lambda i: -room[i])
        if room[first] > 1:
            quadratic = [real * real + imaginary * imaginary, real * -2, one]
            diagonal[first], room[first] = multiply(diagonal[first], quadratic), room[first] - 2
        else:
            shared += [(first, others[0], real, imaginary), (others[0], first, real, -imaginary)]
            room[first] = room[others[0]] = 0
    for real in poles.real:
        i = room.index(max(room))
        diagonal[i], room[i] = multiply(diagonal[i], [-real, one]), room[i] - 1
    equations = [{i: polynomial} for i, polynomial in enumerate(diagonal)]
    for i, j, real, imaginary in shared:
        equations[i] = {i: multiply(diagonal[i], [-real, one]), j: [c * imaginary for c in diagonal[j]]}
    return equations
