"""The poles and zeros of a factored function, exact or numerical, and its numerical model."""

from collections import Counter
from typing import Any

from mpmath import mp
from sympy import (
    Add,
    CRootOf,
    Dummy,
    Expr,
    Float,
    Function,
    I,
    Mul,
    NumberSymbol,
    Poly,
    Rational,
    S,
    Symbol,
    default_sort_key,
    sqrt,
    sqrtdenest,
)

from intervalcalc.algebra import factoring
from intervalcalc.algebra.factoring import Factored
from intervalcalc.algebra.field import Element
from intervalcalc.algebra.floats import exact
from intervalcalc.algebra.polynomials import Polynomial, as_expr, multiply, stripped
from intervalcalc.algebra.rational import Fraction, partial_fractions
from intervalcalc.algebra.rootsum import numerical_roots
from intervalcalc.control.numerical.model import Model
from intervalcalc.control.numerical.precision import (
    DOUBLE_DIGITS,
    FALLBACK_DIGITS,
    as_integers,
    settled,
    to_mp,
    to_rational,
    written,
)
from intervalcalc.control.numerical.roots import find_roots, refine_roots
from intervalcalc.control.numerical.rounding import restored_factor
from intervalcalc.control.quotient import Quotient
from intervalcalc.errors import NoClosedFormError

_KEPT_DIGITS = 50


def roots_of(form: Quotient, sign: int, digits: int | None) -> list[Expr]:
    """The zeros (1) or the poles (-1), repeated by multiplicity; as floats if ``digits`` is given."""
    found = [root for factor, count in form.side(sign) for root in factor_roots(form, factor, digits) * count]
    if all(root.is_number and not root.has(CRootOf) for root in found):
        return sorted(found, key=lambda root: (complex(root).real, complex(root).imag))
    return sorted(found, key=default_sort_key)


def factor_roots(form: Quotient, factor: Polynomial, digits: int | None) -> list[Expr]:
    """The roots of a monic polynomial: radicals up to degree 2, `CRootOf` over the rationals, else floats."""
    field = form.field
    spelt = [field.expr(c) for c in factor]
    is_numeric = all(c.is_number for c in spelt)
    if is_numeric and digits and len(factor) > 2:
        return _numerical_roots(form, factor, digits)
    if len(factor) == 2:
        return [field.expr(-factor[0])]
    if len(factor) == 3:
        return _quadratic_roots(form, factor)
    parts = form.split(factor) if is_numeric and not field.is_rational else factoring.factor(factor, field)
    if [count for _, count in parts] != [1]:
        return [root for part, count in parts for root in factor_roots(form, part, digits) * count]
    if all(c.is_Rational for c in spelt):
        return list(
            Poly(spelt[::-1], form.s if form.s.is_real is None else Dummy()).all_roots(radicals=False)
        )
    if is_numeric:
        return _numerical_roots(form, factor, FALLBACK_DIGITS)
    raise NoClosedFormError(
        f"a factor of degree {len(factor) - 1} with symbols in it has no useful roots in closed form; "
        "give the symbols values with subs, or ask for stable_range"
    )


def with_rounded_poles(form: Quotient, longest: int, digits: int) -> Expr:
    """The function with each numerical factor of degree above ``longest`` split at its rounded poles."""
    s, parts = form.s, [form.field.expr(form.gain)]
    for factor, count in form.factors:
        spelt = as_expr(factor, s, form.field)
        if count < 0 and len(factor) > longest + 1 and spelt.free_symbols == {s}:
            roots = (exact(root).as_real_imag() for root in factor_roots(form, factor, digits))
            if form.is_complex(factor):
                spelt = Mul(*(s - a - I * b for a, b in roots))
            else:
                spelt = Mul(*((s - a) ** 2 + b**2 if b else s - a for a, b in roots if b >= 0))
        parts.append(spelt**count)
    return Mul(*parts)


def with_roots_on_circle(form: Quotient, digits: int | None, *, in_z: bool = False) -> Expr | None:
    """A function read from floats, each root that only rounding keeps off the circle put on it; or None."""
    field = form.field
    h, u = (None, form.s - 1) if in_z else (form.h, form.s * form.h)
    moved = [restored_factor([field.expr(c) for c in factor], digits, h) for factor, _ in form.factors]
    if not any(moved):
        return None
    parts = (
        (written(new, u) if new else as_expr(old, form.s, field)) ** count
        for new, (old, count) in zip(moved, form.factors, strict=True)
    )
    return Mul(field.expr(form.gain), *parts)


def rounded_partial_fractions(form: Quotient, digits: int) -> Expr:
    """A causal function with no symbols, as a sum of real fractions over linear and quadratic factors."""
    s, h, order = form.s, form.h, form.degree(-1)
    poles: Counter[Expr] = Counter()
    for factor, count in form.side(-1):
        poles.update([] if form.is_delay(factor) else factor_roots(form, factor, digits) * count)
    lag = min(form.lag, order - form.degree(1))
    poles[-1 / h] += order - lag - poles.total()
    terms = [form.field.expr(form.gain) if form.degree(1) == order - lag else S.Zero]
    with mp.workdps(2 * digits + order):
        factors = [([-to_mp(pole), mp.one], count) for pole, count in (+poles).items()]
        fraction = Fraction(form.values(form.expanded()[0]), factors)
        # These two must stay exact, since they are no modes but a constant and a delay.
        special = {-to_mp(pole): s - pole for pole in (S.Zero, -1 / h)}
        for factor, residues in partial_fractions(fraction, mp)[1]:
            for power, residue in enumerate(residues, 1) if mp.im(factor[0]) >= 0 else ():
                above, below = _real_fraction(residue, factor, power, s, digits)
                terms.append(above / special.get(factor[0], below) ** power)
    return Add(*(term * (h / (1 + s * h)) ** lag for term in terms))


def _real_fraction(residue: Any, factor: list[Any], power: int, s: Symbol, digits: int) -> list[Expr]:
    """The numerator, and the base below, of ``residue/factor**power`` plus any conjugate."""
    above = [residue]
    if mp.im(factor[0]):
        conjugate = [mp.conj(c) for c in factor]
        above, factor = [2 * residue], multiply(factor, conjugate)
        for _ in range(power):
            above = multiply(above, conjugate)
    return [written([to_rational(mp.re(c), digits) for c in p], s) for p in (above, factor)]


def _quadratic_roots(form: Quotient, factor: Polynomial) -> list[Expr]:
    field = form.field
    middle = -factor[1] / 2
    square = middle * middle - factor[0]
    if (root := field.sqrt(square)) is not None:
        return [field.expr(middle - root), field.expr(middle + root)]
    root = field.sqrt(-square)
    spread = sqrt(field.expr(square)) if root is None else I * field.expr(root)
    if root is None and not spread.atoms(Symbol, Function, NumberSymbol):
        spread = sqrtdenest(spread)
    return [field.expr(middle) - spread, field.expr(middle) + spread]


def _numerical_roots(form: Quotient, factor: Polynomial, digits: int) -> list[Expr]:
    if form.is_complex(factor):
        return _complex_roots(form, factor, digits)
    step = form.h if form.h.is_Rational else S.One
    scaled = [c * step**-k for k, c in enumerate(_rationals(form, factor, 2 * digits + _KEPT_DIGITS))]
    polynomial = as_integers(scaled)[0]
    roots = find_roots(polynomial)
    if digits > DOUBLE_DIGITS:
        roots = refine_roots(polynomial, roots, digits)
    return [(Float(root.real, digits) + I * Float(root.imag, digits)) / step for root in roots]


def _complex_roots(form: Quotient, factor: Polynomial, digits: int) -> list[Expr]:
    with mp.workdps(2 * digits + _KEPT_DIGITS + len(factor)):
        parts = [(tuple(form.values(part)[::-1]), count) for part, count in form.split(factor)]
        roots = [root for part, count in parts for root in numerical_roots(part, mp.prec) * count]
    return [Float(mp.re(root), digits) + I * Float(mp.im(root), digits) for root in roots]


def model_of(form: Quotient, gain: Element = None, factors: Factored | None = None) -> Model:
    """The numerical model of a function with no symbol, or of other ``gain`` and ``factors`` in its field.

    Each factor is rounded by itself, so that repeated poles and delays stay exactly what they are.
    """
    gain, factors = (form.gain, form.factors) if factors is None else (gain, factors)
    sides, excess = {1: [1], -1: [1]}, sum((len(factor) - 1) * count for factor, count in factors)
    (scale,) = _rationals(form, [gain * form.step**-excess], _KEPT_DIGITS)
    for factor, count in factors:
        integers, multiple = as_integers(
            _rationals(form, form.in_steps(factor, len(factor) - 1), _KEPT_DIGITS)
        )
        scale /= S(multiple) ** count
        for _ in range(abs(count)):
            sides[count // abs(count)] = multiply(sides[count // abs(count)], integers)
    return Model(stripped([c * scale.p for c in sides[1]]), [c * scale.q for c in sides[-1]], float(form.h))


def _rationals(form: Quotient, polynomial: Polynomial, digits: int) -> list[Rational]:
    """The coefficients, rounded if irrational; a long polynomial in s needs a digit more for each degree."""
    spelt = [form.field.expr(c) for c in polynomial]
    rounded = [i for i, c in enumerate(spelt) if not c.is_Rational]
    digits += len(polynomial)
    values = settled(lambda: form.values([polynomial[i] for i in rounded]), digits) if rounded else []
    for i, value in zip(rounded, values, strict=True):
        spelt[i] = to_rational(value, digits)
    return spelt
