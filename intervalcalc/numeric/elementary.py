"""The discrete exponential, its six relatives and the discrete power on plain numbers, for ``lambdify``.

The bare formulas will not do in floating point: ``1 + a*h`` loses a tiny step, and ``0.3/0.1`` is not the
whole number that a negative base needs. ``kind`` is "exp", "sin", ..., "tanh" or "power".
"""

from contextlib import suppress
from typing import Any

import mpmath
from mpmath import mp

from intervalcalc.errors import import_extra

_ROUNDING_BITS = 3
"""A quotient x/h is a whole number if it differs from one only in this many last bits."""
_GUARD_BITS = 40
_MAX_FACTORS = 1000
"""A longer product goes through the gamma function."""
_CIRCULAR = ("sin", "cos", "tan")


def principal_power(increment: Any, base: Any, exponent: Any) -> Any:
    """``base**exponent`` for ``base = 1 + increment``. Both are given, since either may be the tiny one."""
    if abs(increment) < 0.5:
        return mpmath.exp(exponent * mpmath.log1p(increment))
    if not base.imag and base.real < 0:
        return mpmath.power(-base.real, exponent) * mpmath.expjpi(exponent)  # exactly real on the lattice
    return mpmath.power(base, exponent)


def _from_powers(kind: str, up: Any, down: Any) -> Any:
    """The function, given the powers of ``1 + z`` and ``1 - z``, or of ``1 + I*z`` and ``1 - I*z``."""
    even, odd = (up + down) / 2, (up - down) / (2j if kind in _CIRCULAR else 2)
    return odd if kind.startswith("sin") else even if kind.startswith("cos") else odd / even


def elementary_mpmath(kind: str, a: Any, h: Any, x: Any) -> Any:
    """The value at mpmath's precision."""
    a, h, x = map(mpmath.mpmathify, (a, h, x))
    if not h:
        return mpmath.power(x, a) if kind == "power" else getattr(mpmath, kind)(a * x)
    steps = x / h
    whole = mpmath.nint(steps.real)
    is_whole = abs(steps - whole) <= mpmath.ldexp(abs(whole), _ROUNDING_BITS - mp.prec)
    lost = max(0, mpmath.mag(steps)) + max(0, -mpmath.mag(a * x or 1)) if mpmath.isfinite(a * x) else 0
    z = a * h * (mpmath.j if kind in _CIRCULAR else 1)
    with mpmath.extraprec(_GUARD_BITS + lost):
        steps = whole if is_whole else x / h
        if kind == "power":
            sign = -1 if not a.imag and a.real < 0 else 1
            value = (mpmath.power(h, sign * a) * mpmath.ff(steps, sign * a)) ** sign
        elif (
            kind.startswith("tan") and z * z == 1
        ):  # one power is 0 or infinite, and the quotient has a limit
            value = a * h * mpmath.sign(steps.real)
        else:
            value = principal_power(z, 1 + z, steps)
            if kind != "exp":
                value = _from_powers(kind, value, principal_power(-z, 1 - z, steps))
    return +(value if value.imag else value.real)


def elementary_float(kind: str, a: Any, h: Any, x: Any) -> float | complex:
    """The value as a Python number."""
    with mpmath.workprec(53):
        value = elementary_mpmath(kind, a, h, x)
    return complex(value) if value.imag else float(value)


def elementary_array(kind: str, a: Any, h: Any, x: Any) -> Any:
    """The values over NumPy arrays, which broadcast. They are real if the arguments and all values are."""
    np = import_extra("numpy", "plot")
    is_real = not any(map(np.iscomplexobj, (a, h, x)))
    a, h, x = (np.asarray(arg, dtype=float if is_real else complex) for arg in (a, h, x))
    with np.errstate(all="ignore"):  # each formula is also worked at the points that the other one serves
        steps = x / h
        whole = np.rint(steps.real)
        steps = np.where(abs(steps - whole) <= abs(whole) * 2.0 ** (_ROUNDING_BITS - 53), whole, steps)
        if kind == "power":
            value = _power_array(np, a, h, x, steps)
        else:
            value = _exponential_array(np, kind, a * h, steps)
            if not h.all():
                value = np.where(h == 0, getattr(np, kind)(a * x), value)
        if (lost := np.isnan(value)).any():  # a part may have overflowed, though the whole does not
            value = _mended(np, kind, value, lost & np.isfinite(a + h + x), a, h, x)
    if is_real and np.iscomplexobj(value) and (kind in _CIRCULAR or not np.nan_to_num(value.imag).any()):
        value = value.real
    return value[()]


def _mended(np: Any, kind: str, value: Any, lost: Any, *arguments: Any) -> Any:
    """``value``, worked out again with mpmath where it is ``lost``. A pole stays as it is."""
    value, arrays = value.astype(complex), np.broadcast_arrays(*arguments)
    for index in map(tuple, np.argwhere(lost)):
        with suppress(ZeroDivisionError):
            value[index] = elementary_float(kind, *(array[index] for array in arrays))
    return value


def _exponential_array(np: Any, kind: str, z: Any, steps: Any) -> Any:
    def power(base: Any) -> Any:
        if np.iscomplexobj(base) or np.iscomplexobj(steps):
            # Adding 0j clears a negative zero, which would choose the other side of the cut.
            return np.where(steps == 0, 1, (base + 0j) ** steps)
        is_complex = (base < 0) & (steps != np.rint(steps))
        return np.where(is_complex, (base + 0j) ** steps, base**steps) if is_complex.any() else base**steps

    is_circular, is_small = kind in _CIRCULAR, abs(z) < 0.5
    small = np.where(is_small, z, 0)
    square = small**2 if is_circular else -(small**2)
    log_modulus = steps * np.arctanh(square / (2 + square))  # NumPy's complex log1p loses a tiny argument
    angle = steps * (np.arctan if is_circular else np.arctanh)(small)
    if kind == "exp":
        return np.where(is_small, np.exp(log_modulus + angle), power(1 + z))
    polar = getattr(np, kind)(angle) * (1 if kind[:3] == "tan" else np.exp(log_modulus))
    if is_small.all():
        return np.asarray(polar)
    w = 1j * z if is_circular else z
    return np.where(is_small, polar, _from_powers(kind, power(1 + w), power(1 - w)))


def _power_array(np: Any, n: Any, h: Any, x: Any, steps: Any) -> Any:
    if (n != np.rint(n.real)).any() or (abs(n) > _MAX_FACTORS).any():
        return np.full(np.broadcast(n, h, x).shape, np.nan)  # left to mpmath
    product = np.ones(np.broadcast(n, h, x).shape, dtype=x.dtype)
    for k in range(int(abs(n).max(initial=0))):
        product *= np.where(k < abs(n), np.where(steps == k, 0, x - k * h), 1)
    return np.where(n.real < 0, 1 / product, product)
