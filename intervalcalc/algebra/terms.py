"""A summand as a sum of rational coefficients times kernels, and the factors of those coefficients."""

from collections import defaultdict
from collections.abc import Callable, Iterable

from sympy import (
    Add,
    Expr,
    I,
    Mul,
    Pow,
    Rational,
    S,
    Symbol,
    exp,
    expand,
    expand_mul,
    ordered,
    pi,
    sift,
    sqrt,
)

from intervalcalc.algebra import factoring, polynomials
from intervalcalc.algebra.building import (
    added,
    divided,
    is_negative,
    multiplied,
    raised,
    replaced,
    subtracted,
)
from intervalcalc.algebra.explicit_roots import reduced_sqrt
from intervalcalc.algebra.field import Field, tidy
from intervalcalc.algebra.polynomials import Polynomial
from intervalcalc.algebra.rational import is_rational, read_fraction
from intervalcalc.algebra.shifts import field_of, gap_between
from intervalcalc.algebra.trees import find, mentions, nodes
from intervalcalc.errors import MAX_DEGREE, require_at_most

MAX_SHIFT = 100
"""Poles further apart than this are not telescoped, since the answer would list every point between them."""
_UNDEFINED = frozenset(map(type, (S.NaN, S.ComplexInfinity, S.Infinity, S.NegativeInfinity)))
Term = tuple[Expr, Expr]
Terms = dict[Expr, Expr]
"""Each kernel, a product of factors that are not rational in the index, with its rational coefficient."""
Factors = dict[Expr, int]
"""Monic irreducible polynomials in the index, with their exponents."""


def is_undefined(value: Expr) -> bool:
    """Whether it holds nan or an infinity, other than as a limit of a sum or the like."""
    if _UNDEFINED.isdisjoint(map(type, nodes(value))):
        return False
    parts = (
        value.args[:1] if getattr(value, "bound_symbols", None) and hasattr(value, "limits") else value.args
    )
    return not value.args or any(map(is_undefined, parts))


def split_terms(expr: Expr, *variables: Symbol) -> Terms:
    """Multiply out whatever is not rational in ``variables``, and nothing else."""
    return split_by(expr, lambda part: is_rational(part, *variables))


def split_by(expr: Expr, is_coefficient: Callable[[Expr], bool]) -> Terms:
    if is_coefficient(expr):
        return {S.One: expr} if expr != 0 else {}
    if expr.is_Add:
        return _collected(pair for arg in expr.args for pair in split_by(arg, is_coefficient).items())
    if expr.is_Mul:
        factors = [split_by(arg, is_coefficient) for arg in expr.args]
    elif expr.is_Pow and expr.base.is_Add and expr.exp.is_Integer and expr.exp > 0:
        require_at_most(int(expr.exp), MAX_DEGREE, "the degree of a power")
        factors = [split_by(expr.base, is_coefficient)] * int(expr.exp)
    else:
        return {expr: S.One}
    product = factors[0]
    for factor in factors[1:]:
        product = _collected(_product(a, b, is_coefficient) for a in product.items() for b in factor.items())
    return product


def _product(left: Term, right: Term, is_coefficient: Callable[[Expr], bool]) -> Term:
    kernel, coefficient = multiplied(left[0], right[0]), multiplied(left[1], right[1])
    if left[0] is S.One or right[0] is S.One:
        return kernel, coefficient
    plain, others = sift(Mul.make_args(kernel), is_coefficient, binary=True)
    return Mul(*others), Mul(coefficient, *plain)


def _collected(pairs: Iterable[Term]) -> Terms:
    lists = defaultdict(list)
    for kernel, coefficient in pairs:
        lists[kernel].append(coefficient)
    totals = ((kernel, added(*parts) if len(parts) > 1 else parts[0]) for kernel, parts in lists.items())
    return {kernel: total for kernel, total in totals if total is not S.Zero}


def join_terms(terms: Terms) -> Expr:
    return added(*(multiplied(coefficient, kernel) for kernel, coefficient in terms.items()))


def nonzero_terms(expr: Expr, k: Symbol) -> Terms:
    """`split_terms` with each coefficient over one denominator, and dropped if it cancels."""
    terms = ((kernel, tidy(coefficient)) for kernel, coefficient in split_terms(expr, k).items())
    return {kernel: coefficient for kernel, coefficient in terms if coefficient != 0}


def line(expr: Expr, k: Symbol) -> tuple[Expr, Expr] | None:
    """The slope and the intercept, if ``expr`` is written as a linear function of ``k``."""
    if expr == k:
        return S.One, S.Zero
    if not mentions(expr, k):
        return S.Zero, expr
    if expr.is_Add:
        parts = [part for arg in expr.args if (part := line(arg, k)) is not None]
        if len(parts) == len(expr.args):
            return added(*(slope for slope, _ in parts)), added(*(intercept for _, intercept in parts))
    elif expr.is_Mul:
        varying = [arg for arg in expr.args if mentions(arg, k)]
        if len(varying) == 1 and (inner := line(varying[0], k)):
            scale = multiplied(*(arg for arg in expr.args if arg is not varying[0]))
            return multiplied_out(multiplied(scale, inner[0])), multiplied_out(multiplied(scale, inner[1]))
    return None


def multiplied_out(expr: Expr) -> Expr:
    return expand_mul(expr) if any(map(_has_bracket, nodes(expr))) else expr


def _has_bracket(node: Expr) -> bool:
    return bool(node.is_Mul and find(Add, node))


def shifted(expr: Expr, k: Symbol, amount: Expr | int) -> Expr:
    return replaced(expr, k, added(k, S(amount))) if amount != 0 else expr


def to_polynomial(expr: Expr, k: Symbol, field: Field) -> Polynomial:
    return read_fraction(expr, k, field).numerator


def is_polynomial(rational: Expr, k: Symbol) -> bool:
    return not any(is_negative(power.exp) for power in find(Pow, rational) if mentions(power.base, k))


def expanded(expr: Expr) -> Expr:
    """``expand(expr)``, which has nothing to do for a sum of monomials."""
    factors = (factor for term in Add.make_args(expr) for factor in Mul.make_args(term))
    is_open = all(f.is_Atom or (f.is_Pow and f.base.is_Symbol and f.exp.is_Integer) for f in factors)
    return expr if is_open else expand(expr)


def coefficients(polynomial: Expr, k: Symbol) -> list[Expr]:
    """The coefficients of a polynomial, constant term first."""
    field = field_of([polynomial], k)
    return [field.expr(coefficient) for coefficient in to_polynomial(polynomial, k, field)]


def factorize(rational: Expr, k: Symbol) -> tuple[Expr, Factors]:
    """A rational function as a constant and monic factors. The constant is 0 for the zero function."""
    constants = []
    factors: Factors = defaultdict(int)
    for part in Mul.make_args(rational):
        if not mentions(part, k):
            constants.append(part)
            continue
        base, exponent = part.as_base_exp()
        constant, found = _factorize_sum(base, k)
        constants.append(raised(constant, exponent))
        for factor, count in found.items():
            factors[factor] += count * int(exponent)
    return multiplied(*constants), {factor: count for factor, count in factors.items() if count}


def _factorize_sum(expr: Expr, k: Symbol) -> tuple[Expr, Factors]:
    if parts := line(expr, k):
        slope, intercept = parts
        if slope == 0 or (slope.is_Add and tidy(slope) == 0):
            return intercept, {}
        offset = divided(intercept, slope)
        return slope, {added(k, expanded(tidy(offset) if slope.is_Add else offset)): 1}
    field = field_of([expr], k)
    numerator, denominator = read_fraction(expr, k, field)
    if not numerator:
        return S.Zero, {}
    factors: Factors = defaultdict(int)
    for part, count in [(numerator, 1), *((part, -count) for part, count in denominator)]:
        for piece, times in factoring.factor(part, field) if len(part) > 1 else ():
            factors[monic_expr(piece, k, field)] += count * times
    return field.expr(numerator[-1]), factors


def monic_expr(monic: Polynomial, k: Symbol, field: Field) -> Expr:
    return expanded(polynomials.as_expr(monic, k, field))


def product_of(factors: Factors) -> Expr:
    return multiplied(*(raised(factor, S(count)) for factor, count in factors.items()))


def degree_and_centre(monic: Expr, k: Symbol) -> tuple[int, Expr]:
    """The degree d, and the c for which the polynomial begins like ``(k + c)**d``."""
    if parts := line(monic, k):
        return 1, parts[1]
    *lower, _ = coefficients(monic, k)
    return len(lower), expand(lower[-1] / len(lower))


def shift_between(p: Expr, q: Expr, k: Symbol) -> int | None:
    """`gap_between` for monic polynomials that are expressions. Two lines need no field."""
    if line(p, k) and line(q, k):
        return int(gap) if (gap := subtracted(q, p)).is_Integer else None
    field = field_of([p, q], k)
    return gap_between(to_polynomial(p, k, field), to_polynomial(q, k, field), field)


def explicit_roots(factor: Expr, k: Symbol) -> list[Expr] | None:
    degree, centre = degree_and_centre(factor, k)
    if degree != 2:
        return [-centre] if degree == 1 else None
    spread = any_sqrt(expand(centre**2 - coefficients(factor, k)[0]))
    return [-centre + spread, -centre - spread]


def any_sqrt(square: Expr) -> Expr:
    """`reduced_sqrt` with a minus sign drawn out too, as i."""
    if square.is_number:
        return sqrt(square)
    return I * reduced_sqrt(-square) if square.could_extract_minus_sign() else reduced_sqrt(square)


def exact_root(z: Expr, q: int) -> Expr | None:
    """A q-th root of z, on any branch, if no symbol is left under the radical."""
    if (isinstance(wave := z.as_coeff_Mul()[1], exp) and wave != z) or isinstance(z, exp):
        return exact_root(z / wave, q) * exp(wave.exp / q)
    if q <= 2:
        return any_sqrt(z) if q == 2 else z
    number, rest = z.as_coeff_Mul()
    powers = [factor.as_base_exp() for factor in Mul.make_args(rest) if factor.free_symbols]
    if not all((count / q).is_Integer for _, count in powers):
        return None
    number = z / Mul(*(base**count for base, count in powers))
    unit = (-1 if q % 2 else exp(I * pi / q)) if number.is_negative else 1
    return (
        unit
        * (-number if number.is_negative else number) ** Rational(1, q)
        * Mul(*(b ** (c / q) for b, c in powers))
    )


def solved_for_a_part(expr: Expr) -> tuple[Expr, Expr]:
    """The most involved term of ``expr``, without its coefficient, and its value where ``expr`` is 0."""
    *_, term = ordered(term.as_coeff_Mul()[1] for term in Add.make_args(expr) if term.free_symbols)
    scale = expr.as_coefficients_dict()[term]
    return term, term - expr / scale
