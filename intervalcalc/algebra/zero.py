"""The one test for zero. It says yes, no or unknown, and each caller does the safe thing on unknown."""

import random
from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress

from sympy import (
    QQ,
    Abs,
    Basic,
    Dummy,
    Expr,
    Float,
    Indexed,
    Integer,
    Mod,
    Product,
    Rational,
    S,
    Sum,
    Symbol,
    Tuple,
    arg,
    cacheit,
    cancel,
    ceiling,
    conjugate,
    default_sort_key,
    floor,
    frac,
    im,
    re,
    sign,
)
from sympy.core.assumptions import check_assumptions
from sympy.core.function import AppliedUndef
from sympy.polys.rings import PolyRing

from intervalcalc.algebra.analytic import Model, NoValueError
from intervalcalc.algebra.building import substituted
from intervalcalc.algebra.floats import exact
from intervalcalc.algebra.switches import KINDS, cases, settled
from intervalcalc.algebra.trees import free_nodes
from intervalcalc.errors import MAX_DEGREE

_MOST_SPLITS = 4
_SMALLEST_INTEGER = 5
_NOT_ANALYTIC = (Mod, arg, ceiling, conjugate, floor, frac, im, re)


def generic_point(exprs: Iterable[Basic], trial: int = 0) -> dict[Basic, Expr]:
    """Reproducible, unremarkable values for the unknowns in ``exprs``, within their assumptions.

    They may propose or reject, and never accept. Trial 0 is positive wherever that is allowed, trial 1
    negative, and later ones are mixed.
    """
    unknowns: set[Basic] = set()
    for expr in exprs:
        unknowns |= expr.free_symbols | expr.atoms(AppliedUndef, Indexed)
    source = random.Random(trial)
    return {unknown: _generic_value(unknown, trial, source) for unknown in _in_order(unknowns)}


def _in_order(unknowns: set[Basic]) -> list[Basic]:
    return sorted(
        (u for u in unknowns if isinstance(u, (Symbol, AppliedUndef, Indexed))), key=default_sort_key
    )


def _generic_value(unknown: Expr, trial: int, source: random.Random) -> Expr:
    if unknown.is_integer:
        value = Integer(source.randrange(_SMALLEST_INTEGER, 40))
        if (unknown.is_even and value.is_odd) or (unknown.is_odd and value.is_even):
            value += 1
    else:
        value = Rational(source.randrange(3001, 19001), 10007)
    flipped = trial == 1 or (trial > 1 and source.random() < 0.5)
    if unknown.is_nonpositive or (flipped and not unknown.is_nonnegative and not unknown.is_integer):
        value = -value
    return value * S.ImaginaryUnit if unknown.is_imaginary else value


def is_zero(expr: Expr) -> bool | None:
    """True if ``expr`` is 0 wherever it is defined, False if it is not 0 at some point, and otherwise None.

    A symbol takes all the values that its assumptions allow, and so complex ones if it has none.

    Examples
    --------
    >>> from sympy import Max, conjugate, cos, sin
    >>> from sympy.abc import a
    >>> is_zero(sin(a)**2 + cos(a)**2 - 1), is_zero(Max(a, 5) - 5), is_zero(a - conjugate(a))
    (True, False, False)
    """
    verdict = _decide(expr, _MOST_SPLITS)
    if verdict is None and any(_decide(value, 0) is False for value in _specimens(expr)):
        return False
    return verdict


@cacheit
def vanishes(expr: Expr) -> bool:
    """Whether `is_zero` says yes. This spares the search for a point at which ``expr`` is not 0."""
    return _decide(expr, _MOST_SPLITS) is True


def witnesses(exprs: Sequence[Expr]) -> list[list[complex]]:
    """Their values at the first points that `vanishes` would try; none if it would go on to others.

    A polynomial in them that is far from 0 at each of these does not vanish.
    """
    parts = Tuple(*exprs)
    if parts.has(Float, *KINDS) or any(s.is_even is not None for s in parts.free_symbols):
        return []
    model = Model(parts, vanishes)
    with suppress(NoValueError):
        modes = (False, True) if model.integers else (False,)
        return [model.parts_at(model.first_site(with_whole=with_whole)) for with_whole in modes]
    return []


def _decide(expr: Expr, splits: int) -> bool | None:
    if expr.is_Number or expr.is_Symbol:
        return None if expr is S.NaN else bool(expr.is_zero)
    if expr.has(S.NaN, S.ComplexInfinity):
        return None
    if expr.has(Float):
        expr = exact(expr)
    constrained = {s: _unconstrained(s) for s in expr.free_symbols if s.is_even is not None}
    verdict = _by_value(expr.xreplace(constrained))
    if verdict is None and splits and (branches := _branches(expr)):
        return all(_decide(branch, splits - 1) for branch in branches) or None
    return verdict


def _unconstrained(symbol: Symbol) -> Expr:
    if symbol.is_zero or not symbol.is_integer:
        return S.Zero if symbol.is_zero else symbol
    return 2 * Dummy(integer=True, nonnegative=symbol.is_nonnegative or None) + int(bool(symbol.is_odd))


def _by_value(expr: Expr) -> bool | None:
    """Each sheet and residue class must cancel, with the integers taken as real or else as whole."""
    if expr.is_Number:
        return _decide(expr, 0)
    model = Model(expr, vanishes)
    for with_whole in (False, True) if model.integers else (False,):
        first = model.first_site(with_whole=with_whole)
        with suppress(NoValueError):
            if model.is_clearly_nonzero(first):
                verdict: bool | None = False
            elif _is_fraction(expr):
                return not PolyRing(list(expr.free_symbols), QQ)(expr.as_numer_denom()[0])
            else:
                verdict = model.cancels(first)
            if verdict is False and (model.is_faithful or _is_fraction(expr)):
                return False
            others = (site for site in model.sites(first) if site != first)
            if verdict and all(not model.is_clearly_nonzero(s) and model.cancels(s) for s in others):
                return True
    return None


def _is_fraction(expr: Expr) -> bool:
    """Whether ``expr`` is a rational function of its symbols, with rational coefficients."""
    if expr.is_Add or expr.is_Mul:
        return all(map(_is_fraction, expr.args))
    return bool(
        expr.exp.is_Integer and _is_fraction(expr.base) if expr.is_Pow else expr.is_Rational or expr.is_Symbol
    )


def _branches(expr: Expr) -> list[Expr]:
    """``expr`` where one quantity that its switches look at is negative, zero and positive."""
    read = [(atom, *cases(atom)) for atom in sorted(free_nodes(KINDS, expr), key=default_sort_key)]
    # Only Abs and sign take complex arguments.
    read = [
        (atom, quantity, values)
        for atom, quantity, values in read
        if isinstance(quantity, Expr) and (quantity.is_extended_real or not isinstance(atom, (Abs, sign)))
    ]
    chosen = next((quantity for _, quantity, _ in read if not quantity.has(*KINDS)), None)
    if chosen is None:
        return []
    sides: list[dict[Basic, Basic]] = [{}, {}, {}]
    for atom, quantity, (before, at, after) in read:
        ratio = S.One if quantity == chosen else cancel(quantity / chosen)
        if ratio.is_Rational and ratio != 0:
            values = (before, after if at is None else at, after)
            for side, value in zip(sides, values if ratio > 0 else values[::-1], strict=True):
                side[atom] = value
    below, at, above = (settled(expr, side) for side in sides)
    for symbol in _in_order(chosen.free_symbols):
        rest, term = chosen.as_independent(symbol, as_Add=True)
        if (slope := term / symbol).is_Rational:
            root = -rest / slope
            at = S.Zero if symbol.is_integer and root.is_integer is False else substituted(at, symbol, root)
            break
    possible = (chosen.is_nonnegative, chosen.is_nonzero, chosen.is_nonpositive)
    return [branch for branch, excluded in zip((below, at, above), possible, strict=True) if not excluded]


def _specimens(expr: Expr) -> Iterator[Expr]:
    """``expr`` at some points: small, negative, complex, and on either side of the numbers in it."""
    unknowns = _in_order(expr.free_symbols)
    limits = Tuple(*(total.limits for total in expr.atoms(Sum, Product))).free_symbols
    marks = sorted({abs(n) for n in expr.atoms(Rational) if abs(n) <= MAX_DEGREE}, reverse=True)[:3]
    centres = [
        S(3),
        S(-4),
        S.Zero,
        S.One,
        2 + S.ImaginaryUnit,
        *(s * n + d for n in marks for s in (1, -1) for d in (0, s)),
    ]
    for centre in centres if unknowns else [S.Zero]:
        near = {
            u: centre + i if u.is_integer or u in limits else centre + Rational(7 * i + 1, 7)
            for i, u in enumerate(unknowns)
        }
        point = {
            u: next((v for v in (value, -value) if check_assumptions(v, u)), u) for u, value in near.items()
        }
        # An order relation has no value at a complex point.
        with suppress(TypeError, ValueError, ZeroDivisionError):
            value = expr.xreplace(point)
            calls = value.atoms(AppliedUndef, Indexed)
            if all(u.is_Rational for call in calls for u in call.args[isinstance(call, Indexed) :]):
                yield value.xreplace({call: Dummy(**call.assumptions0) for call in calls})


def may_vanish_widely(expr: Expr) -> bool:
    """Whether ``expr`` may be 0 at more than isolated points: on one side of a switch, or on one sheet."""
    if not expr.free_symbols or _is_fraction(expr) or expr.is_zero is False:
        return False
    if any(call.free_symbols for call in expr.atoms(*KINDS, *_NOT_ANALYTIC)):
        return True
    model = Model(expr, vanishes)
    first = model.first_site(with_whole=False)
    with suppress(NoValueError):
        return not (
            model.is_clearly_nonzero(first) and all(map(model.is_clearly_nonzero, model.sites(first)))
        )
    return False
