"""Terms that are rational in q**n, and the q of an expression."""

from collections.abc import Iterator, Sequence
from functools import reduce
from typing import NamedTuple

from sympy import (
    Add,
    Dummy,
    Expr,
    Mul,
    Pow,
    Rational,
    S,
    Symbol,
    count_ops,
    exp,
    expand,
    factorint,
    gcd,
    multiplicity,
)

from intervalcalc.algebra.field import tidy
from intervalcalc.algebra.rational import is_rational, read_fraction
from intervalcalc.algebra.shifts import factors_of, field_of
from intervalcalc.algebra.terms import line, shifted
from intervalcalc.algebra.values import read_series

_TRIAL_DIVISORS = 1000


class Base(NamedTuple):
    """The symbol ``power`` stands for ``q**n``."""

    q: Expr
    n: Symbol
    power: Symbol

    def read(self, expr: Expr) -> Expr | None:
        """``expr`` as a rational function of ``power``, if it is one."""
        changes = {}
        for call, step, first in _exponentials(expr, self.n):
            if (count := self.logarithm(step)) is not None:
                changes[call] = first * self.power**count
        result = expr.xreplace(changes)
        return result if not result.has(self.n) and is_rational(result, self.power) else None

    def logarithm(self, value: Expr) -> int | None:
        """The integer j with ``q**j = value``."""
        count = _quotient_of_exponents(value, self.q)
        return (
            int(count) if count is not None and count.is_Integer and not tidy(self.q**count - value) else None
        )

    def poles(self, rational: Expr) -> Iterator[int]:
        """The integers n at which a rational function of ``power``, as it is written, divides by zero."""
        for divisor in (p.base for p in rational.atoms(Pow) if p.exp.is_negative and p.has(self.power)):
            field = field_of([divisor], self.power)
            for part, _ in factors_of(read_fraction(divisor, self.power, field).numerator, field):
                if len(part) == 2 and part[0] and (index := self.logarithm(field.expr(-part[0]))) is not None:
                    yield index


def _exponentials(expr: Expr, n: Symbol) -> Iterator[tuple[Expr, Expr, Expr]]:
    """Each power that is geometric in n, with its ratio and its value at 0."""
    for call in expr.atoms(Pow, exp):
        base, exponent = call.base, call.exp
        if exponent.has(n) and not base.has(n) and (parts := line(expand(exponent), n)):
            yield call, base ** parts[0], base ** parts[1]


def _powers(value: Expr) -> Iterator[tuple[Expr, Expr, Rational]]:
    """Each factor as b, u and c, for ``b**(c*u)``."""
    for factor in Mul.make_args(value.factor() if value.has(Add) else value):
        base, exponent = factor.as_base_exp()
        count, unit = exponent.as_coeff_Mul()
        yield base, unit, count


def _quotient_of_exponents(value: Expr, q: Expr) -> Rational | None:
    """The only rational j for which ``value`` could be ``q**j``, by the exponent of one factor of q."""
    for base, unit, _ in _powers(q):
        if base.free_symbols or base is S.Exp1 or (base.is_Rational and abs(base) not in (0, 1)):
            size = max(abs(base.p), base.q) if base.is_Rational else 0
            part = min(factorint(size, limit=_TRIAL_DIVISORS)) if size else base
            if (own := _valuation(q, part, unit)) != 0:
                return _valuation(value, part, unit) / own
    return None


def _valuation(value: Expr, part: Expr | int, unit: Expr) -> Rational:
    """The exponent of ``part**unit`` in the value."""
    total = S.Zero
    for base, other, count in _powers(value):
        if other == unit and base.is_Rational and base != 0 and S(part).is_Integer:
            total += count * (multiplicity(part, abs(base.p)) - multiplicity(part, base.q))
        elif other == unit and base == part:
            total += count
    return total


def common_base(exprs: Sequence[Expr], n: Symbol) -> Base | None:
    """A q of which the ratio of each geometric factor in these could be a whole power."""
    steps = sorted({step for expr in exprs for _, step, _ in _exponentials(expr, n)}, key=str)
    counts = [_quotient_of_exponents(step, steps[0]) for step in steps]
    if not steps or None in counts:
        return None
    q = steps[0] ** reduce(gcd, counts)
    # The powers of an algebraic number, such as 1 + sqrt(2) or a root of unity, cannot be told by factors.
    if not all(b.is_Rational or (b**u).free_symbols or (b is S.Exp1 and u.is_real) for b, u, _ in _powers(q)):
        return None
    return Base(min(q, 1 / q, key=count_ops), n, Dummy())


def q_term_ratio(term: Expr, n: Symbol) -> Expr | None:
    """``term(n + 1)/term(n)``, for powers such as q**(n**2) and for products that run up to n."""
    ratios = []
    for factor in Mul.make_args(term):
        base, exponent = (factor.base, factor.exp) if isinstance(factor, (Pow, exp)) else (factor, S.One)
        if not base.has(n):
            ratios.append(base ** expand(shifted(exponent, n, 1) - exponent))
        elif exponent.is_Integer and (next_factor := _next_factor(base, n)) is not None:
            ratios.append(next_factor**exponent)
        else:
            return None
    return Mul(*ratios)


def _next_factor(product: Expr, n: Symbol) -> Expr | None:
    series = read_series(product)
    if series is None or series.join is not Mul or series.step != 1:
        return None
    is_running = not (series.lower.has(n) or series.term.has(n) or (series.upper - n).has(n))
    return series.term.xreplace({series.k: series.upper + 1}) if is_running else None
