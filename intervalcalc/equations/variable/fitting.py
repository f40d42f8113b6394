"""Joining the general solution to the conditions, across the points where the equation is singular.

The formula holds only past those points. Up to them the equation is run sample by sample: where its leading
coefficient vanishes it ties the earlier samples and leaves the next one free.
"""

from sympy import Add, Expr, S, harmonic

from intervalcalc.algebra.field import Field
from intervalcalc.algebra.linear import Row, solve_linear
from intervalcalc.algebra.linear import Solutions as Weights
from intervalcalc.equations.derived import value_at, with_first_values
from intervalcalc.equations.family import ContradictionError, constants
from intervalcalc.equations.steps import equals
from intervalcalc.equations.variable.recurrence import Recurrence, Solutions
from intervalcalc.errors import MAX_ORDER, PoleError, require_at_most

_LONGEST_RUN = 30
"""A condition this near is reached by running the equation, if the formula is not the general solution."""


def fitted(recurrence: Recurrence, found: Solutions) -> Expr | None:
    """The solutions that meet the conditions, with constants; None if ``found`` does not hold them all."""
    n, coefficients = recurrence.n, recurrence.coefficients
    dimension = recurrence.order - next(j for j, c in enumerate(coefficients) if c)
    is_listed = recurrence.stop is not None and found.start > recurrence.stop
    is_whole = is_listed or len(found.basis) == dimension
    if not recurrence.problem.conditions:
        if found.start > recurrence.start:
            recurrence.note("This holds past the singular points, from:", _at(recurrence, found.start))
        return (
            _general(recurrence.plain(found.particular, found.start), found.basis, recurrence)
            if is_whole
            else None
        )
    steps = found.start - recurrence.start
    require_at_most(steps, MAX_ORDER, "the number of steps to the last singular point")
    if found.particular.has(harmonic):
        # A pole of a harmonic number may have to cancel before a far condition can be read.
        found = found._replace(particular=recurrence.plain(found.particular, found.start))
    joint = _Joint(recurrence, found, is_whole)
    weights = joint.solve()
    if weights is None:
        return None

    def formula(row: Row, scale: Expr) -> Expr:
        return _mixture([scale, *map(joint.field.expr, row[joint.free :])], found, recurrence)

    def value(index: int) -> Expr:
        others = [joint.value(index, row, 0) for row in weights.kernel]
        return _general(joint.value(index, weights.particular, 1), others, recurrence)

    basis = [formula(row, S.Zero) for row in weights.kernel]
    first = {S(index): value(index) for index in range(recurrence.start, found.start)}
    if recurrence.sheet:
        joint.narrate(weights, first)
    return with_first_values(_general(formula(weights.particular, S.One), basis, recurrence), n, first)


def _at(recurrence: Recurrence, index: int) -> Expr:
    return equals(recurrence.lattice.x, recurrence.lattice.point(index))


def _general(particular: Expr, basis: list[Expr], recurrence: Recurrence) -> Expr:
    names = constants(recurrence.problem, len(basis))
    return Add(particular, *(name * member for name, member in zip(names, basis, strict=True)))


def _mixture(weights: list[Expr], found: Solutions, recurrence: Recurrence) -> Expr:
    """The particular solution and the basis, each with its weight. A member of the basis is plain already."""
    terms = [
        weight * member for weight, member in zip(weights, [found.particular, *found.basis], strict=True)
    ]
    is_one_member = not terms[0] and sum(term is not S.Zero for term in terms) == 1
    return Add(*terms) if is_one_member else recurrence.plain(Add(*terms), found.start)


class _Joint:
    """A linear system for the ``free`` first samples and the weights of the basis.

    A sample is a row of their coefficients, and then a constant.
    """

    def __init__(self, recurrence: Recurrence, found: Solutions, is_whole: bool) -> None:
        self.recurrence, self.found, self.is_whole = recurrence, found, is_whole
        n, start, order = recurrence.n, recurrence.start, recurrence.order
        conditions = recurrence.problem.conditions
        self.indices = {s: recurrence.lattice.index(s.args[0]) for c in conditions for s in c.weights}
        reached = [int(i) + 1 for i in self.indices.values() if i.is_Integer and i - start < _LONGEST_RUN]
        self.window = range(found.start, found.start + (len(found.basis) if is_whole else order))
        self.run = range(start, max([self.window.stop, start + order, *([] if is_whole else reached)]))
        parts = (*recurrence.coefficients, recurrence.forcing)
        self.equations = {
            i: [value_at(part, n, i) for part in parts] for i in range(start, self.run.stop - order)
        }
        self.poles = [i for i, values in self.equations.items() if S.NaN in values]
        far = [index for index in self.indices.values() if not (index.is_Integer and index in self.run)]
        members = (*found.basis, found.particular)
        self.formulas = {S(i): [value_at(member, n, i) for member in members] for i in (*self.window, *far)}
        self.has_far = bool(far)
        for index, values in self.formulas.items():
            if S.NaN in values:
                point = recurrence.lattice.point(index)
                raise PoleError(f"the solution divides by zero at {recurrence.lattice.x} = {point}")
        tables = (
            *self.equations.values(),
            *self.formulas.values(),
            *([c.value, *c.weights.values()] for c in conditions),
        )
        self.field = Field(value for values in tables for value in values if value is not S.NaN)
        self.singular = [
            i for i, v in self.equations.items() if i in self.poles or not self.field.element(v[order])
        ]
        self.free = order + len(self.singular)
        self.size = self.free + len(found.basis)
        self.samples: dict[int, Row] = {}
        self.ties: list[Row] = []
        self._run()

    def _unit(self, position: int) -> Row:
        return [self.field.one if j == position else self.field.zero for j in range(self.size + 1)]

    def _combined(self, parts: list[tuple[Expr, Row]]) -> Row:
        total = [self.field.zero] * (self.size + 1)
        for weight, row in parts:
            if scale := self.field.element(weight):
                total = [a + scale * b for a, b in zip(total, row, strict=True)]
        return total

    def _run(self) -> None:
        start, order, one = self.recurrence.start, self.recurrence.order, self._unit(self.size)
        self.samples.update({start + j: self._unit(j) for j in range(order)})
        for index, (*lower, last, forcing) in self.equations.items():
            if index not in self.poles:
                rest = self._combined(
                    [(forcing, one), *((-c, self.samples[index + j]) for j, c in enumerate(lower))]
                )
                if index not in self.singular:
                    self.samples[index + order] = [entry / self.field.element(last) for entry in rest]
                    continue
                self.ties.append(rest)
            self.samples[index + order] = self._unit(order + self.singular.index(index))

    def _by_formula(self, index: Expr) -> Row:
        return [self.field.zero] * self.free + [self.field.element(value) for value in self.formulas[index]]

    def _sample(self, index: Expr) -> Row:
        return self.samples[int(index)] if index.is_Integer and index in self.run else self._by_formula(index)

    def _solved(self, rows: list[Row], unknowns: int) -> Weights | None:
        return solve_linear(self.field, [[*row[:unknowns], -row[-1]] for row in rows], unknowns)

    def solve(self) -> Weights | None:
        problem, rows = self.recurrence.problem, list(self.ties)
        for weights, value, _ in problem.conditions:
            samples = [(weight, self._sample(self.indices[sample])) for sample, weight in weights.items()]
            rows.append(self._combined([(-value, self._unit(self.size)), *samples]))
        joins = [
            self._combined([(S.One, self.samples[i]), (-S.One, self._by_formula(S(i)))]) for i in self.window
        ]
        if not self.is_whole and self.has_far:
            return None
        found = self._solved(rows + joins, self.size)
        every = found if self.is_whole else self._solved(rows, self.free)
        if every is None:
            raise ContradictionError.among(problem)
        if found is None or len(found.kernel) != len(every.kernel):
            return None
        for index in self.poles:
            if any(self.value(index + self.recurrence.order, row, 0) for row in found.kernel):
                lattice = self.recurrence.lattice
                sample = self.recurrence.function(lattice.point(index + self.recurrence.order))
                raise PoleError(
                    f"the equation divides by zero where it should give {sample}; give that value in ics"
                )
        return found

    def value(self, index: int, weights: Row, constant: int) -> Expr:
        pairs = zip(self.samples[index], [*weights, constant], strict=True)
        return self.field.expr(sum((a * b for a, b in pairs), self.field.zero))

    def narrate(self, weights: Weights, first: dict[Expr, Expr]) -> None:
        recurrence, found = self.recurrence, self.found
        names = constants(recurrence.problem, len(found.basis))
        general = _general(recurrence.plain(found.particular, found.start), found.basis, recurrence)
        text = (
            "The general solution"
            if self.is_whole
            else "These solutions are not all, but they hold the one wanted"
        )
        if general is not S.NaN:
            recurrence.note(f"{text}:", equals(recurrence.sample(), general))
        if vanishing := [_at(recurrence, index) for index in self.singular if index not in self.poles]:
            recurrence.note(
                "The leading coefficient vanishes here, which ties the values so far and frees the next:",
                *vanishing,
            )
        if first:
            values = (
                equals(recurrence.function(recurrence.lattice.point(i)), value) for i, value in first.items()
            )
            recurrence.note(
                "The formula is certain only past these values, which the equation gives one by one:", *values
            )
        if names and not weights.kernel:
            fixed = map(self.field.expr, weights.particular[self.free :])
            recurrence.note("The conditions fix the constants:", *map(equals, names, fixed))
