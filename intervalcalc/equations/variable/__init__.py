"""Linear equations with variable coefficients, and the equations that a change of index or unknown makes so."""

from sympy import Expr

from intervalcalc.equations.family import ContradictionError
from intervalcalc.equations.linear import first_shifts, latest_first_shifts, linear_equations
from intervalcalc.equations.problem import Problem
from intervalcalc.equations.steps import Worksheet
from intervalcalc.equations.variable.fitting import fitted
from intervalcalc.equations.variable.higher_order import general_solutions
from intervalcalc.equations.variable.recurrence import (
    EndlessSingularitiesError,
    read_recurrence,
)
from intervalcalc.equations.variable.trial import Trial
from intervalcalc.equations.variable.writing import in_variable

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
    try:
        found = general_solutions(recurrence) if recurrence.coefficients else None
    except EndlessSingularitiesError:
        return None
    solution = None if found is None else fitted(recurrence, found)
    if found is None or solution is None:
        return None
    solution = in_variable(solution, recurrence.lattice, found.start, problem)
    if not found.is_certain:
        points = [recurrence.lattice.point(found.start + j - firsts[0]) for j in range(_CHECKED_POINTS)]
        if not all(Trial(problem, [solution]).holds_at(points)):
            return None
    return [solution]
