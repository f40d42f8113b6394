"""The first order: a product for the homogeneous equation, and a sum for the forcing."""

from dataclasses import replace

from sympy import Add, Expr, Mul, Piecewise, Product, S, sift
from sympy.core.relational import Eq, Ne

from intervalcalc.algebra.hypergeometric import term_from_ratio
from intervalcalc.algebra.rational import is_rational
from intervalcalc.calculus.products import DiscreteProduct, discrete_product
from intervalcalc.calculus.sums import DiscreteSum, discrete_sum
from intervalcalc.equations.hypergeometric_forcing import rational_multiples
from intervalcalc.equations.steps import equals
from intervalcalc.equations.variable.derived import new_indices, value_at
from intervalcalc.equations.variable.recurrence import Recurrence, Solutions
from intervalcalc.equations.variable.writing import bare, plainly


def solve_first_order(recurrence: Recurrence) -> Solutions:
    (first, last), n = recurrence.coefficients, recurrence.n
    ratio = -first / last
    recurrence = recurrence.past(zeros=(last,), poles=(first, recurrence.forcing))
    particular, recurrence = undetermined_coefficients(recurrence)
    if recurrence.forcing or not _may_end(ratio, recurrence):
        recurrence = recurrence.past(zeros=(first,))
    term = running_product(ratio, recurrence)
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
            equals(unevaluated_sum(rate, recurrence), total),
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


def running_product(ratio: Expr, recurrence: Recurrence) -> Expr:
    """The product of ``ratio`` over the indices from the start to n - 1."""
    n, start = recurrence.n, recurrence.start
    rational, others = sift(Mul.make_args(ratio), lambda factor: is_rational(factor, n), binary=True)
    if others:
        j = recurrence.index
        whole = _generic(discrete_product(Mul(*others).xreplace({n: j}), (j, start, n - 1)), recurrence)
        if whole.has(DiscreteProduct):
            return _generic(discrete_product(ratio.xreplace({n: j}), (j, start, n - 1)), recurrence)
        return whole * running_product(Mul(*rational), recurrence)
    term = term_from_ratio(ratio, n, start)
    return term.xreplace({p: _as_discrete(p, recurrence) for p in term.atoms(Product)})


def _as_discrete(product: Product, recurrence: Recurrence) -> Expr:
    ((variable, lower, upper),), j = product.limits, recurrence.index
    return DiscreteProduct(product.function.xreplace({variable: j}), (j, lower, upper))


def unevaluated_sum(term: Expr, recurrence: Recurrence) -> Expr:
    j = recurrence.index
    return DiscreteSum(term.xreplace({recurrence.n: j}), (j, recurrence.start, recurrence.n - 1))


def running_sum(term: Expr, recurrence: Recurrence) -> Expr:
    """The sum of ``term`` over the indices from the start to n - 1, give or take a constant."""
    n, j = recurrence.n, recurrence.index
    term = plainly(term, n, recurrence.start)
    scale, term = term.as_independent(n, as_Add=False)
    total = _generic(discrete_sum(term.xreplace({n: j}), (j, recurrence.start, n - 1)), recurrence)
    return scale * total


def _generic(expr: Expr, recurrence: Recurrence) -> Expr:
    """``expr`` without its cases for special values of the parameters."""
    relations = (r for case in expr.atoms(Piecewise) for r in case.atoms(Eq, Ne))
    return expr.xreplace({r: r.func is Ne for r in relations if not r.has(recurrence.n, recurrence.index)})


def _sum_of_products(ratio: Expr, forcing: Expr, recurrence: Recurrence) -> Expr:
    """Each sample of the forcing, carried on by the ratios after it. Nothing is divided by, so any may be 0."""
    n, j = recurrence.n, recurrence.index
    i = next(index for index in new_indices(recurrence.problem, "ilpq") if index != j)
    carried = DiscreteProduct(ratio.xreplace({n: i}), (i, j + 1, n - 1))
    total = DiscreteSum(forcing.xreplace({n: j}) * carried, (j, recurrence.start, n - 1))
    recurrence.note("Each sample of the forcing is carried on by the ratios that follow it:", total)
    return total
