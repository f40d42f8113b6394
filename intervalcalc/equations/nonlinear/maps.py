"""One nonlinear equation as a relation between consecutive samples."""

from collections.abc import Sequence
from functools import cached_property

from sympy import Basic, Expr, Pow, Symbol, log, together

from intervalcalc.algebra.lattice import Lattice
from intervalcalc.equations.derived import (
    Derived,
    expanded_calls,
    given_values,
    new_functions,
    plain_shifts,
    solve_inner,
)
from intervalcalc.equations.problem import Problem, isolated, linear_parts
from intervalcalc.equations.steps import Worksheet
from intervalcalc.equations.verify.branches import INVERSES
from intervalcalc.output.forms import to_ordinary


class Map:
    """``relation`` is 0, in the ``samples`` y(x), y(x + h), ...; ``given`` holds values by their index."""

    def __init__(self, problem: Problem, order: int, given: dict[int, Expr], sheet: Worksheet) -> None:
        self.problem, self.order, self.given, self.sheet = problem, order, given, sheet
        self.lattice, self.x, self.h = problem.lattice, problem.lattice.x, problem.lattice.h
        expr, lowest, _ = problem.equations[0]
        self.relation = expanded_calls(to_ordinary(expr).subs(self.x, self.x - lowest * self.h))
        self.samples = self.samples_of(problem.functions[0])
        self.new = next(new_functions(problem))

    def samples_of(self, function: type) -> list[Expr]:
        return [function(self.x + j * self.h) for j in range(self.order + 1)]

    @cached_property
    def numerator(self) -> Expr:
        has_divisor = any(p.exp.is_negative and p.has(*self.samples) for p in self.relation.atoms(Pow))
        return together(self.relation).as_numer_denom()[0] if has_divisor else self.relation

    @cached_property
    def formula(self) -> Expr | None:
        """The last sample in terms of the others, if the equation is linear in it."""
        found = isolated(self.relation, self.samples[-1])
        return found and found[0]

    @cached_property
    def is_autonomous(self) -> bool:
        return not self.relation.xreplace({s: Symbol(str(j)) for j, s in enumerate(self.samples)}).has(self.x)

    @property
    def first_values(self) -> list[Expr] | None:
        """The values from which the equation can be run, if all were given."""
        return (
            [self.given[j] for j in range(self.order)]
            if all(j in self.given for j in range(self.order))
            else None
        )

    @property
    def needed(self) -> dict[int, Expr]:
        """The given values, less any that the first ones already decide."""
        return self.given if self.first_values is None else dict(enumerate(self.first_values))

    def solve(
        self,
        equation: Expr,
        values: dict[int, Expr],
        function: type | None = None,
        taken: Sequence[Symbol] = (),
    ) -> Derived | None:
        """Solves an equation for the new unknown, with values at these indices."""
        function = function or self.new
        conditions = {function(self.lattice.point(index)): value for index, value in values.items()}
        return solve_inner(self.problem, [equation], [function(self.x)], conditions, self.sheet, taken)

    def restarted(self, index: int, values: Sequence[Expr]) -> "Map":
        """The same equation from a later point on."""
        problem = self.problem._replace(lattice=Lattice(self.x, self.h, self.lattice.point(index)))
        return Map(problem, self.order, dict(enumerate(values)), self.sheet)

    def state(self, index: int, values: Sequence[Expr]) -> dict[Basic, Expr]:
        """The variable and the samples when the equation is applied at ``index``."""
        return {self.x: self.lattice.point(index), **dict(zip(self.samples[:-1], values, strict=True))}


def branches(function: Expr, y: Expr, value: Expr) -> list[Expr]:
    """Candidates for y, which occurs once in ``function``, given its value; the principal one first."""
    if function == y:
        return [value]
    inner = next(arg for arg in function.args if arg.has(y))
    if function.is_Add or function.is_Mul:
        rest = function.func(*(arg for arg in function.args if arg is not inner))
        values = [value - rest if function.is_Add else value / rest]
    elif function.is_Pow and inner is function.exp:
        values = [log(value) / log(function.base)]
    elif function.is_Pow:
        root = value ** (1 / function.exp)
        values = [root] if (1 / function.exp).is_Integer else [root, -root]
    else:
        pairs = ((inverse, direct) for inverse, (direct, _, _) in INVERSES.items())
        values = [b(value) for pair in pairs for a, b in (pair, pair[::-1]) if function.func is a]
    return [branch for inner_value in values for branch in branches(inner, y, inner_value)]


def read_map(problem: Problem, sheet: Worksheet) -> Map | None:
    shifts = plain_shifts(problem)
    if shifts is None or linear_parts(problem.equations[0].expr, set(shifts)) or not max(shifts.values()):
        return None
    given = given_values(problem)
    indices = {problem.lattice.index(sample.args[0]): value for sample, value in (given or {}).items()}
    if given is None or not all(index.is_Integer for index in indices):
        return None
    return Map(problem, max(shifts.values()), {int(index): value for index, value in indices.items()}, sheet)
