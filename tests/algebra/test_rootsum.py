import pickle

import mpmath
import numpy as np
import pytest
from sympy import Lambda, Rational, lambdify, srepr, sympify
from sympy.abc import a, n, r

from intervalcalc import SumOverRoots

PERRIN = SumOverRoots(r**3 - r - 1, Lambda(r, r**n), r)
NUMBERS = [3, 0, 2, 3, 2, 5, 5, 7, 10, 12]


def test_values_by_every_route():
    assert [PERRIN.subs(n, k) for k in range(10)] == NUMBERS
    assert lambdify(n, PERRIN)(np.arange(10)) == pytest.approx(NUMBERS, abs=1e-12)
    assert lambdify(n, PERRIN, "math")(9) == pytest.approx(12)
    assert mpmath.almosteq(lambdify(n, PERRIN, "mpmath")(9), 12)


def test_evalf_between_the_integers():
    with mpmath.workdps(40):
        wanted = sum(mpmath.sqrt(root) for root in mpmath.polyroots([1, 0, -1, -1]))
        assert abs(mpmath.mpf(PERRIN.subs(n, Rational(1, 2)).evalf(30)) - wanted) < 1e-29


def test_parameters_can_be_substituted_and_differentiated():
    total = SumOverRoots(r**3 - a * r - 1, Lambda(r, r**n), r)
    assert total.subs(a, 1) == PERRIN
    assert total.diff(a).subs(n, 4) == total.subs(n, 4).diff(a) == 4 * a


def test_it_is_stored_whole():
    for copy in (pickle.loads(pickle.dumps(PERRIN)), sympify(srepr(PERRIN), {"SumOverRoots": SumOverRoots})):
        assert type(copy) is SumOverRoots
        assert copy == PERRIN
