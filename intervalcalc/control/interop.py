"""Systems from python-control and from sympy.physics.control, and back to python-control."""

import sys
import warnings
from collections.abc import Iterable
from fractions import Fraction
from itertools import chain, repeat
from typing import Any

from sympy import QQ, Add, Expr, Rational, Symbol
from sympy.polys.matrices import DomainMatrix

from intervalcalc.algebra.polynomials import compose, subtract
from intervalcalc.control.model import Model
from intervalcalc.control.roots import find_roots
from intervalcalc.errors import InputError, import_extra

_ROUNDING = QQ(1, 10**15)
_MOST_INTEGRATORS = 2


def is_python_control(system: Any) -> bool:
    return "control" in sys.modules and isinstance(system, getattr(sys.modules["control"], "LTI", ()))


def from_sympy_control(system: Any, s: Symbol) -> Any:
    """A block of sympy.physics.control as an expression in ``s``; anything else as it is."""
    lti = sys.modules.get("sympy.physics.control.lti")
    if lti is None or not isinstance(system, lti.LinearTimeInvariant):
        return system
    if not system.is_SISO:
        raise InputError("the plant must have one input and one output")
    block = system.doit()
    if isinstance(block, lti.StateSpace):
        block = block.rewrite(lti.TransferFunction)[0][0]
    return block.to_expr().subs(block.var, s)


def read_python_control(system: Any, s: Symbol, h: Rational | None) -> Expr:
    """A system as an exact ratio in the Laplace variable if ``h`` is None, or else in the K variable."""
    control = sys.modules["control"]
    if not (system.issiso() and isinstance(system, (control.TransferFunction, control.StateSpace))):
        raise InputError(
            "the system must be a TransferFunction or a StateSpace with one input and one output"
        )
    if isinstance(system, control.StateSpace):
        above, below = _transfer_polynomials(system)
    else:
        above, below = (_exact(part[0][0][::-1]) for part in (system.num, system.den))
    if h is None:
        return _written(above, s) / _written(below, s)
    if isinstance(system, control.StateSpace):
        above, below = (compose(p, [QQ.one, QQ.one]) for p in (above, below))
        return _written(above, s * h) / _written(below, s * h)
    return _written(_shifted_floats(above), s * h) / _written(_shifted_floats(below), s * h)


def _shifted_floats(in_z: list[Any]) -> list[Any]:
    """A rounded polynomial in powers of z - 1. A root at 1 to within rounding is put there."""
    shifted, noise = (compose(p, [QQ.one, QQ.one]) for p in (in_z, [abs(c) * _ROUNDING for c in in_z]))
    lost = next((k for k, c in enumerate(shifted) if abs(c) > noise[k]), 0)
    if lost > _MOST_INTEGRATORS and any(shifted[:lost]):
        warnings.warn(
            f"{lost} roots cannot be told from z = 1 in these rounded coefficients, and are put there; "
            "for fast sampling convert a StateSpace, or use sample_system",
            stacklevel=4,
        )
    return [*[QQ.zero] * lost, *shifted[lost:]]


def _transfer_polynomials(system: Any) -> tuple[list[Any], list[Any]]:
    """C*adj(x - A)*B is the change in the characteristic polynomial when B*C is taken from A."""
    a, b, c = (DomainMatrix([_exact(row) for row in m], m.shape, QQ) for m in (system.A, system.B, system.C))
    below = a.charpoly()[::-1]
    (feedthrough,) = _exact(system.D[0])
    return subtract((a - b * c).charpoly()[::-1], [term * (1 - feedthrough) for term in below]), below


def _exact(numbers: Iterable[Any]) -> list[Any]:
    """The shortest decimals that give these doubles, so that no bit of them is lost."""
    np = import_extra("numpy", "control")
    if not np.isfinite(numbers).all():
        raise InputError("the coefficients of the system must be finite")
    return [QQ(*Fraction(repr(float(number))).as_integer_ratio()) for number in numbers]


def _written(polynomial: list[Any], variable: Expr) -> Expr:
    return Add(*(QQ.to_sympy(c) * variable**k for k, c in enumerate(polynomial)))


def to_python_control(model: Model, *, state_space: bool) -> Any:
    control = import_extra("control", "control")
    if state_space:
        return control.ss(*_realization(model), model.h)
    exact = [compose(p, [-1, 1]) for p in (model.numerator, model.denominator)]
    above, below = ([c / exact[1][-1] for c in p] or [0.0] for p in exact)
    common = max(c.as_integer_ratio()[1] for c in below)
    moved = find_roots(compose([int(Fraction(c) * common) for c in below], [1, 1]))
    if any(pole and min(abs(pole - root) for root in moved) > 0.01 * abs(pole) for pole in model.poles):
        warnings.warn(
            "rounding the coefficients in z has moved the poles by over 1%; use to_control(state_space=True)",
            stacklevel=3,
        )
    return control.tf(above[::-1], below[::-1], model.h)


def _realization(model: Model) -> tuple[Any, Any, Any, Any]:
    """A cascade of real sections of order 1 or 2, each in companion form in u = z - 1, so A = I + small."""
    np, control = import_extra("numpy", "control"), import_extra("control", "control")
    poles, zeros = _in_pairs(model.poles), _in_pairs(model.zeros)
    system, gain = control.ss([], [], [], 1.0), model.gain
    for pair, zero_pair in zip(poles, chain(zeros, repeat([])), strict=False):
        order, size = len(pair), max(map(abs, pair)) or model.h
        below, top = (np.atleast_1d(np.poly(np.divide(roots, size))).real for roots in (pair, zero_pair))
        above, height = np.pad(top, (order + 1 - len(top), 0)), np.abs(top).max()
        a = np.vstack([-below[1:], np.eye(order)[:-1]])
        c = (above[1:] - above[0] * below[1:]) / height
        system = control.ss(size * a, size * np.eye(order)[:, :1], [c], above[0] / height) * system
        gain *= height * size ** (len(zero_pair) - order)
    return np.eye(len(model.poles)) + system.A, system.B, float(gain) * system.C, float(gain) * system.D


def _in_pairs(roots: list[complex]) -> list[list[complex]]:
    """Conjugate pairs, then pairs of real roots, then the odd one."""
    real = [root for root in roots if not root.imag]
    pairs = [[root, root.conjugate()] for root in roots if root.imag > 0]
    return pairs + [real[i : i + 2] for i in range(0, len(real), 2)]
