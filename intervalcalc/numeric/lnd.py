"""lnd(n, h, x) to any precision: the lattice is cut into runs, and each run is a Hurwitz zeta function."""

import math
from functools import lru_cache
from typing import Any

from mpmath import bernfrac, mp
from mpmath.libmp import euler_fixed, from_man_exp, from_rational, pi_fixed, round_nearest

from intervalcalc.errors import MAX_DEGREE, MAX_DIGITS, InputError, TooLargeError, require_at_most
from intervalcalc.numeric import ball
from intervalcalc.numeric.arb import Kernel, fastest_kernel
from intervalcalc.numeric.ball import Ball
from intervalcalc.numeric.exact import (
    DOUBLE_BITS,
    Exact,
    as_integer,
    magnitude,
    negated,
    over,
    read_number,
    shifted,
    times,
)
from intervalcalc.numeric.hurwitz import power_sum
from intervalcalc.numeric.lattice import Run, past_the_cut, runs, snapped

_NOISE_BITS = 6
"""The last bits of a finished ball, which the few operations on it may have spoiled."""
_SPARE_BITS = 8
"""Cancellation that costs no second try."""
_SEARCH_BITS = 1024
"""How far below the other part a real or imaginary part is looked for, before it is taken to be 0."""
_MAX_BITS = 8 * MAX_DIGITS
_MAX_BITS_OF_N = 333
_SHORT_RUN = 8


def lnd(n: Any, h: Any, x: Any) -> Any:
    """The logarithm of the interval calculus, at mpmath's precision and with full relative accuracy.

    It is ``h * sum((x + k*h)**-n for k = 0, 1, 2, ...)``, continued analytically in ``n``. Each term is a
    principal power, and a term at 0 is left out. For ``n = 1`` it is ``digamma(x/h) + euler``.

    The arguments are real or complex: ints, floats, fractions, mpmath numbers, or strings such as
    ``"1/3"`` and ``"2+i"``. A float is read as the decimal it prints as. The result is an ``mpf`` if it is
    real, and otherwise an ``mpc``.

    Examples
    --------
    >>> from intervalcalc import lnd
    >>> print(lnd(2, 1, 1))
    1.64493406684823
    >>> print(lnd(1, 0.5, 2))
    1.83333333333333
    >>> print(lnd("1/2", -1, "3/2"))
    (-2.23071014330082 - 0.60489864342163j)
    """
    return _read_and_evaluate(n, h, x, mp.prec)


def lnd_float(n: Any, h: Any, x: Any) -> float | complex:
    """lnd as a Python number, whatever mpmath's precision: what ``lambdify`` calls for ``math``."""
    value = _read_and_evaluate(n, h, x, DOUBLE_BITS)
    return complex(value) if value.imag else float(value)


def _read_and_evaluate(n: Any, h: Any, x: Any, precision: int) -> Any:
    exact_n, _ = read_number(n, "n")
    exact_h, bits_of_h = read_number(h, "the step h")
    exact_x, bits_of_x = read_number(x, "x")
    return evaluate(exact_n, exact_h, exact_x, precision, trusted_bits=min(bits_of_h, bits_of_x))


def evaluate(
    n: Exact,
    h: Exact,
    x: Exact,
    precision: int,
    *,
    trusted_bits: float = math.inf,
    kernel: Kernel | None = None,
) -> Any:
    """lnd to ``precision`` bits, by ``kernel`` or the fastest. h and x are known to ``trusted_bits``."""
    if not (h[0] or h[1]):
        raise InputError("the step h must not be 0")
    if precision > 3 * MAX_DIGITS:
        require_at_most(int(precision * math.log10(2)) - 100, MAX_DIGITS, "the number of digits")
    if magnitude(n) > _MAX_BITS_OF_N:
        raise TooLargeError("n is over 10**100 in size, which is the limit")
    order = as_integer(n)
    if order is not None and order <= 0 and _is_small_polynomial(-order, h, x):
        return _polynomial(1 - order, h, x, precision)
    if trusted_bits < math.inf:
        x = snapped(h, x, max(int(trusted_bits), 20))
    u = over(x, h)
    if order is None:
        pieces = runs(u, past_the_cut(h, x))
    else:
        h, pieces = _without_exact_zeros(order, h, u)
    if not pieces:
        return mp.zero
    kernel = kernel or fastest_kernel()

    needed = precision + _NOISE_BITS + 2
    bits = needed + _SPARE_BITS
    while bits <= _MAX_BITS:
        real, imag, exponent = _lattice_sum(n, order, h, pieces, bits, kernel)
        smaller, larger = sorted((real.bit_length(), imag.bit_length()))
        if smaller > _NOISE_BITS:
            missing = needed - smaller
        elif larger <= _NOISE_BITS:
            missing = bits
        elif _lies_on_an_axis(n, order, h, u):
            missing = needed - larger
        else:
            missing = max(needed, _SEARCH_BITS) - larger
        if missing <= 0:
            return _to_mpmath(real, imag, exponent, precision)
        bits += missing + _SPARE_BITS
    raise TooLargeError(
        f"the terms of lnd cancel here to over {_MAX_BITS * 3 // 10} digits, which is the limit"
    )


def _without_exact_zeros(order: int, h: Exact, u: Exact) -> tuple[Exact, list[Run]]:
    """A step and runs for an integer n, less any part that is exactly 0: no precision settles that."""
    if u[1] or 2 * u[0] % u[2]:
        return h, runs(u, 0)
    mirrored = shifted(negated(u), 1)
    if order > 0 and order % 2:  # the points on either side of 0 cancel in pairs
        u = u if u[0] > 0 else mirrored
        return h, [] if order == 1 and u[0] == u[2] else runs(u, 0)
    if order < 0 and not order % 2:  # a polynomial that is odd about u = 1/2, and 0 there and at 1
        return (h, runs(u, 0)[:-1]) if u[0] <= 0 else (negated(h), runs(mirrored, 0)[:-1])
    return h, runs(u, 0)


def _lies_on_an_axis(n: Exact, order: int | None, h: Exact, u: Exact) -> bool:
    """Whether lnd is plainly real or imaginary: a real sum, times a power of h that is one or the other."""
    if n[1] or u[1] or (order is None and u[0] < 0):
        return False
    if order == 1 or (h[0] > 0 and not h[1]):
        return True
    return not (h[0] and h[1]) and not (1 if h[1] else 2) * n[0] % n[2]


def _lattice_sum(n: Exact, order: int | None, h: Exact, pieces: list[Run], bits: int, kernel: Kernel) -> Ball:
    terms = []
    for run in pieces:
        if run.terms is None:
            total = kernel(n, run.start, bits)
        elif run.terms <= _SHORT_RUN + (abs(n[1]) + max(0, -n[0]) // 16) // n[2]:
            # For such an n the two zetas can be vastly larger than their difference.
            total = power_sum(n, run.start, run.terms, bits)
        else:
            total = ball.subtract(kernel(n, run.start, bits), kernel(n, shifted(run.start, run.terms), bits))
        step = h if run.direction > 0 else negated(h)
        if order != 1 and step != (h[2], 0, h[2]):
            total = ball.multiply(total, _scale(n, order, step, run.start, bits))
        terms.append(total if run.direction > 0 else ball.opposite(total))
    total = terms[0] if len(terms) == 1 else ball.add(terms)
    return ball.subtract((euler_fixed(bits), 0, -bits), total) if order == 1 else total


def _scale(n: Exact, order: int | None, step: Exact, start: Exact, bits: int) -> Ball:
    """step**(1 - n), on the branch that makes step**-n * start**-n the principal power of their product."""
    guard = ball.slack(n, step)
    work = bits + guard
    if order is not None and order > 1:
        factor = ball.inverse_power(step, order - 1, work)
    else:
        size, angle = ball.log(step, work)
        if angle:
            angle += 2 * pi_fixed(work) * _winding(step, start)
        factor = ball.exp_of_product(ball.fixed(shifted(negated(n), 1), work), (size, angle), work)
    return ball.trimmed(factor, guard)


def _winding(z: Exact, w: Exact) -> int:
    """(Arg(z*w) - Arg(z) - Arg(w)) / (2 pi), for Re w >= 0."""
    product = times(z, w)
    if w[1] > 0 and z[1] >= 0 and product[1] < 0:
        return -1
    if w[1] < 0 and z[1] < 0 and product[1] >= 0:
        return 1
    return 0


def _to_mpmath(real: int, imag: int, exponent: int, precision: int) -> Any:
    first = from_man_exp(real if real.bit_length() > _NOISE_BITS else 0, exponent, precision, round_nearest)
    if imag.bit_length() <= _NOISE_BITS:
        return mp.make_mpf(first)
    return mp.make_mpc((first, from_man_exp(imag, exponent, precision, round_nearest)))


def _is_small_polynomial(power: int, h: Exact, x: Exact) -> bool:
    """Whether exact arithmetic is quicker than the kernel, which takes any n but 0."""
    size = max(map(int.bit_length, h)) + max(map(int.bit_length, x))
    return power <= MAX_DEGREE and power * max(power, 300) * size <= 6 * 10**7


@lru_cache(maxsize=32)
def _bernoulli_polynomial(degree: int) -> tuple[list[int], int]:
    """Its coefficients from the highest down, as integers over one denominator."""
    numbers = [bernfrac(k) for k in range(degree + 1)]
    common = math.lcm(*(int(q) for _, q in numbers))
    return [math.comb(degree, k) * int(p) * (common // int(q)) for k, (p, q) in enumerate(numbers)], common


def _polynomial(degree: int, h: Exact, x: Exact, precision: int) -> Any:
    """-h**degree * B(degree, x/h) / degree, exactly, and then rounded."""
    coefficients, common = _bernoulli_polynomial(degree)
    a, b, c, d = x[0] * h[2], x[1] * h[2], h[0] * x[2], h[1] * x[2]
    real = imag = power_imag = 0
    power = 1
    for coefficient in coefficients:
        real, imag = real * a - imag * b + coefficient * power, real * b + imag * a + coefficient * power_imag
        power, power_imag = power * c - power_imag * d, power * d + power_imag * c
    denominator = -degree * common * (x[2] * h[2]) ** degree
    first = from_rational(real, denominator, precision, round_nearest)
    if not imag:
        return mp.make_mpf(first)
    return mp.make_mpc((first, from_rational(imag, denominator, precision, round_nearest)))
