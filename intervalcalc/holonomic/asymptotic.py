"""The expansion of a sequence with a recurrence: its fastest formal solutions, and their weights."""

from collections.abc import Callable
from contextlib import suppress
from functools import cached_property
from typing import Any, NamedTuple

import mpmath
from sympy import (
    Add,
    Dummy,
    Expr,
    Rational,
    S,
    Tuple,
    binomial,
    count_ops,
    exp,
    expand,
    factorial,
    gamma,
    pi,
    sin,
)

from intervalcalc.algebra import polynomials as poly
from intervalcalc.algebra.field import Element, Field, tidy
from intervalcalc.algebra.rational import Fraction, partial_fractions
from intervalcalc.algebra.roots import coefficients, root_of
from intervalcalc.algebra.shifts import factors_of
from intervalcalc.asymptotics.constants import (
    WORKING_DIGITS,
    Constant,
    as_mpmath,
    estimate,
    in_parts,
    roots_of,
)
from intervalcalc.asymptotics.expander import Expander
from intervalcalc.asymptotics.formal import Formal, formal_solutions
from intervalcalc.asymptotics.scales import CONSTANT, Expansion, NoExpansionError, Scale, compare
from intervalcalc.errors import TooLargeError
from intervalcalc.holonomic.definition import Annihilator, SequenceDefinition
from intervalcalc.holonomic.generating import GeneratingFunction, from_recurrence

_FAR = 2048
_LONGEST_RUN = 2**16
_PERIOD = 840
"""A multiple of the order of every root of unity that is likely to be a ratio."""


def with_constant_coefficients(definition: SequenceDefinition, k: Expr) -> Expr | None:
    """The formula in the roots, for large k, from the partial fractions of the Z transform."""
    operator, start = definition.operator.primitive(), _regular_from(definition)
    if any(len(p) > 1 for p in operator.coefficients):
        return None
    field = operator.field
    characteristic = poly.monic([p[0] if p else field.zero for p in operator.coefficients])
    values = [field.element(definition.term(start + i)) for i in reversed(range(operator.order))]
    numerator = poly.stripped(poly.multiply(characteristic, values)[operator.order :])
    total = []
    for factor, residues in partial_fractions(Fraction(numerator, factors_of(characteristic, field)), field)[
        1
    ]:
        for root in roots_of(factor, field) if factor[0] else ():
            for j, residue in enumerate(residues):
                weight = _at(residue * root_of(factor) ** (-start - j), root, field)
                total.append(weight * expand(binomial(k - start, j), func=True) * root**k)
    return Add(*total)


def _regular_from(definition: SequenceDefinition) -> int:
    """An index from which the recurrence alone gives the sequence."""
    return max([definition.start, *(n + 1 for n in definition.operator.singular_points())])


def _at(element: Element, root: Expr, field: Field) -> Expr:
    return expand(poly.as_expr(coefficients(element), root, field))


class Solution(NamedTuple):
    """A formal solution with numbers for coefficients. ``ratio`` is that of `Formal`."""

    ratio: Expr
    scale: Scale
    terms: dict[Scale, Expr]
    most_logs: int

    def cut(self, depth: int) -> Expansion:
        bound = self.scale._replace(power=self.scale.power - depth, logs=S(self.most_logs))
        return Expansion(self.terms.items(), [bound])

    def compiled(self) -> Callable[[int], Any]:
        """The sum of the terms, as a function of the index."""
        tower, ratio = as_mpmath(self.scale.tower), as_mpmath(self.scale.ratio)
        phase = [(as_mpmath(p), as_mpmath(c)) for (p, _), c in self.scale.others]
        terms = [(as_mpmath(s.power), int(s.logs), as_mpmath(c)) for s, c in self.terms.items()]

        def value(n: int) -> Any:
            x = mpmath.mpf(n)
            series = mpmath.fsum(c * x**power * mpmath.log(x) ** logs for power, logs, c in terms)
            return x ** (tower * n) * ratio**n * mpmath.exp(mpmath.fsum(c * x**p for p, c in phase)) * series

        return value


class Growth:
    """Of a sequence without parameters, whose formal solutions are wanted to ``orders`` powers of 1/n."""

    def __init__(self, definition: SequenceDefinition, orders: int) -> None:
        self.definition, self.operator, self.orders = definition, definition.operator.primitive(), orders
        self.tower, self.edge = max(self.operator.newton_edges().items())

    def expansion(self, depth: int) -> Expansion:
        """A weight that cannot be told from 0 leaves its solution as an error."""
        return Expansion.total(
            solution.cut(0) if weight is None else solution.cut(depth).scaled(weight)
            for solution, weight in zip(self.solutions, self.weights, strict=True)
        )

    @property
    def may_be_closed(self) -> bool:
        """Whether a formula could say more: a series seems to end, or a weight was not derived."""
        ends = any(len(solution.terms) < self.orders // 2 for solution in self.solutions)
        if ends or any(weight is None or weight == 0 for weight in self.weights):
            return True
        return self.operator.order <= 2 and Tuple(*self.weights).has(Constant)  # past that, it takes seconds

    @cached_property
    def solutions(self) -> list[Solution]:
        """Those that no other outgrows by more than a power of n."""
        field, found = self.operator.field, []
        factors = [(part, count, roots_of(part, field)) for part, count in factors_of(self.edge, field)]
        largest = _largest([Scale(ratio=root) for *_, roots in factors for root in roots])
        for part, count, roots in factors:
            if wanted := [root for root in roots if Scale(ratio=root) in largest]:
                for formal in formal_solutions(self.operator, self.tower, part, count, self.orders):
                    is_own = formal.modulus is None or formal.modulus is part
                    conjugates = wanted if is_own else roots_of(formal.modulus or part, field)
                    found += [self._solution(formal, root) for root in conjugates]
        fastest = _largest([solution.scale.exponential for solution in found])
        return [solution for solution in found if solution.scale.exponential in fastest]

    def _solution(self, formal: Formal, root: Expr) -> Solution:
        def number(element: Element) -> Expr:
            return _at(element, root, self.operator.field)

        others = tuple(
            ((p, S.Zero), in_parts(number(formal.phase[p]))) for p in sorted(formal.phase, reverse=True)
        )
        ratio, power = number(formal.ratio), in_parts(number(formal.power))
        scale = CONSTANT.times(
            Scale(self.tower, ratio * exp(-self.tower), power, S(formal.logs), others=others)
        )
        terms = {
            scale._replace(power=power - Rational(i, formal.ramification), logs=S(j)): number(c)
            for i, row in enumerate(formal.terms)
            for j, c in enumerate(row)
            if c
        }
        return Solution(ratio, scale, terms, len(formal.terms[0]) - 1)

    @cached_property
    def weights(self) -> list[Expr | None]:
        """Exact where the generating function shows them. The digits then serve to catch a wrong branch."""
        weights = []
        with mpmath.workdps(WORKING_DIGITS):
            for solution, (rough, fine) in zip(self.solutions, self._estimates(), strict=True):
                exact, tolerance = self._derived(solution), 10 * abs(rough - fine) + abs(fine) / 10**40
                is_right = exact is not None and abs(as_mpmath(exact) - fine) <= tolerance
                weights.append(exact if is_right else estimate(rough, fine))
        return weights

    def _estimates(self) -> list[tuple[Any, Any]]:
        """Two fits, far past every root of a coefficient; further out if the solutions part only slowly."""
        bounds = (
            mpmath.root(abs(as_mpmath(self.operator.field.expr(c / p[-1]))), len(p) - 1 - i)
            for p in self.operator.coefficients
            for i, c in enumerate(p[:-1])
        )
        far = max(_FAR, 4 * int(max([abs(_regular_from(self.definition)), *bounds])))
        if 2 * far > _LONGEST_RUN:
            raise NoExpansionError
        fine = self._fit(far)
        while True:
            rough, far = fine, 2 * far
            fine = self._fit(far)
            gaps = [(abs(a - b), abs(b), abs(a)) for a, b in zip(rough, fine, strict=True)]
            is_sharp = any(gap * 10**28 < size for gap, size, _ in gaps)
            is_noise = all(size * 10**3 < earlier < 1e-60 for _, size, earlier in gaps)
            if is_sharp or is_noise or 2 * far > _LONGEST_RUN:
                return list(zip(rough, fine, strict=True))

    def _fit(self, far: int) -> list[Any]:
        """Each run has a precision of its own, so that two cannot agree on a rounding error."""
        count = len(self.solutions)
        # The points are far apart to part powers of n, and in successive residue classes to part waves.
        points = [far + i * (_PERIOD * max(1, far // (_PERIOD * count)) + 1) for i in range(count)]
        with mpmath.workdps(WORKING_DIGITS + 8 * far.bit_length() - 80):
            functions = [solution.compiled() for solution in self.solutions]
            rows = [[value(n) / functions[0](n) for value in functions] for n in points]
            values = [y / functions[0](n) for n, y in zip(points, self._run(points), strict=True)]
            try:
                return list(mpmath.lu_solve(mpmath.matrix(rows), values))
            except ZeroDivisionError:
                raise NoExpansionError from None

    def _run(self, points: list[int]) -> list[Any]:
        """The terms at ``points``, in floats: the recurrence is stable for its fastest solutions."""
        start, expr = _regular_from(self.definition), self.operator.field.expr
        rows = [
            [int(c) if c.is_Integer else as_mpmath(c) for c in map(expr, p)]
            for p in self.operator.coefficients
        ]
        window = [as_mpmath(self.definition.term(start + i)) for i in range(self.operator.order)]
        values = []
        for n in range(start, points[-1] + 1):
            values += [window[0]] if n in points else []
            *lower, leading = (poly.taylor(row, n, 1)[0] for row in rows)
            window = [*window[1:], -mpmath.fdot(lower, window) / leading]
        return values

    @cached_property
    def _generating_function(self) -> GeneratingFunction | None:
        """Of the terms over the power of a factorial that they grow like."""
        definition, tower, field = self.definition, self.tower, self.operator.field
        if not tower.is_Integer:
            return None
        top, bottom = (poly.product([([field.one, field.one], int(n))], field) for n in (tower, -tower))

        def value(n: int) -> Expr:
            return definition.term(n) / factorial(n) ** tower if n >= definition.start else S.Zero

        with suppress(TooLargeError):
            operator = definition.operator.twisted(top, bottom)[0]
            start = max(_regular_from(definition), 0)
            return from_recurrence(Annihilator(operator.primitive(), start), value, lambda *_: None)
        return None

    def _derived(self, solution: Solution) -> Expr | None:
        """By Darboux's method: near w = 1/r, a term (1 - r*w)**-b gives r**n*n**(b - 1)/gamma(b)."""
        scale, exponent = solution.scale, solution.scale.power - self.tower / 2 + 1
        gaps = (other.scale.power - scale.power for other in self.solutions if other.ratio == solution.ratio)
        if scale.others or not exponent.is_Rational or solution.ratio.has(Constant):
            return None
        if any(gap.is_Integer and gap > 0 for gap in gaps) or (found := self._generating_function) is None:
            return None
        v, b = Dummy("v", positive=True), Dummy("b")
        near = found.formula.xreplace({found.w: tidy(1 / solution.ratio) * (1 - 1 / v)})
        reciprocal = 1 / gamma(b) if exponent > 0 else sin(pi * b) * gamma(1 - b) / pi
        for depth in (2, 4, 8):
            with suppress(NoExpansionError):
                local = Expander(v, depth).expand(near)
                if all(compare(error, Scale(power=exponent)) == -1 for error in local.errors):
                    parts = (
                        c * binomial(s.logs, scale.logs) * reciprocal.diff(b, s.logs - scale.logs)
                        for s, c in local.terms.items()
                        if s.is_slow and s.power == exponent and s.logs.is_Integer and s.logs >= scale.logs
                    )
                    return _shortest(Add(*parts).subs(b, exponent) * (2 * pi) ** (self.tower / 2))
        return None


def _shortest(number: Expr) -> Expr:
    plain = number.replace(lambda node: node.is_Pow, lambda node: expand(node.base) ** node.exp)
    return min(plain, expand(plain), tidy(plain), key=count_ops)


def _largest(scales: list[Scale]) -> list[Scale]:
    return [scale for scale in scales if not any(compare(other, scale) == 1 for other in scales)]
