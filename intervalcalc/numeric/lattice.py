"""Where the lattice x, x + h, x + 2h, ... passes 0 and the branch cut, in exact arithmetic."""

from itertools import pairwise
from typing import NamedTuple

from intervalcalc.numeric.exact import Exact, negated, plus, shifted, times


class Run(NamedTuple):
    """Points on one side of 0 and of the cut: ``direction * h * (start + k)`` for 0 <= k < ``terms``.

    ``start`` is in the right half plane, and ``terms`` is None for the run that has no end.
    """

    direction: int
    start: Exact
    terms: int | None


def snapped(h: Exact, x: Exact, bits: int) -> Exact:
    """x, moved so that a point that misses 0 or the real axis by rounding to ``bits`` bits hits it."""
    a, b, _ = x
    c, d, _ = h
    a, b, c, d = a * h[2], b * h[2], c * x[2], d * x[2]

    def is_noise(part: int, step: int, k: int) -> bool:
        return k > 0 and abs(part + k * step) << (bits - 2) <= abs(part)

    if a * c + b * d < 0:
        k = _nearest(-(a * c + b * d), c * c + d * d)
        if is_noise(a, c, k) and is_noise(b, d, k):
            return times(h, (-k, 0, 1))
    if b * d < 0:
        k = _nearest(abs(b), abs(d))
        if is_noise(b, d, k):
            return plus((x[0], 0, x[2]), (0, -k * h[1], h[2]))
    return x


def _nearest(numerator: int, denominator: int) -> int:
    return (2 * numerator + denominator) // (2 * denominator)


def past_the_cut(h: Exact, x: Exact) -> int:
    """The first index after the lattice crosses the negative axis, or 0 if it never does.

    A point on the axis has argument +pi, so it belongs with those above.
    """
    if not h[1] or x[0] * h[1] * h[1] > x[1] * h[0] * h[1]:
        return 0
    numerator, denominator = -x[1] * h[2], h[1] * x[2]
    return max(0, -(-numerator // denominator) if h[1] > 0 else numerator // denominator + 1)


def runs(u: Exact, cut: int) -> list[Run]:
    """The lattice with x/h = u, split where it passes 0 and at the index ``cut``. The point 0 is left out."""
    turn = max(0, -(u[0] // u[2]))
    first = turn + 1 if not u[1] and not u[0] + turn * u[2] else turn
    behind = [0, cut, turn] if 0 < cut < turn else [0, turn] if turn else []
    found = [Run(-1, negated(shifted(u, end - 1)), end - begin) for begin, end in pairwise(behind)]
    if cut > first:
        found.append(Run(1, shifted(u, first), cut - first))
    found.append(Run(1, shifted(u, max(first, cut)), None))
    return found
