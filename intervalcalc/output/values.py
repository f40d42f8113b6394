"""Shorter forms for the value of an infinite sum or product."""

from itertools import combinations

import mpmath
from sympy import (
    Add,
    Dummy,
    Expr,
    Function,
    Mul,
    Pow,
    Rational,
    RisingFactorial,
    RootSum,
    S,
    atan,
    cosh,
    cot,
    coth,
    default_sort_key,
    exp,
    expand,
    expand_mul,
    gamma,
    log,
    loggamma,
    pi,
    polylog,
    powsimp,
    sin,
    sinh,
    sqrt,
    tan,
    tanh,
)

from intervalcalc.algebra.field import tidy
from intervalcalc.algebra.terms import is_undefined, multiplied_out, split_by
from intervalcalc.algebra.zero import vanishes
from intervalcalc.output.factorials import as_one_binomial
from intervalcalc.output.size import size

_LONG = 12
"""A number of more operations than this may be a familiar constant in disguise."""
_LONGEST_REWRITTEN = 60


def shortest_value(value: Expr) -> Expr:
    if size(value) < 2 or not value.has(Function) or value.has(RootSum) or is_undefined(value):
        return value
    if masks := {call: Dummy() for call in value.atoms(polylog)}:  # SymPy is very slow to rebuild one
        return shortest_value(value.xreplace(masks)).xreplace({mask: call for call, mask in masks.items()})
    value = _with_double_angles(_with_conjugate_logs(value))
    forms = [value, as_one_binomial(value)]
    is_short = size(value) <= _LONGEST_REWRITTEN
    if is_short and any(power.exp.free_symbols for power in value.atoms(Pow)):
        forms.append(powsimp(as_one_binomial(expand_mul(value))))
    if is_short and value.has(sinh, cosh, exp):
        forms.append(
            expand_mul(
                value.replace(lambda node: isinstance(node, (sinh, cosh)), lambda node: node.rewrite(exp))
            )
        )
        rates = {call: cosh(u := multiplied_out(call.exp)) + sinh(u) for call in value.atoms(exp)}
        forms.append(expand_mul(value.xreplace(rates)))
    if value.is_number and value.has(log, atan):
        forms += [_with_logs_joined(value), *_recognized(value)]
    return min(forms, key=size)


def _with_double_angles(value: Expr) -> Expr:
    """The even and odd halves of an alternating series give cot(u) and tan(u), which join in 1/sin(2*u)."""
    changes = {call: 2 / sin(2 * call.args[0]) - cot(*call.args) for call in value.atoms(tan)}
    changes |= {call: coth(*call.args) - 2 / sinh(2 * call.args[0]) for call in value.atoms(tanh)}
    joined = expand_mul(value.xreplace(changes)) if changes else value
    return value if joined.has(cot, coth) else joined


def _with_conjugate_logs(value: Expr) -> Expr:
    for first, second in combinations(sorted(value.atoms(loggamma), key=default_sort_key), 2):
        if first.args[0].conjugate() == second.args[0] and value.coeff(first) == value.coeff(second):
            product = with_gammas_reflected(gamma(*first.args) * gamma(*second.args))
            if not product.has(gamma):
                value = expand_mul(value.xreplace({first: -log(1 / expand(product)) - second}))
    return value


def _with_logs_joined(value: Expr) -> Expr:
    """Logarithms of positive numbers as one, where their weights are small multiples of each other."""
    terms = split_by(value, lambda part: not part.has(log))
    logs = {
        call: weight for call, weight in terms.items() if isinstance(call, log) and call.args[0].is_positive
    }
    if len(logs) < 2:
        return value
    unit = abs(min(logs.values(), key=lambda weight: abs(complex(weight))))
    if not all((weight / unit).is_Integer and abs(weight / unit) <= 4 for weight in logs.values()):
        return value
    argument = Mul(*(call.args[0] ** (weight / unit) for call, weight in logs.items()))
    joined = min(unit * log(tidy(argument)), unit * log(tidy(argument**2)) / 2, key=size)
    return joined + Add(*(kernel * weight for kernel, weight in terms.items() if kernel not in logs))


def _recognized(value: Expr) -> list[Expr]:
    """Relations among logarithms and arctangents, such as Machin's, are found from digits, then checked."""
    if size(value) <= _LONG or not all(isinstance(call, (log, atan)) for call in value.atoms(Function)):
        return []
    basis = [S.One, pi, sqrt(3) * pi, log(2), log(3), log(5)]
    with mpmath.workdps(50):
        numbers = [number._to_mpmath(mpmath.mp.prec) for number in (value, *basis)]
        is_usable = not numbers[0].imag and abs(numbers[0]) > 1e-9
        relation = mpmath.pslq(numbers, maxcoeff=10**4, maxsteps=2000) if is_usable else None
    if not relation or not relation[0]:
        return []
    guess = Add(*(Rational(-int(n), int(relation[0])) * c for n, c in zip(relation[1:], basis, strict=True)))
    return [guess] if vanishes(value - guess) else []


def with_gammas_reflected(value: Expr) -> Expr:
    """Pairs of gamma functions whose arguments add up to an integer, or differ by one, are joined."""
    powers = value.as_powers_dict()
    calls = sorted((base for base, count in powers.items() if isinstance(base, gamma)), key=default_sort_key)
    for first, second in combinations(calls, 2):
        (u,), (v,) = first.args, second.args
        if (gap := expand(v - u)).is_Integer:
            return with_gammas_reflected(value.xreplace({second: first * RisingFactorial(u, gap)}))
        if (gap := expand(u + v - 1)).is_Integer and powers[first] * powers[second] > 0:
            whole = u.as_coeff_Add()[0] // 1
            sine = (-1) ** whole * sin(multiplied_out(pi * (u - whole)))
            if sine != 0:  # a declared integer would make 0 of sin(pi*m)/m
                return with_gammas_reflected(
                    value.xreplace({second: pi * RisingFactorial(1 - u, gap) / (sine * first)})
                )
    return value
