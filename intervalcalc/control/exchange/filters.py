"""Transfer functions to and from the coefficients of a filter, and its difference equation."""

import math
from collections.abc import Sequence
from typing import Any

from sympy import QQ, Add, Dummy, Eq, Expr, S, Symbol, log
from sympy.core.function import AppliedUndef

from intervalcalc.algebra import polynomials
from intervalcalc.algebra.field import tidy
from intervalcalc.algebra.floats import exact, float_digits, in_full
from intervalcalc.algebra.inputs import as_expr, require_distinct_names
from intervalcalc.algebra.lattice import Lattice
from intervalcalc.calculus.derivative import DiscreteDerivative
from intervalcalc.control.numerical import rounding
from intervalcalc.control.numerical.model import Model
from intervalcalc.control.numerical.precision import written
from intervalcalc.control.quotient import Quotient
from intervalcalc.control.realizations.sections import cascade
from intervalcalc.equations.linear import linear_equations
from intervalcalc.equations.problem import Problem, read_equation
from intervalcalc.equations.statement import read_equations
from intervalcalc.errors import MAX_ORDER, InputError, import_extra, require_at_most
from intervalcalc.output.floats import inexact

_SPARE_DIGITS = 3


def as_entries(values: Any, what: str) -> list[Expr]:
    """A list, an array or a vector of finite expressions. A lone expression is a list of one."""
    if getattr(values, "is_Matrix", False) and 1 in values.shape:
        values = list(values)
    values = values.tolist() if hasattr(values, "tolist") else values
    entries = values if isinstance(values, (list, tuple, range)) else [values]
    if any(isinstance(entry, (list, tuple)) for entry in entries):
        raise InputError(f"{what} must be one flat sequence")
    found = [as_expr(entry, f"each of {what}") for entry in entries]
    if any(entry.has(S.Infinity, S.NegativeInfinity, S.ComplexInfinity) for entry in found):
        raise InputError(f"{what} must be finite")
    return found


def read_coefficients(b: Sequence[Expr], a: Sequence[Expr], s: Symbol, h: Expr) -> tuple[Expr, int | None]:
    """The exact function of ``s`` with these coefficients of 1, 1/z, 1/z**2, ..., and its digits."""
    size, digits = max(len(a), len(b)), float_digits(*b, *a)
    require_at_most(size - 1, MAX_ORDER, "the order of the filter")
    if any(c.has(s) for c in (*b, *a)):
        raise InputError(f"the coefficients already hold {s}; choose another K variable")
    sides = [[*[S.Zero] * (size - len(side)), *map(in_full, reversed(side))] for side in (b, a)]
    if not any(sides[1]):
        raise InputError("the denominator of the filter is 0")
    if not all(c.is_Rational for side in sides for c in side):
        z = Dummy("z")
        above, below = (written(side, z) for side in sides)
        return Quotient(above / below, z).as_expr(show_delays=False).subs(z, 1 + s * h), digits
    in_z = [polynomials.stripped([QQ.from_sympy(c) for c in side]) for side in sides]
    if digits:
        (top, tops), (bottom, bottoms) = (rounding.with_variants(side, digits) for side in in_z)
        poles = rounding.Rounded(bottom, bottoms)
        poles.warn_of_doubt(stacklevel=3)
        top, bottom = rounding.restored_zeros(top, top, tops), poles.restored(bottom)
    else:
        top, bottom = map(rounding.in_increments, in_z)
    return written(top, s * h) / written(bottom, s * h), digits


def exact_coefficients(form: Quotient) -> tuple[list[Expr], list[Expr]]:
    """The coefficients of 1, 1/z, 1/z**2, ... of a causal system. Those of the denominator begin with 1."""
    field, order = form.field, form.degree(-1)
    in_z = (polynomials.compose(form.in_steps(p, order), [-field.one, field.one]) for p in form.expanded())
    b, a = (polynomials.stripped([*[field.zero] * (order + 1 - len(p)), *p[::-1]]) for p in in_z)
    return [field.expr(c) for c in b] or [S.Zero], [field.expr(c) for c in a]


def double_coefficients(model: Model, advice: str) -> tuple[list[float], list[float]]:
    """The numerator and the monic denominator in falling powers of z; with a warning if poles have moved."""
    above, below = (polynomials.compose(p, [-1, 1]) for p in (model.numerator, model.denominator))
    b, a = ([c / below[-1] for c in reversed(p)] or [0.0] for p in (above, below))
    rounding.warn_if_moved(
        model.poles, [rounding.in_increments(rounding.doubles(a[::-1]))], advice, stacklevel=4
    )
    return b, a


def float_coefficients(model: Model) -> tuple[list[float], list[float]]:
    """`exact_coefficients` as doubles."""
    b, a = double_coefficients(model, "use sections, or simulate or to_c, which work in delta form")
    return polynomials.stripped([0.0] * (len(a) - len(b)) + b) or [0.0], polynomials.stripped(a)


def second_order_sections(model: Model) -> Any:
    """SciPy's array, with a row b0, b1, b2, 1, a1, a2 for each section."""
    rows = [section.in_z() for section in cascade(model)]
    rounded = (rounding.in_increments(rounding.doubles(a[::-1])) for _, a in rows)
    rounding.warn_if_moved(
        model.poles, rounded, "use simulate or to_c, which work in delta form", stacklevel=3
    )
    return import_extra("numpy", "plot").array([b + a for b, a in rows])


def signals(output: Any, source: Any) -> Symbol:
    """The variable of an output y(x) and an input u(x), after checking that they are such."""
    for call in (output, source):
        if not (isinstance(call, AppliedUndef) and len(call.args) == 1 and call.args[0].is_Symbol):
            raise InputError(f"the output and the input are written as y(x) and u(x), not as {call!r}")
    if output.args != source.args or output == source:
        raise InputError(f"{output} and {source} must be two different functions of the same variable")
    return output.args[0]


def equation_coefficients(equation: Any, output: Expr, source: Expr, h: Expr) -> list[list[Expr]]:
    """The coefficients of the input and of the output in a linear equation, from the latest sample back."""
    x, (stated, *others) = signals(output, source), read_equations(equation)
    require_distinct_names(stated, x, h)
    problem = Problem([source, output], [source.func, output.func], [], [], Lattice(x, h), None, False, None)
    expr = stated.lhs - stated.rhs
    # Floats stay, to be judged as a filter's; but written out in shifts they would lose the slow poles.
    parts = [expr] if expr.has(DiscreteDerivative) else problem.samples_in(expr)
    problem.equations.append(
        read_equation(expr.xreplace({part: exact(part) for part in parts}), stated, problem)
    )
    rows = linear_equations(problem)
    is_scalar = not others and all(len(call.args) == 1 for call in problem.samples_in(expr))
    if not is_scalar or rows is None or any(c.has(x) for side in rows[0].coefficients for c in side):
        raise InputError(
            f"a transfer function needs one equation that is linear in {output} and {source}, with constant "
            f"coefficients, and with shifts by a whole number of steps of {h}"
        )
    (((b, a), forcing),) = rows
    if tidy(exact(forcing)) != 0:
        raise InputError(
            f"the term {-forcing} holds neither {output} nor {source}; make it part of the input"
        )
    if not a:
        raise InputError(f"the equation does not hold the output {output}")
    size = max(len(a), len(b))
    return [[*[S.Zero] * (size - len(side)), *reversed(side)] for side in ([-c for c in b], a)]


def update_equation(form: Quotient, output: Expr, source: Expr, digits: int | None) -> Eq:
    """The output in terms of the input and of earlier samples."""
    x, (b, a) = signals(output, source), exact_coefficients(form)
    if digits:
        digits += max(_cancelled_digits(side) for side in (b, a))
    inputs = (inexact(c, digits) * source.func(x - k * form.h) for k, c in enumerate(b))
    outputs = (inexact(-c, digits) * output.func(x - k * form.h) for k, c in enumerate(a) if k)
    return Eq(output, Add(*inputs, *outputs))


def _cancelled_digits(coefficients: list[Expr]) -> int:
    """The digits that are lost near z = 1, where the response is a small difference of the coefficients."""
    if not all(c.is_number for c in coefficients):
        return 0
    size = sum(abs(c.evalf(5)) for c in coefficients)
    for order in range(len(coefficients)):
        if moment := tidy(Add(*(c * math.comb(k, order) for k, c in enumerate(coefficients)))):
            lost = int(log(size / abs(moment.evalf(5, maxn=1000))) / math.log(10))
            return lost if lost > _SPARE_DIGITS else 0
    return 0
