"""The closed form of a sequence that is given by a recurrence and its first values."""

from collections.abc import Callable
from functools import cache
from typing import NamedTuple

from sympy import Add, Expr, I, Mul, Piecewise, Product, S, expand_func

from intervalcalc.algebra.linear import solve_expressions
from intervalcalc.algebra.ore import ShiftOperator
from intervalcalc.algebra.terms import is_undefined
from intervalcalc.algebra.values import exact_value
from intervalcalc.algebra.zero import vanishes
from intervalcalc.errors import MAX_ORDER
from intervalcalc.holonomic.interlacing import joined_by_remainder
from intervalcalc.holonomic.recurrence import Calculus, Recurrence, Solutions
from intervalcalc.holonomic.singular import EndlessSingularitiesError
from intervalcalc.holonomic.solver import solution_spaces
from intervalcalc.output.constants import with_lerch_named
from intervalcalc.output.real import in_fibonacci, in_real_terms
from intervalcalc.output.zeta_functions import in_classical_functions

Values = Callable[[int], Expr]


class ClosedForm(NamedTuple):
    """``formula`` is the sequence at every integer from ``start`` on."""

    formula: Expr
    start: int


def closed_form(
    operator: ShiftOperator,
    values: Values,
    start: int,
    forcing: Expr = S.Zero,
    calculus: Calculus | None = None,
) -> ClosedForm | None:
    """The formula of the sequence ``values``, for which ``operator(y) = forcing`` from ``start`` on.

    It solves the equation past the singular points and agrees with as many values there as the order, which
    proves it by induction. It is then carried back for as long as it agrees with the values.

    Examples
    --------
    >>> from sympy import catalan
    >>> from sympy.abc import n
    >>> closed_form(ShiftOperator.from_exprs([-4*n - 2, n + 2], n), catalan, 0)
    ClosedForm(formula=binomial(2*n, n)/(n + 1), start=0)
    """
    values = cache(values)
    recurrence = Recurrence(
        operator.exprs(), S(forcing), operator.n, start, calculus or Calculus(), is_anchored=True
    )
    try:
        for space in solution_spaces(recurrence):
            formula = _fitted(recurrence, space, values) if space.start - start <= MAX_ORDER else None
            if formula is not None:
                first = space.start
                while first > start and _agrees(_at(formula, recurrence, first - 1), values(first - 1)):
                    first -= 1
                return ClosedForm(formula, first)
    except EndlessSingularitiesError:
        return None
    return None


def _at(expr: Expr, recurrence: Recurrence, index: int) -> Expr:
    value = exact_value(expr, {recurrence.n: S(index)})
    return expand_func(with_lerch_named(in_classical_functions(value)))


def _agrees(found: Expr, value: Expr) -> bool:
    return not is_undefined(found) and vanishes(found - value)


def _fitted(recurrence: Recurrence, space: Solutions, values: Values) -> Expr | None:
    lowest, recurrence = recurrence.start, recurrence.after(space)
    window = range(space.start, space.start + recurrence.dimension)
    rows = [
        [_at(term, recurrence, i) for term in (*space.basis, values(i) - space.particular)] for i in window
    ]
    if any(is_undefined(entry) for row in rows for entry in row):
        return None
    weights = solve_expressions(rows, len(space.basis))
    if weights is None:
        return None
    formula = Add(space.particular, *map(Mul, weights.particular, space.basis))
    if formula.has(Product):
        return None
    is_real = not any(part.has(I) for part in (*recurrence.coefficients, *map(values, window)))
    if formula.has(Piecewise):
        return joined_by_remainder(formula, recurrence, min(lowest, 0))
    return recurrence.collect(in_fibonacci(in_real_terms(formula) if is_real else formula))
