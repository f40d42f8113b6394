"""Separation of variables, for data whose shifts along a row span only a few functions."""

from collections.abc import Callable

from sympy import Add, Expr, S, Symbol
from sympy.core.function import UndefinedFunction

from intervalcalc.equations.modes import separated
from intervalcalc.equations.partial.grid import Grid, Shift
from intervalcalc.equations.problem import Problem, read_problem
from intervalcalc.equations.steps import Worksheet, equals
from intervalcalc.errors import InputError, PoleError
from intervalcalc.output.arguments import expand_arguments
from intervalcalc.output.forms import to_ordinary

Solver = Callable[[Problem, Worksheet], list[Expr] | None]
_LARGEST_SPAN = 12


def by_separation(
    grid: Grid, weights: dict[Shift, Expr], forcing: Expr, rows: list[Expr], solve: Solver, sheet: Worksheet
) -> Expr | None:
    """A solution on the whole half plane with these first ``rows``, or any one if there are none.

    It is a combination of functions of j, whose coefficients obey a system of equations in i.
    """
    i, j = grid.i, grid.j
    data = [_components(part, j) for part in (forcing, *rows)]
    basis, images = list(dict.fromkeys(key for parts in data for key in parts)), {}
    for member in basis:
        for shift, weight in weights.items():
            images[member, shift] = _components(weight * member.subs(j, j - shift[1]), j)
            basis += [key for key in images[member, shift] if key not in basis]
        # A function such as 2**(i*j) is another one in each row.
        if member.has(i) or len(basis) > _LARGEST_SPAN:
            return None
    if not basis:
        return S.Zero
    u = dict(zip(basis, grid.new_functions(), strict=False))
    equations = [
        u[key](i)
        - data[0].get(key, S.Zero)
        - Add(
            *(image.get(key, S.Zero) * u[member](i - shift[0]) for (member, shift), image in images.items())
        )
        for key in basis
    ]
    equations = [equation.subs(i, i + grid.order) for equation in equations]
    ics = {u[key](row): parts.get(key, S.Zero) for row, parts in enumerate(data[1:]) for key in basis}
    found = solve_along(equations, list(u.values()), i, ics, solve)
    if found is None:
        return None
    sheet.add(
        "The shifts of the data along a row span few functions, so try:",
        Add(*(f(i) * key for key, f in u.items())),
    )
    sheet.add(
        "Their coefficients must obey:", *(equals(e, 0) for e in equations), *map(equals, ics, ics.values())
    )
    sheet.add("So:", *(equals(f(i), part) for f, part in zip(u.values(), found, strict=True)))
    return Add(*(key * part for key, part in zip(basis, found, strict=True)))


def solve_along(
    equations: list[Expr],
    functions: list[UndefinedFunction],
    index: Symbol,
    ics: dict[Expr, Expr],
    solve: Solver,
) -> list[Expr] | None:
    """One solution of equations in one of the indices."""
    t = Symbol(index.name, integer=True)
    stated = [equals(equation.subs(index, t), 0) for equation in equations]
    try:
        problem = read_problem(stated, [f(t) for f in functions], 1, ics, "ordinary")._replace(solve=solve)
        found = solve(problem, Worksheet())
    except (InputError, PoleError):
        return None
    if found is None:
        return None
    free = {s for part in found for s in part.free_symbols if s.name not in problem.symbol_names()}
    return [part.subs(dict.fromkeys(free, 0)).subs(t, index) for part in found]


def _components(expr: Expr, j: Symbol) -> dict[Expr, Expr]:
    return separated(expand_arguments(to_ordinary(expr)), j)
