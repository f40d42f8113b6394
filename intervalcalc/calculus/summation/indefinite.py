"""The antidifference: which method takes which term."""

from collections.abc import Sequence

from sympy import Add, Expr, S, Symbol, binomial, expand_power_exp

from intervalcalc.algebra.field import tidy
from intervalcalc.algebra.terms import Terms, factorize, is_polynomial, join_terms, line, shifted, split_terms
from intervalcalc.algebra.trees import moves_with
from intervalcalc.calculus.summation.by_parts import Harmonics, by_parts
from intervalcalc.calculus.summation.exponential import exponential_antidifference, linearized, read_kernel
from intervalcalc.calculus.summation.mahler import mahler_antidifference
from intervalcalc.calculus.summation.rational import (
    as_fraction,
    partial_fractions,
    pole_antidifference,
    reduce_poles,
    single_pole,
)
from intervalcalc.calculus.summation.table import generic_row
from intervalcalc.calculus.summation.telescoping import (
    by_casoratian,
    own_antidifference,
    quotient_antidifference,
    split_for_telescoping,
    telescope,
)
from intervalcalc.holonomic.forcing import q_multiples
from intervalcalc.holonomic.gosper import gosper
from intervalcalc.sequences.hypergeometric_term import (
    has_gammas,
    rational_quotient,
    similar_groups,
    term_ratio,
)
from intervalcalc.sequences.periodic import period
from intervalcalc.sequences.power_sums import PowerSum
from intervalcalc.sequences.span import Span


def antidifference(f: Expr, span: Span) -> tuple[Expr, Expr]:
    """F and R with ``f = F(k + 1) - F(k) + R``. R is 0 when all of f could be summed."""
    found, rest = reduction(f, span)
    special, rest = special_antidifference(rest, span)
    if rest != 0 and (whole := quotient_antidifference(f, span.k)) is not None:
        return whole, S.Zero
    return found + special, rest


def reduction(f: Expr, span: Span) -> tuple[Expr, Expr]:
    """As `antidifference`, but leaving in R whatever would need a new special function."""
    f = split_for_telescoping(f, span)
    if not moves_with(span.k, PowerSum, f):
        return _reduce(f, span)

    def special(rest: Expr) -> Expr | None:
        found, rest = special_antidifference(rest, span)
        return found if rest == 0 else None

    found, left, plain = by_parts(
        Harmonics(f, span.k), lambda term, anchors: _reduce(term, span, anchors), special
    )
    more, rest = _reduce(plain, span)
    return found + more, left + rest


def _reduce(f: Expr, span: Span, anchors: Sequence[Expr] = ()) -> tuple[Expr, Expr]:
    k = span.k
    parts: list[Expr] = []
    hypergeometric: Terms = {}
    others: Terms = {}
    for kernel, coefficient in linearized(split_terms(f, k), k).items():
        if is_polynomial(coefficient, k) and (found := _exponential(coefficient, kernel, span)) is not None:
            parts.append(found)
        else:
            (others if term_ratio(kernel, k) is None else hypergeometric)[kernel] = coefficient
    rest = []
    for kernel, coefficient in similar_groups(hypergeometric, k).items():
        found, left = _hypergeometric(coefficient, kernel, span, anchors)
        parts.append(found)
        rest.append(left)
    found, others = telescope(others, k)
    for kernel, coefficient in list(others.items()):
        is_power = kernel.is_Pow and line(kernel.base, k)  # these have a method of their own
        match = None if is_power else generic_row(expand_power_exp(coefficient * kernel), k, S.One)
        if match is None and (apart := by_casoratian(kernel, k)) != kernel:
            summed, left = telescope(split_terms(coefficient * apart, k), k)
            match = None if left else summed
        if match is None and has_gammas(kernel, k):
            match = _interlaced(coefficient, kernel, k)
        if match is not None:
            parts.append(match)
            del others[kernel]
    if others and (summed := mahler_antidifference(join_terms(others), k)) is not None:
        return Add(found, summed, *parts), Add(*rest)
    multiples, left = q_multiples([S.NegativeOne, S.One], join_terms(others), k) if others else ([], S.Zero)
    return Add(found, *parts, *(multiple.solution for multiple in multiples)), Add(left, *rest)


def _interlaced(coefficient: Expr, kernel: Expr, k: Symbol) -> Expr | None:
    """For a term such as k!! or (k/3)!, whose ratio is rational only over several steps."""
    stride = period(kernel, k)
    ratio = rational_quotient(shifted(kernel, k, stride), kernel, k) if stride > 1 else None
    certificate = None if ratio is None else gosper(coefficient, ratio, k, stride)
    return None if certificate is None else Add(*(shifted(certificate * kernel, k, j) for j in range(stride)))


def _exponential(polynomial: Expr, kernel: Expr, span: Span) -> Expr | None:
    read = read_kernel(kernel, span.k)
    found = None if read is None else exponential_antidifference(polynomial, read, span.k)
    return None if found is None else found.value


def _hypergeometric(
    coefficient: Expr, kernel: Expr, span: Span, anchors: Sequence[Expr]
) -> tuple[Expr, Expr]:
    k = span.k
    ratio = term_ratio(kernel, k)
    if ratio is None:
        return S.Zero, coefficient * kernel
    if ratio.has(k) or ratio == 0:
        certificate = gosper(coefficient, ratio, k)
        if certificate is None:
            return S.Zero, coefficient * kernel
        return _without_poles(certificate, kernel, k), S.Zero
    if not anchors and single_pole(coefficient, k):
        return S.Zero, coefficient * kernel
    whole, poles = partial_fractions(coefficient, k)
    polynomial = _exponential(whole, kernel, span) if whole != 0 else S.Zero
    if polynomial is None:
        return S.Zero, coefficient * kernel
    rational, poles = reduce_poles(poles, ratio, k, anchors)
    return polynomial + rational * kernel, Add(*(as_fraction(pole, k) for pole in poles)) * kernel


def _without_poles(certificate: Expr, kernel: Expr, k: Symbol) -> Expr:
    """Their product. For a polynomial such as binomial(k - 3, 3), another constant may clear the poles."""
    is_plain = isinstance(kernel, binomial) and kernel.args[1].is_Integer
    plain = rational_quotient(kernel, S.One, k) if is_plain else None
    pole = next((k - p for p, count in factorize(certificate, k)[1].items() if count < 0), k) if plain else k
    if pole.has(k) or not is_polynomial(total := tidy(certificate * plain), k):
        return certificate * kernel
    cleared = tidy((total - total.xreplace({k: pole})) / plain)
    return cleared * kernel if is_polynomial(cleared, k) else total


def special_antidifference(f: Expr, span: Span) -> tuple[Expr, Expr]:
    """The antidifference of single poles, powers and logarithms, with nothing telescoped."""
    parts, rest = [], []
    for kernel, coefficient in split_terms(f, span.k).items():
        found = _special(kernel, coefficient, span)
        if found is None:
            rest.append(coefficient * kernel)
        else:
            parts.append(found)
    return Add(*parts), Add(*rest)


def _special(kernel: Expr, coefficient: Expr, span: Span) -> Expr | None:
    ratio = term_ratio(kernel, span.k)
    if ratio is None or ratio.has(span.k):
        return own_antidifference(kernel, coefficient, span)
    whole, poles = partial_fractions(coefficient, span.k)
    polynomial = _exponential(whole, kernel, span) if whole != 0 else S.Zero
    parts = [pole_antidifference(pole, ratio, span) for pole in poles]
    return None if polynomial is None or None in parts else polynomial + kernel * Add(*parts)
