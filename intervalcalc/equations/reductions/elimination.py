"""Systems that come apart: by solving for one unknown at a time, or by eliminating one."""

from typing import NamedTuple

from sympy import Expr, Piecewise, S, together

from intervalcalc.algebra.values import value_at
from intervalcalc.equations.derived import (
    Derived,
    expanded_calls,
    given_values,
    in_form,
    solve_derived,
    substituted,
    with_first_values,
)
from intervalcalc.equations.family import ContradictionError
from intervalcalc.equations.iterate import discrete_iterate
from intervalcalc.equations.linear import first_shifts
from intervalcalc.equations.problem import Problem, linear_parts
from intervalcalc.equations.steps import Worksheet, equals
from intervalcalc.equations.verify import proves
from intervalcalc.equations.writing import written_along
from intervalcalc.errors import MAX_ORDER, InputError, PoleError
from intervalcalc.holonomic.singular import EndlessSingularitiesError, Indices
from intervalcalc.output.cases import join_residues

Values = dict[Expr, Expr]


class _Pivot(NamedTuple):
    """An equation that holds only ``function``, or that gives a ``formula`` for it by one division."""

    equation: Expr
    function: type
    formula: Expr | None = None
    divisor: Expr = S.One


def solve_system(problem: Problem, sheet: Worksheet) -> list[Expr] | None:
    given = given_values(problem) if len(problem.functions) > 1 else None
    if given is None:
        return None
    x, h = problem.lattice.x, problem.lattice.h
    moved = zip(problem.equations, first_shifts(problem), strict=True)
    equations = [expanded_calls(equation.expr.subs(x, x - first * h)) for equation, first in moved]
    if any(problem.shift_of(s) is None for equation in equations for s in problem.samples_in(equation)):
        return None
    written = len(sheet.steps)
    for pivot in _pivots(problem, equations):
        start = _regular_start(problem, equations, given, pivot.divisor)
        for first in (0, start) if start else (0,):
            if (found := _values_up_to(first, problem, equations, given)) is None:
                break
            conditions, earlier = found
            if (solved := _System(problem, equations, conditions, first, sheet).by(pivot)) is not None:
                solutions = [with_first_values(solved[f], x, earlier.get(f, {})) for f in problem.functions]
                # Where nothing was divided by 0, the elimination is an equivalence.
                if first == start or proves(problem, solutions):
                    return [in_form(solution, problem) for solution in solutions]
            del sheet.steps[written:]
        if len(equations) > 2 and all(linear_parts(e, problem.samples_in(e)) for e in equations):
            # Other orders of elimination give equivalent equations, and there are too many to try.
            break
    return None


def _pivots(problem: Problem, equations: list[Expr]) -> list[_Pivot]:
    """An equation with one unknown; or else each that gives an unknown at x, the shortest formula first."""
    pivots = []
    for equation in equations:
        samples = problem.samples_in(equation)
        if len(functions := {sample.func for sample in samples}) == 1:
            return [_Pivot(equation, functions.pop())]
        for sample in (function(problem.lattice.x) for function in problem.functions):
            is_alone = {s for s in samples if s.func == sample.func} == {sample}
            if is_alone and (parts := linear_parts(equation, {sample})) is not None:
                formula = -parts.get(S.One, S.Zero) / parts[sample]
                pivots.append(_Pivot(equation, sample.func, formula, parts[sample]))
    # A divisor such as n - m would leave the eliminated unknown no value at one point.
    moving = Indices(problem.lattice.x, 0).moving_factors
    return sorted(pivots, key=lambda p: (bool(moving(p.divisor)), together(p.formula).count_ops()))


def _regular_start(problem: Problem, equations: list[Expr], given: Values, divisor: Expr) -> int | None:
    """For a linear system started at the origin, the index past its poles and the zeros of ``divisor``."""
    lattice, rows = problem.lattice, [linear_parts(e, problem.samples_in(e)) for e in equations]
    if None in rows or not all(function(lattice.origin) in given for function in problem.functions):
        return None
    parts = [lattice.sample(part) for row in filter(None, rows) for part in row.values()]
    try:
        return Indices(lattice.k, 0).first_regular(
            zeros=[lattice.sample(divisor)], poles=parts, must_locate=True
        )
    except EndlessSingularitiesError:
        return None


def _values_up_to(
    start: int, problem: Problem, equations: list[Expr], given: Values
) -> tuple[Values, dict[type, Values]] | None:
    """The conditions moved on to the index ``start``, and each unknown's values at the points before."""
    lattice, functions = problem.lattice, problem.functions
    if not start:
        return given, {}
    if start > MAX_ORDER or len(given) > len(functions):
        return None
    try:
        unknowns = [function(lattice.x) for function in functions]
        columns = discrete_iterate(equations, unknowns, lattice.h, ics=given, count=start + 1)
    except (InputError, PoleError):
        return None
    later = {f(lattice.point(start)): column.pop() for f, column in zip(functions, columns, strict=True)}
    points = [lattice.point(index) for index in range(start)]
    return later, {
        f: dict(zip(points, column, strict=True)) for f, column in zip(functions, columns, strict=True)
    }


class _System:
    def __init__(
        self, problem: Problem, equations: list[Expr], given: Values, first: int, sheet: Worksheet
    ) -> None:
        self.problem, self.equations, self.given, self.sheet = problem, equations, given, sheet
        self.x, self.origin = problem.lattice.x, problem.lattice.point(first)

    def by(self, pivot: _Pivot) -> dict[type, Expr] | None:
        equation, function, formula, _ = pivot
        return (
            self._one_at_a_time(equation, function)
            if formula is None
            else self._without(equation, function, formula)
        )

    def _solve(
        self,
        equations: list[Expr],
        functions: list[type],
        conditions: Values,
        earlier: Derived | None = None,
    ) -> Derived | None:
        if any({s.func for s in self.problem.samples_in(e)}.isdisjoint(functions) for e in equations):
            return None
        if not all(any(e.has(function) for e in equations) for function in functions):
            return None
        unknowns, taken = [function(self.x) for function in functions], earlier.constants if earlier else []
        return solve_derived(
            self.problem, equations, unknowns, conditions, self.sheet, taken=taken, origin=self.origin
        )

    def _others(self, equation: Expr, function: type, formula: Expr) -> tuple[list[Expr], list[type]]:
        equations = [substituted(e, {function: formula}, self.x) for e in self.equations if e is not equation]
        self.sheet.add("With that put in, what remains is:", *(equals(e, 0) for e in equations))
        return equations, [f for f in self.problem.functions if f != function]

    def _given_for(self, functions: list[type]) -> Values:
        return {sample: value for sample, value in self.given.items() if sample.func in functions}

    def _one_at_a_time(self, equation: Expr, function: type) -> dict[type, Expr] | None:
        self.sheet.add("This equation holds only one unknown:", equals(equation, 0))
        first = self._solve([equation], [function], self._given_for([function]))
        if first is None:
            return None
        equations, others = self._others(equation, function, first.solutions[0])
        try:
            rest = self._solve(equations, others, self._given_for(others), first)
        except ContradictionError:
            # Another value of a constant, or another branch, may meet the conditions.
            if first.constants or not linear_parts(equation, self.problem.samples_in(equation)):
                return None
            raise
        return rest and {function: first.solutions[0], **dict(zip(others, rest.solutions, strict=True))}

    def _without(self, equation: Expr, function: type, formula: Expr) -> dict[type, Expr] | None:
        self.sheet.add(
            "One equation gives an unknown in terms of the others:", equals(function(self.x), formula)
        )
        equations, others = self._others(equation, function, formula)
        conditions = self._given_for(others)
        for sample, value in self._given_for([function]).items():
            relation = expanded_calls(value_at(formula, self.x, sample.args[0])).xreplace(conditions)
            samples = self.problem.samples_in(relation)
            if relation is S.NaN or not samples or linear_parts(relation, samples) is None:
                return None
            conditions[relation] = value
        try:
            rest = self._solve(equations, others, conditions)
        except (InputError, PoleError):
            # The fault may be that of the divisor which the elimination brought.
            return None
        if rest is None:
            return None
        solved, lattice = dict(zip(others, rest.solutions, strict=True)), self.problem.lattice
        formula = substituted(formula, solved, self.x)
        if formula.has(Piecewise):
            formula = join_residues(formula, lattice)
        else:
            short = written_along(formula, lattice)
            if not Indices(lattice.k, 0).poles(lattice.sample(short)):
                formula = short
        return {function: formula, **solved}
