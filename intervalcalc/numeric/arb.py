"""The Hurwitz zeta function from python-flint's Arb, where that is installed."""

import importlib.util
from collections.abc import Callable
from functools import cache

from intervalcalc.errors import import_extra
from intervalcalc.numeric.ball import Ball
from intervalcalc.numeric.exact import Exact, magnitude
from intervalcalc.numeric.hurwitz import hurwitz

Kernel = Callable[[Exact, Exact, int], Ball]
"""A function with the contract of ``hurwitz``."""

_MAX_BITS_OF_S = 9
"""Arb can be neither refused nor interrupted, so a larger s goes to the kernel that counts its cost."""


@cache
def fastest_kernel() -> Kernel:
    return arb_kernel() if importlib.util.find_spec("flint") else hurwitz


@cache
def arb_kernel() -> Kernel:
    flint = import_extra("flint", "fast")
    acb, context = flint.acb, flint.ctx

    def arb_hurwitz(s: Exact, a: Exact, bits: int) -> Ball:
        if magnitude(s) > _MAX_BITS_OF_S:
            return hurwitz(s, a, bits)
        saved = context.prec
        context.prec = bits + 6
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
