"""What the first samples of an orbit show: that it comes round again, or obeys a linear recurrence."""

from collections.abc import Iterator
from itertools import islice
from math import comb

from sympy import Add, Dummy, Expr, Pow, S, count_ops
from sympy.core.function import Function

from intervalcalc.algebra.field import tidy
from intervalcalc.algebra.linear import solve_expressions
from intervalcalc.algebra.zero import generic_point, height_in_bits, vanishes
from intervalcalc.equations.derived import Derived, value_at, with_first_values
from intervalcalc.equations.family import constants
from intervalcalc.equations.nonlinear.maps import Map
from intervalcalc.equations.steps import equals
from intervalcalc.equations.variable.writing import by_residues
from intervalcalc.errors import PoleError

_LONGEST_ORBIT = 40
_LONGEST_SYMBOLIC_ORBIT = 10
_LONGEST_PROOF = 150
_LARGEST_BITS = 1000
_LARGEST_OPERATIONS = 120
_LARGEST_ORDER = 4
_SPARE_SAMPLES = 2


def orbit(relation: Map) -> Iterator[Expr]:
    """The samples, for as long as they stay small and bring no new radical or function value."""
    values = relation.first_values if relation.given else _free(relation)
    if values is None or relation.formula is None:
        return
    names = [Dummy() for _ in values]
    formula = relation.formula.xreplace(dict(zip(relation.samples, names, strict=False)))
    known = set().union(*map(_irrationals, (*values, formula)))
    yield from values
    for index in range(_LONGEST_ORBIT if all(v.is_Rational for v in values) else _LONGEST_SYMBOLIC_ORBIT):
        instance = value_at(formula, relation.x, relation.lattice.point(index))
        value = value_at(instance.xreplace(dict(zip(names, values, strict=True))), relation.x, 0)
        if value is S.NaN:
            sample = relation.problem.functions[0](relation.lattice.point(index + relation.order))
            raise PoleError(f"the equation divides by zero where it should give {sample}")
        if not _irrationals(value) <= known:
            return
        value = tidy(value)
        if height_in_bits(value) > _LARGEST_BITS or count_ops(value) > _LARGEST_OPERATIONS:
            return
        values = [*values[1:], value]
        yield value


def _free(relation: Map) -> list[Expr]:
    return [] if relation.given else constants(relation.problem, relation.order)


def _irrationals(expr: Expr) -> set[Expr]:
    return expr.atoms(Function) | {power for power in expr.atoms(Pow) if not power.exp.is_Integer}


def by_rest(relation: Map) -> Iterator[Derived]:
    """A start at a fixed point, which most substitutions would send to infinity."""
    values = relation.first_values
    if values and len(set(values)) == 1 and relation.formula is not None:
        excess = relation.formula.xreplace(dict.fromkeys(relation.samples, values[0])) - values[0]
        if excess.cancel() == 0 if excess.has(relation.x) else vanishes(excess):
            relation.sheet.add("The start is a fixed point of the equation.")
            yield Derived([values[0]], [])


def by_cycle(relation: Map) -> Iterator[Derived]:
    """An equation free of the variable repeats itself once its state does."""
    values: list[Expr] = []
    seen: dict[tuple[Expr, ...], int] = {}
    lattice = relation.lattice
    for value in orbit(relation) if relation.is_autonomous else ():
        values.append(value)
        first = seen.setdefault(tuple(values[-relation.order :]), len(values)) - relation.order
        if period := len(values) - relation.order - first:
            y = relation.problem.functions[0]
            relation.sheet.add(
                "The samples come round again:",
                *(equals(y(lattice.point(i)), v) for i, v in enumerate(values)),
            )
            cycle = by_residues([values[first + (r - first) % period] for r in range(period)], lattice)
            head = {lattice.point(i): values[i] for i in range(first)}
            yield Derived([with_first_values(cycle, relation.x, head)], _free(relation))
            return


def by_linear_recurrence(relation: Map) -> Iterator[Derived]:
    """An invariant can hold an orbit to a linear recurrence, as y(n + 2)*y(n) = y(n + 1)**2 + 1 shows."""
    if not _is_algebraic(relation.relation, relation):
        return
    samples = orbit(relation)
    values: list[Expr] = []
    for order in range(1, _LARGEST_ORDER + 1):
        values += islice(samples, 2 * order + _SPARE_SAMPLES - len(values))
        if len(values) < 2 * order + _SPARE_SAMPLES:
            return
        found = solve_expressions([values[i : i + order + 1] for i in range(len(values) - order)], order)
        if found is not None and _keeps_to(found.particular, values[:order], relation):
            *earlier, last = (relation.samples[0].func(relation.x + j * relation.h) for j in range(order + 1))
            right = Add(*(weight * sample for weight, sample in zip(found.particular, earlier, strict=True)))
            relation.sheet.add(
                "The first samples obey a linear recurrence, whose solution is then tried:",
                *values,
                equals(last, right),
            )
            solved = relation.solve(last - right, dict(enumerate(values[:order])), last.func)
            yield from [solved._replace(constants=_free(relation))] if solved else []
            return


def _is_algebraic(expr: Expr, relation: Map) -> bool:
    if expr.is_Add or expr.is_Mul or (expr.is_Pow and expr.exp.is_Rational):
        return all(_is_algebraic(arg, relation) for arg in expr.args)
    return expr in (relation.x, *relation.samples) or not expr.has(relation.x)


def _keeps_to(weights: list[Expr], values: list[Expr], relation: Map) -> bool:
    """Whether the linear recurrence solves the equation at so many points that it does so at all.

    A polynomial in its samples obeys a linear recurrence too, of an order that the degrees bound. With a
    root in the equation that is no proof, and the branch is left to the final trial.
    """
    names = [Dummy() for _ in relation.samples]
    residual = relation.numerator.xreplace(dict(zip(relation.samples, names, strict=True)))
    polynomial = residual.as_poly(*names, relation.x)
    degree = 4 if polynomial is None else polynomial.total_degree()
    count = comb(len(weights) + degree + (2 if residual.has(relation.x) else 0), degree)
    if count > _LONGEST_PROOF:
        return False
    point = generic_point([residual, *weights, *values, relation.lattice.point(1)])
    weights, values = ([value.xreplace(point) for value in row] for row in (weights, values))
    while len(values) < count + relation.order:
        values.append(Add(*(w * v for w, v in zip(weights, values[-len(weights) :], strict=True))).expand())
    for index in range(count):
        here = dict(zip(names, values[index:], strict=False)) | {
            relation.x: relation.lattice.point(index).xreplace(point)
        }
        if not vanishes(residual.xreplace(point | here)):
            return False
    return True
