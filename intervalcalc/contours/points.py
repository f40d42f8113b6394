"""Points of the plane as pairs of expressions."""

from sympy import (
    Expr,
    S,
    Symbol,
    expand,
)
from sympy.simplify.fu import TR8, TR10i

from intervalcalc.errors import InputError

Corner = tuple[Expr, Expr]


def point_at(z: Corner, t: Symbol, value: Expr) -> Corner:
    x, y = (part.subs(t, value) for part in z)
    if any(part.has(S.NaN, S.ComplexInfinity) or part.is_infinite for part in (x, y)):
        raise InputError(f"the contour has no finite point at {t.name} = {value}")
    if x.is_real is False or y.is_real is False:
        raise InputError(f"the coordinates {(x, y)} at {t.name} = {value} must be real")
    return x, y


def swept_area(first: Corner, second: Corner) -> Expr:
    """The area that the straight edge between two points sweeps out, seen from the origin."""
    return (first[0] * second[1] - second[0] * first[1]) / 2


def as_sinusoids(expr: Expr) -> Expr:
    """Products of sines and cosines as sums, in which the turning of the contour cancels at sight."""
    return expand(TR8(TR10i(expand(expr, power_exp=False))), power_exp=False)
