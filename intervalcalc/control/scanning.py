"""The zeros of a polynomial in t, exp(a*t), cos(b*t) and sin(b*t), which is how a step enters a sampled plant."""

import math
from collections import defaultdict
from itertools import pairwise
from typing import Any

from mpmath import mp
from sympy import Expr, Symbol, cos, exp, sin

from intervalcalc.control.precision import settled, to_mp
from intervalcalc.control.quotient import evaluate
from intervalcalc.errors import NoClosedFormError, require_at_most

_POINTS_PER_DECADE = 16
_POINTS_PER_PERIOD = 12
_MOST_POINTS = 20_000


class Quasipolynomial:
    """A ``polynomial`` in some ``atoms``, as a function of t > 0, where ``symbol`` is ``side*t``."""

    def __init__(self, polynomial: Any, atoms: list[Expr], symbol: Symbol, side: int) -> None:
        self.polynomial = polynomial
        self._atoms = [_kind_and_rate(atom, symbol, side) for atom in atoms]
        self._rates: dict[int, list[Any]] = {}

    def __call__(self, t: float) -> Any:
        """The value with its sign and first few digits right, however much its terms cancel."""

        def compute() -> list[Any]:
            if mp.prec not in self._rates:
                self._rates[mp.prec] = [to_mp(rate) for _, rate in self._atoms]
            atoms = [
                rate if kind == "number" else rate * t if kind == "power" else getattr(mp, kind)(rate * t)
                for (kind, _), rate in zip(self._atoms, self._rates[mp.prec], strict=True)
            ]
            return [evaluate(self.polynomial, atoms)]

        return settled(compute, 4, floor=3000)[0]

    def tail(self) -> tuple[int, float] | None:
        """The sign that it keeps for good, and a point from which it does; None if it may oscillate for ever."""
        steady: dict[tuple[float, int], float] = defaultdict(float)
        swing: dict[tuple[float, int], float] = defaultdict(float)
        for powers, coefficient in self.polynomial.items():
            parts = [(kind, rate, n) for (kind, rate), n in zip(self._atoms, powers, strict=True) if n]
            size = to_mp(coefficient) * mp.fprod(
                to_mp(r) ** n for kind, r, n in parts if kind in ("number", "power")
            )
            growth = float(sum(rate * n for kind, rate, n in parts if kind == "exp"))
            order = growth, sum(n for kind, _, n in parts if kind == "power")
            oscillates = any(kind in ("cos", "sin") for kind, _, _ in parts)
            steady[order] += 0 if oscillates else size
            swing[order] += abs(size) if oscillates else 0
        top = max(steady)
        lead = steady.pop(top)
        spare = abs(lead) * (1 - 1e-9) - swing[top]
        if spare <= 0:
            return None
        rest = [(abs(steady[a, n]) + swing[a, n], a - top[0], n - top[1]) for a, n in steady]
        # Past this point every other term only falls, relative to the leading one.
        point = max([1e-3 / self._fastest("exp", "cos", "sin"), *(-n / a for _, a, n in rest if a)])
        while mp.fsum(size * mp.exp(a * point) * mp.mpf(point) ** n for size, a, n in rest) >= spare:
            point *= 1.25
        return int(mp.sign(lead)), point

    def zeros(self, end: float) -> list[float]:
        """Where it changes sign, up to ``end``. A dip between two points of the grid is looked into."""
        start = min(end, 1 / self._fastest("exp", "cos", "sin")) / 100
        decades = math.ceil(_POINTS_PER_DECADE * math.log10(end / start))
        grid = {start * (end / start) ** (k / decades) for k in range(decades + 2)}
        grid |= {start * 10.0**-k for k in (0.25, 0.5, 1, 1.5, 2, 3, 4, 6, 9, 30)}
        if any(kind in ("cos", "sin") for kind, _ in self._atoms):
            count = math.ceil(end * self._fastest("cos", "sin") * _POINTS_PER_PERIOD / math.tau)
            require_at_most(count, _MOST_POINTS, "the number of points needed to follow the oscillation")
            grid |= {end * k / count for k in range(1, count)}
        samples = [(t, self(t)) for t in sorted(grid)]
        dips = [self._dip(*three) for three in zip(samples, samples[1:], samples[2:], strict=False)]
        samples = sorted(samples + [dip for dip in dips if dip])
        return [self._bisect(a, b) for a, b in pairwise(samples) if (a[1] > 0) != (b[1] > 0)]

    def _fastest(self, *kinds: str) -> float:
        """The highest rate in any one term, among the atoms of these kinds."""
        rates = [abs(float(rate)) * (kind in kinds) for kind, rate in self._atoms]
        return (
            max(sum(r * n for r, n in zip(rates, powers, strict=True)) for powers in self.polynomial) or 1.0
        )

    def _dip(self, *three: tuple[float, Any]) -> tuple[float, Any] | None:
        """A point of the other sign near the middle one of three, if the curve turns there close to 0."""
        side = mp.sign(three[1][1])
        (a, left), (b, middle), (c, right) = ((t, side * value) for t, value in three)
        while 0 < middle < min(left, right) and c - a > 1e-13 * b:
            steepest = max((left - middle) / (b - a), (right - middle) / (c - b))
            if middle > 2 * steepest * (c - a):
                break
            t = (a + b) / 2 if b - a > c - b else (b + c) / 2
            value = side * self(t)
            four = sorted([(a, left), (b, middle), (c, right), (t, value)])
            (a, left), (b, middle), (c, right) = four[:3] if four[1][1] <= four[2][1] else four[1:]
        return (b, side * middle) if middle < 0 else None

    def _bisect(self, left: tuple[float, Any], right: tuple[float, Any]) -> float:
        a, b = left[0], right[0]
        while a < (middle := math.sqrt(a * b) if b > 2 * a else (a + b) / 2) < b:
            a, b = (middle, b) if (self(middle) > 0) == (left[1] > 0) else (a, middle)
        return b


def _kind_and_rate(atom: Expr, symbol: Symbol, side: int) -> tuple[str, Expr]:
    if not atom.has(symbol):
        return "number", atom
    kind, argument = (
        (atom.func.__name__, atom.args[0]) if isinstance(atom, (exp, cos, sin)) else ("power", atom)
    )
    rate = side * argument / symbol
    if not (rate.is_number and rate.is_real):
        raise NoClosedFormError(
            f"the stable range is found where {symbol.name} enters through powers, exponentials and sinusoids, "
            "which is not so here; for a plant with an irreducible cubic or higher, make one coefficient a float"
        )
    return kind, rate
