"""Arithmetic with a root of a polynomial that is never solved for."""

from intervalcalc.algebra import polynomials as poly
from intervalcalc.algebra.field import Element
from intervalcalc.algebra.polynomials import Polynomial


class Algebraic:
    """A polynomial in r, which stands for each root of the monic ``modulus`` in turn.

    An element of the field may be the right operand of ``+ - * /``.
    """

    __slots__ = ("coefficients", "modulus")

    def __init__(self, coefficients: Polynomial, modulus: Polynomial) -> None:
        self.coefficients, self.modulus = poly.remainder(coefficients, modulus), modulus

    def __bool__(self) -> bool:
        return bool(self.coefficients)

    def __neg__(self) -> "Algebraic":
        return self * -1

    def __add__(self, other: Element) -> "Algebraic":
        return Algebraic(poly.add(self.coefficients, coefficients(other)), self.modulus)

    def __sub__(self, other: Element) -> "Algebraic":
        return self + -other

    def __mul__(self, other: Element) -> "Algebraic":
        return Algebraic(poly.multiply(self.coefficients, coefficients(other)), self.modulus)

    def __rtruediv__(self, other: int) -> "Algebraic":
        return Algebraic(poly.invert(self.coefficients, self.modulus), self.modulus) * other

    def __truediv__(self, other: Element) -> "Algebraic":
        return self * (1 / other)

    def __pow__(self, exponent: int) -> "Algebraic":
        return Algebraic(poly.power_modulo(self.coefficients, exponent, self.modulus), self.modulus)


def root_of(factor: Polynomial) -> Element:
    """The root of a monic polynomial: a plain element if it is linear, which is far quicker."""
    one = factor[-1]
    return -factor[0] if len(factor) == 2 else Algebraic([one * 0, one], factor)


def coefficients(value: Element) -> Polynomial:
    """``value`` as a polynomial in the root."""
    if isinstance(value, Algebraic):
        return value.coefficients
    return [value] if value else []


def trace(value: Element, factor: Polynomial) -> Element:
    """The sum of ``value`` over the roots of ``factor``."""
    weighted = poly.remainder(poly.multiply(coefficients(value), poly.derivative(factor)), factor)
    return weighted[-1] if len(weighted) == len(factor) - 1 else factor[-1] * 0
