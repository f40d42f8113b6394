"""Writing an expansion as a textbook does: each growth once, times a series, with waves in real form."""

from collections import defaultdict

from sympy import (
    Abs,
    Add,
    Expr,
    I,
    Mul,
    S,
    Symbol,
    arg,
    cos,
    count_ops,
    exp,
    expand,
    expand_mul,
    factor_terms,
    im,
    log,
    re,
    sift,
    sin,
)

from intervalcalc.algebra.field import tidy
from intervalcalc.asymptotics.constants import Constant, in_floats
from intervalcalc.asymptotics.scales import Scale
from intervalcalc.output.powers import join_powers


def write_terms(terms: dict[Scale, Expr], k: Symbol) -> Expr:
    """The terms come largest first."""
    sizes: dict[Scale, dict[Expr, Expr]] = defaultdict(dict)
    for scale, c in terms.items():
        size, phase = _polar(scale, k)
        phase = expand_mul(phase)
        sizes[size][phase] = sizes[size].get(phase, S.Zero) + c
    families: dict[tuple[Scale, Expr], dict[Scale, Expr]] = defaultdict(dict)
    for size, phases in sizes.items():
        for wave, c in _waves(phases).items():
            if not (c.is_number and c.has(Constant) and in_floats(c) is None):
                families[size.exponential, wave][size.slow] = c
    return rounded(Add(*(_family(growth, wave, slow, k) for (growth, wave), slow in families.items())))


def rounded(expr: Expr) -> Expr:
    """With a float for each largest part that is a number and holds a `Constant`."""
    if not expr.has(Constant):
        return expr
    if expr.is_number:
        return S.Zero if (value := in_floats(expr)) is None else value
    if not (expr.is_Add or expr.is_Mul):
        return expr.func(*map(rounded, expr.args))
    number = expr.func(*(part for part in expr.args if part.is_number))
    return expr.func(rounded(number), *(rounded(part) for part in expr.args if not part.is_number))


def shortest_number(c: Expr) -> Expr:
    if c.is_number and c.has(I) and not c.has(Constant):
        c = c if (parts := expand(c, complex=True)).has(re, im) else parts
    return min(tidy(c), expand(c), c, key=count_ops)


def _polar(scale: Scale, k: Symbol) -> tuple[Scale, Expr]:
    """A scale that does not turn, though it may alternate, and the angle by which the given one does."""
    ratio, angle = scale.ratio, S.Zero
    modulus, turn = ratio.as_independent(I, as_Add=False)
    if isinstance(turn, exp) and modulus.is_positive and not (turn.exp / I).has(I):
        ratio, angle = modulus, turn.exp / I
    elif ratio.is_number and not ratio.is_real:
        ratio, angle = Abs(ratio), arg(ratio)
    if not scale._replace(ratio=S.One).is_numeric:
        return scale._replace(ratio=ratio), angle * k
    others = tuple((key, re(c)) for key, c in scale.others if re(c) != 0)
    slow = im(scale.power) * log(k) + Add(*(im(c) * k**p * log(k) ** q for (p, q), c in scale.others))
    return scale._replace(ratio=ratio, power=re(scale.power), others=others), angle * k + slow


def _waves(phases: dict[Expr, Expr]) -> dict[Expr, Expr]:
    waves = {}
    for phase, c in phases.items():
        if phase == 0 or -phase not in phases:
            waves[exp(I * phase)] = c
        elif not phase.could_extract_minus_sign():
            angle = factor_terms(phase)
            waves |= {cos(angle): c + phases[-phase], sin(angle): I * (c - phases[-phase])}
    return {wave: plain for wave, c in waves.items() if (plain := shortest_number(c)) != 0}


def _family(growth: Scale, wave: Expr, terms: dict[Scale, Expr], k: Symbol) -> Expr:
    (first, lead), *_ = terms.items()
    unit = Scale(power=first.power) if len(terms) > 1 else first
    series = Add(*(shortest_number(c / lead) * s.times(unit.raised(-S.One)).at(k) for s, c in terms.items()))
    natural, others = sift(Mul.make_args(lead * _exponential(growth, k)), _is_natural, binary=True)
    outside = join_powers(Mul(*others, unit.at(k)), k) * exp(Add(*(f.as_base_exp()[1] for f in natural)))
    factored = Mul(outside, wave, series)
    if not growth.is_slow and (wave == 1 or len(terms) == 1):
        return factored
    flat = Mul(_exponential(growth, k), wave, Add(*(c * s.at(k) for s, c in terms.items())))
    return factored if lead.has(Constant) and not series.has(Constant) else min(flat, factored, key=count_ops)


def _exponential(growth: Scale, k: Symbol) -> Expr:
    """With the powers of e apart from the rest of the ratio, as in Stirling's formula."""
    natural, others = sift(Mul.make_args(growth.ratio), _is_natural, binary=True)
    return growth._replace(ratio=Mul(*others)).at(k) * exp(k * Add(*(f.as_base_exp()[1] for f in natural)))


def _is_natural(factor: Expr) -> bool:
    return factor.as_base_exp()[0] is S.Exp1
