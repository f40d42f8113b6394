"""Telling what the floats of a system determine from what is only their rounding.

Beside the numbers as given go a few variants, each number moved by some units in its last place. What
differs between them by more than its own size is rounding, as in Vignes's stochastic arithmetic.
"""

import math
import operator
import random
import warnings
from collections.abc import Callable, Iterable, Sequence
from typing import Any

from mpmath import mp
from sympy import QQ, Expr, Rational, S

from intervalcalc.algebra.polynomials import Polynomial, compose, multiply, taylor
from intervalcalc.control.numerical.model import circle_gap, on_circle
from intervalcalc.control.numerical.precision import DOUBLE_DIGITS, as_integers, to_mp
from intervalcalc.control.numerical.roots import find_roots

_VARIANTS = 3
_LAST_PLACES = 4
_GRAZING = 4e-15
# A root may be moved by this share of the distance to the next one. An integrator or a double root is
# displaced far by rounding; a lone complex root or a crowd that far from the circle is more likely meant.
_LOOSE, _TIGHT = 1e-3, 1e-6
_NOTICEABLE = 0.01
_SHORT = 10**12
_LONGEST_RESTORED = 13


def _decimal(double: float) -> Any:
    return QQ.from_sympy(Rational(repr(double)))


def is_double(number: Any) -> bool:
    """Whether a rational is the way in which some double prints."""
    return abs(number) < 10**300 and _decimal(int(number.numerator) / int(number.denominator)) == number


def jitters(digits: int) -> list[Callable[[Any], Any]]:
    """For each variant, a function that moves the rationals given to it. They are the same on every run."""
    unit = QQ(_LAST_PLACES, 10 ** (digits + 3))

    def jitter(source: random.Random) -> Callable[[Any], Any]:
        return lambda number: number * (1 + unit * source.choice((1, -1)) * source.randint(300, 1000))

    return [jitter(random.Random(seed)) for seed in range(_VARIANTS)]


class Stochastic:
    """A real number at mpmath's precision, then its variants. It is false if they swamp it."""

    __slots__ = ("values",)

    def __init__(self, values: Iterable[Any]) -> None:
        self.values = tuple(values)

    def _with(self, other: Any, operation: Callable[[Any, Any], Any]) -> "Stochastic":
        others = other.values if isinstance(other, Stochastic) else [other] * len(self.values)
        return Stochastic(map(operation, self.values, others))

    def __bool__(self) -> bool:
        first, *variants = self.values
        return bool(first) and all(abs(variant - first) < abs(first) for variant in variants)

    def __neg__(self) -> "Stochastic":
        return self * -1

    def __add__(self, other: Any) -> "Stochastic":
        return self._with(other, _sum)

    def __sub__(self, other: Any) -> "Stochastic":
        return self._with(other, lambda a, b: _sum(a, -b))

    def __mul__(self, other: Any) -> "Stochastic":
        return self._with(other, operator.mul)

    def __rtruediv__(self, other: int) -> "Stochastic":
        return self._with(other, lambda a, b: b / a)


def _sum(a: Any, b: Any) -> Any:
    """A sum that loses half of the working precision is the rounding of a zero."""
    total = a + b
    return total if not a or mp.mag(total) > mp.mag(a) - mp.prec // 2 else mp.zero


def rational_roots(polynomial: Polynomial) -> list[complex]:
    """`find_roots` for rational coefficients."""
    return find_roots(as_integers(polynomial)[0])


class Rounded:
    """A polynomial in u = z - 1 and its variants, and the roots that rounding has taken off the circle.

    ``moves`` says where each of those belongs. ``doubtful`` counts the roots that may lie on either side of
    the circle but stay where they are, since they are too far from it or too close to others.
    """

    def __init__(self, polynomial: Polynomial, variants: Sequence[Polynomial]) -> None:
        self._digits = 60 + len(polynomial)
        with mp.workdps(self._digits):
            self._versions = [[to_mp(c) for c in reversed(p)] for p in (polynomial, *variants)]
        self.moves: dict[complex, complex] = {}
        self.doubtful = 0
        roots = rational_roots(polynomial)
        for root in filter(self._may_touch, roots):
            cluster = [other for other in roots if self._may_meet(root, other)]
            ends = (end for end in (0j, -2 + 0j) if self._may_meet(root, end))
            target = next(ends, _nearest_on_circle(sum(cluster) / len(cluster)))
            room = min([1.0, *(abs(other - target) for other in roots if other not in cluster)])
            share = _LOOSE if len(cluster) == 2 or (len(cluster) == 1 and not target.imag) else _TIGHT
            if max(abs(member - target) for member in cluster) > share * room:
                self.doubtful += 1
            # A root can be -2 as a double, and yet lie inside the circle.
            elif root != target or root.imag or (root and taylor(polynomial, QQ(-2), 1)[0]):
                self.moves[root] = target

    def _may_vanish(self, point: complex) -> bool:
        with mp.workdps(self._digits):
            first, *variants = (mp.polyval(p, mp.mpc(point)) if p else 0 for p in self._versions)
            return any(abs(variant - first) >= abs(first) for variant in variants)

    def _may_meet(self, root: complex, point: complex) -> bool:
        # The midpoint would not do, since it is often a third root.
        between = root + 0.618 * (point - root)
        return root == point or (self._may_vanish(point) and self._may_vanish(between))

    def _may_touch(self, root: complex) -> bool:
        if abs(1 + root) < 0.5:
            return False
        return abs(circle_gap(root)) < _GRAZING or self._may_meet(root, _nearest_on_circle(root))

    def restored(self, factor: Polynomial) -> Polynomial:
        """The polynomial, or a factor of it, with the ``moves`` made."""
        if not self.moves:
            return factor
        result = factor[-1:]
        for root in rational_roots(factor):
            root = next((b for a, b in self.moves.items() if abs(a - root) <= _GRAZING * abs(a)), root)
            real, square = _decimal(root.real), _decimal(root.real) ** 2 + _decimal(root.imag) ** 2
            if not root.imag:
                result = multiply(result, [-real, QQ.one])
            elif root.imag > 0:
                is_on_circle = abs(circle_gap(root)) < _GRAZING
                result = multiply(result, [square, square if is_on_circle else -2 * real, QQ.one])
        return result

    def warn_of_doubt(self, stacklevel: int) -> None:
        if self.doubtful:
            warnings.warn(
                f"in these rounded numbers {self.doubtful} of the poles cannot be told from z = 1 or another "
                "point of the unit circle, and are left as they are; for fast sampling or a high order, "
                "convert a state-space form or second-order sections, or use sample_system",
                stacklevel=stacklevel + 1,
            )


def _nearest_on_circle(u: complex) -> complex:
    if not u.imag:
        return 0j if u.real > -1 else -2 + 0j
    return on_circle(math.atan2(u.imag, 1 + u.real))


def with_variants(
    polynomial: Polynomial, digits: int, h: Expr | None = None
) -> tuple[Polynomial, list[Polynomial]]:
    """A rational polynomial in z, or in s for the step ``h``, and its variants; all of them in u."""
    variable = [QQ.one, QQ.one] if h is None else [QQ.zero, QQ.from_sympy(1 / h)]
    variants = [compose(list(map(jitter, polynomial)), variable) for jitter in jitters(digits)]
    return compose(polynomial, variable), variants


def restored_factor(factor: list[Expr], digits: int | None, h: Expr | None = None) -> Polynomial | None:
    """A factor of an expression in doubles, in z or s, as `Rounded.restored` gives it; None if no root moves.

    It was read as it prints, so its last digit is rounded, unless all its coefficients are short.
    """
    if digits != DOUBLE_DIGITS or len(factor) > _LONGEST_RESTORED:
        return None
    if not all(c.is_Rational for c in (*factor, h or S.One)) or all(
        max(abs(c.p), c.q) < _SHORT for c in factor
    ):
        return None
    in_u, variants = with_variants([QQ.from_sympy(c) for c in factor], digits - 1, h)
    roots = Rounded(in_u, variants)
    return roots.restored(in_u) if roots.moves else None


def restored_zeros(factor: Polynomial, numerator: Polynomial, variants: Sequence[Polynomial]) -> Polynomial:
    """`Rounded.restored`, if the numerator may have a zero at z = 1. No other zero changes a verdict."""
    if not numerator or all(p and abs(p[0] - numerator[0]) < abs(numerator[0]) for p in variants):
        return factor
    return Rounded(numerator, variants).restored(factor)


def in_increments(in_z: Polynomial) -> Polynomial:
    """A polynomial in z with rational coefficients as one in u = z - 1."""
    return compose(in_z, [QQ.one, QQ.one])


def doubles(numbers: Iterable[float]) -> list[Any]:
    """The exact rational values of floats."""
    return [QQ(*float(number).as_integer_ratio()) for number in numbers]


def warn_if_moved(
    poles: Sequence[complex], rounded: Iterable[Polynomial], advice: str, stacklevel: int
) -> None:
    """``rounded`` holds the factors, in u, of the denominator that the caller is about to hand over."""
    moved = [root for factor in rounded for root in rational_roots(factor)]
    if any(pole and min(abs(pole - root) for root in moved) > _NOTICEABLE * abs(pole) for pole in poles):
        warnings.warn(
            f"rounding the coefficients has moved the poles by over 1%; {advice}", stacklevel=stacklevel + 1
        )
    elif all(circle_gap(pole) < -_GRAZING for pole in poles) and any(circle_gap(r) >= 0 for r in moved):
        warnings.warn(
            f"rounding the coefficients has made the system unstable; {advice}", stacklevel=stacklevel + 1
        )
