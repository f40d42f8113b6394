"""Sums and products as named sequences, each of which has exact values and, in time, a recurrence."""

from collections.abc import Callable, Iterable
from itertools import count
from typing import NamedTuple

from sympy import (
    Add,
    Basic,
    Dummy,
    Eq,
    Expr,
    Function,
    Integer,
    Mod,
    Mul,
    Piecewise,
    Pow,
    Product,
    RisingFactorial,
    S,
    Sum,
    Symbol,
    Tuple,
    ceiling,
    expand,
    expand_func,
    floor,
)
from sympy.core.function import AppliedUndef, UndefinedFunction

from intervalcalc.algebra.field import tidy
from intervalcalc.algebra.rational import is_rational
from intervalcalc.algebra.terms import factorize, is_undefined, line
from intervalcalc.errors import MAX_ORDER, MAX_SAMPLES, require_at_most
from intervalcalc.holonomic.families import Rule
from intervalcalc.holonomic.regions import UnknownTermError, class_count, new_index, on_class
from intervalcalc.holonomic.term import HolonomicTerm

Summer = Callable[[Expr, tuple[Symbol, Expr, Expr]], Expr]
"""Gives a sum in closed form, or else as an object that binds its index."""


class Aggregate(NamedTuple):
    """A `Sum` or a `Product` of ``term`` over ``k``, as a function of ``variables``."""

    kind: type
    term: Expr
    k: Symbol
    lower: Expr
    upper: Expr
    variables: tuple[Symbol, ...]

    def as_expr(self) -> Expr:
        # SymPy's constructor would fold a Piecewise.
        return Expr.__new__(self.kind, self.term, Tuple(self.k, self.lower, self.upper))


class Names:
    """The sums and products of one problem, the inner ones first. Swapped limits follow Karr's convention."""

    def __init__(self, problem: Basic, summer: Summer | None = None, counts: Iterable[Symbol] = ()) -> None:
        self._summer, self._counts = summer, set(counts)  # the variables that are never negative
        self.closed: dict[Expr, Expr] = {}  # the inner sums that ``summer`` has done
        self.aggregates: dict[UndefinedFunction, Aggregate] = {}
        self.rules: dict[UndefinedFunction, Rule] = {}
        self.quoted: dict[Expr, Rule] = {}  # the rules of other functions that were used
        taken = {call.name for call in problem.atoms(AppliedUndef)}
        self._unused = (Function(name) for i in count(1) if (name := f"S{i}") not in taken)
        self._values: dict[Expr, Expr] = {}
        self._calls: dict[Expr, Expr] = {}

    def named(self, expr: Expr, variables: tuple[Symbol, ...]) -> Expr:
        """``expr`` with a call in the place of each sum and product that varies."""
        if not expr.has(Sum, Product):
            return expr
        if not isinstance(expr, (Sum, Product)):
            return expr.func(*(self.named(arg, variables) for arg in expr.args))
        *inner, (bound, lower, upper) = expr.limits
        if not expr.free_symbols & set(variables) and not (upper - lower).is_Integer:
            # SymPy takes minutes to evaluate a sum whose limit is a generic number.
            is_plain = isinstance(expr, Sum) and not inner and (upper - lower).free_symbols
            whole = Aggregate(Sum, expr.function, bound, lower, upper, ())
            return expr if not is_plain or (closed := self._closed(whole)) is None else closed
        if expr not in self._calls:
            k = new_index(bound)
            term = (expr.func(expr.function, *inner) if inner else expr.function).subs(bound, k)
            offset = lower.as_independent(*variables, as_Add=True)[0]
            if not offset.is_Integer and expand(upper - offset).free_symbols <= set(variables):
                term, lower, upper = term.subs(k, k + offset), lower - offset, expand(upper - offset)
            if all(end.xreplace(self._signed()).is_nonnegative for end in (lower, upper + 1)):
                self._counts.add(k)
            parts = (
                self.named(term, (*variables, k)),
                k,
                self.named(lower, variables),
                self.named(upper, variables),
            )
            self._calls[expr] = self._call(Aggregate(expr.func, *parts, variables))
        return self._calls[expr]

    def _call(self, whole: Aggregate) -> Expr:
        kind, term, k, lower, upper, variables = whole
        if (length := expand(upper - lower + 1)).is_Integer:
            require_at_most(abs(int(length)), MAX_ORDER, "the number of terms in a range of fixed length")
            return _combined(kind, [on_class(term, k, lower + i) for i in _range(0, int(length))], length < 0)
        if kind is Product and (rising := _as_rising_factorials(whole)) is not None:
            return rising
        # Up to a parameter no value can be added up, and up to 2**n only the very first can.
        is_counted = Tuple(lower, upper).free_symbols <= set(variables)
        if not is_counted or any(power.exp.has(*variables) for power in length.atoms(Pow)):
            if kind is Sum and (closed := self._closed(whole)) is not None:
                return closed
            if not is_counted:
                raise UnknownTermError(self.spelled_out(whole.as_expr()))
        if kind is Sum and (stride := class_count(term, k)) > 1:
            classes = (
                (
                    on_class(term, k, stride * k + r),
                    k,
                    ceiling((lower - r) / stride),
                    floor((upper - r) / stride),
                )
                for r in range(stride)
            )
            return Add(*(self._call(Aggregate(Sum, *parts, variables)) for parts in classes))
        outside = S.One
        if kind is Sum and len(variables) > 1:
            outside, term = term.as_independent(k, as_Add=False)
        used = tuple(v for v in variables if Tuple(term, lower, upper).has(v))
        return outside * self._in_one_variable(whole._replace(term=term, variables=used))

    def _in_one_variable(self, whole: Aggregate) -> Expr:
        """A sum in n - k alone, say, is a sequence that is called at n - k."""
        kind, term, k, lower, upper, variables = whole
        parts = Tuple(term, lower, upper)
        arguments = variables
        if len(variables) == 2:
            u, v = variables
            moving = expand(upper - lower).as_independent(u, v, as_Add=True)[1].primitive()[1]
            slope, rest = line(moving, v) or (S.Zero, S.Zero)
            if abs(slope) == 1 and not (moved := _expand_parts(parts.xreplace({v: slope * (v - rest)}))).has(
                u
            ):
                parts, variables, arguments = moved, (v,), (moving,)
        if len(variables) > 1 and kind is Sum and (closed := self._closed(whole)) is not None:
            return closed
        if len(variables) == 1 and (stride := class_count(parts[0], n := variables[0])) > 1:
            cases = []
            for r in range(stride):
                term, lower, upper = on_class(parts, n, stride * n + r)
                call = self._call(Aggregate(kind, term, k, lower, upper, variables))
                cases.append(
                    (call.xreplace({n: floor(arguments[0] / stride)}), Eq(Mod(arguments[0], stride), r))
                )
            return Piecewise(*cases[:-1], (cases[-1][0], True))
        function = next(self._unused)
        self.aggregates[function] = Aggregate(kind, parts[0], k, parts[1], parts[2], variables)
        return function(*arguments)

    def _signed(self) -> dict[Symbol, Symbol]:
        return {v: Dummy(v.name, integer=True, nonnegative=True) for v in self._counts}

    def _closed(self, whole: Aggregate) -> Expr | None:
        """A sum in two variables has no `Rule`, so only a closed form helps."""
        if self._summer is None or whole.term.has(*self.aggregates):
            return None
        signed = self._signed()
        signed.pop(whole.k, None)
        term, lower, upper = Tuple(whole.term, whole.lower, whole.upper).xreplace(signed)
        closed = self._summer(term, (whole.k, lower, upper)).xreplace({new: v for v, new in signed.items()})
        cases = Tuple(*(case.cond for choice in closed.atoms(Piecewise) for case in choice.args))
        if cases.free_symbols - {*whole.variables} or closed.find(lambda e: hasattr(e, "bound_symbols")):
            return None
        self.closed[whole.as_expr()] = closed
        return closed

    def spelled_out(self, expr: Basic) -> Basic:
        """``expr`` with sums in the place of their names again."""

        def spelled(call: Expr) -> Expr:
            whole = self.aggregates[call.func]
            written = whole._replace(term=self.spelled_out(whole.term)).as_expr()
            return written.xreplace(dict(zip(whole.variables, call.args, strict=True)))

        return expr.xreplace({c: spelled(c) for c in expr.atoms(AppliedUndef) if c.func in self.aggregates})

    def value(self, expr: Expr, point: dict[Symbol, Expr]) -> Expr:
        """The exact value at integers; nan if there is none."""
        try:
            expr = expr.xreplace(point)
        except ValueError:  # SymPy's answer to a polynomial of negative degree
            return S.NaN
        if not expr.is_Rational:
            expr = expr.xreplace(
                {c: self._total(c) for c in expr.atoms(AppliedUndef) if c.func in self.aggregates}
            )
        if expr.is_Rational:
            return expr
        expr = expr.xreplace({c: c.value() for c in expr.atoms(HolonomicTerm) if c.index.is_number})
        return S.NaN if is_undefined(expr) else tidy(expand_func(expr))

    def _total(self, call: Expr) -> Expr:
        if call not in self._values:
            kind, term, k, lower, upper, variables = self.aggregates[call.func]
            point = dict(zip(variables, call.args, strict=True))
            first, last = self.value(lower, point), self.value(upper, point)
            self._values[call] = S.NaN
            if first.is_Integer and last.is_Integer:
                require_at_most(abs(int(last - first)), MAX_SAMPLES, "the number of terms in a sum")
                terms = [self.value(term, point | {k: Integer(i)}) for i in _range(int(first), int(last) + 1)]
                self._values[call] = self.value(_combined(kind, terms, last < first), {})
        return self._values[call]


def _range(start: int, stop: int) -> range:
    return range(min(start, stop), max(start, stop))


def _combined(kind: type, terms: list[Expr], is_swapped: bool) -> Expr:
    direction = -1 if is_swapped else 1
    return direction * Add(*terms) if kind is Sum else Mul(*terms) ** direction


def _as_rising_factorials(product: Aggregate) -> Expr | None:
    """A product of linear factors, if they move with the outer variables, which the limits alone may do."""
    _, term, k, lower, upper, variables = product
    if not term.has(*variables) or not is_rational(term, k):
        return None
    constant, factors = factorize(term, k)
    if not all(line(factor, k) for factor in factors):
        return None
    length = upper - lower + 1
    rising = (RisingFactorial(factor.xreplace({k: lower}), length) ** c for factor, c in factors.items())
    return constant**length * Mul(*rising)


def _expand_parts(parts: Tuple) -> Tuple:
    return Tuple(*(expand(part, multinomial=False, power_exp=False) for part in parts))
