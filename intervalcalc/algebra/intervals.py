"""Proved signs of a real expression in k, on ranges of integers.

Other symbols stand for all the values that their assumptions allow, so one that is not real decides nothing.
"""

from collections.abc import Collection, Iterator
from typing import NamedTuple

from sympy import Dummy, Expr, Pow, S, Symbol, factor_terms, gamma
from sympy.functions.combinatorial.factorials import CombinatorialFunction

from intervalcalc.algebra.building import replaced
from intervalcalc.algebra.enclosures import NoEnclosureError, enclose
from intervalcalc.algebra.zero import vanishes

_MOST_RANGES = 600
_COST_OF_VALUE = 40
"""What a point counts for if only its exact value tells, as for a special function."""
_LARGEST_EXACT_EXPONENT = 10**5
_ANY = frozenset({-1, 0, 1})
_STRICT = ({-1}, {0}, {1})


class Run(NamedTuple):
    """The sign is -1, 0 or 1 for ``start <= k < stop``."""

    start: Expr
    stop: Expr
    sign: int


def sign_runs(expr: Expr, k: Symbol, start: Expr | int, stop: Expr | int = S.Infinity) -> list[Run] | None:
    """The longest runs of one sign for ``start <= k < stop``, in order. Either end may be infinite.

    None if they are not proved: if ``expr`` is not real and finite throughout, or changes its sign for ever.

    Examples
    --------
    >>> from sympy.abc import k
    >>> [tuple(run) for run in sign_runs(2**k - k**2, k, 0)]
    [(0, 2, 1), (2, 3, 0), (3, 4, -1), (4, 5, 0), (5, oo, 1)]
    """
    if start is S.NegativeInfinity:
        middle = min(S.Zero, S(stop))
        left, right = sign_runs(expr.subs(k, -k), k, 1 - middle), sign_runs(expr, k, middle, stop)
        if left is None or right is None:
            return None
        return _joined([*(Run(1 - run.stop, 1 - run.start, run.sign) for run in reversed(left)), *right])
    runs = leading_runs(expr, k, start, stop)
    return runs if (runs[-1].stop if runs else start) >= stop else None


def leading_runs(
    expr: Expr, k: Symbol, start: Expr | int, stop: Expr | int = S.Infinity, budget: int = _MOST_RANGES
) -> list[Run]:
    """The runs from ``start`` on, as far as they can be proved by enclosing ``budget`` ranges."""
    return _joined([Run(a, b, min(signs)) for a, b, signs in _pieces(expr, k, start, stop, _STRICT, budget)])


def keeps_sign_until(
    expr: Expr, signs: Collection[int], k: Symbol, start: Expr | int, stop: Expr | int = S.Infinity
) -> Expr:
    """The first index, up to ``stop``, at which the sign is not proved to be among ``signs``."""
    reached = S(start)
    for _, end, found in _pieces(expr, k, start, stop, (set(signs), _ANY - set(signs))):
        if not found <= set(signs):
            break
        reached = end
    return reached


def _joined(runs: list[Run]) -> list[Run]:
    joined: list[Run] = []
    for run in runs:
        is_same = joined and joined[-1].sign == run.sign
        joined.append(joined.pop()._replace(stop=run.stop) if is_same else run)
    return joined


def _pieces(
    expr: Expr,
    k: Symbol,
    start: Expr | int,
    stop: Expr | int,
    classes: Collection[Collection[int]],
    budget: int = _MOST_RANGES,
) -> Iterator[tuple[Expr, Expr, frozenset[int]]]:
    """Bisects from left to right until the signs on each piece are in one of the classes, or it gives up."""
    index = Dummy("k", integer=True, nonnegative=bool(start >= 0) or None)
    expr = _without_cancellation(replaced(S(expr), k, index), index)
    pending = [(int(start), None if stop is S.Infinity else int(stop) - 1)] if start < stop else []
    while pending and budget > 0:
        first, last = pending.pop()
        signs = _signs(expr, index, first, last)
        budget -= _COST_OF_VALUE if first == last and not signs else 1
        if first == last and len(signs) != 1:
            signs = _signs_at(expr, index, first)
        if signs and any(signs.issubset(wanted) for wanted in classes):
            yield S(first), S.Infinity if last is None else S(last + 1), signs
        elif first == last:
            return
        else:
            middle = max(2 * first, first + 1, 1) if last is None else (first + last) // 2
            pending += [(middle + 1, last), (first, middle)]


def _without_cancellation(expr: Expr, k: Symbol) -> Expr:
    """Leading terms that cancel, as in 1/k - 1/(k + 1), would leave every bound on both sides of 0."""
    powers = (power for power in expr.atoms(Pow) if power.has(k))
    # A fraction inside a fraction has a pole that a common denominator would lose.
    if expr.is_Add and expr.is_rational_function(k) and all(p.base.is_polynomial(k) for p in powers):
        above, below = expr.as_numer_denom()
        return factor_terms(above.expand()) / below if below.has(k) else factor_terms(expr.expand())
    return expr


def _signs(expr: Expr, k: Symbol, first: int, last: int | None) -> frozenset[int]:
    """Empty if the expression may have no real value."""
    try:
        return enclose(expr, k, first, last).signs
    except NoEnclosureError:
        return frozenset()


def _signs_at(expr: Expr, k: Symbol, index: int) -> frozenset[int]:
    """From the exact value, as rounding hides a zero."""
    if not _is_affordable(expr, k, index):
        return frozenset()
    try:
        value = expr.xreplace({k: S(index)})
    except (ZeroDivisionError, TypeError, ValueError):
        # SymPy's Mod, Max and comparisons raise where they have no value.
        return frozenset()
    signs = _signs(value, k, 0, 0)
    return frozenset({0}) if len(signs) != 1 and value.is_finite and vanishes(value) else signs


def _is_affordable(expr: Expr, k: Symbol, index: int) -> bool:
    """Whether the exact value at ``index`` holds no power or factorial that is too long to work out."""
    for node in expr.atoms(Pow, CombinatorialFunction, gamma):
        for count in [node.exp] if node.is_Pow else node.args:
            if count.free_symbols == {k} and not (node.is_Pow and node.base in (-1, 0)):
                try:
                    size = abs(enclose(count, k, index, index).interval).b
                except NoEnclosureError:
                    continue
                if size > _LARGEST_EXACT_EXPONENT:
                    return False
    return True
