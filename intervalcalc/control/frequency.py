"""The frequency response, and its crossovers, margins and circuits of -1, found without a grid."""

import cmath
import math
from itertools import zip_longest
from typing import NamedTuple

from sympy import Expr, I, S, exp

from intervalcalc.algebra.floats import exact
from intervalcalc.algebra.polynomials import add, as_expr, derivative, multiply, stripped
from intervalcalc.algebra.zero import vanishes
from intervalcalc.control.numerical.model import ON_CIRCLE, Model, circle_gap, in_w, on_circle
from intervalcalc.control.numerical.roots import along_tangents, find_roots
from intervalcalc.control.quotient import Quotient
from intervalcalc.errors import InputError, PoleError

_NEGLIGIBLE_BITS = 100
_COINCIDENT = 1e-11


class Margins(NamedTuple):
    """The stability margins of a loop, and the frequencies at which they are read, in radians per unit time.

    The gain margin is a ratio and the phase margin is in degrees. Where there is no crossover,
    the margin is infinite and its frequency is nan.
    """

    gain_margin: float
    phase_margin: float
    phase_crossover: float
    gain_crossover: float


def dc_gain(form: Quotient) -> Expr:
    """The limit as s falls to 0."""
    gain, excess = form.gain, 0
    for factor, count in form.factors:
        gain, excess = (gain * factor[0] ** count, excess) if factor[0] else (gain, count)
    return form.field.expr(gain) * (S.Zero if excess > 0 else S.Infinity if excess else S.One)


def response_at(form: Quotient, omega: Expr) -> Expr:
    """The exact value at s = (exp(I*omega*h) - 1)/h."""
    point = (exp(I * exact(omega) * form.h) - 1) / form.h
    if any(vanishes(as_expr(factor, point, form.field)) for factor, _ in form.side(-1)):
        raise PoleError(f"the system has a pole on the critical circle at the frequency {omega}")
    return form.as_expr().subs(form.s, point)


def margins(model: Model) -> Margins:
    """Of several crossovers, the ones nearest to instability."""
    real_axis, unit_circle = crossings(model)
    gains = [(-1 / value.real, angle) for angle, value in real_axis if value.real < 0]
    phases = [(math.degrees(cmath.phase(value)) % 360 - 180, angle) for angle, value in unit_circle]
    gain, phase_angle = min(gains, key=lambda pair: abs(math.log(pair[0])), default=(math.inf, math.nan))
    phase, gain_angle = min(phases, key=lambda pair: abs(pair[0]), default=(math.inf, math.nan))
    return Margins(gain, phase, phase_angle / model.h, gain_angle / model.h)


def crossings(model: Model) -> tuple[list[tuple[float, complex]], list[tuple[float, complex]]]:
    """Where the response is real, and where its modulus is 1, as (omega*h, value) with omega*h in [0, pi].

    On the circle w = j*t with t = tan(omega*h/2), so both are the positive roots of a polynomial in t**2.
    """
    if not model.numerator:
        return [], []
    degree = max(len(model.numerator), len(model.denominator)) - 1
    (a, b), (c, d) = (_on_imaginary_axis(in_w(p, degree)) for p in (model.numerator, model.denominator))
    below = _dot(c, d, c, d)
    imaginary = _difference(multiply(b, c), multiply(a, d))
    excess = _difference(_dot(a, b, a, b), below)
    real_angles, unit_angles, ends = _angles(imaginary), _angles(excess), [0.0, math.pi]
    if not (imaginary and excess):
        # The curve runs along the axis or the unit circle, so its turning points are candidates too.
        real = _dot(a, b, c, d)
        turns = _angles(_difference(multiply(derivative(real), below), multiply(real, derivative(below))))
        everywhere = real_angles + unit_angles + turns
        real_angles, unit_angles = (
            (real_angles, everywhere + ends) if imaginary else (everywhere, unit_angles)
        )
    real_axis = _values(model, real_angles + ends)
    through_minus_one = [(angle, value) for angle, value in real_axis if abs(value + 1) < ON_CIRCLE]
    return real_axis, _values(model, unit_angles) + through_minus_one


def nyquist_count(model: Model) -> int:
    """The clockwise circuits of -1, which are the unstable poles that closing the loop adds."""
    closed = add(model.denominator, model.numerator)
    gaps = [circle_gap(root) for root in find_roots(closed)]
    if not closed or any(abs(gap) < ON_CIRCLE for gap in gaps):
        raise InputError(
            "the Nyquist curve passes through -1, so its circuits are undefined: "
            "the closed loop has a pole on the critical circle"
        )
    inside_open = sum(circle_gap(pole) < ON_CIRCLE for pole in model.poles)
    return inside_open - sum(gap < 0 for gap in gaps)


def _on_imaginary_axis(polynomial: list[int]) -> tuple[list[int], list[int]]:
    """The polynomials a and b with p(j*t) = a(t**2) + j*t*b(t**2)."""
    signed = [-c if power % 4 > 1 else c for power, c in enumerate(polynomial)]
    return stripped(signed[::2]), stripped(signed[1::2])


def _dot(a: list[int], b: list[int], c: list[int], d: list[int]) -> list[int]:
    """The real part of (a + j*t*b)*(c - j*t*d)."""
    return add(multiply(a, c), [0, *multiply(b, d)])


def _difference(p: list[int], q: list[int]) -> list[int]:
    """p - q, less the terms at either end that are only the rounding of irrational coefficients."""
    pairs = list(zip_longest(p, q, fillvalue=0))
    kept = [i for i, (a, b) in enumerate(pairs) if abs(a - b) > abs(a) >> _NEGLIGIBLE_BITS]
    return [a - b for a, b in pairs[kept[0] : kept[-1] + 1]] if kept else []


def _angles(polynomial: list[int]) -> list[float]:
    squares = {
        root.real
        for root in find_roots(polynomial, along_tangents)
        if abs(root.imag) < _COINCIDENT * root.real
    }
    return [2 * math.atan(math.sqrt(square)) for square in squares]


def _values(model: Model, angles: list[float]) -> list[tuple[float, complex]]:
    """The response at each angle, except at a pole or a zero, where it has no phase."""
    singular = [root for root in model.poles + model.zeros if abs(circle_gap(root)) < ON_CIRCLE]
    return [
        (angle, model.at_angle(angle))
        for angle in sorted(angles)
        if all(abs(on_circle(angle) - root) > _COINCIDENT * abs(root) for root in singular)
    ]
