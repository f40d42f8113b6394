"""The K, Z and J transforms, and the modified ones."""

from typing import Any

from sympy import Dummy, Expr, Symbol

from intervalcalc.algebra.inputs import as_expr, as_step, as_variable
from intervalcalc.algebra.lattice import Lattice
from intervalcalc.algebra.sequences import read_sequence
from intervalcalc.errors import InputError
from intervalcalc.transforms.operators import KTransform, ZTransform
from intervalcalc.transforms.rational import rational_image
from intervalcalc.transforms.views import Kind, View, apply_exactly, entrywise


def k_transform(f: Any, x: Symbol, s: Symbol, h: Any = 1) -> Any:
    """The K transform, ``h * sum(f(n*h) * (1 + s*h)**(-n - 1))`` over n = 0, 1, 2, ...

    It is to the discrete derivative what the Laplace transform is to the ordinary one, and tends to it as
    ``h`` tends to 0. ``f`` may be an equation or a matrix. What has no closed form stays a `KTransform`.

    Examples
    --------
    >>> from sympy.abc import a, b, h, s, x
    >>> from intervalcalc import DiscreteExp, DiscreteSin, k_transform
    >>> k_transform(DiscreteSin(b, h, x), x, s, h)
    b/(b**2 + s**2)
    >>> k_transform(x*DiscreteExp(a, h, x), x, s, h)
    (a*h + 1)/(-a + s)**2
    """
    return transform("K", f, x, s, h)


def z_transform(f: Any, x: Symbol, z: Symbol, h: Any = 1) -> Any:
    """The one-sided Z transform, ``sum(f(n*h) * z**-n)`` over n = 0, 1, 2, ...

    ``f`` may be an equation or a matrix. What has no closed form stays a `ZTransform`.

    Examples
    --------
    >>> from sympy import cos
    >>> from sympy.abc import a, n, w, z
    >>> from intervalcalc import z_transform
    >>> z_transform(n*a**n, n, z)
    a*z/(-a + z)**2
    >>> z_transform(cos(w*n), n, z)
    z*(z - cos(w))/(z**2 - 2*z*cos(w) + 1)
    """
    return transform("Z", f, x, z, h)


def j_transform(f: Any, x: Symbol, s: Symbol, h: Any = 1) -> Any:
    """The J transform, ``h * sum(f(n*h) * (1 + s*h)**-n)``, which is ``1 + s*h`` times the K transform.

    Examples
    --------
    >>> from sympy.abc import h, s, x
    >>> from intervalcalc import j_transform
    >>> j_transform(x, x, s, h)
    (h*s + 1)/s**2
    """
    return transform("J", f, x, s, h)


def modified_k_transform(f: Any, x: Symbol, s: Symbol, m: Any, h: Any = 1) -> Any:
    """The K transform of ``f(x + m*h)``, which for 0 <= m <= 1 gives the values between the samples.

    Examples
    --------
    >>> from sympy.abc import h, m, s, x
    >>> from intervalcalc import modified_k_transform
    >>> modified_k_transform(x, x, s, m, h)
    (h*m*s + 1)/s**2
    """
    return k_transform(_advanced(f, x, m, h), x, s, h)


def modified_z_transform(f: Any, x: Symbol, z: Symbol, m: Any, h: Any = 1) -> Any:
    """The Z transform of ``f(x + m*h)``, over ``z``: the signal delayed by ``(1 - m)*h``, for 0 <= m <= 1.

    Examples
    --------
    >>> from sympy import exp
    >>> from sympy.abc import m, n, z
    >>> from intervalcalc import modified_z_transform
    >>> modified_z_transform(exp(-n), n, z, m)
    exp(-m)/(z - exp(-1))
    """
    return entrywise(z_transform(_advanced(f, x, m, h), x, z, h), lambda image: image / z, "the image")


def _advanced(f: Any, x: Symbol, m: Any, h: Any) -> Any:
    x, fraction = as_variable(x), as_expr(m, "the fraction m of a step")
    if fraction.has(x):
        raise InputError(f"the fraction m of a step holds the variable {x}; it must be constant")
    lead = fraction * as_step(h, x)
    return entrywise(f, lambda signal: signal.subs(x, x + lead), "the signal")


def transform(kind: Kind, f: Any, x: Symbol, v: Symbol, h: Any) -> Any:
    """The forward transform of one kind."""
    return apply_exactly(
        lambda expr, step, _: image_of(expr, x, View(kind, v, step)), f, x, v, h, "the signal"
    )


def image_of(f: Expr, x: Symbol, view: View) -> Expr:
    """The image of an exact signal."""
    if x == view.v:
        fresh = Dummy(x.name)
        f, x = f.subs(x, fresh), fresh
    lattice = Lattice(x, view.h)
    sequence = read_sequence(f, lattice)
    if sequence.rest:
        return (ZTransform if view.kind == "Z" else KTransform)(f, x, view.v, view.h)
    return rational_image(sequence, view)
