"""Conditions on limits and totals, and fixed samples in the equation.

The problem is first solved without them. They are then linear equations for the constants that are left,
beside those which remove the terms that have no limit or no sum.
"""

from itertools import product

from sympy import (
    QQ,
    ZZ,
    Add,
    Basic,
    Dummy,
    Expr,
    I,
    Mul,
    Or,
    Piecewise,
    S,
    Symbol,
    cos,
    cosh,
    count_ops,
    default_sort_key,
    exp,
    expand_func,
    expand_mul,
    sin,
    sinh,
)

from intervalcalc.algebra.field import tidy
from intervalcalc.algebra.lattice import Lattice
from intervalcalc.algebra.rootsum import IsolatedRoot, SumOverRoots
from intervalcalc.algebra.switches import KINDS
from intervalcalc.algebra.trees import find
from intervalcalc.algebra.zero import is_zero
from intervalcalc.equations.boundary.moduli import case_condition
from intervalcalc.equations.boundary.tails import Part, finite_sum, limit_parts, sum_parts
from intervalcalc.equations.constant import solve_constant
from intervalcalc.equations.derived import substituted
from intervalcalc.equations.family import ContradictionError, as_terms, condition_value, constants, mixture
from intervalcalc.equations.modes import UndecidedError, by_constant, solve_for_constants
from intervalcalc.equations.problem import (
    TOTALS,
    Condition,
    Problem,
    is_limit_or_total,
    lowest_point,
    read_total,
)
from intervalcalc.equations.steps import Worksheet, equals
from intervalcalc.equations.verify.induction import is_null
from intervalcalc.equations.writing import collected_along
from intervalcalc.errors import InputError
from intervalcalc.output.combinations import assemble

_MOST_CONDITIONS = 4
"""Each condition on the parameters doubles the number of cases."""
_MOST_ROOTS = 5


def solve_boundary(problem: Problem, sheet: Worksheet) -> list[Expr] | None:
    """``problem.solve`` gives the general solution."""
    names = _fixed_samples(problem)
    if not (names or problem.boundary):
        return None
    if names:
        sheet.add(
            "What the equation holds fixed is a constant, to be found:",
            *(equals(c, s) for s, c in names.items()),
        )
    own = [Condition.on(sample, name) for sample, name in names.items()]
    late = [*problem.boundary, *own]
    samples = [sample for condition in (*problem.conditions, *late) for sample in condition.weights]
    lattice = Lattice(problem.lattice.x, problem.lattice.h, lowest_point(samples, problem))
    equations = [
        e._replace(expr=e.expr.xreplace(names), stated=e.stated.xreplace(names)) for e in problem.equations
    ]
    inner = problem._replace(equations=equations, lattice=lattice, boundary=(), digits=None)
    is_two_sided = any(reaches_back(sample, problem) for sample in samples)
    apart = _root_by_root(inner, sheet) if any(map(is_limit_or_total, samples)) and not is_two_sided else None
    if is_two_sided or names or apart:
        inner, late = inner._replace(conditions=[]), [*problem.conditions, *late]
    try:
        general = _on_whole_line(inner, sheet) if is_two_sided else apart or _from_origin(inner, late, sheet)
        if general is None:
            return None
        sheet.add("The solutions, before the remaining conditions:", *map(equals, problem.unknowns, general))
        known = problem.symbol_names()
        free = {s for solution in general for s in solution.free_symbols if s.name not in known}
        return _fitted(general, sorted(free | set(names.values()), key=_last_first), late, problem, sheet)
    except UndecidedError:
        return None
    except ContradictionError:
        raise ContradictionError.among(problem) from None


def _root_by_root(problem: Problem, sheet: Worksheet) -> list[Expr] | None:
    """The general solution with constants for each root, if it has a sum over those of a polynomial.

    Some of them may lie inside the unit circle, and some outside.
    """
    steps, written = Worksheet(sheet.wanted), {}
    general = solve_constant(problem._replace(conditions=[]), steps) if len(problem.functions) == 1 else None
    for total in find(SumOverRoots, *general or ()):
        degree, known = total.poly.degree(), problem.symbol_names()
        own = sorted((s for s in total.free_symbols if s.name not in known), key=lambda s: int(s.name[1:]))
        if degree > _MOST_ROOTS or total.poly.domain not in (ZZ, QQ):
            return None
        # The first constants are those of r**n, n*r**n, ...; the others have a power of r beside these.
        count, modes = len(own) // degree, []
        for i in range(degree):
            names = dict.fromkeys(own, S.Zero) | dict(
                zip(own, own[i * count : (i + 1) * count], strict=False)
            )
            modes.append(total.fun(IsolatedRoot(total.poly, i)).xreplace(names))
        written[total] = Add(*modes)
    if not (general and written):
        return None
    sheet.steps += steps.steps
    return [solution.xreplace(written) for solution in general]


def _last_first(constant: Symbol) -> tuple[bool, str]:
    """The constants of the general solution are the ones to leave free."""
    return constant.name.startswith("C"), constant.name


def _fixed_samples(problem: Problem) -> dict[Expr, Symbol]:
    """A name for each sample, limit or total in the equations that does not move with the variable."""
    fixed = set()
    for expr, _, _ in problem.equations:
        totals = problem.totals_in(expr)
        rest = expr.xreplace({total: Dummy() for total in totals})
        parameters = rest.free_symbols - {problem.lattice.x}
        fixed |= totals | {sample for sample in problem.samples_in(rest) if sample.free_symbols <= parameters}
    return dict(zip(sorted(fixed, key=str), constants(problem, len(fixed), "c"), strict=True))


def reaches_back(sample: Expr, problem: Problem) -> bool:
    """Whether it is a limit or a total at the end of the lattice from which the steps lead away."""
    if not is_limit_or_total(sample):
        return False
    point = read_total(sample, problem).lower if isinstance(sample, TOTALS) else sample.args[0]
    return _direction(point, problem) == -1


def _direction(point: Expr, problem: Problem) -> int:
    """1 if stepping by h leads to ``point``, -1 if it leads away, and 0 for a finite point."""
    if point not in (S.Infinity, S.NegativeInfinity):
        return 0
    return (1 if point is S.Infinity else -1) * (-1 if problem.lattice.h.is_negative else 1)


def _from_origin(problem: Problem, late: list[Condition], sheet: Worksheet) -> list[Expr] | None:
    """Without a condition at the origin, a general solution need only hold from some later point on."""
    first = problem.functions[0](problem.lattice.origin)
    if any(
        problem.lattice.origin == s.args[0] for condition in problem.conditions for s in condition.weights
    ):
        return problem.solve(problem, sheet)
    anchor = next((c for c in late if set(c.weights) == {first}), None)
    if anchor is None:
        (name,) = constants(problem, 1, "A")
        anchor = Condition.on(first, name)
    written = len(sheet.steps)
    try:
        return problem.solve(problem._replace(conditions=[anchor, *problem.conditions]), sheet)
    except ContradictionError:
        # The equations themselves fix that sample.
        del sheet.steps[written:]
        return problem.solve(problem, sheet)


def _on_whole_line(problem: Problem, sheet: Worksheet) -> list[Expr] | None:
    """The general solution, if it is shown to hold before the first step of the forcing too."""
    general, lattice = solve_constant(problem, sheet), problem.lattice
    if general is None:
        return None
    for equation in problem.equations:
        residual = lattice.sample(_substituted(equation.expr, general, problem))
        for side in (residual, residual.subs(lattice.k, -lattice.k)):
            if not is_null(side, lattice.k):
                return None
    return general


def _substituted(expr: Expr, solutions: list[Expr], problem: Problem) -> Expr:
    return substituted(expr, dict(zip(problem.functions, solutions, strict=True)), problem.lattice.x)


def boundary_parts(sample: Expr, solutions: list[Expr], free: list[Symbol], problem: Problem) -> list[Part]:
    """The value of a sample, limit or total for these solutions, term by term."""
    lattice, k = problem.lattice, Dummy("k", integer=True, nonnegative=True)
    if not isinstance(sample, TOTALS):
        direction = _direction(sample.args[0], problem)
        if not direction:
            value = condition_value(Condition.on(sample, S.Zero), solutions, problem)
            return [Part(value, S.One, S.true, S.One)]
        return limit_parts(
            _substituted(sample.func(lattice.point(direction * k)), solutions, problem), k, free
        )
    _, term, j, lower, upper, *_ = read_total(sample, problem)
    term, (start, end) = expand_func(term), (_direction(point, problem) for point in (lower, upper))

    def along(first: Expr, direction: int) -> Expr:
        return _substituted(term.subs(j, first + direction * k * lattice.h), solutions, problem)

    if (start, end) == (0, 0):
        total = finite_sum(along(lower, 1), k, S.Zero, tidy((upper - lower) / lattice.h), free)
        return [Part(total, S.One, S.true, S.One)]
    if start == 1 or end == -1:
        raise InputError(f"the limits of {sample} run against the step {lattice.h}")
    middle = lower if not start else upper + lattice.h if not end else lattice.origin
    halves = [along(middle, 1)] * end + [along(middle - lattice.h, -1)] * -start
    return [part for half in halves for part in sum_parts(half, k, free)]


def _fitted(
    general: list[Expr], free: list[Symbol], late: list[Condition], problem: Problem, sheet: Worksheet
) -> list[Expr]:
    """By cases, where it depends on the parameters which terms have a limit or a sum."""
    parts = {s: boundary_parts(s, general, free, problem) for condition in late for s in condition.weights}
    every = [part for found in parts.values() for part in found]
    open_conditions = sorted({part.exists for part in every} - {S.true, S.false}, key=default_sort_key)
    if len(open_conditions) > _MOST_CONDITIONS:
        raise UndecidedError
    moduli = {p.exists: p.modulus for p in every if p.modulus is not None and p.exists in open_conditions}
    cases: dict[tuple[Expr, ...], list[Basic]] = {}
    for choice in product((True, False), repeat=len(open_conditions)):
        truths = dict(zip(open_conditions, choice, strict=True))
        condition = case_condition(truths, moduli)
        if condition is S.false:
            continue
        kept = [part for part in every if truths.get(part.exists, part.exists is S.true)]
        dropped = [part for part in every if part not in kept]
        values = {s: Add(*(p.weight * p.value for p in found if p in kept)) for s, found in parts.items()}
        sides = [(Add(*(w * values[s] for s, w in c.weights.items())), c.value) for c in late]
        found = _solved([*(part.weight for part in dropped), *(a - b for a, b in sides)], free, problem)
        if sheet:
            _show_case(sheet, condition, dropped, sides, found, problem)
        if found is not None:
            cases.setdefault(tuple(_written(s, found, problem) for s in general), []).append(condition)
    if not cases:
        raise ContradictionError.among(problem)
    conditions = [
        Or(*alternatives).simplify() if len(alternatives) > 1 else alternatives[0]
        for alternatives in cases.values()
    ]
    return [Piecewise(*zip(column, conditions, strict=True)) for column in zip(*cases, strict=True)]


def _solved(equations: list[Expr], free: list[Symbol], problem: Problem) -> dict[Symbol, Expr] | None:
    """The constants, in terms of C1, C2, ... if some stay free; None if the equations contradict."""
    # Elimination must not divide by a coefficient whose switches may make it 0 throughout.
    parts = (part for equation in equations for c, part in by_constant(equation, free).items() if c != 1)
    if any(part.has(*KINDS) and is_zero(part) is None for part in parts):
        raise UndecidedError
    found = solve_for_constants(equations, free)
    if found is None:
        return None
    weights = [S.One, *constants(problem, len(found.kernel))]
    columns = zip(found.particular, *found.kernel, strict=True)
    return {c: Add(*map(Mul, weights, column)) for c, column in zip(free, columns, strict=True)}


def _written(solution: Expr, values: dict[Symbol, Expr], problem: Problem) -> Expr:
    x = problem.lattice.x
    if isinstance(solution, Piecewise):
        return Piecewise(*((_written(value, values, problem), case) for value, case in solution.args))
    written = assemble(mixture([S.One], [[as_terms(solution.xreplace(values), x)]])[0])
    forms = [written, collected_along(written, problem.lattice)]
    if written.has(sinh) or (written.has(sin) and written.has(I)):
        # What is left of cosh and sinh may be one exponential.
        forms.append(
            collected_along(expand_mul(written.rewrite([cos, sin, cosh, sinh], exp)), problem.lattice)
        )
    return min(forms, key=count_ops)


def _show_case(
    sheet: Worksheet,
    condition: Basic,
    dropped: list[Part],
    sides: list[tuple[Expr, Expr]],
    found: dict[Symbol, Expr] | None,
    problem: Problem,
) -> None:
    if condition is not S.true:
        sheet.add("The case:", condition)
    if dropped:
        sheet.add(
            "Each term that has no limit or no sum must have the weight 0:",
            *(equals(tidy(part.weight), 0) for part in dropped),
        )
    sheet.add("The remaining conditions ask for:", *(equals(tidy(a), b) for a, b in sides))
    if found is None:
        sheet.add("No constants meet these.")
    elif found:
        sheet.add("So:", *(equals(c, value) for c, value in found.items() if c != value))
