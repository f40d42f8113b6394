"""The two arithmetics in which a recurrence is run, and the choice of a working precision."""

import operator
import random
from collections.abc import Callable, Hashable, Iterator, Sequence
from functools import reduce
from typing import Any

from mpmath import libmp
from mpmath.libmp import dps_to_prec, from_man_exp, from_rational, mpf_add, mpf_mul, mpf_pow, mpf_sub
from sympy import Add, Expr, Float, Function, Rational, S, atan, cos, cosh, exp, log, sin, sinh, tan, tanh

from intervalcalc.algebra.analytic import height_in_bits
from intervalcalc.algebra.field import tidy
from intervalcalc.algebra.terms import is_undefined
from intervalcalc.algebra.zero import vanishes
from intervalcalc.errors import MAX_DIGITS, MAX_EXACT_BITS, MAX_FRACTION_BITS, TooLargeError, require_at_most
from intervalcalc.output.floats import inexact

_LARGEST_SAMPLE_OPERATIONS = 20_000
_NOISE_BITS = 32
_EXACT_SIZE = "the size in bits of an exact sample (floats avoid this)"

ELEMENTARY = {
    f: getattr(libmp, f"mpf_{f.__name__}") for f in (exp, log, sin, cos, tan, atan, sinh, cosh, tanh)
}
"""Functions of a real float that mpmath works out far sooner than SymPy."""
_LARGEST_ARGUMENT_BITS = 64


class Exact:
    """SymPy's own arithmetic, within the limits on size. What has no value raises ZeroDivisionError."""

    def __init__(self, is_linear: bool = False) -> None:
        self.is_linear = is_linear

    def result(self, value: Expr) -> Expr:
        """What is kept of a constant, or of the outcome of an operation that may lose digits."""
        return value

    def total(self, terms: Sequence[Expr]) -> Expr:
        return self.result(reduce(operator.add, terms))

    def product(self, factors: Sequence[Expr]) -> Expr:
        return reduce(operator.mul, factors)

    def power(self, base: Expr, exponent: Expr) -> Expr:
        if exponent.is_Rational and base.is_Rational:
            bits = (max(abs(base.p), base.q).bit_length() - 1) * abs(exponent.p) // exponent.q
            require_at_most(bits, MAX_EXACT_BITS, _EXACT_SIZE)
            if exponent.is_Integer:
                return _whole_power(base, exponent.p)
        elif exponent.is_negative and not base.is_Atom and vanishes(base):
            raise ZeroDivisionError
        return _defined(base**exponent)

    def call(self, function: Any, arguments: Sequence[Any]) -> Expr:
        # A zero in disguise would hide a pole, as that of log, or a jump.
        plain = (S.Zero if a.is_Add and a.is_number and vanishes(a) else a for a in arguments)
        return _defined(function(*plain))

    def elementary(self, function: Any, argument: Expr) -> Expr:
        return self.call(function, [argument])

    def sample(self, value: Expr) -> Expr:
        """The form in which a sample is stored."""
        if value.is_Rational:
            require_at_most(max(abs(value.p), value.q).bit_length(), MAX_FRACTION_BITS, _EXACT_SIZE)
            return value
        if self.is_linear or (value.is_number and not value.has(Function)):
            value = tidy(value)
        require_at_most(height_in_bits(value), MAX_FRACTION_BITS, _EXACT_SIZE)
        require_at_most(value.count_ops(), _LARGEST_SAMPLE_OPERATIONS, "the number of operations in a sample")
        return value

    def cancel(self, terms: Sequence[Expr]) -> bool:
        return vanishes(Add(*terms))


class Perturbed(Exact):
    """Floats of ``working`` digits, each disturbed by ``noise`` times a little more than its rounding error.

    Two runs with noise of opposite signs part wherever digits are lost, even if all are, as in
    1 - cos(1e-40), and they fall on opposite sides of a tie. Short fractions stay exact.
    """

    def __init__(self, digits: int, working: int, noise: int) -> None:
        super().__init__()
        self.digits, self.working, self.noise = digits, working, noise
        self.bits, self.source = dps_to_prec(working), random.Random(0)

    def result(self, value: Expr) -> Expr:
        if value.is_Rational and max(abs(value.p), value.q).bit_length() <= self.bits:
            return value
        if value.is_Float:
            return self._disturbed(value._mpf_)
        if value.is_Add and not value.has(Float) and vanishes(value):
            return S.Zero
        return (value * self._disturbed(libmp.fone)).evalf(self.working)

    def _disturbed(self, number: Any) -> Expr:
        sign, mantissa, exponent, _ = number
        mantissa *= (1 << self.bits) + self.noise * self.source.getrandbits(_NOISE_BITS)
        return Float._new(
            from_man_exp(-mantissa if sign else mantissa, exponent - self.bits, self.bits), self.bits
        )

    def _raw(self, value: Expr) -> Any:
        """A fraction gets digits to spare, since its rounding is not disturbed."""
        return value._mpf_ if value.is_Float else from_rational(value.p, value.q, 3 * self.bits)

    def _folded(self, operation: Any, values: Sequence[Expr]) -> Any:
        """The mpf of a sum or a product of floats and fractions; None for any other."""
        if all(v.is_Rational for v in values) or not all(map(_is_plain, values)):
            return None
        return reduce(lambda a, b: operation(a, b, 3 * self.bits), map(self._raw, values))

    def total(self, terms: Sequence[Expr]) -> Expr:
        number = self._folded(mpf_add, terms)
        return super().total(terms) if number is None else self._disturbed(number)

    def product(self, factors: Sequence[Expr]) -> Expr:
        number = self._folded(mpf_mul, factors)
        return super().product(factors) if number is None else self._disturbed(number)

    def power(self, base: Expr, exponent: Expr) -> Expr:
        if base.is_Rational and exponent.is_Integer and (abs(exponent.p) <= self.bits or abs(base) in (0, 1)):
            return self.result(_whole_power(base, exponent.p))
        if _is_plain(base) and _is_plain(exponent) and base is not S.One:
            number, count = self._raw(base), self._raw(exponent)
            is_real = number[1] and (not number[0] or exponent.is_Integer)
            if is_real and sum(count[2:]) <= _LARGEST_ARGUMENT_BITS:
                return self._disturbed(mpf_pow(number, count, self.bits))
        if (
            exponent.is_Rational
            and abs(exponent.p) > self.bits
            and base.is_Rational
            and abs(base) not in (0, 1)
        ):
            base = base.evalf(self.working)
        return self.result(_defined(base**exponent))

    def call(self, function: Any, arguments: Sequence[Any]) -> Expr:
        return self.result(_defined(function(*arguments)))

    def elementary(self, function: Any, argument: Expr) -> Expr:
        if _is_plain(argument) and (number := self._raw(argument))[1]:
            is_real = function is not log or not number[0]
            if is_real and sum(number[2:]) <= _LARGEST_ARGUMENT_BITS:
                return self._disturbed(ELEMENTARY[function](number, self.bits))
        return self.call(function, [argument])

    def sample(self, value: Expr) -> Expr:
        value = self.result(value)
        for number in [value] if value.is_Float else value.atoms(Float):
            require_at_most(abs(number._mpf_[2]), MAX_EXACT_BITS, "the binary exponent of a sample")
        return value

    def cancel(self, terms: Sequence[Expr]) -> bool:
        return bool(abs(Add(*terms).evalf()) * 10 ** (self.digits - 1) <= max(abs(t.evalf()) for t in terms))


def _is_plain(value: Expr) -> bool:
    return bool(value.is_Float or value.is_Rational)


def _whole_power(base: Expr, exponent: int) -> Expr:
    if exponent < 0 and not base.p:
        raise ZeroDivisionError
    top, bottom = (base.p, base.q) if exponent >= 0 else (base.q, base.p)
    return Rational(top ** abs(exponent), bottom ** abs(exponent))


def _defined(value: Expr) -> Expr:
    if not (value.is_Rational or value.is_Float) and is_undefined(value):
        raise ZeroDivisionError
    return value


Values = dict[Any, Expr]
Run = Callable[[Values, Exact], Iterator[Hashable]]
"""Fills in the values, and yields the key of each as soon as it is there."""


def run_through(run: Run, exact: Exact, digits: int | None, is_numerical: bool) -> Values:
    """All the values of a run: exact, or as floats of ``digits`` digits that are all right."""
    try:
        if digits is not None and is_numerical:
            return _in_floats(run, exact, digits)
        values: Values = {}
        for _ in run(values, exact):
            pass
    except RecursionError:
        raise TooLargeError("the exact samples are nested too deeply; floats avoid this") from None
    return values if digits is None else {key: inexact(value, digits) for key, value in values.items()}


def _in_floats(run: Run, arithmetic: Exact, digits: int) -> Values:
    """Two perturbed runs side by side, started again with more digits where they part.

    No precision settles a sample that is exactly 0, or a tie. So once the runs have parted twice at the same
    sample, an exact run is asked wherever they part, for as long as it can keep up.
    """
    known: Values = {}
    exact, ask_exact, parted_at = run(known, arithmetic), False, None
    working, agreeing_bits = 2 * digits + 10, dps_to_prec(digits + 2)
    while True:
        require_at_most(working, MAX_DIGITS, "the number of digits that this recurrence needs")
        above, below = Perturbed(digits, working, 1), Perturbed(digits, working, -2)
        first: Values = {}
        second: Values = {}
        for key, _ in zip(run(first, above), run(second, below), strict=True):
            if _agree(first[key], second[key], agreeing_bits):
                continue
            ask_exact = ask_exact or key == parted_at
            if not (ask_exact and _reaches(exact, known, key)):
                parted_at = key
                break
            value = S.Zero if vanishes(known[key]) else known[key]
            value = value if value.is_Rational else value.evalf(working, maxn=MAX_DIGITS)
            first[key], second[key] = above.sample(value), below.sample(value)
        else:
            return {key: _shortened(value, second[key], digits) for key, value in first.items()}
        working *= 2


def _reaches(run: Iterator[Hashable], values: Values, key: Hashable) -> bool:
    try:
        return key in values or key in run
    except (TooLargeError, RecursionError):
        return False


def _agree(first: Expr, second: Expr, bits: int) -> bool:
    if first.is_Float and second.is_Float:
        _, mantissa, exponent, length = mpf_sub(first._mpf_, second._mpf_, bits)
        return not mantissa or exponent + length + bits <= sum(first._mpf_[2:])
    return first == second or bool(abs(first - second) * 2**bits <= abs(first))


def _shortened(value: Expr, other: Expr, digits: int) -> Expr:
    """``value`` to so many digits, without a real or an imaginary part that is only noise."""
    if value.is_Number:
        bits = dps_to_prec(digits)
        return Float._new(value._as_mpf_val(bits), bits)
    parts = zip(value.as_real_imag(), other.as_real_imag(), strict=True)
    real, imaginary = (a if abs(a - b) < abs(a) / 2 else S.Zero for a, b in parts)
    return (real + imaginary * S.ImaginaryUnit).evalf(digits)
