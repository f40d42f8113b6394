"""The power of step h: a falling product, or its reciprocal."""

from math import prod
from typing import Any

import mpmath
from sympy import (
    Add,
    Dummy,
    Expr,
    FallingFactorial,
    Heaviside,
    Mul,
    Order,
    Piecewise,
    Product,
    Rational,
    RisingFactorial,
    S,
    arg,
    bernoulli,
    binomial,
    factorial,
    gamma,
    log,
    polygamma,
    sign,
)
from sympy.core.function import ArgumentIndexError
from sympy.core.logic import fuzzy_and
from sympy.printing.pretty.stringpict import prettyForm

from intervalcalc.errors import MAX_DEGREE, NoClosedFormError, require_at_most
from intervalcalc.functions.base import NOT_FINITE, ElementaryFunction, pretty_scripts
from intervalcalc.functions.evaluation import (
    AUTOMATIC_BITS,
    AUTOMATIC_TERMS,
    are_finite_numbers,
    at_floats,
    settled_value,
    to_mpmath,
)
from intervalcalc.functions.exponential import steps_in


def _by_sign(n: Expr, forward: Any, reciprocal: Any) -> Expr:
    """``forward()`` for ``n >= 0`` and ``reciprocal()`` for ``n < 0``; a Piecewise if the sign is unknown."""
    if n.is_nonnegative or n.is_extended_real is False:
        return forward()
    if n.is_negative:
        return reciprocal()
    return Piecewise((reciprocal(), n < 0), (forward(), True))


def _in_small_steps(n: Expr, ratio: Expr, terms: int) -> Expr:
    """``DiscretePower(n, h, x)/x**n`` up to ``ratio**terms``, for ``ratio = h/x``.

    Its logarithm is a series of the power sums ``0**j + ... + (abs(n) - 1)**j``; Newton's identities give
    the coefficients from them.
    """
    direction = S.One if n.is_nonnegative or n.is_extended_real is False else sign(n)
    sums = [
        direction * (bernoulli(j + 1, direction * n) - bernoulli(j + 1, 0)) / (j + 1) for j in range(terms)
    ]
    coefficients = [S.One]
    for k in range(1, terms):
        coefficients.append(-Add(*(sums[j] * coefficients[k - j] for j in range(1, k + 1))).expand() / k)
    return Add(*(coefficient * ratio**k for k, coefficient in enumerate(coefficients)))


class DiscretePower(ElementaryFunction):
    """The power of step ``h``: ``x*(x - h)*...*(x - (n - 1)*h)``, and its reciprocal for negative ``n``.

    So ``DiscretePower(-2, h, x)`` is ``1/(x*(x - h))``, which is not SymPy's ``ff(x, -2)``.
    The step ``-h`` gives the rising product.

    Examples
    --------
    >>> from sympy import expand_func
    >>> from sympy.abc import h, x
    >>> from intervalcalc import DiscretePower, discrete_diff
    >>> expand_func(DiscretePower(3, h, x))
    x*(-2*h + x)*(-h + x)
    >>> discrete_diff(DiscretePower(3, h, x), x, h)
    3*DiscretePower(2, h, x)
    >>> DiscretePower(-2, 1, 5)
    1/20
    """

    @property
    def degree(self) -> Expr:
        return self.args[0]

    @classmethod
    def _value(cls, n: Expr, h: Expr, x: Expr) -> Expr | None:
        if n.is_zero:
            return S.One
        if h.is_zero or n in (S.One, S.NegativeOne):
            return x**n
        if n.is_Float and (n % 1).is_zero:
            return cls(int(n), h, x)
        if x.is_Symbol and x != h:
            return None
        if (value := at_floats(cls, (n, h, x))) is not None:
            return value
        steps = steps_in(x, h)
        if n.is_integer and steps.is_Integer and steps >= 0 and (abs(n) - steps).is_positive:
            return S.Zero if n.is_positive else S.ComplexInfinity if n.is_negative else None
        if not n.is_Integer:
            return cls._if_singular(n, steps)
        count = abs(int(n))
        if steps.is_Rational and count * (abs(steps.p) + count * steps.q).bit_length() <= AUTOMATIC_BITS:
            value = Rational(prod(range(steps.p, steps.p - count * steps.q, -steps.q)), steps.q**count)
            return h**n * (value if n > 0 else 1 / value)
        if x.is_number and h.is_number and count <= AUTOMATIC_TERMS:
            return cls._written_out(n, h, x)
        return None

    @staticmethod
    def _if_singular(n: Expr, steps: Expr) -> Expr | None:
        """For a fractional degree, the value where one of its two gamma functions has a pole."""
        if not (n.is_Rational and steps.is_Rational):
            return None
        for point, value in ((steps, S.ComplexInfinity), (steps - abs(n), S.Zero)):
            if point.is_Integer and point < 0:
                return value if n > 0 else 1 / value
        return None

    @staticmethod
    def _written_out(n: Expr, h: Expr, x: Expr) -> Expr:
        require_at_most(abs(int(n)), MAX_DEGREE, "the number of factors in a DiscretePower")
        product = Mul(*(x - k * h for k in range(abs(n))))
        return product if n > 0 else 1 / product

    def _in_terms_of(self, falling: Any) -> Expr:
        """The value, given ``falling(u, m) = u*(u - 1)*...*(u - m + 1)`` for ``m >= 0``."""
        n, h, x = self.args
        u = steps_in(x, h)
        return h**n * _by_sign(n, lambda: falling(u, n), lambda: 1 / falling(u, -n))

    def as_ordinary(self) -> Expr:
        """The same value as a product, or through ``FallingFactorial`` for a symbolic degree."""
        if self.degree.is_Integer:
            return self._written_out(*self.args)
        return self._in_terms_of(FallingFactorial)

    def _eval_expand_func(self, **hints: Any) -> Expr:
        return self.as_ordinary()

    def _eval_rewrite_as_FallingFactorial(self, *args: Expr, **hints: Any) -> Expr:
        return self.func(*args).as_ordinary()

    _eval_rewrite_as_Pow = _eval_rewrite_as_FallingFactorial

    def _eval_rewrite_as_exp(self, *args: Expr, **hints: Any) -> Expr | None:
        """Not for a reciprocal: ``solve`` tries this, and would take a cancelled pole for a root."""
        return self._written_out(*args) if args[0].is_Integer and args[0] > 0 else None

    def as_numer_denom(self) -> tuple[Expr, Expr]:
        """This is how ``solve`` and ``cancel`` get to see the polynomial."""
        is_short = self.degree.is_Integer and 0 < self.degree <= AUTOMATIC_TERMS
        return self.as_ordinary().as_numer_denom() if is_short else (self, S.One)

    def _eval_rewrite_as_RisingFactorial(self, *args: Expr, **hints: Any) -> Expr:
        return self.func(*args)._in_terms_of(lambda u, m: RisingFactorial(u - m + 1, m))

    def _eval_rewrite_as_Product(self, n: Expr, h: Expr, x: Expr, **hints: Any) -> Expr | None:
        if not n.is_integer:
            return None
        k = Dummy("k", integer=True)
        return _by_sign(
            n, lambda: Product(x - k * h, (k, 0, n - 1)), lambda: 1 / Product(x - k * h, (k, 0, -n - 1))
        )

    def _eval_rewrite_as_binomial(self, *args: Expr, **hints: Any) -> Expr:
        return self.func(*args)._in_terms_of(lambda u, m: factorial(m) * binomial(u, m))

    def _in_gammas(self) -> Expr:
        return self._in_terms_of(lambda u, m: gamma(u + 1) / gamma(u - m + 1))

    def _eval_rewrite_as_gamma(self, n: Expr, h: Expr, x: Expr, **hints: Any) -> Expr:
        if n.is_nonnegative or n.is_negative or n.is_extended_real is False:
            return self.func(n, h, x, evaluate=False)._in_gammas()
        # No Piecewise, of which SymPy's summation would read the last branch alone
        u, direction = steps_in(x, h), 2 * Heaviside(n, 1) - 1
        return h**n * (gamma(u + 1) / gamma(u - direction * n + 1)) ** direction

    def _eval_rewrite_as_factorial(self, *args: Expr, **hints: Any) -> Expr:
        return self.func(*args)._in_terms_of(lambda u, m: factorial(u) / factorial(u - m))

    def _eval_rewrite_as_tractable(self, *args: Expr, **hints: Any) -> Expr:
        if args[0].is_Integer:
            return self._written_out(*args)
        if (t := hints.get("limitvar")) is not None:  # SymPy would apply Stirling's formula among the poles
            self.func(*(part.subs(t, 1 / t) for part in args), evaluate=False)._require_classical_limit(t, 1)
        return self.func(*args, evaluate=False)._in_gammas().rewrite("tractable", deep=True)

    def _eval_evalf(self, prec: int) -> Expr | None:
        if not are_finite_numbers(self.args):
            return None
        n, h, x = self.args
        direction = -1 if n.is_negative else 1

        def compute() -> Any:
            count = to_mpmath(direction * n)
            return (mpmath.power(to_mpmath(h), count) * mpmath.ff(to_mpmath(x / h), count)) ** direction

        with mpmath.workprec(30):
            lost = max(0, mpmath.mag(to_mpmath(x / h)), mpmath.mag(to_mpmath(n)))
        return settled_value(compute, prec, lost)

    def fdiff(self, argindex: int = 3) -> Expr:
        n, h, x = self.args
        if argindex not in (1, 2, 3):
            raise ArgumentIndexError(self, argindex)
        if argindex > 1 and n.is_Integer and -MAX_DEGREE <= n < 0:
            return -(self**2) * DiscretePower(-n, h, x, evaluate=False).fdiff(argindex)
        if argindex > 1 and n.is_Integer and 0 < n <= MAX_DEGREE:
            # Leaving out one factor at a time keeps the result finite at the zeros.
            weights = [-k if argindex == 2 else 1 for k in range(n)]
            return Add(
                *(
                    w * self.func(k, h, x) * self.func(n - k - 1, h, x - (k + 1) * h)
                    for k, w in enumerate(weights)
                )
            )
        u = x / h
        if argindex == 1:
            return self * (
                log(h) + _by_sign(n, lambda: polygamma(0, u - n + 1), lambda: polygamma(0, u + n + 1))
            )
        slope = _by_sign(
            n,
            lambda: polygamma(0, u + 1) - polygamma(0, u - n + 1),
            lambda: polygamma(0, u + n + 1) - polygamma(0, u + 1),
        )
        return self * (slope if argindex == 3 else n - u * slope) / h

    def _smooth_form(self) -> Expr:
        return self.as_ordinary() if self.degree.is_Integer else self._in_gammas()

    def _require_classical_limit(self, t: Expr, cdir: int) -> None:
        """With a fractional degree, a small step must keep x/h off the poles and x on its own branch."""
        n, h, x = self.args
        if n.is_integer is not False or not (h / x).subs(t, 0).is_zero:
            return
        step, point = (part.subs(t, -t if cdir == -1 else t).leadterm(t)[0] for part in (h, x))
        if (point / step).is_negative or (arg(step) + arg(point / step) - arg(point)).is_nonzero:
            raise NoClosedFormError(
                f"no expansion of a DiscretePower of degree {n} is known here: it meets its row of poles or "
                "its branch cut; give the step the direction of the argument"
            )

    def _eval_as_leading_term(self, t: Expr, logx: Expr | None = None, cdir: int = 0) -> Expr:
        self._require_classical_limit(t, cdir)
        return super()._eval_as_leading_term(t, logx, cdir)

    def _eval_nseries(self, t: Expr, n: int, logx: Expr | None, cdir: int = 0) -> Expr:
        degree, h, x = self.args
        ratio = (h / x).subs(t, 0)
        if degree.is_Integer or t in degree.free_symbols or x.subs(t, 0).has(*NOT_FINITE):
            return super()._eval_nseries(t, n, logx, cdir)
        if ratio.is_zero:
            self._require_classical_limit(t, cdir)
            polynomial = _in_small_steps(degree, h / x, n)
            return (x**degree * polynomial)._eval_nseries(t, n, logx, cdir) + Order(t**n, t)
        if degree.is_integer and degree.is_positive and x.subs(t, 0).is_zero:
            # The gamma functions of the usual form have poles here; those of its reflection have none.
            u = x / h
            return (x * (-h) ** (degree - 1) * gamma(degree - u) / gamma(1 - u))._eval_nseries(
                t, n, logx, cdir
            )
        return super()._eval_nseries(t, n, logx, cdir)

    def _own_derivative(self) -> Expr | None:
        n, h, x = self.args
        if n.is_positive and (n - 1).is_negative:
            return None  # the degree n - 1 would mean a reciprocal
        return n * _by_sign(n, lambda: self.func(n - 1, h, x), lambda: self.func(n - 1, h, x + h))

    def _eval_discrete_diff(self, x: Expr, h: Expr) -> Expr | None:
        n, step, argument = self.args
        rule, advance = super()._eval_discrete_diff(x, h), self.advance(x, h)
        if rule is not None or advance is None or not (n.is_Integer and 0 < n <= AUTOMATIC_TERMS):
            return rule
        # The binomial theorem holds for falling products.
        return Add(
            *(
                binomial(n, k) * self.func(k, step, advance) / h * self.func(n - k, step, argument)
                for k in range(1, n + 1)
            )
        )

    def _is_product(self) -> bool | None:
        return self.degree.is_integer and self.degree.is_nonnegative

    def _eval_is_extended_real(self) -> bool | None:
        return (self._is_product() and self.step.is_real and self.argument.is_real) or None

    def _eval_is_finite(self) -> bool | None:
        return (self._is_product() and self.step.is_finite and self.argument.is_finite) or None

    def _eval_is_integer(self) -> bool | None:
        return (self._is_product() and self.step.is_integer and self.argument.is_integer) or None

    def _is_provably_positive(self) -> bool | None:
        n, h, x = self.args
        last = x - (abs(n) - 1) * h
        return fuzzy_and([n.is_integer, h.is_real, x.is_positive, h.is_negative or last.is_positive]) or None

    def _eval_conjugate(self) -> Expr | None:
        n, h, x = self.args
        return self.func(n, h.conjugate(), x.conjugate()) if n.is_integer else None

    def _latex(self, printer: Any, exp: str | None = None) -> str:
        n, h, x = (printer._print(part) for part in self.args)
        text = rf"\left[{x}\right]_{{{h}}}^{{{n}}}"
        return text if exp is None else rf"\left({text}\right)^{{{exp}}}"

    def _pretty(self, printer: Any) -> prettyForm:
        n, h, x = self.args
        body = prettyForm(*printer._print(x).parens("[", "]"))
        return pretty_scripts(body, printer._print(h), printer._print(n))
