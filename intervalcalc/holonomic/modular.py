"""Linear relations among vectors: located modulo a prime, where that is cheap, and then found exactly."""

import random
from collections.abc import Iterable, Sequence
from math import isqrt, prod
from typing import NamedTuple

from sympy import QQ, prevprime, sqrt_mod
from sympy.polys.rings import PolyElement

from intervalcalc.algebra.field import Element, Field, Ratio
from intervalcalc.algebra.linear import solve_linear

_MERSENNE_PRIMES = (2**61 - 1, 2**521 - 1, 2**2281 - 1)


class Dependency(NamedTuple):
    """A combination of columns that is zero, and the rows that were enough to determine it.

    ``weights`` holds the columns that take part, in order. The last has weight 1.
    """

    weights: dict[int, int]
    rows: list[int]


class Reduction:
    """A map from a field to the integers modulo ``prime``, which gives each generator a random value."""

    def __init__(self, field: Field) -> None:
        self.prime = _MERSENNE_PRIMES[0]
        self._point: list[int] = []
        while not field.is_rational and not self._choose_point(field):
            self.prime = int(prevprime(self.prime))

    def _choose_point(self, field: Field) -> bool:
        source = random.Random(self.prime)
        self._point = [source.randrange(self.prime) for _ in field.meanings]
        for i in reversed(field.square_roots):
            root = sqrt_mod(self._polynomial(field.reduce(field.ring.gens[i] ** 2)), self.prime)
            if root is None:
                return False
            self._point[i] = int(root)
        return True

    def _polynomial(self, polynomial: PolyElement) -> int:
        prime = self.prime
        terms = (
            _residue(c, prime) * prod(pow(x, e, prime) for x, e in zip(self._point, powers, strict=True) if e)
            for powers, c in polynomial.items()
        )
        return sum(terms) % prime

    def __call__(self, element: Element) -> int:
        if not isinstance(element, Ratio):
            return _residue(element, self.prime)
        below = prod(self._polynomial(part) ** count for part, count in element.denominator.items())
        return self._polynomial(element.numerator) * _inverse(below, self.prime) % self.prime


def _inverse(number: int, prime: int) -> int:
    """0 for a multiple of the prime. That spoils the image, and `exact_weights` then rejects it."""
    return pow(number, -1, prime) if number % prime else 0


def _residue(number: Element, prime: int) -> int:
    return int(number.numerator) * _inverse(int(number.denominator), prime) % prime


def first_dependency(columns: Iterable[list[int]], prime: int, start: int = 0) -> Dependency | None:
    """The first column from ``start`` on that is a combination of earlier ones, modulo ``prime``."""
    echelon: list[tuple[int, list[int]]] = []
    for position, column in enumerate(columns):
        height = len(column)
        # The entries below the column record which combination of the columns it has become.
        vector = [*column, *[0] * position, 1]
        for row, reduced in echelon:
            if factor := vector[row] % prime:
                vector[: len(reduced)] = [a - factor * b for a, b in zip(vector, reduced, strict=False)]
        vector = [a % prime for a in vector]
        pivot = next((i for i in range(height) if vector[i]), None)
        if pivot is not None:
            scale = pow(vector[pivot], -1, prime)
            echelon.append((pivot, [a * scale % prime for a in vector]))
        elif position >= start:
            weights = {j: weight for j, weight in enumerate(vector[height:]) if weight}
            return Dependency(weights, sorted(row for row, _ in echelon))
    return None


def exact_weights(
    columns: Sequence[Sequence[Element]], rows: Sequence[int], field: Field
) -> list[Element] | None:
    """Weights that ``rows`` determine, the last being 1, if they make every row of the columns vanish."""
    square = [[column[i] for i in rows] for column in columns]
    others = [[entry for i, entry in enumerate(column) if i not in rows] for column in columns]
    for prime in _MERSENNE_PRIMES if field.is_rational else ():
        lifted = _lifted_weights(square, prime)
        if lifted is not None and _is_relation(square, lifted):
            return lifted if _is_relation(others, lifted) else None
    solutions = solve_linear(field, [list(row) for row in zip(*square, strict=True)], len(columns) - 1)
    if solutions is None:
        return None
    weights = [*(-weight for weight in solutions.particular), field.one]
    return weights if _is_relation(others, weights) else None


def _is_relation(columns: Sequence[Sequence[Element]], weights: Sequence[Element]) -> bool:
    rows = zip(*columns, strict=True)
    return not any(sum(w * entry for w, entry in zip(weights, row, strict=True)) for row in rows)


def _lifted_weights(columns: Sequence[Sequence[Element]], prime: int) -> list[Element] | None:
    images = ([_residue(entry, prime) for entry in column] for column in columns)
    found = first_dependency(images, prime, len(columns) - 1)
    if found is None:
        return None
    return [_rational_reconstruction(found.weights.get(j, 0), prime) for j in range(len(columns))]


def _rational_reconstruction(residue: int, prime: int) -> Element:
    """The fraction with this residue whose two parts are below the root of ``prime/2``, if there is one."""
    bound = isqrt(prime // 2)
    older, newer, before, after = prime, residue, 0, 1
    while newer > bound:
        quotient = older // newer
        older, newer, before, after = newer, older - quotient * newer, after, before - quotient * after
    return QQ(newer, after)
