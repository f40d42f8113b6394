"""Asymptotic expansions as k grows, and their arithmetic."""

from collections import defaultdict
from collections.abc import Callable, Collection, Iterable
from functools import lru_cache
from typing import NamedTuple

from sympy import Abs, Add, Expr, Mul, S, Symbol, exp, expand, factorial, log, re

from intervalcalc.algebra.field import tidy
from intervalcalc.algebra.zero import vanishes


class NoExpansionError(Exception):
    """The expression does not grow on the scales known here, or its leading term has cancelled."""


Slow = tuple[Expr, Expr]
"""The p and q of ``k**p*log(k)**q``."""


class Scale(NamedTuple):
    """``k**(tower*k) * ratio**k * k**power * log(k)**logs * log(log(k))**loglogs``, times an exponential.

    Its exponent is the sum of ``c*k**p*log(k)**q`` over the pairs ((p, q), c) of ``others``.
    An error that ``is_rough`` may jump about within its bound.
    """

    tower: Expr = S.Zero
    ratio: Expr = S.One
    power: Expr = S.Zero
    logs: Expr = S.Zero
    loglogs: Expr = S.Zero
    others: tuple[tuple[Slow, Expr], ...] = ()
    is_rough: bool = False

    def times(self, other: "Scale") -> "Scale":
        others = dict(self.others)
        for key, c in other.others:
            others[key] = expand(others.get(key, S.Zero) + c)
        product = Scale(
            self.tower + other.tower,
            _plain_ratio(self.ratio * other.ratio),
            self.power + other.power,
            self.logs + other.logs,
            self.loglogs + other.loglogs,
            _in_order(others),
            self.is_rough or other.is_rough,
        )
        if product.is_beyond_towers and product.tower.has(BEYOND):
            raise NoExpansionError
        return product

    def raised(self, exponent: Expr) -> "Scale":
        if not (exponent.is_integer or self.exponential.is_steady):
            raise NoExpansionError
        tower, power, logs, loglogs = (
            expand(part * exponent) for part in (self.tower, self.power, self.logs, self.loglogs)
        )
        others = _in_order({key: expand(c * exponent) for key, c in self.others})
        return Scale(tower, _plain_ratio(self.ratio**exponent), power, logs, loglogs, others)

    def at(self, u: Expr) -> Expr:
        exponent = Add(*(c * u**p * log(u) ** q for (p, q), c in self.others))
        slow = u**self.power, log(u) ** self.logs, log(log(u)) ** self.loglogs
        return Mul(u ** (self.tower * u), self.ratio**u, _exponential(exponent), *slow)

    @property
    def slow(self) -> "Scale":
        """The powers of k and of its logarithms."""
        return Scale(power=self.power, logs=self.logs, loglogs=self.loglogs)

    @property
    def exponential(self) -> "Scale":
        """The other factors."""
        return Scale(self.tower, self.ratio, others=self.others)

    @property
    def exponents(self) -> tuple[Expr, ...]:
        return self.tower, self.power, self.logs, self.loglogs, *(c for _, c in self.others)

    @property
    def is_slow(self) -> bool:
        return self.exponential == CONSTANT

    @property
    def is_fast(self) -> bool:
        """Whether the ratio of one value to the last tends to 0 or to infinity."""
        return self.tower != 0 or (bool(self.others) and self.others[0][0] > (1, 0))

    @property
    def is_beyond_towers(self) -> bool:
        return bool(self.others) and self.others[0][0] > (1, 1)

    @property
    def is_steady(self) -> bool:
        """Whether it is positive, and so does not turn."""
        return bool(self.ratio.is_positive) and all(part.is_real for part in self.exponents)

    @property
    def is_numeric(self) -> bool:
        return all(part.is_number for part in (self.ratio, *self.exponents))


BEYOND = Symbol("<beyond>", positive=True)
"""A tower larger than any number, for bounds on terms such as ``z**(k**2)``."""
CONSTANT, INDEX, LOGARITHM = Scale(), Scale(power=S.One), Scale(logs=S.One)
_TOWER, _LOGLOG = Scale(power=S.One, logs=S.One), Scale(loglogs=S.One)


def _in_order(others: dict[Slow, Expr]) -> tuple[tuple[Slow, Expr], ...]:
    return tuple((key, others[key]) for key in sorted(others, reverse=True) if others[key] != 0)


@lru_cache(maxsize=1024)
def _plain_ratio(ratio: Expr) -> Expr:
    if ratio.is_Atom:
        return ratio
    if ratio.is_number:
        return next((unit for unit in (S.One, S.NegativeOne) if vanishes(ratio - unit)), expand(ratio))
    return tidy(ratio) if ratio.has(Add) else ratio.powsimp()


def _sign(number: Expr) -> int | None:
    if number.is_number and not number.is_Rational and vanishes(number):
        return 0
    return 0 if number.is_zero else 1 if number.is_positive else -1 if number.is_negative else None


@lru_cache(maxsize=4096)
def compare(first: Scale, second: Scale) -> int | None:
    """1, 0 or -1 as the first is larger, as large or smaller in the end; None if that depends on a symbol."""
    towers = first.tower - second.tower
    if towers.has(BEYOND) and (sign := _sign(towers.coeff(BEYOND))) != 0:
        return None if first.is_beyond_towers or second.is_beyond_towers else sign
    # The coefficient of each k**p*log(k)**q in the logarithm of the quotient, or a number with its sign.
    mine, theirs = dict(first.others), dict(second.others)
    gaps = {key: mine.get(key, S.Zero) - theirs.get(key, S.Zero) for key in mine | theirs}
    gaps |= {
        (1, 1): towers.xreplace({BEYOND: S.Zero}),
        (1, 0): S.Zero if first.ratio == second.ratio else _excess(first.ratio, second.ratio),
        (0, 1): first.power - second.power,
        (0, 0): first.logs - second.logs,
        (0, -1): first.loglogs - second.loglogs,
    }
    ordered = (gaps[key] for key in sorted(gaps, reverse=True) if gaps[key] is not S.Zero)
    return next((sign for gap in ordered if (sign := _sign(gap if gap.is_Rational else re(gap))) != 0), 0)


@lru_cache(maxsize=1024)
def _excess(first: Expr, second: Expr) -> Expr:
    if first.is_number and second.is_number:
        return _modulus(first) - _modulus(second)
    return Abs(_plain_ratio(first / second)) - 1


@lru_cache(maxsize=1024)
def _modulus(number: Expr) -> Expr:
    return Abs(number)


def _absorbs(error: Scale, scale: Scale) -> bool:
    """A smooth error stands only for terms that turn as it does, since a series tells these apart."""
    if compare(scale, error) not in (0, -1):
        return False
    is_alike = error.is_rough or (scale.exponential == error.exponential and not scale.is_rough)
    return is_alike or compare(scale.exponential, error.exponential) == -1


def _among(known: Collection[Scale], scale: Scale) -> Scale:
    """The spelling of ``scale`` that is already in use, so that equal terms can cancel."""
    return scale if scale in known else next((other for other in known if _are_equal(other, scale)), scale)


def _are_equal(first: Scale, second: Scale) -> bool:
    if [key for key, _ in first.others] != [key for key, _ in second.others]:
        return False
    pairs = [*zip(first.exponents, second.exponents, strict=True), (first.ratio, second.ratio)]
    if any(a.is_Rational and b.is_Rational and a != b for a, b in pairs):
        return False
    return all(a == b or _cancel(a, b) for a, b in pairs)


@lru_cache(maxsize=4096)
def _cancel(first: Expr, second: Expr) -> bool:
    return vanishes(first - second)


class Expansion:
    """The sum of ``terms``, each scale with its coefficient, and of something no larger than ``errors``."""

    def __init__(self, terms: Iterable[tuple[Scale, Expr]] = (), errors: Iterable[Scale] = ()) -> None:
        self.errors: list[Scale] = []
        for error in errors:
            if not self._hides(error):
                self.errors = [other for other in self.errors if not _absorbs(error, other)] + [error]
        gathered: dict[Scale, list[Expr]] = defaultdict(list)
        for scale, coefficient in terms:
            if not self._hides(scale):
                gathered[_among(gathered, scale)].append(coefficient)
        totals = (
            (scale, parts[0] if len(parts) == 1 else _total(parts)) for scale, parts in gathered.items()
        )
        self.terms = {scale: total for scale, total in totals if total != 0}

    @classmethod
    def of(cls, coefficient: Expr, scale: Scale = CONSTANT) -> "Expansion":
        return cls([(scale, S(coefficient))])

    @classmethod
    def total(cls, parts: Iterable["Expansion"]) -> "Expansion":
        parts = list(parts)
        return cls(
            (t for part in parts for t in part.terms.items()), (e for part in parts for e in part.errors)
        )

    def _hides(self, scale: Scale) -> bool:
        return any(_absorbs(error, scale) for error in self.errors)

    def __add__(self, other: "Expansion") -> "Expansion":
        return Expansion.total([self, other])

    def __mul__(self, other: "Expansion") -> "Expansion":
        errors = [a.times(b) for a in self.errors for b in (*other.terms, *other.errors)]
        errors += [a.times(b) for a in self.terms for b in other.errors]
        terms = ((a.times(b), c * d) for a, c in self.terms.items() for b, d in other.terms.items())
        return Expansion(terms, errors)

    def scaled(self, factor: Expr) -> "Expansion":
        return Expansion(((scale, factor * c) for scale, c in self.terms.items()), self.errors)

    def roughly(self) -> "Expansion":
        """With each term as an error that a like one outgrows by a whole power of k."""
        minor = [s for s in self.terms if s._replace(power=s.power + 1) in self.terms]
        return self + Expansion((), minor) if minor else self

    def as_error(self) -> "Expansion":
        return Expansion((), [*self.errors, *self.terms])

    def as_bound(self) -> "Expansion":
        """Something no larger, which need not be smooth."""
        return Expansion((), (scale._replace(is_rough=True) for scale in (*self.errors, *self.terms)))

    def without(self, *scales: Scale) -> "Expansion":
        return Expansion(((scale, c) for scale, c in self.terms.items() if scale not in scales), self.errors)

    @property
    def is_small(self) -> bool:
        return all(compare(scale, CONSTANT) == -1 for scale in (*self.terms, *self.errors))

    def leading(self) -> tuple[Scale, Expr]:
        for scale, coefficient in self.terms.items():
            others = (*self.without(scale).terms, *self.errors)
            if all(compare(scale, other) == 1 for other in others):
                return scale, coefficient
        raise NoExpansionError

    def orders(self, count: int) -> list[dict[Scale, Expr]]:
        """Up to ``count`` groups of terms, each of one size, that are larger than everything left out."""
        orders: list[dict[Scale, Expr]] = []
        rest = dict(self.terms)
        while rest and len(orders) < count:
            top = [s for s in rest if all(compare(s, other) in (0, 1) for other in rest)]
            if not top or any(compare(top[0], error) != 1 for error in self.errors):
                break
            orders.append({scale: rest.pop(scale) for scale in top})
        return orders

    def _relative(self) -> tuple[Scale, Expr, "Expansion"]:
        """The expansion as ``coefficient*scale*(1 + small)``."""
        scale, coefficient = self.leading()
        return scale, coefficient, self.without(scale) * Expansion.of(1 / coefficient, scale.raised(-S.One))

    def put_into(self, coefficient: Callable[[int], Expr], depth: int) -> "Expansion":
        """The power series with these coefficients, at this small expansion."""
        if not self.is_small:
            raise NoExpansionError
        parts, power = [Expansion.of(coefficient(0))], self
        for i in range(1, depth):
            parts.append(power.scaled(coefficient(i)))
            power = power * self
        return Expansion.total([*parts, power.as_error()])

    def raised(self, exponent: Expr, depth: int) -> "Expansion":
        if exponent.is_Integer and 0 < exponent <= 2 * depth:
            return self if exponent == 1 else self * self.raised(exponent - 1, depth)
        scale, coefficient, small = self._relative()
        series = small.put_into(lambda i: Mul(*(exponent - j for j in range(i))) / factorial(i), depth)
        return series * Expansion.of(coefficient**exponent, scale.raised(exponent))

    def log(self, depth: int) -> "Expansion":
        scale, coefficient, small = self._relative()
        if scale.loglogs != 0 or coefficient.is_negative or not scale.exponential.is_steady:
            raise NoExpansionError
        large = [
            (_TOWER, scale.tower),
            (INDEX, log(scale.ratio)),
            (LOGARITHM, scale.power),
            (_LOGLOG, scale.logs),
        ]
        large += [(Scale(power=p, logs=q), c) for (p, q), c in scale.others]
        series = small.put_into(lambda i: -(S.NegativeOne**i) / i if i else log(coefficient), depth)
        return series + Expansion(large)

    def exp(self, depth: int) -> "Expansion":
        named = (_TOWER, INDEX, LOGARITHM, _LOGLOG, CONSTANT)
        tower, rate, power, logs, constant = (self.terms.get(scale, S.Zero) for scale in named)
        large = {s: expand(c) for s, c in self.without(*named).terms.items() if compare(s, CONSTANT) == 1}
        if not all(
            s.is_slow and s.power.is_Rational and s.logs.is_Rational and s.loglogs == 0 for s in large
        ):
            raise NoExpansionError
        series = self.without(*named, *large).put_into(lambda i: 1 / factorial(i), depth)
        # On the integers a phase such as pi*k**2 may stand still, so of a fast phase only the size is kept.
        turning = {s: re(c) for s, c in large.items() if s.power >= 1 and not c.is_real}
        others = _in_order({(s.power, s.logs): c for s, c in (large | turning).items()})
        scale = Scale(tower, _plain_ratio(_exponential(rate)), expand(power), expand(logs), S.Zero, others)
        found = series * Expansion.of(_exponential(constant), scale)
        return found.as_bound() if turning else found


def _exponential(exponent: Expr) -> Expr:
    """exp, with exp(a*log(b)) as b**a."""
    factors = []
    for term in Add.make_args(expand(exponent, log=False)):
        call = next((factor for factor in Mul.make_args(term) if isinstance(factor, log)), None)
        factors.append(exp(term) if call is None else call.args[0] ** (term / call))
    return Mul(*factors)


def _total(parts: list[Expr]) -> Expr:
    total = Add(*parts)
    return S.Zero if total.is_Add and vanishes(total) else total
