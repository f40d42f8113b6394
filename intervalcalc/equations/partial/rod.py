"""Between two walls, as on a rod whose ends are held: the steady state plus a finite sine series."""

from itertools import islice

from sympy import Add, Expr, Function, S, Symbol, chebyshevu, cos, expand, pi, sin, sqrt

from intervalcalc.algebra.field import tidy
from intervalcalc.algebra.values import value_at
from intervalcalc.algebra.zero import vanishes
from intervalcalc.calculus.sums import DiscreteSum
from intervalcalc.equations.partial.grid import Edge, Grid, Shift
from intervalcalc.equations.partial.separation import Solver, solve_along
from intervalcalc.equations.steps import Worksheet, equals

_WIDEST_WRITTEN_OUT = 6


def by_sine_series(
    grid: Grid,
    weights: dict[Shift, Expr],
    forcing: Expr,
    rows: list[Expr],
    walls: tuple[Edge, Edge],
    solve: Solver,
    sheet: Worksheet,
) -> Expr | None:
    """For constant weights that reach the next columns only, and walls and forcing that stay the same.

    Each row of weights then has the eigenfunctions ratio**j*sin(pi*m*j/width), which are 0 on the walls,
    and orthogonal once the power is divided out.
    """
    i, j, width = grid.i, grid.j, walls[1].start[1]
    is_steady = not any(part.has(i) for part in (forcing, *(wall.value for wall in walls)))
    ratio = _ratio(weights, grid)
    if ratio is None or not is_steady or not all(_is_held(wall, grid) for wall in walls):
        return None
    steady = _steady_state(grid, weights, forcing, walls, solve)
    if steady is None:
        return None
    m, q = islice(grid.new_symbols("mjqlrs"), 2)
    angle = pi * m / width
    gains = [
        weights.get((a, 0), S.Zero) + 2 * ratio * weights.get((a, -1), S.Zero) * cos(angle)
        for a in range(1, grid.order + 1)
    ]
    terms = ((row - steady).subs(j, q) * sin(angle * q) / ratio**q for row in rows)
    starts = [2 * DiscreteSum(term, (q, 1, width - 1)) / width if term != 0 else term for term in terms]
    if grid.order == 1:
        amplitude = starts[0] * gains[0] ** i
    else:
        # Chebyshev's polynomials need no case for the modes whose two roots coincide.
        size = sqrt(-gains[1])
        first, second = (size ** (i - d) * chebyshevu(i - d, gains[0] / (2 * size)) for d in (1, 2))
        amplitude = starts[1] * first + starts[0] * gains[1] * second
    u = Function("u")
    sheet.add("The steady state, which has the values of the walls:", steady)
    sheet.add("The rest is a sum of modes that are 0 on both walls:", u(i) * ratio**j * sin(angle * j))
    sheet.add(
        "The amplitude of each obeys a recurrence, and starts from the sine coefficients of the data:",
        equals(u(i), Add(*(gain * u(i - a) for a, gain in enumerate(gains, 1)))),
        *(equals(u(a), start) for a, start in enumerate(starts)),
    )
    if width.is_Integer and width <= _WIDEST_WRITTEN_OUT:
        modes = (
            _mode(amplitude, starts, m, index) * sin(pi * index * j / width) for index in range(1, width)
        )
        return steady + ratio**j * Add(*modes)
    return steady + ratio**j * DiscreteSum(amplitude * sin(angle * j), (m, 1, width - 1))


def _mode(amplitude: Expr, starts: list[Expr], m: Symbol, index: int) -> Expr:
    sums = {node: value_at(node, m, index) for start in starts for node in start.atoms(DiscreteSum)}
    values = {node: S.Zero if vanishes(value) else expand(value) for node, value in sums.items()}
    return amplitude.xreplace(values).subs(m, index)


def _ratio(weights: dict[Shift, Expr], grid: Grid) -> Expr | None:
    """The number whose powers make the weights symmetric."""
    if not set(weights) <= {(1, -1), (1, 0), (1, 1), (2, 0)} or not {(1, -1), (1, 1)} <= set(weights):
        return None
    if any(weight.has(grid.i, grid.j) for weight in weights.values()):
        return None
    return sqrt(tidy(weights[1, 1] / weights[1, -1]))


def _is_held(wall: Edge, grid: Grid) -> bool:
    """Whether it has its value in the first rows too."""
    return all(vanishes(grid.value_at((S(row), wall.start[1])) - wall.value) for row in range(grid.order))


def _steady_state(
    grid: Grid, weights: dict[Shift, Expr], forcing: Expr, walls: tuple[Edge, Edge], solve: Solver
) -> Expr | None:
    if forcing == 0 and all(wall.value == 0 for wall in walls):
        return S.Zero
    u, j = next(grid.new_functions()), grid.j
    equation = forcing - u(j) + Add(*(weight * u(j - b) for (_, b), weight in weights.items()))
    found = solve_along([equation], [u], j, {u(wall.start[1]): wall.value for wall in walls}, solve)
    return found and found[0]
