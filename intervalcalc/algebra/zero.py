"""Deciding whether an expression is identically zero, by its values at generic points."""

import random
from collections.abc import Iterable, Iterator

from sympy import (
    Abs,
    Basic,
    Expr,
    FallingFactorial,
    Function,
    Heaviside,
    Indexed,
    Integer,
    Mod,
    Piecewise,
    Pow,
    Rational,
    S,
    Symbol,
    binomial,
    ceiling,
    default_sort_key,
    factorial,
    floor,
    gamma,
    sign,
)
from sympy.core.evalf import PrecisionExhausted
from sympy.core.function import AppliedUndef

from intervalcalc.errors import MAX_DEGREE

_TRIALS = 3
_RESIDUES = 12
_SMALLEST_INTEGER = 5
_STARTING_LATE = (
    Abs,
    FallingFactorial,
    Heaviside,
    Mod,
    Piecewise,
    binomial,
    ceiling,
    factorial,
    floor,
    gamma,
    sign,
)
_LEAST_DIGITS = 120


def generic_point(exprs: Iterable[Basic], trial: int = 0) -> dict[Basic, Expr]:
    """Reproducible, unremarkable values for the unknowns in ``exprs``, within their assumptions.

    Trial 0 is positive wherever that is allowed, trial 1 negative, and later ones are mixed.
    """
    unknowns: set[Basic] = set()
    for expr in exprs:
        unknowns |= expr.free_symbols | expr.atoms(AppliedUndef, Indexed)
    source = random.Random(trial)
    return {unknown: _generic_value(unknown, trial, source) for unknown in _in_order(unknowns)}


def _in_order(unknowns: set[Basic]) -> list[Basic]:
    return sorted(
        (u for u in unknowns if isinstance(u, (Symbol, AppliedUndef, Indexed))), key=default_sort_key
    )


def _generic_value(unknown: Expr, trial: int, source: random.Random) -> Expr:
    if unknown.is_integer:
        value = Integer(source.randrange(_SMALLEST_INTEGER, 40))
        if (unknown.is_even and value.is_odd) or (unknown.is_odd and value.is_even):
            value += 1
    else:
        value = Rational(source.randrange(3001, 19001), 10007)
    flipped = trial == 1 or (trial > 1 and source.random() < 0.5)
    if unknown.is_nonpositive or (flipped and not unknown.is_nonnegative and not unknown.is_integer):
        value = -value
    return value * S.ImaginaryUnit if unknown.is_imaginary else value


def vanishes(expr: Expr) -> bool:
    """Whether ``expr`` is zero for all values of its symbols.

    False is certain. True means that it cancelled, at several generic points, to far more digits than its own
    numbers can account for; this finds the identities that no normal form knows.
    """
    if expr.is_Number:
        return bool(expr.is_zero)
    return all(_cancels(expr, point) for point in _telling_points(expr))


def _telling_points(expr: Expr) -> Iterator[dict[Basic, Expr]]:
    first = generic_point([expr])
    yield first
    if not expr.free_symbols:
        return
    yield from (generic_point([expr], trial) for trial in range(1, _TRIALS))
    calls = [
        call for call in expr.atoms(Function) if call.free_symbols and not isinstance(call, AppliedUndef)
    ]
    # binomial(n, 50) and floor(n/100) are 0 until their argument passes the numbers in them.
    numbers = (n for call in calls if isinstance(call, _STARTING_LATE) for n in call.atoms(Rational))
    reach = max((max(abs(n.p), n.q) for n in numbers), default=0)
    if reach > _SMALLEST_INTEGER:
        yield {unknown: value + 2 * min(reach, MAX_DEGREE) * sign(value) for unknown, value in first.items()}
    # sin(pi*n/6) and the like are 0 on whole classes of integers.
    periodic = [call for call in calls if isinstance(call, (Mod, floor, ceiling)) or call.has(S.Pi)]
    periodic += [
        power for power in expr.atoms(Pow) if power.base.is_negative or power.base is S.ImaginaryUnit
    ]
    for symbol in _in_order({s for part in periodic for s in part.free_symbols if s.is_integer}):
        stride = sign(first[symbol]) * (1 if symbol.is_even is None else 2)
        yield from (first | {symbol: first[symbol] + stride * i} for i in range(1, _RESIDUES))


def _cancels(expr: Expr, point: dict[Basic, Expr]) -> bool:
    value = expr.xreplace(point | {s: point[s] * (1 + S.EulerGamma / 100) for s in _in_hard_powers(expr)})
    if value.is_Number or not value.is_number:
        return bool(value.is_zero)
    digits = _digits_to_exhaust(expr)
    try:
        estimate = value.evalf(5, strict=True, maxn=digits)
        if estimate.is_zero or not (value.atoms(Function) and estimate.is_finite):
            return bool(estimate.is_zero)
        # evalf does not count the digits that cosh, cot and their like lose at a large argument.
        if (abs(estimate - value.evalf(25, strict=True, maxn=digits)) - abs(estimate) / 2).is_negative:
            return False
    except PrecisionExhausted:
        pass
    return _shrinks_with_precision(value, digits)


def _in_hard_powers(expr: Expr) -> set[Symbol]:
    """Symbols that must not be rational, lest SymPy work out a 10007th root or a billionth power exactly."""
    parts = [
        part
        for power in expr.atoms(Pow)
        for part in (power.args if power.exp.is_Integer and abs(power.exp) > MAX_DEGREE else [power.exp])
    ]
    return {s for part in parts for s in part.free_symbols if s.is_Symbol and not s.is_rational}


def _shrinks_with_precision(value: Expr, digits: int) -> bool:
    """Tells a zero from a sound number that merely holds a zero, such as 1 + log(sin(1)**2 + cos(1)**2)."""
    coarse, fine = (abs(value.evalf(n, maxn=n)) for n in (digits, 2 * digits))
    return fine.is_Number and fine.is_finite and bool(fine == 0 or coarse == 0 or fine < coarse / 10**10)


def _digits_to_exhaust(expr: Expr) -> int:
    """Numbers of d digits can make terms agree to about d digits for each term, and no further."""
    height = height_in_bits(expr)
    return _LEAST_DIGITS + height * min(len(expr.args) + 2, 20) // 3


def height_in_bits(expr: Expr) -> int:
    """The length of the longest numerator or denominator in ``expr``."""
    return max((max(abs(n.p), n.q).bit_length() for n in expr.atoms(Rational)), default=0)
