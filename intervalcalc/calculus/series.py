"""The discrete Taylor polynomial, and the two series that approximate a sum."""

from itertools import islice
from typing import Any

from sympy import (
    Abs,
    Add,
    Dummy,
    Expr,
    Heaviside,
    Integral,
    Interval,
    KroneckerDelta,
    Limit,
    Max,
    Min,
    Mod,
    Piecewise,
    S,
    Symbol,
    ceiling,
    expand_mul,
    factorial,
    floor,
    frac,
    integrate,
    limit,
    sign,
    singularities,
)
from sympy.calculus.accumulationbounds import AccumBounds

from intervalcalc.algebra.floats import exact, float_digits
from intervalcalc.algebra.inputs import (
    as_count,
    as_expr,
    as_limits,
    as_step,
    as_variable,
    require_distinct_names,
)
from intervalcalc.algebra.lattice import Lattice
from intervalcalc.calculus.derivative import DiscreteDerivative
from intervalcalc.calculus.differencing import Differencer, difference_quotient
from intervalcalc.errors import MAX_ORDER, DivergenceError, InputError, NoClosedFormError, PoleError
from intervalcalc.functions import DiscretePower
from intervalcalc.functions.base import NOT_FINITE
from intervalcalc.functions.constants import series_constant
from intervalcalc.output.floats import inexact
from intervalcalc.output.forms import to_ordinary

_SWITCHES = (Abs, Heaviside, KroneckerDelta, Max, Min, Mod, Piecewise, ceiling, floor, frac, sign)


def discrete_series(f: Any, x: Symbol, h: Any = 1, *, x0: Any = 0, terms: int = 6) -> Expr:
    """The discrete Taylor polynomial: ``D^n f(x0)*DiscretePower(n, h, x - x0)/n!``, summed for ``n < terms``.

    This is Newton's forward series. It equals ``f`` at the ``terms`` points ``x0, x0 + h, ...``.

    Examples
    --------
    >>> from sympy.abc import a, h, x
    >>> from intervalcalc import DiscreteExp, discrete_series
    >>> discrete_series(DiscreteExp(a, h, x), x, h, terms=3)
    a**2*DiscretePower(2, h, x)/2 + a*x + 1
    >>> discrete_series(x**3, x)
    x + 3*DiscretePower(2, 1, x) + DiscretePower(3, 1, x)
    """
    f, x, x0 = as_expr(f), as_variable(x), as_expr(x0, "x0")
    h, count = as_step(h, x), as_count(terms, "the number of terms", MAX_ORDER)
    require_distinct_names(f, x, h, x0)
    if x in x0.free_symbols or x0.has(*NOT_FINITE):
        raise InputError(f"x0 must be a finite point that does not hold {x}, not {x0}")
    digits = float_digits(f, h, x0)
    f, h, x0 = map(exact, (f, h, x0))
    derivatives = Differencer(x, h, DiscreteDerivative).successive(f)
    series = []
    for n, derivative in enumerate(islice(derivatives, count)):
        _value(f, x, x0 + n * h)
        coefficient = derivative.subs(x, x0)
        if coefficient.has(*NOT_FINITE):  # a rule may have a removable singularity
            coefficient = difference_quotient(f, x, h, n, x0)
        series.append(coefficient / factorial(n) * DiscretePower(n, h, x - x0))
    return inexact(Add(*series), digits)


def summation_series(f: Any, limits: Any, h: Any = 1, *, terms: int = 4, alternating: bool = False) -> Expr:
    """Approximate ``f(a) + f(a + h) + ... + f(b)`` by ordinary calculus, with ``terms`` corrections.

    The midpoint series is the integral of ``f/h`` from ``a - h/2`` to ``b + h/2``, corrected by the odd
    derivatives at those ends. With ``alternating=True`` the sum is ``f(a) - f(a + h) + ...``, and its series
    needs no integral. Both are exact for a polynomial of degree up to ``2*terms``. In general they are
    asymptotic: add the terms near a singularity directly, and use the series for the rest.

    Examples
    --------
    >>> from sympy import expand, oo
    >>> from sympy.abc import n, x
    >>> from intervalcalc import summation_series
    >>> expand(summation_series(x**3, (x, 1, n)))
    n**4/4 + n**3/2 + n**2/4
    >>> summation_series(1/x, (x, 10, oo), terms=2, alternating=True)
    4199/80000
    """
    f, (x, a, b) = as_expr(f), as_limits(limits)
    h, count = as_step(h, x), as_count(terms, "the number of terms", MAX_ORDER)
    require_distinct_names(f, x, h, a, b)
    digits = float_digits(f, h, a, b)
    f, h, a, b = map(exact, (f, h, a, b))
    if a.is_infinite and (alternating or b.is_infinite):
        raise InputError(
            "a summation series needs a finite first term here; split the sum, or negate the step"
        )
    for end, side in ((a, -1), (b, 1)):
        if end.is_infinite and h.is_real and (side * end * h).is_extended_negative:
            raise InputError(f"steps of {h} do not lead from {a} to {b}")
        if end.is_infinite and h.is_Symbol and h.is_real is None:  # the limit tells the sign of the step
            size, direction = Dummy(positive=True), side if end > 0 else -side
            f, a, b = (part.subs(h, direction * size) for part in (f, a, b))
            value = summation_series(f, (x, a, b), direction * size, terms=count, alternating=alternating)
            return inexact(value.subs(size, direction * h), digits)
    lattice = Lattice(x, h, b if a.is_infinite else a)
    first = -S.Infinity if a.is_infinite else S.Zero
    last = S.Infinity if b.is_infinite else lattice.whole_index(b, "the upper limit")
    f = _without_switches(
        f, lattice, *((first, last + 1) if alternating else (first - S.Half, last + S.Half))
    )
    series = _alternating_series if alternating else _midpoint_series
    return inexact(series(f, lattice, first, last, count), digits)


def _midpoint_series(f: Expr, lattice: Lattice, first: Expr, last: Expr, count: int) -> Expr:
    x, h, ends = lattice.x, lattice.h, (first - S.Half, last + S.Half)
    _require_smooth(f, lattice, *ends)
    plain = to_ordinary(f)
    if h.is_real is False or (not h.is_real and (first.is_infinite or last.is_infinite)):
        t = Dummy("t", real=True)
        integral = integrate(plain.subs(x, lattice.point(t)), (t, *ends))
    else:
        side = -1 if h.is_negative else 1  # SymPy may raise for a lower limit of oo
        integral = integrate(plain, (x, *(expand_mul(lattice.point(end)) for end in ends[::side]))) / (
            side * h
        )
    if integral.has(AccumBounds) or (integral.has(S.NaN) and not integral.has(Integral)):
        raise DivergenceError(f"the integral of {f} over the range of the sum has no value")
    if integral.is_infinite:
        return integral
    correction = _odd_derivatives(f, x, h, "B", count)
    return integral + _at_index(correction, lattice, ends[1]) - _at_index(correction, lattice, ends[0])


def _alternating_series(f: Expr, lattice: Lattice, first: Expr, last: Expr, count: int) -> Expr:
    _require_smooth(f, lattice, first, last + 1)
    tail = f / 2 - _odd_derivatives(f, lattice.x, 2 * lattice.h, "H", count)
    start, end = (_at_index(tail, lattice, index) for index in (first, last + 1))
    if not last.is_infinite:
        return start + S.NegativeOne**last * end
    if end != 0:
        raise DivergenceError(f"the terms {f} do not tend to 0, so their alternating sum has no limit")
    return start


def _odd_derivatives(f: Expr, x: Symbol, step: Expr, kind: str, count: int) -> Expr:
    terms = []
    for m in range(1, count + 1):
        f = f.diff(x) if m == 1 else f.diff(x).diff(x)
        terms.append(series_constant(kind, m) * step ** (2 * m - 1) * f)
    return Add(*terms)


def _value(f: Expr, x: Symbol, point: Expr) -> Expr:
    value = f.subs(x, point)
    if value.has(*NOT_FINITE) and not f.has(*NOT_FINITE):
        raise PoleError(f"{f} is not finite at {x} = {point}, which the series needs; start it elsewhere")
    return value


def _at_index(f: Expr, lattice: Lattice, index: Expr) -> Expr:
    if not index.is_infinite:
        return _value(f, lattice.x, expand_mul(lattice.point(index)))
    t = Dummy("t", positive=True)
    try:
        value = limit(f.subs(lattice.x, lattice.point(t if index > 0 else -t)), t, S.Infinity)
    except NotImplementedError:
        value = Limit(f, lattice.x, index)
    if value.has(AccumBounds):
        raise DivergenceError(f"{f} has no limit at the infinite end of the sum")
    if value.has(Limit, t) or (value.free_symbols and value.has(*NOT_FINITE)):
        raise NoClosedFormError(
            f"the limit of {f} at the infinite end depends on its symbols; give their signs"
        )
    return value


def _without_switches(f: Expr, lattice: Lattice, start: Expr, end: Expr) -> Expr:
    """``f`` between two indices, where none of its steps or corners may lie."""
    x, t = lattice.x, Dummy("t", positive=True)
    if (end - start).is_negative:
        start, end = end, start

    def is_switch(node: Expr) -> bool:
        return isinstance(node, _SWITCHES) and node.has(x, t)

    def settled(switch: Expr) -> Expr:
        for index, side in ((start, 1), (end, -1)):
            if not index.is_infinite:
                value = switch.subs(x, expand_mul(lattice.point(index + side * t)))
                if not value.find(is_switch):
                    return expand_mul(value.subs(t, side * (lattice.index(x) - index)))
        raise InputError(
            f"a summation series needs a smooth term, and {switch} may switch; split the sum there"
        )

    return f.replace(is_switch, settled)


def _require_smooth(f: Expr, lattice: Lattice, start: Expr, end: Expr) -> None:
    """Refuse a singularity on the path that SymPy can place; a symbolic end is taken to stop short of any."""
    t = Dummy("t", real=True)
    along = to_ordinary(f).subs(lattice.x, lattice.point(t))  # SymPy finds no pole in a foreign function
    if not (start.is_number and end.is_number):
        return
    for part in _free_of_parameters(along, t):
        try:
            points = singularities(part, t, Interval(min(start, end), max(start, end)))
        except NotImplementedError:
            continue
        if points.is_FiniteSet and points:
            raise PoleError(
                f"{f} is singular at {lattice.x} = {lattice.point(min(points))}, within reach of the series; "
                "add the terms near it with discrete_sum"
            )


def _free_of_parameters(f: Expr, t: Symbol) -> list[Expr]:
    """The largest parts of ``f`` that hold ``t`` alone."""
    if f.free_symbols == {t}:
        return [f]
    if f.is_Add or f.is_Mul:
        plain = f.func(*(part for part in f.args if part.free_symbols == {t}))
        others = (part for part in f.args if part.free_symbols > {t})
        return [plain, *(piece for part in others for piece in _free_of_parameters(part, t))]
    return []
