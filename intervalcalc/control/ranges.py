"""The values of a gain or a step for which a system is stable.

Stability changes only where one of three Routh-Hurwitz quantities vanishes or has a pole. Their zeros cut the
line into stretches, and one test decides each stretch.
"""

import math
from itertools import pairwise
from typing import Any

from sympy import (
    And,
    ConditionSet,
    Expr,
    Float,
    Interval,
    Max,
    Min,
    Poly,
    Rational,
    S,
    Set,
    Symbol,
    Union,
    exp,
    log,
)

from intervalcalc.algebra.field import Element, Field, Ratio, tidy
from intervalcalc.algebra.polynomials import Polynomial, stripped
from intervalcalc.control.frequency import crossings
from intervalcalc.control.poles import factor_roots, model_of
from intervalcalc.control.quotient import Quotient
from intervalcalc.control.scanning import Quasipolynomial
from intervalcalc.control.stability import characteristic, conditions, is_positive, numerical_verdict
from intervalcalc.errors import NoClosedFormError

_SAME_FLOAT = 1e-13


def domain_of(symbol: Symbol) -> Interval:
    """The real numbers that the sign assumed of a symbol allows."""
    if symbol.is_nonnegative:
        return Interval(0, S.Infinity, left_open=bool(symbol.is_positive))
    if symbol.is_nonpositive:
        return Interval(S.NegativeInfinity, 0, right_open=bool(symbol.is_negative))
    return S.Reals


def stable_range(form: Quotient, symbol: Symbol, *, approximate: bool) -> Set:
    """``approximate`` says that the ends are wanted only as floats."""
    factors = [factor for factor, _ in form.side(-1)]
    polynomials = [characteristic(form, factor) for factor in factors]
    symbols = {s for p in polynomials for c in p for s in form.field.expr(c).free_symbols}
    if symbols - {symbol}:
        return _with_parameters(form, polynomials, symbol)
    edges: list[Expr] = []
    for factor, polynomial in zip(factors, polynomials, strict=True):
        if not (polynomial[0] and polynomial[-1]):
            return S.EmptySet
        gains = _critical_gains(form, factor, symbol, approximate)
        if gains is not None:
            edges += gains
            continue
        needed = list(conditions(polynomial))
        if not all(needed):
            return S.EmptySet
        critical = polynomial if len(polynomial) <= 3 else [polynomial[0], polynomial[-1], needed[-1]]
        edges += _zeros(form, critical, needed, symbol) if symbols else []

    def is_stable_at(value: Expr) -> bool:
        return all(numerical_verdict(form, polynomial, {symbol: value}) for polynomial in polynomials)

    domain = domain_of(symbol)
    lowest, highest = (domain.inf, domain.sup) if symbol.is_nonzero else (-S.Infinity, S.Infinity)
    stretches: list[list[tuple[Any, Expr]]] = []
    for left, right in pairwise(
        _in_order([lowest, *(e for e in edges if lowest < e.evalf() < highest), highest])
    ):
        if is_stable_at(_between(left[0], right[0])):
            if stretches and stretches[-1][1] == left and not left[1].is_Float and is_stable_at(left[1]):
                stretches[-1][1] = right
            else:
                stretches.append([left, right])
    found = Union(*(Interval.open(a[1], b[1]) for a, b in stretches))
    return found if symbol.is_nonzero or domain is S.Reals else found & domain


def _in_order(points: list[Expr]) -> list[tuple[Expr, Expr]]:
    """Each distinct point, after its value to many digits; of two equal ones the exact one stays."""
    ordered: list[tuple[Expr, Expr]] = []
    for value, point in sorted(((point.evalf(40), point) for point in points), key=lambda pair: pair[0]):
        if ordered and value.is_finite and ordered[-1][0].is_finite:
            tolerance = _SAME_FLOAT if point.is_Float or ordered[-1][1].is_Float else 1e-35
            if abs(value - ordered[-1][0]) <= tolerance * abs(value):
                ordered[-1] = ordered[-1] if point.is_Float else (value, point)
                continue
        ordered.append((value, point))
    return ordered


def _between(a: Expr, b: Expr) -> Rational:
    """An unremarkable point of the stretch, which is then no hidden edge."""
    share = Rational(4321, 10007)
    if a.is_infinite:
        return share if b.is_infinite else -_between(-b, -a)
    return Rational(a + (abs(a) + 1) * share if b.is_infinite else a + (b - a) * share)


def _critical_gains(
    form: Quotient, factor: Polynomial, symbol: Symbol, approximate: bool
) -> list[Expr] | None:
    """For D + symbol*N, the gains at which the Nyquist curve of N/D meets -1, as floats.

    This is far quicker than the determinants at a high order. None where they are needed, or give more.
    """
    field = form.field
    if field.is_rational or [atom for atom in field.meanings if atom.free_symbols] != [symbol]:
        return None
    if not approximate and (len(factor) <= 4 or len(field.meanings) == 1):
        return None
    index, cleared = field.meanings.index(symbol), form.cleared(factor)
    if form.h.has(symbol) or max(c.numerator.degree(index) for c in cleared) != 1:
        return None
    parts = [
        [part * Ratio(field, field.ring.one, c.denominator) for part in form.by_power(c.numerator, index, 2)]
        for c in cleared
    ]
    below, above = (stripped(list(side)) for side in zip(*parts, strict=True))
    model = model_of(form, field.one, [(above, 1), (below, -1)])
    return [S.Zero, *(Float(-1 / value.real) for _, value in crossings(model)[0] if value.real)]


def _zeros(form: Quotient, critical: list[Element], needed: list[Element], symbol: Symbol) -> list[Expr]:
    """The zeros and poles of the ``critical`` quantities, at least wherever all ``needed`` may be positive."""
    field = form.field
    parts = {part: None for element in critical for part in field.factor(element.numerator)[1]}
    parts |= {part: None for element in needed for part in element.denominator}
    found, scanned = [], []
    for part in parts:
        used = [i for i, atom in enumerate(field.meanings) if atom.has(symbol) and part.degree(i) > 0]
        atom = field.meanings[used[0]] if len(used) == 1 else None
        if atom == symbol:
            found += _real_roots(form, part, used[0])
        elif isinstance(atom, exp) and (atom.exp / symbol).is_number:
            found += [
                log(root) * symbol / atom.exp for root in _real_roots(form, part, used[0]) if root.evalf() > 0
            ]
        elif used:
            scanned.append(part)
    for side in (1, -1) if scanned else ():
        if not (side * symbol).is_nonpositive:
            curves = [Quasipolynomial(part, field.meanings, symbol, side) for part in scanned]
            lost = _lost_for_good(form, needed, symbol, side)
            for curve in curves:
                end = min(lost, (curve.tail() or (0, math.inf))[1])
                if end == math.inf:
                    raise NoClosedFormError(
                        f"stability may come and go for ever as {symbol.name} grows, since a mode is undamped; "
                        f"test single values with subs and is_stable"
                    )
                found += [S.Zero, *(Float(side * zero) for zero in curve.zeros(end))]
    return found


def _lost_for_good(form: Quotient, needed: list[Element], symbol: Symbol, side: int) -> float:
    """A distance from 0 past which some condition certainly fails, or infinity."""
    points = [math.inf]
    for element in needed:
        sign, point = 1, 0.0
        for part, count in ((element.numerator, 1), *element.denominator.items()):
            part_sign, start = Quasipolynomial(part, form.field.meanings, symbol, side).tail() or (0, 0.0)
            sign, point = sign * part_sign**count, max(point, start)
        if sign < 0:
            points.append(point)
    return min(points)


def _real_roots(form: Quotient, part: Any, index: int) -> list[Expr]:
    field = form.field
    coefficients = form.by_power(part, index, part.degree(index) + 1)
    written = [field.expr(c) for c in stripped(coefficients)]
    if len(written) > 3 and all(c.is_Rational for c in written):
        return list(Poly(written[::-1], Symbol("x")).real_roots())
    roots = factor_roots(form, [c / coefficients[-1] for c in coefficients], None) if len(written) > 1 else []
    return [root for root in roots if root.evalf().is_real]


def _with_parameters(form: Quotient, polynomials: list[Polynomial], symbol: Symbol) -> Set:
    """An interval if each condition is a plain bound on the symbol, and otherwise the conditions themselves."""
    field, domain = form.field, domain_of(symbol)
    lower, upper, others = [domain.inf], [domain.sup], []
    for condition in (c for polynomial in polynomials for c in conditions(polynomial)):
        verdict = is_positive(field, condition)
        if verdict is False:
            return S.EmptySet
        if verdict:
            continue
        written = field.expr(condition)
        slope = tidy(written.diff(symbol))
        rises, falls = (not slope.has(symbol) and _is_positive(sign * slope) for sign in (1, -1))
        if rises or falls:
            (lower if rises else upper).append(tidy(-written.subs(symbol, 0) / slope))
        else:
            others.append(written > 0)
    interval = Interval.open(Max(*_undominated(lower, 1)), Min(*_undominated(upper, -1)))
    if 0 in domain and domain is not S.Reals:
        others += [symbol > bound for bound in lower[1:]] + [symbol < bound for bound in upper[1:]]
        interval = domain
    return ConditionSet(symbol, And(*others), interval)


def _is_positive(expr: Expr) -> bool:
    field = Field([expr])
    return bool(is_positive(field, field.element(expr)))


def _undominated(bounds: list[Expr], sign: int) -> list[Expr]:
    finite = [bound for bound in bounds if bound.is_finite is not False]
    return [a for a in finite if not any(_is_positive(sign * (b - a)) for b in finite)] or bounds
