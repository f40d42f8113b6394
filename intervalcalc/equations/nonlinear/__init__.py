"""Nonlinear equations that a substitution makes linear. A method only proposes; each answer is proved."""

from collections.abc import Callable, Iterator, Sequence
from functools import partial

from sympy import And, Basic, Expr, Piecewise, Pow, S, Tuple, piecewise_fold

from intervalcalc.equations.derived import Derived, given_values, with_first_values
from intervalcalc.equations.determinacy import determined_stretch
from intervalcalc.equations.family import ContradictionError
from intervalcalc.equations.nonlinear.clamps import by_regimes
from intervalcalc.equations.nonlinear.conjugacy import by_conjugacy_to_chebyshev, by_conjugacy_to_powers
from intervalcalc.equations.nonlinear.maps import Map, read_map
from intervalcalc.equations.nonlinear.orbits import (
    by_cycle,
    by_late_rest,
    by_linear_recurrence,
    by_rest,
    require_start,
)
from intervalcalc.equations.nonlinear.powers import by_logarithms
from intervalcalc.equations.nonlinear.reduction import by_symmetry
from intervalcalc.equations.nonlinear.riccati import by_quotient
from intervalcalc.equations.nonlinear.substitution import by_substitution
from intervalcalc.equations.nonlinear.systems import (
    by_common_denominator,
    by_composition,
    by_decoupling,
    by_reduction,
    read_rational_map,
)
from intervalcalc.equations.problem import Problem, linear_parts
from intervalcalc.equations.steps import Worksheet
from intervalcalc.equations.verify import Claim, all_hold, proves, restrictions


def _by_logarithms(relation: Map) -> Iterator[Derived]:
    y, point = relation.problem.functions[0], relation.lattice.point
    yield from by_logarithms(
        relation.problem, {y(point(i)): v for i, v in relation.needed.items()}, relation.sheet
    )


_METHODS: tuple[Callable[[Map], Iterator[Derived]], ...] = (
    by_rest,
    by_regimes,
    by_substitution,
    by_cycle,
    by_late_rest,
    by_quotient,
    _by_logarithms,
    by_conjugacy_to_powers,
    by_conjugacy_to_chebyshev,
    by_symmetry,
    by_linear_recurrence,
)
_SYSTEM_METHODS = (by_common_denominator, by_decoupling, by_composition, by_reduction)


def solve_nonlinear(problem: Problem, sheet: Worksheet) -> list[Expr] | None:
    """The solution by the first method whose answer is proved; None for a linear problem or if none is."""
    if all(linear_parts(equation.expr, problem.samples_in(equation.expr)) for equation in problem.equations):
        return None
    solutions = (_solve_system if len(problem.functions) > 1 else _solve_equation)(problem, sheet)
    if not problem.outer_names:
        sheet.add(
            "Put into the problem, this gives the first values and every step, which proves it by induction."
        )
    return solutions


def _solve_equation(problem: Problem, sheet: Worksheet) -> list[Expr] | None:
    relation = read_map(problem, sheet)
    if relation is None:
        return None
    require_start(relation)
    first = {problem.lattice.point(index): value for index, value in enumerate(relation.first_values or [])}
    start = set(first) if relation.formula is not None else set()
    return _first_proved([partial(method, relation) for method in _METHODS], problem, start, first, sheet)


def _solve_system(problem: Problem, sheet: Worksheet) -> list[Expr] | None:
    given = given_values(problem)
    if given is None:
        return None
    system = read_rational_map(problem, given, sheet)
    start = {problem.lattice.origin} if system else set()
    needed = {sample: value for sample, value in given.items() if not start or sample.args[0] in start}
    methods = [partial(method, system) for method in _SYSTEM_METHODS if system]
    return _first_proved(
        [partial(by_logarithms, problem, needed, sheet), *methods], problem, start, {}, sheet
    )


def _first_proved(
    methods: Sequence[Callable[[], Iterator[Derived]]],
    problem: Problem,
    start: set[Expr],
    first: dict[Expr, Expr],
    sheet: Worksheet,
) -> list[Expr] | None:
    """If the values at ``start`` fix the solution, a later value can only agree or not."""
    later = [c for c in problem.conditions if start and any(s.args[0] not in start for s in c.weights)]
    initial, written = (
        problem._replace(conditions=[c for c in problem.conditions if c not in later]),
        len(sheet.steps),
    )
    for method in methods:
        for candidate in method():
            if solutions := _proved(candidate.solutions, initial, first):
                verdict = all_hold(map(Claim(problem, solutions).meets, later))
                stretch = determined_stretch(problem if verdict else initial, solutions)
                if verdict is False and stretch is S.true:
                    raise ContradictionError.among(problem)
                if verdict:
                    return _on_stretch(solutions, stretch, problem)
        del sheet.steps[written:]
    return None


def _proved(solutions: list[Expr], problem: Problem, first: dict[Expr, Expr]) -> list[Expr] | None:
    """The candidate, if need be with its ``first`` values put right or its parameters restricted."""
    if Tuple(*solutions).has(S.NaN):
        return None
    if proves(problem, solutions, may_end=True):
        return solutions
    # A root has the sign of its branch, which need not be that of the values given.
    patched = [with_first_values(solution, problem.lattice.x, first) for solution in solutions]
    if patched != solutions and proves(problem, patched, may_end=True):
        return patched
    return _restricted(solutions, problem)


def _restricted(solutions: list[Expr], problem: Problem) -> list[Expr] | None:
    """For real or positive parameters, as others may lead onto another branch."""
    for guard in dict.fromkeys(_guards(solutions, problem)):
        guarded = [Piecewise((solution, guard)) for solution in solutions]
        if guard is not S.true and proves(problem, guarded, may_end=True):
            return guarded
    return None


def _guards(solutions: list[Expr], problem: Problem) -> Iterator[Basic]:
    """The weaker first: a general solution's constants may stay free, and an exponent may do as a real."""
    lattice, stated = problem.lattice, Tuple(*problem.as_stated())
    exponents = Tuple(*(power.exp for power in stated.atoms(Pow)))
    for parts in (stated, stated + Tuple(*solutions)):
        free = parts.free_symbols - {lattice.x} - lattice.h.free_symbols
        choices = {s: list(restrictions(s)) for s in free if s.is_Symbol and restrictions(s)}
        yield And(*(tests[0 if exponents.has(symbol) else -1] for symbol, tests in choices.items()))
        yield And(*(tests[-1] for tests in choices.values()))


def _on_stretch(solutions: list[Expr], stretch: Basic, problem: Problem) -> list[Expr] | None:
    """Part of a solution is of no use to the problem that this one was derived from."""
    if stretch is S.true:
        return solutions
    stretch = stretch.xreplace({problem.lattice.k: problem.lattice.index(problem.lattice.x)})
    return None if problem.outer_names else [piecewise_fold(Piecewise((s, stretch))) for s in solutions]
