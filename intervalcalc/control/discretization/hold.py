"""Sampling a plant in floating point, and undoing it, without passing through z.

For a monic D of degree n, the inverse Laplace transform of N/D at time t is the coefficient of p**(n - 1)
in N*exp(p*t) modulo D. A factor q = (exp(p*h) - 1)/h there takes one discrete derivative, and the discrete
derivatives at 0 are the coefficients of the K transform in powers of 1/s. No root of D is needed.
"""

from collections.abc import Sequence
from typing import Any

from mpmath import mp
from sympy import QQ, Expr, Mul, Rational

from intervalcalc.algebra.polynomials import Polynomial, add, derivative, multiply, product, remainder, scale
from intervalcalc.algebra.rootsum import numerical_roots
from intervalcalc.control.numerical.model import in_w
from intervalcalc.control.numerical.precision import (
    GUARD_DIGITS,
    settled,
    settled_rationals,
    to_mp,
    to_rational,
    written,
)
from intervalcalc.control.quotient import Quotient
from intervalcalc.errors import require_at_most

_LARGEST_GROWTH = 600


def sample_numerically(plant: Quotient, h: Expr, shift: Expr, digits: int) -> Expr:
    """The K transform of f(x + shift), where ``plant`` is the Laplace transform of f and has no symbols."""
    numerator, denominator = plant.expanded()
    factors = plant.split_side(-1)

    def compute() -> list[Any]:
        step = to_mp(h)
        images = [_image(plant.values(factor), step) for factor, _ in factors]
        below = product([(image, count) for image, (_, count) in zip(images, factors, strict=True)], mp)
        series = _derivatives(plant.values(numerator), plant.values(denominator), step, to_mp(shift))
        return [*_numerator(below, series), *(c for image in images for c in image)]

    numbers = settled_rationals(compute, digits + GUARD_DIGITS)
    sizes = [len(denominator) - 1, *(len(factor) for factor, _ in factors)]
    above, *images = (numbers[sum(sizes[:i]) :][:size] for i, size in enumerate(sizes))
    below = [
        written(_kept_on_circle(image, factor, h), plant.s) ** count
        for image, (factor, count) in zip(images, factors, strict=True)
    ]
    return written(above, plant.s) / Mul(*below)


def sample_factor(plant: Quotient, factor: Polynomial, h: Expr, digits: int) -> Expr:
    """The monic polynomial with a root (exp(p*h) - 1)/h for each root p of a factor with no symbols."""
    image = settled_rationals(lambda: _image(plant.values(factor), to_mp(h)), digits + GUARD_DIGITS)
    return written(_kept_on_circle(image, factor, h), plant.s)


def unhold_numerically(form: Quotient, factors: Sequence[tuple[Polynomial, int]], digits: int) -> Expr:
    """The plant whose zero-order hold is ``form``, given the ``factors`` of its denominator."""
    numerator, denominator = form.expanded()
    order = len(denominator) - 1

    def compute() -> list[Any]:
        step = to_mp(form.h)
        images = [(_logarithms(form.values(factor), step), count) for factor, count in factors]
        modulus, below = [mp.zero, *product(images, mp)], [mp.zero, *form.values(denominator)]
        # The hold is linear in the numerator, so its effect on each power of p gives a linear system.
        powers = ([*[mp.zero] * k, mp.one] for k in range(order + 1))
        columns = [_numerator(below, _derivatives(power, modulus, step, mp.zero)) for power in powers]
        target = [*form.values(numerator), *[mp.zero] * (order + 1 - len(numerator))]
        return [*mp.lu_solve(mp.matrix(columns).T, target), *modulus[1:]]

    numbers = settled(compute, digits + 5 + order, floor=4 * digits)
    above, below = (
        _without_dust(part, numbers[order + 1 :], to_mp(form.h), digits)
        for part in (numbers[: order + 1], numbers[order + 1 :])
    )
    return written([to_rational(c, digits) for c in above], form.s) / written(
        [to_rational(c, digits) for c in below], form.s
    )


def _without_dust(polynomial: list[Any], denominator: list[Any], h: Any, digits: int) -> list[Any]:
    """Drops each term that is below the shown digits both at the slowest pole and at the fastest."""
    known = [(k, abs(c)) for k, c in enumerate(denominator) if c]
    (low, bottom), (high, _) = known[0], known[-1]
    slow = min(((bottom / c) ** (mp.one / (k - low)) for k, c in known[1:]), default=1 / h)
    fast = max((c ** (mp.one / (high - k)) for k, c in known[:-1]), default=1 / h)
    sizes = [[abs(c) * rate**k for k, c in enumerate(polynomial)] for rate in (slow, fast)]
    tolerance = mp.mpf(10) ** (2 - digits)
    return [
        c if any(size[k] > tolerance * max(size) for size in sizes) else mp.zero
        for k, c in enumerate(polynomial)
    ]


def _logarithms(factor: list[Any], h: Any) -> list[Any]:
    """The monic polynomial with a root log(1 + s*h)/h for each root s of a squarefree ``factor``."""
    roots = numerical_roots(tuple(factor[::-1]), mp.prec)
    return [mp.re(c) for c in product([([-mp.log1p(root * h) / h, mp.one], 1) for root in roots], mp)]


def exponential_modulo(modulus: list[Any], t: Any) -> list[Any]:
    """exp(p*t) modulo a monic polynomial, by Taylor's series at a small fraction of t, and squaring."""
    order = len(modulus) - 1
    radius = 2 * max(abs(c) ** (mp.one / (order - k)) for k, c in enumerate(modulus[:-1]))
    halvings = max(int(mp.mag(radius * t)), 0) + 8 if radius * t else 0
    result, small = [mp.one], t / 2**halvings
    for k in range(order + mp.prec // 9 + 2, 0, -1):
        result = add(remainder([mp.zero, *scale(result, small / k)], modulus), [mp.one])
    for _ in range(halvings):
        result = remainder(multiply(result, result), modulus)
    return result


def _derivatives(numerator: list[Any], modulus: list[Any], h: Any, shift: Any) -> list[Any]:
    """The first n discrete derivatives at ``shift`` of the function with this Laplace transform."""
    order = len(modulus) - 1
    q = scale(add(exponential_modulo(modulus, h), [-mp.one]), 1 / h)
    state = (
        remainder(multiply(numerator, exponential_modulo(modulus, shift)), modulus) if shift else numerator
    )
    found = []
    for _ in range(order):
        found.append(state[order - 1] if len(state) == order else mp.zero)
        state = remainder(multiply(state, q), modulus)
    return found


def _image(factor: list[Any], h: Any) -> list[Any]:
    """The monic polynomial with a root (exp(p*h) - 1)/h for each root p, from the sums of their powers."""
    order = len(factor) - 1
    q = scale(add(exponential_modulo(factor, h), [-mp.one]), 1 / h)
    sums = _derivatives(remainder(multiply(derivative(factor), q), factor), factor, h, mp.zero)
    growth = max(int(mp.log(abs(total) * h**k + 1) / k) for k, total in enumerate(sums, 1))
    require_modest_growth(growth)
    image = [mp.one]
    for k in range(1, order + 1):
        image.append(-mp.fdot(reversed(image), sums[:k]) / k)
    return image[::-1]


def require_modest_growth(growth: int) -> None:
    require_at_most(growth, _LARGEST_GROWTH, "the growth p*h of an unstable pole over one step")


def _numerator(denominator: list[Any], series: list[Any]) -> list[Any]:
    """The polynomial part of the denominator times the series in 1/s."""
    return [mp.fdot(zip(denominator[k + 1 :], series, strict=False)) for k in range(len(series))]


def _kept_on_circle(image: list[Rational], factor: Polynomial, h: Expr) -> list[Expr]:
    """An even factor in p is even in w. Rounding would spoil that, and move its roots off the circle."""
    is_even = len(factor) % 2 == 1 and not any(factor[1::2])
    if not (is_even and all(number.is_Rational for number in (h, *image))):
        return list(image)
    order = len(image) - 1
    even = in_w([QQ.from_sympy(c / h**k) for k, c in enumerate(image)], order)
    result: list[Any] = []
    for k in range(order + 1):
        # Back from w = u/(2 + u), by Horner's rule.
        result = add(multiply(result, [QQ(2), QQ.one]), [*[QQ.zero] * k, QQ.zero if k % 2 else even[k]])
    return [QQ.to_sympy(c / result[-1]) * h ** (k - order) for k, c in enumerate(result)]
