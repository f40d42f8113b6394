"""Creative telescoping of a term that is a combination of several products (Chyzak, 2000).

The certificate is a vector of rational functions, which is found with the recurrence by one `Ansatz`.
"""

from collections import Counter
from functools import partial
from typing import NamedTuple

from sympy import Expr, Mul, S, Symbol, expand

from intervalcalc.algebra import polynomials as poly
from intervalcalc.algebra.field import Field
from intervalcalc.algebra.ore import ShiftOperator
from intervalcalc.algebra.polynomials import Polynomial
from intervalcalc.algebra.shifts import cleared, field_of
from intervalcalc.algebra.terms import factorize, product_of, shift_between, shifted, to_polynomial
from intervalcalc.errors import PoleError, TooLargeError
from intervalcalc.holonomic.ansatz import Ansatz, Equation, images, universal_denominator
from intervalcalc.holonomic.basis import Combination, Monomial, Reader, total
from intervalcalc.holonomic.boundary import Identity, remainders
from intervalcalc.holonomic.named import Names
from intervalcalc.holonomic.regions import UnknownTermError, new_index
from intervalcalc.holonomic.zeilberger import SumRecurrence

MAX_TELESCOPER_ORDER = 8
_MOST_UNKNOWNS = 250
_SPARE_DEGREE = 6
"""The degree of a certificate may pass that of the term by this much. Too little costs a higher order."""


class Telescoper(NamedTuple):
    """The sum of ``weights[j]*F(n + j, k)`` is ``G(n, k + 1) - G(n, k)``, where G is the ``certificate``."""

    weights: list[Expr]
    certificate: Combination


class _Fraction(NamedTuple):
    numerator: Expr
    below: Counter[Expr]


def find_telescoper(
    term: Combination, reader: Reader, max_order: int = MAX_TELESCOPER_ORDER
) -> Telescoper | None:
    """One of the lowest order that is found. The identity holds within the region of the ``reader``."""
    if not term:
        return Telescoper([S.One], {})
    n, k = reader.variables
    basis = reader.basis(term)
    forward = [reader.shift({monomial: S.One}, k) for monomial in basis]
    backward = [reader.shift({monomial: S.One}, k, -1) for monomial in basis]
    shifts = [term]
    for _ in range(max_order + 1):
        opening, closing, forced = (_poles(vectors, k).items() for vectors in (forward, backward, shifts))
        runs = universal_denominator(opening, closing, forced, partial(shift_between, k=k))
        denominator = Counter({expand(shifted(p, k, i)): c for p, orders in runs for i, c in orders.items()})
        excess = max((_degree(c, k) for vector in shifts for c in vector.values()), default=0)
        size = _degree(product_of(denominator), k) + max(excess, 0) + _SPARE_DEGREE
        if size * len(basis) > _MOST_UNKNOWNS:
            break
        if (found := _solve(basis, forward, shifts, denominator, size, n, k)) is not None:
            for coefficient in found.certificate.values():
                reader.avoid_poles(coefficient)
            return found
        shifts.append(reader.shift(shifts[-1], n))
    return None


def _fraction(rational: Expr, k: Symbol) -> _Fraction:
    """For a coefficient of a combination, whose denominator is a product of polynomials."""
    top, bottom = rational.as_numer_denom()
    constant, factors = factorize(bottom, k)
    return _Fraction(top / constant, Counter(factors))


def _degree(rational: Expr, k: Symbol) -> int:
    if not rational.has(k) or rational == k:
        return int(rational == k)
    if rational.is_Pow:
        return _degree(rational.base, k) * int(rational.exp)
    return (sum if rational.is_Mul else max)(_degree(arg, k) for arg in rational.args)


def _poles(vectors: list[Combination], k: Symbol) -> Counter[Expr]:
    found: Counter[Expr] = Counter()
    for vector in vectors:
        for coefficient in vector.values():
            found |= _fraction(coefficient, k).below
    return found


def _solve(
    basis: list[Monomial],
    forward: list[Combination],
    shifts: list[Combination],
    denominator: Counter[Expr],
    size: int,
    n: Symbol,
    k: Symbol,
) -> Telescoper | None:
    """Scaled so that the weights are polynomials with no common factor."""
    below = product_of(denominator)
    rows = [
        [_fraction(vector.get(monomial, S.Zero) / shifted(below, k, 1), k) for vector in forward]
        + [_fraction(vector.get(monomial, S.Zero), k) for vector in shifts]
        + [_Fraction(S.NegativeOne, denominator)]
        for monomial in basis
    ]
    # From the fractions, since SymPy may respell a power when it takes a numerator.
    field = field_of([n, *(part for row in rows for top, factors in row for part in (top, *factors))], k)
    equations = []
    for j, row in enumerate(rows):
        *numerators, here = _numerators(row, k, field)
        operators = [[here if i == j else [], there] for i, there in enumerate(numerators[: len(basis)])]
        equations.append(
            Equation([images(u, [field.one, field.one]) for u in operators], numerators[len(basis) :])
        )
    if (found := Ansatz(equations, [size] * len(basis), field).particular()) is None:
        return None
    rationals = [field.expr(weight) for weight in found.weights]
    constants = field_of(rationals, n)
    scale = field.element(poly.as_expr(cleared(rationals, n, constants)[-1], n, constants))
    parts = (
        (poly.as_expr(poly.scale(p, scale), k, field) / below, {monomial: S.One})
        for p, monomial in zip(found.polynomials, basis, strict=True)
    )
    return Telescoper([field.expr(weight * scale) for weight in found.weights], total(parts))


def _numerators(fractions: list[_Fraction], k: Symbol, field: Field) -> list[Polynomial]:
    common: Counter[Expr] = Counter()
    for fraction in fractions:
        common |= fraction.below
    return [to_polynomial(Mul(top, product_of(common - below)), k, field) for top, below in fractions]


def chyzak(term: Expr, n: Symbol, k: Symbol, first: Expr, last: Expr, max_order: int) -> SumRecurrence | None:
    """As `zeilberger`, for a term with factors that have recurrences, such as orthogonal polynomials."""
    m, index = new_index(n), new_index(k)
    term, first, last = (part.xreplace({n: m, k: index}) for part in (term, first, last))
    names = Names(term)
    reader, ends = Reader((m, index), 0, names), Reader((m,), 0, names)
    try:
        found = find_telescoper(reader.read(term), reader, max_order)
        if found is None:
            return None
        certificate = reader.written(found.certificate)
        part, *others = remainders(
            Identity(term, found.weights, certificate, m, index), first, last, reader, m
        )
        ends.read(term.xreplace({index: last}))  # so that the answer starts from the calls in the last term
        forcing = ends.written(ends.read(part.formula))
    except (UnknownTermError, PoleError, TooLargeError):
        return None
    if others or any(form.diff(m) < 0 for form in ends.rising):
        return None
    *weights, forcing, multiplier = (
        u.xreplace({m: n, index: k}) for u in (*found.weights, forcing, certificate / term)
    )
    return SumRecurrence(
        ShiftOperator.from_exprs(weights, n), multiplier, forcing, max(part.start, ends.start)
    )
