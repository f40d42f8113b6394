"""K, J and Z as three views of one generating function, and the reading of a caller's arguments."""

from collections.abc import Callable
from contextlib import suppress
from typing import Any, Literal, NamedTuple

from sympy import Add, Basic, Eq, Expr, Function, Indexed, MatrixBase, Mul, Piecewise, S, Symbol
from sympy.core.function import AppliedUndef

from intervalcalc.algebra.field import tidy
from intervalcalc.algebra.floats import exact
from intervalcalc.algebra.inputs import as_expr, as_step, as_variable, require_distinct_names
from intervalcalc.algebra.lattice import Lattice
from intervalcalc.errors import InputError, IntervalCalcError
from intervalcalc.holonomic.term import inherited_digits, with_exact_terms
from intervalcalc.output.answer import final_form
from intervalcalc.output.evaluable import with_stand_ins
from intervalcalc.output.floats import inexact
from intervalcalc.output.resonance import wide_zeros
from intervalcalc.sequences.images import shift_expr

Kind = Literal["K", "J", "Z"]


class NoRuleError(Exception):
    """No rule gives a closed form, so the transform stays unevaluated."""


class View(NamedTuple):
    """Images of one kind in the variable ``v``: ``weight * sum(f(k*h) * shift**-k)``."""

    kind: Kind
    v: Symbol
    h: Expr

    @property
    def plane_step(self) -> Expr | None:
        """The step as `Plane` takes it."""
        return None if self.kind == "Z" else self.h

    @property
    def shift(self) -> Expr:
        """The image of one step forward: z, or 1 + s*h."""
        return shift_expr(self.v, self.plane_step)

    @property
    def advance(self) -> int:
        """The power of the shift by which an image exceeds that of `Plane`."""
        return int(self.kind != "K")

    @property
    def weight(self) -> Expr:
        return self.weight_at(self.shift)

    def weight_at(self, shift: Expr) -> Expr:
        return S.One if self.kind == "Z" else self.h if self.kind == "J" else self.h / shift

    def point(self, shift: Expr) -> Expr:
        """The value of the variable at which the shift has this value."""
        return shift if self.kind == "Z" else tidy((shift - 1) / self.h)


def entrywise(value: Any, function: Callable[[Expr], Expr], what: str) -> Any:
    """``function`` of an expression, of both sides of an equation, or of each entry of a matrix or a list."""
    if isinstance(value, (list, tuple)):
        return [entrywise(item, function, what) for item in value]
    if isinstance(value, Eq):
        return Eq(*(entrywise(side, function, what) for side in value.args), evaluate=False)
    if isinstance(value, MatrixBase):
        return value.applyfunc(lambda entry: function(as_expr(entry, what)))
    return function(as_expr(value, what))


def apply_exactly(
    work: Callable[[Expr, Expr, int | None], Expr],
    value: Any,
    old: Any,
    new: Any,
    h: Any,
    what: str,
    *,
    is_signal: bool = False,
) -> Any:
    """``work(expr, step, digits)`` on each entry of ``value``, which turns the variable ``old`` into ``new``.

    The arguments are checked, and floats are exact for the duration.
    """
    old, new = as_variable(old), as_variable(new)
    step = as_step(h, old, new)

    def one(expr: Expr) -> Expr:
        require_distinct_names(expr, step, old)
        if any(factor.is_infinite for term in Add.make_args(expr) for factor in Mul.make_args(term)):
            raise InputError(f"{what} must be finite, not {expr}")
        if new != old and new.name in names(expr):
            raise InputError(f"{what} {expr} already holds {new}, the variable of the answer; use another")
        digits, called = inherited_digits(expr, step), as_calls(expr)
        found = as_indexed(
            with_wide_cases(lambda f: work(f, exact(step), digits), [with_exact_terms(called)], old, new)
        )
        if is_signal:
            return final_form(found, Lattice(new, exact(step)), digits)
        return with_stand_ins(inexact(found, digits))

    return entrywise(value, one, what)


def with_wide_cases(work: Callable[..., Expr], questions: list[Expr], *variables: Symbol) -> Expr:
    """``work(*questions)``, after a case for each whole range of a parameter on which it divides by 0."""
    generic, cases = work(*questions), []
    for call, value in wide_zeros([generic], questions, *variables):
        with suppress(IntervalCalcError):  # the question has no answer there
            special = with_wide_cases(work, [f.xreplace({call: value}) for f in questions], *variables)
            cases.append((special, Eq(call, value)))
    return Piecewise(*cases, (generic, True)) if cases else generic


def names(*exprs: Basic) -> set[str]:
    return {str(symbol) for expr in exprs for symbol in expr.free_symbols}


def as_calls(expr: Expr) -> Expr:
    """y[n] as an undefined function that remembers its base, so that the rules need know only one kind."""
    if not expr.has(Indexed):
        return expr
    return expr.replace(Indexed, lambda base, *indices: Function(base.name, indexed_base=base)(*indices))


def as_indexed(expr: Expr) -> Expr:
    """Undoes `as_calls`."""
    if not any(hasattr(call, "indexed_base") for call in expr.atoms(AppliedUndef)):
        return expr
    return expr.replace(lambda node: hasattr(node, "indexed_base"), lambda call: call.indexed_base[call.args])
