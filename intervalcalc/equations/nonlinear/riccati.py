"""Riccati's equation, in which each sample is a Möbius function of the one before."""

from collections.abc import Iterator
from itertools import islice

from sympy import (
    Add,
    Expr,
    Mod,
    Piecewise,
    Pow,
    S,
    Symbol,
    atan,
    atan2,
    count_ops,
    default_sort_key,
    factor_terms,
    lcm_list,
)
from sympy.simplify.fu import TR2i

from intervalcalc.algebra.field import tidy
from intervalcalc.algebra.terms import split_terms
from intervalcalc.algebra.values import binds, value_at
from intervalcalc.algebra.zero import vanishes
from intervalcalc.equations.derived import Derived, new_functions, solve_inner, with_first_values
from intervalcalc.equations.nonlinear.maps import Map
from intervalcalc.equations.nonlinear.orbits import orbit
from intervalcalc.equations.problem import linear_parts
from intervalcalc.equations.steps import equals
from intervalcalc.output.arguments import expand_arguments
from intervalcalc.output.cases import join_residues
from intervalcalc.output.collect import collected
from intervalcalc.output.fractions import factored
from intervalcalc.output.powers import join_powers
from intervalcalc.output.real import in_fibonacci
from intervalcalc.sequences.hypergeometric_term import has_gammas, rational_quotient

_NESTING_COST = 2


def bilinear_parts(expr: Expr, now: Expr, later: Expr) -> list[Expr] | None:
    """a, b, c, d with ``expr = a*later*now + b*later + c*now + d``."""
    outer = linear_parts(expr, {later})
    inner = [linear_parts(outer.get(key, S.Zero), {now}) for key in (later, S.One)] if outer else [None]
    if None in inner:
        return None
    return [tidy(parts.get(key, S.Zero)) for parts in inner if parts for key in (now, S.One)]


def by_quotient(relation: Map) -> Iterator[Derived]:
    """The unknown is a quotient of two sequences that obey linear equations."""
    parts = bilinear_parts(relation.numerator, *relation.samples) if relation.order == 1 else None
    if parts is None or not parts[0] or (relation.given and 0 not in relation.given):
        return
    x = relation.x
    b, c, d = (tidy(part / parts[0]) for part in parts[1:])
    if vanishes(d - b * c):
        return
    found = (
        _by_recurrence(relation, b, c, d)
        if any(e.has(x) for e in (b, c, d))
        else _by_matrix(relation, b, c, d)
    )
    if found is not None:
        # Only the ratio of the two constants matters.
        above, below = (part.xreplace(dict.fromkeys(found.constants[1:], S.One)) for part in found.solutions)
        if relation.given and below.is_Piecewise and not below.has(Mod):
            # The first values are taken from the orbit, lest their cases be multiplied together.
            first = zip(map(relation.lattice.point, range(len(below.args))), orbit(relation), strict=False)
            above, below = (part.replace(Piecewise, lambda *cases: cases[-1][0]) for part in (above, below))
            yield Derived([with_first_values(quotient(above, below, x), x, dict(first))], [])
            return
        joined = join_residues(quotient(above, below, x), relation.lattice)
        if joined.is_Piecewise:
            joined = Piecewise(*((join_powers(formula), case) for formula, case in joined.args))
        yield Derived([joined], found.constants[:1])


def _by_matrix(relation: Map, b: Expr, c: Expr, d: Expr) -> Derived | None:
    """The numerator and the denominator of a Möbius map obey a linear system."""
    x, h, origin = relation.x, relation.h, relation.lattice.origin
    u, v = islice(new_functions(relation.problem), 2)
    scale = lcm_list([part.as_numer_denom()[1] for part in (b, c, d)])
    scale = -scale if (scale * (b - c)).expand().could_extract_minus_sign() else scale
    rights = [-tidy(scale * c) * u(x) - tidy(scale * d) * v(x), scale * u(x) + tidy(scale * b) * v(x)]
    relation.sheet.add(
        "This is a Riccati equation; as a quotient, its numerator and denominator obey a linear system:",
        equals(relation.samples[0], u(x) / v(x)),
        *map(equals, (u(x + h), v(x + h)), rights),
    )
    conditions = {u(origin): relation.given[0], v(origin): S.One} if relation.given else {}
    equations = [u(x + h) - rights[0], v(x + h) - rights[1]]
    return solve_inner(relation.problem, equations, [u(x), v(x)], conditions, relation.sheet)


def _by_recurrence(relation: Map, b: Expr, c: Expr, d: Expr) -> Derived | None:
    x, h = relation.x, relation.h
    start = value_at(b, x, relation.lattice.origin)
    if relation.given and start is S.NaN:
        return None
    u = [relation.new(x + j * h) for j in range(3)]
    equation = u[2] + tidy(c - b.subs(x, x + h)) * u[1] + tidy(d - b * c) * u[0]
    relation.sheet.add(
        "This is a Riccati equation, which a quotient of consecutive samples makes linear:",
        equals(relation.samples[0], u[1] / u[0] - b),
        equals(equation, 0),
    )
    found = relation.solve(equation, {0: S.One, 1: relation.given[0] + start} if relation.given else {})
    if found is None:
        return None
    (below,) = found.solutions
    return found._replace(solutions=[expand_arguments(below.subs(x, x + h)) - b * below, below])


def shortest_of(*forms: Expr) -> Expr:
    """A fraction inside a fraction counts against a form, since it brings a needless pole."""

    def cost(form: Expr) -> int:
        divisors = [power.base for power in form.atoms(Pow) if power.exp.is_Integer and power.exp < 0]
        return count_ops(form) + _NESTING_COST * sum(d.as_numer_denom()[1] != 1 for d in divisors)

    return min(forms, key=cost)


def _over(expr: Expr, pivot: Expr, x: Symbol) -> Expr:
    """``expr/pivot``, with the factorials that are a whole shift apart cancelled."""
    terms = split_terms(expr, x).items()
    return Add(
        *(weight * (rational_quotient(kernel, pivot, x) or kernel / pivot) for kernel, weight in terms)
    )


def quotient(above: Expr, below: Expr, x: Expr) -> Expr:
    """The shortest of a few ways to write ``above/below``."""
    if binds(above) or binds(below) or (above / below).has(Piecewise):
        return above / below
    # Unlike atan2, this angle is analytic in a parameter.
    angles = {c: atan(c.args[0] / c.args[1]) for c in (above / below).atoms(atan2) if c.args[1].is_positive}
    above, below = above.xreplace(angles), below.xreplace(angles)
    if has_gammas(below, x):
        pivot = min((k for k in split_terms(below, x) if has_gammas(k, x)), key=default_sort_key)
        above, below = (_over(part, pivot, x) for part in (above, below))
    top, bottom = (factor_terms(collected(part, [x])) for part in (above, below))
    named = in_fibonacci(above), in_fibonacci(below)
    if named[0] != above and named[1] != below:
        return factored(collected(named[0], [x]) / collected(named[1], [x]))
    return shortest_of(factored(top / bottom), top / bottom, TR2i(top / bottom))
