"""Rewritings that bring a summand into the families that the methods know."""

from sympy import (
    Add,
    Expr,
    FallingFactorial,
    Function,
    KroneckerDelta,
    Mul,
    Pow,
    S,
    binomial,
    factorial,
    sift,
)
from sympy.functions.elementary.hyperbolic import csch, sech
from sympy.functions.elementary.trigonometric import csc, sec

from intervalcalc.algebra.field import tidy
from intervalcalc.algebra.rational import is_rational
from intervalcalc.algebra.terms import join_terms, split_terms
from intervalcalc.algebra.trees import find, mentions
from intervalcalc.functions import DiscretePower
from intervalcalc.functions.exponential import DiscreteExp, ExponentialFamily
from intervalcalc.sequences.hypergeometric_term import (
    GAMMA_LIKE,
    rational_quotient,
    similar_groups,
)
from intervalcalc.sequences.poles import find_poles
from intervalcalc.sequences.span import Span
from intervalcalc.sequences.support import may_jump


def respell(f: Expr, span: Span) -> Expr:
    """``f`` in fewer kinds of function, with the same values and the same poles."""
    changes = {}
    for call in find((ExponentialFamily, DiscretePower, binomial, sec, csc, sech, csch), f):
        if call.has(span.k):
            changes[call] = _respell_call(call, span)
    f = f.xreplace(changes) if changes else f
    changes = {power: _respell_power(power, span) for power in find(Pow, f) if mentions(power, span.k)}
    return f.xreplace({power: plain for power, plain in changes.items() if plain != power})


def _respell_call(call: Function, span: Span) -> Expr:
    if isinstance(call, ExponentialFamily):
        # A power of 0 is a pulse. A wave that holds one can be stepped forwards, but not backwards.
        _, h, x = call.args
        has_pulse = 0 in call._bases() and (
            isinstance(call, DiscreteExp) or not (x / h).diff(span.k).is_positive
        )
        return call.as_ordinary() if has_pulse else call
    if isinstance(call, DiscretePower):
        degree, h, x = call.args
        if degree.has(span.k) and span.is_positive(degree, or_zero=True):
            return h**degree * FallingFactorial(x / h, degree)
        return call.as_ordinary() if degree.is_Integer else call
    if isinstance(call, binomial):
        top, bottom = call.args
        return (
            S.NegativeOne**bottom * binomial(bottom - top - 1, bottom) if top.is_Integer and top < 0 else call
        )
    return 1 / call._reciprocal_of(*call.args)


def _respell_power(power: Pow, span: Span) -> Expr:
    """A power of 0 as a pulse, and a divisor whose terms are alike as a product."""
    k, (base, exponent) = span.k, power.args
    if base in (S.Zero, S.ComplexInfinity):
        order = exponent if base == 0 else -exponent
        # An antidifference need only hold where the term has a value, and no ratio leads from 1 to a pole.
        is_pulse = span.is_positive(order, or_zero=True) or (
            span.is_indefinite and not order.diff(k).is_positive
        )
        return KroneckerDelta(exponent, 0) if is_pulse or not find_poles(power, span).inside else power
    if base.is_Add and exponent.is_Integer and exponent < 0 and not is_rational(base, k):
        groups = similar_groups(split_terms(base, k), k)
        if len(groups) == 1:
            ((kernel, coefficient),) = groups.items()
            return (tidy(coefficient) * kernel) ** exponent
    return power


def with_factorials_cancelled(f: Expr, span: Span) -> Expr:
    """Factorials and binomials whose product is a rational function are written as that function."""
    k = span.k
    found = find(GAMMA_LIKE, f)
    if not found or (len(found) == 1 and isinstance(found[0], factorial) and mentions(found[0], k)):
        return join_terms(split_terms(f, k)) if found else f
    terms = []
    for kernel, coefficient in split_terms(f, k).items():
        calls, others = sift(Mul.make_args(kernel), lambda factor: _is_regular(factor, span), binary=True)
        alone = [(call, rational_quotient(call, S.One, k)) for call in calls]
        left = Mul(*(call for call, rational in alone if rational is None))
        together = rational_quotient(left, S.One, k)
        together = None if together is None or may_jump(left, span) else together
        plain = (rational for _, rational in alone if rational is not None)
        terms.append(Mul(coefficient, left if together is None else together, *plain, *others))
    return Add(*terms)


def _is_regular(factor: Expr, span: Span) -> bool:
    call = factor.as_base_exp()[0]
    if isinstance(call, binomial):
        return span.is_indefinite or span.is_positive(call.args[1], or_zero=True)
    return isinstance(call, GAMMA_LIKE)
