"""Finite sums of factorials and binomials: by telescoping, or by the recurrence in the size of the range."""

from collections.abc import Iterator
from functools import cache, partial
from math import inf, lcm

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
    Rational,
    S,
    Sum,
    Symbol,
    binomial,
    ceiling,
    count_ops,
    default_sort_key,
    exp,
    expand,
    expand_func,
    factorial,
    factorial2,
    fibonacci,
    floor,
    lucas,
    prime,
    subfactorial,
    uppergamma,
)

from intervalcalc.algebra.inequalities import Region
from intervalcalc.algebra.ore import ShiftOperator
from intervalcalc.algebra.terms import coefficients, factorize, is_polynomial, line, split_terms
from intervalcalc.calculus.summation.angles import sum_over_period
from intervalcalc.calculus.summation.exponential import sum_by_modes
from intervalcalc.calculus.summation.indefinite import antidifference
from intervalcalc.errors import PoleError
from intervalcalc.holonomic.boundary import Eventually
from intervalcalc.holonomic.chyzak import chyzak
from intervalcalc.holonomic.closed_form import closed_form
from intervalcalc.holonomic.families import family_rule
from intervalcalc.holonomic.frame import Frame
from intervalcalc.holonomic.gosper import telescoper
from intervalcalc.holonomic.integer_sum import IntegerSum
from intervalcalc.holonomic.recurrence import Calculus
from intervalcalc.holonomic.sizes import eventual, solved
from intervalcalc.holonomic.strip import Strip, added_up, settled, summed_identity
from intervalcalc.holonomic.term import HolonomicTerm
from intervalcalc.holonomic.zeilberger import MAX_ORDER, zeilberger
from intervalcalc.output.arguments import expand_arguments
from intervalcalc.output.collect import collected
from intervalcalc.output.real import in_real_terms
from intervalcalc.output.zeta_functions import in_classical_functions
from intervalcalc.sequences.hazards import clear_from, hazards
from intervalcalc.sequences.hypergeometric_term import has_gammas, term_ratio
from intervalcalc.sequences.power_sums import PowerSum
from intervalcalc.sequences.span import UNKNOWN, Span, Summer, at_index
from intervalcalc.sequences.support import support_ends, unsure_counts, vanishes_on

_NEAR = 30
_MOST_RANGES = 3
_LARGEST_MODULUS = 3
_LARGEST_FORCING = 100
_SHORT_SUPPORT = 7
_LONGEST_SUPPORT = 1000
_KNOWN = (fibonacci, lucas, factorial2)


def whole_sum(f: Expr, span: Span, summer: Summer) -> Expr | None:
    """A sum whose term has factorials, or has no antidifference; None if it has no closed form."""
    if not (has_gammas(f, span.k) or f.has(PowerSum) or _recurrent_factors(f, span.k)):
        return sum_over_period(f, span)
    guarded = None
    for total in _attempts(f, span, summer):
        if total is not None and not total.has(UNKNOWN):
            return total
        guarded = total if guarded is None else guarded
    return guarded


def _attempts(f: Expr, span: Span, summer: Summer) -> Iterator[Expr | None]:
    methods, problem = _Methods(span, summer), IntegerSum(f, span, summer)
    own, frame = (problem.span.first, problem.span.last), cache(partial(Frame, problem))
    if has_gammas(f, span.k) and (total := solved(frame(*own), methods.telescoped)) is not None:
        # The cases may only mark where the support begins.
        limits = problem.ranges()[0] if total.has(Piecewise) else own
        other = None if limits == own else solved(frame(*limits), methods.telescoped)
        yield total if other is None else min(total, other, key=lambda u: (u.has(UNKNOWN), count_ops(u)))
        yield _with_free_tops(f, span, summer)
    elif span.count.is_Integer:
        yield _as_special_case(f, span, summer)
    elif span.count.has(floor, ceiling):
        yield _to_floor(f, span, summer)
    else:
        # The generic formula of a term that starts late has no value at the whole parameters that are meant.
        for limits in [] if unsure_counts(f, span) else problem.ranges()[:_MOST_RANGES]:
            yield solved(frame(*limits), methods.by_size)
        yield solved(frame(*own), _partial_exponential)


def _with_free_tops(f: Expr, span: Span, summer: Summer) -> Expr | None:
    """``binomial(3 - k, m)`` jumps as a function of m, but not as one of a parameter that is added to 3."""
    free = Dummy(integer=True)
    calls = (call for call in f.atoms(binomial) if call.args[0].has(span.k) and not call.args[1].has(span.k))
    problem = IntegerSum(f.xreplace({u: binomial(u.args[0] + free, u.args[1]) for u in calls}), span, summer)
    total = solved(Frame(problem, problem.span.first, problem.span.last), _Methods(span, summer).telescoped)
    return None if total is None else total.xreplace({free: S.Zero})


def _as_special_case(f: Expr, span: Span, summer: Summer) -> Expr | None:
    """A long range of numbers gets a symbolic size, and so do the numbers near its multiples."""
    n, size = Dummy("n", integer=True, positive=True), span.last
    if size < 8 * _NEAR:
        return None
    multiples = {c: (2 * c + size) // (2 * size) for c in f.atoms(Integer)}
    changes = {c: q * (n - size) + c for c, q in multiples.items() if q and abs(c - q * size) <= _NEAR}
    total = whole_sum(f.xreplace(changes), span.between(span.first, n), summer) if changes else None
    return None if total is None else at_index(total, n, size)


def _to_floor(f: Expr, span: Span, summer: Summer) -> Expr | None:
    """A limit such as floor(n/2) ends the support, or else the sum has a formula for each remainder of n."""
    symbol, *others = span.count.free_symbols
    slopes = [(line(call.args[0], symbol) or (symbol,))[0] for call in span.count.atoms(floor, ceiling)]
    if others or not all(slope.is_Rational and slope.q > 1 for slope in slopes) or unsure_counts(f, span):
        return None
    n = Dummy("n", integer=True, nonnegative=True if not symbol.is_integer else None)
    problem = IntegerSum(f, span, summer, {symbol: n})
    total = solved(Frame(problem, problem.span.first, problem.span.last), _Methods(span, summer).by_size)
    modulus = lcm(*(slope.q for slope in slopes))
    if total is not None or modulus > _LARGEST_MODULUS:
        return total
    branches = []
    for r in range(modulus):
        term, *limits = (
            expand_arguments(u.xreplace({symbol: modulus * n + r})) for u in (f, span.first, span.last)
        )
        if (total := summer(term, span.between(*limits))) is None:
            return None
        case = Eq(Mod(symbol, modulus), r) if r < modulus - 1 else S.true
        branches.append((total.xreplace({n: (symbol - r) / modulus}), case))
    return Piecewise(*branches)


class _Methods:
    """The ways to sum a term over a strip. They may call on ``summer`` for simpler sums."""

    def __init__(self, span: Span, summer: Summer) -> None:
        self.span, self.summer = span, summer

    def telescoped(self, f: Expr, strip: Strip) -> Eventually | None:
        """For a term of which all or a part has an antidifference."""
        found, rest = antidifference(f, self.span.between(strip.first, strip.last))
        if found == 0:
            return None
        ends = summed_identity(f - rest, [S.One], collected(found, [strip.k]), strip)
        return ends if rest == 0 or ends is None else added_up([ends, self.by_size(rest, strip)])

    def by_size(self, f: Expr, strip: Strip) -> Eventually | None:
        terms = split_terms(f, strip.k, strip.n).items()
        if _recurrent_factors(f, strip.k) and (found := self._by_recurrence(f, strip)) is not None:
            return found
        found = added_up(self._one_term(c, kernel, strip) for kernel, c in terms)
        return found if found is None or f.has(I) else found._replace(formula=in_real_terms(found.formula))

    def _one_term(self, coefficient: Expr, kernel: Expr, strip: Strip) -> Eventually | None:
        f = coefficient * kernel
        return (
            _ended(f, strip, _SHORT_SUPPORT)
            or self._with_waves(coefficient, kernel, strip)
            or _ended(f, strip, _LONGEST_SUPPORT)
        )

    def _with_waves(self, coefficient: Expr, kernel: Expr, strip: Strip) -> Eventually | None:
        f = coefficient * kernel
        if not f.has(strip.n) or _recurrent_factors(f, strip.k):
            return None
        starts = []

        def plain(term: Expr) -> Expr | None:
            terms = split_terms(term, strip.k, strip.n).items()
            if (found := added_up(self._by_recurrence(c * t, strip) for t, c in terms)) is None:
                return None
            starts.append(found.start)
            return found.formula

        total = sum_by_modes(coefficient, kernel, strip.k, plain)
        if total is not None:
            return Eventually(total, max(starts))
        return _highest_difference(coefficient, kernel, strip) or self._by_recurrence(f, strip)

    def _closes_for_numbers(self, f: Expr, parameters: list[Symbol], strip: Strip, order: int) -> bool:
        """If the sum has no formula with fractions for its parameters, the dear search for one is spared."""
        numbers = {s: Rational(prime(i + 2), prime(i + 5)) for i, s in enumerate(parameters)}
        return self._by_recurrence(f.xreplace(numbers), strip, order) is not None

    def _by_recurrence(self, f: Expr, strip: Strip, most: int = MAX_ORDER) -> Eventually | None:
        k, n, first, last, _ = strip
        # Each further parameter makes the linear algebra much dearer.
        parameters = sorted(f.free_symbols - {k, n}, key=default_sort_key)
        order = min(most, max(2, MAX_ORDER - len(parameters)))
        if count := _recurrent_factors(f, k):
            found = chyzak(f, n, k, first, last, 2 if f.has(n) and count == 1 else 0)
        else:
            found = zeilberger(f, n, k, first, last, 1 if parameters else order)
            if parameters and found is None and self._closes_for_numbers(f, parameters, strip, order):
                found = zeilberger(f, n, k, first, last, order)
        if found is None:
            return None
        operator = found.operator
        forcing = added_up(
            self._inner(part.function, k, part.limits[0][1], part.limits[0][2], n)
            if isinstance(part, Sum)
            else Eventually(part, 0)
            for part in Add.make_args(found.inhomogeneous)
        )
        if forcing is None or _is_hopeless(operator, forcing.formula):
            return None
        start = max(found.valid_from, forcing.start)
        if operator.order == 0:
            start = max([start, *(point + 1 for point in operator.singular_points())])
            return Eventually(forcing.formula / operator.exprs()[0], start)

        def value(size: int) -> Expr:
            indices = range(*(end.xreplace({n: S(size)}) for end in (first, last + 1)))
            return expand_func(
                in_classical_functions(Add(*(f.xreplace({n: S(size), k: S(i)}) for i in indices)))
            )

        def running(term: Expr, lower: int) -> Expr | None:
            total = self._inner(term.xreplace({n: k}), k, S(lower), n - 1, n)
            if total is None:
                return None
            early = (
                self._inner(term.xreplace({n: k}), k, S(lower), S(i - 1), n)
                for i in range(lower, total.start)
            )
            cases = [
                (S.NaN if part is None else part.formula, Eq(n, lower + i)) for i, part in enumerate(early)
            ]
            return Piecewise(*cases, (total.formula, True))

        solution = closed_form(operator, value, start, forcing.formula, Calculus(running, factors=False))
        formula = None if solution is None else eventual(solution.formula, n)
        return formula and solution and formula._replace(start=max(formula.start, solution.start))

    def _inner(self, f: Expr, k: Symbol, first: Expr, last: Expr, n: Symbol) -> Eventually | None:
        try:
            total = self.summer(f.xreplace({k: self.span.k}), self.span.between(first, last))
        except PoleError:  # of a certificate or a recurrence, and so no fault of the user's term
            return None
        return None if total is None else eventual(total, n)


def _is_hopeless(operator: ShiftOperator, forcing: Expr) -> bool:
    """Whether the solver would take seconds over a recurrence that has hardly a chance of a closed form."""
    if operator.order < 2:
        return False
    has_parameters = not operator.field.is_rational or len(forcing.free_symbols) > 1
    return count_ops(forcing) > _LARGEST_FORCING or (has_parameters and has_gammas(forcing, operator.n))


def _ended(f: Expr, strip: Strip, most: int) -> Eventually | None:
    """A term such as ``k*binomial(3, k)`` is 0 from some number on, and the terms before that are added."""
    k, n, first, last, sizes = strip
    ends = (end for end in support_ends(f, k)[1] if end.is_Integer and end - first < most)
    end = min((end for end in ends if vanishes_on(f, strip.region.where(k - end - 1))), default=None)
    if end is None or (start := sizes.where(end - last - 1).maximum(n) + 1) == inf:
        return None
    values = (settled(expand_arguments(at_index(f, k, i)), n, sizes) for i in range(first, end + 1))
    return added_up([Eventually(S.Zero, int(max(start, 0))), *values])


def _highest_difference(coefficient: Expr, kernel: Expr, strip: Strip) -> Eventually | None:
    """The n-th difference of a polynomial of degree n or less, such as ``(k + x)**n``."""
    k, n, first, top, sizes = strip
    powers = [
        p for p in Mul.make_args(kernel) if p.is_Pow and p.exp.has(n) and not p.exp.has(k) and p.base.has(k)
    ]
    if len(powers) != 1 or first not in (0, 1) or not is_polynomial(coefficient, k):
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
    if first == 1 and parts[1] != 0:
        total -= (coefficient * kernel).xreplace({k: S.Zero})
    start = sizes.where(-exponent).maximum(n) + 1
    return None if start == inf else Eventually(total, int(max(start, 0)))


def _partial_exponential(f: Expr, strip: Strip) -> Eventually | None:
    """The partial sums of the exponential series are incomplete gamma functions."""
    k, terms = strip.k, split_terms(f, strip.k)
    if len(terms) != 1:
        return None
    ((kernel, coefficient),) = terms.items()
    ratio = term_ratio(kernel, k)
    z, factors = factorize(ratio, k) if ratio is not None else (S.Zero, {})
    gap = next(iter(factors)) - k - 1 if list(factors.values()) == [-1] else S.NaN
    is_regular = gap.is_Integer and gap + strip.first >= 0
    found = telescoper((S.One, coefficient), ratio, k) if is_regular else None
    # The kernel is measured where it is continuous, as rf(k, k) is not at 0.
    if found is None or (clear := clear_from(hazards(kernel, {k: 0}), Region([k + gap]), k)) == inf:
        return None
    steps = int(max(clear + int(gap), 0))
    u = k + gap
    head = subfactorial(u - 1) if z == -1 else exp(z) * uppergamma(u, z)
    scale = -found.weights[0] * kernel.xreplace({k: steps - gap}) * factorial(steps) / z**steps
    return summed_identity(f, [S.One], found.certificate * kernel + scale * head / factorial(u - 1), strip)


def _recurrent_factors(f: Expr, k: Symbol) -> int:
    """The most factors in a term of ``f`` that are sequences which only their recurrences can deal with."""
    if f.is_Add or f.is_Mul:
        return (sum if f.is_Mul else max)(_recurrent_factors(arg, k) for arg in f.args)
    if f.is_Pow:
        return _recurrent_factors(f.base, k) * int(f.exp) if f.exp.is_Integer and f.exp > 0 else 0
    if not (f.is_Function and f.has(k)) or (len(f.args) == 1 and f.func in _KNOWN):
        return 0
    return int(isinstance(f, HolonomicTerm) or family_rule(f) is not None)
