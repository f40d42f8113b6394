"""The signals that have no transform: those with an infinite sample, and those that grow too fast."""

from collections.abc import Iterator

from sympy import Expr, Piecewise, Pow, S, Symbol, postorder_traversal

from intervalcalc.algebra.lattice import Lattice
from intervalcalc.algebra.switches import Window
from intervalcalc.calculus.summation.floors import period
from intervalcalc.calculus.summation.gammas import as_gammas
from intervalcalc.calculus.summation.terms import (
    degree_and_centre,
    factorize,
    is_rational,
    is_undefined,
    line,
)
from intervalcalc.errors import DivergenceError, PoleError
from intervalcalc.transforms.growth import growth_rates
from intervalcalc.transforms.views import NoRuleError

_PROBED_SAMPLES = 8
_FURTHEST_FACTORIAL = 10**4


def require_finite_samples(f: Expr, window: Window, lattice: Lattice) -> None:
    """Looks at the first samples of a window of ``f``, and wherever a denominator or a factorial turns."""
    (start, stop, formula), k = window, lattice.k
    first = [start + i for i in range(max(_PROBED_SAMPLES, period(formula, k)))]
    for index in (*first, *sorted(set(_turning_points(formula, k)))):
        is_inside = (index - start).is_nonnegative and (stop - index).is_extended_positive
        if is_inside and _is_infinite(formula, k, index):
            x, point = lattice.x, lattice.point(index)
            raise PoleError(
                f"{f} divides by zero at {x} = {point}, so it has no transform; "
                f"give that sample a value, as in Piecewise((0, Eq({x}, {point})), ({f}, True))"
            )


def _is_infinite(formula: Expr, k: Symbol, index: Expr) -> bool:
    if formula.has(Piecewise) or not _has_hazard(formula, k):
        return False
    return not formula.has(S.Infinity) and is_undefined(formula.subs(k, index))


def _has_hazard(formula: Expr, k: Symbol) -> bool:
    """Towers of powers are not sampled, since their values are too large to write."""
    return not any(power.exp.has(k) and not power.exp.is_polynomial(k) for power in formula.atoms(Pow))


def _turning_points(formula: Expr, k: Symbol) -> Iterator[Expr]:
    for node in postorder_traversal(formula):
        if not (isinstance(node, Expr) and node.has(k)):
            continue
        if node.is_Pow and node.exp.is_negative and is_rational(node.base, k):
            centres = (degree_and_centre(factor, k) for factor in factorize(node.base, k)[1])
            yield from (-centre for degree, centre in centres if degree == 1 and centre.is_Integer)
        elif gammas := as_gammas(node):
            for slope, intercept in filter(None, (line(argument, k) for argument, _ in gammas[1])):
                root = -intercept / slope if slope else S.Zero
                if root.is_Rational and root <= _FURTHEST_FACTORIAL:
                    yield S(root.ceiling())


def require_slow_growth(f: Expr, windows: list[Window], lattice: Lattice) -> None:
    """Refuses ``f`` if one of its terms outgrows every exponential; two such terms might cancel."""
    try:
        rates = [rate for w in windows if w.stop is S.Infinity for rate in growth_rates(w.formula, lattice.k)]
    except NoRuleError:
        return
    if rates.count(S.Infinity) == 1:
        raise too_fast(f, lattice.x)


def too_fast(f: Expr, x: Symbol) -> DivergenceError:
    return DivergenceError(
        f"{f} grows faster than every exponential of {x}, so its transform converges nowhere; "
        "divide it by a factorial to get an exponential generating function"
    )
