"""The inverse K, Z and J transforms."""

from functools import partial
from typing import Any

from sympy import Abs, And, Dummy, Expr, Piecewise, S, Symbol, arg, conjugate, im, re

from intervalcalc.algebra.inputs import Form, check_form, require_distinct_names, require_modest_powers
from intervalcalc.algebra.lattice import Lattice
from intervalcalc.transforms.inverse_rules import Coefficients
from intervalcalc.transforms.kernels import generating_function
from intervalcalc.transforms.late_starts import is_causal, written_signal
from intervalcalc.transforms.operators import unevaluated_original
from intervalcalc.transforms.rational import delayed_parts, not_causal, rational_original
from intervalcalc.transforms.regions import read_ring
from intervalcalc.transforms.samples import require_causal
from intervalcalc.transforms.two_sided import original_in_ring
from intervalcalc.transforms.views import Kind, NoRuleError, View, apply_exactly


def inverse_k_transform(F: Any, s: Symbol, x: Symbol, h: Any = 1, *, form: Form | None = None) -> Any:
    """The signal whose `k_transform` is ``F``, right at x = 0, h, 2h, ...

    ``F`` must be analytic for large ``s`` and tend to 0 there. The answer is in discrete functions unless
    ``form="ordinary"``. What has no closed form stays an `InverseKTransform`.

    Examples
    --------
    >>> from sympy.abc import h, s, x
    >>> from intervalcalc import inverse_k_transform
    >>> inverse_k_transform(2/(s**2 + 4), s, x, h)
    DiscreteSin(2, h, x)
    >>> inverse_k_transform(1/(s*(s - 1)), s, x, form="ordinary")
    2**x - 1
    """
    return invert("K", F, s, x, h, form)


def inverse_z_transform(
    F: Any, z: Symbol, x: Symbol, h: Any = 1, *, form: Form | None = None, region: Any = None
) -> Any:
    """The causal signal whose `z_transform` is ``F``: at x = n*h, the coefficient of ``z**-n`` for large z.

    The answer is in ordinary functions unless ``form="discrete"``. What has no closed form stays an
    `InverseZTransform`.

    With a ``region`` it is instead the signal whose `two_sided_z_transform` is ``F`` there, at every multiple
    of ``h``. The region is a relation in ``Abs(z)``, or ``"stable"`` for the ring that holds the unit circle.

    Examples
    --------
    >>> from sympy.abc import n, z
    >>> from intervalcalc import inverse_z_transform
    >>> inverse_z_transform(z/((z - 1)*(z - 2)), z, n)
    2**n - 1
    >>> inverse_z_transform(z/(z**2 + 1), z, n)
    sin(pi*n/2)
    >>> inverse_z_transform(z/(z - 2), z, n, region="stable")
    -2**n*Heaviside(-n - 1, 1)
    """
    if region is None:
        return invert("Z", F, z, x, h, form)
    check_form(form)

    def work(image: Expr, step: Expr, digits: int | None) -> Expr:
        ring = read_ring(region, z, is_rounded=bool(digits))
        require_distinct_names(image, step, *ring.inner, *ring.outer)
        view = View("Z", Dummy("z") if x == z else z, step)
        one_sided = partial(original_of, view=view, x=x, form=form, digits=digits)
        return original_in_ring(image.subs(z, view.v), view, x, ring, form, digits, one_sided)

    return apply_exactly(work, F, z, x, h, "the image", is_signal=True)


def inverse_j_transform(F: Any, s: Symbol, x: Symbol, h: Any = 1, *, form: Form | None = None) -> Any:
    """The signal whose `j_transform` is ``F``, right at x = 0, h, 2h, ...

    Examples
    --------
    >>> from sympy.abc import h, s, x
    >>> from intervalcalc import inverse_j_transform
    >>> inverse_j_transform((1 + s*h)/s**2, s, x, h)
    x
    """
    return invert("J", F, s, x, h, form)


def invert(kind: Kind, F: Any, v: Symbol, x: Symbol, h: Any, form: Form | None = None) -> Any:
    """The inverse transform of one kind."""
    check_form(form)

    def work(image: Expr, step: Expr, digits: int | None) -> Expr:
        return original_of(image, View(kind, v, step), x, form, digits)

    return apply_exactly(work, F, v, x, h, "the image", is_signal=True)


def original_of(image: Expr, view: View, x: Symbol, form: Form | None, digits: int | None = None) -> Expr:
    """The signal with an exact image. With ``digits``, the roots of high degree are given as floats."""
    if x == view.v:
        view = view._replace(v=Dummy(x.name))
        image = image.subs(x, view.v)
    if isinstance(image, Piecewise):
        return _by_cases(image, view, x, form, digits)
    lattice = Lattice(x, view.h)
    parts = delayed_parts(image, view)
    if parts is not None:
        return rational_original(image, parts, view, lattice, form, digits)
    if any(call.has(view.v) for call in image.atoms(Abs, arg, conjugate, im, re)):
        raise not_causal(image, view)
    try:
        return _original_by_rules(image, view, lattice, form)
    except NoRuleError:
        require_causal(image, view)
    constant, varying = image.as_independent(view.v, as_Add=False)
    return constant * unevaluated_original(varying, view, x)


def _by_cases(image: Piecewise, view: View, x: Symbol, form: Form | None, digits: int | None) -> Expr:
    """A condition on the variable, such as the region of convergence of a sum, is read at infinity."""
    cases = []
    for value, condition in image.args:
        far = condition.subs(view.v, S.Infinity) if condition.has(view.v) else condition
        if far.has(S.Infinity, S.NegativeInfinity):
            return unevaluated_original(image, view, x)
        if far is not S.false:
            cases.append((original_of(value, view, x, form, digits), far))
        if far is S.true:
            break
    return Piecewise(*cases) if cases else unevaluated_original(image, view, x)


def _original_by_rules(image: Expr, view: View, lattice: Lattice, form: Form | None) -> Expr:
    require_modest_powers(image, view.v)
    k, w = lattice.k, Dummy("w", positive=True)
    is_discrete = form == "discrete" if form else view.kind != "Z"
    rules = Coefficients(k, w, view.h if is_discrete else None)
    pieces = rules.of(generating_function(image, view, lattice, w))
    if not is_causal(pieces, k):
        raise NoRuleError
    return Piecewise((written_signal(pieces, lattice, form, view.kind != "Z"), And(*rules.conditions)))
