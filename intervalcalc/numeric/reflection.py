"""The Hurwitz zeta function for very negative Re s, where Euler–Maclaurin cancels by thousands of digits.

For 0 <= Re a <= 1, widening Hankel's contour to the radius r = 2 pi (K + 1/2) gives

    zeta(s, a) = gamma(1 - s) * (the sum of w**(s - 1) * exp(a w) over w = ±2 pi i k, k = 1, ..., K)

with an error below 4 * abs(gamma(1 - s)) * r**Re(s) * exp(r abs(Im a) + pi abs(Im s)). For real a this is
the start of Hurwitz's formula; for complex a the series diverges, but only after it has served.
"""

import math

from mpmath import mp
from mpmath.libmp import to_fixed

from intervalcalc.numeric import ball
from intervalcalc.numeric.ball import Ball
from intervalcalc.numeric.exact import Exact, as_integer, magnitude, times

_MAX_PAIRS = 100


def pairs_needed(s: complex, a: complex, bits: int) -> int | None:
    """The least K that leaves an error below 2**-bits of the first terms, if a small one does."""
    target = bits * math.log(2) + math.pi * abs(s.imag) + math.log(4 * math.tau)
    for pairs in range(1, _MAX_PAIRS):
        if -s.real * math.log(pairs + 0.5) - math.tau * (pairs + 0.5) * abs(a.imag) >= target:
            return pairs
    return None


def reflected(s: Exact, a: Exact, pairs: int, bits: int) -> Ball:
    """zeta(s, a) for 0 <= Re a <= 1, from the first ``pairs`` pairs of terms."""
    order = as_integer(s) or 0
    if order % 2 and (as_integer(times(a, (4, 0, 1))) or 0) % 2:
        # The first pair is exactly 0 at a = 1/4 and 3/4, where the value is 2**(s - 1) * zeta(s, 1/2).
        real, imag, exponent = reflected(s, (1, 0, 2), pairs, bits)
        return real, imag, exponent + order - 1
    guard = 24 + magnitude(s)
    work, terms = bits + guard, []
    with mp.workprec(work):
        power, point = mp.mpc(s[0], s[1]) / s[2], mp.mpc(a[0], a[1]) / a[2]
        log_gamma = mp.loggamma(1 - power)
        for k in filter(None, range(-pairs, pairs + 1)):
            w = 2j * mp.pi * k
            real, imag = (log_gamma + (power - 1) * mp.log(w) + point * w)._mpc_
            terms.append(
                ball.exp_of_product((to_fixed(real, work), to_fixed(imag, work)), (1 << work, 0), work)
            )
    return ball.trimmed(ball.add(terms), guard)
