"""The integers that an index runs over, and what follows from them about signs."""

from collections.abc import Callable
from functools import cached_property
from typing import NamedTuple

from sympy import (
    Basic,
    Dummy,
    Expr,
    Function,
    Pow,
    Rational,
    S,
    Symbol,
    Tuple,
    binomial,
    ceiling,
    default_sort_key,
    fibonacci,
    floor,
    lucas,
)
from sympy.functions.combinatorial.factorials import CombinatorialFunction
from sympy.functions.special.gamma_functions import gamma, loggamma

from intervalcalc.algebra.building import added, rebuilt, replaced, subtracted
from intervalcalc.algebra.inequalities import Region
from intervalcalc.algebra.terms import line, multiplied_out
from intervalcalc.errors import MAX_EXACT_BITS, require_at_most

UNKNOWN = Symbol("<no closed form>")
"""Stands for the sum itself, in a branch of a Piecewise that has no closed form."""

_REAL, _STEPS = Dummy(real=True), Dummy(integer=True, nonnegative=True)
_ALWAYS_SMALL = 10
_LARGEST_WRITTEN_FACTORIAL = 1000


class Source(NamedTuple):
    """The user's side of a sum, for messages: ``variable`` equals ``point``, a function of the index."""

    term: Expr
    variable: Symbol
    point: Expr
    skip_poles: bool = False


class Size(NamedTuple):
    """A symbol of the limits, traded for ``n = 0, 1, 2, ...`` so that the span is never empty."""

    n: Symbol
    forward: dict[Basic, Expr]
    back: dict[Basic, Expr]
    least: Expr | None = None
    """The symbol's first value, if it is ``n + least``."""


class Span:
    """The values ``first, first + 1, ..., last`` of ``k``. An indefinite sum runs from -oo to oo."""

    def __init__(self, k: Symbol, first: Expr, last: Expr, source: Source) -> None:
        self.k, self.first, self.last, self.source = k, S(first), S(last), source

    def between(self, first: Expr, last: Expr) -> "Span":
        return Span(self.k, first, last, self.source)

    def reindexed(self, old_index: Expr, first: Expr, last: Expr) -> "Span":
        """The span of a new ``k``, in terms of which the present one is ``old_index``."""
        point = self.source.point.xreplace({self.k: old_index})
        return Span(self.k, first, last, self.source._replace(point=point))

    @cached_property
    def count(self) -> Expr:
        if self.last is S.Infinity and self.first.is_Integer:
            return S.Infinity
        return added(subtracted(self.last, self.first), S.One)

    @cached_property
    def step(self) -> Expr:
        """How far the user's variable moves with the index."""
        parts = line(self.source.point, self.k)
        return parts[0] if parts else self.source.point.diff(self.k)

    @property
    def is_indefinite(self) -> bool:
        return self.first is S.NegativeInfinity

    @cached_property
    def size(self) -> Size | None:
        width = multiplied_out(subtracted(self.last, self.first))
        symbols = list(width.free_symbols)
        if len(symbols) > 1:
            symbols.sort(key=lambda s: (self.first.has(s), default_sort_key(s)))
        lines = [(symbol, *parts) for symbol in symbols if (parts := line(width, symbol))]
        if not lines:
            return None
        symbol, slope, rest = max(lines, key=lambda found: len(lines) > 1 and bool(found[1].is_positive))
        n = Dummy("n", integer=True, nonnegative=True)
        # With a step of 1/2, the width 2*x says nothing of x being whole.
        is_count = slope == 1 or symbol.is_integer or not self.step.is_number or self.step.is_Integer
        if is_count and slope.is_Integer and slope > 0 and rest.is_Integer:
            least = -(rest // slope)
            if least < 1 and symbol.is_positive:
                least = S.One
            return Size(n, {symbol: added(n, least)}, {n: added(symbol, -least)}, least)
        return Size(n, {symbol: multiplied_out((n - rest) / slope)}, {n: width})

    def assuming(self, expr: Expr) -> Expr:
        """``expr`` in symbols whose assumptions say that the span is not empty."""
        if expr.is_Number or not self.size:
            return expr
        expr = rebuilt(expr, self.size.forward)
        return (
            expr
            if expr.has(Function) or (expr.is_Mul and not line(expr, self.size.n))
            else multiplied_out(expr)
        )

    def restored(self, expr: Expr) -> Expr:
        return expr.xreplace(self.size.back) if self.size else expr

    def is_whole(self, index: Expr) -> bool:
        """Whether ``index`` is an integer, by its own assumptions or because the limits are."""
        if index.is_integer or (self.size and self.size.least is not None and index in self.size.forward):
            return True
        return bool(_with_floors_masked(self.assuming(index))[0].is_integer)

    def decide(self, condition: Basic, *facts: Expr) -> Basic:
        """True or false if that follows from the span being at worst empty, and else the condition.

        Each of ``facts`` is known to be at least 0.
        """
        if not condition.free_symbols:
            return condition
        parts = Tuple(condition, *(fact for fact in (self.count, *facts) if not fact.has(S.Infinity)))
        if self.size:
            # In one step, since a relation would be settled on the way by the sign of the size.
            unsigned = {self.size.n: Dummy(integer=True)}
            parts = rebuilt(parts, {s: rebuilt(value, unsigned) for s, value in self.size.forward.items()})
        known, *bounds = _with_floors_masked(*parts)
        verdict = Region(map(multiplied_out, bounds)).decide(known)
        return condition if verdict is None else S(verdict)

    def is_positive(self, expr: Expr, *, or_zero: bool = False) -> bool:
        """Whether ``expr`` is known to be positive all along the span."""
        if self.is_indefinite:
            places = [_REAL]
        elif self.last.is_finite is not False and (parts := line(expr, self.k)) and not parts[0].is_positive:
            places = [self.first, self.last]
        else:
            places = [added(self.first, _STEPS)]
        values = (self.assuming(replaced(expr, self.k, place)) for place in places)
        return all(value.is_nonnegative if or_zero else value.is_positive for value in values)

    def is_nonnegative(self, expr: Expr) -> bool | None:
        """For an ``expr`` without the index. SymPy is slow to decide a line in the size."""
        if (ray := self._ray(expr)) is None:
            return self.assuming(expr).is_extended_nonnegative
        slope, least = ray
        return True if slope.p >= 0 and least.p >= 0 else False if slope.p <= 0 and least.p < 0 else None

    def _ray(self, expr: Expr) -> tuple[Rational, Rational] | None:
        """The slope of ``expr`` in the size, and its value on the shortest span, if these are rational."""
        if expr.is_Rational:
            return S.Zero, expr
        if not self.size or self.size.least is None:
            return None
        slope, intercept = line(expr, *self.size.forward) or (expr, expr)
        return (
            (slope, slope * self.size.least + intercept)
            if slope.is_Rational and intercept.is_Rational
            else None
        )


def _with_floors_masked(*exprs: Basic) -> Tuple:
    """SymPy does not take the floor of an undeclared symbol for an integer."""
    parts = Tuple(*exprs)
    unsure = (call for call in parts.atoms(floor, ceiling) if not call.is_integer)
    return parts.xreplace({call: Dummy(integer=True) for call in unsure})


def at_index(expr: Expr, k: Symbol, point: Expr, most_bits: int = MAX_EXACT_BITS) -> Expr:
    """``expr`` at ``k = point``, unless that means working out a number of absurd size."""
    point = S(point)
    changes = {k: point}
    if point.is_Rational and abs(point) > _ALWAYS_SMALL:
        for node in sorted(expr.atoms(Pow, Function), key=lambda node: node.count(k)):
            if isinstance(node, loggamma) and abs(argument := node.args[0].xreplace(changes)).is_Rational:
                if argument > _LARGEST_WRITTEN_FACTORIAL:
                    changes[node] = loggamma(argument, evaluate=False)
            elif node.has(k):
                require_at_most(_bits(node, k, point), most_bits, "the size in bits of the exact answer")
    return rebuilt(expr, changes)


def _bits(node: Expr, k: Symbol, point: Rational) -> int:
    if node.is_Pow:
        scale = node.base.as_coeff_Mul()[0] if not node.base.has(k) else S(2)
        if node.base.is_Pow and node.base.base.is_Rational:
            scale = node.base.base
        growth, arguments = max(abs(scale.p), scale.q).bit_length() - 1, [node.exp]
    elif isinstance(node, (fibonacci, lucas)):
        growth, arguments = 1, node.args
    elif isinstance(node, (CombinatorialFunction, gamma, loggamma)):
        growth, arguments = 20, node.args[1:] if isinstance(node, binomial) else node.args
    else:
        return 0
    values = (at_index(argument, k, point) for argument in arguments)
    return growth * max((int(abs(value)) for value in values if value.is_Rational), default=0)


Summer = Callable[[Expr, Span], Expr | None]
