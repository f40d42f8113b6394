"""`HolonomicSequence`, and the passage to it from a formula."""

from collections.abc import Callable
from operator import add, mul, sub
from typing import Any

from sympy import Eq, Expr, Function, S, Symbol, latex, sstr
from sympy.core.function import AppliedUndef

from intervalcalc.algebra.floats import exact
from intervalcalc.algebra.inputs import as_count, as_expr, as_step, as_variable
from intervalcalc.algebra.lattice import Lattice
from intervalcalc.algebra.snapped import without_snapping
from intervalcalc.calculus.formula import Formula
from intervalcalc.equations.first_values import define
from intervalcalc.equations.problem import read_problem
from intervalcalc.equations.solve import discrete_solve
from intervalcalc.errors import MAX_SAMPLES, InputError, NoClosedFormError
from intervalcalc.holonomic.definition import SequenceDefinition, rounded
from intervalcalc.holonomic.term import (
    HolonomicTerm,
    constructor_text,
    first_values,
    inherited_digits,
    statement,
)
from intervalcalc.output.answer import final_form
from intervalcalc.output.floats import inexact


class HolonomicSequence:
    """The sequence that a linear recurrence with polynomial coefficients and its first values define.

    The arguments are those of `discrete_solve`. The sequence starts at the lowest point of ``ics``. Values
    beyond those that are needed are checked and dropped. A forcing term must have such a recurrence itself,
    and is removed from `equation`, whose order rises.

    Calling the sequence gives an exact term, or an expression if the argument holds a symbol. Sums,
    differences and products are sequences again, from the later of the two first points.

    Examples
    --------
    >>> from sympy import Function
    >>> from sympy.abc import n
    >>> y = Function("y")
    >>> motzkin = HolonomicSequence(
    ...     (n + 4)*y(n + 2) - (2*n + 5)*y(n + 1) - 3*(n + 1)*y(n), y(n), ics={y(0): 1, y(1): 1}
    ... )
    >>> motzkin.terms(8)
    [1, 1, 2, 4, 9, 21, 51, 127]
    >>> motzkin(10**4) % 10**10
    8322036227
    >>> (motzkin(n + 1) - motzkin(n)).subs(n, 6)
    76
    """

    __slots__ = ("definition",)
    definition: SequenceDefinition
    _op_priority = 20.0  # so that SymPy hands n*a over

    def __init__(self, eq: Any, func: Any, h: Any = 1, *, ics: Any) -> None:
        problem = read_problem(eq, func, h, ics)
        digits = inherited_digits(*problem.as_stated()) or problem.digits
        self.definition = define(problem).with_digits(digits)

    def __reduce__(self) -> tuple:
        return from_definition, (self.definition,)

    def __call__(self, point: Any) -> Expr:
        definition, point = self.definition, as_expr(point, "the point")
        term = HolonomicTerm(point, definition, *definition.parameters)
        if isinstance(term, HolonomicTerm) and term.args[1] == definition and term.index.is_number:
            if point.is_infinite:
                raise InputError(f"a sequence has no term at {point}; discrete_limit gives its limit")
            if (index := definition.lattice.whole_index(exact(point), "the point")) >= definition.start:
                return definition.term(int(index))
            raise InputError(f"the sequence starts at {self.start}, and has no term at {point}")
        return term

    @property
    def equation(self) -> Eq:
        """The homogeneous recurrence, which holds from `start` on."""
        return inexact(self.definition.equation(), self._digits)

    @property
    def ics(self) -> dict[Expr, Expr]:
        """The values that the recurrence cannot give."""
        return {sample: self._rounded(value) for sample, value in first_values(self.definition).items()}

    @property
    def order(self) -> int:
        return self.definition.operator.order

    @property
    def start(self) -> Expr:
        """The first point."""
        return self.definition.lattice.point(self.definition.start)

    @property
    def _digits(self) -> int | None:
        return int(self.definition.digits) or None

    def _rounded(self, value: Expr) -> Expr:
        return rounded(value, self._digits) if self._digits else value

    def terms(self, count: int) -> list[Expr]:
        """The first ``count`` terms."""
        return list(map(self._rounded, self.definition.terms(as_count(count, "count", MAX_SAMPLES))))

    def closed_form(self) -> Expr:
        """A formula that holds from `start` on, or a `NoClosedFormError`."""
        definition = self.definition
        try:
            solution = discrete_solve(
                definition.equation(), definition.call, definition.step, ics=first_values(definition)
            )
        except NoClosedFormError:
            raise NoClosedFormError(f"no closed form was found for {self}") from None
        return final_form(without_snapping(solution.rhs), definition.lattice, self._digits)

    def equals(self, other: Any) -> bool:
        """Whether all terms agree from the later first point on, with another sequence or with a formula.

        True is proved, by a common recurrence. What cannot be decided is a `NoClosedFormError`.
        """
        return self._formula(sub, other).decide()[1] is None

    def _formula(self, operation: Callable[[Expr, Expr], Expr], other: Any) -> Formula:
        lattice, first = self.definition.lattice, self.definition.start
        if isinstance(other, HolonomicSequence):
            index = lattice.index(other.start)
            if other.definition.step != lattice.h or not index.is_Integer:
                raise InputError(
                    f"the sequences are on different lattices: from {self.start} in steps of {lattice.h}, "
                    f"and from {other.start} in steps of {other.definition.step}"
                )
            if lattice.x in other.definition.parameters:
                raise InputError(f"{lattice.x} is the variable of one sequence and a parameter of the other")
            first, other = max(first, int(index)), other(lattice.x)
        return Formula(operation(self(lattice.x), as_expr(other, "the other operand")), lattice, first)

    def _combined(self, operation: Callable[[Expr, Expr], Expr], other: Any) -> "HolonomicSequence":
        formula = self._formula(operation, other)
        return from_definition(
            formula.definition(self.definition.call).with_digits(inherited_digits(formula.f))
        )

    def __add__(self, other: Any) -> "HolonomicSequence":
        return self._combined(add, other)

    def __sub__(self, other: Any) -> "HolonomicSequence":
        return self._combined(sub, other)

    def __rsub__(self, other: Any) -> "HolonomicSequence":
        return self._combined(lambda own, left: left - own, other)

    def __mul__(self, other: Any) -> "HolonomicSequence":
        return self._combined(mul, other)

    def __neg__(self) -> "HolonomicSequence":
        return self * S.NegativeOne

    __radd__ = __add__
    __rmul__ = __mul__

    def __eq__(self, other: object) -> bool:
        """Whether the two are written alike; `equals` compares their terms."""
        return isinstance(other, HolonomicSequence) and self.definition == other.definition

    def __hash__(self) -> int:
        return hash(self.definition)

    def __repr__(self) -> str:
        definition = self.definition
        step = "" if definition.step == 1 else f", {definition.step}"
        return f"HolonomicSequence({self.equation}, {definition.call}{step}, ics={sstr(self.ics)})"

    def _sympyrepr(self, printer: Any) -> str:
        return constructor_text(self.definition, printer)

    def _latex(self, printer: Any) -> str:
        return r", \quad ".join(
            printer._print(inexact(eq, self._digits)) for eq in statement(self.definition)
        )

    def _repr_latex_(self) -> str:
        return rf"$\displaystyle {latex(self)}$"


def from_definition(definition: SequenceDefinition) -> HolonomicSequence:
    """Pickles name this function."""
    sequence = object.__new__(HolonomicSequence)
    sequence.definition = definition
    return sequence


def to_holonomic(f: Any, x: Symbol, h: Any = 1) -> HolonomicSequence:
    """The sequence of ``f`` at x = 0, h, 2h, ..., with a recurrence that is proved.

    ``f`` may hold rational functions, powers, factorials, binomials, Fibonacci and harmonic numbers, sines,
    orthogonal polynomials, floors, steps, the terms of other sequences, and sums and products of these whose
    terms and limits hold ``x``. If ``f`` has no value at some first points, the sequence starts after them.

    Examples
    --------
    >>> from sympy import Sum, binomial
    >>> from sympy.abc import k, n
    >>> franel = to_holonomic(Sum(binomial(n, k)**3, (k, 0, n)), n)
    >>> franel.equation
    Eq(-8*(n + 1)**2*a(n) + (n + 2)**2*a(n + 2) - (7*n**2 + 21*n + 16)*a(n + 1), 0)
    >>> franel.ics
    {a(0): 1, a(1): 2}
    """
    f, x = as_expr(f), as_variable(x)
    step = as_step(h, x)
    lattice, first = Lattice(x, exact(step)), 0
    for term in sorted(f.atoms(HolonomicTerm), key=str):
        own = term.definition.lattice
        if term.args[0] == x and own.h == lattice.h:
            lattice, first = Lattice(x, own.h, own.origin), max(first, term.definition.start)
    taken = {part.name for part in (x, *f.atoms(Symbol, AppliedUndef), *step.atoms(Symbol))}
    name = next(name for name in (*"abcuvw", "a" * (1 + max(map(len, taken)))) if name not in taken)
    return from_definition(
        Formula(f, lattice, first).definition(Function(name)(x)).with_digits(inherited_digits(f, step))
    )
