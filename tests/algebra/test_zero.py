import mpmath
import pytest
import sympy as sp

from intervalcalc import DiscreteExp, UnitPulse, UnitStep
from intervalcalc.algebra.zero import is_zero, vanishes

NAMES = {
    "n": sp.Symbol("n", integer=True),
    "m": sp.Symbol("m", integer=True, nonnegative=True),
    "e": sp.Symbol("e", even=True),
    "p": sp.Symbol("p", positive=True),
    "r": sp.Symbol("r", real=True),
    "f": sp.Function("f"),
    "DiscreteExp": DiscreteExp,
    "UnitPulse": UnitPulse,
    "UnitStep": UnitStep,
}

ZEROS = """
I**e - cos(pi*e/2)
(a + b)**2 - a**2 - 2*a*b - b**2
1/(n*(n + 1)) - 1/n + 1/(n + 1)
sin(a)**2 + cos(a)**2 - 1
tan(2*a)*(1 - tan(a)**2) - 2*tan(a)
sqrt(2) + sqrt(3) - sqrt(5 + 2*sqrt(6))
4*atan(1/5) - atan(1/239) - pi/4
cos(pi/7) - cos(2*pi/7) + cos(3*pi/7) - 1/2
(1 + sqrt(a))*(1 - sqrt(a)) - 1 + a
sqrt(a*(a + 1)) - sqrt(a**2 + a)
sqrt(p**2 + 2*p + 1) - p - 1
log(p**2 + p) - log(p) - log(p + 1)
cos(2*acos(a)) - 2*a**2 + 1
a**(b + 1) - a*a**b
(a*b)**n - a**n*b**n
(1 - a)**n - (-1)**n*(a - 1)**n
(1 + I)**(4*n) - (-4)**n
(cos(a) + I*sin(a))**n - cos(a*n) - I*sin(a*n)
cos(pi*n/2)**2 - (1 + (-1)**n)/2
floor(n/2) + ceiling(n/2) - n
floor(floor(n/2)/3) - floor(n/6)
Mod(n, 2) - (1 - (-1)**n)/2
(-1)**floor(n/2) - cos(pi*n/2) - sin(pi*n/2)
Piecewise((n, Eq(Mod(n, 2), 0)), (-n, True)) - n*(-1)**n
cos(pi*e/2)**2 - 1
fibonacci(n + 1)*fibonacci(n - 1) - fibonacci(n)**2 - (-1)**n
binomial(m + 1, n + 1) - binomial(m, n) - binomial(m, n + 1)
gamma(a)*gamma(1 - a) - pi/sin(pi*a)
harmonic(m + 1, 2) - harmonic(m, 2) - 1/(m + 1)**2
subfactorial(m + 1) - (m + 1)*subfactorial(m) + (-1)**m
(m + 2)*legendre(m + 2, a) - (2*m + 3)*a*legendre(m + 1, a) + (m + 1)*legendre(m, a)
besselj(n - 1, a) + besselj(n + 1, a) - 2*n*besselj(n, a)/a
DiscreteExp(a, 1, n + 1) - (1 + a)*DiscreteExp(a, 1, n)
f(a*(a + 1)) - f(a**2 + a)
Max(r, 2) + Min(r, 2) - r - 2
Abs(r) - r*sign(r)
(a - 3)*UnitPulse(a - 3)
UnitStep(r)**2 - UnitStep(r)
erf(20) + erfc(20) - 1
"""

NOT_ZEROS = """
I**e - 1
Max(a, 5) - 5
Min(a, 700) - a
UnitStep(a - 3) - UnitStep(a - 4)
a - conjugate(a)
re(a) - a
Abs(r) - r
sqrt(a**2) - a
sqrt(r**2 + 200*r + 10000) - r - 100
sqrt(a)*sqrt(b) - sqrt(a*b)
log(a**2) - 2*log(a)
log(exp(a)) - a
asin(sin(r)) - r
atan(r) + atan(1/r) - pi/2
(a*b)**c - a**c*b**c
(-1)**(2*a) - 1
sin(pi*n/6)*sin(pi*(n + 1)/6)
(1 + (-1)**n)*(1 + I**n)
floor(m/100)
binomial(m, 50)
binomial(n, m) - binomial(n, n - m)
UnitPulse(n - 90)
0**m
1 - erf(20)
1 - tanh(300)
zeta(500) - 1 - 2**-500
exp(-2000) + sin(1)**2 + cos(1)**2 - 1
sin(10**-40) - 10**-40 + 10**-120/6
exp(pi*sqrt(163)) - 640320**3 - 744
f(a + 10**-60) - f(a)
f(n + 2) - 2*f(n + 1) + f(n)
"""


def read(text):
    return sp.sympify(text, NAMES)


@pytest.mark.parametrize("text", ZEROS.strip().splitlines())
def test_an_identity_is_found(text):
    assert is_zero(read(text)) is True


@pytest.mark.parametrize("text", NOT_ZEROS.strip().splitlines())
def test_what_vanishes_only_in_places_is_not_zero(text):
    assert not vanishes(read(text))


@pytest.mark.parametrize(
    "text", ["Max(a, 5) - 5", "sqrt(a**2) - a", "binomial(m, 50)", "f(n + 1) - f(n)", "1 - erf(20)"]
)
def test_no_comes_with_a_point(text):
    assert is_zero(read(text)) is False


def test_an_identity_of_an_unlisted_function_is_unknown():
    assert is_zero(read("LambertW(a)*exp(LambertW(a)) - a")) is None


def test_the_precision_is_left_alone():
    with mpmath.workprec(71):
        is_zero(read("gamma(a + 1) - a*gamma(a)"))
        assert mpmath.mp.prec == 71
