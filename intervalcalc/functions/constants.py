"""The constants of the paper's summation series, from the Bernoulli numbers."""

import operator
from typing import SupportsIndex

from sympy import Rational, bernoulli, factorial

from intervalcalc.errors import MAX_ORDER, InputError, require_at_most


def series_constant(kind: str, m: SupportsIndex) -> Rational:
    """The m-th constant of a summation series, exactly. With b the Bernoulli number B(2m):

    - ``"C"``, in the asymptotic series of lnd, is ``(2m + 1)*(4**m - 2)*b``;
    - ``"A"`` is ``-C/(2*(2m + 1)!)``;
    - ``"B"``, in the midpoint sum formula, is ``-C/(4**m*(2m + 1)!)``;
    - ``"H"``, in the alternating sum formula, is ``2*(1 - 4**-m)*b/(2m)!``.

    Examples
    --------
    >>> from intervalcalc import series_constant
    >>> [series_constant("C", m) for m in (1, 2, 3)]
    [1, -7/3, 31/3]
    >>> series_constant("B", 2)
    7/5760
    """
    if kind not in ("A", "B", "C", "H"):
        raise InputError(f"the kind of series constant must be 'A', 'B', 'C' or 'H', not {kind!r}")
    if not isinstance(m, SupportsIndex) or operator.index(m) < 0:
        raise InputError(f"the index of a series constant must be 0, 1, 2, ..., not {m!r}")
    index = operator.index(m)
    require_at_most(index, MAX_ORDER, "the index of the series constant")
    b, four_to_m = bernoulli(2 * index), 4**index
    if kind == "C":
        return (2 * index + 1) * (four_to_m - 2) * b
    multiples = {
        "A": Rational(2 - four_to_m, 2),
        "B": Rational(2 - four_to_m, four_to_m),
        "H": Rational(2 * (four_to_m - 1), four_to_m),
    }
    return multiples[kind] * b / factorial(2 * index)
