"""Telescoping of any kernel, once it is taken apart; and the antidifferences of powers and logarithms."""

from collections.abc import Iterator
from itertools import permutations, product

from sympy import (
    Add,
    And,
    Basic,
    Dummy,
    Expr,
    I,
    Mul,
    Piecewise,
    Pow,
    S,
    Symbol,
    acot,
    atan,
    cos,
    cosh,
    cot,
    coth,
    default_sort_key,
    exp,
    expand,
    factor_list,
    fibonacci,
    lerchphi,
    log,
    loggamma,
    lucas,
    pi,
    sign,
    sin,
    sinh,
    tan,
    tanh,
)

from intervalcalc.algebra.building import added, multiplied
from intervalcalc.algebra.field import tidy
from intervalcalc.algebra.rational import is_rational
from intervalcalc.algebra.terms import (
    MAX_SHIFT,
    Factors,
    Terms,
    coefficients,
    explicit_roots,
    factorize,
    is_polynomial,
    is_undefined,
    line,
    multiplied_out,
    shifted,
    split_terms,
)
from intervalcalc.algebra.zero import vanishes
from intervalcalc.calculus.summation.rational import as_fraction, partial_fractions
from intervalcalc.sequences.hypergeometric_term import rational_quotient, similar_groups, term_ratio
from intervalcalc.sequences.poles import find_poles
from intervalcalc.sequences.power_sums import power_sum
from intervalcalc.sequences.span import Span, at_index

_NEAR_SHIFTS = (0, 1, -1, 2, -2, 3, -3)
_TRIAL_INDEX = 7
"""Where a constant factor is read off, before the test for zero proves it."""


def telescope(terms: Terms, k: Symbol) -> tuple[Expr, Terms]:
    """F and R with ``terms = ΔF + R``, where no kernel of R is a shift of another."""
    parts: list[Expr] = []
    homes: Terms = {}
    for kernel, coefficient in sorted(terms.items(), key=lambda term: _position(term[0], k)):
        for home, gap, factor in _shifts_onto(kernel, homes, k):
            moved = shifted(coefficient * factor, k, -gap)
            homes[home] += moved
            parts += [sign(gap) * shifted(moved * home, k, i) for i in range(min(gap, 0), max(gap, 0))]
            break
        else:
            homes[kernel] = coefficient
    left = ((home, tidy(coefficient)) for home, coefficient in homes.items())
    return Add(*parts), {home: coefficient for home, coefficient in left if coefficient != 0}


def _shifts_onto(kernel: Expr, homes: Terms, k: Symbol) -> Iterator[tuple[Expr, int, Expr]]:
    """Each (home, j, c) with ``kernel(k) = c(k)*home(k + j)`` and c rational."""
    for home in homes:
        gaps = {a - b for a in centres(kernel, k) for b in centres(home, k)}
        far = sorted(
            int(gap) for gap in gaps if gap.is_Integer and len(_NEAR_SHIFTS) / 2 < abs(gap) <= MAX_SHIFT
        )
        for gap in (*_NEAR_SHIFTS, *far):
            if (factor := rational_quotient(kernel, shifted(home, k, gap), k)) is not None:
                yield home, gap, factor


def centres(expr: Expr, k: Symbol) -> list[Expr]:
    """The c of each linear function ``slope*(k + c)`` inside ``expr``."""
    if parts := line(expr, k):
        return [multiplied_out(parts[1] / parts[0])] if parts[0] != 0 else []
    return [centre for arg in expr.args if isinstance(arg, Expr) for centre in centres(arg, k)]


def _position(kernel: Expr, k: Symbol) -> Expr:
    return Add(*(centre.as_coeff_Add()[0] for centre in centres(kernel, k)))


def own_antidifference(kernel: Expr, coefficient: Expr, span: Span) -> Expr | None:
    """For a logarithm, or for a power of a linear function, times an exponential."""
    k = span.k
    if isinstance(kernel, log):
        return (
            None
            if coefficient.has(k) or (found := _log_sum(kernel.args[0], span)) is None
            else coefficient * found
        )
    powers = as_powers(kernel, coefficient, k)
    if powers is None:
        return None
    exponential, ratio, base, weights = powers
    if ratio not in (1, -1) and ((abs(ratio) - 1).is_positive or not base.diff(k).is_positive):
        return None
    if ratio == 1 and (slope := base.diff(k)).is_positive and span.is_positive(-base):
        # Left of the root the sum is counted from it backwards, and so keeps clear of the power of 0.
        mirror = multiplied_out(slope - base)
        return -exponential * Add(*(w * (-1) ** -m * power_sum(m, slope, mirror) for m, w in weights.items()))
    return exponential * Add(
        *(w * power_antidifference(order, base, ratio, k) for order, w in weights.items())
    )


def power_antidifference(order: Expr, base: Expr, ratio: Expr, k: Symbol) -> Expr:
    """G with ``Δ(G*t) = base**-order*t``, where t is an exponential with the given ratio."""
    slope = base.diff(k)
    if ratio == 1:
        return power_sum(order, slope, base)
    if ratio == -1:
        return power_sum(order, 2 * slope, base) - power_sum(order, 2 * slope, base + slope)
    return -lerchphi(ratio, order, multiplied_out(base / slope)) / slope**order


def as_powers(kernel: Expr, coefficient: Expr, k: Symbol) -> tuple[Expr, Expr, Expr, dict[Expr, Expr]] | None:
    """The term as an exponential (with its ratio) times a combination ``{m: weight}`` of ``base**-m``."""
    powers = [f for f in Mul.make_args(kernel) if f.is_Pow and not f.exp.has(k) and line(f.base, k)]
    if not powers or len({power.base for power in powers}) > 1:
        return None
    base, order = powers[0].base, -Add(*(power.exp for power in powers))
    exponential = Mul(*(factor for factor in Mul.make_args(kernel) if factor not in powers))
    ratio = rational_quotient(shifted(exponential, k, 1), exponential, k)
    if ratio is None or ratio.has(k):
        return None
    slope = base.diff(k)
    whole, poles = partial_fractions(
        coefficient.xreplace({k: multiplied_out(k / slope - base.xreplace({k: 0}) / slope)}), k
    )
    if any(pole.factor != k for pole in poles):
        return None
    weights = {order - j: c for j, c in enumerate(coefficients(whole, k)) if c != 0}
    return exponential, ratio, base, weights | {order + pole.order: pole.residue for pole in poles}


def _log_sum(argument: Expr, span: Span) -> Expr | None:
    k = span.k
    if parts := line(argument, k):
        slope = parts[0]
        if not (slope.is_positive or slope.is_negative):
            return None
        u = multiplied_out(argument / abs(slope))
        forward = k * log(abs(slope)) + (loggamma(u) if slope.is_positive else -loggamma(u + 1))
        if (
            span.is_indefinite
            or span.last.is_infinite
            or not span.is_whole(start := at_index(u, k, span.first))
        ):
            return forward
        # Whole arguments that start below 0 stay there, where loggamma has its poles.
        mirrored = k * (log(abs(slope)) + I * pi) + (-loggamma(1 - u) if slope.is_positive else loggamma(-u))
        return Piecewise((mirrored, span.decide(start < 0)), (forward, True))
    if is_rational(argument, k) and is_polynomial(argument, k) and coefficients(argument, k)[-1] == 1:
        roots = explicit_roots(expand(argument), k) or []
        if len(roots) == 2 and (roots[0] + roots[1]).is_real and (roots[0] - roots[1]).is_imaginary:
            return Add(*(loggamma(k - root) for root in roots))
    return None


def split_for_telescoping(f: Expr, span: Span) -> Expr:
    """``f`` with its logarithms, arctangents, roots and denominators in pieces."""
    k = span.k
    if is_rational(f, k):
        return f
    changes = {}
    for node in f.atoms(log, atan, acot, Pow):
        if not node.has(k):
            continue
        inner = node.args[0]
        if not node.is_Pow:
            if is_rational(inner, k):
                changes[node] = _split_log(inner, span) if isinstance(node, log) else _split_atan(node, span)
            elif isinstance(node, acot) and (span.is_indefinite or not find_poles(1 / inner, span).inside):
                changes[node] = atan(1 / inner)
        elif node.exp.is_Integer:
            if inner.is_Add and node.exp < 0 and not is_rational(inner, k):
                changes[node] = _rationalized(inner, k) ** -node.exp
        elif node.exp.is_Rational and is_rational(inner, k) and not line(inner, k):
            changes[node] = _split_root(node, span)
    terms = split_terms(f.xreplace(changes), k)
    return added(*(multiplied(c, _in_exponential_fractions(kernel, k)) for kernel, c in terms.items()))


def _split_root(root: Pow, span: Span) -> Expr:
    constant, factors = factorize(root.base, span.k)
    if not all(span.is_positive(factor) for factor in factors):
        return root
    return Mul(constant**root.exp, *(factor ** (count * root.exp) for factor, count in factors.items()))


def _in_exponential_fractions(kernel: Expr, k: Symbol) -> Expr:
    """Partial fractions in ``q**k``, for a kernel whose denominator may have several factors."""
    divisors = (f.base for f in Mul.make_args(kernel) if f.is_Pow and f.base.is_Add and f.exp.is_negative)
    if sum(len(divisor.args) for divisor in divisors) < 3:
        return kernel
    names: dict[Expr, Expr] = {}
    changes = {}
    for power in sorted(kernel.atoms(Pow, exp), key=default_sort_key):
        base, exponent = power.as_base_exp()
        if not base.has(k) and exponent.has(k) and (parts := line(exponent, k)):
            count, unit = (
                parts[0].as_coeff_Mul() if parts[0].as_coeff_Mul()[0].is_Integer else (S.One, parts[0])
            )
            primes = base.factors().items() if base.is_Rational and base > 0 else [(base, 1)]
            changes[power] = base ** parts[1] * Mul(
                *(
                    names.setdefault(S(prime) ** (unit * k), Dummy()) ** (count * times)
                    for prime, times in primes
                )
            )
    masked = kernel.xreplace(changes)
    if not names or masked.has(k) or not is_rational(masked, *names.values()):
        return kernel
    y = names[max(names, key=default_sort_key)]
    whole, poles = partial_fractions(masked, y)
    return Add(whole, *(as_fraction(pole, y) for pole in poles)).xreplace(
        {name: power for power, name in names.items()}
    )


def _rationalized(denominator: Expr, k: Symbol) -> Expr:
    terms = [
        coefficient * kernel for kernel, coefficient in similar_groups(split_terms(denominator, k), k).items()
    ]
    if len(terms) == 2 and all(is_rational(term**2, k) for term in terms):
        norm = tidy(terms[0] ** 2 - terms[1] ** 2)
        if norm != 0:
            return (terms[0] - terms[1]) / norm
    return 1 / denominator


def _split_log(argument: Expr, span: Span) -> Expr:
    """Positive factors may be drawn out of a logarithm. An indefinite sum is taken for large k."""
    k = span.k
    constant, factors = factorize(argument, k)
    logs, doubtful = [], []
    for factor, count in factors.items():
        if span.is_indefinite or span.is_positive(factor):
            logs.append(count * log(factor))
        elif span.is_positive(-factor):
            logs.append(count * log(-factor))
            constant *= (-1) ** count
        else:
            doubtful.append((factor, count))
    if not doubtful and (constant.is_positive or not span.is_indefinite):
        return Add(log(constant), *logs)
    if constant.is_positive and [count for _, count in doubtful] == [1]:
        return Add(log(constant), log(doubtful[0][0]), *logs)
    return log(argument)


def where_logs_split(f: Expr, k: Symbol) -> Basic:
    """The condition under which an indefinite sum holds, which has taken its factors to be positive."""
    conditions = []
    for call in f.atoms(log):
        if call.has(k) and is_rational(call.args[0], k):
            constant, factors = factorize(call.args[0], k)
            real = {k: Dummy(real=True)}
            signed = {p: count for p, count in factors.items() if not p.xreplace(real).is_positive}
            if constant.is_positive and not _has_one_negative_at_most(signed, k):
                conditions += [p > 0 for p in signed if not any((p - q).is_positive for q in signed)]
    return And(*conditions)


def _has_one_negative_at_most(factors: Factors, k: Symbol) -> bool:
    """Whether the logarithms of the factors add up to the principal one at the integers."""
    if list(factors.values()) in ([], [1]):
        return True
    if sum(factors.values()) not in (0, 1) or not all(line(factor, k) for factor in factors):
        return False
    roots = {k - factor: count for factor, count in factors.items()}
    offset = next(iter(roots)).as_coeff_Add()[1] if any(root.free_symbols for root in roots) else 0
    if not all((root - offset).is_Rational for root in roots):
        return False
    points = {(root - offset) // 1 + side for root in roots for side in (-1, 0, 1)}
    return all(
        sum(count for root, count in roots.items() if root - offset > point) in (0, 1)
        for point in points
        if point + offset not in roots
    )


def _split_atan(call: Expr, span: Span) -> Expr:
    """atan(p/q) is the angle of q + i*p, and so a sum of the angles of its linear factors.

    Both sides are continuous beyond the last zero of q, and there their limits fix the constant.
    """
    k = span.k
    argument = call.args[0] if isinstance(call, atan) else 1 / call.args[0]
    top, bottom = tidy(argument).as_numer_denom()
    if (
        line(argument, k)
        or argument.free_symbols != {k}
        or not all(node.is_Rational for node in argument.atoms() - {k})
        or any(not p.exp.is_Integer for p in argument.atoms(Pow))
    ):
        return atan(argument)
    above, below = coefficients(top, k), coefficients(bottom, k)
    onwards = span if span.is_indefinite else span.between(span.first, S.Infinity)
    if len(above) >= len(below) or not onwards.is_positive(bottom / below[-1]):
        return atan(argument)
    angles = []
    for factor, count in factor_list(expand(bottom + I * top), k, gaussian=True)[1]:
        if (parts := line(factor, k)) is None:
            return atan(argument)
        real, imaginary = (parts[1] / parts[0]).as_real_imag()
        if imaginary != 0:
            angles.append(count * (sign(imaginary) * pi / 2 - atan((k + real) / imaginary)))
    return Add(*angles)


def by_casoratian(kernel: Expr, k: Symbol) -> Expr:
    """``1/(g(u)*g(u + d))`` as a difference of two quotients, where g is a wave or a Fibonacci number."""
    powers = (factor.as_base_exp() for factor in Mul.make_args(kernel))
    calls = [base for base, count in powers if count == -1 and base.is_Function and len(base.args) == 1]
    if len(calls) != 2 or calls[0].func != calls[1].func:
        return kernel
    function, u, v = calls[0].func, calls[0].args[0], calls[1].args[0]
    gap, rest = expand(v - u), kernel * Mul(*calls)
    quotients = {
        sin: (cot, -sin(gap)),
        cos: (tan, sin(gap)),
        sinh: (coth, -sinh(gap)),
        cosh: (tanh, sinh(gap)),
    }
    if gap.has(k):
        return kernel
    if function in quotients:
        quotient, casoratian = quotients[function]
        return rest * (quotient(v) - quotient(u)) / casoratian
    if function in (fibonacci, lucas):
        casoratian = fibonacci(gap) * (-1 if function is fibonacci else 5)
        return rest * (-1) ** u * (function(v + 1) / function(v) - function(u + 1) / function(u)) / casoratian
    return kernel


def quotient_antidifference(f: Expr, k: Symbol) -> Expr | None:
    """For a difference of ``u(k)/d(k)`` that was put over one denominator, where u is a single factor."""
    powers = {
        factor.as_base_exp() for term in Add.make_args(f) for factor in Mul.make_args(term) if factor.has(k)
    }
    if all(term_ratio(kernel, k) is not None for kernel in split_terms(f, k)):
        return None  # Gosper's algorithm has decided
    divisors = sorted(
        (base**-count for base, count in powers if count.is_negative and not is_rational(base, k)),
        key=default_sort_key,
    )
    exponentials = sorted((base**count for base, count in powers if count.has(k)), key=default_sort_key)
    for (low, high), gap in product(permutations(divisors, 2), (1, 2)):
        if not any(vanishes(shifted(low, k, gap) - side * high) for side in (1, -1)):
            continue
        for above in (S.One, k, *exponentials):
            change = shifted(above / low, k, gap) - above / low
            scale = (f / change).xreplace({k: S(_TRIAL_INDEX)})
            if not is_undefined(scale) and vanishes(f - scale * change):
                return tidy(scale) * Add(*(shifted(above / low, k, i) for i in range(gap)))
    return None
