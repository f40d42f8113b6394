"""An image as a generating function in w = 1/z, with each factor written for small w."""

from collections.abc import Iterator
from typing import NamedTuple

from sympy import (
    Derivative,
    Expr,
    Function,
    Lambda,
    Mul,
    Piecewise,
    Pow,
    S,
    Symbol,
    Tuple,
    besseli,
    besselj,
    exp,
    expand,
    expand_func,
    factorial,
    hyper,
    log,
    powsimp,
)
from sympy.core.function import AppliedUndef

from intervalcalc.algebra.field import tidy
from intervalcalc.algebra.lattice import Lattice
from intervalcalc.algebra.rational import is_rational
from intervalcalc.algebra.terms import product_of
from intervalcalc.algebra.units import unit_factors
from intervalcalc.asymptotics.laurent import without_reciprocal_functions
from intervalcalc.calculus.derivative import DiscreteDerivative
from intervalcalc.calculus.sums import DiscreteSum
from intervalcalc.transforms.operators import Transform, unevaluated_original
from intervalcalc.transforms.views import NoRuleError, View


class KnownSeries(Function):
    """``KnownSeries(f, w)`` is the sum of ``f(k)*w**k``; it stands for an unevaluated transform."""

    nargs = 2

    def _eval_derivative(self, symbol: Symbol) -> Expr:
        sequence, w = self.args
        (k,) = sequence.variables
        return KnownSeries(Lambda(k, (k + 1) * sequence(k + 1)), w) * w.diff(symbol)


class Factors(NamedTuple):
    """``constant * w**order``, times powers of irreducible polynomials that are 1 at w = 0."""

    constant: Expr
    order: int
    units: dict[Expr, int]

    def unit(self) -> Expr:
        return product_of(self.units)


def factors_at_zero(rational: Expr, w: Symbol, is_complex: bool = False) -> Factors:
    """Of a rational function that is not 0."""
    constant, units = unit_factors(rational, w, is_complex=is_complex)
    if constant == 0:
        raise NoRuleError
    return Factors(constant, int(units.pop(w, 0)), {unit: int(count) for unit, count in units.items()})


def generating_function(image: Expr, view: View, lattice: Lattice, w: Symbol) -> Expr:
    """``sum(f(k*h)*w**k)`` for the signal f with this image, on the branch of large positive s or z."""
    image = image.replace(lambda node: isinstance(node, DiscreteDerivative), expand_func)
    marked = _with_known_series(without_reciprocal_functions(image), view, lattice)
    point = 1 / w if view.kind == "Z" else (1 - w) / (view.h * w)
    scale = S.One if view.kind == "Z" else view.h
    series = _Normalizer(w, view.v, point, scale, image.has(S.ImaginaryUnit)).plain(marked)
    return series / view.weight_at(1 / w)


def normalized(series: Expr, w: Symbol) -> Expr:
    """A function that is already in w, with each factor written for small w."""
    return _Normalizer(w, w, w, S.One, series.has(S.ImaginaryUnit)).plain(series)


def _with_known_series(image: Expr, view: View, lattice: Lattice) -> Expr:
    """Each transform, finite sum and undefined function of the variable as the series of its samples."""
    v, k = view.v, lattice.k

    def converted(node: Expr) -> Expr:
        if isinstance(node, AppliedUndef):
            signal = unevaluated_original(node, view, lattice.point(k))
            return view.weight * KnownSeries(Lambda(k, signal), 1 / view.shift)
        if isinstance(node, DiscreteSum):
            j, first, last = node.limits
            term = powsimp(node.function * view.shift**j)
            is_causal = (
                first.is_nonnegative and first.is_integer is not False and not (last - first).is_negative
            )
            if Tuple(term, first, last).has(v) or node.args[2:] != (1,) or not is_causal:
                raise NoRuleError
            signal = Piecewise((term.subs(j, k), (first <= k) & (k <= last)), (0, True))
            return KnownSeries(Lambda(k, signal), 1 / view.shift)
        if node.is_inverse or node.step != view.h or node.function.has(v):
            raise NoRuleError
        own = View(node.kind_name, node.point, view.h)
        signal = node.function.subs(node.variable, lattice.point(k))
        return own.weight * KnownSeries(Lambda(k, signal), 1 / own.shift)

    nodes = image.atoms(Transform, AppliedUndef, DiscreteSum)
    known = {node: converted(node) for node in nodes if v in node.free_symbols}
    return image.xreplace(known).replace(Derivative, lambda f, *variables: f.diff(*variables))


class _Normalizer:
    """Puts ``point`` for ``v``, one factor at a time, lest SymPy split a root on a branch of its own."""

    def __init__(self, w: Symbol, v: Symbol, point: Expr, scale: Expr, is_complex: bool) -> None:
        self.w, self.v, self.point, self.scale, self.is_complex = w, v, point, scale, is_complex

    def plain(self, expr: Expr) -> Expr:
        v = self.v
        if not isinstance(expr, Expr) or is_rational(expr, v):
            return expr.xreplace({v: self.point})
        if expr.is_Add or expr.is_Mul:
            return expr.func(*map(self.plain, expr.args))
        if expr.is_Pow and not expr.exp.has(v):
            return self._power(*expr.args)
        if expr.is_Pow and not expr.base.has(v):
            return self.plain(exp(expr.exp * log(expr.base), evaluate=False))
        if isinstance(expr, log) and is_rational(expr.args[0], v):
            factors = self._factors(expr.args[0])
            growth = factors.order * (log(self.w) + log(self.scale))
            return log(self._lead(factors)) + growth + log(factors.unit())
        if isinstance(expr, exp) and is_rational(expr.args[0], v):
            factors = self._factors(expr.args[0])
            start = factors.constant if factors.order == 0 else S.Zero
            return exp(start) * exp(self._argument(expr.args[0] - start))
        if isinstance(expr, KnownSeries):
            return KnownSeries(expr.args[0], self._argument(expr.args[1]))
        if isinstance(expr, (besselj, besseli)) and not expr.order.has(v):
            order, half, sign = expr.order, expr.argument / 2, -1 if isinstance(expr, besselj) else 1
            return self.plain(half**order * hyper([], [order + 1], sign * half**2) / factorial(order))
        if isinstance(expr, Function):
            return expr.func(*map(self._argument, expr.args))
        raise NoRuleError

    def _factors(self, rational: Expr) -> Factors:
        return factors_at_zero(rational.xreplace({self.v: self.point}), self.w, self.is_complex)

    def _lead(self, factors: Factors) -> Expr:
        """The leading coefficient in v, which is about 1/(scale*w)."""
        return tidy(factors.constant / self.scale**factors.order)

    def _argument(self, expr: Expr) -> Expr:
        if not (isinstance(expr, Expr) and expr.has(self.v) and is_rational(expr, self.v)):
            return self.plain(expr)
        factors = self._factors(expr)
        return factors.constant * self.w**factors.order * factors.unit()

    def _power(self, base: Expr, exponent: Expr) -> Expr:
        if not exponent.is_Integer and not is_rational(base, self.v) and self.scale.is_negative:
            raise NoRuleError
        if exponent.is_Integer:
            return self.plain(base) ** exponent
        if not is_rational(base, self.v):
            plain = self.plain(base)
            powers = [factor.as_base_exp() for factor in Mul.make_args(plain)]
            if all(inner.subs(self.w, 0).is_positive and power.is_real for inner, power in powers):
                return Mul(*(inner ** (power * exponent) for inner, power in powers))
            return plain**exponent
        factors = self._factors(base)
        order = expand(factors.order * exponent)
        units = (unit ** expand(count * exponent) for unit, count in factors.units.items())
        return Mul(self._lead(factors) ** exponent, self.scale**order, self.w**order, *units)


def roots_of(w: Symbol, expr: Expr) -> Iterator[int]:
    """The index of each root of w itself in ``expr``."""
    return (power.exp.q for power in expr.atoms(Pow) if power.base == w and power.exp.is_Rational)
