"""The passage between the K transform of a signal and its Z transform."""

from typing import Any

from sympy import Add, Derivative, Dummy, Expr, Pow, Symbol, log

from intervalcalc.algebra.field import tidy
from intervalcalc.algebra.lattice import Lattice
from intervalcalc.algebra.rational import is_rational
from intervalcalc.algebra.terms import split_terms
from intervalcalc.errors import NoClosedFormError
from intervalcalc.output.powers import join_powers
from intervalcalc.sequences.images import read_image
from intervalcalc.sequences.windows import passes_for_whole
from intervalcalc.transforms.image_forms import collected_image, in_view
from intervalcalc.transforms.kernels import generating_function
from intervalcalc.transforms.operators import Transform, unevaluated_image
from intervalcalc.transforms.rational import delayed_parts, plane_of, written_fractions
from intervalcalc.transforms.views import NoRuleError, View, apply_exactly


def k_to_z(F: Any, s: Symbol, z: Symbol, h: Any = 1) -> Any:
    """The Z transform of the signal whose K transform is ``F``: ``z/h`` times ``F`` at ``s = (z - 1)/h``.

    A transfer function takes no factor ``z/h``; for one of those use `KTransferFunction.to_z`.

    Examples
    --------
    >>> from sympy.abc import h, s, z
    >>> from intervalcalc import k_to_z
    >>> k_to_z(1/s**2, s, z, h)
    h*z/(z - 1)**2
    """
    return apply_exactly(
        lambda G, step, _: _converted(G, View("K", s, step), View("Z", z, step)), F, s, z, h, "the image"
    )


def z_to_k(F: Any, z: Symbol, s: Symbol, h: Any = 1) -> Any:
    """The K transform of the signal whose Z transform is ``F``: ``h/z`` times ``F``, at ``z = 1 + s*h``.

    A transfer function takes no factor ``h/z``; for one of those use `KTransferFunction.from_z`.

    Examples
    --------
    >>> from sympy.abc import h, s, z
    >>> from intervalcalc import z_to_k
    >>> z_to_k(z/(z - 1), z, s, h)
    1/s
    """
    return apply_exactly(
        lambda G, step, _: _converted(G, View("Z", z, step), View("K", s, step)), F, z, s, h, "the image"
    )


def _converted(image: Expr, old: View, new: View) -> Expr:
    """The image in another view. The shift is a symbol until the end, so that a long delay stays a power."""
    shift = Dummy("E")
    if old.v == new.v:
        old = old._replace(v=Dummy())
        image = image.subs(new.v, old.v)
    if old.h.is_negative:
        image = _analytic_at_infinity(image, old)

    def is_own(node: Expr) -> bool:
        return (
            isinstance(node, Transform)
            and not node.is_inverse
            and (node.kind_name, node.step) == (old.kind, old.h)
        )

    def restated(node: Expr) -> Expr:
        at = old._replace(v=node.point).shift
        return (
            old.weight_at(at)
            / new.weight_at(at)
            * unevaluated_image(node.function, node.variable, new, new.point(at))
        )

    def is_shift(node: Expr) -> bool:
        return node.is_Pow and node.base == old.shift

    def substituted(expr: Expr) -> Expr:
        calls = {call: Dummy() for call in expr.atoms(Derivative) if set(call.variables) == {old.v}}
        plain = (
            expr.xreplace(calls).replace(is_own, restated).replace(is_shift, lambda power: shift**power.exp)
        )
        plain = plain.subs(old.v, old.point(shift))
        return plain.xreplace({mark: differentiated(call) for call, mark in calls.items()})

    def differentiated(call: Derivative) -> Expr:
        slope = old.shift.diff(old.v) / new.shift.diff(new.v)
        inner = (
            substituted(call.expr)
            .subs(shift, new.shift)
            .replace(lambda node: node.is_Add and is_rational(node, new.v), tidy)
        )
        return slope**call.derivative_count * inner.diff(new.v, call.derivative_count)

    image = substituted(image) * new.weight_at(shift) / old.weight_at(shift)
    if image.has(Transform):
        return collected_image(image.xreplace({shift: new.shift}), new.v)
    parts = delayed_parts(image.xreplace({shift: new.shift}), new)
    if parts is not None:
        plane = plane_of(parts, new)
        return written_fractions(read_image(parts, new.v, plane), plane, new)
    terms = []
    for kernel, rational in split_terms(image, shift).items():
        plain = kernel.replace(lambda node: node.is_Add and is_rational(node, shift), tidy)
        terms.append(in_view(join_powers(tidy(rational) * plain), shift, new))
    return Add(*terms)


def _analytic_at_infinity(image: Expr, view: View) -> Expr:
    """``sqrt(s**2 + 1)`` as ``s*sqrt(1 + 1/s**2)``. With a negative step, s is negative where z is large."""
    bases = (u.args[0] for u in image.atoms(Pow, log) if not (u.is_Pow and passes_for_whole(u.exp)))
    if image.has(Transform) or not any(u.has(view.v) and u.is_polynomial(view.v) for u in bases):
        return image
    w = Dummy("w", positive=True)
    try:
        series = generating_function(image, view, Lattice(Dummy("x"), view.h), w)
    except NoRuleError:
        raise NoClosedFormError(
            f"the branch of {image} for large negative {view.v} is not known here"
        ) from None
    return view.weight * series.xreplace({w: 1 / view.shift})
