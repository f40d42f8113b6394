"""The writer's form of a solution, which may hold sums and must keep its values from its first point on."""

from collections.abc import Sequence

from sympy import Add, Expr, S, exp, harmonic, ordered, uppergamma

from intervalcalc.algebra.lattice import Lattice, expand_position
from intervalcalc.algebra.trees import free_nodes
from intervalcalc.algebra.values import value_at
from intervalcalc.calculus.summation import FEW
from intervalcalc.calculus.sums import DiscreteSum
from intervalcalc.output.answer import on_lattice, write_answer
from intervalcalc.output.cases import with_whole
from intervalcalc.output.collect import collected
from intervalcalc.sequences.hypergeometric_term import has_gammas
from intervalcalc.sequences.power_sums import read_power_sums


def collected_along(expr: Expr, lattice: Lattice) -> Expr:
    return on_lattice(lambda form: collected(form, [lattice.x]), expr, lattice)


def written_along(expr: Expr, lattice: Lattice, ends: Sequence[Expr] = ()) -> Expr:
    """The writer's form, unless moving a factorial or a harmonic number puts a pole at an end."""
    x = lattice.x
    counts = [x] if x.is_integer else []
    expr = _with_incomplete_gammas_aligned(_with_sums_aligned(expr))
    short = collected_along(with_whole(expr, counts), lattice)
    forms = [short, expr]
    if short.has(harmonic):
        forms.insert(
            0,
            on_lattice(
                lambda form: write_answer(read_power_sums(form, x), [x], None, counts), short, lattice
            ),
        )
    if short.has(harmonic) or (short != expr and has_gammas(short, x)):
        points = [lattice.point(0), lattice.point(1), *ends]
        short = min(forms, key=lambda form: sum(value_at(form, x, point) is S.NaN for point in points))
    return short.replace(lambda e: e.is_Add, _with_sum_extended) if short.has(DiscreteSum) else short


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


def _with_incomplete_gammas_aligned(expr: Expr) -> Expr:
    """Likewise for incomplete gamma functions, which stand for partial sums of the exponential series."""
    calls = free_nodes((uppergamma,), expr)
    for call in ordered(calls):
        order, u = call.args
        if (lower := uppergamma(order - 1, u)) in calls:
            return _with_incomplete_gammas_aligned(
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
