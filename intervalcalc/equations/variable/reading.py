"""A user's linear equation as a recurrence on the integers."""

from sympy import Add, Expr, S, Symbol

from intervalcalc.algebra.field import tidy
from intervalcalc.algebra.rational import is_rational
from intervalcalc.equations.linear import LinearEquation
from intervalcalc.equations.problem import Problem
from intervalcalc.equations.steps import Worksheet
from intervalcalc.equations.variable.calculus import ProblemCalculus
from intervalcalc.functions.base import IntervalFunction
from intervalcalc.holonomic.recurrence import Recurrence
from intervalcalc.output.forms import to_ordinary


def read_recurrence(
    problem: Problem, row: LinearEquation, sheet: Worksheet
) -> tuple[Recurrence, ProblemCalculus]:
    """The index is x/h wherever that is whole, so that n! does not come out as (k + 1)!."""
    (lattice, start), x, h = problem.whole_lattice(), problem.lattice.x, problem.lattice.h
    if h == 1 and not lattice.origin and _needs_no_index(row, x):
        lattice.k = x

    def sampled(expr: Expr) -> Expr:
        if is_rational(expr, x):
            return expr if lattice.k is x else expr.xreplace({x: lattice.point(lattice.k)})
        return lattice.sample(to_ordinary(expr) if expr.has(IntervalFunction) else expr)

    coefficients = [sampled(c) for c in row.coefficients[0]]
    coefficients = [S.Zero if _cancels(c, lattice.k) else c for c in coefficients]
    while coefficients and not coefficients[-1]:
        coefficients.pop()
    calculus = ProblemCalculus(problem, lattice, sheet, start + len(coefficients) - 1)
    is_anchored = bool(problem.conditions)
    return Recurrence(coefficients, sampled(row.forcing), lattice.k, start, calculus, is_anchored), calculus


def _needs_no_index(row: LinearEquation, x: Symbol) -> bool:
    """Rational functions gain nothing from an integer symbol, and writing everything twice is dear."""
    is_rational_throughout = all(is_rational(c, x) for c in row.coefficients[0])
    return not row.forcing and is_rational_throughout and x.is_nonnegative is None and x.is_nonzero is None


def _cancels(expr: Expr, n: Symbol) -> bool:
    is_nested = any(inner.has(Add) for outer in expr.atoms(Add) for inner in outer.args)
    return is_nested and is_rational(expr, n) and not tidy(expr)
