"""The bridges to the Laplace transform: sampling, holding, and related functions."""

from typing import Any

from sympy import (
    Add,
    And,
    Dummy,
    Eq,
    Expr,
    Heaviside,
    Mod,
    Mul,
    Piecewise,
    S,
    Symbol,
    Tuple,
    exp,
    factor_terms,
)

from intervalcalc.algebra.field import tidy
from intervalcalc.algebra.inputs import Form, check_form
from intervalcalc.algebra.rational import is_rational
from intervalcalc.algebra.terms import line, split_by
from intervalcalc.errors import InputError, NoClosedFormError
from intervalcalc.output.cases import map_cases
from intervalcalc.sequences.images import split_delays
from intervalcalc.sequences.windows import passes_for_whole
from intervalcalc.transforms.continuous import laplace_image
from intervalcalc.transforms.forward import advanced_image, image_of
from intervalcalc.transforms.image_forms import in_view
from intervalcalc.transforms.inverse import original_of
from intervalcalc.transforms.rational import is_early
from intervalcalc.transforms.samples import require_causal
from intervalcalc.transforms.views import View, apply_exactly


def laplace_to_k(F: Any, s: Symbol, h: Any = 1) -> Any:
    """The K transform of the samples of the signal whose Laplace transform is ``F``.

    ``F`` is strictly proper and rational, with any delays ``exp(-T*s)``. It may have a function of
    ``exp(s*h)`` as a factor, as a `hold_laplace_transform` has. A jump is sampled from the right.
    A plant ``P`` behind a zero-order hold is ``s*laplace_to_k(P/s, s, h)``.

    Examples
    --------
    >>> from sympy.abc import h, s
    >>> from intervalcalc import laplace_to_k
    >>> laplace_to_k(2/s**3, s, h)
    (h*s + 2)/s**3
    """
    return apply_exactly(lambda image, step, _: sampled_image(image, s, step), F, s, s, h, "the image")


def hold_laplace_transform(f: Any, x: Symbol, s: Symbol, h: Any = 1) -> Any:
    """The Laplace transform of the staircase that holds each sample ``f(n*h)`` until the next.

    It is ``(1 - exp(-s*h))/s`` times the Z transform at ``z = exp(s*h)``.

    Examples
    --------
    >>> from sympy.abc import h, s, x
    >>> from intervalcalc import hold_laplace_transform
    >>> hold_laplace_transform(x, x, s, h)
    h/(s*(exp(h*s) - 1))
    """

    def work(signal: Expr, step: Expr, _: int | None) -> Expr:
        if step.is_positive is False:
            raise InputError(f"a hold needs a positive step, not {step}")
        z = Dummy("z")

        def held(image: Expr, *_: Any) -> Expr:
            if image.is_Piecewise:
                return map_cases(held, image)
            return Add(*(Mul(term, z - 1, 1 / z, 1 / s) for term in Add.make_args(image)))

        return held(image_of(signal, x, View("Z", z, step))).subs(z, exp(s * step))

    return apply_exactly(work, f, x, s, h, "the signal")


def to_related(f: Any, x: Symbol, h: Any = 1) -> Any:
    """The function whose Laplace transform is the K transform of ``f``.

    The map is linear and turns the discrete derivative into the ordinary one, so it turns a difference
    equation with constant coefficients into a differential equation. It does not respect products.

    Examples
    --------
    >>> from sympy.abc import b, h, x
    >>> from intervalcalc import DiscreteSin, to_related
    >>> to_related(DiscreteSin(b, h, x) + x**2, x, h)
    h*x + x**2 + sin(b*x)
    """

    def work(signal: Expr, step: Expr, digits: int | None) -> Expr:
        s = Dummy("s")
        image = image_of(signal, x, View("K", s, step))
        if not is_rational(image, s):
            raise NoClosedFormError(f"{signal} has no related function here: its K transform is not rational")
        return laplace_original(image, s, x, digits)

    return apply_exactly(work, f, x, x, h, "the function")


def from_related(f: Any, x: Symbol, h: Any = 1, *, form: Form | None = None) -> Any:
    """The function whose K transform is the Laplace transform of ``f``; it undoes `to_related`.

    ``f`` is a sum of products of polynomials, exponentials, sines and cosines.

    Examples
    --------
    >>> from sympy import cos
    >>> from sympy.abc import h, x
    >>> from intervalcalc import from_related
    >>> from_related(cos(2*x) + x**3, x, h)
    DiscreteCos(2, h, x) + DiscretePower(3, h, x)
    """
    check_form(form)

    def work(function: Expr, step: Expr, digits: int | None) -> Expr:
        s = Dummy("s")
        return original_of(laplace_image(function, x, s), View("K", s, step), x, form, digits)

    return apply_exactly(work, f, x, x, h, "the function")


def sampled_image(F: Expr, s: Symbol, h: Expr, shift: Expr = S.Zero) -> Expr:
    """The K transform of ``f(x + shift)``, where the exact ``F`` is the Laplace transform of ``f``."""
    t, view = Dummy("t"), View("K", s, h)
    if all(is_rational(part, s) for part in split_by_delay(F, s).values()) or not (
        parts := _in_steps(F, view)
    ):
        return advanced_image(laplace_original(F, s, t), t, view, shift / h)
    image = Add(*(steps * sampled_image(part, s, h, shift) for steps, part in parts.items()))
    require_causal(image, view)
    whole = And(*(Eq(Mod(count, 1), 0) for count in _periods(F, view) if not count.is_integer))
    return Piecewise((tidy(image) if is_rational(image, s) else factor_terms(image), whole))


def _periods(F: Expr, view: View) -> set[Expr]:
    """The steps in each exponential that is no plain delay, as that of 1/(1 - exp(-m*h*s)) is not."""
    calls = (call for part in split_by_delay(F, view.v).values() for call in part.atoms(exp))
    counts = (tidy(found[0] / view.h) for call in calls if (found := line(call.exp, view.v)))
    return {-count if count.could_extract_minus_sign() else count for count in counts}


def _in_steps(F: Expr, view: View) -> dict[Expr, Expr] | None:
    """``F`` as functions of exp(s*h), which sampling turns into 1 + s*h, times functions free of it."""
    s, z, powers = view.v, Dummy("z"), {}
    counts = Tuple(*_periods(F, view)).free_symbols
    for atom in F.atoms(exp):
        slope, intercept = line(atom.args[0], s) or (S.Zero, S.Zero)
        count = tidy(slope / view.h)
        if slope != 0 and (count.is_integer or (passes_for_whole(count) and count.free_symbols <= counts)):
            powers[atom] = exp(intercept) * z**count
    parts = split_by(factor_terms(F.xreplace(powers)), lambda part: not part.has(z))
    if not powers or any(steps.has(s) for steps in parts):
        return None
    return {in_view(steps, z, view): part for steps, part in parts.items()}


def laplace_original(F: Expr, s: Symbol, t: Symbol, digits: int | None = None) -> Expr:
    """The inverse Laplace transform, for t >= 0, of an exact rational function with delays."""
    step, total = Dummy("h", positive=True), []
    for delay, part in split_by_delay(F, s).items():
        if not is_rational(part, s):
            raise NoClosedFormError(f"{F} must be rational in {s}, apart from delays exp(-T*{s})")
        if is_early(delay):
            raise InputError(f"{F} is not causal: it holds an advance by {-delay}")
        try:
            discrete = original_of(part, View("K", s, step), t, "discrete", digits)
        except InputError:
            raise InputError(
                f"{F} must tend to 0 as {s} grows; or else its signal holds an impulse, which has no samples"
            ) from None
        # At step 0 the K transform is Laplace's, and each discrete function is its namesake.
        signal = discrete.subs(step, 0)
        total.append(Heaviside(t - delay, 1) * signal.subs(t, t - delay) if delay else signal)
    return Add(*total)


def split_by_delay(F: Expr, s: Symbol) -> dict[Expr, Expr]:
    """For each delay T, the function that multiplies exp(-T*s). A delay that is no factor stays in it."""
    z, unit = Dummy("z"), Dummy()
    lines = {call: parts for call in F.atoms(exp) if call.has(s) and (parts := line(call.exp, s))}
    marked = F.xreplace({call: exp(offset) * z ** (rate * unit) for call, (rate, offset) in lines.items()})
    return {
        delay.subs(unit, 1): part.replace(
            lambda u: u.is_Pow and u.base == z, lambda u: exp(s * u.exp.subs(unit, 1))
        )
        for delay, part in split_delays(marked, z, None).items()
    }
