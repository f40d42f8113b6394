"""The pairs that are not rational: sequences in ``n``, and their generating functions in ``w``, which is 1/z.

A forward row needs no factor ``c**n``, no polynomial factor and no shift, since the rules supply those.
A sequence with a recurrence needs no row, unless its differential equation gives a clumsier form.
"""

from functools import cache

from sympy import (
    Basic,
    Contains,
    Expr,
    I,
    KroneckerDelta,
    LambertW,
    Ne,
    Piecewise,
    Rational,
    S,
    asin,
    assoc_laguerre,
    atanh,
    bell,
    bernoulli,
    binomial,
    cos,
    cosh,
    elliptic_e,
    elliptic_k,
    euler,
    exp,
    factorial,
    gegenbauer,
    harmonic,
    hermite,
    laguerre,
    legendre,
    lerchphi,
    log,
    pi,
    polygamma,
    polylog,
    sin,
    sinh,
    sqrt,
    subfactorial,
    symbols,
    tan,
    tanh,
    uppergamma,
    zeta,
)

from intervalcalc.algebra.table import Match, Row, Table
from intervalcalc.algebra.terms import is_undefined
from intervalcalc.functions import DiscreteCos, DiscretePower, DiscreteSin

n, w, a, b, c, m, p = symbols("n w a b c m p")


def _row(name: str, source: str, pattern: Expr, result: Expr, conditions: Basic = S.true) -> Row:
    sample = {a: Rational(2, 3), b: Rational(5, 4), c: Rational(-3, 2), p: Rational(7, 5), m: S(3)}
    return Row(name, pattern, result, source, sample, conditions)


@cache
def _two_way_rows() -> list[Row]:
    """The pairs whose generating function, taken at ``c*w``, is also a pattern for the inverse."""
    return [
        _row("exponential", "Table 3, row 59", 1 / factorial(n), exp(w)),
        _row("binomial series", "DLMF 15.4.6", binomial(p, n), (1 + w) ** p),
        _row("polylogarithm", "DLMF 25.14.1", (n + 1) ** -p, polylog(p, w) / w),
        _row("Bell numbers", "HandWiki, Bell numbers", bell(n) / factorial(n), exp(exp(w) - 1)),
        _row(
            "Bernoulli polynomials",
            "DLMF 24.2.3",
            bernoulli(n, a) / factorial(n),
            w * exp(a * w) / (exp(w) - 1),
        ),
        _row("Euler numbers", "DLMF 24.2.6", euler(n) / factorial(n), 1 / cosh(w)),
        _row("Euler polynomials", "DLMF 24.2.8", euler(n, a) / factorial(n), 2 * exp(a * w) / (exp(w) + 1)),
        _row(
            "derangements",
            "MathWorld, Incomplete Gamma Function",
            subfactorial(n) / factorial(n),
            exp(-w) / (1 - w),
        ),
        _row("rooted trees", "OEIS A195203", (n + 1) ** (n - 1) / factorial(n), -LambertW(-w) / w),
        _row("mappings", "OEIS A195203, differentiated", n**n / factorial(n), 1 / (1 + LambertW(-w))),
    ]


@cache
def forward_table() -> Table:
    """From a sequence to its generating function."""
    count = Contains(m, S.Naturals0)
    power, scale = DiscretePower(m, b, b * n), factorial(m) * b**m * w**m
    up, down = ((1 - (1 + j * a * b) * w) ** (-m - 1) for j in (I, -I))
    rows = [
        _row("logarithm", "Table 3, row 60", 1 / (n + 1), -log(1 - w) / w),
        _row(
            "column of Pascal's triangle",
            "Table 3, row 12",
            binomial(n, m),
            w**m * (1 - w) ** (-m - 1),
            count,
        ),
        _row("odd reciprocals", "DLMF 15.4.2", 1 / (n + S.Half), 2 * atanh(sqrt(w)) / sqrt(w)),
        *_two_way_rows(),
        _row(
            "Lerch",
            "DLMF 25.14.1",
            (b * n + a) ** -p,
            lerchphi(w, p, a / b) * Piecewise((b**-p, b > 0)),
            (b > 0) & Ne(a, 0),
        ),
        _row(
            "discrete power",
            "Table 3, row 12",
            power,
            scale * (1 - w) ** (-m - 1),
            count,
        ),
        _row(
            "power times sine",
            "Table 3, row 44",
            power * DiscreteSin(a, b, b * n - b * m),
            scale * (up - down) / (2 * I),
            count,
        ),
        _row(
            "power times cosine",
            "Table 3, row 45",
            power * DiscreteCos(a, b, b * n - b * m),
            scale * (up + down) / 2,
            count,
        ),
        _row("figurate numbers", "DLMF 15.4.6", binomial(n + m, m), (1 - w) ** (-m - 1), count),
        _row(
            "harmonic numbers of any order", "DLMF 25.14.1, summed", harmonic(n, p), polylog(p, w) / (1 - w)
        ),
        _row("zeta values", "DLMF 5.7.4", zeta(n + 2), -(polygamma(0, 1 - w) + S.EulerGamma) / w),
        _row(
            "Bell polynomials",
            "Academic Kids Encyclopedia, Touchard polynomials",
            bell(n, a) / factorial(n),
            exp(a * exp(w) - a),
        ),
        _row("Bernoulli numbers", "DLMF 24.2.1", bernoulli(n) / factorial(n), w / (1 - exp(-w))),
    ]
    return Table(rows, n, w)


def _reversed(row: Row) -> Row:
    """The row from right to left, with ``c*w`` for ``w``."""
    return row._replace(pattern=row.result.subs(w, c * w), result=c**n * row.pattern)


@cache
def inverse_table() -> Table:
    """From a generating function, with its factors written as 1 + ..., to its sequence."""
    quadratic, cosine, fading = 1 + a * w + b * w**2, -a / (2 * sqrt(b)), exp(a * w / (1 + b * w))
    tangent = 2 ** (n + 1) * (2 ** (n + 1) - 1) * bernoulli(n + 1) / factorial(n + 1)
    squares, count = binomial(2 * n, n) ** 2 * (c / 16) ** n * pi / 2, Contains(m, S.Naturals0)
    rows = [
        _row(
            "column of Pascal's triangle",
            "Table 3, row 43",
            w**m * (1 - c * w) ** (-m - 1),
            binomial(n, m) * c ** (n - m),
            count,
        ),
        *map(_reversed, _two_way_rows()),
        _row("Legendre", "DLMF 18.12.11", 1 / sqrt(quadratic), sqrt(b) ** n * legendre(n, cosine), Ne(a, 0)),
        _row("Gegenbauer", "DLMF 18.12.4", quadratic**-p, sqrt(b) ** n * gegenbauer(n, p, cosine), Ne(a, 0)),
        _row("Laguerre", "DLMF 18.12.13", fading / (1 + b * w), (-b) ** n * laguerre(n, a / b)),
        _row(
            "associated Laguerre",
            "DLMF 18.12.13",
            fading * (1 + b * w) ** p,
            (-b) ** n * assoc_laguerre(n, -p - 1, a / b),
        ),
        _row("Laguerre of order -1", "DLMF 18.12.13", fading, (-b) ** n * assoc_laguerre(n, -1, a / b)),
        _row(
            "Hermite",
            "DLMF 18.12.15",
            exp(a * w + b * w**2),
            sqrt(-b) ** n * hermite(n, a / (2 * sqrt(-b))) / factorial(n),
            Ne(a, 0),
        ),
        _row(
            "partial sums of the exponential",
            "MathWorld, Incomplete Gamma Function",
            exp(a * w) / (1 - c * w),
            c**n * exp(a / c) * uppergamma(n + 1, a / c) / factorial(n),
        ),
        _row(
            "powers of the Catalan series",
            "OEIS A153393, in its formula",
            (1 + sqrt(1 + c * w)) ** -p,
            2**-p * (-c / 4) ** n * p * binomial(2 * n + p, n) / (2 * n + p),
            p > 0,
        ),
        _row(
            "Touchard",
            "Academic Kids Encyclopedia, Touchard polynomials",
            exp(a * exp(c * w) + b),
            exp(a + b) * c**n * bell(n, a) / factorial(n),
        ),
        _row("Lerch", "DLMF 25.14.1", lerchphi(c * w, p, a), c**n / (n + a) ** p),
        _row(
            "Bernoulli numbers",
            "DLMF 24.2.1",
            w / (exp(c * w) - 1),
            (-c) ** n * bernoulli(n) / factorial(n) / c,
        ),
        _row(
            "Bernoulli numbers, reflected",
            "DLMF 24.2.1",
            w / (1 - exp(c * w)),
            -((-c) ** n) * bernoulli(n) / factorial(n) / c,
        ),
        _row("Genocchi numbers", "DLMF 24.2.8", 1 / (exp(c * w) + 1), c**n * euler(n, 0) / factorial(n) / 2),
        _row("secant", "DLMF 24.2.6", 1 / cos(c * w), c**n * cos(pi * n / 2) * euler(n) / factorial(n)),
        _row("tangent", "DLMF 24.2.1, at 2iw and 4iw", tan(c * w), c**n * sin(pi * n / 2) * tangent),
        _row(
            "hyperbolic tangent",
            "DLMF 24.2.1, at 2w and 4w",
            tanh(c * w),
            c**n * tangent - KroneckerDelta(n, 0),
        ),
        _row(
            "cosecant, hyperbolic",
            "DLMF 24.2.3",
            w / sinh(c * w),
            (2 * c) ** n * bernoulli(n, S.Half) / factorial(n) / c,
        ),
        _row(
            "squared arcsine",
            "Mathematics Stack Exchange 1448822",
            asin(c * w) ** 2 / w**2,
            (1 + (-1) ** n) * (2 * c) ** (n + 2) / ((n + 2) ** 2 * binomial(n + 2, n / 2 + 1)),
        ),
        _row("elliptic, first kind", "Mathematics Stack Exchange 4209421", elliptic_k(c * w), squares),
        _row(
            "elliptic, second kind",
            "Mathematics Stack Exchange 4209421",
            elliptic_e(c * w),
            squares / (1 - 2 * n),
        ),
    ]
    return Table(rows, w, n)


def look_up(table: Table, expr: Expr, *variables: Expr) -> Expr | None:
    """The first row that fits. Parameters are generic, so a condition holds unless it is known to fail."""
    results = (match.result for match in table.matches(expr, *variables) if _holds(match))
    found = next((result for result in results if not is_undefined(result)), None)
    return found.replace(binomial, _upright) if found is not None and found.has(binomial) else found


def _upright(top: Expr, bottom: Expr) -> Expr:
    """SymPy takes binomial(-m, k/2) for a pole, as it does whenever it cannot see that the index is whole."""
    if top.is_integer and top.is_negative:
        return (-1) ** bottom * binomial(bottom - top - 1, bottom)
    return binomial(top, bottom)


def _holds(match: Match) -> bool:
    """An order is whole by its nature in a discrete power or in an image, but not in a binomial."""
    return not (match.conditions.has(Contains) and match.row.pattern.has(binomial))
