"""Linear equations with variable coefficients: the adapter from a problem to the solver in `holonomic`."""

from collections.abc import Iterable
from dataclasses import replace

from sympy import Add, And, Basic, Dummy, Expr, Ne, Piecewise, Pow, S, Symbol, Tuple, rf

from intervalcalc.algebra.field import tidy
from intervalcalc.algebra.lattice import Lattice
from intervalcalc.algebra.terms import is_undefined, line
from intervalcalc.algebra.trees import find
from intervalcalc.algebra.values import binds, exact_value, value_at
from intervalcalc.algebra.zero import vanishes
from intervalcalc.calculus.products import DiscreteProduct
from intervalcalc.calculus.sums import DiscreteSum
from intervalcalc.equations.derived import in_form
from intervalcalc.equations.determinacy import where_nonzero
from intervalcalc.equations.family import ContradictionError, constants
from intervalcalc.equations.linear import from_either_start, linear_equations
from intervalcalc.equations.problem import Condition, Problem
from intervalcalc.equations.steps import Worksheet
from intervalcalc.equations.variable.calculus import ProblemCalculus
from intervalcalc.equations.variable.fitting import fitted, row_at
from intervalcalc.equations.variable.reading import read_recurrence
from intervalcalc.equations.writing import written_along
from intervalcalc.errors import PoleError
from intervalcalc.holonomic.recurrence import Recurrence, Solutions
from intervalcalc.holonomic.singular import EndlessSingularitiesError
from intervalcalc.holonomic.solver import solution_spaces
from intervalcalc.output.arguments import expand_arguments
from intervalcalc.output.fractions import factored

_LONGEST_LOOK_BACK = 100
"""Past so many points before the last singular one, a general solution is not tried at them, nor claimed."""


def solve_variable(problem: Problem, sheet: Worksheet) -> list[Expr] | None:
    """The solution of one linear equation; None for any other problem, or if it has no closed form here."""
    if len(problem.functions) > 1:
        return None
    if counts := _counts(problem):
        solutions = solve_variable(_renamed(problem, counts), sheet)
        return solutions and [solutions[0].xreplace({new: old for old, new in counts.items()})]
    return from_either_start(problem, lambda firsts: _solve(problem, firsts, sheet), sheet)


def _counts(problem: Problem) -> dict[Basic, Expr]:
    """A parameter that is also a far end is a whole number, at which the formula must have values."""
    lattice, ends = (
        problem.lattice,
        (s.args[0] for condition in problem.conditions for s in condition.weights),
    )
    symbols = {lattice.index(end).as_coeff_Add()[1] for end in ends} & problem.equations[0].expr.free_symbols
    symbols -= lattice.point(lattice.k).free_symbols
    return {s: Symbol(s.name, integer=True, positive=True) for s in symbols if s.is_integer is None}


def _renamed(problem: Problem, names: dict[Basic, Expr]) -> Problem:
    conditions = [
        Condition(
            {s.xreplace(names): w.xreplace(names) for s, w in weights.items()}, value.xreplace(names), stated
        )
        for weights, value, stated in problem.conditions
    ]
    equations = [equation._replace(expr=equation.expr.xreplace(names)) for equation in problem.equations]
    return problem._replace(equations=equations, conditions=conditions)


def _solve(problem: Problem, firsts: list[Expr], sheet: Worksheet) -> list[Expr] | None:
    rows = linear_equations(problem, firsts)
    if rows is None:
        return None
    recurrence, calculus = read_recurrence(problem, rows[0], sheet)
    if not recurrence.coefficients:
        return None
    end = _singular_end(recurrence, calculus.indices.values())
    if end is not None:
        solution = _between_ends(replace(recurrence, stop=end - recurrence.order + 1), calculus, end)
        return None if solution is None else [solution]
    found = _formula(recurrence, calculus)
    if found is None or _fails_at_whole_end(*found, recurrence, calculus):
        return None
    solution, lattice = _in_variable(found[0], calculus.lattice, found[1], problem), calculus.lattice
    first = recurrence.start if recurrence.is_anchored else _first_valid(*found, recurrence)
    stretch = _before_moving_zeros(found[0], recurrence, calculus)
    stretch &= _where_determined(found[0], replace(recurrence, start=found[1]))
    index = lattice.index(lattice.x)
    stretch = stretch.xreplace({recurrence.n: index})
    stretch &= S.true if first == recurrence.start else index >= first
    return [solution if stretch is S.true else Piecewise((solution, stretch))]


def _first_valid(formula: Expr, start: int, recurrence: Recurrence) -> int:
    """Where a general solution has to say that it begins. A pole of its formula says so already."""
    n, earlier = recurrence.n, range(recurrence.start, start)
    if len(earlier) > _LONGEST_LOOK_BACK:
        return start
    for index in reversed(earlier):
        is_shown = not binds(formula) and value_at(formula, n, index) is S.NaN
        if not (is_shown or _holds(formula, recurrence, index)):
            return index + 1
    return recurrence.start


def _fails_at_whole_end(formula: Expr, start: int, recurrence: Recurrence, calculus: ProblemCalculus) -> bool:
    """The construction takes a symbolic end as generic, so its formula may have no value at a whole one."""
    point: dict[Basic, Expr] = {}
    last = start
    for end in calculus.indices.values() if recurrence.is_rational else ():
        end = end.xreplace(point)
        for symbol in sorted(end.free_symbols - calculus.lattice.h.free_symbols, key=str)[:1]:
            if parts := line(end, symbol):
                last += 2 * recurrence.order + 2
                point[symbol] = (last - parts[1]) / parts[0]
    values = (exact_value(formula, point | {recurrence.n: S(i)}) for i in (start, last))
    return bool(point) and any(map(is_undefined, values))


def _formula(recurrence: Recurrence, calculus: ProblemCalculus) -> tuple[Expr, int] | None:
    """The solution in the index, from the first space that holds it, and where that space begins."""
    written = len(calculus.sheet.steps)
    try:
        for space in solution_spaces(recurrence):
            for text, formulas in space.steps:
                calculus.note(text, *formulas)
            if (solution := fitted(recurrence, space, calculus)) is not None:
                return solution, space.start
            del calculus.sheet.steps[written:]
    except EndlessSingularitiesError:
        return None
    return None


def _singular_end(recurrence: Recurrence, ends: Iterable[Expr]) -> int | None:
    """The far end of a boundary problem, if the equation cannot go on from it, as at an absorbing state."""
    end = int(max((index for index in ends if index.is_Integer), default=recurrence.start))
    if recurrence.order < 2 or end < recurrence.start + recurrence.order:
        return None
    values = row_at(recurrence, end - recurrence.order + 1)
    return end if S.NaN in values or not values[-2] else None


def _between_ends(recurrence: Recurrence, calculus: ProblemCalculus, end: int) -> Expr | None:
    """A formula, or else the values one by one. Past the end there is no value, unless the formula holds."""
    lattice, problem, sheet, order = calculus.lattice, calculus.problem, calculus.sheet, recurrence.order
    calculus.note("The equation is singular at the last condition, so it is solved up to that point.")
    written = len(sheet.steps)
    try:
        found = _formula(recurrence, calculus)
    except (ContradictionError, PoleError):
        found = None
    # The construction does not cover the equations that reach the last samples, and before a singular point
    # the members of a basis may be dependent.
    last = range(max(recurrence.start, end - 2 * order + 1), end - order + 1)
    if (
        found is None
        or found[0].has(*constants(problem, 1))
        or not all(_holds(found[0], recurrence, i) for i in last)
    ):
        del sheet.steps[written:]
        listed = fitted(recurrence, Solutions(S.NaN, [], end + 1), calculus)
        return None if listed is None else _in_variable(listed, lattice, end + 1, problem)
    solution = _in_variable(found[0], lattice, found[1], problem)
    if _goes_on(found[0], replace(recurrence, start=last.stop, stop=None)):
        return solution
    return Piecewise((solution, lattice.index(lattice.x) <= end))


def _holds(formula: Expr, recurrence: Recurrence, index: int) -> bool:
    """At a pole of its own the equation says nothing."""
    *weights, forcing = row = row_at(recurrence, index)
    terms = (c * value_at(formula, recurrence.n, index + j) for j, c in enumerate(weights) if c)
    return S.NaN in row or ((residual := Add(*terms) - forcing) is not S.NaN and vanishes(residual))


def _goes_on(formula: Expr, recurrence: Recurrence) -> bool:
    """Whether a formula that solves the equation as an identity has no pole to end it."""
    later = recurrence.start + Dummy(integer=True, nonnegative=True)
    residual = Add(*(c * recurrence.shifted(formula, j) for j, c in enumerate(recurrence.coefficients)))
    return (
        not recurrence.indices.poles(formula)
        and not formula.has(Piecewise)
        and vanishes((residual - recurrence.forcing).xreplace({recurrence.n: later}))
    )


def _in_variable(formula: Expr, lattice: Lattice, first: int, problem: Problem) -> Expr:
    """A formula in the index from ``first`` on, in the user's variable and in the functions asked for."""
    restored = formula if lattice.k is lattice.x else formula.xreplace({lattice.k: lattice.index(lattice.x)})
    if (lattice.h != 1 or lattice.origin) and not restored.has(Piecewise):
        restored = written_along(expand_arguments(restored), problem.lattice, [lattice.point(first)])
    return in_form(restored, problem)


def _before_moving_zeros(formula: Expr, recurrence: Recurrence, calculus: ProblemCalculus) -> Basic:
    """Past a zero of the lowest coefficient such as n = m, a sum may divide by a solution that has ended."""
    n, start, sums = recurrence.n, recurrence.start, find(DiscreteSum, formula)
    if recurrence.order < 2 or not sums or not all(end.is_Integer for end in calculus.indices.values()):
        return S.true
    lowest = factored(recurrence.coefficients[0] / recurrence.coefficients[-1]).as_numer_denom()[0]
    lines = filter(None, (line(factor, n) for factor in recurrence.indices.moving_factors(lowest)))
    zeros = [-b / a for a, b in lines if recurrence.is_anchored or (b / a).is_integer]
    if not zeros or not any(_may_have_pole(total, Tuple(*zeros).free_symbols) for total in sums):
        return S.true
    return And(*((n <= z) | (z < start) if z.is_integer else Ne(rf(start - z, n - start), 0) for z in zeros))


def _may_have_pole(total: DiscreteSum, parameters: set[Basic]) -> bool:
    k, lower, _ = total.limits
    later = {k: lower + Dummy(integer=True, nonnegative=True)}
    divisors = (p.base for p in find(Pow, total.function) if p.exp.is_negative and p.has(*parameters))
    return any(divisor.xreplace(later).is_zero is not False for divisor in divisors)


def _where_determined(formula: Expr, recurrence: Recurrence) -> Basic:
    """For the zeros of the leading coefficient that are neither located nor poles of the formula."""
    n, factors = recurrence.n, recurrence.indices.unlocated(recurrence.coefficients[-1])
    if not factors:
        return S.true
    ranges = find((DiscreteSum, DiscreteProduct), formula)
    terms = [recurrence.shifted(formula, recurrence.order), *(r.function.subs(r.variable, n) for r in ranges)]
    shown = [power.base for power in find(Pow, *terms) if power.exp.is_negative]
    hidden = [f for f in factors if all(tidy(f.as_base_exp()[0] / base).has(n) for base in shown)]
    return where_nonzero(hidden, recurrence.indices, recurrence.order)
