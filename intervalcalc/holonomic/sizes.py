"""From a formula for large sizes and generic parameters, to one for every integer that a sum may be given.

A sum is a continuous function of its parameters wherever its terms are. So the generic formula holds at whole
parameters too, outside the hazards of the terms and of the formula. Each point among those gets its exact
value, and a half line of them is left undone.
"""

from collections.abc import Callable, Iterator
from functools import cached_property
from itertools import product
from math import inf, lcm
from typing import NamedTuple

from sympy import (
    Add,
    And,
    Basic,
    Dummy,
    Eq,
    Expr,
    FallingFactorial,
    Le,
    Max,
    Mod,
    Piecewise,
    Pow,
    RisingFactorial,
    S,
    Symbol,
    binomial,
    ceiling,
    count_ops,
    default_sort_key,
    expand_func,
    factorial,
    floor,
    gamma,
)
from sympy.core.relational import Relational
from sympy.functions.special.polynomials import OrthogonalPolynomial

from intervalcalc.algebra.building import branched, chosen, rebuilt, replaced, subtracted
from intervalcalc.algebra.inequalities import Region
from intervalcalc.algebra.terms import is_undefined, line, multiplied_out
from intervalcalc.algebra.values import exact_value
from intervalcalc.algebra.zero import vanishes
from intervalcalc.errors import PoleError
from intervalcalc.holonomic.boundary import Eventually
from intervalcalc.holonomic.strip import Strip
from intervalcalc.output.arguments import expand_arguments
from intervalcalc.output.collect import collected
from intervalcalc.output.constants import with_lerch_named
from intervalcalc.output.factorials import as_one_binomial
from intervalcalc.output.power_sums import in_classical_functions
from intervalcalc.sequences.hazards import Hazard, continuous_spelling, hazards
from intervalcalc.sequences.hypergeometric_term import GAMMA_LIKE, substituted, with_zeros_seen
from intervalcalc.sequences.power_sums import PowerSum
from intervalcalc.sequences.span import UNKNOWN, Span, Summer, at_index
from intervalcalc.sequences.support import support_ends, vanishes_on

Method = Callable[[Expr, Strip], Eventually | None]
"""Sums a term over a strip, for large sizes and generic parameters."""

_MOST_EXCEPTIONS = 60


class IntegerSum:
    """A finite sum whose limits are written in integer symbols, and the ``domain`` of those symbols."""

    def __init__(self, f: Expr, span: Span, summer: Summer, forward: dict[Basic, Expr] | None = None) -> None:
        forward, self.back = (
            _counted(span) if forward is None else (forward, {v: s for s, v in forward.items()})
        )
        self.f, first, last = (expand_arguments(substituted(e, forward)) for e in (f, span.first, span.last))
        self.span, self.summer = span.between(multiplied_out(first), multiplied_out(last)), summer
        self.limit_symbols = span.first.free_symbols | span.last.free_symbols
        # The range may be empty if it is so at 0, or if it has two ends that move.
        symbols = span.count.free_symbols
        may_be_empty = len(symbols) > 1 or span.count.xreplace(dict.fromkeys(symbols, S.Zero)).is_nonpositive
        known = [forward[s] - int(bool(s.is_positive)) for s in forward if s.is_nonnegative]
        self.domain = Region([self.span.count - (0 if may_be_empty else 1), *known])
        self.short = self.domain.where(*forward.values())
        """The part of the domain in which an empty range is looked for."""
        self._frames: dict[tuple[Expr, Expr], _Frame] = {}

    def region(self, first: Expr, last: Expr) -> Region:
        return self.domain.where(subtracted(self.span.k, first), subtracted(last, self.span.k))

    @cached_property
    def defined(self) -> Region:
        """The part of the domain on which the range has terms, and no factorial among them is infinite."""
        k, first, last = self.span.k, self.span.first, self.span.last
        return self.domain.where(last - first, *_without_poles(self.f, k, first, last))

    def ranges(self) -> list[tuple[Expr, Expr]]:
        """Ranges with the same sum, taken from the support of the term; the most promising come first."""
        own, sides = (self.span.first, self.span.last), []
        for limit, ends, outward in zip(own, support_ends(self.f, self.span.k), (-1, 1), strict=True):
            ends = [limit, *(end for end in ends if end.free_symbols and not end.has(floor, ceiling))]
            ends = list(dict.fromkeys(ends))
            is_slack = [
                any(self.domain.proves(outward * (end - u)) for u in ends if (end - u).free_symbols)
                for end in ends
            ]
            sides.append(list(zip(is_slack, ends, strict=True)))
        pairs = sorted(
            product(*sides),
            key=lambda pair: (pair[0][0] + pair[1][0], len((pair[1][1] - pair[0][1]).free_symbols)),
        )
        return [(lo, hi) for (_, lo), (_, hi) in pairs if (lo, hi) == own or self._has_same_sum(lo, hi)]

    def _has_same_sum(self, first: Expr, last: Expr) -> bool:
        k, span = self.span.k, self.span
        old, new = self.region(span.first, span.last), self.region(first, last)
        dropped = [old.where(first - k - 1), old.where(k - last - 1)]
        added = [new.where(span.first - k - 1), new.where(k - span.last - 1)]
        ranks = dict.fromkeys((s for s in self.f.free_symbols if s.is_integer), 0)
        return all(vanishes_on(self.f, part) for part in dropped + added) and all(
            hazard.within(part).is_empty for hazard in hazards(self.f, ranks) for part in added
        )

    def solved(self, method: Method, first: Expr, last: Expr) -> Expr | None:
        """The sum with all its cases, by a method that is applied to one of the `ranges`."""
        if (first, last) not in self._frames:
            self._frames[first, last] = _Frame(self, first, last)
        frame = self._frames[first, last]
        # Anything can be proved of no sizes at all.
        is_void = is_undefined(frame.term) or frame.strip.sizes.is_empty
        found = None if is_void else method(frame.term, frame.strip)
        if found is None or is_undefined(found.formula):
            return None
        formula, doubts = frame.written(found)
        # SymPy works out every branch, and refuses a polynomial of negative degree.
        calls = [call for call in formula.atoms(OrthogonalPolynomial) if not self.short.proves(call.args[0])]
        formula = formula.xreplace({call: call.func(Max(call.args[0], 0), *call.args[1:]) for call in calls})
        doubts += [Hazard(call.args[0] + 1) for call in calls]
        cases = list(dict.fromkeys(case for doubt in doubts for case in frame.cases(doubt)))
        branches = [branch for case in cases if (branch := frame.branch(case, formula)) is not None]
        branches = [*frame.empty_branch(formula), *branches]
        restored = [
            (value.xreplace(self.back), _solved(case.xreplace(self.back))) for value, case in branches
        ]
        return branched(*restored, (rebuilt(formula, self.back), True))


def _without_poles(f: Expr, k: Symbol, first: Expr, last: Expr) -> list[Expr]:
    """What is at least 0 if the range has terms, and no factorial among them is infinite.

    Every symbol may be whole: ``ff(-2, m)`` is infinite only if it is not, and that must exclude nothing.
    """
    inside = Region([subtracted(k, first), subtracted(last, k)])
    found = hazards(f, dict.fromkeys(f.free_symbols, 0))
    poles = (hazard for hazard in found if not (hazard.is_jump or hazard.is_point))
    forms = (pole.form for pole in poles if all(map(inside.proves, pole.given)))
    return [form.xreplace({k: end}) - 1 for form in forms for end in (first, last) if form.is_integer]


def _counted(span: Span) -> tuple[dict[Basic, Expr], dict[Basic, Expr]]:
    """To and from an integer symbol, for a limit that is whole although its symbols are not known to be."""
    if span.count.is_integer or span.size is None:
        return {}, {}
    size, n = span.size, Dummy("n", integer=True)
    ((symbol, value),) = size.forward.items()
    if (value - size.n).is_Integer:
        return {symbol: n}, {n: symbol}
    return {symbol: value.xreplace({size.n: n})}, {n: size.back[size.n]}


def _solved(case: Basic) -> Basic:
    """A relation with its number on the right."""

    def moved(relation: Relational) -> Basic:
        constant, rest = multiplied_out(relation.lhs - relation.rhs).as_coeff_Add()
        content, rest = rest.as_content_primitive()
        relation = relation.func(rest, -constant / content)
        return relation.reversedsign if rest.could_extract_minus_sign() else relation

    return case.replace(lambda node: isinstance(node, Relational), moved)


class _Case(NamedTuple):
    """The points at which ``form`` is 0, or at most 0."""

    form: Expr
    is_point: bool


class _Frame:
    """A range as a strip: it starts at a number, one size sets its length, and all else is generic."""

    def __init__(self, problem: IntegerSum, first: Expr, last: Expr) -> None:
        self.problem, self.first, self.last = problem, first, last
        self.is_moved = (first, last) != (problem.span.first, problem.span.last)
        self.domain = problem.defined.where(last - first)
        k, n = problem.span.k, Dummy("n", integer=True, nonnegative=True)
        shift = S.Zero if first.is_Integer else first
        self.size, forward = _size(multiplied_out(last - shift), multiplied_out(first - shift), shift, n)
        term = expand_arguments(substituted(substituted(problem.f, {k: k + shift}), forward))
        end = multiplied_out((last - shift).xreplace(forward)) if forward else n
        whole = {s for s in term.free_symbols if s.is_integer} | term.atoms(floor, ceiling)
        self.generic = {u: Dummy(str(u)) for u in sorted(whole, key=default_sort_key) if not u.has(k, n)}
        self.forward = {symbol: value.xreplace(self.generic) for symbol, value in forward.items()}
        self.back = {name: u for u, name in self.generic.items()} | {n: self.size}
        term = substituted(term, self.generic)
        self._rank(term, k, n)
        start = multiplied_out(first - shift)
        sizes = Region([n, *_without_poles(term, k, start, end)])
        self.strip = Strip(k, n, start, end, sizes)
        self.term = self.strip.respelled(continuous_spelling(term, self.whole, self._is_harmless))

    def _rank(self, term: Expr, k: Symbol, n: Symbol) -> None:
        """A parameter in no bottom of a binomial comes last, since the term is a polynomial in it."""
        calls = term.atoms(binomial, FallingFactorial, RisingFactorial)
        bottoms = set().union(*(call.args[1].free_symbols for call in calls))
        symbols = set().union(*(call.free_symbols for call in term.atoms(*GAMMA_LIKE))) | self.back.keys()
        self.ranks = {s: 2 if s in bottoms else 3 for s in symbols} | {k: 0, n: 1}
        self.whole = {s: rank for s, rank in self.ranks.items() if s in self.back or s == k}
        # A symbol without assumptions may be given a whole value. In a bottom it is meant as a count.
        self.counts = {
            s: Dummy(integer=True, nonnegative=True if rank == 2 or s.is_nonnegative else None)
            for s, rank in self.ranks.items()
            if s not in self.whole and s.is_integer is None
        }
        self.ranks = {s: rank for s, rank in self.ranks.items() if s in self.whole or s in self.counts}

    def _part(self, hazard: Hazard) -> Region:
        return hazard.at(self.counts).within(Region(fact.xreplace(self.counts) for fact in self.domain.facts))

    def _on_strip(self, hazard: Hazard) -> Hazard:
        """The hazard of a term, in the sum's own symbols, at the end of the range where it begins."""
        k, _, first, last, _ = self.strip
        slope, _ = line(hazard.form, k) or (S.One, S.Zero)
        form = hazard.form.xreplace({k: last if slope.is_negative else first})
        given = (-hazard.form, *hazard.given, k - first, last - k)
        return hazard._replace(form=form, given=given).at(self.back)

    def _is_harmless(self, hazard: Hazard) -> bool:
        return self._part(self._on_strip(hazard)).is_empty

    def _hazards(self, expr: Expr) -> list[Hazard]:
        """A pole at a whole value of a symbol without assumptions shows in the formula. A jump would not."""
        jumps = [hazard for hazard in hazards(expr, self.ranks) if hazard.is_jump] if self.counts else []
        limits = {s: rank for s, rank in self.ranks.items() if s in self.problem.limit_symbols}
        return list(dict.fromkeys(hazards(expr, self.whole | limits) + jumps))

    def written(self, found: Eventually) -> tuple[Expr, list[Hazard]]:
        """The formula in the sum's own symbols, and where it is not yet proved."""
        k, n, *_ = self.strip
        total = continuous_spelling(
            found.formula, {n: 0}, lambda hazard: hazard.within(self.strip.sizes).maximum(n) < inf
        )
        calls = [call for call in self.term.atoms(*GAMMA_LIKE) if call.free_symbols - {k, n}]
        doubts = [Hazard(self.size - found.start + 1), *(h.at(self.back) for h in hazards(total, {n: 0}))]
        doubts += [self._on_strip(h) for call in calls for h in self._hazards(call) if h.is_jump]
        options = []
        for form in self._forms(total):
            met = [hazard.at(self.back) for hazard in self._hazards(rebuilt(form, self.forward))]
            met = [hazard for hazard in met if not self._part(hazard).is_empty]
            cases = {case for hazard in met for case in self.cases(hazard)}
            options.append((sum(1 if case.is_point else _MOST_EXCEPTIONS for case in cases), form, met))
        _, form, met = min(options, key=lambda option: option[0])
        formula = rebuilt(at_index(form, n, self.size), self.back)
        if not self.problem.f.has(gamma):
            formula = formula.replace(gamma, lambda u: factorial(u - 1) if u.is_integer else gamma(u))
        zeros = (
            u for u in formula.atoms(Pow) if isinstance(u.base, factorial) and u.base.args[0].is_negative
        )
        return expand_arguments(
            formula.xreplace({u: S.Zero for u in zeros if u.exp.is_negative})
        ), doubts + met

    def _forms(self, total: Expr) -> list[Expr]:
        """Spellings of the formula that agree for generic parameters, the most readable first."""
        n = self.strip.n
        total = expand_arguments(
            replaced(total, n, self.size.xreplace(self.generic)) if self.forward else total
        )
        if total.has(Piecewise, PowerSum):
            return [total]
        total = collected(total, list(self.forward) or [n])

        def flipped(top: Expr, bottom: Expr) -> Expr:
            def cost(u: Expr) -> tuple[bool, int, int]:
                is_loose = any(self.ranks.get(s) == 3 for s in u.xreplace(self.forward).free_symbols)
                shown = multiplied_out(u.xreplace(self.back).xreplace(self.problem.back))
                return is_loose, len(shown.free_symbols), count_ops(shown)

            return chosen(top, min(bottom, multiplied_out(top - bottom), key=cost))

        forms = dict.fromkeys([as_one_binomial(total), total])
        return list(dict.fromkeys(u for form in forms for u in (form.replace(binomial, flipped), form)))

    def cases(self, hazard: Hazard) -> Iterator[_Case]:
        part = self._part(hazard)
        if part.is_empty:
            return
        form = hazard.form * lcm(*(c.q for c in hazard.form.as_coefficients_dict().values() if c.is_Rational))
        if hazard.is_point:
            yield _Case(form, True)
            return
        for u in (form, *sorted(form.free_symbols, key=default_sort_key)):
            whole = u.xreplace(self.counts)
            low, high = part.minimum(whole), part.maximum(whole)
            if high - low < _MOST_EXCEPTIONS:
                values = (
                    i for i in range(int(low), int(high) + 1) if not part.where(whole - i, i - whole).is_empty
                )
                yield from (_Case(_primitive(u - i), True) for i in values)
                return
        yield _Case(form, False)

    def branch(self, case: _Case, formula: Expr) -> tuple[Expr, Basic] | None:
        """The value in this case and its condition; None if the formula serves, or the sum has a pole."""
        problem, form = self.problem, case.form
        if not case.is_point:
            return self._on_half_line(form), And(
                Le(form, 0), S.true if form.is_integer else Eq(Mod(form, 1), 0)
            )
        point = _point(form, self.size)
        if point is None:
            return UNKNOWN, Eq(form, 0)
        span = problem.span.between(self.first, self.last)
        if not multiplied_out(span.count.xreplace(point)).is_Integer:
            span = problem.span
        term, first, last = (u.xreplace(point) for u in (problem.f, span.first, span.last))
        region = Region(fact.xreplace(point) for fact in self.domain.facts)
        if is_undefined(term):
            return None
        try:
            value = problem.summer(expand_arguments(term), span.between(*map(multiplied_out, (first, last))))
        except PoleError:
            return None
        if value is not None and (
            is_undefined(value) or self._agree(exact_value(formula, point), value, region)
        ):
            return None
        return UNKNOWN if value is None else with_zeros_seen(value, region.proves), Eq(form, 0)

    def _on_half_line(self, form: Expr) -> Expr:
        """The sum where ``form`` is at most 0, if that settles the sign of a parameter that had none."""
        (symbol, *others), depth = form.free_symbols, Dummy(integer=True, nonnegative=True)
        span, point = self.problem.span, _point(form + depth, symbol)
        has_sign = symbol.is_nonnegative or symbol.is_nonpositive or span.count.has(symbol)
        if others or has_sign or not symbol.is_integer or point is None or symbol not in point:
            return UNKNOWN
        term, first, last = (
            expand_arguments(u.xreplace(point)) for u in (self.problem.f, span.first, span.last)
        )
        try:
            value = self.problem.summer(term, span.between(first, last))
        except PoleError:
            return UNKNOWN
        return UNKNOWN if value is None else value.xreplace({depth: -form})

    def empty_branch(self, formula: Expr) -> list[tuple[Expr, Basic]]:
        """The case of a range without terms, unless the formula is 0 there."""
        count = multiplied_out(self.last - self.first + 1)
        regions = [self.problem.short.where(-count)]
        if self.is_moved:
            regions.append(self.problem.short.where(-self.problem.span.count))
        branches = []
        for region, u in zip(regions, (count, self.problem.span.count), strict=False):
            if region.is_empty:
                continue
            symbol = min(u.free_symbols, key=default_sort_key, default=S.Zero)
            is_single = region.minimum(symbol) == region.maximum(symbol)
            u = symbol - int(region.maximum(symbol)) if is_single and u.free_symbols == {symbol} else u
            point = _point(u, self.size) if region.proves(u) else None
            if point is None:
                is_zero = self._agree(formula, S.Zero, region)
            else:
                region = Region(fact.xreplace(point) for fact in region.facts)
                is_zero = self._agree(exact_value(formula, point), S.Zero, region)
            branches += [] if is_zero else [(S.Zero, Eq(u, 0) if point else u <= 0)]
        return branches

    def _agree(self, formula: Expr, value: Expr, region: Region) -> bool:
        """Whether the two are shown to be equal all over the region."""
        formula, value = (
            _expand_binomials(with_lerch_named(in_classical_functions(expand_arguments(u))))
            for u in (formula, value)
        )
        if is_undefined(formula) or value.has(UNKNOWN):
            return False
        difference = formula - value
        ranks = {s: self.ranks.get(self.generic.get(s), 1) for s in difference.free_symbols if s.is_integer}
        if not all(
            hazard.within(region).is_empty for hazard in hazards(formula, ranks) + hazards(value, ranks)
        ):
            return False
        return vanishes(Add(*(term for term in Add.make_args(difference) if not vanishes_on(term, region))))


def _expand_binomials(expr: Expr) -> Expr:
    """Binomials with a number below as the polynomials that they are."""
    return expr.replace(
        lambda node: (
            isinstance(node, binomial) and node.args[1].is_Integer and node.args[1] < _MOST_EXCEPTIONS
        ),
        expand_func,
    )


def _primitive(form: Expr) -> Expr:
    form = form.as_content_primitive()[1]
    return -form if form.as_coeff_Add()[1].could_extract_minus_sign() else form


def _point(form: Expr, size: Expr) -> dict[Basic, Expr] | None:
    """The zeros of ``form``, as the value of one symbol."""
    for symbol in sorted(form.free_symbols, key=lambda s: (not size.has(s), default_sort_key(s))):
        slope, intercept = line(form, symbol) or (S.Zero, S.Zero)
        if slope.is_Rational and slope != 0:
            root = multiplied_out(-intercept / slope)
            if root.is_integer or not symbol.is_integer:
                return {symbol: root}
    return None


def _size(last: Expr, first: Expr, shift: Expr, n: Symbol) -> tuple[Expr, dict[Basic, Expr]]:
    """What n stands for, and the symbol that it replaces. If none will do, n is the last index itself."""
    for symbol in sorted(last.free_symbols, key=lambda s: (shift.has(s), default_sort_key(s))):
        slope, intercept = line(last, symbol) or (S.Zero, S.Zero)
        if symbol.is_integer and slope.is_Integer and slope > 0:
            constant, rest = intercept.as_coeff_Add()
            offset = multiplied_out(rest / slope) + max(floor((constant - first) / slope), 0)
            if offset.is_integer:
                return symbol + offset, {symbol: n - offset}
        elif symbol.is_integer and last.free_symbols == {symbol} and last.has(floor, ceiling):
            return symbol, {symbol: n}
    return last, {}


def eventual(total: Expr, n: Symbol) -> Eventually | None:
    """The formula that a sum's cases leave for large n and generic parameters."""
    starts = [0.0]

    def kept_cases(*pairs: Basic) -> Expr:
        kept = []
        for value, condition in (pair.args for pair in pairs):
            end = max((part.maximum(n) + 1 for part in Region([n]).cover(condition)), default=0)
            if end < inf:
                starts.append(end)
            elif not (isinstance(condition, Eq) and condition.free_symbols - {n}):
                kept.append((value, condition))
        return Piecewise(*kept)

    total = total.replace(Piecewise, kept_cases)
    return None if total.has(UNKNOWN) or is_undefined(total) else Eventually(total, int(max(starts)))
