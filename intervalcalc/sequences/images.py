"""Rational images with delays, read from and written as expressions in s or z.

Throughout, ``h`` is the step for the plane of s and None for the plane of z, as in `Plane`.
"""

from collections import defaultdict

from sympy import Add, Expr, Mul, S, Symbol, expand_mul

from intervalcalc.algebra import polynomials as poly
from intervalcalc.algebra.field import tidy
from intervalcalc.algebra.polynomials import Polynomial
from intervalcalc.algebra.rational import Fraction, cancel, is_rational, read_fraction
from intervalcalc.errors import MAX_DEGREE, require_at_most
from intervalcalc.sequences.plane import Image, Plane

Delayed = dict[Expr, Expr]
"""For each delay d, the function of v that multiplies E**-d."""


def shift_expr(v: Symbol, h: Expr | None) -> Expr:
    """E, the image of one step forward."""
    return v if h is None else 1 + v * h


def split_delays(expr: Expr, v: Symbol, h: Expr | None) -> Delayed:
    """Draws out the negative and the symbolic powers of E, so that a long delay is never multiplied out."""
    if expr.is_Add:
        total: Delayed = defaultdict(lambda: S.Zero)
        for term in expr.args:
            for delay, part in split_delays(term, v, h).items():
                total[delay] += part
        return {S.Zero: expr} if set(total) == {0} else dict(total)
    if expr.is_Mul:
        return _product([split_delays(factor, v, h) for factor in expr.args])
    if expr.is_Pow and expr.base.has(v) and not expr.exp.has(v):
        base, exponent = expr.args
        if exponent.is_Integer and exponent > 0:
            inner = split_delays(base, v, h)
            if set(inner) != {0}:
                require_at_most(int(exponent), MAX_DEGREE, "the exponent of a power that must be written out")
                return _product([inner] * int(exponent))
        elif exponent.is_Integer or not exponent.is_number:
            sign = 1 if base.is_polynomial(v) else -1
            if (base**sign).is_polynomial(v) and not (scale := tidy(base / shift_expr(v, h) ** sign)).has(v):
                return {expand_mul(-sign * exponent): scale**exponent}
    return {S.Zero: expr}


def _product(factors: list[Delayed]) -> Delayed:
    result: Delayed = {S.Zero: S.One}
    for factor in factors:
        joined: Delayed = defaultdict(lambda: S.Zero)
        for delay, part in result.items():
            for more, other in factor.items():
                joined[delay + more] += part * other
        result = dict(joined)
    return result


def are_rational(delayed: Delayed, v: Symbol) -> bool:
    return all(is_rational(part, v) for part in delayed.values())


def read_image(delayed: Delayed, v: Symbol, plane: Plane) -> Image:
    """The image of delayed rational functions, whose constants the plane's field must hold.

    Delays no further apart than the order of their denominators belong to one filter, so they are joined.
    """
    field, image = plane.field, {}
    first: Expr = None
    last: Expr = None
    for delay in sorted(delayed, key=lambda d: (str(d.as_coeff_Add()[1]), d.as_coeff_Add()[0])):
        fractions = [cancel(read_fraction(term, v, field)) for term in Add.make_args(delayed[delay])]
        fractions = [cancel(plane.factored(fraction)) for fraction in fractions]
        gap = None if last is None else delay - last
        if gap is None or not gap.is_Integer or gap > max(fraction.order for fraction in fractions):
            first, image[delay] = delay, fractions
        else:
            lag = int(delay - first)
            late = [(poly.monic(plane.shift), lag)]
            image[first] += [Fraction(poly.scale(n, plane.slope**-lag), f + late) for n, f in fractions]
        last = delay
    return image


def write_image(image: Image, v: Symbol, plane: Plane, advance: int = 0) -> Expr:
    """The image times E**advance, as one fraction for each wave."""
    shift = shift_expr(v, plane.h)
    return Add(
        *(
            write_fraction(cancel(fraction), v, plane) * shift ** (int(advance) - delay)
            for delay, fractions in image.items()
            for fraction in fractions
        )
    )


def write_fraction(fraction: Fraction, v: Symbol, plane: Plane) -> Expr:
    below = (_write_factor(part, v, plane) ** -count for part, count in fraction.factors)
    above = tidy(poly.as_expr(fraction.numerator, v, plane.field))
    # One Mul of all the parts, since SymPy would spread a number over a lone sum.
    content, above = above.as_content_primitive()
    return Mul(content, above, *below)


def _write_factor(part: Polynomial, v: Symbol, plane: Plane) -> Expr:
    """In s, a quadratic with symbols has its square completed, as in tables of Laplace transforms."""
    field = plane.field
    if plane.h is None or len(part) != 3 or field.expr(part[1]).is_number:
        return poly.as_expr(part, v, field)
    half = part[1] / 2
    return (v + field.expr(half)) ** 2 + field.expr(part[0] - half * half)
