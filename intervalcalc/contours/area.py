"""`contour_area`, and the polygons: lists of corners and lattice paths."""

import math
from collections.abc import Iterable, Sized
from fractions import Fraction
from itertools import pairwise
from typing import Any

from sympy import (
    Add,
    Dummy,
    Expr,
    Point2D,
    Polygon,
    Rational,
    S,
    Symbol,
    pi,
)

from intervalcalc.algebra.field import tidy
from intervalcalc.algebra.floats import exact, float_digits
from intervalcalc.algebra.inputs import as_expr, as_limits, as_step, require_distinct_names
from intervalcalc.algebra.lattice import Lattice
from intervalcalc.calculus.sums import discrete_sum
from intervalcalc.contours.coordinates import as_written, coordinates
from intervalcalc.contours.curves import curve_area
from intervalcalc.contours.points import Corner, as_sinusoids, point_at, swept_area
from intervalcalc.errors import MAX_SAMPLES, InputError, require_at_most
from intervalcalc.output.floats import inexact

_MOST_CORNERS_LISTED = 16
_LARGEST_DENOMINATOR = 10_000


def contour_area(contour: Any, limits: Any = None, h: Any = None) -> Expr:
    """The signed area inside a closed contour, positive if it runs counterclockwise.

    A point is a complex number ``x + I*y`` or a pair ``(x, y)``, and its symbols are taken to be real.
    Each region counts as often as the contour winds round it, so an edge walked both ways cuts a hole.

    Parameters
    ----------
    contour
        The corners of a polygon or a staircase, in order; or, with ``limits``, one point z(t).
    limits
        ``(t, a, b)``. Without ``h`` the contour is the curve z(t), which must end where it began.
    h
        With a step, the contour is the polygon with the corners z(a), z(a + h), ..., z(b).

    Examples
    --------
    >>> from sympy import I, exp, pi
    >>> from sympy.abc import t
    >>> from intervalcalc import contour_area
    >>> contour_area([0, 5 + 6*I, 10*I, -3 + 4*I])
    40
    >>> contour_area(2*exp(I*t), (t, 0, 2*pi))
    4*pi
    >>> contour_area(2*exp(I*t), (t, 0, 2*pi), pi/3)
    6*sqrt(3)
    """
    numbers: list[Expr] = []
    if limits is None:
        if h is not None:
            raise InputError("a step needs limits: write contour_area(z, (k, a, b), h)")
        listed = _as_list(contour)
        if (area := _area_in_floats(listed)) is not None:
            return area
        points = [_as_point(point) for point in listed]
    else:
        t, *numbers = as_limits(limits)
        points = [_as_point(contour)]
        if not all(end.is_finite is not False and not end.has(t) for end in numbers):
            raise InputError(f"the limits of a contour must be finite and free of {t}, not {limits}")
        if h is not None:
            numbers.append(as_step(h, t))
    given = [*(part for point in points for part in point), *numbers]
    require_distinct_names(*given)
    unknown = {symbol for part in given for symbol in part.free_symbols if symbol.is_real is None}
    real = {symbol: Dummy(symbol.name, **symbol.assumptions0, real=True) for symbol in unknown}
    digits, numbers = float_digits(*given), [_as_meant(number) for number in numbers]
    if limits is not None and len(points[0]) == 1:
        points = [as_written(*(part.xreplace(real) for part in (exact(points[0][0]), t, *numbers[:2])))]
    corners = [coordinates([exact(part).xreplace(real) for part in point]) for point in points]
    if all(y == 0 and len(point) == 1 for (_, y), point in zip(corners, points, strict=True)) and any(
        point[0].free_symbols & {*unknown, *real.values()} for point in points
    ):
        raise InputError("symbols are taken to be real, so this contour is flat; write each point as x + I*y")
    if limits is None:
        area = tidy(_shoelace(corners))
    else:
        measure = curve_area if h is None else _path_area
        area = measure(corners[0], real.get(t, t), *(number.xreplace(real) for number in numbers))
    return inexact(area.xreplace({dummy: symbol for symbol, dummy in real.items()}), digits)


def _as_list(contour: Any) -> list[Any]:
    if isinstance(contour, Polygon):
        contour = contour.vertices
    if not isinstance(contour, Iterable) or isinstance(contour, (str, set, frozenset)):
        raise InputError(
            f"give the corners as a list in order, or z(t) with limits (t, a, b); not {contour!r}"
        )
    points = list(contour)
    if len(points) < 3:
        raise InputError(f"a contour needs at least 3 corners, not {len(points)}")
    return points


def _area_in_floats(points: list[Any]) -> Expr | None:
    """The quick way for many corners that are Python's or NumPy's floats; None for any others."""
    pairs = [(p.real, p.imag) if isinstance(p, complex) else p for p in points]
    if not all(isinstance(pair, Sized) and len(pair) == 2 for pair in pairs):
        return None
    if not all(isinstance(part, float) and math.isfinite(part) for pair in pairs for part in pair):
        return None
    corners = [(Fraction(f"{x:.15g}"), Fraction(f"{y:.15g}")) for x, y in pairs]
    return inexact(S(sum(swept_area(*edge) for edge in pairwise([*corners, corners[0]]))), 15)


def _as_meant(number: Expr) -> Expr:
    """A limit or a step, exactly. A float that is the rounding of 2*pi or of 1/3 is that, so ends meet."""
    for unit in (S.One, pi) if number.is_Float else ():
        guess = unit * Rational(float(number / unit)).limit_denominator(_LARGEST_DENOMINATOR)
        if abs(float(guess) - float(number)) <= 1e-15 * abs(float(number)):
            return guess
    return exact(number)


def _as_point(point: Any) -> list[Expr]:
    """One complex number, or two coordinates."""
    is_pair = isinstance(point, (Iterable, Point2D)) and not isinstance(point, str)
    parts = [as_expr(part, "a point") for part in (point if is_pair else [point])]
    if is_pair and len(parts) != 2:
        raise InputError(f"a point is a complex number or a pair (x, y), not {point}")
    return parts


def _shoelace(corners: list[Corner]) -> Expr:
    return Add(*(swept_area(*edge) for edge in pairwise([*corners, corners[0]])))


def _path_area(z: Corner, t: Symbol, a: Expr, b: Expr, h: Expr) -> Expr:
    lattice = Lattice(t, h, a)
    edges = lattice.whole_index(b, "the upper limit")
    if edges.is_negative:
        raise InputError(f"steps of {h} from {a} never reach {b}; change the sign of the step")
    if not edges.is_Integer or edges > _MOST_CORNERS_LISTED:
        swept = as_sinusoids(swept_area(z, point_at(z, t, t + h)))
        area = discrete_sum(swept, (t, a, b - h), h) + as_sinusoids(
            swept_area(point_at(z, t, b), point_at(z, t, a))
        )
        if not (edges.is_Integer and area.has(t)):
            return area
        require_at_most(int(edges), MAX_SAMPLES, "the number of corners")
    return tidy(as_sinusoids(_shoelace([point_at(z, t, lattice.point(k)) for k in range(edges + 1)])))
