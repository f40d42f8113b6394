"""Plain induction, for an identity of one sum or product whose term has no recurrence, such as log(k)."""

from typing import NamedTuple

from sympy import Add, Dummy, Eq, Expr, Mul, S, Sum, Tuple

from intervalcalc.algebra.building import substitute
from intervalcalc.algebra.terms import line
from intervalcalc.algebra.zero import is_zero
from intervalcalc.equations.steps import equals
from intervalcalc.equations.verify.induction import open_points
from intervalcalc.equations.verify.stretch import Stretch
from intervalcalc.holonomic.closure import Closure


class Induction(NamedTuple):
    """``hypothesis`` at n gives itself at n + 1 by the identity ``step``, unless n + 1 is in ``deciding``.

    Each step multiplies the error of the hypothesis by ``ratio``.
    """

    hypothesis: Eq
    step: Eq
    ratio: Expr
    deciding: list[int]


def find_induction(closure: Closure) -> Induction | None:
    """For the claim that the sequence of ``closure`` is 0 from n = 0 on."""
    if len(closure.names.aggregates) != 1:
        return None
    ((name, (kind, term, k, lower, upper, _)),) = closure.names.aggregates.items()
    n, total = closure.n, Dummy()
    weight, rest = line(closure.expr.xreplace({name(n): total}), total) or (S.Zero, S.Zero)
    stride, offset = line(upper, n) or (S.Zero, S.Zero)
    is_plain = lower.is_Integer and offset.is_Integer and stride.is_Integer and stride > 0
    if not is_plain or Tuple(term, weight).has(n) or rest.has(name) or is_zero(weight) is not False:
        return None
    value, new = -rest / weight, [substitute(term, k, upper + 1 + i) for i in range(stride)]
    step = equals((Add if kind is Sum else Mul)(value, *new), substitute(value, n, n + 1))
    index = Dummy("n", integer=True, nonnegative=True)
    # Each part is listed, since a pole may cancel out of the difference.
    parts = substitute(Tuple(step.lhs - step.rhs, value, step.rhs, *new), n, index)
    try:
        points = set(open_points(parts, Stretch(index, S.Zero)))
    except (TypeError, ValueError, ZeroDivisionError):  # SymPy's Max and Mod, where they have no value
        return None
    if None in points:
        return None
    deciding = {*range(max(lower - offset, 1)), *(point + 1 for point in points if point is not None)}
    hypothesis = equals(closure.names.spelled_out(name(n)), value)
    return Induction(hypothesis, step, S.One if kind is Sum else Mul(*new), sorted(deciding))
