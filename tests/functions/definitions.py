"""The functions straight from their definitions, in mpmath, for the tests to compare with."""

import mpmath as mp
from sympy import I, Rational

import intervalcalc as ic


def _exp(a, h, x):
    return mp.power(1 + a * h, x / h)


def _sinh(a, h, x):
    return (_exp(a, h, x) - _exp(-a, h, x)) / 2


def _cosh(a, h, x):
    return (_exp(a, h, x) + _exp(-a, h, x)) / 2


DEFINITIONS = {
    ic.DiscreteExp: _exp,
    ic.DiscreteSinh: _sinh,
    ic.DiscreteCosh: _cosh,
    ic.DiscreteTanh: lambda a, h, x: _sinh(a, h, x) / _cosh(a, h, x),
    ic.DiscreteSin: lambda a, h, x: _sinh(1j * a, h, x) / 1j,
    ic.DiscreteCos: lambda a, h, x: _cosh(1j * a, h, x),
    ic.DiscreteTan: lambda a, h, x: _sinh(1j * a, h, x) / _cosh(1j * a, h, x) / 1j,
}
POINTS = [
    (Rational(2, 3), Rational(1, 2), Rational(3)),
    (Rational(-5, 4), Rational(3, 10), Rational(17, 7)),
    (Rational(-7), Rational(1, 2), Rational(5, 2)),
    (Rational(-7), Rational(1, 2), Rational(7, 5)),
    (Rational(3), Rational(-1, 4), Rational(2)),
    (-6 + 7 * I, Rational(1, 2), Rational(7, 5)),
    (5 * I, Rational(1, 2), Rational(-1, 3)),
    (Rational(1, 3), (1 + I) / 2, 2 - I),
]
"""Parameter, step and variable: on the lattice and off it, negative bases, complex values."""


def number(expr, digits=60):
    real, imaginary = expr.evalf(digits).as_real_imag()
    with mp.workdps(digits):
        return mp.mpc(real, imaginary)


def by_definition(function, *args, digits=60):
    with mp.workdps(digits):
        return DEFINITIONS[function](*(number(arg, digits) for arg in args))


def agree(got, want, digits=25):
    with mp.workdps(2 * digits):
        got, want = (number(value, digits + 5) if hasattr(value, "evalf") else value for value in (got, want))
        return abs(got - want) <= mp.mpf(10) ** -digits * max(abs(want), mp.mpf(10) ** -5)
