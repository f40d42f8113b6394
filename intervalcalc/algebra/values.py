"""The exact value of a formula at one point, with its sums and products taken term by term."""

from collections.abc import Mapping
from typing import Any, NamedTuple

from sympy import (
    Add,
    Basic,
    Dummy,
    Expr,
    Heaviside,
    KroneckerDelta,
    Mul,
    Pow,
    Product,
    S,
    Sum,
    Symbol,
    ceiling,
    factorial,
    floor,
    gamma,
    legendre,
)
from sympy.core.function import Application
from sympy.core.relational import Relational
from sympy.functions.combinatorial.factorials import CombinatorialFunction

from intervalcalc.algebra.analytic import height_in_bits
from intervalcalc.algebra.building import substitute
from intervalcalc.algebra.lattice import expand_position
from intervalcalc.algebra.terms import is_undefined
from intervalcalc.algebra.zero import vanishes
from intervalcalc.errors import (
    MAX_EXACT_BITS,
    MAX_FRACTION_BITS,
    IntervalCalcError,
    PoleError,
    require_at_most,
)

Point = Mapping[Any, Expr]
_MOST_TERMS = 300
"""A longer range is left to its closed form."""


class Series(NamedTuple):
    """The ``join``, Add or Mul, of ``term`` as ``k`` runs from ``lower`` to ``upper``."""

    join: type
    term: Expr
    k: Symbol
    lower: Expr
    upper: Expr
    step: Expr = S.One
    skips_poles: bool = False

    @property
    def length(self) -> Expr:
        return expand_position((self.upper - self.lower) / self.step) + 1

    def at(self, index: Expr | int) -> Expr:
        """The term so many steps after the first."""
        return substitute(self.term, self.k, self.lower + index * self.step)

    def counted(self) -> "Series":
        """The same in a new index, which runs over 0, 1, 2, ..."""
        index = Dummy("i", integer=True)
        return Series(self.join, self.at(index), index, S.Zero, self.length - 1, S.One, self.skips_poles)

    def written_out(self) -> Expr:
        """For a length of 0, 1, 2, ..."""
        return self.join(*map(self.at, range(self.length)))


def read_series(node: Basic) -> Series | None:
    """None unless ``node`` is a sum, a discrete integral or a product, with limits."""
    if not isinstance(node, (Sum, Product)):
        return node._eval_as_series() if hasattr(node, "_eval_as_series") else None
    *inner, limits = node.limits
    term = node.func(node.function, *inner) if inner else node.function
    return Series(Add if isinstance(node, Sum) else Mul, term, *limits)


def binds(expr: Basic) -> bool:
    """Whether ``expr`` holds a sum, a product or the like."""
    return hasattr(expr, "bound_symbols") or any(map(binds, expr.args))


def exact_value(expr: Expr, point: Point) -> Expr:
    """``zoo`` where it divides by zero; ``nan`` where no case applies, or the value is out of easy reach."""
    try:
        return _value(expr, point, MAX_FRACTION_BITS)
    except ZeroDivisionError:
        return S.ComplexInfinity
    except (TypeError, ValueError, IntervalCalcError):
        # SymPy raises for a polynomial of negative degree, and for Max, Mod or an order of complex numbers.
        return S.NaN


def value_at(formula: Expr, x: Symbol, point: Expr | int) -> Expr:
    """The same for a value that is needed: ``nan`` only if there is none, and an error if it is too large."""
    try:
        value = _value(formula, {x: S(point)}, MAX_EXACT_BITS)
    except (ZeroDivisionError, TypeError, ValueError, PoleError):
        return S.NaN
    return S.NaN if is_infinite(value) or value.has(S.NaN, S.ComplexInfinity) else value


def is_fragile_at(formula: Expr, x: Symbol, point: Expr | int) -> bool:
    """SymPy writes legendre(n, -3) as (-1)**n*legendre(n, 3), which is wrong at a negative degree."""
    calls = (call for call in formula.atoms(legendre) if call.args[1].free_symbols)
    return any(call.args[0].subs(x, point).is_negative for call in calls)


def _value(expr: Basic, point: Point, most_bits: int) -> Basic:
    if expr in point or not expr.args:
        return point.get(expr, expr)
    if expr.is_Piecewise:
        return _chosen(expr, point, most_bits)
    if not isinstance(expr, (Add, Mul, Pow, Application)):
        return _term_by_term(expr, point, most_bits)
    # A step or a pulse switches its term off even where another factor has a pole.
    gates = (f for f in expr.args if isinstance(f, (Heaviside, KroneckerDelta)))
    if expr.is_Mul and any(_value(gate, point, most_bits) == 0 for gate in gates):
        return S.Zero
    args = [_value(arg, point, most_bits) for arg in expr.args]
    if expr.is_Pow or expr.is_Function:
        args[expr.is_Pow :] = [expand_position(a) if a.is_Mul else a for a in args[expr.is_Pow :]]
        _require_modest(expr, args, most_bits)
    if expr.is_Pow and not args[0].is_Atom and args[1].is_negative and vanishes(args[0]):
        raise ZeroDivisionError
    value = expr if tuple(args) == expr.args else expr.func(*args)
    if isinstance(value, (floor, ceiling)) and value.is_number:
        nearest = value.args[0].evalf(30).round()
        return nearest if vanishes(value.args[0] - nearest) else value
    # The reciprocal of a factorial is 0 at the factorial's poles.
    if is_infinite(value) and not isinstance(expr, (factorial, gamma)):
        raise ZeroDivisionError
    return value


def is_infinite(value: Basic) -> bool:
    """Or nan. An infinite limit of a sum, or one case of several, does not count."""
    if value.is_Add or value.is_Mul:
        return any(map(is_infinite, value.args))
    return not value.args and is_undefined(value)


def _require_modest(node: Basic, args: list[Basic], most_bits: int) -> None:
    if node.is_Pow and args[1].is_Rational and args[0] not in (-1, 0, 1):
        require_at_most(
            abs(args[1].p) // args[1].q * height_in_bits(args[0]), most_bits, "the size in bits of a power"
        )
    elif isinstance(node, (CombinatorialFunction, gamma)) and args[0].is_Rational:
        require_at_most(abs(args[0].p) // args[0].q, most_bits // 20, "the argument of a factorial")


def _chosen(piecewise: Basic, point: Point, most_bits: int) -> Basic:
    """A case that does not apply is not worked out."""
    cases = []
    for formula, condition in piecewise.args:
        sides = {t: (_value(side, point, most_bits) for side in t.args) for t in condition.atoms(Relational)}
        holds = condition.xreplace({test: test.func(*values) for test, values in sides.items()})
        if holds is not S.false:
            try:
                cases.append((_value(formula, point, most_bits), holds))
            except ZeroDivisionError:
                cases.append((S.ComplexInfinity, holds))
        if holds is S.true:
            break
    if not cases:
        raise ValueError
    if is_infinite(value := piecewise.func(*cases)):
        raise ZeroDivisionError
    return value


def _term_by_term(node: Basic, point: Point, most_bits: int) -> Basic:
    """The index gets its value along with the point, since SymPy makes binomial(-2, k) infinite."""
    series = read_series(node)
    if series is None:
        return node.subs(point)
    lower, upper, step = (part.subs(point) for part in (series.lower, series.upper, series.step))
    length = series._replace(lower=lower, upper=upper, step=step).length
    if not length.is_Integer or abs(length) > _MOST_TERMS or series.skips_poles:
        # SymPy's own closed forms are not to be trusted.
        is_closed = length.is_number and not isinstance(node, (Sum, Product))
        return node.subs(point).doit() if is_closed else node.subs(point)
    places = (lower + i * step for i in range(min(length, 0), max(length, 0)))
    try:
        total = series.join(*(_value(series.term, {**point, series.k: k}, most_bits) for k in places))
    except ZeroDivisionError:
        total = S.NaN
    if is_infinite(total):
        # This is no pole of one sample, since every later one has that term too.
        raise ValueError
    return total if length >= 0 else -total if series.join is Add else 1 / total
