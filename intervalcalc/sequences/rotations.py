"""Cosines and sines, circular, hyperbolic or discrete, as the parts of u + j*v with j*j equal to -1 or 1."""

from math import comb
from typing import NamedTuple

from sympy import Add, Expr, S, cos, cosh, sin, sinh

from intervalcalc.functions import DiscreteCos, DiscreteCosh, DiscreteSin, DiscreteSinh

Pair = tuple[Expr, Expr]
"""The parts of u + j*v."""


class Rotation(NamedTuple):
    even: type[Expr]
    odd: type[Expr]
    square: int

    def parts(self, *arguments: Expr) -> Pair:
        return self.even(*arguments), self.odd(*arguments)


CIRCULAR, HYPERBOLIC = Rotation(cos, sin, -1), Rotation(cosh, sinh, 1)
_DISCRETE = Rotation(DiscreteCos, DiscreteSin, -1), Rotation(DiscreteCosh, DiscreteSinh, 1)
ROTATIONS = {function: family for family in (CIRCULAR, HYPERBOLIC, *_DISCRETE) for function in family[:2]}


def multiply_pairs(first: Pair, second: Pair, square: int) -> Pair:
    (a, b), (c, d) = first, second
    if b and d:
        return a * c + square * b * d, a * d + b * c
    return a * c, a * d if d else b * c if b else S.Zero  # SymPy asks much of whatever it multiplies by 0


def raise_pair(pair: Pair, count: int, square: int) -> Pair:
    u, v = pair
    terms = [comb(count, i) * square ** (i // 2) * u ** (count - i) * v**i for i in range(count + 1)]
    return Add(*terms[::2]), Add(*terms[1::2])


def addition_formula(wave: Expr, angle: Expr, phase: Expr) -> list[Pair]:
    """That function at angle + phase: the cosine and the sine of the angle, each with its weight."""
    family, parameters = ROTATIONS[wave.func], wave.args[:-1]
    c, s = family.parts(*parameters, phase)
    weights = (c, family.square * s) if wave.func is family.even else (s, c)
    return list(zip(family.parts(*parameters, angle), weights, strict=True))
