"""Positions that forgive rounding, so that an answer has the lattice's values on a grid of floats."""

import math
from typing import Any

from sympy import (
    Basic,
    Expr,
    Float,
    Heaviside,
    KroneckerDelta,
    Mod,
    Piecewise,
    S,
    Tuple,
    UnevaluatedExpr,
    ceiling,
    cos,
    floor,
    sin,
)
from sympy.core.relational import Relational

from intervalcalc.algebra.trees import find
from intervalcalc.functions.lnd import Lnd

_ROUNDING = 1e-13
"""The relative distance within which a float stands for the point that it misses."""


class Snapped(UnevaluatedExpr):
    """``Snapped(u)`` is u, or the nearest integer if u is a float that misses it only by rounding.

    ``Snapped(u, target, size)`` goes to the target instead, within the rounding of a number of that size.
    In floats 3*0.3 falls short of 9/10, where a step may be due, and a negative number has no real power
    3.0000000000000004. Answers hold it where the step is no binary fraction. It prints as u alone, which
    is also what ``doit`` makes of it.

    Examples
    --------
    >>> from sympy import Heaviside, Rational
    >>> from sympy.abc import t
    >>> step = Heaviside(Snapped(t - Rational(9, 10)), 1)
    >>> step, step.subs(t, 3*0.3), step.doit().subs(t, 3*0.3)
    (Heaviside(t - 9/10, 1), 1, 0)
    """

    is_commutative = True

    def __new__(cls, *args: Any) -> Expr:
        parts = Tuple(*args)
        if not all(part.is_number for part in parts):
            return Expr.__new__(cls, *parts)
        position = parts[0]
        if not (parts.has(Float) and all(part.is_comparable and part.is_finite for part in parts)):
            return position
        target, size = parts[1:] or (floor(position + S.Half), abs(position) + 1)
        return target if abs(position - target) <= _ROUNDING * abs(size) else position

    def _eval_derivative(self, symbol: Expr) -> Expr:
        return self.args[0].diff(symbol)

    def _eval_is_extended_real(self) -> bool | None:
        return self.args[0].is_extended_real

    def _eval_evalf(self, prec: int) -> Expr:
        return self

    def _eval_nseries(self, *args: Any, **options: Any) -> Expr:
        return self.args[0]._eval_nseries(*args, **options)

    def _pythoncode(self, printer: Any) -> str:
        return f"{printer._module_format(f'{__name__}.snap')}({', '.join(map(printer._print, self.args))})"

    _numpycode = _mpmathcode = _pythoncode


def snap(position: Any, *aim: Any) -> Any:
    """`Snapped` for a number or an array."""
    if isinstance(position, Basic):
        return without_snapping(Snapped(position, *aim))
    if isinstance(position, float) and not math.isfinite(position):
        return position
    real = getattr(position, "real", position)  # a column of pandas has none
    target, size = aim or (
        real.astype(float).round() if hasattr(real, "astype") else round(real),
        abs(position) + 1,
    )
    is_near = abs(position - target) <= _ROUNDING * abs(size)
    return is_near * target + (1 - is_near) * position


def snap_jump(node: Basic) -> Basic:
    """A step, a pulse, a list of cases, a rounding or a power with a sign, made to forgive rounding."""
    if node.is_Piecewise:
        return Piecewise(
            *((value, case.replace(lambda c: c.is_Relational, snap_jump)) for value, case in node.args)
        )
    if not node.args or any(isinstance(arg, Snapped) for arg in node.args):
        return node
    first, last = node.args[0], node.args[-1]
    if isinstance(node, (floor, ceiling)):
        return node.func(Snapped(first))
    if isinstance(node, Mod):
        return Mod(Snapped(first), last) if last.is_Integer else last * Mod(Snapped(first / last), 1)
    if isinstance(node, Heaviside) and first.is_Add:
        return Heaviside(Snapped(first, 0, first.args[0]), last)
    if isinstance(node, Lnd) and last.is_Add:  # it leaves out its term at 0
        return Lnd(*node.args[:2], Snapped(last, 0, last.args[0]))
    if isinstance(node, (KroneckerDelta, Relational)) and 0 not in (first, last):
        if first.is_number:
            return node.func(first, Snapped(last, first, first))
        return node.func(Snapped(first, last, last), last)
    if isinstance(node, Relational) and isinstance(first, (sin, cos)):
        return node.func(Snapped(first, 0, first.args[0]), last)
    if node.is_Pow and not (last.is_number or first.is_positive):
        return first ** Snapped(last)
    return node


def without_snapping(expr: Basic) -> Basic:
    """An earlier answer as the plain expression that it prints as."""
    return expr.replace(Snapped, lambda position, *_: position) if find(Snapped, expr) else expr


def is_binary(number: Basic) -> bool:
    """Whether floats hold its multiples exactly."""
    return bool(number.is_Rational and number.q & (number.q - 1) == 0)
