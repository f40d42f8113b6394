"""How far an equation determines its solution: until the coefficient of its highest sample is 0.

A formula may go on satisfying the equation past that point, but so do other sequences, and it must say so.
"""

from sympy import And, Basic, Dummy, Expr, Matrix, Max, Mul, Ne, Pow, S, Symbol, factor_terms, resultant

from intervalcalc.algebra.values import value_at
from intervalcalc.algebra.zero import is_zero, vanishes
from intervalcalc.calculus.products import DiscreteProduct
from intervalcalc.equations.derived import expanded_calls, substituted
from intervalcalc.equations.linear import first_shifts
from intervalcalc.equations.problem import Problem, cleared_parts
from intervalcalc.errors import MAX_ORDER
from intervalcalc.holonomic.singular import EndlessSingularitiesError, Indices
from intervalcalc.output.arguments import expand_arguments
from intervalcalc.output.forms import to_ordinary


def determined_stretch(problem: Problem, solutions: list[Expr]) -> Basic:
    """Where the proved ``solutions`` of a nonlinear problem are its only ones, as a condition on the index.

    Equations that are not linear in their highest samples may have several from the start.
    """
    lattice, found = problem.lattice, _leading_parts(problem) if problem.conditions else None
    if found is None:
        return S.true
    divisor, rest, order = found
    formulas = dict(zip(problem.functions, map(to_ordinary, solutions), strict=True))
    indices = Indices(lattice.k, 0)

    def along(expr: Expr) -> Expr:
        """A numerator that is 0 wherever ``expr`` is, along the solution."""
        expr = factor_terms(expand_arguments(lattice.sample(substituted(expr, formulas, lattice.x))))
        return _without_products(expr.as_numer_denom()[0], lattice.k)

    # Where the divisor is 0 so is the rest, unless the formula ends at a pole.
    suspects, stretch = _every_zero(along(_eliminated(divisor, rest, problem)), indices), S.true
    if suspects == []:
        return S.true
    if vanishes(divisor := along(divisor)):
        return lattice.k < order
    given = {sample.args[0] for c in problem.conditions for sample in c.weights if len(solutions) == 1}
    if suspects is None and (suspects := _every_zero(divisor, indices)) is None:
        # A given value does not help, since later zeros may not be listed.
        suspects, given = _zeros(divisor, indices), set()
        stretch = where_nonzero(indices.unlocated(divisor), indices, order)
    for index in suspects:
        point = lattice.point(index + order)
        if any(value_at(solution, lattice.x, point) is S.NaN for solution in solutions):
            break
        if point not in given and is_zero(value_at(divisor, lattice.k, index)) is not False:
            return (lattice.k < index + order) & (stretch if index else S.true)
    return stretch


def _leading_parts(problem: Problem) -> tuple[Expr, Expr, int] | None:
    """The determinant of the highest samples, the rest of a lone equation, and the steps to the nearest."""
    x, h = problem.lattice.x, problem.lattice.h
    moved = zip(problem.equations, first_shifts(problem), strict=True)
    equations = [expanded_calls(to_ordinary(e.expr).subs(x, x - first * h)) for e, first in moved]
    shifts = problem.whole_shifts(s for equation in equations for s in problem.samples_in(equation)) or {}
    leading = list({sample.func: sample for sample in sorted(shifts, key=shifts.__getitem__)}.values())
    rows = [parts for equation in equations if (parts := cleared_parts(equation, set(leading)))]
    if not len(rows) == len(leading) == len(equations):
        return None
    divisor = Matrix([[row.get(sample, S.Zero) for sample in leading] for row in rows]).det(method="laplace")
    if not divisor.has(x):
        return None
    rest = rows[0].get(S.One, S.Zero) if len(rows) == 1 else S.Zero
    return divisor.as_numer_denom()[0], rest.as_numer_denom()[0], min(shifts[sample] for sample in leading)


def _eliminated(divisor: Expr, rest: Expr, problem: Problem) -> Expr:
    """What is 0 if both are; for Riccati's equation it is the determinant, which holds no sample."""
    sample, name = min(problem.samples_in(divisor), key=str, default=None), Dummy()
    parts = [part.xreplace({sample: name}) for part in (divisor, rest)]
    return resultant(*parts, name) if all(p.has(name) and p.is_polynomial(name) for p in parts) else rest


def _zeros(expr: Expr, indices: Indices) -> list[int]:
    factors = (factor for factor in Mul.make_args(expr) if factor.has(indices.n))
    return sorted({index for factor in factors for index in indices.poles(Pow(factor, -1, evaluate=False))})


def _without_products(expr: Expr, k: Symbol) -> Expr:
    """Those of its factors that are products are left out, if their terms are never 0."""

    def is_nonzero(factor: Expr) -> bool:
        if not (isinstance(factor, DiscreteProduct) and factor.step == 1 and factor.limits[1].is_Integer):
            return False
        term = _without_products(factor.function.xreplace({factor.variable: k}), k)
        return not factor.function.has(k) and _every_zero(term, Indices(k, int(factor.limits[1]))) == []

    return Mul(*(factor for factor in Mul.make_args(expr) if not is_nonzero(factor.as_base_exp()[0])))


def where_nonzero(factors: list[Expr], indices: Indices, order: int) -> Basic:
    """Takes away the value of each sample whose coefficient has one of ``factors`` 0, as a pole would.

    Parameters are generic, so a factor that holds one is not 0.
    """
    n, start, _ = indices
    bases = (factor.as_base_exp()[0] for factor in factors if factor.free_symbols == {n})
    return And(*(Ne(base.xreplace({n: Max(n - order, start)}), 0) for base in bases))


def _every_zero(expr: Expr, indices: Indices) -> list[int] | None:
    """A few indices among which all its zeros are proved to be."""
    if vanishes(expr):
        return None
    if expr.is_rational_function(indices.n):
        return _zeros(expr, indices)
    try:
        stop = indices.first_regular(zeros=[expr], must_locate=True)
    except EndlessSingularitiesError:
        return None
    return list(range(indices.start, stop)) if stop <= MAX_ORDER else None
