"""The values of the parameters at which a generic expansion fails, and the cases that mend an answer."""

from collections.abc import Callable, Iterable

from sympy import (
    Abs,
    Add,
    And,
    Basic,
    Dummy,
    Eq,
    Expr,
    Function,
    I,
    Mod,
    Mul,
    Pow,
    Product,
    S,
    Sum,
    Symbol,
    Tuple,
    exp,
    factorial,
    gamma,
    log,
    ordered,
    pi,
)

from intervalcalc.algebra.field import tidy
from intervalcalc.algebra.terms import line, solved_for_a_part
from intervalcalc.algebra.trees import find
from intervalcalc.algebra.zero import may_vanish_widely, vanishes
from intervalcalc.asymptotics.expander import Expander
from intervalcalc.asymptotics.expansion import Factory, Limit, deepening
from intervalcalc.asymptotics.scales import Scale
from intervalcalc.sequences.span import UNKNOWN

Generic = tuple[Limit, list[Expr]]
"""An answer for generic parameters, and the factors at whose zeros it may fail."""


def vanishing_leads(
    expr: Expr, k: Symbol, expander: Factory = Expander, *, with_own: bool = False
) -> list[Expr]:
    """The factors that may be 0, of the leading terms by which an expansion of ``expr`` divides."""
    bases = (u.args[0] for u in find((Pow, log), expr) if not (u.is_Pow and u.exp.is_Integer and u.exp > 0))
    parts = [*(base for base in bases if base.has(Add)), *[expr] * with_own]
    # Where a pole of gamma removes the leading term of a mere product of factorials, it removes them all.
    found = (
        _lead_factors(u, k, expander, with_gammas=isinstance(u.as_base_exp()[0], (Add, Sum)))
        for u in parts
        if k in u.free_symbols
    )
    return list(ordered(set().union(*found)))


def _lead_factors(u: Expr, k: Symbol, expander: Factory, *, with_gammas: bool) -> list[Expr]:
    """One of them is 0 wherever the largest terms of ``u`` drop out, or cancel since their scales meet."""
    if u.free_symbols <= {k}:
        return []
    if parts := line(u, k):
        weights = [parts[0] or parts[1]]
    elif top := deepening(u, k, lambda found: next(iter(found.orders(1)), None), expander):
        scale, weight = min(top.items(), key=lambda term: len(term[1].free_symbols))
        weights = [weight, scale.ratio, *(gap for other in top for gap in _gaps(scale, other))]
    else:
        return []
    weights = [tidy(weight).replace(factorial, lambda u: gamma(u + 1)) for weight in weights]
    powers = [factor.as_base_exp() for weight in weights for factor in Mul.make_args(weight)]
    factors = [base for base, count in powers if not (count.is_negative or isinstance(base, gamma))]
    divisors = (base for base, count in powers if count.is_negative and isinstance(base, gamma))
    # The poles of gamma(m) are no isolated values if m is an integer.
    factors += [1 / call for call in divisors if with_gammas or call.args[0].is_rational]
    return [factor for factor in factors if factor.free_symbols and factor.is_zero is None]


def _gaps(first: Scale, second: Scale) -> list[Expr]:
    """One of them is 0 where the scales are equal. The halves of a wave meet at 1 and at -1."""
    turn = first.ratio / second.ratio
    if isinstance(turn, exp) and turn.exp.as_coeff_Mul()[0].is_even:
        return [exp(turn.exp / 2) - 1, exp(turn.exp / 2) + 1]
    pairs = zip((first.ratio, *first.exponents), (second.ratio, *second.exponents), strict=False)
    return [a - b for a, b in pairs if a != b][:1]


def critical_factors(parts: list[Expr], k: Symbol, expander: Factory, *, with_own: bool) -> list[Expr]:
    """One of them is 0 wherever the expansion of a part fails; ``with_own``, or loses its leading term."""
    factors = [u for part in parts for u in vanishing_leads(part, k, expander, with_own=with_own)]
    # The k-th root of a tends to 1, but not that of 0.
    radicands = (u.base for u in ordered(find(Pow, *parts)) if u.exp.has(k) and not u.exp.is_polynomial(k))
    factors += [u for base in radicands for u in _lead_factors(base, k, expander, with_gammas=True)]
    return list(dict.fromkeys(factors + [u for part in parts for u in _resonances(part, k, expander)]))


def _resonances(expr: Expr, k: Symbol, expander: Factory) -> list[Expr]:
    """What may be 0, and is divided by in the expansion of a sum or a sequence that has a value there."""
    parameters, factors = expr.free_symbols - {k}, set()
    for node in find((Sum, Product, Function), expr):
        if not {k} < node.free_symbols <= expr.free_symbols:
            continue
        for coefficient in deepening(node, k, lambda found: [*found.terms.values()] or None, expander) or ():
            for divisor in (u.base for u in find(Pow, coefficient) if u.exp.is_negative):
                factors |= {u.as_base_exp()[0] for u in Mul.make_args(tidy(divisor))}
        for index in node.variables if isinstance(node, (Sum, Product)) else ():
            factors.update(vanishing_leads(node.function, index))
    plain = (u for u in ordered(factors) if not isinstance(u, gamma) and u.is_zero is None)
    return [u for u in plain if u.free_symbols and u.free_symbols <= parameters]


def special_cases(
    f: Expr, generic: Generic, solve: Callable[[Expr], Generic | None], settled: Iterable[Expr] = ()
) -> list[tuple[Expr, Basic]]:
    """The cases in which the ``generic`` answer for ``f`` is not what ``solve`` gives. Some may be `UNKNOWN`.

    The factors that are ``settled`` have been set to 0 already.
    """
    (answer, factors), cases = generic, []
    for factor in factors:
        case, change = _making_zero(factor, turns := Dummy(integer=True))
        special, claimed = f.xreplace(change), answer.value.xreplace(change)
        # At an isolated point it is enough that the formula has no value; a*oo gets a case, as in a sum.
        is_shown = claimed.has(S.NaN, S.ComplexInfinity) and not (
            may_vanish_widely(factor) or answer.value.has(S.Infinity, S.NegativeInfinity)
        )
        if case is S.false or is_shown or special.has(S.NaN, S.ComplexInfinity):
            continue
        if special == f or factor in settled or (found := solve(special)) is None:
            cases.append((UNKNOWN, case))
            continue
        inner, (value, condition) = special_cases(special, found, solve, (*settled, factor)), found[0]
        is_same = value == claimed or (not value.has(S.NaN) and vanishes(value - claimed))
        if not (is_same and condition in (S.true, answer.condition.xreplace(change))):
            inner.append((UNKNOWN if value is S.NaN or condition is not S.true else value, S.true))
        is_open = any(Tuple(*member).has(turns) for member in inner)
        cases += [(UNKNOWN, case)] if is_open else [(value, And(other, case)) for value, other in inner]
    return cases


def _making_zero(factor: Expr, turns: Symbol) -> tuple[Basic, dict[Expr, Expr]]:
    """The equation and the substitution. That for ``exp(I*t) = 1`` must reach ``cos(k*t)`` too."""
    if isinstance(1 / factor, gamma) and (u := (1 / factor).args[0]).is_rational and not u.has(Abs):
        part, root = solved_for_a_part(u)
        return (u <= 0) & Eq(Mod(u, 1), 0), {part: root - Abs(turns) / u.coeff(part)}
    part, root = solved_for_a_part(factor)
    if isinstance(part, log):
        part, root = part.args[0], exp(root)
    elif isinstance(part, exp) and part.exp.could_extract_minus_sign() and root != 0:
        part, root = 1 / part, 1 / root
    t, *others = part.free_symbols
    is_angle = isinstance(part, exp) and root in (1, -1) and not (others or t.is_integer)
    if is_angle and (parts := line(part.exp, t)):
        return Eq(part, root), {t: (log(root) + 2 * pi * I * turns - parts[1]) / parts[0]}
    return Eq(part, root), {part: root}


def unless_special(f: Expr, *variables: Basic) -> str:
    """The end of a message that ``f`` diverges, which like an answer is about generic parameters."""
    names = ", ".join(sorted(map(str, f.free_symbols - {*variables})))
    return names and f", except perhaps at special values of {names}, which can be substituted first"
