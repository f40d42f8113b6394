import random
from pathlib import Path

import pytest
import sympy as sp
from sympy import I, Rational, binomial, symbols

import intervalcalc as ic
from intervalcalc import DiscreteCos, DiscreteExp, DiscretePower, DiscreteSin, discrete_simplify
from tests.functions.definitions import DEFINITIONS, agree

a, b, x, t = symbols("a b x t")
h, p, q = symbols("h p q", positive=True)
m, n = symbols("m n", integer=True, positive=True)
k = symbols("k", integer=True)
y = sp.Function("y")
e, s, c = (function(a, h, x) for function in (DiscreteExp, DiscreteSin, DiscreteCos))

LINES = (Path(__file__).parent / "identities.txt").read_text().splitlines()
ROWS = [line.split(" | ") for line in LINES if not line.startswith("#")]
NEEDS_REAL_PARAMETERS = ("5a-13", "5a-14")


@pytest.mark.parametrize(("row", "holds", "left", "right"), ROWS, ids=[row[0] for row in ROWS])
def test_the_identities_of_the_paper(row, holds, left, right):
    difference = sp.parse_expr(f"{left} - ({right})", vars(ic) | {"h": h, "m": m, "n": n})
    if holds == "always":
        assert discrete_simplify(difference) == 0
    elif holds == "lattice" and row not in NEEDS_REAL_PARAMETERS:
        assert discrete_simplify(difference.subs(x, k * h)) == 0
    else:
        assert discrete_simplify(difference) != 0


@pytest.mark.parametrize(
    "difference",
    [
        e * DiscreteExp(b, h, x) - DiscreteExp(a + b + a * b * h, h, x),
        DiscreteExp(a, h, 2 * x) - DiscreteExp(2 * a + a**2 * h, h, x),
        DiscreteExp((sp.exp(a * h) - 1) / h, h, x) - sp.exp(a * x),
        sp.sqrt(e**2) - e,
        sp.sqrt(1 + a) * sp.sqrt(1 + b) - sp.sqrt((1 + a) * (1 + b)),
        s**2 + c**2 - 1,
        ic.Lnd(1, 1, 1 - x) - ic.Lnd(1, 1, x) - sp.pi * sp.cot(sp.pi * x),
        DiscretePower(k + 1, h, x) - (x - k * h) * DiscretePower(k, h, x),
    ],
    ids=str,
)
def test_what_can_fail_is_not_applied(difference):
    assert discrete_simplify(difference) != 0


@pytest.mark.parametrize(
    ("expr", "expected"),
    [
        (c**2 - s**2, DiscreteCos(a, h, 2 * x)),
        (s / c, ic.DiscreteTan(a, h, x)),
        (s + a * h * c, DiscreteSin(a, h, x + h)),
        (s.subs(x, x + h) - s, a * h * c),
        (c + I * s, DiscreteExp(I * a, h, x)),
        (x * s**2 + x * c**2 + sp.sin(x), x * DiscreteExp(a**2 * h, h, x) + sp.sin(x)),
        (e * e.subs(x, t), DiscreteExp(a, h, x + t)),
        (DiscreteExp(p, h, x) * DiscreteExp(q, h, x), DiscreteExp(p + q + p * q * h, h, x)),
        (DiscreteSin(2, 1, x) * DiscreteCos(2, 1, x), DiscreteSin(2, 1, 2 * x) / 2),
        (DiscretePower(2, h, x) + h * x, x**2),
        (DiscretePower(m, h, x) * DiscretePower(n, h, x - m * h), DiscretePower(m + n, h, x)),
        (DiscretePower(n + 1, h, x) / DiscretePower(n, h, x), x - n * h),
        (ic.Lnd(2, h, x + h) - ic.Lnd(2, h, x), -h / x**2),
        (y(x) + h * ic.discrete_diff(y(x), x, h), y(x + h)),
        (DiscreteExp(0.5, 0.1, x + 0.1) / DiscreteExp(0.5, 0.1, x), sp.Float(1.05)),
        (
            sp.Eq(y(x), sp.Piecewise((s / c, x > 0), (0, True))),
            sp.Eq(y(x), sp.Piecewise((ic.DiscreteTan(a, h, x), x > 0), (0, True))),
        ),
        (sp.Matrix([e / e.subs(x, x - h)]), sp.Matrix([1 + a * h])),
    ],
    ids=str,
)
def test_short_forms(expr, expected):
    assert discrete_simplify(expr) == expected


def random_expression(source):
    def factor():
        function = source.choice([*DEFINITIONS, DiscreteExp, DiscreteExp])
        f = function(source.choice([a, -a, b, p, I * a]), h, source.choice([x, x, -x, x + h, k * h]))
        return f ** source.choice([1, 1, 1, -1, 2, sp.S.Half])

    return factor() * factor() + source.choice([0, 0, factor()])


@pytest.mark.parametrize("seed", range(4))
def test_the_value_survives_across_branch_cuts(seed):
    expr = random_expression(random.Random(seed))
    simple = discrete_simplify(expr)
    for rates in [(-7, -9), (-6 + 7 * I, -5 + I), (5 * I, 3)]:
        point = {a: rates[0], b: rates[1], p: 5, h: Rational(1, 2), x: Rational(7, 5), k: 3}
        assert agree(simple.subs(point), expr.subs(point)), (expr, simple)


def test_high_powers_are_simplified_in_their_parts():
    assert discrete_simplify(s**999) == s**999
    assert discrete_simplify((s**2 + c**2) ** 50) == DiscreteExp(a**2 * h, h, x) ** 50


def test_harmonic_numbers_cancel():
    assert discrete_simplify(sp.harmonic(x + 1) - sp.harmonic(x)) == 1 / (x + 1)


def test_a_power_of_zero_below_the_line():
    assert discrete_simplify(x / 0**x).subs(x, -2) == 0


def test_binomials_are_not_symmetric_at_a_negative_top():
    top, j = symbols("top j", integer=True)
    assert discrete_simplify(binomial(top, j) - binomial(top, top - j)).subs({top: -4, j: 1}) == -4
    assert discrete_simplify(binomial(top, j) + binomial(top, j + 1) - binomial(top + 1, j + 1)) == 0
