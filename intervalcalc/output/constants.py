"""The values that infinite series leave behind, as logarithms, cotangents and polylogarithms."""

from collections.abc import Callable
from itertools import combinations

from sympy import (
    Add,
    Dummy,
    Expr,
    I,
    Mul,
    Poly,
    RootSum,
    S,
    atanh,
    bernoulli,
    cos,
    cot,
    default_sort_key,
    exp,
    expand,
    factorial,
    floor,
    lerchphi,
    log,
    pi,
    polylog,
    sin,
)

from intervalcalc.algebra import polynomials
from intervalcalc.algebra.building import added, is_lerch_pole
from intervalcalc.algebra.terms import MAX_SHIFT, any_sqrt, exact_root, multiplied_out, split_by
from intervalcalc.algebra.zero import vanishes
from intervalcalc.sequences.power_sums import PowerSum, moved_power_sum

_MAX_SECTIONS = 8


def with_lerch_named(expr: Expr) -> Expr:
    """Lerch's function at rational points as polylogarithms, and those as elementary ones if possible."""
    if not expr.has(lerchphi):
        return expr
    expr = _if_cancelled(
        expr, lerchphi, lambda *args: _lerch_forwards(*args).replace(lerchphi, _lowest_lerch)
    )
    return _if_cancelled(expr.replace(lerchphi, _lerch), polylog, _inverted)


def _if_cancelled(expr: Expr, function: type, rewrite: Callable[..., Expr]) -> Expr:
    """``expr`` rewritten, if that removes the function from it."""
    changes = {
        call: rewrite(*call.args)
        for call in expr.atoms(function)
        if _angle(call.args[function is polylog]) is not None
    }
    if not changes:
        return expr
    terms = split_by(expr.xreplace(changes), lambda part: not part.has(function))
    left = {kernel: weight for kernel, weight in terms.items() if kernel == 1 or not vanishes(weight)}
    is_gone = not any(
        call.args[0] != 1 and _angle(call.args[function is polylog]) is not None
        for kernel in left
        for call in kernel.atoms(function)
    )
    return Add(*(kernel * weight for kernel, weight in left.items())) if is_gone else expr


def _is_backwards(angle: Expr) -> bool:
    return (angle.subs(pi, 0) or angle).could_extract_minus_sign()


def _lerch_forwards(z: Expr, order: Expr, a: Expr) -> Expr:
    """At a negative angle: the two-sided series, which is elementary, less its other half."""
    angle, u = _angle(z), Dummy()
    if a.is_integer or not (order.is_Integer and _is_backwards(angle)):
        return lerchphi(z, order, a)
    whole = (pi * exp(I * pi * (1 - 2 * _turns(angle)) * u) / sin(pi * u)).diff(u, order - 1).subs(u, a)
    return (-1) ** (order - 1) * (whole / factorial(order - 1) + lerchphi(1 / z, order, 1 - a) / z)


def _lowest_lerch(z: Expr, order: Expr, a: Expr) -> Expr:
    """The value in terms of that at the point whose whole part has been taken off."""
    whole = -(-a.as_coeff_Add()[0] // 1) - 1
    if abs(whole) > MAX_SHIFT or is_lerch_pole(order, a):
        return lerchphi(z, order, a)
    passed = Add(*(z**i * (a - whole + i) ** -order for i in range(min(whole, 0), max(whole, 0))))
    return (lerchphi(z, order, a - whole) - (passed if whole > 0 else -passed)) / z**whole


def _lerch(z: Expr, order: Expr, a: Expr) -> Expr:
    is_named = a.is_Rational and (a.q == 1 or (order == 1 and a.q <= _MAX_SECTIONS))
    root = exact_root(z, a.q) if is_named else None
    if root is None or abs(a) > MAX_SHIFT or is_lerch_pole(order, a):
        return lerchphi(z, order, a)
    p, q = (a.p - 1) % a.q + 1, a.q
    if q == 2:
        value = 2 * _atanh(root) / root
    else:
        units = [exp(2 * pi * I * j / q) for j in range(q)]
        value = Add(*(unit**-p * _polylog(order, unit * root) for unit in units)) / root**p
    return _lowest_lerch(z, order, a).replace(lerchphi, lambda *_: value)


def _atanh(w: Expr) -> Expr:
    if _angle(w) is not None:
        return (_polylog(S.One, w) - _polylog(S.One, -w)) / 2
    return log((1 + w) / (1 - w)) / 2 if w.is_Rational else atanh(w)


def _angle(z: Expr) -> Expr | None:
    """The real t with ``z = exp(i*t)``."""
    sign, wave = z.as_coeff_Mul()
    turns = [
        multiplied_out(factor.exp / I) if isinstance(factor, exp) else pi / 2 if factor is I else I
        for factor in Mul.make_args(wave)
    ]
    if abs(sign) != 1 or not all(turn.is_real for turn in turns):
        return None
    angle = multiplied_out(Add(*turns))
    return angle if sign == 1 else angle + (-pi if angle.could_extract_minus_sign() else pi)


def _turns(angle: Expr) -> Expr:
    """The angle as a fraction of a turn, between 0 and 1. At a whole turn it may be either."""
    if _is_backwards(angle):
        return 1 - (-angle / (2 * pi) - floor(-angle / (2 * pi)))
    return angle / (2 * pi) - floor(angle / (2 * pi))


def _polylog(order: Expr, z: Expr) -> Expr:
    if order != 1:
        return (
            7 * polylog(3, 1) / 8 - pi**2 * log(2) / 12 + log(2) ** 3 / 6
            if (order, z) == (3, S.Half)
            else _quick_polylog(order, z)
        )
    angle = _angle(z)
    if angle is None:
        return -log(1 - z)
    return -log(2 - 2 * cos(angle)) / 2 + I * pi * (S.Half - _turns(angle))


def _quick_polylog(order: Expr, z: Expr) -> Expr:
    """SymPy takes seconds to make sure that a point of the unit circle is not 1."""
    return polylog(order, z, evaluate=not (z.has(exp) and order.is_positive and _angle(z) is not None))


def _inverted(order: Expr, z: Expr) -> Expr:
    """On the unit circle, the value at a negative angle by that at the positive one (Jonquière's formula)."""
    angle = _angle(z)
    if angle is None or not order.is_Integer or not _is_backwards(angle):
        return _quick_polylog(order, z)
    polynomial = (2 * pi * I) ** order / factorial(order) * bernoulli(order, _turns(-angle))
    return -((-1) ** order) * (_quick_polylog(order, 1 / z) + polynomial)


def with_reflections(expr: Expr) -> Expr:
    """Two power sums at u and 1 - u, where they cancel but for a derivative of the cotangent."""
    if not expr.has(PowerSum):
        return expr
    expr = expr.replace(lambda node: isinstance(node, RootSum), _over_symmetric_roots)
    calls = [
        c
        for c in expr.atoms(PowerSum)
        if c.args[0].is_Integer and c.args[1] == 1 and not c.args[2].is_Rational
    ]
    weights = split_by(expr, lambda part: not part.has(PowerSum))
    points = {call: expand(call.args[2]) for call in calls}
    for first, second in combinations(sorted(set(calls) & set(weights), key=default_sort_key), 2):
        order, _, u = first.args
        gap = added(points[first], points[second], S.NegativeOne)
        if order != second.args[0] or not (
            gap.is_Integer and abs(gap) <= MAX_SHIFT and {first, second} <= set(weights)
        ):
            continue
        if vanishes(weights[first] - (-1) ** order * weights[second]):
            mirror = multiplied_out(1 - u)
            passed = moved_power_sum(order, mirror, gap) - PowerSum(order, 1, mirror)
            change = weights.pop(first) * reflection(order, u) + weights.pop(second) * passed
            weights[S.One] = weights.get(S.One, S.Zero) + change
    return Add(*(kernel * weight for kernel, weight in weights.items()))


def reflection(order: Expr, u: Expr) -> Expr:
    """``PowerSum(m, 1, u) + (-1)**m*PowerSum(m, 1, 1 - u)``: a derivative of the cotangent."""
    p, angle = [0, 1], multiplied_out(pi * (u - u.as_coeff_Add()[0] // 1))
    for _ in range(order - 2):
        p = polynomials.multiply([1, 0, 1], polynomials.derivative(p))
    # The last derivative brings 1 + cot**2, which at a symbol reads better as a sine.
    last = S.One if order == 1 else 1 + cot(angle) ** 2 if u.is_Rational else sin(angle) ** -2
    p = p if order == 1 else polynomials.derivative(p)
    return -(pi**order) * last * Add(*(c * cot(angle) ** i for i, c in enumerate(p))) / factorial(order - 1)


def _over_symmetric_roots(total: RootSum) -> Expr:
    """The roots of a quartic that is even about some point are written out: they reflect into each other."""
    polynomial, function, x = total.args
    monic = Poly(polynomial, x).monic()
    centre = -monic.nth(3) / 4
    centred = monic.shift(centre)
    if monic.degree() != 4 or centred.nth(1) != 0:
        return total
    b, c = centred.nth(2), centred.nth(0)
    if (b * b - 4 * c).is_negative or (b == 0 and not c.is_number and not c.could_extract_minus_sign()):
        modulus = any_sqrt(c)
        a, d = any_sqrt(expand(2 * modulus - b) / 4), any_sqrt(expand(2 * modulus + b) / 4)
        halves = [a + I * d, a - I * d]
    else:
        halves = [any_sqrt(expand((sign * any_sqrt(b * b - 4 * c) - b) / 2)) for sign in (1, -1)]
    return Add(*(function(centre + sign * half) for half in halves for sign in (1, -1)))
