"""The digits of a sum that has no closed form.

Terms are added one by one until they are negligible or vary slowly. The rest is then given by the
differences of the next few terms: Euler's transformation if they alternate or rotate, and otherwise the
integral with Gregory's corrections. These are the two summation series, with differences for derivatives.
"""

from collections.abc import Callable, Iterator
from contextlib import suppress
from itertools import pairwise
from typing import Any

import mpmath
from sympy import (
    Abs,
    Add,
    EulerGamma,
    Expr,
    FallingFactorial,
    Function,
    Max,
    Min,
    Mod,
    Mul,
    Pow,
    Rational,
    RisingFactorial,
    S,
    Symbol,
    Tuple,
    binomial,
    ceiling,
    exp,
    expand_func,
    factorial,
    floor,
    frac,
    lambdify,
    pi,
    polygamma,
    re,
    sin,
)

from intervalcalc.algebra.analytic import height_in_bits
from intervalcalc.algebra.intervals import keeps_sign_until
from intervalcalc.algebra.rational import is_rational
from intervalcalc.algebra.switches import KINDS, cases
from intervalcalc.algebra.terms import coefficients, is_polynomial, line, split_terms
from intervalcalc.asymptotics.expander import in_rising_gammas
from intervalcalc.asymptotics.expansion import Limit, expansion, limit_at_infinity
from intervalcalc.asymptotics.scales import CONSTANT, Scale, compare
from intervalcalc.errors import MAX_DIGITS
from intervalcalc.sequences.modes import split_modes
from intervalcalc.sequences.periodic import residue_classes
from intervalcalc.sequences.power_sums import PowerSum, as_lnd, read_power_sums

Number = Any
Term = Callable[[Number], Number]

MAX_TERMS = 200_000
"""No more terms than this are added one by one."""
_FEW = 3000
_FIRST_BLOCK = 16
_LONG_RISE = 100
"""Longer blocks whose rise does not slacken will never be negligible."""
_DOUBLINGS = 40
_DROPPED_BITS = 12
_LARGEST_EXACT = 2 * MAX_TERMS
_LEAST_FALL = 10
"""Long blocks that fall by less than this factor fall like a power, and will never be negligible."""


class NoDigitsError(Exception):
    """No method applies, or one did not reach the precision."""


def numeric_sum(f: Expr, k: Symbol, first: Expr, last: Expr) -> Number:
    """The sum at about mpmath's precision; the caller compares two precisions."""
    if last - first < _FEW:
        return mpmath.fsum(map(_compiled(f, k), _indices(first, last + 1)))
    with suppress(NoDigitsError):
        return mpmath.fsum(smooth_series(g, ratio, k, first, last) for ratio, g in _by_ratio(f, k).items())
    # A period at a time, which makes a smooth term of an oscillating one.
    classes = residue_classes(f, k, first) if last is S.Infinity else []
    if classes and all(limit_at_infinity(term, k) == Limit(S.Zero) for term in classes):
        return numeric_sum(Add(*classes), k, S.Zero, last)
    return _until_negligible(_compiled(f, k), f, k, first, last, patient=last - first <= MAX_TERMS)


def _indices(first: Expr | int, stop: Expr | int) -> Iterator[Number]:
    return map(mpmath.mpf, range(int(first), int(stop)))


def _compiled(f: Expr, k: Symbol) -> Term:
    def named(order: Expr, step: Expr, u: Expr) -> Expr:
        if not (order.is_Integer and order > 0 and step == 1):
            return as_lnd(order, step, u)
        return polygamma(order - 1, u) * (-1) ** (order - 1) / factorial(order - 1) + (
            EulerGamma if order == 1 else 0
        )

    def compiled(expr: Expr) -> Term:
        # SymPy would print these as cases, some of which it cannot print.
        expr = expr.replace(RisingFactorial, Function("rf")).replace(FallingFactorial, Function("ff"))
        try:
            return lambdify(k, read_power_sums(expr, k).replace(PowerSum, named), "mpmath", docstring_limit=0)
        except NotImplementedError:
            raise NoDigitsError from None

    # A tiny number in the term may be rounded away at every precision that is tried, as in log(1 + tiny).
    function, extra = compiled(f), min(2 * height_in_bits(f), MAX_DIGITS)
    fragile = [compiled(part) for part in _fragile_parts(f, k)]

    def term(index: Number) -> Number:
        try:
            if index < _LARGEST_EXACT and mpmath.isint(index) and any(_cancels(d, index) for d in fragile):
                exact = f.xreplace({k: S(int(index))}).evalf(mpmath.mp.dps + 3, maxn=MAX_DIGITS, strict=True)
                return mpmath.mpmathify(exact._to_mpmath(mpmath.mp.prec, allow_ints=False))
            with mpmath.extraprec(extra):
                value = mpmath.mpmathify(function(index))
        except (NameError, TypeError, ValueError, ArithmeticError):
            raise NoDigitsError from None
        if not mpmath.isfinite(value):
            raise NoDigitsError
        return value

    return term


def _fragile_parts(f: Expr, k: Symbol) -> list[Expr]:
    """The quantities at whose zeros the term has a pole or a jump, where rounding may hide those zeros."""
    parts = {power.base for power in f.atoms(Pow) if power.exp.is_negative and power.base.has(Add, Function)}
    parts |= {cases(atom)[0] for atom in f.atoms(*KINDS) if not isinstance(atom, (Abs, Max, Min))}
    rounded = (
        call for call in f.atoms(floor, ceiling, frac, Mod) if not all(u.is_integer for u in call.args)
    )
    parts |= {sin(pi * call.args[0] / (*call.args, 1)[1], evaluate=False) for call in rounded}
    return [part for part in parts if part.has(k) and not part.is_integer]


def _cancels(part: Term, index: Number) -> bool:
    """Whether it is all rounding error. The term may then be wrong in the same way at every precision."""
    fine = part(index)
    with mpmath.workprec(mpmath.mp.prec - _DROPPED_BITS):
        return not abs(part(index) - fine) < abs(fine) / 4


def _by_ratio(f: Expr, k: Symbol) -> dict[Expr, Expr]:
    """The term as a sum of ``z**k*g``, with the waves and the exponentials of each g gathered in its z."""
    groups: dict[Expr, Expr] = {}
    f = f.replace(lambda e: isinstance(e, (binomial, FallingFactorial)) and e.args[1].is_Integer, expand_func)
    falling = (call for call in f.atoms(binomial, FallingFactorial) if not call.args[0].has(k))
    f = f.xreplace({call: in_rising_gammas(call, k) or call for call in falling})
    for kernel, coefficient in split_terms(f, k).items():
        rest, weights = split_modes(kernel, k)
        ratio, smooth = S.One, coefficient
        for factor in Mul.make_args(rest):
            base, exponent = factor.as_base_exp()
            if (not base.has(k) and base.is_positive is not True) or isinstance(factor, exp):
                slope, intercept = line(exponent, k) or (S.Zero, exponent)
                ratio, smooth = ratio * base**slope, smooth * base**intercept
            else:
                smooth *= factor
        for z, weight in weights.items():
            groups[z * ratio] = groups.get(z * ratio, S.Zero) + weight * smooth
    return groups


def _reach(f: Expr, k: Symbol) -> int:
    """An index well past the roots of every polynomial in ``f``, near which the terms may vary fast."""
    reach = 0.0
    for node in f.atoms(Add):
        if node.free_symbols == {k} and is_rational(node, k) and is_polynomial(node, k):
            *lower, top = (complex(c) for c in coefficients(node, k))
            if len(lower) > 2 or any((c / top).imag or (c / top).real < 0 for c in lower):
                reach = max(reach, *(2 * abs(c / top) ** (1 / (len(lower) - i)) for i, c in enumerate(lower)))
    return int(reach)


def _last_turn(f: Expr, k: Symbol) -> int:
    """An index past the corners and poles that sums such as ``log(k) - 7`` are seen to make."""
    bases = (power.base for power in f.atoms(Pow) if not (power.exp.is_Integer and power.exp > 0))
    parts = Tuple(*bases, *f.atoms(Function)).atoms(Add) | {cases(atom)[0] for atom in f.atoms(*KINDS)}
    reach = 0
    for part in parts:
        if part.free_symbols == {k} and not is_rational(part, k) and _is_slow(_scales(part, k)):
            value = _compiled(part, k)
            for j in range(_DOUBLINGS):
                with suppress(NoDigitsError), mpmath.extraprec(4 * j):
                    if value(mpmath.ldexp(1, j)).real * value(mpmath.ldexp(2, j)).real <= 0:
                        reach = max(reach, 4 << j)
    return reach


def _scales(f: Expr, k: Symbol) -> list[Scale]:
    found = expansion(f, k)
    return [] if found is None else [*found.terms, *found.errors]


def _is_slow(scales: list[Scale]) -> bool:
    return bool(scales) and all(scale.tower == 0 and scale.ratio == 1 for scale in scales)


def _until_negligible(
    term: Term, f: Expr, k: Symbol, first: Expr, last: Expr, *, patient: bool = True
) -> Number:
    """Blocks of doubling length are added until the rest is negligible. ``f`` has the size of the term."""
    total, start, length, size, reach = mpmath.mpf(0), int(first), _FIRST_BLOCK, mpmath.inf, _reach(f, k)
    rate = mpmath.inf
    while start <= last:
        if max(start, min(reach, last)) - first > MAX_TERMS:
            raise NoDigitsError
        block = [term(index) for index in _indices(start, min(start + length, last + 1))]
        total += mpmath.fsum(block)
        earlier, size = size, mpmath.fsum(block, absolute=True)
        if start > max(reach, 0) and size < mpmath.eps * abs(total):
            if (revival := _revival(term, f, k, start + length, last, mpmath.eps * abs(total))) is None:
                break
            reach = revival
        before, rate = rate, mpmath.log(size / earlier) / length if 0 < earlier < size else mpmath.inf
        is_slow, is_rising = length > _FEW and size > earlier / _LEAST_FALL, before < rate < mpmath.inf
        if not patient and start > reach and (is_slow or (is_rising and length > _LONG_RISE)):
            raise NoDigitsError
        start, length = start + length, 2 * length
    return total


def _revival(term: Term, f: Expr, k: Symbol, start: int, last: Expr, tolerance: Number) -> int | None:
    """The first index from ``start`` on at which the terms rise again, as far as interval arithmetic sees.

    Below the bound that it tests, they add up to about ``tolerance``.
    """
    bound = Rational(2) ** int(mpmath.mag(tolerance)) * start
    reached = keeps_sign_until(bound / k**2 - Abs(f, evaluate=False), {0, 1}, k, start, last + 1)
    if reached >= last + 1:
        return None
    with suppress(NoDigitsError):
        if abs(term(mpmath.mpf(int(reached)))) * int(reached) ** 2 > tolerance * start / 2:
            return int(reached)
    return None


def smooth_series(g: Expr, ratio: Expr, k: Symbol, first: Expr, last: Expr = S.Infinity) -> Number:
    """The sum of ``ratio**k*g``, where g does not oscillate."""
    scales, order = _scales(g, k), mpmath.mp.prec // 2 + 5
    term, reach = _compiled(g, k), _reach(g, k)
    with mpmath.extraprec(order + 20):
        z = ratio._to_mpmath(mpmath.mp.prec)
    if not _is_slow(scales) or (ratio != 1 and abs(z) < 0.75):
        if not scales or not all(
            compare(s.times(Scale(ratio=ratio))._replace(power=S.Zero, logs=S.Zero), CONSTANT) == -1
            for s in scales
        ):
            raise NoDigitsError
        return _until_negligible(lambda index: z**index * term(index), Abs(ratio) ** k * g, k, first, last)
    start = max(int(first), reach, _last_turn(g, k))
    start += order if ratio == 1 else int(order * max(1, 3 * abs(z / (1 - z))))
    if start - first > MAX_TERMS or start > last:
        raise NoDigitsError
    with mpmath.extraprec(order + 20):
        total = mpmath.fsum(z**index * term(index) for index in _indices(first, start))
        weights = _gregory_weights(order) if ratio == 1 else [z**j / (1 - z) ** (j + 1) for j in range(order)]
        total += z**start * _from_differences(term, start, weights)
        if last is not S.Infinity:
            with mpmath.extraprec(int(last).bit_length()):
                z = ratio._to_mpmath(mpmath.mp.prec)
                total -= z ** int(last + 1) * _from_differences(term, int(last + 1), weights)
    return total + (_integral(term, start, last + 1, max(re(s.power) for s in scales)) if ratio == 1 else 0)


def _gregory_weights(count: int) -> list[Number]:
    """The coefficients of ``1/log(1 + d) - 1/d``."""
    series = [mpmath.mpf(1)]
    for n in range(1, count + 1):
        series.append(-mpmath.fsum((-1) ** j * series[n - j] / (j + 1) for j in range(1, n + 1)))
    return series[1:]


def _from_differences(term: Term, start: int, weights: list[Number]) -> Number:
    row, total = [term(index) for index in _indices(start, start + len(weights))], mpmath.mpf(0)
    for weight in weights:
        total += weight * row[0]
        row = [later - earlier for earlier, later in pairwise(row)]
    return total


def _integral(term: Term, start: int, stop: Expr, power: Expr) -> Number:
    """The integral of a term that goes like ``x**power``, in a variable that makes it about constant."""
    most = 8 * mpmath.mp.prec

    def far(x: Number) -> Number:
        with mpmath.extraprec(min(3 * mpmath.mag(x), most)):  # its leading terms may cancel
            return term(x)

    if stop is not S.Infinity:
        ends = mpmath.linspace(mpmath.log(start), mpmath.log(int(stop)), int(stop).bit_length() // 8 + 2)
        return mpmath.quad(lambda u: far(mpmath.exp(u)) * mpmath.exp(u), ends)
    if power == -1:
        logarithm = mpmath.log(start)
        return mpmath.quad(lambda t: far(x := mpmath.exp(logarithm / t)) * x * logarithm / t**2, [0, 1])
    stretch, size = max(1, mpmath.ceil(-1 / (power + 1)._to_mpmath(53))), abs(term(mpmath.mpf(start))) or 1
    return size * mpmath.quad(lambda t: far(x := start / t**stretch) * stretch * x / t / size, [0, 1])
