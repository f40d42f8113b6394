"""Undetermined coefficients for hypergeometric forcing: a solution that is a rational multiple of it."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

from sympy import Add, Expr, Mul, Symbol, powsimp

from intervalcalc.algebra.rational import is_rational
from intervalcalc.algebra.shifts import integer_poles
from intervalcalc.algebra.terms import line, split_by, split_terms
from intervalcalc.holonomic.abramov import q_rational_particular, rational_particular
from intervalcalc.holonomic.q_powers import Base, common_base, q_term_ratio
from intervalcalc.sequences.hypergeometric_term import GAMMA_LIKE, as_gammas, similar_groups, term_ratio


class Multiple(NamedTuple):
    """``solution`` answers the part ``forcing``, at the indices past all of the ``exceptions``."""

    solution: Expr
    forcing: Expr
    exceptions: set[int]


def rational_multiples(coefficients: Sequence[Expr], forcing: Expr, n: Symbol) -> tuple[list[Multiple], Expr]:
    """Solutions of ``sum(coefficients[j]*y(n + j)) = forcing`` for its terms, and those that have none.

    Each is a term of the forcing times a rational function, of n or else of some q**n.

    Examples
    --------
    >>> from sympy import S, factorial
    >>> from sympy.abc import n, q
    >>> rational_multiples([S(-1), S(1)], n*factorial(n), n)[0][0].solution
    factorial(n)
    >>> rational_multiples([S(-1), S(1)], (q**n - 1)*q**(n*(n - 1)/2), n)[0][0].solution
    q**(n*(n - 1)/2)
    """
    found: list[Multiple] = []
    if all(is_rational(c, n) for c in coefficients):
        found, forcing = _in_index(coefficients, forcing, n)
    more, forcing = q_multiples(coefficients, forcing, n) if forcing else ([], forcing)
    return found + more, forcing


def _in_index(coefficients: Sequence[Expr], forcing: Expr, n: Symbol) -> tuple[list[Multiple], Expr]:
    terms = split_terms(forcing, n)
    ratios = {kernel: term_ratio(kernel, n) for kernel in terms}
    plain = {k: terms.pop(k) for k, ratio in ratios.items() if ratio and is_rational(ratio, n)}
    found, rest = [], [kernel * part for kernel, part in terms.items()]
    for kernel, part in similar_groups(plain, n).items():
        multiplier = rational_particular(coefficients, part, ratios[kernel], n)
        if multiplier is None:
            rest.append(kernel * part)
            continue
        poles = (index for expr in (multiplier, part, ratios[kernel]) for index in integer_poles(expr, n))
        found.append(Multiple(multiplier * kernel, part * kernel, {*poles, *_last_gamma_poles(kernel, n)}))
    return found, Add(*rest)


def q_multiples(coefficients: Sequence[Expr], forcing: Expr, n: Symbol) -> tuple[list[Multiple], Expr]:
    """The part of `rational_multiples` that is rational in some q**n."""
    base = _base(coefficients, forcing, n)
    weights, rest = [base and base.read(c) for c in coefficients], []
    if base is None or None in weights:
        return [], forcing
    groups: dict[Expr, list[Expr]] = {}
    for kernel, part in split_by(forcing, lambda e: base.read(e) is not None).items():
        ratio = q_term_ratio(kernel, n)
        ratio = ratio and base.read(ratio)
        if not ratio:
            rest.append(kernel * part)
            continue
        # Powers whose exponents differ by a multiple of n have a rational quotient.
        for known in groups:
            if base.read(quotient := powsimp(kernel / known)) is not None:
                groups[known][0] += part * quotient
                break
        else:
            groups[kernel] = [part, ratio]
    found = []
    for kernel, (part, ratio) in groups.items():
        multiplier = q_rational_particular(weights, base.read(part), ratio, base)
        if multiplier is None:
            rest.append(kernel * part)
            continue
        poles = {index for expr in (multiplier, base.read(part), ratio) for index in base.poles(expr)}
        found.append(Multiple(multiplier.xreplace({base.power: base.q**n}) * kernel, part * kernel, poles))
    return (found, Add(*rest)) if found else ([], forcing)


def _base(coefficients: Sequence[Expr], forcing: Expr, n: Symbol) -> Base | None:
    """A lone factor z**n only scales the ratio of a term; the other powers of the forcing tell what q is."""
    telling = list(coefficients)
    for factor in (f for kernel in split_terms(forcing, n) for f in Mul.make_args(kernel)):
        telling.append(q_term_ratio(factor, n) or factor)
    return common_base(telling, n)


def _last_gamma_poles(kernel: Expr, n: Symbol) -> Iterator[int]:
    """Up to these indices a binomial has a negative top, and need not keep to its ratio."""
    for call in kernel.atoms(*GAMMA_LIKE):
        for argument, sign in (as_gammas(call) or (1, []))[1]:
            parts = line(argument, n)
            if sign > 0 and parts and all(part.is_Integer for part in parts) and parts[0] > 0:
                yield int(-parts[1] // parts[0])
