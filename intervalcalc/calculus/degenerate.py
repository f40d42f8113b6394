"""The values of the parameters that a formula does not cover, where they are too many to be called special.

A divisor such as ``Max(a, 5) - 5`` is 0 on a half line, and ``1 - (-1)**m`` at every other integer. Those
values get cases of their own, and so do the complex ones in a term that was read as real.
"""

from collections.abc import Callable, Iterator

from sympy import (
    Abs,
    Basic,
    Dummy,
    Eq,
    Expr,
    Heaviside,
    KroneckerDelta,
    Mod,
    Mul,
    Ne,
    Piecewise,
    Pow,
    S,
    Symbol,
    Tuple,
    im,
    oo,
    ordered,
    sign,
)

from intervalcalc.algebra.terms import is_undefined, line, solved_for_a_part, split_by
from intervalcalc.algebra.values import exact_value
from intervalcalc.algebra.zero import may_vanish_widely, vanishes
from intervalcalc.asymptotics.parameters import vanishing_leads
from intervalcalc.calculus.exceptional import Case
from intervalcalc.errors import DivergenceError, PoleError
from intervalcalc.sequences.periodic import period, residue_class
from intervalcalc.sequences.span import UNKNOWN, Span, Summer

_MOST_CLASSES = 12


def with_degenerate_cases(value: Expr, term: Expr, span: Span, solve: Summer) -> Expr:
    """``value``, the formula for ``term`` on ``span``, after the cases that it misses."""
    parameters = term.free_symbols & span.source.term.free_symbols - span.count.free_symbols
    if not parameters:
        return value

    def solved(special: Expr) -> Expr:
        try:
            found = None if special == term or is_undefined(special) else solve(special, span)
        except (DivergenceError, PoleError):  # these are about one case, and not about the whole sum
            found = None
        return UNKNOWN if found is None else found

    divisors = [base for base in _divisors(value) if base.free_symbols <= parameters]
    cases = list(_off_the_real_line(term, span, parameters))
    for m in ordered(symbol for symbol in parameters if symbol.is_integer):
        modulus = period(Tuple(*divisors, *value.atoms(Eq, Ne)), m)
        if 1 < modulus <= _MOST_CLASSES:
            value = _by_residues(value, term, m, modulus, solved)
    scales = [node.as_independent(*parameters)[1] for node in value.atoms(Mul) if node.args[0] in (oo, -oo)]
    gates = [u for u in _factors(scales) if isinstance(u, (Heaviside, KroneckerDelta))]  # oo*0 under subs
    for factor in [*(d for d in divisors if _is_count(d) or may_vanish_widely(d)), *_factors(scales)]:
        part, root = solved_for_a_part(factor)
        case = Eq(part, root) if factor.is_zero is None else S.false
        if case is not S.false and (factor in gates or _has_no_value(exact_value(value, {part: root}))):
            found = solved(exact_value(term, {part: root}))
            cases += [] if found is UNKNOWN and _is_count(factor) else [(found, case)]
    is_extreme = value in (0, oo, -oo)  # as a product is whose factors do not tend to 1
    is_endless = span.last is S.Infinity or span.first is S.NegativeInfinity
    for factor in vanishing_leads(term, span.k, with_own=is_extreme) if is_endless else ():
        part, root = solved_for_a_part(factor)
        claimed, special = (exact_value(u, {part: root}) for u in (value, term))
        if not (claimed is UNKNOWN or _has_no_value(claimed) or is_undefined(special)):
            found = solved(special)
            cases += [] if found == claimed or vanishes(found - claimed) else [(found, Eq(part, root))]
    return _after(cases, value)


def _after(cases: list[Case], value: Expr) -> Expr:
    return (
        Piecewise(*cases, *(value.args if isinstance(value, Piecewise) else [(value, True)]))
        if cases
        else value
    )


def _by_residues(value: Expr, term: Expr, m: Symbol, modulus: int, solved: Callable[[Expr], Expr]) -> Expr:
    """``value`` after a case for each residue of m at which it says less than at the others."""
    whole = Dummy(integer=True)

    def in_class(expr: Expr, residue: int) -> Expr:
        return residue_class(expr.xreplace({m: whole}), whole, modulus, S(residue))

    formulas = [in_class(value, residue) for residue in range(modulus)]
    is_complete = not all(formula.has(UNKNOWN) for formula in formulas)
    cases = [
        (solved(in_class(term, r)).xreplace({whole: (m - r) / modulus}), Eq(Mod(m, modulus), r))
        for r, formula in enumerate(formulas)
        if formula is UNKNOWN or _has_no_value(formula) or (is_complete and formula.has(UNKNOWN))
    ]
    if is_complete and isinstance(value, Piecewise) and value.args[-1].expr is UNKNOWN:
        *known, (last, _), _ = value.args  # the cases have taken over all that came to the last branch
        value = Piecewise(*known, (last, True))
    return _after(cases, value)


def _is_count(divisor: Expr) -> bool:
    """Whether it is m - 2 or the like, for an m = 0, 1, 2, ..., whose first values matter most."""
    m = divisor.as_coeff_Add()[1].as_coeff_Mul()[1]
    return bool(m.is_Symbol and m.is_integer and m.is_nonnegative)


def _has_no_value(formula: Expr) -> bool:
    return formula.has(S.NaN, S.ComplexInfinity)


def _divisors(value: Expr) -> list[Expr]:
    """Those of the formulas, and not of their conditions."""
    if isinstance(value, Piecewise):
        return list(dict.fromkeys(base for formula, _ in value.args for base in _divisors(formula)))
    bases = {power.base for power in value.atoms(Pow) if power.exp.is_Number and power.exp < 0}
    return list(ordered({base.args[0] if isinstance(base, Abs) else base for base in bases}))


def _factors(products: list[Expr]) -> list[Expr]:
    powers = (factor.as_base_exp() for product in products for factor in Mul.make_args(product))
    return list(ordered({base for base, count in powers if count.is_positive and base.free_symbols}))


def _off_the_real_line(term: Expr, span: Span, parameters: set[Basic]) -> Iterator[Case]:
    """``Abs`` and ``sign`` are taken apart at their zeros, which is right for a real argument only."""
    unsure = set()
    for call in term.atoms(Abs, sign):
        if call.has(span.k) and not ((parts := line(call.args[0], span.k)) and all(p.is_real for p in parts)):
            unsure |= {symbol for symbol in call.free_symbols & parameters if not symbol.is_real}
    for symbol in ordered(unsure):
        yield UNKNOWN, Ne(im(symbol), 0)


def may_lose_a_part(term: Expr, span: Span) -> bool:
    """Whether a coefficient is 0 for too many values of the parameters to say that the series diverges."""
    weights = split_by(term, lambda part: not part.has(span.k)).values()
    return any(
        may_vanish_widely(factor) or any(m.is_integer and period(factor, m) > 1 for m in factor.free_symbols)
        for factor in _factors(list(weights))
        if factor.is_zero is None
    )
