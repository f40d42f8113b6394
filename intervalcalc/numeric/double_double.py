"""Arrays of numbers held as the sum of two doubles, real or complex: about 30 digits at NumPy's speed."""

from __future__ import annotations

import math
from functools import cache
from typing import Any

import numpy as np
from mpmath import mp

_TABLE = 1024


def two_sum(a: Any, b: Any) -> tuple[Any, Any]:
    """a + b, and its rounding error."""
    total = a + b
    share = total - a
    return total, (a - (total - share)) + (b - share)


def two_product(a: Any, b: Any) -> tuple[Any, Any]:
    """a * b, and its rounding error. One of the two must be real."""
    product = a * b
    (a_high, a_low), (b_high, b_low) = _halves(a), _halves(b)
    return product, ((a_high * b_high - product) + a_high * b_low + a_low * b_high) + a_low * b_low


def _halves(a: Any) -> tuple[Any, Any]:
    spread = a * (2.0**27 + 1)
    high = spread - (spread - a)
    return high, a - high


class DoubleDouble:
    """``high + low``. A sum is right to 2**-104 of its larger operand, and a product to 2**-102 of itself."""

    __array_ufunc__ = None  # makes an array on the left defer to the reflected operators

    def __init__(self, high: Any, low: Any = None) -> None:
        self.high = high
        self.low = np.zeros_like(high) if low is None else low

    @classmethod
    def of(cls, value: Any) -> DoubleDouble:
        return value if isinstance(value, cls) else cls(value, 0.0)

    @classmethod
    def from_mpmath(cls, value: Any) -> DoubleDouble:
        convert = complex if isinstance(value, mp.mpc) else float
        return cls(convert(value), convert(value - convert(value)))

    @classmethod
    def _normalised(cls, high: Any, low: Any) -> DoubleDouble:
        total = high + low
        return cls(total, low - (total - high))

    @property
    def ndim(self) -> int:
        return np.ndim(self.high)

    def __getitem__(self, index: Any) -> DoubleDouble:
        return DoubleDouble(self.high[index], self.low[index])

    def __setitem__(self, index: Any, value: DoubleDouble) -> None:
        self.high[index], self.low[index] = value.high, value.low

    def __neg__(self) -> DoubleDouble:
        return DoubleDouble(-self.high, -self.low)

    def __add__(self, other: Any) -> DoubleDouble:
        other = self.of(other)
        high, error = two_sum(self.high, other.high)
        return self._normalised(high, error + (self.low + other.low))

    __radd__ = __add__

    def __sub__(self, other: Any) -> DoubleDouble:
        return self + -other

    def __rsub__(self, other: Any) -> DoubleDouble:
        return -self + other

    def __mul__(self, other: Any) -> DoubleDouble:
        other = self.of(other)
        a, b = self.high, other.high
        if np.iscomplexobj(a) and np.iscomplexobj(b):
            (first, first_error), (second, second_error) = two_product(a.real, b), two_product(a.imag, 1j * b)
            high, error = two_sum(first, second)
            error = error + (first_error + second_error)
        else:
            high, error = two_product(a, b)
        return self._normalised(high, error + (a * other.low + self.low * b))

    __rmul__ = __mul__

    def __rtruediv__(self, other: Any) -> DoubleDouble:
        guess = np.divide(other, self.high)
        return self._normalised(guess, (other - self * guess).high / self.high)

    def exp(self) -> DoubleDouble:
        """A power of 2 and a root of unity from the tables, times a short Taylor series."""
        log_step, powers, angle_step, roots, inverse_factorials = _tables()
        # Beyond this clip the result is 0 or inf, whatever the rest is.
        steps = np.rint(np.clip(np.nan_to_num(np.real(self.high)), -800, 800) / log_step.high)
        twos, index = np.divmod(steps.astype(np.int32), _TABLE)
        rest, factor = self - log_step * steps, powers[index]
        if np.iscomplexobj(self.high):
            steps = np.rint(np.nan_to_num(self.high.imag) / angle_step.high.imag)
            rest, factor = rest - angle_step * steps, factor * roots[(steps % _TABLE).astype(np.intp)]
        series: Any = 0.0
        for k in range(10, 4, -1):
            series = series * rest.high + 1 / math.factorial(k)
        for coefficient in inverse_factorials:
            series = rest * series + coefficient
        value, scale = series * factor, np.ldexp(1.0, twos)
        return DoubleDouble(value.high * scale, value.low * scale)

    def log(self) -> DoubleDouble:
        """The logarithm of the high part, corrected by a step of Newton's method."""
        guess = np.log(self.high)
        excess = (self * DoubleDouble(-guess).exp() - 1.0).high
        return DoubleDouble(*two_sum(guess, excess - excess * excess / 2))


@cache
def _tables() -> tuple[DoubleDouble, DoubleDouble, DoubleDouble, DoubleDouble, list[DoubleDouble]]:
    def exponentials(step: Any) -> DoubleDouble:
        entries = [DoubleDouble.from_mpmath(mp.exp(k * step)) for k in range(_TABLE)]
        return DoubleDouble(np.array([e.high for e in entries]), np.array([e.low for e in entries]))

    with mp.workprec(120):
        log_step, angle_step = mp.ln2 / _TABLE, 2j * mp.pi / _TABLE
        return (
            DoubleDouble.from_mpmath(log_step),
            exponentials(log_step),
            DoubleDouble.from_mpmath(angle_step),
            exponentials(angle_step),
            [DoubleDouble.from_mpmath(1 / mp.factorial(k)) for k in range(4, -1, -1)],
        )
