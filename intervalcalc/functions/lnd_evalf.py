"""Numerical values of ``Lnd``: SymPy's numbers become the exact rationals that ``numeric`` works with."""

import math

from mpmath import mp
from mpmath.libmp import prec_to_dps
from sympy import Expr, Float, Rational, S
from sympy.core.evalf import PrecisionExhausted, pure_complex

from intervalcalc.numeric.exact import Exact, read_number
from intervalcalc.numeric.lnd import evaluate

Parts = tuple[Expr, Expr]

_ATTEMPTS = 6


def lnd_value(n: Expr, h: Expr, x: Expr, precision: int) -> Expr | None:
    """``Lnd(n, h, x)`` to ``precision`` bits, or None if the arguments cannot be pinned down."""
    trusted_bits = min((number._prec for number in h.atoms(Float) | x.atoms(Float)), default=math.inf)
    n_parts, h_parts, x_parts = (_parts(arg) for arg in (n, h, x))

    def value_at(*arguments: Parts) -> mp.mpc:
        return evaluate(*map(_exact, arguments), precision + 10, trusted_bits=trusted_bits)

    if all(part.is_Rational for part in (*n_parts, *h_parts, *x_parts)):
        return Expr._from_mpmath(value_at(n_parts, h_parts, x_parts), precision)
    # How far rounding an irrational argument moves the value is not known beforehand.
    digits, previous = prec_to_dps(precision) + 15, None
    for _ in range(_ATTEMPTS):
        try:
            value = value_at(*_approximations(n_parts, h_parts, x_parts, digits))
        except PrecisionExhausted:
            return None
        if previous is not None and abs(value - previous) <= mp.ldexp(abs(value), -precision):
            return Expr._from_mpmath(value, precision)
        digits, previous = digits + max(15, digits // 2), value
    return None


def _parts(number: Expr) -> Parts:
    for inexact in number.atoms(Float):
        read_number(inexact, "an argument of Lnd")  # refuses an absurd exponent before it is written out
    number = number.xreplace({inexact: Rational(str(inexact)) for inexact in number.atoms(Float)})
    return pure_complex(number, or_real=True) or number.as_real_imag()


def _exact(parts: Parts) -> Exact:
    real, imag = parts
    return real.p * imag.q, imag.p * real.q, real.q * imag.q


def _rational(real: Expr, digits: int) -> Rational:
    """A rational with the same first digits, which is 0 only if ``real`` is."""
    if real.is_Rational:
        return real
    try:
        value = real.evalf(digits, maxn=4 * digits + 1000, strict=True)
    except PrecisionExhausted:
        if real.equals(0):
            return S.Zero
        raise
    if not (value.is_Float or value.is_Rational):
        raise PrecisionExhausted(f"{real} has no finite value")
    return Rational(value)


def _approximations(n: Parts, h: Parts, x: Parts, digits: int) -> tuple[Parts, Parts, Parts]:
    """Rational arguments that keep the distance of n from an integer, and of the lattice from 0 and the cut."""

    def beside(real: Expr, anchor: Expr, rough_anchor: Rational) -> Rational:
        return rough_anchor + _rational((real - anchor).expand(), digits)

    (a, b), (c, d) = ((_rational(real, digits), _rational(imag, digits)) for real, imag in (x, h))
    integer = round(_rational(n[0], digits))
    to_zero = round((a * c + b * d) / (c * c + d * d)) if c or d else 0
    to_axis = round(b / d) if d else 0
    return (
        (beside(n[0], integer, integer), _rational(n[1], digits)),
        (c, d),
        (beside(x[0], to_zero * h[0], to_zero * c), beside(x[1], to_axis * h[1], to_axis * d)),
    )
