"""From a linear equation and its conditions to the first values of the one sequence that meets them."""

from collections.abc import Callable

from sympy import Expr, Integer, Pow, S, expand_func

from intervalcalc.algebra.field import Element
from intervalcalc.algebra.lattice import Lattice
from intervalcalc.algebra.linear import row_reduce
from intervalcalc.algebra.ore import ShiftOperator
from intervalcalc.algebra.rational import is_rational
from intervalcalc.algebra.shifts import integer_zeros
from intervalcalc.calculus.formula import Formula
from intervalcalc.equations.linear import linear_equations
from intervalcalc.equations.problem import Problem
from intervalcalc.errors import MAX_ORDER, InputError, IntervalCalcError, PoleError, require_at_most
from intervalcalc.holonomic.definition import Annihilator, SequenceDefinition
from intervalcalc.holonomic.running import Run
from intervalcalc.output.forms import to_ordinary


def define(problem: Problem) -> SequenceDefinition:
    equation = _Equation(problem)
    call, lattice, start, operator = equation.call, equation.lattice, equation.start, equation.operator
    conditions = [
        ({_index(s, lattice): w for s, w in c.weights.items()}, c.value) for c in problem.conditions
    ]
    last_given = max((i for weights, _ in conditions for i in weights), default=start)
    missing = [
        i + operator.order for i in operator.singular_points() if i + operator.order > last_given + MAX_ORDER
    ]
    if missing:
        raise _too_few(missing, operator.order + start, call, lattice)
    found = equation.annihilator()
    stop = max([*found.deciding(start), last_given]) + 1
    require_at_most(stop - start, 10 * MAX_ORDER, "the number of steps between the conditions")
    values = _solved(equation.row, operator.order, range(start, stop), conditions, call, lattice)
    return SequenceDefinition.from_annihilator(found, values.__getitem__, start, call, lattice)


def is_holonomic(problem: Problem) -> bool:
    """Whether `define` succeeds; without conditions, whether it would with them."""
    try:
        define(problem) if problem.conditions else _Equation(problem).annihilator()
    except IntervalCalcError:
        return False
    return True


class _Equation:
    """One linear equation with rational coefficients, on the integers from ``start`` on."""

    def __init__(self, problem: Problem) -> None:
        self.call = problem.functions[0](problem.lattice.x)
        rows = linear_equations(problem) if len(problem.functions) == 1 else None
        if rows is None or any(problem.samples_in(c) for c in (rows[0].forcing, *rows[0].coefficients[0])):
            raise InputError(
                f"a HolonomicSequence needs one equation that is linear in shifts of {self.call}; "
                "discrete_iterate gives the samples of any other"
            )
        self.lattice, self.start = problem.whole_lattice()
        self.forcing = Formula(rows[0].forcing, self.lattice, self.start)
        n = self.forcing.n
        coefficients = [_rational(c, self.lattice, n) for c in rows[0].coefficients[0]]
        self.operator = ShiftOperator.from_exprs(coefficients, n)
        if not self.operator:
            raise InputError(f"{self.call} cancels out of the equation")
        self.coefficients = coefficients[: self.operator.order + 1]
        divisors = (power.base for c in self.coefficients for power in c.atoms(Pow) if power.exp.is_negative)
        self.poles = {zero for divisor in divisors for zero in integer_zeros(divisor, n)}

    def annihilator(self) -> Annihilator:
        """A forcing term is removed by applying its own recurrence to the equation."""
        operator, forcing = self.operator, self.forcing
        start = max([self.start, *(pole + 1 for pole in self.poles)])
        if forcing.f == 0:
            return Annihilator(operator, start)
        scale = forcing.shown(operator.exprs()[-1] / self.coefficients[-1])
        left, since = Formula(forcing.f * scale, self.lattice, self.start).annihilator()
        return Annihilator(
            ShiftOperator(left.coefficients, forcing.n, left.field) * operator, max(start, since)
        )

    def row(self, index: int) -> list[Expr]:
        right = S.NaN if index in self.poles else self.forcing.value(index)
        return [*(c.xreplace({self.forcing.n: Integer(index)}) for c in self.coefficients), right]


def _rational(coefficient: Expr, lattice: Lattice, n: Expr) -> Expr:
    sampled = coefficient.subs(lattice.x, lattice.point(n))
    if not is_rational(sampled, n):
        sampled = expand_func(to_ordinary(sampled))
    if not is_rational(sampled, n):
        raise InputError(
            f"the coefficient {coefficient} is not a polynomial in {lattice.x} or a ratio of two; "
            "discrete_iterate gives the samples of such an equation"
        )
    return sampled


def _index(sample: Expr, lattice: Lattice) -> int:
    index = lattice.whole_index(sample.args[0], "the point")
    if not index.is_Integer:
        raise InputError(f"{sample} is not a known number of steps from the other conditions")
    return int(index)


def _solved(
    row: Callable[[int], list[Expr]],
    order: int,
    indices: range,
    conditions: list[tuple[dict[int, Expr], Expr]],
    call: Expr,
    lattice: Lattice,
) -> dict[int, Expr]:
    """Runs the equation forwards on unknown values, and then finds them from the conditions."""
    stated = (part for weights, value in conditions for part in (*weights.values(), value))
    run = Run({i: row(i - order) for i in indices[order:]}, indices, stated)
    constraints = [(index, True, tie) for index, tie in run.ties.items()]
    for weights, value in conditions:
        terms = ((weight, run.samples[i]) for i, weight in weights.items())
        constraints.append((max(weights), False, run.residual(terms, value)))
    reduced: list[list[Element]] = []
    pivots: list[int] = []
    for index, is_singular, form in sorted(constraints, key=lambda constraint: constraint[:2]):
        reduced, pivots = row_reduce([*reduced, run.row(form)])
        if len(run.free) in pivots:
            sample = call.func(lattice.point(index))
            raise InputError(
                f"no sequence meets the conditions: the equation fails where the coefficient of {sample} is 0"
                if is_singular
                else f"the condition on {sample} contradicts the equation and the conditions before it"
            )
    if missing := [index for j, index in enumerate(run.free) if j not in pivots]:
        if poles := [index for index in missing if index in run.poles]:
            raise PoleError(
                f"the equation divides by zero where it should give {call.func(lattice.point(poles[0]))}; "
                "give that value in ics"
            )
        raise _too_few(missing, indices.start + order, call, lattice)
    return {i: run.value(i, [entries[-1] for entries in reduced]) for i in indices}


def _too_few(missing: list[int], regular: int, call: Expr, lattice: Lattice) -> InputError:
    names = " and ".join(str(call.func(lattice.point(index))) for index in missing)
    reason = ", since the coefficient of the highest shift is 0 there" if missing[0] >= regular else ""
    return InputError(f"ics must also give {names}{reason}")
