"""`generating_function`: the Z transform at z = 1/t, written as a power series reads."""

from typing import Any

from sympy import Dummy, Expr, Piecewise, Pow, S, Symbol, ceiling, factorial, piecewise_fold

from intervalcalc.algebra.inputs import as_expr, as_variable
from intervalcalc.algebra.terms import line
from intervalcalc.errors import DivergenceError, InputError, NoClosedFormError
from intervalcalc.holonomic.term import HolonomicTerm
from intervalcalc.output.series import write_series
from intervalcalc.recurrences.sequence import HolonomicSequence, from_definition
from intervalcalc.transforms.forward import image_of
from intervalcalc.transforms.operators import Transform
from intervalcalc.transforms.views import View, apply_exactly


def generating_function(f: Any, x: Symbol, t: Symbol, *, exponential: bool = False) -> Expr:
    """The sum of ``f*t**x``, or of ``f*t**x/factorial(x)``, over x = 0, 1, 2, ..., for small ``t``.

    If ``f`` holds the terms of a `HolonomicSequence`, the sum begins at its first point. A series with no
    closed form is a `NoClosedFormError`, and one that converges only at 0 is a `DivergenceError`.

    Examples
    --------
    >>> from sympy import Sum, binomial, fibonacci, subfactorial
    >>> from sympy.abc import k, n, t
    >>> generating_function(fibonacci(n), n, t)
    t/(-t**2 - t + 1)
    >>> generating_function(Sum(binomial(n, k)*binomial(n + k, k), (k, 0, n)), n, t)
    1/sqrt(t**2 - 6*t + 1)
    >>> generating_function(subfactorial(n), n, t, exponential=True)
    exp(-t)/(1 - t)
    """
    x, t = as_variable(x), as_variable(t)
    f = f(x) if isinstance(f, HolonomicSequence) else as_expr(f, "the sequence")
    kind = "exponential generating function" if exponential else "generating function"

    def work(term: Expr, *_: Any) -> Expr:
        first, z, w = _first_point(term, x), Dummy("z"), Dummy("w")
        if exponential:
            first, term = max(first, S.Zero), _in_exponentials(term) / factorial(x)
        try:
            image = image_of(term.subs(x, x + first), x, View("Z", z, S.One))
        except DivergenceError:
            hint = "" if exponential else "; try exponential=True"
            raise DivergenceError(f"the {kind} of {f} converges only at {t} = 0{hint}") from None
        if image.has(Piecewise) and (cases := piecewise_fold(image)).is_Piecewise:
            closed = [case for case in cases.args if not case.has(Transform)]
            image = Piecewise(*closed) if tuple(closed) == cases.args[: len(closed)] and closed else image
        if image.has(Transform):
            raise NoClosedFormError(f"no closed form was found for the {kind} of {f}")
        powers = {power: w**-power.exp for power in image.atoms(Pow) if power.base == z}
        return _written(image.xreplace(powers | {z: 1 / w}), first, w).xreplace({w: t})

    return apply_exactly(work, f, x, t, 1, "the sequence")


def _written(series: Expr, first: Expr, w: Symbol) -> Expr:
    if isinstance(series, Piecewise):
        return Piecewise(*((_written(case, first, w), where) for case, where in series.args))
    return write_series(w**first * series, w)


def _first_point(f: Expr, x: Symbol) -> Expr:
    """Only a sequence that is called at x itself may take the sum back past 0."""
    points = []
    for term in f.atoms(HolonomicTerm):
        slope, intercept = line(term.index, x) or (S.Zero, S.Zero)
        if term.args[0].free_symbols == {x} and slope != 0:
            if not (slope.is_Integer and intercept.is_Integer):
                raise InputError(f"{term} has no values at whole {x}; call the sequence at its own points")
            first = ceiling((term.definition.start - intercept) / slope) if slope > 0 else S.Zero
            points.append(first if term.args[0] == x else max(first, S.Zero))
    return max(points, default=S.Zero)


def _in_exponentials(f: Expr) -> Expr:
    """With constant coefficients, the roots give the series at once, whatever the order."""

    def closed(term: HolonomicTerm) -> Expr:
        definition = term.definition
        if definition.operator.order <= 2 or any(len(p) > 1 for p in definition.coefficients):
            return term
        return from_definition(definition).closed_form().subs(definition.lattice.x, term.args[0])

    return f.xreplace({term: closed(term) for term in f.atoms(HolonomicTerm)})
