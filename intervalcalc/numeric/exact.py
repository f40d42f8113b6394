"""Exact complex rationals, and the reading of a user's numbers into them.

Where a lattice meets 0 or the branch cut cannot be decided after rounding, so arguments stay exact until
a power is taken. They are bare triples, never reduced: ``Fraction`` would cost more than the sum itself.
"""

import math
import numbers
import re
from decimal import Decimal
from typing import Any

from mpmath import mp

from intervalcalc.errors import MAX_DIGITS, MAX_TEXT, InputError, TooLargeError, require_at_most

Exact = tuple[int, int, int]
"""``(a, b, d)`` is (a + bi)/d, with d > 0."""

ONE: Exact = (1, 0, 1)
DOUBLE_BITS = 53

_DECIMAL = r"(?:\d+(?:\.\d*)?|\.\d+)(?:e[+-]?\d+)?"
_TERM = rf"\s*([+-]?)\s*({_DECIMAL})?(?:\s*/\s*({_DECIMAL}))?(?:\s*\*?\s*([ij])(?:\s*/\s*({_DECIMAL}))?)?\s*"


def joined(real: Any, imag: Any) -> Exact:
    """The number with these two rational parts."""
    a, b, c, d = real.numerator, real.denominator, imag.numerator, imag.denominator
    return a * d, c * b, b * d


def shifted(z: Exact, count: int) -> Exact:
    """z + count."""
    return z[0] + count * z[2], z[1], z[2]


def negated(z: Exact) -> Exact:
    return -z[0], -z[1], z[2]


def plus(z: Exact, w: Exact) -> Exact:
    return z[0] * w[2] + w[0] * z[2], z[1] * w[2] + w[1] * z[2], z[2] * w[2]


def times(z: Exact, w: Exact) -> Exact:
    return z[0] * w[0] - z[1] * w[1], z[0] * w[1] + z[1] * w[0], z[2] * w[2]


def over(z: Exact, w: Exact) -> Exact:
    a, b, d = w
    if b:
        return times(z, (a * d, -b * d, a * a + b * b))
    if a < 0:
        a, d = -a, -d
    return z[0] * d, z[1] * d, z[2] * a


def as_integer(z: Exact) -> int | None:
    """The integer that z equals, if any."""
    return None if z[1] or z[0] % z[2] else z[0] // z[2]


def magnitude(z: Exact) -> int:
    """log2 of abs(z), give or take 2."""
    return max(z[0].bit_length(), z[1].bit_length()) - z[2].bit_length()


def roughly(z: Exact) -> complex:
    """z in double precision, for planning. Its size is held within 2**±480, so that it can be squared."""
    a, b, d = z
    size = magnitude(z)
    if size > 480:
        d <<= size - 480
    elif size < -480:
        d >>= -size - 480
    return complex(a / d, b / d)


def read_number(value: Any, name: str) -> tuple[Exact, float]:
    """The exact value of the argument ``name``, and how many of its bits are meant: ``inf`` if all are."""
    if isinstance(value, int):
        return (value, 0, 1), math.inf
    if isinstance(value, mp.mpf):
        return _from_binary(value._mpf_, name), max(mp.prec, value._mpf_[3])
    if isinstance(value, float):
        return _from_decimal(Decimal(float.__repr__(value)), name), DOUBLE_BITS
    if isinstance(value, (complex, mp.mpc)):
        return _from_parts(value, name)
    if isinstance(value, str):
        return _from_text(value, name), math.inf
    if isinstance(value, Decimal):
        return _from_decimal(value, name), math.inf
    if isinstance(value, numbers.Rational):
        return (int(value.numerator), 0, int(value.denominator)), math.inf
    if hasattr(value, "_mpf_"):  # a constant such as mp.pi, or another library's big float
        return read_number(mp.make_mpf(value._mpf_), name)
    if isinstance(value, numbers.Real):  # NumPy's other widths
        return _from_decimal(Decimal(str(value)), name), DOUBLE_BITS
    if isinstance(value, numbers.Complex):
        return _from_parts(value, name)
    raise InputError(
        f"{name} must be a number, not {_shown(value)}; Lnd takes SymPy expressions, and lnd_array arrays"
    )


def _from_parts(value: Any, name: str) -> tuple[Exact, float]:
    (a, _, b), real_bits = read_number(value.real, name)
    (c, _, d), imag_bits = read_number(value.imag, name)
    common = math.lcm(b, d)
    return (a * (common // b), c * (common // d), common), max(real_bits, imag_bits)


def _from_binary(raw: tuple[int, int, int, int], name: str) -> Exact:
    negative, mantissa, exponent, bits = raw
    if exponent and not mantissa:
        raise InputError(f"{name} must be finite, not {mp.make_mpf(raw)}")
    if abs(exponent + bits) > MAX_DIGITS:
        _check_exponent(abs(exponent + bits) * 3 // 10, name)
    mantissa = int(-mantissa if negative else mantissa)
    return (mantissa << exponent, 0, 1) if exponent >= 0 else (mantissa, 0, 1 << -exponent)


def _from_decimal(value: Decimal, name: str) -> Exact:
    if not value.is_finite():
        raise InputError(f"{name} must be finite, not {float(value)}")
    _check_exponent(abs(value.adjusted()), name)
    numerator, denominator = value.as_integer_ratio()
    return numerator, 0, denominator


def _check_exponent(exponent: int, name: str) -> None:
    if exponent > MAX_DIGITS:
        require_at_most(exponent, MAX_DIGITS, f"the size of the decimal exponent of {name}")


def _from_text(text: str, name: str) -> Exact:
    """Read a real part, an imaginary part or both, each a decimal or a quotient of two."""
    require_at_most(len(text), MAX_TEXT, f"the length of {name}")
    junk = InputError(f"{name} must be a number such as 3, -1/3, 1e-30 or 2+0.5i, not {_shown(text)}")
    rest = " ".join(text.lower().split())
    if rest.startswith("(") and rest.endswith(")"):
        rest = rest[1:-1]
    if re.search(r"e[+-]?0*[1-9]\d{9}", rest):
        raise TooLargeError(f"the decimal exponent of {name} is too long, and the limit is {MAX_DIGITS}")
    parts: dict[bool, Exact] = {}
    while rest or not parts:
        match = re.match(_TERM, rest, re.ASCII)
        assert match  # every part of the pattern is optional
        sign, numerator, divisor, unit, last_divisor = match.groups()
        bare_unit = unit and not divisor and "*" not in match.group()
        if not (numerator or bare_unit) or (parts and not sign) or bool(unit) in parts:
            raise junk
        part = _from_decimal(Decimal(sign + (numerator or "1")), name)
        for digits in filter(None, (divisor, last_divisor)):
            if not Decimal(digits):
                raise InputError(f"{name} divides by zero: {_shown(text)}")
            part = over(part, _from_decimal(Decimal(digits), name))
        parts[bool(unit)] = (0, part[0], part[2]) if unit else part
        rest = rest[match.end() :]
    return plus(parts.get(False, (0, 0, 1)), parts.get(True, (0, 0, 1)))


def _shown(value: object) -> str:
    text = repr(value)
    return text if len(text) <= 40 else text[:37] + "..."
