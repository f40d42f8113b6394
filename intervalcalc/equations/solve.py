"""The front end: read a problem, try each solver in turn, and write the answer."""

from collections.abc import Callable
from functools import partial
from typing import Any

from sympy import Eq, Expr
from sympy.matrices import MatrixBase

from intervalcalc.algebra.inputs import check_form
from intervalcalc.equations.boundary import solve_boundary
from intervalcalc.equations.constant import METHODS, solve_constant
from intervalcalc.equations.first_values import is_holonomic
from intervalcalc.equations.halving import solve_halving
from intervalcalc.equations.iteration.sequence import can_iterate
from intervalcalc.equations.nonlinear import solve_nonlinear
from intervalcalc.equations.partial import solve_grid
from intervalcalc.equations.partial.grid import Grid
from intervalcalc.equations.partial.reading import has_two_variables, read_grid
from intervalcalc.equations.partial.table import can_fill
from intervalcalc.equations.partial.writing import in_users_terms
from intervalcalc.equations.problem import Problem, read_problem
from intervalcalc.equations.reductions.blocks import solve_in_blocks
from intervalcalc.equations.reductions.elimination import solve_system
from intervalcalc.equations.reductions.history import solve_history
from intervalcalc.equations.reductions.interlaced import solve_interlaced, solve_periodic
from intervalcalc.equations.reductions.parameters import with_wide_resonances
from intervalcalc.equations.reductions.scaling import solve_scaling
from intervalcalc.equations.reductions.switched import solve_switched
from intervalcalc.equations.steps import WorkedSolution, Worksheet, equals
from intervalcalc.equations.variable import solve_variable
from intervalcalc.errors import InputError, NoClosedFormError
from intervalcalc.output.answer import final_form

Solver = Callable[[Problem, Worksheet], list[Expr] | None]
"""Gives an exact expression for each unknown, or None if the problem is not of its kind."""

SOLVERS: tuple[Solver, ...] = (
    solve_in_blocks,
    solve_constant,
    solve_halving,
    solve_periodic,
    solve_switched,
    solve_variable,
    solve_interlaced,
    solve_nonlinear,
    solve_system,
    solve_history,
    solve_scaling,
)


def discrete_solve(
    eq: Any, func: Any = None, h: Any = 1, *, ics: Any = None, method: str = "auto", form: str | None = None
) -> Any:
    """Solve a difference equation, or a system, on the lattice of step ``h``.

    ``eq`` is an ``Eq`` or an expression, in shifts, discrete derivatives or both. A system is a list or a
    ``Matrix`` equation, and its answer a list. ``ics`` maps values or discrete derivatives, at any points, to
    what they equal. Constants left free are C1, C2, ... The answer holds from the lowest given point on, for
    generic values of the parameters.

    ``method`` may be "undetermined_coefficients", "k_transform", "variation_of_parameters" or
    "related_functions". ``form`` is "discrete" or "ordinary"; by default it follows the question.

    Examples
    --------
    >>> from sympy import Eq, Function
    >>> from sympy.abc import h, n, x
    >>> from intervalcalc import discrete_diff
    >>> y = Function("y")
    >>> discrete_solve(Eq(y(n + 1), 2*y(n) + 1), y(n), ics={y(0): 0})
    Eq(y(n), 2**n - 1)
    >>> discrete_solve(discrete_diff(y(x), x, h, 2) + 4*y(x), y(x), h)
    Eq(y(x), C1*DiscreteCos(2, h, x) + C2*DiscreteSin(2, h, x))
    """
    return _solve(eq, func, h, ics, method, form, Worksheet())


def solution_steps(
    eq: Any, func: Any = None, h: Any = 1, *, ics: Any = None, method: str = "auto", form: str | None = None
) -> WorkedSolution:
    """The worked solution of what `discrete_solve` solves, from the same arguments.

    It prints as text and is typeset in Jupyter. ``.steps`` holds each step's ``.text`` and ``.formulas``,
    and ``.solution`` the answer.

    Examples
    --------
    >>> from sympy import Function
    >>> from sympy.abc import n
    >>> y = Function("y")
    >>> solution_steps(y(n + 2) - 5*y(n + 1) + 6*y(n))
    1. The problem:
         6*y(n) - 5*y(n + 1) + y(n + 2) = 0
    2. The characteristic equation and its roots:
         z**2 - 5*z + 6 = 0
         z = 2
         z = 3
    3. The solutions of the homogeneous equation:
         y_h(n) = 2**n*C1 + 3**n*C2
    4. The result:
         y(n) = 2**n*C1 + 3**n*C2
    """
    sheet = Worksheet(wanted=True)
    answer = _solve(eq, func, h, ics, method, form, sheet)
    sheet.add("The result:", *(answer if isinstance(answer, list) else [answer]))
    return WorkedSolution(tuple(sheet.steps), answer)


def solve_problem(problem: Problem, sheet: Worksheet) -> list[Expr] | None:
    """The exact solution by the first solver that applies. Solvers that substitute come back through here."""
    # Only a solution with constant coefficients is known to hold before its origin too.
    for solver in (solve_constant,) if problem.may_switch_before_origin() else SOLVERS:
        written = len(sheet.steps)
        solutions = solver(problem, sheet)
        if solutions is not None:
            return with_wide_resonances(solutions, problem, sheet)
        del sheet.steps[written:]
    return None


def _solve(eq: Any, func: Any, h: Any, ics: Any, method: str, form: Any, sheet: Worksheet) -> Eq | list[Eq]:
    if method != "auto" and method not in tuple(METHODS):
        raise InputError(f"method must be one of {', '.join(map(repr, ['auto', *METHODS]))}, not {method!r}")
    check_form(form)
    if has_two_variables(eq, func, ics):
        if method != "auto":
            raise NoClosedFormError(f"the method {method!r} takes one variable; try method='auto'")
        return _in_two_variables(read_grid(eq, func, h, ics), form, sheet)
    problem = read_problem(eq, func, h, ics, form, with_boundary=True)
    if sheet:
        stated, count = problem.as_stated(), len(problem.equations)
        sheet.add("The problem:", *(problem.original or stated[:count]), *stated[count:])
        if problem.original:
            sheet.add("The equation, restated:", *stated[:count])
    return _answer(problem, method, (eq, func), sheet)


def _in_two_variables(grid: Grid, form: str | None, sheet: Worksheet) -> Eq:
    sheet.add("The problem:", *grid.stated)
    solution = solve_grid(grid, solve_problem, sheet)
    if solution is None:
        way_out = "; discrete_iterate gives its table" if can_fill(grid) else ""
        raise NoClosedFormError(f"no closed form was found for {grid.unknown}{way_out}")
    return equals(grid.unknown, in_users_terms(solution, grid, form))


def _answer(problem: Problem, method: str, arguments: tuple[Any, Any], sheet: Worksheet) -> Eq | list[Eq]:
    problem = problem._replace(
        solve=solve_problem if method == "auto" else partial(solve_constant, method=method)
    )
    solutions = None if problem.boundary else problem.solve(problem, sheet)
    if solutions is None:
        solutions = _with_boundary(problem, sheet)
    if solutions is None and method != "auto":
        raise NoClosedFormError(
            f"the method {method!r} needs a linear equation with constant coefficients; try method='auto'"
        )
    if solutions is None:
        names = ", ".join(map(str, problem.unknowns))
        raise NoClosedFormError(f"no closed form was found for {names}{_way_out(problem)}")
    answers = [
        equals(unknown, final_form(solution, problem.lattice, problem.digits))
        for unknown, solution in zip(problem.unknowns, solutions, strict=True)
    ]
    # Several rules for one unknown are no system.
    listed = arguments[1:] if len(problem.original) > len(answers) else arguments
    as_list = any(isinstance(argument, (list, tuple, MatrixBase)) for argument in listed)
    return answers if as_list or len(answers) > 1 else answers[0]


def _with_boundary(problem: Problem, sheet: Worksheet) -> list[Expr] | None:
    def anew(special: Problem, steps: Worksheet) -> list[Expr] | None:
        return _with_boundary(special._replace(solve=problem.solve), steps)

    solutions = solve_boundary(problem, sheet)
    return solutions and with_wide_resonances(solutions, problem._replace(solve=anew), sheet)


def _way_out(problem: Problem) -> str:
    """Names another call only if it works on this problem."""
    if problem.boundary:
        return " with the condition on " + ", ".join(
            str(condition.stated.lhs) for condition in problem.boundary
        )
    given = "" if problem.conditions else "with its starting values as ics, "
    if is_holonomic(problem):
        return f"; {given}HolonomicSequence works with it as it is, and discrete_iterate gives its samples"
    if not can_iterate(problem):
        return ""
    return f"; {given}discrete_iterate gives its samples"
