from decimal import Decimal
from fractions import Fraction

import numpy as np
import pytest
import sympy
from mpmath import mp

from intervalcalc import InputError, TooLargeError, lnd
from intervalcalc.numeric.exact import read_number


@pytest.mark.parametrize(
    ("value", "real", "imag"),
    [
        (3, 3, 0),
        (0.1, "1/10", 0),
        (0.1 - 2.5j, "1/10", "-5/2"),
        (Fraction(-2, 3), "-2/3", 0),
        (Decimal("1.5e-3"), "3/2000", 0),
        (mp.mpc(0.375, -8), "3/8", -8),
        (np.int64(7), 7, 0),
        (np.float64(0.1), "1/10", 0),
        (np.float32(0.1), "1/10", 0),
        (np.complex64(0.1 + 0.2j), "1/10", "1/5"),
        (sympy.Rational(1, 3), "1/3", 0),
        (sympy.Float(0.75), "3/4", 0),
        ("2+1j", 2, 1),
        ("2+i", 2, 1),
        ("-i", 0, -1),
        ("(1-2J)", 1, -2),
        (" 1/3 - 2*I/7 ", "1/3", "-2/7"),
        ("1/2i", 0, "1/2"),
        ("i/3 + .5", "1/2", "1/3"),
        ("1e-30", Fraction(1, 10**30), 0),
        ("-1.5E+2+1e-2j", -150, "1/100"),
        pytest.param("1" + "0" * 5000, 10**5000, 0, id="long"),
    ],
)
def test_numbers_are_read_exactly(value, real, imag):
    (a, b, d), _ = read_number(value, "x")
    assert (Fraction(a, d), Fraction(b, d)) == (Fraction(real), Fraction(imag))


@pytest.mark.parametrize(
    "value",
    [
        *[
            "",
            " ",
            "()",
            "x",
            "1+2",
            "i+i",
            "1 2",
            "2**3",
            "1/",
            "/2",
            "*i",
            "--1",
            "1+",
            "1e",
            "1/0",
            "nan",
            "inf",
        ],
        *[float("nan"), float("inf"), complex(1, float("nan")), mp.nan, -mp.inf, Decimal("NaN")],
        *[None, [1], np.ones(2), sympy.Symbol("x"), sympy.nan, sympy.oo],
    ],
    ids=repr,
)
def test_junk_is_refused_by_name(value):
    with pytest.raises(InputError, match=r"^x "):
        lnd(2, 1, value)


@pytest.mark.parametrize(
    "value",
    ["1e99999", "1e-999999999", "1e" + "9" * 5000, "1/1e99999", "1" * 20_000, mp.mpf(2) ** 10**12],
    ids=lambda value: str(value)[:12],
)
def test_absurd_sizes_are_refused(value):
    with pytest.raises(TooLargeError):
        lnd(2, 1, value)
