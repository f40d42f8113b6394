"""Inner sums and products, worked out as far as their formulas hold along an outer range.

A formula takes the outer variable for a generic parameter, and its own range for one that runs forwards, on
the lattice and past no pole. The outer variable is not generic, so each of these has to be shown.
"""

from collections.abc import Iterator
from functools import reduce
from typing import Any, NamedTuple

from sympy import (
    Basic,
    Dummy,
    Eq,
    Expr,
    Mul,
    Ne,
    Piecewise,
    Product,
    S,
    Symbol,
    Tuple,
    ceiling,
    floor,
)

from intervalcalc.algebra.building import rebuilt, replaced
from intervalcalc.algebra.field import tidy
from intervalcalc.algebra.floats import exact
from intervalcalc.algebra.inequalities import Region
from intervalcalc.algebra.lattice import expand_position
from intervalcalc.algebra.rational import is_rational
from intervalcalc.algebra.terms import coefficients, is_polynomial, is_undefined, line, multiplied_out
from intervalcalc.algebra.trees import find
from intervalcalc.algebra.values import value_at
from intervalcalc.calculus.exceptional import changes_formula
from intervalcalc.calculus.ranges import Range, are_several
from intervalcalc.calculus.summation import FEW
from intervalcalc.calculus.unevaluated import RangeOperator
from intervalcalc.errors import DivergenceError, PoleError
from intervalcalc.sequences.poles import find_poles, may_have_poles, pole_error, singular_parts
from intervalcalc.sequences.span import Span

_INFINITIES = S.Infinity, S.NegativeInfinity


def with_inner_done(problem: Range, *, skip_poles: bool = False, with_upper: bool = True) -> Expr:
    """The term of ``problem``, with a formula for each operator in it wherever that formula holds."""

    def done(part: Basic) -> Basic:
        if not isinstance(part, RangeOperator):
            try:
                return part.func(*map(done, part.args)) if part.has(RangeOperator) else part
            except PoleError:
                if isinstance(part, Piecewise):  # the pole may be in a case that is never met
                    return part
                raise
        if problem.x not in part.free_symbols or not part.is_definite:
            return part.doit()
        return _Inner(part, problem, skip_poles, with_upper).formula()

    if not find(RangeOperator, problem.f):
        return problem.f
    steps = exact((problem.upper - problem.lower) / problem.h)
    is_short = steps.is_Integer and -1 <= steps < FEW  # then each row, if any, has numbers for its limits
    return problem.f if is_short else done(problem.f)


def outermost(kind: type[RangeOperator], f: Any, limits: Any, h: Any, *skip_poles: bool) -> tuple[Any, Any]:
    """The term and the range of the last of several ranges, or those given if there is one."""
    if not are_several(limits):
        return f, limits
    *inner, last = limits
    term = reduce(lambda part, ends: kind(part, ends, h, *skip_poles), inner, f)
    problem = Range.read(term, (last, 0, last) if isinstance(last, Symbol) else last, h)
    done = with_inner_done(problem, skip_poles=any(skip_poles), with_upper=kind._with_upper)
    # If the outer range is left undone, this is how it will read.
    return term if any(cases.has(problem.x) for cases in find(Piecewise, done)) else done, last


class _Level(NamedTuple):
    """One of the nested operators, on the integers. ``around`` are the spans outside it, outermost first."""

    operator: RangeOperator
    term: Expr
    span: Span
    around: tuple[Span, ...]

    @property
    def indices(self) -> set[Basic]:
        return {span.k for span in self.around}

    @property
    def is_direction_free(self) -> bool:
        """Whether its formula is an antidifference, which holds for a reversed range too."""
        return self.operator._ordinary is not Product and not changes_formula(self.term, self.span)


def _levels(expr: Basic, around: tuple[Span, ...]) -> Iterator[_Level]:
    if not isinstance(expr, RangeOperator) or not expr.is_definite:
        for arg in expr.args:
            yield from _levels(arg, around)
        return
    term, span = expr._on_integers()
    yield _Level(expr, term, span, around)
    yield from _levels(term, (*around, span))


class _Inner:
    """An operator that moves with the variable of ``outer``."""

    def __init__(self, operator: RangeOperator, outer: Range, skip_poles: bool, with_upper: bool) -> None:
        self.operator, self.outer, self.skip_poles = operator, outer, skip_poles
        _, span = outer._replace(f=operator).on_integers(skip_poles=skip_poles, with_upper=with_upper)
        signs = {"nonnegative": span.first.is_nonnegative or None, "positive": span.first.is_positive or None}
        self.k = Dummy("k", integer=True, **signs)
        source = span.source._replace(point=replaced(span.source.point, span.k, self.k))
        self.span = Span(self.k, span.first, span.last, source)
        # Symbolic limits are taken to have no pole between them, unless poles are to be skipped.
        self.is_strict = skip_poles or not span.count.free_symbols

    def formula(self) -> Expr:
        operator = self.operator
        levels = list(_levels(self._sampled(operator), (self.span,)))
        if not all(map(self._is_regular, levels)) or not all(map(self._runs_forwards, levels[1:])):
            return operator
        try:
            value = self._solved(operator)
        except PoleError:  # that of 1/j**k is one only in some rows
            for end in self._ends():
                self._row(end).doit()
            return operator
        if isinstance(value, RangeOperator) and value.limits == operator.limits:
            return value if value == operator or self._runs_forwards(levels[0]) else operator
        if not self._runs_forwards(levels[0]):
            value = self._in_both_directions(value)
        value = self._with_singular_rows(value, levels)
        if not any(self.outer.x in part.free_symbols for part in _with_infinity(value)):
            return value
        # The outer methods would take oo for a coefficient.
        return sampled if (sampled := self._sampled(value)) in _INFINITIES else operator

    def _sampled(self, expr: Expr) -> Expr:
        return exact(expr).subs(self.outer.x, self.span.source.point)

    def _solved(self, operator: RangeOperator) -> Expr:
        """In the user's variable, unless it matters where that is whole: at a skipped pole, or as a limit."""
        slope, origin = line(self.span.source.point, self.k) or (S.One, S.Zero)
        is_whole = slope.is_Integer and origin.is_integer is not False
        if not operator.skip_poles and (is_whole or not operator.step.is_Integer):
            return operator.doit()
        value = operator.subs(self.outer.x, self.span.source.point).doit()
        return value.subs(self.k, expand_position((self.outer.x - origin) / slope))

    def _proves(self, claim: Basic, *spans: Span) -> bool:
        """Whether it holds all over ``spans``. An undeclared symbol in a limit is 0, 1, 2, ..."""
        ends = [end for span in spans for end in (span.k - span.first, span.last - span.k)]
        facts = Tuple(claim, *(multiplied_out(end) for end in ends if not end.has(S.Infinity)))
        others = (s for s in facts.free_symbols if not s.is_integer)
        whole = {
            s: Dummy(integer=True, nonnegative=s.is_real is None or s.is_nonnegative or None) for s in others
        }
        claim, *bounds = rebuilt(facts, whole)
        return Region(bounds).decide(claim) is True

    def _runs_forwards(self, level: _Level) -> bool:
        """Or need not. Formulas have a case for the empty range only where its limits are not negative."""
        count = multiplied_out(level.span.count)
        may_cross_pole = self.is_strict and may_have_poles(level.term, level.span.k)
        if not count.has(*level.indices) or (level.is_direction_free and not may_cross_pole):
            return True
        is_usual = not (level.operator.limits[1].is_number and level.operator.limits[1].is_negative)
        return self._proves(count >= (0 if is_usual else 1), *level.around)

    def _is_regular(self, level: _Level) -> bool:
        """Whether its limits stay on its lattice, and it meets no pole that its formula would miss."""
        _, term, span, around = level
        if not _stays_whole(multiplied_out(span.count), level.indices):
            return False
        if not self.is_strict:
            return len(around) > 1 or level.operator.skip_poles or not any(map(self._has_pole, self._ends()))
        if not all(_is_never_0(divisor, (*around, span)) for divisor in _curves(term, level)):
            return False
        poles = find_poles(term, span)
        return level.operator.skip_poles or all(
            self._proves(Ne(span.k, index), *around, span)
            for index in (*poles.inside, *poles.doubtful)
            if Tuple(index, span.count).has(*level.indices) and all(s.is_integer for s in index.free_symbols)
        )

    def _ends(self) -> list[Expr]:
        return [end for end in (self.span.first, self.span.last) if not end.is_infinite]

    def _has_pole(self, index: Expr) -> bool:
        """In a row with a term in it. One that divides by zero as a whole is for `_with_singular_rows`."""
        return any(find_poles(level.term, level.span).inside for level in _levels(self._row(index), ()))

    def _row(self, index: Expr) -> Expr:
        return self.operator.subs(
            self.outer.x, expand_position(replaced(self.span.source.point, self.k, index))
        )

    def _in_both_directions(self, forwards: Expr) -> Expr:
        """By Karr's convention."""
        operator = self.operator
        (j, lower, upper), count = operator.limits, operator._length()
        gap = operator.step if operator._with_upper else S.Zero
        turned = operator.func(operator.function, (j, upper + gap, lower - gap), *operator.args[2:])
        try:
            turned = turned if may_have_poles(operator.function, j) else self._solved(turned)
        except (DivergenceError, PoleError):
            return Piecewise((forwards, count > 0), (operator, True))
        empty, backwards = (S.One, 1 / turned) if operator._ordinary is Product else (S.Zero, -turned)
        backwards = operator if isinstance(turned, RangeOperator) else backwards
        return Piecewise((forwards, count > 0), (backwards, count < 0), (empty, True))

    def _with_singular_rows(self, value: Expr, levels: list[_Level]) -> Expr:
        """A row is solved by itself where the formula has a pole, or has cancelled one of the term."""
        k, span, sampled = self.k, self.span, self._sampled(value)
        formulas = [sampled, *(part for cases in find(Piecewise, sampled) for part, _ in cases.args)]
        bound = {level.span.k for level in levels}
        own = [node for level in levels for node in singular_parts(level.term, k) if not node.has(*bound)]
        # On the integers sin(pi*k)/k is just 0.
        own += [
            node
            for node in map(self._sampled, singular_parts(value, self.outer.x))
            if not sampled.has(node) and node.is_Pow and is_rational(node, k)
        ]
        rows = {}
        for node in dict.fromkeys(
            [*own, *(node for formula in formulas for node in singular_parts(formula, k))]
        ):
            poles = find_poles(node, span)
            for index in (*poles.inside, *poles.doubtful):
                point = expand_position(replaced(span.source.point, k, index))
                is_generic = index in poles.doubtful and not point.is_number and not index.is_integer
                if is_generic or not (node in own or is_undefined(value_at(sampled, k, index))):
                    continue
                if not is_rational(node, k):  # these poles are too many to list
                    return self.operator
                rows[point] = self._singular_row(index, index in poles.inside)
        cases = ((row, Eq(self.outer.x, point)) for point, row in rows.items() if row is not None)
        return Piecewise(*cases, (value, True))

    def _singular_row(self, index: Expr, is_inside: bool) -> Expr | None:
        try:
            if (row := self._row(index)) is S.NaN:
                raise pole_error(index, self.span)
            return row.doit()
        except PoleError:
            if is_inside and not self.skip_poles:
                raise
            return S.ComplexInfinity if self.skip_poles else None


def _with_infinity(value: Expr) -> list[Basic]:
    """Its multiples of oo, and its cases that are oo."""
    cases = (case for node in find(Piecewise, value) for case in node.args)
    return [part for part in (*find(Mul, value), *cases) if part.args[0] in _INFINITIES]


def _stays_whole(count: Expr, indices: set[Basic]) -> bool:
    """A part in other symbols is taken to be whole, as the count of any symbolic range is."""
    fixed, moving = count.as_independent(*indices, as_Add=True)
    if count.has(S.Infinity) or moving == 0:
        return True
    moving = rebuilt(moving, {call: Dummy(integer=True) for call in find((floor, ceiling), moving)})
    moving = rebuilt(moving, {s: S.One for s in moving.free_symbols if not s.is_integer})
    if fixed.is_number and not fixed.is_Integer:
        return False
    k, *others = moving.free_symbols or [Dummy()]
    if others or not (is_rational(moving, k) and is_polynomial(moving, k)):
        return bool(moving.is_integer)
    # A polynomial of degree d is whole everywhere if it is at d + 1 integers in a row.
    return all(replaced(moving, k, S(i)).is_Integer for i in range(len(coefficients(moving, k))))


def _curves(term: Expr, level: _Level) -> Iterator[Expr]:
    """Divisors such as j**2 + k**2, which have no zero in j for a generic k."""
    j, indices = level.span.k, level.indices
    for node in singular_parts(term, j):
        if node.is_Pow and node.base.has(*indices) and node.base.free_symbols <= {j, *indices}:
            bases = (factor.as_base_exp()[0] for factor in Mul.make_args(tidy(node.base)))
            yield from (base for base in bases if base.is_Add and base.has(j) and not line(base, j))


def _is_never_0(divisor: Expr, spans: tuple[Span, ...]) -> bool:
    for span in reversed(spans):
        start = Dummy(real=True) if span.first.is_infinite else span.first + Dummy(nonnegative=True)
        divisor = replaced(divisor, span.k, start)
    return bool(divisor.is_nonzero)
