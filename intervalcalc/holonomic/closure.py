"""A proved recurrence for an expression that is made of sums, products and sequences with recurrences."""

from collections.abc import Iterator
from functools import reduce
from typing import NamedTuple

from sympy import Expr, Integer, Mul, Product, Rational, S, Symbol, Tuple, ceiling, factor
from sympy.core.function import UndefinedFunction

from intervalcalc.algebra.ore import ShiftOperator, Vector
from intervalcalc.algebra.rational import is_rational
from intervalcalc.algebra.shifts import field_of, over_common_denominator
from intervalcalc.algebra.terms import line
from intervalcalc.algebra.zero import is_zero
from intervalcalc.errors import NoClosedFormError, PoleError, require_at_most
from intervalcalc.holonomic.basis import Combination, Reader
from intervalcalc.holonomic.boundary import Eventually, Identity, remainders
from intervalcalc.holonomic.chyzak import MAX_TELESCOPER_ORDER, find_telescoper
from intervalcalc.holonomic.definition import Annihilator
from intervalcalc.holonomic.families import INDEX, Rule
from intervalcalc.holonomic.named import Aggregate, Names, Summer
from intervalcalc.holonomic.regions import RegularRegion, UnknownTermError, class_count, new_index, on_class

_MOST_CLASSES = 60


class Telescoping(NamedTuple):
    """How a sum got its rule: the shifts of its term, with these ``weights``, telescope with ``certificate``.

    That is ``multiplier`` times the term, if the term is hypergeometric. ``remainders`` is what the ends of
    the range leave, for n = q*m, q*m + 1, ..., from n = ``start`` on.
    """

    weights: list[Expr]
    certificate: Expr
    multiplier: Expr | None
    remainders: list[Expr]
    m: Symbol
    start: int


class Closure:
    """The sequence ``expr``, where ``n`` is an integer of no known sign, from ``first`` on."""

    def __init__(self, expr: Expr, n: Symbol, first: int = 0, summer: Summer | None = None) -> None:
        self.names, self.n, self.first = Names(expr, summer, [n] if first >= 0 else []), n, first
        self.expr = self.names.named(expr, (n,))
        self.telescopings: dict[UndefinedFunction, Telescoping] = {}
        self._values: dict[int, Expr] = {}

    def value(self, index: int) -> Expr:
        """The exact value, from the expression itself; nan if there is none."""
        if index not in self._values:
            self._values[index] = self.names.value(self.expr, {self.n: Integer(index)})
        return self._values[index]

    def annihilator(self) -> Annihilator:
        """From its start on, every term has a value."""
        try:
            for name, whole in self.names.aggregates.items():
                if len(whole.variables) == 1 and name not in self.names.rules:
                    self.names.rules[name] = self._rule(name, whole)
            return self._annihilator(self.expr, self.n, self.first)
        except UnknownTermError as error:
            raise UnknownTermError(self.names.spelled_out(error.part)) from None

    def _annihilator(self, expr: Expr, n: Symbol, first: int) -> Annihilator:
        if (stride := class_count(expr, n)) > 1:
            require_at_most(stride, _MOST_CLASSES, "the period")
            starts = (int(ceiling(Rational(first - r, stride))) for r in range(stride))
            classes = (on_class(expr, n, stride * n + r) for r in range(stride))
            return _interlaced([self._annihilator(e, n, s) for e, s in zip(classes, starts, strict=True)])
        reader = Reader((n,), first, self.names)
        return self._relation(expr, reader.read(expr), reader)

    def _relation(self, expr: Expr, combination: Combination, reader: Reader) -> Annihilator:
        (n,), basis = reader.variables, reader.basis(combination)
        if any(form.diff(n) < 0 for form in reader.rising):
            raise UnknownTermError(expr)
        self._require_value(expr, n, reader.start)
        steps = [reader.shift({monomial: S.One}, n) for monomial in basis]
        field = field_of([c for vector in (combination, *steps) for c in vector.values()], n)

        def shifts(vector: Combination) -> Iterator[Vector]:
            while True:
                row = [vector.get(monomial, S.Zero) for monomial in basis]
                *entries, denominator = over_common_denominator([*row, S.One], n, field)
                yield Vector(entries, denominator)
                vector = reader.shift(vector, n)

        return Annihilator(ShiftOperator([], n, field).annihilator(shifts(combination)), reader.start)

    def _require_value(self, expr: Expr, n: Symbol, index: int) -> None:
        """Within a region, one point that has a value shows that all have."""
        if self.names.value(expr, {n: Integer(index)}) is S.NaN:
            raise PoleError

    def _rule(self, name: UndefinedFunction, whole: Aggregate) -> Rule:
        if whole.kind is Product:
            return self._product_rule(name, whole)
        (n,), m = whole.variables, new_index(Symbol("m"))
        reader = Reader((n, whole.k), 0, self.names)
        term = reader.read(whole.term)
        found = find_telescoper(term, reader)
        if found is None:
            raise NoClosedFormError(
                f"no recurrence of order up to {MAX_TELESCOPER_ORDER} was found for a sum"
            )
        certificate = reader.written(found.certificate)
        identity = Identity(whole.term, found.weights, certificate, n, whole.k)
        parts = remainders(identity, whole.lower, whole.upper, reader, m)
        stride = len(parts)
        for r, part in enumerate(parts):
            self._require_value(name(stride * m + r), m, part.start)
        reduced, annihilators = zip(*(self._reduced(part, m) for part in parts), strict=True)
        start = max(stride * (part.start - 1) + r + 1 for r, part in enumerate(reduced))
        exprs = [part.formula for part in reduced]
        multiplier = None
        if len(term) == 1 and term.keys() >= found.certificate.keys():
            ((monomial, coefficient),) = term.items()
            multiplier = factor(found.certificate.get(monomial, S.Zero) / coefficient)
            certificate = multiplier * whole.term
        self.telescopings[name] = Telescoping(found.weights, certificate, multiplier, exprs, m, start)
        weights, forcing = found.weights, exprs[0].xreplace({m: INDEX})
        if stride > 1 and any(expr != 0 for expr in exprs):
            left = _interlaced(list(annihilators))
            operator = ShiftOperator(left.operator.coefficients, n, left.operator.field)
            weights = (operator * ShiftOperator.from_exprs(weights, n)).exprs()
            start, forcing = max(start, left.start), S.Zero
        return Rule(name(INDEX), tuple(c.xreplace({n: INDEX}) for c in weights), forcing, start)

    def _reduced(self, remainder: Eventually, m: Symbol) -> tuple[Eventually, Annihilator]:
        """The remainder collected, and as 0 if its recurrence and first values show that it is."""
        reader = Reader((m,), remainder.start, self.names)
        combination = reader.read(remainder.formula)
        collected = reader.written(combination)
        found = self._relation(collected, combination, reader)
        deciding = found.deciding(found.start)
        if all(is_zero(self.names.value(collected, {m: Integer(i)})) for i in deciding):
            collected, found = S.Zero, Annihilator(ShiftOperator.from_exprs([1], m), found.start)
        return Eventually(collected, found.start), found

    def _product_rule(self, name: UndefinedFunction, whole: Aggregate) -> Rule:
        _, term, k, lower, upper, (n,) = whole
        stride, offset = line(upper, n) or (S.Zero, S.Zero)
        is_plain = lower.is_Integer and offset.is_Integer and stride.is_Integer and stride > 0
        if not is_plain or term.has(n) or not is_rational(term, k):
            raise UnknownTermError(name(n))
        region = RegularRegion((INDEX,), int(ceiling((lower - 1 - offset) / stride)))
        factors = [term.xreplace({k: stride * INDEX + offset + 1 + i}) for i in range(stride)]
        region.avoid_poles(Tuple(*factors))
        self._require_value(name(n), n, region.start)
        top, bottom = Mul(*factors).together().as_numer_denom()
        return Rule(name(INDEX), (-top, bottom), S.Zero, region.start)


def _interlaced(classes: list[Annihilator]) -> Annihilator:
    """For the sequence whose terms at n = q*m + r are those at m of the r-th of the q ``classes``."""
    stride, n = len(classes), classes[0].operator.n
    spread, start = [], min(stride * part.start for part in classes)
    for r, part in enumerate(classes):
        coefficients = [S.Zero] * (stride * part.operator.order + 1)
        coefficients[::stride] = (c.xreplace({n: (n - r) / stride}) for c in part.operator.exprs())
        spread.append(ShiftOperator.from_exprs(coefficients, n))
        start = max(start, stride * (part.start - 1) + r + 1)

    def joined(left: Annihilator, right: ShiftOperator) -> Annihilator:
        singular = [*left.operator.singular_points(), *right.singular_points()]
        return Annihilator(left.operator.lclm(right), max([left.start, *(point + 1 for point in singular)]))

    return reduce(joined, spread[1:], Annihilator(spread[0], start))
