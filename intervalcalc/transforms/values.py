"""What an image says of its signal without an inverse, and where a signal's transform converges."""

from contextlib import suppress
from typing import Any

from sympy import (
    Abs,
    Add,
    And,
    Basic,
    Dummy,
    Expr,
    Piecewise,
    S,
    Symbol,
    conjugate,
    cos,
    expand_log,
    expand_mul,
    log,
)

from intervalcalc.algebra import polynomials as poly
from intervalcalc.algebra.field import tidy
from intervalcalc.algebra.floats import exact, float_digits
from intervalcalc.algebra.inputs import as_count, as_expr, as_step, as_variable, require_distinct_names
from intervalcalc.algebra.lattice import Lattice
from intervalcalc.algebra.polynomials import Polynomial
from intervalcalc.algebra.rational import Mode
from intervalcalc.algebra.terms import is_undefined
from intervalcalc.algebra.zero import vanishes
from intervalcalc.asymptotics.expansion import limit_at_infinity
from intervalcalc.asymptotics.growth import growth_rates
from intervalcalc.asymptotics.scales import NoExpansionError
from intervalcalc.asymptotics.writing import rounded, shortest_number
from intervalcalc.calculus.growth import SequenceExpander
from intervalcalc.errors import MAX_SAMPLES, DivergenceError, NoClosedFormError
from intervalcalc.output.floats import inexact
from intervalcalc.output.zeta_functions import in_classical_functions
from intervalcalc.sequences.plane import Plane, Signal
from intervalcalc.transforms.inverse import original_of
from intervalcalc.transforms.operators import Transform
from intervalcalc.transforms.rational import causal_signal, delayed_parts
from intervalcalc.transforms.regions import convergence_radius, last_formula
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


def final_value(F: Any, s: Symbol, h: Any = 1) -> Any:
    """The limit of the signal whose K transform is ``F``: that of ``s*F`` at 0, if the poles allow it.

    Each pole of ``s*F`` must have ``Abs(1 + s*h) < 1``, or this is a `DivergenceError`. Where that depends
    on a symbol, which is taken to be real, the answer is a ``Piecewise`` with the condition.

    Examples
    --------
    >>> from sympy.abc import a, h, s
    >>> from intervalcalc import final_value
    >>> final_value(3/(s*(2*s + 1)), s)
    3
    >>> final_value(1/(s*(s + a)), s, h)
    Piecewise((1/a, Abs(a*h - 1) < 1))
    """

    def work(image: Expr, step: Expr, _: int | None) -> Expr:
        view = View("K", s, step)
        parts = delayed_parts(image, view)
        if parts is None or len({delay.as_coeff_Add()[1] for delay in parts}) > 1:
            return _limit_of_signal(image, view)
        value = _limit_of_modes(*causal_signal(image, parts, view), view)
        if isinstance(value, Piecewise) and value.has(cos):
            # The signal shows that exp(-x)*cos(x) decays, where the test on its coefficients cannot.
            with suppress(NoClosedFormError):
                return _limit_of_signal(image, view)
        return value

    return apply_exactly(work, F, s, s, h, "the image")


def _limit_of_modes(plane: Plane, signal: Signal, view: View) -> Expr:
    # Modes that start at different times may cancel, as those of a pulse of finite width do.
    last = max(signal.modes, default=S.Zero, key=lambda delay: delay.as_coeff_Add()[0])
    totals: dict[int, Mode] = {}
    for delay, modes in signal.modes.items():
        for mode in modes:
            known = totals.get(id(mode.factor), Mode(mode.factor, []))
            residues = plane.advanced(mode, int(last - delay)).residues
            totals[id(mode.factor)] = Mode(mode.factor, poly.add(known.residues, residues))
    value, conditions = S.Zero, []
    for factor, residues in totals.values():
        is_constant = len(factor) == 2 and not factor[0]
        if is_constant and len(residues) == 1:
            value = plane.field.expr(residues[0])
        elif residues:
            conditions.append(S.false if is_constant else _decays(factor, plane))
            if conditions[-1] is S.false:
                raise DivergenceError(
                    f"the signal has no final value: the image times {view.v} has a pole where "
                    f"{poly.as_expr(factor, view.v, plane.field)} = 0, "
                    f"and each must have Abs({view.shift}) < 1"
                )
    return Piecewise((value, And(*conditions)))


def _decays(factor: Polynomial, plane: Plane) -> Basic:
    """Schur and Cohn's test that each multiplier of the factor lies inside the unit circle."""
    terms, conditions = [plane.field.expr(a) for a in plane.to_shifts(factor)], []
    real = {conjugate(u): u for a in terms for u in a.free_symbols if u.is_real is None}
    while len(terms) > 1:
        reflection = tidy(terms[0] / terms[-1])
        conditions.append(_is_below_one(Abs(reflection)))
        if conditions[-1] is S.false:
            break
        mirrored = [conjugate(a).xreplace(real) for a in reversed(terms)]
        terms = [tidy(mirrored[0] * a - terms[0] * b) for a, b in zip(terms, mirrored, strict=True)][1:]
        terms = [tidy(a / terms[-1]) for a in terms]
    return And(*conditions)


def _is_below_one(modulus: Expr) -> Basic:
    if vanishes(modulus - 1):
        return S.false
    sign = expand_log(log(modulus)).is_negative if modulus.is_positive and not modulus.is_number else None
    return modulus < 1 if sign is None else S(sign)


def _limit_of_signal(image: Expr, view: View) -> Expr:
    """The terms that shrink exponentially are dropped, and the others are expanded."""
    lattice = Lattice(Dummy("x"), view.h)
    undecided = NoClosedFormError(f"the final value of the signal with the image {image} is not known here")
    try:
        formula = last_formula(original_of(image, view, lattice.x, "ordinary"), lattice)
        terms = Add.make_args(expand_mul(formula))
        tail = Add(
            *(t for t in terms if any(_is_below_one(r) is not S.true for r in growth_rates(t, lattice.k)))
        )
    except NoExpansionError:
        raise undecided from None
    found = limit_at_infinity(tail, lattice.k, SequenceExpander)
    if found is None or found.condition is not S.true:
        raise undecided
    if is_undefined(found.value):
        raise DivergenceError(
            f"the signal has no final value: its n-th sample goes as {tail.subs(lattice.k, Symbol('n'))}"
        )
    return rounded(shortest_number(in_classical_functions(found.value)))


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
