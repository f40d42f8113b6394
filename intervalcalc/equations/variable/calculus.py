"""The sums, products and names that the solver of recurrences uses for a user's problem."""

from collections.abc import Iterator
from itertools import islice
from typing import TypeVar

from sympy import Dummy, Expr, Mul, Piecewise, Product, S, Symbol, count_ops, harmonic, rf, sift
from sympy.core.relational import Relational

from intervalcalc.algebra.field import tidy
from intervalcalc.algebra.lattice import Lattice
from intervalcalc.algebra.rational import is_rational
from intervalcalc.algebra.terms import factorize
from intervalcalc.algebra.values import value_at
from intervalcalc.algebra.zero import vanishes
from intervalcalc.calculus.products import DiscreteProduct, discrete_product
from intervalcalc.calculus.sums import DiscreteSum, discrete_sum
from intervalcalc.equations.derived import new_functions, new_indices, solve_derived
from intervalcalc.equations.problem import Problem
from intervalcalc.equations.steps import Worksheet, equals
from intervalcalc.equations.writing import written_along
from intervalcalc.holonomic.recurrence import Calculus, Formula, Recurrence, Solutions
from intervalcalc.output.arguments import expand_arguments
from intervalcalc.output.constants import with_lerch_named
from intervalcalc.output.resonance import for_generic_parameters
from intervalcalc.sequences.hypergeometric_term import has_gammas

_LONGEST_LAG = 3
_SIGN_LAGS = range(-_LONGEST_LAG - 1, _LONGEST_LAG + 2)
_Item = TypeVar("_Item")


class ProblemCalculus(Calculus):
    """Sums and products that do not close stay unevaluated. ``lattice`` leads from n to the variable."""

    def __init__(self, problem: Problem, lattice: Lattice, sheet: Worksheet, least_end: int) -> None:
        super().__init__(narrates=bool(sheet))
        self.problem, self.lattice, self.sheet, self.least_end = problem, lattice, sheet, least_end
        self.indices = {s: lattice.index(s.args[0]) for c in problem.conditions for s in c.weights}

    def note(self, text: str, *formulas: Formula) -> None:
        """Records a step, in the user's variable."""
        if self.sheet:
            index = {self.lattice.k: self.lattice.index(self.lattice.x)}
            shown = (
                equals(*(side.xreplace(index) for side in f)) if isinstance(f, tuple) else f.xreplace(index)
                for f in formulas
            )
            self.sheet.add(text, *shown)

    def sample(self, recurrence: Recurrence, steps: int) -> Expr:
        depth = recurrence.depth
        function = _nth(new_functions(self.problem), depth - 1) if depth else self.problem.functions[0]
        return function(self.lattice.x + steps * self.lattice.h)

    def _index(self, recurrence: Recurrence) -> Symbol:
        """A name for the variable of a sum, which no sum inside it has."""
        return _nth(new_indices(self.problem), recurrence.depth)

    def collect(self, expr: Expr, recurrence: Recurrence) -> Expr:
        """The writer is told where a spelling is likeliest to fail, so that it can choose another."""
        last = None if recurrence.stop is None else recurrence.stop + recurrence.order - 1
        later = [end for end in self.indices.values() if not end.is_Integer or end == last]
        lattice = Lattice(recurrence.n, S.One, S(recurrence.start))
        return recurrence.indices.if_defined(written_along(expr, lattice, later), expr)

    def collect_in_ends(self, expr: Expr) -> Expr:
        """With the harmonic numbers of a symbolic end joined, as those of the index are."""
        ends = [end for end in self.indices.values() if end.is_Symbol and end.is_integer]
        for end in ends if expr.has(harmonic) else ():
            expr = written_along(expr, Lattice(end, S.One, S(max(self.least_end, 0))))
        return expr

    def product(self, ratio: Expr, recurrence: Recurrence) -> Expr:
        n, start = recurrence.n, recurrence.start
        rational, others = sift(Mul.make_args(ratio), lambda factor: is_rational(factor, n), binary=True)

        def running(factor: Expr) -> Expr:
            j = self._index(recurrence)
            return for_generic_parameters(discrete_product(factor.xreplace({n: j}), (j, start, n - 1)), n, j)

        if not others:
            term = super().product(ratio, recurrence)
            return term.xreplace({p: _as_discrete(p, self._index(recurrence)) for p in term.atoms(Product)})
        whole = running(Mul(*others))
        if whole.has(DiscreteProduct):
            return running(ratio) if rational else whole
        return recurrence.collect(whole * self.product(Mul(*rational), recurrence))

    def sum(self, term: Expr, recurrence: Recurrence) -> Expr:
        n, j, start = recurrence.n, self._index(recurrence), recurrence.start
        term = recurrence.collect(term)
        if any(total.limits.has(n) for total in term.atoms(DiscreteSum)):
            # In either order of summation, the sum inside would have to close too.
            return self._unevaluated_sum(term, recurrence)
        if not is_rational(term, n) and not has_gammas(term, n):
            term = recurrence.indices.if_defined(min(term, tidy(term), key=count_ops), term)
        scale, varying = term.as_independent(n, as_Add=False)
        total = for_generic_parameters(discrete_sum(varying.xreplace({n: j}), (j, start, n - 1)), n, j)
        total = _fit_for_far_end(total, list(self.indices.values()), self.least_end, recurrence)
        is_open = isinstance(total, DiscreteSum) or (total.has(Piecewise) and total.has(DiscreteSum))
        if is_open or not vanishes(with_lerch_named(value_at(total, n, start))):
            return self._unevaluated_sum(term, recurrence)
        return scale * total

    def _unevaluated_sum(self, term: Expr, recurrence: Recurrence) -> Expr:
        """The sum with its variable moved to make the term short."""
        n, j = recurrence.n, self._index(recurrence)
        signs = {(-1) ** (c * j + d): (-1) ** (d % 2) * (-1) ** j for c in (1, -1) for d in _SIGN_LAGS}
        sums = []
        for lag in range(_LONGEST_LAG + 1):
            moved = expand_arguments(term.xreplace({n: j - lag}))
            scale, moved = moved.xreplace(signs).as_independent(j, as_Add=False)
            sums.append((count_ops(moved), lag, scale, moved))
        _, lag, scale, moved = min(sums, key=lambda entry: entry[:2])
        return scale * DiscreteSum(moved, (j, recurrence.start + lag, n - 1 + lag))

    def shown_sum(self, term: Expr, total: Expr, recurrence: Recurrence) -> Formula:
        return (
            total
            if total.has(DiscreteSum)
            else (self._unevaluated_sum(recurrence.collect(term), recurrence), total)
        )

    def sum_of_products(self, ratio: Expr, forcing: Expr, recurrence: Recurrence) -> Expr:
        n, j = recurrence.n, self._index(recurrence)
        i = next(index for index in new_indices(self.problem, "ilpq") if index != j)
        carried = DiscreteProduct(ratio.xreplace({n: i}), (i, j + 1, n - 1))
        if is_rational(ratio, n):
            scale, factors = factorize(ratio, n)
            if not any((factor - n).has(n) for factor in factors):
                rising = (rf(f.xreplace({n: j + 1}), n - j - 1) ** count for f, count in factors.items())
                carried = Mul(scale ** (n - j - 1), *rising)
        return DiscreteSum(forcing.xreplace({n: j}) * carried, (j, recurrence.start, n - 1))

    def with_constant_coefficients(self, recurrence: Recurrence) -> Solutions | None:
        (left, forcing), lattice, sheet = recurrence.sides(), self.lattice, Worksheet(self.narrates)
        equation = left - forcing.xreplace({recurrence.n: lattice.index(lattice.x)})
        found = solve_derived(self.problem, [equation], [recurrence.sample()], {}, sheet)
        if found is None:
            return None
        general = lattice.sample(found.solutions[0])
        particular = general.xreplace(dict.fromkeys(found.constants, S.Zero))
        basis = [general.diff(constant) for constant in found.constants]
        start = recurrence.past(poles=(particular,)).start
        return Solutions(particular, basis, start, (*recurrence.steps, *sheet.steps))


def _nth(items: Iterator[_Item], position: int) -> _Item:
    return next(islice(items, position, None))


def _as_discrete(product: Product, j: Symbol) -> Expr:
    ((variable, lower, upper),) = product.limits
    return DiscreteProduct(product.function.xreplace({variable: j}), (j, lower, upper))


def _fit_for_far_end(total: Expr, ends: list[Expr], least: int, recurrence: Recurrence) -> Expr:
    """Without the cases of an end so near that the equation never applies, and with a value at each end."""
    n, far = recurrence.n, {}
    for offset, symbol in (end.as_coeff_Add() for end in ends):
        if symbol.is_Symbol:
            far[symbol] = least - offset + Dummy(integer=True, nonnegative=True)
    tests = {test: test.xreplace(far) for test in total.atoms(Relational)}
    total = total.xreplace({test: verdict for test, verdict in tests.items() if verdict.is_Atom})
    # harmonic(m - n - 1) has a pole at the end, which is better shown as a fraction that can cancel.
    later = [end for end in ends if not end.is_Integer or end > recurrence.start]
    for call in total.atoms(harmonic):
        argument, order = (*call.args, S.One)[:2]
        if any(argument.xreplace({n: end}) == -1 for end in later):
            total = total.xreplace({call: harmonic(argument + 1, order) - (argument + 1) ** -order})
    return total
