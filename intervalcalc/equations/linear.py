"""A linear problem as coefficients of shifts."""

from collections.abc import Callable
from typing import NamedTuple, TypeVar

from sympy import Expr, S

from intervalcalc.algebra.building import substitute
from intervalcalc.algebra.trees import nodes
from intervalcalc.equations.family import ContradictionError
from intervalcalc.equations.problem import Equation, Problem, cleared_parts
from intervalcalc.equations.steps import Worksheet
from intervalcalc.errors import MAX_ORDER, require_at_most

_Result = TypeVar("_Result")


class LinearEquation(NamedTuple):
    """The sum of ``coefficients[i][j] * y_i(x + j*h)`` is ``forcing``, from the origin of the lattice on."""

    coefficients: list[list[Expr]]
    forcing: Expr


def first_shifts(problem: Problem) -> list[Expr]:
    """For each equation, the shift that is at the origin when the equation first applies.

    A lone equation applies as soon as all of its samples exist. In a system, v(n + 1) = 0 leaves v(0) free.
    """
    lowest = [equation.lowest for equation in problem.equations]
    return (
        lowest
        if len(lowest) == 1
        else [min(shift, S.Zero) if shift.is_Integer else shift for shift in lowest]
    )


def from_either_start(problem: Problem, solve: Callable[[list[Expr]], _Result], sheet: Worksheet) -> _Result:
    """``solve`` for the `first_shifts`; if that fails, for equations that all begin with x at the origin.

    y(n + 2) = y(n + 1) leaves y(0) free if it is meant for n >= 0, as conditions on y(0) and y(1) show.
    """
    firsts, written = first_shifts(problem), len(sheet.steps)
    try:
        return solve(firsts)
    except ContradictionError:
        lowest = [equation.lowest for equation in problem.equations]
        latest = [min(S.Zero, *lowest)] * len(lowest) if all(j.is_Integer for j in lowest) else lowest
        if latest == firsts:
            raise
        del sheet.steps[written:]
        return solve(latest)


def linear_equations(problem: Problem, firsts: list[Expr] | None = None) -> list[LinearEquation] | None:
    """The equations, each moved so that its first shift is 0; None unless all are linear in plain shifts."""
    rows = []
    for equation, first in zip(problem.equations, firsts or first_shifts(problem), strict=True):
        row = _linear_equation(equation, first, problem)
        if row is None:
            return None
        rows.append(row)
    return rows


def _linear_equation(equation: Equation, first: Expr, problem: Problem) -> LinearEquation | None:
    x, h = problem.lattice.x, problem.lattice.h
    samples = problem.samples_in(equation.expr)
    positions = {}
    for sample in samples:
        shift = problem.shift_of(sample)
        if shift is None or not (position := shift - first).is_Integer:
            return None
        positions[sample] = position.p
    parts = cleared_parts(equation.expr, samples)
    if parts is None:
        return None
    if first is not S.Zero:
        parts = {
            s: substitute(part, x, x - first * h) if x in nodes(part) else part for s, part in parts.items()
        }
    forcing = -parts.pop(S.One, S.Zero)
    coefficients: list[list[Expr]] = [[] for _ in problem.functions]
    for sample, coefficient in parts.items():
        row, position = coefficients[problem.functions.index(sample.func)], positions[sample]
        require_at_most(position, MAX_ORDER, "the order of the equation")
        row += [S.Zero] * (position + 1 - len(row))
        row[position] = coefficient
    return LinearEquation(coefficients, forcing)
