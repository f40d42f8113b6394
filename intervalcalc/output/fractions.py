"""Coefficients in factors, and terms over their common denominator."""

from collections import defaultdict
from collections.abc import Callable

from sympy import Add, Dummy, Expr, Mul, RootSum, S, default_sort_key
from sympy.core.function import Application

from intervalcalc.algebra.building import added, multiplied, raised, subtracted
from intervalcalc.algebra.field import Field, Ratio
from intervalcalc.algebra.trees import nodes
from intervalcalc.output.signs import normalize_signs
from intervalcalc.output.size import size

MAX_FACTORED_TERMS = 60
_MAX_FACTORED_DEGREE = 24


def factored(expr: Expr) -> Expr:
    """``expr`` over one denominator and in factors, with each function in it left exactly as it stands."""
    parts = nodes(expr)
    if not any(part.is_Add for part in parts) or (expr.is_Add and all(map(_is_linear, expr.args))):
        return expr
    opaque = {
        part
        for part in parts
        if isinstance(part, (Application, RootSum)) or (part.is_Pow and not part.exp.is_Rational)
    }
    masks = {node: Dummy() for node in sorted(opaque, key=default_sort_key)}
    masked = expr.xreplace(masks)
    field = Field([masked])
    element = field.element(masked)
    top = element.numerator if isinstance(element, Ratio) else ()
    if 1 < len(top) <= MAX_FACTORED_TERMS and max(map(sum, top)) <= _MAX_FACTORED_DEGREE:
        field.factor(top)
    return field.expr(element).xreplace({mask: node for node, mask in masks.items()})


def _is_linear(term: Expr) -> bool:
    factors = term.as_coeff_mul()[1]
    return len(factors) < 2 and all(factor.is_Symbol for factor in factors)


def add_fractions(parts: list[Expr], *, may_extend: bool = True) -> Expr:
    """The parts added up, with a denominator that several share written once where that is no longer.

    Unless it ``may_extend``, no numerator is multiplied to make the denominators agree.
    """
    if len(parts) < 2 or not any(map(_divisors, parts)):
        return added(*parts)
    groups = defaultdict(list)
    parts = _with_like_divisors([term for part in parts for term in Add.make_args(part)])
    for part in parts:
        groups[frozenset(_divisors(part))].append(part)
    grouped = added(*(_over_shared_divisors(group, may_extend) for group in groups.values()))
    if len(groups) < 2:
        return grouped
    return min(grouped, _over_shared_divisors(parts, may_extend), key=size)


def _divisors(part: Expr) -> dict[Expr, Expr]:
    return {f.base: -f.exp for f in Mul.make_args(part) if f.is_Pow and f.exp.is_Rational and f.exp.p < 0}


def _with_like_divisors(parts: list[Expr]) -> list[Expr]:
    """A denominator that stands with both signs keeps one of them."""
    divisors = {item for part in parts for item in _divisors(part).items() if item[0].is_Add}
    changes = {
        raised(base, -count): (raised(S.NegativeOne, count), raised(subtracted(S.Zero, base), -count))
        for base, count in divisors
        if len(divisors) > 1
        and count.is_Integer
        and (subtracted(S.Zero, base), count) in divisors
        and _is_reversed(base)
    }
    if not changes:
        return parts
    return [multiplied(*(new for f in Mul.make_args(part) for new in changes.get(f, (f,)))) for part in parts]


def _is_reversed(difference: Expr) -> bool:
    """1 - r and a - b are the usual ways round."""
    return bool((difference.as_coeff_Add()[0] or difference).could_extract_minus_sign())


def _over_shared_divisors(parts: list[Expr], may_extend: bool) -> Expr:
    total, tables = added(*parts), list(map(_divisors, parts))
    counts = {base: {table.get(base, 0) for table in tables} for base in tables[0]}
    shared = [base for base, found in counts.items() if 0 not in found and (may_extend or len(found) == 1)]
    if len(parts) < 2 or not shared:
        return total
    is_nested = any(factor.is_Add for part in parts for factor in Mul.make_args(part))
    if is_nested and not may_extend and all(base.is_Symbol for base in shared):
        return total  # a bare symbol is not worth brackets within brackets
    denominator = {base: max(counts[base]) for base in shared}
    numerators = [
        multiplied(
            *(
                f
                for f in Mul.make_args(part)
                if not (f.is_Pow and f.base in shared and f.exp == -table[f.base])
            ),
            *(base ** (count - table[base]) for base, count in denominator.items() if count != table[base]),
        )
        for part, table in zip(parts, tables, strict=True)
    ]
    above = with_common_factor(add_fractions(numerators, may_extend=may_extend))
    return min(
        total,
        normalize_signs(multiplied(above, *(raised(b, -count) for b, count in denominator.items()))),
        key=size,
    )


def with_common_factor(total: Expr, is_wanted: Callable[[Expr], bool] = lambda f: not f.is_number) -> Expr:
    """The factors that all the terms have, written once."""
    if not total.is_Add:
        return total
    terms = [Mul.make_args(term) for term in total.args]
    common = [f for f in terms[0] if all(f in term for term in terms[1:]) and is_wanted(f)]
    if not common:
        return total
    return multiplied(*common, added(*(multiplied(*(f for f in term if f not in common)) for term in terms)))
