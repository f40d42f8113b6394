"""Undetermined coefficients: the step that the algorithms of Abramov, Gosper, Zeilberger and Chyzak share.

Each bounds the denominator and the degree of its unknowns, and is left with linear equations for polynomials.
Their operators may shift x, multiply it by q or differentiate, and a right side may have unknown weights.
"""

from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import reduce
from itertools import islice
from typing import NamedTuple, TypeVar

from intervalcalc.algebra import polynomials as poly
from intervalcalc.algebra.field import Element, Field
from intervalcalc.algebra.linear import Row, solve_linear
from intervalcalc.algebra.polynomials import Polynomial
from intervalcalc.holonomic.modular import Reduction, exact_weights, first_dependency

Factor = TypeVar("Factor")
Operator = Sequence[Polynomial]
"""The coefficients of an unknown at x, one step on, two steps on, and so forth."""

LONGEST_RUN = 60
"""More poles than this in a row are no closed form worth having, and are not looked for."""
_FEW_UNKNOWNS = 4


def universal_denominator(
    opening: Iterable[tuple[Factor, int]],
    closing: Iterable[tuple[Factor, int]],
    forced: Iterable[tuple[Factor, int]],
    steps_between: Callable[[Factor, Factor], int | None],
) -> list[tuple[Factor, Counter[int]]]:
    """The highest order that a solution's pole can have at each number of steps from a few factors.

    A pole passes to its neighbour on either side. So a run of them has to begin at an ``opening`` factor and
    end at a ``closing`` one, unless it is ``forced`` by the right side (Abramov and Barkatou, 1998).
    """
    orbits: list[tuple[Factor, list[Counter[int]]]] = []
    for side, factors in enumerate((opening, closing, forced)):
        for factor, count in factors:
            for base, sides in orbits:
                if (gap := steps_between(base, factor)) is not None:
                    sides[side][gap] += count
                    break
            else:
                orbits.append((factor, [Counter({0: count} if i == side else {}) for i in range(3)]))
    return [(base, orders) for base, sides in orbits if (orders := _pole_orders(*sides))]


def _pole_orders(opening: Counter[int], closing: Counter[int], forced: Counter[int]) -> Counter[int]:
    marks = {*opening, *closing, *forced, *(i - 1 for i in forced)}
    near = range(min(marks), min(max(marks), min(marks) + LONGEST_RUN) + 1)
    places, rising, falling = sorted({*marks, *near}), Counter[int](), Counter[int]()
    count = 0
    for i in places:
        rising[i] = count = max(count + opening[i], forced[i])
    count = 0
    for i in reversed(places):
        falling[i] = count = max(count, forced[i + 1]) + closing[i]
    return Counter({i: count for i, count in (rising & falling).items() if i in near})


class Equation(NamedTuple):
    """A linear function of the unknowns is a combination of the ``rights``.

    For each unknown, ``images`` lists what it gives if that one is 1, x, x**2, ... and the others are 0.
    """

    images: Sequence[Iterable[Polynomial]]
    rights: Sequence[Polynomial]


class Solution(NamedTuple):
    """A polynomial for each unknown, and a weight for each right side."""

    polynomials: list[Polynomial]
    weights: list[Element]


class Ansatz:
    """Unknown polynomials with ``sizes`` coefficients, in some linear equations.

    Where there is a choice, the later unknowns and the higher powers are left out of a solution.

    Examples
    --------
    >>> field = Field([])
    >>> one = field.one
    >>> difference = images([[-one], [one]], [one, one])
    >>> equation = Equation([difference], [[one, 2*one]])  # y(x + 1) - y(x) = 1 + 2*x
    >>> (square,), _ = Ansatz([equation], [3], field).particular()
    >>> [field.expr(c) for c in square]
    [0, 0, 1]
    """

    def __init__(self, equations: Sequence[Equation], sizes: Sequence[int], field: Field) -> None:
        self.sizes, self.field, self.is_scalar = sizes, field, len(equations) == 1
        self.degrees = [degree for size in sizes for degree in range(size)]
        blocks = []
        for unknowns, rights in equations:
            parts = (islice(powers, size) for powers, size in zip(unknowns, sizes, strict=True))
            blocks.append([*(p for part in parts for p in part), *([-c for c in p] for p in rights)])
        powers = range(max((len(p) for block in blocks for p in block), default=0))
        self.columns = [
            [p[power] if power < len(p) else field.zero for power in reversed(powers) for p in column]
            for column in zip(*blocks, strict=True)
        ]

    def particular(self) -> Solution | None:
        """A solution in which the last right side has the weight 1."""
        if len(self.columns) > _FEW_UNKNOWNS:
            if (values := self._modular_relation()) is not None:
                return self._solution(values)
            # A prime does not see hidden relations among the constants. A system is too dear without one.
            if not self.is_scalar or all(meaning.is_Symbol for meaning in self.field.meanings):
                return None
        found = solve_linear(self.field, self._rows(), len(self.columns) - 1)
        return found and self._solution([*(-value for value in found.particular), self.field.one])

    def kernel(self) -> list[Solution]:
        """A basis of all the solutions."""
        found = solve_linear(self.field, [[*row, self.field.zero] for row in self._rows()], len(self.columns))
        return [self._solution(values) for values in found.kernel] if found else []

    def _rows(self) -> list[Row]:
        return [list(row) for row in zip(*self.columns, strict=True)]

    def _modular_relation(self) -> Row | None:
        """The columns that take part are located modulo a prime, which is where most attempts end."""
        reduction, columns = Reduction(self.field), self.columns
        residues = ([reduction(entry) for entry in column] for column in columns)
        if (found := first_dependency(residues, reduction.prime, len(columns) - 1)) is None:
            return None
        # The highest powers come first, where the system is nearly triangular.
        support = sorted(found.weights, key=lambda j: -self.degrees[j] if j < len(self.degrees) else j + 1)
        if (weights := exact_weights([columns[j] for j in support], found.rows, self.field)) is None:
            return None
        known = dict(zip(support, weights, strict=True))
        return [known.get(j, self.field.zero) for j in range(len(columns))]

    def _solution(self, values: Row) -> Solution:
        rest = iter(values)
        return Solution([poly.stripped(list(islice(rest, size))) for size in self.sizes], list(rest))


def images(operator: Operator, step: Polynomial) -> Iterator[Polynomial]:
    """What the operator takes 1, x, x**2, ... to, if a step takes x to the polynomial ``step``."""
    first, *later = operator
    points, zero = [step], step[-1] * 0
    while len(points) < len(later):
        points.append(poly.compose(points[-1], step))
    while True:
        yield reduce(poly.add, later, first)
        first, later = first and [zero, *first], list(map(poly.multiply, later, points))
