"""The circular and hyperbolic functions of step h.

With ``j`` standing for ``I`` in the circular functions and for 1 in the hyperbolic ones,
``DiscreteExp(j*a, h, x)`` is the even function plus ``j`` times the odd one.
"""

from math import comb
from typing import Any, ClassVar

from sympy import (
    Add,
    Dummy,
    Expr,
    I,
    Integral,
    Order,
    Rational,
    S,
    atan,
    atanh,
    cos,
    cosh,
    exp,
    expand,
    factor_terms,
    log,
    sign,
    sin,
    sinh,
    tan,
    tanh,
)
from sympy.core.logic import fuzzy_and

from intervalcalc.functions.base import NOT_FINITE
from intervalcalc.functions.evaluation import AUTOMATIC_BITS, AUTOMATIC_TERMS
from intervalcalc.functions.exponential import DiscreteExp, ExponentialFamily, guarded_power


def _even_and_odd_parts(z: Expr, square: int, steps: int) -> tuple[Expr, Expr] | None:
    """``(c, s)`` with ``(1 + j*z)**steps = c + j*s`` and ``j**2 = square``; None if they are too long."""
    w, count = square * z**2, abs(steps)
    if w.is_Rational:
        if count * max(abs(w.p), w.q).bit_length() > AUTOMATIC_BITS:
            return None
        c, s = 1, 0  # (q + sqrt(p*q))**count = c + s*sqrt(p*q), by repeated squaring
        for bit in bin(count)[2:]:
            c, s = c * c + w.p * w.q * s * s, 2 * c * s
            if bit == "1":
                c, s = w.q * (c + w.p * s), c + w.q * s
        even, odd = Rational(c, w.q**count), z * Rational(s * w.q, w.q**count)
    elif count <= AUTOMATIC_TERMS:
        terms = [comb(count, k) * square ** (k // 2) * z**k for k in range(count + 1)]
        even, odd = Add(*terms[::2]), Add(*terms[1::2])
    else:
        return None
    return (even, odd) if steps >= 0 else (even / (1 - w) ** count, -odd / (1 - w) ** count)


class _Trigonometric(ExponentialFamily):
    _square: ClassVar[int]
    """``j**2``: -1 for a circular function, 1 for a hyperbolic one."""
    _is_odd: ClassVar[bool] = True

    @classmethod
    def _from_parts(cls, even: Any, odd: Any) -> Any:
        """This function, given the cosine and the sine of its kind."""
        return odd if cls._is_odd else even

    def _parts(self, argument: Expr) -> tuple[Expr, Expr]:
        even, odd = (DiscreteCos, DiscreteSin) if self._square < 0 else (DiscreteCosh, DiscreteSinh)
        return even(self.rate, self.step, argument), odd(self.rate, self.step, argument)

    @classmethod
    def _by_symmetry(cls, a: Expr, h: Expr, x: Expr) -> Expr | None:
        if a.could_extract_minus_sign():
            return -cls(-a, h, x) if cls._is_odd else cls(-a, h, x)
        if a is I or (a.is_Mul and I in a.args):
            twin = _TWINS[cls](a / I, h, x)
            return I * twin if cls._is_odd else twin
        return None

    @classmethod
    def _on_lattice(cls, z: Expr, steps: int) -> Expr | None:
        if steps < 0 and cls._square * z**2 == 1:
            return None
        parts = _even_and_odd_parts(z, cls._square, steps)
        if parts is None:
            return None
        value = cls._from_parts(*parts)
        return expand(value) if z.is_Add and (z.as_coeff_Add()[1] ** 2).is_Rational else value

    @classmethod
    def _if_singular(cls, z: Expr, steps: Expr) -> Expr | None:
        return S.ComplexInfinity if cls._square * z**2 == 1 and steps.is_negative else None

    @classmethod
    def combine(cls, power: Any, unit: Any) -> Any:
        j, divisor = (I, 2 * unit) if cls._square < 0 else (S.One, 2)
        up, down = power(j), power(-j)
        return cls._from_parts((up + down) / 2, (up - down) / divisor)

    @classmethod
    def _ordinary(cls, z: Expr, u: Expr) -> Expr:
        modulus = 1 + z**2
        if cls._square > 0 or modulus.is_zero or z.has(I):
            return cls._in_powers(z, u)
        wave = cls.classical(u * atan(z))
        return wave if cls is DiscreteTan or wave.is_zero else guarded_power(modulus, u / 2) * wave

    def _bases(self) -> list[Expr]:
        z = self.rate * self.step * (I if self._square < 0 else 1)
        return [1 + z, 1 - z]

    def _eval_rewrite_as_sin(self, *args: Expr, **hints: Any) -> Expr | None:
        return self.func(*args).as_ordinary() if self._square < 0 else None

    _eval_rewrite_as_cos = _eval_rewrite_as_tan = _eval_rewrite_as_sin

    def _eval_expand_trig(self, **hints: Any) -> Expr:
        """The addition theorem."""
        if not self.argument.is_Add or any(base.is_zero for base in self._bases()):
            return self
        even, odd = S.One, S.Zero
        for term in self.argument.args:
            c, s = self._parts(term)
            even, odd = even * c + self._square * odd * s, odd * c + even * s
        return self._from_parts(even, odd)

    def _polar(self, a: Expr, h: Expr, x: Expr) -> tuple[Expr, Expr]:
        """The logarithm of the modulus, and the angle."""
        inverse = atan if self._square < 0 else atanh
        return x * log(1 - self._square * (a * h) ** 2) / (2 * h), x * inverse(a * h) / h

    def _smooth_form(self) -> Expr:
        if (1 - self._square * (self.rate * self.step) ** 2).is_zero:
            return self._eval_rewrite_as_Pow(*self.args)
        return self._from_polar(*self._polar(*self.args))

    def _from_polar(self, growth: Expr, angle: Expr) -> Expr:
        return self.classical(angle) * exp(growth)

    def _eval_nseries(self, x: Expr, n: int, logx: Expr | None, cdir: int = 0) -> Expr:
        if not self.step.subs(x, 0).is_zero and not self.rate.subs(x, 0).has(*NOT_FINITE):
            return super()._eval_nseries(x, n, logx, cdir)
        if any(part.subs(x, 0).has(*NOT_FINITE) for part in (*self.args, self)):
            return self._eval_rewrite_as_exp(*self.args)._eval_nseries(x, n, logx, cdir)
        # SymPy reads the angle at step 0 as 0/0, so it is expanded first.
        growth, angle = (part.series(x, 0, n + 1).removeO() for part in self._polar(*self.args))
        return self._from_polar(growth, angle)._eval_nseries(x, n, logx, cdir) + Order(x**n, x)

    def _eval_rewrite_as_tractable(self, a: Expr, h: Expr, x: Expr, **hints: Any) -> Expr:
        t = hints.get("limitvar")

        def angle(z: Expr) -> Expr:
            """SymPy's limits take the arctangent of infinity for a whole interval of values."""
            end = z if t is None else z.subs(t, S.Infinity)
            return atan(end) - atan(1 / z) if end in (S.Infinity, S.NegativeInfinity) else atan(z)

        return self._ordinary(a * h, x / h).replace(atan, angle)

    def _eval_as_leading_term(self, x: Expr, logx: Expr | None = None, cdir: int = 0) -> Expr:
        if self._square < 0 and (self.rate * self.step).subs(x, 0).has(*NOT_FINITE):  # the same arctangent
            return self._eval_rewrite_as_exp(*self.args).as_leading_term(x, logx=logx, cdir=cdir)
        return super()._eval_as_leading_term(x, logx, cdir)

    def _polar_partials(self, argindex: int) -> list[Expr]:
        dummies = [Dummy() for _ in self.args]
        values = dict(zip(dummies, self.args, strict=True))
        return [part.diff(dummies[argindex - 1]).xreplace(values) for part in self._polar(*dummies)]

    def _partial(self, argindex: int) -> Expr:
        a, h, x = self.args
        if argindex == 1:
            return x * self._turned(-h)
        if argindex == 3 and any(base.is_zero for base in self._bases()):  # the polar form is infinite
            return self.combine(lambda c: DiscreteExp(c * a, h, x, evaluate=False).fdiff(3), I)
        growth, turn = self._polar_partials(argindex)
        return growth * self + turn * self._turned()

    def _turned(self, shift: Expr = S.Zero) -> Expr:
        """The derivative in the angle, at a fixed modulus."""
        even, odd = self._parts(self.argument + shift)
        return even if self._is_odd else self._square * odd

    def _own_derivative(self) -> Expr:
        return self.rate * self._turned()

    def _eval_discrete_diff(self, x: Expr, h: Expr) -> Expr | None:
        advance = self.advance(x, h)
        if advance is None or advance in (self.step, -self.step):
            return super()._eval_discrete_diff(x, h)
        even, odd = self._parts(advance)
        if even.has(S.ComplexInfinity, S.NaN):
            return None
        return factor_terms((even - 1) / h) * self + factor_terms(odd / h) * self._turned()

    def _eval_is_extended_real(self) -> bool | None:
        if self._square > 0:
            return self._has_real_powers()
        return fuzzy_and(arg.is_real for arg in self.args) or None

    def _eval_is_finite(self) -> bool | None:
        return self._eval_is_extended_real()

    def _is_provably_positive(self) -> bool | None:
        if self._square < 0 or not (self._has_real_powers() and all(b.is_positive for b in self._bases())):
            return None
        return (self.rate * self.argument).is_positive if self._is_odd else True


class _Quotient(_Trigonometric):
    """The tangents, in which the modulus cancels."""

    @classmethod
    def _from_parts(cls, even: Any, odd: Any) -> Any:
        return odd / even

    @classmethod
    def _if_singular(cls, z: Expr, steps: Expr) -> Expr | None:
        if cls._square * z**2 == 1:  # one power is 0 or infinite, and the quotient has a limit
            return z * sign(steps) if steps.is_extended_real else None
        return S.ComplexInfinity if cls._square < 0 and cos(steps * atan(z)) == 0 else None

    @classmethod
    def _at_infinity(cls, z: Expr, steps: Expr) -> Expr:
        is_hyperbolic = cls._square > 0 and z.is_real
        return sign(z) * sign(steps) if is_hyperbolic else cls._ordinary(z, steps)

    def _eval_rewrite_as_DiscreteSin(self, *args: Expr, **hints: Any) -> Expr:
        even, odd = self.func(*args, evaluate=False)._parts(args[-1])
        return odd / even

    _eval_rewrite_as_DiscreteCos = _eval_rewrite_as_DiscreteSin
    _eval_rewrite_as_DiscreteSinh = _eval_rewrite_as_DiscreteCosh = _eval_rewrite_as_DiscreteSin

    def _eval_Integral(self, *limits: Any, **options: Any) -> Expr:
        is_smooth = all(base.is_positive for base in self._bases())
        return Integral(self._smooth_form() if is_smooth else self.as_ordinary(), *limits, **options)

    def _eval_is_integer(self) -> bool | None:
        return None

    def _from_polar(self, growth: Expr, angle: Expr) -> Expr:
        return self.classical(angle)

    def _partial(self, argindex: int) -> Expr:
        if argindex == 3 and any(base.is_zero for base in self._bases()):
            return S.Zero
        return self._polar_partials(argindex)[1] * (1 - self._square * self**2)

    def _own_derivative(self) -> Expr:
        a, h, x = self.args
        return a * DiscreteExp(-self._square * a**2 * h, h, x) / (self._parts(x)[0] * self._parts(x + h)[0])

    def _eval_discrete_diff(self, x: Expr, h: Expr) -> Expr | None:
        return ExponentialFamily._eval_discrete_diff(self, x, h)

    def _eval_is_extended_real(self) -> bool | None:
        return (super()._eval_is_extended_real() and self._parts(self.argument)[0].is_nonzero) or None


class DiscreteSin(_Trigonometric):
    """The sine of step ``h``: ``(DiscreteExp(I*a, h, x) - DiscreteExp(-I*a, h, x))/(2*I)``.

    It is odd in ``a``, not in ``x``, and its amplitude grows as ``(1 + a**2*h**2)**(x/(2*h))``.

    Examples
    --------
    >>> from sympy.abc import a, h, x
    >>> from intervalcalc import DiscreteSin, discrete_diff
    >>> DiscreteSin(a, h, 3*h)
    -a**3*h**3 + 3*a*h
    >>> discrete_diff(DiscreteSin(a, h, x), x, h)
    a*DiscreteCos(a, h, x)
    """

    classical, _square = sin, -1


class DiscreteCos(_Trigonometric):
    """The cosine of step ``h``: ``(DiscreteExp(I*a, h, x) + DiscreteExp(-I*a, h, x))/2``.

    Examples
    --------
    >>> from sympy.abc import a, h, x
    >>> from intervalcalc import DiscreteCos, discrete_diff
    >>> [DiscreteCos(1, 1, k) for k in range(6)]
    [1, 1, 0, -2, -4, -4]
    >>> discrete_diff(DiscreteCos(a, h, x), x, h)
    -a*DiscreteSin(a, h, x)
    """

    classical, _square, _is_odd = cos, -1, False


class DiscreteTan(_Quotient):
    """The tangent of step ``h``: ``DiscreteSin/DiscreteCos``, which is ``tan(x*atan(a*h)/h)``.

    Examples
    --------
    >>> from intervalcalc import DiscreteTan
    >>> DiscreteTan(2, 1, 2)
    -4/3
    """

    classical, _square = tan, -1


class DiscreteSinh(_Trigonometric):
    """The hyperbolic sine of step ``h``: ``(DiscreteExp(a, h, x) - DiscreteExp(-a, h, x))/2``.

    Examples
    --------
    >>> from sympy.abc import a, h, x
    >>> from intervalcalc import DiscreteSinh, to_ordinary
    >>> to_ordinary(DiscreteSinh(a, h, x))
    -(-a*h + 1)**(x/h)/2 + (a*h + 1)**(x/h)/2
    """

    classical, _square = sinh, 1


class DiscreteCosh(_Trigonometric):
    """The hyperbolic cosine of step ``h``: ``(DiscreteExp(a, h, x) + DiscreteExp(-a, h, x))/2``.

    Examples
    --------
    >>> from sympy.abc import a, h
    >>> from intervalcalc import DiscreteCosh
    >>> DiscreteCosh(a, h, 2*h)
    a**2*h**2 + 1
    """

    classical, _square, _is_odd = cosh, 1, False


class DiscreteTanh(_Quotient):
    """The hyperbolic tangent of step ``h``: ``DiscreteSinh/DiscreteCosh``.

    Examples
    --------
    >>> from sympy import Rational
    >>> from intervalcalc import DiscreteTanh
    >>> DiscreteTanh(1, Rational(1, 2), 1)
    4/5
    """

    classical, _square = tanh, 1


_TWINS: dict[type, Any] = {
    DiscreteSin: DiscreteSinh,
    DiscreteCos: DiscreteCosh,
    DiscreteTan: DiscreteTanh,
    DiscreteSinh: DiscreteSin,
    DiscreteCosh: DiscreteCos,
    DiscreteTanh: DiscreteTan,
}
