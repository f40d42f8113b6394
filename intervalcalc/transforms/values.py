"""What an image says of its signal without an inverse, and where a signal's transform converges."""

from collections.abc import Iterator
from contextlib import suppress
from typing import Any

from sympy import (
    Abs,
    Basic,
    Dummy,
    Eq,
    Expr,
    Piecewise,
    Symbol,
)

from intervalcalc.algebra.floats import exact, float_digits
from intervalcalc.algebra.inputs import as_count, as_expr, as_step, as_variable, require_distinct_names
from intervalcalc.algebra.lattice import Lattice
from intervalcalc.algebra.terms import is_undefined, solved_for_a_part
from intervalcalc.algebra.zero import vanishes
from intervalcalc.asymptotics.parameters import vanishing_leads
from intervalcalc.asymptotics.scales import NoExpansionError
from intervalcalc.errors import MAX_SAMPLES, IntervalCalcError, NoClosedFormError
from intervalcalc.output.floats import inexact
from intervalcalc.transforms.inverse import original_of
from intervalcalc.transforms.operators import Transform
from intervalcalc.transforms.regions import convergence_radius
from intervalcalc.transforms.samples import first_samples
from intervalcalc.transforms.views import View, apply_exactly


def inverse_k_samples(F: Any, s: Symbol, h: Any = 1, *, count: Any) -> list[Expr]:
    """The first ``count`` values f(0), f(h), ... of the signal whose K transform is ``F``.

    They come from a series, so neither the poles nor a closed form is needed.

    Examples
    --------
    >>> from sympy import exp
    >>> from sympy.abc import h, s
    >>> from intervalcalc import inverse_k_samples
    >>> inverse_k_samples(1/(s**5 - s + 1), s, count=8)
    [0, 0, 0, 0, 1, 5, 15, 35]
    >>> inverse_k_samples(exp(-1/s)/s, s, h, count=2)
    [1, 1 - h]
    """
    image, s = as_expr(F, "the image"), as_variable(s)
    step, number = as_step(h, s), as_count(count, "the number of samples", MAX_SAMPLES)
    require_distinct_names(image, step, s)
    digits = float_digits(image, step)
    return [inexact(value, digits) for value in _samples(exact(image), View("K", s, exact(step)), number)]


def _samples(image: Expr, view: View, count: int) -> list[Expr]:
    """Each has a case for an image of lower order, where its formula has a value and that is another."""
    values = _generic_samples(image, view, count)
    for lower, part, root in lower_orders(image, view):
        with suppress(IntervalCalcError):  # there is no signal then
            for i, special in enumerate(_samples(lower, view, count)):
                claimed = values[i].xreplace({part: root})
                if not (is_undefined(claimed) or vanishes(claimed - special)):
                    values[i] = Piecewise((special, Eq(part, root)), (values[i], True))
    return values


def lower_orders(image: Expr, view: View) -> Iterator[tuple[Expr, Expr, Expr]]:
    """The images that are left where a leading coefficient is 0, each with the two sides of that equation."""
    for lead in vanishing_leads(image, view.v):
        part, root = solved_for_a_part(lead)
        lower = image.xreplace({part: root})
        if lower != image and not is_undefined(lower) and view.h.xreplace({part: root}) == view.h:
            yield lower, part, root


def _generic_samples(image: Expr, view: View, count: int) -> list[Expr]:
    """By a series, or else from the closed form, which can hold a symbolic delay or order."""
    with suppress(NoExpansionError):
        return first_samples(image, view, count)
    x = Dummy("x")
    signal = original_of(image, view, x, "ordinary")
    if signal.has(Transform):
        raise NoClosedFormError(f"neither a series in 1/{view.v} nor an inverse of {image} is known here")
    return [signal.subs(x, index * view.h) for index in range(count)]


def initial_value(F: Any, s: Symbol, h: Any = 1) -> Any:
    """f(0) for the signal whose K transform is ``F``: the limit of ``s*F`` as ``s`` grows.

    Examples
    --------
    >>> from sympy.abc import h, s
    >>> from intervalcalc import initial_value
    >>> initial_value((3*s + 1)/(s**2 + 4), s, h)
    3
    """
    return apply_exactly(
        lambda image, step, _: _samples(image, View("K", s, step), 1)[0], F, s, s, h, "the image"
    )


def convergence_region(f: Any, x: Symbol, s: Symbol, h: Any = 1) -> Basic:
    """Where the series of the K transform of ``f`` converges: outside a circle about ``s = -1/h``.

    The Z transform converges for the same values of ``z = 1 + s*h``. Nothing is said of the circle itself.
    A frequency that is a symbol is taken to be real.

    Examples
    --------
    >>> from sympy import cos
    >>> from sympy.abc import a, h, s, x
    >>> from intervalcalc import DiscreteExp, convergence_region
    >>> convergence_region(DiscreteExp(a, h, x), x, s, h)
    Abs(h*s + 1) > Abs(a*h + 1)
    >>> convergence_region(x*2**x + cos(a*x), x, s)
    Abs(s + 1) > 2
    """
    signal, x, s = as_expr(f, "the signal"), as_variable(x), as_variable(s)
    step = as_step(h, x, s)
    require_distinct_names(signal, step, x, s)
    digits, lattice = float_digits(signal, step), Lattice(x, exact(step))
    return Abs(1 + s * step) > inexact(convergence_radius(exact(signal), lattice), digits)
