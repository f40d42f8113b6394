"""The differential equation of a generating function, and its rational and hyperexponential solutions."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator, Sequence
from functools import reduce
from itertools import islice, pairwise, product
from math import comb

from sympy import Add, Expr, S, Symbol

from intervalcalc.algebra import polynomials as poly
from intervalcalc.algebra import roots
from intervalcalc.algebra.field import Element, Field
from intervalcalc.algebra.ore import ShiftOperator
from intervalcalc.algebra.polynomials import Polynomial
from intervalcalc.algebra.shifts import (
    factors_of,
    field_of,
    integer_roots,
    over_common_denominator,
    primitive,
    roots_in_field,
)
from intervalcalc.holonomic.ansatz import Ansatz, Equation

_LARGEST_DEGREE = 100
_MOST_CANDIDATES = 64

Place = Polynomial | None
"""The roots of an irreducible polynomial, or infinity."""
Leads = dict[int, tuple[int, Element]]
"""For each derivative, the order of its coefficient at a place and the first term of its series there."""


class DifferentialEquation:
    """The sum of ``coefficients[i]`` times the i-th derivative in ``w`` is a combination of ``rights``.

    All are polynomials over ``field``.
    """

    def __init__(
        self, coefficients: Sequence[Polynomial], rights: Sequence[Polynomial], w: Symbol, field: Field
    ) -> None:
        parts = primitive([*coefficients, *rights], field)
        self.coefficients, self.rights = parts[: len(coefficients)], parts[len(coefficients) :]
        self.w, self.field, self.order = w, field, len(coefficients) - 1

    @classmethod
    def from_exprs(
        cls, left: Sequence[Expr], rights: Sequence[Expr], w: Symbol, *more: Expr
    ) -> DifferentialEquation:
        """From rational functions, over a field that also holds the constants of ``more``."""
        field = field_of([*left, *rights, *more], w)
        parts = over_common_denominator([*left, *rights], w, field)
        return cls(parts[: len(left)], parts[len(left) :], w, field)

    @classmethod
    def from_recurrence(cls, operator: ShiftOperator, values: list[Expr], w: Symbol) -> DifferentialEquation:
        """For the series with the first coefficients ``values``, whose later ones ``operator`` gives."""
        field = Field([*operator.constants(), *values])
        operator, order = operator.over(field), operator.order
        coefficients: list[Polynomial] = [[] for _ in range(max(map(len, operator.coefficients)))]
        for j, p in enumerate(operator.coefficients):
            # By Newton's series, since w**i times the i-th derivative multiplies a term by n*(n - 1)*...
            table = [poly.taylor(p, field.element(n - j), 1)[0] for n in range(len(p))]
            for i in range(len(p)):
                coefficients[i] = poly.add(coefficients[i], [*[field.zero] * (order - j + i), table[0]])
                table = [(b - a) / (i + 1) for a, b in pairwise(table)]
        known = [field.zero] * order + [field.element(value) for value in values]
        right = poly.stripped(
            [
                sum((c * y for c, y in zip(operator.at(n - order), known[n:], strict=False)), field.zero)
                for n in range(len(values))
            ]
        )
        return cls(coefficients, [right] if right else [], w, field)

    def expr(self, p: Polynomial) -> Expr:
        return poly.as_expr(p, self.w, self.field)

    def homogeneous(self) -> DifferentialEquation:
        return DifferentialEquation(self.coefficients, [], self.w, self.field)

    def in_shifts(self) -> dict[int, Polynomial]:
        """The left side takes w**n to the sum over d of w**(n + d) times these polynomials in n."""
        found: dict[int, Polynomial] = defaultdict(list)
        for i, p in enumerate(self.coefficients):
            for power, c in enumerate(p):
                if c:
                    found[power - i] = poly.add(found[power - i], poly.scale(self._falling(i), c))
        return dict(found)

    def twisted(self, rate: Expr) -> DifferentialEquation:
        """The equation of y/H, where H'/H is ``rate``. Its right sides are to be divided by H."""
        if rate == 0:
            return self
        equation = self
        if not all(meaning.is_Symbol for meaning in self.field.meanings):
            # SymPy may have joined or split the radicals of the field in ``rate``.
            left, rights = (list(map(self.expr, side)) for side in (self.coefficients, self.rights))
            equation = self.from_exprs(left, rights, self.w, rate)
        return equation._twisted(*over_common_denominator([rate, S.One], self.w, equation.field))

    def _twisted(self, top: Polynomial, bottom: Polynomial) -> DifferentialEquation:
        # The i-th derivative of H is H*tops[i]/powers[i].
        tops, powers = [[self.field.one]], [[self.field.one]]
        for i in range(self.order):
            weight = poly.subtract(top, poly.scale(poly.derivative(bottom), self.field.element(i)))
            tops.append(
                poly.add(poly.multiply(poly.derivative(tops[i]), bottom), poly.multiply(tops[i], weight))
            )
            powers.append(poly.multiply(powers[i], bottom))
        coefficients: list[Polynomial] = [[] for _ in self.coefficients]
        for i, p in enumerate(self.coefficients):
            for j in range(i + 1):
                part = poly.multiply(p, poly.multiply(tops[i - j], powers[self.order - i + j]))
                coefficients[j] = poly.add(coefficients[j], poly.scale(part, self.field.element(comb(i, j))))
        rights = [poly.multiply(right, powers[-1]) for right in self.rights]
        return DifferentialEquation(coefficients, rights, self.w, self.field)

    def reduced(self, rate: Expr) -> DifferentialEquation:
        """The equation of y' - rate*y, where ``rate`` is one of `hyperexponential_rates`."""
        twisted = self.twisted(rate)
        return DifferentialEquation(twisted.coefficients[1:], twisted.rights, self.w, twisted.field).twisted(
            -rate
        )

    def rational_solutions(self) -> list[Expr]:
        """A basis of those of a homogeneous equation."""
        ansatz, below = self._ansatz()
        return [self.expr(found.polynomials[0]) / below for found in ansatz.kernel()]

    def particular(self) -> tuple[Expr, list[Expr]] | None:
        """A rational solution for the last right side plus the others, and the weights of those."""
        ansatz, below = self._ansatz()
        if (found := ansatz.particular()) is None:
            return None
        return self.expr(found.polynomials[0]) / below, list(map(self.field.expr, found.weights[:-1]))

    def _ansatz(self) -> tuple[Ansatz, Expr]:
        """For the numerator of a rational solution, with its denominator."""
        field, poles = self.field, []
        for place in self._places():
            indicial, order = self._indicial(place)
            poles.append((place, -min(0, *integer_roots(indicial, field), -order if self.rights else 0)))
        indicial, order = self._indicial(None)
        degrees = [*integer_roots(indicial, field), *(len(right) - 1 + order for right in self.rights)]
        size = sum((len(place) - 1) * count for place, count in poles)
        count = max(max(degrees, default=-size - 1) + size + 1, 0)
        if max(size, count) > _LARGEST_DEGREE or not count:
            return Ansatz([Equation([[]], self.rights)], [0], field), S.One
        denominator = poly.product(poles, field)
        inner = self._twisted(
            *primitive([poly.subtract([], poly.derivative(denominator)), denominator], field)
        )
        rights = [poly.multiply(right, denominator) for right in inner.rights]
        return Ansatz([Equation([map(inner._image, range(count))], rights)], [count], field), self.expr(
            denominator
        )

    def hyperexponential_rates(self) -> Iterator[Expr]:
        """y'/y for the solutions of the homogeneous equation that make it rational over the field."""
        if self.order == 1:
            yield -self.expr(self.coefficients[0]) / self.expr(self.coefficients[1])
            return
        homogeneous = self.homogeneous()
        for rate in homogeneous.local_rates():
            for solution in homogeneous.twisted(rate).rational_solutions():
                yield rate + solution.diff(self.w) / solution

    def local_rates(self) -> Iterator[Expr]:
        """Each way to choose one behaviour of a solution at each singular point, whole powers aside."""
        choices = [list(self._behaviours(place)) for place in (*self._places(), None)]
        return (Add(*chosen) for chosen in islice(product(*choices), _MOST_CANDIDATES))

    def exponents_at_zero(self) -> list[int]:
        """The whole powers of w with which a solution of the homogeneous equation may begin."""
        return integer_roots(self._indicial([self.field.zero, self.field.one])[0], self.field)

    def _behaviours(self, place: Place, steepest: int | None = None) -> Iterator[Expr]:
        """The polar parts of y'/y, term by term along Newton's polygon."""
        field, leads = self.field, self._leads(place)
        if place is None:
            yield from [S.Zero] if len(self._indicial(None)[0]) > 1 else []
        else:
            exponents = [field.expr(e) for e in roots_in_field(self._indicial(place)[0], field)]
            for e in exponents:
                if not any((gap := (e - other).expand()).is_Integer and gap > 0 for other in exponents):
                    yield e * self._logarithmic_derivative(place)
            if len(place) > 2:
                return
        bound = max(map(len, self.coefficients)) if steepest is None else steepest
        for slope in range(0 if place is None else 2, bound):
            edge = _lowest(leads, slope)[0]
            for c in filter(
                None, roots_in_field([edge.get(i, field.zero) for i in range(max(edge) + 1)], field)
            ):
                term = field.expr(c) * (self.w**slope if place is None else self.expr(place) ** -slope)
                top = [c] if place else [*[field.zero] * slope, c]
                inner = self._twisted(top, poly.product([(place, slope)] if place else [], field))
                yield from (term + rest for rest in inner._behaviours(place, slope))

    def _places(self) -> list[Polynomial]:
        return [part for part, _ in factors_of(self.coefficients[-1], self.field)]

    def _logarithmic_derivative(self, p: Polynomial) -> Expr:
        return self.expr(poly.derivative(p)) / self.expr(p)

    def _leads(self, place: Place) -> Leads:
        present = {i: p for i, p in enumerate(self.coefficients) if p}
        if place is None:
            return {i: (1 - len(p), p[-1]) for i, p in present.items()}
        root, leads = roots.root_of(place), {}
        for i, p in present.items():
            leads[i] = next((order, c) for order, c in enumerate(poly.taylor(p, root, len(p))) if c)
        return leads

    def _indicial(self, place: Place) -> tuple[Polynomial, int]:
        """A polynomial that is 0 at the exponents in the field, and the order that the left side adds."""
        edge, order = _lowest(self._leads(place), -1 if place is None else 1)
        parts: dict[int, Polynomial] = defaultdict(list)
        for i, lead in edge.items():
            for power, c in enumerate(roots.coefficients(lead)):
                parts[power] = poly.add(parts[power], poly.scale(self._falling(i), c))
        return reduce(poly.gcd, filter(None, parts.values())), order

    def _falling(self, count: int) -> Polynomial:
        return poly.from_falling_powers([*[self.field.zero] * count, self.field.one])

    def _image(self, power: int) -> Polynomial:
        total: Polynomial = []
        term = [*[self.field.zero] * power, self.field.one]
        for p in self.coefficients:
            total, term = poly.add(total, poly.multiply(p, term)), poly.derivative(term)
        return total


def _lowest(leads: Leads, slope: int) -> tuple[dict[int, Element], int]:
    """The terms that dominate if each derivative lowers the order by ``slope``, and their order."""
    least = min(order - i * slope for i, (order, _) in leads.items())
    return {i: lead for i, (order, lead) in leads.items() if order - i * slope == least}, least
