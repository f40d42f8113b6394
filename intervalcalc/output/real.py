"""Real forms: an expression in a unit j, whose square is -1 or 1, as u + j*v; and forms without sqrt(5)."""

from functools import reduce

from sympy import (
    Add,
    Expr,
    I,
    Mul,
    Piecewise,
    Pow,
    S,
    Symbol,
    Tuple,
    atan,
    atan2,
    atanh,
    cos,
    cosh,
    cot,
    exp,
    expand,
    fibonacci,
    im,
    log,
    lucas,
    pi,
    polygamma,
    re,
    sift,
    sin,
    sinh,
    sqrt,
    tan,
    tanh,
)
from sympy.functions.elementary.hyperbolic import coth

from intervalcalc.algebra.field import tidy
from intervalcalc.algebra.terms import join_terms, multiplied_out, split_by
from intervalcalc.algebra.zero import vanishes
from intervalcalc.functions.exponential import DiscreteExp
from intervalcalc.functions.lnd import Lnd
from intervalcalc.functions.trigonometric import DiscreteCos, DiscreteSin
from intervalcalc.sequences.rotations import (
    Pair,
    multiply_pairs,
    raise_pair,
)

_HIGHEST_GOLDEN_POWER = 8


class _InseparableError(Exception):
    """No rule takes this expression apart."""


def in_real_terms(expr: Expr) -> Expr:
    """``expr`` without i, if it is unchanged when i becomes -i; its symbols need not be real."""
    if not expr.has(I):
        return expr
    if isinstance(expr, Piecewise):
        return Piecewise(*((in_real_terms(value), case) for value, case in expr.args))
    try:
        real, imaginary = _parts(join_terms(split_by(expr, lambda part: not part.has(I))), I, -1)
    except _InseparableError:
        return expr
    return real if vanishes(multiplied_out(imaginary)) else expr


def mean_of_conjugates(image: Expr, j: Symbol, square: int) -> Expr:
    """The mean of ``image`` over both values of j. The argument of each logarithm in it is near 1."""
    try:
        return _parts(image, j, square)[0]
    except _InseparableError:
        unit = I if square < 0 else S.One
        return (image.xreplace({j: unit}) + image.xreplace({j: -unit})) / 2


def _parts(expr: Expr, j: Expr, square: int) -> Pair:
    if expr == j or not expr.has(j):
        return (S.Zero, S.One) if expr == j else (expr, S.Zero)
    if expr.is_Add:
        evens, odds = zip(*(_parts(term, j, square) for term in expr.args), strict=True)
        return Add(*evens), Add(*odds)
    waves, others = sift(Mul.make_args(expr), lambda f: j is I and f.has(I) and _is_polar(f), binary=True)
    if waves or expr.is_Mul:
        moduli, angles = zip((S.One, S.Zero), *map(_polar, waves), strict=True)
        wave = [Mul(*moduli) * part(multiplied_out(Add(*angles))) for part in (cos, sin)]
        return _product([(wave[0], wave[1]), *(_parts(factor, j, square) for factor in others)], square)
    if isinstance(expr, (exp, log)) or (expr.is_Pow and expr.exp.is_Integer):
        return _elementary_parts(expr, *_parts(expr.args[0], j, square), j, square)
    if j is not I:
        raise _InseparableError
    if isinstance(expr, DiscreteExp) and not Tuple(expr.rate / I, *expr.args[1:]).has(I):
        return DiscreteCos(expr.rate / I, *expr.args[1:]), DiscreteSin(expr.rate / I, *expr.args[1:])
    if isinstance(expr, (polygamma, Lnd)):
        return _mirrored_parts(expr)
    if isinstance(expr, (sin, cos, tan, cot, sinh, cosh, tanh, coth)):
        return _wave_parts(expr.func, *_parts(expr.args[0], I, -1))
    raise _InseparableError


def _product(pairs: list[Pair], square: int) -> Pair:
    return reduce(lambda first, second: multiply_pairs(first, second, square), pairs)


def _elementary_parts(expr: Expr, u: Expr, v: Expr, j: Expr, square: int) -> Pair:
    """Of an exponential, a logarithm or a whole power of u + j*v."""
    even, odd, angle = (cos, sin, atan) if square < 0 else (cosh, sinh, atanh)
    if isinstance(expr, exp):
        return exp(u) * even(v), exp(u) * odd(v)
    if expr.is_Pow and expr.exp > 0:
        return raise_pair((u, v), int(expr.exp), square)
    norm = tidy(u * u - square * v * v)
    if expr.is_Pow:
        real, other = raise_pair((u, -v), -int(expr.exp), square)
        return real * norm**expr.exp, other * norm**expr.exp
    if j is not I:
        return log(norm) / 2, angle(tidy(v / u))
    # A series gives log(1 - w) only for |w| <= 1, which is in the right half plane.
    if (
        not (u.is_number and u.is_real and v.is_real)
        and u.as_coeff_Add()[0] != 1
        and not (u.is_positive and v.is_real)
    ):
        raise _InseparableError
    return log(expand(norm)) / 2, atan2(v, u) if u.is_number and not u.is_positive else atan(v / u)


def _mirrored_parts(call: Expr) -> Pair:
    """A function that is real on the real axis has conjugate values at conjugate points."""
    order, *steps, point = call.args
    u, v = _parts(point, I, -1)
    if not (order.is_Integer and all(part.is_real for part in (u, v, *steps))):
        raise _InseparableError
    sign = -1 if v.could_extract_minus_sign() else 1
    upper = call.func(order, *steps, u + sign * I * v)
    return re(upper), sign * im(upper)


def _is_polar(expr: Expr) -> bool:
    return isinstance(expr, exp) or (expr.is_Pow and not expr.exp.is_Integer)


def _polar(power: Expr) -> Pair:
    base, exponent = power.as_base_exp()
    if not base.has(I) and (base is S.Exp1 or base.is_positive):
        a, b = _parts(exponent, I, -1)
        return base**a, b * log(base)
    if exponent.has(I):
        raise _InseparableError
    if exponent.is_integer and (half := _half_angle(base)) is not None:
        return half[0] ** exponent, half[1] * exponent
    a, b = _parts(base, I, -1)
    if not (a.is_real and b.is_real):
        raise _InseparableError
    return sqrt(tidy(a * a + b * b)) ** exponent, atan2(b, a) * exponent


def _half_angle(base: Expr) -> Pair | None:
    """``c + c*exp(i*t)`` is ``2*c*cos(t/2)*exp(i*t/2)``."""
    constant, wave = base.as_coeff_Add()
    scale, wave = wave.as_coeff_Mul()
    if not isinstance(wave, exp) or abs(scale) != abs(constant) or (half := wave.exp / I / 2).has(I):
        return None
    if scale == constant:
        return 2 * constant * cos(half), half
    sign = -1 if half.could_extract_minus_sign() else 1
    return 2 * constant * sin(sign * half), half - sign * pi / 2


def _wave_parts(function: type, a: Expr, b: Expr) -> Pair:
    if function in (sin, cos):
        return function(a) * cosh(b), (cos(a) if function is sin else -sin(a)) * sinh(b)
    if function in (sinh, cosh):
        return function(a) * cos(b), (cosh(a) if function is sinh else sinh(a)) * sin(b)
    a, b = multiplied_out(2 * a), multiplied_out(2 * b)
    sign = -1 if function in (cot, coth) else 1
    if function in (cot, tan):
        return sin(a) / (cosh(b) + sign * cos(a)), sign * sinh(b) / (cosh(b) + sign * cos(a))
    return sinh(a) / (cosh(a) + sign * cos(b)), sign * sin(b) / (cosh(a) + sign * cos(b))


def in_fibonacci(expr: Expr) -> Expr:
    """``expr`` with powers of the golden ratio as Fibonacci and Lucas numbers, if that removes sqrt(5)."""
    if isinstance(expr, Piecewise):
        return Piecewise(*((in_fibonacci(value), case) for value, case in expr.args))
    changes = {}
    for power in expr.atoms(Pow):
        if power.exp.free_symbols and power.base.is_number and power.base.has(sqrt(5)):
            changes[power] = _golden_power(power.base, power.exp)
    if not changes or None in changes.values():
        return expr
    found = expand(expr.xreplace(changes), power_exp=False)
    terms = split_by(found, lambda part: not part.has(fibonacci, lucas))
    found = Add(*(tidy(coefficient) * kernel for kernel, coefficient in terms.items()))
    return expr if found.has(sqrt(5)) else found


def _golden_power(base: Expr, exponent: Expr) -> Expr | None:
    """For a base ``c*r**j``, with c rational and r the golden ratio or its conjugate."""
    for j in range(1, _HIGHEST_GOLDEN_POWER + 1):
        for root in ((1 + sqrt(5)) / 2, (1 - sqrt(5)) / 2):
            if (scale := tidy(base / root**j)).is_Rational:
                index = multiplied_out(j * exponent)
                return scale**exponent * (fibonacci(index + 1) + (root - 1) * fibonacci(index))
    return None
