"""The first samples of any explicit recurrence, by running it."""

from typing import Any

from intervalcalc.algebra.inputs import as_count
from intervalcalc.equations.iteration.sequence import first_samples
from intervalcalc.equations.partial.reading import has_two_variables, read_grid
from intervalcalc.equations.partial.table import first_table
from intervalcalc.equations.problem import read_problem
from intervalcalc.errors import MAX_SAMPLES, InputError


def discrete_iterate(eq: Any, func: Any = None, h: Any = 1, *, ics: Any, count: Any) -> Any:
    """The first ``count`` samples of a recurrence, from the lowest point of ``ics`` on.

    It may be nonlinear, or sum over its history, provided that it gives each new sample from earlier ones.
    A system gives one list for each unknown. With two variables, ``count`` is (rows, columns) and the result
    a ``Matrix``. With floats, the working precision rises until every digit is right, even for a chaotic map.

    Examples
    --------
    >>> from sympy import Eq, Function
    >>> from sympy.abc import n
    >>> y = Function("y")
    >>> discrete_iterate(Eq(y(n + 1), y(n)**2 + 1), y(n), ics={y(0): 0}, count=6)
    [0, 1, 2, 5, 26, 677]
    """
    if has_two_variables(eq, func, ics):
        if not isinstance(count, (tuple, list)) or len(count) != 2:
            raise InputError(f"with two variables, count must be a pair (rows, columns), not {count!r}")
        rows, columns = (as_count(number, "the count of samples", MAX_SAMPLES) for number in count)
        return first_table(read_grid(eq, func, h, ics), rows, columns)
    problem = read_problem(eq, func, h, ics)
    samples = first_samples(problem, as_count(count, "the count of samples", MAX_SAMPLES))
    return samples if len(samples) > 1 or isinstance(func, (list, tuple)) else samples[0]
