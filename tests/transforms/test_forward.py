"""The forward transforms against their defining series, and the form of their answers."""

import pickle

import pytest
import sympy
from sympy import (
    Eq,
    Float,
    I,
    Matrix,
    Max,
    Mod,
    Piecewise,
    Rational,
    S,
    Symbol,
    binomial,
    ceiling,
    chebyshevt,
    cos,
    exp,
    factorial,
    fibonacci,
    gamma,
    lerchphi,
    log,
    lucas,
    oo,
    pi,
    rf,
    sin,
    sinc,
)

from intervalcalc import (
    DiscreteCosh,
    DiscreteSin,
    DivergenceError,
    InputError,
    KTransform,
    PoleError,
    TooLargeError,
    UnitPulse,
    UnitStep,
    ZTransform,
    inverse_k_transform,
    inverse_z_transform,
    j_transform,
    k_transform,
    modified_k_transform,
    modified_z_transform,
    z_transform,
)
from tests.transforms.definitions import (
    FAR,
    UNDONE,
    a,
    assert_k_pair,
    assert_same,
    assert_z_pair,
    b,
    h,
    m,
    n,
    read,
    s,
    samples,
    t,
    x,
    z,
)

SEQUENCES = """
n**4; a**n*sin(b*n + 1); cos(b*n)**2; fibonacci(n)**2; Abs(n - 3); Min(n, 4); 3**n*KroneckerDelta(n, 2)
Mod(n, 3); n*Mod(n, 2); floor(n/3)**2; ceiling(n/2); (-1)**(n*(n + 1)/2); a**n*Abs(cos(pi*n/3)); Mod(n**2, 5)
Piecewise((a**n, Eq(Mod(n, 2), 0)), (b**n, True)); Max(0, sin(pi*n/4)); Mod(n + 1, 70); 2**floor(n/2)
Mod(n, m); floor(n/m); KroneckerDelta(Mod(n, m), 0); Piecewise((1, Mod(n, 2*m) < m), (0, True))
n**2/factorial(n); 1/factorial(n + 2); 1/factorial(n - 2); (-1)**n/factorial(2*n + 1); 1/factorial(n)**2
1/(factorial(n)*(2*n + 1)); 1/(factorial(n)*(n + 1)**2); 1/gamma(n/2 + 1); 1/factorial(n - m)
sin(b*n)/factorial(n); fibonacci(n)/factorial(n); Mod(n, 2)/factorial(n); UnitStep(n - 3)/factorial(n)
a**n/(n + 3); 1/(2*n - 1); 1/((n + 1)*(n + 2)); n/(n + 1)**2
1/(n + a); sqrt(n); Min(n, 3)/(n + 1); I**n/(n + 1)
Piecewise((cos(b*n)/n, n > 0), (0, True)); sinc(b*n); fibonacci(n)/(n + 1); polygamma(0, n + 1)
n*harmonic(n); harmonic(n + 1, 2); harmonic(2*n); n*binomial(n, m); a**n*binomial(n + m - 1, n)
(-1)**floor(n/6)/factorial(n); sin(a*n)*floor(n/5); Mod(n, 3)*harmonic(n)
binomial(m, n)/(n + 1); binomial(a, n - m); binomial(n, m)/factorial(n); n*binomial(2*n, n); catalan(n + 1)
binomial(2*n, n + 1); 1/binomial(2*n, n); binomial(n, floor(n/2)); rf(a, n)/factorial(n); legendre(n + 1, a)
Sum(1/factorial(t), (t, 0, n)); Sum(a**t*(n - t), (t, 0, n)); Sum(binomial(n, t), (t, 0, n))
"""
COUNT = {"integer": True, "nonnegative": True}
SIGNALS = """
x**3; UnitStep(x - m*h)*DiscreteCos(b, h, x - m*h)
x*DiscreteExp(a, h, x)*DiscreteSin(b, h, x); exp(a*x)*cos(b*x)
DiscreteExp(-1/h, h, x); DiscreteSinh(b, h, x)*DiscreteCosh(b, h, x)
UnitStep(x - 3*h/2); DiscretePower(m, h, x)
DiscretePower(m, h, x)*exp(a*x); DiscretePower(m, h, x)*DiscreteSin(b, h, x - m*h); (-1)**floor(x/(m*h))
1 - Abs(Mod(x, 2*m*h)/(m*h) - 1); Mod(x, m*h)/(m*h); x/(5*h) - floor(x/(5*h)); 1/factorial(x/h); 1/(x + h)
Piecewise((1/x, x >= h), (0, True)); Lnd(1, h, x + h); DiscretePower(-2, h, x + 2*h)
"""


@pytest.mark.parametrize("f", read(SEQUENCES), ids=str)
def test_the_z_transform_is_its_series(f):
    assert_z_pair(samples(f, n), z_transform(f, n, z))


@pytest.mark.parametrize("f", read(SIGNALS), ids=str)
def test_the_k_transform_is_its_series_and_inverts(f):
    image, values = k_transform(f, x, s, h), samples(f, x, h)
    assert_k_pair(values, image, h)
    original = inverse_k_transform(image, s, x, h)
    assert not original.has(*UNDONE)
    assert_same(samples(original, x, h), values)


@pytest.mark.parametrize(
    ("f", "image"),
    [
        read(pair)
        for pair in [
            "Mod(n, 3); z*(z + 2)/(z**3 - 1)",
            "floor(n/m); z/((z - 1)*(z**m - 1))",
            "a**n/factorial(n); exp(a/z)",
            "cos(b*n)/factorial(n); exp(cos(b)/z)*cos(sin(b)/z)",
            "1/factorial(2*n); cosh(1/sqrt(z))",
            "1/(n + 1); z*log(z/(z - 1))",
            "UnitStep(n - 1)*sin(b*n)/n; atan(sin(b)/(z - cos(b)))",
            "harmonic(n); z*log(z/(z - 1))/(z - 1)",
            "a**(n - m)*binomial(n, m); z*(z - a)**(-m - 1)",
            "binomial(2*n, n); sqrt(z/(z - 4))",
            "ff(n, m); factorial(m)*z*(z - 1)**(-m - 1)",
            "tribonacci(n); z**2/(z**3 - z**2 - z - 1)",
            "cos(pi*n/3)/2**n; z*(z - 1/4)/(z**2 - z/2 + 1/4)",
        ]
    ],
    ids=str,
)
def test_an_image_has_the_form_in_the_tables(f, image):
    assert z_transform(f, n, z) == image


@pytest.mark.parametrize(
    ("f", "declared", "values"),
    [
        (sympy.Abs(n - m), {}, (Rational(7, 2), -2)),
        (sympy.Max(n, m), {"integer": True}, (3, -2)),
        (sympy.Min(n, m) / 2**n, {"positive": True}, (Rational(1, 2), 3)),
        (UnitStep(n - m), {}, (Rational(1, 2), -2)),
        (n * UnitPulse(n - m), {}, (Rational(1, 2), -2, 3)),
        (UnitStep(n - m) / (n + 1), COUNT, (0, 2)),
        (UnitStep(n + m) * UnitStep(2 * m + 3 - n), {}, (Rational(-1, 2), -2, 1)),
        (sympy.sign(n - m), {"real": True}, (Rational(1, 2), 3, -1)),
        ((UnitStep(m - 3) - UnitStep(m - 4)) * n, {}, (Rational(7, 2),)),
        (n**m, COUNT, (0, 2)),
        (1 / factorial(n + m), COUNT, (0, 2)),
    ],
    ids=str,
)
def test_an_image_is_right_for_every_value_that_is_allowed(f, declared, values):
    symbol = sympy.Symbol("m", **declared)
    image = z_transform(f.subs(m, symbol), n, z)
    for value in values:
        assert_z_pair(samples(f.subs(m, value), n), image.subs(symbol, value).expand(func=True), FAR[1:])


def test_the_terms_before_a_binomial_turns_are_not_lost():
    count = sympy.Symbol("m", **COUNT)
    image = z_transform(sympy.binomial(count - n, n), n, z).subs(count, 0).doit()
    assert_z_pair(samples(sympy.binomial(-n, n), n), image)


def test_a_sum_over_roots_goes_back_to_its_image():
    image = z**3 / (z**3 - z**2 - z - 1)
    assert z_transform(inverse_z_transform(image, z, n), n, z) == image


def test_cases_of_a_parameter_are_kept():
    image = z_transform(Piecewise((n, Eq(a, 1)), (a**n, True)), n, z)
    assert image == Piecewise((z / (z - 1) ** 2, Eq(a, 1)), (z / (z - a), True))


def test_j_is_a_multiple_of_k():
    f = 1 / (x + h) + x
    assert (j_transform(f, x, s, h) - (1 + s * h) * k_transform(f, x, s, h)).simplify() == 0


@pytest.mark.parametrize("fraction", [0, Rational(1, 4), 1])
def test_the_fraction_of_a_modified_transform_is_not_taken_to_be_whole(fraction):
    f, part = x * UnitStep(x - 2 * h), sympy.Symbol("part")
    values = samples(f.subs(x, x + fraction * h), x, h)
    assert_k_pair(values, modified_k_transform(f, x, s, part, h).subs(part, fraction), h)
    assert_z_pair(values, z * modified_z_transform(f, x, z, fraction, h))


def test_floats_are_read_as_decimals():
    assert k_transform(Mod(x, 0.3), x, s, 0.1).subs(s, 10) == pytest.approx(
        0.1 * (0.1 / 4 + 0.2 / 8) / (1 - 1 / 8)
    )
    assert z_transform(1.5**n / factorial(n), n, z) == exp(Float(1.5) / z)


def test_equations_and_matrices_go_entry_by_entry():
    assert z_transform(Matrix([1, 2**n]), n, z) == Matrix([z / (z - 1), z / (z - 2)])
    assert k_transform(Eq(x, a), x, s) == Eq(1 / s**2, a / s)


def test_what_has_no_closed_form_stays_undone_by_itself():
    image = z_transform(3 * log(n + 1) + 2**n, n, z)
    assert image == 3 * ZTransform(log(n + 1), n, z) + z / (z - 2)
    assert pickle.loads(pickle.dumps(image)) == image == image.doit()
    assert k_transform(Mod(x, a), x, s, h) == KTransform(Mod(x, a), x, s, h)


@pytest.mark.parametrize(
    ("f", "point"),
    [
        (1 / n, 0),
        (sin(n) / n, 0),
        (1 / (n - 200), 200),
        (factorial(30 - n), 31),
        (sympy.tan(sympy.pi * n / 20), 10),
        (1 / (2**n - 1024), 10),
    ],
)
def test_an_infinite_sample_is_named(f, point):
    with pytest.raises(PoleError, match=f"at n = {point},"):
        z_transform(f, n, z)


@pytest.mark.parametrize("f", [factorial(n), n**n, 2 ** (n**2), sin(n) * factorial(2 * n) / factorial(n) + 1])
def test_a_signal_that_outgrows_every_exponential_is_refused(f):
    with pytest.raises(DivergenceError, match="converges nowhere"):
        z_transform(f, n, z)


@pytest.mark.parametrize(
    "f", [2 ** (-(n**2)), sympy.ff(m, n), factorial(n) / n**n, factorial(n + 1) - (n + 1) * factorial(n)]
)
def test_a_series_that_may_converge_is_not_refused(f):
    assert z_transform(f, n, z) == ZTransform(f, n, z)


@pytest.mark.parametrize("f", [n ** (10**7), Mod(n, 10**9), 1 / factorial(n + 10**7)])
def test_a_job_past_the_limits_is_refused(f):
    with pytest.raises(TooLargeError):
        z_transform(f, n, z)


@pytest.mark.parametrize("arguments", [(n * z, n, z), (n, n, 2), (oo * n, n, z), ("n", n, z), (n, n, z, 0)])
def test_bad_input_is_refused(arguments):
    with pytest.raises(InputError):
        z_transform(*arguments)


def test_a_corner_inside_a_terminating_series():
    corner, index, point = Symbol("corner"), Symbol("index"), Symbol("point")
    image = z_transform(binomial(3, index) * Max(corner, index), index, point)
    for value in (-1, Rational(3, 7), 2, 5):
        terms = sum(binomial(3, j) * Max(value, j) * Rational(1, 7) ** j for j in range(4))
        assert abs(image.subs({corner: value, point: 7}).evalf() - terms) < 1e-12


@pytest.mark.parametrize(
    "f",
    [
        1 / gamma(n + Rational(4, 3)),
        (-1) ** n / gamma(n + Rational(4, 3)),
        rf(Rational(5, 6), n) / (rf(Rational(5, 3), n) * factorial(n)),
        binomial(2 * n, n) * ceiling(n / 2) / (4**n * factorial(n + 2)),
    ],
    ids=str,
)
def test_an_image_with_a_branch_point_holds_all_round_infinity(f):
    image = z_transform(f, n, z)
    for point in (30, -30, 30 * I, -30 * I):
        series = sum(complex(f.subs(n, j)) / complex(point) ** j for j in range(14))
        assert complex(image.subs(z, point).evalf()) == pytest.approx(series, rel=1e-10)


def test_a_pulse_at_a_number_is_seen_only_by_a_step_that_meets_it():
    step = Symbol("step")
    image = z_transform(UnitPulse(n - 1), n, z, step)
    assert [image.subs(step, value) for value in (Rational(1, 2), Rational(2, 3))] == [z**-2, 0]


def test_a_hypergeometric_term_times_several_waves():
    f = sin(n) * cos(pi * n / 3) * fibonacci(n + 1) * binomial(2 * n, n) / 4**n
    series = sum(float(f.subs(n, j)) / 30**j for j in range(14))
    assert complex(z_transform(f, n, z).subs(z, 30).evalf()) == pytest.approx(series, rel=1e-10)


@pytest.mark.parametrize("f", [sympy.binomial(n, m), sympy.Mod(n, m), 1 / factorial(n - m)], ids=str)
def test_a_formula_for_counts_is_given_for_counts_alone(f):
    image = z_transform(f.subs(m, b), n, z)
    assert_z_pair(samples(f, n), image.subs(b, 3))
    assert all(image.subs(b, value).has(ZTransform) for value in (Rational(1, 2), -2))


def test_a_window_that_ends_at_a_pole_is_no_difference_of_tails():
    delay = Symbol("m", integer=True)
    image = z_transform(Piecewise((0, Eq(n, delay)), (1 / (n - delay), True)), n, z)
    want = sum(Rational(1, (i - 2) * 4**i) for i in range(30) if i != 2)
    assert abs(image.subs(delay, 2).doit().subs(z, 4).evalf() - want) < 1e-12


@pytest.mark.parametrize("f", [sinc(n - t), Max(t, n) / factorial(n - 3)], ids=str)
def test_a_corner_may_lie_on_a_pole_or_among_zeros_of_the_formula(f):
    image = z_transform(f, n, z)
    for corner in (-1, 2, Rational(9, 2)):
        assert_z_pair(samples(f.subs(t, corner), n), image.subs(t, corner).doit(), [S(-4000)])


@pytest.mark.parametrize("f", [1 / (n + 1), sin(n) / (n + 1), binomial(2 * n, n)], ids=str)
def test_the_image_of_a_finite_signal_holds_near_zero_and_comes_back(f):
    image = z_transform(f * UnitStep(m - n), n, z)
    values = samples(f * UnitStep(m - n), n)
    assert_z_pair(values, image.subs(m, 3).doit(), [S.Half, Rational(1, 9) + I / 3])
    assert_same(samples(inverse_z_transform(image, z, n), n), values)


def test_a_wave_with_no_known_phase_survives_a_symbolic_delay():
    f = chebyshevt(n, Rational(3, 2)) * UnitStep(n - m)
    assert_z_pair(samples(f, n), z_transform(f, n, z))


def test_an_incomplete_gamma_function_has_its_power_on_both_sides_of_the_real_axis():
    f = 1 / ((n + a) * factorial(n))
    assert_z_pair(samples(f, n), z_transform(f, n, z), [3000 + 2000 * I, 3000 - 2000 * I])


@pytest.mark.parametrize(
    "f", [1 / (n**2 + 1), fibonacci(n + m) * lucas(n - 2), DiscreteSin(a, 1, n - 2)], ids=str
)
def test_complex_poles_and_shifted_waves(f):
    # mpmath is slow over Lerch's function.
    image = z_transform(f, n, z).replace(
        lerchphi, lambda w, p, c: sum(w**i / (i + c) ** p for i in range(12))
    )
    assert_z_pair(samples(f, n), image)


@pytest.mark.parametrize("f", [1 / factorial(n + t), binomial(2, n + t), 1 / gamma(2 * n + t)], ids=str)
def test_a_shift_may_make_the_first_terms_zero(f):
    image = z_transform(f, n, z)
    for shift in (-3, 0, 1):
        assert_z_pair(samples(f.subs(t, shift), n), image.subs(t, shift).doit(), [S(4000)])


def test_a_wave_with_a_gain_of_0_holds_a_pulse():
    image = z_transform(DiscreteCosh(1, 1, n) / (n + 1), n, z)
    assert (image - (1 + z * log(z / (z - 2)) / 2) / 2).subs(z, 5).evalf(chop=True) == 0


def test_a_step_does_not_cut_the_term_beside_it():
    step, smooth = UnitStep(n - a), 1 / (n + 1)
    assert z_transform(step + smooth, n, z) == z_transform(step, n, z) + z_transform(smooth, n, z)
