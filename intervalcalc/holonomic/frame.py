"""A range with any integer limits as a `Strip`, and the way back from a formula on that strip.

A sum is a continuous function of its parameters wherever its terms are. So the generic formula holds at whole
parameters too, outside the hazards of the terms and of the formula.
"""

from collections.abc import Iterator
from math import inf, lcm
from typing import NamedTuple

from sympy import (
    Basic,
    Dummy,
    Expr,
    FallingFactorial,
    Piecewise,
    Pow,
    RisingFactorial,
    S,
    Symbol,
    binomial,
    ceiling,
    count_ops,
    default_sort_key,
    factorial,
    floor,
    gamma,
)

from intervalcalc.algebra.building import chosen, rebuilt, replaced
from intervalcalc.algebra.inequalities import Region
from intervalcalc.algebra.terms import line, multiplied_out
from intervalcalc.holonomic.boundary import Eventually
from intervalcalc.holonomic.integer_sum import IntegerSum, without_poles
from intervalcalc.holonomic.strip import Strip
from intervalcalc.output.arguments import expand_arguments
from intervalcalc.output.collect import collected
from intervalcalc.output.factorials import as_one_binomial
from intervalcalc.sequences.hazards import Hazard, continuous_spelling, hazards
from intervalcalc.sequences.hypergeometric_term import GAMMA_LIKE, substituted
from intervalcalc.sequences.power_sums import PowerSum
from intervalcalc.sequences.span import at_index
from intervalcalc.sequences.support import late_starters

MOST_EXCEPTIONS = 60


class Case(NamedTuple):
    """The points at which ``form`` is 0, or at most 0."""

    form: Expr
    is_point: bool


class Frame:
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
        whole = {s for s in term.free_symbols if s.is_integer} | term.atoms(floor, ceiling, Piecewise)
        self.generic = {u: Dummy(str(u)) for u in sorted(whole, key=default_sort_key) if not u.has(k, n)}
        self.forward = {symbol: value.xreplace(self.generic) for symbol, value in forward.items()}
        self.back = {name: u for u, name in self.generic.items()} | {n: self.size}
        term = substituted(term, self.generic)
        self._rank(term, k, n)
        start = multiplied_out(first - shift)
        sizes = Region([n, *without_poles(term, k, start, end)])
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
        """A pole at a whole value of a symbol without assumptions shows in the formula. A jump would not.

        Nor would that of ``binomial(0, m)/(m - n)``, which is 0 as soon as m has its value.
        """
        found = hazards(expr, self.ranks) if self.counts else []
        late = late_starters(self.problem.f, self.problem.span.k)
        bottoms = [m for m in self.counts if self.ranks[m] == 2 or m in late]
        sizes = [self.strip.n, *self.problem.limit_symbols]
        jumps = [
            h for h in found if h.is_jump or (h.is_point and h.form.has(*bottoms) and h.form.has(*sizes))
        ]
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
            options.append((sum(1 if case.is_point else MOST_EXCEPTIONS for case in cases), form, met))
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

    def cases(self, hazard: Hazard) -> Iterator[Case]:
        part = self._part(hazard)
        if part.is_empty:
            return
        form = hazard.form * lcm(*(c.q for c in hazard.form.as_coefficients_dict().values() if c.is_Rational))
        if hazard.is_point:
            yield Case(form, True)
            return
        for u in (form, *sorted(form.free_symbols, key=default_sort_key)):
            whole = u.xreplace(self.counts)
            low, high = part.minimum(whole), part.maximum(whole)
            if high - low < MOST_EXCEPTIONS:
                values = (
                    i for i in range(int(low), int(high) + 1) if not part.where(whole - i, i - whole).is_empty
                )
                yield from (Case(_primitive(u - i), True) for i in values)
                return
        yield Case(form, False)


def _primitive(form: Expr) -> Expr:
    form = form.as_content_primitive()[1]
    return -form if form.as_coeff_Add()[1].could_extract_minus_sign() else form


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
