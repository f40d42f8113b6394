"""The antidifference of a power, which stands for ``Lnd``, ``harmonic``, ``zeta`` and ``polygamma``."""

from sympy import (
    Add,
    Basic,
    Eq,
    EulerGamma,
    Expr,
    Function,
    I,
    Piecewise,
    S,
    Symbol,
    ceiling,
    conjugate,
    factorial,
    floor,
    harmonic,
    im,
    ordered,
    polygamma,
    re,
    zeta,
)

from intervalcalc.algebra.lattice import expand_position
from intervalcalc.algebra.terms import line, multiplied_out
from intervalcalc.algebra.trees import find
from intervalcalc.functions.lnd import Lnd
from intervalcalc.sequences.span import Span


class PowerSum(Function):
    """``PowerSum(m, step, u)`` grows by ``u**-m`` when u moves by ``step``.

    It is ``Lnd(m, step, u)/step`` for m = 1 and minus that otherwise. The engine uses it since it has no
    exception at m = 1 and never evaluates; it does not reach the user.
    """

    def _eval_evalf(self, prec: int) -> Expr | None:
        return as_lnd(*self.args).evalf(prec // 3 + 1) if self.is_number else None

    def __new__(cls, order: Expr | int, step: Expr | int, u: Expr | int) -> "PowerSum":
        return Expr.__new__(cls, S(order), S(step), S(u))  # Function's own checks cost as much as a sum


def lnd_sign(order: Expr) -> Expr:
    return Piecewise((1, Eq(order, 1)), (-1, True))


def as_lnd(order: Expr, step: Expr, u: Expr) -> Expr:
    return lnd_sign(order) * Lnd(order, step, u) / step


def power_sum(order: Expr, step: Expr, u: Expr) -> Expr:
    """`PowerSum`, with step 1 wherever the powers allow the step to be drawn out."""
    if order.is_integer or step.is_positive:
        return PowerSum(order, 1, expand_position(u / step)) / step**order
    return PowerSum(order, step, multiplied_out(u))


def read_power_sums(expr: Expr, k: Symbol) -> Expr:
    """``expr`` with each function of the harmonic family that moves with the index as a `PowerSum`."""

    def converted(call: Expr) -> Expr:
        if isinstance(call, Lnd):
            order, step, u = call.args
            return call if step.has(k) else lnd_sign(order) * step * power_sum(order, step, u)
        if isinstance(call, harmonic):
            order = call.args[1] if len(call.args) > 1 else S.One
            return PowerSum(order, 1, multiplied_out(call.args[0] + 1)) - _at_one(order)
        if isinstance(call, zeta):
            return -PowerSum(call.args[0], 1, call.args[1])
        n, u = call.args
        return PowerSum(1, 1, u) - EulerGamma if n == 0 else (-1) ** n * factorial(n) * PowerSum(n + 1, 1, u)

    def is_member(call: Basic) -> bool:
        if isinstance(call, harmonic):
            return not any(arg.has(k) for arg in call.args[1:]) and call.has(k)
        if isinstance(call, polygamma) and not call.args[0].is_Integer:
            return False
        return isinstance(call, (Lnd, zeta, polygamma)) and call.has(k) and not call.args[0].has(k)

    if not find((Lnd, harmonic, zeta, polygamma), expr):
        return expr
    return expr.xreplace({part: as_conjugates(part) for part in expr.atoms(re, im)}).replace(
        is_member, converted
    )


def as_conjugates(part: Expr) -> Expr:
    """The real or imaginary part of a polygamma function or of ``Lnd``, by its values at conjugate points."""
    call = part.args[0]
    if not (isinstance(call, (polygamma, Lnd)) and call.args[0].is_Integer):
        return part
    mirror = call.func(*map(conjugate, call.args))
    if mirror.has(conjugate):
        return part
    return (call + mirror) / 2 if isinstance(part, re) else (call - mirror) / (2 * I)


def _at_one(order: Expr) -> Expr:
    return S.Zero if order == 1 else PowerSum(order, 1, 1)


def moved_power_sum(order: Expr, u: Expr, gap: Expr) -> Expr:
    """``PowerSum(order, 1, u + gap)`` in terms of its value at u."""
    change = Add(*((u + i) ** -order for i in range(min(gap, 0), max(gap, 0))))
    return PowerSum(order, 1, u) + (change if gap > 0 else -change)


def crossings(f: Expr, span: Span) -> list[Expr]:
    """The indices, in order, from which a step may take a power sum in ``f`` over the pole that it skips.

    It does not grow there as it does elsewhere. Those between two such indices are listed too.
    """
    k, found = span.k, set()
    for call in read_power_sums(f, k).atoms(PowerSum):
        order, step, u = call.args
        slope, intercept = line(multiplied_out(u / step), k) or (S.Zero, S.Zero)
        # Other functions than Lnd have a true pole there, and so a span can only come down to it.
        may_cross = slope.is_Integer and (slope < 0 or (slope > 0 and span.source.term.has(Lnd)))
        may_cross &= span.is_whole(intercept) or span.source.term.has(Lnd)
        if may_cross and not order.is_nonpositive and span.assuming(intercept).is_integer is not False:
            root = -intercept / slope
            found.add(
                (root if slope == 1 else floor(root))
                if slope > 0
                else (root if slope == -1 else ceiling(root)) - 1
            )
    indices = []
    for offset in ordered({index.as_coeff_Add()[1] for index in found}):
        shifts = [index - offset for index in found if index.as_coeff_Add()[1] == offset]
        indices += [offset + i for i in range(min(shifts), max(shifts) + 1)]
    gaps = ((index, index - span.first, span.last - index) for index in indices)
    return [index for index, *sides in gaps if all(span.is_nonnegative(side) is not False for side in sides)]
