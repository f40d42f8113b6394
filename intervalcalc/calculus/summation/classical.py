"""The classical hypergeometric series, as a table of families. Each lists sums that share one kernel."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from functools import cache
from itertools import permutations, product
from types import MappingProxyType
from typing import NamedTuple

from sympy import (
    Add,
    Basic,
    Chi,
    Dummy,
    Ei,
    EulerGamma,
    Expr,
    I,
    Mul,
    Rational,
    S,
    Shi,
    Symbol,
    asin,
    besseli,
    besselj,
    ceiling,
    cosh,
    elliptic_e,
    elliptic_k,
    erf,
    erfi,
    exp,
    floor,
    gamma,
    log,
    lowergamma,
    pi,
    rf,
    sinh,
    sqrt,
    zeta,
)

from intervalcalc.algebra.terms import any_sqrt, exact_root, is_undefined, multiplied_out
from intervalcalc.output.real import in_real_terms
from intervalcalc.sequences.power_sums import PowerSum

A, B, C = PARAMETERS = Dummy("a"), Dummy("b"), Dummy("c")
K, Z = Dummy("k"), Dummy("z")
P = Dummy("p")
"""Any number that is not whole."""
W, V = Dummy("w"), Dummy("v")
"""Square roots of z and of -z, of either sign."""

_HALF, _ONE = S.Half, S.One
_MAX_SECTIONS = 6
_LEHMER = "Lehmer, Interesting series involving the central binomial coefficient (1985)"


def _anywhere(z: Expr) -> bool:
    return True


def _not_at_one(z: Expr) -> bool:
    return bool(z != 1)


def _at(point: Expr) -> Callable[[Expr], bool]:
    return lambda z: bool(z == point)


class Series(NamedTuple):
    """The sum of ``weight`` times the family's kernel, for k from ``start`` on, is ``value``."""

    weight: Expr
    value: Expr
    source: str
    start: int = 0
    holds: Callable[[Expr], bool] = _anywhere
    """The values of z for which the row is used."""
    point: Mapping[Basic, Expr] = MappingProxyType({})
    """What the symbols in ``value`` stand for. It is dear to work out, and few rows are needed."""

    def evaluated(self) -> Expr:
        roots = {u: any_sqrt(sign * self.point[Z]) for u, sign in ((W, 1), (V, -1)) if self.value.has(u)}
        return self.value.xreplace({**self.point, **roots})


class Family(NamedTuple):
    """The kernel is ``z**k`` times ``rf(a, k)`` for a in ``above``, over ``rf(b, k)`` for b in ``below``."""

    above: Sequence[Expr]
    below: Sequence[Expr]
    series: list[Series]


def _theorem(
    above: list[Expr], below: list[Expr], z: Expr, value: Expr, source: str, *moves: dict[Basic, Expr]
) -> Family:
    """A value of pFq, and the same at neighbouring parameters. Together they give its contiguous series."""

    def weight(move: dict[Basic, Expr]) -> Expr:
        gaps = [
            (u, sign, multiplied_out(u.xreplace(move) - u))
            for sign, side in ((1, above), (-1, below))
            for u in side
        ]
        return Mul(*((rf(K + u, gap) / rf(u, gap)) ** sign for u, sign, gap in gaps))

    rows = [Series(weight(move), value.xreplace(move), source, holds=_at(z)) for move in ({}, *moves)]
    return Family(above, [*below, _ONE], rows)


def _gammas(above: list[Expr], below: list[Expr]) -> Expr:
    return Mul(*map(gamma, above)) / Mul(*map(gamma, below))


def _exponential() -> list[Family]:
    def is_negative(z: Expr) -> bool:
        return bool(z.could_extract_minus_sign())

    def bessel(function: type[Expr], root: Expr, source: str, holds: Callable[[Expr], bool]) -> list[Series]:
        pairs = ((_ONE, B - 1), (1 / (K + B), B))
        return [
            Series(u, gamma(B) * root**-nu * function(nu, 2 * root), source, holds=holds) for u, nu in pairs
        ]

    return [
        Family(
            [],
            [_ONE],
            [
                Series(_ONE, exp(Z), "DLMF 4.2.19"),
                Series(1 / (K + _HALF), sqrt(pi) * erf(V) / V, "DLMF 7.6.1", holds=is_negative),
                Series(1 / (K + _HALF), sqrt(pi) * erfi(W) / W, "DLMF 7.6.1"),
                Series(1 / (K + P), (-Z) ** -P * lowergamma(P, -Z), "DLMF 8.7.1"),
                Series(
                    1 / K, Ei(Z) - log(abs(Z)) - EulerGamma, "DLMF 6.6.1", 1, lambda z: bool(z.is_nonzero)
                ),
                Series(1 / K, Shi(Z) + Chi(Z) - log(Z) - EulerGamma, "DLMF 6.6.1", 1),
            ],
        ),
        Family([], [_HALF], [Series(1 / (K + _HALF), exp(Z) * sqrt(pi) * erf(W) / W, "DLMF 7.6.2")]),
        Family([], [B], [Series(1 / (K + B), exp(Z) * Z**-B * lowergamma(B, Z), "DLMF 8.7.1")]),
        Family(
            [],
            [_HALF, _ONE],
            [
                Series(_ONE, cosh(2 * W), "DLMF 4.33.2"),
                Series(1 / (2 * K + 1), sinh(2 * W) / (2 * W), "DLMF 4.33.1"),
            ],
        ),
        Family(
            [],
            [B, _ONE],
            [
                *bessel(besselj, V, "DLMF 10.2.2", is_negative),
                *bessel(besseli, W, "DLMF 10.25.2", _anywhere),
            ],
        ),
    ]


def _binomial() -> list[Family]:
    root = sqrt(1 - Z)
    first, second = PowerSum(1, 1, 1 - A), PowerSum(2, 1, 1 - A)
    beta, slope = _gammas([P, 1 - A], [P + 1 - A]), PowerSum(1, 1, P + 1 - A) - PowerSum(1, 1, P)
    of_beta = "DLMF 5.12.1, and its derivatives in a parameter"
    return [
        Family([A], [_ONE], [Series(_ONE, (1 - Z) ** -A, "DLMF 4.6.7", holds=_not_at_one)]),
        Family(
            [A],
            [_ONE],
            [
                Series(1 / K, -first, of_beta, 1, _at(_ONE)),
                Series(1 / K**2, -(first**2 + zeta(2) + second) / 2, of_beta, 1, _at(_ONE)),
                Series(1 / (K + P), beta, of_beta, 0, _at(_ONE)),
                Series(1 / (K + P) ** 2, beta * slope, of_beta, 0, _at(_ONE)),
            ],
        ),
        Family(
            [_HALF],
            [_ONE],
            [
                Series(_ONE, 1 / root, "DLMF 4.6.7", holds=_not_at_one),
                Series(1 / (2 * K + 1), asin(W) / W, "DLMF 4.24.1"),
                Series(1 / K, 2 * log(2 / (1 + root)), _LEHMER, 1),
            ],
        ),
        Family(
            [_ONE],
            [_HALF],
            [
                Series(1 / (2 * K + 1), asin(W) / (W * root), _LEHMER, holds=_not_at_one),
                Series(1 / K**2, 2 * asin(W) ** 2, _LEHMER, 1),
                Series(1 / K**3, -2 * zeta(3) / 5, "Apéry's series, DLMF 25.6.9", 1, _at(-_ONE / 4)),
                Series(
                    1 / K**4, 17 * zeta(4) / 36, "Comtet, Advanced Combinatorics (1974)", 1, _at(_ONE / 4)
                ),
            ],
        ),
    ]


def _gaussian() -> list[Family]:
    root, catalan = sqrt(1 - Z), 2 / (1 + sqrt(1 - Z))
    left, right, mean = (1 - W) ** (-2 * A), (1 + W) ** (-2 * A), (A + B + 1) / 2
    gauss = _gammas([C, C - A - B], [C - A, C - B])
    second = sqrt(pi) * _gammas([mean], [(A + 1) / 2, (B + 1) / 2])
    bailey = 2 ** (1 - C) * sqrt(pi) * _gammas([C], [(A + C) / 2, (C - A + 1) / 2])
    kummer = sqrt(pi) * 2**-A * _gammas([A - B + 1], [(A + 1) / 2, A / 2 - B + 1])
    return [
        _theorem([A, B], [C], _ONE, gauss, "Gauss's theorem, DLMF 15.4.20"),
        Family(
            [A, A + _HALF],
            [_HALF, _ONE],
            [
                Series(_ONE, (left + right) / 2, "DLMF 15.4.11", holds=_not_at_one),
                Series((K + A) / (2 * K + 1), (left - right) / (4 * W), "DLMF 15.4.9", holds=_not_at_one),
            ],
        ),
        Family(
            [A, A + _HALF],
            [2 * A, _ONE],
            [
                Series(_ONE, catalan ** (2 * A - 1) / root, "DLMF 15.4.18", holds=_not_at_one),
                Series(2 * A / (K + 2 * A), catalan ** (2 * A), "DLMF 15.4.17", holds=_not_at_one),
            ],
        ),
        _theorem([A, B], [mean], _HALF, second, "Gauss's second theorem, DLMF 15.4.28", {A: A + 1, B: B + 1}),
        _theorem([A, 1 - A], [C], _HALF, bailey, "Bailey's theorem, DLMF 15.4.30", {C: C + 1}),
        _theorem([A, B], [A - B + 1], -_ONE, kummer, "Kummer's theorem, DLMF 15.4.26", {A: A + 1}),
        Family(
            [_HALF, _HALF],
            [_ONE, _ONE],
            [
                Series(_ONE, 2 * elliptic_k(Z) / pi, "DLMF 19.5.1", holds=_not_at_one),
                Series(1 / (1 - 2 * K), 2 * elliptic_e(Z) / pi, "DLMF 19.5.2", holds=_not_at_one),
            ],
        ),
    ]


def _third_order() -> list[Family]:
    dixon = _gammas(
        [A / 2 + 1, A - B + 1, A - C + 1, A / 2 - B - C + 1],
        [A + 1, A / 2 - B + 1, A / 2 - C + 1, A - B - C + 1],
    )
    watson = sqrt(pi) * _gammas(
        [C + _HALF, (A + B + 1) / 2, C + (1 - A - B) / 2],
        [(A + 1) / 2, (B + 1) / 2, C + (1 - A) / 2, C + (1 - B) / 2],
    )
    other = 2 * C - B + 1
    whipple = (
        pi * 2 ** (1 - 2 * C) * _gammas([B, other], [(u + v) / 2 for u in (A, 1 - A) for v in (B, other)])
    )
    return [
        _theorem([A, B, C], [A - B + 1, A - C + 1], _ONE, dixon, "Dixon's sum, DLMF 16.4.4", {A: A + 1}),
        _theorem(
            [A, B, C],
            [(A + B + 1) / 2, 2 * C],
            _ONE,
            watson,
            "Watson's sum, DLMF 16.4.6",
            {C: C + 1},
            {A: A - 1, B: B - 1},
        ),
        _theorem([A, 1 - A, C], [B, other], _ONE, whipple, "Whipple's sum, DLMF 16.4.7", {B: B + 1}),
    ]


@cache
def table(above: int) -> list[Family]:
    """The families with this many offsets above. The first row that holds for a weight is the one used."""
    parts = (_exponential, _binomial, _gaussian, _third_order)
    return parts[above]() if above < len(parts) else []


def families(above: list[Expr], below: list[Expr], z: Expr, poles: list[Expr], k: Symbol) -> Iterator[Family]:
    """The families whose offsets are these but for whole shifts, with rows for the ``poles``, as offsets."""
    fractions = [pole for pole in dict.fromkeys(map(_lowest, poles)) if not pole.is_Integer]
    for family in table(len(above)):
        rows = [row for row in family.series if row.holds(z)]
        for point in _matches(family, above, below, z) if rows and len(family.below) == len(below) else ():
            point |= {K: k, Z: z}
            series = [
                row._replace(weight=weight, point=at)
                for row in rows
                for at in ([point | {P: pole} for pole in fractions] if row.weight.has(P) else [point])
                if not is_undefined(weight := row.weight.xreplace(at))
            ]
            offsets = ([multiplied_out(u.xreplace(point)) for u in side] for side in family[:2])
            yield Family(next(offsets), next(offsets), series)
    if not above and 2 < len(below) <= _MAX_SECTIONS and (root := exact_root(z, len(below))) is not None:
        yield _sections(len(below), root, k)


def _matches(family: Family, above: list[Expr], below: list[Expr], z: Expr) -> list[dict[Basic, Expr]]:
    """The values of the parameters that put each offset of the family a whole shift from a given one."""
    patterns, points = [*family.above, *family.below], []
    symbols = [symbol for symbol in PARAMETERS if symbol in patterns]
    # A half of a parameter tells its even shifts from its odd ones.
    shifts = [(0, 1) if any(u.coeff(symbol).q > 1 for u in patterns) else (0,) for symbol in symbols]
    for tops, bottoms, steps in product(permutations(above), permutations(below), product(*shifts)):
        given = [*tops, *bottoms]
        point = {
            s: (u if above else _lowest(u)) + step
            for s, step in zip(symbols, steps, strict=True)
            for u in [given[patterns.index(s)]]
        }
        if all(
            multiplied_out(u.xreplace(point) - v).is_Integer for u, v in zip(patterns, given, strict=True)
        ):
            point = _convergent(family, point) if z == 1 and above and symbols else point
            points += [] if point in points else [point]
    return points


def _convergent(family: Family, point: dict[Basic, Expr]) -> dict[Basic, Expr]:
    """The point with its last parameter moved until the kernel has a sum at z = 1."""
    excess, last = Add(*family.below) - Add(*family.above) - 1, list(point)[-1]
    if not (value := excess.xreplace(point)).is_Rational or value > 0:
        return point
    slope = excess.coeff(last)
    return point | {last: point[last] + (floor(-value / abs(slope)) + 1) * slope / abs(slope)}


def _lowest(offset: Expr) -> Expr:
    return offset - ceiling(offset) + 1 if offset.is_Rational else offset


def _sections(q: int, root: Expr, k: Symbol) -> Family:
    """Every q-th term of the exponential series, by averaging over the roots of unity."""
    points = [q * root * exp(2 * pi * I * j / q).expand(complex=True) for j in range(q)]
    sections = (Add(*(exp(x) / x**r for x in points)) / q for r in range(q))
    series = [
        Series(1 / rf(q * k + 1, r), in_real_terms(value), "DLMF 4.2.19") for r, value in enumerate(sections)
    ]
    return Family([], [Rational(j + 1, q) for j in range(q)], series)
