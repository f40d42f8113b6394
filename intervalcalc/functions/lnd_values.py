"""The exact values of ``Lnd``, in SymPy's own functions. Throughout, u is x/h."""

from math import comb

from sympy import (
    Add,
    Eq,
    EulerGamma,
    Expr,
    Piecewise,
    S,
    bernoulli,
    expand_func,
    expand_log,
    harmonic,
    log,
    polygamma,
    re,
    zeta,
)

MAX_TERMS = 1000
"""The terms that are added up for an exact value, or written out for a shift."""
_MAX_CANCELLED_BITS = 100


def by_order(n: Expr, at_one: Expr, elsewhere: Expr) -> Expr:
    """The case that applies to n, or both if that is not known."""
    return Piecewise((at_one, Eq(n, 1)), (elsewhere, True))


def polynomial(degree: int, h: Expr, x: Expr) -> Expr:
    """Lnd for n = 1 - degree: a Bernoulli polynomial, with no h left in a denominator."""
    value = Add(
        *(
            -comb(degree, k) * (-1) ** k * number / degree * h**k * x ** (degree - k)
            for k in range(degree + 1)
            if (number := bernoulli(k))
        )
    )
    return value.expand() if value.is_number else value


def is_worth_writing_out(n: Expr, u: Expr) -> bool:
    """Whether the value at a rational n and an integer u is short, and ``evalf`` would get all its digits.

    zeta(n) less a partial sum cancels, and SymPy's zeta loses digits next to its pole and its zeros.
    """
    if abs(u) > MAX_TERMS or abs(n) > _MAX_CANCELLED_BITS:
        return False
    if not n.is_Integer:
        return u in (0, 1) and n.q <= 10
    return bool(abs(u) ** n <= 2**_MAX_CANCELLED_BITS)


def from_harmonic(n: Expr, h: Expr, partial_sum: Expr) -> Expr:
    """Lnd, given the sum of k**-n over those k = 1, 2, ... that come before u."""
    return by_order(n, partial_sum, h ** (1 - n) * (zeta(n) - partial_sum))


def value_on_lattice(n: Expr, h: Expr, u: Expr) -> Expr:
    """Lnd at an integer u of known sign. For u < 0 it needs h > 0 or an integer n."""
    if u.is_positive:
        return from_harmonic(n, h, harmonic(u - 1, n))
    return from_harmonic(n, h, -(S.NegativeOne**-n) * harmonic(-u, n))


def value_at_fraction(n: Expr, h: Expr, u: Expr) -> Expr | None:
    """Lnd at 0 < u < 1, where that is a classical constant."""
    if u == S.Half:
        return by_order(n, -2 * log(2), h ** (1 - n) * (2**n - 1) * zeta(n))
    if n == 1 and u.q <= MAX_TERMS and not (value := expand_func(polygamma(0, u))).has(polygamma):
        return expand_log(value) + EulerGamma
    return None


def value_at_infinity(n: Expr, h: Expr, x: Expr) -> Expr | None:
    if x * h is S.Infinity and h.is_finite and n.is_finite:
        if n == 1:
            return S.Infinity
        if (re(n) - 1).is_positive:
            return S.Zero
    return None


def change(n: Expr, h: Expr, x: Expr, count: int, weight: Expr) -> Expr:
    """Lnd(n, h, x + count*h) - Lnd(n, h, x), times weight/h."""
    points = [x + k * h for k in (range(count) if count > 0 else range(count, 0))]

    def total(power: Expr) -> Expr:
        return Add(*((weight if count > 0 else -weight) * point**-power for point in points))

    return by_order(n, total(S.One), -total(n)) if points else S.Zero
