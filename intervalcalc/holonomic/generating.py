"""The generating function of a sequence with a recurrence, by solving its differential equation."""

from collections.abc import Callable, Iterator
from contextlib import suppress
from functools import cache
from typing import NamedTuple

from sympy import (
    Abs,
    Add,
    And,
    Basic,
    Dummy,
    Expr,
    Function,
    I,
    Mul,
    Pow,
    S,
    Symbol,
    besseli,
    besselj,
    cos,
    cosh,
    erf,
    erfi,
    exp,
    expand,
    hyper,
    log,
    polylog,
    rf,
    sin,
    sinh,
)

from intervalcalc.algebra import polynomials as poly
from intervalcalc.algebra.field import tidy
from intervalcalc.algebra.linear import solve_expressions
from intervalcalc.algebra.shifts import integer_roots, shift
from intervalcalc.algebra.terms import (
    any_sqrt,
    coefficients,
    explicit_roots,
    factorize,
    is_undefined,
    split_terms,
)
from intervalcalc.algebra.units import unit_factors
from intervalcalc.asymptotics.laurent import NotAnalyticError, terms_at_infinity
from intervalcalc.asymptotics.scales import NoExpansionError
from intervalcalc.errors import NoClosedFormError, PoleError, TooLargeError
from intervalcalc.holonomic.closure import Closure
from intervalcalc.holonomic.definition import Annihilator
from intervalcalc.holonomic.differential import DifferentialEquation
from intervalcalc.holonomic.integrals import NoIntegralError, hyperexponential, integral
from intervalcalc.holonomic.regions import UnknownTermError, new_index
from intervalcalc.output.powers import exponents_of
from intervalcalc.output.series import write_series
from intervalcalc.sequences.hypergeometric_term import split_ratio

MAX_DIFFERENTIAL_ORDER = 6
_LATEST_START = 100
_ENTIRE = (exp, sin, cos, sinh, cosh, erf, erfi)

PowerSeries = Callable[[Expr, Symbol, Expr], Expr | None]
"""The sum over k >= 0 of a hypergeometric term in k times the k-th power of an argument."""
Head = Callable[[int], Expr]
"""A rational function that agrees with the unknown series up to a given power of w, exclusive."""


class GeneratingFunction(NamedTuple):
    """Near ``w = 0`` the series is ``formula``. Its singularities are among the zeros of ``singular``."""

    formula: Expr
    singular: Expr
    w: Symbol

    def at(self, point: Expr) -> tuple[Expr, Basic] | None:
        """The sum of the series at ``point``, and a condition that is enough for it to converge to that."""
        w = self.w
        parts = [part for part in factorize(self.singular, w)[1] if part != w]
        zeros = [explicit_roots(part, w) for part in parts]
        value = self.formula.xreplace({w: point})
        if None in zeros or is_undefined(value) or not self._has_no_cut_inside():
            return None
        for constant, *middle, lead in (coefficients(part, w) for part in parts):
            if (Abs(lead * point ** (len(middle) + 1) / constant) - 1).is_nonnegative:
                return value, S.false  # by the product of the zeros, they are not all beyond the point
        return value, And(*(Abs(tidy(point / zero)) < 1 for group in zeros for zero in group or ()))

    def _has_no_cut_inside(self) -> bool:
        """Within its roots, a polynomial of degree 2 that is 1 at 0 turns by less than two right angles."""

        def is_clear(u: Expr) -> bool:
            w = self.w
            if not u.is_polynomial(w) or u.subs(w, 0) != 1:
                return u.is_polynomial(w) and len(coefficients(u, w)) == 2 and u.subs(w, 0) == 0
            known = unit_factors(self.singular, w)[1]
            return len(coefficients(u, w)) <= 3 and all(part in known for part in unit_factors(u, w)[1])

        for node in self.formula.atoms(Pow, Function):
            if not node.has(self.w) or isinstance(node, (*_ENTIRE, besseli, besselj, hyper, polylog)):
                continue
            is_whole = node.is_Pow and node.exp.is_Integer
            if not (is_whole or (isinstance(node, (Pow, log)) and is_clear(node.args[0]))):
                return False
        return True


def generating_function_of(term: Expr, k: Symbol, power_series: PowerSeries) -> GeneratingFunction | None:
    """For the sequence ``term`` at k = 0, 1, 2, ..., if it has a recurrence. Parameters are generic."""
    if any(symbol.is_integer for symbol in term.free_symbols - {k}):
        return None
    n = new_index(k)
    with suppress(UnknownTermError, NoClosedFormError, PoleError, TooLargeError):
        closure = Closure(term.xreplace({k: n}), n)
        return from_recurrence(closure.annihilator(), closure.value, power_series)
    return None


def from_recurrence(
    found: Annihilator, value: Callable[[int], Expr], power_series: PowerSeries
) -> GeneratingFunction | None:
    """The sum of ``value(n)*w**n`` over n >= 0.

    Examples
    --------
    >>> from sympy import catalan
    >>> from sympy.abc import n
    >>> from intervalcalc.algebra.ore import ShiftOperator
    >>> operator = ShiftOperator.from_exprs([-4*n - 2, n + 2], n)
    >>> from_recurrence(Annihilator(operator, 0), catalan, lambda *_: None).formula
    (1 - sqrt(1 - 4*_w))/(2*_w)
    """
    operator, w, value = found.operator, Dummy("w"), cache(value)
    if found.start > _LATEST_START or max(map(len, operator.coefficients)) > MAX_DIFFERENTIAL_ORDER + 1:
        return None
    values = [value(n) for n in range(max(found.start, 0) + operator.order)]
    if any(map(is_undefined, values)):
        return None
    equation = DifferentialEquation.from_recurrence(operator, values, w)
    formula = _Solver(w, power_series).solve(
        equation, lambda stop: Add(*(value(n) * w**n for n in range(stop)))
    )
    if formula is None or is_undefined(formula):
        return None
    return GeneratingFunction(write_series(formula, w), equation.expr(equation.coefficients[-1]), w)


class _Solver:
    """Finds the one solution that has a given series. No other is looked for, so none can be in the way."""

    def __init__(self, w: Symbol, power_series: PowerSeries) -> None:
        self.w, self.power_series = w, power_series

    def solve(self, equation: DifferentialEquation, head: Head) -> Expr | None:
        if equation.order == 0:
            return Add(*map(equation.expr, equation.rights)) / equation.expr(equation.coefficients[0])
        if equation.rights and (found := equation.particular()):
            rest = self.solve(equation.homogeneous(), lambda stop: head(stop) - found[0])
            return None if rest is None else found[0] + rest
        if not equation.rights and not self._terms(head, max(equation.exponents_at_zero(), default=0) + 1):
            return S.Zero
        for method in (self._by_quadrature, self._dihedral, self._hypergeometric):
            if (formula := method(equation, head)) is not None:
                return formula
        return None

    def _terms(self, series: Head | Expr, stop: int) -> dict[int, Expr]:
        if stop > _LATEST_START:
            raise TooLargeError(f"an exponent of the differential equation is over {_LATEST_START}")
        known = series if isinstance(series, Expr) else series(stop)
        return terms_at_infinity(known.xreplace({self.w: 1 / self.w}), self.w, stop)

    def _split(self, power: Expr) -> tuple[Expr, Expr]:
        """The exponent of w in a hyperexponential function, and the rest."""
        exponents = exponents_of(power)
        return exponents.pop(self.w, S.Zero), Mul(*(base**count for base, count in exponents.items()))

    def _by_quadrature(self, equation: DifferentialEquation, head: Head) -> Expr | None:
        """With a solution H of the homogeneous equation, y' - y*H'/H has an equation of lower order."""
        w = self.w
        for rate in equation.hyperexponential_rates():
            with suppress(NoIntegralError, NoExpansionError):
                power = hyperexponential(rate, w)

                def inner_head(stop: int, rate: Expr = rate) -> Expr:
                    return head(stop + 1).diff(w) - rate * head(stop + 1)

                inner = self.solve(equation.reduced(rate), inner_head)
                if inner is None:
                    return None
                total, exponent = integral(inner / power, w), self._split(power)[0]
                if exponent.is_Integer:
                    gap = head(int(exponent) + 1) / power - total
                    total += self._terms(gap, 1).get(0, S.Zero)
                return power * total
        return None

    def _hypergeometric(self, equation: DifferentialEquation, head: Head) -> Expr | None:
        """The series, or its quotient by a hyperexponential function, may have a recurrence of two terms."""
        w, order = self.w, equation.order
        *_, below, top = map(equation.expr, equation.coefficients)
        rates = [] if equation.rights else [-below / (order * top), *equation.local_rates()]
        for rate in (S.Zero, *rates):
            shifts = (twisted := equation.twisted(rate)).in_shifts()
            if len(shifts) != 2:
                continue
            with suppress(NoIntegralError):
                exponent, unit = self._split(hyperexponential(rate, w))
                twisted = twisted.twisted(-exponent / w)
                series = self._two_terms(twisted, head, unit)
                if series is not None:
                    return unit * series
        return None

    def _two_terms(self, equation: DifferentialEquation, head: Head, unit: Expr) -> Expr | None:
        (near, late), (far, early) = sorted(equation.in_shifts().items())
        w, field, stride, k = self.w, equation.field, far - near, Dummy("k", integer=True, nonnegative=True)
        late = shift(late, stride)
        # But for these n, late(n)*u(n + stride) + early(n)*u(n) is 0 and gives each term from the other.
        forced = (i - far for right in equation.rights for i, c in enumerate(right) if c)
        exceptions = [*integer_roots(late, field), *integer_roots(early, field), *forced]
        terms = self._terms(lambda stop: head(stop) / unit, max(exceptions, default=0) + stride + 1)
        total = []
        for residue in range(stride):
            present = sorted(n for n in terms if n % stride == residue)
            if not present:
                continue
            start = max([present[0], *(n + stride for n in exceptions if n % stride == residue)])
            total += [terms[n] * w**n for n in present if n < start]
            if start in terms:
                above, below = (poly.as_expr(p, start + stride * k, field) for p in (early, late))
                ratio = split_ratio(tidy(-above / below), k)
                if ratio is None:
                    return None
                term = Mul(*(rf(a, k) for a in ratio.above), *(1 / rf(b, k) for b in ratio.below))
                series = self.power_series(term, k, tidy(ratio.scale) * w**stride)
                if series is None:
                    return None
                total.append(terms[start] * w**start * series)
        return Add(*total)

    def _dihedral(self, equation: DifferentialEquation, head: Head) -> Expr | None:
        """Kovacic's second case: the product of two solutions is hyperexponential, though neither is."""
        if equation.order != 2 or equation.rights:
            return None
        w, (q, p, top) = self.w, map(equation.expr, equation.coefficients)
        p, q = p / top, q / top
        square = [4 * p * q + 2 * q.diff(w), 2 * p**2 + p.diff(w) + 4 * q, 3 * p, S.One]
        for rate in DifferentialEquation.from_exprs(square, [], w).hyperexponential_rates():
            mean = tidy(rate / 2)
            scale, factors = unit_factors(-mean.diff(w) - mean**2 - p * mean - q, w)
            if scale != 0:
                with suppress(NoIntegralError):
                    phase = integral(Mul(*(part ** (count / 2) for part, count in factors.items())), w)
                    power = hyperexponential(mean, w)
                    pairs = ([power * member for member in pair] for pair in self._waves(scale, phase))
                    fits = (self._fitted(basis, equation, head) for basis in pairs)
                    return min((fit for fit in fits if fit is not None), key=Expr.count_ops, default=None)
        return None

    def _waves(self, square: Expr, phase: Expr) -> Iterator[list[Expr]]:
        """Pairs that span the exponentials of ``sqrt(square)*phase`` and of its negative."""
        w, speed = self.w, any_sqrt(square)
        if not phase.has(log) and not is_undefined(start := write_series(phase, w).subs(w, 0)):
            phase -= start
        angle = write_series(speed * phase / (I if speed.has(I) else 1), w)
        if not phase.has(log(w)):
            yield [cos(angle), sin(angle)] if speed.has(I) else [cosh(angle), sinh(angle)]
        if not speed.has(I):
            terms = split_terms(expand(speed * phase, log=False), w)
            powers = Mul(*(call.args[0] ** c for call, c in terms.items() if isinstance(call, log)))
            rest = write_series(Add(*(c * call for call, c in terms.items() if not isinstance(call, log))), w)
            yield [powers * exp(rest), exp(-rest) / powers]

    def _fitted(self, basis: list[Expr], equation: DifferentialEquation, head: Head) -> Expr | None:
        """Two series that solve one equation are equal if they agree up to its last exponent."""
        stop, columns = max(equation.exponents_at_zero()) + 1, {}
        for member in basis:
            with suppress(NotAnalyticError, NoExpansionError):
                columns[member] = self._terms(member, stop)
        sides = [*columns.values(), self._terms(head, stop)]
        rows = [[side.get(n, S.Zero) for side in sides] for n in sorted(set().union(*sides))]
        weights = solve_expressions(rows, len(columns))
        return None if weights is None else Add(*map(Mul, weights.particular, columns))
