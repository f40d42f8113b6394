"""Antiderivatives, and the rows of their table."""

import pytest
from sympy import Function, I, Rational, S, binomial, cos, exp, factorial, log, loggamma, sin, symbols

from intervalcalc import (
    DiscreteCos,
    DiscreteCosh,
    DiscreteExp,
    DiscreteIntegral,
    DiscretePower,
    DiscreteSin,
    DiscreteSinh,
    Lnd,
    UnitPulse,
    UnitStep,
    discrete_diff,
    discrete_integrate,
)
from intervalcalc.calculus.summation.table import integral_table

x, a, h = symbols("x a h")
f, g = symbols("f g", cls=Function)


def is_antiderivative(integral, integrand, variable, step, point):
    residue = (integral.subs(variable, variable + step) - integral) / step - integrand
    return abs(residue.subs(point).evalf(30, chop=1e-25)) < 1e-20


@pytest.mark.parametrize("row", integral_table().rows, ids=lambda row: row.name)
def test_a_row_has_its_pattern_for_derivative(row):
    assert is_antiderivative(row.result, row.pattern, x, h, row.sample)


@pytest.mark.parametrize("step", [Rational(2, 5), Rational(-1, 3), (1 + I) / 4])
@pytest.mark.parametrize(
    "integrand",
    [
        x**3,
        x * DiscreteExp(a, h, x),
        DiscreteExp(a, h, x) * DiscreteCos(2, h, x),
        x * DiscreteCosh(a, h, x),
        exp(x) * sin(a * x),
        x * cos(x) ** 2,
        1 / (x * (x + 2 * h)),
        (x + 1) / (x**2 + a**2) ** 2,
        (x + a) ** (-2 - I),
        x * Lnd(1, h, x),
        Lnd(3, h, x),
        DiscretePower(-3, h, x),
    ],
)
def test_the_derivative_of_an_integral(integrand, step):
    integral = discrete_integrate(integrand, x, h)
    assert not integral.has(DiscreteIntegral)
    assert is_antiderivative(integral, integrand, x, h, {a: Rational(3, 7), h: step, x: Rational(13, 7)})


@pytest.mark.parametrize("point", [-1, 1, Rational(7, 4), 2, Rational(9, 4), 5])
def test_a_step_is_integrated_on_both_sides_and_between_the_points(point):
    integrand = x * UnitStep(x - 2)
    assert is_antiderivative(discrete_integrate(integrand, x, S.Half), integrand, x, S.Half, {x: point})


def test_the_forms_are_those_of_the_paper():
    u = x + a
    rows_of_table_6 = {
        DiscretePower(3, h, x): DiscretePower(4, h, x) / 4,
        1 / x**2: -Lnd(2, h, x),
        1 / u: Lnd(1, h, u),
        Lnd(1, h, u): (u - h) * Lnd(1, h, u) - x,
        Lnd(2, h, u): (u - h) * Lnd(2, h, u) + Lnd(1, h, u),
        DiscreteExp(2, h, u): DiscreteExp(2, h, u) / 2,
        exp(a * x): h * exp(a * x) / (exp(a * h) - 1),
        DiscreteSin(a, h, x): -DiscreteCos(a, h, x) / a,
        DiscreteCos(a, h, x): DiscreteSin(a, h, x) / a,
        DiscreteSinh(a, h, x): DiscreteCosh(a, h, x) / a,
        DiscreteCosh(a, h, x): DiscreteSinh(a, h, x) / a,
    }
    assert {
        integrand: discrete_integrate(integrand, x, h) for integrand in rows_of_table_6
    } == rows_of_table_6
    assert discrete_integrate(log(u), x) == loggamma(u)
    assert discrete_integrate(x / factorial(x + 1), x) == -1 / factorial(x)


def test_the_product_rule_is_undone():
    assert discrete_integrate(discrete_diff(f(x) * g(x), x, h), x, h) == f(x) * g(x)


def test_an_integral_without_closed_form_still_has_its_derivative():
    integral = discrete_integrate(1 / log(x), x, h)
    assert integral == DiscreteIntegral(1 / log(x), x, h)
    assert discrete_diff(integral, x, h) == 1 / log(x)


def test_a_pulse_on_a_pole_has_no_antiderivative():
    assert isinstance(discrete_integrate(UnitPulse(x) / sin(x), x), DiscreteIntegral)


def test_a_binomial_that_is_a_polynomial_has_an_antiderivative_without_poles():
    assert discrete_integrate(binomial(x - 3, 3), x) == binomial(x - 3, 4)
