"""Equations whose forcing changes every p steps, such as a loan with yearly raises, solved by blocks."""

from itertools import islice

from sympy import Expr, Function, Mod, Pow, S, Symbol, floor

from intervalcalc.algebra.field import tidy
from intervalcalc.algebra.lattice import expand_position
from intervalcalc.algebra.terms import is_undefined, line
from intervalcalc.algebra.trees import find
from intervalcalc.algebra.values import binds
from intervalcalc.algebra.zero import vanishes
from intervalcalc.equations.derived import (
    given_values,
    in_form,
    new_functions,
    new_indices,
    plain_shifts,
    solve_derived,
)
from intervalcalc.equations.family import constants
from intervalcalc.equations.problem import Problem, linear_parts
from intervalcalc.equations.steps import Worksheet, equals
from intervalcalc.output.arguments import expand_arguments
from intervalcalc.output.blocks import from_blocks
from intervalcalc.output.collect import collected
from intervalcalc.output.powers import join_powers
from intervalcalc.sequences.exponential_polynomial import read_waves


def solve_in_blocks(problem: Problem, sheet: Worksheet) -> list[Expr] | None:
    """For y(n + 1) = a*y(n) + f, where f is an exponential polynomial in floor(n/p) and Mod(n, p).

    Its transform is rational too, but that would write the answer in p roots.
    """
    found = _read(problem) if find((floor, Mod), problem.equations[0].expr) else None
    given = None if found is None else given_values(problem)
    if found is None or given is None or len(given) > 1:
        return None
    gain, forcing, lattice = *found, problem.lattice
    q, m, p = (Symbol(index.name, integer=True) for index in islice(new_indices(problem, "qmpkj"), 3))
    blocks = _in_blocks(forcing, lattice.k, q, m)
    if blocks is None:
        return None
    forcing, offset, length = blocks
    position = lattice.index(lattice.x) + offset
    sheet.add(
        f"The forcing changes in blocks of {length} steps. Within a block, and then from one to the next:",
        equals(q, floor(position / length)),
        equals(m, Mod(position, length)),
    )
    # A symbol for the length keeps (1 + r)**12 whole.
    for size in (p, length) if gain.free_symbols else (length,):
        written = len(sheet.steps)
        particular = _particular(gain, forcing, (q, m, size), problem, sheet)
        if particular is not None:
            particular = from_blocks(particular, q, m, position, length)
            solution = (particular + _free_part(particular, gain, given, problem)).xreplace({p: length})
            divisors = (power.base for power in find(Pow, solution) if power.exp.is_negative)
            if not is_undefined(solution) and not any(map(vanishes, divisors)):
                return [in_form(solution, problem)]
        del sheet.steps[written:]
    return None


def _read(problem: Problem) -> tuple[Expr, Expr] | None:
    """The a and the f, in the index. With a = 1 the solution is a plain sum."""
    shifts, (expr, lowest, _), lattice = plain_shifts(problem), problem.equations[0], problem.lattice
    if shifts is None or problem.boundary or sorted(shifts.values()) != [0, 1]:
        return None
    parts = linear_parts(expr, set(shifts)) or {}
    weights = [parts.get(sample, S.Zero) for sample in sorted(shifts, key=shifts.__getitem__)]
    if any(weight.has(lattice.x) or vanishes(weight) for weight in weights) or vanishes(sum(weights)):
        return None
    forcing = -parts.get(S.One, S.Zero) / weights[1]
    return tidy(-weights[0] / weights[1]), forcing.subs(lattice.x, lattice.point(lattice.k - lowest))


def _in_blocks(forcing: Expr, k: Symbol, q: Symbol, m: Symbol) -> tuple[Expr, Expr, Expr] | None:
    """The forcing where k + offset is length*q + m, with that offset and length."""
    forcing = forcing.replace(Mod, lambda a, b: a - b * floor(a / b))
    lines = {call: line(expand_position(call.args[0]), k) for call in find(floor, forcing) if call.has(k)}
    if len(lines) != 1:
        return None
    ((call, parts),) = lines.items()
    if parts is None or not (parts[0].is_Rational and parts[0].p == 1 and (parts[1] / parts[0]).is_Integer):
        return None
    length, offset = 1 / parts[0], parts[1] / parts[0]
    split = expand_arguments(forcing.xreplace({call: q}).xreplace({k: length * q + m - offset}))
    exponents = [power.exp for power in find(Pow, split)]
    # Blocks of 2 are well written with (-1)**n, unless that takes the root of a growth.
    is_needed = length > 2 or any(exponent.has(q) for exponent in exponents)
    is_linear = all(exponent.diff(q, m) == 0 for exponent in exponents) and not find(Function, split)
    if is_needed and is_linear and all(read_waves(split, index)[1] == 0 for index in (q, m)):
        return split, offset, length
    return None


def _particular(
    gain: Expr, forcing: Expr, symbols: tuple[Symbol, Symbol, Expr], problem: Problem, sheet: Worksheet
) -> Expr | None:
    (q, m, length), (u, v) = symbols, islice(new_functions(problem), 2)
    inner = solve_derived(problem, [u(m + 1) - gain * u(m) - forcing], [u(m)], {u(0): S.Zero}, sheet, S.One)
    if inner is None:
        return None
    within = inner.solutions[0]
    equation = v(q + 1) - gain**length * v(q) - within.xreplace({m: length})
    outer = solve_derived(problem, [equation], [v(q)], {}, sheet, S.One)
    if outer is None or binds(outer.solutions[0]):
        return None
    return within + gain**m * outer.solutions[0].xreplace(dict.fromkeys(outer.constants, S.Zero))


def _free_part(particular: Expr, gain: Expr, given: dict[Expr, Expr], problem: Problem) -> Expr:
    lattice = problem.lattice
    weight, start = constants(problem, 1)[0], S.Zero
    for sample, value in given.items():
        weight = value - collected(particular.subs(lattice.x, *sample.args), [])
        start = lattice.index(*sample.args)
    return join_powers(weight * gain ** (lattice.index(lattice.x) - start))
