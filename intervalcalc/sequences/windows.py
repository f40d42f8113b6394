"""Cutting a sequence that holds steps, pulses or cases into windows on which it is one formula."""

import warnings
from collections.abc import Iterator
from functools import cmp_to_key, partial
from typing import NamedTuple

from sympy import (
    Abs,
    Add,
    Basic,
    Dummy,
    Expr,
    Heaviside,
    KroneckerDelta,
    Max,
    Min,
    Mul,
    S,
    ceiling,
    default_sort_key,
    expand_mul,
    floor,
    sign,
)

from intervalcalc.algebra.lattice import Lattice, expand_position
from intervalcalc.algebra.switches import KINDS, cases, settled
from intervalcalc.sequences.cuts import Cut


class Window(NamedTuple):
    """``formula`` for ``start <= k < stop``, and 0 elsewhere."""

    start: Expr
    stop: Expr
    formula: Expr


class _Switch(NamedTuple):
    """An atom that takes each of ``values`` in turn, changing at ``indices``, which are near ``root``."""

    atom: Basic
    root: Expr
    indices: list[Expr]
    values: list[Basic]


class _UnorderedError(Exception):
    """Two symbolic thresholds whose order is not known."""


def windows(sequence: Expr, lattice: Lattice) -> list[Window]:
    """Windows that add up to ``sequence`` for k >= 0.

    A threshold may be any real number that its symbols allow, but a step of unknown sign is taken to be
    positive. A switch that is not linear in k stays in the formula.
    """
    if not sequence.has(*KINDS):
        return [Window(S.Zero, S.Infinity, sequence)]
    sequence = sequence.xreplace({s.atom: _in_unit_steps(s) for s in _switches(sequence, lattice)})
    # Pulses go apart, lest they cut the other terms in three.
    pulses = [term for term in Add.make_args(sequence) if term.has(KroneckerDelta)]
    rest = Add(*(term for term in Add.make_args(sequence) if not term.has(KroneckerDelta)))
    return [window for part in (rest, *pulses) for window in _windows_of_sum(part, lattice)]


def _in_unit_steps(switch: _Switch) -> Basic:
    """A jump with a value of its own is two steps, if it may fall between the points of the lattice."""
    atom, _, indices, _ = switch
    if len(indices) < 2 or not isinstance(atom, (Heaviside, sign)) or switch.root.is_integer:
        return atom
    argument, (before, at, after) = cases(atom)
    return (
        after + (at - before) * Heaviside(argument, 1) + (at - after) * Heaviside(-argument, 1) + before - at
    )


def thresholds(sequence: Expr, lattice: Lattice) -> list[Expr]:
    """The indices, of either sign, at which the formula of ``sequence`` may change."""
    return [index for switch in _switches(sequence, lattice) for index in switch.indices]


def _windows_of_sum(sequence: Expr, lattice: Lattice) -> list[Window]:
    for pulse in Mul.make_args(sequence):
        switch = _switch(pulse, lattice) if isinstance(pulse, KroneckerDelta) else None
        if switch and not (root := switch.root).is_number:
            # Its place may be no index at all, and then its weight is 0.
            weight = KroneckerDelta(root, floor(root if _is_reached(root, lattice) else Abs(root)))
            return [Window(root, root + 1, weight * sequence.xreplace({pulse: S.One}))]
    try:
        found = _sweep(sequence, lattice, S.Zero, S.Infinity)
        return [Window(_clipped(a, lattice), _clipped(b, lattice), formula) for a, b, formula in found]
    except _UnorderedError:
        terms = Add.make_args(sequence if sequence.is_Add else expand_mul(sequence, deep=False))
    if len(terms) > 1:
        return [window for term in terms for window in _windows_of_sum(term, lattice)]
    # Thresholds in no known order cut one after another, and some of the windows will be empty.
    atom, _, indices, values = min(_switches(sequence, lattice), key=lambda s: default_sort_key(s.atom))
    return [
        Window(first := Max(start, left), Max(first, Min(stop, right)), formula)
        for left, right, value in zip([S.Zero, *indices], [*indices, S.Infinity], values, strict=True)
        for start, stop, formula in _windows_of_sum(settled(sequence, {atom: value}), lattice)
    ]


def _sweep(sequence: Expr, lattice: Lattice, start: Expr, stop: Expr) -> Iterator[Window]:
    """Here a negative index stands for 0."""
    switches = _switches(sequence, lattice)
    if not switches:
        if sequence is not S.Zero:
            yield Window(start, stop, sequence)
        return
    order = partial(_order, lattice)
    switches = [
        s._replace(indices=[S.Zero if _is_reached(-i, lattice) else i for i in s.indices]) for s in switches
    ]
    inside = {i for switch in switches for i in switch.indices if order(start, i) < 0 and order(i, stop) < 0}
    cuts = sorted(inside, key=cmp_to_key(order))
    for left, right in zip([start, *cuts], [*cuts, stop], strict=True):
        values = {s.atom: s.values[sum(order(i, left) <= 0 for i in s.indices)] for s in switches}
        for atom, value in values.items():
            warn_of_half(atom, value)
        # Settling the inner switches can make outer ones linear, as in Abs(Abs(k - 3) - 1).
        yield from _sweep(settled(sequence, values), lattice, left, right)


def warn_of_half(atom: Basic, value: Basic) -> None:
    if isinstance(atom, Heaviside) and value == S.Half:
        message = "Heaviside is 1/2 at its jump, which is sampled here; UnitStep is 1 there"
        warnings.warn(message, UserWarning, stacklevel=2)


def _switches(sequence: Expr, lattice: Lattice) -> list[_Switch]:
    found = (_switch(atom, lattice) for atom in sequence.atoms(*KINDS) if atom.has(lattice.k))
    return [switch for switch in found if switch is not None]


def _switch(atom: Basic, lattice: Lattice) -> _Switch | None:
    argument, (before, at, after) = cases(atom)
    offset, rest = expand_mul(argument).as_independent(lattice.k, as_Add=True)
    slope = expand_position(rest / lattice.k)
    if slope.has(lattice.k) or slope.is_zero:
        return None
    # A step of unknown sign is taken to be positive.
    direction = (
        slope
        if slope.is_extended_real and slope.is_positive is not None
        else expand_position(slope / lattice.h)
    )
    if direction.is_negative:
        before, after = after, before
    elif not direction.is_positive and before != after:
        return None
    root = expand_position(-offset / slope)
    if root.is_number and not root.is_real:
        return _Switch(atom, root, [], [before]) if before == after else None
    return _Switch(atom, root, *Cut(root, before, at, after).changes(bool(root.is_integer)))


def passes_for_whole(index: Expr) -> bool:
    """A count such as m + 1 is whole even if undeclared; a time over a step, such as T/h, is not."""
    if index.is_integer is not None:
        return bool(index.is_integer)
    terms = (term.as_coeff_Mul() for term in Add.make_args(index))
    return all(count.is_Integer and (rest.is_Symbol or rest.is_integer) for count, rest in terms)


def _order(lattice: Lattice, first: Expr, second: Expr) -> int:
    if first == second:
        return 0
    if first is S.Zero or second is S.Infinity:
        return -1
    if second is S.Zero or first is S.Infinity:
        return 1
    gap = first - second
    # A ceiling is its floor, or 1 more.
    extremes = (
        [gap.replace(ceiling, lambda u, j=j: floor(u) + j) for j in (0, 1)]
        if len(gap.atoms(ceiling)) == 1
        else [gap]
    )
    for side in (1, -1):
        if all(_is_reached(side * extreme, lattice) for extreme in extremes):
            return side
    raise _UnorderedError


def _clipped(index: Expr, lattice: Lattice) -> Expr:
    return index if _is_reached(index, lattice) else Max(0, index)


def _is_reached(index: Expr, lattice: Lattice) -> bool:
    """Whether it is known not to be negative."""
    unsigned = {h: Dummy(positive=True) for h in lattice.h.free_symbols if h.is_nonnegative is None}
    return bool(index.xreplace(unsigned).is_extended_nonnegative)
