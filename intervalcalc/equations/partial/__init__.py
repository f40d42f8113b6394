"""Linear equations in two variables, from their first rows and perhaps their first columns."""

from itertools import islice

from sympy import Add, Eq, Expr, Ne, Piecewise, Pow, S, expand

from intervalcalc.algebra.field import tidy
from intervalcalc.algebra.zero import vanishes
from intervalcalc.calculus.products import DiscreteProduct
from intervalcalc.calculus.sums import DiscreteSum
from intervalcalc.equations.partial.grid import COLUMN, POINT, ROW, Edge, Grid, Shift
from intervalcalc.equations.partial.rod import by_sine_series
from intervalcalc.equations.partial.separation import Solver, by_separation
from intervalcalc.equations.partial.sources import Border, NoResponseError, Sources, without_pulses
from intervalcalc.equations.problem import linear_parts
from intervalcalc.equations.steps import Worksheet, equals
from intervalcalc.errors import InputError
from intervalcalc.output.resonance import wide_zeros


def solve_grid(grid: Grid, solve: Solver, sheet: Worksheet) -> Expr | None:
    """The solution in the indices of the grid. ``solve`` solves problems in one variable.

    A weight such as UnitStep(a) that it divides by gets a case for the range on which that is 0.
    """
    generic = _for_generic_weights(grid, solve, sheet)
    if generic is None:
        return None
    cases, elsewhere = [], S.true
    quotients = [1 / power.base for power in generic.atoms(Pow) if not power.exp.is_nonnegative]
    for call, value in wide_zeros(quotients, [grid.equation], grid.i, grid.j, grid.y):
        equation = grid.equation.xreplace({call: value})
        is_explicit = equation.has(grid.y(grid.i, grid.j))
        special = solve_grid(grid._replace(equation=equation), solve, Worksheet()) if is_explicit else None
        if special is None:
            elsewhere &= Ne(call, value)
        else:
            cases.append((special, Eq(call, value)))
    return Piecewise(*cases, (generic, elsewhere)) if cases or elsewhere is not S.true else generic


def _for_generic_weights(grid: Grid, solve: Solver, sheet: Worksheet) -> Expr | None:
    parts = linear_parts(grid.equation, set(grid.shifts))
    if parts is None or not grid.is_local or any(edge.value.has(grid.y) for edge in grid.edges):
        return None
    scale = -parts.pop(grid.y(grid.i, grid.j))
    forcing = parts.pop(S.One, S.Zero) / scale
    weights = {grid.shifts[s]: weight for s, part in parts.items() if (weight := tidy(part / scale)) != 0}
    if not any(a for a, _ in weights):
        return None
    if not all(index.is_Symbol for index in grid.indices):
        sheet.add("Count the points by the indices:", *map(equals, (grid.i, grid.j), grid.indices))
        right = Add(forcing, *(w * grid.y(grid.i - a, grid.j - b) for (a, b), w in weights.items()))
        sheet.add("In which the equation is:", equals(grid.y(grid.i, grid.j), right))
    rows = [_line(grid, ROW, (S(row), S.Zero)) for row in range(grid.order)]
    columns = [_line(grid, COLUMN, (S.Zero, S(j))) for j in range(max(grid.reach[0], 1) * grid.is_bounded)]
    corner = {(i, j): grid.value_at((S(i), S(j))) for i in range(len(rows)) for j in range(len(columns))}
    written = len(sheet.steps)
    if all(a for a, _ in weights):
        # The edges other than the first rows may ask for nothing more, as at the two ends of a sine.
        solution = by_separation(grid, weights, forcing, [row.value for row in rows], solve, sheet)
        if solution is not None and all(_meets(solution, edge, grid, corner) for edge in grid.edges):
            return solution
        del sheet.steps[written:]
    border = Border([edge.value for edge in rows], [edge.value for edge in columns], corner)
    others = [
        e
        for e in grid.edges
        if e not in (*rows, *columns) and not (e.direction == POINT and e.start in corner)
    ]
    lines = [edge for edge in others if edge.direction != POINT]
    if len(lines) == 1 and lines[0].direction == COLUMN and grid.reach == (1, 1):
        (wall,) = lines
        ends = [(S(row), wall.start[1]) for row in range(grid.order)]
        if not all(edge is wall or edge.start in ends for edge in others):
            return None
        return by_sine_series(grid, weights, forcing, border.rows, (columns[0], wall), solve, sheet)
    try:
        if len(weights) == 1:
            solution = _along_characteristics(grid, weights, forcing, border, sheet)
        else:
            solution = _by_sources(grid, weights, forcing, border, solve, sheet)
    except NoResponseError:
        return None
    return solution if all(_meets(solution, edge, grid, corner) for edge in others) else None


def _line(grid: Grid, direction: Shift, start: tuple[Expr, Expr]) -> Edge:
    edge = next((edge for edge in grid.edges if (edge.direction, edge.start) == (direction, start)), None)
    if edge is None:
        along = (start[0], grid.j) if direction == ROW else (grid.i, start[1])
        raise InputError(f"the recurrence needs {grid.name(along)}; give it in ics")
    return edge


def _meets(solution: Expr, edge: Edge, grid: Grid, corner: dict[Shift, Expr]) -> bool:
    """Whether it is proved to. A condition on a point of the corner overrules the edge there."""
    overruled = any(
        edge.holds(point) and grid.at(edge.value, point) != value for point, value in corner.items()
    )
    t = grid.j if edge.direction == ROW else grid.i + (grid.order if overruled else 0)
    point = edge.start[0] + t * edge.direction[0], edge.start[1] + t * edge.direction[1]
    if overruled and edge.direction == ROW:
        return False
    difference = grid.at(solution - edge.value, point)
    return vanishes(difference) or (edge.direction == POINT and vanishes(difference.doit()))


def _by_sources(
    grid: Grid, weights: dict[Shift, Expr], forcing: Expr, border: Border, solve: Solver, sheet: Worksheet
) -> Expr:
    """What separation of variables can answer is taken off first, since it needs no sums."""
    i, j, has_wall = grid.i, grid.j, grid.is_bounded and grid.reach[1] > 0
    rows, columns, corner = border
    smooth = [] if grid.is_bounded else [without_pulses(row, j)[0] for row in rows]
    known = (
        by_separation(grid, weights, forcing, smooth, solve, sheet)
        if forcing != 0 or any(r != 0 for r in smooth)
        else None
    )
    known, forcing = (S.Zero, forcing) if known is None else (known, S.Zero)
    if has_wall:
        # Mirror images need the value 0 on the wall, which a constant solution may bring about.
        level = tidy(columns[0] - known.subs(j, 0))
        if level.has(i) or (level != 0 and not vanishes(Add(*weights.values()) - 1)):
            raise NoResponseError
        known += level
    rows = [_less(row, known.subs(i, p)) for p, row in enumerate(rows)]
    columns = [_less(column, known.subs(j, q)) for q, column in enumerate(columns)]
    corner = {point: value - grid.at(known, point) for point, value in corner.items()}
    if has_wall and any(not vanishes(value) for value in corner.values()):
        raise NoResponseError
    return known + Sources(grid, weights, Border(rows, columns, corner)).solution(forcing, sheet)


def _less(value: Expr, known: Expr) -> Expr:
    return value if known == 0 else expand(value - known.doit())


def _along_characteristics(
    grid: Grid, weights: dict[Shift, Expr], forcing: Expr, border: Border, sheet: Worksheet
) -> Expr:
    """With one step, each sample comes from the point at which the line back from it meets an edge."""
    (((down, across), weight),), i, j = weights.items(), grid.i, grid.j
    rows, columns, corner = border
    if down != 1 or grid.order != 1 or (grid.is_bounded and across != 1):
        raise NoResponseError
    m, r = islice(grid.new_symbols("mlrs"), 2)

    def gain(count: Expr) -> Expr:
        term = grid.at(weight, (i - m, j - across * m))
        return DiscreteProduct(term, (m, 0, count - 1)) if term.has(m) else term**count

    def from_edge(value: Expr, count: Expr) -> Expr:
        added = gain(r) * grid.at(forcing, (i - r, j - across * r))
        total = DiscreteSum(added, (r, 0, count - 1)) if added.has(r) else added * count
        return gain(count) * grid.at(value, (i - count, j - across * count)) + total

    sheet.add("The solution is carried along the lines on which this is constant:", j - across * i)
    if not grid.is_bounded:
        return from_edge(rows[0], i)
    return Piecewise(
        (from_edge(rows[0], i), j > i), (from_edge(columns[0], j), j < i), (from_edge(corner[0, 0], i), True)
    )
