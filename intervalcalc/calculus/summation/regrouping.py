"""A product of factorials and binomials as one binomial, where it is one."""

from collections import Counter
from itertools import product

from sympy import (
    Add,
    Expr,
    FallingFactorial,
    Mul,
    RisingFactorial,
    S,
    binomial,
    count_ops,
    expand,
    factorial,
    gamma,
    sift,
)

from intervalcalc.calculus.summation.gammas import as_gammas

_MAX_CALLS = 6


def regrouped(expr: Expr) -> Expr:
    """The two forms agree for generic arguments, but a binomial stays finite at more of the integers."""
    return Add(*(min([term, *_forms(term)], key=count_ops) for term in Add.make_args(expr)))


def _forms(term: Expr) -> list[Expr]:
    kinds = (binomial, FallingFactorial, RisingFactorial, factorial, gamma)
    powers = (factor.as_base_exp() for factor in Mul.make_args(term))
    calls, others = sift(
        powers, lambda power: isinstance(power[0], kinds) and bool(power[1].is_Integer), binary=True
    )
    if not 1 < len(calls) <= _MAX_CALLS:
        return []
    forms = []
    for choice in product(*(_spellings(call) for call, _ in calls)):
        factors, counts = [base**exponent for base, exponent in others], Counter[Expr]()
        for (sign, call), (_, exponent) in zip(choice, calls, strict=True):
            factors.append(sign ** abs(exponent))
            for argument, count in (as_gammas(call) or (S.One, []))[1]:
                counts[expand(argument)] += count * int(exponent)
        forms.append(Mul(*factors) * _assembled(counts))
    return forms


def _spellings(call: Expr) -> list[tuple[Expr | int, Expr]]:
    """A falling factorial is also a rising one, with a sign."""
    if isinstance(call, (FallingFactorial, RisingFactorial)):
        other = RisingFactorial if isinstance(call, FallingFactorial) else FallingFactorial
        if isinstance(mirrored := other(-call.args[0], call.args[1]), other):
            return [(1, call), ((-1) ** call.args[1], mirrored)]
    return [(1, call)]


def _assembled(counts: Counter[Expr]) -> Expr:
    above, below = list((+counts).elements()), list((-counts).elements())
    if len(above) == 1 and len(below) == 2 and expand(above[0] + 1 - Add(*below)) == 0:
        bottom = min(below, key=lambda u: (sum(not s.is_integer for s in u.free_symbols), count_ops(u)))
        return binomial(above[0] - 1, bottom - 1)
    return Mul(*((factorial(u - 1) if u.is_integer else gamma(u)) ** count for u, count in counts.items()))
