"""Writing a signal in the user's symbols: real, and in discrete or ordinary functions."""

from collections.abc import Iterable, Iterator
from math import factorial

from sympy import (
    Add,
    Dummy,
    Expr,
    Float,
    KroneckerDelta,
    Lambda,
    Mod,
    Mul,
    Pow,
    Rational,
    S,
    Symbol,
    atan2,
    cos,
    cosh,
    exp,
    floor,
    sin,
    sinh,
)

from intervalcalc.algebra import polynomials as poly
from intervalcalc.algebra.building import added, multiplied, raised
from intervalcalc.algebra.explicit_roots import Polar, formal_sqrt, polar_roots, rational_angle
from intervalcalc.algebra.field import Element, tidy
from intervalcalc.algebra.inputs import Form
from intervalcalc.algebra.lattice import Lattice
from intervalcalc.algebra.polynomials import Polynomial
from intervalcalc.algebra.rational import Mode
from intervalcalc.algebra.roots import coefficients, root_of
from intervalcalc.algebra.rootsum import SumOverRoots
from intervalcalc.algebra.zero import vanishes
from intervalcalc.functions import (
    DiscreteCos,
    DiscreteCosh,
    DiscreteExp,
    DiscretePower,
    DiscreteSin,
    DiscreteSinh,
)
from intervalcalc.output.combinations import Term, Terms
from intervalcalc.output.size import size
from intervalcalc.sequences.plane import Plane, Signal

# Beyond this, r**(n - 2020) reads better than r**n over a huge constant.
_LARGEST_ABSORBED_ORIGIN = 12

_Carrier = tuple[Expr, Expr, list[Expr]]
"""A growth and a wave, with their coefficient for each of the values that were given."""


class Writer:
    """Writes the signals of one plane on one lattice. The plane's field must hold the lattice's step.

    With ``form`` None, ``discrete`` says which form the question was asked in; a gain such as exp(a*h) then
    stays ordinary, since it came from an ordinary function. ``angles`` are those that the question used, and
    ``digits`` is set if it held floats.
    """

    def __init__(
        self,
        plane: Plane,
        lattice: Lattice,
        form: Form | None,
        discrete: bool,
        angles: Iterable[Expr] = (),
        digits: int | None = None,
    ) -> None:
        self.plane, self.field, self.lattice, self.h = plane, plane.field, lattice, lattice.h
        self.discrete, self.insist, self.digits = form == "discrete" if form else discrete, bool(form), digits
        own = (meaning.args[0] for meaning in self.field.meanings if isinstance(meaning, (cos, cosh)))
        self.angles = list(dict.fromkeys([*angles, *own]))

    def terms(self, signal: Signal) -> Terms:
        x = self.lattice.x
        terms: Terms = {}
        for delay, modes in signal.modes.items():
            start = self.lattice.point(delay)
            steps = self._steps(start)
            is_near = bool(
                steps is not S.Zero and steps.is_Integer and abs(steps) <= _LARGEST_ABSORBED_ORIGIN
            )
            step = self.lattice.step_at(start) if delay else S.One
            if is_near and (not delay or steps < 0):
                late = Signal({S.Zero: modes}, {})
                if delay and not any(self.plane.sample(late, index) for index in range(-steps)):
                    step = self.lattice.step_at(S.Zero)
                modes, start = [self.plane.advanced(mode, -int(steps)) for mode in modes], S.Zero
            for mode in modes:
                for term, coefficient in self._mode_terms(mode, x if start is S.Zero else x - start, step):
                    terms[term] = terms[term] + coefficient if term in terms else coefficient
        for index, value in signal.pulses.items():
            terms[Term(wave=KroneckerDelta(x, self.lattice.point(index)))] = self.field.expr(value)
        return terms

    def basis(self, factor: Polynomial, count: int) -> list[Term]:
        """The independent sequences that ``factor**count`` annihilates."""
        x, root = self.lattice.x, root_of(factor)
        if not self.plane.multiplier(root):
            return [Term(wave=KroneckerDelta(x, self.lattice.point(j))) for j in range(count)]
        carriers = self._carriers(factor, [], x)
        monomials = [self._monomial(j, x, self._is_discrete(factor)) for j in range(count)]
        return [Term(S.One, growth, wave, monomial) for growth, wave, _ in carriers for monomial in monomials]

    def _is_discrete(self, factor: Polynomial) -> bool:
        if self.insist or not self.discrete or all(meaning.is_Symbol for meaning in self.field.meanings):
            return self.discrete
        written = [self.field.expr(a) for a in factor]
        return not any(a.has(exp, S.Exp1, cos, sin, cosh, sinh) or _has_symbolic_power(a) for a in written)

    def _monomial(self, degree: int, t: Expr, discrete: bool) -> Expr:
        return (
            DiscretePower(degree, self.h, t)
            if discrete and degree > 1
            else raised(t, S(degree))
            if degree
            else S.One
        )

    def _mode_terms(self, mode: Mode, t: Expr, step: Expr) -> Iterator[tuple[Term, Expr]]:
        discrete, values = self._is_discrete(mode.factor), mode.residues
        if len(values) > 1:
            # 1/(v - r)**(j + 1) is the image of binomial(k, j) * slope**j * multiplier**(k - j).
            h = self.field.element(self.h)
            unit = (1 / self.plane.multiplier(root_of(mode.factor))) * (self.plane.slope / h)
            values = [value * unit**j / (self.field.one * factorial(j)) for j, value in enumerate(values)]
            if not discrete:
                values = _falling_to_powers(values, h)
        for growth, wave, found in self._carriers(mode.factor, values, t):
            for degree, coefficient in enumerate(found):
                if coefficient is not S.Zero:
                    yield Term(step, growth, wave, self._monomial(degree, t, discrete)), coefficient

    def _carriers(self, factor: Polynomial, values: list[Element], t: Expr) -> list[_Carrier]:
        """The sum over the roots of ``factor`` of value * multiplier**(t/h), for each of ``values``."""
        expr, discrete = self.field.expr, self._is_discrete(factor)
        if len(factor) == 2:
            growth = self._growth(expr(self.plane.multiplier(-factor[0])), t, discrete)
            return [(growth, S.One, [expr(value) for value in values])]
        padded = [[*coefficients(value), *[self.field.zero] * len(factor)] for value in values]
        if len(factor) == 3:
            return self._quadratic(factor, padded, t, discrete)
        columns = [[expr(value[i]) for value in padded] for i in range(len(factor) - 1)]
        roots = polar_roots(factor, self.field, self.digits)
        if not any(factor[1:-1]) and tuple(map(expr, self.plane.shift)) == (0, 1):
            power = -expr(factor[0])
            if roots is None or (values and not power.is_number):
                return _by_remainders(power, columns, self.lattice.index(t + self.lattice.origin))
        if roots is not None:
            return [carrier for root in roots for carrier in self._explicit(root, columns, t, discrete)]
        taken = {symbol.name for e in (t, *self.field.meanings) for symbol in e.free_symbols}
        r = next((Symbol(name) for name in ("r", "rho", "xi") if name not in taken), Dummy("r"))
        growth = self._growth(expr(self.plane.offset) + expr(self.plane.slope) * r, t, discrete)
        total = SumOverRoots(poly.as_expr(factor, r, self.field), Lambda(r, growth), r)
        return [(total, r**i, column) for i, column in enumerate(columns)]

    def _quadratic(
        self, factor: Polynomial, values: list[Polynomial], t: Expr, discrete: bool
    ) -> list[_Carrier]:
        """The roots are center ± sqrt(square), so the multipliers are middle ± sqrt(spread)."""
        field, expr, slope = self.field, self.field.expr, self.plane.slope
        center = factor[1] / -2
        middle, spread = self.plane.multiplier(center), (center * center - factor[0]) * slope * slope
        even, odd = [v[0] + v[1] * center for v in values], [v[1] / slope for v in values]
        discrete = discrete and bool(middle)
        found = None if discrete else self._known_angle(middle, spread)
        if found is not None:
            pair, modulus, angle = found
            growth, waves = self._growth(modulus, t, False), [self._wave(f, angle, t) for f in pair]
            if field.is_rational:
                odd_parts = self._root_and_multiples(-spread, [b * -2 for b in odd])[1]
            else:
                height = modulus * pair[1](angle)
                odd_parts = [_rational_if_so(expr(b * (-2 if pair[0] is cos else 2)) * height) for b in odd]
        elif self._is_circular(spread):
            height, scaled = self._root_and_multiples(-spread, [b * -2 for b in odd])
            growth, *waves = self._rotation(expr(middle), height, t, discrete)
            flip = -1 if height.could_extract_minus_sign() and not middle else 1
            odd_parts = [flip * part for part in scaled]
        elif discrete and (not center or field.sqrt(spread) is not None):
            height, odd_parts = self._root_and_multiples(spread, [b * 2 for b in odd])
            rate, growth = tidy(height / (expr(middle) * self.h)), self._growth(expr(middle), t, True)
            waves = [DiscreteCosh(rate, self.h, t), DiscreteSinh(rate, self.h, t)]
        else:
            height, scaled = self._root_and_multiples(spread, odd)
            discrete = self._is_discrete(factor)
            return [
                (
                    self._growth(added(expr(middle), multiplied(sign, height)), t, discrete),
                    S.One,
                    [added(expr(a), multiplied(sign, b)) for a, b in zip(even, scaled, strict=True)],
                )
                for sign in (S.One, S.NegativeOne)
            ]
        return [
            _carrier(growth, waves[0], [expr(a * 2) for a in even]),
            _carrier(growth, waves[1], odd_parts),
        ]

    def _is_circular(self, spread: Element) -> bool:
        """Either way of writing is right for all values; this picks the one that is real for most."""
        if self.field.is_rational:
            return bool(spread < 0)
        written = self.field.expr(spread)
        if written.is_number:
            return bool(written.is_negative)
        if written.has(S.ImaginaryUnit) or written.is_positive:
            return False
        positive = {symbol: Dummy(positive=True) for symbol in written.free_symbols if not symbol.is_real}
        return self.field.sqrt(-spread) is not None or bool(written.xreplace(positive).is_negative)

    def _known_angle(self, middle: Element, spread: Element) -> tuple[tuple[type, type], Expr, Expr] | None:
        """Multipliers modulus*exp(±j*angle), for an angle of the question's or a simple part of pi."""
        field, norm = self.field, middle * middle - spread
        if not norm or not middle:
            return None
        cosine_squared = field.expr(middle * middle / norm)
        for angle in self.angles:
            for pair in ((cos, sin), (cosh, sinh)):
                if cosine_squared.has(*pair) and tidy(cosine_squared - pair[0](angle) ** 2) is S.Zero:
                    return pair, tidy(field.expr(middle) / pair[0](angle)), angle
        angle = rational_angle(cosine_squared)
        if angle is None:
            return None
        if field.is_rational:
            return (
                (cos, sin),
                raised(field.expr(norm), S.Half),
                angle if middle > 0 else multiplied(1 - angle.args[0], S.Pi),
            )
        modulus = tidy(field.expr(middle) / cos(angle))
        if modulus.could_extract_minus_sign() if modulus.is_negative is None else modulus.is_negative:
            return (cos, sin), -modulus, S.Pi - angle
        return (cos, sin), modulus, angle

    def _root_and_multiples(self, square: Element, weights: list[Element]) -> tuple[Expr, list[Expr]]:
        """A square root, and its product with each weight."""
        expr = self.field.expr
        outside, inside = formal_sqrt(square, self.field)
        radical = raised(expr(inside), S.Half)
        multiples = [multiplied(expr(weight * outside), radical) for weight in weights]
        if not radical.is_number:
            below = [expr(weight * outside * inside) / radical for weight in weights]
            multiples = [min(pair, key=size) for pair in zip(below, multiples, strict=True)]
        return multiplied(expr(outside), radical), multiples

    def _rotation(self, real: Expr, imaginary: Expr, t: Expr, discrete: bool) -> tuple[Expr, Expr, Expr]:
        """(real + i*imaginary)**(t/h) as a growth, a cosine and a sine."""
        if real is S.Zero:
            modulus, angle = -imaginary if imaginary.could_extract_minus_sign() else imaginary, S.Pi / 2
        elif discrete:
            rate = _shorter(tidy(imaginary / self.h) / real)
            return self._growth(real, t, True), DiscreteCos(rate, self.h, t), DiscreteSin(rate, self.h, t)
        else:
            modulus, angle = raised(_shorter(real**2 + imaginary**2), S.Half), atan2(imaginary, real)
        return self._growth(modulus, t, False), self._wave(cos, angle, t), self._wave(sin, angle, t)

    def _explicit(self, root: Polar, columns: list[list[Expr]], t: Expr, discrete: bool) -> list[_Carrier]:
        """One real root, or one root for a conjugate pair."""
        modulus, angle = root
        offset, slope = map(self.field.expr, self.plane.shift)
        even, odd = (
            [
                Add(*(c * modulus**i * part(i * angle) for i, c in enumerate(row)))
                for row in zip(*columns, strict=True)
            ]
            for part in (cos, sin)
        )
        real = offset + slope * modulus * cos(angle)
        if not angle:
            return [(self._growth(real, t, discrete), S.One, even)]
        if offset or discrete:
            height = slope * modulus * sin(angle)
            # A rounded root misses the imaginary axis, where the discrete waves have no meaning.
            if (
                self.digits
                and real.is_number
                and height.is_number
                and abs(real) * 100**self.digits < abs(height)
            ):
                real, odd = S.Zero, [-b for b in odd] if height.is_negative else odd
            growth, *waves = self._rotation(real, height, t, discrete)
        else:
            growth, waves = self._growth(modulus, t, False), [self._wave(f, angle, t) for f in (cos, sin)]
        return [
            _carrier(growth, waves[0], [2 * a for a in even]),
            _carrier(growth, waves[1], [-2 * b for b in odd]),
        ]

    def _growth(self, multiplier: Expr, t: Expr, discrete: bool) -> Expr:
        """``multiplier**(t/h)`` on the lattice, where the exponent is an integer and so may go inside."""
        if multiplier is S.One:
            return S.One
        if discrete:
            rate = (multiplier - 1) / self.h
            return DiscreteExp(rate if rate.has(Float) else tidy(rate), self.h, t)
        steps = self._steps(t)
        if multiplier.is_Rational:
            return raised(multiplier, steps)
        powers = [p.as_base_exp() for p in Mul.make_args(multiplier)]
        if len(powers) == 1:
            return raised(powers[0][0], multiplied(powers[0][1], steps))
        apart = [(base, exponent) for base, exponent in powers if base is S.Exp1 or not exponent.is_number]
        plain = multiplier / Mul(*(base**exponent for base, exponent in apart))
        return Mul(plain**steps, *(base ** (exponent * steps) for base, exponent in apart))

    def _steps(self, t: Expr) -> Expr:
        return t if self.h is S.One else t / self.h

    def _wave(self, function: type, angle: Expr, t: Expr) -> Expr:
        """SymPy takes long to find that cos(pi*n/4) stays as it is."""
        steps, (turns, unit) = self._steps(t), angle.as_coeff_Mul()
        stays = unit is S.Pi and turns.is_Rational and 0 < turns.p < turns.q and steps.is_Symbol
        if stays and steps.is_even is None:
            return function(Mul._from_args([turns, unit, steps], is_commutative=True), evaluate=False)
        return function(angle * steps)


def _carrier(growth: Expr, wave: Expr, values: list[Expr]) -> _Carrier:
    """SymPy pulls the sign out of a sine, and it belongs with the coefficients."""
    sign, wave = wave.as_coeff_Mul()
    return growth, wave, values if sign is S.One else [sign * value for value in values]


def _shorter(expr: Expr) -> Expr:
    return expr if expr.is_Atom or expr.has(Float) else min(expr, tidy(expr), key=size)


def _rational_if_so(coefficient: Expr) -> Expr:
    """Tidy, and rational if it is so in disguise, as products of the nested radicals in sin(pi/5) can be."""
    coefficient = tidy(coefficient)
    if coefficient.is_number and not coefficient.is_Rational and coefficient.is_real:
        guess = Rational(float(coefficient)).limit_denominator(10**4)
        if abs(float(coefficient - guess)) < 1e-12 and vanishes(coefficient - guess):
            return guess
    return coefficient


def _has_symbolic_power(expr: Expr) -> bool:
    return any(not power.exp.is_number for power in expr.atoms(Pow))


def _falling_to_powers(values: list[Element], h: Element) -> list[Element]:
    """Coefficients of t(t - h)...(t - (j - 1)h) as coefficients of t**j."""
    result = [values[-1]]
    for j in range(len(values) - 2, -1, -1):
        result = [
            a - b * (h * j) for a, b in zip([values[j], *result], [*result, values[j] * 0], strict=True)
        ]
    return result


def _by_remainders(power: Expr, columns: list[list[Expr]], index: Expr) -> list[_Carrier]:
    """The sum of r**i over the roots of r**p = ``power`` is 0 unless p divides i."""
    p = len(columns)
    growth = power ** floor(index / p)
    rows = [[tidy(p * value * (power if m else 1)) for value in columns[-m]] for m in range(p)]
    usual = max(rows, key=rows.count)
    differences = ([tidy(a - b) for a, b in zip(row, usual, strict=True)] for row in rows)
    carriers = [(growth, KroneckerDelta(Mod(index, p), m), row) for m, row in enumerate(differences)]
    return [(growth, S.One, usual), *carriers] if usual else carriers
