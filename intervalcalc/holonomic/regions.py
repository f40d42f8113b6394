"""Where the relations among some terms may fail: before some n, and near lines in the plane of (n, k)."""

from collections import defaultdict
from math import lcm

from sympy import (
    Add,
    And,
    Basic,
    Dummy,
    Expr,
    Heaviside,
    Mod,
    Mul,
    Not,
    Or,
    Piecewise,
    Poly,
    Pow,
    Rational,
    S,
    Symbol,
    ceiling,
    cos,
    cosh,
    exp,
    expand,
    floor,
    sign,
    sin,
    sinh,
)
from sympy.core.function import Application
from sympy.logic.boolalg import Boolean

from intervalcalc.algebra.building import rebuilt
from intervalcalc.algebra.field import tidy
from intervalcalc.algebra.rational import is_rational
from intervalcalc.algebra.shifts import integer_zeros
from intervalcalc.algebra.switches import KINDS, cases
from intervalcalc.algebra.terms import factorize
from intervalcalc.errors import NoClosedFormError

_SWITCHES = (Piecewise, *KINDS)


class UnknownTermError(NoClosedFormError):
    """``part`` of an expression has no recurrence that is known here."""

    def __init__(self, part: Expr) -> None:
        super().__init__(part)
        self.part = part


class RegularRegion:
    """The points with n from ``start`` on that lie off some lines ``k = slope*n + intercept``.

    ``lines`` maps each slope to its intercepts. ``rising`` lists forms that must not tend to -oo.
    """

    def __init__(self, variables: tuple[Symbol, ...], start: int) -> None:
        self.variables, self.start = variables, start
        self.lines: dict[Rational, set[Rational]] = defaultdict(set)
        self.rising: set[Expr] = set()
        self._divisors: set[Expr] = set()

    def linear(self, expr: Expr) -> tuple[list[Expr], Expr] | None:
        """The slope in each variable and the intercept, if ``expr`` is linear."""
        expr = expand(expr)
        slopes = [expr.coeff(v) for v in self.variables]
        intercept = expr.as_independent(*self.variables, as_Add=True)[0]
        rest = expand(expr - intercept - self.form(slopes))
        return (
            None if rest != 0 or any(slope.has(*self.variables) for slope in slopes) else (slopes, intercept)
        )

    def form(self, slopes: list[Expr]) -> Expr:
        return Add(*(slope * v for slope, v in zip(slopes, self.variables, strict=True)))

    def avoid_line(self, form: Expr) -> None:
        """Stay clear of where ``form``, linear over the rationals, changes its sign."""
        (in_n, *in_k), intercept = self.linear(form) or ([S.Zero], S.Zero)
        if any(in_k):
            self.lines[-in_n / in_k[0]].add(-intercept / in_k[0])
        elif in_n:
            self.start = max(self.start, int(floor(-intercept / in_n)) + 1)

    def avoid_zeros(self, rational: Expr) -> None:
        """Stay clear of the integer points at which a rational function is 0, for generic parameters."""
        if rational in self._divisors or not rational.has(*self.variables):
            return
        self._divisors.add(rational)
        n, k = self.variables[0], self.variables[-1]
        if n == k or not rational.has(k):
            self.start = max([self.start, *(zero + 1 for zero in integer_zeros(rational, n))])
            return
        constant, factors = factorize(rational, k)
        self.avoid_zeros(constant)
        for factor in (factor for factor, count in factors.items() if count > 0):
            slope = tidy(-factor.diff(n) / factor.diff(k))
            if not slope.is_Rational:  # its integer points cannot be listed
                raise UnknownTermError(1 / rational)
            for zero in integer_zeros(factor.xreplace({n: S.Zero, k: k / slope.q}), k):
                self.lines[slope].add(Rational(zero, slope.q))

    def avoid_poles(self, rational: Expr) -> None:
        for power in rational.atoms(Pow):
            if power.exp.is_negative:
                self.avoid_zeros(power.base)

    def without_switches(self, expr: Expr) -> Expr:
        """The same within the region, where the only switches left are steps across its lines."""
        if not expr.has(*self.variables) or not expr.has(*_SWITCHES):
            return expr
        if isinstance(expr, Piecewise):
            total, remaining = S.Zero, S.One
            for value, condition in expr.args:
                if (chosen := remaining * self._indicator(condition)) != 0:
                    total += chosen * self.without_switches(value)
                if (remaining := remaining - chosen) == 0:
                    break
            return total
        return (
            self._switched(expr)
            if isinstance(expr, KINDS)
            else expr.func(*map(self.without_switches, expr.args))
        )

    def _switched(self, switch: Basic) -> Expr:
        """A relation counts as 1 where it holds, and as 0 elsewhere."""
        quantity, (before, at, after) = cases(switch)
        before, at, after = (
            self.without_switches(value) if isinstance(value, Expr) else S(int(bool(value)))
            for value in (before, after if at is None else at, after)
        )
        quantity = expand(self.without_switches(quantity))
        return at if quantity == 0 else before + (after - before) * self._is_positive(quantity)

    def _indicator(self, condition: Boolean) -> Expr:
        if condition in (S.true, S.false):
            return S(int(bool(condition)))
        if isinstance(condition, (And, Or, Not)):
            parts = [self._indicator(arg) for arg in condition.args]
            if isinstance(condition, Or):
                return 1 - Mul(*(1 - part for part in parts))
            return Mul(*parts) if isinstance(condition, And) else 1 - parts[0]
        if not condition.is_Relational:
            raise UnknownTermError(condition)
        return self._switched(condition)

    def _is_positive(self, expr: Expr) -> Expr:
        """1 where ``expr`` is positive and 0 where it is negative. The region avoids its zeros."""
        n, expr = self.variables[0], expand(expr)
        slopes, intercept = self.linear(expr) or ([S.NaN], S.NaN)
        if all(part.is_Rational for part in (*slopes, intercept)) and any(slopes[1:]):
            self.avoid_line(expr)
            return Heaviside(expr, 1)
        if expr.is_number and expr.is_comparable:
            return S(int(bool(expr > 0)))
        if expr.free_symbols != {n} or not is_rational(expr, n):
            raise UnknownTermError(sign(expr))
        polynomial = Poly(Mul(*expr.together().as_numer_denom()), n)
        if not all(c.is_Rational for c in polynomial.coeffs()):
            raise UnknownTermError(sign(expr))
        for (_, right), _ in polynomial.intervals(eps=S.Half):
            self.avoid_line(n - right)
        return S(int(bool(polynomial.LC() > 0)))


def class_count(expr: Expr, n: Symbol) -> int:
    """A number of residue classes of n on which the innermost roundings and fractional slopes go away."""
    found = 1
    for call in expr.atoms(Application, Pow):
        if isinstance(call, Mod):
            parts = [call.args[0] / call.args[1]]
        elif call.is_Pow:
            parts = [call.exp] if call.base is S.NegativeOne and call.exp.diff(n).has(n) else []
        else:
            parts = [] if isinstance(call, (cos, cosh, exp, sin, sinh, *_SWITCHES)) else list(call.args)
        for part in parts:
            if isinstance(part, Expr) and part.has(n) and part.is_polynomial(n):
                terms = (term for term in Add.make_args(expand(part)) if term.has(n))
                found = lcm(found, *(term.as_coeff_Mul(rational=True)[0].q for term in terms))
    return found


def on_class(expr: Expr, n: Symbol, point: Expr) -> Expr:
    """``expr`` at n = ``point``, with the roundings done that have become exact."""
    rounding = (floor, ceiling, Mod)
    return rebuilt(expr, {n: point}).replace(
        lambda call: isinstance(call, rounding), lambda call: call.func(*map(expand, call.args))
    )


def new_index(like: Symbol) -> Symbol:
    """An integer of no known sign, so that SymPy simplifies only what holds for all of them."""
    return Dummy(like.name, integer=True)
