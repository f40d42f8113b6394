"""The functions that are known to be analytic, and where. Any other is opaque to the test for zero."""

from collections.abc import Callable
from typing import Any, NamedTuple

import mpmath
import sympy as sp
from sympy import Expr, Function, S, gamma

from intervalcalc.functions import IntervalFunction

Relaxer = Callable[[Expr], Expr]
"""Puts real symbols for integer ones, whose values between the integers count as well."""


class Rule(NamedTuple):
    """A function that is meromorphic where ``applies`` says so.

    Its distance from a constant falls no faster than ``exp(-abs(x)**saturation)``.
    """

    evaluate: Callable[..., Any]
    applies: Callable[[Expr, Relaxer], bool] = lambda call, relaxed: True
    saturation: int = 0


def _has_whole_order(call: Expr, relaxed: Relaxer) -> bool:
    return bool(call.args[0].is_integer)


def _has_fixed_order(call: Expr, relaxed: Relaxer) -> bool:
    return bool(call.args[0].is_Integer and call.args[0] >= 0)


def _is_real(call: Expr, relaxed: Relaxer) -> bool:
    return bool(relaxed(call.args[0]).is_real)


def _is_off_cut(call: Expr, relaxed: Relaxer) -> bool:
    return bool(call.args[-1].is_number or relaxed(call.args[-1]).is_positive)


def _is_whole_or_off_cut(call: Expr, relaxed: Relaxer) -> bool:
    return len(call.args) == 1 or _has_whole_order(call, relaxed) or _is_off_cut(call, relaxed)


def _is_continuous(call: Expr, relaxed: Relaxer) -> bool:
    """With a negative integer on top, a binomial depends on which of its arguments moves first.

    Only there is binomial(x, x + 1) not 0.
    """
    top, bottom = call.args
    is_mostly_zero = (top - bottom).is_integer and (top - bottom).is_negative
    return not (top.is_integer or is_mostly_zero) or bool(top.is_nonnegative or bottom.is_Integer)


WAVES: dict[type, tuple[complex, Callable[[Any], Any]]] = {
    sp.exp: (1, lambda e: e),
    sp.cosh: (1, lambda e: (e + 1 / e) / 2),
    sp.sinh: (1, lambda e: (e - 1 / e) / 2),
    sp.cos: (1j, lambda e: (e + 1 / e) / 2),
    sp.sin: (1j, lambda e: (e - 1 / e) / 2j),
}
"""Each is a function of ``exp(unit*x)``."""

ANALYTIC: dict[type, Rule] = {
    gamma: Rule(mpmath.gamma),
    sp.factorial: Rule(mpmath.factorial),
    sp.binomial: Rule(mpmath.binomial, _is_continuous),
    sp.ff: Rule(mpmath.ff, _is_continuous),
    sp.rf: Rule(mpmath.rf, lambda call, _: not call.args[0].is_integer or bool(call.args[0].is_positive)),
    sp.harmonic: Rule(mpmath.harmonic, lambda call, _: len(call.args) == 1 or call.args[1] == 1),
    sp.polygamma: Rule(mpmath.psi, _has_fixed_order),
    sp.zeta: Rule(mpmath.zeta, _is_whole_or_off_cut, 1),
    sp.loggamma: Rule(mpmath.loggamma, _is_off_cut),
    sp.uppergamma: Rule(mpmath.gammainc, _is_off_cut, 1),
    sp.erf: Rule(mpmath.erf, saturation=2),
    sp.erfc: Rule(mpmath.erfc, saturation=2),
    sp.erfi: Rule(mpmath.erfi, saturation=2),
    sp.atan: Rule(mpmath.atan, _is_real),
    sp.besselj: Rule(mpmath.besselj, _is_whole_or_off_cut),
    sp.besseli: Rule(mpmath.besseli, _is_whole_or_off_cut, 1),
    sp.bessely: Rule(mpmath.bessely, _is_off_cut),
    sp.besselk: Rule(mpmath.besselk, _is_off_cut, 1),
    sp.chebyshevt: Rule(mpmath.chebyt, _has_whole_order),
    sp.chebyshevu: Rule(mpmath.chebyu, _has_whole_order),
    sp.legendre: Rule(mpmath.legendre, _has_whole_order),
    sp.hermite: Rule(mpmath.hermite, _has_whole_order),
    sp.laguerre: Rule(lambda n, x: mpmath.laguerre(n, 0, x), _has_whole_order),
    sp.assoc_laguerre: Rule(mpmath.laguerre, _has_whole_order),
    sp.gegenbauer: Rule(mpmath.gegenbauer, _has_whole_order),
    sp.jacobi: Rule(mpmath.jacobi, _has_whole_order),
}

_QUOTIENTS = {
    sp.tan: (sp.sin, sp.cos),
    sp.cot: (sp.cos, sp.sin),
    sp.sec: (None, sp.cos),
    sp.csc: (None, sp.sin),
    sp.tanh: (sp.sinh, sp.cosh),
    sp.coth: (sp.cosh, sp.sinh),
    sp.sech: (None, sp.cosh),
    sp.csch: (None, sp.sinh),
}
_INVERSES = (sp.asin, sp.acos, sp.atan, sp.asinh, sp.acosh, sp.atanh)


def in_analytic_functions(expr: Expr) -> Expr:
    """``expr`` with the same values, in the functions of `ANALYTIC` and `WAVES` as far as possible."""
    changes = {call: plain for call in expr.atoms(Function) if (plain := _in_basic_functions(call)) != call}
    return in_analytic_functions(expr.xreplace(changes)) if changes else expr


def _in_basic_functions(call: Expr) -> Expr:
    x = call.args[0] if call.args else S.Zero
    if isinstance(call, IntervalFunction):
        return call.as_ordinary()
    if call.func in _QUOTIENTS:
        above, below = _QUOTIENTS[call.func]
        return (above(x) if above else 1) / below(x)
    if isinstance(call, _INVERSES) and not call.is_number and not (isinstance(call, sp.atan) and x.is_real):
        return call._eval_rewrite_as_log(x)
    if isinstance(call, (sp.fibonacci, sp.lucas)) and len(call.args) == 1 and x.is_integer:
        first, second = S.GoldenRatio**x, (1 - S.GoldenRatio) ** x
        return first + second if isinstance(call, sp.lucas) else (first - second) / sp.sqrt(5)
    if isinstance(call, sp.catalan) and x.is_nonnegative:
        return sp.binomial(2 * x, x) / (x + 1)
    if isinstance(call, sp.harmonic) and len(call.args) == 2 and call.args[1] != 1:
        return sp.zeta(call.args[1]) - sp.zeta(call.args[1], x + 1)
    if isinstance(call, sp.hermite_prob) and not x.is_negative:
        return sp.hermite(x, call.args[1] / sp.sqrt(2)) / sp.sqrt(2) ** x
    if isinstance(call, sp.lowergamma):
        return gamma(x) - sp.uppergamma(*call.args)
    if isinstance(call, sp.subfactorial):
        return sp.uppergamma(x + 1, -1) / S.Exp1
    return call
