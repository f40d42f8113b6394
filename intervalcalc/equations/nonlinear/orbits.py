"""What the first samples of an orbit show: that it comes round again, or obeys a linear recurrence."""

from collections.abc import Iterator, Mapping
from itertools import islice

from sympy import Add, Basic, Expr, Max, Min, Pow, S, Tuple, count_ops
from sympy.core.function import Function

from intervalcalc.algebra.analytic import height_in_bits
from intervalcalc.algebra.field import tidy
from intervalcalc.algebra.linear import solve_expressions
from intervalcalc.algebra.terms import is_undefined
from intervalcalc.algebra.values import exact_value
from intervalcalc.algebra.zero import generic_point, vanishes
from intervalcalc.equations.derived import Derived, with_first_values
from intervalcalc.equations.family import constants
from intervalcalc.equations.nonlinear.maps import Map
from intervalcalc.equations.problem import isolated
from intervalcalc.equations.steps import equals
from intervalcalc.errors import PoleError
from intervalcalc.output.cases import by_residues
from intervalcalc.sequences.periodic import period

_LONGEST_ORBIT = 40
_LONGEST_SYMBOLIC_ORBIT = 10
_LARGEST_BITS = 1000
_LARGEST_OPERATIONS = 120
_LARGEST_ORDER = 4
_SPARE_SAMPLES = 2
_FIRST_SAMPLES = 10


def orbit(relation: Map, point: Mapping[Basic, Expr] | None = None) -> Iterator[Expr]:
    """The samples, for as long as they stay small and bring no new radical or function value.

    ``point`` gives values to the parameters.
    """
    first = relation.first_values if relation.given else _free(relation)
    if first is None or relation.formula is None:
        return
    formula, *values = (
        exact_value(part, dict(point)) if point else part for part in (relation.formula, *first)
    )
    known = set().union(*map(_irrationals, (*values, formula)))
    yield from values
    for index in range(_LONGEST_ORBIT if all(v.is_Rational for v in first) else _LONGEST_SYMBOLIC_ORBIT):
        value = exact_value(formula, relation.state(index, values))
        if is_undefined(value) or not _irrationals(value) <= known:
            return
        value = tidy(value)
        if not is_small(value):
            return
        values = [*values[1:], value]
        yield value


def _repeating_orbit(relation: Map) -> Iterator[Expr]:
    """Empty if no sample comes twice for one choice of the parameters, which is far cheaper to see."""
    parts = Tuple(relation.relation, *(relation.given.values() or _free(relation)))
    parameters = parts.free_symbols - {relation.x} - relation.lattice.point(1).free_symbols
    values = list(orbit(relation, generic_point(parameters))) if parameters else []
    return iter(()) if values and len(set(values)) == len(values) else orbit(relation)


def is_small(value: Expr) -> bool:
    return height_in_bits(value) <= _LARGEST_BITS and count_ops(value) <= _LARGEST_OPERATIONS


def require_start(relation: Map) -> None:
    """A sequence that ends within its first few samples, or is left open there, is not worth a formula."""
    if not relation.first_values or not all(value.is_number for value in relation.first_values):
        return
    found, order = isolated(relation.relation, relation.samples[-1]), relation.order
    if found is None:
        return
    values = list(islice(orbit(relation), _FIRST_SAMPLES))
    for index in range(min(len(values) + 1, _FIRST_SAMPLES) - order):
        state = relation.state(index, values[index : index + order])
        if S.ComplexInfinity in (exact_value(part, state) for part in (found[0], 1 / found[1])):
            # A condition may give the sample that the equation leaves open.
            given = relation.given.get(index + order)
            if (
                given is not None
                and exact_value(relation.relation, state | {relation.samples[-1]: given}) == 0
            ):
                return
            sample = relation.problem.functions[0](relation.lattice.point(index + order))
            raise PoleError(f"the equation divides by zero where it should give {sample}")


def _free(relation: Map) -> list[Expr]:
    return [] if relation.given else constants(relation.problem, relation.order)


def _irrationals(expr: Expr) -> set[Expr]:
    return expr.atoms(Function, Min, Max) | {power for power in expr.atoms(Pow) if not power.exp.is_Integer}


def by_rest(relation: Map) -> Iterator[Derived]:
    """A start at a fixed point, which most substitutions would send to infinity."""
    if relation.first_values and _is_at_rest(relation, relation.first_values):
        relation.sheet.add("The start is a fixed point of the equation.")
        yield Derived([relation.first_values[0]], [])


def by_late_rest(relation: Map) -> Iterator[Derived]:
    """An orbit that falls onto a fixed point, as it does where a coefficient vanishes."""
    values: list[Expr] = []
    for value in _repeating_orbit(relation) if relation.given else ():
        values.append(value)
        if len(values) > relation.order + 1 and _is_at_rest(relation, values[-relation.order - 1 :]):
            relation.sheet.add("The samples reach a fixed point of the equation:", *values[:-1])
            head = {relation.lattice.point(index): value for index, value in enumerate(values)}
            yield Derived([with_first_values(value, relation.x, head)], [])
            return


def _is_at_rest(relation: Map, values: list[Expr]) -> bool:
    if len(set(values)) > 1 or relation.formula is None:
        return False
    return vanishes(exact_value(relation.formula, dict.fromkeys(relation.samples, values[0])) - values[0])


def by_cycle(relation: Map) -> Iterator[Derived]:
    """An equation that is free of the variable, or periodic in it, repeats itself once its state does."""
    values: list[Expr] = []
    seen: dict[tuple[Expr, ...], int] = {}
    lattice = relation.lattice
    phases = 1 if relation.is_autonomous else period(lattice.sample(relation.relation), lattice.k)
    for value in _repeating_orbit(relation) if relation.is_autonomous or phases > 1 else ():
        values.append(value)
        state = (S(len(values) % phases), *values[-relation.order :])
        first = seen.setdefault(state, len(values)) - relation.order
        if length := len(values) - relation.order - first:
            y = relation.problem.functions[0]
            relation.sheet.add(
                "The samples come round again:",
                *(equals(y(lattice.point(i)), v) for i, v in enumerate(values)),
            )
            cycle = by_residues([values[first + (r - first) % length] for r in range(length)], lattice)
            head = {lattice.point(i): values[i] for i in range(first)}
            yield Derived([with_first_values(cycle, relation.x, head)], _free(relation))
            return


def by_linear_recurrence(relation: Map) -> Iterator[Derived]:
    """An invariant can hold an orbit to a linear recurrence, as y(n + 2)*y(n) = y(n + 1)**2 + 1 shows."""
    samples = orbit(relation)
    values: list[Expr] = []
    for order in range(1, _LARGEST_ORDER + 1):
        values += islice(samples, 2 * order + _SPARE_SAMPLES - len(values))
        if len(values) < 2 * order + _SPARE_SAMPLES:
            return
        found = solve_expressions([values[i : i + order + 1] for i in range(len(values) - order)], order)
        if found is not None:
            *earlier, last = (relation.samples[0].func(relation.x + j * relation.h) for j in range(order + 1))
            right = Add(*(weight * sample for weight, sample in zip(found.particular, earlier, strict=True)))
            relation.sheet.add(
                "The first samples obey a linear recurrence:",
                *values,
                equals(last, right),
            )
            solved = relation.solve(last - right, dict(enumerate(values[:order])), last.func)
            yield from [solved._replace(constants=_free(relation))] if solved else []
            return
