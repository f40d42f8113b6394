"""A sum over the roots of a polynomial that stays quick to substitute into, evaluate and lambdify."""

from collections.abc import Callable, Sequence
from functools import lru_cache
from typing import Any

import mpmath
from sympy import (
    Add,
    Basic,
    CRootOf,
    Dummy,
    Expr,
    Lambda,
    PoleError,
    Pow,
    PurePoly,
    RootSum,
    S,
    Symbol,
    lerchphi,
    loggamma,
    polygamma,
    sympify,
    zeta,
)
from sympy.printing.precedence import PRECEDENCE

from intervalcalc.algebra import polynomials as poly
from intervalcalc.algebra.binding import Binder, as_lambda_code
from intervalcalc.algebra.field import Element, Field
from intervalcalc.algebra.rational import constants_of, is_rational, read_fraction
from intervalcalc.algebra.root_expansions import in_real_exponentials, series_over_roots
from intervalcalc.algebra.roots import Algebraic, trace
from intervalcalc.errors import InputError
from intervalcalc.functions.base import IntervalFunction
from intervalcalc.numeric.loops import Backend, elementwise

# Higher powers stay as they are, and `evalf` still gives their digits.
_LARGEST_EXACT_POWER = 10**5
_LARGEST_SYMBOLIC_POWER = 20
_DOUBLINGS = 6
_MAX_LEADING_ORDER = 16
_DOUBLE_DIGITS = 17


class SumOverRoots(Binder, RootSum):
    """SymPy's ``RootSum``: the sum of ``func(r)`` over the roots r of a polynomial in ``x``.

    Answers use it for irreducible factors of degree 3 and up. It never turns into radicals, and where
    ``func`` is rational it is worked out exactly, without finding a root.

    Examples
    --------
    >>> from sympy import Lambda
    >>> from sympy.abc import n, r
    >>> perrin = SumOverRoots(r**3 - r - 1, Lambda(r, r**n), r)
    >>> perrin.subs(n, 100)
    1630580875002
    """

    __slots__ = ()

    def __new__(cls, expr: Expr, func: Lambda, x: Symbol) -> Expr:
        polynomial, (root,), body = PurePoly(expr, x), func.variables, func.expr
        if not body.has(root):
            return polynomial.degree() * body
        largest = _LARGEST_SYMBOLIC_POWER if polynomial.free_symbols_in_domain else _LARGEST_EXACT_POWER
        if is_rational(body, root) and all(abs(p.exp) <= largest for p in body.atoms(Pow) if p.has(root)):
            return _exact_sum(sympify(expr).xreplace({x: root}), body, root)
        return cls._new(polynomial, func)

    @property
    def function(self) -> Expr:
        return self.fun.expr

    @property
    def bound_symbols(self) -> list[Symbol]:
        return list(dict.fromkeys([*self.fun.variables, self.poly.gen]))

    def with_function(self, function: Expr) -> Expr:
        return SumOverRoots(self.expr, Lambda(self.fun.variables, function), self.poly.gen)

    def _xreplace(self, rule: Any) -> tuple[Expr, bool]:
        """SymPy's algorithms name pieces such as ``r**n`` by symbols, which would free them of the root."""
        roots = {*self.bound_symbols}

        def is_safe(piece: Any) -> bool:
            holds_root = isinstance(piece, Basic) and not piece.is_Symbol and roots & piece.free_symbols
            return not holds_root or (
                not self.expr.has(piece) and bool(roots & sympify(rule[piece]).free_symbols)
            )

        return super()._xreplace(
            {piece: rule[piece] for piece in filter(is_safe, rule)} if isinstance(rule, dict) else rule
        )

    def _eval_subs(self, old: Basic, new: Basic) -> Expr:
        polynomial, func, x = self.args
        if old.has(*self.bound_symbols) or not self.has(old):
            return self
        root = Dummy("r") if new.has(*self.bound_symbols) else x
        body = func.expr.xreplace({func.variables[0]: root}).subs(old, new)
        return SumOverRoots(polynomial.xreplace({x: root}).subs(old, new), Lambda(root, body), root)

    def _eval_derivative(self, symbol: Symbol) -> Expr:
        polynomial, func, x = self.args
        root, body = func.variables[0], func.expr
        drift = (-polynomial.diff(symbol) / polynomial.diff(x)).xreplace({x: root})
        return SumOverRoots(polynomial, Lambda(root, body.diff(symbol) + body.diff(root) * drift), x)

    def _eval_nseries(self, t: Symbol, n: int, logx: Expr | None, cdir: int = 0) -> Expr:
        return series_over_roots(self, t, n, logx, cdir) if t in self.free_symbols else self

    def _eval_as_leading_term(self, t: Symbol, logx: Expr | None = None, cdir: int = 0) -> Expr:
        order = 1
        while (series := self._eval_nseries(t, order, logx, cdir).removeO()) == 0:
            if (order := 2 * order) > _MAX_LEADING_ORDER:
                raise PoleError(f"no leading term of {self} was found")
        return series.as_leading_term(t, logx=logx, cdir=cdir) if series != self else self

    def _eval_rewrite_as_tractable(
        self, *args: Expr, limitvar: Symbol | None = None, **hints: Any
    ) -> Expr | None:
        return None if limitvar is None else in_real_exponentials(self.func(*args), limitvar)

    def doit(self, **hints: Any) -> Expr:
        return self

    def _eval_evalf(self, prec: int) -> Expr | None:
        if self.poly.free_symbols_in_domain:
            return None
        if self.free_symbols:
            return self._at_precision(prec + 20).evalf(mpmath.libmp.prec_to_dps(prec))
        # The terms may cancel, so the precision rises until two values agree.
        value = self._at_precision(prec + 20)
        for doubling in range(1, _DOUBLINGS + 1):
            rough, value = value, self._at_precision((prec + 20) << doubling)
            error = abs(rough - value)
            if error <= abs(value) / 2**prec:
                real, imaginary = (part if abs(part) > error else S.Zero for part in value.as_real_imag())
                return real + imaginary * S.ImaginaryUnit
        return None

    def _at_precision(self, prec: int) -> Expr:
        digits = mpmath.libmp.prec_to_dps(prec)
        coefficients = [a._to_mpmath(prec) for a in self.poly.all_coeffs()]
        roots = (Expr._from_mpmath(root, prec) for root in numerical_roots(tuple(coefficients), prec))
        return Add(*(self.fun(root).evalf(digits) for root in roots))

    def _latex(self, printer: Any, exp: str | None = None) -> str:
        polynomial, func, x = self.args
        body = printer.parenthesize(func(x), PRECEDENCE["Mul"], strict=True)
        text = rf"\left(\sum_{{{printer._print(polynomial)} = 0}} {body}\right)"
        return text if exp is None else f"{text}^{{{exp}}}"

    def _code(self, printer: Any, backend: Backend) -> str:
        if self.has(polygamma, loggamma, lerchphi, zeta):  # math and SciPy lack them at complex points
            return super()._code(printer, backend)
        body = self.function.replace(lambda e: isinstance(e, IntervalFunction), lambda e: e.rewrite(Pow))
        function, parameters = as_lambda_code(printer, body, list(self.fun.variables))
        name = printer._module_format(f"{__name__}.sum_over_numerical_roots")
        coefficients = ", ".join(printer._print(a) for a in self.poly.all_coeffs())
        return f"{name}({backend!r}, {function}, [{coefficients}], {parameters})"


def _exact_sum(polynomial: Expr, body: Expr, root: Symbol) -> Expr:
    field = Field([*constants_of(polynomial, root), *constants_of(body, root)])
    modulus = poly.monic(read_fraction(polynomial, root, field).numerator)

    def value(expr: Expr) -> Element:
        if expr == root or not expr.has(root):
            return Algebraic([field.zero, field.one] if expr == root else [field.element(expr)], modulus)
        if expr.is_Pow:
            return value(expr.base) ** int(expr.exp)
        result, *others = map(value, expr.args)
        for other in others:
            result = result + other if expr.is_Add else result * other
        return result

    try:
        return field.expr(trace(value(body), modulus))
    except ZeroDivisionError:
        return S.ComplexInfinity


@lru_cache(maxsize=64)
def numerical_roots(coefficients: tuple[Any, ...], prec: int) -> tuple[Any, ...]:
    """The roots to ``prec`` bits, highest coefficient first; a real root of a real polynomial is real."""
    degree = len(coefficients) - 1
    with mpmath.workprec(prec):
        # Roots of size near 1 suit the iteration and its absolute tolerance.
        lead = mpmath.mpmathify(coefficients[0])
        size = mpmath.root(abs(coefficients[-1] / lead), degree) or 1
        scaled = [a / lead / size**i for i, a in enumerate(coefficients)]
        for effort in (1, 4, 16):
            try:
                roots = mpmath.polyroots(
                    scaled, maxsteps=effort * (100 + 5 * degree), extraprec=effort * prec
                )
            except mpmath.libmp.NoConvergence:
                continue
            return tuple(root * size for root in roots)
    raise InputError("the roots of the polynomial did not separate; are some of them equal?")


def sum_over_numerical_roots(
    backend: Backend, term: Callable[..., Any], coefficients: Sequence[Any], parameters: Sequence[Any]
) -> Any:
    """What ``lambdify`` calls: the sum of ``term(root, *parameters)``, less any imaginary rounding."""
    if backend == "mpmath":
        with mpmath.extraprec(30):
            terms = [term(root, *parameters) for root in numerical_roots(tuple(coefficients), mpmath.mp.prec)]
            total = mpmath.fsum(terms)
        return +total.real if abs(total.imag) <= mpmath.eps * mpmath.fsum(terms, absolute=True) else +total

    def in_doubles(*numbers: Any) -> Any:
        roots = numerical_roots(tuple(map(complex, numbers[: len(coefficients)])), 80)
        terms = [term(complex(root), *numbers[len(coefficients) :]) for root in roots]
        total = sum(terms)
        is_dust = abs(total.imag) <= 1e-10 * sum(map(abs, terms))
        return total.real if (is_dust if isinstance(is_dust, bool) else is_dust.all()) else total

    if any(getattr(a, "ndim", 0) for a in coefficients):
        return elementwise(backend, in_doubles, [*coefficients, *parameters])
    return in_doubles(*coefficients, *parameters)


class IsolatedRoot(CRootOf):
    """SymPy's ``CRootOf``, one root of a polynomial over the rationals, which ``lambdify`` takes too.

    It prints as ``CRootOf``, and stands in answers where a limit or a size picks one root of several.

    Examples
    --------
    >>> from sympy import lambdify
    >>> from sympy.abc import n, r
    >>> round(lambdify(n, IsolatedRoot(r**3 - r - 1, 0)**n)(2), 6)
    1.754878
    """

    __slots__ = ()

    def _pythoncode(self, printer: Any) -> str:
        value = complex(self.eval_approx(_DOUBLE_DIGITS))
        return f"({value if value.imag else value.real!r})"

    _numpycode = _pythoncode

    def _mpmathcode(self, printer: Any) -> str:
        return f"({printer._print(self.eval_approx(_DOUBLE_DIGITS + mpmath.mp.dps))})"

    def _eval_evalf(self, prec: int, **options: Any) -> Expr:
        """By the secant method within its isolating interval, where SymPy bisects."""
        return _approximation(self, mpmath.libmp.prec_to_dps(prec) + 10)._eval_evalf(prec)


_approximation = lru_cache(maxsize=64)(CRootOf.eval_approx)
