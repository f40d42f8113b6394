"""Every textbook answer has the same values under subs, evalf, lambdify, cse and pickle."""

import pickle

import numpy as np
import pytest
from sympy import (
    Function,
    I,
    Max,
    Mod,
    Rational,
    S,
    Symbol,
    binomial,
    ceiling,
    cse,
    exp,
    expand,
    factorial,
    floor,
    harmonic,
    lambdify,
    latex,
    oo,
    simplify,
    sqrt,
    symbols,
)

from intervalcalc import (
    KTransferFunction,
    UnitPulse,
    UnitStep,
    discrete_product,
    discrete_solve,
    discrete_sum,
    inverse_k_samples,
    inverse_k_transform,
    inverse_z_transform,
    z_transform,
)
from tests.calculus import summing
from tests.equations import walking

k, n, z = symbols("k n z")
y = Function("y")
VALUES = {symbol: S(value) for symbol, value in summing.POINTS[0].items()}


def textbook_answers():
    for line in summing.textbook_lines():
        yield pytest.param(lambda line=line: (summing.solved(line), VALUES, [S(1), S(2), S(5)]), id=line)
    for line in walking.textbook_lines():
        yield pytest.param(lambda line=line: solution_and_points(line), id=line)


def solution_and_points(line):
    recurrence = walking.Recurrence.parse(line)
    points = [(recurrence.start + i * recurrence.step).subs(walking.VALUES) for i in (0, 1, 4)]
    return walking.solved(line), walking.VALUES, points


def assert_evaluates(answer, values, points):
    values = {symbol: values[symbol] for symbol in sorted(answer.free_symbols - {n}, key=str)}
    points = points if answer.has(n) else points[:1]
    want = [complex(answer.subs(values | {n: point}).evalf()) for point in points]
    numbers = [int(value) if value.is_Integer else float(value) for value in values.values()]
    grids = [np.array([float(point) for point in points])]
    grids += [np.array([int(point) for point in points])] if all(p.is_Integer for p in points) else []
    function = lambdify([n, *values], answer)
    with np.errstate(all="ignore"):
        for grid in grids:
            assert np.allclose(function(grid, *numbers), want)
        assert np.allclose(function(grids[-1][-1].item(), *numbers), want[-1])
    parts, (shared,) = cse(answer)
    for symbol, part in reversed(parts):
        shared = shared.xreplace({symbol: part})
    assert shared == answer or np.allclose(complex(shared.subs(values | {n: points[-1]}).evalf()), want[-1])
    assert pickle.loads(pickle.dumps(answer)) == answer
    assert "Dummy" not in latex(answer)


@pytest.mark.parametrize("problem", list(textbook_answers()))
def test_a_textbook_answer_evaluates(problem):
    assert_evaluates(*problem())


@pytest.mark.parametrize("h", [Rational(3, 10), Rational(1, 10), Rational(1, 3)])
@pytest.mark.parametrize(
    "forcing", [UnitStep(k - 3), UnitPulse(k - 3), (-1) ** k, Mod(k, 3), 2 ** floor(k / 3)], ids=str
)
def test_jumps_come_on_time_on_a_rounded_grid(forcing, h):
    answer = discrete_solve(y(n + h) + y(n) / 2 - forcing.subs(k, n / h), y(n), h, ics={y(0): 1}).rhs
    want = [1]
    for i in range(12):
        want.append(float(forcing.subs(k, i)) - want[-1] / 2)
    grid = float(h) * np.arange(13)
    assert np.allclose(lambdify(n, answer)(grid), want)
    assert np.allclose([complex(answer.subs(n, point)) for point in grid], want)


@pytest.mark.parametrize("modules", ["math", "mpmath", "numpy"])
def test_a_remainder_keeps_its_brackets(modules):
    answers = [
        discrete_solve(y(n + 1) - y(n) / 2 + 2 ** floor(n / 3), ics={y(0): 1}).rhs,
        discrete_sum(-Mod(k, 3), (k, 0, n)),
        discrete_sum(1 / (k**3 + 2**k - 2 * Mod(k, 2)), (k, 0, n)),
        inverse_z_transform((z**12 - z**11) / (z**12 - 2), z, n),
    ]
    for answer in answers:
        function = lambdify(n, answer, modules)
        assert np.allclose(
            [float(function(i)) for i in range(5)], [float(answer.subs(n, i)) for i in range(5)]
        )


def test_a_floor_within_a_sum_is_right_at_a_power():
    zeros = discrete_sum(floor(n / 5**k), (k, 1, n + 1)).subs(n + 1, 12)
    assert lambdify(n, zeros)(5**11) == (5**11 - 1) // 4


def test_a_branch_is_evaluated_only_where_it_holds():
    ratio = symbols("r")
    assert lambdify((n, ratio), discrete_sum(ratio**k, (k, 0, n)))(3, 1) == 4
    series = lambdify(ratio, discrete_sum(ratio**k, (k, 0, oo)))
    assert np.allclose(series(np.linspace(-0.5, 0.5, 10**4))[[0, -1]], [2 / 3, 2])


@pytest.mark.parametrize("term", [k * harmonic(k), -z * Mod(k, 3), z * k**4 * 1.001**k], ids=str)
def test_an_answer_evaluates_after_it_was_rebuilt(term):
    answer = discrete_sum(term, (k, 1, n))
    want = float(sum(term.subs({k: i, z: 3}) for i in (1, 2)))
    forms = [pickle.loads(pickle.dumps(answer)), expand(answer), simplify(answer), answer.subs(z, 3)]
    for modules in ("scipy", "math"):
        functions = [lambdify((n, z), form, modules) for form in (*forms, (n * answer + 1) / n - 1 / n)]
        functions.append(lambdify((n, z), answer, modules, cse=True))
        assert np.allclose([function(2, 3) for function in functions], want, 1e-12)


@pytest.mark.parametrize(
    "term",
    [binomial(2 * k, k) / 4**k, k * 2**k, k * 100**k / factorial(k) - 100 ** (k + 1) / factorial(k)],
    ids=str,
)
def test_an_answer_evaluates_where_its_parts_overflow(term):
    answer = discrete_sum(term, (k, 0, n))
    want = [float(answer.subs(n, i)) for i in (3, 70, 600)]
    assert np.allclose(lambdify(n, answer)(np.array([3, 70, 600])), want, 1e-11, 0)


def test_an_equation_of_complex_numbers_is_decided():
    answer = discrete_sum(z**k, (k, 0, n))
    assert answer.subs(z, (-1) ** Rational(2, 3) + (-1) ** Rational(4, 3) + 2) == n + 1
    ratio = exp(I) + 2 * I * exp(I) / 3
    assert complex(answer.subs({z: ratio, n: 1})) == pytest.approx(complex(1 + ratio))


def test_a_skipped_pole_is_skipped_on_a_rounded_grid():
    answer = discrete_sum(1 / k, (k, -0.3, n), 0.1, skip_poles=True)
    grid, want = -0.3 + 0.1 * np.arange(5), np.cumsum([-10 / 3, -5, -10, 0, 10])
    assert np.allclose(lambdify(n, answer)(grid), want)
    assert np.allclose([float(answer.subs(n, point)) for point in grid], want)


@pytest.mark.parametrize(
    ("order", "cosine"), [(2, -1), (0, 1), (-1, Rational(1, 3)), (-2, Rational(1, 3))], ids=str
)
def test_a_polynomial_is_right_at_special_parameters_before_its_degree_is_known(order, cosine):
    c, p = symbols("c p")
    image, point = (1 - 2 * c / z + z**-2) ** -p, {p: order, c: cosine}
    answer, want = inverse_z_transform(image, z, n), inverse_z_transform(image.subs(point), z, n)
    for i in range(4):
        assert answer.subs(point).doit().subs(n, i) == want.subs(n, i)
        assert lambdify((n, p, c), answer)(i, order, float(cosine)) == pytest.approx(want.subs(n, i))


def test_a_polynomial_of_high_degree_keeps_its_digits_at_a_float():
    answer = discrete_solve(y(n + 2) - z * y(n + 1) + (n + 1) * y(n), ics={y(0): 1, y(1): z}).rhs
    want = float(answer.subs(z, Rational(21, 2)).subs(n, 100))
    assert [answer.subs(z, 10.5).subs(n, 100), lambdify((n, z), answer)(100, 10.5)] == pytest.approx(
        [want] * 2
    )
    assert [answer.subs(z, 0).subs(n, i) for i in range(5)] == [1, 0, -1, 0, 3]


def test_a_binomial_waits_for_its_lower_argument():
    y, (n, k) = Function("y"), symbols("n k")
    ics = {y(0, k): (-1) ** k, y(n, 0): 1}
    solution = discrete_solve(y(n, k) - y(n - 1, k) - y(n - 1, k - 1), y(n, k), ics=ics).rhs
    assert [solution.subs(n, 0).subs(k, j) for j in range(4)] == [1, -1, 1, -1]
    assert discrete_sum((-1) ** k * binomial(S("a"), k), (k, 0, n)).subs("a", -3).subs(n, 2) == 10


@pytest.mark.parametrize(
    ("term", "value"),
    [
        ("1/(k**3 + a)", 2),
        ("1/(k + a)**2", 1j),
        ("log(k**2 + a)", 1),
        ("log(k + a)", -1.5),
        ("(-1)**k*binomial(a, k)", 1j),
    ],
)
def test_a_special_function_is_evaluated_where_scipy_has_no_value(term, value):
    term, a = S(term), S("a")
    want = np.cumsum([complex(term.subs({a: value, k: i})) for i in range(3)])
    assert np.allclose(lambdify((n, a), discrete_sum(term, (k, 0, n)))(np.arange(3), value), want)


def test_a_power_of_a_negative_fraction_forgives_the_rounding_of_its_exponent():
    answer = discrete_product(-S.Half, (k, 1, n), 7)
    assert np.allclose(lambdify(n, answer)(np.arange(1, 70, 7)), (-0.5) ** np.arange(1, 11))


@pytest.mark.parametrize("backend", ["scipy", "numpy", "math", "mpmath"])
@pytest.mark.parametrize(
    ("image", "value", "samples"),
    [
        (z / (z**2 - 2 * k * z + 1), 0.5, [0, 1, 1, 0, -1]),
        (z ** (1 - Max(0, ceiling(k))) / (z - 1), 1.5, [0, 0, 1, 1, 1]),
        (k + z**-400 / (z - 0.1), 2, [2, 0, 0, 0, 0]),
    ],
    ids=["negative discriminant", "step at a maximum", "overflow before a step"],
)
def test_signal_with_a_real_parameter(image, value, samples, backend):
    signal = lambdify((n, k), inverse_z_transform(image, z, n), backend)
    found = signal(np.arange(5), value) if backend.endswith("py") else [signal(i, value) for i in range(5)]
    assert np.allclose(np.array(found, dtype=complex), samples)


@pytest.mark.parametrize("image", [1 / sqrt(z * (z + 1)), z / (z**2 + 1) ** Rational(3, 2)], ids=str)
def test_orthogonal_polynomial_on_a_float_grid(image):
    step = Symbol("h")
    signal = lambdify((n, step), inverse_k_transform(image, z, n, step))
    samples = inverse_k_samples(image, z, Rational(3, 10), count=9)
    assert np.allclose(signal(0.3 * np.arange(9), 0.3), np.array(samples, dtype=float))


@pytest.mark.parametrize(
    "image", [1 / (z**2 + k), 1 / sqrt((z + 1) * (z + 30)), (z + 1) / (z**2 + 100 * k) ** 1.5], ids=str
)
def test_real_signal_written_in_complex_numbers(image):
    step = Rational(1, 10)
    signal = lambdify((n, k), inverse_k_transform(image, z, n, step, form="ordinary"))
    samples = inverse_k_samples(image.subs(k, -2), z, step, count=6)
    assert np.allclose(signal(0.1 * np.arange(6), -2), np.array(samples, dtype=float))


@pytest.mark.parametrize(
    "answer",
    [
        lambda: inverse_z_transform(z / (z - 1) ** 14, z, n),
        lambda: discrete_sum(k**3, (k, 1, n)),
        lambda: discrete_sum(10**15, (k, 1, n)),
    ],
    ids=["powers", "factors", "coefficient"],
)
def test_polynomial_does_not_wrap_round_on_integers(answer):
    points = [50, 10**6]
    assert np.allclose(lambdify(n, answer())(np.array(points)), [float(answer().subs(n, i)) for i in points])


@pytest.mark.parametrize("signal", [Mod(n, 30), 1 / factorial(2 * n), 1 / (n + 1) ** 2], ids=str)
def test_image_on_an_array_of_integers(signal):
    series = [float(sum(signal.subs(n, i) / S(point) ** i for i in range(20))) for point in (9, -11)]
    assert np.allclose(lambdify(z, z_transform(signal, n, z))(np.array([9, -11])), series)


def test_evalf_with_values_keeps_the_digits_of_a_formula_that_cancels():
    signal = inverse_z_transform(z / (z**2 - 2 * k * z + 1), z, n)
    assert float(signal.evalf(subs={k: 1 + Rational(1, 10**40), n: 5})) == pytest.approx(5)
    image = z_transform(1 / factorial(2 * n + 3), n, z)
    assert float(image.evalf(subs={z: 10**40})) == pytest.approx(1 / 6)


def test_precise_code_takes_a_maximum_that_is_not_numpy_s():
    answer = KTransferFunction(1 / (z**2 + z + 2), z, 0.1).forced_response(UnitStep(n - k), n)
    assert np.allclose(lambdify((n, k), answer)(0.1 * np.arange(6), 0.2), [0, 0, 0, 0, 0.01, 0.029])


def test_root_of_an_integer_too_long_for_numpy():
    root = sqrt(2**89 - 1)
    assert lambdify(n, discrete_sum(root, (k, 1, n)))(2) == pytest.approx(2 * float(root))


def test_cotangent_keeps_the_code_of_its_argument():
    answer = discrete_sum(S("tan(1/2**k)/2**k"), (k, 0, n))
    halves = 0.5 ** np.arange(4)
    assert np.allclose(lambdify(n, answer)(np.arange(4)), np.cumsum(np.tan(halves) * halves))


@pytest.mark.parametrize(
    "factor",
    [
        *("im(polygamma(0, n + I))", "legendre(n, 3)", "bessely(n, -n - 1)*factorial(n)", "Chi(n + 1)"),
        *("elliptic_k(1/(n + 2))", "hyper([n], [1, 1], 1/2)", "hyper([], [1, 1], 2)/factorial(n)", "erfi(n)"),
    ],
)
def test_function_that_a_module_lacks(factor):
    answer, points = discrete_sum(k * S(factor), (k, 0, 2)), np.arange(3)
    expected = [3 * complex(S(factor).subs(n, i)) for i in points]
    for module in ("scipy", "numpy"):
        assert np.allclose(lambdify(n, answer, [module, "numpy"])(points), expected)
    for module in ("math", "mpmath"):
        assert complex(lambdify(n, answer, module)(2)) == pytest.approx(expected[2])


@pytest.mark.parametrize(
    "factor",
    [
        "subfactorial(n)",
        "lucas(n)",
        "uppergamma(n - 2, 2)",
        "bernoulli(n)",
        "factorial2(n)",
        "1/factorial(n - 2)",
        "binomial(2*n - 6, n - 3)",
    ],
)
def test_whole_floats_are_points_of_the_lattice(factor):
    answer = discrete_sum(k * S(factor), (k, 0, 1))
    for i in range(5):
        assert float(answer.subs(n, float(i))) == pytest.approx(float(S(factor).subs(n, i)))


def test_code_takes_sympy_s_numbers_and_symbols():
    alternating, late = inverse_z_transform(z / (z + S.Half), z, n), inverse_z_transform(1 / (z - k), z, n)
    assert lambdify(n, alternating)(S(3)) == -0.125
    assert list(lambdify(n, alternating)(np.array([1, 2], dtype=object))) == [-0.5, 0.25]
    assert lambdify(n, late)(3).subs(k, 5) == 25.0
    assert np.allclose(
        lambdify((n, k), late)(np.arange(3, dtype=np.uint8), S.Half).astype(float), [0, 1, 0.5]
    )


def test_delayed_samples_are_looked_up_by_integers():
    signal = inverse_z_transform(z_transform(y(n), n, z) / z**2, z, n)
    look_up = lambdify(n, signal, [{"y": np.array([3, 1, 4]).__getitem__}, "numpy"])
    assert list(look_up(np.arange(5))) == [0, 0, 3, 1, 4]


def test_subfactorial_over_a_pole():
    signal = inverse_z_transform(exp(2 / z) / (z + 2), z, n)
    assert np.allclose(lambdify(n, signal)(np.arange(4)), [0, 1, 0, 2])
