"""Telescoping of any kernel, and the kernels with antidifferences of their own: powers and logarithms."""

from collections.abc import Iterator

from sympy import Add, Expr, Mul, Symbol, expand, lerchphi, log, loggamma, sign

from intervalcalc.algebra.field import tidy
from intervalcalc.calculus.summation.gammas import quotient
from intervalcalc.calculus.summation.powersum import power_sum
from intervalcalc.calculus.summation.rational import MAX_SHIFT, explicit_roots, partial_fractions
from intervalcalc.calculus.summation.span import Span
from intervalcalc.calculus.summation.terms import (
    Terms,
    coefficients,
    is_polynomial,
    is_rational,
    line,
    multiplied_out,
    shifted,
)

_NEAR_SHIFTS = (0, 1, -1, 2, -2, 3, -3)


def telescope(terms: Terms, k: Symbol) -> tuple[Expr, Terms]:
    """F and R with ``terms = ΔF + R``, where no kernel of R is a shift of another."""
    parts: list[Expr] = []
    homes: Terms = {}
    for kernel, coefficient in sorted(terms.items(), key=lambda term: _position(term[0], k)):
        for home, gap, factor in _shifts_onto(kernel, homes, k):
            moved = shifted(coefficient * factor, k, -gap)
            homes[home] += moved
            parts += [sign(gap) * shifted(moved * home, k, i) for i in range(min(gap, 0), max(gap, 0))]
            break
        else:
            homes[kernel] = coefficient
    left = ((home, tidy(coefficient)) for home, coefficient in homes.items())
    return Add(*parts), {home: coefficient for home, coefficient in left if coefficient != 0}


def _shifts_onto(kernel: Expr, homes: Terms, k: Symbol) -> Iterator[tuple[Expr, int, Expr]]:
    """Each (home, j, c) with ``kernel(k) = c(k)*home(k + j)`` and c rational."""
    for home in homes:
        gaps = {a - b for a in _centres(kernel, k) for b in _centres(home, k)}
        far = sorted(
            int(gap) for gap in gaps if gap.is_Integer and len(_NEAR_SHIFTS) / 2 < abs(gap) <= MAX_SHIFT
        )
        for gap in (*_NEAR_SHIFTS, *far):
            if (factor := quotient(kernel, shifted(home, k, gap), k)) is not None:
                yield home, gap, factor


def _centres(expr: Expr, k: Symbol) -> list[Expr]:
    """The c of each linear function ``slope*(k + c)`` inside ``expr``."""
    if parts := line(expr, k):
        return [multiplied_out(parts[1] / parts[0])] if parts[0] != 0 else []
    return [centre for arg in expr.args if isinstance(arg, Expr) for centre in _centres(arg, k)]


def _position(kernel: Expr, k: Symbol) -> Expr:
    return Add(*(centre.as_coeff_Add()[0] for centre in _centres(kernel, k)))


def own_antidifference(kernel: Expr, coefficient: Expr, span: Span) -> Expr | None:
    """For a logarithm, or for a power of a linear function, times an exponential."""
    k = span.k
    if isinstance(kernel, log):
        return (
            None
            if coefficient.has(k) or (found := _log_sum(kernel.args[0], span)) is None
            else coefficient * found
        )
    powers = as_powers(kernel, coefficient, k)
    if powers is None:
        return None
    exponential, ratio, base, weights = powers
    if ratio not in (1, -1) and ((abs(ratio) - 1).is_positive or not base.diff(k).is_positive):
        return None
    return exponential * Add(
        *(w * power_antidifference(order, base, ratio, k) for order, w in weights.items())
    )


def power_antidifference(order: Expr, base: Expr, ratio: Expr, k: Symbol) -> Expr:
    """G with ``Δ(G*t) = base**-order*t``, where t is an exponential with the given ratio."""
    slope = base.diff(k)
    if ratio == 1:
        return power_sum(order, slope, base)
    if ratio == -1:
        return power_sum(order, 2 * slope, base) - power_sum(order, 2 * slope, base + slope)
    return -lerchphi(ratio, order, multiplied_out(base / slope)) / slope**order


def as_powers(kernel: Expr, coefficient: Expr, k: Symbol) -> tuple[Expr, Expr, Expr, dict[Expr, Expr]] | None:
    """The term as an exponential (with its ratio) times a combination ``{m: weight}`` of ``base**-m``."""
    powers = [f for f in Mul.make_args(kernel) if f.is_Pow and not f.exp.has(k) and line(f.base, k)]
    if not powers or len({power.base for power in powers}) > 1:
        return None
    base, order = powers[0].base, -Add(*(power.exp for power in powers))
    exponential = Mul(*(factor for factor in Mul.make_args(kernel) if factor not in powers))
    ratio = quotient(shifted(exponential, k, 1), exponential, k)
    if ratio is None or ratio.has(k):
        return None
    slope = base.diff(k)
    whole, poles = partial_fractions(
        coefficient.xreplace({k: multiplied_out(k / slope - base.xreplace({k: 0}) / slope)}), k
    )
    if any(pole.factor != k for pole in poles):
        return None
    weights = {order - j: c for j, c in enumerate(coefficients(whole, k)) if c != 0}
    return exponential, ratio, base, weights | {order + pole.order: pole.residue for pole in poles}


def _log_sum(argument: Expr, span: Span) -> Expr | None:
    k = span.k
    if parts := line(argument, k):
        slope = parts[0]
        if not (slope.is_positive or slope.is_negative):
            return None
        u = multiplied_out(argument / abs(slope))
        return k * log(abs(slope)) + (loggamma(u) if slope.is_positive else -loggamma(u + 1))
    if is_rational(argument, k) and is_polynomial(argument, k) and coefficients(argument, k)[-1] == 1:
        roots = explicit_roots(expand(argument), k) or []
        if len(roots) == 2 and (roots[0] + roots[1]).is_real and (roots[0] - roots[1]).is_imaginary:
            return Add(*(loggamma(k - root) for root in roots))
    return None
