"""The solutions of a linear recurrence that are rational in n, or in q**n (Abramov, 1989 and 1995)."""

from collections import Counter
from collections.abc import Callable, Sequence
from functools import partial, reduce
from math import comb

from sympy import Expr, Mul, S, Symbol

from intervalcalc.algebra import polynomials as poly
from intervalcalc.algebra.field import Element, Field
from intervalcalc.algebra.ore import ShiftOperator
from intervalcalc.algebra.polynomials import Polynomial
from intervalcalc.algebra.rational import Fraction, cancel
from intervalcalc.algebra.shifts import (
    cleared,
    factors_of,
    field_of,
    gap_between,
    integer_roots,
    shift,
    signed_factors,
    written,
)
from intervalcalc.holonomic.ansatz import (
    LONGEST_RUN,
    Ansatz,
    Equation,
    Operator,
    Solution,
    images,
    universal_denominator,
)
from intervalcalc.holonomic.q_powers import Base

_LARGEST_Q_DEGREE = 20
_MOST_FACTORED = 24
"""A numerator of higher degree takes long to factor, and reads no better for it."""


def rational_particular(coefficients: Sequence[Expr], forcing: Expr, ratio: Expr, n: Symbol) -> Expr | None:
    """A rational R for which y = R*t solves ``sum(coefficients[j]*y(n + j)) = forcing*t``, if there is one.

    Here t is a term with the given ratio, and every argument is a rational function of ``n``.

    Examples
    --------
    >>> from sympy import S
    >>> from sympy.abc import n
    >>> rational_particular([S(-1), S(1)], n, n + 1, n)  # y(n + 1) - y(n) = n*n!
    1
    """
    field = field_of([*coefficients, forcing, ratio], n)
    *left, right = cleared([*coefficients, forcing], n, field)
    operator, multiplier = ShiftOperator(left, n, field).twisted(*cleared([ratio, S.One], n, field))
    right = poly.multiply(right, multiplier)
    degree = degree_bound(operator, [right], LONGEST_RUN)
    return S.Zero if degree is None else _in_shifts(operator).particular(right, degree)


def rational_solutions(operator: ShiftOperator) -> list[Expr]:
    """A basis of the rational functions that the operator takes to 0."""
    degree = degree_bound(operator, [], LONGEST_RUN)
    return [] if degree is None else _in_shifts(operator).kernel(degree)


def q_rational_particular(
    coefficients: Sequence[Expr], forcing: Expr, ratio: Expr, base: Base
) -> Expr | None:
    """As `rational_particular`, for rational functions of ``base.power``."""
    x = base.power
    ratios = [ratio.xreplace({x: x * base.q**j}) for j in range(len(coefficients))]
    parts = [*(c * Mul(*ratios[:j]) for j, c in enumerate(coefficients)), forcing]
    field = field_of([*parts, base.q], x)
    *operator, right = cleared(parts, x, field)
    if not right:
        return S.Zero
    q = field.element(base.q)

    def dilated(p: Polynomial, steps: int) -> Polynomial:
        return [a * q ** (steps * i) for i, a in enumerate(p)]

    def steps_between(p: Polynomial, other: Polynomial) -> int | None:
        if len(p) != len(other) or not (p[0] and other[0]):
            return None
        steps = (base.logarithm(field.expr(p[0] / other[0])) or 0) // (len(p) - 1)
        return steps if poly.are_equal(poly.monic(dilated(p, steps)), other) else None

    at_zero, degree = (_q_degree_bound(operator, right, q, side) for side in (-1, 1))
    return _Fractions(operator, x, field, dilated, steps_between, max(at_zero, 0)).particular(right, degree)


def _in_shifts(operator: ShiftOperator) -> "_Fractions":
    field = operator.field
    return _Fractions(operator.coefficients, operator.n, field, shift, partial(gap_between, field=field))


class _Fractions:
    """The rational functions over the universal denominator of an operator, times ``x**-at_zero``.

    ``moved`` gives a polynomial some steps on.
    """

    def __init__(
        self,
        operator: Operator,
        x: Symbol,
        field: Field,
        moved: Callable[[Polynomial, int], Polynomial],
        steps_between: Callable[[Polynomial, Polynomial], int | None],
        at_zero: int = 0,
    ) -> None:
        self.operator, self.x, self.field, self.moved = operator, x, field, moved
        first, last = (factors_of(p, field) for p in (operator[0], moved(operator[-1], 1 - len(operator))))
        runs = universal_denominator(first, last, [], steps_between)
        if sum((len(base) - 1) * orders.total() for base, orders in runs) > LONGEST_RUN:
            runs = []
        self.runs = runs + [([field.zero, field.one], Counter({0: at_zero}))] * bool(at_zero)
        self.factors = [(moved(base, i), count) for base, orders in self.runs for i, count in orders.items()]
        self.denominator = poly.product(self.factors, field)

    def particular(self, right: Polynomial, degree: int) -> Expr | None:
        found = self._ansatz([right], degree).particular()
        return found and self._written(found)

    def kernel(self, degree: int) -> list[Expr]:
        return list(map(self._written, self._ansatz([], degree).kernel()))

    def _ansatz(self, rights: list[Polynomial], degree: int) -> Ansatz:
        """A proper fraction and then a polynomial, so that each solution is as simple as it can be."""
        field, steps = self.field, range(len(self.operator))
        common, proper = [field.one], list(self.operator)
        for base, orders in self.runs:
            later = [Counter({i + j: count for i, count in orders.items()}) for j in steps]
            multiple = reduce(Counter.__or__, later)
            whole, *missing = (
                poly.product(((self.moved(base, i), count) for i, count in part.items()), field)
                for part in (multiple, *(multiple - part for part in later))
            )
            common, proper = poly.multiply(common, whole), list(map(poly.multiply, proper, missing))
        plain, rights = ([poly.multiply(p, common) for p in side] for side in (self.operator, rights))
        sizes = [max(len(self.denominator) + min(degree, -1), 0), max(degree + 1, 0)]
        step = self.moved([field.zero, field.one], 1)
        return Ansatz([Equation([images(proper, step), images(plain, step)], rights)], sizes, field)

    def _written(self, solution: Solution) -> Expr:
        (proper, whole), field = solution.polynomials, self.field
        if not (numerator := poly.add(proper, poly.multiply(whole, self.denominator))):
            return S.Zero
        below = [(poly.monic(part), count) for part, count in self.factors]
        lowest = cancel(Fraction(poly.scale(numerator, 1 / self.denominator[-1]), below))
        if len(lowest.numerator) > _MOST_FACTORED:
            return poly.as_expr(lowest.numerator, self.x, field) / written(lowest.factors, self.x, field)
        return Mul(field.expr(lowest.numerator[-1]), written(signed_factors(lowest, field), self.x, field))


def indicial_polynomial(operator: ShiftOperator) -> tuple[Polynomial, int]:
    """The p and r for which the operator takes n**d to p(d)*n**(d + r) and lower powers."""
    field, in_differences = operator.field, []
    for i in range(operator.order + 1):
        total: Polynomial = []
        for j in range(i, operator.order + 1):
            total = poly.add(total, poly.scale(operator.coefficients[j], field.one * comb(j, i)))
        in_differences.append(total)
    rise = max(len(p) - 1 - i for i, p in enumerate(in_differences) if p)
    leads = [p[-1] if p and len(p) - 1 - i == rise else field.zero for i, p in enumerate(in_differences)]
    return poly.from_falling_powers(leads), rise


def degree_bound(operator: ShiftOperator, rights: Sequence[Polynomial], most: int) -> int | None:
    """The greatest degree, numerator's less denominator's, that a solution other than 0 can have.

    One whose leading terms cancel is not looked for past the degree ``most``.
    """
    indicial, rise = indicial_polynomial(operator)
    degrees = [root for root in integer_roots(indicial, operator.field) if root <= most]
    return max(degrees + [len(right) - 1 - rise for right in rights if right], default=None)


def _q_degree_bound(operator: Operator, right: Polynomial, q: Element, side: int) -> int:
    """The highest order of a solution's pole at infinity, or for the side -1 at 0."""

    def end(p: Polynomial) -> int:
        return max(side * i for i, a in enumerate(p) if a)

    rise = max(end(p) for p in operator if p)
    edge = [(j, p[side * rise]) for j, p in enumerate(operator) if p and end(p) == rise]
    span = range(-_LARGEST_Q_DEGREE, _LARGEST_Q_DEGREE + 1) if len(edge) > 1 else ()
    roots = [side * d for d in span if not sum(a * q ** (j * d) for j, a in edge)]
    return max([end(right) - rise, *roots])
