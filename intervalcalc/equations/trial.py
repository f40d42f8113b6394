"""Trying a proposed solution in its equations, in floating point so that 2**(3**n) is no obstacle."""

from collections.abc import Iterable, Iterator
from functools import cache

from sympy import (
    Add,
    Basic,
    Dummy,
    Expr,
    Function,
    Indexed,
    Lambda,
    Pow,
    Rational,
    S,
    Symbol,
    Tuple,
    exp,
    gamma,
)
from sympy.core.function import AppliedUndef
from sympy.functions.combinatorial.factorials import CombinatorialFunction
from sympy.functions.special.bessel import BesselBase

from intervalcalc.algebra.zero import generic_point
from intervalcalc.equations.derived import binds, value_at
from intervalcalc.equations.linear import first_shifts
from intervalcalc.equations.problem import Condition, Problem

_DIGITS = 90
_AGREEING_DIGITS = 35
_NEGLIGIBLE = Rational(1, 10**60)
_LARGEST_EXACT_POWER = 64
_FIRST_POINTS = 9
_FAR_END = 16


class Trial:
    """The solutions at generic values of the parameters, with the ``signs`` of `generic_point`'s trials."""

    def __init__(
        self,
        problem: Problem,
        solutions: list[Expr],
        signs: int = 0,
        free: Iterable[Symbol] = (),
        digits: int | None = None,
    ) -> None:
        self.problem, self.x, self.digits = problem, problem.lattice.x, digits or _AGREEING_DIGITS
        parts = [*solutions, *(e.expr for e in problem.equations), *problem.as_stated(), problem.lattice.h]
        self.point = _parameters(problem, parts, signs, free)
        inputs = {c.func for part in parts for c in part.atoms(AppliedUndef)} - set(problem.functions)
        t = Dummy()
        self.inputs = {
            f: Lambda(t, (t**2 + i + 2) / (t**2 + t + 3)) for i, f in enumerate(sorted(inputs, key=str))
        }
        self.solutions = dict(zip(problem.functions, map(self._numerical, solutions), strict=True))
        self._sample, self._bessel = cache(self._evaluated), cache(_rounded)

    def _numerical(self, expr: Expr) -> Expr:
        expr = expr.replace(lambda e: e.func in self.inputs, lambda e: self.inputs[e.func](Add(*e.args)))
        expr = expr.replace(lambda e: isinstance(e, Indexed), lambda e: 1 + 1 / (Add(*e.indices) ** 2 + 2))
        return expr.subs(self.point) if binds(expr) else expr.xreplace(self.point)

    def _evaluated(self, sample: Expr) -> Expr:
        value = _value(self.solutions[sample.func], self.x, sample.args[0])
        # These are slow, and evalf would work each out many times.
        return _rounded(value.xreplace({call: self._bessel(call) for call in value.atoms(BesselBase)}))

    def _cancel(self, terms: list[Expr]) -> bool | None:
        """None if a sample or a term has no value."""
        samples = {s: self._sample(s) for term in terms for s in self.problem.samples_in(term)}
        values = [_rounded(term.xreplace(samples)) for term in terms]
        if S.NaN in values or S.NaN in samples.values():
            return None
        return bool(abs(Add(*values)) <= max(map(abs, values)) / 10**self.digits + _NEGLIGIBLE)

    def meets(self, condition: Condition) -> bool:
        terms = [-condition.value, *(weight * sample for sample, weight in condition.weights.items())]
        return bool(self._cancel([self._numerical(term) for term in terms]))

    def holds_at(self, points: Iterable[Expr], position: int = 0) -> Iterator[bool | None]:
        """Whether an equation holds at each of these values of the variable."""
        terms = [self._numerical(term) for term in Add.make_args(self.problem.equations[position].expr)]
        for point in points:
            yield self._cancel([value_at(term, self.x, self._numerical(point)) for term in terms])

    def holds(self, far: Iterable[int] = ()) -> bool:
        """Whether every equation holds at the first points and at the indices ``far``."""
        problem, indices = self.problem, [*range(_FIRST_POINTS), *far]
        for position, first in enumerate(first_shifts(problem)):
            defined = 0
            for verdict in self.holds_at((problem.lattice.point(i - first) for i in indices), position):
                if verdict is False or (verdict is None and problem.conditions):
                    return False
                defined += bool(verdict)
            if defined < _FIRST_POINTS // 2:
                return False
        return True

    def passes(self) -> bool:
        return all(map(self.meets, self.problem.conditions)) and self.holds()


def is_tower(formula: Expr, x: Symbol) -> bool:
    """Whether something that grows exponentially sits in an exponent or an argument, as in 2**(3**n)."""
    growing = [node for node in formula.atoms(Pow, Function) if (node.exp if node.is_Pow else node).has(x)]
    fast = [node for node in growing if node.is_Pow or isinstance(node, (CombinatorialFunction, exp, gamma))]
    holders = [node.exp if node.is_Pow else Tuple(*node.args) for node in growing if not node.is_Piecewise]
    return any(holder.has(*fast) for holder in holders)


def _parameters(problem: Problem, parts: list[Expr], signs: int, free: Iterable[Symbol]) -> dict[Basic, Expr]:
    lattice = problem.lattice
    symbols = {s for part in parts for s in part.free_symbols if isinstance(s, Symbol)} - {lattice.x}
    point = generic_point(symbols, signs) | generic_point([*free, *lattice.h.free_symbols])
    # A point that a condition names lies on the lattice, beyond those tried.
    named = {s for c in problem.conditions for sample in c.weights for s in sample.free_symbols}
    for i, symbol in enumerate(sorted(named - lattice.h.free_symbols, key=str)):
        is_count = any(
            sample.args[0].coeff(symbol * lattice.h) for c in problem.conditions for sample in c.weights
        )
        point[symbol] = (_FAR_END + 2 * i) * (S.One if is_count else lattice.h.xreplace(point))
    # An exact root of high order would have SymPy factor huge numbers.
    exponents = {s for part in parts for power in part.atoms(Pow) for s in power.exp.free_symbols} & symbols
    placing = {s for part in parts for sample in problem.samples_in(part) for s in sample.free_symbols}
    for symbol in exponents - placing - lattice.h.free_symbols:
        point[symbol] = point[symbol] if symbol.is_integer else point[symbol].evalf(2 * _DIGITS)
    return point


def _value(expr: Basic, x: Symbol, point: Expr) -> Basic:
    if expr == x or not expr.has(x):
        return point if expr == x else expr
    if expr.is_Piecewise:
        return next((_value(e, x, point) for e, case in expr.args if case.subs(x, point) is S.true), S.NaN)
    if hasattr(expr, "bound_symbols") or not (expr.is_Add or expr.is_Mul or expr.is_Pow or expr.is_Function):
        return value_at(expr, x, point)
    args = [_value(arg, x, point) for arg in expr.args]
    if (
        expr.is_Pow
        and args[0] not in (0, 1, -1)
        and (abs(_rounded(args[1])) - _LARGEST_EXACT_POWER).is_positive
    ):
        return Pow(args[0].evalf(2 * _DIGITS), args[1])
    return expr.func(*args)


def _rounded(value: Expr) -> Expr:
    """The number, without the dust that would put it on the wrong side of a branch cut; nan if it is none."""
    value = value.evalf(_DIGITS)
    if not (value.is_number and value.is_finite):
        return S.NaN
    if value.is_Number:
        return value
    real, imaginary = value.as_real_imag()
    if not (real.is_Number and imaginary.is_Number):
        return S.NaN
    return real if abs(imaginary) <= abs(real) * _NEGLIGIBLE else real + imaginary * S.ImaginaryUnit
