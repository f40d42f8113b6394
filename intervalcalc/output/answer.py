"""The one writer: the passes that an answer goes through, in their order.

A sum takes all of them. A signal from a transform, or the solution of an equation with constant coefficients,
is born collected (see `signals`), and takes only those of `final_form`.
"""

from collections.abc import Callable, Sequence

from sympy import Expr, Function, Piecewise, Symbol, ordered

from intervalcalc.algebra.lattice import Lattice
from intervalcalc.algebra.trees import find, free_nodes
from intervalcalc.output.arguments import expand_arguments, split_angles
from intervalcalc.output.blocks import with_remainders
from intervalcalc.output.cases import fold_cases, map_cases, with_whole
from intervalcalc.output.collect import collect_if_shorter, collected
from intervalcalc.output.evaluable import make_evaluable
from intervalcalc.output.floats import digits_needed, inexact
from intervalcalc.output.pairs import join_pairs
from intervalcalc.output.signs import normalize_signs
from intervalcalc.output.size import size
from intervalcalc.output.zeta_functions import name_power_sums
from intervalcalc.sequences.hypergeometric_term import GAMMA_LIKE, has_gammas
from intervalcalc.sequences.power_sums import PowerSum


def write_answer(
    expr: Expr,
    variables: Sequence[Symbol],
    h: Expr | None = None,
    counts: Sequence[Symbol] = (),
    is_real: bool = False,
) -> Expr:
    """``expr`` collected in ``variables``; in ``Lnd`` of step ``h``, or without it for None.

    ``counts`` are the variables that are known to be whole numbers; the others are real if it ``is_real``.
    """
    if expr.is_Atom:
        return expr
    expr = fold_cases(with_whole(expr, counts), variables, counts)
    if expr.is_Piecewise:
        return map_cases(lambda value, _: write_answer(value, variables, h, counts, is_real), expr)
    expr = split_angles(expand_arguments(expr), variables)
    if not find(PowerSum, expr):
        return with_remainders(collect_if_shorter(expr, variables), variables)
    forms = (
        write_answer(form, variables, h, counts, is_real)
        if form.has(Piecewise)
        else normalize_signs(collected(form, variables))
        for form in name_power_sums(expr, variables, h, counts, is_real)
    )
    return min(forms, key=size)


def final_form(expr: Expr, lattice: Lattice, digits: int | None, *, up_to_constant: bool = False) -> Expr:
    """An exact answer as the user gets it: in floats if ``digits`` is given, and fit to be evaluated.

    Of an answer ``up_to_constant``, it is the differences that must keep their digits.
    """
    if digits is None:
        return make_evaluable(join_pairs(expr, lattice), lattice)
    measured = expr.subs(lattice.x, lattice.x + lattice.h) - expr if up_to_constant else expr
    return make_evaluable(inexact(expr, digits_needed(measured, digits, lattice)), lattice)


def on_lattice(write: Callable[[Expr], Expr], expr: Expr, lattice: Lattice) -> Expr:
    """``write(expr)``, with the same values from the origin on.

    The writer watches for jumps at 0, 1, 2, ..., so on any other lattice factorials are moved in the index.
    """
    x, origin = lattice.x, lattice.origin
    if (lattice.h == 1 and origin.is_Integer and origin >= 0) or not has_gammas(expr, x):
        return write(expr)
    expr = expand_arguments(lattice.restore(collected(expand_arguments(lattice.sample(expr)), [lattice.k])))
    calls = ordered(call for call in free_nodes(GAMMA_LIKE, expr) if call.has(x))
    masked = {Function(f"<{i}>"): call for i, call in enumerate(calls)}
    written = write(expr.xreplace({call: mask(x) for mask, call in masked.items()}))
    return written.replace(lambda e: e.func in masked, lambda e: masked[e.func].subs(x, *e.args))
