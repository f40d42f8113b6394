"""A rational function in lowest terms, as a gain times powers of coprime monic polynomials.

The factors are the ones that the input shows, split further only where that is cheap. Nothing is
multiplied out that need not be, so a long delay or a product of symbolic blocks stays small.
"""

from collections.abc import Callable, Iterable, Sequence
from functools import partial
from math import prod
from typing import Any

from mpmath import mp
from sympy import QQ, Expr, I, Mul, Pow, S, Symbol, exp
from sympy.polys.euclidtools import dup_gcd

from intervalcalc.algebra import factoring, polynomials
from intervalcalc.algebra.factoring import Factored
from intervalcalc.algebra.field import Element, Field, Ratio, power
from intervalcalc.algebra.polynomials import Polynomial
from intervalcalc.algebra.rational import constants_of, is_rational, read_fraction
from intervalcalc.algebra.sparse import Factors
from intervalcalc.algebra.zero import generic_point
from intervalcalc.control.numerical.precision import to_interval, to_mp
from intervalcalc.errors import MAX_ORDER, InputError, require_at_most

_LONGEST_FACTORED = 13
_MOST_BITS_FACTORED = 600


class _Coefficients(Field):
    """A field that leaves a bulky polynomial unfactored, as the norm of a sum of damped sines is.

    Factoring it can take minutes, and would only let a little more cancel.
    """

    def factor(self, polynomial: Any) -> tuple[Any, Factors]:
        constant, parts, rest = self._simple_factors(polynomial)
        bits = sum(int(c.numerator).bit_length() for c in rest.values())
        if bits <= _MOST_BITS_FACTORED or sum(degree > 0 for degree in rest.degrees()) < 3:
            return super().factor(polynomial)
        self._factored[rest] = QQ.one, {rest: 1}
        return constant, {**parts, rest: 1}


class Quotient:
    """``expr`` as ``gain`` times ``factors`` in ``s``, over a ``field`` that holds the step ``h`` too."""

    def __init__(self, expr: Expr, s: Symbol, h: Expr = S.One) -> None:
        self.s, self.h = s, h
        require_rational(expr, s)
        self.field = _Coefficients([h, *constants_of(expr, s)])
        self.step = self.field.element(h)
        self._delay = [1 / self.step, self.field.one]
        self._leads: list[Element] = []
        self.gain, factors = self._read(expr)
        self.factors = [(factor, count) for factor, count in factors if count] if self.gain else []
        require_at_most(max(self.degree(1), self.degree(-1)), MAX_ORDER, "the order of the transfer function")

    def side(self, sign: int) -> Factored:
        """The factors of the numerator (1) or of the denominator (-1), with positive powers."""
        return [(factor, count * sign) for factor, count in self.factors if count * sign > 0]

    def split_side(self, sign: int) -> Factored:
        """`side`, with each factor `split`."""
        return [
            (part, count * times) for whole, count in self.side(sign) for part, times in self.split(whole)
        ]

    @property
    def lag(self) -> int:
        """The number of poles at z = 0."""
        return sum(count for factor, count in self.side(-1) if self.is_delay(factor))

    def degree(self, sign: int) -> int:
        return sum((len(factor) - 1) * count for factor, count in self.side(sign))

    def expanded(self) -> tuple[Polynomial, Polynomial]:
        """The numerator, and the monic denominator."""
        above, below = (polynomials.product(self.side(sign), self.field) for sign in (1, -1))
        return polynomials.scale(above, self.gain), below

    def in_steps(self, polynomial: Polynomial, degree: int) -> Polynomial:
        """``h**degree`` times the polynomial, in powers of s*h."""
        return [c * self.step ** (degree - k) for k, c in enumerate(polynomial)]

    def is_complex(self, polynomial: Polynomial) -> bool:
        return not self.field.is_rational and any(self.field.expr(c).has(I) for c in polynomial)

    def is_delay(self, factor: Polynomial) -> bool:
        return len(factor) == 2 and not factor[0] - self._delay[0]

    def as_expr(self, *, show_delays: bool = True) -> Expr:
        """The product written out: a delay as a power of 1 + s*h, and no symbol under a coefficient."""
        gain, parts = self.gain, []
        for whole, count in self.factors:
            for factor, times in self.split(whole) if self.field.is_rational else [(whole, 1)]:
                if show_delays and count != 1 and self.is_delay(factor):
                    factor = polynomials.scale(factor, self.step)
                factor = self.cleared(factor)
                gain = gain / factor[-1] ** (count * times)
                parts.append(polynomials.as_expr(factor, self.s, self.field) ** (count * times))
        return Mul(self.field.expr(gain), *parts)

    def split(self, polynomial: Polynomial) -> Factored:
        """The factors of a monic polynomial, unless it is too long to factor quickly."""
        return (
            factoring.factor(polynomial, self.field)
            if len(polynomial) <= _LONGEST_FACTORED
            else [(polynomial, 1)]
        )

    def cleared(self, polynomial: Polynomial) -> Polynomial:
        """A short multiple of the polynomial, with no symbol in a denominator but in a lone exponential.

        Dividing by a leading coefficient that holds a sine or a surd swells the rest, so that is undone.
        """
        multiples = [polynomial, *(polynomials.scale(polynomial, lead) for lead in self._leads)]
        return min(map(self._over_one, multiples), key=_size) if self._leads else self._over_one(polynomial)

    def _over_one(self, polynomial: Polynomial) -> Polynomial:
        for k in range(0 if self.field.is_rational else len(polynomial)):
            for part, count in polynomial[k].denominator.items():
                multiplier = Ratio(self.field, part, {})
                written = self.field.expr(multiplier)
                if written.free_symbols and not isinstance(written, exp):
                    polynomial = polynomials.scale(polynomial, multiplier**count)
        return polynomial

    def by_power(self, polynomial: Any, index: int, count: int) -> list[Element]:
        """The first coefficients of a polynomial of the field's ring, in powers of one generator."""
        return [Ratio(self.field, polynomial.coeff_wrt(index, k), {}) for k in range(count)]

    def values(self, elements: Iterable[Element], point: dict[Any, Expr] | None = None) -> list[Any]:
        """The elements at mpmath's working precision, with the values in ``point`` for their symbols."""
        return [above / (below or mp.eps) for above, below in self._evaluated(elements, point, to_mp)]

    def enclosures(
        self, elements: Sequence[Element], intervals: Any, point: dict[Any, Expr] | None
    ) -> list[Any]:
        """Real `values` as intervals of this mpmath context."""
        convert = partial(to_interval, intervals)
        # A denominator that was rationalized has zeros that the element as written has not.
        return [
            convert(self.field.expr(element).xreplace(point or {})) if 0 in below else above / below
            for element, (above, below) in zip(
                elements, self._evaluated(elements, point, convert), strict=True
            )
        ]

    def _evaluated(
        self, elements: Iterable[Element], point: dict[Any, Expr] | None, convert: Callable[[Any], Any]
    ) -> list[tuple[Any, Any]]:
        """The numerator and the denominator of each element, in the numbers that ``convert`` makes."""
        one = convert(S.One)
        if self.field.is_rational:
            return [(convert(element), one) for element in elements]
        # An atom that is left with a symbol is one that these elements do not hold.
        numbers = (meaning.xreplace(point or {}) for meaning in self.field.meanings)
        atoms = [convert(number) if number.is_number else None for number in numbers]

        def value(polynomial: Any) -> Any:
            terms = (
                convert(c) * prod(atom**n for atom, n in zip(atoms, powers, strict=True) if n)
                for powers, c in polynomial.items()
            )
            return sum(terms, convert(S.Zero))

        return [
            (value(e.numerator), one * prod(value(p) ** n for p, n in e.denominator.items()))
            for e in elements
        ]

    def _read(self, expr: Expr) -> tuple[Element, Factored]:
        if expr.is_Mul and expr.has(self.s):
            gain, factors = self.field.one, Factored()
            for scale, parts in map(self._read, expr.args):
                gain, factors = gain * scale, self._joined(factors, parts)
            return gain, factors
        if expr.is_Pow and expr.has(self.s):
            gain, factors = self._read(expr.base)
            if not gain and expr.exp < 0:
                raise InputError(
                    f"the transfer function divides by {expr.base}, which is 0 for every {self.s}"
                )
            return power(gain, int(expr.exp)), [(factor, count * int(expr.exp)) for factor, count in factors]
        if not expr.has(self.s) or expr.is_polynomial(self.s):
            return self._normalized(read_fraction(expr, self.s, self.field).numerator)
        total: tuple[Element, Factored] = self.field.zero, []
        for term in map(self._read, expr.args):
            total = self._sum(total, term) if total[0] and term[0] else term if term[0] else total
        return total

    def _sum(
        self, first: tuple[Element, Factored], second: tuple[Element, Factored]
    ) -> tuple[Element, Factored]:
        """With first/second = N/D in lowest terms, the sum is second*(N + D)/D."""
        ratio = self._joined(first[1], [(factor, -count) for factor, count in second[1]])
        above, below = ([(f, n * sign) for f, n in ratio if n * sign > 0] for sign in (1, -1))
        gain, top = self._normalized(
            polynomials.add(
                polynomials.scale(polynomials.product(above, self.field), first[0]),
                polynomials.scale(polynomials.product(below, self.field), second[0]),
            )
        )
        return gain, self._joined(self._joined(second[1], [(f, -n) for f, n in below]), top)

    def _normalized(self, polynomial: Polynomial) -> tuple[Element, Factored]:
        """The leading coefficient and the rest, with integrators and delays drawn out."""
        if len(polynomial) < 2:
            return polynomial[0] if polynomial else self.field.zero, []
        if not self.field.is_rational and len(lead := polynomial[-1].numerator) > 1:
            self._leads += [polynomial[-1]] * any(lead.degree(i) for i in self.field.square_roots)
        rest, factors = polynomials.monic(polynomial), []
        for special in ([self.field.zero, self.field.one], self._delay):
            count = 0
            while len(rest) > 1 and not (division := polynomials.divide(rest, special))[1]:
                rest, count = division[0], count + 1
            factors.append((special, count))
        return polynomial[-1], [(f, n) for f, n in [*factors, (rest, 1)] if n and len(f) > 1]

    def _joined(self, factors: Factored, others: Factored) -> Factored:
        """The product of two lists, refined until its members are coprime again."""
        done, waiting = list(factors), list(others)
        while waiting:
            new, count = waiting.pop()
            if len(new) < 2 or not count:
                continue
            for index, (old, times) in enumerate(done):
                common = self._gcd(old, new)
                if len(common) > 1:
                    del done[index]
                    waiting += [
                        (polynomials.divide(p, common)[0], n) for p, n in ((old, times), (new, count))
                    ]
                    waiting.append((common, times + count))
                    break
            else:
                done.append((new, count))
        return done

    def _gcd(self, p: Polynomial, q: Polynomial) -> Polynomial:
        p, q = (p, q) if len(p) >= len(q) else (q, p)
        if len(q) > 2 and self.field.is_rational:
            return dup_gcd(p[::-1], q[::-1], QQ)[::-1]
        if len(q) > 2 and self._plainly_coprime(p, q):
            return [self.field.one]
        return polynomials.gcd(p, q)

    def _plainly_coprime(self, p: Polynomial, q: Polynomial) -> bool:
        """Euclid's algorithm on numbers, since on symbols it swells: a resultant that is not rounding."""
        point, ends = generic_point(self.field.meanings), []
        for digits in (60 + len(p), 90 + len(p)):
            with mp.workdps(digits):
                older, newer = self.values(p, point), self.values(q, point)
                while len(newer) > 1:
                    older, newer = newer, polynomials.remainder(older, newer)
                ends.append(newer[0] if newer else mp.zero)
        return bool(abs(ends[0] - ends[1]) < 1e-10 * abs(ends[1]))


def _size(polynomial: Polynomial) -> int:
    return sum(len(c.numerator) + sum(map(len, c.denominator)) for c in polynomial)


def require_rational(expr: Expr, s: Symbol) -> None:
    if not is_rational(expr, s):
        has_delay = any(atom.has(s) for atom in expr.atoms(exp))
        hint = f"; one step of delay is 1/(1 + {s}*h), and sample_system reads exp(-T*{s})" * has_delay
        raise InputError(
            f"a transfer function must be a ratio of polynomials in {s}, and {expr} is not{hint}"
        )
    for part in expr.atoms(Pow):
        if part.has(s):
            require_at_most(abs(int(part.exp)), MAX_ORDER, "the order of the transfer function")
