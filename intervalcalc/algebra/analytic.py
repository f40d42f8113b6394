"""The value of an expression at a generic point, in a way that makes a zero there a zero everywhere.

An analytic function that vanishes at a generic point vanishes identically. So whatever is not known to be
analytic is given a value of its own, and a root or a logarithm is tried on each of its sheets.
"""

import random
from collections.abc import Callable, Iterator
from fractions import Fraction
from itertools import combinations, product
from math import lcm, prod
from typing import Any, NamedTuple

import mpmath
import sympy as sp
from sympy import Add, Basic, Dummy, Expr, Mod, Mul, Piecewise, Rational, S, Symbol, ceiling, floor, frac
from sympy.core.evalf import PrecisionExhausted
from sympy.core.relational import Relational

from intervalcalc.algebra.analytic_functions import ANALYTIC, WAVES, in_analytic_functions

Value = Any
"""One of mpmath's real or complex numbers."""

_MOST_SITES = 150
_LONGEST_PERIOD = 10**4
_LARGEST_SIZE = 10**7
_ROUGH_BITS = 50
_LEAST_BITS = 250
_MOST_BITS = 30_000


class NoValueError(Exception):
    """The expression is infinite at the point, or too large to work with."""


class Site(NamedTuple):
    """The sheet of each branched base, and the whole values that decide the signs and phases.

    An integer symbol takes a generic real value, since a function may vanish at any few integers. With
    ``whole`` it also has a large whole value, from which ``(-1)**n`` and ``Mod(n, 2)`` follow.
    """

    sheets: dict[Expr, int]
    whole: dict[Expr, Expr]


class Model:
    """``expr`` as an analytic function. ``same`` proves two spellings of one argument equal."""

    def __init__(self, expr: Expr, same: Callable[[Expr], bool]) -> None:
        self.expr, self._same = in_analytic_functions(expr), same
        self.integers = sorted((s for s in self.expr.free_symbols if s.is_integer), key=sp.default_sort_key)
        self.is_faithful = not self.integers
        """Whether the value on the principal sheets is one that the expression really takes."""
        self._random = random.Random(0)
        self._seeds: dict[Basic, tuple[float, float]] = {}
        self._homes: dict[Basic, Basic] = {}
        self._met: list[tuple[Basic, list[Value]]] = []
        self._orders: dict[Expr, int] = {}
        self._unending: set[Expr] = set()
        self._turns: set[float] = set()
        self._moduli = 1
        self._site = Site({}, {})
        self._values: dict[Basic, Value] = {}
        self._sizes = [0, 0]
        self._noise = mpmath.mpf(0)

    def first_site(self, *, with_whole: bool) -> Site:
        return Site({}, {n: S(self._random.randrange(10**6, 10**7)) for n in self.integers if with_whole})

    def sites(self, first: Site) -> Iterator[Site]:
        """All sheets and residue classes, once ``first`` has shown which there are."""
        period = self._period() if first.whole else 1
        ranges = [*map(range, self._orders.values()), *(range(period) for _ in first.whole)]
        if prod(map(len, ranges)) > _MOST_SITES:
            raise NoValueError
        for choice in product(*ranges):
            sheets = dict(zip(self._orders, choice, strict=False))
            whole = {n: first.whole[n] + i for n, i in zip(first.whole, choice[len(sheets) :], strict=True)}
            yield Site(sheets, whole)
            if self._unending:
                far = {b: sheets[b] + self._orders[b] * self._random.randrange(3, 40) for b in self._orders}
                yield Site(far, whole)

    def _period(self) -> int:
        """Phases that differ by a root of unity may cancel in some residue classes only."""
        period = 1
        for first, second in combinations(self._turns | {0.0}, 2):
            near = Fraction(first - second).limit_denominator(_LONGEST_PERIOD)
            if abs(near - (first - second)) < 1e-13:
                period = lcm(period, near.denominator)
        return lcm(2, period * self._moduli)

    def is_clearly_nonzero(self, site: Site) -> bool:
        """Whether a few digits show it. This also learns the sizes of the parts, for `cancels`."""
        rough, fine = self._evaluated(site, _ROUGH_BITS), self._evaluated(site, _ROUGH_BITS + 20)
        for node, value in fine.items():
            if _agree(rough.get(node, 0), value):
                self._note(mpmath.mag(value))
        return _agree(rough[self.expr], fine[self.expr])

    def cancels(self, site: Site) -> bool | None:
        """A zero shrinks as the precision rises, once that is past what can cancel by chance.

        Numbers of d digits can make terms agree to about d digits for each term, and a small part can hide
        behind a large one.
        """
        bits = _LEAST_BITS + height_in_bits(self.expr) * min(len(self.expr.args) + 2, 20)
        bits += 3 * (self._sizes[1] - self._sizes[0])
        if bits > _MOST_BITS:
            return None
        coarse, fine = (self._evaluated(site, bits + more)[self.expr] for more in (0, 100))
        return False if _agree(coarse, fine) else bool(abs(fine) * 2**70 <= abs(coarse)) or None

    def _evaluated(self, site: Site, bits: int) -> dict[Basic, Value]:
        """The value of each part, put off in about the last of these bits so that no zero is exact."""
        self._site, self._values = site, {}
        with mpmath.workprec(bits + 60):
            self._noise = mpmath.ldexp(1, -bits - 30)
            try:
                for part in self.expr if isinstance(self.expr, sp.Tuple) else [self.expr]:
                    self._value(part)
            except (ArithmeticError, ValueError, mpmath.libmp.NoConvergence) as error:
                raise NoValueError from error
        return self._values

    def _value(self, node: Expr) -> Value:
        if node not in self._values:
            value = self._computed(node)
            if not mpmath.isfinite(value):
                raise NoValueError
            if node.args:
                value *= 1 + self._noise * self._random.randrange(1 << 28, 1 << 30)
            self._values[node] = value
        return self._values[node]

    def _note(self, size: int) -> None:
        self._sizes = [min(self._sizes[0], size), max(self._sizes[1], size)]
        if abs(size) > _LARGEST_SIZE:
            raise NoValueError

    def _computed(self, node: Expr) -> Value:
        if node.is_Rational:
            return mpmath.mpf(node.p) / node.q
        if node.is_Add or node.is_Mul:
            return (mpmath.fsum if node.is_Add else mpmath.fprod)(map(self._value, node.args))
        if node.is_Symbol:
            return self._generic(node)
        if node.is_Pow and node.exp.is_Integer:
            return self._value(node.base) ** int(node.exp)
        if node.is_Pow and node.base != 0:
            return self._exp(self._log(node.base, node.exp), node.exp)
        if isinstance(node, sp.log):
            return self._log(node.args[0], None)
        if node.func in WAVES:
            unit, formula = WAVES[node.func]
            self._note(-3 * int(abs(self._value(node.args[0]))))
            return formula(self._exp(unit, node.args[0]))
        rule = ANALYTIC.get(node.func)
        if rule is not None and rule.applies(node, _relaxed):
            arguments = [int(arg) if arg.is_Integer else self._value(arg) for arg in node.args]
            # erf(x) and zeta(x) come as near to 1 as exp(-x**2) does to 0.
            self._note(-2 * int(abs(arguments[-1 if node.func is not sp.zeta else 0]) ** rule.saturation))
            return rule.evaluate(*arguments)
        if self._site.whole and (known := self._periodic(node)) is not None:
            return known
        return self._constant(node) if node.is_number else self._opaque(node)

    def _constant(self, node: Expr) -> Value:
        try:
            parts = node.evalf(mpmath.mp.dps, strict=True).as_real_imag()
        except PrecisionExhausted:
            return self._opaque(node)
        if not all(part.is_Number for part in parts):
            return self._opaque(node)
        real, imaginary = (part._to_mpmath(mpmath.mp.prec, allow_ints=False) for part in parts)
        return mpmath.mpc(real, imaginary) if imaginary else real

    def _generic(self, unknown: Basic) -> Value:
        """Euler's constant keeps the value clear of the numbers in the expression."""
        if unknown not in self._seeds:
            self._seeds[unknown] = self._random.uniform(2, 4), self._random.uniform(0.2, 0.7)
        real, imaginary = (mpmath.euler * part for part in self._seeds[unknown])
        if not unknown.is_Symbol or not (unknown.is_real or unknown.is_imaginary):
            return mpmath.mpc(real, imaginary)
        return mpmath.mpc(0, real) if unknown.is_imaginary else -real if unknown.is_nonpositive else real

    def _opaque(self, node: Expr) -> Value:
        self.is_faithful = False
        if node.is_Function and all(isinstance(arg, Expr) for arg in node.args):
            node = self._home(node)
        return self._generic(node)

    def _home(self, call: Basic) -> Basic:
        """The first call met that is the same function of provably the same arguments."""
        if call not in self._homes:
            values = [self._value(arg) for arg in call.args]
            twins = (
                other
                for other, known in self._met
                if other.func == call.func
                and len(known) == len(values)
                and all(mpmath.almosteq(a, b, 1e-9, 1e-9) for a, b in zip(known, values, strict=True))
                and all(self._same(a - b) for a, b in zip(other.args, call.args, strict=True))
            )
            self._homes[call] = next(twins, call)
            self._met.append((self._homes[call], values))
        return self._homes[call]

    def _log(self, base: Expr, exponent: Expr | None) -> Value:
        """The logarithm on the site's sheet. ``exponent`` tells how many sheets a power of it has."""
        value = self._value(base)
        if abs(value.imag) < abs(value) * mpmath.sqrt(self._noise):
            value = value.real  # rounding must not choose a side of the cut
        principal = mpmath.log(value)
        if (exponent is not None and exponent.is_integer) or base.is_number or _relaxed(base).is_positive:
            return principal
        home = self._home(sp.log(base, evaluate=False))
        terms = [] if exponent is None else _monomials(exponent)
        if terms and all(scale.is_Rational for scale, _ in terms):
            self._orders[home] = lcm(self._orders.get(home, 1), *(scale.q for scale, _ in terms))
        else:
            self._orders.setdefault(home, 1)
            self._unending.add(home)
        return principal + 2j * mpmath.pi * self._site.sheets.get(home, 0)

    def _exp(self, rate: Value, exponent: Expr) -> Value:
        """``exp(rate*exponent)``, its size from the generic values and its phase from the whole ones."""
        if not self._site.whole:
            total = rate * self._value(exponent)
        else:
            total = 0
            for scale, count in _monomials(exponent):
                part = rate * self._value(scale)
                total += mpmath.mpc(part.real * self._value(count), part.imag * self._whole(count))
                if count != 1:
                    self._turns.add(float(mpmath.frac(part.imag / (2 * mpmath.pi))))
        self._note(int(total.real))
        self._note(int(abs(total)).bit_length())
        return mpmath.exp(total)

    def _whole(self, count: Expr) -> int:
        return int(count.xreplace(self._site.whole))

    def _periodic(self, node: Expr) -> Value | None:
        """A floor or a remainder of a quasi-polynomial, or a choice that only remainders decide."""
        whole = self._site.whole
        if isinstance(node, (floor, ceiling, frac, Mod)) and (modulus := _modulus(node)):
            self._moduli = lcm(self._moduli, modulus)
            slope = node.args[0] if isinstance(node, (floor, ceiling)) else S.Zero
            return self._value(slope) + self._value((node - slope).xreplace(whole))
        deciding = sp.Tuple(*(case for _, case in node.args)) if isinstance(node, Piecewise) else node
        remainders = {call: _modulus(call) for call in deciding.atoms(Mod)}
        masked = deciding.xreplace({call: Dummy(integer=True) for call in remainders})
        if not (remainders and all(remainders.values())) or masked.has(*node.free_symbols):
            return None
        self._moduli = lcm(self._moduli, *remainders.values())
        chosen = deciding.atoms(Relational) if isinstance(node, Piecewise) else remainders
        return self._value(node.xreplace({part: part.xreplace(whole) for part in chosen}))

    def parts_at(self, site: Site) -> list[complex]:
        """The value of each member of a ``Tuple``, to twelve digits."""
        rough, fine = self._evaluated(site, _ROUGH_BITS), self._evaluated(site, _ROUGH_BITS + 20)
        if not all(abs(rough[part] - fine[part]) * 2**40 < abs(fine[part]) for part in self.expr):
            raise NoValueError
        return [complex(fine[part]) for part in self.expr]


def _is_count(expr: Expr) -> bool:
    """Whether ``expr`` is a polynomial in integer symbols, and in floors and remainders of such."""
    if expr.is_Add or expr.is_Mul:
        return all(map(_is_count, expr.args))
    if expr.is_Pow:
        return bool(expr.exp.is_Integer and expr.exp > 0 and _is_count(expr.base))
    if isinstance(expr, (floor, ceiling, Mod)):
        return bool(expr.is_integer and _modulus(expr))
    return bool(expr.is_Atom and expr.is_integer)


def _monomials(expr: Expr) -> list[tuple[Expr, Expr]]:
    """Each term as a scale and a count."""
    terms = []
    for term in Add.make_args(sp.expand_mul(expr)):
        counts, rest = sp.sift(Mul.make_args(term), lambda f: not f.is_Number and _is_count(f), binary=True)
        terms.append((Mul(*rest), Mul(*counts)))
    return terms


def _modulus(call: Expr) -> int:
    """A period of what ``call`` rounds off, or 0 if it has none."""
    terms = _monomials(call.args[0] / call.args[1] if isinstance(call, Mod) else call.args[0])
    if not all(scale.is_Rational for scale, _ in terms) or not all(a.is_Rational for a in call.args[1:]):
        return 0
    inner = call.args[0].atoms(floor, ceiling, Mod)
    return lcm(*(scale.q for scale, _ in terms)) * lcm(*map(_modulus, inner))


def _relaxed(expr: Expr) -> Expr:
    """``expr`` in real symbols, so that what SymPy knows of it holds between the integers too.

    A symbol that may be 0 is taken to be positive, since an identity extends to the edge of its domain.
    """
    symbols: set[Symbol] = {s for s in expr.free_symbols if s.is_real}
    if not symbols:
        return expr
    signs = {s: 1 if s.is_nonnegative else -1 if s.is_nonpositive else 0 for s in symbols}
    changes = {
        s: sign * (Dummy(positive=True) + int(bool(s.is_integer and s.is_nonzero)))
        if sign
        else Dummy(real=True)
        for s, sign in signs.items()
    }
    return expr.xreplace(changes)


def _agree(rough: Value, fine: Value) -> bool:
    return bool(abs(rough - fine) * 2**20 < abs(fine))


def height_in_bits(expr: Expr) -> int:
    """The length of the longest numerator or denominator in ``expr``."""
    return max((max(abs(n.p), n.q).bit_length() for n in expr.atoms(Rational)), default=0)
