"""lnd from its definition, sharing no code with the package, and random arguments to try it on."""

import math
from fractions import Fraction

from mpmath import mp


def defined_lnd(n, h, x):
    """Add the terms one by one until 0 and the cut are well behind. Each argument is a pair of fractions."""
    (a, b), (c, d) = x, h
    past = [0, -(a * c + b * d) / (c * c + d * d)]
    if d and a - c * b / d <= 0:
        past.append(-b / d)
    head = math.ceil(max(past)) + 2
    with mp.extradps(60):
        order, step = to_mpc(n), to_mpc(h)
        points = [to_mpc((a + k * c, b + k * d)) for k in range(head + 1)]
        last = points.pop()
        if order == 1:
            return mp.digamma(last / step) + mp.euler - step * mp.fsum(1 / z for z in points if z)
        tail = last**-order * (last / step) ** order * mp.zeta(order, last / step)
        return step * (mp.fsum(z**-order for z in points if z or not order) + tail)


def to_mpc(pair):
    return mp.mpc(*(mp.mpf(part.numerator) / part.denominator for part in pair))


def as_text(pair):
    return f"{pair[0]}{'+' if pair[1] >= 0 else ''}{pair[1]}i"


def random_arguments(generator):
    """Small fractions, so that lattices often hit 0 and the cut, and n is often an integer."""

    def number(size):
        denominator = generator.choice([1, 1, 2, 3, 7])
        real, imag = (Fraction(generator.randint(-size, size), denominator) for _ in "ri")
        return real, imag * generator.randint(0, 1)

    n, h, x = number(6), number(2), number(9)
    return (n, h, x) if any(h) else random_arguments(generator)


def is_close(value, expected, digits):
    with mp.workdps(digits + 20):
        return abs(value - expected) <= mp.mpf(10) ** -digits * abs(expected)
