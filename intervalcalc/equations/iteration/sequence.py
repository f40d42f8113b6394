"""The samples of a recurrence in one variable."""

from collections.abc import Callable, Iterator

from sympy import Add, Expr, Integer, Rational, Tuple
from sympy.core.function import AppliedUndef

from intervalcalc.algebra.field import tidy
from intervalcalc.equations.derived import expanded_calls, given_values
from intervalcalc.equations.family import ContradictionError
from intervalcalc.equations.iteration.arithmetic import Exact, Values, run_through
from intervalcalc.equations.iteration.formulas import Compiled, Compiler, Scope, solved_for
from intervalcalc.equations.linear import from_either_start
from intervalcalc.equations.problem import Condition, Problem, linear_parts
from intervalcalc.equations.steps import Worksheet
from intervalcalc.errors import MAX_SAMPLES, InputError, IntervalCalcError, PoleError, require_at_most

Key = tuple[int, int]
"""The position of an unknown, and an index on the lattice."""

_ANY_START = Rational(2, 7)


def first_samples(problem: Problem, count: int) -> list[list[Expr]]:
    """So many samples of each unknown, from the origin of the lattice on."""
    return from_either_start(
        problem, lambda firsts: _Recurrence(problem, firsts, count).samples(), Worksheet()
    )


def can_iterate(problem: Problem) -> bool:
    """Whether it runs past its conditions; if it has none, past as many starting values as it has shifts."""
    if not problem.conditions:
        shifts = problem.whole_shifts(s for e in problem.equations for s in problem.samples_in(e.expr))
        order = max(shifts.values()) - min(shifts.values()) if shifts else 1
        starts = (f(problem.lattice.point(i)) for f in problem.functions for i in range(order))
        conditions = [Condition.on(s, _ANY_START) for s in starts]
        problem = problem._replace(conditions=conditions)
    try:
        first_samples(problem, len(problem.conditions) + 2)
    except IntervalCalcError:
        return False
    return True


class MissingSampleError(InputError):
    """A sample is needed that is neither given nor yet computed."""


class _Recurrence:
    """Each unknown's furthest sample as a formula in the others."""

    def __init__(self, problem: Problem, firsts: list[Expr], count: int) -> None:
        self.problem, self.count, lattice = problem, count, problem.lattice
        pairs = zip(problem.equations, firsts, strict=True)
        self.first = firsts[0]
        self.equations = [
            expanded_calls(equation.expr.subs(lattice.x, lattice.x + (self.first - first) * lattice.h))
            for equation, first in pairs
        ]
        shifts = {s: problem.shift_of(s) for e in self.equations for s in problem.samples_in(e)}
        moved = {sample: shift - self.first for sample, shift in shifts.items() if shift is not None}
        self.shifts = {sample: int(shift) for sample, shift in moved.items() if shift.is_Integer}
        self.is_plain = all(s in self.shifts or lattice.index(s.args[0]).is_Integer for s in shifts)
        if {sample.func for sample in self.shifts} != set(problem.functions):
            raise InputError(
                "the recurrence must hold each unknown at a shift of the variable, as in y(n + 1)"
            )
        self.leading = [
            max((s for s in self.shifts if s.func == f), key=self.shifts.__getitem__)
            for f in problem.functions
        ]
        self.formulas, self.needs_trial = solved_for(self.equations, self.leading)
        self.is_linear = all(linear_parts(formula, set(shifts)) for formula in self.formulas)
        self.given = self._given()

    def _given(self) -> dict[Key, Expr]:
        problem, values = self.problem, given_values(self.problem)
        if values is None:
            samples = {str(sample) for condition in problem.conditions for sample in condition.weights}
            raise InputError(f"the conditions must fix each of {', '.join(sorted(samples))}")
        given = {}
        for sample, value in values.items():
            index = problem.lattice.index(sample.args[0])
            if not index.is_Integer:
                raise InputError(f"the number of steps to {sample} is not known; give a number for its point")
            require_at_most(int(index), MAX_SAMPLES, f"the number of steps to {sample}")
            given[problem.functions.index(sample.func), int(index)] = value
        return given

    def samples(self) -> list[list[Expr]]:
        problem, lattice = self.problem, self.problem.lattice
        parts = Tuple(*self.equations, *self.given.values()).xreplace(dict.fromkeys(self.shifts, lattice.k))
        is_numerical = parts.subs(lattice.x, lattice.point(lattice.k)).free_symbols <= {lattice.k} and all(
            call.func in problem.functions for call in parts.atoms(AppliedUndef)
        )
        values = run_through(self._run, Exact(self.is_linear), problem.digits, is_numerical)
        unknowns = range(len(problem.functions))
        return [[self._stored(values, (i, index)) for index in range(self.count)] for i in unknowns]

    def _name(self, key: Key) -> Expr:
        return self.problem.functions[key[0]](self.problem.lattice.point(key[1]))

    def _stored(self, values: Values, key: Key) -> Expr:
        if key not in values:
            raise MissingSampleError(f"the recurrence needs {self._name(key)}; give it in ics")
        return values[key]

    def _compiler(self, values: Values, arithmetic: Exact) -> Compiler:
        functions, lattice, k = self.problem.functions, self.problem.lattice, self.problem.lattice.k

        def look_up(sample: Expr, compile_argument: Callable[[Expr], Compiled]) -> Compiled:
            unknown, shift = functions.index(sample.func), self.shifts.get(sample)
            if shift is not None:
                return lambda scope: self._stored(values, (unknown, scope[k].p + shift))
            argument = compile_argument(lattice.index(sample.args[0]))

            def value(scope: Scope) -> Expr:
                index = argument(scope)
                index = index if index.is_Atom else tidy(index)
                return self._stored(values, (unknown, index.p if index.is_Integer else index))

            return value

        return Compiler(functions, look_up, arithmetic)

    def _run(self, values: Values, arithmetic: Exact) -> Iterator[Key]:
        """Goes on to the last given value, which the recurrence must agree with."""
        lattice, compiler = self.problem.lattice, self._compiler(values, arithmetic)
        x, start = lattice.x, lattice.point(-self.first)
        formulas = [compiler.compile(formula, frozenset([x])) for formula in self.formulas]
        equations = [[compiler.compile(t, frozenset([x])) for t in Add.make_args(e)] for e in self.equations]
        orders = sorted((self.shifts[sample], i) for i, sample in enumerate(self.leading))
        values.update({key: arithmetic.sample(value) for key, value in self.given.items()})
        stop = max([self.count, *(index + 1 for _, index in self.given)])
        # The first values of y(floor(n/2)), or of a sum over the history, are base cases that overrule it.
        applies = self.is_plain
        for index in range(stop - orders[0][0]):
            position = Integer(index)
            scope = {lattice.k: position, x: start + position * lattice.h}
            keys = [(i, index + order) for order, i in orders]
            new = [key for key in keys if key not in values]
            try:
                for key in new:
                    values[key] = arithmetic.sample(formulas[key[0]](scope))
                    yield key
                applies = applies or bool(new)
                if applies and (self.needs_trial or len(new) < len(keys)):
                    self._confirm(equations, scope, keys, arithmetic)
            except ZeroDivisionError:
                # Where the equation itself has a pole, a given value carries the sequence across.
                lost = [key for key in new if key not in values] or new
                if lost and lost[0][1] < stop:
                    where = self._name(lost[0])
                    raise PoleError(f"the recurrence divides by zero where it should give {where}") from None
            except MissingSampleError:
                if any(key[1] < stop for key in new):
                    raise

    def _confirm(
        self, equations: list[list[Compiled]], scope: Scope, keys: list[Key], arithmetic: Exact
    ) -> None:
        if all(arithmetic.cancel([term(scope) for term in terms]) for terms in equations):
            return
        if any(key in self.given for key in keys):
            raise ContradictionError.among(self.problem)
        names = ", ".join(str(self._name(key)) for key in keys)
        raise InputError(
            f"no value of {names} is known to satisfy the recurrence, after the samples before it"
        )
