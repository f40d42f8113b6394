"""Zeilberger's algorithm: the recurrence of a definite sum, with its proof."""

from math import inf
from typing import NamedTuple

from sympy import Add, Dummy, Expr, Mul, S, Symbol, expand, sift

from intervalcalc.algebra import polynomials
from intervalcalc.algebra.field import tidy
from intervalcalc.algebra.inequalities import Region
from intervalcalc.algebra.ore import ShiftOperator
from intervalcalc.algebra.rational import is_rational
from intervalcalc.algebra.terms import factorize, join_terms, line, nonzero_terms, shifted
from intervalcalc.holonomic.boundary import Eventually
from intervalcalc.holonomic.gosper import telescoper
from intervalcalc.holonomic.strip import Strip, gathered, summed_identity
from intervalcalc.sequences.hypergeometric_term import term_ratio
from intervalcalc.sequences.power_sums import PowerSum, moved_power_sum
from intervalcalc.sequences.support import support_ends, vanishes_from

MAX_ORDER = 4
_MOST_FACTORS = 16
"""With more factors in the ratio of its terms, a sum's recurrence takes many seconds to find."""


class SumRecurrence(NamedTuple):
    """``operator`` takes the sum S(n) of F(n, k) to ``inhomogeneous``, for every n from ``valid_from`` on.

    It takes F to G(n, k + 1) - G(n, k), where G is ``certificate*F``. If F has harmonic numbers there is a
    remainder with fewer of them, whose ``Sum`` is a term of ``inhomogeneous``.
    """

    operator: ShiftOperator
    certificate: Expr
    inhomogeneous: Expr
    valid_from: int


def zeilberger(
    term: Expr, n: Symbol, k: Symbol, first: Expr, last: Expr, max_order: int = MAX_ORDER
) -> SumRecurrence | None:
    """The recurrence in n of the sum of ``term`` for k from ``first`` to ``last``; None if none is proved.

    The term is one product, hypergeometric in n and k but for factors that are a `PowerSum`. A limit is
    linear in n; it may also hold a floor, or be infinite, if the term is 0 beyond it. Other symbols are
    generic, and ``valid_from`` is not negative. The operator's `singular_points` are left to the caller.

    Examples
    --------
    >>> from sympy import binomial
    >>> from sympy.abc import k, n
    >>> found = zeilberger(binomial(n, k)/(k + 1), n, k, 0, n)
    >>> found.operator.exprs(), found.inhomogeneous, found.valid_from
    ([-2*n - 2, n + 2], 1, 0)
    """
    names = {s: Dummy(s.name) for s in term.free_symbols if s.is_integer}
    names[k] = k if k.is_integer and k.is_positive is k.is_negative is None else Dummy("k", integer=True)
    names[n] = (
        n
        if n.is_integer and n.is_nonnegative and not n.is_positive
        else Dummy("n", integer=True, nonnegative=True)
    )
    names = {symbol: name for symbol, name in names.items() if name != symbol}
    back = {name: symbol for symbol, name in names.items()}
    term, first, last = (S(part).xreplace(names) for part in (term, first, last))
    size = names.get(n, n)
    supported = within_support(term, Strip(names.get(k, k), size, first, last, Region([size])))
    if supported is None:
        return None
    strip, start = supported
    if not _ends_at_floors(term, strip):
        return None
    found = _recurrence(strip.respelled(term), strip, max_order)
    if found is None:
        return None
    weights, certificate, (inhomogeneous, valid_from) = found
    return SumRecurrence(
        ShiftOperator.from_exprs([weight.xreplace(back) for weight in weights], n),
        certificate.xreplace(back),
        inhomogeneous.xreplace(back),
        max(start, valid_from),
    )


def within_support(term: Expr, strip: Strip) -> tuple[Strip, int] | None:
    """The strip with ends of the support for infinite limits, and the n from which its sum is the same."""
    k, n, starts, limits = strip.k, strip.n, [0.0], []
    for limit, ends, outward in zip((strip.first, strip.last), support_ends(term, k), (-1, 1), strict=True):
        if limit.is_infinite:
            inside = [u * (k - end) for u, end in ((1, strip.first), (-1, strip.last)) if not end.is_infinite]
            options = [
                (vanishes_from(term, strip.sizes.where(outward * (k - end) - 1, *inside), n), end)
                for end in ends
            ]
            start, limit = min(
                options, key=lambda pair: (pair[0], not line(pair[1], n)), default=(inf, limit)
            )
            starts.append(start)
        limits.append(limit)
    is_lattice = all(limit.is_integer and limit.free_symbols <= {n} for limit in limits)
    if max(starts) == inf or not is_lattice:
        return None
    return strip._replace(first=limits[0], last=limits[1]), int(max(starts))


def _ends_at_floors(term: Expr, strip: Strip) -> bool:
    """Else the sum has a formula for each class of n, and the search for one recurrence is in vain."""
    k, n, first, last, sizes = strip
    beyond = (limit + outward for limit, outward in ((first, -1), (last, 1)) if not line(limit, n))
    return all(vanishes_from(term, sizes.where(k - point, point - k), n) < inf for point in beyond)


def _recurrence(term: Expr, strip: Strip, max_order: int) -> tuple[list[Expr], Expr, Eventually] | None:
    k, n = strip.k, strip.n
    rational, others = sift(Mul.make_args(term), lambda factor: is_rational(factor, k, n), binary=True)
    coefficient = Mul(*rational)
    harmonic, kernel = (Mul(*part) for part in sift(others, lambda f: f.has(PowerSum), binary=True))
    in_k, in_n = term_ratio(kernel, k), term_ratio(kernel, n)
    if in_k is None or in_n is None or not (is_rational(in_k, k, n) and is_rational(in_n, k, n)):
        return None
    if in_k == 0 or in_n == 0 or any(_steps(call, k, n) is None for call in harmonic.atoms(PowerSum)):
        return None
    if sum(map(abs, factorize(in_k, k)[1].values())) > _MOST_FACTORS:
        max_order = 0
    rationals, growth = [coefficient], S.One
    for order in range(max_order + 1):
        if (found := telescoper(tuple(rationals), in_k, k)) is not None:
            break
        growth *= shifted(in_n, n, order)
        rationals.append(shifted(coefficient, n, order + 1) * growth)
    else:
        return None
    operator = ShiftOperator.from_exprs(found.weights, n)
    weights = [polynomials.as_expr(p, n, operator.field) for p in operator.coefficients]
    certificate = tidy(weights[-1] * found.certificate)
    # The power sums do not shift as the rest does, which leaves a sum with fewer of them.
    rest = S.Zero
    if harmonic != 1:
        pairs = enumerate(zip(weights, rationals, strict=True))
        rest = Add(*(weight * rational * _change(harmonic, n, j) for j, (weight, rational) in pairs))
        rest -= shifted(certificate, k, 1) * in_k * _change(harmonic, k, 1)
        rest = join_terms(nonzero_terms(rest * kernel, k))
    summed = summed_identity(term, weights, certificate * kernel * harmonic, strip, rest)
    if summed is None or (forcing := gathered(summed, n, strip.sizes)) is None:
        return None
    return weights, certificate / coefficient, forcing


def _steps(call: Expr, *variables: Symbol) -> list[Expr] | None:
    """How far the argument of a power sum moves with each variable, if by whole steps."""
    order, step, u = call.args
    gaps = [expand(shifted(u, variable, 1) - u) for variable in variables]
    return gaps if step == 1 and not order.has(*variables) and all(gap.is_Integer for gap in gaps) else None


def _change(harmonic: Expr, variable: Symbol, amount: int) -> Expr:
    changes = {
        call: moved_power_sum(call.args[0], call.args[2], amount * gap)
        for call in harmonic.atoms(PowerSum)
        for gap in _steps(call, variable) or ()
    }
    return harmonic.xreplace(changes) - harmonic
