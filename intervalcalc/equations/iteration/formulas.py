"""An expression in the samples of an unknown, turned once into a Python function of the point."""

import operator
from collections.abc import Callable, Iterator, Sequence
from functools import reduce
from typing import Any

from sympy import (
    Basic,
    Dummy,
    Expr,
    Heaviside,
    KroneckerDelta,
    Max,
    Min,
    Mul,
    Piecewise,
    Product,
    S,
    Sum,
    Symbol,
    factorial,
    gamma,
    solve,
)
from sympy.core.function import AppliedUndef, UndefinedFunction

from intervalcalc.algebra.trees import nodes
from intervalcalc.algebra.values import exact_value, read_series
from intervalcalc.calculus.products import DiscreteProduct
from intervalcalc.calculus.sums import DiscreteIntegral, DiscreteSum
from intervalcalc.equations.iteration.arithmetic import ELEMENTARY, Exact
from intervalcalc.equations.problem import isolated, linear_parts
from intervalcalc.errors import MAX_SAMPLES, InputError, require_at_most

Scope = dict[Symbol, Expr]
Compiled = Callable[[Scope], Any]

_RANGES = (Sum, Product, DiscreteSum, DiscreteProduct, DiscreteIntegral)


class Compiler:
    """``look_up`` compiles a sample of one of the ``functions``, given compiled forms of its arguments."""

    def __init__(
        self,
        functions: Sequence[UndefinedFunction],
        look_up: Callable[[Expr, Callable[[Expr], Compiled]], Compiled],
        arithmetic: Exact,
    ) -> None:
        self.functions, self.look_up, self.arithmetic = functions, look_up, arithmetic

    def compile(self, expr: Basic, variables: frozenset[Symbol]) -> Compiled:
        """A function of the values of ``variables``. What holds no sample is worked out exactly."""
        if isinstance(expr, AppliedUndef) and expr.func in self.functions:
            exact = Compiler(self.functions, self.look_up, Exact())
            return self.look_up(
                expr, lambda index: (self if index.has(*self.functions) else exact).compile(index, variables)
            )
        if expr in variables and type(self.arithmetic) is Exact:
            return operator.itemgetter(expr)
        if not (expr.free_symbols & variables or expr.has(*self.functions)):
            constant = expr.doit() if expr.has(*_RANGES) else expr
            if type(self.arithmetic) is Exact or expr.is_Rational or not isinstance(expr, Expr):
                return lambda scope: constant
            rounded = self.arithmetic.result(constant)
            return lambda scope: self.arithmetic.result(rounded)
        if type(self.arithmetic) is not Exact and not (expr.has(*self.functions) or _is_smooth(expr)):
            value = Compiler(self.functions, self.look_up, Exact()).compile(expr, variables)
            return (lambda scope: self.arithmetic.result(value(scope))) if isinstance(expr, Expr) else value
        if isinstance(expr, _RANGES) and expr.has(*self.functions):
            return self._range(expr, variables)
        if hasattr(expr, "bound_symbols"):
            return self._bound(expr, variables)
        if isinstance(expr, Piecewise):
            cases = [[self.compile(part, variables) for part in case] for case in expr.args]
            return lambda scope: _chosen(cases, scope)
        if expr.is_Pow and expr.exp.is_negative and isinstance(expr.base, (gamma, factorial)):
            # The reciprocal is 0 at a pole.
            place = self.compile(expr.base.args[0] + int(isinstance(expr.base, factorial)), variables)
            power = self._operation(expr, [self.compile(arg, variables) for arg in expr.args])
            return lambda scope: (
                S.Zero if (p := place(scope)).is_integer and p.is_nonpositive else power(scope)
            )
        return self._operation(expr, [self.compile(arg, variables) for arg in expr.args])

    def _operation(self, expr: Basic, parts: list[Compiled]) -> Compiled:
        arithmetic = self.arithmetic
        if expr.is_Add:
            return lambda scope: arithmetic.total([part(scope) for part in parts])
        if expr.is_Mul:
            gates = [
                p for p, f in zip(parts, expr.args, strict=True) if isinstance(f, (Heaviside, KroneckerDelta))
            ]
            return lambda scope: _gated(
                lambda: arithmetic.product([part(scope) for part in parts]), gates, scope
            )
        if expr.is_Pow:
            base, exponent = parts
            return lambda scope: arithmetic.power(base(scope), exponent(scope))
        if expr.func in ELEMENTARY:
            return lambda scope: arithmetic.elementary(expr.func, parts[0](scope))
        if not isinstance(expr, Expr):
            return lambda scope: _applied(expr.func, [part(scope) for part in parts], expr)
        return lambda scope: arithmetic.call(
            lambda *values: _applied(expr.func, values, expr), [part(scope) for part in parts]
        )

    def _bound(self, node: Expr, variables: frozenset[Symbol]) -> Compiled:
        """An integral or the like, which SymPy works out once its samples are known."""
        samples = [call for call in node.atoms(AppliedUndef) if call.func in self.functions]
        if any(not sample.free_symbols <= node.free_symbols for sample in samples):
            raise InputError(
                f"{node} needs the unknown between the points of the lattice; use DiscreteIntegral"
            )
        known = {sample: self.compile(sample, variables) for sample in samples}

        def value(scope: Scope) -> Expr:
            instance = node.xreplace({sample: look_up(scope) for sample, look_up in known.items()})
            return self.arithmetic.call(exact_value(instance, {v: scope[v] for v in variables}).doit, ())

        return value

    def _range(self, node: Expr, variables: frozenset[Symbol]) -> Compiled:
        if (series := read_series(node)) is None:
            raise InputError(f"{node} needs limits")
        k, h, exact = series.k, series.step, Compiler(self.functions, self.look_up, Exact())
        start, length = (exact.compile(e, variables) for e in (series.lower, series.length))
        value = self.compile(series.term, variables | {k})

        def terms(scope: Scope, count: int) -> Iterator[Expr]:
            first = start(scope)
            return (value(scope | {k: first + j * h}) for j in range(min(count, 0), max(count, 0)))

        def total(scope: Scope) -> Expr:
            count = length(scope)
            if not count.is_Integer:
                raise InputError(f"{node} does not have a whole number of terms")
            require_at_most(abs(int(count)), MAX_SAMPLES, "the number of terms in a sum")
            # Swapped limits follow Karr's convention.
            if series.join is Mul:
                product = reduce(operator.mul, terms(scope, int(count)), S.One)
                return self.arithmetic.power(product, S.One if count >= 0 else S.NegativeOne)
            added = self.arithmetic.result(reduce(operator.add, terms(scope, int(count)), S.Zero))
            return added if count >= 0 else -added

        return total


def _is_smooth(expr: Basic) -> bool:
    """Whether it is such as sin(n)/3, which is dear to work out exactly, and has no jump as floor has."""
    dear = [
        node for node in nodes(expr) if not (node.is_Add or node.is_Mul or node.is_Symbol or node.is_Rational)
    ]
    return bool(dear) and all(node.is_Pow or node is S.Pi or node.func in ELEMENTARY for node in dear)


def _applied(function: Any, values: Sequence[Any], expr: Basic) -> Any:
    if function in (Max, Min) and all(value.is_Rational or value.is_Float for value in values):
        return (max if function is Max else min)(values)
    try:
        return function(*values)
    except (TypeError, ValueError) as error:
        listed = ", ".join(str(value.evalf(6) if value.is_number else value) for value in values)
        raise InputError(f"{expr} has no value where its arguments are {listed}") from error


def _gated(product: Callable[[], Expr], gates: list[Compiled], scope: Scope) -> Expr:
    """A step or a pulse switches its term off even where another factor has a pole."""
    try:
        return product()
    except ZeroDivisionError:
        if any(gate(scope).is_zero for gate in gates):
            return S.Zero
        raise


def _chosen(cases: list[list[Compiled]], scope: Scope) -> Expr:
    """Only the case that applies is worked out, since another may divide by zero or need a missing sample."""
    open_cases: list[tuple[Expr, Basic]] = []
    for value, condition in cases:
        holds = condition(scope)
        if holds is S.true and not open_cases:
            return value(scope)
        if holds is not S.false:
            open_cases.append((value(scope), holds))
        if holds is S.true:
            break
    if not open_cases:
        raise InputError("none of the cases of the recurrence applies at one of its points")
    return Piecewise(*open_cases)


def solved_for(equations: list[Expr], leading: list[Expr]) -> tuple[list[Expr], bool]:
    """A formula for each leading sample, and whether its values must be tried in the equations.

    They must if a denominator was cleared or a function inverted, which can bring in a false root.
    """
    names = [Dummy() for _ in leading]
    equations = [equation.xreplace(dict(zip(leading, names, strict=True))) for equation in equations]
    parts = [linear_parts(equation, set(names)) for equation in equations]
    is_implicit = None in parts
    if len(parts) == 1 and (single := isolated(equations[0], names[0])):
        value, divisor = single
        if not (is_implicit or divisor.is_number):
            # A divisor that has cancelled still leaves the sample open where it is 0.
            value = Mul(value * divisor, 1 / divisor, evaluate=False)
        return [value], is_implicit or not divisor.is_number
    # Hidden from solve, which would cancel a factor of a sum, or try to add it up.
    hidden = {node: Dummy() for e in equations for node in e.atoms(*_RANGES) if not node.has(*names)}
    try:
        found = solve([e.xreplace(hidden) for e in equations], names, dict=True, simplify=False)
    except NotImplementedError:
        found = []
    if len(found) != 1 or set(found[0]) != set(names):
        raise InputError(
            f"the recurrence does not give one value of {', '.join(map(str, leading))}; solve it for that"
        )
    formulas = [found[0][name].xreplace({name: node for node, name in hidden.items()}) for name in names]
    weights = (part.get(name, S.Zero) for part in parts if part for name in names)
    return formulas, is_implicit or not all(weight.is_number for weight in weights)
