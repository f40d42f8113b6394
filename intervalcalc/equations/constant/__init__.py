"""Linear equations and systems with constant coefficients, by the four methods of the paper's Chapter 4."""

from sympy import Expr

from intervalcalc.equations.constant.related import by_related_functions
from intervalcalc.equations.constant.system import constant_system
from intervalcalc.equations.constant.transform import automatically, by_k_transform
from intervalcalc.equations.constant.undetermined import by_undetermined_coefficients
from intervalcalc.equations.constant.variation import by_variation_of_parameters
from intervalcalc.equations.family import general_solution
from intervalcalc.equations.linear import from_either_start, linear_equations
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
    return from_either_start(problem, lambda firsts: _solve(problem, firsts, sheet, method), sheet)


def _solve(problem: Problem, firsts: list[Expr], sheet: Worksheet, method: str) -> list[Expr] | None:
    rows = linear_equations(problem, firsts)
    system = None if rows is None else constant_system(problem, rows)
    if system is None:
        return None
    return general_solution(METHODS.get(method, automatically)(system, sheet), problem)
