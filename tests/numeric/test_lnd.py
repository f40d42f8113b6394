import random
from fractions import Fraction
from pathlib import Path

import pytest
from mpmath import mp

from intervalcalc import InputError, TooLargeError, lnd
from intervalcalc.numeric.exact import read_number
from intervalcalc.numeric.hurwitz import hurwitz
from intervalcalc.numeric.lnd import evaluate
from tests.numeric.reference import as_text, defined_lnd, is_close, random_arguments

LINES = Path(__file__).with_name("hard_values.txt").read_text().splitlines()
HARD_VALUES = [line.split("; ") for line in LINES if not line.startswith("#")]


@pytest.mark.parametrize(("n", "h", "x", "value", "digits"), HARD_VALUES, ids=lambda text: text[:12])
def test_hard_values(each_lnd, n, h, x, value, digits):
    real, imag, denominator = read_number(value, "the value")[0]
    with mp.workdps(80):
        expected = mp.mpc(real, imag) / denominator
    for wanted in (15, int(digits)):
        with mp.workdps(wanted):
            assert is_close(each_lnd(n, h, x), expected, wanted)


@pytest.mark.parametrize(("digits", "count"), [(5, 20), (15, 150), (50, 30), (300, 2)])
def test_agrees_with_the_definition(each_lnd, digits, count):
    generator = random.Random(digits)
    with mp.workdps(digits):
        for _ in range(count):
            arguments = random_arguments(generator)
            value, expected = each_lnd(*map(as_text, arguments)), defined_lnd(*arguments)
            is_zero = value == 0 and abs(expected) < mp.eps**2
            assert is_zero or is_close(value, expected, digits), arguments


def test_splits_into_even_and_odd_points_at_any_distance(each_lnd):
    generator = random.Random(2)
    for _ in range(40):
        n = complex(generator.randint(-30, 30) / 4, generator.randint(-30, 30) / 4)
        h = complex(generator.randint(1, 9) * generator.choice([-1, 1]), generator.randint(-9, 9))
        x = -h * 10 ** generator.randint(1, 12) + complex(
            generator.randint(-50, 50), generator.randint(-50, 50)
        )
        with mp.workdps(40):
            even, odd = each_lnd(n, 2 * h, x), each_lnd(n, 2 * h, x + h)
            assert abs(even + odd - 2 * each_lnd(n, h, x)) < 1e-39 * (abs(even) + abs(odd)), (n, h, x)


def test_a_thousand_digits(each_lnd):
    with mp.workdps(1000):
        assert is_close(each_lnd(2, 1, "1/4"), mp.pi**2 + 8 * mp.catalan, 999)
        assert is_close(each_lnd(1, 1, "1/2"), -2 * mp.ln2, 999)
        assert is_close(each_lnd("1/2", 1, 2) - each_lnd("1/2", 1, 3), 1 / mp.sqrt(2), 998)


@pytest.mark.parametrize("m", [1, 2, 7, 300, 301, 1002])
def test_negative_integer_orders_are_bernoulli_polynomials(each_lnd, m):
    with mp.workdps(60):
        expected = -(mp.mpf(3) ** (m + 1)) * mp.bernpoly(m + 1, mp.mpf(7) / 3) / (m + 1)
    assert is_close(each_lnd(-m, 3, 7), expected, 15)


@pytest.mark.parametrize("u", [2.5, 3, 40, -1, -2.5, 100.5])
@pytest.mark.parametrize("m", [1002, 10**9])
def test_even_orders_at_half_steps_are_finite_sums(each_lnd, m, u):
    last = max(u - 1, -u)
    with mp.workdps(40):
        expected = (
            -mp.sign(u) * mp.mpf(-3) ** (m + 1) * mp.fsum(mp.mpf(last - k) ** m for k in range(int(last) + 1))
        )
    assert is_close(each_lnd(-m, -3, -3 * u), expected, 15)


@pytest.mark.parametrize("x", ["1/4", "11/4"])
def test_odd_orders_at_quarter_steps(each_lnd, x):
    with mp.workdps(400):
        expected = -mp.bernpoly(1004, mp.mpf(x)) / 1004
    assert is_close(each_lnd(-1003, 1, x), expected, 15)
    assert is_close(each_lnd(1 - 10**9, 1, x), mp.ldexp(each_lnd(1 - 10**9, 1, "1/2"), -(10**9)), 15)


def test_a_run_is_added_up_where_two_zetas_would_cancel():
    precisions = []

    def kernel(s, a, bits):
        precisions.append(bits)
        return hurwitz(s, a, bits)

    evaluate((1, 5000, 2), (1, 0, 1), (-200, 140, 1), 53, kernel=kernel)
    assert max(precisions) < 200


@pytest.mark.parametrize("n", ["-1000.5", "-10001/3+5i", "1e15", "1e40+1e40i"])
def test_huge_orders_keep_the_shift_rule(each_lnd, n):
    real, imag, denominator = read_number(n, "n")[0]
    with mp.workdps(80):
        order = mp.mpc(real, imag) / denominator
        expected = mp.zeta(order) - 1 if real < 0 else 2**-order
    assert is_close(each_lnd(n, 1, 2), expected, 15)


@pytest.mark.parametrize(
    "arguments", [(1, 1, 1), (1, "2+i", 0), (-2, 1, 0), (-4, 2, 1), (-1000, 1, 1), (0, 4, 2)]
)
def test_exact_zeros(each_lnd, arguments):
    assert each_lnd(*arguments) == 0


def test_the_term_at_zero_is_dropped_unless_n_is_zero():
    for n in (2, 1, 0.5, -0.5, 1j, -3):
        assert lnd(n, 0.7, 0) == lnd(n, 0.7, 0.7)
    assert lnd(0, 1, 0) == lnd(0, 1, 1) + 1


def test_a_point_within_rounding_error_of_zero_is_zero():
    expected = lnd(2, "1/10", "-3/10")
    assert lnd(2, 0.1, -0.3) == lnd(2, 0.1, -3 * 0.1) == expected
    assert is_close(lnd(2, mp.mpf(1) / 10, -mp.mpf(3) / 10), expected, 15)
    assert is_close(lnd(2, 1 / 3, -5 / 3), lnd(2, "1/3", "-5/3"), 15)


def test_a_point_that_only_comes_near_zero_counts():
    assert is_close(lnd(2, 1, -3 + Fraction(1, 10**30)), 1e60, 15)
    assert is_close(lnd(2, 1, -3 + 1e-30j), -1e60, 15)
    assert is_close(lnd(2, 1, 1e-30), 1e60, 15)


def test_a_point_within_rounding_error_of_the_cut_is_on_it():
    assert is_close(lnd(0.5, 0.1 + 0.1j, complex(-1.7, -7 * 0.1)), lnd("1/2", "0.1+0.1i", "-1.7-0.7i"), 15)


def test_real_values_are_real_and_imaginary_ones_imaginary(each_lnd):
    for arguments in [(3, -1, "5/2"), ("1/2", 2, 3), (1, "1+i", "3+3i"), (5, "1+i", "3+3i"), (-60.5, 1, 0.3)]:
        assert isinstance(each_lnd(*arguments), mp.mpf)
    assert each_lnd("5/2", -1, -3).real == 0


@pytest.mark.parametrize("small", ["1e-12", "1e-40", "1e-290"])
def test_a_small_part_has_all_its_digits(each_lnd, small):
    with mp.workdps(30):
        beside_the_axis, beside_order_zero = -2 * mp.zeta(3) * mp.mpf(small), -3 * mp.pi * mp.mpf(small)
    assert is_close(each_lnd(2, 1, f"1+{small}i").imag, beside_the_axis, 15)
    assert is_close(each_lnd(small, 1, "-5/2").imag, beside_order_zero, 12)


@pytest.mark.parametrize("h", [0, 0.0, 0j, "0/3", mp.zero])
def test_a_zero_step_is_refused(h):
    with pytest.raises(InputError, match="step h must not be 0"):
        lnd(2, h, 1)


@pytest.mark.parametrize("arguments", [(0.5 + 1e15j, 1, 1), ("1e200", 1, 2), (-1e12 - 0.5, 1, 1e10)])
def test_a_job_of_hours_is_refused(each_lnd, arguments):
    with pytest.raises(TooLargeError):
        each_lnd(*arguments)


def test_too_many_digits_are_refused():
    with mp.workdps(20_000), pytest.raises(TooLargeError, match="number of digits"):
        lnd(2, 1, 1)


def test_the_precision_is_left_as_found(each_lnd):
    with mp.workprec(77):
        assert each_lnd(-100.5, 1, 0.3)._mpf_[3] <= 77
        assert mp.prec == 77
