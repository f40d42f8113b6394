"""Polynomials in an index: their integer roots, and factors that are whole shifts of one another."""

from collections import Counter
from collections.abc import Sequence
from functools import cache, reduce
from itertools import chain
from math import lcm
from typing import Any, NamedTuple

from sympy import QQ, ZZ, Dummy, Expr, Mul, Pow, S, Symbol
from sympy.polys.rings import PolyElement, PolyRing

from intervalcalc.algebra import polynomials as poly
from intervalcalc.algebra import sparse
from intervalcalc.algebra.factoring import Factored, factor
from intervalcalc.algebra.field import Element, Field, Ratio, tidy
from intervalcalc.algebra.polynomials import Polynomial
from intervalcalc.algebra.rational import Fraction, constants_of, read_fraction

"""The coefficients of y(n), y(n + 1), ... . The first and the last are not zero."""


class ShiftClass(NamedTuple):
    """The product of ``base(n + gap)**count`` over ``members``, which maps each gap to its count."""

    base: Polynomial
    members: dict[int, int]


def field_of(exprs: Sequence[Expr], n: Symbol) -> Field:
    """The field that holds the coefficients of these rational functions of ``n``."""
    return Field(constant for expr in exprs for constant in constants_of(expr, n))


def over_common_denominator(exprs: Sequence[Expr], n: Symbol, field: Field) -> list[Polynomial]:
    """The numerators of the rational functions ``exprs``, over their least common denominator."""
    fractions = [read_fraction(expr, n, field) for expr in exprs]
    denominators = [poly.product(fraction.factors, field) for fraction in fractions]
    multiple = [field.one]
    for denominator in denominators:
        multiple = poly.multiply(multiple, poly.divide(denominator, poly.gcd(multiple, denominator))[0])
    return [
        poly.multiply(fraction.numerator, poly.divide(multiple, denominator)[0])
        for fraction, denominator in zip(fractions, denominators, strict=True)
    ]


def cleared(exprs: Sequence[Expr], n: Symbol, field: Field) -> list[Polynomial]:
    """Polynomials with no common factor, in the same proportion as the rational functions ``exprs``."""
    return primitive(over_common_denominator(exprs, n, field), field)


def primitive(polynomials: Sequence[Polynomial], field: Field) -> list[Polynomial]:
    """The same proportion with no fractions and no common factor, and a positive lead in the last."""
    if not any(polynomials):
        return list(polynomials)
    if not all(meaning.is_Symbol for meaning in field.meanings):
        # Relations among the generators hide common factors from the ring below.
        common = reduce(poly.gcd, sorted(filter(None, polynomials), key=len))
        polynomials = [poly.divide(p, common)[0] for p in polynomials]
    # Euclid's algorithm over the field swells the coefficients, which a gcd over the integers does not.
    parts = _over_integers(polynomials, field)
    divisor = reduce(lambda p, q: p if p == 1 else p.gcd(q), sorted(filter(None, parts), key=len))
    if (next(filter(None, reversed(parts))).LC < 0) != (divisor.LC < 0):
        divisor = -divisor
    return [_over_field(part if divisor == 1 else part.exquo(divisor), field) for part in parts]


def _over_integers(polynomials: Sequence[Polynomial], field: Field) -> list[PolyElement]:
    """The same proportion as polynomials in the index and the generators of the field."""
    if field.is_rational:
        terms: list[dict[tuple[int, ...], Element]]
        terms = [{(i,): a for i, a in enumerate(p) if a} for p in polynomials]
    else:
        below: Counter[PolyElement] = Counter()
        for a in chain(*polynomials):
            below |= Counter(a.denominator)
        multiple = Ratio(field, sparse.product(below, field.ring), {})
        terms = [
            {(i, *m): c for i, a in enumerate(p) for m, c in (a * multiple).numerator.items()}
            for p in polynomials
        ]
    scale = lcm(*(int(c.denominator) for part in terms for c in part.values()))
    ring = _integer_ring(len(field.meanings) + 1)
    return [ring.dtype({m: ZZ(int((c * scale).numerator)) for m, c in part.items()}) for part in terms]


@cache
def _integer_ring(size: int) -> PolyRing:
    return PolyRing([Dummy() for _ in range(size)], ZZ)


def _over_field(p: PolyElement, field: Field) -> Polynomial:
    by_degree: list[dict[tuple[int, ...], Any]] = [{} for _ in range(p.degree() + 1 if p else 0)]
    for monomial, c in p.items():
        by_degree[monomial[0]][monomial[1:]] = QQ(c)
    if field.is_rational:
        return [terms.get((), field.zero) for terms in by_degree]
    return [Ratio(field, field.reduce(field.ring.dtype(terms)), {}) for terms in by_degree]


def shift(p: Polynomial, amount: int) -> Polynomial:
    """``p(n + amount)``."""
    return poly.taylor(p, p[-1] ** 0 * amount, len(p)) if amount and len(p) > 1 else p


def factors_of(p: Polynomial, field: Field) -> Factored:
    """The monic factors. Unlike `factor`, this splits a real quadratic when the field holds I."""
    found = []
    for part, count in factor(p, field) if len(p) > 1 else ():
        is_complex = len(part) == 3 and S.ImaginaryUnit in field.meanings
        height = field.sqrt(part[0] - part[1] * part[1] / 4) if is_complex else None
        if height is None:
            found.append((part, count))
        else:
            spread = height * field.element(S.ImaginaryUnit)
            found += [([part[1] / 2 + side, field.one], count) for side in (spread, -spread)]
    return found


def signed_factors(fraction: Fraction, field: Field) -> Factored:
    """The monic factors of a fraction, those of the denominator with negative counts."""
    below = [
        (piece, -count * times) for p, count in fraction.factors for piece, times in factors_of(p, field)
    ]
    return factors_of(fraction.numerator, field) + below


def gap_between(p: Polynomial, q: Polynomial, field: Field) -> int | None:
    """The integer j with ``q(n) = p(n + j)``, for monic polynomials."""
    if len(p) != len(q):
        return None
    gap = field.expr((q[-2] - p[-2]) / (len(p) - 1))
    return int(gap) if gap.is_Integer and poly.are_equal(shift(p, int(gap)), q) else None


def shift_classes(factors: Factored, field: Field) -> list[ShiftClass]:
    """Monic irreducible factors, gathered so that no two bases are a whole shift apart."""
    classes: list[ShiftClass] = []
    for part, count in factors:
        for base, members in classes:
            if (gap := gap_between(base, part, field)) is not None:
                members[gap] = members.get(gap, 0) + count
                break
        else:
            classes.append(ShiftClass(part, {0: count}))
    return classes


def integer_roots(p: Polynomial, field: Field) -> list[int]:
    return sorted(int(root) for root in map(field.expr, roots_in_field(p, field)) if root.is_Integer)


def written(factors: Factored, n: Expr, field: Field) -> Expr:
    """The product of monic factors, each written without fractions: 2*n + 1 for n + 1/2."""
    constants, parts = [], []
    for part, count in factors:
        top, bottom = tidy(poly.as_expr(part, n, field)).as_numer_denom()
        constants.append(bottom**-count)
        parts.append(top**count)
    return Mul(*constants, *parts)


def written_in_factors(p: Polynomial, n: Expr, field: Field) -> Expr:
    """The polynomial as a constant times its `written` factors."""
    return Mul(field.expr(p[-1]), written(factors_of(p, field), n, field)) if p else S.Zero


def integer_zeros(expr: Expr, n: Symbol) -> set[int]:
    """The integers at which a factor of this rational function vanishes, for generic parameters."""
    if expr == n:
        return {0}
    if not expr.has(n):
        return set()
    if expr.is_Mul:
        return {zero for part in expr.args for zero in integer_zeros(part, n)}
    if expr.is_Pow:
        return integer_zeros(expr.base, n) if expr.exp.is_positive else set()
    field = field_of([expr], n)
    return set(integer_roots(read_fraction(expr, n, field).numerator, field))


def integer_poles(expr: Expr, n: Symbol) -> set[int]:
    """The integers at which this rational function, as it is written, divides by zero."""
    divisors = (power.base for power in expr.atoms(Pow) if power.exp.is_negative)
    return {zero for divisor in divisors for zero in integer_zeros(divisor, n)}


def roots_in_field(p: Polynomial, field: Field) -> list[Element]:
    return [-part[0] for part, _ in factors_of(p, field) if len(part) == 2]
