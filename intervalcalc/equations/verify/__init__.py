"""Proving by induction that formulas solve a problem: the conditions hold, and so does every step."""

from collections.abc import Callable, Iterable, Iterator
from functools import cache
from itertools import count, takewhile

from sympy import Add, And, Basic, Dummy, Eq, Expr, Piecewise, Pow, S, Tuple, im, log
from sympy.core.function import Application

from intervalcalc.algebra.building import substitute
from intervalcalc.algebra.lattice import expand_position
from intervalcalc.algebra.switches import KINDS
from intervalcalc.algebra.terms import is_undefined
from intervalcalc.algebra.values import binds, exact_value
from intervalcalc.algebra.zero import generic_point, is_zero, vanishes
from intervalcalc.equations.linear import first_shifts
from intervalcalc.equations.problem import Condition, Problem, linear_parts
from intervalcalc.equations.verify.induction import open_points
from intervalcalc.equations.verify.stretch import Stretch
from intervalcalc.output.forms import to_ordinary

Verdict = bool | None

_FIRST_POINTS = 3
_NEAR_POINTS = 16
_MOST_UNDECIDED = 6
"""After so many points with no verdict, the search for a failure ends."""


def proves(problem: Problem, solutions: list[Expr], *, may_end: bool = False) -> bool:
    """Whether there is a proof. This spares `Claim.verdict`'s search for a point that fails.

    With ``may_end``, the solution may stop at a pole of its formula, if the equation gives no value there.
    """
    claim = Claim(problem, solutions, lambda terms: vanishes(Add(*terms)) or None)
    return all(claim.verdicts(may_end=may_end))


def all_hold(verdicts: Iterable[Verdict]) -> Verdict:
    is_proved = True
    for verdict in verdicts:
        if verdict is False:
            return False
        is_proved = is_proved and verdict is True
    return is_proved or None


class Claim:
    """That ``solutions`` solve ``problem``. ``cancels`` decides whether exact terms add up to 0."""

    def __init__(
        self,
        problem: Problem,
        solutions: list[Expr],
        cancels: Callable[[list[Expr]], Verdict] = lambda terms: is_zero(Add(*terms)),
    ) -> None:
        self.problem, self.cancels = problem, cancels
        self.x, self.k = problem.lattice.x, problem.lattice.k
        solutions, self._assumed = _without_guard(solutions, self.x)
        self._assumed |= _lattice_assumptions(problem, solutions)
        self._formulas = dict(zip(problem.functions, map(to_ordinary, solutions), strict=True))
        self._value = cache(self._sample)

    def verdict(self) -> Verdict:
        """True with a proof, False with a point that fails, and otherwise None."""
        return all_hold(self.verdicts())

    def verdicts(self, *, may_end: bool = False) -> Iterator[Verdict]:
        """One for each part of the proof."""
        yield from map(self.meets, self.problem.conditions)
        for step in self._steps():
            yield from self._along(step, may_end)

    def meets(self, condition: Condition) -> Verdict:
        terms = [weight * self._value(sample) for sample, weight in condition.weights.items()]
        return self._cancel([term.xreplace(self._assumed) for term in (*terms, -condition.value)])

    def _cancel(self, terms: list[Expr]) -> Verdict:
        return None if any(map(is_undefined, terms)) else self.cancels(terms)

    def _steps(self) -> Iterator[Expr]:
        """Each equation as an expression in k, that is to be 0 for k = 0, 1, 2, ..."""
        for equation, first in zip(self.problem.equations, first_shifts(self.problem), strict=True):
            for point in _points(self.problem, equation.expr, first):
                yield substitute(to_ordinary(equation.expr), self.x, point)

    def _along(self, step: Expr, may_end: bool) -> Iterator[Verdict]:
        # Most wrong candidates fail at once, which spares the search for a proof.
        suspect = next((i for i in range(_FIRST_POINTS) if _looks_wrong(self._terms(step, i))), None)
        if suspect is not None and not (may_end and self._ends_at(step, suspect)):
            yield self._at(step, suspect)
        points = set()
        for point in self._open_points(step):
            points.add(point)
            yield point is not None or None
        undecided = 0
        for index in sorted(index for index in points if index is not None):
            verdict = self._at(step, index)
            if verdict is None and may_end and self._ends_at(step, index):
                return
            yield verdict
            undecided += verdict is None
            if undecided == _MOST_UNDECIDED:
                return

    def _open_points(self, step: Expr) -> Iterator[int | None]:
        divisors = [1 / power.base for power in step.atoms(Pow) if power.exp.is_negative]
        try:
            parts = Tuple(*map(self._substituted, (step, *divisors, *self._samples(step))))
            for point in open_points(parts, Stretch(self.k, S.Zero)):
                yield point
                if point is None and binds(parts):
                    # Only a failure is left to find, and sums are dear to add up far out.
                    yield from range(_NEAR_POINTS)
                    return
        except (TypeError, ValueError, ZeroDivisionError):
            # SymPy's Max, Mod and comparisons raise where they have no value.
            yield None

    def _samples(self, step: Expr) -> list[Expr]:
        """Those that are not inside a sum."""
        return [s for s in self.problem.samples_in(step) if s.free_symbols <= step.free_symbols]

    def _substituted(self, expr: Expr) -> Expr:
        def formula(sample: Expr) -> Expr:
            return _expand_positions(substitute(self._formulas[sample.func], self.x, sample.args[0]))

        return expr.replace(lambda node: node.func in self._formulas, formula).xreplace(self._assumed)

    def _sample(self, sample: Expr) -> Expr:
        point = expand_position(sample.args[0]).xreplace(self._assumed)
        return exact_value(self._formulas[sample.func].xreplace(self._assumed), {self.x: point})

    def _instance(self, step: Expr, index: int) -> tuple[Expr, dict[Expr, Expr]]:
        """The equation at one point, and the values of its samples."""
        instance = exact_value(step.xreplace(self._assumed), {self.k: S(index)})
        return instance, {sample: self._value(sample) for sample in self.problem.samples_in(instance)}

    def _terms(self, step: Expr, index: int) -> list[Expr]:
        instance, values = self._instance(step, index)
        # At a pole of its own the equation says nothing. Without conditions, a solution may start past one.
        samples = [] if self.problem.conditions else self._samples(step)
        is_pole = any(self._value(s.xreplace({self.k: S(index)})) is S.ComplexInfinity for s in samples)
        if instance is S.ComplexInfinity or is_pole:
            return []
        if any(map(is_undefined, values.values())):
            return [S.NaN]
        return [exact_value(term, values) for term in Add.make_args(instance)]

    def _at(self, step: Expr, index: int) -> Verdict:
        verdict, lattice = self._cancel(self._terms(step, index)), self.problem.lattice
        samples = self._instance(step, index)[1] if verdict is False else ()
        # Nothing is claimed of y(n/2 + 1) at an odd n.
        return None if any(lattice.index(s.args[0]).is_integer is False for s in samples) else verdict

    def _ends_at(self, step: Expr, index: int) -> bool:
        """Whether the formula has a pole here, and no value could be put in its place."""
        instance, values = self._instance(step, index)
        poles = [sample for sample, value in values.items() if is_undefined(value)]
        if not poles or any(values.pop(pole) is not S.ComplexInfinity for pole in poles):
            return False
        rest = exact_value(instance, values)
        parts = linear_parts(rest.as_numer_denom()[0], set(poles)) or {}
        constant = parts.pop(S.One, S.Zero)
        return rest is S.ComplexInfinity or (
            all(map(vanishes, parts.values())) and is_zero(constant) is False
        )


def _looks_wrong(terms: list[Expr]) -> bool:
    """A rough look at positive and at negative parameters, which only chooses what is checked first."""
    if any(map(is_undefined, terms)):
        return True
    for trial in range(2 if Tuple(*terms).free_symbols else 1):
        point = {s: v if s.is_integer else v.evalf(30) for s, v in generic_point(terms, trial).items()}
        values = [exact_value(term, point).evalf(20) for term in terms]
        is_numeric = terms and all(value.is_number and value.is_finite for value in values)
        if is_numeric and abs(Add(*values)) * 10**10 > max(map(abs, values)):
            return True
    return False


def _expand_positions(expr: Expr) -> Expr:
    """Lets the step cancel in exponents and arguments such as (k*h + h)/h."""

    def plain(node: Expr) -> Expr:
        if node.is_Pow:
            return node.base ** expand_position(node.exp)
        return node.func(*(expand_position(arg) if arg.is_Mul or arg.is_Add else arg for arg in node.args))

    return expr.replace(lambda node: isinstance(node, (Pow, Application)), plain)


def _points(problem: Problem, equation: Expr, first: Expr) -> Iterator[Expr]:
    """The values of the variable for which an equation is meant, as sequences in k."""
    lattice, parameters = problem.lattice, equation.free_symbols - {problem.lattice.x}
    samples = {sample for sample in problem.samples_in(equation) if not sample.free_symbols <= parameters}
    shifts = [j for sample in samples if (j := problem.shift_of(sample)) is not None and j.is_Integer]
    given = {sample.args[0] for condition in problem.conditions for sample in condition.weights}
    scales = {sample.args[0] / lattice.x for sample in samples}
    if len(scales) > 1 and all(scale.is_number and scale.is_positive for scale in scales):
        low, high, *others = sorted(scales)
        if all(log(scale / low, high / low).is_Integer for scale in others):
            yield from (point / low * (high / low) ** lattice.k for point in given - {S.Zero} or [S.One])
            return
    if not shifts or len(shifts) == len(samples):
        # y(n + 2) = y(n + 1) is meant for n >= 0 if y(1) is given as well as y(0).
        leading = max(samples, key=lambda sample: problem.shift_of(sample) or 0) if shifts else equation
        before = (
            leading.xreplace({lattice.x: lattice.point(j - first)}).expand()
            for j in range(max(first, 0) if shifts else 0)
        )
        given_samples = {sample for condition in problem.conditions for sample in condition.weights}
        skipped = len(list(takewhile(given_samples.__contains__, before)))
        yield lattice.point(lattice.k + skipped - first)
    else:
        # A sum over the history, or y(floor(n/2)), takes over only after the values that are given.
        following = next(index for index in count(1) if index not in map(lattice.index, given))
        yield lattice.point(lattice.k + following - max(shifts))


def _without_guard(solutions: list[Expr], x: Expr) -> tuple[list[Expr], dict[Basic, Expr]]:
    """An answer that asks for positive or real parameters is proved for those."""
    guards = {s.args[0].cond if isinstance(s, Piecewise) and len(s.args) == 1 else S.true for s in solutions}
    guard = guards.pop()
    meanings = {test: (s, new) for s in guard.free_symbols - {x} for test, new in restrictions(s).items()}
    if guards or not all(test in meanings for test in And.make_args(guard)):
        return solutions, {}
    return [s.args[0].expr for s in solutions], dict(meanings[test] for test in And.make_args(guard))


def restrictions(symbol: Expr) -> dict[Basic, Expr]:
    """What an answer may ask of a parameter, the weaker first, each with a symbol that meets it."""
    known = {name: True for name in ("integer", "rational") if symbol.assumptions0.get(name)}
    tests = {"real": Eq(im(symbol), 0)} | ({} if symbol.is_real is False else {"positive": symbol > 0})
    return {test: Dummy(**known, **{name: True}) for name, test in tests.items() if not test.is_Atom}


def _lattice_assumptions(problem: Problem, solutions: list[Expr]) -> dict[Basic, Expr]:
    """The points of conditions are on the lattice. A step that meets a switch is positive."""
    lattice, h, assumed = problem.lattice, problem.lattice.h, {}
    if h.is_Symbol and h.is_real is None and Tuple(*solutions, *problem.as_stated()).has(*KINDS):
        assumed[h] = Dummy(h.name, positive=True)
    for index in (lattice.index(s.args[0]) for condition in problem.conditions for s in condition.weights):
        for symbol in index.free_symbols - h.free_symbols - lattice.origin.free_symbols - set(assumed):
            if not symbol.is_integer and not (slope := index.diff(symbol)).has(symbol):
                unit = S.One if slope.is_Integer else 1 / slope.xreplace(assumed)
                assumed[symbol] = unit * Dummy(symbol.name, integer=True, positive=True)
    return assumed
