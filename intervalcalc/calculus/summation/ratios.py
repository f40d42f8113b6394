"""The ratio of a hypergeometric term, in linear factors."""

from typing import NamedTuple

from sympy import Expr, Symbol

from intervalcalc.calculus.summation.gammas import term_ratio
from intervalcalc.calculus.summation.terms import factorize, line


class Ratio(NamedTuple):
    """The ratio of each term to the one before: ``scale`` times the k + a above, over the k + b below."""

    scale: Expr
    above: list[Expr]
    below: list[Expr]

    @property
    def excess(self) -> int:
        """Positive if the terms grow like a power of a factorial, and negative if they shrink so."""
        return len(self.above) - len(self.below)

    @property
    def regular_from(self) -> int:
        """The first index from which the ratio is neither 0 nor infinite."""
        return max((1 - int(a) for a in (*self.above, *self.below) if a.is_Integer and a <= 0), default=0)


def read_ratio(term: Expr, k: Symbol) -> Ratio | None:
    """The ratio of a hypergeometric term, if it splits into linear factors."""
    ratio = term_ratio(term, k)
    return None if ratio is None else split_ratio(ratio, k)


def split_ratio(ratio: Expr, k: Symbol) -> Ratio | None:
    scale, factors = factorize(ratio, k)
    found = Ratio(scale, [], [])
    for factor, count in factors.items():
        if (parts := line(factor, k)) is None:
            return None
        (found.above if count > 0 else found.below).extend([parts[1]] * abs(count))
    return found
