"""The real coordinates of a point that may be written as a complex number."""

from contextlib import suppress
from itertools import pairwise

from sympy import (
    Abs,
    Dummy,
    Expr,
    I,
    Mul,
    Piecewise,
    Pow,
    Symbol,
    Tuple,
    atan,
    exp,
    factor,
    factor_terms,
    log,
    piecewise_fold,
)
from sympy.functions.elementary.trigonometric import TrigonometricFunction

from intervalcalc.contours.curves import smooth_arcs, zeros_and_poles
from intervalcalc.contours.points import Corner
from intervalcalc.control.conjugation import by_euler
from intervalcalc.errors import InputError, NoClosedFormError
from intervalcalc.output.forms import to_ordinary


def coordinates(parts: list[Expr]) -> Corner:
    if any(part.is_infinite for part in parts):
        raise InputError(f"a point of a contour must be finite, not {', '.join(map(str, parts))}")
    if len(parts) == 1:
        return _split(piecewise_fold(to_ordinary(parts[0])))
    if any(part.is_real is False or (part.has(I) and not part.is_real) for part in parts):
        raise InputError(f"the coordinates of the point {tuple(parts)} must be real")
    return parts[0], parts[1]


def _split(z: Expr) -> Corner:
    if not isinstance(z, Piecewise):
        return z.as_real_imag()
    x, y = (Piecewise(*((_split(value)[i], where) for value, where in z.args)) for i in (0, 1))
    return x, y


def as_written(z: Expr, t: Symbol, a: Expr, b: Expr) -> list[Expr]:
    """x and y from x + I*y, if they hold roots that are real on the way, which SymPy cannot know."""
    if all(power.exp.is_Integer for power in z.atoms(Pow)) and not z.has(log):
        return [z]
    z, j = z.replace(lambda part: part.is_Pow and part.base in (-1, I), _as_turn), Dummy()
    marked = by_euler(z).xreplace({I: j})
    x, y = marked.subs(j, 0), marked.diff(j)
    if y.has(j):
        return [z]
    with suppress(InputError, NoClosedFormError):
        arcs = smooth_arcs((x, y), t, *((b, a) if (b - a).is_negative else (a, b)))
        if all(_is_real_on(part, t, start, end) for arc, start, end in arcs for part in arc):
            return [x, y]
    return [z]


def _as_turn(power: Expr) -> Expr:
    return exp(power.exp * log(power.base))


def _is_real_on(f: Expr, t: Symbol, a: Expr, b: Expr) -> bool:
    """Whether ``f`` is proved real between the ends, its symbols being real."""
    if f.is_extended_real:
        return True
    if not (f.args and all(isinstance(part, Expr) and _is_real_on(part, t, a, b) for part in f.args)):
        return False
    if isinstance(f, log) or (f.is_Pow and not f.exp.is_Integer):
        return _is_nonnegative_on(f.args[0], t, a, b)
    return f.is_Add or f.is_Mul or f.is_Pow or isinstance(f, (Abs, TrigonometricFunction, atan, exp))


def _is_nonnegative_on(f: Expr, t: Symbol, a: Expr, b: Expr) -> bool:
    """By its factors, with the interval mapped to the positive numbers; or else by its sign between zeros."""
    u = Dummy(positive=True)
    if Mul(*factor(f.subs(t, (a + b * u) / (1 + u))).as_numer_denom()).is_nonnegative:
        return True
    scale, moving = factor_terms(f).as_independent(t, as_Add=False)
    f = moving if scale.is_nonnegative else f
    if Tuple(f, a, b).free_symbols != {t} or (cuts := zeros_and_poles(f, t, min(a, b), max(a, b))) is None:
        return False
    return all(f.subs(t, (p + q) / 2).is_positive for p, q in pairwise(sorted({a, b, *cuts})))
