"""A sum over the roots of a polynomial that stays quick to substitute into, evaluate and lambdify."""

from collections.abc import Callable, Sequence
from functools import lru_cache
from typing import Any

import mpmath
from sympy import Add, Basic, Dummy, Expr, Lambda, Pow, PurePoly, RootSum, S, Symbol, sympify
from sympy.printing.precedence import PRECEDENCE

from intervalcalc.algebra import polynomials as poly
from intervalcalc.algebra.field import Element, Field
from intervalcalc.algebra.rational import constants_of, is_rational, read_fraction
from intervalcalc.algebra.roots import Algebraic, trace
from intervalcalc.errors import InputError
from intervalcalc.functions.base import IntervalFunction

# Higher powers stay as they are, and `evalf` still gives their digits.
_LARGEST_EXACT_POWER = 10**5
_LARGEST_SYMBOLIC_POWER = 20
_DOUBLINGS = 6


class SumOverRoots(RootSum):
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

    def _eval_subs(self, old: Basic, new: Basic) -> Expr:
        polynomial, func, x = self.args
        root = Dummy("r") if new.has(x, *func.variables) or old.has(x, *func.variables) else x
        body = func.expr.xreplace({func.variables[0]: root}).subs(old, new)
        changed = SumOverRoots(polynomial.xreplace({x: root}).subs(old, new), Lambda(root, body), root)
        return changed if self.has(old) and old not in (x, *func.variables) else self

    def _eval_derivative(self, symbol: Symbol) -> Expr:
        polynomial, func, x = self.args
        root, body = func.variables[0], func.expr
        drift = (-polynomial.diff(symbol) / polynomial.diff(x)).xreplace({x: root})
        return SumOverRoots(polynomial, Lambda(root, body.diff(symbol) + body.diff(root) * drift), x)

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

    def _code(self, printer: Any, function: str) -> str:
        body = self.fun.expr.replace(lambda e: isinstance(e, IntervalFunction), lambda e: e.rewrite(Pow))
        name = printer._module_format(f"{__name__}.{function}")
        root = Symbol(f"root_{len(str(self))}")
        coefficients = ", ".join(printer._print(a) for a in self.poly.all_coeffs())
        term = printer._print(body.xreplace({self.fun.variables[0]: root}))
        return f"{name}(lambda {root}: {term}, [{coefficients}])"

    def _mpmathcode(self, printer: Any) -> str:
        return self._code(printer, "sum_over_mpmath_roots")

    def _pythoncode(self, printer: Any) -> str:
        return self._code(printer, "sum_over_complex_roots")

    _numpycode = _lambdacode = _pythoncode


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


def sum_over_mpmath_roots(function: Callable[[Any], Any], coefficients: Sequence[Any]) -> Any:
    """What ``lambdify`` calls for mpmath."""
    with mpmath.extraprec(30):
        terms = [function(root) for root in numerical_roots(tuple(coefficients), mpmath.mp.prec)]
        total = mpmath.fsum(terms)
    return +total.real if abs(total.imag) <= mpmath.eps * mpmath.fsum(terms, absolute=True) else +total


def sum_over_complex_roots(function: Callable[[complex], Any], coefficients: Sequence[Any]) -> Any:
    """What ``lambdify`` calls for Python's numbers and for NumPy arrays."""
    terms = [function(complex(root)) for root in numerical_roots(tuple(map(complex, coefficients)), 80)]
    total = sum(terms)
    is_dust = abs(total.imag) <= 1e-10 * sum(abs(term) for term in terms)
    return total.real if (is_dust if isinstance(is_dust, bool) else is_dust.all()) else total
