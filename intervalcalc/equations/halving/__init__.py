"""Divide and conquer at every whole n: floor(n/b) and ceiling(n/b), or a rule for each remainder."""

from itertools import count, islice

from sympy import Add, Expr, Piecewise, Poly, S, Symbol, ceiling, floor, log

from intervalcalc.algebra.field import tidy
from intervalcalc.algebra.lattice import Lattice
from intervalcalc.algebra.zero import vanishes
from intervalcalc.calculus.products import DiscreteProduct
from intervalcalc.equations.derived import new_indices, with_first_values
from intervalcalc.equations.family import constants
from intervalcalc.equations.halving.levels import LevelFormula
from intervalcalc.equations.halving.rules import Rules, read_rules
from intervalcalc.equations.halving.sums import Tree
from intervalcalc.equations.iteration.sequence import first_samples
from intervalcalc.equations.modes import UndecidedError
from intervalcalc.equations.problem import Condition, Problem
from intervalcalc.equations.steps import Worksheet, equals
from intervalcalc.output.collect import collected


def solve_halving(problem: Problem, sheet: Worksheet) -> list[Expr] | None:
    """A formula in the number of digits of n where there is one, and else a sum over its digits."""
    expr, x = problem.equations[0].expr, problem.lattice.x
    if len(problem.functions) > 1 or problem.lattice.h != 1 or not expr.has(floor, ceiling, Piecewise):
        return None
    rules = read_rules(expr, problem)
    if rules is None or not problem.lattice.origin.is_Integer:
        return None
    problem = _with_base_case(problem, rules)
    end, values = _first_values(problem, rules)
    b, m = rules.divisor, x + rules.offset
    points = range(end // b, end + rules.is_split) if rules.sign > 0 else range(end // b + 1, end + 1)
    if not all(point in values for point in points):
        return None
    landings, depth = {point: values[point] for point in points}, _depth(m, end, rules)
    level, j, i = islice(new_indices(problem, "mjik"), 3)
    if sheet:
        _show_rules(rules, problem, sheet)
        sheet.add(
            "The level of a point is the number of divisions that lead to a base case:", equals(level, depth)
        )
    tree = Tree(rules, m, level, (j, i))
    solution = _by_levels(_in_levels(rules, end, level), landings, end, level, tree, problem, sheet)
    if solution is None and tree.is_known:
        leaves = Piecewise(*((_by_powers(value, x, level), case) for value, case in tree.leaves(landings)))
        solution = leaves + tree.forced()
        sheet.add("The recursion, unrolled down to the base cases:", solution)
    if solution is None:
        return None
    solution = solution.subs(level, depth)
    first = {S(point - rules.offset): value for point, value in values.items() if point <= end}
    return [with_first_values(solution, x, first)]


def _with_base_case(problem: Problem, rules: Rules) -> Problem:
    """With no conditions, the point at which every recursion ends has the value C1."""
    if problem.conditions:
        return problem
    point = S((rules.divisor == 2 or rules.sign < 0 or rules.is_split) - rules.offset)
    sample, (constant,) = problem.functions[0](point), constants(problem, 1)
    condition = Condition.on(sample, constant)
    return problem._replace(conditions=[condition], lattice=Lattice(problem.lattice.x, S.One, point))


def _first_values(problem: Problem, rules: Rules) -> tuple[int, dict[int, Expr]]:
    """The end of level 0, past which the rules hold, and the values of Y through level 1."""
    origin, b, is_up = int(problem.lattice.origin), rules.divisor, rules.sign < 0
    given = {sample.args[0] for condition in problem.conditions for sample in condition.weights}
    ruled = next(n for n in count(origin) if n not in given) + max(rule.reach for rule in rules.by_digit)
    end, first = max(ruled + rules.offset - is_up, 1), origin + rules.offset
    # The rules were read for a positive quotient, so they are tried at each point that has another.
    safe = b + max(rules.offset, 0)
    while True:
        (samples,) = first_samples(problem._replace(digits=None), max(b * end + 1, safe) - first)
        values = dict(enumerate(samples, first))
        if all(vanishes(values[m] - rules.value(m, values)) for m in range(end + is_up, safe)):
            return end, values
        end += 1


def _depth(m: Expr, end: int, rules: Rules) -> Expr:
    """The level of m, where level L ends at end*b**L."""
    b = rules.divisor
    if rules.sign < 0 or end == 1:
        return ceiling(log((m + int(rules.sign > 0)) / end) / log(b))
    return floor(log(m * b / end) / log(b))


def _in_levels(rules: Rules, end: int, level: Symbol) -> Rules:
    """A forcing that holds the number of digits of its point is a function of the level."""
    b, sign, _, q, by_digit = rules
    if end != (b if sign > 0 else 1):
        return rules
    logarithms = ((floor if sign > 0 else ceiling)(log(b * q + sign * r) / log(b)) for r in range(b))
    pairs = zip(by_digit, logarithms, strict=True)
    return rules._replace(
        by_digit=[rule._replace(forcing=rule.forcing.subs(e, level + 1)) for rule, e in pairs]
    )


def _by_levels(
    rules: Rules,
    landings: dict[int, Expr],
    end: int,
    level: Symbol,
    tree: Tree,
    problem: Problem,
    sheet: Worksheet,
) -> Expr | None:
    """Base cases that no polynomial passes through add their differences from one, as leaves of the tree."""
    steps, m = Worksheet(sheet.wanted), problem.lattice.x
    try:
        formulas = LevelFormula(rules, m, level, end, problem, steps)
    except UndecidedError:
        return None
    formula, rest = formulas.through(landings), [(S.Zero, S.true)]
    if formula is None and tree.is_known and (any_formula := formulas.through({})) is not None:
        formula, first = any_formula, any_formula.subs(level, 0)
        rest = tree.leaves({point: tidy(value - first.subs(m, point)) for point, value in landings.items()})
    if formula is None:
        return None
    solution = Piecewise(*((_by_powers(formula.subs(m, tree.m) + v, m, level), case) for v, case in rest))
    sheet.steps += steps.steps
    sheet.add("The other rules and the base cases fix the starting values:", solution)
    return solution


def _by_powers(formula: Expr, x: Symbol, level: Symbol) -> Expr:
    if formula.has(DiscreteProduct):
        return formula
    return Add(*(collected(c, [level]) * x**i for (i,), c in Poly(formula, x).terms()))


def _show_rules(rules: Rules, problem: Problem, sheet: Worksheet) -> None:
    (b, sign, offset, q, by_digit), (y,), x = rules, problem.functions, problem.lattice.x
    formulas = [
        equals(
            y(b * q + sign * r - offset), forcing + Add(*(w * y(q + s - offset) for s, w in weights.items()))
        )
        for r, (weights, forcing, _) in enumerate(by_digit)
    ]
    sheet.add(
        "One rule for each remainder:", *(equals(*(side.subs(q, x) for side in f.args)) for f in formulas)
    )
