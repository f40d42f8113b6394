"""Even parameters written as doubles: SymPy takes a sixth of one for an integer, and drops its floor."""

from collections.abc import Iterable

from sympy import Add, Basic, Eq, Expr, Function, Mod, Ne, Pow, Rational, Symbol, Tuple
from sympy.core.function import Application

from intervalcalc.algebra.trees import find

_SIGNS = ("positive", "negative", "nonnegative", "nonpositive")


def halves(f: Expr, x: Symbol, *bounds: Expr) -> dict[Basic, Symbol]:
    """An integer for half of each even parameter, such as 2**n, if a number could divide it wrongly.

    The ``bounds`` are the limits and the step. A constant factor of ``f`` divides nothing, nor does a degree.
    """
    parameters = Tuple(f, *bounds).free_symbols - {x}
    if not any(symbol.is_integer for symbol in parameters):
        return {}
    exponents = (power.exp for power in find(Pow, f) if not power.exp.is_number)
    numbers = find(Rational, *find((Add, Application), f), *exponents, *bounds)
    if not _has_odd_factor(part for number in numbers for part in (number.p, number.q)):
        return {}
    return {
        node: Symbol(f"({node}/2)", integer=True, **{s: True for s in _SIGNS if getattr(node, f"is_{s}")})
        for node in find((Symbol, Pow, Function), f, *bounds)
        if node.free_symbols and node.free_symbols <= parameters and node.is_even
    }


def with_evens_back(value: Expr, names: dict[Basic, Symbol]) -> Expr | None:
    """``value`` without its `halves`, or None if SymPy would then spoil it."""
    back = {name: node / 2 for node, name in names.items()}
    for call in find((Function, Eq, Ne), value):
        arguments = [call.args[0] / call.args[1]] if isinstance(call, Mod) else call.args
        terms = (term for u in arguments if isinstance(u, Expr) for term in Add.make_args(u))
        if _has_odd_factor(term.as_coeff_Mul(rational=True)[0].q for term in terms if term.has(*back)):
            parts = tuple(u.xreplace(back) for u in call.args)
            if call.func(*parts).args != parts:
                return None
    return value.xreplace(back)


def _has_odd_factor(numbers: Iterable[int]) -> bool:
    return any(abs(number).bit_count() > 1 for number in numbers)
