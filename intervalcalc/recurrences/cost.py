"""`growth_order`: the order of growth of a cost that is defined by costs of smaller problems."""

from typing import Any, NamedTuple

import mpmath
from sympy import (
    Add,
    Dummy,
    Eq,
    Expr,
    Float,
    Poly,
    Pow,
    Rational,
    S,
    Sum,
    Symbol,
    expand,
    expand_mul,
    log,
    multiplicity,
    perfect_power,
)
from sympy.core.function import AppliedUndef

from intervalcalc.algebra.factoring import factor
from intervalcalc.algebra.field import tidy
from intervalcalc.algebra.floats import exact
from intervalcalc.algebra.inputs import as_basic, require_distinct_names
from intervalcalc.algebra.shifts import field_of
from intervalcalc.algebra.terms import line, to_polynomial
from intervalcalc.algebra.zero import vanishes
from intervalcalc.asymptotics.constants import MOST_DIGITS, WORKING_DIGITS, as_mpmath, estimate, roots_of
from intervalcalc.asymptotics.expansion import deepening
from intervalcalc.asymptotics.partial_sums import partial_sums, summed
from intervalcalc.asymptotics.scales import CONSTANT, INDEX, Expansion, NoExpansionError, Scale, compare
from intervalcalc.asymptotics.writing import rounded
from intervalcalc.calculus.formula import in_sympy_sums
from intervalcalc.calculus.growth import SequenceExpander
from intervalcalc.errors import InputError, NoClosedFormError
from intervalcalc.output.forms import to_ordinary

_LARGEST_DEGREE = 12
_NEARLY_INDEX = Scale(power=S.One, logs=S(-2))
"""Akra and Bazzi's theorem allows an argument to be off by this much, as Leighton shows."""
_SMALL = Scale(logs=S(-2))
"""A weight may be off by this much, since the errors on all levels then have a finite sum."""


class _Call(NamedTuple):
    """``weight`` times the cost at ``size``."""

    weight: Expr
    size: Expr


class _UnfitError(Exception):
    """The message says which condition of the theorem is not known to hold."""


def growth_order(eq: Any, func: Any) -> Expr:
    """The Θ class, with no constant, of a cost ``func`` that ``eq`` gives by its smaller values.

    Parameters and the costs of small problems are taken to be positive. The arguments may be fractions of n,
    rounded or not; roots of n; n less a constant; or all the smaller ones, in a sum.

    Examples
    --------
    >>> from sympy import Eq, Function, Sum, sqrt
    >>> from sympy.abc import k, n
    >>> T = Function("T")
    >>> growth_order(Eq(T(n), T(n/3) + T(2*n/3) + n), T(n))
    n*log(n)
    >>> growth_order(Eq(T(n), sqrt(n)*T(sqrt(n)) + n), T(n))
    n*log(log(n))
    >>> growth_order(Eq(T(n), 2*Sum(T(k), (k, 0, n - 1))/n + 1), T(n))
    n
    """
    eq, func = as_basic(eq, "the equation"), as_basic(func, "the unknown")
    if not (isinstance(func, AppliedUndef) and len(func.args) == 1 and func.args[0].is_Symbol):
        raise InputError(f"the unknown must be a function of one symbol, such as T(n), not {func}")
    if not isinstance(eq, (Eq, Expr)) or not eq.has(func.func):
        raise InputError(f"the equation must be an Eq or an expression that holds {func.func}, not {eq}")
    require_distinct_names(eq, func)
    x, cost = func.args[0], _Cost(func.func, func.args[0])
    residual = in_sympy_sums(to_ordinary(exact(eq.lhs - eq.rhs if isinstance(eq, Eq) else eq)))
    plain = (s for s in residual.free_symbols - {x} if s.is_positive is None)
    inner = {s: Dummy(s.name, positive=True) for s in plain} | {x: cost.n}
    back = {new: old for old, new in inner.items()}
    try:
        return rounded(cost.order(residual.subs(inner))).xreplace(back)
    except _UnfitError as error:
        text, *parts = error.args
        reason = text.format(*(part.xreplace(back) for part in parts))
    except NoExpansionError:
        reason = "two of its sizes cannot be compared; give numbers for any parameters"
    raise NoClosedFormError(f"the growth of {func} is not known here: {reason}")


class _Cost:
    def __init__(self, unknown: type, x: Symbol) -> None:
        self.unknown, self.n = unknown, Dummy(x.name, integer=True, positive=True)

    def order(self, residual: Expr) -> Expr:
        calls, sums, toll = self._read(residual)
        n, sizes = self.n, [self._leading(call.size) for call in calls]
        if not calls and not sums:
            return self._toll(toll).at(n) if toll != 0 else S.Zero
        if all((n - call.size).is_Integer for call in calls) and not sums:
            return self._by_steps(calls, toll).at(n)
        if all(scale == INDEX and (1 - c).is_positive for scale, c in sizes):
            return self._by_fractions(calls, sums, toll).at(n)
        if not sums and all(scale == Scale(power=scale.power) and scale.power < 1 for scale, _ in sizes):
            return self._by_roots(calls, toll)
        raise _UnfitError("the arguments must all be fractions of {0}, all roots of it, or all steps back", n)

    def _read(self, residual: Expr) -> tuple[list[_Call], list[Expr], Expr]:
        """The cost at n as smaller costs, sums of them, and a toll."""
        n, unknown = self.n, self.unknown
        parts = {node: Dummy() for node in residual.atoms(Sum, unknown) if node.has(unknown)}
        marked = residual.xreplace(parts)
        weights = {node: marked.diff(mark) for node, mark in parts.items() if marked.has(mark)}
        if any(weight.has(*parts.values()) for weight in weights.values()):
            raise _UnfitError("the equation is not linear")
        tops = [node for node in weights if node.func == unknown and line(node.args[0], n)]
        top = max(tops, key=lambda node: _rank(node.args[0], n), default=None)
        if top is None or not (found := line(top.args[0], n)) or not found[0].is_positive:
            raise _UnfitError("the equation does not give {0}", unknown(n))
        lead, back = -weights.pop(top), {n: (n - found[1]) / found[0]}
        terms = [(tidy(weight / lead).subs(back), node.subs(back)) for node, weight in weights.items()]
        calls = [_Call(weight, expand_mul(node.args[0])) for weight, node in terms if node.func == unknown]
        toll = (marked.xreplace(dict.fromkeys(parts.values(), S.Zero)) / lead).subs(back)
        return calls, [weight * node for weight, node in terms if node.func != unknown], toll

    def _expansion(self, expr: Expr) -> Expansion:
        def decide(found: Expansion) -> Expansion:
            found.leading()
            return found

        if (found := deepening(expr, self.n, decide, SequenceExpander, (2, 4, 7))) is None:
            raise _UnfitError("the size of {0} is not known", expr)
        return found

    def _leading(self, expr: Expr) -> tuple[Scale, Expr]:
        scale, c = self._expansion(expr).leading()
        if not (scale.is_steady and c.is_positive):
            raise _UnfitError("{0} is not known to be positive", expr)
        return scale, c

    def _toll(self, toll: Expr) -> Scale:
        return self._leading(toll)[0]

    def _limit(self, expr: Expr, scale: Scale, slack: Scale) -> Expr:
        """The positive c for which ``expr`` is c times ``scale``, give or take ``slack``."""
        leading, c = self._leading(expr)
        if leading != scale or not _is_close(self._expansion(expr), scale, slack):
            raise _UnfitError("{0} is not close to a multiple of {1}", expr, scale.at(self.n))
        return c

    def _by_fractions(self, calls: list[_Call], sums: list[Expr], toll: Expr) -> Scale:
        """Akra and Bazzi's theorem, and Roura's for a sum. The costs alone grow like n**p."""
        p = Dummy("p", real=True)
        shares = [
            (self._limit(weight, CONSTANT, _SMALL), self._limit(size, INDEX, _NEARLY_INDEX))
            for weight, size in calls
        ]
        gain = Add(
            *(weight * share**p for weight, share in shares), *(self._mean(total, p) for total in sums)
        )
        driving = None if toll == 0 else self._toll(toll)
        if driving is not None and not driving.is_slow:
            # It outgrows every power of n, or falls below them all, unless it is like exp(sqrt(log(n))).
            order = compare(driving.exponential, CONSTANT)
            if (
                order is None
                or compare(driving.exponential, Scale(power=S(order))) != order
                or (sums and order > 0)
            ):
                raise _UnfitError("{0} is not of the size of a power of {1}", toll, self.n)
            if order > 0:
                return driving
            driving = None
        # Up to the last pole of the gain, the small sizes outweigh the toll in a sum.
        pole = max((p - u.base for u in gain.atoms(Pow) if u.base.has(p)), default=None)
        if driving is not None and (pole is None or not (driving.power - pole).is_nonpositive):
            if pole is not None and not (driving.power - pole).is_positive:
                raise NoExpansionError
            excess = gain.subs(p, driving.power) - 1
            if vanishes(excess):
                return _accumulated(Scale(power=driving.power), driving.times(Scale(power=-S.One)))
            if excess.is_negative:
                return driving
            if not excess.is_positive:
                raise NoExpansionError
        return Scale(power=_exponent(gain, shares, p, bool(sums)))

    def _mean(self, total: Expr, p: Symbol) -> Expr:
        """The limit of a weighted sum of the costs k**p for k from 0 to n, over n**p."""
        n, (outside, whole) = self.n, total.as_independent(Sum, as_Add=False)
        (k, lower, upper), t, mean = whole.limits[0], Dummy("t", positive=True), S.Zero
        if len(whole.limits) > 1 or not lower.is_Integer or not (n - upper).is_Integer:
            raise _UnfitError("{0} does not run over all the smaller sizes", whole)
        for term in Add.make_args(expand_mul(whole.function)):
            weight, call = term.as_independent(self.unknown, as_Add=False)
            size = call.args[0] if call.func == self.unknown else S.NaN
            if not ((size - k).is_Integer or (size + k - n).is_Integer) or not weight.is_polynomial(k):
                raise _UnfitError("{0} is not a polynomial times one cost", term)
            ends = (size.subs(k, end) for end in (lower, upper))
            if any((end - n).is_nonnegative for end in ends):
                raise _UnfitError("{0} holds a size that is not smaller", whole)
            place = n * t if (size - k).is_Integer else n * (1 - t)
            found = self._expansion(expand(n * outside * weight.subs(k, place)))
            if found.leading()[0] != CONSTANT or not _is_close(found, CONSTANT, _SMALL):
                raise _UnfitError("the weights of {0} are not close to a multiple of 1/{1}", total, n)
            mean += found.leading()[1]
        density = Poly(mean, t)
        if not density.domain.is_Numerical or not density.eval(S.Half) > 0 or _changes_sign(density):
            raise _UnfitError("the weights of {0} are not known to be positive", total)
        return Add(*(c / (p + degree + 1) for (degree,), c in density.terms()))

    def _by_roots(self, calls: list[_Call], toll: Expr) -> Expr:
        """With n = exp(m), and over the power of n that makes the weights constant, roots are fractions."""
        n, parts = self.n, [(self._leading(weight)[0], self._leading(size)) for weight, size in calls]
        powers = {scale.power / (1 - size.power) for scale, (size, _) in parts}
        if len(powers) > 1:
            raise _UnfitError("no one power of {0} makes the weights constant", n)
        power, inner = powers.pop(), []
        for call, (scale, (size, c)) in zip(calls, parts, strict=True):
            self._limit(call.size, size, size._replace(logs=S(-2)))
            weight = self._limit(call.weight, Scale(power=scale.power), Scale(power=scale.power, logs=-S.One))
            inner.append(_Call(weight * c**power, size.power * n))
        if toll != 0:
            driving = self._toll(toll).times(Scale(power=-power))
            if compare(Scale(power=driving.power), CONSTANT) == 1 or not driving.is_slow:
                if driving.is_slow or compare(driving.exponential, INDEX) == 1:
                    return self._toll(toll).at(n)
                raise NoExpansionError
            if driving.power != 0 and not driving.power.is_negative:
                raise NoExpansionError
            toll = Scale(power=driving.logs, logs=driving.loglogs).at(n) if driving.power == 0 else S.Zero
        return n**power * self._by_fractions(inner, [], toll).at(log(n))

    def _by_steps(self, calls: list[_Call], toll: Expr) -> Scale:
        """The costs alone grow like H, and with the toll like H times the sum of toll/H."""
        n, weights = self.n, {int(self.n - size): weight for weight, size in calls}
        for weight in weights.values():
            self._leading(weight)  # refuses one that is not positive
        if any(weight.has(n) for weight in weights.values()):
            if list(weights) != [1]:
                raise _UnfitError("weights that vary are taken only with one step back")
            free = _product_scale(weights[1], n)
        elif all(weight.is_number for weight in weights.values()):
            order = max(weights)
            free = Scale(
                ratio=_largest_root(n**order - Add(*(c * n ** (order - j) for j, c in weights.items())), n)
            )
        elif len(weights) == 1:
            ((order, weight),) = weights.items()
            free = Scale(ratio=weight ** Rational(1, order))
        else:
            raise NoExpansionError
        return free if toll == 0 else _accumulated(free, self._toll(toll))


def _is_close(found: Expansion, scale: Scale, slack: Scale) -> bool:
    return all(compare(other, slack) in (0, -1) for other in (*found.without(scale).terms, *found.errors))


def _rank(size: Expr, n: Symbol) -> tuple[Any, ...]:
    parts = line(size, n) or ()
    return tuple(part if part.is_comparable else S.Zero for part in parts)


def _accumulated(free: Scale, toll: Scale) -> Scale:
    """``free`` times the partial sums of ``toll/free``, with 1 added to them."""
    total = summed(toll.times(free.raised(-S.One)))
    if (order := compare(total, CONSTANT)) is None:
        raise NoExpansionError
    return free.times(total) if order > 0 else free


def _product_scale(ratio: Expr, n: Symbol) -> Scale:
    """Of the product of ``ratio`` up to n, whose constant does not matter."""
    expander = SequenceExpander(n, 4)
    return partial_sums(expander.expand(log(ratio)), expander).exp(1).leading()[0]


def _changes_sign(density: Poly) -> bool:
    odd = (part for part, count in density.sqf_list()[1] if count % 2)
    return any(part.count_roots(0, 1) > sum(part.eval(end) == 0 for end in (0, 1)) for part in odd)


def _exponent(gain: Expr, shares: list[tuple[Expr, Expr]], p: Symbol, has_sums: bool) -> Expr:
    """The one p at which ``gain``, which falls as p rises, is 1."""
    if not has_sums and len({share for _, share in shares}) == 1:
        return _logarithm(Add(*(weight for weight, _ in shares)), 1 / shares[0][1])
    if gain.free_symbols != {p}:
        raise NoExpansionError
    if not shares:
        return _largest_root(tidy(gain - 1).as_numer_denom()[0], p)
    base = min(_base(1 / share) for _, share in shares)
    counts = [_logarithm(1 / share, base) for _, share in shares]
    if not has_sums and all(count.is_Integer and count <= _LARGEST_DEGREE for count in counts):
        terms = (
            weight * p ** (max(counts) - count) for (weight, _), count in zip(shares, counts, strict=True)
        )
        return _logarithm(_largest_root(p ** max(counts) - Add(*terms), p), base)
    with mpmath.workdps(WORKING_DIGITS):

        def excess(point: Any) -> Any:
            return as_mpmath(gain.subs(p, Float(point, WORKING_DIGITS))) - 1

        low, high = mpmath.mpf(-1) + (mpmath.mpf(10) ** -MOST_DIGITS if has_sums else 0), mpmath.mpf(1)
        while excess(high) > 0:
            high *= 2
        while excess(low) < 0:
            if has_sums:
                raise NoExpansionError
            low *= 2
        for _ in range(40):
            low, high = (middle, high) if excess(middle := (low + high) / 2) > 0 else (low, middle)
        simple = Rational(str(high)).limit_denominator(_LARGEST_DEGREE)
        if vanishes(gain.subs(p, simple) - 1):
            return simple
        root = mpmath.findroot(excess, (low, high), solver="anderson")
        return estimate(root, root)


def _largest_root(polynomial: Expr, p: Symbol) -> Expr:
    field = field_of([polynomial], p)
    parts = factor(to_polynomial(polynomial, p, field), field)
    return max(root for part, _ in parts for root in roots_of(part, field) if root.is_real)


def _base(number: Expr) -> Expr:
    """The least number of which ``number`` is a whole power."""
    found = perfect_power(number) if number.is_Rational else False
    return S(found[0]) if isinstance(found, tuple) else number


def _logarithm(number: Expr, base: Expr) -> Expr:
    if number.is_Rational and base.is_Rational and number != 1:
        least, size = _base(base), max(number, 1 / number)
        if _base(size) == least:
            top, bottom = (multiplicity(least.p, part.p) for part in (size, base))
            return Rational(top if number > 1 else -top, bottom)
    return log(number) / log(base)
