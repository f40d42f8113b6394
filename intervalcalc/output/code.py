"""The code that ``lambdify`` gets for a stand-in, and the functions that this code calls."""

import math
import sys
from collections.abc import Callable
from functools import partial
from typing import Any

import mpmath
import sympy
from sympy import (
    Basic,
    Dummy,
    Eq,
    Expr,
    Float,
    Heaviside,
    Indexed,
    KroneckerDelta,
    Mul,
    S,
    ordered,
    sift,
)
from sympy.functions.special.polynomials import OrthogonalPolynomial
from sympy.printing.numpy import SciPyPrinter
from sympy.printing.pycode import MpmathPrinter

from intervalcalc.algebra.floats import exact, float_digits
from intervalcalc.algebra.snapped import Snapped, snap_jump
from intervalcalc.algebra.trees import find
from intervalcalc.numeric.loops import Backend, elementwise

_DOUBLE_BITS = 53
_MISREAD = (sympy.assoc_laguerre, sympy.gegenbauer, sympy.hermite_prob)
"""SymPy rewrites these wrongly at special arguments while their degree is a symbol."""
_POLYNOMIALS = (sympy.legendre, sympy.chebyshevt, sympy.chebyshevu, sympy.jacobi)
_BESSEL = (sympy.besselj, sympy.bessely, sympy.besseli, sympy.besselk)
_IN_SCIPY = (
    *(sympy.erfi, sympy.Si, sympy.Ci, sympy.Ei, sympy.LambertW),
    *(sympy.airyai, sympy.airybi, sympy.fresnelc, sympy.fresnels),
)
_IN_MPMATH = (
    *(*_POLYNOMIALS, *_BESSEL, sympy.hyper, sympy.stieltjes),
    *(sympy.Shi, sympy.Chi, sympy.elliptic_k, sympy.elliptic_e),
)
_LACKING: dict[str, tuple[type, ...]] = {
    "mpmath": (),
    "precise": (*_IN_MPMATH, *_IN_SCIPY),
    "scipy": _IN_MPMATH,
    "numpy": (*_IN_MPMATH, *_IN_SCIPY, sympy.erf, sympy.erfc),
    "math": (*_IN_MPMATH, *_IN_SCIPY, sympy.re, sympy.im, sympy.arg, sympy.conjugate),
}
"""What else each module lacks, or has only for some arguments."""
PARTLY_KNOWN = tuple({function: None for functions in _LACKING.values() for function in functions})
POINTWISE = (
    *(sympy.fibonacci, sympy.lucas, sympy.tribonacci, sympy.subfactorial, sympy.bell, sympy.euler),
    *(sympy.bernoulli, sympy.binomial, sympy.FallingFactorial, sympy.lerchphi, sympy.polylog),
    *(sympy.polygamma, sympy.zeta, sympy.harmonic, sympy.uppergamma, sympy.lowergamma),
    *(sympy.RisingFactorial, sympy.hermite, sympy.laguerre, *_MISREAD),
    *(sympy.factorial, sympy.factorial2, sympy.catalan, sympy.gamma, sympy.loggamma),
)
"""Functions that NumPy and SciPy lack, or have only for some arguments."""
REWRITTEN = (sympy.cot, sympy.sec, sympy.csc, sympy.coth, sympy.sech, sympy.csch)
"""SymPy prints these by rewriting them, which loses the stand-ins in the argument."""
_HUGE = (
    *(sympy.factorial, sympy.factorial2, sympy.catalan, sympy.gamma, sympy.binomial, sympy.subfactorial),
    *(sympy.FallingFactorial, sympy.RisingFactorial, sympy.uppergamma, sympy.lowergamma),
)
"""Functions that overflow long before a quotient of them does."""


def called(function: Any, *args: Basic) -> Basic:
    """``function(*args)``, but an orthogonal polynomial does without SymPy's short cuts and its floats."""
    if not issubclass(function, OrthogonalPolynomial):
        return function(*args)
    degree, first, *_ = args
    if not degree.is_Number:
        is_special = function in _MISREAD and (args[-1].is_number or first == -1)
        # SymPy spells legendre(-n, x) as legendre(n - 1, x), and then gets its parity wrong.
        is_mirrored = function is sympy.legendre and first.could_extract_minus_sign()
        return function(*args, evaluate=not (is_special or is_mirrored))
    if digits := float_digits(*args):  # its terms cancel
        return called(function, *map(exact, args)).evalf(digits)
    if function is sympy.gegenbauer and first == -1:  # SymPy takes it for 0
        return function(degree, order := Dummy(), args[2]).subs(order, first)
    return function(*args)


def is_long(number: Basic) -> bool:
    """Whether it is a float that doubles cannot hold. An answer has such where its formula cancels."""
    return bool(number.is_Float and number._prec > _DOUBLE_BITS)


def may_wrap(node: Expr) -> bool:
    """Whether it is a product that 64 bits may not hold, for an array of integers up to a million."""
    powers = (factor.as_base_exp() for factor in Mul.make_args(node))
    degree = sum(abs(e.p) for base, e in powers if e.is_Integer and (base.is_Symbol or base.is_Add))
    scale = node.args[0].p if node.is_Mul and node.args[0].is_Integer else 1
    return bool(degree and 20 * degree + scale.bit_length() > 60)


def may_be_imaginary(power: Expr) -> bool:
    """Whether it is a root of what may be negative, as that of a discriminant is in many a real answer."""
    return bool(power.exp.is_number and not power.exp.is_Integer and not power.base.is_nonnegative)


def code(node: Expr, printer: Any, backend: Backend) -> str:
    """The text that ``lambdify`` runs."""
    names = "" if node.has(Indexed) else ", ".join(map(printer._print, ordered(node.free_symbols)))
    if names and not isinstance(printer, _PrecisePrinter):
        bits = max((number._prec for number in find(Float, node)), default=_DOUBLE_BITS)
        factors = [factor.as_base_exp()[0] for factor in Mul.make_args(node)]
        cancels = bits > _DOUBLE_BITS and any(factor.is_Add or factor.is_Piecewise for factor in factors)
        is_quotient = node.is_Mul or node.is_Pow or isinstance(node, sympy.binomial)
        if cancels or (backend == "numpy" and is_quotient and any(isinstance(f, _HUGE) for f in factors)):
            precise = _quick_code(node, _PrecisePrinter(), "mpmath", names)
            formula = f"lambda mpmath, intervalcalc, {names}: {precise}"
            if cancels:
                return _call(printer, precisely, repr(backend), str(bits), formula, names)
            quick = f"lambda {names}: {_quick_code(node, printer, backend, names)}"
            return _call(printer, without_overflow, quick, formula, names)
    return _quick_code(node, printer, backend, names)


def _quick_code(node: Expr, printer: Any, backend: Backend, names: str) -> str:
    if node.is_Mul:  # SymPy's printer would multiply the factors afresh, and so lose their stand-ins
        below, above = sift(node.args, lambda f: bool(f.is_Pow and f.exp is S.NegativeOne), binary=True)
        convert = partial(_call, printer, floated) if backend == "numpy" and may_wrap(node) else str
        product = "*".join(f"({convert(printer._print(factor))})" for factor in above) or "1"
        product = "/".join([product, *(f"({printer._print(factor.base)})" for factor in below)]).join("()")
        steps = "*".join(printer._print(factor) for factor in above if isinstance(factor, Heaviside))
        if not (steps and names):
            return product
        # Where a step is 0, what it multiplies may overflow or have no value.
        if backend != "numpy":
            return f"({product} if {steps} else 0)"
        return _call(printer, switched, f"lambda {names}: {steps}", f"lambda {names}: {product}", names)
    module = {SciPyPrinter: "scipy", _PrecisePrinter: "precise"}.get(type(printer), backend)
    if isinstance(node, POINTWISE + _LACKING[module]):
        arguments = ", ".join(map(printer._print, node.args))
        if isinstance(node, sympy.hyper):
            return _call(printer, hypergeometric, repr(backend), arguments)
        slow = _call(printer, pointwise, repr(backend), repr(type(node).__name__), arguments)
        if not (isinstance(printer, SciPyPrinter) and _suits_scipy(node)):
            return slow
        if isinstance(node, sympy.binomial):
            quick = f"{printer._module_format('scipy.special.binom')}({arguments})"
        elif isinstance(node, OrthogonalPolynomial):
            quick = _applied(printer, node, _call(printer, as_degree, printer._print(Snapped(node.args[0]))))
        else:
            quick = printer._print(node)
        return f"({quick} if {_call(printer, suit_scipy, repr(type(node).__name__), arguments)} else {slow})"
    if isinstance(node, Heaviside):  # SymPy would split a Max in it into cases that do not broadcast
        position = snap_jump(node).args[0] if node.args[0].is_Add else node.args[0]
        return _applied(printer, node, printer._print(position))
    if isinstance(node, REWRITTEN):
        return _applied(printer, node, printer._print(node.args[0]))
    if node.is_Pow and backend == "math" and may_be_imaginary(node):
        return f"(({printer._print(node.base)})**({printer._print(node.exp)}))"
    if backend == "numpy":
        if node.is_Piecewise and names:
            cases = (
                f"(lambda {names}: {printer._print(case.replace(lambda c: c.is_Relational, snap_jump))}, "
                f"lambda {names}: {printer._print(value)})"
                for value, case in node.args
            )
            return _call(printer, by_cases, f"[{', '.join(cases)}]", names)
        if node.is_Pow:
            exponent = node.exp if node.base.is_positive or node.exp.is_number else Snapped(node.exp)
            return _call(printer, array_power, printer._print(node.base), printer._print(exponent))
        if isinstance(node, sympy.atan2):
            return _call(printer, array_angle, *map(printer._print, node.args))
        if isinstance(node, KroneckerDelta):
            return f"(1*{printer._print(Eq(*snap_jump(node).args, evaluate=False))})"
    # SymPy forgets the brackets round its code for Mod and for harmonic.
    return f"({printer._print(snap_jump(node))})"


def _applied(printer: Any, call: Expr, first: str) -> str:
    """SymPy's code for the call, with the code ``first`` for an argument that it then cannot look into."""
    hidden = Dummy()
    plain = call.func(hidden, *call.args[1:], evaluate=False)
    return f"(lambda {printer._print(hidden)}: {printer._print(plain)})({first})"


def _call(printer: Any, function: Callable[..., Any], *arguments: str) -> str:
    return f"{printer._module_format(f'{__name__}.{function.__name__}')}({', '.join(arguments)})"


class _PrecisePrinter(MpmathPrinter):
    """Writes the part of the code that `precisely` runs, where NumPy may have taken the names max and min."""

    def _print_Max(self, call: Expr) -> str:
        return f"sorted([{', '.join(map(self._print, call.args))}])[-1]"

    def _print_Min(self, call: Expr) -> str:
        return f"sorted([{', '.join(map(self._print, call.args))}])[0]"


def _suits_scipy(call: Expr) -> bool:
    """Whether SciPy's own function, which is far quicker than `pointwise`, can serve for such a call."""
    if isinstance(call, (sympy.harmonic, sympy.polygamma, sympy.zeta)):
        order = call.args[1:] if isinstance(call, sympy.harmonic) else call.args[:-1]
        return all(part.is_Integer and part >= 0 for part in order)
    kinds = (sympy.RisingFactorial, sympy.laguerre, sympy.factorial, sympy.gamma, sympy.binomial)
    return isinstance(
        call, (*kinds, sympy.loggamma, sympy.assoc_laguerre, sympy.gegenbauer, *_POLYNOMIALS, *_BESSEL)
    )


def suit_scipy(name: str, *arguments: Any) -> bool:
    """Whether SciPy is right at these numbers. Mostly they must be real, and ``gammaln`` drops the phase."""
    import numpy as np

    if name.startswith("bessel"):  # at a negative real, SciPy has only the values that are real
        order, point = arguments
        is_lost = (
            np.isrealobj(point)
            and np.less(point, 0).any()
            and (name[-1] in "yk" or np.any(np.real(order) % 1))
        )
        return np.isrealobj(order) and not is_lost
    if any(map(np.iscomplexobj, arguments)):
        return False
    if name in ("assoc_laguerre", "gegenbauer"):
        return bool(np.greater(arguments[1], 0).all())
    return name not in ("loggamma", "factorial") or not np.less(arguments[0], 0).any()


def floated(number: Any) -> Any:
    """NumPy's integers as floats. Python's own stay exact."""
    return 1.0 * number if hasattr(number, "dtype") else number


def array_power(base: Any, exponent: Any) -> Any:
    """NumPy's integers would wrap round and have no negative powers, and its reals have no complex ones."""
    if not (hasattr(base, "dtype") or hasattr(exponent, "dtype")):
        return base**exponent
    import numpy as np

    bases, exponents = np.asarray(base := 1.0 * base), np.asarray(exponent)
    are_floats = bases.dtype.kind == exponents.dtype.kind == "f"
    is_complex = are_floats and (is_negative := bases < 0).any() and (is_negative & (exponents % 1 > 0)).any()
    return (base + 0j if is_complex else base) ** exponent


def array_angle(y: Any, x: Any) -> Any:
    """``atan2``, which NumPy has only for reals."""
    import numpy as np

    if not np.iscomplexobj(x + y):
        return np.arctan2(y, x)
    return -1j * np.log((x + 1j * y) / np.sqrt(x**2 + y**2))


def as_degree(degree: Any) -> Any:
    """For an integer SciPy uses a polynomial's recurrence, and for a float a series that may fail."""
    import numpy as np

    return np.asarray(degree).astype(int) if np.all(degree % 1 == 0) else degree


def without_overflow(quick: Callable[..., Any], formula: Callable[..., Any], *arguments: Any) -> Any:
    """In doubles, and again `precisely` at the points where they give 0 or nothing finite."""
    import numpy as np

    arrays = np.broadcast_arrays(*(1.0 * np.asarray(argument) for argument in arguments))
    with np.errstate(all="ignore"):
        values = np.array(np.broadcast_to(1.0 * quick(*arrays), arrays[0].shape))
    if (lost := ~np.isfinite(values) | (values == 0)).any():
        found = precisely("numpy", _DOUBLE_BITS, formula, *(array[lost] for array in arrays))
        values = values.astype(np.result_type(values, found))
        values[lost] = found
    return values[()]


def by_cases(cases: list[tuple[Any, Any]], *arguments: Any) -> Any:
    """A ``Piecewise`` over arrays. A branch is evaluated only where it holds, since elsewhere it may fail."""
    import numpy as np

    arrays = np.broadcast_arrays(*(1.0 * np.asarray(argument) for argument in arguments))
    values = np.full(arrays[0].shape, np.nan)
    left = np.ones(values.shape, dtype=bool)
    for holds, branch in cases:
        if (chosen := left & holds(*arrays)).any():
            found = np.asarray(branch(*(array[chosen] for array in arrays)))
            values = values.astype(np.result_type(values, found))
            values[chosen] = found
            left = left & ~chosen
    return values[()]


def switched(step: Callable[..., Any], product: Callable[..., Any], *arguments: Any) -> Any:
    """The product where the step is not 0. Integers stay such, since they may index a user's samples."""
    import numpy as np

    arguments = tuple(
        u.astype(np.int64) if hasattr(u, "dtype") and u.dtype.kind in "iu" else u for u in arguments
    )
    if (is_on := np.not_equal(step(*arguments), 0)).all():
        return product(*arguments)
    is_on, *arrays = np.broadcast_arrays(is_on, *arguments)
    chosen = (array[is_on] if np.ndim(one) else one for one, array in zip(arguments, arrays, strict=True))
    found = np.asarray(product(*chosen) if is_on.any() else 0)
    values = np.zeros(is_on.shape, np.result_type(float, found))
    values[is_on] = found
    return values[()]


def pointwise(backend: Backend, name: str, *arguments: Any) -> Any:
    """SymPy's function of this name."""

    def value(*point: Any) -> Any:
        number = called(getattr(sympy, name), *map(Snapped, point))
        if isinstance(number, sympy.subfactorial):  # at -1 it is finite, and may stand over a pole
            number = sympy.uppergamma(number.args[0] + 1, -1) / sympy.E
        if number.is_Integer and backend == "math":
            return int(number)
        number = number.evalf(mpmath.mp.dps + 2 if backend == "mpmath" else 17)
        if not number.is_finite:
            return math.nan if number is sympy.nan else math.inf
        return _as_number(backend, number._to_mpmath(max(mpmath.mp.prec, 53)))

    return elementwise(backend, value, arguments)


def hypergeometric(backend: Backend, above: tuple[Any, ...], below: tuple[Any, ...], z: Any) -> Any:
    """``hyper``, whose lists of parameters `pointwise` would take for arrays."""

    def value(*point: Any) -> Any:
        return _as_number(backend, mpmath.hyper(point[: len(above)], point[len(above) : -1], point[-1]))

    return elementwise(backend, value, (*above, *below, z))


def precisely(backend: Backend, bits: int, formula: Callable[..., Any], *arguments: Any) -> Any:
    """A formula that cancels, worked out with all the bits of its constants and rounded afterwards."""

    def value(*point: Any) -> Any:
        with mpmath.workprec(max(bits, mpmath.mp.prec)):
            number = formula(mpmath, sys.modules["intervalcalc"], *map(mpmath.mpmathify, point))
        return _as_number(backend, number)

    return elementwise(backend, value, arguments)


def _as_number(backend: Backend, number: Any) -> Any:
    number = +mpmath.mpmathify(number) if backend == "mpmath" else complex(number)
    return number if number.imag else number.real
