"""The first values of an equation that reaches back over its whole history, found by running it."""

from typing import NamedTuple

from sympy import Dummy, Expr, S, Symbol

from intervalcalc.algebra.field import tidy
from intervalcalc.algebra.trees import nodes
from intervalcalc.algebra.values import Series, value_at
from intervalcalc.algebra.zero import vanishes
from intervalcalc.equations.derived import expanded_calls, given_values
from intervalcalc.equations.family import ContradictionError, constants
from intervalcalc.equations.problem import Problem, isolated

_MOST_STEPS = 60


def accumulations(expr: Expr, problem: Problem) -> dict[Expr, Series] | None:
    """The sums and products over the unknown; None if one of them does not run along the lattice."""
    found = [node for node in nodes(expr) if hasattr(node, "limits") and problem.samples_in(node)]
    parts = {node: series for node in found if (series := problem.along_lattice(node))}
    return parts if all(node in parts for node in found) else None


class Unrolled(NamedTuple):
    """``values`` by index, in terms of ``constants``. The equation holds from the index ``first`` on."""

    values: dict[int, Expr]
    constants: list[Symbol]
    first: int


def unrolled(problem: Problem, parts: list[Series], count: int) -> Unrolled | None:
    """Applies the equation ``count`` times. Values given for its first points overrule it, as base cases."""
    lattice, given = problem.lattice, given_values(problem)
    empty = [
        lattice.index(part.lower) - 1 - lattice.index(part.upper.subs(lattice.x, lattice.origin))
        for part in parts
    ]
    if given is None or not all(i.is_Integer for i in (*empty, *(lattice.index(s.args[0]) for s in given))):
        return None
    values = {int(lattice.index(sample.args[0])): value for sample, value in given.items()}
    reached = (
        s.subs(p.k, p.lower) for p in parts for s in problem.samples_in(p.term) if not s.has(lattice.x)
    )
    lowest = min([0, *(i for s in reached if (i := lattice.index(s.args[0])).is_Integer)])
    free: list[Symbol] = []
    first, last_given = None, max(values, default=0)
    for index in range(max(empty), max(empty) + _MOST_STEPS):
        instance = expanded_calls(value_at(problem.equations[0].expr, lattice.x, lattice.point(index)))
        samples = {lattice.index(s.args[0]): s for s in problem.samples_in(instance)}
        if not all(i.is_Integer for i in samples):
            return None
        new = sorted(int(i) for i in samples if int(i) not in values)
        # y(n + 1) = y(0) + ... + y(n) is meant for n >= 0, and leaves y(0) free.
        is_early = new == [lowest] and index < lowest and (lattice.point(index) / lattice.h).is_negative
        if first is None and (not new or min(samples) < lowest or is_early):
            continue
        first = index if first is None else first
        for i in new[:-1]:
            values[i] = Dummy()
            free.append(values[i])
        residual = instance.xreplace({s: values[int(i)] for i, s in samples.items() if int(i) in values})
        if new or not vanishes(residual):
            unknown = samples[S(new[-1])] if new else next((c for c in free if residual.has(c)), None)
            if unknown is None and residual is not S.NaN:
                raise ContradictionError.among(problem)
            found = None if unknown is None else isolated(residual, unknown)
            if found is None or vanishes(found[1]):
                return None
            value = tidy(found[0])
            values = {i: tidy(v.xreplace({unknown: value})) for i, v in values.items()} | dict.fromkeys(
                new[-1:], value
            )
        if index >= first + count and max(samples) >= last_given:
            used = [c for c in free if any(value.has(c) for value in values.values())]
            names = dict(zip(used, constants(problem, len(used)), strict=True))
            return Unrolled(
                {i: values[i].xreplace(names) for i in sorted(values)}, list(names.values()), first
            )
    return None
