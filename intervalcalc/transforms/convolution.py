"""Convolution, and the response of a system that is known by its step response."""

from typing import Any

from sympy import Dummy, Expr, Symbol

from intervalcalc.algebra.field import tidy
from intervalcalc.algebra.floats import exact, float_digits
from intervalcalc.algebra.inputs import (
    Form,
    as_expr,
    as_step,
    as_variable,
    check_form,
    require_distinct_names,
)
from intervalcalc.algebra.lattice import Lattice
from intervalcalc.calculus.derivative import DiscreteDerivative, discrete_diff
from intervalcalc.calculus.sums import DiscreteIntegral, DiscreteSum, discrete_integrate
from intervalcalc.errors import DivergenceError
from intervalcalc.functions import IntervalFunction
from intervalcalc.output.answer import final_form
from intervalcalc.transforms.forward import image_of
from intervalcalc.transforms.inverse import original_of
from intervalcalc.transforms.operators import Transform
from intervalcalc.transforms.views import View, as_calls, as_indexed, names, with_wide_cases


def discrete_convolve(f: Any, g: Any, x: Symbol, h: Any = 1, *, form: Form | None = None) -> Expr:
    """The signal whose K transform is the product of those of ``f`` and ``g``.

    It is ``h * sum(f(t) * g(x - t - h))`` over t = 0, h, ..., x - h. The convolution that goes with the Z
    transform, whose sum ends at t = x, is this at ``x + h``, over ``h``. What has no closed form stays a
    `DiscreteIntegral`.

    Examples
    --------
    >>> from sympy.abc import a, h, n, x
    >>> from intervalcalc import DiscreteExp, discrete_convolve
    >>> discrete_convolve(1, DiscreteExp(a, h, x), x, h)
    (DiscreteExp(a, h, x) - 1)/a
    >>> discrete_convolve(2**n, 3**n, n)
    -2**n + 3**n
    """
    return _convolution(f, g, x, h, form, differenced=False)


def duhamel(step_response: Any, f: Any, x: Symbol, h: Any = 1, *, form: Form | None = None) -> Expr:
    """The response to ``f`` of the system at rest whose response to the unit step is ``step_response``.

    It is the discrete derivative of their convolution, or A(0)*f plus the convolution of f and the
    derivative of the step response A.

    Examples
    --------
    >>> from sympy.abc import n
    >>> from intervalcalc import duhamel
    >>> duhamel(1 - 2**-n, n, n)
    n - 2 + 2/2**n
    """
    return _convolution(step_response, f, x, h, form, differenced=True)


def _convolution(f: Any, g: Any, x: Symbol, h: Any, form: Form | None, differenced: bool) -> Expr:
    check_form(form)
    f, g, x = as_expr(f, "a signal"), as_expr(g, "a signal"), as_variable(x)
    h = as_step(h, x)
    require_distinct_names(f, g, x, h)
    digits = float_digits(f, g, h)
    f, g, h = as_calls(exact(f)), as_calls(exact(g)), exact(h)
    is_discrete = any(signal.has(IntervalFunction, DiscreteDerivative) for signal in (f, g))
    view = View("K" if is_discrete else "Z", Dummy("v"), h)

    def work(f: Expr, g: Expr) -> Expr:
        if (found := _by_transform(f, g, x, view, form, digits, differenced)) is not None:
            return found
        if differenced:
            return f.subs(x, 0) * g + _by_summing(discrete_diff(f, x, h), g, x, h, form)
        return _by_summing(f, g, x, h, form)

    return final_form(as_indexed(with_wide_cases(work, [f, g], x)), Lattice(x, h), digits)


def _by_transform(
    f: Expr, g: Expr, x: Symbol, view: View, form: Form | None, digits: int | None, differenced: bool
) -> Expr | None:
    try:
        product = image_of(f, x, view) * image_of(g, x, view)
    except DivergenceError:
        return None
    if product.has(Transform):
        return None
    weight = (view.shift - 1 if differenced else view.h) / (view.shift * view.weight)
    found = original_of(product * tidy(weight), view, x, form, digits)
    return None if found.has(Transform, DiscreteSum, DiscreteIntegral) else found


def _by_summing(f: Expr, g: Expr, x: Symbol, h: Expr, form: Form | None) -> Expr:
    t = next((Symbol(name) for name in "tjuv" if name not in names(f, g, x, h)), Dummy("t"))
    return discrete_integrate(f.subs(x, t) * g.subs(x, x - t - h), (t, 0, x), h, form=form)
