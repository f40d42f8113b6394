"""Sums that close over their whole range although the term has no antidifference."""

from collections.abc import Callable

from sympy import (
    Add,
    Dummy,
    Eq,
    Expr,
    I,
    Integer,
    Mod,
    Mul,
    Piecewise,
    Product,
    RisingFactorial,
    S,
    Symbol,
    binomial,
    ceiling,
    default_sort_key,
    expand,
    expand_func,
    factorial,
    floor,
)

from intervalcalc.algebra.abramov import rational_particular
from intervalcalc.algebra.field import tidy
from intervalcalc.algebra.hypergeometric import term_from_ratio
from intervalcalc.algebra.linear import solve_expressions
from intervalcalc.algebra.petkovsek import hypergeometric_solutions
from intervalcalc.algebra.zero import generic_point
from intervalcalc.calculus.summation.checking import add_terms, agree, confirmed
from intervalcalc.calculus.summation.gammas import has_gammas, term_ratio
from intervalcalc.calculus.summation.modes import sum_by_modes
from intervalcalc.calculus.summation.pieces import Summer
from intervalcalc.calculus.summation.powersum import PowerSum, in_familiar
from intervalcalc.calculus.summation.real_forms import in_fibonacci, in_real_terms
from intervalcalc.calculus.summation.span import Span, value_at
from intervalcalc.calculus.summation.terms import (
    coefficients,
    factorize,
    is_polynomial,
    is_undefined,
    line,
    shifted,
    split_terms,
)
from intervalcalc.calculus.summation.writing import collected, with_plain_arguments
from intervalcalc.calculus.summation.zeilberger import SETTLED, Recurrence, recurrence_of_sum

_LATE_STARTS = 3
_MAX_START = 30


def whole_sum(f: Expr, span: Span, summer: Summer) -> Expr | None:
    if not (has_gammas(f, span.k) or f.has(PowerSum)):
        return None
    if span.count.is_Integer:
        return _as_special_case(f, span, summer)
    span = _without_floor(f, span)
    for start in dict.fromkeys([span.first, *_late_starts(f, span)]):
        shift = S.Zero if start.is_Integer else start
        moved = span.reindexed(span.k + shift, start - shift, span.last - shift)
        total = _by_size(shifted(f, span.k, shift), moved, summer)
        if total is not None and not is_undefined(total):
            variables = sorted(span.last.free_symbols, key=default_sort_key)
            total = (
                total if total.has(Piecewise, PowerSum) else collected(with_plain_arguments(total), variables)
            )
            if (total := confirmed(total, f, span, SETTLED)) is not None:
                return total
    return None


def _as_special_case(f: Expr, span: Span, summer: Summer) -> Expr | None:
    """A long range of numbers is given a symbolic size, together with the numbers that are near its multiples."""
    n, size = Dummy("n", integer=True, positive=True), span.last
    if size < 8 * _MAX_START:
        return None
    multiples = {c: (2 * c + size) // (2 * size) for c in f.atoms(Integer)}
    changes = {c: q * (n - size) + c for c, q in multiples.items() if q and abs(c - q * size) <= _MAX_START}
    total = whole_sum(f.xreplace(changes), span.between(span.first, n), summer) if changes else None
    return None if total is None else value_at(total, n, size)


def _late_starts(f: Expr, span: Span) -> list[Expr]:
    """With ``binomial(k, m)`` in it, a term is 0 until k = m."""
    calls = (call for call in Mul.make_args(f) if isinstance(call, binomial) and call.args[0] == span.k)
    return [
        call.args[1]
        for call in calls
        if not call.args[1].has(span.k) and call.args[1].is_integer and span.first in (0, 1)
    ]


def _by_size(f: Expr, span: Span, summer: Summer) -> Expr | None:
    if span.size is None:
        return None
    k, n = span.k, span.size.n
    term = with_plain_arguments(span.assuming(f)).replace(
        lambda node: isinstance(node, RisingFactorial) and node.args[0].is_nonpositive,
        lambda node: (-1) ** node.args[1] * factorial(node.args[1]) * binomial(-node.args[0], node.args[1]),
    )
    inner = span.between(span.first, span.assuming(span.last))
    totals = []
    for kernel, coefficient in split_terms(term, k, n).items():
        total = _with_waves(coefficient, kernel, n, inner, summer) if (coefficient * kernel).has(n) else None
        if total is None:
            return None
        totals.append(total if f.has(I) else in_real_terms(total))
    return span.restored(Add(*totals))


def _without_floor(f: Expr, span: Span) -> Span:
    """A limit such as floor(n/2) usually marks where the term ends, and may then be moved on to n."""
    calls = span.last.atoms(floor, ceiling)
    if len(calls) != 1 or len(span.last.free_symbols) != 1:
        return span
    (n,) = span.last.free_symbols
    point = generic_point([f])
    for last in (n, n - 1):
        values = (point | {n: S(size), span.k: span.k} for size in range(1, 2 * SETTLED))
        extra = (
            f.xreplace(value).xreplace({span.k: i})
            for value in values
            for i in range(*sorted([span.last.xreplace(value) + 1, last.xreplace(value) + 1]))
        )
        if all(term == 0 for term in extra):
            return span.between(span.first, last)
    return span


def _with_waves(coefficient: Expr, kernel: Expr, n: Symbol, span: Span, summer: Summer) -> Expr | None:
    def plain(term: Expr) -> Expr | None:
        parts = [_by_recurrence(c, t, n, span, summer) for t, c in split_terms(term, span.k, n).items()]
        return None if None in parts else Add(*parts)

    total = sum_by_modes(coefficient, kernel, span.k, plain)
    if total is None:
        total = _highest_difference(coefficient, kernel, n, span)
    return plain(coefficient * kernel) if total is None else total


def _highest_difference(coefficient: Expr, kernel: Expr, n: Symbol, span: Span) -> Expr | None:
    """The n-th difference of a polynomial of degree n or less, such as ``(k + x)**n``."""
    k, top = span.k, span.last
    powers = [
        p for p in Mul.make_args(kernel) if p.is_Pow and p.exp.has(n) and not p.exp.has(k) and p.base.has(k)
    ]
    if len(powers) != 1 or span.first not in (0, 1) or not is_polynomial(coefficient, k):
        return None
    (base, exponent), weights = powers[0].args, coefficients(coefficient, k)
    sign, excess = kernel / powers[0] / binomial(top, k), expand(exponent + len(weights) - 1 - top)
    if term_ratio(sign, k) != -1 or not (parts := line(base, k)) or not (excess.is_Integer and excess <= 0):
        return None
    total = (
        weights[-1] * parts[0] ** exponent * sign.xreplace({k: top}) * factorial(top)
        if excess == 0
        else S.Zero
    )
    return total - ((coefficient * kernel).xreplace({k: 0}) if span.first == 1 else 0)


def _by_recurrence(coefficient: Expr, kernel: Expr, n: Symbol, span: Span, summer: Summer) -> Expr | None:
    slope, intercept = line(span.last, n) or (S.Zero, S.Zero)
    if not (slope.is_Integer and slope > 0 and intercept.is_Integer):
        return None
    recurrence = recurrence_of_sum(coefficient, kernel, n, span, summer)
    if recurrence is None or len(recurrence.coefficients) == 1:
        return recurrence and recurrence.forcing

    def sample(size: int) -> Expr:
        term = (coefficient * kernel).xreplace({n: S(size)})
        return expand_func(in_familiar(add_terms(term, span.between(span.first, slope * size + intercept))))

    earliest = _first_regular(recurrence, n)
    for start in range(earliest, min(earliest + _LATE_STARTS + 1, _MAX_START)):
        if _holds_at(recurrence, n, sample, start):
            return _solution(recurrence, n, sample, start, span, summer)
    return None


def _first_regular(recurrence: Recurrence, n: Symbol) -> int:
    """The index past the zeros of the first coefficient, and past all poles."""
    first, *others = recurrence.coefficients
    rationals = [*others, *split_terms(recurrence.forcing, n).values()]
    factors = [
        *factorize(first, n)[1],
        *(p for r in rationals for p, count in factorize(r, n)[1].items() if count < 0),
    ]
    return max([0, *(int(n - p) + 1 for p in factors if (n - p).is_Integer)])


def _holds_at(recurrence: Recurrence, n: Symbol, sample: Callable[[int], Expr], size: int) -> bool:
    left = Add(*(c.xreplace({n: size}) * sample(size + j) for j, c in enumerate(recurrence.coefficients)))
    return agree(left, in_familiar(recurrence.forcing.xreplace({n: S(size)})))


def _solution(
    recurrence: Recurrence, n: Symbol, sample: Callable[[int], Expr], start: int, span: Span, summer: Summer
) -> Expr | None:
    (first, *middle, _), forcing = recurrence
    if not middle:
        return _first_order(-first, forcing, n, sample(start), start, span, summer)
    if middle == [0] and forcing == 0 and first.has(n):
        cases = []
        for parity in (0, 1):
            half = (start + 1 - parity) // 2
            total = _first_order(
                -first.xreplace({n: 2 * n + parity}), S.Zero, n, sample(2 * half + parity), half, span, summer
            )
            cases.append(None if total is None else total.xreplace({n: (n - parity) / 2}))
        return None if None in cases else Piecewise((cases[0], Eq(Mod(n, 2), 0)), (cases[1], True))
    return _combination(recurrence, n, sample, start)


def _first_order(
    ratio: Expr, forcing: Expr, n: Symbol, value: Expr, start: int, span: Span, summer: Summer
) -> Expr | None:
    """The solution of ``S(n + 1) = ratio*S(n) + forcing`` that has ``value`` at ``start``."""
    term = term_from_ratio(ratio, n, start)
    if term.has(Product):
        return None
    if forcing == 0:
        return tidy(value) * term
    if (particular := _particular(Recurrence([-ratio, S.One], forcing), n)) is not None:
        constant = tidy(value - expand_func(in_familiar(particular.xreplace({n: S(start)}))))
        if not is_undefined(constant):
            return particular + constant * term
    steps = (forcing / shifted(term, n, 1)).xreplace({n: span.k})
    total = summer(steps, span.between(S(start), n - 1))
    return None if total is None else term * (value + total)


def _particular(recurrence: Recurrence, n: Symbol) -> Expr | None:
    parts = []
    for kernel, coefficient in split_terms(recurrence.forcing, n).items():
        ratio = term_ratio(kernel, n)
        rational = (
            None if ratio is None else rational_particular(recurrence.coefficients, coefficient, ratio, n)
        )
        if rational is None:
            return None
        parts.append(rational * kernel)
    return Add(*parts)


def _combination(recurrence: Recurrence, n: Symbol, sample: Callable[[int], Expr], start: int) -> Expr | None:
    """The combination of hypergeometric solutions that has the right first values, if there is one."""
    particular = _particular(recurrence, n)
    if particular is None:
        return None
    solutions = hypergeometric_solutions(recurrence.coefficients, n)
    start = max(
        [start, *(_first_regular(Recurrence([ratio], multiplier), n) for multiplier, ratio in solutions)]
    )
    basis = [
        multiplier * term_from_ratio(ratio, n, start if ratio.has(n) else 0)
        for multiplier, ratio in solutions
    ]
    sizes = range(start, start + len(recurrence.coefficients) - 1)
    rows = [
        [expand_func(term.xreplace({n: S(size)})) for term in (*basis, sample(size) - particular)]
        for size in sizes
    ]
    found = (
        None
        if any(is_undefined(entry) for row in rows for entry in row)
        else solve_expressions(rows, len(basis))
    )
    if found is None:
        return None
    total = particular + Add(*(weight * term for weight, term in zip(found.particular, basis, strict=True)))
    return None if total.has(Product) else in_fibonacci(total)
