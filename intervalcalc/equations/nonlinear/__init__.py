"""Nonlinear equations that a substitution makes linear. No method is trusted: each answer is tried."""

from collections.abc import Callable, Iterator
from itertools import chain

from sympy import And, Expr, Function, Piecewise, Pow, log

from intervalcalc.equations.derived import Derived, binds, given_values, with_first_values
from intervalcalc.equations.family import ContradictionError
from intervalcalc.equations.nonlinear.conjugacy import by_conjugacy_to_chebyshev, by_conjugacy_to_powers
from intervalcalc.equations.nonlinear.maps import Map, read_map
from intervalcalc.equations.nonlinear.orbits import by_cycle, by_linear_recurrence, by_rest
from intervalcalc.equations.nonlinear.powers import by_logarithms
from intervalcalc.equations.nonlinear.reduction import by_symmetry
from intervalcalc.equations.nonlinear.riccati import by_quotient
from intervalcalc.equations.nonlinear.substitution import by_substitution
from intervalcalc.equations.problem import Problem, linear_parts
from intervalcalc.equations.steps import Worksheet
from intervalcalc.equations.trial import Trial

_FAR_INDICES = (30, 300)
_FARTHEST_INDICES = tuple(10**digits for digits in (4, 7, 12, 20, 30))
_SIGN_TRIALS = (1, 2, 3)


def _by_logarithms(relation: Map) -> Iterator[Derived]:
    y, point = relation.problem.functions[0], relation.lattice.point
    found = by_logarithms(
        relation.problem, {y(point(i)): v for i, v in relation.needed.items()}, relation.sheet
    )
    yield from [found] if found else []


_METHODS: tuple[Callable[[Map], Iterator[Derived]], ...] = (
    by_rest,
    by_substitution,
    by_cycle,
    by_quotient,
    _by_logarithms,
    by_conjugacy_to_powers,
    by_conjugacy_to_chebyshev,
    by_symmetry,
    by_linear_recurrence,
)


def solve_nonlinear(problem: Problem, sheet: Worksheet) -> list[Expr] | None:
    """The solution by the first method whose answer passes; None for a linear problem or if none does."""
    if len(problem.functions) > 1:
        return _solve_system(problem, sheet)
    relation, written = read_map(problem, sheet), len(sheet.steps)
    if relation is None:
        return None
    for method in _METHODS:
        for candidate in method(relation):
            solution = _accepted(candidate, relation)
            if solution is not None:
                return [solution]
        del sheet.steps[written:]
    return None


def _solve_system(problem: Problem, sheet: Worksheet) -> list[Expr] | None:
    if all(linear_parts(equation.expr, problem.samples_in(equation.expr)) for equation in problem.equations):
        return None
    given = given_values(problem)
    found = None if given is None else by_logarithms(problem, given, sheet)
    if found is None or not Trial(problem, found.solutions, free=found.constants).passes():
        return None
    return _guarded(found, problem)


def _accepted(candidate: Derived, relation: Map) -> Expr | None:
    problem, (solution,) = relation.problem, candidate.solutions
    # A root has the sign of its branch, which need not be that of the values given.
    patched = (
        with_first_values(solution, relation.x, first)
        for first in [_first(relation)]
        if first and _has_branches(problem)
    )
    restricted = None
    for formula in chain([solution], patched):
        trial = Trial(problem, [formula], free=candidate.constants)
        if not trial.holds(_far_indices(formula, relation)):
            continue
        failed = [c for c in problem.conditions if not trial.meets(c)]
        if not failed:
            (guarded,) = _guarded(candidate._replace(solutions=[formula]), problem)
            if guarded is formula:
                return formula
            restricted = restricted or guarded
            continue
        index = relation.lattice.index
        are_later = all(index(sample.args[0]) >= relation.order for c in failed for sample in c.weights)
        if are_later and relation.first_values and relation.formula is not None:
            raise ContradictionError.among(problem)
    return restricted


def _first(relation: Map) -> dict[Expr, Expr]:
    return {relation.lattice.point(index): value for index, value in enumerate(relation.first_values or [])}


def _has_branches(problem: Problem) -> bool:
    """Whether the equation holds, or needs for its solving, a root or another function with branches."""
    samples = set().union(*(problem.samples_in(equation.expr) for equation in problem.equations))
    nodes = (node for equation in problem.equations for node in equation.expr.atoms(Pow, Function) - samples)
    return any(node.has(*samples) and not (node.is_Pow and node.exp == -1) for node in nodes)


def _far_indices(formula: Expr, relation: Map) -> tuple[int, ...]:
    """A sequence may leave the range of a branch late, as sqrt(y(n + 1)) = sqrt(y(n)) - 1 does."""
    x = relation.x
    growing = [node for node in formula.atoms(Pow, Function) if (node.exp if node.is_Pow else node).has(x)]
    inner = [node for node in growing if not isinstance(node, log)]
    is_nested = any(node.has(other) for node in inner for other in inner if other is not node)
    if binds(formula) or is_nested or not _has_branches(relation.problem):
        return ()
    is_elementary = all(node.is_Pow or isinstance(node, log) for node in growing)
    return (*_FAR_INDICES, *_FARTHEST_INDICES) if is_elementary else _FAR_INDICES


def _guarded(found: Derived, problem: Problem) -> list[Expr]:
    """The solutions, restricted to positive parameters if other signs lead onto another branch."""
    free = (
        set().union(*(eq.free_symbols for eq in problem.as_stated()))
        - {problem.lattice.x}
        - problem.lattice.h.free_symbols
    )
    unsigned = sorted(
        (s for s in free if s.is_Symbol and not (s.is_nonnegative or s.is_nonpositive)), key=str
    )
    if not unsigned or all(
        Trial(problem, found.solutions, signs, found.constants).passes() for signs in _SIGN_TRIALS
    ):
        return found.solutions
    return [Piecewise((solution, And(*(s > 0 for s in unsigned)))) for solution in found.solutions]
