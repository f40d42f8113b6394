"""The exponential of step h, and what it shares with the six functions made from it."""

from typing import Any, ClassVar

import mpmath
from mpmath.libmp import prec_to_dps
from sympy import Abs, Expr, I, Pow, S, arg, cos, exp, expand_mul, factor_terms, log, sin
from sympy.core.function import ArgumentIndexError
from sympy.core.logic import fuzzy_and
from sympy.printing.pretty.stringpict import prettyForm

from intervalcalc.errors import MAX_EXACT_BITS, require_at_most
from intervalcalc.functions.base import ElementaryFunction, pretty_scripts
from intervalcalc.functions.evaluation import (
    AUTOMATIC_BITS,
    AUTOMATIC_TERMS,
    are_finite_numbers,
    at_floats,
    power_bits,
    settled_value,
    to_mpmath,
)
from intervalcalc.numeric.elementary import principal_power


def steps_in(x: Expr, h: Expr) -> Expr:
    """``x/h``, with the step cancelled from each term that holds it."""
    if h.is_Add and x.is_Add:  # SymPy does not see that (2 + 2*I)/(1 + I) is 2
        coefficient, term = h.args[0].as_coeff_Mul()
        multiple = x.as_coefficients_dict()[term] / coefficient
        if x == multiple * h:
            return multiple
    return expand_mul(x / h, deep=False) if x.is_Add and x.has(h) and not h.is_Number else x / h


def guarded_power(base: Expr, exponent: Expr) -> Expr:
    """``base**exponent``, unless SymPy would work out an enormous number."""
    require_at_most(power_bits(base, exponent), MAX_EXACT_BITS, "the number of bits in an exact power")
    return base**exponent


class ExponentialFamily(ElementaryFunction):
    """A function of ``(a, h, x)`` that is made from the powers ``(1 + a*h)**(x/h)``."""

    classical: ClassVar[Any]
    """The SymPy function of ``a*x`` that this one becomes at ``h = 0``."""

    @property
    def rate(self) -> Expr:
        return self.args[0]

    @classmethod
    def _value(cls, a: Expr, h: Expr, x: Expr) -> Expr | None:
        if h.is_zero:
            return cls.classical(a * x)
        if a.is_zero or x.is_zero:
            return cls.classical(S.Zero)
        if x.is_Symbol and x != h:
            return cls._by_symmetry(a, h, x)
        if x in (S.Infinity, S.NegativeInfinity):
            return cls._at_infinity(a * h, x / h)
        if (value := at_floats(cls, (a, h, x))) is not None:
            return value
        steps = steps_in(x, h)
        if steps.is_Integer and (value := cls._on_lattice(a * h, int(steps))) is not None:
            return value
        if steps.is_number and (a * h).is_number and (value := cls._if_singular(a * h, steps)) is not None:
            return value
        return cls._by_symmetry(a, h, x)

    @classmethod
    def _if_singular(cls, z: Expr, steps: Expr) -> Expr | None:
        """The value at a pole, or where a base is 0; None at any other numbers."""
        return S.Zero**steps if z == -1 else None

    @classmethod
    def _at_infinity(cls, z: Expr, steps: Expr) -> Expr:
        return cls._ordinary(z, steps)

    @classmethod
    def _by_symmetry(cls, a: Expr, h: Expr, x: Expr) -> Expr | None:
        return None

    @classmethod
    def _on_lattice(cls, z: Expr, steps: int) -> Expr | None:
        """The exact value for ``a*h = z`` after a whole number of steps, or None if it is too long."""
        raise NotImplementedError

    @classmethod
    def combine(cls, power: Any, unit: Any) -> Any:
        """The definition, given ``power(c) = (1 + c*a*h)**(x/h)`` and the imaginary unit of its numbers."""
        raise NotImplementedError

    @classmethod
    def _in_powers(cls, z: Expr, u: Expr) -> Expr:
        return cls.combine(lambda c: guarded_power(1 + c * z, u), I)

    @classmethod
    def _ordinary(cls, z: Expr, u: Expr) -> Expr:
        return cls._in_powers(z, u)

    def as_ordinary(self) -> Expr:
        """The same value in SymPy's elementary functions, with no ``I`` for real arguments."""
        a, h, x = self.args
        return self._ordinary(expand_mul(a * h, deep=False), steps_in(x, h))

    def _eval_rewrite_as_Pow(self, a: Expr, h: Expr, x: Expr, **hints: Any) -> Expr:
        return self._in_powers(expand_mul(a * h, deep=False), steps_in(x, h))

    def _eval_rewrite_as_exp(self, a: Expr, h: Expr, x: Expr, **hints: Any) -> Expr:
        def power(c: Expr) -> Expr:
            base = expand_mul(1 + c * a * h)
            return base ** (x / h) if base.is_zero else exp(x * log(base) / h)

        return self.combine(power, I)

    def _eval_rewrite_as_DiscreteExp(self, a: Expr, h: Expr, x: Expr, **hints: Any) -> Expr:
        return self.combine(lambda c: DiscreteExp(c * a, h, x), I)

    def _eval_rewrite_as_tractable(self, a: Expr, h: Expr, x: Expr, **hints: Any) -> Expr:
        return self._ordinary(a * h, x / h)

    def _eval_expand_func(self, **hints: Any) -> Expr:
        return self._eval_rewrite_as_Pow(*self.args)

    def _eval_evalf(self, prec: int) -> Expr | None:
        if not are_finite_numbers(self.args):
            return None
        a, h, x = self.args
        z, u = expand_mul(a * h), x / h
        with mpmath.workprec(30):
            lost = max(0, mpmath.mag(to_mpmath(u))) + max(0, -mpmath.mag(to_mpmath(a * x)))

        def power(c: Expr) -> Any:
            return principal_power(to_mpmath(c * z), to_mpmath(expand_mul(1 + c * z)), to_mpmath(u))

        value = settled_value(lambda: self.combine(power, mpmath.j), prec, lost)
        return self.as_ordinary().evalf(prec_to_dps(prec)) if value is None else value

    def fdiff(self, argindex: int = 3) -> Expr:
        if argindex not in (1, 2, 3):
            raise ArgumentIndexError(self, argindex)
        return self._partial(argindex)

    def _partial(self, argindex: int) -> Expr:
        raise NotImplementedError

    def _bases(self) -> list[Expr]:
        """The bases of the powers in the definition."""
        raise NotImplementedError

    def _smooth_form(self) -> Expr:
        return self._eval_rewrite_as_exp(*self.args)

    def _has_real_powers(self) -> bool | None:
        """True if each power in the definition is known to be real and finite."""
        if not fuzzy_and(part.is_real for part in self.args):
            return None
        steps = steps_in(self.argument, self.step)
        for base in self._bases():
            if not (base.is_positive or (steps.is_integer and (base.is_nonzero or steps.is_nonnegative))):
                return None
        return True

    def _eval_is_integer(self) -> bool | None:
        steps = steps_in(self.argument, self.step)
        return ((self.rate * self.step).is_integer and steps.is_integer and steps.is_nonnegative) or None

    def _eval_conjugate(self) -> Expr | None:
        # Between lattice points, conjugation takes a negative base to the other side of the cut.
        parts = (base.as_real_imag() for base in self._bases())
        is_off_the_cut = all(real.is_positive or imaginary.is_nonzero for real, imaginary in parts)
        if is_off_the_cut or steps_in(self.argument, self.step).is_integer:
            return self.func(*(part.conjugate() for part in self.args))
        return None

    def _latex(self, printer: Any, exp: str | None = None) -> str:
        a, h, x = map(printer._print, self.args)
        name = "e" if self._kind == "exp" else "\\" + self._kind
        power = "" if exp is None else f"^{{{exp}}}"
        return rf"{name}_{{{h}}}{power}\left({a}, {x}\right)"

    def _pretty(self, printer: Any) -> prettyForm:
        name = pretty_scripts(
            prettyForm("e" if self._kind == "exp" else self._kind), printer._print(self.step)
        )
        arguments = prettyForm(*printer._print_seq((self.rate, self.argument)).parens())
        return prettyForm(*name.right(arguments), binding=prettyForm.ATOM)


class DiscreteExp(ExponentialFamily):
    """The exponential of step ``h``: ``(1 + a*h)**(x/h)``, principal branch, with ``0**0 = 1``.

    Its discrete derivative is ``a`` times itself, and it tends to ``exp(a*x)`` as ``h`` tends to 0.
    For ``a*h < -1`` it alternates in sign on the multiples of ``h`` and is complex between them.

    Examples
    --------
    >>> from sympy import Rational, limit
    >>> from sympy.abc import a, h, x
    >>> from intervalcalc import DiscreteExp, discrete_diff
    >>> DiscreteExp(1, Rational(1, 2), 2)
    81/16
    >>> discrete_diff(DiscreteExp(a, h, x), x, h)
    a*DiscreteExp(a, h, x)
    >>> limit(DiscreteExp(a, h, x), h, 0)
    exp(a*x)
    """

    classical = exp

    @classmethod
    def _on_lattice(cls, z: Expr, steps: int) -> Expr | None:
        base = expand_mul(1 + z, deep=False)
        if power_bits(base, S(steps)) > AUTOMATIC_BITS:
            return None
        is_gaussian = (base.as_coeff_Add()[1] / I).is_Rational and abs(steps) <= AUTOMATIC_TERMS
        return (base**steps).expand() if is_gaussian else base**steps

    @classmethod
    def combine(cls, power: Any, unit: Any) -> Any:
        return power(S.One)

    def _partial(self, argindex: int) -> Expr:
        (a, h, x), (base,) = self.args, self._bases()
        if argindex == 1:
            return x * self.at(x - h)
        if argindex == 2:
            return x * (a * h / base - log(base)) / h**2 * self
        return S.Zero if base.is_zero else log(base) / h * self

    def _bases(self) -> list[Expr]:
        return [1 + self.rate * self.step]

    def _own_derivative(self) -> Expr:
        return self.rate * self

    def _eval_discrete_diff(self, x: Expr, h: Expr) -> Expr | None:
        advance = self.advance(x, h)
        if advance is None or advance in (self.step, -self.step):
            return super()._eval_discrete_diff(x, h)
        ratio = self.at(advance)
        return None if ratio.has(S.ComplexInfinity) else factor_terms((ratio - 1) / h) * self

    def _eval_is_extended_real(self) -> bool | None:
        return self._has_real_powers()

    def _eval_rewrite_as_tractable(self, a: Expr, h: Expr, x: Expr, **hints: Any) -> Expr:
        base, steps = 1 + a * h, x / h
        if base.is_negative:  # SymPy's limits take a bounded wave, but no complex logarithm
            return guarded_power(-base, steps) * (cos(S.Pi * steps) + I * sin(S.Pi * steps))
        return guarded_power(base, steps)

    def _as_power(self) -> Expr:
        return Pow(*self._bases(), steps_in(self.argument, self.step), evaluate=False)

    def _is_provably_positive(self) -> bool | None:
        return self._has_real_powers() and (self._bases()[0].is_positive or self._as_power().is_positive)

    def _eval_is_extended_negative(self) -> bool | None:
        is_odd_power = self._has_real_powers() and self._as_power().is_negative
        return is_odd_power or super()._eval_is_extended_negative()

    def _is_nonzero_and_finite(self) -> bool | None:
        return (fuzzy_and(part.is_finite for part in self.args) and self._bases()[0].is_zero is False) or None

    def _eval_is_finite(self) -> bool | None:
        return self._is_nonzero_and_finite() or self._has_real_powers()

    def _eval_is_zero(self) -> bool | None:
        return False if self._is_nonzero_and_finite() else None

    def _eval_Abs(self) -> Expr | None:
        base, steps = self._as_power().args
        return guarded_power(Abs(base), steps) if steps.is_real and not self.is_positive else None

    def as_real_imag(self, deep: bool = True, **hints: Any) -> tuple[Expr, Expr]:
        base, steps = self._as_power().args
        if self.is_extended_real or not steps.is_real or base.is_zero is not False:
            return super().as_real_imag(deep, **hints)
        size, angle = guarded_power(Abs(base), steps), steps * arg(base)
        return size * cos(angle), size * sin(angle)
