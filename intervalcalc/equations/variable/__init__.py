"""Linear equations with variable coefficients, and those that a change of index or unknown makes so."""

from collections.abc import Iterable
from dataclasses import replace

from sympy import Expr, Piecewise, S

from intervalcalc.equations.derived import value_at
from intervalcalc.equations.family import ContradictionError, constants
from intervalcalc.equations.linear import first_shifts, latest_first_shifts, linear_equations
from intervalcalc.equations.problem import Problem
from intervalcalc.equations.steps import Worksheet
from intervalcalc.equations.trial import Trial
from intervalcalc.equations.variable.fitting import fitted
from intervalcalc.equations.variable.higher_order import general_solutions
from intervalcalc.equations.variable.recurrence import (
    EndlessSingularitiesError,
    Recurrence,
    Solutions,
    read_recurrence,
)
from intervalcalc.equations.variable.writing import in_variable
from intervalcalc.errors import PoleError

_CHECKED_POINTS = 3


def solve_variable(problem: Problem, sheet: Worksheet) -> list[Expr] | None:
    """The solution of one linear equation; None for any other problem, or if it has no closed form here."""
    if len(problem.functions) > 1:
        return None
    written = len(sheet.steps)
    try:
        return _solve(problem, first_shifts(problem), sheet)
    except ContradictionError:
        # y(n + 2) = n*y(n + 1) leaves y(0) free if it is meant for n >= 0, as conditions on both show.
        if latest_first_shifts(problem) == first_shifts(problem):
            raise
        del sheet.steps[written:]
        return _solve(problem, latest_first_shifts(problem), sheet)


def _solve(problem: Problem, firsts: list[Expr], sheet: Worksheet) -> list[Expr] | None:
    rows = linear_equations(problem, firsts)
    if rows is None:
        return None
    recurrence = read_recurrence(problem, rows[0], sheet)
    if not recurrence.coefficients:
        return None
    end = _singular_end(recurrence)
    solution = _formula(recurrence, firsts[0]) if end is None else _between_ends(recurrence, end, firsts[0])
    return None if solution is None else [solution]


def _formula(recurrence: Recurrence, first: Expr) -> Expr | None:
    try:
        found = general_solutions(recurrence)
    except EndlessSingularitiesError:
        return None
    solution = None if found is None else fitted(recurrence, found)
    if found is None or solution is None:
        return None
    solution = in_variable(solution, recurrence.lattice, found.start, recurrence.problem)
    stop = found.start + _CHECKED_POINTS if recurrence.stop is None else recurrence.stop
    indices = range(found.start, stop)
    checked = {*indices[:_CHECKED_POINTS], *indices[-_CHECKED_POINTS:]}
    is_certain = found.is_certain and recurrence.stop is None
    return solution if is_certain or _holds(solution, recurrence, checked, first) else None


def _holds(solution: Expr, recurrence: Recurrence, indices: Iterable[int], first: Expr) -> bool:
    points = (recurrence.lattice.point(index - first) for index in indices)
    return all(Trial(recurrence.problem, [solution]).holds_at(points))


def _singular_end(recurrence: Recurrence) -> int | None:
    """The far end of a boundary problem, if the equation cannot go on from it, as at an absorbing state."""
    end = int(max((index for index in recurrence.ends if index.is_Integer), default=recurrence.start))
    if recurrence.order < 2 or end < recurrence.start + recurrence.order:
        return None
    parts = (*recurrence.coefficients, recurrence.forcing)
    values = [value_at(part, recurrence.n, end - recurrence.order + 1) for part in parts]
    return end if S.NaN in values or not values[-2] else None


def _between_ends(recurrence: Recurrence, end: int, first: Expr) -> Expr | None:
    """A formula, or else the values one by one. Past the end there is no value, unless the formula holds."""
    stop, lattice, sheet = end - recurrence.order + 1, recurrence.lattice, recurrence.sheet
    recurrence = replace(recurrence, stop=stop)
    recurrence.note("The equation is singular at the last condition, so it is solved up to that point.")
    written = len(sheet.steps)
    try:
        solution = _formula(recurrence, first)
    except (ContradictionError, PoleError):
        solution = None
    # Before a singular point, the members of a basis may be dependent.
    if solution is None or solution.has(*constants(recurrence.problem, 1)):
        del sheet.steps[written:]
        listed = fitted(recurrence, Solutions(S.NaN, [], end + 1))
        return None if listed is None else in_variable(listed, lattice, end + 1, recurrence.problem)
    if _holds(solution, recurrence, range(stop, stop + _CHECKED_POINTS), first):
        return solution
    return Piecewise((solution, lattice.index(lattice.x) <= end))
