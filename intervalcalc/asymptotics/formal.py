"""The formal solutions at infinity of a recurrence with polynomial coefficients (Birkhoff and Trjitzinsky).

Each is ``(n/e)**(tower*n) * ratio**n * exp(a sum of fractional powers of n)`` times a series in 1/n and
log(n). These factors are read off Newton polygons one after another, and divided out of the recurrence.
"""

from collections.abc import Iterator
from itertools import combinations
from math import factorial, lcm
from typing import NamedTuple

from sympy import Rational

from intervalcalc.algebra import polynomials as poly
from intervalcalc.algebra.field import Element, Field
from intervalcalc.algebra.linear import dot
from intervalcalc.algebra.ore import ShiftOperator
from intervalcalc.algebra.polynomials import Polynomial
from intervalcalc.algebra.roots import coefficients, root_of
from intervalcalc.algebra.shifts import factors_of
from intervalcalc.asymptotics.scales import NoExpansionError

Series = list[Element]
"""The first coefficients of a series in a root of 1/n."""


class Formal(NamedTuple):
    """One solution for each root of ``modulus``, in which its coefficients are polynomials.

    The series holds ``terms[i][j] * n**(power - i/ramification) * log(n)**j``. It begins with the j-th power
    of the logarithm for j = ``logs``, and has no term with which another solution begins.
    """

    ratio: Element
    modulus: Polynomial | None
    phase: dict[Rational, Element]
    power: Element
    logs: int
    ramification: int
    terms: list[list[Element]]


def formal_solutions(
    operator: ShiftOperator, tower: Rational, factor: Polynomial, count: int, orders: int
) -> Iterator[Formal]:
    """Those whose ratio is a root of ``factor``, which divides the edge ``count`` times, up to n**-orders."""
    field, q, ratio = operator.field, tower.q, root_of(factor)
    length, zero = q * (orders + count + 1), ratio * 0
    top = max(len(p) - 1 + j * tower for j, p in enumerate(operator.coefficients) if p)
    rows = []
    for j, p in enumerate(operator.coefficients):
        row, logarithm = [zero] * length, [field.zero] * length
        for degree, c in enumerate(p):
            if (i := int(q * (top - j * tower - degree))) < length:
                row[i] = ratio**j * c
        # The logarithm of (1 + j/n)**(tower*(n + j))*exp(-tower*j).
        for i in range(1, length // q):
            logarithm[i * q] = field.element(tower * Rational((-j) ** (i + 1), i * (i + 1)))
        rows.append(_product(row, _exp(logarithm, field.one)))
    seed = Formal(ratio, factor if len(factor) > 2 else None, {}, zero, 0, q, [])
    return _Reduced(rows, seed, field, orders).solutions(count, Rational(0))


class _Reduced:
    """The recurrence of a solution over the factors in ``seed``: a series for each shift."""

    def __init__(self, rows: list[Series], seed: Formal, field: Field, orders: int) -> None:
        self.rows, self.seed, self.field, self.orders = rows, seed, field, orders
        self.q, self.zero = seed.ramification, rows[0][0] * 0
        self._moments: list[Series] = []

    def moment(self, i: int) -> Series:
        """The coefficient of D**i/i!, where the shift is exp(D)."""
        while len(self._moments) <= i:
            weights = [j ** len(self._moments) for j in range(len(self.rows))]
            columns = zip(*self.rows, strict=True)
            self._moments.append([dot(column, weights, self.zero) for column in columns])
        return self._moments[i]

    def solutions(self, count: int, least: Rational) -> Iterator[Formal]:
        """For a factor exp(c*n**(1 - slope)), D is as small as n**-slope; for a power, as 1/n."""
        firsts = ((i, next((m for m, c in enumerate(self.moment(i)) if c), None)) for i in range(count + 1))
        points = {i: Rational(m, self.q) for i, m in firsts if m is not None}

        def edge(slope: Rational) -> tuple[Rational, dict[int, Element]]:
            level = min(order + i * slope for i, order in points.items())
            on_it = (i for i, order in points.items() if order + i * slope == level)
            return level, {
                i: self.moment(i)[int(points[i] * self.q)] * self._inverse(factorial(i)) for i in on_it
            }

        for slope in sorted({(points[i] - points[j]) / (j - i) for i, j in combinations(points, 2)}):
            if least < slope < 1 and len(terms := edge(slope)[1]) > 1:
                rates = [terms.get(i, self.zero) for i in range(min(terms), max(terms) + 1)]
                for root, times, modulus in self._roots(rates):
                    yield from self._twisted(1 - slope, root, modulus).solutions(times, slope)
        level, terms = edge(Rational(1))
        indicial = poly.from_falling_powers([terms.get(i, self.zero) for i in range(max(terms) + 1)])
        for root, times, modulus in self._roots(indicial):
            for logs in range(times):
                series = self._frobenius(root, logs, max(terms), int(level * self.q))
                yield self.seed._replace(modulus=modulus, power=root, logs=logs, terms=series)

    def _inverse(self, number: int) -> Element:
        return self.field.element(Rational(1, number))

    def _roots(self, p: Polynomial) -> Iterator[tuple[Element, int, Polynomial | None]]:
        """With their multiplicities and fields. One extension is allowed, and no second on top of it."""
        modulus = self.seed.modulus
        if len(p) == 2:
            yield -p[0] / p[1], 1, modulus
        elif len(p) > 2:
            plain = [coefficients(c) or [self.field.zero] for c in poly.monic(p)]
            if any(len(c) > 1 for c in plain):
                raise NoExpansionError
            for part, times in factors_of([c[0] for c in plain], self.field):
                if len(part) > 2 and modulus:
                    raise NoExpansionError
                yield (root_of(part), times, part) if len(part) > 2 else (self.zero - part[0], times, modulus)

    def _twisted(self, exponent: Rational, rate: Element, modulus: Polynomial | None) -> "_Reduced":
        """Over the exponential whose exponent has the derivative ``rate*n**(exponent - 1)``."""
        q, weight, zero = lcm(self.q, exponent.q), rate / self.field.element(exponent), rate * 0
        rows = []
        for j, coarse in enumerate(self.rows):
            row, logarithm = ([zero] * (len(coarse) * q // self.q) for _ in range(2))
            row[:: q // self.q] = [zero + c for c in coarse]
            step = weight
            for i in range(1, len(row) // q + 1):
                step = step * self.field.element((exponent - i + 1) * j / i)
                logarithm[int((i - exponent) * q)] = step
            rows.append(_product(row, _exp(logarithm, self.field.one)))
        seed = self.seed._replace(modulus=modulus, phase=self.seed.phase | {exponent: weight}, ramification=q)
        return _Reduced(rows, seed, self.field, self.orders)

    def _frobenius(self, power: Element, logs: int, width: int, level: int) -> list[list[Element]]:
        """Here each n**s*log(n)**j/j! is the coefficient of e**j in n**(s + e)."""
        q, zero, length = self.q, power * 0, self.q * self.orders
        pending = [[zero] * width for _ in range(length)]
        terms = []
        for i in range(length):
            image = self._image(power - self.field.element(Rational(i, q)), width, level, length - i)
            lead = next(image)
            free = next(j for j, c in enumerate(lead) if c)
            term = [zero] * width
            for j in reversed(range(free, width)):
                term[j] = -(pending[i][j - free] + dot(lead[free + 1 :], term[j + 1 :], zero)) / lead[free]
            if i == 0:
                term[logs] = zero + self.field.element(factorial(logs))
            for later, taylor in zip(pending[i + 1 :], image if any(term) else (), strict=False):
                later[:] = [c + dot(taylor, term[j:], zero) for j, c in enumerate(later)]
            terms.append([c * self._inverse(factorial(j)) for j, c in enumerate(term)])
        return terms

    def _image(self, s: Element, width: int, level: int, length: int) -> Iterator[Series]:
        """The coefficients of the series that n**(s + e) is taken to, each as a series in e."""
        zero = s * 0
        binomials = [[zero + self.field.one, *[zero] * width]]
        for m in range(level, level + length):
            while (i := len(binomials)) <= m // self.q:
                pairs = zip(binomials[-1], [zero, *binomials[-1]], strict=False)
                binomials.append(
                    [(a * (s - self.field.element(i - 1)) + b) * self._inverse(i) for a, b in pairs]
                )
            moments = [self.moment(i)[m - i * self.q] for i in range(m // self.q + 1)]
            yield [dot(column, moments, zero) for column in zip(*binomials, strict=True)]


def _product(first: Series, second: Series) -> Series:
    return [dot(first, second[i::-1], first[0] * 0) for i in range(len(first))]


def _exp(logarithm: Series, one: Element) -> Series:
    slopes, terms = [c * i for i, c in enumerate(logarithm) if i], [logarithm[0] + one]
    for i in range(1, len(logarithm)):
        terms.append(dot(slopes, terms[::-1], logarithm[0]) * (one / i))
    return terms
