"""``Lnd``, the logarithm of the interval calculus, and its two other names."""

from typing import Any

from sympy import (
    Add,
    Dummy,
    Eq,
    EulerGamma,
    Expr,
    Float,
    Function,
    Piecewise,
    S,
    bernoulli,
    factorial,
    harmonic,
    polygamma,
    zeta,
)
from sympy.core.function import ArgumentIndexError
from sympy.core.logic import fuzzy_and

from intervalcalc.errors import MAX_DEGREE, InputError
from intervalcalc.functions.base import IntervalFunction
from intervalcalc.functions.lnd_evalf import lnd_value

_MAX_WRITTEN_TERMS = 1000
"""The terms that are added up for an exact value, or written out for a shift."""
_MAX_CANCELLED_BITS = 100
"""zeta(n) less a partial sum cancels, and ``evalf`` gives up on a sum that cancels by much more."""


class Lnd(IntervalFunction):
    """The logarithm of the interval calculus: ``h*(x**-n + (x + h)**-n + ...)``, continued in ``n``.

    Each term is a principal power, and a term at 0 is left out. The discrete derivative is ``-x**-n``.
    The case ``n = 1`` stands apart: it is ``digamma(x/h) + EulerGamma``, with discrete derivative ``+1/x``.

    Examples
    --------
    >>> from sympy import Rational, expand_func, zeta
    >>> from sympy.abc import h, x
    >>> from intervalcalc import Lnd
    >>> Lnd(2, 1, 1), Lnd(1, h, 5*h), Lnd(0, h, x)
    (pi**2/6, 25/12, h/2 - x)
    >>> expand_func(Lnd(2, h, x + h) - Lnd(2, h, x))
    -h/x**2
    >>> Lnd(3, h, x).rewrite(zeta)
    zeta(3, x/h)/h**2
    >>> Lnd(2, 1, Rational(-1003, 10)).evalf(20)
    15.069493149243...
    """

    nargs = 3

    @classmethod
    def eval(cls, n: Expr, h: Expr, x: Expr) -> Expr | None:
        if S.NaN in (n, h, x):
            return S.NaN
        if h.is_zero:
            raise InputError("the step of Lnd must not be 0; take limit(..., h, 0) for the classical value")
        if n.is_Float and n % 1 == 0 and not (h.is_number and x.is_number) and abs(n) <= MAX_DEGREE:
            return cls(int(n), h, x)
        if x.is_infinite or h.is_infinite or n.is_infinite:
            return _value_at_infinity(n, h, x)
        if all(arg.is_number for arg in (n, h, x)) and any(arg.has(Float) for arg in (n, h, x)):
            precision = min(number._prec for arg in (n, h, x) for number in arg.atoms(Float))
            return lnd_value(n, h, x, precision)
        if not n.is_Integer:
            return None
        if n <= 0:
            return _polynomial(1 - n, h, x) if -n <= MAX_DEGREE else None
        u = _ratio(x, h)
        if not u.is_Integer or abs(u) > _MAX_WRITTEN_TERMS:
            return None
        if n == 1 or (n <= _MAX_CANCELLED_BITS and abs(u) ** n <= 2**_MAX_CANCELLED_BITS):
            return _value_on_lattice(n, h, u)
        return None

    @property
    def order(self) -> Expr:
        return self.args[0]

    def _eval_evalf(self, prec: int) -> Expr | None:
        if all(arg.is_number and not arg.is_infinite for arg in self.args):
            return lnd_value(*self.args, precision=prec)
        return None

    def fdiff(self, argindex: int = 3) -> Expr:
        n, h, x = self.args
        if argindex == 1:
            raise ArgumentIndexError(self, argindex)
        slope = Piecewise((-1, Eq(n, 0)), (Lnd(2, h, x), Eq(n, 1)), (-n * Lnd(n + 1, h, x), True))
        if argindex == 3:
            return slope
        # Euler's relation, for a function that is homogeneous of degree 1 - n in h and x
        return ((1 - n) * self - x * slope) / h

    def _eval_discrete_diff(self, x: Expr, h: Expr) -> Expr | None:
        difference = self._eval_difference_delta(x, h)
        return None if difference is None else difference / h

    def _eval_difference_delta(self, variable: Expr, step: Expr) -> Expr | None:
        n, h, x = self.args
        if n.has(variable) or h.has(variable):
            return None
        count = _ratio(x.subs(variable, variable + step) - x, h)
        return _change(n, h, x, int(count)) if count.is_Integer and abs(count) <= _MAX_WRITTEN_TERMS else None

    def _eval_expand_func(self, **hints: Any) -> Expr:
        n, h, x = self.args
        u = _ratio(x, h)
        if u.is_Integer:
            known = abs(u) <= _MAX_WRITTEN_TERMS and (u >= 0 or n.is_integer or h.is_positive)
            return _value_on_lattice(n, h, u) if known and n.is_zero is False else self
        count = int(u.as_coeff_Add(rational=True)[0].floor())
        if not count or abs(count) > _MAX_WRITTEN_TERMS:
            return self
        base = (x - count * h).expand()
        return Lnd(n, h, base) + _change(n, h, base, count)

    def _eval_rewrite_as_zeta(self, n: Expr, h: Expr, x: Expr, **hints: Any) -> Expr | None:
        u = _ratio(x, h)
        if n == 1 or not (h.is_positive or n.is_integer or u.is_positive):
            return None
        if u.is_integer and not u.is_positive:
            return None
        return h ** (1 - n) * (zeta(n) if u == 1 else zeta(n, u))

    def _eval_rewrite_as_polygamma(self, n: Expr, h: Expr, x: Expr, **hints: Any) -> Expr | None:
        u = _ratio(x, h)
        if u.is_integer and not u.is_positive:
            return None
        if n == 1:
            return polygamma(0, u) + EulerGamma
        if n.is_integer and (n - 1).is_positive:
            return (-1) ** n * h ** (1 - n) * polygamma(n - 1, u) / factorial(n - 1)
        return None

    _eval_rewrite_as_digamma = _eval_rewrite_as_polygamma

    def _eval_rewrite_as_harmonic(self, n: Expr, h: Expr, x: Expr, **hints: Any) -> Expr | None:
        u = _ratio(x, h)
        if n.is_integer and n.is_positive and u.is_integer and u.is_nonpositive:
            return _value_on_lattice(n, h, u)
        if (u.is_integer and not u.is_positive) or not (h.is_positive or n.is_integer or u.is_positive):
            return None
        return _from_harmonic(n, h, harmonic(u - 1, n))

    def _eval_is_extended_real(self) -> bool | None:
        n, h, x = self.args
        if fuzzy_and(arg.is_real for arg in self.args) and (
            n.is_integer or (h.is_positive and x.is_nonnegative)
        ):
            return True
        return None

    def _eval_is_finite(self) -> bool | None:
        return fuzzy_and(arg.is_finite for arg in self.args) or None

    def _eval_is_extended_positive(self) -> bool | None:
        n, h, x = self.args
        if (
            n.is_real
            and (n - 1).is_positive
            and h.is_positive
            and (x.is_nonnegative or (n.is_even and x.is_real))
        ):
            return True
        return None

    def _eval_conjugate(self) -> Expr | None:
        n, h, x = self.args
        if n.is_integer or (h.is_positive and x.is_nonnegative):
            return Lnd(*(arg.conjugate() for arg in self.args))
        return None


class DiscreteLog(Function):
    """``Lnd(1, h, x)``, the antiderivative of ``1/x`` that is 0 at ``x = h``.

    Examples
    --------
    >>> from sympy.abc import h
    >>> from intervalcalc import DiscreteLog
    >>> DiscreteLog(h, 4*h)
    11/6
    """

    @classmethod
    def eval(cls, h: Expr, x: Expr) -> Expr:
        return Lnd(1, h, x)


class GeneralZeta(Function):
    """``Lnd(n, h, x)/h``, which for ``Re n > 1`` is the plain sum ``x**-n + (x + h)**-n + ...``.

    Examples
    --------
    >>> from intervalcalc import GeneralZeta
    >>> GeneralZeta(2, 3, 3)
    pi**2/54
    """

    @classmethod
    def eval(cls, n: Expr, h: Expr, x: Expr) -> Expr:
        return Lnd(n, h, x) / h


def _ratio(x: Expr, h: Expr) -> Expr:
    """x/h, multiplied out so that a whole number of steps shows."""
    u = x / h
    if u.is_Rational or u.is_Symbol:
        return u
    u = u.expand(power_exp=False, power_base=False, log=False, multinomial=False)
    if h.is_Add and not h.is_number and (quotient := u.cancel()).is_polynomial():
        return quotient
    return u


def _polynomial(degree: Expr, h: Expr, x: Expr) -> Expr:
    u = Dummy("u")
    terms = bernoulli(degree, u).as_poly(u).terms()
    value = Add(
        *(-coefficient / degree * x**power * h ** (degree - power) for (power,), coefficient in terms)
    )
    return value.expand() if value.is_number else value


def _from_harmonic(n: Expr, h: Expr, partial_sum: Expr) -> Expr:
    """Lnd, given the sum of k**-n over the points k that its lattice lacks, in units of h."""
    if n == 1:
        return partial_sum
    return Piecewise((partial_sum, Eq(n, 1)), (h ** (1 - n) * (zeta(n) - partial_sum), True))


def _value_on_lattice(n: Expr, h: Expr, u: Expr) -> Expr:
    if u.is_positive:
        return _from_harmonic(n, h, harmonic(u - 1, n))
    return _from_harmonic(n, h, -(S.NegativeOne**-n) * harmonic(-u, n))


def _value_at_infinity(n: Expr, h: Expr, x: Expr) -> Expr | None:
    if x * h is S.Infinity and h.is_finite and n.is_finite:
        if n == 1:
            return S.Infinity
        if (n.as_real_imag()[0] - 1).is_positive:
            return S.Zero
    return None


def _change(n: Expr, h: Expr, x: Expr, count: int) -> Expr:
    """Lnd(n, h, x + count*h) - Lnd(n, h, x)."""
    points = [x + k * h for k in (range(count) if count > 0 else range(count, 0))]
    sign = Piecewise((1, Eq(n, 1)), (-1, True)) * (1 if count > 0 else -1)
    return Add(*(sign * h * point**-n for point in points))
