"""Products of discrete functions written as sums of single ones, by the addition theorems."""

from collections import defaultdict
from collections.abc import Iterator
from itertools import permutations

from sympy import Add, Dummy, Expr, I, Mul, S, expand, expand_mul, factor_terms, fraction, together

from intervalcalc.algebra.terms import split_by
from intervalcalc.errors import MAX_DEGREE
from intervalcalc.functions import (
    DiscreteCos,
    DiscreteCosh,
    DiscreteExp,
    DiscretePower,
    DiscreteSin,
    DiscreteSinh,
    DiscreteTan,
    DiscreteTanh,
    ExponentialFamily,
)
from intervalcalc.output.fractions import factored

Modes = dict[tuple[Expr, Expr], Expr]
"""A product of exponentials: the argument for each rate and step."""


def contractions(expr: Expr) -> Iterator[Expr]:
    """Other ways of writing ``expr``, any of which may be the shortest."""
    yield expr.replace(lambda node: node.is_Mul, _joined_factors)
    if not expr.has(ExponentialFamily):
        return
    symbols: dict[tuple[Expr, Expr, Expr], Dummy] = {}
    above, below = fraction(together(_in_symbols(expr, symbols)))
    for shift in (None, 0, 1, -1):
        if any(part.is_Add and part.has(*symbols.values()) for part, _ in _powers(below)):
            parts = [_terms(side, symbols, shift) for side in (above, below)]
        else:
            parts = [_terms(above / below, symbols, shift), [(S.One, {})]]
        for write in (_in_exponentials, _in_waves):
            top, bottom = (_collected(Add(*(c * write(modes) for c, modes in terms))) for terms in parts)
            yield _joined_factors(top / factor_terms(bottom))


def _powers(product: Expr) -> list[tuple[Expr, Expr]]:
    return [factor.as_base_exp() for factor in Mul.make_args(product)]


def _in_symbols(expr: Expr, symbols: dict[tuple[Expr, Expr, Expr], Dummy]) -> Expr:
    if isinstance(expr, ExponentialFamily):
        a, h, x = expr.args
        return expr.combine(lambda c: symbols.setdefault((expand_mul(c * a), h, x), Dummy()), I)
    if expr.is_Add or expr.is_Mul or (expr.is_Pow and expr.exp.is_Integer):
        return expr.func(*(_in_symbols(arg, symbols) for arg in expr.args))
    return expr


def _terms(
    expr: Expr, symbols: dict[tuple[Expr, Expr, Expr], Dummy], shift: int | None
) -> list[tuple[Expr, Modes]]:
    """``expr`` multiplied out. Unless ``shift`` is None, every argument is moved to that many steps."""
    terms = []
    for product, coefficient in split_by(expr, lambda part: not part.has(*symbols.values())).items():
        powers = product.as_powers_dict()
        modes: Modes = defaultdict(lambda: S.Zero)
        for (a, h, x), symbol in symbols.items():
            if symbol in powers:
                modes[a, h] += powers[symbol] * x
        modes = _merged(modes)
        for (a, h), x in modes.items():
            steps = expand_mul(x / h).as_coeff_Add()[0] // 1
            if (
                shift is not None
                and x != steps * h
                and abs(steps) <= MAX_DEGREE
                and (1 + a * h).expand() != 0
            ):
                coefficient *= (1 + a * h) ** (steps - shift)
                modes[a, h] = expand_mul(x - (steps - shift) * h)
        terms.append((coefficient, modes))
    return terms


def _merged(modes: Modes) -> Modes:
    """Join exponentials of one step and different rates, wherever no branch is crossed."""
    modes = {key: x for key, x in modes.items() if x != 0}
    for ((a, h), x), ((b, step), y) in permutations(modes.items(), 2):
        if step != h:
            continue
        if a == -b and (x == y or not (x - y).could_extract_minus_sign()):
            joined = [(-(a**2) * h, y), (a, x - y)]
        elif y in (x, -x) and ((x / h).is_integer or (1 + b * h).is_positive) and 1 + b * h != 0:
            joined = [(a + b + a * b * h if x == y else (a - b) / (1 + b * h), x)]
            if x != y and x.could_extract_minus_sign() and ((x / h).is_integer or (1 + a * h).is_positive):
                continue  # the other order gives the positive argument
        else:
            continue
        rest = {key: value for key, value in modes.items() if key not in ((a, h), (b, h))}
        for rate, argument in joined:
            key = expand_mul(rate) if rate.is_polynomial() else rate, h
            rest[key] = rest.get(key, S.Zero) + argument
        return _merged(rest)
    return modes


def _in_exponentials(modes: Modes) -> Expr:
    return Mul(*(DiscreteExp(a, h, x) for (a, h), x in modes.items()))


def _in_waves(modes: Modes) -> Expr:
    """Imaginary rates as circular functions if there are any, and otherwise all as hyperbolic ones."""
    is_circular = {a: I in Mul.make_args(a) for a, _ in modes}
    factors = [
        DiscreteCosh(a, h, x) + DiscreteSinh(a, h, x)
        if is_circular[a] or not any(is_circular.values())
        else DiscreteExp(a, h, x)
        for (a, h), x in modes.items()
    ]
    return expand_mul(Mul(*factors), deep=False)


def _collected(expr: Expr) -> Expr:
    terms = split_by(expr, lambda part: not part.has(ExponentialFamily))
    return Add(*(factored(coefficient) * kernel for kernel, coefficient in terms.items()))


def _joined_factors(product: Expr) -> Expr:
    """Sine over cosine is a tangent, and a power continues one that ends where it begins."""
    powers = dict(_powers(product))
    for f, g in permutations(powers, 2):
        for odd, even, quotient in (
            (DiscreteSin, DiscreteCos, DiscreteTan),
            (DiscreteSinh, DiscreteCosh, DiscreteTanh),
        ):
            if isinstance(f, odd) and g == even(*f.args) and powers[f].is_Integer and powers[g] == -powers[f]:
                return _joined_factors(product * (quotient(*f.args) * g / f) ** powers[f])
        if isinstance(f, DiscretePower) and isinstance(g, DiscretePower) and powers[f] == powers[g] == 1:
            (m, h, x), (n, step, y) = f.args, g.args
            are_counts = all(k.is_integer and k.is_nonnegative for k in (m, n))
            if are_counts and step == h and expand(x - m * h - y) == 0:
                return _joined_factors(product / (f * g) * DiscretePower(m + n, h, x))
    return product
