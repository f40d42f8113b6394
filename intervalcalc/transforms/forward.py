"""The K, Z and J transforms, and the modified ones."""

import warnings
from contextlib import suppress
from typing import Any

from sympy import (
    Abs,
    Add,
    And,
    Dummy,
    Eq,
    Expr,
    Lambda,
    Mod,
    Ne,
    Piecewise,
    RootSum,
    S,
    Symbol,
    Tuple,
    expand_func,
    expand_mul,
    floor,
    hyper,
    lowergamma,
    ordered,
    sift,
    sin,
    sinc,
)

from intervalcalc.algebra.field import tidy
from intervalcalc.algebra.floats import exact, float_digits
from intervalcalc.algebra.inputs import as_expr, as_variable
from intervalcalc.algebra.lattice import Lattice
from intervalcalc.algebra.rootsum import SumOverRoots
from intervalcalc.algebra.switches import KINDS
from intervalcalc.algebra.terms import line, split_terms
from intervalcalc.calculus.derivative import DiscreteDerivative
from intervalcalc.errors import DivergenceError, InputError, PoleError
from intervalcalc.output.evaluable import with_stand_ins
from intervalcalc.output.floats import inexact
from intervalcalc.sequences.delays import Sequence, read_sequence
from intervalcalc.sequences.hypergeometric_term import GAMMA_LIKE
from intervalcalc.sequences.support import zero_conditions
from intervalcalc.sequences.windows import Window, thresholds, windows
from intervalcalc.transforms.forward_rules import Generating, has_undefined
from intervalcalc.transforms.image_forms import collected_image, written_image
from intervalcalc.transforms.operators import Transform, unevaluated_image
from intervalcalc.transforms.periodic_rules import STAIRS, is_periodic
from intervalcalc.transforms.rational import rational_image
from intervalcalc.transforms.refusals import require_finite_samples, require_slow_growth
from intervalcalc.transforms.views import Kind, NoRuleError, View, apply_exactly, entrywise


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
    return _modified("K", f, x, s, m, h)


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
    return entrywise(_modified("Z", f, x, z, m, h), lambda image: image / z, "the image")


def _modified(kind: Kind, f: Any, x: Symbol, v: Symbol, m: Any, h: Any) -> Any:
    x, fraction = as_variable(x), as_expr(m, "the fraction m of a step")
    if fraction.has(x, as_variable(v)):
        raise InputError(f"the fraction m of a step holds the variable {x} or {v}; it must be constant")

    def work(signal: Expr, step: Expr, _: int | None) -> Expr:
        return advanced_image(signal, x, View(kind, v, step), exact(fraction))

    image = apply_exactly(work, f, x, v, h, "the signal")
    return entrywise(image, lambda entry: with_stand_ins(inexact(entry, float_digits(fraction))), "the image")


def advanced_image(f: Expr, x: Symbol, view: View, fraction: Expr) -> Expr:
    """The image of the exact ``f(x + fraction*h)``."""
    if not fraction.is_Symbol or fraction.is_nonnegative is not None or f.has(fraction):
        return image_of(f.subs(x, x + fraction * view.h), x, view)
    part = Dummy(nonnegative=True)  # it is a fraction of a step
    return image_of(f.subs(x, x + part * view.h), x, view).xreplace({part: fraction})


def transform(kind: Kind, f: Any, x: Symbol, v: Symbol, h: Any) -> Any:
    """The forward transform of one kind."""

    def work(signal: Expr, step: Expr, _: int | None) -> Expr:
        image = image_of(signal, x, View(kind, v, step))
        if image == 0 and signal.has(*KINDS) and _lives_before_zero(signal, Lattice(x, step)):
            message = (
                f"{signal} is 0 from {x} = 0 on, which is all that a one-sided transform sees; "
                "two_sided_z_transform sees the rest"
            )
            warnings.warn(message, UserWarning, stacklevel=9)
        return image

    return apply_exactly(work, f, x, v, h, "the signal")


def _lives_before_zero(f: Expr, lattice: Lattice) -> bool:
    return windows(lattice.sample(f.subs(lattice.x, -lattice.x - lattice.h)), lattice) != []


def image_of(f: Expr, x: Symbol, view: View) -> Expr:
    """The image of an exact signal."""
    if x == view.v:
        fresh = Dummy(x.name)
        f, x = f.subs(x, fresh), fresh
    cases = next((call for call in ordered(f.atoms(Piecewise)) if _depends_on_parameters(call, f, x)), None)
    if cases is not None:
        return Piecewise(*((image_of(f.xreplace({cases: g}), x, view), where) for g, where in cases.args))
    if any(total.has(x) for total in f.atoms(RootSum)):
        return _with_root_sums(f, x, view)
    if f.has(DiscreteDerivative):
        return _with_derivatives(f, x, view)
    with suppress(NoRuleError):
        return _unless_late(_closed_image(f, x, view), f, x, view)
    constant, varying = f.as_independent(x, as_Add=False)
    if varying.is_Add:
        # Terms that diverge one by one may cancel in their sum.
        with suppress(DivergenceError):
            return constant * Add(*(image_of(term, x, view) for term in varying.args))
    return constant * _for_counts(varying, x, view)


def _closed_image(f: Expr, x: Symbol, view: View) -> Expr:
    f, lattice = f.rewrite(sinc, sin) if f.has(sinc) else f, Lattice(x, view.h)
    sequence = read_sequence(f, lattice)
    if not sequence.rest:
        return rational_image(sequence, view)
    for window in sequence.rest:
        require_finite_samples(f, window, lattice)
    sampled = lattice.sample(f)
    if f.is_Add and any(window.stop.free_symbols for window in sequence.rest):
        # A term with no switch would be cut into a finite sum and a tail.
        smooth, others = sift(f.args, lambda term: not thresholds(lattice.sample(term), lattice), binary=True)
        if smooth and others:
            with suppress(DivergenceError, NoRuleError, PoleError):
                return _closed_image(Add(*smooth), x, view) + _closed_image(Add(*others), x, view)
    if is_periodic(sampled, lattice.k) and not thresholds(sampled, lattice):
        # The whole of a periodic wave reads best as one fraction.
        whole = Sequence({}, {}, [Window(S.Zero, S.Infinity, sampled)])
    else:
        whole = sequence
    try:
        return rational_image(Sequence(whole.waves, {}, []), view) + _image_by_rules(whole, lattice, view)
    except NoRuleError:
        require_slow_growth(f, sequence.rest, lattice)
        raise


def _unless_late(image: Expr, f: Expr, x: Symbol, view: View) -> Expr:
    """The transform is left undone where ``f`` starts late, as ``1/factorial(x + a)`` does at a = -1, -2, ...

    A series in units of its first term is 0 times a pole there, which SymPy takes for 0.
    """
    poles = [b for call in image.atoms(hyper) for b in call.bq] + [g.args[0] for g in image.atoms(lowergamma)]
    if not (symbols := {s for s in Tuple(*poles).free_symbols if s.is_integer is None}):
        return image
    lattice = Lattice(x, view.h)
    kernels = split_terms(lattice.sample(f), lattice.k)
    lines = (line(bound, lattice.k) for kernel in kernels for bound, _ in zero_conditions(kernel))
    firsts = {c + 1 for slope, c in filter(None, lines) if slope.is_positive and c.has(*symbols)}
    cases = [Ne(c, -floor(Abs(c))) for c in firsts if not c.is_positive and c.is_integer is not False]
    return Piecewise((image, And(*cases)), (unevaluated_image(f, x, view, view.v), True))


def _for_counts(f: Expr, x: Symbol, view: View) -> Expr:
    """The transform left undone, but where the symbols that may be orders or periods are counts."""
    undone = unevaluated_image(f, x, view, view.v)
    calls = (call for call in f.atoms(*GAMMA_LIKE, *STAIRS) if call.has(x))
    symbols = [
        m
        for m in ordered(Tuple(*calls).free_symbols - {x} - view.h.free_symbols)
        if m.is_integer is not False and not m.is_negative and not (m.is_integer and m.is_nonnegative)
    ]
    for chosen in [[m] for m in symbols] + [symbols] * (len(symbols) > 1):
        counts = {m: Dummy(m.name, **m.assumptions0 | {"integer": True, "nonnegative": True}) for m in chosen}
        with suppress(DivergenceError, NoRuleError, PoleError):
            image = _closed_image(f.xreplace(counts), x, view).xreplace({c: m for m, c in counts.items()})
            return Piecewise((image, And(*((m >= 0) & Eq(Mod(m, 1), 0) for m in chosen))), (undone, True))
    return undone


def _image_by_rules(sequence: Sequence, lattice: Lattice, view: View) -> Expr:
    """The image of the pulses of ``sequence`` and of its windows that are no waves."""

    def series(rules: Generating, z: Expr, signs: dict[Expr, Expr]) -> Expr:
        windows = (rules.window(f.xreplace(signs), start, stop, 1 / z) for start, stop, f in sequence.rest)
        return Add(*windows, *(value * z**-index for index, value in sequence.pulses.items()))

    if any(has_undefined(window.formula, lattice.k) for window in sequence.rest):
        return collected_image(view.weight * series(Generating(lattice, view), view.shift, {}), view.v)
    # As in the reading of steps, a step of unknown sign is taken to be positive.
    signs = {view.h: Dummy(positive=True)} if view.h.is_Symbol and view.h.is_positive is None else {}
    z = Dummy("z", positive=True)
    found = series(Generating(lattice, View("Z", z, view.h)), z, signs)
    return written_image(found.xreplace({new: old for old, new in signs.items()}), z, view)


def _depends_on_parameters(cases: Piecewise, f: Expr, x: Symbol) -> bool:
    """Whether the formula in ``x`` is chosen by the parameters of ``f`` alone."""
    return cases.has(x) and all(case.cond.free_symbols <= f.free_symbols - {x} for case in cases.args)


def _with_root_sums(f: Expr, x: Symbol, view: View) -> Expr:
    """A sum over roots is transformed term by term, and so is a product that holds one."""
    total = next(total for total in ordered(f.atoms(RootSum)) if total.has(x))
    polynomial, func, root = total.args
    marker, fresh = Dummy(), Dummy("r")
    marked = f.xreplace({total: marker})
    weight = marked.diff(marker)
    if weight.has(marker):
        return unevaluated_image(f, x, view, view.v)
    image = image_of(weight * func(fresh), x, view)
    summed = SumOverRoots(polynomial.xreplace({root: fresh}), Lambda(fresh, image), fresh)
    return summed + image_of(marked.xreplace({marker: S.Zero}), x, view)


def _with_derivatives(f: Expr, x: Symbol, view: View) -> Expr:
    """A derivative of the view's own step multiplies the image by s, less its initial value."""
    images, others = [], []
    for term in Add.make_args(expand_mul(f, deep=False)):
        constant, call = term.as_independent(x, as_Add=False)
        if not (
            isinstance(call, DiscreteDerivative) and (call.variable, call.step, call.point) == (x, view.h, x)
        ):
            others.append(term)
            continue
        s, g, order = tidy((view.shift - 1) / view.h), call.function, call.order
        initial = (s ** (order - 1 - i) * DiscreteDerivative(g, x, view.h, i, 0) for i in range(order))
        images += [constant * s**order * image_of(g, x, view)]
        images += [-constant * view.weight * view.shift / view.h * value for value in initial]
    shifts = Add(*others).replace(lambda node: isinstance(node, DiscreteDerivative), expand_func)
    image = Add(*images, image_of(shifts, x, view))
    return collected_image(image, view.v) if image.has(Transform) else image
