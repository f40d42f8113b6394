"""Hypergeometric series: from the classical ones by Gosper's equation, or from SymPy's table."""

from collections.abc import Iterator

from sympy import (
    Add,
    Basic,
    Dummy,
    Expr,
    I,
    Max,
    Min,
    Mul,
    Piecewise,
    Pow,
    Rational,
    S,
    Symbol,
    Tuple,
    binomial,
    count_ops,
    erf,
    erfi,
    exp_polar,
    expand_func,
    ff,
    gamma,
    hyper,
    hyperexpand,
    lowergamma,
    meijerg,
    rf,
    unpolarify,
    uppergamma,
)

from intervalcalc.algebra.inequalities import Region
from intervalcalc.algebra.terms import (
    MAX_SHIFT,
    any_sqrt,
    factorize,
    is_undefined,
    line,
    shifted,
    split_terms,
)
from intervalcalc.algebra.zero import generic_point
from intervalcalc.asymptotics.expansion import limit_at_infinity
from intervalcalc.calculus.summation.classical import Family, Series, families
from intervalcalc.calculus.summation.finite import finite_sum
from intervalcalc.holonomic.boundary import Eventually
from intervalcalc.holonomic.frame import Frame
from intervalcalc.holonomic.gosper import Telescoper, telescoper
from intervalcalc.holonomic.integer_sum import IntegerSum
from intervalcalc.holonomic.sizes import solved
from intervalcalc.holonomic.strip import Strip
from intervalcalc.output.arguments import expand_arguments
from intervalcalc.output.series import write_series
from intervalcalc.sequences.hazards import hazards
from intervalcalc.sequences.hypergeometric_term import (
    Ratio,
    read_ratio,
    split_ratio,
    symbolic_counts,
    with_zeros_seen,
)
from intervalcalc.sequences.span import Span, at_index
from intervalcalc.sequences.support import late_starters, natural_span, vanishes_on, zero_if_reversed

_MAX_PARAMETERS = 5
_MOST_IN_SYMPY = 3, 4
"""No row of its table has more factors above and below in its ratio, but for those that cancel."""
_LARGEST_PARAMETER = 30
"""SymPy reduces a parameter one unit at a time, so past this its table is not tried."""
_LONGEST_HEAD = 1000
_DIGITS = 40
_ALL_ROUND = (Rational(1, 7), Rational(-1, 9), (1 + 4 * I) / 34, (-3 - 2 * I) / 29)


def hypergeometric_series(coefficient: Expr, kernel: Expr, span: Span) -> Expr | None:
    """The sum of a convergent series, with a case for each whole parameter that its formula misses."""
    f, k = coefficient * kernel, span.k
    if not any(symbol.is_integer for symbol in f.free_symbols - {k}):
        return _generic_series(coefficient, kernel, span)

    def generic(term: Expr, strip: Strip) -> Eventually | None:
        parts = [_generic_series(weight, part, span) for part, weight in split_terms(term, k).items()]
        return None if None in parts else Eventually(Add(*parts), 0)

    def special(term: Expr, _: Span) -> Expr | None:
        first, last = (support := natural_span(term, span)).first, support.last
        if last is not S.Infinity:
            return zero_if_reversed(finite_sum(term, support), support)
        terms = split_terms(expand_arguments(shifted(term, k, first - span.first)), k).items()
        parts = [hypergeometric_series(weight, part, span) for part, weight in terms]
        return None if None in parts else Add(*parts)

    # The series is continuous in a parameter where all its partial sums are.
    length = Dummy(integer=True, positive=True)
    partial = span.between(span.first, span.first + length)
    total = solved(Frame(IntegerSum(f, partial, special), partial.first, partial.last), generic)
    return None if total is None or total.has(length) else total


def _generic_series(coefficient: Expr, kernel: Expr, span: Span) -> Expr | None:
    k = span.k
    ratio = read_ratio(kernel, k)
    if ratio is None or len(ratio.above) > len(ratio.below):
        return None
    earliest = max([span.first, ratio.regular_from, *(1 - a for a in _poles(coefficient, k) if a.is_Integer)])
    if earliest - min(span.first, 0) > MAX_SHIFT:
        return None
    head = Add(*(_value(coefficient * kernel, k, i) for i in range(span.first, earliest)))
    if (first := _value(kernel, k, earliest)) == 0:
        return head
    # The series is measured in units of its first term, and binomial(0, m) is 0 for each whole m > 0.
    tail = None if late_starters(kernel, k) else _tail(coefficient, ratio, k, earliest)
    return None if tail is None else head + first * tail


def _tail(weight: Expr, ratio: Ratio, k: Symbol, start: int) -> Expr | None:
    """The sum from ``start`` on of ``weight`` times the term that is 1 there, and has this regular ratio."""
    rational, above, below = _cancelled(ratio.above, ratio.below, k)
    for family in families(above, below, ratio.scale, _poles(weight, k) + _poles(rational, k), k):
        rational, *left = _cancelled([*ratio.above, *family.below], [*ratio.below, *family.above], k)
        # Some of the classical series start at 1.
        for first in dict.fromkeys([start, max(start, 1)]) if left == [[], []] else ():
            tail = _in_family(
                weight * rational / rational.xreplace({k: first}), family, ratio.scale, k, first
            )
            if tail is not None:
                return tail if first == start else _value(weight, k, 0) + ratio.at(S.Zero) * tail
    # SymPy takes many seconds over a term that is only rational, for which there are other methods.
    if len(above) > _MOST_IN_SYMPY[0] or not 0 < len(below) <= _MOST_IN_SYMPY[1]:
        return None
    whole = split_ratio(shifted(ratio.at(k) * shifted(weight, k, 1) / weight, k, start), k)
    if whole is None or len(whole.below) > _MAX_PARAMETERS or whole.regular_from:
        return None
    tail = _from_sympy([*whole.above, S.One], whole.below, whole.scale)
    return None if tail is None else _value(weight, k, start) * tail


def _poles(rational: Expr, k: Symbol) -> list[Expr]:
    return [p - k for p, count in factorize(rational, k)[1].items() if count < 0 and line(p, k)]


def _value(term: Expr, k: Symbol, index: int) -> Expr:
    value = at_index(term, k, S(index))
    value = value.replace(lambda e: isinstance(e, binomial) and e.args[1].is_Integer, expand_func)
    return with_zeros_seen(value, lambda top: not top.is_integer)


def _cancelled(above: list[Expr], below: list[Expr], k: Symbol) -> tuple[Expr, list[Expr], list[Expr]]:
    """A rational function with the ratio of the offsets that are whole shifts apart; and the others."""
    rational, left, below = S.One, [], list(below)
    for a in above:
        near = [b for b in below if (a - b).expand().is_Integer and abs((a - b).expand()) <= MAX_SHIFT]
        if near:
            b = min(near, key=lambda b: abs((a - b).expand()))
            below.remove(b)
            rational *= rf(k + b, (a - b).expand())
        else:
            left.append(a)
    return rational, left, below


def _in_family(weight: Expr, family: Family, z: Expr, k: Symbol, start: int) -> Expr | None:
    """The sum from ``start`` on of ``weight`` times the family's kernel, scaled to be 1 there."""
    above, below, series = family
    if is_undefined(weight) or weight == 0:
        return None
    ratio = Ratio(z, list(above), list(below)).at(k)
    found = _reduced_to_rows(weight, [row for row in series if row.start <= start], ratio, k)
    if found is None:
        return None
    certificate, parts = found

    def kernel(index: Expr) -> Expr:
        return z**index * Mul(*(rf(a, index) for a in above)) / Mul(*(rf(b, index) for b in below))

    scale, total = kernel(S(start)), -certificate.xreplace({k: start})
    for row, multiple, value in parts:
        head = Add(*(row.weight.xreplace({k: i}) * kernel(S(i)) for i in range(row.start, start)))
        total -= multiple * (value - head) / scale
    if len(above) == len(below) and z == 1 and certificate != 0:
        end = limit_at_infinity(certificate * kernel(k), k)
        total += S.NaN if end is None else end.value / scale
    return None if is_undefined(total) else total


def _reduced_to_rows(
    weight: Expr, series: list[Series], ratio: Expr, k: Symbol
) -> tuple[Expr, list[tuple[Series, Expr, Expr]]] | None:
    """A certificate, and rows with their multiples and values, which telescope together with ``weight``."""
    rows = [row for i, row in enumerate(series) if all(row.weight != u.weight for u in series[:i])]
    found: Telescoper | None
    if rows and rows[0].weight == weight:
        found = Telescoper([S.NegativeOne], S.Zero)
    elif (found := telescoper((*(row.weight for row in rows), weight), ratio, k)) is None:
        return None
    parts = [(row, c, row.evaluated()) for row, c in zip(rows, found.weights, strict=False) if c != 0]
    if unusable := [row for row, _, value in parts if is_undefined(value)]:
        return _reduced_to_rows(weight, [row for row in series if row not in unusable], ratio, k)
    return found.certificate, parts


def power_series(term: Expr, k: Symbol, w: Expr) -> Expr | None:
    """The sum of ``term*w**k`` from 0, for small w: the terms before the ratio is regular, and one pFq."""
    ratio = read_ratio(term, k)
    if ratio is None or ratio.regular_from > _LONGEST_HEAD:
        return None
    index, late = Dummy(integer=True, nonnegative=True), symbolic_counts(ratio.below)
    # Such a term as 1/factorial(k - m) is 0 before a symbolic index.
    is_late = len(late) == 1 and (start := late[0] + 1).is_integer and start.is_nonnegative
    if is_late and vanishes_on(term.xreplace({k: index}), Region([start - index - 1])):
        series = power_series(expand_arguments(shifted(term, k, start)), k, w)
        return None if series is None else (1 / w) ** -start * series
    generic = {s: Dummy(s.name) for s in term.free_symbols - {k} if s.is_integer}
    # The series must hold all round 0, whatever is assumed of its variable.
    argument, meaning = _substitutions(w, u := Dummy("u"))[0]
    series = _generic_power_series(term.xreplace(generic), k, argument)
    if series is None or (late and series.has(hyper, lowergamma)):
        return None
    series = series if series.has(hyper) else min(series, write_series(series, u), key=count_ops)
    # The series is continuous in a whole parameter if its terms are.
    bottoms = set().union(*(call.args[1].free_symbols for call in term.atoms(binomial, rf, ff)))
    ranks = {name: 1 if s in bottoms else 2 for s, name in generic.items()}
    back = {name: s for s, name in generic.items()} | {u: meaning}
    jumps = (h for h in hazards(term.xreplace(generic | {k: index}), ranks | {index: 0}) if h.is_jump)
    doubts = [*(jump for jump in jumps if Tuple(jump.form, *jump.given).has(*ranks)), *hazards(series, ranks)]
    return series.xreplace(back) if all(h.at(back).within(Region()).is_empty for h in doubts) else None


def _generic_power_series(term: Expr, k: Symbol, w: Expr) -> Expr | None:
    ratio = read_ratio(term, k)
    if ratio is None:
        return None
    start, ratio = ratio.regular_from, ratio._replace(scale=ratio.scale * w)
    *head, first = values = [term.subs(k, index) for index in range(start + 1)]
    if any(map(is_undefined, values)) or (first != 0 and ratio.excess > 0):
        return None
    tail = S.Zero if first == 0 else _tail(S.One, ratio, k, start)
    if tail is None:
        tail = hyper([*(a + start for a in ratio.above), 1], [b + start for b in ratio.below], ratio.scale)
    return Add(*(value * w**index for index, value in enumerate(head)), first * w**start * tail)


def _from_sympy(above: list[Expr], below: list[Expr], z: Expr) -> Expr | None:
    """pFq by SymPy's table. An entry may hold on one sheet only; it is refused if it fails near 0."""
    if any(abs(a.as_coeff_Add()[0]) > _LARGEST_PARAMETER for a in (*above, *below)):
        return None
    if Tuple(*above, *below).has(Max, Min, Piecewise):
        return None  # SymPy puts polar numbers into these, and raises
    u = Dummy("u", positive=True)
    for argument, meaning in [(z, z)] if z.is_number else _substitutions(z, u):
        closed = unpolarify(hyperexpand(hyper(above, below, argument)))
        closed = closed.replace(erf, lambda t: I * erfi(t / I) if t.has(I) else erf(t))
        if closed.has(hyper, meijerg, Piecewise, exp_polar) or is_undefined(closed):
            return None
        closed, series = closed.xreplace({u: meaning}), hyper(above, below, z)
        if not any(_differ(closed, series, point) for point in _all_round(series)):
            return closed
    return None


def _all_round(series: Expr) -> Iterator[dict[Basic, Expr]]:
    """Generic parameters, with a small argument on each side of 0. A transform's variable is complex."""
    point, z = generic_point([series]), series.argument
    free = [s for s in z.free_symbols if s.is_Dummy or s.is_real is None]
    for value in _ALL_ROUND if free else _ALL_ROUND[:1]:
        yield point | {s: point[s] * (1 / value if z.as_numer_denom()[1].has(s) else value) for s in free}


def _differ(closed: Expr, series: Expr, point: dict[Basic, Expr]) -> bool:
    # mpmath's lower incomplete gamma function may not return at a negative argument.
    closed = closed.replace(lowergamma, lambda a, x: gamma(a) - uppergamma(a, x))
    floats = {symbol: value.evalf(2 * _DIGITS) for symbol, value in point.items()}
    # SymPy's hyper compares the size of its argument, and raises unless that is one number.
    floats[series.argument] = series.argument.xreplace(floats).evalf(2 * _DIGITS)
    claim, truth = (side.xreplace(floats).evalf(_DIGITS // 2) for side in (closed, series))
    if is_undefined(truth):  # the series diverges at these parameters, and so tells nothing
        return False
    return not (claim.is_number and claim.is_finite and abs(truth - claim) <= 1e-12 * abs(truth))


def _substitutions(z: Expr, u: Symbol) -> list[tuple[Expr, Expr]]:
    """z in terms of u, which shows its sign and first, if it is one, that it is a square; and what u is."""
    sign = -1 if z.could_extract_minus_sign() else 1
    root = any_sqrt(sign * z)
    is_square = all(power.exp.is_Integer for power in root.atoms(Pow) if power.free_symbols)
    return [(sign * u**2, root)] * is_square + [(sign * u, sign * z)]
