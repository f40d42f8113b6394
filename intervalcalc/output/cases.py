"""The cases of an answer: one for each remainder of n, or one for each exceptional n."""

from collections import defaultdict
from collections.abc import Callable, Sequence
from math import lcm
from operator import attrgetter

from sympy import (
    And,
    Basic,
    Dummy,
    Eq,
    Expr,
    I,
    Mod,
    Mul,
    Ne,
    Piecewise,
    Pow,
    S,
    Symbol,
    ceiling,
    cos,
    cosh,
    floor,
    ordered,
    pi,
    sin,
    sinh,
)
from sympy.core.relational import Relational

from intervalcalc.algebra.binding import fold_piecewise
from intervalcalc.algebra.building import rebuilt
from intervalcalc.algebra.field import tidy
from intervalcalc.algebra.lattice import Lattice
from intervalcalc.algebra.terms import is_undefined, line, multiplied_out
from intervalcalc.algebra.trees import find, free_nodes
from intervalcalc.algebra.zero import vanishes
from intervalcalc.output.arguments import expand_arguments
from intervalcalc.sequences.periodic import period

_MAX_CASES = 8
_UNITS = (I, -I)
_STEPPED = (Pow, floor, ceiling, Mod, sin, cos, Eq, Ne)


def fold_cases(expr: Expr, variables: Sequence[Symbol], counts: Sequence[Symbol]) -> Expr:
    """``expr`` as one Piecewise, if it has cases anywhere or would be plainer for having them."""
    if len(variables) == 1 and find(floor, expr) and (variables[0] in counts or variables[0].is_integer):
        expr = _floors_by_residues(expr, *variables)
    if find(Piecewise, *(expr.args if expr.is_Piecewise else [expr])):
        expr = fold_piecewise(_side_by_side(_by_one_remainder(_with_exceptions_joined(expr))))
    return map_cases(_with_resonance_used, expr) if expr.is_Piecewise else expr


def _by_one_remainder(expr: Expr) -> Expr:
    """Conditions on ``Mod(m, 3)``, ``Mod(m + 1, 3)``, ... exclude one another, which SymPy does not see."""
    tests: dict[Expr, dict[Basic, Expr]] = defaultdict(dict)
    for case in free_nodes((Eq, Ne), expr):
        if isinstance(case.lhs, Mod) and case.rhs.is_Integer:
            (offset, u), modulus = case.lhs.args[0].as_coeff_Add(), case.lhs.args[1]
            if offset.is_Integer and modulus.is_Integer and 0 <= case.rhs < modulus:
                tests[Mod(u, modulus)][case] = (case.rhs - offset) % modulus
    remainder = next((u for u in ordered(tests) if len({case.lhs for case in tests[u]}) > 1), None)
    if not isinstance(remainder, Mod):
        return expr

    def where(value: Expr | None) -> Expr:
        return rebuilt(expr, {case: S(isinstance(case, Eq) == (r == value)) for case, r in found.items()})

    found = tests[remainder]
    values = sorted(set(found.values()))
    rest = values.pop() if remainder.is_integer and len(values) == remainder.args[1] else None
    return Piecewise(*((where(r), Eq(remainder, r)) for r in values), (where(rest), True))


def _side_by_side(expr: Expr) -> Expr:
    """Parts with one list of conditions, as one Piecewise. SymPy would try every combination of branches."""
    parts = set(find(Piecewise, expr))
    lists = {tuple(case for _, case in part.args) for part in parts}
    if len(parts) < 2 or len(lists) > 1 or parts != free_nodes(Piecewise, expr):
        return expr
    cases = enumerate(lists.pop())
    return Piecewise(
        *((expr.xreplace({part: part.args[i].expr for part in parts}), case) for i, case in cases)
    )


def map_cases(function: Callable[[Expr, Basic], Expr], cases: Piecewise) -> Expr:
    """Each value replaced by a function of itself and its condition."""
    values = [function(value, case) for value, case in cases.args]
    if all(new is old.expr for new, old in zip(values, cases.args, strict=True)):
        return cases
    # Only equal values would give SymPy anything to simplify, and it is slow to find that out.
    is_plain = len(set(values)) == len(values) and not any(value.is_Piecewise for value in values)
    return Piecewise(*zip(values, (case for _, case in cases.args), strict=True), evaluate=not is_plain)


def _floors_by_residues(expr: Expr, n: Symbol) -> Expr:
    """Several floors of fractions of n, traded for a formula for each remainder of n."""
    lines = {call: line(call.args[0], n) or (n, n) for call in expr.atoms(floor, ceiling) if call.has(n)}
    if (
        len(lines) < 2
        or expr.has(Piecewise)
        or not all(a.is_Rational and b.is_Rational for a, b in lines.values())
    ):
        return expr
    slopes = {call: slope for call, (slope, _) in lines.items()}
    modulus = lcm(*(slope.q for slope in slopes.values()))
    if modulus > _MAX_CASES or (not n.is_integer and any(slope.p != 1 for slope in slopes.values())):
        return expr
    formulas = [
        expr.xreplace({call: slope * (n - r) + call.xreplace({n: S(r)}) for call, slope in slopes.items()})
        for r in range(modulus)
    ]
    return by_residues(formulas, Lattice(n))


def _with_exceptions_joined(expr: Expr) -> Expr:
    """Parts that each have their own value at a few n, as one list of the exceptions that remain."""
    relations = expr.atoms(Relational)
    symbols = {relation.lhs for relation in relations}
    is_list = all(isinstance(r, Eq) and r.lhs.is_Symbol and r.rhs.is_Integer for r in relations)
    if isinstance(expr, Piecewise) or len(symbols) != 1 or not is_list:
        return expr
    generic = expr.xreplace(dict.fromkeys(relations, S.false))
    branches = []
    for relation in sorted(relations, key=lambda relation: relation.rhs):
        point = {relation.lhs: relation.rhs}
        value = expr.xreplace({other: S(other == relation) for other in relations}).xreplace(point)
        if not vanishes(value - generic.xreplace(point)):
            branches.append((value, relation))
    return Piecewise(*branches, (generic, True))


def by_residues(formulas: list[Expr], lattice: Lattice) -> Expr:
    """The sequence that takes each of the formulas in turn, from the origin on."""
    index, count = lattice.index(lattice.x), len(formulas)
    offset = int(index.as_coeff_Add()[0] // 1)
    *cases, (last, _) = (
        (formulas[(r + offset) % count], Eq(Mod(index - offset, count), r)) for r in range(count)
    )
    return Piecewise(*cases, (last, True))


def interlace(sections: list[Expr], m: Symbol, lattice: Lattice) -> Expr:
    """The sequence whose sample at the index ``len(sections)*m + r`` is ``sections[r]``."""
    index, stride = lattice.index(lattice.x), len(sections)
    return by_residues(
        [expand_arguments(f.subs(m, (index - r) / stride)) for r, f in enumerate(sections)], lattice
    )


def _with_resonance_used(value: Expr, case: Basic) -> Expr:
    """Where ``sin(u)`` is 0, so is the sine of each multiple of u, and the cosine of an even one is 1."""
    changes = {}
    for clause in And.make_args(case):
        if isinstance(clause, Eq) and isinstance(clause.lhs, (sin, sinh)) and clause.rhs == 0:
            odd, even = (sin, cos) if isinstance(clause.lhs, sin) else (sinh, cosh)
            for call in value.atoms(odd, even):
                multiple = tidy(call.args[0] / clause.lhs.args[0])
                if multiple.is_Integer and (isinstance(call, odd) or multiple.is_even):
                    changes[call] = call.func(0)
    used = value.xreplace(changes)
    return value if changes and is_undefined(used) else used


def with_whole(expr: Expr, counts: Sequence[Symbol]) -> Expr:
    """``expr`` for whole values of the counts: no (-1)**(2*n), no floor(n), no case that cannot hold."""
    nodes = (
        [node for node in find(_STEPPED, expr) if _is_plainer_if_whole(node) and node.has(*counts)]
        if counts
        else []
    )
    if not nodes:
        return expr
    whole = {n: Dummy(**n.assumptions0 | {"integer": True}) for n in counts if n.is_integer is None}
    back = {dummy: n for n, dummy in whole.items()}
    changes = {
        node: _without_turns(node, counts) if node.is_Pow else rebuilt(rebuilt(node, whole), back)
        for node in nodes
    }
    return expr.xreplace({node: new for node, new in changes.items() if new != node})


def _is_plainer_if_whole(node: Basic) -> bool:
    if node.is_Pow:
        return bool(node.base.p < 0 if node.base.is_Rational else node.base in _UNITS)
    return not isinstance(node, (sin, cos)) or node.has(pi)


def _without_turns(power: Expr, counts: Sequence[Symbol]) -> Expr:
    """(-1)**(3*n) as (-1)**n, and (-2)**(2*n) as 4**n."""
    base, exponent = power.base, multiplied_out(power.exp)
    order, turns = 2 if base.is_Rational else 4, S.Zero
    for monomial, count in exponent.as_coefficients_dict().items():
        factors = (factor.as_base_exp() for factor in Mul.make_args(monomial))
        if count.is_Integer and all(
            n in counts and degree.is_Integer and degree > 0 for n, degree in factors
        ):
            turns += count // order * monomial
    rest = exponent - multiplied_out(order * turns)
    if abs(base) == 1:
        return base**rest
    return base**rest * (base**order) ** turns if rest.is_number else power


def counts_in(steps: Expr, h: Expr) -> list[Symbol]:
    """The symbols that are whole since the number of ``steps`` is; with a whole step, also the n of 2*n."""
    constant, rest = steps.as_coeff_Add()
    slopes = {
        symbol: slope
        for symbol, slope in rest.as_coefficients_dict().items()
        if not (symbol.is_integer and slope.is_Integer)
    }
    if not (constant.is_Integer and all(n.is_Symbol and slope.is_Rational for n, slope in slopes.items())):
        return [n for n in steps.free_symbols if n.is_integer]
    return [
        n
        for n in sorted(steps.free_symbols, key=attrgetter("name"))
        if n.is_integer or (n in slopes and (len(slopes) == 1 if abs(slopes[n].p) == 1 else h.is_Integer))
    ]


def join_residues(expr: Expr, lattice: Lattice) -> Expr:
    """An expression in several sequences that go `by_residues`, as one."""
    mods = {mod for case in expr.atoms(Piecewise) for mod in case.atoms(Mod)}
    # With a step of 1/2, SymPy writes Mod(2*x, 2) as 2*Mod(x, 1).
    periods = {mod: period(expand_arguments(lattice.sample(mod)), lattice.k) for mod in mods}
    residues = [mod for mod in mods if periods[mod] > 1]
    if not residues:
        return expr
    points = map(lattice.point, range(lcm(*periods.values())))
    cases = (expr.xreplace({mod: mod.subs(lattice.x, point) for mod in residues}) for point in points)
    return by_residues([expand_arguments(case) for case in cases], lattice)
