"""A sequence as a recurrence and its first values, and the exact computation of its terms."""

from collections.abc import Callable, Iterable
from functools import cached_property
from math import lcm
from typing import Any, NamedTuple

from sympy import (
    Add,
    AtomicExpr,
    Basic,
    Dummy,
    Eq,
    Expr,
    Integer,
    Mul,
    Rational,
    S,
    Symbol,
    Tuple,
    default_sort_key,
    factor,
)

from intervalcalc.algebra import polynomials as poly
from intervalcalc.algebra.analytic import height_in_bits
from intervalcalc.algebra.field import Element, Field, require_modest
from intervalcalc.algebra.lattice import Lattice
from intervalcalc.algebra.ore import ShiftOperator
from intervalcalc.algebra.shifts import primitive, written_in_factors
from intervalcalc.algebra.terms import is_undefined
from intervalcalc.algebra.values import exact_value
from intervalcalc.errors import MAX_DEGREE, MAX_ORDER, PoleError, require_at_most
from intervalcalc.holonomic.splitting import far_term

_NEAR = 200
"""This many terms past those that are known are reached step by step, and remembered."""
_MOST_REMEMBERED = 2000
_LATEST_EXCEPTION = 10_000


class Annihilator(NamedTuple):
    """An operator that takes a sequence to 0 at every n from ``start`` on."""

    operator: ShiftOperator
    start: int

    def deciding(self, first: int) -> list[int]:
        """The indices from ``first`` on whose values the operator does not give from earlier ones."""
        start, order = max(self.start, first), self.operator.order
        require_at_most(start - first, MAX_ORDER, "the number of terms before the recurrence takes over")
        singular = [n + order for n in self.operator.singular_points() if n >= start]
        require_at_most(
            max(singular, default=first) - first, _LATEST_EXCEPTION, "the index of a singular point"
        )
        return [*range(first, start + order), *singular]


def rounded(value: Expr, digits: int) -> Expr:
    """The terms of an unstable recurrence cancel to about as many digits as they have."""
    return value.evalf(digits, maxn=digits + height_in_bits(value) + 100)


class SequenceDefinition(AtomicExpr):
    """The sequence ``call``, such as y(x), at the points ``origin + n*step`` for n from `start` on.

    ``coefficients`` are those of an operator in n that annihilates it from there on, each a tuple with the
    constant term first. ``values`` pairs the indices that the operator cannot reach with their values.
    ``digits`` is 0 unless the terms are wanted as floats. As an atom, it is hidden from SymPy's rewriting.
    """

    is_commutative = True
    call: Expr
    step: Expr
    origin: Expr
    coefficients: Tuple
    values: Tuple
    digits: Integer
    _generic: tuple["SequenceDefinition", dict[Basic, Expr]] | None = None
    """The sequence that this one specializes, and the values of its parameters."""

    def __new__(
        cls, call: Expr, step: Expr, origin: Expr, coefficients: Any, values: Any, digits: int
    ) -> "SequenceDefinition":
        self = super().__new__(cls)
        self.call, self.step, self.origin, self.digits = call, step, origin, Integer(digits)
        self.coefficients, self.values = Tuple(*coefficients), Tuple(*values)
        return self

    @classmethod
    def from_annihilator(
        cls, found: Annihilator, value: Callable[[int], Expr], first: int, call: Expr, lattice: Lattice
    ) -> "SequenceDefinition":
        """The sequence ``value`` from ``first`` on. Where the operator fails early, it gets a factor 0."""
        gap = next(j for j, p in enumerate(found.operator.coefficients) if p)
        operator = ShiftOperator(found.operator.coefficients[gap:], found.operator.n, found.operator.field)
        found = Annihilator(operator.shifted(-gap), found.start + gap)
        operator, order = found.operator.primitive(), found.operator.order
        doubtful = [index - order for index in found.deciding(first) if index - order >= first]
        samples = {index: value(index) for n in doubtful for index in range(n, n + order + 1)}
        field = Field([*operator.constants(), *samples.values()])
        operator = operator.over(field)
        for n in doubtful:
            if sum((c * field.element(samples[n + j]) for j, c in enumerate(operator.at(n))), field.zero):
                operator = ShiftOperator([[field.element(-n), field.one]], operator.n, field) * operator
        needed = {first, *range(first, first + order)}
        needed |= {n + order for n in operator.singular_points() if n >= first}
        coefficients = [tuple(map(field.expr, p)) for p in operator.coefficients]
        return cls(call, lattice.h, lattice.origin, coefficients, [(i, value(i)) for i in sorted(needed)], 0)

    def __getnewargs__(self) -> tuple:
        return self.call, self.step, self.origin, self.coefficients, self.values, self.digits

    def __getstate__(self) -> None:
        """The remembered terms are not stored."""

    _hashable_content = __getnewargs__

    def _sympystr(self, printer: Any) -> str:
        return self.call.name

    def with_digits(self, digits: int | None) -> "SequenceDefinition":
        return type(self)(self.call, self.step, self.origin, self.coefficients, self.values, digits or 0)

    @cached_property
    def parameters(self) -> tuple[Symbol, ...]:
        symbols = Tuple(self.step, self.origin, self.coefficients, self.values).free_symbols
        return tuple(sorted(symbols, key=default_sort_key))

    def specialized(self, values: tuple[Expr, ...]) -> "SequenceDefinition":
        """With these ``values`` for the `parameters`."""
        if values == self.parameters:
            return self
        parts = Tuple(self.step, self.origin, self.coefficients, self.values)
        point = dict(zip(self.parameters, values, strict=True))
        step, origin, coefficients, first = parts.xreplace(point)
        special = type(self)(self.call, step, origin, coefficients, first, self.digits)
        undefined = Tuple(1 / step, coefficients, first).has(S.NaN, S.ComplexInfinity)
        if undefined or special.operator.order < self.operator.order:
            given = ", ".join(f"{p} = {v}" for p, v in zip(self.parameters, values, strict=True) if p != v)
            raise PoleError(f"the recurrence of {self.call} divides by zero for {given}")
        special._generic = self, point
        return special

    @property
    def start(self) -> int:
        return int(self.values[0][0])

    @cached_property
    def lattice(self) -> Lattice:
        return Lattice(self.call.args[0], self.step, self.origin)

    @cached_property
    def operator(self) -> ShiftOperator:
        """Its field also holds the values."""
        field = Field([*(c for p in self.coefficients for c in p), *(value for _, value in self.values)])
        rows = (poly.stripped([field.element(c) for c in p]) for p in self.coefficients)
        return ShiftOperator(rows, Dummy("n", integer=True), field)

    @cached_property
    def factored(self) -> list[Expr]:
        """The coefficients of `operator`, in factors."""
        return self.operator.exprs()

    def equation(self) -> Eq:
        """The recurrence in the user's variable."""
        x = self.lattice.x
        if (self.step, self.origin) == (1, 0):
            coefficients = [c.xreplace({self.operator.n: x}) for c in self.factored]
        else:
            in_x = [c.xreplace({self.operator.n: self.lattice.index(x)}) for c in self.factored]
            operator = ShiftOperator.from_exprs(in_x, x)
            constants = [[a] for p in operator.coefficients for a in p if a]
            scale = primitive(constants, operator.field)[-1][0] / constants[-1][0]
            coefficients = [
                written_in_factors(poly.scale(p, scale), x, operator.field) for p in operator.coefficients
            ]
        samples = (self.call.func(x + j * self.step) for j in range(len(coefficients)))
        return Eq(factored_combination(coefficients, samples), 0, evaluate=False)

    def term(self, index: int) -> Expr:
        """The exact value at an index from `start` on."""
        field, known = self.operator.field, self._known
        position = index - self.start
        is_near = position < min(len(known) + _NEAR, _MOST_REMEMBERED)
        if position < len(known) or is_near or index <= self._last_exception or not self.is_rational:
            self.extend(position + 1)
            return field.expr(known[position])
        self.extend(self._last_exception - self.start + 1)
        order = self.operator.order
        first, state = self.start + len(known) - order, [field.expr(y) for y in known[len(known) - order :]]
        if all(y.is_Rational for y in state):
            recent, before = self._recent, range(index - order, index)
            if all(i in recent for i in before):
                first, state = before.start, [recent[i] for i in before]
            value = far_term(self._integer_coefficients, first, state, index)
            self._recent = {i: recent[i] for i in before[1:] if i in recent} | {index: value}
            return value
        units = ([Rational(int(i == j)) for i in range(order)] for j in range(order))
        weights = (far_term(self._integer_coefficients, first, unit, index) for unit in units)
        return Add(*(weight * y for weight, y in zip(weights, state, strict=True)))

    def terms(self, count: int) -> list[Expr]:
        self.extend(count)
        return [self.operator.field.expr(y) for y in self._known[:count]]

    @property
    def is_rational(self) -> bool:
        """Whether the coefficients are, so that far terms can be had."""
        return bool(self._integer_coefficients)

    @cached_property
    def _known(self) -> list[Element]:
        return []

    @cached_property
    def _recent(self) -> dict[int, Expr]:
        """The last few far terms, so that a run of them costs a step each."""
        return {}

    @cached_property
    def _last_exception(self) -> int:
        return max(
            [int(self.values[-1][0]), *(n + self.operator.order for n in self.operator.singular_points())]
        )

    @cached_property
    def _integer_coefficients(self) -> list[list[int]]:
        """Empty unless the recurrence is over the rationals."""
        numbers = [c for p in self.coefficients for c in p]
        if not all(c.is_Rational for c in numbers):
            return []
        scale = lcm(*(c.q for c in numbers))
        return [[int(c * scale) for c in p] for p in self.coefficients]

    def extend(self, count: int) -> None:
        """Run the recurrence until ``count`` terms are known."""
        operator, known, given = self.operator, self._known, dict(self.values.args)
        if not self.is_rational:
            require_at_most(
                count - 1, MAX_DEGREE, "the number of steps with coefficients that are not rational"
            )
        while len(known) < count:
            index = self.start + len(known)
            if index in given:
                known.append(operator.field.element(given[index]))
                continue
            *lower, leading = operator.at(index - operator.order)
            if not leading:
                known.append(operator.field.element(self._by_continuity(index)))
                continue
            previous = known[len(known) - operator.order :]
            value = -sum((c * y for c, y in zip(lower, previous, strict=True)), operator.field.zero) / leading
            require_modest(value)
            known.append(value)

    def _by_continuity(self, index: int) -> Expr:
        """A term at which the parameters make the recurrence singular, as a = 2 does that of n - a."""
        value = exact_value(self._generic[0].term(index), self._generic[1]) if self._generic else S.NaN
        if is_undefined(value):
            point = self.call.func(self.lattice.point(index))
            raise PoleError(f"with these parameters the recurrence divides by zero at {point}")
        return value


def factored_combination(coefficients: Iterable[Expr], samples: Iterable[Expr]) -> Expr:
    """The sum of the products, with the signs and common factors of each coefficient drawn out."""
    pairs = zip(map(factor, coefficients), samples, strict=True)
    return Add(*(Mul(-1, -c, y) if c.could_extract_minus_sign() else Mul(c, y) for c, y in pairs))
