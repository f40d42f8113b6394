"""Areas inside contours: the examples of Chapter 3 of Interval Calculus, and the definitions."""

import random

import numpy as np
import pytest
from sympy import (
    Abs,
    I,
    Piecewise,
    Point,
    Polygon,
    Rational,
    S,
    Symbol,
    atan,
    cos,
    exp,
    floor,
    lambdify,
    pi,
    simplify,
    sin,
    sqrt,
    tan,
)
from sympy.abc import a, b, k, r, t

from intervalcalc import DiscreteExp, InputError, NoClosedFormError, contour_area

N = Symbol("N", integer=True, positive=True)


@pytest.mark.parametrize(
    ("corners", "area"),
    [
        pytest.param([0, 5, 5 + 6 * I, 6 * I, 10 * I, -3 + 10 * I, -3 + 4 * I, 4 * I], 48, id="3.1"),
        pytest.param([0, 6 * I, 5 + 6 * I, 5 + 10 * I, 10 * I, 4 * I, -3 + 4 * I, -3], 32, id="3.2"),
        pytest.param([0, 5 + 6 * I, 10 * I, -3 + 4 * I], 40, id="3.3 and 3.5"),
        pytest.param([0, 4 * I, -3 + 4 * I, -3 + 10 * I, 10 * I, 6 * I, 5 + 6 * I, 5], -48, id="3.4"),
        pytest.param([0, -3 + 4 * I, 10 * I, 5 + 6 * I], -40, id="3.6"),
        pytest.param(
            [
                -1 - 1j,
                2 - 1j,
                2 + 2j,
                2j,
                2.75j,
                4 + 2.75j,
                4 + 2j,
                2 + 2j,
                2 - 1j,
                5 - 1j,
                5 + 3.75j,
                -1 + 3.75j,
            ],
            25.5,
            id="7.11",
        ),
        pytest.param([0, 1 + I, 1, I], 0, id="bow tie"),
        pytest.param([(0, 0), (a, 0), Point(a, b), (0, b), (0, 0)], a * b, id="pairs"),
        pytest.param([0, a, a + b * I], a * b / 2, id="symbols"),
        pytest.param(np.array([[0, 0], [0.1, 0], [0, 0.3]]), 0.015, id="array"),
    ],
)
def test_corners(corners, area):
    assert contour_area(corners) == area


@pytest.mark.parametrize("seed", range(10))
def test_a_staircase_is_the_alternating_sum_of_squares(seed):
    source = random.Random(seed)
    points = [(source.randint(-9, 9), source.randint(-9, 9)) for _ in range(5)]
    steps = zip(points, [*points[1:], points[0]], strict=True)
    corners = [corner for (x, y), (after, _) in steps for corner in (x + I * y, after + I * y)]
    assert contour_area(corners) == (-I / 2 * sum((-1) ** n * z**2 for n, z in enumerate(corners))).expand()


def test_a_sympy_polygon():
    polygon = Polygon((0, 0), (4, 1), (2, 2), (sqrt(2), 7))
    assert (contour_area(polygon) - polygon.area).expand() == 0


@pytest.mark.parametrize(
    ("z", "start", "end", "area"),
    [
        pytest.param(2 * exp(I * t), 0, 2 * pi, 4 * pi, id="3.7"),
        pytest.param(2 * exp(I * t), 0, -2 * pi, -4 * pi, id="3.8"),
        (r * exp(I * t) + 3 - I, 0, 4 * pi, 2 * pi * r**2),
        ((a * cos(t) + 1, b * sin(t)), -pi, pi, pi * a * b),
        ((1 + cos(t)) * exp(I * t), 0, 2 * pi, 3 * pi / 2),
        (cos(t) ** 3 + I * sin(t) ** 3, 0, 2 * pi, 3 * pi / 8),
        (t**2 - 1 + I * (t**3 - t), -1, 1, Rational(8, 15)),
        (Piecewise((exp(I * pi * t), t < 1), (2 * t - 3, True)), 0, 2, pi / 2),
        ((t**2, t * (1 - Abs(t))), -1, 1, Rational(-1, 3)),
    ],
)
def test_curves(z, start, end, area):
    assert contour_area(z, (t, start, end)) == area


def test_a_regular_polygon_with_any_number_of_sides():
    expected = N * r**2 * sin(2 * pi / N) / 2
    assert simplify(contour_area(r * exp(2 * pi * I * k / N), (k, 0, N), 1) - expected) == 0
    assert simplify(contour_area(r * exp(2 * pi * I * k / N), (k, 1, N), 1) - expected) == 0
    assert simplify(contour_area(r * exp(I * t), (t, 0, 2 * pi), pi / 500) - expected.subs(N, 1000)) == 0


@pytest.mark.parametrize(
    "z", [k + I * k**2, k * exp(I * k), DiscreteExp(I, 1, k), k + I / (k + 1), k + I * sqrt(k)]
)
@pytest.mark.parametrize("edges", [5, 20])
def test_a_path_is_the_polygon_through_its_points(z, edges):
    expected = contour_area([complex(z.subs(k, n)) for n in range(edges + 1)])
    assert complex(contour_area(z, (k, 0, edges), 1)) == pytest.approx(float(expected))
    assert complex(contour_area(z, (k, edges, 0), -1)) == pytest.approx(-float(expected))
    assert complex(contour_area(z, (k, 0, N), 1).subs(N, edges).doit()) == pytest.approx(float(expected))


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (([0, 1],), "at least 3"),
        (({0, 1, I},), "in order"),
        ((exp(I * t),), "limits"),
        (([0, 1, (1, 2, 3)],), "pair"),
        (([0, 1, (1, I)],), "real"),
        (((k, sqrt(k - 5)), (k, 0, 8), 1), "real"),
        ((((t**2 - 1) / t, t**2 - 1), (t, -1, 1)), "infinity"),
        (([a, b, r],), "x \\+ I\\*y"),
        ((exp(I * t), (t, 0, pi)), "not closed"),
        ((Piecewise((t + I, t < 1), (2 - t + I * (t - 1), True)), (t, 0, 2)), "breaks off at t = 1"),
        ((exp(I * t), (t, 0, 1), 0.3), "nearest lattice points"),
        ((exp(I * t), (t, 0, 5), -1), "sign of the step"),
        ((t + I / t, (t, -2, 2), 1), "t = 0"),
        (((atan(tan(t / 2)), sin(t)), (t, 0, 2 * pi)), "jumps"),
    ],
)
def test_bad_input_is_named(arguments, message):
    with pytest.raises(InputError, match=message):
        contour_area(*arguments)


def test_a_curve_that_may_jump_is_declined():
    with pytest.raises(NoClosedFormError, match="Piecewise"):
        contour_area(I ** floor(t), (t, 0, 4))


def test_a_piece_can_end_at_a_pole_of_its_condition():
    x = t * (t + 1) * (t - 2)
    areas = [contour_area((x, t * x * Piecewise((1, gap > 0), (2, True))), (t, -1, 2)) for gap in (t, 1 / t)]
    assert areas[0] == areas[1] != contour_area((x, t * x), (t, -1, 2))


@pytest.mark.parametrize(
    ("z", "start", "end"),
    [
        (exp(I * t) / (2 + cos(t)), 0, 2 * pi),
        ((1 - t**2) * (1 + I * t) / (1 + t**2), -1, 1),
        (t * (1 - t) * (1 + I * sqrt(cos(t))), 0, 1),
    ],
    ids=["rational in a sine", "rational", "no closed form"],
)
def test_the_area_of_a_curve_is_that_of_a_fine_polygon(z, start, end):
    corners = lambdify(t, z)(np.linspace(start, float(end), 4000))
    polygon = (corners.conj() * np.roll(corners, -1)).imag.sum() / 2
    assert float(contour_area(z, (t, start, end)).evalf(8)) == pytest.approx(polygon, rel=1e-5)


def test_a_parameter_must_keep_the_poles_off_the_curve():
    a, arch = Symbol("a"), t * (1 - t)
    area = contour_area((arch / (t - a), arch), (t, 0, 1))
    assert area.subs(a, Rational(1, 2)) is S.NaN
    assert (area.subs(a, 2) - contour_area((arch / (t - 2), arch), (t, 0, 1))).evalf(chop=True) == 0
    with pytest.raises(InputError, match="infinity"):
        contour_area((a * arch / (2 * t - 1), arch), (t, 0, 1))
