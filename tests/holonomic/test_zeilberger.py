"""Gosper's and Zeilberger's algorithms, against the sums added up."""

import pytest
from sympy import Add, Rational, S, binomial, cancel, ceiling, factorial, floor, harmonic, oo, rf, symbols

from intervalcalc.holonomic.gosper import gosper
from intervalcalc.holonomic.zeilberger import zeilberger
from intervalcalc.output.zeta_functions import in_classical_functions
from intervalcalc.sequences.hypergeometric_term import term_ratio
from intervalcalc.sequences.power_sums import read_power_sums

a, k, n = symbols("a k n")
C = binomial


@pytest.mark.parametrize("ratio", [k + 1, (k + a) / (k + 1), -2 * (2 * k + 1) / (k + 5), 1 / (k**2 + 1)])
@pytest.mark.parametrize("planted", [S.One, k**2 - a, k / ((k + 3) * (2 * k - 1))])
def test_gosper_finds_a_planted_antidifference(ratio, planted):
    coefficient = cancel(planted.subs(k, k + 1) * ratio - planted)
    assert cancel(gosper(coefficient, ratio, k) - planted) == 0


@pytest.mark.parametrize("term", [factorial(k), 1 / factorial(k), C(n, k), C(2 * k, k)])
def test_gosper_proves_that_there_is_none(term):
    assert gosper(S.One, term_ratio(term, k), k) is None


def test_gosper_steps_by_two():
    """(k + 2)!! - k!! is (k + 1)*k!!."""
    assert gosper(k + 1, k + 2, k, 2) == 1
    assert gosper(S.One, k + 2, k, 2) is None


def added(term, first, last, size):
    ends = [S(end).subs(n, size) for end in (first, last)]
    first, last = (max(-30, min(end, 30)) for end in ends)
    return Add(*(term.xreplace({k: S(i), n: S(size), a: Rational(2, 7)}) for i in range(first, last + 1)))


@pytest.mark.parametrize(
    ("term", "first", "last", "order"),
    [
        (C(n, k), 0, n, 1),
        (C(n, k) ** 3, -oo, oo, 2),
        (C(n, k) ** 2 * C(n + k, k) ** 2, 0, n, 2),
        (C(2 * n, k), 2, n - 1, 1),
        (C(n, k) * C(a, k), 0, n, 1),
        (C(n - k, k), 0, floor(n / 2), 2),
        (C(n - k, k), 0, 2 * n, 2),
        (C(n - 2 * k, k), 0, floor(n / 3), 3),
        (C(n - k, k) * n / (n - k), 0, floor(n / 2), 2),
        (C(k, n - k), ceiling(n / 2), n, 2),
        (C(2 * k - 1, k) * C(2 * n - 2 * k, n - k), 0, n, 1),
        (C(k - n - 1, n - k) * 2**k, 0, n, 1),
        (C(n, k) * C(5, k), 0, n, 1),
        (rf(-n, k) * rf(-3, k) / factorial(k) ** 2, 0, n, 1),
        ((-1) ** k * C(2 * n, n + k) ** 3, -n, n, 1),
        ((-1) ** k / (factorial(k - 8) * factorial(n - k)), 0, n, 0),
        (1 / C(n, k), 0, n, 1),
        (C(n, k) * harmonic(k), 0, n, 1),
    ],
    ids=str,
)
def test_the_recurrence_holds_from_its_start(term, first, last, order):
    found = zeilberger(read_power_sums(term, k), n, k, first, last)
    assert found.operator.order == order
    sums = [added(term, first, last, found.valid_from + i) for i in range(5 + order)]
    for i in range(5):
        point = {n: S(found.valid_from + i), a: Rational(2, 7)}
        left = Add(*(c.xreplace(point) * sums[i + j] for j, c in enumerate(found.operator.exprs())))
        assert left == in_classical_functions(found.inhomogeneous.xreplace(point).doit())


def test_the_certificate_is_the_textbook_one():
    found = zeilberger(C(n, k), n, k, 0, n)
    assert (found.operator.exprs(), found.inhomogeneous, found.valid_from) == ([-2, 1], 0, 0)
    assert cancel(found.certificate - k / (k - n - 1)) == 0


@pytest.mark.parametrize(
    ("term", "last"),
    [(C(n, k), floor(n / 2)), (C(n, k) / (n - 2 * k), n), (C(n - k, k), oo), (C(n, k) * k**k, n)],
)
def test_what_is_not_proved_is_refused(term, last):
    assert zeilberger(term, n, k, 0, last) is None
