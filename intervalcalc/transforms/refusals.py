"""The signals that have no transform: those with an infinite sample, and those that grow too fast."""

from collections.abc import Iterator

from sympy import Expr, Function, S, Symbol

from intervalcalc.algebra.lattice import Lattice
from intervalcalc.algebra.terms import line
from intervalcalc.asymptotics.growth import growth_rates
from intervalcalc.asymptotics.scales import NoExpansionError
from intervalcalc.calculus.growth import SequenceExpander
from intervalcalc.errors import DivergenceError, PoleError, require_at_most
from intervalcalc.sequences.hypergeometric_term import as_gammas
from intervalcalc.sequences.poles import find_poles
from intervalcalc.sequences.span import Source, Span
from intervalcalc.sequences.windows import Window

_FURTHEST_FACTORIAL = 10**4


def require_finite_samples(f: Expr, window: Window, lattice: Lattice) -> None:
    """Refuses a window of ``f`` that holds a pole for all values of its parameters."""
    (start, stop, formula), k, x = window, lattice.k, lattice.x
    for slope, intercept in _factorial_arguments(formula, k):
        if (size := slope * start + intercept).is_Rational:
            require_at_most(int(size), _FURTHEST_FACTORIAL, "the argument of a factorial")
    poles = find_poles(formula, Span(k, start, stop - 1, Source(f, x, lattice.point(k)))).inside
    if poles:
        point = lattice.point(poles[0])
        raise PoleError(
            f"{f} divides by zero at {x} = {point}, so it has no transform; "
            f"give that sample a value, as in Piecewise((0, Eq({x}, {point})), ({f}, True))"
        )


def _factorial_arguments(formula: Expr, k: Symbol) -> Iterator[tuple[Expr, Expr]]:
    """The slope and the intercept of each gamma function that moves."""
    for gammas in filter(None, map(as_gammas, formula.atoms(Function))):
        yield from (found for argument, _ in gammas[1] if (found := line(argument, k)) and found[0])


def require_slow_growth(f: Expr, windows: list[Window], lattice: Lattice) -> None:
    """Refuses ``f`` if one of its terms outgrows every exponential; two such terms might cancel."""
    try:
        rates = [
            rate
            for w in windows
            if w.stop is S.Infinity
            for rate in growth_rates(w.formula, lattice.k, SequenceExpander)
        ]
    except NoExpansionError:
        return
    if rates.count(S.Infinity) == 1:
        raise too_fast(f, lattice.x)


def too_fast(f: Expr, x: Symbol) -> DivergenceError:
    return DivergenceError(
        f"{f} grows faster than every exponential of {x}, so its transform converges nowhere; "
        "divide it by a factorial to get an exponential generating function"
    )
