"""What a sequence that is linear in some constants does far out: its limit, its sum, and when they exist."""

from collections.abc import Sequence
from itertools import combinations
from typing import NamedTuple

from sympy import (
    Abs,
    Add,
    Basic,
    Dummy,
    Expr,
    Mul,
    Piecewise,
    S,
    Symbol,
    Tuple,
    besselk,
    bessely,
    ceiling,
    combsimp,
    exp,
    factorial,
    floor,
    gamma,
    lowergamma,
    pi,
    subfactorial,
    uppergamma,
)

from intervalcalc.algebra.lattice import Lattice
from intervalcalc.algebra.terms import is_undefined, line
from intervalcalc.asymptotics.expansion import Limit, convergence, limit_at_infinity
from intervalcalc.calculus.sums import DiscreteSum, discrete_sum
from intervalcalc.equations.boundary.moduli import is_inside
from intervalcalc.equations.modes import UndecidedError, by_constant, independent_terms
from intervalcalc.output.answer import write_answer
from intervalcalc.output.resonance import for_generic_parameters
from intervalcalc.sequences.windows import Window, windows


class Part(NamedTuple):
    """``weight`` times a term whose limit or sum is ``value`` where ``exists`` holds.

    No combination of the terms without a value has one, so the weight of each must be 0. ``modulus`` is that
    of the ratio of an exponential term.
    """

    weight: Expr
    term: Expr
    exists: Basic
    value: Expr
    modulus: Expr | None = None


def limit_parts(sequence: Expr, k: Symbol, constants: Sequence[Symbol]) -> list[Part]:
    """The limit of ``sequence`` as the integer k grows."""
    eventual = Add(*(window.formula for window in _windows(sequence, k) if window.stop is S.Infinity))
    modes, others = independent_terms(_with_tails(eventual, k), k, constants)
    parts = []
    for (gain, degree), (weight, modulus) in modes.items():
        is_constant = degree == 0 and gain == 1
        exists = S.true if is_constant else is_inside(modulus)
        parts.append(Part(weight, k**degree * gain**k, exists, S(int(is_constant)), modulus))
    for term, weight in others.items():
        value, exists = _limit(term, k)
        parts.append(Part(weight, term, exists, value))
    return _separated(parts, k)


def sum_parts(sequence: Expr, k: Symbol, constants: Sequence[Symbol]) -> list[Part]:
    """The sum of ``sequence`` over k = 0, 1, 2, ..."""
    found = _windows(sequence, k)
    start = max([S.Zero, *(w.start for w in found if w.stop is S.Infinity and w.start.is_Integer)])
    ranges = ((w.formula, w.start, start if w.stop is S.Infinity else w.stop) for w in found)
    head = Add(*(finite_sum(term, k, first, stop - 1, constants) for term, first, stop in ranges))
    eventual = Add(*(window.formula for window in found if window.stop is S.Infinity))
    modes, others = independent_terms(eventual, k, constants)
    parts, g = [Part(head, S.One, S.true, S.One)], Dummy()
    for (gain, degree), (weight, modulus) in modes.items():
        total = g**start / (1 - g)
        for _ in range(degree):
            total = g * total.diff(g)
        parts.append(Part(weight, k**degree * gain**k, is_inside(modulus), total.subs(g, gain), modulus))
    for term, weight in others.items():
        total, exists = _series(term, k, start)
        parts.append(Part(weight, term, exists, total))
    return _separated(parts, k)


def finite_sum(term: Expr, k: Symbol, first: Expr, last: Expr, constants: Sequence[Symbol]) -> Expr:
    """For generic parameters, and plainly linear in the constants."""
    if last == first - 1:
        return S.Zero
    # A sum takes the symbols of its limits to be whole, which the a of a threshold floor(a) need not be.
    ends = Tuple(first, last)
    names = {r: Dummy(integer=True, nonnegative=r.is_nonnegative or None) for r in ends.atoms(floor, ceiling)}
    limits, parts = (k, *ends.xreplace(names)), by_constant(term.xreplace(names), constants)
    total = for_generic_parameters(Add(*(c * discrete_sum(part, limits) for c, part in parts.items())))
    return total.xreplace({new: old for old, new in names.items()})


def _windows(sequence: Expr, k: Symbol) -> list[Window]:
    lattice = Lattice(k)
    found = windows(sequence.subs(k, lattice.k), lattice)
    return [window._replace(formula=window.formula.subs(lattice.k, k)) for window in found]


def _unbounded(term: Expr, k: Symbol) -> Limit:
    """A term whose reciprocal tends to 0 has no limit, whatever its sign does."""
    if limit_at_infinity(1 / _leading(term, k), k) != (0, S.true):
        raise UndecidedError
    return Limit(S.NaN)


def _limit(term: Expr, k: Symbol) -> tuple[Expr, Basic]:
    found = limit_at_infinity(_leading(term, k), k) or _unbounded(term, k)
    return (S.NaN, S.false) if is_undefined(found.value) else (write_answer(found.value, []), found.condition)


def _series(term: Expr, k: Symbol, start: Expr) -> tuple[Expr, Basic]:
    found = convergence(_leading(term, k), k) or _unbounded(term, k)
    if is_undefined(found.value):
        return S.NaN, S.false
    total = discrete_sum(term, (k, start, S.Infinity))
    if isinstance(total, Piecewise) and found.condition is not S.true:
        value, condition = total.args[0]
        if condition != found.condition:
            raise UndecidedError
        return value, condition
    return total, found.condition


_LARGE_ORDER = {
    bessely: lambda v, z: -gamma(v) * (2 / z) ** v / pi,
    besselk: lambda v, z: gamma(v) * (2 / z) ** v / 2,
    lowergamma: lambda v, z: z**v * exp(-z) / v,
}
"""The leading terms, as the first argument grows, that the expansions lack: DLMF 10.19.2, 10.41.2, 8.7.1."""


def _leading(term: Expr, k: Symbol) -> Expr:
    """A product with each factor of `_LARGE_ORDER` replaced by its leading term."""

    def leading(factor: Expr) -> Expr:
        order = factor.func in _LARGE_ORDER and not factor.args[1].has(k) and line(factor.args[0], k)
        return _LARGE_ORDER[factor.func](*factor.args) if order and order[0].is_positive else factor

    return Mul(*map(leading, Mul.make_args(term)))


def _with_tails(expr: Expr, k: Symbol) -> Expr:
    """``expr`` with the sums up to k that converge written as their totals less their tails.

    If the ratio of its terms tends to r with |r| < 1, a tail is asymptotic to its first term over 1 - r.
    That stands for it, which is sound where the product that holds it has a limit.
    """
    expr = expr.replace(subfactorial, lambda count: uppergamma(count + 1, -1) / S.Exp1)
    expr = expr.replace(lambda e: isinstance(e, uppergamma) and e.args[0].has(k), _complement)
    for node in [node for node in expr.atoms(DiscreteSum) if node.has(k)]:
        j, lower, upper = node.limits
        name = Dummy()
        linear = line(expr.xreplace({node: name}), name)
        if linear is None or node.function.has(k) or lower.has(k) or (upper - k).has(k) or node.step != 1:
            raise UndecidedError
        following = node.function.subs(j, upper + 1)
        ratio, exists = _limit(combsimp(following.subs(k, k + 1) / following), k)
        if exists is not S.true or is_inside(Abs(ratio)) is not S.true:
            raise UndecidedError
        remainder, exists = _limit(linear[0] * following / (1 - ratio), k)
        if exists is not S.true:
            raise UndecidedError
        expr = linear[1] + linear[0] * discrete_sum(node.function, (j, lower, S.Infinity)) - remainder
    return expr


def _complement(call: Expr) -> Expr:
    return factorial(call.args[0] - 1) - lowergamma(*call.args)


def _separated(parts: list[Part], k: Symbol) -> list[Part]:
    """Makes sure that the terms which may have no value cannot cancel, since each outgrows the next."""
    doubtful = [part for part in parts if part.exists is not S.true]
    for first, second in combinations(doubtful, 2):
        if first.modulus is not None and second.modulus is not None:
            continue
        ratio = _leading(first.term, k) / _leading(second.term, k)
        if not any(limit_at_infinity(r, k) == (0, S.true) for r in (ratio, 1 / ratio)):
            raise UndecidedError
    return parts
