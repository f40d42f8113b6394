"""Rational functions, alone or times an exponential: Abramov's reduction, and what is left of it."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

from sympy import Basic, Dummy, Expr, Lambda, Piecewise, S, Symbol, lerchphi

from intervalcalc.algebra import factoring, polynomials, rational, roots
from intervalcalc.algebra.building import added, divided, multiplied, raised, replaced, subtracted
from intervalcalc.algebra.field import tidy
from intervalcalc.algebra.rootsum import SumOverRoots
from intervalcalc.algebra.shifts import field_of
from intervalcalc.algebra.terms import (
    MAX_SHIFT,
    degree_and_centre,
    explicit_roots,
    line,
    monic_expr,
    multiplied_out,
    shift_between,
    shifted,
)
from intervalcalc.algebra.zero import vanishes
from intervalcalc.output.constants import reflection
from intervalcalc.sequences.power_sums import PowerSum
from intervalcalc.sequences.span import UNKNOWN, Span

ROOT = Symbol("r", commutative=True, finite=True)


class Pole(NamedTuple):
    """The sum of ``residue/(k - r)**order`` over the roots r of ``factor``; the residue is in `ROOT`."""

    factor: Expr
    order: int
    residue: Expr


def single_pole(expr: Expr, k: Symbol) -> Pole | None:
    """A number over a power of a line, which is its own partial fraction."""
    scale, power = expr.as_coeff_Mul()
    if not (power.is_Pow and power.exp.is_Integer and power.exp.p < 0):
        return None
    slope, intercept = line(power.base, k) or (k, k)
    if not (slope.is_Rational and intercept.is_Rational and slope.p):
        return None
    return Pole(
        added(k, divided(intercept, slope)), -power.exp.p, multiplied(scale, raised(slope, power.exp))
    )


def partial_fractions(expr: Expr, k: Symbol) -> tuple[Expr, list[Pole]]:
    if pole := single_pole(expr, k):
        return S.Zero, [pole]
    field = field_of([expr], k)
    numerator, parts = rational.read_fraction(expr, k, field)
    factors = [
        (piece, count * times) for part, count in parts for piece, times in factoring.factor(part, field)
    ]
    fraction = rational.Fraction(numerator, factors)
    whole, modes = rational.partial_fractions(rational.on_common_basis([fraction], [])[0], field)
    poles = [
        Pole(
            monic_expr(factor, k, field), j + 1, polynomials.as_expr(roots.coefficients(residue), ROOT, field)
        )
        for factor, residues in modes
        for j, residue in enumerate(residues)
        if residue
    ]
    return polynomials.as_expr(whole, k, field), poles


def over_roots(pole: Pole, k: Symbol, function: Callable[[Expr], Expr]) -> Expr:
    """The sum of ``residue*function(r)``, with the roots written out up to degree 2."""
    found = explicit_roots(pole.factor, k)
    if found is not None:
        return added(
            *(multiplied(tidy(replaced(pole.residue, ROOT, root)), function(root)) for root in found)
        )
    return _root_sum(pole, k, function)


def _root_sum(pole: Pole, k: Symbol, function: Callable[[Expr], Expr]) -> Expr:
    r = Dummy("r")
    return SumOverRoots(
        pole.factor.xreplace({k: r}), Lambda(r, pole.residue.xreplace({ROOT: r}) * function(r)), r
    )


def as_fraction(pole: Pole, k: Symbol) -> Expr:
    if not pole.residue.has(ROOT) and degree_and_centre(pole.factor, k)[0] == 1:
        return multiplied(pole.residue, raised(pole.factor, S(-pole.order)))
    return _root_sum(pole, k, lambda root: (k - root) ** -pole.order)


def reduce_poles(
    poles: list[Pole], ratio: Expr, k: Symbol, anchors: Sequence[Expr] = ()
) -> tuple[Expr, list[Pole]]:
    """G and poles R, no two of them a whole shift apart, with ``poles*t = Δ(G*t) + R*t``.

    Here t is an exponential with the given ratio. A pole is moved to one of ``anchors`` if it can be.
    """
    homes = list(anchors)
    parts = []
    residues: dict[tuple[Expr, int], Expr] = {}
    for pole in sorted(poles, key=lambda pole: degree_and_centre(pole.factor, k)[1].as_coeff_Add()[0]):
        gaps = ((home, shift_between(home, pole.factor, k)) for home in homes)
        home, gap = next(((p, j) for p, j in gaps if j is not None and abs(j) <= MAX_SHIFT), (pole.factor, 0))
        if home not in homes:
            homes.append(home)
        residue = shifted(pole.residue, ROOT, -gap) / ratio**gap
        residues[home, pole.order] = residues.get((home, pole.order), S.Zero) + residue
        if gap:
            fraction = as_fraction(Pole(home, pole.order, residue), k) * (1 if gap > 0 else -1)
            parts += [ratio**i * shifted(fraction, k, i) for i in range(min(gap, 0), max(gap, 0))]
    left = (Pole(home, order, tidy(residue)) for (home, order), residue in residues.items())
    return added(*parts), [pole for pole in left if pole.residue != 0]


def pole_antidifference(pole: Pole, ratio: Expr, span: Span) -> Expr | None:
    """G with ``Δ(G*t) = pole*t``, for an exponential t with the given ratio."""
    k, order = span.k, pole.order
    ratio = next(
        (unit for unit in (S.One, S.NegativeOne) if ratio.is_number and vanishes(ratio - unit)), ratio
    )
    if ratio not in (1, -1) and (abs(ratio) - 1).is_positive:
        return None  # Lerch's function is cut there

    def antidifference(root: Expr) -> Expr:
        # On a span to the left of a whole root, the sum is counted from the root backwards.
        is_left = _lies_left_of(root, span)
        if ratio not in (1, -1):
            forward = -lerchphi(ratio, order, k - root)
            return Piecewise((UNKNOWN, is_left & S(span.is_whole(root))), (forward, True))
        forward = _unit_antidifference(order, ratio, subtracted(k, root))
        if is_left is S.false:
            return forward
        backward = _unit_antidifference(order, ratio, multiplied_out(root - k + 1))
        return Piecewise((-((-1) ** order) * ratio * backward, is_left), (forward, True))

    found = over_roots(pole, k, antidifference)
    return None if found.has(UNKNOWN) else found


def _unit_antidifference(order: int, ratio: Expr, u: Expr) -> Expr:
    if ratio == 1:
        return PowerSum(order, 1, u)
    return (PowerSum(order, 1, u / 2) - PowerSum(order, 1, (u + 1) / 2)) / 2**order


def _lies_left_of(root: Expr, span: Span) -> Basic:
    """The condition for it. A span that starts before a whole root must end before it too."""
    if span.is_indefinite or span.last.is_infinite or (root.is_Dummy and not root.is_integer):
        return S.false
    gap = multiplied_out(root - span.first)
    if (gap.is_Rational and gap < 0) or span.is_nonnegative(span.last - root):
        return S.false
    if span.is_positive(root - span.k):
        return S.true
    if not span.is_whole(gap):
        return S.false
    return (
        span.decide(gap >= 0)
        if gap.is_nonpositive is None and span.decide(gap <= 0) is not S.true
        else S(bool(gap.is_positive))
    )


def two_sided_sum(pole: Pole, k: Symbol) -> Expr:
    return over_roots(pole, k, lambda root: -reflection(S(pole.order), -root))
