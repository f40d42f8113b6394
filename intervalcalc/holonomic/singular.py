"""The singular points of a recurrence: where its coefficients vanish or have poles."""

from collections.abc import Iterable
from typing import NamedTuple

from sympy import Dummy, Expr, Mul, Pow, S, Symbol

from intervalcalc.algebra.rational import is_rational
from intervalcalc.algebra.shifts import integer_poles
from intervalcalc.holonomic.q_powers import common_base
from intervalcalc.sequences.poles import find_poles
from intervalcalc.sequences.span import Source, Span


class EndlessSingularitiesError(Exception):
    """No last singular point is known."""


class Indices(NamedTuple):
    """The integers ``start <= n < stop``; without a ``stop`` they have no end."""

    n: Symbol
    start: int
    stop: int | None = None

    def poles(self, expr: Expr, *, must_locate: bool = False) -> set[int]:
        """The indices at which ``expr`` has no value: of a run its ends, and of an endless set only some."""
        n, start, stop = self
        if is_rational(expr, n):
            found = integer_poles(expr, n)
        elif (base := common_base([expr], n)) and base.q.is_Rational and (fraction := base.read(expr)):
            found = set(base.poles(fraction))
        else:
            poles = find_poles(expr, Span(n, S(start), S.Infinity, Source(expr, n, n)))
            if must_locate and not poles.are_located:
                raise EndlessSingularitiesError
            found = {int(index) for run in poles.through.items() for index in run if index.is_Integer}
        return {index for index in found if index >= start and (stop is None or index < stop)}

    def moving_factors(self, product: Expr) -> list[Expr]:
        """Those that may be 0 at an index which depends on a parameter, as n - m may."""
        later = {self.n: self.start + Dummy(integer=True, nonnegative=True)}
        bases = (power.as_base_exp()[0] for power in Mul.make_args(product))
        return [b for b in bases if b.free_symbols > {self.n} and b.xreplace(later).is_zero is not False]

    def if_defined(self, rewritten: Expr, expr: Expr) -> Expr:
        """``rewritten``, if it is shown to have no pole where ``expr`` has none."""
        try:
            poles = set() if rewritten == expr else self.poles(rewritten, must_locate=True)
        except EndlessSingularitiesError:
            if not self._divisors(rewritten) <= self._divisors(expr):
                return expr
            poles = self.poles(rewritten)
        return expr if poles and poles - self.poles(expr) else rewritten

    def _divisors(self, expr: Expr) -> set[Expr]:
        return {power.base for power in expr.atoms(Pow) if power.exp.is_negative and power.base.has(self.n)}

    def first_regular(
        self, *, zeros: Iterable[Expr] = (), poles: Iterable[Expr] = (), must_locate: bool = False
    ) -> int:
        """The index from which on all of these have values, and ``zeros`` do not vanish.

        Zeros that no rule locates count as none, unless the caller ``must_locate`` them.

        Examples
        --------
        >>> from sympy.abc import n
        >>> Indices(n, 0).first_regular(zeros=[2**n - 2**40], poles=[1/(n - 7)])
        41
        """
        factors = [factor for expr in zeros for factor in Mul.make_args(expr)]
        exprs = [*poles, *factors, *(Pow(factor, -1, evaluate=False) for factor in factors)]
        exprs = [expr for expr in exprs if expr.has(self.n)]
        singular = [index for expr in exprs for index in self.poles(expr, must_locate=must_locate)]
        later = self._replace(start=max(singular, default=self.start - 1) + 1)
        if singular and any(later.poles(expr) for expr in exprs if not is_rational(expr, self.n)):
            raise EndlessSingularitiesError
        return later.start

    def unlocated(self, product: Expr) -> list[Expr]:
        """The factors whose zeros no rule locates."""
        factors = []
        for factor in Mul.make_args(product):
            try:
                if not is_rational(factor, self.n):
                    self.poles(Pow(factor, -1, evaluate=False), must_locate=True)
            except EndlessSingularitiesError:
                factors.append(factor)
        return factors
