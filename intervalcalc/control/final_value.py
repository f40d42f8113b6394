"""The limit of a signal, from its image, once the poles have been tested."""

from contextlib import suppress
from typing import Any

from sympy import (
    Abs,
    Add,
    And,
    Basic,
    Dummy,
    Eq,
    Expr,
    Piecewise,
    Pow,
    S,
    Symbol,
    conjugate,
    cos,
    expand_mul,
)

from intervalcalc.algebra import polynomials as poly
from intervalcalc.algebra.field import tidy
from intervalcalc.algebra.lattice import Lattice
from intervalcalc.algebra.polynomials import Polynomial
from intervalcalc.algebra.rational import Mode, is_rational
from intervalcalc.asymptotics.growth import growth_rates
from intervalcalc.asymptotics.parameters import unless_special
from intervalcalc.asymptotics.scales import NoExpansionError
from intervalcalc.control.poles import with_roots_on_circle
from intervalcalc.control.quotient import Quotient
from intervalcalc.equations.boundary.moduli import is_inside
from intervalcalc.errors import DivergenceError, IntervalCalcError, NoClosedFormError
from intervalcalc.output.floats import inexact
from intervalcalc.recurrences.growth import discrete_limit
from intervalcalc.sequences.plane import Plane, Signal
from intervalcalc.transforms.inverse import original_of
from intervalcalc.transforms.rational import causal_signal, delayed_parts
from intervalcalc.transforms.regions import last_formula
from intervalcalc.transforms.values import lower_orders
from intervalcalc.transforms.views import View, apply_exactly


def final_value(F: Any, s: Symbol, h: Any = 1) -> Any:
    """The limit of the signal whose K transform is ``F``: that of ``s*F`` at 0, if the poles allow it.

    Each pole of ``s*F`` must have ``Abs(1 + s*h) < 1``, or this is a `DivergenceError`. Where that depends
    on a symbol, which is taken to be real, the answer is a ``Piecewise`` with the condition. A pole that
    only the rounding of floats keeps off the circle is taken to lie on it.

    Examples
    --------
    >>> from sympy.abc import a, h, s
    >>> from intervalcalc import final_value
    >>> final_value(3/(s*(2*s + 1)), s)
    3
    >>> final_value(1/(s*(s + a)), s, h)
    Piecewise((1/a, Abs(a*h - 1) < 1))
    """

    def work(image: Expr, step: Expr, digits: int | None) -> Expr:
        divisors = {
            u.base for u in image.atoms(Pow) if digits and u.exp.is_negative and is_rational(u.base, s)
        }
        restored = {u: with_roots_on_circle(Quotient(u, s, step), digits) for u in divisors if u.has(s)}
        image = image.xreplace({old: new for old, new in restored.items() if new is not None})
        return _with_lower_orders(image, View("K", s, step), digits)

    return apply_exactly(work, F, s, s, h, "the image")


def _with_lower_orders(image: Expr, view: View, digits: int | None) -> Expr:
    """Where a leading coefficient is 0, the pole that has left for infinity sets no condition."""
    value, cases = _limit(image, view, digits), []
    if not isinstance(value, Piecewise):
        return value
    for lower, part, root in lower_orders(image, view):
        with suppress(IntervalCalcError):  # it has no final value either
            cases.append((_with_lower_orders(lower, view, digits), Eq(part, root)))
    return Piecewise(*cases, *value.args)


def _limit(image: Expr, view: View, digits: int | None) -> Expr:
    parts = delayed_parts(image, view)
    if parts is None or len({delay.as_coeff_Add()[1] for delay in parts}) > 1:
        return _limit_of_signal(image, view, digits)
    value = _limit_of_modes(image, *causal_signal(image, parts, view), view, digits)
    if isinstance(value, Piecewise) and value.has(cos):
        # The signal shows that exp(-x)*cos(x) decays, where the test on its coefficients cannot.
        with suppress(NoClosedFormError):
            return value if isinstance(found := _limit_of_signal(image, view, digits), Piecewise) else found
    return value


def _limit_of_modes(image: Expr, plane: Plane, signal: Signal, view: View, digits: int | None) -> Expr:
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
                    f"{inexact(poly.as_expr(factor, view.v, plane.field), digits)} = 0, "
                    f"and each must have Abs({view.shift}) < 1"
                    f"{unless_special(image, view.v, *view.h.free_symbols)}"
                )
    return Piecewise((value, And(*conditions)))


def _decays(factor: Polynomial, plane: Plane) -> Basic:
    """Schur and Cohn's test that each multiplier of the factor lies inside the unit circle."""
    terms, conditions = [plane.field.expr(a) for a in plane.to_shifts(factor)], []
    real = {conjugate(u): u for a in terms for u in a.free_symbols if u.is_real is None}
    while len(terms) > 1:
        reflection = tidy(terms[0] / terms[-1])
        conditions.append(is_inside(Abs(reflection)))
        if conditions[-1] is S.false:
            break
        mirrored = [conjugate(a).xreplace(real) for a in reversed(terms)]
        terms = [tidy(mirrored[0] * a - terms[0] * b) for a, b in zip(terms, mirrored, strict=True)][1:]
        terms = [tidy(a / terms[-1]) for a in terms]
    return And(*conditions)


def _limit_of_signal(image: Expr, view: View, digits: int | None) -> Expr:
    """The terms that shrink exponentially are dropped, and the others are expanded."""
    lattice = Lattice(Dummy("x"), view.h)
    signal = original_of(image, view, lattice.x, "ordinary")
    try:
        formula = last_formula(signal, lattice)
        terms = Add.make_args(expand_mul(formula))
        tail = Add(*(t for t in terms if any(is_inside(r) is not S.true for r in growth_rates(t, lattice.k))))
        with suppress(DivergenceError):
            if not (value := discrete_limit(tail, lattice.k)).has(S.Infinity, S.NegativeInfinity):
                return value
    except (NoExpansionError, NoClosedFormError):
        raise NoClosedFormError(
            f"the final value of the signal with the image {image} is not known here"
        ) from None
    sample = inexact(tail, digits).subs(lattice.k, Symbol("n"))
    raise DivergenceError(
        f"the signal has no final value: its n-th sample goes as {sample}{unless_special(tail, lattice.k)}"
    )
