"""The factors of a product, spelled so that those which telescope are plain shifts of one another."""

from collections.abc import Iterator

from sympy import Dummy, Expr, Mul, Pow, S, Symbol, cos, cosh, exp, expand, sift, sin, sinh, tan, tanh

from intervalcalc.algebra.field import tidy
from intervalcalc.algebra.rational import is_rational
from intervalcalc.algebra.terms import degree_and_centre, factorize, line, shifted
from intervalcalc.holonomic.q_powers import Base, common_base
from intervalcalc.output.fractions import factored
from intervalcalc.sequences.hypergeometric_term import GAMMA_LIKE
from intervalcalc.sequences.span import Span
from intervalcalc.sequences.spelling import with_factorials_cancelled

_LARGEST_MULTIPLE = 12


def in_neighbours(f: Expr, span: Span) -> Expr:
    """``f`` as a product of the same value. It may be 0/0 at points where ``f`` is continuous."""
    k, factors = span.k, []
    calls, others = sift(Mul.make_args(f), lambda u: isinstance(u.as_base_exp()[0], GAMMA_LIKE), binary=True)
    for factor in (*Mul.make_args(with_factorials_cancelled(Mul(*calls), span)), *others):
        base, count = factor.as_base_exp()
        if count.is_Integer and not is_rational(base, k):
            factor = (_by_multiple_argument(base, k) or factored(base)) ** count
        factors += Mul.make_args(factor)
    sums, others = sift(factors, lambda u: _is_sum_of_kernels(u, k), binary=True)
    base, homes = common_base(sums, k), list[Expr]()
    for factor in sums:
        if base is not None and (rational := base.read(factor)) is not None:
            others += _as_dilations(rational, base, homes)
        else:
            u, count = factor.as_base_exp()
            sign = S.NegativeOne if u.as_coeff_Add()[0] < 0 else S.One
            others += [sign**count, (sign * u) ** count]
    return Mul(*others)


def _is_sum_of_kernels(factor: Expr, k: Symbol) -> bool:
    base, count = factor.as_base_exp()
    return bool(base.is_Add and count.is_Integer and not is_rational(base, k))


def _as_dilations(rational: Expr, base: Base, homes: list[Expr]) -> Iterator[Expr]:
    """The factors of a function of q**k as shifts of the ``homes``: 2**k + 8 is 8*(2**(k - 3) + 1)."""
    q, k, x = base
    constant, parts = factorize(rational, x)
    yield from (constant, q ** (parts.pop(x, 0) * k))
    for part, count in parts.items():
        degree = degree_and_centre(part, x)[0]
        for home in homes:
            gap = (base.logarithm(tidy((home / part).xreplace({x: S.Zero}))) or 0) // degree
            if expand(home.xreplace({x: x * q**gap}) - q ** (gap * degree) * part) == 0:
                break
        else:
            home, gap = part, 0
            homes.append(home)
        top, bottom = tidy(home).as_numer_denom()
        yield from (bottom**-count, q ** (-gap * degree * count), top.xreplace({x: q ** (k + gap)}) ** count)


def _by_multiple_argument(f: Expr, k: Symbol) -> Expr | None:
    """``f`` as c*g(m*u)/g(u), if its argument u grows or shrinks m times at each step: cos(u) has g = sin."""
    powers = [p for p in f.atoms(Pow) if p.base.is_Rational and p.base > 0 and p.exp.has(k)]
    lines = {p: parts for p in powers if (parts := line(p.exp, k))}
    ratios = {p.base**slope for p, (slope, _) in lines.items()}
    if len(ratios) != 1 or not (ratio := ratios.pop()).is_Rational or min(ratio.p, ratio.q) != 1:
        return None
    u, m = Dummy(), ratio.p * ratio.q
    masked = f.xreplace({p: u * p.base**intercept for p, (_, intercept) in lines.items()})
    for g in [] if masked.has(k) or m > _LARGEST_MULTIPLE else _dividing_their_multiples(masked, u):
        if not (scale := tidy(masked * g / g.xreplace({u: m * u}))).has(u):
            here = g.xreplace({u: S(m) ** (k if ratio > 1 else -k)})
            return Mul(scale, shifted(here, k, 1 if ratio > 1 else -1), 1 / here)
    return None


def _dividing_their_multiples(f: Expr, u: Symbol) -> Iterator[Expr]:
    for odd, even, tangent in ((sin, cos, tan), (sinh, cosh, tanh)):
        for angle in sorted({call.args[0] for call in f.atoms(odd, even, tangent) if call.has(u)}, key=str):
            yield from (odd(angle), 1 - even(angle), 1 + 2 * even(angle), 1 / tangent(angle), odd(angle / 2))
    powers = sorted((p for p in f.atoms(Pow, exp) if p.exp.has(u)), key=str)
    yield from (1 - power for power in powers)
    yield from (powers[0] - power for power in powers[1:])
