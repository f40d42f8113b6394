"""Transfer functions to and from the coefficients of a filter, and its difference equation."""

import math
from collections import defaultdict
from collections.abc import Sequence
from typing import Any

from sympy import QQ, Add, Dummy, Eq, Expr, S, Symbol, expand_func, log
from sympy.core.function import AppliedUndef

from intervalcalc.algebra import polynomials
from intervalcalc.algebra.field import tidy
from intervalcalc.algebra.floats import exact, float_digits
from intervalcalc.algebra.inputs import as_basic, as_expr, require_distinct_names
from intervalcalc.calculus.derivative import DiscreteDerivative
from intervalcalc.control.numerical import rounding
from intervalcalc.control.numerical.model import Model
from intervalcalc.control.numerical.precision import written
from intervalcalc.control.quotient import Quotient
from intervalcalc.control.realizations.sections import cascade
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
    sides = [[*[S.Zero] * (size - len(side)), *map(rounding.in_full, reversed(side))] for side in (b, a)]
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


def equation_coefficients(
    equation: Any, output: Expr, source: Expr, h: Expr
) -> tuple[list[Expr], list[Expr]]:
    """The coefficients of the input and of the output in a linear equation, from the latest sample back."""
    x, given = signals(output, source), as_basic(equation, "the equation")
    expr = as_expr(given.lhs - given.rhs if isinstance(given, Eq) else given, "the equation")
    require_distinct_names(expr, x, h)
    calls = [call for call in expr.atoms(AppliedUndef) if call.func in (output.func, source.func)]
    digits = float_digits(expr.xreplace({call: Dummy() for call in calls}))
    if expr.has(DiscreteDerivative):
        # Written out in shifts, rounded coefficients would lose the slow poles.
        digits, expr = None, exact(expr).replace(lambda e: isinstance(e, DiscreteDerivative), expand_func)
    marks = {call: Dummy() for call in expr.atoms(AppliedUndef) if call.func in (output.func, source.func)}
    marked = expr.xreplace(marks)
    sides: dict[Any, dict[int, Expr]] = {call.func: defaultdict(lambda: S.Zero) for call in (output, source)}
    for call, mark in marks.items():
        shift, coefficient = tidy((exact(call.args[0]) - x) / h), marked.diff(mark)
        if len(call.args) > 1 or not shift.is_Integer:
            raise InputError(f"{call} is not a whole number of steps of {h} from {x}")
        if coefficient.has(x, *marks.values()):
            raise InputError(
                f"a transfer function needs an equation that is linear in {output} and {source}, with "
                f"constant coefficients, and this one is not so in {call}"
            )
        sides[call.func][int(shift)] += coefficient if digits else exact(coefficient)
    if (free := marked.xreplace(dict.fromkeys(marks.values(), S.Zero))) != 0 and tidy(exact(free)) != 0:
        raise InputError(f"the term {free} holds neither {output} nor {source}; make it part of the input")
    if not sides[output.func]:
        raise InputError(f"the equation does not hold the output {output}")
    shifts = [shift for side in sides.values() for shift in side]
    require_at_most(max(shifts) - min(shifts), MAX_ORDER, "the order of the equation")
    span = range(max(shifts), min(shifts) - 1, -1)
    return [-sides[source.func][k] for k in span], [sides[output.func][k] for k in span]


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
