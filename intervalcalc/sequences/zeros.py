"""The integers at which an expression is 0, solved for and not searched for."""

from typing import NamedTuple

from sympy import (
    Abs,
    Add,
    Expr,
    Function,
    Indexed,
    Rational,
    S,
    atan,
    ceiling,
    cos,
    cot,
    default_sort_key,
    exp,
    factorial,
    fibonacci,
    gamma,
    harmonic,
    log,
    pi,
    sin,
    sinh,
    tan,
    tanh,
)
from sympy.core.function import AppliedUndef

from intervalcalc.algebra.field import tidy
from intervalcalc.algebra.intervals import sign_runs
from intervalcalc.algebra.rational import is_rational
from intervalcalc.algebra.terms import degree_and_centre, factorize, line, multiplied_out
from intervalcalc.sequences.periodic import period, residue_classes
from intervalcalc.sequences.span import Span


class Stretch(NamedTuple):
    """The indices from ``first`` to ``last``."""

    first: Expr
    last: Expr


Zeros = list[Stretch] | None
"""Stretches among which are all the zeros, or at least the first of each periodic class; None if unknown.

Parameters are generic, so that a zero counts only where it is one for all their values, or is solved for.
"""


def points(*indices: Expr) -> list[Stretch]:
    return [Stretch(index, index) for index in indices]


def joined(*parts: Zeros) -> Zeros:
    return None if None in parts else [stretch for part in parts for stretch in part or ()]


def zeros(expr: Expr, span: Span) -> Zeros:
    k = span.k
    if not expr.has(k) or isinstance(expr, (exp, gamma, factorial)):
        return []
    if (parts := line(expr, k)) and parts[0].is_Rational and parts[0] != 0:
        return points(multiplied_out(-parts[1] / parts[0]))
    if is_rational(expr, k):
        centres = (degree_and_centre(part, k) for part, count in factorize(expr, k)[1].items() if count > 0)
        return points(*(-centre for degree, centre in centres if degree == 1))
    if expr.is_Mul:
        return joined(*(zeros(factor, span) for factor in expr.args))
    is_monotone = isinstance(expr, (sinh, tanh, fibonacci, harmonic)) and not expr.has(S.ImaginaryUnit)
    if expr.is_Pow or is_monotone or isinstance(expr, (Abs, atan)):
        return zeros(expr.args[0], span)
    if isinstance(expr, log):
        return zeros(expr.args[0] - 1, span)
    if isinstance(expr, (sin, tan, cos, cot)):
        return whole_turns(expr.args[0] - (pi / 2 if isinstance(expr, (cos, cot)) else 0), span)
    if expr.has(AppliedUndef, Indexed) or span.is_positive(expr) or span.is_positive(-expr):
        return []
    for method in (_by_transcendence, _by_residues, _by_signs):
        if (found := method(expr, span)) is not None:
            return found
    return None


def whole_turns(angle: Expr, span: Span) -> Zeros:
    """Where an angle is a multiple of pi."""
    k = span.k
    others = (term for term in Add.make_args(multiplied_out(angle)) if not _is_rational_valued(term / pi))
    if rest := Add(*others):
        # No rational multiple of pi is algebraic, nor is it a generic value or an irrational multiple.
        is_apart = rest.free_symbols - {k} or rest.is_algebraic or _is_surd_line(rest / pi, span)
        found = zeros(rest, span) if is_apart or _is_rational_valued(rest) else _by_signs(sin(angle), span)
        slope, phase = line(angle, k) or (S.Zero, S.Zero)
        # A symbol of the limits is not generic: sin(pi*k/n) is 0 at k = n.
        multiples = (multiplied_out((m * pi - phase) / slope) for m in (1, -1, 2) if slope.free_symbols)
        return joined(found, points(*multiples))
    slope, phase = line(multiplied_out(angle / pi), k) or (k, k)
    start = span.first if span.first.is_finite is not False else S.Zero
    if not (slope.is_Rational and phase.is_Rational and start.is_Integer):
        if _is_within_a_turn(angle / pi, span):
            return []
        return _by_residues(sin(angle), span) if period(sin(angle), k) > 1 else _by_signs(sin(angle), span)
    if not (phase * slope.q).is_Integer:
        return []
    root = -phase * slope.q * pow(slope.p, -1, slope.q)
    return points(*(root + slope.q * (ceiling((start - root) / slope.q) + i) for i in (0, 1)))


def _is_within_a_turn(turns: Expr, span: Span) -> bool:
    """Such as 1/(k + 2), whose sine no enclosure of an endless range would keep away from 0."""
    sides = (turns, -turns) if is_rational(turns, span.k) else ()
    return any(span.is_positive(tidy(u)) and span.is_positive(tidy(1 - u)) for u in sides)


def _is_rational_valued(expr: Expr) -> bool:
    if expr.is_Add or expr.is_Mul:
        return all(map(_is_rational_valued, expr.args))
    if expr.is_Pow:
        return bool(expr.exp.is_integer and _is_rational_valued(expr.base))
    return bool(expr.is_Rational or (expr.is_integer and (expr.is_Dummy or not expr.is_Symbol)))


def _is_surd_line(expr: Expr, span: Span) -> bool:
    """Square roots of different integers are independent over the rationals."""
    parts = line(expr, span.k)
    return parts is not None and all((t**2).is_Rational for part in parts for t in Add.make_args(part))


def _by_transcendence(expr: Expr, span: Span) -> Zeros:
    """The sine and cosine of an algebraic angle other than 0 are transcendental (Lindemann)."""
    calls = [call for call in expr.atoms(Function) if call.has(span.k)]
    if (
        len(calls) != 1
        or not isinstance(calls[0], (sin, cos, tan))
        or not _is_rational_valued(calls[0].args[0])
    ):
        return None
    rest = expr.xreplace({calls[0]: Rational(1, 3)})
    return zeros(calls[0].args[0], span) if rest.is_Rational and is_rational(expr, *calls) else None


def _by_signs(expr: Expr, span: Span) -> Zeros:
    """A zero for all values of the parameters is a zero for any one of them."""
    k = span.k
    symbols = sorted(expr.free_symbols - {k}, key=default_sort_key)
    expr = expr.xreplace(
        {s: S(2 + i) if s.is_integer else Rational(7 + 2 * i, 3) for i, s in enumerate(symbols)}
    )
    start = span.first if span.first.is_Integer else S.NegativeInfinity
    stop = span.last + 1 if span.last.is_Integer else S.Infinity
    for part in expr.as_real_imag() if expr.has(S.ImaginaryUnit) else [expr]:
        if part != 0 and (runs := sign_runs(part, k, start, stop)) is not None:
            return [Stretch(run.start, run.stop - 1) for run in runs if run.sign == 0]
    return None


def _by_residues(expr: Expr, span: Span) -> Zeros:
    classes = residue_classes(expr, span.k, span.first) if span.first.is_Integer else []
    found = []
    for i, part in enumerate(classes):
        stretches = zeros(part, span.between(S.Zero, S.Infinity)) if part.has(span.k) else points(S.Zero)
        if stretches is None:
            return None
        found += points(*(span.first + i + len(classes) * stretch.first for stretch in stretches))
    return found if classes else None
