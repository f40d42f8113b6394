"""The first order: a product for the homogeneous equation, and a sum for the forcing."""

from dataclasses import replace

from sympy import Add, Expr, S

from intervalcalc.calculus.products import DiscreteProduct
from intervalcalc.calculus.sums import DiscreteSum
from intervalcalc.equations.derived import new_indices, value_at
from intervalcalc.equations.hypergeometric_forcing import rational_multiples
from intervalcalc.equations.steps import equals
from intervalcalc.equations.variable.recurrence import Recurrence, Solutions
from intervalcalc.equations.variable.running import running_product, running_sum, summed
from intervalcalc.equations.variable.writing import bare


def solve_first_order(recurrence: Recurrence) -> Solutions:
    (first, last), n = recurrence.coefficients, recurrence.n
    ratio = -first / last
    recurrence = recurrence.past(zeros=(last,), poles=(first, recurrence.forcing))
    particular, recurrence = undetermined_coefficients(recurrence)
    if recurrence.forcing or not _may_end(ratio, recurrence):
        recurrence = recurrence.past(zeros=(first,))
    term = running_product(ratio, recurrence)
    if recurrence.sheet:
        recurrence.note(
            "The homogeneous equation gives the ratio of each value to the one before, and so a product:",
            equals(recurrence.sample(1) / recurrence.sample(), ratio),
            equals(recurrence.sample(), term),
        )
    if recurrence.forcing and term.has(DiscreteProduct):
        particular += _sum_of_products(ratio, recurrence.forcing / last, recurrence)
    elif recurrence.forcing:
        rate = recurrence.forcing / (last * recurrence.shifted(term, 1))
        total = running_sum(rate, recurrence)
        recurrence.note(
            "Divided by that summing factor the equation telescopes, and this is left to add up:",
            summed(rate, total, recurrence),
        )
        particular += term * total
    return Solutions(
        particular, [bare(term, n)], recurrence.start, recurrence.is_rational and not recurrence.forcing
    )


def _may_end(ratio: Expr, recurrence: Recurrence) -> bool:
    """Whether the term may run into a zero of its ratio, as binomial(6, n) does.

    With no condition to say where it begins, it does if the ratio falls to 0, and not if it rises from there.
    """
    if not recurrence.is_rational or recurrence.depth:
        return False
    if recurrence.problem.conditions:
        return True
    first = value_at(ratio, recurrence.n, recurrence.start)
    return bool(first) and not first.could_extract_minus_sign()


def undetermined_coefficients(recurrence: Recurrence) -> tuple[Expr, Recurrence]:
    """A solution for the hypergeometric terms of the forcing that have one, and the equation for the rest."""
    if not (recurrence.forcing and recurrence.is_rational):
        return S.Zero, recurrence
    found, rest = rational_multiples(recurrence.coefficients, recurrence.forcing, recurrence.n)
    if not found:
        return S.Zero, recurrence
    solution = Add(*(multiple.solution for multiple in found))
    recurrence.note(
        "A rational multiple of the forcing, with undetermined coefficients, gives a particular solution:",
        equals(recurrence.sample(), solution),
        *([equals(replace(recurrence, forcing=rest).as_equation().lhs, rest)] if rest else []),
    )
    start = max([recurrence.start, *(index + 1 for multiple in found for index in multiple.exceptions)])
    return solution, replace(recurrence, forcing=rest, start=start)


def _sum_of_products(ratio: Expr, forcing: Expr, recurrence: Recurrence) -> Expr:
    """Each sample of the forcing, carried on by the ratios after it."""
    n, j = recurrence.n, recurrence.index
    i = next(index for index in new_indices(recurrence.problem, "ilpq") if index != j)
    carried = DiscreteProduct(ratio.xreplace({n: i}), (i, j + 1, n - 1))
    total = DiscreteSum(forcing.xreplace({n: j}) * carried, (j, recurrence.start, n - 1))
    recurrence.note("Each sample of the forcing is carried on by the ratios that follow it:", total)
    return total
