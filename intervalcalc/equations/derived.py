"""The problems that a substitution leads to, and the way back from their answers."""

from collections.abc import Container, Iterator, Mapping, Sequence
from contextlib import suppress
from itertools import count
from typing import Any, NamedTuple

from sympy import Basic, Eq, Expr, Function, Min, Or, Piecewise, S, Symbol
from sympy.core.function import AppliedUndef, UndefinedFunction

from intervalcalc.algebra.lattice import Lattice
from intervalcalc.algebra.linear import solve_expressions
from intervalcalc.algebra.trees import find
from intervalcalc.algebra.values import binds, is_fragile_at, value_at
from intervalcalc.algebra.zero import vanishes
from intervalcalc.equations.family import ContradictionError, constants
from intervalcalc.equations.problem import Problem, read_problem
from intervalcalc.equations.steps import Worksheet, equals
from intervalcalc.equations.verify import proves
from intervalcalc.errors import InputError, PoleError
from intervalcalc.output.forms import to_discrete

_POLE_SEARCH = 30


class Derived(NamedTuple):
    """An expression for each unknown, and the constants left free in them."""

    solutions: list[Expr]
    constants: list[Symbol]


def solve_derived(
    problem: Problem,
    equations: Sequence[Expr],
    unknowns: Sequence[Expr],
    conditions: Mapping[Expr, Expr],
    sheet: Worksheet,
    h: Expr | None = None,
    taken: Sequence[Symbol] = (),
    origin: Expr | None = None,
) -> Derived | None:
    """Solves ``equations``, each equal to 0, by any method. The step is that of ``problem`` unless given.

    The constants are numbered on from those already ``taken``. If ``problem`` has conditions, an
    ``origin`` is where the equations and the answer begin to hold, even if ``conditions`` begin later.
    """
    stated = [equals(equation, 0) for equation in equations]
    derived = read_problem(stated, list(unknowns), h or problem.lattice.h, dict(conditions), "ordinary")
    whole = derived = derived._replace(solve=problem.solve, outer_names=_function_names(problem))
    x, step, origin = derived.lattice.x, derived.lattice.h, origin if problem.conditions else None
    if origin is not None:
        applied = [e._replace(lowest=Min(e.lowest, 0)) for e in derived.equations]
        whole = derived._replace(equations=applied, lattice=Lattice(x, step, origin))
    try:
        solutions = problem.solve(whole, sheet)
        if solutions is None and (
            whole.lattice.origin != derived.lattice.origin or whole.equations != derived.equations
        ):
            # A method that needs the first values starts at them, and its formula may hold before them too.
            later = problem.solve(derived, sheet)
            solutions = later if later and proves(whole, later) else None
    except ContradictionError:
        raise ContradictionError.among(problem) from None
    if solutions is None:
        return None
    known = derived.symbol_names()
    new = {s for solution in solutions for s in solution.free_symbols if str(s) not in known}
    names = constants(problem, len(taken) + len(new))[len(taken) :]
    renamed = dict(zip(sorted(new, key=lambda s: (len(s.name), s.name)), names, strict=True))
    solutions = [solution.xreplace(renamed) for solution in solutions]
    if (
        origin is not None
        and not conditions
        and names
        and len(unknowns) == 1
        and value_at(solutions[0], x, origin) is S.NaN
    ):
        # A general solution may begin late, unless its constants are the first values.
        free = {unknowns[0].func(whole.lattice.point(j)): name for j, name in enumerate(names)}
        with suppress(ContradictionError):
            found = solve_derived(problem, equations, unknowns, free, sheet, h, [*taken, *names], origin)
            return found and found._replace(constants=names + found.constants)
    sheet.add("So:", *map(equals, unknowns, solutions))
    return Derived(solutions, names)


def solve_inner(
    problem: Problem,
    equations: Sequence[Expr],
    unknowns: Sequence[Expr],
    conditions: Mapping[Expr, Expr],
    sheet: Worksheet,
    taken: Sequence[Symbol] = (),
) -> Derived | None:
    """`solve_derived`, but None for a fault that the substitution may have brought, as 1/y does at 0."""
    try:
        return solve_derived(problem, equations, unknowns, conditions, sheet, taken=taken)
    except (InputError, PoleError):
        return None


def first_pole(step: Expr, k: Symbol, start: int, sample: Expr) -> PoleError:
    """In the user's terms, for the pole of a derived problem. The equation ``step`` at k gives ``sample``."""
    poles = (i for i in range(start, start + _POLE_SEARCH) if value_at(step, k, i) is S.NaN)
    where = next((f"where it should give {sample.subs(k, i)}" for i in poles), "at one of its steps")
    return PoleError(f"the equation divides by zero {where}; give the conditions past that point")


def _function_names(problem: Problem) -> frozenset[str]:
    calls = find(AppliedUndef, *(equation.expr for equation in problem.equations))
    return problem.outer_names | {call.name for call in calls}


def new_functions(problem: Problem) -> Iterator[UndefinedFunction]:
    return map(Function, unused_names("uvw", problem.symbol_names() | _function_names(problem)))


def new_indices(problem: Problem, letters: Sequence[str] = "kjim") -> Iterator[Symbol]:
    return map(Symbol, unused_names(letters, problem.symbol_names() | _function_names(problem)))


def given_values(problem: Problem) -> dict[Expr, Expr] | None:
    """The value of each sample in the conditions; None if they only relate samples to each other."""
    plain = {
        s: c.value
        for c in problem.conditions
        for s, weight in c.weights.items()
        if weight == len(c.weights) == 1
    }
    if len(plain) == len(problem.conditions):
        return plain
    samples = sorted({sample for condition in problem.conditions for sample in condition.weights}, key=str)
    rows = [[*(c.weights.get(sample, S.Zero) for sample in samples), c.value] for c in problem.conditions]
    found = solve_expressions(rows, len(samples))
    if found is None:
        raise ContradictionError.among(problem)
    return None if found.kernel else dict(zip(samples, found.particular, strict=True))


def substituted(expr: Expr, formulas: Mapping[Any, Expr], x: Symbol) -> Expr:
    """``expr`` with each of ``formulas``, an expression in x, put for its function."""
    calls = (call for call in expr.atoms(AppliedUndef) if call.func in formulas)
    return expr.xreplace({call: expanded_calls(formulas[call.func].subs(x, call.args[0])) for call in calls})


def expanded_calls(expr: Expr) -> Expr:
    """``expr`` with equal samples written alike."""
    calls = (call for call in expr.atoms(AppliedUndef) if len(call.args) == 1)
    return expr.xreplace({call: call.func(call.args[0].expand()) for call in calls})


def with_first_values(formula: Expr, x: Symbol, values: Mapping[Expr, Expr]) -> Expr:
    """``formula``, corrected at those of the rising points of ``values`` where it is not right."""
    wrong: dict[Expr, list[Expr]] = {}
    for point, value in reversed(list(values.items())):
        # Sums are dear to add up, and one that has failed on the way back is not asked again.
        found = S.NaN if wrong and binds(formula) else value_at(formula, x, point)
        if found is S.NaN or is_fragile_at(formula, x, point) or not vanishes(found - value):
            wrong.setdefault(value, []).append(point)
    cases = [(value, _among(x, points)) for value, points in reversed(wrong.items())]
    return (
        Piecewise(*cases, *(formula.args if formula.is_Piecewise else [(formula, True)]))
        if cases
        else formula
    )


def _among(x: Symbol, points: list[Expr]) -> Basic:
    is_run = all(p.is_Integer for p in points) and max(points) - min(points) == len(points) - 1 > 1
    return (x >= min(points)) & (x <= max(points)) if is_run else Or(*(Eq(x, point) for point in points))


def plain_shifts(problem: Problem) -> dict[Expr, int] | None:
    """For one equation in shifts alone, the number of steps from its lowest sample to each."""
    if len(problem.equations) > 1:
        return None
    expr, lowest, _ = problem.equations[0]
    shifts = {sample: problem.shift_of(sample) for sample in problem.samples_in(expr)}
    if not shifts or any(shift is None or not (shift - lowest).is_Integer for shift in shifts.values()):
        return None
    return {sample: int(shift - lowest) for sample, shift in shifts.items()}


def in_form(solution: Expr, problem: Problem) -> Expr:
    x, h, origin = problem.lattice.x, problem.lattice.h, problem.lattice.origin
    is_discrete = problem.form == "discrete" or (problem.form is None and problem.discrete)
    return to_discrete(solution, x, h) if is_discrete and (origin / h).is_Integer else solution


def unused_names(letters: Sequence[str], taken: Container[str]) -> Iterator[str]:
    names = (f"{letter}{suffix or ''}" for suffix in count() for letter in letters)
    return (name for name in names if name not in taken)
