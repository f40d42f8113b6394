"""The paper's convention for poles: a term that divides by zero is left out, whole."""

from sympy import Add, Dummy, Eq, Expr, Piecewise, S
from sympy.functions.elementary.trigonometric import TrigonometricFunction

from intervalcalc.calculus.summation.floors import period, residue_class, sum_by_residues
from intervalcalc.calculus.summation.pieces import Summer
from intervalcalc.calculus.summation.poles import Poles
from intervalcalc.calculus.summation.powersum import as_lnd
from intervalcalc.calculus.summation.span import Span
from intervalcalc.calculus.summation.terms import is_rational, is_undefined, line, multiplied_out

_MAX_POLES = 100


def sum_around_poles(f: Expr, span: Span, poles: Poles, summer: Summer) -> Expr | None:
    k = span.k
    modulus = period(f, k) if any(call.has(k) for call in f.atoms(TrigonometricFunction)) else 1
    if modulus > 1 and any(is_undefined(residue_class(f, k, modulus, S(i))) for i in range(modulus)):
        return sum_by_residues(f, span, lambda g, part: S.Zero if is_undefined(g) else summer(g, part))
    if not poles.inside and (total := _one_power(f, span)) is not None:
        return total
    indices = dict.fromkeys(poles.inside + poles.doubtful)
    if len(indices) > _MAX_POLES:
        return None
    if not poles.doubtful and all(index.is_Integer for index in indices):
        return _between_poles(f, span, sorted(indices), summer)
    if not is_rational(f, k):
        return None
    # A pole that may or may not be met becomes a switch, which gives the answer its cases.
    masked, term = Dummy(), f
    for index in indices:
        term = Piecewise((0, Eq(k, index)), (masked, True)).xreplace({masked: term})
    return summer(term, Span(k, span.first, span.last, span.source._replace(skip_poles=False)))


def _between_poles(f: Expr, span: Span, poles: list[Expr], summer: Summer) -> Expr | None:
    starts, ends = [span.first, *(pole + 1 for pole in poles)], [*(pole - 1 for pole in poles), span.last]
    totals = [summer(f, span.between(start, end)) for start, end in zip(starts, ends, strict=True)]
    return None if None in totals else Add(*totals)


def _one_power(f: Expr, span: Span) -> Expr | None:
    """``Lnd`` leaves out its own pole, wherever that lies."""
    scale, power = f.as_independent(span.k, as_Add=False)
    base, exponent = power.as_base_exp()
    parts = line(base, span.k)
    if parts is None or exponent.has(span.k) or (span.last.is_infinite and not (exponent + 1).is_negative):
        return None

    def at(index: Expr) -> Expr:
        return as_lnd(-exponent, parts[0], multiplied_out(base.xreplace({span.k: index})))

    return scale * ((0 if span.last.is_infinite else at(span.last + 1)) - at(span.first))
