"""Numbers for the function classes: when to work a value out exactly, and how to get its digits."""

from collections.abc import Callable, Sequence
from decimal import Decimal
from typing import Any

import mpmath
from mpmath.libmp import prec_to_dps
from sympy import Expr, Float, Rational, S

from intervalcalc.errors import MAX_DIGITS, MAX_EXACT_BITS, require_at_most

AUTOMATIC_BITS = 200_000
"""A value on the lattice is worked out unasked only up to this size."""
AUTOMATIC_TERMS = 256
"""Likewise for the terms or factors of a value that is not a rational number."""
_GUARD_BITS = 20
_DOUBLINGS = 6


def power_bits(base: Expr, exponent: Expr) -> int:
    """About how many bits SymPy would write down for ``base**exponent``."""
    coefficient = base.as_coeff_Mul()[0] if base.free_symbols else base
    if not exponent.is_Rational or base.is_Add:
        return 0
    size = sum(max(abs(r.p), r.q).bit_length() - 1 for r in coefficient.atoms(Rational))
    return int(size * abs(exponent))


def at_floats(function: Callable[..., Expr], args: Sequence[Expr]) -> Expr | None:
    """The value at a step and an argument that are numbers, if ``args`` hold a float; otherwise None.

    Each float is read as the decimal it prints as, and an argument within rounding of the lattice is on it.
    """
    floats = set().union(*(arg.atoms(Float) for arg in args))
    if not floats or not (args[-2].is_number and args[-1].is_number):
        return None
    digits = prec_to_dps(max(value._prec for value in floats))
    require_at_most(digits, MAX_DIGITS, "the number of digits in a float")
    decimals = {value: _decimal(value) for value in floats}
    *parameters, h, x = (arg.xreplace(decimals) for arg in args)
    steps = x / h
    if steps.is_Rational and abs(steps) < 10 ** (digits // 2) and (args[-1] / args[-2]).has(Float):
        whole = (steps + S.Half) // 1
        x = whole * h if abs(steps - whole) * 10 ** (digits - 1) <= abs(whole) else x
    value = function(*parameters, h, x)
    return None if value.free_symbols and value.has(function) else value.evalf(digits)


def _decimal(number: Float) -> Rational:
    require_at_most(abs(number._mpf_[2]), MAX_EXACT_BITS, "the binary exponent of a float")
    return Rational(*Decimal(str(number)).as_integer_ratio())


def to_mpmath(number: Expr) -> Any:
    """``number`` at mpmath's current precision."""
    return mpmath.mpmathify(number._to_mpmath(mpmath.mp.prec))


def are_finite_numbers(args: Sequence[Expr]) -> bool:
    """Whether mpmath can take every one of ``args``."""
    return all(arg.is_number and _is_finite(arg.evalf(3)) for arg in args)


def _is_finite(value: Expr) -> bool:
    return all(part.is_Float or part is S.Zero for part in value.as_real_imag())


def settled_value(compute: Callable[[], Any], prec: int, lost_bits: int) -> Expr | None:
    """Run ``compute`` with more and more bits until ``prec`` of them stop changing.

    None if they never do, which is what a zero or a pole that SymPy did not notice looks like.
    """
    previous, extra = None, _GUARD_BITS
    for _ in range(_DOUBLINGS + 1):
        with mpmath.workprec(prec + lost_bits + extra):
            try:
                value = compute()
            except ZeroDivisionError:
                value = None
            if value and previous and abs(value - previous) <= mpmath.ldexp(abs(value), -prec):
                return Expr._from_mpmath(value if value.imag else value.real, prec)
        previous, extra = value, 2 * extra + _GUARD_BITS
    return None
