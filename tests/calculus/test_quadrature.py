import pytest
import sympy as sp
from sympy import Rational, oo, symbols

from intervalcalc import InputError, PoleError, quadrature
from tests.functions.definitions import agree

b, h, x = symbols("b h x")

# The degree of exactness, the steps in one panel, and the classical weight of each point of a panel.
RULES = {
    "trapezoid": (1, 1, {"0": "1/2", "1": "1/2"}),
    "end_corrected": (3, 1, {"-1": "-1/24", "0": "13/24", "1": "13/24", "2": "-1/24"}),
    "simpson": (3, 1, {"0": "1/6", "1/2": "2/3", "1": "1/6"}),
    "boole": (5, 4, {"0": "14/45", "1": "64/45", "2": "24/45", "3": "64/45", "4": "14/45"}),
    "halves_and_thirds": (
        5,
        1,
        {"0": "11/120", "1/3": "27/40", "1/2": "-8/15", "2/3": "27/40", "1": "11/120"},
    ),
}


@pytest.mark.parametrize("rule", RULES)
def test_the_degree_of_exactness(rule):
    degree = RULES[rule][0]
    errors = [
        quadrature(x**n, (x, 0, b), h, rule=rule) - b ** (n + 1) / (n + 1) for n in (degree, degree + 1)
    ]
    assert [sp.expand(error) == 0 for error in errors] == [True, False]


@pytest.mark.parametrize("rule", RULES)
@pytest.mark.parametrize("step", [Rational(1, 4), Rational(-1, 8)])
def test_the_classical_weights(rule, step):
    f, (_, width, weights) = sp.exp(-(x**2)), RULES[rule]
    samples = (
        Rational(weight) * f.subs(x, 1 + (start + Rational(point)) * step)
        for start in range(0, 8, width)
        for point, weight in weights.items()
    )
    assert agree(quadrature(f, (x, 1, 1 + 8 * step), step, rule=rule), step * sum(samples))


def test_floats_come_back_as_floats():
    estimate = quadrature(sp.sin(x), (x, 0, 0.7), 0.1)
    assert estimate.is_Float
    assert 0 < estimate - (1 - sp.cos(0.7)) < 1e-8


@pytest.mark.parametrize(
    ("f", "limits", "rule", "error", "message"),
    [
        (x, (x, 0, 6), "boole", InputError, "nearest lattice points are 4 and 8"),
        (x, (x, 0, 1), "gauss", InputError, "simpson"),
        (x, (x, 0, oo), "simpson", InputError, "finite limits"),
        (1 / x, (x, 1, 2), "end_corrected", PoleError, "x = 0"),
        (1 / (2 * x - 1), (x, 0, 200), "simpson", PoleError, "x = 1/2, which the simpson rule samples"),
    ],
)
def test_what_is_refused(f, limits, rule, error, message):
    with pytest.raises(error, match=message):
        quadrature(f, limits, 1, rule=rule)


def test_a_float_step_that_divides_the_range_but_for_rounding():
    assert quadrature(x**2, (x, 0, 1), 1 / 3) == sp.Float(Rational(1, 3))


def test_many_samples_with_no_closed_sum_still_give_a_float():
    assert abs(quadrature(sp.exp(-(x**2)), (x, 0, 1), 0.02) - sp.sqrt(sp.pi) * sp.erf(1) / 2) < 1e-9
