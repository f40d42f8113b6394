"""The inverse transforms against the series of their images, and the form of their answers."""

import random

import pytest
from sympy import (
    I,
    Max,
    Piecewise,
    Rational,
    S,
    Sum,
    Symbol,
    conjugate,
    cos,
    exp,
    factorial,
    gamma,
    lambdify,
    log,
    oo,
    prod,
    sin,
    sqrt,
)

from intervalcalc import (
    InputError,
    InverseZTransform,
    UnitPulse,
    inverse_j_transform,
    inverse_k_samples,
    inverse_k_transform,
    inverse_z_transform,
    k_transform,
    z_transform,
)
from tests.transforms.definitions import (
    UNDONE,
    a,
    assert_same,
    assert_z_pair,
    b,
    h,
    m,
    n,
    read,
    s,
    samples,
    x,
    z,
)

IMAGES = """
z**2/(z**2 + 1)**2; (z + 1)/(z**2*(z - 1/2)); z/(z**2 + a*z + b); z**7/(z**7 - 1); z/(z**5 - z + 1)
exp(-2/z)/z; z*(exp(1/z) - 1); exp(1/z)/z**m; exp(1/z**2); exp(1/z + 1/(2*z**2)); 2**(1/z); exp(1/z)/(z - 2)
z*exp(1/z)/(z - 1)**2; exp(z/(z - 1)); exp(exp(1/z)); sin(1/z)**2; exp(1/z)*sin(1/z); cos(1/sqrt(z)); sec(1/z)
sqrt(z)*log((sqrt(z) + 1)/(sqrt(z) - 1)); log(1 - 2/z)/z
log(z) - log(z - 1); log((z - a)/(z - b)); log(2 + 1/z)
log(1 - 1/z + 1/z**2); z**2*log(z/(z - 1))/(z - 1)**2; (1 - 1/z)*log(1 - 1/z); log(z/(z - 1))**2; acot(z)
log(2/(1 + sqrt(1 - 4/z))); asin(1/z); erf(1/z); sqrt(z)/sqrt(z - 4); (z - sqrt(z**2 - 4*z))/2; (z/(z - b))**a
(2/(1 + sqrt(1 - 4/z)))**a; (1 + a/z)**m*(2 + 1/z); 1/(z - a)**m; z**2/(z - 1)**(m + 1); 1/sqrt(z**2 - a**2)
z/sqrt(z**2 - 2*z - 3); (z - 1 - sqrt(z**2 - 6*z + 1))/2; sqrt((z + 1)/(z - 1)); exp(1/z)/sqrt(1 - 1/z)
polylog(2, 1/z); besselj(1, 2/z); besseli(0, 2/sqrt(z)); LambertW(1/z); hyper([a, b], [2], 1/z)
1/(1 - a*z**-m); z/((z - 1)*(z**m - 1)); z**-m*log(z/(z - 1)); exp(1/z) + z/(z - 2); sin(1/(z - 1))
"""


@pytest.mark.parametrize("image", read(IMAGES), ids=str)
def test_the_inverse_gives_the_series_of_the_image(image):
    original = inverse_z_transform(image, z, n)
    assert not original.has(*UNDONE)
    assert_z_pair(samples(original, n), image, shifts=[S(1000)])


@pytest.mark.parametrize(
    ("image", "original"),
    [
        read(pair)
        for pair in [
            "(1 + 1/z)*exp(1/z); (n + 1)/factorial(n)",
            "exp(cos(b)/z)*cos(sin(b)/z); cos(b*n)/factorial(n)",
            "sqrt(z)*sin(1/sqrt(z)); (-1)**n/factorial(2*n + 1)",
            "log(z/(z - a)); Piecewise((a**n/n, n >= 1), (0, True))",
            "z*log(z/(z - 1))/(z - 1); harmonic(n)",
            "sqrt(z/(z - 1)); binomial(2*n, n)/4**n",
            "z*(1 - sqrt(1 - 4/z))/2; binomial(2*n, n)/(n + 1)",
            "(z/(z - 1))**a; binomial(n + a - 1, n)",
            "z/(z - a)**(m + 1); a**(n - m)*binomial(n, m)",
            "z/sqrt(z**2 - 2*a*z + 1); legendre(n, a)",
            "z/((z - 1)*(z**m - 1)); floor(n/m)",
        ]
    ],
    ids=str,
)
def test_a_sequence_has_the_form_in_the_tables(image, original):
    assert inverse_z_transform(image, z, n) == original


@pytest.mark.parametrize(
    ("image", "original"),
    [
        read(pair)
        for pair in [
            "factorial(m)/(s - a)**(m + 1); DiscretePower(m, h, x)*DiscreteExp(a, h, x - m*h)",
            "exp(-1/s)/s; laguerre(x/h, h)",
            "1/sqrt(s**2 + 1); (h**2 + 1)**(x/(2*h))*legendre(x/h, 1/sqrt(h**2 + 1))",
            "atan(b/s); DiscreteSin(b, h, x + h)/(x + h)",
            "(1 - (1 + s*h)**-m)/(s*(1 + (1 + s*h)**-m)); (-1)**floor(x/(m*h))",
        ]
    ],
    ids=str,
)
def test_a_signal_has_the_form_in_the_paper(image, original):
    assert inverse_k_transform(image, s, x, h) == original


@pytest.mark.parametrize("step", [Rational(1, 3), Rational(-1, 2), I])
@pytest.mark.parametrize("image", read("1/sqrt(s**2 + 2); log((s - 1)/(s + 5)); exp(1/s)/s**2"), ids=str)
def test_the_branch_is_that_of_large_positive_s_for_any_step(image, step):
    original = inverse_k_transform(image, s, x, step)
    assert_same(samples(original, x, step, 6), inverse_k_samples(image, s, step, count=6))


@pytest.mark.parametrize("seed", range(20))
def test_a_random_rational_function_agrees_with_long_division(seed):
    source = random.Random(seed)
    step = source.choice([S.One, Rational(1, 2), Rational(-2, 3)])
    factors = [
        sum(source.randint(-3, 3) * s**i for i in range(degree)) + s**degree
        for degree in source.choices([1, 1, 2, 2, 3], k=source.randint(1, 3))
    ]
    below = prod(factors) * source.choice([1, factors[0], 1 + s * step])
    above = sum(source.randint(-4, 4) * s**i for i in range(below.as_poly(s).degree()))
    count = 10
    shifted = [part.subs(s, (z - 1) / step).as_poly(z) for part in (above * z**count / step, below)]
    quotient = shifted[0].quo(shifted[1])
    wanted = [quotient.coeff_monomial(z ** (count - 1 - k)) for k in range(count)]
    assert inverse_k_samples(above / below, s, step, count=count) == wanted
    assert_same(samples(inverse_k_transform(above / below, s, x, step), x, step, count), wanted)


@pytest.mark.parametrize("seed", range(20))
def test_the_inverse_undoes_the_transform(seed):
    source = random.Random(seed)
    step = source.choice([S.One, Rational(1, 2), Rational(-1, 3)])
    cores = (
        "1; 1/factorial(n + 1); 1/(n + 2); 1/(2*n - 1); harmonic(n); catalan(n); binomial(1/3, n); floor(n/3)"
    )
    factors = "1; n; n + 2; (-2/3)**n; cos(pi*n/2); UnitStep(n - 2); Piecewise((1, n < 4), (0, True))"
    core, factor, other = (source.choice(read(text)) for text in (cores, factors, factors))
    f = (core * factor + other).subs(n, x / step)
    original = inverse_k_transform(k_transform(f, x, s, step), s, x, step)
    assert not original.has(*UNDONE)
    assert_same(samples(original, x, step, 8), samples(f, x, step, 8))


def test_the_form_can_be_chosen():
    assert inverse_k_transform(log(1 + 1 / s), s, x, 3, form="ordinary").subs(x, 3) == Rational(-1, 2)
    assert inverse_j_transform(h * exp(1 / (1 + s * h)), s, x, h) == 1 / factorial(x / h)


def test_a_region_of_convergence_selects_the_case_at_infinity():
    image = Piecewise((1 / (1 - a / z), abs(a / z) < 1), (Sum(a**x / z**x, (x, 0, oo)), True))
    assert inverse_z_transform(image, z, n) == a**n


def test_close_roots_in_floats_keep_their_digits():
    original = inverse_z_transform(z / ((z - 0.5) * (z - 0.5000000001)), z, n)
    assert float(original.subs(n, 2)) == pytest.approx(1.0000000001, rel=1e-13)


def test_what_has_no_closed_form_stays_undone():
    assert inverse_z_transform(2 * gamma(1 + 1 / z), z, n) == 2 * InverseZTransform(gamma(1 + 1 / z), z, n)


@pytest.mark.parametrize(
    "image",
    read("z**2/(z - 1); exp(z); sqrt(z); 1/sqrt(z); log(z)/z; z*exp(1/z); z**2*log(1 + 1/z); Abs(z)/z**2"),
    ids=str,
)
def test_an_image_that_is_no_series_in_the_reciprocal_of_z_is_refused(image):
    with pytest.raises(InputError, match="causal"):
        inverse_z_transform(image, z, n)


@pytest.mark.parametrize("image", [S.One, s / (s + 1), 1 / sqrt(s), exp(-s) / s, exp(1 / s)])
def test_a_k_image_must_vanish_at_infinity(image):
    with pytest.raises(InputError, match="causal"):
        inverse_k_transform(image, s, x, h)
    with pytest.raises(InputError, match="causal"):
        inverse_k_samples(image, s, h, count=2)


@pytest.mark.parametrize(("first", "second", "value"), [(a, conjugate(a), 1 + I), (Max(a, 5), 5, 7)], ids=str)
def test_poles_that_agree_on_the_real_line_or_on_part_of_it_are_two(first, second, value):
    signal = inverse_z_transform(z / ((z - first) * (z - second)), z, n)
    assert signal.subs({a: value, n: 2}).expand() == (first + second).subs(a, value)


def test_a_convolution_is_not_given_by_its_resonant_case():
    image = z**2 / ((z**m - a) * (z**2 - 2 * z * cos(b) + 1))
    point = {m: 2, a: Rational(1, 3), b: 1}
    got, want = inverse_z_transform(image, z, n).subs(point), inverse_z_transform(image.subs(point), z, n)
    assert abs((got - want).subs(n, 7).doit().evalf()) < 1e-12


@pytest.mark.parametrize(
    ("image", "point", "index", "value"),
    [
        (z**2 / ((1 + z**-m) * (z**2 + 1)), {m: 2}, 2, -2),
        (log(1 - a / z) / sqrt(1 - 2 * a / z + b / z**2), {a: 2, b: -3}, 1, -2),
    ],
    ids=str,
)
def test_a_convolution_holds_at_awkward_parameters(image, point, index, value):
    assert inverse_z_transform(image, z, n).subs(n, index).subs(point).doit() == value


def test_a_delay_may_be_a_power_of_a_reciprocal():
    found = inverse_z_transform((1 - (a / z) ** m) * z / (z - a), z, n).subs(m, 3)
    assert [found.subs(n, i) for i in range(5)] == [1, a, a**2, 0, 0]


@pytest.mark.parametrize(
    ("image", "values", "expected"),
    [(1 / (z - a) ** m, {m: 0}, [1, 0, 0]), (sqrt(1 - 2 * a / z + z**-2), {a: -3}, [1, 3, -4])],
)
def test_first_samples_survive_a_value_for_a_parameter(image, values, expected):
    found = inverse_z_transform(image, z, n).subs(values)
    assert [found.subs(n, i) for i in range(3)] == expected


@pytest.mark.parametrize(
    ("image", "least"),
    [
        (z**-b / (z - 2) ** 2, -2),
        (z**3 / (z - 2) ** b, 3),
        (z ** (1 - b) * log(1 - 1 / z), 0),
        (1 / (z - 2) ** b, 0),
    ],
    ids=str,
)
def test_an_undeclared_order_holds_from_the_first_that_is_causal(image, least):
    found, want = inverse_z_transform(image, z, n), inverse_z_transform(image.subs(b, least), z, n)
    assert all(found.subs(n, i).subs(b, least) == want.subs(n, i) for i in range(7))


@pytest.mark.parametrize(("image", "least"), [(z**-5 / (z - 2) ** b, 0), (1 / (1 - z**-b), 1)], ids=str)
def test_a_formula_has_no_value_at_a_causal_order_that_it_misses(image, least):
    found, want = inverse_z_transform(image, z, n), inverse_z_transform(image.subs(b, least), z, n)
    assert all(found.subs(n, i).subs(b, least) == want.subs(n, i) for i in range(7))
    assert found.subs({b: -1, n: 6}) is S.NaN


def test_a_symbolic_delay_may_be_given_in_floats():
    step = Symbol("h", positive=True)
    found = inverse_k_transform((1 + s * step) ** (-a / step) / s, s, x, step)
    assert [lambdify((x, a, step), found)(0.1 * i, 0.3, 0.1) for i in range(5)] == [0, 0, 0, 1, 1]


def test_the_image_of_a_pulse_comes_back_wherever_the_pulse_lies():
    found = inverse_z_transform(z_transform(UnitPulse(n - b), n, z), z, n)
    assert [found.subs({b: place, n: 2}) for place in (-2, S.Half, 2)] == [0, 0, 1]


def test_legendre_polynomials_keep_their_parity_with_a_negative_step():
    found = inverse_k_transform(1 / sqrt((1 - s) ** 2 - 2 * a * (1 - s) + 1), s, x, -1)
    assert [found.subs(a, -2).subs(x, -i) for i in range(3)] == [
        -found.subs(x, 0) * c for c in (-1, 2, -S(11) / 2)
    ]


def test_an_undone_inverse_has_the_values_of_its_series():
    undone = inverse_z_transform(exp(sin(1 / z)), z, n)
    assert isinstance(undone, InverseZTransform)
    assert [undone.subs(n, i).evalf() for i in (2, 4)] == [0.5, -0.125]


def test_a_binomial_series_of_negative_whole_order_has_values():
    order, m = Symbol("N", integer=True, positive=True), Symbol("m")
    spread = inverse_z_transform(1 / (z**2 - 1) ** order, z, n).subs(order, 2)
    assert [spread.subs(n, i) for i in range(9)] == [0, 0, 0, 0, 1, 0, 2, 0, 3]
    delayed = inverse_z_transform((z / (z - 1)) ** order / z**m, z, n).subs({order: 2, m: 1})
    assert [delayed.subs(n, i) for i in range(4)] == [0, 1, 2, 3]
    general = inverse_z_transform((1 + 1 / z) ** m, z, n).subs(m, -2)
    assert [general.subs(n, i) for i in range(4)] == [1, -2, 3, -4]
