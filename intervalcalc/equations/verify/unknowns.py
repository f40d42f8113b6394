"""Parts of a residual that can be named as unknowns, once their shifts are written in terms of each other.

What is 0 for all values of such an unknown is 0 for the values that it really takes.
"""

from collections import defaultdict
from collections.abc import Iterator
from math import comb, gcd
from typing import NamedTuple

from sympy import (
    Add,
    Basic,
    Dummy,
    Expr,
    Function,
    Mul,
    Poly,
    Pow,
    RootSum,
    S,
    Symbol,
    ceiling,
    default_sort_key,
    exp,
    expand,
    fibonacci,
    floor,
    log,
    lucas,
    powsimp,
)  # fmt: skip

from intervalcalc.algebra.terms import is_undefined, line
from intervalcalc.algebra.values import Series, binds, read_series
from intervalcalc.algebra.zero import vanishes
from intervalcalc.equations.modes import separated

_MOST_TERMS = 30


def finite_series(node: Basic) -> Series | None:
    """One that leaves out no term."""
    series = read_series(node)
    return None if series is None or series.skips_poles or is_undefined(series.length) else series


def with_series_named(expr: Expr, k: Symbol) -> tuple[Expr, list[Expr]]:
    """A sum or product is the shortest of its kind, with some more terms. Those terms are listed."""
    read = {node: series.counted() for node in _outermost(expr) if (series := finite_series(node))}
    named: list[tuple[Series, Symbol]] = []
    terms: list[Expr] = []

    def value(series: Series) -> Expr:
        found = next(((s, v) for s, name in named if (v := _in_terms_of(series, s, name)) is not None), None)
        if found is None:
            named.append((series, Dummy()))
        shortest, first = found or named[-1]
        more = [series.at(shortest.length + j) for j in range(expand(series.length - shortest.length))]
        terms.extend(more)
        return series.join(first, *more)

    nodes = sorted(read, key=lambda node: (read[node].length.as_coeff_Add()[0], default_sort_key(node)))
    values = {
        node: Add(*(weight * value(part) for weight, part in _separated(read[node], k))) for node in nodes
    }
    return expr.xreplace(values), terms


def _separated(series: Series, k: Symbol) -> list[tuple[Expr, Series]]:
    """A convolution with powers and waves, as a combination of sums whose terms are free of k."""
    is_mixed = series.join is Add and series.term.has(k) and not binds(series.term)
    parts = separated(series.term, series.k) if is_mixed else {}
    if not parts or any(kernel.has(k) for kernel in parts):
        return [(S.One, series)]
    return [(weight, series._replace(term=kernel)) for kernel, weight in parts.items()]


def _outermost(expr: Basic) -> set[Basic]:
    return {expr} if hasattr(expr, "bound_symbols") else set().union(*map(_outermost, expr.args))


def _in_terms_of(series: Series, other: Series, name: Symbol) -> Expr | None:
    """The first ``other.length`` terms of ``series``, if ``other`` is called ``name``."""
    excess, term = expand(series.length - other.length), series.at(other.k)
    if series.join is not other.join or not (excess.is_Integer and 0 <= excess <= _MOST_TERMS):
        return None
    if term == other.term or vanishes(term - other.term):
        return name
    if series.join is Mul:
        (base, exponent), (other_base, other_exponent) = term.as_base_exp(), other.term.as_base_exp()
        ratio = powsimp(exponent / other_exponent)
        return name**ratio if base == other_base and ratio.is_Integer else None
    ratio = powsimp(expand(term / other.term, multinomial=False, mul=False))
    return None if other.k in ratio.free_symbols else ratio * name


def with_root_sums_named(expr: Expr) -> Expr:
    """A sum over the d roots r of a polynomial, in terms of the sums of r**k, ..., r**(k + d - 1)."""
    root, names = Dummy("r"), defaultdict[tuple[Expr, Expr, int], Symbol](Dummy)

    def named(total: RootSum) -> Expr:
        modulus, terms = Poly(total.poly.all_coeffs(), root), []
        for term in Add.make_args(expand(total.fun(root), multinomial=False, power_base=False)):
            factors = Mul.make_args(term)
            kernel = Mul(*(factor for factor in factors if not factor.is_rational_function(root)))
            above, below = (term / kernel).as_numer_denom()
            if kernel.is_Pow and kernel.base == root:
                shift, rest = expand(kernel.exp).as_coeff_Add()
                kernel, (above, below) = root**rest, (root**shift * above / below).as_numer_denom()
            if not (above.is_polynomial(root) and below.is_polynomial(root)):
                return total
            reduced = (Poly(above, root) * Poly(below, root).invert(modulus)).rem(modulus)
            terms += [c * names[modulus.monic().as_expr(), kernel, j] for (j,), c in reduced.terms()]
        return Add(*terms)

    return expr.xreplace({total: named(total) for total in expr.atoms(RootSum)})


def with_exponents_named(expr: Expr, k: Symbol) -> Expr:
    """Names the 3**k of (-2)**(3**k), and Fibonacci numbers, so that they are known for integers; k >= 0."""
    exponents = [node.exp for node in expr.atoms(Pow)]
    lines = {
        node: parts
        for exponent in exponents
        for node in exponent.atoms(Pow, fibonacci, lucas)
        if (node.base.is_Integer and node.base > 1 if node.is_Pow else len(node.args) == 1)
        and (parts := line(node.args[-1], k))
        and all(part.is_Integer for part in parts)
        and parts[0] > 0
    }
    names = defaultdict[tuple[Expr, ...], Symbol](lambda: Dummy(integer=True, nonnegative=True))
    values = {}
    for node, (slope, offset) in lines.items():
        if node.is_Pow:
            unit = gcd(*(s for other, (s, _) in lines.items() if other.is_Pow and other.base == node.base))
            power = 1 + (node.base**unit - 1) * names[node.base,]
            values[node] = node.base**offset * power ** (slope // unit)
        else:
            values[node] = Add(*(node.func(offset - 1 + j) * names[slope, S(j)] for j in (0, 1)))
    return expr.xreplace(values)


class _Level(NamedTuple):
    """``floor(log(k + offset, base)) + height``, or the same with the square root if ``base`` is 0."""

    base: int
    offset: int
    height: int


def level_cases(expr: Expr, k: Symbol) -> tuple[int, list[Expr]] | None:
    """``expr`` between two steps of floor(log(k, b)) or floor(sqrt(k)), and at each point beside a step.

    The cases cover all k from the number that comes with them.
    """
    levels = {call: level for call in expr.atoms(floor, ceiling) if (level := _level(call, k))}
    if len({level.base for level in levels.values()}) != 1:
        return None
    offsets, m = [level.offset for level in levels.values()], Dummy("m", integer=True, positive=True)
    base, span = next(iter(levels.values())).base, max(offsets) - min(offsets)
    if span > _MOST_TERMS:
        return None

    def beside_steps() -> Iterator[Expr]:
        for t in range(-max(offsets), -min(offsets)):
            values = {call: m + height - int(t + offset < 0) for call, (_, offset, height) in levels.items()}
            yield expr.xreplace(values).xreplace({k: (base**m if base else m**2) + t})

    between = expr.xreplace({call: m + level.height for call, level in levels.items()})
    return (2 * span + 2 if base else (span + 1) ** 2) - min(offsets), [between, *beside_steps()]


def _level(call: Function, k: Symbol) -> _Level | None:
    scale, inner = call.args[0].as_independent(k, as_Add=False)
    is_root = scale == 1 and inner.is_Pow and inner.exp == S.Half
    base = S.Zero if is_root else exp(1 / scale) if isinstance(inner, log) else S.NaN
    slope, offset = (base.is_Integer and line(inner.args[0], k)) or (S.Zero, S.Zero)
    if not (slope.is_Integer and slope > 0 and offset.is_Rational):
        return None
    height = S.Zero if slope == 1 else S.NaN if is_root else log(slope, base)
    if not height.is_Integer:
        return None
    # Rounding up at the integer u gives one more than rounding down at u - 1.
    is_up = isinstance(call, ceiling)
    whole = ceiling(offset) - 1 if is_up else floor(offset)
    return _Level(int(base), int(whole // slope), height + int(is_up))


def order_in_root_sums(expr: Expr, k: Symbol) -> int | None:
    """A bound on the order of its recurrence, if ``expr`` is a polynomial in sums of c(r)*r**k over roots r.

    The shift maps the polynomials of one degree in those sums to themselves.
    """
    names, root = {total: Dummy() for total in expr.atoms(RootSum) if total.has(k)}, Dummy()
    weights = (expand(total.fun(root) / root**k) for total in names)
    if not names or any(powsimp(weight).has(k) for weight in weights):
        return None
    numerator = expr.xreplace(names).as_numer_denom()[0]
    if numerator.has(k) or not numerator.is_polynomial(*names.values()):
        return None
    size = sum(len(coefficients) - 1 for coefficients in {tuple(t.poly.all_coeffs()) for t in names})
    return comb(size + Poly(numerator, *names.values()).total_degree(), size)
