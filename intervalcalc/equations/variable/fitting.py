"""Joining the general solution to the conditions, across the points where the equation is singular.

The formula holds only past those points. Up to them the equation is run sample by sample: where its leading
coefficient vanishes it ties the earlier samples and leaves the next one free.
"""

from itertools import chain

from sympy import Add, Expr, Indexed, Mod, Piecewise, S, Symbol, harmonic
from sympy.core.function import AppliedUndef
from sympy.functions.special.bessel import BesselBase

from intervalcalc.algebra.linear import Row, solve_linear
from intervalcalc.algebra.linear import Solutions as Weights
from intervalcalc.algebra.values import binds, value_at
from intervalcalc.algebra.zero import vanishes
from intervalcalc.calculus.summation import FEW
from intervalcalc.equations.derived import new_indices, with_first_values
from intervalcalc.equations.family import ContradictionError, constants
from intervalcalc.equations.variable.calculus import ProblemCalculus
from intervalcalc.equations.variable.polynomials import with_real_polynomials
from intervalcalc.errors import MAX_ORDER, PoleError, require_at_most
from intervalcalc.holonomic.interlacing import joined_by_remainder
from intervalcalc.holonomic.recurrence import Recurrence, Solutions
from intervalcalc.holonomic.running import Form, Run
from intervalcalc.output.constants import with_lerch_named

_LONGEST_RUN = 30
"""A condition this near is reached by running the equation, if the formula is not the general solution."""


def fitted(recurrence: Recurrence, found: Solutions, calculus: ProblemCalculus) -> Expr | None:
    """The solutions that meet the conditions, with constants; None if ``found`` does not hold them all."""
    is_listed = recurrence.stop is not None and found.start > recurrence.stop
    is_whole, regular = is_listed or len(found.basis) == recurrence.dimension, recurrence.after(found)

    def general(particular: Expr, basis: list[Expr]) -> Expr:
        total = _general(particular, basis, calculus)
        return joined_by_remainder(total, regular, recurrence.start) if _is_interlaced(found) else total

    if not recurrence.is_anchored:
        if found.start > recurrence.start:
            calculus.note("This holds past the singular points, from:", _at(calculus, found.start))
        return general(regular.collect(found.particular), found.basis) if is_whole else None
    require_at_most(
        found.start - recurrence.start, MAX_ORDER, "the number of steps to the last singular point"
    )
    if found.particular.has(harmonic):
        # A pole of a harmonic number may have to cancel before a far condition can be read.
        found = found._replace(particular=regular.collect(found.particular))
    is_far = not all(index.is_Integer for index in calculus.indices.values())
    if is_far and (_is_interlaced(found) or not is_whole):
        return None
    joint = _Joint(recurrence, found, calculus, is_whole)
    weights = joint.solve()
    if weights is None:
        return None

    def formula(row: Row, scale: Expr) -> Expr:
        """The particular solution and the basis, with their weights. One member is plain already."""
        scales = (scale, *joint.weights(row))
        terms = [w * member for w, member in zip(scales, (found.particular, *found.basis), strict=True)]
        is_one_member = not terms[0] and sum(term is not S.Zero for term in terms) == 1
        if is_one_member or _is_interlaced(found):
            return Add(*terms)
        return regular.collect(calculus.collect_in_ends(Add(*terms)))

    def value(index: int) -> Expr:
        others = [joint.run.value(index, row, 0) for row in weights.kernel]
        return _general(joint.run.value(index, weights.particular), others, calculus)

    basis = [formula(row, S.Zero) for row in weights.kernel]
    first = {S(index): value(index) for index in range(recurrence.start, found.start)}
    if calculus.narrates:
        joint.narrate(weights, first)
    particular = formula(weights.particular, S.One)
    particular = with_real_polynomials(particular, recurrence.n, next(new_indices(calculus.problem)))
    return with_first_values(general(particular, basis), recurrence.n, first)


def row_at(recurrence: Recurrence, index: int) -> list[Expr]:
    """The coefficients and then the forcing at one index; nan at a pole."""
    return [value_at(part, recurrence.n, index) for part in (*recurrence.coefficients, recurrence.forcing)]


def _is_interlaced(found: Solutions) -> bool:
    return any(member.has(Piecewise) and member.has(Mod) for member in found.basis)


def _at(calculus: ProblemCalculus, index: int) -> tuple[Expr, Expr]:
    return calculus.lattice.x, calculus.lattice.point(index)


def _general(particular: Expr, basis: list[Expr], calculus: ProblemCalculus) -> Expr:
    names = constants(calculus.problem, len(basis))
    return Add(particular, *(name * member for name, member in zip(names, basis, strict=True)))


class _Joint:
    """A linear system for the samples that the equation leaves free, and then the weights of the basis."""

    def __init__(
        self, recurrence: Recurrence, found: Solutions, calculus: ProblemCalculus, is_whole: bool
    ) -> None:
        self.recurrence, self.found, self.calculus, self.is_whole = recurrence, found, calculus, is_whole
        start, order = recurrence.start, recurrence.order
        given = calculus.indices.values()
        reached = [int(i) + 1 for i in given if i.is_Integer and i - start < _LONGEST_RUN]
        self.window = range(found.start, found.start + (len(found.basis) if is_whole else order))
        indices = range(start, max([self.window.stop, start + order, *([] if is_whole else reached)]))
        self.far = [index for index in given if not (index.is_Integer and index in indices)]
        members = (*found.basis, found.particular)
        self.formulas = {
            S(i): [self._at(member, S(i)) for member in members] for i in (*self.window, *self.far)
        }
        for index, values in self.formulas.items():
            if S.NaN in values:
                point = calculus.lattice.point(index)
                raise PoleError(f"the solution divides by zero at {calculus.lattice.x} = {point}")
        rows = {i: row_at(recurrence, i - order) for i in indices[order:]}
        stated = [part for c in calculus.problem.conditions for part in (c.value, *c.weights.values())]
        self.run = Run(rows, indices, chain(*self.formulas.values(), stated))
        self.names = constants(calculus.problem, len(found.basis))

    def _at(self, member: Expr, index: Expr) -> Expr:
        """A long sum of undefined functions gains nothing by being written out."""
        n, is_long = self.recurrence.n, index.is_Integer and index - self.found.start > FEW
        if is_long and binds(member) and member.has(AppliedUndef, Indexed):
            return member.subs(n, index)
        return with_lerch_named(value_at(member, n, index))

    def _by_formula(self, index: Expr) -> Form:
        return dict(zip((*self.names, None), map(self.run.field.element, self.formulas[index]), strict=True))

    def _sample(self, index: Expr) -> Form:
        return self._by_formula(index) if index in self.far else self.run.samples[int(index)]

    def _solved(self, forms: list[Form], names: list[Symbol]) -> Weights | None:
        run = self.run
        return solve_linear(run.field, [run.row(form, names) for form in forms], len(run.free) + len(names))

    def solve(self) -> Weights | None:
        if self.far and not self.is_whole:
            return None
        problem, run, indices = self.calculus.problem, self.run, self.calculus.indices
        forms = list(run.ties.values())
        for weights, value, _ in problem.conditions:
            forms.append(run.residual(((w, self._sample(indices[s])) for s, w in weights.items()), value))
        joins = [
            run.residual([(S.One, run.samples[i]), (-S.One, self._by_formula(S(i)))]) for i in self.window
        ]
        found = self._solved(forms + joins, self.names)
        every = found if self.is_whole else self._solved(forms, [])
        if every is None:
            raise ContradictionError.among(problem)
        if found is None or len(found.kernel) != len(every.kernel):
            return None
        for index in run.poles:
            if any(run.value(index, row, 0) for row in found.kernel):
                sample = problem.functions[0](self.calculus.lattice.point(index))
                raise PoleError(
                    f"the equation divides by zero where it should give {sample}; give that value in ics"
                )
        return found

    def weights(self, solution: Row) -> list[Expr]:
        run, first = self.run, self.found.start
        weights = [run.field.expr(weight) for weight in solution[len(run.free) :]]
        used = [j for j, weight in enumerate(weights) if weight]
        if len(used) == 1 and not self.found.particular and weights[used[0]].has(BesselBase):
            # The Casoratian does not cancel by itself, so a lone member is scaled by its first value.
            member = self.formulas[S(first)][used[0]]
            weights[used[0]] = weights[used[0]] if vanishes(member) else run.value(first, solution) / member
        return weights

    def narrate(self, weights: Weights, first: dict[Expr, Expr]) -> None:
        recurrence, found, calculus = self.recurrence, self.found, self.calculus
        general = _general(recurrence.after(found).collect(found.particular), found.basis, calculus)
        text = (
            "The general solution"
            if self.is_whole
            else "These solutions are not all, but they hold the one wanted"
        )
        if general is not S.NaN:
            calculus.note(f"{text}:", (recurrence.sample(), general))
        if vanishing := [_at(calculus, index - recurrence.order) for index in self.run.ties]:
            calculus.note(
                "The leading coefficient vanishes here, which ties the values so far and frees the next:",
                *vanishing,
            )
        if first:
            y = calculus.problem.functions[0]
            calculus.note(
                "The formula is certain only past these values, which the equation gives one by one:",
                *((y(calculus.lattice.point(i)), value) for i, value in first.items()),
            )
        if self.names and not weights.kernel:
            fixed = zip(self.names, self.weights(weights.particular), strict=True)
            calculus.note("The conditions fix the constants:", *fixed)
