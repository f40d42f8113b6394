"""The convolution of the unknown with itself, as in Catalan's recurrence, by a generating function.

That function obeys a quadratic equation, so all but its first coefficients are those of a square root.
The root obeys a linear differential equation, and so they obey a linear recurrence.
"""

from typing import NamedTuple

from sympy import Add, Dummy, Expr, Function, Mul, Poly, S, expand

from intervalcalc.algebra.values import Series, binds
from intervalcalc.equations.constant.narration import image_name
from intervalcalc.equations.derived import new_indices
from intervalcalc.equations.problem import Problem, linear_parts
from intervalcalc.equations.reductions.unrolling import Unrolled
from intervalcalc.equations.steps import Worksheet, equals
from intervalcalc.errors import DivergenceError
from intervalcalc.output.fractions import factored
from intervalcalc.transforms.forward import z_transform


class Shortened(NamedTuple):
    """An equation in shifts that follows from the index ``start`` on, where no divisor is 0 or infinite."""

    equation: Expr
    start: int
    divisors: list[Expr]


def without_convolution(
    problem: Problem, parts: dict[Expr, Series], run: Unrolled, sheet: Worksheet
) -> Shortened | None:
    """A linear equation for the later samples, given constant coefficients and forcing of rational image."""
    lattice, (y,) = problem.lattice, problem.functions
    x, t, series = lattice.x, next(new_indices(problem, "tz")), Dummy()
    (node, part), *others = parts.items()
    convolution = None if others else _as_square(part, series, problem, run)
    if convolution is None:
        return None
    reach, lowest, rewritten = convolution
    expr = problem.equations[0].expr.xreplace({node: rewritten})
    weights = linear_parts(expr, problem.samples_in(expr) | {series})
    if weights is None or any(weight.has(x) for sample, weight in weights.items() if sample != 1):
        return None
    square, forcing = weights.pop(series), weights.pop(S.One, S.Zero)
    shifts = problem.whole_shifts(weights)
    if shifts is None:
        return None
    # Y is the sum of y(lowest + j)*t**j, and the equation at index i is the coefficient of t**(i + top).
    top = max([reach - 2 * lowest, *(shift - lowest for shift in shifts.values())])
    a = square * t ** (top - reach + 2 * lowest)
    b = Add(*(weight * t ** (top - shifts[sample] + lowest) for sample, weight in weights.items()))
    known = Add(*(run.values.get(lowest + j, S.NaN) * t**j for j in range(run.first + top)))
    try:
        image = z_transform(forcing.subs(x, lattice.point(run.first + lattice.k)), lattice.k, t)
    except DivergenceError:
        return None
    tail = image.subs(t, 1 / t)
    if known is S.NaN or not tail.is_rational_function(t) or binds(tail):
        return None
    c = -Add(*(expand(a * known**2 + b * known).coeff(t, j) * t**j for j in range(run.first + top)))
    c += factored(tail) * t ** (run.first + top)
    discriminant = factored(b**2 - 4 * a * c)
    if discriminant == 0:
        return None
    # The root W has t*W'/W = above/below, and its coefficient of t**m is in proportion to y(x).
    above, below = (
        Poly(part, t) for part in factored(t * discriminant.diff(t) / (2 * discriminant)).as_numer_denom()
    )
    m = lattice.index(x) + lowest + top - reach
    steps = range(max(above.degree(), below.degree()) + 1)
    equation = Add(*(factored(below.nth(j) * (m - j) - above.nth(j)) * y(x - j * lattice.h) for j in steps))
    image = Function(image_name(y))(t)
    sheet.add(
        "The convolution is a square of the generating function, which so obeys:",
        equals(a * image**2 + b * image + c, 0),
    )
    sheet.add(
        "All but its first coefficients are in proportion to those of the square root of:", discriminant
    )
    sheet.add("The derivative of that root gives a linear recurrence for them:", equals(equation, 0))
    # The root is 2*a*Y + b, so each coefficient that the equation uses must lie past those of b.
    first = max(max(Poly(b, t).degree(), -1) + 1, Poly(a, t).degree()) + steps[-1]
    return Shortened(equation, int(first - (lowest + top - reach)), [equation.coeff(y(x))])


def _as_square(part: Series, whole: Expr, problem: Problem, run: Unrolled) -> tuple[int, int, Expr] | None:
    """reach, lowest, and the sum in terms of ``whole``.

    That is the sum of y(p)*y(q) over all indices p and q from lowest on with p + q = x + reach.
    """
    lattice, (y,) = problem.lattice, problem.functions
    scale, pair = part.term.as_independent(*problem.samples_in(part.term), as_Add=False)
    if part.join is Mul or scale.has(part.k) or not pair.is_Mul or set(pair.args) != problem.samples_in(pair):
        return None
    rising, *falling = sorted(
        (lattice.index(sample.args[0]) for sample in pair.args), key=lambda i: i.has(lattice.x)
    )
    if len(falling) != 1 or (rising - part.k / lattice.h).expand().has(part.k, lattice.x):
        return None
    reach = (rising + falling[0] - lattice.index(lattice.x)).expand()
    ends = [rising.subs(part.k, part.lower).expand(), falling[0].subs(part.k, part.upper).expand()]
    if not all(i.is_Integer for i in (reach, *ends)):
        return None
    lowest = min(ends)
    missing = [
        run.values.get(p, S.NaN) * y((lattice.x + (reach - p) * lattice.h).expand())
        for p in range(lowest, max(ends))
    ]
    return int(reach), int(lowest), scale * (whole - Add(*missing))
