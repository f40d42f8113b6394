"""Equations whose rule changes at given points, such as a loan with a new rate, solved stretch by stretch."""

from sympy import Dummy, Expr, Function, Piecewise, S

from intervalcalc.algebra.switches import KINDS
from intervalcalc.algebra.values import value_at
from intervalcalc.equations.derived import given_values, in_form, plain_shifts, solve_inner
from intervalcalc.equations.family import constants
from intervalcalc.equations.problem import Problem, linear_parts
from intervalcalc.equations.steps import Worksheet, equals
from intervalcalc.sequences.windows import windows


def solve_switched(problem: Problem, sheet: Worksheet) -> list[Expr] | None:
    """For steps, pulses and cases in the coefficients. Those in the forcing alone need no help."""
    (expr, lowest, _), lattice, y = problem.equations[0], problem.lattice, problem.functions[0]
    shifts = plain_shifts(problem) if expr.has(*KINDS) else None
    if shifts is None:
        return None
    parts = linear_parts(expr, set(shifts)) or {None: expr}
    if not any(part.has(*KINDS) for sample, part in parts.items() if sample != 1):
        return None
    x, order = lattice.x, max(shifts.values())
    first = [y(lattice.point(j)) for j in range(order)]
    given = (
        given_values(problem)
        if problem.conditions
        else dict(zip(first, constants(problem, order), strict=True))
    )
    names = {sample: Dummy() for sample in shifts}
    # Inside one function the terms are cut at the same points.
    whole = Function("whole")(expr.xreplace(names).subs(x, lattice.point(lattice.k - lowest)))
    stretches = windows(whole, lattice)
    if (
        given is None
        or set(given) != set(first)
        or (len(stretches) < 2 and all(w.formula.has(*KINDS) for w in stretches))
        or not all(w.start.is_Integer for w in stretches)
    ):
        return None
    samples = {names[sample]: y(x + j * lattice.h) for sample, j in shifts.items()}
    pieces = []
    for start, stop, formula in stretches:
        equation = lattice.restore(formula.args[0]).xreplace(samples)
        if not equation.has(y(x + order * lattice.h)):
            return None
        sheet.add(
            "From this point on, the equation is:", equals(x, lattice.point(start)), equals(equation, 0)
        )
        # A fault may lie past the end of the stretch.
        found = solve_inner(problem, [equation], [y(x)], given, sheet)
        if found is None or found.constants:
            return None
        pieces.append((found.solutions[0], lattice.index(x) < stop))
        points = [] if stop is S.Infinity else [lattice.point(stop + j) for j in range(order)]
        given = {y(point): value_at(found.solutions[0], x, point) for point in points}
        if S.NaN in given.values():
            return None
    return [in_form(Piecewise(*pieces[:-1], (pieces[-1][0], True)), problem)]
