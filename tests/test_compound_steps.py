"""A step that is itself a sum, whose multiples SymPy does not cancel against it."""

import pytest
from sympy import Function, I, KroneckerDelta, Rational, Symbol, cancel, pi, sqrt
from sympy.abc import a, b, t, x, z

import intervalcalc as ic

N = Symbol("N", integer=True, positive=True)
y = Function("y")
pytestmark = pytest.mark.parametrize(
    "h", [a + b, (b - a) / N, 1 / (N + 1), pi - 1, 1 + sqrt(2), 1 + I], ids=str
)


def test_a_pole_on_the_path_is_found(h):
    with pytest.raises(ic.PoleError):
        ic.discrete_sum(1 / t, (t, -2 * h, 5 * h), h)


def test_whole_multiples_lie_on_the_lattice(h):
    assert cancel(ic.discrete_sum(t**2, (t, 0, 3 * h), h) - 14 * h**2).expand() == 0
    assert ic.Lnd(1, h, 3 * h) == Rational(3, 2)


def test_the_argument_of_lnd_is_plain(h):
    assert ic.discrete_sum(1 / t, (t, h, x), h).atoms(ic.Lnd) == {ic.Lnd(1, h, (x + h).expand())}


def test_conditions_are_met_at_multiples_of_the_step(h):
    equation = y(x + 2 * h) - 3 * y(x + h) + 2 * y(x)
    solution = ic.discrete_solve(equation, y(x), h, ics={y(0): 0, y(2 * h): 3}).rhs
    assert complex(solution.subs(x, 3 * h).subs({a: 2, b: 7, N: 3})) == pytest.approx(7)
    assert ic.discrete_iterate(equation, y(x), h, ics={y(0): 0, y(h): 1}, count=4) == [0, 1, 3, 7]


def test_a_delay_is_a_whole_power_of_z(h):
    assert ic.z_transform(KroneckerDelta(x, 2 * h), x, z, h) == z**-2
    shifted = ic.z_transform(y(x + h), x, z, h)
    assert (shifted - z * (ic.z_transform(y(x), x, z, h) - y(0))).expand() == 0


def test_a_rational_sum_has_a_value_at_every_point_of_the_lattice(h):
    total = ic.discrete_sum(t * h / ((t + h) * (t + 4 * h)), (t, 0, x), h)
    for count in range(5):
        added = sum(k / ((k + 1) * (k + 4)) for k in range(count + 1))
        assert complex(total.subs(x, count * h).subs({a: 2, b: 7, N: 3})) == pytest.approx(added, abs=1e-12)
