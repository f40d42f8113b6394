"""The rational roots of a polynomial, by lifting its roots modulo a prime (Loos, 1983).

This is far quicker than a full factorization, and most textbook polynomials need nothing more.
"""

from math import lcm
from typing import Any

from sympy import QQ, ZZ, nextprime
from sympy.polys.sqfreetools import dup_sqf_part

from intervalcalc.algebra import polynomials as poly
from intervalcalc.algebra.polynomials import Polynomial


def split_rational_roots(p: Polynomial) -> tuple[list[tuple[Any, int]], Polynomial]:
    """The rational roots of ``p`` with their multiplicities, and the factor that has none."""
    scale = lcm(*(int(a.denominator) for a in p))
    integers = [ZZ(int((a * scale).numerator)) for a in reversed(p)]
    roots = []
    for candidate in sorted(_candidates([int(a) for a in dup_sqf_part(integers, ZZ)])):
        count = 0
        while not (division := poly.divide(p, [-candidate, QQ.one]))[1]:
            p, count = division[0], count + 1
        if count:
            roots.append((candidate, count))
    return roots, p


def _candidates(p: list[int]) -> list[Any]:
    """Rationals that include every rational root of the squarefree ``p``, highest coefficient first."""
    slope = [a * (len(p) - 1 - i) for i, a in enumerate(p[:-1])]
    prime = len(p)
    while True:
        prime = int(nextprime(prime + prime // 4))
        small = [a % prime for a in p]
        residues = [r for r in range(prime) if not _value(small, r, prime)]
        if small[0] and all(_value(slope, r, prime) for r in residues):
            break
    # A root times the leading coefficient is an integer, and Cauchy's bound limits it.
    bound = 2 * (abs(p[0]) + max(map(abs, p)))
    candidates = []
    for root in residues:
        modulus = prime
        while modulus <= bound:
            modulus *= modulus
            root = (
                root - _value(p, root, modulus) * pow(_value(slope, root, modulus), -1, modulus)
            ) % modulus
        scaled = root * p[0] % modulus
        candidates.append(QQ(scaled - modulus if 2 * scaled > modulus else scaled, p[0]))
    return candidates


def _value(p: list[int], point: int, modulus: int) -> int:
    value = 0
    for a in p:
        value = (value * point + a) % modulus
    return value
