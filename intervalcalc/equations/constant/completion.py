"""The step that all four methods share: adding the homogeneous solution that meets the conditions."""

from math import inf

from sympy import Expr, S, sift

from intervalcalc.algebra import polynomials as poly
from intervalcalc.algebra.linear import Row, Solutions, dot, row_reduce, solve_linear
from intervalcalc.algebra.polynomials import Polynomial
from intervalcalc.algebra.rational import Fraction, on_common_basis
from intervalcalc.equations.constant.system import Operator, System
from intervalcalc.equations.family import ContradictionError, Family, Vector, in_echelon_form
from intervalcalc.equations.problem import Condition
from intervalcalc.output.combinations import Term, Terms
from intervalcalc.sequences.plane import Image, Signal

# With symbolic roots, a sample further than this past the first ones is a polynomial too long to read.
_NEAR_STEPS = 2


def split_conditions(system: System, conditions: list[Condition]) -> tuple[list[Condition], list[Condition]]:
    """Those that are met by counting steps from the origin, which needs no roots, and the others."""
    columns = [column for row in system.rows for column in row.coefficients]
    is_symbolic = any(not c.is_Rational and c.free_symbols for column in columns for c in column)
    reach = max(len(conditions), *map(len, columns)) + _NEAR_STEPS if is_symbolic else inf

    def is_counted(condition: Condition) -> bool:
        indices = (system.lattice.index(sample.args[0]) for sample in condition.weights)
        return all(index.is_Integer and index.p < reach for index in indices)

    return sift(conditions, is_counted, binary=True)


def condition_constants(conditions: list[Condition]) -> list[Expr]:
    return [part for condition in conditions for part in (condition.value, *condition.weights.values())]


class Completion:
    """The solutions of P y = f that meet ``conditions``, given the images of one solution.

    A homogeneous solution is known by its first moments, as many for each unknown as the order. ``at_rest``
    is the number of first samples in which the given solution is known to be 0.
    """

    def __init__(
        self, operator: Operator, images: list[Image], conditions: list[Condition], at_rest: int
    ) -> None:
        self.operator, self.images, self.conditions, self.at_rest = operator, images, conditions, at_rest
        self.plane, self.field = operator.plane, operator.field
        self.basis = self._homogeneous_basis()
        self._signals: dict[int, Signal] = {}
        self.postponed = [c for c in conditions if not all(map(self._can_sample, c.weights))]
        rows = [self._row(condition) for condition in conditions if condition not in self.postponed]
        found = solve_linear(self.field, rows, operator.order)
        if found is None:
            raise ContradictionError.among(operator.system.problem)
        self.solutions: Solutions = found

    def _homogeneous_basis(self) -> list[list[Row]] | None:
        """Moments by basis member and unknown; None for one equation, where they are simply free.

        The homogeneous solutions are the proper parts of the inverse of P times polynomials.
        """
        operator, order, size = self.operator, self.operator.order, len(self.images)
        if size == 1:
            return None
        spanning = []
        for j, equation in enumerate(operator.matrix):
            degree = max(map(len, equation)) - 1
            series = [self._moments(row[j], order + degree) for row in operator.adjugate]
            spanning += [[moments[m + n] for n in range(order) for moments in series] for m in range(degree)]
        return [[row[i::size] for i in range(size)] for row in row_reduce(spanning)[0]]

    def _moments(self, numerator: Polynomial, count: int) -> Row:
        determinant = self.operator.determinant
        proper = poly.remainder(numerator, determinant)
        padded = [self.field.zero] * (self.operator.order - len(proper)) + proper[::-1]
        return poly.series_quotient(padded, determinant[::-1], count)

    def _locate(self, sample: Expr) -> tuple[int, int]:
        system = self.operator.system
        return system.problem.functions.index(sample.func), int(system.lattice.index(sample.args[0]))

    def _can_sample(self, sample: Expr) -> bool:
        unknown, index = self._locate(sample)
        return index < self.at_rest or all(delay.is_Integer for delay in self.images[unknown])

    def _row(self, condition: Condition) -> Row:
        field, order = self.field, self.operator.order
        row, value = [field.zero] * order, field.element(condition.value)
        for sample, written in condition.weights.items():
            (unknown, index), weight = self._locate(sample), field.element(written)
            # E**index, modulo the determinant, gives that sample from the moments.
            reach = poly.power_modulo(self.plane.shift, index, self.operator.determinant) if order else []
            if self.basis is not None:
                reach = [dot(reach, member[unknown], self.field.zero) for member in self.basis]
            row[: len(reach)] = [a + weight * b for a, b in zip(row, reach, strict=False)]
            if index >= self.at_rest and self.images[unknown]:
                if unknown not in self._signals:
                    self._signals[unknown] = self.plane.invert(self.images[unknown])
                value -= weight * self.plane.sample(self._signals[unknown], index)
        return [*row, value]

    def moments(self, weights: Row, unknown: int) -> Row:
        """The first moments of one unknown, in the homogeneous solution with these weights."""
        if self.basis is None:
            return weights
        return [
            dot(weights, column, self.field.zero)
            for column in zip(*(m[unknown] for m in self.basis), strict=True)
        ]

    def fraction(self, weights: Row, unknown: int) -> Fraction:
        numerator = self.plane.numerator(self.operator.determinant, self.moments(weights, unknown))
        return Fraction(numerator, self.operator.factors)

    def signal(self, weights: Row, unknown: int, given: bool) -> Signal:
        """A homogeneous solution, plus the given solution if ``given``."""
        image = dict(self.images[unknown]) if given else {}
        image[S.Zero] = [*image.get(S.Zero, []), self.fraction(weights, unknown)]
        modes, pulses = self.plane.invert(image)
        # An algebraic equation can reach ahead, and so put pulses before the origin.
        return Signal(modes, {index: value for index, value in pulses.items() if not index.is_negative})

    def homogeneous_terms(self, angles: list[Expr]) -> list[Term]:
        """The basis of one equation, in the functions that the given solution is written in."""
        fractions = [Fraction([], self.operator.factors), *(f for fs in self.images[0].values() for f in fs)]
        factors = on_common_basis(fractions, [poly.monic(self.plane.shift)])[0].factors
        writer = self.operator.writer(angles, self.operator.system.problem.lattice)
        return [term for factor, count in factors for term in writer.basis(factor, count)]

    def family(self, angles: list[Expr]) -> Family:
        writer, unknowns = self.operator.writer(angles), range(len(self.images))

        def vector(weights: Row, given: bool) -> Vector:
            return [writer.terms(self.signal(weights, unknown, given)) for unknown in unknowns]

        particular = vector(self.solutions.particular, True)
        if self.basis is None and not self.conditions:
            terms = self.homogeneous_terms(angles)
            rest: Terms = {term: value for term, value in particular[0].items() if term not in terms}
            return Family([rest], [[{term: S.One}] for term in terms])
        return in_echelon_form(
            Family(particular, [vector(weights, False) for weights in self.solutions.kernel])
        )
