"""The writer's form of a solution, which may hold sums and must keep its values from its first point on."""

from collections.abc import Sequence

from sympy import Add, Expr, S, Symbol, exp, harmonic, ordered, uppergamma

from intervalcalc.algebra.lattice import expand_position
from intervalcalc.algebra.trees import free_nodes
from intervalcalc.algebra.values import value_at
from intervalcalc.algebra.zero import vanishes
from intervalcalc.calculus.summation import FEW
from intervalcalc.calculus.sums import DiscreteSum
from intervalcalc.output.answer import write_answer
from intervalcalc.output.cases import with_whole
from intervalcalc.output.collect import collected
from intervalcalc.sequences.hypergeometric_term import has_gammas
from intervalcalc.sequences.power_sums import read_power_sums


def written_for_points(expr: Expr, x: Symbol, points: Sequence[Expr]) -> Expr:
    """The writer's form, unless moving a factorial or a harmonic number would spoil it at ``points``."""
    counts = [x] if x.is_integer else []
    expr = _with_gammas_aligned(_with_sums_aligned(expr))
    short = collected(with_whole(expr, counts), [x])
    forms = (
        [write_answer(read_power_sums(short, x), [x], None, counts), short]
        if short.has(harmonic)
        else [short]
    )
    if short.has(harmonic) or (short != expr and has_gammas(short, x)):
        kept = (form for form in (*forms, expr) if form is expr or _agree_below_0(form, expr, x, points))
        sound = (form for form in kept if S.NaN not in (value_at(form, x, p) for p in points))
        short = next(sound, short)
    return short.replace(lambda e: e.is_Add, _with_sum_extended) if short.has(DiscreteSum) else short


def _agree_below_0(form: Expr, expr: Expr, x: Symbol, points: Sequence[Expr]) -> bool:
    """The writer keeps the values from 0 on. Before that, a binomial that it has moved may jump.

    The first two ``points`` are neighbours on the lattice.
    """
    if len(points) < 2 or not all(point.is_Rational for point in points[:2]) or points[1] <= points[0]:
        return True
    first, step = points[0], points[1] - points[0]
    count = int(-(first // step))
    pairs = ([value_at(f, x, first + i * step) for f in (form, expr)] for i in range(count))
    return count <= FEW and all(old is S.NaN or vanishes(new - old) for new, old in pairs)


def _with_sums_aligned(expr: Expr) -> Expr:
    """A sum that is a few terms longer than another is written with it, so that the two cannot cancel."""
    sums = [total for total in free_nodes((DiscreteSum,), expr) if total.is_definite]
    changes = {}
    for total in sums:
        k, lower, upper = total.limits
        gaps = {
            expand_position((upper - other.limits[2]) / total.step): other
            for other in sums
            if other.args[:1] + other.args[2:] == total.args[:1] + total.args[2:]
            and other.limits[:2] == (k, lower)
        }
        gap = max(gap for gap in gaps if gap.is_Integer and gap <= FEW)
        changes[total] = gaps[gap] + Add(
            *(total.function.subs(k, upper - i * total.step) for i in range(gap))
        )
    return expr.xreplace(changes)


def _with_gammas_aligned(expr: Expr) -> Expr:
    """Likewise for incomplete gamma functions, which stand for partial sums of the exponential series."""
    calls = free_nodes((uppergamma,), expr)
    for call in ordered(calls):
        order, u = call.args
        if (lower := uppergamma(order - 1, u)) in calls:
            return _with_gammas_aligned(
                expr.xreplace({call: (order - 1) * lower + u ** (order - 1) * exp(-u)})
            )
    return expr


def _with_sum_extended(expr: Expr) -> Expr:
    """A sum takes in a term beside it that would be its first."""
    for term in expr.args:
        scale, total = term.as_independent(DiscreteSum, as_Add=False)
        if isinstance(total, DiscreteSum) and total.is_definite:
            k, lower, upper = total.limits
            earlier = scale * value_at(total.function, k, lower - total.step)
            if earlier in expr.args:
                return (
                    expr
                    - term
                    - earlier
                    + scale * DiscreteSum(total.function, (k, lower - total.step, upper), total.step)
                )
    return expr
