"""The Fourier series of a periodic staircase: a waveform that holds each of its samples for one step."""

from collections import defaultdict
from collections.abc import Callable, Iterable
from functools import cached_property
from typing import Any

from mpmath import mp
from sympy import (
    Add,
    And,
    Basic,
    Dummy,
    Eq,
    Expr,
    Float,
    I,
    Mod,
    Piecewise,
    S,
    cos,
    expand_mul,
    factor,
    factor_terms,
    floor,
    pi,
    piecewise_fold,
    sift,
    sin,
)
from sympy.simplify.fu import TR8

from intervalcalc.algebra.field import tidy
from intervalcalc.algebra.floats import exact, float_digits
from intervalcalc.algebra.inputs import as_count, as_expr, as_limits, as_step, require_distinct_names
from intervalcalc.algebra.lattice import Lattice
from intervalcalc.calculus.sums import DiscreteSum, discrete_sum
from intervalcalc.control.numerical.precision import settled, to_mp
from intervalcalc.errors import MAX_ORDER, MAX_SAMPLES, InputError, PoleError, require_at_most
from intervalcalc.functions.base import NOT_FINITE
from intervalcalc.output.evaluable import with_stand_ins
from intervalcalc.output.floats import inexact
from intervalcalc.sequences.exponential_polynomial import Wave, read_waves

_SHORT_PERIOD = 16
_MOST_OPERATIONS_LINEARIZED = 60
"""Past this, writing products of sines as sums is slow, and seldom shorter."""


def hold_fourier_series(f: Any, limits: Any, h: Any = 1) -> "HoldFourierSeries":
    """The Fourier series of the staircase that holds f(a), f(a + h), ..., f(b - h), with period b - a.

    ``f`` is an expression in x or the list of those samples, and ``limits`` is ``(x, a, b)``. This is an
    infinite series for a function of continuous x, not a discrete Fourier transform.

    Examples
    --------
    >>> from sympy.abc import n, x
    >>> from intervalcalc import hold_fourier_series
    >>> series = hold_fourier_series([0, 1], (x, 0, 2))
    >>> series.a0, series.an(n), series.bn(n)
    (1, 0, ((-1)**n - 1)/(pi*n))
    >>> series.truncate(3)
    -2*sin(pi*x)/pi - 2*sin(3*pi*x)/(3*pi) + 1/2
    """
    x, a, b = as_limits(limits)
    h = as_step(h, x)
    is_list = isinstance(f, Iterable) and not isinstance(f, str)
    parts = [as_expr(part, "a sample" if is_list else "the waveform") for part in (f if is_list else [f])]
    require_distinct_names(x, a, b, h, *parts)
    if any(end.has(x) or end.is_finite is False for end in (a, b)):
        raise InputError(f"the ends of a period must be finite and free of {x}, not {a} and {b}")
    lattice = Lattice(x, exact(h), exact(a))
    count = lattice.whole_index(exact(b), "the end of the period")
    if h.is_positive is False or count.is_positive is False:
        raise InputError(f"a period needs a positive step and at least one sample, not {a} to {b} by {h}")
    if is_list and count != len(parts):
        raise InputError(f"a period from {a} to {b} in steps of {h} has {count} samples, not {len(parts)}")
    if is_list and any(part.has(x) for part in parts):
        raise InputError(f"a sample must not hold the variable {x}")
    source = [exact(part) for part in parts] if is_list else exact(parts[0])
    return HoldFourierSeries(source, lattice, count, float_digits(a, b, h, *parts))


class HoldFourierSeries:
    """The series a0/2 + sum of an(n)*cos(2*pi*n*x/T) + bn(n)*sin(2*pi*n*x/T) over n >= 1, for a period T."""

    def __init__(self, source: Expr | list[Expr], lattice: Lattice, count: Expr, digits: int | None) -> None:
        self._source, self._lattice, self._count, self._digits = source, lattice, count, digits
        self._n = Dummy("n", integer=True, positive=True)
        self._formulas: dict[Any, Expr] = {}
        self.period = count * lattice.h

    def __repr__(self) -> str:
        x, start = self._lattice.x, self._lattice.origin
        return f"hold_fourier_series({self._source}, {(x, start, start + self.period)}, {self._lattice.h})"

    @cached_property
    def a0(self) -> Expr:
        """Twice the mean of the samples."""
        if self._is_listed:
            return inexact(tidy(2 * Add(*self._samples) / self._count), self._digits)
        term, count, restore = self._general
        total = discrete_sum(term, (self._lattice.k, 0, count - 1))
        mean = self._by_branch(total / count, lambda value: tidy(2 * value.subs(restore)), restore)
        return with_stand_ins(inexact(mean, self._digits))

    def an(self, n: Any) -> Expr:
        """The coefficient of the cosine of harmonic ``n``. A symbol stands for a whole number from 1 on."""
        n = self._as_harmonic(n)
        return self.a0 if n == 0 else self._coefficient(n, cos)

    def bn(self, n: Any) -> Expr:
        """The coefficient of the sine of harmonic ``n``. A symbol stands for a whole number from 1 on."""
        n = self._as_harmonic(n)
        return S.Zero if n == 0 else self._coefficient(n, sin)

    def truncate(self, n: Any = 3) -> Expr:
        """The constant term and the harmonics 1 to ``n``, as an expression in x."""
        turn = 2 * pi * self._lattice.x / self.period
        harmonics = range(1, as_count(n, "the number of harmonics", MAX_ORDER) + 1)
        return Add(self.a0 / 2, *(self.an(k) * cos(k * turn) + self.bn(k) * sin(k * turn) for k in harmonics))

    def _as_harmonic(self, n: Any) -> Expr:
        n = as_expr(n, "the harmonic")
        if n.has(self._lattice.x):
            raise InputError(f"the harmonic must not hold the variable {self._lattice.x}")
        if n.is_number and not (exact(n).is_Integer and n >= 0):
            raise InputError(f"the harmonic must be a whole number, 0 or more, not {n}")
        return exact(n)

    @cached_property
    def _samples(self) -> list[Expr]:
        require_at_most(int(self._count), MAX_SAMPLES, "the number of samples")
        source = self._source
        return source if isinstance(source, list) else [self._sample(k) for k in range(self._count)]

    def _sample(self, index: Expr | int) -> Expr:
        x, point = self._lattice.x, self._lattice.point(index)
        # The step is positive, which decides a comparison such as 3*T/8 < T/2.
        unit = self._lattice.h.as_coeff_Mul()[1]
        positive = Dummy(positive=True) if unit.is_Symbol and self._lattice.h.as_coeff_Mul()[0] > 0 else unit
        value = S(self._source).subs(unit, positive).subs(x, point.subs(unit, positive)).subs(positive, unit)
        if value.has(*NOT_FINITE):
            raise PoleError(f"{self._source} has no finite sample at {x} = {point}")
        return value

    @cached_property
    def _is_listed(self) -> bool:
        """Whether the samples are added one by one, there being no simple formula for their sum."""
        if isinstance(self._source, list):
            return True
        if not self._count.is_Integer:
            return False
        sampled = self._lattice.sample(self._source)
        if sampled.has(Piecewise):
            return True
        waves, rest = read_waves(sampled, self._lattice.k)
        return bool(rest) or (
            self._count <= _SHORT_PERIOD and not all(_is_plain(w, self._count) for w in waves)
        )

    @cached_property
    def _general(self) -> tuple[Expr, Expr, dict[Expr, Expr]]:
        """Sample k and the count, in stand-ins for the count and the step, and the way back.

        With these the sums see that the count is whole, and sines are not turned into radicals too soon.
        """
        lattice, count, h = self._lattice, Dummy("M", integer=True, positive=True), Dummy("h", positive=True)
        term = S(self._source).subs(lattice.x, lattice.origin + lattice.k * h)
        if lattice.h.is_Symbol:
            term = term.subs(lattice.h, h)
        elif not self._count.is_Integer:
            term, h = term.subs(h, lattice.h), lattice.h
        scale, symbol = self.period.as_coeff_Mul()
        if symbol.is_Symbol and symbol != lattice.h:
            term = term.subs(symbol, count * h / scale)
        return term, count, {count: self._count, h: lattice.h}

    def _coefficient(self, n: Expr, wave: Any) -> Expr:
        first = tidy(self._lattice.origin / self.period)
        if not self._is_listed:
            if wave not in self._formulas:
                self._formulas[wave] = self._from_sum(wave, first)
            if not (self._count.is_Integer and self._formulas[wave].has(DiscreteSum)):
                return with_stand_ins(
                    inexact(with_stand_ins(self._formulas[wave]).subs(self._n, n), self._digits)
                )
        whole = n if n.is_number else self._n
        return inexact((self._from_jumps(wave, whole, first) / (pi * whole)).subs(whole, n), self._digits)

    def _from_jumps(self, wave: Any, n: Expr, first: Expr) -> Expr:
        """pi*n times the coefficient. Integrating by parts leaves each jump times the other wave there."""
        samples, (other, sign) = self._samples, (sin, -1) if wave is cos else (cos, 1)
        jumps = [(value - samples[k - 1], first + S(k) / len(samples)) for k, value in enumerate(samples)]
        jumps = [(sign * jump, turns) for jump, turns in jumps if jump != 0]
        if self._digits and n.is_number and first.is_Rational and all(jump.is_number for jump, _ in jumps):
            function = mp.cospi if other is cos else mp.sinpi
            terms = [(jump, 2 * (n * turns % 1)) for jump, turns in jumps]
            (total,) = settled(
                lambda: [mp.fdot((to_mp(jump), function(to_mp(angle))) for jump, angle in terms)],
                self._digits + 5,
                floor=2 * self._digits,
            )
            return Float(total.real, self._digits + 5) + I * Float(total.imag, self._digits + 5)
        weights = defaultdict(list)
        for jump, turns in jumps:
            scale, value = other(2 * pi * n * _centred(turns)).as_coeff_Mul()
            weights[value].append(scale * jump)
        return Add(*(Add(*parts) * value for value, parts in weights.items()))

    def _from_sum(self, wave: Any, first: Expr) -> Expr:
        """Each step gives its sample, times the wave at its middle, times 2*sin(half)/(pi*n)."""
        (term, count, restore), k = self._general, self._lattice.k
        # The harmonic is declared whole only at the end, so that nothing cancels at just some harmonics.
        half, n = Dummy("theta", real=True), Dummy("n", positive=True)
        phase = 2 * pi * n * _centred(first)
        restore = {half: pi * n / self._count, **restore}

        def without_turns(part: Expr) -> Expr:
            angle = expand_mul(part.args[0])
            turns = angle.coeff(half).coeff(count) // 2
            return part.func(angle - 2 * turns * half * count) if turns.is_Integer else part

        def finished(value: Expr) -> Expr:
            value = value.replace(lambda part: isinstance(part, (cos, sin)), without_turns)
            value = (2 * sin(half) * value / (pi * n)).subs(restore, simultaneous=True)
            plain = tidy(value)
            forms = [plain, factor_terms(value)]
            if plain.count_ops() <= _MOST_OPERATIONS_LINEARIZED:
                forms.append(TR8(plain))
            return min(forms, key=Expr.count_ops).subs(n, self._n)

        whole = {**restore, half: pi * self._n / self._count, n: self._n}
        # Sinusoids are summed one by one, since the resonances of a single sum would multiply its cases.
        sinusoids, others = sift(Add.make_args(term), lambda part: part.has(cos, sin), binary=True)
        kernel = wave(half * (2 * k + 1) + phase)
        totals = (discrete_sum(part * kernel, (k, 0, count - 1)) for part in (*sinusoids, Add(*others)))
        return Add(*(self._by_branch(total, finished, whole, Eq(sin(half), 0)) for total in totals))

    def _by_branch(
        self, total: Expr, finish: Callable[[Expr], Expr], restore: dict[Expr, Expr], zero_if: Any = None
    ) -> Expr:
        """``finish`` of each branch of a sum that can still occur once the stand-ins have their values."""
        folded = piecewise_fold(total) if total.has(Piecewise) else total
        branches = []
        for value, given in folded.args if isinstance(folded, Piecewise) else [(folded, S.true)]:
            condition = given.replace(_is_out_of_reach, lambda _: S.false).subs(restore)
            condition = condition.replace(Eq, self._congruence).replace(_is_contradiction, lambda _: S.false)
            if condition is not S.false:
                branches.append((S.Zero if zero_if in And.make_args(given) else finish(value), condition))
            if condition is S.true:
                break
        return Piecewise(*branches)

    def _congruence(self, left: Expr, right: Expr) -> Any:
        """The equation, as a remainder of the harmonic if it says that a sine or a cosine vanishes."""
        left = left.as_coeff_Mul()[1] if right == 0 and left.is_Mul else left
        if isinstance(left, (cos, sin)) and right == 0:
            half_turns = left.args[0] / pi + (S.Half if isinstance(left, cos) else 0)
            offset = expand_mul(half_turns * self._count) - self._n
            if offset.is_number and self._count.is_Integer:
                return Eq(Mod(self._n, self._count), -offset % self._count) if offset.is_Integer else S.false
            if offset.is_Integer:
                return Eq(Mod(self._n + offset, self._count), 0)
            if expand_mul(offset / self._count).is_irrational:
                return S.false
        return Eq(left, right)


def _is_plain(wave: Wave, count: Expr) -> bool:
    """Whether it is free of oscillation, or fits the period. Any other formula outgrows a few samples."""
    u, v, angle = wave.gain
    return not (v or u.has(I)) and (not angle or (u == 1 and (angle * count / pi).is_Integer))


def _centred(turns: Expr) -> Expr:
    """The same point of the period, nearest to 0, so that mirror images merge."""
    return turns - floor(turns + S.Half) if turns.is_Rational else turns


def _is_contradiction(condition: Basic) -> bool:
    """Whether it asks for two different remainders of the harmonic."""
    parts = condition.args if isinstance(condition, And) else ()
    remainders = [part.lhs for part in parts if isinstance(part, Eq) and part.rhs.is_Integer]
    return len(set(remainders)) < len(remainders)


def _is_out_of_reach(condition: Basic) -> bool:
    """Whether it asks a cosine to exceed 1, as the resonance of a damped wave does."""
    if not isinstance(condition, Eq) or len(waves := condition.atoms(cos, sin)) != 1:
        return False
    (wave,), gap = waves, condition.lhs - condition.rhs
    if not gap.is_polynomial(wave) or gap.as_poly(wave).degree() != 1:
        return False
    ends = gap.subs(wave, 1) * gap.subs(wave, -1)
    # A square is 0 only at isolated values of its symbols, and there the other branch has no value.
    real = {symbol: Dummy(real=True, nonzero=True) for symbol in ends.free_symbols if symbol.is_real is None}
    ends = factor(ends.xreplace(real))
    return bool(ends.is_positive or (ends.free_symbols and ends.is_nonnegative))
