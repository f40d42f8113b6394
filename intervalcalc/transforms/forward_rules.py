"""The rules that find the generating function of a sequence that is no exponential polynomial."""

from collections import defaultdict
from collections.abc import Callable, Iterator
from contextlib import suppress
from functools import lru_cache

from sympy import (
    Add,
    Dummy,
    Expr,
    Function,
    Heaviside,
    Integral,
    Max,
    Mul,
    Pow,
    S,
    Sum,
    Symbol,
    apart,
    besseli,
    besselj,
    cos,
    cosh,
    erf,
    erfi,
    exp,
    expand,
    factorial,
    gamma,
    hyper,
    lerchphi,
    lowergamma,
    pi,
    polygamma,
    roots,
    sift,
    sin,
    sinh,
    sqrt,
    uppergamma,
)
from sympy.core.function import AppliedUndef

from intervalcalc.algebra.field import tidy
from intervalcalc.algebra.lattice import Lattice, expand_position
from intervalcalc.algebra.rational import is_rational
from intervalcalc.algebra.terms import factorize, is_undefined, line, product_of, split_terms
from intervalcalc.algebra.values import value_at
from intervalcalc.algebra.zero import vanishes
from intervalcalc.calculus.formula import Formula
from intervalcalc.calculus.inner import with_inner_done
from intervalcalc.calculus.ranges import Range
from intervalcalc.calculus.summation import power_series
from intervalcalc.calculus.sums import DiscreteIntegral, DiscreteSum
from intervalcalc.errors import InputError, NoClosedFormError, PoleError, TooLargeError
from intervalcalc.functions.lnd import Lnd
from intervalcalc.holonomic.generating import MAX_DIFFERENTIAL_ORDER, GeneratingFunction, from_recurrence
from intervalcalc.holonomic.term import HolonomicTerm
from intervalcalc.output.arguments import expand_arguments
from intervalcalc.output.real import mean_of_conjugates
from intervalcalc.output.zeta_functions import in_classical_functions
from intervalcalc.sequences.delays import read_sequence
from intervalcalc.sequences.exponential_polynomial import Gain, Wave, read_waves
from intervalcalc.sequences.hypergeometric_term import has_gammas, read_ratio
from intervalcalc.sequences.poles import find_poles
from intervalcalc.sequences.power_sums import read_power_sums
from intervalcalc.sequences.span import Source, Span
from intervalcalc.transforms.operators import unevaluated_image
from intervalcalc.transforms.periodic_rules import as_waves, is_periodic, periodic_series
from intervalcalc.transforms.rational import rational_image
from intervalcalc.transforms.table import forward_table, look_up
from intervalcalc.transforms.views import NoRuleError, View, names

_SUMS = (Sum, DiscreteSum, DiscreteIntegral)

# In a power series, each of these stands with the power that makes it entire.
_UNCUT = (exp, sin, cos, sinh, cosh, erf, erfi, besseli, besselj, lowergamma, uppergamma)
_INDEX = Dummy("k", integer=True)
_EARLY, _LATE = 8, 64
_LONGEST_SHIFT = 1000
_PLAIN = 16
"""The operations in a formula that is not worth a second try."""


class Generating:
    """Finds ``sum(f(k)*w**k)`` over k >= 0, where k is the index of ``lattice``.

    Each rule takes ``w`` as an expression in the variable of ``view``, so that a scaling is only another w.
    A rule gives None where it does not apply, and `NoRuleError` ends the search.
    """

    def __init__(self, lattice: Lattice, view: View) -> None:
        self.lattice, self.k, self.view = lattice, lattice.k, view

    def series(self, f: Expr, w: Expr) -> Expr:
        """The generating function of any sequence."""
        steps, z = Lattice(self.k), Dummy("z")
        sequence = read_sequence(f, steps)
        others = (
            self.window(formula.xreplace({steps.k: self.k}), start, stop, w)
            for start, stop, formula in sequence.rest
        )
        return Add(rational_image(sequence, View("Z", z, S.One)).xreplace({z: 1 / w}), *others)

    def window(self, f: Expr, start: Expr, stop: Expr, w: Expr) -> Expr:
        """The part of the sum with ``start <= k < stop``, for a formula with no switch in it.

        A finite sum converges for every w. It is the difference of two tails only if these have no cut, on
        whose sides they might disagree, and pass no pole.
        """
        if stop is S.Infinity:
            return self._tail(f, start, w)
        if not _may_have_late_pole(f, self.k, start, stop):
            difference = self._tail(f, start, w) - self._tail(f, stop, w)
            if f.has(AppliedUndef) or not _has_cut(difference, self.view.v):
                return difference
        j = Symbol("j") if "j" not in names(f, start, stop) else Dummy("j")
        return DiscreteSum(f.xreplace({self.k: j}) / (1 / w) ** j, (j, start, stop - 1))

    def _tail(self, f: Expr, start: Expr, w: Expr) -> Expr:
        """Factorials that start late are slow to sum, and the whole series less its head is not."""
        if start.is_Integer and _EARLY < start <= _LATE and has_gammas(f, self.k) and not f.has(AppliedUndef):
            with suppress(NoRuleError):
                head = [self._value(f, i) * w**i for i in range(start)]
                return self._formula(f, w) - Add(*head)
        try:
            return self._from_count(f, start, 0, w)
        except NoRuleError:
            # The terms of 1/factorial(k - 3) follow from one another only after the first few.
            ratios = filter(None, (read_ratio(kernel, self.k) for kernel in split_terms(f, self.k)))
            regular = max((ratio.regular_from for ratio in ratios), default=0)
            if start.is_number or not 0 < regular <= _LATE:
                raise
        head = [self._value(f, i) * w**i * Heaviside(i - start, 1) for i in range(regular)]
        return Add(*head, self._from_count(f, Max(start, regular), regular, w))

    def _from_count(self, f: Expr, start: Expr, least: int, w: Expr) -> Expr:
        """The tail from a ``start`` that is known to be whole, and at least ``least``."""
        count = Dummy(integer=True, nonnegative=True)
        shifted = self._shifted(f, count + least if start.has(Function, Max) else start)
        return (1 / w) ** -start * self._formula(shifted, w).xreplace({count: start - least})

    def _shifted(self, f: Expr, amount: Expr | int) -> Expr:
        return expand_arguments(f.xreplace({self.k: self.k + amount}))

    def _formula(self, f: Expr, w: Expr) -> Expr:
        """Each term is an exponential polynomial, over a polynomial, times a core that is neither."""
        k, total, periodic = self.k, [], []
        if f.has(Lnd, polygamma):
            f = in_classical_functions(read_power_sums(f, k))
        carriers: dict[Expr, Expr] = defaultdict(lambda: S.Zero)
        for kernel, rational in split_terms(f, k).items():
            others, waves = sift(Mul.make_args(kernel), lambda g: bool(read_waves(g, k)[1]), binary=True)
            repeating, steady = sift(others, lambda g: is_periodic(g, k), binary=True)
            is_known = steady and not has_undefined(kernel, k)
            if repeating and is_known and (found := as_waves(Mul(*repeating), k)) is not None:
                others, waves = steady, [*waves, found]
            elif repeating and not _has_free_angle(Mul(*waves), k):
                periodic.append(rational * kernel)
                continue
            elif waves and others and (row := look_up(forward_table(), rational * kernel, k, w)) is not None:
                total.append(row)
                continue
            constant, factors = factorize(rational, k)
            above, below = (
                product_of({p: n for p, n in factors.items() if n * side > 0}) for side in (1, -1)
            )
            carriers[Mul(below, *others)] += Mul(constant, above, *waves)
        if periodic:
            total.append(periodic_series(Add(*periodic), k, w, self.series))
        for core, carrier in carriers.items():
            if core is S.One:
                total.append(self.series(carrier, w))
            else:
                total += [self._modulated(core, wave, w) for wave in read_waves(carrier, k)[0]]
        return Add(*total)

    def _modulated(self, core: Expr, wave: Wave, w: Expr) -> Expr:
        """A factor r**k puts r*w for w, and a factor k applies w*d/dw."""
        (u, v, angle), j, variable = wave.gain, Dummy("j"), self.view.v
        if not (u or v):
            return wave.coefficients[0][0] * self._value(core, 0)
        if angle.is_number or wave.square > 0:
            (u, v), angle = wave.multiplier(), S.Zero
        if v and vanishes(u**2 - wave.square * v**2):
            # One of the two gains is 0, so that its half is a pulse and no conjugate of the other.
            halves = (_half(wave, side * sqrt(wave.square)) for side in (1, -1))
            return Add(*(self._modulated(core, half, w) for half in halves))
        unit = j if v or angle else S.Zero
        terms, moment = [], self._core(core, (u + unit * v) * exp(unit * angle) * w)
        for degree, (even, odd) in enumerate(wave.coefficients):
            moment = w / w.diff(variable) * moment.diff(variable) if degree else moment
            terms.append((even + unit * odd) * moment)
        return mean_of_conjugates(Add(*terms), j, wave.square) if unit else Add(*terms)

    def _core(self, core: Expr, w: Expr) -> Expr:
        rules: tuple[Callable[[Expr, Expr], Expr | None], ...]
        if is_periodic(core, self.k):
            return periodic_series(core, self.k, w, self.series)
        if core.has(*_SUMS):
            rules = self._convolution, self._summed, self._undefined
        elif has_undefined(core, self.k):
            rules = self._division, self._undefined
        else:
            rules = self._tabulated, self._partial_fractions, self._even_samples, self._hypergeometric
        with suppress(NoRuleError):
            for rule in rules:
                if (found := rule(core, w)) is not None:
                    return found
        if (found := self._holonomic(core, w)) is None:
            raise NoRuleError
        return found

    def _value(self, f: Expr, index: int) -> Expr:
        value = value_at(f, self.k, index)
        if is_undefined(value):
            raise NoRuleError
        return value

    def _advanced(self, image: Expr, f: Expr, steps: Expr, w: Expr) -> Expr:
        """The generating function of f(k + steps), where ``image`` is that of f."""
        if not steps.is_Integer:
            j = Dummy("j", integer=True)
            return (image - Sum(f.xreplace({self.k: j}) / (1 / w) ** j, (j, 0, steps - 1))) * (1 / w) ** steps
        sign, indices = (-1, range(steps)) if steps > 0 else (1, range(steps, 0))
        return Add(image / w**steps, *(sign * self._value(f, i) * w ** (i - steps) for i in indices))

    def _tabulated(self, core: Expr, w: Expr) -> Expr | None:
        """Lerch's function takes any shift, so it waits for a plainer row."""
        core, general = core.replace(gamma, lambda u: factorial(u - 1)), None
        for steps in dict.fromkeys(_shifts(core, self.k)):
            row = self._shifted(core, -steps)
            image = look_up(forward_table(), row, self.k, w)
            if image is not None and not image.has(lerchphi):
                return self._advanced(image, row, steps, w)
            general = general if steps else image
        return general

    def _even_samples(self, core: Expr, w: Expr) -> Expr | None:
        """f(2*k) has the even part of the generating function of f, at the square root of w."""
        lines = list(_lines(core, self.k))
        if core.has(factorial, gamma) or not lines or any(slope != 2 for slope, _ in lines):
            return None
        whole = expand_arguments(core.xreplace({self.k: self.k / 2}))
        rule = self._holonomic if core.has(HolonomicTerm) else self._tabulated
        first, second = (rule(whole, sign * sqrt(w)) for sign in (1, -1))
        return None if first is None or second is None else (first + second) / 2

    def _partial_fractions(self, core: Expr, w: Expr) -> Expr | None:
        k = self.k
        if not is_rational(core, k):
            return None
        factors = factorize(core, k)[1]
        if len(factors) > 1:
            return Add(*(self._formula(term, w) for term in Add.make_args(apart(core, k))))
        ((factor, count),) = factors.items()
        if factor.as_poly(k).degree() != 2 or count != -1:
            return None
        first, second = roots(factor, k)
        return (self._core(1 / (k - first), w) - self._core(1 / (k - second), w)) / (first - second)

    def _hypergeometric(self, core: Expr, w: Expr) -> Expr | None:
        """SymPy's table may miss a series, or reach it the long way round."""
        found = power_series(core, self.k, w)
        if found is None or not (found.has(hyper) or found.count_ops() > _PLAIN):
            return found
        if any(len(call.bq) > MAX_DIFFERENTIAL_ORDER for call in found.atoms(hyper)):
            return found
        if any(symbol.is_integer for symbol in core.free_symbols - {self.k}):
            # The formula for 1/factorial(k + m) has no value at m = 0, but that for the later terms has.
            later = power_series(self._shifted(core, 1), self.k, u := Dummy("w"))
            other = None if later is None else self._value(core, 0) + w * later.xreplace({u: w})
        else:
            other = self._holonomic(core, w)
        return min(filter(None, (found, other)), key=lambda form: (form.has(hyper), form.count_ops()))

    def _undefined(self, core: Expr, w: Expr) -> Expr | None:
        """The unevaluated transform, of the function with its earliest argument moved to x."""
        k = self.k
        if not has_undefined(core, k):
            return None
        lines = [line(argument, k) for call in core.atoms(AppliedUndef) for argument in _arguments(call, k)]
        offsets = [expand_position(found[1] / found[0]) for found in lines if found]
        steps = offsets[0] if len(set(offsets)) == len(lines) == 1 and offsets[0].is_integer else S.Zero
        if (steps.is_Integer and abs(steps) > _LONGEST_SHIFT) or not isinstance(core, AppliedUndef):
            steps = S.Zero
        f, view = self._shifted(core, -steps), self.view
        image = unevaluated_image(self.lattice.restore(f), self.lattice.x, view, view.point(1 / w))
        return self._advanced(image / view.weight_at(1 / w), f, steps, w)

    def _division(self, core: Expr, w: Expr) -> Expr | None:
        """f(k)/(k + a) has the integral of t**(a - 1)*G(t*w) from 0 to 1."""
        below, rest = sift(Mul.make_args(core), lambda factor: is_rational(factor, self.k), binary=True)
        divisor = line(1 / Mul(*below), self.k) if below else None
        if divisor is None or not divisor[1].is_positive:
            return None
        t = Dummy("t", positive=True)
        return Integral(t ** (divisor[1] - 1) * self._core(Mul(*rest), t * w), (t, 0, 1))

    def _convolution(self, core: Expr, w: Expr) -> Expr | None:
        """A sum of f(j)*g(k - j) up to about k has the product of two generating functions."""
        k, found = self.k, _running_sum(core, self.k)
        if found is None:
            return None
        term, j, first, lag = found
        i, total = Dummy("i", integer=True), []
        for product in Add.make_args(expand(term.xreplace({k: i + j}), log=False, trig=False)):
            early, late = product.as_independent(i, as_Add=False)
            if late.has(j):
                return None
            starting = ((early.xreplace({j: k}), first), (late.xreplace({i: k}), lag))
            total.append(Mul(*(w**start * self.series(self._shifted(f, start), w) for f, start in starting)))
        return Add(*total)

    def _summed(self, core: Expr, w: Expr) -> Expr | None:
        sums = {
            total: DiscreteSum(total.function, *total.limits)
            for total in core.atoms(Sum)
            if len(total.limits) == 1
        }
        closed = (
            core
            if has_undefined(core, self.k)
            else with_inner_done(Range(core.xreplace(sums), self.k, S.Zero, S.Infinity, S.One))
        )
        return None if closed.has(*_SUMS) else self.series(closed, w)

    def _holonomic(self, core: Expr, w: Expr) -> Expr | None:
        found = None if core.has(AppliedUndef) else _from_recurrence(core.xreplace({self.k: _INDEX}))
        return None if found is None else found.formula.xreplace({found.w: w})


@lru_cache(maxsize=32)  # a core comes again with each wave, and once more if its terms are taken singly
def _from_recurrence(core: Expr) -> GeneratingFunction | None:
    """By the differential equation that the recurrence of the sequence gives."""
    with suppress(InputError, NoClosedFormError, PoleError, TooLargeError):
        formula = Formula(core, Lattice(_INDEX))
        return from_recurrence(formula.annihilator(), formula.value, power_series)
    return None


def has_undefined(expr: Expr, k: Symbol) -> bool:
    """Whether an undefined function moves with k, by its argument or by the limit of a sum."""
    return any(node.has(k) and node.has(AppliedUndef) for node in expr.atoms(AppliedUndef, *_SUMS))


def _half(wave: Wave, unit: Expr) -> Wave:
    """Half of the geometric wave that has ``unit`` for j."""
    u, v = wave.multiplier()
    coefficients = [((even + unit * odd) / 2, S.Zero) for even, odd in wave.coefficients]
    return Wave(Gain(tidy(u + unit * v)), coefficients, -1)


def _has_cut(series: Expr, v: Symbol) -> bool:
    """Whether the sum of a power series may have a branch point other than 0."""
    if any(p.base.is_Add and p.base.has(v) and not p.exp.is_integer for p in series.atoms(Pow)):
        return True
    calls = (call for call in series.atoms(Function) if call.has(v) and not isinstance(call, _UNCUT))
    return any(not isinstance(call, hyper) or len(call.ap) > len(call.bq) for call in calls)


def _may_have_late_pole(f: Expr, k: Symbol, start: Expr, stop: Expr) -> bool:
    """Whether a pole that moves with ``stop`` may lie after ``start``, where their symbols are whole."""
    whole = {
        s: Dummy(**s.assumptions0 | {"integer": True}) for s in stop.free_symbols if s.is_integer is None
    }
    poles = find_poles(f, Span(k, S.Zero, S.Infinity, Source(f, k, k)))
    moving = (pole.xreplace(whole) for pole in poles.inside + poles.doubtful if pole.has(*stop.free_symbols))
    bounds = [bound.xreplace(whole) for bound in (start.args if isinstance(start, Max) else [start])]
    return any(pole.is_integer and not any((b - pole).is_positive for b in bounds) for pole in moving)


def _has_free_angle(waves: Expr, k: Symbol) -> bool:
    """Whether they hold a sine that does not repeat, and so would differ in each residue class."""
    return any(call.has(k) and not call.args[0].has(pi) for call in waves.atoms(sin, cos))


def _running_sum(total: Expr, k: Symbol) -> tuple[Expr, Symbol, Expr, Expr] | None:
    """The term, its index j, the first j, and the least k - j, of a sum that has no term before k = 0."""
    if isinstance(total, Sum) and len(total.limits) == 1:
        (t, lower, upper), step, term = total.limits[0], S.One, total.function
    elif isinstance(total, (DiscreteSum, DiscreteIntegral)) and total.is_definite and not total.skip_poles:
        (t, lower, upper), step, term = total.limits, total.step, total.function
        if isinstance(total, DiscreteIntegral):
            upper, term = upper - step, step * term
    else:
        return None
    first, lag, j = expand(lower / step), expand(k - upper / step), Dummy("j", integer=True)
    if not (first.is_Integer and lag.is_Integer and first + lag in (0, 1)):
        return None
    return term.subs(t, step * j), j, first, lag


def _arguments(call: Expr, k: Symbol) -> list[Expr]:
    return [argument for argument in call.args if argument.has(k)]


def _lines(core: Expr, k: Symbol) -> Iterator[tuple[Expr, Expr]]:
    """The slope and the intercept of each argument and base that is linear in k."""
    for node in sorted(core.atoms(Function, Pow), key=str):
        yield from filter(None, (line(argument, k) for argument in _arguments(node, k)))


def _shifts(core: Expr, k: Symbol) -> Iterator[Expr]:
    """The whole numbers of steps by which ``core`` may be ahead of a row of the table."""
    yield S.Zero
    for slope, intercept in _lines(core, k):
        lead = expand(intercept / slope).as_coeff_Add()[0]
        if lead.is_Rational and abs(lead) <= _LONGEST_SHIFT:
            yield from (S(lead.floor() - back) for back in range(3))
