"""The expansion of an expression as k grows, from those of its parts."""

from collections import defaultdict
from contextlib import suppress

from sympy import (
    Abs,
    Add,
    Basic,
    Dummy,
    EulerGamma,
    Expr,
    Function,
    I,
    Lambda,
    Mod,
    Mul,
    Piecewise,
    Rational,
    RootSum,
    S,
    Symbol,
    Tuple,
    acosh,
    acot,
    asin,
    asinh,
    atan,
    atanh,
    bernoulli,
    besseli,
    besselj,
    ceiling,
    cos,
    cosh,
    cot,
    coth,
    exp,
    factorial,
    factorial2,
    floor,
    frac,
    gamma,
    im,
    lerchphi,
    log,
    loggamma,
    pi,
    rf,
    sign,
    sin,
    sinh,
    sqrt,
    tan,
    tanh,
    zeta,
)
from sympy.core.relational import Relational

from intervalcalc.algebra.field import tidy
from intervalcalc.algebra.rootsum import SumOverRoots
from intervalcalc.algebra.switches import KINDS, cases
from intervalcalc.algebra.terms import is_undefined, line
from intervalcalc.algebra.zero import vanishes
from intervalcalc.asymptotics.scales import (
    BEYOND,
    CONSTANT,
    INDEX,
    Expansion,
    NoExpansionError,
    Scale,
    compare,
)
from intervalcalc.functions.lnd import Lnd
from intervalcalc.sequences.hypergeometric_term import GAMMA_LIKE, as_gammas, read_ratio
from intervalcalc.sequences.modes import in_exponentials
from intervalcalc.sequences.power_sums import PowerSum
from intervalcalc.sequences.support import zero_conditions

_AWAY_FROM_CUTS = (
    "sin",
    "cos",
    "tan",
    "sinh",
    "cosh",
    "tanh",
    "atan",
    "asin",
    "asinh",
    "atanh",
    "erf",
    "gamma",
)


class Expander:
    """Each power series is cut off after ``depth`` terms."""

    def __init__(self, k: Symbol, depth: int) -> None:
        self.k, self.depth = k, depth
        self._known: dict[Expr, Expansion] = {}

    def expand(self, expr: Expr) -> Expansion:
        if expr not in self._known:
            try:
                self._known[expr] = self._expand(expr)
            except NoExpansionError:
                if not self._ends(expr):
                    raise
                self._known[expr] = Expansion()
        return self._known[expr]

    def _ends(self, expr: Expr) -> bool:
        """Whether ``expr`` is a hypergeometric term that is 0 in the end, as binomial(5, k) is."""
        ratio = read_ratio(expr, self.k) if isinstance(expr.as_base_exp()[0], GAMMA_LIKE) else None
        return ratio is not None and expr.subs(self.k, ratio.regular_from + 1) == 0

    def _ends_at_count(self, expr: Expr) -> bool:
        """The same for a symbolic end, as that of rf(-m, k), whose coefficient 1/gamma(-m) would hide a 0."""
        for bound, given in zero_conditions(expr) if expr.is_Pow or expr.is_Function else ():
            with suppress(NoExpansionError):
                is_past = bound.is_integer and (bound.is_negative or self.grows(-bound))
                if is_past and (given.is_nonnegative or self.grows(given)):
                    return True
        return False

    def at(self, found: Expansion, u: Expr) -> Expansion:
        """An expansion in k, taken at a point ``u`` that grows."""
        if u == self.k:
            return found
        if not self.grows(u):
            raise NoExpansionError
        groups = defaultdict(list)
        for scale, c in found.terms.items():
            groups[scale.exponential].append(self.expand(scale.slow.at(u)).scaled(c))
        parts = [self.expand(scale.at(u)) * Expansion.total(members) for scale, members in groups.items()]
        errors = ((error.is_rough, self.expand(error.at(u))) for error in found.errors)
        return Expansion.total(
            [*parts, *(e.as_bound() if is_rough else e.as_error() for is_rough, e in errors)]
        )

    def sign(self, quantity: Expr) -> int:
        """The sign that a real quantity has in the end."""
        found = self.expand(quantity)
        if not found.terms and not found.errors:
            return 0
        scale, coefficient = found.leading()
        if not (scale.is_steady and (coefficient.is_positive or coefficient.is_negative)):
            raise NoExpansionError
        return 1 if coefficient.is_positive else -1

    def _expand(self, expr: Expr) -> Expansion:
        k, depth = self.k, self.depth
        if self._ends_at_count(expr):
            return Expansion()
        if not expr.has(k):
            return Expansion.of(S.Zero if expr.has(Add) and vanishes(expr) else expr)
        if expr == k:
            return Expansion.of(S.One, INDEX)
        if expr.is_Add:
            return Expansion.total(map(self.expand, expr.args))
        if expr.is_Mul:
            product, *others = map(self.expand, expr.args)
            for other in others:
                # A first look needs no more than the leading term of a long product.
                product = (product * other).roughly() if depth == 1 else product * other
            return product
        if expr.is_Pow or isinstance(expr, exp):
            return self._power(*expr.as_base_exp())
        if isinstance(expr, RootSum):
            polynomial, function, x = expr.args
            inner = self.expand(function.expr)
            if any(
                Tuple(s.ratio, *s.exponents).has(*function.variables) for s in (*inner.terms, *inner.errors)
            ):
                raise NoExpansionError
            sums = (
                (s, SumOverRoots(polynomial, Lambda(function.variables, c), x))
                for s, c in inner.terms.items()
            )
            return Expansion(sums, inner.errors)
        if isinstance(expr, (Piecewise, *KINDS)):
            return self._switch(expr)
        if isinstance(expr, log):
            self._require_side(expr.args[0])
            return self.expand(expr.args[0]).log(depth)
        if isinstance(expr, Function):
            return self._call(expr)
        raise NoExpansionError

    def _power(self, base: Expr, exponent: Expr) -> Expansion:
        if not exponent.has(self.k):
            if not exponent.is_integer:
                self._require_side(base)
            return self.expand(base).raised(exponent, self.depth)
        if base.has(self.k):
            if exponent.is_integer and self._is_negative(base):
                return self.expand(S.NegativeOne**exponent) * self._power(-base, exponent)
        elif parts := line(exponent, self.k):
            return Expansion.of(base ** parts[1], CONSTANT.times(Scale(ratio=base ** parts[0])))
        elif not base.is_positive and (bound := self._bound(base, exponent)) is not None:
            return bound
        try:
            return (self.expand(exponent) * self.expand(log(base))).exp(self.depth)
        except NoExpansionError:
            if base.has(self.k) or (bound := self._bound(base, exponent)) is None:
                raise
            return bound

    def _bound(self, base: Expr, exponent: Expr) -> Expansion | None:
        """For a power whose exponent grows like k**2 or faster."""
        scale, coefficient = self.expand(exponent).leading()
        if (
            compare(scale, Scale(power=Rational(3, 2))) != 1
            or not scale.is_steady
            or not coefficient.is_nonzero
        ):
            return None
        tower = BEYOND * sign(coefficient) * log(Abs(base))
        if tower == 0 and self._is_real(exponent):
            return Expansion.of(S.One).as_bound()
        if tower.is_nonnegative or (coefficient.is_negative and not base.is_positive):
            raise NoExpansionError
        return Expansion((), [Scale(tower=tower)])

    def _require_side(self, u: Expr) -> None:
        """If the leading term may lie on the cut of a root or a logarithm, smaller ones choose the side."""
        if not self._is_real(u):
            lead = self.expand(u).leading()[1]
            if self._is_negative(u) or (u.has(I) and lead.is_negative is None and not lead.has(I)):
                raise NoExpansionError

    def _is_negative(self, quantity: Expr) -> bool:
        with suppress(NoExpansionError):
            return self.sign(quantity) < 0
        return False

    def _is_real(self, u: Expr) -> bool:
        return bool(u.xreplace({self.k: Dummy(integer=True, positive=True)}).is_extended_real)

    def _switch(self, call: Expr) -> Expansion:
        """The formula that holds in the end."""

        def final(atom: Basic) -> Basic:
            quantity, (before, at, after) = cases(atom)
            is_real = not quantity.has(I) and all(c.is_real for c in self.expand(quantity).terms.values())
            if isinstance(atom, (Abs, sign)) and not is_real:
                raise NoExpansionError
            return (before, after if at is None else at, after)[self.sign(quantity) + 1]

        if isinstance(call, Piecewise):
            chosen = call.xreplace({atom: final(atom) for atom in call.atoms(Relational) if atom.has(self.k)})
            if chosen == call or is_undefined(chosen):
                raise NoExpansionError
            return self.expand(chosen)
        with suppress(NoExpansionError):
            return self.expand(final(call))
        if not isinstance(call, (Abs, sign)):
            raise NoExpansionError
        return self.expand(call.args[0] if isinstance(call, Abs) else S.One).as_bound()

    def _call(self, call: Function) -> Expansion:
        k, u = self.k, call.args[-1]
        if isinstance(call, PowerSum):
            return self._power_sum(*call.args)
        if isinstance(call, lerchphi) and call.args[0] != 1 and not Tuple(*call.args[:2]).has(k):
            return self._lerch(*call.args)
        if isinstance(call, (besselj, besseli)) and not u.has(k) and self.grows(order := call.args[0]):
            square = u**2 / 4 if isinstance(call, besseli) else -(u**2) / 4
            *near, far = (square**i / (factorial(i) * rf(order + 1, i)) for i in range(self.depth + 1))
            return self.expand((u / 2) ** order / gamma(order + 1)) * self._truncated(Add(*near), far)
        if isinstance(call, (zeta, Lnd)) and call.args[0].has(k):
            return self._growing_order(call)
        if isinstance(call, (gamma, loggamma)) and self.grows(u, in_plane=True):
            stirling = self._stirling(u)
            return stirling if isinstance(call, loggamma) else stirling.exp(self.depth)
        if (plain := in_rising_gammas(call, k)) is not None or (plain := in_exponentials(call, k)) != call:
            return self.expand(plain)
        if isinstance(call, (floor, ceiling, frac, Mod)) and self._is_real(call.args[0]):
            spread = self.expand(u if isinstance(call, Mod) else S.One).as_bound()
            return spread + self.expand(u) if isinstance(call, (floor, ceiling)) else spread
        if len(call.args) != 1:
            raise NoExpansionError
        if isinstance(call, (atan, acot, asinh, acosh)) and self.grows(u):
            forms = {atan: pi / 2 - atan(1 / u), acot: atan(1 / u), asinh: log(u + sqrt(u**2 + 1))}
            return self.expand(forms.get(call.func, log(u + sqrt(u**2 - 1))))
        if isinstance(call, (cot, coth)):
            return self.expand((tan if isinstance(call, cot) else tanh)(u)).raised(-S.One, self.depth)
        if isinstance(call, (sin, cos, sinh, cosh, tanh)) and not self.expand(u).without(CONSTANT).is_small:
            return self._wave(call)
        centre = self.expand(u).terms.get(CONSTANT, S.Zero)
        if isinstance(call, (asin, asinh, atan, atanh)) and u.has(I) and not (1 - Abs(centre)).is_positive:
            raise NoExpansionError
        return self._taylor(call.func, self.expand(u))

    def _wave(self, call: Function) -> Expansion:
        try:
            return self.expand(call.rewrite(exp, deep=False))
        except NoExpansionError:
            if isinstance(call, (sin, cos)) and self._is_real(call.args[0]):
                return Expansion.of(S.One).as_bound()
            raise

    def _lerch(self, z: Expr, order: Expr, u: Expr) -> Expansion:
        """The sum of z**j*(u + j)**-order, with each term expanded in powers of j/u."""
        t, terms = Dummy(), []
        moment = 1 / (1 - t)
        for i in range(self.depth):
            terms.append(
                tidy(moment.xreplace({t: z})) * rf(order, i) * (-1) ** i / factorial(i) * u ** (-order - i)
            )
            moment = tidy(t * moment.diff(t)) if i + 1 < self.depth else moment
        return self._truncated(Add(*terms), u ** (-order - self.depth))

    def grows(self, u: Expr, *, in_plane: bool = False) -> bool:
        """Whether ``u`` tends to +oo; or ``in_plane``, to infinity in any one direction but that of -oo."""
        scale, coefficient = self.expand(u).leading()
        if compare(scale, CONSTANT) != 1 or not scale.is_steady:
            return False
        return bool(
            tidy(coefficient).is_positive
            or (in_plane and coefficient.is_number and im(coefficient).is_nonzero)
        )

    def _truncated(self, known: Expr, error: Expr) -> Expansion:
        return self.expand(known) + self.expand(error).as_error()

    def _taylor(self, function: type, argument: Expansion) -> Expansion:
        t, centre = Dummy(), argument.terms.get(CONSTANT, S.Zero)

        def coefficient(i: int) -> Expr:
            value = function(t).diff(t, i).subs(t, centre) / factorial(i)
            if function.__name__ not in _AWAY_FROM_CUTS or is_undefined(value):
                raise NoExpansionError
            return value

        coefficient(self.depth)
        return argument.without(CONSTANT).put_into(coefficient, self.depth)

    def _stirling(self, u: Expr) -> Expansion:
        count = self.depth // 2
        known = self.expand(u - S.Half) * self.expand(u).log(self.depth + 1)
        corrections = sum(
            bernoulli(2 * m) / (2 * m * (2 * m - 1)) * u ** (1 - 2 * m) for m in range(1, count + 1)
        )
        return known + self._truncated(corrections - u + log(2 * pi) / 2, u ** (-1 - 2 * count))

    def _power_sum(self, order: Expr, step: Expr, u: Expr) -> Expansion:
        if order.has(self.k) or not self.grows(u / step, in_plane=True):
            raise NoExpansionError
        known = (log(u / step) + EulerGamma if order == 1 else u ** (1 - order) / (1 - order)) / step
        for m in range(1, self.depth):
            known -= (
                bernoulli(m, 1) * rf(order, m - 1) / factorial(m) * step ** (m - 1) * u ** (1 - order - m)
            )
        return self._truncated(known, u ** (1 - order - self.depth))

    def _growing_order(self, call: Function) -> Expansion:
        """For a positive start and step, the first terms of the series dominate the others."""
        order, step, start = (
            call.args if isinstance(call, Lnd) else (call.args[0], S.One, (*call.args, S.One)[1])
        )
        if not (self.grows(order) and step.is_positive and start.is_positive) or start.has(self.k):
            raise NoExpansionError
        if not start.is_number:
            return self._truncated(step * start**-order, start**-order / self.k)
        known = sum(step * (start + i * step) ** -order for i in range(self.depth))
        return self._truncated(known, (start + self.depth * step) ** -order)


def in_rising_gammas(call: Function, k: Symbol) -> Expr | None:
    """A factorial or its like in gamma functions; those that move to the left are reflected."""
    gammas = None if isinstance(call, gamma) else as_gammas(call)
    if gammas is None:
        return None
    power, arguments = gammas
    if isinstance(call, factorial2):
        u = call.args[0]
        if not (u.is_even or u.is_odd):
            return None
        power *= sqrt(2 / pi) if u.is_odd else 1
    factors = []
    for argument, count in arguments:
        slope, intercept = line(argument, k) or (S.One, S.Zero)
        if slope.is_negative and slope.is_integer:
            argument = (-1) ** (slope * k) * gamma(intercept) * gamma(1 - intercept) / gamma(1 - argument)
        else:
            argument = gamma(argument)
        factors.append(argument**count)
    product = Mul(power, *factors)
    has_pole = any(g.args[0].is_integer and g.args[0].is_nonpositive for g in product.atoms(gamma))
    return None if has_pole or is_undefined(product) or product == 0 else product
