"""Floats are read as the decimals they print as, worked exactly, and come back as floats."""

from math import isfinite

from mpmath.libmp import prec_to_dps
from sympy import Basic, Float, Rational

from intervalcalc.algebra.snapped import without_snapping
from intervalcalc.algebra.trees import find
from intervalcalc.errors import MAX_EXACT_BITS, require_at_most

_DEFAULT_DIGITS = 15
_DOUBLE_BITS = 53
_SIMPLE = 1000


def float_digits(*exprs: Basic) -> int | None:
    """The digits that an answer to these inputs should have, or None if they hold no float."""
    precisions = [number._prec for number in find(Float, *exprs)]
    return max(_DEFAULT_DIGITS, prec_to_dps(max(precisions))) if precisions else None


def exact(expr: Basic) -> Basic:
    """``expr`` with each float replaced by the decimal that it prints as."""
    if expr.is_Symbol or expr.is_Rational:
        return expr
    expr = without_snapping(expr)
    floats = find(Float, expr)
    for number in floats:
        require_at_most(abs(number._mpf_[2]), MAX_EXACT_BITS, "the binary exponent of a float")
    return expr.xreplace({number: _meant(number) for number in floats}) if floats else expr


def in_full(expr: Basic) -> Basic:
    """`exact` for the entries of an array, where a double prints with all its bits.

    The poles of a filter of high order depend on them.
    """
    doubles = ((number, float(number)) for number in find(Float, expr) if number._prec == _DOUBLE_BITS)
    longer = {
        x: Rational(repr(double)) for x, double in doubles if isfinite(double) and float(exact(x)) != double
    }
    return exact(expr.xreplace(longer))


def _meant(number: Float) -> Rational:
    """Python's 1/3 is no decimal of 15 digits, and as a step it must go three times into 1."""
    decimal = Rational(str(number))
    if number._prec != _DOUBLE_BITS or not 0 < abs(decimal) < _SIMPLE or float(decimal) == float(number):
        return decimal
    simple = decimal.limit_denominator(_SIMPLE)
    return simple if simple.p / simple.q == float(number) else decimal
