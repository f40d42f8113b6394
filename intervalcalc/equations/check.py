"""Checking a proposed solution against its equation and conditions."""

from collections.abc import Mapping
from contextlib import suppress
from itertools import chain
from typing import Any

from sympy import (
    Abs,
    Add,
    Basic,
    Derivative,
    Dummy,
    Eq,
    Expr,
    Float,
    GreaterThan,
    Heaviside,
    Indexed,
    KroneckerDelta,
    Lambda,
    LessThan,
    Max,
    RootSum,
    S,
    StrictGreaterThan,
    StrictLessThan,
    Tuple,
    ceiling,
    expand_func,
    floor,
)
from sympy.core.function import AppliedUndef

from intervalcalc.algebra.floats import exact, float_digits
from intervalcalc.algebra.inputs import as_expr, as_step, require_distinct_names
from intervalcalc.algebra.intervals import sign_runs
from intervalcalc.algebra.lattice import Lattice, expand_position
from intervalcalc.algebra.terms import line
from intervalcalc.algebra.zero import is_zero
from intervalcalc.equations.boundary import boundary_parts, reaches_back, solve_boundary
from intervalcalc.equations.halving import solve_halving
from intervalcalc.equations.linear import first_shifts
from intervalcalc.equations.modes import UndecidedError
from intervalcalc.equations.partial.reading import has_two_variables, read_grid
from intervalcalc.equations.problem import Condition, Problem, read_problem
from intervalcalc.equations.reductions.history import solve_history
from intervalcalc.equations.solve import solve_problem
from intervalcalc.equations.statement import arguments_of, calls_in, head_of, read_conditions, read_equations
from intervalcalc.equations.steps import Worksheet, equals
from intervalcalc.equations.verify import Claim, Verdict, all_hold
from intervalcalc.equations.verify.grid import GridClaim
from intervalcalc.equations.verify.rounding import fails_beyond_rounding, restored_constants
from intervalcalc.errors import InputError, IntervalCalcError
from intervalcalc.output.answer import final_form
from intervalcalc.output.forms import to_ordinary


def check_solution(eq: Any, solution: Any, h: Any = 1, *, ics: Any = None) -> bool | None:
    """Whether ``solution``, an ``Eq`` or a list of them, solves ``eq`` and meets ``ics``; None if undecided.

    True is a proof by induction, from the lowest condition on and for generic values of the parameters. False
    means that a condition, or the equation at some point, fails. A solution in floats is True if it is exact
    or is the exact solution rounded, and False only if it fails by more than rounding can explain.

    Examples
    --------
    >>> from sympy import Eq, Function, binomial
    >>> from sympy.abc import n
    >>> y = Function("y")
    >>> check_solution(Eq(y(n + 1), 2*y(n) + 1), Eq(y(n), 2**n - 1), ics={y(0): 0})
    True
    >>> check_solution(Eq(y(n + 1), y(n) + binomial(n, 30)), Eq(y(n), 0))
    False
    """
    unknowns, solutions = _read_solution(solution)
    require_distinct_names(*read_equations(eq), *solutions)
    for unknown in unknowns or ():
        if isinstance(unknown, (AppliedUndef, Indexed)) and not all(u.is_symbol for u in unknown.args):
            raise InputError(f"a solution must give the unknown at its variable, as y(x), not {unknown}")
    if (
        unknowns
        and isinstance(eq, Basic)
        and any(d.has(*(u.func for u in unknowns)) for d in eq.atoms(Derivative))
    ):
        as_step(h)
        return _between_points(eq, unknowns, solutions, ics)
    if has_two_variables(eq, unknowns and unknowns[0], ics):
        grid = read_grid(eq, unknowns, h, ics)
        verdict = GridClaim(grid, exact(solutions[0])).verdict()
        is_open = grid.digits or float_digits(*solutions) or _samples_of([grid.unknown], solutions)
        return verdict or None if is_open else verdict
    problem = read_problem(eq, unknowns, h, ics, with_boundary=True)
    if _samples_of(problem.unknowns, solutions):
        return _in_own_samples(eq, problem.unknowns, solutions, h, read_conditions(ics))
    problem, solutions = _from_own_start(problem, solutions)
    verdict = _checked(problem, [exact(solution) for solution in solutions])
    if verdict is None and _is_derived(problem, solutions):
        return True
    is_exact = not (problem.digits or float_digits(*solutions))
    return verdict if verdict or is_exact else _within_rounding(problem, solutions)


def _read_solution(solution: Any) -> tuple[list[Expr] | None, list[Expr]]:
    if isinstance(solution, Mapping):
        return list(solution), [as_expr(value, "the solution") for value in solution.values()]
    listed = list(solution) if isinstance(solution, (list, tuple)) else [solution]
    if all(isinstance(entry, Eq) for entry in listed):
        return [entry.lhs for entry in listed], [entry.rhs for entry in listed]
    if len(listed) > 1:
        raise InputError("the solution of a system must be a list such as [Eq(u(n), ...), Eq(v(n), ...)]")
    return None, [as_expr(listed[0], "the solution")]


def _samples_of(unknowns: list[Expr], exprs: list[Expr]) -> list[Expr]:
    return [call for call in calls_in(exprs) if head_of(call) in map(head_of, unknowns)]


def _in_own_samples(eq: Any, unknowns: list[Expr], solutions: list[Expr], h: Any, given: list[Eq]) -> Verdict:
    """In y(0)*2**n, the y(0) is the given value, or else a parameter that the formula must give at 0."""
    values = {c.lhs: c.rhs for c in given if not _samples_of(unknowns, [c.rhs])}
    free = {sample: Dummy() for sample in _samples_of(unknowns, solutions) if sample not in values}
    if any(sample.has(*arguments_of(unknowns[0])) for sample in free):
        return None
    filled = {u: solution.xreplace(values | free) for u, solution in zip(unknowns, solutions, strict=True)}
    verdict = check_solution(eq, filled, h, ics=[*given, *map(equals, free, free.values())])
    # Another condition, or the formula of another unknown, may fix what was taken to be free.
    return verdict or None if free and (given or len(unknowns) > 1) else verdict


def _within_rounding(problem: Problem, solutions: list[Expr]) -> Verdict:
    lattice, known = problem.lattice, _solutions(problem._replace(digits=None))
    # Numerical roots are no constants of the exact solution, so only the solver's own rounding is recognised.
    rounded = _solutions(problem) if problem.digits and Tuple(*known).has(RootSum) else known
    is_own = solutions == [final_form(solution, lattice, problem.digits) for solution in rounded]
    if known and _verdict(problem, known if is_own else restored_constants(solutions, known, lattice.x)):
        return True
    return False if fails_beyond_rounding(problem, solutions) else None


def _solutions(problem: Problem) -> list[Expr]:
    problem = problem._replace(solve=solve_problem)
    with suppress(IntervalCalcError):
        return solve_boundary(problem, Worksheet()) or solve_problem(problem, Worksheet()) or []
    return []


def _between_points(eq: Basic, unknowns: list[Expr], solutions: list[Expr], ics: Any) -> Verdict:
    """An ordinary derivative needs the solution between the lattice points too, so it must be an identity."""
    if ics is not None and not isinstance(ics, Mapping):
        raise InputError(f"ics must be a dictionary such as {{y(0): 1}}, not {ics!r}")
    formulas = {u.func: Lambda(u.args, formula) for u, formula in zip(unknowns, solutions, strict=True)}
    later = {x: Dummy(positive=True) for unknown in unknowns for x in unknown.args}

    def holds(difference: Expr) -> Verdict:
        written = expand_func(difference).replace(
            lambda e: e.func in formulas, lambda e: formulas[e.func](*e.args)
        )
        verdict = is_zero(to_ordinary(exact(written).doit()).xreplace(later))
        return verdict or None if written.has(Float) else verdict

    sides = [eq.args if isinstance(eq, Eq) else (eq, 0), *(ics or {}).items()]
    return all_hold(holds(as_expr(left, "the equation") - as_expr(right, "a value")) for left, right in sides)


def _from_own_start(problem: Problem, solutions: list[Expr]) -> tuple[Problem, list[Expr]]:
    """A general solution may say from where it holds, as ``Piecewise((formula, n >= 5))`` does."""
    guards = {s.args[0].cond if s.is_Piecewise and len(s.args) == 1 else S.true for s in solutions}
    guard, lattice = guards.pop(), problem.lattice
    if (
        guards
        or problem.conditions
        or not isinstance(guard, (GreaterThan, LessThan, StrictGreaterThan, StrictLessThan))
    ):
        return problem, solutions
    runs = sign_runs(lattice.sample(exact(guard.gts - guard.lts)), lattice.k, 0) or []
    inside = [run for run in runs if run.sign > 0 or (run.sign == 0 and "=" in guard.rel_op)]
    if not inside or inside != runs[-len(inside) :]:
        return problem, solutions
    later = Lattice(lattice.x, lattice.h, lattice.point(inside[0].start))
    return problem._replace(lattice=later), [solution.args[0].expr for solution in solutions]


def _checked(problem: Problem, solutions: list[Expr]) -> Verdict:
    is_proved = _holds_for_any_pulse(problem, solutions) or _holds_for_any_delay(problem, solutions)
    return is_proved or _verdict(problem, solutions)


def _verdict(problem: Problem, solutions: list[Expr]) -> Verdict:
    limits = (_meets_boundary(condition, problem, solutions) for condition in problem.boundary)
    gap = [None] if problem.may_switch_before_origin() else []  # the induction runs forwards only
    return all_hold(chain(Claim(problem, solutions).verdicts(), limits, gap))


def _holds_for_any_delay(problem: Problem, solutions: list[Expr]) -> bool:
    """A step at any real index t comes after Max(0, ceiling(t)) steps, for which a symbol may stand."""
    lattice, equations, counts = problem.lattice, [], dict[Expr, Expr]()
    for equation, first in zip(problem.equations, first_shifts(problem), strict=True):
        gates = {}
        for gate in equation.expr.atoms(Heaviside):
            parts = line(gate.args[0].subs(lattice.x, lattice.point(lattice.k - first)), lattice.k)
            if gate.args[1] == 1 and parts and parts[0].is_positive and parts[1].free_symbols:
                delay = Max(0, ceiling(expand_position(-parts[1] / parts[0])))
                count = counts.setdefault(delay, Dummy(integer=True, nonnegative=True))
                gates[gate] = Heaviside(lattice.index(lattice.x) + first - count, 1)
        equations.append(equation._replace(expr=equation.expr.xreplace(gates)))
    counted = [solution.xreplace(counts) for solution in solutions]
    return counted != solutions and _verdict(problem._replace(equations=equations), counted) is True


def _holds_for_any_pulse(problem: Problem, solutions: list[Expr]) -> bool:
    """A pulse at any index t is met after a whole number of steps, or else never."""
    lattice, gates = problem.lattice, Tuple(*solutions).atoms(KroneckerDelta)
    if not gates or any(
        problem.shift_of(s) is None for e in problem.equations for s in problem.samples_in(e.expr)
    ):
        return False
    for i, (equation, first) in enumerate(zip(problem.equations, first_shifts(problem), strict=True)):
        for pulse in equation.expr.atoms(KroneckerDelta):
            gap = pulse.args[0] - pulse.args[1]
            parts = line(gap.subs(lattice.x, lattice.point(lattice.k - first)), lattice.k)
            t = expand_position(-parts[1] / parts[0]) if parts and parts[0] else S.Zero
            is_met, symbols = KroneckerDelta(t, floor(Abs(t))), t.free_symbols - lattice.h.free_symbols
            if is_met not in gates or len(symbols) != 1 or not (place := line(t, *symbols)):
                continue
            met = {
                is_met: S.One,
                symbols.pop(): (Dummy(integer=True, nonnegative=True) - place[1]) / place[0],
            }
            hit = [e._replace(expr=e.expr.xreplace(met)) for e in problem.equations]
            missed = [*problem.equations]
            missed[i] = equation._replace(expr=equation.expr.xreplace({pulse: S.Zero}))
            return all(
                _checked(problem._replace(equations=equations), [s.xreplace(case) for s in solutions])
                for equations, case in ((hit, met), (missed, {is_met: S.Zero}))
            )
    return False


def _meets_boundary(condition: Condition, problem: Problem, solutions: list[Expr]) -> Verdict:
    """For a condition on a limit or a total."""
    try:
        found = {sample: boundary_parts(sample, solutions, [], problem) for sample in condition.weights}
    except UndecidedError:
        return None
    parts = [(weight, part) for sample, weight in condition.weights.items() for part in found[sample]]
    if any(part.exists is S.false and is_zero(part.weight) is False for _, part in parts):
        return False
    if any(part.exists is not S.true for _, part in parts):
        return None
    verdict = is_zero(Add(*(weight * part.weight * part.value for weight, part in parts)) - condition.value)
    # The induction runs forwards only.
    return None if verdict and any(reaches_back(sample, problem) for sample in found) else verdict


def _is_derived(problem: Problem, solutions: list[Expr]) -> bool:
    """No one step checks a sum over digits, a convolution or a formula that ends, but its derivation does."""
    problem, found = problem._replace(solve=solve_problem), None
    ends = all(s.is_Piecewise and s.args[-1].cond.has(problem.lattice.x) for s in solutions)
    if problem.conditions and not problem.boundary:
        with suppress(IntervalCalcError):
            methods = [solve_problem] if ends else [solve_halving, solve_history]
            found = next(filter(None, (solve(problem, Worksheet()) for solve in methods)), None)
    return found is not None and solutions == [final_form(s, problem.lattice, problem.digits) for s in found]
