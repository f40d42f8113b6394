"""The mean of the two one-sided values of a function, which is finite at an odd pole."""

from collections.abc import Callable
from itertools import compress
from typing import Any

from sympy import (
    ITE,
    Add,
    Basic,
    Dummy,
    Eq,
    Expr,
    Heaviside,
    KroneckerDelta,
    Limit,
    Mod,
    Piecewise,
    Pow,
    S,
    Symbol,
    Tuple,
    cancel,
    ceiling,
    cot,
    expand_mul,
    factor_terms,
    floor,
    frac,
    limit,
    log,
    ordered,
    pi,
    piecewise_fold,
    polygamma,
    preorder_traversal,
    sign,
)
from sympy.calculus.accumulationbounds import AccumBounds
from sympy.core.function import Application, AppliedUndef
from sympy.core.function import PoleError as SeriesError
from sympy.core.relational import Relational
from sympy.functions.elementary.trigonometric import TrigonometricFunction

from intervalcalc.algebra.analytic import height_in_bits
from intervalcalc.algebra.floats import exact, float_digits
from intervalcalc.algebra.inputs import as_expr, as_variable, require_distinct_names, require_modest_powers
from intervalcalc.algebra.terms import is_undefined, solved_for_a_part
from intervalcalc.algebra.values import exact_value
from intervalcalc.algebra.zero import generic_point
from intervalcalc.errors import DivergenceError, InputError, NoClosedFormError
from intervalcalc.functions.base import NOT_FINITE
from intervalcalc.output.arguments import expand_arguments
from intervalcalc.output.floats import inexact
from intervalcalc.output.forms import to_ordinary

_WAVES = (TrigonometricFunction, Mod, ceiling, floor, frac)
_MAX_DEPTH = 4
"""The coefficients of a switch's series that may each be 0 for some values of the symbols."""


def mean_value(f: Any, x: Symbol, point: Any) -> Expr:
    """The limit of ``(f(point + e) + f(point - e))/2`` as ``e`` tends to 0.

    At a simple pole it is the constant term of the Laurent series, and at a jump the middle of the jump.
    At a pole of even order it is infinite. An undefined function is taken to be smooth.

    Examples
    --------
    >>> from sympy.abc import x
    >>> from intervalcalc import UnitStep, mean_value
    >>> mean_value(1/(x*(x - 1)), x, 0)
    -1
    >>> mean_value(UnitStep(x - 2)*x, x, 2)
    1
    """
    f, x, point = as_expr(f), as_variable(x), as_expr(point, "the point")
    require_distinct_names(f, x, point)
    require_modest_powers(f, x)
    if point.is_infinite or x in point.free_symbols:
        raise InputError(f"the point must be finite and must not hold {x}, but it is {point}")
    e = Dummy("e", positive=True)
    undecided = NoClosedFormError(f"the mean value of {f} at {x} = {point} could not be found")
    sides = [to_ordinary(exact(f)).subs(x, exact(point) + side * e) for side in (1, -1)]
    try:
        value = _mean(sides, e)
    except (NotImplementedError, SeriesError):
        raise undecided from None
    if value.has(AccumBounds):
        raise DivergenceError(f"{f} oscillates near {x} = {point}, and has no mean value there")
    if value.has(Limit, e, S.NaN) or _is_refuted(value, Add(*sides) / 2, e):
        raise undecided
    return inexact(value, float_digits(f, point))


def _mean(sides: list[Expr], e: Dummy) -> Expr:
    """With a case for each value of a parameter that moves a pole onto the point, and is not seen to."""
    mean = Add(*(_settled_switches(_with_poles_shown(expand_arguments(side), e), e) for side in sides)) / 2
    value, cases = _mean_of_limits(piecewise_fold(mean), e), []
    divisors = (power.base for power in mean.atoms(Pow) if power.exp.is_negative and power.base.has(e))
    for divisor in ordered({base.xreplace({e: S.Zero}) for base in divisors}):
        if divisor.free_symbols and divisor.is_zero is None and not is_undefined(divisor):
            part, root = solved_for_a_part(divisor)
            claimed, special = exact_value(value, {part: root}), [side.subs(part, root) for side in sides]
            if part.is_Symbol and not root.has(part) and not is_undefined(Add(claimed, *special)):
                truth = _mean(special, e)
                cases += [] if truth == claimed else [(truth, Eq(part, root))]
    return Piecewise(*cases, (value, True))


def _is_refuted(value: Expr, mean: Expr, e: Dummy) -> bool:
    """Whether the means settle elsewhere: SymPy's ``limit`` may miss a cut, or a pole at a symbol."""
    if mean.has(AppliedUndef) or mean.is_rational_function(e):
        return False
    point = generic_point([Tuple(*mean.free_symbols - {e})])
    arguments = [
        *(u.exp for u in mean.atoms(Pow)),
        *(u.args[-1] for u in mean.atoms(Application) - mean.atoms(Piecewise)),
    ]
    if any(is_undefined(exact_value(u, point | {e: S.Zero})) for u in arguments):
        return False  # the values may be too large to work out
    bits = 40 + height_in_bits(mean)
    near = (exact_value(mean, point | {e: S.Half ** (i * bits)}) for i in (1, 2))
    rough, fine, claimed = (u.evalf(2 * bits) for u in (*near, exact_value(value, point)))
    if not all(
        part.is_Number and part.is_finite for u in (rough, fine, claimed) for part in u.as_real_imag()
    ):
        return False
    return bool(abs(fine - claimed) > 10**6 * abs(fine - rough) + 1e-9 * (1 + abs(fine)))


def _with_poles_shown(f: Expr, e: Dummy) -> Expr:
    """SymPy's ``limit`` misses the poles of ``polygamma``, which the reflection formula takes out."""

    def reflected(order: Expr, u: Expr) -> Expr:
        centre, t = u.xreplace({e: S.Zero}), Dummy()
        if not (u.has(e) and order.is_Integer and order >= 0 and centre.is_integer and centre.is_nonpositive):
            return polygamma(order, u)
        return (-1) ** order * polygamma(order, 1 - u) - pi * cot(pi * t).diff(t, order).subs(t, u - centre)

    return f.replace(polygamma, reflected)


def _mean_of_limits(mean: Expr, e: Dummy) -> Expr:
    if isinstance(mean, Piecewise):
        return Piecewise(*((_mean_of_limits(value, e), where) for value, where in mean.args))
    if mean.has(AppliedUndef):
        mean = mean.series(e, 0, 1).removeO().doit()
    if mean.is_rational_function(e):
        return limit(cancel(mean), e, 0)
    # Taken together, SymPy puts two terms on the same side of a branch cut.
    parts = [limit(term, e, 0) for term in Add.make_args(mean)]
    finite = [not part.has(AccumBounds, Limit, *NOT_FINITE) for part in parts]
    rest = Add(*(term for term, is_finite in zip(Add.make_args(mean), finite, strict=True) if not is_finite))
    end = limit(rest := factor_terms(rest), e, 0)
    waves = (u for u in preorder_traversal(rest) if isinstance(u, _WAVES) and u.has(e))
    if end.has(AccumBounds) and sum(limit(u.args[0], e, 0).has(*NOT_FINITE) for u in waves) > 1:
        raise NotImplementedError  # the bounds take no account of oscillations that cancel
    return Add(*compress(parts, finite)) + end


def _settled_switches(f: Expr, e: Dummy) -> Expr:
    """``f`` for all small enough ``e``. SymPy's ``limit`` reads a condition at the point itself."""

    def settled(switch: Basic) -> Basic:
        first, second = switch.args
        if isinstance(switch, Heaviside):
            return _by_leading_sign(first, e, lambda value: Heaviside(value, second))
        return _by_leading_sign(first - second, e, lambda value: switch.func(value, 0))

    def in_steps(stairs: Expr) -> Expr:
        """SymPy's ``limit`` takes a symbol under ``floor`` for an integer."""
        return stairs.rewrite(floor, deep=False).replace(floor, lambda quantity: _nearby_floor(quantity, e))

    f = f.replace(sign, lambda u: 2 * Heaviside(u) - 1 if u.has(e) and u.is_real else sign(u))
    f = f.replace(
        lambda node: isinstance(node, (Mod, ceiling, floor, frac)) and node.free_symbols > {e}, in_steps
    )
    return f.replace(
        lambda node: isinstance(node, (Heaviside, KroneckerDelta, Relational)) and node.has(e), settled
    )


def _nearby_floor(quantity: Expr, e: Dummy) -> Expr:
    centre = limit(quantity, e, 0)
    if centre.has(AccumBounds, Limit, *NOT_FINITE):
        raise NotImplementedError
    is_below = 1 - Heaviside(expand_mul(quantity - centre), 1)
    return floor(centre) - Piecewise((is_below, Eq(centre, floor(centre))), (0, True))


def _by_leading_sign(quantity: Expr, e: Dummy, switch: Callable[[Expr], Any], depth: int = _MAX_DEPTH) -> Any:
    """``switch`` of a constant with the sign of ``quantity``: its first coefficient that is not 0."""
    if not quantity.has(e) or quantity.is_positive or quantity.is_negative:
        return switch(sign(quantity) if quantity.has(e) else quantity)
    leading = quantity.as_leading_term(e)
    coefficient, scale = leading.as_independent(e, as_Add=False)
    side = S.One if scale.is_positive else sign(scale.subs(log(e), -Dummy(positive=True)))
    if not side.is_number or side.is_zero or not depth:
        raise NotImplementedError
    first = switch(side * coefficient)
    if (
        coefficient.is_zero is False
        or cancel(quantity / coefficient).free_symbols == {e}
        or coefficient.is_zero
    ):
        return first
    later = _by_leading_sign(expand_mul(quantity - leading), e, switch, depth - 1)
    if isinstance(first, Expr):
        return Piecewise((later, Eq(coefficient, 0)), (first, True))
    return ITE(Eq(coefficient, 0), later, first)
