"""Equations that hold Max, Min, Abs or another switch of the unknown, solved one regime after another."""

from collections.abc import Iterator
from typing import NamedTuple

from sympy import Basic, Eq, Expr, Mod, Piecewise, S, default_sort_key

from intervalcalc.algebra.field import tidy
from intervalcalc.algebra.intervals import keeps_sign_until
from intervalcalc.algebra.switches import KINDS, cases, settled
from intervalcalc.algebra.terms import is_undefined
from intervalcalc.algebra.values import exact_value
from intervalcalc.algebra.zero import vanishes
from intervalcalc.equations.derived import Derived, substituted
from intervalcalc.equations.nonlinear.maps import Map
from intervalcalc.equations.nonlinear.orbits import by_cycle, is_small
from intervalcalc.equations.steps import equals

_MOST_STEPS = 60
_MOST_PIECES = 16


class _Piece(NamedTuple):
    """``formula`` holds after the piece before, up to the index ``last``."""

    last: Expr
    formula: Expr


class _Regime(NamedTuple):
    """``formula`` gives the next sample for as long as each quantity has one of its signs."""

    formula: Expr
    signs: dict[Expr, frozenset[int]]


def by_regimes(relation: Map) -> Iterator[Derived]:
    """Single steps are taken until a regime has lasted; its solution then shows how far it goes."""
    values, formula, order = relation.first_values, relation.formula, relation.order
    if (
        not values
        or formula is None
        or not any(atom.has(*relation.samples) for atom in formula.atoms(*KINDS))
    ):
        return
    yield from (cycle for cycle in by_cycle(relation) if cycle.solutions[0].has(Mod))
    pieces = [_Piece(S(j), value) for j, value in enumerate(values)]
    index, lasted, previous = 0, 0, None
    for _ in range(_MOST_STEPS):
        regime = _regime(formula, relation.state(index, values))
        lasted, previous = lasted + 1 if regime and regime == previous else 0, regime
        if regime is None or lasted < order:
            value = exact_value(formula, relation.state(index, values))
            # A switch that a parameter decides may still settle after one step, as Abs does.
            if is_undefined(value) or not is_small(value) or (regime is None and index > order):
                return
            index, values = index + 1, [*values[1:], tidy(value)]
            pieces.append(_Piece(S(index + order - 1), values[-1]))
            continue
        solution, stop = _followed(regime, relation, index, values)
        if solution is None:
            return
        pieces = _extended(pieces, _Piece(stop + order - 1, solution), relation)
        if stop is S.Infinity:
            yield _joined(pieces, relation)
            return
        values = [_sample(solution, stop + j, relation) for j in range(order)]
        if any(map(is_undefined, values)) or len(pieces) > _MOST_PIECES:
            return
        index, previous, values = int(stop), None, list(map(tidy, values))
        if _regime(formula, relation.state(index, values)) == regime:
            # It was the proof of the signs that ended, and not the regime.
            return
        for cycle in by_cycle(relation.restarted(index, values)):
            if cycle.solutions[0].has(Mod):
                yield _joined([*pieces, _Piece(S.Infinity, cycle.solutions[0])], relation)


def _sample(formula: Expr, index: Expr, relation: Map) -> Expr:
    return exact_value(formula, {relation.x: relation.lattice.point(index)})


def _extended(pieces: list[_Piece], piece: _Piece, relation: Map) -> list[_Piece]:
    """The new piece takes in the single values before it that it gives too."""
    *kept, (last, value) = pieces
    is_single = last == (kept[-1].last + 1 if kept else 0)
    if is_single and vanishes(_sample(piece.formula - value, last, relation)):
        return _extended(kept, piece, relation) if kept else [piece]
    return [*pieces, piece]


def _regime(formula: Expr, state: dict[Basic, Expr]) -> _Regime | None:
    """None if the sign of a quantity is not known."""
    signs: dict[Expr, frozenset[int]] = {}
    while atoms := formula.atoms(*KINDS):
        atom = min(atoms, key=lambda atom: (len(atom.atoms(*KINDS)), default_sort_key(atom)))
        quantity, (before, at, after) = cases(atom)
        value = exact_value(quantity, state)
        outcomes = {-1: before, 0: at, 1: after}
        is_free = at is None
        if value.is_extended_positive or (is_free and value.is_extended_nonnegative):
            outcome = after
        elif value.is_extended_negative or (is_free and value.is_extended_nonpositive):
            outcome = before
        elif vanishes(value):
            outcome = after if is_free else at
        else:
            return None
        allowed = frozenset(sign for sign, found in outcomes.items() if found in (outcome, None))
        signs[quantity] = signs.get(quantity, allowed) & allowed
        formula = settled(formula, {atom: outcome})
    return _Regime(formula, signs)


def _followed(regime: _Regime, relation: Map, index: int, values: list[Expr]) -> tuple[Expr | None, Expr]:
    """The solution within the regime, and the first step that is not proved to be in it."""
    last, lattice = relation.samples[-1], relation.lattice
    relation.sheet.add(
        "From this point on, and while no switch turns, the equation is:",
        equals(relation.x, lattice.point(index)),
        equals(last, regime.formula),
    )
    found = relation.solve(last - regime.formula, dict(enumerate(values, index)), last.func)
    if found is None or found.constants:
        return None, S.Infinity
    (solution,), stop = found.solutions, S.Infinity
    for quantity, signs in regime.signs.items():
        along = lattice.sample(substituted(quantity, {last.func: solution}, relation.x))
        stop = keeps_sign_until(along.expand(power_base=False), signs, lattice.k, index, stop)
    return solution if stop > index else None, stop


def _joined(pieces: list[_Piece], relation: Map) -> Derived:
    *earlier, (_, tail) = pieces
    index = relation.lattice.index(relation.x)
    cases = [(formula, Eq(index, 0) if last == 0 else index <= last) for last, formula in earlier]
    return Derived([Piecewise(*cases, *(tail.args if tail.is_Piecewise else [(tail, True)]))], [])
