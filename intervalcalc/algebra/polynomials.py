"""Dense polynomials over a `Field`: lists of elements, constant term first, with no zero at the end."""

from collections.abc import Iterable

from sympy import Expr, Integer

from intervalcalc.algebra.building import added, multiplied, raised
from intervalcalc.algebra.field import Element, Field, require_modest

Polynomial = list[Element]


def stripped(p: Polynomial) -> Polynomial:
    while p and not p[-1]:
        p.pop()
    return p


def add(p: Polynomial, q: Polynomial) -> Polynomial:
    if len(p) < len(q):
        p, q = q, p
    return stripped([a + b for a, b in zip(p, q, strict=False)] + p[len(q) :])


def subtract(p: Polynomial, q: Polynomial) -> Polynomial:
    return add(p, [-b for b in q])


def scale(p: Polynomial, factor: Element) -> Polynomial:
    return [a * factor for a in p] if factor else []


def multiply(p: Polynomial, q: Polynomial) -> Polynomial:
    if not p or not q:
        return []
    result = [p[0] * 0] * (len(p) + len(q) - 1)
    for i, a in enumerate(p):
        for j, b in enumerate(q):
            result[i + j] += a * b
    return result


def product(factors: Iterable[tuple[Polynomial, int]], field: Field) -> Polynomial:
    """The product of polynomials, each to its power."""
    result = [field.one]
    for factor, count in factors:
        for _ in range(count):
            result = multiply(result, factor)
    return result


def divide(p: Polynomial, q: Polynomial) -> tuple[Polynomial, Polynomial]:
    """The quotient and the remainder."""
    if len(p) < len(q):
        return [], p
    rest, quotient, inverse = list(p), [], 1 / q[-1]
    for start in range(len(p) - len(q), -1, -1):
        lead = rest.pop() * inverse
        quotient.append(lead)
        for i, b in enumerate(q[:-1]):
            rest[start + i] -= lead * b
    return quotient[::-1], stripped(rest)


def remainder(p: Polynomial, q: Polynomial) -> Polynomial:
    return divide(p, q)[1]


def monic(p: Polynomial) -> Polynomial:
    return scale(p, 1 / p[-1])


def gcd(p: Polynomial, q: Polynomial) -> Polynomial:
    """The monic greatest common divisor."""
    while len(q) > 1:
        p, q = q, remainder(p, q)
    return [q[0] ** 0] if q else monic(p)


def are_coprime(p: Polynomial, q: Polynomial) -> bool:
    """For monic polynomials. Low degrees use the resultant, which needs no division."""
    if len(p) < len(q):
        p, q = q, p
    rest = remainder(p, q)
    if len(rest) == 2 and len(q) == 3:
        return bool(rest[0] * (rest[0] - q[1] * rest[1]) + q[0] * rest[1] * rest[1])
    return len(gcd(q, rest)) == 1


def are_equal(p: Polynomial, q: Polynomial) -> bool:
    return len(p) == len(q) and not any(a - b for a, b in zip(p, q, strict=True))


def invert(p: Polynomial, modulus: Polynomial) -> Polynomial:
    """The inverse of ``p`` modulo a polynomial prime to it."""
    if len(p) == 2 and len(modulus) == 3:
        # The conjugate over the norm divides once, where Euclid's algorithm would divide by p[1] as well.
        conjugate = [p[0] * modulus[2] - p[1] * modulus[1], -p[1] * modulus[2]]
        return scale(conjugate, 1 / remainder(multiply(p, conjugate), modulus)[0])
    older, newer = modulus, p
    before: Polynomial = []
    after = [modulus[-1] ** 0]
    while len(newer) > 1:
        quotient, rest = divide(older, newer)
        older, newer, before, after = newer, rest, after, subtract(before, multiply(quotient, after))
    if not newer:
        raise ZeroDivisionError("the polynomial shares a factor with the modulus")
    return scale(after, 1 / newer[0])


def power_modulo(p: Polynomial, exponent: int, modulus: Polynomial) -> Polynomial:
    base = remainder(p, modulus) if exponent >= 0 else invert(remainder(p, modulus), modulus)
    result = [modulus[-1] ** 0]
    for bit in bin(abs(exponent))[2:]:
        for coefficient in result:
            require_modest(coefficient)
        result = remainder(multiply(result, result), modulus)
        if bit == "1":
            result = remainder(multiply(result, base), modulus)
    return result


def derivative(p: Polynomial) -> Polynomial:
    return [a * i for i, a in enumerate(p) if i]


def compose(p: Polynomial, q: Polynomial) -> Polynomial:
    """``p(q)``."""
    result: Polynomial = []
    for a in reversed(p):
        result = add(multiply(result, q), [a])
    return result


def taylor(p: Polynomial, point: Element, count: int) -> list[Element]:
    """The first coefficients of ``p(point + t)``."""
    terms, rest = [], p[::-1]
    for _ in range(count):
        value, quotient = point * 0, []
        for a in rest:
            value = value * point + a
            quotient.append(value)
        terms.append(value)
        rest = quotient[:-1]
    return terms


def series_quotient(p: Polynomial, q: Polynomial, count: int) -> list[Element]:
    """The first coefficients of the power series of ``p/q``."""
    inverse = 1 / q[0]
    terms: list[Element] = []
    for i in range(count):
        term = p[i] if i < len(p) else inverse * 0
        for j in range(1, min(i + 1, len(q))):
            term -= q[j] * terms[i - j]
        terms.append(term * inverse)
    return terms


def as_expr(p: Polynomial, variable: Expr, field: Field) -> Expr:
    terms = ((field.expr(a), i) for i, a in enumerate(p))
    return added(*(multiplied(a, raised(variable, Integer(i))) if i else a for a, i in terms if a != 0))


def from_falling_powers(weights: list[Element]) -> Polynomial:
    """The sum of ``weights[i]*x*(x - 1)*...*(x - i + 1)``."""
    result: Polynomial = []
    for i, weight in reversed(list(enumerate(weights))):
        result = add([weight, *result], [a * -i for a in result])
    return result
