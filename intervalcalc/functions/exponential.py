"""The exponential of step h, and what it shares with the six functions made from it."""

from typing import Any, ClassVar

import mpmath
from mpmath.libmp import prec_to_dps
from sympy import Expr, I, S, exp, expand_mul, factor_terms, log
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
    return expand_mul(x / h, deep=False) if x.is_Add and x.has(h) and not h.is_Number else x / h


def guarded_power(base: Expr, exponent: Expr) -> Expr:
    """``base**exponent``, unless SymPy would work out an enormous number."""
    require_at_most(power_bits(base, exponent), MAX_EXACT_BITS, "the number of bits in an exact power")
    return base**exponent


class ExponentialFamily(ElementaryFunction):
    """A function of ``(a, h, x)`` that is made from the powers ``(1 + a*h)**(x/h)``."""

    nargs = 3
    classical: ClassVar[Any]
    """The SymPy function of ``a*x`` that this one becomes at ``h = 0``."""

    @property
    def rate(self) -> Expr:
        return self.args[0]

    @classmethod
    def eval(cls, a: Expr, h: Expr, x: Expr) -> Expr | None:
        if S.NaN in (a, h, x):
            return S.NaN
        if h.is_zero:
            return cls.classical(a * x)
        if a.is_zero or x.is_zero:
            return cls.classical(S.Zero)
        if x.is_Symbol and x != h:
            return cls._by_symmetry(a, h, x)
        if x in (S.Infinity, S.NegativeInfinity):
            return cls._ordinary(a * h, x / h)
        if (value := at_floats(cls, (a, h, x))) is not None:
            return value
        steps = steps_in(x, h)
        if steps.is_Integer and (value := cls._on_lattice(a * h, int(steps))) is not None:
            return value
        if steps.is_number and (a * h).is_number and cls._is_pole(a * h, steps):
            return S.ComplexInfinity
        return cls._by_symmetry(a, h, x)

    @classmethod
    def _is_pole(cls, z: Expr, steps: Expr) -> bool:
        return z == -1 and bool(steps.is_negative)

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

    def _smooth_form(self) -> Expr:
        return self._eval_rewrite_as_exp(*self.args)

    def _has_real_powers(self, *signs: int) -> bool | None:
        """True if ``(1 + sign*a*h)**(x/h)`` is known to be real and finite for each sign."""
        a, h, x = self.args
        if not fuzzy_and(arg.is_real for arg in self.args):
            return None
        steps = steps_in(x, h)
        for sign in signs:
            base = 1 + sign * a * h
            if not (base.is_positive or (steps.is_integer and (base.is_nonzero or steps.is_nonnegative))):
                return None
        return True

    def _is_off_the_cut(self) -> bool | None:
        """True if no power has a negative base between lattice points, where conjugation changes branch."""
        raise NotImplementedError

    def _eval_conjugate(self) -> Expr | None:
        if steps_in(self.argument, self.step).is_integer or self._is_off_the_cut():
            return self.func(*(arg.conjugate() for arg in self.args))
        return None

    def as_real_imag(self, deep: bool = True, **hints: Any) -> tuple[Expr, Expr]:
        if self.is_extended_real:
            return self, S.Zero
        return self.as_ordinary().as_real_imag(deep, **hints)

    def _latex(self, printer: Any, exp: str | None = None) -> str:
        a, h, x = (printer._print(arg) for arg in self.args)
        name = "e" if self._kind == "exp" else "\\" + self._kind
        power = "" if exp is None else f"^{{{exp}}}"
        return rf"{name}_{{{h}}}{power}\left({a}, {x}\right)"

    def _pretty(self, printer: Any) -> prettyForm:
        name = pretty_scripts(
            prettyForm("e" if self._kind == "exp" else self._kind), printer._print(self.step)
        )
        arguments = prettyForm(*printer._print_seq((self.rate, self.argument)).parens())
        return prettyForm(*name.right(arguments), binding=prettyForm.ATOM)


def power_partial(a: Expr, h: Expr, x: Expr, argindex: int) -> Expr:
    """The derivative of ``log(DiscreteExp(a, h, x))`` in one of its arguments."""
    base = 1 + a * h
    return (x / base, x * (a * h / base - log(base)) / h**2, log(base) / h)[argindex - 1]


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
        return power_partial(*self.args, argindex) * self

    def _own_derivative(self) -> Expr:
        return self.rate * self

    def _eval_discrete_diff(self, x: Expr, h: Expr) -> Expr | None:
        advance = self.advance(x, h)
        if advance is None or advance in (self.step, -self.step):
            return super()._eval_discrete_diff(x, h)
        ratio = self.at(advance)
        return None if ratio.has(S.ComplexInfinity) else factor_terms((ratio - 1) / h) * self

    def _eval_is_extended_real(self) -> bool | None:
        return self._has_real_powers(1)

    def _eval_is_extended_positive(self) -> bool | None:
        return (self._has_real_powers(1) and (1 + self.rate * self.step).is_positive) or None

    def _eval_is_finite(self) -> bool | None:
        finite = fuzzy_and(arg.is_finite for arg in self.args)
        return (finite and (1 + self.rate * self.step).is_zero is False) or self._has_real_powers(1)

    def _eval_is_zero(self) -> bool | None:
        finite = fuzzy_and(arg.is_finite for arg in self.args)
        return False if finite and (1 + self.rate * self.step).is_zero is False else None

    def _is_off_the_cut(self) -> bool | None:
        base = 1 + self.rate * self.step
        return base.is_positive or base.is_extended_real is False
