"""Sums and products over angles that divide half a turn evenly, such as ``pi*k/n``."""

from typing import NamedTuple

from sympy import Add, Dummy, Expr, I, Mul, Poly, S, cos, cot, exp, expand, pi, series, sin, sqrt, tan

from intervalcalc.algebra.field import tidy
from intervalcalc.algebra.terms import is_undefined, line, multiplied_out
from intervalcalc.sequences.span import Span

_MAX_DEGREE = 12


class _Angles(NamedTuple):
    """The span's angles are ``before + j*pi/n`` for j from 1 to ``count``."""

    n: Expr
    before: Expr
    count: Expr

    @classmethod
    def read(cls, angle: Expr, span: Span) -> "_Angles | None":
        slope, phase = line(angle, span.k) or (S.Zero, S.Zero)
        if slope == 0 or (n := expand(pi / slope)).has(pi) or (n.is_number and not n.is_Integer):
            return None
        return cls(n, tidy(phase + slope * (span.first - 1)), span.count)

    @property
    def missing(self) -> Expr:
        return expand(self.n - self.count)

    @property
    def is_half(self) -> bool:
        """Whether they and their mirror images are all but ``before`` and perhaps its opposite."""
        return self.before in (0, pi / 2) and expand(self.n - 2 * self.count) in (1, 2)


def sum_over_period(f: Expr, span: Span) -> Expr | None:
    """For a polynomial in the cotangent or tangent, from the derivatives of ``n*cot(n*x)``."""
    calls = [call for call in f.atoms(sin, cos, tan, cot) if call.has(span.k)]
    if len({call.args[0] for call in calls}) != 1 or not f.is_rational_function(*calls):
        return None
    u, c = calls[0].args[0], Dummy()
    for turn, (cosine, sine, cotangent) in ((0, (cos, sin, c)), (pi / 2, (sin, cos, -1 / c))):
        masked = f.xreplace({cot(u): cotangent, tan(u): 1 / cotangent})
        masked = masked.xreplace(
            {cosine(u): (-c if turn else c) / sqrt(1 + c**2), sine(u): 1 / sqrt(1 + c**2)}
        )
        polynomial = None if masked.has(span.k) else expand(masked).as_poly(c)
        angles = _Angles.read(u + turn, span)
        if polynomial is not None and angles is not None and polynomial.degree() <= _MAX_DEGREE:
            return _polynomial_sum(polynomial, angles, span)
    return None


def _polynomial_sum(polynomial: Poly, angles: _Angles, span: Span) -> Expr | None:
    n, x, c = Dummy(positive=True), Dummy(), polynomial.gen
    sums = [n, n * cot(n * x)]
    for m in range(1, polynomial.degree()):
        sums.append(expand(-sums[m].diff(x) / m - sums[m - 1]))
    total = Add(*(coefficient * sums[m] for (m,), coefficient in polynomial.terms()))
    is_half = angles.is_half and all(m % 2 == 0 for (m,) in polynomial.monoms())
    if angles.missing != 0:
        if not (angles.missing == 1 or is_half):
            return None
        total -= polynomial.as_expr().xreplace({c: cot(x)})
    if angles.before == 0 and angles.missing != 0:
        laurent = series(cot(x), x, 0, polynomial.degree() + 1).removeO()
        total = expand(total.replace(cot, lambda u: laurent.xreplace({x: u}))).coeff(x, 0)
    total = total.xreplace({n: span.assuming(angles.n), x: span.assuming(angles.before)}).replace(
        cot, lambda u: _cot(multiplied_out(u))
    )
    if is_half and angles.missing != 1:
        middle = polynomial.as_expr().xreplace({c: cot(angles.before + pi / 2)})
        total = (total - (middle if expand(angles.n - 2 * angles.count) == 2 else 0)) / 2
    return None if is_undefined(total) else span.restored(total)


def _cot(angle: Expr) -> Expr:
    return cot(Add(*(term for term in Add.make_args(angle) if not (term / pi).is_integer)))


def product_over_period(f: Expr, span: Span) -> Expr | None:
    factors = []
    for factor in Mul.make_args(
        f.replace(tan, lambda u: sin(u) / cos(u)).replace(cot, lambda u: cos(u) / sin(u))
    ):
        base, power = factor.as_base_exp()
        if not factor.has(span.k):
            factors.append(factor**span.count)
        elif power.is_Integer and (product := _sines(base, span) or _roots_of_unity(base, span)) is not None:
            factors.append(product**power)
        else:
            return None
    return None if is_undefined(Mul(*factors)) else Mul(*factors)


def _sines(call: Expr, span: Span) -> Expr | None:
    """From the product of ``2*sin(x + j*pi/n)``, which is ``2*sin(n*x)``."""
    turn = pi / 2 if isinstance(call, cos) else 0
    angles = _Angles.read(call.args[0] + turn, span) if isinstance(call, (sin, cos)) else None
    if angles is None:
        return None
    n, before, count = angles
    if angles.missing == 0:
        return -sin(multiplied_out(n * before)) * 2 ** (1 - n)
    if angles.missing == 1:
        return (n if before == 0 else sin(multiplied_out(n * before)) / sin(before)) * 2 ** (1 - n)
    if angles.is_half and before == 0:
        return sqrt(n) * 2 ** ((1 - n) / 2)
    return 2**-count if angles.is_half and expand(n - 2 * count) == 1 else None


def _roots_of_unity(base: Expr, span: Span) -> Expr | None:
    """From the product of ``a - b*w``, over the n-th roots of unity w, which is ``a**n - b**n``."""
    a, wave = base.as_independent(span.k, as_Add=True)
    scale, wave = wave.as_independent(span.k, as_Add=False)
    angles = _Angles.read(wave.exp / (2 * I), span) if isinstance(wave, exp) else None
    if angles is None or angles.missing not in (0, 1):
        return None
    n, b = angles.n, -scale * exp(2 * I * angles.before)
    if angles.missing == 0:
        return a**n - (-scale) ** n * exp(multiplied_out(2 * I * n * (angles.before + pi / n)))
    return n * a ** (n - 1) if a == b else (a**n - b**n) / (a - b)
