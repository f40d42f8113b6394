"""The hypergeometric solutions of a linear recurrence with rational coefficients.

This is Petkovšek's algorithm (1992), with the candidates counted by shift classes as van Hoeij (1999) does.
"""

from collections.abc import Iterator, Sequence
from functools import cache
from itertools import islice, product
from typing import NamedTuple

from sympy import Expr, Mul, Symbol, sqrt

from intervalcalc.algebra import polynomials as poly
from intervalcalc.algebra.explicit_roots import formal_sqrt
from intervalcalc.algebra.factoring import Factored
from intervalcalc.algebra.field import Element
from intervalcalc.algebra.ore import ShiftOperator
from intervalcalc.algebra.polynomials import Polynomial
from intervalcalc.algebra.shifts import factors_of, field_of, roots_in_field, shift, shift_classes, written
from intervalcalc.holonomic.abramov import indicial_polynomial, rational_solutions

_MOST_CANDIDATES = 5000


class Hypergeometric(NamedTuple):
    """The rational function ``multiplier`` times a term with the given ratio."""

    multiplier: Expr
    ratio: Expr


def hypergeometric_solutions(
    coefficients: Sequence[Expr], n: Symbol, ends: Sequence[Expr] = ()
) -> list[Hypergeometric]:
    """Independent hypergeometric solutions of ``sum(coefficients[j]*y(n + j)) = 0``.

    They are sought over the field of the coefficients, and then over its extensions by one square root.
    Up to shifts, the numerator of a ratio divides the first coefficient and its denominator the last; two
    polynomials that are known to do as well may be given as ``ends``.

    Examples
    --------
    >>> from sympy.abc import n
    >>> hypergeometric_solutions([2*n*(n + 1), 2 - 3*n - n**2, n - 1], n)
    [Hypergeometric(multiplier=1, ratio=2), Hypergeometric(multiplier=1, ratio=n + 1)]
    """

    def read(*radical: Expr) -> tuple[ShiftOperator, ShiftOperator]:
        field = field_of([*coefficients, *ends, *radical], n)
        operator = ShiftOperator.from_exprs(coefficients, n, field).primitive()
        return operator, ShiftOperator.from_exprs(ends, n, field) if ends else operator

    operator, bounds = read()
    found = list(_solutions(operator, bounds))
    # Solutions that need a square root come in conjugate pairs.
    if len(found) + 2 <= operator.order:
        for radical in _radicals(operator, bounds):
            found = max(found, list(_solutions(*read(radical))), key=len)
    return found


def _solutions(operator: ShiftOperator, ends: ShiftOperator) -> Iterator[Hypergeometric]:
    n, field, missing = operator.n, operator.field, operator.order
    edges = _whole_edges(operator)

    @cache
    def growths(slope: int) -> list[tuple[Element, list[Element]]]:
        """Each z for which a ratio may be ``z*n**slope*(1 + d/n + ...)``, with the values of d."""
        top, bottom = ([*[field.zero] * max(degree, 0), field.one] for degree in (slope, -slope))
        return [
            (
                z,
                roots_in_field(
                    indicial_polynomial(operator.twisted(poly.scale(top, z), bottom)[0])[0], field
                ),
            )
            for z in roots_in_field(edges.get(slope, []), field)
        ]

    for factors in _candidates(ends) if edges else ():
        for growth, exponents in growths(sum((len(part) - 1) * count for part, count in factors)):
            # Fuchs's relation: a rational multiplier changes the exponent by a whole number.
            exponent = sum((part[-2] * count for part, count in factors), field.zero)
            if not any(field.expr(d - exponent).is_Integer for d in exponents):
                continue
            top = poly.scale(poly.product(factors, field), growth)
            bottom = poly.product(((part, -count) for part, count in factors), field)
            for multiplier in rational_solutions(operator.twisted(top, bottom)[0]):
                yield Hypergeometric(multiplier, Mul(field.expr(growth), written(factors, n, field)))
                missing -= 1
            if not missing:
                return


def _whole_edges(operator: ShiftOperator) -> dict[int, Polynomial]:
    return {int(slope): edge for slope, edge in reversed(operator.newton_edges().items()) if slope.is_Integer}


def _candidates(ends: ShiftOperator) -> Iterator[Factored]:
    """One monic ratio for each kind of term: its numerator divides the first coefficient, and so on."""
    field = ends.field
    first = factors_of(ends.coefficients[0], field)
    last = factors_of(shift(ends.coefficients[-1], 1 - ends.order), field)
    choices = []
    for base, _ in shift_classes(first + last, field):
        options: list[Factored] = [[]]
        for side, sign in ((first, 1), (last, -1)):
            members = shift_classes([(base, 0), *side], field)[0].members
            # The factors that vanish furthest to the left come first, since they leave the term most room.
            parts = [(shift(base, gap), sign) for gap in sorted(members)[::-1] for _ in range(members[gap])]
            options += [parts[: i + 1] for i in range(len(parts))]
        choices.append(options)
    for chosen in islice(product(*choices), _MOST_CANDIDATES):
        yield [entry for option in chosen for entry in option]


def _radicals(operator: ShiftOperator, ends: ShiftOperator) -> list[Expr]:
    """The square roots that would split a quadratic factor of an end coefficient or of an edge."""
    field, radicals = operator.field, []
    for p in (*_whole_edges(operator).values(), ends.coefficients[0], ends.coefficients[-1]):
        for part, _ in factors_of(p, field):
            if len(part) == 3:
                inside = field.expr(formal_sqrt(part[1] * part[1] - part[0] * 4, field)[1])
                radicals.append(sqrt(inside).as_coeff_Mul()[1])
    return list(dict.fromkeys(radicals))
