"""The rules that find the coefficients of a generating function that is not rational."""

from collections.abc import Callable
from math import lcm

from sympy import (
    Add,
    Basic,
    Dummy,
    Expr,
    KroneckerDelta,
    Mul,
    Pow,
    RisingFactorial,
    S,
    Shi,
    Si,
    Symbol,
    acos,
    acosh,
    asin,
    asinh,
    atan,
    atanh,
    ceiling,
    cos,
    cosh,
    erf,
    erfi,
    exp,
    expand,
    factorial,
    floor,
    hyper,
    log,
    powsimp,
    sift,
    sin,
    sinh,
)

from intervalcalc.algebra.field import tidy
from intervalcalc.algebra.lattice import Lattice
from intervalcalc.algebra.rational import is_rational
from intervalcalc.algebra.terms import coefficients, is_undefined, split_terms
from intervalcalc.algebra.zero import vanishes
from intervalcalc.output.combinations import assemble
from intervalcalc.output.powers import exponents_of
from intervalcalc.output.signals import Writer
from intervalcalc.sequences.exponential_polynomial import read_waves
from intervalcalc.sequences.periodic import residue_class
from intervalcalc.sequences.plane import Signal
from intervalcalc.sequences.windows import passes_for_whole
from intervalcalc.transforms.continuous import laplace_image
from intervalcalc.transforms.kernels import KnownSeries, factors_at_zero, normalized, roots_of
from intervalcalc.transforms.late_starts import Piece, convolved, finite_sum, sum_of_pieces
from intervalcalc.transforms.rational import delayed_parts, is_early, rational_signal
from intervalcalc.transforms.table import inverse_table, look_up
from intervalcalc.transforms.views import NoRuleError, View

# Each has a derivative that is simpler than itself, so the rule of the derivative ends.
_INTEGRALS = (log, atan, atanh, asin, asinh, acos, acosh, erf, erfi, Si, Shi)
_DEEPEST = 6
_LONGEST_ABSORBED_DELAY = 4


class Coefficients:
    """Finds the sequence in ``k`` that a function of the small positive ``w`` generates, as pieces to add.

    With a ``step``, the rational parts come out in discrete functions of that step.
    Of the parameters for which there is such a sequence, the pieces hold for those that meet ``conditions``.
    A rule gives None where it does not apply, and `NoRuleError` ends the search.
    """

    def __init__(self, k: Symbol, w: Symbol, step: Expr | None = None, depth: int = 0) -> None:
        if depth > _DEEPEST:
            raise NoRuleError
        self.k, self.w, self.step, self.depth = k, w, step, depth
        self.conditions: list[Basic] = []

    def of(self, series: Expr) -> list[Piece]:
        w, root = self.w, lcm(*roots_of(self.w, series))
        if root > 1:
            return self._every(root, self._inner(normalized(series.xreplace({w: w**root}), w)))
        terms = split_terms(series, w).items()
        return [piece for kernel, rational in terms for piece in self._term(tidy(rational), kernel)]

    def _inner(self, series: Expr) -> list[Piece]:
        inner = Coefficients(self.k, self.w, self.step, self.depth + 1)
        inner.conditions = self.conditions
        return inner.of(series)

    def _rational(self, rational: Expr) -> list[Piece]:
        k = self.k
        view = View("Z", Dummy("z"), S.One) if self.step is None else View("K", Dummy("s"), self.step)
        parts = delayed_parts(view.weight * rational.xreplace({self.w: 1 / view.shift}), view)
        if parts is None:
            raise NoRuleError
        plane, signal = rational_signal(parts, view)
        lattice = Lattice(Dummy("x"), view.h)
        writer = Writer(plane, lattice, None, self.step is not None)
        pieces = [Piece(plane.field.expr(value), index, True) for index, value in signal.pulses.items()]
        for delay, modes in signal.modes.items():
            # A short delay goes into the coefficients, so that no sine is left with a phase.
            absorbed = int(delay) if delay.is_Integer and abs(delay) <= _LONGEST_ABSORBED_DELAY else 0
            moved = Signal({S.Zero: [plane.advanced(mode, -absorbed) for mode in modes]}, {})
            formula = assemble(writer.terms(moved)).xreplace({lattice.x: k * view.h})
            pieces.append(Piece(formula, S(absorbed)).delayed(delay - absorbed, k))
        return pieces

    def _term(self, rational: Expr, kernel: Expr) -> list[Piece]:
        """The term is a polynomial, a power of w, powers of factors 1 + ..., and other functions."""
        w = self.w
        if kernel is S.One or not rational:
            return self._rational(rational)
        factors = factors_at_zero(rational, w, kernel.has(S.ImaginaryUnit))
        exponents = exponents_of(kernel * w**factors.order * factors.unit())
        lag = expand(exponents.pop(w, S.Zero))
        above, below, units, others = [factors.constant], [S.One], {}, []
        for base, total in exponents.items():
            exponent = expand(total)
            if not base.is_polynomial(w):
                others.append(base**exponent)
            elif exponent.is_Integer or not base.has(w):
                (below if base.has(w) and exponent < 0 else above).append(base**exponent)
            else:
                units[base] = exponent
        kernel, surplus = _joined_units(units, w)
        kernel, polynomial, divisor = Mul(kernel, *others), Mul(surplus, *above), Mul(*below)
        if period := _symbolic_period(kernel, w):
            self.conditions.append(period >= 0)
            return self._repeated(polynomial * divisor, kernel, lag, period)
        for lead in _leads(kernel, lag) if kernel != 1 else ():
            found = look_up(inverse_table(), w**lead * kernel * divisor, w, self.k)
            if found is not None:
                pieces = [Piece(found)]
                if not lead.is_number and (lag - lead).is_positive:
                    # The row leaves out the order 0, which is causal after a delay.
                    pieces.append(Piece(KroneckerDelta(lead + 1, 0), S.NegativeOne, True))
                if not (lead.is_number or (lag - lead - 1).is_nonpositive):
                    self.conditions.append((lead >= -1).canonical)  # a longer delay makes lower ones causal
                pieces = convolved(self._rational(polynomial), pieces, self.k)
                return self._delayed(pieces, lag - lead)
        # A short delay joins the rational factor, but for the one step that every convolution of K holds.
        is_short = divisor != 1 and lag.is_Integer and 0 < lag <= _LONGEST_ABSORBED_DELAY
        joined = lag - int(self.step is not None) if is_short else S.Zero
        factor = self._rational(w**joined * polynomial * divisor)
        return self._delayed(convolved(factor, self._kernel(kernel), self.k), lag - joined)

    def _delayed(self, pieces: list[Piece], lag: Expr) -> list[Piece]:
        lag = expand(lag)
        if not lag.is_Integer and (is_early(lag) or not passes_for_whole(lag)):
            raise NoRuleError
        return [piece.delayed(lag, self.k) for piece in pieces]

    def _kernel(self, kernel: Expr) -> list[Piece]:
        if kernel is S.One:
            return [Piece(S.One, S.Zero, True)]
        rules: tuple[Callable[[Expr], list[Piece] | None], ...] = (
            self._tabulated,
            self._exponential,
            self._termwise,
            self._integrated,
            self._spread,
            self._rationalized,
            self._as_exponentials,
            self._product,
        )
        for rule in rules:
            if (found := rule(kernel)) is not None:
                return found
        raise NoRuleError

    def _tabulated(self, kernel: Expr) -> list[Piece] | None:
        for lead in _leads(kernel, S.Zero):
            found = look_up(inverse_table(), self.w**lead * kernel, self.w, self.k)
            if found is not None:
                return self._delayed([Piece(found)], -lead)
        return None

    def _spread(self, kernel: Expr) -> list[Piece] | None:
        """A function of w**q has q - 1 zeros after each coefficient."""
        k, w = self.k, self.w
        degrees = [power.exp for power in kernel.atoms(Pow) if power.base == w]
        q = min(degrees, default=S.One, key=lambda degree: degree if degree.is_Integer else 0)
        if not (q.is_Integer and q > 1) or lcm(*roots_of(w, dense := kernel.xreplace({w: w ** (1 / q)}))) > 1:
            return None
        return [piece.spread(q, k) for piece in self._inner(dense)]

    def _every(self, root: int, pieces: list[Piece]) -> list[Piece]:
        """The coefficients at the multiples of ``root``, if all the others are 0."""
        k = self.k
        if not all(piece.start.is_Integer for piece in pieces):
            raise NoRuleError
        early = range(min(piece.start for piece in pieces), max(piece.start for piece in pieces) + 1)
        late = Add(*(piece.formula for piece in pieces if not piece.is_pulse))
        strays = [sum_of_pieces(pieces, k, S(index)) for index in early if index % root]
        strays += [residue_class(late, k, root, S(residue)) for residue in range(1, root)]
        if not all(map(vanishes, strays)):
            raise NoRuleError
        kept = (piece for piece in pieces if not (piece.is_pulse and piece.start % root))
        return [
            Piece(residue_class(f, k, root, S.Zero), ceiling(start / root), is_pulse)
            for f, start, is_pulse in kept
        ]

    def _exponential(self, kernel: Expr) -> list[Piece] | None:
        """The derivatives at 0 of an exponential polynomial are the sequence with its Laplace transform."""
        w, s = self.w, Dummy("s")
        if read_waves(kernel, w)[1]:
            return None
        derivatives = self._rational(tidy((s * laplace_image(kernel, w, s)).xreplace({s: 1 / w})))
        return [piece.times(1 / factorial(self.k), self.k) for piece in derivatives]

    def _termwise(self, kernel: Expr) -> list[Piece] | None:
        """A series that is defined by its terms, taken at a multiple of w."""
        k = self.k
        if not isinstance(kernel, (hyper, KnownSeries)):
            return None
        scale = tidy(kernel.args[-1] / self.w)
        if scale.has(self.w):
            return None
        if isinstance(kernel, KnownSeries):
            return [Piece(scale**k * kernel.args[0](k))]
        if len(kernel.ap) > len(kernel.bq) + 1:
            return None
        above, below = (Mul(*(RisingFactorial(a, k) for a in side)) for side in (kernel.ap, kernel.bq))
        return [Piece(scale**k * above / below / factorial(k))]

    def _integrated(self, kernel: Expr) -> list[Piece] | None:
        """w times the derivative has the coefficients k*f(k)."""
        k, w = self.k, self.w
        call, exponent = kernel.as_base_exp()
        if not (isinstance(call, _INTEGRALS) and exponent.is_Integer and exponent > 0):
            return None
        first = kernel.subs(w, 0)
        if is_undefined(first) or is_undefined(call.args[0].subs(w, 0)):
            return None
        moment = normalized(w * kernel.diff(w), w)
        moments = self._inner(tidy(moment) if _has_root_below(moment, w) else moment)
        later = [part.times(1 / k, k) for piece in moments for part in piece.from_index(S.One)]
        return [Piece(first, S.Zero, True), *later]

    def _rationalized(self, kernel: Expr) -> list[Piece] | None:
        """A square root is moved out of a denominator."""
        if not _has_root_below(kernel, self.w):
            return None
        cleared = tidy(kernel)
        return None if _has_root_below(cleared, self.w) else self._inner(cleared)

    def _as_exponentials(self, kernel: Expr) -> list[Piece] | None:
        """The sine of a rational function is two exponentials, which the table may hold."""
        waves = [call for call in kernel.atoms(sin, cos, sinh, cosh) if not read_waves(call, self.w)[0]]
        if not waves or not all(is_rational(call.args[0], self.w) for call in waves):
            return None
        terms = split_terms(kernel.xreplace({call: call.rewrite(exp) for call in waves}), self.w).items()
        return self._inner(normalized(Add(*(rational * powsimp(g) for g, rational in terms)), self.w))

    def _product(self, kernel: Expr) -> list[Piece] | None:
        base, exponent = kernel.as_base_exp()
        if kernel.is_Mul:
            waves, others = sift(kernel.args, lambda factor: not read_waves(factor, self.w)[1], binary=True)
            first = Mul(*waves) if waves and others else kernel.args[0]
        elif exponent.is_Integer and exponent > 1:
            first = base
        else:
            return None
        return convolved(self._inner(first), self._inner(kernel / first), self.k)

    def _repeated(self, rational: Expr, kernel: Expr, lag: Expr, period: Expr) -> list[Piece]:
        """A rational function of w**period, times one of w: the second repeats, weighted by the first."""
        k, w = self.k, self.w
        number, multiple = lag.as_coeff_Add()
        u = Dummy("u", positive=True)
        powers = {power: u ** (power.exp / period) for power in kernel.atoms(Pow) if power.base == w}
        outer = kernel.xreplace(powers) * u ** (multiple / period)
        if outer.has(w) or not is_rational(outer, u) or not number.is_Integer:
            raise NoRuleError
        inner = self._rational(w**number * rational)
        pieces = []
        for level in self._rational(outer.xreplace({u: w})):
            for piece in inner:
                if level.is_pulse:
                    pieces.append(piece.times(level.formula, k).delayed(level.start * period, k))
                elif piece.is_pulse:
                    pieces.append(level.times(piece.formula, k).spread(period, k).delayed(piece.start, k))
                else:
                    pieces.append(_overlaid(level, piece, period, k))
        return pieces


def _overlaid(level: Piece, piece: Piece, period: Expr, k: Symbol) -> Piece:
    """The sum of the copies of ``piece`` that have begun, one for each period, weighted by ``level``."""
    q, last = Dummy("q", integer=True), Dummy("last", integer=True, nonnegative=True)
    term = level.formula.xreplace({k: q}) * piece.formula.xreplace({k: k - period * q})
    total = finite_sum(term, q, level.start, last).xreplace({last: floor((k - piece.start) / period)})
    # The sum is empty, and so right, for the whole period before its first term.
    first = level.start - 1 if level.start > 0 else level.start
    return Piece(total, piece.start + period * first)


def _has_root_below(series: Expr, w: Symbol) -> bool:
    """Whether an algebraic function divides by a sum that holds a root."""
    below = (power.base for power in series.atoms(Pow) if power.exp.is_Integer and power.exp < 0)
    return bool(series.is_algebraic_expr(w)) and not all(is_rational(base, w) for base in below)


def _symbolic_period(kernel: Expr, w: Symbol) -> Expr:
    """M, if the kernel holds w**M or w**-M inside a sum; otherwise 0."""
    inside = {power.exp for total in kernel.atoms(Add) for power in total.atoms(Pow) if power.base == w}
    counts = [
        -e if e.could_extract_minus_sign() else e for e in inside if not e.is_number and passes_for_whole(e)
    ]
    return next((e for e in counts if all((other / e).is_Integer for other in counts)), S.Zero)


def _leads(kernel: Expr, lag: Expr) -> list[Expr]:
    """The powers of w with which a row of the table may hold this kernel."""
    exponent = kernel.as_base_exp()[1]
    if not lag.is_number and expand(lag + exponent).is_Integer:
        return [-exponent - 1]
    return [S(lead) for lead in (0, 1, -1, -2)]


def _joined_units(units: dict[Expr, Expr], w: Symbol) -> tuple[Expr, Expr]:
    """One power for the factors whose exponents are whole numbers apart, and the polynomial left over."""
    classes: dict[Expr, dict[Expr, Expr]] = {}
    for unit, exponent in units.items():
        classes.setdefault(exponent - floor(exponent.as_coeff_Add()[0]), {})[unit] = exponent
    powers, surplus = [], []
    for fraction, members in classes.items():
        base = expand(Mul(*members))
        least = fraction + min(exponent - fraction for exponent in members.values())
        if least.is_Rational and least > 0 and sum(map(bool, coefficients(base, w))) > 2:
            # Gegenbauer's polynomials are known, and computed, for a negative exponent.
            least = fraction - 1
        powers.append(base**least)
        surplus += [unit ** (exponent - least) for unit, exponent in members.items()]
    return Mul(*powers), Mul(*surplus)
