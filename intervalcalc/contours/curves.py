"""The area inside a curve, by Green's theorem on each of its smooth arcs."""

from itertools import pairwise

from sympy import (
    Abs,
    And,
    Basic,
    Dummy,
    Expr,
    Function,
    Heaviside,
    Integral,
    Interval,
    Max,
    Min,
    Mod,
    Piecewise,
    Pow,
    S,
    Symbol,
    Tuple,
    acot,
    arg,
    atan,
    atan2,
    cancel,
    ceiling,
    cos,
    exp,
    expand_trig,
    factor,
    floor,
    frac,
    integrate,
    pi,
    piecewise_fold,
    sign,
    sin,
    solveset,
)
from sympy.core.relational import Relational
from sympy.simplify.fu import TR1, TR2

from intervalcalc.algebra.field import tidy
from intervalcalc.algebra.terms import line
from intervalcalc.algebra.zero import generic_point, is_zero
from intervalcalc.contours.points import Corner, as_sinusoids, point_at, swept_area
from intervalcalc.errors import InputError, NoClosedFormError
from intervalcalc.functions.base import NOT_FINITE


def curve_area(z: Corner, t: Symbol, a: Expr, b: Expr) -> Expr:
    if (b - a).is_negative:
        return -curve_area(z, t, b, a)
    arcs = smooth_arcs(z, t, a, b)
    for (before, _, end), (after, start, _) in pairwise([*arcs, arcs[0]]):
        meets = [
            is_zero(p - q) for p, q in zip(point_at(before, t, end), point_at(after, t, start), strict=True)
        ]
        if False in meets:
            raise InputError(
                f"the curve is not closed: it breaks off at {t.name} = {end}; "
                "add the missing edge as a piece of a Piecewise"
            )
        if None in meets:
            raise NoClosedFormError(f"the pieces of the curve could not be shown to meet at {t.name} = {end}")
    area = S.Zero
    for (x, y), start, end in arcs:
        for part in (x, y):
            _refuse_jumps(part, t, start, end)
        area += _integral(swept_area((x, y), (x.diff(t), y.diff(t))), t, start, end)
    if area.has(S.NaN) or area.is_infinite or (area.has(*NOT_FINITE) and not area.has(Integral, Piecewise)):
        raise InputError(f"the curve runs off to infinity between {t.name} = {a} and {b}")
    return area if area.has(Integral, Piecewise) else tidy(area)


def smooth_arcs(z: Corner, t: Symbol, a: Expr, b: Expr) -> list[tuple[Corner, Expr, Expr]]:
    """The formula, the start and the end of each stretch between switches, in order."""
    if any(jump.has(t) for part in z for jump in part.atoms(floor, ceiling, frac, Mod)):
        raise NoClosedFormError(
            "a curve with floor or Mod may jump; write it as a Piecewise, or give a step h"
        )
    if not any(
        switch.has(t) for part in z for switch in part.atoms(Piecewise, Abs, Heaviside, Max, Min, sign)
    ):
        return [(z, a, b)]
    marker = Dummy(real=True)
    joined = piecewise_fold((z[0] + marker * z[1]).rewrite(Piecewise))
    if not (a.is_number and b.is_number and isinstance(joined, Piecewise)) or any(
        where.free_symbols - {t} for _, where in joined.args
    ):
        raise NoClosedFormError(f"the pieces of the curve must change at numeric values of {t.name}")
    cuts = {a, b}
    for relation in (r for _, where in joined.args for r in where.atoms(Relational)):
        # A sign can change at a pole as well as at a zero.
        if (found := zeros_and_poles(relation.lhs - relation.rhs, t, a, b)) is None:
            raise NoClosedFormError(f"write the curve as a Piecewise in {t.name}, with each switch a number")
        cuts |= found
    arcs = []
    for start, end in pairwise(sorted(cuts)):
        value = next((value for value, where in joined.args if where.subs(t, (start + end) / 2)), None)
        if value is None:
            raise InputError(f"the pieces of the curve must cover {t.name} from {a} to {b}")
        arcs.append(((value.subs(marker, 0), value.diff(marker)), start, end))
    return arcs


def _refuse_jumps(f: Expr, t: Symbol, a: Expr, b: Expr) -> None:
    """An angle can jump at its branch cut. Then ``f`` changes by more than its derivative accounts for."""
    if any(angle.has(t) for angle in f.atoms(acot, arg, atan, atan2)):
        f, a, b = (
            part.xreplace(generic_point([Tuple(*Tuple(f, a, b).free_symbols - {t})])) for part in (f, a, b)
        )
        jump = (Integral(f.diff(t), (t, a, b)).evalf(6) - f.subs(t, b) + f.subs(t, a)).evalf(6)
        if jump.is_comparable and abs(jump) > 1e-3 * abs(f.subs(t, (2 * a + b) / 3).evalf(6)) + 1e-6:
            raise InputError(f"the curve jumps between {t.name} = {a} and {b}; write it as a Piecewise")


def _integral(f: Expr, t: Symbol, a: Expr, b: Expr) -> Expr:
    """In closed form for the families where SymPy's integrator ends; otherwise unevaluated."""
    f = tidy(f)
    moving = [part for part in f.atoms(Function) if part.has(t)]
    waves = [part for part in moving if isinstance(part, (cos, sin, exp)) and not part.args[0].diff(t).has(t)]
    if not moving:
        found, integral = integrate(f, (t, a, b)), Integral(f, (t, a, b))
        # SymPy can take the wrong branch of a root, so quadrature may reject what it finds.
        is_exact = f.is_polynomial(t) or found.has(*NOT_FINITE)
        for trial in range(0 if is_exact else 2 if integral.free_symbols else 1):
            point = generic_point([integral], trial)
            value, check = found.subs(point).evalf(8), integral.subs(point).evalf(8)
            if value.is_finite and check.is_number and abs(value - check) > 1e-4 * abs(value) + 1e-12:
                return integral
        if is_exact or found.has(Integral) or (bounded := _without_pole(f, t, a, b)) is S.true:
            return found
        return Piecewise((tidy(found), bounded)) if bounded not in (None, S.false) else integral
    if len(waves) < len(moving):
        return Integral(f, (t, a, b))
    marks = {wave: Dummy() for wave in waves}
    if f.xreplace(marks).is_polynomial(t, *marks.values()):
        return integrate(as_sinusoids(f), (t, a, b))
    turns, u = (b - a) / (2 * pi), Dummy("u", real=True)
    rational = expand_trig(f).xreplace({cos(t): (1 - u**2) / (1 + u**2), sin(t): 2 * u / (1 + u**2)})
    if turns.is_Integer and rational.free_symbols == {u} and rational.is_rational_function(u):
        # With u = tan(t/2), a whole turn is the real line.
        rational = cancel(2 * rational / (1 + u**2))
        below = rational.as_numer_denom()[1].as_poly(u)
        if all(part.degree() <= 2 for part, _ in below.factor_list()[1]):
            return turns * integrate(rational, (u, -S.Infinity, S.Infinity))
    return Integral(f, (t, a, b))


def _without_pole(f: Expr, t: Symbol, a: Expr, b: Expr) -> Basic | None:
    """The condition on the parameters that ``f`` has no pole between the ends; None if that is not known."""
    symbols = Tuple(f, a, b).free_symbols
    generic = {s: Dummy(positive=True) if s.is_nonnegative else Dummy(nonzero=True) for s in symbols}
    u, conditions = Dummy(positive=True), []
    for base in (p.base for p in f.atoms(Pow) if p.base.has(t) and not (p.exp + 1).is_positive):
        forms = base, factor(base.subs(t, (a + b * u) / (1 + u)))
        if Tuple(base, a, b).free_symbols == {t} or any(g.xreplace(generic).is_zero is False for g in forms):
            continue
        if not line(base, t):
            return None
        conditions.append(factor(base.subs(t, a) * base.subs(t, b)) > 0)
    return And(*conditions)


def zeros_and_poles(f: Expr, t: Symbol, a: Expr, b: Expr) -> set[Expr] | None:
    """Those from ``a`` up to ``b``, or None if they cannot be listed."""
    found = [solveset(part, t, Interval(a, b)) for part in TR2(TR1(f)).as_numer_denom()]
    return set().union(*found) if all(part.is_FiniteSet or part is S.EmptySet for part in found) else None
