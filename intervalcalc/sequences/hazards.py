"""Where a product of factorials, powers and rational functions is not the limit of its values nearby.

Identities between such terms are identities of meromorphic functions. They hold at a point of integers if
every term is continuous there. The integers are approached one symbol after another, those of lowest rank
first: ``binomial(n - 2*k, k)`` is a polynomial in n, and so continuous if n has a higher rank than k.
"""

from collections.abc import Callable, Iterable, Iterator, Mapping
from functools import lru_cache
from math import gcd, inf
from typing import NamedTuple

from sympy import (
    Add,
    Expr,
    FallingFactorial,
    Mul,
    Piecewise,
    RisingFactorial,
    S,
    Symbol,
    binomial,
    factor_list,
    factorial,
    gamma,
    harmonic,
    hyper,
    lerchphi,
    lowergamma,
    together,
)

from intervalcalc.algebra.building import is_negative, multiplied, rebuilt, subtracted
from intervalcalc.algebra.inequalities import Region
from intervalcalc.algebra.rational import is_rational
from intervalcalc.algebra.terms import is_undefined, multiplied_out
from intervalcalc.algebra.trees import find, mentions
from intervalcalc.sequences.hypergeometric_term import as_gammas
from intervalcalc.sequences.power_sums import PowerSum

Ranks = Mapping[Symbol, int]
"""The symbols that stand for integers. All others are generic."""
_QUOTIENTS = (binomial, FallingFactorial, RisingFactorial)
_POLES: dict[type, Callable[..., Iterable[Expr]]] = {
    PowerSum: lambda order, step, u: [u / step],
    harmonic: lambda u, order=1: [u + 1],
    lowergamma: lambda a, x: [a],
    lerchphi: lambda z, order, a: [a],
    hyper: lambda above, below, z: below,
}
"""The arguments at whose values 0, -1, -2, ... a function has a pole, or SymPy gives it some other value."""


class Hazard(NamedTuple):
    """The points at which ``form`` is at most 0, or just 0, and each of ``given`` is at least 0.

    At a jump the term has a value, which is not its limit. At any other hazard it has a pole.
    """

    form: Expr
    is_point: bool = False
    is_jump: bool = False
    given: tuple[Expr, ...] = ()

    def within(self, region: Region) -> Region:
        return region.where(
            multiplied(S.NegativeOne, self.form), *([self.form] if self.is_point else []), *self.given
        )

    def at(self, point: Mapping[Symbol, Expr]) -> "Hazard":
        form, *given = (multiplied_out(rebuilt(part, point)) for part in (self.form, *self.given))
        return self._replace(form=form, given=tuple(given))


def hazards(expr: Expr, ranks: Ranks) -> list[Hazard]:
    """Outside these, ``expr`` is finite and continuous.

    Examples
    --------
    >>> from sympy.abc import a, k, n
    >>> [hazard.form for hazard in hazards(factorial(n - k)/((k - 3)*(k + a)), {k: 0, n: 1})]
    [k - 3, -k + n + 1]
    """
    ranked = frozenset(ranks.items())
    return list(dict.fromkeys(found for part in Mul.make_args(expr) for found in _of_factor(part, ranked)))


@lru_cache(maxsize=1024)  # the terms of one proof share most of their factors
def _of_factor(factor: Expr, ranks: frozenset[tuple[Symbol, int]]) -> tuple[Hazard, ...]:
    return tuple(_of_expr(factor, dict(ranks)))


def clear_from(found: list[Hazard], region: Region, n: Symbol) -> float:
    """The n from which the region has none of these hazards; inf if there is no such n."""
    return max((hazard.within(region).maximum(n) + 1 for hazard in found), default=-inf)


def may_be_whole(form: Expr, ranks: Ranks) -> bool:
    """Whether ``form`` may be an integer: it holds nothing generic, and is no integer plus a fraction."""
    if not ranks.keys() >= form.free_symbols:
        return False
    terms = [term.as_coeff_Mul() for term in Add.make_args(multiplied_out(form))]
    constant = Add(*(c * rest for c, rest in terms if not rest.free_symbols))
    has_whole_slopes = all(c.is_Integer for c, rest in terms if rest.free_symbols)
    return constant.is_integer is not False or (constant.is_Rational and not has_whole_slopes)


def _of_expr(expr: Expr, ranks: Ranks) -> Iterator[Hazard]:
    if expr.is_Atom or not isinstance(expr, Expr) or not mentions(expr, *ranks):
        return
    if expr.is_Pow:
        base, exponent = expr.args
        if is_negative(exponent) and as_gammas(base):
            yield from _of_call(base, ranks, inverted=True)
            return
        if is_negative(exponent):
            yield from _zeros(base, ranks)
        elif not exponent.is_number and may_be_whole(exponent, ranks):
            yield from (zero._replace(given=(-exponent - 1,)) for zero in _zeros(base, ranks))
    elif as_gammas(expr):
        yield from _of_call(expr, ranks, inverted=False)
    elif expr.func in _POLES:
        forms = (form for form in _POLES[expr.func](*expr.args) if may_be_whole(form, ranks))
        yield from (Hazard(form, is_jump=expr.func in (hyper, lowergamma)) for form in forms)
    for part in [pair.expr for pair in expr.args] if isinstance(expr, Piecewise) else expr.args:
        yield from _of_expr(part, ranks)


def _zeros(base: Expr, ranks: Ranks) -> Iterator[Hazard]:
    if base.is_Mul or base.is_Pow:
        for factor in Mul.make_args(base):
            root, count = factor.as_base_exp()
            yield from () if count.is_negative else _zeros(root, ranks)
    elif base == 0:
        yield Hazard(base)
    elif as_gammas(base):
        yield from _of_call(base, ranks, inverted=True)
    elif not base.has(*ranks):
        return
    elif is_rational(base, *ranks):
        is_linear = all(term.is_Atom for term in base.as_coefficients_dict())
        factors = [(base, 1)] if is_linear else factor_list(together(base).as_numer_denom()[0])[1]
        for factor, _ in factors:
            symbols = factor.free_symbols
            is_rootless = not is_linear and len(symbols) == 1 and factor.as_poly(*symbols).degree() > 1
            if symbols and ranks.keys() >= symbols and not is_rootless and _has_zero(factor, ranks):
                yield Hazard(factor, is_point=True)
    elif ranks.keys() >= base.free_symbols and base.is_zero is not False:
        yield Hazard(base, is_point=True)


def _has_zero(factor: Expr, ranks: Ranks) -> bool:
    constant, rest = factor.as_coeff_Add()
    terms = [term.as_coeff_Mul() for term in Add.make_args(rest)]
    if constant.is_Integer and all(c.is_Integer and u.is_Symbol for c, u in terms):
        is_one_sided = constant and all(c * constant > 0 and u.is_nonnegative for c, u in terms)
        return not is_one_sided and constant % gcd(*(c.p for c, _ in terms)) == 0
    constant, rest = factor.as_independent(*ranks, as_Add=True)
    has_rational_slopes = all(term.is_Symbol for term in rest.as_coefficients_dict())
    return factor.is_zero is not False and not (has_rational_slopes and constant.is_rational is False)


def _of_call(call: Expr, ranks: Ranks, *, inverted: bool) -> Iterator[Hazard]:
    _, gammas = as_gammas(call) or (S.One, [])
    tops, bottoms = (
        [multiplied_out(u) for u, count in gammas if count == sign and may_be_whole(u, ranks)]
        for sign in (1, -1)
    )
    if isinstance(call, (factorial, gamma)):
        yield from () if inverted else map(Hazard, tops)
    elif not isinstance(call, _QUOTIENTS):
        yield from (Hazard(top, is_jump=True) for top in tops)
        yield from map(Hazard, bottoms if inverted else ())
    else:
        u, v = call.args
        for top in tops:
            if not inverted and (not bottoms or not isinstance(call, binomial)):
                yield Hazard(top, given=tuple(bottom - 1 for bottom in bottoms))
            if _rank(u, ranks) <= _rank(v, ranks):
                sign = 1 if isinstance(call, binomial) else -1
                for bottom in bottoms:
                    yield Hazard(
                        top, is_jump=True, given=(subtracted(bottom, S.One) if sign == 1 else -bottom,)
                    )
        for bottom in bottoms if inverted else ():
            is_count = isinstance(call, binomial) and bottom == multiplied_out(v + 1)
            yield Hazard(bottom, given=() if is_count else tuple(top - 1 for top in tops))


def _rank(form: Expr, ranks: Ranks) -> float:
    return max((ranks.get(symbol, inf) for symbol in multiplied_out(form).free_symbols), default=-inf)


def reflected(call: Expr) -> Expr:
    """A binomial, or a rising or falling factorial, with its top negated. The bottom must be an integer."""
    u, v = call.args
    if isinstance(call, binomial):
        return S.NegativeOne**v * binomial(multiplied_out(v - u - 1), v)
    other = FallingFactorial if isinstance(call, RisingFactorial) else RisingFactorial
    return S.NegativeOne**v * other(multiplied_out(-u), v)


def continuous_spelling(expr: Expr, ranks: Ranks, is_slight: Callable[[Hazard], bool]) -> Expr:
    """``expr`` with the same values, each call being `reflected` if that makes all of its jumps slight."""

    def has_slight_jumps(part: Expr) -> bool:
        return all(is_slight(hazard) for hazard in hazards(part, ranks) if hazard.is_jump)

    changes = {}
    for call in set(find(_QUOTIENTS, expr)):
        if _is_integer(call.args[1], ranks) and not has_slight_jumps(call):
            mirror = reflected(call)
            # SymPy takes a negative whole top for a pole, unless the bottom is declared whole.
            changes[call] = mirror if not is_undefined(mirror) and has_slight_jumps(mirror) else call
    return expr.xreplace(changes)


def _is_integer(form: Expr, ranks: Ranks) -> bool:
    terms = multiplied_out(form).as_coefficients_dict()
    return all(c.is_Integer and (term == 1 or term in ranks) for term, c in terms.items())
