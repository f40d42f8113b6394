"""The period of a term, and its formula on each residue class."""

from math import lcm

from sympy import (
    Add,
    Basic,
    Expr,
    Function,
    Mod,
    Pow,
    S,
    Symbol,
    ceiling,
    expand,
    factorial,
    factorial2,
    floor,
    frac,
    gamma,
    pi,
)
from sympy.functions.elementary.trigonometric import TrigonometricFunction

from intervalcalc.algebra.building import rebuilt, rounded
from intervalcalc.algebra.rational import is_rational
from intervalcalc.algebra.terms import coefficients, is_polynomial
from intervalcalc.algebra.trees import nodes

_MAX_PERIOD = 60


def period(f: Expr, k: Symbol) -> int:
    """A number of steps after which the periodic parts of ``f`` repeat; 1 if there is none or it is huge."""
    found = 1
    for node in f.atoms(Function, Pow):
        if node.has(k):
            found = lcm(found, _period(node, k))
    return found if found <= _MAX_PERIOD else 1


def _period(node: Expr, k: Symbol) -> int:
    if isinstance(node, (floor, ceiling, frac)):
        argument = node.args[0]
    elif isinstance(node, Mod):
        argument = node.args[0] / node.args[1]
    elif isinstance(node, TrigonometricFunction):
        argument = node.args[0] / (2 * pi)
    elif node.is_Pow and node.base in (-1, S.ImaginaryUnit):
        inner = [_period(call, k) for call in node.exp.atoms(floor, ceiling)]
        if inner:
            return lcm(*inner) * (2 if node.base == -1 else 4)
        argument = node.exp / (2 if node.base == -1 else 4)
    elif isinstance(node, (gamma, factorial, factorial2)):
        argument = node.args[0] / (2 if isinstance(node, factorial2) else 1)
    else:
        return 1
    if not (is_rational(argument, k) and is_polynomial(argument, k)):
        return 1
    slopes = coefficients(argument, k)[1:]
    return lcm(*(slope.q for slope in slopes)) if all(slope.is_Rational for slope in slopes) else 1


def residue_class(f: Expr, k: Symbol, modulus: int, start: Expr) -> Expr:
    """``f(start + modulus*k)``, with its periodic parts worked out."""
    point = start + modulus * k

    def worked_out(node: Expr) -> Expr:
        if node.is_Pow:
            return node.base ** _without_turns(expand(moved(node.exp)), 2 if node.base == -1 else 4, k)
        first, *others = expand(moved(node.args[0])), *map(moved, node.args[1:])
        if isinstance(node, (floor, ceiling)):
            return rounded(node.func, first)
        turn = 2 * pi if isinstance(node, TrigonometricFunction) else (*others, 1)[0]
        return node.func(_without_turns(first, turn, k), *others)

    def moved(expr: Expr) -> Expr:
        parts = {node: worked_out(node) for node in set(filter(_is_periodic, nodes(expr)))}
        return rebuilt(expr, parts | {k: point})

    return moved(f)


def _is_periodic(node: Basic) -> bool:
    is_unit_power = node.is_Pow and node.base in (-1, S.ImaginaryUnit)
    return bool(is_unit_power or isinstance(node, (floor, ceiling, frac, Mod, TrigonometricFunction)))


def _without_turns(argument: Expr, turn: Expr, k: Symbol) -> Expr:
    return Add(*(term for term in Add.make_args(argument) if not (term.has(k) and (term / turn).is_integer)))


def residue_classes(f: Expr, k: Symbol, first: Expr = S.Zero) -> list[Expr]:
    """`residue_class` at each index of one period; none if there is no period, or one is left in a class."""
    modulus, classes = period(f, k), []
    for i in range(modulus if modulus > 1 else 0):
        classes.append(residue_class(f, k, modulus, first + i))
        if period(classes[-1], k) > 1:
            return []
    return classes
