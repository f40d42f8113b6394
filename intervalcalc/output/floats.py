"""Rounding an exact answer to floats."""

import math
import warnings
from contextlib import suppress
from typing import Any

import mpmath
from sympy import (
    Abs,
    Add,
    Basic,
    Expr,
    Float,
    Function,
    Heaviside,
    Indexed,
    KroneckerDelta,
    Max,
    Min,
    Mod,
    Piecewise,
    Poly,
    Pow,
    Rational,
    S,
    Symbol,
    Tuple,
    ceiling,
    cos,
    cosh,
    default_sort_key,
    exp,
    floor,
    harmonic,
    im,
    log,
    polygamma,
    preorder_traversal,
    re,
    sift,
    sin,
    sinh,
    sympify,
)
from sympy.core.function import AppliedUndef
from sympy.core.relational import Relational

from intervalcalc.algebra.floats import exact
from intervalcalc.algebra.lattice import Lattice
from intervalcalc.algebra.terms import line
from intervalcalc.algebra.trees import find, nodes
from intervalcalc.functions.base import IntervalFunction
from intervalcalc.functions.lnd import Lnd
from intervalcalc.output.evaluable import is_bound
from intervalcalc.sequences.exponential_polynomial import read_waves
from intervalcalc.sequences.hypergeometric_term import GAMMA_LIKE
from intervalcalc.sequences.windows import windows

Sizes = tuple[Any, Any]
"""Of a value and of its error, as numbers of mpmath."""
_TOLERATED_LOSS = 3
_PRECISIONS = (3, 9, 27)
"""The multiples of the digits at which values are worked out."""
_CLEAR_OF_ZERO = 100
"""A whole window of values that lie so many digits below the others is taken for zeros."""
_WINDOW = 4
_HIGHEST_DEGREE = 12
_LARGEST_KEPT_DENOMINATOR = 10**4
_SLOW = (
    *(log, floor, ceiling, Mod, Abs, Min, Max, re, im, sin, cos),
    *(Heaviside, KroneckerDelta, harmonic, polygamma, Lnd, AppliedUndef),
)
"""Functions that grow no faster than their arguments."""
_REGULAR = (exp, cosh, sinh, Piecewise, IntervalFunction, *GAMMA_LIKE)
"""Functions whose terms are collected, unless they grow at different rates."""


def inexact(expr: Basic, digits: int | None) -> Basic:
    """``expr`` with its coefficients and bases as floats of ``digits`` digits; itself for None.

    What places a sample stays exact (shifts, thresholds, limits, multiples of pi in an angle, the exponent
    of a negative base), since rounding it would move the answer off the lattice.
    """
    return expr if digits is None else _rounded(expr, digits)


def digits_needed(expr: Expr, digits: int | None, lattice: Lattice) -> int | None:
    """The digits that the constants of ``expr`` need for its values to keep all but 3 of ``digits``.

    How far exponentials can cancel, anywhere, follows from the gaps between their bases. Besides, each value
    is compared with a bound on its rounding error where a solution may start from rest: at the origin, after
    each threshold, and at the roots of a polynomial. None if no number of digits is known to be enough.
    """
    if digits is None or any(_is_unbounded(node, lattice.x) for node in nodes(expr)):
        return None
    if not expr.has(Add) or not expr.has(lattice.x):
        return digits
    expr, lattice = _with_typical_parameters(expr, lattice)
    runs = _windows(expr, lattice)
    for precision in (digits * multiple for multiple in _PRECISIONS):
        form = _rounded(expr, precision)
        with mpmath.workdps(precision):
            sizes = [[_sizes(form, {lattice.x: point}) for point in window] for window in runs]
            loss = _lost_digits(sizes, digits, precision)
            if loss is not None and (loss := max(loss, _lost_between_bases(expr, lattice))) < math.inf:
                return digits if loss <= _TOLERATED_LOSS else digits + math.ceil(loss)
    return None


def _lost_between_bases(expr: Expr, lattice: Lattice) -> float:
    """By the inverse of the Vandermonde matrix that takes the terms to their sums at a run of points."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # the question has had its warning
        stretches = windows(lattice.sample(expr), lattice)
    worst = 1
    for stretch in stretches:
        bases = []
        for wave in read_waves(stretch.formula, lattice.k)[0]:
            u, v = map(_in_mpmath, wave.multiplier())
            bases += [
                (base, len(wave.coefficients))
                for base in {u + sign * v * mpmath.sqrt(wave.square) for sign in (1, -1)}
            ]
        for i, (base, _) in enumerate(bases):
            gaps = (
                (abs(base - other) / max(abs(base), abs(other))) ** count
                for other, count in bases[:i] + bases[i + 1 :]
            )
            worst = min(worst, math.prod(gaps))
    return float(-mpmath.log10(worst))


def _lost_digits(windows: list[list[Sizes]], digits: int, precision: int) -> float | None:
    """At the worst point; None if the precision is too low to tell. Dust beside its neighbours is a zero."""
    largest, worst = max(size for window in windows for size, _ in window), 1
    least = largest / 10**_CLEAR_OF_ZERO if precision > _CLEAR_OF_ZERO else 0
    for window in windows:
        dust = max(least, *(size for size, _ in window)) / 10**digits
        if any(error > dust * 10**precision for _, error in window):
            return None
        worst = max([worst, *(error / size for size, error in window if size > dust)])
    return float(mpmath.log10(worst))


def _sizes(form: Expr, point: dict[Symbol, Expr]) -> Sizes:
    """The sizes of the value and of its error; zeros where there is nothing to measure, as at a pole."""
    try:
        value, error = _with_error(form, point)
    except (ValueError, TypeError, ZeroDivisionError):
        value = error = mpmath.nan
    return (abs(value), error) if mpmath.isfinite(value) and mpmath.isfinite(error) else (mpmath.mpf(0),) * 2


def _with_error(form: Expr, point: dict[Symbol, Expr]) -> Sizes:
    """The value, and a first-order bound on its error if each float is off by its own size."""
    if form.is_Piecewise:
        return _with_error(next((value for value, case in form.args if case.xreplace(point)), S.NaN), point)
    if form.is_Atom or not (form.is_Add or form.is_Mul or find(Float, form)):
        value = _in_mpmath(form.xreplace(point))
        return value, abs(value) if form.is_Float else 0
    values, errors = zip(*(_with_error(arg, point) for arg in form.args), strict=True)
    sizes = list(map(abs, values))
    if form.is_Add:
        return sum(values), sum(errors) + sum(sizes) if any(errors) else 0
    if form.is_Mul:
        return math.prod(values), sum(e * math.prod(sizes[:i] + sizes[i + 1 :]) for i, e in enumerate(errors))
    if form.is_Pow:
        value = values[0] ** values[1]
        return value, value and abs(value) * (1 + sizes[1] * errors[0] / sizes[0] + errors[1])
    arguments = (
        sympify(value) if error else arg.xreplace(point)
        for arg, value, error in zip(form.args, values, errors, strict=True)
    )
    value = _in_mpmath(form.func(*arguments))
    return value, abs(value) + (abs(value) + isinstance(form, (sin, cos, log))) * sum(errors)


def _in_mpmath(number: Expr) -> Any:
    return mpmath.mpf(number.p) / number.q if number.is_Rational else number._to_mpmath(mpmath.mp.prec, False)


def _is_unbounded(node: Basic, x: Symbol) -> bool:
    """Whether the error of a rounded constant may grow exponentially here, beside the value.

    It does in an argument that grows so, as in a chaotic map. A partial sum, or a function that stands for
    one, may cancel its neighbours ever further; SymPy also writes such a function out at a whole order.
    """
    if not node.args or node.is_Piecewise or not node.has(x):
        return False
    if node.is_Add or node.is_Mul:
        return node.is_Add and any(_is_special(part, x) for part in nodes(node))
    if (
        _is_special(node, x)
        and not is_bound(node)
        and any(u.is_number and not u.is_Integer for u in node.args)
    ):
        return True
    arguments = node.args[1:] if node.is_Pow else node.args if node.is_Function else ()
    return any(
        part.exp.has(x) if part.is_Pow else part.has(x) and not isinstance(part, _SLOW)
        for argument in arguments
        for part in argument.atoms(Pow, Function)
    )


def _is_special(node: Basic, x: Symbol) -> bool:
    is_call = (node.is_Function or hasattr(node, "limits")) and not isinstance(node, (*_SLOW, *_REGULAR))
    return bool(is_call and node.has(x) and not node.has(AppliedUndef, Indexed))


def _with_typical_parameters(expr: Expr, lattice: Lattice) -> tuple[Expr, Lattice]:
    """A number for each parameter, and for each part that has no value of its own or only a dear one."""
    opaque = {
        node
        for node in preorder_traversal(expr)
        if isinstance(node, (AppliedUndef, Indexed)) or is_bound(node)
    }
    expr = expr.xreplace(dict.fromkeys(opaque, S.One))
    symbols = Tuple(expr, lattice.h, lattice.origin).free_symbols - {lattice.x}
    if not symbols:
        return expr, lattice
    values = {}
    for i, symbol in enumerate(sorted(symbols, key=default_sort_key)):
        value = S(i + 3) if symbol.is_integer else Rational(2 * i + 9, 7 + i)
        values[symbol] = -value if symbol.is_nonpositive else value
    return expr.xreplace(values), Lattice(lattice.x, *Tuple(lattice.h, lattice.origin).xreplace(values))


def _windows(expr: Expr, lattice: Lattice) -> list[list[Expr]]:
    """The first points from the origin, from each threshold and from each root of a polynomial.

    A combination of m modes can vanish at m - 1 points in a row, so a window is longer than that.
    """
    gaps = [step.args[0] for step in find(Heaviside, expr)]
    gaps += [jump.args[0] - jump.args[1] for jump in find((Relational, Min, Max), expr)]
    gaps += [jump.args[0] - 1 for jump in find((floor, ceiling), expr)]
    starts = {S.Zero}
    for slope, intercept in filter(None, (line(gap, lattice.x) for gap in gaps)):
        if slope != 0 and (index := lattice.index(-intercept / slope)).is_comparable:
            starts.add(ceiling(index))
    for total in find(Add, expr):
        polynomial = (
            total.as_poly(lattice.x) if total.has(lattice.x) and total.is_polynomial(lattice.x) else None
        )
        if polynomial is not None and 1 < polynomial.degree() <= _HIGHEST_DEGREE:
            starts |= {floor(index) for index in _near_roots(polynomial, lattice) if index > 0}
    length = _WINDOW + max((len(total.args) for total in expr.atoms(Add)), default=0)
    return [[lattice.point(start + i) for i in range(length)] for start in sorted(starts)]


def _near_roots(polynomial: Poly, lattice: Lattice) -> list[Expr]:
    """The real parts of the indices at which it is 0."""
    rounded = Poly(
        [exact(c.evalf(30)) if not c.is_Rational else c for c in polynomial.all_coeffs()], lattice.x
    )
    with suppress(mpmath.libmp.NoConvergence):
        return [re(lattice.index(root).evalf()) for root in rounded.sqf_part().nroots(maxsteps=200)]
    return []


def _rounded(expr: Basic, digits: int) -> Basic:
    if not isinstance(expr, Expr) or expr.is_Matrix:
        return (
            expr.func(*(_rounded(arg, digits) for arg in expr.args), evaluate=False)
            if expr.is_Equality
            else expr
        )
    if expr.is_number:
        return expr if expr is S.Zero else expr.evalf(digits)
    if expr.is_Add or expr.is_Mul:
        return _rounded_operands(expr, digits)
    if expr.is_Pow:
        base, exponent = expr.args
        if base.is_number and all(
            t.could_extract_minus_sign() for t in Add.make_args(exponent) if t.free_symbols
        ):
            base, exponent = 1 / base, -exponent  # SymPy keeps (1/2)**n as 2**(-n)
        return Pow(base if base is S.NegativeOne else _rounded(base, digits), exponent)
    if isinstance(expr, Piecewise):
        return Piecewise(*((_rounded(value, digits), condition) for value, condition in expr.args))
    if hasattr(expr, "limits"):
        return expr.func(_rounded(expr.args[0], digits), *expr.args[1:])
    if isinstance(expr, IntervalFunction):
        return expr.func(*(_short(arg, digits) for arg in expr.args[:-1]), expr.argument)
    if isinstance(expr, (cos, sin, cosh, sinh, exp)) and not expr.args[0].has(S.Pi):
        return expr.func(_rounded(expr.args[0], digits))
    if isinstance(expr, Function) and not isinstance(expr, (AppliedUndef, Heaviside, KroneckerDelta)):
        return expr.func(*(_short(arg, digits) for arg in expr.args))
    return expr


def _short(argument: Basic, digits: int) -> Basic:
    """A parameter as a float, unless it is an integer, which may be an order or an index."""
    return argument.evalf(digits) if argument.is_number and not argument.is_Integer else argument


def _rounded_operands(expr: Expr, digits: int) -> Expr:
    """The numbers among the operands are joined first, so that they are rounded once."""
    numbers, others = sift(expr.args, lambda arg: arg.is_number, binary=True)
    number = expr.func(*numbers)
    brackets = [i for i, arg in enumerate(others) if arg.is_Add]
    if len(brackets) == 1 and number.is_Rational and number.q > _LARGEST_KEPT_DENOMINATOR:
        # The exact form has whole numbers in the bracket, which as floats would be absurdly large.
        number, others[brackets[0]] = S.One, number * others[brackets[0]]
    is_sign = expr.is_Mul and number in (S.One, S.NegativeOne)
    return expr.func(
        number if is_sign else _rounded(number, digits), *(_rounded(arg, digits) for arg in others)
    )
