"""The transforms by their definitions, as truncated series at a point far outside the poles."""

from sympy import I, Rational, S, parse_expr, symbols

import intervalcalc
from intervalcalc import InverseKTransform, InverseZTransform, KTransform, ZTransform

a, b, n, s, t, x, z = symbols("a b n s t x z")
m = symbols("m", integer=True, nonnegative=True)
h = symbols("h", positive=True)
POINT = {a: Rational(2, 3), b: Rational(-3, 5), m: 3, h: Rational(1, 2)}
UNDONE = (KTransform, ZTransform, InverseKTransform, InverseZTransform)
DIGITS = 50
FAR = (S(-4000), 3000 + 2000 * I)


def samples(f, variable, step=1, count=12):
    f, step = S(f).subs(POINT), S(step).subs(POINT)
    return [f.subs(variable, k * step).doit().evalf(DIGITS) for k in range(count)]


def series(values, shift):
    return sum(value * (shift**-k).expand().evalf(DIGITS) for k, value in enumerate(values)).expand()


def assert_z_pair(values, image, shifts=FAR):
    """The image is the series of the values, on more than one side of infinity."""
    assert not image.has(*UNDONE)
    for shift in shifts:
        error = image.subs(POINT).subs(z, shift).evalf(DIGITS) - series(values, shift)
        assert abs(error.evalf()) < 1e-26


def assert_k_pair(values, image, step):
    step = S(step).subs(POINT)
    assert_z_pair(values, z / step * image.subs(POINT).subs(s, (z - 1) / step))


def assert_same(first, second):
    assert all(abs((u - v).evalf()) < 1e-30 * max(1, abs(v)) for u, v in zip(first, second, strict=True))


def read(text):
    """The expressions in a text, which semicolons and line ends separate."""
    names = {name: getattr(intervalcalc, name) for name in intervalcalc.__all__} | {"h": h, "m": m}
    return [parse_expr(item, names) for line in text.strip().splitlines() for item in line.split(";")]
