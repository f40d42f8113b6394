"""The Hurwitz zeta function from python-flint's Arb, where that is installed."""

import importlib.util
from collections.abc import Callable
from functools import cache

from intervalcalc.errors import import_extra
from intervalcalc.numeric.ball import Ball
from intervalcalc.numeric.exact import Exact, magnitude, roughly
from intervalcalc.numeric.hurwitz import VERY_NEGATIVE, hurwitz, plan

Kernel = Callable[[Exact, Exact, int], Ball]
"""A function with the contract of ``hurwitz``."""


def _suits_arb(s: Exact, a: Exact) -> bool:
    """Further out Arb may take a thousand times longer than ``hurwitz``, and cannot be interrupted."""
    return magnitude(s) <= 9 and s[0] >= VERY_NEGATIVE * s[2] and abs(magnitude(a)) <= 16


@cache
def fastest_kernel() -> Kernel:
    return arb_kernel() if importlib.util.find_spec("flint") else hurwitz


@cache
def arb_kernel() -> Kernel:
    flint = import_extra("flint", "fast")
    acb, context = flint.acb, flint.ctx

    def arb_hurwitz(s: Exact, a: Exact, bits: int) -> Ball:
        if not _suits_arb(s, a):
            return hurwitz(s, a, bits)
        saved = context.prec
        # For Re s < 0 the terms cancel, which Arb reports but does not make up for.
        context.prec = (plan(roughly(s), roughly(a), bits).bits if s[0] < 0 else bits) + 6
        try:
            point = acb(a[0], a[1]) / a[2]
            at_pole = s == (s[2], 0, s[2])
            value = -point.digamma() if at_pole else (acb(s[0], s[1]) / s[2]).zeta(point)
            if not value.is_finite():
                return hurwitz(s, a, bits)
            radius, exponent = map(int, value.rad().man_exp())
            real, real_exponent = map(int, value.real.mid().man_exp())
            imag, imag_exponent = map(int, value.imag.mid().man_exp())
        finally:
            context.prec = saved
        if radius:
            exponent += radius.bit_length()
        else:
            exponent = max(real.bit_length() + real_exponent, imag.bit_length() + imag_exponent) - bits
        return _shift(real, real_exponent - exponent), _shift(imag, imag_exponent - exponent), exponent

    return arb_hurwitz


def _shift(mantissa: int, bits: int) -> int:
    return mantissa << bits if bits >= 0 else mantissa >> -bits
