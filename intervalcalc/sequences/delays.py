"""Reading a function on the lattice as delayed waves and pulses, and whatever else it holds."""

from collections import defaultdict
from typing import NamedTuple

from sympy import Expr, S, Sum

from intervalcalc.algebra.lattice import Lattice
from intervalcalc.algebra.rational import Fraction
from intervalcalc.algebra.values import value_at
from intervalcalc.errors import InputError, PoleError
from intervalcalc.sequences.exponential_polynomial import Wave, read_waves
from intervalcalc.sequences.plane import Image, Plane
from intervalcalc.sequences.windows import Window, windows

# A window this short is quicker to list than to analyse, and then any formula will do.
_LISTED_WINDOW = 64


class Sequence(NamedTuple):
    """Waves (each a function of the steps since its delay), plus pulses, plus windows of other formulas."""

    waves: dict[Expr, list[Wave]]
    pulses: dict[Expr, Expr]
    rest: list[Window]

    def constants(self) -> list[Expr]:
        """The expressions that its field must hold."""
        return [*self.pulses.values(), *(c for wave in self._all_waves() for c in wave.constants())]

    def angles(self) -> list[Expr]:
        """The angles per step of its sines and cosines, which an answer should keep."""
        return [wave.gain.angle for wave in self._all_waves() if wave.gain.angle]

    def _all_waves(self) -> list[Wave]:
        return [wave for waves in self.waves.values() for wave in waves]

    def image(self, plane: Plane) -> Image:
        """The image of the waves and pulses."""
        image = {delay: [plane.wave_image(wave) for wave in waves] for delay, waves in self.waves.items()}
        for index, value in self.pulses.items():
            # A constant delayed once more brings no pole at E = 0 for later steps to cancel.
            image.setdefault(index + 1, []).append(Fraction([plane.slope * plane.field.element(value)], []))
        return image


def read_sequence(f: Expr, lattice: Lattice) -> Sequence:
    """``f`` at the lattice points of index 0, 1, 2, ..."""
    if f is S.Zero:
        return Sequence({}, {}, [])
    k, sampled = lattice.k, lattice.sample(f)
    found = windows(sampled, lattice)
    changes: dict[Expr, Expr] = defaultdict(lambda: S.Zero)
    pulses: dict[Expr, Expr] = defaultdict(lambda: S.Zero)
    sequence = Sequence({}, {}, [])
    for start, stop, formula in found:
        if formula is S.NaN:
            raise InputError(
                f"{f} has no value at {lattice.x} = {lattice.point(start)}; give it a last case, as (0, True)"
            )
        length = stop - start
        waves, rest = ([], formula) if length == 1 else read_waves(formula, k)
        if length == 1 or (rest and length.is_Integer and length <= _LISTED_WINDOW):
            for index in (start + i for i in range(length)):
                pulses[index] += _value(formula, index, f, lattice)
            continue
        if rest:
            sequence.rest.append(Window(start, stop, rest))
        if waves and len(found) == 1 and not start and stop is S.Infinity:
            sequence.waves[start] = waves
        elif waves:
            changes[start] += formula - rest
            if stop is not S.Infinity:
                changes[stop] -= formula - rest
    for delay, change in changes.items():
        if change:
            sequence.waves[delay], rest = read_waves(change.xreplace({k: k + delay}), k)
            if rest:  # as chebyshevt(k + m, x) is, whose phase is not known
                sequence.rest.append(Window(delay, S.Infinity, rest.xreplace({k: k - delay})))
    sequence.pulses.update((index, value) for index, value in pulses.items() if value)
    return sequence


def _value(formula: Expr, index: Expr, f: Expr, lattice: Lattice) -> Expr:
    value = value_at(formula, lattice.k, index) if formula.has(Sum) else formula.subs(lattice.k, index)
    if value.has(S.ComplexInfinity, S.NaN, S.Infinity, S.NegativeInfinity):
        raise PoleError(f"{f} divides by zero at {lattice.x} = {lattice.point(index)}")
    return value
