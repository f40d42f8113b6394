"""Rings about z = 0: where the series of a signal converges, and reading the one that a user names."""

from typing import Any, NamedTuple

from sympy import Abs, Add, And, Basic, Expr, Max, Min, Or, Rational, S, Symbol, sin, sinc
from sympy.core.relational import Relational

from intervalcalc.algebra.floats import exact, float_digits
from intervalcalc.algebra.inputs import as_basic
from intervalcalc.algebra.lattice import Lattice
from intervalcalc.algebra.zero import vanishes
from intervalcalc.asymptotics.growth import growth_rates
from intervalcalc.asymptotics.scales import NoExpansionError
from intervalcalc.calculus.growth import SequenceExpander
from intervalcalc.errors import InputError, NoClosedFormError
from intervalcalc.sequences.delays import read_sequence
from intervalcalc.sequences.span import Source, Span
from intervalcalc.sequences.support import natural_span
from intervalcalc.sequences.windows import windows
from intervalcalc.transforms.operators import Transform
from intervalcalc.transforms.refusals import require_finite_samples, too_fast

_ROUNDING = Rational(1, 10**12)


def last_formula(f: Expr, lattice: Lattice) -> Expr:
    """What ``f`` is, in the index, once every switch in it has been passed."""
    if f.has(Transform):
        raise NoExpansionError
    found = windows(lattice.sample(f), lattice)
    return Add(*(window.formula for window in found if window.stop is S.Infinity))


def convergence_radius(f: Expr, lattice: Lattice) -> Expr:
    """The one-sided Z transform of an exact signal converges outside the circle of this radius."""
    f = f.rewrite(sinc, sin) if f.has(sinc) else f
    for window in read_sequence(f, lattice).rest:
        require_finite_samples(f, window, lattice)
    try:
        k, formula = lattice.k, last_formula(f, lattice)
        span = Span(k, S.Zero, S.Infinity, Source(f, lattice.x, lattice.point(k)))
        endless = (term for term in Add.make_args(formula) if natural_span(term, span).last is S.Infinity)
        rates = growth_rates(Add(*endless), k, SequenceExpander)
    except NoExpansionError:
        rates = None
    if rates is None or rates.count(S.Infinity) > 1:
        raise NoClosedFormError(f"how fast {f} grows is not known here, so neither is where it converges")
    if S.Infinity in rates:
        raise too_fast(f, lattice.x)
    return Max(*rates) if rates else S.Zero


class Ring(NamedTuple):
    """The points beyond each ``inner`` radius and short of each ``outer`` one; or the unit circle itself.

    A radius that was rounded may be off by the share ``slack``.
    """

    inner: list[Expr]
    outer: list[Expr]
    slack: Expr
    is_circle: bool = False

    def encloses(self, radius: Expr) -> Basic:
        """The condition that the circle of this radius lies on the inner side."""
        return self._any_at_most([(radius, bound) for bound in [*self.inner, S.Zero]])

    def is_enclosed_by(self, radius: Expr) -> Basic:
        return self._any_at_most([(bound, radius) for bound in self.outer])

    def _any_at_most(self, pairs: list[tuple[Expr, Expr]]) -> Basic:
        if self.is_circle:
            a, b = pairs[0]
            return S.false if vanishes(a - b) else a < b
        if any(vanishes(a - b) for a, b in pairs):
            return S.true
        return Or(*(a <= (b * (1 + self.slack) if (a / b).is_number else b) for a, b in pairs if b != 0))


def read_ring(region: Any, z: Symbol, *, is_rounded: bool) -> Ring:
    """The ring that is given by relations in ``Abs(z)``, or by the word "stable"."""
    if isinstance(region, str) and region == "stable":
        return Ring([S.One], [S.One], S.Zero, is_circle=True)
    malformed = InputError(
        f'the region must be "stable" or like (Abs({z}) > 1) & (Abs({z}) < 2), not {region!r}'
    )
    if not isinstance(region, (And, Relational)) and region is not True and region is not S.true:
        raise malformed
    region = as_basic(region, "the region")
    ring = Ring([], [], _ROUNDING if is_rounded or float_digits(region) else S.Zero)
    for relation in () if region is S.true else And.make_args(region):
        if not isinstance(relation, Relational) or relation.rel_op in ("==", "!="):
            raise malformed
        low, high = exact(relation.lts), exact(relation.gts)
        if high == Abs(z) and not low.has(z):
            ring.inner.extend(low.args if isinstance(low, Max) else [low])
        elif low == Abs(z) and not high.has(z):
            ring.outer.extend(high.args if isinstance(high, Min) else [high])
        else:
            raise malformed
    if any((b - a).is_positive is False for a in [*ring.inner, S.Zero] for b in ring.outer):
        raise InputError(f"the region {region} holds no ring")
    return ring
