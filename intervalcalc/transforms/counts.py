"""Symbolic delays, orders and periods: a formula holds where they are counts, and says so."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator

from sympy import And, Basic, Dummy, Eq, Expr, Mod, Piecewise, S, ceiling, floor

from intervalcalc.algebra.lattice import expand_position

_MOST_LEADING_ZEROS = 12


def is_early(index: Expr) -> bool:
    """Whether an index is negative, when a symbol in it stands for a count that is large enough."""
    number, rest = S(index).as_coeff_Add()
    if not rest:
        return bool(number < 0)
    return bool(index.is_negative or (rest.could_extract_minus_sign() and not rest.is_nonnegative))


def symbolic_onsets(starts: Iterable[Expr], is_silent: Callable[[Expr, int], bool]) -> Iterator[Expr]:
    """For each symbolic delay d among the starts, the first index d + i that has a sample.

    ``is_silent(d, i)`` says whether the parts that start a number of steps from d cancel there.
    """
    for delay, least in _least_offsets(starts).items():
        offsets = range(least, least + _MOST_LEADING_ZEROS)
        yield delay + next((i for i in offsets if not is_silent(delay, i)), offsets.stop)


def _least_offsets(indices: Iterable[Expr]) -> dict[Expr, int]:
    offsets = defaultdict(list)
    for index in indices:
        offset = int(index.as_coeff_Add()[0] // 1)
        offsets[index - offset].append(offset)
    return {delay: min(found) for delay, found in offsets.items() if not delay.is_number}


def are_counts(indices: Iterable[Expr], h: Expr = S.One) -> Basic:
    """The condition that each of them is 0, 1, 2, ... A step of unknown sign is taken to be positive."""
    conditions = []
    for delay, least in _least_offsets(map(expand_position, indices)).items():
        signed = delay.xreplace({s: Dummy(positive=True) for s in h.free_symbols if s.is_nonnegative is None})
        # SymPy does not take the floor of an undeclared symbol for an integer.
        masks = {call: Dummy(integer=True) for call in signed.atoms(floor, ceiling)}
        conditions += [] if signed.xreplace(masks).is_integer else [Eq(Mod(delay, 1), 0)]
        # A declared count keeps the form of the tables, where 1/s**m is not meant for m = 0.
        counts = {m: m + 1 for m in signed.free_symbols if m.is_integer and m.is_nonnegative}
        is_late = (signed + least).is_extended_nonnegative or (signed.xreplace(counts) + least).is_nonnegative
        conditions += [] if is_late else [delay >= -least]
    return And(*conditions)


def only_if(signal: Expr, condition: Basic) -> Expr:
    """The signal, with no value where the condition fails."""
    return signal if condition is S.true else Piecewise((signal, condition))
