"""Equations that skip samples or have periodic coefficients, as systems for the interlaced subsequences."""

from itertools import islice
from math import gcd, lcm

from sympy import Add, Expr, Function, Pow, S, Symbol, expand_mul

from intervalcalc.algebra.terms import is_undefined, split_terms
from intervalcalc.algebra.values import binds
from intervalcalc.algebra.zero import vanishes
from intervalcalc.equations.derived import (
    expanded_calls,
    first_pole,
    given_values,
    in_form,
    new_functions,
    new_indices,
    plain_shifts,
    solve_derived,
)
from intervalcalc.equations.problem import Problem, linear_parts
from intervalcalc.equations.steps import Worksheet, equals
from intervalcalc.errors import PoleError
from intervalcalc.holonomic.singular import Indices
from intervalcalc.output.arguments import expand_arguments
from intervalcalc.output.cases import interlace
from intervalcalc.output.collect import collected
from intervalcalc.output.factorials import absorb_factors
from intervalcalc.sequences.periodic import period, residue_class

_LONGEST_PERIOD = 12
_LONGEST_NONLINEAR_PERIOD = 3
"""A nonlinear system is eliminated in every order of its unknowns."""


def solve_periodic(problem: Problem, sheet: Worksheet) -> list[Expr] | None:
    """For an equation such as y(n + 1) = (2 + (-1)**n)*y(n) + 1."""
    if len(problem.functions) > 1:
        return None
    expr, lattice = problem.equations[0].expr, problem.lattice
    if not any(node.has(lattice.x) and node.func not in problem.functions for node in _transcendentals(expr)):
        return None
    parts = linear_parts(expr, problem.samples_in(expr)) or {None: expr}
    weights = [part for sample, part in parts.items() if sample != 1 and not part.is_polynomial(lattice.x)]
    weights = [expand_arguments(lattice.sample(weight)) for weight in weights]
    count = lcm(*(period(weight, lattice.k) for weight in weights))
    if not 1 < count <= (_LONGEST_NONLINEAR_PERIOD if None in parts else _LONGEST_PERIOD):
        return None
    if None not in parts and len(parts.keys() - {S.One}) > 2:
        # Unless a coefficient drops out, elimination multiplies them, and no method takes such mixed sums.
        classes = [residue_class(weight, lattice.k, count, S(r)) for weight in weights for r in range(count)]
        if not any(map(vanishes, classes)) and any(
            len(split_terms(weight, lattice.k)) > 1 for weight in classes
        ):
            return None
    return _in_parts(problem, count, sheet)


def _transcendentals(expr: Expr) -> list[Expr]:
    return [node for node in expr.atoms(Function, Pow) if not (node.is_Pow and node.exp.is_Number)]


def solve_interlaced(problem: Problem, sheet: Worksheet) -> list[Expr] | None:
    """For an equation such as y(n + 2) = (n + 1)*y(n)."""
    shifts = plain_shifts(problem)
    return None if shifts is None else _in_parts(problem, gcd(*shifts.values()), sheet)


def _in_parts(problem: Problem, count: int, sheet: Worksheet) -> list[Expr] | None:
    if not 1 < count <= _LONGEST_PERIOD:
        return None
    shifts, given, lattice = plain_shifts(problem), given_values(problem), problem.lattice
    if shifts is None or given is None or not all(lattice.index(s.args[0]).is_Integer for s in given):
        return None
    x, (equation,), (y,) = lattice.x, problem.equations, problem.functions
    m = Symbol(next(new_indices(problem, "mkj")).name, integer=True)
    parts = list(islice(new_functions(problem), count))

    def part_at(index: int, cycles: Expr) -> Expr:
        return parts[index % count](cycles + index // count)

    equations = []
    for r in range(count):
        renamed = equation.expr.xreplace({sample: part_at(r + j, m) for sample, j in shifts.items()})
        point = lattice.point(count * m + r - equation.lowest).expand()
        equations.append(expanded_calls(expand_arguments(renamed.subs(x, point))))
    order = max(shifts.values())

    def pole() -> PoleError:
        step = equation.expr.subs(x, lattice.point(m - equation.lowest))
        return first_pole(step, m, 0, y(lattice.point(m + order)))

    if any(map(is_undefined, equations)):
        raise pole()
    sheet.add(
        f"The samples fall into {count} interlaced sequences, each with an equation of its own:",
        *(equals(part(m), y(lattice.point(count * m + r))) for r, part in enumerate(parts)),
        *(equals(equation, 0) for equation in equations),
    )
    conditions = {part_at(int(lattice.index(s.args[0])), S.Zero): value for s, value in given.items()}
    unknowns = [part(m) for part in parts]
    is_started = order < count and set(conditions) == {part(0) for part in parts[:order]}
    later = _through_period(equations, unknowns, order, m) if is_started else {}
    equations = [expand_mul(equation.xreplace(later), deep=False) for equation in equations[len(later) :]]
    if later:
        sheet.add(
            "Each step within a period gives one of them, and the last steps close the cycle:",
            *map(equals, later, later.values()),
            *(equals(equation, 0) for equation in equations),
        )
    are_apart = all(shift % count == 0 for shift in shifts.values())
    solved: dict[Expr, Expr] = {}
    taken: list[Symbol] = []
    for block in [slice(r, r + 1) for r in range(count)] if are_apart else [slice(len(equations))]:
        own = {sample: value for sample, value in conditions.items() if sample.func in parts[block]}
        try:
            found = solve_derived(
                problem, equations[block], unknowns[block], own, sheet, S.One, taken, S.Zero
            )
        except PoleError:
            raise pole() from None
        if found is None:
            return None
        solved.update(zip(unknowns[block], found.solutions, strict=True))
        taken += found.constants
    others = (formula.xreplace(solved) for formula in later.values())
    sections = [*solved.values(), *(f if binds(f) else collected(f, [m]) for f in others)]
    sections = [f if binds(f) else Indices(m, 0).if_defined(absorb_factors(f), f) for f in sections]
    return [in_form(interlace(sections, m, lattice), problem)]


def _through_period(equations: list[Expr], unknowns: list[Expr], order: int, m: Symbol) -> dict[Expr, Expr]:
    """The later unknowns in terms of the first ``order``, if linear equations give them without a divisor."""
    later: dict[Expr, Expr] = {}
    for equation, unknown in zip(equations, unknowns[order:] if order else (), strict=False):
        weights = linear_parts(equation.xreplace(later), {*unknowns[:order], unknown}) or {}
        leading = weights.pop(unknown, S.Zero)
        if leading.has(m) or vanishes(leading):
            return {}
        later[unknown] = Add(*(-weight / leading * sample for sample, weight in weights.items()))
    return later
