"""Linear equations and systems with constant coefficients, by the four methods of the paper's Chapter 4."""

from sympy import Expr

from intervalcalc.equations.constant.related import by_related_functions
from intervalcalc.equations.constant.system import constant_system
from intervalcalc.equations.constant.transform import automatically, by_k_transform
from intervalcalc.equations.constant.undetermined import by_undetermined_coefficients
from intervalcalc.equations.constant.variation import by_variation_of_parameters
from intervalcalc.equations.family import ContradictionError, general_solution
from intervalcalc.equations.linear import first_shifts, latest_first_shifts, linear_equations
from intervalcalc.equations.problem import Problem
from intervalcalc.equations.steps import Worksheet

METHODS = {
    "undetermined_coefficients": by_undetermined_coefficients,
    "k_transform": by_k_transform,
    "variation_of_parameters": by_variation_of_parameters,
    "related_functions": by_related_functions,
}


def solve_constant(problem: Problem, sheet: Worksheet, method: str = "auto") -> list[Expr] | None:
    """The solution by a method of `METHODS` or by the quickest; None unless the coefficients are constant."""
    written = len(sheet.steps)
    try:
        return _solve(problem, first_shifts(problem), sheet, method)
    except ContradictionError:
        # y(n + 2) = y(n + 1) leaves y(0) free if it is meant for n >= 0, as conditions on y(0) and y(1) show.
        if latest_first_shifts(problem) == first_shifts(problem):
            raise
        del sheet.steps[written:]
        return _solve(problem, latest_first_shifts(problem), sheet, method)


def _solve(problem: Problem, firsts: list[Expr], sheet: Worksheet, method: str) -> list[Expr] | None:
    rows = linear_equations(problem, firsts)
    system = None if rows is None else constant_system(problem, rows)
    if system is None:
        return None
    return general_solution(METHODS.get(method, automatically)(system, sheet), problem)
