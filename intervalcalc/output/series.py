"""Writing the sum of a power series as it reads near 0: in factors such as 1 - 4*t."""

from collections import defaultdict

from sympy import Add, Expr, Function, Mul, S, Symbol, expand, factor_terms, log

from intervalcalc.algebra.field import tidy
from intervalcalc.algebra.rational import is_rational
from intervalcalc.algebra.terms import coefficients, nonzero_terms
from intervalcalc.algebra.units import unit_factors
from intervalcalc.output.powers import exponents_of
from intervalcalc.output.size import size
from intervalcalc.sequences.windows import passes_for_whole


def write_series(expr: Expr, t: Symbol) -> Expr:
    """One term for each function that is not rational, over a common denominator if that is shorter."""
    terms = nonzero_terms(expr, t)
    forms = [Add(*(_product(weight, kernel, t) for kernel, weight in terms.items()))]
    if len(terms) > 1:
        factored = [unit_factors(weight, t)[1] for weight in terms.values()]
        least = {p: min(f.get(p, 0) for f in factored) for p in set().union(*factored)}
        common = Mul(*(p**count for p, count in least.items() if count < 0 or not _divides(p)))
        above = (
            _in_powers(weight / common, t) if kernel == 1 else _product(weight / common, kernel, t)
            for kernel, weight in terms.items()
        )
        scale, top = Add(*above).primitive()
        outer, bottom = _product(common, S.One, t).as_coeff_Mul()
        forms.insert(0, Mul(scale * outer, top, bottom))
    return min(forms, key=size)


def _product(weight: Expr, kernel: Expr, t: Symbol) -> Expr:
    constant, exponents = unit_factors(weight, t)
    calls = []
    if divided := [part for part, count in exponents.items() if count > 0 and _divides(part)]:
        # At a = 0, a*(1 + t/a) would come out as 0.
        top = _in_powers(Mul(constant, *(part ** exponents.pop(part) for part in divided)), t)
        constant = factor_terms(top)
    for base, exponent in exponents_of(kernel).items():
        parts = _separable(base, t, is_power=passes_for_whole(exponent) and not exponent.is_number)
        for part, count in parts.items():
            exponents[part] = expand(exponents.get(part, S.Zero) + count * exponent)
        if not parts:
            calls.append(_with_unit_arguments(base, t) ** _with_unit_arguments(exponent, t))
    alike = defaultdict(list)
    for part, exponent in exponents.items():
        alike[exponent, part == t].append(part)
    for (exponent, _), members in alike.items():
        joined = _in_powers(Mul(*members), t)
        if not exponent.is_Integer:
            calls += [part**exponent for part in ([joined] if _separable(joined, t) else members)]
            continue
        for part in [joined] if size(joined) < sum(map(size, members)) else members:
            scale, whole = part.as_content_primitive()
            constant, calls = constant * scale**exponent, [*calls, whole**exponent]
    return Mul(constant, *calls)


def _divides(polynomial: Expr) -> bool:
    """Whether a coefficient has a parameter below the line."""
    return not polynomial.as_numer_denom()[1].is_number


def _separable(base: Expr, t: Symbol, *, is_power: bool = False) -> dict[Expr, Expr]:
    """The factors, if a root or a logarithm may be split among them: two turn by less than half a turn."""
    if base == t:
        return {t: S.One}
    constant, parts = unit_factors(base, t) if base.has(t) and is_rational(base, t) else (S.Zero, {})
    degree = sum(abs(count) * (len(coefficients(part, t)) - 1) for part, count in parts.items())
    return parts if constant == 1 and degree <= 2 and (is_power or t not in parts) else {}


def _in_powers(polynomial: Expr, t: Symbol) -> Expr:
    return Add(*(c * t**i for i, c in enumerate(coefficients(tidy(polynomial), t))))


def _with_unit_arguments(call: Expr, t: Symbol) -> Expr:
    """``call`` with each rational function in it written as it reads near 0."""
    if not call.has(t) or call.is_Atom:
        return call
    if isinstance(call, Expr) and is_rational(call, t):
        plain = _product(call, S.One, t)
        return _in_powers(plain, t) if plain.is_polynomial(t) else plain
    if isinstance(call, log) and set((parts := _separable(call.args[0], t)).values()) == {-1}:
        return -log(_in_powers(Mul(*parts), t))
    if call.is_Mul:
        return _product(S.One, call, t)
    is_plain = call.is_Add or call.is_Pow or isinstance(call, Function)
    return call.func(*(_with_unit_arguments(arg, t) for arg in call.args)) if is_plain else call
