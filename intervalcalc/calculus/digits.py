"""``evalf`` for sums and products: the digits asked for, or an error."""

import mpmath
from sympy import Expr, I, S, log

from intervalcalc.calculus.acceleration import NoDigitsError, Number, numeric_sum
from intervalcalc.errors import MAX_DIGITS, NoClosedFormError, require_at_most
from intervalcalc.sequences.cuts import Cut, find_cut, has_switches
from intervalcalc.sequences.periodic import period
from intervalcalc.sequences.poles import find_poles
from intervalcalc.sequences.span import Span
from intervalcalc.sequences.support import natural_span

_GUARD_BITS = 16
_ATTEMPTS = 4
_MAX_SKIPPED = 100


def evaluated(f: Expr, span: Span, prec: int, *, as_product: bool = False) -> Expr:
    """The sum or product over a span of numbers. Two runs, with different precisions and cuts, must agree."""
    require_at_most(mpmath.libmp.prec_to_dps(prec) - 2, MAX_DIGITS, "the number of digits")
    earlier = None
    for attempt in range(_ATTEMPTS):
        with mpmath.workprec(prec + _GUARD_BITS * 4**attempt // (2 if attempt else 1)):
            try:
                value = _sum(log(f), span) if as_product else _sum(f, span)
            except (NoDigitsError, mpmath.libmp.NoConvergence):
                break
            value = mpmath.exp(value) if as_product else value
            error = abs(value) * mpmath.ldexp(1, -prec)
            if earlier is not None and abs(value - earlier) < error:
                real, imaginary = (
                    Expr._from_mpmath(part, prec) if abs(part) > error else S.Zero
                    for part in (value.real, value.imag)
                )
                return real + I * imaginary
            earlier = value
    term, variable, *_ = span.source
    raise NoClosedFormError(
        f"the digits of the {'product' if as_product else 'sum'} of {term} over {variable} could not be "
        "found; its terms are too irregular, or fall too slowly"
    )


def _sum(f: Expr, span: Span) -> Number:
    if span.count < 0:
        return -_sum(f, span.between(span.last + 1, span.first - 1))
    span = natural_span(f, span)
    k, first, last = span.k, span.first, span.last
    if f == 0 or last < first:
        return mpmath.mpf(0)
    if first is S.NegativeInfinity:
        mirrored = f.xreplace({k: -k})
        if last is not S.Infinity:
            return _sum(mirrored, span.between(-last, -first))
        poles = [
            abs(pole) for g in (f, mirrored) for pole in find_poles(g, span.between(S.Zero, last)).inside
        ]
        edge = max(poles, default=S.Zero)
        return _sum(f, span.between(-edge, edge)) + _sum(f + mirrored, span.between(edge + 1, last))
    cut = find_cut(f, span) if has_switches(f, span) else None
    if cut is not None and not isinstance(cut, Cut):
        return _sum(cut, span)
    if cut is not None and cut.root.is_real:
        before, past = S(-(-cut.root // 1) - 1), cut.root // 1 + 1
        pieces = ((cut.before, first, before), (cut.at, before + 1, past - 1), (cut.after, past, last))
        clipped = ((g, max(a, first), min(b, last)) for g, a, b in pieces)
        return mpmath.fsum(_sum(g, span.between(a, b)) for g, a, b in clipped if a <= b)
    poles = sorted(find_poles(f, span).inside)
    if poles:
        if len(poles) > _MAX_SKIPPED or (period(f, k) > 1 and last - first > _MAX_SKIPPED):
            raise NoDigitsError
        return _sum(f, span.between(first, poles[0] - 1)) + _sum(f, span.between(poles[0] + 1, last))
    return numeric_sum(f, k, first, last)
