"""Coefficients such as Max(a, 1), with which a generic solution divides by 0 on a whole range of a."""

from sympy import Eq, Expr, Piecewise

from intervalcalc.equations.family import ContradictionError
from intervalcalc.equations.problem import Problem
from intervalcalc.equations.steps import Worksheet, equals
from intervalcalc.errors import PoleError
from intervalcalc.output.resonance import wide_zeros


def with_wide_resonances(solutions: list[Expr], problem: Problem, sheet: Worksheet) -> list[Expr]:
    """The generic ``solutions``, after a case for each such range on which the problem can be solved."""
    special = []
    exprs = [equation.expr for equation in problem.equations]
    for call, value in wide_zeros(solutions, exprs, problem.lattice.x, *problem.functions):
        written = len(sheet.steps)
        sheet.add("That divides by 0 in this case, which is solved anew:", equals(call, value))
        equations = [e._replace(expr=e.expr.xreplace({call: value})) for e in problem.equations]
        try:
            own = problem.solve(problem._replace(equations=equations), sheet)
        except (ContradictionError, PoleError):
            own = None
        if own is None:
            del sheet.steps[written:]
        else:
            special.append((own, Eq(call, value)))
    return [
        Piecewise(*((own[i], case) for own, case in special), (generic, True)) if special else generic
        for i, generic in enumerate(solutions)
    ]
