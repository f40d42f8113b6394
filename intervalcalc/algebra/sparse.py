"""Operations on SymPy's sparse polynomials in the generators of a field, and on their factors."""

from collections import Counter
from functools import cache
from math import gcd, isqrt, lcm, prod
from typing import Any

from sympy import QQ, Dummy
from sympy.polys.rings import PolyElement, PolyRing

Factors = dict[PolyElement, int]


def product(factors: Factors, ring: PolyRing) -> PolyElement:
    total = ring.one
    for part, count in factors.items():
        if count:
            total *= part**count
    return total


def divides(factors: Factors, others: Factors) -> bool:
    return all(others.get(part, 0) >= count for part, count in factors.items())


def holds(polynomial: PolyElement, indices: list[int]) -> bool:
    return any(monomial[index] for monomial in polynomial for index in indices)


def is_far_from_0(polynomial: PolyElement, point: list[complex]) -> bool:
    """Whether its terms keep six digits when they are added. An overflow decides nothing."""
    try:
        terms = [
            int(c.numerator)
            / int(c.denominator)
            * prod(x**i for x, i in zip(point, monomial, strict=True) if i)
            for monomial, c in polynomial.items()
        ]
        return all(terms) and abs(sum(terms)) > 1e-6 * sum(map(abs, terms)) > 1e-200
    except OverflowError:
        return False


def conjugate(polynomial: PolyElement, index: int) -> PolyElement:
    return polynomial.ring.dtype({m: -c if m[index] else c for m, c in polynomial.items()})


def primitive(polynomial: PolyElement) -> tuple[Any, PolyElement]:
    """A rational, and a polynomial with coprime whole coefficients of which the leading one is positive."""
    top = gcd(*(c.numerator for c in polynomial.values())) * (-1 if polynomial.LC < 0 else 1)
    content = QQ(top, lcm(*(c.denominator for c in polynomial.values())))
    # A fresh copy, since SymPy's in-place steps can leave a stale hash.
    terms = polynomial if content == 1 else {monomial: c / content for monomial, c in polynomial.items()}
    return content, polynomial.ring.dtype(terms)


def exact_quotient(dividend: PolyElement, divisor: PolyElement) -> PolyElement | None:
    """The quotient if it is exact. Unlike SymPy's division this stops at the first term that fails."""
    ring, lead = dividend.ring, max(divisor)
    if ring.monomial_div(min(dividend), min(divisor)) is None:
        return None
    rest, quotient = dict(dividend), {}
    while rest:
        top = max(rest)
        shift = ring.monomial_div(top, lead)
        if shift is None:
            return None
        quotient[shift] = scale = rest[top] / divisor[lead]
        for monomial, coefficient in divisor.items():
            key = ring.monomial_mul(monomial, shift)
            if value := rest.get(key, QQ.zero) - scale * coefficient:
                rest[key] = value
            else:
                del rest[key]
    return ring.dtype(quotient)


@cache
def ring_of(count: int) -> PolyRing:
    """The rational polynomials in so many nameless generators. SymPy compiles code for each new ring."""
    return PolyRing([Dummy() for _ in range(count)], QQ)


def factor_list(polynomial: PolyElement) -> tuple[Any, list[tuple[PolyElement, int]]]:
    """SymPy's, for a `primitive` polynomial with no monomial factor. The plainest ones are spared it."""
    columns = list(zip(*polynomial, strict=True))
    if any(sum(column) == 1 for column in columns):  # some generator is in one term, once
        return QQ.one, [(polynomial, 1)]
    degrees = [max(column) for column in columns]
    if 1 in degrees:
        return _factor_linear(polynomial, degrees.index(1))
    if degrees.count(0) < len(degrees) - 1 or max(degrees) != 2:
        return polynomial.factor_list()
    x = polynomial.ring.gens[degrees.index(2)]
    by_degree = {sum(monomial): int(c.numerator) for monomial, c in polynomial.items()}
    c, b, a = (by_degree.get(i, 0) for i in range(3))
    if (square := b * b - 4 * a * c) < 0 or (root := isqrt(square)) ** 2 != square:
        return QQ.one, [(polynomial, 1)]
    lines = Counter((2 * a // (d := gcd(2 * a, u)), u // d) for u in (b - root, b + root))
    return QQ.one, [(x * p + q, lines[p, q]) for p, q in sorted(lines)]


def _factor_linear(polynomial: PolyElement, index: int) -> tuple[Any, list[tuple[PolyElement, int]]]:
    """``a*x + b`` is irreducible but for the factor that a and b share."""
    a, b = (polynomial.coeff_wrt(index, degree) for degree in (1, 0))
    shared = primitive(a.gcd(b))[1]
    if shared.is_ground:
        return QQ.one, [(polynomial, 1)]
    scale, factors = factor_list(shared)
    return scale, [*factors, (polynomial.exquo(shared), 1)]
