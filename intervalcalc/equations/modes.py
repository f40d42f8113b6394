"""A sequence that is linear in some constants, as a combination of independent terms."""

from collections import defaultdict
from collections.abc import Sequence

from sympy import Abs, Add, Expr, RootSum, S, Symbol, exp, expand_mul

from intervalcalc.algebra.field import tidy
from intervalcalc.algebra.linear import Solutions, solve_expressions
from intervalcalc.algebra.terms import coefficients, split_by, split_terms
from intervalcalc.algebra.zero import vanishes
from intervalcalc.equations.problem import linear_parts
from intervalcalc.output.forms import to_ordinary
from intervalcalc.output.fractions import factored
from intervalcalc.sequences.modes import split_geometric, split_modes
from intervalcalc.sequences.rotations import ROTATIONS, addition_formula


class UndecidedError(Exception):
    """The behaviour of a term far out is not known."""


def by_constant(expr: Expr, constants: Sequence[Symbol]) -> dict[Expr, Expr]:
    """The coefficient of each constant, and of 1."""
    parts = linear_parts(expr, set(constants))
    if parts is not None:
        return parts
    # A constant may be inside a Piecewise or a sum.
    slopes = {c: expr.diff(c) for c in constants if expr.has(c)}
    if any(slope.has(*constants) for slope in slopes.values()):
        raise UndecidedError
    return slopes | {S.One: expr.subs(dict.fromkeys(constants, 0))}


Modes = dict[tuple[Expr, int], tuple[Expr, Expr]]
"""For each gain and degree, the weight of k**degree*gain**k and the modulus of the gain."""


def independent_terms(expr: Expr, k: Symbol, constants: Sequence[Symbol]) -> tuple[Modes, dict[Expr, Expr]]:
    """The exponential polynomial in ``expr``, and the other terms with their weights."""
    modes: Modes = {}
    others: dict[Expr, Expr] = defaultdict(lambda: S.Zero)
    if any(roots.has(k) for roots in expr.atoms(RootSum)):
        raise UndecidedError
    expr = to_ordinary(expr)
    for kernel, rational in split_terms(expr, k).items():
        scale, kernel = kernel.as_independent(k, as_Add=False)
        for constant, factor in by_constant(scale * rational, constants).items():
            exponentials = _exponentials(kernel, k) if factor.is_polynomial(k) else None
            if exponentials is None:
                number, varying = factored(factor).as_independent(k, as_Add=False)
                for inner, term in by_constant(varying * kernel, constants).items():
                    others[term] += constant * inner * number
                continue
            for size, gain, modulus in exponentials:
                gain = next((known for known, _ in modes if vanishes(known - gain)), gain)
                for degree, coefficient in enumerate(coefficients(factor, k)):
                    weight = modes.get((gain, degree), (S.Zero,))[0] + constant * size * coefficient
                    modes[gain, degree] = weight, modulus
    return {key: mode for key, mode in modes.items() if not vanishes(mode[0])}, {
        term: weight for term, weight in others.items() if term != 0 and weight != 0
    }


def _exponentials(kernel: Expr, k: Symbol) -> list[tuple[Expr, Expr, Expr]] | None:
    """``kernel`` as a sum of size*gain**k, each with the modulus of its gain."""
    rest, weights = split_modes(kernel, k)
    gain, scale = split_geometric(rest, k)
    if scale.has(k):
        return None
    return [(scale * weight, tidy(gain * z), Abs(gain) * Abs(z)) for z, weight in weights.items()]


def solve_for_constants(equations: Sequence[Expr], constants: Sequence[Symbol]) -> Solutions | None:
    """The values that make each of ``equations`` 0; the last constants are the ones left free."""
    parts = [by_constant(equation, constants) for equation in equations]
    rows = [[*(part.get(c, S.Zero) for c in constants), -part.get(S.One, S.Zero)] for part in parts]
    return solve_expressions(rows, len(constants))


def separated(expr: Expr, k: Symbol) -> dict[Expr, Expr]:
    """The functions of k in ``expr``, each with its coefficient, once powers and waves have no phase."""

    def has_formula(node: Expr) -> bool:
        is_power = node.is_Pow and not node.base.has(k) and node.base != 0
        return (is_power or node.func in (exp, *ROTATIONS)) and node.args[-1].has(k)

    expr = expr.replace(has_formula, lambda node: by_addition_formula(node, k))
    return split_by(expr, lambda part: not part.has(k))


def by_addition_formula(node: Expr, k: Symbol) -> Expr:
    """A power or a wave of a sum, in those of the terms that hold ``k`` and of the others."""
    outer, inner = expand_mul(node.args[-1]).as_independent(k, as_Add=True)
    if node.func in ROTATIONS:
        return Add(*(wave * weight for wave, weight in addition_formula(node, inner, outer)))
    return node.func(*node.args[:-1], inner) * node.func(*node.args[:-1], outer)
