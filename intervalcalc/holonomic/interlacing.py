"""Solutions that follow one formula for each remainder of the index, such as the double factorial."""

from dataclasses import replace
from functools import reduce
from math import gcd, lcm

from sympy import Eq, Expr, I, Mod, Mul, Piecewise, Pow, Product, S, Symbol, factorial2, floor

from intervalcalc.algebra import polynomials as poly
from intervalcalc.algebra.field import tidy
from intervalcalc.algebra.lattice import Lattice
from intervalcalc.algebra.ore import ShiftOperator
from intervalcalc.algebra.terms import any_sqrt, factorize
from intervalcalc.holonomic.cyclic_vector import hypergeometric_vectors, section_system
from intervalcalc.holonomic.dalembert import Solve
from intervalcalc.holonomic.recurrence import Calculus, Recurrence, Solutions, without_constant_factor
from intervalcalc.output.arguments import expand_arguments
from intervalcalc.output.cases import by_residues, interlace
from intervalcalc.output.factorials import absorb_factors
from intervalcalc.output.hypergeometric import term_from_ratio
from intervalcalc.sequences.hypergeometric_term import term_ratio

_LONGEST = 4
"""The order past which the sections of an equation take too long to find."""
Members = list[tuple[list[Expr], int]]
"""For each solution, its formulas at stride*n, stride*n + 1, ..., and the index from which it holds."""


def interlaced_space(recurrence: Recurrence, solve: Solve) -> Solutions | None:
    """The solutions of a homogeneous equation that are hypergeometric on each class of remainders.

    By a theorem of Hendriks and Singer (1999), an irreducible operator with such solutions has them for the
    stride that is its order.
    """
    if recurrence.stop is not None:
        return None
    stride = gcd(*(j for j, c in enumerate(recurrence.coefficients) if c))
    if stride > 1:
        members = _uncoupled(recurrence, stride, solve)
    else:
        # In a longer equation, a stride of 2 belongs to a right factor of order 2.
        order = recurrence.order
        strides = range(min(order, 3), order + 1) if order <= _LONGEST else ()
        members = max((_coupled(recurrence, stride) for stride in strides), key=len, default=[])
    if not members or any(case.has(Product) for cases, _ in members for case in cases):
        return None
    n, stride = recurrence.n, len(members[0][0])
    basis = [interlace(cases, n, Lattice(n)) for cases, _ in members]
    return replace(recurrence, start=max(recurrence.start, *(start for _, start in members))).solved_by(
        S.Zero, basis, f"These solutions interlace {stride} sequences, each with an equation of its own:"
    )


def _uncoupled(recurrence: Recurrence, stride: int, solve: Solve) -> Members:
    """The equation links only samples that are a multiple of ``stride`` apart."""
    n, members = recurrence.n, []
    for r in range(stride):
        coefficients = [c.xreplace({n: stride * n + r}) for c in recurrence.coefficients[::stride]]
        first = -((r - recurrence.start) // stride)
        inner = solve(Recurrence(coefficients, S.Zero, n, first, Calculus(), depth=1))
        if inner is None:
            continue
        for member in inner.basis:
            cases = [member if j == r else S.Zero for j in range(stride)]
            members.append((cases, stride * (inner.start - 1) + r + 1))
    return members


def _coupled(recurrence: Recurrence, stride: int) -> Members:
    n, operator, members = recurrence.n, recurrence.operator(), []
    first = replace(recurrence, start=-(-recurrence.start // stride), calculus=Calculus())
    vectors = (
        hypergeometric_vectors(section_system(operator, stride)) if _may_interlace(operator, stride) else ()
    )
    for multipliers, ratio in vectors:
        section = first.past(zeros=(ratio,), poles=multipliers)
        term = without_constant_factor(term_from_ratio(ratio, n, section.start), n)
        members.append(([section.collect(m * term) for m in multipliers[:stride]], stride * section.start))
    return members


def _may_interlace(operator: ShiftOperator, stride: int) -> bool:
    """Such solutions grow alike up to roots of unity, so an edge has a factor ``z**stride - c``."""
    return any(
        len(reduce(poly.gcd, filter(None, (poly.stripped(edge[r::stride]) for r in range(stride))))) > 1
        for slope, edge in operator.newton_edges().items()
        if stride % slope.q == 0
    )


def joined_by_remainder(expr: Expr, recurrence: Recurrence, lowest: int) -> Expr:
    """A combination of interlaced sequences as one, which may be evaluated from the index ``lowest`` on."""
    n = recurrence.n
    tests = {test for case in expr.atoms(Piecewise) for test in case.atoms(Eq) if _is_remainder(test.lhs, n)}
    if not tests:
        return expr
    stride, cases = lcm(*(int(test.lhs.args[1]) for test in tests)), []
    for r in range(stride):
        # In terms of the quotient by the stride the arguments are whole, which lets factorials be joined.
        case = expr.xreplace({test: test.subs(n, r) for test in tests}).xreplace({n: stride * n + r})
        section = replace(recurrence, start=-((r - recurrence.start) // stride), calculus=Calculus())
        case = expand_arguments(case)
        cases.append(section.indices.if_defined(absorb_factors(section.collect(case)), case))
    joined = _as_double_factorials(cases, recurrence, lowest) if stride == 2 else None
    return joined or interlace(cases, n, Lattice(n))


def _is_remainder(expr: Expr, n: Symbol) -> bool:
    return isinstance(expr, Mod) and expr.args[0] == n and expr.args[1].is_Integer


def _as_double_factorials(cases: list[Expr], recurrence: Recurrence, lowest: int) -> Expr | None:
    """The terms at 2*n and 2*n + 1 as multiples of one formula, if double factorials give it."""
    n, start = recurrence.n, recurrence.start
    even, odd = (term_ratio(case, n) if case else None for case in cases)
    if even is None or odd is None or tidy(even.xreplace({n: n + S.Half}) - odd):
        return None
    scale, factors = factorize(even.xreplace({n: n / 2}), n)
    if not factors or not all((f - n).is_Integer and f - n + lowest > 0 for f in factors):
        return None
    root = any_sqrt(scale)
    growth = root**n if not root.has(Pow, I) else scale ** floor(n / 2)
    term = Mul(growth, *(factorial2(f - 2) ** count for f, count in factors.items()))
    first = {
        i % 2: cases[i % 2].xreplace({n: S(i // 2)}) / term.xreplace({n: S(i)}) for i in (start, start + 1)
    }
    return by_residues([tidy(first[r]) * term for r in (0, 1)], Lattice(n))
