"""Equations with a sum or a product over the whole history, from which differencing removes it."""

from itertools import pairwise
from typing import NamedTuple

from sympy import Add, Dummy, Expr, Mul, S, Symbol, expand, lcm_list, sift, together

from intervalcalc.algebra.field import tidy
from intervalcalc.algebra.lattice import Lattice
from intervalcalc.algebra.values import Series, value_at
from intervalcalc.algebra.zero import vanishes
from intervalcalc.calculus.products import DiscreteProduct
from intervalcalc.calculus.sums import DiscreteSum
from intervalcalc.equations.derived import (
    expanded_calls,
    in_form,
    solve_derived,
    solve_inner,
    substituted,
    with_first_values,
)
from intervalcalc.equations.modes import separated
from intervalcalc.equations.problem import Problem, linear_parts
from intervalcalc.equations.reductions.convolution import Shortened, without_convolution
from intervalcalc.equations.reductions.unrolling import Unrolled, accumulations, unrolled
from intervalcalc.equations.steps import Worksheet, equals
from intervalcalc.equations.writing import collected_along
from intervalcalc.errors import MAX_ORDER, require_at_most
from intervalcalc.holonomic.singular import EndlessSingularitiesError, Indices
from intervalcalc.output.arguments import expand_arguments
from intervalcalc.output.fractions import factored

_SPARE_VALUES = 4
"""So many values beyond those that fix the solution may reject it."""


class _Total(NamedTuple):
    """A running total, called ``name``, and its value one step later."""

    name: Symbol
    following: Expr


def solve_history(problem: Problem, sheet: Worksheet) -> list[Expr] | None:
    if len(problem.functions) > 1:
        return None
    expr, lattice = problem.equations[0].expr, problem.lattice
    parts = accumulations(expr, problem)
    if not parts:
        return None
    x = lattice.x
    if all(part.length.is_Integer for part in parts.values()):
        return _written_out(problem, parts, sheet)
    if any(part.lower.has(x) or (part.upper - x).has(x) for part in parts.values()):
        return None
    run = unrolled(problem, list(parts.values()), _SPARE_VALUES)
    if run is None:
        return None
    shorter = _differenced(expr, parts, problem, run.first, sheet) or without_convolution(
        problem, parts, run, sheet
    )
    shifts = shorter and problem.whole_shifts(problem.samples_in(shorter.equation))
    if shorter is None or not shifts:
        return None
    # The shorter equation stands for the given one only where nothing was divided by 0.
    known, unknown = sift(shorter.divisors, lambda divisor: not problem.samples_in(divisor), binary=True)
    start = _past_zeros(known, shorter.start, lattice)
    if start is None:
        return None
    lowest, highest = min(shifts.values()), max(shifts.values())
    first = max(start + lowest, min(run.values))
    run = unrolled(problem, list(parts.values()), first - run.first + 2 * (highest - lowest) + _SPARE_VALUES)
    solution = run and _from_values(
        shorter.equation, range(first, first + highest - lowest), run, problem, sheet
    )
    if solution is None:
        return None
    divisors = [substituted(divisor, {problem.functions[0]: solution}, x) for divisor in unknown]
    return [in_form(solution, problem)] if _past_zeros(divisors, start, lattice) == start else None


def _past_zeros(divisors: list[Expr], start: int, lattice: Lattice) -> int | None:
    """The first index from which none of ``divisors`` is 0 or infinite; None if that is not known."""
    zeros = [factored(lattice.sample(divisor)) for divisor in divisors]
    try:
        return Indices(lattice.k, start).first_regular(zeros=zeros, must_locate=True)
    except EndlessSingularitiesError:
        return None


def _written_out(problem: Problem, parts: dict[Expr, Series], sheet: Worksheet) -> list[Expr] | None:
    """A sum over a window of fixed length is only a short way to write an equation."""
    require_at_most(int(max(part.length for part in parts.values())), MAX_ORDER, "the order of the equation")
    if any(part.length < 0 for part in parts.values()):
        return None
    equation = problem.equations[0].expr.xreplace({node: part.written_out() for node, part in parts.items()})
    sheet.add("Written out:", equals(equation, 0))
    conditions = {Add(*(w * s for s, w in c.weights.items())): c.value for c in problem.conditions}
    found = solve_derived(problem, [equation], [problem.functions[0](problem.lattice.x)], conditions, sheet)
    return found and [in_form(found.solutions[0], problem)]


def _from_values(
    equation: Expr, first: range, run: Unrolled, problem: Problem, sheet: Worksheet
) -> Expr | None:
    lattice, (y,) = problem.lattice, problem.functions
    if not all(index in run.values for index in first):
        return None
    conditions = {y(lattice.point(index)): run.values[index] for index in first}
    if conditions:
        sheet.add(
            "Its starting values come from the original equation:",
            *map(equals, conditions, conditions.values()),
        )
    found = solve_inner(problem, [equation], [y(lattice.x)], conditions, sheet, run.constants)
    if found is None or found.constants:
        return None
    solution = found.solutions[0]
    later = [(lattice.point(i), value) for i, value in run.values.items() if i >= first.stop]
    if not all(vanishes(value_at(solution, lattice.x, point) - value) for point, value in later):
        return None
    earlier = {lattice.point(i): value for i, value in run.values.items() if i < first.start}
    return with_first_values(solution, lattice.x, earlier)


def _separated(part: Series, problem: Problem) -> dict[Expr, Expr] | None:
    """Factors free of k, each with what it multiplies, which is free of x."""
    x, k, terms = problem.lattice.x, part.k, []
    if part.join is Mul:
        return None if part.term.has(x) else {S.One: part.term}
    for term in Add.make_args(expand(part.term, deep=False)):
        if any(sample.has(x) for sample in problem.samples_in(term)):
            term = expanded_calls(term.subs(k, part.lower + part.upper - k))
        terms.append(factored(expand_arguments(term)) if term.has(x) else term)
    groups = separated(Add(*terms), x)
    return None if any(outer.has(k) for outer in groups) else groups


def _differenced(
    expr: Expr, parts: dict[Expr, Series], problem: Problem, start: int, sheet: Worksheet
) -> Shortened | None:
    """A marker added to the equation shows which multiples of its shifts make up a linear result.

    Only they must be finite, and the last of them not 0; a divisor such as sin(n) may have cancelled.
    """
    x, h = problem.lattice.x, problem.lattice.h
    totals: list[_Total] = []
    meanings = {}
    for node, part in parts.items():
        groups = _separated(part, problem)
        if groups is None:
            return None
        names = {outer: Dummy() for outer in groups}
        for outer, inner in groups.items():
            name, newest = names[outer], expanded_calls(inner.subs(part.k, part.upper + h))
            totals.append(_Total(name, name * newest if part.join is Mul else name + newest))
            operator = DiscreteProduct if part.join is Mul else DiscreteSum
            meanings[name] = operator(inner, (part.k, part.lower, part.upper), h) if sheet else name
        expr = expr.xreplace({node: Add(*(outer * name for outer, name in names.items()))})
    markers = [Dummy() for _ in range(len(totals) + 1)]
    following, unmarked = dict(totals) | dict(pairwise(markers)), dict.fromkeys(markers, S.Zero)
    expr, divisors = expr + markers[0], []
    for name, later in totals:
        linear = linear_parts(expr, {name})
        if linear is None:
            return None
        if vanishes(linear.get(name, S.Zero)):
            expr = linear.get(S.One, S.Zero)
            continue
        value = -linear.get(S.One, S.Zero) / linear[name]
        divisors.append(linear[name])
        shown = value.xreplace(unmarked | meanings)
        sheet.add("The equation gives the running total:", equals(meanings[name], shown))
        ahead = expand_arguments(value.subs(x, x + h)).xreplace(following)
        expr, scale = _cleared((ahead - later).xreplace({name: value}), set(meanings), markers, problem)
        divisors.append(scale)
        sheet.add(
            "One step later it has one term more, which eliminates it:",
            equals(expr.xreplace(unmarked | meanings), 0),
        )
    multiples = [expr.coeff(marker) for marker in markers if expr.has(marker)]
    expr = expr.xreplace(unmarked)
    if multiples:
        divisors = [multiples[-1], *(multiple.as_numer_denom()[1] for multiple in multiples)]
    weights = linear_parts(expr, problem.samples_in(expr)) or {}
    shifts = problem.whole_shifts(set(weights) - {S.One})
    leading = [weights[max(shifts, key=shifts.__getitem__)]] if shifts else []
    return Shortened(expr, start, [*divisors, *leading])


def _cleared(expr: Expr, names: set[Symbol], markers: list[Symbol], problem: Problem) -> tuple[Expr, Expr]:
    """The equation with each sample once and no denominator in their coefficients, and its multiplier."""
    parts = linear_parts(expr, problem.samples_in(expr) | names | set(markers))
    if parts is None:
        return together(expr.xreplace(dict.fromkeys(markers, S.Zero))).as_numer_denom()[0], S.One
    weights = {sample: tidy(weight) for sample, weight in parts.items() if sample != 1}
    own = sorted(set(weights) - set(markers), key=str)
    scale = next((weights[s] for s in own if weights[s]), S.One)
    weights = {sample: tidy(weight / scale) for sample, weight in weights.items()}
    common = lcm_list([weights[sample].as_numer_denom()[1] for sample in own])
    forcing = collected_along(parts.get(S.One, S.Zero) * common / scale, problem.lattice)
    return Add(
        forcing, *(factored(weight * common) * sample for sample, weight in weights.items())
    ), common / scale
