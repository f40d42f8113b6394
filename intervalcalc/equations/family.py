"""The solutions of a linear problem: one of them, plus any combination of a basis."""

from collections.abc import Iterable
from itertools import count
from typing import NamedTuple

from sympy import Dummy, Expr, Float, Matrix, Mul, S, Symbol, exp, sift

from intervalcalc.algebra.field import Field, tidy
from intervalcalc.algebra.floats import exact
from intervalcalc.algebra.linear import row_reduce, solve_expressions
from intervalcalc.algebra.switches import KINDS
from intervalcalc.algebra.zero import vanishes
from intervalcalc.equations.problem import Condition, Problem
from intervalcalc.errors import InputError, PoleError
from intervalcalc.functions import DiscreteExp
from intervalcalc.output.combinations import Term, Terms, assemble, combine, distributed

Vector = list[Terms]
"""One combination of terms for each unknown."""


class Family(NamedTuple):
    particular: Vector
    basis: list[Vector]


class ContradictionError(InputError):
    """No solution meets the conditions."""

    @classmethod
    def among(cls, problem: Problem) -> "ContradictionError":
        listed = ", ".join(
            f"{c.stated.lhs} = {c.stated.rhs}" for c in (*problem.conditions, *problem.boundary)
        )
        symbols = set().union(*(eq.free_symbols for eq in problem.as_stated())) - {problem.lattice.x}
        scope = f" for general {', '.join(sorted(map(str, symbols)))}" if symbols else ""
        if any(switch.has(*symbols) for e in problem.equations for switch in e.expr.atoms(*KINDS)):
            scope += " (one side of a switch may allow it)"
        return cls(f"no solution of the equation meets {listed}{scope}; correct or remove a condition")


def as_terms(expr: Expr, x: Symbol) -> Terms:
    """Any expression as a combination of terms, so that it can be collected with others."""
    terms: Terms = {}
    for term in distributed(expr, x):
        coefficient, varying = term.as_independent(x, as_Add=False)
        parts = sift(Mul.make_args(varying), lambda factor: _role(factor, x))
        key = Term(**{role: Mul(*factors) for role, factors in parts.items()})
        terms[key] = terms.get(key, S.Zero) + coefficient
    return terms


def _role(factor: Expr, x: Symbol) -> str:
    """The field of `Term` that it belongs in."""
    if isinstance(factor, (exp, DiscreteExp)) or (factor.is_Pow and not factor.base.has(x)):
        return "growth"
    return (
        "monomial"
        if factor == x or (factor.is_Pow and factor.base == x and factor.exp.is_positive)
        else "wave"
    )


def constants(problem: Problem, number: int, letter: str = "C") -> list[Symbol]:
    """C1, C2, ..., passing over any name that the problem uses."""
    taken = problem.symbol_names() if number else set()
    names = (name for i in count(1) if (name := f"{letter}{i}") not in taken)
    return [Symbol(next(names)) for _ in range(number)]


def general_solution(family: Family, problem: Problem) -> list[Expr]:
    """An expression for each unknown, with a constant for each member of the basis."""
    weights = [S.One, *constants(problem, len(family.basis))]
    vectors = [family.particular, *family.basis]
    return [assemble(combine(zip(weights, parts, strict=True))) for parts in zip(*vectors, strict=True)]


def condition_value(condition: Condition, solutions: list[Expr], problem: Problem) -> Expr:
    """The left side of a condition, for these expressions of the unknowns."""
    total = S.Zero
    for sample, weight in condition.weights.items():
        solution = solutions[problem.functions.index(sample.func)]
        value = solution.subs(problem.lattice.x, sample.args[0]).doit()
        if value.has(S.ComplexInfinity, S.NaN):
            raise PoleError(f"the solution {solution} divides by zero at the condition on {sample}")
        total += weight * value
    return total


def fit(family: Family, conditions: list[Condition], problem: Problem) -> Family:
    """The members of the family that meet the conditions, at any points, symbolic ones too."""
    if not conditions:
        return family
    found = solve_expressions(_condition_rows(family, conditions, problem), len(family.basis))
    if found is None:
        raise ContradictionError.among(problem)
    fitted = mixture([S.One, *found.particular], [family.particular, *family.basis])
    return Family(fitted, [mixture(weights, family.basis) for weights in found.kernel])


def fit_with_whole_powers(family: Family, conditions: list[Condition], problem: Problem) -> Family:
    """`fit` that keeps ((1 - p)/p)**100 whole, by naming each point until the constants are found."""
    lattice = problem.lattice
    samples = {s for c in conditions for s in c.weights if lattice.index(s.args[0]).is_Integer}
    if not samples or len(conditions) != len(family.basis):
        return fit(family, conditions, problem)
    names = {sample: Dummy(integer=True, positive=True) for sample in sorted(samples, key=str)}
    named = {sample: sample.func(lattice.point(name)) for sample, name in names.items()}
    renamed = [c._replace(weights={named.get(s, s): w for s, w in c.weights.items()}) for c in conditions]
    indices = {name: lattice.index(sample.args[0]) for sample, name in names.items()}
    rows = _condition_rows(family, renamed, problem)
    if vanishes(Matrix([row[:-1] for row in rows]).det(method="laplace").xreplace(indices)):
        return fit(family, conditions, problem)
    fitted = fit(family, renamed, problem).particular
    return Family([{term: c.xreplace(indices) for term, c in terms.items()} for terms in fitted], [])


def _condition_rows(family: Family, conditions: list[Condition], problem: Problem) -> list[list[Expr]]:
    particular, *basis = ([assemble(terms) for terms in v] for v in (family.particular, *family.basis))
    return [
        [
            *(exact(condition_value(condition, solutions, problem)) for solutions in basis),
            exact(condition.value - condition_value(condition, particular, problem)),
        ]
        for condition in conditions
    ]


def mixture(weights: Iterable[Expr], vectors: list[Vector]) -> Vector:
    """A combination of vectors, with tidy coefficients."""
    weights = list(weights)
    mixed = (combine(zip(weights, parts, strict=True)) for parts in zip(*vectors, strict=True))
    return [{term: c if c.has(Float) else tidy(c) for term, c in terms.items()} for terms in mixed]


def in_echelon_form(family: Family) -> Family:
    """The same family, with each constant the coefficient of one term and that term in nothing else."""
    vectors = [*family.basis, family.particular]
    values = [value for vector in vectors for terms in vector for value in terms.values()]
    if not family.basis or any(value.has(Float) for value in values):
        return family
    keys = list(
        dict.fromkeys((i, term) for vector in vectors for i, terms in enumerate(vector) for term in terms)
    )
    keys.sort(key=lambda key: (key[1].step is not S.One, key[0]))
    field = Field(values)
    *rows, particular = ([field.element(v[i].get(term, S.Zero)) for i, term in keys] for v in vectors)
    rows, pivots = row_reduce(rows)
    for row, pivot in zip(rows, pivots, strict=True):
        scale = particular[pivot]
        particular = [a - scale * b for a, b in zip(particular, row, strict=True)]
    written: list[Vector] = []
    for row in (particular, *rows):
        written.append([{} for _ in family.particular])
        for (i, term), value in zip(keys, row, strict=True):
            if value:
                written[-1][i][term] = field.expr(value)
    return Family(written[0], written[1:])
