"""Infinite sums: convergence first, and then the order in which the methods are tried."""

from sympy import (
    Abs,
    Add,
    And,
    Basic,
    Dummy,
    Eq,
    Expr,
    I,
    Mod,
    Mul,
    Ne,
    Piecewise,
    Pow,
    S,
    Symbol,
    Tuple,
    binomial,
    ceiling,
    cos,
    count_ops,
    default_sort_key,
    ff,
    floor,
    frac,
    im,
    lerchphi,
    pi,
    rf,
    sin,
)
from sympy.core.relational import Relational

from intervalcalc.algebra.binding import fold_piecewise
from intervalcalc.algebra.building import substituted
from intervalcalc.algebra.rational import is_rational
from intervalcalc.algebra.terms import is_undefined, line, shifted, split_terms
from intervalcalc.algebra.trees import mentions, moves_with
from intervalcalc.asymptotics.expansion import Limit, convergence, limit_at_infinity
from intervalcalc.calculus.summation.euler_sums import euler_sum
from intervalcalc.calculus.summation.exponential import sum_by_modes
from intervalcalc.calculus.summation.finite import finite_sum, in_families
from intervalcalc.calculus.summation.floors import sum_by_blocks
from intervalcalc.calculus.summation.indefinite import antidifference
from intervalcalc.calculus.summation.pfq import hypergeometric_series, power_series
from intervalcalc.calculus.summation.pieces import (
    free_condition,
    sum_around_poles,
    sum_by_cases,
    sum_in_pieces,
)
from intervalcalc.calculus.summation.telescoping import centres
from intervalcalc.calculus.summation.two_sided import mirrored, two_sided_series
from intervalcalc.calculus.summation.zeta_series import logarithmic_series, series_of_zetas, zeta_starts
from intervalcalc.errors import DivergenceError
from intervalcalc.holonomic.generating import generating_function_of
from intervalcalc.output.arguments import expand_arguments
from intervalcalc.output.constants import with_lerch_named, with_reflections
from intervalcalc.output.real import in_real_terms
from intervalcalc.output.values import shortest_value
from intervalcalc.output.zeta_functions import in_classical_functions, with_known_values
from intervalcalc.sequences.cuts import has_switches
from intervalcalc.sequences.hypergeometric_term import read_ratio, term_ratio
from intervalcalc.sequences.periodic import period, residue_classes
from intervalcalc.sequences.poles import find_poles, may_have_poles, pole_error
from intervalcalc.sequences.power_sums import PowerSum, crossings
from intervalcalc.sequences.span import UNKNOWN, Span, at_index
from intervalcalc.sequences.spelling import respell
from intervalcalc.sequences.support import continuous_from, natural_span, unsure_counts, zero_if_reversed

_HIGH_POWER = 20
_MOST_MODES = 4
_SHORT_PERIOD = 12
"""A wave of a longer period is quicker as two exponentials than as so many residue classes."""


def any_sum(f: Expr, span: Span) -> Expr | None:
    """The sum over a span of any kind in closed form, or None."""
    if span.last is not S.Infinity and span.first is not S.NegativeInfinity:
        return finite_sum(f, span)
    if f == 0:
        return S.Zero
    f = respell(f, span)
    if free_condition(f, span.k) is not None:
        return sum_by_cases(f, span, any_sum)
    shorter = natural_span(f, span)
    if (shorter.first, shorter.last) != (span.first, span.last):
        return zero_if_reversed(any_sum(f, shorter), shorter)
    if span.first is S.NegativeInfinity:
        total = two_sided_series(f, span, any_sum) if span.last is S.Infinity else any_sum(*mirrored(f, span))
    else:
        total = _one_sided(f, span)
    if total is S.NaN:
        raise divergence_error(span)
    return total


def sum_for_counts(f: Expr, span: Span) -> Expr | None:
    """The sum on the condition that its `unsure_counts` are 0, 1, 2, ..."""
    counts = {m: Dummy(m.name, integer=True, nonnegative=True) for m in unsure_counts(f, span)}
    total = any_sum(f.xreplace(counts), span) if counts else None
    if total is None:
        return None
    are_whole = And(*(Eq(Mod(m, 1), 0) & (m >= 0) for m in counts))
    return Piecewise((total.xreplace({count: m for m, count in counts.items()}), are_whole), (UNKNOWN, True))


def sum_recentred(f: Expr, span: Span) -> Expr | None:
    """The sum with its index shifted, if that makes the term simpler: known series are listed that way."""
    k = span.k
    shifts = sorted({centre for centre in centres(f, k) if centre.is_Integer} - {S.Zero})
    terms = {shift: expand_arguments(f.xreplace({k: k - shift})) for shift in shifts}
    shift = min(terms, key=lambda shift: count_ops(terms[shift]), default=None)
    if shift is None or count_ops(terms[shift]) >= count_ops(f):
        return None
    return any_sum(terms[shift], span.reindexed(k - shift, span.first + shift, span.last + shift))


def divergence_error(span: Span) -> DivergenceError:
    term, variable, *_ = span.source
    return DivergenceError(
        f"the series of {term} in {variable} has no limit; sum it to a finite limit instead"
    )


def _one_sided(f: Expr, span: Span) -> Expr | None:
    if has_switches(f, span):
        return sum_in_pieces(f, span, any_sum)
    poles = find_poles(f, span)
    if poles.inside and not span.source.skip_poles:
        raise pole_error(poles.inside[0], span)
    if not poles.are_located and (span.first.is_Integer or span.source.skip_poles):
        return None
    if span.source.skip_poles and (poles.inside or poles.doubtful):
        return sum_around_poles(f, span, poles, any_sum)
    if not span.first.is_Integer:
        moved = span.k + span.first
        f, span = f.xreplace({span.k: moved}), span.reindexed(moved, S.Zero, S.Infinity)
    if passed := [index for index in crossings(f, span) if index.is_Integer]:
        head = finite_sum(f, span.between(span.first, passed[-1]))
        tail = _one_sided(f, span.between(passed[-1] + 1, span.last))
        return None if head is None or tail is None else head + tail
    total = _series(f, span)
    return _by_generating_function(f, span) if total is None else total


def _by_generating_function(f: Expr, span: Span) -> Expr | None:
    """The value at 1 of the power series with these coefficients, where 1 is inside its circle."""
    if term_ratio(f, span.k) is not None:
        return None  # that would only give the series the name pFq
    if period(f, span.k) > _MOST_MODES:
        return None
    end = limit_at_infinity(f * span.k**_HIGH_POWER, span.k)
    if end is not None and end.value != 0 and end.condition is S.true:
        return None  # terms that fall like a power put 1 on the circle
    found = generating_function_of(shifted(f, span.k, span.first), span.k, power_series)
    pair = None if found is None else found.at(S.One)
    return None if pair is None or pair[1] is S.false else Piecewise(pair, (UNKNOWN, True))


def _series(f: Expr, span: Span) -> Expr | None:
    """A series without poles, with its conditions; nan if it has no limit."""
    k = span.k
    is_rounded = moves_with(k, (floor, ceiling, Mod, frac), f)
    modulus = period(f, k)
    is_grouped = modulus > 1 if is_rounded else 2 < modulus <= _SHORT_PERIOD and may_have_poles(f, k)
    if is_grouped and (total := _by_residues(f, span)) is not None:
        return total
    if moves_with(k, (floor, ceiling), f):
        return sum_by_blocks(f, span, any_sum)
    assumed, premises = _assumed(f, k)
    back = {dummy: symbol for symbol, dummy in assumed.items()}
    g = in_families(f.xreplace(assumed), span)
    verdict = convergence(g, k)
    if verdict is not None and verdict.value != 0:
        condition = verdict.condition & _never_ends(f, k)
        is_sure = condition is S.true
        if (assumed and is_sure) or (verdict.value is S.NaN and not is_sure):
            return None
        condition = _with_real_angles(condition).xreplace(back) & premises
        return Piecewise((verdict.value.xreplace(back), condition), (UNKNOWN, True))
    value = series_value(g, span, checked=verdict is not None)
    if value is None:
        is_hopeless = verdict is not None and _has_many_gammas(g, k)
        return _by_residues(f, span) if modulus > 1 and not (is_grouped or is_hopeless) else None
    if verdict is None:
        return value if not assumed else None
    value = with_known_values(with_reflections(with_lerch_named(value)))
    value = shortest_value(value if f.has(I) else in_real_terms(value))
    if assumed and convergence(in_families(f, span), k) == Limit(S.Zero):
        premises = S.true
    condition = _with_real_angles(verdict.condition)
    cases = [
        (part.xreplace(back), case.xreplace(back) & premises)
        for part, case in (*_first_turn(f, value, condition), (value, condition))
    ]
    return Piecewise(*_special_points(f, span, *cases[-1]), *cases, (UNKNOWN, True))


def _never_ends(f: Expr, k: Symbol) -> Basic:
    """The condition that no whole parameter ends the series, as each m <= 0 does that of ``rf(m, k)``."""
    conditions = []
    for call in (u for u in f.atoms(rf, ff, binomial) if u.args[1].has(k)):
        base, count = call.args
        low = base if isinstance(call, rf) else base - count + 1
        for end in (low, 1 - low - count):  # the lowest factor, and minus the highest
            conditions += (
                [(end > 0).canonical] if end.is_integer and end.free_symbols and not end.has(k) else []
            )
    return And(*conditions)


def _has_many_gammas(f: Expr, k: Symbol) -> bool:
    """Terms in groups have twice the parameters or more, and no table goes as far as such a series then."""
    kernels = list(split_terms(f, k))
    ratio = read_ratio(kernels[0], k) if len(kernels) == 1 else None
    return (
        ratio is not None and sum(all(not (a - b).is_Integer for b in ratio.below) for a in ratio.above) > 1
    )


def _assumed(f: Expr, k: Symbol) -> tuple[dict[Basic, Expr], Basic]:
    """Stand-ins for symbols that the methods need to be real or positive, and the condition that they are."""
    lines = (line(call.args[0], k) for call in f.atoms(sin, cos) if call.has(k))
    frequencies = set().union(*(parts[0].free_symbols for parts in lines if parts))
    real = {s: Dummy(s.name, real=True) for s in frequencies if s.is_real is None}
    positive = {s: Dummy(s.name, positive=True) for s in zeta_starts(f, k) if s.is_positive is None}
    return real | positive, And(*(Eq(im(s), 0) for s in real), *(s > 0 for s in positive))


def _with_real_angles(condition: Basic) -> Basic:
    """``exp(i*t) != 1`` as ``cos(t) != 1``."""
    changes = {}
    for relation in condition.atoms(Ne):
        if relation.has(I) and abs(relation.lhs) == 1:
            changes[relation] = Ne(relation.lhs.powsimp().as_real_imag()[0], relation.rhs).canonical
    return condition.xreplace(changes)


def _first_turn(f: Expr, value: Expr, condition: Basic) -> list[tuple[Expr, Basic]]:
    """A Fourier series is first given on the interval where tables give it."""
    calls = value.atoms(floor)
    symbols = set().union(condition.free_symbols, *(call.free_symbols for call in calls))
    if len(calls) != 1 or len(symbols) != 1 or not (parts := line(next(iter(calls)).args[0], *symbols)):
        return []
    (t,), (slope, intercept) = symbols, parts
    if f.has(floor) or not (slope.is_positive and t.is_real):
        return []
    start, end = -intercept / slope, (1 - intercept) / slope
    # The interval replaces only the conditions that fail once in each turn, at its ends.
    waves = (u for u in condition.atoms(Ne) if isinstance(u.lhs, cos) and abs(u.rhs) == 1)
    turns = (u for u in waves if abs(u.lhs.args[0].diff(t)) == 2 * pi * slope)
    at_ends = {u: S.true for u in turns if u.xreplace({t: start}) is S.false}
    interval = (t > start) & (t < end) & condition.xreplace(at_ends)
    return [(shortest_value(value.xreplace(dict.fromkeys(calls, S.Zero))), interval)]


def _special_points(f: Expr, span: Span, value: Expr, condition: Basic) -> list[tuple[Expr, Basic]]:
    """The series may converge at an edge of its domain, where its formula is 0/0."""
    cases = []
    orders = Tuple(*(power.exp for power in f.atoms(Pow) if power.base.has(span.k)))
    for symbol in sorted(
        value.free_symbols & (condition.free_symbols | orders.free_symbols), key=default_sort_key
    ):
        edges = [r.rhs for r in condition.atoms(Relational) if r.lhs == Abs(symbol) and r.rhs.is_Rational]
        for point in [sign * edge for edge in edges or [S.One] for sign in (1, -1)]:
            if Eq(symbol, point) is S.false or substituted(condition, symbol, point) is not S.true:
                continue
            edge = substituted(in_classical_functions(value), symbol, point)
            if is_undefined(edge) or any(call.args[:2] == (1, 1) for call in edge.atoms(lerchphi)):
                term = substituted(f, symbol, point)
                total = None if is_undefined(term) or find_poles(term, span).inside else _series(term, span)
                cases += [] if total is None else [(total, Eq(symbol, point))]
    return cases


def _by_residues(f: Expr, span: Span) -> Expr | None:
    """Terms that tend to 0 may be taken in groups, of one period each."""
    k, classes = span.k, residue_classes(f, span.k, span.first)
    if not classes or any(map(is_undefined, classes)):
        return None
    ends = [end for term in classes if (end := limit_at_infinity(term, k)) is not None]
    if len(ends) < len(classes):
        return None
    part = span.reindexed(span.first + len(classes) * k, S.Zero, S.Infinity)
    if all(end.value == 0 for end in ends):
        total = _series(Add(*classes), part)
        return (
            None
            if total is None
            else Piecewise((total, And(*(end.condition for end in ends))), (UNKNOWN, True))
        )
    totals = [_series(term, part) for term in classes]
    if None in totals:
        return None
    if (total := Add(*totals)) is S.NaN:
        return _by_phases(classes, k)
    return None if fold_piecewise(total).has(S.NaN) else total  # oo and -oo in one of the cases


def _by_phases(classes: list[Expr], k: Symbol) -> Expr | None:
    """Terms that do not tend to 0 still add up to oo if they do so wherever in the period the sum stops."""
    ends = set()
    for phase in range(len(classes)):
        group = Add(*classes[phase:], *(shifted(term, k, 1) for term in classes[:phase]))
        verdict = convergence(group, k) if group != 0 else Limit(S.Zero)
        if verdict is None or verdict.condition is not S.true:
            return None
        ends.add(verdict.value)
        if len(ends) > 1 or verdict.value in (0, S.NaN):
            return S.NaN
    return ends.pop()


def series_value(f: Expr, span: Span, *, checked: bool = True) -> Expr | None:
    """The sum of a series that converges, for those parameters at which it does.

    If convergence has not been ``checked``, only a series that telescopes is summed, with its own conditions.
    """
    k = span.k
    if (regular := continuous_from(f, span)) is None:
        return _whole_series(f, span) if checked else None
    if regular != span.first:
        head = finite_sum(f, span.between(span.first, regular - 1))
        tail = series_value(f, span.between(regular, span.last), checked=checked)
        return None if head is None or tail is None else head + tail
    found, rest = antidifference(f, span)
    is_tail = checked and rest == 0 and _is_rational_times_power(f, k)
    end = Limit(S.Zero) if is_tail else limit_at_infinity(found, k)
    if rest == 0 and end is not None and not checked:
        return Piecewise((end.value - _at_first(found, f, span), end.condition), (UNKNOWN, True))
    if not checked:
        return None
    start = _at_first(found, f - rest, span)
    if end is None or is_undefined(end.value) or is_undefined(start):
        return _whole_series(f, span)
    total = _whole_series(rest, span) if rest != 0 else S.Zero
    if total is None:
        return _whole_series(f, span) if found != 0 else None
    return end.value - start + total


def _is_rational_times_power(f: Expr, k: Symbol) -> bool:
    """If the series of such a term converges, its antidifference is minus its tail, and so tends to 0."""
    factors = (factor for factor in Mul.make_args(f) if not is_rational(factor, k))
    return all(u.is_Pow and not mentions(u.base, k) and line(u.exp, k) for u in factors)


def _at_first(found: Expr, f: Expr, span: Span) -> Expr:
    value = expand_arguments(at_index(found, span.k, span.first))
    if is_undefined(value):
        value = expand_arguments(at_index(found, span.k, span.first + 1) - at_index(f, span.k, span.first))
    return value


def _whole_series(f: Expr, span: Span) -> Expr | None:
    """The methods for terms that have no antidifference."""
    k = span.k

    def summer(term: Expr, part: Span = span) -> Expr | None:
        verdict = convergence(term, part.k)
        return None if verdict is None or verdict.value != 0 else series_value(term, part)

    if (total := series_of_zetas(f, span, summer)) is not None:
        return total
    if moves_with(k, PowerSum, f):
        total = euler_sum(f, span, summer)
        if total is not None or not moves_with(k, (sin, cos), f):
            return total
    totals = []
    for kernel, coefficient in split_terms(f, k).items():
        verdict, ratio = convergence(coefficient * kernel, k), term_ratio(kernel, k)
        if verdict is None or verdict.value != 0:
            return None
        if ratio is not None:
            total = hypergeometric_series(coefficient, kernel, span) if ratio.has(k) else None
        elif (total := sum_by_modes(coefficient, kernel, k, summer)) is None:
            total = logarithmic_series(coefficient, kernel, span)
        if total is None:
            return None
        totals.append(total)
    return Add(*totals)
