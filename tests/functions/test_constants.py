import pytest
from sympy import Rational, Symbol, factorial, sinh, tanh

from intervalcalc import InputError, TooLargeError, series_constant

t = Symbol("t")


@pytest.mark.parametrize(
    ("kind", "generating_function"),
    [("A", t / (2 * sinh(t))), ("B", t / (2 * sinh(t / 2))), ("H", t * tanh(t / 4) / 2)],
)
def test_generating_functions(kind, generating_function):
    series = generating_function.series(t, 0, 11)
    assert [series_constant(kind, m) for m in range(6)] == [
        series.removeO().coeff(t, 2 * m) for m in range(6)
    ]


def test_c_is_a_multiple_of_a():
    assert [series_constant("C", m) for m in range(4)] == [-1, 1, Rational(-7, 3), Rational(31, 3)]
    assert series_constant("C", 17) == -2 * factorial(35) * series_constant("A", 17)


@pytest.mark.parametrize("arguments", [("D", 1), (None, 1), ("A", -1), ("A", 1.5), ("A", t), ("A", "1")])
def test_bad_input(arguments):
    with pytest.raises(InputError):
        series_constant(*arguments)


def test_a_huge_index_is_refused():
    with pytest.raises(TooLargeError):
        series_constant("C", 10**9)
