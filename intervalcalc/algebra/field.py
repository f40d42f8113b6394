"""Exact arithmetic on the coefficients of one problem, with a zero test that can be trusted."""

from collections.abc import Iterable
from functools import cached_property
from itertools import combinations
from math import prod
from typing import Any

from sympy import QQ, Expr, Rational, S, integer_nthroot
from sympy.polys.rings import PolyElement

from intervalcalc.algebra import sparse
from intervalcalc.algebra.building import added, multiplied, raised, subtracted
from intervalcalc.algebra.generators import Generators
from intervalcalc.algebra.sparse import Factors
from intervalcalc.algebra.zero import vanishes, witnesses
from intervalcalc.errors import MAX_DEGREE, MAX_EXACT_BITS, MAX_FRACTION_BITS, require_at_most

Element = Any
"""A member of a `Field`: one of SymPy's ground rationals, or a `Ratio`."""


class Field:
    """The field that the atoms of ``exprs`` generate over the rationals.

    Elements support ``+ - * / **`` among themselves and with ints, and are false exactly when they are zero.
    Compare two by ``not a - b``. With no atoms they are plain rationals, which is the fast path.

    Examples
    --------
    >>> from sympy import cos, sin
    >>> from sympy.abc import w
    >>> field = Field([cos(w), sin(2*w)])
    >>> field.expr(field.element(sin(2*w)) / field.element(cos(w)))
    2*sin(w)
    """

    def __init__(self, exprs: Iterable[Expr]) -> None:
        generators = Generators(exprs)
        self._spelling = generators.spelling
        self._elements: dict[Expr, Element] = {}
        self._relations: list[tuple[int, int, PolyElement]] = []
        self.meanings = list(generators.meanings.values())
        self.is_rational = not self.meanings
        if self.is_rational:
            self.zero, self.one = QQ.zero, QQ.one
            return
        self.ring = sparse.ring_of(len(self.meanings))
        self._opaque = [i for i, meaning in enumerate(self.meanings) if not meaning.is_Symbol]
        self._varying = [i for i, meaning in enumerate(self.meanings) if meaning.free_symbols]
        self._factored: dict[PolyElement, tuple[Any, Factors]] = {}
        self._zeros: dict[PolyElement, bool] = {}
        self._norms: dict[PolyElement, PolyElement] = {}
        self.zero, self.one = Ratio(self, self.ring.zero, {}), Ratio(self, self.ring.one, {})
        for symbol, generator in zip(generators.meanings, self.ring.gens, strict=True):
            self._elements[symbol] = Ratio(self, generator, {})
        for index, symbol in enumerate(generators.meanings):
            if symbol in generators.relations:
                degree, value = generators.relations[symbol]
                self._relations.insert(0, (index, degree, self.element(value).numerator))

    @property
    def square_roots(self) -> list[int]:
        """The positions of the generators that are square roots, newest first."""
        return [index for index, degree, _ in self._relations if degree == 2]

    def element(self, expr: Expr | int) -> Element:
        """``expr``, a rational expression in the atoms that the field was made from, as an element."""
        if expr is S.One:
            return self.one
        if isinstance(expr, int) or expr.is_Rational:
            number = QQ(expr) if isinstance(expr, int) else QQ(expr.p, expr.q)
            return number if self.is_rational else Ratio(self, self.ring.ground_new(number), {})
        if expr not in self._elements:
            self._elements[expr] = self._convert(expr)
        return self._elements[expr]

    def _convert(self, expr: Expr) -> Element:
        if expr.is_Add:
            return sum(map(self.element, expr.args), self.zero)
        if expr.is_Mul:
            product = self.one
            for factor in expr.args:
                product *= self.element(factor)
            return product
        if expr.is_Pow and expr.exp.is_Integer:
            return power(self.element(expr.base), int(expr.exp))
        return self.element(self._spelling(expr))

    def expr(self, element: Element) -> Expr:
        """The element as a tidy expression: common factors drawn out, over a factored denominator."""
        if not isinstance(element, Ratio):
            return Rational(int(element.numerator), int(element.denominator))
        if not element:
            return S.Zero
        numerator, denominator = element.numerator, dict(element.denominator)
        numerator = self._cancel_conjugates(numerator, denominator)
        factors = []
        for index, degree, value in self._relations:
            if not value.is_ground:
                numerator, count = self._draw_out(value, numerator, denominator)
                factors.append(self.meanings[index] ** (degree * count))
        constant, parts = self._display_factors(numerator)
        powers = [*parts.items(), *((part, -count) for part, count in denominator.items() if count)]
        for part, count in powers:
            written = self._written(part)
            # 1 - p reads better than -(p - 1), and a number is shown positive.
            mixed = count % 2 and constant < 0 and min(part.values()) < 0 and (count > 0 or len(part) == 2)
            if written.is_negative if written.is_number else mixed:
                written, constant = subtracted(S.Zero, written), constant * (-1) ** (count % 2)
            factors.append(raised(written, S(count)))
        return multiplied(QQ.to_sympy(constant), *factors)

    def _cancel_conjugates(self, numerator: PolyElement, below: Factors) -> PolyElement:
        """Shows (x - I)/(x**2 + 1) as 1/(x + I) again, since the first has no value at x = I."""
        for divisor, norm in self._norms.items():
            constant, parts = self.factor(norm)
            while parts and sparse.holds(numerator, self.square_roots) and sparse.divides(parts, below):
                quotient = sparse.exact_quotient(self.reduce(numerator * divisor), norm)
                if quotient is None:
                    break
                for part, times in parts.items():
                    below[part] -= times
                numerator, below[divisor] = quotient * constant, below.get(divisor, 0) + 1
        return numerator

    def _draw_out(
        self, value: PolyElement, numerator: PolyElement, below: Factors
    ) -> tuple[PolyElement, int]:
        """Removes whole powers of ``value``, so that 1 - cos(w)**2 can be shown as sin(w)**2."""
        constant, parts = self.factor(value)
        count = 0
        while sparse.divides(parts, below):
            for part, times in parts.items():
                below[part] -= times
            numerator, count = numerator * constant, count - 1
        while not count < 0 and (quotient := sparse.exact_quotient(numerator, value)) is not None:
            numerator, count = quotient, count + 1
        return numerator, count

    def _display_factors(self, numerator: PolyElement) -> tuple[Any, Factors]:
        """Factoring is dear, so only what is already known to be a factor somewhere is drawn out."""
        constant, parts, rest = self._simple_factors(numerator)
        if len(rest) > 1:
            parts[rest] = 1
        return constant, parts

    def _written(self, polynomial: PolyElement) -> Expr:
        terms = (
            multiplied(
                self.expr(c), *(raised(m, S(i)) for m, i in zip(self.meanings, monomial, strict=True) if i)
            )
            for monomial, c in polynomial.items()
        )
        return added(*terms)

    def sqrt(self, element: Element) -> Element | None:
        """A square root of the element, of either sign, if one is plainly in the field."""
        if not isinstance(element, Ratio):
            return _rational_sqrt(element)
        if not element:
            return element
        real_roots = [i for i in self.square_roots if self.meanings[i] is not S.ImaginaryUnit]
        # The root of 21 is a product of two generators.
        subsets = (chosen for size in range(len(real_roots) + 1) for chosen in combinations(real_roots, size))
        for chosen in subsets:
            root = Ratio(self, prod((self.ring.gens[i] for i in chosen), start=self.ring.one), {})
            rest = element / (root * root)
            if all(count % 2 == 0 for count in rest.denominator.values()):
                constant, parts = self.factor(rest.numerator)
                scale = _rational_sqrt(constant)
                if scale is not None and all(count % 2 == 0 for count in parts.values()):
                    numerator = sparse.product({p: n // 2 for p, n in parts.items()}, self.ring) * scale
                    return root * Ratio(self, numerator, {p: n // 2 for p, n in rest.denominator.items()})
        return None

    def reduce(self, polynomial: PolyElement) -> PolyElement:
        """The polynomial with each algebraic generator below the degree of its relation."""
        for index, degree, value in self._relations:
            if any(monomial[index] >= degree for monomial in polynomial):
                by_quotient: dict[int, dict[tuple[int, ...], Any]] = {}
                for monomial, coefficient in polynomial.items():
                    quotient, remainder = divmod(monomial[index], degree)
                    lowered = (*monomial[:index], remainder, *monomial[index + 1 :])
                    by_quotient.setdefault(quotient, {})[lowered] = coefficient
                parts = (self.ring.dtype(terms) * value**count for count, terms in by_quotient.items())
                polynomial = sum(parts, self.ring.zero)
        return polynomial

    def is_zero(self, polynomial: PolyElement) -> bool:
        """Atoms other than symbols may be related in ways not recorded, so their values decide."""
        if len(polynomial) < 2 or not sparse.holds(polynomial, self._opaque):
            return not polynomial
        if polynomial not in self._zeros:
            is_far = self._witnesses and all(sparse.is_far_from_0(polynomial, at) for at in self._witnesses)
            self._zeros[polynomial] = not is_far and vanishes(self._written(polynomial))
        return self._zeros[polynomial]

    @cached_property
    def _witnesses(self) -> list[list[complex]]:
        return witnesses(self.meanings)

    def _rationalized(self, polynomial: PolyElement) -> tuple[PolyElement, PolyElement]:
        """A multiplier, and its product with ``polynomial``, which is free of square roots."""
        multiplier, norm = self.ring.one, polynomial
        for index in self.square_roots:
            if sparse.holds(norm, [index]):
                conjugate = sparse.conjugate(norm, index)
                # The conjugates sqrt(a**2) - a and sqrt(a**2) + a are not 0, and yet their product is.
                if not self.is_zero(product := self.reduce(norm * conjugate)):
                    multiplier, norm = self.reduce(multiplier * conjugate), product
        return multiplier, norm

    def reciprocal(self, polynomial: PolyElement) -> tuple[PolyElement, Factors]:
        """A numerator over factors that are free of square roots, which keeps their arithmetic simple."""
        multiplier, norm = self._rationalized(polynomial)
        if len(multiplier) > 1 and sparse.holds(norm, self._varying):
            divisor = self._simple_factors(polynomial)[2]
            is_new = divisor not in self._norms
            if is_new and sparse.holds(divisor, self._varying) and sparse.holds(divisor, self.square_roots):
                self._norms[divisor] = self._rationalized(divisor)[1]
        constant, parts = self.factor(norm)
        return multiplier if constant == 1 else multiplier.quo_ground(constant), dict(parts)

    def factor(self, polynomial: PolyElement) -> tuple[Any, Factors]:
        """A rational and the irreducible factors, the generators being taken as independent."""
        if polynomial not in self._factored:
            constant, parts, rest = self._simple_factors(polynomial)
            if not rest.is_ground:
                scale, found = sparse.factor_list(rest)
                constant *= scale
                for part, count in found:
                    content, part = sparse.primitive(part)
                    constant, parts[part] = constant * content**count, count
                    self._factored[part] = QQ.one, {part: 1}
            self._factored[polynomial] = constant, parts
        return self._factored[polynomial]

    def _simple_factors(self, polynomial: PolyElement) -> tuple[Any, Factors, PolyElement]:
        """The content, the factors that are generators or were met before, and what is left."""
        common = tuple(map(min, zip(*polynomial, strict=True)))
        parts = {self.ring.gens[i]: count for i, count in enumerate(common) if count}
        rest = polynomial.quo_term((common, QQ.one)) if parts else polynomial
        for known, (_, itself) in self._factored.items():
            while (
                len(rest) > 1
                and known in itself
                and (quotient := sparse.exact_quotient(rest, known)) is not None
            ):
                rest, parts[known] = quotient, parts.get(known, 0) + 1
        constant, rest = sparse.primitive(rest)
        return constant, parts, rest


class Ratio:
    """A polynomial over a product of irreducible ones. Keeping the factors spares every gcd."""

    __slots__ = ("denominator", "field", "numerator")

    def __init__(self, field: Field, numerator: PolyElement, denominator: Factors) -> None:
        self.field, self.numerator, self.denominator = field, numerator, denominator

    def _cancelled(
        self, numerator: PolyElement, denominator: Factors, suspects: Iterable[PolyElement]
    ) -> "Ratio":
        if not numerator:
            return self.field.zero
        for part in suspects:
            while denominator[part] and (quotient := sparse.exact_quotient(numerator, part)) is not None:
                numerator, denominator[part] = quotient, denominator[part] - 1
        return Ratio(self.field, numerator, {part: count for part, count in denominator.items() if count})

    def _lifted(self, other: Element) -> "Ratio":
        if isinstance(other, Ratio):
            return other
        return self.field.one if other == 1 else Ratio(self.field, self.field.ring.ground_new(other), {})

    def __bool__(self) -> bool:
        return not self.field.is_zero(self.numerator)

    def __repr__(self) -> str:
        return str(self.field.expr(self))

    def __neg__(self) -> "Ratio":
        return Ratio(self.field, -self.numerator, self.denominator)

    def __add__(self, other: Element) -> "Ratio":
        other = self._lifted(other)
        if not other.numerator or not self.numerator:
            return self if self.numerator else other
        left, right, ring = self.denominator, other.denominator, self.field.ring
        if left == right:
            return self._cancelled(self.numerator + other.numerator, dict(left), left)
        common = {part: max(left.get(part, 0), right.get(part, 0)) for part in left | right}
        numerator = ring.zero
        for term in (self, other):
            missing = {part: count - term.denominator.get(part, 0) for part, count in common.items()}
            numerator += term.numerator * sparse.product(missing, ring)
        suspects = [part for part in left if left[part] == right.get(part)]
        return self._cancelled(self.field.reduce(numerator), common, suspects)

    def __mul__(self, other: Element) -> "Ratio":
        other = self._lifted(other)
        if self is self.field.one or other is self.field.one:
            return other if self is self.field.one else self
        if not (self.denominator or other.denominator) and (
            self.numerator.is_ground or other.numerator.is_ground
        ):
            number, rest = (self, other) if self.numerator.is_ground else (other, self)
            return Ratio(self.field, rest.numerator.mul_ground(number.numerator.LC), {})
        numerator = self.numerator * other.numerator
        if not (self.numerator.is_ground or other.numerator.is_ground):
            numerator = self.field.reduce(numerator)
        left, right = self.denominator, other.denominator
        joined = {part: left.get(part, 0) + right.get(part, 0) for part in left | right}
        suspects = ({} if self.numerator.is_ground else right) | ({} if other.numerator.is_ground else left)
        return self._cancelled(numerator, joined, suspects)

    def conjugate(self, index: int) -> "Ratio":
        """The element with the opposite sign of the square root at ``index``."""
        return Ratio(self.field, sparse.conjugate(self.numerator, index), self.denominator)

    def _inverse(self) -> "Ratio":
        if not self:
            raise ZeroDivisionError("division by a coefficient that is zero")
        if self.numerator.is_ground and not self.denominator:
            return self._lifted(1 / self.numerator.LC)
        multiplier, parts = self.field.reciprocal(self.numerator)
        numerator = self.field.reduce(multiplier * sparse.product(self.denominator, self.field.ring))
        return self._cancelled(numerator, parts, parts)

    def __pow__(self, exponent: int) -> "Ratio":
        base, result = (self._inverse() if exponent < 0 else self), self.field.one
        for bit in bin(abs(exponent))[2:]:
            result = result * result * base if bit == "1" else result * result
        return result

    def __sub__(self, other: Element) -> "Ratio":
        return self + -other

    def __rsub__(self, other: Element) -> "Ratio":
        return -self + other

    def __truediv__(self, other: Element) -> "Ratio":
        return self * self._lifted(other)._inverse()

    def __rtruediv__(self, other: Element) -> "Ratio":
        return self._inverse() * other

    __radd__ = __add__
    __rmul__ = __mul__


def power(base: Element, exponent: int) -> Element:
    """``base**exponent``, unless it is too large to write out."""
    if isinstance(base, Ratio) and len(base.numerator) > 1:
        require_at_most(abs(exponent), MAX_DEGREE, "the degree of a power")
    require_at_most(_bits(base) * abs(exponent), MAX_EXACT_BITS, "the size in bits of an exact power")
    return base**exponent


def require_modest(element: Element) -> None:
    """Refuse to go on from an element that is already slow to multiply."""
    require_at_most(_bits(element), MAX_FRACTION_BITS, "the size in bits of an exact coefficient")
    if isinstance(element, Ratio):
        require_at_most(len(element.numerator), MAX_DEGREE, "the number of terms in a coefficient")


def _bits(element: Element) -> int:
    numbers = element.numerator.values() if isinstance(element, Ratio) else [element]
    return max((int(max(abs(n.numerator), n.denominator)).bit_length() - 1 for n in numbers), default=0)


def tidy(expr: Expr) -> Expr:
    """``expr`` over one factored denominator, with the identities among its atoms applied.

    Examples
    --------
    >>> from sympy import cos, sin
    >>> from sympy.abc import a, w
    >>> tidy((a - a*cos(w)**2) / sin(w))
    a*sin(w)
    """
    if expr.is_Atom:
        return expr
    field = Field([expr])
    return field.expr(field.element(expr))


def _rational_sqrt(number: Any) -> Any | None:
    if number < 0:
        return None
    (top, top_exact), (bottom, bottom_exact) = (
        integer_nthroot(int(part), 2) for part in (number.numerator, number.denominator)
    )
    return QQ(top, bottom) if top_exact and bottom_exact else None
