"""`discrete_sum` beside SymPy's `summation`, on sums that both close."""

from functools import partial

from sympy import Sum, binomial, factorial, oo, summation
from sympy.abc import k, n, r, x

from intervalcalc import DiscreteSum, discrete_sum
from tests.benchmarks.timing import compare

SUMS = [
    (k**2, 1, n),
    ((2 * k - 1) ** 5, 1, n),
    (r**k, 0, n),
    (k**2 * r**k, 0, n),
    (k / 2**k, 1, oo),
    (1 / k, 1, n),
    (1 / (k * (k + 1) * (k + 2)), 1, n),
    (k / (4 * k**4 + 1), 1, n),
    (1 / k**2, 1, oo),
    (1 / (k**2 + 1), -oo, oo),
    ((-1) ** k / (2 * k + 1), 0, oo),
    (k * factorial(k), 0, n),
    (binomial(2 * k, k) / 4**k, 0, n),
    (binomial(n, k) ** 2, 0, n),
    (k * binomial(n, k), 0, n),
    (x**k / factorial(k), 0, oo),
    (x**k / k, 1, oo),
]


def main():
    problems = []
    for term, lower, upper in SUMS:
        ours, theirs = (partial(function, term, (k, lower, upper)) for function in (discrete_sum, summation))
        assert not isinstance(ours(), DiscreteSum) and not isinstance(theirs(), Sum), term
        problems.append((f"{term}, to {upper}", ours, theirs))
    compare("discrete_sum", "summation", problems, repeats=3)


if __name__ == "__main__":
    main()
