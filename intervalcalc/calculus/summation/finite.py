"""Indefinite and finite sums: the order in which the methods are tried."""

from contextlib import suppress

from sympy import (
    Abs,
    Add,
    And,
    Basic,
    Dummy,
    Eq,
    Expr,
    KroneckerDelta,
    Mod,
    Mul,
    Piecewise,
    Pow,
    RootSum,
    S,
    binomial,
    ceiling,
    default_sort_key,
    floor,
    frac,
    lerchphi,
    log,
    loggamma,
    pi,
    sin,
)
from sympy.functions.special.polynomials import OrthogonalPolynomial

from intervalcalc.algebra.binding import Binder
from intervalcalc.algebra.building import (
    added,
    branched,
    equated,
    multiplied,
    replaced,
    substituted,
    subtracted,
)
from intervalcalc.algebra.field import tidy
from intervalcalc.algebra.terms import is_polynomial, is_undefined, join_terms, split_terms
from intervalcalc.algebra.trees import find, mentions, moves_with
from intervalcalc.algebra.values import value_at
from intervalcalc.algebra.zero import vanishes
from intervalcalc.calculus.summation.binomial import whole_sum
from intervalcalc.calculus.summation.exponential import exponential_antidifference, linearized, read_kernel
from intervalcalc.calculus.summation.floors import sum_by_blocks, sum_by_residues
from intervalcalc.calculus.summation.indefinite import antidifference, special_antidifference
from intervalcalc.calculus.summation.pieces import (
    antidifference_in_pieces,
    free_condition,
    sum_around_poles,
    sum_by_cases,
    sum_in_pieces,
)
from intervalcalc.errors import PoleError
from intervalcalc.output.arguments import expand_arguments
from intervalcalc.output.constants import with_lerch_named
from intervalcalc.output.fractions import factored
from intervalcalc.output.zeta_functions import with_known_values
from intervalcalc.sequences.cuts import has_switches
from intervalcalc.sequences.hypergeometric_term import GAMMA_LIKE, has_gammas
from intervalcalc.sequences.periodic import period
from intervalcalc.sequences.poles import find_poles, pole_error
from intervalcalc.sequences.power_sums import PowerSum, crossings, read_power_sums
from intervalcalc.sequences.span import UNKNOWN, Span, at_index
from intervalcalc.sequences.spelling import respell, with_factorials_cancelled
from intervalcalc.sequences.support import continuous_from

FEW = 12
"""So few terms are added up, unless the closed form is elementary."""
_FEW_RATIONAL = 40
"""So few rational numbers are added up at once."""
MAX_ADDED = 1000
"""So many terms are added up if there is no closed form, or if they are rational and it is not."""


def indefinite_sum(f: Expr, span: Span) -> Expr | None:
    """F with ``F(k + 1) - F(k) = f`` at every k."""
    f = respell(f, span)
    if has_switches(f, span):
        return antidifference_in_pieces(f, span, indefinite_sum)
    found, rest = antidifference(in_families(f, span), span)
    return _past_jumps(found, f, span) if rest == 0 else None


def _past_jumps(found: Expr, f: Expr, span: Span) -> Expr:
    """A binomial may differ from its limit at an integer, and the antidifference then misses that step."""
    if not has_gammas(f, k := span.k):
        return found
    whole = Span(Dummy(integer=True), S.Zero, S.Infinity, span.source)
    ends = (continuous_from(replaced(part, k, whole.k), whole) for part in (f, found))
    for i in reversed(range(max(filter(None, ends), default=0))):
        missed = value_at(found, k, i + 1) - value_at(found, k, i) - value_at(f, k, i)
        if missed is not S.NaN and not vanishes(missed):
            return Piecewise((found, k > i), (UNKNOWN, True))
    return found


def finite_sum(f: Expr, span: Span) -> Expr | None:
    """The sum in closed form, or None. The span may be symbolic, empty or reversed."""
    k, count = span.k, span.count
    if count.is_Integer and count <= 0:
        total = finite_sum(f, span.between(span.last + 1, span.first - 1)) if count else S.Zero
        return None if total is None else -total
    if not mentions(f, k):
        return f * count
    f = respell(f, span)
    if _is_short(span, FEW) and (f.has(Binder) or has_switches(f, span)):
        return _added(f, span)
    if free_condition(f, k) is not None:
        return sum_by_cases(f, span, finite_sum)
    if has_switches(f, span):
        total = sum_in_pieces(f, span, finite_sum)
        if total is None:
            total = sum_by_residues(f, span, finite_sum)
        return total if total is not None or not _is_short(span, MAX_ADDED) else _added(f, span)
    poles = find_poles(f, span)
    if poles.inside and not span.source.skip_poles:
        raise pole_error(poles.inside[0], span)
    if not poles.are_located and (count.is_Integer or span.source.skip_poles):
        return _added(f, span) if _is_short(span, MAX_ADDED) else None
    if span.source.skip_poles and (poles.inside or poles.doubtful):
        if poles.doubtful:
            return sum_around_poles(f, span, poles, finite_sum)
        total = None if _is_short(span, _FEW_RATIONAL) else sum_around_poles(f, span, poles, finite_sum)
        return _added(f, span) if total is None and _is_short(span, MAX_ADDED) else total
    numbers = _is_short(span, MAX_ADDED) and all(
        at_index(f, k, end).is_Rational for end in (span.first, span.last, span.last - count // 2)
    )
    if (
        count == 1
        or (numbers and count <= _FEW_RATIONAL)
        or (_is_short(span, MAX_ADDED) and has_gammas(f, k) and (numbers or count <= FEW))
    ):
        return _added(f, span)
    total = _closed(f, span)
    is_special = total is not None and find((PowerSum, lerchphi, loggamma, RootSum), total)
    if _is_short(span, MAX_ADDED) and (total is None or (is_special and (numbers or count <= FEW))):
        return _added(f, span)
    return total if total is None or not find(lerchphi, total) else _inside_circle(total)


def _inside_circle(total: Expr) -> Expr:
    """Lerch's function is infinite at 1, and cut beyond it."""
    ratios = {call.args[0] for call in total.atoms(lerchphi) if not call.args[0].is_number}
    return Piecewise((with_lerch_named(total), And(*(Abs(ratio) < 1 for ratio in ratios))), (UNKNOWN, True))


def _is_short(span: Span, limit: int) -> bool:
    return bool(span.count.is_Integer and span.count <= limit)


def _added(f: Expr, span: Span) -> Expr:
    # Only ``subs`` lets an inner sum see what becomes of its poles.
    at = Expr.subs if find(Binder, f) else at_index
    terms = [expand_arguments(at(f, span.k, span.first + i)) for i in range(span.count)]
    poles = [i for i, term in enumerate(terms) if is_undefined(term)]
    if poles and not span.source.skip_poles:
        raise pole_error(span.first + poles[0], span)
    return Add(*(term for i, term in enumerate(terms) if i not in poles))


def in_families(f: Expr, span: Span) -> Expr:
    f = read_power_sums(f, span.k)
    if not find(GAMMA_LIKE, f):
        return f
    is_one_binomial = isinstance(f.as_independent(span.k, as_Add=False)[1], binomial)
    return f if is_one_binomial else with_factorials_cancelled(f, span)


def _closed(f: Expr, span: Span) -> Expr | None:
    k = span.k
    if moves_with(k, (floor, ceiling, Mod, frac), f):
        total = sum_by_blocks(f, span, finite_sum)
        if total is None:
            total = sum_by_residues(f, span, finite_sum)
        if total is not None:
            return total
    exponential, rest = _exponential_part(in_families(f, span), span)
    total = _by_kind(rest, span) if rest != 0 else S.Zero
    if total is None:
        return sum_by_residues(f, span, finite_sum) if period(f, k) > 1 and not has_gammas(f, k) else None
    return added(exponential, _with_unit_ratios(total, rest, span))


def _with_unit_ratios(total: Expr, f: Expr, span: Span) -> Expr:
    """A case for q = 1, if the term has q**k and only the formula divides by zero there.

    So too for the ends of the interval of an orthogonal polynomial, at which its ratio tends to 1 or -1.
    """
    bases = {power.base for power in find(Pow, f) if power.base.is_Symbol and power.exp.has(span.k)}
    points = {(q, S.One) for q in bases}
    points |= {(call.args[-1], S(end)) for call in find(OrthogonalPolynomial, f) for end in (-1, 0, 1)}
    cases = []
    for q, end in sorted(points, key=default_sort_key):
        if not q.is_Symbol or q == span.k or span.count.has(q):
            continue
        term = substituted(f, q, end)
        # A product that is left undone hides its zeros.
        is_lost = is_undefined(substituted(total, q, end)) or total.as_numer_denom()[1].has(Binder)
        if is_lost and not (total.has(Piecewise, lerchphi) or is_undefined(term)):
            with suppress(PoleError):
                value = finite_sum(term, span)
                cases.append((UNKNOWN if value is None else value, Eq(q, end)))
    return branched(*cases, (total, True))


def _exponential_part(f: Expr, span: Span) -> tuple[Expr, Expr]:
    """The sum of the exponential polynomials in ``f``, with a case for each resonance; and the rest."""
    k = span.k
    groups: dict[tuple[tuple[Eq, ...], Basic], list[tuple[Expr, Expr, Expr]]] = {}
    others = []
    for kernel, coefficient in linearized(split_terms(f, k), k).items():
        is_plain = is_polynomial(coefficient, k) and not has_gammas(kernel, k)  # binomial(k, k) jumps at 0
        read = read_kernel(kernel, k) if is_plain else None
        found = None if read is None else exponential_antidifference(coefficient, read, k)
        if found is None:
            others.append(multiplied(coefficient, kernel))
        else:
            key = _resonances(found.resonance, span), found.is_steady
            groups.setdefault(key, []).append((coefficient, kernel, _difference(found.value, span)))
    parts = []
    for (cases, is_steady), terms in groups.items():
        branches = []
        for case in cases:
            point = {case.lhs: case.rhs} if case.lhs.is_Symbol else {}
            if point and any(substituted(c * kernel, *case.args) is S.NaN for c, kernel, _ in terms):
                branches.append((UNKNOWN, case))
            elif point and is_steady is not S.true:
                total = finite_sum(Add(*(c * kernel for c, kernel, _ in terms)).subs(point), span)
                branches.append((UNKNOWN if total is None else total, case))
            else:
                total = Add(
                    *(finite_sum(c, span) * at_index(kernel, k, span.first) for c, kernel, _ in terms)
                )
                total = total.xreplace(point)
                branches += (
                    [(total, case)] if is_steady is S.true else [(total, case & is_steady), (UNKNOWN, case)]
                )
        parts.append(branched(*branches, (added(*(value for *_, value in terms)), True)))
    return Add(*parts), Add(*others)


def _resonances(divisor: Expr, span: Span) -> tuple[Eq, ...]:
    """The conditions under which the divisor is 0."""
    if not divisor.free_symbols:
        return ()
    cases = []
    for factor in Mul.make_args(factored(divisor.as_numer_denom()[0] if find(Pow, divisor) else divisor)):
        base = _without_exponential_factor(factor.as_base_exp()[0])
        if base.free_symbols and _may_vanish(base, span):
            constant, rest = _per_step(base, span).as_coeff_Add()
            cases.append(
                equated(*((-rest, constant) if rest.could_extract_minus_sign() else (rest, -constant)))
            )
    return tuple(case for case in cases if isinstance(case, Eq))


def _without_exponential_factor(total: Expr) -> Expr:
    """A power of a number that all the terms share is never 0, and keeps SymPy from deciding the case."""
    if not total.is_Add:
        return total
    terms = [Mul.make_args(term) for term in total.args]
    shared = {
        f for f in set(terms[0]).intersection(*terms) if f.is_Pow and f.base.is_Rational and f.base != 0
    }
    return Add(*(Mul(*(f for f in term if f not in shared)) for term in terms)) if shared else total


def _per_step(factor: Expr, span: Span) -> Expr:
    """A factor that tends to 0 with the step, over the step. `limit` would else take it for resonant."""
    for symbol in sorted(span.step.free_symbols & factor.free_symbols, key=default_sort_key):
        if span.step.xreplace({symbol: S.Zero}) == 0 and factor.xreplace({symbol: S.Zero}) == 0:
            return factor / symbol
    for symbol in sorted(span.count.free_symbols & factor.free_symbols, key=default_sort_key):
        if factor.xreplace({symbol: S.Infinity}) == 0:
            return factor * span.count  # the added case is the empty range, where both formulas are 0
    return factor


def _may_vanish(factor: Expr, span: Span) -> bool:
    constant, power = factor.as_coeff_Add()
    if power.is_Symbol and power.is_extended_real is power.is_finite is None:
        return factor not in Mul.make_args(span.step)
    if isinstance(factor, sin):
        turn = span.assuming(factor.args[0] / pi)
        if turn.is_positive and tidy(1 / turn - 1).is_positive:
            return False
    elif (
        abs(constant) == 1 and (power := -constant * power).as_base_exp()[0].is_positive and power.is_positive
    ):
        base, exponent = power.as_base_exp()
        if (exponent * log(base)).is_nonzero:
            return False
    return factor.is_zero is None and factor not in Mul.make_args(span.step)


def _difference(antidifference: Expr, span: Span) -> Expr:
    return subtracted(
        *(at_index(antidifference, span.k, end) for end in (added(span.last, S.One), span.first))
    )


def _by_kind(f: Expr, span: Span) -> Expr | None:
    """Terms with factorials are summed apart from the others, since they may jump at the integers."""
    terms = split_terms(f, span.k) if has_gammas(f, span.k) else {}
    factorials = {kernel: weight for kernel, weight in terms.items() if has_gammas(kernel, span.k)}
    plain = join_terms({t: c for t, c in terms.items() if t not in factorials}) if factorials else f
    total = _by_antidifference(plain, span) if plain != 0 else S.Zero
    if total is None or not factorials:
        return total
    others = whole_sum(join_terms(factorials), span, finite_sum)
    return None if others is None else total + others


def _by_antidifference(f: Expr, span: Span) -> Expr | None:
    found, rest = antidifference(f, span)
    try:
        remainder = whole_sum(rest, span, finite_sum) if rest != 0 else S.Zero
    except PoleError:  # summing by parts has moved it into the span, where f has none
        remainder = None
    if remainder is None:
        return whole_sum(f, span, finite_sum) if found != 0 else None
    if found == 0 and not f.has(PowerSum):
        return remainder
    total = _between_ends(found, f - rest, span)
    if total is not None:
        missed = _at_crossings(found, f - rest, span)
        return None if missed is None else total + remainder + missed
    # The span lies between poles that telescoping has joined.
    found, rest = special_antidifference(f, span)
    return _between_ends(found, f, span) if rest == 0 else None


def _between_ends(found: Expr, f: Expr, span: Span) -> Expr | None:
    """``F(last + 1) - F(first)``. Where F is 0/0 at an end, it is taken one step inside."""

    def at(expr: Expr, point: Expr) -> Expr:
        return expand_arguments(at_index(expr, span.k, point))

    upper, lower = at(found, added(span.last, S.One)), at(found, span.first)
    if is_undefined(upper):
        upper = at(found, span.last) + at(f, span.last)
    if is_undefined(lower):
        lower = at(found, span.first + 1) - at(f, span.first)
    return None if is_undefined(upper) or is_undefined(lower) else subtracted(upper, lower)


def _at_crossings(found: Expr, f: Expr, span: Span) -> Expr | None:
    """What the antidifference misses of the terms at the `crossings`."""
    if not f.has(PowerSum):
        return S.Zero
    k, pulses = span.k, []
    orders = [{call.args[0] for call in part.atoms(PowerSum)} for part in (found, f)]
    for index in crossings(f, span):
        if any(order.free_symbols for order in orders[0] - orders[1]):
            return None  # it depends on whether one of these is 0
        step = _between_ends(found, f, span.between(index, index))
        term = expand_arguments(at_index(f, k, index))
        inner = {index, index + 1} - {span.first, span.last + 1}
        if step is None or is_undefined(Add(term, *(expand_arguments(at_index(found, k, i)) for i in inner))):
            return None
        if not vanishes(missed := with_known_values(_with_poles_skipped(term - step))):
            pulses.append(missed * KroneckerDelta(k, index))
    return finite_sum(Add(*pulses), span)


def _with_poles_skipped(expr: Expr) -> Expr:
    """A power sum has the same value at 0 as one step later."""
    return expr.replace(PowerSum, lambda order, step, u: PowerSum(order, step, step if u == 0 else u))
