"""From some solutions to all: variation of parameters, and the substitutions that lower the order."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import reduce
from itertools import pairwise, takewhile

from sympy import Add, Expr, Mul, S, expand_mul

from intervalcalc.algebra.field import tidy
from intervalcalc.algebra.linear import solve_expressions
from intervalcalc.algebra.ore import ShiftOperator
from intervalcalc.algebra.rational import is_rational
from intervalcalc.algebra.terms import split_terms
from intervalcalc.holonomic.petkovsek import Hypergeometric, hypergeometric_solutions
from intervalcalc.holonomic.recurrence import Recurrence, Solutions, without_constant_factor
from intervalcalc.output.fractions import factored
from intervalcalc.output.hypergeometric import term_from_ratio
from intervalcalc.sequences.hypergeometric_term import normal_form

Solve = Callable[[Recurrence], Solutions | None]
"""The solver of the equation that a substitution leads to."""


def hypergeometric_space(recurrence: Recurrence, found: list[Hypergeometric]) -> Solutions:
    """The solutions written out, from where they have values, and no zeros if there is forcing to divide."""
    multipliers, ratios = zip(*found, strict=True)
    recurrence = recurrence.past(
        zeros=ratios + multipliers if recurrence.forcing else ratios, poles=multipliers
    )
    terms = [term_from_ratio(ratio, recurrence.n, recurrence.start) for ratio in ratios]
    terms = [t if r == 1 else recurrence.collect(r * t) for r, t in zip(multipliers, terms, strict=True)]
    return recurrence.solved_by(
        S.Zero,
        [without_constant_factor(term, recurrence.n) for term in terms],
        "Petkovšek's algorithm finds the hypergeometric solutions of the homogeneous equation:",
    )


def _ratio(solution: Hypergeometric, recurrence: Recurrence) -> Expr:
    return factored(solution.ratio * recurrence.shifted(solution.multiplier, 1) / solution.multiplier)


def _weights(ratio: Expr, recurrence: Recurrence) -> list[Expr]:
    """The coefficients for the quotient of the unknown by a term with this ratio."""
    return [c * recurrence.growth(ratio, j) for j, c in enumerate(recurrence.coefficients)]


def by_variation(recurrence: Recurrence, found: list[Hypergeometric]) -> Solutions | None:
    """From a whole basis of hypergeometric solutions."""
    space = hypergeometric_space(recurrence, found)
    if not recurrence.forcing:
        return space
    order, ratios = recurrence.order, [_ratio(solution, recurrence) for solution in found]
    # The Casoratian system, with each column divided by its solution so that all is rational.
    rows = [
        [*(recurrence.growth(ratio, j) for ratio in ratios), S(int(j == order)) / recurrence.coefficients[-1]]
        for j in range(1, order + 1)
    ]
    solved = solve_expressions(rows, order)
    assert solved is not None
    recurrence, calculus = recurrence.after(space).past(poles=solved.particular), recurrence.calculus
    rates = [w * recurrence.forcing / term for w, term in zip(solved.particular, space.basis, strict=True)]
    totals = (calculus.sum(rate, recurrence) for rate in rates)
    sums = list(takewhile(lambda total: total is not None, totals))
    if len(sums) < order:
        return None
    return recurrence.noted(
        "Variation of parameters: by the Casoratian, their multipliers in a particular solution are",
        lambda: (
            calculus.shown_sum(rate, total, recurrence) for rate, total in zip(rates, sums, strict=True)
        ),
    ).solved_by(Add(*map(Mul, space.basis, sums)), space.basis)


def by_reduction(recurrence: Recurrence, known: Hypergeometric, solve: Solve) -> Solutions | None:
    """From one solution. A member whose sum cannot be had is left out."""
    space = hypergeometric_space(recurrence.past(zeros=(known.multiplier,)), [known])
    recurrence, (term,), n = recurrence.after(space), space.basis, recurrence.n
    weights = _weights(_ratio(known, recurrence), recurrence)
    lower = [factored(Add(*weights[j:])) for j in range(1, len(weights))]
    reduced = recurrence.for_new_unknown(lower, recurrence.forcing / term)
    difference = recurrence.sample(1) / recurrence.shifted(term, 1) - recurrence.sample() / term
    inner = solve(
        reduced.noted(
            "Reduction of order: the difference of the quotient by that solution obeys a shorter equation:",
            lambda: [(reduced.sample(), difference), reduced.sides()],
        )
    )
    if inner is None:
        return None
    recurrence = recurrence.after(inner)

    def lifted(rate: Expr) -> Expr | None:
        total = rate and recurrence.calculus.sum(rate, recurrence)
        return total and term * expand_mul(total, deep=False).as_independent(n, as_Add=True)[1]

    particular, *members = map(lifted, (inner.particular, *inner.basis))
    if particular is None:
        return None
    others = [without_constant_factor(recurrence.collect(member), n) for member in members if member]
    if shown := [solution for solution in (particular, *others) if solution]:
        recurrence = recurrence.noted("Added up, and multiplied by the first solution:", lambda: shown)
    return recurrence.solved_by(particular, [term, *others])


def shared_solutions(recurrence: Recurrence) -> list[Hypergeometric]:
    """Each irrational factor in the coefficients has an equation of its own; these solve them all."""
    n, split = recurrence.n, [split_terms(c, recurrence.n) for c in recurrence.coefficients]
    kernels = dict.fromkeys(kernel for terms in split for kernel in terms)
    operators = (ShiftOperator.from_exprs([terms.get(k, S.Zero) for terms in split], n) for k in kernels)
    common = reduce(ShiftOperator.gcrd, operators)
    return hypergeometric_solutions(common.exprs(), n) if common.order > 0 else []


def by_first_integral(recurrence: Recurrence, solve: Solve) -> Solutions | None:
    """If the left side is the difference of a shorter one, as the net flow of a birth and death chain is."""
    *flux, rest = (
        -Add(*(recurrence.shifted(c, i - j) for j, c in enumerate(recurrence.coefficients[: i + 1])))
        for i in range(recurrence.order + 1)
    )
    if tidy(rest):
        return None
    shorter = replace(recurrence, coefficients=list(map(tidy, flux)), forcing=S.One, is_anchored=False)
    unit = solve(
        shorter.noted(
            "The left side is the difference of a shorter one. With that equal to 1 the equation is:",
            lambda: [shorter.sides()],
        )
    )
    if unit is None or not recurrence.forcing:
        return unit and unit._replace(particular=S.Zero, basis=[*unit.basis, unit.particular])
    total = recurrence.calculus.sum(recurrence.forcing, recurrence)
    forced = None if total is None else solve(replace(shorter.after(unit), forcing=total))
    return forced and forced._replace(basis=[*unit.basis, unit.particular])


def _scales(recurrence: Recurrence, found: list[Hypergeometric]) -> Iterator[Expr]:
    """The ratios of factors that could take the variation out of the coefficients."""
    for j, (low, high) in enumerate(pairwise(recurrence.coefficients)):
        if low and high:
            yield recurrence.shifted(low / high, -j)
            return
    yield from (_ratio(solution, recurrence) for solution in found[:1])


def by_rescaling(recurrence: Recurrence, found: list[Hypergeometric], solve: Solve) -> Solutions | None:
    """By y = t*u, where that makes rational coefficients constant, or others rational."""
    n, scale = recurrence.n, next(_scales(recurrence, found), None)
    if scale is None:
        return None
    ratio = without_constant_factor(factored(scale), n)
    ratio = without_constant_factor(factored(-ratio), n) if ratio.could_extract_minus_sign() else ratio
    weights = _weights(ratio, recurrence)
    scaled = [_as_rational(weight / weights[-1], recurrence) for weight in weights]
    if ratio == 1 or not all(not c.has(n) if recurrence.is_rational else is_rational(c, n) for c in scaled):
        return None
    recurrence = recurrence.past(zeros=(ratio,))
    term = without_constant_factor(recurrence.calculus.product(ratio, recurrence), n)
    simpler = recurrence.for_new_unknown(
        scaled, recurrence.collect(recurrence.forcing / (weights[-1] * term))
    )
    inner = solve(
        simpler.noted(
            "A factor taken out of the unknown leaves simpler coefficients:",
            lambda: [(recurrence.sample(), term * simpler.sample()), simpler.sides()],
        )
    )
    if inner is None:
        return None
    recurrence = recurrence.after(inner)
    basis = [without_constant_factor(recurrence.collect(term * member), n) for member in inner.basis]
    return recurrence.solved_by(term * inner.particular, basis)


def _as_rational(quotient: Expr, recurrence: Recurrence) -> Expr:
    """A quotient of products, as a rational function if it is one."""
    if not quotient or is_rational(quotient, recurrence.n):
        return tidy(quotient)
    rational, rest = normal_form(factored(quotient), recurrence.n)
    return tidy(quotient if rest else rational)
