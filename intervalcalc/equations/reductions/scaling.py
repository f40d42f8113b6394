"""Divide and conquer: equations in y(x/b) or y(sqrt(x)), which are shifts on a logarithmic scale."""

from collections.abc import Callable
from contextlib import suppress
from math import gcd, lcm
from typing import NamedTuple

from sympy import (
    Dummy,
    Expr,
    Pow,
    Rational,
    RootSum,
    S,
    Symbol,
    ceiling,
    cos,
    count_ops,
    default_sort_key,
    exp,
    expand_log,
    expand_power_base,
    floor,
    log,
    pi,
    powdenest,
)
from sympy.core.function import AppliedUndef
from sympy.core.relational import Relational

from intervalcalc.algebra.field import tidy
from intervalcalc.algebra.terms import line
from intervalcalc.algebra.values import value_at
from intervalcalc.algebra.zero import may_vanish_widely, vanishes
from intervalcalc.calculus.products import DiscreteProduct
from intervalcalc.calculus.sums import DiscreteSum
from intervalcalc.equations.derived import (
    first_pole,
    given_values,
    new_functions,
    new_indices,
    solve_derived,
    with_first_values,
)
from intervalcalc.equations.family import constants
from intervalcalc.equations.problem import Problem
from intervalcalc.equations.steps import Worksheet, equals
from intervalcalc.errors import InputError, PoleError
from intervalcalc.output.arguments import expand_arguments
from intervalcalc.output.collect import collected
from intervalcalc.output.fractions import factored

_FINEST_STEP = 24
"""Scales such as 4 and 8 are powers of a common base if their logarithms have a ratio this simple."""


class _Scale(NamedTuple):
    """A coordinate t in which each sample's argument is a multiple, ``factors[sample]*t``."""

    coordinate: Callable[[Expr], Expr]
    point: Callable[[Expr], Expr]
    factors: dict[Expr, Expr]
    unit: Expr


def solve_scaling(problem: Problem, sheet: Worksheet) -> list[Expr] | None:
    """The formula through the values at the points that repeated scaling reaches from the first condition."""
    expr, x = problem.equations[0].expr, problem.lattice.x
    samples = problem.samples_in(expr)
    if len(problem.functions) > 1 or any(s.has(floor, ceiling) for s in samples):
        return None
    scale = _affine(samples, x) or _power(samples, x)
    levels = scale and _levels(scale.factors)
    given = levels and given_values(problem)
    if scale is None or levels is None or given is None:
        return None
    (base, shifts), (y,), u = levels, problem.functions, next(new_functions(problem))
    placed = {
        sample: t
        for sample in given
        if (t := scale.coordinate(sample.args[0])).is_finite is not False and t != 0
    }
    origin = next(iter(placed.values()), scale.unit)
    depths = {sample: _logarithm(t / origin, base) for sample, t in placed.items()}
    if not all(depth.is_Integer for depth in depths.values()):
        return None
    if depths:
        first = min(depths, key=depths.__getitem__)
        origin, depths = placed[first], {sample: depth - depths[first] for sample, depth in depths.items()}
    # Values at the first levels beyond those needed are base cases, at which the equation is not meant.
    order = max(shifts.values())
    spare = max(len(depths) - order, 0) if set(depths.values()) == set(map(S, range(len(depths)))) else 0
    m = Symbol(next(new_indices(problem, "mkj")).name, real=True)
    lowest = next(scale.factors[sample] for sample, shift in shifts.items() if not shift)
    point = scale.point(origin * base**m / lowest)
    equation = _in_levels(
        expr.xreplace({sample: u(m + j) for sample, j in shifts.items()}).subs(x, point), base
    )
    sheet.add(
        "On a logarithmic scale the samples are whole steps apart:",
        equals(u(m), y(scale.point(origin * base**m))),
        equals(equation, 0),
    )
    conditions = {u(depth): given[sample] for sample, depth in depths.items() if depth >= spare}
    try:
        found = solve_derived(problem, [equation], [u(m)], conditions, sheet, S.One)
    except PoleError:
        raise first_pole(equation, m, spare, y(scale.point(origin * base ** (m + order)))) from None
    if found is None:
        return None
    if given and not conditions and value_at(found.solutions[0], m, 0) is S.NaN:
        # A general solution starts past the singular levels, but one with conditions holds at them too.
        first_values = {u(j): c for j, c in enumerate(constants(problem, order))}
        with suppress(InputError, PoleError):
            found = solve_derived(problem, [equation], [u(m)], first_values, sheet, S.One) or found
    solution = _in_variable(found.solutions[0], m, scale.coordinate(x) / origin, base, x)
    sheet.add(
        "Back in the variable; this is exact where the level is a whole number:",
        equals(m, _logarithm(scale.coordinate(x) / origin, base)),
    )
    apart = {s.args[0]: value for s, value in given.items() if s not in depths or depths[s] < spare}
    return [with_first_values(solution, x, apart)]


def _affine(samples: set[Expr], x: Symbol) -> _Scale | None:
    """The arguments are lines through one fixed point, as n and (n - 1)/2 are through -1."""
    lines = {sample: line(sample.args[0], x) or (S.Zero, S.Zero) for sample in samples}
    if any(slope == 0 for slope, _ in lines.values()):
        return None
    (slope, intercept), *others = lines.values()
    crossing = next(((b - intercept) / (slope - a) for a, b in others if a != slope), None)
    if crossing is None or any(tidy((a - slope) * crossing + b - intercept) for a, b in others):
        return None
    centre = tidy(slope * crossing + intercept)
    if tidy(centre - crossing):
        return None
    return _Scale(
        lambda v: v - centre, lambda t: t + centre, {s: parts[0] for s, parts in lines.items()}, S.One
    )


def _power(samples: set[Expr], x: Symbol) -> _Scale | None:
    powers = {sample: sample.args[0].as_base_exp() for sample in samples}
    if len(powers) < 2 or any(base != x or exponent.has(x) for base, exponent in powers.values()):
        return None
    return _Scale(
        log, lambda t: _in_levels(exp(t), S.One), {s: power[1] for s, power in powers.items()}, log(2)
    )


def _levels(factors: dict[Expr, Expr]) -> tuple[Expr, dict[Expr, int]] | None:
    """A base above 1, and each factor as a whole power of it times the least; a parameter is above 1."""
    large = {s: 1 + Dummy(positive=True) for factor in factors.values() for s in factor.free_symbols}
    first, other, *_ = distinct = sorted(set(factors.values()), key=default_sort_key)
    exponents = {factor: _logarithm(factor / first, other / first) for factor in distinct}
    if not all(e.is_Rational and factor.xreplace(large).is_positive for factor, e in exponents.items()):
        return None
    growth = factored(other / first - 1).xreplace(large)
    if not (growth.is_positive or growth.is_negative):
        return None
    step = Rational(gcd(*(e.p for e in exponents.values())), lcm(*(e.q for e in exponents.values())))
    step *= 1 if growth.is_positive else -1
    least = min(exponent / step for exponent in exponents.values())
    return (other / first) ** step, {
        s: int(exponents[factor] / step - least) for s, factor in factors.items()
    }


def _logarithm(value: Expr, base: Expr) -> Expr:
    """To a positive ``base``. A simple fraction is recognised, and then confirmed exactly."""
    if value.is_number and base.is_number and (ratio := (log(value) / log(base)).evalf()).is_real:
        near = Rational(str(ratio)).limit_denominator(_FINEST_STEP)
        return near if vanishes(value**near.q - base**near.p) else log(value) / log(base)
    positive = _as_positive(base)
    above, below = (expand_log(log(part.xreplace(positive))) for part in (value, base))
    ratio = tidy(above / below).xreplace({new: old for old, new in positive.items()})
    return min(log(value) / log(base), ratio, key=count_ops)


def _as_positive(base: Expr) -> dict[Symbol, Symbol]:
    return {symbol: Dummy(positive=True) for symbol in base.free_symbols}


def _in_levels(expr: Expr, base: Expr) -> Expr:
    """Logarithms and roots of the scale multiplied out, as far as the positive ``base`` allows."""
    positive = _as_positive(base)
    expr = expr.xreplace(positive).replace(
        lambda e: e.is_Pow and not e.has(AppliedUndef), lambda e: powdenest(expand_power_base(e))
    )
    expr = expr.replace(lambda e: isinstance(e, log) and not e.has(AppliedUndef), expand_log)
    return expand_arguments(expr).xreplace({new: old for old, new in positive.items()})


def _from_top(expr: Expr, m: Symbol, whole: Expr) -> Expr:
    """Sums over the levels counted down from m, so that they solve the equation between the levels too."""

    def turned(operator: Expr) -> Expr:
        k, lower, upper = operator.limits
        term = _from_top(expand_arguments(operator.function.subs(k, upper - k)), m, whole)
        return operator.func(term, (k, 0, (upper - lower).subs(m, whole)))

    return expr.xreplace(
        {s: turned(s) for s in expr.atoms(DiscreteSum, DiscreteProduct) if s.limits[2].has(m)}
    )


def _in_variable(solution: Expr, m: Symbol, size: Expr, base: Expr, x: Symbol) -> Expr:
    """With ``size = base**m``, so that a**m is a power of the variable.

    A sign that alternates is a cosine, which stays real between the levels and where rounding misses one.
    """
    roots = [root for total in solution.atoms(RootSum) for root in total.fun.variables]

    def is_growth(e: Expr) -> bool:
        is_geometric = e.is_Pow and e.exp.has(m) and not e.base.has(m, *roots) and line(e.exp, m)
        return bool(is_geometric and e.base != 0 and not may_vanish_widely(e.base))

    def as_power(e: Pow) -> Expr:
        slope, intercept = e.exp.diff(m), e.exp.subs(m, 0)
        sign, gain = (cos(pi * slope * m), -e.base) if e.base.is_negative else (S.One, e.base)
        if sign is not S.One and not slope.is_Integer:
            return e
        return e.base**intercept * sign * size ** (slope * _logarithm(gain, base))

    level, logarithm = Dummy(), Dummy()
    # A quotient of logarithms may be just short of a whole number, and SymPy cannot compare it with one.
    whole = floor(level + S.Half)
    formula = expand_arguments(_from_top(solution, m, whole)).replace(is_growth, as_power)
    formula = formula.xreplace({test: test.subs(m, whole) for test in formula.atoms(Relational)}).subs(
        m, level
    )
    forms = (
        collected(formula, [x, level]).subs(level, _logarithm(size, base)),
        collected(formula.subs(level, logarithm / log(base)), [x, logarithm]).subs(logarithm, log(size)),
    )
    return min(forms, key=count_ops)
