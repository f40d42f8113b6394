"""Terms in an angle or an exponent that doubles or halves at each step, such as ``1/sin(2**k*x)``.

With w for the exponential of that angle, the term is ``c**k*R(w)``, and a step takes w to ``w**m``.
An antidifference ``c**k*G(w)`` is a rational solution of Mahler's equation ``c*G(w**m) - G(w) = R(w)``.
"""

from collections import defaultdict
from functools import reduce

from sympy import (
    Add,
    Dummy,
    Expr,
    I,
    Mul,
    Poly,
    Pow,
    Rational,
    S,
    Symbol,
    cancel,
    cos,
    cosh,
    cot,
    coth,
    default_sort_key,
    exp,
    factor_terms,
    gcd,
    sin,
    sinh,
    sqf_list,
    tan,
    tanh,
)

from intervalcalc.algebra import polynomials
from intervalcalc.algebra.field import Element, tidy
from intervalcalc.algebra.linear import solve_linear
from intervalcalc.algebra.rational import is_rational, read_fraction
from intervalcalc.algebra.shifts import field_of
from intervalcalc.algebra.terms import shifted
from intervalcalc.sequences.hypergeometric_term import rational_quotient

_MAX_DEGREE = 24
_CIRCULAR, _HYPERBOLIC = (sin, cos, tan, cot), (sinh, cosh, tanh, coth)


def mahler_antidifference(f: Expr, k: Symbol) -> Expr | None:
    calls = sorted(
        (call for call in f.atoms(*_CIRCULAR, *_HYPERBOLIC, exp, Pow) if _growth(call, k)),
        key=default_sort_key,
    )
    if not calls or len({(_base(call), _growth(call, k)) for call in calls}) > 1:
        return None
    multiples = [rational_quotient(call.args[-1], calls[0].args[-1], k) or S.NaN for call in calls]
    if not all(multiple.is_Rational for multiple in multiples):
        return None
    unit, w, base = reduce(gcd, multiples), Dummy("w"), _base(calls[0])
    if max(map(abs, multiples)) > _MAX_DEGREE * unit:
        return None
    masks = {
        call: _in_powers(call, w ** (multiple / unit))
        for call, multiple in zip(calls, multiples, strict=True)
    }
    groups: dict[Expr, Expr] = defaultdict(lambda: S.Zero)
    for term in Add.make_args(f.xreplace(masks)):
        rational, weight = factor_terms(term).as_independent(k, as_Add=False)
        c = rational_quotient(shifted(weight, k, 1), weight, k)
        if c is None or c.has(k, w) or not is_rational(rational, w):
            return None
        groups[c] += rational * weight.xreplace({k: S.Zero})
    parts, growth, angle = [], _growth(calls[0], k), unit * calls[0].args[-1]
    for c, rational in groups.items():
        is_doubled = growth.is_Integer
        found = (
            _solution(rational, c, int(growth), w)
            if is_doubled
            else _solution(-rational / c, 1 / c, int(1 / growth), w)
        )
        if found is None:
            return None
        solution, drift = found
        at = angle if is_doubled else shifted(angle, k, -1)
        if all(call.is_Pow or isinstance(call, exp) for call in calls):
            written = solution.xreplace({w: base**at})
        else:
            written = _in_waves(solution, w, at, is_circular=base != S.Exp1, may_drop_constant=c == 1)
        parts.append(c**k * written + (drift if is_doubled else -drift) * k)
    return Add(*parts)


def _growth(call: Expr, k: Symbol) -> Expr:
    """The m or 1/m by which a step multiplies the angle or exponent; 0 for any other call."""
    angle = call.args[-1]
    if (call.is_Pow and call.base.has(k)) or not any(power.exp.has(k) for power in angle.atoms(Pow)):
        return S.Zero
    m = rational_quotient(shifted(angle, k, 1), angle, k)
    return m if m is not None and m.is_Rational and m > 0 and (m.p == 1) != (m.q == 1) else S.Zero


def _base(call: Expr) -> Expr:
    return call.base if call.is_Pow else exp(I) if isinstance(call, _CIRCULAR) else S.Exp1


def _in_powers(call: Expr, w: Expr) -> Expr:
    if call.is_Pow or isinstance(call, exp):
        return w
    family = _CIRCULAR if isinstance(call, _CIRCULAR) else _HYPERBOLIC
    odd, even = (w - 1 / w) / (2 * I if family is _CIRCULAR else 2), (w + 1 / w) / 2
    return (odd, even, odd / even, even / odd)[family.index(call.func)]


def _solution(right: Expr, c: Expr, m: int, w: Symbol) -> tuple[Expr, Expr] | None:
    """G and a constant d with ``c*G(w**m) - G(w) + d = right``. d is 0 unless c is 1.

    The equation fixes G's Laurent series at 0 and bounds its degree, so that G is a Padé approximant.
    """
    field = field_of([right, c], w)
    top, factors = read_fraction(right, w, field)
    bottom = polynomials.product(factors, field)
    degree, scale = (max(len(top), len(bottom)) - 1) // (m - 1), field.element(c)
    if degree > _MAX_DEGREE:
        return None
    pole = next(j for j, entry in enumerate(bottom) if entry)
    low = -(pole // m)
    series = polynomials.series_quotient(top, bottom[pole:], pole + 2 * degree + 1)
    r = dict(enumerate(series, -pole))
    g: dict[int, Element] = defaultdict(lambda: field.zero)
    for j in range(low, 0):
        g[j] = (r[m * j] + g[m * j]) / scale
    g[0], drift = (field.zero, field.expr(r[0])) if c == 1 else (r[0] / (scale - 1), S.Zero)
    for j in range(1, 2 * degree + 1):
        g[j] = (field.zero if j % m else scale * g[j // m]) - r[j]
    rows = [
        [*(g[low + j - i] for i in range(degree + 1)), field.zero] for j in range(degree + 1, 2 * degree + 1)
    ]
    solutions = solve_linear(field, rows, degree + 1)
    assert solutions is not None  # the system is homogeneous
    below = polynomials.stripped(solutions.kernel[0])
    above = polynomials.multiply(below, [g[low + j] for j in range(degree + 1)])[: degree + 1]
    found = tidy(w**low * polynomials.as_expr(above, w, field) / polynomials.as_expr(below, w, field))
    return (found, drift) if tidy(c * found.xreplace({w: w**m}) - found + drift - right) == 0 else None


def _in_waves(g: Expr, w: Symbol, angle: Expr, *, is_circular: bool, may_drop_constant: bool) -> Expr:
    """The even and odd parts of g, in each of which the factors are symmetric about their middle terms."""
    sine, cosine, tangent, cotangent = _CIRCULAR if is_circular else _HYPERBOLIC

    def centred(factor: Expr) -> Expr:
        terms = Poly(factor, w).terms()
        middle = Rational(terms[0][0][0] + terms[-1][0][0], 2)
        turns = ((c, (j - middle) * angle) for (j,), c in terms)
        return Add(*(c * cosine(u) + c * (I if is_circular else 1) * sine(u) for c, u in turns)).factor()

    parts = []
    for sign in (1, -1):
        part = cancel((g + sign * g.xreplace({w: 1 / w})) / 2)
        if not part.has(w):
            parts.append(S.Zero if may_drop_constant else part)
            continue
        product = S.One
        for side, power in zip(part.as_numer_denom(), (1, -1), strict=True):
            constant, factors = sqf_list(side, w)
            product *= Mul(constant, *(centred(factor) ** count for factor, count in factors)) ** power
        powers = product.as_powers_dict()
        for u in (call.args[0] for call in product.atoms(sine)):
            if (count := powers[sine(u)]) == -powers[cosine(u)]:
                product *= (cosine(u) / sine(u)) ** count * (tangent if count > 0 else cotangent)(u) ** abs(
                    count
                )
        parts.append(product)
    return Add(*parts)
